"""Any problem that plnframe reads, as a model file or a workbook."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from typing import Any

import msgspec

from plnframe.conversion.from_stations import Conversion
from plnframe.conversion.toml_text import Comments, toml_text
from plnframe.display import counted
from plnframe.documents import Deck, InvalidProblem
from plnframe.errors import Fault, InputError, refuse
from plnframe.formats.model_file.reader import read_text
from plnframe.stations.model import Problem

_ORIGINS = {
    "kinra": "Converted from one of Kinra's grid decks. Its nodes come from the code numbers, and z is up.",
    "srframe": "Converted from an SRFRAME deck. Everything is in kips and inches, and the deck's feet are converted.",
    "frstx": "Converted from one of Liebler's frstx files.",
    "frmx": "Converted from one of Liebler's frmx files.",
    "bridge": "The grid of a bridge file. E and G are 1, so I and J are the rigidities, and z is up.\n"
    "Node G2-3 is on girder 2 at station 3, counted from 0. Member girder2-3 ends there, and cross3-2 starts there.",
}


def choose_problem(deck: Deck, number: int | None) -> int:
    """The index of the problem with that number, or of the only one."""
    numbers = [problem.number for problem in deck.problems]
    listed = ", ".join(map(str, numbers[:20]))
    if number is None and len(numbers) > 1:
        raise refuse(f"the file holds problems {listed}", "Choose one with --problem N.", source=deck.source)
    if number is not None and numbers.count(number) != 1:
        cause = f"{'more than one' if number in numbers else 'no'} problem has the number {number}"
        raise refuse(cause, f"The file holds problems {listed}.", source=deck.source)
    return 0 if number is None else numbers.index(number)


def model_text(deck: Deck, index: int) -> str:
    problem = deck.problems[index]
    if isinstance(problem, InvalidProblem):
        raise InputError(*problem.faults)
    doubts = accepted_doubts(deck, [index])
    if not isinstance(problem, Problem):
        return _marked_text(msgspec.to_builtins(problem.model), {(): _ORIGINS.get(deck.input_format, "")}, doubts)
    try:
        conversion = Conversion(problem)
        text = _marked_text(conversion.data, conversion.comments, doubts)
        if errors := [fault for fault in read_text(text, "", "toml").faults if fault.is_error]:
            raise InputError(*(Fault(f"{fault.field}: {fault.cause}", fault.remedy) for fault in errors))
    except InputError as error:
        place = {"source": deck.source, "field": f"problem {problem.number} cannot be converted"}
        raise InputError(*(replace(fault, **place) for fault in error.faults)) from None  # type: ignore[arg-type]
    return text


def accepted_doubts(deck: Deck, chosen: Iterable[int]) -> list[str]:
    """A clean copy no longer shows what was doubtful in the cards, so it must say so in words."""
    return [f"Accepted doubt: {fault.summary}" for index in chosen for fault in deck.warnings[index] if fault.accepted]


def _marked_text(data: dict[str, Any], comments: Comments, doubts: list[str]) -> str:
    """The title heads every result, and lasts in JSON, which has no comments."""
    if doubts:
        mark = f"(converted as punched, with {counted(len(doubts), 'accepted doubt')})"
        data = data | {"title": f"{data.get('title', '')} {mark}".lstrip()}
    return toml_text(data, {**comments, (): "\n".join([comments[()], *doubts])})


def model_workbook(deck: Deck, index: int) -> bytes:
    """The same model as `model_text` gives, as an .xlsx file. The text's opening comment heads its first sheet."""
    import tomllib

    from plnframe.formats.workbook.writer import workbook_bytes

    text = model_text(deck, index)
    comment = takewhile(lambda line: line.startswith("# "), text.split("\n"))
    return workbook_bytes(tomllib.loads(text), "\n".join(line.removeprefix("# ") for line in comment))
