"""The verdict of a design, and each member's ratio, lengths and gaps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from plnframe.base.display import counted, listed, shortened
from plnframe.base.options import Options, Selection
from plnframe.reports.brief import COLUMNS, with_unit
from plnframe.reports.frame.conventions import kind_of
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    numbered,
    of_records,
)
from plnframe.steel.checks.records import (
    Available,
    Deflection,
    Design,
    Drift,
    Lengths,
    MemberCheck,
    headline,
    how_to_accept,
)
from plnframe.steel.design import DesignResult
from plnframe.steel.sizing.suggestions import suggestions
from plnframe.steel.tables import movements
from plnframe.steel.tables.movements import for_readers

Suggested = Callable[[], Mapping[str, Any]]  # by section. Only JSON asks for them
_IN_REPORT = "* Some spans are unloaded. The member's calculation names them."
_MOST_UNLOADED = 40  # names, in a cell
_MOST_MEMBERS = 5  # in a summary


def blocks(result: DesignResult, options: Options) -> Iterator[Block]:
    design = _design(result)
    columns = [
        Column("Code", Kind.NAME, [design.code]),
        Column("Verdict", Kind.NAME, [design.verdict.value]),
        Column("Text", Kind.NAME, [headline(design)]),
    ]
    # It has no title, since readers have it as the status.
    yield Table("verdict", None, columns, [Entry("verdict"), Entry("text")])
    of_design = {
        "verdict": design.verdict.value,
        "code": design.code,
        "method": design.method,
        "failing": [check.member for check in design.failing],
        "not_checked": {check.member: check.not_checked for check in design.not_checked},
        "unchecked_limits": design.unchecked_limits,
        "accepted": [gap.name for gap in design.gaps if gap.accepted],
        "weight": design.weight,
        "notes": design.notes,
        "drifts": [],
        "weights": [],
    }
    yield facts({"verdict": design.verdict.value, "design": of_design})
    suggested = cache(partial(suggestions, result))
    yield ratios(design.worst_first, suggested=suggested)
    yield from pattern_note(design.worst_first)
    yield from movements.drifts(design.drifts)
    yield from movements.deflections(design.deflections)
    yield from movements.combinations(result.service_plan)
    yield from weights(design, suggested)
    yield from total_weight(result)
    yield from lengths(design)
    yield from left_out(design)


def summary(result: DesignResult, selection: Selection) -> Iterator[Block]:
    design = _design(result)
    chosen = [
        check for check in design.worst_first if check.fails or selection.has_member(check.member)
    ]
    if chosen:
        title = "Members, worst first"
        if len(chosen) > _MOST_MEMBERS:
            title += f": {_MOST_MEMBERS} of {len(chosen):,}"
        yield replace(ratios(chosen[:_MOST_MEMBERS], title), entries=())
        yield from pattern_note(chosen[:_MOST_MEMBERS])
    yield from _worst("storey drift", design.drifts, selection)
    for load in ("live", "total"):
        yield from _worst(
            f"{load} deflection",
            [span for span in design.deflections if span.load == load],
            selection,
        )
    yield from total_weight(result)
    assumed = assumed_count(design)
    rest = f"Unbraced lengths are assumed in {counted(assumed, 'member')}. " if assumed else ""
    rest += "Connections are not checked."
    lists = "lists all that is assumed or left out"
    yield Line(
        f"{rest} --format table {lists}.",
        "note",
        in_report=f"{rest} The part on design checks {lists}.",
    )


def assumed_count(design: Design) -> int:
    """The members that have some unbraced length which was read from the frame."""
    of_members = (check.lengths or () for check in design.checks.values())
    return sum(any(length.is_assumed for length in lengths) for lengths in of_members)


def _design(result: DesignResult) -> Design:
    assert result.design is not None  # or this subject would not apply
    return result.design


def _worst(
    name: str, measured: Sequence[Drift | Deflection], selection: Selection
) -> Iterator[Line]:
    chosen = [
        movement for movement in measured if movement.fails or selection.has_member(movement.member)
    ]
    for found in movements.worst_first(chosen)[:1]:
        fraction = movements.brief_fraction(found)
        outcome = "FAILS" if found.fails else "passes"
        limit = (
            f"{outcome} {found.symbol}/{round(found.limit, 1):g}" if found.limit else "has no limit"
        )
        text = (
            f"Worst {name}: {fraction} {limit}, in {shortened(found.member, 24)} under "
            f"{found.combination}."
        )
        yield Line(shortened(text, COLUMNS), "error" if found.fails else "plain")


def total_weight(result: DesignResult) -> Iterator[Line]:
    design = _design(result)
    unknown = sum(section.members for section in design.weights if section.weight is None)
    if design.weight:
        without = f", without {counted(unknown, 'member')} of unknown weight" if unknown else ""
        yield Line(
            "Steel weight: "
            f"{with_unit(design.weight, Kind.FORCE, result.problem.model.units)}{without}."
        )


def ratios(
    checks: Sequence[MemberCheck], title: str = "Members, worst first", suggested: Suggested = dict
) -> Table:
    """One row for each, in the order given. The available strengths are for data alone."""
    columns = of_records(
        checks,
        Column("Member", Kind.MEMBER),
        Column("Section", Kind.NAME, data_only=True),
        Column("Shape", Kind.NAME, printed=[check.shape or check.section for check in checks]),
        Column("Ratio", Kind.RATIO),
        Column("Result", Kind.NAME, [*map(_result, checks)]),
        Column("Equation", Kind.NAME),
        Column("Combination", Kind.CASE, printed=[*map(_combination, checks)]),
        Column("at x", Kind.POSITION, key="x"),
    )
    columns = for_readers(columns)
    entries = [Entry(key, case="combination") for key in ("ratio", "result", "equation")]
    if any(check.unloaded for check in checks):
        spans = [listed(check.unloaded, _MOST_UNLOADED) for check in checks]
        columns.append(Column("Unloaded", Kind.NAME, spans, data_only=True))
        entries.append(Entry("unloaded", case="combination"))
    for name in Available._fields:
        cells = [getattr(check.available, name) for check in checks]
        kind = kind_of(name)
        if name in Available._fields[:4] or any(cells):
            columns.append(
                Column(f"Available {name.replace('_', ' ')}", kind, cells, data_only=True)
            )
            entries.append(Entry(columns[-1].key, case="combination"))
    failing = [row for row, check in enumerate(checks) if check.fails]
    json = {
        "design/checks/{member}": map(_check, checks),
        "design/details/{member}": (
            _details(check) | {"suggestion": suggested().get(check.section)} for check in checks
        ),
    }
    return Table("check", title, columns, entries, failing_rows=failing, json=json)


def _check(check: MemberCheck) -> dict[str, Any]:
    data = {key: getattr(check, key) for key in ("ratio", "equation", "combination", "x")}
    available = {key: getattr(check.available, key) for key in Available._fields[:4]}
    return data | {"available": available}


def _details(check: MemberCheck) -> dict[str, Any]:
    data = {
        key: getattr(check, key)
        for key in ("section", "shape", "interaction_ratio", "shear_ratio", "flange", "Cb")
    }
    lengths = check.lengths and {
        symbol: {"value": length.value, "assumed": length.is_assumed}
        for symbol, length in check.lengths._asdict().items()
    }
    return data | {
        "forces": check.forces and check.forces._asdict(),
        "available_minor": {
            "moment": check.available.moment_minor,
            "shear": check.available.shear_minor,
        },
        "lengths": lengths,
        "notes": check.notes,
        "unloaded": check.unloaded,
    }


def _combination(check: MemberCheck) -> str | None:
    return f"{check.combination} *" if check.unloaded else check.combination


def pattern_note(checks: Sequence[MemberCheck]) -> Iterator[Line]:
    """For under a table of ratios."""
    if any(check.unloaded for check in checks):
        yield Line("* Some spans are unloaded. --member names them.", "note", in_report=_IN_REPORT)


def _result(check: MemberCheck) -> str:
    if check.is_leaning:
        return "leaning"
    if check.fails or not check.not_checked:
        return check.verdict.value
    return "not checked" if check.ratio is None else "part checked"


def lengths(design: Design) -> Iterator[Block]:
    """The unbraced lengths that were used, and which of them were assumed."""
    found = [
        (check, check.lengths)
        for check in design.checks.values()
        if check.lengths and check.ratio is not None
    ]
    if not found:
        return
    columns = [Column("Member", Kind.MEMBER, [check.member for check, _ in found])]
    for row, symbol in enumerate(Lengths._fields):
        cells = [used[row].value for _, used in found]
        columns.append(Column(symbol.replace("_", " "), Kind.LENGTH, cells, key=symbol))
    factors = [check.Cb for check, _ in found]
    columns.append(
        Column("Cb", Kind.RATIO, factors, key="Cb", printed=[cb and f"{cb:.2f}" for cb in factors])
    )
    for heading, are_assumed in (("Given", False), ("Assumed", True)):
        symbols = (used.symbols(are_assumed=are_assumed) for _, used in found)
        texts = [
            "all" if len(names) == len(Lengths._fields) else ", ".join(names) or "none"
            for names in symbols
        ]
        printed = [text.replace("Lb top, Lb bottom", "Lb") for text in texts]
        columns.append(Column(heading, Kind.NAME, texts, printed=printed))
    yield Table(
        "unbraced_length",
        "Unbraced lengths",
        for_readers(columns),
        [Entry(column.key) for column in columns[1:]],
    )
    yield Line(
        "A given length is from your model. An assumed one is read from the frame, so confirm "
        "it. 0 means braced throughout. Cb is that of the segment that governs.",
        "note",
    )


def members_sharing(design: Design, key: str) -> dict[str, list[str]]:
    """Each sentence of the checks' `not_checked` or `notes`, with the members that have it."""
    members: dict[str, list[str]] = {}
    for check in design.checks.values():
        for text in getattr(check, key):
            members.setdefault(text.rstrip("."), []).append(check.member)
    return members


