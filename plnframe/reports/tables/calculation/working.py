"""The lines of a check, in the units in which an engineer would work them.

A line that holds a property of the section or the steel is worked in kips and inches, or in newtons and millimetres.
A line of forces and moments alone is worked in the model's units, which are those of the tables of results.
"""

from collections.abc import Sequence
from typing import NamedTuple

from plnframe.frames.model import Units
from plnframe.reports.tables.model.customary import converted, is_us, model_unit
from plnframe.reports.tables.units import ShownUnit
from plnframe.steel.specification.sheet import Step, figure_text, with_numbers
from plnframe.units import are_known
from plnframe.units import dimensions as dim

# The symbols that a sheet is given. Those that it finds bring their own dimensions.
_GIVEN = {
    symbol: dimension
    for dimension, symbols in {
        dim.STRESS: "Fy E G",
        dim.LENGTH: "d bf tf tw h b t D H B rx ry rts ho L Lb Lcx Lcy Lcz Lv",
        dim.AREA: "Ag",
        dim.SECTION_MODULUS: "Sx Sy Zx Zy",
        dim.INERTIA: "Ix Iy J",
        dim.WARPING: "Cw",
        dim.FORCE: "Pr Pc Vrx Vry Vcx Vcy",
        dim.MOMENT: "Mmax MA MB MC Mrx Mry Mcx Mcy",
        dim.RATIO: "Cb",
    }.items()
    for symbol in symbols.split()
}
_OF_THE_FRAME = (dim.FORCE, dim.MOMENT, dim.RATIO)


class WorkedLine(NamedTuple):
    """`numbers` give `result` on a calculator. A comparison has no symbol and no result."""

    clause: str
    symbol: str
    formula: str
    numbers: str
    result: str
    remark: str


class Working:
    """The steps of one check as `lines`. `given` has each figure that no line found, as text with its unit."""

    def __init__(self, steps: Sequence[Step], units: Units | None) -> None:
        self._units = units
        self._dimensions = dict(_GIVEN)
        self._found: set[str] = set()
        self.given: dict[str, dim.Dimension] = {}
        self.lines = [self._line(step) for step in steps]

    def _line(self, step: Step) -> WorkedLine:
        figures = [(symbol, value, self._dimensions[symbol]) for symbol, value in step.figures]
        is_detail = any(
            dimension not in _OF_THE_FRAME for dimension in (step.dimension, *(figure[2] for figure in figures))
        )
        for symbol, value, dimension in figures:
            if symbol not in self._found:
                self.given[f"{symbol} = {self._in_both(symbol, value, dimension, is_detail)}"] = dimension
        scaled = {symbol: value * self._unit(dimension, is_detail).factor for symbol, value, dimension in figures}
        numbers = with_numbers(step.source, scaled)
        if step.value is None:
            return WorkedLine(step.clause, "", step.formula, numbers, "", step.remark)
        symbol = step.symbol.replace(",", "_")
        self._dimensions[symbol] = step.dimension
        self._found.add(symbol)
        result = self._in_both(symbol, step.value, step.dimension, is_detail)
        return WorkedLine(step.clause, step.symbol, step.formula, numbers, result, step.remark)

    def _unit(self, dimension: dim.Dimension, is_detail: bool) -> ShownUnit:
        bases = working_units(self._units) if is_detail else None
        return (
            converted(dimension, self._units, *bases) if bases and self._units else model_unit(dimension, self._units)
        )

    def _in_both(self, symbol: str, value: float, dimension: dim.Dimension, is_detail: bool) -> str:
        """In the line's unit. A force, a moment or a length along the member follows in the model's too."""
        shown = [self._unit(dimension, is_detail)]
        if dimension in _OF_THE_FRAME or (dimension is dim.LENGTH and symbol.startswith("L")):
            shown.append(self._unit(dimension, is_detail=False))
        texts = (f"{figure_text(value * factor)}\N{NO-BREAK SPACE}{label}".rstrip() for label, factor in shown)
        return " = ".join(dict.fromkeys(texts))


def working_units(units: Units | None) -> tuple[str, str] | None:
    """The force and the length for lines that hold properties. None if the model's units cannot be converted."""
    if units is None or not are_known(units.force, units.length):
        return None
    return ("lb" if units.force == "lb" else "kip", "in") if is_us(units) else ("N", "mm")
