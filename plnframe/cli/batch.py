"""`plnframe batch`"""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from plnframe.base.findings import error, printable, refuse
from plnframe.base.options import Options
from plnframe.cli.common import emit, force_option, run_options, strict_option, tell

if TYPE_CHECKING:
    from plnframe.batch.run import Batch
    from plnframe.batch.summary import Totals

MAX_JOBS = 1024
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="DIR", required=True, help="Write the outputs and summary.csv here."
)
@click.option(
    "--jobs",
    type=click.IntRange(1, MAX_JOBS),
    metavar="N",
    help="Use N processes instead of every core.",
)
@click.option(
    "--resume", is_flag=True, help="Skip decks whose content, options and outputs are unchanged."
)
@click.option(
    "--golden", metavar="DIR", help="Compare each listing with the file of the same name in DIR."
)
@click.option("--junit", metavar="FILE", help="Also write a JUnit XML report.")
@click.option(
    "--html",
    is_flag=True,
    help="Also write index.html, with each deck's status and links to its files.",
)
@strict_option
@force_option
@click.option(
    "--cluster", metavar="ADDRESS", help="Send the decks to this dask.distributed scheduler."
)
@run_options
@click.pass_context
def batch(
    ctx: click.Context,
    /,
    paths: tuple[str, ...],
    output: str,
    jobs: int | None,
    resume: bool,
    golden: str | None,
    junit: str | None,
    html: bool,
    strict: bool,
    force: bool,
    cluster: str | None,
    **chosen: Any,
) -> None:
    """Run every deck in an archive.

    Each PATH is a file, a folder, a zip or tar archive, or a pattern. The outputs mirror the
    inputs' folders, and the exit status is the highest of the decks'. A plnframe.toml in the
    archive can exclude files, set a deck's options, and expect it to fail.

    \b
    Examples:
      plnframe batch decks -o results --html
      plnframe batch "archive/**/*.dat" -o results --method direct --resume
      plnframe batch decks -o results --golden golden_outputs --junit results/junit.xml
    """
    from plnframe.batch.inputs import Request
    from plnframe.batch.run import prepare

    if jobs is not None and cluster is not None:
        raise refuse(
            "--jobs does not apply to a cluster",
            "Leave it out: the cluster's workers set the number.",
        )
    request = Request(paths, output, Options(**chosen), golden, junit, resume, html, strict, force)
    received: list[int] = []
    with (
        _on_stop_signal(signal.default_int_handler),
        prepare(request, jobs, cluster, _note) as ready,
    ):
        # From here a signal only asks for a stop, so it never falls between a file and its record.
        with (
            _on_stop_signal(lambda number, _: received.append(number)),
            _progress(ready.plan.count) as advance,
        ):
            totals = ready.run(lambda: bool(received), advance)
        _show(ready, totals)
    if received:
        click.echo("Finished decks are kept. Run again with --resume for the rest.", err=True)
        raise KeyboardInterrupt
    ctx.exit(totals.exit_code)


@contextmanager
def _on_stop_signal(handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """SIGTERM, which is how CI cancels a job, acts as Ctrl-C does."""
    before = {number: signal.signal(number, handler) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


def _note(line: str) -> None:
    click.echo(printable(line), err=True)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Running", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=total)
        yield lambda: progress.advance(bar)


def _show(ready: "Batch", totals: "Totals") -> None:
    """The first failures, the decks by status, and where the reports are."""
    from plnframe.batch.summary import LISTED, NO_DECK
    from plnframe.reports.table import Column, Kind, Table, filled
    from plnframe.reports.text import render

    request, plan = ready.request, ready.plan
    tell(*plan.notes)
    for name in islice(plan.orphans, LISTED):
        remedy = "Restore the deck, or delete its golden file."
        source = os.path.join(request.golden or "", name)
        tell(error("golden_without_deck", NO_DECK, remedy, source=source))

    lines = [f"{row.name}: {row.failure}: {row.cause}" for row in totals.first_failures]
    if more := totals.counts["failed"] - len(lines):
        lines.append(f"and {more:,} more")
    rows = [(status, golden, count) for (_, status, golden), count in sorted(totals.kinds.items())]
    golden = Column("Golden file", Kind.NAME, data_only=request.golden is None)
    columns = filled(rows, Column("Status", Kind.NAME), golden, Column("Decks", Kind.COUNT))
    lines += [
        *render([Table("statuses", "Decks by status", columns)]).splitlines(),
        "",
        totals.tally,
    ]
    if plan.skipped:
        what = "hidden, README, *.md, special and excluded files, outputs and golden files"
        lines.append(f"Skipped {plan.skipped:,} ({what}).")
    lines += [f"Settings: {path}" for path in plan.settings.files]
    lines.append(f"Summary: {request.reports['summary.csv']}")
    if request.html:
        lines.append(f"Index: {request.reports['index.html']}")
    emit("".join(f"{printable(line)}\n" for line in lines))
