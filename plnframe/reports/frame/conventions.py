"""What all of a frame's tables share: axes, signs, units, round-off and common columns."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from plnframe.base.arrays import Floats, Ints, largest, ragged
from plnframe.base.findings import Status
from plnframe.base.options import Options
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import SAME_VALUE, values_at
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure
from plnframe.reports.table import Block, Column, Kind, Line, Table, facts, of_case, series_table

_AXES = {
    "plane": (
        "Plane frame: x to the right, y up, rotations and moments positive counter-clockwise. A "
        "member's local x runs from its first node to its second, and its local y is 90 degrees "
        "counter-clockwise from that."
    ),
    "grid": (
        "Grid: x and y in plan, z up, rotations and moments by the right-hand rule. A member's "
        "local x runs from its first node to its second, and its local z is up."
    ),
    "space": (
        "Space frame: z up, rotations and moments by the right-hand rule. A member's local x runs "
        "from its first node to its second, its local y is horizontal before any roll, and I "
        "resists bending in its local x-z plane."
    ),
}
_SIGNS = (
    "Displacements and reactions are in global axes. End forces act on the member, in its local "
    "axes. Along a member, x is the distance from its first node, tension is positive, and a "
    "positive moment stretches its local -{} side."
)
_JOINED = (
    "A member with nodes on its span is cut there, into pieces NAME.1, NAME.2 and so on from its "
    "first node."
)
_DIAPHRAGMS = (
    "A rigid diaphragm carries the forces in its own plane, so the analysis gives a beam in one no "
    "axial force from them."
)
_COLLECTORS = (
    " Its check of strength takes the most that it could carry as a collector, a strut or a chord, "
    "with its moment times B1. The diaphragm itself is not checked."
)
_BY_HAND = " Work out that of a collector, a strut or a chord by statics."
_LOCAL_Z = "A member with a local_z has its local z towards that direction, before any roll."
_QUANTITIES = {
    Kind.POSITION: ("x",),
    Kind.LENGTH: ("length",),
    Kind.DEFLECTION: (*DIRECTIONS[:3], "deflection"),
    Kind.ROTATION: DIRECTIONS[3:],
    Kind.FORCE: (*FORCES[:3], "axial", "shear", "compression", "tension"),
    Kind.MOMENT: (*FORCES[3:], "moment", "torsion"),
    Kind.LINE_LOAD: ("soil",),
    Kind.RATIO: ("K",),
}
_KINDS = {name: kind for kind, names in _QUANTITIES.items() for name in names}
_MOVEMENT_ROUND_OFF = 1e-10  # of the largest movement: solving loses about six digits of sixteen
_LINE_LOAD_ROUND_OFF = 1e-8  # of the largest, since it is a movement times a steep curve


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    """What a reader must know before any of the numbers."""
    model = result.problem.model
    kind, units = model.kind, model.units
    notes = [f"{_AXES[kind]} {_SIGNS.format('y' if kind == 'plane' else 'z')}"]
    if model.analysis.join_nodes:
        notes.append(_JOINED)
    if kind == "space" and any(member.local_z for member in model.members.values()):
        notes.append(_LOCAL_Z)
    if model.diaphragms:
        notes.append(_DIAPHRAGMS + (_COLLECTORS if model.design else _BY_HAND))
    if units is None:
        notes.append("Units are the model's own, with rotations in radians.")
    else:
        force, length, moved = units.force, units.length, units.deflection
        named = f"forces in {force}, lengths in {length}, moments in {force}-{length}"
        if moved:
            named += f", deflections in {'inches' if moved == 'in' else moved}"
        notes.append(f"Units: {named}, rotations in radians.")
    if result.problem.order == 2:
        notes.append("Second order: forces are in the members' axes before they move.")
    yield from (Line(text, "note") for text in notes)
    yield facts(
        {
            "kind": kind,
            "units": units and units.of_data(),
            "directions": result.problem.structure.directions,
            "method": result.method,
            "order": result.problem.order,
            "combination_code": None,  # unless a later subject names one
        }
    )
    yield from combination_facts("combinations", result.problem.every_combination)


def combination_facts(path: str, combinations: Mapping[str, object]) -> Iterator[Block]:
    """Each combination's factors, for JSON."""
    yield facts({path: {}})
    for name, factors in combinations.items():
        yield from of_case(name, [facts({path + "/{case}": factors})])


def kind_of(quantity: str) -> Kind:
    """The kind of a direction, a force or a diagram, such as "rz" or "max_shear_minor"."""
    return _KINDS[quantity.removeprefix("min_").removeprefix("max_").partition("_")[0]]


def force_names(structure: Structure) -> list[str]:
    """The forces that go with the structure's directions."""
    return [FORCES[component] for component in structure.components]


def round_off(kind: Kind, *responses: Response, values: Floats | float = 0.0) -> float:
    """The size below which a quantity of these responses is shown as 0.

    `values` are those to be shown, which between the nodes may outweigh any at a node.
    """
    structure = responses[0].structure
    length = float(structure.lengths.mean())
    if kind in (Kind.FORCE, Kind.MOMENT):
        force = max(response.force_round_off for response in responses)
        return force if kind is Kind.FORCE else force * length
    if kind in (Kind.POSITION, Kind.LENGTH):
        return SAME_VALUE * float(structure.lengths.min())
    size = largest(np.asarray(values))
    if kind is Kind.LINE_LOAD:
        return _LINE_LOAD_ROUND_OFF * size
    moved = max(largest(response.displacements * structure.length_scale) for response in responses)
    return _MOVEMENT_ROUND_OFF * max(size, moved / length if kind is Kind.ROTATION else moved)


def quantity_columns(names: Sequence[str], values: Floats, limits: Sequence[float]) -> list[Column]:
    """A column for each name. `values` is (rows, names), and `limits` are of round-off."""
    by_name = (values + 0.0).T.tolist()  # adding zero turns -0.0 into 0.0
    return [
        Column(name, kind_of(name), cells, limit)
        for name, cells, limit in zip(names, by_name, limits, strict=True)
    ]


def diagram_table(
    key: str, title: str, members: list[str], diagrams: dict[str, Floats], limits: dict[str, float]
) -> Table:
    """A row for each point of each member. Each diagram is (members, points)."""
    columns = [Column("Member", Kind.MEMBER, repeated(members, diagrams["x"].shape[1]))]
    for name, values in diagrams.items():
        columns.append(Column(name, kind_of(name), values.ravel().tolist(), limits[name]))
    return series_table(key, title, columns, "diagrams")


def even_points(structure: Structure, counts: int | Ints) -> tuple[Ints, Floats]:
    """So many along each member, from end to end: their members, and their x."""
    steps = np.broadcast_to(counts, len(structure.lengths)) - 1
    members, rank = ragged(steps + 1)
    lengths, last = structure.lengths[members], steps[members]
    return members, np.where(rank == last, lengths, lengths * rank / last)


def even_diagrams(response: Response, points: int) -> dict[str, Floats]:
    """x and each diagram at evenly spaced points, as (members, points)."""
    members, x = even_points(response.structure, points)
    found = {"x": x} | values_at(response, members, x)
    return {name: values.reshape(-1, points) for name, values in found.items()}


def repeated(names: list[str], times: int) -> list[str]:
    """Each name so many times, before the next."""
    return list(np.array(names, object).repeat(times).tolist())


def no_results(status: Status) -> list[Block]:
    """What stands for a case that failed. The one blank row gives the CSV its status."""
    return [
        Line(f"No results: {status.value}.", "error"),
        Table("", None, [Column("", Kind.RATIO, [None])]),
    ]
