"""Flexure of I shapes and channels: rolled beams (F2, F3, F6), plate girders with equal flanges
(F4, F5), and members whose web tapers.

F2 to F5 differ in their greatest moment Mp, in the radius of gyration of the flange, and in the
factor Rpg of a slender web. Their steps are otherwise the same, and are written once.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

from plnframe.base.sheet import Sheet
from plnframe.base.units import LENGTH, STRESS
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import Basis, LimitState, NotCovered, moment_state

_GUIDE = "DG25"


class _Clause(NamedTuple):
    """The numbers of the equations for one class of web."""

    Lp: str
    Lr: str
    inelastic: str
    Fcr: str
    elastic: str
    noncompact_flange: str
    slender_flange: str


_CLAUSES = {
    "compact": _Clause("F2-5", "F2-6", "F2-2", "F2-4", "F2-3", "F3-1", "F3-2"),
    "noncompact": _Clause("F4-7", "F4-8", "F4-2", "F4-5", "F4-3", "F4-13", "F4-14"),
    "slender": _Clause("F4-7", "F5-5", "F5-3", "F5-4", "F5-2", "F5-8", "F5-9"),
}


def about_x(sheet: Sheet, shape: Shape, taper: Sequence[Shape]) -> list[LimitState]:
    """`taper` has the sections in the unbraced length, if its web tapers."""
    elements.web_ratio(sheet)
    web = elements.class_in_flexure(sheet, "web", 15, "3.76 * sqrt(E / Fy)", "5.70 * sqrt(E / Fy)")
    elements.flange_ratio(sheet, shape)
    if shape.is_rolled:
        case, limit = 10, "1.0 * sqrt(E / Fy)"
    else:
        elements.flange_coefficient(sheet)
        case, limit = 11, "0.95 * sqrt(kc * E / (0.7 * Fy))"
    flange = elements.class_in_flexure(sheet, "flange", case, "0.38 * sqrt(E / Fy)", limit)
    if shape.form == "channel" and (web, flange) != ("compact", "compact"):
        raise NotCovered("it is a channel that is not compact, which F2 does not provide for")

    states = [_greatest_moment(sheet, web)]
    clause, modulus = _CLAUSES[web], "Rpg * Sx" if web == "slender" else "Sx"
    falling = f"Mp - (Mp - 0.7 * Fy * {modulus})"
    if taper:
        states += _tapered(sheet, taper, falling, modulus)
    else:
        states += _lateral_torsional(sheet, shape, web, falling, modulus)
    if flange == "noncompact":
        formula = f"Mn_FLB = {falling} * (λf - λpf) / (λrf - λpf)"
        states.append(moment_state(sheet, clause.noncompact_flange, formula))
    elif flange == "slender":
        if "kc" not in sheet:
            elements.flange_coefficient(sheet)
        formula = f"Mn_FLB = 0.9 * E * kc * {modulus} / λf^2"
        states.append(moment_state(sheet, clause.slender_flange, formula))
    return states


def _greatest_moment(sheet: Sheet, web: elements.Class) -> LimitState:
    if web == "compact":
        return moment_state(sheet, "F2-1", "Mp = Fy * Zx")
    sheet.find("F4-12", "aw = h * tw / (bf * tf)")
    sheet.find("F4-11", "rt = bf / sqrt(12 * (1 + aw / 6))", LENGTH)
    if web == "slender":
        sheet.find("F5-6", "Rpg = 1 - aw / (1200 + 300 * aw) * (λw - λrw)")
        return moment_state(sheet, "F5-1", "Mp = Rpg * Fy * Sx")
    if _is_mostly_web(sheet):
        sheet.find("F4-10", "Rpc = 1.0")
    else:
        sheet.find("F4.2", "Rp = min(Zx / Sx, 1.6)", remark="the plastic moment over first yield")
        sheet.find("F4-9b", "Rpc = Rp - (Rp - 1) * (λw - λpw) / (λrw - λpw)")
    return moment_state(sheet, "F4-1", "Mp = Rpc * Fy * Sx")


def _is_mostly_web(sheet: Sheet) -> bool:
    """Whether a flange has so little of Iy that F4 takes Rpc = 1 and J = 0."""
    return sheet.value_of("tf * bf^3 / 12 / Iy") <= 0.23


def _lateral_torsional(
    sheet: Sheet, shape: Shape, web: elements.Class, falling: str, modulus: str
) -> list[LimitState]:
    clause, radius = _CLAUSES[web], "rts" if web == "compact" else "rt"
    section = clause.inelastic.replace("-3", "-2").replace("-", ".")
    plastic = "1.76 * ry" if web == "compact" else "1.1 * rt"
    sheet.find(clause.Lp, f"Lp = {plastic} * sqrt(E / Fy)", LENGTH)
    if sheet.at_most(section, "Lb", "Lp", "lateral-torsional buckling does not apply"):
        return []
    elastic = f"Cb * π^2 * E / (Lb / {radius})^2"
    if web == "slender" or (web == "noncompact" and _is_mostly_web(sheet)):
        sheet.find(clause.Lr, "Lr = π * rt * sqrt(E / (0.7 * Fy))", LENGTH)
    else:
        if shape.form == "channel":
            sheet.find("F2-8b", "c = ho / 2 * sqrt(Iy / Cw)")
            sheet.find(section, "j = J * c / (Sx * ho)", remark="short for Jc/(Sx ho)")
        else:
            sheet.find(section, "j = J / (Sx * ho)", remark="short for Jc/(Sx ho), with c = 1")
        sheet.find(
            clause.Lr,
            f"Lr = 1.95 * {radius} * E / (0.7 * Fy) * "
            "sqrt(j + sqrt(j^2 + 6.76 * (0.7 * Fy / E)^2))",
            LENGTH,
        )
        elastic += f" * sqrt(1 + 0.078 * j * (Lb / {radius})^2)"
    if sheet.at_most(section, "Lb", "Lr", "buckling is inelastic", "buckling is elastic"):
        formula = f"Mn_LTB = Cb * ({falling} * (Lb - Lp) / (Lr - Lp))"
        return [moment_state(sheet, clause.inelastic, formula)]
    sheet.find(clause.Fcr, f"Fcr = {elastic}", STRESS)
    return [moment_state(sheet, clause.elastic, f"Mn_LTB = Fcr * {modulus}")]


def _tapered(sheet: Sheet, taper: Sequence[Shape], falling: str, modulus: str) -> list[LimitState]:
    """Section 5.4 of AISC's Design Guide 25, on the safe side.

    The guide takes the elastic stress of the middle section. This takes the least of any section,
    which as a rule is the deepest. Its figures are marked t.
    """
    if not sheet["Lb"]:
        return []

    def elastic_stress(on: Sheet, section: Shape) -> float:
        on.give(h_t=section.h, tw_t=section.tw, J_t=section.J, Sx_t=section.Sx, ho_t=section.ho)
        on.give(rts_t=section.rts)
        remark = "of the section in the unbraced length that buckles at the least stress"
        formula = "rt_t = min(bf / sqrt(12 + 2 * h_t * tw_t / (bf * tf)), rts_t)"
        on.find("F4-11", formula, LENGTH, remark)
        formula = "Fe = Cb * π^2 * E / (Lb / rt_t)^2"
        if section.h / section.tw <= 5.70 * sqrt(on["E"] / on["Fy"]):  # a slender web has no J
            formula += " * sqrt(1 + 0.078 * J_t / (Sx_t * ho_t) * (Lb / rt_t)^2)"
        return on.find(_GUIDE, formula, STRESS, "elastic lateral-torsional buckling")

    shared = {symbol: sheet[symbol] for symbol in ("E", "Fy", "bf", "tf", "Lb", "Cb")}
    elastic_stress(sheet, min(taper, key=lambda section: elastic_stress(Sheet(**shared), section)))
    sheet.find(_GUIDE, "λt = π * sqrt(Fy / Fe)")
    if sheet.at_most(_GUIDE, "λt", "1.1", "lateral-torsional buckling does not apply"):
        return []
    if sheet.at_most(_GUIDE, "Fe", "0.7 * Fy", "buckling is elastic", "buckling is inelastic"):
        return [moment_state(sheet, _GUIDE, f"Mn_LTB = Fe * {modulus}")]
    formula = f"Mn_LTB = {falling} * (λt - 1.1) / (π / sqrt(0.7) - 1.1)"
    return [moment_state(sheet, _GUIDE, formula)]


def about_y(sheet: Sheet, shape: Shape, basis: Basis) -> list[LimitState]:
    """F6."""
    elements.flange_ratio(sheet, shape)
    flange = elements.class_in_flexure(
        sheet, "flange", 13, "0.38 * sqrt(E / Fy)", "1.0 * sqrt(E / Fy)"
    )
    states = [moment_state(sheet, "F6-1", "Mp = min(Fy * Zy, 1.6 * Fy * Sy)")]
    if flange == "noncompact":
        formula = "Mn_FLB = Mp - (Mp - 0.7 * Fy * Sy) * (λf - λpf) / (λrf - λpf)"
        states.append(moment_state(sheet, "F6-2", formula))
    elif flange == "slender":
        sheet.find("F6-4", f"Fcr = {'0.69' if basis.is_2016 else '0.70'} * E / λf^2", STRESS)
        states.append(moment_state(sheet, "F6-3", "Mn_FLB = Fcr * Sy"))
    return states
