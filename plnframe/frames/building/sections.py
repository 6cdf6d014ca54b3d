"""Sections and tapers."""

from itertools import pairwise, product
from math import isclose

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.structure.sections import (
    AREA,
    DIMENSION_NAMES,
    INERTIA,
    SHAPES,
    SHEAR_AREA,
    Properties,
    Sections,
    SectionTable,
    Tapers,
    ThinWalled,
    from_dimensions,
    thin_walled,
    too_thick,
)
from plnframe.frames.unsymmetric import with_principal_axes
from plnframe.model.faults import Faults, Path, members_with, numbered
from plnframe.model.schema import LARGEST, ON_MEMBER, Member, Model, Section

_SPACE_ONLY = "does nothing here: only a space frame is screened for buckling by twist"
_SPACE_REMEDY = "Remove it, or use a space frame or [design]."


class TabledSection(Section, frozen=True):
    """A named shape, spelled out, with what its table knows and a model's keys cannot say."""

    # From the centroid, along the width and along the depth.
    shear_centre: tuple[float, float] = (0.0, 0.0)
    least_inertia: float = 0.0  # of a single angle


class ResizedSection(Section, frozen=True):
    """A named I shape at another depth.

    A taper to it follows its plates, although its properties are given.
    """


def with_shear_strain(model: Model, faults: Faults) -> dict[str, Section]:
    """The sections, with `shear` on wherever the form is known and the model does not say no.

    A member does without shear strain if its material has no G, or if it tapers to a section with
    no shear area. Either is an error if its sections ask for shear strain.
    """
    # The direct analysis method takes steel's G where none is given.
    without_g = {name for name, material in model.materials.items() if material.G is None}
    without_g = set() if model.uses_direct_analysis else without_g
    sections = dict(model.sections)
    asking = {name for name, section in sections.items() if any(_shear_areas(section, model))}
    if len(without_g) < len(model.materials):
        for name, section in sections.items():
            if section.shear is None and (section.type or section.shape):
                sections[name] = structs.replace(section, shear=True)
    lacking = set()
    for name, member in model.members.items() if asking else ():
        own = {str(member.section), *(str(point.section) for point in member.taper)}
        if own.isdisjoint(asking):
            continue
        if str(member.material) in without_g and not member.only:
            lacking.add(str(member.material))
        if len({_shear_areas(sections[section], model) for section in own & sections.keys()}) > 1:
            cause = "only some of the taper's sections have a shear area"
            faults.error(("members", name, "taper"), cause, "Give it to all of them, or to none.")
    for name in sorted(lacking):
        faults.error(("materials", name), "'G' is missing, and shear strain needs it", "Give it.")
    return sections


def _shear_areas(section: Section, model: Model) -> tuple[bool, bool]:
    """Whether it has one for major-axis bending, and for the minor axis of a space frame."""
    is_space = model.kind == "space"
    return bool(section.shear or section.As), is_space and bool(section.shear or section.As_minor)


def build_sections(model: Model, of_member: Ints, lengths: Floats, faults: Faults) -> Sections:
    """The table of properties, each member's row in it, and the stretches that taper."""
    rows = [_row(section, ("sections", name), faults) for name, section in model.sections.items()]
    table = SectionTable(*(np.array(column) for column in zip(*rows, strict=True)))
    table = with_principal_axes(table, model, faults)
    index = numbered(model.sections)
    is_rigid = np.isinf(table.properties[:, AREA])
    stretches = []
    for number, name, member in members_with(model, "taper"):
        path = ("members", name, "taper")
        own = _stretches(member, float(lengths[number]), index, path, faults)
        stretches += [(number, *stretch) for stretch in own]
        pairs = np.array([stretch[2:] for stretch in own], int).reshape(-1, 2)
        if is_rigid[pairs].any():
            faults.error(path, 'A = "rigid" cannot taper', "Give areas.")
    columns = np.array(stretches, float).reshape(-1, 5)
    tapers = Tapers(
        columns[:, 0].astype(int), columns[:, 1], columns[:, 2], columns[:, 3:].astype(int)
    )
    for name, section in model.sections.items():
        if section.Cw is not None and model.kind != "space" and model.design is None:
            faults.error(("sections", name, "Cw"), f"Cw {_SPACE_ONLY}", _SPACE_REMEDY)
    given_lengths = _given_lengths(model, table.properties[of_member, INERTIA], faults)
    sections = Sections(table, of_member, tapers, given_lengths, _turned_members(model, faults))
    cause = "a member on its side bends about its minor axis, and its section has no I_minor"
    lacks_inertia = sections.is_turned & np.isnan(sections.least(INERTIA))
    faults.error_each(lacks_inertia, ("members",), model.members, ("roll",), cause, "Give it one.")
    return sections


def _turned_members(model: Model, faults: Faults) -> Mask:
    """Those of a plane frame that bend about their minor axis."""
    is_turned = np.zeros(len(model.members), bool)
    for number, name, member in members_with(model, "roll") if model.kind == "plane" else ():
        is_turned[number] = isclose(member.roll % 180, 90)
        if not is_turned[number]:
            cause = "a member of a plane frame lies upright or on its side"
            remedy = "Give roll = 90 for bending about its minor axis, or use a space frame."
            faults.error(("members", name, "roll"), cause, remedy)
    return is_turned


