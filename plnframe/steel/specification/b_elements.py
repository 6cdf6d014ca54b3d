"""Chapter B: the width-to-thickness ratios of a shape's elements (B4.1).

A box given by its dimensions may be an HSS or may be welded. It takes the clear widths of a welded
box and the limits of an HSS, each of which is the more severe.
"""

from math import inf, sqrt
from typing import Literal

from plnframe.base.sheet import Sheet
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification.sheet import Axis, NotCovered, Steel

Class = Literal["compact", "noncompact", "slender"]
ROUND_OFF = 1e-9  # two figures this close, relatively, were equal before their units were changed


def reading_of(shape: Shape) -> str | None:
    """What the checks assume of stiffeners, or of a hollow section that is given by its dimensions,
    for the notes of a run.
    """
    if shape.details.tension_field:
        return "Stiffeners are not checked, and a tension field is right only in interior panels."
    if shape.details.stiffener_spacing:
        return "The size of stiffeners is not checked."
    if shape.is_rolled or shape.form not in ("box", "tube"):
        return None
    if shape.form == "tube":
        return (
            "A tube given by its dimensions is checked with its wall as the design wall, with no "
            "factor of 0.93."
        )
    return (
        "A box given by its dimensions is checked with square corners and with its walls as "
        "design walls. A cold-formed HSS of the same size is weaker, so name its shape."
    )


def new_sheet(shape: Shape, steel: Steel) -> Sheet:
    """A sheet that holds the shape's and the steel's figures under the Specification's symbols."""
    sheet = Sheet(**steel._asdict(), Ag=shape.A, **vars(shape))
    if shape.form == "box":
        sheet.give(H=shape.d, B=shape.bf)
    elif shape.form in ("tube", "circle", "angle", "double_angle"):
        sheet.give(D=shape.d, t=shape.tw)
    return sheet


def flange_ratio(sheet: Sheet, shape: Shape) -> None:
    """λf of an I shape, a tee or a channel."""
    formula = "bf / tf" if shape.form == "channel" else "bf / (2 * tf)"
    sheet.find("B4.1a", f"λf = {formula}", remark="slenderness of the flange")


def web_ratio(sheet: Sheet) -> None:
    """λw of an I shape or a channel."""
    sheet.find("B4.1b", "λw = h / tw", remark="slenderness of the web")


def flange_coefficient(sheet: Sheet) -> None:
    """kc, for the restraint that the web gives to a flange. It needs λw."""
    sheet.find("Table B4.1, note a", "kc = min(max(4 / sqrt(λw), 0.35), 0.76)")


def box_walls(axis: Axis) -> tuple[tuple[str, str], tuple[str, str]]:
    """The symbols of the flat width and thickness of a box's flanges, then its webs.

    About y they change places.
    """
    return (("b", "tf"), ("h", "tw")) if axis == "x" else (("h", "tw"), ("b", "tf"))


def round_wall_ratio(sheet: Sheet) -> None:
    """λ of a round HSS or a pipe. E7 and F8 stop at 0.45 E/Fy."""
    ratio = sheet.find("B4.1b", "λ = D / t", remark="slenderness of the wall")
    limit = 0.45 * sheet["E"] / sheet["Fy"]
    if ratio >= limit:
        raise NotCovered(
            f"its wall is too thin for E7 and F8: D/t is {ratio:.4g}, and 0.45 E/Fy is {limit:.4g}"
        )


def class_in_flexure(sheet: Sheet, element: str, case: int, compact: str, noncompact: str) -> Class:
    """Compare the ratio of the "flange", "web", "wall" or "stem" with the formulas for λp and λr
    in a case of Table B4.1b.
    """
    clause = f"Table B4.1b, case {case}"
    mark = {"flange": "f", "web": "w", "wall": "", "stem": ""}[element]
    sheet.find(clause, f"λp{mark} = {compact}")
    if sheet.at_most(
        clause,
        f"λ{mark}",
        f"λp{mark}",
        f"the {element} is compact",
        f"the {element} is not compact",
    ):
        return "compact"
    sheet.find(clause, f"λr{mark} = {noncompact}")
    if sheet.at_most(
        clause, f"λ{mark}", f"λr{mark}", f"the {element} is noncompact", f"the {element} is slender"
    ):
        return "noncompact"
    return "slender"


def require_girder_proportions(shape: Shape, steel: Steel) -> None:
    """F13.2, for a welded I."""
    if shape.is_rolled or shape.form != "i":
        return
    ratio, root = shape.h / shape.tw, sqrt(steel.E / steel.Fy)
    aspect = (shape.details.stiffener_spacing or inf) / shape.h
    of_slender_web = 12 * root if aspect <= 1.5 else 0.40 * root**2  # F13-3 and F13-4
    most = min(max(of_slender_web, 5.70 * root), 260 if aspect > 3 else inf)
    if ratio > most * (1 + ROUND_OFF):
        stiffeners = "without stiffeners" if aspect > 3 else "with these stiffeners"
        raise NotCovered(
            f"its web has h/tw = {ratio:.4g}, and F13.2 allows {most:.3g} {stiffeners}"
        )
    if (ratio := shape.h * shape.tw / (shape.bf * shape.tf)) > 10 * (1 + ROUND_OFF):
        raise NotCovered(f"its web has {ratio:.3g} times the area of a flange, and F13.2 allows 10")
