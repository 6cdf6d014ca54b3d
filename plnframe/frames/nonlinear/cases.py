"""The loadings of a frame for which superposition does not hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plnframe import progress
from plnframe.errors import Fault, warning
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.nonlinear.distributed import DistributedLaw, distributed_laws
from plnframe.frames.nonlinear.equilibrium import DEFAULT_ITERATIONS, Equilibrium, Solution
from plnframe.frames.nonlinear.kink_buckling import buckling_of
from plnframe.frames.nonlinear.laws import Connections, Law, OneWayMembers, SupportCurves
from plnframe.frames.nonlinear.leaning import settle
from plnframe.frames.nonlinear.line_search import State
from plnframe.frames.nonlinear.stepping import Collapse, apply_load
from plnframe.frames.nonlinear.together import in_groups, solve_together
from plnframe.frames.nonlinear.warnings import out_of_range, solution_warnings
from plnframe.frames.recovery.buckling import Buckling
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.result import CaseResult
from plnframe.frames.status import case_result, failed_case
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.linalg.arrays import largest

MESH_ACCURACY = 5e-4  # the most that halving every piece may change a result, as a fraction of the largest
_MOST_REFINEMENTS = 5  # each doubles the work; past them, a warning gives the change that remains
_SECTIONS = 9  # of each member, at which two meshes are compared
_LEAST_DEFLECTION = 1e-3  # of the nodes' movement: smaller deflections are judged against this
_NOISE_MARGIN = 1e6  # likewise for forces, in units of their round-off


def solve_cases(problem: FrameProblem, equations: Equations, limit: int | None) -> list[CaseResult]:
    """Every case and combination: together where they can be, and otherwise one by one."""
    cases: list[CaseResult] = []
    names = problem.reported
    for group in in_groups(names, problem.structure):
        solved: dict[str, Solution] = {}
        if len(group) > 1:
            progress.note(f"Solving {group[0]}, {len(cases) + 1} of {len(names)}")
            loadings = {name: problem.loading(name) for name in group}
            alone = equilibrium_for(problem, loadings[group[0]], equations, limit)
            solved = solve_together(alone, loadings)
        for name in group:
            progress.note(f"Solving {name}, {len(cases) + 1} of {len(names)}")
            if name in solved:
                cases.append(_checked(problem, name, loadings[name], alone, solved[name]))
            else:
                cases.append(solve_case(problem, name, equations, limit))
    return cases


def solve_case(problem: FrameProblem, name: str, equations: Equations, limit: int | None) -> CaseResult:
    """Solve one case or combination: apply its load, refine any mesh, find its buckling loads, and check it.

    `limit` is the most iterations for one load step.
    """
    loading = problem.loading(name)
    return _checked(problem, name, loading, *find_equilibrium(problem, loading, equations, limit))


def _checked(
    problem: FrameProblem,
    name: str,
    loading: Loading,
    equilibrium: Equilibrium,
    outcome: Solution | Collapse,
    leaning: Sequence[Fault] = (),
    change: float = 0.0,
) -> CaseResult:
    """The result, with its buckling loads and warnings, from what `find_equilibrium` gives."""
    buckling, of_buckling = _buckling(problem, equilibrium, loading, outcome)
    if isinstance(outcome, Collapse):
        return replace(failed_case(name, outcome.failure), carried=outcome.carried, buckling=buckling)
    if failure := out_of_range(equilibrium, outcome):
        return failed_case(name, failure)
    warnings = [*solution_warnings(equilibrium, outcome), *leaning, *of_buckling]
    if change >= MESH_ACCURACY:
        cause = f"the finest subdivision of the members still changed the results by {100 * change:.2g}%"
        warnings.append(warning("mesh_not_settled", cause))
    response, slack = _with_slack_members_unloaded(equilibrium, outcome)
    case = case_result(name, response, equilibrium.equations.free_rotations).with_findings(*warnings)
    return replace(case, iterations=outcome.iterations, slack=slack, buckling=buckling)


def equilibrium_for(problem: FrameProblem, loading: Loading, equations: Equations, limit: int | None) -> Equilibrium:
    """The frame with its laws, on their first mesh."""
    laws = [*_discrete_laws(problem.structure), *distributed_laws(problem.structure, loading, None, 0)]
    equilibrium = Equilibrium(equations, laws, problem.order == 2, problem.squash_loads, limit or DEFAULT_ITERATIONS)
    return replace(equilibrium, softened_together=problem.softened_together)


def find_equilibrium(
    problem: FrameProblem, loading: Loading, equations: Equations, limit: int | None
) -> tuple[Equilibrium, Solution | Collapse, Sequence[Fault], float]:
    """The frame on its finest mesh, its outcome, any warnings of leaning, and what the last refinement changed."""
    equilibrium, outcome, leaning = settle(equilibrium_for(problem, loading, equations, limit), loading)
    change = 0.0
    has_mesh = any(isinstance(law, DistributedLaw) for law in equilibrium.laws)
    for refinement in range(1, _MOST_REFINEMENTS + 1):
        if not has_mesh or isinstance(outcome, Collapse):
            break
        equilibrium, outcome, change = _solve_on_finer_mesh(equilibrium, loading, outcome, refinement)
        if change < MESH_ACCURACY:
            break
    return equilibrium, outcome, leaning, change


def _discrete_laws(structure: Structure) -> list[Law]:
    kinds = {
        Connections: structure.end_curves >= 0,
        SupportCurves: structure.supports.curves >= 0,
        OneWayMembers: structure.one_way != 0,
    }
    return [kind(structure) for kind, used in kinds.items() if used.any()]


def _solve_on_finer_mesh(
    equilibrium: Equilibrium, loading: Loading, coarse: Solution, refinement: int
) -> tuple[Equilibrium, Solution | Collapse, float]:
    """Solve again from the coarse solution. Gives the finer frame, its outcome and the relative change."""
    structure, axial = equilibrium.equations.structure, coarse.state.axial
    along = distributed_laws(structure, loading, axial if equilibrium.second_order else None, refinement)
    finer = replace(equilibrium, laws=[*_discrete_laws(structure), *along])
    deformations = [law.deformation(coarse.response) for law in finer.laws]
    forces = [law.resist(each, axial)[0] for law, each in zip(finer.laws, deformations, strict=True)]
    outcome = apply_load(finer, loading, State(deformations, forces, axial))
    if isinstance(outcome, Collapse):
        return finer, outcome, 0.0
    outcome = outcome._replace(iterations=outcome.iterations + coarse.iterations)
    return finer, outcome, _relative_change(coarse.response, outcome.response)


def _relative_change(coarse: Response, fine: Response) -> float:
    structure = fine.structure
    members = np.arange(len(structure.lengths)).repeat(_SECTIONS)
    x = (structure.lengths[:, None] * np.linspace(0, 1, _SECTIONS)).ravel()
    before, after = values_at(coarse, members, x), values_at(fine, members, x)
    moved, noise = largest(fine.dof_displacements * structure.length_scale), _NOISE_MARGIN * fine.force_round_off
    moment_noise = noise * structure.length_scale.max()
    least_sizes = {"deflection": _LEAST_DEFLECTION * moved, "axial": noise, "shear": noise, "moment": moment_noise}
    changes = [(largest((coarse.dof_displacements - fine.dof_displacements) * structure.length_scale), moved)]
    for name, least in least_sizes.items():
        changes.append((largest(after[name] - before[name]), max(largest(after[name]), least)))
    return max(change / size if size else 0.0 for change, size in changes)


def _with_slack_members_unloaded(equilibrium: Equilibrium, solution: Solution) -> tuple[Response, tuple[str, ...]]:
    """What they still hold is the round-off of the trace of stiffness that the iteration left them."""
    response, structure = solution.response, solution.response.structure
    for law, deformation in zip(equilibrium.laws, solution.state.deformations, strict=True):
        if isinstance(law, OneWayMembers):
            slack, forces = law.members[law.resist(deformation, None)[1] == 0], response.end_forces.copy()
            forces[slack] = 0
            return replace(response, end_forces=forces), tuple(structure.member_names[member] for member in slack)
    return response, ()


def _buckling(
    problem: FrameProblem, equilibrium: Equilibrium, loading: Loading, outcome: Solution | Collapse
) -> tuple[Buckling | None, list[Fault]]:
    """On the first-order axial forces, with each curve at its slope under the first-order load. With any warnings."""
    if not problem.buckling_modes:
        return None, []
    first_order = replace(equilibrium, second_order=False, leans=False)
    outcome = apply_load(first_order, loading) if equilibrium.second_order else outcome
    if isinstance(outcome, Collapse):
        return None, []
    return buckling_of(first_order, outcome, problem.buckling_modes)
