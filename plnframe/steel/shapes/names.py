"""A shape's name as its letters and its sizes, so that every way of writing it finds the same shape."""

import re
from typing import NamedTuple

_LONGEST = 40  # characters: no real name has half as many
_NAME = re.compile(r"(2L|[A-Z]+)-?([\d./-]+(?:X[\d./-]+)*)([A-Z]*)", re.ASCII)
_FRACTION = re.compile(r"(?:(\d+)-)?(\d+)/([1-9]\d*)")


class ShapeName(NamedTuple):
    """2L8X4X1/2LLBB is ("2L", (8, 4, 0.5), "LLBB"). A name that cannot be read has no sizes."""

    prefix: str
    sizes: tuple[float, ...] = ()
    suffix: str = ""


def parsed(name: str) -> ShapeName:
    """Case and spaces do not count, 3-1/2 is 3 1/2 or 3.5, and HE300B is HEB300."""
    text = " ".join(name.upper().replace("\u00d7", "X").split())
    text = re.sub(r"(?<=\d) (?=\d+/)", "-", text).replace(" ", "")
    letters = re.match("2L|[A-Z]*", text)
    unread = ShapeName(letters[0] if letters else "")
    if len(text) > _LONGEST or not (match := _NAME.fullmatch(text)):
        return unread
    prefix, sizes, suffix = match.groups()
    if prefix == "HE" and suffix in ("A", "B", "M"):
        prefix, suffix = prefix + suffix, ""
    try:
        return ShapeName(prefix, tuple(_size(size) for size in sizes.split("X")), suffix)
    except ValueError:
        return unread


def _size(text: str) -> float:
    fraction = _FRACTION.fullmatch(text)
    return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3]) if fraction else float(text)
