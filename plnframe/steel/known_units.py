"""Shapes and Frye's constants are tabled in kips and inches, so a model that uses them must say
what its units are.
"""

from plnframe.base.units import INCHES, KIPS, are_known
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Units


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
