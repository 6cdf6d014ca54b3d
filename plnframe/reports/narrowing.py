"""Checking a selection against a run, so that no name is accepted and ignored."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from plnframe.documents import Run
from plnframe.errors import InputError, refuse
from plnframe.options import EVERYTHING, Selection, matches
from plnframe.reports.problems import Outcome, outcomes

_MOST_LISTED = 30  # names, in a message


def narrowed(run: Run, selection: Selection) -> Run:
    """The run with this selection. Raises InputError for a name or a pattern that fits nothing."""
    if selection == EVERYTHING:
        return run
    source, problems = run.deck.source, outcomes(run)
    _check(source, "problem", selection.problems, (each.number for each in problems))
    chosen = [each for each in problems if selection.has_problem(each.number) and (each.stations or each.frame)]
    if not chosen:  # they could not be read, and so have no names. Their faults are the answer
        return replace(run, selection=selection)
    if any(each.stations for each in chosen):
        for flag, is_given in {"case": selection.cases, "node": selection.nodes, "hinges": selection.hinges}.items():
            if is_given:
                cause = f"--{flag} is not for PLNFRAM 4 decks, which have no {flag.removesuffix('s')}s"
                raise refuse(cause, "Choose with --problem and --member.", source=source)
    frames = [each.frame.problem for each in chosen if each.frame]
    cases = (
        name for each in frames for name in (*each.reported, *each.enveloped, *each.model.influence, *each.model.moving)
    )
    in_service = [name for each in chosen if each.service for name in each.service.cases]
    _check(source, "case", selection.cases, (*cases, *in_service))
    _check(source, "node", selection.nodes, (name for each in frames for name in each.structure.node_names))
    members = [name for each in chosen for name in _member_names(each)]
    if any(each.model.analysis.join_nodes for each in frames):
        selection = replace(selection, members=tuple(_or_its_pieces(each, members) for each in selection.members))
    _check(source, "member", selection.members, members)
    return replace(run, selection=selection)


def only_chosen_problems(run: Run) -> Run:
    """The run as if its file held only the chosen problems and those that failed, for a listing."""
    deck = run.deck
    kept = [row for row, each in enumerate(outcomes(run)) if each.is_shown]
    decks = [max((start for start in deck.later_headings if start <= row), default=0) for row in kept]
    later = {new: deck.heading_of(row) for new, row in enumerate(kept) if new and decks[new] != decks[new - 1]}
    problems, warnings = tuple(deck.problems[row] for row in kept), tuple(deck.warnings[row] for row in kept)
    deck = replace(deck, heading=deck.heading_of(kept[0]), problems=problems, warnings=warnings, later_headings=later)
    return Run(deck, tuple(run.results[row] for row in kept))


def _member_names(outcome: Outcome) -> Sequence[object]:
    if outcome.frame:
        return outcome.frame.problem.structure.member_names
    return range(1, len(outcome.stations.problem.members) + 1) if outcome.stations else ()


def _or_its_pieces(pattern: str, members: Sequence[object]) -> str:
    """A member that was cut at the nodes on its span is still known by its own name."""
    pieces = f"{pattern}.*"
    is_cut = not any(matches(name, (pattern,)) for name in members) and any(
        matches(name, (pieces,)) for name in members
    )
    return pieces if is_cut else pattern


def _check(source: str, noun: str, patterns: tuple[str, ...], names: Iterable[object]) -> None:
    known = list(dict.fromkeys(map(str, names))) if patterns else []
    for pattern in patterns:
        if not any(matches(name, (pattern,)) for name in known):
            raise _unknown(source, noun, pattern, known)


def _unknown(source: str, noun: str, pattern: str, known: list[str]) -> InputError:
    listed = ", ".join(f"'{name}'" for name in known[:_MOST_LISTED])
    if len(known) > _MOST_LISTED:
        from difflib import get_close_matches

        listed += f" and {len(known) - _MOST_LISTED:,} more"
        listed += "".join(f". The nearest is '{name}'" for name in get_close_matches(pattern, known, n=1))
    remedy = f"Choose from {listed}." if known else f"Leave out --{noun}."
    return refuse(f"--{noun} '{pattern}' matches no {noun}", remedy, source=source)
