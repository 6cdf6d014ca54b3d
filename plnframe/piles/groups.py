"""Piles in groups: p-multipliers that follow the way each group moves.

A pile in the shadow of another gets less from the soil, so the row that leads takes the most load.
Which row leads depends on the loading. Each loading is first solved for the way that its loads
push, and once more if a group turns out to move another way.

A heading has a sign for each level axis: (1,) is to the right in a plane frame, (1, -1) is
diagonal in space, and zeros are a group that stays where it is.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import pi, tan

import numpy as np

from plnframe.base.arrays import Floats, Ints, connected_parts, largest
from plnframe.base.findings import Fault, Status, doubt, worst
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, DIMENSION_NAMES, INERTIA
from plnframe.model.faults import Faults, members_with
from plnframe.piles.results import Pile, at_ground, find_piles, soil_of
from plnframe.piles.soil import LayeredSoil

Heading = tuple[int, ...]

# AASHTO LRFD Table 10.7.2.4-1, from memory, gives those at 3 and 5 diameters. The ends are ours:
# in proportion to the spacing below 3, and no shadow from 8.
_SPACINGS = (0.0, 3.0, 5.0, 8.0)
_BY_ROW = ((0.0, 0.8, 1.0, 1.0), (0.0, 0.4, 0.85, 1.0), (0.0, 0.3, 0.7, 1.0))
_ALIKE = 0.02  # relative: lengths and stiffnesses that differ by less, as when rounded, are equal
_STILL = 0.01  # of what its piles or its loads do one by one: a group with less goes nowhere
_ROUND_OFF = 1e-10  # of the largest movement
_DIAGONAL = tan(pi / 8)  # a heading is the nearest of the eight points of the compass
# A group hardly bends, as under gravity alone, if its shear is this small beside its axial force,
_SLIGHT_SHEAR = 0.01
_SLIGHT_SWAY = 0.1  # or its sway beside the greatest in any loading


@dataclass(frozen=True)
class Group:
    """Piles that shade one another. Multipliers are (member,), for their `members` in turn."""

    piles: list[Pile]
    members: Ints
    stated: Floats
    # By (axis, sign) of the movement. None where the stated ones cannot be turned to face it.
    facing: Mapping[tuple[int, int], Floats | None]

    def multipliers(self, heading: Heading) -> Floats | None:
        """On a diagonal the mean for the two axes, and with no movement that for every way."""
        ways = [(axis, sign) for axis, sign in enumerate(heading) if sign] or list(self.facing)
        known = [found for way in ways if (found := self.facing[way]) is not None]
        return np.mean(known, axis=0) if len(known) == len(ways) else None


class Layout:
    """Where a frame's piles enter the ground, with their diameters and stated multipliers."""

    def __init__(self, problem: FrameProblem) -> None:
        self.structure = structure = problem.structure
        self.piles = find_piles(structure)
        self.places = np.array([pile.place for pile in self.piles])  # (pile, level axis)
        self.diameters = np.array([_diameter(structure, pile) for pile in self.piles])
        self.stated = np.full(len(structure.lengths), np.nan)
        for number, _, member in members_with(problem.model, "p_multiplier"):
            self.stated[number] = member.p_multiplier

    def groups(self) -> Iterator[Group]:
        """Those whose multipliers depend on the heading, or are not stated."""
        distances = np.linalg.norm(self.places[:, None] - self.places, axis=2)
        spacings = distances / np.maximum.outer(self.diameters, self.diameters)
        labels = connected_parts(len(spacings), np.argwhere(spacings < _SPACINGS[-1]))
        # A pile less than a diameter away is not beside it, but stands for one out of the plane.
        nearest = np.where(spacings < 1, np.inf, spacings).min(axis=1)
        for numbers in (np.flatnonzero(labels == label) for label in range(labels.max() + 1)):
            ways = product(range(self.structure.up), (1, -1))
            rows = {way: self._rows(numbers, *way) for way in ways}
            piles = [self.piles[number] for number in numbers]
            members = np.concatenate([pile.embedded for pile in piles])
            if np.isnan(self.stated[members]).all():
                by_way = {way: self._by_aashto(rows[way], way[0], nearest) for way in rows}
            else:
                by_way = self._turned(rows)
            facing = {
                way: None if found is None else found[members] for way, found in by_way.items()
            }
            stated = np.nan_to_num(self.stated[members], nan=1.0)
            if any(found is None or (found != stated).any() for found in facing.values()):
                yield Group(piles, members, stated, facing)

    def _rows(self, numbers: Ints, axis: int, sign: int) -> list[Ints]:
        """From the front. Piles within a diameter along the axis are in one row, from its side."""
        numbers = numbers[np.argsort(-sign * self.places[numbers, axis], kind="stable")]
        gaps = np.abs(np.diff(self.places[numbers, axis]))
        rows = np.split(numbers, 1 + np.flatnonzero(gaps >= self.diameters[numbers].max()))
        return [row[np.argsort(self.places[row, axis - 1], kind="stable")] for row in rows]

    def _gaps(self, rows: list[Ints], axis: int) -> Floats:
        return np.abs(np.diff([self.places[row, axis].mean() for row in rows]))

    def _by_aashto(self, rows: list[Ints], axis: int, nearest: Floats) -> Floats | None:
        """For p-y curves. Any other foundation is taken as given, with the group's effect in it."""
        multipliers, gaps = np.ones(len(self.stated)), self._gaps(rows, axis)
        for rank, row in enumerate(rows):
            diameter = self.diameters[np.concatenate(rows[max(rank - 1, 0) : rank + 1])].max()
            for number in row:
                spacing = gaps[rank - 1] / diameter if rank else nearest[number]
                by_spacing = _BY_ROW[min(rank, len(_BY_ROW) - 1)]
                for member in self.piles[number].embedded:
                    curve = soil_of(self.structure, member)
                    if curve and curve.surface is not None:
                        multipliers[member] = np.interp(spacing, _SPACINGS, by_spacing)
        return multipliers

    def _turned(
        self, rows: Mapping[tuple[int, int], list[Ints]]
    ) -> dict[tuple[int, int], Floats | None]:
        """The stated multipliers are for the way in which the front row has more than the last."""
        stated = np.nan_to_num(self.stated, nan=1.0)

        def of_row(row: Ints) -> float:
            return float(np.mean([stated[self.piles[number].embedded[0]] for number in row]))

        leads = {way: of_row(found[0]) / of_row(found[-1]) for way, found in rows.items()}
        meant = [way for way in rows if leads[way] > 1 + _ALIKE]
        by_way: dict[tuple[int, int], Floats | None] = dict.fromkeys(rows, stated)
        for axis, sign in rows if meant else ():
            if (axis, sign) not in meant:
                source = (axis, -sign) if (axis, -sign) in meant else meant[0]
                new, old = rows[axis, sign], rows[source]
                gaps = zip(self._gaps(new, axis), self._gaps(old, source[0]), strict=False)
                # Across the stated axis, wider rows only put the multipliers on the safe side.
                widest = 1 + _ALIKE if axis == source[0] else np.inf
                fits = all(1 - _ALIKE <= gap / given <= widest for gap, given in gaps)
                by_way[axis, sign] = self._copied(stated, old, new) if fits else None
        return by_way

    def _copied(self, stated: Floats, old: list[Ints], new: list[Ints]) -> Floats | None:
        """Each new row takes the multipliers of the old one of its rank, if their piles match."""
        multipliers = stated.copy()
        for rank, row in enumerate(new):
            sources = old[min(rank, len(old) - 1)]
            for place, number in enumerate(row):
                to = self.piles[number].embedded
                source = self.piles[sources[min(place, len(sources) - 1)]].embedded
                own, other = _make_up(self.structure, to), _make_up(self.structure, source)
                if own.shape != other.shape or not np.allclose(own, other, rtol=_ALIKE):
                    return None
                multipliers[to] = stated[source]
        return multipliers


