"""Axial strength: tension (chapter D), compression (E), and Pns for tau_b (C2.3)."""

from typing import NamedTuple

from plnframe.base.units import AREA, FORCE, LENGTH, STRESS, WARPING
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.b_elements import new_sheet
from plnframe.steel.specification.sheet import (
    Basis,
    LimitState,
    Sheet,
    Steel,
    Strength,
    available_strength,
)

_BUCKLING = {
    "Fex": "flexural buckling about x",
    "Fey": "flexural buckling about y",
    "Fez": "torsional buckling",
}


def tension(shape: Shape, steel: Steel, basis: Basis) -> Strength:
    """Yielding of the gross section."""
    sheet = new_sheet(shape, steel)
    sheet.find("D2-1", "Pn = Fy * Ag", FORCE, "tensile yielding")
    return available_strength(
        sheet, basis, "D2", "Pc", LimitState("Pn", "D2-1", "tensile yielding"), FORCE
    )


class _Element(NamedTuple):
    """Plates that may buckle locally. Widths, thicknesses and limits are formulas."""

    name: str
    mark: str  # the subscript of its symbols
    how_many: int
    width: str
    thickness: str
    case: int  # of Table B4.1a
    limit: str  # λr
    c1: float  # Table E7.1
    c2: float


_ROLLED_FLANGE = _Element("flange", "f", 4, "bf / 2", "tf", 1, "0.56 * sqrt(E / Fy)", 0.22, 1.49)
_WELDED_FLANGE = _Element(
    "flange", "f", 4, "bf / 2", "tf", 2, "0.64 * sqrt(kc * E / Fy)", 0.22, 1.49
)
_WEB = _Element("web", "w", 1, "h", "tw", 5, "1.49 * sqrt(E / Fy)", 0.18, 1.31)
_BOX_FLANGE = _Element("flange", "f", 2, "b", "tf", 6, "1.40 * sqrt(E / Fy)", 0.20, 1.38)
_BOX_WEB = _Element("web", "w", 2, "h", "tw", 6, "1.40 * sqrt(E / Fy)", 0.20, 1.38)


def compression(
    shape: Shape, steel: Steel, basis: Basis, Lcx: float, Lcy: float, Lcz: float
) -> Strength:
    """The strength for effective lengths about x, about y and in twist.

    A length of 0 means braced throughout.
    """
    sheet = elements.new_sheet(shape, steel)
    sheet.give(Lcx=Lcx, Lcy=Lcy, Lcz=Lcz)
    mode = _elastic_buckling(sheet, shape)

    stress = "Fcr" if basis.is_2016 else "Fn"
    if mode is None:
        sheet.find("E3-2", f"{stress} = Fy", STRESS, "the member is braced throughout")
    elif sheet.at_most("E3", "Fy / Fe", "2.25", "buckling is inelastic", "buckling is elastic"):
        sheet.find("E3-2", f"{stress} = 0.658^(Fy / Fe) * Fy", STRESS)
    else:
        sheet.find("E3-3", f"{stress} = 0.877 * Fe", STRESS)

    area = effective_area(sheet, shape, stress)
    equation = "E4-1" if mode == "Fez" else "E3-1"
    name = _BUCKLING[mode] if mode else "yielding"
    if area == "Ae":
        equation = "E7-1"
        name = f"{name}, with local buckling" if mode else "local buckling"
    sheet.find(equation, f"Pn = {stress} * {area}", FORCE, name)
    return available_strength(sheet, basis, "E1", "Pc", LimitState("Pn", equation, name), FORCE)


