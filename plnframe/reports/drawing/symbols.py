"""The symbols of a drawing: members, supports, names, dimensions, loads and reactions."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged
from plnframe.reports.drawing.page import (
    BLUE,
    DARK_GREY,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    UnitNames,
    figure_text,
    plain,
)
from plnframe.reports.drawing.scene import (
    Chain,
    Loads,
    Pen,
    Restraint,
    Support,
    View,
    firsts,
    room_along,
    unit,
)

_MOST_SYMBOLS, _ALL_NAMED = 700, 60
_DEEPEST = 15  # points: the greatest depth of a tapered member
_DOWN = np.array([0.0, -1.0])
_FROM_EDGE = (27, 13)  # of the panel, in points: the chain, and the overall dimension
_EQUAL_BAYS = 1e-5  # bays that differ by less than this fraction have the same five digits
_ALL_VALUED, _MOST_VALUES = 24, 40
_SLIGHT = 0.1  # of the largest line load
_ALL_VALUED_WITH_ROOM = 48  # loads of a kind, in a roomy plane frame
_ROOMY = 45  # points of a typical member


def _ground(depth: float, half: float = 10) -> list[Floats]:
    """Symbols are given as (away from the node, across)."""
    hatches = [
        np.array([(depth, at), (depth + 4, at - 3.5)]) for at in np.linspace(-half + 3.5, half, 6)
    ]
    return [np.array([(depth, -half), (depth, half)]), *hatches]


def _arc(radii: Floats, angles: Floats) -> Floats:
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=1)


_WHEEL = _arc(np.full(13, 1.8), np.linspace(0, 2 * np.pi, 13))
_PIN = [np.array([(0, 0), (11, -6.5), (11, 6.5), (0, 0)]), *_ground(11)]
_ROLLER = [
    np.array([(0, 0), (9, -6), (9, 6), (0, 0)]),
    *(_WHEEL + np.array([10.8, s]) for s in (-3, 3)),
    *_ground(12.6),
]
_COIL = np.array(
    [(0, 0), (5, 0), *((6.2 + 2.3 * n, 3.4 * (-1) ** n) for n in range(6)), (19, 0), (22, 0)]
)
_SPRING = [_COIL, *_ground(22, 7)]
_SPIRAL = _arc(np.linspace(1, 9, 50), np.linspace(-3.25 * np.pi, 0.75 * np.pi, 50))


def _turned(symbol: list[Floats], point: Floats, away: Floats, size: float) -> list[Floats]:
    axes = size * np.array([away, [-away[1], away[0]]])
    return [point + line @ axes for line in symbol]


def draw_frame(pen: Pen, view: View, *, faint: bool = False, valued: bool = False) -> None:
    scene, colour = view.scene, GREY if faint else INK
    weight = view.weight * (0.5 if faint else 1)
    pen.lines(view.segments[~scene.is_dashed], colour, weight, layer=3)
    pen.lines(view.segments[scene.is_dashed], colour, 0.6 * weight, "--", layer=3)
    pen.lines(view.at(scene.arms), colour, 2.6 * weight, layer=3)
    if len(scene.supports) > _MOST_SYMBOLS:
        pen.dots(
            view.at(np.array([support.point for support in scene.supports])), 2, colour, colour, "^"
        )
    else:
        said: set[str] = set()
        for support in scene.supports:
            _support(pen, view, support, colour, said if valued else None)
    if view.is_crowded:
        return
    inward = unit(view.segments[:, ::-1] - view.segments) * 4.5 * view.symbol
    ends, size = view.segments + inward, 4.2 * view.symbol
    pen.dots(np.concatenate([ends[scene.springs == 0], view.at(scene.pins)]), size, "white", colour)
    pen.dots(
        ends[(scene.springs > 0) & (scene.springs < inf)],
        size,
        "white" if faint else GREEN,
        colour,
        "D",
    )
    if scene.releases is not None:  # further in, to leave room for a hinge
        pen.dots((ends + 1.3 * inward)[scene.releases], size, "white", colour, "s")


def _support(pen: Pen, view: View, support: Support, colour: str, said: set[str] | None) -> None:
    point, size = view.at(support.point), view.symbol
    members = -_DOWN[None]  # the way in which each one leaves the node
    if not view.is_crowded:
        lines = np.concatenate([view.segments, view.at(view.scene.arms)])
        touching = np.abs(lines - point).sum(axis=2) < 1e-3
        members = unit(lines[:, ::-1][touching] - point)

    def clear(*ways: Floats) -> Floats:
        """The first way that no member takes, or else the least taken."""
        return min(ways, key=lambda way: max(float((members @ way).max(initial=-1)), 0.8))

    def draw(
        symbol: list[Floats],
        away: Floats,
        restraint: Restraint = inf,
        reach: float = 0,
        name: str = "k",
    ) -> None:
        pen.lines(
            _turned(symbol, point, away, size),
            colour if restraint == inf else GREEN,
            0.8 * size**0.5,
            layer=3,
        )
        text = (
            plain(restraint) if isinstance(restraint, str) else f"{name} = {figure_text(restraint)}"
        )
        if (
            said is not None
            and restraint != inf
            and (text not in said or len(view.scene.supports) <= 12)
        ):
            said.add(text)
            pen.label(point + away * reach * size, text, GREEN, away, size=7)

    def sides(direction: Floats) -> Floats:
        way = view.ways(direction)
        way = -way if way[1] + 0.5 * way[0] > 0 else way
        if abs(way[1]) < 0.5 and point[0] > view.size[0] / 2 + 1:
            way = -way
        return clear(way, -way)

    fixed = [direction for direction, restraint in support.translations if restraint == inf]
    is_held = len(fixed) == len(support.translations)
    is_clamped = is_held and all(restraint == inf for restraint in support.rotations)
    upright = [_DOWN, -_DOWN, np.array([-1.0, 0]), np.array([1.0, 0])]
    if is_clamped:
        away = min(upright, key=lambda way: round(float((members @ way).sum()), 3))
        draw(_ground(0), -unit(members.sum(axis=0)) if view.scene.kind == "grid" else away)
    elif is_held:
        draw(_PIN, clear(*upright) if view.scene.kind == "plane" else _DOWN)
    else:
        for direction in fixed:
            draw(_ROLLER, sides(direction))
    for direction, restraint in support.translations:
        if restraint not in (0, inf):
            draw(_SPRING, sides(direction), restraint, 27)
    if inf in support.rotations and not is_clamped:
        pen.dots(point[None], 6 * size, colour, colour, "s")
    for restraint in support.rotations:
        if restraint not in (0, inf):
            draw([_SPIRAL], unit(np.array([1.0, 1.0])), restraint, 9, "kθ")


def draw_foundations(pen: Pen, view: View) -> None:
    beds = view.at(view.scene.beds)
    along = beds[:, 1] - beds[:, 0]
    counts = np.maximum(np.hypot(*along.T) / (13 * view.symbol), 1).astype(int)
    bed, rank = ragged(counts)
    away = (
        unit(along)[:, ::-1] * [1, -1]
        if view.scene.kind == "plane"
        else np.tile(_DOWN, (len(beds), 1))
    )
    away = np.where((away @ [-0.5, 1] > 0)[:, None], -away, away) * 0.55 * view.symbol
    points = beds[bed, 0] + along[bed] * ((rank + 0.5) / counts[bed])[:, None]
    across = away[bed, None, ::-1] * [-1, 1]
    pen.lines(points[:, None] + _COIL[:, :1] * away[bed, None] + _COIL[:, 1:] * across, GREEN, 0.5)
    pen.lines(beds + 22 * away[:, None], GREEN, 0.8)


def draw_haunches(pen: Pen, view: View) -> None:
    """About the member's axis, as the analysis takes them."""
    if (depths := view.scene.haunches) is None:
        return
    base, deepest = view.at(depths.points), _DEEPEST * view.symbol
    half = view.ways(depths.towards) * (deepest / 2 * depths.values / depths.values.max())[:, None]
    starts = firsts(depths.member)[1:]
    sides = zip(np.split(base + half, starts), np.split(base - half, starts), strict=True)
    outlines = [np.concatenate([top, bottom[::-1], top[:1]]) for top, bottom in sides]
    pen.fill(outlines, GREY, 0.3)
    pen.lines(outlines, GREY, 0.5)


