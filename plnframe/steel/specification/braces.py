"""Appendix 6: the strength and the stiffness that a point brace needs."""

from plnframe.base.sheet import Sheet
from plnframe.base.units import FORCE, FORCE_PER_LENGTH
from plnframe.steel.specification.sheet import Basis


def point_brace(
    basis: Basis, Lbr: float, *, Pr: float = 0.0, Mr: float = 0.0, ho: float = 0.0, Cd: float = 1.0
) -> Sheet:
    """A sheet with Pbr and βbr, for braces Lbr apart on a column, a beam or both.

    Cd is 2 for the brace that is nearest to a point of inflection.
    """
    sheet = Sheet(Pr=Pr, Mr=Mr, ho=ho, Cd=Cd, Lbr=Lbr)
    parts = []  # the equations and the formulas for strength, and for stiffness
    if Pr:
        parts.append(("A-6-3", "0.01 * Pr", "A-6-4", "8 * Pr / Lbr"))
    if Mr:
        parts.append(("A-6-7", "0.02 * Mr * Cd / ho", "A-6-8", "10 * Mr * Cd / (Lbr * ho)"))
    of_strength, strength, of_stiffness, stiffness = map(" + ".join, zip(*parts, strict=True))
    sheet.find(of_strength, f"Pbr = {strength}", FORCE, "the strength that each brace needs")
    factor = "2.00" if basis.method == "ASD" else "1 / 0.75"
    sheet.find(
        of_stiffness, f"βbr = {factor} * ({stiffness})", FORCE_PER_LENGTH, "and its stiffness"
    )
    return sheet
