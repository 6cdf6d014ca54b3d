"""One cell as a value of the model, and back."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from plnframe.base.units import BY_CONTEXT, Dimension
from plnframe.frames.building.geometry import RESTRAINT_WORDS
from plnframe.frames.building.members import END_WORDS
from plnframe.model.kinds import Kind
from plnframe.model_files.places import long_toml_key
from plnframe.model_files.toml_text import toml_value

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"[-+]?(?:\d+\.?\d*|\.\d+){_EXPONENT}", re.ASCII)
_THREE_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # or thousands
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.ASCII)
_GROUPED_BY_SPACES = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?", re.ASCII)
_DECIMAL_COMMA = re.compile(
    rf"[-+]?(?:\d+,\d+{_EXPONENT}|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d+)?)", re.ASCII
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009", "--   ")
# As East Asian keyboards type.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

Single = str | float | bool
DASHES = ("-", "\u2013", "\u2014")  # what people put in a cell that has no value
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")
_RESTRAINT_WORDS = (*END_WORDS, *RESTRAINT_WORDS)  # free text, since a name may stand there
# Excel loses these characters, and reads _x0041_ as A.
_NEEDS_ESCAPE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Unreadable(Exception):
    """A cell that cannot be read without a guess. Its arguments are the cause and the remedy."""


def has_decimal_comma(text: str) -> bool:
    """Whether this can only be a number with a decimal comma."""
    return (
        "," in text and bool(_DECIMAL_COMMA.fullmatch(text)) and not _THREE_DECIMALS.fullmatch(text)
    )


def number_in(text: str, *, has_decimal_commas: bool) -> float | None:
    """None if the text is no bare number.

    `has_decimal_commas` says that other cells of the workbook have them.
    """
    text = text.translate(_FULL_WIDTH).translate(_TYPOGRAPHY).removeprefix("'")
    text = re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", text)  # accountants' two minuses
    doubtful = _THREE_DECIMALS.fullmatch(text)
    if doubtful and (doubtful[1] == "," or has_decimal_commas):
        cause = (
            f"the text '{text}' may mean {text.replace(',', '.')} or "
            f"{text.replace(doubtful[1], '')}"
        )
        raise Unreadable(cause, "Enter it as a number, not as text.")
    if _GROUPED_BY_SPACES.fullmatch(text):
        text = re.sub("[ '\u2019]", "", text).replace(",", ".")
    elif _GROUPED.fullmatch(text):
        text = text.replace(",", "")
    elif not _PLAIN.fullmatch(text) and _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


@dataclass
class Context:
    """What the rest of the workbook says about how a cell is to be read."""

    units: Mapping[str, Any] = field(default_factory=dict)
    curve_names: Collection[str] = ()  # and connections', which may stand for a stiffness
    has_decimal_commas: bool = False

    def own_unit(self, dimension: Dimension | None) -> str:
        """The unit that a bare number has, such as kip/in2, or "" if none is known."""
        if dimension is None or dimension in BY_CONTEXT:
            return ""
        angle = "deg" if dimension.in_degrees else "rad"
        bases = self.units.get("force"), self.units.get("length"), "s", None, angle
        above, below = list[str](), list[str]()
        for unit, power in zip(bases, dimension.powers, strict=True):
            if not power:
                continue
            if not (isinstance(unit, str) and unit.isalpha()):
                return ""
            (above if power > 0 else below).append(
                unit if abs(power) == 1 else f"{unit}{abs(power)}"
            )
        return "/".join(["-".join(above), *below])


def read_value(cell: Single, kind: Kind, context: Context, unit: str = "") -> Any:
    """Raises Unreadable.

    A value of the wrong kind is passed on as it is, for the schema to refuse.
    """
    return _with_unit(_bare(cell, kind, context), kind, context, unit)


def read_name(cell: Single) -> str:
    return str(_bare(cell, Kind(text=True), Context()))


def _bare(cell: Single, kind: Kind, context: Context) -> Any:
    if isinstance(cell, str):
        if (spelled_out := _as_in_a_model_file(cell)) is not None:
            return spelled_out
        if kind.is_list and (items := _items(cell, kind)):
            return [_bare(item, kind.inside(index), context) for index, item in enumerate(items)]
    if kind.item and not kind.is_single:
        return [_bare(cell, kind.item, context)]
    if isinstance(cell, bool):
        return cell
    return _text(cell, kind, context) if isinstance(cell, str) else _number(cell, kind, context)


def _as_in_a_model_file(text: str) -> Any:
    """A cell that starts with a quote or a bracket, and is valid TOML. Otherwise None."""
    if not text.startswith(('"', "[", "{")) or "\n" in text or long_toml_key(text):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return None


def _items(text: str, kind: Kind) -> list[str]:
    """The items of a list typed in one cell, or none if the cell holds a single value."""
    if kind.is_single and not re.search("[,;\n]", text):
        return []
    if kind.holds_numbers and ";" not in text and re.search(r"\d,\d", text):
        cause = f"'{text[:40]}' may be a list or one number with a comma in it"
        raise Unreadable(cause, "Put a space after each comma of a list, and use a decimal point.")
    return [
        item.strip() for item in re.split("[;\n]" if ";" in text else "[,\n]", text) if item.strip()
    ]


def _number(number: float, kind: Kind, context: Context) -> Any:
    whole = int(number) if abs(number) < 1e15 and number % 1 == 0 else None
    if kind.number:
        if kind.text and str(whole) in context.curve_names:
            cause = f"{whole} may be a stiffness or the name of a connection or a curve"
            raise Unreadable(cause, f'Type "{whole}" with its quotes for the name, or rename it.')
        return number
    if whole is not None and (kind.whole_number or whole in kind.words):
        return whole
    if kind.truth and whole in (0, 1):
        return bool(whole)
    return str(number if whole is None else whole) if kind.text else number


def _text(text: str, kind: Kind, context: Context) -> Any:
    if kind.text and kind.number and text in context.curve_names:
        return text
    for word in kind.words:
        if _plain(str(word)) == _plain(text):
            return word
    if kind.text and not kind.number:
        return text
    if kind.number or kind.whole_number or any(isinstance(word, int) for word in kind.words):
        number = number_in(text, has_decimal_commas=context.has_decimal_commas)
        if number is not None:
            return number if kind.number else _number(number, kind, context)
    if kind.truth and text.lower() in _YES + _NO:
        return text.lower() in _YES
    return next(
        (word for word in _RESTRAINT_WORDS if kind.text and _plain(word) == _plain(text)), text
    )


def _plain(word: str) -> str:
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", "", word.casefold()).replace("\u2212", "-")


def _with_unit(value: Any, kind: Kind, context: Context, unit: str) -> Any:
    """Each bare number as a quantity such as "29000 ksi", unless that is its unit anyway."""
    if not unit:
        return value
    if isinstance(value, list):
        return [
            _with_unit(item, kind.inside(index), context, unit) for index, item in enumerate(value)
        ]
    if isinstance(value, dict):
        return {
            key: _with_unit(item, kind.inside(key), context, unit) for key, item in value.items()
        }
    if (
        type(value) not in (int, float)
        or not kind.number
        or unit == context.own_unit(kind.dimension)
    ):
        return value
    return f"{value!r} {unit}"


def write_value(value: Any, kind: Kind, context: Context) -> Single:
    """The plainest cell that reads back as `value`.

    Failing that, it is spelled as in a model file.
    """
    is_flat_list = isinstance(value, list) and not any(
        isinstance(item, list | dict) for item in value
    )
    plain = (
        ", ".join(item if isinstance(item, str) else _spelled(item) for item in value)
        if is_flat_list
        else value
    )
    if isinstance(plain, list | dict) or (isinstance(plain, str) and not _survives(plain)):
        return _spelled(value)
    try:
        return plain if read_value(plain, kind, context) == value else _spelled(value)
    except Unreadable:
        return _spelled(value) if isinstance(value, str | list) else f"{float(value)!r}"


def write_name(name: str) -> str:
    return name if _survives(name) and read_name(name) == name else _spelled(name)


def _survives(text: str) -> bool:
    """Whether a sheet gives this text back as it is. A row that starts with # would be a remark."""
    is_kept = (
        bool(text)
        and text == text.strip()
        and text not in DASHES
        and unicodedata.is_normalized("NFC", text)
    )
    return is_kept and not text.startswith("#") and not _NEEDS_ESCAPE.search(text)


def _spelled(value: Any) -> str:
    text = _NEEDS_ESCAPE.sub(lambda match: f"\\u{ord(match[0]):04x}", toml_value(value))
    if unicodedata.is_normalized("NFC", text):
        return text
    return "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text)
