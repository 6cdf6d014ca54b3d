"""Bytes to lines of text, however the file was saved. Other files are refused by name."""

import math
import re

import charset_normalizer

from plnframe.base.findings import about, refuse

_EXPORT = "Save its cards as plain text."
_AS_XLSX = "Save a model as an .xlsx workbook with no password, or cards as plain text."
_UNPACK = "Unpack it, and give the files in it."
_BATCH = "Run the decks in it with plnframe batch, or unpack it."
_RETYPE = "Give its cards, or its printout, as plain text."
_NO_INPUT = "Give a card deck or a model file, saved as plain text."

# The bytes that each kind of file starts with, its name, and what to do about it.
_STARTS = (
    ((b"PK\x03\x04", b"PK\x05\x06"), "a zip archive", _BATCH),
    ((b"\x1f\x8b",), "a gzip file", _UNPACK),
    (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), "a bzip2 file", _UNPACK),
    ((b"\xfd7zXZ\x00",), "an xz file", _UNPACK),
    ((b"\x28\xb5\x2f\xfd",), "a Zstandard file", _UNPACK),
    ((b"\x1f\x9d",), "a Unix compress (.Z) file", _UNPACK),
    ((b"7z\xbc\xaf\x27\x1c",), "a 7-Zip archive", _UNPACK),
    ((b"Rar!\x1a\x07",), "a RAR archive", _UNPACK),
    ((b"%PDF-",), "a PDF document", _RETYPE),
    ((b"\x89PNG\r\n",), "a PNG picture", _RETYPE),
    ((b"\xff\xd8\xff",), "a JPEG picture", _RETYPE),
    ((b"GIF87a", b"GIF89a"), "a GIF picture", _RETYPE),
    ((b"II*\x00", b"MM\x00*"), "a TIFF picture", _RETYPE),
    ((b"\xd0\xcf\x11\xe0",), "an old Microsoft Office file (.xls or .doc)", _AS_XLSX),
    ((b"{\\rtf1",), "a rich text (RTF) document", _EXPORT),
    ((b"SQLite format 3\x00",), "an SQLite database", _NO_INPUT),
    ((b"\x7fELF", b"MZ\x90\x00", b"\xcf\xfa\xed\xfe"), "a compiled program", _NO_INPUT),
)
# An office document is a zip archive, known by the name of one of its parts.
_PARTS = (
    (b"xl/workbook.bin", "a binary Excel workbook (.xlsb)", _AS_XLSX),
    (b"xl/workbook.", "an Excel workbook", _NO_INPUT),
    (b"word/document.", "a Word document", _EXPORT),
    (b"ppt/presentation.", "a PowerPoint presentation", _EXPORT),
    (b"mimetypeapplication/vnd.oasis.opendocument", "an OpenDocument file", _AS_XLSX),
)
_TAR_MARK, _TAR_MARK_AT = (b"ustar\x00", b"ustar  \x00"), 257

CARD_WIDTH = 80
WESTERN_CODE_PAGES = ("cp1252", "latin_1")

_EBCDIC = "cp037"
_ENCODINGS = [
    "ascii",
    "utf_8",
    "utf_16",
    "utf_16_le",
    "utf_16_be",
    "utf_32",
    *WESTERN_CODE_PAGES,
    _EBCDIC,
]
_TERMINAL_COLOURS = re.compile("\x1b\\[[0-9;]*m")  # in a deck that was copied off a screen
_END_OF_FILE = "\x1a\x00"
_PRINTER_RECORDS = (133, 132, 121)  # 132 or 120 columns, with or without one for carriage control


def identify(data: bytes) -> tuple[str, str] | None:
    """What the file is and what to do about it, or None if it starts like no binary file that is
    known here.
    """
    if data.startswith(b"PK\x03\x04"):
        for part, kind, remedy in _PARTS:
            if part in data:
                return kind, remedy
    if data.startswith(b"\xd0\xcf\x11\xe0") and "EncryptedPackage".encode("utf-16-le") in data:
        return "a Microsoft Office file with a password", _AS_XLSX
    if data.startswith(_TAR_MARK, _TAR_MARK_AT):
        return "a tar archive", _BATCH
    return next(
        ((kind, remedy) for starts, kind, remedy in _STARTS if data.startswith(starts)), None
    )


def decode(data: bytes, source: str) -> str:
    """The file's text, with a line feed for every line end and no end-of-file padding."""
    with about(source):
        return text_and_encoding(data)[0]


def text_and_encoding(data: bytes) -> tuple[str, str]:
    """The text as `decode` gives it, and the name of the encoding that it was in."""
    if binary := identify(data):
        kind, remedy = binary
        raise refuse(f"this is {kind}, not plain text", remedy)
    if len(data) % 2:  # DOS ends a file with this one byte, whatever its encoding
        data = data.removesuffix(b"\x1a")
    # Columns of figures look like noise to the library, so it may reject no reading as too noisy.
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    # It would rank the two letters of cp1252 above the one sign of UTF-8 in a name such as W14x22.
    reading = min(readings, key=lambda reading: reading.encoding != "utf_8" or "\0" in str(reading))
    text = str(reading).removeprefix("\ufeff")
    if reading.encoding == _EBCDIC:
        text = text.replace("\x85", "\n")
    text = re.sub("\r*\n|\r", "\n", text) if "\r" in text else text
    text = _TERMINAL_COLOURS.sub("", text)
    body = text.rstrip(_END_OF_FILE + "\n")
    text = body + "\n" * text.count("\n", len(body))
    if "\x00" in text or (data and not data.strip(b"\0")):
        cause = "this is a binary file, not plain text: it has NUL characters in it"
        raise refuse(cause, _NO_INPUT)
    return text if "\n" in body else _printed_lines(body) or text, reading.encoding


def _printed_lines(text: str) -> str | None:
    """A printout off a tape has no line ends. Each of its records starts with carriage control."""
    for width in _PRINTER_RECORDS:
        if not len(text) % width and set(text[::width]) <= set(" 01+-") and "TABLE" in text:
            return "".join(f"{record.rstrip()}\n" for record in _records(text, width))
    return None


def card_images(text: str) -> list[str]:
    """One string for each card. A file with no line ends is a run of 80-column records."""
    body = text.rstrip("\n")
    if "\n" in body or len(body) <= CARD_WIDTH:
        return text.removesuffix("\n").split("\n")
    encoded = body.encode()
    if len(body) % CARD_WIDTH and not len(encoded) % CARD_WIDTH:
        # The records were counted in bytes.
        starts = range(0, len(encoded), CARD_WIDTH)
        return [encoded[start : start + CARD_WIDTH].decode(errors="replace") for start in starts]
    return _records(body, CARD_WIDTH)


def _records(text: str, width: int) -> list[str]:
    return [text[start : start + width] for start in range(0, len(text), width)]


def filled_cards(text: str) -> list[str]:
    """The cards that hold more than blanks and a spreadsheet's separators."""
    return [card for card in card_images(text) if card.strip(' \t\xa0,;"')]


def plain_words(card: str) -> str:
    """A card in capitals with single spaces, and without a spreadsheet's separators."""
    return " ".join(
        re.sub('[,;"]', " ", card[:200]).upper().replace("&", "+").replace("\u2212", "-").split()
    )
