"""Whether cards that can be read are undamaged, and describe a frame."""

from collections.abc import Iterator
from itertools import chain, islice

from plnframe.base.findings import Fault
from plnframe.programs.cards.damage import find_damage, is_in_columns, repeated_cards
from plnframe.programs.cards.layout import Record, read_columns
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.layouts import STATION_DATA, TABLES, ProblemCards
from plnframe.stations.geometry import span_gaps
from plnframe.stations.lines import OFFSET, station_totals
from plnframe.stations.model import Member, StationData

MAX_STATIONS = 500_000
MAX_STATION_ENTRIES = 20_000_000  # the stations that a problem's Table 3 cards cover, added up
# Cubes of lengths must stay far inside the range of a float.
SHORTEST_INCREMENT, LONGEST_INCREMENT = 1e-30, 1e30


def problem_damage(cards: ProblemCards) -> Iterator[Fault]:
    """The cards that look shifted or cut short, and those that would explain a wrong count."""
    yield from find_damage(chain([cards.control], cards.monitors, *cards.tables.values()))
    if STATION_DATA in cards.miscounted:  # in the other tables a repeat is a fault in itself
        yield from repeated_cards(cards.tables[STATION_DATA], "")
    if len(cards.miscounted) > 1:
        yield from _card_in_the_wrong_table(cards)


def _card_in_the_wrong_table(cards: ProblemCards) -> Iterator[Fault]:
    """A card that has lost a field may look like one of the table before or after its own."""
    order = list(TABLES)
    first, second = sorted(cards.miscounted, key=order.index)[:2]
    if len(cards.tables[first]) > sum(map(cards.control.integer, TABLES[first])):
        own, suspects = second, cards.tables[first][-1:]
    else:
        later = order[order.index(first) + 1 :]
        own, suspects = first, [record for layout in later for record in cards.tables[layout]][:1]
    for suspect in filter(is_in_columns, suspects):
        record = read_columns(suspect.card, own, "ignore", diagnose=False)
        lacking = [
            field.name
            for field in own.fields
            if field.required and record.values.get(field.name) == 0
        ]
        if lacking and record.is_readable:
            cause = f"this card has no {lacking[0]}, so it is read as one of {suspect.layout.name}"
            remedy = f"If it belongs to {own.name}, check whether it is shifted or cut short."
            yield record.fault(lacking[0], cause, remedy, warning="wrong_table")


def check_control(control: Record) -> Iterator[Fault]:
    yield from _not_negative(control, *(field.name for field in control.layout.fields))
    if control.integer("x-members") == control.integer("y-members") == 0:
        yield control.fault(
            "x-members", "the frame has no members", "Check that no card before this is missing."
        )


def check_problem(cards: ProblemCards) -> Iterator[Fault]:
    frame = _Frame(cards)
    yield from frame.members_exist()
    yield from frame.joints_fit()
    yield from frame.spans_agree()
    yield from frame.monitors_are_joints()
    yield from frame.station_data_fit()
    yield from frame.joint_data_fit()
    yield from frame.axial_springs_fit()
    yield from _closure_parameters(cards)
    yield from problem_damage(cards)


def _not_negative(record: Record, *names: str) -> Iterator[Fault]:
    for name in names:
        if record.real(name) < 0:
            yield record.fault(
                name, f"{record.real(name):g} is negative", "Give zero or a positive value."
            )


def _closure_parameters(cards: ProblemCards) -> Iterator[Fault]:
    count, seen = len(cards.tables[layouts.CLOSURE]), set()
    for record in cards.readable(layouts.CLOSURE):
        number = record.integer("number")
        if number in seen or (cards.is_whole(layouts.CLOSURE) and not 1 <= number <= count):
            cause = (
                f"closure parameter {number} is "
                f"{'given twice' if number in seen else 'out of range'}"
            )
            yield record.fault("number", cause, f"Number the parameters 1 to {count}, once each.")
        seen.add(number)
        yield from _not_negative(record, "rho")


def _member_faults(record: Record, member: Member, seen: set[int]) -> Iterator[Fault]:
    if member.number in seen:
        yield record.fault(
            "member", f"member {member.number} is given twice", "Give each one card."
        )
    if member.increments < 1:
        cause = f"a member cannot have {member.increments} increments"
        yield record.fault("increments", cause, "Give 1 or more.")
    if not SHORTEST_INCREMENT <= member.increment_length <= LONGEST_INCREMENT:
        cause = f"an increment cannot be {member.increment_length:g} long"
        remedy = f"Give a length from {SHORTEST_INCREMENT:g} to {LONGEST_INCREMENT:g}."
        yield record.fault("increment length", cause, remedy)


