"""Single angles: their principal axes, their buckling (E4, E5) and their flexure (F10).

The long leg d lies along the depth and the short leg b along the width, from the heel. The major
principal axis is w, and the minor one z. Stresses are taken at three points: A is the middle of the
short leg's toe, B the outer corner of the heel, and C the middle of the long leg's toe.
"""

from math import inf

from numpy.polynomial import polynomial

from plnframe.base.sheet import Sheet
from plnframe.base.units import FORCE, INCHES, INERTIA, LENGTH, MOMENT, SECTION_MODULUS, STRESS
from plnframe.steel.catalogue import Shape, parsed
from plnframe.steel.specification.sheet import (
    AnyAxis,
    Basis,
    LimitState,
    Side,
    Strength,
    available_strength,
    least_moment,
    least_of,
    moment_state,
)

# βw in inches, by the legs: Table C-F10.1 of the Commentary. It is 0 for equal legs.
_MONOSYMMETRY: dict[tuple[float, ...], float] = {
    (8, 6): 3.31, (8, 4): 5.48, (7, 4): 4.37, (6, 4): 3.14, (6, 3.5): 3.69, (5, 3.5): 2.40,
    (5, 3): 2.99, (4, 3.5): 0.87, (4, 3): 1.65, (3.5, 3): 0.87, (3.5, 2.5): 1.62, (3, 2.5): 0.86,
    (3, 2): 1.56, (2.5, 2): 0.85, (2.5, 1.5): 1.49,
}  # fmt: skip
# From the centroid, along the width and along the depth.
_POINTS = {"A": ("(b - x)", "(t / 2 - y)"), "B": ("(-x)", "(-y)"), "C": ("(t / 2 - x)", "(d - y)")}
# Where the load acts on each leg: at its middle, and in the middle of a gusset 1.5 t thick. So
# Table 4-12 of the Manual takes it.
_LOADED_AT = {
    "long": ("(-x - 0.75 * t)", "(d / 2 - y)"),
    "short": ("(b / 2 - x)", "(-y - 0.75 * t)"),
}
_MOST_SLENDER, _MOST_UNEQUAL = 200, 1.7  # the limits of E5
_HALVINGS = 50  # of the range of a strength: enough for every digit


def _principal_axes(sheet: Sheet) -> None:
    if "Iw" not in sheet:
        sheet.find("F10", "Iw = Ix + Iy - Iz", INERTIA, "about the major principal axis")
        sheet.find("F10", "sinα = sqrt((Iy - Iz) / (Iw - Iz))", remark="from x to w")
        sheet.find("F10", "cosα = sqrt(1 - sinα^2)")


def _place(sheet: Sheet, clause: str, mark: str, place: tuple[str, str], remark: str) -> None:
    """Find a point's w and z, from its distances along the width and the depth."""
    across, down = place
    sheet.find(clause, f"w{mark} = {across} * cosα + {down} * sinα", LENGTH, remark)
    sheet.find(clause, f"z{mark} = {down} * cosα - {across} * sinα", LENGTH)


def _points(sheet: Sheet) -> None:
    _principal_axes(sheet)
    if "wA" not in sheet:
        names = "the short leg's toe", "the heel", "the long leg's toe"
        for (point, place), name in zip(_POINTS.items(), names, strict=True):
            _place(sheet, "F10", point, place, name)


def _connected_legs(shape: Shape) -> list[str]:
    """Those through which the force may come. It is none of them if it comes through both."""
    given = shape.details.connected_leg
    if given == "both":
        return []
    return ["long"] if shape.d == shape.b else [given] if given else ["long", "short"]


