"""What round-off does to the stiffness matrix, and to the signs of its eigenvalues.

Where a very stiff member meets an ordinary one, adding their terms in K loses the digits of the
smaller. The members' own end forces keep them, since each member's movement as a rigid body is
taken out first.

Rounding changes K by less than ±δD, where D is a diagonal of the sizes of the terms that were added
up. So only the eigenvalues of K v = θ D v that lie within δ of zero can have changed sign. Their
vectors are found from the rounded matrix by subspace iteration. The eigenvalues are then found
again by the Rayleigh-Ritz method, from a product K v that is free of that round-off. An error r in
a vector leaves only r² / gap in its eigenvalue, which nearly doubles the digits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, largest, sum_by
from plnframe.base.linalg import Pattern, Solver
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations, resisting_forces

ROUND_OFF = 1e-15  # δ: a few roundings, each of 1.1e-16
# Of D: clear of round-off. A later one serves if an eigenvalue lies on the first.
_SHIFTS = (1e-13, 1.7e-13, 2.9e-13)
_SMALL = 1e-8  # √δ: to take in larger eigenvalues would add more round-off than it removes
# The last, vectors times equations, bounds memory.
_FIRST_VECTORS = 12
_MOST_VECTORS = 200
_MOST_VALUES = 1_500_000
_WIDE_GAP = 1e-10  # eigenvalues left out beyond this cost too little to be worth more vectors
_ITERATIONS = 4

OVERFLOW = 1e150  # a displacement whose square is about to overflow
UNUSABLE = 1e-4  # a relative error that would show in four figures, so no results are given
NOTICEABLE = 1e-6  # ten of 16 digits are lost, which earns a warning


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
    `in_members` counts the roots that the members have passed with their nodes held.
    """

    pattern: Pattern
    entries: Floats
    sizes: Floats
    shared_sizes: Floats
    product: Callable[[Floats], Floats]
    in_members: int

    def shifted(self, shift: float) -> Floats:
        """The entries of K + shift D."""
        return self.pattern.with_diagonal_added(self.entries, shift * self.sizes)

    def negative_eigenvalues(self, shift: float) -> int:
        """Their count in K + shift D. A shift of ±δ bounds what round-off allows."""
        return self.pattern.factorise_and_count(self.shifted(shift))[0]

    def is_clearly_stable(self, solver: Solver) -> bool:
        """Whether round-off is far too small to have let Cholesky's factorisation succeed.

        Two steps of inverse iteration with its solver estimate the least eigenvalue.
        """
        root = np.sqrt(self.sizes)[:, None]
        first = root * solver(root * random_columns(self.pattern.size, 1))
        least = np.linalg.norm(first) / np.linalg.norm(root * solver(root * first))
        return bool(least > ROUND_OFF / UNUSABLE)


class SmallEigenvalues:
    """The eigenvalues nearest to zero as `values`, with bounds on their `errors`, and the count of
    `negative` ones.

    `shared_error` is the greatest relative error that the round-off of the product itself may leave
    in any of them.
    """

    def __init__(self, matrix: RoundedMatrix) -> None:
        self._matrix = matrix
        self._root = np.sqrt(matrix.sizes)[:, None]
        for shift in _SHIFTS:
            self._shifted_solver = matrix.pattern.factorise_indefinite(matrix.shifted(shift))
            self._rayleigh_ritz(*self._subspace(shift))
            if not (np.abs(self.values + shift) < 2 * ROUND_OFF).any():
                break
        below_shift = matrix.negative_eigenvalues(shift)
        rest = self.values > -shift
        signs = (self.values + side * self.errors < 0 for side in (1, 0, -1))
        self.negative = Count(
            *(below_shift + int((rest & is_negative).sum()) for is_negative in signs)
        )
        # There are more doubtful eigenvalues than vectors, so only the plain bounds hold.
        if self._gap < 2 * shift:
            least = matrix.negative_eigenvalues(ROUND_OFF)
            most = matrix.negative_eigenvalues(-ROUND_OFF)
            self.negative = Count(least, (least + most) // 2, most)

    def solve(self, loads: Floats) -> Floats:
        """K⁻¹ f: by the small eigenvalues along their vectors, and by the rounded matrix across
        them.
        """
        scaled = loads / self._root
        vectors = self._vectors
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
    bits = Random(0).randbytes(4 * size * count)  # NumPy's own generators are slow to import
    return np.asarray(np.frombuffer(bits, "<i4").reshape(size, count) / 2**30)


def rounded_stiffness(equations: Equations, members: Members) -> RoundedMatrix:
    """K, with the sizes of the terms that make up its diagonal."""
    return rounded_copies(equations, members)[0]


def rounded_copies(equations: Equations, members: Members) -> list[RoundedMatrix]:
    """That of each copy of the frame that `members` holds."""

    def product(own: Members, columns: Floats) -> Floats:
        displacements = equations.to_nodes(columns)
        forces = resisting_forces(equations, own, displacements, own.end_forces(displacements))
        return equations.to_equations(forces)

    pattern = equations.pattern
    entries = equations.assemble_copies(members)
    condensed, shared = (np.split(sizes, len(entries)) for sizes in _hidden_sizes(members))
    buckled = members.buckled.reshape(len(entries), -1).sum(axis=1).tolist()
    matrices = []
    for copy, own in enumerate(members.copies):
        sizes = pattern.diagonal(np.abs(entries[copy])) + _by_equation(equations, condensed[copy])
        sizes[~(sizes > 0)] = 1.0
        shared_sizes = _by_equation(equations, shared[copy])
        matrices.append(
            RoundedMatrix(
                pattern, entries[copy], sizes, shared_sizes, partial(product, own), buckled[copy]
            )
        )
    return matrices


def _hidden_sizes(members: Members) -> tuple[Floats, Floats]:
    """Two diagonals, (member, end value), of terms whose round-off is not just that of adding up K.

    The first is the 12EI/L³ of beams with pins or end springs: it cancels, but leaves its round-off
    in K. The second is the stiffness of members whose movement as a rigid body cannot be taken out,
    as they have a foundation or a varying axial force. Their end forces are no better than K.
    """
    structure = members.structure
    tangent = members.tangent
    condensed, shared = np.zeros((2, len(structure.lengths), 2 * len(structure.components)))
    for name, elements in members.actions.items():
        action = elements.action
        dofs = structure.action_dofs(elements.action)[0]
        if action.is_beam:
            has_springs = np.isfinite(tangent.end_springs.get(name, (action.springs,))[0]).any(
                axis=1
            )
            if has_springs.any():
                condensed[:, dofs[::2]] = (
                    has_springs * 12 * action.rigidity / structure.lengths**3
                )[:, None]
        if (is_tied := ~elements.moves_freely[:, None]).any():
            shared[:, dofs] = is_tied * (
                np.abs(np.einsum("mii->mi", elements.stiffness)) + condensed[:, dofs]
            )
    return condensed, shared


def _by_equation(equations: Equations, diagonals: Floats) -> Floats:
    """The diagonal of Σ Tᵀ k T, where each k is diagonal: (member, end value)."""
    if not diagonals.any():
        return np.zeros(equations.pattern.size)
    squares = equations.structure.leader_transformations**2
    at_nodes = np.einsum("mei,meij->mej", diagonals.reshape(squares.shape[:3]), squares)
    return sum_by(
        equations.member_numbers.ravel() + 1, at_nodes.ravel(), equations.pattern.size + 1
    )[1:]
