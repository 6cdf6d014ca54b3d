"""What moves: vehicles, the lane load that goes with them, and how lanes are loaded together."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.units import INCHES, KIPS, are_known, in_si
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Moving, Units

LANE_KEYS = ("roadway", "lane_factors", "lane_width")  # these are only for a deck
# Any of these makes a load design traffic.
DESIGN_KEYS = ("vehicle", "lane_load", "impact", "variable_spacing", "girders", *LANE_KEYS)


class Vehicle(NamedTuple):
    """A set of axles. One spacing may vary: that in front of the axle numbered `varies`, counting
    from 0.
    """

    name: str
    behind: Floats  # each axle's distance behind the first, at the least spacing
    loads: Floats  # without impact
    varies: int = 0  # 0 if none does
    extra: float = 0.0  # how much longer that spacing may be. It may be infinite
    factor: float = 1.0  # on the vehicle and on its lane load
    # Two of an earlier vehicle. They count for hogging over a pier, and what carries spans there.
    is_pair: bool = False


@dataclass(frozen=True)
class Traffic:
    """The worst of some vehicles, with a lane load wherever it adds.

    All is in the model's units.
    """

    code: str | None  # None for a user's own axles
    vehicles: tuple[Vehicle, ...]
    lane_load: float = 0.0  # per length of lane
    impact: float = 0.0  # the fraction that is added to the axles, and never to the lane load
    drops_relieving_axles: bool = False


def hl93(force: str, length: str) -> Traffic:
    """AASHTO LRFD: the loads of 3.6.1.2, applied as in 3.6.1.3.1, with the dynamic allowance of
    3.6.2.1.
    """
    kip, foot = _sizes("kip", "ft", force, length)
    truck, axles = np.array([0, 14, 28]) * foot, np.array([8, 32, 32]) * kip
    pair = np.append(truck, truck + (28 + 50) * foot)  # with at least 50 ft between them
    vehicles = (
        Vehicle("truck", truck, axles, varies=2, extra=(30 - 14) * foot),
        Vehicle("tandem", np.array([0, 4]) * foot, np.array([25, 25]) * kip),
        Vehicle(
            "two trucks",
            pair,
            np.tile(axles, 2),
            varies=3,
            extra=np.inf,
            factor=0.9,
            is_pair=True,
        ),
    )
    return Traffic("HL-93", vehicles, 0.64 * kip / foot, impact=0.33, drops_relieving_axles=True)


def lm1(force: str, length: str) -> Traffic:
    """EN 1991-2, 4.3.2: lane 1, which is 3 m wide and carries 9 kPa.

    The loads include impact, and are unadjusted.
    """
    kilonewton, metre = _sizes("kN", "m", force, length)
    tandem = Vehicle("tandem", np.array([0, 1.2]) * metre, np.array([300, 300]) * kilonewton)
    return Traffic("LM1", (tandem,), 9 * 3 * kilonewton / metre)


CODES = {"HL-93": hl93, "LM1": lm1}


def _sizes(code_force: str, code_length: str, force: str, length: str) -> tuple[float, float]:
    """A code's units of force and length, in the model's."""
    code = code_force, code_length
    return in_si(*code, 1, 0) / in_si(force, length, 1, 0), in_si(*code, 0, 1) / in_si(
        force, length, 0, 1
    )


def is_design_traffic(asked: Moving) -> bool:
    """Whether it is more than plain axles."""
    return any(getattr(asked, key) is not None for key in DESIGN_KEYS)


def traffic_of(asked: Moving, units: Units | None, place: Place, faults: Faults) -> Traffic:
    """The vehicles and the lane load, in the model's units. Raises InvalidModel."""
    if (asked.vehicle is None) == (asked.axles is None):
        faults.error(place, "the load has no one vehicle", "Give either 'vehicle' or 'axles'.")
    if asked.impact is not None and asked.impact >= 1:
        cause = f"an impact of {asked.impact:g} would multiply the axles by {1 + asked.impact:g}"
        faults.error((*place, "impact"), cause, "Give the fraction that is added, such as 0.33.")
    faults.raise_errors()
    traffic = _own(asked, place, faults) if asked.axles else _of_code(asked, units, place, faults)
    given = {
        key: value for key in ("lane_load", "impact") if (value := getattr(asked, key)) is not None
    }
    return replace(traffic, **given)


