"""The tables of each load case and combination."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.display import shortened
from plnframe.base.findings import Status
from plnframe.base.options import Options, Selection
from plnframe.frames.buckling import how_it_buckles
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.statics import Statics
from plnframe.frames.result import CaseResult, Extremes, FrameResult
from plnframe.frames.structure.problem import formula_of
from plnframe.reports.brief import without_ties
from plnframe.reports.frame.conventions import (
    diagram_table,
    even_diagrams,
    force_names,
    kind_of,
    no_results,
    quantity_columns,
    repeated,
    round_off,
)
from plnframe.reports.frame.greatest import covered_cases, greatest_blocks
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    four_digits,
    json_rows,
    numbered,
    of_case,
    of_records,
    out_of_balance,
)

_ROTATIONS = {
    "member_rotation": "Member's end",
    "node_rotation": "Node itself",
    "rotation": "Node less member",
}


def connection_table(case: CaseResult) -> Table:
    """A row for each flexible end. One whose moment is round-off is shown with no rotation."""
    structure, ends = case.solved.structure, case.connections
    limit = round_off(Kind.MOMENT, case.solved)
    places = []
    for end in ends:
        member = structure.member_index[end.member]
        is_far_end = structure.node_names[structure.ends[member, 1]] == end.node
        places.append(float(structure.lengths[member]) if is_far_end else 0.0)
    rotations = [end.rotation if abs(end.moment) > limit else 0 for end in ends]
    columns = of_records(
        ends,
        Column("Member", Kind.MEMBER),
        Column("Node", Kind.NODE),
        Column("x", Kind.POSITION, places, data_only=True),
        Column("Connection", Kind.NAME, [end.connection or "spring" for end in ends]),
        Column("Moment", Kind.MOMENT, round_off=limit),
        Column("Rotation", Kind.ROTATION, printed=rotations),
        Column("Secant stiffness", Kind.ROTATIONAL_STIFFNESS),
    )
    return Table("connection", "Connections", columns, json={"connections/[]": ends})


def buckling_tables(case: CaseResult, points: int | None = None) -> Iterator[Table]:
    """The factors, the effective lengths and the shapes, if the case has any."""
    yield facts(
        {"buckling_factors": case.buckling_factors, "effective_lengths": {}, "buckling_shapes": []}
    )
    if not (case.buckling and case.buckling_factors):
        return

    modes = numbered("Mode", case.buckling_factors)
    shapes = Column("Shape", Kind.NAME, how_it_buckles(case.buckling))
    yield Table(
        "buckling", "Buckling", [modes, Column("Factor", Kind.RATIO, case.buckling_factors), shapes]
    )
    lengths = case.effective_lengths
    columns = [Column("Member", Kind.MEMBER, list(lengths))]
    for name in next(iter(lengths.values()), ()):
        columns.append(
            Column(
                name, kind_of(name), [of_member[name] for of_member in lengths.values()], key=name
            )
        )
    json = {"effective_lengths/{member}": lengths.values()}
    yield Table("effective_length", "Effective lengths in the first mode", columns, json=json)
    for mode, shape in enumerate(case.buckling.every_shape):
        path = f"buckling_shapes/[{mode}]/"
        nodes = Column("Node", Kind.NODE, shape.structure.node_names)
        members = Column("Member", Kind.MEMBER, shape.structure.member_names)
        yield json_rows(path + "displacements/{node}", shape.displacements, nodes)
        for name, values in even_diagrams(shape, points).items() if points else ():
            if name.startswith("deflection"):
                yield json_rows(path + name + "/{member}", values, members)


def blocks(
    result: FrameResult, options: Options, path: str = "cases", basis: str = ""
) -> Iterator[Block]:
    yield facts({path: []})
    for case in result.cases.values():
        yield from one_case(result, case, options, path, basis)


def one_case(
    result: FrameResult, case: CaseResult, options: Options, path: str = "cases", basis: str = ""
) -> Iterator[Block]:
    """`basis` is a note to follow its heading."""
    if options.selection.has_case(case.name) or case.status is not Status.OK:
        found = _case(result, case, options, basis)
        yield from of_case(case.name, found, case.status, under=f"{path}/[case]")


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """The greatest values, and the least buckling factor if that was asked for."""
    if not result.problem.enveloped:  # or else their subject makes the table, with them in it
        yield from greatest_blocks(result, selection)
    yield from least_buckling_factor(result, selection)


def nearest_to_buckling(cases: Iterable[CaseResult]) -> CaseResult | None:
    """The first with the least factor."""
    buckled = (case for case in cases if case.buckling_factors)
    return min(buckled, key=lambda case: without_ties(case.buckling_factors[0]), default=None)


def least_buckling_factor(result: FrameResult, selection: Selection) -> Iterator[Line]:
    cases = covered_cases(result, selection)
    if case := nearest_to_buckling(cases):
        assert case.buckling
        factor = four_digits(case.buckling_factors[0])
        name = shortened(case.name, 80)
        shape = shortened(how_it_buckles(case.buckling)[0], 80)
        yield Line(f"Least buckling factor: {factor:g}, in {name} ({shape}).")
    elif any(case.buckling for case in cases):
        yield Line("No multiple of these loads buckles the frame.")


def _case(result: FrameResult, case: CaseResult, options: Options, basis: str) -> Iterator[Block]:
    yield facts(
        {
            "name": case.name,
            "status": case.status.value,
            "iterations": case.iterations,
            "history": case.history,
            "carried": case.carried,
            "displacements": {},
            "reactions": {},
            "end_forces": {},
        }
    )
    factors = result.problem.combinations.get(case.name, {})
    parts = formula_of(factors)
    heading = f"{'Combination' if factors else 'Case'} {case.name}"
    yield Line(heading if parts in case.name else f"{heading}: {parts}", "heading")
    if basis:
        yield Line(basis, "note")
    if case.name in result.problem.patterns:
        yield Line("Every span is loaded here. The design envelope has the worst patterns.", "note")
    if case.history and result.method.startswith("published"):
        cycles = numbered("Cycle", case.history)
        changes = Column(
            "Relative change",
            Kind.RATIO,
            case.history,
            printed=[float(f"{c:.2g}") for c in case.history],
        )
        yield Table("history", f"History of the {result.method}", [cycles, changes], entries=())
    elif case.history:
        yield Line(f"{len(case.history)} sweeps of {result.method}.")
    if case.status is Status.OK:
        yield from _solved(case, options)
    else:
        yield from no_results(case.status)
        yield facts({"error": case.failures[0].summary})
    if last := case.last_cycle:  # not an answer, so it is in no table
        nodes = Column("Node", Kind.NODE, last.structure.node_names)
        members = Column("Member", Kind.MEMBER, last.structure.member_names)
        yield json_rows("last_cycle/displacements/{node}", last.displacements, nodes)
        yield json_rows("last_cycle/end_forces/{member}", last.end_forces, members)
    yield from buckling_tables(case, options.points)


def _solved(case: CaseResult, options: Options) -> Iterator[Block]:
    response, structure = case.solved, case.solved.structure
    forces, is_json = force_names(structure), options.output_format == "json"

    def numbers(names: Sequence[str], values: Floats) -> list[Column]:
        """JSON takes the arrays as they are, and columns would slow a large frame's by a third."""
        if is_json:
            return []
        limits = [round_off(kind_of(name), response) for name in names]
        return quantity_columns(names, values.reshape(-1, len(names)), limits)

    reactions = response.reactions[structure.supports.nodes]
    for key, nodes, names, values in (
        ("displacement", structure.node_names, structure.directions, response.displacements),
        ("reaction", list(case.reactions), forces, reactions),
    ):
        columns = [Column("Node", Kind.NODE, nodes), *numbers(names, values)]
        yield Table(key, f"{key.capitalize()}s", columns, json={key + "s/{node}": values})

    columns = [
        Column("Member", Kind.MEMBER, repeated(structure.member_names, 2)),
        Column(
            "Node",
            Kind.NODE,
            np.array(structure.node_names, object)[structure.ends.ravel()].tolist(),
        ),
        Column("End", Kind.COUNT, [1, 2] * len(structure.ends), data_only=True),
        *numbers(forces, response.end_forces),
    ]
    entries = [Entry(force, force + "{end}") for force in forces]
    json = {"end_forces/{member}": response.end_forces}
    yield Table("end_force", "End forces", columns, entries, json=json)
    if options.points or not is_json:  # the search is slow, and programs seldom need it
        yield _maxima(case)
    yield connection_table(case)
    if case.slack:
        yield Line(f"Slack members: {', '.join(case.slack)}.")
    yield Table(
        "slack", None, [Column("Member", Kind.MEMBER, case.slack)], json={"slack/[]": case.slack}
    )
    if options.points:
        diagrams = even_diagrams(response, options.points)
        limits = {
            name: round_off(kind_of(name), response, values=values)
            for name, values in diagrams.items()
        }
        yield diagram_table("diagram", "Diagrams", structure.member_names, diagrams, limits)
    if case.statics:
        yield from _statics(case.statics, response)
    error = Column("Error", Kind.RATIO, [case.statics.error if case.statics else None])
    yield Table("statics", None, [error], json={"statics": case.statics})


