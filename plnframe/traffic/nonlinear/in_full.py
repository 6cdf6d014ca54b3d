"""Moving and patterned loads on any frame, from their governing arrangements solved in full."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from msgspec import structs

from plnframe.base import progress
from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import Fault, note, refuse
from plnframe.frames.analysis import solve_frame
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import QUANTITIES, Peaks, values_under_own
from plnframe.frames.recovery.envelopes import (
    Effects,
    Envelope,
    Extreme,
    FixedCase,
    Term,
    companions,
    places_of,
    plus,
    rows_of,
)
from plnframe.frames.recovery.influence import InfluenceLine
from plnframe.frames.result import LOST_ALL_DIGITS, FrameResult
from plnframe.frames.stability import in_second_order, stand_at_ten_times, stands_however_pressed
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem, Terms
from plnframe.traffic.analysis import lanes_of, with_linear_traffic
from plnframe.traffic.building import moving_loads
from plnframe.traffic.nonlinear.arrangements import Arranged, Solver, with_fixed_loads
from plnframe.traffic.nonlinear.linear_frame import (
    Placing,
    all_loads,
    effects_under,
    fixed_factors,
    heaviest,
    is_present,
    with_values,
)
from plnframe.traffic.rating.analysis import with_rating_in_full, with_ratings
from plnframe.traffic.tables import causes_in_words

_TIE = 1e-5  # of an allowance: what an iteration leaves must not choose among equals
_IN_FULL = (
    "The frame is not linear, so each arrangement of the load that governs was solved in full."
)
_LINES_IN_FIRST_ORDER = note(
    "influence_in_first_order",
    "Influence lines are those of first order, so they show where to load and not what results.",
)


class SolvedInFull(Term):
    """The worst of a combination's arrangements.

    They were chosen for each member's ends and peaks. At a section between those, the nearest is
    taken, plus what the influence line says that moving the load on from there would add.
    """

    def __init__(self, arranged: Arranged, alone: str | None = None) -> None:
        """If it is one moving load `alone`, its extremes are that load's own records."""
        assert arranged.linear is not None
        self._arranged, self._linear, self._alone = arranged, arranged.linear, alone
        # A frame that may lean either way has more than one solution of an arrangement.
        ways = [
            (placing, way)
            for placing, case in zip(arranged.placings, arranged.cases, strict=True)
            for way in (case.solved, *case.other_ways)
        ]
        self._placings = [placing for placing, _ in ways]
        self._full = [way for _, way in ways]
        self._live = self._linear.with_fixed()
        numbers = [str(number) for number in range(len(self._full))]
        self._solved = Envelope(numbers, [*map(FixedCase, self._full)])
        self.structure, self.quantities = self._solved.structure, self._solved.quantities
        self.corners = self._full

    @cached_property
    def _parts(self) -> dict[str, list[Response]]:
        """What each term does to the linear frame in each arrangement, before its factor."""
        absent = self._linear.live_loads(Placing({}, {}))
        parts = {}
        for name in self._linear.terms:
            loadings = [placing.loads.get(name, absent) for placing in self._placings]
            parts[name] = self._linear.responses(loadings)
        return parts

    def _governing(self, effects: Effects, signs: Floats) -> tuple[Ints, Floats, Floats]:
        """For each effect: its arrangement, its value there, and what moving on would add."""
        full = signs * effects_under(self._full, effects)
        linear = np.zeros(full.shape)
        for name, (factor, _) in self._linear.terms.items():
            linear += factor * signs * effects_under(self._parts[name], effects)
        rows, nearest = np.arange(len(signs)), linear.argmax(axis=0)
        gain = self._live.worst(effects, signs) - linear[nearest, rows]
        allowance = self._arranged.targets[effects.name].allowance_at(effects.items)
        moves_on = gain > allowance
        moves_on &= full[nearest, rows] + gain > full.max(axis=0)
        tie = _TIE * np.nan_to_num(allowance, posinf=0.0)
        chosen = np.where(moves_on, nearest, (full >= full.max(axis=0) - tie).argmax(axis=0))
        return chosen, full[chosen, rows], gain * moves_on

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        _, value, gain = self._governing(effects, signs)
        return value + gain

    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        return list(self._governing(effects, signs)[0].tolist())

    def loading(self, arrangement: int) -> Loading:
        return self._full[arrangement].loading

    def peaks(self, name: str) -> Peaks:
        return self._solved.peaks(name)

    def noise(self, name: str) -> float:
        return self._solved.noise(name)

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        """What each term adds is that on the linear frame, so the parts need not sum to all."""
        chosen, _, gain = self._governing(effects, signs)
        found = _records(self._full, chosen, effects)
        parts = {name: _records(own, chosen, effects) for name, own in self._parts.items()}
        for row, total in enumerate(found):
            stands = self._placings[chosen[row]].causes
            causes = {
                name: with_values(stands[name], parts[name][row], effects.name) for name in stands
            }
            if gain[row] or (self._alone and not causes):
                one = effects.taken(slice(row, row + 1)), signs[row : row + 1]
                (causes,) = self._linear.causes(*one)
            if gain[row]:  # each term's part is exchanged for that of its worst arrangement
                for name, (factor, _) in self._linear.terms.items():
                    total = plus(plus(total, factor, causes[name]), -factor, parts[name][row])
            if self._alone:
                found[row] = with_values(causes[self._alone], total, effects.name)
            else:
                # A load may have no effect in first order, and yet add to the sway.
                present = () if gain[row] else [name for name in stands if is_present(stands[name])]
                loaded = {name: own for name, own in causes.items() if own.value or name in present}
                found[row] = structs.replace(total, governed_by=loaded)
        return found