def draw_names(pen: Pen, view: View) -> None:
    if not view.is_crowded:
        pen.dots(view.at(view.scene.nodes.points), 2.6 * view.symbol, INK, INK)
    is_thinned = (
        max(len(view.scene.nodes.texts), len(view.scene.members.texts)) > _ALL_NAMED
        and view.typical < 45
    )
    room = 12 if is_thinned else 0
    points = view.at(view.scene.nodes.points)
    for row in _named_nodes(points, is_thinned):
        outward = (
            unit(points[row] - np.array(view.size) / 2) if is_thinned else unit(np.array([-1.0, 1]))
        )
        pen.label(points[row], plain(view.scene.nodes.texts[row]), INK, outward, room=room)
    points, names = view.at(view.scene.members.points), view.scene.members.texts
    if (
        len(names) > _ALL_NAMED / 2
        and 5 * np.median([len(name) for name in names[:999]]) + 10 > view.typical
    ):
        is_thinned, room = True, 8
    pen.is_thinned |= is_thinned or view.is_crowded
    rows = (
        np.arange(len(names))
        if not is_thinned
        else np.random.default_rng(0).permutation(len(names))[:120]
    )
    for row in rows if not view.is_crowded else ():
        text = plain(names[row])
        fits = is_thinned or 5 * len(text) + 14 < view.typical
        pen.label(
            points[row],
            text,
            BLUE,
            size=7,
            room=3 * room,
            is_boxed=True,
            is_centred=fits,
            gaps=() if is_thinned else (2, 8, 15),
        )
    for point, text in view.scene.remarks[:_ALL_NAMED]:
        pen.label(view.at(point), plain(text, 40), GREEN, size=7, may_hide=0.1)


