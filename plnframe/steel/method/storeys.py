"""How far each storey sways in the combinations for strength, and its ratio to first order."""

from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.frames.result import FrameResult
from plnframe.frames.topology import Storey, Topology

STILL = 1e-10  # of a height or a span: a smaller movement is round-off
_SAME_MOVEMENT = 1e-7  # second order is iterated, so movements within this fraction are a tie
_SWAYS = 1e-6  # of a storey's greatest drift: a smaller one has too few digits for a ratio


@dataclass(frozen=True, kw_only=True)
class StoreySway:
    """One storey along one axis. A ratio is None if there is no drift or no first-order answer."""

    bottom: float
    top: float
    drift: float  # the mean over the storey's columns
    combination: str
    ratio: float | None
    largest_ratio: float | None
    ratio_combination: str | None
    column_drift: float  # the largest of any one column, in any combination
    direction: str  # "x", or "y" in a space frame


def storey_sways(second: FrameResult, first: FrameResult) -> tuple[StoreySway, ...]:
    """From the bottom up, along x and then along y. `first` is the same frame to first order."""
    structure = second.problem.structure
    storeys = Topology(structure).storeys
    displacements = np.array([_displacements(second), _displacements(first)])
    return tuple(
        _sway(storey, "xy"[axis], storey.drifts(displacements)[..., axis], list(second.cases))
        for axis in range(structure.up)
        for storey in storeys
    )


def first_greatest(movements: Floats) -> int:
    """The first of those that tie for the greatest."""
    return int(np.argmax(movements >= movements.max() - _SAME_MOVEMENT * abs(movements.max())))


def _sway(
    storey: Storey, direction: str, of_columns: Floats, combinations: list[str]
) -> StoreySway:
    """`of_columns` has the drifts by (second or first order, combination, column)."""
    still = STILL * (storey.top - storey.bottom)
    drifts, linear = of_columns.mean(axis=2)
    sways = np.abs(linear) > max(_SWAYS * np.abs(drifts).max(), still)
    ratios = np.divide(drifts, linear, out=np.zeros(len(drifts)), where=sways)
    worst, most_amplified = first_greatest(np.abs(drifts)), first_greatest(ratios)
    column_drift = float(np.abs(of_columns[0]).max())
    return StoreySway(
        bottom=storey.bottom,
        top=storey.top,
        drift=float(drifts[worst]) if abs(drifts[worst]) > still else 0.0,
        combination=combinations[worst],
        ratio=float(ratios[worst]) if sways[worst] else None,
        largest_ratio=float(ratios[most_amplified]) if sways.any() else None,
        ratio_combination=combinations[most_amplified] if sways.any() else None,
        column_drift=column_drift if column_drift > still else 0.0,
        direction=direction,
    )


def _displacements(result: FrameResult) -> Floats:
    """By (combination, node, direction), and zero for one that has no solution."""
    none = np.zeros(result.problem.structure.supports.fixed.shape)
    return np.array(
        [case.response.displacements if case.response else none for case in result.cases.values()]
    )
