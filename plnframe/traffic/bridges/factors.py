"""Distribution factors: a girder's worst effect in the grid, over that of one lane on the bridge as
a single beam.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import refuse
from plnframe.frames.building.problem import build_problem
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.system import System, factorise
from plnframe.frames.recovery.envelopes import Effects
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults
from plnframe.model.schema import Case, Material, Member, Model, Section, Support
from plnframe.traffic.bridges.description import SAME_PLACE, Bridge
from plnframe.traffic.bridges.grid import girder_member
from plnframe.traffic.building import MovingLoad, moving_loads
from plnframe.traffic.deck_lanes import DeckLanes
from plnframe.traffic.one_lane import OneLane
from plnframe.traffic.roadway import Track
from plnframe.traffic.routes import UnitLoads

MAX_FACTORS = 5_000  # girders times sections
_TIE = 1e-7  # of an effect: of two signs or two sides that are this alike, the first governs


@dataclass(frozen=True)
class Factor:
    """One girder under some number of lanes."""

    factor: float  # `value` over the single beam's
    value: float  # with the lane factor
    lane_factor: float
    lanes: tuple[float, ...]  # each vehicle's centre line. LM1's are in the order of their numbers


@dataclass(frozen=True)
class SectionFactors:
    quantity: str  # moment or shear
    x: float
    beam: float  # the effect of one lane on the whole bridge as a single beam, with no lane factor
    one_lane: tuple[Factor, ...]  # by girder
    several_lanes: tuple[Factor, ...] | None  # the worst of two or more, if the deck has them


@dataclass(frozen=True)
class VehicleFactors:
    notes: tuple[str, ...]
    sections: tuple[SectionFactors, ...]


class _Asked(NamedTuple):
    """A force at a section, and the sides of it on which it is found: -1 just before, and 1 just
    after.
    """

    quantity: str
    x: float
    sides: tuple[int, ...]


def distribution_factors(problem: FrameProblem, bridge: Bridge) -> dict[str, VehicleFactors]:
    """For each vehicle that is design traffic. The grid must be stable."""
    asked = list(_sections(bridge))
    if len(asked) * bridge.girder_count > MAX_FACTORS:
        raise refuse(
            f"sections times girders is more than the limit of {MAX_FACTORS:,} factors",
            "Use fewer.",
        )
    with np.errstate(all="ignore"):
        grid, beam = _factorised(problem.structure), _factorised(_single_beam(bridge))
        trains = {name: train for name, train in moving_loads(problem).items() if train.roadway}
        return {
            name: _of_vehicle(bridge, grid, beam, train, asked) for name, train in trains.items()
        }


def _sections(bridge: Bridge) -> Iterator[_Asked]:
    """By default, the moment at each midspan and inner support, and the shear at each end of each
    span.
    """
    supports, close = bridge.supports, SAME_PLACE * bridge.length
    middles = (supports[:-1] + supports[1:]) / 2
    for x in np.minimum(bridge.sections or np.sort([*supports, *middles]), bridge.length).tolist():
        sides = tuple(
            side for side in (-1, 1) if -close < x + 2 * side * close < bridge.length + close
        )
        if len(sides) == 2:
            yield _Asked("moment", x, sides)
        if np.abs(supports - x).min() <= close:
            yield from (_Asked("shear", x, (side,)) for side in sides)
        elif bridge.sections:
            yield _Asked("shear", x, sides)


def _single_beam(bridge: Bridge) -> Structure:
    """A prismatic beam on the bridge's supports, with a member for each span."""
    names = [str(number) for number in range(len(bridge.supports))]
    model = Model(
        kind="grid",
        materials={"unit": Material(E=1.0, G=1.0)},
        sections={"beam": Section(I=1.0, J=1.0)},
        nodes={name: (x, 0.0) for name, x in zip(names, bridge.supports.tolist(), strict=True)},
        members={end: Member((start, end), "beam", "unit") for start, end in pairwise(names)},
        supports=dict.fromkeys(names, Support(uz="fixed", rx="fixed")),
        cases={"none": Case()},
    )
    return build_problem(model, Faults()).structure


def _factorised(structure: Structure) -> System:
    system = factorise(Equations(structure), Members(structure, Tangent()), is_stable=True)
    if system is None:
        raise refuse("the grid's rigidities are too unlike to solve", "Bring them closer together.")
    return system


