"""One factorisation for many steps of second order, on a frame whose K is costly to factorise.

More compression and less rigidity never help. So take each member at the worst that any of the
steps gives it, and a little worse. If that frame stands, so do they all. Its K is also close enough
to theirs for refinement (system.py) to solve each in a few steps of conjugate gradients.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.linalg import Solver
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.round_off import rounded_stiffness

_WIDE_BAND = 200  # equations: a narrower band is factorised in the time of a few refinements
# More than the axial forces will change in later iterations: of a member's own, and of the largest.
_OWN_MARGIN, _COMMON_MARGIN = 0.01, 0.001
_RIGIDITY_KEPT = 0.97  # likewise, in a member that compression has begun to soften


class Softest(NamedTuple):
    """The frame at its worst, by member. It has no solver if it does not clearly stand."""

    tension: Floats
    rigidity_factors: dict[str, Floats]
    solver: Solver | None

    def covers(self, tangent: Tangent) -> bool:
        """Whether a frame of this stiffness is nowhere softer."""
        factors = tangent.rigidity_factors
        return (
            tangent.axial is not None
            and bool((tangent.axial.least >= self.tension).all())
            and factors.keys() == self.rigidity_factors.keys()
            and all((factors[name] >= self.rigidity_factors[name]).all() for name in factors)
        )


def is_worth_sharing(equations: Equations, tangent: Tangent) -> bool:
    """Only axial forces may change K. Tension need not help a rigid arm or an end that slides."""
    structure = equations.structure
    has_curves = tangent.end_springs or tangent.sampled or tangent.supports
    slides = any(
        action.is_beam and action.is_released.any() for action in structure.actions.values()
    )
    return (
        equations.pattern.bandwidth > _WIDE_BAND
        and tangent.axial is not None
        and tangent.axial.arm_stiffness is None
        and not (has_curves or slides or structure.one_way.any() or structure.is_inextensible.any())
    )


def softest_of(equations: Equations, tangents: Sequence[Tangent]) -> Softest:
    """A frame that covers all of these, and most likely their next steps too."""
    least = np.min([tangent.axial.least for tangent in tangents if tangent.axial], axis=0)
    tension = least - _OWN_MARGIN * np.abs(least) - _COMMON_MARGIN * largest(least)
    factors = {}
    for name in tangents[0].rigidity_factors:
        lowest = np.min([tangent.rigidity_factors[name] for tangent in tangents], axis=0)
        factors[name] = np.where(lowest < 1, _RIGIDITY_KEPT * lowest, lowest)
    members = Members(equations.structure, Tangent(AxialForces.constant(tension, None), factors))
    if members.buckled.any():
        return Softest(tension, factors, None)
    stiffness = rounded_stiffness(equations, members)
    solver = equations.pattern.factorise(stiffness.entries)
    return Softest(
        tension, factors, solver if solver and stiffness.is_clearly_stable(solver) else None
    )
