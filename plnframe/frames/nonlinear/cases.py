"""One loading of a frame for which superposition does not hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.errors import Status
from plnframe.frames.arrays import largest
from plnframe.frames.loads import Loading
from plnframe.frames.nonlinear.axial import axial_forces
from plnframe.frames.nonlinear.buckling import Buckling, find_buckling
from plnframe.frames.nonlinear.equilibrium import DEFAULT_ITERATIONS, Equilibrium, Solution
from plnframe.frames.nonlinear.laws import Connections, Law
from plnframe.frames.nonlinear.stepping import Collapse, carry
from plnframe.frames.result import CaseResult
from plnframe.frames.structure import FrameProblem, Structure
from plnframe.frames.system import Equations
from plnframe.frames.verdict import judged

_LARGE_ROTATION = 0.2  # radians, where small-displacement theory is 2% out


def solve_case(problem: FrameProblem, name: str, equations: Equations, limit: int | None) -> CaseResult:
    loading = problem.loading(name)
    laws = _laws(problem.structure, loading)
    equilibrium = Equilibrium(equations, laws, problem.order == 2, problem.squash_loads, limit or DEFAULT_ITERATIONS)
    outcome = carry(equilibrium, loading)
    buckling = _buckling(problem, equilibrium, loading, outcome)
    if isinstance(outcome, Collapse):
        return CaseResult(name, outcome.status, outcome.message, carried=outcome.carried, _buckling=buckling)
    for text in _beyond(equilibrium, outcome, "limit"):
        message = f"{text}, past the end of its curve\nUse a stronger one, or extend the curve."
        return CaseResult(name, Status.NOT_CONVERGED, message)
    case = judged(name, outcome.response, equations.idle)
    return replace(
        case, warnings=tuple(_warnings(equilibrium, outcome)), iterations=outcome.iterations, _buckling=buckling
    )


def _laws(structure: Structure, loading: Loading) -> list[Law]:
    return [Connections(structure)] if (structure.end_curves >= 0).any() else []


def _buckling(
    problem: FrameProblem, equilibrium: Equilibrium, loading: Loading, outcome: Solution | Collapse
) -> Buckling | None:
    """On the first-order axial forces, with each curve at its slope under the first-order load."""
    if not problem.buckling_modes:
        return None
    first_order = replace(equilibrium, second_order=False)
    outcome = carry(first_order, loading) if equilibrium.second_order else outcome
    if isinstance(outcome, Collapse):
        return None
    tangent, response = first_order.tangent(outcome.state), outcome.response
    modes = problem.buckling_modes
    return find_buckling(equilibrium.equations, tangent, axial_forces(response), modes, response.force_noise)


def _beyond(equilibrium: Equilibrium, solution: Solution, bound: str) -> Iterator[str]:
    for law, deformation in zip(equilibrium.laws, solution.state.deformations, strict=True):
        excess = np.zeros(len(deformation))
        for curve, points in law.groups:
            excess[points] = np.abs(deformation[points]) / getattr(curve, bound)
        if count := int((excess > 1 + 1e-9).sum()):
            worst = int(np.argmax(excess > (1 - 1e-9) * excess.max()))
            others = f" (and so do {count - 1} more)" if count > 1 else ""
            yield f"{law.name(worst)} turns {abs(deformation[worst]):.3g} radians{others}"


def _warnings(equilibrium: Equilibrium, solution: Solution) -> Iterator[str]:
    for text in _beyond(equilibrium, solution, "caution"):
        yield f"{text}, beyond the range in which its curve can be trusted"
    response = solution.response
    turned = largest(response.moves[~equilibrium.equations.idle.all_pinned][:, response.structure.is_rotation])
    for name, action in response.structure.actions.items():
        if action.is_beam:
            ends = response.members.actions[name].own_ends(response.loading.terms[name], response.of_action(name)[0])
            turned = max(turned, largest(ends[:, 1::2]))
    if turned > _LARGE_ROTATION:
        yield f"a rotation of {turned:.2g} radians is too large for the theory of small displacements"
