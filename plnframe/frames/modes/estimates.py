"""Estimates of the roots of K(λ), by the method of successive linear problems (Ruhe 1973). roots.py proves them.

Near a trial value t, K(t + θ) ≈ K(t) - θ B, where B is minus the slope of K between the last two trials. So the
eigenvalues θ of K(t) x = θ B x are the distances to the roots nearby, and subspace iteration finds them. The
factorisation that this takes also gives the count of roots below t, which says which θ belongs to the root that is
sought. That root is the next trial. A step that would leave the range set by the counts is replaced by bisection.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.modes.bisection import GROWTH, Bisection
from plnframe.linalg.arrays import Floats
from plnframe.linalg.inertia import ROUND_OFF, random_columns
from plnframe.linalg.symmetric import DENSE_SIZE, to_unit_diagonal

_VECTORS = 8
_ITERATIONS, _ITERATIONS_AFRESH = 2, 4  # few are needed, since a trial starts from the vectors of one nearby
_FAR = 0.3  # relative: the vectors of a trial this far off are little help
_LEAST_SPAN = 1e-5  # relative: a slope between closer trials would be mostly round-off
_SETTLED = 1e-12  # relative: the error that a step may leave, which is about the step times the span of its slope
_NARROW = 1e-2  # relative: a root in so narrow a range, with no θ so small, is a member's own and moves no node
_MOST_TRIALS = 30  # for one root. Three or four are usual


class Estimate(NamedTuple):
    """A root lay between `low` and `high` by the counts. `value` is None if no step settled."""

    low: float
    high: float
    value: float | None = None


class _Trial(NamedTuple):
    value: float
    entries: Floats  # of K
    in_members: int  # J0


class Estimates:
    """The search keeps its last linear problem, which points to the next root too."""

    def __init__(self, equations: Equations, members_at: Callable[[float], Members], guess: float) -> None:
        self._equations, self._members_at, self._guess = equations, members_at, guess
        self._counts = {0.0: 0}
        self._vectors = random_columns(equations.pattern.size, min(_VECTORS, equations.pattern.size))
        self._last: _Trial | None = None
        self._distances = self._round_offs = np.zeros(0)  # θ, ascending, and how far rounding could move each
        self._span = np.inf
        self._in_members = Bisection(lambda trial: int(members_at(trial).buckled.sum()), guess, _SETTLED)

    def nth(self, n: int) -> Estimate:
        """The n-th root, from 1."""
        is_aimed = False
        for _ in range(_MOST_TRIALS if self._vectors.size else 0):
            low, high = self._range(n)
            aim, is_settled = self._step(n, is_aimed)
            if is_settled and low * (1 - _LEAST_SPAN) < aim < high * (1 + _LEAST_SPAN):
                return Estimate(low, high, aim)
            is_aimed = low < aim < high
            if not is_aimed and low > (1 - _NARROW) * high and not (np.abs(self._distances) < _NARROW * high).any():
                return Estimate(low, high, self._members_own(n, low, high))
            try:
                self._linearise(aim if is_aimed else self._between(low, high))
            except np.linalg.LinAlgError:  # K is singular to the last digit, so an aim was true
                return Estimate(low, high, aim if is_aimed else None)
        return Estimate(*self._range(n))

    def _members_own(self, n: int, low: float, high: float) -> float | None:
        """The n-th root if J0 alone accounts for it, which is found with no factorisation."""
        if self._equations.pattern.size <= DENSE_SIZE:  # J costs little more than J0, so nothing would be saved
            return None
        try:
            place = self._in_members.count_below(low) + n - self._counts[low]
            return self._in_members.nth(place) if self._in_members.count_below(high) >= place else None
        except np.linalg.LinAlgError:
            return None

    def _range(self, n: int) -> tuple[float, float]:
        high = min((trial for trial, below in self._counts.items() if below >= n), default=np.inf)
        return max(trial for trial, below in self._counts.items() if below < n and trial < high), high

    def _between(self, low: float, high: float) -> float:
        if high == np.inf:
            return GROWTH * low or self._guess
        return (low + high) / 2 if low else high / 10

    def _step(self, n: int, is_aimed: bool) -> tuple[float, bool]:
        """Where the last linear problem puts the n-th root (or NaN), and whether that is final."""
        if self._last is None or not len(self._distances):
            return np.nan, False
        trial = self._last.value
        steps, round_offs = self._distances / trial, self._round_offs / trial
        place = int((steps < 0).sum()) + n - self._counts[trial] - 1
        nearest = int(np.abs(steps).argmin())
        if is_aimed and abs(steps[nearest]) < round_offs[nearest] + _SETTLED:
            place = nearest  # the trial is on the root, where the count may fall on either side
        if not 0 <= place < len(steps):
            return np.nan, False
        step, round_off = float(steps[place]), float(round_offs[place])
        is_settled = abs(step) < max(_SETTLED / self._span, min(round_off, _LEAST_SPAN))
        # A slope from far below can put the root among the members' own, where it tells nothing.
        return trial * min(1 + step, GROWTH**2), is_settled

    def _trial(self, value: float) -> _Trial:
        members = self._members_at(value)
        return _Trial(value, self._equations.assemble(members), int(members.buckled.sum()))

    def _linearise(self, value: float) -> None:
        """Count the roots below a trial value, and find the distances to those nearby."""
        pattern, trial, other = self._equations.pattern, self._trial(value), self._last
        negative, solver = pattern.factorise_and_count(trial.entries)
        # K is infinite at a member's own root, so no slope is taken across one.
        if other is None or other.in_members != trial.in_members or abs(other.value - value) < _LEAST_SPAN * value:
            other = self._trial(value * (1 - _LEAST_SPAN))
        stiffness = pattern.multiplier(trial.entries)
        softening = pattern.multiplier((other.entries - trial.entries) / (value - other.value))  # B
        scale = to_unit_diagonal(pattern.diagonal(np.abs(trial.entries)))[:, None]

        vectors = self._vectors
        is_near = self._last is not None and abs(self._last.value - value) < _FAR * value
        for _ in range(_ITERATIONS if is_near else _ITERATIONS_AFRESH):
            vectors = np.linalg.qr(solver(softening(vectors)) / scale)[0] * scale
        small_k, small_b = vectors.T @ stiffness(vectors), vectors.T @ softening(vectors)  # Rayleigh-Ritz
        inverses, mixes = np.linalg.eig(np.linalg.solve(small_k, small_b))
        mixes = mixes.real
        slopes = np.abs(np.einsum("im,ij,jm->m", mixes, small_b, mixes))
        is_root = (slopes > 0) & (np.abs(inverses.real) * value > ROUND_OFF)  # the rest have no mass or no force
        distances = 1 / inverses.real[is_root]
        order = np.argsort(distances)

        self._distances, self._round_offs = distances[order], ROUND_OFF / slopes[is_root][order]
        self._vectors, self._last, self._span = vectors, trial, abs(1 - other.value / value)
        self._counts[value] = trial.in_members + negative
