"""Warnings of values that no real material or soil has, which are probably in other units than the
model's.

The bounds are not from a code. They lie well outside what is built with or on, and inside a slip of
144 or 1000.
"""

import re
from math import isclose, log10
from typing import NamedTuple

from plnframe.base.units import are_known, in_si
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Layer, Material, Model, Units


class Bounds(NamedTuple):
    """The least and the most that is believable, in newtons and metres, for a force times a power
    of length.
    """

    what: str
    least: float
    most: float
    length_power: int
    time: str = ""  # what the unit has after its force, if it is that of a mass

    def in_units(self, units: Units) -> tuple[float, float]:
        size = in_si(units.force, units.length, 1, self.length_power)
        return self.least / size, self.most / size


_MODULUS = Bounds(
    "the modulus of a structural material", 0.5e9, 1.2e12, -2
)  # from polyethylene to diamond
_STEEL_MODULUS = Bounds(
    "the modulus of steel", 20e9, 1.2e12, -2
)  # leaves room for a reduced stiffness
_YIELD_STRESS = Bounds("a yield stress", 5e6, 3e9, -2)
_WEIGHT = Bounds(
    "the unit weight of a structural material", 500.0, 250e3, -3
)  # from balsa to beyond lead
_STEEL_WEIGHT = Bounds("the unit weight of steel", 20e3, 250e3, -3)
_DENSITY = Bounds(
    "the density of a structural material", 50.0, 20e3, -4, "-s^2"
)  # short of concrete's weight, 24e3
_STEEL_DENSITY = Bounds("the density of steel", 2e3, 20e3, -4, "-s^2")
_SOIL_WEIGHT = Bounds(
    "the effective unit weight of soil", 500.0, 30e3, -3
)  # from peat under water to rock
_CLAY_STRENGTH = Bounds("the strength of clay", 500.0, 1e6, -2)
_SAND_MODULUS = Bounds("the modulus of sand", 0.5e6, 300e6, -3)
_SHEAR_RATIOS = (0.01, 1.0)  # G / E, which is 0.39 for steel and near 0.06 for timber
_EXPANSIONS = (1e-7, 3e-4)  # per degree of either scale: from Invar to plastics
_RIGID_RATIO = 1000.0  # times the modulus of a real material in the same model
_BEYOND_A_SLIP = 1e16  # Pa: no likely mistake of units makes a modulus so large
# Between a soil's diameter and its pile's: more than a grouted hole, less than inches for feet.
_WIDTH_RATIO = 5.0
_MADE_UP = re.compile(
    "rigid|stiff|link|dummy|soft(?!wood)|rubber|elastomer|neoprene", re.IGNORECASE
)


def warn_of_unreal_values(model: Model, faults: Faults) -> None:
    """Hold the materials and the layers of soil against real ones, if the model's units are known."""
    units = model.units
    if units is None or not are_known(units.force, units.length):
        return
    least, most = _MODULUS.in_units(units)
    real_moduli = {
        material.E for material in model.materials.values() if least <= material.E <= most
    }
    shapes = {name for name, section in model.sections.items() if section.shape}
    steels = (
        {str(member.material) for member in model.members.values() if str(member.section) in shapes}
        if shapes
        else ()
    )
    for name, material in model.materials.items():
        # With E = 1 the sections hold the rigidities.
        if not (
            material.E == 1 or _MADE_UP.search(name) or _is_rigid(material, real_moduli, units)
        ):
            _check_material(
                material,
                name in steels or "steel" in name.lower(),
                units,
                ("materials", name),
                faults,
            )
    for name, curve in model.curves.items():
        for rank, layer in enumerate(curve.layers or ()):
            _check_layer(layer, units, ("curves", name, "layers", rank), faults)
        if curve.layers and curve.diameter:
            _check_diameter(
                model,
                name,
                curve.diameter,
                sum(layer.thickness for layer in curve.layers),
                units,
                faults,
            )


def _is_rigid(material: Material, real_moduli: set[float], units: Units) -> bool:
    """Whether a modulus beyond any real one looks chosen: a round figure, or a real one of the
    model scaled up.
    """
    if _MODULUS.in_units(units)[1] >= material.E:
        return False
    if _is_power_of_ten(material.E) or any(
        _is_power_of_ten(material.E / real) for real in real_moduli
    ):
        return True
    far_stiffer = bool(real_moduli) and _RIGID_RATIO * max(real_moduli) <= material.E
    return material.Fy is None and (
        far_stiffer or material.E * in_si(units.force, units.length, 1, -2) > _BEYOND_A_SLIP
    )


