"""Each pile's movement and forces at the head, and its greatest moment with the depth."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from plnframe.base.display import shortened
from plnframe.base.findings import Status
from plnframe.base.options import EVERYTHING, Options, Selection
from plnframe.frames.result import FrameResult, PileResult
from plnframe.piles.results import envelope_results, find_piles
from plnframe.reports.brief import with_unit, without_ties
from plnframe.reports.frame.conventions import round_off
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    of_records,
)

ByLoading = Mapping[str, Mapping[str, PileResult]]  # and then by pile

_MOST_IN_SUMMARY = 5
_FIGURES = {
    "sway": Kind.DEFLECTION,
    "settlement": Kind.DEFLECTION,
    "head_shear": Kind.FORCE,
    "head_moment": Kind.MOMENT,
    "moment": Kind.MOMENT,
    "depth": Kind.LENGTH,
}
_GROUPS = (
    "The p-multipliers follow the way that each group moves. Where none is stated, piles on p-y "
    "curves take AASHTO's for their row and spacing."
)
_LINEAR = "A linear foundation with no p-multiplier is taken as given, even in a group."
_ENVELOPES = "In an envelope each figure is at its own worst, so they need not act together."


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    yield facts({"piles": {}})
    envelopes = {**result.moving, **result.design_envelopes}
    if not (by_loading := _figures(result, [*result.every_case, *envelopes])):
        return
    yield Line("Piles", "heading")
    notes = [f"Each pile's greatest moment, with its depth below the ground. {_signs(result)}."]
    soil = result.problem.structure.actions["major"].foundation
    if "pile_groups" in result.problem.requests:
        notes.append(_GROUPS)
    elif soil and soil.linear.any() and len(find_piles(result.problem.structure)) > 1:
        notes.append(_LINEAR)
    if envelopes:
        notes.append(_ENVELOPES)
    yield Line(" ".join(notes), "note")
    for name, piles in by_loading.items():
        title = f"Piles in the envelope of {name}" if name in envelopes else f"Piles in {name}"
        yield _table(title, name, piles, _round_off(result, [name]))


def covered_figures(result: FrameResult, selection: Selection = EVERYTHING) -> ByLoading:
    """Those of the chosen loadings, or else of the combinations, or else of all that there are."""
    names = [*result.cases, *result.design_envelopes, *result.moving]
    if selection.cases:
        return _figures(result, filter(selection.has_case, names))
    return _figures(result, result.problem.every_combination or names)


def _figures(result: FrameResult, names: Iterable[str]) -> ByLoading:
    """Of those loadings that are solved. A patterned case has its worst pattern."""
    envelopes, cases = {**result.moving, **result.design_envelopes}, result.every_case
    piles = find_piles(result.problem.structure)
    found: dict[str, Mapping[str, PileResult]] = {}
    for name in dict.fromkeys(names):
        if name in envelopes:
            found[name] = envelope_results(envelopes[name], piles)
        elif name in cases and cases[name].status is Status.OK:
            found[name] = cases[name].piles
    return found


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """A row for each pile, or for the one that sways most and those with the greatest moments."""
    by_loading = covered_figures(result, selection)
    rows: list[tuple[Any, ...]] = []
    for name in next(iter(by_loading.values()), ()):
        swaying = governing(by_loading, name, "sway")
        bending = governing(by_loading, name, "moment")
        moved, bent = by_loading[swaying][name], by_loading[bending][name]
        if any(map(selection.has_member, (name, bent.member))) or selection.has_node(moved.head):
            of_moment = bent.moment, bent.depth, bent.p_multiplier, bending, bent.member
            rows.append((name, moved.head, moved.sway, swaying, *of_moment))
    if not rows:
        return
    furthest, most_bent = (max(rows, key=lambda row: _size(row[column])) for column in (2, 4))
    units, title = result.problem.model.units, "Piles"
    in_one_line = (
        f"Piles: sway {with_unit(furthest[2], Kind.DEFLECTION, units)} in "
        f"{shortened(furthest[0], 14)}; moment {with_unit(most_bent[4], Kind.MOMENT, units)} in "
        f"{shortened(most_bent[0], 14)} at depth {with_unit(most_bent[5], Kind.LENGTH, units)}."
    )
    if len(rows) > _MOST_IN_SUMMARY:
        title = f"The worst {_MOST_IN_SUMMARY} of {len(rows):,} piles"
        worst_first = sorted(rows, key=lambda row: (row is not furthest, -_size(row[4])))
        rows = [row for row in rows if row in worst_first[:_MOST_IN_SUMMARY]]
    noise, is_one_case = _round_off(result, by_loading), len(by_loading) == 1
    columns = filled(
        rows,
        Column("Pile", Kind.MEMBER),
        Column("Head", Kind.NODE),
        Column("Sway", Kind.DEFLECTION, round_off=noise[Kind.DEFLECTION]),
        Column("Case", Kind.CASE, key="sway_case", data_only=is_one_case),
        Column("Moment", Kind.MOMENT, round_off=noise[Kind.MOMENT]),
        Column("Depth", Kind.LENGTH, round_off=noise[Kind.LENGTH]),
        _multipliers([row[6] for row in rows]),
        Column("Case", Kind.CASE, key="moment_case", data_only=is_one_case),
        Column("Member", Kind.MEMBER, data_only=True),
    )
    yield Table("piles", f"{title}. {_signs(result)}", columns, in_one_line=in_one_line)


def governing(by_loading: ByLoading, pile: str, figure: str) -> str:
    """The first of the loadings in which one of a pile's figures is greatest in size."""
    return max(by_loading, key=lambda name: _size(getattr(by_loading[name][pile], figure)))


def _size(value: float) -> float:
    return without_ties(abs(value))


def _signs(result: FrameResult) -> str:
    if result.problem.structure.kind == "plane":
        return "A positive moment stretches a pile's left side"
    return "Sways and forces are resultants"


def _round_off(result: FrameResult, names: Iterable[str]) -> dict[Kind, float]:
    cases = filter(None, map(result.every_case.get, names))
    responses = [case.solved for case in cases if case.status is Status.OK]
    return {kind: round_off(kind, *responses) if responses else 0.0 for kind in _FIGURES.values()}


def _multipliers(cells: list[float | None]) -> Column:
    """Readers are spared it if it says nothing."""
    is_idle = set(cells) <= {1.0, None}
    return Column("p-multiplier", Kind.RATIO, cells, key="p_multiplier", data_only=is_idle)


def _table(
    title: str, loading: str, piles: Mapping[str, PileResult], noise: Mapping[Kind, float]
) -> Table:
    figures = (
        Column(key.replace("_", " ").capitalize(), kind, round_off=noise[kind])
        for key, kind in _FIGURES.items()
    )
    columns = of_records(
        [*piles.values()],
        Column("Pile", Kind.MEMBER, list(piles)),
        Column("Head", Kind.NODE),
        *figures,
        _multipliers([pile.p_multiplier for pile in piles.values()]),
        Column("Member", Kind.MEMBER, data_only=True),
    )
    entries = [Entry(key) for key in (*_FIGURES, "p_multiplier")]
    records = ({"pile": name, **asdict(pile)} for name, pile in piles.items())
    return Table("pile", title, columns, entries, case=loading, json={"piles/{case}/[]": records})
