"""What the direct analysis method gives: required strengths and storey drifts, and with `[design]` the checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from plnframe.display import brief_result
from plnframe.errors import Fault, Status, warning
from plnframe.frames.analysis import analyse
from plnframe.frames.recovery.envelopes import Governing
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.steel.loads.service import PURPOSES, ServicePlan
from plnframe.steel.method.allowable import analyse_for_asd
from plnframe.steel.method.design_problem import DesignProblem
from plnframe.steel.method.instability import with_failure_explained
from plnframe.steel.method.storeys import StoreySway, storey_sways

if TYPE_CHECKING:
    from plnframe.steel.checks.records import Design

NOTICE = "These are required strengths by the direct analysis method of AISC 360-10. Member capacities are not checked."


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DesignResult(FrameResult):
    """`cases` are the combinations for strength. For ASD they are at the level of the ASD load.

    The fields after `storeys` are filled only by `[design]`.
    """

    required: Mapping[str, Mapping[str, Governing]]  # member -> compression, tension, shear, moment and so on
    least_tau_b: Mapping[str, float]
    storeys: tuple[StoreySway, ...]
    service: FrameResult | None = None  # at nominal stiffness, with no notional load and no tau_b
    service_plan: ServicePlan = field(default_factory=ServicePlan)  # names only those that were solved
    basis: tuple[str, ...] = ()  # whole sentences: how the frame was analysed, and what that leaves to the engineer
    design: "Design | None" = None

    def __repr__(self) -> str:
        if self.design is None:
            return super().__repr__()
        from plnframe.steel.checks.wording import headline

        return brief_result(self, f"DesignResult. {headline(self.design)}", self.problem.title)

    @property
    def every_case(self) -> Mapping[str, CaseResult]:
        return {**self.cases, **self.service.cases} if self.service else self.cases


def analyse_for_design(problem: FrameProblem, method: str | None, max_iterations: int | None) -> FrameResult:
    """A DesignResult, unless some combination for strength cannot be solved."""
    table = problem.model.design
    solve = analyse_for_asd if table and table.method == "ASD" else analyse
    result = solve(problem, method, max_iterations)
    if result.status is not Status.OK or not result.cases:
        return with_failure_explained(result, problem) if table else result
    members = problem.structure.member_names
    factors = [case.solved.members.tangent.rigidity_factors.get("major") for case in result.cases.values()]
    least = np.min([np.ones(len(members)), *(each for each in factors if each is not None)], axis=0)
    required = _RequiredStrengths(result) if table else _required_strengths(result)
    result = result.with_findings(*_struts_with_no_inertia(result, required))
    found = DesignResult(
        **{each.name: getattr(result, each.name) for each in fields(result)},
        required=required,
        least_tau_b=dict(zip(members, least.tolist(), strict=True)),
        storeys=storey_sways(result, solve(replace(problem, order=1, buckling_modes=0), method, max_iterations)),
    )
    if not isinstance(problem, DesignProblem):
        return found
    from plnframe.steel.checks.frame import check_design, without_superseded_warnings
    from plnframe.steel.checks.wording import unchecked_warnings

    found = _with_service(replace(found, basis=problem.basis), problem, method, max_iterations)
    design = check_design(found, found.service, found.service_plan)
    design = replace(design, notes=(*design.notes, *found.basis))
    findings = (*unchecked_warnings(design), *found.findings)
    return _with_service_warnings(without_superseded_warnings(replace(found, design=design, findings=findings), design))


def _with_service_warnings(result: DesignResult) -> DesignResult:
    """No check of strength supersedes these, as none is made at their loads. Each is said once."""
    if (service := result.service) is None:
        return result
    return replace(result, findings=tuple(dict.fromkeys((*result.findings, *service.cautions))))


def _with_service(
    result: DesignResult, problem: DesignProblem, method: str | None, max_iterations: int | None
) -> DesignResult:
    """A service combination that cannot be solved, as live load alone may not be, leaves its limit unchecked."""
    plan = problem.service_plan
    if problem.service is None:
        return replace(result, service_plan=plan)
    service = analyse(problem.service, method, max_iterations)
    solved, unchecked = {}, list(plan.unchecked)
    for purpose, words in PURPOSES.items():
        cases = [service.cases[name] for name in getattr(plan, purpose)]
        solved[purpose] = tuple(case.name for case in cases if case.status is Status.OK)
        for case in (case for case in cases if case.status is not Status.OK):
            cause = case.failures[0].cause
            unchecked.append(f"{words.capitalize()} is not checked in '{case.name}', which has no solution ({cause}).")
    plan = ServicePlan(solved["drift"], solved["live"], solved["total"], tuple(unchecked), plan.notes)
    return replace(result, service=service, service_plan=plan)


def _struts_with_no_inertia(result: FrameResult, required: Mapping[str, Mapping[str, Governing]]) -> list[Fault]:
    """With `[design]` the checks list these members themselves."""
    structure = result.problem.structure
    if result.problem.model.design:
        return []
    round_off = max(case.solved.force_round_off for case in result.cases.values())
    cause = "it is in compression and has no I, so its own buckling is not in this analysis"
    bars = (structure.member_names[member] for member in np.flatnonzero(structure.is_bar & (structure.one_way <= 0)))
    return [
        warning("strut_without_inertia", cause, member=name)
        for name in bars
        if required[name]["compression"].value > round_off
    ]


class _RequiredStrengths(Mapping[str, Mapping[str, Governing]]):
    """Those of a checked design, found when they are first read. Its checks do not use them, nor does its verdict."""

    def __init__(self, result: FrameResult) -> None:
        self._result = result

    @cached_property
    def _found(self) -> dict[str, dict[str, Governing]]:
        return _required_strengths(self._result)

    def __getitem__(self, member: str) -> Mapping[str, Governing]:
        return self._found[member]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __repr__(self) -> str:
        return repr(self._found)


def _required_strengths(result: FrameResult) -> dict[str, dict[str, Governing]]:
    structure, envelopes = result.problem.structure, result.envelopes
    assert envelopes is not None  # every combination is solved
    planes = [name for name, action in structure.actions.items() if action.is_beam]
    shears = zip(*(envelopes.section_shears(plane) for plane in planes), strict=True)
    return {n: _required(result.envelope(n), shear) for n, shear in zip(structure.member_names, shears, strict=True)}


def _required(envelope: dict[str, dict[str, Governing]], shears: tuple[Governing, ...]) -> dict[str, Governing]:
    """The greatest size of each force. `shears` has one for each plane of bending."""

    def size(found: Governing, sign: float) -> Governing:
        return replace(found, value=max(0.0, sign * found.value))

    def larger(sides: dict[str, Governing]) -> Governing:
        low, high = size(sides["min"], -1), size(sides["max"], 1)
        return high if high.value > low.value * (1 + 1e-9) else low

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
