"""One 1967 problem solved three ways, and how far apart the answers are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, floor
from typing import NamedTuple

from plnframe.base.findings import InputError, Status
from plnframe.frames.analysis import analyse
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model_files.reader import read_data
from plnframe.programs.plnfram.tables import STATION_KINDS
from plnframe.programs.plnfram.to_model import Conversion
from plnframe.reports.table import Block, Cell, Column, Kind, Line, Table, filled
from plnframe.stations.model import Problem
from plnframe.stations.solve import solve_problem

QUANTITIES = ("deflection", "moment", "axial_force")
Values = dict[tuple[int, int], tuple[float, ...]]  # by member and station


class Answer(NamedTuple):
    verdict: str
    values: Values | None = None


class Gap(NamedTuple):
    largest: float  # of the direct solution's values
    fraction: float  # the largest difference, over that
    member: int
    station: int


def three_answers(problem: Problem, max_iterations: int | None) -> dict[str, Answer]:
    return {
        "iteration": _by_stations(problem, "iterate", max_iterations),
        "direct solution": _by_stations(problem, "direct", None),
        "stiffness engine": _by_stiffness(problem),
    }


def _by_stations(problem: Problem, method: str, limit: int | None) -> Answer:
    try:
        result = solve_problem(problem, method, limit)
    except InputError as error:
        return Answer(f"not run: {error.faults[0].cause}")
    values = {
        (number, row[0]): row[1:]
        for number, member in result.members.items()
        for row in zip(member.station, *(getattr(member, name) for name in QUANTITIES), strict=True)
    }
    if result.status is Status.OK:
        return Answer(
            f"{'closed in iteration' if method == 'iterate' else 'settled in pass'} "
            f"{result.iterations}",
            values,
        )
    return Answer(
        result.failures[0].cause if result.failures else "",
        values if values and result.status is not Status.UNSTABLE else None,
    )


def _by_stiffness(problem: Problem) -> Answer:
    try:
        conversion = Conversion(problem)
        (converted,) = read_data(conversion.data).problems
        if not isinstance(converted, FrameProblem):
            return Answer(f"cannot be converted: {converted.faults[0].cause}")  # type: ignore[union-attr]
        result = analyse(converted)
    except InputError as error:
        return Answer(f"cannot be converted: {error.faults[0].cause}")
    if result.status is not Status.OK:
        return Answer(result.failures[0].cause)
    values: Values = {}
    for number, spans in conversion.spans.items():
        for span in spans:
            stations = range(ceil(span.start), floor(span.end) + 1)
            diagram = result.cases["load"].diagram(
                span.member, [min(span.distance(i), span.length) for i in stations]
            )
            rows = zip(
                *(diagram[name].tolist() for name in ("deflection", "moment", "axial")), strict=True
            )
            values |= {(number, station): row for station, row in zip(stations, rows, strict=True)}
    return Answer(f"solved, as {len(converted.model.members)} continuous members", values)


def gaps(values: Values, direct: Values) -> dict[str, Gap]:
    """A station where the direct solution has no deflection at all is not part of the
    frame, and is passed over.
    """
    places = [place for place in values if any(direct[place][:2])] or list(values)
    found = {}
    for column, name in enumerate(QUANTITIES):
        largest = max(abs(direct[place][column]) for place in places)
        worst = max(places, key=lambda place: abs(values[place][column] - direct[place][column]))
        difference = abs(values[worst][column] - direct[worst][column])
        found[name] = Gap(largest, difference / largest if largest else 0.0, *worst)
    return found


def verification_sheet(problem: Problem, max_iterations: int | None) -> Iterator[Block]:
    answers = three_answers(replace(problem, printed=None), max_iterations)
    yield Line(f"Verification of problem {problem.number}", "heading")
    yield from (Line(f"The {name}: {answer.verdict}.") for name, answer in answers.items())
    direct = answers.pop("direct solution").values
    rows: list[Sequence[Cell]] = [
        (
            name,
            quantity.replace("_", " "),
            gap.largest,
            f"{100 * gap.fraction:.2g}%",
            gap.member,
            gap.station,
        )
        for name, answer in answers.items()
        if direct and answer.values
        for quantity, gap in gaps(answer.values, direct).items()
    ]
    if rows:
        columns = filled(
            rows,
            Column("Method", Kind.NAME),
            Column("Quantity", Kind.QUANTITY),
            Column("Largest value", [STATION_KINDS[str(row[1]).replace(" ", "_")] for row in rows]),
            Column("Differs by", Kind.NAME),
            Column("Member", Kind.MEMBER),
            Column("Station", Kind.COUNT),
        )
        yield Table(
            "difference",
            "Differences from the direct solution, as a share of the largest value",
            columns,
        )
        yield Line(
            "The iteration differs by its closure tolerances, and the stiffness engine by the "
            "deck's increments."
        )
