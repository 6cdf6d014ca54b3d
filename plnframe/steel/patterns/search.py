"""The patterns and the combinations that may govern each member's strength.

On each of its branches, the interaction of H1 is a weighted sum of the forces at one section. So
the worst pattern for it takes off just the spans that lower that sum. It is found at nine sections
of each stretch between loads, for each branch and each sense of each force, with the combination
that suits it best. The checks then work out the true ratio of those that come near the greatest,
each with its own Cb.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.recovery.diagrams import Diagrams, Points, Stretches, interpolation, points_in
from plnframe.frames.recovery.search import SAME_VALUE, first_greatest_along, first_of_each
from plnframe.steel.checks.lengths import UnbracedLengths
from plnframe.steel.checks.peaks import DIAGRAM_OF, combined_ratio
from plnframe.steel.patterns.effects import AXIAL_WEIGHTS, SpanEffects
from plnframe.steel.specification.f_flexure import moment_gradient
from plnframe.steel.specification.gh_shear_combined import LARGE_AXIAL_RATIO

_SECTIONS = np.linspace(0, 1, 9)
_TOWARDS_THE_JUMP = (1.5, 2.0, 3.0, 5.0, 10.0, 30.0)  # more weights on p
_PAST_THE_JUMP = 0.3  # a member with this p gets there in its worst pattern anyway
_LEAST_SHARE = 1 / 3  # of a member's greatest estimate. No change of Cb makes up for more
_MATTERS = 2e-3  # of what a pattern is for: a span that changes it less may go either way
_VALUES_AT_ONCE = 2_000_000
_NEAR_WORST = 0.9  # of a flange's greatest M / Cb
# Every pattern is tried of the five lots that bend an unbraced length most, (pattern, lot).
_EVERY_PATTERN = np.array([*product((False, True), repeat=5)])
_RUNNERS_UP = 2  # of those are kept, since Mmax may lie between the sections
# On the moments at the quarter points in Eq F1-1, with Mmax of either sign at an end, or in the
# middle.
_WEIGHTS_OF_CB = np.array(
    [
        [[first, 3 * a, (4 + middle) * b, 3 * c, last] for a, b, c in product((1, -1), repeat=3)]
        for first, middle, last in (
            (2.5, 0, 0),
            (-2.5, 0, 0),
            (0, 2.5, 0),
            (0, 0, 2.5),
            (0, 0, -2.5),
        )
    ]
)
_INTERACTING = ("axial", "moment", "moment_minor")


class Patterns(NamedTuple):
    """Some patterns, each for one run in one combination."""

    run: Ints
    combination: Ints
    factor: Floats  # on the load in that combination
    is_off: Mask  # (pattern, lot)
    matters: Mask  # (pattern, lot): the lots that change what the pattern was chosen for
    share: Floats  # its estimated ratio over its member's greatest, or 0 if it is for one force

    def taken(self, rows: Ints | Mask) -> "Patterns":
        return Patterns._make(column[rows] for column in self)


def worst_patterns(
    effects: SpanEffects,
    diagrams: Diagrams,
    stretches: Stretches,
    factors: Mapping[int, float],
    strengths: Mapping[str, Floats],
    lengths: UnbracedLengths,
) -> Patterns:
    """`factors` has the load's factor in each combination that holds it, by its number in
    `diagrams`. Besides the patterns for the ratio, there is one for each extreme of each force.
    """
    search = _Search(effects, diagrams, factors, strengths)
    at_once = _VALUES_AT_ONCE // (len(_SECTIONS) * 16 * max(len(factors), effects.lots.shape[1]))
    at_once = max(at_once, 1)
    found: list[Patterns] = []
    members, start, end = stretches
    for first in range(0, len(members), at_once):
        rows = slice(first, first + at_once)
        found += search.patterns(members[rows], start[rows], end[rows])
    members, x = lengths.points_for_cb(_SECTIONS)
    for first in range(0, len(x), at_once):
        rows = slice(first, first + at_once)
        found += search.for_low_cb(members[rows], x[rows])
    return Patterns._make(map(np.concatenate, zip(*found, strict=True)))


class _Search:
    """Its arrays go by (stretch, section, ...)."""

    def __init__(
        self,
        effects: SpanEffects,
        diagrams: Diagrams,
        factors: Mapping[int, float],
        strengths: Mapping[str, Floats],
    ) -> None:
        self.effects, self.diagrams, self.strengths = effects, diagrams, strengths
        self.combinations, self.factors = np.array([*factors]), np.array([*factors.values()])
        self.forces = list(diagrams.values)
        self.interacting = [force for force in _INTERACTING if force in diagrams.values]
        self._count = diagrams.loading.max() + 1
        self._pieces = (
            diagrams.member * self._count + diagrams.loading,
            diagrams.start,
            diagrams.end,
        )

    def patterns(self, members: Ints, start: Floats, end: Floats) -> Iterator[Patterns]:
        """Those for some stretches."""
        solved, gains = self._solved(self.forces, points_in((members, start, end), _SECTIONS)), {}
        for force in self.forces:
            gain = self.effects.gains(DIAGRAM_OF[force], (members, start, end), _SECTIONS)
            gains[force] = np.where(np.abs(gain) > self.effects.noise(force), gain, 0.0)
        yield self._for_ratios(members, solved, gains, AXIAL_WEIGHTS)
        # The ratio jumps up at p = 0.2, so a pattern may give up some moment to get there.
        taken = np.minimum(gains["axial"], 0).sum(axis=2)[..., None] * self.factors
        most = -(solved["axial"] + taken).min(axis=(1, 2)) / self.strengths["axial"][members, 1]
        if len(rows := np.flatnonzero((most >= LARGE_AXIAL_RATIO) & (most < _PAST_THE_JUMP))):
            whole, of_lots = ({key: of[key][rows] for key in of} for of in (solved, gains))
            yield self._for_ratios(members[rows], whole, of_lots, _TOWARDS_THE_JUMP)
        for force, sign in product(self.forces, (1, -1)):
            yield self._for_force(members, sign * solved[force], sign * gains[force])

    def _solved(self, forces: Sequence[str], points: Points) -> dict[str, Floats]:
        """Each force with every span loaded, (row of points, section, combination)."""
        (members, x, after), count = points, len(self.factors)
        owners = (members[:, None] * self._count + self.combinations).ravel()
        rows, weights = interpolation(self._pieces, (owners, x.repeat(count), after.repeat(count)))
        shape = -1, len(_SECTIONS), count
        return {
            force: np.einsum("pn,pn->p", weights, self.diagrams.values[force][rows]).reshape(shape)
            for force in forces
        }

    def _for_force(self, members: Ints, solved: Floats, gains: Floats) -> Patterns:
        """For the greatest of one force in each member."""
        totals = solved + np.maximum(gains, 0).sum(axis=2)[..., None] * self.factors
        totals = totals.reshape(len(members), -1)
        size = totals.max(axis=1)
        rows = np.flatnonzero(size >= _in_member(members, size) - SAME_VALUE * np.abs(size))
        section, combination = np.divmod(first_greatest_along(totals[rows]), len(self.factors))
        return self._record(
            members[rows], combination, gains[rows, section], size[rows], 0.0 * rows
        )

    def _for_ratios(
        self,
        members: Ints,
        solved: dict[str, Floats],
        gains: dict[str, Floats],
        axial_weights: Sequence[float],
    ) -> Patterns:
        """For the greatest ratio at each section, with each flange in compression."""
        weights, on_p = self._weights(members, axial_weights)
        is_large = on_p > AXIAL_WEIGHTS[0]
        whole, of_lots = (
            np.stack([of[force] for force in self.interacting], axis=2) for of in (solved, gains)
        )
        # From here the arrays are (stretch, section, direction, ...).
        gain = weights[:, None] @ of_lots
        added = (gain > 0) @ of_lots.swapaxes(2, 3)
        totals = (
            weights[:, None] @ whole + np.maximum(gain, 0).sum(axis=3)[..., None] * self.factors
        )
        # Eq H1-1a holds only where the axial force is large.
        axial = whole[:, :, None, 0] + added[:, :, is_large, :1] * self.factors
        p = axial * weights[:, None, is_large, :1] / on_p[is_large, None]
        totals[:, :, is_large] -= p < LARGE_AXIAL_RATIO
        combination = first_greatest_along(totals)
        forces = np.take_along_axis(whole, combination[:, :, None], axis=3).swapaxes(2, 3)
        ratios = self._ratios(members, forces + added * self.factors[combination, None])

        # The first half of the directions are for a positive moment.
        best = first_greatest_along(ratios.reshape(*ratios.shape[:2], 2, -1))
        best += np.arange(2) * (ratios.shape[2] // 2)
        row, section, _ = np.indices(best.shape).reshape(3, -1)
        chosen = row, section, best.ravel()
        greatest = _in_member(members, ratios.max(axis=(1, 2)))[row]
        share = np.divide(ratios[chosen], greatest, out=0 * greatest, where=greatest > 0)
        found = self._record(members[row], combination[chosen], gain[chosen], greatest, share)
        return found.taken(found.share > _LEAST_SHARE)

    def for_low_cb(self, members: Ints, x: Floats) -> Iterator[Patterns]:
        """For the greatest M / Cb in some unbraced lengths, whose `_SECTIONS` are given.

        By Eq F1-1, Mmax / Cb is a weighted sum too, once the signs and the place of Mmax are
        chosen. The flange that tips may have less than Mmax, so the search goes on from there.
        """
        effects = self.effects
        points = members.ravel(), x.ravel(), (x < effects.structure.lengths[members]).ravel()
        basis = effects.basis("moment", points)[:, :, None]
        gains = -(effects.lots[points[0]] @ basis).reshape(*x.shape, -1)
        gains[np.abs(gains) <= effects.noise("moment")] = 0
        solved = self._solved(["moment"], points)["moment"]

        # From here the arrays are (length, place of Mmax, signs, ...).
        gain = _WEIGHTS_OF_CB @ gains[:, None, ::2]
        added = np.maximum(gain, 0).sum(axis=3)[..., None] * self.factors
        totals = (_WEIGHTS_OF_CB @ solved[:, None, ::2] + added).reshape(*gain.shape[:2], -1)
        row, place = np.indices(totals.shape[:2]).reshape(2, -1)
        signs, combination = np.divmod(first_greatest_along(totals).ravel(), len(self.factors))
        start = gain[row, place, signs] > 0
        weight = np.abs(gains).max(axis=1)[row]
        chief = np.argsort(-weight, axis=1, kind="stable")[:, : _EVERY_PATTERN.shape[1]]
        steps = gains[row] * self.factors[combination, None, None]
        for sense in (1, -1):
            moments = sense * solved[row, :, combination]
            for is_off, size in _for_one_flange(moments, sense * steps, start, chief):
                greatest = size.reshape(len(x), -1).max(axis=1)[row]
                is_near = 1.0 * (size > _NEAR_WORST * greatest)
                signed = np.where(is_off, weight, -weight)
                found = self._record(members[row, 0], combination, signed, size, is_near)
                yield found.taken(found.share > 0)

    def _weights(self, members: Ints, axial_weights: Sequence[float]) -> tuple[Floats, Floats]:
        """The weight on each interacting force in each direction, (member, direction, force), and
        which of the `axial_weights` each direction has.
        """
        minor = [(0,), (1,)] if "moment_minor" in self.interacting else [()]
        weights, of_directions = [], []
        for major, other, axial, on_p in product((0, 1), minor, (0, 1), axial_weights):
            senses = zip(self.interacting, (axial, major, *other), strict=True)
            own = [(-1) ** sense / self.strengths[force][members, sense] for force, sense in senses]
            weights.append([on_p * own[0], *own[1:]])
            of_directions.append(on_p)
        return np.array(weights).transpose(2, 0, 1), np.array(of_directions)

    def _ratios(self, members: Ints, forces: Floats) -> Floats:
        """Of forces by (member, section, direction, interacting force)."""
        strengths = np.stack([self.strengths[force][members] for force in self.interacting], axis=1)
        against = strengths[:, None, None]
        shares = np.maximum(forces / against[..., 0], -forces / against[..., 1])
        return combined_ratio(shares[..., 0], shares[..., 1:].sum(axis=3))

    def _record(
        self, members: Ints, combination: Ints, gain: Floats, size: Floats, share: Floats
    ) -> Patterns:
        """Those that take something off. `gain` is (pattern, lot), and is a part of `size`."""
        factor = self.factors[combination]
        found = Patterns(
            self.effects.runs[members],
            self.combinations[combination],
            factor,
            gain > 0,
            np.abs(gain) * factor[:, None] > _MATTERS * np.abs(size)[:, None],
            share,
        )
        return found.taken(np.flatnonzero(found.is_off.any(axis=1)))


def _for_one_flange(
    moments: Floats, steps: Floats, start: Mask, chief: Ints
) -> Iterator[tuple[Mask, Floats]]:
    """The patterns with the greatest M / Cb, and that value. M is the greatest positive moment.

    `moments` are (row, section) with every span loaded, and `steps` (row, section, lot) are what
    taking off each lot adds. The `chief` lots of each row are tried in every pattern, with the
    others as in `start`. Each of the others is then changed if that raises M / Cb.
    """
    rows = np.arange(len(moments))[:, None]
    every = _EVERY_PATTERN[: 2 ** chief.shape[1], -chief.shape[1] :]
    is_minor = np.ones(start.shape, bool)
    is_minor[rows, chief] = False
    others_off = moments[..., None] + steps @ (start & is_minor)[..., None]
    of_chief = np.take_along_axis(steps, chief[:, None], axis=2)
    values = _over_cb(others_off + of_chief @ every.T)
    for _ in range(_RUNNERS_UP):
        best, is_off = first_greatest_along(values), start.copy()
        values[rows[:, 0], best] = -np.inf
        is_off[rows, chief] = every[best]
        present = moments[..., None] + steps @ is_off[..., None]
        size = _over_cb(present)
        changed = _over_cb(present + np.where(is_off[:, None], -steps, steps))
        is_off ^= is_minor & (changed > size + SAME_VALUE * np.abs(size))
        yield is_off, size[:, 0]


def _over_cb(moments: Floats) -> Floats:
    """M / Cb of moments by (row, section, trial)."""
    high, quarters = moments.max(axis=1), np.abs(moments[:, 2:-1:2]).swapaxes(0, 1)
    return np.asarray(high / moment_gradient(np.maximum(high, -moments.min(axis=1)), *quarters))


def _in_member(members: Ints, values: Floats) -> Floats:
    """For each stretch, the greatest of the values in its member."""
    firsts = first_of_each(members)
    return np.maximum.reduceat(values, firsts).repeat(np.diff(firsts, append=len(members)))
