"""Solving a 1967 problem by either method, and judging the result."""

from collections.abc import Iterator
from dataclasses import replace

from plnframe.errors import Fault, Status, not_converged, refuse, warning
from plnframe.options import MAX_ITERATIONS
from plnframe.stations.direct import DEFAULT_PASSES, solve_directly
from plnframe.stations.iteration import Clock, iterate
from plnframe.stations.model import Problem
from plnframe.stations.result import ProblemResult

MAX_STATION_ITERATIONS = 1_000_000_000
FAR_FROM_EQUILIBRIUM = 0.01


def solve_problem(
    problem: Problem, method: str, max_iterations: int | None = None, clock: Clock | None = None
) -> ProblemResult:
    if method == "substructure":
        raise refuse("--method substructure is for linear frames, not PLNFRAM 4 decks", "Use --method direct.")
    start = clock() if clock else 0.0
    if method == "direct":
        result = solve_directly(problem, max_iterations or DEFAULT_PASSES)
    else:
        result = _iterated(problem, max_iterations or problem.iteration_limit, clock)
    return replace(result, seconds=(start, clock())) if clock else result


def _iterated(problem: Problem, limit: int, clock: Clock | None) -> ProblemResult:
    check_iteration_can_run(problem, limit)
    result = iterate(problem, limit, clock)
    exact = solve_directly(problem)  # the iteration cannot tell a stable frame from an unstable one
    if exact.status is Status.UNSTABLE:
        return replace(result, status=exact.status, instability=exact.instability, findings=exact.findings)
    if not result.closed:
        return replace(result, findings=(_why_not_closed(result), *exact.cautions))
    return replace(result, findings=(*exact.cautions, *_doubts(result, exact)))


def distance(result: ProblemResult, exact: ProblemResult, quantity: str) -> float:
    """The largest difference in a column of Table 8, as a fraction of the largest value in the frame."""
    difference = largest = 0.0
    for number, member in exact.members.items():
        pairs = zip(getattr(result.members[number], quantity), getattr(member, quantity), strict=True)
        for ours, true in pairs:
            largest = max(largest, abs(true))
            if true or quantity != "deflection":  # a station that is not part of the frame may drift
                difference = max(difference, abs(ours - true))
    return difference / largest if largest else 0.0


def _reaction_distance(result: ProblemResult, exact: ProblemResult) -> float:
    """Of the reactions' forces, as a fraction of the largest force that the frame carries."""
    ours, true = ({(r.member, r.place): (r.horizontal, r.vertical) for r in run.reactions} for run in (result, exact))
    pairs = [pair for place, forces in true.items() for pair in zip(ours.get(place, (0.0, 0.0)), forces, strict=True)]
    shears = (
        max(map(abs, exact.members[member.number].moment)) / (member.increments * member.increment_length)
        for member in exact.problem.members
    )
    largest = max([*shears, *(abs(force) for _, force in pairs)])
    return max((abs(first - second) for first, second in pairs), default=0.0) / largest if largest else 0.0


def _doubts(result: ProblemResult, exact: ProblemResult) -> Iterator[Fault]:
    if exact.status is not Status.OK:
        cause = "the direct solution did not settle, so stability is not confirmed: the load may be close to buckling"
        yield warning("stability_unknown", cause)
        return
    gaps = [(distance(result, exact, name), name) for name in ("deflection", "moment")]
    gap, quantity = max([*gaps, (_reaction_distance(result, exact), "reaction")])
    if gap > FAR_FROM_EQUILIBRIUM:
        yield warning(
            "far_from_equilibrium",
            f"the iteration closed far from equilibrium: its {quantity}s are off by up to {100 * gap:.3g}% of the "
            "largest",
            "Tighten the closure tolerances in Table 1A, or use --method direct.",
        )


def check_iteration_can_run(problem: Problem, limit: int) -> None:
    direct = "or use --method direct."
    if not 1 <= limit <= MAX_ITERATIONS:
        cause = f"the iteration limit is {limit}"
        raise refuse(cause, f"Give 1 to {MAX_ITERATIONS:,} in Table 1A or with --max-iterations, {direct}")
    if limit * problem.station_count > MAX_STATION_ITERATIONS:
        cause = f"stations times iterations is more than the limit of {MAX_STATION_ITERATIONS:,}"
        raise refuse(cause, f"Lower the limit with --max-iterations, {direct}")
    rigid = any(joint.second and not joint.pinned for joint in problem.intersections)
    if rigid and not problem.closure_parameters:
        cause = "the frame has rigid joints but no closure parameters"
        raise refuse(cause, f"Give at least one in Table 1C, {direct}")


def _why_not_closed(result: ProblemResult) -> Fault:
    if result.overflowed:
        cause = f"the iteration diverged, and overflowed in iteration {result.iterations}"
        return not_converged("diverged", cause, "Use --method direct, or try other closure parameters in Table 1C.")
    last = result.history[-1]
    cause = (
        f"not closed after {result.iterations} iterations: {last.beam_deflections} beam deflections, "
        f"{last.joint_deflections} joint deflections and {last.joint_rotations} joint rotations are still open, "
        "so Tables 7 and 8 are not an answer"
    )
    remedy = "Use --method direct, raise --max-iterations, or try other closure parameters in Table 1C."
    return not_converged("not_closed", cause, remedy)
