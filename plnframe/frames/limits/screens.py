"""Running the screens on a solved frame. A member is warned of once by each, in the case that is worst for it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from plnframe.errors import Fault, Status
from plnframe.frames.limits.clay import clay_curves, in_clay
from plnframe.frames.limits.estimate import Estimate
from plnframe.frames.limits.pile_rows import PileRows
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
        found += _warnings(problem, solved, Twisting(bracing).estimates)
    if problem.order == 2 or problem.buckling_modes:
        found += _warnings(problem, solved, lambda case: snap_through(case, equations, bracing, problem.order))
        if clay_curves(structure):
            found += _warnings(problem, cases, lambda case: _piles(problem, equations, case))
    return _with_warnings(cases, found)


def screened_for_rows(problem: FrameProblem, cases: list[CaseResult]) -> list[CaseResult]:
    """The cases, with a warning at a pile that leads its group and has the p-multiplier of one that trails."""
    solved = [case for case in cases if case.status is Status.OK]
    return _with_warnings(cases, _warnings(problem, solved, PileRows(problem.structure, solved).estimates))


def _with_warnings(cases: list[CaseResult], found: list[Fault]) -> list[CaseResult]:
    return [
        case.with_findings(*(replace(finding, case=None) for finding in found if finding.case == case.name))
        for case in cases
    ]


def _piles(problem: FrameProblem, equations: Equations, case: CaseResult) -> Iterable[Estimate]:
    """A case that collapsed says what share of its load stood, and that share may rest on the first slope too."""
    if case.carried is None or case.buckling is not None:
        return in_clay(case, equations, problem.order)
    from plnframe.frames.nonlinear.cases import solve_cases

    (first_order,) = solve_cases(replace(problem, order=1, buckling_modes=1), [case.name], equations, None)
    return [estimate for estimate in in_clay(first_order, equations, 1) if estimate.factor < case.carried]


def _warnings(
    problem: FrameProblem, cases: list[CaseResult], screen: Callable[[CaseResult], Iterable[Estimate]]
) -> list[Fault]:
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
