"""Solving symmetric equations block by block. The blocks are taken in order, and each is factorised once."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, tril
from scipy.sparse.linalg import LinearOperator, gmres

from plnframe.linalg.symmetric import Floats, Ints, Pattern, Solver

_TRUNCATED_CYCLE = 4
_SINGULAR = 1e-12  # of the diagonal


def _factorise(block: Any, shrink: float = 0.0) -> Solver | None:
    lower = tril(block).tocoo()
    return Pattern(block.shape[0], lower.row, lower.col).factorise(lower.data * (1 - shrink * (lower.row == lower.col)))


def _definite(block: Any) -> Solver:
    solver = _factorise(block)
    if solver is None:
        raise np.linalg.LinAlgError("a block is not positive definite")
    return solver


class Sweeps:
    """Venkayya's (1968) iteration. Each block is corrected by the stiffness of its own members alone, `own`."""

    def __init__(self, matrix: Any, own: Any, blocks: Sequence[Ints]) -> None:
        self.matrix = matrix = matrix.tocsr()
        own = own.tocsr()
        self.loose: list[int] = []  # blocks that their own members do not hold. They use the whole stiffness
        self._steps = []
        for number, block in enumerate(blocks):
            rows, alone = matrix[block], own[block][:, block]
            if _factorise(alone, _SINGULAR) is None:
                self.loose.append(number)
                alone = rows[:, block]
            self._steps.append((block, rows, _definite(alone)))

    def sweep(self, x: Floats, loads: Floats, count: int | None = None) -> Floats:
        x = x.copy()
        for block, rows, solve in self._steps[:count]:
            x[block] += solve((loads[block] - rows @ x)[:, None])[:, 0]
        return x

    def cycles(self, loads: Floats) -> Iterator[Floats]:
        """As published: three full cycles, one truncated, and then full ones."""
        x, number = 0 * loads, 0
        while True:
            number += 1
            for count in range(len(self._steps), 0, -1) if number == _TRUNCATED_CYCLE else [None]:
                x = self.sweep(x, loads, count)
            yield x

    def accelerated(self, loads: Floats, tolerance: float, limit: int, record: Callable[[float], None]) -> Floats:
        """GMRES with a sweep as its right preconditioner, so that what it minimises is the true residual."""
        scale, rest = 1 / np.sqrt(self.matrix.diagonal()), 0 * loads
        operator = LinearOperator(
            self.matrix.shape, lambda y: scale * (self.matrix @ self.sweep(rest, y / scale)), dtype=float
        )
        options = {"rtol": tolerance, "restart": limit, "maxiter": 1, "callback": record, "callback_type": "pr_norm"}
        return self.sweep(rest, gmres(operator, scale * loads, **options)[0] / scale)


def eliminate(matrix: Any, blocks: Sequence[Ints]) -> Solver:
    """Kinra's (1964) block elimination, chapter 5. Only the front between done and undone blocks is ever dense."""
    matrix = matrix.tocsr()
    done = np.zeros(matrix.shape[0], bool)
    front, unknowns, steps = np.zeros((0, 0)), np.zeros(0, int), []
    for block in blocks:
        done[block] = True
        spread = csr_matrix((np.ones(len(unknowns)), (np.arange(len(unknowns)), unknowns)), (len(unknowns), len(done)))
        rows = matrix[block] + spread[:, block].T @ csr_matrix(front) @ spread
        later = np.union1d(rows.indices, unknowns)
        later = later[~done[later]]
        solve, coupling = _definite(rows[:, block]), rows[:, later]
        kept = spread[:, later]
        front = kept.T @ (kept.T @ front).T - (coupling.T @ solve(coupling.toarray()) if len(later) else 0)
        unknowns = later
        steps.append((block, later, solve, coupling))

    def solver(loads: Floats) -> Floats:
        x = np.array(loads)
        for block, later, solve, coupling in steps:
            x[later] -= coupling.T @ solve(x[block])
        for block, later, solve, coupling in reversed(steps):
            x[block] = solve(x[block] - coupling @ x[later])
        return x

    return solver
