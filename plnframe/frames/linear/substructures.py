"""A linear frame solved part by part. A node belongs to the last part that meets it.

The schemes are Kinra's (1964) block elimination, Venkayya's (1968) iteration as published, and that
iteration accelerated by GMRES.
"""

from collections.abc import Sequence
from dataclasses import dataclass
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

# It sweeps all the blocks, then all but the last, and so on down to the first alone.
TRUNCATED_CYCLE = 4
_SINGULAR = 1e-12  # of the diagonal: a block that cannot lose this much is held only by round-off

DEFAULT_SWEEPS = 1000
# The change in a cycle, or the residual, as a fraction of the whole: too little to print.
_CONVERGED = 1e-9
# Times the least change since the truncated cycle: far more than a converging run swings.
_DIVERGED = 1e3
_BASIS_VALUES = 2.5e8  # GMRES keeps a vector for each sweep, and restarts when they fill 2 GB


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
    """Venkayya's (1968) iteration: each block is corrected by its `own` members' stiffness."""

    def __init__(self, matrix: Any, own: Any, blocks: Sequence[Ints]) -> None:
        self.matrix = matrix.tocsr()
        # Blocks that their own members do not hold. They use the whole stiffness.
        self.loose: list[Ints] = []
        self._steps = []
        for block in blocks:
            rows, alone = self.matrix[block], own[:, block][block]
            if _factorise(alone, _SINGULAR) is None:
                self.loose.append(block)
                alone = rows[:, block]
            self._steps.append((block, rows, _definite(alone)))

    def sweep(self, x: Floats, loads: Floats, count: int | None = None) -> Floats:
        """Correct the first `count` blocks in turn: x += K_own⁻¹ (f - K x)."""
        x = x.copy()
        for block, rows, solve in self._steps[:count]:
            x[block] += solve((loads[block] - rows @ x)[:, None])[:, 0]
        return x

    def published(self, loads: Floats, limit: int) -> tuple[Floats, list[float]]:
        """Three full cycles, one truncated, and then full ones. Gives the last cycle's solution,
        and each cycle's change.

        Changes are measured against the early cycles, since a diverging one would make any change
        look modest.
        """
        x, size = 0 * loads, 0.0
        changes: list[float] = []
        for cycle in range(1, limit + 1):
            last = x
            for count in range(len(self._steps), 0, -1) if cycle == TRUNCATED_CYCLE else [None]:
                x = self.sweep(x, loads, count)
            if cycle <= TRUNCATED_CYCLE:
                size = max(size, largest(x))
            change = largest(x - last) / size
            changes.append(change if np.isfinite(change) else 1e300)
            least = min(changes[TRUNCATED_CYCLE:], default=np.inf)
            if not _CONVERGED < change < min(1e100, _DIVERGED * least):
                break
        return x, changes

    def accelerated(self, loads: Floats, error: float, limit: int) -> tuple[Floats, list[float]]:
        """One run of GMRES, with a sweep as its right preconditioner, so that what it minimises is
        the true residual. Gives the solution, and what is left of `error` after each sweep.

        It aims below the tolerance, since it only estimates.
        """
        scale, rest = 1 / np.sqrt(self.matrix.diagonal()), 0 * loads
        operator = LinearOperator(
            self.matrix.shape,
            lambda y: scale * (self.matrix @ self.sweep(rest, y / scale)),
            dtype=float,
        )
        errors: list[float] = []
        scaled_solution, _ = gmres(
            operator,
            scale * loads,
            rtol=0.3 * _CONVERGED / error,
            restart=min(limit, max(20, int(_BASIS_VALUES / len(loads)))),
            maxiter=1,
            callback=lambda reduction: errors.append(float(reduction) * error),
            callback_type="pr_norm",
        )
        return self.sweep(rest, scaled_solution / scale), errors or [error]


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


def automatic_parts(structure: Structure, count: int | None) -> Ints:
    """Layers by distance from the supports, the furthest first.

    A member goes with its further end.
    """
    size = len(structure.coordinates)
    links = np.concatenate([structure.ends, structure.pins, structure.links])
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
    structure = problem.structure
    pattern = equations.pattern
    options = problem.model.substructures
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
    # The part of each equation, and a last entry for the fixed directions.
    owner = np.zeros(pattern.size + 1, int)
    np.maximum.at(owner, equations.member_numbers, parts[:, None])
    order = np.argsort(owner[:-1], kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1) if pattern.size else []
    entries = equations.assemble(members)
    method = f"{scheme} substructures, {parts.max() + 1} parts"
    if scheme == "elimination" or not pattern.size:
        return System(equations, members, [eliminate(pattern.matrix(entries), blocks)]), method
    entry_parts = equations.label_entries(parts)
    own = pattern.matrix(entries * ((entry_parts < 0) | (entry_parts == owner[pattern.rows])))
    sweeps = Sweeps(pattern.matrix(entries), own, blocks)
    if scheme == "published" and sweeps.loose:
        part = int(owner[sweeps.loose[0][0]])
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
        equations = self.equations
        members = self.members
        trial = restrained(members, [loading])
        first_size = 0.0
        history = list[float]()
        while True:
            loads, displacements, end_forces, load_size = trial
            unbalanced = loads - resisting_forces(equations, members, displacements, end_forces)
            residual = equations.to_equations(unbalanced)[:, 0]
            size = float(np.linalg.norm(residual / np.sqrt(self.sweeps.matrix.diagonal())))
            first_size = first_size or size
            error = size / first_size if size else 0.0
            if history and self.is_published:
                error = history[-1]
                break
            if error <= _CONVERGED or len(history) >= self.limit:
                break
            if self.is_published:
                solution, errors = self.sweeps.published(residual, self.limit)
            else:
                solution, errors = self.sweeps.accelerated(
                    residual, error, self.limit - len(history)
                )
            history += errors
            step = equations.to_nodes(solution[:, None])
            trial = trial._replace(
                displacements=displacements + step, end_forces=end_forces + members.end_forces(step)
            )
        return Response(
            members,
            loading,
            displacements[0],
            end_forces[0],
            load_size,
            error=error,
            history=tuple(history),
            unconverged=None if error <= _CONVERGED else self._why_not_converged(history),
        )

    def _why_not_converged(self, history: list[float]) -> Fault:
        count = len(history)
        last = history[-1]
        least = min(history)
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
