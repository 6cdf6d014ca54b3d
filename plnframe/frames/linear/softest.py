"""One factorisation for many steps of second order, on a frame whose K is costly to factorise.

More compression and less rigidity never help. So take each member at the worst that any of the
steps gives it, and a little worse. If that frame stands, so do they all. Its K is also close enough
to theirs for refinement (system.py) to solve each in a few steps of conjugate gradients,
which start from the displacements of the step before.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.linalg import DENSE_SIZE, Solver
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.round_off import ROUND_OFF, rounded_stiffness
from plnframe.frames.structure.frame import Structure

# More than the axial forces will change in later iterations: of a member's own, and of the largest.
_OWN_MARGIN, _COMMON_MARGIN = 0.01, 0.001
_RIGIDITY_KEPT = 0.97  # likewise, in a member that compression has begun to soften


class Softest(NamedTuple):
    """The frame at its worst. It has no solver if it does not clearly stand."""

    axial: AxialForces
    rigidity_factors: dict[str, Floats]
    solver: Solver | None

    def covers(self, tangent: Tangent) -> bool:
        """Whether a frame of this stiffness is nowhere softer."""
        axial, factors = tangent.axial, tangent.rigidity_factors
        if axial is None or factors.keys() != self.rigidity_factors.keys():
            return False
        if axial.arm_stiffness is not None and self.axial.arm_stiffness is not None:
            excess = axial.arm_stiffness - self.axial.arm_stiffness
            # A direction with no arm has an eigenvalue of 0, give or take round-off.
            least = np.linalg.eigvalsh(excess[excess.any(axis=(1, 2))]).min(initial=0.0)
            if least < -ROUND_OFF * largest(excess):
                return False
        is_as_rigid = all((factors[name] >= self.rigidity_factors[name]).all() for name in factors)
        return is_as_rigid and bool((axial.least >= self.axial.least).all())


def has_sliding_ends(structure: Structure) -> bool:
    """A sliding end also feels a couple from its axial force, for which tension is no safer."""
    return any(action.is_released.any() for action in structure.beams.values())


def most_compressed(forces: Sequence[AxialForces]) -> AxialForces:
    """Forces that are constant along each member, and nowhere kinder than any of these."""
    least = np.min([axial.least for axial in forces], axis=0)
    arms = None
    if given := [axial.arm_stiffness for axial in forces if axial.arm_stiffness is not None]:
        softest = np.linalg.eigvalsh(given).min(axis=(0, 2))
        turns = np.any(given, axis=(0, 3))  # (node, direction)
        arms = (softest[:, None] * turns)[:, :, None] * np.eye(turns.shape[1])
    return AxialForces.constant(least, arms)


def is_worth_sharing(equations: Equations, tangent: Tangent) -> bool:
    """Whether K is costly, and nothing but the axial forces changes it."""
    structure = equations.structure
    return (
        equations.pattern.size > DENSE_SIZE
        and tangent.axial is not None
        and not (structure.has_curves or structure.is_inextensible.any())
        and not has_sliding_ends(structure)
    )


def softest_of(equations: Equations, tangents: Sequence[Tangent]) -> Softest:
    """A frame that covers all of these, and most likely their next steps too."""
    forces = [tangent.axial for tangent in tangents if tangent.axial]
    worst = most_compressed(forces)
    arms = worst.arm_stiffness
    if arms is not None:
        turns = np.asarray(np.array([axial.arm_stiffness for axial in forces]).any(axis=(0, 3)))
        arms = _lowered(arms) * turns[:, :, None] * np.eye(turns.shape[1])
    axial, factors = AxialForces.constant(_lowered(worst.least), arms), {}
    for name in tangents[0].rigidity_factors:
        lowest = np.min([tangent.rigidity_factors[name] for tangent in tangents], axis=0)
        factors[name] = np.where(lowest < 1, _RIGIDITY_KEPT * lowest, lowest)
    members = Members(equations.structure, Tangent(axial, factors))
    if not members.buckled.any():
        stiffness = rounded_stiffness(equations, members)
        solver = equations.pattern.factorise(stiffness.entries)
        if solver and stiffness.is_clearly_stable(solver):
            return Softest(axial, factors, solver)
    return Softest(axial, factors, None)


def _lowered(values: Floats) -> Floats:
    return values - _OWN_MARGIN * np.abs(values) - _COMMON_MARGIN * largest(values)
