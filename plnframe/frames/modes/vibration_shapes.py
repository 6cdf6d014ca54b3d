"""The shapes of natural modes: drawn out by inverse iteration, and then made orthonormal in the mass.

A shape is handled as one vector. It holds the movements of the nodes, and then each action's displacements at the Gauss
points of a mesh and under its concentrated masses. So a product in the mass is a weighted sum.
"""

from collections.abc import Callable, Mapping

import numpy as np

from plnframe.frames.elements.vibrating import ActionDynamics, VibratingMembers
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import first_peak
from plnframe.frames.modes.roots import solver_near_root
from plnframe.frames.modes.vibration_masses import FrameMass
from plnframe.frames.recovery.vibration import ModeShape
from plnframe.frames.structure.loads import NO_MEMBER_LOADS
from plnframe.linalg.arrays import Floats, largest, times

# Relative: so near a root, its mode swamps the others. Later ones serve if K is singular.
_BELOW_ROOT = (1e-9, 3e-9, 1e-7)
_TAKES_PART = 1e-4  # of the root of the total mass: a smaller participation factor does not choose an axis
_NOISE = 1e-7  # of the same: what a shape keeps of other modes
_INSIDE, _TURNING = 0.5, 1e-3  # the weights of a point on a member and of a rotation, beside a node's translation


class ShapeVectors:
    """The layout of the vectors, for frequencies up to the root of `square`. Several are stacked as rows.

    `ground` has a row for each translation, in which the whole frame moves by 1.
    """

    def __init__(self, mass: FrameMass, dynamics: Mapping[str, ActionDynamics], square: float) -> None:
        self._mass, self._structure = mass, mass.structure
        structure, everyone = mass.structure, np.arange(len(mass.structure.lengths))
        self._meshes = {name: action.mesh(everyone, square) for name, action in dynamics.items()}
        self._points = {name: own.on_mesh(self._meshes[name]) for name, own in mass.actions.items()}
        self._weights = np.concatenate([masses for _, _, masses in self._points.values()], axis=None)
        self._of_nodes = structure.supports.fixed.size
        units = np.eye(len(structure.components))[~structure.is_rotation]
        size = np.where(structure.is_rotation, _TURNING * structure.length_scale, 1.0)
        ground, sizes = [np.tile(units, len(mass.nodal))], [np.tile(size, len(mass.nodal))]
        for name, (members, _, _) in self._points.items():
            dofs = [structure.components.index(component) for component in structure.actions[name].components]
            ground.append(units @ structure.to_local[:, dofs][members].reshape(-1, len(size)).T)
            sizes.append(np.tile(_INSIDE * size[dofs], len(members)))
        self.ground, self._sizes = np.hstack(ground), np.concatenate(sizes)

    def of(self, members: VibratingMembers, displacements: Floats, misfits: Floats | float = 0.0) -> Floats:
        """From the nodes' movements, (shape, node, direction), and any gaps between them and the members' ends."""
        structure, local = self._structure, members.end_displacements(displacements) + misfits
        parts = [structure.in_global_axes(displacements)]
        for name, (on, x, _) in self._points.items():
            elements, (dofs, signs) = members.vibrating[name], structure.action_dofs(structure.actions[name])
            ends = np.array([elements.member_end_displacements(NO_MEMBER_LOADS, at[:, dofs] * signs) for at in local])
            parts.append(times(elements.unit_shapes(on, x), ends[:, on]))
        return np.hstack([part.reshape(len(displacements), -1) for part in parts])

    def products(self, first: Floats, second: Floats) -> Floats:
        """The sum of mass times movement times movement, for each pair of shapes."""
        nodes, inside = np.split(second, [self._of_nodes], axis=1)
        at_nodes = times(self._mass.nodal, nodes.reshape(len(second), len(self._mass.nodal), -1))
        return np.asarray(first @ np.hstack([at_nodes.reshape(nodes.shape), inside * self._weights]).T)

    def participation(self, shapes: Floats) -> Floats:
        """The participation factors of orthonormal shapes, (shape, translation), with round-off set to zero."""
        factors = self.products(shapes, self.ground)
        return np.where(np.abs(factors) > _NOISE * np.sqrt(self._mass.total), factors, 0.0)

    def strongest(self, shapes: Floats, count: int) -> Floats:
        """Orthonormal shapes that span the most of those given."""
        shapes = shapes / largest(shapes)
        sizes, mixes = np.linalg.eigh(self.products(shapes, shapes))
        return np.asarray((mixes[:, -count:] / np.sqrt(sizes[-count:])).T @ shapes)

    def aligned(self, shapes: Floats) -> Floats:
        """The orthonormal shapes of one frequency, mixed so that they do not depend on how they were found.

        The first takes all their participation in x, the next all that is left in y, and the next in z. Each of the
        rest takes all that is left of the largest movement.
        """
        factors = self.products(shapes, self.ground) / np.sqrt(np.where(self._mass.total > 0, self._mass.total, 1.0))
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
        return np.array([shape * np.sign(shape[first_peak(shape * self._sizes)]) for shape in shapes])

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
    """The members just below a root, and `count` responses to random forcing, which the root's modes swamp.

    There are forces on the nodes, of the size of the inertia of the frame's `mass`. There are also misfits between the
    nodes and the members' ends, which draw out even a mode that moves no node. Gives the displacements and the misfits.
    """
    structure, random = equations.structure, np.random.default_rng(0)
    scale, nodes = structure.length_scale, len(structure.coordinates)
    misfits = random.standard_normal((count, *equations.member_numbers.shape)) / np.tile(scale, 2)
    forces = random.standard_normal((count, *equations.numbers.shape)) * scale * square * mass / nodes
    forces[:, equations.free_rotations.all_pinned] *= ~structure.is_rotation
    for below in _BELOW_ROOT:
        try:
            members = members_at(square * (1 - below))
            held = np.zeros(misfits.shape)
            for elements in members.actions.values():
                dofs, signs = structure.action_dofs(elements.action)
                held[..., dofs] = times(elements.stiffness, misfits[..., dofs] * signs) * signs
            solver = solver_near_root(equations, members, is_badly_scaled)
            return members, equations.solve(solver, forces - members.sum_at_nodes(held)), misfits
        except np.linalg.LinAlgError:
            continue
    raise np.linalg.LinAlgError("the shape cannot be found")