def _named_nodes(points: Floats, is_thinned: bool) -> list[int]:
    """On a large frame, the leftmost and the rightmost in each band of its height, which have room
    beside them.
    """
    if not is_thinned:
        return list(range(len(points)))
    chosen: list[int] = []
    for axis, pitch in ((1, 38), (0, 70)):
        band = ((points[:, axis] - points[:, axis].min()) // pitch).astype(int)
        for sign in (1, -1):
            order = np.lexsort((points[:, axis], np.round(sign * points[:, 1 - axis], 3), band))
            chosen += order[firsts(band[order])].tolist()
    return list(dict.fromkeys(chosen))


class Dimension(NamedTuple):
    start: float
    end: float
    text: str


def length_text(length: float, length_unit: str) -> str:
    """Five digits, which is to the millimetre in most frames."""
    return f"{float(f'{length:.5g}'):.12g} {length_unit}".strip()


def dimensions(stations: Floats, weights: Ints, scale: float, length_unit: str) -> list[Dimension]:
    """One for each bay that has room at `scale` points to the unit.

    Tight bays are counted if equal, or else added.
    """

    def between(first: int, last: int) -> Dimension:
        bays = np.diff(stations[first : last + 1])
        is_counted = len(bays) > 1 and np.ptp(bays) <= _EQUAL_BAYS * bays[0]
        text = length_text(bays[0] if is_counted else bays.sum(), length_unit)
        count = f"{len(bays)} \N{MULTIPLICATION SIGN} " if is_counted else ""
        return Dimension(stations[first], stations[last], count + text)

    def fits(first: int, last: int) -> bool:
        return bool(
            room_along(between(first, last).text) <= scale * (stations[last] - stations[first])
        )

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
        scale = float(
            np.hypot(*np.diff(view.at(chain.at(np.array([first, last]))), axis=0)[0])
            / (last - first)
        )
        bays = dimensions(chain.stations, chain.weights, scale, length_unit)
        overall = [Dimension(first, last, length_text(last - first, length_unit))]
        _draw_row(pen, view, chain, bays, view.margin - _FROM_EDGE[0])
        if len(chain.stations) > 2 and bays != overall:
            _draw_row(pen, view, chain, overall, view.margin - _FROM_EDGE[1])


def _draw_row(pen: Pen, view: View, chain: Chain, row: list[Dimension], distance: float) -> None:
    away = np.array([-1.0, 0]) if chain.along[2] else view.ways(chain.away)
    for start, end, text in row:
        ends = view.at(chain.at(np.array([start, end]))) + distance * away
        slash = 2 * (unit(ends[1] - ends[0]) + away)
        pen.lines(
            [ends, *(np.array([end - 6 * away, end + 3 * away]) for end in ends)], DARK_GREY, 0.4
        )
        pen.lines([np.array([end - slash, end + slash]) for end in ends], DARK_GREY, 0.8)
        if (
            view.scene.kind != "plane"
        ):  # in a projection, the eye cannot square across to the structure
            pen.lines([np.array([end - distance * away, end]) for end in ends], DARK_GREY, 0.3, ":")
        if not pen.label_along(ends, text, DARK_GREY):
            pen.label(ends.mean(axis=0), text, DARK_GREY, away, size=7)


def draw_loads(pen: Pen, view: View, loads: Loads, units: UnitNames) -> None:
    """Concentrated loads differ from line loads in colour and in their labels."""
    for point, text in loads.remarks[:_MOST_VALUES]:  # first, since nothing else shows them
        pen.label(view.at(point), text, RED)
    height = float(np.clip(0.28 * view.typical, 2, 20))
    _forces(pen, view, loads.forces, height if len(loads.spread) else 0, units.force)
    _values(pen, view, *_couples(pen, view, loads.couples, PURPLE), PURPLE, units.moment)
    is_mixed = len(loads.forces) + len(loads.couples) > 0
    _spread(pen, view, loads.spread, height, units.line_load or ("per length" if is_mixed else ""))


def draw_reactions(pen: Pen, view: View, points: Floats, reactions: Floats) -> None:
    """Arrows that show only which way the six components act.

    Couples are left to the labels, except in a plane.
    """
    at, directions, _ = _components(np.stack([points, reactions[:, :3]], axis=1))
    at, ways = view.at(at), view.ways(directions)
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
    at, ways = view.at(points), view.ways(directions)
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
        ways = view.ways(directions)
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
    vectors = view.ways(spread[:, 2:]) * heights[..., None]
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
