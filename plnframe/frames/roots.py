"""The roots of an exact stiffness matrix K(λ), by the count of Wittrick and Williams (1971), which
skips none.

The number of roots below a trial value λ is

    J(λ) = J0(λ) + s{K(λ)}

where s is the number of negative eigenvalues of the assembled matrix, and J0 is the number of
roots that the members have below λ with their nodes held. Nothing here knows what λ is. For
buckling it is a factor on the axial forces. `Estimates` finds most roots in a few steps.
Bisection on the count finds the rest.

Round-off in K can move a root far, if some members are very stiff. So each root is proved: with
round-off taken at its worst, the count must still be short just below the root, and complete
just above it. A root that fails is found again with the slower count of linear/round_off.py, and
the narrowest range that this can prove is its error.

The searches of several loadings send their trials through the elements together (linear/steps.py).
"""

from collections.abc import Callable
from contextlib import suppress
from math import isfinite
from typing import NamedTuple, TypeVar

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Floats
from plnframe.base.linalg import DENSE_SIZE, Solver, to_unit_diagonal
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.round_off import (
    ROUND_OFF,
    Count,
    RoundedMatrix,
    SmallEigenvalues,
    random_columns,
    rounded_copies,
)
from plnframe.frames.linear.steps import Request, Solving, answer_to, run_alone
from plnframe.frames.linear.system import with_stiffer_springs

GROWTH = 2.7  # of the upper bound; not a round number, since roots often stand in simple ratios
_ZERO = 1e-200  # a root below this is zero, which no relative tolerance would reach

_NONE = np.zeros(0)
_VECTORS = 8
# Few are needed, since a trial starts from the vectors of one nearby.
_ITERATIONS = 2
_ITERATIONS_AFRESH = 4
_FAR = 0.3  # relative: the vectors of a trial this far off are little help
_LEAST_SPAN = 1e-5  # relative: a slope between closer trials would be mostly round-off
# Relative: the error that a step may leave, which is about the step times the span of its slope.
_SETTLED = 1e-12
# Relative: a root in so narrow a range, with no θ so small, is a member's own and moves no node.
_NARROW = 1e-2
_BESIDE = 1e-11  # relative: how closely a likely value must be shown to be a root
_MOST_TRIALS = 30  # for one root. Three or four are usual

SAME_ROOT = 1e-6  # relative: closer roots are one repeated root
_TOLERANCE = 1e-11  # of the root: near the round-off of the count itself
# Relative; right on a root K is singular, so count just beside it.
_NUDGES = (0, 1e-14, -1e-13, 1e-12, 1e-10)
# Relative: a root that the assembled matrix proves this closely needs no more work.
PLAIN_ERROR = 4e-7
_ERRORS = (1e-8, 1e-7, 1e-6, 1e-5, 5e-5)  # relative: the ranges that are tried for any other root
# Relative: a root that is not proved is still often this close, which shortens the second search.
_USUAL_MISS = 1e-5
_STIFFER = 100.0  # each time, for the springs that stand in for members that cannot stretch
_MOST_STIFFENINGS = 4


class Bisection:
    """The roots, to a relative `tolerance`, from a `count` of those below a trial value."""

    def __init__(self, count: Callable[[float], int], guess: float, tolerance: float) -> None:
        self._count = count
        self._ceiling = guess
        self._tolerance = tolerance
        self._counts = {0.0: 0}  # every count so far, which bracket the later roots

    def nth(self, n: int, near: tuple[float, ...] = ()) -> float:
        """The n-th root, from 1. `near` are values that may bracket it, to shorten the search.

        The upper bound is raised until it holds n roots. With no lower bound, it falls by tens.
        """
        for trial in filter(isfinite, near):
            self.count_below(trial)
        while self.count_below(self._ceiling) < n:
            self._ceiling *= GROWTH
        high = min(trial for trial, below in self._counts.items() if below >= n)
        low = max(trial for trial, below in self._counts.items() if below < n and trial < high)
        while high - low > self._tolerance * high and high > _ZERO:
            middle = (low + high) / 2 if low else high / 10
            low, high = (middle, high) if self.count_below(middle) < n else (low, middle)
        return (low + high) / 2

    def count_below(self, trial: float) -> int:
        """The count, which is kept to narrow every later search."""
        if trial not in self._counts:
            self._counts[trial] = self._count(trial)
        return self._counts[trial]


