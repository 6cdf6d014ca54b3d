"""Force-deformation laws: the parts of a frame that follow a curve, at points or along members."""

from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, median_by_weight
from plnframe.frames.elements.members import Sampled, Tangent
from plnframe.frames.elements.theory import DEFLECTION, ROTATION, AxialForces, State
from plnframe.frames.elements.varying import CURVE_PIECES, Detail, Mesh, MeshField, mesh_for
from plnframe.frames.linear.response import Response
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import FORCE, Loading, MemberLoads

# Times the stiffness of the members at a node: a rigid contact, which still leaves K enough digits.
_RIGID = 1e7
# Times a frame's usual stiffness: even a trace of a stiffer part could hold the frame up.
_OUTLIER = 30
# EA/L over 12EI/L³ at L/r = 110: a member with more, as with a rigid area, counts as having this.
_SLENDER = 1e3

# Of the length: extra cuts either side of a likely plastic hinge.
_NEAR_HINGE = np.array([-1e-2, -1e-3, 1e-3, 1e-2])


class Law:
    """One kind of nonlinear part, as a set of points that each follow a curve of force against
    deformation.

    A point is a connection, a direction of a support, a one-way member, or a Gauss point on a
    member. Its force may be a moment, and its deformation a rotation or a curvature. Every array
    here is (point,).

        weights              force times deformation times weight is work: 1, or a share of length
        force_unit           a point's force divided by this is comparable with an end force
        reference_stiffness  typical of the point, for when its curve has none
        spread_over          the length of a Gauss point's member, or 1
        steepest             the greatest slope on which stability or a frequency may rest
        curve_points         each curve in use, with the points that follow it
    """

    weights: Floats
    force_unit: Floats | float
    reference_stiffness: Floats
    spread_over: Floats | float = 1.0
    steepest: Floats | float = np.inf
    follows_axial_force = False

    def __init__(self, structure: Structure, curve_numbers: Ints) -> None:
        self.structure = structure
        curves = list(structure.curves.values())
        self.curve_points = [
            (curves[number], np.flatnonzero(curve_numbers == number))
            for number in np.flatnonzero(np.bincount(curve_numbers))
        ]
        self.weights = np.ones(len(curve_numbers))

    @cached_property
    def slack_stiffness(self) -> Floats:
        """What a slack point keeps a trace of: its reference stiffness, or the frame's if that is
        far less.
        """
        usual = _usual_stiffness(self.structure) * self.force_unit**2 * self.spread_over
        return np.where(
            self.reference_stiffness > _OUTLIER * usual, usual, self.reference_stiffness
        )

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        """The force and the slope of each point's curve at these deformations."""
        force, slope = np.zeros((2, len(deformation)))
        parameter = self.curve_parameter(axial)
        for curve, points in self.curve_points:
            force[points], slope[points] = curve.resist(deformation[points], parameter[points])
        return force, slope

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        """What a curve depends on besides the deformation: the depth, or the axial force."""
        return np.zeros(len(self.weights))

    def deformation(self, response: Response) -> Floats:
        """The deformation of each point in a linear solution."""
        raise NotImplementedError

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        """Make each point's force its slope times its deformation, plus its offset."""
        raise NotImplementedError

    def name(self, point: int) -> str:
        """A point in the user's terms, for errors and warnings."""
        raise NotImplementedError


def _usual_stiffness(structure: Structure) -> float:
    """A force per movement: the median, by length, of the members that act both ways, if there are
    any.
    """
    lengths = structure.lengths
    both_ways = structure.one_way == 0
    stiffness = _SLENDER * 12 * structure.actions["major"].rigidity / lengths**3
    if axial := structure.actions.get("axial"):
        stiffness = np.minimum(
            np.where(structure.is_bar, np.inf, stiffness), axial.rigidity / lengths
        )
    return median_by_weight(stiffness, lengths * (both_ways | ~both_ways.any()))


class Connections(Law):
    """Semi-rigid connections: moment against the rotation between a node and a member's end."""

    def __init__(self, structure: Structure) -> None:
        self.members, self.sides = np.nonzero(structure.end_curves >= 0)
        super().__init__(
            structure,
            structure.end_curves[self.members, self.sides],
        )
        self.force_unit = float(structure.lengths.mean())
        self.reference_stiffness = (structure.actions["major"].rigidity / structure.lengths)[
            self.members
        ]

    def deformation(self, response: Response) -> Floats:
        return np.asarray(response.end_spring_rotations[self.members, self.sides])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        springs = self.structure.actions["major"].springs.copy()
        offsets = np.zeros(springs.shape)
        springs[self.members, self.sides] = slope
        offsets[self.members, self.sides] = offset
        tangent.end_springs["major"] = (springs, offsets)

    def name(self, point: int) -> str:
        structure = self.structure
        member = self.members[point]
        node = structure.node_names[structure.ends[member, self.sides[point]]]
        return f"the connection of member '{structure.member_names[member]}' at node '{node}'"


