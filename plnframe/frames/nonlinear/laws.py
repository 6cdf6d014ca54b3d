"""Force-deformation laws: the parts of a frame that follow a curve. Those along members are in distributed.py."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.state import AxialForces
from plnframe.frames.linear.response import Response
from plnframe.frames.structure.curves import Curve
from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import Floats, Ints, median_by_weight

_RIGID = 1e7  # times the stiffness of the members at a node: a rigid contact, which still leaves K enough digits
_OUTLIER = 30  # times a frame's usual stiffness: even a trace of a stiffer part could hold the frame up
_SLENDER = 1e3  # EA/L over 12EI/L³ at L/r = 110: a member with more, as with a rigid area, counts as having this


class Law:
    """One kind of nonlinear part, as a set of points that each follow a curve of force against deformation.

    A point is a connection, a direction of a support, a one-way member, or a Gauss point on a member. Its force
    may be a moment, and its deformation a rotation or a curvature. Every array here is (point,).

        weights              force times deformation times weight is work: 1, or a Gauss point's share of length
        force_unit           a point's force divided by this is comparable with an end force
        reference_stiffness  typical of the point, for when its curve has none
        spread_over          the length of a Gauss point's member, or 1
        curve_points         each curve in use, with the points that follow it
    """

    weights: Floats
    force_unit: Floats | float
    reference_stiffness: Floats
    spread_over: Floats | float = 1.0
    follows_axial_force = False

    def __init__(self, structure: Structure, curves: Sequence[Curve], curve_numbers: Ints) -> None:
        self.structure = structure
        self.curve_points = [
            (curves[number], np.flatnonzero(curve_numbers == number)) for number in np.unique(curve_numbers)
        ]
        self.weights = np.ones(len(curve_numbers))

    @cached_property
    def slack_stiffness(self) -> Floats:
        """What a slack point keeps a trace of: its reference stiffness, or the frame's if that is far less."""
        usual = _usual_stiffness(self.structure) * self.force_unit**2 * self.spread_over
        return np.where(self.reference_stiffness > _OUTLIER * usual, usual, self.reference_stiffness)

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        """The force and the slope of each point's curve at these deformations."""
        force, slope, parameter = np.zeros(len(deformation)), np.zeros(len(deformation)), self.curve_parameter(axial)
        for curve, points in self.curve_points:
            force[points], slope[points] = curve.resist(deformation[points], parameter[points])
        return force, slope

    def curve_parameter(self, axial: AxialForces | None) -> Floats:
        """What each curve depends on besides the deformation, such as the depth or the axial force."""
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
    """A force per movement: the median, by length, of the members that act both ways, if there are any."""
    lengths, both_ways = structure.lengths, structure.one_way == 0
    stiffness = _SLENDER * 12 * structure.actions["major"].rigidity / lengths**3
    if axial := structure.actions.get("axial"):
        stiffness = np.minimum(np.where(structure.is_bar, np.inf, stiffness), axial.rigidity / lengths)
    return median_by_weight(stiffness, lengths * (both_ways | ~both_ways.any()))


class Connections(Law):
    """Semi-rigid connections: moment against the rotation between a node and a member's end."""

    def __init__(self, structure: Structure) -> None:
        self.members, self.sides = np.nonzero(structure.end_curves >= 0)
        super().__init__(structure, list(structure.curves.values()), structure.end_curves[self.members, self.sides])
        self.force_unit = float(structure.lengths.mean())
        self.reference_stiffness = (structure.actions["major"].rigidity / structure.lengths)[self.members]

    def deformation(self, response: Response) -> Floats:
        return np.asarray(response.end_spring_rotations[self.members, self.sides])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        springs = self.structure.actions["major"].springs.copy()
        offsets = np.zeros(springs.shape)
        springs[self.members, self.sides], offsets[self.members, self.sides] = slope, offset
        tangent.end_springs["major"] = (springs, offsets)

    def name(self, point: int) -> str:
        structure, member = self.structure, self.members[point]
        node = structure.node_names[structure.ends[member, self.sides[point]]]
        return f"the connection of member '{structure.member_names[member]}' at node '{node}'"


class SupportCurves(Law):
    """Supports that yield or lift off: the force in one direction against the displacement, less any settlement."""

    def __init__(self, structure: Structure) -> None:
        self.places = np.nonzero(structure.supports.curves >= 0)
        super().__init__(structure, list(structure.curves.values()), structure.supports.curves[self.places])
        self.force_unit = structure.length_scale[self.places[1]]
        of_members = np.zeros(len(structure.coordinates))
        for action in structure.actions.values():
            if action.name != "torsion":
                stiffness = action.rigidity / structure.lengths * (12 / structure.lengths**2 if action.is_beam else 1)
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
        springs[self.places], offsets[self.places] = slope, offset
        tangent.supports = (springs, offsets)

    def name(self, point: int) -> str:
        node, direction = (each[point] for each in self.places)
        return f"the support of node '{self.structure.node_names[node]}' in {self.structure.directions[direction]}"


class OneWayMembers(Law):
    """Members that take only tension or only compression: axial force against elongation, at EA/L or slack."""

    force_unit = 1.0

    def __init__(self, structure: Structure) -> None:
        self.structure, self.members, self.curve_points = structure, np.flatnonzero(structure.one_way), []
        self.weights = np.ones(len(self.members))
        self.reference_stiffness = (structure.actions["axial"].rigidity / structure.lengths)[self.members]

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        slope = self.reference_stiffness * (deformation * self.structure.one_way[self.members] >= 0)
        return slope * deformation, slope

    def deformation(self, response: Response) -> Floats:
        first, last = response.of_action("axial")[0].T
        unstressed = response.loading.member_loads["axial"].strain(len(first)) * self.structure.lengths
        return np.asarray((last - first - unstressed)[self.members])

    def set_tangent(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        factors, offsets = np.ones(len(self.structure.lengths)), np.zeros(len(self.structure.lengths))
        factors[self.members], offsets[self.members] = slope / self.reference_stiffness, offset
        tangent.rigidity_factors["axial"], tangent.tension_offsets = factors, offsets

    def name(self, point: int) -> str:
        return f"member '{self.structure.member_names[self.members[point]]}'"
