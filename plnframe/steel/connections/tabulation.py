"""A connection's curve by itself, outside any frame."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from plnframe.errors import Fault, InputError, refuse
from plnframe.frames.building.curves import connection_curve
from plnframe.frames.building.faults import Faults, InvalidModel, suggestion
from plnframe.frames.model import Connection, Units
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.frames.structure.curves import Curve
from plnframe.steel.connections.frye import STANDARD
from plnframe.steel.connections.plain import plain_connection

_CODES = {standard.code: name for name, standard in STANDARD.items()}
_USUAL_END = 0.03  # radians


class CurvePoint(NamedTuple):
    rotation: float
    moment: float
    secant_stiffness: float
    tangent_stiffness: float
    trusted: bool


def described_connection(kind: str, values: Mapping[str, float]) -> Connection:
    """One of Frye's types, by name or code, or the power model."""
    name = _CODES.get(kind.upper(), kind.lower().replace("-", "_"))
    known = [*STANDARD, "power"]
    if name not in known:
        others = f"Choose from {', '.join(known)}, or name a model file's connection with --model."
        raise refuse(f"'{kind}' is not a type that can be given here", suggestion(kind, known, others))
    keys = list(STANDARD[name].exponents) if name in STANDARD else ["stiffness", "ultimate", "n"]
    if stray := [key for key in values if key not in keys]:
        raise refuse(f"'{stray[0]}' does not belong to this type", f"The type '{name}' takes {', '.join(keys)}.")
    try:
        return msgspec.convert({"type": name, **values}, Connection)
    except msgspec.ValidationError:
        raise refuse("n is out of range", "Give 0.1 to 1000.") from None


def checked_curve(connection: Connection, units: Units | None) -> tuple[Curve, list[Fault]]:
    """The curve and its warnings."""
    faults = Faults()
    try:
        curve = connection_curve(plain_connection(connection, units, (), faults), (), faults)
        faults.raise_errors()
    except InvalidModel:
        raise InputError(*_faults(faults)) from None
    return curve, _faults(faults)


def _faults(faults: Faults) -> list[Fault]:
    return [replace(fault, field=".".join(map(str, fault.path))) for fault in faults.found]


def trusted_rotation(curve: Curve) -> float:
    return min(curve.warning_limit, curve.limit)


def tabulate(curve: Curve, count: int, end: float | None) -> list[CurvePoint]:
    """At evenly spaced rotations. Without an `end`, far enough to show the whole trusted range."""
    trusted = trusted_rotation(curve)
    if end is None:
        end = min(max(_USUAL_END, trusted), curve.limit)
    elif end > curve.limit:
        raise refuse(f"the curve ends at {curve.limit:.6g} radians", "Give a smaller --to.")
    rotations = np.linspace(0, end, count)
    moments, tangents = curve.resist(rotations, rotations)
    secants = np.divide(moments, rotations, out=tangents.copy(), where=rotations > 0)
    rows = np.stack([rotations, moments, secants, tangents], axis=1).tolist()
    return [CurvePoint(x, moment, secant, slope, x <= trusted * (1 + SAME_VALUE)) for x, moment, secant, slope in rows]
