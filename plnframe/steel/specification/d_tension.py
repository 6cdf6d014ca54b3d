"""Chapter D: tension, by yielding and by rupture."""

from math import inf

from plnframe.base.sheet import Sheet
from plnframe.base.units import AREA, FORCE
from plnframe.steel.catalogue import Shape
from plnframe.steel.specification.b_elements import new_sheet
from plnframe.steel.specification.sheet import (
    Basis,
    LimitState,
    Steel,
    Strength,
    available_strength,
)

# Of Ae/Ag: a member that needs no more passes with any usual connection. The Manual's 0.75 is no
# lower bound, since Design Example D.1 has 0.70.
LEAST_NET_AREA_RATIO = 0.6
_RUPTURE_FACTORS = "0.75", "2.00"
_KSI_IN_MPA = 0.1450377
# Fy and the least Fu of any standard grade that has it, from memory. In ksi: A283 C, A53 B, A36,
# A500 B twice, A500 C, A572 three times, A709 HPS 70W, A913, and A514 twice.
_ASTM_GRADES = (
    (30, 55), (35, 60), (36, 58), (42, 58), (46, 58), (50, 62), (55, 70), (60, 75), (65, 80),
    (70, 85), (80, 95), (90, 100), (100, 110),
)  # fmt: skip
# In MPa: EN 10025, and the Australian 300 and C350.
_METRIC_GRADES = (235, 360), (275, 370), (300, 430), (350, 430), (355, 470), (420, 500), (460, 530)
_GRADES = sorted([*_ASTM_GRADES, *((y * _KSI_IN_MPA, u * _KSI_IN_MPA) for y, u in _METRIC_GRADES)])
_SAME_GRADE = 0.009  # of Fy: 250 MPa is 36 ksi, and 345 MPa is 50 ksi


def least_tensile_strength(Fy: float) -> float:
    """Fu for a steel that gives only its Fy, both in ksi.

    Between two grades, it is Fy times the lesser of their ratios of Fu to Fy.
    """
    if same := [tensile for grade, tensile in _GRADES if abs(grade / Fy - 1) <= _SAME_GRADE]:
        return min(same)
    below = [tensile / grade for grade, tensile in _GRADES if grade < Fy]
    above = [tensile / grade for grade, tensile in _GRADES if grade > Fy]
    return Fy * min(below[-1:] + above[:1])


def tension(shape: Shape, steel: Steel, basis: Basis, net_area_ratio: float = 1.0) -> Strength:
    """The lesser of yielding of the gross section and rupture of Ae = `net_area_ratio` Ag."""
    sheet = new_sheet(shape, steel)
    sheet.find("D2-1", "Pn = Fy * Ag", FORCE, "tensile yielding")
    if steel.Fu < inf:
        ruptured = _ruptured(sheet, net_area_ratio)
        yields, ruptures = "0.90 * Pn", "0.75 * Pn_r"
        if basis.method == "ASD":
            yields, ruptures = "Pn / 1.67", "Pn_r / 2.00"
        if not sheet.at_most("D2", yields, ruptures, "yielding governs", "rupture governs"):
            return available_strength(sheet, basis, "D2", "Pc", ruptured, FORCE, _RUPTURE_FACTORS)
    yielded = LimitState("Pn", "D2-1", "tensile yielding")
    return available_strength(sheet, basis, "D2", "Pc", yielded, FORCE)


def rupture(shape: Shape, steel: Steel, basis: Basis, net_area_ratio: float = 1.0) -> Strength:
    """Rupture alone, whether or not it governs."""
    sheet = new_sheet(shape, steel)
    ruptured = _ruptured(sheet, net_area_ratio)
    return available_strength(sheet, basis, "D2", "Pc", ruptured, FORCE, _RUPTURE_FACTORS)


def _ruptured(sheet: Sheet, net_area_ratio: float) -> LimitState:
    sheet.give(U_net=net_area_ratio)
    sheet.find("D3-1", "Ae = U_net * Ag", AREA, "U,net is Ae/Ag, for holes and shear lag together")
    sheet.find("D2-2", "Pn_r = Fu * Ae", FORCE, "tensile rupture")
    return LimitState("Pn_r", "D2-2", "tensile rupture")
