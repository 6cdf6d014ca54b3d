"""The table of rating factors."""

from collections.abc import Iterator, Sequence
from math import floor

from plnframe.base.display import shortened
from plnframe.base.options import Options, Selection
from plnframe.frames.recovery.envelopes import Extreme, Rating
from plnframe.frames.result import FrameResult
from plnframe.reports.table import Block, Column, Entry, Kind, Line, Table, facts, of_case
from plnframe.traffic.tables import causes_in_words, column_of_places

_FORMULA = (
    "RF = (capacity - other loads) / moving load, with the combination's factors, and the lowest "
    "governs. It is 0 if the other loads alone pass a capacity. Only moment and shear about the "
    "major axis are rated, or their resultants on a round section in space."
)
_IN_FULL = (
    "The frame is not linear, so the governing RF was found by solving it with the load at that "
    "multiple. The moving load's effect is what it then adds, over RF."
)
_MOST_IN_SUMMARY = 4


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    yield facts({"ratings": []})
    yield Line("Ratings", "heading")
    yield Line(" ".join(_notes(result)), "note")
    for name in dict.fromkeys(rating.combination for rating in result.ratings):
        own = [rating for rating in result.ratings if rating.combination == name]
        yield from of_case(name, [_table(result, f"Rating factors in {name}", own)])


def _notes(result: FrameResult) -> Iterator[str]:
    yield _FORMULA
    if not result.problem.is_linear:
        yield _IN_FULL
    if unrated := result.problem.requests["rating"].unrated:
        yield f"Sections that lack a capacity: {shortened(', '.join(unrated), 200)}."


def _printed(factor: float) -> float:
    """Rounded down, so that 0.9996 does not pass for 1."""
    return floor(round(1000 * factor, 4)) / 1000


def _table(result: FrameResult, title: str, ratings: Sequence[Rating]) -> Table:
    def cells(field: str) -> list[object]:
        return [getattr(rating, field) for rating in ratings]

    reach = float(result.problem.structure.lengths.sum())
    kinds = [Kind.FORCE if rating.limit == "shear" else Kind.MOMENT for rating in ratings]
    factors, loads = [rating.factor for rating in ratings], cells("load")
    causes = (
        Extreme(value=0, x=None, coincident={}, governed_by=own.governed_by) for own in ratings
    )
    columns = [
        Column("Load", Kind.NAME, loads),
        Column("RF", Kind.RATIO, factors, key="factor", printed=[*map(_printed, factors)]),
        Column("Limit", Kind.NAME, cells("limit")),
        Column("Section", Kind.NAME, cells("section")),
        Column("Member", Kind.MEMBER, cells("member")),
        column_of_places("at x", [rating.x for rating in ratings], reach, 4),
        Column("Capacity", kinds, cells("capacity")),
        Column("Other loads", kinds, cells("other_loads")),
        Column("Moving load", kinds, cells("moving_load")),
        Column("Governed by", Kind.NAME, [causes_in_words(own, reach, None) for own in causes]),
    ]
    # No narrowing to members may hide the row that governs a load.
    governing = [loads.index(load) for load in dict.fromkeys(loads)]
    entries = [
        Entry(column.key, table="rating_{limit}")
        for column in columns
        if column.key not in ("load", "limit", "x")
    ]
    return Table(
        "rating",
        title,
        columns,
        entries,
        failing_rows=[row for row, factor in enumerate(factors) if factor < 1],
        kept_rows=governing,
        json={"ratings/[]": ratings},
    )


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """The lowest rating of each load, over the chosen combinations."""
    lowest: dict[str, Rating] = {}
    for rating in sorted(result.ratings, key=lambda rating: rating.factor):
        if selection.has_case(rating.combination):
            lowest.setdefault(rating.load, rating)
    for rating in list(lowest.values())[:_MOST_IN_SUMMARY]:
        where = f" in {shortened(rating.member, 16)} at {rating.x:.4g}" if rating.member else ""
        yield Line(
            f"Rating of {shortened(rating.load, 14)}: {_printed(rating.factor):.3f} in "
            f"{shortened(rating.combination, 16)}, by {rating.limit}{where}.",
            "warning" if rating.factor < 1 else "plain",
        )
    if len(lowest) > _MOST_IN_SUMMARY:
        yield Line("The other loads rate higher. --format table gives them all.", "note")
