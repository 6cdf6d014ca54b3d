"""Finding the nodes that lie on members between their ends, without trying every node against every member."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plnframe.linalg.arrays import Floats, Ints

ON_SPAN = 2e-4  # of the member's length: about what rounding to a millimetre leaves on a span of a few metres
MOST_FOUND = 500_000  # pairs of a node and a member, after which the search stops
_EXACTLY_ON = 1e-6  # of the member's length: this near is on it, however short the node's own members are
_OF_OWN_MEMBER = 0.01  # of the shortest member at the node: a gap that shows beside that member is meant
_FEW_PAIRS = 100_000  # of a node and a member: so few are all tried, and need no SciPy
_ALONG_AXIS = 0.9  # a cosine. Within 45 degrees of an axis, a node on the span lies between the ends on that axis
_NEIGHBOURS = 4  # a stretch of a member with this many nodes around it is halved
_BATCH = 50_000  # stretches at a time, to bound the memory
Pairs = tuple[Ints, Ints]  # nodes, and the member that each may lie on


class NodesOnSpans(NamedTuple):
    """An entry for each node on each member, in the order of the members."""

    node: Ints
    member: Ints
    fraction: Floats  # of the way from the member's first node to its second
    gap: Floats  # from the node to the line between those two


def nodes_on_spans(coordinates: Floats, ends: Ints, tolerance: float = ON_SPAN) -> NodesOnSpans:
    """The nodes within `tolerance` times a member's length of its span. Past MOST_FOUND, some are left out."""
    first, chords = coordinates[ends[:, 0]], coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    shortest = np.full(len(coordinates), np.inf)
    np.minimum.at(shortest, ends.ravel(), lengths.repeat(2))
    found = [NodesOnSpans(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))]
    count = 0
    tried = _reach_past_a_node(coordinates, ends, chords, lengths)
    for node, row in _candidates(coordinates, (first + chords / 2)[tried], chords[tried], tolerance * lengths[tried]):
        member = tried[row]
        is_other = (node != ends[member, 0]) & (node != ends[member, 1]) & (lengths[member] > 0)
        node, member = node[is_other], member[is_other]
        offset, chord, length = coordinates[node] - first[member], chords[member], lengths[member]
        fraction = np.einsum("pi,pi->p", offset, chord) / length**2
        gap = np.linalg.norm(offset - fraction[:, None] * chord, axis=1)
        allowed = np.clip(_OF_OWN_MEMBER * shortest[node], _EXACTLY_ON * length, tolerance * length)
        from_end = (0.5 - np.abs(fraction - 0.5)) * length
        is_on = (gap < allowed) & (from_end > np.maximum(gap, _EXACTLY_ON * length))
        found.append(NodesOnSpans(node[is_on], member[is_on], fraction[is_on], gap[is_on]))
        count += int(is_on.sum())
        if count > 2 * MOST_FOUND and len(_without_repeats(found, coordinates).node) > MOST_FOUND:
            break
    return _without_repeats(found, coordinates)


def _without_repeats(found: list[NodesOnSpans], coordinates: Floats) -> NodesOnSpans:
    node, member, fraction, gap = (np.concatenate(column) for column in zip(*found, strict=True))
    kept = np.unique(member * len(coordinates) + node, return_index=True)[1]
    kept = kept[np.lexsort((fraction[kept], member[kept]))]
    return NodesOnSpans(node[kept], member[kept], fraction[kept], gap[kept])


def _reach_past_a_node(coordinates: Floats, ends: Ints, chords: Floats, lengths: Floats) -> Ints:
    """The members that need a search. One that runs nearly along an axis needs none unless some node's coordinate on
    that axis lies between those of its ends, and that spares the beams and columns of a regular frame.
    """
    is_clear = np.zeros(len(ends), bool)
    for axis in range(coordinates.shape[1]):
        first, last = np.unique(coordinates[:, axis], return_inverse=True)[1][ends].T  # ranks among the coordinates
        is_clear |= (np.abs(chords[:, axis]) > _ALONG_AXIS * lengths) & (np.abs(last - first) == 1)
    return np.flatnonzero(~is_clear)


def _candidates(coordinates: Floats, middles: Floats, chords: Floats, reach: Floats) -> Iterator[Pairs]:
    """A node on a stretch of a member lies in the sphere around that stretch, which a k-d tree searches in log time.

    Most members have no node in their sphere. One with many is halved until each half has few.
    """
    if len(coordinates) * len(middles) <= _FEW_PAIRS:
        yield np.divmod(np.arange(len(coordinates) * len(middles)), len(middles))
        return
    from scipy.spatial import KDTree

    tree = KDTree(coordinates, balanced_tree=False)
    halves = chords * (0.5 - _EXACTLY_ON)  # from the middle of a stretch to its end
    crowded = np.flatnonzero(tree.query(middles)[0] <= np.hypot(np.linalg.norm(halves, axis=1), reach))
    waiting = [(crowded, middles[crowded], halves[crowded])]
    while waiting:
        member, middle, half = waiting.pop()
        if len(member) > _BATCH:
            waiting.append((member[_BATCH:], middle[_BATCH:], half[_BATCH:]))
            member, middle, half = member[:_BATCH], middle[:_BATCH], half[:_BATCH]
        half_length = np.linalg.norm(half, axis=1)
        radius = np.hypot(half_length, reach[member])
        distance, node = tree.query(middle, _NEIGHBOURS)
        inside = distance <= radius[:, None]
        has_more = inside[:, -1]
        row, rank = np.nonzero(inside & ~has_more[:, None])
        yield node[row, rank], member[row]
        is_least = half_length <= reach[member]  # halving it would not shrink its sphere
        for least in np.flatnonzero(has_more & is_least):
            near = np.array(tree.query_ball_point(middle[least], radius[least]), int)
            yield near, np.full(len(near), member[least])
        if (halved := has_more & ~is_least).any():
            member, middle, half = member[halved], middle[halved], half[halved] / 2
            waiting.append((np.tile(member, 2), np.vstack([middle - half, middle + half]), np.vstack([half, half])))