def _elastic_buckling(sheet: Sheet, shape: Shape) -> str | None:
    """Find Fe, and give the symbol of the mode that has it. None if the member cannot buckle."""
    for axis in "xy":
        if sheet[f"Lc{axis}"] > 0:
            sheet.find(
                "E3-4",
                f"Fe{axis} = π^2 * E / (Lc{axis} / r{axis})^2",
                STRESS,
                _BUCKLING[f"Fe{axis}"],
            )
    # E4 applies to a rolled I only where it is freer to twist than to move sideways. A closed
    # section is too stiff.
    lateral = sheet["Lcy"] * (1 + elements.ROUND_OFF) if shape.is_rolled else 0.0
    if shape.form == "i" and sheet["Lcz"] > lateral:
        if not shape.is_rolled:
            sheet.find("E4, user note", "Cw = Iy * ho^2 / 4", WARPING)
        sheet.find(
            "E4-2", "Fez = (π^2 * E * Cw / Lcz^2 + G * J) / (Ix + Iy)", STRESS, _BUCKLING["Fez"]
        )
    modes = [mode for mode in _BUCKLING if mode in sheet]
    if not modes:
        return None
    sheet.find(
        "E1", f"Fe = min({', '.join(modes)})" if len(modes) > 1 else f"Fe = {modes[0]}", STRESS
    )
    return min(modes, key=lambda mode: sheet[mode])


def effective_area(sheet: Sheet, shape: Shape, stress: str) -> str:
    """E7, at the stress whose symbol is given.

    Gives the symbol of the area that acts: "Ag", or "Ae" if it is less.
    """
    if shape.form == "tube":
        return _effective_round_area(sheet)
    if shape.form == "box":
        sheet.find("B4.1b", "λf = b / tf", remark="slenderness of the flange")
        elements.web_ratio(sheet)
        plates = _BOX_FLANGE, _BOX_WEB
    else:
        elements.flange_ratio(sheet)
        elements.web_ratio(sheet)
        if not shape.is_rolled:
            elements.flange_coefficient(sheet)
        plates = _ROLLED_FLANGE if shape.is_rolled else _WELDED_FLANGE, _WEB
    losses = []
    for plate in plates:
        if width := _effective_width(sheet, plate, stress):
            loss = f"({plate.width} - {width}) * {plate.thickness}"
            losses.append(f"{plate.how_many} * {loss}" if plate.how_many > 1 else loss)
    if not losses:
        return "Ag"
    sheet.find("E7", f"Ae = Ag - {' - '.join(losses)}", AREA, "effective area")
    return "Ae"


def _effective_width(sheet: Sheet, plate: _Element, stress: str) -> str | None:
    """The symbol of the effective width, or None if the whole width acts."""
    table = f"Table B4.1a, case {plate.case}"
    the_plate = f"the {plate.name}"
    ratio = f"λ{plate.mark}"
    limit = f"λr{plate.mark}"
    local = f"Fel_{plate.mark}"
    sheet.find(table, f"{limit} = {plate.limit}")
    if sheet.at_most(table, ratio, limit, f"{the_plate} is not slender", f"{the_plate} is slender"):
        return None
    if sheet.at_most(
        "E7-2", ratio, f"{limit} * sqrt(Fy / {stress})", f"all of {the_plate} acts at this stress"
    ):
        return None
    factors = f"with c1 = {plate.c1:.2f} and c2 = {plate.c2} from Table E7.1"
    sheet.find(
        "E7-5",
        f"{local} = ({plate.c2} * {limit} / {ratio})^2 * Fy",
        STRESS,
        f"local buckling, {factors}",
    )
    # Since c2 is rounded, E7-3 gives a little more than the whole width just past its limit.
    root = f"sqrt({local} / {stress})"
    symbol = "be" if plate.mark == "f" else "he"
    width = f"({plate.width})" if " " in plate.width else plate.width
    formula = f"{symbol} = {width} * min((1 - {plate.c1:.2f} * {root}) * {root}, 1)"
    sheet.find("E7-3", formula, LENGTH, f"effective width of {the_plate}")
    return symbol


def _effective_round_area(sheet: Sheet) -> str:
    elements.round_wall_ratio(sheet)
    if sheet.at_most(
        "Table B4.1a, case 9",
        "λ",
        "0.11 * E / Fy",
        "the wall is not slender",
        "the wall is slender",
    ):
        return "Ag"
    sheet.find("E7-7", "Ae = min(0.038 * E / (Fy * λ) + 2 / 3, 1) * Ag", AREA, "effective area")
    return "Ae"


def cross_section_strength(shape: Shape, steel: Steel) -> float:
    """Pns of C2.3(b): Fy Ag, or Fy Ae if an element is slender, with Ae from E7 at the yield
    stress.
    """
    sheet = new_sheet(shape, steel)
    return steel.Fy * sheet[effective_area(sheet, shape, stress="Fy")]
