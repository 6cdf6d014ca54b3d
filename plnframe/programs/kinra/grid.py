"""Recovering a grid's joints and plan from its code numbers, as an ordinary model.

Code numbers have no signs, so they mean a grid whose members all run towards +x or +y. A rotation
is then the slope along the member, and a twist the slope across it. A member is a `Row` with each
name in LISTS and CODES.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, compress, islice
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.model.faults import Path
from plnframe.model.schema import (
    Case,
    DistributedLoad,
    Material,
    Member,
    Model,
    PointLoad,
    Section,
    Support,
)
from plnframe.programs.cards.model_faults import Place, Row, fixed_in
from plnframe.programs.cards.stack import CardStack

LISTS = ("length", "EI", "GJ", "uniform load", "point load", "distance")
CODES = ("rotation 1", "rotation 2", "deflection 1", "deflection 2", "twist 1", "twist 2")
CASE = "loads"

Point = tuple[float, float]
_NO_GRID = "the code numbers describe no rectangular grid"
_ROUND_OFF = 1e-12
_MOST_TRIALS = 256

_DIRECTIONS = ("uz", "rx", "ry")
_UZ, _RX, _RY = range(3)
_SIGNS = (-1.0, -1.0, 1.0)  # deflection is downward, and its slopes along y and x are -rx and +ry
_MATERIAL = "unit"  # with E = G = 1, the sections hold the rigidities


class Freedom(NamedTuple):
    """Where a code number's deformation is: `direction` counts uz, rx and ry."""

    node: str
    direction: int
    sign: float


class Origin(NamedTuple):
    """`axes` is 0 for a member along x and 1 for one along y.

    `freedoms` is in the order of the code numbers.
    """

    members: Sequence[Row]
    axes: list[int]
    freedoms: list[Freedom]


class End(NamedTuple):
    """`twist` is None where a 0 restrains nothing, because the member takes no torsion."""

    member: int
    side: int
    rotation: int
    deflection: int
    twist: int | None

    @property
    def codes(self) -> list[int]:
        return [code for code in (self.rotation, self.deflection, self.twist) if code]

    def __str__(self) -> str:
        return f"end {self.side} of member {self.member + 1}"


class Plan(NamedTuple):
    joints: list[list[End]]
    points: list[Point]
    axes: list[int]


def recover_plan(members: Sequence[Row], stack: CardStack) -> Plan:
    joints = _joints([_end(member, side) for member in members for side in (1, 2)])
    faults = [fault for joint in joints if (fault := next(_disagreements(joint, members), None))]
    axes, groups = ([], []) if faults else _axes(joints, members, faults)
    points: list[Point] = []
    if not faults:
        for trial in _turnings(joints, axes, groups):
            gaps: list[Fault] = []
            points = _points(joints, trial, members, gaps)
            if not gaps:
                axes, faults = trial, []
                break
            faults = faults or gaps
    stack.report(*faults, *(fault for joint in joints for fault in _doubts(joint, members)))
    stack.give_up_at_errors()
    return _with_shared_clamps(Plan(joints, points, axes))


def _end(member: Row, side: int) -> End:
    rotation, deflection, twist = (
        member.whole(f"{name} {side}") for name in ("rotation", "deflection", "twist")
    )
    return End(
        member.number - 1,
        side,
        rotation,
        deflection,
        twist if twist or member["GJ"] else None,
    )


def _joints(ends: list[End]) -> list[list[End]]:
    """Ends that share a code number meet at one joint."""
    users = defaultdict(list)
    for end in ends:
        for code in end.codes:
            users[code].append(end)
    joints, seen = [], set()
    for first in ends:
        if first not in seen:
            joint = [first]
            seen.add(first)
            for code in (code for end in joint for code in end.codes):  # `joint` grows meanwhile
                met = [end for end in dict.fromkeys(users.pop(code, ())) if end not in seen]
                seen.update(met)
                joint += met
            joints.append(joint)
    return joints


def _angles(one: End, other: End) -> list[int]:
    """The ways in which two ends can meet: 0 in line, 1 at right angles."""
    in_line = one.rotation == other.rotation and (
        one.twist == other.twist or None in (one.twist, other.twist)
    )
    crossing = one.twist in (None, other.rotation) and other.twist in (None, one.rotation)
    shares_rotation = one.rotation == other.rotation != 0
    return list(compress((0, 1), (in_line, crossing and not shares_rotation)))


