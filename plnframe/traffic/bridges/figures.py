"""How the girders of a bridge share its moment, by each method that applies."""

from collections.abc import Iterator
from functools import partial
from math import ceil

from matplotlib.axes import Axes

from plnframe.frames.result import FrameResult
from plnframe.reports.drawing.page import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    Panel,
    UnitNames,
    figure_text,
    plain,
)
from plnframe.traffic.bridges.comparison import SectionComparison, compare
from plnframe.traffic.bridges.description import Bridge

_STYLES = {"grid": (BLUE, "o-"), "harmonic": (RED, "s--"), "plate": (GREEN, "^:")}
_MOST_VALUED = 9


def share_panels(result: FrameResult, case: str | None, units: UnitNames) -> Iterator[Panel]:
    """A section where the whole deck has no moment has no shares."""
    comparison = compare(result.problem, result)
    for section in comparison.sections:
        if case in (None, section.load) and section.beam_moment:
            title = (
                f"Girder shares: {plain(section.load, 60)}, at x = {figure_text(section.x)} "
                f"{units.length}"
            ).strip()
            moment = f"{figure_text(section.beam_moment)} {units.moment}".strip()
            note = f"Fractions of the moment in the whole deck as one beam, {moment}."
            yield Panel(title, note, partial(_draw, comparison.bridge, section))


def _draw(bridge: Bridge, section: SectionComparison, axes: Axes) -> None:
    offsets, count = bridge.offsets, bridge.girder_count
    for method, found in section.methods.items():
        colour, style = _STYLES[method]
        face = colour if method == "grid" else "none"
        axes.plot(
            offsets, found.shares or (), style, color=colour, mfc=face, ms=5, lw=1, label=method
        )
    axes.axhline(0, color=INK, lw=0.5)
    axes.axhline(1 / count, color=GREY, lw=0.6, ls="-.", label="equal shares")
    step, shares = ceil(count / _MOST_VALUED), section.methods["grid"].shares or ()
    ticks = [f"{girder}\n{round(share, 3) + 0.0:.3f}" for girder, share in enumerate(shares, 1)]
    axes.set_xticks(offsets[::step], ticks[::step], size=8)
    axes.set(xlabel="Girder, and its share by the grid", ylabel="Share of the moment")
    axes.margins(0.08, 0.15)
    axes.legend(loc="best")
