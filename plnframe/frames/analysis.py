"""The one way into the stiffness engine: `analyse` takes a checked problem and gives its result.

The equations are numbered, and the frame is checked for mechanisms. A linear frame is then
factorised once for all its cases, and its combinations are superposed (`linear/`). Any other frame
has each case and combination brought to its own equilibrium (`nonlinear/`). `result.py` decides
whether each solution may be shown, and `screens.py` looks for what the theory leaves out.

The engine knows no subject. Traffic, vibration, piles and steel call it, and add to its result.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base import progress
from plnframe.base.findings import Fault, Status, refuse, warning, worst
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.system import System, factorise
from plnframe.frames.result import (
    LOST_ALL_DIGITS,
    CaseResult,
    FrameResult,
    case_result,
    failed_case,
    lost_digits,
    mechanism_error,
    with_buckling_checked,
)
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.schema import Substructures


class SolvedFrame(NamedTuple):
    """A result and, if the frame is linear, its factorised stiffness and each case's response."""

    result: FrameResult
    system: System | None = None
    responses: Mapping[str, Response] = {}


def analyse(
    problem: FrameProblem, method: str | None = None, max_iterations: int | None = None
) -> FrameResult:
    """Solve every case and combination.

    A frame that fails gives a result that says why; a wrong option raises.
    """
    return solve_frame(problem, method, max_iterations).result


def solve_frame(
    problem: FrameProblem, method: str | None, max_iterations: int | None
) -> SolvedFrame:
    """The same, for a caller who has more loads to put on the frame."""
    scheme = _substructure_scheme(problem, method)
    if max_iterations is not None and problem.is_linear and scheme in (None, "elimination"):
        raise refuse(
            "--max-iterations does nothing for a linear frame that is solved directly",
            "Leave it out.",
        )
    progress.note("Solving")
    try:
        with np.errstate(all="ignore"):  # an overflow is found in the results, and reported
            return _analyse_loads(problem, Equations(problem.structure), scheme, max_iterations)
    except np.linalg.LinAlgError:
        return _failed(problem, LOST_ALL_DIGITS)


def _analyse_loads(
    problem: FrameProblem, equations: Equations, scheme: str | None, limit: int | None
) -> SolvedFrame:
    """A frame that only vibrates may be unsupported."""
    if problem.model.vibration and not problem.has_loads:
        return SolvedFrame(FrameResult(problem, equations.pattern.method, Status.OK, {}))
    if movement := find_mechanism(problem.structure, equations.free_rotations):
        return _failed(problem, mechanism_error(movement))
    if problem.is_linear:
        return _analyse_linear(problem, equations, scheme, limit)
    from plnframe.frames.nonlinear.cases import solve_cases

    cases = solve_cases(problem, problem.reported, equations, limit)
    return SolvedFrame(
        _frame_result(problem, equations.pattern.method, _screened(problem, equations, cases))
    )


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
    problem: FrameProblem, equations: Equations, scheme: str | None, limit: int | None
) -> SolvedFrame:
    """Find the members' stiffness, assemble and factorise K, and solve K u = f for the cases."""
    members = Members(problem.structure, Tangent())
    if scheme:
        from plnframe.frames.linear.substructures import by_substructures

        system, method = by_substructures(problem, equations, members, scheme, limit)
    elif factorised := factorise(equations, members, is_stable=True):
        system = factorised
        method = equations.pattern.method
    else:
        return _failed(problem, LOST_ALL_DIGITS)
    responses = dict(zip(problem.cases, system.solve([*problem.cases.values()]), strict=True))
    for name, factors in problem.combinations.items():
        responses[name] = superposed(
            [(responses[case], factor) for case, factor in factors.items()]
        )
    cases = [
        _linear_case(name, responses[name], equations, problem.buckling_modes)
        for name in problem.reported
    ]
    result = _frame_result(problem, method, _screened(problem, equations, cases))
    return SolvedFrame(result, system if isinstance(system, System) else None, responses)


def _linear_case(name: str, response: Response, equations: Equations, modes: int) -> CaseResult:
    """The checked result of one loading, with as many buckling modes as were asked for."""
    case = case_result(name, response, equations.free_rotations)
    if not modes or case.response is None:
        return case
    from plnframe.frames.buckling import find_buckling
    from plnframe.frames.recovery.axial_forces import axial_forces

    buckling = find_buckling(
        equations, Tangent(), axial_forces(response), modes, response.force_round_off
    )
    return replace(case, buckling=buckling)


def _screened(
    problem: FrameProblem, equations: Equations, cases: list[CaseResult]
) -> list[CaseResult]:
    """The cases with the warnings of screens.py, if the model asks about stability, or gives Lb,
    Lcz or Cw.
    """
    if not (problem.order == 2 or problem.buckling_modes or problem.gives_twist_data):
        return cases
    from plnframe.frames.screens import screened

    return screened(problem, equations, cases)


def _frame_result(problem: FrameProblem, method: str, cases: list[CaseResult]) -> FrameResult:
    """The cases together, with all their errors and warnings and the worst status."""
    cases = [with_buckling_checked(case) for case in cases]
    cases = [case.with_findings(*_buckling_warnings(case)) for case in cases]
    found = [replace(finding, case=case.name) for case in cases for finding in case.findings]
    if badly_scaled := lost_digits(cases):
        found.append(badly_scaled)
    if problem.structure.sections.asymmetry.any():
        from plnframe.frames.unsymmetric import unsymmetric_warnings

        found += unsymmetric_warnings(
            problem, [case.response for case in cases if case.response is not None]
        )
    status = worst(case.status for case in cases)
    return FrameResult(problem, method, status, {case.name: case for case in cases}, tuple(found))


def _buckling_warnings(case: CaseResult) -> Iterator[Fault]:
    if case.buckling is None or case.status is not Status.OK:
        return
    if not case.buckling_factors:
        yield warning(
            "no_compression", "no member is in compression, so there are no buckling factors"
        )
    elif (first := case.buckling_factors[0]) < 1:
        cause = f"the load is past buckling, at a factor of {first:.3g}: the frame cannot carry it"
        yield warning("past_buckling", cause)


def _failed(problem: FrameProblem, failure: Fault) -> SolvedFrame:
    cases = {name: failed_case(name, failure) for name in problem.reported}
    return SolvedFrame(FrameResult(problem, "none", failure.status, cases, (failure,)))
