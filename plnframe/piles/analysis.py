"""What piles add to a solved frame: their results, and warnings of where those may be wrong.

Clay's p-y curves start infinitely steep. Where a pile has hardly moved, the slope is set by
`Clay.straight` and not by the soil. So its buckling load is found again with no slope steeper than
the curve's chord to a tenth of y50, as tables of that curve begin.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault, warning
from plnframe.frames.analysis import analyse
from plnframe.frames.buckling import find_buckling
from plnframe.frames.elements.members import Sampled, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.screens import MARGIN, Estimate, with_warnings, worst_estimates
from plnframe.frames.structure.curves import Softened
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.piles.results import CaseWithPiles, find_piles
from plnframe.piles.soil import Clay, LayeredSoil, SoftClay, StiffClay

_ROUND_OFF = 1e-10  # of the greatest axial force or movement: less is none


@np.errstate(all="ignore")  # as in the engine, which reports an overflow
def with_piles(result: FrameResult) -> FrameResult:
    """The result of a frame with a foundation, with what its piles add."""
    problem, structure, cases = (
        result.problem,
        result.problem.structure,
        list(result.cases.values()),
    )
    found: list[Fault] = []
    if (problem.order == 2 or problem.buckling_modes) and clay_curves(structure):
        equations = Equations(structure)
        found += worst_estimates(
            problem, cases, lambda case: _stability_in_clay(problem, equations, case)
        )
    if find_piles(structure):
        cases = [
            CaseWithPiles(**{field.name: getattr(case, field.name) for field in fields(case)})
            for case in cases
        ]
    result = replace(result, cases={case.name: case for case in with_warnings(cases, found)})
    return result.with_findings(*found, *_frequencies_in_clay(result))


def _stability_in_clay(
    problem: FrameProblem, equations: Equations, case: CaseResult
) -> Iterable[Estimate]:
    """The share of its load that a collapsed case carried may rest on the slope too."""
    if case.carried is None or case.buckling is not None:
        return in_clay(case, equations, problem.order)
    alone = {case.name: problem.loading(case.name)}
    linear = replace(problem, cases=alone, combinations={}, combinations_only=False)
    first_order = analyse(replace(linear, order=1, buckling_modes=1)).cases[case.name]
    return [
        estimate
        for estimate in in_clay(first_order, equations, 1)
        if estimate.factor < case.carried
    ]


def _frequencies_in_clay(result: FrameResult) -> Iterator[Fault]:
    """At the first pile whose frequencies rest on that slope."""
    if result.vibration is None:
        return
    structure = result.vibration.shapes[0].structure
    for member, clay in list(with_chords(structure, result.vibration.tangent)[1].items())[:1]:
        cause = (
            f"the frequencies rest on the first slope of this pile's {curve_name(clay)}, which is "
            "arbitrarily steep, "
            "so they are too high. Give the p-y curve as a table, or the soil as a linear "
            "foundation"
        )
        yield warning("clay_slope", cause, member=structure.member_names[member])


def clay_curves(structure: Structure) -> dict[int, tuple[LayeredSoil, float]]:
    """By their numbers, the curves that have clay, each with the factor on its stiffness."""
    found = {}
    for number, curve in enumerate(structure.curves.values()):
        soil, factor = (curve.curve, curve.factor) if isinstance(curve, Softened) else (curve, 1.0)
        if isinstance(soil, LayeredSoil) and any(isinstance(layer, Clay) for layer in soil.layers):
            found[number] = (soil, factor)
    return found


def in_clay(case: CaseResult, equations: Equations, order: int) -> Iterator[Estimate]:
    """An estimate for each pile in clay, if the chord undercuts the case's buckling factor or its
    verdict.
    """
    # A state of the frame, the factor on the load that its axial forces have, and the least that
    # will do.
    claims = []
    if case.buckling is not None and case.buckling.factors:
        first = case.buckling.factors[0]
        claims.append(
            (
                case.buckling.shapes[0].members.tangent,
                first,
                max(MARGIN * first, 1.0 if first > 1 else 0.0),
            )
        )
    if case.response is not None and order == 2:
        claims.append((case.response.members.tangent, 1.0, 1.0))
    for tangent, scale, enough in claims:
        softer, piles = with_chords(equations.structure, tangent)
        if tangent.axial is None or not len(piles):
            continue
        axial = tangent.axial.scaled(1 / scale)
        factors = find_buckling(
            equations, softer, axial, 1, _ROUND_OFF * float(axial.greatest.max())
        ).factors
        if factors and factors[0] < enough:
            for member, clay in piles.items():
                cause = (
                    "the frame's stability rests on the first slope of this pile's "
                    f"{curve_name(clay)}, which is "
                    f"arbitrarily steep. With p/pu = {0.5 * 0.1 ** (1 / clay.n):.2f} at y/y50 = "
                    f"0.1 as that slope, it buckles at {factors[0]:.3g} times this load"
                )
                remedy = (
                    "Give the pile its real eccentricity in a second-order analysis, or give the "
                    "p-y curve as a table."
                )
                yield Estimate(member, factors[0], warning("clay_slope", cause, remedy))
            return


def curve_name(clay: type[Clay]) -> str:
    """For a warning."""
    return f"{clay.name.replace(' ', '-')} curve"


def with_chords(structure: Structure, tangent: Tangent) -> tuple[Tangent, dict[int, type[Clay]]]:
    """The tangent with no slope in clay above the chord, and the members in which that changes any,
    with their clay.
    """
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
            changed |= dict.fromkeys(np.unique(members[on][slopes[on] > own]).tolist(), clay)
    values = sampled.values | {"foundation": (points, np.minimum(slopes, chords))}
    softer = replace(tangent, sampled=tangent.sampled | {"major": Sampled(sampled.mesh, values)})
    return softer, dict(sorted(changed.items()))
