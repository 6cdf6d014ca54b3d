"""The cards of one problem, what must be true of each, and the problem that they make."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from plnframe.base.findings import Fault
from plnframe.programs.cap18 import layouts
from plnframe.programs.cards.damage import (
    Entry,
    entries,
    find_damage,
    is_in_columns,
    numbers_cut_short,
    repeated_cards,
)
from plnframe.programs.cards.layout import LAST_STATEMENT_COLUMN, Record
from plnframe.programs.cards.numbers import is_number
from plnframe.stations.cap import CapProblem, Constants, Control, LoadCard, StationLists

MAX_INCREMENTS = 1000
MAX_LIST = 100  # stations in one list of Table 3
MAX_LOAD_CARDS = 2000  # in Table 4, with those that are kept
_LARGEST, _SMALLEST = 1e20, 1e-20  # of any number that is not zero
_STEEPEST_SKEW = 85
# What a cut leaves of a number. A load's stump is a minus and zeros.
_STUMPS = {"stiffness": r"\d\.\d*(E\+?0)?"}
_SWITCHES = (
    "print Table SRS", "keep envelopes", "keep Table 2", "keep Table 3", "keep Table 4",
    "clear envelopes",
)  # fmt: skip

Place = tuple[Record, str]  # a card, and the name of one of its fields


class ProblemCards:
    """A table that is kept has the cards of the problem before. `problem` is None if invalid."""

    control: Record
    constants: Record
    lane_factors: Record
    counts: Record

    def __init__(self, heading: Record) -> None:
        self.heading = heading
        self.lists: dict[str, list[Record]] = {}
        self.loads: list[Record] = []
        self.problem: CapProblem | None = None
        self.findings: set[Fault] = set()
        self.is_metric = str(heading.values.get("units")).upper() == "M"

    def is_own(self, record: Record) -> bool:
        """False for a card that is kept from an earlier problem."""
        return record.card.line > self.heading.card.line

    def slots(self, name: str) -> list[Place]:
        """Every field on the cards of one list."""
        return [
            (record, field.name)
            for record in self.lists[name]
            for field in record.layout.fields[1:]
        ]

    def entries(self, name: str) -> list[Place]:
        """The fields that its count says are in use."""
        return self.slots(name)[: self.counts.integer(layouts.LISTS[name])]

    def _stations(self, name: str) -> tuple[int, ...]:
        return tuple(record.integer(field) for record, field in self.entries(name))

    def build(self, number: int, before: CapProblem | None) -> CapProblem:
        control = Control(**_settings(self.control))
        constants = Constants(
            **_settings(self.constants),
            overlay_factor=self.lane_factors.real("overlay factor"),
            most_lanes=self.lane_factors.integer("most lanes"),
            coefficients=tuple(map(self.lane_factors.real, layouts.COEFFICIENTS)),
        )
        edges = self._stations("left lane edges"), self._stations("right lane edges")
        lists = StationLists(
            lanes=tuple(zip(*edges, strict=True)),
            stringers=tuple(record.real(field) for record, field in self.entries("stringers")),
            supports=self._stations("supports"),
            moment_points=self._stations("moment points"),
            shear_points=self._stations("shear points"),
        )
        return CapProblem(
            number=number,
            name=self.heading.text("name").strip() or str(number),
            title=self.heading.text("description").strip(),
            is_metric=self.is_metric,
            control=control,
            constants=constants,
            lists=lists,
            cards=tuple(self._load_cards()),
            previous=before if control.keep_envelopes else None,
        )

    def _load_cards(self) -> Iterator[LoadCard]:
        is_in_chain = False
        for record in self.loads:
            continued = bool(record.integer("continued"))
            yield LoadCard(
                None if is_in_chain else record.integer("from station"),
                None if continued and not is_in_chain else record.integer("to station"),
                continued,
                *map(record.real, layouts.LOAD_COLUMNS),
            )
            is_in_chain = continued


def _settings(record: Record) -> dict[str, Any]:
    """Each number under its field's name as a keyword. Those with no cell are out of use."""
    return {
        field.name.lower().replace(" ", "_"): record.values[field.name]
        for field in record.layout.fields[1:]
        if field.has_cell
    }


