"""What the solution of a 1967 problem gives, and how it is found from the lines."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import isfinite
from typing import Literal, NamedTuple

from plnframe.base.display import Summarised, brief_result, counted
from plnframe.base.findings import Fault, HasFindings, Status
from plnframe.stations import OfStations
from plnframe.stations.lines import FIRST, OFFSET, Half, Line, Real
from plnframe.stations.model import Problem

# The codes of the findings that the listing marks on its pages.
SOLVED_DIRECTLY = "solved_directly"
NOT_SETTLED = "not_settled"
DISAGREES = "printout_disagrees"

_PROP = 10  # a spring this many times stiffer than both its neighbours is a support of its own


@dataclass(frozen=True)
class HalfResult:
    """One line of Table 6 or 7. A dummy joint has no column deflection and no error."""

    member: int
    joint: int
    station: int
    deflection: float
    column_deflection: float | None
    slope: float
    translation_error: float | None


@dataclass(frozen=True)
class JointResult:
    halves: tuple[HalfResult, ...]
    rotation_error: float | None


@dataclass(frozen=True)
class JointCentre:
    """A member at the middle of a joint's bar, half an increment past `station`.

    The joint's force and couple act there, so shear and moment have a value on either side.
    """

    joint: int
    station: int
    x: float
    deflection: float
    moment_before: float
    moment_after: float
    shear_before: float
    shear_after: float


@dataclass(frozen=True)
class MemberResult:
    """Table 8, and what it leaves out. Tuples of numbers run over stations -1 to increments + 1.

    `shear` is that just past each station. It acts square to the member's undeflected axis.
    """

    station: tuple[int, ...]
    x: tuple[float, ...]
    deflection: tuple[float, ...]
    moment: tuple[float, ...]
    reaction: tuple[float, ...]
    axial_force: tuple[float, ...]
    shear: tuple[float, ...]
    joint_centres: tuple[JointCentre, ...]

    def along(self, quantity: str) -> list[tuple[float, float]]:
        """Each position within the member, counted in stations, and the value there.

        The middle of an increment, where its shear acts or a joint has its centre, ends in a half.
        """
        values: list[tuple[float, float]] = list(
            zip(self.station, getattr(self, quantity), strict=True)
        )
        if quantity == "shear":
            values = [(station + 0.5, shear) for station, shear in values[:-1]]
        else:
            del values[0], values[-1]  # the two end stations lie outside the member
        for centre in self.joint_centres:
            at_centre = {
                "deflection": [centre.deflection],
                "moment": [centre.moment_before, centre.moment_after],
                "shear": [centre.shear_after],
            }
            values += [(centre.station + 0.5, value) for value in at_centre.get(quantity, ())]
        return values


class GreatestValues(NamedTuple):
    """The value of largest size in the whole frame, with its sign. `reaction` is a force."""

    deflection: float
    moment: float
    shear: float
    reaction: float


@dataclass(frozen=True)
class SupportReaction:
    """What springs put on the frame: forces positive right and up, the couple clockwise."""

    member: int
    place: str
    horizontal: float = 0.0
    vertical: float = 0.0
    couple: float = 0.0


@dataclass(frozen=True)
class Iteration:
    """One entry of Table 6: how many values had not closed, and the monitored joints."""

    number: int
    beam_deflections: int
    joint_deflections: int
    joint_rotations: int
    monitors: tuple[JointResult, ...]
    seconds: float | None = None


@dataclass(frozen=True)
class Instability:
    """The point that moves most in a mechanism or a buckled shape."""

    kind: Literal["mechanism", "buckling"]
    member: int
    station: int
    direction: Literal["horizontal", "vertical"]
    buckling_factor: float | None = None


@dataclass(frozen=True)
class ProblemResult(Summarised, OfStations, HasFindings):
    """`joints` and `members` are an answer only when `status` is ok; `message` says why not.

    `method` is the one that gave the numbers. Where the direct solution stands in for an
    iteration that gave no answer, that iteration is kept as `set_aside`.
    """

    problem: Problem
    method: Literal["iterate", "direct"]
    status: Status
    iterations: int
    closed: bool
    history: tuple[Iteration, ...] = ()
    joints: tuple[JointResult, ...] = ()
    members: Mapping[int, MemberResult] = field(default_factory=dict)
    reactions: tuple[SupportReaction, ...] = ()
    overflowed: bool = False
    instability: Instability | None = None
    findings: tuple[Fault, ...] = ()
    set_aside: "ProblemResult | None" = None
    seconds: tuple[float, float] | None = None  # the clock at the start and at the end

    def __repr__(self) -> str:
        size = f"{counted(len(self.members), 'member')}, {counted(len(self.joints), 'joint')}"
        first = (
            f"ProblemResult {self.problem.number}: {self.status.value}, {size}, method "
            f"'{self.method}'"
        )
        return brief_result(self, first, self.problem.title.strip())

    def along(self, member: int, quantity: str) -> list[tuple[float, float]]:
        """As `MemberResult.along`, less the deflections of stations that are not in use.

        A member may end short of its last station, and the one beyond then moves with it.
        """
        values = self.members[member].along(quantity)
        if quantity != "deflection":
            return values
        used: set[float] = {
            station
            for card in self.problem.station_data_of[member]
            if card.stiffness or card.load or card.spring
            for station in range(card.first, card.last + 1)
        }
        hinges = {station + 1 for station in used if station + 2 in used}
        used |= hinges | {centre.station + 0.5 for centre in self.members[member].joint_centres}
        return [(position, value) for position, value in values if position in used] or values

    @property
    def greatest(self) -> GreatestValues | None:
        """Over the stations, the joints' centres and the supports. None if there is no answer."""
        if self.failures:
            return None
        kinds = [
            [value for member in self.members for _, value in self.along(member, quantity)]
            for quantity in ("deflection", "moment", "shear")
        ]
        kinds.append(
            [
                force
                for support in self.reactions
                for force in (support.horizontal, support.vertical)
            ]
        )
        return GreatestValues(*(max(values, key=abs, default=0.0) for values in kinds))


