"""Whether first order will do, for a model that does not say.

EN 1993-1-1, 5.2.1, allows it if every buckling factor is 10 or more. No factor need be found for
that: it is so exactly if K is positive definite under ten times the first-order axial forces.
Tension needs second order too, where it holds up a rod that would sag far without it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.base.findings import Fault, error
from plnframe.frames.buckling import REMOTE, stands, with_stiff_bars
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import ROTATION, AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.softest import has_sliding_ends, most_compressed
from plnframe.frames.linear.system import factorise
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import NeedsSecondOrderError
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem

FALLS_SHORT = f"the frame does not stand at {REMOTE:g} times its load"
_NEEDS_SECOND_ORDER = f"{FALLS_SHORT}, so it needs second order"
_SAGGING = 0.02  # radians: the slope of a span that sags by 1/160 of its length


def stand_at_ten_times(problem: FrameProblem, loadings: Sequence[Loading]) -> bool:
    """Whether the frame has a flexural buckling factor of 10 or more under each of these loadings.

    It must be no mechanism. Raises LinAlgError if round-off hides the answer.
    """
    equations = Equations(problem.structure)
    if problem.structure.has_curves:
        from plnframe.frames.nonlinear.cases import solve_cases

        cases = {str(number): loading for number, loading in enumerate(loadings)}
        trial = replace(problem, cases=cases, order=1, chooses_order=True, buckling_modes=0)
        try:
            list(solve_cases(trial, [*cases], equations, None))
        except NeedsSecondOrderError:
            return False
        return True
    system = factorise(equations, Members(problem.structure, Tangent()), is_stable=True)
    if system is None:
        raise np.linalg.LinAlgError("K cannot be factorised")
    return responses_stand(equations, system.solve([*loadings]))


def stands_however_pressed(structure: Structure, least_tensions: Floats) -> bool:
    """Whether that is sure for any loading that leaves each member at least so much tension."""
    if structure.has_arms or structure.has_curves or has_sliding_ends(structure):
        return False
    return _stands(Equations(structure), AxialForces.constant(least_tensions))


def _stands(equations: Equations, axial: AxialForces) -> bool:
    try:
        return stands(equations, Tangent(axial.scaled(REMOTE)))
    except np.linalg.LinAlgError:  # round-off hides it, and second order is the safe side
        return False


def responses_stand(equations: Equations, responses: Sequence[Response]) -> bool:
    """The same, for solutions of a linear frame.

    More compression never helps. So one test, with each member at its greatest compression in any
    of them, clears them all at once. Only if it fails are they tested half at a time.
    """
    structure = equations.structure
    if "axial" not in structure.actions:
        return True
    slides = has_sliding_ends(structure)

    test = partial(_stands, equations)

    def all_stand(group: list[AxialForces]) -> bool:
        if len(group) == 1 and (slides or structure.has_arms or not group[0].varies.any()):
            return test(group[0])
        if not slides and test(most_compressed(group)):
            return True
        if len(group) == 1:
            return test(group[0])
        return all_stand(group[: len(group) // 2]) and all_stand(group[len(group) // 2 :])

    forces = []
    for response in responses:
        axial = axial_forces(response)
        if axial.least.min() < -response.force_round_off or axial.pushes_an_arm:
            forces.append(axial)
    return not forces or all_stand(forces)


def taut_members(response: Response, share: float) -> Mask:
    """Those that can bend, and whose tension is over this share of their Euler load."""
    structure = response.structure
    if "axial" not in structure.actions:
        return np.zeros(len(structure.lengths), bool)
    tension = (response.end_forces[:, :: len(structure.components)] * [-1, 1]).max(axis=1)
    beams = [action.rigidity for action in structure.beams.values()]
    euler = np.pi**2 * np.min(beams, axis=0) / structure.lengths**2
    return np.asarray(~structure.is_bar & (tension > share * euler))


def sagging_tie(response: Response) -> str | None:
    """A member that sags far in first order, and whose tension would at least halve that sag."""
    structure = response.structure
    members = np.flatnonzero(taut_members(response, 1.0))
    for name in structure.beams if len(members) else ():
        slopes = response.along(name, np.linspace(0, 1, 5), members).value[..., ROTATION]
        for member in members[np.ptp(slopes, axis=1) > 2 * _SAGGING]:
            return structure.member_names[int(member)]
    return None


def in_second_order(problem: FrameProblem) -> FrameProblem:
    """The problem, once first order has been found not to do."""
    return replace(problem, order=2, structure=with_stiff_bars(problem.structure))


def obstacle_to_second_order(structure: Structure, has_substructures: bool) -> Fault | None:
    """The error for a frame that needs second order, and has what only first order allows."""
    if has_substructures:
        cause = f"{_NEEDS_SECOND_ORDER}, but substructures are for linear frames"
        remedy = "Leave them out, or write order = 1 under [analysis]."
        return error("needs_second_order", cause, remedy)
    for action in structure.beams.values():
        if action.releases is not None:
            for member in np.nonzero(action.releases & np.isfinite(action.springs))[0][:1]:
                return error(
                    "needs_second_order",
                    f"{_NEEDS_SECOND_ORDER}, in which an end that slides must be rigid in rotation",
                    "Put the hinge on the next member, or write order = 1 under [analysis].",
                    member=structure.member_names[member],
                )
    return None
