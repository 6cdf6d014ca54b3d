"""Chapter F: flexure of any shape, with the clauses for boxes (F7), tubes (F8) and bars (F11)."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plnframe.base.arrays import Floats
from plnframe.base.sheet import Sheet, Step
from plnframe.base.units import INERTIA, LENGTH, MOMENT, SECTION_MODULUS, STRESS
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import angles, f_beams, f_tees
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import (
    MOMENTS,
    AnyAxis,
    Axis,
    Basis,
    LimitState,
    NotCovered,
    Side,
    Steel,
    Strength,
    available_strength,
    least_moment,
    moment_state,
)

WITH_TOES = ("tee", "double_angle", "angle")  # the forms whose strength depends on the `Side`
_CB = "Cb = 12.5 * Mmax / (2.5 * Mmax + 3 * MA + 4 * MB + 3 * MC)"


def flexure(
    shape: Shape,
    steel: Steel,
    basis: Basis,
    axis: AnyAxis,
    Lb: float,
    Cb: float = 1.0,
    side: Side = "toe",
    taper: Sequence[Shape] = (),
) -> Strength:
    """The least of the limit states in bending about `axis`, over an unbraced length Lb (0 if
    braced throughout).

    Lb and Cb count only about the stronger axis. That is y for a box that is wider than it is deep.
    `taper` has the sections in that length of an I shape whose web tapers.
    """
    sheet = elements.new_sheet(shape, steel)
    sheet.give(Lb=Lb, Cb=Cb)
    if shape.form == "angle" or axis == "w" or axis == "z":
        states = angles.flexure(sheet, shape, axis, side)
    elif shape.form == "tube":
        states = _round(sheet)
    elif shape.form == "box":
        states = _box(sheet, basis, axis)
    elif shape.form in ("rectangle", "circle"):
        states = _bar(sheet, shape, basis, axis)
    elif shape.form in ("tee", "double_angle"):
        states = f_tees.about_x(sheet, shape, side) if axis == "x" else f_tees.about_y(sheet, shape)
    else:
        elements.require_girder_proportions(shape, steel)
        if shape.Iy > shape.Ix:
            raise NotCovered(
                "it is stiffer across its flanges than along its web, which F2 and F6 do not "
                "provide for"
            )
        if axis == "x":
            states = f_beams.about_x(sheet, shape, taper)
        else:
            states = f_beams.about_y(sheet, shape, basis)
    governing = least_moment(sheet, f"Mn{axis}", states)
    return available_strength(sheet, basis, "F1", f"Mc{axis}", governing, MOMENT)


class MomentCurve(NamedTuple):
    """The available moment of one unbraced length, for any Cb."""

    most: float  # from yielding and local buckling, which Cb does not raise
    buckling: float  # from lateral-torsional buckling at Cb = 1. Infinite if there is none

    def available(self, Cb: ArrayLike) -> Floats:
        """What `flexure` gives as available, for a number or an array."""
        return np.asarray(np.minimum(self.most, np.multiply(Cb, self.buckling)))


def moment_curve(shape: Shape, steel: Steel, basis: Basis, axis: Axis, Lb: float) -> MomentCurve:
    """Work through the chapter once, for a length that will be checked under many diagrams of
    moment. It is not for the forms `WITH_TOES`, whose buckling is not in proportion to Cb.
    """
    strength = flexure(shape, steel, basis, axis, Lb)
    factor = strength.available / strength.nominal
    moments = {
        symbol: factor * strength.sheet[symbol] for symbol in MOMENTS if symbol in strength.sheet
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


def _bar(sheet: Sheet, shape: Shape, basis: Basis, axis: Axis) -> list[LimitState]:
    """F11. In 360-16, a round shares F11-1 and the later equations are numbered one lower."""
    of_round, inelastic, elastic = (f"F11-{n - basis.is_2016}" for n in (2, 3, 4))
    sheet.find("F11", f"My = Fy * S{axis}", MOMENT)
    if shape.form == "circle":
        return [moment_state(sheet, of_round, f"Mp = min(Fy * Z{axis}, 1.6 * My)")]
    states = [moment_state(sheet, "F11-1", "Mp = 1.5 * My")]
    depth, thickness = ("d", "bf") if axis == "x" else ("bf", "d")
    if sheet[depth] <= sheet[thickness]:
        return states
    sheet.find("F11.2", f"λ = Lb * {depth} / {thickness}^2 * Fy / E")
    if sheet.at_most("F11.2", "λ", "0.08", "lateral-torsional buckling does not apply"):
        return states
    if sheet.at_most("F11.2", "λ", "1.9", "buckling is inelastic", "buckling is elastic"):
        return [*states, moment_state(sheet, inelastic, "Mn_LTB = Cb * (1.52 - 0.274 * λ) * My")]
    return [*states, moment_state(sheet, elastic, "Mn_LTB = 1.9 * Cb * My / λ")]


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

    states = [moment_state(sheet, "F7-1", f"Mp = Fy * Z{axis}")]
    if flange == "noncompact":
        share = "(3.57 * λf * sqrt(Fy / E) - 4.0)" if basis.is_2016 else "(λf - λpf) / (λrf - λpf)"
        states.append(moment_state(sheet, "F7-2", f"Mn_FLB = Mp - (Mp - Fy * S{axis}) * {share}"))
    elif flange == "slender":
        _effective_modulus(sheet, axis)
        states.append(moment_state(sheet, "F7-3", "Mn_FLB = Fy * Se"))
    if web == "noncompact":
        share = (
            "(0.305 * λw * sqrt(Fy / E) - 0.738)" if basis.is_2016 else "(λw - λpw) / (λrw - λpw)"
        )
        states.append(moment_state(sheet, "F7-6", f"Mn_WLB = Mp - (Mp - Fy * S{axis}) * {share}"))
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
            moment_state(
                sheet,
                inelastic,
                f"Mn_LTB = Cb * (Mp - (Mp - 0.7 * Fy * S{axis}) * (Lb - Lp) / (Lr - Lp))",
            )
        ]
    return [moment_state(sheet, elastic, f"Mn_LTB = 2 * E * Cb * sqrt(J * Ag) / (Lb / r{other})")]


def _round(sheet: Sheet) -> list[LimitState]:
    """F8."""
    elements.round_wall_ratio(sheet)
    wall = elements.class_in_flexure(sheet, "wall", 20, "0.07 * E / Fy", "0.31 * E / Fy")
    states = [moment_state(sheet, "F8-1", "Mp = Fy * Zx")]
    if wall == "noncompact":
        states.append(moment_state(sheet, "F8-2", "Mn_LB = (0.021 * E / λ + Fy) * Sx"))
    elif wall == "slender":
        sheet.find("F8-4", "Fcr = 0.33 * E / λ", STRESS)
        states.append(moment_state(sheet, "F8-3", "Mn_LB = Fcr * Sx"))
    return states
