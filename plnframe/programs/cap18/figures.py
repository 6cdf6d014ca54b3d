"""The figures of a cap: charts along its length, set one under another so that they line up."""

from collections.abc import Iterator
from functools import partial
from math import ceil

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.findings import Status
from plnframe.programs.cap18 import loads
from plnframe.programs.cap18.excess import basis, side_by_side
from plnframe.programs.cap18.placings import roadway
from plnframe.programs.cap18.tables import in_words
from plnframe.reports.drawing.charts import label_peaks, label_value
from plnframe.reports.drawing.page import (
    BLUE,
    DIAGRAMS,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    Panel,
    Request,
    Subject,
    figure_text,
)
from plnframe.stations.cap import CapAnalysis, CapProblem, CapResult

_SIZE, _LOW = (720, 230), (720, 180)
_MOST_LABELS = 24  # along one chart


class CapSubject(Subject):
    def __init__(self, problem: CapProblem, result: CapResult | None) -> None:
        self.title, self._problem = problem.title, problem
        self._result = result if result and result.status is Status.OK else None
        self.kinds = ["structure", "deflection", "moment", "shear", "envelope", "reactions"]
        self._force, self._length = problem.unit_names
        self._basis_to_tell = [basis(problem)]

    def usual(self) -> list[str]:
        return ["structure", "moment", "shear"]

    def cases(self) -> list[str]:
        return list(self._problem.constants.analyses)

    def solved_cases(self) -> list[str]:
        return self.cases()

    def for_report(self) -> Iterator[Panel]:
        yield from self.panels("structure", Request())
        for case in self.cases():
            yield from self.panels("envelope", Request(case=case))
        yield from self.panels("deflection", Request())

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        """Unless another is asked for, the analysis is the factored one."""
        problem, result, case = self._problem, self._result, request.case or self.cases()[-1]
        if kind == "structure":
            note = "Supports are below the cap, and stringers above it. Its depth follows its EI."
            yield Panel("Cap and lanes", note, partial(_cap, problem), _LOW, report_part="Model")
            title, note = f"Loads on the cap ({self._force})", "Without factors. Down is drawn up."
            yield Panel(title, note, partial(_loads, problem), _LOW, report_part="Loads")
        elif result and kind == "deflection":
            title = f"Deflection ({self._length}): dead load and overlay"
            yield Panel(title, "Without factors.", partial(_deflection, result), _LOW)
        elif result and kind == "reactions":
            title = f"Reactions ({self._force}): {in_words(case).lower()}"
            draw = partial(_reactions, problem, result.analyses[case])
            yield Panel(title, self._basis_once(), draw, _SIZE)
        elif result:
            for effect in ("moment", "shear") if kind == "envelope" else (kind,):
                unit = f"{self._force}·{self._length}" if effect == "moment" else self._force
                title = f"{DIAGRAMS[effect].title} ({unit}): {in_words(case).lower()}"
                note = f"{DIAGRAMS[effect].side} {self._basis_once()}".strip()
                draw = partial(_envelope, problem, result.analyses[case], effect)
                yield Panel(title, note, draw, _SIZE)

    def _basis_once(self) -> str:
        """Only the first figure of an envelope says what it covers."""
        return self._basis_to_tell.pop() if self._basis_to_tell else ""


def _finish(problem: CapProblem, axes: Axes) -> None:
    for support in problem.lists.supports:
        axes.axvline(support, color="#d9d9d9", lw=0.6, zorder=0)
    label = f"Station, at {figure_text(problem.increment)} {problem.unit_names[1]} each"
    axes.set(xlim=(problem.stations[0], problem.stations[-1]), xlabel=label)
    axes.margins(y=0.16)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0.2)


