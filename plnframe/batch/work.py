"""What a worker does with one deck. Bytes go in and bytes come out, so a worker needs no disk."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from plnframe.api.solving import Job, run_job
from plnframe.base.findings import (
    CHECK_FAILED,
    Fault,
    InputError,
    Status,
    error,
    printable,
    warning,
)
from plnframe.base.options import Options
from plnframe.base.text import decode
from plnframe.batch.diff import compare
from plnframe.documents import Run
from plnframe.outputs.summary import greatest_values
from plnframe.programs.outcomes import outcomes
from plnframe.version import __version__

OK, INVALID = Status.OK.value, Status.INVALID.value
FAILS_CHECK = "check_failed"  # solved, but a check of the results fails
CRASHED, NOT_WRITTEN, NOT_RUN = "crashed", "not_written", "not_run"
MATCH, DIFFERS, MISSING = "match", "differs", "missing"
BAD_INPUT = Status.INVALID.exit_code
LOGGED_DIFFERENCES = 200


@dataclass(frozen=True)
class Golden:
    """A deck's golden file. `data` is None when it cannot be read, and `trouble` says why.

    With both, the file is probably another deck's: it counts if it matches, and is missing if not.
    """

    name: str
    data: bytes | None = field(repr=False)
    trouble: str = ""


@dataclass(frozen=True)
class Task:
    """One deck to run. `stem` names its outputs, and `expected` has the statuses due to it."""

    name: str
    stem: str
    options: Options
    expected: str = OK
    warning: str = ""  # about its name in an archive
    data: bytes = field(default=b"", repr=False)
    golden: Golden | None = None
    version: str = __version__

    def key(self) -> str:
        """A digest of everything that could change the deck's report."""
        key = hashlib.sha256(ascii(self).encode())
        for data in (self.data, self.golden and self.golden.data):
            key.update(hashlib.sha256(data or b"").digest())
        return key.hexdigest()


class Verdict(NamedTuple):
    """What became of a deck, with the exit status that `run` would give it.

    `golden` is MATCH, DIFFERS or MISSING, and `difference` is the first reason for the last two.
    `greatest` holds the deck's greatest values by name, with their "units".
    `others` holds any milder failures of its other problems: the cause of each, by status.
    """

    status: str
    exit_code: int = 0
    cause: str = ""
    warnings: int = 0
    golden: str = ""
    difference: str = ""
    greatest: dict[str, Any] | None = None
    others: dict[str, str] | None = None


class Report(NamedTuple):
    """What a worker sends back. `output` and `log` are None where there is to be no such file."""

    verdict: Verdict
    output: bytes | None = None
    log: bytes | None = None
    seconds: float = 0.0


def failure(status: str, *faults: Fault) -> Report:
    """The report of a deck that never came to a result."""
    return Report(Verdict(status, BAD_INPUT, faults[0].summary), log=_log(faults))


def crash(task: Task, cause: str) -> Report:
    remedy = "Try this deck alone with plnframe run."
    return failure(CRASHED, error("crashed", cause[:500], remedy, source=task.name))


def examine(task: Task) -> Report:
    """Whatever goes wrong here is this deck's alone."""
    if task.version != __version__:  # a worker may join a cluster after the versions were checked
        return crash(task, f"the worker has plnframe {__version__}, not {task.version}")
    try:
        return _examine(task)
    except MemoryError:
        return crash(task, "there is not enough memory")
    except Exception as exception:
        return crash(task, f"internal error: {type(exception).__name__}: {exception}")


def _examine(task: Task) -> Report:
    start = time.perf_counter()
    job = run_job(task.data, task.name, task.options)
    findings = list(job.messages)
    if task.warning:
        remedy = "Rename it in the archive."
        findings.insert(0, warning("entry_renamed", task.warning, remedy, source=task.name))
    golden, differences = _against_golden(task.golden, job)
    status = _status(job)
    verdict = Verdict(
        status=status,
        exit_code=job.exit_code,
        cause=_cause(job) if job.exit_code else "",
        warnings=sum(not finding.stops and finding.severity != "note" for finding in findings),
        golden=golden,
        difference=_first_of(differences),
        greatest=_greatest(job.run) if job.run and job.status is Status.OK else None,
        others=_other_failures(job.run, status) if job.run else None,
    )
    lines = [*findings, *differences[:LOGGED_DIFFERENCES]]
    if differences[LOGGED_DIFFERENCES:]:
        lines.append(f"{len(differences):,} differences in all: plnframe diff compares the files")
    return Report(verdict, job.output, _log(lines), time.perf_counter() - start)


def _status(ended: Job | Run) -> str:
    return FAILS_CHECK if ended.exit_code == CHECK_FAILED else ended.status.value


def _other_failures(run: Run, status: str) -> dict[str, str]:
    """So that an expected failure of one problem does not hide a new one of another."""
    failures: dict[str, str] = {}
    for index, problem in enumerate(run.deck.problems):
        if (found := _status(run.only(index))) not in (OK, status):
            failures.setdefault(found, f"problem {problem.number} is {found}")
    return failures


def _against_golden(golden: Golden | None, job: Job) -> tuple[str, list[str]]:
    """The entry of the `golden` column, and the differences."""
    if golden is None or (golden.trouble and job.output is None):
        return "", []  # a deck that prints nothing needs no golden file
    differences = []
    if golden.data is not None:
        try:
            found = compare(decode(golden.data, golden.name), job.text)
            differences = [printable(f"{golden.name}: {difference}") for difference in found]
        except InputError as refusal:
            differences = [f"cannot compare with the golden file: {refusal.faults[0].summary}"]
        if not differences:
            return MATCH, []
    return (MISSING, [printable(golden.trouble)]) if golden.trouble else (DIFFERS, differences)


def _cause(job: Job) -> str:
    """The findings that gave the deck its status. One of a solution names its problem."""
    failures = [finding for finding in job.messages if finding.stops]
    decisive = [finding for finding in failures if finding.status is job.status]
    return _first_of([finding.summary for finding in decisive or failures or job.messages])


def _greatest(run: Run) -> dict[str, Any] | None:
    """Over all the problems of a file, unless they are in different units."""
    greatest: dict[str, Any] = {}
    for problem in outcomes(run):
        units = problem.units
        label = f"{units.force}, {units.length}" if units else ""
        if greatest.setdefault("units", label) != label:
            return None
        for quantity, value in greatest_values(problem).items():
            greatest[quantity] = max(greatest.get(quantity, 0.0), value, key=abs)
    return greatest


def _first_of(causes: list[str]) -> str:
    return f"{causes[0]} (and {len(causes) - 1:,} more)" if causes[1:] else "".join(causes)


def _log(lines: Sequence[object]) -> bytes | None:
    return "".join(f"{line}\n" for line in lines).encode(errors="replace") or None
