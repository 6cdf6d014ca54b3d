"""Chains of dimensions beside the structure."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plnframe.linalg.arrays import Floats, Ints
from plnframe.reports.plots.drawing.pen import Pen, room_along
from plnframe.reports.plots.drawing.scene import Chain
from plnframe.reports.plots.drawing.view import View, unit

_COLOUR = "#555555"
_FROM_EDGE = (27, 13)  # of the panel, in points: the chain, and the overall dimension
_EQUAL_BAYS = 1e-5  # bays that differ by less than this fraction have the same five digits


class Dimension(NamedTuple):
    start: float
    end: float
    text: str


def length_text(length: float, length_unit: str) -> str:
    """Five digits, which is to the millimetre in most frames."""
    return f"{float(f'{length:.5g}'):.12g} {length_unit}".strip()


def dimensions(stations: Floats, weights: Ints, scale: float, length_unit: str) -> list[Dimension]:
    """One for each bay that has room at `scale` points to the unit. Tight bays are counted if equal, or else added."""

    def between(first: int, last: int) -> Dimension:
        bays = np.diff(stations[first : last + 1])
        is_counted = len(bays) > 1 and np.ptp(bays) <= _EQUAL_BAYS * bays[0]
        text = length_text(bays[0] if is_counted else bays.sum(), length_unit)
        count = f"{len(bays)} \N{MULTIPLICATION SIGN} " if is_counted else ""
        return Dimension(stations[first], stations[last], count + text)

    def fits(first: int, last: int) -> bool:
        return bool(room_along(between(first, last).text) <= scale * (stations[last] - stations[first]))

    bays, cuts = np.diff(stations), [0]
    for last in range(1, len(stations)):
        goes_on = last < len(bays) and abs(bays[last] - bays[last - 1]) <= _EQUAL_BAYS * bays[last]
        if (not goes_on or fits(last - 1, last)) and fits(cuts[-1], last):
            cuts.append(last)
        elif len(cuts) > 1 and weights[last] > weights[cuts[-1]] and not fits(cuts[-1], last):
            cuts[-1] = last
    if cuts[-1] != len(bays):  # what is left over joins the dimension before it
        cuts = [*(cuts[:-1] or cuts), len(bays)]
    return [between(first, last) for first, last in pairwise(cuts)]


def draw_dimensions(pen: Pen, view: View, length_unit: str) -> None:
    for chain in view.scene.chains:
        first, last = chain.stations[[0, -1]]
        scale = float(np.hypot(*np.diff(view.at(chain.at(np.array([first, last]))), axis=0)[0]) / (last - first))
        bays = dimensions(chain.stations, chain.weights, scale, length_unit)
        overall = [Dimension(first, last, length_text(last - first, length_unit))]
        _draw_row(pen, view, chain, bays, view.margin - _FROM_EDGE[0])
        if len(chain.stations) > 2 and bays != overall:
            _draw_row(pen, view, chain, overall, view.margin - _FROM_EDGE[1])


def _draw_row(pen: Pen, view: View, chain: Chain, row: list[Dimension], distance: float) -> None:
    away = np.array([-1.0, 0]) if chain.along[2] else unit(view.turned(chain.away))
    for start, end, text in row:
        ends = view.at(chain.at(np.array([start, end]))) + distance * away
        slash = 2 * (unit(ends[1] - ends[0]) + away)
        pen.lines([ends, *(np.array([end - 6 * away, end + 3 * away]) for end in ends)], _COLOUR, 0.4)
        pen.lines([np.array([end - slash, end + slash]) for end in ends], _COLOUR, 0.8)
        if view.scene.kind != "plane":  # in a projection, the eye cannot square across to the structure
            pen.lines([np.array([end - distance * away, end]) for end in ends], _COLOUR, 0.3, ":")
        if not pen.label_along(ends, text, _COLOUR):
            pen.label(ends.mean(axis=0), text, _COLOUR, away, size=7)
