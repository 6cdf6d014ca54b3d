"""Each design envelope: the least and the greatest of every force, reaction and displacement, and what governs it."""

from collections.abc import Iterator
from functools import partial

from plnframe.frames.recovery.design_envelopes import TRACE, DesignEnvelope, DesignExtreme, DesignExtremes
from plnframe.frames.result import FrameResult
from plnframe.linalg.arrays import largest
from plnframe.options import Options, Selection
from plnframe.reports.tables.findings import warning_table
from plnframe.reports.tables.frames.columns import diagram_table, kind_of, no_results
from plnframe.reports.tables.frames.greatest import greatest_blocks
from plnframe.reports.tables.frames.traffic import envelope_limits
from plnframe.reports.tables.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    of_case,
)
from plnframe.reports.tables.terms.causes import cause_text
from plnframe.reports.tables.terms.greatest import effects, floors

_INDEPENDENT = "Each moving load stands at its own worst place, even if two of them then overlap."
_NOT_SCREENED = "A design envelope is not screened for buckling by twist, as the cases are."
_AT_NODES = "Under a moving load, movements are found at nodes only."


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    yield facts({"design_envelopes": {}})
    for name in result.problem.enveloped:
        if name in result.design_envelopes:
            yield from of_case(name, _envelope(result, name, options.points), under="design_envelopes/{case}")
        else:
            failed = [Line(f"Design envelope {name}", "heading"), *no_results(result.status)]
            yield from of_case(name, failed, result.status)


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """The table of greatest values, in which the envelopes compete with the other combinations."""
    of_envelopes = {name: partial(effects, name, each, selection) for name, each in result.design_envelopes.items()}
    yield from greatest_blocks(result, selection, of_envelopes)
    found = (note for name in result.design_envelopes if selection.has_case(name) for note in notes(result, name))
    chosen = (each for name, each in result.moving.items() if selection.has_case(name))
    given_elsewhere = {limit for each in chosen for limit in envelope_limits(each)}
    yield from (Line(note, "note") for note in dict.fromkeys(found) if note not in given_elsewhere)


def notes(result: FrameResult, name: str, *, of_movements: bool = True) -> list[str]:
    """What a reader must know of how the envelope was found, and of what may leave it too low."""
    loads = result.problem.enveloped[name].moving
    found = list(dict.fromkeys(limit for load in loads for limit in envelope_limits(result.moving[load])))
    if len(loads) > 1:
        found.append(_INDEPENDENT)
    if loads and of_movements:
        found.append(_AT_NODES)
    if result.problem.structure.kind == "space" and result.problem.gives_twist_data:
        found.append(_NOT_SCREENED)
    return found


def _envelope(result: FrameResult, name: str, points: int | None) -> Iterator[Block]:
    envelope, terms = result.design_envelopes[name], result.problem.enveloped[name]
    formula = "patterned span by span" if name in result.problem.cases else envelope.formula
    yield Line(f"Design envelope {name}: {formula}", "heading")
    how = ["A moving load runs both ways, and 'front' is its first axle's distance along the path."] * bool(
        terms.moving
    )
    if any(case in result.problem.patterns for case in terms.factors):
        how.append("A patterned case loads the spans that are named.")
    yield Line(" ".join([*how, "A load that would only relieve is left off."]), "note")
    if limits := notes(result, name):
        yield from (Line(limit, "note") for limit in limits)
        yield warning_table([("", limit) for limit in limits])
    yield facts({"factors": envelope.factors, "notes": limits})
    member, node = Column("Member", Kind.MEMBER), Column("Node", Kind.NODE)
    yield _table(envelope, "members", "Members, with the coincident forces", member, envelope.members)
    yield _table(envelope, "reactions", "Reactions, with the coincident forces", node, envelope.reactions)
    yield _table(envelope, "displacements", "Displacements", node, envelope.displacements)
    if points:
        diagrams = envelope.diagrams(points)
        round_off = {key: TRACE * largest(envelope.curves[key[4:]].values) for key in diagrams if key != "x"}
        members = envelope.structure.member_names
        yield diagram_table("design_diagram", "Envelope along members", members, diagrams, round_off | {"x": 0.0})


def _table(envelope: DesignEnvelope, subject: str, title: str, names: Column, found: DesignExtremes) -> Table:
    """Readers see no quantity that is zero on both sides, and no force that is zero under all the others."""
    floor, reach = floors(envelope), float(envelope.structure.lengths.sum())
    labels: list[tuple[str, str, str, str]] = []
    extremes: list[DesignExtreme] = []
    shown = []
    for name, quantities in found.items():
        for quantity, sides in quantities.items():
            if any(abs(each.value) > floor[kind_of(quantity)] for each in sides.values()):
                shown += [len(labels), len(labels) + 1]
            labels += [(name, quantity, side, f"{side} {quantity}") for side in sides]
            extremes += sides.values()
    what = [Column(heading, Kind.QUANTITY, data_only=True) for heading in ("Quantity", "Side")]
    columns = filled(labels, names, *what, Column("Extreme", Kind.QUANTITY))
    kinds = [kind_of(quantity) for _, quantity, *_ in labels]
    columns.append(Column("Value", kinds, [each.value for each in extremes], [floor[kind] for kind in kinds]))
    if subject == "members":  # a peak is flat, so its place has fewer good digits than its value
        places = [each.x or 0.0 for each in extremes]
        printed = [float(f"{round(x / reach, 6) and x:.4g}") for x in places]
        columns.append(Column("at x", Kind.POSITION, places, key="x", printed=printed))
    for force in extremes[0].coincident if extremes else ():
        cells, limit = [each.coincident[force] for each in extremes], floor[kind_of(force)]
        is_news = any(abs(cell) > limit and label[1] != force for cell, label in zip(cells, labels, strict=True))
        columns.append(Column(force, kind_of(force), cells, limit, data_only=not is_news))
    causes = [cause_text(each.governed_by, reach, in_full=True) for each in extremes]
    brief = [cause_text(each.governed_by, reach) for each in extremes]
    columns.append(Column("Governed by", Kind.NAME, causes, printed=brief))
    entries = [Entry("value", "{quantity}", table="design_{side}")]
    json = {f"{subject}/{{{names.key}}}": found.values()}
    return Table(f"design_{subject}", title if shown else None, columns, entries, shown_rows=shown, json=json)
