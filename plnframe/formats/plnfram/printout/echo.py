"""Tables 1 to 5 of a printed problem, as the cards that they echo."""

from dataclasses import replace

from plnframe.errors import Fault, warning
from plnframe.formats.cards.layout import Card, Layout, Record
from plnframe.formats.plnfram import layouts
from plnframe.formats.plnfram.checks import check_control, check_problem
from plnframe.formats.plnfram.layouts import CONTROL, ProblemCards
from plnframe.formats.plnfram.printout import tables
from plnframe.formats.plnfram.printout.figures import READ_AGAIN, read_figures, words_of
from plnframe.formats.plnfram.printout.tables import PrintedProblem, Row

_LAYOUTS = {
    tables.INTERSECTIONS: layouts.INTERSECTION,
    tables.PARAMETERS: layouts.CLOSURE,
    tables.COLUMNS[2]: layouts.MEMBER,
    tables.COLUMNS[3]: layouts.STATION_DATA,
    tables.COLUMNS[4]: layouts.JOINT_DATA,
    tables.COLUMNS[5]: layouts.AXIAL_SPRING,
}
_CONTROL_FIELDS = dict(zip(map(str.lower, tables.CONTROLS), CONTROL.fields, strict=True))
ECHO_TABLES = (1, 2, 3, 4, 5)


class Echo:
    """`records` holds each line as it was read, and `faults` all that is wrong, at the printout's own lines.

    `cards` is None unless the echo gives the whole problem.
    """

    def __init__(self, printed: PrintedProblem, source: str) -> None:
        self.source = source
        self.title = Card(source, printed.line, printed.text)
        self.records: list[Record] = []
        self.faults: list[Fault] = []
        self.controls: dict[str, Record] = {}  # Table 1A is one card, but each of its fields has a printed line
        self.monitors: list[Record] = []
        self.tables: dict[Layout, list[Record]] = {layout: [] for layout in layouts.TABLES}
        for table in ECHO_TABLES:
            for key, row in printed.tables.get(table, {}).items():
                self._read(table, key[0], row)
        self.cards = self._checked_cards()

    def _read(self, table: int, name: str, row: Row) -> None:
        card = Card(self.source, row.line, row.text)
        found = words_of(card)
        if not row.cells and not any(character.isdigit() for character in row.text):
            cause = "this line holds no figure, and is skipped"
            place = {"source": self.source, "line": row.line, "text": row.text, "field": f"Table {table}"}
            self.faults.append(warning("line_skipped", cause, "Check that it is not a row.", **place))
        elif row.columns is tables.MONITORS:
            if not self.monitors or self.monitors[-1].card != card:  # a line holds several joints
                layout = layouts.monitor_layout(min((len(found) + 1) // 2, layouts.MONITORS_PER_CARD))
                self.monitors.append(self._keep(read_figures(card, layout, found)))
        elif row.columns is not None:
            layout = _LAYOUTS[row.columns]
            self.tables[layout].append(self._keep(read_figures(card, layout, found)))
        elif name in _CONTROL_FIELDS:
            field = _CONTROL_FIELDS[name]
            if CONTROL.fields.index(field) < len(self.controls) or field.name in self.controls:
                cause = f"the line for {name.upper()} is repeated or out of its place"
                self.faults.append(card.fault(cause, READ_AGAIN, field=CONTROL.name))
            self.controls[field.name] = self._keep(read_figures(card, Layout(CONTROL.name, (field,)), found[-1:]))
        else:
            cause = "this is not one of the table's labels followed by one value"
            self.faults.append(card.fault(cause, READ_AGAIN, field=CONTROL.name))

    def _keep(self, record: Record) -> Record:
        self.records.append(record)
        self.faults += record.faults
        return record

    def _has_errors(self) -> bool:
        return any(fault.is_error for fault in self.faults)

    def _checked_cards(self) -> ProblemCards | None:
        missing = [label.upper() for label, field in _CONTROL_FIELDS.items() if field.name not in self.controls]
        if missing and not self._has_errors():
            more = f", nor for {len(missing) - 1} more of its values" if missing[1:] else ""
            cause = f"this problem's Table 1 has no line for {missing[0]}{more}"
            self.faults.append(self.title.fault(cause, "Restore the lost lines from the original.", field=CONTROL.name))
        if self._has_errors():
            return None
        values = {name: record.values[name] for name, record in self.controls.items()}
        columns = {name: record.columns[name] for name, record in self.controls.items()}
        control = Record(self.title, CONTROL, values, columns, ())
        self.faults += map(self._at_its_line, check_control(control))
        # Zeros name no joint: they echo the blank card of a problem that monitors none.
        cards = ProblemCards(control, [card for card in self.monitors if any(card.values.values())], self.tables)
        self._count("the monitor joints", len(cards.monitored()), ("monitored joints",))
        for layout, counts in layouts.TABLES.items():
            self._count(layout.name, len(self.tables[layout]), counts)
        if not self._has_errors():
            self.faults += map(self._at_its_line, check_problem(cards))
        return None if self._has_errors() else cards

    def _count(self, table: str, found: int, counts: tuple[str, ...]) -> None:
        expected = sum(self.controls[name].integer(name) for name in counts)
        if found != expected:
            cause = f"Table 1 gives a count of {expected} for {table}, but the printout has {found}"
            remedy = "Remove the extra rows, or correct the count."
            if found < expected:
                remedy = "The printout may be cut short. Restore the lost rows or their heading, or correct the count."
            self.faults.append(self.controls[counts[0]].fault(counts[0], cause, remedy))

    def _at_its_line(self, fault: Fault) -> Fault:
        record = self.controls.get(fault.field.removeprefix(f"{CONTROL.name}, "))
        return replace(fault, line=record.card.line, text=record.card.text) if record else fault
