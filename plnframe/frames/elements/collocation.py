"""Gauss-Legendre collocation: linear equations y' = A(t) y + b(t), solved on many pieces at once.

t runs from 0 to 1 along a piece. The solution is the polynomial that starts from y0 and satisfies
the equations at the Gauss points. With a_ij as the weights that integrate up to point i,

    y_i = y0 + sum of a_ij (A_j y_j + b_j)

This is solved by successive integration, as in the method of Stodola and Vianello: from the load to
the shear, the moment, the slope and the deflection, and then round again, since a foundation or an
axial force makes the load depend on these. Pieces are short, so each sweep gains two digits or
more. One that would take too many, as at a plastic hinge under axial force, is solved by
elimination.

The pieces are the last axis of every array here, where NumPy's loops are fastest.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import prod

import numpy as np
from numpy.linalg import matrix_power, norm
from numpy.polynomial import legendre
from numpy.polynomial.polynomial import polyint

from plnframe.base.arrays import Floats, Ints

POINTS = 8  # Gauss points in a piece
CONSTANT = -1  # the column of b, among those of A
# By row and column, those of A and b that are not zero: (Gauss point or 1, piece).
Terms = dict[tuple[int, int], Floats]

_ROUND_OFF = 1e-14  # of a state: the most error that the sweeps may leave
_MOST_SWEEPS = 12
_VALUES_AT_ONCE = 2500  # pieces times columns, so that they stay in the processor's cache

_NODES, _WEIGHTS = legendre.leggauss(POINTS)
FRACTIONS, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LAGRANGE = np.linalg.inv(legendre.legvander(_NODES, POINTS - 1))
_INTEGRALS = legendre.legint(_LAGRANGE, lbnd=-1) / 2
TO_POINTS = legendre.legvander(_NODES, POINTS) @ _INTEGRALS
# From the rates at the points, to polynomials in rising powers of 2t - 1.
_RATE_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_VALUE_POWERS = polyint(_RATE_POWERS, lbnd=-1) / 2
# From the rates at the points and y0, to the values at the points and at the piece's end.
_INTEGRATE = np.c_[np.vstack([TO_POINTS, WEIGHTS]), np.ones(POINTS + 1)]


def _polynomials(fractions: Floats) -> Floats:
    """Legendre's, up to the degree of a solution, at fractions of a piece: (degree, place)."""
    return legendre.legvander(2 * fractions - 1, POINTS).T


def interpolation(fractions: Floats) -> Floats:
    """The weights on a piece's Gauss points that give a value at each fraction of its length."""
    return _polynomials(fractions)[:-1].T @ _LAGRANGE


def along_pieces(starts: Floats, rates: Floats, t: Floats, *, is_rate: bool) -> Floats:
    """One entry of y or y' at fractions `t`, (place, piece), from its start and its rates."""
    found, from_middle = np.zeros(t.shape), 2 * t - 1
    for coefficient in ((_RATE_POWERS if is_rate else _VALUE_POWERS) @ rates)[::-1]:
        found *= from_middle
        found += coefficient
    return found if is_rate else found + starts


def roughness(rates: Floats) -> Floats:
    """The size of the last two terms of each rate's polynomial, ([entry,] piece).

    The terms of a smooth function fall so fast that these bound all those that are left out.
    """
    return np.asarray(np.abs(_LAGRANGE[-2:] @ rates).sum(axis=-2))


def solution_at(starts: Floats, rates: Floats, pieces: Ints, t: Floats) -> Floats:
    """y and y' at places in some pieces, (2, entry, place). The rest is as in `Pieces.rates`."""
    found = np.empty((2, len(starts), len(t)))
    for first in range(0, len(t), _VALUES_AT_ONCE):
        part = slice(first, first + _VALUES_AT_ONCE)
        basis = _polynomials(t[part])
        own = np.take(rates, pieces[part], axis=-1)
        found[0, :, part] = np.einsum("ejq,jq->eq", own, _INTEGRALS.T @ basis)
        found[1, :, part] = np.einsum("ejq,jq->eq", own, _LAGRANGE.T @ basis[:-1])
    found[0] += np.take(starts, pieces, axis=-1)
    return found


