"""The loads of a case, turned into members' axes."""

from collections.abc import Sequence
from operator import attrgetter
from typing import get_args

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, sum_by, times
from plnframe.frames.building.members import material_values
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.structure import loads
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure, rigid_lengths
from plnframe.frames.structure.loads import Loading, MemberLoads, merged
from plnframe.frames.structure.sections import AREA
from plnframe.model.faults import Faults, numbered
from plnframe.model.schema import LARGEST, Case, Direction, Model

_DIRECTION_INDEX = numbered(get_args(Direction))
_GLOBAL, _LOCAL, _PROJECTED = range(3)  # the directions come in threes, in this order
# Of the length: a shorter taper's terms would cancel digits, and its mean area does as well.
_SHORT_STRETCH = 2e-4
_ROUND_OFF = 1e-14  # of a vector's largest component: what turning it leaves in place of a zero
_LARGE_STRAIN = (
    0.01  # beyond what prestressing strand takes elastically, so probably a slip of units
)


class CaseBuilder:
    """Checks one load case, and turns it into nodal loads, settlements and loads along members.

    `materials` is the number of each member's material.
    """

    def __init__(
        self, model: Model, structure: Structure, materials: Ints, name: str, faults: Faults
    ) -> None:
        self.model, self.structure, self.materials, self.faults = (
            model,
            structure,
            materials,
            faults,
        )
        self.case, self.path = model.cases[name], ("cases", name)
        self.member_loads: dict[str, list[MemberLoads]] = {name: [] for name in structure.actions}
        self.nodal = np.zeros((len(structure.node_index), len(structure.components)))

    def build(self) -> Loading:
        """The case as arrays. Its errors go to `faults`."""
        case = self.case
        if case.nodal:
            nodes = self._look_up(case.nodal, "nodal", "node")
            forces = self._vectors(case.nodal, "nodal", FORCES)[:, self.structure.components]
            self.nodal += sum_by(nodes, forces, len(self.nodal))
        if case.point:
            self._point(case)
        if case.distributed:
            self._distributed(case)
        if case.thermal:
            self._thermal(case)
        if case.initial:
            self._initial_strain(case)
        if case.self_weight:
            self._self_weight(case)
        member_loads = {name: merged(parts) for name, parts in self.member_loads.items()}
        return Loading(self.nodal, self._settlement(case), member_loads)

    def _look_up(self, entries: Sequence[object], table: str, key: str) -> Ints:
        """The node or member of each entry.

        Notes in `names_known` whether the checks that follow can be trusted.
        """
        index = self.structure.node_index if key == "node" else self.structure.member_index
        before = len(self.faults.found)
        names = [getattr(entry, key) for entry in entries]
        numbers = self.faults.look_up(names, index, key, (*self.path, table), None, (key,))
        self.names_known = len(self.faults.found) == before
        return numbers

    def _refuse(self, bad: Mask, table: str, key: str, cause: str, remedy: str) -> None:
        """An error for each marked entry of one of the case's tables."""
        if self.names_known:  # or the entry was measured against the wrong member
            self.faults.error_each(
                bad, (*self.path, table), None, (key,) if key else (), cause, remedy
            )

    def _vectors(self, entries: Sequence[object], table: str, keys: tuple[str, ...]) -> Floats:
        """The six components of each entry, (entry, 6).

        Those that this kind of frame lacks must be zero.
        """
        vectors = np.array(list(map(attrgetter(*keys), entries)), float)
        remedy = f"Use {', '.join(keys[component] for component in self.structure.components)}."
        for component, key in enumerate(keys):
            if component not in self.structure.components:
                cause = f"the kind '{self.structure.kind}' has no '{key}'"
                self._refuse(vectors[:, component] != 0, table, key, cause, remedy)
        return vectors

    def _on_member(self, members: Ints, x: Floats, table: str, key: str) -> Floats:
        lengths = self.structure.lengths[members]
        for row in np.flatnonzero((x > lengths * (1 + ON_MEMBER)) & self.names_known):
            remedy = f"Give a distance from its first node, from 0 to {lengths[row]:.9g}."
            self.faults.error(
                (*self.path, table, int(row), key),
                f"{x[row]:g} lies beyond the member's end",
                remedy,
            )
        return np.minimum(x, lengths)

    def _add(self, members: Ints, x: Floats, order: int, local: Floats) -> None:
        """Add forces given by their three local components."""
        for name, action in self.structure.actions.items():
            if name != "torsion":
                self._add_to(name, members, x, order, local[:, action.components[0]])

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

    def _refuse_on_bars(self, members: Ints, across: Floats, table: str) -> None:
        bad = (self.structure.one_way[members] != 0) & (across != 0 if table == "thermal" else True)
        self._refuse(
            bad,
            table,
            "member",
            "a member that can go slack takes no such load",
            "Load its nodes instead.",
        )
        cause = "the member has no I, so it can take only loads along its axis"
        bad = self.structure.is_bar[members] & np.asarray(
            across.reshape(len(members), -1).any(axis=1)
        )
        self._refuse(
            bad, table, "member", cause, "Load its nodes instead, or give it bending stiffness."
        )

    def _point(self, case: Case) -> None:
        structure, members = self.structure, self._look_up(case.point, "point", "member")
        x = self._on_member(
            members, np.array([load.at for load in case.point], float), "point", "at"
        )
        given = self._vectors(case.point, "point", FORCES).reshape(-1, 2, 3)
        is_local = np.array([load.axes == "local" for load in case.point])[:, None, None]
        turned = times(structure.axes[members, None], given)
        local = _without_round_off(np.where(is_local, given, turned)).reshape(-1, 6)
        self._refuse_on_bars(members, local[:, 1:], "point")
        self._add(members, x, loads.FORCE, local)
        for name, action in structure.actions.items():
            if action.is_beam:
                self._add_to(
                    name, members, x, loads.COUPLE, local[:, action.components[1]] * action.signs[1]
                )
            elif name == "torsion":
                bad = (
                    (action.rigidity[members] == 0)
                    & (local[:, 3] != 0)
                    & ~structure.is_bar[members]
                )
                self._refuse(
                    bad,
                    "point",
                    "member",
                    "the couple twists a member whose J is zero",
                    "Give it a J.",
                )
                self._add_to(name, members, x, loads.FORCE, local[:, 3])

    def _distributed(self, case: Case) -> None:
        """A trapezoid is a uniform load and a ramp from its start onwards, less the same from its
        end onwards.

        The elements turn those terms into fixed-end forces.
        """
        structure, entries = self.structure, case.distributed
        members = self._look_up(entries, "distributed", "member")
        start = np.array([load.start or 0.0 for load in entries], float)
        end = np.array([load.end or np.nan for load in entries])
        end = self._on_member(
            members, np.where(np.isnan(end), structure.lengths[members], end), "distributed", "to"
        )
        cause = "the load does not start before it ends"
        self._refuse(
            start >= end,
            "distributed",
            "from",
            cause,
            "Give 'from' less than 'to' and the member's length.",
        )
        kind_of_axes, axis = np.divmod([_DIRECTION_INDEX[load.direction] for load in entries], 3)
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        remedy = (
            "Use "
            + " or ".join("xyz"[component] for component in structure.components if component < 3)
            + "."
        )
        self._refuse(
            ~np.isin(axis, structure.components), "distributed", "direction", cause, remedy
        )
        global_axis = _without_round_off(structure.axes[members, :, axis])
        unit = np.where(
            (kind_of_axes == _LOCAL)[:, None], np.eye(3)[axis], global_axis
        )  # (load, 3), local
        unit *= np.where(kind_of_axes == _PROJECTED, np.hypot(unit[:, 1], unit[:, 2]), 1)[:, None]
        cause = "the member lies along the load, so it has no projected length"
        self._refuse(
            np.abs(unit).sum(axis=1) == 0,
            "distributed",
            "direction",
            cause,
            "For a load per length, use x, y or z.",
        )
        self._refuse_on_bars(members, unit[:, 1:], "distributed")
        first = np.array(
            [load.w[0] if isinstance(load.w, tuple) else load.w for load in entries], float
        )
        last = np.array(
            [load.w[1] if isinstance(load.w, tuple) else load.w for load in entries], float
        )
        too_large = ~(np.abs(first) <= LARGEST)
        self._refuse(
            too_large, "distributed", "w", "the load is out of range", "Give a finite number."
        )
        self._warn_of_unloaded_offsets(case, members)
        slope = (last - first) / np.where(end > start, end - start, 1)
        for x, value, sign in ((start, first, 1), (end, last, -1)):
            if (x < structure.lengths[members]).any():
                self._add(members, x, loads.UNIFORM, unit * (sign * value)[:, None])
                self._add(members, x, loads.RAMP, unit * (sign * slope)[:, None])

    def _warn_of_unloaded_offsets(self, case: Case, members: Ints) -> None:
        """A load with no stated end might be meant to run from node to node.

        One warning serves the case.
        """
        taken = rigid_lengths(self.structure).sum(axis=1)[members] * self.names_known
        if rows := [
            row for row in np.flatnonzero(taken).tolist() if case.distributed[row].end is None
        ]:
            others = f", and so do {len(rows) - 1} more" if len(rows) > 1 else ""
            cause = (
                f"the load leaves out the {taken[rows[0]]:g} of its member that lies in rigid "
                f"offsets{others}"
            )
            remedy = (
                "Put any load on the offsets at the nodes, and give 'to' to show that this is "
                "meant."
            )
            self.faults.warn(
                "load_skips_offsets", (*self.path, "distributed", rows[0]), cause, remedy
            )

    def _thermal(self, case: Case) -> None:
        members = self._look_up(case.thermal, "thermal", "member")
        heated = np.bincount(members, minlength=len(self.materials)) * self.names_known > 0
        alpha = material_values(
            self.model, self.materials, "alpha", heated, "a thermal load", self.faults
        )[members]
        change, gradient = np.array(
            [(load.change, load.gradient) for load in case.thermal], float
        ).T
        self._refuse_on_bars(members, gradient, "thermal")
        self._add_to(
            "major", members, 0 * alpha, loads.STRAIN, -alpha * gradient
        )  # a warmer top hogs
        if "axial" in self.member_loads:
            rigid = self.structure.is_inextensible[members] & (change != 0)
            self._refuse(
                rigid,
                "thermal",
                "change",
                'a member with A = "rigid" cannot expand',
                "Give it an area.",
            )
            self._add_to("axial", members, 0 * alpha, loads.STRAIN, alpha * change)
        else:
            cause = (
                "a grid has no axial force, so a uniform change of temperature does nothing to it"
            )
            self._refuse(
                change != 0, "thermal", "change", cause, "Remove it, or use a space frame."
            )

    def _initial_strain(self, case: Case) -> None:
        """A member that is too long by e acts as one that is warmed until it would stretch by e."""
        members = self._look_up(case.initial, "initial", "member")
        unclear = np.array(
            [(load.strain is None) == (load.lack_of_fit is None) for load in case.initial]
        )
        self._refuse(
            unclear,
            "initial",
            "",
            "the entry needs either 'strain' or 'lack_of_fit'",
            "Give one of them.",
        )
        if "axial" not in self.member_loads:
            cause = "a grid has no axial force, so an initial strain does nothing to it"
            self.faults.error((*self.path, "initial"), cause, "Remove it, or use a space frame.")
            return
        given, excess = np.array(
            [(load.strain or 0.0, load.lack_of_fit or 0.0) for load in case.initial]
        ).T
        strain = given + excess / self.structure.lengths[members]
        rigid = self.structure.is_inextensible[members] & (strain != 0)
        self._refuse(
            rigid,
            "initial",
            "member",
            'a member with A = "rigid" cannot be made to fit',
            "Give it an area.",
        )
        for row in np.flatnonzero((np.abs(strain) > _LARGE_STRAIN) & self.names_known).tolist():
            cause = (
                f"the initial strain is {abs(strain[row]):.1%}, and the analysis is for small "
                "strains"
            )
            self.faults.warn(
                "large_strain", (*self.path, "initial", row), cause, "Check the value and its unit."
            )
        self._add_to("axial", members, 0 * strain, loads.STRAIN, strain)

    def _self_weight(self, case: Case) -> None:
        """A uniform load on each prismatic member.

        Bars and one-way members put half of their weight on each node.
        """
        structure, sections, faults = self.structure, self.structure.sections, self.faults
        everyone = np.ones(len(self.materials), bool)
        density = material_values(
            self.model, self.materials, "unit_weight", everyone, "self-weight", faults
        )
        density = density * float(case.self_weight)
        no_area = ~np.isfinite(sections.least(AREA))
        cause = "the member's section has no area, and self-weight needs it"
        faults.error_each(
            no_area,
            ("members",),
            structure.member_index,
            ("section",),
            cause,
            "Give the section an A.",
        )
        up = structure.up
        per_area = -structure.axes[:, :, up] * density[:, None]
        lumped = structure.is_bar | (structure.one_way != 0)
        plain = np.flatnonzero(~sections.is_tapered & ~lumped)
        self._add(
            plain, 0.0 * plain, loads.UNIFORM, per_area[plain] * sections.of(AREA)[plain, None]
        )
        halves = lumped * density * sections.of(AREA) * structure.lengths / 2
        at_nodes = sum_by(structure.ends.ravel(), halves.repeat(2), len(self.nodal))
        self.nodal[:, structure.components.index(up)] -= at_nodes
        self._tapered_weight(per_area)
        if structure.offsets is not None:
            self._weight_on_offsets(structure.offsets, density, halves, up)

    def _weight_on_offsets(self, offsets: Floats, density: Floats, halves: Floats, up: int) -> None:
        """The nodes take the weight of the length within offsets, its moment, and that of a bar's
        lumped `halves`.
        """
        structure, members = self.structure, np.arange(len(density))
        for side, inwards in enumerate((structure.axes[:, 0], -structure.axes[:, 0])):
            taken, nodes = rigid_lengths(structure)[:, side], structure.ends[:, side]
            weight = (
                density * structure.sections.at(members, side * structure.lengths)[:, AREA] * taken
            )
            down = -np.eye(6)[up, structure.components]
            on_offset = structure.about_origin(
                offsets[:, side] - inwards * taken[:, None] / 2, np.outer(weight, down)
            )
            of_bar = (
                structure.about_origin(offsets[:, side], np.outer(halves, down)).T
                * structure.is_rotation
            )
            self.nodal += sum_by(nodes, on_offset.T + of_bar, len(self.nodal))

    def _tapered_weight(self, per_area: Floats) -> None:
        """With dimensions that vary linearly, the area is a parabola on each stretch."""
        sections = self.structure.sections
        tapers, span = sections.tapers, sections.tapers.end - sections.tapers.start
        first, middle, last = (
            sections.between(tapers.sections, 0 * span + at)[:, AREA] for at in (0, 0.5, 1)
        )
        short, mean = (
            span < _SHORT_STRETCH * self.structure.lengths[tapers.member],
            (first + 4 * middle + last) / 6,
        )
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

    def _settlement(self, case: Case) -> Floats:
        structure = self.structure
        if not case.settlement:
            return np.zeros(self.nodal.shape)
        nodes = self._look_up(case.settlement, "settlement", "node")
        displacements = self._vectors(case.settlement, "settlement", DIRECTIONS)[
            :, structure.components
        ]
        loose = (displacements != 0) & ~structure.supports.holds[nodes]
        for column, direction in enumerate(structure.directions):
            cause = f"the node has no support in {direction}, so it cannot settle that way"
            self._refuse(
                loose[:, column], "settlement", direction, cause, "Support it in that direction."
            )
        return sum_by(nodes, displacements, len(self.nodal))


def _without_round_off(vectors: Floats) -> Floats:
    return np.where(
        np.abs(vectors) > _ROUND_OFF * np.abs(vectors).max(axis=-1, keepdims=True), vectors, 0.0
    )
