"""Running the screens on a solved frame. A member is warned of once by each, in the case that is worst for it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from plnframe.errors import Fault, Status
from plnframe.frames.limits.estimate import Estimate
from plnframe.frames.limits.snap_through import snap_through
from plnframe.frames.limits.twisting import Twisting
from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.problem import FrameProblem


def screened(problem: FrameProblem, equations: Equations, cases: list[CaseResult]) -> list[CaseResult]:
    """The cases, with a warning at each member whose stability lies beyond the theory."""
    structure, bracing = problem.structure, Bracing(problem.structure)
    solved = [case for case in cases if case.status is Status.OK]
    found: list[Fault] = []
    if structure.kind == "space":
        found += worst_estimates(problem, solved, Twisting(bracing).estimates)
    if problem.order == 2 or problem.buckling_modes:
        found += worst_estimates(problem, solved, lambda case: snap_through(case, equations, bracing, problem.order))
    return with_warnings(cases, found)


def with_warnings(cases: Iterable[CaseResult], found: list[Fault]) -> list[CaseResult]:
    """Each case with those warnings that name it."""
    return [
        case.with_findings(*(replace(finding, case=None) for finding in found if finding.case == case.name))
        for case in cases
    ]


def worst_estimates(
    problem: FrameProblem, cases: list[CaseResult], screen: Callable[[CaseResult], Iterable[Estimate]]
) -> list[Fault]:
    """For each member that a screen finds, its warning in the case that is worst for it."""
    by_member: dict[int, list[tuple[Estimate, str]]] = {}
    for case in cases:
        for estimate in screen(case):
            by_member.setdefault(estimate.member, []).append((estimate, case.name))
    warnings = []
    for member, estimates in sorted(by_member.items()):
        worst, name = min(estimates, key=lambda pair: float(f"{pair[0].factor:.6g}"))  # round-off breaks no tie
        others = f". This is the worst of {len(estimates)} such cases" if len(estimates) > 1 else ""
        cause, member_name = worst.finding.cause + others, problem.structure.member_names[member]
        warnings.append(replace(worst.finding, cause=cause, member=member_name, case=name))
    return warnings
