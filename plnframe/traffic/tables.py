"""The tables of design envelopes, influence lines and moving loads, and their greatest values."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

from plnframe.base.arrays import largest
from plnframe.base.display import shortened
from plnframe.base.options import Options, Selection
from plnframe.frames.recovery.envelopes import Envelope, Extreme, is_movement
from plnframe.frames.recovery.influence import InfluenceLine
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import FORCES
from plnframe.reports.brief import Greatest, Group, greatest_table, worst_of
from plnframe.reports.frame.conventions import diagram_table, kind_of, no_results
from plnframe.reports.frame.greatest import greatest_blocks
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    of_case,
    series_table,
)
from plnframe.traffic.building import moving_loads
from plnframe.traffic.patterns import LoadedSpans
from plnframe.traffic.terms.bent_lanes import OnGirders
from plnframe.traffic.terms.one_lane import Arrangement
from plnframe.traffic.terms.other_factor import AtOtherFactor

ORDINATES = 11  # in each member, unless --points says otherwise
_FRONT = "A moving load runs both ways, and 'front' is its first axle's distance along the path."
_ON_A_BENT = "A loaded lane is given by the middle of its load, measured from the first girder."
_ARRANGEMENTS = (
    "'Spacing' is the one that varies: a truck's rear spacing, or the gap between two trucks. "
    "The other forces act with the extreme, and under an axle the larger shear is given."
)
_BOTH_WAYS = (
    "The load alone, run both ways. 'Front' is the distance of its first axle along the path."
)
_LEADING_LANE = (
    "Of several loaded lanes, the position shown is in the one that adds the most. JSON has them "
    "all."
)
_MOST_LENGTHS, _MOST_SPANS = 4, 8  # that are named for a reader. The data have them all
_MOST_SPANS_IN_SUMMARY = 3  # more are only counted
_CAUSE_WIDTH = 32  # keeps the summary's table within its width


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    yield facts({"design_envelopes": {}, "influence": {}, "moving": {}})
    explained: set[str] = set()
    for name in result.problem.enveloped:
        if name in result.design_envelopes:
            how = [words for words in _how_to_read(result, name) if words not in explained]
            if options.selection.has_case(name):
                explained.update(how)
            yield from of_case(
                name,
                _design_envelope(result, name, how, options.points),
                under="design_envelopes/{case}",
            )
        else:
            failed = [Line(f"Design envelope {name}", "heading"), *no_results(result.status)]
            yield from of_case(name, failed, result.status)
    for name, line in result.influence.items():
        yield from of_case(
            name, _influence(result, name, line, options.points), under="influence/{case}"
        )
    for name in result.moving:
        yield from of_case(name, _moving_load(result, name, options.points), under="moving/{case}")


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """A load in a combination is only in the table of greatest values, unless it is named."""
    problem = result.problem
    if problem.enveloped:
        rivals = {
            name: partial(_rivals, envelope, selection)
            for name, envelope in result.design_envelopes.items()
        }
        yield from greatest_blocks(result, selection, rivals)
    combined = (
        ()
        if selection.cases
        else {name for terms in problem.enveloped.values() for name in terms.moving}
    )
    loads = [
        load
        for name, load in result.moving.items()
        if selection.has_case(name) and name not in combined
    ]
    effects = (effect for load in loads for effect in _rivals(load, selection, False))
    if found := worst_of(effects, FORCES[problem.structure.up]):
        yield greatest_table(
            "greatest_moving",
            "Greatest values under a moving load alone",
            found,
        )
    chosen = filter(selection.has_case, [*result.design_envelopes, *result.moving])
    yield from (
        Line(note, "note")
        for note in dict.fromkeys(note for name in chosen for note in notes_on(result, name))
    )
    if lines := [name for name in result.influence if selection.has_case(name)]:
        yield Line(
            f"--format table gives the influence lines: {shortened(', '.join(lines), 55)}.", "note"
        )


def notes_on(result: FrameResult, name: str) -> list[str]:
    """What a reader must know of a moving load's envelope, or of a design envelope."""
    terms = result.problem.enveloped.get(name)
    loads = (name, *(terms.moving if terms else ()))
    return list(
        dict.fromkeys(
            note.cause for note in result.findings if note.severity == "note" and note.case in loads
        )
    )