def _is_power_of_ten(value: float) -> bool:
    return isclose(log10(value), round(log10(value)), abs_tol=1e-9)


def _check_material(
    material: Material, is_steel: bool, units: Units, path: Path, faults: Faults
) -> None:
    has_real_modulus = _check(
        material.E, _STEEL_MODULUS if is_steel else _MODULUS, units, (*path, "E"), faults
    )
    _check(material.Fy, _YIELD_STRESS, units, (*path, "Fy"), faults)
    _check(
        material.unit_weight,
        _STEEL_WEIGHT if is_steel else _WEIGHT,
        units,
        (*path, "unit_weight"),
        faults,
    )
    _check(
        material.density,
        _STEEL_DENSITY if is_steel else _DENSITY,
        units,
        (*path, "density"),
        faults,
    )
    if (
        has_real_modulus and material.G and not _is_power_of_ten(material.G)
    ):  # a round G turns an effect on or off
        ratio = material.G / material.E
        if not _SHEAR_RATIOS[0] <= ratio <= _SHEAR_RATIOS[1]:
            cause = f"G is {ratio:.3g} times E, where steel's is 0.39 times and timber's about 0.06"
            faults.warn(
                "unlikely_value",
                (*path, "G"),
                cause,
                f"Give both in {units.force}/{units.length}^2.",
            )
    # With alpha = 1 a change of temperature stands for a strain.
    if (
        material.alpha
        and material.alpha != 1
        and not _EXPANSIONS[0] <= abs(material.alpha) <= _EXPANSIONS[1]
    ):
        cause = (
            f"no structural material expands by {material.alpha:g} of its length for each degree"
        )
        faults.warn(
            "unlikely_value",
            (*path, "alpha"),
            cause,
            "Steel's alpha is 1.2e-5 for a degree Celsius, or 6.5e-6 for Fahrenheit.",
        )


def _check_layer(layer: Layer, units: Units, path: Path, faults: Faults) -> None:
    _check(layer.unit_weight, _SOIL_WEIGHT, units, (*path, "unit_weight"), faults)
    _check(layer.modulus, _SAND_MODULUS, units, (*path, "modulus"), faults)
    # Clay may have next to no strength at the top of a layer.
    strength = max(layer.strength) if isinstance(layer.strength, tuple) else layer.strength
    _check(strength, _CLAY_STRENGTH, units, (*path, "strength"), faults)


def _check_diameter(
    model: Model, soil: str, diameter: float, depth: float, units: Units, faults: Faults
) -> None:
    """Hold a soil's diameter against its round piles or, if it has none, against the depth of its
    layers.
    """
    sections = (
        model.sections.get(str(member.section))
        for member in model.members.values()
        if member.foundation == soil
    )
    piles = [section.diameter for section in sections if section and section.diameter]
    if piles and not min(piles) / _WIDTH_RATIO <= diameter <= max(piles) * _WIDTH_RATIO:
        against = f"its pile's section has {piles[0]:g} {units.length}"
    elif not piles and diameter > _WIDTH_RATIO * depth:
        against = f"its layers are only {depth:g} {units.length} deep"
    else:
        return
    cause = f"this soil is for a pile {diameter:g} {units.length} in diameter, but {against}"
    faults.warn(
        "soil_diameter",
        ("curves", soil, "diameter"),
        cause,
        f"Check that both are in {units.length}.",
    )


def _check(value: float | None, bounds: Bounds, units: Units, path: Path, faults: Faults) -> bool:
    """Whether the value is believable, with a warning if not. Zero and absence are deliberate."""
    least, most = bounds.in_units(units)
    if not value or least <= value <= most:
        return True
    unit = f"{units.force}{bounds.time}/{units.length}^{-bounds.length_power}"
    cause = f"{value:g} {unit} is too {'small' if value < least else 'large'} for {bounds.what}"
    remedy = (
        f"Check that it is in {unit}, in which real values lie within {least:.2g} to {most:.2g}."
    )
    if bounds.time:
        remedy += (
            ' A density is a mass, not a weight: give its unit, as in "7850 kg/m3", or give '
            "unit_weight."
        )
    faults.warn("unlikely_value", path, cause, remedy)
    return False
