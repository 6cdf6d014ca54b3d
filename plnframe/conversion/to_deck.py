"""A PLNFRAM deck in any form, or its printout, as the text of a clean 80-column deck."""

import textwrap
from collections.abc import Sequence

from plnframe.conversion.convert import accepted_doubts
from plnframe.documents import Deck, InvalidProblem
from plnframe.errors import Fault, InputError, refuse
from plnframe.formats.card_file import read_cards
from plnframe.formats.plnfram.writer import Punch
from plnframe.formats.text import CARD_WIDTH
from plnframe.stations.model import Problem

_OTHER_INPUTS = {
    "kinra": "one of Kinra's grid decks",
    "srframe": "an SRFRAME deck",
    "frstx": "one of Liebler's frstx files",
    "frmx": "one of Liebler's frmx files",
    "bridge": "a bridge file",
}


def deck_text(deck: Deck, chosen: Sequence[int]) -> tuple[str, list[Fault]]:
    """The cards of the problems with those indices, and a warning for whatever the cards could not hold."""
    if deck.input_format != "plnfram":
        cause = f"{_OTHER_INPUTS.get(deck.input_format, 'a model file')} cannot be written as a PLNFRAM deck"
        remedy = "Only a PLNFRAM deck or printout can. For a model file, end the output's name in .toml."
        raise refuse(cause, remedy, source=deck.source)
    invalid = [problem for index in chosen if isinstance(problem := deck.problems[index], InvalidProblem)]
    if invalid:
        faults = [fault for problem in invalid for fault in problem.faults]
        if len(invalid) < len(chosen):
            remedy = "Mend the errors above, or choose a sound problem with --problem N."
            faults.append(Fault("no deck is written, since it would lack a problem", remedy, source=deck.source))
        raise InputError(*faults)
    punch = _punched(deck, chosen)
    text = "".join(f"{card}\n" for card in punch.cards)
    _check_reads_back(text, deck.source)
    # After the end card they change no result, but each reading of the new deck warns of them.
    notes = (line for doubt in accepted_doubts(deck, chosen) for line in textwrap.wrap(doubt, CARD_WIDTH))
    return text + "".join(f"{line}\n" for line in notes), punch.losses


def _punched(deck: Deck, chosen: Sequence[int]) -> Punch:
    runs: list[tuple[tuple[str, ...], list[Problem]]] = []
    for index in chosen:
        if not runs or index in deck.later_headings:
            runs.append((deck.heading_of(index), []))
        if isinstance(problem := deck.problems[index], Problem):
            runs[-1][1].append(problem)
    punch = Punch(deck.source)
    for heading, problems in runs:
        punch.add_deck(heading, problems)
    return punch


def _check_reads_back(text: str, source: str) -> None:
    """Rounding can leave a total stiffness negative, and a run card can look like the start of something else."""
    try:
        again, _ = read_cards(text, "the new deck", "plnfram", None)
        faults = [fault for fault in again.faults if fault.is_error]
        if not faults and _punched(again, range(len(again.problems))).cards == text.split("\n")[:-1]:
            return
    except InputError as error:
        faults = list(error.faults)
    cause = "no deck is written, since its cards would not read back as the same problems"
    raise InputError(*faults, Fault(cause, "Check the run cards, and shorten the longest values.", source=source))