def _influence(
    result: FrameResult, name: str, line: InfluenceLine, points: int | None
) -> list[Block]:
    names = result.problem.structure.member_names
    members, x, values = line.ordinates(points or ORDINATES)
    effect = kind_of(result.problem.model.influence[name].quantity)
    columns = [
        Column("Load on", Kind.MEMBER, [names[member] for member in members], key="member"),
        Column("at x", Kind.POSITION, x.tolist(), key="x"),
        Column("Value", Kind.INFLUENCE, values.tolist(), 1e-10 * largest(values), effect=effect),
    ]
    table = series_table(
        "influence", line.description[0].upper() + line.description[1:], columns, "members"
    )
    return [Line(f"Influence {name}", "heading"), facts({"description": line.description}), table]


def _how_to_read(result: FrameResult, name: str) -> list[str]:
    """The sentences that explain what governs a design envelope."""
    problem, terms = result.problem, result.problem.enveloped[name]
    how = [_ON_A_BENT if moving_loads(problem)[load].bent else _FRONT for load in terms.moving]
    how = list(dict.fromkeys(how))
    if any(case in problem.patterns for case in terms.factors):
        how.append("A patterned case loads what is named, and any length in brackets.")
    if how:
        how.append("A load that would only relieve is left off.")
    if terms.other_factors:
        how.append("A case with two factors has the first, unless the other is named.")
    return how


def _design_envelope(
    result: FrameResult, name: str, how: list[str], points: int | None
) -> Iterator[Block]:
    problem, terms = result.problem, result.problem.enveloped[name]
    yield Line(
        f"Design envelope {name}: {'patterned' if name in problem.cases else terms.formula}",
        "heading",
    )
    if how:
        yield Line(" ".join(how), "note")
    yield facts({"factors": terms.as_written, "notes": notes_on(result, name)})
    yield from _envelope_tables("design", result.design_envelopes[name], points)


def _moving_load(result: FrameResult, name: str, points: int | None) -> Iterator[Block]:
    load = moving_loads(result.problem)[name]
    yield Line(f"Moving load {name}", "heading")
    yield Line(f"The load alone. {_ON_A_BENT}" if load.bent else _BOTH_WAYS, "note")
    if not (load.is_plain or load.bent):
        yield Line(f"{_ARRANGEMENTS} {_LEADING_LANE}" if load.roadway else _ARRANGEMENTS, "note")
    yield facts({"notes": notes_on(result, name)})
    yield from _envelope_tables(
        "moving", result.moving[name], points, shows_forces=not load.is_plain
    )


def _envelope_tables(
    prefix: str, envelope: Envelope, points: int | None, *, shows_forces: bool = True
) -> Iterator[Table]:
    """The data always have the coincident forces."""
    for subject, label in (
        ("members", Kind.MEMBER),
        ("reactions", Kind.NODE),
        ("displacements", Kind.NODE),
    ):
        yield _extremes_table(
            prefix, envelope, subject, Column(label.value.capitalize(), label), shows_forces
        )
    if points:
        diagrams, members = envelope.diagrams(points), envelope.structure.member_names
        round_off = {
            key: 0.0 if key == "x" else envelope.noise(key.partition("_")[2]) for key in diagrams
        }
        yield diagram_table(
            f"{prefix}_diagram", "Envelope along members", members, diagrams, round_off
        )