def _own(asked: Moving, place: Place, faults: Faults) -> Traffic:
    behind, loads = np.array(asked.axles, float).T
    vehicle = Vehicle("axles", behind, loads)
    if behind[0] != 0 or (np.diff(behind) <= 0).any():
        cause = "the axles are not in order from the first"
        faults.error(
            (*place, "axles"),
            cause,
            "Give [distance behind the first axle, load], starting from 0.",
        )
    elif spacing := asked.variable_spacing:
        axle = spacing.axle - 1
        if axle >= len(behind):
            cause, remedy = (
                f"there is no axle {spacing.axle}",
                "Give the axle behind the spacing, counting from 1.",
            )
            faults.error((*place, "variable_spacing", "axle"), cause, remedy)
        elif spacing.up_to < (least := behind[axle] - behind[axle - 1]):
            cause = (
                f"{spacing.up_to:g} is less than the spacing that 'axles' gives, which is {least:g}"
            )
            faults.error(
                (*place, "variable_spacing", "up_to"),
                cause,
                "Give the least in 'axles', and the most here.",
            )
        else:
            vehicle = vehicle._replace(varies=axle, extra=spacing.up_to - least)
    return Traffic(None, (vehicle,))


def _of_code(asked: Moving, units: Units | None, place: Place, faults: Faults) -> Traffic:
    if asked.variable_spacing:
        cause = f"{asked.vehicle} has its own spacings"
        faults.error((*place, "variable_spacing"), cause, "Leave it out, or give your own 'axles'.")
    if asked.vehicle == "LM1" and asked.impact is not None:
        faults.error((*place, "impact"), "the loads of LM1 already include impact", "Leave it out.")
    if units is None or not are_known(units.force, units.length):
        remedy = (
            f"Give 'units' a force among {', '.join(KIPS)} and a length among {', '.join(INCHES)}."
        )
        faults.error((*place, "vehicle"), f"{asked.vehicle} needs known units", remedy)
    faults.raise_errors()
    assert units is not None and asked.vehicle is not None
    return CODES[asked.vehicle](units.force, units.length)


@dataclass(frozen=True)
class LaneRule:
    """How lanes are loaded together, in the model's units."""

    width: float  # of a design lane
    loaded_width: float  # under the lane load, which is centred on the vehicle within the lane
    gauge: float
    factors: tuple[float, ...] = (1.0,)  # with 1, 2, ... lanes loaded. The last holds for more
    counted_width: float = np.inf  # a roadway has a lane for each of these, if that is narrower
    two_lanes_from: float = np.inf  # so wide a roadway has two lanes, even if they are narrower
    ranks: tuple[float, ...] = (1.0,)  # the vehicles of lanes 1, 2, ..., as parts of the first
    pressures: tuple[float, float] | None = None  # in lane 1 and elsewhere, for a lane load

    def factor(self, loaded: int) -> float:
        """The factor with so many lanes loaded."""
        return self.factors[min(loaded, len(self.factors)) - 1]


def code_rule(code: str, length: str, force: str) -> LaneRule:
    """HL-93: AASHTO LRFD 3.6.1.1 to 3.6.1.3. LM1: EN 1991-2, tables 4.1 and 4.2, with no adjustment
    factors.
    """
    metre = 1 / in_si(force, length, 0, 1)
    if code == "HL-93":
        foot = 0.3048 * metre
        # The code's SI edition counts lanes of 3.6 m, so a road that was laid out by it has more.
        counted, two = (
            (12 * foot, 20 * foot) if length in ("in", "ft") else (3.6 * metre, 6 * metre)
        )
        return LaneRule(12 * foot, 10 * foot, 6 * foot, (1.2, 1.0, 0.85, 0.65), counted, two)
    kilopascal = 1000 / in_si(force, length, 1, -2)
    pressures = 9 * kilopascal, 2.5 * kilopascal
    return LaneRule(
        3 * metre, 3 * metre, 2 * metre, (1.0,), np.inf, 5.4 * metre, (1, 2 / 3, 1 / 3), pressures
    )
