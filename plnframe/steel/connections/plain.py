"""A connection that is given by its type and sizes, spelled out as a curve."""

from plnframe.frames.building.curves import has_keys
from plnframe.frames.building.faults import Faults, Path
from plnframe.frames.model import Connection, Units
from plnframe.steel.connections.frye import STANDARD, USUAL_SIZES, size_factor
from plnframe.steel.known_units import known_units
from plnframe.units import INCHES


def plain_connection(connection: Connection, units: Units | None, path: Path, faults: Faults) -> Connection:
    """One of Frye's types as its polynomial."""
    standard = STANDARD.get(connection.type)
    if standard is None:
        return connection
    units = known_units(units, (*path, "type"), "Frye's constants", faults)
    if not has_keys(connection, connection.type, list(standard.exponents), path, faults) or units is None:
        return Connection("polynomial", coefficients=standard.coefficients, K=1.0)
    sizes = {name: float(getattr(connection, name)) for name in standard.exponents}
    for name, size in sizes.items():
        inches, (least, most) = size * INCHES[units.length], USUAL_SIZES[name]
        if not least <= inches <= most:
            cause, remedy = f"{inches:.3g} in is far from any real connection", f"Give sizes in {units.length}."
            if is_usable := least / 100 <= inches <= most * 100:
                faults.warn("unlikely_value", (*path, name), cause, remedy)
            else:
                faults.error((*path, name), cause, remedy)
            sizes[name] = size if is_usable else 1.0
    return Connection("polynomial", coefficients=standard.coefficients, K=size_factor(connection.type, sizes, units))
