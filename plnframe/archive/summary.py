"""A batch's totals, summary.csv and JUnit report, each made from one row at a time."""

import csv
import html
import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from plnframe.archive.manifest import Row
from plnframe.archive.work import BAD_INPUT, NOT_RUN, OUTPUTS_DIFFER
from plnframe.errors import printable
from plnframe.files import stream_whole
from plnframe.reports.csv_text import safe_cell

LISTED_FAILURES = 20
_JUNIT_START = '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="plnframe">\n'
_NOT_XML = re.compile("[\ufffe\uffff]")


@dataclass
class Totals:
    """`kinds` counts the decks by status, golden result and exit status."""

    kinds: Counter[tuple[str, str, int]] = field(default_factory=Counter)
    first_failures: list[Row] = field(default_factory=list)
    resumed: int = 0
    warned: int = 0

    @property
    def exit_code(self) -> int:
        return max(code for _, _, code in self.kinds)

    @property
    def failed(self) -> int:
        return sum(count for (_, _, code), count in self.kinds.items() if code)

    @property
    def passed(self) -> int:
        return self.kinds.total() - self.failed - self.not_run

    @property
    def tally(self) -> str:
        decks = self.kinds.total()
        parts = [f"{self.passed:,} passed", f"{self.failed:,} failed"]
        extras = ((self.not_run, "not run"), (self.warned, "with warnings"), (self.resumed, "unchanged"))
        parts += [f"{count:,} {what}" for count, what in extras if count]
        return f"{decks:,} deck{'s' * (decks != 1)}: {', '.join(parts)}."

    @property
    def not_run(self) -> int:
        return self.kinds[NOT_RUN, "", 0]


def add_up(rows: Iterable[Row]) -> Totals:
    totals = Totals()
    for row in rows:
        totals.kinds[row.verdict.status, row.verdict.golden, row.verdict.exit_code] += 1
        totals.resumed += row.resumed
        totals.warned += row.verdict.warnings > 0
        if row.verdict.exit_code and len(totals.first_failures) < LISTED_FAILURES:
            totals.first_failures.append(row)
    return totals


def write_csv(path: str, rows: Iterable[Row]) -> None:
    with stream_whole(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["deck", "status", "golden", "exit_status", "warnings", "output", "log", "cause"])
        for name, output, log, _, verdict in rows:
            numbers = ("", "") if verdict.status == NOT_RUN else (str(verdict.exit_code), str(verdict.warnings))
            cells = (name, verdict.status, verdict.golden, *numbers, output, log, verdict.cause)
            writer.writerow([safe_cell(printable(cell)) for cell in cells])


def write_junit(path: str, rows: Iterable[Row], totals: Totals) -> None:
    errors = sum(count for (_, _, code), count in totals.kinds.items() if code == BAD_INPUT)
    with stream_whole(path) as stream:
        stream.write(_JUNIT_START)
        stream.write(f'<testsuite name="plnframe batch" tests="{totals.kinds.total()}" errors="{errors}"')
        stream.write(f' failures="{totals.failed - errors}" skipped="{totals.not_run}">\n')
        for row in rows:
            stream.write(f'<testcase classname="plnframe" name="{_xml(row.name)}">{_junit_result(row)}</testcase>\n')
        stream.write("</testsuite>\n</testsuites>\n")


def is_our_junit(path: str) -> bool:
    """An earlier report that lies among the decks is not a deck."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                return stream.read(len(_JUNIT_START)) == _JUNIT_START.encode()
    return False


def _junit_result(row: Row) -> str:
    verdict = row.verdict
    if verdict.status == NOT_RUN:
        return f'<skipped message="{_xml(verdict.cause)}"/>'
    if not verdict.exit_code:
        return ""
    tag = "error" if verdict.exit_code == BAD_INPUT else "failure"
    kind = verdict.golden if verdict.exit_code == OUTPUTS_DIFFER else verdict.status
    detail = _xml(verdict.cause) + (f"\nSee {_xml(row.log)} in the output folder." if row.log else "")
    return f'<{tag} type="{kind}" message="{_xml(verdict.cause)}">{detail}</{tag}>'


def _xml(text: str) -> str:
    return html.escape(_NOT_XML.sub("?", printable(text)))
