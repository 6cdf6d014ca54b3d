"""Results as JSON, at full precision."""

from typing import Any

import msgspec

from plnframe.documents import InvalidProblem, Run
from plnframe.errors import Status
from plnframe.reports.messages import warnings_of
from plnframe.stations.result import ProblemResult

SCHEMA = 1


def write(run: Run, points: int | None) -> str:
    problems = [_problem(run, index, points) for index in range(len(run.results))]
    return msgspec.json.encode({"schema": SCHEMA, "problems": problems}).decode() + "\n"


def _problem(run: Run, index: int, points: int | None) -> dict[str, Any]:
    problem, result = run.deck.problems[index], run.results[index]
    common = {
        "id": problem.number,
        "title": problem.title,
        "status": result.status.value,
        "warnings": warnings_of(run, index),
    }
    if isinstance(result, InvalidProblem):
        return common | {"errors": [fault.summary for fault in result.faults]}
    common["errors"] = result.message.splitlines()[::2]
    if isinstance(result, ProblemResult):
        return common | _stations(result)
    from plnframe.reports.frame_data import frame_data

    return common | frame_data(result, points)


def _stations(result: ProblemResult) -> dict[str, Any]:
    found = {"method": result.method, "iterations": result.iterations}
    if result.status is Status.UNSTABLE:
        return found | {"instability": result.instability, "joints": [], "members": {}, "reactions": []}
    return found | {"joints": result.joints, "members": result.members, "reactions": result.reactions}
