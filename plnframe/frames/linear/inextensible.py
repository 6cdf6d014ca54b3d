"""Members that keep their length (A = "rigid").

Each is assembled with a stiff axial spring. Tensions are then added to the members until no spring is stretched. They
are the Lagrange multipliers of the constraints, and are found by conjugate gradients (Hestenes and Stiefel 1952).

Where such members are redundant, statics does not settle their forces. Every tension that is added is a spring's
stiffness times a stretch, so they share load as the springs do. The springs are therefore those of one large area.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.refinement import Trial, largest_by_case
from plnframe.frames.structure.frame import Action
from plnframe.linalg.arrays import Floats, Mask, median_by_weight, ratio

_NO_STRETCH, _ACCEPTED = 1e-14, 1e-9  # stretch over the largest displacement: round-off, and too little to print
_HELD = 1e-13  # tensions that shorten their members by only this fraction are pulling against supports
_MOST_PULLS = 60
_STAND_IN = 1e5  # times the stiffest bending: the least spring that a rigid member starts from
_OUTLIER = 100  # times the usual bending stiffness: to outdo a stiffer stub would only cost digits


def with_stand_in_springs(actions: Mapping[str, Action], inextensible: Mask, lengths: Floats) -> Action:
    """The axial action, with one finite area for all the members that cannot stretch."""
    axial, bending = actions["axial"], 12 * actions["major"].rigidity / lengths**3
    spring = _STAND_IN * min(bending.max(), _OUTLIER * median_by_weight(bending, lengths))
    area = spring * (lengths / axial.modulus)[inextensible].max()
    return replace(axial, rigidity=np.where(inextensible, axial.modulus * area, axial.rigidity))


def with_stiffer_springs(tangent: Tangent, inextensible: Mask, factor: float) -> Tangent:
    """Stability is judged on K, in which the springs still stretch. Stiffer ones bring it nearer to the truth."""
    axial = tangent.rigidity_factors.get("axial", 1.0) * np.where(inextensible, factor, 1.0)
    return replace(tangent, rigidity_factors=tangent.rigidity_factors | {"axial": axial})


def restore_lengths(
    members: Members, solved: Trial, balance: Callable[[Trial], tuple[Trial, list[Floats]]]
) -> tuple[Trial, Mask]:
    """The solution with the stretch taken out, and the cases in which that could be done.

    `balance` brings a restrained frame to equilibrium.
    """
    frame, (_, displacements, end_forces, _) = members.copies[0], solved
    structure, cases = frame.structure, len(displacements)
    rigid, (near, far) = np.flatnonzero(structure.is_inextensible), structure.action_dofs(structure.actions["axial"])[0]
    stiffness = np.resize(members.actions["axial"].stiffness[:, 0, 0], end_forces.shape[:2])[:, rigid]

    def stretch_under(displacements: Floats) -> Floats:
        local = frame.end_displacements(displacements)
        return np.asarray(local[:, rigid, far] - local[:, rigid, near])

    size, at_rest = largest_by_case(displacements * structure.length_scale), np.zeros(displacements.shape)
    tensions, energy, is_active = 0 * stiffness, np.ones(cases), np.ones(cases, bool)
    for _ in range(_MOST_PULLS):
        stretch = stretch_under(displacements)
        is_active &= np.abs(stretch).max(axis=1) > _NO_STRETCH * size
        if not is_active.any():
            break
        last_energy, energy = energy, (stiffness * stretch**2).sum(axis=1)
        tensions = (stiffness * stretch + ratio(energy, last_energy)[:, None] * tensions) * is_active[:, None]
        fixed_end = np.zeros(end_forces.shape)
        fixed_end[:, rigid, near], fixed_end[:, rigid, far] = -tensions, tensions
        change, _errors = balance(Trial(at_rest, at_rest, fixed_end, largest_by_case(fixed_end)))
        work = -(tensions * stretch_under(change.displacements)).sum(axis=1)
        is_active &= work > _HELD * energy
        step = ratio(energy, work * is_active)[:, None, None]
        displacements = displacements + step * change.displacements
        end_forces = end_forces + step * change.end_forces
    is_kept = np.abs(stretch_under(displacements)).max(axis=1) <= _ACCEPTED * size
    return solved._replace(displacements=displacements, end_forces=end_forces), is_kept