def _extremes_table(
    prefix: str, envelope: Envelope, subject: str, names: Column, shows_forces: bool
) -> Table:
    """Readers see no column that is empty, and no row that is zero.

    In a design envelope both sides are shown if either is, since a dead load may leave one at zero.
    """
    table, reach = getattr(envelope, subject), float(envelope.structure.lengths.sum())
    labels, extremes = [], []
    for name, quantities in table.items():
        for quantity, sides in quantities.items():
            labels += [(name, quantity, side, f"{side} {quantity}") for side in sides]
            extremes += sides.values()
    own = [quantity for _, quantity, *_ in labels]
    noise = {quantity: envelope.noise(quantity) for quantity in set(own)}
    shown = [row for row, extreme in enumerate(extremes) if abs(extreme.value) > noise[own[row]]]
    if prefix == "design":
        shown = sorted({row - row % 2 + side for row in shown for side in (0, 1)})
    what = [Column(heading, Kind.QUANTITY, data_only=True) for heading in ("Quantity", "Side")]
    columns = filled(labels, names, *what, Column("Extreme", Kind.QUANTITY))
    columns.append(
        Column(
            "Value",
            list(map(kind_of, own)),
            _cells(extremes, "value"),
            list(map(noise.__getitem__, own)),
        )
    )
    optional = [
        column_of_places("at x", _cells(extremes, "x"), reach, 4 if prefix == "design" else 6)
    ]
    optional += _arrangement_columns(extremes, reach) if prefix == "moving" else []
    for column in optional:
        column.data_only = all(column.cells[row] in (None, "") for row in shown)
    columns += optional
    for force in extremes[0].coincident if extremes and subject != "displacements" else ():
        cells = [extreme.coincident[force] for extreme in extremes]
        is_news = any(abs(cells[row]) > noise[force] and own[row] != force for row in shown)
        columns.append(
            Column(
                force, kind_of(force), cells, noise[force], data_only=not (shows_forces and is_news)
            )
        )
    if prefix == "design":
        in_full, brief = (
            [causes_in_words(extreme, reach, most) for extreme in extremes]
            for most in (None, _MOST_SPANS)
        )
        columns.append(Column("Governed by", Kind.NAME, in_full, printed=brief))
    title = subject.capitalize() + (
        "" if subject == "displacements" else ", with the coincident forces"
    )
    title = f"{subject.capitalize()}, where not zero" if prefix == "moving" else title
    entries, json = (
        [Entry("value", "{quantity}", table=prefix + "_{side}")],
        {f"{subject}/{{{names.key}}}": table.values()},
    )
    return Table(
        f"{prefix}_{subject}",
        title if shown else None,
        columns,
        entries,
        shown_rows=shown,
        json=json,
    )


def _cells(extremes: Sequence[Extreme], field: str) -> list[Any]:
    return [getattr(extreme, field) for extreme in extremes]


def _rounded(place: float | None, reach: float, digits: int = 6) -> float | None:
    """A place without its trace of round-off. `reach` is the length of the frame."""
    return place and float(f"{round(place / reach, 7) and place:.{digits}g}")


def column_of_places(
    heading: str, cells: list[float | None], reach: float, digits: int = 6
) -> Column:
    return Column(
        heading,
        Kind.POSITION,
        cells,
        key=heading.lower().removeprefix("at "),
        printed=[_rounded(place, reach, digits) for place in cells],
    )


def _arrangement_columns(extremes: list[Extreme], reach: float) -> list[Column]:
    """Where a moving load stands for each extreme, which vehicle it is, and where its lane load
    lies.
    """
    found = cast(list[Arrangement], extremes)
    in_full, brief = (
        [
            _some([f"{start:.{digits}g} to {end:.{digits}g}" for start, end in stand.loaded], most)
            for stand in found
        ]
        for digits, most in ((9, None), (4, _MOST_LENGTHS))
    )
    spans = _cells(found, "deck_spans")
    has_rivals = any(map(_vehicle, found))
    lanes = Column("Loaded lanes", Kind.NAME, list(map(_loaded_lanes, found)))
    if any(isinstance(stand, OnGirders) for stand in found):
        return [lanes]  # a vehicle's place along the spans is the same for every effect
    return [
        column_of_places("Front", _cells(found, "front"), reach),
        Column("Way", Kind.NAME, _cells(found, "way")),
        Column("Lane", Kind.LENGTH, _cells(found, "lane")),
        Column("Deck spans", Kind.NAME, spans if len({*spans}) > 1 else [None] * len(spans)),
        lanes,
        Column(
            "Governs", Kind.NAME, _cells(found, "governs") if has_rivals else [None] * len(found)
        ),
        column_of_places("Spacing", _cells(found, "spacing"), reach, 4),
        Column("Lane load on", Kind.NAME, in_full, printed=brief),
    ]


