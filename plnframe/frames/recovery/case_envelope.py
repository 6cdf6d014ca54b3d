"""The envelope of many solved cases, which are searched together and not one by one.

In each member most of the cases are nowhere near the worst. So their diagrams are only sampled, and
the search for a peak goes on in the few stretches that might hold it.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import (
    NOISE,
    Diagrams,
    Peaks,
    Stretches,
    diagrams_under_each,
    values_under_own,
)
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    Envelope,
    Extreme,
    FixedCase,
    Term,
    both_sides,
    member_forces,
    plus,
    rows_of,
)
from plnframe.frames.recovery.search import SAME_VALUE, fractions, greatest, rise_between

_SIGNS = (-1.0, 1.0)
_MOST_PARTS = 4  # groups of cases, after which those that have been beaten are let go


class SampledTerm(Term):
    """A term that is quicker to ask about whole stretches than about their points."""

    @abstractmethod
    def sampled(self, name: str, found: Stretches, t: Floats) -> Floats:
        """Its `worst` at fractions `t` of each stretch, for each sign: (sign, stretch, place)."""


class SharedLoad(NamedTuple):
    """A term that the cases share. No factor is negative, and a case without it has 0."""

    name: str
    term: SampledTerm
    factors: Floats


class _Contenders(NamedTuple):
    """The stretches in which one force times one sign may have its member's peak."""

    member: Ints
    start: Floats
    end: Floats
    case: Ints
    values: Floats  # at the nodes of the polynomial, without the shared loads
    samples: Floats  # with them
    high: Floats  # the greatest sample
    rise: Floats  # no value between the samples is higher by more

    def taken(self, rows: Ints) -> "_Contenders":
        return _Contenders._make(column[rows] for column in self)


