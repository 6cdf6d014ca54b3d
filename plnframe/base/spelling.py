"""What to say about an unknown word.

A user takes a suggestion on trust, so it must mean what they wrote.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from os.path import commonprefix
from typing import TypeVar

from plnframe.base.display import listed
from plnframe.base.findings import PlnframeError

_MOST_TO_SEARCH = 2000  # names; more would delay the error
_LONGEST = 100  # characters of a name that is worth comparing
_SEPARATOR = re.compile(r"[\s_]|(?<=[A-Za-z])[-.](?=[A-Za-z]{2})")
# A word, a label in capitals, a number or a sign.
_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|\S")
_DIRECTIONS = (set("xyz"), set("nsew"))
Value = TypeVar("Value")


class UnknownName(PlnframeError, KeyError):
    """A result has nothing of this name.

    The arguments are the name, its noun and the known names.
    """

    def __str__(self) -> str:
        name, noun, known = self.args
        choices = f"Choose from {listed(known)}." if known else "There is none at all."
        return f"there is no {noun} '{name}'. {suggestion(str(name), known, choices)}"


class Named(dict[str, Value]):
    """Things under the user's names. A number stands for its digits, and a slip gets advice."""

    def __init__(self, noun: str, items: Mapping[str, Value] | Iterable[tuple[str, Value]]) -> None:
        super().__init__(items)
        self.noun = noun

    def __missing__(self, name: object) -> Value:
        if str(name) in self:
            return self[str(name)]
        raise UnknownName(name, self.noun, list(self))


def suggestion(word: str, known: Collection[str], otherwise: str = "") -> str:
    """A remedy for an unknown word: the word that it misspells, or `otherwise`, or the choices."""
    if name := meant(word, known):
        return f"Did you mean '{name}'?"
    return otherwise or f"Choose from {', '.join(known)}."


def meant(word: str, known: Collection[str]) -> str | None:
    """The one known word that this misspells."""
    if len(known) > _MOST_TO_SEARCH or len(word) > _LONGEST:
        return None
    written, names = _parts(word), {name: _parts(name) for name in known if len(name) <= _LONGEST}
    for is_meant in (_is_restyled, _is_misspelled):
        if found := [name for name, parts in names.items() if is_meant(written, parts)]:
            return found[0] if len(found) == 1 else None
    return None


def _parts(name: str) -> list[str]:
    return _PART.findall(_SEPARATOR.sub(" ", name))


def _is_restyled(written: list[str], known: list[str]) -> bool:
    """Whether only capitals and separators differ.

    A separator between digits counts: 1_12 is not 11_2.
    """
    same_numbers = [*filter(str.isdigit, written)] == [*filter(str.isdigit, known)]
    return same_numbers and "".join(written).lower() == "".join(known).lower()


def _is_misspelled(written: list[str], known: list[str]) -> bool:
    """Whether one word has one slip.

    A number, a label such as ABC and a symbol such as uy must be exact.
    """
    if len(written) != len(known):
        return False
    differing = [
        (ours, theirs)
        for ours, theirs in zip(written, known, strict=True)
        if ours.lower() != theirs.lower()
    ]
    if len(differing) != 1:
        return False
    ours, theirs = differing[0]
    is_word = (
        ours.isalpha()
        and theirs.isalpha()
        and not theirs.isupper()
        and len(ours) >= 3
        and len(theirs) >= 4
    )
    return is_word and _is_one_slip(ours.lower(), theirs.lower())


def _is_one_slip(written: str, known: str) -> bool:
    """A letter added, dropped, mistyped or swapped with the next.

    Two slips can turn major into minor.
    """
    same = len(commonprefix([written, known]))  # noqa: RUF071, since letters are meant
    if same == 0:  # that makes another word: fixed and mixed, symmetric and asymmetric
        return False
    if same == min(len(written), len(known)):  # a last letter may be a direction, as in momenty
        shorter, longer = sorted((written, known), key=len)
        return len(longer) == len(shorter) + 1 and longer[-1] not in "xyz"
    ours, theirs = written[same:], known[same:]
    if ours[1:] == theirs[1:]:
        return not any({ours[0], theirs[0]} <= letters for letters in _DIRECTIONS) or len(ours) > 1
    return ours[1:] == theirs or ours == theirs[1:] or ours[1::-1] + ours[2:] == theirs
