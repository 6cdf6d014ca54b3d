"""From a file to its results."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from plnframe.base.display import Summarised
from plnframe.base.findings import Fault, InputError, Status, refuse, worst
from plnframe.base.options import MAX_ITERATIONS, METHODS, MODEL_FORMATS, Blanks, Options
from plnframe.documents import Deck, InvalidProblem, Run, note_origins
from plnframe.inputs import load, parse
from plnframe.outputs.choice import file_bytes, narrowed
from plnframe.programs.outcomes import has_results, messages
from plnframe.stations import OfCaps, OfStations

if TYPE_CHECKING:
    from plnframe.model.schema import Model

Clock = Callable[[], float] | None
Source: TypeAlias = "str | os.PathLike[str] | bytes | Mapping[str, Any] | Model"


def _summary_html(shown: Summarised) -> str:
    from plnframe.outputs.report import summary_html

    return summary_html(shown)


Summarised.as_html = _summary_html


def read(
    source: Source,
    *,
    input_format: str | None = None,
    blanks: Blanks = None,
    as_punched: bool = False,
    strict: bool = True,
) -> Deck:
    """Read a file, given by its path or as its bytes, or a model, given as a Model or a dict.

    Raises InputError with every fault found. With `strict=False` a faulty problem becomes an
    InvalidProblem instead, so that the others can be solved. Warnings are in `Deck.faults`.
    A doubtful card is such a fault, unless `as_punched=True` accepts it as it is read. A model
    that holds a doubt is read, but is not solved until its `accept` names that doubt.
    """
    options = Options(input_format=input_format, blanks=blanks, as_punched=as_punched)
    if isinstance(source, bytes):
        deck = parse(source, "<bytes>", options)[0]
    elif isinstance(source, str | os.PathLike):
        deck, _ = parse(load(source), os.fspath(source), options)
        deck = replace(deck, path=os.path.abspath(source))
    else:
        from plnframe.model_files.reader import read_data

        if input_format is not None:
            raise refuse("a dict has no input format", "Leave out input_format.")
        deck = read_data(source)
    if strict and any(isinstance(problem, InvalidProblem) for problem in deck.problems):
        raise InputError(*deck.faults)
    return deck


def solve(
    deck: "Deck | Source", *, method: str | None = None, max_iterations: int | None = None
) -> Run:
    """Solve every problem. One that fails raises nothing: look at its result's `status` and
    `message`.

    It takes a deck, or anything that `read` takes.
    """
    run = solve_with_clock(
        deck if isinstance(deck, Deck) else read(deck), method, max_iterations, None
    )
    note_origins(run)
    return run


def solve_with_clock(
    deck: Deck, method: str | None, max_iterations: int | None, clock: Clock
) -> Run:
    if method not in (None, *METHODS):
        raise refuse(f"there is no method '{method}'", f"Choose from {', '.join(METHODS)}.")
    if max_iterations is not None and not 1 <= max_iterations <= MAX_ITERATIONS:
        raise refuse(f"cannot run {max_iterations} iterations", f"Give 1 to {MAX_ITERATIONS:,}.")
    method = None if method == "auto" else method  # it is the default of every input
    results: list[Any] = []
    as_punched = None if deck.input_format in MODEL_FORMATS else deck.options.as_punched
    in_workbook = deck.input_format == "xlsx"
    for problem, found in zip(deck.problems, deck.warnings, strict=True):
        if isinstance(problem, InvalidProblem):
            results.append(problem)
            continue
        if doubts := tuple(finding for finding in found if finding.is_open_doubt):
            results.append(InvalidProblem(problem.number, problem.title, doubts))
            continue
        try:
            if isinstance(problem, OfCaps):
                from plnframe.programs.cap18.solve import check_options, solve_cap

                check_options(method, max_iterations, clock is not None)
                results.append(solve_cap(problem, results[-1] if results else None))
                continue
            if isinstance(problem, OfStations):
                from plnframe.stations.solve import solve_problem

                results.append(solve_problem(problem, method, max_iterations, clock))
                continue
            if clock:
                raise refuse("--timing is for the listing of PLNFRAM 4 decks", "Leave it out.")
            from plnframe.subjects import solve_model

            results.append(solve_model(problem, method, max_iterations, as_punched, in_workbook))
        except InputError as error:
            field = f"problem {problem.number}"
            faults = (replace(fault.under(field), source=deck.source) for fault in error.faults)
            results.append(InvalidProblem(problem.number, problem.title, tuple(faults)))
    return Run(
        deck,
        tuple(results),
        options=replace(deck.options, method=method, max_iterations=max_iterations),
    )


class Job(NamedTuple):
    """One input taken from its bytes to its output, as `run` and `batch` both do it.

    `output` is None when no problem could be read, and then nothing should be written.
    """

    status: Status
    messages: tuple[Fault, ...]
    run: Run | None = None
    output: bytes | None = None

    @property
    def exit_code(self) -> int:
        """That of its status, or of a failed design check."""
        return max(self.status.exit_code, self.run.exit_code if self.run else 0)

    @property
    def text(self) -> str:
        """The output in any format but a workbook."""
        return (self.output or b"").decode()


def solve_job(data: bytes, source: str, options: Options, clock: Clock = None) -> Job:
    """Without its output. Raises InputError for a file that cannot be read."""
    deck, _ = parse(data, source, options)
    run = solve_with_clock(deck, options.method, options.max_iterations, clock)
    try:
        return Job(run.status, tuple(messages(run)), narrowed(run, options.selection))
    except InputError as error:  # a wrong name must not hide what became of the run
        return Job(worst([Status.INVALID, run.status]), (*messages(run), *error.faults))


def run_job(data: bytes, source: str, options: Options, clock: Clock = None) -> Job:
    try:
        job = solve_job(data, source, options, clock)
        if job.run and has_results(job.run):
            return job._replace(output=file_bytes(job.run, options.output_format, options.points))
    except InputError as error:
        return Job(Status.INVALID, error.faults)
    return job
