"""The commands that solve nothing: `check` and `examples`."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from plnframe.base.display import counted
from plnframe.base.files import refusing, write_whole
from plnframe.base.findings import InputError, Status, error, printable, warning
from plnframe.base.options import Options
from plnframe.cli.common import (
    emit,
    flag,
    force_option,
    load_input,
    reading_options,
    say,
    strict_option,
    tell,
)
from plnframe.cli.grouped_help import command
from plnframe.inputs import parse
from plnframe.programs.cards.layout import Record


@command
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@flag("--cards", "Show each field of each card as it was read.")
@reading_options
@strict_option
def check(files: tuple[str, ...], cards: bool, strict: bool, **reading: Any) -> int:
    """Report every fault of each FILE, without solving it.

    A FILE may be a pattern with * or ?. Stability is not checked, because that takes a solution.

    \b
    Examples:
      plnframe check "decks/*.dat"
      plnframe check decks/simple_bent.dat --cards
    """
    status = Status.OK
    for file in (match for pattern in files for match in _matches(pattern)):
        try:
            deck, records = parse(*load_input(file), Options(**reading))
            faults = deck.faults
            verdict = f"{deck.input_format}, {counted(len(deck.problems), 'problem')}, "
        except InputError as refusal:
            records, faults, verdict = [], refusal.faults, ""
        if cards and verdict and not records:
            faults += (warning("no_cards", "a model file has no cards to show", source=file),)
        for record in records if cards else ():
            emit("".join(f"{printable(line).rstrip()}\n" for line in _fields(record)))
        tell(*faults)
        counts = Counter(fault.label for fault in faults)
        labels = dict.fromkeys(["error", "warning", *counts])
        verdict += ", ".join(counted(counts[label], label) for label in labels)
        has_failed = any(fault.stops or (strict and fault.severity != "note") for fault in faults)
        emit(f"{printable(file)}: {'invalid' if has_failed else 'ok'} ({verdict})\n")
        status = Status.INVALID if has_failed else status
    return status.exit_code


def _matches(file: str) -> list[str]:
    """The files that a quoted pattern names.

    One that matches nothing is kept, to be reported as missing.
    """
    # Brackets alone may be part of a name.
    if os.path.lexists(file) or not re.search("[*?]", file):
        return [file]
    return sorted(filter(os.path.isfile, glob.iglob(file, recursive=True))) or [file]


def _fields(record: Record) -> Iterator[str]:
    yield f"line {record.card.line}: {record.layout.name}"
    for field in record.layout.fields:
        first, last = record.columns[field.name]
        value = repr(record.values[field.name]) if field.name in record.values else "cannot be read"
        if field.kind != "text":
            punched = record.card.text[first - 1 : last].ljust(last - first + 1)
            value = f"'{punched}' ".ljust(14) + value
        yield f"  {first:2}-{last:<3} {field.name:24} {value}"


@command
@click.argument("directory", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@force_option
def examples(directory: Path | None, force: bool) -> None:
    """List the bundled inputs, or copy them into DIR.

    \b
    Examples:
      plnframe examples
      plnframe examples my-decks
    """
    package = Path(__file__).resolve().parents[1]
    bundled = package / "decks" if (package / "decks").is_dir() else package.parent / "decks"
    rows = re.findall(
        r"^\| `(\S+)` \| (.+?) \|", (bundled / "README.md").read_text("utf-8"), re.MULTILINE
    )
    if directory is None:
        width = max(len(name) for name, _ in rows)
        emit("".join(f"{name:{width}}  {description}\n" for name, description in rows))
        say("To copy them out: plnframe examples DIR")
        return
    _copy({directory / name: (bundled / name).read_bytes() for name, _ in rows}, directory, force)
    say(f"Copied {len(rows)} examples to {directory}")


def _copy(files: dict[Path, bytes], directory: Path, force: bool) -> None:
    with refusing("cannot use the folder", directory):
        directory.mkdir(parents=True, exist_ok=True)
        edited = [
            path for path, data in files.items() if path.exists() and path.read_bytes() != data
        ]
    if edited and not force:
        cause = "the file differs from the example, so nothing was copied"
        remedy = "Give another folder. To replace the file, add --force."
        raise InputError(
            *(error("would_replace", cause, remedy, source=str(path)) for path in edited)
        )
    for path, data in files.items():
        if path in edited or not path.exists():
            write_whole(path, data)
