"""A run laid out for reading: for each problem its status, its warnings, and then its results."""

from collections.abc import Iterator

from plnframe.documents import InvalidProblem, Run
from plnframe.errors import Status
from plnframe.reports.messages import warnings_of
from plnframe.reports.sheet import Block, Line
from plnframe.reports.station_sheet import station_sheet
from plnframe.stations.result import ProblemResult


def problem_sheet(run: Run, index: int, points: int | None = None) -> Iterator[Block]:
    problem, result = run.deck.problems[index], run.results[index]
    yield Line(f"Problem {problem.number}: {problem.title}".rstrip(": "), "title")
    yield Line(f"Status: {result.status.value}", "plain" if result.status is Status.OK else "error")
    yield from (Line(f"Warning: {warning}", "warning") for warning in warnings_of(run, index))
    if isinstance(result, InvalidProblem):
        yield from (Line(fault.summary, "error") for fault in result.faults)
    elif not isinstance(result, ProblemResult):
        from plnframe.reports.frame_sheet import frame_sheet

        yield from frame_sheet(result, points)
    elif result.status is Status.OK:
        yield from station_sheet(result)
    else:
        yield from (Line(text, "error") for text in result.message.splitlines())
