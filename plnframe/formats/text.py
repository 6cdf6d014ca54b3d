"""Bytes to lines of text, however the file was saved."""

import math
import re

import charset_normalizer

from plnframe.errors import refuse
from plnframe.formats.binary import identify

CARD_WIDTH = 80
WESTERN_CODE_PAGES = ("cp1252", "latin_1")

_EBCDIC = "cp037"
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", *WESTERN_CODE_PAGES, _EBCDIC]
_END_OF_FILE = "\x1a\x00"
_PRINTER_RECORDS = (133, 132, 121)  # 132 or 120 columns, with or without one for carriage control


def decode(data: bytes, source: str) -> str:
    """The file's text, with a line feed for every line end and no end-of-file padding."""
    return text_and_encoding(data, source)[0]


def text_and_encoding(data: bytes, source: str) -> tuple[str, str]:
    """The text as `decode` gives it, and the name of the encoding that it was in."""
    if binary := identify(data):
        kind, remedy = binary
        raise refuse(f"this is {kind}, not plain text", remedy, source=source)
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
    text = re.sub("\x1b\\[[0-9;]*m", "", text)  # colours, from a deck that was copied off a terminal
    body = text.rstrip(_END_OF_FILE + "\n")
    text = body + "\n" * text.count("\n", len(body))
    if "\x00" in text or (data and not data.strip(b"\0")):
        cause = "this is a binary file, not plain text: it has NUL characters in it"
        raise refuse(cause, "Give a card deck or a model file, saved as plain text.", source=source)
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
    if len(body) % CARD_WIDTH and not len(encoded) % CARD_WIDTH:  # the records were counted in bytes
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
    return " ".join(re.sub('[,;"]', " ", card[:200]).upper().replace("&", "+").replace("\u2212", "-").split())