def _records(responses: Sequence[Response], chosen: Ints, effects: Effects) -> list[Extreme]:
    """Each effect under its own chosen response."""
    structure, quantity = responses[0].structure, effects.name
    names, rows = companions(structure, quantity), np.arange(len(chosen))
    if quantity in QUANTITIES:
        values = values_under_own(responses, chosen, [*names, quantity], effects.points(structure))
    else:
        values = {
            name: effects_under(responses, effects._replace(name=name))[chosen, rows]
            for name in names
        }
    columns = values[effects.name].tolist(), places_of(effects), rows_of(values, names)
    return [
        Extreme(value=value, x=x, coincident=forces)
        for value, x, forces in zip(*columns, strict=True)
    ]


def analyse_any_frame(
    problem: FrameProblem,
    solve_cases: Solver,
    solve: Solver,
    method: str | None,
    max_iterations: int | None,
) -> FrameResult:
    """The result with all that its traffic gives.

    `solve_cases` solves its fixed cases, and `solve` an arrangement, with every subject's checks.
    """
    lines: Mapping[str, InfluenceLine] = {}
    if problem.is_linear and "pile_groups" not in problem.requests:
        result, system, cases = solve_frame(problem, method, max_iterations)
        if system:  # or else the whole frame has failed, and has said why
            result = with_linear_traffic(result, system, cases)
        if result.problem.is_linear and not (system and _needs_second_order(result, system)):
            is_rated = "rating" in problem.requests
            return with_ratings(result, system, solve) if system and is_rated else result
        problem = in_second_order(replace(problem, sagging_tie=result.problem.sagging_tie))
        lines = result.influence
    elif problem.model.influence:
        cause = "[influence] is for linear frames, and these piles' multipliers follow the load"
        raise refuse(cause, "Remove it, or give every pile the same p_multiplier.")
    try:
        result = replace(_in_full(problem, solve_cases, solve), influence=lines)
    except np.linalg.LinAlgError:
        return FrameResult(problem, "none", LOST_ALL_DIGITS.status, {}, (LOST_ALL_DIGITS,))
    return result.with_findings(_LINES_IN_FIRST_ORDER) if lines else result


def _needs_second_order(result: FrameResult, system: System) -> bool:
    """Whether the frame falls at ten times any arrangement that compresses a member most, or at
    ten times the heaviest.
    """
    problem = result.problem
    if not problem.chooses_order or "axial" not in problem.structure.actions:
        return False
    loadings: list[Loading] = []
    envelopes: list[tuple[str, Term]] = [*result.moving.items(), *result.design_envelopes.items()]
    for name, envelope in envelopes:
        count = len(problem.structure.lengths)
        peaks = envelope.peaks("axial")
        pressed = np.flatnonzero(peaks.value[:count] > envelope.noise("axial"))
        if len(pressed) and not stands_however_pressed(problem.structure, -peaks.value[:count]):
            effects = Effects("axial", pressed, peaks.x[pressed], peaks.after[pressed])
            worst = envelope.arrangements(effects, np.full(len(pressed), -1.0))
            loadings += map(envelope.loading, dict.fromkeys(worst))
            terms = problem.enveloped.get(name, Terms({name: 1.0}))
            for live in heaviest(problem, terms.factors, system):
                loadings.append(all_loads(problem, terms, live))
    return bool(loadings) and not stand_at_ten_times(problem, loadings)


