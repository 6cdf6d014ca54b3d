"""What all of a frame's tables share: axes, signs, units, round-off and common columns."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Status
from plnframe.base.options import Options
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure
from plnframe.reports.table import Block, Column, Kind, Line, Table, facts, of_case, series_table

AXES = {
    "plane": "Plane frame: x to the right, y up, rotations and moments positive counter-clockwise. A "
    "member's local x "
    "runs from its first node to its second, and its local y is 90 degrees counter-clockwise "
    "from that.",
    "grid": "Grid: x and y in plan, z up, rotations and moments by the right-hand rule. A member's "
    "local x runs from "
    "its first node to its second, and its local z is up.",
    "space": "Space frame: z up, rotations and moments by the right-hand rule. A member's local x "
    "runs from its first "
    "node to its second, its local y is horizontal before any roll, and I resists bending in its "
    "local x-z plane.",
}
SIGNS = (
    "Displacements and reactions are in global axes. End forces act on the member, in its local "
    "axes. Along a member, "
    "x is the distance from its first node, tension is positive, and a positive moment stretches "
    "its local -{} side."
)
JOINED = (
    "A member with nodes on its span is cut there, into pieces NAME.1, NAME.2 and so on from its "
    "first node."
)


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    kind, units = result.problem.model.kind, result.problem.model.units
    yield Line(f"{AXES[kind]} {SIGNS.format('y' if kind == 'plane' else 'z')}", "note")
    if result.problem.model.analysis.join_nodes:
        yield Line(JOINED, "note")
    if kind == "space" and any(member.local_z for member in result.problem.model.members.values()):
        yield Line(
            "A member with a local_z has its local z towards that direction, before any roll.",
            "note",
        )
    if units is None:
        yield Line("Units are the model's own, with rotations in radians.", "note")
    else:
        named = (
            f"forces in {units.force}, lengths in {units.length}, moments in "
            f"{units.force}-{units.length}"
        )
        if units.deflection:
            named += (
                f", deflections in {'inches' if units.deflection == 'in' else units.deflection}"
            )
        yield Line(f"Units: {named}, rotations in radians.", "note")
    if result.problem.order == 2:
        yield Line("Second order: forces are in the members' axes before they move.", "note")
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


_KINDS = {"x": Kind.POSITION, "deflection": Kind.DEFLECTION, "soil": Kind.LINE_LOAD}
_KINDS |= dict.fromkeys(DIRECTIONS[:3], Kind.DEFLECTION) | dict.fromkeys(
    DIRECTIONS[3:], Kind.ROTATION
)
_KINDS |= dict.fromkeys((*FORCES[:3], "axial", "shear", "compression", "tension"), Kind.FORCE)
_KINDS |= dict.fromkeys((*FORCES[3:], "moment", "torsion"), Kind.MOMENT)
_KINDS |= {"length": Kind.LENGTH, "K": Kind.RATIO}


def kind_of(quantity: str) -> Kind:
    """The kind of a direction, a force or a diagram, such as "rz", "shear_minor" or "max_moment"."""
    return _KINDS[quantity.removeprefix("min_").removeprefix("max_").partition("_")[0]]


def force_names(structure: Structure) -> list[str]:
    """The forces that go with the structure's directions."""
    return [FORCES[component] for component in structure.components]


def quantity_columns(names: Iterable[str], values: Floats, round_off: Floats) -> list[Column]:
    """A column for each name. `values` is (rows, names), and `round_off` is (names,)."""
    columns = zip(
        names, (values + 0.0).T.tolist(), round_off.tolist(), strict=True
    )  # adding zero turns -0.0 into 0.0
    return [Column(name, kind_of(name), cells, limit) for name, cells, limit in columns]


def diagram_table(
    key: str,
    title: str,
    members: list[str],
    diagrams: dict[str, Floats],
    round_off: dict[str, float],
) -> Table:
    """A row for each point of each member. Each diagram is (members, points)."""
    columns = [Column("Member", Kind.MEMBER, repeated(members, diagrams["x"].shape[1]))]
    for name, values in diagrams.items():
        columns.append(Column(name, kind_of(name), values.ravel().tolist(), round_off[name]))
    return series_table(key, title, columns, "diagrams")


def even_diagrams(response: Response, points: int) -> dict[str, Floats]:
    """x and each diagram at evenly spaced points, as (members, points)."""
    lengths = response.structure.lengths
    x = lengths[:, None] * np.arange(points) / (points - 1)
    x[:, -1] = lengths
    values = values_at(response, np.arange(len(lengths)).repeat(points), x.ravel())
    return {"x": x} | {name: value.reshape(x.shape) for name, value in values.items()}


def repeated(names: list[str], times: int) -> list[str]:
    """Each name so many times, before the next."""
    return list(np.array(names, object).repeat(times).tolist())


def no_results(status: Status) -> list[Block]:
    """What stands for a case that failed. The one blank row gives the CSV its status."""
    return [
        Line(f"No results: {status.value}.", "error"),
        Table("", None, [Column("", Kind.RATIO, [None])]),
    ]
