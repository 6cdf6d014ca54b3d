"""Which views of a frame each figure gets: the whole, or plans and elevations of a building.

A cut is the members of a space frame that lie in one plane, which are drawn as a plane frame.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.reports.drawing.page import DIAGRAMS, Request, figure_text
from plnframe.reports.drawing.scene import (
    Chain,
    Drawn,
    Loads,
    MemberSections,
    Names,
    Scene,
    Shape,
    Support,
    Taper,
    Trace,
    View,
    unit,
)

PLAN = 2  # the axis that a plan lies across. Elevations lie across the other two
# For a cut across x, y and z: the global axes that point right, up and towards the viewer.
_AXES = np.array([np.eye(3)[[1, 2, 0]], [[1, 0, 0], [0, 0, 1], [0, -1, 0]], np.eye(3)])
_IN_PLANE = 1e-4  # of the frame's size
_OUT_OF_PLANE = 0.9  # a direction cosine
_FEWEST = 3  # members that make a cut worth drawing
_DIGITS = 6  # to which sizes are compared, so that round-off does not choose a cut
WHOLE = "3d"
_WITH_PEAKS = (*DIAGRAMS, "combinations", "envelope", "bracing")
_OF_EACH_MEMBER = ("sections", "ratios")
WITH_VIEWS = ("structure", *_OF_EACH_MEMBER, *_WITH_PEAKS, "deflection", "buckling", "modes")
_CROWDED = 40  # members: more hide each other in a projection
_MOSTLY = 0.9  # of the members: so many of a building's lie in some plan or elevation


class Cut(NamedTuple):
    """A plane across a global axis, and the members that lie in it."""

    axis: int
    at: float
    members: Ints

    @property
    def name(self) -> str:
        return f"{'xyz'[self.axis]}={self.at:.6g}"


def cuts_of(scene: Scene) -> list[Cut]:
    """Each elevation that has a member which rises, and each plan."""
    if scene.kind != "space":
        return []
    tolerance, found = _IN_PLANE * np.ptp(scene.nodes.points, axis=0).max(), []
    ends = scene.nodes.points[scene.ends]
    is_across = np.ptp(ends, axis=1) <= tolerance
    for axis in range(3):
        members = np.flatnonzero(is_across[:, axis])
        members = members[np.argsort(ends[members, 0, axis], kind="stable")]
        steps = np.flatnonzero(np.diff(ends[members, 0, axis]) > tolerance) + 1
        for group in np.split(members, steps):
            is_flat = is_across[group, PLAN]
            if len(group) >= _FEWEST and (axis == PLAN or not is_flat.all()):
                found.append(Cut(axis, float(ends[group[0], 0, axis]) + 0.0, np.sort(group)))
    return found


class BestCut(View):
    """A whole frame, which is drawn as whichever of some cuts has most to show.

    If it `must_show_peak` and that lies in none of them, it is drawn whole.
    """

    def __init__(
        self, scene: Scene, cuts: Sequence[Cut], length_unit: str, *, must_show_peak: bool = False
    ) -> None:
        super().__init__(scene)
        self._cuts, self._length_unit, self._must_show_peak = cuts, length_unit, must_show_peak

    def focus(self, sizes: Floats) -> View:
        """The cut with the greatest size. Of equals: an elevation, and then the greatest total."""
        sizes = np.round(sizes / (sizes.max() or 1), _DIGITS)

        def rank(cut: Cut) -> tuple[float, bool, float]:
            return sizes[cut.members].max(), cut.axis != PLAN, sizes[cut.members].sum()

        best = max(self._cuts, key=rank)
        if self._must_show_peak and rank(best)[0] < sizes.max():
            return self
        return CutView(self.scene, best, self._length_unit)


class CutView(View):
    """One cut. Whatever points out of its plane is turned about its member into the plane."""

    def __init__(self, whole: Scene, cut: Cut, length_unit: str) -> None:
        self._whole, self._cut, self._axes = whole, cut, _AXES[cut.axis]
        self._tolerance = _IN_PLANE * np.ptp(whole.nodes.points, axis=0).max()
        super().__init__(self._scene())
        self.members = cut.members
        kind = "plan" if cut.axis == PLAN else "elevation"
        self.place = f"{kind} at {cut.name.replace('=', ' = ')} {length_unit}".strip()
        self.axis_names = "".join("xyz"[np.abs(way).argmax()] for way in self._axes[:2])

    def _flat(self, vectors: Floats) -> Floats:
        return np.asarray(vectors @ self._axes.T * [1, 1, 0])

    def _holds(self, points: Floats) -> Mask:
        return np.asarray(np.abs(points[..., self._cut.axis] - self._cut.at) <= self._tolerance)

    def _scene(self) -> Scene:
        whole, members = self._whole, self._cut.members
        nodes, ends = np.unique(whole.ends[members], return_inverse=True)
        supports = [
            Support(
                self._flat(point),
                [(self._flat(way), held) for way, held in translations if self._flat(way).any()],
                [rotations[self._cut.axis]],
            )
            for point, translations, rotations in whole.supports
            if self._holds(point) and self._cut.axis != PLAN
        ]
        points = self._flat(whole.nodes.points[nodes])
        return Scene(
            kind="plane",
            segments=self._flat(whole.segments[members]),
            ends=ends.reshape(-1, 2),
            nodes=Names(points, [whole.nodes.texts[node] for node in nodes]),
            members=Names(
                self._flat(whole.members.points[members]),
                [whole.members.texts[member] for member in members],
            ),
            supports=supports,
            springs=whole.springs[members],
            beds=self._flat(whole.beds[self._holds(whole.beds).all(axis=1)]),
            is_dashed=whole.is_dashed[members],
            pins=self._flat(whole.pins[self._holds(whole.pins)]),
            note=whole.note,
            remarks=self._remarks(whole.remarks),
            arms=self._flat(whole.arms[self._holds(whole.arms).all(axis=1)]),
            releases=None if whole.releases is None else whole.releases[members],
            chains=list(self._chains(points)),
            haunches=whole.haunches and self._trace(whole.haunches),
        )

    def _remarks(self, remarks: list[tuple[Floats, str]]) -> list[tuple[Floats, str]]:
        return [(self._flat(point), text) for point, text in remarks if self._holds(point)]

    def _chains(self, points: Floats) -> Iterator[Chain]:
        """The whole frame's dimensions, below the cut and to its left."""
        low, high = points.min(axis=0), points.max(axis=0)
        for chain in self._whole.chains:
            if (along := self._flat(chain.along)).any():
                is_kept = (chain.stations >= low @ along - self._tolerance) & (
                    chain.stations <= high @ along + self._tolerance
                )
                if is_kept.sum() > 1:
                    stations, weights = chain.stations[is_kept], chain.weights[is_kept]
                    yield Chain(low * (1 - along), along, stations, weights, -along[[1, 0, 2]])

    def own(self, drawn: Drawn) -> Drawn:
        parts: dict[type, Any] = {
            Trace: self._trace,
            Shape: self._shape,
            Loads: self._loads,
            MemberSections: self._sections,
        }
        found: Drawn = parts[type(drawn)](drawn)
        return found

    def places(self, points: Floats) -> Floats:
        return self.at(self._flat(points[self._holds(points)]))

    def _rows(self, member: Ints) -> tuple[Mask, Ints]:
        """The rows that are on the cut's members, and the numbers that those have in it."""
        is_kept = np.isin(member, self._cut.members)
        return is_kept, np.searchsorted(self._cut.members, member[is_kept])

    def _turned_in(self, vectors: Floats, along: Floats) -> Floats:
        """Vectors in the plane. One that points at the viewer points up or left instead."""
        turned, along = vectors @ self._axes.T, unit(self._flat(along))
        across = np.cross([0, 0, 1], along)
        across *= np.where(across @ [-1, 2, 0] < 0, -1, 1)[..., None]
        is_out = np.abs(unit(turned)[..., 2:]) > _OUT_OF_PLANE
        return np.asarray(np.where(is_out, across * turned[..., 2:], turned * [1, 1, 0]))

    def _trace(self, trace: Trace) -> Trace | None:
        rows, member = self._rows(trace.member)
        chords = np.diff(self._whole.segments[trace.member[rows]], axis=1)[:, 0]
        towards = self._turned_in(trace.towards[rows], chords)
        found = Trace(member, self._flat(trace.points[rows]), towards, trace.values[rows])
        return found if rows.any() else None

    def _shape(self, shape: Shape) -> Shape:
        rows, member = self._rows(shape.member)
        return Shape(member, self._flat(shape.points[rows]), self._flat(shape.moves[rows]))

    def _loads(self, loads: Loads) -> Loads:
        """A force out of the plane, or a couple that turns out of it, is given in words."""
        remarks, normal = self._remarks(loads.remarks), np.arange(3) == self._cut.axis
        drawn = []
        for letter, given, is_drawn in (("f", loads.forces, ~normal), ("m", loads.couples, normal)):
            points, sizes = given[self._holds(given[:, 0])].swapaxes(0, 1)
            for row, axis in np.argwhere(sizes * ~is_drawn):
                text = f"{letter}{'xyz'[axis]} = {figure_text(sizes[row, axis])}"
                remarks.append((self._flat(points[row]), text))
            drawn.append(np.stack([self._flat(points), (sizes * is_drawn) @ self._axes.T], axis=1))
        spread = loads.spread[self._holds(loads.spread[:, :2]).all(axis=1)]
        intensities = self._turned_in(spread[:, 2:], np.diff(spread[:, :2], axis=1))
        spread = np.concatenate([self._flat(spread[:, :2]), intensities], axis=1)
        return Loads(drawn[0], drawn[1], spread, remarks)

    def _sections(self, sections: MemberSections) -> MemberSections:
        members, ends = self._cut.members, self._whole.segments
        tapers = [
            Taper(int(np.searchsorted(members, member)), self._flat(stretch), at_ends)
            for member, stretch, at_ends in sections.tapers
            if member in members
        ]
        tops = ends[np.arange(len(ends)), ends[:, :, PLAN].argmax(axis=1)]
        is_post = self._holds(tops) & (np.abs(sections.axes[:, 0, PLAN]) > _OUT_OF_PLANE)
        is_post &= self._cut.axis == PLAN
        posts = np.concatenate([tops[is_post, None], sections.axes[is_post, 1:]], axis=1)
        return sections._replace(
            of_member=sections.of_member[members],
            axes=sections.axes[members] @ self._axes.T,
            is_bar=sections.is_bar[members],
            tapers=tapers,
            posts=self._flat(posts),
        )