def _some(names: Sequence[str], most: int | None) -> str:
    others = len(names) - len(names[:most])
    return ", ".join(names[:most]) + (f" and {others:,} more" if others else "")


def _vehicle(stand: Arrangement) -> str:
    """Which of a code's vehicles governs. A user's own axles have no rival, and so need no name."""
    return "" if stand.governs in (None, "axles", "load") else str(stand.governs)


def _loaded_lanes(stand: Arrangement) -> str:
    """Such as "1.2 x (truck at 5)"."""
    lanes = (
        f"{f'lane {lane.number}' if lane.number else lane.governs} at {lane.centre:.4g}"
        for lane in stand.lanes
    )
    return f"{stand.factor:g} x ({' + '.join(lanes)})" if stand.lanes else ""


def causes_in_words(extreme: Extreme, reach: float, most_spans: int | None) -> str:
    """Where each term of a combination stands."""
    words = []
    for name, cause in extreme.governed_by.items():
        if isinstance(cause, LoadedSpans):
            words.append(f"{name}: {_some(cause.spans, most_spans)}")
        elif isinstance(cause, AtOtherFactor) and cause.factor is not None:
            words.append(f"{name} x {cause.factor:g}")
        elif isinstance(cause, Arrangement):
            front = f", front at {_rounded(cause.front or 0.0, reach, 4):g}"
            words.append(f"{name}: {_stand(cause, front)}")
    return "; ".join(words)


def _stand(stand: Arrangement, front: str = "") -> str:
    lane = "" if stand.lane is None else f", lane {stand.lane:.4g}"
    return _loaded_lanes(stand) or f"{_vehicle(stand)} {stand.way}{front}{lane}".lstrip()


def _brief_causes(extreme: Extreme) -> Iterator[str]:
    """For a summary: the loaded spans, and which of a code's vehicles governs."""
    if isinstance(extreme, Arrangement):
        yield _stand(extreme)
    for cause in extreme.governed_by.values():
        if isinstance(cause, Arrangement):
            yield _vehicle(cause)
        elif isinstance(cause, LoadedSpans):
            yield (
                " ".join(cause.spans)
                if len(cause.spans) <= _MOST_SPANS_IN_SUMMARY
                else f"{len(cause.spans):,} parts"
            )


def _rivals(envelope: Envelope, selection: Selection, is_alone: bool) -> Iterator[Greatest]:
    """Each extreme at the chosen members and nodes that is more than round-off.

    An envelope that `is_alone` in its table is not named.
    """
    name, reach = envelope.names[0], float(envelope.structure.lengths.sum())
    for noun, is_chosen, table in (
        ("node", selection.has_node, envelope.displacements),
        ("member", selection.has_member, envelope.members),
        ("node", selection.has_node, envelope.reactions),
    ):
        for quantity in next(iter(table.values()), ()):
            group: Group = (
                "Movement"
                if is_movement(quantity)
                else "Reaction"
                if quantity in FORCES
                else "Force"
            )
            noise, kind = envelope.noise(quantity), kind_of(quantity)
            for place in filter(is_chosen, table):
                for worst in reversed(table[place][quantity].values()):
                    if abs(worst.value) > noise:
                        words = filter(None, ["" if is_alone else name, *_brief_causes(worst)])
                        front = (
                            _rounded(worst.front, reach) if isinstance(worst, Arrangement) else None
                        )
                        cause = ", ".join(words)
                        cause = (
                            cause
                            if front is not None
                            else shortened(cause, max(_CAUSE_WIDTH, len(name) + 1))
                        )
                        x = _rounded(worst.x, reach)
                        yield Greatest(
                            group, quantity, kind, worst.value, f"{noun} {place}", x, cause, front
                        )
