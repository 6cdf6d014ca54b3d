"""Columns that several of a frame's tables share."""

from collections.abc import Iterable

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Status
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure
from plnframe.reports.table import Block, Column, Kind, Line, Table, series_table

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
