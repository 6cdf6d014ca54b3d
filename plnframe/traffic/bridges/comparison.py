"""A bridge's moments by the grid and by the hand methods, side by side. Sagging is positive."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.findings import Fault, HasFindings, Status, refuse, warning
from plnframe.frames.analysis import analyse
from plnframe.frames.recovery.diagrams import values_at
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.traffic.bridges.description import SAME_PLACE, Bridge, Load
from plnframe.traffic.bridges.grid import cross_member, girder_member
from plnframe.traffic.bridges.hand_methods import (
    Method,
    Solver,
    beam_moments,
    harmonic_method,
    plate_method,
    total_load,
)
from plnframe.traffic.building import moving_loads

if TYPE_CHECKING:
    from plnframe.traffic.bridges.factors import VehicleFactors

MAX_ROWS = 200_000  # girders times sections, over all loads
_FAR_OFF = 3
_NOISE = 1e-11  # of the total load times the longest span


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
    distribution_factors: Mapping[str, "VehicleFactors"] = field(
        default_factory=dict
    )  # for design traffic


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
        from plnframe.traffic.bridges.factors import distribution_factors

        factors = distribution_factors(problem, bridge)
    hand = {"harmonic": harmonic_method(bridge), "plate": plate_method(bridge)}
    solvers = {name: solver for name, (_, solver) in hand.items() if solver}
    sections: list[SectionComparison] = []
    if result.status is Status.OK:
        for name, x in places.items():
            sections += _compared(bridge, result.cases[name], x, solvers)
    methods = {"grid": Method(True)} | {name: method for name, (method, _) in hand.items()}
    findings = (*result.findings, *_harmonic_doubts(sections))
    return Comparison(bridge, result.status, findings, methods, tuple(sections), factors)


def _harmonic_doubts(sections: list[SectionComparison]) -> Iterator[Fault]:
    """Its rule for cross-beams takes the girders as rigid in torsion, however little GJ they have."""
    grid, harmonic = (
        largest(
            np.array(
                [each.methods[name].cross_beam_moments for each in sections if name in each.methods]
            )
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
    noise = _NOISE * total_load(load, bridge.length) * max(bridge.span_lengths)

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
    stations = bridge.stations
    bays = np.clip(
        np.searchsorted(stations, x + side * SAME_PLACE * bridge.length), 1, len(stations) - 1
    )
    members = [
        girder_member(girder + 1, bay) for bay in bays for girder in range(bridge.girder_count)
    ]
    return _moments(case, members, np.repeat(x - stations[bays - 1], bridge.girder_count)).reshape(
        len(x), -1
    )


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
