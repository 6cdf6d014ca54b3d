"""The mass that moves with the members in one action."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plnframe.frames.elements.varying import Mesh, mesh_for
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import FORCE, RAMP, MemberLoads
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.linalg.arrays import Floats, Ints, Mask, sum_by


@dataclass(frozen=True, eq=False)
class ActionMass:
    """`density` is each member's own mass per volume, and `added` what it carries, as in `VibrationRequest`.

    In torsion the mass per length is the density times I + I_minor. A member that `is_rigid` in this action stays
    straight between its ends, and has no modes of its own.
    """

    structure: Structure
    action: Action
    density: Floats
    added: MemberLoads
    has_rotary_inertia: bool
    is_rigid: Mask

    def at(self, members: Ints, x: Floats) -> tuple[Floats, Floats]:
        """The mass and a beam's rotary inertia, each per length, at points on members."""
        section = np.nan_to_num(self.structure.sections.at(members, x), posinf=0.0) * self.density[members, None]
        own = section[:, INERTIA] + section[:, MINOR_INERTIA] if self.action.name == "torsion" else section[:, AREA]
        added = np.maximum(self.added.seen_from(members, x, np.ones(len(x), bool)).intensity(), 0.0)
        turns = self.has_rotary_inertia and self.action.is_beam
        return own + added, section[:, self.action.column] * (turns & ~self.is_rigid[members])

    def on_mesh(self, mesh: Mesh) -> tuple[Ints, Floats, Floats]:
        """Masses at the Gauss points, and then the concentrated ones: members, x and (point, mass or inertia)."""
        (members, x, _), points = mesh.points, self.points
        spread = np.stack(self.at(members, x), axis=1) * mesh.weights.reshape(-1, 1)
        masses = np.concatenate([spread, np.outer(points.size, [1.0, 0.0])])[:, : 1 + self.action.is_beam]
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
        uneven = np.append(terms.member[(terms.position > 0) | (terms.order >= RAMP)], self.inner_points.member)
        return np.asarray((np.bincount(uneven, minlength=len(self.density)) > 0) & ~self.is_rigid)

    @cached_property
    def greatest(self) -> Floats:
        """The most mass and rotary inertia per length that each member's deformation moves: (2, member)."""
        members, x, _ = self.coarse_mesh.points
        firsts = np.searchsorted(members, np.arange(len(self.density)))
        return np.asarray(np.maximum.reduceat(self.at(members, x), firsts, axis=1) * ~self.is_rigid)

    @cached_property
    def at_ends(self) -> Floats:
        """The mass matrix of what moves with the members' own ends alone: (member, unknown, unknown)."""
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
