"""The loadings of a frame for which superposition does not hold."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Mask, largest
from plnframe.base.findings import Fault, Status, doubt, not_converged, warning
from plnframe.frames.buckling import REMOTE
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import Solving, in_batches, joined, run_together
from plnframe.frames.nonlinear.equilibrium import DEFAULT_ITERATIONS, Equilibrium, Solution, State
from plnframe.frames.nonlinear.kinks import buckling_of, is_one_way
from plnframe.frames.nonlinear.laws import (
    Bending,
    Connections,
    DistributedLaw,
    Law,
    OneWayMembers,
    Soil,
    SupportCurves,
    distributed_laws,
)
from plnframe.frames.nonlinear.neighbours import Neighbours
from plnframe.frames.nonlinear.stepping import (
    Collapse,
    Settled,
    apply_load,
    settle,
    stands_open,
)
from plnframe.frames.recovery.axial_forces import Buckling, axial_forces
from plnframe.frames.recovery.diagrams import exact_values, quantities
from plnframe.frames.result import CaseResult, NeedsSecondOrderError, case_result, failed_case
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem

# The most that halving every piece may change a result, as a fraction of the largest.
MESH_ACCURACY = 5e-4
_MOST_REFINEMENTS = 5  # each doubles the work; past them, a warning gives the change that remains
_MESH_MATTERS = 0.01  # and a greater change than this is a doubt
_SMOOTH = 1e-5  # a mesh whose error is bounded by this need not be halved at all
_SECTIONS = 9  # of each member, at which two meshes are compared
_LEAST_DEFLECTION = 1e-3  # of the nodes' movement: smaller deflections are judged against this
_LEAST_FORCE = 1e6  # likewise for forces, in units of their round-off

_SAME = 1e-9  # relative: values that differ by round-off count as equal
_OUTSIDE_FAMILY = 1e3  # times round-off: how far an axial force may lie outside its curves


def solve_cases(
    problem: FrameProblem, names: Sequence[str], equations: Equations, limit: int | None
) -> Iterator[CaseResult]:
    """The named cases and combinations. `limit` is the most iterations for one load step.

    Each is given while its elements are still in memory. Raises NeedsSecondOrderError.
    """
    collapses: list[float] = []
    shelf: deque[Response] = deque()
    neighbours = Neighbours(problem, names)
    for wave in neighbours.waves():
        for batch in in_batches(wave, problem.structure):
            progress.note(f"Solving {batch[0]}, {names.index(batch[0]) + 1} of {len(names)}")
            solving = [
                _solve_case(problem, name, equations, limit, collapses, neighbours.of(name))
                for name in batch
            ]
            solved = run_together(equations, solving)
            responses = iter(joined([case.response for case in solved if case.response]))
            for case in solved:
                checked = _checked(case, next(responses), equations) if case.response else case
                if checked.response:
                    neighbours.solved[case.name] = checked.response
                    if problem.saves_memory:
                        checked.response.put_on(shelf)
                yield checked


def _solve_case(
    problem: FrameProblem,
    name: str,
    equations: Equations,
    limit: int | None,
    collapses: list[float],
    near: list[tuple[Response, float]],
) -> Solving[CaseResult]:
    """Apply the load, refine any mesh and find the buckling loads. `_checked` follows."""
    loading = problem.loading(name)
    equilibrium = replace(equilibrium_for(problem, loading, equations, limit), collapses=collapses)
    start = None
    # In a gap, a pile would stay wherever it was put.
    has_one_state = (
        isinstance(law, Soil) and not is_one_way(law).any() for law in equilibrium.laws
    )
    if near and equilibrium.laws and all(has_one_state):
        axial = near[0][0].members.tangent.axial if equilibrium.second_order else None
        if axial:
            tensions = sum(weight * axial_forces(part).mean for part, weight in near)
            axial = axial.shifted(tensions - axial.mean)
        start = _state_in(equilibrium, near, axial)
        equilibrium = replace(equilibrium, starts_near=True)
    equilibrium, outcome, warnings = yield from find_equilibrium(equilibrium, loading, start)
    if isinstance(outcome, Collapse) and outcome.failure.status is Status.UNSTABLE:
        collapses.append(outcome.carried)
    is_examined = problem.chooses_order and problem.order == 1 and problem.model.kind != "grid"
    if (
        is_examined
        and isinstance(outcome, Solution)
        and not stands_open(equilibrium, outcome, REMOTE)
    ):
        raise NeedsSecondOrderError
    buckling, of_buckling = yield from _buckling(problem, equilibrium, loading, outcome)
    if isinstance(outcome, Collapse):
        return replace(
            failed_case(name, outcome.failure), carried=outcome.carried, buckling=buckling
        )
    if failure := out_of_range(equilibrium, outcome):
        return failed_case(name, failure)
    response, slack = _with_slack_members_unloaded(equilibrium, outcome)
    others = (
        replace(_with_slack_members_unloaded(equilibrium, way)[0]) for way in outcome.other_ways
    )
    case = CaseResult(
        name,
        Status.OK,
        response=response,
        iterations=outcome.iterations,
        slack=slack,
        buckling=buckling,
        other_ways=tuple(others),
    )
    return case.with_findings(*curve_findings(equilibrium, outcome), *warnings, *of_buckling)


def _checked(case: CaseResult, response: Response, equations: Equations) -> CaseResult:
    checked = case_result(case.name, response, equations.free_rotations)
    return replace(
        case,
        status=checked.status,
        findings=(*checked.findings, *case.findings),
        statics=checked.statics,
        response=checked.response,
    )


def equilibrium_for(
    problem: FrameProblem, loading: Loading, equations: Equations, limit: int | None
) -> Equilibrium:
    """The frame with its laws, on their first mesh."""
    laws = [
        *_discrete_laws(problem.structure),
        *distributed_laws(problem.structure, loading, None, 0),
    ]
    return Equilibrium(
        equations,
        laws,
        problem.order == 2,
        problem.squash_loads,
        limit or DEFAULT_ITERATIONS,
        softened_together=problem.softened_together,
        has_real_moduli=problem.has_real_moduli,
    )


def find_equilibrium(
    equilibrium: Equilibrium, loading: Loading, start: State | None = None
) -> Solving[Settled]:
    """The frame on its finest mesh, its outcome, and any warnings of leaning or of the mesh."""
    settled = yield from settle(equilibrium, loading, start)
    (equilibrium, outcome, warnings) = settled
    change = 0.0
    if isinstance(outcome, Collapse) or not _needs_finer_mesh(equilibrium, outcome):
        return settled
    for refinement in range(1, _MOST_REFINEMENTS + 1):
        if isinstance(outcome, Solution):
            equilibrium, outcome, change = yield from _solve_on_finer_mesh(
                equilibrium, loading, outcome, refinement
            )
        if change < MESH_ACCURACY:
            return Settled(equilibrium, outcome, warnings)
    cause = (
        f"the finest subdivision of the members still changed the results by {100 * change:.2g}%"
    )
    found = warning("mesh_not_settled", cause)
    if change > _MESH_MATTERS:
        remedy = (
            "Put nodes where the members bend most sharply, or smooth the corners of the curves."
        )
        found = doubt("mesh_not_settled", cause, remedy)
    return Settled(equilibrium, outcome, (*warnings, found))


def _needs_finer_mesh(equilibrium: Equilibrium, solution: Solution) -> bool:
    """Not if the soil is smooth all along. A plastic hinge may hide between the points."""
    return any(
        isinstance(law, Bending) or not law.mesh_error(solution.response) < _SMOOTH
        for law in equilibrium.laws
        if isinstance(law, DistributedLaw)
    )


def _discrete_laws(structure: Structure) -> list[Law]:
    kinds = {
        Connections: structure.end_curves >= 0,
        SupportCurves: structure.supports.curves >= 0,
        OneWayMembers: structure.one_way != 0,
    }
    return [kind(structure) for kind, used in kinds.items() if used.any()]


def _solve_on_finer_mesh(
    equilibrium: Equilibrium, loading: Loading, coarse: Solution, refinement: int
) -> Solving[tuple[Equilibrium, Solution | Collapse, float]]:
    """Solve again from the coarse solution.

    Gives the finer frame, its outcome and the relative change.
    """
    structure = equilibrium.equations.structure
    axial = coarse.state.axial
    along = distributed_laws(
        structure, loading, axial if equilibrium.second_order else None, refinement
    )
    laws = [*_discrete_laws(structure), *along]
    finer = replace(equilibrium, laws=laws, has_margin=coarse.has_margin)
    outcome = yield from apply_load(
        finer, loading, _state_in(finer, [(coarse.response, 1.0)], axial)
    )
    if isinstance(outcome, Collapse):
        return finer, outcome, 0.0
    iterations = outcome.iterations + coarse.iterations
    outcome = outcome._replace(iterations=iterations, other_ways=coarse.other_ways)
    return finer, outcome, _relative_change(coarse.response, outcome.response)


def _state_in(
    equilibrium: Equilibrium, parts: list[tuple[Response, float]], axial: AxialForces | None
) -> State:
    """That of the laws, in a weighted sum of responses on any meshes."""
    laws = equilibrium.laws
    deformations = [
        np.sum([weight * law.deformation(part) for part, weight in parts], axis=0) for law in laws
    ]
    forces = [law.resist(at, axial)[0] for law, at in zip(laws, deformations, strict=True)]
    return State(deformations, forces, axial)


def _relative_change(coarse: Response, fine: Response) -> float:
    structure = fine.structure
    members = np.arange(len(structure.lengths)).repeat(_SECTIONS)
    x = (structure.lengths[:, None] * np.linspace(0, 1, _SECTIONS)).ravel()
    moved = largest(fine.dof_displacements * structure.length_scale)
    noise = _LEAST_FORCE * fine.force_round_off
    moment_noise = noise * structure.length_scale.max()
    least_sizes = {
        "deflection": _LEAST_DEFLECTION * moved,
        "axial": noise,
        "shear": noise,
        "moment": moment_noise,
    }
    changes = [
        (
            largest((coarse.dof_displacements - fine.dof_displacements) * structure.length_scale),
            moved,
        )
    ]
    names = [name for name in quantities(structure) if name in least_sizes]
    points = members, x, x < structure.lengths[members]
    before, after = (exact_values(own, names, points) for own in (coarse, fine))
    for name, found in after.items():
        changes.append((largest(found - before[name]), max(largest(found), least_sizes[name])))
    return max(change / size if size else 0.0 for change, size in changes)


def _with_slack_members_unloaded(
    equilibrium: Equilibrium, solution: Solution
) -> tuple[Response, tuple[str, ...]]:
    """What they still hold comes from the trace of stiffness that the iteration left them."""
    response = solution.response
    structure = solution.response.structure
    for law, deformation in zip(equilibrium.laws, solution.state.deformations, strict=True):
        if isinstance(law, OneWayMembers):
            slack = law.members[law.resist(deformation, None)[1] == 0]
            forces = response.end_forces.copy()
            forces[slack] = 0
            return replace(response, end_forces=forces), tuple(
                structure.member_names[member] for member in slack
            )
    return response, ()


def _buckling(
    problem: FrameProblem, equilibrium: Equilibrium, loading: Loading, outcome: Solution | Collapse
) -> Solving[tuple[Buckling | None, list[Fault]]]:
    """On the first-order axial forces, with each curve at its slope under the first-order load.

    With any warnings.
    """
    if not problem.buckling_modes:
        return None, []
    first_order = replace(equilibrium, second_order=False, leans=False)
    outcome = (yield from apply_load(first_order, loading)) if equilibrium.second_order else outcome
    if isinstance(outcome, Collapse):
        return None, []
    return (yield from buckling_of(first_order, outcome, problem.buckling_modes))


def out_of_range(equilibrium: Equilibrium, solution: Solution) -> Fault | None:
    """The error, if a point has gone past the end of its curve or outside its family of curves."""
    for text, _ in _points_beyond(equilibrium, solution, "limit"):
        cause = f"{text}, past the end of its curve"
        return not_converged("past_curve", cause, "Use a stronger one, or extend the curve.")
    for law in equilibrium.laws:
        force = law.curve_parameter(solution.state.axial)
        for curve, points in law.curve_points:
            if not (law.follows_axial_force and curve.breaks):
                continue
            outside = np.abs(
                force[points] - np.clip(force[points], curve.breaks[0], curve.breaks[-1])
            )
            if outside.max() > _OUTSIDE_FAMILY * solution.response.force_round_off:
                point = points[outside.argmax()]
                cause = (
                    f"{law.name(point)} has an axial force of {force[point]:.4g}, outside its "
                    "family of curves"
                )
                return not_converged(
                    "past_curve", cause, "Add a table for that force. Tension is positive."
                )
    return None


def curve_findings(equilibrium: Equilibrium, solution: Solution) -> Iterator[Fault]:
    """A doubt for a curve that is used beyond its trusted range, and a warning of free play."""
    for text, curve in _points_beyond(equilibrium, solution, "warning_limit"):
        cause = f"{text}, beyond the range in which its curve can be trusted"
        remedy = "Use a stiffer connection, or a curve that was tested so far."
        yield doubt("beyond_curve", cause, remedy, name=curve)
    yield from _free_play(equilibrium, solution)


def _points_beyond(
    equilibrium: Equilibrium, solution: Solution, bound: str
) -> Iterator[tuple[str, str]]:
    """For each curve that is used past its `bound`, which is 'limit' or 'warning_limit': a clause
    on the point that is furthest, and the curve's name.
    """
    names = {id(curve): name for name, curve in equilibrium.equations.structure.curves.items()}
    for law, deformation in zip(equilibrium.laws, solution.state.deformations, strict=True):
        for curve, points in law.curve_points:
            turns = np.abs(deformation[points])
            if count := int((turns > (1 + _SAME) * getattr(curve, bound)).sum()):
                worst = int(np.argmax(turns > (1 - _SAME) * turns.max()))
                others = f" (and so do {count - 1} more)" if count > 1 else ""
                text = f"{law.name(points[worst])} turns {turns[worst]:.3g} radians{others}"
                yield text, names[id(curve)]


def _free_play(equilibrium: Equilibrium, solution: Solution) -> Iterator[Fault]:
    """With members slack and gaps open, a frame may be free to move until one takes hold."""
    points = zip(equilibrium.laws, solution.state.deformations, strict=True)
    loose = [law.resist(deformation, solution.state.axial)[1] == 0 for law, deformation in points]
    whole = equilibrium.equations.structure
    structure = without_loose_points(equilibrium, loose)
    if structure is not whole and (
        movement := find_mechanism(structure, equilibrium.equations.free_rotations)
    ):
        yield warning(
            "free_play",
            f"with members slack or supports open, node '{movement.node}' has play in "
            f"{movement.direction}: the displacements are one of many that balance the load",
        )


def without_loose_points(equilibrium: Equilibrium, of_laws: list[Mask]) -> Structure:
    """The frame without the one-way members and the supports that are marked.

    The same object if there are none.
    """
    structure = equilibrium.equations.structure
    for law, loose in zip(equilibrium.laws, of_laws, strict=True):
        if isinstance(law, OneWayMembers) and loose.any():
            axial = structure.actions["axial"]
            rigidity = axial.rigidity.copy()
            rigidity[law.members[loose]] = 0
            structure = replace(
                structure, actions={**structure.actions, "axial": replace(axial, rigidity=rigidity)}
            )
        elif isinstance(law, SupportCurves) and loose.any():
            curves = structure.supports.curves.copy()
            curves[law.places[0][loose], law.places[1][loose]] = -1
            structure = replace(structure, supports=replace(structure.supports, curves=curves))
    return structure
