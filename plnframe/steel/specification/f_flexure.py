"""Chapter F: flexure of I shapes with compact webs (F2, F3, F6), boxes (F7) and tubes (F8)."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plnframe.base.arrays import Floats
from plnframe.base.units import INERTIA, LENGTH, MOMENT, SECTION_MODULUS, STRESS
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import (
    Axis,
    Basis,
    LimitState,
    NotCovered,
    Sheet,
    Steel,
    Step,
    Strength,
    available_strength,
)

# The symbol of each limit state's nominal moment.
_NAMES = {
    "Mp": "yielding",
    "Mn_LTB": "lateral-torsional buckling",
    "Mn_FLB": "flange local buckling",
    "Mn_WLB": "web local buckling",
    "Mn_LB": "local buckling",
}
_CB = "Cb = 12.5 * Mmax / (2.5 * Mmax + 3 * MA + 4 * MB + 3 * MC)"


def flexure(
    shape: Shape, steel: Steel, basis: Basis, axis: Axis, Lb: float, Cb: float = 1.0
) -> Strength:
    """The least of the limit states in bending about `axis`, over an unbraced length Lb (0 if
    braced throughout).

    Lb and Cb count only about the stronger axis. That is y for a box that is wider than it is deep.
    """
    sheet = elements.new_sheet(shape, steel)
    sheet.give(Lb=Lb, Cb=Cb)
    if shape.form == "tube":
        states = _round(sheet)
    elif shape.form == "box":
        states = _box(sheet, basis, axis)
    else:
        elements.require_girder_proportions(shape)
        if shape.Iy > shape.Ix:
            raise NotCovered(
                "it is stiffer across its flanges than along its web, which F2 and F6 do not "
                "provide for"
            )
        states = _i_major(sheet, shape) if axis == "x" else _i_minor(sheet, basis)
    governing = min(states, key=lambda state: sheet[state.symbol])
    least = (
        f"min({', '.join(state.symbol for state in states)})"
        if len(states) > 1
        else governing.symbol
    )
    sheet.find(
        governing.equation.partition("-")[0],
        f"Mn{axis} = {least}",
        MOMENT,
        f"{governing.name} governs",
    )
    return available_strength(
        sheet, basis, "F1", f"Mc{axis}", governing._replace(symbol=f"Mn{axis}"), MOMENT
    )


class MomentCurve(NamedTuple):
    """The available moment of one unbraced length, for any Cb."""

    most: float  # from yielding and local buckling, which Cb does not raise
    buckling: float  # from lateral-torsional buckling at Cb = 1. Infinite if there is none

    def available(self, Cb: ArrayLike) -> Floats:
        """What `flexure` gives as available, for a number or an array."""
        return np.asarray(np.minimum(self.most, np.multiply(Cb, self.buckling)))


def moment_curve(shape: Shape, steel: Steel, basis: Basis, axis: Axis, Lb: float) -> MomentCurve:
    """Work through the chapter once, for a length that will be checked under many diagrams of
    moment.
    """
    strength = flexure(shape, steel, basis, axis, Lb)
    factor = strength.available / strength.nominal
    moments = {
        symbol: factor * strength.sheet[symbol] for symbol in _NAMES if symbol in strength.sheet
    }
    buckling = moments.pop("Mn_LTB", inf)
    return MomentCurve(min(moments.values()), buckling)


def moment_gradient(Mmax: ArrayLike, MA: ArrayLike, MB: ArrayLike, MC: ArrayLike) -> Floats:
    """Cb by F1-1, from a segment's greatest moment and those at its quarter points.

    It is 1 where there is none.
    """
    greatest = np.abs(Mmax)
    weighted = 2.5 * greatest + 3 * np.abs(MA) + 4 * np.abs(MB) + 3 * np.abs(MC)
    return np.asarray(
        np.divide(12.5 * greatest, weighted, out=np.ones(np.shape(weighted)), where=greatest > 0)
    )


def moment_gradient_steps(Mmax: float, MA: float, MB: float, MC: float) -> list[Step]:
    """The line that gives Cb."""
    sheet = Sheet(Mmax=abs(Mmax), MA=abs(MA), MB=abs(MB), MC=abs(MC))
    sheet.find(
        "F1-1",
        _CB if Mmax else "Cb = 1",
        remark="from the greatest moment and those at the quarter points",
    )
    return sheet.steps()


def _moment(sheet: Sheet, equation: str, formula: str) -> LimitState:
    symbol = formula.partition(" = ")[0]
    sheet.find(equation, formula, MOMENT, _NAMES[symbol])
    return LimitState(symbol, equation, _NAMES[symbol])


def _i_major(sheet: Sheet, shape: Shape) -> list[LimitState]:
    """F2 and F3."""
    elements.web_ratio(sheet)
    web = elements.class_in_flexure(sheet, "web", 15, "3.76 * sqrt(E / Fy)", "5.70 * sqrt(E / Fy)")
    if web != "compact":
        ratios = f"h/tw is {sheet['λw']:.4g}, and the compact limit is {sheet['λpw']:.4g}"
        raise NotCovered(
            f"its web is {web} in flexure ({ratios}), which needs "
            f"{'F5' if web == 'slender' else 'F4'}"
        )
    elements.flange_ratio(sheet)
    if shape.is_rolled:
        flange = elements.class_in_flexure(
            sheet, "flange", 10, "0.38 * sqrt(E / Fy)", "1.0 * sqrt(E / Fy)"
        )
    else:
        elements.flange_coefficient(sheet)
        flange = elements.class_in_flexure(
            sheet, "flange", 11, "0.38 * sqrt(E / Fy)", "0.95 * sqrt(kc * E / (0.7 * Fy))"
        )

    states = [_moment(sheet, "F2-1", "Mp = Fy * Zx"), *_i_lateral_torsional(sheet)]
    if flange == "noncompact":
        states.append(
            _moment(sheet, "F3-1", "Mn_FLB = Mp - (Mp - 0.7 * Fy * Sx) * (λf - λpf) / (λrf - λpf)")
        )
    elif flange == "slender":
        if "kc" not in sheet:
            elements.flange_coefficient(sheet)
        states.append(_moment(sheet, "F3-2", "Mn_FLB = 0.9 * E * kc * Sx / λf^2"))
    return states


def _i_lateral_torsional(sheet: Sheet) -> list[LimitState]:
    """F2.2, with c = 1 (F2-8a)."""
    sheet.find("F2-5", "Lp = 1.76 * ry * sqrt(E / Fy)", LENGTH)
    if sheet.at_most("F2.2", "Lb", "Lp", "lateral-torsional buckling does not apply"):
        return []
    sheet.find("F2.2", "j = J / (Sx * ho)", remark="short for Jc/(Sx ho), with c = 1")
    sheet.find(
        "F2-6",
        "Lr = 1.95 * rts * E / (0.7 * Fy) * sqrt(j + sqrt(j^2 + 6.76 * (0.7 * Fy / E)^2))",
        LENGTH,
    )
    if sheet.at_most("F2.2", "Lb", "Lr", "buckling is inelastic", "buckling is elastic"):
        return [
            _moment(
                sheet, "F2-2", "Mn_LTB = Cb * (Mp - (Mp - 0.7 * Fy * Sx) * (Lb - Lp) / (Lr - Lp))"
            )
        ]
    sheet.find(
        "F2-4", "Fcr = Cb * π^2 * E / (Lb / rts)^2 * sqrt(1 + 0.078 * j * (Lb / rts)^2)", STRESS
    )
    return [_moment(sheet, "F2-3", "Mn_LTB = Fcr * Sx")]


def _i_minor(sheet: Sheet, basis: Basis) -> list[LimitState]:
    """F6."""
    elements.flange_ratio(sheet)
    flange = elements.class_in_flexure(
        sheet, "flange", 13, "0.38 * sqrt(E / Fy)", "1.0 * sqrt(E / Fy)"
    )
    states = [_moment(sheet, "F6-1", "Mp = min(Fy * Zy, 1.6 * Fy * Sy)")]
    if flange == "noncompact":
        states.append(
            _moment(sheet, "F6-2", "Mn_FLB = Mp - (Mp - 0.7 * Fy * Sy) * (λf - λpf) / (λrf - λpf)")
        )
    elif flange == "slender":
        sheet.find(
            "F6-4", "Fcr = 0.69 * E / λf^2" if basis.is_2016 else "Fcr = 0.70 * E / λf^2", STRESS
        )
        states.append(_moment(sheet, "F6-3", "Mn_FLB = Fcr * Sy"))
    return states


def _box(sheet: Sheet, basis: Basis, axis: Axis) -> list[LimitState]:
    """F7."""
    (b, tf), (h, tw) = elements.box_walls(axis)
    sheet.find(
        "B4.1b", f"λf = {b} / {tf}", remark="slenderness of the wall that acts as the flange"
    )
    flange = elements.class_in_flexure(
        sheet, "flange", 17, "1.12 * sqrt(E / Fy)", "1.40 * sqrt(E / Fy)"
    )
    sheet.find("B4.1b", f"λw = {h} / {tw}", remark="slenderness of the walls that act as webs")
    web = elements.class_in_flexure(sheet, "web", 19, "2.42 * sqrt(E / Fy)", "5.70 * sqrt(E / Fy)")
    if web == "slender":
        ratios = f"h/t is {sheet['λw']:.4g}, and the limit is {sheet['λrw']:.4g}"
        raise NotCovered(
            f"its webs are slender in flexure about {axis} ({ratios}), which needs F7.3(c)"
        )

    states = [_moment(sheet, "F7-1", f"Mp = Fy * Z{axis}")]
    if flange == "noncompact":
        share = "(3.57 * λf * sqrt(Fy / E) - 4.0)" if basis.is_2016 else "(λf - λpf) / (λrf - λpf)"
        states.append(_moment(sheet, "F7-2", f"Mn_FLB = Mp - (Mp - Fy * S{axis}) * {share}"))
    elif flange == "slender":
        _effective_modulus(sheet, axis)
        states.append(_moment(sheet, "F7-3", "Mn_FLB = Fy * Se"))
    if web == "noncompact":
        share = (
            "(0.305 * λw * sqrt(Fy / E) - 0.738)" if basis.is_2016 else "(λw - λpw) / (λrw - λpw)"
        )
        states.append(_moment(sheet, "F7-6", f"Mn_WLB = Mp - (Mp - Fy * S{axis}) * {share}"))
    return states + _box_lateral_torsional(sheet, basis, axis)


def _effective_modulus(sheet: Sheet, axis: Axis) -> None:
    """Se. The lost width is taken off both flanges, as in AISC's Design Example F.8B, which is on
    the safe side.
    """
    (b, t), _ = elements.box_walls(axis)
    depth = "H" if axis == "x" else "B"
    width = f"be = min(1.92 * {t} * sqrt(E / Fy) * (1 - 0.38 / λf * sqrt(E / Fy)), {b})"
    sheet.find("F7-4", width, LENGTH, "effective width of the flange")
    inertia = f"Ie = I{axis} - 2 * ({b} - be) * {t} * ({t}^2 / 12 + ({depth} - {t})^2 / 4)"
    sheet.find("F7.2", inertia, INERTIA, "with the lost width taken off both flanges")
    sheet.find("F7.2", f"Se = Ie / ({depth} / 2)", SECTION_MODULUS, "effective section modulus")


def _box_lateral_torsional(sheet: Sheet, basis: Basis, axis: Axis) -> list[LimitState]:
    """F7.4. A square box, or one that is bent about its weaker axis, cannot buckle sideways."""
    other = "y" if axis == "x" else "x"
    if sheet[f"I{axis}"] <= sheet[f"I{other}"] * (1 + elements.ROUND_OFF):
        return []
    inelastic, elastic, of_lp, of_lr = (
        ("F7-10", "F7-11", "F7-12", "F7-13")
        if basis.is_2016
        else ("F7-8", "F7-9", "F7-10", "F7-11")
    )
    sheet.find(of_lp, f"Lp = 0.13 * E * r{other} * sqrt(J * Ag) / Mp", LENGTH)
    if sheet.at_most("F7.4", "Lb", "Lp", "lateral-torsional buckling does not apply"):
        return []
    sheet.find(of_lr, f"Lr = 2 * E * r{other} * sqrt(J * Ag) / (0.7 * Fy * S{axis})", LENGTH)
    if sheet.at_most("F7.4", "Lb", "Lr", "buckling is inelastic", "buckling is elastic"):
        return [
            _moment(
                sheet,
                inelastic,
                f"Mn_LTB = Cb * (Mp - (Mp - 0.7 * Fy * S{axis}) * (Lb - Lp) / (Lr - Lp))",
            )
        ]
    return [_moment(sheet, elastic, f"Mn_LTB = 2 * E * Cb * sqrt(J * Ag) / (Lb / r{other})")]


def _round(sheet: Sheet) -> list[LimitState]:
    """F8."""
    elements.round_wall_ratio(sheet)
    wall = elements.class_in_flexure(sheet, "wall", 20, "0.07 * E / Fy", "0.31 * E / Fy")
    states = [_moment(sheet, "F8-1", "Mp = Fy * Zx")]
    if wall == "noncompact":
        states.append(_moment(sheet, "F8-2", "Mn_LB = (0.021 * E / λ + Fy) * Sx"))
    elif wall == "slender":
        sheet.find("F8-4", "Fcr = 0.33 * E / λ", STRESS)
        states.append(_moment(sheet, "F8-3", "Mn_LB = Fcr * Sx"))
    return states
