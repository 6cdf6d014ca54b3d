"""The lanes of traffic on a bent, as a term of an envelope."""

from collections.abc import Iterator

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import Fault, note
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import quantities
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    Term,
    companions,
    is_movement,
    lever,
    places_of,
    rows_of,
)
from plnframe.frames.structure.loads import Loading
from plnframe.traffic.influence.lane_choice import Layouts, worst_layouts
from plnframe.traffic.influence.unit_loads import HeldMembers, Sway, UnitLoads
from plnframe.traffic.roads.bents import Bent, LaneReaction
from plnframe.traffic.terms.deck_lanes import note_on_factors
from plnframe.traffic.terms.one_lane import Arrangement, LoadedLane, described, digits_of

_VALUES_AT_ONCE = 200_000  # effects times places: so many stay in the processor's cache
_ROUND_OFF = 1e-10  # of a unit load, or of its moment over a member
_DIGITS = 9  # to which a load's place is given
_OWN_LOAD = LoadedLane(0.0, None, "load", None, None, None, (), 0.0, ())
_AS_CONTINUOUS = (
    "The two spans are taken as continuous over the bent, which gives the greater reaction. Give "
    "continuous = false if they are simply supported."
)


class OnGirders(Arrangement, frozen=True, kw_only=True):
    """An extreme under the lanes of a bent. Distances along the path are along its spans."""

    girders: dict[str, float]  # the downward load at each girder's node, with the lanes' factor


