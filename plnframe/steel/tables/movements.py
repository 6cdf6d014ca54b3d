"""The columns that checks share, and drift and deflection against their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TypeVar

from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    filled,
    json_rows,
    of_records,
)
from plnframe.steel.checks.records import (
    Deflection,
    Drift,
    Movement,
    SeismicDrift,
    fraction_text,
    ratio_text,
)
from plnframe.steel.service import PURPOSES, ServicePlan

# the n of L/n, far past any limit: readers are not given a greater one in full
_NEGLIGIBLE = 10_000
_COMPARED = ("limit", "ratio", "result")
Moved = TypeVar("Moved", bound=Movement)


def for_readers(columns: list[Column]) -> list[Column]:
    """Readers see a ratio to three decimals, FAILS in capitals, and a quantity to 4 digits."""
    for column in columns:
        column.is_rounded = column.key not in ("bottom", "top")
        if column.key == "ratio":
            column.printed = ["" if cell is None else ratio_text(cell) for cell in column.cells]
        elif column.key == "result":
            column.printed = ["FAILS" if cell == "fails" else cell for cell in column.cells]
    return columns


def drifts(found: Sequence[Drift]) -> Iterator[Block]:
    """A row for each storey and axis."""
    if not found:
        return
    is_plane = all(drift.direction == "x" for drift in found)
    columns = _against_limit(
        found,
        Column("Worst column", Kind.MEMBER, key="member"),
        Column("From", Kind.POSITION, key="bottom"),
        Column("To", Kind.POSITION, key="top"),
        Column("Along", Kind.NAME, key="direction", data_only=is_plane),
        Column("Drift", Kind.DEFLECTION),
    )
    entries = [
        Entry(key, table="drift_{direction}", x="top", case="combination")
        for key in ("drift", *_COMPARED)
    ]
    is_seismic = any(isinstance(drift, SeismicDrift) for drift in found)
    with_cd = ", and with Cd under earthquake" if is_seismic else ""
    json = {"design/drifts/[]": map(_record, found)}
    yield Table(
        "drift",
        f"Storey drift at service loads{with_cd}",
        columns,
        entries,
        failing_rows=_failing(found),
        json=json,
    )


def deflections(found: Sequence[Deflection]) -> Iterator[Block]:
    """A row for each span and load, worst first. JSON has them in the order of the members."""
    members = Column("Member", Kind.MEMBER, [span.member for span in found])
    yield replace(
        json_rows("design/deflections/[]", map(_record, found), members),
        failing_rows=_failing(found),
    )
    if not found:
        return
    found = worst_first(found)
    columns = _against_limit(
        found,
        Column("Member", Kind.MEMBER),
        Column("at x", Kind.POSITION, key="x", data_only=True),
        Column("Load", Kind.NAME),
        Column("L", Kind.LENGTH, key="span"),
        Column("Deflection", Kind.DEFLECTION),
    )
    entries = [
        Entry(key, table="deflection_{load}", case="combination")
        for key in ("span", "deflection", *_COMPARED)
    ]
    yield Table(
        "deflection",
        "Beam deflection at service loads",
        columns,
        entries,
        failing_rows=_failing(found),
    )
    note = "Deflection is from the chord of the whole span L, and is greatest in the member named."
    if any(span.is_cantilever for span in found):
        note += " A cantilever's is from its root, and its L is twice its length."
    yield Line(note, "note")


def combinations(plan: ServicePlan) -> Iterator[Block]:
    """Every service combination that was solved, with what it is checked for."""
    if rows := [
        (name, words) for purpose, words in PURPOSES.items() for name in getattr(plan, purpose)
    ]:
        columns = filled(
            rows, Column("Combination", Kind.CASE), Column("For", Kind.NAME, key="purpose")
        )
        yield Table(
            "service_combination",
            "Service combinations",
            columns,
            [Entry("purpose", case="combination")],
        )


def brief_fraction(found: Movement) -> str:
    """As `fraction_text`, but a movement that is next to nothing reads as less than L/10000."""
    is_negligible = 0 < found.share * (_NEGLIGIBLE + 1) <= 1 and not found.fails
    return f"<{found.symbol}/{_NEGLIGIBLE}" if is_negligible else fraction_text(found)


def worst_first(found: Sequence[Moved]) -> list[Moved]:
    """By ratio, and then those with no limit by L/n. Round-off breaks no tie."""
    return sorted(
        found, key=lambda movement: (-round(movement.ratio or 0, 7), -round(movement.share, 10))
    )


def result_of(found: Movement) -> str:
    """With no limit, nothing passes."""
    return "no limit" if found.limit is None else "fails" if found.fails else "passes"


def _against_limit(found: Sequence[Movement], *first: Column) -> list[Column]:
    """The first columns, and then those that compare each movement with its limit."""
    symbol = found[0].symbol
    limits = [
        f"{symbol}/{round(movement.limit, 1):g}" if movement.limit else "" for movement in found
    ]
    fractions = [*map(fraction_text, found)]
    brief = [*map(brief_fraction, found)]
    columns = of_records(
        found,
        *first,
        Column(f"{symbol}/n", Kind.NAME, fractions, key="fraction", printed=brief),
        Column("Limit", Kind.RATIO, printed=limits),
        Column("Ratio", Kind.RATIO),
        Column("Result", Kind.NAME, [*map(result_of, found)]),
        Column("Combination", Kind.CASE),
    )
    return for_readers(columns)


def _record(found: Drift | Deflection) -> dict[str, object]:
    return asdict(found) | {"ratio": found.ratio, "fails": found.fails}


def _failing(found: Sequence[Movement]) -> list[int]:
    return [row for row, movement in enumerate(found) if movement.fails]
