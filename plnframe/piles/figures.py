"""A pile's deflection, moment, shear and soil reaction against depth, among the soil's layers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import Floats, largest
from plnframe.base.findings import Status
from plnframe.base.options import EVERYTHING
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.piles.results import PROFILE, Pile, find_piles, heights, profile, soil_of
from plnframe.piles.soil import LayeredSoil
from plnframe.piles.tables import covered_figures, governing
from plnframe.reports.drawing.page import (
    BLUE,
    INK,
    RED,
    Panel,
    Request,
    UnitNames,
    figure_text,
    plain,
    with_unit_names,
)
from plnframe.reports.frame.conventions import kind_of, round_off
from plnframe.reports.frame.greatest import covered_cases
from plnframe.reports.table import Kind
from plnframe.reports.units import shown_unit

_SIZE = (700, 320)
_LEFT, _WIDTH, _GAP, _BOTTOM, _HEIGHT = 48, 136, 12, 40, 256  # of the four charts, in points
_SHADES = {"soft clay": "#e3ead9", "stiff clay": "#e2d8cb", "sand": "#f7efd2"}
_OTHER_SOIL, _GROUND = "#eeeeee", "#6b4f2a"
_THINNEST_NAMED = 0.035  # of the pile's height: a thinner layer has no room for its name
_WORTH_MARKING = 0.1  # of the greatest moment
_NOISE = 1e-9  # of the largest: values closer than this are equal


class Stratum(NamedTuple):
    """A layer, or a stretch of any other foundation, between two depths."""

    top: float
    bottom: float
    name: str


def pile_names(problem: FrameProblem) -> dict[str, Pile]:
    """Each pile under its own name, and then under that of any of its members, as given or as cut
    at nodes.
    """
    structure, piles = problem.structure, find_piles(problem.structure)
    names = {pile.name: pile for pile in piles}
    names |= {structure.member_names[member]: pile for pile in piles for member in pile.members}
    if problem.model.analysis.join_nodes:
        for name, pile in list(names.items()):
            whole, _, piece = name.rpartition(".")
            if whole and piece.isdigit():
                names.setdefault(whole, pile)
    return names


def pile_panels(
    result: FrameResult, request: Request, units: UnitNames, most: int | None = None
) -> Iterator[Panel]:
    """Each pile in the case asked for, or else in that of its greatest moment.

    `most` keeps the worst so many.
    """
    cases = (
        covered_cases(result, EVERYTHING) if request.case is None else [result.cases[request.case]]
    )
    if not (cases := [case for case in cases if case.status is Status.OK]):
        return
    names = pile_names(result.problem)
    piles = list(dict.fromkeys(names.values())) if request.name is None else [names[request.name]]
    by_case = {case.name: case.piles for case in cases}
    worst = {pile: result.cases[governing(by_case, pile.name, "moment")] for pile in piles}
    kept = sorted(piles, key=lambda pile: -abs(worst[pile].piles[pile.name].moment))[:most]
    with_envelopes = covered_figures(result) if request.case is None else by_case
    for pile in filter(set(kept).__contains__, piles):
        remark = ""
        if len(kept) < len(piles):
            remark = f" It is one of the {len(kept)} of {len(piles):,} piles that bend most."
        if (name := governing(with_envelopes, pile.name, "moment")) not in by_case:
            moment = figure_text(with_envelopes[name][pile.name].moment)
            remark += f" The envelope of {plain(name, 60)} has a greater moment, {moment}."
        yield _panel(result.problem, worst[pile], pile, units, remark)


def _panel(
    problem: FrameProblem, case: CaseResult, pile: Pile, units: UnitNames, remark: str
) -> Panel:
    response, figures = case.solved, case.piles[pile.name]
    structure, values = response.structure, profile(response, pile)
    depths, strata = values["depth"], _strata(structure, pile)
    for name in PROFILE:
        limit = round_off(kind_of(name), response, values=values[name])
        values[name] = np.where(np.abs(values[name]) > limit, values[name], 0.0)
    movement, factor = shown_unit(Kind.DEFLECTION, problem.model.units)
    values["deflection"] *= factor
    labels = dict(
        zip(PROFILE, (plain(movement), units.moment, units.force, units.line_load), strict=True)
    )

    def draw(page: Axes) -> None:
        for column, name in enumerate(PROFILE):
            place = (_LEFT + column * (_WIDTH + _GAP), _BOTTOM, _WIDTH, _HEIGHT)
            axes = page.inset_axes(place, transform=page.transData)
            _ground(axes, strata, depths)
            is_exact = name == "moment" and structure.kind == "plane" and values[name].any()
            _curves(
                axes, depths, values[name], (figures.moment, figures.depth) if is_exact else None
            )
            if is_exact:
                _mark_reverse_moment(axes, depths, values[name][:, 0], figures.moment)
            axes.set_xlabel(with_unit_names(name.replace("_", " ").capitalize(), labels[name]))
            axes.tick_params(labelleft=column == 0, labelsize=8)
            if column == 0:
                axes.set_ylabel(with_unit_names("Depth", units.length))
                if structure.kind == "space":
                    axes.legend(loc="lower right")
        _name_strata(axes, strata, depths)

    soil = structure.actions["major"].foundation
    assert soil
    multipliers = dict.fromkeys(soil.multiplier[pile.embedded].tolist())
    note = f"Head at node {plain(figures.head)}. "
    if set(multipliers) != {1.0}:
        note += f"p-multiplier {', '.join(f'{factor:.3g}' for factor in multipliers)}. "
    if structure.kind == "plane":
        note += (
            "Values are across the pile and positive to the right. A positive moment stretches "
            "its left side."
        )
    else:
        note += (
            "Values are across the pile. The greatest resultant moment is "
            f"{figure_text(figures.moment)}."
        )
    return Panel(
        f"Pile {plain(pile.name, 60)}: {plain(case.name, 60)}",
        note + remark,
        draw,
        _SIZE,
        is_chart=False,
    )


def _strata(structure: Structure, pile: Pile) -> list[Stratum]:
    """From the top down, as far as the pile passes through them."""
    soil, strata = structure.actions["major"].foundation, list[Stratum]()
    assert soil
    last = None
    for member in pile.embedded:
        top, bottom = sorted(pile.ground - heights(structure)[member])
        number, layers = soil.curve[member], [Stratum(top, bottom, "linear")]
        if curve := soil_of(structure, member):
            surface = top if curve.surface is None else pile.ground - curve.surface
            layers = [Stratum(surface, bottom, plain(list(structure.curves)[number], 10))]
            if isinstance(curve, LayeredSoil):
                bounds = pairwise(surface + depth for depth in curve.breaks)
                layers = [
                    Stratum(*depths, layer.name)
                    for depths, layer in zip(bounds, curve.layers, strict=True)
                ]
        for rank, layer in enumerate(layers):
            # Soil may cover the head.
            start = layer.top if member == pile.members[0] else max(layer.top, top)
            if start < (end := min(layer.bottom, bottom)):
                if last == (number, rank) and np.isclose(strata[-1].bottom, start):
                    start = strata.pop().top  # only the pile is split here
                strata.append(Stratum(start, end, layer.name))
                last = (number, rank)
    return strata


def _ground(axes: Axes, strata: list[Stratum], depths: Floats) -> None:
    for top, bottom, name in strata:
        axes.axhspan(top, bottom, color=_SHADES.get(name, _OTHER_SOIL), lw=0)
        axes.axhline(top, color=_GROUND, lw=0.5, ls=(0, (4, 3)))
    axes.axhline(0, color=_GROUND, lw=1.3)
    highest = min(depths[0], 0.0)
    axes.set_ylim(depths[-1], highest - 0.03 * (depths[-1] - highest))


def _name_strata(axes: Axes, strata: list[Stratum], depths: Floats) -> None:
    place = axes.get_yaxis_transform()
    axes.text(1.04, 0, "ground", transform=place, size=8, color=_GROUND, va="bottom")
    for top, bottom, name in strata:
        if bottom - top > _THINNEST_NAMED * (depths[-1] - min(depths[0], 0.0)):
            axes.text(
                1.04, (top + bottom) / 2, name, transform=place, size=8, color=INK, va="center"
            )


def _curves(axes: Axes, depths: Floats, values: Floats, peak: tuple[float, float] | None) -> None:
    """`values` is (point, direction).

    The greatest is marked: `peak` with its depth, or else that of the points.
    """
    axes.plot([0, 0], depths[[0, -1]], color=INK, lw=0.7)
    for curve, colour, label in zip(
        values.T, (BLUE, RED), ("towards x", "towards y"), strict=False
    ):
        axes.plot(curve, depths, color=colour, label=label)
        axes.fill_betweenx(depths, curve, color=colour, alpha=0.13, lw=0)
    axes.locator_params(axis="x", nbins=4)
    axes.margins(x=0.1)
    row, direction = np.unravel_index(
        np.argmax(np.abs(values) >= (1 - _NOISE) * largest(values)), values.shape
    )
    value, depth = peak or (values[row, direction], depths[row])
    if value:
        axes.plot(value, depth, "o", color=(BLUE, RED)[direction], mfc="white", ms=4.5)
        shown = depth if abs(depth) > _NOISE * largest(depths) else 0.0
        axes.set_title(
            f"{figure_text(value)} at depth {figure_text(float(f'{shown:.3g}'))}", size=8.5
        )


def _mark_reverse_moment(axes: Axes, depths: Floats, moments: Floats, greatest: float) -> None:
    """Under a fixed head, the peak in the ground has the other sign.

    Its label goes on the empty side of the pile.
    """
    row = np.argmin(moments * greatest)
    if -moments[row] / greatest > _WORTH_MARKING:
        axes.plot(moments[row], depths[row], "o", color=BLUE, mfc="white", ms=4.5)
        label = f" {figure_text(moments[row])} at {figure_text(round(depths[row], 1))} "
        axes.text(
            0, depths[row], label, size=8, va="center", ha="left" if greatest > 0 else "right"
        )