def _disagreements(joint: list[End], members: Sequence[Row]) -> Iterator[Fault]:
    for end in joint:
        if end.rotation and end.rotation == end.twist:
            cause = f"{_NO_GRID}: {end.rotation} is both the rotation and the twist of {end}"
            yield members[end.member].fault(f"twist {end.side}", cause, "Give each its own number.")
    for one, other in combinations(joint, 2):
        member = members[other.member]
        if one.member == other.member:
            cause = f"{_NO_GRID}: they put both ends of member {member.number} at one joint"
            remedy = (
                "Give each joint its own numbers, even where symmetry makes two joints move alike."
            )
            yield member.fault(f"deflection {other.side}", cause, remedy)
        elif one.deflection != other.deflection:
            cause = f"{_NO_GRID}: {other} meets {one}, whose deflection is number {one.deflection}"
            remedy = "Give the ends at a joint one deflection, and use no number at two joints."
            yield member.fault(f"deflection {other.side}", cause, remedy)
        elif not _angles(one, other):
            cause = (
                f"{_NO_GRID}: {other} meets {one}, which has rotation {one.rotation} and twist "
                f"{one.twist or 0}"
            )
            remedy = (
                "Repeat the two in line, and swap them at right angles. A hinge needs a model file."
            )
            yield member.fault(f"rotation {other.side}", cause, remedy)


def _axes(
    joints: list[list[End]], members: Sequence[Row], faults: list[Fault]
) -> tuple[list[int], list[int]]:
    """Each member's axis, and the first member of the group whose axes are tied to it."""
    neighbours = defaultdict(list)
    for joint in joints:
        for one, other in combinations(joint, 2):
            if len(angles := _angles(one, other)) == 1:
                neighbours[one.member].append((other, angles[0]))
                neighbours[other.member].append((one, angles[0]))
    axes: dict[int, int] = {}
    groups = [0] * len(members)
    for first in range(len(members)):
        group = [] if first in axes else [first]
        axes.setdefault(first, 0)
        for member in group:
            groups[member] = first
            for end, angle in neighbours[member]:
                if end.member not in axes:
                    group.append(end.member)
                if axes.setdefault(end.member, axes[member] ^ angle) != axes[member] ^ angle:
                    cause = (
                        f"{_NO_GRID}: member {end.member + 1} would lie both along and across "
                        f"member {member + 1}"
                    )
                    remedy = (
                        "Check for a rotation and a twist that are swapped. A hinge needs a "
                        "model file."
                    )
                    faults.append(members[end.member].fault(f"rotation {end.side}", cause, remedy))
                    return [], []
    return [axes[member] for member in range(len(members))], groups


def _turnings(joints: list[list[End]], axes: list[int], groups: list[int]) -> Iterator[list[int]]:
    """A joint with both slopes held does not tell the angle between its members: only a loop
    through it can.
    """
    meetings = ({groups[end.member] for end in joint} for joint in joints)
    links = Counter(group for meeting in meetings if len(meeting) > 1 for group in meeting)
    in_loops = [group for group, count in links.items() if count > 1]
    choices = chain.from_iterable(combinations(in_loops, size) for size in range(len(in_loops) + 1))
    for turned in islice(choices, _MOST_TRIALS):
        yield [axis ^ (group in turned) for axis, group in zip(axes, groups, strict=True)]


def _points(
    joints: list[list[End]], axes: list[int], members: Sequence[Row], faults: list[Fault]
) -> list[Point]:
    """Each connected group starts at y = 0, and lies clear to the right of the one before."""
    joint_of = {
        (end.member, end.side): number for number, joint in enumerate(joints) for end in joint
    }
    lengths = [member["length"] for member in members]
    tolerance, left = _ROUND_OFF * sum(lengths), 0.0
    points: dict[int, Point] = {}
    for first in range(len(joints)):
        if first in points:
            continue
        group, walked, points[first] = [first], set(), (0.0, 0.0)
        for joint in group:
            for end in (end for end in joints[joint] if end.member not in walked):
                walked.add(end.member)
                step, axis = lengths[end.member] * (1 if end.side == 1 else -1), axes[end.member]
                x, y = points[joint][0] + step * (1 - axis), points[joint][1] + step * axis
                if (far := joint_of[end.member, 3 - end.side]) not in points:
                    group.append(far)
                found = points.setdefault(far, (x, y))
                if (gap := max(abs(found[0] - x), abs(found[1] - y))) > tolerance:
                    cause = (
                        f"{_NO_GRID}: a loop through member {end.member + 1} fails to close by "
                        f"{gap:g}"
                    )
                    remedy = (
                        "Check the lengths round the loop, and that parallel members all run the "
                        "same way."
                    )
                    faults.append(members[end.member].fault("length", cause, remedy))
        low_x, low_y = (min(points[joint][axis] for joint in group) for axis in (0, 1))
        for joint in group:
            points[joint] = (points[joint][0] - low_x + left, points[joint][1] - low_y)
        left = max(points[joint][0] for joint in group) + max(lengths)
    return [points[joint] for joint in range(len(joints))]


