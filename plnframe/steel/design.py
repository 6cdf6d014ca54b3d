"""What the direct analysis method gives: required strengths and storey drifts, and with `[design]` the checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from msgspec import structs

from plnframe.display import brief_result
from plnframe.errors import Fault, Status, warning
from plnframe.frames.recovery.envelopes import Extreme
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.steel.checks.frame import check_design
from plnframe.steel.checks.records import Design
from plnframe.steel.checks.wording import headline, unchecked_warnings
from plnframe.steel.loads.service import PURPOSES, ServicePlan
from plnframe.steel.method.allowable import Solver, solve_for_strength
from plnframe.steel.method.direct_analysis import DesignProblem
from plnframe.steel.method.instability import with_failure_explained
from plnframe.steel.method.storeys import StoreySway, storey_sways


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DesignResult(FrameResult):
    """`cases` are the combinations for strength. For ASD they are at the level of the ASD load.

    The fields after `basis` are filled only by `[design]`.
    """

    storeys: tuple[StoreySway, ...]
    basis: tuple[str, ...]  # sentences: how the frame was analysed, and what is left to the engineer
    service: FrameResult | None = None  # at nominal stiffness, with no notional load and no tau_b
    service_plan: ServicePlan = field(default_factory=ServicePlan)  # names only those solved
    design: Design | None = None

    def __repr__(self) -> str:
        if self.design is None:
            return super().__repr__()
        return brief_result(self, f"DesignResult. {headline(self.design)}", self.problem.title)

    @property
    def every_case(self) -> Mapping[str, CaseResult]:
        return {**self.cases, **self.service.cases} if self.service else self.cases

    @cached_property
    def required(self) -> Mapping[str, Mapping[str, Extreme]]:
        """By member: the greatest size of its compression, tension, shear, moment and so on."""
        structure, envelopes = self.problem.structure, self.envelopes
        assert envelopes is not None  # every combination is solved
        planes = [name for name, action in structure.actions.items() if action.is_beam]
        shears = zip(*map(envelopes.section_shears, planes), strict=True)
        members = zip(structure.member_names, shears, strict=True)
        return {name: _required(self.envelope(name), shear) for name, shear in members}

    @cached_property
    def least_tau_b(self) -> Mapping[str, float]:
        """By member, in any combination."""
        names = self.problem.structure.member_names
        least = np.ones(len(names))
        for case in self.cases.values():
            least = np.minimum(least, case.solved.members.tangent.rigidity_factors.get("major", 1.0))
        return dict(zip(names, least.tolist(), strict=True))


def analyse_for_design(problem: FrameProblem, solve: Solver) -> FrameResult:
    """A DesignResult, unless some combination for strength cannot be solved."""
    assert isinstance(problem, DesignProblem)
    strength = solve_for_strength(problem, solve)
    if strength.status is not Status.OK or not strength.cases:
        return with_failure_explained(strength, problem)
    first_order = solve_for_strength(replace(problem, order=1, buckling_modes=0), solve)
    result = DesignResult(
        **{given.name: getattr(strength, given.name) for given in fields(strength)},
        storeys=storey_sways(strength, first_order),
        basis=problem.basis,
    )
    if problem.model.design is None:
        return result.with_findings(*_struts_with_no_inertia(result))

    service = solve(problem.service) if problem.service else None
    plan = _without_unsolved(problem.service_plan, service) if service else problem.service_plan
    design = check_design(result, service, plan, problem.basis)
    unchecked = {check.member for check in design.not_checked}

    def not_superseded(findings: tuple[Fault, ...]) -> tuple[Fault, ...]:
        """A check of strength replaces an elastic estimate of buckling by twist, at the same loads."""
        return tuple(found for found in findings if found.code != "buckles_by_twist" or found.member in unchecked)

    cases = {name: replace(case, findings=not_superseded(case.findings)) for name, case in result.cases.items()}
    findings = (*unchecked_warnings(design), *not_superseded(result.findings), *(service.cautions if service else ()))
    return replace(
        result, cases=cases, findings=tuple(dict.fromkeys(findings)), service=service, service_plan=plan, design=design
    )


def _without_unsolved(plan: ServicePlan, service: FrameResult) -> ServicePlan:
    """A combination that cannot be solved, as live load alone may not be, leaves its limit unchecked."""
    solved, unchecked = [], list(plan.unchecked)
    for purpose, words in PURPOSES.items():
        cases = [service.cases[name] for name in getattr(plan, purpose)]
        solved.append(tuple(case.name for case in cases if case.status is Status.OK))
        unchecked += (
            f"{words.capitalize()} is not checked in '{case.name}', which has no solution ({case.failures[0].cause})."
            for case in cases
            if case.status is not Status.OK
        )
    drift, live, total = solved
    return ServicePlan(drift, live, total, tuple(unchecked), plan.notes)


def _struts_with_no_inertia(result: DesignResult) -> list[Fault]:
    """The checks of a design would list these members themselves."""
    structure = result.problem.structure
    round_off = max(case.solved.force_round_off for case in result.cases.values())
    cause = "it is in compression and has no I, so its own buckling is not in this analysis"
    bars = (structure.member_names[member] for member in np.flatnonzero(structure.is_bar & (structure.one_way <= 0)))
    return [
        warning("strut_without_inertia", cause, member=name)
        for name in bars
        if result.required[name]["compression"].value > round_off
    ]


def _required(envelope: dict[str, dict[str, Extreme]], shears: tuple[Extreme, ...]) -> dict[str, Extreme]:
    """The greatest size of each force. `shears` has one for each plane of bending."""

    def size(found: Extreme, sign: float) -> Extreme:
        return structs.replace(found, value=max(0.0, sign * found.value))

    def larger(sides: dict[str, Extreme]) -> Extreme:
        low, high = size(sides["min"], -1), size(sides["max"], 1)
        return high if high.value > low.value * (1 + SAME_VALUE) else low

    axial = envelope["axial"]
    required = {
        "compression": size(axial["min"], -1),
        "tension": size(axial["max"], 1),
        "shear": shears[0],
        "moment": larger(envelope["moment"]),
    }
    if "moment_minor" in envelope:
        required["shear_minor"] = shears[1]
        required |= {name: larger(envelope[name]) for name in ("moment_minor", "torsion")}
    return required
