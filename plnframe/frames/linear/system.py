"""Steps 3 and 4: solving K u = f, and refining the solution until the nodes balance.

The frame is first restrained: its nodes are held still, or at their settlements, and its members
carry their fixed-end forces. What the restraints take is f. Letting them go gives the displacements
u, and adds k u to the end forces.

Refinement is by conjugate gradients (Hestenes and Stiefel 1952), with the factorisation of K as the
preconditioner. The first step is the ordinary solution, and is nearly always enough. Later ones win
back what round-off cost it. End forces are added up step by step, so a member that is far stiffer
than its neighbours gets its force from equilibrium, and not from the difference of two nearly equal
displacements.

If the members are those of several copies of the frame (steps.py), the cases go to the copies in
turn. Each case stops where it would if it were alone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask, median_by_weight, ratio, regrouped
from plnframe.base.linalg import Pattern, Solver
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations, fast_layout, on_copies, resisting_forces
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.round_off import (
    ROUND_OFF,
    UNUSABLE,
    RoundedMatrix,
    SmallEigenvalues,
    rounded_copies,
    rounded_stiffness,
)
from plnframe.frames.structure.frame import Action
from plnframe.frames.structure.loads import Loading

# End forces, over the cases that are solved together: it bounds the memory.
_VALUES_AT_ONCE = 5_000_000
# Fractions of the diagonal, small enough for refinement to undo.
_DIAGONAL_SHIFTS = (1e-15, 1e-14, 1e-12)
# A first error below this leaves too little round-off in the forces to matter.
WORTH_CHECKING = 1e-8
_OTHER_SCALE = 0.7310585786300049  # any factor on the loads that changes all their digits

_CONVERGED = 1e-11  # a relative error beyond any digit that is printed
# An error below this that has stopped falling is the round-off of the loads themselves.
_MAY_STALL = 1e-8
_MOST_STEPS = 100

# Stretch over the largest displacement: round-off, and too little to print.
_NO_STRETCH = 1e-14
_ACCEPTED = 1e-9
# Tensions that shorten their members by only this fraction are pulling against supports.
_HELD = 1e-13
_MOST_PULLS = 60
_STAND_IN = 1e5  # times the stiffest bending: the least spring that a rigid member starts from
_OUTLIER = 100  # times the usual bending stiffness: to outdo a stiffer stub would only cost digits


class Trial(NamedTuple):
    """Several load cases on their way to equilibrium.

    The end forces always belong to the displacements.
    """

    loads: Floats  # (case, node, direction)
    displacements: Floats  # (case, node, direction)
    end_forces: Floats  # (case, member, end direction)
    load_size: Floats  # (case): the largest load or fixed-end force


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
        displacements = regrouped(self.displacements, count)
        end_forces = regrouped(self.end_forces, count)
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
    # Relative: round-off within the members, which refinement cannot see.
    errors: Floats | float = 0.0
    is_own_k: bool = True  # or else the solvers are those of a K that is only close: see softest.py

    def solve(self, loadings: list[Loading]) -> list[Response]:
        """The frame in equilibrium under each loading."""
        at_once = max(1, _VALUES_AT_ONCE // self.equations.member_numbers.size)
        solved = []
        for start in range(0, len(loadings), at_once):
            batch = loadings[start : start + at_once]
            solved += self.balanced(batch).responses(self.members, batch)
        return solved

    def balanced(self, loadings: list[Loading], near: Floats | None = None) -> Balanced:
        """The solution, with a case for each copy under each loading.

        Balance is not enough in a badly scaled frame: a ring of stiff members can lock in forces
        of pure round-off. So it is solved again with other round-off, and the difference is error.
        Refinement starts from any displacements that are given as `near`.
        """
        structure = self.equations.structure
        trial = restrained(self.members, loadings)
        if near is not None:
            change = on_copies(self.members, near - trial.displacements)
            forces = trial.end_forces + regrouped(self.members.end_forces(change), len(near))
            trial = trial._replace(displacements=near, end_forces=forces)
        for values in trial:
            values[[solver is None for solver in self.solvers] * len(loadings)] = 0
        solved, errors = self._balance(trial)
        first = errors[min(1, len(errors) - 1) if self.is_own_k else -1]
        last = np.maximum(errors[-1], np.resize(self.errors, len(first)))
        if (first >= WORTH_CHECKING).any():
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
        if (shared := self.solvers[0]) and all(solver is shared for solver in self.solvers):
            return shared(columns)
        solutions = np.zeros_like(columns)
        count = len(self.solvers)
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
    pattern = equations.pattern
    count = len(members.copies)
    errors = np.zeros(count)
    if is_stable:
        solvers = [
            _stable_solver(pattern, entries) for entries in equations.assemble_copies(members)
        ]
    else:
        solvers = [None] * count
        for copy, stiffness in enumerate(rounded_copies(equations, members)):
            if not stiffness.in_members:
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
    if solver and (not pattern.size or stiffness.is_clearly_stable(solver)):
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
    cases = len(loadings) * structure.copy_count
    scale = structure.length_scale
    loads, displacements, end_forces, nodal = (
        regrouped(values, cases) for values in (loads, displacements, end_forces, nodal)
    )
    load_size = np.maximum(
        largest_by_case(end_forces / np.tile(scale, 2)), largest_by_case(nodal / scale)
    )
    return Trial(loads, displacements, end_forces, load_size)


def refine(
    equations: Equations, members: Members, solver: Solver, trial: Trial
) -> tuple[Trial, list[Floats]]:
    """The trial in equilibrium, and each case's relative error at the start and after each step.

    A step finds:

    1. the correction z = K⁻¹ r for the residual r = f - K u, which also measures the error;
    2. the direction p = z + β p, where β is the ratio of the energy r·z to its last value;
    3. the step r·p / p·Kp along it, which makes the potential energy least.
    """
    loads, displacements, end_forces, load_size = trial
    is_free = np.asfortranarray(~equations.structure.supports.fixed)  # laid out as by `fast_layout`
    residual = (loads - resisting_forces(equations, members, displacements, end_forces)) * is_free
    search = 0 * displacements
    energy = np.ones_like(load_size)[:, None, None]
    errors = []
    is_active = np.ones(len(loads), bool)
    for _ in range(_MOST_STEPS):
        correction = equations.solve(solver, residual)
        errors.append(_relative_error(equations, members, trial, residual, correction))
        is_active &= (errors[-1] > _CONVERGED) & ~_has_stalled(errors)
        if not is_active.any():
            break
        last_energy = energy
        energy = _dot(residual, correction)
        search = correction + ratio(energy, last_energy) * search
        search_forces = regrouped(members.end_forces(on_copies(members, search)), len(search))
        resisted = resisting_forces(equations, members, search, search_forces) * is_free
        step = ratio(_dot(residual, search), _dot(search, resisted))
        step[~is_active] = 0
        trial = Trial(
            loads,
            trial.displacements + step * search,
            trial.end_forces + step * search_forces,
            load_size,
        )
        residual = residual - step * resisted
    return trial, errors


def largest_by_case(values: Floats) -> Floats:
    """The largest magnitude in each case of a (case, node or member, direction) array."""
    return np.asarray(np.abs(values).max(axis=(1, 2)))


def _relative_error(
    equations: Equations, members: Members, trial: Trial, residual: Floats, change: Floats
) -> Floats:
    """For each case, the greater of the correction over the displacements and the residual over the
    forces.

    The rotation of a node where every member is pinned means nothing, and is left out. So is the
    residual at a spring, which may be the round-off of a very stiff spring times its settlement.
    """
    scale = equations.structure.length_scale
    weights = np.asfortranarray(scale * ~equations.free_rotations.loose)
    force_size = np.maximum(trial.load_size, largest_by_case(trial.end_forces / np.tile(scale, 2)))
    moving = ratio(
        largest_by_case(change * weights), largest_by_case((trial.displacements + change) * weights)
    )
    unbalanced = ratio(
        largest_by_case(residual * (members.copies[0].support_springs == 0) / scale), force_size
    )
    # The correction for a residual of round-off is noise, however large.
    is_round_off = largest_by_case(residual / scale) <= ROUND_OFF * force_size
    return np.maximum(moving * ~is_round_off, unbalanced)


def _has_stalled(errors: list[Floats]) -> Mask:
    """The cases in which two steps have failed to halve an error that is already small."""
    earlier = errors[-3] if len(errors) > 3 else np.inf
    return np.asarray((earlier < _MAY_STALL) & (errors[-1] > earlier / 2))


def _dot(first: Floats, second: Floats) -> Floats:
    """The scalar product within each case, shaped (case, 1, 1) to multiply that case's vectors."""
    # In one order of memory, so that a case has the same last digits alone as among others.
    products = np.multiply(first.swapaxes(1, 2), second.swapaxes(1, 2), order="C")
    return np.asarray(products.reshape(len(products), -1).sum(axis=1)[:, None, None])


