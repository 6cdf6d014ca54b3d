"""A connection's curve by itself, or a fit to tests, as tables, CSV or JSON."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import msgspec
import numpy as np

from plnframe.base.findings import Fault, InputError, printable, refuse
from plnframe.frames.building.members import connection_curve
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.frames.structure.curves import Curve
from plnframe.model.faults import Faults, InvalidModel, suggestion
from plnframe.model.schema import Connection, Units
from plnframe.reports.table import Block, Column, Kind, Line, Table, filled
from plnframe.reports.text import csv_text, json_text, render, wide_csv
from plnframe.steel.connections import STANDARD, plain_connection
from plnframe.steel.fitting import Fit, sizes_text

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
        raise refuse(
            f"'{kind}' is not a type that can be given here", suggestion(kind, known, others)
        )
    keys = list(STANDARD[name].exponents) if name in STANDARD else ["stiffness", "ultimate", "n"]
    if stray := [key for key in values if key not in keys]:
        raise refuse(
            f"'{stray[0]}' does not belong to this type",
            f"The type '{name}' takes {', '.join(keys)}.",
        )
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
    # The table is right for the sizes at its head, so a doubt of them need not stop it.
    return curve, [replace(fault, severity="warning") for fault in _faults(faults)]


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
    return [
        CurvePoint(x, moment, secant, slope, x <= trusted * (1 + SAME_VALUE))
        for x, moment, secant, slope in rows
    ]


def write_curve(
    title: str,
    units: Units | None,
    curve: Curve,
    points: list[CurvePoint],
    output_format: str | None,
) -> str:
    """The output of `plnframe connection` for one curve."""
    trusted = trusted_rotation(curve)
    limit = curve.limit if curve.limit < inf else None
    if output_format == "json":
        rows = [point._asdict() for point in points]
        return json_text(
            {
                "connection": title,
                "units": units,
                "trusted_to": trusted,
                "ends_at": limit,
                "points": rows,
            }
        )
    cells = [(*point[:-1], "yes" if point.trusted else "no") for point in points]
    stiffnesses = [
        Column(f"{which} stiffness", Kind.ROTATIONAL_STIFFNESS) for which in ("Secant", "Tangent")
    ]
    columns = Column("Rotation", Kind.ROTATION), Column("Moment", Kind.MOMENT), *stiffnesses
    table = Table("curve", "Curve", filled(cells, *columns, Column("Trusted", Kind.NAME)))
    if output_format == "csv":
        return wide_csv(table)
    moments = f", and moments in {units.force}-{units.length}" if units else ""
    ending = f" It ends at {limit:.4g}, and a frame that needs more is refused." if limit else ""
    note = (
        f"Rotations are in radians{moments}. The curve is trusted up to {trusted:.4g} "
        f"radians.{ending}"
    )
    return render([Line(title, "title"), Line(note), table])


def write_fit(fit: Fit, sizes: dict[str, float], output_format: str | None) -> str:
    """`sizes` are those of the connection that is written out for a model file."""
    deviations = [100 * fit.deviations(test) for test in fit.specimens]
    tests: list[dict[str, Any]] = [
        {"test": test.name, "K": fit.curve(test.sizes).size_factor} | _deviation(percent)
        for test, percent in zip(fit.specimens, deviations, strict=True)
    ]
    overall = _deviation(np.concatenate(deviations))
    factor = fit.curve(sizes).size_factor
    if output_format == "json":
        connection = {"type": "polynomial", "coefficients": fit.coefficients, "K": factor}
        found = {"exponents": fit.exponents, "tests": tests, "tested_to": fit.tested_rotation}
        return json_text(found | overall | {"sizes": sizes, "connection": connection})
    if output_format == "csv":
        of_fit = {"K": factor, "tested_to": fit.tested_rotation} | overall
        return csv_text(
            [
                ("quantity", "of", "value"),
                *(("exponent", size, exponent.value) for size, exponent in fit.exponents.items()),
                *(("coefficient", f"C{n}", value) for n, value in enumerate(fit.coefficients, 1)),
                *((key, "", value) for key, value in of_fit.items()),
                *((key, test["test"], test[key]) for test in tests for key in ("K", *overall)),
            ]
        )
    exponents = [(size, a.value, a.least, a.greatest, a.pairs) for size, a in fit.exponents.items()]
    rows = [(test["test"], test["K"], *(round(test[key], 2) for key in overall)) for test in tests]
    largest, mean_square = overall.values()
    blocks: list[Block] = [
        Line("Standardised connection", "title"),
        Line(
            "Rotation = C1 (KM) + C2 (KM)^3 + C3 (KM)^5, where K is the product of each size to "
            "its exponent."
        ),
    ]
    if exponents:
        values = [Column(heading, Kind.RATIO) for heading in ("Exponent", "Least", "Greatest")]
        columns = filled(
            exponents, Column("Size", Kind.NAME), *values, Column("Pairs of tests", Kind.COUNT)
        )
        blocks.append(Table("exponent", "Exponents", columns))
    percents = (
        Column("Largest, %", Kind.RATIO, key="largest_percent"),
        Column("RMS, %", Kind.RATIO, key="rms_percent"),
    )
    columns = filled(rows, Column("Test", Kind.NAME), Column("K", Kind.RATIO, key="K"), *percents)
    blocks.append(Table("deviation", "Deviation of the fitted moments from the tests", columns))
    blocks.append(
        Line(
            f"The largest deviation is {largest:.2f}%, and the root mean square {mean_square:.2f}%."
        )
    )
    pasted = [
        "[connections.fitted]" + (printable(f"  # {sizes_text(sizes)}") if sizes else ""),
        f'type = "polynomial"  # in the units of the tests, which reach {fit.tested_rotation:.4g} '
        "radians",
        f"coefficients = [{', '.join(f'{value:.6e}' for value in fit.coefficients)}]",
        f"K = {factor:.6e}",
    ]
    return "\n".join([render(blocks), *pasted, ""])


def _deviation(percent: np.ndarray[Any, Any]) -> dict[str, Any]:
    return {
        "largest_percent": float(np.abs(percent).max()),
        "rms_percent": float(np.sqrt(np.mean(percent**2))),
    }