def _maxima(case: CaseResult) -> Table:
    response, members, names = case.solved, case.solved.structure.member_names, list(case.peaks)
    # Both are (least or greatest, members, diagrams).
    values = np.stack([[low.value, high.value] for low, high in case.peaks.values()], axis=-1)
    places = np.stack([[low.x, high.x] for low, high in case.peaks.values()], axis=-1)
    kinds = [kind_of(name) for name in names]
    limits = [round_off(kind, response, values=values[..., n]) for n, kind in enumerate(kinds)]
    least, greatest = shown = np.where(np.abs(values) > limits, values, 0.0)
    # A level diagram has no place of its own, so it is shown at 0.
    near = np.where(least == greatest, np.inf, round_off(Kind.POSITION, response)).ravel().tolist()
    count = len(members)
    columns = [
        Column("Member", Kind.MEMBER, repeated(members, len(names))),
        Column("Diagram", Kind.QUANTITY, names * count),
    ]
    for side, (heading, key) in enumerate((("Least", "min"), ("Greatest", "max"))):
        columns += [
            Column(heading, kinds * count, values[side].ravel().tolist(), limits * count, key=key),
            Column("at x", Kind.POSITION, places[side].ravel().tolist(), near, key=f"x_{key}"),
        ]
    is_felt = shown.any(axis=(0, 1))  # a diagram may be zero in every member
    felt_rows = np.flatnonzero(np.tile(is_felt, count)).tolist()
    entries = [Entry(key, "{diagram}", table=key, x=f"x_{key}") for key in ("min", "max")]
    by_row = zip(*(column.cells for column in columns[2:]), strict=True)
    records = (dict(zip(Extremes._fields, row, strict=True)) for row in by_row)
    return Table(
        "maxima",
        "Maxima along members",
        columns,
        entries,
        shown_rows=None if is_felt.all() or not is_felt.any() else felt_rows,
        json={"maxima/{member}/{diagram}": records},
    )


