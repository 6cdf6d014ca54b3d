"""Errors and warnings for a solution that has converged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.errors import Fault, not_converged, warning
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.response import Response, end_rotations
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Solution
from plnframe.frames.nonlinear.laws import OneWayMembers, SupportCurves
from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import Mask, largest

_LARGE_ROTATION = 0.2  # radians, where small-displacement theory is 2% out
_SAME = 1e-9  # relative: values that differ by round-off count as equal
_OUTSIDE_FAMILY = 1e3  # times round-off: how far an axial force may lie outside its curves


def out_of_range(equilibrium: Equilibrium, solution: Solution) -> Fault | None:
    """The error, if a point has gone past the end of its curve or outside its family of curves."""
    for text in _points_beyond(equilibrium, solution, "limit"):
        cause = f"{text}, past the end of its curve"
        return not_converged("past_curve", cause, "Use a stronger one, or extend the curve.")
    for law in equilibrium.laws:
        force = law.curve_parameter(solution.state.axial)
        for curve, points in law.curve_points:
            if not (law.follows_axial_force and curve.breaks):
                continue
            outside = np.abs(force[points] - np.clip(force[points], curve.breaks[0], curve.breaks[-1]))
            if outside.max() > _OUTSIDE_FAMILY * solution.response.force_round_off:
                point = points[outside.argmax()]
                cause = f"{law.name(point)} has an axial force of {force[point]:.4g}, outside its family of curves"
                return not_converged("past_curve", cause, "Add a table for that force. Tension is positive.")
    return None


def curve_warnings(equilibrium: Equilibrium, solution: Solution) -> Iterator[Fault]:
    """Warn of curves used beyond their trusted range, and of free play."""
    for text in _points_beyond(equilibrium, solution, "warning_limit"):
        yield warning("beyond_curve", f"{text}, beyond the range in which its curve can be trusted")
    yield from _free_play(equilibrium, solution)


def large_rotations(response: Response, equations: Equations) -> Iterator[Fault]:
    """Warn if a joint or a member's end turns too far for the theory."""
    is_joint = ~equations.free_rotations.all_pinned
    rotation = largest(response.dof_displacements[is_joint][:, response.structure.is_rotation])
    for name, action in response.structure.actions.items():
        if action.is_beam:
            rotation = max(rotation, largest(end_rotations(response, name)))
    if rotation > _LARGE_ROTATION:
        cause = f"a rotation of {rotation:.2g} radians is too large for the theory of small displacements"
        yield warning("large_rotation", cause)


def _points_beyond(equilibrium: Equilibrium, solution: Solution, bound: str) -> Iterator[str]:
    """For each law, the point that is furthest past its curve's `bound`, which is 'limit' or 'warning_limit'."""
    for law, deformation in zip(equilibrium.laws, solution.state.deformations, strict=True):
        excess = np.zeros(len(deformation))
        for curve, points in law.curve_points:
            excess[points] = np.abs(deformation[points]) / getattr(curve, bound)
        if count := int((excess > 1 + _SAME).sum()):
            worst = int(np.argmax(excess > (1 - _SAME) * excess.max()))
            others = f" (and so do {count - 1} more)" if count > 1 else ""
            yield f"{law.name(worst)} turns {abs(deformation[worst]):.3g} radians{others}"


def _free_play(equilibrium: Equilibrium, solution: Solution) -> Iterator[Fault]:
    """With members slack and gaps open, a frame may be free to move until one of them takes hold."""
    points = zip(equilibrium.laws, solution.state.deformations, strict=True)
    loose = [law.resist(deformation, solution.state.axial)[1] == 0 for law, deformation in points]
    whole, structure = equilibrium.equations.structure, without_loose_points(equilibrium, loose)
    if structure is not whole and (movement := find_mechanism(structure, equilibrium.equations.free_rotations)):
        yield warning(
            "free_play",
            f"with members slack or supports open, node '{movement.node}' has play in {movement.direction}: "
            "the displacements are one of many that balance the load",
        )


def without_loose_points(equilibrium: Equilibrium, of_laws: list[Mask]) -> Structure:
    """The frame without the one-way members and the supports that are marked. The same object if there are none."""
    structure = equilibrium.equations.structure
    for law, loose in zip(equilibrium.laws, of_laws, strict=True):
        if isinstance(law, OneWayMembers) and loose.any():
            axial = structure.actions["axial"]
            rigidity = axial.rigidity.copy()
            rigidity[law.members[loose]] = 0
            structure = replace(structure, actions={**structure.actions, "axial": replace(axial, rigidity=rigidity)})
        elif isinstance(law, SupportCurves) and loose.any():
            curves = structure.supports.curves.copy()
            curves[law.places[0][loose], law.places[1][loose]] = -1
            structure = replace(structure, supports=replace(structure.supports, curves=curves))
    return structure
