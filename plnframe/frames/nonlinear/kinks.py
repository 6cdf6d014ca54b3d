"""Points that are stiffer one way than the other: an unstressed brace, a contact that just touches,
a curve's corner.

The arrays here run over the points of all the laws, one law after another.

As a frame buckles, such a point holds only if the shape presses it. Which points hold is guessed,
and the frame's modes are found. A mode is real if, taken one way or the other, it presses just
those points. The least real factor is the answer. With few kinks every guess is made. With many,
each of several shapes is led downhill to a real mode, by the active-set method (`_next_guess`).
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask, largest
from plnframe.base.findings import Fault, warning
from plnframe.frames.buckling import find_buckling, random_loading
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.steps import Solving
from plnframe.frames.linear.system import factorise
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Solution, State
from plnframe.frames.nonlinear.laws import Law
from plnframe.frames.recovery.axial_forces import Buckling, axial_forces
from plnframe.frames.roots import SAME_ROOT
from plnframe.frames.structure.curves import JUST_OFF

# Times the round-off of a force: a point that so little would carry past a kink is on it.
_ON_KINK = 10
_RESOLUTION = 1e-12  # of a deformation: the least change that its digits can show
_SAME_SLOPE = 0.999  # slopes in a closer ratio belong to a smooth curve
_FAR = 1e30  # a deformation that is past any gap
_STILL = 1e-6  # of a shape's largest movement or force: a point with less takes no part in it

_ALL_TRIED = 6  # kinks: up to so many, every one of their 2^n combinations is a guess
# Guesses for which modes are found; one that cannot lower the factor costs far less.
_MOST_SOLVED = 2**_ALL_TRIED
# Of either kind, in case round-off sends a search round in a circle.
_MOST_STEPS = 10 * _MOST_SOLVED
_TOGETHER = 1e-3  # of the way to a mode: points that close within this of each other close as one
_RANDOM_SHAPES = 4  # each is taken both ways, to give first guesses when there are more kinks


@dataclass(frozen=True)
class Kinks:
    """The two slopes of every point in one state.

    `sense` is the sign of a movement to the stiff side, or 0 if none.
    """

    equilibrium: Equilibrium
    state: State
    soft: Floats
    stiff: Floats
    sense: Floats

    @property
    def points(self) -> Mask:
        """Those that are on a kink."""
        return np.asarray(self.stiff > self.soft)

    def tangent(self, holds: Mask) -> Tangent:
        """The frame's stiffness, when the points marked in `holds` are on their stiff side and the
        rest are not.
        """
        return self.equilibrium.tangent(
            self.state, self.by_law(np.where(holds, self.stiff, self.soft))
        )

    def by_law(self, values: Any) -> list[Any]:
        """An array over all the points, split into one for each law."""
        return np.split(values, np.cumsum([len(law.weights) for law in self.equilibrium.laws])[:-1])

    def pressed_by(self, shape: Response) -> Floats:
        """How far a shape moves each point towards its stiff side."""
        return np.asarray(
            self.sense * np.concatenate([law.deformation(shape) for law in self.equilibrium.laws])
        )

    def holding_in(self, shape: Response, sign: float, holds: Mask) -> Mask:
        """The points that a shape of size 1, times `sign`, presses. Those that are still stay as in
        `holds`.

        A point that holds may be rigid, so it is judged by its force. One that does not is judged
        by its movement.
        """
        laws = self.equilibrium.laws
        scale = shape.structure.length_scale
        pressed = sign * self.pressed_by(shape)
        unit = np.concatenate([law.force_unit + 0 * law.weights for law in laws])
        force = largest(shape.end_forces / np.tile(scale, 2))
        axial = shape.members.tangent.axial
        if axial:  # a member that bows between pins leaves no end force to judge by
            force = max(force, largest(axial.greatest) / shape.structure.extent)
        lets_go = pressed * self.stiff / unit < -_STILL * force
        length = unit * np.concatenate([law.weights for law in laws])
        takes_hold = pressed * length > _STILL
        return np.asarray(np.where(holds, ~lets_go, takes_hold) & self.points)


def find_kinks(
    equilibrium: Equilibrium, solution: Solution, *, takes_up_slack: bool = False
) -> Kinks:
    """Compare the slopes just either side of each point.

    `takes_up_slack` counts every open gap as about to close.
    """
    state = solution.state
    force = _ON_KINK * solution.response.force_round_off
    slopes, reaches = equilibrium.slopes(state), []
    for law, deformation, slope in zip(equilibrium.laws, state.deformations, slopes, strict=True):
        stiffness = np.maximum(slope, law.reference_stiffness)
        reach = np.divide(force * law.force_unit, stiffness, out=0 * slope, where=stiffness > 0)
        reach = np.maximum(reach, _RESOLUTION * np.abs(deformation))
        if takes_up_slack:
            reach[
                np.logical_and(*(values == 0 for values in law.resist(deformation, state.axial)))
            ] = _FAR
        reaches.append(reach)

    return _kinks(equilibrium, state, reaches)


def kinks_at_rest(equilibrium: Equilibrium) -> Kinks:
    """Those of the unloaded frame."""
    state = equilibrium.at_rest()
    return _kinks(equilibrium, state, [at + JUST_OFF for at in state.deformations])


def _kinks(equilibrium: Equilibrium, state: State, reaches: list[Floats]) -> Kinks:
    """From the slopes at each point's `reach` on either side."""

    def slopes_beside(sign: float) -> Floats:
        moved: list[Floats] = [
            at + sign * reach for at, reach in zip(state.deformations, reaches, strict=True)
        ]
        return np.concatenate(equilibrium.slopes(replace(state, deformations=moved)))

    below, own, above = map(slopes_beside, (-1, 0, 1))
    soft, stiff = np.minimum(below, above), np.maximum(below, above)
    is_kink = soft < _SAME_SLOPE * stiff
    smooth = np.where(np.concatenate(reaches) == _FAR, soft, own)
    soft, stiff = np.where(is_kink, soft, smooth), np.where(is_kink, stiff, smooth)
    return Kinks(equilibrium, state, soft, stiff, np.sign(above - below) * is_kink)


