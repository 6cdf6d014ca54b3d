"""Floor loads, spelled out as distributed loads on the beams that carry them.

One way, each strip along the span is a simple beam between the floor beams that it crosses. Two
ways, each point of a panel goes to the nearest side, which in a rectangle gives the usual triangles
and trapezoids. Both keep the load's total and its moments, and that is checked.

Neither keeps its polar moment, since the beams lie farther out than the floor. A diaphragm is told
the excess, so that it has the floor's own rotary inertia when the load counts as mass.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.building.geometry import ON_SPAN, lay_out, nodes_on_spans
from plnframe.frames.building.joining import is_bar
from plnframe.model.faults import Faults, Path, numbered
from plnframe.model.schema import Case, DistributedLoad, FloorInertia, FloorLoad, Model, NodalLoad
from plnframe.model.shorthand import Matcher, Origins, names_in

_ROUND_OFF = 1e-9  # of a length or a load
_STRAIGHT = 1e-3  # radians: a side that turns less is straight, but for rounded coordinates
_IN_ORDER = "Give the nodes at its corners, in order around it."
_BALANCED = 1e-3  # of the load: what such rounding may leave over


class ShareOnOffset(NodalLoad, frozen=True):
    """The part of a floor load that lies on a rigid offset, and so goes straight to the node."""


class ShareOnBeam(DistributedLoad, frozen=True):
    """The part of a floor load that runs along a whole beam, with any offsets."""


class _Strip(NamedTuple):
    """A load that varies linearly along a member, between distances from its first node."""

    member: int
    start: float
    end: float
    first: float
    last: float

    def at(self, x: float) -> float:
        return self.first + (self.last - self.first) * (x - self.start) / (self.end - self.start)

    def resultants(self) -> Iterator[tuple[float, float]]:
        """The force and the place of each of the two triangles that make it up."""
        length = self.end - self.start
        yield self.first * length / 2, self.start + length / 3
        yield self.last * length / 2, self.end - length / 3


class _Side(NamedTuple):
    """A length of beam between two nodes that follow each other along it."""

    member: int
    start: int
    end: int


class _Widths(NamedTuple):
    """What a unit load per area puts on the beams, and the excess of that in polar moment."""

    strips: list[_Strip]
    excess: float


class _NotCarried(Exception):
    """The cause and the remedy."""


def with_floors_on_beams(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with no floor loads, but what they put on each beam."""
    loaded = {name: case for name, case in model.cases.items() if case.floor}
    if not loaded:
        return model
    if model.kind == "plane":
        cause = "a plane frame has no width for a floor load to act on"
        remedy = "Give the load per length of beam, under 'distributed'."
        faults.error(("cases", next(iter(loaded)), "floor"), cause, remedy)
        faults.raise_errors()
    framing = _Framing(model, faults)
    cases = {name: framing.loaded(case, ("cases", name), origins) for name, case in loaded.items()}
    return structs.replace(model, cases=model.cases | cases)


