"""Shear strain, which section C2.1 asks for, turned on wherever a section has a shear area."""

import numpy as np
from msgspec import structs

from plnframe.frames.model import Material, Model, Section
from plnframe.frames.structure.frame import Structure

STEEL_G_OVER_E = 11_200 / 29_000  # the Specification's two moduli


def with_shear_areas(model: Model) -> dict[str, Section]:
    """The sections, with `shear` set on each that has a shape or a type.

    A taper needs a shear area at all of its sections or at none, so a section that tapers to one with none is left.
    """
    without = {name for name, section in model.sections.items() if not (section.shape or section.type or section.As)}
    tapers = [
        {str(member.section), *(str(point.section) for point in member.taper)}
        for member in model.members.values()
        if member.taper
    ]
    while spread := {name for taper in tapers if taper & without for name in taper - without}:
        without |= spread
    return {
        name: structs.replace(section, shear=True)
        if (section.shape or section.type) and name not in without
        else section
        for name, section in model.sections.items()
    }


def with_shear_moduli(model: Model) -> dict[str, Material]:
    """The materials, with that of steel where no G is given."""
    return {
        name: material if material.G else structs.replace(material, G=material.E * STEEL_G_OVER_E)
        for name, material in model.materials.items()
    }


def sections_without_shear_strain(model: Model, structure: Structure) -> list[str]:
    """Those of the members that bend, and have no shear area for some plane of bending."""
    lacks = np.any([action.shear_flexibility == 0 for action in structure.actions.values() if action.is_beam], axis=0)
    lacks &= ~structure.is_bar & (structure.one_way == 0)
    names = list(model.sections)
    return [names[number] for number in np.unique(structure.sections.of_member[lacks])]
