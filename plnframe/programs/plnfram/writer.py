"""Punching problems as a clean deck: each value in its own columns, right-justified, and every real
with its point.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from plnframe.base.findings import Fault, InputError, warning
from plnframe.programs.cards.layout import Field, Layout
from plnframe.programs.cards.numbers import read_real
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.layouts import card_values
from plnframe.stations.model import Problem

END_CARD = "    0"
_MOST_DIGITS = 9  # ten columns, less the point

Values = Sequence[float | str]


class Punch:
    """`cards` holds the deck so far, and `losses` a warning for each value or title that did not
    fit its columns.
    """

    def __init__(self) -> None:
        self.cards: list[str] = []
        self.losses: list[Fault] = []

    def add_deck(self, heading: Sequence[str], problems: Sequence[Problem]) -> None:
        """Two run cards, the problems, and the card that ends them."""
        for text in (*heading, "", "")[:2]:
            self._punch(layouts.RUN, [text], "run card")
        for problem in problems:
            for layout, values in _cards_of(problem):
                self._punch(layout, values, f"problem {problem.number}, {layout.name}")
        self.cards.append(END_CARD)

    def _punch(self, layout: Layout, values: Values, place: str) -> None:
        card = ""
        for field, value in zip(layout.fields, values, strict=True):
            card = card.ljust(field.first - 1) + self._field(field, value, f"{place}, {field.name}")
        self.cards.append(card.rstrip())

    def _field(self, field: Field, value: float | str, place: str) -> str:
        width = field.last - field.first + 1
        if isinstance(value, str):
            if value[width:]:
                self._lose(
                    place,
                    f"the card holds {width} characters, so '{value[width:][:80]}' is left off",
                )
            return value[:width]
        if field.kind == "integer":
            if len(str(value)) > width:
                cause = f"{value} does not fit the {width} columns of a card"
                remedy = "Keep the input as it is, or convert it to a model file."
                raise InputError(Fault(cause, remedy, field=place))
            return str(value).rjust(width)
        text = _real_text(value, width)
        if read_real(text, "ignore", field.implied_decimals).value != value:
            self._lose(place, f"{value!r} does not fit {width} columns, and is rounded to {text}")
        return text.rjust(width)

    def _lose(self, place: str, cause: str) -> None:
        self.losses.append(
            warning(
                "does_not_fit_card",
                cause,
                "Keep the input if that matters.",
                field=place,
            )
        )


def _real_text(value: float, width: int) -> str:
    """The form of Appendix 4 if that is exact, or else the form that keeps the most digits.

    A zero is blank.
    """
    if not value:
        return ""
    usual = f"{value:.3E}"
    if float(usual) == value and len(usual) <= width:
        return usual
    forms = (
        form for digits in range(_MOST_DIGITS, 0, -1) for form in _forms(f"{value:.{digits - 1}E}")
    )
    return next(form for form in forms if len(form) <= width)


def _forms(number: str) -> Iterator[str]:
    """Ways to write one number with a point, the plainest first."""
    exact = Decimal(number).normalize()
    if abs(exact) < 1:
        yield f"{exact:f}"
    yield _with_point(exact)
    power = exact.adjusted()
    yield f"{_with_point(exact.scaleb(-power))}E{power:+03d}"
    for moved in (power, power + 1, *range(power - 1, power - _MOST_DIGITS, -1)):
        yield f"{_with_point(exact.scaleb(-moved))}E{moved}"
    # Fortran lets a signed exponent go without its E.
    yield f"{_with_point(exact.scaleb(-power))}{power:+d}"


def _with_point(number: Decimal) -> str:
    text = f"{number:f}" if "." in f"{number:f}" else f"{number:f}."
    return text.replace("0.", ".", 1) if abs(number) < 1 else text


def _cards_of(problem: Problem) -> Iterator[tuple[Layout, Values]]:
    yield layouts.PROBLEM, (problem.number, problem.title)
    yield layouts.CONTROL, card_values(problem, layouts.CONTROL)[0]
    # The first card of monitors is there even if it is blank.
    for start in range(0, max(len(problem.monitors), 1), layouts.MONITORS_PER_CARD):
        pairs = problem.monitors[start : start + layouts.MONITORS_PER_CARD]
        yield layouts.monitor_layout(len(pairs)), sum(pairs, ())
    for layout in layouts.TABLES:
        for values in card_values(problem, layout):
            yield layout, values
