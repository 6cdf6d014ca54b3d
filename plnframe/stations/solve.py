"""Solving a 1967 problem by the method that is asked for, and judging the result."""

from dataclasses import replace

from plnframe.base.findings import (
    Fault,
    InputError,
    Status,
    error,
    not_converged,
    refuse,
    warning,
    worst,
)
from plnframe.base.options import MAX_ITERATIONS
from plnframe.stations.comparison import FAR_FROM_EQUILIBRIUM, check_printed, gaps
from plnframe.stations.direct import DEFAULT_PASSES, solve_directly
from plnframe.stations.iteration import Clock, iterate
from plnframe.stations.model import Problem
from plnframe.stations.result import SOLVED_DIRECTLY, ProblemResult

MAX_STATION_ITERATIONS = 1_000_000_000
_OR_DIRECT = "or use --method direct."


def solve_problem(
    problem: Problem,
    method: str | None = None,
    max_iterations: int | None = None,
    clock: Clock | None = None,
) -> ProblemResult:
    """By default a deck is solved by "auto", and a printout by the method that its pages name."""
    if method == "substructure":
        raise refuse(
            "--method substructure is for linear frames, not PLNFRAM 4 decks", "Leave it out."
        )
    start = clock() if clock else 0.0
    method = method or "auto"
    if printed := problem.printed:
        method = printed.method if method == "auto" else method
        is_as_printed = method == printed.method and max_iterations is None
        result = _solve(problem, method, printed.limit if is_as_printed else max_iterations, clock)
        findings = check_printout(problem, result if is_as_printed else None)
        status = worst([result.status, *(finding.status for finding in findings if finding.stops)])
        result = replace(result, status=status, findings=(*result.findings, *findings))
    else:
        result = _solve(problem, method, max_iterations, clock)
    return replace(result, seconds=(start, clock())) if clock else result


def check_printout(problem: Problem, repeated: ProblemResult | None = None) -> list[Fault]:
    """Hold any printed results against the run that gave them, `repeated` from the echo."""

    printed = problem.printed
    if printed is None or not printed.values:
        return []
    if repeated is None:
        is_blocked = printed.method == "iterate" and _obstacle(
            problem, printed.limit or problem.iteration_limit
        )
        repeated = _solve(problem, "auto" if is_blocked else printed.method, printed.limit, None)
    return list(check_printed(printed, repeated))


def _solve(problem: Problem, method: str, limit: int | None, clock: Clock | None) -> ProblemResult:
    if method == "direct":
        return solve_directly(problem, limit or DEFAULT_PASSES)
    passes = max(DEFAULT_PASSES, limit or 0)
    limit = limit or problem.iteration_limit
    obstacle = _obstacle(problem, limit)
    if obstacle and method == "iterate":
        raise InputError(obstacle)
    # The iteration cannot tell equilibrium from slow progress, or a stable frame from an unstable
    # one.
    exact = solve_directly(problem, passes)
    if obstacle:
        return _in_place_of(None, exact, f"the iteration cannot run, since {obstacle.cause}")
    iterated = iterate(problem, limit, clock)
    if exact.status is not Status.OK:
        return replace(
            iterated, status=exact.status, instability=exact.instability, findings=exact.findings
        )
    failure = _why_no_answer(iterated, exact)
    if failure is None:
        return replace(iterated, findings=exact.findings)
    if method == "auto":
        return _in_place_of(iterated, exact, failure.cause)
    failure = replace(failure, cause=f"{failure.cause}, so there is no answer")
    return replace(iterated, status=Status.NOT_CONVERGED, findings=(failure, *exact.findings))


def _in_place_of(
    iterated: ProblemResult | None, exact: ProblemResult, reason: str
) -> ProblemResult:
    """The direct solution, with the iteration that it replaces."""
    if exact.status is not Status.OK:
        return exact
    cause = f"{reason}, so the results are from the direct solution of the same equations"
    return replace(
        exact, set_aside=iterated, findings=(warning(SOLVED_DIRECTLY, cause), *exact.findings)
    )


def _obstacle(problem: Problem, limit: int) -> Fault | None:
    """What keeps the iteration from starting."""
    if not 1 <= limit <= MAX_ITERATIONS:
        remedy = f"Give 1 to {MAX_ITERATIONS:,} in Table 1A or with --max-iterations, {_OR_DIRECT}"
        return error("iteration_limit", f"the iteration limit is {limit}", remedy)
    if limit * problem.station_count > MAX_STATION_ITERATIONS:
        cause = f"stations times iterations is more than the limit of {MAX_STATION_ITERATIONS:,}"
        return error(
            "iteration_too_long", cause, f"Lower the limit with --max-iterations, {_OR_DIRECT}"
        )
    rigid = any(joint.second and not joint.pinned for joint in problem.intersections)
    if rigid and not problem.closure_parameters:
        cause = "the frame has rigid joints but no closure parameters"
        return error("no_closure_parameters", cause, f"Give at least one in Table 1C, {_OR_DIRECT}")
    return None


def _why_no_answer(iterated: ProblemResult, exact: ProblemResult) -> Fault | None:
    """None if the iteration closed, and closed on equilibrium."""
    if iterated.overflowed:
        cause = f"the iteration diverged, and overflowed in iteration {iterated.iterations}"
        return not_converged(
            "diverged", cause, f"Try other closure parameters in Table 1C, {_OR_DIRECT}"
        )
    if not iterated.closed:
        last = iterated.history[-1]
        cause = (
            f"not closed after {iterated.iterations} iterations: {last.beam_deflections} beam "
            f"deflections, {last.joint_deflections} joint deflections and {last.joint_rotations} "
            "joint rotations are still open"
        )
        remedy = f"Raise --max-iterations, try other closure parameters in Table 1C, {_OR_DIRECT}"
        return not_converged("not_closed", cause, remedy)
    quantity, gap = max(gaps(iterated, exact).items(), key=lambda item: item[1])
    if gap <= FAR_FROM_EQUILIBRIUM:
        return None
    cause = (
        f"the iteration closed far from equilibrium, with {quantity}s off by up to "
        f"{100 * gap:.3g}% of the largest"
    )
    return not_converged(
        "far_from_equilibrium", cause, f"Tighten the closure tolerances in Table 1A, {_OR_DIRECT}"
    )
