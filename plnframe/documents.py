"""A file's problems before and after solving, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from plnframe.base.display import Summarised, brief, counted, listed, note_origin
from plnframe.base.findings import (
    CHECK_FAILED,
    Fault,
    HasFindings,
    InputError,
    PlnframeError,
    Status,
    in_file,
    worst,
)
from plnframe.base.options import EVERYTHING, Options, Selection
from plnframe.stations import OfStations

if TYPE_CHECKING:  # a 1967 deck runs without NumPy, and a frame without the 1967 engine
    from plnframe.frames.result import FrameResult
    from plnframe.frames.structure.problem import FrameProblem
    from plnframe.stations.cap import CapProblem, CapResult
    from plnframe.stations.model import Problem
    from plnframe.stations.result import ProblemResult
    from plnframe.steel.checks.records import Design


@dataclass(frozen=True)
class InvalidProblem(HasFindings):
    """Holds the place of a problem that could not be read or run, so that the others still can."""

    number: int
    title: str
    faults: tuple[Fault, ...]

    @property
    def status(self) -> Status:
        return Status.INVALID

    @property
    def findings(self) -> tuple[Fault, ...]:  # type: ignore[override]
        return self.faults


@dataclass(frozen=True)
class Deck:
    """An input file as read. `warnings[i]` are the doubts about the reading of `problems[i]`.

    If the file holds several decks, `later_headings` has the run cards of each after the first,
    under the index of its first problem. `data` and `options` are the file's bytes and how they
    were read, which a report states. No output may replace the file at `path`.
    """

    input_format: str
    heading: tuple[str, ...]
    problems: tuple[Problem | CapProblem | FrameProblem | InvalidProblem, ...]
    warnings: tuple[tuple[Fault, ...], ...]
    later_headings: Mapping[int, tuple[str, ...]] = field(default_factory=dict, hash=False)
    source: str = ""
    data: bytes | None = field(default=None, compare=False)
    options: Options = field(default_factory=Options, compare=False)
    path: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        numbers = listed([problem.number for problem in self.problems])
        return brief(
            f"Deck '{self.source}': {counted(len(self.problems), 'problem')}, read as "
            f"{self.input_format}",
            f"problems: {numbers}" if self.problems[1:] else "",
            errors=[fault.summary for fault in self.faults if fault.is_error],
            warnings=[fault.summary for fault in self.faults if not fault.is_error],
        )

    def named(self, source: str) -> Deck:
        """The deck and each of its findings with the name of its file."""
        problems = tuple(
            replace(problem, faults=in_file(source, problem.faults))
            if isinstance(problem, InvalidProblem)
            else problem
            for problem in self.problems
        )
        warnings = tuple(in_file(source, found) for found in self.warnings)
        return replace(self, source=source, problems=problems, warnings=warnings)

    def only(self, index: int) -> Deck:
        """The deck with `problems[index]` alone."""
        problems, warnings = (self.problems[index],), (self.warnings[index],)
        return replace(
            self,
            heading=self.heading_of(index),
            problems=problems,
            warnings=warnings,
            later_headings={},
        )

    def heading_of(self, index: int) -> tuple[str, ...]:
        """The run cards of the deck that holds `problems[index]`."""
        starts = [start for start in self.later_headings if start <= index]
        return self.later_headings[max(starts)] if starts else self.heading

    def with_warnings(self, *warnings: Fault) -> Deck:
        """The deck with more warnings about the whole file. They go with its first problem."""
        return replace(self, warnings=((*warnings, *self.warnings[0]), *self.warnings[1:]))

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Every error and warning, in the order of the file."""
        found: list[Fault] = []
        for problem, warnings in zip(self.problems, self.warnings, strict=True):
            errors = problem.faults if isinstance(problem, InvalidProblem) else ()
            found += sorted(
                (*errors, *warnings), key=lambda fault: (fault.line or 0, fault.columns or (0, 0))
            )
        return tuple(found)


@dataclass(frozen=True)
class Run(Summarised):
    """A deck and one result for each of its problems. `selection` is what reports show of them.

    `options` are those that it was read and solved with.
    """

    deck: Deck
    results: tuple[ProblemResult | CapResult | FrameResult | InvalidProblem, ...]
    selection: Selection = field(default=EVERYTHING, repr=False)
    options: Options = field(default_factory=Options, compare=False)

    def __repr__(self) -> str:
        read = [fault for found in self.deck.warnings for fault in found]
        errors, warnings = [], [fault.summary for fault in read if not fault.is_open_doubt]
        for result in self.results:
            errors += [failure.summary for failure in result.failures]
            warnings += result.warnings
        pairs = zip(self.deck.problems, self.results, strict=True)
        statuses = listed([f"{problem.number} {result.status.value}" for problem, result in pairs])
        ending = (
            f"solved, design {self.verdict}"
            if self.verdict and self.status is Status.OK
            else self.status.value
        )
        return brief(
            f"Run of '{self.deck.source}': {ending}, {counted(len(self.results), 'problem')}",
            f"problems: {statuses}" if self.results[1:] else "",
            errors=errors,
            warnings=warnings,
        )

    def only(self, index: int) -> Run:
        """The run with `results[index]` alone."""
        return replace(self, deck=self.deck.only(index), results=(self.results[index],))

    @property
    def frame(self) -> FrameResult:
        """The result of a run of one frame or grid, such as a model's."""
        result, *others = self.results
        if isinstance(result, InvalidProblem):
            raise InputError(*result.faults)
        if others or isinstance(result, OfStations):
            raise PlnframeError("this run is not of one frame or grid: choose from its results")
        return result

    @property
    def design(self) -> Design:
        """The checks of a model that has [design]."""
        design: Design | None = getattr(self.frame, "design", None)
        if design is None:
            raise PlnframeError(
                f"no member was checked: {self.frame.message or 'the model has no design'}"
            )
        return design

    @property
    def status(self) -> Status:
        """How the analysis ended. A frame that is solved is ok, even if it fails a design check."""
        return worst(result.status for result in self.results)

    @property
    def verdict(self) -> str | None:
        """The worst of its designs: "passes", "incomplete" or "fails". None if it has none."""
        designs = (getattr(result, "design", None) for result in self.results)
        found = {design.verdict.value for design in designs if design}
        return next((word for word in ("fails", "incomplete", "passes") if word in found), None)

    @property
    def exit_code(self) -> int:
        """That of `plnframe run`. A printout that is solved still fails if its results disagree."""
        fails = any(result.failures or result.failed_checks for result in self.results)
        return max(self.status.exit_code, CHECK_FAILED if fails else 0)


def note_origins(run: Run) -> None:
    """Let each result and each case show its own summary.

    They keep shallow copies, which share their arrays. A circle of references would put off freeing
    those.
    """
    for index, result in enumerate(run.results):
        if isinstance(result, InvalidProblem):
            continue
        if isinstance(result, OfStations):
            note_origin(result, Run(run.deck.only(index), (copy(result),)))
            continue
        twin = replace(result, cases={name: copy(case) for name, case in result.cases.items()})
        alone = Run(run.deck.only(index), (twin,))
        note_origin(result, alone)
        for name, case in result.cases.items():
            note_origin(case, replace(alone, selection=Selection(cases=(name,))))