class _Framing:
    """The level beams of a frame, in plan."""

    def __init__(self, model: Model, faults: Faults) -> None:
        self._faults = faults
        self._node_index, self._nodes = numbered(model.nodes), list(model.nodes)
        self._members = list(model.members)
        self._layout = coordinates, ends, _ = lay_out(model, faults)
        self._plan = coordinates[:, :2]
        self._line_of = cache(self._line)
        self._matcher = Matcher(numbered(self._members), "member", faults)
        # Nodes at one place, as at a pin, are one corner of a panel.
        _, first, place = np.unique(coordinates, axis=0, return_index=True, return_inverse=True)
        corner = first[place.ravel()].tolist()
        on_spans = nodes_on_spans(coordinates, ends)
        inner = defaultdict(list)
        for node, member in zip(on_spans.node.tolist(), on_spans.member.tolist(), strict=True):
            inner[member].append(corner[node])
        sides = []
        for number, member in enumerate(model.members.values()):
            if not (member.only or is_bar(member, model)):
                start, end = (corner[node] for node in ends[number])
                along = dict.fromkeys([start, *inner[number], end])
                sides += [(number, *pair) for pair in pairwise(along)]
        self._sides = np.array(sides, int).reshape(-1, 3)
        reach = coordinates[self._sides[:, 1:]].T  # (axis, end, side)
        self._lowest, self._highest = reach.min(axis=1).copy(), reach.max(axis=1).copy()
        self._by_shape: dict[object, tuple[list[int], _Widths]] = {}
        self._known: dict[FloorLoad, _Widths] = {}  # cases tend to load the same floors
        self._diaphragm_of = {
            node: name for name, nodes in model.diaphragms.items() for node in names_in(nodes)
        }

    def loaded(self, case: Case, path: Path, origins: Origins) -> Case:
        """The case with its floor loads added up on each beam."""
        by_member: dict[int, list[_Strip]] = defaultdict(list)
        written: dict[int, Path] = {}
        excesses: dict[str, float] = defaultdict(float)
        for row, load in enumerate(case.floor):
            place = (*path, "floor", row)
            unit = structs.replace(load, w=1.0)
            try:
                if unit not in self._known:
                    self._known[unit] = self._tributary_widths(load, place)
            except _NotCarried as error:
                self._faults.error(place, *error.args)
                continue
            diaphragm, *others = {self._diaphragm_of.get(str(node)) for node in load.nodes}
            if diaphragm is not None and not others:
                excesses[diaphragm] -= load.w * self._known[unit].excess
            for strip in self._known[unit].strips:
                scaled = strip._replace(first=load.w * strip.first, last=load.w * strip.last)
                by_member[strip.member].append(scaled)
                written.setdefault(strip.member, place)
        distributed, nodal = list(case.distributed), list(case.nodal)
        for member, strips in sorted(by_member.items()):
            for strip in _added_up(strips):
                for made in self._as_loads(strip):
                    if isinstance(made, DistributedLoad):
                        origins.note((*path, "distributed", len(distributed)), written[member])
                        distributed.append(made)
                    else:
                        origins.note((*path, "nodal", len(nodal)), written[member])
                        nodal.append(made)
        inertias = (FloorInertia(name, _tidy(excess, 0)) for name, excess in excesses.items())
        return structs.replace(
            case,
            floor=(),
            distributed=tuple(distributed),
            nodal=tuple(nodal),
            floor_inertia=(*case.floor_inertia, *inertias),
        )

    def _tributary_widths(self, load: FloorLoad, path: Path) -> _Widths:
        """Floors that are framed alike share them."""
        corners = self._corners(load, path)
        rows = self._sides_near(corners)
        if load.beams is not None:
            names = self._matcher.names(load.beams, (*path, "beams"))
            self._faults.raise_errors()
            rows = rows[np.isin(np.array(self._members)[rows[:, 0]], names)]
        members = rows[:, 0].tolist()
        nodes = np.concatenate([corners, rows[:, 1:], self._layout.ends[members]], axis=None)
        shape = (self._layout.coordinates[nodes] - self._layout.coordinates[corners[0]]).round(12)
        key = (load.span, len(corners), shape.tobytes())
        if key not in self._by_shape:
            self._by_shape[key] = members, self._shared_out(corners, rows, load.span)
        originals, (strips, excess) = self._by_shape[key]
        own = dict(zip(originals, members, strict=True))
        return _Widths([_Strip(own[strip.member], *strip[1:]) for strip in strips], excess)

    def _sides_near(self, corners: list[int]) -> Ints:
        """Those that lie at the floor's level, and reach the rectangle around it: (side, 3)."""
        outline = self._layout.coordinates[corners]
        margin = ON_SPAN * np.ptp(outline, axis=0).max()
        rows = np.flatnonzero(np.abs(self._lowest[2] - outline[0, 2]) <= margin)
        low, high = self._lowest[:, rows].T, self._highest[:, rows].T
        is_near = (high >= outline.min(axis=0) - margin) & (low <= outline.max(axis=0) + margin)
        return np.asarray(self._sides[rows[is_near.all(axis=1) & (high - low <= margin)[:, 2]]])

    def _shared_out(self, corners: list[int], rows: Ints, span: str | None) -> _Widths:
        outline, ends = self._plan[corners], self._plan[rows[:, 1:]]
        size = float(np.ptp(outline, axis=0).max())
        edges = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        if np.ptp(self._layout.coordinates[corners, 2]) > ON_SPAN * size:
            remedy = "Load the beams of a sloping roof under 'distributed'."
            raise _NotCarried("the floor's nodes are not at one level", remedy)
        if len(np.unique(outline, axis=0)) < len(outline) or _crossings(edges, edges).any():
            raise _NotCarried("the floor's outline crosses or meets itself", _IN_ORDER)
        if abs(_area_and_moments(outline)[0]) <= ON_SPAN * size**2:
            raise _NotCarried("the floor's nodes are in line, so it has no area", _IN_ORDER)
        points = (ends[:, 0], ends[:, 1], ends.mean(axis=1))
        is_within = np.all([_is_within(outline, point, ON_SPAN * size) for point in points], axis=0)
        is_within |= _crossings(ends, edges).any(axis=1)
        sides = [_Side(*row) for row in rows[is_within].tolist()]
        self._check_edges(corners, sides, span, ON_SPAN * size)
        self._check_crossings(sides)
        if span:
            strips = list(self._one_way(outline, sides, "xy".index(span), size))
        else:
            strips = [strip for panel in self._panels(sides) for strip in self._two_way(panel)]
            for member in {side.member for side in sides} - {strip.member for strip in strips}:
                cause = f"member '{self._members[member]}' is not joined to the beams around it"
                raise _NotCarried(cause, "Join it, or name those that carry the floor in 'beams'.")
        self._check_statics(outline, strips, size)
        return _Widths(strips, self._polar_excess(outline, strips))

    def _polar_excess(self, outline: Floats, strips: list[_Strip]) -> float:
        """About the floor's centroid. Simpson's rule is exact along a strip."""
        area, *moments = _area_and_moments(outline)
        centroid = outline[0] + np.array(moments) / area
        of_beams = 0.0
        for strip in strips:
            origin, direction, _ = self._line_of(strip.member)
            for x, weight in zip(np.linspace(strip.start, strip.end, 3), (1, 4, 1), strict=True):
                arm = origin + x * direction - centroid
                of_beams += weight * (strip.end - strip.start) / 6 * strip.at(x) * (arm @ arm)
        here = outline - centroid
        onward = np.roll(here, -1, axis=0)
        of_floor = _cross(here, onward) @ (here**2 + here * onward + onward**2).sum(axis=1) / 12
        return float(of_beams - abs(of_floor))

    def _corners(self, load: FloorLoad, path: Path) -> list[int]:
        for key in ("levels", "bays"):
            if getattr(load, key) is not None:
                cause = f"'{key}' is for a [building], in place of 'nodes'"
                raise _NotCarried(cause, "Give the floor's 'nodes' alone.")
        if len(load.nodes) < 3:
            raise _NotCarried("a floor needs three nodes or more", _IN_ORDER)
        names = list(load.nodes)
        corners = self._faults.look_up(names, self._node_index, "node", (*path, "nodes"), None, ())
        self._faults.raise_errors()
        return list(corners.tolist())

    def _check_edges(
        self, corners: list[int], sides: list[_Side], span: str | None, tolerance: float
    ) -> None:
        """Beams run along every edge, but for one that a one-way floor does not bear on."""
        ends = self._ends_of(sides)
        for start, end in pairwise([*corners, corners[0]]):
            chord = self._plan[end] - self._plan[start]
            if span and abs(chord[1 - "xy".index(span)]) <= tolerance:
                continue
            gaps = _distances(self._plan[start], self._plan[end], ends.reshape(-1, 2))
            along = ends[(gaps.reshape(-1, 2) <= tolerance).all(axis=1)]
            covered = np.linalg.norm(along[:, 1] - along[:, 0], axis=1).sum()
            if covered < np.linalg.norm(chord) - 2 * tolerance:
                raise _NotCarried(
                    f"no beam runs all the way from node '{self._nodes[start]}' to node "
                    f"'{self._nodes[end]}', so some of the load would reach none",
                    "Add a beam on that edge, or give a 'span' that runs along it.",
                )

    def _check_crossings(self, sides: list[_Side]) -> None:
        remedy = "Put a node where they meet, or name those that carry the floor in 'beams'."
        ends = self._ends_of(sides)
        pairs = np.argwhere(_crossings(ends, ends)).tolist()
        seen: dict[frozenset[int], int] = {}
        for row, side in enumerate(sides):
            if (twin := seen.setdefault(frozenset(side[1:]), row)) != row:
                pairs.append([twin, row])
        for pair in pairs:
            first, second = (self._members[sides[row].member] for row in pair)
            raise _NotCarried(f"members '{first}' and '{second}' cross or overlap", remedy)

    def _ends_of(self, sides: list[_Side]) -> Floats:
        """In plan, (side, end, 2)."""
        return np.asarray(self._plan[np.array(sides, int).reshape(-1, 3)[:, 1:]])

    def _one_way(
        self, outline: Floats, sides: list[_Side], along: int, size: float
    ) -> Iterator[_Strip]:
        """Between two nodes across the span, the strips all cross the same beams."""
        ends = self._ends_of(sides)
        across = ends[:, :, 1 - along]
        for low, high in pairwise(np.union1d(across, outline[:, 1 - along])):
            if high - low <= _ROUND_OFF * size:
                continue
            crossed = np.flatnonzero((across.min(axis=1) <= low) & (across.max(axis=1) >= high))
            fractions = ([low, high] - across[crossed, :1]) / np.diff(across[crossed])
            points = ends[crossed, :1] + fractions[:, :, None] * np.diff(ends[crossed], axis=1)
            order = np.argsort(points[:, :, along].sum(axis=1))
            crossed, points = crossed[order], points[order]  # (beam, low or high, 2)
            middles = (points[1:] + points[:-1]).mean(axis=1) / 2
            spans = np.diff(points[:, :, along], axis=0) * _is_within(outline, middles, 0)[:, None]
            widths = (np.pad(spans, ((1, 0), (0, 0))) + np.pad(spans, ((0, 1), (0, 0)))) / 2
            for row, (start, end), width in zip(
                crossed, points, widths[: len(crossed)], strict=True
            ):
                per_length = width * (high - low) / np.linalg.norm(end - start)
                yield self._strip(sides[row].member, (start, end), per_length)

    def _panels(self, sides: list[_Side]) -> Iterator[list[_Side]]:
        """The areas that the beams enclose, each with its sides counter-clockwise.

        To go round one, take the sharpest turn to the left at every node.
        """
        leaving: dict[int, list[_Side]] = defaultdict(list)
        for member, start, end in sides:
            leaving[start].append(_Side(member, start, end))
            leaving[end].append(_Side(member, end, start))
        following = {}
        for node, ways in leaving.items():
            ways.sort(key=lambda way: np.arctan2(*(self._plan[way.end] - self._plan[node])[::-1]))
            for rank, way in enumerate(ways):
                following[_Side(way.member, way.end, node)] = ways[rank - 1]
        while following:
            panel = [next(iter(following))]
            while (side := following.pop(panel[-1])) != panel[0]:
                panel.append(side)
            if _area_and_moments(self._ends_of(panel)[:, 0])[0] > 0:  # or it is the outside
                yield panel

    def _two_way(self, panel: list[_Side]) -> Iterator[_Strip]:
        """A side carries the width out to where some other side is as near."""
        ends = self._ends_of(panel)
        tangents = ends[:, 1] - ends[:, 0]
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        inward = tangents[:, ::-1] * [-1, 1]
        before = np.roll(tangents, 1, axis=0)
        turns = np.arctan2(_cross(before, tangents), (before * tangents).sum(axis=1))
        for row in np.flatnonzero((turns < -_STRAIGHT) | (turns > np.pi - _STRAIGHT)):
            raise _NotCarried(
                f"the panel has an inside corner at node '{self._nodes[panel[row].start]}', so it "
                "is not clear how it would span two ways",
                "Give a 'span', or divide the panel with a beam.",
            )
        for side, own, normal in zip(panel, ends, inward, strict=True):
            closing = 1 - inward @ normal
            others = closing > 2 * _STRAIGHT**2
            # (other side, end of this one): the width at which that side is as near.
            gaps = np.einsum("oei,oi->oe", own - ends[others, :1], inward[others])
            widths = gaps / closing[others, None]
            cuts = {0.0, 1.0}
            for first, second in combinations(widths, 2):
                near, far = first - second
                if near * far < 0:
                    cuts.add(near / (near - far))
            at = np.array(sorted(cuts))
            least = (widths[:, :1] + np.diff(widths) * at).min(axis=0)
            points = own[0] + at[:, None] * (own[1] - own[0])
            for row in np.flatnonzero(np.diff(at) > _ROUND_OFF):
                yield self._strip(side.member, (points[row], points[row + 1]), least[row : row + 2])

    def _line(self, member: int) -> tuple[Floats, Floats, float]:
        """In plan: its first node, its direction, and the distance to its second."""
        start, end = self._plan[self._layout.ends[member]]
        length = float(np.linalg.norm(end - start))
        return start, (end - start) / length, length

    def _strip(self, member: int, points: tuple[Floats, Floats], widths: Floats) -> _Strip:
        origin, direction, _ = self._line_of(member)
        distances = ((np.array(points) - origin) @ direction).tolist()
        (start, first), (end, last) = sorted(zip(distances, widths.tolist(), strict=True))
        return _Strip(member, start, end, first, last)

    def _check_statics(self, outline: Floats, strips: list[_Strip], size: float) -> None:
        expected = _area_and_moments(outline)
        expected *= np.sign(expected[0])
        found = np.zeros(3)
        for strip in strips:
            origin, direction, _ = self._line_of(strip.member)
            for force, x in strip.resultants():
                found += force * np.append(1, origin + x * direction - outline[0])
        if (np.abs(found - expected) > _BALANCED * expected[0] * np.array([1, size, size])).any():
            raise _NotCarried(
                f"the beams would take an area of {found[0]:.6g}, which does not balance the "
                f"floor's {expected[0]:.6g}",
                "Look for beams within it that are not joined to those around them.",
            )

    def _as_loads(self, strip: _Strip) -> Iterator[DistributedLoad | NodalLoad]:
        """A model measures from the member's own end, and the nodes take what is on its offsets."""
        origin, direction, length = self._line_of(strip.member)
        name, near = self._members[strip.member], _ROUND_OFF * length

        def sizes(start: float, end: float) -> float | tuple[float, float]:
            scale = max(abs(strip.first), abs(strip.last))
            first, last = (_tidy(strip.at(x), scale) for x in (start, end))
            return first if first == last else (first, last)

        if strip.start <= near and strip.end >= length - near:
            yield ShareOnBeam(name, "z", sizes(0, length))
            return
        offsets = self._layout.offsets[strip.member, :, :2] @ direction
        begins, finishes = float(offsets[0]), length + float(offsets[1])
        start, end = max(strip.start, begins), min(strip.end, finishes)
        if end - start > near:
            stop = None if end >= finishes - near else _tidy(end - begins, length)
            yield DistributedLoad(name, "z", sizes(start, end), _tidy(start - begins, length), stop)
        beyond = (strip.start, min(strip.end, begins)), (max(strip.start, finishes), strip.end)
        for node, (start, end) in zip(self._layout.ends[strip.member], beyond, strict=True):
            if end - start > near:
                part = _Strip(strip.member, start, end, strip.at(start), strip.at(end))
                forces, places = np.array([*part.resultants()]).T
                x, y = (forces @ (origin + np.outer(places, direction) - self._plan[node])).tolist()
                yield ShareOnOffset(self._nodes[node], fz=float(forces.sum()), mx=y, my=-x)


