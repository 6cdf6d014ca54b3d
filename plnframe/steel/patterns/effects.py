"""What each span of a patterned load does to each member, in a bounded amount of memory."""

from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats, Ints, largest, sum_by
from plnframe.frames.recovery.case_envelope import SampledTerm
from plnframe.frames.recovery.diagrams import (
    DIAGRAMS,
    NOISE,
    SECTION_SHEARS,
    Points,
    Stretches,
    points_in,
)
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    companions,
    is_movement,
    places_of,
    reaction_names,
    rows_of,
)
from plnframe.frames.structure.loads import Loading
from plnframe.steel.patterns.compression import StoreyLoads
from plnframe.steel.patterns.spans import SpanResponses

_NEAR = 40  # spans that are followed one by one, besides those of the run itself
_FAR = 40  # lots for all the other spans
_STRETCHES_AT_ONCE = 512  # it bounds the memory
AXIAL_WEIGHTS = (1 / 2, 9 / 8)  # on p, over that on m, in Eq H1-1b and H1-1a
_ROUND_OFF = 1e-8  # of the largest force, in a solution that is not refined


class SpanEffects:
    """The coordinates of each member under each of its *lots* of spans, (member, lot, coordinate).

    The spans that matter most to a run are a lot each, and `near` numbers them, (run, lot). In a
    large frame the others follow in a few lots, in each of which all the spans push and bend the
    run in the same senses, and have the same force as their chief effect. The members of a run
    share their lots, so that a pattern gives the whole run's moments, as Cb needs.

    The worst pattern may still need only some spans of a lot. `shortfall` is the most by which that
    would raise each member's ratio, at a factor of 1.
    """

    def __init__(self, responses: SpanResponses, runs: Ints, strengths: dict[str, Floats]) -> None:
        """`runs` numbers each member's run, from 0. Forces are judged against `strengths`."""
        self.responses, self.spans, self.runs = responses, responses.spans, runs
        self.structure, self.strengths = responses.structure, strengths
        structure = self.structure
        self._members = members = np.arange(len(runs))
        self._by_run = np.argsort(runs, kind="stable")
        self._firsts = np.searchsorted(runs[self._by_run], np.arange(runs.max() + 1))
        self._gauges = self._gauges_for(strengths)
        own = np.unique(
            np.c_[np.tile(runs, len(self.spans.cases)), self.spans.of_member.ravel()], axis=0
        )
        self._most_near = _NEAR + int(np.bincount(own[:, 0]).max())
        _, size, gauges = self._gauges.shape
        kinds = 2**gauges * (gauges + 1) // 2  # of far spans, by their senses and their chief force
        if len(self.spans) <= self._most_near + _FAR:
            self._most_near, kinds = len(self.spans), 0

        self.near = np.zeros((len(self._firsts), 0), int)
        self._near_lots: Floats = np.zeros((len(members), 0, size))
        self._far = np.zeros((len(members), kinds, size))
        ratios = self._gauges @ _interactions(gauges)
        reactions, span_by_span = [], np.zeros(ratios.shape[::2])
        self.storey_loads = StoreyLoads(responses)
        for spans, loads, displacements in responses.in_chunks():
            coordinates = responses.coordinates(spans, displacements, members)
            self.storey_loads.take_in(spans, coordinates)
            span_by_span += np.ones(len(spans)) @ np.abs(coordinates @ ratios)
            self._take_in(spans, coordinates)
            reactions.append(responses.reactions(loads, displacements))
        self.lots = np.concatenate([self._near_lots, self._greatest_far()], axis=1)
        del self._near_lots, self._far
        self.shortfall = (span_by_span - np.abs(self.lots @ ratios).sum(axis=1)).max(axis=1) / 2
        self.sway_growth = self.storey_loads.growth()
        self.reactions = np.concatenate(reactions)  # (span, support, direction)
        self.round_off = _ROUND_OFF * largest(
            responses.heaviest.end_forces / np.tile(structure.length_scale, 2)
        )

    def _gauges_for(self, strengths: dict[str, Floats]) -> Floats:
        """The axial force and the end moments over their strengths: (member, coordinate, gauge)."""
        members, lengths = self._members, self.structure.lengths
        places = [("axial", 0.5)]
        places += [(name, end) for name in strengths if name.startswith("moment") for end in (0, 1)]
        gauges = [
            self.basis(name, (members, at * lengths, np.full(len(members), at < 1)))
            / strengths[name][:, None]
            for name, at in places
        ]
        return np.stack(gauges, axis=2)

    def _take_in(self, spans: Ints, coordinates: Floats) -> None:
        """Keep those that matter most, of these spans and the near ones so far."""
        numbers = np.hstack([self.near, np.tile(spans, (len(self.near), 1))])
        lots = np.concatenate([self._near_lots, coordinates], axis=1)
        if numbers.shape[1] <= self._most_near:
            self.near, self._near_lots = numbers, lots
            return
        readings = lots @ self._gauges
        size = np.abs(readings) @ np.ones(readings.shape[2])
        for case in range(-len(self.spans.cases), 0):
            size[lots[:, :, case] > 0] = np.inf
        size, readings = self._of_runs(np.maximum, size), self._of_runs(np.add, readings)
        kept = np.argpartition(-size, self._most_near, axis=1)[:, : self._most_near]
        self.near = np.take_along_axis(numbers, kept, axis=1)
        self._near_lots = lots[self._members[:, None], kept[self.runs]]

        sizes = np.abs(readings)
        chief_force = (sizes.argmax(axis=2) + 1) // 2
        kind = (readings > 0) @ (2 ** np.arange(sizes.shape[2])) + 2 ** sizes.shape[2] * chief_force
        lots[self._members[:, None], kept[self.runs]] = 0
        rows = self._members[:, None] * self._far.shape[1] + kind[self.runs]
        places = rows[:, :, None] * lots.shape[2] + np.arange(lots.shape[2])
        self._far += sum_by(places.ravel(), lots.ravel(), self._far.size).reshape(self._far.shape)

    def _greatest_far(self) -> Floats:
        """The far lots, with the least of them as one."""
        if self._far.shape[1] <= _FAR:
            return self._far
        size = self._of_runs(np.maximum, np.abs(self._far @ self._gauges).sum(axis=2))
        order = np.argsort(-size, axis=1)[self.runs]
        return np.add.reduceat(self._far[self._members[:, None], order], np.arange(_FAR), axis=1)

    def _of_runs(self, combine: np.ufunc, values: Floats) -> Floats:
        values = values[self._by_run]
        return (
            values if len(values) == len(self._firsts) else combine.reduceat(values, self._firsts)
        )

    def basis(self, name: str, points: Points) -> Floats:
        """A force for a unit of each coordinate, (point, coordinate). A bar only stretches."""
        action, entry, sign, _ = DIAGRAMS[name]
        acts = ~self.structure.is_axial_only[points[0]] | (name == "axial")
        found = self.responses.basis(action, entry, points, is_rate=name in SECTION_SHEARS)
        return np.asarray(sign * acts[:, None] * found)

    def gains(self, name: str, found: Stretches, t: Floats) -> Floats:
        """What taking off each lot adds at fractions of some stretches: (stretch, place, lot)."""
        basis = self.basis(name, points_in(found, t)).reshape(len(found[0]), t.shape[-1], -1)
        return np.asarray(-basis @ self.lots[found[0]].swapaxes(1, 2))

    def noise(self, name: str) -> float:
        """The size below which a force or a reaction is round-off."""
        is_moment = name.startswith(("m", "torsion"))
        return self.round_off * float(self.structure.length_scale.max() if is_moment else 1)