def buckling(sheet: Sheet, shape: Shape) -> list[str]:
    """Find the elastic stress of each way of buckling, and give the symbols.

    E5 counts on some restraint from the ends. That is not taken here: the stress is never above
    that of a pin-ended angle about its weakest axis.
    """
    modes = []
    if sheet.find("E3", "L = max(Lcx, Lcy)", LENGTH) > 0:
        # One that is held all along in one direction can only move in the other.
        radius = "rx" if not sheet["Lcy"] else "ry" if not sheet["Lcx"] else "rz"
        sheet.find("E3-4", f"Fev = π^2 * E / (L / {radius})^2", STRESS, "flexural buckling")
        modes.append("Fev")
    if sheet["Lcz"] > 0 and not sheet.at_most(
        "E4", "d / t", "0.71 * sqrt(E / Fy)", "flexural-torsional buckling does not apply"
    ):
        modes.append(_flexural_torsional(sheet))
    legs = _connected_legs(shape)
    if legs and sheet.at_most("E5", "d / b", f"{_MOST_UNEQUAL}", if_not="E5 does not apply"):
        symbols = [_through_one_leg(sheet, leg) for leg in legs]
        slenderness = max(symbols, key=lambda symbol: sheet[symbol])
        if sheet.at_most("E5", slenderness, f"{_MOST_SLENDER}", if_not="E5 does not apply"):
            sheet.find("E3-4", f"Fe_leg = π^2 * E / {slenderness}^2", STRESS)
            modes.append("Fe_leg")
    return modes


def _through_one_leg(sheet: Sheet, leg: str) -> str:
    """E5(a), for a planar truss, which is on the safe side of a space truss. Gives the symbol."""
    ratio = "L / ry" if leg == "long" else "L / rx"
    is_short = sheet.at_most("E5", ratio, "80")
    formula = f"72 + 0.75 * {ratio}" if is_short else f"32 + 1.25 * {ratio}"
    if leg == "short":
        formula = f"max({formula} + 4 * ((d / b)^2 - 1), 0.95 * L / rz)"
    remark = f"effective slenderness, with the {leg} leg connected"
    sheet.find("E5-1" if is_short else "E5-2", f"λ_{leg} = {formula}", remark=remark)
    return f"λ_{leg}"


def _flexural_torsional(sheet: Sheet) -> str:
    """E4-4. Gives the symbol of its stress."""
    _principal_axes(sheet)
    _place(sheet, "E4", "o", ("(-xo)", "(-yo)"), "the shear centre")
    sheet.find("E4-9", "ro = sqrt(wo^2 + zo^2 + (Ix + Iy) / Ag)", LENGTH)
    twisting = sheet.find("E4-7", "Fez = (π^2 * E * Cw / Lcz^2 + G * J) / (Ag * ro^2)", STRESS)
    if not sheet["L"]:
        return "Fez"
    major = twisting / sheet.find("E4-5", "Few = π^2 * E * Iw / (Ag * L^2)", STRESS)
    minor = twisting / sheet["Fev"]
    along_w, along_z = ((sheet[symbol] / sheet["ro"]) ** 2 for symbol in ("wo", "zo"))
    # In powers of Fez / Fe, whose greatest root is the best conditioned.
    cubic = polynomial.polyfromroots([major, minor, 1.0])
    cubic[1] -= along_w * major + along_z * minor
    cubic[0] += (along_w + along_z) * major * minor
    remark = (
        "the least root of (Fe - Few)(Fe - Fev)(Fe - Fez) = "
        "Fe² [(Fe - Fev) wo² + (Fe - Few) zo²] / ro²"
    )
    root = float(polynomial.polyroots(cubic).real.max())
    sheet.state("E4-4", "Fe_FT", twisting / root, STRESS, remark)
    return "Fe_FT"


