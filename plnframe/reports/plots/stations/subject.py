"""The figures of a 1967 problem."""

from collections.abc import Iterator

from plnframe.errors import Status
from plnframe.reports.plots.drawing.page import Panel, UnitNames
from plnframe.reports.plots.drawing.panels import diagram_panel, loads_panel, shape_panel, structure_panel
from plnframe.reports.plots.drawing.view import View
from plnframe.reports.plots.stations.closure import closure_panels
from plnframe.reports.plots.stations.scene import StationFrame
from plnframe.reports.plots.subject import DIAGRAMS, Request, Subject
from plnframe.stations.model import Problem
from plnframe.stations.result import ProblemResult


class StationSubject(Subject):
    def __init__(self, problem: Problem, result: ProblemResult | None) -> None:
        self.title, self._result, self._frame = problem.title, result, StationFrame(problem)
        self._view = View(self._frame.scene())
        soil = ["soil"] if len(self._view.scene.beds) else []
        self.kinds = ["structure", "deflection", "moment", "shear", "axial", *soil, "closure"]

    def usual(self) -> list[str]:
        return self.kinds[:-1] if self._result and self._result.status is Status.OK else self.kinds

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        view, result = self._view, self._result
        if kind == "structure":
            yield structure_panel(view, UnitNames())
            yield loads_panel(view, "Loads", self._frame.loads(), UnitNames())
        elif result and kind == "closure":
            yield from closure_panels(result)
        elif result and result.status is Status.OK:
            if kind == "deflection":
                yield shape_panel(view, "Deflected shape", self._frame.shape(result), "")
            else:
                yield diagram_panel(view, DIAGRAMS[kind].title, "", self._frame.trace(result, kind), kind=kind)
