"""A connection's curve, or a fit to tests, as tables, CSV or JSON."""

from math import inf
from typing import Any

import numpy as np

from plnframe.errors import printable
from plnframe.formats.specimens import sizes_text
from plnframe.frames.model import Units
from plnframe.frames.structure.curves import Curve
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table, filled
from plnframe.reports.writers.csv import csv_text, wide_csv
from plnframe.reports.writers.json import json_text
from plnframe.reports.writers.text import render
from plnframe.steel.connections.fitting import Fit
from plnframe.steel.connections.tabulation import CurvePoint, trusted_rotation


def write_curve(
    title: str, units: Units | None, curve: Curve, points: list[CurvePoint], output_format: str | None
) -> str:
    """The output of `plnframe connection` for one curve."""
    trusted, limit = trusted_rotation(curve), curve.limit if curve.limit < inf else None
    if output_format == "json":
        rows = [point._asdict() for point in points]
        return json_text({"connection": title, "units": units, "trusted_to": trusted, "ends_at": limit, "points": rows})
    cells = [(*point[:-1], "yes" if point.trusted else "no") for point in points]
    stiffnesses = [Column(f"{which} stiffness", Kind.ROTATIONAL_STIFFNESS) for which in ("Secant", "Tangent")]
    columns = Column("Rotation", Kind.ROTATION), Column("Moment", Kind.MOMENT), *stiffnesses
    table = Table("curve", "Curve", filled(cells, *columns, Column("Trusted", Kind.NAME)))
    if output_format == "csv":
        return wide_csv(table)
    moments = f", and moments in {units.force}-{units.length}" if units else ""
    ending = f" It ends at {limit:.4g}, and a frame that needs more is refused." if limit else ""
    note = f"Rotations are in radians{moments}. The curve is trusted up to {trusted:.4g} radians.{ending}"
    return render([Line(title, "title"), Line(note), table])


def write_fit(fit: Fit, sizes: dict[str, float], output_format: str | None) -> str:
    """`sizes` are those of the connection that is written out for a model file."""
    deviations = [100 * fit.deviations(test) for test in fit.specimens]
    tests: list[dict[str, Any]] = [
        {"test": test.name, "K": fit.curve(test.sizes).size_factor} | _deviation(percent)
        for test, percent in zip(fit.specimens, deviations, strict=True)
    ]
    overall, factor = _deviation(np.concatenate(deviations)), fit.curve(sizes).size_factor
    if output_format == "json":
        connection = {"type": "polynomial", "coefficients": fit.coefficients, "K": factor}
        found = {"exponents": fit.exponents, "tests": tests, "tested_to": fit.tested_rotation}
        return json_text(found | overall | {"sizes": sizes, "connection": connection})
    if output_format == "csv":
        return csv_text(
            [
                ("quantity", "of", "value"),
                *(("exponent", size, exponent.value) for size, exponent in fit.exponents.items()),
                *(("coefficient", f"C{number}", value) for number, value in enumerate(fit.coefficients, 1)),
                *(
                    (key, "", value)
                    for key, value in ({"K": factor, "tested_to": fit.tested_rotation} | overall).items()
                ),
                *((key, test["test"], test[key]) for test in tests for key in ("K", *overall)),
            ]
        )
    exponents = [(size, a.value, a.least, a.greatest, a.pairs) for size, a in fit.exponents.items()]
    rows = [(test["test"], test["K"], *(round(test[key], 2) for key in overall)) for test in tests]
    largest, mean_square = overall.values()
    blocks: list[Block] = [
        Line("Standardised connection", "title"),
        Line("Rotation = C1 (KM) + C2 (KM)^3 + C3 (KM)^5, where K is the product of each size to its exponent."),
    ]
    if exponents:
        values = [Column(heading, Kind.RATIO) for heading in ("Exponent", "Least", "Greatest")]
        columns = filled(exponents, Column("Size", Kind.NAME), *values, Column("Pairs of tests", Kind.COUNT))
        blocks.append(Table("exponent", "Exponents", columns))
    percents = Column("Largest, %", Kind.RATIO, key="largest_percent"), Column("RMS, %", Kind.RATIO, key="rms_percent")
    columns = filled(rows, Column("Test", Kind.NAME), Column("K", Kind.RATIO, key="K"), *percents)
    blocks.append(Table("deviation", "Deviation of the fitted moments from the tests", columns))
    blocks.append(Line(f"The largest deviation is {largest:.2f}%, and the root mean square {mean_square:.2f}%."))
    pasted = [
        "[connections.fitted]" + (printable(f"  # {sizes_text(sizes)}") if sizes else ""),
        f'type = "polynomial"  # in the units of the tests, which reach {fit.tested_rotation:.4g} radians',
        f"coefficients = [{', '.join(f'{value:.6e}' for value in fit.coefficients)}]",
        f"K = {factor:.6e}",
    ]
    return "\n".join([render(blocks), *pasted, ""])


def _deviation(percent: np.ndarray[Any, Any]) -> dict[str, Any]:
    return {"largest_percent": float(np.abs(percent).max()), "rms_percent": float(np.sqrt(np.mean(percent**2)))}
