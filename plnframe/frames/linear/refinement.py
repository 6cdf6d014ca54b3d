"""Step 4: correcting a solution until the nodes balance and rigid members keep their length, and
what round-off does to K.

The method is conjugate gradients (Hestenes and Stiefel 1952), with the factorisation of K as the
preconditioner. The first step is the ordinary solution of K u = f, and is nearly always enough.
Later ones win back what round-off cost it.

End forces are added up step by step, not worked out from the final displacements. So a member that
is far stiffer than its neighbours gets its force from equilibrium, and not from the difference of
two nearly equal displacements.

If the members are those of several copies of the frame (copies.py), the cases go to the copies in
turn. Each case stops where it would if it were alone.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask, median_by_weight, ratio, regrouped, sum_by, times
from plnframe.base.linalg.inertia import ROUND_OFF, RoundedMatrix
from plnframe.base.linalg.symmetric import Solver
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.structure.frame import Action

_CONVERGED = 1e-11  # a relative error beyond any digit that is printed
_MAY_STALL = (
    1e-8  # an error below this that has stopped falling is the round-off of the loads themselves
)
_MOST_STEPS = 100


class Trial(NamedTuple):
    """Several load cases on their way to equilibrium.

    The end forces always belong to the displacements.
    """

    loads: Floats  # (case, node, direction)
    displacements: Floats  # (case, node, direction)
    end_forces: Floats  # (case, member, end direction)
    load_size: Floats  # (case): the largest load or fixed-end force


def refine(
    equations: Equations, members: Members, solver: Solver, trial: Trial
) -> tuple[Trial, list[Floats]]:
    """The trial in equilibrium, and each case's relative error at the start and after each step. A
    step finds:

    1. the correction z = K⁻¹ r that the residual r = f - K u asks for, which also measures the error;
    2. the search direction p = z + β p, where β is the ratio of the energy r·z to its last value;
    3. the step r·p / p·Kp along it, which makes the potential energy least.
    """
    loads, displacements, end_forces, load_size = trial
    is_free = np.asfortranarray(~equations.structure.supports.fixed)  # laid out as by `fast_layout`
    residual = (loads - resisting_forces(equations, members, displacements, end_forces)) * is_free
    search, energy, errors = 0 * displacements, np.ones_like(load_size)[:, None, None], []
    is_active = np.ones(len(loads), bool)
    for _ in range(_MOST_STEPS):
        correction = equations.solve(solver, residual)
        errors.append(_relative_error(equations, members, trial, residual, correction))
        is_active &= (errors[-1] > _CONVERGED) & ~_has_stalled(errors)
        if not is_active.any():
            break
        last_energy, energy = energy, _dot(residual, correction)
        search = correction + ratio(energy, last_energy) * search
        search_forces = regrouped(members.end_forces(_on_copies(members, search)), len(search))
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


def resisting_forces(
    equations: Equations, members: Members, displacements: Floats, end_forces: Floats
) -> Floats:
    """The forces with which members and springs resist at each (case, node, direction): K u, found
    without K.
    """
    moved = _on_copies(members, displacements)
    forces = members.sum_at_nodes(_on_copies(members, end_forces)) + members.support_springs * moved
    in_cases = regrouped(forces + members.arm_couples(moved), len(displacements))
    nodes = equations.free_rotations.nodes
    in_cases[:, nodes] += times(equations.free_rotations.stiffness, displacements[:, nodes])
    return in_cases


def _on_copies(members: Members, values: Floats) -> Floats:
    """From cases of the frame to cases of all its copies."""
    return regrouped(values, len(values) // members.structure.copy_count)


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
    structure, scale = equations.structure, equations.structure.length_scale
    weights = np.asfortranarray(
        scale * ~np.outer(equations.free_rotations.all_pinned, structure.is_rotation)
    )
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
    return np.asarray(np.einsum("cni,cni->c", first, second)[:, None, None])


# Members that keep their length (A = "rigid").
#
# Each is assembled with a stiff axial spring. Tensions are then added to the members until no
# spring is stretched. They are the Lagrange multipliers of the constraints, and are found by
# conjugate gradients (Hestenes and Stiefel 1952).
#
# Where such members are redundant, statics does not settle their forces. Every tension that is
# added is a spring's stiffness times a stretch, so they share load as the springs do. The springs
# are therefore those of one large area.


_NO_STRETCH, _ACCEPTED = (
    1e-14,
    1e-9,
)  # stretch over the largest displacement: round-off, and too little to print
_HELD = (
    1e-13  # tensions that shorten their members by only this fraction are pulling against supports
)
_MOST_PULLS = 60
_STAND_IN = 1e5  # times the stiffest bending: the least spring that a rigid member starts from
_OUTLIER = 100  # times the usual bending stiffness: to outdo a stiffer stub would only cost digits


def with_stand_in_springs(
    actions: Mapping[str, Action], inextensible: Mask, lengths: Floats
) -> Action:
    """The axial action, with one finite area for all the members that cannot stretch."""
    axial, bending = actions["axial"], 12 * actions["major"].rigidity / lengths**3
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

    `balance` brings a restrained frame to equilibrium.
    """
    frame, (_, displacements, end_forces, _) = members.copies[0], solved
    structure, cases = frame.structure, len(displacements)
    rigid, (near, far) = (
        np.flatnonzero(structure.is_inextensible),
        structure.action_dofs(structure.actions["axial"])[0],
    )
    stiffness = np.resize(members.actions["axial"].stiffness[:, 0, 0], end_forces.shape[:2])[
        :, rigid
    ]

    def stretch_under(displacements: Floats) -> Floats:
        local = frame.end_displacements(displacements)
        return np.asarray(local[:, rigid, far] - local[:, rigid, near])

    size, at_rest = (
        largest_by_case(displacements * structure.length_scale),
        np.zeros(displacements.shape),
    )
    tensions, energy, is_active = 0 * stiffness, np.ones(cases), np.ones(cases, bool)
    for _ in range(_MOST_PULLS):
        stretch = stretch_under(displacements)
        is_active &= np.abs(stretch).max(axis=1) > _NO_STRETCH * size
        if not is_active.any():
            break
        last_energy, energy = energy, (stiffness * stretch**2).sum(axis=1)
        tensions = (
            stiffness * stretch + ratio(energy, last_energy)[:, None] * tensions
        ) * is_active[:, None]
        fixed_end = np.zeros(end_forces.shape)
        fixed_end[:, rigid, near], fixed_end[:, rigid, far] = -tensions, tensions
        change, _errors = balance(Trial(at_rest, at_rest, fixed_end, largest_by_case(fixed_end)))
        work = -(tensions * stretch_under(change.displacements)).sum(axis=1)
        is_active &= work > _HELD * energy
        step = ratio(energy, work * is_active)[:, None, None]
        displacements = displacements + step * change.displacements
        end_forces = end_forces + step * change.end_forces
    is_kept = np.abs(stretch_under(displacements)).max(axis=1) <= _ACCEPTED * size
    return solved._replace(displacements=displacements, end_forces=end_forces), is_kept


