"""The balance of the whole frame, with its loads taken from the input and not the solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats, largest, sum_by, times, times_transposed
from plnframe.frames.elements.collocation import WEIGHTS
from plnframe.frames.elements.theory import DEFLECTION
from plnframe.frames.linear.response import Response, once_for_all_copies
from plnframe.frames.recovery.axial_forces import arm_stiffness

_Resultant = tuple[
    Floats | float, Floats | float
]  # one action's force on each member, and its moment at the far end


@dataclass(frozen=True)
class Statics:
    """Resultants in the frame's directions, with moments about the origin.

    Together they should make zero.
    """

    terms: dict[str, tuple[float, ...]]
    error: float  # what is left over, as a fraction of the forces involved


def check_statics(response: Response) -> Statics:
    """Add up the loads, the reactions, the foundations' forces and the second-order couples.

    The error is judged about the frame's own centre, where distant coordinates cost no digits.
    """
    structure, supported = response.structure, response.structure.supports.nodes
    force_sets = {
        "loads": [
            (structure.coordinates, response.loading.nodal),
            _at_far_ends(response, _member_loads),
        ],
        "reactions": [(structure.coordinates[supported], response.reactions[supported])],
    }
    if any(action.foundation for action in structure.actions.values()):
        force_sets["foundations"] = [_at_far_ends(response, _foundation_forces)]
    if response.members.tangent.axial is not None:
        force_sets["second_order"] = [_at_far_ends(response, _second_order_couples)]
        if (arms := arm_stiffness(response)) is not None:
            couples = structure.in_global_axes(-times(arms, response.dof_displacements))
            force_sets["second_order"].append((structure.coordinates, couples))
    centre, length_scale = structure.centre, np.where(structure.is_rotation, structure.extent, 1.0)
    totals, size = {}, 1e10 * response.force_round_off  # no less than the largest end force
    for name, parts in force_sets.items():
        about_centre = np.hstack(
            [structure.about_origin(points - centre, forces) for points, forces in parts]
        )
        totals[name] = about_centre.sum(axis=1)
        size = max(size, largest(np.abs(about_centre).sum(axis=1) / length_scale))
    left_over = largest(np.sum(list(totals.values()), axis=0) / length_scale)
    about_origin = structure.about_origin(centre[None], np.array([*totals.values()])).T + 0.0
    resultants = dict(zip(totals, map(tuple, about_origin.tolist()), strict=True))
    return Statics(resultants, left_over / size if size else 0.0)


@once_for_all_copies
def _at_far_ends(
    response: Response, resultant: Callable[[Response, str], _Resultant]
) -> tuple[Floats, Floats]:
    """The members' far ends, and there the resultants of all their actions by (member, direction),
    in global axes.
    """
    structure = response.structure
    local = np.zeros((len(structure.lengths), len(structure.components)))
    for name, action in structure.actions.items():
        dofs, signs = structure.action_dofs(action)
        local[:, dofs[0]], moment = resultant(response, name)
        if action.is_beam:
            local[:, dofs[1]] = moment * signs[1]
    return structure.end_points[:, 1], times_transposed(structure.to_local, local)


def _member_loads(response: Response, action: str) -> _Resultant:
    loads = response.loading.member_loads[action].seen_from_ends(response.structure.lengths)
    return loads.statics(1), -loads.statics(0)


def _second_order_couples(response: Response, action: str) -> _Resultant:
    """What the loads' moments gain because the frame has moved: the axial force times the sway of
    each beam.
    """
    if not response.structure.actions[action].is_beam:
        return 0.0, 0.0
    moved, tension = response.of_action(action)[0], response.of_action("axial")[1][:, 1]
    couples = tension * (moved[:, 0] - moved[:, 2])
    elements, loads = response.members.actions[action], response.loading.member_loads[action]
    if groups := elements.varying(loads):  # where the force may vary, the couple is -∫ N v' dx
        slips = elements.slip_couples(loads, moved).sum(axis=1)
        for group, along in zip(groups, response.action_field(action).on_meshes, strict=True):
            mesh, slopes = group.mesh, along.at_gauss_points(DEFLECTION).rate
            integrals = (group.tension * slopes) @ WEIGHTS * mesh.length
            couples[mesh.members] = -(sum_by(mesh.member, integrals, len(slips)) + slips)[
                mesh.members
            ]
    return 0.0, couples


def _foundation_forces(response: Response, action: str) -> _Resultant:
    """The foundations' resistance, taken from their own curves and integrated over the members'
    Gauss points.
    """
    lengths = response.structure.lengths
    force, moment = np.zeros((2, len(lengths)))
    if foundation := response.structure.actions[action].foundation:
        for along in response.action_field(action).on_meshes:
            members, x, _ = along.mesh.points
            deflection = along.at_gauss_points(DEFLECTION).value.ravel()
            at_points = -foundation.resistance(members, x, deflection) * along.mesh.weights.ravel()
            force += sum_by(members, at_points, len(lengths))
            moment += sum_by(members, at_points * (x - lengths[members]), len(lengths))
    return force, moment