class BentLanes(Term):
    """An arrangement is the load on each girder."""

    def __init__(self, system: System, bent: Bent, sway: Sway | None) -> None:
        self.structure = structure = system.members.structure
        self.quantities, self.bent = quantities(structure), bent
        all_girders = bent.loading(structure, np.ones(len(bent.nodes)))
        self.corners = system.solve([all_girders])
        # A weight on a turned support acts along two of that support's axes.
        weights = (structure.to_support @ all_girders.nodal[..., None])[..., 0]
        self._solved = UnitLoads(HeldMembers(system), weights != 0, sway)
        girder, direction = np.nonzero(weights[bent.nodes])
        dofs = bent.nodes[girder], direction
        self._to_girders = np.zeros((len(girder), len(bent.nodes)))
        self._to_girders[self._solved.number[dofs], girder] = weights[dofs]

    def _ordinates(self, effects: Effects) -> Floats:
        """What a unit load on each girder does, (effect, girder), without round-off."""
        ordinates = self._solved.effects(effects) @ self._to_girders
        if is_movement(effects.name):
            return ordinates
        return ordinates * (np.abs(ordinates) > _ROUND_OFF * lever(self.structure, effects.name))

    def _layouts(self, effects: Effects, signs: Floats) -> Iterator[tuple[Layouts, Ints]]:
        """In parts: the worst layouts, and the reaction in each of their lanes."""
        bent, ordinates = self.bent, signs[:, None] * self._ordinates(effects)
        at_once = max(1, _VALUES_AT_ONCE // len(bent.places))
        for part in np.split(ordinates, range(at_once, len(ordinates), at_once)):
            by_reaction = bent.girder_loads @ part.T  # (reaction, place, effect)
            gains = by_reaction.max(axis=0).T
            layouts = worst_layouts(bent.lanes, gains[None], range(1, bent.most_lanes + 1))
            value, factor, places, _ = layouts
            if bent.one_anywhere:
                one = bent.lanes.rule.factor(1)
                rows = np.flatnonzero(one * gains.max(axis=1) > value)
                value[rows], factor[rows] = one * gains[rows].max(axis=1), one
                places[rows], places[rows, 0] = -1, gains[rows].argmax(axis=1)
            places[value <= 0], factor[value <= 0] = -1, 1.0  # the traffic would only relieve
            np.maximum(value, 0, out=value)
            yield layouts, by_reaction[:, places, np.arange(len(part))[:, None]].argmax(axis=0)

    def _placed(self, effects: Effects, signs: Floats) -> tuple[Layouts, Ints, Floats]:
        """The same as a whole, and the loads by (effect, lane, girder)."""
        parts, reactions = zip(*self._layouts(effects, signs), strict=True)
        layouts = Layouts._make(map(np.concatenate, zip(*parts, strict=True)))
        reaction, scale = np.concatenate(reactions), layouts.factor[:, None] * (layouts.places >= 0)
        return (
            layouts,
            reaction,
            self.bent.girder_loads[reaction, layouts.places] * scale[..., None],
        )

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        return np.concatenate([layouts.value for layouts, _ in self._layouts(effects, signs)])

    def arrangements(self, effects: Effects, signs: Floats) -> list[tuple[float, ...]]:
        return [*map(tuple, self._placed(effects, signs)[2].sum(axis=1).tolist())]

    def loading(self, arrangement: tuple[float, ...]) -> Loading:
        return self.bent.loading(self.structure, np.array(arrangement))

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        layouts, reactions, by_lane = self._placed(effects, signs)
        loads, names = by_lane.sum(axis=1), companions(self.structure, effects.name)
        ordinates = {
            name: self._ordinates(effects._replace(name=name)) for name in {*names, effects.name}
        }
        values = {name: (own * loads).sum(axis=1) for name, own in ordinates.items()}
        adds = signs[:, None] * (by_lane @ ordinates[effects.name][..., None])[..., 0]
        girders = [self.structure.node_names[node] for node in self.bent.nodes]
        found: list[Extreme] = []
        for row, (x, forces) in enumerate(
            zip(places_of(effects), rows_of(values, names), strict=True)
        ):
            factor, places = float(layouts.factor[row]), layouts.places[row]
            lanes = [
                self._lane(self.bent.reactions[reaction], place, factor)
                for reaction, place in zip(reactions[row], places[places >= 0], strict=False)
            ]
            leading = structs.replace(_OWN_LOAD, governs=None)
            if lanes:
                leading = lanes[int(adds[row, : len(lanes)].argmax())]
            found.append(
                OnGirders(
                    value=float(values[effects.name][row]) + 0.0,
                    x=x,
                    coincident=forces,
                    concurrent={name: forces[name] for name in names if name != effects.name},
                    lane=leading.centre if lanes else None,
                    factor=factor,
                    lanes=tuple(lanes),
                    girders=dict(zip(girders, (loads[row] + 0.0).tolist(), strict=True)),
                    **{key: getattr(leading, key) for key in LoadedLane.__struct_fields__[2:]},
                )
            )
        return found

    def _lane(self, reaction: LaneReaction, place: int, factor: float) -> LoadedLane:
        centre = round(float(self.bent.places[place]), _DIGITS) + 0.0
        if (placing := reaction.placing) is None:
            return structs.replace(_OWN_LOAD, centre=centre)
        placing = placing._replace(
            loads=factor * placing.loads, lane_load=factor * placing.lane_load
        )
        pier = Effects("fy", np.zeros(1, int), np.zeros(1))
        digits = digits_of(self.bent.length)
        (along,) = described(self.bent.traffic, pier, np.ones(1), placing, {}, (), digits)
        return along.as_lane(centre)

    @property
    def notes(self) -> list[Fault]:
        """What a lane brings to the bent, and how the lanes were loaded."""
        bent = self.bent
        notes = [note_on_factors(bent.lanes.rule, bent.most_lanes)]
        loads = [
            f"{bent.traffic.vehicles[placing.vehicle[0]].name} {wheels[0, 1]:.4g} and "
            f"{strips[:, 2].sum():.4g}"
            for wheels, strips, placing in bent.reactions
            if placing
        ]
        if loads:
            words = f"A lane's wheel load, and its load per width: {'; '.join(loads)}."
            notes.append(note("lane_reaction", words))
        if bent.is_taken_as_continuous:
            notes.append(note("spans_continuous", _AS_CONTINUOUS))
        return notes
