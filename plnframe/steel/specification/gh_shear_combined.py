"""Chapters G and H: shear, axial force with flexure (H1, H2), and the torsion to neglect (H3)."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from plnframe.base.arrays import Floats
from plnframe.base.sheet import Sheet, Step
from plnframe.base.units import AREA, FORCE, LENGTH, MOMENT, SECTION_MODULUS, STRESS
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import (
    Axis,
    Basis,
    LimitState,
    NotCovered,
    Steel,
    Strength,
    available_strength,
)

_YIELDING, _BUCKLING = "shear yielding", "shear buckling"
LARGE_AXIAL_RATIO = 0.2  # from this Pr/Pc upwards, H1-1a applies
CLOSED_TORSION_SHARE = 0.20  # H3.2: up to this share of its strength, an HSS's torsion is neglected
OPEN_TORSION_SHARE = 0.05  # our own screen, since the Specification has none for other shapes


def shear(shape: Shape, steel: Steel, basis: Basis, axis: Axis, Lv: float = inf) -> Strength:
    """The strength against the shear that goes with bending about `axis`: for "x", the shear in the
    web.

    Lv, from the greatest shear to none, counts only for a round tube. To leave it out is safe.
    """
    sheet = elements.new_sheet(shape, steel)
    factors = "0.90", "1.67"
    if shape.form == "tube":
        equation = "G5-1"
        formula = "Fcr * Ag / 2"
        yields = _round_wall_in_shear(sheet, Lv)
    elif shape.form == "box":
        equation = "G4-1"
        formula = "0.6 * Fy * Aw * Cv2"
        yields = _box_webs(sheet, shape, axis)
    elif shape.form in ("rectangle", "circle"):
        # Chapter G has no solid bar. This is first yield, at the peak of the elastic stress.
        equation, yields = "H3-8", True
        formula = f"0.6 * Fy * Ag * {'2 / 3' if shape.form == 'rectangle' else '3 / 4'}"
    elif shape.form in ("angle", "double_angle") or (shape.form, axis) == ("tee", "x"):
        leg = "d" if axis == "x" else "b"
        sheet.find("G3", f"λ = {leg} / tw", remark="slenderness of the leg or the stem")
        sheet.find("G3", "kv = 1.2")
        equation = "G3-1"
        formula = f"{'2 * ' if shape.form == 'double_angle' else ''}0.6 * Fy * {leg} * tw * Cv2"
        yields = _buckling_coefficient(sheet, "λ")
    elif axis == "y":
        elements.flange_ratio(sheet, shape)
        sheet.find("G6", "kv = 1.2", remark="for each flange")
        equation = "G6-1"
        formula = f"{'' if shape.form == 'tee' else '2 * '}0.6 * Fy * bf * tf * Cv2"
        yields = _buckling_coefficient(sheet, "λf")
    else:
        elements.require_girder_proportions(shape, steel)
        sheet.find("G2.1", "Aw = d * tw", AREA)
        elements.web_ratio(sheet)
        equation, formula = "G2-1", "0.6 * Fy * Aw * Cv1"
        is_rolled_i = shape.is_rolled and shape.form == "i"
        if is_rolled_i and sheet.at_most(
            "G2.1(a)", "λw", "2.24 * sqrt(E / Fy)", if_not="G2.1(b) applies"
        ):
            sheet.find("G2-2", "Cv1 = 1.0")
            factors, yields = ("1.00", "1.50"), True
        else:
            yields = _web_coefficient(sheet, shape)
        if shape.details.tension_field and "a" in sheet and not yields:
            equation, formula = _tension_field(sheet), "0.6 * Fy * Aw * max(Cv1, Cv_t)"
    state = LimitState(f"Vn{axis}", equation, _YIELDING if yields else _BUCKLING)
    sheet.find(equation, f"{state.symbol} = {formula}", FORCE, state.name)
    clause = "G2.1(a)" if factors[0] == "1.00" else "G1"
    return available_strength(sheet, basis, clause, f"Vc{axis}", state, FORCE, factors)


def _web_coefficient(sheet: Sheet, shape: Shape) -> bool:
    """Cv1 by G2.1(b). True if the web yields before it buckles."""
    spacing = shape.details.stiffener_spacing
    if spacing and spacing <= 3 * shape.h:
        sheet.give(a=spacing)
        sheet.find("G2-5", "kv = 5 + 5 / (a / h)^2")
    else:
        sheet.find("G2.1(b)", "kv = 5.34", remark="the web has no stiffeners within 3 h")
    if sheet.at_most("G2.1(b)", "λw", "1.10 * sqrt(kv * E / Fy)"):
        sheet.find("G2-3", "Cv1 = 1.0")
        return True
    sheet.find("G2-4", "Cv1 = 1.10 * sqrt(kv * E / Fy) / λw")
    return False


def _tension_field(sheet: Sheet) -> str:
    """G2.2, for an interior panel. Gives the equation's number."""
    _buckling_coefficient(sheet, "λw")
    diagonal = "sqrt(1 + (a / h)^2)"
    is_full = sheet.at_most("G2.2", "Aw / (bf * tf)", "2.5") and sheet.at_most(
        "G2.2", "h / bf", "6"
    )
    equation, spread = ("G2-7", diagonal) if is_full else ("G2-8", f"(a / h + {diagonal})")
    sheet.find(
        equation, f"Cv_t = Cv2 + (1 - Cv2) / (1.15 * {spread})", remark="with a tension field"
    )
    return equation


