"""Panels that show something on the structure: its sections, loads, shapes and diagrams."""

from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from plnframe.base.arrays import Floats, Ints, Mask, largest
from plnframe.reports.drawing.page import (
    BLUE,
    DIAGRAMS,
    INK,
    RED,
    SERIES,
    Diagram,
    Panel,
    UnitNames,
    figure_text,
    range_text,
    sentences,
    with_unit_names,
)
from plnframe.reports.drawing.scene import (
    Loads,
    MemberSections,
    Pen,
    Shape,
    Trace,
    View,
    firsts,
    unit,
)
from plnframe.reports.drawing.symbols import (
    draw_dimensions,
    draw_foundations,
    draw_frame,
    draw_haunches,
    draw_loads,
    draw_names,
    length_text,
)

# Of the largest value: how far from zero, and from the other labels of its member.
_WORTH_A_LABEL = 0.05
_ROOM_FOR_ORDINATES = 12  # points of a typical member
_ASKEW = 0.05  # a direction cosine: more than a column that is out of plumb has
_MOST_PEAKS, _MOST_SEARCHED = 150, 300  # labels, and members
_SHADES = 32  # of each sign
_SIZED = LinearSegmentedColormap.from_list("sized", ["#ececec", "#e0b040", RED, "#3a1010"])
_SIGNED = LinearSegmentedColormap.from_list("signed", [RED, "#dcdcdc", BLUE])
# The most members that are all named. Those of a projection overlap sooner.
_ALL_NAMED = {"plane": 120, "grid": 40, "space": 40}
_MOST_TAPERS = 24
_FACING = "An I shows the way a section of any shape faces: its web is local z, the depth."
_TURNED_IN = "What points at the viewer is drawn upwards or to the left."
_ROOM_FOR_MARKS = 18  # points of a typical member
# The strokes of an I, in local y and z.
_I_SECTION = np.array([[(0, -1), (0, 1)], [(-0.7, 1), (0.7, 1)], [(-0.7, -1), (0.7, -1)]])


def structure_panel(view: View, units: UnitNames, *, is_named: bool = True) -> Panel:
    view = view.focus(np.ones(len(view.segments)))

    def draw(pen: Pen) -> None:
        if is_named or view.place:
            draw_names(pen, view)
        draw_frame(pen, view, valued=True)
        draw_foundations(pen, view)
        draw_haunches(pen, view)
        draw_dimensions(pen, view, units.length)

    title = with_unit_names("Structure", units.force, units.length)
    return view.panel(
        title, view.scene.note, draw, "names are kept where there is room", report_part="Model"
    )


def loads_panel(view: View, title: str, loads: Loads, units: UnitNames) -> Panel:
    intensities = np.abs(loads.spread[: len(loads.loaded), 2:]).max(axis=(1, 2))
    view = view.focus(_greatest(view, loads.loaded, intensities))
    loads = view.own(loads)

    def draw(pen: Pen) -> None:
        draw_frame(pen, view)
        draw_loads(pen, view, loads, units)

    note = sentences(
        {
            f"In {units.force} and {units.length}.": units.force,
            "Concentrated loads are purple, and line loads red.": len(loads.spread)
            and len(loads.forces) + len(loads.couples),
            "Line loads are per length of member.": len(loads.spread) and units.force,
            _TURNED_IN: len(loads.spread) and view.place,
        }
    )
    note = note if any(len(part) for part in loads) else "There are none to draw."
    return view.panel(title, note, draw, "one of each size, largest first", report_part="Loads")


