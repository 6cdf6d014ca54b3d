"""A cap as tables: its true envelopes first, then CAP18's own results as data, and its cards."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

from plnframe.base.findings import Status
from plnframe.base.options import Options, Selection
from plnframe.programs.cap18.excess import Excess, basis, cause_of, peaks_between, side_by_side
from plnframe.reports.brief import without_ties
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    cell_text,
    filled,
    of_case,
)
from plnframe.stations.cap import CapAnalysis, CapProblem, CapResult, Envelope

SIGNS = "Up is positive, and a positive moment stretches the bottom of the cap."
_ON_BOTH_SIDES = ("moment", "shear_left", "shear_right")
_ROUND_OFF = 1e-9  # of a column's largest value
# The rows of a summary, each with its effect and the signs that it covers.
_PEAKS = {
    "positive moment": ("moment", (1,)),
    "negative moment": ("moment", (-1,)),
    "shear": ("shear", (1, -1)),
    "reaction": ("reaction", (1,)),
    "least reaction": ("reaction", (-1,)),
}


def in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def kind_of(effect: str) -> Kind:
    return Kind.MOMENT if effect == "moment" else Kind.FORCE


def blocks(result: CapResult, options: Options) -> Iterator[Block]:
    if result.status is not Status.OK:
        return
    problem = result.problem
    yield Line(f"{basis(problem)} A load stands at the station of its left edge.", "note")
    yield Line(f"{SIGNS} Shear is given just left and just right of each station.", "note")
    for name, analysis in result.analyses.items():
        yield from of_case(name, _analysis(problem, name, analysis), under="analyses/{case}")
    yield Line("Dead load and overlay, without factors", "heading")
    columns = [Column("Deflection", Kind.DEFLECTION, result.deflection.tolist())]
    columns += [
        _values(in_words(name), name, result.dead[name].tolist()) for name in _ON_BOTH_SIDES
    ]
    yield _by_station(problem, "dead_load", "Along the cap", problem.stations, columns)
    reactions = _values("Reaction", "reaction", result.dead["reaction"].tolist())
    yield _by_station(problem, "dead_reaction", "Reactions", problem.lists.supports, [reactions])
    yield _stringer_loads(result)


def _analysis(problem: CapProblem, name: str, analysis: CapAnalysis) -> Iterator[Block]:
    """Readers have CAP18's envelopes in the listing, and see here only how their peaks compare."""
    stations, supports = problem.stations, problem.lists.supports
    yield Line(in_words(name), "heading")
    columns = _bounds(analysis.true, _ON_BOTH_SIDES)
    yield _by_station(problem, "envelope", "True envelope", stations, columns)
    peaks = [*peaks_between(problem, analysis, 1), *peaks_between(problem, analysis, -1)]
    columns = [Column("Moment", Kind.MOMENT, [peak.true for peak in peaks])]
    title = "True peaks under stringers that lie between stations"
    yield _by_station(problem, "between", title, [peak.station for peak in peaks], columns)
    columns = _bounds(analysis.true, ["reaction"])
    for heading, side in zip(("Max", "Min"), analysis.true, strict=True):
        causes = [cause_of(problem, placing) for placing in side["reaction"].placings]
        columns.append(Column(f"{heading} with loads at", Kind.NAME, causes))
    yield _by_station(problem, "reaction", "True reactions", supports, columns)
    others = {
        "listed_lanes": (analysis.listed, _ON_BOTH_SIDES),
        "cap18": (analysis.cap18, ("moment", "shear")),
    }
    for key, (envelope, effects) in others.items():
        yield _by_station(problem, f"{key}_envelope", None, stations, _bounds(envelope, effects))
        columns = _bounds(envelope, ["reaction"])
        yield _by_station(problem, f"{key}_reaction", None, supports, columns)
    columns = _peak_columns(list(_peaks(problem, analysis)))
    entries = [Entry(key, f"{key} {{quantity}}") for key in ("value", "listed", "cap18")]
    title = "Greatest values, beside those of the listed lanes and of CAP18"
    yield _by_row("greatest", title, columns, entries)
    yield _control_points(analysis)


def _values(heading: str, effect: str, values: list[float]) -> Column:
    return Column(heading, kind_of(effect), values, _ROUND_OFF * max(map(abs, values)))


def _bounds(envelope: Envelope, effects: Sequence[str]) -> list[Column]:
    return [
        _values(in_words(f"{bound}_{effect}"), effect, side[effect].values.tolist())
        for effect in effects
        for bound, side in zip(("max", "min"), envelope, strict=True)
    ]


def _by_station(
    problem: CapProblem,
    key: str,
    title: str | None,
    stations: Sequence[float],
    values: list[Column],
) -> Table:
    """JSON has a list for each column."""
    x = Column("x", Kind.POSITION, [station * problem.increment for station in stations])
    columns = [Column("Station", Kind.COUNT, list(stations)), x, *values]
    return Table(key, title, columns, json={key: {column.key: column.cells for column in columns}})


def _by_row(key: str, title: str | None, columns: list[Column], entries: list[Entry]) -> Table:
    """JSON has an object for each row."""
    rows = zip(*(column.cells for column in columns), strict=True)
    objects = [dict(zip((column.key for column in columns), row, strict=True)) for row in rows]
    return Table(key, title, columns, entries, json={f"{key}/[]": objects})


