"""Solving every case and combination of a frame."""

import numpy as np

from plnframe.errors import Status, refuse, worst
from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.members import Members
from plnframe.frames.mechanism import find_mechanism
from plnframe.frames.response import Response, superposed
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure import FrameProblem
from plnframe.frames.system import Equations, factorise
from plnframe.frames.verdict import LOST_ALL_DIGITS, judged, lost_digits, mechanism_message


def analyse(problem: FrameProblem, method: str | None = None, max_iterations: int | None = None) -> FrameResult:
    if method == "iterate":
        raise refuse("--method iterate is for PLNFRAM 4 decks", "Leave it out.")
    if max_iterations is not None:
        raise refuse("--max-iterations does nothing for a linear frame", "Leave it out.")
    with np.errstate(all="ignore"):  # an overflow is found in the results, and reported
        return _analyse(problem)


def _analyse(problem: FrameProblem) -> FrameResult:
    structure = problem.structure
    equations = Equations(structure)
    if movement := find_mechanism(structure, equations.idle):
        return _failed(problem, Status.UNSTABLE, mechanism_message(movement))
    system = factorise(equations, Members(structure, Tangent()), structure.supports.springs, is_stable=True)
    if system is None:
        return _failed(problem, Status.NOT_CONVERGED, LOST_ALL_DIGITS)
    responses: dict[str, Response] = dict(zip(problem.cases, system.respond([*problem.cases.values()]), strict=True))
    for name, factors in problem.combinations.items():
        responses[name] = superposed(
            [(responses[case], factor) for case, factor in factors.items()], problem.loading(name)
        )
    cases = {name: judged(name, response, equations.idle) for name, response in responses.items()}
    warning = lost_digits([responses[name] for name, case in cases.items() if case.status is Status.OK])
    status = worst(case.status for case in cases.values())
    message = next(
        (f"case '{name}': {case.message}" for name, case in cases.items() if case.status is status is not Status.OK), ""
    )
    return FrameResult(problem, equations.pattern.method, status, cases, message, (warning,) if warning else ())


def _failed(problem: FrameProblem, status: Status, message: str) -> FrameResult:
    cases = {name: CaseResult(name, status, message) for name in (*problem.cases, *problem.combinations)}
    return FrameResult(problem, "none", status, cases, message)