def shape_panel(
    view: View,
    title: str,
    shape: Shape,
    length_unit: str | None,
    to_unit: float = 1,
    note: str = "",
) -> Panel:
    """A shape with no unit has no size either.

    `to_unit` turns the model's lengths into that unit.
    """
    view = view.focus(_greatest(view, shape.member, np.hypot.reduce(shape.moves, axis=1)))
    shape = view.own(shape)
    sizes = np.hypot.reduce(shape.moves, axis=1)
    peak = int(np.argmax(sizes))
    reach = 32 if view.typical < _ROOM_FOR_ORDINATES else min(26, 0.4 * view.typical)
    factor = reach / sizes[peak] if sizes[peak] else 0.0
    size = f"{figure_text(sizes[peak] * to_unit)} {length_unit}".strip()
    note = note if factor else "Nothing moves."
    if factor and length_unit is not None:
        times = float(f"{factor / view.scale:.1g}")
        factor = times * view.scale
        note = (
            f"The largest movement is {size}. Movements are drawn {figure_text(times)} times "
            "their size."
        )
        note += " Only those in this plane count." if view.place else ""

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        points = view.at(shape.points) + factor * view.turned(shape.moves)
        pen.lines(np.split(points, firsts(shape.member)[1:]), BLUE, view.weight, layer=4)
        if factor and length_unit is not None:
            pen.dots(points[peak, None], 3.5, BLUE, BLUE)
            pen.label(points[peak], size, BLUE, view.ways(shape.moves[peak]))

    return view.panel(title, note, draw)


def diagram_panel(
    view: View, title: str, note: str, *traces: Trace, kind: str = "", by_member: bool = False
) -> Panel:
    """Two traces are the least and the greatest of an envelope. `kind` is a key of DIAGRAMS.

    With `by_member`, each member that has room is labelled with its largest value or its range,
    however small that is.
    """
    view = view.focus(np.max([_greatest(view, t.member, t.values) for t in traces], axis=0))
    traces = tuple(map(view.own, traces))
    values = np.concatenate([trace.values for trace in traces])
    peak = largest(values)
    height = float(np.clip(0.42 * view.typical, 5, 36 if view.scene.kind == "plane" else 22))
    is_coloured = view.typical < _ROOM_FOR_ORDINATES

    def draw(pen: Pen) -> None:
        if is_coloured and peak:
            _coloured(pen, view, traces, peak)
            return
        draw_frame(pen, view)
        marks = []
        written = _label_ranges(pen, view, *traces) if by_member and len(traces) == 2 else None
        inner_signs = (1, -1) if len(traces) == 2 else (0,)
        for trace, inner_sign in zip(traces if peak else (), inner_signs, strict=False):
            base = view.at(trace.points)
            offsets = view.ways(trace.towards) * (height * (trace.values / peak))[:, None]
            _ordinates(pen, view, trace, base, offsets)
            if by_member and len(traces) == 1:
                written = _label_members(pen, trace, base, peak)
            # An envelope's inner edge has no labels.
            outer = np.where(inner_sign * trace.values > 0, 0.0, trace.values)
            peaks = _peaks(trace._replace(values=outer), base, offsets, peak)
            peaks = [(i, way) for i, way in peaks if written is None or not written[i]]
            marks += [(trace.values[i], base[i] + offsets[i], way) for i, way in peaks]
        _label_peaks(pen, view, marks)

    ignoring = ", whatever its sign" if view.is_crowded else ""
    diagram = DIAGRAMS.get(kind, Diagram(""))
    legend = sentences(
        {
            f"From {figure_text(values.min())} to {figure_text(values.max())}.": True,
            f"Each member has the colour of its largest value{ignoring}.": is_coloured,
            note: True,
            diagram.side: not is_coloured,
            _TURNED_IN: view.place and diagram.side and not is_coloured,
            diagram.sign: True,
        }
    )
    return view.panel(title, legend if peak else "Zero everywhere.", draw)


def _greatest(view: View, member: Ints, values: Floats) -> Floats:
    """The greatest size in each member. A shape's rigid arms come last, and are left out."""
    sizes = np.zeros(max(len(view.segments), member.max(initial=0) + 1))
    np.maximum.at(sizes, member, np.abs(values))
    return sizes[: len(view.segments)]


