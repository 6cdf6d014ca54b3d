"""A batch's index.html, made from one row at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from urllib.parse import quote

from plnframe.archive.batch.manifest import Row
from plnframe.archive.batch.request import SUMMARY, Request
from plnframe.archive.batch.summary import NO_DECK, Totals
from plnframe.archive.batch.workers.work import DIFFERS, MISSING, NOT_RUN
from plnframe.files import stream_whole
from plnframe.reports.html.page import provenance, template
from plnframe.version import __version__

FAILED, UNFINISHED, PASSED = "Failed", "Not run", "Passed"


def write_index(request: Request, rows: Callable[[], Iterable[Row]], totals: Totals, orphans: Iterable[str]) -> None:
    """The rows are read once for each group, so that failures come first and nothing is held in memory."""

    def rows_of(group: str) -> Iterator[Row]:
        yield from (row for row in rows() if _group(row) == group)

    counts = {FAILED: totals.failed, UNFINISHED: totals.not_run, PASSED: totals.passed}
    page = template("archive.html").generate(
        title="Archive run",
        footer=f"plnframe {__version__}",
        request=request,
        totals=totals,
        about=provenance(request.options),
        summary=SUMMARY,
        orphans=(f"{name}: {NO_DECK}." for name in orphans),
        groups=[(group, count, rows_of(group)) for group, count in counts.items()],
        good_statuses=("ok", NOT_RUN),
        bad_goldens=(DIFFERS, MISSING),
        address=lambda file: quote(os.fsencode(file)),
    )
    with stream_whole(request.index) as stream:
        stream.writelines(page)


def _group(row: Row) -> str:
    return FAILED if row.verdict.exit_code else UNFINISHED if row.verdict.status == NOT_RUN else PASSED
