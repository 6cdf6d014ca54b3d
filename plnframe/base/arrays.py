"""Array types, the order of axes, and small operations on arrays.

Axes always come in this order, leaving out those that do not apply: case, then member or node (or
point on a member), then direction. So displacements are (case, node, direction), and element
matrices are (member, i, j).

How an array lies in memory never changes how it is indexed. Large ones are stored column by column
(`order="F"`), so that NumPy's inner loops run over thousands of members and not over three
directions. `from_entries`, `take_rows` and `add_rows` hold the transposes that this takes.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

# Once a block this large is freed, glibc keeps the memory of arrays for reuse, and does not hand it
# back after every step. That halves a large design's time in the system, and costs no memory.
bytes(30_000_000)


def connected_parts(count: int, links: Ints) -> Ints:
    """A number that is shared by the nodes which the links join. A small frame needs no SciPy."""
    labels = np.arange(count)
    while (apart := labels[links[:, 0]] != labels[links[:, 1]]).any():
        links = links[apart]
        first, second = labels[links].T
        np.minimum.at(labels, np.maximum(first, second), np.minimum(first, second))
        while ((jumped := labels[labels]) != labels).any():
            labels = jumped
    return np.asarray(np.cumsum(labels == np.arange(count))[labels] - 1)


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes laid end to end: each item's group, and its rank within the
    group.
    """
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]


def unique_points(members: Ints, x: Floats) -> tuple[Ints, Floats, Ints]:
    """Points in order of member and x, without repeats, and where each given one lies there."""
    order = np.lexsort((x, members))
    members, x = members[order], x[order]
    is_new = (np.diff(members, prepend=-1) != 0) | (np.diff(x, prepend=-np.inf) != 0)
    place = np.empty(len(order), int)
    place[order] = np.cumsum(is_new) - 1
    return members[is_new], x[is_new], place


def rows_of(owners: Ints, members: Ints) -> tuple[Ints, Ints]:
    """The first row of each of `members` among `owners`, which are in order, and its row count."""
    if len(members) < len(owners) // 8:  # a few are quicker found by bisection
        first = np.searchsorted(owners, members)
        return first, np.searchsorted(owners, members, "right") - first
    counts = np.bincount(owners, minlength=members.max(initial=0) + 1)
    return (np.cumsum(counts) - counts)[members], counts[members]


def piece_holding(pieces: tuple[Ints, Floats], members: Ints, x: Floats) -> Ints:
    """For each point, the last piece of its member that starts at or before it, by bisection.

    `pieces` are the member and the start of each, in order of both.
    """
    owners, starts = pieces
    found, count = rows_of(owners, members)
    last = found + count - 1
    for bit in reversed(range(int(count.max(initial=1) - 1).bit_length())):
        ahead = np.minimum(found + 2**bit, last)
        found += (ahead - found) * (starts[ahead] <= x)
    return found


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Add up the rows of `values` that share a group."""
    if values.ndim == 1:
        return np.bincount(groups, values, count).astype(float, copy=False)
    flat = values.reshape(len(values), prod(values.shape[1:]))
    columns = [np.bincount(groups, column, count) for column in flat.T]
    return np.stack(columns, axis=1, dtype=float).reshape(count, *values.shape[1:])


def from_entries(entries: Sequence[Floats | Sequence[Floats]]) -> Floats:
    """A vector or a matrix for each member, (member, i[, j]), written out with an array over
    members as each entry.
    """
    table = np.array(entries)
    return table.transpose(-1, *range(table.ndim - 1))


def take_rows(values: Floats, rows: Ints) -> Floats:
    """`values[..., rows, :]`, stored column by column."""
    return np.take(values.swapaxes(-1, -2), rows, axis=-1).swapaxes(-1, -2)


def add_rows(values: Floats, rows: Ints, count: int) -> Floats:
    """The reverse of `take_rows`: add each row of `values` to its place among `count` rows, stored
    column by column.
    """
    columns = values.swapaxes(-1, -2)
    starts = count * np.arange(prod(columns.shape[:-1]))
    sums = sum_by((starts[:, None] + rows).ravel(), columns.ravel(), len(starts) * count)
    return sums.reshape(*columns.shape[:-1], count).swapaxes(-1, -2)


def regrouped(values: Floats, cases: int) -> Floats:
    """(case, row, direction) with its rows dealt out to another number of cases."""
    if len(values) == cases:
        return values
    return np.moveaxis(values, -1, 0).reshape(values.shape[-1], cases, -1).transpose(1, 2, 0)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, or 0 where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own vector. The vectors may have more leading axes."""
    # A lone matrix would be summed in another order than one among many, and differ in a digit.
    is_lone = prod(matrices.shape[:-2]) == 1
    product: Floats = np.einsum(
        "...ij,...j->...i", matrices, vectors, order="F" if is_lone else "K"
    )
    return product


def times_transposed(matrices: Floats, vectors: Floats) -> Floats:
    """The transpose of each matrix times its own vector."""
    return times(matrices.swapaxes(-1, -2), vectors)


def median_by_weight(values: Floats, weights: Floats) -> float:
    """The least value that has half of the weight at or below it."""
    order = np.argsort(values)
    passed = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(passed, passed[-1] / 2)])


def largest(values: Floats) -> float:
    """The largest absolute value, or 0 if there is none."""
    return float(np.abs(values).max(initial=0.0))
