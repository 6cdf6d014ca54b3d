"""A frame as a building: its base, levels and storeys, and what a response does to them."""

from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio, sum_by
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading, no_loads
from plnframe.frames.structure.sections import AREA
from plnframe.frames.topology import KINK, SAME_PLACE, Storey, Topology

_ECCENTRICITY = 0.05  # of a floor's width across the force, by section 12.8.4.2
_A_FLOOR = 0.1  # of the greatest mass at any one height: a lump this heavy marks a level
_CUT = 0.55  # of a storey, from its top: a section here misses the crossing of an X
_IN_LINE = 1e-3  # of the frame's size: columns so near to an edge are on it


class Building:
    """`lumps` is the mass that is given at each node, which marks the floors of a bare stick."""

    def __init__(self, structure: Structure, lumps: Floats | None = None) -> None:
        self.structure, self.topology = structure, Topology(structure)
        self.heights = structure.coordinates[:, structure.up]
        self.tolerance = _IN_LINE * structure.extent
        is_floor = structure.floor_leaders >= 0
        if lumps is not None and lumps.any():
            _, level = np.unique(self.heights, return_inverse=True)
            at_height = np.bincount(level, lumps)
            is_floor = is_floor | (at_height > _A_FLOOR * at_height.max())[level]
        storeys = self.topology.storeys_with(is_floor)
        # A basement, whose roof is held sideways, lies below the base.
        is_held = structure.supports.fixed[:, : structure.up].all(axis=1)
        floors = structure.floor_leaders
        is_held = is_held | np.isin(floors, floors[is_held & (floors >= 0)])
        tops = [storey.top for storey in storeys if is_held[storey.nodes[:, 1]].all()]
        self.base = max(tops, default=min((storey.bottom for storey in storeys), default=0.0))
        self.storeys = [storey for storey in storeys if storey.top > self.base]
        self.levels = np.unique([storey.top for storey in self.storeys])

    @cached_property
    def level_of_node(self) -> Ints:
        """The nearest."""
        return np.asarray(np.abs(self.heights[:, None] - self.levels).argmin(axis=1))

    def by_level(self, at_nodes: Floats) -> Floats:
        return sum_by(self.level_of_node, at_nodes, len(self.levels))

    def sways(self, axis: int) -> Mask:
        """The nodes above the base that no support holds along this axis."""
        is_above = self.heights > self.base + SAME_PLACE * self.structure.extent
        return np.asarray(is_above & ~self.structure.supports.fixed[:, axis])

    @cached_property
    def _members(self) -> Members:
        return Members(self.structure, Tangent())

    def at_nodes(self, loading: Loading) -> Floats:
        """The forces of a loading, (node, axis), with those on members passed to their ends."""
        members, structure = self._members, self.structure
        forces = structure.nodal_loads(loading)
        forces = forces - members.sum_at_nodes(members.fixed_end_forces(loading))
        return structure.in_global_axes(forces)[:, ~structure.is_rotation]

    def carried(self, at_nodes: Floats) -> Floats:
        """For each storey, the sum of a value over the nodes above it."""
        middles = [(storey.bottom + storey.top) / 2 for storey in self.storeys]
        return np.asarray((self.heights > np.array(middles)[:, None] - self.tolerance) @ at_nodes)

    def nodal_loading(self, forces: Floats) -> Loading:
        empty = no_loads(forces.shape, self.structure.actions)
        return Loading(forces, empty.settlement, empty.member_loads)

    def across(self, axis: int) -> Floats:
        """Where each node lies in plan, at right angles to an axis."""
        return self.structure.coordinates[:, 1 - axis] * (self.structure.kind == "space")

    def accidental_torsion(self, forces: Floats, axis: int) -> tuple[Floats, Floats]:
        """The nodal loads that move these forces, (node,), sideways, and the torque of each level.

        A diaphragm takes a couple. On any other floor some force passes from one side to the other.
        """
        structure, across = self.structure, self.across(axis)
        loads, torques = np.zeros(structure.supports.fixed.shape), np.zeros(len(self.levels))
        floors = np.c_[self.level_of_node, structure.floor_leaders]
        for level, leader in np.unique(floors[forces > 0], axis=0):
            nodes = np.flatnonzero((floors == (level, leader)).all(axis=1) & self.sways(axis))
            torque = _ECCENTRICITY * np.ptp(across[nodes]) * forces[nodes].sum()
            arms = across[nodes] - np.average(across[nodes], weights=forces[nodes])
            if leader >= 0:
                loads[leader, -1] += torque
            elif np.abs(arms[forces[nodes] > 0]).max() > self.tolerance:
                shifted = forces[nodes] * arms
                loads[nodes, axis] = (-1, 1)[axis] * torque * shifted / (shifted @ arms)
            else:
                loads[nodes, -1] = torque * forces[nodes] / forces[nodes].sum()
            torques[level] += torque
        return loads, torques

    def centres(self, masses: Floats, axis: int) -> list[Floats]:
        """For each storey, the weights on its columns' drifts, (place, column), that give the drift
        at the centre of mass. Without one rigid floor on top, each column is a place.
        """
        found, across = list[Floats](), self.across(axis)
        for storey in self.storeys:
            heads = storey.nodes[:, 1]
            floors = np.unique(self.structure.floor_leaders[heads])
            on_floor = masses * (self.structure.floor_leaders == floors[0])
            if len(floors) > 1 or floors[0] < 0 or not on_floor.any():
                found.append(np.eye(len(heads)))
                continue
            middle = across[heads].mean()
            arms, centre = across[heads] - middle, np.average(across, weights=on_floor) - middle
            slopes = arms / (arms @ arms) if np.ptp(arms) > self.tolerance else 0 * arms
            found.append((1 / len(heads) + centre * slopes)[None])
        return found

    def edge_ratio(self, storey: Storey, movements: Floats, axis: int) -> float:
        """Of the columns' movements: that of the worse edge over the mean of the two."""
        across = self.across(axis)[storey.nodes[:, 1]]
        on_edges = np.abs(across - [[across.min()], [across.max()]]) <= self.tolerance
        edges = on_edges @ movements / on_edges.sum(axis=1)
        return float(np.maximum(ratio(np.abs(edges).max(), np.abs(edges.mean())), 1.0))

    def widths(self, axis: int) -> Floats:
        """Each storey's, between the outermost columns that do not merely lean."""
        places = self.structure.coordinates[:, axis]
        resists = self._resisting_joints(axis)[self.topology.joint_of_node]
        columns = (storey.nodes[resists[storey.nodes].any(axis=1), 1] for storey in self.storeys)
        return np.array([np.ptp(places[heads]) if len(heads) else 0.0 for heads in columns])

    def strengths(self, axis: int, Fy: Floats) -> Floats:
        """An estimate of the shear that would sway the storey below each level by itself.

        Columns hinge where a frame or a fixed base holds them, and braces yield or buckle.
        """
        structure, topology, area = self.structure, self.topology, self.structure.sections.of(AREA)
        beams = structure.beams.values()
        # The root of A I is a little more than Z.
        plastic = Fy * sum(
            np.sqrt(area * beam.rigidity / beam.modulus)
            * structure.axes[:, beam.components[0], axis] ** 2
            * (beam.springs.T > 0)
            for beam in beams
        )
        holds_turning = structure.supports.holds[:, structure.is_rotation]
        is_fixed = np.asarray(holds_turning[:, : structure.up].all(axis=1))
        is_held = self._resisting_joints(axis)[topology.joint] | is_fixed[topology.node]
        hinges = np.where(is_held & ~structure.is_bar.repeat(2), plastic.T.ravel(), 0.0)
        rigidity = np.min([beam.rigidity for beam in beams], axis=0)
        euler = np.pi**2 * rigidity / topology.physical_members.length**2
        # Half of a storey's one-way braces are at work.
        axial = np.where(structure.one_way > 0, Fy * area / 2, np.minimum(Fy * area, euler))
        shears = axial * np.abs(structure.axes[:, 0, axis])
        for storey in self.storeys:
            for column in storey.columns:
                moments = hinges[column.first] + hinges[column.last]
                shears[column.members] += moments / (storey.top - storey.bottom)
        cuts = self.levels - _CUT * np.diff(self.levels, prepend=self.base)
        is_above = self.heights[structure.ends] > cuts[:, None, None]
        return np.asarray(np.where(is_above[..., 0] != is_above[..., 1], shears, 0.0).sum(axis=1))

    @cached_property
    def _lateral_ends(self) -> tuple[Mask, Floats]:
        """The ends of braces and the unpinned ends of beams, and how each points in plan."""
        structure, topology = self.structure, self.topology
        in_plan = np.abs(topology.outward[:, : structure.up])
        reach = np.linalg.norm(in_plan, axis=1)
        is_rigid = (structure.actions["major"].springs.ravel() > 0) & ~structure.is_bar.repeat(2)
        is_lateral = (is_rigid | (topology.slope > KINK).repeat(2)) & (reach > np.sin(KINK))
        return is_lateral, ratio(in_plan, reach[:, None] + 0 * in_plan)

    def _resisting_joints(self, axis: int) -> Mask:
        is_lateral, in_plan = self._lateral_ends
        joints = self.topology.joint[is_lateral & (in_plan[:, axis] > np.sin(KINK))]
        return np.isin(np.arange(len(self.heights)), joints)

    @property
    def is_skewed(self) -> bool:
        """Whether some frame is parallel to neither axis."""
        is_lateral, in_plan = self._lateral_ends
        return bool((in_plan[is_lateral].min(axis=1) > _IN_LINE).any())

    @property
    def shares_columns(self) -> bool:
        """Whether some line of columns is part of a frame along x and of one along y."""
        topology = self.topology
        on_column = topology.is_column.repeat(2)
        lines = topology.lines.number.repeat(2)
        along_x, along_y = (
            lines[on_column & self._resisting_joints(axis)[topology.joint]] for axis in (0, 1)
        )
        return bool(np.isin(along_x, along_y).any())

    @property
    def transferred_columns(self) -> list[str]:
        """Those that are part of a frame, and stand on a beam."""
        topology, structure = self.topology, self.structure
        stands = topology.carried_through(topology.is_column)(topology.bears)
        resists = np.any([self._resisting_joints(axis) for axis in range(structure.up)], axis=0)
        return [
            structure.member_names[column.first // 2]
            for storey in self.storeys
            for column in storey.columns
            if not stands[column.first] and resists[topology.joint[column.last]]
        ]