class SupportCurves(Law):
    """Supports that yield or lift off: the force in one direction against the displacement, less
    any settlement.
    """

    def __init__(self, structure: Structure) -> None:
        self.places = np.nonzero(structure.supports.curves >= 0)
        super().__init__(structure, structure.supports.curves[self.places])
        self.force_unit = structure.length_scale[self.places[1]]
        of_members = np.zeros(len(structure.coordinates))
        for action in structure.actions.values():
            if action.name != "torsion":
                stiffness = (
                    action.rigidity
                    / structure.lengths
                    * (12 / structure.lengths**2 if action.is_beam else 1)
                )
                np.maximum.at(of_members, structure.leaders[structure.ends], stiffness[:, None])
        self.reference_stiffness = of_members[self.places[0]] * self.force_unit**2

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        """What stands in for the stiffness of rigid contact."""
        return _RIGID * self.reference_stiffness

    def deformation(self, response: Response) -> Floats:
        return np.asarray((response.dof_displacements - response.loading.settlement)[self.places])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        springs = self.structure.supports.springs.copy()
        offsets = np.zeros(springs.shape)
        springs[self.places] = slope
        offsets[self.places] = offset
        tangent.supports = (springs, offsets)

    def name(self, point: int) -> str:
        node, direction = (index[point] for index in self.places)
        return (
            f"the support of node '{self.structure.node_names[node]}' in "
            f"{self.structure.directions[direction]}"
        )


class OneWayMembers(Law):
    """Members that take only tension or only compression: axial force against elongation, at EA/L
    or slack.
    """

    force_unit = 1.0

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.members = np.flatnonzero(structure.one_way)
        self.curve_points = []
        self.weights = np.ones(len(self.members))
        self.reference_stiffness = (structure.actions["axial"].rigidity / structure.lengths)[
            self.members
        ]

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        slope = self.reference_stiffness * (deformation * self.structure.one_way[self.members] >= 0)
        return slope * deformation, slope

    def deformation(self, response: Response) -> Floats:
        first, last = response.of_action("axial")[0].T
        unstressed = (
            response.loading.member_loads["axial"].strain(len(first)) * self.structure.lengths
        )
        return np.asarray((last - first - unstressed)[self.members])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        factors = np.ones(len(self.structure.lengths))
        offsets = np.zeros(len(self.structure.lengths))
        factors[self.members] = slope / self.reference_stiffness
        offsets[self.members] = offset
        tangent.rigidity_factors["axial"] = factors
        tangent.tension_offsets = offsets

    def name(self, point: int) -> str:
        return f"member '{self.structure.member_names[self.members[point]]}'"


class DistributedLaw(Law):
    """A law whose points are the Gauss points of those members that have a curve.

    `curves` is (member,), or -1.
    """

    def __init__(self, structure: Structure, action: Action, mesh: Mesh, curves: Ints) -> None:
        self.action, self.mesh = action, mesh
        members, x, _ = mesh.points
        self.points = np.flatnonzero(curves[members] >= 0)
        self.members, self.x = members[self.points], x[self.points]
        super().__init__(structure, curves[self.members])
        self.weights = mesh.weights.ravel()[self.points]

    def _state(self, response: Response, entry: int) -> State:
        """One entry of the state, from a response on this mesh or on any other."""
        name = self.action.name
        sampled = response.members.tangent.sampled.get(name)
        if sampled is None or not sampled.mesh.is_same(self.mesh):
            key = (name, entry, self.x.tobytes())  # each of its neighbours will ask
            if key not in response.found:
                state = response.field(name)(self.members, self.x, self.x > 0)
                response.found[key] = [values[:, entry].copy() for values in state]
            return State(*response.found[key])
        along, pieces = self._own_pieces(response)
        state = along.at_gauss_points(entry, pieces)
        if len(self.points) == self.mesh.size:
            return State(state.value.ravel(), state.rate.ravel())
        return State(*(values.ravel()[self.points] for values in state))

    def mesh_error(self, response: Response) -> float:
        """A bound on the relative error that this mesh leaves in a response found on it."""
        along, pieces = self._own_pieces(response)
        return along.error(pieces)

    def _own_pieces(self, response: Response) -> tuple[MeshField, slice]:
        """The field of all the copies that were solved together, and this one's part of it."""
        along = response.whole.action_field(self.action.name).on_meshes[0]
        first = np.searchsorted(along.mesh.member, response.copy * len(response.end_forces))
        return along, slice(first, first + len(self.mesh.start))

    def _set_at_points(self, tangent: Tangent, **values: Floats) -> None:
        sampled = tangent.sampled.setdefault(self.action.name, Sampled(self.mesh, {}))
        sampled.values.update({name: (self.points, given) for name, given in values.items()})

    def _place(self, point: int) -> str:
        member = self.members[point]
        x = (
            round(float(self.x[point] / self.structure.lengths[member]), 3)
            * self.structure.lengths[member]
        )
        return f"member '{self.structure.member_names[member]}' at x = {x:.3g}"


