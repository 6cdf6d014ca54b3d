"""Points that are stiffer one way than the other: an unstressed brace, a contact that just touches, a curve's corner.

The arrays here run over the points of all the laws, one law after another.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from plnframe.frames.elements.action import Tangent
from plnframe.frames.linear.response import Response
from plnframe.frames.nonlinear.equilibrium import Equilibrium, Solution
from plnframe.frames.nonlinear.laws import Law
from plnframe.frames.nonlinear.line_search import State
from plnframe.frames.structure.curves import JUST_OFF
from plnframe.linalg.arrays import Floats, Mask, largest

_ON_KINK = 10  # times the round-off of a force: a point that so little would carry past a kink is on it
_RESOLUTION = 1e-12  # of a deformation: the least change that its digits can show
_SAME_SLOPE = 0.999  # slopes in a closer ratio belong to a smooth curve
_FAR = 1e30  # a deformation that is past any gap
_STILL = 1e-6  # of a shape's largest movement or force: a point with less takes no part in it


@dataclass(frozen=True)
class Kinks:
    """The two slopes of every point in one state. `sense` is the sign of a movement to the stiff side, or 0 if none."""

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
        """The frame's stiffness, when the points marked in `holds` are on their stiff side and the rest are not."""
        return self.equilibrium.tangent(self.state, self.by_law(np.where(holds, self.stiff, self.soft)))

    def by_law(self, values: Any) -> list[Any]:
        """An array over all the points, split into one for each law."""
        return np.split(values, np.cumsum([len(law.weights) for law in self.equilibrium.laws])[:-1])

    def pressed_by(self, shape: Response) -> Floats:
        """How far a shape moves each point towards its stiff side."""
        return np.asarray(self.sense * np.concatenate([law.deformation(shape) for law in self.equilibrium.laws]))

    def holding_in(self, shape: Response, sign: float, holds: Mask) -> Mask:
        """The points that a shape of size 1, times `sign`, presses. Those that are still stay as in `holds`.

        A point that holds may be rigid, so it is judged by its force. One that does not is judged by its movement.
        """
        laws, scale = self.equilibrium.laws, shape.structure.length_scale
        pressed = sign * self.pressed_by(shape)
        unit = np.concatenate([law.force_unit + 0 * law.weights for law in laws])
        force, axial = largest(shape.end_forces / np.tile(scale, 2)), shape.members.tangent.axial
        if axial:  # a member that bows between pins leaves no end force to judge by
            force = max(force, largest(axial.greatest) / shape.structure.extent)
        lets_go = pressed * self.stiff / unit < -_STILL * force
        length = unit * np.concatenate([law.weights for law in laws])
        takes_hold = pressed * length > _STILL
        return np.asarray(np.where(holds, ~lets_go, takes_hold) & self.points)


def find_kinks(equilibrium: Equilibrium, solution: Solution, *, takes_up_slack: bool = False) -> Kinks:
    """Compare the slopes just either side of each point. `takes_up_slack` counts every open gap as about to close."""
    state, force = solution.state, _ON_KINK * solution.response.force_round_off
    slopes, reaches = equilibrium.slopes(state), []
    for law, deformation, slope in zip(equilibrium.laws, state.deformations, slopes, strict=True):
        stiffness = np.maximum(slope, law.reference_stiffness)
        reach = np.divide(force * law.force_unit, stiffness, out=0 * slope, where=stiffness > 0)
        reach = np.maximum(reach, _RESOLUTION * np.abs(deformation))
        if takes_up_slack:
            reach[np.logical_and(*(each == 0 for each in law.resist(deformation, state.axial)))] = _FAR
        reaches.append(reach)

    def slopes_beside(sign: float) -> Floats:
        moved: list[Floats] = [at + sign * reach for at, reach in zip(state.deformations, reaches, strict=True)]
        return np.concatenate(equilibrium.slopes(replace(state, deformations=moved)))

    own, below, above = np.concatenate(slopes), slopes_beside(-1), slopes_beside(1)
    soft, stiff = np.minimum(below, above), np.maximum(below, above)
    is_kink = soft < _SAME_SLOPE * stiff
    smooth = np.where(np.concatenate(reaches) == _FAR, soft, own)
    soft, stiff = np.where(is_kink, soft, smooth), np.where(is_kink, stiff, smooth)
    return Kinks(equilibrium, state, soft, stiff, np.sign(above - below) * is_kink)


def kinks_at_rest(equilibrium: Equilibrium) -> Kinks:
    """Those of the unloaded frame."""
    state = equilibrium.at_rest()
    moved = (replace(state, deformations=[at + side for at in state.deformations]) for side in (-JUST_OFF, JUST_OFF))
    below, above = (np.concatenate(equilibrium.slopes(each)) for each in moved)
    soft, stiff = np.minimum(below, above), np.maximum(below, above)
    is_kink = soft < _SAME_SLOPE * stiff
    return Kinks(equilibrium, state, np.where(is_kink, soft, stiff), stiff, np.sign(above - below) * is_kink)


def is_one_way(law: Law) -> Mask:
    """The points that, when unloaded, have a gap or are stiffer one way than the other."""
    below, above = (law.resist(np.full(len(law.weights), side), None)[1] for side in (-JUST_OFF, JUST_OFF))
    soft, stiff = np.minimum(below, above), np.maximum(below, above)
    return np.asarray((soft < _SAME_SLOPE * stiff) | ((stiff == 0) & (law.reference_stiffness > 0)))
