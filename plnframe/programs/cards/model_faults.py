"""Building a frame that was read from cards, with each fault of the model put back on its card."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from plnframe.base.findings import Fault
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import InvalidModel, Path
from plnframe.model.schema import Model, Support
from plnframe.programs.cards.layout import Record
from plnframe.programs.cards.stack import CardStack
from plnframe.subjects import spell_out_and_build

Place = tuple[Record, str]  # a card, and the name of one of its fields
# Cards say outright what is joined and what is combined, and a listing has no envelope to mislead.
_STATED_BY_CARDS = ("unjoined_node", "in_no_combination")


class Row(dict[str, float]):
    """The numbers of one member or one entry of a list, which may lie on several cards.

    One that could not be read is missing, but still has its place.
    """

    def __init__(self, number: int = 0) -> None:
        self.number = number
        self.places: dict[str, Place] = {}

    def add(self, name: str, record: Record, field: str) -> None:
        self.places[name] = record, field
        if field in record.values:
            self[name] = record.real(field)

    def whole(self, name: str) -> int:
        return int(self[name])

    def fault(self, name: str, cause: str, remedy: str, **code: str) -> Fault:
        record, field = self.places[name]
        return record.fault(field, cause, remedy, **code)


def build_from_cards(
    stack: CardStack, model: Model, places: Mapping[Path, Place], number: int, origin: object
) -> FrameProblem | None:
    """The problem, or None if the model is invalid. Errors and warnings are reported to the stack.

    A fault lands on the place given for the longest start of its path. The empty path catches the
    rest.
    """
    try:
        problem, warnings = spell_out_and_build(model, number, origin)
    except InvalidModel as error:
        stack.report(*(_fault(fault, places) for fault in error.faults))
        return None
    stack.report(*(_fault(fault, places) for fault in warnings))
    return problem


def fixed_in(directions: Iterable[str]) -> Support:
    """A support that holds those directions, such as "ux" and "rz"."""
    return Support(**dict.fromkeys(directions, "fixed"))


def _fault(fault: Fault, places: Mapping[Path, Place]) -> Fault:
    path = fault.path
    while path and path not in places:
        path = path[:-1]
    record, field = places[path]
    severity = "warning" if fault.code in _STATED_BY_CARDS else fault.severity
    return replace(
        record.fault(field, fault.cause, fault.remedy), severity=severity, code=fault.code
    )
