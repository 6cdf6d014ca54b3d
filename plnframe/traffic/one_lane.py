"""Design traffic in one lane, as a term of an envelope."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.findings import Fault, note
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    Term,
    both_sides,
    companions,
    member_forces,
    peaks_along,
    places_of,
    rows_of,
)
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure
from plnframe.traffic.lines import SLIVER, Lines, Placings, worst_placings
from plnframe.traffic.routes import Route, UnitLoads
from plnframe.traffic.vehicles import Track, Traffic

EffectOf = Callable[[Placings], Floats]  # what each placing does to its own effect
Found = TypeVar("Found")

_FAR_FROM_ENDS = (
    0.25  # of a path's length: a support this far in is a pier, even with no other beyond it
)
# Of a line's greatest ordinate times its length: the point itself counts, despite round-off.
_AT_CONTRAFLEXURE = 1e-7
_PIECES_AT_ONCE = 100_000  # lines times pieces, which bounds the memory
_PAST_A_SECTION = (
    2 * SLIVER
)  # of the route's length: takes an axle that stands on a section to either side of it
_SAME_EFFECT = (
    1e-6  # of an extreme: so small a move changes it by less, unless its own line jumps there
)
_TRACE = 100  # times round-off: what the slivers leave of a force that is zero
_QUANTITIES = (*QUANTITIES, *FORCES, *DIRECTIONS)  # in the order in which they are listed
_LEAST_STEPS, _MOST_STEPS = 6, 24  # along a member, in the first search for its peak
_STEPS_IN_SPACING = 2  # the humps of an envelope lie about half of an axle spacing apart

_LEFT_OUT = {
    "HL-93": (
        "HL-93 is one whole lane here, with no multiple presence factor (1.2 for one lane) and "
        "no distribution factor.",
        "Its movements are under the whole load, and not the lighter one of AASHTO LRFD 3.6.1.3.2. "
        "The fatigue truck is not included.",
    ),
    "LM1": (
        "LM1 is lane 1 alone here, with no adjustment factors. "
        "The other lanes, the remaining area and the fatigue models are not included.",
    ),
}
_OFF_THE_PATH = (
    "Two trucks count only for hogging in the path's own members, and for the columns and "
    "reactions of piers. Any other member near a pier, such as the chord of a truss, may be too "
    "low."
)


class LoadedLane(Struct, frozen=True):
    """One lane of a deck. After the first two, the fields are as in an `Arrangement`."""

    centre: float  # the vehicle's centre line, from the first girder
    number: int | None  # in LM1, whose lanes differ
    governs: str | None
    front: float
    way: str
    spacing: float | None
    axles: tuple[tuple[float, float], ...]
    lane_load: float
    loaded: tuple[tuple[float, float], ...]


class Arrangement(Extreme, frozen=True, kw_only=True):
    """An extreme under a moving load, with where it stands. One of zero has no traffic at all.

    Distances are along the path. Of several lanes, they are those of the one that adds the most.
    """

    front: float  # the first axle's
    way: str  # forward or backward
    lane: float | None
    governs: str | None  # truck, tandem, two trucks, or axles for a user's own
    spacing: (
        float | None
    )  # the one that varies: a truck's rear spacing, or the gap between two trucks
    axles: tuple[
        tuple[float, float], ...
    ]  # the distance and the load of each, with impact and factors
    lane_load: float  # per length, with any factor
    loaded: tuple[tuple[float, float], ...]  # where each length of lane load starts and ends
    concurrent: dict[str, float]  # the `coincident` quantities but for this one
    factor: float = 1.0  # for the number of loaded lanes
    lanes: tuple[LoadedLane, ...] = ()  # those of design traffic on a deck


def remembered(
    known: dict[Any, Found],
    effects: Effects,
    signs: Floats,
    find: Callable[[Effects, Floats], Iterable[Found]],
) -> list[Found]:
    """What `find` gives for each effect and sign.

    Envelopes ask about many sections more than once.
    """
    keys = [
        (effects.name, *key)
        for key in zip(effects.items.tolist(), effects.x.tolist(), signs.tolist(), strict=True)
    ]
    if new := {key: row for row, key in enumerate(keys) if key not in known}:
        rows = np.array([*new.values()])
        known.update(zip(new, find(effects.taken(rows), signs[rows]), strict=True))
    return [known[key] for key in keys]


class Piers:
    """The inner supports of one path, or of the girders of a deck.

    Every node belongs to the node of a path that is nearest in plan. One with a vertical support is
    a pier, unless it is the first or the last such, and lies near an end of its path.
    """

    def __init__(self, structure: Structure, paths: Sequence[Path]) -> None:
        self._structure, self._up = structure, structure.up
        self._on_path = np.zeros(len(structure.lengths), bool)
        nodes = []
        for path in paths:
            self._on_path[path.members] = True
            nodes.append(path.nodes(structure))
        plan = structure.coordinates[:, : self._up]
        nearest, least = np.zeros(len(plan), int), np.full(len(plan), np.inf)
        for number, node in enumerate(np.concatenate(nodes)):
            distance = np.linalg.norm(plan - plan[node], axis=1)
            nearest[distance < least], least = number, np.minimum(distance, least)
        vertical = np.abs(structure.to_support[:, :, list(structure.components).index(self._up)])
        is_held = np.zeros(sum(map(len, nodes)), bool)
        is_held[nearest[(vertical * structure.supports.holds).any(axis=1)]] = True
        is_pier = []
        for path, held in zip(
            paths, np.split(is_held, np.cumsum([*map(len, nodes)])[:-1]), strict=True
        ):
            fraction = (path.stations - path.stations[0]) / np.ptp(path.stations)
            is_between = (np.cumsum(held) > 1) & (np.cumsum(held) < held.sum())
            is_pier.append(
                held & (is_between | (np.minimum(fraction, 1 - fraction) > _FAR_FROM_ENDS))
            )
        self._in_pier: Mask = np.concatenate(is_pier)[nearest]  # (node,)
        # A pier that is modelled carries the reaction in its own members.
        self._is_column = self._in_pier[structure.ends].all(axis=1) & ~self._on_path
        is_upright = np.abs(structure.axes[:, 0, self._up]) > np.sqrt(0.5)
        self._is_column &= (np.diff(nearest[structure.ends])[:, 0] == 0) & is_upright

    @property
    def leave_members_out(self) -> bool:
        """Whether a member off the paths may carry hogging over a pier, as the chord of a truss
        does.
        """
        return bool(self._in_pier.any() and not (self._on_path | self._is_column).all())

    def count_for(self, effects: Effects, signs: Floats, uniform: Lines) -> Mask:
        """Whether two trucks count for each effect times its sign.

        `uniform` has their lines, without the signs.
        """
        structure, (name, items, *_) = self._structure, effects
        if name in structure.directions:
            return np.zeros(len(items), bool)
        if name not in QUANTITIES:
            return self._in_pier[items]
        if not name.startswith("moment"):
            return self._is_column[items]
        # A positive moment sags if the member's own axis points up.
        across = structure.actions[QUANTITIES[name].action].components[0] % 3
        hogs = signs * structure.axes[items, across, self._up] < 0
        slack = _AT_CONTRAFLEXURE * (uniform.sizes() * uniform.reach)[:, 0]
        near_pier: Mask = self._on_path[items] & hogs & (signs * uniform.areas() >= -slack)
        return self._is_column[items] | near_pier


class OneLane(Term):
    """Traffic that runs along one set of tracks, at an `offset` from a deck's first girder."""

    TIE = 1e-8  # of an extreme: if sections of a member are equal, the first governs
    PARTS = 1  # of each piece of the route, on a taper or a foundation

    def __init__(
        self,
        solved: UnitLoads,
        tracks: tuple[Track, ...],
        smooth_lengths: Floats,
        traffic: Traffic,
        offset: float | None = None,
    ) -> None:
        self.structure, self.quantities = solved.structure, member_forces(solved.structure)
        self.route, self.traffic, self._offset = (
            Route(solved, tracks, smooth_lengths / self.PARTS),
            traffic,
            offset,
        )
        self._smooth_lengths = smooth_lengths
        self._known: dict[Any, Any] = {}

    @cached_property
    def _piers(self) -> Piers:
        return Piers(self.structure, [track.path for track in self.route.tracks])

    @property
    def digits(self) -> int:
        return digits_of(self.route.length)

    @property
    def notes(self) -> list[Fault]:
        """What the load holds, and what it leaves out."""
        found = [
            note("traffic_left_out", words) for words in _LEFT_OUT.get(self.traffic.code or "", ())
        ]
        if (
            any(vehicle.only_at_piers for vehicle in self.traffic.vehicles)
            and self._piers.leave_members_out
        ):
            found.append(note("two_trucks", _OFF_THE_PATH))
        return found

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        def find(effects: Effects, signs: Floats) -> Floats:
            return np.concatenate([placings.value for _, placings in self._placed(effects, signs)])

        return np.array(remembered(self._known, effects, signs, find))

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        found: list[Extreme] = []
        for part, placings in self._placed(effects, signs):
            some, others = effects.taken(part), {}
            moves = self._moves(some, signs[part], placings)
            for name in companions(self.structure, effects.name):
                if name != effects.name:
                    others[name] = self._concurrent(some._replace(name=name), placings, moves)
            found += arrangements(
                self.traffic, some, signs[part], placings, others, self.digits, self._offset
            )
        return found

    def peaks(self, name: str) -> Peaks:
        progress.note(f"Moving load, {name}")
        members, signs = both_sides(len(self.structure.lengths))
        lengths = self.structure.lengths[members]
        ends = Effects(name, np.tile(members, 2), np.append(0 * lengths, lengths))
        first, last = self.worst(ends, np.tile(signs, 2)).reshape(2, -1)
        is_last = last > first * (1 + self.TIE)
        peaks = Peaks(np.where(is_last, last, first), lengths * is_last, ~is_last)
        self._peaks_inside(name, peaks)
        return peaks._replace(after=peaks.x < lengths)

    def _peaks_inside(self, name: str, peaks: Peaks) -> None:
        """Raise the peaks at the ends to any that lie between.

        Under one arrangement a diagram only rises or only falls, unless it is a loaded member's
        moment, or a foundation bends it.
        """
        members = both_sides(len(self.structure.lengths))[0]
        is_curved = np.isin(members, self.route.members) & name.startswith("moment")
        is_curved |= self.route.is_founded(Effects(name, members, peaks.x))
        self._search(name, np.flatnonzero(is_curved), peaks)

    def _search(self, name: str, rows: Ints, peaks: Peaks) -> None:
        """Put in the peaks of these rows, among both sides of the members."""
        members, signs = both_sides(len(self.structure.lengths))
        members, signs = members[rows], signs[rows]
        lengths = self.structure.lengths[members]
        spacing = min(
            np.diff(vehicle.behind).min(initial=np.inf) for vehicle in self.traffic.vehicles
        )
        steps = (
            _STEPS_IN_SPACING * lengths / spacing
            if np.isfinite(spacing)
            else _MOST_STEPS + 0 * lengths
        )
        steps = np.clip(steps, _LEAST_STEPS, _MOST_STEPS)
        is_founded = self.route.is_founded(Effects(name, members, lengths))  # which makes waves
        steps = np.ceil(
            np.maximum(steps, is_founded * 2 * lengths / self._smooth_lengths[members])
            * (1 - self.TIE)
        )

        def envelope(chosen: Ints, number: Ints, x: Floats, _: Mask) -> Floats:
            return self.worst(Effects(name, members[chosen[number]], x), signs[chosen[number]])

        for count in np.unique(steps):
            chosen = np.flatnonzero(steps == count)
            whole = np.arange(len(chosen)), np.zeros(len(chosen)), lengths[chosen]
            peaks.value[rows[chosen]], peaks.x[rows[chosen]], _ = peaks_along(
                partial(envelope, chosen), whole, int(count)
            )

    def _placed(self, effects: Effects, signs: Floats) -> Iterator[tuple[slice, Placings]]:
        for part in self.route.chunks(len(signs), _PIECES_AT_ONCE):
            lines = self.route.lines(effects.taken(part))
            at_piers = self._piers.count_for(effects.taken(part), signs[part], lines)
            yield part, worst_placings(self.traffic, lines.times(signs[part]), at_piers)

    def _effect_of(self, effects: Effects) -> EffectOf:
        lines = self.route.lines(effects)
        return lambda placings: placings.effect_on(lines)

    def _moves(
        self, effects: Effects, signs: Floats, placings: Placings
    ) -> list[tuple[Placings, Mask]]:
        """The placings as they are, and with axles on a section moved to either side of it.

        Each comes with whether it is as bad for the effect that it was found for.
        """
        if effects.name not in QUANTITIES:
            return [(placings, placings.value > 0)]
        effect_of, step = self._effect_of(effects), _PAST_A_SECTION * self.route.length
        moved = [placings._replace(axles=placings.axles + side * step) for side in (0, -1, 1)]
        return [
            (move, signs * effect_of(move) >= placings.value * (1 - _SAME_EFFECT)) for move in moved
        ]

    def _concurrent(
        self, effects: Effects, placings: Placings, moves: list[tuple[Placings, Mask]]
    ) -> Floats:
        """Another quantity under each placing.

        Of the two shears under an axle, it is the larger.
        """
        effect_of = self._effect_of(effects)
        values, is_settled = effect_of(placings), moves[0][1]
        for move, is_as_bad in moves[1:]:
            beside = effect_of(move)
            is_larger = np.abs(beside) > np.abs(values) * (1 + _SAME_EFFECT)
            values = np.where(is_as_bad & (is_larger | ~is_settled), beside, values)
            is_settled = is_settled | is_as_bad
        whole = np.abs(placings.loads).sum(axis=1) + placings.lane_load * self.route.length
        return np.where(
            np.abs(values) > _TRACE * whole * self.route.round_off(effects.name), values, 0.0
        )