class Estimate(NamedTuple):
    """A root lay between `low` and `high` by the counts. `value` is None if no step settled."""

    low: float
    high: float
    value: float | None = None


class _Trial(NamedTuple):
    value: float
    entries: Floats  # of K
    in_members: int  # J0


def _stiffness(equations: Equations, members: Members) -> Solving[RoundedMatrix]:
    return answer_to(equations, Request(0, rounded_copies, members))


class Estimates:
    """Estimates of the roots, by the method of successive linear problems (Ruhe 1973).

    Near a trial value t, K(t + θ) ≈ K(t) - θ B, where B is minus the slope of K between the last
    two trials. So the eigenvalues θ of K(t) x = θ B x are the distances to the roots nearby, and
    subspace iteration finds them. The factorisation that this takes also counts the roots below t,
    which says which θ belongs to the root that is sought. That root is the next trial. A step that
    would leave the range set by the counts is replaced by bisection. The last linear problem is
    kept, since it points to the next root too.
    """

    def __init__(
        self,
        equations: Equations,
        members_at: Callable[[float], Members],
        guess: float,
        likely: Floats,
    ) -> None:
        """`likely` are values, ascending, at which single members may have roots of their own."""
        self._equations = equations
        self._members_at = members_at
        self._guess = guess
        self._likely = likely
        self._counts = {0.0: 0}
        self._vectors = random_columns(
            equations.pattern.size, min(_VECTORS, equations.pattern.size)
        )
        self._latest: list[_Trial] = []  # the last two that were linearised, the newer first
        # θ, ascending, and how far rounding could move each.
        self._distances = self._round_offs = np.zeros(0)
        self._first = 1  # the number of the root to which the first θ points
        self._span = np.inf
        self._in_members = Bisection(
            lambda trial: int(members_at(trial).buckled.sum()), guess, _SETTLED
        )

    def nth(self, n: int) -> Solving[Estimate]:
        """The n-th root, from 1."""
        is_aimed = False
        for _ in range(_MOST_TRIALS if self._vectors.size else 0):
            low, high = self._range(n)
            if high - low < 3 * _BESIDE * high:
                return Estimate(low, high, (low + high) / 2)
            aim, is_settled = self._step(n, is_aimed)
            if is_settled and low * (1 - _LEAST_SPAN) < aim < high * (1 + _LEAST_SPAN):
                return Estimate(low, high, aim)
            is_aimed = low < aim < high
            if not is_aimed and (yield from self._count_beside_likely(low, high)):
                continue
            if (
                not is_aimed
                and low > (1 - _NARROW) * high
                and not (np.abs(self._distances) < _NARROW * high).any()
            ):
                return Estimate(low, high, self._members_own(n, low, high))
            try:
                yield from self._linearise(aim if is_aimed else self._between(low, high))
            except np.linalg.LinAlgError:  # K is singular to the last digit, so an aim was true
                return Estimate(low, high, aim if is_aimed else None)
        return Estimate(*self._range(n))

    def _count_beside_likely(self, low: float, high: float) -> Solving[bool]:
        """Count on both sides of the first likely value in a range, if there is one."""
        inside = self._likely[(self._likely > low * (1 + SAME_ROOT)) & (self._likely < high)]
        if high == np.inf or not inside.size:
            return False
        root = float(inside[0])
        self._likely = self._likely[self._likely > root * (1 + SAME_ROOT)]
        with suppress(np.linalg.LinAlgError):
            for side in (-1, 1):
                trial = yield from self._trial(root * (1 + side * _BESIDE))
                negative = self._equations.pattern.factorise_and_count(trial.entries)[0]
                self._counts[trial.value] = trial.in_members + negative
        return True

    def _members_own(self, n: int, low: float, high: float) -> float | None:
        """The n-th root if J0 alone accounts for it, which is found with no factorisation."""
        if self._equations.pattern.size <= DENSE_SIZE:  # where J costs little more than J0
            return None
        try:
            place = self._in_members.count_below(low) + n - self._counts[low]
            return (
                self._in_members.nth(place) if self._in_members.count_below(high) >= place else None
            )
        except np.linalg.LinAlgError:
            return None

    def _range(self, n: int) -> tuple[float, float]:
        high = min((trial for trial, below in self._counts.items() if below >= n), default=np.inf)
        return max(
            trial for trial, below in self._counts.items() if below < n and trial < high
        ), high

    def _between(self, low: float, high: float) -> float:
        if high == np.inf:
            return GROWTH * low or self._guess
        return (low + high) / 2 if low else high / 10

    def _step(self, n: int, is_aimed: bool) -> tuple[float, bool]:
        """Where the last linear problem puts the n-th root (or NaN), and whether that is final."""
        if not len(self._distances):
            return np.nan, False
        trial = self._latest[0].value
        steps = self._distances / trial
        round_offs = self._round_offs / trial
        on_root = np.flatnonzero(np.abs(steps) < round_offs + _SETTLED)
        if is_aimed and len(on_root):  # where the count may fall on either side
            self._first = n - int(np.clip(n - self._first, on_root[0], on_root[-1]))
        place = n - self._first
        if not 0 <= place < len(steps):
            return np.nan, False
        step = float(steps[place])
        round_off = float(round_offs[place])
        is_settled = abs(step) < max(_SETTLED / self._span, min(round_off, _LEAST_SPAN))
        # A slope from far below can put the root among the members' own, where it tells nothing.
        return trial * min(1 + step, GROWTH**2), is_settled

    def _trial(self, value: float) -> Solving[_Trial]:
        stiffness = yield from _stiffness(self._equations, self._members_at(value))
        return _Trial(value, stiffness.entries, stiffness.in_members)

    def _linearise(self, value: float) -> Solving[None]:
        """Count the roots below a trial value, and find the distances to those nearby."""
        pattern = self._equations.pattern
        trial = yield from self._trial(value)
        negative, solver = pattern.factorise_and_count(trial.entries)
        # K is infinite at a member's own root, so no slope is taken across one.
        others = [
            other
            for other in self._latest
            if other.in_members == trial.in_members
            and abs(other.value - value) > _LEAST_SPAN * value
        ]
        other = others[0] if others else (yield from self._trial(value * (1 - _LEAST_SPAN)))
        stiffness = pattern.multiplier(trial.entries)
        softening = pattern.multiplier((other.entries - trial.entries) / (value - other.value))  # B
        scale = to_unit_diagonal(pattern.diagonal(np.abs(trial.entries)))[:, None]

        vectors = self._vectors
        is_near = self._latest and abs(self._latest[0].value - value) < _FAR * value
        for _ in range(_ITERATIONS if is_near else _ITERATIONS_AFRESH):
            vectors = np.linalg.qr(solver(softening(vectors)) / scale)[0] * scale
        # Rayleigh-Ritz.
        small_k = vectors.T @ stiffness(vectors)
        small_b = vectors.T @ softening(vectors)
        inverses, mixes = np.linalg.eig(np.linalg.solve(small_k, small_b))
        mixes = mixes.real
        slopes = np.abs(np.einsum("im,ij,jm->m", mixes, small_b, mixes))
        # The rest have no mass or no force.
        is_root = (slopes > 0) & (np.abs(inverses.real) * value > ROUND_OFF)
        distances = 1 / inverses.real[is_root]
        order = np.argsort(distances)

        self._distances = distances[order]
        self._round_offs = ROUND_OFF / slopes[is_root][order]
        self._vectors = vectors
        self._latest = [trial, *self._latest[:1]]
        self._span = abs(1 - other.value / value)
        self._counts[value] = trial.in_members + negative
        self._first = self._counts[value] + 1 - int((distances < 0).sum())


