"""Where an output may go: not over someone's input, nor under a name that promises another format.

An existing file is judged by what it holds, since decks have any suffix. A result can be made
again, so it is replaced freely.
"""

import os
import re
import stat
from collections.abc import Iterable
from dataclasses import dataclass

from plnframe.base.files import StrPath, check_destination, write_whole
from plnframe.base.findings import InputError, error
from plnframe.base.text import card_images, decode
from plnframe.inputs import load
from plnframe.model_files.detection import detect_model_file
from plnframe.programs.signatures import OWN_CAP_LISTING, detect, is_cap_listing, is_printout

# What a suffix promises, and how to get such a file. Others, such as .out, promise nothing.
_PROMISES = {
    "json": ("JSON", "plnframe run writes results as JSON, and plnframe convert a model."),
    "csv": ("a CSV file", "plnframe run writes results as CSV."),
    "xlsx": ("a workbook", "plnframe run writes one of results, and plnframe convert of a model."),
    "toml": ("a model file", "plnframe convert writes a model file."),
    "html htm": ("a web page", "plnframe report writes one."),
    "pdf": ("a PDF document", "plnframe plot draws one, and a browser prints plnframe report's."),
    "png svg jpg jpeg gif bmp tif tiff webp eps ps dxf dwg": (
        "a picture",
        "plnframe plot draws .png, .svg and .pdf.",
    ),
    "xls xlsm xlsb ods tsv": ("another spreadsheet", "plnframe run writes .xlsx and .csv."),
    "doc docx odt rtf ppt pptx": ("a document", "plnframe report writes .html, which Word opens."),
    "xml yaml yml parquet sqlite": ("other data", "plnframe run writes .json, .csv and .xlsx."),
    "zip gz tgz bz2 xz 7z tar": ("a packed file", "Write a plain file, and pack it afterwards."),
}
# The suffixes of the formats that are known by their names. The rest are plain text.
_OWN_SUFFIXES = {
    "json": (".json",),
    "csv": (".csv",),
    "xlsx": (".xlsx",),
    "model": (".toml", ".json", ".xlsx", ".dat"),
    "report": (".html", ".htm"),
    "junit": (".xml",),
    "picture": (".png", ".svg", ".pdf"),
}

_INPUT_SUFFIXES = (".dat", ".toml", ".csv")  # whatever such a file holds, someone typed it
_NOT_OURS = "a file that plnframe did not write"
_HEAD = 200_000  # bytes that are enough to know a file by
_NOT_ASCII = bytes(range(128, 256))
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_RESULTS = re.compile(
    r"""
      \A<(?:!DOCTYPE\ html|!doctype\ html|\?xml)  # a report, which quotes its input, or a picture
    | \A\{\s*"schema":\s*\d+,\s*"problems"        # JSON
    | \A(?:problem,status|deck,status|load,section,method|quantity,of,value  # our CSV files
         |rotation,moment,secant_stiffness)\b
    | \A.+\n=+\n(?s:.*?)^(?:Status:|\ \ -+\ \ -)  # tables, under their title
    | ^NO\.\ LENGTH\ +EI\ +GJ\ +UDL               # Kinra's listing
    | JOINTS\.\ MODULUS\ OF\ ELASTICITY\ =        # SRFRAME's listing
    """,
    re.VERBOSE | re.MULTILINE,
)
_JSON_MODEL_KEY = re.compile(r'"(?:materials|nodes|building|girder|cross_beam)"\s*:\s*\{')
_CARD_OF_NUMBERS = re.compile(r"[^A-Za-z\d]*\d[^A-Za-z]*(?:[EeDd][^A-Za-z]+)*")
_FEWEST_CARDS = 3  # of numbers, for a file to count as a deck however damaged the rest is


@dataclass(frozen=True)
class Destination:
    """A file that is about to be written. `precious` says what it is, if it must not change."""

    path: str
    precious: str | None

    def write(self, data: bytes) -> None:
        """Write the file whole. A precious one that has these very bytes is left as it is."""
        if self.precious is None:
            write_whole(self.path, data)
        elif load(self.path) != data:
            raise _refusal(self.path, self.precious)


