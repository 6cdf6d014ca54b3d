"""Sparse symmetric equations in decimal arithmetic, at the precision of the current context."""

import heapq
from decimal import Decimal, getcontext

Rows = list[dict[int, Decimal]]
ZERO = Decimal(0)

# Below this many unknowns, elimination in decimals is quick, and an ordinary deck needs no SciPy.
_LARGE = 300
# Of a matrix with a unit diagonal. Above it, a pivot's sign in floats can be trusted.
_CLEAR_PIVOT = 1e-7


class Equations:
    """Solves `rows` x = `loads`. An unknown whose pivot is not above `tiny` is held at zero.

    `weak` is the first such unknown: there is one exactly when the matrix is not positive definite.
    """

    def __init__(self, rows: Rows, loads: list[Decimal], tiny: Decimal) -> None:
        self.weak: int | None = None
        self._steps: list[tuple[int, dict[int, Decimal], Decimal]] = []
        solution = _refined_float_solution(rows, loads, tiny) if len(rows) > _LARGE else None
        if solution is None:
            self._eliminate(rows, loads, tiny)
            solution = self._substitute_back(None)
        self.solution = solution

    def weak_shape(self) -> list[Decimal]:
        """A movement that the matrix does not resist."""
        return self._substitute_back(self.weak)

    def _eliminate(self, rows: Rows, loads: list[Decimal], tiny: Decimal) -> None:
        """In the order of fewest neighbours first, which keeps the rows short."""
        queue = [(len(row), unknown) for unknown, row in enumerate(rows)]
        heapq.heapify(queue)
        done = set()
        while queue:
            size, unknown = heapq.heappop(queue)
            row = rows[unknown]
            if unknown in done or size != len(row):
                continue
            done.add(unknown)
            pivot = row.pop(unknown, ZERO)
            if pivot > tiny:
                self._steps.append(
                    (
                        unknown,
                        {j: value / pivot for j, value in row.items()},
                        loads[unknown] / pivot,
                    )
                )
            else:
                self._steps.append((unknown, {}, ZERO))
                self.weak = unknown if self.weak is None else self.weak
            _, ratios, share = self._steps[-1]
            for i, coupling in row.items():
                other = rows[i]
                del other[unknown]
                for j, ratio in ratios.items():
                    other[j] = other.get(j, ZERO) - coupling * ratio
                loads[i] -= coupling * share
                heapq.heappush(queue, (len(other), i))

    def _substitute_back(self, pushed: int | None) -> list[Decimal]:
        x = [ZERO] * len(self._steps)
        for unknown, ratios, share in reversed(self._steps):
            start = share if pushed is None else Decimal(unknown == pushed)
            x[unknown] = start - sum((ratio * x[j] for j, ratio in ratios.items()), ZERO)
        return x


def _refined_float_solution(
    rows: Rows, loads: list[Decimal], tiny: Decimal
) -> list[Decimal] | None:
    """Factorise in floats and refine in decimals.

    None unless the matrix is clearly positive definite.
    """
    import numpy as np
    from scipy.sparse import csc_matrix

    from plnframe.base.linalg import SparseLU

    if any(row.get(i, ZERO) * Decimal(_CLEAR_PIVOT) <= tiny for i, row in enumerate(rows)):
        return None
    scales = [1 / row[i].sqrt() for i, row in enumerate(rows)]
    values = [
        float(value * scales[i] * scales[j])
        for i, row in enumerate(rows)
        for j, value in row.items()
    ]
    starts = np.cumsum([0, *map(len, rows)])
    matrix = csc_matrix(
        (values, [j for row in rows for j in row], starts), shape=(len(rows), len(rows))
    )
    try:
        factors = SparseLU(matrix, pivoting=False)
    except np.linalg.LinAlgError:
        return None
    if not (factors.pivots() > _CLEAR_PIVOT).all():
        return None
    x, sizes = [ZERO] * len(rows), list[Decimal]()
    while True:
        residual = [
            (load - sum((value * x[j] for j, value in row.items()), ZERO)) * scale
            for row, load, scale in zip(rows, loads, scales, strict=True)
        ]
        size = max(map(abs, residual))
        sizes.append(size)
        if size <= sizes[0].scaleb(14 - getcontext().prec):
            return x
        if len(sizes) > 2 and size > sizes[-2] / 100:
            return None
        steps = factors.solve(np.array([float(value / size) for value in residual])).tolist()
        x = [
            value + Decimal(step) * size * scale
            for value, step, scale in zip(x, steps, scales, strict=True)
        ]
