"""A linear frame solved part by part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, tril
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import LinearOperator, gmres

from plnframe.base.arrays import Floats, Ints, largest
from plnframe.base.findings import Fault, not_converged, refuse
from plnframe.base.linalg import Pattern, Solver
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations, resisting_forces
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import System, restrained
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem

TRUNCATED_CYCLE = (
    4  # it sweeps all the blocks, then all but the last, and so on down to the first alone
)
_SINGULAR = 1e-12  # of the diagonal: a block that cannot lose this much is held only by round-off


def _factorise(block: Any, shrink: float = 0.0) -> Solver | None:
    lower = tril(block).tocoo()
    return Pattern(block.shape[0], lower.row, lower.col).factorise(
        lower.data * (1 - shrink * (lower.row == lower.col))
    )


def _definite(block: Any) -> Solver:
    if solver := _factorise(block):
        return solver
    raise np.linalg.LinAlgError("a block is not positive definite")


class Sweeps:
    """Venkayya's (1968) iteration.

    Each block is corrected by the stiffness of its own members alone, `own`.
    """

    def __init__(self, matrix: Any, own: Any, blocks: Sequence[Ints]) -> None:
        self.matrix = matrix = matrix.tocsr()
        own = own.tocsr()
        self.loose: list[
            int
        ] = []  # blocks that their own members do not hold. They use the whole stiffness
        self._steps = []
        for number, block in enumerate(blocks):
            rows, alone = matrix[block], own[block][:, block]
            if _factorise(alone, _SINGULAR) is None:
                self.loose.append(number)
                alone = rows[:, block]
            self._steps.append((block, rows, _definite(alone)))

    def sweep(self, x: Floats, loads: Floats, count: int | None = None) -> Floats:
        """Correct the first `count` blocks of x in turn, each for its own residual: x += K_own⁻¹ (f
        - K x).
        """
        x = x.copy()
        for block, rows, solve in self._steps[:count]:
            x[block] += solve((loads[block] - rows @ x)[:, None])[:, 0]
        return x

    def cycles(self, loads: Floats) -> Iterator[Floats]:
        """As published: three full cycles, one truncated, and then full ones."""
        x, number = 0 * loads, 0
        while True:
            number += 1
            for count in range(len(self._steps), 0, -1) if number == TRUNCATED_CYCLE else [None]:
                x = self.sweep(x, loads, count)
            yield x

    def accelerated(
        self, loads: Floats, tolerance: float, limit: int
    ) -> tuple[Floats, list[float]]:
        """GMRES with a sweep as its right preconditioner, so that what it minimises is the true
        residual.

        Returns the solution, and the residual after each sweep as a fraction of the first.
        """
        scale, rest = 1 / np.sqrt(self.matrix.diagonal()), 0 * loads
        operator = LinearOperator(
            self.matrix.shape,
            lambda y: scale * (self.matrix @ self.sweep(rest, y / scale)),
            dtype=float,
        )
        history: list[float] = []
        options = {"rtol": tolerance, "restart": limit, "maxiter": 1, "callback_type": "pr_norm"}
        scaled_solution, _ = gmres(operator, scale * loads, callback=history.append, **options)
        return self.sweep(rest, scaled_solution / scale), history


def eliminate(matrix: Any, blocks: Sequence[Ints]) -> Solver:
    """Kinra's (1964) block elimination, chapter 5: static condensation of each block onto those
    after it.

    Only `front` is ever dense. It is what the blocks done so far add to the stiffness of the later
    `unknowns` that they touch. The solver condenses the loads forwards, and then substitutes
    backwards.
    """
    matrix = matrix.tocsr()
    done = np.zeros(matrix.shape[0], bool)
    front, unknowns, steps = np.zeros((0, 0)), np.zeros(0, int), []
    for block in blocks:
        done[block] = True
        spread = csr_matrix(
            (np.ones(len(unknowns)), (np.arange(len(unknowns)), unknowns)),
            (len(unknowns), len(done)),
        )
        rows = matrix[block] + spread[:, block].T @ csr_matrix(front) @ spread
        later = np.union1d(rows.indices, unknowns)
        later = later[~done[later]]
        solve, coupling = _definite(rows[:, block]), rows[:, later]
        kept = spread[:, later]
        front = kept.T @ (kept.T @ front).T - (
            coupling.T @ solve(coupling.toarray()) if len(later) else 0
        )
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


# A linear frame solved part by part. A node belongs to the last part that meets it.
#
# The schemes are Kinra's (1964) block elimination, Venkayya's (1968) iteration as published, and
# that iteration accelerated by GMRES. Their algebra is in `linalg/blocks.py`.


DEFAULT_SWEEPS = 1000
_CONVERGED = (
    1e-9  # the change in a cycle, or the residual, as a fraction of the whole: too little to print
)
_DIVERGED = (
    1e3  # times the least change since the truncated cycle: far more than a converging run swings
)
_BASIS_VALUES = 2.5e8  # GMRES keeps a vector for each sweep, and restarts when they fill 2 GB


def automatic_parts(structure: Structure, count: int | None) -> Ints:
    """Layers by distance from the supports, the furthest first.

    A member goes with its further end.
    """
    size, links = (
        len(structure.coordinates),
        np.concatenate([structure.ends, structure.pins, structure.links]),
    )
    graph = csr_matrix((np.ones(len(links)), tuple(links.T)), shape=(size, size))
    supported = structure.supports.nodes if len(structure.supports.nodes) else [0]
    distance = dijkstra(graph, directed=False, indices=supported, unweighted=True, min_only=True)
    _, layer = np.unique(
        -np.nan_to_num(distance, posinf=0)[structure.ends].max(axis=1), return_inverse=True
    )
    layers = layer.max() + 1
    if count is not None and count > layers:
        cause = f"the frame has only {layers} layers from its supports, too few for {count} parts"
        raise refuse(cause, "Name the parts.")
    return np.asarray(layer * (count or int(np.ceil(np.sqrt(layers)))) // layers)


def by_substructures(
    problem: FrameProblem, equations: Equations, members: Members, scheme: str, limit: int | None
) -> tuple["System | IteratedSystem", str]:
    """The frame ready to be solved by the scheme, and the name of the method.

    `limit` is the most sweeps.
    """
    structure, pattern, options = problem.structure, equations.pattern, problem.model.substructures
    if scheme != "elimination" and (
        problem.model.influence or problem.model.moving or structure.is_inextensible.any()
    ):
        cause = (
            'the iteration by substructures is not for influence lines, moving loads or A = "rigid"'
        )
        raise refuse(cause, 'Use scheme = "elimination" under [substructures], or --method direct.')
    parts = (
        automatic_parts(structure, options.count if options else None)
        if problem.parts is None
        else problem.parts
    )
    owner = np.zeros(
        pattern.size + 1, int
    )  # the part of each equation, and a last entry for the fixed directions
    np.maximum.at(owner, equations.member_numbers, parts[:, None])
    order = np.argsort(owner[:-1], kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1) if pattern.size else []
    entries, method = (
        equations.assemble(members),
        f"{scheme} substructures, {parts.max() + 1} parts",
    )
    if scheme == "elimination" or not blocks:
        return System(
            equations, members, [eliminate(pattern.matrix(entries), blocks)], [0.0]
        ), method
    entry_parts = equations.label_entries(parts)
    own = pattern.matrix(entries * ((entry_parts < 0) | (entry_parts == owner[pattern.rows])))
    sweeps = Sweeps(pattern.matrix(entries), own, blocks)
    if scheme == "published" and sweeps.loose:
        part = int(owner[blocks[sweeps.loose[0]][0]])
        name = list(options.parts)[part] if options and options.parts else part + 1
        cause = (
            f"part '{name}' is not held by its own supports and the parts after it, as the "
            "published scheme needs"
        )
        raise refuse(cause, "Order the parts towards the supports, or use the accelerated scheme.")
    return IteratedSystem(
        equations, members, sweeps, scheme == "published", limit or DEFAULT_SWEEPS
    ), method


@dataclass(frozen=True)
class IteratedSystem:
    """Stands in for a `System`, with sweeps over the parts in place of a factorisation and its
    refinement.
    """

    equations: Equations
    members: Members
    sweeps: Sweeps
    is_published: bool
    limit: int

    def solve(self, loadings: list[Loading]) -> list[Response]:
        """The frame under each loading, with the history of its iteration, and the reason if that
        failed.
        """
        return [self._iterate(loading) for loading in loadings]

    def _iterate(self, loading: Loading) -> Response:
        """The published scheme runs once.

        GMRES is restarted from the true residual until that is small enough.
        """
        equations, members = self.equations, self.members
        trial, first_size, history = restrained(members, [loading]), 0.0, list[float]()
        while True:
            loads, displacements, end_forces, _ = trial
            residual = equations.to_equations(
                loads - resisting_forces(equations, members, displacements, end_forces)
            )
            size = float(np.linalg.norm(residual[:, 0] / np.sqrt(self.sweeps.matrix.diagonal())))
            first_size = first_size or size
            if self.is_published:
                error = history[-1] if history else float(size > 0)
            else:
                error = size / first_size if size else 0.0
            if error <= _CONVERGED or len(history) >= self.limit or (history and self.is_published):
                break
            if self.is_published:
                solution, history = self._published(residual[:, 0])
            else:
                solution, errors = self._accelerated(
                    residual[:, 0], error, self.limit - len(history)
                )
                history += errors
            step = equations.to_nodes(solution[:, None])
            trial = trial._replace(
                displacements=displacements + step, end_forces=end_forces + members.end_forces(step)
            )
        response = Response(
            members,
            loading,
            trial.displacements[0],
            trial.end_forces[0],
            trial.load_size,
            0.0,
            error,
        )
        reason = None if error <= _CONVERGED else self._why_not_converged(history)
        return replace(response, history=tuple(history), unconverged=reason)

    def _accelerated(
        self, residual: Floats, error: float, sweeps_left: int
    ) -> tuple[Floats, list[float]]:
        """One run of GMRES, and the error after each sweep.

        It aims below the tolerance, since it only estimates.
        """
        limit = min(sweeps_left, max(20, int(_BASIS_VALUES / len(residual))))
        solution, reductions = self.sweeps.accelerated(residual, 0.3 * _CONVERGED / error, limit)
        return solution, [float(reduction) * error for reduction in reductions] or [error]

    def _published(self, residual: Floats) -> tuple[Floats, list[float]]:
        """The last cycle's displacements, and each cycle's change.

        Changes are measured against the early cycles, since a diverging one would make any change
        look modest.
        """
        last, size, changes = 0 * residual, 0.0, list[float]()
        for solution in self.sweeps.cycles(residual):
            size = max(size, largest(solution)) if len(changes) < TRUNCATED_CYCLE else size
            change, last = largest(solution - last) / size, solution
            changes.append(change if np.isfinite(change) else 1e300)
            has_diverged = not change < 1e100 or change > _DIVERGED * min(
                changes[TRUNCATED_CYCLE:], default=np.inf
            )
            if change <= _CONVERGED or has_diverged or len(changes) >= self.limit:
                break
        return last, changes

    def _why_not_converged(self, history: list[float]) -> Fault:
        count, last, least = len(history), history[-1], min(history)
        if not self.is_published:
            cause = f"the iteration by substructures had not converged after {count} sweeps"
            return not_converged("iteration_limit", cause, "Raise --max-iterations.")
        verb = "had not converged" if last <= 2 * least else "diverges"
        return not_converged(
            "iteration_limit",
            f"the published iteration {verb}: cycle {count} changed the displacements by "
            f"{last:.1e} of their first size, and the least change was {least:.1e}",
            "Use the accelerated scheme or --method direct.",
        )
