"""The lightest shape of the same family that passes, for members that fail or are wasteful.

One shape is chosen for all the pieces of a span, and another for all the members that share a
section, under today's forces. A shape must also be stiff enough: deflection and drift are taken to
vary inversely as I, or as A where axial force governs.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.base.units import INCHES
from plnframe.frames.topology import KINK
from plnframe.steel.catalogue import Shape, by_weight, parsed
from plnframe.steel.checks.members import MemberChecks, Point
from plnframe.steel.checks.peaks import combined_ratio
from plnframe.steel.checks.records import GREATEST_RATIO, Deflection, Drift, Suggestion
from plnframe.steel.checks.strengths import Part, available
from plnframe.steel.specification.sheet import Steel

_WORTH_A_WORD = 0.5  # of its limit: a smaller deflection is not mentioned beside drift
_ROUND_OFF = 1e-8  # of the frame's size: a storey's levels are rounded to nine figures
WASTEFUL = 0.7  # a member whose ratio is lower is offered a lighter shape
# the families in which columns keep their nominal depth, so that they can be spliced
_SERIES = ("W", "HP")
# of length, in the figures that sift a family
_POWERS = {"A": 2, "Zx": 3, "Zy": 3, "Ix": 4, "Iy": 4, "weight": 0}
Group = tuple[int, ...]  # members of one section that are to have one shape


class Stiffness:
    """A movement at r times its limit needs r times the stiffness, in every member that resists it.

    No one member can cure a drift that fails, so then each is only kept from getting more flexible.
    """

    def __init__(
        self, checked: MemberChecks, drifts: Sequence[Drift], deflections: Sequence[Deflection]
    ) -> None:
        self._checked, structure = checked, checked.problem.structure
        self._topology = checked.lengths.bracing.topology
        self._ratios = {
            limit: np.zeros(len(structure.lengths)) for limit in ("deflection", "drift")
        }
        for deflection in deflections:
            members = [structure.member_index[name] for name in deflection.members]
            np.maximum.at(self._ratios["deflection"], members, deflection.ratio or 0.0)
        heights = structure.coordinates[structure.ends, structure.up]
        slack = _ROUND_OFF * structure.extent
        for drift in drifts:
            touches = (heights.max(axis=1) >= drift.bottom - slack) & (
                heights.min(axis=1) <= drift.top + slack
            )
            np.maximum.at(
                self._ratios["drift"], np.flatnonzero(touches), min(drift.ratio or 0.0, 1.0)
            )
        spans = checked.lengths.bracing.spans
        rigid_ends = sum(
            (a.springs > 0).sum(axis=1) for a in structure.actions.values() if a.is_beam
        )
        planes = sum(action.is_beam for action in structure.actions.values())
        inner_ends = 2 * planes * (spans.total(np.ones(len(heights))) - 1)
        self._is_pin_ended = spans.total(1.0 * np.asarray(rigid_ends)) <= inner_ends

    def deflects_too_much(self, group: Sequence[int]) -> bool:
        """Whether any of these members is in a span that fails."""
        return bool(self._ratios["deflection"][list(group)].max() > GREATEST_RATIO)

    def least(self, group: Sequence[int]) -> dict[str, float]:
        """What one shape for all these members needs, by the name of the figure."""
        needs: dict[str, float] = {}
        for member in group:
            part = self._checked.parts[member]
            assert isinstance(part, Part)
            for limit, ratios in self._ratios.items():
                for figure in self._resisting(member, part.shape, limit) if ratios[member] else ():
                    needs[figure] = max(
                        float(ratios[member]) * getattr(part.shape, figure), needs.get(figure, 0.0)
                    )
        return needs

    def _resisting(self, member: int, shape: Shape, limit: str) -> tuple[str, ...]:
        """The figures of a member's section on which a deflection, or a drift, depends."""
        structure = self._checked.problem.structure
        greatest = self._checked.greatest
        _, sideways, upwards = np.abs(structure.axes[member, :, structure.up])
        vertical = "Iy" if structure.kind == "space" and sideways > upwards else "Ix"
        if limit == "deflection":
            axial = max(greatest["tension"][member], greatest["compression"][member]) / shape.A
            bending = (
                greatest["moment"][member] / shape.Sx + greatest["moment_minor"][member] / shape.Sy
            )
            return ("A",) if axial > bending else (vertical,)  # a truss's chord, or a beam
        diagonal = ("A",) if KINK < self._topology.slope[member] < np.pi / 2 - KINK else ()
        if self._is_pin_ended[member]:
            return diagonal
        if structure.kind == "space" and self._topology.is_column[member]:
            return ("Ix", "Iy", *diagonal)
        return (vertical, *diagonal)

    def notes(self, group: Sequence[int], own: Shape, new: Shape) -> Iterator[str]:
        """What the new shape does to the movements.

        One that is more flexible is never offered without a word.
        """
        members = list(group)
        bends = self._checked.greatest["moment"][members].any()
        deflection, drift = (
            self._ratios[limit][members].max() for limit in ("deflection", "drift")
        )
        resists_drift = drift and any(self._resisting(member, own, "drift") for member in members)
        figure = "Ix" if bends else "A"
        if (share := getattr(new, figure) / getattr(own, figure)) < 1:
            if not (deflection or resists_drift):
                yield f"It has {share:.0%} of the {figure}, and was chosen for strength alone."
            elif not deflection and bends and not self._topology.is_column[members].all():
                yield f"It has {share:.0%} of the {figure}, and no limit on deflection was checked."
        if deflection:
            figures = (
                (member, figure)
                for member in members
                for figure in self._resisting(member, own, "deflection")
            )
            ratio = max(
                self._ratios["deflection"][m] * getattr(own, f) / getattr(new, f)
                for m, f in figures
            )
            if ratio >= _WORTH_A_WORD or not resists_drift:
                yield (
                    f"Deflection would be about {ratio:.2f} of its limit."
                    if round(ratio, 2)
                    else "It hardly deflects."
                )
        if resists_drift:
            yield (
                "It is kept stiff enough for drift."
                if drift < 1
                else "It is as stiff, but drift may still fail."
            )


