"""Drift and deflection at service loads, against their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from plnframe.frames.model import Units
from plnframe.reports.tables.design.columns import movement_column, ratio_column, result_column, rounded_column
from plnframe.reports.tables.table import Block, Column, Entry, Kind, Line, Table, filled, json_rows
from plnframe.steel.checks.records import Deflection, Drift
from plnframe.steel.checks.wording import fraction_text
from plnframe.steel.loads.service import PURPOSES, ServicePlan

_NEGLIGIBLE = 10_000  # the n of L/n, far past any limit: readers are not given a greater one in full


def drifts(found: Sequence[Drift], units: Units | None) -> Iterator[Block]:
    """A row for each storey and axis."""
    if not found:
        return
    is_plane = all(each.direction == "x" for each in found)
    columns = [
        Column("Worst column", Kind.MEMBER, [each.member for each in found], key="member"),
        Column("From", Kind.POSITION, [each.bottom for each in found], key="bottom"),
        Column("To", Kind.POSITION, [each.top for each in found], key="top"),
        Column("Along", Kind.NAME, [each.direction for each in found], key="direction", data_only=is_plane),
        movement_column("Drift", [each.drift for each in found], units),
        *_against_limit(found, "h"),
    ]
    entries = [Entry(key, table="drift_{direction}", x="top", case="combination") for key in ("drift", *_COMPARED)]
    json = {"design/drifts/[]": map(_record, found)}
    yield Table("drift", "Storey drift at service loads", columns, entries, failing_rows=_failing(found), json=json)


def deflections(found: Sequence[Deflection], units: Units | None) -> Iterator[Block]:
    """A row for each span and load, worst first. JSON has them in the order of the members."""
    members = Column("Member", Kind.MEMBER, [each.member for each in found])
    yield replace(json_rows("design/deflections/[]", map(_record, found), members), failing_rows=_failing(found))
    if not found:
        return
    found = worst_first(found)
    columns = [
        Column("Member", Kind.MEMBER, [each.member for each in found]),
        Column("at x", Kind.POSITION, [each.x for each in found], key="x", data_only=True),
        Column("Load", Kind.NAME, [each.load for each in found]),
        rounded_column("L", Kind.LENGTH, [each.span for each in found], "span"),
        movement_column("Deflection", [each.deflection for each in found], units),
        *_against_limit(found, "L"),
    ]
    entries = [Entry(key, table="deflection_{load}", case="combination") for key in ("span", "deflection", *_COMPARED)]
    yield Table("deflection", "Beam deflection at service loads", columns, entries, failing_rows=_failing(found))
    note = "Deflection is from the chord of the whole span L, and is greatest in the member named."
    if any(each.is_cantilever for each in found):
        note += " A cantilever's is from its root, and its L is twice its length."
    yield Line(note, "note")


def combinations(plan: ServicePlan) -> Iterator[Block]:
    """Every service combination that was solved, with what it is checked for."""
    if rows := [(name, words) for purpose, words in PURPOSES.items() for name in getattr(plan, purpose)]:
        columns = filled(rows, Column("Combination", Kind.CASE), Column("For", Kind.NAME, key="purpose"))
        yield Table("service_combination", "Service combinations", columns, [Entry("purpose", case="combination")])


def brief_fraction(found: Drift | Deflection) -> str:
    """As `fraction_text`, but a movement that is next to nothing reads as less than L/10000."""
    text = fraction_text(found)
    symbol, _, n = text.partition("/")
    return f"<{symbol}/{_NEGLIGIBLE}" if n and int(n) > _NEGLIGIBLE and not found.fails else text


def worst_first(found: Sequence[Deflection]) -> list[Deflection]:
    """By ratio, and then those with no limit by L/n. Round-off breaks no tie."""
    return sorted(found, key=lambda each: (-round(each.ratio or 0, 7), -round(each.deflection / each.span, 10)))


def result_of(found: Drift | Deflection) -> str:
    """With no limit, nothing passes."""
    return "no limit" if found.limit is None else "fails" if found.fails else "passes"


_COMPARED = ("limit", "ratio", "result")


def _against_limit(found: Sequence[Drift | Deflection], symbol: str) -> list[Column]:
    limits, brief = [each.limit for each in found], [brief_fraction(each) for each in found]
    return [
        Column(f"{symbol}/n", Kind.NAME, [fraction_text(each) for each in found], key="fraction", printed=brief),
        Column("Limit", Kind.RATIO, limits, printed=[f"{symbol}/{n:g}" if n else "" for n in limits]),
        ratio_column([each.ratio for each in found]),
        result_column([result_of(each) for each in found]),
        Column("Combination", Kind.CASE, [each.combination for each in found]),
    ]


def _record(found: Drift | Deflection) -> dict[str, object]:
    return asdict(found) | {"ratio": found.ratio, "fails": found.fails}


def _failing(found: Sequence[Drift | Deflection]) -> list[int]:
    return [row for row, each in enumerate(found) if each.fails]
