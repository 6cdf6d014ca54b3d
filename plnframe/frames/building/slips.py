"""A model that can be solved, but is probably not the one that was meant."""

import re
from collections.abc import Iterator
from math import isclose, log10
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.units import are_known, in_si
from plnframe.frames.building.geometry import PLUMB, ROUNDED_LEAN, level_y
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Layer, Material, Model, Units

# Of the member's length: about what rounding to a millimetre leaves on a span of a few metres.
ON_SPAN = 2e-4
MOST_FOUND = 500_000  # pairs of a node and a member, after which the search stops
_EXACTLY_ON = (
    1e-6  # of the member's length: this near is on it, however short the node's own members are
)
_OF_OWN_MEMBER = (
    0.01  # of the shortest member at the node: a gap that shows beside that member is meant
)
_FEW_PAIRS = 100_000  # of a node and a member: so few are all tried, and need no SciPy
# A cosine. Within 45 degrees of an axis, a node on the span lies between the ends on that axis.
_ALONG_AXIS = 0.9
_NEIGHBOURS = 4  # a stretch of a member with this many nodes around it is halved
_BATCH = 50_000  # stretches at a time, to bound the memory
Pairs = tuple[Ints, Ints]  # nodes, and the member that each may lie on


class NodesOnSpans(NamedTuple):
    """An entry for each node on each member, in the order of the members."""

    node: Ints
    member: Ints
    fraction: Floats  # of the way from the member's first node to its second
    gap: Floats  # from the node to the line between those two


def nodes_on_spans(coordinates: Floats, ends: Ints, tolerance: float = ON_SPAN) -> NodesOnSpans:
    """The nodes within `tolerance` times a member's length of its span.

    Past MOST_FOUND, some are left out.
    """
    first, chords = coordinates[ends[:, 0]], coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    shortest = np.full(len(coordinates), np.inf)
    np.minimum.at(shortest, ends.ravel(), lengths.repeat(2))
    found = [NodesOnSpans(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))]
    count = 0
    tried = _reach_past_a_node(coordinates, ends, chords, lengths)
    for node, row in _candidates(
        coordinates, (first + chords / 2)[tried], chords[tried], tolerance * lengths[tried]
    ):
        member = tried[row]
        is_other = (node != ends[member, 0]) & (node != ends[member, 1]) & (lengths[member] > 0)
        node, member = node[is_other], member[is_other]
        offset, chord, length = coordinates[node] - first[member], chords[member], lengths[member]
        fraction = np.einsum("pi,pi->p", offset, chord) / length**2
        gap = np.linalg.norm(offset - fraction[:, None] * chord, axis=1)
        allowed = np.clip(_OF_OWN_MEMBER * shortest[node], _EXACTLY_ON * length, tolerance * length)
        from_end = (0.5 - np.abs(fraction - 0.5)) * length
        is_on = (gap < allowed) & (from_end > np.maximum(gap, _EXACTLY_ON * length))
        found.append(NodesOnSpans(node[is_on], member[is_on], fraction[is_on], gap[is_on]))
        count += int(is_on.sum())
        if count > 2 * MOST_FOUND and len(_without_repeats(found, coordinates).node) > MOST_FOUND:
            break
    return _without_repeats(found, coordinates)


def _without_repeats(found: list[NodesOnSpans], coordinates: Floats) -> NodesOnSpans:
    node, member, fraction, gap = (np.concatenate(column) for column in zip(*found, strict=True))
    kept = np.unique(member * len(coordinates) + node, return_index=True)[1]
    kept = kept[np.lexsort((fraction[kept], member[kept]))]
    return NodesOnSpans(node[kept], member[kept], fraction[kept], gap[kept])


def _reach_past_a_node(coordinates: Floats, ends: Ints, chords: Floats, lengths: Floats) -> Ints:
    """The members that need a search.

    One that runs nearly along an axis needs none unless some node's coordinate on that axis lies
    between those of its ends, and that spares the beams and columns of a regular frame.
    """
    is_clear = np.zeros(len(ends), bool)
    for axis in range(coordinates.shape[1]):
        first, last = np.unique(coordinates[:, axis], return_inverse=True)[1][
            ends
        ].T  # ranks among the coordinates
        is_clear |= (np.abs(chords[:, axis]) > _ALONG_AXIS * lengths) & (np.abs(last - first) == 1)
    return np.flatnonzero(~is_clear)


