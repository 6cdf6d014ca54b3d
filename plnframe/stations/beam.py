"""One line of stations on rigid knife edges, under many loadings.

The direct solution gives each reaction's influence line, and statics gives the rest. Arrays run
along their last axis from station -1 to the station beyond the last increment.
"""

from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.stations.direct import find_instability
from plnframe.stations.equations import Factorisation, Frame, measure
from plnframe.stations.lines import FIRST, Line
from plnframe.stations.model import Member

_RIGID = 1e20  # a knife edge's spring, over the stiffness of the stiffest station
_ROUND_OFF = 1e-12  # of a loading's total


class Mechanism(Exception):
    """The beam cannot stand. Its argument is the station that moves most."""


class Beam:
    """Raises Mechanism unless it can carry a load at each station that `is_loaded` marks."""

    def __init__(
        self, h: float, stiffness: Floats, supports: Sequence[int], is_loaded: Iterable[bool]
    ) -> None:
        self.h, self._stiffness = h, stiffness
        self._supports = np.array(supports) + 1
        self._springs = np.zeros_like(stiffness)
        self._springs[self._supports] = _RIGID * stiffness.max() / h**3
        self._solve(np.fromiter(is_loaded, float))
        # By reciprocity, a support's spring force under a unit load anywhere is the deflection
        # there under a load of that spring's size on the support.
        pushes = np.diag(self._springs)[self._supports]
        self._influence = -np.array([self._solve(push) for push in pushes])

    def deflections(self, loads: Floats) -> Floats:
        """Under one loading. Up is positive."""
        return np.where(self._springs > 0, 0.0, self._solve(loads))

    def reactions(self, loads: Floats) -> Floats:
        """For each loading, the force of each support."""
        return _without_round_off(loads @ self._influence.T, loads)

    def at_supports(self, reactions: Floats) -> Floats:
        """The reactions as loads at stations."""
        forces = np.zeros((*reactions.shape[:-1], len(self._stiffness)))
        forces[..., self._supports] = reactions
        return forces

    def shears_and_moments(self, loads: Floats) -> tuple[Floats, Floats]:
        """The shear at each station, which is the mean of its two bars', and the moment."""
        forces = loads + self.at_supports(self.reactions(loads))
        in_bar_after = forces.cumsum(axis=-1)
        shears = in_bar_after - forces / 2
        moments = in_bar_after.cumsum(axis=-1) - in_bar_after  # over h
        moments = _without_round_off(moments, loads, lever=len(self._stiffness))
        return _without_round_off(shears, loads), self.h * moments

    def _solve(self, loads: Floats) -> Floats:
        with localcontext(Context(prec=30, Emin=MIN_EMIN, Emax=MAX_EMAX)) as context:
            none = np.zeros_like(loads)
            line = Line(
                member=Member(1, len(loads) - 3, self.h),
                horizontal=True,
                h=Decimal(repr(self.h)),
                stiffness=_padded(self._stiffness),
                load=_padded(loads),
                spring=_padded(self._springs),
                axial_change=_padded(none),
                axial_spring=Decimal(0),
                deflection=_padded(none),
                tension=_padded(none),
                displacement=Decimal(0),
            )
            scales = measure([line])
            context.prec = scales.digits
            frame = Frame([line], scales)
            factorisation = Factorisation(frame)
            if not factorisation.is_stable:
                raise Mechanism(find_instability(frame).station)
            factorisation.deflect()
        return np.array(line.deflection[FIRST : line.last + 1], float)


def _padded(values: Floats) -> list[Decimal]:
    padding = [Decimal(0)] * FIRST
    return [*padding, *(Decimal(repr(value)) for value in values.tolist()), *padding]


def _without_round_off(values: Floats, loads: Floats, lever: float = 1.0) -> Floats:
    """So that a free end has no moment at all."""
    noise = _ROUND_OFF * lever * np.abs(loads).sum(axis=-1, keepdims=True)
    return np.where(np.abs(values) > noise, values, 0.0)
