"""Design traffic in several lanes of a deck at once, as a term of an envelope."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from copy import copy
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from msgspec import structs

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints, Mask, ragged, ratio, unique_points
from plnframe.base.findings import Fault, note
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks, quantities
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    Found,
    Term,
    both_sides,
    by_group,
    companions,
    is_movement,
    peaks_along,
    rows_of,
)
from plnframe.frames.structure.loads import Loading
from plnframe.model.schema import DeckSpans
from plnframe.traffic.influence.across import (
    Across,
    FloorSurfaces,
    GirderSurfaces,
    Signed,
)
from plnframe.traffic.influence.lane_choice import Layouts
from plnframe.traffic.influence.likeness import Likeness
from plnframe.traffic.influence.lines import Lines, chunks
from plnframe.traffic.influence.placing import BESIDE, SAME_EFFECT, Placings, larger_beside
from plnframe.traffic.influence.routes import Route
from plnframe.traffic.influence.unit_loads import UnitLoads, smooth_lengths
from plnframe.traffic.roads.roadway import Roadway
from plnframe.traffic.roads.tracks import Track, Weight, loading_of, tidied
from plnframe.traffic.roads.vehicles import LaneRule, Traffic
from plnframe.traffic.terms.one_lane import (
    DEFLECTION_STEPS,
    Arrangement,
    LoadedLane,
    Piers,
    described,
    digits_of,
    may_peak_inside,
    remembered,
    sections_of,
)

# Effects times the pieces of a surface and the places across it, which bounds the memory.
_VALUES_AT_ONCE = 1_500_000
_TIE = 1e-6  # of an extreme: wheels stand just beside their places, so values this alike are equal
_GIRDER_STEPS, _BEAM_STEPS = 3, 10  # along a member: where the lanes are chosen afresh
_HUMP_STEPS = 8  # the first sections in the search for a hump
_SEARCHED = (
    "Across the roadway, lanes were tried at close steps, and with a wheel on each girder and "
    "each tenth of a bay. A peak between those places may be slightly higher."
)
_LEFT_OUT = {
    "HL-93": "The movements are under the whole of HL-93, and not the lighter load of AASHTO LRFD "
    "3.6.1.3.2. "
    "The fatigue truck, and wheels 1 ft from a barrier for the overhang, are not included.",
    "LM1": "LM1 has no adjustment factors here, and each tandem runs along the middle of its lane. "
    "The other load models are not included.",
}
_NO_REMAINING_AREA = (
    "Only the lanes that were given are loaded. Give 'roadway' to load the remaining area too."
)


class DeckLanes(Term):
    """Traffic in several lanes at once, on a deck that spans one way."""

    def __init__(
        self, solved: UnitLoads, roadway: Roadway, traffic: Traffic, spans: DeckSpans
    ) -> None:
        """`solved` is for the deck's `chain`."""
        self.structure, self.roadway, self.traffic = solved.structure, roadway, traffic
        self.quantities, self.spans, deck = quantities(self.structure), spans, roadway.deck
        self.held, self.smooth_lengths = solved.held, smooth_lengths(self.structure)
        beams = deck.beam_chain if spans == "girders" else deck.chain
        routes = [
            Route(solved, (Track.along(path),), self.smooth_lengths)
            for path in (*deck.girders, beams)
            if len(path.members)
        ]
        self._piers, self._length = Piers(routes[: len(deck.girders)]), routes[0].length
        self._routes, self._likeness = routes if spans == "girders" else routes[-1:], Likeness(deck)
        # Each row of `Layouts` so far, on each roadway.
        self._known: dict[Roadway, dict[Any, tuple[Floats, ...]]] = defaultdict(dict)
        self._on_lines: dict[bytes, float] = {}
        self._peaks: dict[str, Peaks] = {}
        self._finer: dict[tuple[float, ...], DeckLanes] = {}  # by the sections that they serve

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        return np.array(self._gathered(DeckLanes._values, effects, signs), float)

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        return self._gathered(DeckLanes._explained, effects, signs)

    def arrangements(self, effects: Effects, signs: Floats) -> list[tuple[Weight, ...]]:
        return self._gathered(DeckLanes._arrangements, effects, signs)

    def _gathered(
        self,
        ask: Callable[["DeckLanes", Effects, Floats], Iterable[Found]],
        effects: Effects,
        signs: Floats,
    ) -> list[Found]:
        """The answer for each effect, from lanes that are tried where it needs them.

        A cross-beam's shear is greatest with a wheel beside its section, wherever that lies.
        """
        across = self._distances_across(effects)
        needs_more = ~np.isnan(across) & effects.name.startswith("shear") & self.roadway.is_searched
        needs_more[needs_more] = ~self.roadway.has_wheel_beside(across[needs_more])
        if needs_more.any() and (key := tuple(np.unique(across[needs_more]))) not in self._finer:
            self._finer[key] = copy(self)
            self._finer[key].roadway = self.roadway.with_wheels_beside(np.array(key))
        return by_group(
            needs_more,
            effects,
            signs,
            lambda more, *own: ask(self._finer[key] if more else self, *own),
        )

    def _distances_across(self, effects: Effects) -> Floats:
        """Those of sections in cross-beams, and NaN for any other effect."""
        if effects.name not in QUANTITIES:
            return np.full(len(effects.x), np.nan)
        start, end = self.roadway.deck.beam_offsets[effects.items].T
        return np.asarray(start + (end - start) * effects.x / self.structure.lengths[effects.items])

    def _values(self, effects: Effects, signs: Floats) -> Floats:
        return self.layouts(effects, signs).value

    def with_lanes(self, effects: Effects, signs: Floats, counts: range) -> Layouts:
        """The worst layouts that have one of these numbers of loaded lanes."""
        parts = [
            across.worst(counts, self._first_tried(effects.taken(part)))
            for part, across in self._in_parts(effects, signs)
        ]
        return Layouts(*map(np.concatenate, zip(*parts, strict=True)))

    def under(self, effects: Effects, signs: Floats, layouts: Layouts) -> Floats:
        """The greatest of each effect times its sign, with the lanes held where these layouts have
        them.
        """
        return np.concatenate(
            [across.under(layouts.taken(part)) for part, across in self._in_parts(effects, signs)]
        )

    def layouts(self, effects: Effects, signs: Floats) -> Layouts:
        """The worst layouts, with any number of lanes."""

        def find(effects: Effects, signs: Floats) -> Iterator[tuple[Floats, ...]]:
            return zip(
                *self.with_lanes(effects, signs, range(1, self.roadway.most_lanes + 1)), strict=True
            )

        return Layouts(
            *map(
                np.array,
                zip(*remembered(self._known[self.roadway], effects, signs, find), strict=True),
            )
        )

    def peaks(self, name: str) -> Peaks:
        if name not in self._peaks:
            self._peaks[name] = _peaks(self, name)
        return self._peaks[name]

    def twins(self, name: str, members: Ints, signs: Floats) -> tuple[Ints, Mask]:
        """For each member's diagram times its sign: the first of these that is its mirror image or
        itself, and whether that runs the other way.
        """
        x = np.outer(self.structure.lengths[members], [1 / 3, 2 / 3])
        parts = self._in_parts(Effects(name, members.repeat(2), x.ravel()), signs.repeat(2))
        alike = [own for _, across in parts for own in across.likenesses()]
        near, far = alike[::2], alike[1::2]
        first: dict[Hashable, int] = {}
        twins = [
            first.setdefault(frozenset(both), row)
            for row, both in enumerate(zip(near, far, strict=True))
        ]
        return np.array(twins), np.array([near[row] != near[of] for row, of in enumerate(twins)])

    def _in_parts(self, effects: Effects, signs: Floats) -> Iterator[tuple[slice, Across]]:
        size = sum(len(route.breaks) for route in self._routes) + len(self.roadway.places)
        for part in chunks(len(signs), _VALUES_AT_ONCE / size):
            yield part, self._across(effects.taken(part), signs[part])

    def _across(self, effects: Effects, signs: Floats) -> Across:
        signed, lines = self._signed(effects, signs)
        at_piers = self._piers.count_for(effects, signs, signed.surfaces.on_girders(), signed.rows)
        paths = [route.tracks[0].path for route in self._routes]
        checksums = np.sum([*map(self._likeness.checksums, paths, lines)], axis=0)[..., signed.rows]

        def keys(rows: Ints, places: Ints) -> list[bytes]:
            across = self.roadway.places[places]
            return self._likeness.keys(checksums[..., rows], signs[rows], across, at_piers[rows])

        return Across(self.traffic, signed, at_piers, keys, self._on_lines)

    def _signed(self, effects: Effects, signs: Floats) -> tuple[Signed, list[Lines]]:
        """The effects' surfaces, and their lines along each route."""
        items, x, rows = unique_points(effects.items, effects.x)
        sections = Effects(effects.name, items, x)
        lines = [route.lines(sections) for route in self._routes]
        kind = GirderSurfaces if self.spans == "girders" else FloorSurfaces
        return Signed(kind(self.roadway, lines), rows, signs), lines

    def _first_tried(self, effects: Effects) -> Mask:
        """The key places, and for a section in a cross-beam those with a wheel beside it: (effect,
        place).
        """
        roadway = self.roadway
        tried = np.tile(roadway.is_key, (len(effects.x), 1))
        across = self._distances_across(effects)
        rows = np.flatnonzero(~np.isnan(across))
        for wheel, side in product((-0.5, 0.5), (-0.25, 0.25)):
            centre = across[rows] + wheel * roadway.rule.gauge + side * roadway.slack
            after = np.searchsorted(roadway.places, centre)
            tried[rows, np.clip(after - (side < 0), 0, len(roadway.places) - 1)] = True
        return tried

    def _explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        found: list[Extreme] = []
        names = companions(self.structure, effects.name)
        for part, across in self._in_parts(effects, signs):
            some = effects.taken(part)
            layouts = self.layouts(some, signs[part])
            rows, lane = np.nonzero(layouts.places >= 0)
            places, ranks = layouts.places[rows, lane], layouts.ranks[rows, lane]
            placings = self._placed(across, layouts)
            others = [name for name in names if name != effects.name]
            values = self._concurrent(some, others, across, layouts, placings)
            values[effects.name] = signs[part] * layouts.value
            singly = described(
                self.traffic,
                some.taken(rows),
                signs[part][rows],
                placings,
                {},
                (),
                digits_of(self._length),
            )
            starts = np.searchsorted(rows, np.arange(len(some.x) + 1))
            for row, forces in enumerate(rows_of(values, names)):
                own, value = (
                    slice(starts[row], starts[row + 1]),
                    float(values[effects.name][row]) + 0.0,
                )
                lanes = list(map(self._lane, singly[own], places[own], ranks[own]))
                leading = int(
                    np.argmax([float(f"{abs(alone.value):.6g}") for alone in singly[own]])
                )
                whole = structs.replace(
                    singly[own][leading],
                    value=value,
                    coincident=forces,
                    concurrent={name: forces[name] for name in others},
                    lane=lanes[leading].centre,
                    deck_spans=self.spans,
                    factor=float(layouts.factor[row]),
                    lanes=tuple(
                        lane for lane in lanes if value and (lane.governs or lane.number == 1)
                    ),
                )
                found.append(whole)
        return found

    def _arrangements(self, effects: Effects, signs: Floats) -> list[tuple[Weight, ...]]:
        deck, rule = self.roadway.deck, self.roadway.rule
        found: list[tuple[Weight, ...]] = []
        axle_tracks, lane_tracks = cache(deck.axle_tracks), cache(deck.lane_tracks)
        for part, across in self._in_parts(effects, signs):
            layouts = self.layouts(effects.taken(part), signs[part])
            placings, is_loaded = self._placed(across, layouts), layouts.places >= 0
            weights: list[list[Weight]] = [[] for _ in layouts.value]
            centres = self.roadway.places[layouts.places[is_loaded]]
            for lane, (row, centre) in enumerate(zip(is_loaded.nonzero()[0], centres, strict=True)):
                axles = placings.axles[lane], placings.loads[lane]
                for track in axle_tracks(centre, rule.gauge, self.spans):
                    weights[row] += track.point_weights(*axles, track.last - track.first)
                for track in lane_tracks(centre, rule.loaded_width, self.spans):
                    weights[row] += track.lane_weights(
                        placings.loaded[lane], placings.lane_load[lane]
                    )
            if pressures := across.pressures:
                intensities = pressures.intensities(layouts.places[layouts.ranks == 0])
                for row, strip in np.argwhere(intensities):
                    loaded = pressures.loaded[strip][row], intensities[row, strip]
                    for track in lane_tracks(
                        pressures.centres[strip], pressures.widths[strip], self.spans
                    ):
                        weights[row] += track.lane_weights(*loaded)
            sections = sections_of(effects.taken(part))
            found += map(partial(tidied, digits=digits_of(self._length)), weights, sections)
        return found

    def loading(self, arrangement: tuple[Weight, ...]) -> Loading:
        return loading_of(self.structure, arrangement)

    def _placed(self, across: Across, layouts: Layouts) -> Placings:
        """The traffic in each loaded lane of each layout, with its factors."""
        rows, lane = np.nonzero(layouts.places >= 0)
        placings = across.placed(rows, layouts.places[rows, lane])
        scale = layouts.factor[rows] * np.array(self.roadway.rule.ranks)[layouts.ranks[rows, lane]]
        value, loads, lane_load = (
            placings.value * scale,
            placings.loads * scale[:, None],
            placings.lane_load * scale,
        )
        return placings._replace(value=value, loads=loads, lane_load=lane_load)

    def centre(self, place: int) -> float:
        """A vehicle's centre line, without the margin by which a wheel is tried beside it."""
        centre = float(self.roadway.places[place])
        return (
            round(centre, int(-np.log10(4 * self.roadway.slack))) + 0.0
            if self.roadway.is_searched
            else centre
        )

    def _lane(self, alone: Arrangement, place: int, rank: int) -> LoadedLane:
        number = int(rank) + 1 if self.roadway.rule.pressures else None
        return alone.as_lane(self.centre(place), number)

    def _concurrent(
        self, effects: Effects, names: list[str], across: Across, layouts: Layouts, placed: Placings
    ) -> dict[str, Floats]:
        """Other quantities under each layout.

        Under an axle the shear has two values, and the larger is given.
        """
        count, (rows, lane) = len(effects.x), np.nonzero(layouts.places >= 0)
        places, found = layouts.places[rows, lane], {}
        steps = BESIDE * self._length
        governing = placed.of_axles(across.effects.under_axle(rows, places), steps)
        is_as_bad = np.abs(governing - governing[0]) <= SAME_EFFECT * placed.value
        for name in names:
            others, _ = self._signed(effects._replace(name=name), np.ones(count))
            of_axles = placed.of_axles(others.under_axle(rows, places), steps)
            by_lane = np.where(is_as_bad, of_axles, of_axles[0])
            by_lane += placed.of_lane_load(others.under_lane(rows, places))
            totals: Floats = np.array([np.bincount(rows, own, count) for own in by_lane])
            if across.pressures:
                totals += across.pressures.effect_on(others, places[layouts.ranks[rows, lane] == 0])
            found[name] = larger_beside(totals)
        return found