def destination(
    path: StrPath, writes: str | None, inputs: Iterable[StrPath | int], force: bool
) -> Destination:
    """Check an output's path before any work is done.

    `writes` is a format of results, or "model", "report" or "picture". `inputs` are the files
    that are being read, which not even `force` replaces.
    """
    name = os.fspath(path)
    check_destination(name, inputs)
    check_suffix(name, writes or "")
    if force or not os.path.isfile(name):
        return Destination(name, None)
    held = _input_held(name)
    if held and writes != "model":  # results cannot be the same as an input, so do not wait
        raise _refusal(name, held)
    return Destination(name, held or _read_only(name))


def check_replaceable(path: StrPath) -> None:
    """Refuse to replace a deck, a printout, a model, a workbook of one's own or a read-only file.

    This is for a batch, which keeps a copy of anything else.
    """
    name = os.fspath(path)
    for precious in (_input_held(name), _read_only(name)):
        if precious not in (None, _NOT_OURS):
            raise _refusal(name, str(precious))


def check_suffix(name: str, writes: str) -> None:
    """Refuse a name that promises something other than `writes`."""
    suffix = os.path.splitext(name)[1].lower()
    own = _OWN_SUFFIXES.get(writes, (".out", ".txt"))
    if suffix in own:
        return
    remedy = f"End the name in {' or '.join(own)}."
    for suffixes, (promise, how) in _PROMISES.items():
        if suffix[1:] in suffixes.split():
            cause = f"the name promises {promise}, which is not what would be written"
            raise InputError(error("wrong_suffix", cause, f"{remedy} {how}", source=name))
    if writes == "picture" or (writes == "report" and suffix):
        cause = f"the output is not named as a {writes}"
        raise InputError(error("wrong_suffix", cause, remedy, source=name))


def _refusal(name: str, precious: str) -> InputError:
    cause = f"the output would replace {precious}"
    remedy = "Give another name. To replace the file, add --force (force=True in Python)."
    return InputError(error("would_replace", cause, remedy, source=name))


def _read_only(name: str) -> str | None:
    """The superuser has access to every file, so the mode is asked too."""
    is_writable = os.access(name, os.W_OK) and os.stat(name).st_mode & _WRITABLE
    return None if is_writable else "a read-only file"


def _input_held(name: str) -> str | None:
    """What the file holds, unless it is a result or a scrap of text. Links are followed."""
    try:
        with open(name, "rb") as stream:
            head = stream.read(_HEAD)
            if head.startswith(b"PK\x03\x04"):
                from plnframe.model_files.workbook.package import is_untouched_results

                return (
                    None if is_untouched_results(stream) else "a workbook or an archive of your own"
                )
        if not head or head.startswith((b"%PDF-", b"\x89PNG")):
            return None
        if b"\0" not in head:  # the head may end within a letter of UTF-8
            head = head.rstrip(_NOT_ASCII)
        return _text_held(decode(head, name), name)
    except (OSError, InputError):
        return "a file that may be an input, since plnframe did not write it"


def _text_held(text: str, name: str) -> str | None:
    if results := _RESULTS.search(text):  # a deck may have its listing filed after it
        return "what looks like a deck" if _has_cards(text[: results.start()]) else None
    match detect_model_file(text):
        case "toml":
            return "a model"
        case "json":
            return "a model" if _JSON_MODEL_KEY.search(decode(load(name), name)) else None
    if is_cap_listing(text):
        is_ours = text.startswith(f" {OWN_CAP_LISTING}")
        return None if is_ours else "a printout that plnframe did not write"
    if is_printout(text):
        return None if _is_own_listing(text) else "a printout that plnframe did not write"
    if _has_cards(text) or detect(text) != "plnfram":
        return "what looks like a deck"
    return _NOT_OURS if name.lower().endswith(_INPUT_SUFFIXES) else None


def _has_cards(text: str) -> bool:
    columns = (card[:72] for card in card_images(text))  # the rest may number the cards
    return sum(bool(_CARD_OF_NUMBERS.fullmatch(card)) for card in columns) >= _FEWEST_CARDS


def _is_own_listing(text: str) -> bool:
    """A scan or a transcription may be the only copy of its deck. Its pages start otherwise."""
    from plnframe.programs.plnfram.listing import PROGRAM_LINE

    heading = f"{PROGRAM_LINE}\n"
    has_page_breaks = text.count(heading) == 1 + text.count(f"\f{heading}")
    is_double_spaced = "PROB\n\n" in text
    return text.startswith(heading) and has_page_breaks and not is_double_spaced
