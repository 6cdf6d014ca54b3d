"""ASD by section C2.1(d): the frame is analysed at 1.6 times each combination, and the results are
divided by 1.6.

Everything in the combination is multiplied: forces, notional loads, settlements and imposed
strains. A solution is linear once its tangent stiffness is fixed. So the divided one keeps that
stiffness, with the axial forces and the slopes of curves that were found at 1.6 times the load, and
its diagrams are exactly those found there, divided.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import Fault
from plnframe.frames.elements.members import Members, Sampled, Tangent
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import joined
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.curves import Foundation
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem

Solver = Callable[[FrameProblem], FrameResult]
ALPHA = 1.6
_LOAD_MEANT = f"For ASD, the load that is analysed is {ALPHA} times the combination."


def solve_for_strength(problem: FrameProblem, solve: Solver) -> FrameResult:
    """The results at the level of the problem's own combinations.

    Messages speak of the load that was analysed.
    """
    if problem.model.design is None or problem.model.design.method == "LRFD":
        return solve(problem)
    amplified = replace(
        problem,
        combinations={
            name: {case: ALPHA * factor for case, factor in factors.items()}
            for name, factors in problem.combinations.items()
        },
        notional={name: ALPHA * loads for name, loads in problem.notional.items()},
    )
    result = solve(amplified)
    structure = _with_divided_soil(problem.structure)
    solved = {
        name: _divided(case.response, structure)
        for name, case in result.cases.items()
        if case.response
    }
    responses = dict(zip(solved, joined([*solved.values()]), strict=True))
    cases = {name: _divided_case(case, responses.get(name)) for name, case in result.cases.items()}
    fallen = {name for name, case in cases.items() if case.carried is not None}
    findings = tuple(
        _of_analysed_load(found) if found.case in fallen else found for found in result.findings
    )
    return replace(
        result, problem=replace(problem, structure=structure), cases=cases, findings=findings
    )


def _of_analysed_load(finding: Fault) -> Fault:
    return replace(finding, remedy=f"{finding.remedy} {_LOAD_MEANT}") if finding.stops else finding


def _divided_case(case: CaseResult, response: Response | None) -> CaseResult:
    case = replace(case, analysed_at=ALPHA)
    if case.carried is not None:
        case = replace(case, findings=tuple(map(_of_analysed_load, case.findings)))
    if buckling := case.buckling:
        factors = tuple(ALPHA * factor for factor in buckling.factors)
        case = replace(
            case,
            buckling=replace(buckling, factors=factors, compression=buckling.compression / ALPHA),
        )
    if case.response is None or case.statics is None:
        return case
    terms = {
        name: tuple(value / ALPHA for value in values)
        for name, values in case.statics.terms.items()
    }
    return replace(case, response=response, statics=replace(case.statics, terms=terms))


def _divided(response: Response, structure: Structure) -> Response:
    loading = response.loading.scaled(1 / ALPHA)
    return replace(
        response,
        members=Members(structure, _divided_offsets(response.members.tangent), loading),
        loading=loading,
        dof_displacements=response.dof_displacements / ALPHA,
        end_forces=response.end_forces / ALPHA,
        load_size=response.load_size / ALPHA,
    )


def _divided_offsets(tangent: Tangent) -> Tangent:
    """A curve is held as a slope and an offset. The offset is a load like any other."""

    def along_members(sampled: Sampled) -> Sampled:
        offsets = {
            key: (at, offset / ALPHA)
            for key, (at, offset) in sampled.values.items()
            if key in ("load", "strain")
        }
        return Sampled(sampled.mesh, sampled.values | offsets)

    return replace(
        tangent,
        end_springs={
            name: (slope, offset / ALPHA) for name, (slope, offset) in tangent.end_springs.items()
        },
        sampled={name: along_members(sampled) for name, sampled in tangent.sampled.items()},
        supports=tangent.supports and (tangent.supports[0], tangent.supports[1] / ALPHA),
        tension_offsets=None
        if tangent.tension_offsets is None
        else tangent.tension_offsets / ALPHA,
    )


@dataclass(frozen=True)
class _DividedFoundation(Foundation):
    """Soil whose reaction is read from its curves at the displacement that was analysed."""

    def resistance(self, members: Ints, x: Floats, displacement: Floats) -> Floats:
        return super().resistance(members, x, ALPHA * displacement) / ALPHA


def _with_divided_soil(structure: Structure) -> Structure:
    actions = {
        name: replace(
            action,
            foundation=_DividedFoundation(*(getattr(soil, field.name) for field in fields(soil))),
        )
        for name, action in structure.actions.items()
        if (soil := action.foundation)
    }
    return replace(structure, actions={**structure.actions, **actions}) if actions else structure
