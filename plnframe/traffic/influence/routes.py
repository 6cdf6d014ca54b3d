"""The influence line of any effect along a route: a path, or the wheels of one lane on a deck.

On each piece of the route a line is a cubic, which comes from the frame's `UnitLoads`. Lines are
made only for the effects that are asked about, so that they can be used in chunks.
"""

from collections.abc import Callable

import numpy as np

from plnframe.base.arrays import Floats, Ints, largest, ragged
from plnframe.frames.recovery.diagrams import QUANTITIES
from plnframe.frames.recovery.envelopes import Effects, is_movement, lever
from plnframe.traffic.influence.lines import (
    KNOTS,
    SAME_PLACE,
    SLIVER,
    Lines,
    chunks,
    fitted,
    marked_first,
    shifted,
)
from plnframe.traffic.influence.unit_loads import UnitLoads, from_start, unit_weights
from plnframe.traffic.roads.tracks import Track, wheel_loads

# From lines and x, (row,), and distances, (row, place).
Ordinates = Callable[[Ints, Floats, Floats], Floats]
_Wheels = tuple[Ints, Ints]  # the piece and the track of each

_ROUND_OFF = 1e-10  # of the unit load, its moment over the route, or the largest displacement


def has_jump(name: str) -> bool:
    """Whether the line of a quantity jumps as the load passes its section."""
    return name in QUANTITIES and not name.startswith(("moment", "deflection"))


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
        self.members = members[..., 0]
        # The share at the start of each piece, and its slope.
        self._shares = self._fitted(shares.swapaxes(0, 1), self.breaks)[:2].swapaxes(1, 2)
        self._ways = np.sign(x[..., -1] - x[..., 0])  # 0 while it stands on a cross-beam
        self._starts = x[..., 0] - self._ways * KNOTS[0] * np.diff(self.breaks)[:, None]
        # On a skew deck a wheel beyond a girder's end loads that end, and counts in the shear
        # there.
        on_paths = np.isin(self.members, np.concatenate([track.path.members for track in tracks]))
        is_beyond = (self._ways == 0) & on_paths & [track.IS_ON_PATH for track in tracks]
        self._insets = is_beyond * np.where(self._starts > 0, -2, 2) * SLIVER * self.length
        # Under a wheel on a cross-beam, the shear is that just after it, as under any point load.
        self._insets[(self._ways == 0) & ~is_beyond] = -SLIVER * self.length / 2
        weights = unit_weights(self.structure, members.ravel())
        fixed_end = solved.held.end_forces(members.ravel(), x.ravel(), weights)
        at_nodes = solved.held.on_nodes(members.ravel(), fixed_end)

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
        distance = np.where(gap < SLIVER * self.length, beam, distance)  # in a sliver, it is on it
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
        nodes = np.unique(self.structure.ends[self.members].ravel())
        some = nodes[:: len(nodes) // 50 + 1]  # it only sets the size of round-off
        sizes = [
            self._through_nodes(Effects(name, some, 0.0 * some)).sizes()
            / lever(self.structure, name)
            for name in self.structure.directions
        ]
        return largest(np.array(sizes))

    def round_off(self, name: str) -> float:
        """An ordinate below this is zero."""
        if is_movement(name):
            return _ROUND_OFF * self._rotation * lever(self.structure, name)
        return _ROUND_OFF * (self.length if name.startswith(("m", "torsion")) else 1.0)

    def chunks(self, count: int, pieces_at_once: int) -> list[slice]:
        """Parts of so many lines, each with about that many pieces in all."""
        return chunks(count, pieces_at_once / len(self.breaks))

    def lines(self, effects: Effects) -> Lines:
        """The influence line of each effect, with breaks of its own and without round-off."""
        lines = self._through_nodes(effects)
        if effects.name in QUANTITIES:
            lines = lines.cut_at(self._passes(effects))
            self._add_own_members(lines, effects)
        breaks = np.broadcast_to(lines.breaks, (len(lines), lines.breaks.shape[1]))
        is_real = lines.sizes() > self.round_off(effects.name)
        return Lines(breaks, np.multiply(lines.cubics, is_real, order="C"))

    def _add_own_members(self, lines: Lines, effects: Effects) -> None:
        """Add what a load on each effect's own member does between that member's ends."""
        pieces = self._piece_at(lines.breaks[:, :-1] + lines.lengths / 2)
        line, place, track = self._on_own_member(effects.items, pieces)
        own, start, end = (
            effects.taken(line),
            lines.breaks[line, place],
            lines.breaks[line, place + 1],
        )
        wheels = pieces[line, place], track
        value, slope = self._by_statics(own, (start + end) / 2, wheels)
        added = shifted(np.pad([value, slope], ((0, 2), (0, 0))), (start - end) / 2)
        if (rows := self.solved.is_beyond_statics(own)).any():
            some = wheels[0][rows], track[rows]
            added[:, rows] = self._by_unit_breaks(own.taken(rows), start[rows], end[rows], some)
        np.add.at(lines.cubics.transpose(1, 2, 0), (line, place), added.T)

    def moments(self, name: str, members: Ints) -> Ordinates:
        """Single ordinates of a moment anywhere in these members, where it must follow by statics.

        It costs nothing to move the section.
        """
        at_start = Effects(name, members, np.zeros(len(members)))
        moments = self._through_nodes(at_start)
        shears = self._through_nodes(at_start._replace(name=name.replace("moment", "shear")))
        # Single values are quickest to pick from an array that is in order.
        moments, shears = (Lines(own.breaks, own.cubics.copy()) for own in (moments, shears))

        def at(rows: Ints, x: Floats, distance: Floats) -> Floats:
            values = moments.at(distance, rows[:, None]) + x[:, None] * shears.at(
                distance, rows[:, None]
            )
            piece = self._piece_at(distance)
            row, place, track = self._on_own_member(members[rows], piece)
            own, wheels = Effects(name, members[rows[row]], x[row]), (piece[row, place], track)
            np.add.at(values, (row, place), self._by_statics(own, distance[row, place], wheels)[0])
            return np.asarray(
                values * ((distance >= self.breaks[0]) & (distance <= self.breaks[-1]))
            )

        return at

    def _passes(self, effects: Effects) -> Floats:
        """Where the route passes each section, (line, pass). A spare pass is at the start."""
        x, paths = self._inside(effects), [track.path for track in self.tracks]
        step, is_real = marked_first(
            np.concatenate([path.members for path in paths]) == effects.items[:, None]
        )
        backwards = np.concatenate([path.backwards for path in paths])[step]
        starts = np.concatenate([path.starts for path in paths])[step]
        return np.where(is_real, starts + np.where(backwards, -1, 1) * x[:, None], self.breaks[0])

    def _inside(self, effects: Effects) -> Floats:
        """A section at a member's end is moved a sliver in, so that a wheel can stand beyond it.

        There is no need of that if the line does not jump.
        """
        lengths = self.structure.lengths[effects.items]
        sliver = np.minimum(SLIVER * self.length, lengths / 2) if has_jump(effects.name) else 0.0
        return np.clip(effects.x, sliver, lengths - sliver)

    def _piece_at(self, distance: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.breaks[1:-1], distance, "right"))

    def _through_nodes(self, effects: Effects) -> Lines:
        """The lines, but for what the load itself does between a member's ends."""
        unit_effects = np.ascontiguousarray(self.solved.effects(effects).T)
        cubics = (self._weights @ unit_effects[self._loads]).transpose(1, 2, 0)
        if effects.name in QUANTITIES and not is_movement(effects.name):
            # A load on the member itself adds its fixed-end forces.
            members = np.where(self.solved.held.is_founded(effects), -1, effects.items)
            is_on = self.members == members[:, None, None]
            line, piece, track = np.unravel_index(np.flatnonzero(is_on), is_on.shape)
            for slot, arm in from_start(self.structure, effects.name, effects.x):
                fixed = arm[line, None] * self._fixed_start[piece, :, track, slot]
                np.add.at(cubics.transpose(1, 2, 0), (line, piece), fixed)
        return Lines(self.breaks[None], cubics)

    def _on_own_member(self, members: Ints, pieces: Ints) -> tuple[Ints, ...]:
        """Among pieces by (line, place): each line, place and track that loads its member."""
        is_on = self.members.take(pieces, axis=0) == members[:, None, None]
        return np.unravel_index(np.flatnonzero(is_on), is_on.shape)

    def _standing(self, distance: Floats, wheels: _Wheels) -> tuple[Floats, Floats]:
        """The x and the share of each wheel, at a distance in its piece."""
        gone, (share, slope) = distance - self.breaks[wheels[0]], self._shares
        return self._starts[wheels] + self._ways[wheels] * gone, share[wheels] + slope[
            wheels
        ] * gone

    def _by_statics(
        self, effects: Effects, distance: Floats, wheels: _Wheels
    ) -> tuple[Floats, Floats]:
        """What each wheel adds to an effect by standing before its section, and its slope."""
        quantity, (at, share) = QUANTITIES[effects.name], self._standing(distance, wheels)
        load = wheel_loads(self.structure, effects.items, quantity.action)
        load *= at + self._insets[wheels] < self._inside(effects)
        growth = self._shares[1][wheels]
        if effects.name.startswith("moment"):
            arm = effects.x - at
            return load * share * arm, load * (growth * arm - share * self._ways[wheels])
        return -quantity.sign * load * share, -quantity.sign * load * growth

    def _by_unit_breaks(
        self, effects: Effects, start: Floats, end: Floats, wheels: _Wheels
    ) -> Floats:
        """The cubic of what each wheel does between two distances, with its member's nodes held."""
        at, share = self._standing(start + (end - start) * KNOTS[:, None], wheels)
        sections = effects._replace(x=self._inside(effects))
        is_before = at.mean(axis=0) + self._insets[wheels] < sections.x
        rows = np.tile(np.arange(len(start)), len(KNOTS))
        at = np.clip(at, 0, self.structure.lengths[effects.items]).ravel()
        weights = unit_weights(self.structure, effects.items[rows])
        values = self.solved.held.effects(sections.taken(rows), at, is_before[rows], weights)
        values = (share * values.reshape(share.shape)).T[:, None]
        return self._fitted(values, np.c_[start, end])[..., 0]
