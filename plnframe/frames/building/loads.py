"""The loads of a case, turned into members' axes."""

from operator import attrgetter
from typing import get_args

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio, sum_by, times, times_transposed
from plnframe.frames.building.floor_loads import ShareOnBeam, ShareOnOffset
from plnframe.frames.building.geometry import refuse_members
from plnframe.frames.building.members import material_values
from plnframe.frames.structure import loads
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure, rigid_lengths
from plnframe.frames.structure.loads import Loading, MemberLoads, merged, moments_on_arms
from plnframe.frames.structure.sections import AREA
from plnframe.frames.unsymmetric import twist_of_torques
from plnframe.model.faults import Faults, numbered
from plnframe.model.schema import LARGEST, ON_MEMBER, Direction, Model

_DIRECTION_INDEX = numbered(get_args(Direction))
_GLOBAL, _LOCAL, _PROJECTED = range(3)  # the directions come in threes, in this order
# Of the length: a shorter taper's terms would cancel digits, and its mean area does as well.
_SHORT_STRETCH = 2e-4
_ROUND_OFF = 1e-14  # of a vector's largest component: what turning it leaves in place of a zero
_MAIN_COMPONENT = 0.1  # of the largest: less is only the slope of a member
_TOO_SMALL = 0.2  # of an offset's share: a lesser nodal load cannot stand for it
_LARGE_STRAIN = 0.01  # beyond what prestressing strand takes elastically


