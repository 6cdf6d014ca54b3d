"""A cap's dead load, and its three envelopes for each analysis."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Floats
from plnframe.base.findings import Status, refuse, unstable
from plnframe.programs.cap18 import control_points, loads, placings
from plnframe.stations.beam import Beam, Mechanism
from plnframe.stations.cap import (
    BETWEEN,
    Bound,
    CapAnalysis,
    CapProblem,
    CapResult,
    Effects,
    Envelope,
    Factors,
    Placing,
)

# From one load's effects by position and place, to the worst at each place and its positions.
Search = Callable[[Floats], tuple[Floats, list[tuple[int, ...]]]]
_TIE = 1e-10  # of an effect's largest value


def check_options(method: str | None, max_iterations: int | None, is_timed: bool) -> None:
    """Refuse the flags that mean nothing for a cap."""
    given = {
        f"--method {method}": method not in (None, "direct"),
        "--max-iterations": max_iterations is not None,
        "--timing": is_timed,
    }
    for flag, is_given in given.items():
        if is_given:
            raise refuse(
                f"{flag} is not for CAP18 decks, which are solved directly", "Leave it out."
            )


def solve_cap(problem: CapProblem, last: object = None) -> CapResult:
    """`last` is the result before it, which saves solving again for the envelopes that it keeps."""
    if isinstance(last, CapResult) and last.problem == problem.previous:
        return _solve(problem, last)
    first, *later = problem.chain
    result = _solve(first, None)
    for link in later:
        result = _solve(link, result)
    return result


def _solve(problem: CapProblem, kept: CapResult | None) -> CapResult:
    progress.note(f"Problem {problem.name}")
    if kept and kept.status is not Status.OK:
        cause = f"it keeps the envelopes of problem {kept.problem.name}, which is unstable"
        return CapResult(problem, Status.UNSTABLE, (unstable("mechanism", cause, "Mend that."),))
    on_cap = loads.dead_loads(problem), loads.overlay_loads(problem), loads.live_loads(problem)
    totals = [loads.total(problem, load) for load in on_cap]
    is_loaded = np.abs(np.vstack(totals)).sum(axis=0) > 0
    try:
        beam = Beam(problem.increment, loads.stiffness(problem), problem.lists.supports, is_loaded)
    except Mechanism as mechanism:
        cause = f"unstable: the cap is a mechanism, in which station {mechanism.args[0]} moves"
        remedy = "Give it two supports or more, and stiffness from them to every load and stringer."
        return CapResult(problem, Status.UNSTABLE, (unstable("mechanism", cause, remedy),))
    dead, overlay, live = (_effects(problem, beam, load) for load in on_cap)
    analyses = {
        name: _analysis(
            problem, factors, dead, overlay, live, kept.analyses[name] if kept else None
        )
        for name, factors in problem.constants.analyses.items()
    }
    return CapResult(
        problem,
        deflection=beam.deflections(totals[0] + totals[1]),
        dead={effect: dead[effect] + overlay[effect] for effect in dead if effect != BETWEEN},
        analyses=analyses,
        stringer_loads=tuple(control_points.stringer_loads(problem)),
    )


def _effects(problem: CapProblem, beam: Beam, load: loads.CapLoads) -> Effects:
    """The two sides' shears are those of the real cap, on which a stringer between two stations
    stands where it is and not on them.
    """
    total, shares = loads.total(problem, load), loads.station_shares(problem)
    reactions = beam.reactions(total)
    shears, moments = beam.shears_and_moments(total)
    stringers = np.array(problem.lists.stringers)
    side = np.sign(np.subtract.outer(stringers, problem.stations))
    jumps = load.points + beam.at_supports(reactions) + load.stringers @ (shares * (side == 0))
    # The mean shear has half of each share, where it should have all or none.
    middle = shears - load.stringers @ (shares * side) / 2

    # Between its two stations, a stringer's load bends the cap as it would a simple beam.
    bars, fractions = np.divmod(stringers, 1)
    nearer, farther = np.minimum.outer(fractions, fractions), np.maximum.outer(fractions, fractions)
    simple_beam = np.equal.outer(bars, bars) * nearer * (1 - farther) * problem.increment
    under_stringers = moments @ shares.T - load.stringers @ simple_beam
    return {
        "moment": moments,
        BETWEEN: under_stringers[..., fractions > 0],
        "shear": shears,
        "shear_left": middle - jumps / 2,
        "shear_right": middle + jumps / 2,
        "reaction": reactions,
    }


def _analysis(
    problem: CapProblem,
    factors: Factors,
    dead: Effects,
    overlay: Effects,
    live: Effects,
    kept: CapAnalysis | None,
) -> CapAnalysis:
    fixed = {name: factors.dead * dead[name] + factors.overlay * overlay[name] for name in dead}
    moving = {name: factors.live * values for name, values in live.items()}
    points = tuple(control_points.control_points(problem, fixed, moving))

    searches = (
        partial(_worst_pattern, problem, control_points.patterns(problem, points)),
        partial(placings.worst, problem, placings.in_listed_lanes),
        partial(placings.worst, problem, placings.in_any_lanes),
    )
    earlier = kept.envelopes if kept else [None] * len(searches)
    envelopes = map(partial(_envelope, problem, fixed, moving), searches, earlier)
    return CapAnalysis(points, *envelopes)


def _worst_pattern(
    problem: CapProblem, patterns: Sequence[tuple[int, ...]], effects: Floats
) -> tuple[Floats, list[tuple[int, ...]]]:
    """Each pattern acts at every place."""
    constants, everything = problem.constants, [(), *patterns]
    weights = np.zeros((len(everything), len(effects)))
    for row, pattern in enumerate(everything):
        for position in pattern:
            weights[row, position - constants.start] += constants.coefficients[len(pattern) - 1]
    totals = weights @ effects
    return totals.max(axis=0), [everything[row] for row in placings.graded(totals).argmax(axis=0)]


def _envelope(
    problem: CapProblem, fixed: Effects, moving: Effects, search: Search, kept: Envelope | None
) -> Envelope:
    sides: list[dict[str, Bound]] = [{}, {}]
    for side, sign in enumerate((1, -1)):
        for effect, by_position in moving.items():
            sizes, positions = search(sign * by_position) if by_position.size else (0.0, [])
            causes = tuple(Placing(problem.name, at) for at in positions)
            own = Bound(fixed[effect] + sign * sizes, causes)
            sides[side][effect] = _joined(effect, kept[side][effect], own, sign) if kept else own
    return Envelope(*sides)


def _joined(effect: str, kept: Bound, own: Bound, sign: int) -> Bound:
    """The worse of the two at each place. The kept one wins a tie."""
    if effect == BETWEEN:  # each problem has its own stringers, so these are set end to end
        return Bound(np.append(kept.values, own.values), kept.placings + own.placings)
    is_worse = sign * (own.values - kept.values) > _TIE * np.abs(kept.values).max()
    choices = zip(kept.placings, own.placings, is_worse.tolist(), strict=True)
    causes = tuple(new if wins else old for old, new, wins in choices)
    return Bound(np.where(is_worse, own.values, kept.values), causes)
