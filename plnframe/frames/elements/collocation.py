"""Gauss-Legendre collocation: linear equations y' = A(t) y + b(t), solved on many pieces at once.

t runs from 0 to 1 along a piece. The solution is the polynomial that starts from y0 and satisfies
the equations at the Gauss points. With a_ij as the weights that integrate up to point i,

    y_i = y0 + sum of a_ij (A_j y_j + b_j)

This is solved by successive integration, as in the method of Stodola and Vianello: from the load to
the shear, the moment, the slope and the deflection, and then round again. Pieces are short, so each
sweep gains two digits or more. One that does not settle, as at a plastic hinge under axial force,
is solved by elimination.

The pieces are the last axis of every array here, where NumPy's loops are fastest.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import legendre

from plnframe.base.arrays import Floats, Ints, Mask

POINTS = 8  # Gauss points in a piece
CONSTANT = -1  # the column of b, among those of A
# By row and column, those of A and b that are not zero: (Gauss point or 1, piece).
Terms = dict[tuple[int, int], Floats]

_SETTLED = 1e-13  # a change in a term of about 1, after which the next would be round-off
_MOST_SWEEPS = 12
_VALUES_AT_ONCE = 2500  # pieces times columns, so that they stay in the processor's cache

_NODES, _WEIGHTS = legendre.leggauss(POINTS)
FRACTIONS, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LAGRANGE = np.linalg.inv(legendre.legvander(_NODES, POINTS - 1))
_INTEGRALS = legendre.legint(_LAGRANGE, lbnd=-1) / 2
_TO_POINTS = legendre.legvander(_NODES, POINTS) @ _INTEGRALS
# From the rates at the points and y0, to the values at the points and at the piece's end.
_INTEGRATE = np.c_[np.vstack([_TO_POINTS, WEIGHTS]), np.ones(POINTS + 1)]


def interpolation(fractions: Floats) -> Floats:
    """The weights on a piece's Gauss points that give a value at each fraction of its length."""
    return np.asarray(legendre.legvander(2 * fractions - 1, POINTS - 1) @ _LAGRANGE)


def values_at_points(starts: Floats, rates: Floats) -> Floats:
    """One entry of y at the Gauss points, (point, piece), from its start and its rates there."""
    return np.asarray(starts + _TO_POINTS @ rates)


def solution_at(starts: Floats, rates: Floats, pieces: Ints, t: Floats) -> Floats:
    """y and y' at places in some pieces, (2, entry, place). The rest is as in `Pieces.rates`."""
    found = np.empty((2, len(starts), len(t)))
    for first in range(0, len(t), _VALUES_AT_ONCE):
        part = slice(first, first + _VALUES_AT_ONCE)
        basis = legendre.legvander(2 * t[part] - 1, POINTS).T
        own = np.take(rates, pieces[part], axis=-1)
        found[0, :, part] = np.einsum("ejq,jq->eq", own, _INTEGRALS.T @ basis)
        found[1, :, part] = np.einsum("ejq,jq->eq", own, _LAGRANGE.T @ basis[:-1])
    found[0] += np.take(starts, pieces, axis=-1)
    return found