def eccentric_strength(sheet: Sheet, shape: Shape, basis: Basis) -> Strength:
    """Close the sheet of an angle outside E5, which has its Pn, as Design Example E.14B does.

    The strength is the load on one leg at which H2-1 reaches 1, with its moments amplified.
    """
    axial = LimitState("Pn", "E3-1", "")
    concentric = available_strength(sheet, basis, "E1", "Pc_o", axial, FORCE)
    _points(sheet)
    length = sheet["L"]
    for axis in "wz":
        if length:
            sheet.find("A-8-5", f"Pe{axis} = π^2 * E * I{axis} / L^2", FORCE)
    legs = _connected_legs(shape)
    for leg in legs:
        _place(sheet, "H2", f"_{leg}", _LOADED_AT[leg], f"the load, on the {leg} leg")
        for axis, arm in (("w", "z"), ("z", "w")):
            side: Side = "toe" if sheet[f"{arm}_{leg}"] > 0 else "heel"
            apart = sheet.aside(Lb=length, Cb=1.0)
            state = least_moment(apart, "Mn", _principal(apart, shape, axis, side))
            symbol = f"Mc{axis}_{leg}"
            moment = available_strength(apart, basis, "F1", symbol, state, MOMENT)
            sheet.give(**{symbol: moment.available})
        _greatest_load(sheet, leg, basis.alpha)
    strength = sheet.find("E5", f"Pc = {least_of([f'P_{leg}' for leg in legs])}", FORCE)
    nominal = strength * concentric.nominal / concentric.available
    return Strength(nominal, strength, "H2-1", "a load on one leg, with its moments", sheet)


def _greatest_load(sheet: Sheet, leg: str, alpha: float) -> None:
    """Find it by halving, and then show that H2-1 is 1 under it."""
    load = f"P_{leg}"
    shares = {"p": f"{load} / Pc_o"}  # of each strength, with the sign of its moment
    for axis, arm in (("w", "z"), ("z", "w")):
        amplified = f" / (1 - {alpha} * {load} / Pe{axis})" if sheet["L"] else ""
        shares[f"m{axis}"] = f"{load} * {arm}_{leg} / Mc{axis}_{leg}{amplified}"
    ratios = []
    for point in _POINTS:
        ratio = "p"
        for axis, arm in (("w", "z"), ("z", "w")):
            # The heel of an equal angle lies on the axis, where round-off would pick the sign.
            if abs(sheet[f"{arm}{point}"]) > 0.01 * sheet["t"]:
                ratio += f" + m{axis}" if sheet[f"{arm}{point}"] > 0 else f" - m{axis}"
        ratios.append(f"abs({ratio})")
    worst = f"max({', '.join(ratios)})"
    low, high = 0.0, min(sheet["Pc_o"], sheet["Pez"] / alpha if sheet["L"] else inf)
    for _ in range(_HALVINGS):
        sheet.give(**{load: (middle := (low + high) / 2)})
        trial = Sheet(**{symbol: sheet.value_of(formula) for symbol, formula in shares.items()})
        low, high = (middle, high) if trial.value_of(worst) <= 1 else (low, middle)
    sheet.state("H2", load, low, FORCE, f"the most on the {leg} leg, found by trial")
    proof = sheet.aside()
    for symbol, formula in shares.items():
        proof.find("H2", f"{symbol} = {formula}")
    proof.find("H2-1", f"H2 = {worst}", remark="at the short toe, the heel and the long toe")


def flexure(
    sheet: Sheet, shape: Shape, axis: AnyAxis, side: Side, *, is_held_at_peak: bool = False
) -> list[LimitState]:
    """F10, on a sheet that has Lb and Cb.

    About w, the "toe" is that of the long leg. About x or y, an angle that is free to move
    sideways has its moment resolved on the principal axes, and its toe is taken as compressed.
    """
    if axis == "w" or axis == "z":
        return _principal(sheet, shape, axis, side)
    leg = "d" if axis == "x" else "b"
    is_free = sheet["Lb"] > 0
    states = []
    if not is_free or shape.d == shape.b:
        share = "0.80 * " if is_free and not is_held_at_peak else ""
        sheet.find("F10", f"Sc = {share}S{axis}", SECTION_MODULUS, "to the toe")
        sheet.find("F10", "My = Fy * Sc", MOMENT)
        states.append(moment_state(sheet, "F10-1", "Mp = 1.5 * My"))
        states += leg_buckling(sheet, "Mn_LLB", leg, "Sc")
    if is_free and shape.d == shape.b:
        sheet.find(
            "F10-5a",
            f"Mcr = {'1.25 * ' if is_held_at_peak else ''}0.58 * E * b^4 * t * min(Cb, 1.5) / Lb^2"
            " * (sqrt(1 + 0.88 * (Lb * t / b^2)^2) - 1)",
            MOMENT,
        )
        states.append(lateral_torsional(sheet))
    if is_free:
        major = least_moment(sheet, "Mnw", _principal(sheet, shape, "w", "toe"))
        minor = least_moment(sheet, "Mnz", _principal(sheet, shape, "z", "toe"))
        on_w, on_z = ("cosα", "sinα") if axis == "x" else ("sinα", "cosα")
        remark = "with the moment resolved on the principal axes"
        sheet.find("H2-1", f"Mn_wz = 1 / ({on_w} / Mnw + {on_z} / Mnz)", MOMENT, remark)
        states.append(LimitState("Mn_wz", "H2-1", f"{major.name} about w, {minor.name} about z"))
    return states


