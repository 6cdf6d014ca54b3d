"""The period and the base shear of section 12.8, each formula written once for value and text."""

import numpy as np

from plnframe.base.sheet import Sheet
from plnframe.base.units import FORCE, INCHES, TIME
from plnframe.dynamics.seismic.request import VERTICAL, Parameters
from plnframe.dynamics.spectra import Curve

# Table 12.8-2: Ct for feet, Ct for metres, and x.
_PERIODS = {
    "steel moment frame": (0.028, 0.0724, 0.8),
    "concrete moment frame": (0.016, 0.0466, 0.9),
    "eccentrically braced frame": (0.03, 0.0731, 0.75),
    "buckling-restrained braced frame": (0.03, 0.0731, 0.75),
}
_OF_OTHERS = (0.02, 0.0488, 0.75)
_CAPS = (0.1, 0.15, 0.2, 0.3), (1.7, 1.6, 1.5, 1.4)  # Table 12.8-1: SD1, and Cu
_NEAR_A_FAULT = 0.6  # of S1


def base_shears(
    given: Parameters, period: float, weight: float, height: float, unit: str, site: Curve | None
) -> Sheet:
    """The sheet has V and k for strength, and V_d and k_d for drift. `height` is in this `unit`.

    `site` is a multi-period spectrum, which ASCE 7-22 lets give Cs.
    """
    is_in_feet = unit in ("ft", "in")
    for_feet, for_metres, x = _PERIODS.get(given.system, _OF_OTHERS)
    of_height = "ft" if is_in_feet else "m"
    sheet = Sheet(
        SDS=given.SDS,
        SD1=given.SD1,
        S1=given.S1,
        TL=given.TL or np.inf,
        R=given.R or 1.0,
        Ie=given.Ie,
        W=weight,
        T1=period,
        Ct=for_feet if is_in_feet else for_metres,
        x=x,
        hn=height * INCHES[unit] / INCHES[of_height],
        Cu=float(np.interp(given.SD1, *_CAPS)),
    )
    sheet.find("12.8.2.1", "Ta = Ct * hn^x", TIME, f"{given.system}, with hn in {of_height}")
    sheet.find("12.8.2", "T = min(T1, Cu * Ta)", TIME, "T1 is the computed period")
    sheet.find("12.8.1.1", "Cs_min = max(0.044 * SDS * Ie, 0.01)")
    floors = []
    if given.S1 >= _NEAR_A_FAULT:
        sheet.find("12.8.1.1", "Cs_S1 = 0.5 * S1 * Ie / R", remark="since S1 is 0.6 or more")
        floors = ["Cs_S1"]
    _lateral_force(sheet, "T", "", ["Cs_min", *floors], site if given.is_2022 else None)
    if not given.is_modal:  # section 12.8.6 lets drift do without the cap and the first floor
        _lateral_force(sheet, "T1", "_d", floors, site if given.is_2022 else None)
    sheet.find("12.4.2.2", f"Ev = {VERTICAL} * SDS", remark="times the dead load")
    return sheet


def _lateral_force(sheet: Sheet, T: str, use: str, floors: list[str], site: Curve | None) -> None:
    """`T` is the symbol of the period, and `use` ends the symbols that are found."""
    remark = "for drift" if use else ""
    if site:
        sheet.give(**{f"Sa{use}": site.greatest_between(sheet[T], np.inf)})
    else:
        falling = f"SD1 / {T}" if sheet[T] <= sheet["TL"] else f"SD1 * TL / {T}^2"
        sheet.find("12.8.1.1", f"Sa{use} = min(SDS, {falling})", remark=remark)
    coefficient = f"Sa{use} * Ie / R"
    if floors:
        coefficient = f"max({coefficient}, {', '.join(floors)})"
    sheet.find("12.8.1.1", f"Cs{use} = {coefficient}", remark=remark)
    sheet.find("12.8.1", f"V{use} = Cs{use} * W", FORCE, remark or "the base shear")
    shape = "the force at a height h goes as w h^k"
    sheet.find("12.8.3", f"k{use} = min(max(0.75 + {T} / 2, 1), 2)", remark=remark or shape)


def modal_scales(sheet: Sheet, modal_shear: float) -> tuple[float, float]:
    """Section 12.9.1.4: the factors on the modes' forces, and on their drifts."""
    sheet.give(Vt=modal_shear)
    remark = "Vt is the base shear of the modes"
    on_forces = sheet.find("12.9.1.4.1", "scale = max(1, V / Vt)", remark=remark)
    if "Cs_S1" in sheet and sheet["Cs"] == sheet["Cs_S1"]:
        return on_forces, sheet.find("12.9.1.4.2", "scale_d = scale", remark="for drift")
    return on_forces, 1.0


def theta_limit(given: Parameters) -> float:
    """Section 12.8.7, with a β of 1."""
    return min(max(0.5 / given.Cd, 0.1 if given.is_2022 else 0.0), 0.25)
