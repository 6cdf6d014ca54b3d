"""Whether each deck passes, and the reports of a whole run: summary.csv, JUnit and index.html."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from plnframe.base.findings import CHECK_FAILED
from plnframe.batch.inputs import Request
from plnframe.batch.work import BAD_INPUT, NOT_RUN, OK, Verdict
from plnframe.reports.table import four_digits
from plnframe.reports.text import csv_text

LISTED = 20  # failures, or files, on a screen
NO_DECK = "the golden file has no deck"
GREATEST = ("deflection", "moment", "shear", "reaction", "units")
_FIRST_COLUMNS = "deck,status,golden,exit_status,warnings,output,log,cause"
_JUNIT_START = '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="plnframe">\n'


class Row(NamedTuple):
    """A deck's line in the reports. `output` and `log` are empty where there is no such file.

    A deck that fails has an `exit_code`, and a `failure` that names the kind.
    """

    name: str
    verdict: Verdict
    expected: str = OK
    output: str = ""
    log: str = ""
    seconds: float = 0.0
    is_resumed: bool = False
    exit_code: int = 0
    failure: str = ""
    cause: str = "the batch stopped before this deck"

    @property
    def group(self) -> str:
        if self.exit_code:
            return "failed"
        return "not run" if self.verdict.status == NOT_RUN else "passed"


def judged(row: Row, strict: bool) -> Row:
    """A deck passes if it has just the statuses expected of it, and matches any golden file."""
    verdict = row.verdict
    exit_code, failure, cause = 0, "", verdict.cause
    expected, others = row.expected.split(), verdict.others or {}
    if verdict.status not in expected:
        exit_code = verdict.exit_code or CHECK_FAILED
        failure = "unexpected_ok" if verdict.status == OK else verdict.status
        if row.expected != OK:
            cause = f"expected {row.expected}, but {cause or 'it is solved'}"
    elif unmatched := sorted({verdict.status, *others} ^ {*expected}):
        exit_code, failure = CHECK_FAILED, "unexpected"
        found = others.get(unmatched[0], f"no problem is {unmatched[0]}")
        cause = f"expected {row.expected}, but {found}"
    elif verdict.difference:
        exit_code, failure, cause = CHECK_FAILED, verdict.golden, verdict.difference
    if strict and verdict.warnings and exit_code < BAD_INPUT:
        warned = f"--strict allows no warning, and the deck has {verdict.warnings:,}"
        cause = f"{warned}; {cause}" if exit_code else warned
        exit_code, failure = BAD_INPUT, "warning"
    return row._replace(exit_code=exit_code, failure=failure, cause=cause)


class Totals:
    """The sums of a run. `orphans` counts the golden files with no deck, each of which fails."""

    def __init__(self, rows: Iterable[Row], orphans: int) -> None:
        self.orphans, self.seconds = orphans, 0.0
        self.exit_code = CHECK_FAILED if orphans else 0
        self.first_failures: list[Row] = []
        self.kinds: Counter[tuple[str, str]] = Counter()  # by status and golden
        self.counts: Counter[str] = Counter()
        for row in rows:
            status, fails = row.verdict.status, bool(row.exit_code)
            self.exit_code = max(self.exit_code, row.exit_code)
            self.seconds += row.seconds
            self.kinds[status, row.verdict.golden] += 1
            self.counts[row.group] += 1
            self.counts["as expected failures"] += not fails and status not in (OK, NOT_RUN)
            self.counts["with warnings"] += row.verdict.warnings > 0
            self.counts["unchanged"] += row.is_resumed
            self.counts["errors"] += row.exit_code == BAD_INPUT
            if fails and len(self.first_failures) < LISTED:
                self.first_failures.append(row)

    @property
    def tally(self) -> str:
        decks, counts = self.kinds.total(), self.counts
        tally = f"{decks:,} {'deck' if decks == 1 else 'decks'}: {counts['passed']:,} passed"
        if expected := counts["as expected failures"]:
            tally += f" ({expected:,} by failing as expected)"
        tally += f", {counts['failed']:,} failed"
        for what in ("not run", "with warnings", "unchanged"):
            if counts[what]:
                tally += f", {counts[what]:,} {what}"
        if self.orphans:
            tally += f". Golden files with no deck: {self.orphans:,}"
        return f"{tally}."


def is_report(path: str) -> bool:
    """Whether a file begins as a batch's summary or JUnit report does, and so is no deck."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            return stream.read(100).decode("latin-1").startswith((_FIRST_COLUMNS, _JUNIT_START))
    return False


def summary_csv(rows: Iterable[Row]) -> Iterator[str]:
    yield f"{_FIRST_COLUMNS},expected,{','.join(GREATEST)}\n"
    for row in rows:
        verdict = row.verdict
        numbers = ("", "") if verdict.status == NOT_RUN else (row.exit_code, verdict.warnings)
        greatest = map((verdict.greatest or {}).get, GREATEST)
        outcome = row.name, verdict.status, verdict.golden, *numbers
        yield csv_text([(*outcome, row.output, row.log, row.cause, row.expected, *greatest)])


def from_template(
    name: str, request: Request, rows: Iterable[Row], totals: Totals, orphans: Iterable[str]
) -> Iterator[str]:
    """The index or the JUnit report, a piece at a time. `rows` may be read more than once."""
    from plnframe.reports.page import provenance, template

    return template(name).generate(
        request=request,
        about=provenance(request.options),
        rows=rows,
        totals=totals,
        orphans=orphans,
        no_deck=NO_DECK,
        quantities=GREATEST,
        four_digits=four_digits,
        address=lambda file: quote(os.fsencode(file)),
    )
