"""Where to start a loading of a frame on soil: between the solutions under loads that are alike.

Soil with no gap has one state under a load, however it is reached. From rest, Newton's method takes
seven or eight iterations to find it, and from such a start three or four. So the loadings are
solved in waves, each of which starts from those before it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.frames.linear.response import Response
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem

_FIRST_WAVE = 8  # loadings, which start from rest
_NEAREST = 12
_CURVED = 0.01  # how much the squares of the offsets in load count, beside the offsets
_SPREAD, _TWINS = 1e-6, 1e-9  # these keep the weights moderate, even if two loadings are the same


class _Loads(NamedTuple):
    vector: Floats
    kinds: list[bool]  # for each direction at nodes and each action: whether there are any


class Neighbours:
    """The named loadings of a problem. The caller puts each solution in `solved`.

    The request "solved" may give solutions of the same frame that were found before.
    """

    def __init__(self, problem: FrameProblem, names: Sequence[str]) -> None:
        given: Sequence[Response] = problem.requests.get("solved", ())
        self._names = names
        self.solved: dict[str | int, Response] = dict(enumerate(given))
        self._earlier: list[str | int] = []
        self._loads: dict[str | int, _Loads] = {}
        has_soil = any(action.foundation for action in problem.structure.actions.values())
        if has_soil and (given or len(names) > _FIRST_WAVE) and not problem.saves_memory:
            loadings = [*(response.loading for response in given), *map(problem.loading, names)]
            loads = _as_vectors(loadings, problem.structure.lengths)
            self._loads = dict(zip([*self.solved, *names], loads, strict=True))

    def waves(self) -> Iterator[Sequence[str]]:
        """Each is twice as many as all those before it."""
        start, end = 0, _FIRST_WAVE if self._loads else len(self._names)
        while start < len(self._names):
            self._earlier = list(self.solved) if self._loads else []
            yield self._names[start:end]
            start, end = end, 3 * end

    def of(self, name: str) -> list[tuple[Response, float]]:
        """Solutions, the nearest first, with weights that interpolate between them. Or none."""
        loads = self._loads
        # Where nothing pushes sideways the sway is zero, and not what is left of a neighbour's.
        alike = [other for other in self._earlier if loads[other].kinds == loads[name].kinds]
        if not alike:
            return []
        offsets = np.array([loads[other].vector for other in alike]) - loads[name].vector
        nearest = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")[:_NEAREST]
        # The weights add up to 1, and cancel the offsets in load and, as far as they can, their
        # squares. The nearest count the most.
        products = offsets[nearest] @ offsets[nearest].T
        products /= products.diagonal().mean() + _TWINS
        products += _CURVED * products**2
        products += np.diag(_SPREAD * products.diagonal() + _TWINS)
        weights = np.linalg.solve(products, np.ones(len(nearest)))
        responses = [self.solved[alike[row]] for row in nearest]
        return list(zip(responses, weights / weights.sum(), strict=True))


def _as_vectors(loadings: Sequence[Loading], lengths: Floats) -> list[_Loads]:
    """The loads of each kind are scaled by their greatest in any loading,
    since a small push matters to a pile as much as a great weight.
    """
    rows = []
    for loading in loadings:
        along = (loads.seen_from_ends(lengths).shear() for loads in loading.member_loads.values())
        rows.append([*loading.nodal.T, *loading.settlement.T, *along])
    kinds = map(np.array, zip(*rows, strict=True))
    vectors = np.hstack([loads[:, loads.any(axis=0)] / largest(loads) for loads in kinds])
    return [
        _Loads(vector, [bool(loads.any()) for loads in row])
        for vector, row in zip(vectors, rows, strict=True)
    ]
