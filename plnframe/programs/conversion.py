"""Any problem that plnframe reads, as a model file, a workbook or a clean PLNFRAM deck."""

import json
import textwrap
import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import msgspec

from plnframe.base import progress
from plnframe.base.display import counted
from plnframe.base.findings import Fault, InputError, about, refuse
from plnframe.base.options import MODEL_FORMATS, Options
from plnframe.base.text import CARD_WIDTH
from plnframe.documents import Deck, InvalidProblem
from plnframe.model_files.reader import read_text
from plnframe.model_files.toml_text import Comments, toml_text
from plnframe.programs.cap18.to_model import CapConversion
from plnframe.programs.card_file import read_cards
from plnframe.programs.cards.layout import errors_in
from plnframe.programs.plnfram.to_model import Conversion
from plnframe.programs.plnfram.writer import Punch
from plnframe.stations import OfStations
from plnframe.stations.cap import CapProblem
from plnframe.stations.model import Problem
from plnframe.stations.solve import check_printout

_OTHER_INPUTS = {
    "cap18": "a CAP18 deck",
    "kinra": "one of Kinra's grid decks",
    "srframe": "an SRFRAME deck",
    "frstx": "one of Liebler's frstx files",
    "frmx": "one of Liebler's frmx files",
    "bridge": "a bridge file",
}
# The comment that opens a converted model.
_ORIGINS = {name: f"Converted from {words}." for name, words in _OTHER_INPUTS.items()}
_ORIGINS["kinra"] += " Its nodes come from the code numbers, and z is up."
_ORIGINS["srframe"] += " Everything is in kips and inches, and the deck's feet are converted."
_ORIGINS["bridge"] = (
    "The grid of a bridge file. E and G are 1, so I and J are the rigidities, and z is up.\n"
    "Node G2-3 is on girder 2 at station 3, counted from 0. Member girder2-3 ends there, and "
    "cross3-2 starts there."
)


Warn = Callable[[Fault], None]


def _ignore(finding: Fault) -> None:
    """For a caller that has the same words in the model's opening comment."""


def choose_problem(deck: Deck, number: int | None) -> int:
    """The index of the problem with that number, or of the only one."""
    numbers = [problem.number for problem in deck.problems]
    listed = ", ".join(map(str, numbers[:20]))
    if number is None and len(numbers) > 1:
        raise refuse(
            f"the file holds problems {listed}", "Choose one with --problem N.", source=deck.source
        )
    if number is not None and numbers.count(number) != 1:
        cause = f"{'more than one' if number in numbers else 'no'} problem has the number {number}"
        raise refuse(cause, f"The file holds problems {listed}.", source=deck.source)
    return 0 if number is None else numbers.index(number)


def model_text(deck: Deck, index: int, warn: Warn = _ignore) -> str:
    problem = deck.problems[index]
    if isinstance(problem, InvalidProblem):
        raise InputError(*problem.faults)
    doubts = accepted_doubts(deck, [index])
    if not isinstance(problem, OfStations):
        origin = _ORIGINS.get(deck.input_format, "")
        return _marked_text(msgspec.to_builtins(problem.model_to_save), {(): origin}, doubts)
    try:
        conversion = (
            CapConversion(problem) if isinstance(problem, CapProblem) else Conversion(problem)
        )
        text = _marked_text(conversion.data, conversion.comments, doubts)
        if errors := errors_in(read_text(text, "toml").faults):
            raise InputError(
                *(Fault(f"{fault.field}: {fault.cause}", fault.remedy) for fault in errors)
            )
    except InputError as error:
        field = f"problem {problem.number} cannot be converted"
        raise InputError(*(replace(fault, field=field) for fault in error.faults)) from None
    for finding in conversion.findings:
        warn(finding.under(f"problem {problem.number}"))
    return text


def accepted_doubts(deck: Deck, chosen: Iterable[int]) -> list[str]:
    """A clean copy no longer shows what was doubtful in the cards, so it must say so in words.

    A model's own `accept` says it already.
    """
    return [
        f"Accepted doubt: {fault.summary}"
        for index in chosen
        for fault in deck.warnings[index]
        if fault.accepted and deck.input_format not in MODEL_FORMATS
    ]


def _marked_text(data: dict[str, Any], comments: Comments, doubts: list[str]) -> str:
    """The title heads every result, and lasts in JSON, which has no comments."""
    if doubts:
        mark = f"(converted as punched, with {counted(len(doubts), 'accepted doubt')})"
        data = data | {"title": f"{data.get('title', '')} {mark}".lstrip()}
    return toml_text(data, {**comments, (): "\n".join([comments[()], *doubts])})


