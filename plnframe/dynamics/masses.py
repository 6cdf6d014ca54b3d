"""Where a frame's mass lies, along its members and at its nodes, and how many modes it can have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio, sum_by, times, unique_points
from plnframe.dynamics.request import ON_OFFSET, VibrationRequest
from plnframe.frames.elements.collocation import FRACTIONS, WEIGHTS
from plnframe.frames.elements.members import Tangent
from plnframe.frames.elements.varying import Mesh, mesh_for
from plnframe.frames.linear.assembly import Equations, find_free_rotations
from plnframe.frames.linear.mechanism import spinning_members
from plnframe.frames.structure.frame import Action, Structure, rigid_lengths
from plnframe.frames.structure.loads import (
    COUPLE,
    FORCE,
    NO_MEMBER_LOADS,
    RAMP,
    UNIFORM,
    Loading,
    MemberLoads,
    merged,
)
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA

_TAUT = 0.999  # of its EA, which a one-way member that is at work has in full
# Random vectors beyond the rank that is sought, which keep it clear of round-off.
_SPARE_VECTORS = 5
_NO_MASS = 1e-13  # of the greatest: less is round-off
_LEVEL = 1e-6  # the sine of a slope that is only the rounding of coordinates
_SOFT = 1e-10  # beside a unit spring for each member that cannot stretch


@dataclass(frozen=True, eq=False)
class ActionMass:
    """`density` is each member's own mass per volume, and `added` what it carries, as in
    `VibrationRequest`.

    In torsion the mass per length is the density times I + I_minor. A member that `is_rigid` in
    this action stays straight between its ends, and has no modes of its own.
    """

    structure: Structure
    action: Action
    density: Floats
    added: MemberLoads
    has_rotary_inertia: bool
    is_rigid: Mask

    def at(self, members: Ints, x: Floats) -> tuple[Floats, Floats]:
        """The mass and a beam's rotary inertia, each per length, at points on members."""
        section = (
            np.nan_to_num(self.structure.sections.at(members, x), posinf=0.0)
            * self.density[members, None]
        )
        own = (
            section[:, INERTIA] + section[:, MINOR_INERTIA]
            if self.action.name == "torsion"
            else section[:, AREA]
        )
        added = np.maximum(self.added.seen_from(members, x, np.ones(len(x), bool)).intensity(), 0.0)
        turns = self.has_rotary_inertia and self.action.is_beam
        return own + added, section[:, self.action.column] * (turns & ~self.is_rigid[members])

    def on_mesh(self, mesh: Mesh) -> tuple[Ints, Floats, Floats]:
        """Masses at the Gauss points, and then the concentrated ones: members, x and (point, mass
        or inertia).
        """
        (members, x, _), points = mesh.points, self.points
        spread = np.stack(self.at(members, x), axis=1) * mesh.weights.reshape(-1, 1)
        masses = np.concatenate([spread, np.outer(points.size, [1.0, 0.0])])[
            :, : 1 + self.action.is_beam
        ]
        return np.append(members, points.member), np.append(x, points.position), masses

    @cached_property
    def coarse_mesh(self) -> Mesh:
        """Of every member, cut wherever its section or its mass changes."""
        return mesh_for(self.structure, self.action, np.arange(len(self.density)), self.added, None)

    @cached_property
    def points(self) -> MemberLoads:
        """The concentrated masses."""
        return self.added.where(self.added.order == FORCE)

    @cached_property
    def inner_points(self) -> MemberLoads:
        """Those that a member's own deformation moves."""
        return self.points.where(self._is_inner(self.points.member, self.points.position))

    @cached_property
    def varies(self) -> Mask:
        """The members that deform under added mass which is not uniform."""
        terms = self.added.where(self.added.order != FORCE)
        uneven = np.append(
            terms.member[(terms.position > 0) | (terms.order >= RAMP)], self.inner_points.member
        )
        return np.asarray((np.bincount(uneven, minlength=len(self.density)) > 0) & ~self.is_rigid)

    @cached_property
    def greatest(self) -> Floats:
        """The most mass and rotary inertia per length that each member's deformation moves: (2,
        member).
        """
        members, x, _ = self.coarse_mesh.points
        firsts = np.searchsorted(members, np.arange(len(self.density)))
        return np.asarray(np.maximum.reduceat(self.at(members, x), firsts, axis=1) * ~self.is_rigid)

    @cached_property
    def at_ends(self) -> Floats:
        """The mass matrix of what moves with the members' own ends alone: (member, unknown,
        unknown).
        """
        members, x, masses = self.on_mesh(self.coarse_mesh)
        is_point = np.arange(len(x)) >= self.coarse_mesh.x.size
        follows = self.is_rigid[members] | (is_point & ~self._is_inner(members, x))
        members, along = members[follows], (x / self.structure.lengths[members])[follows]
        shapes = np.zeros((len(members), 4 if self.action.is_beam else 2))
        shapes[:, 0], shapes[:, shapes.shape[1] // 2] = 1 - along, along
        products = shapes[:, :, None] * shapes[:, None, :] * masses[follows, :1, None]
        return sum_by(members, products, len(self.density))

    def _is_inner(self, members: Ints, x: Floats) -> Mask:
        return np.asarray((x > 0) & (x < self.structure.lengths[members]) & ~self.is_rigid[members])


@dataclass(frozen=True, eq=False)
class FrameMass:
    """The mass along the members by action, and at the nodes as (node, direction, direction) in
    global axes.
    """

    structure: Structure
    actions: Mapping[str, ActionMass]
    placed: Floats  # at the nodes
    floor_excess: Floats | float  # as in `VibrationRequest`
    spins: Mask  # the members that turn freely about their own axes

    @cached_property
    def nodal(self) -> Floats:
        """What is placed at each node, less the excess in the rotary inertia of its floor."""
        nodal = self.placed.copy()
        nodal[:, -1, -1] -= self.floor_excess
        return nodal

    @cached_property
    def at_leaders(self) -> Floats:
        """Hᵀ M H: the nodes' masses in the axes of their supports, with those of followers passed
        to their leaders.
        """
        structure = self.structure
        to_global = structure.to_support.swapaxes(1, 2) @ structure.from_leaders
        return sum_by(
            structure.leaders, to_global.swapaxes(1, 2) @ self.nodal @ to_global, len(self.nodal)
        )

    @cached_property
    def total(self) -> Floats:
        """In each of the frame's translations."""
        beams = self.actions["major"]
        of_members = beams.on_mesh(beams.coarse_mesh)[2][:, 0].sum()
        return np.asarray(
            of_members + self.nodal.sum(axis=0).diagonal()[~self.structure.is_rotation]
        )

    def free_along(self, axis: int) -> float:
        """The total along a global axis, less what sits on nodes that are fixed that way."""
        structure, direction = self.structure, self.structure.components.index(axis)
        on_supports = self.nodal[structure.supports.fixed[:, direction], direction, direction]
        return float(self.total[direction] - on_supports.sum())


def held_by_floor(structure: Structure, action: Action) -> Mask:
    """The members whose bending in this action lies in the plane of their diaphragm."""
    rise = structure.axes[:, action.components[0] % 3, structure.up]
    return np.asarray(structure.lies_in_diaphragm & (np.abs(rise) < _LEVEL) & action.is_beam)


def place_masses(structure: Structure, request: VibrationRequest, tangent: Tangent) -> FrameMass:
    """The masses as the request lays them out. A member that spins freely has no inertia in
    twist.

    Nor has one with no J. A bar is rigid across its length, and so is a beam in the plane of its
    floor. A member that cannot stretch is rigid along it, and so is an idle brace, whose lesser
    stiffness would give it false modes of its own.
    """
    nothing, actions = np.zeros(len(structure.lengths), bool), {}
    is_slack = (structure.one_way != 0) & (tangent.rigidity_factors.get("axial", 1.0) < _TAUT)
    spins = spinning_members(structure, find_free_rotations(structure))
    for name, action in structure.actions.items():
        density, added = request.density, request.added
        is_rigid = structure.is_bar | held_by_floor(structure, action)
        if name == "torsion":
            density = density * (action.rigidity > 0) * ~spins
            added = NO_MEMBER_LOADS
            is_rigid = nothing
        elif name == "axial":
            is_rigid = structure.is_inextensible | is_slack
        actions[name] = ActionMass(
            structure, action, density, added, request.rotary_inertia, is_rigid
        )
    lumps: Floats | float = 0.0
    inset: Floats | float = 0.0
    if request.is_lumped:
        lumps = _lumped(actions["major"])
        if request.keeps_floor_inertia and structure.has_turning_floors:
            inset = _inset(actions["major"], lumps)
        actions = {
            name: replace(mass, density=0 * mass.density, added=NO_MEMBER_LOADS)
            for name, mass in actions.items()
        }
    placed = _at_nodes(structure, request, lumps, inset)
    return FrameMass(structure, actions, placed, request.floor_excess, spins)


def weight_of(structure: Structure, request: VibrationRequest, axis: int) -> Loading:
    """The masses times g, acting against a global axis.

    As with self-weight, bars and one-way members put theirs on their ends.
    """
    assert request.gravity is not None
    mass = _weighed(structure, request)
    is_lumped, mesh = mass.is_rigid, mass.coarse_mesh
    terms = merged([mass.points, _as_ramps(mesh, mass.at(*mesh.points[:2])[0])])
    terms = terms.where(~is_lumped[terms.member])
    member_loads = {}
    for name, action in structure.actions.items():
        member_loads[name] = NO_MEMBER_LOADS
        if name != "torsion":
            pull = -request.gravity * structure.axes[terms.member, action.components[0], axis]
            member_loads[name] = merged([terms._replace(size=pull * terms.size)])
    nodal = _at_nodes(structure, request, _lumped(mass) * is_lumped[:, None])
    forces = -request.gravity * nodal[:, :, structure.components.index(axis)]
    return Loading(forces, 0 * forces, member_loads)


def member_masses(structure: Structure, request: VibrationRequest) -> Floats:
    """The own mass of each member that bends under its weight, with all that it carries."""
    mass = _weighed(structure, request)
    return np.asarray(_lumped(mass).sum(axis=1) * ~mass.is_rigid)


def _weighed(structure: Structure, request: VibrationRequest) -> ActionMass:
    is_straight = structure.is_axial_only
    beams = structure.actions["major"]
    return ActionMass(structure, beams, request.density, request.added, False, is_straight)


def inertia_of(
    mass: FrameMass,
    meshes: Mapping[str, Mesh],
    at_nodes: Floats,
    inside: Callable[[Ints, Floats], Floats],
) -> Loading:
    """The masses times a movement, as a load.

    `at_nodes` is in global axes. `inside` gives that of points on members in their own axes, and
    the `meshes` follow its waves.
    """
    structure, member_loads = mass.structure, {}
    for name, own in mass.actions.items():
        member_loads[name] = NO_MEMBER_LOADS
        if not (own.density.any() or len(own.added.size)):
            continue
        mesh, (dofs, signs) = meshes[name], structure.action_dofs(own.action)
        members, x, masses = own.on_mesh(mesh)
        half = masses.shape[1]
        forces = masses * inside(members, x)[:, dofs[:half]] * signs[:half]
        spread, points = np.split(forces, [mesh.x.size])
        parts = [
            _as_ramps(mesh, spread[:, 0] / mesh.weights.ravel()),
            own.points._replace(size=points[:, 0]),
        ]
        if own.action.is_beam:  # the rotary inertia of a piece acts at its middle
            couples = spread[:, 1].reshape(mesh.x.shape).sum(axis=1)
            orders = np.full(len(couples), COUPLE)
            parts.append(MemberLoads(mesh.member, mesh.start + mesh.length / 2, orders, couples))
        terms = merged(parts)
        straight = np.flatnonzero(own.is_rigid)  # these pass theirs to their ends
        lengths, seen = structure.lengths, terms.seen_from_ends(structure.lengths)
        first, orders = (seen.moment() / lengths)[straight], np.full(len(straight), FORCE)
        at_ends = (
            MemberLoads(straight, 0 * first, orders, first),
            MemberLoads(straight, lengths[straight], orders, seen.shear()[straight] - first),
        )
        member_loads[name] = merged([terms.where(~own.is_rigid[terms.member]), *at_ends])
    return Loading(times(mass.nodal, at_nodes), 0 * at_nodes, member_loads)


def _as_ramps(mesh: Mesh, per_length: Floats) -> MemberLoads:
    """Values at the Gauss points as Macaulay terms: in each piece, a line with the same centre."""
    spread = per_length.reshape(mesh.x.shape)
    rise = 12 * (spread - spread[:, :1]) @ (WEIGHTS * (FRACTIONS - 0.5))
    first, slope = spread @ WEIGHTS - rise / 2, rise / mesh.length
    follows = mesh.start > 0  # a piece takes over from the one before it
    steps = {
        UNIFORM: first - follows * np.roll(first + rise, 1),
        RAMP: slope - follows * np.roll(slope, 1),
    }
    return merged(
        MemberLoads(mesh.member, mesh.start, np.full(len(size), order), size)
        for order, size in steps.items()
    )


def _lumped(mass: ActionMass) -> Floats:
    """By (member, end): half of a member's own mass, and what it carries by the lever rule."""
    lengths = mass.structure.lengths
    members, _, own = replace(mass, added=NO_MEMBER_LOADS).on_mesh(mass.coarse_mesh)
    halves = sum_by(members, own[:, 0], len(lengths)) / 2
    seen = mass.added.seen_from_ends(lengths)
    at_first = seen.moment() / lengths
    carried = np.maximum(np.stack([at_first, seen.shear() - at_first], axis=1), 0.0)
    return np.asarray(halves[:, None] + carried)


def _inset(mass: ActionMass, lumps: Floats) -> Floats:
    """How far along it to move the lumps of each beam in a diaphragm: (member, end, 3).

    At its ends they would give the floor up to three times the beam's rotary inertia.
    """
    structure, total = mass.structure, lumps.sum(axis=1)
    centre = ratio(lumps[:, 1], total) * structure.lengths
    to_centre = np.c_[centre, centre - structure.lengths]
    members, x, masses = mass.on_mesh(mass.coarse_mesh)
    inertia = sum_by(members, masses[:, 0] * (x - centre[members]) ** 2, len(total))
    kept = np.sqrt(ratio(inertia, (lumps * to_centre**2).sum(axis=1)))
    along = to_centre * ((1 - kept) * structure.lies_in_diaphragm)[:, None]
    return np.asarray(along[:, :, None] * structure.axes[:, None, 0])


def _at_nodes(
    structure: Structure,
    request: VibrationRequest,
    lumps: Floats | float = 0.0,
    inset: Floats | float = 0.0,
) -> Floats:
    """The mass matrix of each node, with the rigid offsets that turn with it.

    `lumps`, (member, end), lie at the members' own ends, and so at the tips of any offsets, but
    for their `inset` as they move in plan.
    """
    ends, count = structure.ends, len(structure.coordinates)
    offsets = np.zeros((*ends.shape, 3)) if structure.offsets is None else structure.offsets
    members, taken = np.arange(len(ends)), rigid_lengths(structure)
    areas = [structure.sections.at(members, end * structure.lengths)[:, AREA] for end in (0, 1)]
    own = (request.density * np.nan_to_num(areas, posinf=0.0)).T
    inwards = structure.axes[:, None, 0] * (taken * [1, -1])[:, :, None]
    counts = structure.is_in_plan | (not request.only_sways)
    # Each has its arms, its masses, and the directions in which those count.
    points = [
        (offsets + inset, lumps + 0 * taken, structure.is_in_plan),
        (offsets, lumps + 0 * taken, counts & ~structure.is_in_plan),
    ]
    for fraction, added in zip(ON_OFFSET, request.on_offsets, strict=True):
        points.append((offsets - fraction * inwards, (own + added) * taken / 2, counts))
    nodal = (request.nodal * counts)[:, :, None] * np.eye(len(structure.components))
    for arms, masses, directions in points:
        has_mass = masses > 0
        moves = structure.rigid_motion(arms[has_mass])[:, directions & ~structure.is_rotation]
        matrices = moves.swapaxes(1, 2) @ moves * masses[has_mass, None, None]
        nodal = nodal + sum_by(ends[has_mass], matrices, count)
    return np.asarray(nodal)


def count_modes(equations: Equations, mass: FrameMass, most: int) -> int:
    """How many modes the frame has, up to `most`: one for each way in which its masses can move.

    A member that deforms under spread mass has no end of them. Otherwise the count is the rank of
    the mass matrix, which is that of its products with random movements. Each mass counts as 1
    there, so that none hides another.
    """
    if any(action.greatest.any() for action in mass.actions.values()):
        return most
    structure, own = mass.structure, 0
    trials = np.random.default_rng(0).standard_normal(
        (equations.pattern.size, most + _SPARE_VECTORS)
    )
    trials /= np.tile(structure.length_scale, len(mass.nodal))[equations.free_dofs, None]
    movements = equations.to_nodes(_without_stretch(equations, trials))
    scale = structure.length_scale
    products = _unit_products(
        structure.in_global_axes(movements) * scale, mass.placed / np.outer(scale, scale)
    )
    local = times(structure.end_transformations, movements[:, structure.ends]).reshape(
        len(movements), -1, 2 * len(scale)
    )
    for action_mass in mass.actions.values():
        at_ends, (dofs, _) = action_mass.at_ends.copy(), structure.action_dofs(action_mass.action)
        own += len(
            unique_points(action_mass.inner_points.member, action_mass.inner_points.position)[0]
        )
        if (
            action_mass.action.releases is not None
        ):  # a mass on a released end moves apart from the node
            members, dof = np.nonzero(action_mass.action.releases)
            dof = dof * len(dofs) // 2
            own += int(np.count_nonzero(at_ends[members, dof, dof]))
            at_ends[members, dof] = at_ends[members, :, dof] = 0
        products += _unit_products(local[..., dofs], at_ends)
    sizes = np.linalg.eigvalsh(products)
    return min(most, own + int((sizes > _NO_MASS * max(sizes[-1], 1.0)).sum()))


def _unit_products(movements: Floats, masses: Floats) -> Floats:
    """The sum of uᵀ M u for each pair of movements, with each M scaled to a trace of 1."""
    traces = np.einsum("nii->n", masses)
    moved = movements[:, traces > 0]
    forces = times(masses[traces > 0] / traces[traces > 0, None, None], moved)
    return np.asarray(np.tensordot(moved, forces, ((1, 2), (1, 2))))


def _without_stretch(equations: Equations, trials: Floats) -> Floats:
    """What is left of movements, (equation, trial), once members that cannot stretch have pulled
    them back.
    """
    structure = equations.structure
    rigid = np.flatnonzero(structure.is_inextensible)
    if not len(rigid) or not len(trials):
        return trials
    from scipy.sparse import csr_matrix, identity
    from scipy.sparse.linalg import splu

    scale = np.append(
        np.tile(structure.length_scale, len(equations.numbers))[equations.free_dofs], np.inf
    )[:, None]
    numbers = equations.member_numbers[rigid]
    weights = (structure.leader_transformations[rigid, :, 0] * [[-1], [1]]).reshape(
        numbers.shape
    ) / scale[numbers, 0]
    rows = np.arange(len(rigid)).repeat(numbers.shape[1])
    stretch = csr_matrix(
        (weights.ravel(), (rows, np.maximum(numbers, 0).ravel())), shape=(len(rigid), len(trials))
    )
    solve = splu((stretch.T @ stretch + _SOFT * identity(len(trials))).tocsc()).solve
    return np.asarray(_SOFT * solve(_SOFT * solve(trials * scale[:-1])) / scale[:-1])
