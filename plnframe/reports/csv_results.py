"""Results as one CSV table."""

from collections.abc import Iterator

from plnframe.documents import Run
from plnframe.errors import Status
from plnframe.reports.csv_text import csv_text
from plnframe.stations.result import ProblemResult

STATION_COLUMNS = ("station", "x", "deflection", "moment", "reaction", "axial_force")


def write(run: Run, points: int | None) -> str:
    if run.deck.input_format == "plnfram":
        return csv_text(_station_rows(run))
    from plnframe.reports.frame_rows import frame_rows

    return csv_text(frame_rows(run, points))


def _station_rows(run: Run) -> Iterator[tuple[object, ...]]:
    yield ("problem", "status", "member", *STATION_COLUMNS)
    for problem, result in zip(run.deck.problems, run.results, strict=True):
        start = (problem.number, result.status.value)
        if not isinstance(result, ProblemResult) or result.status is Status.UNSTABLE or not result.members:
            yield (*start, *[None] * (1 + len(STATION_COLUMNS)))
            continue
        for number, member in result.members.items():
            for values in zip(*(getattr(member, name) for name in STATION_COLUMNS), strict=True):
                yield (*start, number, *values)
