"""The monitored joints against iteration, as in Figs 7.2 and 8.3 of Haliburton and Matlock
(1967).
"""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from plnframe.errors import Status
from plnframe.linalg.arrays import Floats
from plnframe.reports.plots.drawing.page import SERIES, Panel, figure_text
from plnframe.stations.result import JointResult, ProblemResult

_DRAWABLE = 1e100
_DIVERGED = 1e4  # times the values of the first iterations
_TRANSLATION = "Solid: the deflection of the {}-member. Dashed: the movement of the {}-member along its axis."
_PLOTS = (
    ("Horizontal translation", _TRANSLATION.format("y", "x")),
    ("Vertical translation", _TRANSLATION.format("x", "y")),
    ("Rotation", "Solid: the x-half of the joint. Dashed: its y-half."),
)


def closure_panels(result: ProblemResult) -> Iterator[Panel]:
    is_replaced, is_answer = result.set_aside is not None, result.status is Status.OK
    result = result.set_aside or result
    if not result.history:
        return
    ending = f"Closed in {result.iterations} iterations." if result.closed else "Not closed."
    if is_replaced:
        ending += " These are not an answer, and the results are from the direct solution."
    elif not is_answer:
        ending += " These are not an answer."
    steps = [step for step in result.history if step.monitors]
    if steps:
        names = [f"member {joint.halves[0].member}, joint {joint.halves[0].joint}" for joint in steps[0].monitors]
        values = np.array([[_pairs(joint, result) for joint in step.monitors] for step in steps], float)
        values[~(np.abs(values) < _DRAWABLE)] = np.nan
        numbers = np.array([step.number for step in steps], float)
        for rank, (title, note) in enumerate(_PLOTS):
            if np.nan_to_num(values[:, :, rank]).any():
                draw = partial(_closure, numbers, values[:, :, rank], names, title)
                yield Panel(f"Closure of {title.lower()}", f"{note} {ending}", draw)
    yield Panel("Values not yet closed", ending, partial(_counts, result))


def _pairs(joint: JointResult, result: ProblemResult) -> list[list[float | None]]:
    halves = {half.member <= result.problem.x_members: half for half in joint.halves}
    x, y = halves.get(True), halves.get(False)
    translations: list[list[float | None]] = [
        [half.deflection, half.column_deflection] if half else [None, None] for half in (y, x)
    ]
    return [*translations, [half.slope if half else None for half in (x, y)]]


def _closure(numbers: Floats, values: Floats, names: list[str], title: str, axes: Axes) -> None:
    sizes = np.abs(np.nan_to_num(values))
    early = sizes[:3].max() or sizes.max()
    if sizes.max() > _DIVERGED * early:
        axes.set_yscale("symlog", linthresh=early)
        axes.yaxis.get_major_locator().set_params(numticks=9)  # type: ignore[call-arg]
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: "" if 0 < abs(value) <= early else figure_text(value))
        )
    marker = "o" if len(numbers) <= 40 else ""
    for joint, (name, colour) in enumerate(zip(names, cycle(SERIES))):
        axes.plot(numbers, values[:, joint, 0], color=colour, marker=marker, ms=3, lw=1, label=name)
        axes.plot(numbers, values[:, joint, 1], "--", color=colour, marker=marker, ms=3, lw=1, mfc="white")
    _finish(axes, title)


def _counts(result: ProblemResult, axes: Axes) -> None:
    numbers, marker = [step.number for step in result.history], "o" if len(result.history) <= 40 else ""
    for key, colour in zip(("beam_deflections", "joint_deflections", "joint_rotations"), SERIES, strict=False):
        counts = [getattr(step, key) for step in result.history]
        axes.plot(numbers, counts, color=colour, marker=marker, ms=3, lw=1, label=key.replace("_", " "))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _finish(axes, "Number open")


def _finish(axes: Axes, quantity: str) -> None:
    axes.set(xlabel="Iteration", ylabel=quantity, xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(color="#e6e6e6", lw=0.5)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        borderpad=0,
        borderaxespad=0.3,
        columnspacing=1,
        handlelength=1.2,
        labelspacing=0.2,
        fontsize=7,
    )
