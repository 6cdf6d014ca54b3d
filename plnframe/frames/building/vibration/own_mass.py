"""The members' own mass, from their materials."""

from math import isclose

import numpy as np

from plnframe.frames.building.faults import Faults
from plnframe.frames.model import Material, Model
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.sections import AREA
from plnframe.linalg.arrays import Floats, Ints
from plnframe.units import INCHES

NEEDS_GRAVITY = f"Give units, with length one of {', '.join(INCHES)}."
_AGREEMENT = 0.05  # tables take g as 10 m/s², and pair 2400 kg/m³ with 24 or 24.5 kN/m³


def densities(
    model: Model, structure: Structure, materials: Ints, g: float | None, self_weight: float, faults: Faults
) -> Floats:
    """Each member's mass per volume.

    `self_weight` is how many times the loads of mass_from hold the members' weight. That weight and their own mass are
    one thing, so it scales their mass and is never added to it.
    """
    used = {name: model.materials[name] for name in np.array(list(model.materials), object)[np.unique(materials)]}
    found = {name: _density(material, name, g, self_weight != 0, faults) for name, material in used.items()}
    if any(found.values()):
        for name in (name for name, density in found.items() if density is None):
            cause = "the material has neither density nor unit_weight, so its members have no mass, though others do"
            faults.warn("no_density", ("materials", name), cause, "Give one, or give density = 0 if that is meant.")
    density = np.array([found.get(name) or 0.0 for name in model.materials])[materials]
    if self_weight < 0:
        cause = "the self-weight in these loads acts upwards, and no mass is negative"
        faults.error(("vibration", "mass_from"), cause, "Leave that case out.")
    elif self_weight and not isclose(self_weight, 1):
        cause = (
            f"these loads hold the members' weight {self_weight:g} times, so their mass is {self_weight:g} times too"
        )
        remedy = "If that is not meant, keep self_weight out of these cases: members have their own mass without it."
        faults.warn("self_weight_as_mass", ("vibration", "mass_from"), cause, remedy)
    no_area = (density > 0) & ~np.isfinite(structure.sections.least(AREA))
    cause = "the member's section has no area, and its mass needs one"
    remedy = "Give the section an A. Or give its material density = 0, and the mass under vibration.member_masses."
    faults.error_each(no_area, ("members",), structure.member_index, ("section",), cause, remedy)
    return np.asarray(density * (self_weight or 1.0))


def _density(material: Material, name: str, g: float | None, is_weighed: bool, faults: Faults) -> float | None:
    """A density of zero is deliberate, and gives way only to self-weight that `is_weighed` in mass_from."""
    density, weight = material.density, material.unit_weight
    if weight is None or (density == 0 and not is_weighed):
        return density
    if g is None:
        if density is None and weight > 0:
            cause = "a weight becomes a mass through g, which is unknown"
            faults.error(("materials", name, "unit_weight"), cause, f"{NEEDS_GRAVITY} Or give density too.")
        return density or 0.0
    if density and weight and not isclose(density * g, weight, rel_tol=_AGREEMENT):
        cause = f"this density weighs {density * g:.4g} for each unit of volume, but unit_weight is {weight:g}"
        remedy = (
            f"A density is a mass, unit_weight / g, which is {weight / g:.4g} here. Correct one, or remove density."
        )
        faults.error(("materials", name, "density"), cause, remedy)
    return density or weight / g
