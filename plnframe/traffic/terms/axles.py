"""Plain axles in one lane: a train of fixed spacings, with no lane load.

Its moments peak at a node or under a wheel, so they need no search over every placing.
"""

from collections.abc import Iterator

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks
from plnframe.frames.recovery.envelopes import Effects, both_sides
from plnframe.frames.recovery.search import greatest
from plnframe.traffic.influence.lines import (
    SLIVER,
)
from plnframe.traffic.influence.placing import first_greatest
from plnframe.traffic.roads.tracks import wheel_loads
from plnframe.traffic.terms.one_lane import OneLane

_VALUES_AT_ONCE = 1_000_000  # lines times stretches of travel, which bounds the memory
_LEAST_STEPS, _MOST_STEPS = 3, 24  # along a member, in the search under each wheel


class PlainAxles(OneLane):
    """Its peaks are exact on a deck too, where a wheel may stand on a cross-beam."""

    PARTS = 4  # these lines are quick to search, and shorter pieces give them six digits

    @property
    def digits(self) -> int:
        """A wheel at a jump keeps the side that it is on."""
        return super().digits + 6

    def _peaks_inside(self, name: str, peaks: Peaks) -> None:
        """A moment may peak under a wheel, and what is beyond statics anywhere in its member."""
        members, _ = both_sides(len(self.structure.lengths))
        is_searched = self.route.solved.is_beyond_statics(Effects(name, members, peaks.x))
        if name.startswith("moment"):
            for rows, x, values in self._under_wheels(name, is_searched):
                for row, at, value in zip(rows.tolist(), x.tolist(), values.tolist(), strict=True):
                    if value > peaks.value[row] * (1 + self.TIE):
                        peaks.value[row], peaks.x[row] = value, at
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
        """Rows among both sides of the members, each with an x and its greatest moment."""
        count, action = len(self.structure.lengths), QUANTITIES[name].action
        for track in self.route.tracks:
            _, members, x = track.crossings
            if len(x):
                effects, signs = Effects(name, members, x).on_both_sides()
                yield effects.items + count * (signs > 0), effects.x, self.worst(effects, signs)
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
        """The x of each member's greatest moment under a wheel, and that moment.

        The route is at `starts` at the members' first nodes, and runs along x in these `senses`.
        """
        (train,), route, lengths = (
            self.traffic.vehicles,
            self.route,
            self.structure.lengths[members],
        )
        ordinates, inset = route.moments(name, members), 3 * SLIVER * route.length
        # For each way, and each axle on the section: where all the axles are from there.
        offsets = train.behind[:, None] - train.behind
        offsets = np.vstack([offsets, -offsets]) if len(offsets) > 1 else offsets

        def moments(rows: Ints, x: Floats) -> Floats:
            member, leader = np.divmod(rows, len(offsets))
            axles = (starts[member] + senses[member] * x)[:, None] + offsets[leader]
            return np.asarray(signs[member] * (ordinates(member, x, axles) @ train.loads))

        def section(rows: Ints, t: Floats) -> Floats:
            """At a node the wheel may be on a cross-beam, and the travel has covered that."""
            length = lengths[rows // len(offsets)]
            return np.clip(t * length, inset, length - inset)

        def along(rows: Ints, t: Floats) -> Floats:
            rows = rows.repeat(t.shape[1])
            return moments(rows, section(rows, t.ravel())).reshape(t.shape)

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
        found = moments(rows, x)
        best = first_greatest(rows // len(offsets), found, len(members))
        return x[best], found[best]
