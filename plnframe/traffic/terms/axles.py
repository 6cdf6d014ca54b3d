"""Plain axles in one lane: a train of fixed spacings, with no lane load.

Such a train never asks where a line changes sign. So many influence lines can share their breaks,
and the same matrices take the train over them all. Its moments peak at a node or under a wheel.
"""

from collections.abc import Iterator

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, largest
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks
from plnframe.frames.recovery.envelopes import Effects, both_sides
from plnframe.frames.recovery.search import SAME_VALUE, greatest
from plnframe.traffic.influence.lines import (
    SAME_PLACE,
    SLIVER,
    Lines,
    chunks,
    turning_points,
    value_of,
)
from plnframe.traffic.influence.placing import Placings, first_greatest
from plnframe.traffic.influence.routes import has_jump
from plnframe.traffic.roads.tracks import wheel_loads
from plnframe.traffic.terms.one_lane import EffectOf, OneLane, remembered

_VALUES_AT_ONCE = 1_000_000  # lines times stretches of travel, which bounds the memory
_SECTIONS_AT_ONCE = 40  # inside members: each adds a break to all the lines of its chunk
_IN_CACHE = 40_000  # coefficients: so many stay in the processor's cache
_LEAST_STEPS, _MOST_STEPS = 3, 24  # along a member, in the search under each wheel
# A cubic lies between the least and the greatest of its Bernstein coefficients, of which the outer
# two are its end values. These give its coefficients by power, from 0 to 1 along its stretch.
_TO_POWERS = np.array([[1, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])


class PlainAxles(OneLane):
    """A placing is held as its value, its way, and the place of its first axle."""

    PARTS = 4  # these lines are quick to search, and shorter pieces give them six digits

    @property
    def digits(self) -> int:
        """A wheel at a jump keeps the side that it is on."""
        return super().digits + 6

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        return self._stands(effects, signs)[:, 0]

    def _stands(self, effects: Effects, signs: Floats) -> Floats:
        """The worst placings, (effect, 3)."""
        return np.array(remembered(self._known, effects, signs, self._by_travel)).reshape(-1, 3)

    def _by_travel(self, effects: Effects, signs: Floats) -> Floats:
        """One line serves both signs."""
        places, row = np.unique(np.c_[effects.items, effects.x], axis=0, return_inverse=True)
        once = Effects(effects.name, places[:, 0].astype(int), places[:, 1])
        found = np.concatenate(
            [self._travel(effects.name, lines) for lines in self._shared_lines(once)]
        )
        return np.asarray(found[row.ravel(), (signs > 0).astype(int)])

    def _placed(self, effects: Effects, signs: Floats) -> Iterator[tuple[slice, Placings]]:
        (train,), stands, breaks = (
            self.traffic.vehicles,
            self._stands(effects, signs),
            self.route.breaks,
        )
        for part in self.route.chunks(len(stands), _VALUES_AT_ONCE // 4):
            value, way, front = stands[part].T
            axles = front[:, None] - way[:, None] * train.behind
            loads = train.loads * (
                (axles >= breaks[0]) & (axles <= breaks[-1]) & (value[:, None] > 0)
            )
            no_lane_load = np.zeros(len(value)), np.zeros((len(value), 1, 2))
            yield part, Placings(value, np.zeros(len(value), int), way, axles, loads, *no_lane_load)

    def _effect_of(self, effects: Effects) -> EffectOf:
        if self.route.solved.is_beyond_statics(effects).any():
            return super()._effect_of(effects)
        ordinates, rows = (
            self.route.ordinates(effects.name, effects.items),
            np.arange(len(effects.x)),
        )
        return lambda placings: (placings.loads * ordinates(rows, effects.x, placings.axles)).sum(
            axis=1
        )

    @property
    def _ways(self) -> Floats:
        """One way gives every peak of a single axle."""
        return np.array([1.0, -1.0][: len(self.traffic.vehicles[0].loads)])

    def _shared_lines(self, effects: Effects) -> Iterator[Lines]:
        """The lines of the effects, in chunks that share their breaks."""
        route, (_, cuts) = self.route, self.route.sections(effects)
        is_needed = (cuts != route.breaks[0]) & self._needs_break(effects, cuts)
        stretches = len(route.breaks) * len(self.traffic.vehicles[0].loads) * len(self._ways)
        chunk = np.cumsum(is_needed.any(axis=1)) // _SECTIONS_AT_ONCE
        chunk += np.arange(len(cuts)) // max(1, _VALUES_AT_ONCE // stretches)
        for rows in np.split(np.arange(len(cuts)), np.flatnonzero(np.diff(chunk)) + 1):
            more = np.unique(cuts[rows][is_needed[rows]])
            more = more[np.diff(more, prepend=-np.inf) > SAME_PLACE * route.length]
            yield route.cut_lines(effects.taken(rows), more[None])

    def _needs_break(self, effects: Effects, cuts: Floats) -> Mask:
        """A section at a node has one already, and a wheel beyond it is as one on the next member.

        That fails for the shear where the route ends, or where a release lets the members part.
        """
        if effects.name not in QUANTITIES:
            return np.zeros(cuts.shape, bool)
        is_inside = ((effects.x > 0) & (effects.x < self.structure.lengths[effects.items]))[:, None]
        if not has_jump(effects.name):
            return is_inside
        ends = np.array([(track.first, track.last) for track in self.route.tracks]).ravel()
        is_at_end = np.abs(cuts[..., None] - ends).min(axis=-1) < 2 * SLIVER * self.route.length
        has_releases = any(action.is_released.any() for action in self.structure.actions.values())
        return np.asarray(is_inside | is_at_end | has_releases)

    def _travel(self, name: str, lines: Lines) -> Floats:
        """The least and the greatest effect on each line, as placings by (line, side, 3).

        While no axle passes a break, the train's effect is a cubic in its position.
        """
        found, (train,) = np.zeros((len(lines), 2, 3)), self.traffic.vehicles
        found[..., 1] = 1
        if not len(live := np.flatnonzero(lines.cubics.any(axis=(0, 2)))):
            return found
        breaks, margin = lines.breaks[0], SAME_PLACE * self.route.length
        cuts = np.sort(
            (breaks[:, None] + self._ways[:, None, None] * train.behind).reshape(
                len(self._ways), -1
            )
        )
        way, stretch = np.nonzero(np.diff(cuts) > 4 * margin)
        ways, starts, lengths = self._ways[way], cuts[way, stretch], np.diff(cuts)[way, stretch]
        axles = starts[:, None] - ways[:, None] * train.behind
        bernstein = _effects_by_stretch(lines, live, axles, lengths, train.loads)
        floor = self.route.round_off(name) * largest(train.loads)
        ends = bernstein[:, ::3]
        for side, sign in enumerate((-1, 1)):
            reached = ends.max(axis=(0, 1)) if sign > 0 else -ends.min(axis=(0, 1))
            level = np.maximum(reached * (1 - SAME_VALUE), floor)
            contends = bernstein >= level if sign > 0 else bernstein <= -level
            stretch, line = np.divmod(np.flatnonzero(contends.any(axis=1)), len(live))
            cubic = sign * _TO_POWERS @ bernstein[stretch, :, line].T
            t = np.stack(
                [np.zeros(len(line)), turning_points(cubic, np.ones(1))[0], np.ones(len(line))],
                axis=1,
            )
            values = value_of(cubic[..., None], t).ravel()
            best = first_greatest(line.repeat(3), values, len(live))
            value, line, stretch = values[best], line[best // 3], stretch[best // 3]
            # An axle at a jump is kept just inside its stretch, so that its place says on which
            # side.
            inside = np.clip(t.ravel()[best] * lengths[stretch], margin, lengths[stretch] - margin)
            found[live[line], side] = np.c_[
                value * (value > floor), ways[stretch], starts[stretch] + inside
            ]
        return found

    def _peaks_inside(self, name: str, peaks: Peaks) -> None:
        """A moment may peak under a wheel, and what is beyond statics anywhere in its member."""
        count, (members, signs) = (
            len(self.structure.lengths),
            both_sides(len(self.structure.lengths)),
        )
        is_searched = self.route.solved.is_beyond_statics(Effects(name, members, peaks.x))
        if name.startswith("moment"):
            for rows, x, stands in self._under_wheels(name, is_searched):
                for row, at, stand in zip(rows.tolist(), x.tolist(), stands, strict=True):
                    if stand[0] > peaks.value[row] * (1 + self.TIE):
                        peaks.value[row], peaks.x[row] = stand[0], at
                        self._known[name, row % count, at, signs[row]] = stand
        elif name.startswith("shear"):
            # One wheel may press on a girder while another, on the overhang, lifts it.
            lifted = [
                member
                for track in self.route.tracks
                if track.share < 0 and track.IS_ON_PATH
                for member in track.path.members
            ]
            is_searched = is_searched | np.isin(members, lifted)
        self._search(name, np.flatnonzero(is_searched), peaks)

    def _under_wheels(self, name: str, is_founded: Mask) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Rows among both sides of the members, each with an x and the placing that gives it."""
        count, action = len(self.structure.lengths), QUANTITIES[name].action
        for track in self.route.tracks:
            _, members, x = track.crossings
            if len(x):
                effects, signs = Effects(name, members, x).on_both_sides()
                yield effects.items + count * (signs > 0), effects.x, self._stands(effects, signs)
        # A wheel makes a peak of the moment on the side that it pushes towards.
        tracks = [track for track in self.route.tracks if track.IS_ON_PATH]
        paths = {(id(track.path), np.sign(track.share)): track.path for track in tracks}
        for (_, sense), path in paths.items():
            signs = -sense * np.sign(wheel_loads(self.structure, path.members, action))
            steps = np.flatnonzero((signs != 0) & ~is_founded[path.members])
            for part in self.route.chunks(
                len(steps), _VALUES_AT_ONCE // (4 * len(self.traffic.vehicles[0].loads))
            ):
                step = steps[part]
                members, ways = path.members[step], np.where(path.backwards[step], -1, 1)
                found = self._under_each_axle(name, members, signs[step], path.starts[step], ways)
                yield members + count * (signs[step] > 0), *found

    def _under_each_axle(
        self, name: str, members: Ints, signs: Floats, starts: Floats, senses: Ints
    ) -> tuple[Floats, Floats]:
        """The x of each member's greatest moment under a wheel, and its placing.

        The route is at `starts` at the members' first nodes, and runs along x in these `senses`.
        """
        (train,), route, lengths = (
            self.traffic.vehicles,
            self.route,
            self.structure.lengths[members],
        )
        ordinates, inset = route.ordinates(name, members), 3 * SLIVER * route.length
        # For each way, and each axle on the section: where all the axles are from there.
        offsets = (self._ways[:, None, None] * (train.behind[:, None] - train.behind)).reshape(
            -1, len(train.loads)
        )

        def stands(rows: Ints, x: Floats) -> Floats:
            member, leader = np.divmod(rows, len(offsets))
            axles = (starts[member] + senses[member] * x)[:, None] + offsets[leader]
            value = signs[member] * (ordinates(member, x, axles) @ train.loads)
            return np.asarray(np.c_[value, self._ways[leader // len(train.loads)], axles[:, 0]])

        def section(rows: Ints, t: Floats) -> Floats:
            """At a node the wheel may be on a cross-beam, and the travel has covered that."""
            length = lengths[rows // len(offsets)]
            return np.clip(t * length, inset, length - inset)

        def along(rows: Ints, t: Floats) -> Floats:
            rows = rows.repeat(t.shape[1])
            return stands(rows, section(rows, t.ravel()))[:, 0].reshape(t.shape)

        group = np.arange(len(members)).repeat(len(offsets))
        steps = 2 * lengths.max() / np.diff(train.behind).min(initial=np.inf)
        peak = greatest(
            along, group, steps=int(np.clip(steps, _LEAST_STEPS, _MOST_STEPS)), is_rough=True
        )
        # One axle may also stand exactly on a cross-beam, where it acts otherwise than beside it.
        beams = np.unique(np.concatenate([track.crossings.distance for track in route.tracks]))
        x = senses[:, None, None] * (
            (beams[:, None] - offsets[:, None]).reshape(len(offsets), -1) - starts[:, None, None]
        )
        member, leader, beam = np.nonzero((x > inset) & (x < lengths[:, None, None] - inset))
        rows = np.append(peak.stretch, member * len(offsets) + leader)
        x = np.append(section(peak.stretch, peak.t), x[member, leader, beam])
        found = stands(rows, x)
        best = first_greatest(rows // len(offsets), found[:, 0], len(members))
        return x[best], found[best]


def _effects_by_stretch(
    lines: Lines, chosen: Ints, axles: Floats, lengths: Floats, loads: Floats
) -> Floats:
    """The Bernstein coefficients of a train's effect on the chosen lines, (stretch, 4, line).

    `axles` are its places at the start of each stretch of its travel, (stretch, axle).
    """
    breaks, cubics = lines.breaks[0], lines.cubics.transpose(2, 0, 1)
    cubics = np.ascontiguousarray(cubics if len(chosen) == len(lines) else cubics[..., chosen])
    middles = axles + lengths[:, None] / 2
    piece = np.searchsorted(breaks[1:-1], middles)
    load = loads * ((middles > breaks[0]) & (middles < breaks[-1]))
    a = axles - breaks[piece]
    b = a + lengths[:, None]
    # The Bernstein coefficients of 1, t, t² and t³ from a to b are means of products of these.
    u, v, w = np.array([[a, a, a, b], [a, a, b, b], [a, b, b, b]])
    of_powers = load * np.array([u**0, (u + v + w) / 3, (u * v + v * w + w * u) / 3, u * v * w])
    found = np.empty((len(axles), 4, len(chosen)))
    # For each stretch: a row for each coefficient, and a column for each axle and power.
    matrices = of_powers.transpose(2, 1, 3, 0).reshape(len(axles), 4, -1)
    for part in chunks(len(axles), _IN_CACHE / (len(loads) * cubics[0].size)):
        under = cubics.take(piece[part], axis=0).reshape(-1, 4 * len(loads), len(chosen))
        np.matmul(matrices[part], under, out=found[part])
    return found