def _make_up(structure: Structure, members: Ints) -> Floats:
    """What identical piles share: each member's length, batter, rigidity and soil."""
    action = structure.actions["major"]
    soil = action.foundation
    assert soil
    batter = np.linalg.norm(structure.axes[members, 0, : structure.up], axis=1)
    stiffness = soil.linear[members].sum(axis=1) / soil.multiplier[members]
    same_curve = soil.curve[members] == np.arange(len(soil.curves))[:, None]
    sizes = structure.lengths[members], batter, action.rigidity[members], stiffness
    return np.vstack([*sizes, same_curve])


def _diameter(structure: Structure, pile: Pile) -> float:
    """That of its soil, or else of its section, or else of a solid circle that is as stiff."""
    member, sections = pile.embedded[0], structure.sections
    if isinstance(curve := soil_of(structure, member), LayeredSoil):
        return curve.diameter
    dimensions = sections.table.dimensions[sections.of_member[member]]
    for name in ("diameter", "depth" if sections.is_turned[member] else "width"):
        if (size := dimensions[DIMENSION_NAMES.index(name)]) > 0:
            return float(size)
    inertia, area = sections.of(INERTIA)[member], sections.of(AREA)[member]
    return float(max(4 * np.sqrt(inertia / area), (64 * inertia / pi) ** 0.25))