class Pieces:
    """The equations of `count` pieces.

    `order` lists the state's entries as they are integrated. In each of the `loops`, an entry
    drives the next, and the last drives the first.
    """

    def __init__(self, terms: Terms, order: list[int], loops: list[list[int]], count: int) -> None:
        self._size = len(order)
        sweeps = np.ones(count, np.int8)
        places: list[int] = []
        for loop in loops:
            links = list(zip([*loop[1:], loop[0]], loop, strict=True))
            if all(link in terms for link in links):
                gain = prod(np.abs(terms[link]).max(axis=0) for link in links)
                needed = 2 + np.searchsorted(_greatest_gains(len(loop)), gain)
                sweeps = np.maximum(sweeps, needed.astype(np.int8))
                places += map(order.index, loop)
        first, last = min(places, default=0), max(places, default=-1) + 1
        self._before, self._repeated, self._after = order[:first], order[first:last], order[last:]
        # Pieces that need as many sweeps are put together, and those for elimination come last.
        self._order = np.argsort(sweeps, kind="stable")
        self._sweeps = sweeps[self._order]
        self._terms = {link: np.take(term, self._order, axis=1) for link, term in terms.items()}

    def transfer(self) -> Floats:
        """Each end state from the start state and 1: (entry, entry + 1, piece)."""
        unit = np.eye(self._size, self._size + 1)[:, :, None]
        transfer = unit.repeat(len(self._order), axis=2)
        # An entry that drives no other passes unchanged, as a deflection does with no foundation.
        columns = sorted({column % (self._size + 1) for _, column in self._terms})
        for part, _, ends in self._solved(transfer[:, columns]):
            transfer[:, columns, part] = ends
        return self._as_given(transfer)

    def rates(self, starts: Floats) -> Floats:
        """y' as (entry, Gauss point, piece), from the start states, (entry, piece)."""
        rates = np.empty((self._size, POINTS, len(self._order)))
        for part, found, _ in self._solved(np.take(starts, self._order, axis=1)[:, None]):
            rates[..., part] = found[:, :, 0]
        return self._as_given(rates)

    def _as_given(self, values: Floats) -> Floats:
        """With the pieces back in their own order."""
        places = np.empty_like(self._order)
        places[self._order] = np.arange(len(places))
        return np.take(values, places, axis=-1)

    def _solved(self, starts: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some pieces at a time, with their rates and their end states, shaped as in `_Sweeps`.

        Each piece has just its own number of sweeps, so its digits do not depend on the others.
        """
        at_once = _VALUES_AT_ONCE // starts.shape[1]
        for first in range(0, len(self._order), at_once):
            part = slice(first, first + at_once)
            terms = {link: term[:, part] for link, term in self._terms.items()}
            sweeps, done = _Sweeps(terms, starts[..., part]), 0
            sweeps.integrate(self._before)
            needs = self._sweeps[part]
            for count in np.flatnonzero(np.bincount(needs)).tolist():
                own = slice(*np.searchsorted(needs, [count, count + 1]))
                rates: Floats
                ends: Floats
                if count <= _MOST_SWEEPS:
                    sweeps.integrate(self._repeated * (count - done) + self._after)
                    rates, ends = sweeps.rates[:, :-1, :, own], sweeps.values[:, -1, :, own]
                else:
                    rest = {link: term[:, own] for link, term in terms.items()}
                    rates, ends = _by_elimination(rest, starts[..., part][..., own])
                done = count
                yield slice(first + own.start, first + own.stop), rates, ends


@cache
def _greatest_gains(integrals: int) -> Floats:
    """The most that a loop's terms may multiply to, for 2, 3, 4... sweeps to reach round-off.

    n sweeps leave the gain to the power n, times what repeated integration makes of 1. The entries
    that come early in the last sweep have had the fewest integrations.
    """
    counts = np.arange(2, _MOST_SWEEPS + 1)
    left = [norm(matrix_power(TO_POINTS, integrals * (n - 1) + 2), np.inf) for n in counts]
    return np.asarray((_ROUND_OFF / np.array(left)) ** (1 / counts))


class _Sweeps:
    """Several solutions on each piece, which start from `starts`, (entry, column, piece).

    b acts on the last column. `values` and `rates` are (entry, Gauss point, column, piece), with
    one more point: the value at the piece's end, and in `rates` the value at its start.
    """

    def __init__(self, terms: Terms, starts: Floats) -> None:
        size, columns, count = starts.shape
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
            np.matmul(_INTEGRATE, self.rates[entry].reshape(flat), self.values[entry].reshape(flat))


def _by_elimination(terms: Terms, starts: Floats) -> tuple[Floats, Floats]:
    """The rates and the end states, from all of a piece's equations together."""
    size, columns, count = starts.shape
    coupling = np.zeros((count, size, POINTS, size, POINTS))
    given = np.zeros((count, size, POINTS, columns))
    for (row, column), term in terms.items():
        if column == CONSTANT:
            given[:, row, :, -1] += term.T
        else:
            coupling[:, row, :, column] = term.T[:, :, None] * TO_POINTS
            given[:, row] += term.T[:, :, None] * starts[column].T[:, None]
    unknowns = size * POINTS
    matrix = np.eye(unknowns) - coupling.reshape(count, unknowns, unknowns)
    rates = np.linalg.solve(matrix, given.reshape(count, unknowns, columns))
    rates = np.moveaxis(rates.reshape(given.shape), 0, -1)
    return rates, starts + np.einsum("j,ejcp->ecp", WEIGHTS, rates)
