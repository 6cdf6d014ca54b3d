"""Curves that act all along a member, followed at the Gauss points of a mesh."""

import numpy as np

from plnframe.frames.elements.action import Sampled, Tangent
from plnframe.frames.elements.mesh import CURVE_PIECES, Detail, Mesh, mesh_for
from plnframe.frames.elements.state import ROTATION, AxialForces, State
from plnframe.frames.linear.response import Response
from plnframe.frames.nonlinear.laws import Law
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import FORCE, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, Ints, Mask

_NEAR_HINGE = np.array([-1e-2, -1e-3, 1e-3, 1e-2])  # of the length: extra cuts either side of a likely plastic hinge


class DistributedLaw(Law):
    """A law whose points are the Gauss points of those members that have a curve. `curves` is (member,), or -1."""

    def __init__(self, structure: Structure, action: Action, mesh: Mesh, curves: Ints) -> None:
        self.action, self.mesh = action, mesh
        self.points = np.flatnonzero(curves[mesh.points[0]] >= 0)
        self.members, self.x = mesh.points[0][self.points], mesh.points[1][self.points]
        super().__init__(structure, list(structure.curves.values()), curves[self.members])
        self.weights = mesh.weights.ravel()[self.points]

    def _state(self, response: Response) -> State:
        """From a response on this mesh or on any other."""
        return response.field(self.action.name)(self.members, self.x, self.x > 0)

    def _set_at_points(self, tangent: Tangent, **values: Floats) -> None:
        sampled = tangent.sampled.setdefault(self.action.name, Sampled(self.mesh, {}))
        sampled.values.update({name: (self.points, each) for name, each in values.items()})

    def _place(self, point: int) -> str:
        member = self.members[point]
        x = round(float(self.x[point] / self.structure.lengths[member]), 3) * self.structure.lengths[member]
        return f"member '{self.structure.member_names[member]}' at x = {x:.3g}"


class Soil(DistributedLaw):
    """A nonlinear foundation, such as p-y or t-z curves: force per length against displacement, by depth."""

    def __init__(self, structure: Structure, action: Action, mesh: Mesh) -> None:
        assert action.foundation is not None
        super().__init__(structure, action, mesh, action.foundation.curve)
        self.depths, self.sense = action.foundation.depths(self.members, self.x), action.foundation.sense[self.members]
        self.force_unit, self.spread_over = 1 / structure.lengths[self.members], structure.lengths[self.members]
        self.reference_stiffness = np.zeros(len(self.x))
        for curve, points in self.curve_points:
            self.reference_stiffness[points] = curve.stiffest(self.depths[points])
        self.multiplier = action.foundation.multiplier[self.members]
        self.reference_stiffness *= self.multiplier

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        force, slope = super().resist(deformation, axial)
        return self.multiplier * force, self.multiplier * slope

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        return self.depths

    def deformation(self, response: Response) -> Floats:
        return np.asarray(self._state(response).value[:, 0] * self.sense)

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        self._set_at_points(tangent, foundation=slope, load=-offset * self.sense)

    def name(self, point: int) -> str:
        return f"the foundation of {self._place(point)}"


class Bending(DistributedLaw):
    """Moment against curvature about the major axis, by axial force if the curve is a family."""

    def __init__(self, structure: Structure, mesh: Mesh) -> None:
        super().__init__(structure, structure.actions["major"], mesh, structure.bending_curves)
        self.force_unit, self.spread_over = float(structure.lengths.mean()), structure.lengths[self.members]
        self.reference_stiffness = self.action.rigidity[self.members]
        self.follows_axial_force = any(curve.breaks for curve, _ in self.curve_points)
        self._last_axial: tuple[AxialForces | None, Floats] = (None, 0 * self.x)

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        if axial is not self._last_axial[0]:
            self._last_axial = (axial, axial.at(self.members, self.x) if axial else 0 * self.x)
        return self._last_axial[1]

    def deformation(self, response: Response) -> Floats:
        imposed = response.loading.member_loads["major"].strain(len(self.structure.lengths))
        return np.asarray(self._state(response).rate[:, ROTATION] - imposed[self.members])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        self._set_at_points(tangent, flexibility=1 / slope, strain=-offset / slope)

    def name(self, point: int) -> str:
        return self._place(point)


def distributed_laws(structure: Structure, loading: Loading, axial: AxialForces | None, refinement: int) -> list[Law]:
    """The laws along members, on a new mesh. `axial` need only be an estimate. Each `refinement` halves the pieces."""
    laws: list[Law] = []
    for name, action in structure.actions.items():
        on_soil = action.foundation.curve >= 0 if action.foundation else np.zeros(len(structure.lengths), bool)
        yields = (structure.bending_curves >= 0) & (name == "major")
        members, member_loads = np.flatnonzero(on_soil | yields), loading.member_loads[name]
        if not len(members):
            continue
        detail = Detail(CURVE_PIECES, refinement, (_cuts_near_hinges(structure, yields, member_loads),))
        mesh = mesh_for(structure, action, members, member_loads, axial if action.is_beam else None, detail=detail)
        if on_soil.any():
            laws.append(Soil(structure, action, mesh))
        if yields.any():
            laws.append(Bending(structure, mesh))
    return laws


def _cuts_near_hinges(structure: Structure, yields: Mask, loads: MemberLoads) -> tuple[Ints, Floats]:
    """Members and distances. A plastic hinge forms at an end or under a load, so Gauss points must lie close by."""
    yielding, point_loads = np.flatnonzero(yields), loads.where(yields[loads.member] & (loads.order <= FORCE))
    members = np.concatenate([yielding, yielding, point_loads.member])
    hinges = np.concatenate([0.0 * yielding, structure.lengths[yielding], point_loads.position])
    cuts = np.maximum(hinges[:, None] + structure.lengths[members, None] * _NEAR_HINGE, 0)
    return members.repeat(len(_NEAR_HINGE)), cuts.ravel()
