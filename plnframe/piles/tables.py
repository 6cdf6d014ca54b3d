"""Each pile's movement and forces at the head, and its greatest moment with the depth."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from plnframe.base.findings import Status
from plnframe.base.options import Options, Selection
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.reports.brief import shortened, with_unit, without_ties
from plnframe.reports.frame.conventions import round_off
from plnframe.reports.frame.greatest import covered_cases
from plnframe.reports.table import Block, Column, Entry, Kind, Line, Table, facts, filled

_MOST_IN_SUMMARY = 5
WITHOUT_ENVELOPES = "Design envelopes are left out of the piles' figures, so those may be too low."
_FIGURES = {
    "sway": Kind.DEFLECTION,
    "settlement": Kind.DEFLECTION,
    "head_shear": Kind.FORCE,
    "head_moment": Kind.MOMENT,
    "moment": Kind.MOMENT,
    "depth": Kind.LENGTH,
}


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    yield facts({"piles": {}})
    if solved := [case for case in result.every_case.values() if case.status is Status.OK]:
        yield Line("Piles", "heading")
        yield Line(
            f"Each pile's greatest moment, with its depth below the ground. {_signs(result)}.",
            "note",
        )
        if result.design_envelopes:
            yield Line(WITHOUT_ENVELOPES, "note")
        yield from map(_table, solved)


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """A row for each pile, or if there are many, for the one that sways most and those with the
    greatest moments.
    """
    cases = [case for case in covered_cases(result, selection) if case.status is Status.OK]
    rows: list[tuple[Any, ...]] = []
    for name in cases[0].piles if cases else ():
        swaying, bending = governing(cases, name, "sway"), governing(cases, name, "moment")
        moved, bent = swaying.piles[name], bending.piles[name]
        if (
            selection.has_member(name)
            or selection.has_member(bent.member)
            or selection.has_node(moved.head)
        ):
            rows.append(
                (
                    name,
                    moved.head,
                    moved.sway,
                    swaying.name,
                    bent.moment,
                    bent.depth,
                    bending.name,
                    bent.member,
                )
            )
    if not rows:
        return
    furthest, most_bent = (max(rows, key=lambda row: _size(row[column])) for column in (2, 4))
    units, title = result.problem.model.units, "Piles"
    in_one_line = (
        f"Piles: sway {with_unit(furthest[2], Kind.DEFLECTION, units)} in "
        f"{shortened(furthest[0], 14)}; moment {with_unit(most_bent[4], Kind.MOMENT, units)} in "
        f"{shortened(most_bent[0], 14)} at depth "
        f"{with_unit(most_bent[5], Kind.LENGTH, units)}."
    )
    if len(rows) > _MOST_IN_SUMMARY:
        title = f"The worst {_MOST_IN_SUMMARY} of {len(rows):,} piles"
        worst = sorted(rows, key=lambda row: (row is not furthest, -_size(row[4])))[
            :_MOST_IN_SUMMARY
        ]
        rows = [row for row in rows if row in worst]
    noise, is_one_case = _round_off(cases), len(cases) == 1
    columns = filled(
        rows,
        Column("Pile", Kind.MEMBER),
        Column("Head", Kind.NODE),
        Column("Sway", Kind.DEFLECTION, round_off=noise[Kind.DEFLECTION]),
        Column("Case", Kind.CASE, key="sway_case", data_only=is_one_case),
        Column("Moment", Kind.MOMENT, round_off=noise[Kind.MOMENT]),
        Column("Depth", Kind.LENGTH, round_off=noise[Kind.LENGTH]),
        Column("Case", Kind.CASE, key="moment_case", data_only=is_one_case),
        Column("Member", Kind.MEMBER, data_only=True),
    )
    yield Table("piles", f"{title}. {_signs(result)}", columns, in_one_line=in_one_line)
    if any(map(selection.has_case, result.design_envelopes)):
        yield Line(WITHOUT_ENVELOPES, "note")


def governing(cases: Sequence[CaseResult], pile: str, figure: str) -> CaseResult:
    """The first of the cases in which one of a pile's figures is greatest in size."""
    return max(cases, key=lambda case: _size(getattr(case.piles[pile], figure)))


def _size(value: float) -> float:
    return without_ties(abs(value))


def _signs(result: FrameResult) -> str:
    if result.problem.structure.kind == "plane":
        return "A positive moment stretches a pile's left side"
    return "Sways and forces are resultants"


def _round_off(cases: Sequence[CaseResult]) -> dict[Kind, float]:
    responses = [case.solved for case in cases]
    return {kind: round_off(kind, *responses) for kind in _FIGURES.values()}


def _table(case: CaseResult) -> Table:
    piles, noise = case.piles.values(), _round_off([case])
    columns = [
        Column("Pile", Kind.MEMBER, list(case.piles)),
        Column("Head", Kind.NODE, [pile.head for pile in piles]),
    ]
    for key, kind in _FIGURES.items():
        cells = [getattr(pile, key) for pile in piles]
        columns.append(Column(key.replace("_", " ").capitalize(), kind, cells, noise[kind]))
    columns.append(Column("Member", Kind.MEMBER, [pile.member for pile in piles], data_only=True))
    json = {
        "piles/{case}/[]": ({"pile": name, **asdict(pile)} for name, pile in case.piles.items())
    }
    return Table(
        "pile",
        f"Piles in {case.name}",
        columns,
        [Entry(key) for key in _FIGURES],
        case=case.name,
        json=json,
    )
