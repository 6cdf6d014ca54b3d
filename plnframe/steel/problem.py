"""A model with its shorthand spelled out, and then built."""

from dataclasses import replace

from msgspec import structs

from plnframe.errors import Fault
from plnframe.frames.building.faults import Faults, InvalidModel, Path
from plnframe.frames.building.problem import build_problem
from plnframe.frames.building.slips.real_values import warn_of_unreal_values
from plnframe.frames.model import CurveTable, Model, Section
from plnframe.frames.structure.problem import FrameProblem
from plnframe.shorthand.spelling_out import SpellingOut
from plnframe.steel.connections.plain import plain_connection
from plnframe.steel.known_units import known_units
from plnframe.steel.loads.combinations import generated_combinations
from plnframe.steel.loads.uplift import warn_of_reversed_uplift, warn_of_upward_gravity


def spell_out_and_build(model: Model, number: int = 1, origin: object = None) -> tuple[FrameProblem, list[Fault]]:
    """The problem and its warnings. Raises InvalidModel."""
    faults = Faults()
    spelling = SpellingOut(faults)
    try:
        model = spelling.written_in_full(model)
        if origin is None:  # a deck's units are fixed by its cards
            warn_of_unreal_values(model, faults)
        given = model.sections
        if model.uses_direct_analysis:
            from plnframe.steel.method.shear_strain import with_shear_areas

            given = with_shear_areas(model)
        sections = {name: _section(section, model, ("sections", name), faults) for name, section in given.items()}
        model = spelling.joined(model, sections)
        problem, warnings = _build(model, model.sections | sections, number, origin, faults)
    except InvalidModel as error:
        raise InvalidModel(spelling.as_written(error.faults)) from None
    return problem, spelling.as_written(warnings)


def _build(
    model: Model, sections: dict[str, Section], number: int, origin: object, faults: Faults
) -> tuple[FrameProblem, list[Fault]]:
    """The problem keeps the model with its shapes and connections as they were named."""
    plain = structs.replace(
        model,
        sections=sections,
        connections={
            n: plain_connection(c, model.units, ("connections", n), faults) for n, c in model.connections.items()
        },
        curves={name: _curve(table, ("curves", name), faults) for name, table in model.curves.items()},
        combinations=generated_combinations(model, faults) | model.combinations,
    )
    if model.vibration and model.uses_direct_analysis:
        other = "[design]" if model.design else "direct_analysis"
        cause = f"[vibration] cannot go with {other}, whose reduced stiffness would lower every frequency"
        also = ", and without any member's Lb, Lcx, Lcy, Lcz or Cb" if model.design else ""
        faults.error(("vibration",), cause, f"Find the modes in a copy of the model without {other}{also}.")
        faults.raise_errors()
    problem: FrameProblem
    if model.uses_direct_analysis:
        from plnframe.steel.method.direct_analysis import build_for_design

        problem = build_for_design(model, plain, number, faults)
        warn_of_upward_gravity(problem, faults)
    else:
        problem, _ = build_problem(plain, number, origin, faults)
    if any(member.p_multiplier for member in model.members.values()):
        from plnframe.piles.analysis import check_multipliers

        check_multipliers(problem, faults)
    warn_of_reversed_uplift(problem, faults)
    return replace(problem, model=model), faults.found


def _section(section: Section, model: Model, path: Path, faults: Faults) -> Section:
    if section.shape is None or not (units := known_units(model.units, (*path, "shape"), "a shape", faults)):
        return section
    from plnframe.steel.shapes.sections import spelled_out

    return spelled_out(section, units.length, model.kind, path, faults)


def _curve(table: CurveTable, path: Path, faults: Faults) -> CurveTable:
    if table.type != "soil":
        return table
    from plnframe.piles.soil import soil_curves

    return soil_curves(table, path, faults)
