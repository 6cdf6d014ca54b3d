"""Members that vibrate at a trial frequency ω, whose square is called `square`. Their stiffness includes their inertia.

A prismatic member is solved by waves.py, and any other by varying.py. Members that are alike are solved once. Springs,
pins and releases are then condensed as in statics, which counts the frequencies of the freed ends too.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from plnframe.errors import refuse
from plnframe.frames.elements.action import ActionElements, Sampled, Tangent, coefficients_on, varying_members
from plnframe.frames.elements.inertia import ActionMass
from plnframe.frames.elements.members import Members
from plnframe.frames.elements.varying import (
    MAX_PIECES_IN_MEMBER,
    POINTS,
    Coefficients,
    Detail,
    Mesh,
    VaryingMembers,
    interpolation,
    mesh_for,
)
from plnframe.frames.elements.waves import VibratingBeams, VibratingRods
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, MemberLoads
from plnframe.linalg.arrays import Floats, Ints, sum_by, times, unique_points

_MESHES_KEPT = 3  # besides the latest: the search stays near a few frequencies at a time


class ActionDynamics:
    """What one action of all the members keeps while the trial frequency changes.

    `alike` names, for each member, the first that has the same equations. Those are `prismatic` or `varying`.
    """

    def __init__(self, mass: ActionMass, tangent: Tangent) -> None:
        self.mass, self.structure, self.action = mass, mass.structure, mass.action
        name, count = self.action.name, len(mass.density)
        self._factor = tangent.rigidity_factors.get(name, np.ones(count))
        self._axial, self._sampled = tangent.axial if self.action.is_beam else None, tangent.sampled.get(name)
        self._varies = np.logical_or(*varying_members(self.structure, self.action, self._axial)) | mass.varies
        self._softest = self._factor.copy()  # the least factor on the rigidity, where a section has yielded
        if self._sampled:
            self._varies[self._sampled.mesh.members] = True
            points, flexibility = self._sampled.values.get("flexibility", (np.zeros(0, int), np.zeros(0)))
            members = self._sampled.mesh.points[0][points]
            np.minimum.at(self._softest, members, 1 / (flexibility * self.action.rigidity[members]))
        self.tension = self._axial.mean if self._axial else np.zeros(count)
        self.alike = self._first_alike()
        is_first = self.alike == np.arange(count)
        self.prismatic, self.varying = np.flatnonzero(is_first & ~self._varies), np.flatnonzero(is_first & self._varies)
        self._points = mass.inner_points.where(is_first[mass.inner_points.member])
        self._on_meshes: dict[tuple[float, bytes], tuple[Mesh, Coefficients, Floats]] = {}

    def mesh(self, members: Ints, square: float, *, to_solve: bool = False) -> Mesh:
        """One on which polynomials follow the waves of this frequency.

        A mesh `to_solve` also has segments too short to have a frequency below it, with their concentrated masses.
        """
        action, points = self.action, self.mass.inner_points
        rigidity = np.where(action.rigidity > 0, action.rigidity * self._softest, np.inf)
        inertia, rotary = square * self.mass.greatest
        of_points = square * to_solve * sum_by(points.member, points.size, len(rigidity))
        if action.is_beam:
            shear = action.shear_flexibility
            shear = shear / (1 + np.minimum(self._axial.least, 0) * shear) if self._axial else shear
            growth = (inertia / rigidity) ** 0.25 + np.sqrt(inertia * shear + rotary / rigidity)
            growth += np.cbrt(of_points / rigidity) + of_points * shear
        else:
            growth = np.sqrt(inertia / rigidity) + of_points / rigidity
        for member in members[(growth * self.structure.lengths)[members] > MAX_PIECES_IN_MEMBER / 2][:1]:
            cause = f"member '{self.structure.member_names[member]}' is too flexible for its mass in the highest modes"
            raise refuse(cause, "Ask for fewer modes, and check the units of the masses.")
        cuts = ((self._sampled.mesh.member, self._sampled.mesh.start),) if self._sampled else ()
        detail = Detail(cuts=cuts, growth=growth)
        return mesh_for(self.structure, action, members, self.mass.added, self._axial, self._softest, detail=detail)

    def solve_prismatic(self, square: float, factor: Floats) -> VibratingBeams | VibratingRods:
        """Those of `prismatic`, in that order. `factor` multiplies each member's rigidity."""
        action, rows = self.action, self.prismatic
        lengths, rigidity = self.structure.lengths[rows], (action.rigidity * factor)[rows]
        inertia, rotary = square * self.mass.greatest[:, rows]
        if not action.is_beam:
            return VibratingRods(lengths, rigidity, inertia)
        return VibratingBeams(lengths, rigidity, action.shear_flexibility[rows], self.tension[rows], inertia, rotary)

    def solve_varying(self, square: float, factor: Floats) -> VaryingMembers:
        """Those of `varying`, on a foundation of -m ω². Trials within a factor of 2 share a mesh and its sampling."""
        ceiling = float(2 ** np.ceil(np.log2(square))) if square else 0.0
        if (key := (ceiling, factor.tobytes())) not in self._on_meshes:
            mesh = self.mesh(self.varying, ceiling, to_solve=True)
            self._on_meshes = dict([*self._on_meshes.items()][-_MESHES_KEPT:])
            self._on_meshes[key] = mesh, self._coefficients(mesh, factor), self._deforming_mass(mesh)
        mesh, static, (mass, rotary) = self._on_meshes[key]
        dynamic, springs = static._replace(foundation=static.foundation - square * mass), self._points.scaled(-square)
        lengths, is_beam = self.structure.lengths, self.action.is_beam
        return VaryingMembers(mesh, lengths, is_beam, dynamic, NO_MEMBER_LOADS, -square * rotary, springs)

    def _deforming_mass(self, mesh: Mesh) -> Floats:
        members, x, _ = mesh.points
        return (np.array(self.mass.at(members, x)) * ~self.mass.is_rigid[members]).reshape(2, *mesh.x.shape)

    def _coefficients(self, mesh: Mesh, factor: Floats) -> Coefficients:
        """Those of statics. The slopes of curves are carried over from the mesh on which they were found."""
        values: dict[str, tuple[Ints, Floats]] = {}
        members, x, after = mesh.points
        if self._sampled:
            old = self._sampled.mesh
            for name, (points, given) in self._sampled.values.items():
                wanted = np.flatnonzero(np.isin(members, old.points[0][points]))
                piece = old.piece_at(members[wanted], x[wanted], after[wanted])
                weights = interpolation((x[wanted] - old.start[piece]) / old.length[piece])
                on_old = sum_by(points, given, old.x.size).reshape(-1, POINTS)
                values[name] = (wanted, (weights * on_old[piece]).sum(axis=1))
        return coefficients_on(self.structure, self.action, factor, self._axial, Sampled(mesh, values))

    def _first_alike(self) -> Ints:
        """Members that vary are compared at every Gauss point."""
        action, structure, kinds = self.action, self.structure, np.zeros(len(self._varies))
        if self._varies.any():
            mesh, points = self.mesh(np.flatnonzero(self._varies), 0.0), self.mass.inner_points
            pieces = np.hstack([mesh.x, *self._coefficients(mesh, self._factor), *self._deforming_mass(mesh)])
            own_pieces = np.split(pieces, np.searchsorted(mesh.member, mesh.members[1:]))
            own_points = np.split(np.c_[points.position, points.size], np.searchsorted(points.member, mesh.members[1:]))
            seen: dict[tuple[bytes, bytes], int] = {}
            for member, piece, point in zip(mesh.members, own_pieces, own_points, strict=True):
                kinds[member] = seen.setdefault((piece.tobytes(), point.tobytes()), len(seen) + 1)
        columns = [structure.lengths, action.rigidity * self._factor, action.shear_flexibility, self.tension, kinds]
        table = np.stack([*columns, structure.is_inextensible, *self.mass.greatest], axis=1)
        _, firsts, kind = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return np.asarray(firsts[kind.ravel()])


