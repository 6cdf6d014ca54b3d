"""Chapter E: compression. Also Pns for tau_b (C2.3)."""

from typing import NamedTuple

from plnframe.base.sheet import Sheet
from plnframe.base.units import AREA, FORCE, LENGTH, STRESS, WARPING
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification import angles
from plnframe.steel.specification import b_elements as elements
from plnframe.steel.specification.b_elements import new_sheet
from plnframe.steel.specification.sheet import (
    Basis,
    LimitState,
    NotCovered,
    Steel,
    Strength,
    available_strength,
    least_of,
)

# Each mode, by the symbol of its elastic stress: the equation of its strength, and its name.
_BUCKLING = {
    "Fex": ("E3-1", "flexural buckling about x"),
    "Fey": ("E3-1", "flexural buckling about y"),
    "Fev": ("E3-1", "flexural buckling about the weakest axis"),
    "Fe_leg": ("E5", "buckling of an angle that is loaded through one leg"),
    "Fez": ("E4-1", "torsional buckling"),
    "Fe_FT": ("E4-1", "flexural-torsional buckling"),
}
_CONNECTOR_SHARE = 0.75  # E6.2: of a double angle's slenderness, the most between its connectors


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
_STEM = _Element("stem", "w", 1, "d", "tw", 4, "0.75 * sqrt(E / Fy)", 0.22, 1.49)
_LEGS = (
    _Element("leg along the width", "f", 1, "b", "t", 3, "0.45 * sqrt(E / Fy)", 0.22, 1.49),
    _Element("leg along the depth", "w", 1, "d", "t", 3, "0.45 * sqrt(E / Fy)", 0.22, 1.49),
)


def compression(
    shape: Shape, steel: Steel, basis: Basis, Lcx: float, Lcy: float, Lcz: float
) -> Strength:
    """The strength for effective lengths about x, about y and in twist.

    A length of 0 means braced throughout.
    """
    sheet = elements.new_sheet(shape, steel)
    sheet.give(Lcx=Lcx, Lcy=Lcy, Lcz=Lcz)
    modes = angles.buckling(sheet, shape) if shape.form == "angle" else _buckling(sheet, shape)

    stress = "Fcr" if basis.is_2016 else "Fn"
    if modes:
        sheet.find("E1", f"Fe = {least_of(modes)}", STRESS)
        if sheet.at_most("E3", "Fy / Fe", "2.25", "buckling is inelastic", "buckling is elastic"):
            sheet.find("E3-2", f"{stress} = 0.658^(Fy / Fe) * Fy", STRESS)
        else:
            sheet.find("E3-3", f"{stress} = 0.877 * Fe", STRESS)
        least = sheet["Fe"] * (1 + elements.ROUND_OFF)
        equation, name = next(_BUCKLING[mode] for mode in modes if sheet[mode] <= least)
    else:
        sheet.find("E3-2", f"{stress} = Fy", STRESS, "the member is braced throughout")
        equation, name = "E3-1", "yielding"

    area = effective_area(sheet, shape, stress)
    if area == "Ae":
        equation = "E7-1"
        name = f"{name}, with local buckling" if modes else "local buckling"
    sheet.find(equation, f"Pn = {stress} * {area}", FORCE, name)
    state = LimitState("Pn", equation, name)
    if shape.form == "angle" and "Fe_leg" not in modes and shape.details.connected_leg != "both":
        return angles.eccentric_strength(sheet, shape, basis)
    return available_strength(sheet, basis, "E1", "Pc", state, FORCE)


def _buckling(sheet: Sheet, shape: Shape) -> list[str]:
    """Find the elastic stress of each way in which the member can buckle, and give the symbols."""
    modes = []
    for axis in "xy":
        if sheet[f"Lc{axis}"] > 0:
            is_built_up = shape.form == "double_angle" and axis == "y"
            slenderness = _built_up(sheet, shape) if is_built_up else f"(Lc{axis} / r{axis})"
            modes.append(mode := f"Fe{axis}")
            sheet.find("E3-4", f"{mode} = π^2 * E / {slenderness}^2", STRESS, _BUCKLING[mode][1])
    if shape.form in ("channel", "tee", "double_angle") and sheet["Lcz"] > 0:
        return _flexural_torsional(sheet, shape, modes)
    # E4 applies to a rolled I only where it is freer to twist than to move sideways. A closed or a
    # solid section is too stiff.
    lateral = sheet["Lcy"] * (1 + elements.ROUND_OFF) if shape.is_rolled else 0.0
    if shape.form == "i" and sheet["Lcz"] > lateral:
        if not shape.is_rolled:
            sheet.find("E4, user note", "Cw = Iy * ho^2 / 4", WARPING)
        sheet.find(
            "E4-2", "Fez = (π^2 * E * Cw / Lcz^2 + G * J) / (Ix + Iy)", STRESS, _BUCKLING["Fez"][1]
        )
        modes.append("Fez")
    return modes


