"""Step 4: correcting a trial solution until the nodes balance.

The method is conjugate gradients (Hestenes and Stiefel 1952), with the factorisation of K as the preconditioner. The
first step is the ordinary solution of K u = f, and is nearly always enough. Later ones win back what round-off cost it.

End forces are added up step by step, not worked out from the final displacements. So a member that is far stiffer than
its neighbours gets its force from equilibrium, and not from the difference of two nearly equal displacements.

If the members are those of several copies of the frame (copies.py), the cases go to the copies in
turn. Each case stops where it would if it were alone.
"""

from typing import NamedTuple

import numpy as np

from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.linalg.arrays import Floats, Mask, ratio, regrouped, times
from plnframe.linalg.inertia import ROUND_OFF
from plnframe.linalg.symmetric import Solver

_CONVERGED = 1e-11  # a relative error beyond any digit that is printed
_MAY_STALL = 1e-8  # an error below this that has stopped falling is the round-off of the loads themselves
_MOST_STEPS = 100


class Trial(NamedTuple):
    """Several load cases on their way to equilibrium. The end forces always belong to the displacements."""

    loads: Floats  # (case, node, direction)
    displacements: Floats  # (case, node, direction)
    end_forces: Floats  # (case, member, end direction)
    load_size: Floats  # (case): the largest load or fixed-end force


def refine(equations: Equations, members: Members, solver: Solver, trial: Trial) -> tuple[Trial, list[Floats]]:
    """The trial in equilibrium, and each case's relative error at the start and after each step. A step finds:

    1. the correction z = K⁻¹ r that the residual r = f - K u asks for, which also measures the error;
    2. the search direction p = z + β p, where β is the ratio of the energy r·z to its last value;
    3. the step r·p / p·Kp along it, which makes the potential energy least.
    """
    loads, displacements, end_forces, load_size = trial
    is_free = np.asfortranarray(~equations.structure.supports.fixed)  # laid out as by `fast_layout`
    residual = (loads - resisting_forces(equations, members, displacements, end_forces)) * is_free
    search, energy, errors = 0 * displacements, np.ones_like(load_size)[:, None, None], []
    is_active = np.ones(len(loads), bool)
    for _ in range(_MOST_STEPS):
        correction = equations.solve(solver, residual)
        errors.append(_relative_error(equations, members, trial, residual, correction))
        is_active &= (errors[-1] > _CONVERGED) & ~_has_stalled(errors)
        if not is_active.any():
            break
        last_energy, energy = energy, _dot(residual, correction)
        search = correction + ratio(energy, last_energy) * search
        search_forces = regrouped(members.end_forces(_on_copies(members, search)), len(search))
        resisted = resisting_forces(equations, members, search, search_forces) * is_free
        step = ratio(_dot(residual, search), _dot(search, resisted))
        step[~is_active] = 0
        trial = Trial(loads, trial.displacements + step * search, trial.end_forces + step * search_forces, load_size)
        residual = residual - step * resisted
    return trial, errors


def resisting_forces(equations: Equations, members: Members, displacements: Floats, end_forces: Floats) -> Floats:
    """The forces with which members and springs resist at each (case, node, direction): K u, found without K."""
    moved = _on_copies(members, displacements)
    forces = members.sum_at_nodes(_on_copies(members, end_forces)) + members.support_springs * moved
    in_cases = regrouped(forces + members.arm_couples(moved), len(displacements))
    nodes = equations.free_rotations.nodes
    in_cases[:, nodes] += times(equations.free_rotations.stiffness, displacements[:, nodes])
    return in_cases


def _on_copies(members: Members, values: Floats) -> Floats:
    """From cases of the frame to cases of all its copies."""
    return regrouped(values, len(values) // members.structure.copy_count)


def largest_by_case(values: Floats) -> Floats:
    """The largest magnitude in each case of a (case, node or member, direction) array."""
    return np.asarray(np.abs(values).max(axis=(1, 2)))


def _relative_error(equations: Equations, members: Members, trial: Trial, residual: Floats, change: Floats) -> Floats:
    """For each case, the greater of the correction over the displacements and the residual over the forces.

    The rotation of a node where every member is pinned means nothing, and is left out. So is the residual at a spring,
    which may be the round-off of a very stiff spring times its settlement.
    """
    structure, scale = equations.structure, equations.structure.length_scale
    weights = np.asfortranarray(scale * ~np.outer(equations.free_rotations.all_pinned, structure.is_rotation))
    force_size = np.maximum(trial.load_size, largest_by_case(trial.end_forces / np.tile(scale, 2)))
    moving = ratio(largest_by_case(change * weights), largest_by_case((trial.displacements + change) * weights))
    unbalanced = ratio(largest_by_case(residual * (members.copies[0].support_springs == 0) / scale), force_size)
    # The correction for a residual of round-off is noise, however large.
    is_round_off = largest_by_case(residual / scale) <= ROUND_OFF * force_size
    return np.maximum(moving * ~is_round_off, unbalanced)


def _has_stalled(errors: list[Floats]) -> Mask:
    """The cases in which two steps have failed to halve an error that is already small."""
    earlier = errors[-3] if len(errors) > 3 else np.inf
    return np.asarray((earlier < _MAY_STALL) & (errors[-1] > earlier / 2))


def _dot(first: Floats, second: Floats) -> Floats:
    """The scalar product within each case, shaped (case, 1, 1) to multiply that case's vectors."""
    return np.asarray(np.einsum("cni,cni->c", first, second)[:, None, None])