def _doubts(joint: list[End], members: Sequence[Row]) -> Iterator[Fault]:
    leaving: dict[tuple[int, int], End] = {}
    resisted = {end.rotation for end in joint} | {
        end.twist for end in joint if members[end.member]["GJ"]
    }
    for end in joint:
        if end.rotation and (other := leaving.setdefault((end.rotation, end.side), end)) != end:
            cause = (
                f"{other} has this rotation too, so the two members are read as lying on the same "
                "side of the joint"
            )
            remedy = (
                "If one continues the other, swap its ends: code numbers cannot reverse a member."
            )
            yield members[end.member].fault(
                f"rotation {end.side}", cause, remedy, doubt="reversed_member"
            )
        if end.twist and end.twist not in resisted:
            resisted.add(end.twist)
            cause = (
                f"nothing resists deformation {end.twist}, since GJ is zero: it is listed as zero"
            )
            yield members[end.member].fault(
                f"twist {end.side}", cause, "Give the twist the number 0.", warning="idle_twist"
            )


def _with_shared_clamps(plan: Plan) -> Plan:
    """Fully held ends have no code number in common, but those at one place are one joint."""
    merged: dict[Point | int, tuple[Point, list[End]]] = {}
    for number, (joint, point) in enumerate(zip(plan.joints, plan.points, strict=True)):
        merged.setdefault(number if joint[0].codes else point, (point, []))[1].extend(joint)
    return Plan(
        [ends for _, ends in merged.values()], [point for point, _ in merged.values()], plan.axes
    )


def grid_model(members: Sequence[Row], plan: Plan) -> tuple[Model, Origin, dict[Path, Place]]:
    places: dict[Path, Place] = {}
    node_at: dict[tuple[int, int], str] = {}
    freedoms: dict[int, Freedom] = {}
    supports: dict[str, Support] = {}
    for number, joint in enumerate(plan.joints, 1):
        node, held = str(number), set()
        places["nodes", node] = members[joint[0].member].places[f"deflection {joint[0].side}"]
        for end in joint:
            node_at[end.member + 1, end.side] = node
            bending, twisting = (_RX, _RY) if plan.axes[end.member] else (_RY, _RX)
            for direction, code in (
                (_UZ, end.deflection),
                (bending, end.rotation),
                (twisting, end.twist),
            ):
                if code:
                    freedoms[code] = Freedom(node, direction, _SIGNS[direction])
                elif code == 0:
                    held.add(direction)
        if held:
            supports[node] = fixed_in(_DIRECTIONS[direction] for direction in held)
    for member in members:
        places["members", str(member.number)] = member.places["length"]
        places["sections", str(member.number)] = member.places["EI"]
    model = Model(
        kind="grid",
        materials={_MATERIAL: Material(E=1.0, G=1.0)},
        sections={str(m.number): Section(I=m["EI"], J=m["GJ"]) for m in members},
        nodes={str(number): point for number, point in enumerate(plan.points, 1)},
        members={
            str(m.number): Member(
                (node_at[m.number, 1], node_at[m.number, 2]), str(m.number), _MATERIAL
            )
            for m in members
        },
        supports={**supports},
        cases={CASE: _loads(members, places)},
    )
    return model, Origin(members, plan.axes, [freedoms[code] for code in sorted(freedoms)]), places


def _loads(members: Sequence[Row], places: dict[Path, Place]) -> Case:
    point: list[PointLoad] = []
    distributed: list[DistributedLoad] = []
    for member in members:
        if load := member["point load"]:
            places["cases", CASE, "point", len(point)] = member.places["distance"]
            point.append(PointLoad(str(member.number), member["distance"], fz=-load))
        if load := member["uniform load"]:
            places["cases", CASE, "distributed", len(distributed)] = member.places["uniform load"]
            distributed.append(DistributedLoad(str(member.number), "z", -load))
    return Case(point=tuple(point), distributed=tuple(distributed))
