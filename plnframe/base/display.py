"""How decks and results show themselves at Python's prompt and in a notebook."""

from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import Any, ClassVar

from plnframe.base.findings import printable

MOST_NAMES, MOST_MESSAGES, WIDTH = 6, 3, 160


class Summarised:
    """A notebook shows the summary of such an object.

    `api/solving.py` supplies `as_html`, because reports depend on results and not the other way
    round.
    """

    as_html: ClassVar[Callable[["Summarised"], str] | None] = None

    def _repr_html_(self) -> str | None:
        return Summarised.as_html(self) if Summarised.as_html else None


def note_origin(result: Summarised, run: Any) -> None:
    """Keep with a result a run that holds just that result.

    Its summary needs the units and the input's warnings.
    """
    vars(result)["_origin"] = run


def origin_of(result: Summarised) -> Any:
    """The run that was noted, or None."""
    return vars(result).get("_origin")


def counted(count: int, noun: str) -> str:
    """Such as "1 node" or "2 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Collection[object], most: int = MOST_NAMES) -> str:
    """The first few names."""
    first = ", ".join(map(str, islice(names, most)))
    more = len(names) - most
    return f"{first} and {more:,} more" if more > 0 else first


def shortened(text: str, width: int) -> str:
    """Cut in the middle, since long names and messages often differ only at their ends.

    Words stay whole, unless one alone is too long.
    """
    if len(text) <= width:
        return text
    room = width - len(" ... ")
    head = text[: room - room // 3 + 1].rpartition(" ")[0]
    if len(head) > room // 3:
        tail = text[len(text) - (room - len(head)) - 1 :].partition(" ")[2]
        return f"{head} ... {tail}".rstrip()
    end = (width - len("...")) // 3
    return f"{text[: width - len('...') - end]}...{text[len(text) - end :]}"


def brief(
    first: str, *details: str, errors: Sequence[str] = (), warnings: Sequence[str] = ()
) -> str:
    """A repr of a few lines, however large the object."""
    messages = [*(f"error: {text}" for text in errors), *(f"warning: {text}" for text in warnings)]
    if len(messages) > MOST_MESSAGES:
        messages[MOST_MESSAGES:] = [f"and {len(messages) - MOST_MESSAGES:,} more"]
    lines = (printable(line) for line in (first, *details, *messages) if line)
    return "<" + "\n  ".join(shortened(line, WIDTH) for line in lines) + ">"


def brief_result(result: Any, first: str, *details: str) -> str:
    """The repr of a result, with its failures and its warnings, those about its input too."""
    run = origin_of(result)
    about_input = [fault.summary for fault in run.deck.warnings[0]] if run else []
    errors = [failure.summary for failure in result.failures]
    return brief(first, *details, errors=errors, warnings=[*about_input, *result.warnings])
