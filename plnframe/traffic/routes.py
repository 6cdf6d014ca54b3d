"""The influence line of any effect along a route: a path, or the wheels of one lane on a deck.

The frame is solved once for a unit load on each degree of freedom that the route reaches. A wheel
acts on those through the shape functions of its member, so on each piece of the route any end
force, reaction or displacement is a cubic. A force inside a member follows by statics. In a member
on a foundation it does not, so its line is the frame's shape under a unit break at the section
(Müller-Breslau).

Lines are made only for the effects that are asked about, so that they can be used in chunks.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints, Mask, largest, ragged, times_transposed
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import QUANTITIES
from plnframe.frames.recovery.envelopes import Effects, companions, is_movement, lever
from plnframe.frames.recovery.influence import downwards, ordinates_of, unit_break
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading
from plnframe.traffic.lines import (
    KNOTS,
    SAME_PLACE,
    SLIVER,
    Lines,
    fitted,
    marked_first,
    shifted,
    value_of,
)
from plnframe.traffic.vehicles import Track

# From lines and x, (row,), and distances, (row, place).
Ordinates = Callable[[Ints, Floats, Floats], Floats]

_ROUND_OFF = 1e-10  # of the unit load, its moment over the route, or the largest displacement
_VALUES_AT_ONCE = 500_000  # unit loads times end forces, which bounds the memory of solving
_PROBES = np.array([0, 1e-3, 0.3, 1 - 1e-3, 1])  # of a member: no shape function is zero at all


def wheel_loads(structure: Structure, members: Ints, action: str) -> Floats:
    """The part of a unit weight on each member that acts along one of its actions."""
    axis = structure.axes[members, structure.actions[action].components[0] % 3]
    return np.asarray(axis @ downwards(structure) * (action != "torsion"))


def _fixed_end_forces(system: System, members: Ints, x: Floats) -> tuple[Floats, Floats]:
    """For a unit weight at each point: the fixed-end forces, and the loads that they put on nodes.

    Both are (point, end, direction), and the loads are in the axes of the supports. By reciprocity,
    each force is minus the weight times the shape function of its end displacement.
    """
    structure = system.members.structure
    forces = np.zeros((len(x), 2 * len(structure.components)))
    for name, elements in system.members.actions.items():
        if (load := wheel_loads(structure, members, name)).any():
            for dof, (slot, sign) in enumerate(
                zip(*structure.action_dofs(elements.action), strict=True)
            ):
                unit = np.zeros(elements.stiffness.shape[:2])
                unit[:, dof] = 1
                shape = elements.field(NO_MEMBER_LOADS, unit, elements.forces(unit))
                forces[:, slot] = -sign * load * shape(members, x, x > 0).value[:, 0]
    by_end = forces.reshape(len(x), 2, -1)
    return by_end, -times_transposed(structure.end_transformations[members], by_end)


class UnitLoads:
    """The frame under a unit load on each degree of freedom that some tracks can load.

    `start_forces`, `reactions` and `displacements` are by (member, support or node, direction,
    load).
    """

    def __init__(self, system: System, tracks: Iterable[Track]) -> None:
        self.system, self.structure = system, system.members.structure
        structure, shape = self.structure, self.structure.supports.fixed.shape
        members = np.unique(np.concatenate([track.members for track in tracks])).repeat(
            len(_PROBES)
        )
        x = structure.lengths[members] * np.resize(_PROBES, len(members))
        is_reached = np.zeros(shape, bool)
        np.logical_or.at(
            is_reached, structure.ends[members], _fixed_end_forces(system, members, x)[1] != 0
        )
        self.number = np.maximum(np.cumsum(is_reached) - 1, 0).reshape(shape)  # of each dof's load
        dofs, supports = np.flatnonzero(is_reached), structure.supports.nodes
        self.start_forces, self.reactions, self.displacements = (
            np.zeros((count, shape[1], len(dofs)))
            for count in (len(structure.lengths), len(supports), shape[0])
        )
        at_once = max(1, _VALUES_AT_ONCE // system.equations.member_numbers.size)
        for start in range(0, len(dofs), at_once):
            progress.note(f"Moving load, unit load {start + 1:,} of {len(dofs):,}")
            part = slice(start, start + at_once)
            loads = (
                np.equal.outer(dofs[part], np.arange(is_reached.size))
                .reshape(-1, *shape)
                .astype(float)
            )
            moved, forces = self._solved(loads)
            unbalanced = system.members.sum_at_nodes(forces) - structure.gather_at_pins(loads)
            reactions = structure.in_global_axes(unbalanced * structure.supports.holds)
            self.start_forces[..., part] = forces[..., : shape[1]].transpose(1, 2, 0)
            self.reactions[..., part] = reactions[:, supports].transpose(1, 2, 0)
            self.displacements[..., part] = structure.in_global_axes(moved).transpose(1, 2, 0)

    def _solved(self, loads: Floats) -> tuple[Floats, Floats]:
        """Displacements and end forces for loads by (case, node, direction), in support axes."""
        structure = self.structure
        if not structure.is_inextensible.any():
            return self.system.end_forces_under(structure.gather_at_pins(loads))
        along = dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
        solved = self.system.solve(
            [Loading(nodal, 0 * nodal, along) for nodal in structure.in_global_axes(loads)]
        )
        return np.array([case.dof_displacements for case in solved]), np.array(
            [case.end_forces for case in solved]
        )


class Route:
    """A unit load that runs along `tracks`, each of which takes its share of it.

    Between two `breaks`, each track's share stays on one member. The arrays that say where are by
    (piece, track).
    """

    def __init__(
        self, solved: UnitLoads, tracks: tuple[Track, ...], smooth_lengths: Floats
    ) -> None:
        self.solved, self.structure, self.tracks = solved, solved.structure, tracks
        self.length = max(track.last for track in tracks) - min(track.first for track in tracks)
        self.breaks = self._breaks(smooth_lengths)
        members, x, shares = self._wheels(self.breaks)
        self.members, self.shares = members[..., 0], shares[..., 0]
        self._ways = np.sign(x[..., -1] - x[..., 0])  # 0 while it stands on a cross-beam
        self._starts = x[..., 0] - self._ways * KNOTS[0] * np.diff(self.breaks)[:, None]
        # On a skew deck a wheel beyond a girder's end loads that end, and counts in the shear
        # there.
        is_beyond = (self._ways == 0) & np.isin(
            self.members, np.concatenate([track.path.members for track in tracks])
        )
        self._insets = is_beyond * np.where(self._starts > 0, -2, 2) * SLIVER * self.length
        # Under a wheel on a cross-beam, the shear is that just after it, as under any point load.
        self._insets[(self._ways == 0) & ~is_beyond] = -SLIVER * self.length / 2
        fixed_end, at_nodes = _fixed_end_forces(solved.system, members.ravel(), x.ravel())

        def cubics(values: Floats) -> Floats:
            """From values at the knots to (piece, power, track, direction)."""
            at_knots = values.reshape(*x.shape, -1) * shares[..., None]
            return self._fitted(at_knots.transpose(1, 3, 0, 2), self.breaks).transpose(3, 0, 1, 2)

        self._fixed_start = cubics(fixed_end[:, 0])
        self._weights = np.ascontiguousarray(cubics(at_nodes)).reshape(len(x), len(KNOTS), -1)
        self._loads = solved.number[self.structure.ends[self.members]].reshape(len(x), -1)
        is_used = self._weights.any(axis=(0, 1))
        self._weights, self._loads = self._weights[..., is_used], self._loads[:, is_used]
        self._rotation = self._largest_rotation()

    def _breaks(self, smooth_lengths: Floats) -> Floats:
        """The nodes, both sides of each cross-beam, and more to follow a taper or a foundation."""
        sliver, tracks = SLIVER * self.length, self.tracks
        kinks = [
            np.clip([*track.path.stations, track.first, track.last], track.first, track.last)
            for track in tracks
        ]
        nodes, beams = (
            np.concatenate(kinks),
            np.concatenate([track.crossings.distance for track in tracks]),
        )
        cuts = np.unique(
            np.concatenate(
                [nodes[self._nearest_beam(nodes)[1] >= sliver], beams - sliver, beams + sliver]
            )
        )
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > SAME_PLACE * self.length]
        lengths = np.diff(cuts)
        smooth = np.min(
            [smooth_lengths[track.path.locate(cuts[:-1] + lengths / 2)[0]] for track in tracks],
            axis=0,
        )
        parts = np.maximum(np.ceil(lengths / smooth * (1 - SLIVER)), 1).astype(int)
        piece, rank = ragged(parts)
        return np.append(cuts[piece] + (lengths / parts)[piece] * rank, cuts[-1])

    def _nearest_beam(self, distance: Floats) -> tuple[Floats, Floats]:
        """The place of the cross-beam that is nearest to each distance, and how far off it is."""
        beams = np.unique(
            np.concatenate([[np.inf], *(track.crossings.distance for track in self.tracks)])
        )
        nearest = beams[np.searchsorted((beams[:-1] + beams[1:]) / 2, distance)]
        return nearest, np.abs(nearest - distance)

    def _wheels(self, breaks: Floats) -> tuple[Ints, Floats, Floats]:
        """The member, the x and the share of each track's load, each (piece, track, knot)."""
        distance = breaks[:-1, None] + np.diff(breaks)[:, None] * KNOTS
        beam, gap = self._nearest_beam(distance)
        distance = np.where(
            gap < SLIVER * self.length, beam, distance
        )  # in a sliver, it is on the beam
        found = [(*track.locate(distance), track.share_at(distance)) for track in self.tracks]
        members, x, shares = (np.stack(column, axis=1) for column in zip(*found, strict=True))
        return members, x, shares

    def _fitted(self, values: Floats, breaks: Floats) -> Floats:
        """The cubics through values at the knots.

        A sliver is level: its slope would be round-off.
        """
        cubics = fitted(values, np.diff(breaks))
        cubics[1:] *= np.diff(breaks) > 4 * SLIVER * self.length
        return cubics

    def _largest_rotation(self) -> float:
        """That of a loaded node, or its translation over a member's length, under the unit load."""
        nodes, directions = (
            np.unique(self.structure.ends[self.members].ravel()),
            self.structure.directions,
        )
        some = nodes[:: len(nodes) // 50 + 1]  # it only sets the size of round-off
        sizes = [
            self._at_nodes(name, some).sizes() / lever(self.structure, name) for name in directions
        ]
        return largest(np.array(sizes))

    def round_off(self, name: str) -> float:
        """An ordinate below this is zero."""
        if is_movement(name):
            return _ROUND_OFF * self._rotation * lever(self.structure, name)
        return _ROUND_OFF * (self.length if name.startswith(("m", "torsion")) else 1.0)

    def chunks(self, count: int, pieces_at_once: int) -> Iterator[slice]:
        """Parts of so many lines, each with about that many pieces in all."""
        at_once = max(1, pieces_at_once // len(self.breaks))
        return (slice(start, start + at_once) for start in range(0, count, at_once))

    def is_founded(self, effects: Effects) -> Mask:
        """Whether each effect is a force in a member that a foundation holds."""
        if effects.name in QUANTITIES and (
            soil := self.structure.actions[QUANTITIES[effects.name].action].foundation
        ):
            return soil.supports[effects.items]
        return np.zeros(len(effects.x), bool)

    def lines(self, effects: Effects) -> Lines:
        """The influence line of each effect, with breaks of its own and without round-off."""
        lines = self.cut_lines(effects, self.sections(effects)[1])
        lines = Lines(lines.breaks, np.ascontiguousarray(lines.cubics))
        breaks = np.broadcast_to(lines.breaks, (len(lines), lines.breaks.shape[1]))
        return Lines(breaks, lines.cubics).times(
            (lines.sizes() > self.round_off(effects.name)).astype(float)
        )

    def cut_lines(self, effects: Effects, cuts: Floats) -> Lines:
        """The lines with more breaks, by (line, place), which must take in their sections.

        With one row of `cuts`, all the lines share their breaks.
        """
        if effects.name not in QUANTITIES:
            return self._at_nodes(effects.name, effects.items)
        lines = self._from_start(effects.name, effects.items, effects.x)
        lines = lines.cut_at(cuts) if cuts.size else lines
        breaks = np.broadcast_to(lines.breaks, (len(lines), lines.breaks.shape[1]))
        middles = lines.breaks[:, :-1] + lines.lengths / 2
        line, piece, value, slope = self._on_own_member(effects, middles, self._piece_at(middles))
        starts = breaks[line, piece] - (breaks[line, piece] + breaks[line, piece + 1]) / 2
        added = shifted(np.pad([value, slope], ((0, 2), (0, 0))), starts)
        np.add.at(lines.cubics.transpose(1, 2, 0), (line, piece), added.T)
        if len(founded := np.flatnonzero(self.is_founded(effects))):
            lines.cubics[:, founded] = self._by_unit_breaks(effects.taken(founded), breaks[founded])
        return lines

    def ordinates(self, name: str, items: Ints) -> Ordinates:
        """Single ordinates of a quantity at these nodes, or anywhere in these members.

        It costs nothing to move the section, but the members must have no foundation.
        """
        is_in_member, at_start = name in QUANTITIES, np.zeros(len(items))
        lines = (
            self._from_start(name, items, at_start) if is_in_member else self._at_nodes(name, items)
        )
        shears = (
            self._from_start(_shear_of(name), items, at_start)
            if name.startswith("moment")
            else None
        )

        # By power, and then by piece and line together, where single values are quickest to pick.
        tables = [
            np.ascontiguousarray(part.cubics.swapaxes(1, 2)).reshape(len(KNOTS), -1)
            for part in (lines, shears)
            if part
        ]

        def at(rows: Ints, x: Floats, distance: Floats) -> Floats:
            piece = self._piece_at(distance)
            cells, t = piece * len(items) + rows[:, None], distance - self.breaks[piece]
            values = value_of(tables[0].take(cells, axis=1), t)
            if shears:
                values += x[:, None] * value_of(tables[1].take(cells, axis=1), t)
            if is_in_member:
                row, place, value, _ = self._on_own_member(
                    Effects(name, items[rows], x), distance, piece
                )
                np.add.at(values, (row, place), value)
            return np.where(
                (distance >= self.breaks[0]) & (distance <= self.breaks[-1]), values, 0.0
            )

        return at

    def sections(self, effects: Effects) -> tuple[Floats, Floats]:
        """Each section's x, and where the route passes it, (line, pass).

        A spare pass is at the start.
        """
        if effects.name not in QUANTITIES:
            return effects.x, np.zeros((len(effects.x), 0))
        x, paths = self._inside(effects), [track.path for track in self.tracks]
        step, is_real = marked_first(
            np.concatenate([path.members for path in paths]) == effects.items[:, None]
        )
        backwards = np.concatenate([path.backwards for path in paths])[step]
        starts = np.concatenate([path.starts for path in paths])[step]
        return x, np.where(
            is_real, starts + np.where(backwards, -1, 1) * x[:, None], self.breaks[0]
        )

    def _inside(self, effects: Effects) -> Floats:
        """A section at a member's end is moved a sliver in, so that a wheel can stand beyond it.

        A moment has no need of that, since its line does not jump.
        """
        lengths = self.structure.lengths[effects.items]
        sliver = (
            0.0
            if effects.name.startswith("moment")
            else np.minimum(SLIVER * self.length, lengths / 2)
        )
        return np.clip(effects.x, sliver, lengths - sliver)

    def _piece_at(self, distance: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.breaks[1:-1], distance, "right"))

    def _through(self, unit_effects: Floats) -> Lines:
        """The lines of effects that are known by (line, unit load)."""
        cubics = self._weights @ np.ascontiguousarray(unit_effects.T)[self._loads]
        return Lines(self.breaks[None], cubics.transpose(1, 2, 0))

    def _at_nodes(self, name: str, nodes: Ints) -> Lines:
        direction = companions(self.structure, name).index(name)
        if is_movement(name):
            return self._through(self.solved.displacements[nodes, direction])
        support = np.zeros(len(self.structure.node_names), int)
        support[self.structure.supports.nodes] = np.arange(len(self.structure.supports.nodes))
        return self._through(self.solved.reactions[support[nodes], direction])

    def _from_start(self, name: str, members: Ints, x: Floats) -> Lines:
        """What the forces on each member's first end add to its diagram at x."""
        parts: list[tuple[str, Floats]] = [(name, np.ones(len(x)))]
        if name.startswith("moment") and x.any():
            parts.append((_shear_of(name), x))
        slots = [(*_start_slot(self.structure, part), arm) for part, arm in parts]
        forces = [
            sign * arm[:, None] * self.solved.start_forces[members, slot]
            for slot, sign, arm in slots
        ]
        lines = self._through(sum(forces[1:], forces[0]))
        is_on = self.members == members[:, None, None]
        line, piece, track = np.unravel_index(np.flatnonzero(is_on), is_on.shape)
        for slot, sign, arm in slots:  # a load on the member itself adds its fixed-end forces
            fixed = sign * arm[line, None] * self._fixed_start[piece, :, track, slot]
            np.add.at(lines.cubics.transpose(1, 2, 0), (line, piece), fixed)
        return lines

    def _on_own_member(
        self, effects: Effects, distance: Floats, piece: Ints
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """What the load itself adds, at those distances where it is on the member before the
        section.

        Distances and their pieces are by (line, place). The result is lines, places, values and
        their slopes.
        """
        name, members, x, _ = effects
        is_on = self.members.take(piece, axis=0) == members[:, None, None]
        line, place, track = np.unravel_index(np.flatnonzero(is_on), is_on.shape)
        piece = np.broadcast_to(piece, is_on.shape[:2])[line, place]
        distance = np.broadcast_to(distance, is_on.shape[:2])[line, place]
        way = self._ways[piece, track]
        at = self._starts[piece, track] + way * (distance - self.breaks[piece])
        load = self.shares[piece, track] * wheel_loads(
            self.structure, members[line], QUANTITIES[name].action
        )
        load *= at + self._insets[piece, track] < self._inside(effects)[line]
        if name.startswith("moment"):
            return line, place, load * (x[line] - at), -load * way
        return line, place, -QUANTITIES[name].sign * load, 0 * load

    def _by_unit_breaks(self, effects: Effects, breaks: Floats) -> Floats:
        """The cubics between breaks by (line, break), from the shape under each unit break."""
        sections = zip(effects.items, self._inside(effects), strict=True)
        shapes = self.solved.system.solve(
            [unit_break(self.structure, effects.name, *section) for section in sections]
        )
        values = []
        for row, shape in zip(breaks, shapes, strict=True):
            members, x, shares = self._wheels(row)
            points = members.ravel(), x.ravel(), np.ones(x.size, bool)
            values.append(
                (
                    shares * ordinates_of(shape, downwards(self.structure), points).reshape(x.shape)
                ).sum(axis=1)
            )
        return self._fitted(np.array(values), breaks)


def _shear_of(moment: str) -> str:
    return moment.replace("moment", "shear")


def _start_slot(structure: Structure, name: str) -> tuple[int, float]:
    """Which of the forces on a member's first end a diagram shows there, and with what sign."""
    quantity = QUANTITIES[name]
    slots, signs = structure.action_dofs(structure.actions[quantity.action])
    near = quantity.entry - len(slots) // 2
    return slots[near], -float(quantity.sign * signs[near])