class CaseEnvelope(Envelope):
    """Of the forces under some `responses`, each with its part of the `shared` loads at its worst.

    The `section_shears` that will be asked for are found in the same pass as the other forces.
    """

    def __init__(
        self,
        names: Sequence[str],
        responses: Sequence[Response],
        shared: Sequence[SharedLoad] = (),
        section_shears: Sequence[str] = (),
    ) -> None:
        terms = [
            Combination(
                FixedCase(response),
                {load.name: (float(load.factors[case]), load.term) for load in shared},
                response,
            )
            for case, response in enumerate(responses)
        ]
        super().__init__(names, terms, member_forces(responses[0].structure))
        self._responses, self._shared = responses, shared
        self._sought = [*self.quantities, *section_shears]
        self._records: dict[str, list[Extreme]] = {}

    def section_shears(self, action: str = "major") -> list[Extreme]:
        """For each member, the greatest size of the shear across its deflected axis."""
        name = "shear" if action == "major" else "shear_minor"
        records, count = self.in_members(f"section_{name}"), len(self.structure.lengths)
        cases, peaks = self._governing_peaks(f"section_{name}")
        low, high = np.reshape([record.value for record in records], (2, count))
        tie = SAME_VALUE * np.maximum(-low, high) + NOISE * self.noise(name)
        # Of equals, the first case governs, and then the first place.
        is_low_first = np.where(
            cases[:count] == cases[count:],
            peaks.x[:count] < peaks.x[count:],
            cases[:count] < cases[count:],
        )
        is_low = (-low > high + tie) | ((-low >= high - tie) & is_low_first)
        worst = (records[row] for row in np.arange(count) + count * ~is_low)
        return [
            structs.replace(
                record,
                value=abs(record.value),
                coincident=record.coincident | {name: record.value},
                governed_by={},
            )
            for record in worst
        ]

    def in_members(self, name: str) -> list[Extreme]:
        if name not in self._records:
            self._search_for(name)
        return self._records[name]

    def _governing_peaks(self, name: str) -> tuple[Ints, Peaks]:
        if name not in self._records:
            self._search_for(name)
        return self._peaks[name]

    def _search_for(self, wanted: str) -> None:
        """And for all the others, since a large frame works its elements out for each pass."""
        names = [name for name in dict.fromkeys([*self._sought, wanted]) if name not in self._peaks]
        contenders = self._contenders(names)
        for name in names:
            sides = [self._peak(name, sign, contenders.pop((name, sign))) for sign in _SIGNS]
            cases, *peaks = map(np.concatenate, zip(*sides, strict=True))
            self._peaks[name] = cases, Peaks(*peaks)

        # The polynomials have placed the peaks, and the solutions give their last digits.
        members, signs = both_sides(len(self.structure.lengths))
        columns = [(self._peaks[name][0], members, *self._peaks[name][1][1:]) for name in names]
        cases, items, x, after = map(np.concatenate, zip(*columns, strict=True))
        forces = [*dict.fromkeys([*self.quantities, *names])]
        values = values_under_own(self._responses, cases, forces, (items, x, after))
        for name, rows in zip(names, np.split(np.arange(len(x)), len(names)), strict=True):
            effects = Effects(name, members, x[rows], after[rows])
            there = {force: column[rows] for force, column in values.items()}
            self._records[name] = self._with_causes(cases[rows], effects, signs, there)

    def _contenders(self, names: Sequence[str]) -> dict[tuple[str, float], _Contenders]:
        count = len(self.structure.lengths)
        highest = {key: np.full(count, -np.inf) for key in product(names, _SIGNS)}
        kept: dict[tuple[str, float], list[_Contenders]] = {key: [] for key in highest}
        noises = {name: NOISE * self.noise(name) for name in names}

        def contending(name: str, sign: float, found: _Contenders) -> _Contenders:
            """Those that may pass the highest sample, and the first case that ties with it."""
            level = highest[name, sign][found.member]
            tie = SAME_VALUE * np.abs(level) + noises[name]
            first, ties = np.full(count, len(self.terms)), found.high >= level - tie
            np.minimum.at(first, found.member[ties], found.case[ties])
            least = np.where(found.case <= first[found.member], level - tie, level + tie)
            return found.taken(np.flatnonzero(~(found.high + found.rise < least)))

        def joined(name: str, sign: float) -> _Contenders:
            columns = map(np.concatenate, zip(*kept[name, sign], strict=True))
            return contending(name, sign, _Contenders._make(columns))

        for diagrams in diagrams_under_each(self._responses, names):
            places = diagrams.member, diagrams.start, diagrams.end, diagrams.loading
            for name, sign, samples, rise in self._sampled(diagrams):
                high, parts = samples.max(axis=1), kept[name, sign]
                np.maximum.at(highest[name, sign], diagrams.member, high)
                found = _Contenders(*places, diagrams.values[name], samples, high, rise)
                parts.append(contending(name, sign, found))
                if len(parts) > _MOST_PARTS:
                    parts[:] = [joined(name, sign)]
        return {key: joined(*key) for key in kept}

    def _sampled(self, diagrams: Diagrams) -> Iterator[tuple[str, float, Floats, Floats]]:
        """Each force times each sign at the `fractions`, and how far it may rise between them."""
        if self._shared:
            distinct, number = diagrams.distinct_stretches()
        for name in diagrams.values:
            fixed = diagrams.sampled(name)
            fixed_rise = rise_between(fixed)
            for side, sign in enumerate(_SIGNS):
                samples, rise = sign * fixed, fixed_rise
                for _, term, factors in self._shared:
                    added, factor = (
                        term.sampled(name, distinct, fractions())[side],
                        factors[diagrams.loading],
                    )
                    samples += (factor * added.T.take(number, axis=1)).T
                    rise = rise + factor * rise_between(added)[number]
                yield name, sign, samples, rise

    def _peak(self, name: str, sign: float, found: _Contenders) -> tuple[np.ndarray, ...]:
        """The governing case of each member, and the columns of its `Peaks`."""
        found = found.taken(np.lexsort((found.case, found.member)))
        diagrams = Diagrams(*found[:4], {name: found.values})

        def along(rows: Ints, t: Floats) -> Floats:
            values = sign * diagrams.at(name, rows, t)
            for _, term, factors in self._shared:
                own = found.member[rows], found.start[rows], found.end[rows]
                added = term.sampled(name, own, t)[_SIGNS.index(sign)]
                values += factors[found.case[rows], None] * added
            return values

        # Near the top of a moment, one pattern of a shared load takes over from another.
        noise, is_rough = NOISE * self.noise(name), bool(self._shared) and "moment" in name
        peak = greatest(along, found.member, samples=found.samples, noise=noise, is_rough=is_rough)
        return found.case[peak.stretch], peak.value, *diagrams.points(peak.stretch, peak.t)[1:]

    def _with_causes(
        self, cases: Ints, effects: Effects, signs: Floats, forces: dict[str, Floats]
    ) -> list[Extreme]:
        """The records of some peaks, from the `forces` that their own cases have there."""
        columns = forces[effects.name].tolist(), effects.x.tolist(), cases.tolist()
        found = [
            Extreme(value=value, x=x, coincident=coincident, case=self.names[case])
            for value, x, case, coincident in zip(
                *columns, rows_of(forces, self.quantities), strict=True
            )
        ]
        for name, term, factors in self._shared:
            rows, noise = np.flatnonzero(factors[cases]), term.noise(effects.name)
            causes = term.explained(effects.taken(rows), signs[rows])
            for row, factor, cause in zip(rows, factors[cases[rows]].tolist(), causes, strict=True):
                if abs(cause.value) > noise:
                    governed_by = found[row].governed_by | {name: cause}
                    found[row] = plus(found[row], factor, cause, governed_by=governed_by)
        return found
