"""What a worker does with one deck. Bytes go in and bytes come out, so a worker needs no disk."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from plnframe.errors import CHECK_FAILED, Fault, InputError, Status, printable
from plnframe.options import Options
from plnframe.version import __version__

if TYPE_CHECKING:
    from plnframe.jobs import Outcome

CRASHED, NOT_WRITTEN, NOT_RUN = "crashed", "not_written", "not_run"
FAILS_CHECK = "check_failed"  # solved, but a design check fails
MATCH, DIFFERS, MISSING = "match", "differs", "missing"
OUTPUTS_DIFFER, BAD_INPUT = 1, Status.INVALID.exit_code
LOGGED_DIFFERENCES = 200


@dataclass(frozen=True)
class Golden:
    """`data` is None when the file cannot be read, and `trouble` says why.

    With both, the file is probably another deck's: it counts if it matches, and is missing if it does not.
    """

    name: str
    data: bytes | None
    trouble: str = ""


@dataclass(frozen=True)
class Task:
    name: str
    data: bytes
    options: Options
    golden: Golden | None
    version: str = __version__
    warning: str = ""  # about its name in an archive


class Verdict(NamedTuple):
    """A deck's line in the summary."""

    status: str
    exit_code: int
    cause: str = ""
    golden: str = ""
    warnings: int = 0

    @property
    def fails_on_golden(self) -> bool:
        """Whether it fails only because its golden file differs or is missing."""
        return self.exit_code == OUTPUTS_DIFFER and self.golden in (DIFFERS, MISSING)

    def strictly(self) -> "Verdict":
        """Under --strict a warning is as bad as an error."""
        if not self.warnings or self.exit_code >= BAD_INPUT:
            return self
        warned = "the deck has a warning" if self.warnings == 1 else f"the deck has {self.warnings:,} warnings"
        cause = f"{warned}, which --strict does not allow"
        return self._replace(exit_code=BAD_INPUT, cause=f"{cause}; {self.cause}" if self.exit_code else cause)


@dataclass(frozen=True)
class Report:
    verdict: Verdict
    output: bytes | None
    log: bytes | None
    seconds: float = 0.0


def failure(status: str, *faults: Fault) -> Report:
    return Report(Verdict(status, BAD_INPUT, faults[0].summary), None, _log([str(fault) for fault in faults]))


def crash(task: Task, cause: str) -> Report:
    return failure(CRASHED, Fault(cause[:500], "Try this deck alone with plnframe run.", source=task.name))


def examine(task: Task) -> Report:
    """Whatever goes wrong here is this deck's alone."""
    if task.version != __version__:  # a worker may join a cluster after the versions were checked
        return crash(task, f"the worker has plnframe {__version__}, not {task.version}")
    start = time.perf_counter()
    try:
        return replace(_examine(task), seconds=time.perf_counter() - start)
    except MemoryError:
        return crash(task, "there is not enough memory")
    except Exception as error:
        return crash(task, f"internal error: {type(error).__name__}: {error}")


def _examine(task: Task) -> Report:
    from plnframe.jobs import run_job

    outcome = run_job(task.data, task.name, task.options)
    messages = list(outcome.messages)
    if task.warning:
        messages.insert(0, Fault(task.warning, "Rename it in the archive.", "warning", task.name))
    warnings = sum(not fault.stops for fault in messages)
    verdict = Verdict(outcome.status.value, outcome.exit_code, _cause(outcome), warnings=warnings)
    if outcome.exit_code == CHECK_FAILED:
        verdict = verdict._replace(status=FAILS_CHECK, cause=_first_error(outcome.messages))
    lines = [str(fault) for fault in messages]
    if task.golden is not None and outcome.text is not None:
        golden, differences = _against(task.golden, outcome.text)
        lines += [printable(f"{task.golden.name}: {line}") for line in differences[:LOGGED_DIFFERENCES]]
        if len(differences) > LOGGED_DIFFERENCES:
            lines.append(
                f"{len(differences) - LOGGED_DIFFERENCES:,} more differences: plnframe diff compares the files"
            )
        if outcome.run and any(result.status is Status.INVALID for result in outcome.run.results):
            verdict = verdict._replace(exit_code=BAD_INPUT, cause=_cause(outcome, Status.INVALID), golden=golden)
        elif differences:
            cause = printable(differences[0]) + _and_more(len(differences))
            verdict = verdict._replace(exit_code=OUTPUTS_DIFFER, cause=cause, golden=golden)
        else:
            verdict = verdict._replace(exit_code=0, golden=golden)
    return Report(verdict, outcome.output, _log(lines))


def _against(golden: Golden, text: str) -> tuple[str, list[str]]:
    from plnframe.archive.compare.printouts import compare
    from plnframe.formats.text import decode

    if golden.data is None:
        return MISSING, [golden.trouble]
    try:
        differences = [str(difference) for difference in compare(decode(golden.data, golden.name), text)]
    except InputError as error:
        differences = [f"cannot compare with the golden file: {error.faults[0].summary}"]
    if differences and golden.trouble:
        return MISSING, [golden.trouble]
    return DIFFERS if differences else MATCH, differences


def _cause(outcome: "Outcome", status: Status | None = None) -> str:
    """Why the first problem with this status, by default the deck's own, has it."""
    from plnframe.reports.problems import outcomes

    status = status or outcome.status
    if status is Status.OK:
        return ""
    if outcome.run is None:
        return _first_error(outcome.messages)
    results = outcomes(outcome.run)
    place, result = next((place, result) for place, result in enumerate(results, 1) if result.status is status)
    cause = _first_error(result.failures) if status is Status.INVALID else result.failures[0].summary
    return printable(cause if len(results) == 1 else f"{cause} (problem {place} of the {len(results)} in the file)")


def _first_error(faults: tuple[Fault, ...]) -> str:
    errors = [fault for fault in faults if fault.stops]
    return errors[0].summary + _and_more(len(errors))


def _and_more(count: int) -> str:
    return f" (and {count - 1:,} more)" if count > 1 else ""


def _log(lines: list[str]) -> bytes | None:
    return "".join(f"{line}\n" for line in lines).encode(errors="replace") or None
