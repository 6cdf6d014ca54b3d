"""One load case or combination of a frame, in the nested shape of JSON."""

from typing import Any

import numpy as np

from plnframe.errors import Status
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.result import CaseResult
from plnframe.linalg.arrays import Floats


def even_diagrams(response: Response, points: int) -> dict[str, Floats]:
    """Each quantity with a row for each member."""
    lengths = response.structure.lengths
    x = lengths[:, None] * np.arange(points) / (points - 1)
    x[:, -1] = lengths
    values = values_at(response, np.arange(len(lengths)).repeat(points), x.ravel())
    return {"x": x} | {name: value.reshape(x.shape) for name, value in values.items()}


def by_member(members: list[str], diagrams: dict[str, Floats]) -> dict[str, dict[str, list[float]]]:
    """Diagrams that are each (members, points), as member -> diagram -> values."""
    lists = {name: values.tolist() for name, values in diagrams.items()}
    return {member: {name: rows[row] for name, rows in lists.items()} for row, member in enumerate(members)}


def _by_name(response: Response) -> dict[str, Any]:
    structure = response.structure
    return {
        "displacements": dict(zip(structure.node_names, response.displacements.tolist(), strict=True)),
        "end_forces": dict(zip(structure.member_names, (response.end_forces + 0.0).tolist(), strict=True)),
    }


def _shape(shape: Response, points: int | None) -> dict[str, Any]:
    structure = shape.structure
    data = {"displacements": dict(zip(structure.node_names, shape.displacements.tolist(), strict=True))}
    for name, values in even_diagrams(shape, points).items() if points else ():
        if name.startswith("deflection"):
            data[name] = dict(zip(structure.member_names, values.tolist(), strict=True))
    return data


def case_data(case: CaseResult, points: int | None) -> dict[str, Any]:
    """A case's entry under `cases`."""
    data: dict[str, Any] = {"name": case.name, "status": case.status.value}
    if case.buckling is not None:
        data["buckling_factors"], data["effective_lengths"] = case.buckling_factors, case.effective_lengths
        data["buckling_shapes"] = [_shape(shape, points) for shape in case.buckling.shapes]
    if case.history:
        data["history"] = case.history
    if case.last_cycle is not None:
        data["last_cycle"] = _by_name(case.last_cycle)
    if case.carried is not None:
        data["carried"] = case.carried
    if case.status is not Status.OK:
        return data | {"error": case.failures[0].summary, "displacements": {}, "reactions": {}, "end_forces": {}}
    response = case.solved
    members = response.structure.member_names
    data |= _by_name(response)
    data["reactions"] = {node: forces.tolist() for node, forces in case.reactions.items()}
    data["statics"] = case.statics
    if case.iterations:
        data["iterations"] = case.iterations
    if response.structure.one_way.any():
        data["slack"] = case.slack
    if case.connections:
        data["connections"] = case.connections
    if points:
        data["diagrams"] = by_member(members, even_diagrams(response, points))
        data["maxima"] = {member: {name: e._asdict() for name, e in case.maxima(member).items()} for member in members}
    return data
