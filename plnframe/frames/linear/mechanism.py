"""Finding a mechanism from geometry alone, so that no stiffness, however large or small, can hide
or fake one.

Nodes joined by monolithic members or rigid links make one rigid body. The other members and the
supports are constraints C v = 0 on the bodies' movements v, and a mechanism is a movement that
meets them all.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, connected_parts, largest, sum_by, times
from plnframe.base.linalg import Pattern
from plnframe.frames.linear.assembly import FreeRotations, is_monolithic
from plnframe.frames.structure.frame import Action, Structure

# A movement that strains the constraints by less than this fraction of itself is a mechanism.
_FREE = 1e-8
_SHIFT = 1e-13  # of the diagonal of CᵀC, so that it can be factorised even if it is singular
# A step that leaves this much of the strain has found the least there is.
_STALLED = 0.95
_MOST_STEPS = 30
_SPINS = 1e-7  # of the largest free rotation: a smaller twist is round-off
_VISIBLE = 1e-6  # of the largest movement: less is round-off
_SAME_PEAK = 1e-4  # relative: of peaks this close the first is taken, whatever the round-off


class Movement(NamedTuple):
    """Where a shape moves most, under the user's names."""

    node: str
    direction: str
    hinge: str | None = None  # a member that is pinned there
    # A member that turns about its own axis, and so causes the movement.
    spinning: str | None = None


def find_mechanism(structure: Structure, free_rotations: FreeRotations) -> Movement | None:
    """Where a mechanism moves most, or None if the frame has none.

    Free rotations are not mechanisms.
    """
    shape = next(free_movements(structure, free_rotations), None)
    return None if shape is None else named_movement(structure, free_rotations, shape)


def free_movements(structure: Structure, free_rotations: FreeRotations) -> Iterator[Floats]:
    """Independent mechanisms, until there are no more: each (node, direction), in the axes of the
    supports.
    """
    frame = _as_bodies(structure, free_rotations)
    if frame is not None:
        for movement in _free_movements(frame.rows, frame.dofs, frame.matters):
            yield frame.at_nodes(movement)


def spinning_members(structure: Structure, free_rotations: FreeRotations) -> Mask:
    """The members that can spin about their own axes with nothing but free rotations, as between
    two ball joints.
    """
    torsion = structure.actions.get("torsion")
    if torsion is None or not len(free_rotations.nodes):
        return np.zeros(len(structure.lengths), bool)
    axes = structure.leader_transformations[:, :, structure.components.index(3)]
    joints = structure.leaders[structure.ends]
    unresisted = np.zeros((len(structure.coordinates), axes.shape[-1], axes.shape[-1]))
    unresisted[free_rotations.nodes] = free_rotations.unresisted
    twists = torsion.is_released[:, None] * np.linalg.norm(times(unresisted[joints], axes), axis=2)
    frame = _as_bodies(structure, free_rotations)
    if frame is not None and not frame.matters.all():
        # One such movement, with no pattern, has some of every other.
        for movement in islice(
            _free_movements(frame.rows * ~frame.matters[frame.dofs], frame.dofs, ~frame.matters), 1
        ):
            shape = frame.at_nodes(movement)
            twists = twists + np.abs((axes * shape[joints]).sum(axis=2)) / largest(shape)
    is_attached = True if torsion.releases is None else ~torsion.releases
    return np.asarray(((twists > _SPINS) & is_attached).any(axis=1) & (torsion.rigidity > 0))


class _Bodies(NamedTuple):
    """The body of each node, the rows of C with their columns, and which of the bodies' movements
    can be seen.
    """

    of_node: Ints
    body_to_node: Floats
    rows: Floats
    dofs: Ints
    matters: Mask

    def at_nodes(self, movement: Floats) -> Floats:
        return times(
            self.body_to_node, movement.reshape(-1, self.body_to_node.shape[-1])[self.of_node]
        )


def _as_bodies(structure: Structure, free_rotations: FreeRotations) -> _Bodies | None:
    """None if every body is built in somewhere."""
    monolithic = is_monolithic(structure)
    bodies = connected_parts(
        len(structure.coordinates), np.concatenate([structure.ends[monolithic], structure.links])
    )
    count = bodies.max() + 1
    size = len(structure.components)
    if np.bincount(bodies[structure.supports.holds.all(axis=1)], minlength=count).all():
        return None
    body_to_node = _body_to_node(structure, bodies, count)
    nodes, weights = map(
        np.concatenate, zip(*_constraints(structure, free_rotations, ~monolithic), strict=True)
    )
    rows, dofs = _constraint_matrix(
        np.einsum("rei,reij->rej", weights, body_to_node[nodes]), bodies[nodes]
    )
    matters = np.ones((count, size), bool)
    matters[bodies[free_rotations.all_pinned]] = ~structure.is_rotation
    return _Bodies(bodies, body_to_node, rows, dofs, matters.ravel())


