"""A frame solved by the direct analysis method and checked, or why it cannot carry its load.

The second-order analysis stops short of the full load. A first-order one does not, so its forces
show how far each member is past what it could carry.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from itertools import filterfalse
from typing import TypeVar

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, sum_by
from plnframe.base.display import brief_result, listed
from plnframe.base.findings import Fault, Status, doubt, note, unstable
from plnframe.base.spelling import Named
from plnframe.base.units import INCHES, KIPS, are_known
from plnframe.frames.analysis import analyse
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.recovery.case_envelope import CaseEnvelope
from plnframe.frames.recovery.diagrams import SECTION_SHEARS
from plnframe.frames.recovery.envelopes import Extreme
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.frames.topology import Topology
from plnframe.model.doubts import marked
from plnframe.steel.catalogue import Shape
from plnframe.steel.checks.earthquakes import with_seismic_drifts
from plnframe.steel.checks.members import MemberChecks
from plnframe.steel.checks.parts import assumptions
from plnframe.steel.checks.peaks import DIAGRAM_OF
from plnframe.steel.checks.records import (
    Design,
    MemberCheck,
    SectionWeight,
    Verdict,
    headline,
    objections,
    unchecked_warnings,
)
from plnframe.steel.checks.serviceability import StoreySway, storey_sways, with_serviceability
from plnframe.steel.combinations import patterned_cases, snow_that_may_add
from plnframe.steel.direct_analysis import (
    DesignProblem,
    Solver,
    case_alone,
    first_order_displacements,
    leaning_members,
    solve_for_strength,
    tau_b,
    without_sum_of,
)
from plnframe.steel.patterns.in_full import with_patterns_in_full
from plnframe.steel.self_weight import unit_weight, weight_note
from plnframe.steel.service import PURPOSES, ServicePlan, limit_of, unchecked_limit
from plnframe.steel.specification.sheet import Basis

Result = TypeVar("Result", bound=FrameResult)
Shaker = Callable[[FrameResult], FrameResult]
# Places and weights. The area along a taper is a parabola, so these are exact.
_SIMPSON = ((0.0, 1 / 6), (0.5, 4 / 6), (1.0, 1 / 6))


def with_failure_explained(result: FrameResult, problem: FrameProblem) -> FrameResult:
    """The message leads with the verdict and the members at fault.

    It then gives each way of failing once.
    """
    fallen = [
        case
        for case in result.cases.values()
        if case.status is Status.UNSTABLE and case.carried is not None
    ]
    if not fallen:  # a mechanism, or an iteration that ran out, proves nothing about strength
        return result
    fallen.sort(key=lambda case: case.carried or 0.0)
    cause, remedy = _members_at_fault(problem, fallen)
    verdict = unstable(
        "design_collapses",
        f"The design FAILS.{cause}",  # the member comes early, since a summary cuts a long line
        f"The frame cannot carry {len(fallen):,} of its {len(result.cases):,} combinations for "
        f"strength, so no results are given. {remedy}, and run it again.",
    )
    ways: dict[str, Fault] = {}
    for case in (*fallen, *result.cases.values()):
        for failure in case.failures:
            ways.setdefault(failure.code, replace(failure, case=case.name))
    return replace(result, findings=(verdict, *ways.values(), *result.cautions))


def _members_at_fault(problem: FrameProblem, fallen: list[CaseResult]) -> tuple[str, str]:
    """Sentences on the members past Pns or their Euler load, or else on the nearest to it.

    And the remedy.
    """
    unknown = (
        " The frame gives way before it carries its load.",
        "Strengthen or brace it where it gives way",
    )
    combinations = {
        case.name: {
            name: case.analysed_at * factor
            for name, factor in problem.combinations[case.name].items()
        }
        for case in fallen
    }
    first = analyse(
        replace(problem, combinations=combinations, order=1, squash_loads=None, buckling_modes=0)
    )
    solved = [
        axial_forces(case.response) for case in first.cases.values() if case.response is not None
    ]
    if not solved or (pns := problem.squash_loads) is None:
        return unknown
    compression = np.max([-forces.least for forces in solved], axis=0)
    at = fallen[0].analysed_at
    level = "" if at == 1 else f" Compression is at {at:g} times the ASD load."
    if (compression >= pns).any():
        named = _past(problem, compression, pns, "the strength of its cross-section, Pns")
        return named + level, "Use a section with more area there"

    euler = _euler_loads(problem, pns)
    if (compression >= euler).any():
        named = _past(
            problem, compression, euler, "its Euler load at the reduced stiffness, with K = 1"
        )
        return named + level, "Use a section with a greater I there, or brace it"
    nearest = int(np.argmax((compression / euler).round(9)))
    if fallen[0].failures[0].code != "buckles" or not compression[nearest] / euler[nearest] > 0:
        return unknown
    cause = (
        f" Member '{problem.structure.member_names[nearest]}' is the nearest to buckling by "
        f"itself, with a compression of {_force(problem, compression[nearest])}, or "
        f"{compression[nearest] / euler[nearest]:.0%} of its reduced Euler load with K = 1."
    )
    return cause + level, "Stiffen that member, or brace or stiffen the frame against sway"


def _euler_loads(problem: FrameProblem, pns: Floats) -> Floats:
    """The P at which P = tau_b π² EI / L², for each straight run about its weaker axis.

    A bar or a taper has none.
    """
    structure = problem.structure
    runs = Topology(problem.structure).physical_members
    rigidity = np.min([action.rigidity for action in structure.beams.values()], axis=0)
    rigidity = np.where(structure.is_bar | structure.sections.is_tapered, np.inf, rigidity)
    elastic = np.pi**2 * runs.greatest(rigidity) / runs.length**2
    softens = np.isfinite(elastic) & (elastic > pns / 2)
    # With tau_b of Eq C2-2b.
    elastic[softens] = pns[softens] * (1 - pns[softens] / (4 * elastic[softens]))
    return np.asarray(elastic)


def _past(problem: FrameProblem, compression: Floats, limits: Floats, limit_name: str) -> str:
    """Sentences on the members whose compression is past their limit."""
    ratios = (compression / limits).round(9)
    names = problem.structure.member_names
    worst, *others = np.argsort(-ratios, kind="stable")[: np.count_nonzero(ratios >= 1)].tolist()
    text = (
        f" Member '{names[worst]}' has a compression of {_force(problem, compression[worst])}, "
        f"which is more than {_force(problem, limits[worst])}, {limit_name}."
    )
    if others:
        quoted = [f"'{names[member]}'" for member in others]
        text += f" Also past that limit: {listed(quoted)}."
    return text


def _force(problem: FrameProblem, value: float) -> str:
    units = problem.model.units
    return f"{float(f'{value:.4g}'):g} {units.force if units else ''}".rstrip()


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DesignResult(FrameResult):
    """`cases` are the combinations for strength. For ASD they are at the level of the ASD load.

    The fields after `notes` are filled only by `[design]`.
    """

    find_storeys: Callable[[], tuple[StoreySway, ...]]  # it takes another analysis
    # Solves one of the model's cases alone, in first order and at nominal stiffness.
    unfactored: Callable[[str], FrameResult]
    notes: tuple[Fault, ...]  # how the frame was analysed, and what is left to the engineer
    service: FrameResult | None = None  # at nominal stiffness, with no notional load and no tau_b
    service_plan: ServicePlan = field(default_factory=ServicePlan)  # names only those solved
    design: Design | None = None
    checked: MemberChecks | None = None  # the forces behind the checks, for trying other shapes

    def __repr__(self) -> str:
        if self.design is None:
            return super().__repr__()
        return brief_result(self, f"DesignResult. {headline(self.design)}", self.problem.title)

    @property
    def failed_checks(self) -> list[Fault]:
        """What fails, and what is neither checked nor accepted. An earthquake's limits count."""
        found = objections(self.design) if self.design and self.status is Status.OK else []
        return [*found] or super().failed_checks

    @property
    def every_case(self) -> Mapping[str, CaseResult]:
        return {**self.cases, **self.service.cases} if self.service else self.cases

    @property
    def pattern_peaks(self) -> Sequence[tuple[str, int, float, float, str]]:
        if not (self.checked and self.checked.patterned):
            return ()
        count = len(self.problem.structure.lengths)
        return [
            (force, row % count, worst.value, worst.x or 0.0, str(worst.case))
            for force in self.envelopes.quantities
            for row, worst in enumerate(self.envelopes.in_members(DIAGRAM_OF.get(force, force)))
            if worst.governed_by
        ]

    @cached_property
    def storeys(self) -> tuple[StoreySway, ...]:
        """The sway of each, and its ratio to that of first order."""
        return self.find_storeys()

    @cached_property
    def envelopes(self) -> CaseEnvelope:
        """Over the combinations, with each patterned load at its worst."""
        names = [name for name, case in self.cases.items() for _ in case.every_way]
        responses = [way for case in self.cases.values() for way in case.every_way]
        patterned = self.checked.patterned if self.checked else None
        actions = self.problem.structure.actions
        shears = [name for name, shear in SECTION_SHEARS.items() if shear.action in actions]
        shared = patterned.shared_loads(names) if patterned else ()
        return CaseEnvelope(names, responses, shared, shears)

    @cached_property
    def required(self) -> Mapping[str, Mapping[str, Extreme]]:
        """By member: the greatest size of its compression, tension, shear, moment and so on."""
        structure = self.problem.structure
        planes = structure.beams
        shears = [self.envelopes.section_shears(plane) for plane in planes]
        members = zip(structure.member_names, zip(*shears, strict=True), strict=True)
        return {name: _required(self.envelope(name), shear) for name, shear in members}

    @cached_property
    def least_tau_b(self) -> Mapping[str, float]:
        """By member, in any combination."""
        names = self.problem.structure.member_names
        least = np.min([tau_b(case) for case in self.cases.values()], axis=0)
        return dict(zip(names, least.tolist(), strict=True))


