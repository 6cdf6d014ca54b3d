"""Which views of a frame each figure gets: the whole, or plans and elevations of a building."""

import numpy as np

from plnframe.reports.drawing.cuts import PLAN, BestCut, Cut, CutView, cuts_of
from plnframe.reports.drawing.page import DIAGRAMS, Request
from plnframe.reports.drawing.scene import Scene, View

WHOLE = "3d"
_WITH_PEAKS = (*DIAGRAMS, "combinations", "envelope", "bracing")
_OF_EACH_MEMBER = ("sections", "ratios")
WITH_VIEWS = ("structure", *_OF_EACH_MEMBER, *_WITH_PEAKS, "deflection", "buckling", "modes")
_CROWDED = 40  # members: more hide each other in a projection
_MOSTLY = 0.9  # of the members: so many of a building's lie in some plan or elevation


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