class Soil(DistributedLaw):
    """A nonlinear foundation, such as p-y or t-z curves: force per length against displacement, by
    depth.
    """

    def __init__(self, structure: Structure, action: Action, mesh: Mesh) -> None:
        assert action.foundation is not None
        super().__init__(structure, action, mesh, action.foundation.curve)
        self.depths = action.foundation.depths(self.members, self.x)
        self.sense = action.foundation.sense[self.members]
        self.force_unit = 1 / structure.lengths[self.members]
        self.spread_over = structure.lengths[self.members]
        self.reference_stiffness = np.zeros(len(self.x))
        steepest = np.zeros(len(self.x))
        for curve, points in self.curve_points:
            self.reference_stiffness[points] = curve.stiffest(self.depths[points])
            steepest[points] = curve.steepest(self.depths[points])
        self.multiplier = action.foundation.multiplier[self.members]
        self.reference_stiffness *= self.multiplier
        self.steepest = steepest * self.multiplier
        self._resisting = [curve.at(self.depths[points]) for curve, points in self.curve_points]
        self._latest: list[tuple[Floats, tuple[Floats, Floats]]] = []

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        """An iteration asks several times about the two ends of its step, so those are kept."""
        for asked, found in self._latest:
            if asked is deformation:
                return found
        force, slope = np.empty((2, len(deformation)))
        for resisting, (_, points) in zip(self._resisting, self.curve_points, strict=True):
            own = slice(None) if len(self._resisting) == 1 else points
            force[own], slope[own] = resisting(deformation[own])
        found = self.multiplier * force, self.multiplier * slope
        self._latest = [*self._latest[-1:], (deformation, found)]
        return found

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        return self.depths

    def deformation(self, response: Response) -> Floats:
        return np.asarray(self._state(response, DEFLECTION).value * self.sense)

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        self._set_at_points(tangent, foundation=slope, load=-offset * self.sense)

    def name(self, point: int) -> str:
        return f"the foundation of {self._place(point)}"


class Bending(DistributedLaw):
    """Moment against curvature about the major axis, by axial force if the curve is a family."""

    def __init__(self, structure: Structure, mesh: Mesh) -> None:
        super().__init__(structure, structure.actions["major"], mesh, structure.bending_curves)
        self.force_unit = float(structure.lengths.mean())
        self.spread_over = structure.lengths[self.members]
        self.reference_stiffness = self.action.rigidity[self.members]
        self.follows_axial_force = any(curve.breaks for curve, _ in self.curve_points)
        self._last_axial: tuple[AxialForces | None, Floats] = (None, 0 * self.x)

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        if axial is not self._last_axial[0]:
            self._last_axial = (axial, axial.at(self.members, self.x) if axial else 0 * self.x)
        return self._last_axial[1]

    def deformation(self, response: Response) -> Floats:
        imposed = response.loading.member_loads["major"].strain(len(self.structure.lengths))
        return np.asarray(self._state(response, ROTATION).rate - imposed[self.members])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        self._set_at_points(tangent, flexibility=1 / slope, strain=-offset / slope)

    def name(self, point: int) -> str:
        return self._place(point)


def distributed_laws(
    structure: Structure, loading: Loading, axial: AxialForces | None, refinement: int
) -> list[Law]:
    """The laws along members, on a new mesh.

    `axial` need only be an estimate. Each `refinement` halves the pieces.
    """
    laws: list[Law] = []
    for name, action in structure.actions.items():
        on_soil = (
            action.foundation.curve >= 0
            if action.foundation
            else np.zeros(len(structure.lengths), bool)
        )
        yields = (structure.bending_curves >= 0) & (name == "major")
        members = np.flatnonzero(on_soil | yields)
        member_loads = loading.member_loads[name]
        if not len(members):
            continue
        detail = Detail(
            CURVE_PIECES, refinement, (_cuts_near_hinges(structure, yields, member_loads),)
        )
        mesh = mesh_for(
            structure,
            action,
            members,
            member_loads,
            axial if action.is_beam else None,
            detail=detail,
        )
        if on_soil.any():
            laws.append(Soil(structure, action, mesh))
        if yields.any():
            laws.append(Bending(structure, mesh))
    return laws


def _cuts_near_hinges(
    structure: Structure, yields: Mask, loads: MemberLoads
) -> tuple[Ints, Floats]:
    """Members and distances.

    A plastic hinge forms at an end or under a load, so Gauss points must lie close by.
    """
    yielding = np.flatnonzero(yields)
    point_loads = loads.where(yields[loads.member] & (loads.order <= FORCE))
    members = np.concatenate([yielding, yielding, point_loads.member])
    hinges = np.concatenate([0.0 * yielding, structure.lengths[yielding], point_loads.position])
    cuts = np.maximum(hinges[:, None] + structure.lengths[members, None] * _NEAR_HINGE, 0)
    return members.repeat(len(_NEAR_HINGE)), cuts.ravel()
