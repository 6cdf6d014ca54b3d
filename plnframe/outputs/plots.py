"""The list of a frame's figures, and which panels a request comes to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Ints, largest
from plnframe.base.findings import Fault, InputError, Status, refuse
from plnframe.documents import Deck, InvalidProblem, Run
from plnframe.dynamics.figures import mode_panels
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.envelopes import Envelope
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.outputs.choice import members_named
from plnframe.outputs.subjects import accepted_codes
from plnframe.piles.figures import pile_names, pile_panels
from plnframe.programs.cap18.figures import CapSubject
from plnframe.programs.outcomes import Outcome
from plnframe.programs.plnfram.figures import StationSubject
from plnframe.reports.drawing.page import (
    DIAGRAMS,
    Panel,
    Request,
    Subject,
    UnitNames,
    figure_text,
    plain,
    with_unit_names,
)
from plnframe.reports.drawing.panels import (
    loads_panel,
    sections_panel,
    shape_panel,
    structure_panel,
)
from plnframe.reports.drawing.scene import View
from plnframe.reports.drawing.views import WITH_VIEWS, Views
from plnframe.reports.frame.cases import nearest_to_buckling
from plnframe.reports.frame.conventions import kind_of
from plnframe.reports.frame.figures import (
    curve_panel,
    envelope_panels,
    force_panel,
    reaction_range_panel,
    reactions_panel,
    used_curves,
)
from plnframe.reports.frame.member_chart import MemberChart
from plnframe.reports.frame.scene import loads_of, member_sections, scene_of, shape_of, trace_of
from plnframe.reports.table import Kind
from plnframe.reports.units import ShownUnit, shown_unit
from plnframe.stations.cap import CapProblem
from plnframe.stations.model import Problem
from plnframe.steel.figures import bracing_panel, ratios_panel
from plnframe.traffic.bridges.description import Bridge
from plnframe.traffic.figures import influence_panel, share_panels, traffic_panels

_PLANES = {"_minor": ", minor axis", "_axial": " along members"}
_ON_REQUEST = ("piles", "sections", "reactions", "combinations")  # not on the default sheet
_BESIDE_CASES = ("buckling", "curves", "influence", "envelope", "modes")  # nor these, with loads
_OF_MEMBERS = (*DIAGRAMS, "envelope", "combinations")  # what --member can narrow
_FIRST_LOADS = 4  # so that a limit on figures does not cut the results
WITHOUT_A_CASE = ("sections", "ratios", "bracing", "combinations", "influence", "envelope", "modes")
_MODES_IN_REPORT = 6
_PILES_IN_REPORT = 6
MOST_OF_A_KIND = 9
_MODES_ASKED_BY = {"buckling": ("buckling_modes", "analysis"), "modes": ("modes", "vibration")}
_FAILURES = {
    Status.CHECK_FAILED: " (disagrees with its printout)",
    Status.NOT_CONVERGED: " (did not converge)",
    Status.UNSTABLE: " (unstable)",
}


class FrameSubject(Subject):
    def __init__(self, problem: FrameProblem, result: FrameResult | None) -> None:
        self.title, self._problem, self._result = problem.title, problem, result
        self._in_service: FrameProblem | None = getattr(problem, "service", None)
        self._service_names = self._in_service.reported if self._in_service else []
        structure, self._model = problem.structure, problem.model
        soils = [
            diagrams.SOIL_REACTIONS[name]
            for name, action in structure.actions.items()
            if action.foundation
        ]
        quantities = [*diagrams.quantities(structure), *soils]
        self._quantities = {
            kind: [name for name in quantities if name.startswith(kind)] for kind in DIAGRAMS
        }
        # A design's moving and patterned loads are in the envelope of its combinations.
        self._has_one_envelope = problem.model.uses_direct_analysis
        applies = {
            "structure": True,
            "sections": True,
            "ratios": problem.model.design,
            "bracing": problem.model.design,
            "deflection": True,
            **self._quantities,
            "reactions": len(structure.supports.nodes),
            "combinations": len(problem.covered) > 1,
            "buckling": problem.buckling_modes,
            "curves": self.names("curves"),
            "piles": self.names("piles"),
            "shares": isinstance(problem.origin, Bridge),
            "influence": self.names("influence"),
            "envelope": self.names("envelope") or self._has_one_envelope,
            "modes": problem.model.vibration,
        }
        without_loads = ("structure", "sections", "ratios", "influence", "envelope", "modes")
        self.kinds = [
            kind
            for kind, does in applies.items()
            if does and (problem.cases or kind in without_loads)
        ]
        units = problem.model.units
        self._units = UnitNames()
        if units:
            force, length = plain(units.force), plain(units.length)
            self._units = UnitNames(force, length, f"{force}·{length}", f"{force}/{length}")

    @cached_property
    def _views(self) -> Views:
        return Views(scene_of(self._problem.structure), self._units.length)

    def views(self) -> list[str]:
        return self._views.names

    def chosen_members(self, request: Request) -> Ints:
        """Those that --member names. Raises InputError for a name that fits none."""
        return np.array(members_named(request.members, self._problem.structure.member_names))

    def _or_chart(self, view: View, request: Request) -> View | MemberChart:
        if not request.members:
            return view
        return MemberChart(
            self._problem.structure, self.chosen_members(request), self._units.length
        )

    def cases(self) -> list[str]:
        return [*self._problem.cases, *self._problem.combinations, *self._service_names]

    def solved_cases(self) -> list[str]:
        return [*self._problem.reported, *self._service_names]

    def modes(self, kind: str) -> int:
        if kind == "modes":
            return self._model.vibration.modes if self._model.vibration else 0
        return self._problem.buckling_modes

    def names(self, kind: str) -> list[str]:
        if kind == "piles":
            return list(pile_names(self._problem))
        if kind == "curves":
            return used_curves(self._problem.structure)
        if kind == "envelope":
            return list(dict.fromkeys([*self._problem.enveloped, *self._model.moving]))
        return list(self._model.influence if kind == "influence" else ())

    def usual(self) -> list[str]:
        left_out = _ON_REQUEST + (_BESIDE_CASES if self._problem.cases else ())
        return [kind for kind in self.kinds if kind not in left_out]

    def default_kinds(self, request: Request) -> list[str]:
        if request.members:
            envelopes = ["combinations"] if self._has_one_envelope else ["envelope", "combinations"]
            for kind in envelopes if request.case is None else ():
                if kind in self.kinds:
                    return [kind]
            return [kind for kind in ("moment", "shear") if kind in self.kinds]
        if self._problem.enveloped and request.case is None:
            # One case's diagrams would hide what governs.
            wanted = ("structure", "ratios", "bracing", "envelope", "combinations")
            return [kind for kind in wanted if kind in self.kinds]
        return self.usual()

    def _governing(self, kind: str) -> str | None:
        """The solved combination with the largest value, or else the case."""
        if not (result := self._result):
            return None
        if kind == "buckling":
            buckled = nearest_to_buckling(result.cases.values())
            return buckled.name if buckled else None
        solved = [case for case in result.cases.values() if case.status is Status.OK]
        # Solving a design adds a combination for each arrangement of its moving loads.
        solved = [case for case in solved if case.name in result.problem.combinations] or solved

        def size(case: CaseResult) -> float:
            names = [name for name in case.peaks if name.startswith(kind)]
            return max(
                largest(side.value) for name in names or ["moment"] for side in case.peaks[name]
            )

        return (max(solved, key=size) if len(solved) > 1 else solved[0]).name if solved else None

    @cached_property
    def _usual_case(self) -> str | None:
        return self._governing("moment")

    def for_report(self) -> Iterator[Panel]:
        """The loads are drawn case by case, as they were given.

        The cases past the first few come last.
        """
        cases = list(self._problem.cases)
        has_envelope = "combinations" in self.kinds and self._result and self._result.envelopes
        yield structure_panel(self._views.whole, self._units, is_named=not self._views.is_building)
        yield from self._loads(cases[:_FIRST_LOADS], Request())
        # A design envelope is what governs.
        leading = ("sections", "envelope") if self._problem.enveloped else ()
        for kind in sorted(self.kinds[1:], key=lambda kind: kind not in leading):
            if kind == "combinations":  # the tables have every force, and each picture takes time
                (view,) = self._views.of(kind, Request(), is_brief=True)
                yield from self._envelopes(view, ["moment"], Request())
                yield from self._reaction_range(Request())
            elif kind == "envelope" and self._has_one_envelope:
                continue
            elif kind == "piles" and self._result:
                yield from pile_panels(self._result, Request(), self._units, _PILES_IN_REPORT)
            elif kind == "modes":
                yield from islice(self.panels(kind, Request()), _MODES_IN_REPORT)
            elif kind != "reactions" or not has_envelope:  # which draws the reactions too
                # A diagram that is asked for by name is drawn even if it is zero everywhere.
                shown = () if self._views.is_building or kind in DIAGRAMS else (kind,)
                request = Request(shown, self._governing(kind), 1 if kind == "buckling" else None)
                for view in self._views.of(kind, request, is_brief=True):
                    yield from self._seen_in(view, kind, request, request.case)
        yield from self._loads(cases[_FIRST_LOADS:], Request())

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        if self._in_service and request.case in self._service_names and kind not in WITHOUT_A_CASE:
            yield from FrameSubject(
                self._in_service, getattr(self._result, "service", None)
            ).panels(kind, request)
            return
        if kind == "envelope" and self._has_one_envelope:  # drawn once, under either name
            if not request.show or "combinations" in request.show:
                return
            kind = "combinations"
        name = request.case
        if name is None and kind not in WITHOUT_A_CASE:
            only_buckling = set(request.show) - {"structure", *WITHOUT_A_CASE} == {"buckling"}
            name = self._governing("buckling") if only_buckling else self._usual_case
            if kind == "structure" and self._problem.enveloped:
                name = None  # an envelope has no one set of loads
        views = self._views.of(kind, request, is_brief=not request.show)
        for view in [self._views.whole] if request.members else views:
            yield from self._seen_in(view, kind, request, name)
        if kind == "structure":
            yield from self._loads(list(self._problem.cases) if name is None else [name], request)
        elif kind == "combinations" and not request.members:
            yield from self._reaction_range(request)

    def _seen_in(
        self, view: View, kind: str, request: Request, name: str | None
    ) -> Iterator[Panel]:
        """The panels of one kind in one view, for the case of that `name`."""
        names = [name for name in self.names(kind) if request.name in (None, name)]
        result, units = self._result, self._units
        if kind == "structure":
            yield structure_panel(view, self._units, is_named=not self._views.are_cut(request))
        elif kind == "sections":
            yield sections_panel(view, member_sections(self._problem), self._units.length)
        elif result is None:
            return
        elif kind == "ratios":
            if design := getattr(result, "design", None):
                yield ratios_panel(view, design)
        elif kind == "bracing":
            if checked := getattr(result, "checked", None):
                yield bracing_panel(view, checked, units.length)
        elif kind == "combinations":
            yield from self._envelopes(view, self._forces(request), request)
        elif kind == "modes":
            if result.vibration:
                yield from mode_panels(view, result.vibration, request.mode)
        elif kind == "influence":
            for line in filter(result.influence.__contains__, names):
                yield influence_panel(
                    view, line, result.influence[line], units.length, self._effect(line)
                )
        elif kind == "envelope":
            drawn = traffic_panels(
                self._or_chart(view, request),
                result,
                names,
                self._forces(request),
                self._detail,
                is_asked_for=bool(request.name or (request.show and not request.members)),
            )
            for quantity, subject, panel in drawn:
                yield replace(panel, title=f"{self._title(quantity)}: {subject}")
        elif kind == "piles":
            yield from pile_panels(result, request, units)
        elif kind == "shares":
            yield from share_panels(result, request.case if request.show else name, units)
        elif name is not None:
            yield from self._of_case(view, kind, result.cases[name], request, names)

    def _forces(self, request: Request) -> list[str]:
        names = [name for kind in DIAGRAMS if kind != "soil" for name in self._quantities[kind]]
        return self._main(names, request)

    def _main(self, quantities: list[str], request: Request) -> list[str]:
        """A building's sheet has minor-axis forces and torsion only if they are asked for."""
        if set(request.show) & set(DIAGRAMS) or request.members or not self._views.are_cut(request):
            return quantities
        return [name for name in quantities if name in ("moment", "shear", "axial")]

    @property
    def _detail(self) -> int:
        """How many steps a diagram takes between loads."""
        whole = self._views.whole
        return 2 if whole.is_crowded else 8 if whole.typical < 20 else 24

    def _envelopes(self, view: View, quantities: list[str], request: Request) -> Iterator[Panel]:
        """There are none unless every combination is solved."""
        if not self._result or not (envelope := self._result.envelopes):
            return
        drawn = envelope_panels(self._or_chart(view, request), envelope, quantities, self._detail)
        for quantity, panel in drawn:
            yield replace(panel, title=f"{self._title(quantity)}: {self._envelope_name(envelope)}")

    def _reaction_range(self, request: Request) -> Iterator[Panel]:
        if "reactions" in self.kinds and self._result and (envelope := self._result.envelopes):
            view, name = self._views.of_reactions(request), self._envelope_name(envelope)
            yield reaction_range_panel(view, name, envelope, self._units)

    def _envelope_name(self, envelope: Envelope) -> str:
        what = "combinations" if self._problem.every_combination else "cases"
        return f"envelope of {len(envelope.names)} {what}"

    def _of_case(
        self, view: View, kind: str, case: CaseResult, request: Request, curves: list[str]
    ) -> Iterator[Panel]:
        name, detail = plain(case.name, 60), self._detail
        if kind == "buckling":
            buckling = case.buckling
            modes = zip(buckling.factors, buckling.shapes, strict=True) if buckling else ()
            first = 2 if buckling and buckling.estimated else 1  # an estimate has no shape to draw
            for mode, (factor, shape) in enumerate(modes, first):
                if request.mode in (None, mode):
                    title = (
                        f"Buckling mode {mode} at a load factor of {figure_text(factor)}: {name}"
                    )
                    yield shape_panel(view, title, shape_of(shape, detail), None)
        elif case.status is not Status.OK:
            return
        elif kind == "deflection":
            label, factor = shown_unit(Kind.DEFLECTION, self._model.units)
            title = with_unit_names("Deflected shape", plain(label))
            yield shape_panel(
                view, f"{title}: {name}", shape_of(case.solved, detail), plain(label), factor
            )
        elif kind == "reactions":
            yield reactions_panel(self._views.of_reactions(request), name, case.solved, self._units)
        elif kind == "curves":
            yield from (
                curve_panel(case, curve, self._units.force, self._units.length) for curve in curves
            )
        else:
            for quantity in self._main(self._quantities[kind], request):
                trace = trace_of(case.solved, quantity, detail)
                if request.show or np.any(trace.values):
                    title = f"{self._title(quantity)}: {name}"
                    yield force_panel(self._or_chart(view, request), title, "", quantity, trace)

    def _effect(self, influence: str) -> ShownUnit:
        """The unit of an influence line's ordinates."""
        model = self._model
        if not model.units or influence not in model.influence:
            return ShownUnit("")
        kind = kind_of(model.influence[influence].quantity)
        label, factor = shown_unit(kind, model.units)
        effect = self._units.moment if kind is Kind.MOMENT else plain(label)
        return ShownUnit(f"{effect} per {self._units.force}", factor)

    def _title(self, quantity: str) -> str:
        kind, units = quantity.split("_")[0], self._units
        unit = {Kind.MOMENT: units.moment, Kind.LINE_LOAD: units.line_load}.get(
            kind_of(kind), units.force
        )
        plane = "".join(words for ending, words in _PLANES.items() if quantity.endswith(ending))
        return with_unit_names(DIAGRAMS[kind].title + plane, unit)

    def _loads(self, names: Sequence[str], request: Request) -> Iterator[Panel]:
        """A case with nothing to draw, such as a spectrum's, has a panel only if it is named."""
        cases, strain = self._model.cases.values(), "temperature change"
        if any(case.initial for case in cases):
            strain = "imposed strain" if any(case.thermal for case in cases) else "initial strain"
        problem = self._problem
        for name in names:
            loads = loads_of(problem.structure, problem.loading(name), self._units.length, strain)
            if name == request.case or any(len(part) for part in loads):
                view = self._views.of_loads(request, has_line_loads=len(loads.spread) > 0)
                yield loads_panel(view, f"Loads: {plain(name, 60)}", loads, self._units)


