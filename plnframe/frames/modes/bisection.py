"""Bisection on a count of roots: slow, but sure."""

from collections.abc import Callable
from math import isfinite

GROWTH = 2.7  # of the upper bound; not a round number, since roots often stand in simple ratios
_ZERO = 1e-200  # a root below this is zero, which no relative tolerance would reach


class Bisection:
    """The roots, to a relative `tolerance`, from a `count` of those below a trial value."""

    def __init__(self, count: Callable[[float], int], guess: float, tolerance: float) -> None:
        self._count, self._ceiling, self._tolerance = count, guess, tolerance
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