def _within(record: Record, name: str, least: float, most: float) -> Iterator[Fault]:
    if not least <= (value := record.real(name)) <= most:
        yield record.fault(name, f"{value:g} is out of range", f"Give {least:g} to {most:g}.")


def check_control(control: Record) -> Iterator[Fault]:
    """Table 1, which says what cards follow it."""
    for name in _SWITCHES:
        yield from _within(control, name, 0, 1)
    yield from _within(control, "cards in Table 4", 0, MAX_LOAD_CARDS)
    yield from _within(control, "print option", -5, 0)
    yield from _within(control, "skew", -_STEEPEST_SKEW, _STEEPEST_SKEW)


def check_remarks(records: Sequence[Record]) -> Iterator[Fault]:
    """A spreadsheet's row that has no cell for its remark is read one cell out of step."""
    for record in records:
        if not is_in_columns(record) and is_number(remark := str(record.values.get("remark"))):
            cause = f"'{remark}' is not read, since the first cell is for a remark"
            remedy = "Start the row with words, or with an empty cell."
            yield record.fault("remark", cause, remedy, doubt="data_not_read")


def check_punching(cards: ProblemCards, records: Sequence[Record]) -> Iterator[Fault]:
    """What is doubtful in the way that a problem's own cards are punched."""
    # An option has one column, so it shows nothing of how the deck is justified.
    wide = [_without_options(record) for record in records]
    last = cards.constants.integer("increments")
    damage = [fault for fault in find_damage(wide) if not _is_whole_station(fault, last)]
    # Table 4 often comes from a spreadsheet, and has its own habits.
    loads = [record for record in wide if record.layout.name == layouts.LOADS.name]
    reals = [entry for record in loads for entry in entries(record) if entry.field.kind == "real"]
    damage += [*numbers_cut_short(reals), *_cut_reals(wide), *_cut_at_column_72(records)]
    told: dict[object, Fault] = {}
    for fault in damage:
        told.setdefault((fault.line, fault.columns), fault)
    yield from told.values()
    yield from repeated_cards(filter(cards.is_own, cards.loads), ", and the two add up")
    for record in records:
        yield from _check_first_number(record)
        for field in record.layout.fields:
            if field.kind != "real" or not (value := record.real(field.name)):
                continue
            may_imply_decimals = is_in_columns(record) and "station" not in field.name
            if not _SMALLEST <= abs(value) <= _LARGEST:
                remedy = f"Keep its size between {_SMALLEST:g} and {_LARGEST:g}."
                yield record.fault(field.name, f"{value:g} is out of range", remedy)
            elif "." not in (text := record.punched(field.name)) and may_imply_decimals:
                cause = (
                    f"'{text}' has no decimal point: it is read as {value:g}, but CAP18 may imply "
                    "decimals"
                )
                remedy = "Punch the point where you mean it."
                yield record.fault(field.name, cause, remedy, doubt="no_decimal_point")
    yield from _check_unused(cards)


def _check_first_number(record: Record) -> Iterator[Fault]:
    if record.layout.fields[0].name != "remark" or not is_in_columns(record):
        return
    remark, first = record.layout.fields[:2]
    if re.fullmatch(r"[-\d.][\d.]", record.card.text[remark.last - 1 : remark.last + 1]):
        cause = f"the remark runs into this number, which is read as {record.real(first.name):g}"
        remedy = f"Start the number after column {remark.last}, or part the two with a blank."
        yield record.fault(first.name, cause, remedy, doubt="slipped_column")


def _cut_reals(records: Sequence[Record]) -> Iterator[Fault]:
    """Cuts that show however a deck is justified."""
    reals = [entry for record in records for entry in entries(record) if entry.field.kind == "real"]
    for real in reals:
        if real.ends_card and not real.ends_field and _is_stump(real, reals):
            cause = (
                "the card may be cut short: it ends inside this field, which is read as "
                f"{real.record.real(real.field.name):g}"
            )
            remedy = f"Restore the rest of the card, or end the number in column {real.field.last}."
            yield real.doubt("cut_short", cause, remedy)


