"""A model's section as a shape, and a section that names a shape as the plain one that the analysis
takes.
"""

from dataclasses import replace
from math import sqrt
from typing import Any

from plnframe.base.units import are_known
from plnframe.frames.building.sections import ResizedSection, TabledSection
from plnframe.frames.structure.sections import DIMENSION_NAMES, Properties
from plnframe.model.faults import Faults, Path, members_with
from plnframe.model.schema import Kind, Model, Section
from plnframe.steel.catalogue import (
    EUROPEAN,
    FAMILIES,
    Details,
    Shape,
    ShapeName,
    at_depth,
    by_weight,
    family_of,
    find,
    from_plates,
    neighbours,
    parsed,
)

_DEEPEST = 5  # times the rolled depth: no haunch is deeper, but a depth in the wrong unit is
_BY_DEPTH_AND_WEIGHT = ("W", "M", "S", "HP", "C", "MC", "WT", "MT", "ST")
_LEAST_METRIC_DEPTH = 50  # no US name has so many inches
_KG_PER_M = 0.45359237 / 0.3048  # in one lb/ft
_RESTATED = {"A": "A", "I": "Ix", "I_minor": "Iy", "J": "J", "Cw": "Cw"}  # a key, and its figure
_OF_PAIRS, _OF_WEBS = (("double_angle",), "a double angle"), (("i", "channel"), "an I or a channel")
_DETAILS = {  # the forms that each key is for
    "connected_leg": (("angle",), "a single angle"),
    "connector_spacing": _OF_PAIRS,
    "snug_tight": _OF_PAIRS,
    "stiffener_spacing": _OF_WEBS,
    "tension_field": _OF_WEBS,
    "stem": (("tee", "double_angle"), "a tee or a double angle"),
}


def shape_of(section: Section, unit: str) -> Shape | None:
    """The shape of a checked model's section, in the model's `unit` of length. None if it has only
    properties.

    A property that the section gives beside its shape or its dimensions is not taken in: see
    `as_checked`.
    """
    if section.shape is not None:
        tabled = find(section.shape)
        shape = tabled and tabled.in_unit(unit)
        shape = at_depth(shape, section.depth) if shape and section.depth else shape
    elif section.type is None:
        return None
    else:
        size = {key: value for key in DIMENSION_NAMES if (value := getattr(section, key))}
        shape = from_plates(section.type, size, unit)
    details = Details(*(getattr(section, key) for key in Details._fields))
    return shape and replace(shape, details=details)


def as_checked(shape: Shape, section: Section) -> Shape:
    """The shape whose strength is checked, where its section gives properties of its own.

    Each is the lesser of the shape's and the given one, and what follows from it falls in
    proportion. A J or a Cw of 0 only frees the analysis, and leaves the shape's.
    """
    shares = {}
    for key, figure in _RESTATED.items():
        given, own = getattr(section, key), getattr(shape, figure)
        shares[figure] = given / own if given and given < own else 1.0
    if min(shares.values()) == 1:
        return shape
    for axis in "xy":
        shares[f"S{axis}"] = shares[f"Z{axis}"] = shares[f"I{axis}"]
        shares[f"r{axis}"] = sqrt(shares[f"I{axis}"])
    shares["Iz"] = min(shares["Ix"], shares["Iy"])
    shares["rz"] = sqrt(shares["Iz"])
    shares["rts"] = (shares["Iy"] * shares["Cw"]) ** 0.25
    figures: dict[str, Any] = {key: getattr(shape, key) * share for key, share in shares.items()}
    return replace(shape, **figures)


def check_strength_keys(model: Model, faults: Faults) -> None:
    """Refuse each key that only the check of strength reads, where it does nothing."""
    for name, material in model.materials.items():
        if material.Fu and material.Fy and material.Fu < material.Fy:
            faults.error(("materials", name, "Fu"), "Fu is less than Fy", "Check both.")
    for _, name, _ in members_with(model, "net_area_ratio") if model.design is None else ():
        cause = "net_area_ratio does nothing here: no member is checked"
        faults.error(("members", name, "net_area_ratio"), cause, "Remove it, or add [design].")
    for name, section in model.sections.items():
        tabled = find(section.shape) if section.shape else None
        form = tabled.form if tabled else section.type
        for key, (forms, words) in _DETAILS.items():
            if getattr(section, key) is None:
                continue
            path = ("sections", name, key)
            if model.design is None:
                cause = f"{key} does nothing here: no member is checked"
                faults.error(path, cause, "Remove it, or add [design].")
            elif form not in forms:
                faults.error(path, f"{key} is for {words}", "Remove it.")
            elif key == "stem" and model.kind == "space":
                faults.error(path, "stem is for a plane frame", "Turn its members with roll.")
            elif key == "tension_field" and section.stiffener_spacing is None:
                faults.error(path, "a tension field needs stiffeners", "Give stiffener_spacing.")


