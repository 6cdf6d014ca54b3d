"""Applying a load in steps when it must be, and saying how far it got when it cannot be carried.

With its braces slack or its props barely touching, a frame may be balanced like a pencil on its
point. No real frame stays there. So in second order it is given a vanishing nudge, followed until
it comes to rest, and relieved of the nudge again. It is stable only if it comes to rest whichever
way it is nudged.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import floor, log10
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import largest
from plnframe.base.findings import Fault, not_converged, unstable, warning
from plnframe.frames.buckling import random_loading, where_it_moves
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.mechanism import largest_movement
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.steps import Solving, Wait, run_alone
from plnframe.frames.linear.system import factorise
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Failure, Solution, State
from plnframe.frames.nonlinear.kinks import find_kinks, is_one_way, lowest_modes
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import LARGE_ROTATION
from plnframe.frames.structure.curves import Contact
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, combined

_SMALLEST_STEP = 5e-4  # of the load carried so far, which is reported to three digits
_ROUGH_STEP = 0.125  # of the load that remains: if so short a step fails, all of it will
_NO_LOAD = 1e-6  # of the whole load: a frame that fails under this carries none
_FAILURES_KEPT = 6  # the latest, which lie close enough to the limit to tell its cause
# All the steps together may cost so many solves of at least this length.
_MOST_SOLVES = 40
_LEAST_ITERATIONS = 50
_SOFTENED = 0.9  # of its first stiffness: a point that keeps more is not worth naming

_NUDGE = 1e3  # times the round-off of a force, so 1e-7 of the largest: far below any real load
_SAME_STATE = 1e-5  # of the largest movement
_NO_MOVEMENT = 1e-12  # of the frame's size: round-off, in a frame that does not move at all
# Two fractions of the load in a closer ratio are one, to the accuracy of the load steps.
_SAME_LIMIT = 0.998


class Collapse(NamedTuple):
    """A load that could not be applied in full. `carried` is the fraction of it that stood."""

    failure: Fault
    carried: float


def apply_load(
    equilibrium: Equilibrium, loading: Loading, start: State | None = None
) -> Solving[Solution | Collapse]:
    """Try the whole load at once, and halve the step after each failure, until all is carried or
    the step vanishes.

    The curves are elastic, so the steps do not alter the answer. They only help the iteration, and
    bracket the limit. A narrow bracket takes most of the time, so it is found only for the loading
    that carries the least. The others end once they are sure to fail, and have passed that one.
    """
    state = start or equilibrium.at_rest()
    carried, step, iterations = 0.0, 1.0, 0
    failures: list[Failure] = []
    last_stable: Response | None = None
    failed_at, least_carried, is_rough = 1.0, None, False
    while step >= max(_SMALLEST_STEP * carried, _NO_LOAD) or not failures:
        target = min(1.0, carried + step)
        guess = state
        if carried and state.axial:
            guess = replace(state, axial=state.axial.scaled(target / carried))
        part = loading.scaled(target) if target < 1 else loading
        outcome = yield from equilibrium.solve(part, guess, is_final=target == 1)
        iterations += outcome.iterations
        if isinstance(outcome, Failure):
            failures = [*failures, outcome][-_FAILURES_KEPT:]
            failed_at, step = target, (target - carried) / 2
            state = state if carried else equilibrium.at_rest()
            if not carried and _gives_way_under_any_load(equilibrium, failures):
                break
        elif target == 1:
            return outcome._replace(iterations=iterations)
        else:
            state, carried, last_stable = outcome.state, target, outcome.response
            if carried >= failed_at and _has_buckled(equilibrium, last_stable, failures[-1]):
                break
        if least_carried is None and 2 * step <= _ROUGH_STEP * (1 - carried):
            yield Wait(carried)
            least_carried = min(equilibrium.collapses, default=np.inf)
            if carried < least_carried < failed_at:
                step = least_carried - carried
        if is_rough := least_carried is not None and carried >= least_carried and carried > 0:
            break
        if iterations > _MOST_SOLVES * max(equilibrium.max_iterations, _LEAST_ITERATIONS):
            break
    # Close to the limit the iteration only slows down, so a failure a little further on tells the
    # cause.
    failure = next(
        (failed for failed in reversed(failures) if failed.reason != "unsettled"), failures[-1]
    )
    failure = failure._replace(response=last_stable or failure.response)
    return _explained(equilibrium, state, carried, failure, is_rough=is_rough)


def _gives_way_under_any_load(equilibrium: Equilibrium, failures: list[Failure]) -> bool:
    """A frame that runs away with no axial forces and nothing yielding is a mechanism.

    The load has been halved several times, in case the frame is only very flexible.
    """
    curves = (curve for law in equilibrium.laws for curve, _ in law.curve_points)
    runaways = sum(failed.reason == "runaway" and not failed.state.axial for failed in failures)
    return runaways == _FAILURES_KEPT and all(isinstance(curve, Contact) for curve in curves)


def _has_buckled(equilibrium: Equilibrium, stable: Response, failure: Failure) -> bool:
    """Whether a load that buckled the frame was then reached only by turning too far.

    So great a sway shifts the axial forces, and tiny steps could creep on along a path that lies
    outside the theory.
    """
    rotations = stable.dof_displacements[:, stable.structure.is_rotation]
    is_joint = ~equilibrium.equations.free_rotations.all_pinned
    has_turned = equilibrium.has_real_moduli and largest(rotations[is_joint]) > LARGE_ROTATION
    return has_turned and failure.reason in ("buckled", "squashed")


def _explained(
    equilibrium: Equilibrium, last: State, carried: float, failure: Failure, *, is_rough: bool
) -> Collapse:
    """Say how much was carried, rounded down, and how the frame then failed."""
    structure = equilibrium.equations.structure
    share = _share(carried)
    if failure.reason == "unsettled":
        cause = (
            f"no equilibrium was found within {equilibrium.max_iterations} iterations beyond "
            f"{share}"
        )
        cause += _softest_point(equilibrium, last)
        remedy = "Raise --max-iterations, or reduce the load."
        return Collapse(not_converged("iteration_limit", cause, remedy), carried)
    squash_loads = equilibrium.squash_loads
    if failure.reason == "squashed" and failure.state.axial and squash_loads is not None:
        member = structure.member_names[int(np.argmax(-failure.state.axial.least / squash_loads))]
        code, how = "squashed", f"member '{member}' yields right through in compression"
    elif failure.reason == "runaway" and failure.response:
        softest = _softest_point(equilibrium, last if carried else failure.state)
        code, how = "gives_way", f"it gives way: {where_it_moves(failure.response)}{softest}"
    else:
        place = _buckled_place(equilibrium, last, failure.state)
        code, how = "buckles", f"it buckles{place}{_softest_point(equilibrium, last)}"
    return collapse_by(code, carried, how, is_rough=is_rough)


def collapse_by(code: str, carried: float, how: str, *, is_rough: bool = False) -> Collapse:
    """The collapse of a frame that carries a fraction of its load, and then fails as the clause
    `how` says.
    """
    share = f"at least {_share(carried)}" if is_rough else _share(carried)
    cause = f"unstable: the frame carries {share}, and then {how}"
    return Collapse(
        unstable(code, cause, "Reduce the load, or strengthen or brace it there."), carried
    )


def _share(carried: float) -> str:
    digits = 2 - floor(log10(carried)) if carried else 0
    return (
        f"{floor(carried * 10**digits) / 10**digits:g} of the load"
        if carried
        else "none of the load"
    )


def _buckled_place(equilibrium: Equilibrium, last: State, failed: State) -> str:
    """Just short of buckling, any load moves the frame mostly in its buckled shape."""
    structure = equilibrium.equations.structure
    bowed = Members(structure, equilibrium.tangent(failed)).buckled
    if bowed.any():
        return f": member '{structure.member_names[int(np.argmax(bowed))]}' bows between its ends"
    responses = []
    for state in (last, equilibrium.at_rest()):
        system = factorise(
            equilibrium.equations, Members(structure, equilibrium.tangent(state)), is_stable=True
        )
        if system is None:
            return ""
        responses += system.solve([random_loading(structure, 0, along_members=False)])
    gained = superposed([(responses[0], 1.0), (responses[1], -1.0)])
    return f": {where_it_moves(gained)}" if largest(gained.dof_displacements) else ""


def _softest_point(equilibrium: Equilibrium, state: State) -> str:
    """The point that has lost the most of its first stiffness while it still resists."""
    found = []
    for law, deformation in zip(equilibrium.laws, state.deformations, strict=True):
        force = law.resist(deformation, state.axial)[0]
        initial = law.resist(0 * deformation, state.axial)[1]
        ratio = np.divide(
            force,
            initial * deformation,
            out=np.ones(len(force)),
            where=(force != 0) & (initial > 0),
        )
        found.append((float(ratio.min()), law.name(int(ratio.argmin()))))
    least, name = min(found, default=(1.0, ""))
    return f", with {name} furthest along its curve" if least < _SOFTENED else ""


class Settled(NamedTuple):
    """How a load ended, the frame that got there, and the warning if it might have leaned another
    way.
    """

    equilibrium: Equilibrium
    outcome: Solution | Collapse
    warnings: tuple[Fault, ...] = ()


def settle(
    equilibrium: Equilibrium, loading: Loading, start: State | None = None
) -> Solving[Settled]:
    """Apply the load, and nudge the frame only if it does not stand with every doubtful point on
    its soft side.
    """
    if not (equilibrium.second_order and equilibrium.laws):
        return Settled(equilibrium, (yield from apply_load(equilibrium, loading, start)))
    if not any(is_one_way(law).any() for law in equilibrium.laws):
        outcome = yield from apply_load(equilibrium, loading, start)
        return _tested_at_kinks(Settled(equilibrium, outcome))
    first_order = yield from _first_order(equilibrium, loading)
    if first_order and not stands_open(equilibrium, first_order):
        direct = yield from equilibrium.solve(loading, equilibrium.at_rest())
        nudged = yield from _nudged(equilibrium, loading, first_order.response)
        if (
            isinstance(direct, Solution)
            and isinstance(nudged.outcome, Solution)
            and not nudged.warnings
        ):
            nudged = nudged if _differ(direct, nudged.outcome) else nudged._replace(outcome=direct)
        return _tested_at_kinks(nudged)
    settled = Settled(equilibrium, (yield from apply_load(equilibrium, loading)))
    if isinstance(settled.outcome, Collapse) and first_order:  # a slack part may yet catch it
        nudged = yield from _nudged(equilibrium, loading, first_order.response)
        if (
            isinstance(nudged.outcome, Solution)
            or _SAME_LIMIT * nudged.outcome.carried > settled.outcome.carried
        ):
            settled = nudged
    return _tested_at_kinks(settled)


def _first_order(equilibrium: Equilibrium, loading: Loading) -> Solving[Solution | None]:
    equilibrium = replace(equilibrium, second_order=False)
    outcome = yield from equilibrium.solve(loading, equilibrium.at_rest())
    if isinstance(outcome, Solution):
        return outcome
    in_steps = (
        (yield from apply_load(equilibrium, loading)) if outcome.reason == "unsettled" else None
    )
    return in_steps if isinstance(in_steps, Solution) else None


def stands_open(equilibrium: Equilibrium, solution: Solution, factor: float = 1.0) -> bool:
    """Whether the frame is stable under a multiple of a solution's axial forces, with every point
    on a kink at its lesser slope.
    """
    kinks = find_kinks(equilibrium, solution)
    axial = axial_forces(solution.response).scaled(factor)
    return equilibrium.stands(replace(kinks.tangent(~kinks.points), axial=axial))


def _tested_at_kinks(settled: Settled) -> Settled:
    """Refuse a state from which the frame can buckle by letting go of several points, as no nudge
    may have done.
    """
    equilibrium, solution, _ = settled
    if isinstance(solution, Collapse):
        return settled
    kinks = find_kinks(replace(equilibrium, second_order=False), solution)
    if not kinks.points.any() or stands_open(equilibrium, solution):
        return settled
    buckling = run_alone(equilibrium.equations, lowest_modes(kinks, solution.response, 1))
    if not buckling.factors or buckling.factors[0] >= 1:
        return settled
    return Settled(
        equilibrium,
        collapse_by(
            "buckles", buckling.factors[0], f"it buckles: {where_it_moves(buckling.shapes[0])}"
        ),
    )


def _nudged(equilibrium: Equilibrium, loading: Loading, first_order: Response) -> Solving[Settled]:
    """The earliest collapse under any nudge.

    Failing that, the state of the greater sway under the first two.
    """
    equilibrium = replace(equilibrium, leans=True)
    size = _NUDGE * first_order.force_round_off
    collapse = None
    at_rest = []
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
    others = [state for state in states if _differ(taken, state)]
    if not others:
        return Settled(equilibrium, taken)
    leaning = _leaning_warning(taken.response, others[0].response)
    return Settled(equilibrium, taken._replace(other_ways=tuple(others)), (leaning,))


def _nudges(equilibrium: Equilibrium) -> Iterator[Loading]:
    """Forces of about 1 at the nodes and on members that have foundations: first all one way, and
    then mixed.
    """
    structure = equilibrium.equations.structure
    mixed = random_loading(structure, 0)
    along = dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
    for name, action in structure.actions.items():
        if action.foundation:
            along[name] = mixed.member_loads[name].where(
                action.foundation.supports[mixed.member_loads[name].member]
            )
    yield replace(mixed, nodal=np.abs(mixed.nodal), member_loads=along)
    if sum(int(is_one_way(law).sum()) for law in equilibrium.laws) > 2:
        yield replace(mixed, member_loads=along)


def _sway(solution: Solution) -> float:
    structure = solution.response.structure
    return float(np.linalg.norm(solution.response.displacements[:, ~structure.is_rotation]))


def _differ(first: Solution, second: Solution) -> bool:
    ours, theirs = (
        solution.response.displacements * solution.response.structure.length_scale
        for solution in (first, second)
    )
    return (
        largest(ours - theirs)
        > _SAME_STATE * largest(ours) + _NO_MOVEMENT * first.response.structure.extent
    )


def _leaning_warning(taken: Response, other: Response) -> Fault:
    structure = taken.structure
    node, direction, *_ = largest_movement(structure, taken.displacements - other.displacements)
    place = structure.node_index[node], structure.directions.index(direction)
    here = taken.displacements[place]
    there = other.displacements[place]
    return warning(
        "leans_either_way",
        f"the frame leans until a slack member or a gap takes hold: node '{node}' moves "
        f"{here:+.3g} in {direction}. The other way is as likely: it then moves {there:+.3g}. The "
        "maxima and the envelope cover both ways, and the other tables show the first",
    )
