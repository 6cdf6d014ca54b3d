"""A model that can be solved, but is probably not the one that was meant."""

import re
from math import isclose, log10
from typing import NamedTuple

import numpy as np

from plnframe.base.units import are_known, in_si
from plnframe.frames.building.geometry import (
    MOST_FOUND,
    ON_SPAN,
    PLUMB,
    ROUNDED_LEAN,
    level_y,
    nodes_on_spans,
)
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults, Path, members_with
from plnframe.model.schema import Layer, Material, Model, Units

_MOST_NAMED = 5  # of one kind of mistake, which is enough to show it
# Of the member's length: with join_nodes, a node this near was probably meant to be joined.
_NEAR_MISS = 5e-3
_RAKED = 0.05  # a lean of about 3 degrees, beyond which nobody takes a member for plumb
_SAME_AXIS = np.cos(np.radians(2.0))  # a section turned by less is as stiff as it was meant to be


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


# From polyethylene to diamond.
_MODULUS = Bounds("the modulus of a structural material", 0.5e9, 1.2e12, -2)  # plastic to diamond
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
    "unit_weight": Bounds("the unit weight of steel", 20e3, 250e3, -3),
    "density": Bounds("the density of steel", 2e3, 20e3, -4, "-s^2"),
}
_SOIL = {
    # From peat under water to rock.
    "unit_weight": Bounds("the effective unit weight of soil", 500.0, 30e3, -3),
    "modulus": Bounds("the modulus of sand", 0.5e6, 300e6, -3),
    "strength": Bounds("the strength of clay", 500.0, 1e6, -2),
}
_SHEAR_RATIOS = (0.01, 1.0)  # G / E, which is 0.39 for steel and near 0.06 for timber
_EXPANSIONS = (1e-7, 3e-4)  # per degree of either scale: from Invar to plastics
_RIGID_RATIO = 1000.0  # times the modulus of a real material in the same model
_BEYOND_A_SLIP = 1e16  # Pa: no likely mistake of units makes a modulus so large
# Between a soil's diameter and its pile's: more than a grouted hole, less than inches for feet.
_WIDTH_RATIO = 5.0
_MADE_UP = re.compile(
    "rigid|stiff|link|dummy|soft(?!wood)|rubber|elastomer|neoprene", re.IGNORECASE
)


def warn_of_likely_mistakes(model: Model, structure: Structure, faults: Faults) -> None:
    """Warn of nodes that look joined and are not, doubtful axes, unused curves, and cases in no
    combination.
    """
    _coincident_nodes(structure, faults)
    _nodes_on_spans(model, structure, faults)
    if model.kind == "space":
        _columns_off_plumb(model, structure, faults)
    _unused_curves(model, structure, faults)
    combined = {case for factors in model.combinations.values() for case in factors}
    for name in model.cases:
        if combined and name not in combined:
            cause = "the case is in no combination, so the envelope leaves it out"
            faults.warn("in_no_combination", ("cases", name), cause, "Add it to one.")


def _coincident_nodes(structure: Structure, faults: Faults) -> None:
    order = np.lexsort(structure.coordinates.T)
    same = np.flatnonzero((np.diff(structure.coordinates[order], axis=0) == 0).all(axis=1))
    same = same[~np.isin(order[same], structure.pins) | ~np.isin(order[same + 1], structure.pins)]
    same = same[structure.leaders[order[same]] != structure.leaders[order[same + 1]]]
    for index in same[:_MOST_NAMED]:
        cause = (
            f"node '{structure.node_names[order[index]]}' lies at the same place, and the two are "
            "not joined"
        )
        faults.warn(
            "coincident_nodes",
            ("nodes", structure.node_names[order[index + 1]]),
            cause,
            "Use one node if they should be.",
        )


def _nodes_on_spans(model: Model, structure: Structure, faults: Faults) -> None:
    is_joining = model.analysis.join_nodes
    found = nodes_on_spans(
        structure.coordinates, structure.ends, _NEAR_MISS if is_joining else ON_SPAN
    )
    for rank in range(min(len(found.node), _MOST_NAMED)):
        member = structure.member_names[found.member[rank]]
        cause = f"the node lies on member '{member}', and the two are not joined"
        remedy = "Split the member there if they should be."
        if is_joining:
            cause = (
                f"the node lies {found.gap[rank]:.2g} from member '{member}', which is too far "
                "for them to be joined"
            )
            remedy = "Move it onto the member if they should be."
        faults.warn(
            "unjoined_node",
            ("nodes", structure.node_names[found.node[rank]]),
            cause,
            remedy,
            member,
        )
    if len(found.node) > _MOST_NAMED:
        count = f"{'at least ' if len(found.node) > MOST_FOUND else ''}{len(found.node):,}"
        cause = f"in all, {count} places have a node at a member's span that is not joined to it"
        faults.warn(
            "unjoined_node", ("nodes",), cause, "Mend those named, and check the model again."
        )


