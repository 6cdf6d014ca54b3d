"""What a run has to say besides its results."""

from collections.abc import Iterator
from itertools import zip_longest

from plnframe.documents import InvalidProblem, Run
from plnframe.errors import Fault


def messages(run: Run) -> Iterator[Fault]:
    """The faults of the input in the order of the file, then what each solution found."""
    source = run.deck.source
    yield from run.deck.faults
    for problem, result in zip(run.deck.problems, run.results, strict=True):
        if isinstance(result, InvalidProblem):
            yield from result.faults if result is not problem else ()
            continue
        field = f"problem {problem.number}"
        for warning in result.warnings:
            yield Fault(warning, severity="warning", source=source, field=field)
        lines = result.message.split("\n") if result.message else []
        for cause, remedy in zip_longest(lines[::2], lines[1::2], fillvalue=""):
            yield Fault(cause, remedy, source=source, field=field)


def warnings_of(run: Run, index: int) -> list[str]:
    """One line for each warning about a problem, from reading it and from solving it."""
    result = run.results[index]
    solving = () if isinstance(result, InvalidProblem) else result.warnings
    return [*(fault.summary for fault in run.deck.warnings[index]), *solving]
