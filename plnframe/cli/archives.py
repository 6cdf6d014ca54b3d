"""The commands that keep an archive: `batch` and `diff`."""

import os
import re
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from plnframe.base.findings import CHECK_FAILED, error, printable, refuse
from plnframe.base.options import Options
from plnframe.base.text import decode
from plnframe.cli.common import (
    count_option,
    emit,
    flag,
    force_option,
    load_input,
    output_option,
    run_options,
    say,
    strict_option,
    tell,
)
from plnframe.cli.grouped_help import command

if TYPE_CHECKING:
    from plnframe.batch.run import Batch
    from plnframe.batch.summary import Totals

MAX_JOBS = 1024
MOST_SHOWN = 50  # differences
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@command
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@output_option("Write the outputs and summary.csv here. Without it, none is kept.", "DIR")
@count_option("--jobs", 1, MAX_JOBS, "Use N processes instead of every core.")
@flag("--resume", "Skip decks whose content, options and outputs are unchanged.")
@click.option(
    "--golden", metavar="DIR", help="Compare each listing with the file of the same name in DIR."
)
@click.option("--junit", metavar="FILE", help="Also write a JUnit XML report.")
@flag("--html", "Also write index.html, with each deck's status and links to its files.")
@strict_option
@force_option
@click.option(
    "--cluster", metavar="ADDRESS", help="Send the decks to this dask.distributed scheduler."
)
@run_options
def batch(output: str | None, jobs: int | None, cluster: str | None, **chosen: Any) -> int:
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
    for name in ("html", "resume"):
        if chosen[name] and output is None:
            raise refuse(f"--{name} needs an output folder", "Name one, as in -o results.")
    options = Options(**{name: chosen.pop(name) for name in [*chosen] if hasattr(Options, name)})
    received: list[int] = []
    with (
        _on_stop_signal(signal.default_int_handler),
        TemporaryDirectory() if output is None else nullcontext(output) as folder,
        prepare(Request(folder=folder, options=options, **chosen), jobs, cluster, say) as ready,
    ):
        # From here a signal only asks for a stop, so it never falls between a file and its record.
        with _on_stop_signal(lambda number, _: received.append(number)):
            totals = ready.run(lambda: bool(received))
        _show(ready, totals, is_kept=output is not None)
    if received:
        if output is not None:
            say("Finished decks are kept. Run again with --resume for the rest.")
        raise KeyboardInterrupt
    return totals.exit_code


@contextmanager
def _on_stop_signal(handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """SIGTERM, which is how CI cancels a job, acts as Ctrl-C does."""
    before = {number: signal.signal(number, handler) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


def _show(ready: "Batch", totals: "Totals", is_kept: bool) -> None:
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
    rows = [(*kind, count) for kind, count in sorted(totals.kinds.items())]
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
    if is_kept:
        lines.append(f"Summary: {request.reports['summary.csv']}")
    else:
        lines.append("Give -o DIR to keep the outputs, and each deck's errors and warnings.")
    if request.html:
        lines.append(f"Index: {request.reports['index.html']}")
    emit("".join(f"{printable(line)}\n" for line in lines))


@command
@click.argument("expected", metavar="A")
@click.argument("actual", metavar="B")
@click.option(
    "--rtol",
    type=float,
    default=0.0,
    metavar="X",
    help="Allow reals to differ by this part of the larger.",
)
@click.option(
    "--atol", type=float, default=0.0, metavar="X", help="Allow reals to differ by this much more."
)
@click.option("--tables", metavar="N,N", help="Compare only these tables of a listing.")
def diff(expected: str, actual: str, rtol: float, atol: float, tables: str | None) -> int:
    """Compare two printouts by value.

    A holds what is expected and B what was found; either may be - for standard input. Clock
    lines, spacing, page breaks and round-off are ignored. If they differ, it first says how the
    greatest values moved. Exits 0 if they are the same, 1 if they differ, 2 if one cannot be read.

    \b
    Examples:
      plnframe run decks/simple_bent.dat -o bent.out
      plnframe run decks/simple_bent.dat | plnframe diff bent.out -
      plnframe run decks/simple_bent.dat --method direct -o direct.out
      plnframe diff bent.out direct.out --tables 7,8 --rtol 1e-3
    """
    from plnframe.batch.diff import compare
    from plnframe.batch.diff_greatest import movements
    from plnframe.batch.diff_listing import Tolerance

    if tables is not None and not re.fullmatch(r"[1-8](,[1-8])*", tables.replace(" ", "")):
        remedy = "Give table numbers from 1 to 8 with commas between them, as in 7,8."
        raise refuse(f"'{tables}' is not a list of tables", remedy, field="--tables")
    numbers = [*map(int, tables.split(","))] if tables else None
    tolerance = Tolerance(rtol, atol)
    if expected == actual == "-":
        raise refuse(
            "standard input can be only one of the two printouts", "Name a file for the other."
        )
    texts = _printout(expected), _printout(actual)
    differences = compare(*texts, tolerance, tables=numbers)
    lead = list(islice(movements(*texts), MOST_SHOWN)) if differences else []
    if lead:
        lead.append("")
    total = len(differences)
    verdict = f"{total or 'No'} {'difference' if total == 1 else 'differences'}"
    if total > MOST_SHOWN:
        verdict += f"; the first {MOST_SHOWN} are shown"
    emit("".join(f"{line}\n" for line in (*lead, *differences[:MOST_SHOWN], f"{verdict}.")))
    return CHECK_FAILED if differences else 0


def _printout(file: str) -> str:
    data, source = load_input(file)
    text = decode(data, source)
    if not text.strip():
        raise refuse(
            "the file is empty", "Give a printout, such as plnframe run writes.", source=source
        )
    return text
