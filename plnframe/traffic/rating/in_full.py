"""The rating factor on a frame that is not linear, where effects do not grow in proportion.

It is the multiple of the moving load at which the first section reaches its capacity, or at which
the frame ceases to stand. Influence lines give a first arrangement, whose multiple is found by full
solutions. All the arrangements that govern at that multiple are then solved, and any that passes a
capacity lowers it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import Fault
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import Points, diagrams_of, exact_values
from plnframe.frames.recovery.envelopes import Combination, Effects, Rating
from plnframe.frames.recovery.search import greatest
from plnframe.frames.result import CaseResult
from plnframe.model.doubts import marked
from plnframe.traffic.nonlinear.arrangements import Arranged
from plnframe.traffic.nonlinear.linear_frame import Placing, Targets, is_present
from plnframe.traffic.rating.by_lines import MOST_FACTOR, ratings_of, rows_of
from plnframe.traffic.rating.capacities import Limit

_REACHED = 1e-4  # of a capacity: a demand so near has reached it
_CLOSED = 2e-3  # of the factor: where the frame falls, the search stops in so narrow a gap
_GROWTH = 4.0  # no trial is more than so many times the last, as a frame is slow to fail
_OF_MARGIN = 0.2  # of what a section has to spare: how far an arrangement may be from its worst
_LOOSER = 50  # times the usual allowance, which is then a fifth of the quantity
_SAME_STATE = 0.9  # a factor that drops by more may make other arrangements govern


class Demand(NamedTuple):
    """The section that is nearest to its capacity in one solution."""

    ratio: float
    limit: Limit
    point: Points
    sign: float


class Trial(NamedTuple):
    """One arrangement, solved at a multiple of the moving load. It has a demand if it stands."""

    factor: float
    placing: Placing
    case: CaseResult
    demand: Demand | None
    obstacle: Fault | None

    @property
    def ratio(self) -> float:
        return self.demand.ratio if self.demand else np.inf


class RatingInFull:
    """The search for one moving load in one combination, which stands as it was `arranged`."""

    def __init__(self, arranged: Arranged, load: str, limits: list[Limit]) -> None:
        self._arranged, self._load, self._limits = arranged, load, limits

    def found(self) -> tuple[Rating, Fault | None] | None:
        """The rating, and what stops the frame if that governs. None if the load does nothing."""
        arranged = self._arranged
        assert arranged.linear is not None
        estimate = arranged.linear.with_fixed(arranged.cases[0].solved)
        if first := ratings_of(arranged.name, estimate, self._load, self._limits)[:1]:
            rating, effect, sign = first[0]
            placing = arranged.linear.placing(effect, sign)
            trial = self._solved(placing, min(rating.factor, _GROWTH) or 1.0)
        elif arranged.heaviest and self._load in arranged.heaviest[0].loads:  # it acts through sway
            trial = self._solved(arranged.heaviest[0], 1.0)
        else:
            return None
        best, obstacle = self._highest(trial)
        if best.factor >= _SAME_STATE * MOST_FACTOR:
            return None
        checked_at = np.inf
        while 0 < best.factor < _SAME_STATE * checked_at:
            checked_at, factor = best.factor, best.factor * arranged.factors[self._load]
            factors = {**arranged.factors, self._load: factor}
            again = replace(arranged, factors=factors, allowance=self._allowance, linear=None)
            solved = zip(again.placings, again.cases, strict=True)
            rivals = [self._trial(best.factor, *own) for own in solved]
            for rival in sorted(rivals, key=lambda trial: -trial.ratio):
                if rival.ratio > 1 + _REACHED and 0 < best.factor < rival.factor:
                    rival = self._solved(rival.placing, best.factor)
                if rival.ratio > 1 + _REACHED and best.factor:
                    best, obstacle = self._highest(rival)
        return self._rating(best, obstacle), obstacle

    def _allowance(self, target: Targets, estimate: Combination) -> Floats:
        """A section that is far from its capacity needs only an arrangement near its worst.

        The other targets are kept loosely, since they may lift a support or make the frame fall.
        """
        effects, signs, close = target
        loose = _LOOSER * close
        allowance, demand = loose.copy(), estimate.worst(effects, signs)
        for limit in (own for own in self._limits if effects.name.startswith(own.diagram)):
            if limit.is_round:
                rows = np.flatnonzero(np.isin(effects.items, limit.members))
                allowance[rows] = close[rows]
                continue
            is_limited = np.isin((1 + effects.items) * signs, (1 + limit.members) * limit.signs)
            rows = np.flatnonzero(is_limited)
            capacity = limit.capacity(estimate.structure, effects.items[rows], effects.x[rows])
            allowance[rows] = np.clip(
                _OF_MARGIN * (capacity - demand[rows]), close[rows], loose[rows]
            )
        return allowance

    def _solved(self, placing: Placing, factor: float) -> Trial:
        (case,) = self._arranged.cases_of([placing.times(self._load, factor)])
        return self._trial(factor, placing, case)

    def _trial(self, factor: float, placing: Placing, case: CaseResult) -> Trial:
        """A solution that raises a new doubt is as one that fails."""
        findings = (marked(found, self._arranged.problem.model.accept) for found in case.findings)
        if obstacle := next((found for found in findings if found.stops), None):
            return Trial(factor, placing, case, None, obstacle)
        demands = [
            demand for way in (case.solved, *case.other_ways) for demand in self._demands(way)
        ]
        return Trial(factor, placing, case, max(demands, key=lambda own: own.ratio), None)

    def _demands(self, response: Response) -> list[Demand]:
        members = np.unique(np.concatenate([limit.members for limit in self._limits]))
        names = dict.fromkeys(name for limit in self._limits for name in _resisted(limit))
        diagrams = diagrams_of(response, [*names], members)

        def demand(limit: Limit) -> Demand:
            rows, signs = rows_of(limit, diagrams.member)

            def ratios(some: Ints, t: Floats) -> Floats:
                on, x, _ = diagrams.points(rows[some].repeat(t.shape[1]), t.ravel())
                parts = [diagrams.at(name, rows[some], t) for name in _resisted(limit)]
                values = _against(signs[some, None], parts)
                return values / limit.capacity(response.structure, on, x).reshape(t.shape)

            peak = greatest(ratios, np.zeros(len(rows), int))
            point = diagrams.points(rows[peak.stretch], peak.t)
            return Demand(float(peak.value[0]), limit, point, float(signs[peak.stretch[0]]))

        return [*map(demand, self._limits)]

    def _highest(self, trial: Trial) -> tuple[Trial, Fault | None]:
        """The trial's arrangement at the highest factor that it bears, and any obstacle above that.

        It is the secant method, kept within what is known. Where the frame falls, gaps are halved.
        """
        low = before = self._solved(trial.placing, 0.0)
        high: Trial | None = None
        if low.ratio >= 1:
            return low, low.obstacle
        while abs(trial.ratio - 1) > _REACHED:
            low, high = (trial, high) if trial.ratio < 1 else (low, trial)
            top = high.factor if high else min(_GROWTH * low.factor, MOST_FACTOR)
            obstacle = high.obstacle if high else None
            if top - low.factor <= (_CLOSED if obstacle else _REACHED) * max(top, _CLOSED):
                return low, obstacle
            slope = (trial.ratio - before.ratio) / (trial.factor - before.factor)
            factor = trial.factor + (1 - trial.ratio) / slope if 0 < slope < np.inf else top
            if not low.factor < factor < top:
                factor = (low.factor + top) / 2 if high else top
            before, trial = trial, self._solved(trial.placing, factor)
        return trial, None

    def _rating(self, trial: Trial, obstacle: Fault | None) -> Rating:
        arranged, structure = self._arranged, self._arranged.problem.structure
        causes = {name: cause for name, cause in trial.placing.causes.items() if is_present(cause)}
        rating = Rating(
            combination=arranged.name, load=self._load, factor=trial.factor, governed_by=causes
        )
        if obstacle or trial.demand is None:
            return rating
        ratio, limit, point, sign = trial.demand
        (capacity,) = limit.capacity(structure, *point[:2]).tolist()
        without = self._solved(trial.placing, 0.0).case.solved
        dead = _against(sign, [*exact_values(without, _resisted(limit), point).values()]).item()
        assert arranged.linear is not None
        at_section = arranged.linear.causes_at(trial.placing, Effects(limit.diagram, *point))
        return structs.replace(
            rating,
            governed_by={name: at_section[name] for name in causes},
            limit=limit.name,
            section=limit.section,
            member=structure.member_names[point[0][0]],
            x=float(point[1][0]),
            capacity=capacity,
            other_loads=dead,
            moving_load=(ratio * capacity - dead) / trial.factor if trial.factor else None,
        )


def _resisted(limit: Limit) -> list[str]:
    """The diagrams that a section resists. Its shear is that across the deflected member."""
    name = "section_shear" if limit.diagram == "shear" else limit.diagram
    return [name, f"{name}_minor"] if limit.is_round else [name]


def _against(signs: Floats | float, parts: list[Floats]) -> Floats:
    """What those diagrams do against a limit."""
    return np.hypot(*parts) if len(parts) > 1 else signs * parts[0]
