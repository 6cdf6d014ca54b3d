"""Equilibrium under one load, by Newton's method with a line search. Each iteration has four steps.

    1. Newton step: replace each curve by its tangent, hold the axial forces, and solve K u = f.
    2. Stop if the forces lie on their curves and the axial forces are those that were assumed.
    3. Line search: take only as much of the step as lowers the energy.
    4. Once the curves are nearly met, revise the axial forces.

laws.py says what a law and its points are. A frame that `leans` is not given up when it cannot
stand with its slack parts as they are. It is followed downhill in energy, until one of them
takes hold or it runs away. Each step is yielded, to be solved together with those of other
loadings: see linear/steps.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, largest
from plnframe.frames.buckling import stands
from plnframe.frames.elements.members import Members, Sampled, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import NOISE_MARGIN, Response
from plnframe.frames.linear.round_off import OVERFLOW
from plnframe.frames.linear.softest import has_sliding_ends, most_compressed
from plnframe.frames.linear.steps import Request, Solving, Step
from plnframe.frames.linear.system import factorise
from plnframe.frames.nonlinear.laws import Law
from plnframe.frames.recovery.axial_forces import (
    Relaxation,
    axial_error,
    axial_forces,
    stiffness_reduction,
)
from plnframe.frames.structure.loads import Loading

# Of the energy's first slope: the line search need only be rough, as Newton's method follows.
_SLOPE_KEPT = 0.3
_MOST_BISECTIONS = 80  # more than the digits of a float

DEFAULT_ITERATIONS = 100
_CONVERGED = 1e-10  # relative error, far below the digits that are printed
_ROUND_OFF = 1e-7  # accepted instead, once the error has stopped falling
_ON_THE_WAY = 1e-6  # enough to show that a part of the load is carried
_MARGIN = 1.5  # on the axial forces
_NEARLY_MET = 0.02  # the curves are met this closely before the axial forces are revised
# Of slope times deformation: a stiff contact's force is a small difference past its gap.
_GAP_ROUND_OFF = 1e-14
# Of the secant: the least slope of a tangent, which keeps K regular on a flat curve.
_PLATEAU = 1e-5
_TRACE = 1e-9  # of its `slack_stiffness`: what a slack point keeps in the end, for the same reason
# In a row; a tangent stiffness that is still not positive definite has buckled.
_MOST_SECANT_STEPS = 7
# Times the first movement and the frame's size: past both, it gives way.
_RUNAWAY_GROWTH = 1e3
_RUNAWAY_EXTENTS = 10
_LONGEST_STEP = 1e12  # in Newton steps: a movement that needs more to matter is round-off


@dataclass(frozen=True)
class State:
    """The deformations and forces of the laws, as one (point,) array for each, and the members'
    axial forces.
    """

    deformations: list[Floats]
    forces: list[Floats]
    axial: AxialForces | None = None


def blend(start: State, end: State, fraction: float) -> State:
    """The state at a fraction of the way from one to the other, or beyond it."""

    def between(first: list[Floats], last: list[Floats]) -> list[Floats]:
        return [a + fraction * (b - a) for a, b in zip(first, last, strict=True)]

    if fraction in (0, 1):
        return end if fraction else replace(start, axial=end.axial)
    return State(
        between(start.deformations, end.deformations), between(start.forces, end.forces), end.axial
    )


def line_search(laws: list[Law], start: State, end: State, longest: float = 1.0) -> float:
    """The fraction of the step, up to `longest`, at which the energy is about least.

    It is found by bisection. While the axial forces are held, any blend of two states that are in
    equilibrium is in equilibrium too. So the slope of the energy needs nothing but the curves.
    """

    def energy_slope(fraction: float) -> float:
        here, total = blend(start, end, fraction), 0.0
        for i, law in enumerate(laws):
            unbalanced = law.resist(here.deformations[i], here.axial)[0] - here.forces[i]
            total += float(unbalanced * law.weights @ (end.deformations[i] - start.deformations[i]))
        return total

    tolerance = -_SLOPE_KEPT * energy_slope(0.0)
    if tolerance <= 0:
        return 1.0
    low, high = 0.0, 1.0
    while (slope := energy_slope(high)) < -tolerance and high < longest:
        low, high = high, 2 * high
    if slope <= tolerance:
        return high
    for _ in range(_MOST_BISECTIONS):
        middle = (low + high) / 2
        slope = energy_slope(middle)
        if abs(slope) <= tolerance:
            return middle
        low, high = (middle, high) if slope < 0 else (low, middle)
    return high


class Solution(NamedTuple):
    """A state in equilibrium and on its curves, with the linear solution that gave it."""

    state: State
    response: Response
    iterations: int
    has_margin: bool  # against buckling on soft clay, so great that no finer mesh could use it up
    other_ways: "tuple[Solution, ...]" = ()  # in which a frame that leans may come to rest


class Failure(NamedTuple):
    """Why the iteration stopped, and its last state.

    buckled: K is not positive definite. runaway: the movement grows without bound. squashed: a
    member has reached its squash load. unsettled: the iterations ran out or overflowed.
    """

    reason: Literal["buckled", "runaway", "squashed", "unsettled"]
    state: State
    response: Response | None
    iterations: int


class Linearised(NamedTuple):
    """Straight lines that stand in for a law's curves: force = slope * deformation + offset.

    Each is (point,).
    """

    slope: Floats
    offset: Floats


_NewtonStep = tuple[Response, list[Linearised]]


@dataclass(frozen=True)
class Equilibrium:
    """A nonlinear frame, ready to be solved for any load.

    `squash_loads`, (member,), lets compression soften EI. `collapses` is shared by the loadings of
    a frame, and has the fraction that was carried by each one that has failed so far.
    """

    equations: Equations
    laws: list[Law]
    second_order: bool
    squash_loads: Floats | None
    max_iterations: int
    leans: bool = False
    softened_together: Ints | None = None  # as in FrameProblem
    has_real_moduli: bool = False  # so that the size of a rotation means something
    has_margin: bool = False  # as a solution on a coarser mesh has shown
    starts_near: bool = False  # in the state of a like load, so one step gives good axial forces
    collapses: list[float] = field(default_factory=list)

    def at_rest(self) -> State:
        """The state with no deformation and no force."""
        return State([0 * law.weights for law in self.laws], [0 * law.weights for law in self.laws])

    def solve(
        self, loading: Loading, state: State, *, is_final: bool = True
    ) -> Solving[Solution | Failure]:
        """Iterate from `state`, by the steps at the head of this file.

        `is_balanced` says that `state` is in equilibrium with this load and its own axial forces,
        as step 3 needs. A part of the load is not final, and gives no results.
        """
        errors: list[float] = []
        curve_errors: list[float] = []
        relaxation = Relaxation(self.equations.structure.one_way == 0)
        response = None
        first_movement = 0.0
        is_balanced = False
        secant_steps = 0
        for iteration in range(1, self.max_iterations + 1):
            if self._is_squashed(state):
                return Failure("squashed", state, response, iteration)

            # 1. Newton step. Far from the answer the tangents may be too soft to stand, so try the
            # secants then.
            least_slope = max(_TRACE, 0.1 ** (iteration + 2))
            near = response.dof_displacements if response else None
            step = yield from self._newton_step(loading, state, least_slope, near)
            secant_steps = 0 if step else secant_steps + 1
            if step is None and self.leans:
                step = yield from self._softest_step(loading, state, least_slope)
            elif step is None and self.laws and secant_steps <= _MOST_SECANT_STEPS:
                step = yield from self._newton_step(loading, state, least_slope=1.0)
            if step is None:
                return Failure("buckled", state, response, iteration)
            response, linearised = step
            trial = self._trial_state(response, linearised, state.axial)
            axial = axial_forces(response) if self._follows_axial_force() else None
            if not _nodal_movement(response) < OVERFLOW:
                return Failure("unsettled", state, None, iteration)

            # 2. Convergence. Only a step on the tangents shows that the state is stable.
            curve_error = self._curve_error(trial, response)
            curve_errors.append(curve_error)
            errors.append(
                max(curve_error, axial_error(state.axial, axial, response) if axial else 0.0)
            )
            is_close = not is_final and errors[-1] < _ON_THE_WAY
            if not secant_steps and (is_close or _has_converged(errors)):
                state = replace(trial, axial=axial)
                has_margin = yield from self._stands_when_softest(state, _MARGIN)
                if not (has_margin or (yield from self._stands_when_softest(state, 1.0))):
                    return Failure("buckled", state, replace(response), iteration)
                return Solution(state, response, iteration, has_margin)
            response, step = replace(response), None  # the memory of its batch is let go

            # 3. Line search.
            movement = self._movement(trial, response)
            first_movement = first_movement or movement
            runaway = max(
                _RUNAWAY_GROWTH * first_movement, _RUNAWAY_EXTENTS * self.equations.structure.extent
            )
            longest = (
                self._longest_step(state, trial, runaway)
                if self.leans and curve_error > _CONVERGED
                else 1.0
            )
            fraction = line_search(self.laws, state, trial, longest) if is_balanced else 1.0
            if is_balanced and fraction >= 1 and movement > runaway:
                return Failure(
                    "buckled" if self.leans and state.axial else "runaway",
                    trial,
                    response,
                    iteration,
                )
            state = blend(state, trial, fraction)
            is_balanced = True

            # 4. New axial forces, once they are the larger part of the error. A frame that leans
            # must first come to rest, or the side to which it falls would be an accident of the
            # iteration.
            if self.leans and (secant_steps or not (state.axial or _has_converged(curve_errors))):
                continue
            is_due = fraction == 1 and curve_error < min(_NEARLY_MET, errors[-1])
            if axial is not None and (is_due or (self.starts_near and iteration == 1)):
                state = replace(state, axial=relaxation.next(state.axial, axial))
                is_balanced = False
        return Failure("unsettled", state, response, self.max_iterations)

    def tangent(self, state: State, slopes: list[Floats] | None = None) -> Tangent:
        """The stiffness for small movements about a state, with the curves at their own slopes or
        at those given.
        """
        return self._tangent(
            state, [Linearised(slope, 0 * slope) for slope in slopes or self.slopes(state)]
        )

    def slopes(self, state: State) -> list[Floats]:
        """The slope of each point's curve: no more than its `steepest`, and at least a trace."""
        lines = self._linearise(state, _TRACE, allow_secants=False)
        return [
            np.minimum(line.slope, law.steepest) for law, line in zip(self.laws, lines, strict=True)
        ]

    def stands(self, tangent: Tangent) -> bool:
        """Whether the frame is stable with this stiffness."""
        return stands(self.equations, tangent)

    def _stands_when_softest(self, state: State, factor: float) -> Solving[bool]:
        """Under a multiple of the axial forces. A straight pile may be in equilibrium on a slope of
        clay that is too steep to rely on.
        """
        has_clay = any(np.isfinite(law.steepest).any() for law in self.laws)
        if self.has_margin or not (self.second_order and state.axial and has_clay):
            return True
        tangent = replace(self.tangent(state), axial=state.axial.scaled(factor))
        shared = Request(0, _stand_as_they_are, Members(self.equations.structure, tangent))
        return (yield shared) or self.stands(tangent)

    def _softest_step(
        self, loading: Loading, state: State, least_slope: float
    ) -> Solving[_NewtonStep | None]:
        """A step with slack points given just enough stiffness to stand, so that it goes the way
        the frame falls.
        """
        step = yield from self._newton_step(loading, state, 1.0)
        too_soft, enough = least_slope, 1.0
        while step and enough > 3 * too_soft:
            middle = (too_soft * enough) ** 0.5
            if softer := (yield from self._newton_step(loading, state, middle)):
                step, enough = softer, middle
            else:
                too_soft = middle
        return step

    def _longest_step(self, start: State, end: State, runaway: float) -> float:
        """The multiple of a step at which the frame has run away."""
        changes: list[Floats] = [
            after - before
            for before, after in zip(start.deformations, end.deformations, strict=True)
        ]
        return runaway / max(self._as_length(changes), runaway / _LONGEST_STEP)

    def _newton_step(
        self, loading: Loading, state: State, least_slope: float, near: Floats | None = None
    ) -> Solving[_NewtonStep | None]:
        """Solve K u = f with the curves linearised about `state`.

        None if K is not positive definite.
        """
        linearised = self._linearise(state, least_slope)
        response = yield Step(self._tangent(state, linearised), loading, near)
        return (response, linearised) if response else None

    def _linearise(
        self, state: State, least_slope: float, *, allow_secants: bool = True
    ) -> list[Linearised]:
        """The tangent of each curve at the state's deformation, but no flatter than `least_slope`
        times its secant.

        A point with no force has no secant, and takes that fraction of its slack stiffness. A point
        that must shed over half of its force would be thrown far past zero by its tangent, so it
        takes its secant if allowed. So does clay at rest, whose first slope is far too steep.
        """
        linearised = []
        for law, deformation, needed in zip(
            self.laws, state.deformations, state.forces, strict=True
        ):
            force, slope = law.resist(deformation, state.axial)
            if allow_secants and not deformation.any():
                slope = np.minimum(slope, law.steepest)
            secant = np.divide(force, deformation, out=slope.copy(), where=deformation != 0)
            unloads = (needed * force < 0.5 * force**2) & allow_secants
            slope = np.maximum(slope, secant * np.where(unloads, 1.0, max(least_slope, _PLATEAU)))
            slope = np.where(slope > 0, slope, least_slope * law.slack_stiffness)
            linearised.append(Linearised(slope, force - slope * deformation))
        return linearised

    def _tangent(self, state: State, linearised: list[Linearised]) -> Tangent:
        tangent = Tangent(state.axial if self.second_order else None)
        if self.squash_loads is not None and state.axial:
            tau_b = stiffness_reduction(state.axial, self.squash_loads, self.softened_together)
            tangent.rigidity_factors |= {"major": tau_b, "minor": tau_b}
        for law, (slope, offset) in zip(self.laws, linearised, strict=True):
            law.set_tangent(tangent, slope, offset)
        return tangent

    def _trial_state(
        self, response: Response, linearised: list[Linearised], axial: AxialForces | None
    ) -> State:
        """Where a Newton step ends: on the straight lines, and so in equilibrium, but not yet on
        the curves.
        """
        deformations = [law.deformation(response) for law in self.laws]
        forces: list[Floats] = [
            slope * d + offset for d, (slope, offset) in zip(deformations, linearised, strict=True)
        ]
        return State(deformations, forces, axial)

    def _curve_error(self, state: State, response: Response) -> float:
        """How far the forces lie from their curves, as a fraction of the largest force of the same
        law.
        """
        error = 0.0
        noise = NOISE_MARGIN * response.force_round_off
        for law, deformation, force in zip(
            self.laws, state.deformations, state.forces, strict=True
        ):
            on_curve, slope = law.resist(deformation, state.axial)
            miss = np.maximum(
                np.abs(on_curve - force) - _GAP_ROUND_OFF * np.abs(slope * deformation), 0
            )
            size = max(largest(on_curve / law.force_unit), largest(force / law.force_unit), noise)
            error = max(error, largest(miss / law.force_unit) / size if size else 0.0)
        return error

    def _movement(self, state: State, response: Response) -> float:
        return max(_nodal_movement(response), self._as_length(state.deformations))

    def _as_length(self, deformations: list[Floats]) -> float:
        """The largest deformation, as a length: force times deformation times weight is work."""
        pairs = zip(self.laws, deformations, strict=True)
        return max(
            (largest(moved) * float(np.mean(law.force_unit * law.weights)) for law, moved in pairs),
            default=0.0,
        )

    def _is_squashed(self, state: State) -> bool:
        return bool(
            self.squash_loads is not None
            and state.axial
            and (-state.axial.least >= self.squash_loads).any()
        )

    def _follows_axial_force(self) -> bool:
        return (
            self.second_order
            or self.squash_loads is not None
            or any(law.follows_axial_force for law in self.laws)
        )