class Drawing(NamedTuple):
    """What goes on a page, and a warning for whatever was asked for and is not there."""

    panels: list[Panel]
    heading: str
    warnings: list[Fault]


def checked_subject(deck: Deck, request: Request) -> Subject:
    """The deck's one problem, unsolved.

    Refuses an invalid problem, and a request that does not suit it.
    """
    if (subject := subject_of(deck.problems[0])) is None:
        raise InputError(*deck.faults)
    if not _is_made_in_solving(deck, request):
        check(subject, request)
    return subject


def _is_made_in_solving(deck: Deck, request: Request) -> bool:
    """Whether the case has no loads until then: an earthquake of [seismic], or one such as
    "U +N [3]" in a design with moving or patterned loads.
    """
    problem = deck.problems[0]
    if not isinstance(problem, FrameProblem) or request.case is None:
        return False
    if problem.model.seismic and problem.model.seismic.SDS:
        factors = problem.combinations.get(request.case, {})
        if "Ex" in factors or request.case not in [*problem.written_cases, *problem.combinations]:
            return True
    return problem.model.uses_direct_analysis and request.case.endswith("]")


def drawing(source: Deck | Run, request: Request) -> Drawing:
    """The page for a deck of one problem, or for its run.

    Only a problem that failed may have no panels.
    """
    deck = source.deck if isinstance(source, Run) else source
    outcome = Outcome(source, 0) if isinstance(source, Run) else None
    status, subject = outcome.status if outcome else Status.OK, checked_subject(deck, request)
    if outcome:
        subject = subject_of(deck.problems[0], outcome) or subject
    if _is_made_in_solving(deck, request):
        if outcome and outcome.frame:
            subject = FrameSubject(outcome.frame.problem, outcome.frame)
        elif not outcome and request.case in subject.cases():
            cause = f"--case: the loads of '{request.case}' are found only by solving"
            raise refuse(cause, "Show a result too, such as the deflection.")
        check(subject, request)
    panels, remarks = sheet(subject, request) if status is not Status.INVALID else ([], [])
    warnings = [Fault(remark, severity="warning", source=deck.source) for remark in remarks]
    if not panels and status is Status.OK:
        nothing = Fault(
            "there is nothing to draw", "Choose another figure or another case.", source=deck.source
        )
        raise InputError(*warnings, nothing)
    heading = subject.title[:200].strip() + _FAILURES.get(status, "")
    if outcome and (codes := accepted_codes([outcome])):
        heading = f"{heading} (accepted doubts: {codes})".lstrip()
    if outcome and any(f.code == "unsigned_results" for f in outcome.findings):
        heading = f"{heading} (a spectrum adds sizes, which have no sign and no loads)".lstrip()
    return Drawing(panels, heading, warnings)