def analyse_for_design(problem: FrameProblem, solve: Solver, shake: Shaker) -> FrameResult:
    """A DesignResult, unless some combination for strength cannot be solved.

    Snow cases that may or may not add are a doubt if the design fails only under their sum.
    `shake` adds modes and earthquakes to a result.
    """
    assert isinstance(problem, DesignProblem)
    result, snow = _designed(problem, solve, shake), snow_that_may_add(problem.model)
    if not snow or _stands(result):
        return result
    apart = _designed(without_sum_of(problem, snow), solve, shake)
    if not _stands(apart):
        return result
    found = doubt(
        "snow_cases",
        f"the design fails if the snow cases {listed(snow)} act together, and not otherwise",
        "Give additive = true to a case that lies on top of the others, as a drift does, or "
        "additive = false if they are alternatives.",
        name=snow[-1],
    )
    is_accepted = marked(found, problem.model.accept).accepted
    return (result if is_accepted else apart).with_findings(found)


def _stands(result: FrameResult) -> bool:
    """Whether it is solved, and no check fails."""
    design = result.design if isinstance(result, DesignResult) else None
    return design is not None and design.verdict is not Verdict.FAILS


def _designed(problem: DesignProblem, solve: Solver, shake: Shaker) -> FrameResult:
    strength = _with_rotations_told_once(solve_for_strength(problem, solve))
    if strength.status is not Status.OK or not strength.cases:
        return with_failure_explained(strength, problem)
    find_storeys = partial(_storeys, problem, solve, strength)
    if (strength := shake(strength)).status is not Status.OK or any(
        case.response is None for case in strength.cases.values()
    ):
        return strength
    result = DesignResult(
        **{given.name: getattr(strength, given.name) for given in fields(strength)},
        find_storeys=find_storeys,
        notes=problem.notes,
        unfactored=cache(partial(_unfactored, problem, solve, shake)),
    )
    if (table := problem.model.design) is None:
        return result.with_findings(*_struts_with_no_inertia(result))

    checked = MemberChecks(result, Basis(table.code, table.method))
    if in_full := with_patterns_in_full(problem, result, checked.combinations, checked.for_solving):
        del strength, find_storeys, result, checked  # or two designs would be in memory
        return _designed(in_full, solve, shake)
    service = None
    if problem.service:
        in_service = replace(problem.service, saves_memory=strength.problem.saves_memory)
        service = _with_rotations_told_once(solve(in_service))
    plan = _without_unsolved(problem.service_plan, service) if service else problem.service_plan
    design = check_design(result, checked, service, plan)
    unchecked = {check.member for check in design.not_checked}

    # A check of strength replaces the elastic estimate of buckling by twist.
    result = _without(
        result, lambda found: found.code == "buckles_by_twist" and found.member not in unchecked
    )
    findings = (
        *unchecked_warnings(design),
        *result.findings,
        *(found for found in (service.findings if service else ()) if _bears_on_design(found)),
    )
    return replace(
        result,
        findings=tuple(dict.fromkeys(findings)),
        service=service,
        service_plan=plan,
        design=design,
        checked=checked,
    )


