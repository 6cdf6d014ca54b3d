"""Lines, arrows and labels in points. Each label goes where it hides least, or is left out."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from plnframe.frames.arrays import Floats, ragged

MANY = 5000  # more strokes than this are stored as an image, even in SVG and PDF
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_MOST_LABELS = 400


class Pen:
    def __init__(self, axes: Axes, size: tuple[float, float]) -> None:
        self.axes = axes
        self._ink = np.zeros((int(size[0]) + 1, int(size[1]) + 1), bool)
        self._taken = self._ink.copy()
        self._strokes: dict[tuple[str, float, str, float], list[Floats]] = defaultdict(list)
        self._labels: list[tuple[Floats, str, str, Floats | None, float, float, dict[str, Any]]] = []

    def lines(
        self, lines: Sequence[Floats] | Floats, colour: str, width: float, dash: str = "-", layer: float = 2
    ) -> None:
        self._strokes[colour, width, dash, layer].extend(lines)

    def fill(self, outlines: Sequence[Floats] | Floats, colour: str, alpha: float = 1, layer: float = 1) -> None:
        shapes = PolyCollection(list(outlines), facecolors=colour, linewidths=0, alpha=alpha, zorder=layer)
        shapes.set_rasterized(len(outlines) > MANY)
        self.axes.add_collection(shapes, autolim=False)

    def dots(self, points: Floats, size: float, face: str, edge: str, marker: str = "o") -> None:
        style: dict[str, Any] = {"ms": size, "mfc": face, "mec": edge, "mew": min(0.9, size / 4), "zorder": 5}
        self.axes.plot(*points.T, ls="", marker=marker, rasterized=len(points) > MANY, **style)

    def arrows(self, tails: Floats, tips: Floats, colour: str, width: float, head: float) -> None:
        length = np.hypot(*(tips - tails).T)[:, None]
        back = (tails - tips) / np.maximum(length, 1e-9) * np.minimum(head, length)
        side = back[:, ::-1] * [0.3, -0.3]
        self.lines(np.stack([tails, tips + 0.7 * back], axis=1), colour, width, layer=4)
        self.fill(np.stack([tips, tips + back + side, tips + back - side], axis=1), colour, layer=4)

    def label(
        self,
        point: Floats,
        text: str,
        colour: str,
        towards: Floats | None = None,
        *,
        room: float = 1,
        may_hide: float = 1,
        **style: Any,
    ) -> None:
        """Earlier labels come first. `room` is kept clear around it, and it may cover a fraction `may_hide` of ink."""
        if len(self._labels) < _MOST_LABELS:
            self._labels.append((point, text, colour, towards, room, may_hide, style))

    def finish(self) -> None:
        for (colour, width, dash, layer), lines in self._strokes.items():
            if not lines:
                continue
            drawn = LineCollection(lines, colors=colour, linewidths=width, linestyles=dash, zorder=layer)
            drawn.set(capstyle="round", rasterized=len(lines) > MANY)
            self.axes.add_collection(drawn, autolim=False)
            self._mark(lines)
        for label in self._labels:
            self._place(*label)

    def _mark(self, lines: list[Floats]) -> None:
        points, is_start = np.concatenate(lines), np.ones(sum(map(len, lines)), bool)
        is_start[np.cumsum([len(line) for line in lines]) - 1] = False
        starts, steps = points[is_start], np.diff(points, axis=0)[is_start[:-1]]
        counts = np.clip(np.hypot(*steps.T), 1, 2000).astype(int) + 1
        step, rank = ragged(counts)
        cells = (starts[step] + steps[step] * (rank / counts[step])[:, None]).astype(int)
        self._ink[tuple(np.clip(cells, 0, np.array(self._ink.shape) - 1).T)] = True

    def _place(
        self,
        point: Floats,
        text: str,
        colour: str,
        towards: Floats | None,
        room: float,
        may_hide: float,
        style: dict[str, Any],
    ) -> None:
        half = np.array([2.55 * len(text) + 1, 5]) + 2 * ("bbox" in style)
        liking = _AROUND @ towards / np.hypot(*_AROUND.T) if towards is not None else np.zeros(len(_AROUND))
        options = []
        for gap in (2, 7, 13):
            for way, liked in zip(_AROUND, liking, strict=True):
                centre = point + way * (half + gap)
                low, high = (centre - half).astype(int), (centre + half).astype(int) + 1
                box = np.s_[low[0] : high[0], low[1] : high[1]]
                if low.min() < 0 or (high > self._ink.shape).any() or self._taken[box].any():
                    continue
                if (hidden := float(self._ink[box].mean())) <= may_hide:
                    options.append((60 * hidden + 0.13 * gap - liked, hidden, centre, low, high))
        if not options:
            return
        _, hidden, centre, low, high = min(options, key=lambda option: option[0])
        low, high = np.maximum(low - int(room), 0), high + int(room)
        self._taken[low[0] : high[0], low[1] : high[1]] = True
        backing = {"bbox": {"fc": "white", "ec": "none", "pad": 0.6, "alpha": 0.85}} if hidden else {}
        style = {"size": 8, "ha": "center", "va": "center_baseline", "zorder": 6, **backing, **style}
        self.axes.text(centre[0], centre[1], text, color=colour, **style)