class CaseBuilder:
    """Checks one load case, and turns it into nodal loads, settlements and loads along members.

    `materials` is the number of each member's material.
    """

    def __init__(
        self, model: Model, structure: Structure, materials: Ints, name: str, faults: Faults
    ) -> None:
        self.model, self.structure, self.faults = model, structure, faults
        self.materials, self.name = materials, name
        self.member_loads: dict[str, list[MemberLoads]] = {name: [] for name in structure.actions}
        self.nodal = np.zeros((len(structure.node_index), len(structure.components)))
        self.settlement = np.zeros(self.nodal.shape)
        self.given_nodal = np.zeros(self.nodal.shape)  # without what members pass to the nodes
        self.on_offsets: Floats | None = None
        self.doubted_nodes: set[str] = set()

    def build(self) -> Loading:
        """The case as arrays. Its errors go to `faults`."""
        case, structure, faults = self.model.cases[self.name], self.structure, self.faults
        for table, key, add in (
            ("nodal", "node", self._nodal),
            ("point", "member", self._point),
            ("distributed", "member", self._distributed),
            ("thermal", "member", self._thermal),
            ("initial", "member", self._initial_strain),
            ("settlement", "node", self._settlement),
        ):
            self.entries, self.path = getattr(case, table), ("cases", self.name, table)
            if not self.entries:
                continue
            index = structure.node_index if key == "node" else structure.member_index
            before = len(faults.found)
            names = list(map(attrgetter(key), self.entries))
            numbers = faults.look_up(names, index, key, self.path, None, (key,))
            if len(faults.found) == before:  # or entries would be held against the wrong member
                add(numbers)
        if case.self_weight:
            self._self_weight(float(case.self_weight))
        member_loads = {name: merged(parts) for name, parts in self.member_loads.items()}
        return Loading(self.nodal, self.settlement, member_loads, self.on_offsets)

    # Each list of the case is taken in turn: `entries` is that list, and `path` is its place.

    def _values(self, *keys: str) -> Floats:
        """Some keys of each entry, (entry, key), with NaN for what is not given."""
        return np.array(list(map(attrgetter(*keys), self.entries)), float)

    def _refuse(self, bad: Mask, key: str, cause: str, remedy: str) -> None:
        """An error for each marked entry."""
        self.faults.error_each(bad, self.path, None, (key,) if key else (), cause, remedy)

    def _vectors(self, keys: tuple[str, ...]) -> Floats:
        """The six components of each entry. Those that this kind of frame lacks must be zero."""
        vectors, components = self._values(*keys), self.structure.components
        remedy = f"Use {', '.join(keys[component] for component in components)}."
        for component, key in enumerate(keys):
            if component not in components:
                cause = f"the kind '{self.structure.kind}' has no '{key}'"
                self._refuse(vectors[:, component] != 0, key, cause, remedy)
        return vectors

    def _on_member(self, members: Ints, x: Floats, key: str) -> Floats:
        """The distances, checked. One that is not given is the member's length."""
        lengths = self.structure.lengths[members]
        for row in np.flatnonzero(x > lengths * (1 + ON_MEMBER)).tolist():
            cause = f"{x[row]:g} lies beyond the member's end"
            remedy = f"Give a distance from its first node, from 0 to {lengths[row]:.9g}."
            self.faults.error((*self.path, row, key), cause, remedy)
        return np.fmin(x, lengths)

    def _add(self, members: Ints, x: Floats, order: int, local: Floats) -> None:
        """Add forces given by their three local components."""
        for name, action in self.structure.actions.items():
            if name != "torsion":
                self._add_to(name, members, x, order, local[:, action.components[0]])
            else:  # the force is on the centroid, and so has an arm about the shear centre
                y, z = self.structure.shear_centres[members].T
                self._add_to(name, members, x, order, z * local[:, 1] - y * local[:, 2])

    def _add_to(self, action: str, members: Ints, x: Floats, order: int, size: Floats) -> None:
        """Add terms of one order to one action.

        A spread load that starts at the far end does nothing, and is left out.
        """
        if not size.any():
            return
        added = MemberLoads(members, x, np.full(len(x), order), size)
        self.member_loads[action].append(
            added.where((x < self.structure.lengths[members]) | (order <= loads.FORCE))
        )
        if action == "torsion" and self.structure.held_warping is not None:
            self.member_loads[action].append(twist_of_torques(self.structure, added))

    def _refuse_on_bars(
        self, members: Ints, across: Floats, needs_span: Mask | bool = True
    ) -> None:
        """`needs_span` is False for loads that a member which can go slack may take."""
        can_go_slack = self.structure.one_way[members] != 0
        cause = "a member that can go slack takes no such load"
        self._refuse(can_go_slack & needs_span, "member", cause, "Load its nodes instead.")
        cause = "the member has no I, so it can take only loads along its axis"
        remedy = "Load its nodes instead, or give it bending stiffness."
        self._refuse(self.structure.is_bar[members] & across.any(axis=1), "member", cause, remedy)

    def _nodal(self, nodes: Ints) -> None:
        forces = self._vectors(FORCES)[:, self.structure.components]
        is_given = np.array([not isinstance(load, ShareOnOffset) for load in self.entries])
        self.given_nodal += sum_by(nodes[is_given], forces[is_given], len(self.nodal))
        self.nodal += sum_by(nodes, forces, len(self.nodal))

    def _point(self, members: Ints) -> None:
        structure = self.structure
        x = self._on_member(members, self._values("at"), "at")
        given = self._vectors(FORCES).reshape(-1, 2, 3)
        is_local = np.array([load.axes == "local" for load in self.entries])[:, None, None]
        turned = times(structure.axes[members, None], given)
        stated = times(structure.from_stated_axes(members)[:, None], given)
        local = _without_round_off(np.where(is_local, stated, turned)).reshape(-1, 6)
        self._refuse_on_bars(members, local[:, 1:])
        self._add(members, x, loads.FORCE, local)
        for name, action in structure.actions.items():
            if action.is_beam:
                couples = local[:, action.components[1]] * action.signs[1]
                self._add_to(name, members, x, loads.COUPLE, couples)
            elif name == "torsion":
                has_no_j = (action.rigidity[members] == 0) & ~structure.is_bar[members]
                cause = "the couple twists a member whose J is zero"
                self._refuse(has_no_j & (local[:, 3] != 0), "member", cause, "Give it a J.")
                self._add_to(name, members, x, loads.FORCE, local[:, 3])

    def _distributed(self, members: Ints) -> None:
        """A trapezoid is a uniform load and a ramp from its start, less the same from its end.

        The elements turn those terms into fixed-end forces.
        """
        start = np.nan_to_num(self._values("start"))
        end = self._on_member(members, self._values("end"), "to")
        remedy = "Give 'from' less than 'to' and the member's length."
        self._refuse(start >= end, "from", "the load does not start before it ends", remedy)
        unit = self._unit_loads(members)
        self._refuse_on_bars(members, unit[:, 1:])
        pairs = [load.w if isinstance(load.w, tuple) else (load.w, load.w) for load in self.entries]
        first, last = np.array(pairs, float).T
        too_large = ~(np.abs(first) <= LARGEST)
        self._refuse(too_large, "w", "the load is out of range", "Give a finite number.")
        if self.structure.offsets is not None:
            first, last = self._load_offsets(members, unit, first, last)
        slope = (last - first) / (end - start)
        for x, value, sign in ((start, first, 1), (end, last, -1)):
            self._add(members, x, loads.UNIFORM, unit * (sign * value)[:, None])
            self._add(members, x, loads.RAMP, unit * (sign * slope)[:, None])

    def _unit_loads(self, members: Ints) -> Floats:
        """A unit of each distributed load, per length of its member and in its axes: (load, 3)."""
        structure = self.structure
        directions = [_DIRECTION_INDEX[load.direction] for load in self.entries]
        kind_of_axes, axis = np.divmod(directions, 3)
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        allowed = " or ".join("xyz"[axis] for axis in structure.components if axis < 3)
        self._refuse(~np.isin(axis, structure.components), "direction", cause, f"Use {allowed}.")
        global_axis = _without_round_off(structure.axes[members, :, axis])
        local_axis = structure.from_stated_axes(members)[np.arange(len(axis)), :, axis]
        unit = np.where((kind_of_axes == _LOCAL)[:, None], local_axis, global_axis)
        unit *= np.where(kind_of_axes == _PROJECTED, np.hypot(unit[:, 1], unit[:, 2]), 1)[:, None]
        cause = "the member lies along the load, so it has no projected length"
        self._refuse(
            np.abs(unit).sum(axis=1) == 0,
            "direction",
            cause,
            "For a load per length, use x, y or z.",
        )
        return unit

    def _load_offsets(
        self, members: Ints, unit: Floats, first: Floats, last: Floats
    ) -> tuple[Floats, Floats]:
        """A load with neither `from` nor `to` runs from node to node.

        The nodes take what lies on the offsets. Returns the load at each member's own two ends.
        """
        structure = self.structure
        is_whole = np.isnan(self._values("start")) & np.isnan(self._values("end"))
        taken = rigid_lengths(structure)[members] * is_whole[:, None]
        slope = (last - first) / (structure.lengths[members] + taken.sum(axis=1))
        at_ends = first + slope * taken[:, 0], last - slope * taken[:, 1]
        direction = times_transposed(structure.axes[members], unit)  # in global axes
        along = structure.axes[members, 0]
        shares = np.zeros((len(members), 2, len(structure.components)))
        for side, (at_node, outwards) in enumerate(((first, -along), (last, along))):
            nodes, length = structure.ends[members, side], taken[:, side, None]
            own_end = structure.end_points[members, side] - structure.coordinates[nodes]
            # A trapezoid is two triangles, each with its resultant at a third from its thick end.
            for w, thirds in ((at_ends[side], 1), (at_node, 2)):
                forces = direction * w[:, None] * length / 2
                arms = own_end + outwards * length * thirds / 3
                shares[:, side] += self._add_on_offsets(members, side, arms, forces)
        shares[[isinstance(load, ShareOnBeam) for load in self.entries]] = 0  # none is by hand
        self._doubt_double_loads(
            structure.ends[members].ravel(), shares.reshape(2 * len(first), -1)
        )
        return at_ends

    def _add_on_offsets(self, members: Ints, side: int, arms: Floats, forces: Floats) -> Floats:
        """Pass forces, (load, 3), from the tips of arms to the nodes at one side of the members.

        Returns them in the frame's directions.
        """
        structure, count = self.structure, len(self.nodal)
        nodes, axis = structure.ends[members, side], structure.axes[members, 0]
        in_frame = np.pad(forces, ((0, 0), (0, 3)))[:, structure.components]
        self.nodal += sum_by(nodes, structure.about_origin(arms, in_frame).T, count)
        moments = sum_by(nodes, moments_on_arms(arms, forces, axis), count)
        self.on_offsets = moments if self.on_offsets is None else self.on_offsets + moments
        return in_frame

    def _doubt_double_loads(self, nodes: Ints, forces: Floats) -> None:
        """A force on a node may hold the share of its offsets, added by hand.

        `nodes` and `forces` have a row for each end of each load.
        """
        is_main = np.abs(forces) > _MAIN_COMPONENT * np.abs(forces).max(axis=1, keepdims=True)
        times_share = ratio(self.given_nodal, sum_by(nodes, forces, len(self.nodal)))[nodes]
        is_repeated = is_main & (times_share > _TOO_SMALL)
        for row in np.flatnonzero(is_repeated.any(axis=1)).tolist():
            node = self.structure.node_names[nodes[row]]
            if node not in self.doubted_nodes:
                self.doubted_nodes.add(node)
                cause = (
                    f"the load runs over the offset to node '{node}', which the case also loads "
                    "in that direction, so that part may be counted twice"
                )
                remedy = (
                    "If the nodal load stands for that part, remove it, or give from = 0 to keep "
                    "the load off the offsets."
                )
                self.faults.doubt(
                    "offset_loaded_twice", (*self.path, row // 2), cause, remedy, node
                )

    def _thermal(self, members: Ints) -> None:
        heated = np.bincount(members, minlength=len(self.materials)) > 0
        alpha = self._material_values("alpha", heated, "a thermal load")[members]
        change, gradient = self._values("change", "gradient").T
        self._refuse_on_bars(members, gradient[:, None], gradient != 0)
        # A warmer top hogs. An angle's depth lies askew, so it curves about both of its axes.
        across, upright = self.structure.from_stated_axes(members)[:, 1:, 2].T
        self._add_to("major", members, 0 * alpha, loads.STRAIN, -alpha * gradient * upright)
        self._add_to("minor", members, 0 * alpha, loads.STRAIN, -alpha * gradient * across)
        if "axial" in self.member_loads:
            rigid = self.structure.is_inextensible[members] & (change != 0)
            cause = 'a member with A = "rigid" cannot expand'
            self._refuse(rigid, "change", cause, "Give it an area.")
            self._refuse_in_diaphragms(members, change, "change")
            self._add_to("axial", members, 0 * alpha, loads.STRAIN, alpha * change)
        else:
            cause = (
                "a grid has no axial force, so a uniform change of temperature does nothing to it"
            )
            self._refuse(change != 0, "change", cause, "Remove it, or use a space frame.")

    def _initial_strain(self, members: Ints) -> None:
        """A member that is too long by e acts as one that is warmed until it would stretch by e."""
        given, excess = self._values("strain", "lack_of_fit").T
        cause = "the entry needs either 'strain' or 'lack_of_fit'"
        self._refuse(np.isnan(given) == np.isnan(excess), "", cause, "Give one of them.")
        if "axial" not in self.member_loads:
            cause = "a grid has no axial force, so an initial strain does nothing to it"
            self.faults.error(self.path, cause, "Remove it, or use a space frame.")
            return
        strain = np.nan_to_num(given) + np.nan_to_num(excess) / self.structure.lengths[members]
        rigid = self.structure.is_inextensible[members] & (strain != 0)
        cause = 'a member with A = "rigid" cannot be made to fit'
        self._refuse(rigid, "member", cause, "Give it an area.")
        self._refuse_in_diaphragms(members, strain, "member")
        for row in np.flatnonzero(np.abs(strain) > _LARGE_STRAIN).tolist():
            cause = (
                f"the initial strain is {abs(strain[row]):.1%}, and the analysis is for small "
                "strains"
            )
            remedy = "Check the value and its unit."
            self.faults.doubt("large_strain", (*self.path, row), cause, remedy)
        self._add_to("axial", members, 0 * strain, loads.STRAIN, strain)

    def _refuse_in_diaphragms(self, members: Ints, strain: Floats, key: str) -> None:
        """A real floor would give, so the force of full restraint would be far too large."""
        is_held = self.structure.lies_in_diaphragm[members] & (strain != 0)
        cause = "the member lies in a rigid diaphragm, which cannot change its size"
        self._refuse(is_held, key, cause, "Study this case in a copy without the diaphragm.")

    def _settlement(self, nodes: Ints) -> None:
        structure = self.structure
        displacements = self._vectors(DIRECTIONS)[:, structure.components]
        loose = (displacements != 0) & ~structure.supports.holds[nodes]
        loose |= (displacements != 0) & structure.is_bare[nodes, None] & ~structure.is_in_plan
        for is_loose, direction in zip(loose.T, structure.directions, strict=True):
            cause = f"the node has no support in {direction}, so it cannot settle that way"
            self._refuse(is_loose, direction, cause, "Support it in that direction.")
        self.settlement += sum_by(nodes, displacements, len(self.nodal))

    def _material_values(self, key: str, needed: Mask, why: str) -> Floats:
        return material_values(self.model, self.materials, key, needed, why, self.faults)

    def _self_weight(self, factor: float) -> None:
        """A uniform load on each prismatic member.

        Bars and one-way members put half of their weight on each node.
        """
        structure, sections = self.structure, self.structure.sections
        no_area = ~np.isfinite(sections.least(AREA))
        weighs = np.ones(len(no_area), bool)
        if self.model.design:  # rigid members and leaning columns are not steel of the frame
            weighs = ~no_area & [not member.leaning for member in self.model.members.values()]
        density = factor * self._material_values("unit_weight", weighs, "self-weight")
        density, no_area = np.where(weighs, density, 0.0), no_area & weighs
        area = np.where(weighs, sections.of(AREA), 0.0)
        cause = "the member's section has no area, and self-weight needs it"
        refuse_members(self.model, self.faults, no_area, "section", cause, "Give the section an A.")
        up = structure.up
        per_area = -structure.axes[:, :, up] * density[:, None]
        lumped = structure.is_axial_only
        plain = np.flatnonzero(~sections.is_tapered & ~lumped)
        per_length = per_area[plain] * area[plain, None]
        self._add(plain, 0.0 * plain, loads.UNIFORM, per_length)
        halves = lumped * density * area * structure.lengths / 2
        at_nodes = sum_by(structure.ends.ravel(), halves.repeat(2), len(self.nodal))
        self.nodal[:, structure.components.index(up)] -= at_nodes
        self._tapered_weight(per_area)
        if structure.offsets is not None:
            self._weight_on_offsets(structure.offsets, density, halves)

    def _weight_on_offsets(self, offsets: Floats, density: Floats, halves: Floats) -> None:
        """The nodes take the weight within offsets, its moment, and that of a bar's `halves`."""
        structure, members = self.structure, np.arange(len(density))
        down = -np.eye(3)[structure.up]
        for side, inwards in enumerate((structure.axes[:, 0], -structure.axes[:, 0])):
            taken, offset = rigid_lengths(structure)[:, side], offsets[:, side]
            area = structure.sections.at(members, side * structure.lengths)[:, AREA]
            area = np.where(density != 0, area, 0.0)
            middle = offset - inwards * taken[:, None] / 2
            self._add_on_offsets(members, side, middle, np.outer(density * area * taken, down))
            # A bar's half moves from the node to its own end.
            self._add_on_offsets(members, side, offset, np.outer(halves, down))
            self._add_on_offsets(members, side, 0 * offset, np.outer(-halves, down))

    def _tapered_weight(self, per_area: Floats) -> None:
        """With dimensions that vary linearly, the area is a parabola on each stretch."""
        sections = self.structure.sections
        tapers, span = sections.tapers, sections.tapers.end - sections.tapers.start
        first, middle, last = (
            sections.between(tapers.sections, 0 * span + at)[:, AREA] for at in (0, 0.5, 1)
        )
        short = span < _SHORT_STRETCH * self.structure.lengths[tapers.member]
        mean = (first + 4 * middle + last) / 6
        first, middle, last = (np.where(short, mean, area) for area in (first, middle, last))
        quadratic, mean_slope = 4 * (first - 2 * middle + last) / span**2, (last - first) / span
        for x, area, sign in ((tapers.start, first, 1), (tapers.end, last, -1)):
            sizes = {
                loads.UNIFORM: area,
                loads.RAMP: mean_slope - sign * quadratic * span / 2,
                loads.PARABOLA: quadratic,
            }
            for order, size in sizes.items():
                self._add(tapers.member, x, order, per_area[tapers.member] * (sign * size)[:, None])


def _without_round_off(vectors: Floats) -> Floats:
    return np.where(
        np.abs(vectors) > _ROUND_OFF * np.abs(vectors).max(axis=-1, keepdims=True), vectors, 0.0
    )
