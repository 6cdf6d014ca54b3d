"""Chapter B: which shapes are covered, and the width-to-thickness ratios of their elements (B4.1).

A box given by its dimensions may be an HSS or may be welded. It takes the clear widths of a welded
box and the limits of an HSS, each of which is the more severe.
"""

from typing import Literal

from plnframe.steel.catalogue import Shape
from plnframe.steel.specification.sheet import Axis, NotCovered, Sheet, Steel

Class = Literal["compact", "noncompact", "slender"]
ROUND_OFF = 1e-9  # two figures this close, relatively, were equal before their units were changed
_OTHER_FORMS = {
    "channel": "a channel", "tee": "a tee", "angle": "a single angle",
    "double_angle": "a double angle", "rectangle": "a solid bar", "circle": "a solid rod",
}  # fmt: skip


def reading_of(shape: Shape) -> str | None:
    """What the checks assume of a hollow section that is given by its dimensions, for the notes of
    a run.
    """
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
    if shape.form in _OTHER_FORMS:
        raise NotCovered(
            f"it is {_OTHER_FORMS[shape.form]}, and only I shapes, HSS, boxes and pipe are checked"
        )
    sheet = Sheet(**steel._asdict(), Ag=shape.A, **vars(shape))
    if shape.form == "box":
        sheet.give(H=shape.d, B=shape.bf)
    elif shape.form == "tube":
        sheet.give(D=shape.d, t=shape.tw)
    return sheet


def flange_ratio(sheet: Sheet) -> None:
    """λf of an I shape."""
    sheet.find("B4.1a", "λf = bf / (2 * tf)", remark="slenderness of the flange")


def web_ratio(sheet: Sheet) -> None:
    """λw of an I shape."""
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
    """Compare the ratio of the "flange", "web" or "wall" with the formulas for λp and λr in a case
    of Table B4.1b.
    """
    clause = f"Table B4.1b, case {case}"
    mark = {"flange": "f", "web": "w", "wall": ""}[element]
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


def require_girder_proportions(shape: Shape) -> None:
    """F13.2, for a welded I with no stiffeners."""
    if shape.is_rolled:
        return
    if (ratio := shape.h / shape.tw) > 260 * (1 + ROUND_OFF):
        raise NotCovered(f"its web has h/tw = {ratio:.4g}, and F13.2 allows 260 without stiffeners")
    if (ratio := shape.h * shape.tw / (shape.bf * shape.tf)) > 10 * (1 + ROUND_OFF):
        raise NotCovered(f"its web has {ratio:.3g} times the area of a flange, and F13.2 allows 10")
