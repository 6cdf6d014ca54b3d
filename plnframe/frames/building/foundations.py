"""Foundations, moment-curvature curves and one-way members."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.frames.building.faults import Faults, members_with, numbered
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.model import LARGEST, Model
from plnframe.frames.structure.curves import JUST_OFF, Curve
from plnframe.frames.structure.foundations import Foundation
from plnframe.frames.structure.frame import Action, Structure
from plnframe.linalg.arrays import Floats, Ints, Mask

_SAMPLES = np.linspace(0, 1, 65)  # of a member's length: where its foundation's greatest stiffness is sought
_BESIDE = 1e-9  # of the length: and just either side of each change of layer
_SLOPE_MARGIN = 0.1  # a moment-curvature curve that starts further from EI probably has the wrong units


def with_foundations(model: Model, structure: Structure, factor: float, faults: Faults) -> Structure:
    """The structure with its foundations and moment-curvature curves. `factor` scales the linear foundations."""
    special = members_with(model, "foundation", "axial_foundation", "bending", "p_multiplier")
    if not special:
        return structure
    count, index = len(model.members), numbered(structure.curves)
    given = {key: (np.zeros((count, 2)), np.full(count, -1)) for key in ("foundation", "axial_foundation", "bending")}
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
            actions[name] = replace(action, foundation=_foundation(structure, action, linear, curves, on_p, faults))
    bending = given["bending"][1]
    actions["major"] = _with_bending_curves(actions["major"], structure, bending, faults)
    return replace(structure, actions=actions, bending_curves=bending)


def _conflicts(model: Model, structure: Structure, number: int, key: str, value: object) -> Iterator[tuple[str, str]]:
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
        cause = f"a curve for '{key}' is not analysed in a space frame, where its two planes would interact"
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
    structure: Structure, action: Action, linear: Floats, numbers: Ints, multipliers: Floats, faults: Faults
) -> Foundation:
    """One action's foundation. A curve's positive sense is upwards, or along global x where it acts sideways."""
    up = structure.up
    along = structure.axes[:, action.components[0]]
    sideways = np.where(along[:, 0] != 0, along[:, 0], along[:, 1])
    sense = np.sign(np.where(np.abs(along[:, up]) > 0.5, along[:, up], sideways))
    curves, levels = list(structure.curves.values()), structure.end_points[:, :, up]
    linear = linear * multipliers[:, None]
    stiffest, is_given = linear.max(axis=1), linear.any(axis=1) | (numbers >= 0)
    foundation = Foundation(linear, numbers, curves, sense, levels, structure.lengths, stiffest, multipliers, is_given)
    key = "foundation" if action.is_beam else "axial_foundation"
    cut_members, cut_places = foundation.cuts()
    for member in np.flatnonzero(numbers >= 0):
        curve, length = curves[numbers[member]], structure.lengths[member]
        beside = cut_places[cut_members == member, None] + _BESIDE * length * np.array([-1, 1])
        x = np.concatenate([_SAMPLES * length, beside.ravel()])
        depths = foundation.depths(np.full(len(x), member), x)
        is_in_ground = curve.surface is None or depths.max() > 0 or depths.min() == 0
        foundation.stiffest[member] = multipliers[member] * curve.stiffest(depths).max() if is_in_ground else 0.0
        if curve.surface is not None and depths.max() > curve.breaks[-1] + ON_MEMBER * length:
            cause = f"the member reaches a depth of {depths.max():g}, but its curve ends at {curve.breaks[-1]:g}"
            path = ("members", structure.member_names[member], key)
            faults.error(path, cause, "Check its surface, or carry it deeper.")
    numbers[~foundation.supports] = -1
    return foundation


def _with_bending_curves(action: Action, structure: Structure, numbers: Ints, faults: Faults) -> Action:
    rigidity, curves = action.rigidity.copy(), list(structure.curves.values())
    for member in np.flatnonzero(numbers >= 0):
        curve, path = curves[numbers[member]], ("members", structure.member_names[member], "bending")
        slopes, own = _first_slopes(curve), rigidity[member]
        if slopes.min() <= 0:
            faults.error(path, "the curve has no stiffness at first, in sagging or in hogging", "Give it some.")
        elif not (1 - _SLOPE_MARGIN) * slopes.min() <= own <= (1 + _SLOPE_MARGIN) * slopes.max():
            cause = f"the curve starts with a slope of {slopes.max():g} and is used in place of EI = {own:g}"
            faults.warn("bending_curve_slope", path, cause, "Check its units, and give [curvature, moment] pairs.")
        rigidity[member] = slopes.min()
    return replace(action, rigidity=rigidity)


def _first_slopes(curve: Curve) -> Floats:
    forces = np.array(curve.breaks or (0.0,))
    return np.concatenate([curve.resist(np.full(len(forces), side), forces)[1] for side in (-JUST_OFF, JUST_OFF)])


def one_way_members(model: Model, is_tapered: Mask, faults: Faults) -> Ints:
    """1 for a member that carries only tension, -1 for only compression, and otherwise 0."""
    one_way = np.zeros(len(model.members), int)
    for number, name, member in members_with(model, "only"):
        one_way[number], path = 1 if member.only == "tension" else -1, ("members", name, "only")
        if any(end not in ("pinned", 0) for end in (*(member.ends or ()), *(member.ends_minor or ()))):
            faults.error(path, "a member that can go slack is pinned at both ends", "Remove its ends.")
        if model.kind == "grid" or is_tapered[number]:
            faults.error(path, "a member of a grid, or a tapered one, cannot go slack", "Remove this.")
    return one_way
