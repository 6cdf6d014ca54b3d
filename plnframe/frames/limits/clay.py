"""A pile whose stability rests on the start of a clay's p-y curve, which is infinitely steep.

Where a pile has hardly moved, the slope of its p-y curve is set by `Clay.straight` and not by the soil. So its buckling
load is found again with no slope steeper than the curve's chord to a tenth of y50, as tables of that curve begin.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.errors import warning
from plnframe.frames.elements.action import Sampled, Tangent
from plnframe.frames.limits.estimate import MARGIN, Estimate
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.modes.buckling import find_buckling
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.curves import Softened
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.soil import Clay, LayeredSoil, SoftClay, StiffClay
from plnframe.linalg.arrays import Floats, distinct

_ROUND_OFF = 1e-10  # of the greatest axial force: less is no compression


def clay_curves(structure: Structure) -> dict[int, tuple[LayeredSoil, float]]:
    """By their numbers, the curves that have clay, each with the factor on its stiffness."""
    found = {}
    for number, curve in enumerate(structure.curves.values()):
        soil, factor = (curve.curve, curve.factor) if isinstance(curve, Softened) else (curve, 1.0)
        if isinstance(soil, LayeredSoil) and any(isinstance(layer, Clay) for layer in soil.layers):
            found[number] = (soil, factor)
    return found


def in_clay(case: CaseResult, equations: Equations, order: int) -> Iterator[Estimate]:
    """An estimate for each pile in clay, if the chord undercuts the case's buckling factor or its verdict."""
    claims = []  # a state of the frame, the factor on the load that its axial forces have, and the least that will do
    if case.buckling is not None and case.buckling.factors:
        first = case.buckling.factors[0]
        claims.append((case.buckling.shapes[0].members.tangent, first, max(MARGIN * first, 1.0 if first > 1 else 0.0)))
    if case.response is not None and order == 2:
        claims.append((case.response.members.tangent, 1.0, 1.0))
    for tangent, scale, enough in claims:
        softer, piles = with_chords(equations.structure, tangent)
        if tangent.axial is None or not len(piles):
            continue
        axial = tangent.axial.scaled(1 / scale)
        factors = find_buckling(equations, softer, axial, 1, _ROUND_OFF * float(axial.greatest.max())).factors
        if factors and factors[0] < enough:
            for member, clay in piles.items():
                cause = (
                    f"the frame's stability rests on the first slope of this pile's {curve_name(clay)}, which is "
                    f"arbitrarily steep. With p/pu = {0.5 * 0.1 ** (1 / clay.n):.2f} at y/y50 = 0.1 as that slope, it "
                    f"buckles at {factors[0]:.3g} times this load"
                )
                remedy = (
                    "Give the pile its real eccentricity in a second-order analysis, or give the p-y curve as a table."
                )
                yield Estimate(member, factors[0], warning("clay_slope", cause, remedy))
            return


def curve_name(clay: type[Clay]) -> str:
    """For a warning."""
    return f"{clay.name.replace(' ', '-')} curve"


def with_chords(structure: Structure, tangent: Tangent) -> tuple[Tangent, dict[int, type[Clay]]]:
    """The tangent with no slope in clay above the chord, and the members in which that changes any, with their clay."""
    foundation, sampled = structure.actions["major"].foundation, tangent.sampled.get("major")
    if foundation is None or sampled is None or "foundation" not in sampled.values:
        return tangent, {}
    points, slopes = sampled.values["foundation"]
    members, x = sampled.mesh.points[0][points], sampled.mesh.points[1][points]
    depths = foundation.depths(members, x)
    chords: Floats = np.full(len(x), np.inf)
    changed: dict[int, type[Clay]] = {}
    for number, (soil, factor) in clay_curves(structure).items():
        on = foundation.curve[members] == number
        for clay in (StiffClay, SoftClay):  # a pile in both is named for the softer
            own = factor * foundation.multiplier[members[on]] * soil.clay_chords(depths[on], clay)
            chords[on] = np.minimum(chords[on], own)
            changed |= dict.fromkeys(distinct(members[on][slopes[on] > own]).tolist(), clay)
    values = sampled.values | {"foundation": (points, np.minimum(slopes, chords))}
    softer = replace(tangent, sampled=tangent.sampled | {"major": Sampled(sampled.mesh, values)})
    return softer, dict(sorted(changed.items()))
