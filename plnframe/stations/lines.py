"""The cards of a problem gathered into lines of stations, and the statics of one line.

Both solvers use this: the iteration in floats, the direct solution in long decimals.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Generic, TypeVar

from plnframe.stations.model import JointData, JointHalf, Member, Problem, StationData

Real = TypeVar("Real", float, Decimal)

# Station i is stored at index i + OFFSET. Two stations of zeros pad each end of a line,
# so that every difference formula can be written without special cases.
OFFSET = 3
FIRST = OFFSET - 1


@dataclass(eq=False)
class Half(Generic[Real]):
    """The part of a joint that belongs to one line: the rigid bar from `index` to `index + 1`."""

    place: JointHalf
    line: "Line[Real]"
    index: int
    pinned: bool
    load: Real
    spring: Real
    rotational_spring: Real  # of the whole joint, whichever half it was punched on
    couple: Real  # likewise
    other: "Half[Real] | None" = None

    @property
    def centre(self) -> float:
        """The middle of its bar, counted in stations."""
        return self.place.station + 0.5

    @property
    def has_couple(self) -> bool:
        """A rigid joint has one couple and one rotational spring, which go with its x-half."""
        return self.other is None or self.pinned or self.line.horizontal

    @property
    def deflection(self) -> Real:
        w = self.line.deflection
        return (w[self.index] + w[self.index + 1]) / 2  # Eq 4.19

    @property
    def slope(self) -> Real:
        w = self.line.deflection
        return (w[self.index + 1] - w[self.index]) / self.line.h  # Eq 4.20

    def absorbed(self) -> tuple[Real, Real]:
        """The force and the couple that the line takes from this joint (Eqs 4.23 to 4.26)."""
        line, i = self.line, self.index
        h, h2 = line.h, line.h * line.h
        w0, w1, w2, w3, w4, w5 = line.deflection[i - 2 : i + 4]
        f1, f2, f3, f4 = line.stiffness[i - 1 : i + 3]
        p1, p2, p3, p4 = line.tension[i - 1 : i + 3]
        m1 = f1 * (w0 - 2 * w1 + w2) / h2
        m2 = f2 * (w1 - 2 * w2 + w3) / h2
        m3 = f3 * (w2 - 2 * w3 + w4) / h2
        m4 = f4 * (w3 - 2 * w4 + w5) / h2
        own_bar = (p2 + p3) * (w3 - w2)
        left = (m1 - 2 * m2 + m3) / h - (line.load[i] - line.spring[i] * w2)
        left += ((p1 + p2) * (w2 - w1) - own_bar) / (2 * h)
        right = (m2 - 2 * m3 + m4) / h - (line.load[i + 1] - line.spring[i + 1] * w3)
        right += (own_bar - (p3 + p4) * (w4 - w3)) / (2 * h)
        return left + right, (left - right) * h / 2

    def column_reaction(self) -> Real:
        """The force that the crossing line puts on this half, along its own axis."""
        return self.absorbed()[0] - self.load + self.spring * self.deflection


@dataclass(eq=False)
class Line(Generic[Real]):
    """A member's data at each station, and its state during a solution."""

    member: Member
    horizontal: bool
    h: Real
    stiffness: list[Real]
    load: list[Real]
    spring: list[Real]
    axial_change: list[Real]
    axial_spring: Real
    deflection: list[Real]
    tension: list[Real]
    displacement: Real  # along its own axis: the report's "column displacement"
    halves: list[Half[Real]] = field(default_factory=list)

    @property
    def last(self) -> int:
        """The index of station increments + 1."""
        return self.member.increments + 1 + OFFSET

    def crossings(self) -> list[tuple[Half[Real], Half[Real]]]:
        return [(half, half.other) for half in self.halves if half.other is not None]

    def applied_axial_load(self) -> Real:
        """The resultant of the changes in axial force, positive right or up (Eqs 4.6, 4.11)."""
        total = self.axial_change[0]
        # Not sum(), whose rounding depends on Python's version.
        for change in self.axial_change[OFFSET:]:
            total += change
        return -total if self.horizontal else total

    def distribute_axial_force(self) -> None:
        """Add up the axial force from the free end at station -1 (Eqs 5.1, 5.3, 5.7, 5.9)."""
        crossing = {half.index: other for half, other in self.crossings()}
        tension, change = self.tension, self.axial_change
        for i in range(FIRST, self.last - 1):
            force = tension[i] + change[i + 1]
            if i in crossing:
                reaction = crossing[i].column_reaction()
                force += reaction if self.horizontal else -reaction
            tension[i + 1] = force


def station_totals(member: Member, cards: Iterable[StationData], quantity: str) -> list[float]:
    """Add up one column of Table 3 along a member."""
    totals = [0.0] * (member.increments + 1 + 2 * OFFSET)
    for card in cards:
        if value := getattr(card, quantity):
            # Cards that cancel must leave a true hinge, not a stiffness made of round-off.
            noise = 1e-13 * abs(value)
            for i in range(card.first + OFFSET, card.last + OFFSET + 1):
                total = totals[i] + value
                totals[i] = total if abs(total) > noise else 0.0
    return totals


def build_lines(problem: Problem, real: Callable[[float], Real]) -> list[Line[Real]]:
    """The problem's members in the order of their numbers, at rest, in the given arithmetic."""
    axial_springs = {card.member: card.spring for card in problem.axial_springs}
    zero = real(0.0)

    def along(member: Member, quantity: str) -> list[Real]:
        totals = station_totals(member, problem.station_data_of[member.number], quantity)
        converted = {value: real(value) for value in set(totals)}
        return [converted[value] for value in totals]

    lines: dict[int, Line[Real]] = {}
    for member in sorted(problem.members, key=lambda member: member.number):
        stiffness = along(member, "stiffness")
        lines[member.number] = Line(
            member=member,
            horizontal=member.number <= problem.x_members,
            h=real(member.increment_length),
            stiffness=stiffness,
            load=along(member, "load"),
            spring=along(member, "spring"),
            axial_change=along(member, "axial_change"),
            axial_spring=real(axial_springs.get(member.number, 0.0)),
            deflection=[zero] * len(stiffness),
            tension=[zero] * len(stiffness),
            displacement=zero,
        )
    _attach_joints(problem, lines, real)
    return list(lines.values())


def _attach_joints(
    problem: Problem, lines: dict[int, Line[Real]], real: Callable[[float], Real]
) -> None:
    joint_data = problem.joint_data_in_force
    for joint in problem.intersections:
        places = [place for place in (joint.first, joint.second) if place is not None]
        cards = [joint_data.get((place.member, place.joint), JointData(0, 0)) for place in places]
        halves: list[Half[Real]] = [
            Half(
                place=place,
                line=lines[place.member],
                index=place.station + OFFSET,
                pinned=joint.pinned,
                load=real(card.load),
                spring=real(card.spring),
                rotational_spring=real(sum(card.rotational_spring for card in cards)),
                couple=real(sum(card.couple for card in cards)),
            )
            for place, card in zip(places, cards, strict=True)
        ]
        if len(halves) == 2:
            halves[0].other, halves[1].other = halves[1], halves[0]
        for half in halves:
            half.line.halves.append(half)
    for line in lines.values():
        line.halves.sort(key=lambda half: half.index)