def _added_up(strips: list[_Strip]) -> list[_Strip]:
    """The sum of the strips on one member, in as few as will do."""
    places = sorted(x for strip in strips for x in (strip.start, strip.end))
    near = _ROUND_OFF * places[-1]
    slight = _ROUND_OFF * max(max(abs(strip.first), abs(strip.last)) for strip in strips)
    total: list[_Strip] = []
    for start, end in pairwise(places):
        if end - start <= near:
            continue
        acting = [strip for strip in strips if strip.start < (start + end) / 2 < strip.end]
        first, last = (sum(strip.at(x) for strip in acting) for x in (start, end))
        if (
            total
            and start - total[-1].end <= near
            and abs(total[-1].at(start) - first) + abs(total[-1].at(end) - last) <= slight
        ):
            total[-1] = total[-1]._replace(end=end, last=last)
        elif max(abs(first), abs(last)) > slight:
            total.append(_Strip(strips[0].member, start, end, first, last))
    return total


def _tidy(value: float, scale: float) -> float:
    """Without its round-off, since people read the loads in a report."""
    return float(f"{value:.13g}") if abs(value) > _ROUND_OFF * scale else 0.0


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def _area_and_moments(polygon: Floats) -> Floats:
    """Its area, positive if counter-clockwise, and the first moments about its first corner."""
    here = polygon - polygon[0]
    onward = np.roll(here, -1, axis=0)
    triangles = _cross(here, onward) / 2
    return np.append(triangles.sum(), triangles @ (here + onward) / 3)


