"""What a load at any point does to any effect: the ordinates of every influence line.

The frame is solved once for a unit load on each degree of freedom that the loads can reach. A load
inside a member acts on those through the member's shape functions. In its own member it also does
what it would with the nodes held. That has a closed form, except on a foundation and for the
deflection of a taper: there it is the held member's shape under a unit break at the section
(Müller-Breslau).
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints, Mask, times_transposed, unique_points
from plnframe.frames.elements.theory import Field
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import QUANTITIES
from plnframe.frames.recovery.envelopes import Effects, companions, is_movement
from plnframe.frames.recovery.influence import unit_breaks
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading
from plnframe.traffic.influence.lines import chunks
from plnframe.traffic.roads.tracks import Track, wheel_loads

# Loads at points, by action and by what they work on: 0 for its movement, and 1 for a beam's slope.
Components = Mapping[tuple[str, int], Floats]
# In second order: what each effect gains with each of the `axial_forces`, (effect, member).
Sway = Callable[[Effects], Floats]

_VALUES_AT_ONCE = 500_000  # unit loads times end forces, which bounds the memory of solving
_PROBES = np.array([0, 1e-3, 0.3, 1 - 1e-3, 1])  # of a member: no shape function is zero at all
_TAPER_PARTS = 16  # cubics then follow a member whose depth varies fourfold to four digits
_DECAY = 0.5  # of the length in which a foundation damps a deflection: likewise
_FOUNDED_PARTS = 4  # even a short member on a foundation has peaks that move along it


def smooth_lengths(structure: Structure) -> Floats:
    """For each member, the length over which a cubic follows its influence lines.

    A prismatic one has no limit.
    """
    smooth = np.where(structure.sections.is_tapered, structure.lengths / _TAPER_PARTS, np.inf)
    for action in structure.actions.values():
        if action.foundation:
            on = action.foundation.supports & (action.rigidity > 0)
            soil = action.foundation.stiffest[on]
            decay = np.sqrt(soil / action.rigidity[on])
            if action.is_beam:
                decay = np.maximum(np.sqrt(decay), np.sqrt(soil * action.shear_flexibility[on]))
            parts_per_length = np.maximum(decay / _DECAY, _FOUNDED_PARTS / structure.lengths[on])
            smooth[on] = np.minimum(smooth[on], 1 / parts_per_length)
    return smooth


def axial_forces(structure: Structure) -> Effects:
    """Those in the middle of the members."""
    return Effects("axial", np.arange(len(structure.lengths)), structure.lengths / 2)


def unit_weights(structure: Structure, members: Ints) -> Components:
    return {(action, 0): wheel_loads(structure, members, action) for action in structure.actions}


def from_start(structure: Structure, name: str, x: Floats) -> list[tuple[int, Floats]]:
    """Which of the forces on a member's first end add to a diagram at each x, and by how much."""
    parts: list[tuple[str, Floats]] = [(name, np.ones(len(x)))]
    if name.startswith("moment") and x.any():
        parts.append((name.replace("moment", "shear"), x))
    found = []
    for part, arm in parts:
        quantity = QUANTITIES[part]
        slots, signs = structure.action_dofs(structure.actions[quantity.action])
        near = quantity.entry - len(slots) // 2
        found.append((slots[near], -quantity.sign * signs[near] * arm))
    return found


