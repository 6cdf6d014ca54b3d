"""Influence lines and moving loads, on the factorisation that the load cases used."""

from dataclasses import replace
from functools import partial

import numpy as np

from plnframe.errors import Status
from plnframe.frames.linear.system import System
from plnframe.frames.model import Influence
from plnframe.frames.recovery.influence import InfluenceLine
from plnframe.frames.recovery.moving import MovingEnvelope
from plnframe.frames.result import FrameResult
from plnframe.frames.status import case_result
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.traffic import Positions, Train, joined
from plnframe.frames.structure.vehicles import Traffic
from plnframe.frames.traffic.moving import moving_envelope
from plnframe.frames.traffic.sweep import loading_at

_TRIAL_POSITIONS = 17  # enough to load every part of a route, at the cost of one load case


def with_traffic(result: FrameResult, system: System) -> FrameResult:
    """The result with its influence lines and moving-load envelopes. One that fails adds an error instead.

    An influence line is the deflected shape under one loading (Müller-Breslau's principle), which
    building/linear_options.py sets up.
    """
    problem, free_rotations = result.problem, system.equations.free_rotations
    lines, envelopes, failures = {}, {}, []
    shapes = system.solve([request.loading for request in problem.influences.values()])
    for (name, request), shape in zip(problem.influences.items(), shapes, strict=True):
        if (case := case_result(name, shape, free_rotations)).status is Status.OK:
            lines[name] = InfluenceLine(_description(problem.model.influence[name]), request, shape)
        else:
            failures.append(case.failures[0].under(f"influence '{name}'"))
    for name, train in problem.trains.items():
        stretches, standing = train.stretches(), train.standing()
        trial = _trial_loading(system, train, joined([stretches, standing]))
        case = case_result(name, system.solve([trial])[0], free_rotations)
        if case.status is not Status.OK:
            failures.append(case.failures[0].under(f"moving load '{name}'"))
        elif train.traffic:
            envelopes[name] = _design_envelope(system, train, train.traffic)
        else:
            envelopes[name] = moving_envelope(system, train, stretches, standing)
    return replace(result, influence=lines, moving=envelopes).with_findings(*failures)


def _design_envelope(system: System, train: Train, traffic: Traffic) -> MovingEnvelope:
    from plnframe.frames.traffic.design.envelope import traffic_envelope
    from plnframe.frames.traffic.design.one_lane import OneLane

    if train.roadway:
        from plnframe.frames.traffic.lanes.loader import DeckLanes
        from plnframe.frames.traffic.lanes.peaks import peak_places

        lanes = DeckLanes(system, train.roadway, train.smooth_lengths, traffic)
        return traffic_envelope(system.members.structure, train, lanes, partial(peak_places, lanes))
    loader = OneLane(system, train.lanes[0], train.smooth_lengths, traffic)
    return traffic_envelope(system.members.structure, train, loader)


def _trial_loading(system: System, train: Train, positions: Positions) -> Loading:
    """The train at several positions at once: one loading that shows whether the frame can be solved for it."""
    some = np.linspace(0, len(positions.front) - 1, _TRIAL_POSITIONS).astype(int)
    wheels = train.wheels(positions.taken(some))
    return loading_at(system.members.structure, wheels, np.argsort(wheels.member, kind="stable"))


def _description(asked: Influence) -> str:
    place = f"node '{asked.node}'" if asked.member is None else f"member '{asked.member}', x = {asked.at:g}"
    return f"{asked.quantity} at {place}, for a unit load {f'in {asked.direction}' if asked.direction else 'downwards'}"