class Pieces:
    """The equations of `count` pieces. `order` lists the state's entries as they are integrated."""

    def __init__(self, terms: Terms, order: list[int], count: int) -> None:
        self._terms, self._size, self._count = terms, len(order), count
        # A term feeds back if it rests on an entry that is integrated later, as k v and N θ do.
        feedback = [
            (order.index(row), order.index(column))
            for row, column in terms
            if column != CONSTANT and order.index(column) > order.index(row)
        ]
        first = min((row for row, _ in feedback), default=0)
        last = max((column + 1 for _, column in feedback), default=0)
        self._before, self._loop, self._after = order[:first], order[first:last], order[last:]
        self._fed_back = [order[column] for _, column in feedback]
        self._sweeps = 2  # the most that any piece has taken to settle
        self._unsettled: Ints = np.zeros(0, int)

    def transfer(self) -> Floats:
        """Each end state from the start state and 1: (entry, entry + 1, piece).

        This comes first, since it finds how many sweeps the pieces need.
        """
        size = self._size
        unit = np.eye(size, size + 1)[:, :, None]
        transfer = np.empty((size, size + 1, self._count))
        is_settled = np.ones(self._count, bool)
        for part in self._parts(size + 1):
            sweeps = _Sweeps(self._terms_of(part), unit, part.stop - part.start)
            sweeps.integrate(self._before)
            if self._loop:
                is_settled[part] = self._settle(sweeps)
            sweeps.integrate(self._after)
            transfer[..., part] = sweeps.values[:, -1]
        self._unsettled = np.flatnonzero(~is_settled)
        for pieces in self._unsettled_parts():
            rates = _by_elimination(self._terms_of(pieces), unit, len(pieces))
            transfer[..., pieces] = unit + np.einsum("j,ejcp->ecp", WEIGHTS, rates)
        return transfer

    def rates(self, starts: Floats) -> Floats:
        """y' as (entry, Gauss point, piece), from the start states, (entry, piece)."""
        rates = np.empty((self._size, POINTS, self._count))
        for part in self._parts(1):
            sweeps = _Sweeps(self._terms_of(part), starts[:, None, part], part.stop - part.start)
            sweeps.integrate(self._before + self._loop * self._sweeps + self._after)
            rates[..., part] = sweeps.rates[:, :-1, 0]
        for pieces in self._unsettled_parts():
            found = _by_elimination(self._terms_of(pieces), starts[:, None, pieces], len(pieces))
            rates[..., pieces] = found[:, :, 0]
        return rates

    def _settle(self, sweeps: "_Sweeps") -> Mask:
        """Sweep until the transfer matrices stop changing. Their diagonals settle last."""
        entries = self._fed_back
        sweeps.integrate(self._loop)
        for count in range(2, _MOST_SWEEPS + 1):
            before = sweeps.values[entries, -1, entries]
            sweeps.integrate(self._loop)
            change = np.abs(sweeps.values[entries, -1, entries] - before)
            self._sweeps = max(self._sweeps, count)
            if change.max() < _SETTLED:
                break
        return np.asarray(change.max(axis=0) < _SETTLED)

    def _parts(self, columns: int) -> Iterator[slice]:
        step = _VALUES_AT_ONCE // columns
        for first in range(0, self._count, step):
            yield slice(first, min(first + step, self._count))

    def _unsettled_parts(self) -> Iterator[Ints]:
        step = _VALUES_AT_ONCE // POINTS
        for first in range(0, len(self._unsettled), step):
            yield self._unsettled[first : first + step]

    def _terms_of(self, pieces: slice | Ints) -> Terms:
        return {place: term[:, pieces] for place, term in self._terms.items()}


class _Sweeps:
    """Several solutions on each piece, which start from `starts`, (entry, column, piece or 1).

    b acts on the last column. `values` and `rates` are (entry, Gauss point, column, piece), with
    one more point: the value at the piece's end, and in `rates` the value at its start.
    """

    def __init__(self, terms: Terms, starts: Floats, count: int) -> None:
        size, columns = starts.shape[:2]
        self.values, self.rates = np.empty((2, size, POINTS + 1, columns, count))
        self.values[:] = starts[:, None]
        self.rates[:, -1] = starts
        self._product = np.empty((POINTS, columns, count))
        self._constants = {row: term for (row, column), term in terms.items() if column == CONSTANT}
        self._rows: list[list[tuple[Floats, Floats]]] = [[] for _ in range(size)]
        for (row, column), term in terms.items():
            if column != CONSTANT:
                self._rows[row].append((term[:, None], self.values[column, :-1]))

    def integrate(self, entries: Sequence[int]) -> None:
        """Each entry in turn, from the latest values of the others."""
        for entry in entries:
            rate, products = self.rates[entry, :-1], self._rows[entry]
            if products:
                np.multiply(*products[0], out=rate)
            else:
                rate[:] = 0
            for term, values in products[1:]:
                rate += np.multiply(term, values, out=self._product)
            if entry in self._constants:
                rate[:, -1] += self._constants[entry]
            flat = (POINTS + 1, -1)
            np.dot(_INTEGRATE, self.rates[entry].reshape(flat), self.values[entry].reshape(flat))


def _by_elimination(terms: Terms, starts: Floats, count: int) -> Floats:
    """The rates, (entry, Gauss point, column, piece), from all of a piece's equations together."""
    size, columns = starts.shape[:2]
    coupling = np.zeros((count, size, POINTS, size, POINTS))
    given = np.zeros((count, size, POINTS, columns))
    for (row, column), term in terms.items():
        if column == CONSTANT:
            given[:, row, :, -1] += term.T
        else:
            coupling[:, row, :, column] = term.T[:, :, None] * _TO_POINTS
            given[:, row] += term.T[:, :, None] * starts[column].T[:, None]
    unknowns = size * POINTS
    matrix = np.eye(unknowns) - coupling.reshape(count, unknowns, unknowns)
    rates = np.linalg.solve(matrix, given.reshape(count, unknowns, columns))
    return np.moveaxis(rates.reshape(given.shape), 0, -1)