class Views:
    """`whole` is the frame as it stands. The others choose their cut when they are drawn."""

    def __init__(self, scene: Scene, length_unit: str) -> None:
        self._scene, self._length_unit = scene, length_unit
        self.whole = View(scene)
        self._cuts = cuts_of(scene)
        self._families = [[cut for cut in self._cuts if cut.axis == axis] for axis in (PLAN, 1, 0)]
        count, shown = len(scene.segments), {m for cut in self._cuts for m in cut.members.tolist()}
        self.is_building = (
            all(self._families) and count > _CROWDED and len(shown) >= _MOSTLY * count
        )

    @property
    def names(self) -> list[str]:
        """What `--view` may be."""
        if self._scene.kind != "space":
            return []
        groups = [name for name in ("plans", "elevations") if self._named(name)]
        return [WHOLE, *groups, *(cut.name for cut in self._cuts)]

    def are_cut(self, request: Request) -> bool:
        """Whether the request gets plans and elevations."""
        return self.is_building if request.view is None else request.view != WHOLE

    def of(self, kind: str, request: Request, *, is_brief: bool) -> list[View]:
        """A brief figure of a force has only the cut that holds its greatest value."""
        if kind not in WITH_VIEWS or not self.are_cut(request):
            return [self.whole]
        if request.view is not None:
            return [self._best([cut]) for cut in self._named(request.view)]
        one_of_each = list(map(self._best, self._families))
        if kind == "structure":
            return [self.whole] if is_brief else [self.whole, *one_of_each]
        if kind in _WITH_PEAKS and is_brief:
            return [BestCut(self._scene, self._cuts, self._length_unit, must_show_peak=True)]
        return one_of_each if kind in (*_OF_EACH_MEMBER, *_WITH_PEAKS) else [self.whole]

    def of_loads(self, request: Request, *, has_line_loads: bool) -> View:
        """Line loads on every floor would hide each other."""
        if not self.are_cut(request) or (request.view is None and not has_line_loads):
            return self.whole
        return self._best(self._named(request.view or "plans"))

    def of_reactions(self, request: Request) -> View:
        """The lowest plan, if no support lies over another."""
        places = np.array([support.point[:PLAN] for support in self._scene.supports])
        if (
            request.view is None
            and self.is_building
            and len(np.unique(places, axis=0)) == len(places)
        ):
            view = CutView(self._scene, self._families[0][0], self._length_unit)
            low, high = view.scene.nodes.points.min(axis=0), view.scene.nodes.points.max(axis=0)
            if ((low[:PLAN] <= places) & (places <= high[:PLAN])).all():
                view.place = "in plan"
                return view
        return self.whole

    def _named(self, name: str) -> list[Cut]:
        return [
            cut
            for cut in self._cuts
            if name in (cut.name, "plans" if cut.axis == PLAN else "elevations")
        ]

    def _best(self, cuts: list[Cut]) -> View:
        return BestCut(self._scene, cuts, self._length_unit)
