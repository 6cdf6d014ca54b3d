"""The text of one field to a number, under Fortran's rules."""

import re
from math import isfinite
from typing import Any, NamedTuple

from plnframe.base.options import Blanks

# The codes of a number that the two rules for blanks read differently. Only the first kind is
# settled by which rule makes a valid deck, because the second may have lost a digit.
LEFT_JUSTIFIED, BLANKS_IN_NUMBER = "left_justified", "blanks_in_number"

_INTEGER = re.compile(r"[+-]? *[0-9]+")
_REAL = re.compile(
    r"(?P<sign>[+-]?) *(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)"
    r"(?: *(?:[EDQ] *(?P<lettered>[+-]? *[0-9]+)|(?P<bare>[+-] *[0-9]+)))?",
    re.IGNORECASE,
)
_LOOKALIKES = {"O": "0", "o": "0", "l": "1", "I": "1"}
_FULL_EXPONENT = re.compile(r"\..*[-+EDQ] *[0-9]{2}$", re.IGNORECASE)
_SPLIT_DIGITS = re.compile(r"[0-9.] +[0-9.]")
_RIGHT_JUSTIFY = (
    "Move it to the right of its field, or choose with --blanks ignore or --blanks zero."
)


class Unreadable(ValueError):
    """Its two arguments are the cause and the remedy."""


class Reading(NamedTuple):
    """A value. If the field could mean something else, the rest is what `Card.fault` takes."""

    value: Any
    cause: str = ""
    remedy: str = ""
    doubt: str = ""
    warning: str = ""


def read_integer(field: str, blanks: Blanks) -> Reading:
    text = _with_plain_signs(field).strip(" ")
    if not text:
        return Reading(0)
    zeroed = _blanks_as_zeros(field)
    if not _INTEGER.fullmatch(text.replace(" ", "") if blanks == "zero" else text):
        raise _why_not(text, _INTEGER, "a whole number", blanks)
    return _by_rule(field, int(text.replace(" ", "")), int(zeroed), blanks, LEFT_JUSTIFIED)


def read_real(field: str, blanks: Blanks, implied_decimals: int) -> Reading:
    text = _with_plain_signs(field).strip(" ")
    if not text:
        return Reading(0.0)
    plain, zeroed = _real(text, implied_decimals), _real(_blanks_as_zeros(field), implied_decimals)
    value = zeroed if blanks == "zero" else plain
    if value is None:
        raise _why_not(text, _REAL, "a number", blanks)
    if not isfinite(value):
        rule = "" if value == plain else " when blanks count as zeros"
        raise Unreadable(
            f"'{text}' is out of range{rule}", "Check the exponent, and right-justify it."
        )
    if implied_decimals and value and "." not in text and value == plain:
        cause = (
            f"'{text}' has no decimal point: it is read as {value:.9g}, with {implied_decimals} "
            f"decimals implied as in 1967, but may mean {value * 10**implied_decimals:.9g}"
        )
        return Reading(value, cause, "Punch the point where you mean it.", "no_decimal_point")
    # In 1967 an exponent had two digits, so blanks that would lengthen it were no zeros.
    is_complete = _FULL_EXPONENT.search(text) or not 1e-99 <= abs(zeroed or 0) < 1e100
    if zeroed is None or (is_complete and blanks != "zero"):
        return Reading(value)
    code = BLANKS_IN_NUMBER if field[0] == " " else LEFT_JUSTIFIED
    return _by_rule(field, plain, zeroed, blanks, code)


def _by_rule(field: str, plain: float | None, zeroed: float, blanks: Blanks, code: str) -> Reading:
    """Today's compilers skip a blank after a digit, and those of 1967 read it as a zero."""
    if plain == zeroed:
        return Reading(zeroed)
    if blanks == "zero" or plain is None:
        cause = f"'{field}' has blanks that count as zeros: read as {zeroed:.10g}"
        return Reading(zeroed, cause, warning="blanks_as_zeros")
    cause = (
        f"'{field}' is left-justified: read as {plain:.10g}, where the 1967 rule gives "
        f"{zeroed:.10g}"
    )
    if blanks == "ignore":
        return Reading(plain, cause, _RIGHT_JUSTIFY, warning=code)
    return Reading(plain, cause, _RIGHT_JUSTIFY, doubt=code)


def read_cell(cell: str, *, whole: bool, decimal_comma: bool) -> float:
    """A spreadsheet's cell has no width, so no decimals are implied and no blanks count."""
    text = cell.strip()
    if decimal_comma and "," in text and "." not in text:
        if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text):
            cause = f"'{text}' may have a decimal comma or a thousands separator"
            raise Unreadable(cause, "Write it with a decimal point and no separator.")
        text = text.replace(",", ".")
    value = read_real(text, "ignore", 0).value
    if whole and (value != int(value) or abs(value) > 1e9):
        raise Unreadable(
            f"'{text}' is not a whole number of at most nine digits",
            "Check the order of the cells.",
        )
    return int(value) if whole else value


def is_number(text: str) -> bool:
    return _REAL.fullmatch(_with_plain_signs(text)) is not None


def _with_plain_signs(text: str) -> str:
    """An 026 keypunch's plus reads as an ampersand on later machines. Print has a longer minus."""
    return text.replace("&", "+").replace("\u2212", "-")


def _blanks_as_zeros(field: str) -> str:
    # Fortran's BZ. Only the blanks between an E and its sign are no digits.
    text = _with_plain_signs(field).lstrip(" ")
    return re.sub(r"(?<=[EDQedq]) +(?=[+-])", "", text).replace(" ", "0")


def _real(text: str, implied_decimals: int) -> float | None:
    match = _REAL.fullmatch(text)
    if match is None or len(text) > 400:
        return None
    exponent = int((match["lettered"] or match["bare"] or "0").replace(" ", ""))
    if "." not in match["digits"]:
        exponent -= implied_decimals
    value = float(f"{match['sign']}{match['digits']}e{exponent}") + 0.0
    underflowed = not value and match["digits"].strip("0.")
    return float("inf") if underflowed else value


def _why_not(text: str, pattern: re.Pattern[str], wanted: str, blanks: Blanks) -> Unreadable:
    """`blanks` is None only where the rule for blanks is still the user's to choose."""
    mended = text.translate(str.maketrans(_LOOKALIKES))
    if pattern.fullmatch(mended):
        letter = next(character for character in text if character in _LOOKALIKES)
        digit = "zero" if _LOOKALIKES[letter] == "0" else "one"
        return Unreadable(f"'{text}' has the letter {letter} for a {digit}", f"Write {mended}.")
    if "," in text:
        remedy = "Use a decimal point. Commas may separate fields only if they do so on every card."
        return Unreadable(f"'{text}' has a comma in it", remedy)
    if foreign := next((character for character in text if not " " <= character <= "~"), None):
        return Unreadable(
            f"'{text}' holds the character U+{ord(foreign):04X}", "Retype the field in plain ASCII."
        )
    if _SPLIT_DIGITS.search(text):
        cause = f"'{text}' has blanks between its digits: the columns may be shifted"
        remedy = "Keep each number in its own columns."
        if blanks is None and pattern.fullmatch(text.replace(" ", "0")):
            remedy += " If the blanks stand for zeros, use --blanks zero."
        return Unreadable(cause, remedy)
    if pattern is _INTEGER and is_number(text):
        return Unreadable(
            f"'{text}' is not a whole number", "Punch it without a point, right-justified."
        )
    return Unreadable(
        f"'{text}' is not {wanted}", "Correct the field, and check that it lies in its columns."
    )