def model_workbook(deck: Deck, index: int, warn: Warn = _ignore) -> bytes:
    """The same model as `model_text` gives, as an .xlsx file.

    The text's opening comment heads its first sheet.
    """
    from plnframe.model_files.workbook.writer import workbook_bytes

    text = model_text(deck, index, warn)
    comment = takewhile(lambda line: line.startswith("# "), text.split("\n"))
    return workbook_bytes(
        tomllib.loads(text), "\n".join(line.removeprefix("# ") for line in comment)
    )


def deck_text(deck: Deck, chosen: Sequence[int], warn: Warn) -> str:
    """The cards of the problems with those indices."""
    if deck.input_format != "plnfram":
        cause = (
            f"{_OTHER_INPUTS.get(deck.input_format, 'a model file')} cannot be written as a "
            "PLNFRAM deck"
        )
        remedy = (
            "Only a PLNFRAM deck or printout can. For a model file, end the output's name in .toml."
        )
        raise refuse(cause, remedy)
    invalid = [
        problem for index in chosen if isinstance(problem := deck.problems[index], InvalidProblem)
    ]
    if faults := [fault for problem in invalid for fault in problem.faults]:
        if len(invalid) < len(chosen):
            remedy = "Mend the errors above, or choose a sound problem with --problem N."
            faults.append(Fault("no deck is written, since it would lack a problem", remedy))
        raise InputError(*faults)
    punch = _punched(deck, chosen)
    text = "".join(f"{card}\n" for card in punch.cards)
    _check_reads_back(text)
    for loss in punch.losses:
        warn(loss)
    # After the end card they change no result, but each reading of the new deck warns of them.
    notes = (
        line for doubt in accepted_doubts(deck, chosen) for line in textwrap.wrap(doubt, CARD_WIDTH)
    )
    return text + "".join(f"{line}\n" for line in notes)


def _punched(deck: Deck, chosen: Sequence[int]) -> Punch:
    runs: list[tuple[tuple[str, ...], list[Problem]]] = []
    for index in chosen:
        if not runs or index in deck.later_headings:
            runs.append((deck.heading_of(index), []))
        if isinstance(problem := deck.problems[index], Problem):
            runs[-1][1].append(problem)
    punch = Punch()
    for heading, problems in runs:
        punch.add_deck(heading, problems)
    return punch


def _check_reads_back(text: str) -> None:
    """Rounding can leave a total stiffness negative, and a run card can look like the start of
    something else.
    """
    try:
        again, _ = read_cards(text, Options(input_format="plnfram"))
        faults = errors_in(again.faults)
        if (
            not faults
            and _punched(again, range(len(again.problems))).cards == text.split("\n")[:-1]
        ):
            return
    except InputError as error:
        faults = error.faults
    cause = "no deck is written, since its cards would not read back as the same problems"
    raise InputError(*faults, Fault(cause, "Check the run cards, and shorten the longest values."))


def converted(deck: Deck, name: str, problem: int | None, warn: Warn = _ignore) -> bytes:
    """A workbook for .xlsx, a PLNFRAM deck for .dat, JSON for .json, and otherwise TOML.

    `warn` is told of each doubt about the problems that are converted, and of whatever the output
    cannot hold.
    """

    def warn_of_file(finding: Fault) -> None:
        warn(replace(finding, source=deck.source))

    progress.note("Converting")
    name = name.lower()
    wants_deck = name.endswith(".dat")
    chosen = (
        range(len(deck.problems))
        if wants_deck and problem is None
        else [choose_problem(deck, problem)]
    )
    # The first problem carries the warnings about the whole file.
    for index, warnings in enumerate(deck.warnings):
        for warning in warnings:
            if index in chosen or (index == 0 and warning.line is None):
                warn(warning)
    with about(deck.source):
        for index in chosen:
            _check_echo(deck.problems[index], warn_of_file)
        if wants_deck:
            return deck_text(deck, chosen, warn_of_file).encode(errors="replace")
        if name.endswith(".xlsx"):
            return model_workbook(deck, chosen[0], warn_of_file)
        text = model_text(deck, chosen[0], warn_of_file)
    if name.endswith(".json"):
        text = json.dumps(tomllib.loads(text), indent=1, ensure_ascii=False) + "\n"
    return text.encode(errors="replace")


def _check_echo(problem: object, warn: Warn) -> None:
    """A clean copy would lose a printout's results, which alone show a misread digit."""
    if isinstance(problem, Problem):
        for finding in check_printout(problem):
            placed = finding.under(f"problem {problem.number}")
            if placed.stops:
                raise InputError(placed)
            warn(placed)