# What round-off does to the stiffness matrix.
#
# Where a very stiff member meets an ordinary one, adding their terms in K loses the digits of the
# smaller. The members' own end forces keep them, since each member's movement as a rigid body is
# taken out first. linalg/inertia.py uses both.


OVERFLOW = 1e150  # a displacement whose square is about to overflow
UNUSABLE = 1e-4  # a relative error that would show in four figures, so no results are given
NOTICEABLE = 1e-6  # ten of 16 digits are lost, which earns a warning


def rounded_stiffness(equations: Equations, members: Members) -> RoundedMatrix:
    """K, with the sizes of the terms that make up its diagonal."""
    return next(rounded_copies(equations, members))


def rounded_copies(equations: Equations, members: Members) -> Iterator[RoundedMatrix]:
    """That of each copy of the frame that `members` holds."""

    def product(own: Members, columns: Floats) -> Floats:
        displacements = equations.to_nodes(columns)
        forces = resisting_forces(equations, own, displacements, own.end_forces(displacements))
        return equations.to_equations(forces)

    pattern, entries = equations.pattern, equations.assemble_copies(members)
    condensed, shared = (np.split(sizes, len(entries)) for sizes in _hidden_sizes(members))
    for copy, own in enumerate(members.copies):
        sizes = pattern.diagonal(np.abs(entries[copy])) + _by_equation(equations, condensed[copy])
        sizes[~(sizes > 0)] = 1.0
        yield RoundedMatrix(
            pattern,
            entries[copy],
            sizes,
            _by_equation(equations, shared[copy]),
            partial(product, own),
        )


def is_clearly_stable(stiffness: RoundedMatrix, solver: Solver) -> bool:
    """Whether round-off is far too small to have let Cholesky's factorisation succeed."""
    return stiffness.least_eigenvalue(solver) > ROUND_OFF / UNUSABLE


def _hidden_sizes(members: Members) -> tuple[Floats, Floats]:
    """Two diagonals, (member, end value), of terms whose round-off is not just that of adding up K.

    The first is the 12EI/L³ of beams with pins or end springs: it cancels, but leaves its round-off
    in K. The second is the stiffness of members whose movement as a rigid body cannot be taken out,
    as they have a foundation or a varying axial force. Their end forces are no better than K.
    """
    structure, tangent = members.structure, members.tangent
    condensed, shared = np.zeros((2, len(structure.lengths), 2 * len(structure.components)))
    for name, elements in members.actions.items():
        action, dofs = elements.action, structure.action_dofs(elements.action)[0]
        if action.is_beam:
            has_springs = np.isfinite(tangent.end_springs.get(name, (action.springs,))[0]).any(
                axis=1
            )
            if has_springs.any():
                condensed[:, dofs[::2]] = (
                    has_springs * 12 * action.rigidity / structure.lengths**3
                )[:, None]
        if (is_tied := ~elements.moves_freely[:, None]).any():
            shared[:, dofs] = is_tied * (
                np.abs(np.einsum("mii->mi", elements.stiffness)) + condensed[:, dofs]
            )
    return condensed, shared


def _by_equation(equations: Equations, diagonals: Floats) -> Floats:
    """The diagonal of Σ Tᵀ k T, where each k is diagonal: (member, end value)."""
    if not diagonals.any():
        return np.zeros(equations.pattern.size)
    squares = equations.structure.leader_transformations**2
    at_nodes = np.einsum("mei,meij->mej", diagonals.reshape(squares.shape[:3]), squares)
    return sum_by(
        equations.member_numbers.ravel() + 1, at_nodes.ravel(), equations.pattern.size + 1
    )[1:]