def _control_points(analysis: CapAnalysis) -> Table:
    """Table 5."""
    rows = [
        (point.station, f"{sign} {point.effect} {rank}", point.dead, *load, order.critical)
        for point in analysis.control_points
        for sign, order in (("positive", point.positive), ("negative", point.negative))
        for rank, load in enumerate(order.loads)
    ]
    kinds = [kind_of(row[1].split()[1]) for row in rows]
    columns = filled(
        rows,
        Column("Station", Kind.COUNT),
        Column("Order", Kind.QUANTITY),
        Column("Dead", kinds),
        Column("Effect", kinds),
        *(Column(heading, Kind.COUNT) for heading in ("Lane", "Position", "Critical")),
    )
    entries = [Entry(column.key, f"{column.key} {{order}}") for column in columns[2:]]
    return _by_row("cap18_lanes", None, columns, entries)


def _stringer_loads(result: CapResult) -> Table:
    """Table SRS."""
    rows = [
        (row.stringer, row.critical, station, load)
        for row in result.stringer_loads
        for station, load in row.loads.items()
    ]
    labels = (Column(heading, Kind.COUNT) for heading in ("Most on", "Lanes", "Stringer"))
    columns = filled(rows, *labels, Column("Load", Kind.FORCE))
    return _by_row("cap18_stringers", None, columns, [Entry("load", "load on {stringer}")])


def _peaks(problem: CapProblem, analysis: CapAnalysis) -> Iterator[tuple[str, Excess]]:
    """The peak of the true envelope, with the peaks of the other two wherever they are."""
    for quantity, (effect, signs) in _PEAKS.items():
        found = [value for sign in signs for value in side_by_side(problem, analysis, effect, sign)]
        true = max(found, key=lambda value: without_ties(value.sign * value.true))
        # Of two shears that are equal and opposite, each column shows the one of the same sign.
        found.sort(key=lambda value: value.sign != true.sign)
        listed = max(found, key=lambda value: without_ties(value.sign * value.listed)).listed
        cap18 = max(found, key=lambda value: without_ties(value.sign * value.cap18)).cap18
        is_uplift = quantity == "least reaction" and true.true < 0
        yield (
            "reaction, uplift" if is_uplift else quantity,
            true._replace(listed=listed, cap18=cap18),
        )


def _peak_columns(peaks: list[tuple[str, Excess]]) -> list[Column]:
    kinds = [kind_of(peak.effect) for _, peak in peaks]
    rows = [
        (
            name,
            peak.true,
            peak.listed,
            peak.cap18,
            f"{peak.station:g} {peak.side}".strip(),
            peak.cause,
        )
        for name, peak in peaks
    ]
    return filled(
        rows,
        Column("Quantity", Kind.QUANTITY),
        *(Column(heading, kinds) for heading in ("Value", "Listed", "CAP18")),
        Column("Station", Kind.NAME),
        Column("Loads at", Kind.NAME),
    )


def summary(result: CapResult, selection: Selection) -> Iterator[Block]:
    peaks: list[tuple[str, Excess]] = []
    headings = []
    for name, analysis in result.analyses.items():
        if selection.has_case(name):
            peaks += _peaks(result.problem, analysis)
            headings += [in_words(name)] + [""] * (len(_PEAKS) - 1)
    if peaks:
        columns = [Column("", Kind.QUANTITY, headings, key="group"), *_peak_columns(peaks)]
        title = (
            "Greatest values with lanes anywhere, beside the peaks of the listed lanes and of CAP18"
        )
        yield Table("greatest", title, columns)


def model_blocks(problem: CapProblem) -> Iterator[Block]:
    """Tables 1 to 3, with any that are kept from another problem."""
    constants, lists = problem.constants, problem.lists

    def joined(values: Sequence[float]) -> str:
        return ", ".join(map(cell_text, values))

    settings = {
        "Increments": f"{constants.increments} of {cell_text(constants.increment_length)} "
        f"{problem.unit_names[1]}",
        "Skew, in degrees": cell_text(problem.control.skew),
        "Supports": joined(lists.supports),
        "Stringers": joined(lists.stringers),
        "Listed lanes": ", ".join(f"{left} to {right}" for left, right in lists.lanes),
        "Movable load": f"{constants.load_width} increments wide, with its left edge from "
        f"{constants.start} to {constants.stop}",
        "Coefficients, by lanes loaded": joined(constants.used_coefficients),
        "Moment control points": joined(lists.moment_points),
        "Shear control points": joined(lists.shear_points),
        "Envelopes kept from problem": problem.previous.name if problem.previous else "",
    }
    for name, factors in constants.analyses.items():
        settings[f"{in_words(name)}: dead, overlay and live factors"] = joined(factors)
    rows = [setting for setting in settings.items() if setting[1]]
    columns = filled(rows, Column("Setting", Kind.NAME), Column("Value", Kind.NAME))
    yield Table("settings", "Constants and stations (Tables 1 to 3)", columns)


def load_blocks(problem: CapProblem) -> Iterator[Block]:
    force, length = problem.unit_names
    columns = filled(
        [
            (card.first, card.last, "yes" if card.continued else "", *astuple(card)[3:])
            for card in problem.cards
        ],
        Column("From station", Kind.COUNT),
        Column("To", Kind.COUNT),
        Column("Continued", Kind.NAME),
        Column("Stiffness EI", Kind.RATIO, unit=f"{force}-{length}2"),
        *(Column(heading, Kind.FORCE) for heading in ("Slab", "Cap", "Movable", "Overlay")),
    )
    used = [column for column in columns if column.kind is Kind.COUNT or any(column.cells)]
    yield Table("cards", "At each station, with half at the ends of a range (Table 4)", used)