def digits_of(length: float) -> int:
    """The decimals to which distances are rounded, to hide the slivers of so long a route."""
    return int(-np.log10(20 * SLIVER * length))


def arrangements(
    traffic: Traffic,
    effects: Effects,
    signs: Floats,
    placings: Placings,
    others: dict[str, Floats],
    digits: int,
    lane: float | None = None,
) -> list[Arrangement]:
    """Each placing in the words of a result, with the `others` that act along with its effect."""
    axles, loaded = (
        (np.round(distances, digits) + 0.0).tolist()
        for distances in (placings.axles, placings.loaded)
    )
    columns = others | {effects.name: signs * placings.value}
    coincident = rows_of(columns, sorted(columns, key=_QUANTITIES.index))
    numbers, ways, loads, lane_loads = (
        column.tolist()
        for column in (placings.vehicle, placings.way, placings.loads, placings.lane_load)
    )
    found = []
    for row, (x, at, forces) in enumerate(zip(places_of(effects), axles, coincident, strict=True)):
        vehicle, lengths, concurrent = (
            traffic.vehicles[numbers[row]],
            _joined(loaded[row]),
            forces.copy(),
        )
        acting = tuple(axle for axle in zip(at, loads[row], strict=True) if axle[1])
        varies = vehicle.varies if acting else 0
        found.append(
            Arrangement(
                value=concurrent.pop(effects.name),
                x=x,
                coincident=forces,
                front=at[0],
                way="forward" if ways[row] > 0 else "backward",
                lane=lane,
                governs=vehicle.name if acting else "lane load" if lengths else None,
                spacing=round(abs(at[varies] - at[varies - 1]), digits) if varies else None,
                axles=acting,
                lane_load=lane_loads[row] if lengths else 0.0,
                loaded=lengths,
                concurrent=concurrent,
            )
        )
    return found


def _joined(loaded: list[list[float]]) -> tuple[tuple[float, float], ...]:
    """The loaded lengths that are not empty, with those that touch made one."""
    lengths: list[tuple[float, float]] = []
    for start, end in loaded:
        if end > start:
            lengths.append(
                (lengths.pop()[0] if lengths and lengths[-1][1] == start else start, end)
            )
    return tuple(lengths)
