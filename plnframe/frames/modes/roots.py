"""The roots of an exact stiffness matrix K(λ), by the count of Wittrick and Williams (1971), which skips none.

The number of roots below a trial value λ is

    J(λ) = J0(λ) + s{K(λ)}

where s is the number of negative eigenvalues of the assembled matrix, and J0 is the number of roots that the members
have below λ with their nodes held. Nothing here knows what λ is. For buckling it is a factor on the axial forces.
estimates.py finds most roots in a few steps. Bisection on the count finds the rest.

Round-off in K can move a root far, if some members are very stiff. So each root is proved: with round-off taken at its
worst, the count must still be short just below the root, and complete just above it. A root that fails is found again
with the slower count of linalg/inertia.py, and the narrowest range that this can prove is its error.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from plnframe import progress
from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.inextensible import with_stiffer_springs
from plnframe.frames.linear.round_off import rounded_stiffness
from plnframe.frames.modes.bisection import Bisection
from plnframe.frames.modes.estimates import Estimates
from plnframe.linalg.inertia import Count, SmallEigenvalues
from plnframe.linalg.symmetric import Solver

SAME_ROOT = 1e-6  # relative: closer roots are one repeated root
_TOLERANCE = 1e-11  # of the root: near the round-off of the count itself
_NUDGES = (0, 1e-14, -1e-13, 1e-12, 1e-10)  # relative; right on a root K is singular, so count just beside it
_PLAIN_ERROR = 4e-7  # relative: a root that the assembled matrix proves this closely needs no more work
_ERRORS = (1e-8, 1e-7, 1e-6, 1e-5, 5e-5)  # relative: the ranges that are tried for any other root
_USUAL_MISS = 1e-5  # relative: a root that is not proved is still often this close, which shortens the second search
_STIFFER = 100.0  # each time, for the springs that stand in for members that cannot stretch
_MOST_STIFFENINGS = 4
_Counted = TypeVar("_Counted")


class Root(NamedTuple):
    """A root, and a bound on its relative error, which is infinite if none could be proved."""

    value: float
    error: float
    is_badly_scaled: bool = False  # so that the assembled matrix alone would not give its shape


def lowest_roots(
    equations: Equations,
    members_with: Callable[[float, Tangent], Members],
    tangent: Tangent,
    count: int,
    guess: float,
) -> tuple[list[Root], Callable[[float], Members]]:
    """The lowest roots of a frame, and the function that gives its members at a trial value, for their shapes.

    `members_with` gives the members at a trial value, from `tangent` or a stiffer one: members that cannot stretch
    stand in K as springs, which are stiffened until the roots settle. What is then left falls as their flexibility.
    `guess` is that of `Roots`.
    """
    is_rigid = equations.structure.is_inextensible

    def with_springs(stiffening: float) -> tuple[list[Root], Callable[[float], Members]]:
        stiffer = with_stiffer_springs(tangent, is_rigid, stiffening)

        def members_at(trial: float) -> Members:
            return members_with(trial, stiffer)

        return Roots(equations, members_at, guess).lowest(count), members_at

    roots, members_at = with_springs(1.0)
    if not is_rigid.any():
        return roots, members_at
    for step in range(1, _MOST_STIFFENINGS + 1):
        softer, (roots, members_at) = roots, with_springs(_STIFFER**step)
        left = max(abs(1 - old.value / new.value) for old, new in zip(softer, roots, strict=True)) / (_STIFFER - 1)
        if left < max(_PLAIN_ERROR, *(root.error for root in roots)):
            break
    return [root._replace(error=root.error + left) for root in roots], members_at


class Roots:
    """The positive roots of a frame whose members at a trial value are given by `members_at`."""

    def __init__(self, equations: Equations, members_at: Callable[[float], Members], guess: float) -> None:
        """`guess` is any positive value. The nearer to the first root, the shorter the search."""
        self._equations, self._members_at, self._guess = equations, members_at, guess
        self.plain = Bisection(lambda trial: self._at(trial, self._plain_count), guess, _TOLERANCE)
        self.careful = Bisection(lambda trial: self._at(trial, self._careful_count).likely, guess, _ERRORS[0] / 10)

    def lowest(self, count: int) -> list[Root]:
        """The lowest `count` roots."""
        estimates, roots = Estimates(self._equations, self._members_at, self._guess), []
        for n in range(1, count + 1):
            progress.note(f"Finding mode {n} of {count}")
            low, high, value = estimates.nth(n)
            roots.append(self._proved(n, value or self.plain.nth(n, (low, high))))
        return sorted(roots)  # round-off may have swapped the estimates of a repeated root

    def _proved(self, n: int, root: float) -> Root:
        """The n-th root as given, if the assembled matrix proves it, or by the careful count."""
        if (
            self._bound(root * (1 - _PLAIN_ERROR), upper=True)
            < n
            <= self._bound(root * (1 + _PLAIN_ERROR), upper=False)
        ):
            return Root(root, _PLAIN_ERROR)
        root = self.careful.nth(n, (root * (1 - _USUAL_MISS), root * (1 + _USUAL_MISS)))
        for error in _ERRORS:
            below, above = (self._at(root * (1 + side * error), self._careful_count) for side in (-1, 1))
            if below.most < n <= above.least:
                return Root(root, error, is_badly_scaled=True)
        return Root(root, np.inf, is_badly_scaled=True)

    def _at(self, trial: float, count: Callable[[Members], _Counted]) -> _Counted:
        """A count at `trial`, or just beside it if K is singular there."""
        for nudge in _NUDGES:
            with suppress(np.linalg.LinAlgError):
                return count(self._members_at(trial * (1 + nudge)))
        raise np.linalg.LinAlgError("the roots cannot be counted")

    def _plain_count(self, members: Members) -> int:
        """J from the assembled matrix."""
        negative = self._equations.pattern.negative_eigenvalues(self._equations.assemble(members))
        return int(members.buckled.sum()) + negative

    def _bound(self, trial: float, *, upper: bool) -> int:
        """The most or the least that J can be, with round-off at its worst."""

        def count(members: Members) -> int:
            stiffness = rounded_stiffness(self._equations, members)
            return int(members.buckled.sum()) + stiffness.bound_on_negative(upper=upper)

        return self._at(trial, count)

    def _careful_count(self, members: Members) -> Count:
        """J from the members' own end forces, which keep the digits that assembly loses."""
        negative = Count(0, 0, 0)
        if self._equations.pattern.size:
            negative = SmallEigenvalues(rounded_stiffness(self._equations, members)).negative
        return Count(*(int(members.buckled.sum()) + bound for bound in negative))


def solver_near_root(equations: Equations, members: Members, is_badly_scaled: bool) -> Solver:
    """That of a K which is nearly singular, and need not be positive definite."""
    if is_badly_scaled and equations.pattern.size:
        return SmallEigenvalues(rounded_stiffness(equations, members)).solve
    return equations.pattern.factorise_indefinite(equations.assemble(members))
