"""Natural frequencies: the values of ω² that make the dynamic stiffness singular.
subspace.py or frames/roots.py finds them, and skips none.

1. Place the masses, and count the modes that they allow.
2. Each movement that strains nothing is a mode of zero frequency. Geometry finds those, with no
   search.
3. Find the other roots.
4. Draw out the shapes of each frequency together by inverse iteration, and make them orthonormal
   in the mass.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import floor, log10

import numpy as np

from plnframe.base.arrays import Floats, Mask, largest, ratio, times
from plnframe.base.display import counted, listed
from plnframe.base.findings import Fault, not_converged, refuse, warning
from plnframe.dynamics.elements import ActionDynamics, VibratingMembers
from plnframe.dynamics.masses import FrameMass, count_modes
from plnframe.dynamics.request import VibrationRequest
from plnframe.dynamics.subspace import lowest_modes
from plnframe.frames.elements.members import Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import (
    first_peak,
    free_movements,
    named_movement,
)
from plnframe.frames.linear.round_off import NOTICEABLE, UNUSABLE, rounded_stiffness
from plnframe.frames.linear.steps import run_alone
from plnframe.frames.recovery.mode_shapes import ModeShape, Vibration
from plnframe.frames.result import SCALING_REMEDY, mechanism_error
from plnframe.frames.roots import SAME_ROOT, Root, Roots, lowest_roots, solver_near_root
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS

# Relative: so near a root, its mode swamps the others. Later ones serve if K is singular.
_BELOW_ROOT = (1e-9, 3e-9, 1e-7)
# Of the root of the total mass: a smaller participation factor does not choose an axis.
_TAKES_PART = 1e-4
_NOISE = 1e-7  # of the same: what a shape keeps of other modes
# The weights of a point on a member and of a rotation, beside a node's translation.
_INSIDE = 0.5
_TURNING = 1e-3
_MOST_FREE_MOVEMENTS = 200
# Modes beyond those asked for that share the last frequency, and are found to align its shapes.
_MOST_EXTRA = 60
_NO_MASS = 1e-12  # of the frame's: a free movement with less has none
# Times EI / (M L³) of the softest member under the whole mass M: the order of a sway mode.
_FIRST_GUESS = 7.0
# Of a node's rotary inertia: what arms slightly out of line leave on a free rotation.
_ALONG_AN_AXIS = 1e-7


class ShapeVectors:
    """Mode shapes as vectors, for frequencies up to the root of `square`. Several stack as rows.

    A vector holds the movements of the nodes, and then each action's displacements at the Gauss
    points of a mesh and under its concentrated masses. So a product in the mass is a weighted sum.
    `ground` has a row for each translation, in which the whole frame moves by 1.
    """

    def __init__(
        self, mass: FrameMass, dynamics: Mapping[str, ActionDynamics], square: float
    ) -> None:
        self._mass, self._structure = mass, mass.structure
        structure, everyone = mass.structure, np.arange(len(mass.structure.lengths))
        self._meshes = {name: action.mesh(everyone, square) for name, action in dynamics.items()}
        self._points = {name: own.on_mesh(self._meshes[name]) for name, own in mass.actions.items()}
        self._weights = np.concatenate(
            [masses for _, _, masses in self._points.values()], axis=None
        )
        self._of_nodes = structure.supports.fixed.size
        units = np.eye(len(structure.components))[~structure.is_rotation]
        size = np.where(structure.is_rotation, _TURNING * structure.length_scale, 1.0)
        ground, sizes = [np.tile(units, len(mass.nodal))], [np.tile(size, len(mass.nodal))]
        for name, (members, _, _) in self._points.items():
            at_both_ends, _ = structure.action_dofs(structure.actions[name])
            dofs = at_both_ends[: len(at_both_ends) // 2]
            ground.append(units @ structure.to_local[:, dofs][members].reshape(-1, len(size)).T)
            sizes.append(np.tile(_INSIDE * size[dofs], len(members)))
        self.ground, self._sizes = np.hstack(ground), np.concatenate(sizes)

    def of(
        self, members: VibratingMembers, displacements: Floats, misfits: Floats | float = 0.0
    ) -> Floats:
        """From the nodes' movements, (shape, node, direction), and any gaps between them and the
        members' ends.
        """
        structure, local = self._structure, members.end_displacements(displacements) + misfits
        parts = [structure.in_global_axes(displacements)]
        for name, (on, x, _) in self._points.items():
            elements = members.vibrating[name]
            dofs, signs = structure.action_dofs(elements.action)
            ends = np.array(
                [
                    elements.member_end_displacements(NO_MEMBER_LOADS, at[:, dofs] * signs)
                    for at in local
                ]
            )
            parts.append(times(elements.unit_shapes(on, x), ends[:, on]))
        return np.hstack([part.reshape(len(displacements), -1) for part in parts])

    def products(self, first: Floats, second: Floats) -> Floats:
        """The sum of mass times movement times movement, for each pair of shapes."""
        nodes, inside = np.split(second, [self._of_nodes], axis=1)
        at_nodes = times(self._mass.nodal, nodes.reshape(len(second), len(self._mass.nodal), -1))
        return np.asarray(
            first @ np.hstack([at_nodes.reshape(nodes.shape), inside * self._weights]).T
        )

    def participation(self, shapes: Floats) -> Floats:
        """The participation factors of orthonormal shapes, (shape, translation), with round-off set
        to zero.
        """
        factors = self.products(shapes, self.ground)
        return np.where(np.abs(factors) > _NOISE * np.sqrt(self._mass.total), factors, 0.0)

    def strongest(self, shapes: Floats, count: int) -> Floats:
        """Orthonormal shapes that span the most of those given."""
        shapes = shapes / largest(shapes)
        sizes, mixes = np.linalg.eigh(self.products(shapes, shapes))
        return np.asarray((mixes[:, -count:] / np.sqrt(sizes[-count:])).T @ shapes)

    def aligned(self, shapes: Floats) -> Floats:
        """The orthonormal shapes of one frequency, mixed so that they do not depend on how they
        were found.

        The first takes all their participation in x, the next all that is left in y, and the next
        in z. Each of the rest takes all that is left of the largest movement.
        """
        factors = ratio(self.products(shapes, self.ground), np.sqrt(self._mass.total))
        rest, chosen = np.eye(len(shapes)), list[Floats]()
        while len(rest):
            left = rest @ factors
            takes_part = np.linalg.norm(left, axis=0) > _TAKES_PART
            if takes_part.any():
                axis = left[:, takes_part.argmax()]
            else:
                left = rest @ shapes
                axis = left[:, first_peak(np.linalg.norm(left, axis=0) * self._sizes)]
            turned = np.linalg.qr(axis[:, None], mode="complete")[0].T @ rest
            chosen, rest = [*chosen, turned[0]], turned[1:]
        return np.asarray(np.array(chosen) @ shapes)

    def signed(self, shapes: Floats) -> Floats:
        """Each with its largest movement positive."""
        return np.array(
            [shape * np.sign(shape[first_peak(shape * self._sizes)]) for shape in shapes]
        )

    def unpacked(self, shape: Floats) -> ModeShape:
        """One vector, as users read it."""
        inside, start = {}, self._of_nodes
        for name, (_, _, masses) in self._points.items():
            at_gauss_points = self._meshes[name].x
            values = shape[start : start + at_gauss_points.size * masses.shape[1]]
            inside[name], start = values.reshape(*at_gauss_points.shape, -1), start + masses.size
        at_nodes = shape[: self._of_nodes].reshape(len(self._mass.nodal), -1) + 0.0
        return ModeShape(self._structure, at_nodes, self._meshes, inside)


def excite(
    equations: Equations,
    members_at: Callable[[float], VibratingMembers],
    square: float,
    mass: float,
    count: int,
    is_badly_scaled: bool,
) -> tuple[VibratingMembers, Floats, Floats]:
    """The members just below a root, and `count` responses to random forcing, which the root's
    modes swamp.

    There are forces on the nodes, of the size of the inertia of the frame's `mass`. There are also
    misfits between the nodes and the members' ends, which draw out even a mode that moves no node.
    Gives the displacements and the misfits.
    """
    structure, random = equations.structure, np.random.default_rng(0)
    scale, nodes = structure.length_scale, len(structure.coordinates)
    misfits = random.standard_normal((count, *equations.member_numbers.shape)) / np.tile(scale, 2)
    forces = (
        random.standard_normal((count, *equations.numbers.shape)) * scale * square * mass / nodes
    )
    forces[:, equations.free_rotations.all_pinned] *= ~structure.is_rotation
    for below in _BELOW_ROOT:
        with suppress(np.linalg.LinAlgError):
            members = members_at(square * (1 - below))
            held = np.zeros(misfits.shape)
            for elements in members.actions.values():
                dofs, signs = structure.action_dofs(elements.action)
                held[..., dofs] = times(elements.stiffness, misfits[..., dofs] * signs) * signs
            solver = solver_near_root(rounded_stiffness(equations, members), is_badly_scaled)
            return members, equations.solve(solver, forces - members.sum_at_nodes(held)), misfits
    raise np.linalg.LinAlgError("the shape cannot be found")


class NoModes(Exception):
    """The frame has no natural modes that can be shown."""

    def __init__(self, failure: Fault) -> None:
        super().__init__(failure)
        self.failure = failure


def find_vibration(mass: FrameMass, request: VibrationRequest, tangent: Tangent) -> Vibration:
    """The lowest modes of a frame of the given stiffness, which must not have buckled.

    Raises NoModes.
    """
    structure, frame = mass.structure, _Frame(mass, tangent)
    _refuse_inertia_on_free_rotations(frame.equations, mass)
    count = count_modes(frame.equations, mass, request.modes)
    free = frame.free_movements()
    if not count:
        raise refuse(
            "no mass can move, so the frame cannot vibrate",
            "Put mass where the supports do not hold it.",
        )
    roots = frame.find_roots(len(free), count)
    vectors = ShapeVectors(mass, frame.dynamics, roots[-1].value if roots else 0.0)
    squares = np.array([0.0] * len(free) + [root.value for root in roots])[:count]
    found = np.concatenate([*frame.shapes(vectors, free, roots)])[:count]

    # Modes of different frequencies are orthogonal, which checks them. Gram-Schmidt then clears the
    # round-off.
    products = vectors.products(found, found)
    gaps = np.abs(squares[:, None] - squares) / (
        np.maximum(squares[:, None], squares) + np.finfo(float).tiny
    )
    error, mixing = max((root.error for root in roots), default=0.0) / 2, largest(products * gaps)
    if not (error < UNUSABLE and mixing < 10 * UNUSABLE):
        cause = (
            "its stiffnesses or its masses are too far apart for its modes to be found in 16 digits"
        )
        raise NoModes(not_converged("lost_digits", cause, SCALING_REMEDY))
    shapes = vectors.signed(np.linalg.solve(np.linalg.cholesky(products), found))
    names = [name for name in structure.directions if name.startswith("u")]
    spins = mass.spins & (request.density > 0) & (not request.is_lumped)
    findings = [*_of_modes(structure, count, request.modes, len(free), spins)]
    findings += _of_error(error, mixing)
    factors = map(tuple, vectors.participation(shapes).T.tolist())
    return Vibration(
        frequencies=tuple((np.sqrt(squares) / (2 * np.pi)).tolist()),
        shapes=tuple(vectors.unpacked(shape) for shape in shapes),
        participation_factors=dict(zip(names, factors, strict=True)),
        total_mass=dict(zip(names, mass.total.tolist(), strict=True)),
        tangent=tangent,
        findings=tuple(findings),
        error=error,
    )


class _Frame:
    """A frame with its masses, ready for any trial frequency."""

    def __init__(self, mass: FrameMass, tangent: Tangent) -> None:
        self._mass, self._structure, self._tangent = mass, mass.structure, tangent
        self.equations = Equations(mass.structure, np.flatnonzero(mass.at_leaders.any(axis=(1, 2))))
        self.dynamics = {name: ActionDynamics(own, tangent) for name, own in mass.actions.items()}

    def members(self, square: float, tangent: Tangent | None = None) -> VibratingMembers:
        """At ω² = `square`."""
        return VibratingMembers(
            self.dynamics, self._mass.at_leaders, tangent or self._tangent, square
        )

    def free_movements(self) -> Floats:
        """Those that strain nothing, (movement, node, direction). Each must move some mass."""
        movements = free_movements(self._structure, self.equations.free_rotations)
        found = np.array([*islice(movements, _MOST_FREE_MOVEMENTS + 1)])
        if not len(found):
            return found
        if len(found) > _MOST_FREE_MOVEMENTS:
            raise NoModes(self._mechanism(found[0]))
        vectors = ShapeVectors(self._mass, self.dynamics, 0.0)
        shapes = vectors.of(self.members(0.0), found)
        masses, mixes = np.linalg.eigh(vectors.products(shapes, shapes))
        of_frame = self._mass.total.max() * largest(found) ** 2 / 100
        if masses[0] <= _NO_MASS * max(masses[-1], of_frame):
            failure = self._mechanism(np.tensordot(mixes[:, 0], found, 1))
            raise NoModes(replace(failure, cause=f"{failure.cause}, and that moves no mass"))
        return found

    def find_roots(self, zeros: int, count: int) -> list[Root]:
        """Those after the `zeros`, up to the `count`-th.

        Keeps the springs that stand in for rigid members.
        """
        if count <= zeros:
            return []
        structure = self._structure
        softest = (structure.actions["major"].rigidity / structure.lengths**3).min()
        size = self._mass.total.max() or self._mass.nodal.max() / structure.extent**2
        guess = float(_FIRST_GUESS * softest / size)

        if not (zeros or structure.is_inextensible.any()):
            with suppress(np.linalg.LinAlgError):
                if together := lowest_modes(self.equations, self.members, count, guess):
                    return together

        def without_zeros(square: float, tangent: Tangent) -> VibratingMembers:
            members = self.members(square, tangent)
            # They lie below every trial, and the search is not to count them.
            members.buckled[0] -= zeros
            return members

        search = lowest_roots(self.equations, without_zeros, self._tangent, count - zeros, guess)
        roots, members_at = run_alone(self.equations, search)
        self._tangent = members_at(roots[0].value / 2).tangent
        return roots

    def shapes(self, vectors: ShapeVectors, free: Floats, roots: list[Root]) -> Iterator[Floats]:
        """Those of each frequency in turn, with any that share the last and were not asked for."""
        if len(free):
            yield vectors.aligned(vectors.strongest(vectors.of(self.members(0.0), free), len(free)))
        first = 0
        while first < len(roots):
            lowest = roots[first]
            top = lowest.value * (1 + max(SAME_ROOT, 2 * min(lowest.error, UNUSABLE)))
            group = [root for root in roots[first:] if root.value <= top]
            is_badly_scaled, first = any(root.is_badly_scaled for root in group), first + len(group)
            count = len(group)
            if lowest.vector is not None:
                moved = self.equations.to_nodes(np.array([root.vector for root in group]).T)
                responses = vectors.of(self.members(lowest.value), moved)
                yield vectors.aligned(vectors.strongest(responses, count))
                continue
            if first == len(roots):
                count += min(
                    max(self._count_below(top, is_badly_scaled) - len(free) - first, 0), _MOST_EXTRA
                )
            # So that no root of the group is far nearer than the others.
            square = 2 * lowest.value - group[-1].value
            mass = self._mass.total.max()
            responses = vectors.of(
                *excite(self.equations, self.members, square, mass, count + 1, is_badly_scaled)
            )
            yield vectors.aligned(vectors.strongest(responses, count))

    def _count_below(self, square: float, is_badly_scaled: bool) -> int:
        roots = Roots(self.equations, self.members, square)
        return (roots.careful if is_badly_scaled else roots.plain).count_below(square)

    def _mechanism(self, movement: Floats) -> Fault:
        return mechanism_error(
            named_movement(self._structure, self.equations.free_rotations, movement)
        )


def _refuse_inertia_on_free_rotations(equations: Equations, mass: FrameMass) -> None:
    """The springs that hold them are not real, and would give frequencies that are not."""
    structure, free = mass.structure, equations.free_rotations
    turning = mass.at_leaders * np.outer(structure.is_rotation, structure.is_rotation)
    unheld = (
        np.eye(len(structure.components))
        * (free.loose & ~structure.supports.holds)[free.nodes, None]
    )
    axes = np.where(free.all_pinned[free.nodes, None, None], unheld, free.unresisted)
    is_loose = (
        np.einsum("nij,nji->n", axes, turning[free.nodes])
        > _ALONG_AN_AXIS * np.einsum("nii->n", np.abs(turning))[free.nodes]
    )
    for node in free.nodes[is_loose][:1]:
        cause = (
            f"node '{structure.node_names[node]}' has rotary inertia, but no member's bending "
            "turns with it"
        )
        raise refuse(cause, "Make one member's end rigid there, or remove that inertia.")


def _of_modes(
    structure: Structure, count: int, asked: int, zeros: int, spins: Mask
) -> Iterator[Fault]:
    """Warnings of modes that are missing, and of those at zero frequency that may be a slip."""
    if count < asked:
        yield warning(
            "few_modes",
            f"the frame has only {counted(count, 'mode')} of the {asked} asked for: its masses "
            "move in no more ways",
        )
    is_held = structure.supports.holds.any() or any(
        action.foundation for action in structure.actions.values()
    )
    if zeros > (0 if is_held else len(structure.components)):  # a free body has that many
        cause = f"the frame is a mechanism, with {counted(zeros, 'mode')} of zero frequency"
        yield warning("zero_frequency", cause, "Check its supports and its pinned ends.")
    if names := [f"'{structure.member_names[member]}'" for member in np.flatnonzero(spins)]:
        yield warning(
            "spinning_member",
            f"member {listed(names, 1)} can spin between pinned ends, so inertia in twist, and any "
            "mode of it, is left out there",
        )


def _of_error(error: float, mixing: float) -> Iterator[Fault]:
    for what, size, limit in (
        ("frequencies", error, NOTICEABLE),
        ("mode shapes", mixing, UNUSABLE),
    ):
        if size > limit:
            digits = floor(-log10(size))
            cause = f"the frame is badly scaled: about {digits} digits of its {what} are good"
            yield warning("badly_scaled", cause)
