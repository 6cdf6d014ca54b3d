"""Deciding whether a solution may be shown, and saying why not."""

from dataclasses import replace
from math import ceil, floor, log10

import numpy as np

from plnframe.errors import Fault, Status, not_converged, unstable, warning
from plnframe.frames.linear.free_rotations import FreeRotations
from plnframe.frames.linear.mechanism import Movement
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.round_off import NOTICEABLE, OVERFLOW, UNUSABLE
from plnframe.frames.recovery.statics import check_statics
from plnframe.frames.result import CaseResult
from plnframe.linalg.arrays import largest, sum_by, times

_STRAY_COUPLE = 1e-3  # of the moments at a node: what members slightly out of line may leave on its free rotation
SCALING_REMEDY = "Use [rigid_links] or a member's offsets in place of very stiff or very short members."
LOST_ALL_DIGITS = not_converged(
    "lost_digits",
    "the frame is no mechanism, but its stiffnesses are too far apart to be solved in 16 digits",
    SCALING_REMEDY,
)
_OVERFLOWS = not_converged("overflow", "the results overflow", "Check the units of the loads and stiffnesses.")
_STRETCHES_RIGID = not_converged(
    "rigid_member_stretched",
    'the supports would stretch a member with A = "rigid"',
    "Give it an area, or free a support.",
)


def mechanism_error(movement: Movement) -> Fault:
    """Says which node moves freely, and what would stop it."""
    cause = f"unstable: the frame is a mechanism, in which node '{movement.node}' moves freely in {movement.direction}"
    remedy = "Add a support or a brace that stops it, or take out a pinned end."
    if movement.spinning is not None:
        cause += f", as member '{movement.spinning}' spins about its own axis"
        remedy = "Hold one of its ends against twisting: a pinned support does not, nor does a torsion release."
    elif movement.hinge is not None:
        cause += f", at the hinge of member '{movement.hinge}'"
        remedy = "Add a support or a brace, or make an end rigid."
    return unstable("mechanism", cause, remedy)


def failed_case(name: str, failure: Fault) -> CaseResult:
    return CaseResult(name, failure.status, (failure,))


def case_result(name: str, response: Response, free_rotations: FreeRotations) -> CaseResult:
    """The case with its numbers if the response passes every check, and otherwise with the first that it fails."""
    is_finite = np.isfinite(response.end_forces).all() and largest(response.dof_displacements) < OVERFLOW
    if response.unconverged:
        last = response if is_finite else None
        return replace(failed_case(name, response.unconverged), history=response.history, last_cycle=last)
    if not is_finite:
        return failed_case(name, _OVERFLOWS)
    if not response.keeps_lengths:
        return failed_case(name, _STRETCHES_RIGID)
    if failure := _couple_on_free_rotation(response, free_rotations):
        return failed_case(name, failure)
    statics = check_statics(response)
    if not max(response.error, statics.error) < UNUSABLE:
        return failed_case(name, LOST_ALL_DIGITS)
    return CaseResult(name, Status.OK, (), statics, response, history=response.history)


def with_buckling_checked(case: CaseResult) -> CaseResult:
    """The case refused, or with a warning, if round-off may have moved its buckling factors."""
    error = case.buckling.error if case.buckling else 0.0
    if error and case.response:  # the factors are no better than the axial forces
        error += case.response.error
    if error <= NOTICEABLE:
        return case
    if error < UNUSABLE:
        cause = f"the frame is badly scaled: about {floor(-log10(error))} digits of its buckling factors are good"
        return case.with_findings(warning("badly_scaled", cause))
    if case.status is not Status.OK:
        return replace(case, buckling=None)
    cause = "its stiffnesses are too far apart for its buckling factors to be found in 16 digits"
    return failed_case(case.name, not_converged("lost_digits", cause, SCALING_REMEDY))


def lost_digits(cases: list[CaseResult]) -> Fault | None:
    """The warning for a badly scaled frame, or None if its factorisation kept enough digits."""
    solved = [case for case in cases if case.status is Status.OK]
    first = max((max(case.solved.first_error, case.solved.error) for case in solved), default=0.0)
    if first < NOTICEABLE:
        return None
    errors = [case.solved.error for case in solved]
    errors += [part.error for case in solved for part in (case.statics, case.buckling) if part]
    lost, kept = min(16, 16 + ceil(log10(first))), floor(-log10(max(1e-10, *errors)))
    return warning(
        "badly_scaled",
        f"the frame is badly scaled: its factorisation lost about {lost} of 16 digits, and after refinement about "
        f"{kept} are good",
        "Look for a member far stiffer or shorter than the rest, or for a near mechanism.",
    )


def _couple_on_free_rotation(response: Response, free_rotations: FreeRotations) -> Fault | None:
    """A rotation that no member follows is harmless until a couple acts on it."""
    structure = response.structure
    if not len(free_rotations.nodes):
        return None
    in_springs = np.abs(times(free_rotations.stiffness, response.dof_displacements[free_rotations.nodes]))
    at_ends = np.abs(response.end_forces).reshape(-1, len(structure.components))
    moments = sum_by(structure.ends.ravel(), at_ends, len(structure.coordinates)) + np.abs(response.loading.nodal)
    allowed = _STRAY_COUPLE * moments[free_rotations.nodes][:, structure.is_rotation].max(axis=1)
    excess = in_springs - allowed[:, None] - 10 * response.force_round_off * structure.length_scale.max()
    if excess.max() <= 0:
        return None
    row, direction = np.unravel_index(np.argmax(excess), excess.shape)
    return unstable(
        "couple_on_pin",
        f"unstable: a couple acts on node '{structure.node_names[free_rotations.nodes[row]]}', which turns freely in "
        f"{structure.directions[direction]}",
        "Make one member's end rigid there, or put the couple on a member.",
    )
