"""The one way into the stiffness engine: `analyse` takes a checked problem and gives its result.

The equations are numbered, and the frame is checked for mechanisms. A linear frame is then
factorised once for all its cases, and its combinations are superposed (`linear/`). Any other frame
has each case and combination brought to its own equilibrium (`nonlinear/`). `result.py` decides
whether each solution may be shown, and `screens.py` looks for what the theory leaves out.

A model that gives no order is solved in first order, and again in second if `stability.py` finds
that it must be.

The engine knows no subject. Traffic, vibration, piles and steel call it, and add to its result.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from plnframe.base import progress
from plnframe.base.findings import Fault, Status, note, refuse, unstable, warning, worst
from plnframe.base.threads import one_thread
from plnframe.frames.buckling import find_buckling, how_it_buckles
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.steps import Solving, in_batches, run_together
from plnframe.frames.linear.system import System, factorise
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import (
    LOST_ALL_DIGITS,
    CaseResult,
    FrameResult,
    NeedsSecondOrderError,
    case_result,
    failed_case,
    large_rotations,
    lost_digits,
    mechanism_error,
    past_buckling,
    with_buckling_checked,
)
from plnframe.frames.stability import (
    FALLS_SHORT,
    in_second_order,
    obstacle_to_second_order,
    responses_stand,
    sagging_tie,
)
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.unsymmetric import unsymmetric_findings
from plnframe.model.schema import Substructures

_NO_COMPRESSION = warning(
    "no_compression", "no member is in compression, so there are no buckling factors"
)


class SolvedFrame(NamedTuple):
    """A result and, if the frame is linear, its factorised stiffness and each case's response.

    Those two are of first order, even if second order was then chosen for the result.
    """

    result: FrameResult
    system: System | None = None
    responses: Mapping[str, Response] = {}


def analyse(
    problem: FrameProblem, method: str | None = None, max_iterations: int | None = None
) -> FrameResult:
    """Solve every case and combination.

    A frame that fails gives a result that says why; a wrong option raises.
    """
    return solve_frame(problem, method, max_iterations, keeps_system=False).result


@one_thread()
def solve_frame(
    problem: FrameProblem,
    method: str | None,
    max_iterations: int | None,
    *,
    keeps_system: bool = True,
) -> SolvedFrame:
    """The same, for a caller who has more loads to put on the frame."""
    scheme = _substructure_scheme(problem, method)
    progress.note("Solving")
    try:
        with np.errstate(all="ignore"):  # an overflow is found in the results, and reported
            equations = Equations(problem.structure)
            if problem.model.vibration and not problem.has_loads:  # it may then be unsupported
                solved = SolvedFrame(FrameResult(problem, equations.pattern.method, Status.OK, {}))
            elif movement := find_mechanism(problem.structure, equations.free_rotations):
                solved = _failed(problem, mechanism_error(movement))
            elif problem.is_linear:
                solved = _analyse_linear(problem, equations, scheme, max_iterations, keeps_system)
            else:
                solved = _analyse_nonlinear(problem, equations, max_iterations)
            if problem.chooses_order and not scheme:
                solved = _with_ties_held_up(solved, max_iterations)
    except np.linalg.LinAlgError:
        return _failed(problem, LOST_ALL_DIGITS)
    is_direct = solved.result.problem.is_linear and scheme in (None, "elimination")
    if max_iterations is not None and is_direct:
        raise refuse(
            "--max-iterations does nothing for a linear frame that is solved directly",
            "Leave it out.",
        )
    return solved


def _analyse_nonlinear(
    problem: FrameProblem, equations: Equations, limit: int | None
) -> SolvedFrame:
    from plnframe.frames.nonlinear.cases import solve_cases

    cases = solve_cases(problem, problem.reported, equations, limit)
    with suppress(NeedsSecondOrderError):
        return SolvedFrame(_frame_result(problem, equations, equations.pattern.method, cases))
    return _again_in_second_order(problem, None, limit)


def _again_in_second_order(
    problem: FrameProblem, scheme: str | None, limit: int | None
) -> SolvedFrame:
    if obstacle := obstacle_to_second_order(problem.structure, scheme is not None):
        return _failed(problem, obstacle)
    problem = in_second_order(problem)
    return _analyse_nonlinear(problem, Equations(problem.structure), limit)


def _with_ties_held_up(solved: SolvedFrame, limit: int | None) -> SolvedFrame:
    """In second order after all, if a tie sags only because first order leaves out its tension."""
    problem, cases = solved.result.problem, solved.result.cases.values()
    if problem.order == 2 or problem.model.influence:
        return solved
    ties = (sagging_tie(case.response) for case in cases if case.response)
    tie = next(filter(None, ties), None)
    if tie is None or obstacle_to_second_order(problem.structure, False):
        return solved
    second = _again_in_second_order(replace(problem, sagging_tie=tie), None, limit)
    return solved._replace(result=second.result)


def _substructure_scheme(problem: FrameProblem, method: str | None) -> str | None:
    """The scheme that the method or the model asks for, or None to solve the frame whole."""
    if method == "iterate":
        raise refuse("--method iterate is for PLNFRAM 4 decks", "Leave it out.")
    if method == "substructure" or (method is None and problem.model.substructures):
        if problem.model.vibration and not problem.has_loads:
            raise refuse(
                "substructures are for loads, and this frame has only [vibration]",
                "Leave them out.",
            )
        if not problem.is_linear:
            raise refuse("--method substructure is for linear frames", "Leave it out.")
        scheme = (problem.model.substructures or Substructures()).scheme
        if problem.enveloped and scheme != "elimination":
            raise refuse(
                "substructures that iterate cannot give a design envelope", "Leave out --method."
            )
        return scheme
    return None


def _analyse_linear(
    problem: FrameProblem,
    equations: Equations,
    scheme: str | None,
    limit: int | None,
    keeps_system: bool,
) -> SolvedFrame:
    """Find the members' stiffness, assemble and factorise K, and solve K u = f for the cases."""
    members, method = Members(problem.structure, Tangent()), equations.pattern.method
    system: Any
    if scheme:
        from plnframe.frames.linear.substructures import by_substructures

        system, method = by_substructures(problem, equations, members, scheme, limit)
    else:
        system = factorise(equations, members, is_stable=True)
    if system is None:
        return _failed(problem, LOST_ALL_DIGITS)
    responses = dict(zip(problem.cases, system.solve([*problem.cases.values()]), strict=True))
    for name, factors in problem.combinations.items():
        responses[name] = superposed(
            [(responses[case], factor) for case, factor in factors.items()]
        )
    cases = [
        case_result(name, responses[name], equations.free_rotations) for name in problem.reported
    ]
    direct = system if keeps_system and isinstance(system, System) else None
    del system  # the test of stability needs as much memory again
    solved = [case.response for case in cases if case.response]
    if problem.chooses_order and not responses_stand(equations, solved):
        second = _again_in_second_order(problem, scheme, limit)
        return second if scheme else SolvedFrame(second.result, direct, responses)
    if problem.buckling_modes:
        searches = [_with_buckling(case, equations, problem.buckling_modes) for case in cases]
        batches = in_batches(searches, problem.structure)
        cases = [case for batch in batches for case in run_together(equations, batch)]
    return SolvedFrame(_frame_result(problem, equations, method, cases), direct, responses)


