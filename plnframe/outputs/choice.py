"""Checking what is asked of a run, and importing only the writer that it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING

from plnframe.base import progress
from plnframe.base.display import listed
from plnframe.base.findings import InputError, missing_extra, refuse
from plnframe.base.options import (
    CARD_FORMATS,
    EVERYTHING,
    MAX_POINTS,
    OUTPUT_FORMATS,
    Selection,
    matches,
)
from plnframe.documents import Run
from plnframe.programs.outcomes import Outcome, outcomes

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURES = (
    "structure", "sections", "deflection", "moment", "shear", "axial", "torsion", "soil",
    "reactions", "combinations", "closure", "buckling", "curves", "influence", "envelope",
    "shares", "ratios", "bracing", "modes", "piles",
)  # fmt: skip
_MOST_LISTED = 30  # names, in a message
MAX_DIAGRAM_POINTS = 20_000_000
MAX_POINTS_IN_TABLES = 5_000_000  # each takes three times the memory that it does in JSON
_TOO_MANY = "the diagrams would have more than the limit of {:,} points"
_LOADINGS_IN_AN_ENVELOPE = 1000  # what a moving load's diagram costs, beside that of one case


def require_matplotlib() -> None:
    """Refuse to go on without the `plot` extra."""
    try:
        import_module("matplotlib.figure")
    except ImportError:
        raise missing_extra("drawing", "plot") from None


def narrowed(run: Run, selection: Selection) -> Run:
    """The run with this selection. Raises InputError for a name or a pattern that fits nothing."""
    if selection == EVERYTHING:
        return run
    source, problems = run.deck.source, outcomes(run)
    _check(source, "problem", selection.problems, [outcome.number for outcome in problems])
    chosen = [outcome for outcome in problems if selection.has_problem(outcome.number)]
    frames = [outcome.frame.problem for outcome in chosen if outcome.frame]
    if any(outcome.stations for outcome in chosen):
        if flag := _first_given(selection, "case", "node", "hinges"):
            cause = f"--{flag} is not for PLNFRAM 4 decks, which have no {flag.removesuffix('s')}s"
            raise refuse(cause, "Choose with --problem and --member.", source=source)
    elif any(outcome.cap for outcome in chosen):
        if flag := _first_given(selection, "member", "node", "hinges"):
            cause = f"--{flag} is not for CAP18 decks, which have no {flag.removesuffix('s')}s"
            raise refuse(cause, "Choose with --problem and --case.", source=source)
    elif not frames:  # they could not be read, and so have no names. Their faults are the answer
        return replace(run, selection=selection)
    caps = [outcome.cap.problem for outcome in chosen if outcome.cap]
    cases = [name for cap in caps for name in cap.constants.analyses]
    nodes: list[str] = []
    for frame in frames:
        cases += [*frame.reported, *frame.enveloped, *frame.model.influence]
        if frame.is_linear or not frame.combinations_only:  # or else none is solved alone
            cases += frame.model.moving
        if frame.model.uses_direct_analysis:  # each is solved alone if it is asked for
            cases += frame.model.cases
        nodes += frame.structure.node_names
    cases += [name for outcome in chosen if outcome.service for name in outcome.service.cases]
    _check(source, "case", selection.cases, cases)
    _check(source, "node", selection.nodes, nodes)
    members = [name for outcome in chosen for name in _member_names(outcome)]
    if any(frame.model.analysis.join_nodes for frame in frames):
        pieces = tuple(_or_its_pieces(pattern, members) for pattern in selection.members)
        selection = replace(selection, members=pieces)
    _check(source, "member", selection.members, members)
    return replace(run, selection=selection)


def _first_given(selection: Selection, *flags: str) -> str | None:
    """The first of these flags that the selection uses."""
    given = (flag for flag in flags if getattr(selection, flag.removesuffix("s") + "s"))
    return next(given, None)


def _only_chosen_problems(run: Run) -> Run:
    """The run as if its file held only the chosen problems and those that failed, for a listing."""
    deck = run.deck
    kept = [row for row, outcome in enumerate(outcomes(run)) if outcome.is_shown]
    later = {
        new: deck.heading_of(row)
        for new, (before, row) in enumerate(pairwise(kept), 1)
        if any(before < start <= row for start in deck.later_headings)
    }
    deck = replace(
        deck.only(kept[0]),
        problems=tuple(deck.problems[row] for row in kept),
        warnings=tuple(deck.warnings[row] for row in kept),
        later_headings=later,
    )
    return Run(deck, tuple(run.results[row] for row in kept))


def _member_names(outcome: Outcome) -> Sequence[object]:
    if outcome.frame:
        return outcome.frame.problem.structure.member_names
    return range(1, len(outcome.stations.problem.members) + 1) if outcome.stations else ()


def members_named(given: tuple[str, ...], members: Sequence[str]) -> list[int]:
    """The numbers of the members that fit. Raises InputError for a name that fits none."""
    given = tuple(_or_its_pieces(pattern, members) for pattern in given)
    _check("", "member", given, members)
    return [number for number, name in enumerate(members) if matches(name, given)]


def _or_its_pieces(pattern: str, members: Sequence[object]) -> str:
    """A member that was cut at the nodes on its span is still known by its own name."""
    pieces = f"{pattern}.*"
    if any(matches(name, (pattern,)) for name in members):
        return pattern
    return pieces if any(matches(name, (pieces,)) for name in members) else pattern


def _check(source: str, noun: str, patterns: tuple[str, ...], names: Iterable[object]) -> None:
    known = list(dict.fromkeys(map(str, names))) if patterns else []
    for pattern in patterns:
        if not any(matches(name, (pattern,)) for name in known):
            raise _unknown(source, noun, pattern, known)


def _unknown(source: str, noun: str, pattern: str, known: list[str]) -> InputError:
    choices = listed([f"'{name}'" for name in known], _MOST_LISTED)
    for name in get_close_matches(pattern, known, n=1) if known[_MOST_LISTED:] else ():
        choices += f". The nearest is '{name}'"
    remedy = f"Choose from {choices}." if known else f"Leave out --{noun}."
    return refuse(f"--{noun} '{pattern}' matches no {noun}", remedy, source=source)


def write(run: Run, output_format: str | None, points: int | None) -> str:
    """The run as a listing, text tables, a summary, JSON or CSV."""
    if output_format == "xlsx":
        raise refuse("a workbook is not text", 'Use plnframe.write(run, "results.xlsx").')
    written = _written(run, output_format, points)
    return written if isinstance(written, str) else written.decode()


def file_bytes(run: Run, output_format: str | None, points: int | None) -> bytes:
    """The run in any format.

    Text is UTF-8 with bare line feeds, so that its bytes are the same on every system.
    """
    written = _written(run, output_format, points)
    return written.encode(errors="replace") if isinstance(written, str) else written


def _written(run: Run, output_format: str | None, points: int | None) -> str | bytes:
    """The formats for data give bytes, since they may be too large to copy."""
    progress.note("Writing")
    # Each deck prints in the layout of the program it was punched for.
    is_listing = run.deck.input_format in CARD_FORMATS and output_format in (None, "listing")
    if output_format not in (None, *OUTPUT_FORMATS):
        raise refuse(
            f"there is no output format '{output_format}'",
            f"Choose from {', '.join(OUTPUT_FORMATS)}.",
        )
    _check_points(run, points, output_format == "json")
    if points is not None and (is_listing or output_format == "summary"):
        cause = f"a {output_format or 'listing'} has no diagrams"
        raise refuse(
            cause, "With --points, give --format table, json or csv.", source=run.deck.source
        )
    if is_listing:
        return _listing(run)
    if output_format == "summary":
        return _summary(run)
    if output_format is None and points is None and (outcome := _lone_design(run)):
        from plnframe.outputs.short_design import short_design

        return short_design(outcome)
    from plnframe.outputs.whole_run import as_csv, as_json, as_text, as_workbook

    # An input with no listing of its own prints tables in its place, so that one batch can take a
    # mixed archive.
    writers = {"json": as_json, "csv": as_csv, "xlsx": as_workbook}
    return writers.get(output_format or "", as_text)(run, points)


def _lone_design(run: Run) -> Outcome | None:
    """The one problem of a model with [design], unless a table of its hinges is asked for."""
    outcome, *others = outcomes(run)
    is_design = outcome.frame and outcome.frame.problem.model.design
    return outcome if is_design and not (others or run.selection.hinges) else None


def _listing(run: Run) -> str:
    selection = run.selection
    if flag := _first_given(selection, "case", "member", "node", "hinges"):
        cause = f"--{flag} is not for a listing, which keeps its own program's layout"
        raise refuse(cause, "Give --format table, summary, json or csv.", source=run.deck.source)
    if selection.problems:
        run = _only_chosen_problems(run)
    return str(import_module(f"plnframe.programs.{run.deck.input_format}.listing").write(run))


def _summary(run: Run) -> str:
    from plnframe.outputs.summary import summary_blocks
    from plnframe.reports.text import render

    if run.selection.hinges:
        raise refuse(
            "a summary has no table of hinges", "With --hinges, give --format table, json or csv."
        )
    return render(summary_blocks(run))


def data_frames(run: Run, points: int | None) -> "dict[str, DataFrame]":
    """Each kind of table that the run has, under its key."""
    from plnframe.outputs.whole_run import wide_tables
    from plnframe.reports.wide import data_frame

    _check_points(run, points)
    return {table.key: data_frame(table) for table in wide_tables(run, points)}


def _check_points(run: Run, points: int | None, is_json: bool = False) -> None:
    if points is None:
        return
    if not 2 <= points <= MAX_POINTS:
        raise refuse(f"a diagram cannot have {points} points", f"Give 2 to {MAX_POINTS:,}.")
    if program := {"plnfram": "PLNFRAM 4", "cap18": "CAP18"}.get(run.deck.input_format):
        cause = f"--points is not for {program} decks, which give every station"
        raise refuse(cause, "Leave it out.", source=run.deck.source)
    for outcome in outcomes(run):
        if (frame := outcome.frame) and run.selection.has_problem(outcome.number):
            loadings = len(frame.every_case) + len(frame.influence)
            loadings += len(frame.vibration.shapes) if frame.vibration else 0
            envelopes = len(frame.moving) + len(frame.design_envelopes)
            in_each = points * len(frame.problem.structure.lengths)
            if in_each * (loadings + _LOADINGS_IN_AN_ENVELOPE * envelopes) > MAX_DIAGRAM_POINTS:
                raise refuse(_TOO_MANY.format(MAX_DIAGRAM_POINTS), "Lower --points.")
            if not is_json and in_each * loadings > MAX_POINTS_IN_TABLES:
                remedy = "Lower --points, or give --format json."
                raise refuse(_TOO_MANY.format(MAX_POINTS_IN_TABLES), remedy)