def result_of_lines(
    result: ProblemResult,
    lines: list[Line[Real]],
    translation_error: Callable[[Half[Real], Line[Real]], Real],
) -> ProblemResult | None:
    """The result with Tables 7 and 8 and the reactions filled in. None if a number overflows."""
    joints = tuple(
        joint_result(half, translation_error)
        for line in lines
        if line.horizontal
        for half, _ in line.crossings()
    )
    members = {line.member.number: _member_result(line) for line in lines}
    reactions = tuple(reaction for line in lines for reaction in _reactions_on(line))
    values = [joint.rotation_error or 0.0 for joint in joints]
    values += [half.translation_error or 0.0 for joint in joints for half in joint.halves]
    for member in members.values():
        values += member.deflection + member.moment + member.reaction
        values += member.axial_force + member.shear
    for reaction in reactions:
        values += reaction.horizontal, reaction.vertical, reaction.couple
    if not all(map(isfinite, values)):
        return None
    return replace(result, joints=joints, members=members, reactions=reactions)


def joint_result(
    half: Half[Real], translation_error: Callable[[Half[Real], Line[Real]], Real]
) -> JointResult:
    """`translation_error` gives the force out of balance on the line that crosses a half."""

    def describe(own: Half[Real]) -> HalfResult:
        place, column = own.place, own.other.line if own.other else None
        return HalfResult(
            place.member,
            place.joint,
            place.station,
            deflection=float(own.deflection),
            column_deflection=float(column.displacement) if column else None,
            slope=float(own.slope),
            translation_error=float(translation_error(own, column)) if column else None,
        )

    other = half.other
    if other is None:
        return JointResult((describe(half),), None)
    applied = half.couple + half.rotational_spring * (half.slope + other.slope) / 2
    error = applied - half.absorbed()[1] - other.absorbed()[1]  # Eq 7.5
    return JointResult((describe(half), describe(other)), float(error))


def _member_result(line: Line[Real]) -> MemberResult:
    h, w, stiffness, tension = line.h, line.deflection, line.stiffness, line.tension
    zero, h2 = stiffness[0], h * h
    # Table 8 starts from no moment at station -1, whatever stiffness was punched there.
    moments = [zero] * (FIRST + 1)
    moments += [  # Eq 3.5
        stiffness[i] * (w[i - 1] - 2 * w[i] + w[i + 1]) / h2
        for i in range(FIRST + 1, line.last + 2)
    ]
    indices = range(FIRST, line.last + 1)
    reactions = [(moments[i - 1] - 2 * moments[i] + moments[i + 1]) / h for i in indices]
    # Moments about one end of a bar: its shear carries what its axial force does not.
    shears = [zero] * FIRST
    shears += [
        (moments[i + 1] - moments[i] - (tension[i] + tension[i + 1]) * (w[i + 1] - w[i]) / 2) / h
        for i in indices
    ]
    centres = tuple(_joint_centre(half, moments, shears) for half in line.halves)
    for half, centre in zip(line.halves, centres, strict=True):
        # Not the pair of forces that stands for the joint's couple.
        shears[half.index] = type(h)(centre.shear_before)
    stations = tuple(range(-1, line.member.increments + 2))
    table_8 = slice(FIRST, line.last + 1)
    return MemberResult(
        station=stations,
        x=tuple(station * line.member.increment_length for station in stations),
        deflection=_floats(w[table_8]),
        moment=_floats(moments[table_8]),
        reaction=_floats(reactions),
        axial_force=_floats(tension[table_8]),
        shear=_floats(shears[table_8]),
        joint_centres=centres,
    )


