"""Step 3: solving K u = f.

The frame is first restrained: its nodes are held still, or at their settlements, and its members
carry their fixed-end forces. What the restraints take is f. Letting them go gives the displacements
u, and adds k u to the end forces.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask, ratio, regrouped
from plnframe.base.linalg.inertia import ROUND_OFF, RoundedMatrix, SmallEigenvalues
from plnframe.base.linalg.symmetric import Pattern, Solver
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations, fast_layout
from plnframe.frames.linear.refinement import (
    UNUSABLE,
    Trial,
    is_clearly_stable,
    largest_by_case,
    refine,
    restore_lengths,
    rounded_copies,
    rounded_stiffness,
)
from plnframe.frames.linear.response import Response
from plnframe.frames.structure.loads import Loading

_VALUES_AT_ONCE = (
    5_000_000  # end forces, over the cases that are solved together: it bounds the memory
)
_DIAGONAL_SHIFTS = (
    1e-15,
    1e-14,
    1e-12,
)  # fractions of the diagonal, small enough for refinement to undo
_WORTH_CHECKING = (
    1e-8  # a first error below this leaves too little round-off in the forces to matter
)
_OTHER_SCALE = 0.7310585786300049  # any factor on the loads that changes all their digits


class Balanced(NamedTuple):
    """The fields of a `Response`, each with a first axis for the cases."""

    displacements: Floats
    end_forces: Floats
    load_size: Floats
    first_error: Floats
    error: Floats
    keeps_lengths: Mask

    def responses(self, members: Members, loadings: list[Loading]) -> list[Response]:
        """One for each loading. That of several copies has the errors of the worst of them."""
        count = len(loadings)
        displacements, end_forces = (
            regrouped(self.displacements, count),
            regrouped(self.end_forces, count),
        )
        figures = (values.reshape(count, -1) for values in self[2:])
        return [
            Response(
                members, loading, moved, forces, load_size, first.max(), last.max(), is_kept.all()
            )
            for loading, moved, forces, load_size, first, last, is_kept in zip(
                loadings, displacements, end_forces, *figures, strict=True
            )
        ]


@dataclass(frozen=True)
class System:
    """A frame whose stiffness matrix is factorised, ready for any number of loadings.

    `members` may be those of several copies of the frame, each with its own K. The lists have an
    entry for each copy. One that does not stand has no solver, and is left at rest.
    """

    equations: Equations
    members: Members
    solvers: list[Solver | None]
    errors: list[float]  # relative: round-off within the members, which refinement cannot see

    def solve(self, loadings: list[Loading]) -> list[Response]:
        """The frame in equilibrium under each loading."""
        at_once, solved = max(1, _VALUES_AT_ONCE // self.equations.member_numbers.size), []
        for start in range(0, len(loadings), at_once):
            batch = loadings[start : start + at_once]
            solved += self.balanced(batch).responses(self.members, batch)
        return solved

    def balanced(self, loadings: list[Loading]) -> Balanced:
        """The solution, with a case for each copy under each loading.

        Balance is not enough in a badly scaled frame: a ring of stiff members can lock in forces
        of pure round-off. So it is solved again with other round-off, and the difference is error.
        """
        structure, trial = self.equations.structure, restrained(self.members, loadings)
        for values in trial:
            values[[solver is None for solver in self.solvers] * len(loadings)] = 0
        solved, errors = self._balance(trial)
        first, last = (
            errors[min(1, len(errors) - 1)],
            np.maximum(errors[-1], self.errors * len(loadings)),
        )
        if (first >= _WORTH_CHECKING).any():
            again, _ = self._balance(Trial(*(_OTHER_SCALE * values for values in trial)))
            scale = np.tile(structure.length_scale, 2)
            size = np.maximum(largest_by_case(solved.end_forces / scale), trial.load_size)
            difference = largest_by_case(
                (again.end_forces / _OTHER_SCALE - solved.end_forces) / scale
            )
            last = np.maximum(last, ratio(difference, size))
        is_kept = np.ones(len(last), bool)
        if structure.is_inextensible.any():
            solved, is_kept = restore_lengths(self.members, solved, self._balance)
            first = last  # the digits that the stand-in springs cost are no fault of the user's
        return Balanced(
            solved.displacements, solved.end_forces, solved.load_size, first, last, is_kept
        )

    def end_forces_under(self, loads: Floats) -> tuple[Floats, Floats]:
        """The displacements and end forces for nodal loads by (case, node, direction), with no
        `Response` for each.
        """
        no_forces = fast_layout(np.zeros((len(loads), *self.equations.member_numbers.shape)))
        load_size = largest_by_case(loads / self.members.structure.length_scale)
        solved, _ = self._balance(Trial(loads, 0 * loads, no_forces, load_size))
        return solved.displacements, solved.end_forces

    def _balance(self, trial: Trial) -> tuple[Trial, list[Floats]]:
        """Let the nodes move until they balance."""
        return refine(self.equations, self.members, self._solver, trial)

    def _solver(self, columns: Floats) -> Floats:
        solutions, count = np.zeros_like(columns), len(self.solvers)
        for copy, solver in enumerate(self.solvers):
            if solver:
                solutions[:, copy::count] = solver(columns[:, copy::count])
        return solutions


def factorise(equations: Equations, members: Members, *, is_stable: bool) -> System | None:
    """Assemble K and factorise it, for each copy of the frame. None if no K is positive definite.

    If the frame's geometry shows that it `is_stable`, only round-off can fail it, so the diagonal
    is raised a little. Otherwise the answer is a verdict on buckling. Raises LinAlgError if
    round-off leaves that in doubt.
    """
    pattern, count = equations.pattern, len(members.copies)
    errors = [0.0] * count
    if members.tangent == Tangent():  # as at the first step, when every copy has the same K
        solvers = [_stable_solver(pattern, equations.assemble(members.copies[0]))] * count
    elif is_stable:
        solvers = [
            _stable_solver(pattern, entries) for entries in equations.assemble_copies(members)
        ]
    else:
        solvers, bowed = [None] * count, members.buckled.reshape(count, -1)
        for copy, stiffness in enumerate(rounded_copies(equations, members)):
            if not bowed[copy].any():
                solvers[copy], errors[copy] = _solver_if_stable(
                    equations, members.copies[copy], stiffness
                )
    return System(equations, members, solvers, errors) if any(solvers) else None


def _stable_solver(pattern: Pattern, entries: Floats) -> Solver | None:
    raised = (
        entries * (1 + shift * (pattern.rows == pattern.columns)) for shift in _DIAGONAL_SHIFTS
    )
    return pattern.factorise(entries) or next(filter(None, map(pattern.factorise, raised)), None)


def _solver_if_stable(
    equations: Equations, members: Members, stiffness: RoundedMatrix
) -> tuple[Solver | None, float]:
    """The solver, and the error of the members themselves.

    Cholesky's verdict stands if round-off is far too small to change it. Else eigenvalues decide.
    """
    pattern = equations.pattern
    solver = pattern.factorise(stiffness.entries)
    if solver and (not pattern.size or is_clearly_stable(stiffness, solver)):
        return solver, 0.0
    if solver := solver or pattern.factorise(stiffness.shifted(4 * ROUND_OFF)):
        small = SmallEigenvalues(stiffness)
        if not small.negative.most:
            return solver, small.shared_error
        if not (small.negative.least or _is_about_to_buckle(equations, members)):
            raise np.linalg.LinAlgError("round-off hides whether the frame is stable")
    return None, 0.0


def _is_about_to_buckle(equations: Equations, members: Members) -> bool:
    """Whether it surely buckles under axial forces that are greater by too little to print."""
    axial = members.tangent.axial
    beyond = Members(
        members.structure, replace(members.tangent, axial=axial and axial.scaled(1 + UNUSABLE))
    )
    return bool(
        beyond.buckled.any()
        or SmallEigenvalues(rounded_stiffness(equations, beyond)).negative.least
    )


def restrained(members: Members, loadings: list[Loading]) -> Trial:
    """The frame under each loading with every node held.

    A spring's settlement acts as a load on its node.
    """
    structure = members.structure
    settlement = fast_layout(np.array([loading.settlement for loading in loadings]))
    nodal = fast_layout(np.array([structure.nodal_loads(loading) for loading in loadings]))
    displacements = structure.copy_to_pinned_nodes(
        fast_layout(settlement * structure.supports.fixed)
    )
    structure.move_followers(displacements)
    end_forces = fast_layout(np.stack([members.fixed_end_forces(loading) for loading in loadings]))
    if displacements.any():
        end_forces += members.end_forces(displacements)
    loads: Floats = nodal + members.support_springs * settlement - members.support_offsets
    cases, scale = len(loadings) * structure.copy_count, structure.length_scale
    loads, displacements, end_forces, nodal = (
        regrouped(values, cases) for values in (loads, displacements, end_forces, nodal)
    )
    load_size = np.maximum(
        largest_by_case(end_forces / np.tile(scale, 2)), largest_by_case(nodal / scale)
    )
    return Trial(loads, displacements, end_forces, load_size)