def named_movement(structure: Structure, free_rotations: FreeRotations, shape: Floats) -> Movement:
    """Where a mechanism, given in the axes of the supports, moves most."""
    shape = shape * ~free_rotations.loose
    found = largest_movement(structure, structure.in_global_axes(shape))
    if found.hinge is not None or found.direction.startswith("r"):
        return found._replace(spinning=_spinning_member(structure, shape))
    return found


def _spinning_member(structure: Structure, shape: Floats) -> str | None:
    """A member that stays in place and turns about its own axis, as a column does on a pinned base.

    One that is pinned at both ends only follows its nodes, and is not the cause. One on a support
    is named first.
    """
    if "torsion" not in structure.actions:
        return None
    local = np.abs(
        times(structure.end_transformations, shape[structure.ends]) * structure.length_scale
    )
    twist = structure.components.index(3)
    visible = _VISIBLE * largest(shape * structure.length_scale)
    spins = (local[:, :, twist].max(axis=1) > visible) & (
        np.delete(local, twist, axis=2).max(axis=(1, 2)) <= visible
    )
    spins &= np.any(
        [action.springs.any(axis=1) for action in structure.beams.values()],
        axis=0,
    )
    is_supported = np.isin(structure.ends, structure.supports.nodes).any(axis=1)
    return (
        structure.member_names[int(np.argmax(spins * (1 + is_supported)))] if spins.any() else None
    )


def first_peak(values: Floats) -> int:
    """The flat index of the first of a shape's largest values."""
    return int(np.argmax(np.abs(values) >= (1 - _SAME_PEAK) * largest(values)))


def largest_movement(structure: Structure, shape: Floats) -> Movement:
    """Where a (node, direction) shape moves most.

    A translation is named if there is one: it is what one would see.
    """
    sizes = np.abs(shape * structure.length_scale)
    if largest(sizes[:, ~structure.is_rotation]) > _VISIBLE * largest(sizes):
        sizes[:, structure.is_rotation] = 0
    node, direction = divmod(first_peak(sizes), sizes.shape[1])
    pinned = np.flatnonzero(
        ((structure.ends == node) & (structure.actions["major"].springs == 0)).any(axis=1)
    )
    hinge = structure.member_names[pinned[0]] if len(pinned) else None
    return Movement(structure.node_names[node], structure.directions[direction], hinge)


def _body_to_node(structure: Structure, bodies: Ints, count: int) -> Floats:
    """For each node, the matrix that gives its movement from its body's, whose rotations are times
    its radius.
    """
    population = np.bincount(bodies)
    offsets = (
        structure.coordinates
        - (sum_by(bodies, structure.coordinates, count) / population[:, None])[bodies]
    )
    radius = np.sqrt(sum_by(bodies, (offsets**2).sum(axis=1), count) / population)
    radius[radius == 0] = structure.lengths.mean()
    matrices = (
        structure.rigid_motion(offsets)
        / np.where(structure.is_rotation, radius[bodies, None], 1.0)[:, None, :]
    )
    return structure.to_support @ matrices if structure.supports.angle.any() else matrices