def _buckling_coefficient(sheet: Sheet, ratio: str) -> bool:
    """Cv2 by G2.2, for the slenderness whose symbol is given.

    True if the plate yields before it buckles.
    """
    if sheet.at_most("G2.2", ratio, "1.10 * sqrt(kv * E / Fy)"):
        sheet.find("G2-9", "Cv2 = 1.0")
        return True
    if sheet.at_most("G2.2", ratio, "1.37 * sqrt(kv * E / Fy)"):
        sheet.find("G2-10", f"Cv2 = 1.10 * sqrt(kv * E / Fy) / {ratio}")
    else:
        sheet.find("G2-11", f"Cv2 = 1.51 * kv * E / ({ratio}^2 * Fy)")
    return False


def _box_webs(sheet: Sheet, shape: Shape, axis: Axis) -> bool:
    """Aw and Cv2 by G4. True if the walls yield before they buckle."""
    _, (h, t) = elements.box_walls(axis)
    if shape.is_rolled:
        sheet.find("G4", f"Aw = 2 * {h} * {t}", AREA)
    elif (
        sheet.find(
            "G4",
            f"Aw = 2 * ({h} - {t}) * {t}",
            AREA,
            "less the rounded corners that an HSS would have",
        )
        <= 0
    ):
        raise NotCovered("its walls are so thick that they have no flat width for G4")
    sheet.find("B4.1b", f"λw = {h} / {t}", remark="slenderness of the walls that carry the shear")
    sheet.find("G4", "kv = 5")
    return _buckling_coefficient(sheet, "λw")


def _round_wall_in_shear(sheet: Sheet, Lv: float) -> bool:
    """Fcr by G5. True if the wall yields before it buckles."""
    elements.round_wall_ratio(sheet)
    buckling = "Fcr_b"
    if 0 < Lv < inf:
        sheet.give(Lv=Lv)
        sheet.find("G5-2a", "Fcr_a = 1.60 * E / (sqrt(Lv / D) * λ^1.25)", STRESS)
        buckling = "max(Fcr_a, Fcr_b)"
    sheet.find("G5-2b", "Fcr_b = 0.78 * E / λ^1.5", STRESS)
    return sheet.find("G5", f"Fcr = min({buckling}, 0.6 * Fy)", STRESS) == 0.6 * sheet["Fy"]


