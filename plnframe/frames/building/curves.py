"""Connections."""

from collections.abc import Sequence

import numpy as np

from plnframe.frames.building.flaws import Flaws, Path
from plnframe.frames.curves import Curve, Polynomial, Power, Tabulated
from plnframe.frames.model import Connection, Table

_CONNECTION_KEYS = {"power": ("stiffness", "ultimate", "n"), "table": ("points",), "polynomial": ("coefficients", "K")}


def has_keys(
    table: Table, kind: str, needed: Sequence[str], path: Path, flaws: Flaws, optional: Sequence[str] = ()
) -> bool:
    """Whether a table with a `type` has all the keys of that type, and no others."""
    before = len(flaws.found)
    remedy = f"The type '{kind}' takes {', '.join([*needed, *optional])}."
    for key in table.__struct_fields__:
        given = getattr(table, key) is not None
        if key in needed and not given:
            flaws.add(path, f"'{key}' is missing", remedy)
        elif given and key not in (*needed, *optional, "type"):
            flaws.add((*path, key), f"'{key}' does not belong to this type", remedy)
    return len(flaws.found) == before


def tabulated(points: Sequence[tuple[float, float]], path: Path, flaws: Flaws) -> Tabulated:
    """Points with no negative deformation stand for both signs."""
    deformations, forces = np.array(points, float).T
    if (np.diff(deformations) <= 0).any() or (deformations == 0).all():
        flaws.add(path, "the deformations do not rise from point to point", "Give [deformation, force] pairs in order.")
    if (forces[deformations == 0] != 0).any():
        flaws.add(path, "the curve does not pass through the origin", "Give no force at no deformation.")
    negative, positive = deformations < 0, deformations > 0
    below = (
        np.array([deformations, forces])[:, negative]
        if negative.any()
        else -np.array([deformations, forces])[:, positive][:, ::-1]
    )
    deformations, forces = np.hstack([below, np.zeros((2, 1)), np.array([deformations, forces])[:, positive]])
    if (np.diff(forces) < 0).any():
        remedy = "Give forces the sign of their deformations, and level off at the strength that you rely on."
        flaws.add(path, "the force falls as the deformation grows, and softening is not analysed", remedy)
    return Tabulated(deformations, forces)


def connection_curve(connection: Connection, path: Path, flaws: Flaws) -> Curve:
    if not has_keys(connection, connection.type, _CONNECTION_KEYS[connection.type], path, flaws):
        return Curve()
    if connection.stiffness and connection.ultimate and connection.n:
        return Power(connection.stiffness, connection.ultimate, connection.n)
    if connection.coefficients and connection.K:
        if connection.coefficients[0] <= 0:
            flaws.add((*path, "coefficients"), "the first coefficient is not positive", "Check its sign.")
        return Polynomial(connection.coefficients, connection.K)
    points = connection.points or ()
    if any(rotation < 0 for rotation, _ in points) or not any(moment for _, moment in points):
        cause = "a connection's points are positive, and stand for both signs"
        flaws.add((*path, "points"), cause, "Give [rotation, moment] pairs from zero upwards.")
    table = tabulated(points, (*path, "points"), flaws)
    return Tabulated(table.deformations, table.forces, limit=float(table.deformations[-1]))
