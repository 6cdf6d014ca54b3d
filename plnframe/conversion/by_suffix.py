"""A deck converted to the kind of file that an output's name asks for."""

import json
import tomllib
from collections.abc import Callable
from dataclasses import replace

from plnframe.conversion.convert import choose_problem, model_text, model_workbook
from plnframe.conversion.to_deck import deck_text
from plnframe.documents import Deck
from plnframe.errors import Fault, InputError
from plnframe.stations.model import Problem
from plnframe.stations.solve import check_printout


def converted(deck: Deck, name: str, problem: int | None, warn: Callable[[Fault], None]) -> bytes:
    """A workbook for .xlsx, a PLNFRAM deck for .dat, JSON for .json, and otherwise TOML.

    `warn` is told of each doubt about the problems that are converted, and of whatever the output cannot hold.
    """
    name = name.lower()
    wants_deck = name.endswith(".dat")
    chosen = range(len(deck.problems)) if wants_deck and problem is None else [choose_problem(deck, problem)]
    # The first problem carries the warnings about the whole file.
    about_file = [warning for warning in deck.warnings[0] if warning.line is None] if 0 not in chosen else []
    for warning in (*about_file, *(warning for index in chosen for warning in deck.warnings[index])):
        warn(warning)
    for index in chosen:
        _check_echo(deck, index, warn)
    if name.endswith(".xlsx"):
        return model_workbook(deck, chosen[0])
    text, losses = deck_text(deck, chosen) if wants_deck else (model_text(deck, chosen[0]), [])
    for loss in losses:
        warn(loss)
    if name.endswith(".json"):
        text = json.dumps(tomllib.loads(text), indent=1, ensure_ascii=False) + "\n"
    return text.encode(errors="replace")


def _check_echo(deck: Deck, index: int, warn: Callable[[Fault], None]) -> None:
    """A clean copy would lose a printout's results, which alone show a misread digit."""
    problem = deck.problems[index]
    for finding in check_printout(problem) if isinstance(problem, Problem) else ():
        placed = replace(finding.under(f"problem {problem.number}"), source=deck.source)
        if placed.stops:
            raise InputError(placed)
        warn(placed)