def _joint_centre(half: Half[Real], moments: list[Real], shears: list[Real]) -> JointCentre:
    """By the statics of each half of the joint's bar, from its station in to the centre."""
    line, left, right = half.line, half.index, half.index + 1
    w, arm, slope = line.deflection, line.h / 2, half.slope
    shear_before = shears[left - 1] + (line.load[left] - line.spring[left] * w[left])
    shear_after = shears[right] - (line.load[right] - line.spring[right] * w[right])
    moment_before = moments[left] + arm * (shear_before + line.tension[left] * slope)
    moment_after = moments[right] - arm * (shear_after + line.tension[right] * slope)
    place = half.place
    x = half.centre * line.member.increment_length
    values = _floats([half.deflection, moment_before, moment_after, shear_before, shear_after])
    return JointCentre(place.joint, place.station, x, *values)


def _floats(values: list[Real]) -> tuple[float, ...]:
    return tuple(float(value) + 0.0 for value in values)  # adding zero turns -0.0 into 0.0


def _reactions_on(line: Line[Real]) -> Iterator[SupportReaction]:
    def reaction(
        place: str, *, across: float = 0.0, along: float = 0.0, couple: float = 0.0
    ) -> SupportReaction:
        horizontal, vertical = (along, across) if line.horizontal else (across, along)
        return SupportReaction(
            line.member.number, place, horizontal + 0.0, vertical + 0.0, couple + 0.0
        )

    w, h = line.deflection, line.h
    for half in line.halves:
        force, couple = _at_joint(half)
        if half.spring or (half.rotational_spring and half.has_couple):
            yield reaction(f"joint {half.place.joint}", across=force, couple=couple)
    supports = _spring_supports(line.spring)
    for indices in supports:
        total = line.spring[0]
        for i in indices:
            total -= line.spring[i] * w[i]
        first, last = indices[0] - OFFSET, indices[-1] - OFFSET
        place = f"station {first}" if first == last else f"stations {first} to {last}"
        yield reaction(place if len(supports) > 1 else "station springs", across=float(total))
    for i in (FIRST, line.last):
        if line.stiffness[i]:  # it bends against a station beyond the end, which never moves
            moment = line.stiffness[i] * (w[i - 1] - 2 * w[i] + w[i + 1]) / (h * h)
            yield reaction("beyond the end", across=float(moment / h))
    if line.axial_spring:
        yield reaction("axial spring", along=_in_axial_spring(line))
    elif not line.crossings() and line.applied_axial_load():
        yield reaction("far end", along=float(-line.applied_axial_load()))


def _spring_supports(springs: list[Real]) -> list[list[int]]:
    """The indices of each separate support: a bed of springs, or a prop that stands out of one."""
    supports: list[list[int]] = []
    in_bed = False
    for i in range(FIRST, len(springs) - 1):
        is_prop = springs[i] > _PROP * max(springs[i - 1], springs[i + 1])
        if springs[i] and in_bed and not is_prop:
            supports[-1].append(i)
        elif springs[i]:
            supports.append([i])
        in_bed = bool(springs[i]) and not is_prop
    return supports


def _in_axial_spring(line: Line[Real]) -> float:
    """The iteration's comes from statics: a stiff spring would magnify what its tolerance
    leaves in the movement.
    """
    if isinstance(line.h, Decimal):
        return float(-line.axial_spring * line.displacement)
    force = -line.applied_axial_load()
    for _, other in line.crossings():  # not sum(), whose rounding depends on Python's version
        force += other.column_reaction()
    return force


def _at_joint(half: Half[Real]) -> tuple[float, float]:
    """From statics, not from spring times movement: under a spring of 1e99 the movement is
    round-off.
    """
    force, couple = half.absorbed()
    other = half.other
    force = force - half.load if other is None else -half.spring * half.deflection
    if not (half.rotational_spring and half.has_couple):
        return float(force), 0.0
    if other is not None and not half.pinned:
        couple += other.absorbed()[1]
    return float(force), float(couple - half.couple)