def _without(result: Result, is_dropped: Callable[[Fault], bool]) -> Result:
    """The result and its cases, without some of their findings."""
    cases = {
        name: replace(case, findings=tuple(filterfalse(is_dropped, case.findings)))
        for name, case in result.cases.items()
    }
    return replace(result, cases=cases, findings=tuple(filterfalse(is_dropped, result.findings)))


def _with_rotations_told_once(result: FrameResult) -> FrameResult:
    """A member that turns too far does so in many combinations. In a frame that falls, every
    number is withheld already.
    """
    turning = [found for found in result.findings if found.code == "large_rotation"]
    if not turning:
        return result
    remedy = "The design cannot be checked until that member is far stiffer. Check the units too."
    firsts = {found.member: replace(found, remedy=remedy) for found in reversed(turning)}
    kept = reversed(firsts.values()) if result.status is Status.OK else ()
    return _without(result, lambda found: found.code == "large_rotation").with_findings(*kept)


def _storeys(problem: DesignProblem, solve: Solver, second: FrameResult) -> tuple[StoreySway, ...]:
    return storey_sways(second, first_order_displacements(problem, solve, second))


def _unfactored(problem: DesignProblem, solve: Solver, shake: Shaker, name: str) -> FrameResult:
    result = solve(case_alone(problem, name))
    return shake(result) if problem.model.cases[name].spectrum else result


