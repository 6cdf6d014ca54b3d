"""From a deck or a run to whatever the commands write."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from plnframe.api.destinations import Destination, destination
from plnframe.base import progress
from plnframe.base.files import StrPath
from plnframe.base.findings import Fault, InputError, Status, refuse
from plnframe.base.options import Names, Selection, format_of_name, patterns
from plnframe.documents import Deck, Run
from plnframe.outputs import choice
from plnframe.programs.outcomes import has_results, messages

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Narrowing(TypedDict, total=False):
    """The keywords of `format` that choose what is shown."""

    problems: Names
    cases: Names
    members: Names
    nodes: Names
    hinges: bool


def format(
    run: Run,
    output_format: str | None = None,
    *,
    points: int | None = None,
    **chosen: Unpack[Narrowing],
) -> str:
    """The results as `listing`, `table`, `summary`, `json` or `csv`.

    A deck prints its listing by default, and a model tables. `points` adds a frame's diagrams at
    that many points along each member, and `hinges` the rotations of pinned ends. `problems`,
    `cases`, `members` and `nodes` narrow what is shown. Each is a name, a pattern such as "B*", or
    a list of them.
    """
    return choice.write(_narrowed(run, chosen), output_format, points)


def write(
    run: Run,
    path: StrPath,
    output_format: str | None = None,
    *,
    points: int | None = None,
    force: bool = False,
    **chosen: Unpack[Narrowing],
) -> None:
    """Write the results to a file, by default in the format that its suffix names.

    Only with `force` does it replace a deck, a model or a read-only file.
    """
    output_format = output_format or format_of_name(os.fspath(path))
    target = _destination(path, output_format, _as_run(run).deck, force)
    target.write(choice.file_bytes(_narrowed(_solved(run), chosen), output_format, points))


def tables(
    run: Run, *, points: int | None = None, **chosen: Unpack[Narrowing]
) -> "dict[str, DataFrame]":
    """Each kind of table as a pandas data frame, with every problem and case in it."""
    frames = choice.data_frames(_narrowed(_solved(run), chosen), points)
    if run.status is not Status.OK:  # or the greatest of a column might pass for that of every case
        cause = f"the run is {run.status.value}, so the tables are not a whole answer: see 'status'"
        _warn([Fault(cause)])
    elif run.verdict == "fails":
        _warn([Fault("the design fails: see 'verdict'")])
    elif run.verdict and run.exit_code:
        _warn([Fault("the design is not checked in full: see 'verdict'")])
    return frames


def plot(
    source: Run | Deck,
    show: str | Iterable[str] = (),
    *,
    problem: int | None = None,
    case: str | None = None,
    mode: int | None = None,
    name: str | None = None,
    view: str | None = None,
    member: Names = (),
) -> "Figure":
    """One problem of a run as a matplotlib figure.

    A deck is not solved, so it shows only its structure.
    """

    choice.require_matplotlib()
    from plnframe.outputs.plots import drawing
    from plnframe.programs.conversion import choose_problem
    from plnframe.reports.drawing.page import Request, as_figure

    kinds = (show,) if isinstance(show, str) else tuple(dict.fromkeys(show))
    if isinstance(source, Deck):
        if set(kinds) - {"structure"}:
            raise refuse("a deck has no results to draw", "Plot plnframe.solve(deck).")
        kinds, source = ("structure",), source.only(choose_problem(source, problem))
    else:
        source = _as_run(source).only(choose_problem(source.deck, problem))
    panels, heading, remarks = drawing(
        source,
        Request(kinds, None if case is None else str(case), mode, name, patterns(member), view),
    )
    if not panels and isinstance(source, Run):
        raise InputError(*remarks, *messages(source))
    figure = as_figure(panels, heading, remarks.append)
    _warn(remarks)
    return figure


def report(
    run: Run, path: StrPath | None = None, *, force: bool = False, **chosen: Unpack[Narrowing]
) -> str | None:
    """Write the calculation report to an HTML file, or give its text if there is no `path`."""
    target = None if path is None else _destination(path, "report", _as_run(run).deck, force)
    text, remarks = report_text(_narrowed(_solved(run), chosen))
    _warn(remarks)
    if target is None:
        return text
    target.write(text.encode(errors="replace"))
    return None


def report_text(run: Run) -> tuple[str, list[Fault]]:
    """The report, and a warning if it has no figures."""
    from plnframe.outputs import report as html_report

    if (data := run.deck.data) is None:  # a dict has no file, so the report shows it as one
        from plnframe.programs.conversion import model_text

        data = model_text(run.deck, 0).encode(errors="replace")
    progress.note("Writing the report")
    options = replace(run.options, selection=run.selection)
    try:
        drawn = html_report.draw(run)
    except InputError as error:
        fault = error.faults[0]
        remark = f"This report has no figures: {fault.cause}"
        told = replace(fault, cause=f"the report has no figures: {fault.cause}", severity="warning")
        return html_report.write(run, data, options, [], [remark]), [told]
    return html_report.write(run, data, options, drawn), []


def convert(
    deck: Deck, path: StrPath | None = None, *, problem: int | None = None, force: bool = False
) -> str | None:
    """Write a model file, a workbook or a clean deck, by the suffix of `path`.

    With none, give the model as TOML.
    """
    from plnframe.programs.conversion import converted

    if not isinstance(deck, Deck):
        raise TypeError(f"expected the Deck that plnframe.read gives, not {type(deck).__name__}")
    target = None if path is None else _destination(path, "model", deck, force)
    remarks: list[Fault] = []
    data = converted(deck, "" if path is None else os.fspath(path), problem, remarks.append)
    _warn(remarks)
    if target is None:
        return data.decode()
    target.write(data)
    return None


def _narrowed(run: Run, chosen: Mapping[str, Any]) -> Run:
    fields: Any = {
        key: value if key == "hinges" else patterns(value) for key, value in chosen.items()
    }
    return choice.narrowed(run, Selection(**fields))


def _as_run(run: object) -> Run:
    if not isinstance(run, Run):
        raise TypeError(f"expected the Run that plnframe.solve gives, not {type(run).__name__}")
    return run


def _solved(run: Run) -> Run:
    """Refuse a run with no valid problem, for which the commands write nothing."""

    if not has_results(_as_run(run)):
        raise InputError(*messages(run))
    return run


def _destination(path: StrPath, writes: str | None, deck: Deck, force: bool) -> Destination:

    return destination(path, writes, [deck.path] if deck.path else [], force)


def _warn(faults: Iterable[Fault]) -> None:
    """What a command tells on standard error, as Python's warnings at the caller's line."""
    for fault in faults:
        warnings.warn(fault.summary, stacklevel=3)
