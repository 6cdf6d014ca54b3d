"""Lines, arrows and labels in points. Each label goes where it hides least, or is left out."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.path import Path

from plnframe.base.arrays import Floats, Ints, Mask, ragged

MANY = 5000  # more shapes than this are stored as an image, even in SVG and PDF
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_AT_ONCE = 500  # lines in one path: one each is slow, and all in one overflows the renderer
_MOST_LABELS, _BESIDE = 400, 2

_ALONG_SIZES = (7.5, 6.0)  # the smaller for short lines
# Fractions of the line: braces cross at the first.
_ALONG_PLACES = (0.5, 0.27, 0.73, 0.36, 0.64, 0.2, 0.8)
_CLEAR_OF_ENDS = 4
# Behind a label that lies over lines.
_BACKING = {"fc": "white", "ec": "none", "pad": 0.6, "alpha": 0.85}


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


def _half_width(text: str, size: float) -> float:
    return 0.32 * size * max(map(len, text.split("\n"))) + 1


def room_along(text: str, size: float = _ALONG_SIZES[-1]) -> float:
    """The shortest line along which it can be written."""
    return 2 * (_half_width(text, size) + _CLEAR_OF_ENDS)


class Pen:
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
        self._taken[best.cells] = True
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
        more_lines = label.text.count("\n")
        half = (
            np.array([_half_width(label.text, label.size), 5 + 0.6 * label.size * more_lines])
            + 1.5 * label.is_boxed
        )
        ways = _AROUND / np.hypot(*_AROUND.T)[:, None]
        liking = ways @ label.towards if label.towards is not None else np.zeros(len(ways))
        tries = [
            (way, gap, liked)
            for gap in label.gaps
            for way, liked in zip(_AROUND, liking, strict=True)
            if liked > 0.5 or not label.keeps_side
        ]
        if label.is_centred:
            tries.insert(0, (np.zeros(2), 0, 100.0))
        centres = label.point + np.array([way * (half + gap) for way, gap, _ in tries]).reshape(
            -1, 2
        )
        lows, highs = (centres - half).astype(int), (centres + half).astype(int) + 1
        options = []
        for row in np.flatnonzero(((lows >= 0) & (highs <= self._ink.shape)).all(axis=1)).tolist():
            box = np.s_[lows[row, 0] : highs[row, 0], lows[row, 1] : highs[row, 1]]
            if np.count_nonzero(self._taken[box]) or (
                label.room and np.count_nonzero(self._near[box])
            ):
                continue
            if (hidden := np.count_nonzero(self._ink[box]) / self._ink[box].size) <= label.may_hide:
                _, gap, liked = tries[row]
                options.append((60 * hidden + 0.1 * gap - liked, row, hidden))
        if not options:
            self.is_thinned = True
            return
        _, row, hidden = min(options)
        (way, gap, _), centre, low, high = tries[row], centres[row], lows[row], highs[row]
        self._taken[low[0] : high[0], low[1] : high[1]] = True
        low, high = np.maximum(low - max(label.room, 6), 0), high + max(label.room, 6)
        self._near[low[0] : high[0], low[1] : high[1]] = True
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
