"""Loading an input file and handing it to the reader of its format."""

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

from plnframe.base import progress
from plnframe.base.findings import refuse, warning
from plnframe.base.options import INPUT_FORMATS, Options
from plnframe.base.text import WESTERN_CODE_PAGES, text_and_encoding
from plnframe.documents import Deck, InvalidProblem
from plnframe.model_files.detection import detect_model_file

if TYPE_CHECKING:
    from plnframe.programs.cards.layout import Record

MAX_FILE_BYTES = 256_000_000
_DEFAULTS = Options()
_MODEL_FORMATS = ("toml", "json", "bridge")
_TOML_KEY = re.compile(r"(?m)^ *\w+ *=")
_HOW_TO_ACCEPT = "To solve it as it is read, give --as-punched."


def load(path: str | os.PathLike[str]) -> bytes:
    source = os.fspath(path)
    try:
        with open(source, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
            _check_size(size, source)
            # Asking for just its size keeps a batch's memory flat: large buffers cut down to small
            # decks leave holes.
            return stream.read() if size else load_stream(stream, source)
    except OSError as error:
        if os.path.isdir(source):  # Windows gives "permission denied" for a folder
            remedy = "Name the files in it, or run them all with plnframe batch."
            raise refuse("this is a folder, not a file", remedy, source=source) from None
        cause = f"cannot read the file: {error.strerror}"
        raise refuse(cause, "Check its name and its permissions.", source=source) from None


def load_stream(stream: BinaryIO, source: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 20):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, source)
    return b"".join(chunks)


def _check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        cause = f"the file is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB"
        raise refuse(cause, "Check that it is the file you mean.", source=source)


def parse(data: bytes, source: str, options: Options = _DEFAULTS) -> "tuple[Deck, list[Record]]":
    """The deck, and its cards as they were read. Every command reads its input through here."""
    input_format, blanks = options.input_format, options.blanks
    if input_format not in (None, *INPUT_FORMATS):
        cause = f"there is no input format '{input_format}'"
        raise refuse(cause, f"Choose from {', '.join(INPUT_FORMATS)}.")
    if blanks not in (None, "ignore", "zero"):
        raise refuse(f"there is no rule '{blanks}' for blanks", "Choose ignore or zero.")
    progress.note("Reading")
    if _is_workbook(data):
        from plnframe.model_files.workbook.reader import read_workbook

        if input_format or blanks == "zero":
            option = f"--input-format {input_format}" if input_format else "--blanks zero"
            cause = f"this is an Excel workbook, so {option} does not apply"
            raise refuse(cause, "Leave it out.", source=source)
        return read_workbook(data, source), []
    text, encoding = text_and_encoding(data, source)
    chosen = _format_of(text, source, input_format)
    if blanks == "zero" and chosen in (*_MODEL_FORMATS, "printout"):
        cause = "--blanks zero is for cards with fixed columns"
        raise refuse(cause, "Leave it out.", source=source)
    if chosen in _MODEL_FORMATS:
        from plnframe.model_files.reader import read_text

        return _with_encoding_warning(read_text(text, source, chosen), text, encoding, 1), []
    if chosen == "printout":
        from plnframe.programs.plnfram.printout.reader import read_printout

        deck, records = read_printout(text, source)
    else:
        from plnframe.programs.card_file import read_cards

        deck, records = read_cards(text, source, input_format, blanks)
    # In a Western title, accented letters come one or two at a time.
    letters = 1 if chosen == "printout" else 3
    deck = _with_doubts_settled(deck, options.as_punched)
    return _with_encoding_warning(deck, text, encoding, letters), records


def _format_of(text: str, source: str, input_format: str | None) -> str | None:
    """None for cards, whose own reader tells which program they are for."""
    if not text or text.isspace():
        raise refuse(
            "the file is empty", "Run plnframe examples to see some inputs.", source=source
        )
    if input_format == "bridge" and not (detect_model_file(text) or _TOML_KEY.search(text)):
        remedy = 'A bridge file is TOML or JSON with kind = "bridge".'
        raise refuse("this is not a bridge file", remedy, source=source)
    if chosen := input_format or detect_model_file(text):
        return chosen
    from plnframe.programs.signatures import is_cap_listing, is_printout

    if is_cap_listing(text):
        remedy = "Run the deck that it came from. plnframe diff compares the two printouts."
        raise refuse("this is a printout of CAP18's tables, and not a deck", remedy, source=source)
    return "printout" if is_printout(text) else None


def _with_doubts_settled(deck: Deck, as_punched: bool) -> Deck:
    """A doubt leaves its problem unsolved, unless the user accepts the cards as they are read.

    The readers put their doubts among a deck's warnings, and only here is it decided what follows.
    """
    problems, warnings = list(deck.problems), list(deck.warnings)
    for index, (problem, found) in enumerate(zip(deck.problems, deck.warnings, strict=True)):
        doubts = [fault for fault in found if fault.stops]
        if not doubts:
            continue
        if as_punched:
            warnings[index] = tuple(replace(fault, accepted=fault.stops) for fault in found)
            continue
        errors = problem.faults if isinstance(problem, InvalidProblem) else ()
        if not errors:  # otherwise the flag would not be enough
            doubts = [
                replace(fault, remedy=f"{fault.remedy} {_HOW_TO_ACCEPT}".lstrip())
                for fault in doubts
            ]
        problems[index] = InvalidProblem(problem.number, problem.title, (*errors, *doubts))
        warnings[index] = tuple(fault for fault in found if not fault.stops)
    return replace(deck, problems=tuple(problems), warnings=tuple(warnings))


def _with_encoding_warning(deck: Deck, text: str, encoding: str, letters: int) -> Deck:
    """One code page cannot be told from another, so that many letters together may be misread."""
    found = encoding in WESTERN_CODE_PAGES and re.search(f"[^\0-\x7f\xa0]{{{letters}}}", text)
    if not found:
        return deck
    cause = "the file is not UTF-8, so letters outside ASCII may be misread"
    line = text.count("\n", 0, found.start()) + 1
    return deck.with_warnings(
        warning("not_utf8", cause, "Save it as UTF-8.", source=deck.source, line=line)
    )


def _is_workbook(data: bytes) -> bool:
    """An .xlsx or .xlsm file, which is a zip archive with a part of this name."""
    if not data.startswith(b"PK\x03\x04") or b"xl/workbook.xml" not in data:
        return False
    from plnframe.model_files.workbook.package import has_workbook_part

    return has_workbook_part(data)
