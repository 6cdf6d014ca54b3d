"""Doubts about values that nothing real has, which are probably in other units than the model's.

The bounds are not from a code. They lie well outside what is built with or on, and inside a slip
of 144 or 1000. A value that is written with its unit is never in doubt.
"""

from collections.abc import Collection
from math import isclose, log10
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Mask
from plnframe.base.options import patterns
from plnframe.base.units import are_known, in_si
from plnframe.frames.spans import bays
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.sections import AREA, DIMENSION_NAMES, Properties
from plnframe.frames.topology import Topology
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Layer, Material, Model, Units


class Bounds(NamedTuple):
    """What is believable, in newtons and metres, for a force times a power of length."""

    what: str
    least: float
    most: float
    length_power: int
    time: str = ""  # what the unit has after its force, if it is that of a mass

    def in_units(self, units: Units) -> tuple[float, float]:
        size = in_si(units.force, units.length, 1, self.length_power)
        return self.least / size, self.most / size


# Up to diamond. Steel's in ksi, taken as ksf, is 1.4 GPa.
_MODULUS = Bounds("the modulus of a structural material", 1.5e9, 1.2e12, -2)
_MATERIAL = {
    "E": _MODULUS,
    "Fy": Bounds("a yield stress", 5e6, 3e9, -2),
    # From balsa to beyond lead.
    "unit_weight": Bounds("the unit weight of a structural material", 500.0, 250e3, -3),
    # Short of concrete's weight, 24e3.
    "density": Bounds("the density of a structural material", 50.0, 20e3, -4, "-s^2"),
}
_STEEL = _MATERIAL | {
    "E": Bounds("the modulus of steel", 20e9, 1.2e12, -2),  # with room for a reduced stiffness
    # With room for a weight that is scaled up to stand for a deck.
    "unit_weight": Bounds("the unit weight of steel", 20e3, 800e3, -3),
    "density": Bounds("the density of steel", 2e3, 20e3, -4, "-s^2"),
}
_SOIL = {
    # From peat under water to rock.
    "unit_weight": Bounds("the effective unit weight of soil", 500.0, 30e3, -3),
    "modulus": Bounds("the modulus of sand", 0.5e6, 300e6, -3),
    "strength": Bounds("the strength of clay", 500.0, 1e6, -2),
}
_STEEL_MODULI = (180e9, 220e9)  # Pa
_SHEAR_RATIOS = (0.01, 1.0)  # G / E, which is 0.39 for steel and near 0.06 for timber
_EXPANSIONS = (1e-7, 3e-4)  # per degree of either scale: from Invar to plastics
_BEYOND_A_SLIP = 1e12  # no real modulus is so large a number, even in pascals
_RIGID_RATIO = 1000.0  # times the modulus of a real material in the same model

# Sections are judged by their material: timber, concrete or metal, between these moduli in Pa.
_CLASS_MODULI = (16e9, 60e9)
_METAL = 2
# The depth over the fourth root of I, for a solid section and for a rolled one.
_DEPTH_FACTORS = np.array([2.2, 2.2, 4.9])
_GREAT_DEPTHS = np.array([2.0, 4.5, 2.5])  # m: beyond a pile cap or a transfer girder
_GREAT_BAR_AREAS = np.array([1.0, 2.0, 0.1])  # m²
# A wall or a core may be deeper than it is high, but only up to this area and depth, in m² and m.
_WALL_AREA, _WALL_DEPTH = 10.0, 12.0
# Length over depth. A beam's is seldom above 24, and inches taken as feet divide that by 12.
_STOCKY = 2.0
_STOCKY_BAR = 15.0  # length over the root of the area
# Between a curve's first slope and EI: more than cracking explains, less than inches for feet.
_SLOPE_RATIO = 10.0