def subject_of(
    problem: Problem | CapProblem | FrameProblem | InvalidProblem, outcome: Outcome | None = None
) -> Subject | None:
    """A problem to draw, with its results if it has been solved. None if it is invalid."""
    if isinstance(problem, Problem):
        return StationSubject(problem, outcome.stations if outcome else None)
    if isinstance(problem, CapProblem):
        return CapSubject(problem, outcome.cap if outcome else None)
    if isinstance(problem, FrameProblem):
        result = outcome.frame if outcome else None
        # Only the solved problem has the forces of [seismic], and its combinations.
        return FrameSubject(result.problem if result and result.seismic else problem, result)
    return None


def check(subject: Subject, request: Request) -> None:
    """Refuse a request that does not suit the problem."""
    for kind in request.show:
        if kind not in subject.kinds:
            raise refuse(f"--show {kind} does not apply to this input", _choose(subject.kinds))
    if request.view is not None:
        if not subject.views() or request.members:
            raise refuse("--view is for a whole space frame", "Leave it out.")
        if request.view not in subject.views():
            raise refuse(f"--view: there is no view '{request.view}'", _choose(subject.views()))
        if others := [kind for kind in request.show if kind not in WITH_VIEWS]:
            raise refuse(f"--view does not apply to --show {others[0]}", _choose(WITH_VIEWS))
    if request.members:
        if not isinstance(subject, FrameSubject):
            raise refuse("--member is for models, and not for this deck", "Leave it out.")
        if others := [kind for kind in request.show if kind not in _OF_MEMBERS]:
            raise refuse(f"--member does not apply to --show {others[0]}", _choose(_OF_MEMBERS))
        subject.chosen_members(request)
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
            raise refuse(
                "--mode applies only to --show buckling or --show modes",
                "Add one, or leave it out.",
            )
        for kind, (key, table) in _MODES_ASKED_BY.items():
            if kind in request.show and request.mode > subject.modes(kind):
                cause = f"--mode {request.mode} is past the model's {key} = {subject.modes(kind)}"
                raise refuse(cause, f"Raise that under [{table}].")
    if request.name is not None:
        shown = request.show or (subject.default_kinds(request) if request.members else ())
        names = [name for kind in shown for name in subject.names(kind)]
        if not names:
            raise refuse(
                "--name applies only to --show curves, piles, influence or envelope",
                "Add one, or leave it out.",
            )
        for kind in shown:
            if subject.names(kind) and request.name not in subject.names(kind):
                raise refuse(
                    f"--name: --show {kind} has no '{request.name}'", _choose(subject.names(kind))
                )


def sheet(subject: Subject, request: Request) -> tuple[list[Panel], list[str]]:
    """The panels, and a remark on each kind that was asked for and is not there in full."""
    panels, remarks = [], []
    for kind in request.show or subject.default_kinds(request):
        found = list(islice(subject.panels(kind, request), MOST_OF_A_KIND + 1))
        panels += found[:MOST_OF_A_KIND]
        if len(found) > MOST_OF_A_KIND:
            remarks.append(
                f"'{kind}' stops at {MOST_OF_A_KIND} panels: pick others with --case, --mode or "
                "--name"
            )
        if not found and request.show:
            remarks.append(f"--show {kind} is not drawn, since there is no answer to draw")
    return panels, remarks


def _choose(names: Sequence[str]) -> str:
    return f"Choose from {', '.join(names[:20])}{', …' if names[20:] else ''}."