def _cut_at_column_72(records: Sequence[Record]) -> Iterator[Fault]:
    """Such a cut takes a right-justified overlay whole, and leaves only the blanks before it."""
    end = LAST_STATEMENT_COLUMN
    if max(len(record.card.text) for record in records) == end:
        loads = (record for record in records if record.layout is layouts.LOADS)
        for record in [load for load in loads if load.card.text[end - 2 :] == "  "][:1]:
            cause = f"the cards may be cut short at column {end}, where this one ends in blanks"
            remedy = "Restore any overlay, or remove the blanks."
            yield record.fault("overlay", cause, remedy, doubt="cut_short")


def _is_stump(real: Entry, reals: Sequence[Entry]) -> bool:
    """Whether it is no likely value, starts another card's, or alone has no decimals."""
    if re.fullmatch(_STUMPS.get(real.field.name, r"-0?\.?0*"), real.text):
        return True
    if "." not in real.text or real.record.card.text.endswith(" "):  # a cut leaves no blank
        return False
    start = real.columns.rstrip()
    column = (other.columns for other in reals if other.field is real.field)
    if any(text.startswith(start) and text[len(start) :].strip(" 0") for text in column):
        return True
    # The decimals matter only after one digit, and two lanes' coefficient is usually 1.
    if not re.fullmatch(r"-?\d\.", real.text) or real.field.name == "coefficient 2":
        return False
    bare = [other for other in reals if other.text.endswith(".") and other is not real]
    return all(other.ends_card and other.field is not real.field for other in bare)


def _without_options(record: Record) -> Record:
    fields = tuple(field for field in record.layout.fields if field.last - field.first > 1)
    return replace(record, layout=replace(record.layout, fields=fields), faults=())


def _is_whole_station(fault: Fault, increments: int) -> bool:
    """Whether a number that stops one column short would lie off the cap with one more digit."""
    if fault.code != "cut_short" or "station" not in fault.field or not fault.columns:
        return False
    first, last = fault.columns
    text = (fault.text or "").ljust(last)[first - 1 : last - 1]
    return text[-1].isdigit() and text.strip().isdigit() and 10 * int(text) > increments


def _check_unused(cards: ProblemCards) -> Iterator[Fault]:
    """Columns that change nothing in any printout."""
    for record in (cards.heading, cards.control):
        if text := record.punched("unused").strip("0"):
            cause = f"'{text}' is no option that plnframe knows, and is not read"
            yield record.fault("unused", cause, "Leave it out.", warning="text_not_read")
    tables = {
        "cards in Table 2": [cards.constants, cards.lane_factors],
        "cards in Table 3": [cards.counts, *chain(*cards.lists.values())],
    }
    for name, records in tables.items():
        given, found = cards.control.integer(name), sum(map(cards.is_own, records))
        if given and given != found:
            cause = f"{given} is given, but the problem has {found} {name}"
            yield cards.control.fault(name, cause, "Leave it blank.", doubt="data_not_read")


def check_cards(cards: ProblemCards) -> Iterator[Fault]:
    """What must hold before the cards can make a problem, kept tables included."""
    heading, constants = cards.heading, cards.constants
    if not (units := heading.text("units")):
        cause = "the units are blank, and are taken as English"
        yield heading.fault("units", cause, "Give E or M.", doubt="unconfirmed_option")
    elif units.upper() not in "EM":
        yield heading.fault("units", f"'{units}' names no units", "Give E or M in column 7.")
    if faults := list(_within(constants, "increments", 2, MAX_INCREMENTS)):
        yield from faults
        return
    last = constants.integer("increments")
    yield from _check_constants(cards, last)
    for name in layouts.LISTS:
        yield from _check_list(cards, name, last)
    yield from _check_lanes_and_stringers(cards)
    yield from _check_loads(cards, last)


def _check_constants(cards: ProblemCards, last: int) -> Iterator[Fault]:
    constants, lane_factors = cards.constants, cards.lane_factors
    if constants.real("increment length") <= 0:
        cause = "the increment has no length"
        yield constants.fault("increment length", cause, "Give one above zero.")
    width, start = constants.integer("load width"), constants.integer("start")
    yield from _within(constants, "load width", 0, last)
    yield from _within(constants, "start", -abs(width), last)
    yield from _within(constants, "stop", min(start, last), last)
    yield from _within(constants, "step", int(constants.integer("stop") > start), last)
    yield from _within(constants, "analysis", 1, 3)
    yield from _within(lane_factors, "most lanes", 0, len(layouts.COEFFICIENTS))
    factors = [(constants, "dead factor"), (constants, "live factor")]
    factors += [(lane_factors, name) for name in ("overlay factor", *layouts.COEFFICIENTS)]
    for record, name in factors:
        if record.real(name) < 0:
            yield record.fault(name, "a factor cannot be negative", "Remove the sign.")