def interaction(
    Pr: ArrayLike,
    Pc: ArrayLike,
    Mrx: ArrayLike,
    Mcx: ArrayLike,
    Mry: ArrayLike = 0.0,
    Mcy: ArrayLike = inf,
) -> Floats:
    """The ratio of H1-1, for numbers or arrays.

    Signs are dropped, so Pc must be that for the sense of Pr.
    """
    axial = np.abs(Pr) / Pc
    bending = np.abs(Mrx) / Mcx + np.abs(Mry) / Mcy
    return np.where(axial >= LARGE_AXIAL_RATIO, axial + 8 / 9 * bending, axial / 2 + bending)


def interaction_equation(Pr: float, Pc: float) -> str:
    """Which of the two equations applies."""
    return "H1-1a" if abs(Pr) / Pc >= LARGE_AXIAL_RATIO else "H1-1b"


def interaction_steps(
    Pr: float, Pc: float, Mrx: float, Mcx: float, Mry: float = 0.0, Mcy: float = inf
) -> list[Step]:
    """The lines that give the ratio at one place.

    A force that is zero is left out, so its strength is not needed.
    """
    sheet = Sheet(Pr=abs(Pr), Pc=Pc, Mrx=abs(Mrx), Mcx=Mcx, Mry=abs(Mry), Mcy=Mcy)
    bending = " + ".join(f"Mr{axis} / Mc{axis}" for axis in "xy" if sheet[f"Mr{axis}"]) or "0"
    if not Pr:
        sheet.find("H1-1b", f"ratio = {bending}", remark="there is no axial force")
    elif sheet.at_most("H1.1", f"{LARGE_AXIAL_RATIO}", "Pr / Pc", "H1-1a applies", "H1-1b applies"):
        sheet.find("H1-1a", f"ratio = Pr / Pc + (8 / 9) * ({bending})")
    else:
        sheet.find("H1-1b", f"ratio = Pr / (2 * Pc) + {bending}")
    return sheet.steps()


def summed_steps(Pr: float, Pc: float, moments: dict[str, tuple[float, float]]) -> list[Step]:
    """The line of H2-1, for a single angle. `moments` are the required and the available, by axis.

    Its terms are added without their signs, as if all were greatest at one point.
    """
    sheet = Sheet(Pr=abs(Pr), Pc=Pc)
    terms = ["Pr / Pc"] if Pr else []
    for axis, (required, available) in moments.items():
        if required:
            sheet.give(**{f"Mr{axis}": abs(required), f"Mc{axis}": available})
            terms.append(f"Mr{axis} / Mc{axis}")
    sheet.find("H2-1", f"ratio = {' + '.join(terms)}")
    return sheet.steps()


def negligible_torque(shape: Shape, steel: Steel, basis: Basis) -> float:
    """The greatest required torque under which H1 alone decides.

    Beyond it, torsion is significant.
    """
    share = CLOSED_TORSION_SHARE if shape.form in ("box", "tube") else OPEN_TORSION_SHARE
    return share * torsion(shape, steel, basis).available


def torsion(shape: Shape, steel: Steel, basis: Basis, L: float = inf) -> Strength:
    """The torsional strength: by H3.1 for a closed section, and a lower bound at first yield for
    any other.

    The member's length L counts only for a round tube. To leave it out is safe.
    """
    sheet = elements.new_sheet(shape, steel)
    if shape.form not in ("box", "tube"):
        return available_strength(sheet, basis, "H3.3", "Tc", _open_section(sheet, shape), MOMENT)
    if shape.form == "tube":
        _round_wall(sheet, L)
    else:
        _box_walls(sheet)
    name = (
        "torsional buckling of the wall" if sheet["Fcr"] < 0.6 * steel.Fy else "torsional yielding"
    )
    sheet.find("H3-1", "Tn = Fcr * C", MOMENT, name)
    return available_strength(sheet, basis, "H3.1", "Tc", LimitState("Tn", "H3-1", name), MOMENT)


