"""How girders share their loads: distribution factors, and the grid beside the hand methods."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, largest
from plnframe.base.findings import Fault, HasFindings, Status, refuse, warning
from plnframe.frames.analysis import analyse
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.recovery.envelopes import Effects
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.traffic.analysis import notes_on_deck
from plnframe.traffic.bridges.description import (
    SAME_PLACE,
    Bridge,
    Load,
    cross_member,
    girder_member,
)
from plnframe.traffic.bridges.hand_methods import (
    Method,
    Solver,
    harmonic_method,
    plate_method,
)
from plnframe.traffic.bridges.single_beam import beam_moments, factorised, located, single_beam
from plnframe.traffic.building import MovingLoad, moving_loads
from plnframe.traffic.influence.lane_choice import Layouts
from plnframe.traffic.influence.unit_loads import UnitLoads
from plnframe.traffic.terms.deck_lanes import DeckLanes
from plnframe.traffic.terms.one_lane import OneLane

MAX_ROWS = 200_000  # girders times sections, over all loads
_FAR_OFF = 3  # times the grid's: a cross-beam moment by harmonic analysis that is useless
_NOISE = 1e-11  # of the total load times the longest span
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
    asked = list(_factor_sections(bridge))
    if len(asked) * bridge.girder_count > MAX_FACTORS:
        raise refuse(
            f"sections times girders is more than the limit of {MAX_FACTORS:,} factors",
            "Use fewer.",
        )
    with np.errstate(all="ignore"):
        grid = factorised(problem.structure)
        trains = {name: train for name, train in moving_loads(problem).items() if train.roadway}
        return {name: _of_vehicle(bridge, grid, train, asked) for name, train in trains.items()}


def _factor_sections(bridge: Bridge) -> Iterator[_Asked]:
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


def _of_vehicle(
    bridge: Bridge, grid: System, train: MovingLoad, asked: list[_Asked]
) -> VehicleFactors:
    roadway, traffic = train.roadway, train.traffic
    assert roadway
    beam = single_beam(bridge.span_lengths)
    single = OneLane(beam.solved, beam.tracks, traffic)
    solved, lane_one = UnitLoads.along(grid, train.tracks), roadway
    if pressures := roadway.rule.pressures:  # LM1's one lane has nothing beside it
        lane_one = replace(roadway, rule=replace(roadway.rule, pressures=(pressures[0], 0.0)))
    alone, several = (
        [DeckLanes(solved, lanes, traffic, way) for way in train.deck_spans]
        for lanes in (lane_one, roadway)
    )
    found = []
    for quantity in ("moment", "shear"):
        sections = [section for section in asked if section.quantity == quantity]
        if not sections:
            continue
        x = np.array([section.x for section in sections])
        # By (section, side), with the one side twice at a support.
        sides = np.array([(section.sides[0], section.sides[-1]) for section in sections])
        effects = Effects(quantity, *located(bridge, bridge.supports, x, sides[:, 0]))
        sagging, hogging = (single.worst(effects, np.full(len(x), sign)) for sign in (1.0, -1.0))
        beam_values = np.where(hogging > sagging * (1 + _TIE), -hogging, sagging)
        one = _girder_factors(bridge, alone, quantity, x, sides, beam_values, range(1, 2))
        more = _girder_factors(
            bridge, several, quantity, x, sides, beam_values, range(2, roadway.most_lanes + 1)
        )
        found += [
            SectionFactors(quantity, section.x, value, one[row], more[row] if more else None)
            for row, (section, value) in enumerate(zip(sections, beam_values.tolist(), strict=True))
        ]
    return VehicleFactors(tuple(note.cause for note in notes_on_deck(train)), tuple(found))


def _girder_factors(
    bridge: Bridge,
    ways: list[DeckLanes],
    quantity: str,
    x: Floats,
    sides: Ints,
    beam: Floats,
    counts: range,
) -> list[tuple[Factor, ...]]:
    """By section and girder.

    A cross-beam steps a girder's forces, so the worse side of each section is taken. So is the
    worse way for the deck to span.
    """
    if not counts:
        return []
    girders, index = range(1, bridge.girder_count + 1), ways[0].structure.member_index
    bays, inside = located(bridge, bridge.stations, x[:, None], sides)
    members = np.array(
        [
            [[index[girder_member(girder, bay + 1)] for bay in pair] for girder in girders]
            for pair in bays
        ]
    )
    at, signs = (
        np.broadcast_to(column, members.shape).ravel()
        for column in (inside[:, None], np.sign(beam)[:, None, None])
    )
    effects = Effects(quantity, members.ravel(), at)
    by_way = zip(*(way.with_lanes(effects, signs, counts) for way in ways), strict=True)
    layouts = Layouts._make(map(np.concatenate, by_way))
    rivals = (
        np.arange(len(layouts.value))
        .reshape(len(ways), -1, 2)
        .swapaxes(0, 1)
        .reshape(-1, 2 * len(ways))
    )
    values = layouts.value[rivals]
    first = (values * (1 + _TIE) >= values.max(axis=1, keepdims=True)).argmax(axis=1)
    worse = layouts.taken(rivals[np.arange(len(rivals)), first])
    factors = []
    for whole, value, lane_factor, places, ranks in zip(
        beam.repeat(len(girders)), *worse, strict=True
    ):
        in_order = places[np.argsort(ranks, kind="stable")]
        centres = tuple(ways[0].centre(place) for place in in_order if place >= 0 and value)
        signed = float(np.sign(whole) * value) + 0.0
        factors.append(Factor(float(value / abs(whole)), signed, float(lane_factor), centres))
    return [
        tuple(factors[start : start + len(girders)])
        for start in range(0, len(factors), len(girders))
    ]


@dataclass(frozen=True)
class Distribution:
    """One method at one section.

    Where a cross-beam's torque steps a girder's moment, `moments` is the one before.
    """

    moments: tuple[float, ...]  # in each girder
    moments_after: tuple[float, ...]
    shares: tuple[float, ...] | None  # of `moments` in the beam moment, unless that is zero
    cross_beam_moments: tuple[tuple[float, float], ...]  # at both ends of each gap between girders


@dataclass(frozen=True)
class SectionComparison:
    load: str
    x: float
    beam_moment: float  # of the whole deck as one beam: on one span, the simple-beam moment
    cross_beam_x: float  # of the nearest cross-beam
    methods: Mapping[str, Distribution]  # those that apply, of grid, harmonic and plate


@dataclass(frozen=True)
class Comparison(HasFindings):
    """There are no sections unless `status` is ok."""

    bridge: Bridge
    status: Status
    findings: tuple[Fault, ...]
    methods: Mapping[str, Method]
    sections: tuple[SectionComparison, ...]
    distribution_factors: Mapping[str, VehicleFactors] = field(default_factory=dict)


def compare(problem: FrameProblem, result: FrameResult | None = None) -> Comparison:
    """For a problem that was read from a bridge file. Give its `result` if it is solved already."""
    bridge = problem.origin
    if not isinstance(bridge, Bridge):
        raise refuse("this is not a bridge file", 'A bridge file has kind = "bridge".')
    has_traffic = any(train.roadway for train in moving_loads(problem).values())
    if not bridge.loads and not has_traffic:
        raise refuse(
            "there are no loads to compare the methods on", "Add [loads.NAME], or use plnframe run."
        )
    places = {name: _sections(bridge, load) for name, load in bridge.loads.items()}
    if sum(map(len, places.values())) * bridge.girder_count > MAX_ROWS:
        raise refuse(
            f"loads times sections times girders is more than the limit of {MAX_ROWS:,}",
            "Use fewer.",
        )
    result = result or analyse(problem)
    factors = {}
    if has_traffic and result.status is Status.OK:
        factors = distribution_factors(problem, bridge)
    hand = {"harmonic": harmonic_method(bridge), "plate": plate_method(bridge)}
    solvers = {name: solver for name, (_, solver) in hand.items() if solver}
    sections: list[SectionComparison] = []
    if result.status is Status.OK:
        for name, x in places.items():
            sections += _compared(bridge, result.cases[name], x, solvers)
    methods = {"grid": Method(True)} | {name: method for name, (method, _) in hand.items()}
    findings = (*result.findings, *_harmonic_warnings(sections))
    return Comparison(bridge, result.status, findings, methods, tuple(sections), factors)


def _harmonic_warnings(sections: list[SectionComparison]) -> Iterator[Fault]:
    """Its rule for cross-beams takes the girders as rigid in torsion, however small their GJ."""
    grid, harmonic = (
        largest(
            np.array([at.methods[name].cross_beam_moments for at in sections if name in at.methods])
        )
        for name in ("grid", "harmonic")
    )
    if harmonic > _FAR_OFF * grid > 0:
        cause = (
            f"the harmonic cross-beam moments reach {harmonic / grid:.3g} times the grid's: do "
            "not design to them"
        )
        yield warning("harmonic_cross_beams", cause)


def _sections(bridge: Bridge, load: Load) -> Floats:
    """By default, the middle of each span, each inner support, and under each point load."""
    if bridge.sections:
        return np.minimum(bridge.sections, bridge.length)
    supports = bridge.supports
    found = np.sort(
        [*(supports[:-1] + supports[1:]) / 2, *supports[1:-1], *(point.at for point in load.point)]
    )
    return np.asarray(
        np.minimum(
            found[np.diff(found, prepend=-np.inf) > SAME_PLACE * bridge.length], bridge.length
        )
    )


def _compared(
    bridge: Bridge, case: CaseResult, x: Floats, solvers: Mapping[str, Solver]
) -> list[SectionComparison]:
    load, candidates = bridge.loads[case.name], np.array(bridge.cross_beam_stations)
    distances = np.abs(bridge.stations[candidates] - x[:, None])
    nearest = candidates[
        (distances <= distances.min(1, keepdims=True) + SAME_PLACE * bridge.length).argmax(1)
    ]
    cross_x = bridge.stations[nearest]
    found = {
        "grid": (
            *(_in_girders(bridge, case, x, side) for side in (-1, 1)),
            _in_cross_beams(bridge, case, nearest),
        )
    }
    for name, solve in solvers.items():
        along, across = solve(load, x, cross_x)
        found[name] = (along, along, across)
    total = sum(abs(point.P) for point in load.point)
    total += sum(abs(own.w) * np.ptp(own.extent(bridge.length)) for own in load.uniform)
    noise = _NOISE * total * max(bridge.span_lengths)

    def plain(values: Floats) -> list:  # type: ignore[type-arg]
        return list(np.where(np.abs(values) > noise, values, 0.0).tolist())

    def distribution(beam: float, before: Floats, after: Floats, across: Floats) -> Distribution:
        shares = tuple(moment / beam + 0.0 for moment in plain(before)) if beam else None
        return Distribution(
            tuple(plain(before)), tuple(plain(after)), shares, tuple(map(tuple, plain(across)))
        )

    return [
        SectionComparison(
            case.name,
            float(x[row]),
            beam,
            float(cross_x[row]),
            {
                name: distribution(beam, *(part[row] for part in parts))
                for name, parts in found.items()
            },
        )
        for row, beam in enumerate(plain(beam_moments(bridge, load, x).sum(axis=1)))
    ]


def _in_girders(bridge: Bridge, case: CaseResult, x: Floats, side: int) -> Floats:
    bays, inside = located(bridge, bridge.stations, x, side)
    count = bridge.girder_count
    members = [girder_member(girder + 1, bay + 1) for bay in bays for girder in range(count)]
    return _moments(case, members, inside.repeat(count)).reshape(len(x), -1)


def _in_cross_beams(bridge: Bridge, case: CaseResult, stations: np.ndarray) -> Floats:
    members = [
        cross_member(station, girder)
        for station in stations
        for girder in range(1, bridge.girder_count)
    ]
    ends = [_moments(case, members, np.full(len(members), at)) for at in (0.0, np.inf)]
    return np.stack(ends, axis=-1).reshape(len(stations), -1, 2)


def _moments(case: CaseResult, members: list[str], at: Floats) -> Floats:
    structure = case.solved.structure
    numbers = np.array([structure.member_index[member] for member in members])
    return values_at(case.solved, numbers, np.clip(at, 0, structure.lengths[numbers]))["moment"]