def _constraints(
    structure: Structure, free_rotations: FreeRotations, released: Mask
) -> Iterator[tuple[Ints, Floats]]:
    """Batches of constraints: nodes by (constraint, 2), and weights on their movements by
    (constraint, 2, direction).

    The weighted movements must add up to zero. They come from supports, the springs on free
    rotations, pins between nodes, diaphragms, foundations, and whatever the members with releases
    still resist.
    """
    size = len(structure.components)
    nodes, direction = np.nonzero(structure.supports.holds)
    yield _to_ground(nodes, np.eye(size)[direction])
    # The rest add nothing to these.
    row, axis = np.nonzero(np.abs(free_rotations.unresisted).max(axis=1) > 0.1)
    yield _to_ground(free_rotations.nodes[row], free_rotations.unresisted[row, axis])
    for translation in np.eye(size)[~structure.is_rotation]:
        yield structure.pins, np.tile([translation, -translation], (len(structure.pins), 1, 1))
    if structure.diaphragms:
        from_floors = structure.from_floors[structure.ties[:, 1]]
        for in_plan in np.flatnonzero(structure.is_in_plan):
            own = np.tile(np.eye(size)[in_plan], (len(from_floors), 1))
            yield structure.ties, np.stack([from_floors[:, in_plan], -own], axis=1)
    for action in structure.actions.values():
        dofs, signs = structure.action_dofs(action)
        if action.foundation:
            yield from _held_by_foundation(structure, action, action.foundation.supports)
        if action.is_beam and action.releases is not None:  # a sliding beam's ends stay parallel
            members = np.flatnonzero(action.is_released & action.springs.all(axis=1))
            yield (
                structure.ends[members],
                structure.end_transformations[members, :, dofs[1]] * [[1], [-1]],
            )
        for end in (0, 1) if action.is_beam else (0,):
            resists = (action.springs[:, end] if action.is_beam else action.rigidity) != 0
            members = np.flatnonzero(released & resists & ~action.is_released)
            local = np.zeros((len(members), 2 * size))
            local[:, dofs[0]] = 1
            local[:, dofs[len(dofs) // 2]] = -1
            if action.is_beam:  # this end turns with the chord
                local[:, dofs[1 + 2 * end]] = signs[1] * structure.lengths[members]
            weights = np.einsum(
                "mei,meij->mej", local.reshape(-1, 2, size), structure.end_transformations[members]
            )
            yield structure.ends[members], weights


def _held_by_foundation(
    structure: Structure, action: Action, is_bedded: Mask
) -> Iterator[tuple[Ints, Floats]]:
    """A member on a foundation holds its nodes, except across a release.

    One that slides still stops them turning.
    """
    dofs, _ = structure.action_dofs(action)
    for end in (0, 1):
        holds = {
            dofs[0]: is_bedded if action.releases is None else is_bedded & ~action.releases[:, end]
        }
        if action.is_beam:
            holds[dofs[1]] = is_bedded & action.is_released & (action.springs[:, end] > 0)
        for dof, members in holds.items():
            yield _to_ground(
                structure.ends[members, end], structure.end_transformations[members, end, dof]
            )


def _to_ground(nodes: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Constraints on single nodes, in the form of those on pairs."""
    return np.stack([nodes, nodes], axis=1), np.stack([weights, 0 * weights], axis=1)


def _constraint_matrix(weights: Floats, bodies: Ints) -> tuple[Floats, Ints]:
    """The rows of C, scaled to unit size, and the column of each entry.

    Both ends on one body share their entries.
    """
    count, _, size = weights.shape
    norms = np.linalg.norm(weights.reshape(count, 2 * size), axis=1)
    within = bodies[:, 0] == bodies[:, 1]
    weights[within, 0] += weights[within, 1]
    weights[within, 1] = 0
    dofs = bodies[:, :, None] * size + np.arange(size)
    return weights.reshape(count, 2 * size) / norms[:, None], dofs.reshape(count, 2 * size)


def _free_movements(rows: Floats, dofs: Ints, matters: Mask) -> Iterator[Floats]:
    """Orthonormal v with C v = 0, by inverse iteration on CᵀC. Each must move some degree of
    freedom that `matters`.
    """
    first, second = np.tril_indices(rows.shape[1])
    every_dof = np.arange(len(matters))
    diagonal = sum_by(dofs.ravel(), rows.ravel() ** 2, len(matters))
    entries = np.append(rows[:, first] * rows[:, second], _SHIFT * np.maximum(diagonal, 1))
    pattern = Pattern(
        len(matters), np.append(dofs[:, first], every_dof), np.append(dofs[:, second], every_dof)
    )
    solve = pattern.factorise(entries) or pattern.factorise_indefinite(entries)
    found = np.zeros((0, len(matters)))

    def without_found(movement: Floats) -> Floats:
        return movement - (found @ (movement * matters)) @ found

    while len(found) < matters.sum():
        # Any start will do that has no symmetry, and is not the last one.
        movement = np.sin((1 + len(found)) * (1 + every_dof * (every_dof + np.sqrt(2))))
        strain = np.inf
        for _ in range(_MOST_STEPS):
            movement = without_found(solve((without_found(movement) * matters)[:, None])[:, 0])
            movement /= np.linalg.norm(movement * matters)
            last_strain = strain
            strain = float(np.linalg.norm((rows * movement[dofs]).sum(axis=1)))
            if strain < _FREE or strain > _STALLED * last_strain:
                break
        if not strain < _FREE:
            return
        found = np.vstack([found, movement])
        yield movement
