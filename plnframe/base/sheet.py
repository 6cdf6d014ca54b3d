"""The calculation sheet on which each formula is evaluated and printed.

So a printed line cannot disagree with the number that was used. A formula is compiled once, and
nothing is formatted until the steps are asked for. Formulas are this package's own constants, and
never come from a user.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from types import CodeType
from typing import NamedTuple

from plnframe.base.units import RATIO, Dimension

# so that a line worked on a calculator agrees to four, even where it takes a difference
FIGURES = 5
_FUNCTIONS = {
    "__builtins__": {},
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
    "abs": abs,
    "π": math.pi,
}
_SYMBOL = re.compile(r"[^\W\d]\w*")


class Step(NamedTuple):
    """One line: symbol = formula = numbers = value.

    A comparison has no symbol and no value, and is true as written.
    """

    clause: str  # "E3-4", or "Table B4.1b"
    symbol: str  # "Fe"
    formula: str  # "π² E / (Lcy / ry)²"
    numbers: str  # the formula with the numbers put in, in the units of the calculation
    value: float | None
    dimension: Dimension
    remark: str = ""  # what the figure is, or what follows from the comparison
    # The formula as it was evaluated, and its figures: with these it can be set in other units.
    source: str = ""
    figures: tuple[tuple[str, float], ...] = ()


class Sheet:
    """Figures under their symbols, and the lines that found them.

    A symbol that a line has used must not change.
    """

    def __init__(self, **given: float) -> None:
        self._figures = given
        self._lines: list[tuple[str, str, Dimension, str] | Sheet] = []

    def __getitem__(self, symbol: str) -> float:
        return self._figures[symbol]

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._figures

    def give(self, **given: float) -> None:
        """Add figures that need no working out."""
        self._figures.update(given)

    def find(
        self, clause: str, equation: str, dimension: Dimension = RATIO, remark: str = ""
    ) -> float:
        """Work out an equation such as "Fe = π^2 * E / (Lc / r)^2", and keep the answer under its
        symbol.
        """
        symbol, code = _compiled(equation)
        value: float = eval(code, _FUNCTIONS, self._figures)
        self._figures[symbol] = value
        self._lines.append((clause, equation, dimension, remark))
        return value

    def aside(self, **given: float) -> "Sheet":
        """A sheet that starts from these figures and keeps its own. Its lines are printed here."""
        apart = Sheet(**self._figures | given)
        self._lines.append(apart)
        return apart

    def value_of(self, formula: str) -> float:
        """A formula's value, with no line."""
        value: float = eval(_compiled(formula)[1], _FUNCTIONS, self._figures)
        return value

    def state(
        self, clause: str, symbol: str, value: float, dimension: Dimension, remark: str
    ) -> None:
        """A line for a figure that has no formula, such as one from a table or a root."""
        self._figures[symbol] = value
        self._lines.append((clause, f"{symbol} = ", dimension, remark))

    def at_most(
        self, clause: str, left: str, right: str, if_so: str = "", if_not: str = ""
    ) -> bool:
        """Whether left ≤ right.

        The line shows the comparison that is true, with what follows from it.
        """
        holds: bool = eval(_compiled(f"{left} <= {right}")[1], _FUNCTIONS, self._figures)
        self._lines.append(
            (clause, f"{left} {'≤' if holds else '>'} {right}", RATIO, if_so if holds else if_not)
        )
        return holds

    def steps(self) -> list[Step]:
        """The lines, in the order in which they were worked."""
        steps = []
        for entry in self._lines:
            if isinstance(entry, Sheet):
                steps += entry.steps()
                continue
            clause, line, dimension, remark = entry
            symbol, _, formula = line.rpartition(" = ")
            in_symbols = _typeset(formula, " ", str)
            figures = {
                name: float(self._figures[name])
                for name in _SYMBOL.findall(formula)
                if name in self._figures
            }
            value = float(self._figures[symbol]) if symbol else None
            written = symbol.replace("_", ","), in_symbols, with_numbers(formula, figures)
            steps.append(
                Step(clause, *written, value, dimension, remark, formula, tuple(figures.items()))
            )
        return steps


def with_numbers(formula: str, figures: Mapping[str, float]) -> str:
    """A formula as it is printed with its figures put in. Any other symbol is a function, or π."""

    def shown(symbol: str) -> str:
        if symbol not in figures:
            return symbol
        text = figure_text(figures[symbol])
        return f"({text})" if figures[symbol] < 0 else text

    return _typeset(formula, " \N{MULTIPLICATION SIGN} ", shown)


def figure_text(value: float) -> str:
    """A figure as a sheet prints it."""
    rounded = float(f"{value:.{FIGURES}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded:g}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{rounded:.{FIGURES - 1}e}")


@cache
def _compiled(line: str) -> tuple[str, CodeType]:
    symbol, _, formula = line.rpartition(" = ")
    return symbol, compile(formula.replace("^", "**"), line, "eval")


def _typeset(formula: str, times: str, shown: Callable[[str], str]) -> str:
    """A formula as a book prints it, with each symbol as `shown` gives it."""
    text = _SYMBOL.sub(lambda symbol: shown(symbol[0]), formula)
    # or the power would seem to be the exponent's
    text = re.sub(r"([\d.]+e-?\d+)\^", r"(\1)^", text)
    text = re.sub(r"\^([23])(?![\d.])", lambda power: {"2": "²", "3": "³"}[power[1]], text)
    return text.replace(" * ", times).replace("sqrt", "√").replace("_", ",")