def find_groups(problem: FrameProblem) -> list[Group]:
    """The groups whose multipliers are not simply as stated."""
    has_p_y = any(curve.surface is not None for curve in problem.structure.curves.values())
    if not (has_p_y or members_with(problem.model, "p_multiplier")):
        return []
    layout = Layout(problem)
    return list(layout.groups()) if len(layout.piles) > 1 else []


def with_groups(problem: FrameProblem, faults: Faults) -> FrameProblem:
    """The problem with its multipliers checked, and set for groups that go nowhere."""
    soil = problem.structure.actions["major"].foundation
    # A piece above the ground may share its pile's keys, as it does when nodes are joined.
    in_piles = {member for pile in find_piles(problem.structure) for member in pile.members}
    for member, name, _ in members_with(problem.model, "p_multiplier"):
        path = ("members", name, "p_multiplier")
        if soil is None or not soil.is_given[member]:
            cause = "the member has no 'foundation' for the p-multiplier to scale"
            remedy = "Give it one, or remove this. It does not scale an axial foundation."
            faults.error(path, cause, remedy)
        elif not soil.supports[member] and member not in in_piles:
            cause = "the member is not in the ground, so the p-multiplier would do nothing"
            faults.error(path, cause, "Check the curve's surface, or remove this.")
    faults.raise_errors()
    if not (groups := find_groups(problem)):
        return problem
    structure = _heading(problem.structure, groups, (_nowhere(problem),) * len(groups))
    return replace(problem, structure=structure).with_request("pile_groups", groups)


def _nowhere(problem: FrameProblem) -> Heading:
    return (0,) * problem.structure.up


def _heading(structure: Structure, groups: list[Group], headings: tuple[Heading, ...]) -> Structure:
    """The structure with the multipliers for these headings."""
    actions = dict(structure.actions)
    for name, action in structure.actions.items():
        if action.is_beam and (soil := action.foundation):
            multiplier = soil.multiplier.copy()
            for group, heading in zip(groups, headings, strict=True):
                found = group.multipliers(heading)
                multiplier[group.members] = group.stated if found is None else found
            ratio = multiplier / soil.multiplier
            linear, stiffest = soil.linear * ratio[:, None], soil.stiffest * ratio
            soil = replace(soil, linear=linear, stiffest=stiffest, multiplier=multiplier)
            actions[name] = replace(action, foundation=soil)
    return replace(structure, actions=actions)


def analyse_with_groups(
    problem: FrameProblem, analyse: Callable[[FrameProblem], FrameResult]
) -> FrameResult:
    """Each case and combination, solved with the multipliers for the way that it moves.

    The result's own structure, which any natural modes use, has those of groups that go nowhere.
    """
    if not (groups := find_groups(problem)):
        return analyse(problem)
    at_rest = _heading(problem.structure, groups, (_nowhere(problem),) * len(groups))
    problem = replace(problem, structure=at_rest)
    if not problem.reported:
        return analyse(problem)
    loadings = {name: problem.loading(name) for name in problem.reported}
    alone = replace(problem, combinations={}, combinations_only=False, notional={})

    def solved(headings: Mapping[str, tuple[Heading, ...]]) -> dict[str, FrameResult]:
        """By loading. Those with the same headings are solved together."""
        results: dict[str, FrameResult] = {}
        for shared in dict.fromkeys(headings.values()):
            cases = {name: loadings[name] for name in headings if headings[name] == shared}
            structure = _heading(at_rest, groups, shared)
            result = analyse(replace(alone, structure=structure, cases=cases))
            results |= dict.fromkeys(cases, result)
        return results

    pushed = {name: (_pushed(at_rest, loads),) * len(groups) for name, loads in loadings.items()}
    results = solved(pushed)
    moved = {
        name: tuple(_moved(case, group) for group in groups)
        for name, result in results.items()
        if (case := result.cases[name]).status is Status.OK
    }
    results |= solved({name: found for name, found in moved.items() if found != pushed[name]})
    for chosen in (result.problem for result in results.values()):
        if chosen.order > problem.order:  # second order was chosen for some, so all must have it
            again = replace(
                problem, order=2, structure=chosen.structure, sagging_tie=chosen.sagging_tie
            )
            return analyse_with_groups(again, analyse)
    whole = _joined(problem, {name: results[name] for name in loadings})
    doubts = (
        _against_stated(whole, group, {name: found[number] for name, found in moved.items()})
        for number, group in enumerate(groups)
    )
    return whole.with_findings(*filter(None, doubts))