def _columns_off_plumb(model: Model, structure: Structure, faults: Faults) -> None:
    """A plumb member and a raked one take their axes by different rules.

    Warn between the two, where it matters.
    """
    x = structure.axes[:, 0]
    lean = np.hypot(x[:, 0], x[:, 1])
    doubtful = np.flatnonzero((lean > ROUNDED_LEAN) & (lean < _RAKED))
    major, minor = structure.actions["major"], structure.actions["minor"]
    unlike = (major.rigidity != minor.rigidity) | (
        major.shear_flexibility != minor.shear_flexibility
    )
    unlike |= (major.springs != minor.springs).any(axis=1) | structure.sections.is_tapered
    loaded, names = _loaded_in_local_axes(model), []
    for member, cosine in zip(doubtful.tolist(), level_y(x[doubtful])[:, 1].tolist(), strict=True):
        name = structure.member_names[member]
        matters = (unlike[member] and abs(cosine) < _SAME_AXIS) or (
            name in loaded and cosine < _SAME_AXIS
        )
        if matters and model.members[name].local_z is None:
            names.append((name, lean[member], np.degrees(np.arccos(np.clip(cosine, -1, 1)))))
    remedy = (
        "Make it plumb, or give local_z, the direction of the section's depth, such as [1, 0, 0]."
    )
    for name, slope, angle in names[:_MOST_NAMED]:
        taken, other = ("plumb", "raked") if slope < PLUMB else ("raked", "plumb")
        cause = (
            f"the member leans by 1 in {1 / slope:.0f} and takes the axes of a {taken} member, "
            f"which are turned {angle:.0f} degrees from those of a {other} one"
        )
        faults.warn("off_plumb", ("members", name, "nodes"), cause, remedy, name)
    if len(names) > _MOST_NAMED:
        faults.warn(
            "off_plumb",
            ("members",),
            f"in all, {len(names):,} members lean so little that their axes are in doubt",
            remedy,
        )


def _loaded_in_local_axes(model: Model) -> set[str]:
    names = set()
    for case in model.cases.values():
        names |= {str(load.member) for load in case.point if load.axes == "local"}
        names |= {
            str(load.member)
            for load in case.distributed
            if load.direction in ("local_y", "local_z")
        }
        names |= {str(load.member) for load in case.thermal if load.gradient}
    return names


def _unused_curves(model: Model, structure: Structure, faults: Faults) -> None:
    acting = set(structure.acting_curves)
    named = {
        curve
        for _, _, member in members_with(model, "foundation", "axial_foundation")
        for curve in (member.foundation, member.axial_foundation)
    }
    for name in (name for name in model.connections | model.curves if name not in acting):
        if name in model.connections:
            cause, remedy = "no member uses this connection", "Name it in a member's ends."
            faults.warn("unused_connection", ("connections", name), cause, remedy)
        elif name in named:
            remedy = "Check that they reach below its surface: coordinates run upwards."
            cause = "the curve supports none of its members"
            faults.warn("unused_curve", ("curves", name), cause, remedy)
        else:
            remedy = "Name it in a member or a support."
            faults.warn("unused_curve", ("curves", name), "nothing uses this curve", remedy)


def warn_of_unreal_values(model: Model, faults: Faults) -> None:
    """Hold materials and soils against real ones, if the model's units are known."""
    units = model.units
    if units is None or not are_known(units.force, units.length):
        return
    least, most = _MODULUS.in_units(units)
    real_moduli = {
        material.E for material in model.materials.values() if least <= material.E <= most
    }
    shapes = {name for name, section in model.sections.items() if section.shape}
    members = model.members.values()
    steels = {str(member.material) for member in members if str(member.section) in shapes}
    for name, material in model.materials.items():
        # With E = 1 the sections hold the rigidities.
        if material.E == 1 or _MADE_UP.search(name) or _is_rigid(material, real_moduli, units):
            continue
        path, is_steel = ("materials", name), name in steels or "steel" in name.lower()
        _check(material, _STEEL if is_steel else _MATERIAL, units, path, faults)
        _check_ratios(material, material.E in real_moduli, units, path, faults)
    for name, curve in model.curves.items():
        for rank, layer in enumerate(curve.layers or ()):
            _check(layer, _SOIL, units, ("curves", name, "layers", rank), faults)
        if curve.layers and curve.diameter:
            depth = sum(layer.thickness for layer in curve.layers)
            _check_diameter(model, name, curve.diameter, depth, units, faults)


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


def _check_ratios(
    material: Material, has_real_modulus: bool, units: Units, path: Path, faults: Faults
) -> None:
    # A round G turns an effect on or off.
    if has_real_modulus and material.G and not _is_power_of_ten(material.G):
        ratio = material.G / material.E
        if not _SHEAR_RATIOS[0] <= ratio <= _SHEAR_RATIOS[1]:
            cause = f"G is {ratio:.3g} times E, where steel's is 0.39 times and timber's about 0.06"
            remedy = f"Give both in {units.force}/{units.length}^2."
            faults.warn("unlikely_value", (*path, "G"), cause, remedy)
    # With alpha = 1 a change of temperature stands for a strain.
    alpha = material.alpha
    if alpha and alpha != 1 and not _EXPANSIONS[0] <= abs(alpha) <= _EXPANSIONS[1]:
        cause = f"no structural material expands by {alpha:g} of its length for each degree"
        remedy = "Steel's alpha is 1.2e-5 for a degree Celsius, or 6.5e-6 for Fahrenheit."
        faults.warn("unlikely_value", (*path, "alpha"), cause, remedy)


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


def _check(
    table: Material | Layer, real: dict[str, Bounds], units: Units, path: Path, faults: Faults
) -> None:
    """Warn of each value that is beyond belief. Zero and absence are deliberate."""
    for key, bounds in real.items():
        value = np.max(getattr(table, key) or 0)  # clay may be weak at the top of a layer
        least, most = bounds.in_units(units)
        if not value or least <= value <= most:
            continue
        unit = f"{units.force}{bounds.time}/{units.length}^{-bounds.length_power}"
        cause = f"{value:g} {unit} is too {'small' if value < least else 'large'} for {bounds.what}"
        real_range = f"{least:.2g} to {most:.2g}"
        remedy = f"Check that it is in {unit}, in which real values lie within {real_range}."
        if bounds.time:
            remedy += (
                ' A density is a mass, not a weight: give its unit, as in "7850 kg/m3", or give '
                "unit_weight."
            )
        faults.warn("unlikely_value", (*path, key), cause, remedy)
