"""Which section each member has, where it tapers, and which way it faces."""

from itertools import cycle

import numpy as np

from plnframe.linalg.arrays import Floats, Ints
from plnframe.reports.plots.drawing.dimensions import length_text
from plnframe.reports.plots.drawing.page import INK, RED, SERIES, Panel, sentences
from plnframe.reports.plots.drawing.pen import Pen
from plnframe.reports.plots.drawing.scene import MemberSections
from plnframe.reports.plots.drawing.symbols import draw_frame, draw_haunches
from plnframe.reports.plots.drawing.view import View, unit

_ALL_NAMED = {"plane": 120, "grid": 40, "space": 40}  # members. Those of a projection overlap sooner
_MOST_TAPERS = 24
_ROOM_FOR_MARKS = 18  # points of a typical member
_I_SECTION = np.array([[(0, -1), (0, 1)], [(-0.7, 1), (0.7, 1)], [(-0.7, -1), (0.7, -1)]])  # in local y and z


def sections_panel(view: View, sections: MemberSections, length_unit: str) -> Panel:
    used = np.unique(sections.of_member).tolist()
    is_coloured = len(used) > 1
    colours = dict(zip(used, cycle(SERIES if is_coloured else [INK])))
    is_sparse = len(view.segments) > _ALL_NAMED[view.scene.kind]
    is_uniform, clear = len(used) == 1 and not sections.tapers, 6 if sections.tapers else 3
    has_marks = view.typical >= _ROOM_FOR_MARKS

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        draw_haunches(pen, view)
        for section in used:
            members = np.flatnonzero(sections.of_member == section)
            pen.lines(view.segments[members], colours[section], view.weight, layer=3.5)
            if not is_uniform:
                _name(pen, view.segments[members], sections.names[section], colours[section], is_sparse, clear)
            if view.scene.kind == "space":
                beams = members[~sections.is_bar[members]]
                marked = beams if has_marks else _one_of_each_way(sections.axes, beams)
                _facing(
                    pen, view, view.segments[marked], sections.axes[marked], colours[section] if is_coloured else RED
                )
        _tapers(pen, view, sections, length_unit)
        if has_marks and not is_sparse:
            tips = 0.18 * view.segments[:, 0] + 0.82 * view.segments[:, 1]
            pen.arrows(tips - 6 * unit(view.segments[:, 1] - view.segments[:, 0]), tips, INK, 0.1, 6)

    keys = {
        f"Every member has the section '{sections.names[used[0]]}'.": is_uniform,
        "Each section has a colour.": is_coloured,
        "The colours repeat.": len(used) > len(SERIES),
        "Arrowheads point along local x.": has_marks and not is_sparse,
        "An I shows the way a section of any shape faces: its web is local z, the depth.": view.scene.kind == "space",
        "Of like members that face alike, one has it.": view.scene.kind == "space" and not has_marks,
        "Tapered members are shaded, with depths not to scale.": len(sections.tapers) > 0,
    }
    note = sentences(keys)
    return view.panel("Sections", note, draw, "one member stands for its section", report_part="Model")


def _name(pen: Pen, segments: Floats, name: str, colour: str, is_sparse: bool, clear: float) -> None:
    """Along each member that has room. Failing that, with a leader to the one that is furthest left."""
    if is_sparse or not [ends for ends in segments if pen.label_along(ends, name, colour, clear)]:
        middles = segments.mean(axis=1)
        point = middles[middles[:, 0].argmin()]
        pen.label(point, name, colour, np.array([-1.0, 0]), size=7.5, is_pinned=True, gaps=(8, 15, 24))
        pen.is_thinned |= len(segments) > 1


def _one_of_each_way(axes: Floats, members: Ints) -> Ints:
    return np.asarray(members[np.unique(np.abs(axes[members]).round(2), axis=0, return_index=True)[1]])


def _facing(pen: Pen, view: View, segments: Floats, axes: Floats, colour: str) -> None:
    centres = 0.72 * segments[:, 0] + 0.28 * segments[:, 1]
    strokes = _I_SECTION @ view.turned(axes[:, 1:])[:, None] * 7 * view.symbol
    pen.lines((centres[:, None, None] + strokes).reshape(-1, 2, 2), colour, 0.9 * view.symbol, layer=4)


def _tapers(pen: Pen, view: View, sections: MemberSections, length_unit: str) -> None:
    """The length of each stretch that tapers, and the section at any end where it is not the member's own."""
    said = set()
    pen.is_thinned |= len(sections.tapers) > _MOST_TAPERS
    for taper in sections.tapers[:_MOST_TAPERS]:
        ends, length = view.at(taper.ends), float(np.linalg.norm(taper.ends[1] - taper.ends[0]))
        for point, section in zip(ends, taper.sections, strict=True):
            if section != sections.of_member[taper.member] and (key := (*point.round(), section)) not in said:
                said.add(key)
                depth = sections.depths[section]
                deep = f", {length_text(depth, length_unit)} deep" if depth > 0 else ""
                pen.label(point, sections.names[section] + deep, INK, size=7.5, is_pinned=True, gaps=(8, 15, 24))
        if taper.sections[0] != taper.sections[1]:
            text = f"taper {length_text(length, length_unit)}"
            pen.label(ends.mean(axis=0), text, INK, size=7, gaps=(8, 15, 24))
