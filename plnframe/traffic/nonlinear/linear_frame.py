"""A frame taken as linear, whose influence lines choose the arrangements to solve in full."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints, unique_points
from plnframe.base.findings import refuse
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import joined
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.diagrams import QUANTITIES, values_under_each
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    Envelope,
    Extreme,
    FixedCase,
    Term,
    values_of,
)
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading, combined
from plnframe.frames.structure.problem import FrameProblem, Terms
from plnframe.traffic.analysis import lanes_of
from plnframe.traffic.building import moving_loads
from plnframe.traffic.influence.lines import found_once
from plnframe.traffic.influence.unit_loads import Sway, axial_forces
from plnframe.traffic.patterns import PatternedCase
from plnframe.traffic.terms.one_lane import Arrangement
from plnframe.traffic.terms.other_factor import AtOtherFactor, OtherFactor

Factors = Mapping[str, float]

MAX_ARRANGEMENTS = 1000  # of one combination, each of which is a nonlinear solution
_AT_ONCE = 32  # of the targets that fall furthest short, whose arrangements are compared
_DISTINCT = 0.02  # of the chief pattern of axial forces: a slighter one is left out of a fit
_OUTWEIGHS = 1e4  # times a member's axial force: so much sway leaves it only to break ties


class Placing(NamedTuple):
    """Where each term of a combination stands: its loads before its factor, and their record."""

    loads: Mapping[str, Loading]
    causes: Mapping[str, Extreme]

    def times(self, term: str, factor: float) -> "Placing":
        """The same with one term's loads multiplied."""
        loads = {
            name: own.scaled(factor) if name == term else own for name, own in self.loads.items()
        }
        return self._replace(loads=loads)


def is_present(cause: Extreme) -> bool:
    """Whether a term's record is of any load."""
    return bool(cause.value) or (isinstance(cause, AtOtherFactor) and cause.factor is not None)


def with_values(cause: Extreme, values: Extreme, quantity: str) -> Extreme:
    """A record of where a load stands, with what it does to a quantity at another place."""
    cause = structs.replace(cause, value=values.value, x=values.x, coincident=values.coincident)
    if not isinstance(cause, Arrangement):
        return cause
    others = {name: own for name, own in values.coincident.items() if name != quantity}
    return structs.replace(cause, concurrent=others)


class Targets(NamedTuple):
    """Places at which one quantity is to be brought within its `allowance` of the worst."""

    effects: Effects
    signs: Floats
    allowance: Floats

    def taken(self, rows: Ints) -> "Targets":
        return Targets(self.effects.taken(rows), self.signs[rows], self.allowance[rows])

    def under(self, responses: Sequence[Response]) -> Floats:
        return self.signs * effects_under(responses, self.effects)

    def allowance_at(self, items: Ints) -> Floats:
        """That of some members or nodes. It is infinite for one that has no target."""
        allowance = np.full(max(self.effects.items.max(), items.max()) + 1, np.inf)
        np.minimum.at(allowance, self.effects.items, self.allowance)
        return allowance[items]


