"""What there is to draw, whichever engine it came from, and its place on the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.reports.drawing.page import DARK_GREY, Panel
from plnframe.reports.drawing.pen import Pen

Restraint = float | str  # a stiffness, infinite if fixed and zero if free, or the name of a curve

_MARGIN = 62
_SLENDER = 4.0  # a plane frame taller than this many widths is drawn wider than it is
_FEW = 30  # members
_CROWDED = 4.0  # points: a shorter member has no room for a diagram
_ORIGIN = np.array([[16.0, 18.0]])  # of the axes that a projection shows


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
    chains: list[Chain] = field(default_factory=list)
    haunches: "Trace | None" = None  # the depths of tapered members


class Loads(NamedTuple):
    forces: Floats  # a point and a vector for each
    couples: Floats  # likewise
    spread: Floats  # the two ends of each stretch, and then the intensity at each
    remarks: list[tuple[Floats, str]]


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
    def __init__(self, scene: Scene) -> None:
        self.scene, self._matrix = scene, _projection(scene)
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

    def turned(self, vectors: Floats) -> Floats:
        return np.asarray(vectors @ self._matrix.T)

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
            if self.scene.kind != "plane":
                for name, way in zip("xyz", self.turned(np.eye(3)), strict=True):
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
        return Panel(title, note.strip(), on, self.size, is_chart=False, report_part=report_part)