def _ordinates(pen: Pen, view: View, trace: Trace, base: Floats, offsets: Floats) -> None:
    values, member = trace.values, trace.member
    # A point is added wherever the sign changes, so that each colour stops on the member.
    cross = np.flatnonzero(
        (np.sign(values[:-1]) * np.sign(values[1:]) < 0) & (np.diff(member) == 0)
    )
    share = (values[cross] / (values[cross] - values[cross + 1]))[:, None]
    base = np.insert(base, cross + 1, base[cross] * (1 - share) + base[cross + 1] * share, axis=0)
    offsets, values = np.insert(offsets, cross + 1, 0, axis=0), np.insert(values, cross + 1, 0)
    starts = firsts(np.insert(member, cross + 1, member[cross])).tolist()
    for sign, colour in ((1, BLUE), (-1, RED)):
        is_on = sign * values > 0
        tips = base + offsets * is_on[:, None]
        outlines = [
            np.concatenate([base[start : start + 1], tips[start:end], base[end - 1 : end]])
            for start, end in zip(starts, [*starts[1:], len(base)], strict=True)
            if is_on[start:end].any()
        ]
        pen.fill(outlines, colour, 0.2 if view.typical > 20 else 0.45)
        pen.lines(outlines, colour, min(0.9, 0.6 * view.weight))


def _by_size(member: Ints, values: Floats) -> list[slice]:
    """The points of each member, starting with the one that has the largest value."""
    starts = firsts(member)
    ends = np.append(starts[1:], len(member))
    order = np.argsort(-np.maximum.reduceat(np.abs(values), starts), kind="stable")
    return list(map(slice, starts[order].tolist(), ends[order].tolist()))


def _label_members(pen: Pen, trace: Trace, base: Floats, peak: float) -> Mask:
    """Write its largest value along each member whose diagram is nearly level.

    Marks the points of those members.
    """
    written = np.zeros(len(base), bool)
    for rows in _by_size(trace.member, trace.values):
        values, line = trace.values[rows], base[rows][[0, -1]]
        value = values[np.abs(values).argmax()]
        cosines = unit(trace.points[rows][-1] - trace.points[rows][0])
        is_diagonal = np.count_nonzero(np.abs(cosines) > _ASKEW) > 1
        # A slack brace is worth its zero.
        if np.ptp(values) < _WORTH_A_LABEL * peak and (value or is_diagonal):
            written[rows] = pen.label_along(
                line, figure_text(value + 0.0), BLUE if value > 0 else RED if value else INK
            )
            pen.is_thinned |= not written[rows.start]
    return written


def _label_ranges(pen: Pen, view: View, least: Trace, greatest: Trace) -> Mask:
    """Write its least and its greatest value along each member.

    Marks the points of those that have room.
    """
    base = view.at(least.points)
    written = np.zeros(len(base), bool)
    for rows in _by_size(least.member, np.maximum(-least.values, greatest.values)):
        low, high = least.values[rows].min(), greatest.values[rows].max()
        colour = BLUE if low >= 0 and high > 0 else RED if high <= 0 and low < 0 else INK
        line = base[rows][[0, -1]]
        # A short member has one figure on each side.
        written[rows] = pen.label_along(line, range_text(low, high), colour) or all(
            pen.label_along(line, text, colour)
            for text in (f"{figure_text(low)} to", figure_text(high))
        )
    pen.is_thinned |= not written.all()
    return written


