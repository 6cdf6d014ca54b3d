"""Elastic buckling: the factors on the axial forces that make the stiffness singular."""

from dataclasses import replace

import numpy as np

from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.members import Members
from plnframe.frames.elements.state import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.modes.roots import Roots, lowest_roots
from plnframe.frames.modes.shapes import mode_shapes
from plnframe.frames.recovery.buckling import Buckling

_FIRST_GUESS = 0.7  # of the weakest member's Euler load: near the first root, and not on one of a member's own
_OUT_OF_REACH = 1e6  # a factor beyond which no root is sought where only rigid arms are in compression


def find_buckling(equations: Equations, tangent: Tangent, axial: AxialForces, modes: int, noise: float) -> Buckling:
    """The lowest `modes` factors on `axial` at which a frame of the given stiffness buckles, and their shapes.

    Compression below `noise` is round-off. Euler's formula gives the effective lengths: Le² = π² EI / (factor P).
    """
    structure = equations.structure
    compression = np.where(axial.least < -noise, -axial.least, 0.0)
    if not compression.any() and not axial.pushes_an_arm:
        return Buckling((), (), compression, {})
    euler = {}  # π² EI / P for each plane of bending, (member,); NaN with no compression
    for name, action in structure.actions.items():
        if action.is_beam:
            reduction = tangent.rigidity_factors.get(name, 1.0)
            euler[name] = np.pi**2 * action.rigidity * reduction / np.where(compression, compression, np.nan)

    def members_with(factor: float, stiffness: Tangent) -> Members:
        return Members(structure, replace(stiffness, axial=axial.scaled(factor)))

    if compression.any():
        guess = _FIRST_GUESS * min(float(np.nanmin(squares / structure.lengths**2)) for squares in euler.values())
    else:  # unlike a member, a rigid arm has only a few modes
        guess = _OUT_OF_REACH
        modes = min(
            modes, Roots(equations, lambda factor: members_with(factor, tangent), guess).careful.count_below(guess)
        )
        if not modes:
            return Buckling((), (), compression, {})
    roots, members_at = lowest_roots(equations, members_with, tangent, modes, guess)
    factors, error = tuple(root.value for root in roots), max(root.error for root in roots)
    effective_lengths = {name: np.sqrt(squares / factors[0]) for name, squares in euler.items()}
    return Buckling(factors, mode_shapes(equations, members_at, roots), compression, effective_lengths, error)