def _check_list(cards: ProblemCards, name: str, last: int) -> Iterator[Fault]:
    entries = cards.entries(name)
    counted = f"the count on line {cards.counts.card.line} gives {len(entries)} {name}"
    for rank, (record, field) in enumerate(entries):
        yield from _within(record, field, 0, last)
        # Only the first of a list can be station 0, which may be left blank.
        if not record.punched(field) and (rank or len(entries) == 1):
            cause = f"this field is blank, but {counted}"
            yield record.fault(field, cause, "Correct the count, or add the station.")
            return
    for record, field in cards.slots(name)[len(entries) :]:
        if record.real(field):
            cause = f"'{record.punched(field)}' is not read, since {counted}"
            remedy = "Correct the count, or remove the station."
            yield record.fault(field, cause, remedy, doubt="data_not_read")
            return


def _check_lanes_and_stringers(cards: ProblemCards) -> Iterator[Fault]:
    edges = zip(cards.entries("left lane edges"), cards.entries("right lane edges"), strict=True)
    for (lefts, field), (rights, _) in edges:
        left, right = lefts.integer(field), rights.integer(field)
        if right <= left and rights.punched(field):
            cause = f"the lane ends at station {right}, but starts at {left}"
            yield rights.fault(field, cause, "Give the left edges first, and then the right.")
    for name in ("stringers", "supports"):
        for (one, before), (record, field) in pairwise(cards.entries(name)):
            if record.real(field) <= one.real(before) and record.punched(field):
                cause = f"station {record.real(field):g} does not come after {one.real(before):g}"
                yield record.fault(field, cause, f"List the {name} from left to right, each once.")
    if cards.counts.integer("stringers") == 1:
        cause = "one stringer cannot carry a slab by the lever rule"
        yield cards.counts.fault("stringers", cause, "Give two or more.")
    if not cards.counts.integer("supports"):
        yield cards.counts.fault("supports", "the cap has no supports", "Give two or more.")


def _check_loads(cards: ProblemCards, last: int) -> Iterator[Fault]:
    if len(cards.loads) > MAX_LOAD_CARDS:
        cause = f"Table 4 has more than the limit of {MAX_LOAD_CARDS:,} cards, with those it keeps"
        yield cards.control.fault("cards in Table 4", cause, "Merge some.")
    reached = None  # the station that a chain of continued cards has come to
    for record in cards.loads:
        yield from _within(record, "from station", 0, last)
        yield from _within(record, "to station", 0, last)
        yield from _within(record, "continued", 0, 1)
        first, end = record.integer("from station"), record.integer("to station")
        continued = record.integer("continued")
        if reached is not None:
            if first:
                cause = "the card before is continued, so this one has no station to start from"
                yield record.fault("from station", cause, "Leave it blank, or end the chain.")
            elif end <= reached:
                cause = f"station {end} does not come after {reached}, on the continued card"
                yield record.fault("to station", cause, "Give a chain from left to right.")
        elif continued and end:
            cause = "the first card of a chain has only a station to start from"
            yield record.fault("to station", cause, "Leave it blank, or do not continue the card.")
        elif not continued and end < first:
            cause = f"the range ends at station {end}, but starts at {first}"
            remedy = "For a single station, give it in both fields."
            yield record.fault("to station", cause, remedy)
        elif not continued and not any(map(record.punched, layouts.LOAD_COLUMNS)):
            cause = "the card may be cut short: it has no stiffness and no load"
            yield record.fault("stiffness", cause, "Restore it, or remove it.", doubt="cut_short")
        reached = max(first, end) if continued else None
    if reached is not None:
        cause = "the last card of Table 4 is continued"
        yield cards.loads[-1].fault("continued", cause, "Add the card that ends the chain.")