class RealValues:
    """Holds a model's values against real ones.

    `with_units` has the place of each value that was written with its unit.
    """

    def __init__(self, model: Model, with_units: Collection[Path], faults: Faults) -> None:
        self._model, self._faults = model, faults
        self._with_units = {
            path[:depth] for path in with_units for depth in range(2, len(path) + 1)
        }
        units = model.units
        self._units = units if units and are_known(units.force, units.length) else None
        self._confirmed: list[str] = []

    def _doubt(self, path: Path, cause: str, remedy: str) -> None:
        name = ".".join(str(key + 1) if isinstance(key, int) else key for key in path[1:])
        if path in self._with_units:
            self._confirmed.append(name)
        else:
            self._faults.doubt("unlikely_value", path, cause, remedy, name)

    def with_confirmations(self, model: Model) -> Model:
        """The model, accepting what units confirmed, so that a copy in plain numbers still runs."""
        if not self._confirmed:
            return model
        names = (*patterns(model.accept.get("unlikely_value", ())), *self._confirmed)
        return structs.replace(model, accept=model.accept | {"unlikely_value": names})

    def check_materials_and_soils(self) -> None:
        model, units = self._model, self._units
        if units is None:
            return
        shapes = {name for name, section in model.sections.items() if section.shape}
        members = model.members.values() if shapes else ()
        rolled = {str(member.material) for member in members if str(member.section) in shapes}
        least, most = _MODULUS.in_units(units)
        real = [material.E for material in model.materials.values() if least <= material.E <= most]
        for name, material in model.materials.items():
            if material.E == 1:  # the sections hold the rigidities
                continue
            modulus = material.E * in_si(units.force, units.length, 1, -2)
            is_steel = name in rolled or _STEEL_MODULI[0] <= modulus <= _STEEL_MODULI[1]
            bounds = dict(_STEEL if is_steel else _MATERIAL)
            is_far_stiffer = _RIGID_RATIO * max(real, default=np.inf) <= material.E
            if material.E >= _BEYOND_A_SLIP or (is_far_stiffer and _is_round(material.E)):
                del bounds["E"]  # it is meant to be rigid
            self._check(material, bounds, units, ("materials", name))
            self._check_ratios(material, material.E in real, units, ("materials", name))
        for name, curve in model.curves.items():
            for rank, layer in enumerate(curve.layers or ()):
                self._check(layer, _SOIL, units, ("curves", name, "layers", rank))

    def _check(
        self, table: Material | Layer, real: dict[str, Bounds], units: Units, path: Path
    ) -> None:
        """Zero and absence are deliberate."""
        for key, bounds in real.items():
            value = np.max(getattr(table, key) or 0)  # clay may be weak at the top of a layer
            least, most = bounds.in_units(units)
            if not value or least <= value <= most:
                continue
            unit = f"{units.force}{bounds.time}/{units.length}^{-bounds.length_power}"
            size = "small" if value < least else "large"
            cause = f"{value:g} {unit} is too {size} for {bounds.what}"
            remedy = (
                f"Write it with its unit. In {unit}, real values are {least:.2g} to {most:.2g}."
            )
            if bounds.time:
                remedy += (
                    ' A density is a mass, as in "7850 kg/m3". For a weight, give unit_weight.'
                )
            self._doubt((*path, key), cause, remedy)

    def _check_ratios(
        self, material: Material, has_real_modulus: bool, units: Units, path: Path
    ) -> None:
        if has_real_modulus and material.G and material.G < _BEYOND_A_SLIP:
            ratio = material.G / material.E
            if not _SHEAR_RATIOS[0] <= ratio <= _SHEAR_RATIOS[1]:
                cause = f"G is {ratio:.3g} times E, where steel's is 0.39 and timber's about 0.06"
                remedy = f"Give both in {units.force}/{units.length}^2, or write G with its unit."
                self._doubt((*path, "G"), cause, remedy)
        # With alpha = 1 a change of temperature stands for a strain.
        alpha = material.alpha
        if alpha and alpha != 1 and not _EXPANSIONS[0] <= abs(alpha) <= _EXPANSIONS[1]:
            cause = f"no structural material expands by {alpha:g} of its length for each degree"
            remedy = "Steel's alpha is 1.2e-5 for a degree Celsius, or 6.5e-6 for Fahrenheit."
            self._doubt((*path, "alpha"), cause, remedy)

    @np.errstate(all="ignore")  # bars have no I, and absurd sizes overflow
    def check_members(self, structure: Structure) -> None:
        self._check_sections(structure)
        self._check_bending_curves(structure)

    def _check_bending_curves(self, structure: Structure) -> None:
        """A moment-curvature curve is used in place of EI, and should start near it."""
        major = structure.actions["major"]
        elastic = major.modulus * structure.sections.of(major.column)
        names, doubted = list(structure.curves), set()
        for member in np.flatnonzero(structure.bending_curves >= 0):
            name = names[structure.bending_curves[member]]
            curve = structure.curves[name]
            ratio = curve.stiffest(np.array(curve.breaks or [0.0])).max() / elastic[member]
            if name not in doubted and not 1 / _SLOPE_RATIO < ratio < _SLOPE_RATIO:
                doubted.add(name)
                cause = (
                    f"the curve's slope is {ratio:.3g} times the EI of member "
                    f"'{structure.member_names[member]}', which it replaces"
                )
                remedy = "Give [curvature, moment] pairs, and check their units or write them."
                self._doubt(("curves", name), cause, remedy)

    def _check_sections(self, structure: Structure) -> None:
        """A section is in doubt if it is very large, and deep beside every member that has it.

        Its depth is estimated from I alone, because an area is often made up.
        """
        if self._units is None:
            return
        metre = in_si(self._units.force, self._units.length, 0, 1)
        pascal = in_si(self._units.force, self._units.length, 1, -2)
        sections, modulus = structure.sections, structure.actions["major"].modulus
        material = np.searchsorted(_CLASS_MODULI, modulus * pascal)
        is_real = modulus * pascal >= _MODULUS.least  # with E = 1, I is a rigidity
        area = sections.of(AREA) * metre**2
        # For each property: the size that it implies, in metres, and whether that is very large.
        sizes = {"A": (np.sqrt(area), structure.is_bar & (area > _GREAT_BAR_AREAS[material]))}
        for name, key in (("major", "I"), ("minor", "I_minor")):
            if action := structure.actions.get(name):
                depth = _DEPTH_FACTORS[material] * sections.of(action.column) ** 0.25 * metre
                sizes[key] = depth, depth > _GREAT_DEPTHS[material]
        has_plain_sections = not np.any([is_great for _, is_great in sizes.values()], axis=0).all()
        for key, (size, is_great) in sizes.items():
            is_great &= is_real
            values = sections.of(Properties._fields.index(key))
            for member in np.flatnonzero(is_great) if has_plain_sections else ():
                is_great[member] = not _is_round(values[member])  # which is meant to be rigid
            if is_great.any():
                lengths, is_column = _lengths_between_supports(structure)
                stockiest = _STOCKY_BAR if key == "A" else _STOCKY
                is_wall = is_column & (material != _METAL)
                is_wall &= ((area < _WALL_AREA) | np.isinf(area)) & (size < _WALL_DEPTH)
                is_unlikely = is_great & ~is_wall & (lengths * metre < stockiest * size)
                self._doubt_sections(structure, key, is_unlikely, size / metre, lengths)

    def _doubt_sections(
        self, structure: Structure, key: str, is_unlikely: Mask, sizes: Floats, lengths: Floats
    ) -> None:
        of_member, unit = structure.sections.of_member, self._units and self._units.length
        for number, (name, section) in enumerate(self._model.sections.items()):
            members = np.flatnonzero(of_member == number)
            if not len(members) or not is_unlikely[members].all():
                continue
            # The value to blame is the property if it is given, and else the greatest dimension.
            given = {own: getattr(section, own) or 0 for own in DIMENSION_NAMES}
            blamed = key if getattr(section, key) else max(given, key=given.__getitem__)
            if getattr(section, blamed):  # or it is a named shape
                cause = (
                    f"this {blamed} is that of a section about {sizes[members[0]]:.2g} {unit} "
                    f"across, and none of its members spans more than {lengths[members].max():.3g}"
                )
                remedy = f"Check that the section is in {unit}, or write each value with its unit."
                self._doubt(("sections", name, blamed), cause, remedy)


def _lengths_between_supports(structure: Structure) -> tuple[Floats, Mask]:
    """Each beam's span or each column's whole height, however they are split, and the columns."""
    topology = Topology(structure)
    is_column = topology.is_column & ~structure.is_bar
    return np.where(is_column, topology.lines.length, bays(topology).length), is_column


def _is_round(value: float) -> bool:
    """Whether it is infinite or a power of ten, as a value that stands for a rigid one is."""
    return value == np.inf or isclose(log10(value), round(log10(value)), abs_tol=1e-9)
