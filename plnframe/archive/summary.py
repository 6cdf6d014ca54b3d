"""A batch's totals, summary.csv and JUnit report, each made from one row at a time."""

import csv
import html
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TextIO

from plnframe.archive.manifest import Row
from plnframe.archive.work import BAD_INPUT, NOT_RUN, OUTPUTS_DIFFER
from plnframe.errors import printable, refuse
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
    with _whole(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["deck", "status", "golden", "exit_status", "warnings", "output", "log", "cause"])
        for name, output, log, _, verdict in rows:
            numbers = ("", "") if verdict.status == NOT_RUN else (str(verdict.exit_code), str(verdict.warnings))
            cells = (name, verdict.status, verdict.golden, *numbers, output, log, verdict.cause)
            writer.writerow([safe_cell(printable(cell)) for cell in cells])


def write_junit(path: str, rows: Iterable[Row], totals: Totals) -> None:
    errors = sum(count for (_, _, code), count in totals.kinds.items() if code == BAD_INPUT)
    with _whole(path) as stream:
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


@contextmanager
def _whole(path: str) -> Iterator[TextIO]:
    """As files.write_whole, for text that is never all in memory."""
    target = os.path.realpath(path)
    in_place = os.path.exists(path) and not os.path.isfile(path)  # a device or a pipe cannot be replaced
    partial = os.path.join(os.path.dirname(target), f".plnframe-{os.urandom(8).hex()}.partial")
    try:
        with open(path if in_place else partial, "w", encoding="utf-8", newline="") as stream:
            yield stream
        if not in_place:
            with suppress(FileNotFoundError):
                shutil.copymode(target, partial)
            os.replace(partial, target)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror}"
        raise refuse(cause, "Check the folder, its permissions and the free space.", source=path) from None
    finally:
        with suppress(OSError):
            os.unlink(partial)