class _Frame:
    """What the cards checked so far have defined.

    A doubt about one card is not held against another.
    """

    def __init__(self, cards: ProblemCards) -> None:
        self.cards = cards
        self.x_members = cards.control.integer("x-members")
        self.member_count = max(
            self.x_members + cards.control.integer("y-members"), len(cards.tables[layouts.MEMBER])
        )
        self.members: dict[int, Member] = {}
        self.joints: dict[tuple[int, int], Record] = {}  # by member and joint number
        self.bars: dict[tuple[int, int], Record] = {}  # by member and station to the left
        self.table_1b = cards.joints()
        self.all_joints_known = cards.is_whole(layouts.INTERSECTION)

    def members_exist(self) -> Iterator[Fault]:
        seen: set[int] = set()
        stations = 0
        for record in self.cards.readable(layouts.MEMBER):
            member = Member(*record.values.values())  # type: ignore[arg-type]
            stations += max(member.increments, 0) + 3
            if stations > MAX_STATIONS:
                cause = f"the problem has more than the limit of {MAX_STATIONS:,} stations"
                yield record.fault("increments", cause, "Use fewer, longer increments.")
                return
            faults = [*self._member(record, "member"), *_member_faults(record, member, seen)]
            yield from faults
            seen.add(member.number)
            if not faults:
                self.members[member.number] = member

    def joints_fit(self) -> Iterator[Fault]:
        for record, _, earlier in self.table_1b:
            if earlier:
                cause = f"this joint is on line {earlier.card.line} too, and is counted once"
                yield record.fault("joint", cause, "One card is enough.", warning="repeated_card")
                continue
            member, crossing = record.integer("member"), record.integer("crossing member")
            faults = list(self._half(record, ""))
            if crossing:
                faults += self._half(record, "crossing ")
            self.all_joints_known &= not faults
            yield from faults
            exist = all(1 <= number <= self.member_count for number in (member, crossing))
            if exist and (member <= self.x_members) == (crossing <= self.x_members):
                self.all_joints_known = False
                axis = "x" if member <= self.x_members else "y"
                cause = (
                    f"members {member} and {crossing} are both {axis}-members, so they cannot cross"
                )
                remedy = "Cross an x-member with a y-member, or correct their numbers in Table 1A."
                yield record.fault("crossing member", cause, remedy)
            if record.integer("joint type") not in (0, 1):
                cause = f"there is no joint type {record.integer('joint type')}"
                yield record.fault(
                    "joint type", cause, "Give 0 for a rigid joint or 1 for a pinned one."
                )
            if not crossing and (
                record.integer("crossing joint") or record.integer("crossing station")
            ):
                cause = "a crossing joint or station is given, but no crossing member"
                yield record.fault(
                    "crossing member", cause, "Name the member, or leave columns 26-35 blank."
                )

    def monitors_are_joints(self) -> Iterator[Fault]:
        for record, member_field, station_field in self.cards.monitored():
            member, station = record.integer(member_field), record.integer(station_field)
            if faults := list(self._member(record, member_field)):
                yield from faults
            elif self.all_joints_known and (member, station) not in self.bars:
                stations = ", ".join(str(at) for on, at in sorted(self.bars) if on == member)
                cause = (
                    f"station {station} of member {member} is monitored, but is not the left side "
                    "of a joint"
                )
                remedy = (
                    f"Its joints are at stations {stations}."
                    if stations
                    else "That member has no joints."
                )
                yield record.fault(station_field, cause, remedy)

    def station_data_fit(self) -> Iterator[Fault]:
        by_member: dict[int, list[tuple[Record, StationData]]] = {}
        entries = 0
        for record in self.cards.readable(layouts.STATION_DATA):
            data = StationData(*record.values.values())  # type: ignore[arg-type]
            number, first, last = data.member, data.first, data.last
            faults = [*self._member(record, "member")]
            for name in ("from station", "through station"):
                faults += self._station(record, number, name, beyond=1)
            if first > last:
                cause = f"the stations run backwards, from {first} to {last}"
                remedy = (
                    "Give the lower station first."
                    if last
                    else "For one station, give it in both fields."
                )
                faults.append(record.fault("through station", cause, remedy))
            yield from faults
            if faults or number not in self.members:
                continue
            entries += last - first + 1
            if entries > MAX_STATION_ENTRIES:
                cause = (
                    f"Table 3 covers more than the limit of {MAX_STATION_ENTRIES:,} stations in all"
                )
                yield record.fault(
                    "through station", cause, "Merge cards that cover the same stations."
                )
                return
            by_member.setdefault(number, []).append((record, data))
        for number, cards in by_member.items():
            yield from _end_stations(self.members[number], cards)
            yield from _totals_not_negative(self.members[number], cards)

    def joint_data_fit(self) -> Iterator[Fault]:
        earlier: dict[tuple[int, int], Record] = {}
        for record in self.cards.readable(layouts.JOINT_DATA):
            member, joint = place = record.integer("member"), record.integer("joint")
            if faults := list(self._member(record, "member")):
                yield from faults
            elif self.all_joints_known and place not in self.joints:
                cause = f"joint {joint} of member {member} does not exist"
                yield record.fault("joint", cause, "Define it in Table 1B, or correct the number.")
            yield from _not_negative(record, "spring S", "rotational spring R")
            if place in earlier:
                yield _replaces(
                    record, earlier[place], "joint", f"joint {joint} of member {member}"
                )
            earlier[place] = record
        yield from self._couples_act_once(earlier)

    def _couples_act_once(self, joint_data: dict[tuple[int, int], Record]) -> Iterator[Fault]:
        """The 1967 program gives a joint's couple and rotational spring to both of its members."""
        for card, joint, earlier in self.table_1b:
            if earlier:
                continue
            halves = [(half.member, half.joint) for half in (joint.first, joint.second) if half]
            records = [joint_data[half] for half in halves if half in joint_data]
            is_restrained = False
            for name in ("rotational spring R", "couple C"):
                given = [record for record in records if record.real(name)]
                is_restrained |= bool(given)
                if given and joint.second and joint.pinned:
                    cause = (
                        f"the joint is pinned, so {given[0].real(name):g} acts in full on each of "
                        "its members"
                    )
                    remedy = "To act on one member, put it on a dummy joint of that member."
                    yield given[0].fault(name, cause, remedy, doubt="data_doubled")
                elif len(given) > 1:
                    total = sum(record.real(name) for record in given)
                    cause = (
                        f"line {given[0].card.line} gives one to this joint too, so it takes "
                        f"{total:g} in all"
                    )
                    remedy = "Give it to either half of the joint, but not to both."
                    yield given[1].fault(name, cause, remedy, doubt="data_doubled")
            member = self.members.get(joint.first.member)
            if member and joint.pinned and not joint.second:
                cause = "a joint with no crossing member cannot be pinned, so it is read as rigid"
                remedy = "Give type 0. For a hinge, give a station no stiffness."
                is_hinge_anyway = (
                    joint.first.station in (-1, member.increments) and not is_restrained
                )
                severity = "warning" if is_hinge_anyway else "doubt"
                yield card.fault("joint type", cause, remedy, **{severity: "pin_ignored"})

    def spans_agree(self) -> Iterator[Fault]:
        """The 1967 method never asks where a joint lies, so it solves impossible frames."""
        if self.all_joints_known and len(self.members) == self.member_count:
            joints = [joint for _, joint, earlier in self.table_1b if earlier is None]
            cards = {
                record.integer("member"): record for record in self.cards.readable(layouts.MEMBER)
            }
            for member, cause in islice(span_gaps(self.members.values(), joints), 20):
                remedy = "Check the increments of these members, and their joints in Table 1B."
                yield cards[member].fault("increment length", cause, remedy, doubt="spans_disagree")

    def axial_springs_fit(self) -> Iterator[Fault]:
        earlier: dict[int, Record] = {}
        for record in self.cards.readable(layouts.AXIAL_SPRING):
            member = record.integer("member")
            yield from self._member(record, "member")
            yield from _not_negative(record, "axial spring")
            if member in earlier:
                yield _replaces(record, earlier[member], "member", f"member {member}")
            earlier[member] = record

    def _member(self, record: Record, name: str) -> Iterator[Fault]:
        if not 1 <= record.integer(name) <= self.member_count:
            cause = f"member {record.integer(name)} does not exist"
            yield record.fault(name, cause, f"Table 1A gives members 1 to {self.member_count}.")

    def _station(self, record: Record, member: int, name: str, *, beyond: int) -> Iterator[Fault]:
        if member in self.members:
            last = self.members[member].increments + beyond
            if not -1 <= record.integer(name) <= last:
                cause = f"station {record.integer(name)} is out of range on member {member}"
                yield record.fault(
                    name, cause, f"Give a station from -1 to {last}, or lengthen it in Table 2."
                )

    def _half(self, record: Record, prefix: str) -> Iterator[Fault]:
        """One half of a card of Table 1B, whose fields' names start with `prefix`."""
        fields = [prefix + name for name in ("member", "joint", "station")]
        member_field, joint_field, station_field = fields
        member, joint, station = map(record.integer, fields)
        yield from self._member(record, member_field)
        yield from self._station(record, member, station_field, beyond=0)
        if joint < 1:
            yield record.fault(
                joint_field,
                f"a joint cannot be number {joint}",
                "Number each member's joints from 1.",
            )
        elif first := self.joints.get((member, joint)):
            cause = (
                f"joint {joint} of member {member} is a duplicate of the one on line "
                f"{first.card.line}"
            )
            yield record.fault(
                joint_field,
                cause,
                "Give each joint a number of its own. Two cards for one joint must agree.",
            )
        for near in (station - 1, station, station + 1):
            if first := self.bars.get((member, near)):
                verb = "is a duplicate of" if near == station else "overlaps"
                cause = (
                    f"the joint at station {station} of member {member} {verb} the one on line "
                    f"{first.card.line}"
                )
                yield record.fault(
                    station_field,
                    cause,
                    "A joint takes two stations: keep joints two or more apart.",
                )
                break
        self.joints.setdefault((member, joint), record)
        self.bars.setdefault((member, station), record)


