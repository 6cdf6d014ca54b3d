"""Nodes, members' lengths and axes, rigid links and offsets, supports and pins."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.structure.frame import (
    COMPONENTS,
    DIRECTIONS,
    LEAST_SPAN,
    ZERO_COSINE,
    Structure,
    Supports,
)
from plnframe.model.faults import Faults, members_with, suggestion
from plnframe.model.schema import LARGEST, Model, Support

PLUMB = 1e-3  # a member that leans less than this takes the axes of a vertical one
ROUNDED_LEAN = 1e-4  # and less than this is surely the rounding of its coordinates
# The sine of the least angle between a member and its local_z; rounding would steer a smaller one.
_ALONG = 1e-3
_SHORTEST, _LONGEST = 1e-30, 1e30  # powers of a length must not overflow
_SAME_PLACE = 1e-12  # of the frame's size: the round-off of its coordinates


def coordinates_of(model: Model, faults: Faults) -> Floats:
    """(node, 3), with z = 0 in a plane frame or a grid."""
    count = 3 if model.kind == "space" else 2
    wrong = np.fromiter(map(len, model.nodes.values()), int) != count
    cause = f"a node has {count} coordinates when the kind is '{model.kind}'"
    faults.error_each(
        wrong,
        ("nodes",),
        model.nodes,
        (),
        cause,
        "Give [x, y, z]." if count == 3 else "Give [x, y].",
    )
    coordinates = np.zeros((len(model.nodes), 3))
    if not wrong.any():
        coordinates[:, :count] = np.fromiter(
            chain.from_iterable(model.nodes.values()), float
        ).reshape(-1, count)
    return coordinates


def lengths_and_axes(
    model: Model,
    coordinates: Floats,
    ends: Ints,
    faults: Faults,
    links: Ints,
    offsets: Floats | None,
) -> tuple[Floats, Floats]:
    """Each member's length, and its local x, y and z as the rows of a matrix: (member, 3, 3)."""
    stray = np.bincount(np.append(ends, links), minlength=len(coordinates)) == 0
    remedy = (
        "Connect it, or remove it. If it lies on a member's span, analysis.join_nodes = true "
        "joins it."
    )
    faults.error_each(stray, ("nodes",), model.nodes, (), "no member meets this node", remedy)
    chords = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    if offsets is not None:
        chords += offsets[:, 1] - offsets[:, 0]
    lengths = np.linalg.norm(chords, axis=1)
    short = lengths <= max(_SAME_PLACE * np.ptp(coordinates, axis=0).max(), _SHORTEST)
    remedy = "Join two nodes that lie apart."
    faults.error_each(
        short, ("members",), model.members, ("nodes",), "the member has zero length", remedy
    )
    cause = f"the member is longer than the limit of {_LONGEST:g}"
    faults.error_each(
        lengths > _LONGEST, ("members",), model.members, ("nodes",), cause, "Check its nodes."
    )
    roll = np.radians([member.roll for member in model.members.values()])
    if model.kind != "space":
        cause, remedy = (
            "roll is for space frames only",
            "Give the section's I for the axis that it bends about.",
        )
        faults.error_each(roll != 0, ("members",), model.members, ("roll",), cause, remedy)
    faults.raise_errors()
    x = chords / lengths[:, None]
    return lengths, _rolled(x, _local_y(model, x, faults), roll)


def level_y(x: Floats) -> Floats:
    """Local y of members that are not vertical: global z cross local x."""
    return np.asarray(
        np.column_stack([-x[:, 1], x[:, 0], 0 * x[:, 0]]) / np.hypot(x[:, 0], x[:, 1])[:, None]
    )


def _local_y(model: Model, x: Floats, faults: Faults) -> Floats:
    """Before any roll, local y is square to a member's `local_z`, or else level, or global y if the
    member is plumb.
    """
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
    towards = np.array(
        [member.local_z for member in model.members.values() if member.local_z is not None]
    )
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
        cos, sin = (
            np.where(np.abs(v) < ZERO_COSINE, 0.0, v)[:, None] for v in (np.cos(roll), np.sin(roll))
        )
        y, z = cos * y + sin * z, cos * z - sin * y
    return np.stack([x, y, z], axis=1)