def _peaks(lanes: DeckLanes, name: str) -> Peaks:
    """Choosing the lanes is slow, so few sections are tried.

    Under loads that all act down, only a sagging moment can peak inside a member: in a girder at a
    smooth hump, and in a cross-beam under a wheel. A deflection may have a hump anywhere.
    """
    progress.note(f"Moving load, {name}")
    structure, roadway = lanes.structure, lanes.roadway
    members, signs = both_sides(len(structure.lengths))
    lengths, places, greatest = (
        structure.lengths[members],
        np.zeros(len(signs)),
        np.full(len(signs), -np.inf),
    )

    def try_sections(rows: Ints, x: Floats) -> None:
        values = lanes.worst(Effects(name, members[rows], x), signs[rows])
        for row, at, value in zip(rows.tolist(), x.tolist(), values.tolist(), strict=True):
            if value * (1 - _TIE) > greatest[row]:
                places[row], greatest[row] = at, value

    def layouts_at_peaks(rows: Ints) -> Layouts:
        return lanes.layouts(Effects(name, members[rows], places[rows]), signs[rows])

    in_humps, under_wheels = _peaks_inside(lanes, name, members, signs)
    if is_movement(name):
        at_ends = Effects(name, np.tile(members, 2), np.append(0 * lengths, lengths))
        ends = lanes.worst(at_ends, np.tile(signs, 2)).reshape(2, -1)
        in_humps = may_peak_inside(lanes, lanes.held, name, ends)
    # Of members that mirror each other, only the first is searched between its ends.
    twins, is_reversed = np.arange(len(signs)), np.zeros(len(signs), bool)
    if len(inside := np.flatnonzero(in_humps | under_wheels)):
        first, is_reversed[inside] = lanes.twins(name, members[inside], signs[inside])
        twins[inside] = inside[first]
    is_first = twins == np.arange(len(signs))
    in_humps, under_wheels = in_humps & is_first, under_wheels & is_first
    steps = np.where(
        in_humps,
        _GIRDER_STEPS,
        np.where(under_wheels & roadway.is_searched, _BEAM_STEPS, 1),
    )
    rows, rank = ragged(steps + (name != "torsion"))  # no load twists a member along its length
    try_sections(rows, lengths[rows] * (rank / steps[rows]))
    if len(beams := np.flatnonzero(under_wheels)):
        start, end = roadway.deck.beam_offsets[members[beams]].T[..., None]
        centres = roadway.places[None]
        if roadway.is_searched:
            # The lanes are also moved as far as the top of a hump lies from the worst section.
            centres = roadway.places[layouts_at_peaks(beams).places]
            peaks = Effects(name, members[beams], places[beams])
            moved = centres + (end - start) * _to_top(lanes, peaks, signs[beams])[:, None]
            centres = np.hstack([centres, roadway.places[roadway.nearest(moved)]])
        wheels = np.hstack([centres + side * roadway.rule.gauge for side in (-0.5, 0.5)])
        fractions = (wheels - start) / (end - start)
        row, wheel = np.nonzero((fractions > _TIE) & (fractions < 1 - _TIE))
        try_sections(beams[row], lengths[beams[row]] * fractions[row, wheel])
    if len(curved := np.flatnonzero(in_humps & (greatest > 0))):
        held = layouts_at_peaks(curved)

        def envelope(rows: Ints, x: Floats, _: Mask | None = None) -> Floats:
            """Lanes that must be searched for are held as they are at the worst section so far."""
            effects, sense = Effects(name, members[curved[rows]], x), signs[curved[rows]]
            return (
                lanes.under(effects, sense, held.taken(rows))
                if roadway.is_searched
                else lanes.worst(effects, sense)
            )

        waves = np.ceil(
            2 * lengths[curved] / lanes.smooth_lengths[members[curved]]
        )  # on a foundation or a taper
        whole = np.arange(len(curved)), np.zeros(len(curved)), lengths[curved]
        hump_steps = int(max(waves.max(), DEFLECTION_STEPS if is_movement(name) else _HUMP_STEPS))
        try_sections(
            curved,
            peaks_along(
                envelope, whole, hump_steps, _TIE * greatest[curved], is_rough=not is_movement(name)
            ).x,
        )
        near, fractions = _beside_cross_beams(lanes, members[curved], held)
        if len(near) and lanes.spans == "girders" and not is_movement(name):
            values, best = envelope(near, lengths[curved[near]] * fractions), np.zeros(len(curved))
            np.maximum.at(best, near, values)
            tops = np.flatnonzero((values == best[near]) & (values > greatest[curved[near]]))
            try_sections(curved[near[tops]], lengths[curved[near[tops]]] * fractions[tops])
    rows = np.flatnonzero(~is_first & (places[twins] > 0) & (places[twins] < lengths[twins]))
    greatest[rows], x = greatest[twins[rows]], places[twins[rows]]
    places[rows] = np.where(is_reversed[rows], lengths[rows] - x, x)
    return Peaks(greatest, places, places < lengths)


