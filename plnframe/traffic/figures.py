"""Influence lines and surfaces, the envelopes of moving loads, and the shares of girders."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import largest
from plnframe.frames.recovery.influence import InfluenceLine
from plnframe.frames.result import FrameResult
from plnframe.reports.drawing.charts import label_value, name_nodes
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
    with_unit_names,
)
from plnframe.reports.drawing.panels import diagram_panel
from plnframe.reports.drawing.scene import Trace, View, firsts
from plnframe.reports.frame.figures import envelope_panels
from plnframe.reports.frame.member_chart import MemberChart
from plnframe.reports.frame.scene import points_on
from plnframe.reports.units import ShownUnit
from plnframe.traffic.bridges.comparison import SectionComparison, compare
from plnframe.traffic.bridges.description import Bridge
from plnframe.traffic.tables import notes_on

_NOISE = 1e-7  # of the largest value
_MOST_NODES_NAMED = 16
_STYLES = {"grid": (BLUE, "o-"), "harmonic": (RED, "s--"), "plate": (GREEN, "^:")}
_MOST_VALUED = 9
_FEW_MEMBERS, _FEWER_STEPS = 10, 8  # each point of a moving load's envelope takes a search


def influence_panel(
    view: View, name: str, line: InfluenceLine, length_unit: str, effect: ShownUnit
) -> Panel:
    """`effect` is the unit of the ordinates."""
    structure, path = line.shape.structure, line.request.path
    count = len(structure.lengths if path is None else path.members)
    members, x, values = line.ordinates(int(np.clip(4000 // count, 3, 201)))
    values = np.where(np.abs(values) > _NOISE * largest(values), values * effect.factor, 0.0)
    note = f"{line.description[0].upper()}{line.description[1:]}." + (
        f" In {effect.label}." if effect.label else ""
    )
    if path is None:
        towards = np.tile(-line.request.direction, (len(x), 1))
        title = f"Influence {'line' if structure.kind == 'plane' else 'surface'}: {plain(name, 60)}"
        return diagram_panel(
            view, title, note, Trace(members, points_on(structure, members, x), towards, values)
        )
    step = np.searchsorted(firsts(members), np.arange(len(x)), "right") - 1
    distance = np.where(path.backwards[step], path.stations[step + 1] - x, path.stations[step] + x)
    nodes = path.nodes(structure)

    def draw(axes: Axes) -> None:
        for sign, colour in ((1, BLUE), (-1, RED)):
            axes.fill_between(
                distance, sign * np.maximum(sign * values, 0), color=colour, alpha=0.2, lw=0
            )
            if sign * values[peak := int(np.argmax(sign * values))] > 0:
                label_value(axes, distance[peak], values[peak], sign, colour)
        axes.plot(distance, values, color=INK, lw=1.1)
        axes.plot(path.stations, 0 * path.stations, color=INK, lw=0.7)
        held = path.stations[structure.supports.holds[nodes].any(axis=1)]
        axes.plot(held, 0 * held, ls="", marker=6, color=INK, ms=7)
        named = np.unique(np.linspace(0, len(nodes) - 1, _MOST_NODES_NAMED).round().astype(int))
        name_nodes(axes, path.stations[named], [structure.node_names[n] for n in nodes[named]])
        axes.set_xlabel(with_unit_names("Position of the load along the path", length_unit))

    return Panel(f"Influence line: {plain(name, 60)}", note, draw, (600, 240))


def traffic_panels(
    view: View | MemberChart,
    result: FrameResult,
    names: Sequence[str],
    forces: Sequence[str],
    per_stretch: int,
    *,
    is_asked_for: bool,
) -> Iterator[tuple[str, str, Panel]]:
    """The named design envelopes and moving loads: each quantity, the end of its title, and its
    panel.

    A moving load in a combination is drawn alone only if it `is_asked_for`.
    """
    enveloped = result.problem.enveloped
    for name in filter(result.design_envelopes.__contains__, names):
        notes = [f"Under {plain(enveloped[name].formula, 120)}.", *notes_on(result, name)]
        for quantity, panel in envelope_panels(
            view, result.design_envelopes[name], forces, per_stretch, notes
        ):
            yield quantity, f"design envelope {plain(name, 60)}", panel
    combined = {load for terms in enveloped.values() for load in terms.moving}
    steps = (
        per_stretch
        if len(result.problem.structure.lengths) <= _FEW_MEMBERS
        else min(per_stretch, _FEWER_STEPS)
    )
    for name in filter(result.moving.__contains__, names):
        if is_asked_for or name not in combined:
            notes = ["The moving load alone.", *notes_on(result, name)]
            for quantity, panel in envelope_panels(view, result.moving[name], forces, steps, notes):
                yield quantity, f"envelope of {plain(name, 60)}", panel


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
            yield Panel(title, note, partial(_draw_shares, comparison.bridge, section))


def _draw_shares(bridge: Bridge, section: SectionComparison, axes: Axes) -> None:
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
