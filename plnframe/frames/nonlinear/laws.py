"""The places where a frame follows a curve. Each law turns its curves into straight lines for one linear solution."""

from collections.abc import Sequence

import numpy as np

from plnframe.frames.arrays import Floats, Ints
from plnframe.frames.curves import Curve
from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.state import AxialForces
from plnframe.frames.response import Response
from plnframe.frames.structure import Structure


class Law:
    """A set of points. At each, force times deformation times weight is work."""

    weights: Floats
    force_unit: Floats | float  # a point's force divided by this is comparable with an end force
    reference: Floats  # a stiffness typical of each point, for when its curve has none

    def __init__(self, structure: Structure, curves: Sequence[Curve], of_point: Ints) -> None:
        self.structure = structure
        self.groups = [(curves[number], np.flatnonzero(of_point == number)) for number in np.unique(of_point)]
        self.weights = np.ones(len(of_point))

    def resist(self, deformation: Floats, axial: AxialForces | None) -> tuple[Floats, Floats]:
        force, slope, where = np.zeros(len(deformation)), np.zeros(len(deformation)), self.where(axial)
        for curve, points in self.groups:
            force[points], slope[points] = curve.resist(deformation[points], where[points])
        return force, slope

    def where(self, axial: AxialForces | None) -> Floats:
        return np.zeros(len(self.weights))

    def deformation(self, response: Response) -> Floats:
        raise NotImplementedError

    def install(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        """Make each point's force its slope times its deformation, plus its offset."""
        raise NotImplementedError

    def name(self, point: int) -> str:
        raise NotImplementedError


class Connections(Law):
    def __init__(self, structure: Structure) -> None:
        self.members, self.sides = np.nonzero(structure.end_curves >= 0)
        super().__init__(structure, list(structure.curves.values()), structure.end_curves[self.members, self.sides])
        self.force_unit = float(structure.lengths.mean())
        self.reference = (structure.actions["major"].rigidity / structure.lengths)[self.members]

    def deformation(self, response: Response) -> Floats:
        return np.asarray(response.end_spring_rotations[self.members, self.sides])

    def install(self, tangent: Tangent, slope: Floats, offset: Floats) -> None:
        springs = self.structure.actions["major"].springs.copy()
        offsets = np.zeros(springs.shape)
        springs[self.members, self.sides], offsets[self.members, self.sides] = slope, offset
        tangent.end_springs["major"] = (springs, offsets)

    def name(self, point: int) -> str:
        structure, member = self.structure, self.members[point]
        node = structure.node_names[structure.ends[member, self.sides[point]]]
        return f"the connection of member '{structure.member_names[member]}' at node '{node}'"