def _given_lengths(model: Model, inertias: Floats, faults: Faults) -> Floats:
    """Lb of the top and the bottom flange, and Lcz: (member, 3), with NaN for what is not given.

    Lcx, Lcy, Cb and bracing are checked here too. Only the check of a member's strength reads them.
    """
    lengths, columns = np.full((len(inertias), 3), np.nan), {"Lb": slice(2), "Lcz": slice(2, 3)}
    keys = ("Lcx", "Lcy", "Cb", "bracing", *columns)
    for (number, name, member), key in product(members_with(model, *keys), keys):
        value, path = getattr(member, key), ("members", name, key)
        if value is None:
            continue
        if model.design is None and key not in columns:
            cause = f"{key} does nothing here: no member is checked"
            faults.error(path, cause, "Remove it, or add [design].")
        elif model.design is None and model.kind != "space":
            faults.error(path, f"{key} {_SPACE_ONLY}", _SPACE_REMEDY)
        elif not model.cases:
            cause = f"{key} does nothing without a load case"
            faults.error(path, cause, "Remove it, or add [cases.NAME].")
        elif np.isnan(inertias[number]):
            cause = f"{key} does nothing for a member with no I"
            faults.error(path, cause, "Remove it, or give the section an I.")
        elif isinstance(value, float) and not 0 <= value <= LARGEST:
            cause = "the length is negative or out of range"
            faults.error(path, cause, "Give 0 for a member braced throughout.")
        elif key in columns:
            lengths[number, columns[key]] = value
    return lengths


def _row(
    section: Section, path: Path, faults: Faults
) -> tuple[Floats, int, Floats, list[bool], ThinWalled, bool]:
    """A section's row of the SectionTable."""
    values = (getattr(section, name) for name in Properties._fields)
    properties = np.array([np.inf if value == "rigid" else value for value in values], float)
    dimensions = np.array([getattr(section, name) for name in DIMENSION_NAMES], float)
    shape, computed, twisting = -1, np.zeros(len(properties), bool), ThinWalled(np.nan)
    if _has_sound_dimensions(section, path, faults) and section.type is not None:
        shape, computed = list(SHAPES).index(section.type), np.isnan(properties)
        computed[SHEAR_AREA:] &= bool(section.shear)
        properties = np.where(computed, from_dimensions(section.type, dimensions), properties)
        twisting = thin_walled(section.type, dimensions)
    if section.Cw is not None:
        twisting = twisting._replace(Cw=section.Cw)
    if isinstance(section, TabledSection):
        across, down = section.shear_centre
        twisting = twisting._replace(
            offset_in_width=across, offset_in_depth=down, least_inertia=section.least_inertia
        )
    return (
        properties,
        shape,
        dimensions,
        computed.tolist(),
        twisting,
        isinstance(section, ResizedSection),
    )


def _has_sound_dimensions(section: Section, path: Path, faults: Faults) -> bool:
    before = len(faults.found)
    needed = SHAPES[section.type][0] if section.type else ()
    size = {
        name: value for name in DIMENSION_NAMES if (value := getattr(section, name)) is not None
    }
    remedy = f"A section of type '{section.type}' takes {', '.join(needed)}."
    for name in size:
        if name not in needed:
            remedy = remedy if needed else f"Give the section a type: {', '.join(SHAPES)}."
            faults.error((*path, name), f"'{name}' is not a dimension of this section", remedy)
    for name in needed:
        if name not in size:
            faults.error(path, f"'{name}' is missing", remedy)
    if section.shear and not section.type:
        faults.error(
            (*path, "shear"),
            "the shear area cannot be worked out without a type",
            "Give As instead.",
        )
    if section.type and len(faults.found) == before and (plate := too_thick(section.type, size)):
        faults.error(
            (*path, plate),
            f"the {plate} is too thick to fit in the section",
            "Check the dimensions.",
        )
    return len(faults.found) == before


def _stretches(
    member: Member, length: float, index: dict[str, int], path: Path, faults: Faults
) -> list[tuple[float, float, int, int]]:
    """An end that the taper does not mention has the member's own section."""
    points: list[tuple[float, int]] = []
    for rank, point in enumerate(member.taper):
        given = point.at or 0.0
        at = length if abs(given - length) <= ON_MEMBER * length else given
        at = at if at > ON_MEMBER * length else 0.0
        if str(point.section) not in index:
            faults.unknown((*path, rank, "section"), "section", point.section, index)
        elif at > length or (points and at < points[-1][0]):
            remedy = f"Give the positions in rising order, from 0 to {length:.9g}."
            faults.error(
                (*path, rank, "at"),
                f"the position {given:g} is out of order or off the member",
                remedy,
            )
        else:
            points.append((at, index[str(point.section)]))
    own = index[str(member.section)]
    points = [(0.0, own), *points, (length, own)]
    return [
        (start, end, first, second)
        for (start, first), (end, second) in pairwise(points)
        if end > start
    ]
