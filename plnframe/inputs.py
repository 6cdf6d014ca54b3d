"""Loading an input file and handing it to the reader of its format."""

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

from plnframe.base import progress
from plnframe.base.findings import about, as_punched_or_not, refuse, warning
from plnframe.base.options import INPUT_FORMATS, MAX_CAPS, MODEL_FORMATS, Options
from plnframe.base.text import WESTERN_CODE_PAGES, text_and_encoding
from plnframe.documents import Deck, InvalidProblem
from plnframe.model_files.detection import detect_model_file

if TYPE_CHECKING:
    from plnframe.programs.cards.layout import Record

MAX_FILE_BYTES = 256_000_000
MAX_DECK_STATIONS = 5_000_000
_DEFAULTS = Options()
_TOML_KEY = re.compile(r"(?m)^ *\w+ *=")


def load(path: str | os.PathLike[str]) -> bytes:
    with about(os.fspath(path)):
        try:
            with open(path, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
                _check_size(size)
                # Asking for just its size keeps a batch's memory flat: large buffers cut down to
                # small decks leave holes.
                return stream.read() if size else load_stream(stream)
        except OSError as error:
            if os.path.isdir(path):  # Windows gives "permission denied" for a folder
                remedy = "Name the files in it, or run them all with plnframe batch."
                raise refuse("this is a folder, not a file", remedy) from None
            cause = f"cannot read the file: {error.strerror}"
            raise refuse(cause, "Check its name and its permissions.") from None


def load_stream(stream: BinaryIO) -> bytes:
    data = bytearray()
    while chunk := stream.read(1 << 20):
        data += chunk
        _check_size(len(data))
    return bytes(data)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        cause = f"the file is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB"
        raise refuse(cause, "Check that it is the file you mean.")


def parse(data: bytes, source: str, options: Options = _DEFAULTS) -> "tuple[Deck, list[Record]]":
    """The deck, and its cards as they were read. Every command reads its input through here."""
    if options.input_format not in (None, *INPUT_FORMATS):
        cause = f"there is no input format '{options.input_format}'"
        raise refuse(cause, f"Choose from {', '.join(INPUT_FORMATS)}.")
    if options.blanks not in (None, "ignore", "zero"):
        raise refuse(f"there is no rule '{options.blanks}' for blanks", "Choose ignore or zero.")
    progress.note("Reading")
    with about(source):
        deck, records = _read(data, options)
    return replace(deck.named(source), data=data, options=options), records


def _read(data: bytes, options: Options) -> "tuple[Deck, list[Record]]":
    input_format, blanks = options.input_format, options.blanks
    if _is_workbook(data):
        from plnframe.model_files.workbook.reader import read_workbook

        if input_format or blanks == "zero":
            option = f"--input-format {input_format}" if input_format else "--blanks zero"
            raise refuse(f"this is an Excel workbook, so {option} does not apply", "Leave it out.")
        return read_workbook(data), []
    text, encoding = text_and_encoding(data)
    chosen = _format_of(text, input_format)
    if blanks == "zero" and chosen in (*MODEL_FORMATS, "printout"):
        raise refuse("--blanks zero is for cards with fixed columns", "Leave it out.")
    if chosen in MODEL_FORMATS:
        from plnframe.model_files.reader import read_text

        return _with_encoding_warning(read_text(text, chosen), text, encoding, 1), []
    if chosen == "printout":
        from plnframe.programs.plnfram.printout.reader import read_printout

        deck, records = read_printout(text)
    else:
        from plnframe.programs.card_file import read_cards

        deck, records = read_cards(text, options)
    _check_totals(deck)
    # In a Western title, accented letters come one or two at a time.
    letters = 1 if chosen == "printout" else 3
    deck = _with_doubts_settled(deck, options.as_punched)
    return _with_encoding_warning(deck, text, encoding, letters), records


def _check_totals(deck: Deck) -> None:
    """Over all the decks of a file."""
    remedy = "Split it into several decks."
    if sum(getattr(problem, "station_count", 0) for problem in deck.problems) > MAX_DECK_STATIONS:
        cause = f"the deck's problems have more than the limit of {MAX_DECK_STATIONS:,} stations"
        raise refuse(f"{cause} in all", remedy)
    if deck.input_format == "cap18" and len(deck.problems) > MAX_CAPS:
        raise refuse(f"the deck has more than the limit of {MAX_CAPS} problems", remedy)


def _format_of(text: str, input_format: str | None) -> str | None:
    """None for cards, whose own reader tells which program they are for."""
    if not text or text.isspace():
        raise refuse("the file is empty", "Run plnframe examples to see some inputs.")
    if input_format == "bridge" and not (detect_model_file(text) or _TOML_KEY.search(text)):
        remedy = 'A bridge file is TOML or JSON with kind = "bridge".'
        raise refuse("this is not a bridge file", remedy)
    if chosen := input_format or detect_model_file(text):
        return chosen
    from plnframe.programs.signatures import is_cap_listing, is_printout

    if is_cap_listing(text):
        remedy = "Run the deck that it came from. plnframe diff compares the two printouts."
        raise refuse("this is a printout of CAP18's tables, and not a deck", remedy)
    return "printout" if is_printout(text) else None


def _with_doubts_settled(deck: Deck, as_punched: bool) -> Deck:
    """A doubt leaves its problem unsolved, unless the user accepts the cards as they are read.

    The readers put their doubts among a deck's warnings, and only here is it decided what follows.
    """
    problems, warnings = [], []
    for problem, found in zip(deck.problems, deck.warnings, strict=True):
        errors = problem.faults if isinstance(problem, InvalidProblem) else ()
        if as_punched or not errors:  # beside an error, the flag would not be enough
            found = tuple(as_punched_or_not(fault, as_punched) for fault in found)
        if doubts := [fault for fault in found if fault.stops]:
            problem = InvalidProblem(problem.number, problem.title, (*errors, *doubts))
        problems.append(problem)
        warnings.append(tuple(fault for fault in found if not fault.stops))
    return replace(deck, problems=tuple(problems), warnings=tuple(warnings))


def _with_encoding_warning(deck: Deck, text: str, encoding: str, letters: int) -> Deck:
    """One code page cannot be told from another, so that many letters together may be misread."""
    found = encoding in WESTERN_CODE_PAGES and re.search(f"[^\0-\x7f\xa0]{{{letters}}}", text)
    if not found:
        return deck
    cause = "the file is not UTF-8, so letters outside ASCII may be misread"
    line = text.count("\n", 0, found.start()) + 1
    return deck.with_warnings(warning("not_utf8", cause, "Save it as UTF-8.", line=line))


def _is_workbook(data: bytes) -> bool:
    """An .xlsx or .xlsm file, which is a zip archive with a part of this name."""
    if not data.startswith(b"PK\x03\x04") or b"xl/workbook.xml" not in data:
        return False
    from plnframe.model_files.workbook.package import has_workbook_part

    return has_workbook_part(data)