def _in_full(problem: FrameProblem, solve_cases: Solver, solve: Solver) -> FrameResult:
    result = solve_cases(problem)
    if result.method == "none":  # the whole frame has failed, and has said why
        return result
    alone = (
        {}
        if problem.combinations_only
        else {name: Terms({name: 1.0}) for name in problem.model.moving}
    )
    moving: dict[str, Envelope] = {}
    envelopes: dict[str, Envelope] = {}
    findings: list[Fault] = []
    for wanted, found in ((alone, moving), (problem.enveloped, envelopes)):
        for name, terms in wanted.items():
            progress.note(f"Arrangements of {name}")
            arranged = Arranged(result.problem, name, terms.factors, solve, terms.other_factors)
            for chosen in (part.problem for part, _ in arranged.results):
                if chosen.order > result.problem.order:
                    again = in_second_order(replace(problem, sagging_tie=chosen.sagging_tie))
                    return _in_full(again, solve_cases, solve)
            findings += _findings_of(arranged)
            if arranged.stands:
                term = SolvedInFull(arranged, name if wanted is alone else None)
                found[name] = Envelope([name], [term])
                for load in terms.moving:
                    result = with_rating_in_full(result, arranged, load)
    return replace(result, moving=moving, design_envelopes=envelopes).with_findings(*findings)


def _findings_of(arranged: Arranged) -> Iterator[Fault]:
    """Each kind of finding of its arrangements once, with the first that raises it."""
    seen = set()
    for result, placings in arranged.results:
        for finding in result.findings:
            kind = finding.code, finding.member, finding.name
            if finding.case is not None and kind not in seen:
                seen.add(kind)
                where = _words(arranged, placings[int(finding.case)])
                yield replace(finding, case=arranged.name, cause=f"{finding.cause} ({where})")
    if arranged.linear is None:
        return
    for name in arranged.linear.terms.keys() & moving_loads(arranged.problem).keys():
        _, notes = lanes_of(arranged.linear.system, moving_loads(arranged.problem)[name])
        yield from (replace(found, case=arranged.name) for found in notes)
    yield note("solved_in_full", _IN_FULL, case=arranged.name)


def _words(arranged: Arranged, placing: Placing) -> str:
    """Where the loads of an arrangement stand."""
    reach = float(arranged.problem.structure.lengths.sum())
    record = Extreme(value=0.0, x=None, coincident={}, governed_by=dict(placing.causes))
    return causes_in_words(record, reach, None) or (
        "all or nearly all loaded" if placing.loads else "no moving or patterned load"
    )


def with_arrangements_as_cases(problem: FrameProblem, solve: Solver) -> FrameProblem:
    """The problem with a plain combination, such as "1.2D+1.6L [3]", for each arrangement.

    That is what a check of strength needs: forces that act together.
    """
    cases, combinations = dict(problem.cases), dict(problem.combinations)
    arranged_as: dict[str, str] = {}
    found: dict[tuple[tuple[str, float], ...], Arranged] = {}
    for name, terms in problem.enveloped.items():
        progress.note(f"Arrangements of {name}")
        key = tuple(terms.factors.items())
        if key not in found:  # combinations that differ only in their notional loads share them
            found[key] = Arranged(problem, name, terms.factors, solve)
        arranged = found[key]
        for number, placing in enumerate(arranged.placings):
            factors = fixed_factors(problem, terms.factors)
            for term, loads in placing.loads.items():
                one = Placing({term: loads}, {term: placing.causes[term]} if placing.causes else {})
                label = _words(arranged, one)
                while cases.setdefault(label, loads) is not loads:
                    label += "'"
                factors = {**factors, label: terms.factors[term]}
            if not factors:  # a live load alone, and absent
                continue
            combinations[f"{name} [{number}]"] = factors
            arranged_as[f"{name} [{number}]"] = name
    return replace(with_fixed_loads(problem, cases, combinations), arrangement_of=arranged_as)
