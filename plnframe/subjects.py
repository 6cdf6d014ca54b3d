"""A model built and solved with all its subjects: the one place that calls them in turn.

A subject checks its own keys on the built frame, and adds its own part to the engine's result.
Each is imported only for a model that uses it.
"""

from collections.abc import Collection
from dataclasses import replace

from msgspec import structs

from plnframe.base.findings import Fault, InputError, Status, as_punched_or_not
from plnframe.frames.analysis import analyse
from plnframe.frames.building.problem import SpellingOut, build_problem
from plnframe.frames.building.real_values import RealValues
from plnframe.frames.building.sections import with_shear_strain
from plnframe.frames.building.slips import doubt_slips
from plnframe.frames.result import CaseResult, FrameResult, failed_case
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.doubts import settled
from plnframe.model.faults import Faults, InvalidModel, Path, members_with
from plnframe.model.schema import SECTION_DETAILS, Model, Section
from plnframe.steel.combinations import (
    doubt_reversed_uplift,
    doubt_upward_gravity,
    generated_combinations,
)
from plnframe.steel.connections import known_units, plain_connection


def spell_out_and_build(
    model: Model,
    number: int = 1,
    origin: object = None,
    with_units: Collection[Path] = (),
    in_workbook: bool = False,
) -> tuple[FrameProblem, list[Fault]]:
    """The problem and its warnings. Raises InvalidModel.

    `with_units` has the place of each value that was written with its unit.
    """
    faults = Faults(model.accept)
    spelling = SpellingOut(faults)
    try:
        model = spelling.written_in_full(model)
        values = RealValues(model, with_units, faults)
        if origin is None:  # a deck's units are fixed by its cards
            values.check_materials_and_soils()
        sections = {
            name: _section(section, model, ("sections", name), faults)
            for name, section in with_shear_strain(model, faults).items()
        }
        model = spelling.joined(model, sections)
        if model.design:
            from plnframe.steel.self_weight import with_self_weight

            model = with_self_weight(model, faults)
        problem, warnings = _build(model, model.sections | sections, number, origin, faults)
        if origin is None:
            values.check_members(problem.structure)
    except InvalidModel as error:
        raise InvalidModel(spelling.as_written(error.faults)) from None
    warnings = spelling.as_written(warnings)
    problem = replace(problem, model=values.with_confirmations(problem.model))
    return problem, settled(warnings, model.accept, in_workbook) if origin is None else warnings


def _build(
    model: Model, sections: dict[str, Section], number: int, origin: object, faults: Faults
) -> tuple[FrameProblem, list[Fault]]:
    """The problem keeps the model with its shapes and connections as they were named."""
    plain = structs.replace(
        model,
        sections=sections,
        connections={
            n: plain_connection(c, model.units, ("connections", n), faults)
            for n, c in model.connections.items()
        },
        combinations=generated_combinations(model, faults) | model.combinations,
    )
    if any(table.type == "soil" for table in model.curves.values()):
        from plnframe.piles.soil import with_soil

        plain = with_soil(plain, faults)
    if model.vibration and model.uses_direct_analysis:
        other = "[design]" if model.design else "direct_analysis"
        cause = (
            f"[vibration] cannot go with {other}, whose reduced stiffness would lower every "
            "frequency"
        )
        also = ", and without any member's Lb, Lcx, Lcy, Lcz or Cb" if model.design else ""
        faults.error(
            ("vibration",), cause, f"Find the modes in a copy of the model without {other}{also}."
        )
        faults.raise_errors()
    if any(s.keep or s.family or s.min_depth or s.max_depth for s in model.sections.values()):
        from plnframe.steel.sizing.choices import check_limits

        check_limits(model, faults)
    _check_strength_keys(model, faults)
    problem: FrameProblem
    if model.uses_direct_analysis:
        from plnframe.steel.direct_analysis import build_for_design

        problem = build_for_design(model, plain, number, faults)
        doubt_upward_gravity(problem, faults)
    else:
        problem = build_problem(plain, faults, number, origin)
    doubt_slips(plain, problem.structure, faults)
    if model.influence or model.moving or any(case.patterned for case in model.cases.values()):
        from plnframe.traffic.building import with_traffic

        problem = with_traffic(problem, faults)
        if service := getattr(problem, "service", None):  # its findings are those just given
            problem = replace(problem, service=with_traffic(service, Faults()))  # type: ignore[call-arg]
    if model.vibration:
        from plnframe.dynamics.request import with_vibration

        problem = with_vibration(problem, model.vibration, faults)
    if members_with(model, "foundation", "p_multiplier"):
        from plnframe.piles.groups import with_groups

        problem = with_groups(problem, faults)
    doubt_reversed_uplift(problem, faults)
    return replace(problem, model=model), faults.found