def _round_wall(sheet: Sheet, L: float) -> None:
    elements.round_wall_ratio(sheet)
    # As the Manual tabulates it. The user note's π (D - t)² t / 2 is a little more.
    sheet.find("H3.1", "C = 2 * J / D", SECTION_MODULUS, "torsional constant")
    buckling = "Fcr_b"
    if 0 < L < inf:
        sheet.give(L=L)
        sheet.find("H3-2a", "Fcr_a = 1.23 * E / (sqrt(L / D) * λ^1.25)", STRESS)
        buckling = "max(Fcr_a, Fcr_b)"
    sheet.find("H3-2b", "Fcr_b = 0.60 * E / λ^1.5", STRESS)
    sheet.find("H3.1", f"Fcr = min({buckling}, 0.6 * Fy)", STRESS)


def _box_walls(sheet: Sheet) -> None:
    """Where the walls differ, the thinnest is taken with the most slender."""
    sheet.find("H3.1", "t = min(tf, tw)", LENGTH)
    sheet.find(
        "H3.1",
        "C = 2 * (B - tw) * (H - tf) * t - 4.5 * (4 - π) * t^3",
        SECTION_MODULUS,
        "torsional constant",
    )
    ratio = sheet.find("H3.1", "λ = max(h / tw, b / tf)", remark="slenderness of the longer side")
    if ratio > 260 or sheet["C"] <= 0:
        raise NotCovered(f"its walls, with h/t = {ratio:.4g}, are outside H3.1")
    if sheet.at_most("H3.1", "λ", "2.45 * sqrt(E / Fy)"):
        sheet.find("H3-3", "Fcr = 0.6 * Fy", STRESS)
    elif sheet.at_most("H3.1", "λ", "3.07 * sqrt(E / Fy)"):
        sheet.find("H3-4", "Fcr = 0.6 * Fy * 2.45 * sqrt(E / Fy) / λ", STRESS)
    else:
        sheet.find("H3-5", "Fcr = 0.458 * π^2 * E / λ^2", STRESS)


def _open_section(sheet: Sheet, shape: Shape) -> LimitState:
    """The lesser torque that brings a stress to the limits of H3.3, whether or not the ends are
    free to warp.

    If they are free, St Venant's shear stress is T t / J. If one is held, the bimoment there is T a
    tanh(L / a), which is less than T a at any length, and the stress at a flange's tip is that
    times Wno / Cw.
    """
    thickness = "min(d, bf)" if shape.form == "rectangle" else "max(tf, tw)"
    formula = f"Tn_v = 0.6 * Fy * J / {thickness}"
    sheet.find("H3-8", formula, MOMENT, "shear yielding, free to warp")
    if shape.form not in ("i", "channel"):  # it hardly warps
        return LimitState("Tn_v", "H3-8", "first yield in torsion")
    sheet.find(
        "H3.3", "a = sqrt(E * Cw / (G * J))", LENGTH, "the length over which warping dies away"
    )
    # A channel's is 0 as far in front of the middle of its web as its shear centre is behind.
    warping = "ho * bf / 4" if shape.form == "i" else "ho / 2 * (bf - tw - (xo - x))"
    sheet.find("H3.3", f"Wno = {warping}", AREA, "the warping function at the tip of a flange")
    sheet.find(
        "H3-7",
        "Tn_w = Fy * Cw / (Wno * a)",
        MOMENT,
        "yielding of the flange's tips, with warping prevented",
    )
    sheet.find("H3.3", "Tn = min(Tn_v, Tn_w)", MOMENT)
    return LimitState(
        "Tn", "H3-8" if sheet["Tn_v"] <= sheet["Tn_w"] else "H3-7", "first yield in torsion"
    )
