"""The properties that were looked up for named shapes, as the analysis used them."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from plnframe.base.options import Options, Selection
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import Properties
from plnframe.reports.table import Block, Column, Kind, Line, Table
from plnframe.reports.units import shown_unit
from plnframe.steel.sections import overridden, shape_of

_KINDS = dict.fromkeys(("depth", "width", "flange", "web"), Kind.SIZE) | {
    "A": Kind.AREA, "I": Kind.INERTIA, "I_minor": Kind.INERTIA, "J": Kind.INERTIA,
    "Cw": Kind.WARPING, "As": Kind.AREA, "As_minor": Kind.AREA,
}  # fmt: skip
_USED = {"plane": ("A", "I", "As"), "grid": ("I", "J", "As"), "space": (*Properties._fields, "Cw")}
_MOST_IN_SUMMARY = 3


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    rows = _looked_up(result)
    columns = [
        Column("Section", Kind.NAME, list(rows)),
        Column("Shape", Kind.NAME, [row["shape"] for row in rows.values()]),
    ]
    for key, kind in _KINDS.items():
        cells = [row.get(key) for row in rows.values()]
        if any(cell is not None for cell in cells):
            heading = key.capitalize() if kind is Kind.SIZE else key
            columns.append(Column(heading, kind, cells, key=key, is_rounded=True))
    yield Table("shape", "Shapes", columns, json={"shapes": rows})
    for name, row in rows.items():
        if row["given"]:
            yield Line(
                f"Section '{name}' gives its own {', '.join(row['given'])}, in place of the "
                "table's.",
                "note",
            )


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """The first few shapes, with the two properties that matter most."""
    model, rows = result.problem.model, _looked_up(result)
    (unit, size), texts = shown_unit(Kind.SIZE, model.units), []
    for name, row in list(rows.items())[:_MOST_IN_SUMMARY]:
        label = row["shape"] + (
            f" at {row['depth'] * size:.4g} {unit}" if model.sections[name].depth else ""
        )
        figures = ", ".join(
            "rigid"
            if row[key] == "rigid"
            else f"{row[key] * shown_unit(_KINDS[key], model.units).factor:.4g}"
            for key in _USED[model.kind][:2]
        )
        texts.append(f"{label} ({figures})")
    more = f", and {len(rows) - len(texts)} more" if len(rows) > len(texts) else ""
    heading = f"I and J in {unit}4" if model.kind == "grid" else f"A in {unit}2, I in {unit}4"
    yield Line(f"Shapes ({heading}): {', '.join(texts)}{more}")
    if result.problem.structure.sections.table.skews.any():
        yield Line("A single angle's I, forces and deflections are in its principal axes.", "note")


def properties_used(problem: FrameProblem) -> dict[str, dict[str, float]]:
    """Those of each section that its kind of frame reads. One that it lacks is NaN."""
    sections = problem.structure.sections
    on_side = ("I_minor", "As_minor") if sections.is_turned.any() else ()
    rows = np.c_[sections.table.properties, sections.table.thin_walled[:, 0]].tolist()
    keys = _USED["space"]
    return {
        name: {key: row[keys.index(key)] for key in (*_USED[problem.model.kind], *on_side)}
        for name, row in zip(problem.model.sections, rows, strict=False)
    }


def _looked_up(result: FrameResult) -> dict[str, dict[str, Any]]:
    model, rows = result.problem.model, {}
    for name, used in properties_used(result.problem).items():
        section = model.sections[name]
        if section.shape and model.units and (shape := shape_of(section, model.units.length)):
            row: dict[str, Any] = {"shape": shape.name, "depth": shape.d, "width": shape.bf}
            row |= {"flange": shape.tf, "web": shape.tw}
            row |= {key: value for key, value in used.items() if not isnan(value)}
            if section.A == "rigid" and "A" in row:
                row["A"] = "rigid"
            rows[name] = row | {"given": [key for key in overridden(section) if key in row]}
    return rows
