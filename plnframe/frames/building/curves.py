"""Connections, and the other named curves."""

from collections.abc import Sequence

import numpy as np

from plnframe.frames.building.faults import Faults, Path
from plnframe.frames.model import Connection, CurveTable, Table
from plnframe.frames.structure.curves import Contact, Curve, Family, Polynomial, Power, Tabulated

_CONNECTION_KEYS = {"power": ("stiffness", "ultimate", "n"), "table": ("points",), "polynomial": ("coefficients", "K")}


class BuiltCurve(CurveTable, frozen=True, kw_only=True):
    """An entry of [curves] that a subject has worked out already, as piles do for soil."""

    curve: Curve


def has_keys(
    table: Table, kind: str, needed: Sequence[str], path: Path, faults: Faults, optional: Sequence[str] = ()
) -> bool:
    """Whether a table with a `type` has all the keys of that type, and no others."""
    before = len(faults.found)
    remedy = f"The type '{kind}' takes {', '.join([*needed, *optional])}."
    for key in table.__struct_fields__:
        given = getattr(table, key) is not None
        if key in needed and not given:
            faults.error(path, f"'{key}' is missing", remedy)
        elif given and key not in (*needed, *optional, "type"):
            faults.error((*path, key), f"'{key}' does not belong to this type", remedy)
    return len(faults.found) == before


def _tabulated(points: Sequence[tuple[float, float]], path: Path, faults: Faults) -> Tabulated:
    """Points with no negative deformation stand for both signs."""
    pairs = np.array(points, float)
    deformations, forces = pairs.T
    if (np.diff(deformations) <= 0).any() or (deformations == 0).all():
        cause = "the deformations do not rise from point to point"
        faults.error(path, cause, "Give [deformation, force] pairs in order.")
    if (forces[deformations == 0] != 0).any():
        faults.error(path, "the curve does not pass through the origin", "Give no force at no deformation.")
    negative, positive = pairs[deformations < 0], pairs[deformations > 0]
    deformations, forces = np.vstack([negative if len(negative) else -positive[::-1], [0, 0], positive]).T
    if (np.diff(forces) < 0).any():
        remedy = "Give forces the sign of their deformations, and level off at the strength that you rely on."
        faults.error(path, "the force falls as the deformation grows, and softening is not analysed", remedy)
    return Tabulated(deformations, forces)


def connection_curve(connection: Connection, path: Path, faults: Faults) -> Curve:
    """A connection's moment against its rotation. After an error, the curve is only a placeholder."""
    if not has_keys(connection, connection.type, _CONNECTION_KEYS[connection.type], path, faults):
        return Curve()
    if connection.stiffness and connection.ultimate and connection.n:
        return Power(connection.stiffness, connection.ultimate, connection.n)
    if connection.coefficients and connection.K:
        if connection.coefficients[0] <= 0:
            faults.error((*path, "coefficients"), "the first coefficient is not positive", "Check its sign.")
        return Polynomial(connection.coefficients, connection.K)
    points = connection.points or ()
    if any(rotation < 0 for rotation, _ in points) or not any(moment for _, moment in points):
        cause = "a connection's points are positive, and stand for both signs"
        faults.error((*path, "points"), cause, "Give [rotation, moment] pairs from zero upwards.")
    table = _tabulated(points, (*path, "points"), faults)
    return Tabulated(table.deformations, table.forces, limit=float(table.deformations[-1]))


def named_curve(curve: CurveTable, path: Path, faults: Faults) -> Curve:
    """An entry of [curves]: a contact, a table, or tables by depth or by axial force."""
    if isinstance(curve, BuiltCurve):
        return curve.curve
    if curve.type == "contact":
        has_keys(curve, "contact", (), path, faults, ("stiffness", "gap", "side"))
        gap = curve.gap or 0.0
        ends = (-np.inf if curve.side == "positive" else -gap, gap if curve.side in ("positive", "both") else np.inf)
        return Contact(curve.stiffness or np.inf, ends)
    key = "axial_forces" if curve.axial_forces else "depths"
    if not (curve.tables or curve.depths or curve.axial_forces):
        is_sound = has_keys(curve, "table", ("points",), path, faults)
        return _tabulated(curve.points or (), (*path, "points"), faults) if is_sound else Curve()
    if not has_keys(curve, "table", (key, "tables", "surface") if key == "depths" else (key, "tables"), path, faults):
        return Curve()
    breaks, tables = getattr(curve, key), curve.tables or ()
    if len(breaks) != len(tables) or (np.diff(breaks) <= 0).any() or (key == "depths" and breaks[0] != 0):
        remedy = f"Give one table for each, in rising order{' from 0' if key == 'depths' else ''}."
        faults.error((*path, key), f"the {key.replace('_', ' ')} do not match the tables", remedy)
    curves = tuple(_tabulated(points, (*path, "tables", i), faults) for i, points in enumerate(tables))
    return Family(curves, breaks, curve.surface)
