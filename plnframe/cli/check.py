"""`plnframe check`"""

import glob
import os
from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from plnframe.base.display import counted
from plnframe.base.findings import InputError, Status, printable, warning
from plnframe.base.options import Options
from plnframe.cli.common import emit, load_input, reading_options, strict_option, tell
from plnframe.inputs import parse
from plnframe.programs.cards.layout import Record


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--cards", is_flag=True, help="Show each field of each card as it was read.")
@reading_options
@strict_option
@click.pass_context
def check(
    ctx: click.Context, /, files: tuple[str, ...], cards: bool, strict: bool, **reading: Any
) -> None:
    """Report every fault of each FILE, without solving it.

    A FILE may be a pattern with * or ?. Stability is not checked, because that takes a solution.

    \b
    Examples:
      plnframe check "decks/*.dat"
      plnframe check decks/simple_bent.dat --cards
    """
    status = Status.OK
    for file in (match for each in files for match in _matches(each)):
        try:
            deck, records = parse(*load_input(file), Options(**reading))
            faults = deck.faults
            verdict = f"{deck.input_format}, {counted(len(deck.problems), 'problem')}, "
        except InputError as error:
            records, faults, verdict = [], error.faults, ""
        if cards and verdict and not records:
            faults = (
                *faults,
                warning("no_cards", "a model file has no cards to show", source=file),
            )
        if cards:
            emit(
                "".join(
                    f"{printable(line).rstrip()}\n"
                    for record in records
                    for line in _fields(record)
                )
            )
        tell(*faults)
        counts = Counter(fault.label for fault in faults)
        labels = dict.fromkeys(["error", "warning", *counts])
        verdict += ", ".join(counted(counts[label], label) for label in labels)
        has_failed = any(fault.stops or (strict and fault.severity != "note") for fault in faults)
        emit(f"{printable(file)}: {'invalid' if has_failed else 'ok'} ({verdict})\n")
        status = Status.INVALID if has_failed else status
    ctx.exit(status.exit_code)


def _matches(file: str) -> list[str]:
    """The files that a quoted pattern names.

    One that matches nothing is kept, to be reported as missing.
    """
    if os.path.lexists(file) or not (
        "*" in file or "?" in file
    ):  # brackets alone may be part of a name
        return [file]
    return sorted(filter(os.path.isfile, glob.iglob(file, recursive=True))) or [file]


def _fields(record: Record) -> Iterator[str]:
    yield f"line {record.card.line}: {record.layout.name}"
    for field in record.layout.fields:
        first, last = record.columns[field.name]
        text = f"'{record.card.text[first - 1 : last].ljust(0 if field.kind == 'text' else last - first + 1)}'"
        value = repr(record.values[field.name]) if field.name in record.values else "cannot be read"
        yield f"  {first:2}-{last:<3} {field.name:24} " + (
            value if field.kind == "text" else f"{text:13} {value}"
        )