def _replaces(record: Record, earlier: Record, name: str, what: str) -> Fault:
    reals = [field.name for field in record.layout.fields if field.kind == "real"]
    used = ", ".join(f"{real} = {record.real(real):g}" for real in reals)
    cause = (
        f"this card replaces the one on line {earlier.card.line} for {what}; the values used are "
        f"{used}"
    )
    return record.fault(
        name,
        cause,
        f"{record.layout.name} cards do not add up: merge the two.",
        warning="card_replaced",
    )


def _end_stations(member: Member, cards: list[tuple[Record, StationData]]) -> Iterator[Fault]:
    """Data on the stations beyond a member's ends, unless another card takes it away again."""

    def giving(quantity: str, station: int) -> list[Record]:
        covering = [
            (record, getattr(data, quantity))
            for record, data in cards
            if data.first <= station <= data.last
        ]
        values = [value for _, value in covering]
        is_left_over = abs(sum(values)) > 1e-12 * sum(map(abs, values))
        return [record for record, value in covering if value and is_left_over][:1]

    for record in giving("axial_change", -1):
        cause = (
            "station -1 has no bar before it, so its change in axial force is left out, as in 1967"
        )
        yield record.fault(
            "change in axial force", cause, "Start at station 0.", doubt="data_dropped"
        )
    for record in giving("stiffness", -1) or giving("stiffness", member.increments + 1):
        cause = (
            "stiffness at an end station ties the member to a fixed point one increment beyond, "
            "as in 1967"
        )
        remedy = f"For a free end, give stiffness to stations 0 to {member.increments} only."
        yield record.fault("stiffness F", cause, remedy, doubt="stiffness_beyond_end")


def _totals_not_negative(
    member: Member, cards: list[tuple[Record, StationData]]
) -> Iterator[Fault]:
    """A negative card may take stiffness away, but no more than the other cards give."""
    for quantity, name in (("stiffness", "stiffness F"), ("spring", "spring S")):
        negative = [(record, data) for record, data in cards if getattr(data, quantity) < 0]
        totals = station_totals(member, (data for _, data in cards), quantity) if negative else []
        for record, data in negative:
            for station in range(data.first, data.last + 1):
                if (total := totals[station + OFFSET]) < 0:
                    cause = (
                        f"negative stiffness: the cards add up to {total:g} at station {station}"
                    )
                    yield record.fault(
                        name, cause, "Check the sign, and the stations that the card covers."
                    )
                    break
