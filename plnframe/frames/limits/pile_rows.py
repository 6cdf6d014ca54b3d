"""A group of piles that is pushed against the direction for which its p-multipliers were chosen."""

from collections.abc import Iterator, Sequence

import numpy as np

from plnframe.errors import warning
from plnframe.frames.limits.estimate import Estimate
from plnframe.frames.recovery.piles import find_piles
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import largest

_MATTERS = 0.25  # of the greatest sway in any case: less, as under gravity alone, does not govern a pile
_ROUND_OFF = 1e-9  # of the frame's size, or of its greatest movement


class PileRows:
    """The piles of a frame with their multipliers. In each direction the outermost row leads."""

    def __init__(self, structure: Structure, cases: Sequence[CaseResult]) -> None:
        soil, self.structure, self.piles = structure.actions["major"].foundation, structure, find_piles(structure)
        assert soil
        self.multipliers = np.array([soil.multiplier[p.members[soil.supports[p.members]][0]] for p in self.piles])
        self.heads = [pile.head for pile in self.piles]
        self.axes = "x" if structure.kind == "plane" else "xy"
        moved = [case.solved.displacements for case in cases]
        sways = [largest(movements[self.heads, : len(self.axes)]) for movements in moved]
        self.least_sway = max(
            [_MATTERS * max(sways, default=0.0), *(_ROUND_OFF * largest(movements) for movements in moved)]
        )

    def estimates(self, case: CaseResult) -> Iterator[Estimate]:
        """One for each axis along which every head moves towards a row with a lower multiplier than the last row's."""
        for axis, name in enumerate(self.axes if self.piles else ""):
            sways = case.solved.displacements[self.heads, axis]
            sense = np.sign(sways[0])
            if (sense * sways).min() <= 0 or largest(sways) <= self.least_sway:
                continue
            ahead, tie = sense * self.structure.coordinates[self.heads, axis], _ROUND_OFF * self.structure.extent
            leading = np.flatnonzero(ahead >= ahead.max() - tie)
            first = leading[self.multipliers[leading].argmax()]
            trailing = self.multipliers[ahead <= ahead.min() + tie].max()
            if self.multipliers[first] < trailing:
                cause = (
                    f"the piles sway towards {'+' if sense > 0 else '-'}{name}, so this pile leads, but its "
                    f"p-multiplier of {self.multipliers[first]:g} is below the last row's {trailing:g}. Its forces may "
                    "be too low"
                )
                remedy = "Analyse this load in a model with the multipliers reversed."
                yield Estimate(
                    int(self.piles[first].members[0]), 1 / largest(sways), warning("pile_rows", cause, remedy)
                )