def is_one_way(law: Law) -> Mask:
    """The points that, when unloaded, have a gap or are stiffer one way than the other."""
    below, above = (
        law.resist(np.full(len(law.weights), side), None)[1] for side in (-JUST_OFF, JUST_OFF)
    )
    soft = np.minimum(below, above)
    stiff = np.maximum(below, above)
    return np.asarray((soft < _SAME_SLOPE * stiff) | ((stiff == 0) & (law.reference_stiffness > 0)))


class _Mode(NamedTuple):
    factor: float
    shape: Response
    found_in: Buckling


class _Guess(NamedTuple):
    """The points that hold.

    In a search, also a shape that presses no others: how its nodes and points move.
    """

    holds: Mask
    movements: Floats | None = None
    pressed: Floats | None = None


def buckling_of(
    equilibrium: Equilibrium, solution: Solution, modes: int
) -> Solving[tuple[Buckling, list[Fault]]]:
    """The lowest buckling factors of a first-order solution, and any warnings about them.

    A frame that cannot stand with its slack parts open moves until they hold, so its factors are
    those it has then.
    """
    response = solution.response
    if not equilibrium.laws:
        tangent = equilibrium.tangent(solution.state)
        axial = axial_forces(response)
        noise = response.force_round_off
        return (yield from find_buckling(equilibrium.equations, tangent, axial, modes, noise)), []
    kinks = find_kinks(equilibrium, solution)
    warnings = []
    buckling = yield from lowest_modes(kinks, response, modes)
    if buckling.factors and buckling.factors[0] < 1:
        closed = find_kinks(equilibrium, solution, takes_up_slack=True)
        if (closed.stiff > kinks.stiff).any():
            held = yield from lowest_modes(closed, response, modes)
            if held.factors[0] > (1 + SAME_ROOT) * buckling.factors[0] + SAME_ROOT:
                warnings.append(
                    warning(
                        "slack_taken_up",
                        "the frame cannot stand with its slack members and open gaps as they "
                        "are, so the buckling factors are those after it has moved to take them "
                        "up. Only second-order results include that movement",
                    )
                )
                kinks, buckling = closed, held
    count = int(kinks.points.sum())
    if (
        buckling.factors
        and count > _ALL_TRIED
        and not _stands_below(kinks, ~kinks.points, response, buckling.factors[0])
    ):
        warnings.append(
            warning(
                "buckling_searched",
                f"{count} one-way points may each hold or let go as the frame buckles: the "
                "factors are the least that a search found, which did not try every combination",
            )
        )
    return buckling, warnings


