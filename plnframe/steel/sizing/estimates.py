"""What other shapes would do in a frame that has been solved, if its forces stayed as they are."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.units import INCHES
from plnframe.steel.catalogue import Shape, find
from plnframe.steel.checks.parts import Part
from plnframe.steel.checks.peaks import combined_ratio
from plnframe.steel.checks.records import GREATEST_RATIO, Design
from plnframe.steel.design import DesignResult
from plnframe.steel.sizing.choices import Choices
from plnframe.steel.sizing.movements import properties, shares_of, worst_movements

NEAR_MISS = 1.3  # a lighter member draws less force, so a shape with this ratio may yet pass
_WINDOW = 3.0  # times the weight of the lightest that passes, or of its own: the most in one step
_MATTERS = 0.1  # of a section's part in the movements: a property with less decides no choice
_AT_ONCE = 8  # shapes tried together in the search for the lightest that passes


class Options(NamedTuple):
    """A section's shapes that are worth a thought. The arrays have an entry for each."""

    rows: Ints  # among the section's choices
    weights: Floats
    ratios: Floats  # in strength
    movements: Floats  # (shape, movement): what it adds to each ratio, beyond the present shape


class Estimates:
    """Strength is checked in a section's critical members: those that have ever governed it."""

    def __init__(self, result: DesignResult, choices: Choices, parts: dict[object, Part]) -> None:
        """`parts` are those tried so far. Each keeps the strengths that it has worked out."""
        assert result.design and result.checked and result.problem.model.units
        self.result, self.design, self.checked = result, result.design, result.checked
        self.choices, self._parts = choices, parts
        self._unit = result.problem.model.units.length
        self._members: dict[str, list[int]] = {section: [] for section in choices}
        for member, check in enumerate(self.checked.checks):
            if check.section in choices and check.ratio is not None:
                self._members[check.section].append(member)
        self._critical = {
            section: sorted(members, key=lambda m: -(self.checked.checks[m].ratio or 0.0))[:1]
            for section, members in self._members.items()
        }
        self._ratios = {name: np.full(len(shapes), np.nan) for name, shapes in choices.items()}
        self._lengths = {row.section: row.length for row in self.design.weights}
        self.movements = worst_movements(self.design)
        self.movement_ratios = np.array([moved.ratio for moved in self.movements], float)

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """For each section, its part of each movement's ratio, by (movement, property)."""
        names = list(self.result.problem.model.sections)
        shares: Floats = np.zeros((0, len(names), 6))
        if self.movements:
            shares = shares_of(self.movements, self.result)
        parts = self.movement_ratios[:, None, None] * shares
        return {section: parts[:, names.index(section)] for section in self.choices}

    def own(self, section: str) -> Shape:
        """The shape that it has now, in inches."""
        shape = find(self.result.problem.model.sections[section].shape or "")
        assert shape is not None
        return shape

    def finds_new_critical(self, section: str, row: int) -> bool:
        """Check a choice in all the section's members. One that fails it worse becomes critical."""
        members, known = self._members[section], self._ratios[section]
        if len(members) == len(self._critical[section]):
            return False
        ratios = self._trial_ratios(section, [row], members)[0]
        if not ratios.max() > max(GREATEST_RATIO, known[row] * GREATEST_RATIO):
            return False
        self._critical[section].append(members[int(ratios.argmax())])
        known[known <= NEAR_MISS] = np.nan
        return True

    def learn_from(self, other: Design) -> None:
        """Where a shape has failed in another analysis, its ratio there replaces the estimate."""
        for check in other.failing:
            names = [shape.name for shape in self.choices.get(check.section, ())]
            if check.shape in names:
                known, row = self._ratios[check.section], names.index(check.shape)
                known[row] = np.fmax(known[row], check.ratio or 0.0)

    def lightest_strong_enough(self, section: str, allowed: Mask) -> int | None:
        """The row of the lightest choice that passes in the critical members, if any does."""
        rows = np.flatnonzero(allowed & (self._yield_ratios(section) <= GREATEST_RATIO))
        for start in range(0, len(rows), _AT_ONCE):
            batch = rows[start : start + _AT_ONCE]
            for row in batch[self._critical_ratios(section, batch) <= GREATEST_RATIO]:
                return int(row)
        return None

    def options(self, section: str, allowed: Mask) -> Options:
        """The allowed shapes that nearly pass, but for any that a lighter and stiffer one beats."""
        shapes = self.choices[section]
        weights = np.array([shape.weight for shape in shapes])
        stiffness = np.array([properties(shape) for shape in shapes])
        own = self.own(section)
        lightest = self.lightest_strong_enough(section, allowed)
        if lightest is None:  # the strongest then shows how far the section falls short
            rows: Ints = np.flatnonzero(allowed)[-_AT_ONCE:]
            rows = rows[[self._critical_ratios(section, rows).argmin()]]
        else:
            is_near = weights <= _WINDOW * max(weights[lightest], own.weight)
            is_near &= self._yield_ratios(section) <= NEAR_MISS
            rows = self._unbeaten(section, np.flatnonzero(allowed & is_near), stiffness)
        softening = np.array(properties(own)) / stiffness[rows] - 1
        return Options(
            rows,
            weights[rows] * self._lengths[section],
            self._critical_ratios(section, rows),
            softening @ self.shares[section].T,
        )

    def _unbeaten(self, section: str, rows: Ints, stiffness: Floats) -> Ints:
        """Strength is checked only in the shapes that nothing known to pass has beaten."""
        parts = np.abs(self.shares[section]).sum(axis=0)
        figures = stiffness[rows][:, parts > _MATTERS * parts.sum()]
        # Lighter shapes come first, so this is (shape, lighter shape that is as stiff).
        beats = np.tril((figures[None] >= figures[:, None]).all(axis=2), -1)
        while True:
            ratios = self._ratios[section][rows]
            is_unbeaten = ~beats[:, ~(ratios > GREATEST_RATIO)].any(axis=1)
            if not (untried := rows[is_unbeaten & np.isnan(ratios)]).size:
                return rows[is_unbeaten & (ratios <= NEAR_MISS)]
            self._critical_ratios(section, untried)

    def _critical_ratios(self, section: str, rows: Ints) -> Floats:
        known = self._ratios[section]
        if (new := rows[np.isnan(known[rows])]).size:
            known[new] = self._trial_ratios(section, new, self._critical[section]).max(axis=1)
        return known[rows]

    def _trial_ratios(self, section: str, rows: Iterable[int], members: Sequence[int]) -> Floats:
        """By (shape, member). A shape that leaves more unchecked than the present one fails."""
        trials = [
            (member, self._trial_part(self.choices[section][row], member))
            for row in rows
            for member in members
        ]
        ratios = [
            max(point.ratio for point in points) for points in self.checked.governing_points(trials)
        ]
        for number, (member, part) in enumerate(trials):
            if ratios[number] <= NEAR_MISS and any(self.checked.gaps(member, part)):
                ratios[number] = np.inf
        return np.reshape(ratios, (-1, len(members)))

    def _trial_part(self, shape: Shape, member: int) -> Part:
        own = self.checked.parts[member]
        assert isinstance(own, Part)  # it has a ratio
        key = shape.name, own.steel, own.shape.details, own.is_askew
        if key not in self._parts:
            self._parts[key] = own.with_shape(shape)
        return self._parts[key]

    def _yield_ratios(self, section: str) -> Floats:
        """Of every choice, if nothing buckled. No true ratio is less."""
        inches = INCHES[self._unit]
        area, major, minor = np.array(
            [(s.A / inches**2, s.Zx / inches**3, s.Zy / inches**3) for s in self.choices[section]]
        ).T
        least = np.zeros(len(area))
        for member in self._critical[section]:
            own, forces = self.checked.parts[member], self.checked.points[member][0].forces
            assert isinstance(own, Part)
            stress = own.tension(1.0).available / own.shape.A
            bending = abs(forces.moment) / major + abs(forces.moment_minor) / minor
            ratios = combined_ratio(abs(forces.axial) / area / stress, bending / stress)
            least = np.maximum(least, ratios)
        return least
