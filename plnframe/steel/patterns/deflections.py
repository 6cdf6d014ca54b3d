"""What taking spans off a patterned load adds to deflections and drifts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.elements.theory import DEFLECTION
from plnframe.frames.recovery.diagrams import Points
from plnframe.frames.recovery.influence import shares_along
from plnframe.steel.patterns.spans import SpanResponses

_VALUES_AT_ONCE = 100_000  # so that they stay in the processor's cache


class Gauges(NamedTuple):
    """Movements, each a weighted sum of some of the frame's unknowns, and in rows that share those.

    The unknowns are the displacements of all the nodes, and then the share of each span's load.
    """

    unknowns: Ints  # (row, term)
    weights: Floats  # (row, place, term)

    def plus(self, other: "Gauges", factors: Floats | float) -> "Gauges":
        """With others added. `factors` go by (row, place, 1)."""
        weights = np.concatenate([self.weights, factors * other.weights], axis=2)
        return Gauges(np.hstack([self.unknowns, other.unknowns]), weights)


def in_members(responses: SpanResponses, points: Points, directions: Floats) -> Gauges:
    """The movement of points along a direction for each row, (row, 3).

    The points go row by row, and those of a row lie in one member.
    """
    structure, members = responses.structure, points[0].reshape(len(directions), -1)[:, 0]
    count, size = structure.supports.fixed.shape
    of_nodes = (size * structure.ends[members, :, None] + np.arange(size)).reshape(len(members), -1)
    own_spans = responses.spans.of_member.T[members]  # an unloaded member's weights there are zero
    unknowns = np.hstack([of_nodes, count * size + np.maximum(own_spans, 0)])
    weights = np.zeros((len(members), len(points[0]) // len(members), unknowns.shape[1]))
    for name, share in shares_along(structure, members, directions):
        basis = responses.basis(name, DEFLECTION, points).reshape(weights.shape)
        weights += share[:, None, None] * basis
    return Gauges(unknowns, weights)


def at_nodes(responses: SpanResponses, nodes: Ints) -> Gauges:
    """The movement of each node along each level axis."""
    structure, size = responses.structure, len(responses.structure.components)
    to_global = structure.to_support[nodes].swapaxes(1, 2)
    return Gauges(size * nodes[:, None] + np.arange(size), to_global[:, : structure.up])


def most_added(responses: SpanResponses, watched: Sequence[Gauges]) -> list[Floats]:
    """The most by which taking spans off raises each gauge, and lowers it: (2, row, place)."""
    found: list[Floats] = [np.zeros((2, *gauges.weights.shape[:2])) for gauges in watched]
    for spans, _, displacements in responses.in_chunks():
        shares = np.arange(len(responses.spans))[:, None] == spans
        state = np.ascontiguousarray(np.vstack([displacements.reshape(len(spans), -1).T, shares]))
        for (unknowns, weights), sums in zip(watched, found, strict=True):
            at_once = max(1, _VALUES_AT_ONCE // (len(spans) * unknowns.shape[1]))
            for first in range(0, len(unknowns), at_once):
                rows = slice(first, first + at_once)
                readings = weights[rows] @ state[unknowns[rows]]
                total, sizes = readings.sum(axis=2), np.abs(readings).sum(axis=2)
                sums[:, rows] += np.array([sizes - total, sizes + total]) / 2
    return found
