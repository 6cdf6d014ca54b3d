"""Each problem of a run with what became of it, and how the old programs' listings tell of that.

Only here do reports ask which engine a result came from.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from plnframe.base.findings import Fault, HasFindings, Status, printable
from plnframe.documents import InvalidProblem, Run
from plnframe.stations import OfCaps, OfStations

if TYPE_CHECKING:
    from plnframe.frames.result import FrameResult
    from plnframe.model.schema import Units
    from plnframe.stations.cap import CapResult
    from plnframe.stations.result import ProblemResult
    from plnframe.steel.checks.records import Design

_STATION_METHODS = {
    "iterate": "the 1967 iteration",
    "direct": "direct solution of the 1967 equations",
}

_WIDTH = 80


class Outcome(HasFindings):
    """What became of one problem.

    Its result is in `stations`, in `cap` or in `frame`, by its kind. An invalid problem has none.
    `findings` are those of reading it and then those of solving it. `method` is in words.
    """

    def __init__(self, run: Run, index: int) -> None:
        problem, result = run.deck.problems[index], run.results[index]
        self.number, self.title, self.status = problem.number, problem.title, result.status
        self.selection = run.selection
        # An old program's output keeps its layout, and Liebler's is a frame's tables.
        self.has_fixed_layout = run.deck.input_format in ("frstx", "frmx")
        self.findings = tuple(dict.fromkeys([*run.deck.warnings[index], *result.findings]))
        self.stations: ProblemResult | None = None
        self.cap: CapResult | None = None
        self.frame: FrameResult | None = None
        self.method = ""
        if isinstance(result, InvalidProblem):
            return
        if isinstance(result, OfCaps):
            self.cap = result
            self.method = (
                "bar-and-spring model on knife edges, with the steps of CAP18 as inferred from "
                "its printouts. plnframe is not that program"
            )
        elif isinstance(result, OfStations):
            self.stations = result
            self.method = (
                "bar-and-spring model of Haliburton and Matlock (1967), by "
                f"{_STATION_METHODS[result.method]}"
            )
        else:
            self.frame, self.method = replace(result, findings=self.findings), _frame_method(result)

    @property
    def result(self) -> ProblemResult | CapResult | FrameResult | None:
        return self.stations or self.cap or self.frame

    @property
    def design(self) -> Design | None:
        """Its checks, if it has a `[design]` table and was solved."""
        return getattr(self.frame, "design", None) if self.status is Status.OK else None

    @property
    def units(self) -> Units | None:
        if self.cap:
            from plnframe.model.schema import Units

            return Units(*self.cap.problem.unit_names)
        return self.frame.problem.model.units if self.frame else None

    @property
    def service(self) -> FrameResult | None:
        """The results of a design's service combinations, if it has any."""
        return getattr(self.frame, "service", None)

    @property
    def heading(self) -> str:
        """The problem's number and title."""
        return f"Problem {self.number}: {self.title}".rstrip(": ")

    @property
    def is_shown(self) -> bool:
        """Whether it was chosen, or failed.

        Of a failure that was not chosen, reports give only the cause.
        """
        return self.selection.has_problem(self.number) or self.status is not Status.OK


def _frame_method(result: FrameResult) -> str:
    method = f"stiffness method, {'second' if result.problem.order == 2 else 'first'} order"
    if result.problem.model.uses_direct_analysis:
        method += ", direct analysis method"
    if result.problem.structure.has_curves:
        method += ", iterated for its nonlinear parts"
    return method if result.method == "none" else f"{method}; solver: {result.method}"


def outcomes(run: Run) -> list[Outcome]:
    """One for each problem, in the order of the file."""
    return [Outcome(run, index) for index in range(len(run.results))]


def shown_outcomes(run: Run) -> list[Outcome]:
    """The problems that were chosen, and any other that failed."""
    return [outcome for outcome in outcomes(run) if outcome.is_shown]


def has_results(run: Run) -> bool:
    """False if every problem is invalid, and then nothing should be written."""
    return any(outcome.result for outcome in outcomes(run))


def messages(run: Run) -> Iterator[Fault]:
    """The faults of the input in the order of the file, then what each solution found."""
    source = run.deck.source
    yield from run.deck.faults
    of_input = set(run.deck.faults)
    for result, outcome in zip(run.results, outcomes(run), strict=True):
        field = f"problem {outcome.number}"
        if isinstance(result, InvalidProblem):
            yield from (fault for fault in result.faults if fault not in of_input)
            continue
        for finding in (*result.cautions, *result.failures, *result.failed_checks):
            yield replace(finding.under(field), source=source)


def fixed(number: float, width: int = 12, decimals: int = 3) -> str:
    """Rounded twice, so that round-off cannot tip a tie. A long number widens its field."""
    return f" {round(float(f'{number:.10g}'), decimals + 4):z.{decimals}f}".rjust(width)


def doubt_lines(findings: Iterable[Fault], margin: str = "") -> Iterator[str]:
    """Each accepted doubt after a blank line, so that a saved listing shows how it was got."""
    for finding in findings:
        if finding.accepted:
            yield from _notice("DOUBT ACCEPTED -- SOLVED AS PUNCHED", finding.summary, margin)


def _notice(heading: str, text: str, margin: str) -> list[str]:
    lines = textwrap.wrap(printable(text), _WIDTH, initial_indent=margin, subsequent_indent=margin)
    return ["", printable(f"{margin}***** {heading} *****"), *lines]


def warning_lines(result: FrameResult, margin: str = "") -> Iterator[str]:
    """Each warning after a blank line. Nothing if there are none."""
    for warning in result.member_warnings:
        case = "" if warning.case is None else f", LOADING {warning.case}"
        yield from _notice(f"WARNING -- MEMBER {warning.member}{case}", warning.cause, margin)