def _of_vehicle(
    bridge: Bridge, grid: System, beam: System, train: MovingLoad, asked: list[_Asked]
) -> VehicleFactors:
    roadway, traffic, spans = train.roadway, train.traffic, len(bridge.span_lengths)
    assert roadway
    tracks = (Track.along(Path(np.arange(spans), np.zeros(spans, bool), bridge.supports)),)
    single = OneLane(UnitLoads(beam, tracks), tracks, np.full(spans, np.inf), traffic)
    several = alone = DeckLanes(grid, roadway, train.smooth_lengths, traffic)
    if (
        pressures := roadway.rule.pressures
    ):  # LM1's one lane is lane 1, with nothing on the rest of the roadway
        lane_one = replace(roadway, rule=replace(roadway.rule, pressures=(pressures[0], 0.0)))
        alone = DeckLanes(grid, lane_one, train.smooth_lengths, traffic)
    found = []
    for quantity in ("moment", "shear"):
        sections = [each for each in asked if each.quantity == quantity]
        if not sections:
            continue
        # Each of these is (section, side), with the one side twice at a support.
        x = np.array([[each.x] * 2 for each in sections])
        sides = np.array([(each.sides[0], each.sides[-1]) for each in sections])
        effects = Effects(quantity, *_located(bridge, bridge.supports, x[:, 0], sides[:, 0]))
        sagging, hogging = (single.worst(effects, np.full(len(x), sign)) for sign in (1.0, -1.0))
        beam_values = np.where(hogging > sagging * (1 + _TIE), -hogging, sagging)
        one = _in_girders(bridge, alone, quantity, x, sides, beam_values, range(1, 2))
        more = _in_girders(
            bridge, several, quantity, x, sides, beam_values, range(2, roadway.most_lanes + 1)
        )
        found += [
            SectionFactors(quantity, section.x, value, one[row], more[row] if more else None)
            for row, (section, value) in enumerate(zip(sections, beam_values.tolist(), strict=True))
        ]
    return VehicleFactors(tuple(note.cause for note in several.notes), tuple(found))


def _located(bridge: Bridge, stations: Floats, x: Floats, sides: Ints) -> tuple[Ints, Floats]:
    """The step between stations that lies on that side of each distance, from 0, and the distance
    into it.
    """
    step = np.clip(
        np.searchsorted(stations, x + 2 * sides * SAME_PLACE * bridge.length) - 1,
        0,
        len(stations) - 2,
    )
    return step, np.clip(x - stations[step], 0, np.diff(stations)[step])


def _in_girders(
    bridge: Bridge,
    lanes: DeckLanes,
    quantity: str,
    x: Floats,
    sides: Ints,
    beam: Floats,
    counts: range,
) -> list[tuple[Factor, ...]]:
    """By section and girder.

    A cross-beam steps a girder's forces, so the worse side of each section is taken.
    """
    if not counts:
        return []
    girders, index = range(1, bridge.girder_count + 1), lanes.structure.member_index
    bays, inside = _located(bridge, bridge.stations, x, sides)
    members = np.array(
        [
            [[index[girder_member(girder, bay + 1)] for bay in pair] for girder in girders]
            for pair in bays
        ]
    )
    at, signs = (
        np.broadcast_to(each, members.shape).ravel()
        for each in (inside[:, None], np.sign(beam)[:, None, None])
    )
    layouts = lanes.with_lanes(Effects(quantity, members.ravel(), at), signs, counts)
    before, after = layouts.value.reshape(-1, 2).T
    worse = layouts.taken(2 * np.arange(len(before)) + (after > before * (1 + _TIE)))
    factors = []
    for whole, value, lane_factor, places, ranks in zip(
        beam.repeat(len(girders)), *worse, strict=True
    ):
        in_order = places[np.argsort(ranks, kind="stable")]
        centres = tuple(lanes.centre(place) for place in in_order if place >= 0 and value)
        signed = float(np.sign(whole) * value) + 0.0
        factors.append(Factor(float(value / abs(whole)), signed, float(lane_factor), centres))
    return [
        tuple(factors[start : start + len(girders)])
        for start in range(0, len(factors), len(girders))
    ]