def _to_top(lanes: DeckLanes, effects: Effects, signs: Floats) -> Floats:
    """From a tenth of each cross-beam to the top of the parabola through it and its neighbours, as
    a fraction of the length.
    """
    lengths = lanes.structure.lengths[effects.items]
    tenth = np.rint(_BEAM_STEPS * effects.x / lengths)
    middle = np.clip(tenth, 1, _BEAM_STEPS - 1)
    before, at, after = (
        lanes.worst(effects._replace(x=lengths * ((middle + step) / _BEAM_STEPS)), signs)
        for step in (-1, 0, 1)
    )
    top = middle + ratio(after - before, 2 * np.maximum(2 * at - before - after, 0))
    return np.asarray((top - tenth).clip(-1, 1) / _BEAM_STEPS)


def _beside_cross_beams(lanes: DeckLanes, members: Ints, held: Layouts) -> tuple[Ints, Floats]:
    """The sections of girders that are under one axle while another is on a cross-beam, where a
    sharp peak may lie.

    Each is a row of `members`, and a fraction of its length.
    """
    roadway, rows, fractions = lanes.roadway, [], []
    vehicles = [vehicle for vehicle in lanes.traffic.vehicles if not vehicle.is_pair]
    apart = np.unique(np.concatenate([(v.behind - v.behind[:, None]).ravel() for v in vehicles]))
    for girder in roadway.deck.girders:
        for step, member in enumerate(girder.members):
            for row in np.flatnonzero(members == member):
                places = (
                    held.places[row][held.places[row] >= 0] if roadway.is_searched else slice(None)
                )
                sections = np.unique(roadway.wheels.crossings[places].ravel())[:, None] + apart
                along = (sections - girder.stations[step]) / (
                    girder.stations[step + 1] - girder.stations[step]
                )
                along = np.unique(along[(along > _TIE) & (along < 1 - _TIE)].round(12))
                rows += [row] * len(along)
                fractions += (1 - along if girder.backwards[step] else along).tolist()
    return np.array(rows, int), np.array(fractions)