def with_stand_in_springs(
    actions: Mapping[str, Action], inextensible: Mask, lengths: Floats
) -> Action:
    """The axial action, with one finite area for all the members that cannot stretch.

    Where such members are redundant, statics does not settle their forces, and they share load as
    their springs do. The springs are therefore those of one large area.
    """
    axial = actions["axial"]
    bending = 12 * actions["major"].rigidity / lengths**3
    spring = _STAND_IN * min(bending.max(), _OUTLIER * median_by_weight(bending, lengths))
    area = spring * (lengths / axial.modulus)[inextensible].max()
    return replace(axial, rigidity=np.where(inextensible, axial.modulus * area, axial.rigidity))


def with_stiffer_springs(tangent: Tangent, inextensible: Mask, factor: float) -> Tangent:
    """Stability is judged on K, in which the springs still stretch.

    Stiffer ones bring it nearer to the truth.
    """
    axial = tangent.rigidity_factors.get("axial", 1.0) * np.where(inextensible, factor, 1.0)
    return replace(tangent, rigidity_factors=tangent.rigidity_factors | {"axial": axial})


def restore_lengths(
    members: Members, solved: Trial, balance: Callable[[Trial], tuple[Trial, list[Floats]]]
) -> tuple[Trial, Mask]:
    """The solution with the stretch taken out, and the cases in which that could be done.

    A member with A = "rigid" is assembled as a stiff spring, and tensions are added until no spring
    is stretched. They are the Lagrange multipliers of the constraints, and are found by conjugate
    gradients. `balance` brings a restrained frame to equilibrium.
    """
    frame = members.copies[0]
    (_, displacements, end_forces, _) = solved
    structure = frame.structure
    cases = len(displacements)
    rigid = np.flatnonzero(structure.is_inextensible)
    (near, far) = structure.action_dofs(structure.actions["axial"])[0]
    stiffness = np.resize(members.actions["axial"].stiffness[:, 0, 0], end_forces.shape[:2])[
        :, rigid
    ]

    def stretch_under(displacements: Floats) -> Floats:
        local = frame.end_displacements(displacements)
        return np.asarray(local[:, rigid, far] - local[:, rigid, near])

    size = largest_by_case(displacements * structure.length_scale)
    at_rest = np.zeros(displacements.shape)
    tensions = 0 * stiffness
    energy = np.ones(cases)
    is_active = np.ones(cases, bool)
    for _ in range(_MOST_PULLS):
        stretch = stretch_under(displacements)
        is_active &= np.abs(stretch).max(axis=1) > _NO_STRETCH * size
        if not is_active.any():
            break
        last_energy = energy
        energy = (stiffness * stretch**2).sum(axis=1)
        tensions = (
            stiffness * stretch + ratio(energy, last_energy)[:, None] * tensions
        ) * is_active[:, None]
        fixed_end = np.zeros(end_forces.shape)
        fixed_end[:, rigid, near] = -tensions
        fixed_end[:, rigid, far] = tensions
        change, _ = balance(Trial(at_rest, at_rest, fixed_end, largest_by_case(fixed_end)))
        work = -(tensions * stretch_under(change.displacements)).sum(axis=1)
        is_active &= work > _HELD * energy
        step = ratio(energy, work * is_active)[:, None, None]
        displacements = displacements + step * change.displacements
        end_forces = end_forces + step * change.end_forces
    is_kept = np.abs(stretch_under(displacements)).max(axis=1) <= _ACCEPTED * size
    return solved._replace(displacements=displacements, end_forces=end_forces), is_kept
