"""Design traffic in one lane, as a term of an envelope."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from msgspec import Struct, structs

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints, Mask, unique_points
from plnframe.base.findings import Fault, note
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks, quantities
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    Found,
    Term,
    both_sides,
    companions,
    is_movement,
    peaks_along,
    places_of,
    rows_of,
)
from plnframe.frames.recovery.search import fractions, rise_between
from plnframe.frames.structure.frame import DIRECTIONS, FORCES
from plnframe.frames.structure.loads import Loading
from plnframe.traffic.influence.lines import (
    SLIVER,
    Lines,
    found_once,
    value_of,
)
from plnframe.traffic.influence.placing import (
    BESIDE,
    SAME_EFFECT,
    Placings,
    larger_beside,
    worst_placings,
)
from plnframe.traffic.influence.routes import Route, has_jump
from plnframe.traffic.influence.unit_loads import HeldMembers, UnitLoads, smooth_lengths
from plnframe.traffic.roads.tracks import Track, Weight, loading_of, tidied
from plnframe.traffic.roads.vehicles import Traffic

_AT_AN_END = (
    0.9  # of its peak: a support's line that is so high at an end of the road holds that end
)
_LONG_OVERHANG = 4 / 3  # the line at the tip of an overhang that is a third of the span behind it
# Of a line's greatest ordinate times its length: the point itself counts, despite round-off.
_AT_CONTRAFLEXURE = 1e-7
_PIECES_AT_ONCE = 100_000  # lines times pieces, which bounds the memory
_TRACE = 100  # times round-off: what the slivers leave of a force that is zero
_LEAST_STEPS, _MOST_STEPS = 6, 24  # along a member, in the first search for its peak
_SPARE = 1.05  # on a bound that rests on peaks which were searched for
DEFLECTION_STEPS = 4  # likewise for a deflection, whose envelope is smooth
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


class LoadedLane(Struct, frozen=True):
    """One lane of a deck. After the first two, the fields are as in an `Arrangement`."""

    centre: float  # the vehicle's centre line, from the first girder
    number: int | None  # in LM1, whose lanes differ
    governs: str | None
    front: float | None
    way: str | None
    spacing: float | None
    axles: tuple[tuple[float, float], ...]
    lane_load: float
    loaded: tuple[tuple[float, float], ...]


class Arrangement(Extreme, frozen=True, kw_only=True):
    """An extreme under a moving load, with where it stands. One of zero has no traffic at all.

    Distances are along the path. Of several lanes, they are those of the one that adds the most.
    """

    front: float | None  # the first axle's. A bent's own wheels have none
    way: str | None  # forward or backward
    lane: float | None
    governs: str | None  # truck, tandem, two trucks, or axles for a user's own
    spacing: float | None  # that varies: a truck's rear spacing, or the gap between two trucks
    axles: tuple[tuple[float, float], ...]  # the distance and load of each, with impact and factors
    lane_load: float  # per length, with any factor
    loaded: tuple[tuple[float, float], ...]  # where each length of lane load starts and ends
    concurrent: dict[str, float]  # the `coincident` quantities but for this one
    factor: float = 1.0  # for the number of loaded lanes
    lanes: tuple[LoadedLane, ...] = ()  # those of design traffic on a deck
    deck_spans: str | None = None  # on a deck: between "girders" or "cross_beams"

    def as_lane(self, centre: float, number: int | None = None) -> LoadedLane:
        """The same traffic, as one of several lanes."""
        shared = {name: getattr(self, name) for name in LoadedLane.__struct_fields__[2:]}
        return LoadedLane(centre, number, **shared)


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
    order = np.lexsort((effects.x, effects.items))  # so that a section's two signs stay together
    effects, signs = effects.taken(order), signs[order]
    in_order = [keys[row] for row in order.tolist()]
    found_once(known, in_order, lambda rows: find(effects.taken(rows), signs[rows]))
    return [known[key] for key in keys]


class Piers:
    """Where two trucks count, on one path or on the girders of a deck.

    Influence lines tell the inner supports, however the piers are modelled. What holds up an end
    of the road feels a load most at that end, and a pier feels it most somewhere between.
    """

    def __init__(self, girders: Sequence[Route]) -> None:
        self._structure = structure = girders[0].structure
        self._up, supports = structure.up, structure.supports.nodes
        self._on_path = np.zeros(len(structure.lengths), bool)
        for girder in girders:
            self._on_path[girder.members] = True
        first, last, peak = _ends_and_peak(girders, FORCES[self._up], supports, 1.0)
        is_inner = (first < _AT_AN_END * peak) == (last < _AT_AN_END * peak)
        is_inner |= np.maximum(first, last) > _LONG_OVERHANG
        self._has_piers = bool((is_inner & (peak > 0)).any())
        # Soil takes a load as its members settle.
        soils = [action.foundation for action in structure.actions.values() if action.foundation]
        in_soil = np.any([soil.supports for soil in soils], axis=0) & ~self._on_path
        if len(buried := np.unique(structure.ends[in_soil])):
            *ends, most = _ends_and_peak(girders, DIRECTIONS[self._up], buried, -1.0)
            self._has_piers |= bool((np.maximum(*ends) < _AT_AN_END * most).any())
        self._in_pier = np.zeros(len(structure.node_names), bool)
        self._in_pier[supports] = is_inner & self._has_piers

    def count_for(self, effects: Effects, signs: Floats, lines: Lines, rows: Ints) -> Mask:
        """Whether two trucks count for each effect times its sign.

        Their lines are these `rows` of those along each girder in turn, without the signs.
        """
        structure, (name, items, *_) = self._structure, effects
        if is_movement(name):
            return np.zeros(len(items), bool)
        if name not in QUANTITIES:
            return self._in_pier[items]
        # The axial force of a path is that of a truss's chord, or of a frame's.
        counts = self._has_piers & (~self._on_path[items] | (name == "axial"))
        if not name.startswith("moment"):
            return np.asarray(counts)
        # A positive moment sags if the member's own axis points up.
        across = structure.actions[QUANTITIES[name].action].components[0] % 3
        hogs = signs * structure.axes[items, across, self._up] < 0
        sizes = (lines.sizes() * lines.reach)[:, 0]
        areas, size = np.reshape([lines.areas(), sizes], (2, -1, rows.max() + 1)).sum(axis=1)
        hogs &= signs * areas[rows] >= -_AT_CONTRAFLEXURE * size[rows]
        return np.asarray(counts | self._on_path[items] & hogs)


def _ends_and_peak(girders: Sequence[Route], name: str, nodes: Ints, sign: float) -> Floats:
    """The highest ordinates at the first end of the road, at its last, and anywhere: (3, node)."""
    found = []
    for girder in girders:
        lines = girder.lines(Effects(name, nodes, 0.0 * nodes)).times(sign)
        ends = value_of(lines.cubics, lines.lengths)
        found.append([lines.cubics[0, :, 0], ends[:, -1], lines.tops()[0].max(axis=1)])
    return np.asarray(np.max(found, axis=0))


def may_peak_inside(term: Term, held: HeldMembers, name: str, ends: Floats) -> Mask:
    """For both sides of the members: whether a deflection can be greater inside than at its `ends`.

    It cannot where they differ by more than the term's greatest forces could bow the member that
    way. A positive moment bows it to the negative side.
    """
    moments, shears = (
        term.peaks(name.replace("deflection", force)).value.reshape(2, -1)
        for force in ("moment", "shear")
    )
    bows = [
        held.most_bow(QUANTITIES[name].action, own, shears.max(axis=0)) for own in moments[::-1]
    ]
    return np.asarray(np.abs(ends[0] - ends[1]) <= _SPARE * np.concatenate(bows))


class OneLane(Term):
    """Traffic that runs along one set of tracks, at an `offset` from a deck's first girder."""

    TIE = 1e-8  # of an extreme: if sections of a member are equal, the first governs
    PARTS = 1  # of each piece of the route, on a taper or a foundation

    def __init__(
        self,
        solved: UnitLoads,
        tracks: tuple[Track, ...],
        traffic: Traffic,
        offset: float | None = None,
        earlier: Sequence[Term] = (),
    ) -> None:
        """It is in an envelope with the `earlier` lanes, and seeks no deflection that they pass."""
        self._earlier = earlier
        self.structure, self.quantities = solved.structure, quantities(solved.structure)
        self._smooth_lengths = smooth_lengths(self.structure)
        self.route = Route(solved, tracks, self._smooth_lengths / self.PARTS)
        self.traffic, self._offset = traffic, offset
        self._known: dict[Any, Any] = {}
        self._peaks: dict[str, Peaks] = {}

    @cached_property
    def _piers(self) -> Piers:
        return Piers([self.route])

    @property
    def digits(self) -> int:
        return digits_of(self.route.length)

    @property
    def notes(self) -> list[Fault]:
        """What the load holds, and what it leaves out."""
        return [
            note("traffic_left_out", words) for words in _LEFT_OUT.get(self.traffic.code or "", ())
        ]

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        def find(effects: Effects, signs: Floats) -> Floats:
            return np.concatenate([placings.value for _, placings in self._placed(effects, signs)])

        return np.array(remembered(self._known, effects, signs, find))

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        found: list[Extreme] = []
        names = companions(self.structure, effects.name)
        for part, placings in self._placed(effects, signs):
            some = effects.taken(part)
            is_as_bad = self._is_as_bad(some, signs[part], placings)
            others = {
                name: self._concurrent(some._replace(name=name), placings, is_as_bad)
                for name in names
                if name != effects.name
            }
            found += described(
                self.traffic, some, signs[part], placings, others, names, self.digits
            )
        if self._offset is None:
            return found
        spans = "girders" if self.route.tracks[0].IS_ON_PATH else "cross_beams"
        return [structs.replace(stand, lane=self._offset, deck_spans=spans) for stand in found]

    def arrangements(self, effects: Effects, signs: Floats) -> list[tuple[Weight, ...]]:
        found, length = [], self.route.length
        for part, placings in self._placed(effects, signs):
            some, axles = effects.taken(part), placings.axles
            if has_jump(effects.name):  # an axle on the section is moved clear of it, if it can be
                _, back, on = self._is_as_bad(some, signs[part], placings)
                axles = axles + length * np.select([on, back], BESIDE[:0:-1])[:, None]
            for row, section in enumerate(sections_of(some)):
                weights: list[Weight] = []
                for track in self.route.tracks:
                    weights += track.point_weights(axles[row], placings.loads[row], length)
                    weights += track.lane_weights(placings.loaded[row], placings.lane_load[row])
                found.append(tidied(weights, section, digits_of(length)))
        return found

    def loading(self, arrangement: tuple[Weight, ...]) -> Loading:
        return loading_of(self.structure, arrangement)

    def peaks(self, name: str) -> Peaks:
        if name not in self._peaks:
            self._peaks[name] = self._found_peaks(name)
        return self._peaks[name]

    def _found_peaks(self, name: str) -> Peaks:
        progress.note(f"Moving load, {name}")
        members, signs = both_sides(len(self.structure.lengths))
        lengths = self.structure.lengths[members]
        ends = Effects(name, np.tile(members, 2), np.append(0 * lengths, lengths))
        first, last = self.worst(ends, np.tile(signs, 2)).reshape(2, -1)
        is_last = last > first * (1 + self.TIE)
        peaks = Peaks(np.where(is_last, last, first), lengths * is_last, ~is_last)
        if is_movement(name):
            may = may_peak_inside(self, self.route.solved.held, name, np.array([first, last]))
            self._search(name, self._contenders(name, np.flatnonzero(may)), peaks)
        else:
            self._peaks_inside(name, peaks)
        return peaks._replace(after=peaks.x < lengths)

    def _contenders(self, name: str, rows: Ints) -> Ints:
        """Those among both sides of the members whose deflection may reach an earlier lane's."""
        if not (self._earlier and len(rows)):
            return rows
        members, signs = both_sides(len(self.structure.lengths))
        members, signs = members[rows], signs[rows]
        x = np.outer(self.structure.lengths[members], fractions(DEFLECTION_STEPS))
        sections = Effects(name, members.repeat(x.shape[1]), x.ravel())
        samples = self.worst(sections, signs.repeat(x.shape[1])).reshape(x.shape)
        reach = _SPARE * (samples.max(axis=1) + rise_between(samples))
        reached = np.max([lane.peaks(name).value[rows] for lane in self._earlier], axis=0)
        is_plain = np.isinf(self._smooth_lengths[members])  # a foundation or a taper may add waves
        return np.asarray(rows[(reach >= reached) | ~is_plain])

    def _peaks_inside(self, name: str, peaks: Peaks) -> None:
        """Raise the peaks at the ends to any that lie between.

        Under one arrangement a diagram only rises or only falls, unless it is a loaded member's
        moment, or a foundation bends it.
        """
        members = both_sides(len(self.structure.lengths))[0]
        is_curved = np.isin(members, self.route.members) & name.startswith("moment")
        is_curved |= self.route.solved.is_beyond_statics(Effects(name, members, peaks.x))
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
        if is_movement(name):
            steps = np.full(len(rows), DEFLECTION_STEPS)
        is_founded = self.route.solved.held.is_founded(
            Effects(name, members, lengths)
        )  # it has waves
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
                partial(envelope, chosen), whole, int(count), is_rough=not is_movement(name)
            )

    def _placed(self, effects: Effects, signs: Floats) -> Iterator[tuple[slice, Placings]]:
        for part in self.route.chunks(len(signs), _PIECES_AT_ONCE):
            some = effects.taken(part)
            items, x, rows = unique_points(some.items, some.x)
            lines, at_piers = (
                self.route.lines(Effects(some.name, items, x)),
                np.zeros(len(rows), bool),
            )
            if any(vehicle.is_pair for vehicle in self.traffic.vehicles):
                at_piers = self._piers.count_for(some, signs[part], lines, rows)
            yield part, worst_placings(self.traffic, lines.taken(rows).times(signs[part]), at_piers)

    def _under(self, effects: Effects, placings: Placings) -> Floats:
        """Each effect under its own placing, with the axles at each step `BESIDE`, by step."""
        lines = self.route.lines(effects)
        return placings.of_axles(lines, BESIDE * self.route.length) + placings.of_lane_load(lines)

    def _is_as_bad(self, effects: Effects, signs: Floats, placings: Placings) -> Mask:
        """At which of those steps each placing gives the extreme that it was found for."""
        if effects.name not in QUANTITIES:
            return np.asarray(BESIDE[:, None] == 0)
        return signs * self._under(effects, placings) >= placings.value * (1 - SAME_EFFECT)

    def _concurrent(self, effects: Effects, placings: Placings, is_as_bad: Mask) -> Floats:
        """Another quantity under each placing.

        Of the two shears under an axle, it is the larger.
        """
        values = larger_beside(self._under(effects, placings), is_as_bad)
        whole = np.abs(placings.loads).sum(axis=1) + placings.lane_load * self.route.length
        return np.where(
            np.abs(values) > _TRACE * whole * self.route.round_off(effects.name), values, 0.0
        )