def _cap(problem: CapProblem, axes: Axes) -> None:
    lists = problem.lists
    stiffness = np.maximum(loads.stiffness(problem), 0)
    depth = np.cbrt(stiffness / stiffness.max())
    axes.fill_between(problem.stations, 0, -depth, where=(depth > 0).tolist(), color="#c8c8c8")
    axes.plot(lists.supports, [-1.3] * len(lists.supports), "^", color=INK, ms=9)
    axes.vlines(lists.stringers, 0, 0.8, color=INK, lw=2)
    for number, lane in enumerate(lists.lanes):
        label = "" if number else "listed lanes"
        axes.plot(lane, [1.5, 1.5], color=GREEN, marker="|", ms=8, label=label)
    if road := roadway(problem):
        axes.plot([road.left, road.right], [0.85, 0.85], color=BLUE, lw=2, label="roadway")
    for support in lists.supports[:: ceil(len(lists.supports) / _MOST_LABELS)]:
        axes.text(support, -1.7, str(support), ha="center", va="top", size=8)
    _finish(problem, axes)
    axes.set(yticks=[], ylim=(-2.5, 1.9))
    axes.spines["left"].set_visible(False)


def _loads(problem: CapProblem, axes: Axes) -> None:
    stations = np.array(problem.stations)
    dead = loads.total(problem, loads.dead_loads(problem))
    overlay = loads.total(problem, loads.overlay_loads(problem))
    for values, base, colour, label in (
        (-dead, 0 * dead, PURPLE, "dead"),
        (-overlay, -dead, RED, "overlay"),
    ):
        if values.any():
            axes.bar(stations, values, 0.6, base, color=colour, label=label)
    total = -(dead + overlay)
    largest = np.argsort(-np.abs(total), kind="stable")[: _MOST_LABELS // 2]
    for place in largest[np.abs(total[largest]) > 3 * np.median(np.abs(total))]:
        label_value(axes, stations[place], total[place], 1, INK)
    if (lane_load := -loads.movable_pattern(problem).sum()) != 0:
        label = f"and {figure_text(lane_load)} in each loaded lane"
        axes.plot([], [], " ", label=label)
    _finish(problem, axes)


def _deflection(result: CapResult, axes: Axes) -> None:
    problem = result.problem
    on_cap = loads.is_on_cap(problem)
    stations, values = np.array(problem.stations)[on_cap], result.deflection[on_cap]
    axes.axhline(0, color=GREY, lw=0.7)
    axes.plot(stations, values, color=BLUE)
    peak = np.abs(values).argmax()
    label_value(axes, stations[peak], values[peak], np.sign(values[peak]), BLUE)
    _finish(problem, axes)


def _envelope(problem: CapProblem, analysis: CapAnalysis, effect: str, axes: Axes) -> None:
    axes.yaxis.set_inverted(effect == "moment")
    for side, (sign, colour) in enumerate(((1, BLUE), (-1, RED))):
        values = side_by_side(problem, analysis, effect, sign)
        stations, true, listed = np.array([(at.station, at.true, at.listed) for at in values]).T
        labels = ("", "", "") if side else ("true", "listed lanes", "CAP18")
        outer = np.where(sign * true > 0, true, 0)
        axes.fill_between(stations, 0, outer, color=colour, alpha=0.2, lw=0)
        axes.plot(stations, true, color=colour, zorder=3, label=labels[0])
        axes.plot(stations, listed, color=GREEN, lw=0.8, ls="--", label=labels[1])
        cap18 = analysis.cap18[side][effect].values
        axes.plot(problem.stations, cap18, color=INK, lw=0.8, ls=":", label=labels[2])
        label_peaks(axes, stations, true, sign, colour, np.abs(true).max())
    axes.axhline(0, color=INK, lw=0.7)
    _finish(problem, axes)


def _reactions(problem: CapProblem, analysis: CapAnalysis, axes: Axes) -> None:
    supports = problem.lists.supports
    greatest, least = (side["reaction"].values for side in analysis.true)
    axes.vlines(supports, least, greatest, color=BLUE, lw=7, alpha=0.5, label="true")
    for envelope, colour, marker, size, label in (
        (analysis.listed, GREEN, "_", 16, "listed lanes"),
        (analysis.cap18, INK, ".", 6, "CAP18"),
    ):
        values = np.concatenate([side["reaction"].values for side in envelope])
        axes.plot(supports * 2, values, ls="", marker=marker, ms=size, color=colour, label=label)
    for support, high, low in list(zip(supports, greatest, least, strict=True))[:_MOST_LABELS]:
        label_value(axes, support, high, 1, BLUE)
        label_value(axes, support, low, -1, BLUE if low >= 0 else RED)
    axes.axhline(0, color=INK, lw=0.7)
    _finish(problem, axes)
