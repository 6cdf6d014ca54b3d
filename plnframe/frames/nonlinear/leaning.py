"""The state that a frame with one-way parts really takes in second order.

With its braces slack or its props barely touching, a frame may be balanced like a pencil on its point. No real frame
stays there. So it is given a vanishing nudge, followed until it comes to rest, and relieved of the nudge again. It is
stable only if it comes to rest whichever way it is nudged.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from plnframe.errors import Fault, warning
from plnframe.frames.linear.mechanism import largest_movement
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import Solving
from plnframe.frames.modes.shapes import random_loading, where_it_moves
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Solution
from plnframe.frames.nonlinear.kink_buckling import lowest_modes
from plnframe.frames.nonlinear.kinks import find_kinks, is_one_way
from plnframe.frames.nonlinear.stepping import Collapse, apply_load, collapse_by
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, combined
from plnframe.linalg.arrays import largest

_NUDGE = 1e3  # times the round-off of a force, so 1e-7 of the largest: far below any real load
_SAME_STATE = 1e-5  # of the largest movement
_NO_MOVEMENT = 1e-12  # of the frame's size: round-off, in a frame that does not move at all
_SAME_LIMIT = 0.998  # two fractions of the load in a closer ratio are one, to the accuracy of the load steps


class Settled(NamedTuple):
    """How a load ended, the frame that got there, and the warning if it might have leaned another way."""

    equilibrium: Equilibrium
    outcome: Solution | Collapse
    warnings: tuple[Fault, ...] = ()


def settle(equilibrium: Equilibrium, loading: Loading) -> Solving[Settled]:
    """Apply the load, and nudge the frame only if it does not stand with every doubtful point on its soft side."""
    if not (equilibrium.second_order and equilibrium.laws):
        return Settled(equilibrium, (yield from apply_load(equilibrium, loading)))
    if not any(is_one_way(law).any() for law in equilibrium.laws):
        return _tested_at_kinks(Settled(equilibrium, (yield from apply_load(equilibrium, loading))))
    first_order = yield from _first_order(equilibrium, loading)
    if first_order and not _stands_open(equilibrium, first_order):
        direct = yield from equilibrium.solve(loading, equilibrium.at_rest())
        nudged = yield from _nudged(equilibrium, loading, first_order.response)
        if isinstance(direct, Solution) and isinstance(nudged.outcome, Solution) and not nudged.warnings:
            nudged = nudged if _differ(direct, nudged.outcome) else nudged._replace(outcome=direct)
        return _tested_at_kinks(nudged)
    settled = Settled(equilibrium, (yield from apply_load(equilibrium, loading)))
    if isinstance(settled.outcome, Collapse) and first_order:  # a slack part may yet catch it
        nudged = yield from _nudged(equilibrium, loading, first_order.response)
        if isinstance(nudged.outcome, Solution) or _SAME_LIMIT * nudged.outcome.carried > settled.outcome.carried:
            settled = nudged
    return _tested_at_kinks(settled)


def _first_order(equilibrium: Equilibrium, loading: Loading) -> Solving[Solution | None]:
    equilibrium = replace(equilibrium, second_order=False)
    outcome = yield from equilibrium.solve(loading, equilibrium.at_rest())
    if isinstance(outcome, Solution):
        return outcome
    in_steps = (yield from apply_load(equilibrium, loading)) if outcome.reason == "unsettled" else None
    return in_steps if isinstance(in_steps, Solution) else None


def _stands_open(equilibrium: Equilibrium, solution: Solution) -> bool:
    """Whether the frame is stable under a solution's axial forces, with every point on a kink at its lesser slope."""
    kinks = find_kinks(equilibrium, solution)
    return equilibrium.stands(replace(kinks.tangent(~kinks.points), axial=axial_forces(solution.response)))


