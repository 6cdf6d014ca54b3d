"""A case's flexible connections, and its buckling."""

from collections.abc import Iterator, Sequence

from plnframe.frames.result import CaseResult
from plnframe.reports.tables.brief import four_digits, shortened
from plnframe.reports.tables.frames.columns import even_diagrams, kind_of
from plnframe.reports.tables.table import Column, Kind, Line, Table, facts, json_rows


def connection_table(case: CaseResult) -> Table:
    """A row for each flexible end. One whose moment is round-off is shown with no rotation either."""
    structure, ends = case.solved.structure, case.connections
    round_off = case.solved.force_round_off * float(structure.lengths.mean())
    places = []
    for end in ends:
        member = structure.member_index[end.member]
        is_far_end = structure.node_names[structure.ends[member, 1]] == end.node
        places.append(float(structure.lengths[member]) if is_far_end else 0.0)
    shown = [(end.moment, end.rotation) if abs(end.moment) > round_off else (0, 0) for end in ends]
    moments, rotations = [moment for moment, _ in shown], [rotation for _, rotation in shown]
    columns = [
        Column("Member", Kind.MEMBER, [end.member for end in ends]),
        Column("Node", Kind.NODE, [end.node for end in ends]),
        Column("x", Kind.POSITION, places, data_only=True),
        Column("Connection", Kind.NAME, [end.connection or "spring" for end in ends]),
        Column("Moment", Kind.MOMENT, [end.moment for end in ends], printed=moments),
        Column("Rotation", Kind.ROTATION, [end.rotation for end in ends], printed=rotations),
        Column("Secant stiffness", Kind.ROTATIONAL_STIFFNESS, [end.secant_stiffness for end in ends]),
    ]
    return Table("connection", "Connections", columns, json={"connections/[]": ends})


def buckling_tables(case: CaseResult, points: int | None = None) -> Iterator[Table]:
    """The factors, the effective lengths and the shapes, if the case has any."""
    yield facts({"buckling_factors": case.buckling_factors, "effective_lengths": {}, "buckling_shapes": []})
    if not (case.buckling and case.buckling_factors):
        return
    from plnframe.frames.modes.shapes import where_it_moves

    modes = Column("Mode", Kind.COUNT, range(1, len(case.buckling_factors) + 1))
    shapes = Column("Shape", Kind.NAME, [where_it_moves(shape) for shape in case.buckling.shapes])
    yield Table("buckling", "Buckling", [modes, Column("Factor", Kind.RATIO, case.buckling_factors), shapes])
    lengths = case.effective_lengths
    columns = [Column("Member", Kind.MEMBER, list(lengths))]
    for name in next(iter(lengths.values())):
        columns.append(Column(name, kind_of(name), [of_member[name] for of_member in lengths.values()], key=name))
    json = {"effective_lengths/{member}": lengths.values()}
    yield Table("effective_length", "Effective lengths in the first mode", columns, json=json)
    for mode, shape in enumerate(case.buckling.shapes):
        path = f"buckling_shapes/[{mode}]/"
        nodes = Column("Node", Kind.NODE, shape.structure.node_names)
        members = Column("Member", Kind.MEMBER, shape.structure.member_names)
        yield json_rows(path + "displacements/{node}", shape.displacements, nodes)
        for name, values in even_diagrams(shape, points).items() if points else ():
            if name.startswith("deflection"):
                yield json_rows(path + name + "/{member}", values, members)


def least_buckling_factor(cases: Sequence[CaseResult]) -> Iterator[Line]:
    """For the summary, if buckling was asked for."""
    if buckled := [case for case in cases if case.buckling_factors]:
        from plnframe.frames.modes.shapes import where_it_moves

        case = min(buckled, key=lambda case: float(f"{case.buckling_factors[0]:.8g}"))
        assert case.buckling
        factor, shape = four_digits(case.buckling_factors[0]), where_it_moves(case.buckling.shapes[0])
        yield Line(f"Least buckling factor: {factor:g}, in {shortened(case.name, 80)} ({shortened(shape, 80)}).")
    elif any(case.buckling for case in cases):
        yield Line("No multiple of these loads buckles the frame.")