def build_links(model: Model, node_index: Mapping[str, int], faults: Faults) -> Ints:
    """The leader and the follower of each link, (link, 2).

    A link comes after the one that its leader follows.
    """
    place, given = (("rigid_links",), model.rigid_links), model.rigid_links.values()
    leaders, followers = (
        faults.look_up([link[i] for link in given], node_index, "node", *place, (i,))
        for i in (0, 1)
    )
    faults.raise_errors()
    names, pinned = (
        [str(link[1]) for link in given],
        {str(node) for pin in model.pins.values() for node in pin},
    )
    conflicts = {
        ("the node follows more than one leader", "Let one leader have several followers."): (
            np.bincount(followers)[followers] > 1
        ),
        (
            "the follower of a rigid link cannot have a support",
            "Make it the leader, or join it by a member.",
        ): (np.array([name in model.supports for name in names])),
        (
            "the follower of a rigid link cannot be in a pin",
            "Make it the leader, or pin the members' ends.",
        ): (np.array([name in pinned for name in names])),
    }
    for (cause, remedy), is_wrong in conflicts.items():
        faults.error_each(is_wrong, *place, (1,), cause, remedy)
    faults.raise_errors()
    led_by: dict[int, list[int]] = {}
    for link, leader in enumerate(leaders.tolist()):
        led_by.setdefault(leader, []).append(link)
    order = np.flatnonzero(~np.isin(leaders, followers)).tolist()
    for link in order:  # which grows as it is read
        order += led_by.get(int(followers[link]), [])
    cause = "the link's leaders go round in a ring, so that a node follows itself"
    faults.error_each(
        ~np.isin(np.arange(len(leaders)), order), *place, (), cause, "Remove one link of the ring."
    )
    faults.raise_errors()
    return np.stack([leaders, followers], axis=1)[order]


def build_offsets(model: Model, coordinates: Floats, ends: Ints, faults: Faults) -> Floats | None:
    """The vector from each node to its member's own end, (member, end, 3).

    None if no member has one.
    """
    given = [
        (row, name, member.offsets)
        for row, name, member in members_with(model, "offsets")
        if member.offsets
    ]
    if not given:
        return None
    offsets, count = np.zeros((len(ends), 2, 3)), 3 if model.kind == "space" else 2
    for member, name, pair in given:
        path, chord = (
            ("members", name, "offsets"),
            coordinates[ends[member, 1]] - coordinates[ends[member, 0]],
        )
        length = float(np.linalg.norm(chord))
        for side, (offset, inwards) in enumerate(zip(pair, (chord, -chord), strict=True)):
            if isinstance(offset, tuple) and len(offset) == count:
                offsets[member, side, :count] = offset
            elif isinstance(offset, tuple) or not 0 <= offset <= LARGEST:
                remedy = (
                    "Give a length of zero or more along the member, or "
                    f"[{', '.join('xyz'[:count])}]."
                )
                faults.error(
                    (*path, side),
                    "the offset is neither a length nor a vector of this frame",
                    remedy,
                )
            elif length:
                offsets[member, side] = offset * inwards / length
        if (
            length
            and (chord + offsets[member, 1] - offsets[member, 0]) @ chord <= LEAST_SPAN * length**2
        ):
            faults.error(
                path,
                f"the offsets take up all of the {length:g} between the nodes",
                "Shorten them.",
            )
    faults.raise_errors()
    return offsets if offsets.any() else None


def breaks_a_path(structure: Structure) -> Mask:
    """The members that do not lie straight above or below their nodes, so that a wheel would jump
    to reach them.
    """
    if structure.offsets is None:
        return np.zeros(len(structure.lengths), bool)
    in_plan = np.delete(structure.offsets, structure.up, axis=2)
    return np.asarray(
        in_plan.any(axis=(1, 2)) | (structure.offsets[:, 0] != structure.offsets[:, 1]).any(axis=1)
    )


