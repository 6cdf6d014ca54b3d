"""Which panels a request comes to. An option that would change nothing is refused."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from plnframe.documents import Deck, InvalidProblem, Run
from plnframe.errors import Fault, InputError, Status, refuse
from plnframe.frames.structure.problem import FrameProblem
from plnframe.reports.plots.drawing.page import Panel
from plnframe.reports.plots.frames.subject import WITHOUT_A_CASE, FrameSubject
from plnframe.reports.plots.stations.subject import StationSubject
from plnframe.reports.plots.subject import Request, Subject
from plnframe.reports.problems import Outcome
from plnframe.stations.model import Problem

MOST_OF_A_KIND = 9
_MODES_ASKED_BY = {"buckling": ("buckling_modes", "analysis"), "modes": ("modes", "vibration")}
_FAILURES = {Status.NOT_CONVERGED: " (did not converge)", Status.UNSTABLE: " (unstable)"}


class Drawing(NamedTuple):
    """What goes on a page, and a warning for whatever was asked for and is not there."""

    panels: list[Panel]
    heading: str
    warnings: list[Fault]


def checked_subject(deck: Deck, request: Request) -> Subject:
    """The deck's one problem, unsolved. Refuses an invalid problem, and a request that does not suit it."""
    if (subject := subject_of(deck.problems[0])) is None:
        raise InputError(*deck.faults)
    check(subject, request)
    return subject


def drawing(source: Deck | Run, request: Request) -> Drawing:
    """The page for a deck of one problem, or for its run. Only a problem that failed may have no panels."""
    deck, status = (source.deck, source.status) if isinstance(source, Run) else (source, Status.OK)
    subject = checked_subject(deck, request)
    if isinstance(source, Run):
        subject = subject_of(deck.problems[0], Outcome(source, 0)) or subject
    panels, remarks = sheet(subject, request) if status is not Status.INVALID else ([], [])
    warnings = [Fault(remark, severity="warning", source=deck.source) for remark in remarks]
    if not panels and status is Status.OK:
        nothing = Fault("there is nothing to draw", "Choose another figure or another case.", source=deck.source)
        raise InputError(*warnings, nothing)
    return Drawing(panels, subject.title[:200].strip() + _FAILURES.get(status, ""), warnings)


def subject_of(problem: Problem | FrameProblem | InvalidProblem, outcome: Outcome | None = None) -> Subject | None:
    """A problem to draw, with its results if it has been solved. None if it is invalid."""
    if isinstance(problem, Problem):
        return StationSubject(problem, outcome.stations if outcome else None)
    if isinstance(problem, FrameProblem):
        return FrameSubject(problem, outcome.frame if outcome else None)
    return None


def check(subject: Subject, request: Request) -> None:
    """Refuse a request that does not suit the problem."""
    for kind in request.show:
        if kind not in subject.kinds:
            raise refuse(f"--show {kind} does not apply to this input", _choose(subject.kinds))
    if request.case is not None:
        if request.case in subject.names("envelope") and request.case not in subject.cases():
            cause = f"--case: '{request.case}' has no one set of loads to draw"
            raise refuse(cause, f"Give --show envelope --name {request.case}.")
        if not subject.cases() or (request.show and set(request.show) <= set(WITHOUT_A_CASE)):
            raise refuse("--case does not apply: what is drawn has no load cases", "Leave it out.")
        if request.case not in subject.cases():
            raise refuse(f"--case: there is no case '{request.case}'", _choose(subject.cases()))
        if request.case not in subject.solved_cases() and request.show != ("structure",):
            cause = f"--case: '{request.case}' is solved only as part of a combination"
            raise refuse(cause, _choose(subject.solved_cases()))
    if request.mode is not None:
        if request.mode < 1:
            raise refuse(f"there is no mode {request.mode}", "Modes are counted from 1.")
        if not set(request.show) & set(_MODES_ASKED_BY):
            raise refuse("--mode applies only to --show buckling or --show modes", "Add one, or leave it out.")
        for kind, (key, table) in _MODES_ASKED_BY.items():
            if kind in request.show and request.mode > subject.modes(kind):
                cause = f"--mode {request.mode} is past the model's {key} = {subject.modes(kind)}"
                raise refuse(cause, f"Raise that under [{table}].")
    if request.name is not None:
        names = [name for kind in request.show for name in subject.names(kind)]
        if not names:
            raise refuse(
                "--name applies only to --show curves, piles, influence or envelope", "Add one, or leave it out."
            )
        for kind in request.show:
            if subject.names(kind) and request.name not in subject.names(kind):
                raise refuse(f"--name: --show {kind} has no '{request.name}'", _choose(subject.names(kind)))


def sheet(subject: Subject, request: Request) -> tuple[list[Panel], list[str]]:
    """The panels, and a remark on each kind that was asked for and is not there in full."""
    panels, remarks = [], []
    for kind in request.show or subject.default_kinds(request):
        found = list(islice(subject.panels(kind, request), MOST_OF_A_KIND + 1))
        panels += found[:MOST_OF_A_KIND]
        if len(found) > MOST_OF_A_KIND:
            remarks.append(f"'{kind}' stops at {MOST_OF_A_KIND} panels: pick others with --case, --mode or --name")
        if not found and request.show:
            remarks.append(f"--show {kind} is not drawn, since there is no answer to draw")
    return panels, remarks


def _choose(names: Sequence[str]) -> str:
    return f"Choose from {', '.join(names[:20])}{', …' if names[20:] else ''}."
