"""Building a frame that was read from cards, with each flaw of the model put back on its card."""

from collections.abc import Mapping

from plnframe.errors import Fault
from plnframe.formats.cards import CardStack
from plnframe.formats.layout import Record
from plnframe.frames.building.flaws import Flaw, FlawedModel, Path
from plnframe.frames.model import Model
from plnframe.frames.structure import FrameProblem
from plnframe.steel.problem import build_problem

Place = tuple[Record, str]  # a card, and the name of one of its fields


def build_from_cards(
    stack: CardStack, model: Model, places: Mapping[Path, Place], number: int, origin: object
) -> FrameProblem | None:
    """The problem, or None if the model is flawed. Errors and warnings are reported to the stack.

    A flaw lands on the place given for the longest start of its path. The empty path catches the rest.
    """
    try:
        problem, warnings = build_problem(model, number, origin)
    except FlawedModel as error:
        stack.report(*(_fault(flaw, places) for flaw in error.flaws))
        return None
    stack.report(*(_fault(flaw, places) for flaw in warnings))
    return problem


def _fault(flaw: Flaw, places: Mapping[Path, Place]) -> Fault:
    path = flaw.path
    while path and path not in places:
        path = path[:-1]
    record, field = places[path]
    return record.fault(field, flaw.cause, flaw.remedy, warning=flaw.is_warning)
