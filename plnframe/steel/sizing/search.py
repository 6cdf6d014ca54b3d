"""The search for the lightest shapes: analyse, choose under those forces, and analyse again.

Each choice is an integer program, with one shape for each section, and the least weight for which
every estimated ratio is within 1. Only an analysis can pass a choice. Once one has passed, the
search goes on among the lighter choices that are estimated to come nearest.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from plnframe.base.arrays import Floats, Mask
from plnframe.frames.result import FrameResult
from plnframe.steel.checks.parts import Part
from plnframe.steel.checks.records import GREATEST_RATIO, Design
from plnframe.steel.design import DesignResult
from plnframe.steel.sizing.choices import Choices
from plnframe.steel.sizing.estimates import Estimates, Options
from plnframe.steel.sizing.movements import properties

Shapes = Mapping[str, str]  # the name of each sized section's shape
Rows = tuple[int, ...]  # the same, as a place among each section's choices

_FREE_STEPS = 5  # without a pass. After them no section may get lighter, so that the search ends
_MOST_STEPS = 30  # to the first pass
_MOST_TRIES = 60  # to improve on it
_PATIENCE = 3  # tries in a row that fail, after which the search ends
_SMALL_FRAME = 150  # members times tries: a small frame is quick, and one shape changes it much
_PENALTY = 20.0  # times the frame's weight, on each unit by which a ratio is past 1
_WORTH_TRYING = 0.3  # the most by which the estimated ratios may together be past 1
_LEAST_GAIN = 1e-3  # of the weight
_SOLVER = {"mip_rel_gap": 1e-3, "node_limit": 300}  # a limit on time would make the answer vary


@dataclass(frozen=True)
class Trial:
    """One choice of shapes, analysed. It has no estimates if the frame gave way."""

    shapes: Shapes
    result: FrameResult
    estimates: Estimates | None

    @property
    def design(self) -> Design | None:
        return self.estimates.design if self.estimates else None

    @property
    def worst_ratio(self) -> float:
        """Of strength, drift and deflection."""
        if self.design is None:
            return np.inf
        ratios = [check.ratio for check in self.design.checks.values()]
        ratios += [moved.ratio for moved in (*self.design.drifts, *self.design.deflections)]
        return max(ratio or 0.0 for ratio in ratios)

    @property
    def passes(self) -> bool:
        """Whether no other shape is called for. What no shape can mend may still be unchecked."""
        if self.design is None or self.worst_ratio > GREATEST_RATIO:
            return False
        return not any(check.section in self.shapes for check in self.design.not_checked)


class Search:
    """`analyse` designs the frame with some shapes, and `watch` is told of each trial."""

    def __init__(
        self,
        choices: Choices,
        analyse: Callable[[Shapes], FrameResult],
        watch: Callable[[Trial], object],
    ) -> None:
        self.choices, self._analyse, self._watch = choices, analyse, watch
        self._tried: set[Rows] = set()
        self._parts: dict[object, Part] = {}
        self._stiffness = {
            section: np.array([properties(shape)[:3] for shape in shapes])
            for section, shapes in choices.items()
        }

    def lightest(self, start: Trial) -> Trial:
        """The lightest trial that passes, or else the one that comes nearest."""
        first = self._first_to_pass(start)
        return self._improved(first) if first.passes else first

    def trial(self, shapes: Shapes, result: FrameResult | None = None) -> Trial:
        """These shapes analysed, unless their result is given."""
        result = result or self._analyse(shapes)
        trial = Trial(shapes, result, None)
        if isinstance(result, DesignResult) and result.design:
            trial = Trial(shapes, result, Estimates(result, self.choices, self._parts))
        if rows := self._rows(shapes):
            self._tried.add(rows)
        self._watch(trial)
        return trial

    def _first_to_pass(self, start: Trial) -> Trial:
        base = start if start.estimates else self.trial(self._stiffest())
        nearest = base if self._rows(base.shapes) else None  # a start may be outside the limits
        floors: dict[str, Floats] = {}
        for step in range(_MOST_STEPS if base.estimates else 0):
            if step and base.passes:
                break
            allowed = {
                section: self._allowed(section, base, floors.get(section), step >= _FREE_STEPS)
                for section in self.choices
            }
            shapes = self._choose(base, allowed, np.inf)
            if shapes is None or shapes == base.shapes:
                break
            trial = self.trial(shapes)
            if trial.estimates is None:  # it gave way, so go only half as far
                floors = {name: self._halfway(name, base, trial) for name in self.choices}
                continue
            base, floors = trial, {}
            if nearest is None or self._rank(trial) < self._rank(nearest):
                nearest = trial
        return nearest or base

    def _improved(self, best: Trial) -> Trial:
        assert best.design
        patience = max(_PATIENCE, _SMALL_FRAME // len(best.design.checks))
        everything = {name: np.ones(len(shapes), bool) for name, shapes in self.choices.items()}
        last, failures = best, 0
        for _ in range(_MOST_TRIES):
            limit = self._weight(best) * (1 - _LEAST_GAIN)
            # A trial that failed has the better estimates of how to mend it.
            shapes = None
            if failures and last.estimates:
                shapes = self._choose(last, everything, limit, most_excess=0.0)
            if not (shapes := shapes or self._choose(best, everything, limit, _WORTH_TRYING)):
                break
            last = self.trial(shapes)
            best, failures = (last, 0) if last.passes else (best, failures + 1)
            if failures == patience:
                break
            if best.estimates and last.design:
                best.estimates.learn_from(last.design)
        return best

    def _choose(
        self, base: Trial, allowed: Mapping[str, Mask], limit: float, most_excess: float = np.inf
    ) -> Shapes | None:
        """The best new choice by a trial's estimates. It must weigh less than `limit`."""
        estimates = base.estimates
        assert estimates
        while True:
            options = {name: estimates.options(name, allowed[name]) for name in self.choices}
            tried = self._tried if limit < np.inf else self._tried - {self._rows(base.shapes)}
            found = _cheapest([*options.values()], estimates.movement_ratios, limit, tried)
            if found is None or found[1] > most_excess + 1e-6:
                return None
            # Another member than those that were tried may govern a new shape.
            picks = dict(zip(options, found[0], strict=True))
            if not sum(estimates.finds_new_critical(name, row) for name, row in picks.items()):
                return {name: self.choices[name][row].name for name, row in picks.items()}

    def _allowed(self, section: str, base: Trial, floor: Floats | None, only_up: bool) -> Mask:
        assert base.estimates
        allowed = np.ones(len(self.choices[section]), bool)
        if floor is not None:
            allowed &= (self._stiffness[section] >= floor).all(axis=1)
        if only_up:
            weights = np.array([shape.weight for shape in self.choices[section]])
            allowed &= weights >= base.estimates.own(section).weight
        return allowed if allowed.any() else ~allowed

    def _halfway(self, section: str, standing: Trial, fallen: Trial) -> Floats:
        """The least A, Ix and Iy for the next trial."""
        assert standing.estimates
        stood = np.array(properties(standing.estimates.own(section))[:3])
        names = [shape.name for shape in self.choices[section]]
        fell = self._stiffness[section][names.index(fallen.shapes[section])]
        return np.asarray(np.minimum(stood, np.sqrt(stood * fell)))

    def _stiffest(self) -> Shapes:
        return {
            section: shapes[int(self._stiffness[section].prod(axis=1).argmax())].name
            for section, shapes in self.choices.items()
        }

    def _rows(self, shapes: Shapes) -> Rows | None:
        """None if a shape is not among its section's choices."""
        rows = [
            row
            for section, choices in self.choices.items()
            for row, shape in enumerate(choices)
            if shape.name == shapes[section]
        ]
        return tuple(rows) if len(rows) == len(self.choices) else None

    def _weight(self, trial: Trial) -> float:
        """As `Options` counts it: lb/ft times the model's lengths."""
        assert trial.estimates and trial.design
        rows = (row for row in trial.design.weights if row.section in self.choices)
        return sum(trial.estimates.own(row.section).weight * row.length for row in rows)

    def _rank(self, trial: Trial) -> tuple[bool, float]:
        return not trial.passes, self._weight(trial) if trial.passes else trial.worst_ratio