_Counted = TypeVar("_Counted")


class Root(NamedTuple):
    """A root, and a bound on its relative error, which is infinite if none could be proved."""

    value: float
    error: float
    is_badly_scaled: bool = False  # so that the assembled matrix alone would not give its shape
    vector: Floats | None = None  # by equation, if the search gave it


def lowest_roots(
    equations: Equations,
    members_with: Callable[[float, Tangent], Members],
    tangent: Tangent,
    count: int,
    guess: float,
    likely: Floats = _NONE,
) -> Solving[tuple[list[Root], Callable[[float], Members]]]:
    """The lowest roots of a frame, and the function that gives its members at a trial value, for
    their shapes.

    `members_with` gives the members at a trial value, from `tangent` or a stiffer one: members that
    cannot stretch stand in K as springs, which are stiffened until the roots settle. What is then
    left falls as their flexibility. `guess` is that of `Roots`, and `likely` that of
    `Estimates`.
    """
    is_rigid = equations.structure.is_inextensible

    def with_springs(stiffening: float) -> Solving[tuple[list[Root], Callable[[float], Members]]]:
        stiffer = with_stiffer_springs(tangent, is_rigid, stiffening)

        def members_at(trial: float) -> Members:
            return members_with(trial, stiffer)

        roots = yield from Roots(equations, members_at, guess).lowest(count, likely)
        return roots, members_at

    roots, members_at = yield from with_springs(1.0)
    if not is_rigid.any():
        return roots, members_at
    for step in range(1, _MOST_STIFFENINGS + 1):
        softer = roots
        roots, members_at = yield from with_springs(_STIFFER**step)
        left = max(
            abs(1 - old.value / new.value) for old, new in zip(softer, roots, strict=True)
        ) / (_STIFFER - 1)
        if left < max(PLAIN_ERROR, *(root.error for root in roots)):
            break
    return [root._replace(error=root.error + left) for root in roots], members_at