def _interactions(gauges: int) -> Floats:
    """The weights on the gauges in each branch of H1, for each sense of each moment, at the ends
    and the middle of a member: (gauge, interaction).
    """
    senses = product((1, -1), repeat=gauges // 2)
    weights = [
        [on_p, *np.outer(of_moments, [1 - at, at]).ravel()]
        for on_p, of_moments, at in product(AXIAL_WEIGHTS, senses, (0, 0.5, 1))
    ]
    return np.array(weights).T


class TakenOff(SampledTerm):
    """Taking spans off a load. Its arrangements are the near spans that come off."""

    def __init__(self, effects: SpanEffects) -> None:
        self.structure, self.quantities, self._of_spans = effects.structure, (), effects
        self._latest: dict[str, tuple[bytes, Floats]] = {}  # the combinations ask in turn

    def _remembered(self, name: str, places: Sequence[Any], find: Callable[[], Floats]) -> Floats:
        key = b"".join(column.tobytes() for column in places)
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, find()
        return self._latest[name][1]

    def sampled(self, name: str, found: Stretches, t: Floats) -> Floats:
        return self._remembered(name, (*found, t), lambda: self._sampled(name, found, t))

    def _sampled(self, name: str, found: Stretches, t: Floats) -> Floats:
        member, start, end = found
        t = np.broadcast_to(t, (len(member), t.shape[-1]))
        total, sizes = np.zeros((2, *t.shape))
        for first in range(0, len(member), _STRETCHES_AT_ONCE):
            rows = slice(first, first + _STRETCHES_AT_ONCE)
            gains = self._of_spans.gains(name, (member[rows], start[rows], end[rows]), t[rows])
            ones = np.ones(gains.shape[2])
            total[rows] = gains @ ones
            sizes[rows] = np.abs(gains, out=gains) @ ones
        return np.asarray(np.array([sizes - total, sizes + total]) / 2)

    def _gains(self, effects: Effects) -> Floats:
        """What taking off each lot adds to each effect, (effect, lot). Movements are left out."""
        name, of_spans = effects.name, self._of_spans
        if is_movement(name):
            return np.zeros((len(effects.x), 1))
        if name in DIAGRAMS:
            basis = of_spans.basis(name, effects.points(self.structure))
            return np.asarray(-(of_spans.lots[effects.items] @ basis[:, :, None])[:, :, 0])
        support = np.zeros(len(self.structure.coordinates), int)
        support[self.structure.supports.nodes] = np.arange(len(self.structure.supports.nodes))
        direction = reaction_names(self.structure).index(name)
        return np.asarray(-of_spans.reactions[:, support[effects.items], direction].T)

    def _is_off(self, effects: Effects, signs: Floats) -> np.ndarray:
        return np.asarray(signs[:, None] * self._gains(effects) > NOISE * self.noise(effects.name))

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        def find() -> Floats:
            return np.asarray(np.maximum(signs[:, None] * self._gains(effects), 0).sum(axis=1))

        places = [column for column in effects[1:] if column is not None]
        return self._remembered(effects.name, (*places, signs), find)

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        is_off, names = self._is_off(effects, signs), companions(self.structure, effects.name)
        of_spans, wanted = self._of_spans, {effects.name, *names}
        if effects.name in DIAGRAMS and not is_movement(effects.name):
            points = effects.points(self.structure)
            taken = (is_off[:, None] @ of_spans.lots[effects.items])[:, 0]
            parts = {name: -of_spans.basis(name, points) * taken for name in wanted}
        else:
            parts = {name: self._gains(effects._replace(name=name)) * is_off for name in wanted}
        forces = {name: part.sum(axis=1) + 0.0 for name, part in parts.items()}
        rows = zip(
            forces[effects.name].tolist(), places_of(effects), rows_of(forces, names), strict=True
        )
        return [Extreme(value=value, x=x, coincident=others) for value, x, others in rows]

    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        is_off, of_spans = self._is_off(effects, signs), self._of_spans
        if effects.name not in DIAGRAMS:
            return [tuple(np.flatnonzero(row).tolist()) for row in is_off]
        near = of_spans.near[of_spans.runs[effects.items]]
        return [tuple(sorted(own[row[: len(own)]])) for own, row in zip(near, is_off, strict=True)]

    def loading(self, arrangement: tuple[int, ...]) -> Loading:
        return self._of_spans.spans.loading(np.array(arrangement, int)).scaled(-1.0)

    def noise(self, name: str) -> float:
        return 0.0 if is_movement(name) else self._of_spans.noise(name)