def _peaks_inside(lanes: DeckLanes, name: str, members: Ints, signs: Floats) -> tuple[Mask, Mask]:
    """Whether the force times each sign may peak inside each member: at a hump, and under a wheel
    on a cross-beam.
    """
    structure, roadway = lanes.structure, lanes.roadway
    action = structure.actions[QUANTITIES[name].action]
    upwards = structure.axes[members, action.components[0] % 3, 2]  # a positive moment sags if so
    sags = (signs * upwards > 0) & name.startswith("moment")
    is_beam = ~np.isnan(roadway.deck.beam_offsets[members, 0])
    in_humps = sags & np.isin(
        members, np.concatenate([girder.members for girder in roadway.deck.girders])
    )
    half = max(roadway.rule.gauge, roadway.rule.loaded_width) / 2
    left, right = roadway.edges or (roadway.places[0] - half, roadway.places[-1] + half)
    # A load on an overhang lifts the second girder.
    for girder, is_lifted in ((1, left < 0), (-2, right > roadway.deck.offsets[-1])):
        if is_lifted and name != "torsion":
            in_humps |= np.isin(members, roadway.deck.girders[girder].members) & (upwards != 0)
    in_humps &= lanes.spans == "girders"  # or else the girders are loaded only at their nodes
    if action.foundation:
        in_humps |= action.foundation.supports[members]
    return in_humps, sags & is_beam


def note_on_factors(rule: LaneRule, most: int) -> Fault:
    """How many lanes were loaded together, and how heavily."""
    factors = ", ".join(f"{rule.factor(count):g}" for count in range(1, most + 1))
    if rule.pressures:
        words = (
            f"Up to {most} of the lanes, each {rule.width:.4g} wide, have a tandem, in whichever "
            "order is worst"
        )
    elif most == 1:
        words = f"One lane is loaded at a time, with a factor of {factors}"
    else:
        words = f"From 1 to {most} lanes are loaded together, with factors of {factors}"
    return note("lanes_loaded", words + ("." if rule.pressures else ", which the results include."))


def notes_on_lanes(roadway: Roadway, traffic: Traffic) -> list[Fault]:
    """How the lanes were loaded, and what was left out."""
    rule = roadway.rule
    notes = [note_on_factors(rule, roadway.most_lanes)]
    if roadway.is_searched:
        notes.append(note("lanes_in_steps", _SEARCHED))
    if rule.pressures and not roadway.edges:
        notes.append(note("no_remaining_area", _NO_REMAINING_AREA))
    if traffic.code:
        notes.append(note("traffic_left_out", _LEFT_OUT[traffic.code]))
    return notes