def _bears_on_design(of_service: Fault) -> bool:
    """A service combination that has no solution only leaves its limit unchecked."""
    return of_service.severity in ("warning", "doubt")


def _without_unsolved(plan: ServicePlan, service: FrameResult) -> ServicePlan:
    """A combination that cannot be solved, as live load alone may not be, leaves its limit
    unchecked.
    """
    solved, findings = {}, list(plan.findings)
    for purpose, words in PURPOSES.items():
        cases = [service.cases[name] for name in getattr(plan, purpose)]
        solved[purpose] = tuple(case.name for case in cases if case.status is Status.OK)
        findings += (
            unchecked_limit(
                limit_of(purpose),
                f"{words} is not checked in '{case.name}', which has no solution "
                f"({case.failures[0].cause})",
            )
            for case in cases
            if case.status is not Status.OK
        )
    return ServicePlan(**solved, findings=tuple(findings))


def _struts_with_no_inertia(result: DesignResult) -> list[Fault]:
    """The checks of a design would list these members themselves."""
    structure = result.problem.structure
    round_off = max(case.solved.force_round_off for case in result.cases.values())
    cause = "it is in compression and has no I, so its own buckling is not in this analysis"
    bars = (
        structure.member_names[member]
        for member in np.flatnonzero(structure.is_bar & (structure.one_way <= 0))
    )
    return [
        doubt("strut_without_inertia", cause, "Give its section an I.", member=name)
        for name in bars
        if result.required[name]["compression"].value > round_off
    ]


def _required(
    envelope: dict[str, dict[str, Extreme]], shears: tuple[Extreme, ...]
) -> dict[str, Extreme]:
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