def _peaks(trace: Trace, base: Floats, offsets: Floats, peak: float) -> list[tuple[int, Floats]]:
    """Each member's ends and extremes, with the way in which a label should stand off.

    A level diagram has one.
    """
    found, bounds = [], (trace.values.min(), trace.values.max())
    for rows in _by_size(trace.member, trace.values)[:_MOST_SEARCHED]:
        values, middle = trace.values[rows], base[rows][[0, -1]].mean(axis=0)
        said = [0.0]
        extremes = sorted(
            (int(values.argmax()), int(values.argmin())), key=lambda row: -abs(values[row])
        )
        for row in (*extremes, 0, len(values) - 1):
            alike: Ints = np.flatnonzero(np.abs(values - values[row]) <= 1e-6 * peak)
            is_level = len(alike) > 2 and alike[-1] - alike[0] == len(alike) - 1
            at = rows.start + (int(alike[len(alike) // 2]) if is_level else row)
            is_extreme = (
                row in extremes and values[row] in bounds and values[row] * values[extremes[0]] < 0
            )
            if (
                is_extreme
                or min(abs(values[row] - other) for other in said) >= _WORTH_A_LABEL * peak
            ):
                said.append(values[row])
                found.append(
                    (at, unit(unit(offsets[at]) + 0.4 * unit(middle - base[at]) * (not is_level)))
                )
    return found


def _label_peaks(pen: Pen, view: View, marks: list[tuple[float, Floats, Floats]]) -> None:
    marks.sort(key=lambda mark: -abs(mark[0]))
    extremes = {
        pick(range(len(marks)), key=lambda row: marks[row][0]) for pick in (min, max) if marks
    }
    is_tight = view.typical < 45 or len(view.segments) > (16 if view.scene.kind == "plane" else 8)
    said: list[tuple[str, Floats]] = []
    pen.is_thinned |= len(marks) > _MOST_PEAKS
    for row in sorted(range(len(marks)), key=lambda row: row not in extremes)[:_MOST_PEAKS]:
        value, point, way = marks[row]
        text, colour = figure_text(value), BLUE if value > 0 else RED
        if any(text == other and np.abs(point - place).max() < 26 for other, place in said):
            continue
        said.append((text, point))
        label = partial(pen.label, point, text, colour, way, is_pinned=True)
        if row in extremes:
            label(gaps=(2, 8, 15, 24))
        elif is_tight:
            label(room=10, may_hide=0, gaps=(2, 8))
        else:
            label(may_hide=0.03)


def _coloured(pen: Pen, view: View, traces: tuple[Trace, ...], peak: float) -> None:
    member, places, _, values = map(np.concatenate, zip(*traces, strict=True))
    points = view.at(places)
    order = np.lexsort((-np.abs(values), member))
    rows = order[firsts(member[order])]
    # Where members overlap, opposite signs would blend into a colour that means nothing.
    shades = np.round(values[rows] / peak * _SHADES)
    scale = ScalarMappable(Normalize(-peak, peak), _SIGNED)
    if view.is_crowded:
        shades, scale = np.abs(shades), ScalarMappable(Normalize(0, peak), _SIZED)
    for shade in sorted(np.unique(shades), key=abs):
        colour = tuple(scale.to_rgba(shade / _SHADES * peak))
        pen.lines(
            view.segments[member[rows[shades == shade]]],
            colour,
            float(np.clip(0.5 * view.typical, 1.2, 2.2)),
        )
    bar = pen.axes.inset_axes((0.25, 24 / view.size[1], 0.5, 6 / view.size[1]))
    pen.axes.figure.colorbar(scale, cax=bar, orientation="horizontal", ticks=MaxNLocator(4))
    for row in {int(values.argmin()), int(values.argmax())}:
        pen.dots(points[row, None], 4, "white", INK)
        pen.label(
            points[row],
            figure_text(values[row]),
            INK,
            unit(points[row] - np.array(view.size) / 2),
            gaps=(2, 8, 15, 24),
        )


def sections_panel(view: View, sections: MemberSections, length_unit: str) -> Panel:
    every, counts = np.unique(sections.of_member, return_counts=True)
    is_coloured = len(every) > 1
    colours = dict(zip(every.tolist(), cycle(SERIES if is_coloured else [INK])))
    view = view.focus(1 / counts[np.searchsorted(every, sections.of_member)])  # the rare ones
    sections = view.own(sections)
    used = np.unique(sections.of_member).tolist()
    is_sparse = len(view.segments) > _ALL_NAMED[view.scene.kind]
    is_uniform, clear = len(used) == 1 and not sections.tapers, 6 if sections.tapers else 3
    has_marks, in_space = view.typical >= _ROOM_FOR_MARKS, view.scene.kind == "space"

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        draw_haunches(pen, view)
        for section in used:
            members = np.flatnonzero(sections.of_member == section)
            segments, colour = view.segments[members], colours[section]
            pen.lines(segments, colour, view.weight, layer=3.5)
            if not is_uniform:
                _name(pen, segments, sections.names[section], colour, is_sparse, clear)
            if in_space:
                beams = members[~sections.is_bar[members]]
                marked = beams if has_marks else _one_of_each_way(sections.axes, beams)
                colour = colour if is_coloured else RED
                centres = 0.72 * view.segments[marked, 0] + 0.28 * view.segments[marked, 1]
                _facing(pen, view, centres, sections.axes[marked, 1:], colour)
        _facing(pen, view, view.at(sections.posts[:, 0]), sections.posts[:, 1:], INK)
        _tapers(pen, view, sections, length_unit)
        if has_marks and not is_sparse:
            tips = 0.18 * view.segments[:, 0] + 0.82 * view.segments[:, 1]
            pen.arrows(
                tips - 6 * unit(view.segments[:, 1] - view.segments[:, 0]), tips, INK, 0.1, 6
            )

    keys = {
        f"Every member has the section '{sections.names[used[0]]}'.": is_uniform,
        "Each section has a colour.": is_coloured,
        "The colours repeat.": len(used) > len(SERIES),
        "Arrowheads point along local x.": has_marks and not is_sparse,
        _FACING: in_space or len(sections.posts),
        "Of like members that face alike, one has it.": in_space and not has_marks,
        "Tapered members are shaded, with depths not to scale.": len(sections.tapers) > 0,
    }
    note = sentences(keys)
    return view.panel(
        "Sections", note, draw, "one member stands for its section", report_part="Model"
    )


def _name(
    pen: Pen, segments: Floats, name: str, colour: str, is_sparse: bool, clear: float
) -> None:
    """Along each member that has room.

    Failing that, with a leader to the one that is furthest left.
    """
    if is_sparse or not [ends for ends in segments if pen.label_along(ends, name, colour, clear)]:
        middles = segments.mean(axis=1)
        point = middles[middles[:, 0].argmin()]
        pen.label(
            point, name, colour, np.array([-1.0, 0]), size=7.5, is_pinned=True, gaps=(8, 15, 24)
        )
        pen.is_thinned |= len(segments) > 1


def _one_of_each_way(axes: Floats, members: Ints) -> Ints:
    return np.asarray(
        members[np.unique(np.abs(axes[members]).round(2), axis=0, return_index=True)[1]]
    )


def _facing(pen: Pen, view: View, centres: Floats, axes: Floats, colour: str) -> None:
    """`axes` are each section's local y and z."""
    strokes = _I_SECTION @ view.turned(axes)[:, None] * 7 * view.symbol
    pen.lines(
        (centres[:, None, None] + strokes).reshape(-1, 2, 2), colour, 0.9 * view.symbol, layer=4
    )


def _tapers(pen: Pen, view: View, sections: MemberSections, length_unit: str) -> None:
    """The length of each stretch that tapers, and the section at any end where it is not the
    member's own.
    """
    said = set()
    pen.is_thinned |= len(sections.tapers) > _MOST_TAPERS
    for taper in sections.tapers[:_MOST_TAPERS]:
        ends, length = view.at(taper.ends), float(np.linalg.norm(taper.ends[1] - taper.ends[0]))
        for point, section in zip(ends, taper.sections, strict=True):
            if (
                section != sections.of_member[taper.member]
                and (key := (*point.round(), section)) not in said
            ):
                said.add(key)
                depth = sections.depths[section]
                deep = f", {length_text(depth, length_unit)} deep" if depth > 0 else ""
                pen.label(
                    point,
                    sections.names[section] + deep,
                    INK,
                    size=7.5,
                    is_pinned=True,
                    gaps=(8, 15, 24),
                )
        if taper.sections[0] != taper.sections[1]:
            text = f"taper {length_text(length, length_unit)}"
            pen.label(ends.mean(axis=0), text, INK, size=7, gaps=(8, 15, 24))