def _distances(start: Floats, end: Floats, points: Floats) -> Floats:
    """From each point to the line that runs between two others."""
    chord = end - start
    fractions = np.clip((points - start) @ chord / (chord @ chord), 0, 1)
    return np.asarray(np.linalg.norm(points - start - fractions[:, None] * chord, axis=1))


def _is_within(polygon: Floats, points: Floats, tolerance: float) -> Mask:
    """The points that it winds round, or that lie so near to its edge."""
    winding, is_on_edge = np.zeros(len(points)), np.zeros(len(points), bool)
    for start, end in pairwise([*polygon, polygon[0]]):
        first, second = start - points, end - points
        winding += np.arctan2(_cross(first, second), (first * second).sum(axis=1))
        is_on_edge |= _distances(start, end, points) < tolerance
    return is_on_edge | (np.abs(winding) > np.pi)


def _crossings(lines: Floats, others: Floats) -> Mask:
    """Whether each line crosses each of the others away from their ends.

    Both are (line, end, 2).
    """
    return _straddled(lines, others) & _straddled(others, lines).T


def _straddled(lines: Floats, others: Floats) -> Mask:
    """For each line, the others that have an end on each side of it."""
    chords = lines[:, 1] - lines[:, 0]
    asides = _cross(chords[:, None, None], others[None] - lines[:, None, None, 0])
    margin = ON_SPAN * (chords**2).sum(axis=1)[:, None]
    return np.asarray((asides.min(axis=2) < -margin) & (asides.max(axis=2) > margin))
