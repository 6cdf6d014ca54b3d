"""A design drawn: its members coloured by their ratios, and its braces and unbraced lengths."""

from bisect import bisect_left
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.reports.drawing.page import INK, Panel
from plnframe.reports.drawing.scene import Pen, Trace, View
from plnframe.reports.drawing.symbols import draw_frame
from plnframe.steel.checks.records import Design, MemberCheck, headline, ratio_text

if TYPE_CHECKING:  # a 1967 deck is drawn without the stiffness engine
    from plnframe.steel.checks.members import MemberChecks

_EDGES = (0.5, 0.8)
_MOST_LABELS = {"plane": 150, "space": 40}  # those of a projection overlap sooner
_MOST_LEADERS = 5  # failing members that are labelled even if they are too short to write along
_THINNEST = 0.5  # points
_STATED, _PROVED, _GIVES = "#009e73", "#0072b2", "#d55e00"  # Okabe and Ito
_FLANGE = 3.0  # points from a member's line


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
    view = view.focus(np.array([check.ratio or 0.0 for check in checks]))
    checks = [checks[member] for member in view.members]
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
        _label(pen, view, design, checks, weight)
        keys = [(band, "-") for band in (*_PASSING, _FAILING)]
        keys += [key for key in ((_UNCHECKED, ":"), (_LEANING, "-")) if key[0] in bands]
        if is_partly_checked:
            keys.append((_PASSING[1]._replace(label="part checked"), ":"))
        for band, style in keys:
            pen.axes.plot([], style, color=band.colour, lw=1.5 * band.width, label=band.label)
        _legend(pen, view.size[0] // 90)

    return view.panel("Strength ratios", headline(design), draw, report_part="Summary")


def _legend(pen: Pen, columns: float) -> None:
    """Of whatever was drawn with a label."""
    if pen.axes.get_legend_handles_labels()[0]:
        across = max(2, int(columns))
        pen.axes.legend(loc="upper center", ncols=across, columnspacing=1.2, frameon=False)


def _band(check: MemberCheck) -> _Band:
    if check.ratio is None:
        return _LEANING if check.is_leaning else _UNCHECKED
    return _FAILING if check.fails else _PASSING[bisect_left(_EDGES, check.ratio)]


def _label(pen: Pen, view: View, design: Design, shown: list[MemberCheck], weight: float) -> None:
    """Worst first, so that those keep their labels where there is little room."""
    segments = {check.member: ends for check, ends in zip(shown, view.segments, strict=True)}
    ranked = [check for check in design.worst_first if check.member in segments]
    ranked = [check for check in ranked if check.ratio is not None]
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


def bracing_panel(view: View, checked: "MemberChecks", length_unit: str) -> Panel:
    """Every brace that the checks count on, and the length that governs each member."""
    is_plane = view.scene.kind == "plane"
    view = view.focus(np.array([check.ratio or 0.0 for check in checked.checks]))

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        _flange_braces(pen, view, checked)
        _node_braces(pen, view, checked)
        _governing_lengths(pen, view, checked)
        _legend(pen, view.size[0] // 130)

    note = "Each label is the length that most lowers a member's strength."
    if is_plane:
        note += " Nothing else holds the frame out of its plane."
    title = f"Braces and unbraced lengths ({length_unit})".removesuffix(" ()")
    return view.panel(title, note, draw, "the greatest ratios come first", report_part="Summary")


def _piece_lines(view: View, checked: "MemberChecks") -> Floats:
    """The ends of each piece between stated braces, as drawn: (piece, end, 2).

    Those of members that the view does not show are NaN.
    """
    pieces, lengths = checked.lengths.pieces, checked.problem.structure.lengths
    fractions = np.column_stack([pieces.start, pieces.end]) / lengths[pieces.member, None]
    segments = np.full((len(lengths), 2, 2), np.nan)
    segments[view.members] = view.segments
    ends = segments[pieces.member]
    return np.asarray(ends[:, :1] + fractions[:, :, None] * np.diff(ends, axis=1))


def _flange_braces(pen: Pen, view: View, checked: "MemberChecks") -> None:
    pieces, structure = checked.lengths.pieces, checked.problem.structure
    top = structure.axes[:, structure.up] * checked.lengths.bracing.top_side[:, None]
    of_members = Trace(np.arange(len(top)), structure.end_points[:, 0], top, structure.lengths)
    to_top = np.zeros((len(top), 1, 2))
    to_top[view.members, 0] = _FLANGE * view.symbol * view.ways(view.own(of_members).towards)
    lines = _piece_lines(view, checked)
    flanges = np.array([lines + to_top[pieces.member], lines - to_top[pieces.member]])
    is_shown = np.isin(pieces.member, view.members)
    if (throughout := pieces.is_continuous & is_shown).any():
        pen.lines(flanges[throughout], _STATED, 1.6 * view.symbol, layer=4)
        pen.axes.plot([], color=_STATED, lw=1.6, label="flange braced throughout")
    at_points = pieces.is_braced & (~pieces.is_continuous & is_shown)[:, :, None]
    _marks(pen, view, flanges[at_points], "flange brace", _STATED, _STATED, "D", 3.2)


def _node_braces(pen: Pen, view: View, checked: "MemberChecks") -> None:
    lengths, bracing = checked.lengths, checked.lengths.bracing
    topology = bracing.topology

    def nodes(ends: Mask) -> Floats:
        return view.places(topology.structure.coordinates[np.unique(topology.node[ends])])

    is_tested = (topology.partner >= 0) & (bracing.is_met | topology.is_supported)
    holds = [bracing.in_every_loading(plane).is_braced for plane in bracing.planes]
    if lengths.out_of_plane:
        _marks(pen, view, nodes(lengths.at_flanges.is_braced), "held out of plane", "none", _STATED)
        words = "braced in plane", "no brace in plane"
    else:
        words = "braced by the frame", "no brace in some plane"
        holds.append(lengths.at_flanges.is_braced)
        twists = nodes(is_tested & ~lengths.in_twist.is_braced)
        _marks(pen, view, twists, "free to twist", "none", _GIVES)
    is_lost = is_tested & ~np.all(holds, axis=0)
    is_kept = is_tested & ~np.isin(topology.node, topology.node[is_lost])
    _marks(pen, view, nodes(is_kept), words[0], _PROVED, _PROVED, "s", 3.0)
    _marks(pen, view, nodes(is_lost), words[1], _GIVES, _GIVES, "X", 5.5)


def _marks(
    pen: Pen,
    view: View,
    points: Floats,
    label: str,
    face: str,
    edge: str,
    marker: str = "o",
    size: float = 8.0,
) -> None:
    """With their entry in the legend, if there are any."""
    if len(points):
        pen.dots(points, size * view.symbol, face, edge, marker)
        pen.axes.plot([], marker, ms=size, mfc=face, mec=edge, label=label)


def _governing_lengths(pen: Pen, view: View, checked: "MemberChecks") -> None:
    """Each once, along the whole of its run if that is straight. The worst come first."""
    lines, labelled = _piece_lines(view, checked), set[tuple[str, int]]()
    shown = checked.points.keys() & view.members.tolist()
    members = sorted(sorted(shown), key=lambda member: -(checked.checks[member].ratio or 0))
    for member in members:
        if not (found := checked.governing_length(member)) or not found.value:
            continue
        pieces = checked.lengths.extent(found.segment, found.length)
        if (found.symbol, pieces[0]) in labelled:
            continue
        if len(labelled) == _MOST_LABELS[view.scene.kind]:
            pen.is_thinned = True
            return
        labelled.add((found.symbol, pieces[0]))
        colour = "#a84300" if checked.checks[member].fails else INK
        pieces = pieces[np.isin(checked.lengths.pieces.member[pieces], view.members)]
        pen.lines(lines[pieces], colour, 0.8 * view.weight, layer=3.1)
        own = pieces[checked.lengths.pieces.member[pieces] == member]
        ends = np.array([lines[own[0], 0], lines[own[-1], 1]])
        text = f"{found.symbol} {found.value:.3g}"
        if not pen.label_along(ends, text, colour, 2 * _FLANGE * view.symbol):
            pen.label(ends.mean(axis=0), text, colour)
