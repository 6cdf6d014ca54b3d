"""What every clause is given, and the strength that closes its calculation sheet."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from plnframe.base.sheet import Sheet, Step
from plnframe.base.units import MOMENT, Dimension

# of bending. Shear "x" goes with bending about x, so it acts along the depth
Axis = Literal["x", "y"]
# A single angle also bends about its major and minor principal axes.
AnyAxis = Literal["x", "y", "w", "z"]
# What a moment compresses in a tee or an angle. "toe" is the tip of a stem or a leg, and is the
# worse. With "heel, then toe" the moment is reversed elsewhere in the unbraced length.
Side = Literal["toe", "heel", "heel, then toe"]


class Steel(NamedTuple):
    """The yield stress, the moduli without the reduction of chapter C, and the tensile strength."""

    Fy: float
    E: float
    G: float
    Fu: float = math.inf


class Basis(NamedTuple):
    """The edition and the method, as a model's [design] table names them."""

    code: str  # "AISC 360-22" or "AISC 360-16"
    method: str  # "LRFD" or "ASD"

    @property
    def is_2016(self) -> bool:
        return self.code == "AISC 360-16"

    @property
    def alpha(self) -> float:
        """The factor that brings a required strength to the level at which it is amplified."""
        return 1.6 if self.method == "ASD" else 1.0


class NotCovered(Exception):
    """The chapters here give no strength for this shape.

    The text says why, as a clause with no full stop.
    """


@dataclass(frozen=True)
class Strength:
    """A nominal strength Rn, and the available strength φRn or Rn/Ω."""

    nominal: float
    available: float
    equation: str  # the one that governs, such as "F2-2"
    limit_state: str  # such as "lateral-torsional buckling"
    sheet: Sheet = field(repr=False, compare=False)  # sheet["Lp"] is a figure found on the way

    def steps(self) -> list[Step]:
        """The calculation, line by line. The last line is the available strength."""
        return self.sheet.steps()


class LimitState(NamedTuple):
    """One way to fail: the symbol of its nominal strength, its equation and its name."""

    symbol: str
    equation: str
    name: str


# The limit states of flexure, by the symbol of the nominal moment without any axis after it.
MOMENTS = {
    "Mp": "yielding",
    "Mn_LTB": "lateral-torsional buckling",
    "Mn_FLB": "flange local buckling",
    "Mn_WLB": "web local buckling",
    "Mn_SLB": "stem local buckling",
    "Mn_LLB": "leg local buckling",
    "Mn_LB": "local buckling",
}


def moment_state(sheet: Sheet, equation: str, formula: str) -> LimitState:
    """Work out one of the `MOMENTS`."""
    symbol = formula.partition(" = ")[0]
    name = next(name for start, name in MOMENTS.items() if symbol.startswith(start))
    sheet.find(equation, formula, MOMENT, name)
    return LimitState(symbol, equation, name)


def least_moment(sheet: Sheet, symbol: str, states: list[LimitState]) -> LimitState:
    """The nominal moment, under `symbol`, with the limit state that governs it."""
    governing = min(states, key=lambda state: sheet[state.symbol])
    sheet.find(
        governing.equation.partition("-")[0],
        f"{symbol} = {least_of([state.symbol for state in states])}",
        MOMENT,
        f"{governing.name} governs",
    )
    return governing._replace(symbol=symbol)


def least_of(symbols: list[str]) -> str:
    """The formula for the least of one figure or several."""
    return f"min({', '.join(symbols)})" if len(symbols) > 1 else symbols[0]


def available_strength(
    sheet: Sheet,
    basis: Basis,
    clause: str,
    symbol: str,
    governing: LimitState,
    dimension: Dimension,
    factors: tuple[str, str] = ("0.90", "1.67"),
) -> Strength:
    """Close a sheet with φRn (B3-1) or Rn/Ω (B3-2).

    `factors` are φ and Ω, as the clause prints them.
    """
    phi, omega = factors
    if basis.method == "ASD":
        formula = f"{symbol} = {governing.symbol} / {omega}"
        remark = f"allowable strength, with Ω = {omega}"
    else:
        formula = f"{symbol} = {phi} * {governing.symbol}"
        remark = f"design strength, with φ = {phi}"
    available = sheet.find(clause, formula, dimension, remark)
    return Strength(sheet[governing.symbol], available, governing.equation, governing.name, sheet)