def effects_under(responses: Sequence[Response], effects: Effects) -> Floats:
    """The same effects under each of some loadings, (loading, effect)."""
    name = effects.name
    if name not in QUANTITIES:
        return np.array([values_of(response, effects)[name] for response in responses])
    # The two signs at a section are read once, and so are arrangements that are the same.
    members, x, after = effects.points(responses[0].structure)
    sided, x, section = unique_points(2 * members + after, x)
    numbers = {response: number for number, response in enumerate(dict.fromkeys(responses))}
    found = values_under_each([*numbers], name, (sided // 2, x, sided % 2 == 1))
    return found[[numbers[response] for response in responses]][:, section]


def heights(structure: Structure) -> Floats:
    """What a unit of compression in each member adds to the overturning moment of a unit lean."""
    return np.asarray(structure.lengths * structure.axes[:, 0, structure.up] ** 2)


def fitted_sway(full: Sequence[Response], first_order: Sequence[Response]) -> Sway:
    """From the same loadings solved both ways, by least squares. The first is the datum.

    What second order adds to each effect is put down to the axial forces in the columns.
    """
    structure = full[0].structure
    axial, scale = effects_under(first_order, axial_forces(structure)), np.sqrt(heights(structure))
    to_members = scale[:, None] * np.linalg.pinv((axial - axial[0]) * scale, _DISTINCT)

    def sway(effects: Effects) -> Floats:
        added = effects_under(full, effects) - effects_under(first_order, effects)
        return np.asarray(to_members @ (added - added[0])).T

    return sway


def key_of(loading: Loading) -> bytes:
    """Loadings that are alike have the same."""
    parts = loading.nodal, loading.settlement, *chain(*loading.member_loads.values())
    return b"".join((part + 0).tobytes() for part in parts)


@dataclass(frozen=True, eq=False)
class LinearFrame:
    """A frame that superposes, and the terms of one combination on it, each with its factor."""

    system: System
    terms: Mapping[str, tuple[float, Term]]
    patterned: Sequence[Loading]  # the whole of each case among the terms
    sway: Sway | None  # which the terms take in

    def with_fixed(self, fixed: Response | None = None) -> Combination:
        """The terms added to some fixed loads, or to none."""
        fixed = fixed or self.under(Placing({}, {}))
        whole = combined([(loads, 1.0) for loads in (fixed.loading, *self.patterned)])
        return Combination(FixedCase(fixed), self.terms, self.system.solve([whole])[0])

    def live_loads(self, placing: Placing) -> Loading:
        """The loads of the terms alone, with their factors."""
        structure = self.system.members.structure
        parts = [(loads, self.terms[name][0]) for name, loads in placing.loads.items()]
        return combined([(structure.unloaded, 1), *parts])

    def under(self, placing: Placing) -> Response:
        return self.system.solve([self.live_loads(placing)])[0]

    def responses(self, loadings: Sequence[Loading]) -> list[Response]:
        """Ready to be read together. Loadings that are alike are solved once."""
        return found_once(
            {},
            [*map(key_of, loadings)],
            lambda rows: joined(self.system.solve([loadings[row] for row in rows])),
        )

    def worst_loads(self, effects: Effects, signs: Floats) -> list[dict[str, Loading]]:
        """Those of each term in the arrangement that is worst for each effect."""
        by_term = {
            name: [*map(cache(term.loading), term.arrangements(effects, np.sign(factor) * signs))]
            for name, (factor, term) in self.terms.items()
        }
        return [{name: own[row] for name, own in by_term.items()} for row in range(len(signs))]

    def placing(self, effect: Effects, sign: Floats) -> Placing:
        """The arrangement that is worst for one effect."""
        return Placing(self.worst_loads(effect, sign)[0], self.causes(effect, sign)[0])

    def causes(self, effects: Effects, signs: Floats) -> list[dict[str, Extreme]]:
        """The record of each term in the arrangement that is worst for each effect."""
        by_term = {
            name: term.explained(effects, np.sign(factor) * signs)
            for name, (factor, term) in self.terms.items()
        }
        return [{name: own[row] for name, own in by_term.items()} for row in range(len(signs))]

    def causes_at(self, placing: Placing, effect: Effects) -> dict[str, Extreme]:
        """The record of each term of a placing, with what it does to another effect."""
        alone = self.system.solve([placing.loads[name] for name in placing.causes])
        return {
            name: with_values(cause, FixedCase(own).explained(effect, np.ones(1))[0], effect.name)
            for (name, cause), own in zip(placing.causes.items(), alone, strict=True)
        }

    def covering(self, targets: Sequence[Targets], known: Sequence[Placing]) -> list[Placing]:
        """Enough more arrangements to bring every target within its allowance of its worst."""
        live = self.with_fixed()
        responses = self.responses([*map(self.live_loads, known)])
        found: list[Placing] = []
        for target in targets:
            worst = live.worst(target.effects, target.signs)
            short = worst - self._effects(target, responses).max(axis=0)
            loads: dict[int, dict[str, Loading]] = {}  # by the target that asked for them
            while (short > target.allowance).any():
                rows = np.argsort(-short / target.allowance, kind="stable")[:_AT_ONCE]
                rows = rows[(short > target.allowance)[rows]]
                tried = self.worst_loads(target.effects.taken(rows), target.signs[rows])
                solved = self.responses([self.live_loads(Placing(own, {})) for own in tried])
                gaps = worst - self._effects(target, solved)
                gaps[np.arange(len(rows)), rows] = 0  # no arrangement comes closer than its own
                while (is_short := (short > target.allowance)[rows]).any():
                    best = (is_short * (short / target.allowance)[rows]).argmax()
                    loads[rows[best]], short = tried[best], np.minimum(short, gaps[best])
                    responses.append(solved[best])
                    check_count(len(responses))
            if len(rows := np.array([*loads])):
                causes = self.causes(target.effects.taken(rows), target.signs[rows])
                found += map(Placing, loads.values(), causes)
        return found

    def _effects(self, target: Targets, responses: Sequence[Response]) -> Floats:
        found = target.under(responses)
        if self.sway:
            axial = effects_under(responses, axial_forces(responses[0].structure))
            found += target.signs * (axial @ self.sway(target.effects).T)
        return found


def fixed_factors(problem: FrameProblem, factors: Factors) -> Factors:
    """Those of the cases that stay in place."""
    fixed = problem.cases.keys() - set(problem.patterns)
    return {name: factor for name, factor in factors.items() if name in fixed}


def check_count(count: int) -> None:
    if count > MAX_ARRANGEMENTS:
        raise refuse(
            f"a combination needs more than the limit of {MAX_ARRANGEMENTS:,} arrangements of its "
            "moving and patterned loads, on a frame that is not linear",
            "Pattern a few floors, and put the rest in another case.",
        )


def linear_frame(
    problem: FrameProblem,
    factors: Factors,
    other_factors: Factors,
    system: System,
    sway: Sway | None = None,
) -> LinearFrame:
    """The terms of a combination that come and go, on a factorised frame."""
    terms: dict[str, tuple[float, Term]] = {}
    for name, factor in factors.items():
        if factor and name in problem.patterns:
            terms[name] = (
                factor,
                PatternedCase(system, system.solve([problem.cases[name]])[0], sway),
            )
        elif factor and name not in problem.cases:
            lanes, _ = lanes_of(system, moving_loads(problem)[name], sway)
            terms[name] = factor, Envelope([name] * len(lanes), lanes)
    for name, other in other_factors.items():
        (case,) = system.solve([problem.cases[name]])
        terms[name] = other - factors[name], OtherFactor(case, other, sway)
    patterned = [problem.cases[name] for name in terms if name in problem.cases]
    return LinearFrame(system, terms, patterned, sway)


def heaviest(problem: FrameProblem, factors: Factors, system: System) -> list[Placing]:
    """The moving and patterned loads as they press the columns most in all, if they do.

    Every lane may be loaded for that, though no one force is then at its worst. Where the lanes
    have room to shift, they lie towards the outermost column, and then away from it.
    """
    structure, found = problem.structure, {}
    if "axial" not in structure.actions:
        return []
    in_plan = structure.coordinates[structure.ends, : structure.up].mean(axis=1)
    outwards = np.linalg.norm(in_plan - in_plan.mean(axis=0), axis=1)
    column = np.lexsort((outwards, np.abs(structure.axes[:, 0, structure.up]).round(1)))[-1:]
    effect = Effects("axial", column, np.zeros(1))
    shares = heights(structure) / structure.lengths.mean()

    def sway(effects: Effects) -> Floats:
        return np.tile(-sign * _OUTWEIGHS * shares, (len(effects.x), 1))

    for sign in (-1.0, 1.0):
        frame, signs = linear_frame(problem, factors, {}, system, sway), np.array([sign])
        placing = frame.placing(effect, signs)
        response = frame.under(placing)
        (pressure,) = -shares * effects_under([response], axial_forces(structure))
        if pressure.sum() > response.force_round_off * len(shares):
            most_pressed = effect._replace(items=np.argsort(pressure)[-1:])
            causes = frame.causes_at(placing, most_pressed)
            found[key_of(response.loading)] = placing._replace(causes=causes)
    return [*found.values()]


def all_loads(problem: FrameProblem, terms: Terms, placing: Placing) -> Loading:
    """Those of one arrangement of a combination, the fixed ones included."""
    structure, fixed = problem.structure, fixed_factors(problem, terms.factors)
    parts = [(problem.cases[name], factor) for name, factor in fixed.items()]
    for name, loads in placing.loads.items():
        factor = terms.factors[name]
        parts.append((loads, terms.other_factors[name] - factor if name in fixed else factor))
    return combined([(structure.unloaded, 1.0), *parts])