def _principal(sheet: Sheet, shape: Shape, axis: str, side: Side) -> list[LimitState]:
    _points(sheet)
    arm = "z" if axis == "w" else "w"
    farthest = f"max(abs({arm}A), abs({arm}B), abs({arm}C))"
    sheet.find("F10", f"My{axis} = Fy * I{axis} / {farthest}", MOMENT, "first yield")
    states = [moment_state(sheet, "F10-1", f"Mp{axis} = 1.5 * My{axis}")]
    if axis == "w":
        toes = "A" if side == "heel" else "C"
    else:
        toes = "" if side == "heel" else "A" if shape.d == shape.b else "AC"
    for toe in toes:
        modulus = f"S{axis}{toe}"
        sheet.find("F10.3", f"{modulus} = I{axis} / abs({arm}{toe})", SECTION_MODULUS)
        states += leg_buckling(sheet, f"Mn_LLB{axis}{toe}", "b" if toe == "A" else "d", modulus)
    if axis == "w" and sheet["Lb"] > 0:
        legs = parsed(shape.name).sizes[:2]
        size = 0.0 if shape.d == shape.b else _MONOSYMMETRY[legs] / INCHES[shape.unit]
        sign, toe = (1, "short") if side == "heel" else (-1, "long")
        sheet.state(
            "Table C-F10.1", "βw", sign * size + 0.0, LENGTH, f"the {toe} toe is compressed"
        )
        sheet.find("F10-4", "q = 4.4 * βw * rz / (Lb * t)")
        formula = "Mcrw = 9 * E * Ag * rz * t * min(Cb, 1.5) / (8 * Lb) * (sqrt(1 + q^2) + q)"
        sheet.find("F10-4", formula, MOMENT)
        states.append(lateral_torsional(sheet, "w"))
    return states


def lateral_torsional(sheet: Sheet, mark: str = "") -> LimitState:
    """F10-2 or F10-3, from My and Mcr with this mark after them."""
    first_yield, elastic = f"My{mark}", f"Mcr{mark}"
    if sheet.at_most("F10.2", first_yield, elastic, "buckling is inelastic", "buckling is elastic"):
        formula = f"(1.92 - 1.17 * sqrt({first_yield} / {elastic})) * {first_yield}"
        return moment_state(sheet, "F10-2", f"Mn_LTB{mark} = {formula}")
    formula = f"(0.92 - 0.17 * {elastic} / {first_yield}) * {elastic}"
    return moment_state(sheet, "F10-3", f"Mn_LTB{mark} = {formula}")


def leg_buckling(sheet: Sheet, symbol: str, leg: str, modulus: str) -> list[LimitState]:
    """F10.3, for a leg of this width whose toe is compressed."""
    clause, ratio = "Table B4.1b, case 12", f"{leg} / t"
    if sheet.at_most(clause, ratio, "0.54 * sqrt(E / Fy)", "the leg is compact"):
        return []
    if sheet.at_most(clause, ratio, "0.91 * sqrt(E / Fy)", "it is noncompact", "it is slender"):
        formula = f"Fy * {modulus} * (2.43 - 1.72 * {ratio} * sqrt(Fy / E))"
        return [moment_state(sheet, "F10-6", f"{symbol} = {formula}")]
    return [moment_state(sheet, "F10-7", f"{symbol} = 0.71 * E * {modulus} / ({ratio})^2")]
