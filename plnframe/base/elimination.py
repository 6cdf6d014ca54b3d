"""Elimination in matrices that are too large to be dense: its order, and a band's by blocks.

Only such matrices come here, so a small frame needs no SciPy. A graph is its `count` of vertices
and the `pairs` that are joined, (edge, 2).
"""

from typing import Any

import numpy as np
from scipy.linalg.blas import dgemm, dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, reverse_cuthill_mckee

from plnframe.base.arrays import Floats, Ints, sum_by

_CORNERS = 8  # as a block has
_HUB = 100  # edges: a vertex with more, as a floor has, would put all the others close together
_UNCUT = 4  # vertices

_LEAST_WIDTH = 32  # of a block: narrower ones cost more in calls than they save in arithmetic
# Of the unit diagonal: a block so near to singular would pass on too much round-off.
_MOST_GROWTH = 1e3


def _graph(count: int, pairs: Ints) -> Any:
    return csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))


def narrow_order(count: int, pairs: Ints) -> Ints:
    """One that keeps joined vertices close, and so a band narrow.

    It is reverse Cuthill-McKee, or the order given if that is no worse.
    """
    orders = np.arange(count), reverse_cuthill_mckee(_graph(count, pairs))
    return min(orders, key=lambda order: np.ptp(np.argsort(order)[pairs], axis=1).max())


def dissected_order(count: int, pairs: Ints) -> Ints:
    """One that keeps a sparse factor small: nested dissection, by level sets.

    The vertices at one distance from a corner cut the graph in two. The halves are eliminated
    first, each by itself, and the cut last. Each half is cut in the same way, from whichever corner
    gives the shortest cut. That takes about half the work of minimum degree.
    """
    graph = _graph(count, pairs)
    graph += graph.T
    is_hub = np.diff(graph.indptr) > _HUB
    pairs = np.transpose(graph.nonzero())  # with no repeats
    graph = _graph(count, pairs[~is_hub[pairs].any(axis=1)])
    part = connected_components(graph, directed=False)[1]
    distances = _from_corners(graph, part)
    # The place in the order at which each vertex's part begins, which also names that part.
    begins = np.where(is_hub, count, np.searchsorted(np.sort(part), part))
    vertices = np.flatnonzero(~is_hub)
    while len(vertices):
        _, own, sizes = np.unique(begins[vertices], return_inverse=True, return_counts=True)
        sides = np.array([
            np.sign(distance - np.rint(np.bincount(own, distance) / sizes)[own])
            for distance in np.take(distances, vertices, axis=1)
        ])  # fmt: skip
        shortest = np.argmin([np.bincount(own, side == 0) for side in sides], axis=0)
        side = sides[shortest[own], np.arange(len(own))] * (sizes[own] > _UNCUT)
        nearer, further = (np.bincount(own, side == sign)[own].astype(int) for sign in (-1, 1))
        begins[vertices] += nearer * (side >= 0) + further * (side == 0)
        vertices = vertices[side != 0]
    return np.argsort(begins, kind="stable")


def _from_corners(graph: Any, part: Ints) -> Floats:
    """Distances, (corner, vertex). In each connected part, a corner is far from those before it."""
    lasts = np.cumsum(np.bincount(part)) - 1
    distances: list[Floats] = []
    remoteness = np.zeros(len(part))
    for _ in range(1 + _CORNERS):  # the first is any vertex, and only leads to a corner
        corners = np.lexsort((remoteness, part))[lasts]
        distances.append(dijkstra(graph, indices=corners, unweighted=True, min_only=True))
        remoteness = np.sqrt(distances[1:] or distances).sum(axis=0)
    return np.array(distances[1:])


# Elimination of a banded symmetric matrix that need not be positive definite, which counts its
# negative eigenvalues.
#
# Cut into blocks as wide as its band, the matrix is block tridiagonal. Each diagonal block in turn
# is written as R S Rᵀ, where S holds signs, and is condensed onto the next. By Sylvester's law of
# inertia, the negative signs number the negative eigenvalues. Near a low root nearly every block is
# positive definite, so that R is Cholesky's factor.


class Blocks:
    """Where the entries of a band's lower triangle lie in its blocks.

    The last block is filled out with ones.
    """

    def __init__(self, size: int, bandwidth: int, rows: Ints, columns: Ints) -> None:
        self.size = size
        self.width = max(bandwidth - 1, _LEAST_WIDTH)
        self.count = -(-size // self.width)
        (row_block, row), (block, column) = (
            np.divmod(index.astype(np.intp), self.width) for index in (rows, columns)
        )
        self._places = ((block + row_block) * self.width + column) * self.width + row

    def fill(self, entries: Floats) -> tuple[Floats, Floats]:
        """The diagonal blocks, and the block below each.

        Each is stored column by column, as LAPACK wants it.
        """
        blocks = sum_by(self._places, entries, 2 * self.count * self.width**2)
        blocks = blocks.reshape(-1, self.width, self.width).swapaxes(1, 2)
        spare = np.arange(self.size - (self.count - 1) * self.width, self.width)
        blocks[-2, spare, spare] = 1.0
        return blocks[::2], blocks[1::2]


class BandFactors:
    """The factors of a matrix with a unit diagonal, give or take its signs, and its count of
    `negative` eigenvalues.

    Raises LinAlgError if a block is too near to singular.
    """

    def __init__(self, blocks: Blocks, entries: Floats) -> None:
        self._blocks, self.negative = blocks, 0
        # R⁻¹, S, and the block below times R⁻ᵀ.
        self._steps: list[tuple[Floats, Floats, Floats]] = []
        diagonal, below = blocks.fill(entries)
        positive = np.ones((blocks.width, 1))
        condensed = np.zeros((blocks.width, blocks.width), order="F")
        for block, coupling in zip(diagonal, below, strict=True):
            block -= condensed
            factor, has_failed = dpotrf(block, lower=True)
            if has_failed:
                values, vectors = np.linalg.eigh(block)
                if not np.abs(values).min() > 0:
                    raise np.linalg.LinAlgError("a block is singular")
                self.negative += int((values < 0).sum())
                block[:] = (vectors / np.sqrt(np.abs(values))).T
                signs = np.sign(values)[:, None]
                coupling[:] = coupling @ block.T
                condensed = dgemm(1.0, coupling * signs.T, coupling, trans_b=True)
            else:
                block[:] = dtrtri(factor, lower=True, overwrite_c=True)[0]
                signs = positive
                coupling[:] = dtrmm(1.0, block, coupling, side=True, lower=True, trans_a=True)
                condensed = dgemm(1.0, coupling, coupling, trans_b=True)
            self._steps.append((block, signs, coupling))
        if not np.einsum("bij,bij->bi", below, below).max() < _MOST_GROWTH:
            raise np.linalg.LinAlgError("a block is nearly singular")

    def solve(self, loads: Floats) -> Floats:
        """Condense the loads forwards, and then substitute backwards."""
        size = self._blocks.size
        width = self._blocks.width
        solution = np.zeros(((len(self._steps) + 1) * width, loads.shape[1]))
        solution[:size] = loads
        x = solution.reshape(-1, width, loads.shape[1])
        first = int(loads.any(axis=1).argmax()) // width  # nothing comes from unloaded blocks
        for k, (inverse, signs, coupling) in enumerate(self._steps[first:], first):
            x[k] = signs * (inverse @ x[k])
            x[k + 1] -= coupling @ x[k]
        for k, (inverse, signs, coupling) in reversed(list(enumerate(self._steps))):
            x[k] = inverse.T @ (x[k] - signs * (coupling.T @ x[k + 1]))
        return solution[:size]