def _tested_at_kinks(settled: Settled) -> Settled:
    """Refuse a state from which the frame can buckle by letting go of several points, as no nudge may have done."""
    equilibrium, solution, _ = settled
    if isinstance(solution, Collapse):
        return settled
    kinks = find_kinks(replace(equilibrium, second_order=False), solution)
    if not kinks.points.any() or _stands_open(equilibrium, solution):
        return settled
    buckling = lowest_modes(kinks, solution.response, 1)
    if not buckling.factors or buckling.factors[0] >= 1:
        return settled
    return Settled(
        equilibrium, collapse_by("buckles", buckling.factors[0], f"it buckles: {where_it_moves(buckling.shapes[0])}")
    )


def _nudged(equilibrium: Equilibrium, loading: Loading, first_order: Response) -> Solving[Settled]:
    """The earliest collapse under any nudge. Failing that, the state of the greater sway under the first two."""
    equilibrium = replace(equilibrium, leans=True)
    size, collapse, at_rest = _NUDGE * first_order.force_round_off, None, []
    for nudge, sign in product(_nudges(equilibrium), (1, -1)):
        pushed = combined([(loading, 1.0), (nudge, sign * size)])
        if collapse:  # only an earlier collapse would be news
            short_of_it = yield from equilibrium.solve(
                pushed.scaled(_SAME_LIMIT * collapse.carried), equilibrium.at_rest()
            )
            if isinstance(short_of_it, Solution):
                continue
        outcome = yield from apply_load(equilibrium, pushed)
        if isinstance(outcome, Solution):
            at_rest.append(outcome)
        elif not outcome.carried:
            return Settled(equilibrium, outcome)
        elif collapse is None or outcome.carried < collapse.carried:
            collapse = outcome
    if collapse:
        return Settled(equilibrium, collapse)
    states: list[Solution] = []
    for leaned in at_rest:
        relieved = yield from apply_load(equilibrium, loading, leaned.state)
        if isinstance(relieved, Collapse):
            return Settled(equilibrium, relieved)
        states.append(relieved._replace(iterations=leaned.iterations + relieved.iterations))
    taken = states[1] if _sway(states[1]) > (1 + _SAME_STATE) * _sway(states[0]) else states[0]
    other = next((each for each in states if _differ(taken, each)), None)
    return Settled(equilibrium, taken, (_leaning_warning(taken.response, other.response),) if other else ())


def _nudges(equilibrium: Equilibrium) -> Iterator[Loading]:
    """Forces of about 1 at the nodes and on members that have foundations: first all one way, and then mixed."""
    structure = equilibrium.equations.structure
    mixed = random_loading(structure, 0)
    along = dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
    for name, action in structure.actions.items():
        if action.foundation:
            along[name] = mixed.member_loads[name].where(action.foundation.supports[mixed.member_loads[name].member])
    yield replace(mixed, nodal=np.abs(mixed.nodal), member_loads=along)
    if sum(int(is_one_way(law).sum()) for law in equilibrium.laws) > 2:
        yield replace(mixed, member_loads=along)


def _sway(solution: Solution) -> float:
    structure = solution.response.structure
    return float(np.linalg.norm(solution.response.displacements[:, ~structure.is_rotation]))


def _differ(first: Solution, second: Solution) -> bool:
    ours, theirs = (each.response.displacements * each.response.structure.length_scale for each in (first, second))
    return largest(ours - theirs) > _SAME_STATE * largest(ours) + _NO_MOVEMENT * first.response.structure.extent


def _leaning_warning(taken: Response, other: Response) -> Fault:
    structure = taken.structure
    node, direction, *_ = largest_movement(structure, taken.displacements - other.displacements)
    place = structure.node_index[node], structure.directions.index(direction)
    here, there = taken.displacements[place], other.displacements[place]
    return warning(
        "leans_either_way",
        f"the frame leans until a slack member or a gap takes hold: node '{node}' moves {here:+.3g} in {direction}. "
        f"The other way is as likely: it then moves {there:+.3g}, with forces that these results do not cover",
    )
