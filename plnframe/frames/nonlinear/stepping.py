"""Applying a load in steps when it must be, and saying how far it got when it cannot be carried."""

from dataclasses import replace
from math import floor, log10
from typing import NamedTuple

import numpy as np

from plnframe.errors import Fault, not_converged, unstable
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.steps import Solving
from plnframe.frames.linear.system import factorise
from plnframe.frames.modes.shapes import random_loading, where_it_moves
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Failure, Solution
from plnframe.frames.nonlinear.line_search import State
from plnframe.frames.structure.loads import Loading
from plnframe.linalg.arrays import largest

_SMALLEST_STEP = 5e-4  # of the load carried so far, which is reported to three digits
_NO_LOAD = 1e-6  # of the whole load: a frame that fails under this carries none
_FAILURES_KEPT = 6  # the latest, which lie close enough to the limit to tell its cause
_MOST_SOLVES, _LEAST_ITERATIONS = 40, 50  # all the steps together may cost so many solves of at least this length
_SOFTENED = 0.9  # of its first stiffness: a point that keeps more is not worth naming


class Collapse(NamedTuple):
    """A load that could not be applied in full. `carried` is the fraction of it that stood."""

    failure: Fault
    carried: float


def apply_load(equilibrium: Equilibrium, loading: Loading, start: State | None = None) -> Solving[Solution | Collapse]:
    """Try the whole load at once, and halve the step after each failure, until all is carried or the step vanishes.

    The curves are elastic, so the steps do not alter the answer. They only help the iteration, and bracket the
    limit.
    """
    state = start or equilibrium.at_rest()
    carried, step, iterations = 0.0, 1.0, 0
    failures: list[Failure] = []
    last_stable: Response | None = None
    while step >= max(_SMALLEST_STEP * carried, _NO_LOAD) or not failures:
        target = min(1.0, carried + step)
        guess = replace(state, axial=state.axial.scaled(target / carried)) if carried and state.axial else state
        outcome = yield from equilibrium.solve(loading.scaled(target) if target < 1 else loading, guess)
        iterations += outcome.iterations
        if isinstance(outcome, Failure):
            failures, step = [*failures, outcome][-_FAILURES_KEPT:], (target - carried) / 2
            state = state if carried else equilibrium.at_rest()
        elif target == 1:
            return outcome._replace(iterations=iterations)
        else:
            state, carried, last_stable = outcome.state, target, outcome.response
        if iterations > _MOST_SOLVES * max(equilibrium.max_iterations, _LEAST_ITERATIONS):
            break
    # Close to the limit the iteration only slows down, so a failure a little further on tells the cause.
    failure = next((each for each in reversed(failures) if each.reason != "unsettled"), failures[-1])
    return _explained(equilibrium, state, carried, failure._replace(response=last_stable or failure.response))


def _explained(equilibrium: Equilibrium, last: State, carried: float, failure: Failure) -> Collapse:
    """Say how much was carried, rounded down, and how the frame then failed."""
    structure = equilibrium.equations.structure
    share = _share(carried)
    if failure.reason == "unsettled":
        cause = f"no equilibrium was found within {equilibrium.max_iterations} iterations beyond {share}"
        cause += _softest_point(equilibrium, last)
        remedy = "Raise --max-iterations, or reduce the load."
        return Collapse(not_converged("iteration_limit", cause, remedy), carried)
    if failure.reason == "squashed" and failure.state.axial and equilibrium.squash_loads is not None:
        member = structure.member_names[int(np.argmax(-failure.state.axial.least / equilibrium.squash_loads))]
        return collapse_by("squashed", carried, f"member '{member}' yields right through in compression")
    if failure.reason == "runaway" and failure.response:
        softest = _softest_point(equilibrium, last if carried else failure.state)
        return collapse_by("gives_way", carried, f"it gives way: {where_it_moves(failure.response)}{softest}")
    how = f"it buckles{_buckled_place(equilibrium, last, failure.state)}{_softest_point(equilibrium, last)}"
    return collapse_by("buckles", carried, how)


def collapse_by(code: str, carried: float, how: str) -> Collapse:
    """The collapse of a frame that carries a fraction of its load, and then fails as the clause `how` says."""
    cause = f"unstable: the frame carries {_share(carried)}, and then {how}"
    return Collapse(unstable(code, cause, "Reduce the load, or strengthen or brace it there."), carried)


def _share(carried: float) -> str:
    digits = 2 - floor(log10(carried)) if carried else 0
    return f"{floor(carried * 10**digits) / 10**digits:g} of the load" if carried else "none of the load"


def _buckled_place(equilibrium: Equilibrium, last: State, failed: State) -> str:
    """Just short of buckling, any load moves the frame mostly in its buckled shape."""
    structure = equilibrium.equations.structure
    bowed = Members(structure, equilibrium.tangent(failed)).buckled
    if bowed.any():
        return f": member '{structure.member_names[int(np.argmax(bowed))]}' bows between its ends"
    responses = []
    for state in (last, equilibrium.at_rest()):
        system = factorise(equilibrium.equations, Members(structure, equilibrium.tangent(state)), is_stable=True)
        if system is None:
            return ""
        responses += system.solve([random_loading(structure, 0, along_members=False)])
    gained = superposed([(responses[0], 1.0), (responses[1], -1.0)])
    return f": {where_it_moves(gained)}" if largest(gained.dof_displacements) else ""


def _softest_point(equilibrium: Equilibrium, state: State) -> str:
    """The point that has lost the most of its first stiffness while it still resists."""
    found = []
    for law, deformation in zip(equilibrium.laws, state.deformations, strict=True):
        force, initial = law.resist(deformation, state.axial)[0], law.resist(0 * deformation, state.axial)[1]
        ratio = np.divide(force, initial * deformation, out=np.ones(len(force)), where=(force != 0) & (initial > 0))
        found.append((float(ratio.min()), law.name(int(ratio.argmin()))))
    least, name = min(found, default=(1.0, ""))
    return f", with {name} furthest along its curve" if least < _SOFTENED else ""