def _joined(problem: FrameProblem, results: Mapping[str, FrameResult]) -> FrameResult:
    """One result, with each loading from its own."""
    findings = dict.fromkeys(
        finding
        for result in dict.fromkeys(results.values())
        for finding in result.findings
        if results.get(str(finding.case), result) is result
    )
    cases = {name: result.cases[name] for name, result in results.items()}
    status = worst(case.status for case in cases.values())
    first = next(iter(results.values()))
    return replace(first, problem=problem, status=status, cases=cases, findings=tuple(findings))


def _heading_of(parts: Floats) -> Heading:
    """That of the sum of vectors, (part, level axis)."""
    total = parts.sum(axis=0)
    least = max(_STILL * largest(np.abs(parts).sum(axis=0)), _DIAGONAL * largest(total))
    return tuple(int(np.sign(along)) if abs(along) > least else 0 for along in total)


def _pushed(structure: Structure, loading: Loading) -> Heading:
    """The heading of the loads' resultant."""
    on_members = np.zeros((len(structure.lengths), 3))
    for name, action in structure.actions.items():
        if name != "torsion":
            total = loading.member_loads[name].seen_from_ends(structure.lengths).statics(1)
            on_members += total[:, None] * structure.axes[:, action.components[0]]
    return _heading_of(np.vstack([loading.nodal[:, : structure.up], on_members[:, : structure.up]]))


def _moved(case: CaseResult, group: Group) -> Heading:
    """The heading of its piles at the ground, where the soil does most."""
    response = case.solved
    deflections = at_ground(response, group.piles)["deflection"]
    round_off = _ROUND_OFF * largest(response.displacements * response.structure.length_scale)
    return _heading_of(np.where(np.abs(deflections) > round_off, deflections, 0.0))


def _against_stated(
    result: FrameResult, group: Group, headings: Mapping[str, Heading]
) -> Fault | None:
    """The doubt, if a loading bends the group in a way for which it has no multipliers."""
    if all(found is not None for found in group.facing.values()):
        return None
    cases = [case for case in result.cases.values() if case.status is Status.OK]
    grounds = {case.name: at_ground(case.solved, group.piles) for case in cases}
    sways = {name: largest(found["deflection"].sum(axis=0)) for name, found in grounds.items()}
    for name in sorted(sways, key=sways.__getitem__, reverse=True):
        heading, forces = headings[name], grounds[name]
        if (
            any(heading)
            and group.multipliers(heading) is None
            and sways[name] > _SLIGHT_SWAY * max(sways.values())
            and largest(forces["shear"].sum(axis=0)) > _SLIGHT_SHEAR * np.abs(forces["axial"]).sum()
        ):
            leader = max(group.piles, key=lambda pile: float(pile.place @ heading)).name
            towards = " and ".join(
                f"{'+' if sign > 0 else '-'}{axis}"
                for axis, sign in zip("xy", heading, strict=False)
                if sign
            )
            cause = (
                f"the piles move towards {towards}, so this one leads, but their p-multipliers are "
                "for another way. They cannot be turned round, since the piles or their spacings "
                "differ"
            )
            remedy = (
                "Leave out the p-multipliers of piles on p-y curves, to take AASHTO's for each "
                "way, or solve this load in a model with its own."
            )
            return doubt("pile_rows", cause, remedy, name=leader, member=leader, case=name)
    return None
