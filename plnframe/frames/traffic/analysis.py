"""Influence lines and moving loads, on the factorisation that the load cases used."""

from dataclasses import replace

import numpy as np

from plnframe.errors import Status, worst
from plnframe.frames.loads import Loading
from plnframe.frames.model import Influence
from plnframe.frames.result import FrameResult
from plnframe.frames.system import System
from plnframe.frames.traffic.influence import InfluenceLine
from plnframe.frames.traffic.moving import MovingEnvelope
from plnframe.frames.traffic.requests import Positions, Train
from plnframe.frames.traffic.sweep import loading_at
from plnframe.frames.verdict import judged


def with_traffic(result: FrameResult, system: System) -> FrameResult:
    problem, idle = result.problem, system.equations.idle
    lines, envelopes, failures = {}, {}, []
    shapes = system.respond([request.loading for request in problem.influences.values()])
    for (name, request), shape in zip(problem.influences.items(), shapes, strict=True):
        if (verdict := judged(name, shape, idle)).status is Status.OK:
            lines[name] = InfluenceLine(_described(problem.model.influence[name]), request, shape)
        else:
            failures.append((verdict.status, f"influence '{name}': {verdict.message}"))
    for name, train in problem.trains.items():
        positions = train.positions()
        verdict = judged(name, system.respond([_all_along(system, train, positions)])[0], idle)
        if verdict.status is Status.OK:
            envelopes[name] = MovingEnvelope(system, train, positions)
        else:
            failures.append((verdict.status, f"moving load '{name}': {verdict.message}"))
    return replace(
        result,
        status=worst([result.status, *(status for status, _ in failures)]),
        message="\n".join(filter(None, [result.message, *(message for _, message in failures)])),
        influence=lines,
        moving=envelopes,
    )


def _all_along(system: System, train: Train, positions: Positions) -> Loading:
    """The train at several positions at once: one loading that shows whether the frame can be solved for it."""
    some = np.linspace(0, len(positions.front) - 1, 17).astype(int)
    wheels = train.wheels(Positions(*(column[some] for column in positions)))
    return loading_at(system.members.structure, wheels, np.argsort(wheels.member, kind="stable"))


def _described(asked: Influence) -> str:
    place = f"node '{asked.node}'" if asked.member is None else f"member '{asked.member}', x = {asked.at:g}"
    return f"{asked.quantity} at {place}, for a unit load {f'in {asked.direction}' if asked.direction else 'downwards'}"
