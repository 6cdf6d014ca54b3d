"""Nodes, and the lengths and axes of members."""

from itertools import chain

import numpy as np

from plnframe.frames.building.faults import Faults, members_with
from plnframe.frames.model import Model
from plnframe.frames.structure.frame import ZERO_COSINE
from plnframe.linalg.arrays import Floats, Ints

PLUMB = 1e-3  # a member that leans less than this takes the axes of a vertical one
ROUNDED_LEAN = 1e-4  # and less than this is surely the rounding of its coordinates
_ALONG = 1e-3  # the sine of the least angle between a member and its local_z; rounding would steer a smaller one
_SHORTEST, _LONGEST = 1e-30, 1e30  # powers of a length must not overflow
_SAME_PLACE = 1e-12  # of the frame's size: the round-off of its coordinates


def coordinates_of(model: Model, faults: Faults) -> Floats:
    """(node, 3), with z = 0 in a plane frame or a grid."""
    count = 3 if model.kind == "space" else 2
    wrong = np.fromiter(map(len, model.nodes.values()), int) != count
    cause = f"a node has {count} coordinates when the kind is '{model.kind}'"
    faults.error_each(wrong, ("nodes",), model.nodes, (), cause, "Give [x, y, z]." if count == 3 else "Give [x, y].")
    coordinates = np.zeros((len(model.nodes), 3))
    if not wrong.any():
        coordinates[:, :count] = np.fromiter(chain.from_iterable(model.nodes.values()), float).reshape(-1, count)
    return coordinates


def lengths_and_axes(
    model: Model, coordinates: Floats, ends: Ints, faults: Faults, links: Ints, offsets: Floats | None
) -> tuple[Floats, Floats]:
    """Each member's length, and its local x, y and z as the rows of a matrix: (member, 3, 3)."""
    stray = np.bincount(np.append(ends, links), minlength=len(coordinates)) == 0
    remedy = "Connect it, or remove it. If it lies on a member's span, analysis.join_nodes = true joins it."
    faults.error_each(stray, ("nodes",), model.nodes, (), "no member meets this node", remedy)
    chords = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    if offsets is not None:
        chords += offsets[:, 1] - offsets[:, 0]
    lengths = np.linalg.norm(chords, axis=1)
    short = lengths <= max(_SAME_PLACE * np.ptp(coordinates, axis=0).max(), _SHORTEST)
    remedy = "Join two nodes that lie apart."
    faults.error_each(short, ("members",), model.members, ("nodes",), "the member has zero length", remedy)
    cause = f"the member is longer than the limit of {_LONGEST:g}"
    faults.error_each(lengths > _LONGEST, ("members",), model.members, ("nodes",), cause, "Check its nodes.")
    roll = np.radians([member.roll for member in model.members.values()])
    if model.kind != "space":
        cause, remedy = "roll is for space frames only", "Give the section's I for the axis that it bends about."
        faults.error_each(roll != 0, ("members",), model.members, ("roll",), cause, remedy)
    faults.raise_errors()
    x = chords / lengths[:, None]
    return lengths, _rolled(x, _local_y(model, x, faults), roll)


def level_y(x: Floats) -> Floats:
    """Local y of members that are not vertical: global z cross local x."""
    return np.asarray(np.column_stack([-x[:, 1], x[:, 0], 0 * x[:, 0]]) / np.hypot(x[:, 0], x[:, 1])[:, None])


def _local_y(model: Model, x: Floats, faults: Faults) -> Floats:
    """Before any roll, local y is square to a member's `local_z`, or else level, or global y if the member is plumb."""
    plumb = np.hypot(x[:, 0], x[:, 1]) < PLUMB
    y: Floats = np.empty(x.shape)
    y[~plumb] = level_y(x[~plumb])
    upright = np.array([0.0, 1.0, 0.0]) - x[plumb] * x[plumb, 1:2]
    y[plumb] = upright / np.linalg.norm(upright, axis=1, keepdims=True)
    if not members_with(model, "local_z"):
        return y
    stated = np.array([member.local_z is not None for member in model.members.values()])
    place = (("members",), model.members, ("local_z",))
    if model.kind != "space":
        faults.error_each(stated, *place, "local_z is for space frames only", "Remove it.")
        faults.raise_errors()
    towards = np.array([member.local_z for member in model.members.values() if member.local_z is not None])
    towards /= np.abs(towards).max(axis=1, keepdims=True)  # so that no size of vector overflows
    y[stated] = np.cross(towards / np.linalg.norm(towards, axis=1, keepdims=True), x[stated])
    sines = np.linalg.norm(y, axis=1)
    cause, remedy = (
        "local_z is zero, or lies along the member",
        "Give a direction across it, along the section's depth.",
    )
    faults.error_each(~(sines > _ALONG), *place, cause, remedy)
    faults.raise_errors()
    y[stated] /= sines[stated, None]
    return y


def _rolled(x: Floats, y: Floats, roll: Floats) -> Floats:
    """The three axes, with y and z turned about x."""
    z: Floats = np.cross(x, y)
    if roll.any():
        cos, sin = (np.where(np.abs(v) < ZERO_COSINE, 0.0, v)[:, None] for v in (np.cos(roll), np.sin(roll)))
        y, z = cos * y + sin * z, cos * z - sin * y
    return np.stack([x, y, z], axis=1)
