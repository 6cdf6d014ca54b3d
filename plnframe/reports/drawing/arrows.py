"""Loads and reactions."""

import numpy as np

from plnframe.base.arrays import Floats, Mask, ragged
from plnframe.reports.drawing.page import GREEN, PURPLE, RED, UnitNames, figure_text
from plnframe.reports.drawing.pen import Pen
from plnframe.reports.drawing.scene import Loads, View, unit

_ALL_VALUED, _MOST_VALUES = 24, 40
_SLIGHT = 0.1  # of the largest line load
_ALL_VALUED_WITH_ROOM = 48  # loads of a kind, in a roomy plane frame
_ROOMY = 45  # points of a typical member


def draw_loads(pen: Pen, view: View, loads: Loads, units: UnitNames) -> None:
    """Concentrated loads differ from line loads in colour and in their labels."""
    height = float(np.clip(0.28 * view.typical, 2, 20))
    _forces(pen, view, loads.forces, height if len(loads.spread) else 0, units.force)
    _values(pen, view, *_couples(pen, view, loads.couples, PURPLE), PURPLE, units.moment)
    is_mixed = len(loads.forces) + len(loads.couples) > 0
    _spread(pen, view, loads.spread, height, units.line_load or ("per length" if is_mixed else ""))
    for point, text in loads.remarks[:_MOST_VALUES]:
        pen.label(view.at(point), text, RED)


def draw_reactions(pen: Pen, view: View, points: Floats, reactions: Floats) -> None:
    """Arrows that show only which way the six components act.

    Couples are left to the labels, except in a plane.
    """
    at, directions, _ = _components(np.stack([points, reactions[:, :3]], axis=1))
    at, ways = view.at(at), unit(view.turned(directions))
    length = 19 * view.symbol
    # Below the support, clear of the member above.
    tails = np.where(ways[:, 1:] < -0.1, at, at - length * ways)
    pen.arrows(tails, tails + length * ways, GREEN, 1.3 * view.symbol, 7 * view.symbol)
    if view.scene.kind == "plane":
        _couples(pen, view, np.stack([points, reactions[:, 3:]], axis=1), GREEN)


def _components(loads: Floats) -> tuple[Floats, Floats, Floats]:
    """Each load as up to three along the axes: their points, directions and sizes."""
    size = np.abs(loads[:, 1])
    row, axis = np.nonzero(size > 1e-9 * size.max(axis=1, keepdims=True, initial=0))
    return loads[row, 0], np.eye(3)[axis] * np.sign(loads[row, 1, axis])[:, None], size[row, axis]


def _values(
    pen: Pen, view: View, points: Floats, ways: Floats, sizes: Floats, colour: str, in_unit: str
) -> None:
    """Of many loads, only the first of each size is labelled."""
    rows = np.arange(len(sizes))
    most = (
        _ALL_VALUED_WITH_ROOM
        if view.scene.kind == "plane" and view.typical >= _ROOMY
        else _ALL_VALUED
    )
    if len(sizes) > most:
        rows = np.unique(np.round(sizes / sizes.max(), 6), return_index=True)[1][::-1][
            :_MOST_VALUES
        ]
    pen.is_thinned |= len(rows) < len(sizes)
    sparsely = {"room": 8, "gaps": (2,), "may_hide": 0.02} if len(rows) > most else {}
    for row in rows:
        text = f"{figure_text(sizes[row])} {in_unit}".strip()
        pen.label(points[row], text, colour, ways[row], size=7 if in_unit else 8, **sparsely)


def _forces(pen: Pen, view: View, forces: Floats, clearance: float, in_unit: str) -> None:
    points, directions, sizes = _components(forces)
    if not len(sizes):
        return
    at, ways = view.at(points), unit(view.turned(directions))
    longest = (
        max(30 * view.symbol, 1.7 * clearance) if len(sizes) <= _ALL_VALUED else 24 * view.symbol
    )
    lengths = (longest * (0.6 + 0.4 * sizes / sizes.max()))[:, None]
    pulls = hidden = np.zeros((len(at), 1), bool)
    # An arrow that would lie on a member goes on the other side.
    if len(at) * len(view.segments) < 1e6:
        behind, ahead = (_on_members(view, at + step * ways)[:, None] for step in (-8, 8))
        pulls, hidden = behind & ~ahead, behind & ahead
    beside = ways[:, ::-1] * [1, -1]  # or, with members on both sides, below it or to its right
    beside = np.where((beside @ [0.5, -1] > 0)[:, None], beside, -beside) * hidden
    at = at + 4.5 * view.symbol * beside
    tails = np.where(pulls, at + 2 * ways, at - (lengths + 1.5) * ways)
    pen.arrows(tails, tails + lengths * ways, PURPLE, 1.2 * view.symbol, 7 * view.symbol)
    points = tails + (pulls + 0.5 * hidden) * lengths * ways
    _values(
        pen,
        view,
        points,
        np.where(hidden, beside, np.where(pulls, ways, -ways)),
        sizes,
        PURPLE,
        in_unit,
    )