def _stand_as_they_are(equations: Equations, members: Members) -> list[bool]:
    """For each copy. One that does not may yet pass the fuller test of `stands`."""
    count = len(members.copies)
    softest = _softest_on_soil(members.copies) if count > 1 else None
    if softest and _stand_as_they_are(equations, softest)[0]:
        return [True] * count
    system = factorise(equations, members, is_stable=False)
    return [bool(system and system.solvers[copy]) for copy in range(count)]


def _softest_on_soil(copies: Sequence[Members]) -> Members | None:
    """One frame that is nowhere stiffer than any, if they differ only in soil and axial force."""
    structure, tangents = copies[0].structure, [copy.tangent for copy in copies]
    first = tangents[0]
    if first.end_springs or first.supports or first.rigidity_factors or has_sliding_ends(structure):
        return None
    softest = Tangent(most_compressed([tangent.axial for tangent in tangents if tangent.axial]))
    for action, (mesh, values) in first.sampled.items():
        sampled = [tangent.sampled[action] for tangent in tangents]
        if values.keys() != {"foundation", "load"} or not all(mesh.is_same(m) for m, _ in sampled):
            return None
        slopes = np.min([own.values["foundation"][1] for own in sampled], axis=0)
        softest.sampled[action] = Sampled(mesh, {"foundation": (values["foundation"][0], slopes)})
    return Members(structure, softest)


def _nodal_movement(response: Response) -> float:
    return largest(response.dof_displacements * response.structure.length_scale)


def _has_converged(errors: list[float]) -> bool:
    """The last error is negligible, or is mere round-off and has not fallen by a tenth in three
    iterations.
    """
    has_stalled = len(errors) > 4 and 0.9 * min(errors[:-3]) < errors[-1] < _ROUND_OFF
    return errors[-1] < _CONVERGED or has_stalled
