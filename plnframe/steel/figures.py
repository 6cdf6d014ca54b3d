"""Members coloured by their ratio of required to available strength."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from plnframe.reports.drawing.page import INK, Panel
from plnframe.reports.drawing.scene import Pen, View
from plnframe.reports.drawing.symbols import draw_frame
from plnframe.steel.checks.records import Design, MemberCheck, headline, ratio_text

_EDGES = (0.5, 0.8)
_MOST_LABELS = {"plane": 150, "space": 40}  # those of a projection overlap sooner
_MOST_LEADERS = 5  # failing members that are labelled even if they are too short to write along
_THINNEST = 0.5  # points


class _Band(NamedTuple):
    label: str
    colour: str
    width: float  # times that of a plain member


# Blues that darken, and Okabe and Ito's vermilion. Width rises too, so that no band rests on its
# hue alone.
_UNCHECKED = _Band("not checked", "#777777", 1.0)
_LEANING = _Band("leaning", "#bbbbbb", 1.0)
_PASSING = (
    _Band("up to 0.5", "#a6d3ee", 1.3),
    _Band("0.5 to 0.8", "#3f93cf", 1.7),
    _Band("0.8 to 1", "#0b2f5e", 2.1),
)
_FAILING = _Band("over 1: fails", "#d55e00", 3.2)


def ratios_panel(view: View, design: Design) -> Panel:
    """The checks are in the order of the view's members."""
    checks = list(design.checks.values())
    bands = [_band(check) for check in checks]
    weight = max(view.weight, _THINNEST)
    is_whole = np.array([not check.not_checked for check in checks])
    is_partly_checked = any(check.not_checked and check.ratio is not None for check in checks)

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        for layer, band in enumerate((_LEANING, *_PASSING, _UNCHECKED, _FAILING)):
            is_in = np.array([own is band for own in bands])
            width, order = band.width * weight, 3.1 + layer / 10
            dotted = view.segments[is_in & ~is_whole]
            pen.lines(dotted, "white", width, layer=3.05)  # so that the gaps show
            pen.lines(dotted, band.colour, width, ":", layer=order)
            pen.lines(view.segments[is_in & is_whole], band.colour, width, layer=order)
        _label(pen, view, design, weight)
        keys = [_key(band, "-") for band in (*_PASSING, _FAILING)]
        if _UNCHECKED in bands:
            keys.append(_key(_UNCHECKED, ":"))
        if _LEANING in bands:
            keys.append(_key(_LEANING, "-"))
        if is_partly_checked:
            keys.append(_key(_PASSING[1]._replace(label="part checked"), ":"))
        columns = max(2, int(view.size[0] // 90))
        pen.axes.legend(
            handles=keys, loc="upper center", ncols=columns, columnspacing=1.2, frameon=False
        )

    return view.panel("Strength ratios", headline(design), draw, report_part="Summary")


def _key(band: _Band, style: str) -> Line2D:
    return Line2D([], [], color=band.colour, lw=1.5 * band.width, ls=style, label=band.label)


def _band(check: MemberCheck) -> _Band:
    if check.ratio is None:
        return _LEANING if check.is_leaning else _UNCHECKED
    return _FAILING if check.fails else _PASSING[bisect_left(_EDGES, check.ratio)]


def _label(pen: Pen, view: View, design: Design, weight: float) -> None:
    """Worst first, so that those keep their labels where there is little room."""
    segments = dict(zip(design.checks, view.segments, strict=True))
    ranked = [check for check in design.worst_first if check.ratio is not None]
    most = _MOST_LABELS[view.scene.kind]
    pen.is_thinned |= len(ranked) > most
    for rank, check in enumerate(ranked[:most]):
        ends = segments[check.member]
        text = ratio_text(check.ratio or 0, 2)
        colour = "#a84300" if check.fails else INK
        if pen.label_along(ends, text, colour, 1.5 + _band(check).width * weight / 2):
            continue
        if rank == 0 or (check.fails and rank < _MOST_LEADERS):
            pen.label(ends.mean(axis=0), text, colour, is_pinned=True, gaps=(8, 15, 24))
        else:
            pen.is_thinned = True