def _on_members(view: View, points: Floats) -> Mask:
    start, along = view.segments[:, 0], view.segments[:, 1] - view.segments[:, 0]
    offsets = points[:, None] - start
    fraction = np.clip(
        (offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-9), 0, 1
    )
    return np.asarray(
        np.linalg.norm(offsets - fraction[..., None] * along, axis=2).min(axis=1) < 0.5
    )


def _couples(pen: Pen, view: View, couples: Floats, colour: str) -> tuple[Floats, Floats, Floats]:
    """Gives the place, the side and the size for each label."""
    points, directions, sizes = _components(couples)
    at, size = view.at(points), view.symbol
    if view.scene.kind != "plane":  # a double-headed vector, by the right-hand rule
        ways = unit(view.turned(directions))
        for length in (30, 25):
            pen.arrows(at, at + length * size * ways, colour, size, 6 * size)
        return at + 30 * size * ways, ways, sizes
    radius = min(13, max(0.3 * view.typical, 1))
    angles = np.pi / 2 + directions[:, 2:] * np.linspace(-2.1, 2.1, 15)
    arcs = at[:, None] + radius * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    pen.lines(arcs[:, :-1], colour, min(1.1, radius / 7), layer=4)
    pen.arrows(arcs[:, -3], arcs[:, -1], colour, min(1.1, radius / 7), 0.55 * radius)
    return at + radius * np.array([0.7, 0.7]), np.full((len(at), 2), 0.7), sizes


def _spread(pen: Pen, view: View, spread: Floats, height: float, in_unit: str) -> None:
    if not len(spread):
        return
    ends, sizes = view.at(spread[:, :2]), np.hypot.reduce(spread[:, 2:], axis=2)
    peak = sizes.max(axis=1, keepdims=True)
    # A small load must still be seen.
    heights = height * sizes / peak * np.maximum(peak / peak.max(), 0.4)
    vectors = unit(view.turned(spread[:, 2:])) * heights[..., None]
    along = ends[:, 1] - ends[:, 0]
    across = unit(along)[:, ::-1] * [-1, 1]
    is_along = np.abs((unit(vectors) * across[:, None]).sum(axis=2)).max(axis=1) < 0.15
    ends = ends + (4 * view.symbol * is_along[:, None] * across)[:, None]
    vectors[is_along] = unit(vectors[is_along]) * 8 * view.symbol
    tops = ends - vectors
    pen.fill(
        np.concatenate([ends, tops[:, ::-1]], axis=1)[~is_along],
        RED,
        0.15 if view.is_crowded else 0.08,
    )
    if not view.is_crowded:
        pen.lines(tops[~is_along], RED, 0.7 * view.symbol)
        counts = np.maximum(np.hypot(*along.T) / (13 * view.symbol), 1).astype(int) + 1
        row, rank = ragged(counts)
        share = (rank / (counts[row] - 1))[:, None]
        tails, tips = (line[row, 0] * (1 - share) + line[row, 1] * share for line in (tops, ends))
        pen.arrows(tails, tips, RED, 0.6 * view.symbol, 4.5 * view.symbol)
    is_even = np.ptp(sizes, axis=1) <= 1e-6 * peak[:, 0]
    valued = ~is_even[:, None] & (sizes > 1e-9 * peak)
    # Slight loads, such as the weight of braces, get one label for each size.
    if len(spread) > _ALL_VALUED:
        slight = np.flatnonzero(is_even & (peak[:, 0] < _SLIGHT * peak.max()))
        repeats = np.delete(
            slight, np.unique(np.round(peak[slight, 0] / peak.max(), 6), return_index=True)[1]
        )
        is_even[repeats] = False
        pen.is_thinned |= len(repeats) > 0
    # A load along its member, such as a column's weight, is labelled along it.
    if len(spread) <= _ALL_VALUED_WITH_ROOM:
        for load in np.flatnonzero(is_even & is_along):
            is_even[load] = not pen.label_along(
                ends[load], f"{figure_text(sizes[load, 0])} {in_unit}".strip(), RED, 3
            )
    points = np.concatenate([tops[is_even].mean(axis=1), tops[valued]])
    ways = -unit(np.concatenate([vectors[is_even, 0], vectors[valued]]))
    _values(
        pen, view, points, ways, np.concatenate([sizes[is_even, 0], sizes[valued]]), RED, in_unit
    )