class HeldMembers:
    """The members of a frame under loads at points, while their nodes are held."""

    def __init__(self, system: System) -> None:
        self.system, self.structure = system, system.members.structure
        self._shapes: dict[str, list[Field]] = {}

    def _shape_functions(self, action: str) -> list[Field]:
        """The state along the members under a unit value of each end displacement."""
        if action not in self._shapes:
            elements = self.system.members.actions[action]
            count, size, _ = elements.stiffness.shape
            units = [np.tile(unit, (count, 1)) for unit in np.eye(size)]
            self._shapes[action] = [
                elements.field(NO_MEMBER_LOADS, unit, elements.forces(unit)) for unit in units
            ]
        return self._shapes[action]

    def end_forces(self, members: Ints, x: Floats, loads: Components, ends: int = 2) -> Floats:
        """The fixed-end forces of each load, (point, end, direction), at the first `ends`.

        By reciprocity, each is minus the load times the shape function of its end displacement.
        """
        structure = self.structure
        forces = np.zeros((len(x), ends * len(structure.components)))
        for (action, entry), load in loads.items():
            if load.any():
                slots, signs = structure.action_dofs(structure.actions[action])
                for slot, sign, shape in zip(
                    slots, signs, self._shape_functions(action), strict=True
                ):
                    if slot < forces.shape[1]:
                        forces[:, slot] -= sign * load * shape(members, x, x > 0).value[:, entry]
        return forces.reshape(len(x), ends, len(structure.components))

    def on_nodes(self, members: Ints, end_forces: Floats) -> Floats:
        """The loads that those forces put on the nodes, in the axes of the supports."""
        return -times_transposed(self.structure.end_transformations[members], end_forces)

    def is_founded(self, effects: Effects) -> Mask:
        """Whether each effect is in a member that a foundation holds."""
        if effects.name in QUANTITIES and (
            soil := self.structure.actions[QUANTITIES[effects.name].action].foundation
        ):
            return soil.supports[effects.items]
        return np.zeros(len(effects.x), bool)

    def effects(self, effects: Effects, x: Floats, is_before: Mask, loads: Components) -> Floats:
        """What a load at each x of an effect's own member does to it.

        The load `is_before` the section, or beyond it.
        """
        name, members, section, _ = effects
        action, found = QUANTITIES[name].action, np.zeros(len(x))
        loads = {key: load for key, load in loads.items() if key[0] == action}
        is_by_shape = self.is_founded(effects)
        if is_movement(name):
            is_by_shape |= ~self._is_plain_beam(action)[members]
        if not is_by_shape.all():
            found = np.where(is_by_shape, 0, self._in_closed_form(effects, x, is_before, loads))
        rows = np.flatnonzero(is_by_shape & np.any([0 * x, *loads.values()], axis=0))
        broken, at, number = unique_points(members[rows], section[rows])
        # A member takes one break at a time, and all the members take theirs at once.
        turn = np.arange(len(broken)) - np.searchsorted(broken, broken)
        elements = self.system.members.actions[action]
        for now in np.unique(turn):
            breaks = unit_breaks(self.structure, name, broken[turn == now], at[turn == now])
            forces = elements.fixed_end_forces(breaks)
            on = rows[turn[number] == now]
            shape = elements.field(breaks, 0 * forces, forces)(members[on], x[on], ~is_before[on])
            found[on] = sum(load[on] * shape.value[:, entry] for (_, entry), load in loads.items())
        return found

    def _is_plain_beam(self, action: str) -> Mask:
        """Which members are prismatic, and have ends that cannot slide."""
        tangent, own = self.system.members.tangent, self.structure.actions[action]
        is_plain = ~self.structure.sections.is_tapered & ~own.is_released
        return np.asarray(is_plain & (tangent.axial is None and action not in tangent.sampled))

    def most_bow(self, action: str, moments: Floats, shears: Floats) -> Floats:
        """The most by which a member's slope can differ from its chord's, times its length.

        That is under forces up to these sizes. It is infinite unless the member is a plain beam.
        """
        structure, factors = self.structure, self.system.members.tangent.rigidity_factors
        beam, lengths = structure.actions[action], structure.lengths
        is_known = self._is_plain_beam(action) & ~structure.is_bar
        bent = np.full(len(lengths), np.inf)
        np.divide(moments, beam.rigidity * factors.get(action, 1.0), bent, where=is_known)
        return np.asarray(bent * lengths**2 / 2 + 2 * shears * beam.shear_flexibility * lengths)

    def _in_closed_form(
        self, effects: Effects, x: Floats, is_before: Mask, loads: Components
    ) -> Floats:
        """By statics from the fixed-end forces, or for a deflection by Macaulay's method."""
        structure, (name, members, section, _) = self.structure, effects
        action, _, sign, _ = QUANTITIES[name]
        force, couple = (loads.get((action, entry), 0 * x) for entry in (0, 1))
        at_start = self.end_forces(members, x, loads, ends=1)[:, 0]

        def from_end(name: str, section: Floats) -> Floats:
            parts = [arm * at_start[:, slot] for slot, arm in from_start(structure, name, section)]
            return np.asarray(np.sum(parts, axis=0))

        if not is_movement(name):
            passed = force * (section - x) - couple if name.startswith("moment") else -sign * force
            return np.asarray(from_end(name, section) + is_before * passed)
        moment, shear = (
            from_end(name.replace("deflection", of), 0 * x) for of in ("moment", "shear")
        )
        beam, factor = (
            structure.actions[action],
            self.system.members.tangent.rigidity_factors.get(action, 1.0),
        )
        rigidity, lengths = (beam.rigidity * factor)[members], structure.lengths[members]

        def off_tangent(at: Floats) -> Floats:
            past = np.maximum(at - x, 0)
            bent = (moment / 2 + shear * at / 6) * at**2 + (force * past / 6 - couple / 2) * past**2
            return np.asarray(
                bent / rigidity - beam.shear_flexibility[members] * (shear * at + force * past)
            )

        return off_tangent(section) - off_tangent(lengths) * section / lengths


