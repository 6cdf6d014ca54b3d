"""Results as JSON, at full precision."""

import json
from typing import Any

from plnframe.documents import InvalidProblem, Run
from plnframe.errors import Status
from plnframe.reports.messages import warnings_of
from plnframe.stations.result import ProblemResult

SCHEMA = 1


def write(run: Run) -> str:
    problems = [_problem(run, index) for index in range(len(run.results))]
    return json.dumps({"schema": SCHEMA, "problems": problems}, allow_nan=False, default=vars) + "\n"


def _problem(run: Run, index: int) -> dict[str, Any]:
    problem, result = run.deck.problems[index], run.results[index]
    common = {
        "id": problem.number,
        "title": problem.title,
        "status": result.status.value,
        "warnings": warnings_of(run, index),
    }
    if isinstance(result, InvalidProblem):
        return common | {"errors": [fault.summary for fault in result.faults]}
    return common | {"errors": result.message.splitlines()[:1]} | _stations(result)


def _stations(result: ProblemResult) -> dict[str, Any]:
    found = {"method": result.method, "iterations": result.iterations}
    if result.status is Status.UNSTABLE:
        return found | {"instability": result.instability, "joints": [], "members": {}, "reactions": []}
    return found | {"joints": result.joints, "members": result.members, "reactions": result.reactions}