class VibratingElements(ActionElements):
    """One action of every member, with no loads. `buckled` counts the frequencies below ω with the nodes held."""

    def __init__(self, dynamics: ActionDynamics, tangent: Tangent, square: float) -> None:
        self._dynamics, self._square = dynamics, square
        super().__init__(dynamics.structure, dynamics.action, tangent, NO_MEMBER_LOADS)

    def forces(self, displacements: Floats) -> Floats:
        """k u as in statics, which takes out each member's movement as a rigid body, and then that movement's inertia.

        So a short or a stiff member keeps its mass, though that lies below the last digit of its stiffness.
        """
        first, last = displacements[..., 0], displacements[..., displacements.shape[-1] // 2]
        movement = np.stack([first, (last - first) / self.structure.lengths][: 1 + self.action.is_beam], axis=-1)
        return super().forces(displacements) + times(self._inertia_as_rigid_body, movement * self.moves_freely[:, None])

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        """The shapes of waves.py, for a unit value of each of the members' own end displacements."""
        dynamics, unknowns = self._dynamics, self.stiffness.shape[1]
        members, x, back = unique_points(dynamics.alike[members], x)
        shapes, varies = np.zeros((len(x), unknowns // 2, unknowns)), np.isin(members, dynamics.varying)
        if self._waves is not None:
            shapes[~varies] = self._waves.unit_shapes(np.searchsorted(dynamics.prismatic, members[~varies]), x[~varies])
        if self._meshed is not None:
            for column, unit in enumerate(np.eye(unknowns)):
                along = self._meshed.field(np.tile(unit, (len(self.stiffness), 1)))
                shapes[varies, :, column] = along(members[varies], x[varies], x[varies] >= 0).value[:, : unknowns // 2]
        return shapes[back]

    def _clamped_elements(self, loads: MemberLoads) -> tuple[Floats, Ints]:
        dynamics, at_ends = self._dynamics, self._dynamics.mass.at_ends
        stiffness, buckled = np.zeros(at_ends.shape), np.zeros(len(at_ends), int)
        self._waves = dynamics.solve_prismatic(self._square, self._factor) if len(dynamics.prismatic) else None
        self._meshed = dynamics.solve_varying(self._square, self._factor) if len(dynamics.varying) else None
        for rows, solved in ((dynamics.prismatic, self._waves), (dynamics.varying, self._meshed)):
            if solved is not None:
                stiffness[rows], buckled[rows] = solved.stiffness, solved.buckled
        return stiffness[dynamics.alike] - self._square * at_ends, buckled[dynamics.alike]

    def _clamped_end_forces(self, loads: MemberLoads) -> Floats:
        return np.zeros(self.stiffness.shape[:2])

    @cached_property
    def _inertia_as_rigid_body(self) -> Floats:
        """The end forces for a unit translation, and a beam's unit rotation about its start: (member, unknown, 1 or 2).

        They are the fixed-end forces of that movement's inertia: by Betti's theorem, its work on each unit shape.
        """
        mass, count, size = self._dynamics.mass, len(self.stiffness), 1 + self.action.is_beam
        members, x, masses = mass.on_mesh(self._dynamics.mesh(np.arange(count), self._square))
        shapes = self.unit_shapes(members, x)
        if self.action.is_beam:  # a bar's unit shapes are straight
            bars = mass.is_rigid[members]
            along = x[bars] / self.structure.lengths[members[bars]]
            shapes[bars, 0] = np.stack([1 - along, 0 * along, along, 0 * along], axis=1)
        movements = [np.array([1.0, 0.0])[:size], np.stack([x, 1 + 0 * x], axis=1)][:size]
        works = (sum_by(members, np.einsum("pa,paj->pj", masses * moved, shapes), count) for moved in movements)
        forces = [self._ends.condense(-self._square * work)[0] for work in works]
        return np.stack(forces, axis=2)


class VibratingMembers(Members):
    """The members at one frequency. The masses at nodes, (node, direction, direction), join the arms' stiffness."""

    def __init__(self, dynamics: Mapping[str, ActionDynamics], nodal: Floats, tangent: Tangent, square: float) -> None:
        self.vibrating = {name: VibratingElements(action, tangent, square) for name, action in dynamics.items()}
        super().__init__(dynamics["major"].structure, tangent)
        self.arm_stiffness = (0.0 if self.arm_stiffness is None else self.arm_stiffness) - square * nodal

    def arm_couples(self, displacements: Floats) -> Floats:
        """With the inertia of the nodes, which a node that is pinned to another passes on."""
        return self.structure.gather_at_pins(np.asarray(super().arm_couples(displacements)))

    def _elements(self, structure: Structure, action: Action, loads: MemberLoads) -> ActionElements:
        return self.vibrating[action.name]
