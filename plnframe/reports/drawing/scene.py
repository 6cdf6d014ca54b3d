"""What there is to draw, the view that places it on the page, and the pen that draws it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.path import Path

from plnframe.base.arrays import Floats, Ints, Mask, ragged
from plnframe.reports.drawing.page import DARK_GREY, Panel

MANY = 5000  # more shapes than this are stored as an image, even in SVG and PDF
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_NO_WAY = np.zeros(2)
_AT_ONCE = 500  # lines in one path: one each is slow, and all in one overflows the renderer
_MOST_LABELS, _BESIDE = 400, 2

_ALONG_SIZES = (7.5, 6.0)  # the smaller for short lines
# Fractions of the line: braces cross at the first.
_ALONG_PLACES = (0.5, 0.27, 0.73, 0.36, 0.64, 0.2, 0.8)
_CLEAR_OF_ENDS = 4
# Behind a label that lies over lines.
_BACKING = {"fc": "white", "ec": "none", "pad": 0.6, "alpha": 0.85}

Restraint = float | str  # a stiffness, infinite if fixed and zero if free, or the name of a curve

_MARGIN = 62
_SLENDER = 4.0  # a plane frame taller than this many widths is drawn wider than it is
_FEW = 30  # members
_CROWDED = 4.0  # points: a shorter member has no room for a diagram
_ORIGIN = np.array([[16.0, 18.0]])  # of the axes that a projection shows


class Label(NamedTuple):
    point: Floats
    text: str
    colour: str
    towards: Floats | None
    size: float = 8
    room: int = 0  # given when labels are to be sparse: the distance to keep from others
    may_hide: float = 1  # the fraction of it that may lie over lines
    gaps: tuple[int, ...] = (_BESIDE, 8, 15)
    is_boxed: bool = False
    is_centred: bool = False  # right on its point, if that is free
    is_pinned: bool = False  # its point is marked
    has_leader: bool = True
    keeps_side: bool = False  # it goes roughly `towards`, or nowhere


class _Along(NamedTuple):
    """A label that is written along a line."""

    ends: Floats
    text: str
    colour: str
    size: float
    clear: float  # of the line


class _Place(NamedTuple):
    """Where such a label could go."""

    hidden: float  # the fraction of it that lies over lines
    centre: Floats
    cells: tuple[Ints, ...]
    degrees: float
    size: float


def _box(low: Ints, high: Ints) -> tuple[slice, ...]:
    return tuple(map(slice, low, high))


def _half_width(text: str, size: float) -> float:
    return 0.32 * size * max(map(len, text.split("\n"))) + 1


def room_along(text: str, size: float = _ALONG_SIZES[-1]) -> float:
    """The shortest line along which it can be written."""
    return 2 * (_half_width(text, size) + _CLEAR_OF_ENDS)


class Pen:
    """Lines, arrows and labels in points. Each label goes where it hides least, or is left out."""

    def __init__(self, axes: Axes, size: tuple[float, float]) -> None:
        self.axes = axes
        self.is_thinned = False  # some label was left out
        self._ink = np.zeros((int(size[0]) + 1, int(size[1]) + 1), bool)
        self._taken, self._near = self._ink.copy(), self._ink.copy()
        self._strokes: dict[tuple[Any, float, str, float], list[Floats]] = defaultdict(list)
        self._labels: list[Label] = []
        self._along: list[_Along] = []

    def lines(
        self,
        lines: Sequence[Floats] | Floats,
        colour: Any,
        width: float,
        dash: str = "-",
        layer: float = 2,
    ) -> None:
        """Each line is (point, 2). They are kept, and drawn together by `finish`."""
        self._strokes[colour, width, dash, layer].extend(lines)

    def fill(
        self, outlines: Sequence[Floats] | Floats, colour: str, alpha: float = 1, layer: float = 1
    ) -> None:
        given: Any = outlines
        shapes = PolyCollection(given, facecolors=colour, linewidths=0, alpha=alpha, zorder=layer)
        shapes.set(rasterized=len(outlines) > MANY, snap=False)
        self.axes.add_collection(shapes, autolim=False)

    def dots(self, points: Floats, size: float, face: str, edge: str, marker: str = "o") -> None:
        self.axes.plot(
            *points.T,
            ls="",
            marker=marker,
            ms=size,
            mfc=face,
            mec=edge,
            mew=min(0.9, size / 4),
            zorder=5,
            rasterized=len(points) > MANY,
        )

    def arrows(self, tails: Floats, tips: Floats, colour: str, width: float, head: float) -> None:
        length = np.hypot(*(tips - tails).T)[:, None]
        back = (tails - tips) / np.maximum(length, 1e-9) * np.minimum(head, length)
        side = back[:, ::-1] * [0.3, -0.3]
        self.lines(np.stack([tails, tips + 0.7 * back], axis=1), colour, width, layer=4)
        self.fill(np.stack([tips, tips + back + side, tips + back - side], axis=1), colour, layer=4)

    def label(
        self, point: Floats, text: str, colour: str, towards: Floats | None = None, **options: Any
    ) -> None:
        """Earlier labels get the better places. The options are the other fields of `Label`."""
        if len(self._labels) < _MOST_LABELS:
            self._labels.append(Label(point, text, colour, towards, **options))
        else:
            self.is_thinned = True

    def label_along(self, ends: Floats, text: str, colour: str, clear: float = _BESIDE) -> bool:
        """Write beside a line and parallel to it, so that it is plain which line is meant.

        False if it is too short.
        """
        sizes = [
            size
            for size in _ALONG_SIZES
            if room_along(text, size) <= np.hypot(*(ends[1] - ends[0]))
        ]
        if not sizes or len(self._along) >= _MOST_LABELS:
            return False
        self._along.append(_Along(ends, text, colour, sizes[0], clear))
        return True

    def finish(self) -> None:
        is_heavy = sum(len(line) for lines in self._strokes.values() for line in lines) > 20 * MANY
        for (colour, width, dash, layer), lines in self._strokes.items():
            if not lines:
                continue
            points, starts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
            codes = np.full(len(points), Path.LINETO)
            codes[starts] = Path.MOVETO
            cuts = starts[_AT_ONCE::_AT_ONCE]
            paths = list(map(Path, np.split(points, cuts), np.split(codes, cuts)))
            drawn = PathCollection(
                paths, facecolors="none", edgecolors=[colour], linewidths=width, linestyles=dash
            )
            drawn.set(
                capstyle="round", joinstyle="round", snap=False, zorder=layer, rasterized=is_heavy
            )
            self.axes.add_collection(drawn, autolim=False)
            self._reserve(points, codes[1:] == Path.LINETO)
        for along in self._along:
            self._place_along(along)
        for label in self._labels:
            self._place(label)

    def _reserve(self, points: Floats, is_joined: Mask) -> None:
        starts, steps = points[:-1][is_joined], np.diff(points, axis=0)[is_joined]
        counts = np.clip(np.hypot(*steps.T), 1, 2000).astype(int) + 1
        step, rank = ragged(counts)
        along = starts[step] + steps[step] * (rank / counts[step])[:, None]
        self._ink[self._cells(along)] = True

    def _cells(self, points: Floats) -> tuple[Ints, ...]:
        return tuple(np.clip(points.astype(int), 0, np.array(self._ink.shape) - 1).T)

    def _best_along(self, label: _Along) -> _Place | None:
        # Never upside down.
        start, end = sorted(label.ends, key=lambda point: (round(point[0], 3), point[1]))
        length = np.hypot(*(end - start))
        way = (end - start) / length
        across, degrees = np.array([-way[1], way[0]]), np.degrees(np.arctan2(way[1], way[0]))
        half_width, half_height = _half_width(label.text, label.size), 0.5 * label.size
        steps = np.mgrid[-half_width:half_width:0.7, -half_height:half_height:0.7].reshape(2, -1).T
        covered, margin = steps @ np.array([way, across]), half_width + _CLEAR_OF_ENDS
        options = []
        for fraction, side in product(_ALONG_PLACES, (1, -1)):
            centre = start + way * np.clip(fraction * length, margin, length - margin)
            centre = centre + side * across * (half_height + label.clear)
            cells = self._cells(centre + covered)
            if not self._taken[cells].any():
                hidden = float(self._ink[cells].mean())
                options.append(_Place(hidden, centre, cells, degrees, label.size))
                if not hidden:
                    break
        return min(options, key=lambda option: option.hidden, default=None)

    def _place_along(self, label: _Along) -> None:
        best = self._best_along(label)
        if best is None or best.hidden:  # smaller letters may clear what is in the way
            smaller = self._best_along(label._replace(size=_ALONG_SIZES[-1]))
            best = smaller if smaller and (best is None or not smaller.hidden) else best
        if best is None:
            self.is_thinned = True
            return
        self._taken[best.cells] = self._near[best.cells] = True
        backing = _BACKING if best.hidden else None
        self._write(
            best.centre,
            label.text,
            label.colour,
            best.size,
            rotation=best.degrees,
            rotation_mode="anchor",
            bbox=backing,
        )

    def _write(self, centre: Floats, text: str, colour: str, size: float, **style: Any) -> None:
        upright = "center" if "\n" in text else "center_baseline"
        self.axes.text(
            centre[0],
            centre[1],
            text,
            color=colour,
            size=size,
            ha="center",
            va=upright,
            multialignment="left",
            zorder=6,
            **style,
        )

    def _place(self, label: Label) -> None:
        half_height = 5 + 0.6 * label.size * label.text.count("\n")
        half = np.array([_half_width(label.text, label.size), half_height]) + 1.5 * label.is_boxed
        liking = unit(_AROUND) @ (_NO_WAY if label.towards is None else label.towards)
        tries = [(_NO_WAY, 0, 100.0)] if label.is_centred else []
        for gap, (way, liked) in product(label.gaps, zip(_AROUND, liking, strict=True)):
            if liked > 0.5 or not label.keeps_side:
                tries.append((way, gap, liked))
        offsets = np.array([way * (half + gap) for way, gap, _ in tries]).reshape(-1, 2)
        centres = label.point + offsets
        lows, highs = (centres - half).astype(int), (centres + half).astype(int) + 1
        options = []
        for row in np.flatnonzero(((lows >= 0) & (highs <= self._ink.shape)).all(axis=1)).tolist():
            box, (_, gap, liked) = _box(lows[row], highs[row]), tries[row]
            is_free = not np.count_nonzero((self._near if label.room else self._taken)[box])
            hidden = np.count_nonzero(self._ink[box]) / self._ink[box].size
            if is_free and hidden <= label.may_hide:
                options.append((60 * hidden + 0.1 * gap - liked, row, hidden))
        if not options:
            self.is_thinned = True
            return
        _, row, hidden = min(options)
        (way, gap, _), centre, room = tries[row], centres[row], max(label.room, 6)
        self._taken[_box(lows[row], highs[row])] = True
        self._near[_box(np.maximum(lows[row] - room, 0), highs[row] + room)] = True
        if label.is_pinned:
            self.dots(label.point[None], 2.4, label.colour, label.colour)
        if gap > _BESIDE and label.has_leader:
            leader = np.array([label.point, label.point + way * (gap + 1)])
            self.axes.plot(*leader.T, c=label.colour, lw=0.4, zorder=5)
        if label.is_boxed:
            frame = {"boxstyle": "round,pad=0.18", "fc": "white", "ec": label.colour, "lw": 0.4}
            self._write(centre, label.text, label.colour, label.size, style="italic", bbox=frame)
        else:
            backing = _BACKING if hidden else None
            self._write(centre, label.text, label.colour, label.size, bbox=backing)


class Support(NamedTuple):
    point: Floats
    translations: list[tuple[Floats, Restraint]]  # a direction and what holds it
    rotations: list[Restraint]


class Names(NamedTuple):
    points: Floats
    texts: Sequence[str]


class Chain(NamedTuple):
    """A line of dimensions, which is drawn beside the structure on the side `away`."""

    origin: Floats
    along: Floats
    stations: Floats
    weights: Ints  # of two stations too near each other, the weightier is kept
    away: Floats

    def at(self, stations: Floats) -> Floats:
        return np.asarray(self.origin + stations[:, None] * self.along)


class Taper(NamedTuple):
    member: int
    ends: Floats
    sections: list[int]  # at each end


class MemberSections(NamedTuple):
    names: list[str]
    of_member: Ints  # a place in `names`
    axes: Floats  # each member's local x, y and z
    is_bar: Mask  # it does not bend, so it faces no way
    tapers: list[Taper]
    depths: Floats  # of each section, or NaN
    # The columns under a plan: the place of each, and its local y and z.
    posts: Floats = np.zeros((0, 3, 3))


@dataclass(frozen=True)
class Scene:
    kind: str
    segments: Floats  # the two ends of each member
    nodes: Names
    members: Names
    supports: list[Support]
    springs: Floats  # the rotational stiffness at each end of each member
    beds: Floats  # the two ends of each stretch of foundation
    is_dashed: Mask
    pins: Floats
    note: str = ""
    remarks: list[tuple[Floats, str]] = field(default_factory=list)
    # The two ends of each rigid link or offset.
    arms: Floats = field(default_factory=lambda: np.zeros((0, 2, 3)))
    releases: Mask | None = None  # the ends of members that slide or twist freely
    ends: Ints = field(default_factory=lambda: np.zeros((0, 2), int))  # of members, among `nodes`
    chains: list[Chain] = field(default_factory=list)
    haunches: "Trace | None" = None  # the depths of tapered members


class Loads(NamedTuple):
    forces: Floats  # a point and a vector for each
    couples: Floats  # likewise
    spread: Floats  # the two ends of each stretch, and then the intensity at each
    remarks: list[tuple[Floats, str]]
    loaded: Ints = np.zeros(0, int)  # the member of each stretch, in a space frame


class Trace(NamedTuple):
    """A quantity along members, in order.

    `towards` is the side on which a positive value is drawn.
    """

    member: Ints
    points: Floats
    towards: Floats
    values: Floats


class Shape(NamedTuple):
    member: Ints
    points: Floats
    moves: Floats


Drawn = TypeVar("Drawn", Trace, Shape, Loads, MemberSections)


def stacked(rows: Sequence[object], *shape: int) -> Floats:
    return np.array(rows, float).reshape(-1, *shape, 3)


def firsts(member: Ints) -> Ints:
    return np.flatnonzero(np.diff(member, prepend=-1))


def _projection(scene: Scene) -> Floats:
    """Axonometric, from an angle at which the nodes of a regular frame do not hide each other."""
    if scene.kind == "plane":
        return np.eye(3)[:2]
    x, y, _ = (scene.segments[:, 1] - scene.segments[:, 0]).T
    bearings = np.arctan2(y, x)[np.hypot(x, y) > 0]

    def edge_on(degrees: int) -> int:
        """How many members would be drawn upright, and so hide their own diagrams."""
        return int((np.abs(np.cos(bearings - np.radians(degrees))) < 0.24).sum())

    turn, tilt = np.radians(
        [min((27, 21, 35, 15, 41, 53, 63), key=edge_on), 36 if scene.kind == "grid" else 28]
    )
    right = [np.cos(turn), np.sin(turn), 0]
    return np.array(
        [right, [-np.sin(turn) * np.sin(tilt), np.cos(turn) * np.sin(tilt), np.cos(tilt)]]
    )


def unit(vectors: Floats) -> Floats:
    return np.asarray(
        vectors / np.maximum(np.hypot.reduce(vectors, axis=-1, keepdims=True), 1e-300)
    )


class View:
    """A scene placed on a panel. For plans and elevations, see views.py."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self._matrix = scene, _projection(scene)
        self.members: Ints = np.arange(len(scene.segments))  # as numbered in the whole frame
        self.place = ""  # which part of the frame it shows, if not all
        self.axis_names = "" if scene.kind == "plane" else "xyz"
        corners = [chain.at(chain.stations[[0, -1]]) for chain in scene.chains]
        flat = self.turned(
            np.concatenate([scene.segments.reshape(-1, 3), scene.nodes.points, *corners])
        )
        self._low, span = flat.min(axis=0), np.ptp(flat, axis=0)
        span = np.maximum(span, 1e-9 * (span.max() or 1))
        is_large = len(scene.segments) > _FEW
        box = np.array([500, 500] if is_large else [290, 260])
        self.widening = 1
        if span[1] > _SLENDER * span[0] and is_large:
            box = np.array([150, 760])
            if scene.kind == "plane" and span[0] > 1e-3 * span[1]:
                self.widening = max(1, int(box[0] / box[1] * span[1] / span[0]))
        elif span[0] > 2.5 * span[1]:
            box[0] = 820 if is_large else 520
        elif span[1] > 2 * span[0]:
            box[1] = max(box[1], 420)
        elif scene.kind != "plane" and not is_large:
            box[0] = 360
        widened = np.array([self.widening, 1])
        self.scale = float((box / (span * widened)).min())
        self._scales = self.scale * widened
        self.margin = _MARGIN * (0.75 if box[0] == 150 and not scene.chains else 1)  # at the sides
        size = np.maximum(span * self._scales + 2 * np.array([self.margin, _MARGIN]), [215, 0])
        self.size, self._corner = (float(size[0]), float(size[1])), (size - span * self._scales) / 2
        self.segments = self.at(scene.segments)
        lengths = np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)
        self.typical = float(np.median(lengths))
        if not is_large:  # a member cut into pieces has as much room beside it as a whole one
            self.typical = max(self.typical, 75.0)
        self.is_crowded = self.typical < _CROWDED
        self.symbol = float(np.clip(self.typical / 60, 0.2 if self.is_crowded else 0.55, 1))
        self.weight = float(np.clip(self.typical / 40, 0.15 if self.is_crowded else 0.5, 1.7))

    def focus(self, sizes: Floats) -> "View":
        """The view in which to draw something that has these sizes, by member."""
        return self

    def own(self, drawn: Drawn) -> Drawn:
        """The part of it that this view shows."""
        return drawn

    def places(self, points: Floats) -> Floats:
        """Where those points of the whole frame that this view shows are drawn."""
        return self.at(points)

    def turned(self, vectors: Floats) -> Floats:
        return np.asarray(vectors @ self._matrix.T)

    def ways(self, vectors: Floats) -> Floats:
        """The unit vectors along which these are drawn."""
        return unit(self.turned(vectors))

    def at(self, points: Floats) -> Floats:
        return np.asarray((self.turned(points) - self._low) * self._scales + self._corner)

    def panel(
        self,
        title: str,
        note: str,
        draw: Callable[[Pen], None],
        rule: str = "the largest come first",
        *,
        report_part: str = "Results",
    ) -> Panel:
        """If labels are left out, the foot of the panel says so, and by what `rule`."""

        def on(axes: Axes) -> None:
            pen = Pen(axes, self.size)
            for name, way in zip(self.axis_names, self.turned(np.eye(3)), strict=False):
                tip = _ORIGIN + 20 * way
                pen.arrows(_ORIGIN, tip, "#777777", 0.6, 3.5)
                pen.label(tip[0], name, "#777777", way, has_leader=False)
            draw(pen)
            pen.finish()
            if pen.is_thinned:
                foot = f"Labels are thinned: {rule}."
                axes.text(self.size[0] / 2, 1, foot, size=6.5, color=DARK_GREY, ha="center")

        if self.widening > 1:
            note += f" Widths are drawn {self.widening} times their size."
        return Panel(title, note.strip(), on, self.size, False, report_part, self.place)