def sections_of(effects: Effects) -> Sequence[tuple[int, float] | None]:
    """The member and the x of each effect whose line jumps there."""
    if has_jump(effects.name):
        return list(zip(effects.items.tolist(), effects.x.tolist(), strict=True))
    return [None] * len(effects.x)


def digits_of(length: float) -> int:
    """The decimals to which distances are rounded, to hide the slivers of so long a route."""
    return int(-np.log10(20 * SLIVER * length))


def described(
    traffic: Traffic,
    effects: Effects,
    signs: Floats,
    placings: Placings,
    others: dict[str, Floats],
    names: Sequence[str],
    digits: int,
) -> list[Arrangement]:
    """Each placing in the words of a result, with the `others` that act along with its effect.

    `names` are those of the coincident quantities.
    """
    axles, loaded = (
        (np.round(distances, digits) + 0.0).tolist()
        for distances in (placings.axles, placings.loaded)
    )
    columns = others | {effects.name: signs * placings.value}
    coincident = rows_of(columns, names) if names else [{} for _ in signs]
    values = (columns[effects.name] + 0.0).tolist()
    numbers, ways, loads, lane_loads = (
        column.tolist()
        for column in (placings.vehicle, placings.way, placings.loads, placings.lane_load)
    )
    found = []
    for row, (x, at, forces) in enumerate(zip(places_of(effects), axles, coincident, strict=True)):
        vehicle, lengths = traffic.vehicles[numbers[row]], _joined(loaded[row])
        acting = tuple(axle for axle in zip(at, loads[row], strict=True) if axle[1])
        varies = vehicle.varies if acting else 0
        found.append(
            Arrangement(
                value=values[row],
                x=x,
                coincident=forces,
                front=at[0],
                way="forward" if ways[row] > 0 else "backward",
                lane=None,
                governs=vehicle.name if acting else "lane load" if lengths else None,
                spacing=round(abs(at[varies] - at[varies - 1]), digits) if varies else None,
                axles=acting,
                lane_load=lane_loads[row] if lengths else 0.0,
                loaded=lengths,
                concurrent={name: forces[name] for name in others},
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