def _candidates(
    coordinates: Floats, middles: Floats, chords: Floats, reach: Floats
) -> Iterator[Pairs]:
    """A node on a stretch of a member lies in the sphere around that stretch, which a k-d tree
    searches in log time.

    Most members have no node in their sphere. One with many is halved until each half has few.
    """
    if len(coordinates) * len(middles) <= _FEW_PAIRS:
        yield np.divmod(np.arange(len(coordinates) * len(middles)), len(middles))
        return
    from scipy.spatial import KDTree

    tree = KDTree(coordinates, balanced_tree=False)
    halves = chords * (0.5 - _EXACTLY_ON)  # from the middle of a stretch to its end
    crowded = np.flatnonzero(
        tree.query(middles)[0] <= np.hypot(np.linalg.norm(halves, axis=1), reach)
    )
    waiting = [(crowded, middles[crowded], halves[crowded])]
    while waiting:
        member, middle, half = waiting.pop()
        if len(member) > _BATCH:
            waiting.append((member[_BATCH:], middle[_BATCH:], half[_BATCH:]))
            member, middle, half = member[:_BATCH], middle[:_BATCH], half[:_BATCH]
        half_length = np.linalg.norm(half, axis=1)
        radius = np.hypot(half_length, reach[member])
        distance, node = tree.query(middle, _NEIGHBOURS)
        inside = distance <= radius[:, None]
        has_more = inside[:, -1]
        row, rank = np.nonzero(inside & ~has_more[:, None])
        yield node[row, rank], member[row]
        is_least = half_length <= reach[member]  # halving it would not shrink its sphere
        for least in np.flatnonzero(has_more & is_least):
            near = np.array(tree.query_ball_point(middle[least], radius[least]), int)
            yield near, np.full(len(near), member[least])
        if (halved := has_more & ~is_least).any():
            member, middle, half = member[halved], middle[halved], half[halved] / 2
            waiting.append(
                (
                    np.tile(member, 2),
                    np.vstack([middle - half, middle + half]),
                    np.vstack([half, half]),
                )
            )


_MOST_NAMED = 5  # of one kind of mistake, which is enough to show it
# Of the member's length: with join_nodes, a node this near was probably meant to be joined.
_NEAR_MISS = 5e-3
_RAKED = 0.05  # a lean of about 3 degrees, beyond which nobody takes a member for plumb
_SAME_AXIS = np.cos(np.radians(2.0))  # a section turned by less is as stiff as it was meant to be


def warn_of_likely_mistakes(model: Model, structure: Structure, faults: Faults) -> None:
    """Warn of nodes that look joined and are not, doubtful axes, unused curves, and cases in no
    combination.
    """
    _coincident_nodes(structure, faults)
    _nodes_on_spans(model, structure, faults)
    if model.kind == "space":
        _columns_off_plumb(model, structure, faults)
    if model.curves or model.connections:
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
    if not len(doubtful):
        return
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
        each
        for member in model.members.values()
        for each in (member.foundation, member.axial_foundation)
    }
    for name in structure.curves:
        if name in acting:
            continue
        if name in model.connections:
            faults.warn(
                "unused_connection",
                ("connections", name),
                "no member uses this connection",
                "Name it in a member's ends.",
            )
        elif name in model.curves and name in named:
            cause = "the curve supports none of its members"
            faults.warn(
                "unused_curve",
                ("curves", name),
                cause,
                "Check that they reach below its surface: coordinates run upwards.",
            )
        elif name in model.curves:
            faults.warn(
                "unused_curve",
                ("curves", name),
                "nothing uses this curve",
                "Name it in a member or a support.",
            )


# Warnings of values that no real material or soil has, which are probably in other units than the
# model's.
#
# The bounds are not from a code. They lie well outside what is built with or on, and inside a slip of
# 144 or 1000.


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