def _cheapest(
    sections: list[Options], movement_ratios: Floats, limit: float, tried: set[Rows]
) -> tuple[Rows, float] | None:
    """One row of each section, and the sum by which their estimated ratios are past 1.

    The unknowns are a 0 or a 1 for each option, and then the excess of each movement.
    """
    rows, weights, ratios, movements = map(np.concatenate, zip(*sections, strict=True))
    section = np.repeat(np.arange(len(sections)), [len(options.rows) for options in sections])
    count = len(movement_ratios)
    scale = sum(options.weights.min() for options in sections)
    excess = np.concatenate([np.clip(ratios - GREATEST_RATIO, 0, _PENALTY), np.ones(count)])

    def of_options(matrix: Floats) -> Floats:
        return np.hstack([matrix, np.zeros((len(matrix), count))])

    constraints = [
        LinearConstraint(of_options(np.eye(len(sections))[:, section]), 1, 1),
        LinearConstraint(of_options(weights[None] / scale), ub=limit / scale),
        LinearConstraint(np.hstack([movements.T, -np.eye(count)]), ub=1 - movement_ratios),
    ]
    if tried:
        is_same = np.array([rows == np.array(choice)[section] for choice in tried], float)
        constraints.append(LinearConstraint(of_options(is_same), ub=len(sections) - 1))
    is_option = np.arange(len(excess)) < len(rows)
    solution = milp(
        of_options(weights[None] / scale)[0] + _PENALTY * excess,
        constraints=constraints,
        integrality=is_option,
        bounds=Bounds(0, np.where(is_option, 1, np.inf)),
        options=dict(_SOLVER),
    ).x
    if solution is None:
        return None
    return tuple(rows[solution[is_option] > 0.5].tolist()), float(excess @ solution)