def shapes_of(model: Model) -> dict[str, Shape | None]:
    """By section. Without known units there are no named shapes, and dimensions are taken as they
    are.
    """
    unit = (
        model.units.length
        if model.units and are_known(model.units.force, model.units.length)
        else "in"
    )
    return {name: shape_of(section, unit) for name, section in model.sections.items()}


def overridden(section: Section) -> list[str]:
    """The properties that a section gives for itself."""
    return [key for key in (*Properties._fields, "Cw") if getattr(section, key) is not None]


def spelled_out(section: Section, unit: str, kind: Kind, path: Path, faults: Faults) -> Section:
    """The section with its shape's properties and dimensions in place of the name."""
    shape = shape_of(section, unit) if _is_sound(section, unit, path, faults) else None
    if shape is None:
        # This stands in, so that the error brings no others after it.
        return Section(type="circle", diameter=1.0)
    keys: dict[str, Any] = {"A": shape.A, "I": shape.Ix, "I_minor": shape.Iy, "J": shape.J}
    keys |= {key: getattr(section, key) for key in ("held", "moment_capacity", "shear_capacity")}
    if section.shear:
        keys["As"], keys["As_minor"] = shape.shear_areas
    if kind == "space":  # elsewhere Cw would be refused
        keys["Cw"] = shape.Cw
    keys |= {key: getattr(section, key) for key in overridden(section)} | _outline(shape)
    if section.depth:
        return ResizedSection(**keys)
    return TabledSection(**keys, shear_centre=(shape.xo, shape.yo), least_inertia=shape.Iz)


def _outline(shape: Shape) -> dict[str, Any]:
    """The type and dimensions that come nearest to the shape. A single angle has none."""
    if shape.form == "angle":
        return {}
    if shape.form == "tube":
        return {"type": "tube", "diameter": shape.d, "wall": shape.tw}
    form, web = ("tee", 2 * shape.tw) if shape.form == "double_angle" else (shape.form, shape.tw)
    return {"type": form, "depth": shape.d, "width": shape.bf, "flange": shape.tf, "web": web}


def _is_sound(section: Section, unit: str, path: Path, faults: Faults) -> bool:
    before, name = len(faults.found), section.shape or ""
    if section.type is not None:
        faults.error((*path, "shape"), "the section has both a shape and a type", "Keep one.")
        return False
    if (tabled := find(name)) is None:
        faults.error((*path, "shape"), *_unknown(name))
        return False
    shape = tabled.in_unit(unit)
    for key in DIMENSION_NAMES:
        if getattr(section, key) is not None and (key, shape.form) != ("depth", "i"):
            remedy = (
                "Only the depth of an I shape can be changed. Otherwise give a type and all its "
                "dimensions."
            )
            faults.error(
                (*path, key), f"'{key}' cannot be given with the shape {shape.name}", remedy
            )
    least, most = 2 * shape.kdes, _DEEPEST * shape.d
    if shape.form == "i" and section.depth and not least < section.depth <= most:
        cause = (
            f"{shape.name} is {shape.d:.4g} {unit} deep, and cannot be made {section.depth:g} "
            f"{unit} deep"
        )
        faults.error(
            (*path, "depth"),
            cause,
            f"Give the whole depth, between {least:.4g} and {most:.4g} {unit}.",
        )
    return len(faults.found) == before


def _unknown(name: str) -> tuple[str, str]:
    """The cause and the remedy.

    No one shape is offered, since a name that is nearly right is another size.
    """
    key = parsed(name)
    family = family_of(key)
    if family is None:
        families = ", ".join(name for name in FAMILIES if name != "round HSS")
        remedy = (
            f"Name one such as W14X48 or IPE400, from the families {families}. Or give a type and "
            "dimensions."
        )
        return f"there is no shape '{name}'", remedy
    if (
        family in _BY_DEPTH_AND_WEIGHT
        and len(key.sizes) == 2
        and key.sizes[0] >= _LEAST_METRIC_DEPTH
    ):
        return f"there is no {family} shape '{name}'", _us_names(key, family)
    sizes = "" if family in EUROPEAN else ", whose sizes are in US units,"
    return (
        f"there is no {family} shape '{name}'",
        f"Its table{sizes} has {', '.join(neighbours(key, family))}.",
    )


def _us_names(metric: ShapeName, family: str) -> str:
    """The remedy for a metric name such as W310X79, which is W12X53."""
    inches, pounds = metric.sizes[0] / 25.4, metric.sizes[1] / _KG_PER_M
    depth = min(
        (parsed(shape.name).sizes[0] for shape in by_weight(family)),
        key=lambda nominal: abs(nominal - inches),
    )
    near = ", ".join(neighbours(metric._replace(sizes=(depth, pounds)), family))
    return (
        f"Give its US name. {metric.sizes[1]:g} kg/m is {pounds:.1f} lb/ft, and near that the "
        f"table has {near}."
    )
