"""The checks in the order in which they are read, and their gist for a summary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from plnframe.base.display import counted
from plnframe.base.options import Options, Selection
from plnframe.reports.brief import COLUMNS, shortened, with_unit
from plnframe.reports.table import Block, Column, Entry, Kind, Line, Table, facts
from plnframe.steel.checks.records import Deflection, Design, Drift, headline
from plnframe.steel.design import DesignResult
from plnframe.steel.tables import members, movements

_MOST_MEMBERS = 5  # in a summary


def blocks(result: DesignResult, options: Options) -> Iterator[Block]:
    design = _design(result)
    columns = [
        Column("Code", Kind.NAME, [design.code]),
        Column("Verdict", Kind.NAME, [design.verdict.value]),
    ]
    columns.append(Column("Text", Kind.NAME, [headline(design)]))
    yield Table(
        "verdict", None, columns, [Entry("verdict"), Entry("text")]
    )  # readers have it as the status
    of_design = {
        "verdict": design.verdict.value,
        "code": design.code,
        "method": design.method,
        "failing": [check.member for check in design.worst_first if check.fails],
        "not_checked": {check.member: check.not_checked for check in design.not_checked},
        "unchecked_limits": design.unchecked_limits,
        "weight": design.weight,
        "notes": members.all_notes(design),
        "drifts": [],
    }
    yield facts({"verdict": design.verdict.value, "design": of_design})
    yield members.ratios(design.worst_first)
    yield from movements.drifts(design.drifts, result.problem.model.units)
    yield from movements.deflections(design.deflections, result.problem.model.units)
    yield from movements.combinations(result.service_plan)
    yield from members.weights(design)
    yield from _total_weight(result)
    yield from members.lengths(design)
    yield from members.left_out(design)
    yield from members.suggestions(design)


def summary(result: DesignResult, selection: Selection) -> Iterator[Block]:
    design = _design(result)
    chosen = [
        check for check in design.worst_first if check.fails or selection.has_member(check.member)
    ]
    if chosen:
        title = "Members, worst first"
        if len(chosen) > _MOST_MEMBERS:
            title += f": {_MOST_MEMBERS} of {len(chosen):,}"
        yield replace(members.ratios(chosen[:_MOST_MEMBERS], title), entries=())
    yield from _worst("storey drift", design.drifts, selection)
    for load in ("live", "total"):
        yield from _worst(
            f"{load} deflection",
            [span for span in design.deflections if span.load == load],
            selection,
        )
    yield from _total_weight(result)
    assumed = sum(
        any(length.is_assumed for length in check.lengths or ()) for check in design.checks.values()
    )
    rest = f"Unbraced lengths are assumed in {counted(assumed, 'member')}. " if assumed else ""
    rest += "Connections are not checked."
    lists = "lists all that is assumed or left out"
    if members.has_suggestions(design):
        lists += ", and suggests shapes, with which the frame must be run again"
    yield Line(
        f"{rest} --format table {lists}.",
        "note",
        in_report=f"{rest} The part on design checks {lists}.",
    )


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
        fraction, outcome = movements.brief_fraction(found), "FAILS" if found.fails else "passes"
        limit = f"{outcome} {found.symbol}/{found.limit:g}" if found.limit else "has no limit"
        text = (
            f"Worst {name}: {fraction} {limit}, in {shortened(found.member, 24)} under "
            f"{found.combination}."
        )
        yield Line(shortened(text, COLUMNS), "error" if found.fails else "plain")


def _total_weight(result: DesignResult) -> Iterator[Line]:
    design = _design(result)
    unknown = sum(section.members for section in design.weights if section.weight is None)
    if design.weight:
        without = f", without {counted(unknown, 'member')} of unknown weight" if unknown else ""
        yield Line(
            "Steel weight: "
            f"{with_unit(design.weight, Kind.FORCE, result.problem.model.units)}{without}."
        )
