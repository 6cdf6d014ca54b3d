"""What round-off does to the stiffness matrix.

Where a very stiff member meets an ordinary one, adding their terms in K loses the digits of the smaller. The members'
own end forces keep them, since each member's movement as a rigid body is taken out first. linalg/inertia.py uses both.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.refinement import resisting_forces
from plnframe.linalg.arrays import Floats, sum_by
from plnframe.linalg.inertia import ROUND_OFF, RoundedMatrix
from plnframe.linalg.symmetric import Solver

OVERFLOW = 1e150  # a displacement whose square is about to overflow
UNUSABLE = 1e-4  # a relative error that would show in four figures, so no results are given
NOTICEABLE = 1e-6  # ten of 16 digits are lost, which earns a warning


def rounded_stiffness(equations: Equations, members: Members) -> RoundedMatrix:
    """K, with the sizes of the terms that make up its diagonal."""
    return next(rounded_copies(equations, members))


def rounded_copies(equations: Equations, members: Members) -> Iterator[RoundedMatrix]:
    """That of each copy of the frame that `members` holds."""

    def product(own: Members, columns: Floats) -> Floats:
        displacements = equations.to_nodes(columns)
        forces = resisting_forces(equations, own, displacements, own.end_forces(displacements))
        return equations.to_equations(forces)

    pattern, entries = equations.pattern, equations.assemble_copies(members)
    condensed, shared = (np.split(sizes, len(entries)) for sizes in _hidden_sizes(members))
    for copy, own in enumerate(members.copies):
        sizes = pattern.diagonal(np.abs(entries[copy])) + _by_equation(equations, condensed[copy])
        sizes[~(sizes > 0)] = 1.0
        yield RoundedMatrix(pattern, entries[copy], sizes, _by_equation(equations, shared[copy]), partial(product, own))


def is_clearly_stable(stiffness: RoundedMatrix, solver: Solver) -> bool:
    """Whether round-off is far too small to have let Cholesky's factorisation succeed."""
    return stiffness.least_eigenvalue(solver) > ROUND_OFF / UNUSABLE


def _hidden_sizes(members: Members) -> tuple[Floats, Floats]:
    """Two diagonals, (member, end value), of terms whose round-off is not just that of adding up K.

    The first is the 12EI/L³ of beams with pins or end springs: it cancels, but leaves its round-off in K. The second is
    the stiffness of members whose movement as a rigid body cannot be taken out, as they have a foundation or a varying
    axial force. Their end forces are no better than K.
    """
    structure, tangent = members.structure, members.tangent
    condensed, shared = np.zeros((2, len(structure.lengths), 2 * len(structure.components)))
    for name, elements in members.actions.items():
        action, dofs = elements.action, structure.action_dofs(elements.action)[0]
        if action.is_beam:
            has_springs = np.isfinite(tangent.end_springs.get(name, (action.springs,))[0]).any(axis=1)
            if has_springs.any():
                condensed[:, dofs[::2]] = (has_springs * 12 * action.rigidity / structure.lengths**3)[:, None]
        if (is_tied := ~elements.moves_freely[:, None]).any():
            shared[:, dofs] = is_tied * (np.abs(np.einsum("mii->mi", elements.stiffness)) + condensed[:, dofs])
    return condensed, shared


def _by_equation(equations: Equations, diagonals: Floats) -> Floats:
    """The diagonal of Σ Tᵀ k T, where each k is diagonal: (member, end value)."""
    if not diagonals.any():
        return np.zeros(equations.pattern.size)
    squares = equations.structure.leader_transformations**2
    at_nodes = np.einsum("mei,meij->mej", diagonals.reshape(squares.shape[:3]), squares)
    return sum_by(equations.member_numbers.ravel() + 1, at_nodes.ravel(), equations.pattern.size + 1)[1:]
