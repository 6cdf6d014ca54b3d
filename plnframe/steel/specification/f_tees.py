"""F9: flexure of tees and double angles. A pair's legs that lie back to back are its stem."""

from plnframe.base.sheet import Sheet
from plnframe.base.units import LENGTH, MOMENT, SECTION_MODULUS, STRESS
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import angles
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.sheet import LimitState, Side, moment_state


def about_x(sheet: Sheet, shape: Shape, side: Side) -> list[LimitState]:
    """In the plane of symmetry. F9 has no Cb."""
    stress = "compression" if side == "toe" else "tension"
    sheet.find("F9-3", "My = Fy * Sx", MOMENT, f"the stem is in {stress}")
    if side == "toe":
        states = _stem_in_compression(sheet, shape)
    else:
        states = [moment_state(sheet, "F9-2", "Mp = min(Fy * Zx, 1.6 * My)")]
        sheet.find("F9.3", "Sxc = Ix / y", SECTION_MODULUS, "to the flange")
        states += _flange_buckling(sheet, shape, "Sxc")
    if side == "heel":
        return states + _buckling_with_stem_in_tension(sheet)
    if sheet["Lb"] > 0:
        remark = "the stem is in compression somewhere in the unbraced length"
        sheet.find("F9-12", "B = -2.3 * d / Lb * sqrt(Iy / J)", remark=remark)
        # F9-10, in a form that takes no difference of near equals when B is negative.
        sheet.find("F9-10", "Mcr = 1.95 * E / Lb * sqrt(Iy * J) / (sqrt(1 + B^2) - B)", MOMENT)
        if shape.form == "tee":
            return [*states, moment_state(sheet, "F9-13", "Mn_LTB = min(Mcr, My)")]
        states.append(angles.lateral_torsional(sheet))
    return states


def about_y(sheet: Sheet, shape: Shape) -> list[LimitState]:
    """F9 leaves this out. So it is first yield (F12-1), with the local buckling of a flange.

    Where y is the stronger axis, the elastic moment of a beam with no warping enters F10.2.
    """
    sheet.find("F12", "My = Fy * Sy", MOMENT)
    states = [moment_state(sheet, "F12-1", "Mp = My"), *_flange_buckling(sheet, shape, "Sy")]
    if sheet["Lb"] > 0 and shape.Iy > shape.Ix:
        sheet.find("F12.2", "Mcr = π / Lb * sqrt(E * Ix * G * J)", MOMENT)
        states.append(angles.lateral_torsional(sheet))
    return states


def _stem_in_compression(sheet: Sheet, shape: Shape) -> list[LimitState]:
    if shape.form == "double_angle":
        yielding = moment_state(sheet, "F9-5", "Mp = 1.5 * My")
        return [yielding, *angles.leg_buckling(sheet, "Mn_LLB", "d", "Sx")]
    states = [moment_state(sheet, "F9-4", "Mp = My")]
    sheet.find("B4.1b", "λ = d / tw", remark="slenderness of the stem")
    stem = elements.class_in_flexure(
        sheet, "stem", 14, "0.84 * sqrt(E / Fy)", "1.52 * sqrt(E / Fy)"
    )
    if stem == "compact":
        return states
    if stem == "noncompact":
        sheet.find("F9-18", "Fcr = (1.43 - 0.515 * λ * sqrt(Fy / E)) * Fy", STRESS)
    else:
        sheet.find("F9-19", "Fcr = 1.52 * E / λ^2", STRESS)
    return [*states, moment_state(sheet, "F9-16", "Mn_SLB = Fcr * Sx")]


def _flange_buckling(sheet: Sheet, shape: Shape, modulus: str) -> list[LimitState]:
    """F9.3, on a sheet that has Mp."""
    if shape.form == "double_angle":
        return angles.leg_buckling(sheet, "Mn_LLB", "b", modulus)
    elements.flange_ratio(sheet, shape)
    flange = elements.class_in_flexure(
        sheet, "flange", 10, "0.38 * sqrt(E / Fy)", "1.0 * sqrt(E / Fy)"
    )
    if flange == "compact":
        return []
    if flange == "noncompact":
        formula = f"Mp - (Mp - 0.7 * Fy * {modulus}) * (λf - λpf) / (λrf - λpf)"
        return [moment_state(sheet, "F9-14", f"Mn_FLB = {formula}")]
    return [moment_state(sheet, "F9-15", f"Mn_FLB = 0.7 * E * {modulus} / λf^2")]


def _buckling_with_stem_in_tension(sheet: Sheet) -> list[LimitState]:
    sheet.find("F9-8", "Lp = 1.76 * ry * sqrt(E / Fy)", LENGTH)
    if sheet.at_most("F9.2", "Lb", "Lp", "lateral-torsional buckling does not apply"):
        return []
    sheet.find(
        "F9-9",
        "Lr = 1.95 * E / Fy * sqrt(Iy * J) / Sx * sqrt(2.36 * Fy / E * d * Sx / J + 1)",
        LENGTH,
    )
    if sheet.at_most("F9.2", "Lb", "Lr", "buckling is inelastic", "buckling is elastic"):
        return [moment_state(sheet, "F9-6", "Mn_LTB = Mp - (Mp - My) * (Lb - Lp) / (Lr - Lp)")]
    sheet.find("F9-11", "B = 2.3 * d / Lb * sqrt(Iy / J)")
    sheet.find("F9-10", "Mcr = 1.95 * E / Lb * sqrt(Iy * J) * (B + sqrt(1 + B^2))", MOMENT)
    return [moment_state(sheet, "F9-7", "Mn_LTB = Mcr")]
