"""A case with two factors, as a term of an envelope.

The combination's fixed loads hold the case at its larger factor. This term adds the difference
between the two factors wherever that makes an effect worse.
"""

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.envelopes import Effects, Extreme, FixedCase, Term
from plnframe.frames.structure.loads import Loading
from plnframe.traffic.influence.unit_loads import Sway, axial_forces


class AtOtherFactor(Extreme, frozen=True, kw_only=True):
    """What a case does before any factor, where it takes the lesser of its two."""

    factor: float | None  # None where it keeps the larger


class OtherFactor(Term):
    """An arrangement is whether the case takes its other `factor`."""

    def __init__(self, case: Response, factor: float, sway: Sway | None = None) -> None:
        self._case, self._factor, self._sway = FixedCase(case), factor, sway
        self.structure, self.quantities = case.structure, self._case.quantities
        self.corners = [case]

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        values = self._case.worst(effects, signs)
        if self._sway:
            axial = self._case.worst(axial_forces(self.structure), np.ones(1))
            values = values + signs * (self._sway(effects) @ axial)
        return np.maximum(values, 0.0)

    def arrangements(self, effects: Effects, signs: Floats) -> list[bool]:
        return list((self.worst(effects, signs) > self.noise(effects.name)).tolist())

    def loading(self, arrangement: bool) -> Loading:
        return self._case.loading(()).scaled(float(arrangement))

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        found = self._case.explained(effects, signs), self.arrangements(effects, signs)
        return [
            AtOtherFactor(**structs.asdict(cause), factor=self._factor)
            if is_taken
            else AtOtherFactor(
                value=0.0, x=cause.x, coincident=dict.fromkeys(cause.coincident, 0.0), factor=None
            )
            for cause, is_taken in zip(*found, strict=True)
        ]

    def noise(self, name: str) -> float:
        return self._case.noise(name)
