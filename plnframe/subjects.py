"""A model built and solved with all its subjects: the one place that calls them in turn.

A subject checks its own keys on the built frame, and adds its own part to the engine's result.
Each is imported only for a model that uses it.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

from msgspec import structs

from plnframe.base.findings import Fault, InputError, Status, as_punched_or_not
from plnframe.base.threads import one_thread
from plnframe.frames.analysis import analyse
from plnframe.frames.building.problem import SpellingOut, build_problem
from plnframe.frames.building.real_values import RealValues
from plnframe.frames.building.sections import with_shear_strain
from plnframe.frames.building.slips import doubt_slips
from plnframe.frames.result import CaseResult, FrameResult, failed_case
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.doubts import settled
from plnframe.model.faults import Faults, InvalidModel, Path, members_with
from plnframe.model.schema import DESIGN_KEYS, Model, Section, VibrationTable
from plnframe.steel.combinations import (
    Factors,
    doubt_reversed_uplift,
    doubt_upward_gravity,
    generated_combinations,
)
from plnframe.steel.connections import known_units, plain_connection

if TYPE_CHECKING:
    from plnframe.dynamics.seismic.analysis import Earthquake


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
    spelling, written = SpellingOut(faults), model.cases
    try:
        model = spelling.written_in_full(model)
        values = RealValues(model, with_units, faults)
        if origin is None:  # a deck's units are fixed by its cards
            values.check_materials_and_soils()
        sections = _sections(model, faults)
        model = spelling.joined(model, sections)
        if model.design:
            from plnframe.steel.self_weight import with_self_weight

            model = with_self_weight(model, faults)
        given = {key: getattr(model, key) for key in ("cases", "combinations", "vibration")}
        model = _with_earthquake_cases(model, faults)
        plain = _plain(model, sections, [], faults)
        problem = replace(_build(model, plain, number, origin, faults), written_cases=written)
        if model.vibration or model.seismic:
            problem = _with_masses(problem, plain, faults)
            problem = problem.with_request("without_earthquakes", given)
        if origin is None:
            values.check_members(problem.structure)
    except InvalidModel as error:
        raise InvalidModel(spelling.as_written(error.faults)) from None
    warnings = spelling.as_written(faults.found)
    problem = replace(problem, model=values.with_confirmations(problem.model))
    return problem, settled(warnings, model.accept, in_workbook) if origin is None else warnings


def _with_earthquake_cases(model: Model, faults: Faults) -> Model:
    """With the empty cases of [seismic], and both bounds of each combination with a spectrum."""
    has_spectra = any(case.spectrum is not None for case in model.cases.values())
    has_their_keys = any(case.direction or case.scale for case in model.cases.values())
    if not (has_spectra or has_their_keys or model.spectra or model.seismic):
        return model
    from plnframe.dynamics.seismic.request import with_empty_cases
    from plnframe.dynamics.spectra import check_spectra, with_both_bounds

    check_spectra(model, faults)
    if has_spectra and not model.vibration:
        model = structs.replace(model, vibration=VibrationTable())
    if model.seismic:
        model = with_empty_cases(model, faults)
    return structs.replace(model, combinations=with_both_bounds(model, faults))


def _plain(
    model: Model, sections: dict[str, Section], effects: list[Factors], faults: Faults
) -> Model:
    """With shapes, connections, soil and combinations spelled out.

    `effects` are the ways in which the cases of [seismic] act together, once that is known.
    """
    generated = generated_combinations(model, faults)
    if model.seismic and model.seismic.SDS:
        from plnframe.dynamics.seismic.request import earthquake_combinations

        generated = earthquake_combinations(model, generated, effects)
    plain = structs.replace(
        model,
        sections=model.sections | sections,
        connections={
            n: plain_connection(c, model.units, ("connections", n), faults)
            for n, c in model.connections.items()
        },
        combinations=generated | model.combinations,
    )
    if any(table.type == "soil" for table in model.curves.values()):
        from plnframe.piles.soil import with_soil

        plain = with_soil(plain, faults)
    return plain


def _build(model: Model, plain: Model, number: int, origin: object, faults: Faults) -> FrameProblem:
    """The problem keeps the model with its shapes and connections as they were named."""
    if _has_keys_of_design(model):
        from plnframe.steel.sections import check_strength_keys
        from plnframe.steel.sizing.choices import check_limits

        check_limits(model, faults)
        check_strength_keys(model, faults)
    problem: FrameProblem
    if model.uses_direct_analysis:
        from plnframe.steel.direct_analysis import build_for_design

        problem = build_for_design(model, plain, number, faults)
        doubt_upward_gravity(problem, faults)
    else:
        problem = build_problem(plain, faults, number, origin)
    doubt_slips(plain, problem.structure, faults)
    is_patterned = not model.design and any(case.patterned for case in model.cases.values())
    if model.influence or model.moving or is_patterned or model.paired_factors:
        from plnframe.traffic.building import with_traffic

        problem = with_traffic(problem, faults)
        if service := getattr(problem, "service", None):  # its findings are those just given
            problem = replace(problem, service=with_traffic(service, Faults()))  # type: ignore[call-arg]
    if any(s.moment_capacity is not None or s.shear_capacity for s in model.sections.values()):
        from plnframe.traffic.rating.capacities import with_capacities

        problem = with_capacities(problem, model.sections, faults)
    problem = _with_pile_groups(problem, faults)
    doubt_reversed_uplift(problem, faults)
    return replace(problem, model=model)


def _with_pile_groups(problem: FrameProblem, faults: Faults) -> FrameProblem:
    if not members_with(problem.model, "foundation", "p_multiplier"):
        return problem
    from plnframe.piles.groups import with_groups

    return with_groups(problem, faults)


def _with_masses(problem: FrameProblem, plain: Model, faults: Faults) -> FrameProblem:
    """With its masses, and with the frame at nominal stiffness, on which periods are found."""
    from plnframe.dynamics.request import with_vibration
    from plnframe.dynamics.seismic.request import snow_and_storage
    from plnframe.dynamics.spectra import refuse_what_cannot_be_shaken

    model, nominal = problem.model, replace(problem, model=plain)
    if model.uses_direct_analysis:
        from plnframe.steel.direct_analysis import with_shear_moduli

        faults.raise_errors()  # any other finding of this frame has been given already
        plain = structs.replace(plain, materials=with_shear_moduli(plain))
        nominal = _with_pile_groups(build_problem(plain, Faults(), problem.number), Faults())
    refuse_what_cannot_be_shaken(problem, faults)
    if model.vibration or (model.seismic and model.seismic.SDS):
        by_code = snow_and_storage(model, problem.written_cases)
        nominal = with_vibration(nominal, model.vibration or VibrationTable(), by_code, faults)
        problem = problem.with_request("vibration", nominal.requests["vibration"])
    return problem.with_request("nominal", nominal)


def _with_earthquake(problem: FrameProblem, quake: "Earthquake") -> FrameProblem:
    """The problem built again, with the forces that [seismic] has found."""
    requests = {"seismic": quake.seismic, "shakings": quake.shakings}
    if quake.effects:
        acting = set(problem.written_cases).union(
            *quake.effects, *problem.model.combinations.values()
        )
        idle = {"Tx", "Ty"} - acting  # accidental torsion that need not act
        cases = {name: case for name, case in quake.cases.items() if name not in idle}
        model = structs.replace(problem.model, cases=cases)
        faults = Faults(model.accept)  # only what it raises is new
        plain = _plain(model, _sections(model, faults), quake.effects, faults)
        try:
            built = _build(model, plain, problem.number, problem.origin, faults)
        except InvalidModel as error:  # its combinations may now be past a limit of size
            raise InputError(*(fault for fault in error.faults if fault.is_error)) from None
        requests = {**built.requests, **requests}
        problem = replace(built, requests=problem.requests, written_cases=problem.written_cases)
    return replace(problem, requests={**problem.requests, **requests})


def _sections(model: Model, faults: Faults) -> dict[str, Section]:
    return {
        name: _section(section, model, ("sections", name), faults)
        for name, section in with_shear_strain(model, faults).items()
    }


def _has_keys_of_design(model: Model) -> bool:
    """Whether it has any that only the checks of strength, or sizing, read."""
    plain = Section()
    sections = product(model.sections.values(), DESIGN_KEYS)
    return bool(
        any(getattr(section, key) != getattr(plain, key) for section, key in sections)
        or any(material.Fu for material in model.materials.values())
        or members_with(model, "net_area_ratio")
    )


def _section(section: Section, model: Model, path: Path, faults: Faults) -> Section:
    if section.shape is None or not (
        units := known_units(model.units, (*path, "shape"), "a shape", faults)
    ):
        return section
    from plnframe.steel.sections import spelled_out

    return spelled_out(section, units.length, model.kind, path, faults)


@one_thread()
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
        if problem.structure.actions["major"].foundation:
            from plnframe.piles.results import with_piles

            result = with_piles(result)
        return result

    def shake(result: FrameResult) -> FrameResult:
        if "nominal" not in result.problem.requests:
            return result
        from plnframe.dynamics.analysis import with_dynamics

        return with_dynamics(result, max_iterations)

    if problem.model.seismic:
        from plnframe.dynamics.seismic.analysis import find_earthquake

        quake = find_earthquake(problem.requests["nominal"], solve_cases, max_iterations)
        if isinstance(quake, Fault):
            cases = {name: failed_case(name, quake) for name in problem.reported}
            return FrameResult(problem, "none", quake.status, cases, (quake,))
        problem = _with_earthquake(problem, quake)
    if not problem.model.uses_direct_analysis:
        return _with_doubts_settled(shake(solve(problem)), as_punched, in_workbook)
    from plnframe.steel.design import analyse_for_design

    if "moving" in problem.requests:
        from plnframe.steel.direct_analysis import DesignProblem, with_loads_placed
        from plnframe.traffic.nonlinear.in_full import with_arrangements_as_cases

        assert isinstance(problem, DesignProblem)
        problem = with_loads_placed(problem, lambda own: with_arrangements_as_cases(own, solve))
    return _with_doubts_settled(analyse_for_design(problem, solve, shake), as_punched, in_workbook)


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
