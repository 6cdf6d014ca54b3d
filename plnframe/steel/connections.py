"""The standardised connections of Frye (1971), and a model's connection spelled out as a curve."""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

from plnframe.base.units import INCHES, KIPS, are_known
from plnframe.frames.building.members import has_keys
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Connection, Units

# Wide bounds, in inches, whose purpose is to catch sizes given in the wrong unit.
USUAL_SIZES = {
    "d": (2, 60),
    "g": (0.75, 20),
    "t": (0.1, 4),
    "w": (0.1, 3),
    "f": (0.25, 2.5),
    "l": (2, 40),
}


class StandardConnection(NamedTuple):
    """In kips and inches. The sizes are in the order of an SRFRAME card."""

    code: str
    exponents: dict[str, float]
    coefficients: tuple[float, float, float]


STANDARD = {
    "double_web_angle": StandardConnection(
        "A", {"d": -2.4, "g": 1.6, "t": -0.23}, (3.66e-4, 1.15e-6, 4.57e-8)
    ),
    "single_web_angle": StandardConnection(
        "B", {"d": -2.4, "t": -1.81, "g": 0.15}, (4.28e-3, 1.45e-9, 1.51e-16)
    ),
    "header_plate": StandardConnection(
        "C", {"d": -2.3, "g": 1.6, "t": -1.6, "w": -0.5}, (5.1e-5, 6.2e-10, 2.4e-13)
    ),
    "top_and_seat_angle": StandardConnection(
        "D", {"t": -0.5, "d": -1.5, "f": -1.1, "l": -0.7}, (8.46e-4, 1.01e-4, 1.24e-8)
    ),
    "end_plate": StandardConnection(
        "E", {"d": -2.4, "t": -0.4, "f": -1.1}, (1.83e-3, -1.04e-4, 6.38e-6)
    ),
    "stiffened_end_plate": StandardConnection(
        "F", {"d": -2.4, "t": -0.6}, (1.79e-3, 1.76e-4, 2.04e-4)
    ),
    "t_stub": StandardConnection(
        "G", {"d": -1.5, "t": -0.5, "f": -1.1, "l": -0.7}, (2.11e-4, 6.2e-6, -7.6e-9)
    ),
}


def size_factor(kind: str, sizes: Mapping[str, float], units: Units) -> float:
    """K, for sizes and moments in the given units. It is not dimensionless."""
    inches = INCHES[units.length]
    in_kip_inches = prod(
        (sizes[name] * inches) ** power for name, power in STANDARD[kind].exponents.items()
    )
    return float(in_kip_inches * KIPS[units.force] * inches)


def plain_connection(
    connection: Connection, units: Units | None, path: Path, faults: Faults
) -> Connection:
    """One of Frye's types as its polynomial."""
    standard = STANDARD.get(connection.type)
    if standard is None:
        return connection
    units = known_units(units, (*path, "type"), "Frye's constants", faults)
    if (
        not has_keys(connection, connection.type, list(standard.exponents), path, faults)
        or units is None
    ):
        return Connection("polynomial", coefficients=standard.coefficients, K=1.0)
    sizes = {name: float(getattr(connection, name)) for name in standard.exponents}
    for name, size in sizes.items():
        inches = size * INCHES[units.length]
        (least, most) = USUAL_SIZES[name]
        if not least <= inches <= most:
            cause = f"{inches:.3g} in is far from any real connection"
            remedy = f"Give sizes in {units.length}."
            if is_usable := least / 100 <= inches <= most * 100:
                faults.doubt("unlikely_connection", (*path, name), cause, remedy)
            else:
                faults.error((*path, name), cause, remedy)
            sizes[name] = size if is_usable else 1.0
    return Connection(
        "polynomial",
        coefficients=standard.coefficients,
        K=size_factor(connection.type, sizes, units),
    )


def known_units(units: Units | None, path: Path, what: str, faults: Faults) -> Units | None:
    """The units, or None with an error, if `what` cannot be converted to them."""
    if units and are_known(units.force, units.length):
        return units
    remedy = (
        f"Give units, with force one of {', '.join(KIPS)} and length one of {', '.join(INCHES)}."
    )
    faults.error(
        path, f"{what} must be converted to the model's units, which are missing or unknown", remedy
    )
    return None
