"""Chapter G: shear in I shapes without stiffeners (G2.1, G6), boxes (G4) and round tubes (G5)."""

from math import inf

from plnframe.base.units import AREA, FORCE, STRESS
from plnframe.steel.shapes.catalogue import Shape
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import (
    Axis,
    Basis,
    LimitState,
    NotCovered,
    Sheet,
    Steel,
    Strength,
    available_strength,
)

_YIELDING, _BUCKLING = "shear yielding", "shear buckling"


def shear(shape: Shape, steel: Steel, basis: Basis, axis: Axis, Lv: float = inf) -> Strength:
    """The strength against the shear that goes with bending about `axis`: for "x", the shear in the
    web.

    Lv, from the greatest shear to none, counts only for a round tube. To leave it out is safe.
    """
    sheet = elements.new_sheet(shape, steel)
    factors = "0.90", "1.67"
    if shape.form == "tube":
        equation, formula, yields = "G5-1", "Fcr * Ag / 2", _round_wall(sheet, Lv)
    elif shape.form == "box":
        equation, formula, yields = "G4-1", "0.6 * Fy * Aw * Cv2", _box_webs(sheet, shape, axis)
    elif axis == "y":
        elements.flange_ratio(sheet)
        sheet.find("G6", "kv = 1.2", remark="for each of the two flanges")
        equation, formula, yields = (
            "G6-1",
            "2 * 0.6 * Fy * bf * tf * Cv2",
            _buckling_coefficient(sheet, "λf"),
        )
    else:
        elements.require_girder_proportions(shape)
        sheet.find("G2.1", "Aw = d * tw", AREA)
        elements.web_ratio(sheet)
        equation, formula = "G2-1", "0.6 * Fy * Aw * Cv1"
        if shape.is_rolled and sheet.at_most(
            "G2.1(a)", "λw", "2.24 * sqrt(E / Fy)", if_not="G2.1(b) applies"
        ):
            sheet.find("G2-2", "Cv1 = 1.0")
            factors, yields = ("1.00", "1.50"), True
        else:
            yields = _web_coefficient(sheet)
    state = LimitState(f"Vn{axis}", equation, _YIELDING if yields else _BUCKLING)
    sheet.find(equation, f"{state.symbol} = {formula}", FORCE, state.name)
    clause = "G2.1(a)" if factors[0] == "1.00" else "G1"
    return available_strength(sheet, basis, clause, f"Vc{axis}", state, FORCE, factors)


def _web_coefficient(sheet: Sheet) -> bool:
    """Cv1 by G2.1(b). True if the web yields before it buckles."""
    sheet.find("G2.1(b)", "kv = 5.34", remark="the web has no stiffeners")
    if sheet.at_most("G2.1(b)", "λw", "1.10 * sqrt(kv * E / Fy)"):
        sheet.find("G2-3", "Cv1 = 1.0")
        return True
    sheet.find("G2-4", "Cv1 = 1.10 * sqrt(kv * E / Fy) / λw")
    return False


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


def _round_wall(sheet: Sheet, Lv: float) -> bool:
    """Fcr by G5. True if the wall yields before it buckles."""
    elements.round_wall_ratio(sheet)
    buckling = "Fcr_b"
    if 0 < Lv < inf:
        sheet.give(Lv=Lv)
        sheet.find("G5-2a", "Fcr_a = 1.60 * E / (sqrt(Lv / D) * λ^1.25)", STRESS)
        buckling = "max(Fcr_a, Fcr_b)"
    sheet.find("G5-2b", "Fcr_b = 0.78 * E / λ^1.5", STRESS)
    return sheet.find("G5", f"Fcr = min({buckling}, 0.6 * Fy)", STRESS) == 0.6 * sheet["Fy"]