class _Search(NamedTuple):
    """The shapes still to be tried for a group, and the places where one is likeliest to fail."""

    shapes: Iterator[Shape]
    hard_points: list[tuple[int, Point]]
    is_failing: bool


class Suggestions:
    """`of_members` goes by the member's number, and `of_sections` by the section's name."""

    def __init__(
        self, checked: MemberChecks, drifts: Sequence[Drift], deflections: Sequence[Deflection]
    ) -> None:
        self.checked = checked
        self.stiffness = Stiffness(checked, drifts, deflections)
        self._tried: dict[tuple[str, Steel], Part] = {}
        spans: dict[tuple[int, str], list[int]] = {}
        sections: dict[str, list[int]] = {}
        for member, span in enumerate(checked.lengths.bracing.spans.number.tolist()):
            spans.setdefault((span, checked.checks[member].section), []).append(member)
            sections.setdefault(checked.checks[member].section, []).append(member)
        found = self._choose({tuple(group) for group in (*spans.values(), *sections.values())})
        self.of_members = {
            member: found[key]
            for span in spans.values()
            if (key := tuple(span)) in found
            for member in span
        }
        self.of_sections = {
            name: found[key]
            for name, members in sections.items()
            if (key := tuple(members)) in found
        }

    def _own(self, member: int) -> Part:
        part = self.checked.parts[member]
        assert isinstance(part, Part)  # only members that were checked in full are searched for
        return part

    def _choose(self, groups: set[Group]) -> dict[Group, Suggestion]:
        """Each round checks the next likely shape of every group in full, all at once."""
        found: dict[Group, Suggestion] = {}
        searches: dict[Group, _Search] = {}
        for group in groups:
            if not (search := self._search(group)):
                continue
            if not any(map(self.checked.strengths.has_unlike_run, group)):
                searches[group] = search
            elif search.is_failing:
                found[group] = Suggestion(
                    None, None, "Its unbraced length has unlike sections: change them together."
                )
        while searches:
            trials = {group: next(self._likely(search), None) for group, search in searches.items()}
            pairs = [
                (m, self._part(shape, m)) for group, shape in trials.items() if shape for m in group
            ]
            points = iter(self.checked.governing_points(pairs))
            for group, shape in trials.items():
                if shape is None:
                    if searches.pop(group).is_failing:
                        note = (
                            f"No {self._own(group[0]).shape.family} shape passes. Brace it, or "
                            "change the frame."
                        )
                        found[group] = Suggestion(None, None, note)
                    continue
                peaks = {member: next(points) for member in group}
                ratio = max(point.ratio for pair in peaks.values() for point in pair)
                if ratio > GREATEST_RATIO:
                    worst = max(group, key=lambda member: peaks[member][0].ratio)
                    searches[group].hard_points.insert(0, (worst, peaks[worst][0]))
                elif not any(
                    gap
                    for member in group
                    for gap in self.checked.gaps(member, self._part(shape, member))
                ):
                    found[group] = Suggestion(
                        shape.name, ratio, " ".join(self._notes(group, shape))
                    )
                    del searches[group]
        return found

    def _search(self, group: Group) -> _Search | None:
        """None if the group is sound as it is, has no family, or was not checked in full."""
        checks = [self.checked.checks[member] for member in group]
        if (
            any(check.not_checked for check in checks)
            or not (own := self._own(group[0]).shape).family
        ):
            return None
        is_failing = any(check.fails for check in checks) or self.stiffness.deflects_too_much(group)
        if not is_failing and not 0 < max(check.ratio or 0.0 for check in checks) < WASTEFUL:
            return None
        worst = max(group, key=lambda member: self.checked.points[member][0].ratio)
        point = self.checked.points[worst][0]
        figures = _figures(own.family, own.unit)
        may_pass = self._within_yield(worst, point, figures) & (
            is_failing | (figures["weight"] < own.weight)
        )
        for figure, least in self.stiffness.least(group).items():
            may_pass &= figures[figure] * GREATEST_RATIO >= least
        shapes = [by_weight(own.family)[row] for row in np.flatnonzero(may_pass)]
        if self._keeps_depth(group):  # another depth only if none of this one will do
            shapes.sort(key=lambda shape: _series(shape.name) != _series(own.name))
            shapes = [
                shape for shape in shapes if is_failing or _series(shape.name) == _series(own.name)
            ]
        return _Search(iter(shapes), [(worst, point)], is_failing)

    def _keeps_depth(self, group: Group) -> bool:
        is_column = self.checked.lengths.bracing.topology.is_column[list(group)]
        return self._own(group[0]).shape.family in _SERIES and bool(is_column.all())

    def _within_yield(self, member: int, point: Point, figures: dict[str, Floats]) -> Mask:
        """The shapes that would pass at this point if nothing buckled. No other can."""
        own, forces = self._own(member), point.forces
        stress = available(own.others["tension"]) / own.shape.A
        bending = abs(forces.moment) / figures["Zx"] + abs(forces.moment_minor) / figures["Zy"]
        return (
            combined_ratio(abs(forces.axial) / figures["A"] / stress, bending / stress)
            <= GREATEST_RATIO
        )

    def _part(self, shape: Shape, member: int) -> Part:
        own = self._own(member)
        if (key := (shape.name, own.steel)) not in self._tried:
            self._tried[key] = Part(shape.in_unit(own.shape.unit), own.steel, own.basis)
        return self._tried[key]

    def _likely(self, search: _Search) -> Iterator[Shape]:
        """The remaining shapes that pass at the hard points, which is quick to see."""
        for shape in search.shapes:
            if all(
                self._passes_at(member, point, self._part(shape, member))
                for member, point in search.hard_points
            ):
                yield shape

    def _passes_at(self, member: int, point: Point, part: Part) -> bool:
        strengths, forces = self.checked.strengths, point.forces
        axial = (
            strengths.compression(member, part)[0] if forces.axial < 0 else part.others["tension"]
        )
        moments = strengths.moments(
            member, part, strengths.flange_in_compression(member, forces.moment)
        )
        bending = abs(forces.moment) / moments[point.combination]
        if forces.moment_minor:
            bending += abs(forces.moment_minor) / available(part.others["moment_minor"])
        return bool(
            combined_ratio(np.array(abs(forces.axial) / available(axial)), bending)
            <= GREATEST_RATIO
        )

    def _notes(self, group: Group, shape: Shape) -> Iterator[str]:
        own = self._own(group[0]).shape
        new = self._part(shape, group[0]).shape
        if own.family in _SERIES and _series(new.name) != _series(own.name):
            if self._keeps_depth(group):
                yield f"No {own.family}{_series(own.name):g} passes."
            elif new.d > own.d:
                yield "It is deeper."
        yield from self.stiffness.notes(group, own, new)


@cache
def _figures(family: str, unit: str) -> dict[str, Floats]:
    """Some figures of every shape of a family, lightest first."""
    return {
        figure: np.array([getattr(shape, figure) for shape in by_weight(family)])
        / INCHES[unit] ** power
        for figure, power in _POWERS.items()
    }


@cache
def _series(name: str) -> float:
    """The nominal depth, such as the 14 of W14X48."""
    return float(parsed(name).sizes[0])
