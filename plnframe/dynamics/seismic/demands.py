"""What the code demands of this building and is not checked, so that no design passes without it.

Each has a name, by which a design accepts it as unchecked.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from plnframe.base.arrays import Floats, ratio
from plnframe.base.display import listed
from plnframe.base.findings import Fault, note, warning
from plnframe.base.units import INCHES
from plnframe.dynamics.seismic.building import Building
from plnframe.dynamics.seismic.request import Parameters, directions, named_as_mass, parameters
from plnframe.dynamics.spectra import Factors
from plnframe.frames.recovery.earthquakes import UNCHECKED, Direction, Seismic, StoreyDrift
from plnframe.model.schema import Model

IRREGULAR = 1.2  # Table 12.3-1: a storey's drift at its edge, over the mean of its two edges
P_DELTA = 0.1  # section 12.8.7: of the stability coefficient
_ORDINARY = 3  # the greatest R, and Cd, of steel that is not detailed for earthquakes
_MARGIN = 1.1  # on the limit of a weak storey, since its strength is an estimate
_AMPLE = 6  # the greatest Ω0, doubled since the estimate leaves out beams and axial force
_LOW = 30 * INCHES["ft"]  # section 12.3.3.2
_TALL = 160 * INCHES["ft"]  # Table 12.6-1


def _unchecked(name: str, cause: str, remedy: str = "") -> Fault:
    return warning(UNCHECKED, cause, remedy, name=name)


def demands(
    model: Model, building: Building, seismic: Seismic, weights: Factors
) -> Iterator[Fault]:
    """Warnings of those, and notes of what is assumed. `weights` are the cases that are mass."""
    given = [parameters(model, name) for name in directions(model)]
    is_detailed = any((along.R or along.Cd) > _ORDINARY for along in given)
    if model.design:
        yield from _of_members(given[0], building, is_detailed)
        yield from _of_weak_storeys(model, building, seismic)
    if model.analysis.order == 1 and any(drift.theta > P_DELTA for drift in seismic.drifts):
        cause = "a stability coefficient is above 0.1, so the code demands P-delta in the forces"
        yield _unchecked("p_delta", cause, "Remove order = 1.")
    if seismic.directions:
        yield from _of_irregularities(model, building, seismic, given[0])
        yield from _notes(model, given[0], weights)


def _of_members(given: Parameters, building: Building, is_detailed: bool) -> Iterator[Fault]:
    category = given.category
    if is_detailed:
        cause = (
            "R above 3 needs the detailing of AISC 341, with its overstrength, and a system that "
            "Table 12.2-1 allows at this height. None of that is checked"
        )
        yield _unchecked("seismic_detailing", cause)
    elif category >= "D":
        cause = f"category {category} allows no steel frame without seismic detailing, whatever R"
        yield _unchecked("seismic_system", cause)
    if category >= "B" and (columns := building.transferred_columns):
        cause = f"what carries {listed(columns)} needs overstrength, by section 12.3.3.3"
        yield _unchecked("overstrength", cause)
    if category >= "C" and (building.structure.diaphragms or building.structure.kind == "space"):
        cause = (
            f"in category {category} the floors must carry the forces of section 12.10, and their "
            "collectors with overstrength"
        )
        if category >= "D":
            cause += ". A re-entrant corner or a large opening adds a quarter, by section 12.3.3.4"
        yield _unchecked("diaphragm_forces", cause)


def _of_weak_storeys(model: Model, building: Building, seismic: Seismic) -> Iterator[Fault]:
    """Sections 12.3.3.1 and 12.3.3.2 limit a storey's strength against that of the one above.

    Categories B and C excuse a low building, and a storey that can carry Ω0 times its shear.
    """
    category = seismic.category or "A"
    assert model.units
    height = (building.levels[-1] - building.base) * INCHES[model.units.length]
    is_low = len(building.levels) <= 2 and height <= _LOW
    if category <= "A" or (category <= "C" and is_low):
        return
    least = 0.8 if category >= "E" else 0.65
    Fy = np.array([model.materials[str(m.material)].Fy or 0.0 for m in model.members.values()])
    for axis, (name, along) in enumerate(seismic.directions.items()):
        strengths = building.strengths(axis, Fy)
        for level, (own, above) in enumerate(pairwise(strengths)):
            is_excused = category <= "C" and own > _AMPLE * sum(along.storey_forces[level:])
            if own < _MARGIN * least * above and not is_excused:
                top = building.levels[level]
                cause = (
                    f"the storey below {top:g} has about {own / above:.0%} of the strength of the "
                    f"next along {name}, and section 12.3.3 may forbid less than {least:.0%}"
                )
                yield _unchecked("weak_storey", cause)


def _of_irregularities(
    model: Model, building: Building, seismic: Seismic, given: Parameters
) -> Iterator[Fault]:
    """Those of Tables 12.3-1 and 12.3-2 that a frame shows. They matter in categories D to F."""
    if given.category < "D":
        return
    assert model.units
    found: list[str] = []
    for axis, (name, along) in enumerate(seismic.directions.items()):
        drifts = [drift for drift in seismic.drifts if drift.case == f"E{name}"]
        found += _irregularities(along, drifts, building.widths(axis))
    found = list(dict.fromkeys(found))
    if "torsion" in found:
        worst = max(max(along.torsional_ratios) for along in seismic.directions.values())
        cause = (
            f"an edge drifts {worst:.3g} times the mean, so section 12.3.3 raises the forces on "
            "collectors, and above 1.4 it demands a rho of 1.3 or may forbid the building"
        )
        yield _unchecked("irregularity", cause)
    if "a soft storey" in found and given.category >= "E":
        cause = (
            f"a storey is soft, and section 12.3.3.1 may forbid that in category {given.category}"
        )
        yield _unchecked("irregularity", cause)
    if given.is_modal or given.is_2022 or (given.Ie == 1 and len(building.levels) <= 2):
        return
    if (building.levels[-1] - building.base) * INCHES[model.units.length] > _TALL:
        found.append("this height, unless it is wholly regular and T is below 3.5 Ts")
    if found:
        cause = f"Table 12.6-1 does not allow lateral forces, because of {' and '.join(found)}"
        yield _unchecked("seismic_procedure", cause, 'Give procedure = "modal".')


def _irregularities(along: Direction, drifts: list[StoreyDrift], widths: Floats) -> Iterator[str]:
    if max(along.torsional_ratios) > IRREGULAR:
        yield "torsion"
    if _steps(widths).max(initial=0) > 1.3:
        yield "a setback"
    # Section 12.3.2.2 excuses stiffness and mass where the storeys lean alike, but for the top two.
    leans = np.array([drift.elastic / (drift.top - drift.bottom) for drift in drifts])
    if not (leans[:-2] > 1.3 * leans[1:-1]).any():
        return
    stiffness = ratio(*np.transpose([(drift.shear, drift.elastic) for drift in drifts]))
    for storey, own in enumerate(stiffness[:-1]):
        above = stiffness[storey + 1 : storey + 4]
        if own < 0.7 * above[0] or (len(above) == 3 and own < 0.8 * above.mean()):
            yield "a soft storey"
    weights = np.array(along.level_weights)
    weights[-1] = weights[-2:].max()  # a light roof does not count
    if _steps(weights).max(initial=0) > 1.5:
        yield "uneven masses"


def _steps(values: Floats) -> Floats:
    """The greater over the lesser of each two neighbours."""
    return ratio(np.maximum(values[1:], values[:-1]), np.minimum(values[1:], values[:-1]))


def _notes(model: Model, given: Parameters, weights: Factors) -> Iterator[Fault]:
    assert model.seismic
    if model.seismic.S1 is None:
        text = f"S1 is taken as {given.S1:.3g}, the most that SD1 allows. Give it to refine that."
        yield note("assumed_s1", text)
    for name, share in weights.items():
        if model.cases[name].kind != "dead" and name not in named_as_mass(model):
            text = (
                f"W holds {share:.0%} of {name}, as heavy snow or storage. If it is neither, give "
                "it 0 in vibration.mass_from, and the dead cases 1."
            )
            yield note("assumed_weight", text)
    if model.cases["Ex"].kind is None:
        text = "No case has a kind, so no combination is made, and Ev and rho are yours to include."
        yield note("earthquake_as_given", text)