LIFT_OFF = "lift_off"
RESTRAINT_WORDS = ("fixed", "free", LIFT_OFF)
_PIN_GAP = 1e-9  # of the frame's size: the two nodes of a pin may differ by rounding
_RESTRAINTS = 'Give "fixed", "free", "lift_off", a stiffness or the name of a curve.'


def build_supports(
    model: Model,
    node_index: Mapping[str, int],
    curve_index: Mapping[str, int],
    stiffness_factor: float,
    faults: Faults,
) -> Supports:
    """What holds each node in each direction: a fixity, a spring or a curve."""
    directions = [DIRECTIONS[component] for component in COMPONENTS[model.kind]]
    nodes = faults.look_up(
        list(model.supports), node_index, "node", ("supports",), model.supports, ()
    )
    fixed = np.zeros((len(node_index), len(directions)), bool)
    springs, angle = np.zeros(fixed.shape), np.zeros(len(node_index))
    curves = np.full(fixed.shape, -1)
    held = {
        "fixed": [True] * len(directions),
        "pinned": [direction[0] == "u" for direction in directions],
        "roller": [
            direction == ("uy" if model.kind == "plane" else "uz") for direction in directions
        ],
    }
    for node, (name, support) in zip(nodes, model.supports.items(), strict=True):
        if not isinstance(support, Support):
            fixed[node] = held[support]
            continue
        angle[node] = np.radians(support.angle)
        for direction in DIRECTIONS:
            restraint, path = getattr(support, direction), ("supports", name, direction)
            if restraint is None:
                continue
            if direction not in directions:
                cause = f"the kind '{model.kind}' has no direction '{direction}'"
                faults.error(path, cause, f"Use {', '.join(directions)}.")
            elif not isinstance(restraint, str):
                springs[node, directions.index(direction)] = restraint
            elif restraint == LIFT_OFF or restraint in model.curves:
                curves[node, directions.index(direction)] = curve_index[restraint]
                if (curve := model.curves.get(restraint)) and (curve.tables or curve.layers):
                    faults.error(
                        path, "a support takes a single table or a contact", "Name such a curve."
                    )
            elif restraint in RESTRAINT_WORDS:
                fixed[node, directions.index(direction)] = restraint == "fixed"
            else:
                remedy = suggestion(restraint, [*RESTRAINT_WORDS, *model.curves], _RESTRAINTS)
                faults.error(path, f"there is no restraint '{restraint}'", remedy)
    return Supports(nodes, fixed, springs * stiffness_factor, angle, curves)


def build_pins(
    model: Model,
    node_index: Mapping[str, int],
    coordinates: Floats,
    supports: Supports,
    faults: Faults,
) -> Ints:
    """The two nodes of each pin, (pin, 2).

    Also gives the second node the support axes of the first.
    """
    place = (("pins",), model.pins)
    sides = [
        faults.look_up([pin[i] for pin in model.pins.values()], node_index, "node", *place, (i,))
        for i in (0, 1)
    ]
    faults.raise_errors()
    first, second = sides
    gap = np.abs(coordinates[first] - coordinates[second]).max(axis=1)
    apart = gap > _PIN_GAP * np.ptp(coordinates, axis=0).max()
    faults.error_each(
        apart,
        *place,
        (),
        "the two nodes are not at the same place",
        "Join them with a member instead.",
    )
    repeated = np.bincount(np.concatenate(sides), minlength=len(coordinates))[second] > 1
    remedy = "Pin each of the others to one first node."
    faults.error_each(repeated, *place, (1,), "the second node is already in a pin", remedy)
    held = supports.holds[second][:, np.array(COMPONENTS[model.kind]) < 3].any(axis=1) | (
        supports.angle[second] != 0
    )
    held |= (
        (supports.angle[first] != 0) & supports.holds[second].any(axis=1) & (model.kind != "plane")
    )
    cause = "the second node of a pin may be supported only in rotation"
    faults.error_each(held, *place, (1,), cause, "Support the first.")
    supports.angle[second] = supports.angle[first]
    return np.stack(sides, axis=1)