def _flexural_torsional(sheet: Sheet, shape: Shape, modes: list[str]) -> list[str]:
    """E4 for one axis of symmetry. Twist joins the flexure about that axis, and takes its place."""
    offset, joined = ("xo", "Fex") if shape.form == "channel" else ("yo", "Fey")
    sheet.find("E4-9", f"ro = sqrt({offset}^2 + (Ix + Iy) / Ag)", LENGTH, "about the shear centre")
    sheet.find(
        "E4-7", "Fez = (π^2 * E * Cw / Lcz^2 + G * J) / (Ag * ro^2)", STRESS, _BUCKLING["Fez"][1]
    )
    if joined not in modes:
        return [*modes, "Fez"]
    sheet.find("E4-8", f"H = 1 - {offset}^2 / ro^2")
    # E4-3 with its root moved below the line, where it takes no difference of near equals.
    sheet.find(
        "E4-3",
        f"Fe_FT = 2 * {joined} * Fez / ({joined} + Fez + "
        f"sqrt(({joined} + Fez)^2 - 4 * {joined} * Fez * H))",
        STRESS,
        _BUCKLING["Fe_FT"][1],
    )
    return [*(mode for mode in modes if mode != joined), "Fe_FT"]


def _built_up(sheet: Sheet, shape: Shape) -> str:
    """E6: the symbol of a double angle's slenderness about y, with the slip of its connectors."""
    spacing = shape.details.connector_spacing
    sheet.find("E6", "λo = Lcy / ry", remark="as one piece")
    if spacing is None:
        sheet.find(
            "E6.2",
            f"a = {_CONNECTOR_SHARE} * max(Lcx / rx, λo) * rz",
            LENGTH,
            "no spacing is given, so the connectors are taken as this far apart",
        )
    else:
        sheet.give(a=spacing)
    if shape.details.snug_tight is not False:
        sheet.find("E6-1", "λm = sqrt(λo^2 + (a / rz)^2)", remark="with snug bolts")
    elif sheet.at_most("E6.1", "a / rz", "40"):
        sheet.find("E6-2a", "λm = λo", remark="with welds or pretensioned bolts")
    else:
        formula = "λm = sqrt(λo^2 + (0.50 * a / rz)^2)"
        sheet.find("E6-2b", formula, remark="with welds or pretensioned bolts")
    limit = f"{_CONNECTOR_SHARE} * max(Lcx / rx, λm)"
    if spacing and not sheet.at_most("E6.2", "a / rz", limit, "the connectors are close enough"):
        most = _CONNECTOR_SHARE * max(sheet["Lcx"] / shape.rx, sheet["λo"]) * shape.rz
        raise NotCovered(f"its connectors are too far apart for E6.2: give {most:.3g} {shape.unit}")
    return "λm"


def effective_area(sheet: Sheet, shape: Shape, stress: str) -> str:
    """E7, at the stress whose symbol is given.

    Gives the symbol of the area that acts: "Ag", or "Ae" if it is less.
    """
    if shape.form == "tube":
        return _effective_round_area(sheet)
    losses = []
    for plate in _plates(sheet, shape):
        if width := _effective_width(sheet, plate, stress):
            loss = f"({plate.width} - {width}) * {plate.thickness}"
            losses.append(f"{plate.how_many} * {loss}" if plate.how_many > 1 else loss)
    if not losses:
        return "Ag"
    sheet.find("E7", f"Ae = Ag - {' - '.join(losses)}", AREA, "effective area")
    return "Ae"


def _plates(sheet: Sheet, shape: Shape) -> list[_Element]:
    """Those that may buckle locally, with their slenderness found. A solid bar has none."""
    if shape.form in ("rectangle", "circle"):
        return []
    if shape.form == "box":
        sheet.find("B4.1b", "λf = b / tf", remark="slenderness of the flange")
        elements.web_ratio(sheet)
        return [_BOX_FLANGE, _BOX_WEB]
    if shape.form in ("angle", "double_angle"):
        for leg in _LEGS:
            sheet.find("B4.1a", f"λ{leg.mark} = {leg.width} / t", remark=f"of the {leg.name}")
        return [leg._replace(how_many=1 if shape.form == "angle" else 2) for leg in _LEGS]
    elements.flange_ratio(sheet, shape)
    if shape.form == "tee":
        sheet.find("B4.1a", "λw = d / tw", remark="slenderness of the stem")
    else:
        elements.web_ratio(sheet)
    if not shape.is_rolled:
        elements.flange_coefficient(sheet)
    flange = _ROLLED_FLANGE if shape.is_rolled else _WELDED_FLANGE
    if shape.form == "tee":
        return [flange._replace(how_many=2), _STEM]
    return [flange._replace(how_many=2, width="bf") if shape.form == "channel" else flange, _WEB]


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