def section_weights(problem: FrameProblem, shapes: dict[str, Shape | None]) -> list[SectionWeight]:
    """A named shape weighs what its table says.

    A section with no shape may stand for anything, and has no weight. Nor has a leaning column.
    """
    model = problem.model
    structure = problem.structure
    units = problem.model.units
    pound, foot = np.nan, np.nan  # in the model's units
    if units and are_known(units.force, units.length):
        pound = KIPS["lb"] / KIPS[units.force]
        foot = INCHES["ft"] / INCHES[units.length]
    materials = [model.materials[str(member.material)] for member in model.members.values()]
    density = np.array([unit_weight(material, units) for material in materials], float)
    tabled = np.array(
        [
            shape.weight * pound / foot if shape and shape.name else np.nan
            for shape in shapes.values()
        ]
    )
    section = structure.sections.of_member
    is_tabled = ~np.isnan(tabled[section]) & ~structure.sections.is_tapered
    between_nodes = np.linalg.norm(
        np.diff(structure.coordinates[structure.ends], axis=1)[:, 0], axis=1
    )
    lengths = np.maximum(between_nodes, structure.lengths)
    weights = np.where(is_tabled, tabled[section], density * _mean_areas(problem)) * lengths
    is_steel = ~leaning_members(model)
    rows = []
    for number, (name, shape) in enumerate(shapes.items()):
        if (has_it := (section == number) & is_steel).any():
            weight = float(weights[has_it].sum())
            known = weight if shape and weight >= 0 else None
            totals = int(has_it.sum()), float(lengths[has_it].sum()), known
            rows.append(SectionWeight(name, shape.name if shape else "", *totals))
    return rows


def _mean_areas(problem: FrameProblem) -> Floats:
    sections = problem.structure.sections
    lengths = problem.structure.lengths
    tapers = sections.tapers
    means = sum(
        share * sections.between(tapers.sections, 0 * tapers.start + at)[:, AREA]
        for at, share in _SIMPSON
    )
    volumes = sum_by(tapers.member, means * (tapers.end - tapers.start), len(lengths))
    return np.where(sections.is_tapered, volumes / lengths, sections.of(AREA))


def check_design(
    strength: DesignResult, checked: MemberChecks, service: FrameResult | None, plan: ServicePlan
) -> Design:
    """`strength` has every combination for strength, solved.

    `plan` says what those of `service` are for.
    """
    model = strength.problem.model
    table = model.design
    assert table is not None
    design = with_serviceability(
        Design(code=table.code, method=table.method, checks={}, accept=model.accept),
        service,
        plan,
        table,
        checked.lengths.bracing.topology,
    )
    design = with_seismic_drifts(design, model, strength.seismic)
    checks = {
        check.member: MemberCheck(member=check.member, section=check.section, is_leaning=True)
        if model.members[check.member].leaning
        else check
        for check in checked.checks
    }
    return replace(
        design,
        checks=Named("checked member", checks),
        weights=tuple(section_weights(strength.problem, checked.shapes)),
        findings=(*checked.remedies(), *_notes(checked), *design.findings, *strength.notes),
    )


def _notes(checked: MemberChecks) -> Iterator[Fault]:
    yield weight_note(checked.problem.model)
    if patterned := patterned_cases(checked.problem.model):
        yield note(
            "patterned",
            f"Each span of {listed(patterned)} is loaded only where that makes a ratio, a "
            "movement or an envelope worse. A combination's own tables have every span loaded.",
        )
    if snow := snow_that_may_add(checked.problem.model):
        yield note(
            "snow_together",
            f"The snow cases {listed(snow)} are tried alone and together. If they are "
            "alternatives, give one additive = false.",
        )
    yield note(
        "never_checked",
        "Connections, and webs under concentrated forces, are not checked in any member.",
    )
    yield from assumptions(checked.problem.model, checked.parts, checked.shapes)
    if checked.lengths.is_assumed.any():
        yield note(
            "assumed_lengths",
            "An assumed length is the whole straight run between braces that the model states, or "
            "that the frame's own stiffness shows. The strength of a brace is not checked.",
        )
    if checked.problem.structure.kind == "plane":
        yield note(
            "held_out_of_plane",
            "Out of its plane, the frame is held only at its supports, at design.braced_at, where "
            "a building's beams meet its columns, and by its members' bracing.",
        )
    else:
        yield note(
            "held_against_twist",
            "Beams are taken as held against twist at their supports, as F1 requires, even where "
            "the model frees it.",
        )
