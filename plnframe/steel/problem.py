"""A model with its steel shorthand spelled out, and then built."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from plnframe.frames.building.curves import has_keys
from plnframe.frames.building.flaws import Flaw, Flaws, Path, suggestion
from plnframe.frames.building.problem import build_problem as build_frame
from plnframe.frames.model import Connection, Model, Section, Units
from plnframe.frames.structure import FrameProblem
from plnframe.steel.combinations import lrfd_combinations
from plnframe.steel.frye import INCHES, KIPS, STANDARD, USUAL_SIZES, size_factor

MAX_GENERATED = 2000


def build_problem(model: Model, number: int = 1, origin: object = None) -> tuple[FrameProblem, list[Flaw]]:
    """The problem and its warnings. Raises FlawedModel."""
    flaws = Flaws()
    plain = structs.replace(
        model,
        sections={
            name: _section(each, model.units, ("sections", name), flaws) for name, each in model.sections.items()
        },
        connections={
            n: plain_connection(c, model.units, ("connections", n), flaws) for n, c in model.connections.items()
        },
        combinations=_generated(model, flaws) | model.combinations,
    )
    if not model.analysis.direct_analysis:
        return replace(build_frame(plain, number, origin, flaws)[0], model=model), flaws.found
    from plnframe.steel.direct_analysis import build_for_direct_analysis

    with np.errstate(all="ignore"):
        return replace(build_for_direct_analysis(plain, number, flaws), model=model), flaws.found


def _known_units(units: Units | None, path: Path, what: str, flaws: Flaws) -> Units | None:
    if units and units.length in INCHES and units.force in KIPS:
        return units
    remedy = f"Give units, with force one of {', '.join(KIPS)} and length one of {', '.join(INCHES)}."
    flaws.add(path, f"{what} must be converted to the model's units, which are missing or unknown", remedy)
    return None


def _section(section: Section, units: Units | None, path: Path, flaws: Flaws) -> Section:
    if section.shape is None or not (units := _known_units(units, (*path, "shape"), "a shape", flaws)):
        return section
    from plnframe.steel.shapes import LENGTH_POWERS, w_shapes

    properties = w_shapes().get(section.shape.upper().replace("\u00d7", "X").replace(" ", ""))
    if section.type is not None:
        flaws.add((*path, "shape"), "the section has both a shape and a type", "Keep one.")
    if properties is None:
        remedy = suggestion(section.shape, w_shapes(), "Name it as in the AISC tables, such as W14X48.")
        flaws.add((*path, "shape"), f"there is no W shape '{section.shape}'", remedy)
        return section
    wanted = (
        key for key in properties if getattr(section, key) is None and (section.shear or not key.startswith("As"))
    )
    converted = {key: properties[key] / INCHES[units.length] ** LENGTH_POWERS[key] for key in wanted}
    return structs.replace(section, shape=None, shear=False, **converted)


def plain_connection(connection: Connection, units: Units | None, path: Path, flaws: Flaws) -> Connection:
    """One of Frye's types as its polynomial."""
    standard = STANDARD.get(connection.type)
    if standard is None:
        return connection
    units = _known_units(units, (*path, "type"), "Frye's constants", flaws)
    if not has_keys(connection, connection.type, list(standard.exponents), path, flaws) or units is None:
        return Connection("polynomial", coefficients=standard.coefficients, K=1.0)
    sizes = {name: float(getattr(connection, name)) for name in standard.exponents}
    for name, size in sizes.items():
        inches, (least, most) = size * INCHES[units.length], USUAL_SIZES[name]
        if not least <= inches <= most:
            tell = flaws.warn if least / 100 <= inches <= most * 100 else flaws.add
            tell((*path, name), f"{inches:.3g} in is far from any real connection", f"Give sizes in {units.length}.")
            sizes[name] = size if tell == flaws.warn else 1.0
    return Connection("polynomial", coefficients=standard.coefficients, K=size_factor(connection.type, sizes, units))


def _generated(model: Model, flaws: Flaws) -> dict[str, dict[str, float]]:
    analysis = model.analysis
    if not analysis.direct_analysis and not any(case.kind for case in model.cases.values()):
        for key in ("f1", "f2"):
            if getattr(analysis, key) is not None:
                flaws.add(("analysis", key), f"{key} is for generated combinations", "Give each case a kind.")
        return {}
    for name, case in model.cases.items():
        if case.kind is None:
            flaws.add(
                ("cases", name), "'kind' is missing, so no combination would hold this case", "Give each case one."
            )
    if len(model.cases) > 60 or len(generated := lrfd_combinations(model.cases, analysis)) > MAX_GENERATED:
        cause = f"combinations are generated for at most 60 cases, up to the limit of {MAX_GENERATED:,}"
        flaws.add(("cases",), cause, "Merge some cases.")
        return {}
    return generated
