"""The signs of a symmetric matrix's eigenvalues, where round-off in its entries has made some of
them doubtful.

Rounding changes K by less than ±δD, where D is a diagonal of the sizes of the terms that were added
up. So only the eigenvalues of K v = θ D v that lie within δ of zero can have changed sign. Their
vectors are found from the rounded matrix by subspace iteration. The eigenvalues are then found
again by the Rayleigh-Ritz method, from a product K v that is free of that round-off. An error r in
a vector leaves only r² / gap in its eigenvalue, which nearly doubles the digits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.linalg.symmetric import Pattern, Solver

ROUND_OFF = 1e-15  # δ: a few roundings, each of 1.1e-16
# Of D: clear of round-off. A later one serves if an eigenvalue lies on the first.
_SHIFTS = (1e-13, 1.7e-13, 2.9e-13)
_SMALL = 1e-8  # √δ: to take in larger eigenvalues would add more round-off than it removes
# The last, vectors times equations, bounds memory.
_FIRST_VECTORS, _MOST_VECTORS, _MOST_VALUES = 12, 200, 1_500_000
_WIDE_GAP = 1e-10  # eigenvalues left out beyond this cost too little to be worth more vectors
_ITERATIONS = 4


class Count(NamedTuple):
    """A number that round-off leaves somewhere in a range."""

    least: int
    likely: int
    most: int


@dataclass(frozen=True)
class RoundedMatrix:
    """K as its rounded `entries`, and as a `product` with columns that does not suffer from their
    rounding.

    `sizes` is D, and `shared_sizes` is the part of D whose round-off is in the product too.
    """

    pattern: Pattern
    entries: Floats
    sizes: Floats
    shared_sizes: Floats
    product: Callable[[Floats], Floats]

    def shifted(self, shift: float) -> Floats:
        """The entries of K + shift D."""
        return self.pattern.with_diagonal_added(self.entries, shift * self.sizes)

    def bound_on_negative(self, *, upper: bool) -> int:
        """The most or the least negative eigenvalues that round-off in the entries allows."""
        return self.pattern.negative_eigenvalues(self.shifted(-ROUND_OFF if upper else ROUND_OFF))

    def least_eigenvalue(self, solver: Solver) -> float:
        """An estimate from above for a positive definite K, by two steps of inverse iteration with
        its solver.
        """
        root = np.sqrt(self.sizes)[:, None]
        first = root * solver(root * random_columns(self.pattern.size, 1))
        return float(np.linalg.norm(first) / np.linalg.norm(root * solver(root * first)))


class SmallEigenvalues:
    """The eigenvalues nearest to zero as `values`, with bounds on their `errors`, and the count of
    `negative` ones.

    `shared_error` is the greatest relative error that the round-off of the product itself may leave
    in any of them.
    """

    def __init__(self, matrix: RoundedMatrix) -> None:
        self._matrix, self._root = matrix, np.sqrt(matrix.sizes)[:, None]
        for shift in _SHIFTS:
            entries = matrix.shifted(shift)
            self._shifted_solver = matrix.pattern.factorise_indefinite(entries)
            self._rayleigh_ritz(*self._subspace(shift))
            if not (np.abs(self.values + shift) < 2 * ROUND_OFF).any():
                break
        below_shift, rest = matrix.pattern.negative_eigenvalues(entries), self.values > -shift
        signs = (self.values + side * self.errors < 0 for side in (1, 0, -1))
        self.negative = Count(
            *(below_shift + int((rest & is_negative).sum()) for is_negative in signs)
        )
        # There are more doubtful eigenvalues than vectors, so only the plain bounds hold.
        if self._gap < 2 * shift:
            least, most = (
                matrix.bound_on_negative(upper=False),
                matrix.bound_on_negative(upper=True),
            )
            self.negative = Count(least, (least + most) // 2, most)

    def solve(self, loads: Floats) -> Floats:
        """K⁻¹ f: by the small eigenvalues along their vectors, and by the rounded matrix across
        them.
        """
        scaled, vectors = loads / self._root, self._vectors
        along = vectors.T @ scaled
        across = self._inverse(scaled - vectors @ along)
        return np.asarray(
            (across + vectors @ (along / self.values[:, None] - vectors.T @ across)) / self._root
        )

    def _inverse(self, vectors: Floats) -> Floats:
        """Here and below, K is scaled so that D is the identity."""
        return self._root * self._shifted_solver(self._root * vectors)

    def _subspace(self, shift: float) -> tuple[Floats, float]:
        """Orthonormal vectors for the small eigenvalues, and the gap from zero to those that are
        left out.
        """
        size = self._matrix.pattern.size
        most = min(size, _MOST_VECTORS, max(_FIRST_VECTORS, _MOST_VALUES // size))
        count = min(most, _FIRST_VECTORS)
        while True:
            vectors = random_columns(size, count)
            for _ in range(_ITERATIONS):
                vectors = np.linalg.qr(self._inverse(vectors))[0]
            inverses, mixes = np.linalg.eigh(vectors.T @ self._inverse(vectors))
            is_small = np.abs(inverses) * _SMALL > 1
            # The nearest eigenvalue that is left out: among these if some are not small, and
            # otherwise beyond them.
            nearest = (
                largest(inverses[~is_small])
                if not is_small.all()
                else np.abs(inverses).min() * (count < size)
            )
            gap = 1 / max(nearest, 1.0) - shift
            # One more step clears what mixing has let in of the large ones.
            if gap > _WIDE_GAP or count == most:
                return np.linalg.qr(self._inverse(vectors @ mixes[:, is_small]))[0], float(gap)
            count = min(most, 4 * count)

    def _rayleigh_ritz(self, basis: Floats, gap: float) -> None:
        matrix, self._gap = self._matrix, gap
        products = matrix.product(basis / self._root) / self._root if basis.size else basis
        self.values, mixes = np.linalg.eigh(basis.T @ products)
        self._vectors = basis @ mixes
        residuals = np.linalg.norm(products @ mixes - self._vectors * self.values, axis=0)
        shared = (matrix.shared_sizes / matrix.sizes) @ self._vectors**2
        of_vectors = residuals**2 / np.maximum(gap - np.abs(self.values), residuals + ROUND_OFF**2)
        self.errors = of_vectors + ROUND_OFF * (shared + largest(self.values))
        self.shared_error = largest(ROUND_OFF * shared / self.values)


def random_columns(size: int, count: int) -> Floats:
    """Columns with no symmetry, so that every eigenvector has some part in them."""
    return np.random.default_rng(0).standard_normal((size, count))