def _with_buckling(case: CaseResult, equations: Equations, modes: int) -> Solving[CaseResult]:
    """A linear case, with as many buckling modes as were asked for."""
    if case.response is None:
        return case
    axial, noise = axial_forces(case.response), case.response.force_round_off
    buckling = yield from find_buckling(equations, Tangent(), axial, modes, noise)
    return replace(case, buckling=buckling)


def _frame_result(
    problem: FrameProblem, equations: Equations, method: str, solved: Iterable[CaseResult]
) -> FrameResult:
    """The cases together, with all their findings and the worst status."""
    judged: Iterable[CaseResult] = (
        _judged(problem, equations, with_buckling_checked(case)) for case in solved
    )
    if problem.order == 2 or problem.buckling_modes or problem.gives_twist_data:
        from plnframe.frames.screens import screened

        judged = screened(problem, equations, judged)
    cases = [
        case.with_findings(_NO_COMPRESSION)
        if case.response and case.buckling and not case.buckling_factors
        else case
        for case in judged
    ]
    found = [replace(finding, case=case.name) for case in cases for finding in case.findings]
    if problem.chooses_order and problem.order == 2:
        tie = problem.sagging_tie
        reason = f"member '{tie}' is held up by its tension" if tie else FALLS_SHORT
        found.insert(0, note("second_order_chosen", f"second order was chosen, because {reason}"))
    if badly_scaled := lost_digits(cases):
        found.append(badly_scaled)
    if problem.structure.sections.asymmetry.any():
        found += unsymmetric_findings(
            problem, [case.response for case in cases if case.response is not None]
        )
    status = worst(case.status for case in cases)
    return FrameResult(problem, method, status, {case.name: case for case in cases}, tuple(found))


def _judged(problem: FrameProblem, equations: Equations, case: CaseResult) -> CaseResult:
    """A solution goes past buckling, or past the theory's small rotations, without noticing."""
    if case.response is None:
        return case
    if case.buckling and min(case.buckling_factors, default=1.0) < 1:
        cause = (
            f"unstable: the frame buckles at {case.buckling_factors[0]:.3g} times this load: "
            f"{how_it_buckles(case.buckling)[0]}"
        )
        remedy = "Reduce the load, or strengthen or brace it there."
        return past_buckling(case, unstable("past_buckling", cause, remedy))
    if problem.chooses_order or (problem.order == 2 and problem.has_real_moduli):
        return case.with_findings(*large_rotations(case.response, equations.free_rotations))
    return case


def _failed(problem: FrameProblem, failure: Fault) -> SolvedFrame:
    cases = {name: failed_case(name, failure) for name in problem.reported}
    return SolvedFrame(FrameResult(problem, "none", failure.status, cases, (failure,)))