def left_out(design: Design) -> Iterator[Block]:
    """What was not checked and what was assumed.

    Readers get each sentence once, with the members that share it.
    """
    yield Line("Not checked, and assumed", "heading")
    for key, start in (("not_checked", "Not checked in"), ("notes", "In")):
        rows = [
            (check.member, text) for check in design.checks.values() for text in getattr(check, key)
        ]
        for text, names in members_sharing(design, key).items():
            yield Line(
                f"{start} {listed(names)}: {text}.",
                "warning" if key == "not_checked" else "note",
            )
        if rows:
            columns = filled(rows, Column("Member", Kind.MEMBER), Column("Text", Kind.NAME))
            yield Table("member_note" if key == "notes" else key, None, columns, [Entry("text")])
    if design.unchecked_limits:  # readers have them among the warnings
        yield _sentences("unchecked_limit", design.unchecked_limits)
    if how := how_to_accept(design):
        yield Line(how, "warning")
    yield from (Line(note, "note") for note in design.notes)
    yield _sentences("design_note", design.notes)


def _sentences(key: str, texts: Sequence[str]) -> Table:
    columns = [numbered("Number", texts), Column("Text", Kind.NAME, texts)]
    return Table(key, None, columns, [Entry("text")])


def weights(design: Design, suggested: Suggested = dict) -> Iterator[Block]:
    """The steel in each section."""
    rows = design.weights
    columns = of_records(
        rows,
        Column("Section", Kind.NAME),
        Column("Shape", Kind.NAME, data_only=not any(row.shape for row in rows)),
        Column("Members", Kind.COUNT),
        Column("Length", Kind.LENGTH),
        Column("Weight", Kind.FORCE),
    )
    records = (row._asdict() | {"suggestion": suggested().get(row.section)} for row in rows)
    yield Table("weight", "Steel weight", for_readers(columns), json={"design/weights/[]": records})