def lowest_modes(kinks: Kinks, response: Response, modes: int) -> Solving[Buckling]:
    """The lowest real modes under the axial forces of `response`, by the search described at the
    top.
    """
    equilibrium = kinks.equilibrium
    axial = axial_forces(response)

    def modes_with(holds: Mask) -> Solving[Buckling]:
        return find_buckling(
            equilibrium.equations, kinks.tangent(holds), axial, modes, response.force_round_off
        )

    all_held = yield from modes_with(kinks.points)
    if not (kinks.points.any() and all_held.factors):
        return all_held
    real: list[_Mode] = []
    guesses = deque([_Guess(kinks.points), *_first_guesses(kinks)])
    solved = {kinks.points.tobytes(): all_held}
    for _ in range(_MOST_STEPS):
        if not guesses or len(solved) > _MOST_SOLVED:
            break
        guess = guesses.popleft()
        holds = guess.holds
        if len(real) == modes and _stands_below(kinks, holds, response, real[-1].factor):
            continue
        if holds.tobytes() not in solved:
            solved[holds.tobytes()] = yield from modes_with(holds)
        found, fitting = solved[holds.tobytes()], []
        for factor, shape in zip(found.factors, found.shapes, strict=True):
            if signs := [
                sign
                for sign in (1.0, -1.0)
                if (kinks.holding_in(shape, sign, holds) == holds).all()
            ]:
                fitting.append(_Mode(factor, superposed([(shape, signs[0])]), found))
        if kinks.points.sum() > _ALL_TRIED:
            guesses.extendleft(
                following
                for following in _next_guess(kinks, guess, found.shapes[0])
                if (following.holds != holds).any()
            )
        real = _merged(real, fitting)[:modes]
    if guesses and not real:  # the search was cut short, so err on the safe side
        return min(solved.values(), key=lambda buckling: buckling.factors[0])
    # Letting go can only lower the factor.
    if not real or all_held.factors[0] < (1 - SAME_ROOT) * real[0].factor:
        real = [_Mode(all_held.factors[0], all_held.shapes[0], all_held), *real][:modes]
    first = real[0]
    shortening = np.sqrt(first.found_in.factors[0] / first.factor)
    return replace(
        first.found_in,
        factors=tuple(mode.factor for mode in real),
        shapes=tuple(mode.shape for mode in real),
        effective_lengths={
            plane: lengths * shortening
            for plane, lengths in first.found_in.effective_lengths.items()
        },
    )


def _stands_below(kinks: Kinks, holds: Mask, response: Response, factor: float) -> bool:
    """Whether the frame has no lower factor than this one, with these points holding."""
    just_below = axial_forces(response).scaled((1 - SAME_ROOT) * factor)
    return kinks.equilibrium.stands(replace(kinks.tangent(holds), axial=just_below))


def _first_guesses(kinks: Kinks) -> Iterator[_Guess]:
    """Every combination, if they are few.

    Otherwise shapes with no pattern, and then the frame with nothing holding.
    """
    equations = kinks.equilibrium.equations
    count = int(kinks.points.sum())
    if count <= _ALL_TRIED:
        for combination in product((True, False), repeat=count):
            holds = kinks.points.copy()
            holds[kinks.points] = combination
            yield _Guess(holds)
        return
    system = factorise(
        equations, Members(equations.structure, kinks.tangent(kinks.points)), is_stable=True
    )
    loadings = [random_loading(equations.structure, seed) for seed in range(_RANDOM_SHAPES)]
    for shape in system.solve(loadings) if system else ():
        size = largest(shape.dof_displacements * equations.structure.length_scale) or 1.0
        yield from _next_guess(kinks, _Guess(kinks.points), superposed([(shape, 1 / size)]))
    yield _Guess(np.zeros(len(kinks.points), bool))


def _next_guess(kinks: Kinks, guess: _Guess, mode: Response) -> Iterator[_Guess]:
    """Move from the guess's shape towards its mode, as far as the first open point that closes.

    If none does, the mode is reached, and the points that it pulls on let go. Either step lowers
    the factor. A guess with no shape starts from the mode itself, taken each way.
    """
    movements = (mode.dof_displacements * mode.structure.length_scale).ravel()
    pressed = kinks.pressed_by(mode)
    if guess.movements is None or guess.pressed is None:
        for sign in (1.0, -1.0):
            yield _Guess(
                kinks.holding_in(mode, sign, guess.holds), sign * movements, sign * pressed
            )
        return
    sign = 1.0 if guess.movements @ movements >= 0 else -1.0
    holding = kinks.holding_in(mode, sign, guess.holds)
    movements = sign * movements
    pressed = sign * pressed
    closes = holding & ~guess.holds
    if not closes.any():
        yield _Guess(holding, movements, pressed)
        return
    gaps = np.maximum(-guess.pressed, 0)
    fractions = np.divide(gaps, gaps + pressed, out=np.full(len(gaps), np.inf), where=closes)
    first = fractions.min()
    yield _Guess(
        guess.holds | (fractions <= first + _TOGETHER),
        guess.movements + first * (movements - guess.movements),
        guess.pressed + first * (pressed - guess.pressed),
    )


def _merged(known: list[_Mode], new: list[_Mode]) -> list[_Mode]:
    """In rising order. A mode that leaves some points still is found under several guesses, and is
    counted once.
    """
    unmatched = [mode.factor for mode in known]
    merged = list(known)
    for mode in new:
        same = [factor for factor in unmatched if abs(factor - mode.factor) < SAME_ROOT * factor]
        if same:
            unmatched.remove(same[0])
        else:
            merged.append(mode)
    return sorted(merged, key=lambda mode: mode.factor)