def _check_strength_keys(model: Model, faults: Faults) -> None:
    """Those that only the check of a member's strength reads."""
    for name, material in model.materials.items():
        if material.Fu and material.Fy and material.Fu < material.Fy:
            faults.error(("materials", name, "Fu"), "Fu is less than Fy", "Check both.")
    for _, name, _ in members_with(model, "net_area_ratio") if model.design is None else ():
        cause = "net_area_ratio does nothing here: no member is checked"
        faults.error(("members", name, "net_area_ratio"), cause, "Remove it, or add [design].")
    sections = model.sections.values()
    if any(getattr(section, key) is not None for section in sections for key in SECTION_DETAILS):
        from plnframe.steel.sections import check_details

        check_details(model, faults)


def _section(section: Section, model: Model, path: Path, faults: Faults) -> Section:
    if section.shape is None or not (
        units := known_units(model.units, (*path, "shape"), "a shape", faults)
    ):
        return section
    from plnframe.steel.sections import spelled_out

    return spelled_out(section, units.length, model.kind, path, faults)


def solve_model(
    problem: FrameProblem,
    method: str | None,
    max_iterations: int | None,
    as_punched: bool | None = None,
    in_workbook: bool = False,
) -> FrameResult:
    """The engine's result, with what each subject adds. A design solves several problems so.

    A deck of cards accepts doubts by `as_punched`. For a model that is None.
    """

    def solve_cases(problem: FrameProblem) -> FrameResult:
        if not problem.structure.actions["major"].foundation:
            return analyse(problem, method, max_iterations)
        from plnframe.piles.groups import analyse_with_groups

        return analyse_with_groups(problem, lambda one: analyse(one, method, max_iterations))

    def solve(problem: FrameProblem) -> FrameResult:
        if "moving" in problem.requests:
            from plnframe.traffic.nonlinear.in_full import analyse_any_frame

            result = analyse_any_frame(problem, solve_cases, solve, method, max_iterations)
        else:
            result = solve_cases(problem)
        if "vibration" in problem.requests:
            from plnframe.dynamics.analysis import with_modes

            result = with_modes(result, max_iterations)
        if problem.structure.actions["major"].foundation:
            from plnframe.piles.results import with_piles

            result = with_piles(result)
        return result

    if not problem.model.uses_direct_analysis:
        return _with_doubts_settled(solve(problem), as_punched, in_workbook)
    from plnframe.steel.design import analyse_for_design

    if "moving" in problem.requests:
        from plnframe.steel.direct_analysis import DesignProblem, with_loads_placed
        from plnframe.traffic.nonlinear.in_full import with_arrangements_as_cases

        assert isinstance(problem, DesignProblem)
        problem = with_loads_placed(problem, lambda own: with_arrangements_as_cases(own, solve))
    return _with_doubts_settled(analyse_for_design(problem, solve), as_punched, in_workbook)


def _with_doubts_settled(
    result: FrameResult, as_punched: bool | None, in_workbook: bool
) -> FrameResult:
    """The result, if every doubt that solving raised is accepted. Otherwise it has no numbers."""
    of_cases = (
        replace(finding, case=name)
        for name, case in result.every_case.items()
        for finding in case.findings
        if finding.is_open_doubt
    )
    found = tuple(dict.fromkeys([*result.findings, *of_cases]))
    if not any(finding.is_open_doubt for finding in found):
        return result
    accept = result.problem.model.accept
    if as_punched is None:
        found = tuple(settled(found, accept, in_workbook))
    else:
        found = tuple(as_punched_or_not(finding, as_punched) for finding in found)
    if not any(finding.is_open_doubt for finding in found):
        cases = {name: _accepted(case) for name, case in result.cases.items()}
        return replace(result, cases=cases, findings=found)
    if result.status is Status.OK:
        raise InputError(*(finding for finding in found if finding.severity != "note"))
    doubt = next(finding for finding in found if finding.is_open_doubt)
    cases = {
        name: failed_case(name, doubt) if case.status is Status.OK else case
        for name, case in result.cases.items()
    }
    return FrameResult(result.problem, result.method, result.status, cases, found)


def _accepted(case: CaseResult) -> CaseResult:
    findings = (replace(found, accepted=found.severity == "doubt") for found in case.findings)
    return replace(case, findings=tuple(findings)) if case.failures else case