def _statics(statics: Statics, response: Response) -> Iterator[Block]:
    structure = response.structure
    terms = np.array(list(statics.terms.values()))
    reach = np.where(structure.is_rotation, largest(structure.coordinates), 1.0)
    limits = reach * max(response.force_round_off * 10, 1e-9 * largest(terms / reach))
    totals = quantity_columns(
        force_names(structure), np.vstack([terms, terms.sum(axis=0)]), limits.tolist()
    )
    names = Column("", Kind.NAME, [*statics.terms, "sum"], key="term")
    yield Table(
        "statics_terms",
        "Statics check, with moments about the origin",
        [names, *totals],
        entries=(),
    )
    yield Line(out_of_balance(statics.error).capitalize())


def hinge_blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    """The rotations of members' ends at hinges, in each solved case."""
    solved = [case for case in result.every_case.values() if case.status is Status.OK]
    yield facts({"hinges": {}})
    yield Line("Rotations at hinges", "heading")
    if any(case.hinges for case in solved):
        yield Line(
            "They are about the member's local axes. A node has none if every member is pinned "
            "to it.",
            "note",
        )
    else:
        yield Line("No beam has a pinned end." if solved else "No case is solved.")
    yield from map(_hinge_table, solved)


def _hinge_table(case: CaseResult) -> Table:
    hinges = case.hinges
    turned = np.array([hinge.member_rotation for hinge in hinges])
    limit = round_off(Kind.ROTATION, case.solved, values=turned)
    columns = of_records(
        hinges,
        Column("Member", Kind.MEMBER),
        Column("Node", Kind.NODE),
        Column("x", Kind.POSITION, data_only=True),
        Column("About", Kind.QUANTITY),
        *(
            Column(name, Kind.ROTATION, round_off=limit, key=key)
            for key, name in _ROTATIONS.items()
        ),
    )
    entries = [Entry(key, key + "_{about}") for key in _ROTATIONS]
    return Table(
        "hinge",
        f"Hinges in {case.name}",
        columns,
        entries,
        case=case.name,
        json={"hinges/{case}/[]": hinges},
    )
