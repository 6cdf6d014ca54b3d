"""Each member's rigidities, end conditions and foundations, and the curves that they follow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.building.geometry import refuse_members
from plnframe.frames.linear.system import with_stand_in_springs
from plnframe.frames.structure import sections as columns
from plnframe.frames.structure.curves import (
    JUST_OFF,
    Contact,
    Curve,
    Family,
    Foundation,
    Polynomial,
    Power,
    Tabulated,
)
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.sections import Properties, Sections
from plnframe.model.faults import Faults, Path, members_with, numbered, suggestion
from plnframe.model.schema import LARGEST, ON_MEMBER, Connection, CurveTable, End, Model, Table

_CONNECTION_KEYS = {
    "power": ("stiffness", "ultimate", "n"),
    "table": ("points",),
    "polynomial": ("coefficients", "K"),
}
_ABOUT_Z, _ABOUT_Y = ((1, 5), (1.0, 1.0)), ((2, 4), (1.0, -1.0))
_AXIAL, _TORSION = ((0,), (1.0,)), ((3,), (1.0,))
_LAYOUTS = {  # each action's local directions, and their signs
    "plane": {"axial": _AXIAL, "major": _ABOUT_Z},
    "grid": {"torsion": _TORSION, "major": _ABOUT_Y},
    "space": {"axial": _AXIAL, "torsion": _TORSION, "major": _ABOUT_Y, "minor": _ABOUT_Z},
}
_COLUMNS = {  # each action's section property and shear area
    "axial": (columns.AREA, columns.SHEAR_AREA),
    "torsion": (columns.TORSION, columns.SHEAR_AREA),
    "major": (columns.INERTIA, columns.SHEAR_AREA),
    "minor": (columns.MINOR_INERTIA, columns.MINOR_SHEAR_AREA),
}
# Times A L²: a bar's bending stiffness drops out with its pins, so any sound value will do.
_BAR_INERTIA = 1e-4
# In its place where compression acts on bending: so stiff that the bar itself never buckles.
_STRUT_INERTIA = 1.0
END_WORDS = {"rigid": np.inf, "pinned": 0.0}
# The action that carries each force that may be released.
_ACTIONS = {"axial": "axial", "torsion": "torsion", "shear": "major", "shear_minor": "minor"}
# Of a member's length: where its foundation's greatest stiffness is sought.
_SAMPLES = np.linspace(0, 1, 65)
_BESIDE = 1e-9  # of the length: and just either side of each change of layer


class BuiltCurve(CurveTable, frozen=True, kw_only=True):
    """An entry of [curves] that a subject has worked out already, as piles do for soil."""

    curve: Curve


def has_keys(
    table: Table,
    kind: str,
    needed: Sequence[str],
    path: Path,
    faults: Faults,
    optional: Sequence[str] = (),
) -> bool:
    """Whether a table with a `type` has all the keys of that type, and no others."""
    before = len(faults.found)
    remedy = f"The type '{kind}' takes {', '.join([*needed, *optional])}."
    for key in table.__struct_fields__:
        given = getattr(table, key) is not None
        if key in needed and not given:
            faults.error(path, f"'{key}' is missing", remedy)
        elif given and key not in (*needed, *optional, "type"):
            faults.error((*path, key), f"'{key}' does not belong to this type", remedy)
    return len(faults.found) == before


def _tabulated(points: Sequence[tuple[float, float]], path: Path, faults: Faults) -> Tabulated:
    """Points with no negative deformation stand for both signs."""
    pairs = np.array(points, float)
    deformations, forces = pairs.T
    if (np.diff(deformations) <= 0).any() or (deformations == 0).all():
        cause = "the deformations do not rise from point to point"
        faults.error(path, cause, "Give [deformation, force] pairs in order.")
    if (forces[deformations == 0] != 0).any():
        faults.error(
            path, "the curve does not pass through the origin", "Give no force at no deformation."
        )
    negative, positive = pairs[deformations < 0], pairs[deformations > 0]
    deformations, forces = np.vstack(
        [negative if len(negative) else -positive[::-1], [0, 0], positive]
    ).T
    if (np.diff(forces) < 0).any():
        remedy = (
            "Give forces the sign of their deformations, and level off at the strength that you "
            "rely on."
        )
        faults.error(
            path, "the force falls as the deformation grows, and softening is not analysed", remedy
        )
    return Tabulated(deformations, forces)


def connection_curve(connection: Connection, path: Path, faults: Faults) -> Curve:
    """A connection's moment against its rotation.

    After an error, the curve is only a placeholder.
    """
    if not has_keys(connection, connection.type, _CONNECTION_KEYS[connection.type], path, faults):
        return Curve()
    if connection.stiffness and connection.ultimate and connection.n:
        return Power(connection.stiffness, connection.ultimate, connection.n)
    if connection.coefficients and connection.K:
        if connection.coefficients[0] <= 0:
            faults.error(
                (*path, "coefficients"), "the first coefficient is not positive", "Check its sign."
            )
        return Polynomial(connection.coefficients, connection.K)
    points = connection.points or ()
    if any(rotation < 0 for rotation, _ in points) or not any(moment for _, moment in points):
        cause = "a connection's points are positive, and stand for both signs"
        faults.error((*path, "points"), cause, "Give [rotation, moment] pairs from zero upwards.")
    table = _tabulated(points, (*path, "points"), faults)
    return Tabulated(table.deformations, table.forces, limit=float(table.deformations[-1]))


def named_curve(curve: CurveTable, path: Path, faults: Faults) -> Curve:
    """An entry of [curves]: a contact, a table, or tables by depth or by axial force."""
    if isinstance(curve, BuiltCurve):
        return curve.curve
    if curve.type == "contact":
        has_keys(curve, "contact", (), path, faults, ("stiffness", "gap", "side"))
        gap = curve.gap or 0.0
        ends = (
            -np.inf if curve.side == "positive" else -gap,
            gap if curve.side in ("positive", "both") else np.inf,
        )
        return Contact(curve.stiffness or np.inf, ends)
    key = "axial_forces" if curve.axial_forces else "depths"
    if not (curve.tables or curve.depths or curve.axial_forces):
        is_sound = has_keys(curve, "table", ("points",), path, faults)
        return _tabulated(curve.points or (), (*path, "points"), faults) if is_sound else Curve()
    needed = (key, "tables", "surface") if key == "depths" else (key, "tables")
    if not has_keys(curve, "table", needed, path, faults):
        return Curve()
    breaks, tables = getattr(curve, key), curve.tables or ()
    if (
        len(breaks) != len(tables)
        or (np.diff(breaks) <= 0).any()
        or (key == "depths" and breaks[0] != 0)
    ):
        remedy = f"Give one table for each, in rising order{' from 0' if key == 'depths' else ''}."
        faults.error((*path, key), f"the {key.replace('_', ' ')} do not match the tables", remedy)
    curves = tuple(
        _tabulated(points, (*path, "tables", i), faults) for i, points in enumerate(tables)
    )
    return Family(curves, breaks, curve.surface)


def material_values(
    model: Model, materials: Ints, key: str, needed: Mask, why: str, faults: Faults
) -> Floats:
    """A property of each member's material, (member,).

    A missing one is 0, and an error where it is `needed`.
    """
    values = np.array([getattr(material, key) for material in model.materials.values()], float)
    missing = np.isnan(values) & (np.bincount(materials[needed], minlength=len(values)) > 0)
    cause = f"'{key}' is missing, and {why} needs it"
    faults.error_each(missing, ("materials",), model.materials, (), cause, "Give it.")
    return np.asarray(np.where(np.isnan(values), 0.0, values)[materials])


def build_actions(
    model: Model,
    sections: Sections,
    materials: Ints,
    lengths: Floats,
    one_way: Ints,
    factor: float,
    faults: Faults,
) -> tuple[dict[str, Action], Mask, Ints]:
    """The actions by name, the members that are bars, and each end's connection or -1.

    `factor` scales every stiffness.
    """
    springs, end_curves = _end_springs(model, faults)
    springs["major"][one_way != 0] = springs["minor"][one_way != 0] = 0
    pinned = ~springs["major"].any(axis=1) & ~springs["minor"].any(axis=1)
    is_bar = (
        pinned
        & np.isnan(sections.of(columns.INERTIA))
        & (model.kind != "grid")
        & ~sections.is_tapered
    )
    youngs_modulus = (
        np.array([material.E for material in model.materials.values()])[materials] * factor
    )
    stand_in = np.where(model.uses_direct_analysis & (one_way <= 0), _STRUT_INERTIA, _BAR_INERTIA)
    actions = {}
    for name, (components, signs) in _LAYOUTS[model.kind].items():
        column, shear_column = _COLUMNS[name]
        is_beam = len(components) == 2
        _require(model, sections, column, ~is_bar | (name == "axial"), faults)
        section_value = np.fmax(sections.least(column), 0)  # fmax turns NaN into 0
        shear_area = np.fmax(sections.least(shear_column), 0) * (is_beam & ~is_bar)
        if name == "torsion":
            section_value[is_bar | (one_way != 0)] = 0
        is_twisted = (section_value > 0) & (name == "torsion")
        # Without G there is no shear strain.
        shear_modulus = material_values(model, materials, "G", is_twisted, name, faults) * factor
        modulus = shear_modulus if name == "torsion" else youngs_modulus
        if is_beam:
            section_value[is_bar] = (stand_in * sections.of(columns.AREA) * lengths**2)[is_bar]
        shear_rigidity = shear_modulus * shear_area
        actions[name] = Action(
            name=name,
            components=components,
            signs=signs,
            modulus=modulus,
            column=column,
            rigidity=modulus * section_value,
            shear_column=shear_column,
            shear_modulus=shear_modulus,
            shear_flexibility=np.where(shear_rigidity > 0, 1 / shear_rigidity, 0.0),
            springs=springs[name if is_beam else "major"] * factor,
        )
    if "axial" in actions and (inextensible := np.isinf(sections.of(columns.AREA))).any():
        cause = (
            'A = "rigid" is not for a member with no I, one that can go slack, or the direct '
            "analysis method"
        )
        wrong = inextensible & (is_bar | (one_way != 0) | model.uses_direct_analysis)
        refuse_members(model, faults, wrong, "section", cause, "Give an area.")
        actions["axial"] = with_stand_in_springs(actions, inextensible, lengths)
    return actions, is_bar, end_curves


def _require(model: Model, sections: Sections, column: int, needed: Mask, faults: Faults) -> None:
    used = np.zeros(len(model.sections), bool)
    used[sections.of_member[needed]] = used[sections.tapers.sections] = True
    cause = f"'{Properties._fields[column]}' is missing, and the kind '{model.kind}' needs it"
    missing = used & np.isnan(sections.table.properties[:, column])
    faults.error_each(
        missing, ("sections",), model.sections, (), cause, "Give it, or give a type and dimensions."
    )


def _end_springs(model: Model, faults: Faults) -> tuple[dict[str, Floats], Ints]:
    """An end with a connection gets a stiffness of 1, which marks it as not rigid or pinned."""
    major = np.full((len(model.members), 2), np.inf)
    minor, curves = major.copy(), np.full(major.shape, -1)
    connections: Mapping[Any, int] = numbered(model.connections)
    words = dict.fromkeys(connections, 1.0) | END_WORDS

    def stiffness(ends: tuple[End, End], name: str, key: str) -> list[float]:
        for side, end in enumerate(ends):
            if isinstance(end, str) and end not in words:
                remedy = suggestion(
                    end, words, 'Give "rigid", "pinned", a rotational stiffness or a connection.'
                )
                faults.error(
                    ("members", name, key, side),
                    f"there is no end condition or connection '{end}'",
                    remedy,
                )
        return [words.get(end, np.inf) if isinstance(end, str) else end for end in ends]

    for number, name, member in members_with(model, "ends", "ends_minor"):
        if member.ends is not None:
            major[number] = minor[number] = stiffness(member.ends, name, "ends")
            curves[number] = [connections.get(end, -1) for end in member.ends]
        if member.ends_minor is not None:
            minor[number] = stiffness(member.ends_minor, name, "ends_minor")
    return {"major": major, "minor": minor}, curves


def with_releases(model: Model, structure: Structure, faults: Faults) -> Structure:
    """The structure with the releases of its members."""
    released = {name: np.zeros(structure.ends.shape, bool) for name in structure.actions}
    for number, name, member in members_with(model, "releases"):
        for force, action in _ACTIONS.items():
            at_ends = np.array([force in forces for forces in member.releases or ()])
            if not at_ends.any():
                continue
            if conflict := next(_release_conflicts(model, structure, number, force, at_ends), None):
                faults.error(("members", name, "releases"), *conflict)
            elif structure.actions[action].rigidity[number] > 0:  # with no J there is no torsion
                released[action][number] = at_ends
    faults.raise_errors()
    actions = {
        name: replace(action, releases=released[name]) if released[name].any() else action
        for name, action in structure.actions.items()
    }
    return replace(structure, actions=actions)


def _release_conflicts(
    model: Model, structure: Structure, member: int, force: str, at_ends: Mask
) -> Iterator[tuple[str, str]]:
    """The cause and remedy of each reason why this force cannot be released at these ends."""
    action = structure.actions.get(_ACTIONS[force])
    if action is None:
        known = [name for name, carried_by in _ACTIONS.items() if carried_by in structure.actions]
        yield f"the kind '{model.kind}' has no '{force}' to release", f"Use {' or '.join(known)}."
        return
    if structure.one_way[member]:
        yield "a member that can go slack cannot have releases", "Remove one of them."
    if at_ends.all():
        yield (
            f"with '{force}' released at both ends, the member comes loose from its nodes",
            "Release one end only.",
        )
    if force == "axial" and structure.is_inextensible[member]:
        yield 'a member with A = "rigid" cannot have an axial release', "Give it an area."
    if not action.is_beam:
        return
    if not action.springs[member].any():
        yield (
            f"with '{force}' released and both ends pinned, the member swings freely",
            "Make one end rigid.",
        )
    # The guide on which a hinged end slides has no direction of its own.
    is_preloaded = model.vibration and model.vibration.preload is not None
    feels_axial_force = model.analysis.order == 2 or model.analysis.buckling_modes or is_preloaded
    if feels_axial_force and np.isfinite(action.springs[member, at_ends]).any():
        cause = (
            f"in second order, buckling or a preload, an end with '{force}' released must be "
            "rigid in rotation"
        )
        yield cause, "Make that end rigid, or put the hinge on the next member."


def with_foundations(
    model: Model, structure: Structure, factor: float, faults: Faults
) -> Structure:
    """The structure with its foundations and moment-curvature curves.

    `factor` scales the linear foundations.
    """
    special = members_with(model, "foundation", "axial_foundation", "bending", "p_multiplier")
    if not special:
        return structure
    count, index = len(model.members), numbered(structure.curves)
    given = {
        key: (np.zeros((count, 2)), np.full(count, -1))
        for key in ("foundation", "axial_foundation", "bending")
    }
    multipliers = np.ones(count)
    for number, name, member in special:
        multipliers[number] = member.p_multiplier or 1.0
        for key, (linear, curves) in given.items():
            value, path = getattr(member, key), ("members", name, key)
            if value is None:
                continue
            if isinstance(value, str) and value not in model.curves:
                faults.unknown(path, "curve", value, model.curves)
            elif conflict := next(_conflicts(model, structure, number, key, value), None):
                faults.error(path, *conflict)
            elif isinstance(value, str):
                curves[number] = index[value]
            else:
                linear[number] = np.multiply(value, factor)
    faults.raise_errors()
    actions = dict(structure.actions)
    for name, action in actions.items():
        linear, curves = given["foundation" if action.is_beam else "axial_foundation"]
        if name != "torsion" and (linear.any() or (curves >= 0).any()):
            on_p = multipliers if action.is_beam else np.ones(count)
            actions[name] = replace(
                action, foundation=_foundation(structure, action, linear, curves, on_p, faults)
            )
    bending = given["bending"][1]
    actions["major"] = _with_bending_curves(actions["major"], structure, bending, faults)
    return replace(structure, actions=actions, bending_curves=bending)


def _conflicts(
    model: Model, structure: Structure, number: int, key: str, value: object
) -> Iterator[tuple[str, str]]:
    """The cause and remedy of each reason why a member cannot have this value for this key."""
    curve = model.curves[value] if isinstance(value, str) else None
    is_axial, is_bending = key == "axial_foundation", key == "bending"
    if isinstance(value, float) and not 0 <= value <= LARGEST:
        yield "the stiffness is negative or out of range", "Give zero or more."
    if structure.one_way[number]:
        yield f"a member that can go slack cannot have '{key}'", "Remove one of them."
    if structure.is_bar[number] and not is_axial:
        yield f"a member with no I cannot have '{key}'", "Give it an I."
    if is_axial and model.kind == "grid":
        yield "a grid has no axial force", "Use a space frame."
    if is_axial and structure.is_inextensible[number]:
        yield 'a member with A = "rigid" cannot have an axial foundation', "Give it an area."
    if curve is None:
        return
    if model.kind == "space" and not is_axial:
        cause = (
            f"a curve for '{key}' is not analysed in a space frame, where its two planes would "
            "interact"
        )
        yield cause, "Use a plane frame or a grid, or a linear foundation."
    if is_bending and structure.sections.is_tapered[number]:
        yield "a tapered member cannot follow a moment-curvature curve", "Use several members."
    if is_bending and model.uses_direct_analysis:
        yield "the direct analysis method is elastic", "Remove one of them."
    if is_bending and (curve.type not in (None, "table") or curve.depths):
        yield "bending takes a table, or tables by axial force", "Name such a curve."
    if curve.axial_forces and (not is_bending or model.kind == "grid"):
        yield "tables by axial force are for bending in a plane frame", "Name another curve."
    if curve.type == "soil" and (is_axial or model.kind == "grid"):
        yield "p-y curves act across a pile in a plane frame", "Give a table."
    if curve.type == "contact" and curve.stiffness is None:
        yield "contact along a member needs a stiffness", "Give the curve one."


def _foundation(
    structure: Structure,
    action: Action,
    linear: Floats,
    numbers: Ints,
    multipliers: Floats,
    faults: Faults,
) -> Foundation:
    """One action's foundation.

    A curve's positive sense is upwards, or along global x where it acts sideways.
    """
    up = structure.up
    along = structure.axes[:, action.components[0]]
    sideways = np.where(along[:, 0] != 0, along[:, 0], along[:, 1])
    sense = np.sign(np.where(np.abs(along[:, up]) > 0.5, along[:, up], sideways))
    curves, levels = list(structure.curves.values()), structure.end_points[:, :, up]
    linear = linear * multipliers[:, None]
    stiffest, is_given = linear.max(axis=1), linear.any(axis=1) | (numbers >= 0)
    foundation = Foundation(
        linear, numbers, curves, sense, levels, structure.lengths, stiffest, multipliers, is_given
    )
    key = "foundation" if action.is_beam else "axial_foundation"
    cut_members, cut_places = foundation.cuts()
    for member in np.flatnonzero(numbers >= 0):
        curve, length = curves[numbers[member]], structure.lengths[member]
        beside = cut_places[cut_members == member, None] + _BESIDE * length * np.array([-1, 1])
        x = np.concatenate([_SAMPLES * length, beside.ravel()])
        depths = foundation.depths(np.full(len(x), member), x)
        is_in_ground = curve.surface is None or depths.max() > 0 or depths.min() == 0
        foundation.stiffest[member] = (
            multipliers[member] * curve.stiffest(depths).max() if is_in_ground else 0.0
        )
        if curve.surface is not None and depths.max() > curve.breaks[-1] + ON_MEMBER * length:
            cause = (
                f"the member reaches a depth of {depths.max():g}, but its curve ends at "
                f"{curve.breaks[-1]:g}"
            )
            path = ("members", structure.member_names[member], key)
            faults.error(path, cause, "Check its surface, or carry it deeper.")
    numbers[~foundation.supports] = -1
    return foundation


def _with_bending_curves(
    action: Action, structure: Structure, numbers: Ints, faults: Faults
) -> Action:
    rigidity, curves = action.rigidity.copy(), list(structure.curves.values())
    for member in np.flatnonzero(numbers >= 0):
        path = ("members", structure.member_names[member], "bending")
        slopes = _first_slopes(curves[numbers[member]])
        if slopes.min() <= 0:
            cause = "the curve has no stiffness at first, in sagging or in hogging"
            faults.error(path, cause, "Give it some.")
        rigidity[member] = slopes.min()
    return replace(action, rigidity=rigidity)


def _first_slopes(curve: Curve) -> Floats:
    forces = np.array(curve.breaks or (0.0,))
    return np.concatenate(
        [curve.resist(np.full(len(forces), side), forces)[1] for side in (-JUST_OFF, JUST_OFF)]
    )


def one_way_members(model: Model, is_tapered: Mask, faults: Faults) -> Ints:
    """1 for a member that carries only tension, -1 for only compression, and otherwise 0."""
    one_way = np.zeros(len(model.members), int)
    for number, name, member in members_with(model, "only"):
        one_way[number], path = 1 if member.only == "tension" else -1, ("members", name, "only")
        if any(
            end not in ("pinned", 0) for end in (*(member.ends or ()), *(member.ends_minor or ()))
        ):
            faults.error(
                path, "a member that can go slack is pinned at both ends", "Remove its ends."
            )
        if model.kind == "grid" or is_tapered[number]:
            faults.error(
                path, "a member of a grid, or a tapered one, cannot go slack", "Remove this."
            )
    return one_way