class UnitLoads:
    """The frame under a unit load on each (node, direction) that `is_reached`, in support axes.

    With `sway`, each effect takes in what the load adds to it through the axial forces.
    """

    def __init__(self, held: HeldMembers, is_reached: Mask, sway: Sway | None) -> None:
        self._sway = sway
        self.held, self.system, self.structure = held, held.system, held.structure
        system, structure, shape = self.system, self.structure, is_reached.shape
        self.number = np.maximum(np.cumsum(is_reached) - 1, 0).reshape(shape)  # of each dof's load
        self._latest: tuple[Effects, Floats] | None = None
        dofs, supports = np.flatnonzero(is_reached), structure.supports.nodes
        # By (member, support or node, direction, load).
        self._start_forces, self._reactions, self._displacements = (
            np.zeros((count, shape[1], max(len(dofs), 1)))
            for count in (len(structure.lengths), len(supports), shape[0])
        )
        for part in chunks(len(dofs), _VALUES_AT_ONCE / system.equations.member_numbers.size):
            progress.note(f"Influence lines, unit load {part.start + 1:,} of {len(dofs):,}")
            is_loaded = np.equal.outer(dofs[part], np.arange(is_reached.size))
            loads = is_loaded.reshape(-1, *shape).astype(float)
            moved, forces = self._solved(loads)
            unbalanced = system.members.sum_at_nodes(forces) - structure.gather_at_pins(loads)
            reactions = structure.in_global_axes(unbalanced * structure.supports.holds)
            self._start_forces[..., part] = forces[..., : shape[1]].transpose(1, 2, 0)
            self._reactions[..., part] = reactions[:, supports].transpose(1, 2, 0)
            self._displacements[..., part] = structure.in_global_axes(moved).transpose(1, 2, 0)

    @staticmethod
    def along(system: System, tracks: Iterable[Track], sway: Sway | None = None) -> "UnitLoads":
        """Those that a weight on any of the tracks can reach."""
        structure, held = system.members.structure, HeldMembers(system)
        loaded = np.unique(np.concatenate([track.members for track in tracks]))
        members, x = loaded.repeat(len(_PROBES)), np.outer(structure.lengths[loaded], _PROBES)
        forces = held.end_forces(members, x.ravel(), unit_weights(structure, members))
        is_reached = np.zeros(structure.supports.fixed.shape, bool)
        np.logical_or.at(is_reached, structure.ends[members], held.on_nodes(members, forces) != 0)
        return UnitLoads(held, is_reached, sway)

    def _solved(self, loads: Floats) -> tuple[Floats, Floats]:
        """Displacements and end forces for loads by (case, node, direction), in support axes."""
        structure = self.structure
        if not structure.is_inextensible.any():
            return self.system.end_forces_under(structure.gather_at_pins(loads))
        along = dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
        solved = self.system.solve(
            [Loading(nodal, 0 * nodal, along) for nodal in structure.in_global_axes(loads)]
        )
        moved = np.array([case.dof_displacements for case in solved])
        return moved, np.array([case.end_forces for case in solved])

    def is_beyond_statics(self, effects: Effects) -> Mask:
        """Whether each effect in a member fails to follow from the forces on its first end."""
        return self.held.is_founded(effects) | effects.name.startswith("deflection")

    def effects(self, effects: Effects) -> Floats:
        """What each unit load does to each effect, (effect, load).

        The routes of a deck ask about the same effects one after another.
        """
        if self._latest is None or self._latest[0] is not effects:
            found = self._effects(effects)
            if self._sway:
                found = found + self._sway(effects) @ self._effects(axial_forces(self.structure))
            self._latest = effects, found
        return self._latest[1]

    def _effects(self, effects: Effects) -> Floats:
        structure, (name, items, x, _) = self.structure, effects
        if name not in QUANTITIES:
            direction = companions(structure, name).index(name)
            if is_movement(name):
                return np.asarray(self._displacements[items, direction])
            support = np.zeros(len(structure.node_names), int)
            support[structure.supports.nodes] = np.arange(len(structure.supports.nodes))
            return np.asarray(self._reactions[support[items], direction])
        found = np.zeros((len(x), self._start_forces.shape[2]))
        for slot, arm in () if is_movement(name) else from_start(structure, name, x):
            found += arm[:, None] * self._start_forces[items, slot]
        if len(rows := np.flatnonzero(self.is_beyond_statics(effects))):
            action, entry, sign, _ = QUANTITIES[name]
            unit, ends = {(action, entry): np.full(len(rows), sign)}, structure.ends[items[rows]]
            shapes = self.held.on_nodes(
                items[rows], self.held.end_forces(items[rows], x[rows], unit)
            )
            shapes = times_transposed(structure.to_support[ends], shapes)
            found[rows] = 0
            for end, direction in np.argwhere(shapes.any(axis=0)):
                moved = self._displacements[ends[:, end], direction]
                found[rows] += shapes[:, end, direction, None] * moved
        return found