class Roots:
    """The positive roots of a frame whose members at a trial value are given by `members_at`."""

    def __init__(
        self, equations: Equations, members_at: Callable[[float], Members], guess: float
    ) -> None:
        """`guess` is any positive value. The nearer to the first root, the shorter the search."""
        self._equations = equations
        self._members_at = members_at
        self._guess = guess
        self.plain = Bisection(
            lambda trial: run_alone(equations, self._count(trial)), guess, _TOLERANCE
        )
        self.careful = Bisection(
            lambda trial: self._careful_count(trial).likely, guess, _ERRORS[0] / 10
        )

    def lowest(self, count: int, likely: Floats = _NONE) -> Solving[list[Root]]:
        """The lowest `count` roots."""
        estimates = Estimates(self._equations, self._members_at, self._guess, likely)
        roots = []
        for n in range(1, count + 1):
            progress.note(f"Finding mode {n} of {count}")
            low, high, value = yield from estimates.nth(n)
            roots.append((yield from self._proved(n, value or self.plain.nth(n, (low, high)))))
        return sorted(roots)  # round-off may have swapped the estimates of a repeated root

    def _proved(self, n: int, root: float) -> Solving[Root]:
        """The n-th root as given, if the assembled matrix proves it, or by the careful count."""
        most_below = yield from self._count(root * (1 - PLAIN_ERROR), -ROUND_OFF)
        if most_below < n <= (yield from self._count(root * (1 + PLAIN_ERROR), ROUND_OFF)):
            return Root(root, PLAIN_ERROR)
        root = self.careful.nth(n, (root * (1 - _USUAL_MISS), root * (1 + _USUAL_MISS)))
        for error in _ERRORS:
            below, above = (self._careful_count(root * (1 + side * error)) for side in (-1, 1))
            if below.most < n <= above.least:
                return Root(root, error, is_badly_scaled=True)
        return Root(root, np.inf, is_badly_scaled=True)

    def _at(self, trial: float, count: Callable[[RoundedMatrix], _Counted]) -> Solving[_Counted]:
        """A count at `trial`, or just beside it if K is singular there."""
        for nudge in _NUDGES:
            with suppress(np.linalg.LinAlgError):
                members = self._members_at(trial * (1 + nudge))
                return count((yield from _stiffness(self._equations, members)))
        raise np.linalg.LinAlgError("the roots cannot be counted")

    def _count(self, trial: float, shift: float = 0.0) -> Solving[int]:
        """J from the assembled matrix, with its diagonal raised by the fraction `shift`."""
        return self._at(
            trial, lambda stiffness: stiffness.in_members + stiffness.negative_eigenvalues(shift)
        )

    def _careful_count(self, trial: float) -> Count:
        """J from the members' own end forces, which keep the digits that assembly loses."""

        def count(stiffness: RoundedMatrix) -> Count:
            negative = SmallEigenvalues(stiffness).negative if stiffness.pattern.size else (0, 0, 0)
            return Count(*(stiffness.in_members + bound for bound in negative))

        return run_alone(self._equations, self._at(trial, count))


def solver_near_root(stiffness: RoundedMatrix, is_badly_scaled: bool) -> Solver:
    """That of a K which is nearly singular, and need not be positive definite."""
    if is_badly_scaled and stiffness.pattern.size:
        return SmallEigenvalues(stiffness).solve
    return stiffness.pattern.factorise_indefinite(stiffness.entries)
