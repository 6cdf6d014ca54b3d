"""Influence lines, moving loads and design envelopes, on the factorisation that the cases used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from plnframe.base import progress
from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault, error, note
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    Envelope,
    Extreme,
    FixedCase,
    Term,
    is_movement,
    lever,
)
from plnframe.frames.recovery.influence import InfluenceLine, InfluenceRequest
from plnframe.frames.result import FrameResult, case_result
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.traffic.building import MovingLoad, moving_loads
from plnframe.traffic.influence.unit_loads import Sway, UnitLoads
from plnframe.traffic.patterns import PatternedCase
from plnframe.traffic.roads.tracks import loading_of
from plnframe.traffic.terms.axles import PlainAxles
from plnframe.traffic.terms.bent_lanes import BentLanes
from plnframe.traffic.terms.deck_lanes import DeckLanes, notes_on_lanes
from plnframe.traffic.terms.one_lane import OneLane, remembered
from plnframe.traffic.terms.other_factor import OtherFactor

_TRACE = 1e-7  # of the largest value: wheels stand just off the supports, which leaves less
_TRIAL_PLACE = 0.4  # of each loaded member: off its middle, so that symmetry hides nothing
_INDEPENDENT = "Each moving load stands at its own worst place, even if two of them then overlap."
_NOT_SCREENED = "A design envelope is not screened for buckling by twist, as the cases are."
_DECK_SPANS: dict[tuple[str, ...], str] = {
    (
        "girders",
    ): "The deck spans between the girders. A wheel loads a cross-beam only while on it.",
    ("cross_beams",): "The deck spans between the cross-beams.",
    ("girders", "cross_beams"): "The deck may span between the girders or between the "
    "cross-beams, and the worse counts. 'deck_spans' can say which.",
}


class MovingEnvelope(Envelope):
    """A moving load alone, in the worst of its lanes. Each of its extremes is an `Arrangement`."""

    def __init__(self, name: str, lanes: Sequence[Term]) -> None:
        super().__init__([name] * len(lanes), lanes)
        self._known: dict[Any, Extreme] = {}

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        """Every combination asks again about the same nodes."""
        return remembered(self._known, effects, signs, super().explained)

    def noise(self, name: str) -> float:
        return _TRACE * self._sizes[is_movement(name)] * lever(self.structure, name)

    @cached_property
    def _sizes(self) -> list[float]:
        """The largest force and rotation, or their like among moments and translations."""
        sizes = [0.0, 0.0]
        for table in (self.members, self.reactions, self.displacements):
            for name in next(iter(table.values()), ()):
                size = max(
                    max(-found[name]["min"].value, found[name]["max"].value)
                    for found in table.values()
                )
                sizes[is_movement(name)] = max(
                    sizes[is_movement(name)], size / lever(self.structure, name)
                )
        return sizes


@np.errstate(all="ignore")  # as in the engine, which reports an overflow
def with_linear_traffic(
    result: FrameResult, system: System, cases: Mapping[str, Response]
) -> FrameResult:
    """The result of a linear frame with all that its traffic gives.

    A part that fails adds an error.
    """
    problem = result.problem
    influences: Mapping[str, InfluenceRequest] = problem.requests["influence"]
    lines, moving, findings = {}, {}, []
    shapes = system.solve([request.loading for request in influences.values()])
    for (name, request), shape in zip(influences.items(), shapes, strict=True):
        if failures := _failures(system, f"influence '{name}'", [shape]):
            findings += failures
        else:
            lines[name] = InfluenceLine(request.description, request, shape)
    for name, load in moving_loads(problem).items():
        trial = system.solve([_trial_loading(problem.structure, load)])
        if failures := _failures(system, f"moving load '{name}'", trial):
            findings += failures
        else:
            lanes, notes = lanes_of(system, load)
            moving[name] = _found_now(MovingEnvelope(name, lanes))
            findings += [replace(finding, case=name) for finding in notes]
    result = replace(result, influence=lines, moving=moving).with_findings(*findings)
    return _with_design_envelopes(result, system, cases) if problem.enveloped else result


def _failures(system: System, subject: str, responses: Sequence[Response]) -> list[Fault]:
    """Why the first of these solutions that may not be shown fails, if any does."""
    for response in responses:
        if failures := case_result(subject, response, system.equations.free_rotations).failures:
            return [replace(failures[0], case=None).under(subject)]
    return []


def _trial_loading(structure: Structure, load: MovingLoad) -> Loading:
    """A weight on every member of the route, which shows whether the frame can be solved for it."""
    if load.bent:
        return load.bent.loading(structure, 1.0 + np.arange(len(load.bent.nodes)))
    members = np.unique(np.concatenate([track.members for track in load.tracks])).tolist()
    lengths = structure.lengths
    return loading_of(structure, [(on, _TRIAL_PLACE * lengths[on], FORCE, 1.0) for on in members])


def notes_on_deck(load: MovingLoad) -> list[Fault]:
    """How the lanes of a deck are loaded, and how their loads reach its members."""
    lanes = notes_on_lanes(load.roadway, load.traffic) if load.roadway else []
    return [
        *lanes,
        note("deck_spans", _DECK_SPANS[load.deck_spans] + " Loads follow the lever rule."),
    ]


def lanes_of(
    system: System, load: MovingLoad, sway: Sway | None = None
) -> tuple[Sequence[Term], list[Fault]]:
    """The terms of which the worst governs, and what a reader must know of them."""
    if load.bent:
        on_bent = BentLanes(system, load.bent, sway)
        return [on_bent], on_bent.notes
    solved = UnitLoads.along(system, load.tracks, sway)
    if load.roadway:
        ways = [DeckLanes(solved, load.roadway, load.traffic, way) for way in load.deck_spans]
        return ways, notes_on_deck(load)
    kind = PlainAxles if load.is_plain else OneLane
    lanes: list[OneLane] = []
    for centre, tracks in load.lanes:
        lanes.append(kind(solved, tracks, load.traffic, centre, tuple(lanes)))
    return lanes, notes_on_deck(load) if load.deck_spans else lanes[0].notes


def _found_now(envelope: Envelope) -> Envelope:
    """The envelope with its tables read once, so that the work is done while progress is shown."""
    _ = envelope.members, envelope.reactions, envelope.displacements
    return envelope


def _with_design_envelopes(
    result: FrameResult, system: System, cases: Mapping[str, Response]
) -> FrameResult:
    problem, structure = result.problem, result.problem.structure
    (unloaded,) = system.solve([structure.unloaded])
    patterned = {name: PatternedCase(system, cases[name]) for name in problem.patterns}
    envelopes, findings = {}, []
    for name, (factors, loads, other_factors) in problem.enveloped.items():
        progress.note(f"Design envelope {name}")
        subject = f"design envelope '{name}'"
        parts = {
            case: (cases[case], factor) for case, factor in factors.items() if case not in loads
        }
        fixed = superposed(
            [(unloaded, 1.0), *(part for case, part in parts.items() if case not in patterned)]
        )
        in_full = [cases[case] for case in parts if case in patterned or case in other_factors]
        if failures := _failures(system, subject, [fixed, *in_full]):
            findings += failures
        elif missing := [load for load in loads if load not in result.moving]:
            cause = f"moving load '{missing[0]}' has no results"
            findings.append(
                error("term_failed", cause, "Mend that load.", field=subject, status=result.status)
            )
        else:
            known: dict[str, Term] = {**patterned, **{load: result.moving[load] for load in loads}}
            terms = {
                term: (factor, known[term]) for term, factor in factors.items() if term in known
            }
            for case, other in other_factors.items():
                terms[case] = other - factors[case], OtherFactor(cases[case], other)
            combination = Combination(
                FixedCase(fixed), terms, superposed([(unloaded, 1.0), *parts.values()])
            )
            envelopes[name] = _found_now(Envelope([name], [combination]))
            findings += _notes_on_combination(problem, name)
    return replace(result, design_envelopes=envelopes).with_findings(*findings)


def _notes_on_combination(problem: FrameProblem, name: str) -> Iterator[Fault]:
    loads = problem.enveloped[name].moving
    if len(loads) > 1:
        yield note("loads_may_overlap", _INDEPENDENT, case=name)
    if problem.structure.kind == "space" and problem.gives_twist_data:
        yield note("envelope_not_screened", _NOT_SCREENED, case=name)
