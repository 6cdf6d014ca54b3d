"""The place and the combination in which each member's ratio of required to available strength is
greatest.

With p = Pr / Pc and m = Mrx / Mcx + Mry / Mcy, the ratio is that of H1, but not less than p: below
p = 0.2, Eq H1-1b would halve a strut's ratio. The ratio jumps at p = 0.2, so its peak is either
there or at a peak of one of its smooth branches. All those places are found, and so splitting a
member changes nothing. A single angle has p + m, by H2.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import DIAGRAMS, Diagrams, diagrams_under_each
from plnframe.frames.recovery.search import (
    SAME_VALUE,
    Peak,
    first_greatest,
    first_greatest_in_groups,
    first_of_each,
    fractions,
    greatest,
    summits,
)
from plnframe.steel.checks.records import Forces
from plnframe.steel.specification.gh_shear_combined import LARGE_AXIAL_RATIO, interaction

# The factors on p and m in H1-1a, in H1-1b, and for p alone.
_BRANCHES = ((1.0, 8 / 9), (0.5, 1.0), (1.0, 0.0))
_SUMMED = (1.0, 1.0)  # and in H2-1
_LEAST_SHARE = 1e-9  # of the axial strength, that is left where bending takes it all
_HALVINGS = 36  # place the jump to 1e-12 of a stretch
# The diagram that gives each of the `Forces`.
DIAGRAM_OF = {
    force: f"section_{force}" if force.startswith("shear") else force for force in Forces._fields
}


class Capacities(NamedTuple):
    """Available strengths, (member,).

    One that is not known is infinite, so that it adds nothing to a ratio.
    """

    compression: Floats
    tension: Floats
    rupture: Floats  # with all the area acting. Infinite where Ae/Ag is given, and so in `tension`
    moment: Floats  # (combination, member, 2): against a positive moment, and a negative one
    shear: Floats
    moment_minor: Floats
    shear_minor: Floats
    has_one_shear: Mask  # its two shears act as one
    is_summed: Mask  # H2 applies

    def terms(self, at: "Sections") -> tuple[Floats, Floats]:
        """p and m."""
        member, axial, moment = at.member, at.force("axial"), at.force("moment")
        p = np.maximum(axial / self.tension[member], -axial / self.compression[member])
        of_segment = self.moment[at.loading, member]
        major = np.maximum(moment / of_segment[..., 0], -moment / of_segment[..., 1])
        return p, major + np.abs(at.force("moment_minor")) / self.moment_minor[member]

    def interaction(self, at: "Sections") -> Floats:
        """The ratio of axial force and bending together."""
        p, m = self.terms(at)
        return np.where(self.is_summed[at.member], p + m, combined_ratio(p, m))

    def shear_ratio(self, at: "Sections") -> Floats:
        """Of the shear along either axis, or in a round section of their resultant."""
        major = np.abs(at.force("shear")) / self.shear[at.member]
        minor = np.abs(at.force("shear_minor")) / self.shear_minor[at.member]
        is_one = self.has_one_shear[at.member]
        return np.where(is_one, np.hypot(major, minor), np.maximum(major, minor))

    def net_area(self, at: "Sections") -> Floats:
        """The Ae/Ag at which rupture brings the interaction to 1. It is 0 with no tension."""
        _, m = self.terms(at)
        left = np.where(self.is_summed[at.member], 1 - m, np.minimum(1 - 8 / 9 * m, 2 * (1 - m)))
        strength = self.rupture[at.member] * np.maximum(left, _LEAST_SHARE)
        return np.asarray(np.maximum(at.force("axial"), 0) / strength)


class Sections(NamedTuple):
    """Some places in some stretches. `force` gives a diagram by its name, (stretch, place)."""

    member: Ints  # (stretch, 1)
    loading: Ints
    force: Callable[[str], Floats]


def _sampled(diagrams: Diagrams) -> Sections:
    return Sections(diagrams.member[:, None], diagrams.loading[:, None], cache(diagrams.sampled))


def _at(diagrams: Diagrams, rows: Ints, t: Floats) -> Sections:
    owners = diagrams.member[rows, None], diagrams.loading[rows, None]
    return Sections(*owners, lambda force: diagrams.at(force, rows, t))


def force_diagrams(responses: Sequence[Response]) -> Diagrams:
    """The `Forces` along every member in every combination. One that is only round-off is zero."""
    structure = responses[0].structure
    names = {
        force: name
        for force, name in DIAGRAM_OF.items()
        if DIAGRAMS[name].action in structure.actions
    }
    diagrams = in_order([*diagrams_under_each(responses, [*names.values()])])
    member = diagrams.member
    round_off = np.array([response.force_round_off for response in responses])[diagrams.loading]
    bends, forces = ~structure.is_axial_only[member, None], {}
    for force, name in names.items():
        forces[force] = values = diagrams.values[name]
        values *= force == "axial" or bends
        noise = round_off * structure.length_scale.max() ** (DIAGRAMS[name].length_power or 0)
        values[np.abs(values).max(axis=1) <= noise] = 0
        values[values * structure.one_way[member, None] < 0] = 0  # it is slack
    return replace(diagrams, values=forces)


def in_order(parts: list[Diagrams]) -> Diagrams:
    """As one, in order of members and then of loadings.

    The parts are emptied as it goes, or a large frame's diagrams would be held twice.
    """
    member, start, end, loading = (
        np.concatenate([getattr(part, column) for part in parts])
        for column in ("member", "start", "end", "loading")
    )
    order = np.lexsort((loading, member))
    of_parts = [cast(dict[str, Floats], part.values) for part in parts]
    values = {
        force: np.concatenate([own.pop(force) for own in of_parts])[order]
        for force in list(of_parts[0])
    }
    return Diagrams(member[order], start[order], end[order], loading[order], values)


def may_govern(diagrams: Diagrams, rows: Ints, members: Ints, capacities: Capacities) -> Mask:
    """Those of some stretches that may hold any of the peaks of the `members` that they are for.

    A stretch has no higher ratio than it would have with every force at its worst in one place.
    That is held against a true ratio, in the stretch where it is highest.
    """
    firsts = first_of_each(members)

    def at_worst(force: str) -> Floats:
        low, high = diagrams.range_of(force)[:, rows]
        if force == "axial":
            return np.array([low, low, high, high]).T
        return np.array([low, high, low, high] if force == "moment" else [np.maximum(-low, high)]).T

    bounds = Sections(members[:, None], diagrams.loading[rows, None], cache(at_worst))
    is_kept = np.zeros(len(rows), bool)
    for ratio in (capacities.interaction, capacities.shear_ratio, capacities.net_area):
        bound = ratio(bounds).max(axis=1)
        best = first_greatest_in_groups(bound, members)
        met = ratio(_sampled(diagrams.taken(rows[best], members[firsts]))).max(axis=1)
        bound[bound > 1] *= 9 / 8  # past 1, Eq H1-1b may give more than H1-1a
        is_kept |= bound > (1 - 2 * SAME_VALUE) * met[members]
        is_kept[best] = True
    return is_kept


def peaks_of(diagrams: Diagrams, capacities: Capacities) -> Iterator[Peak]:
    """Those of the interaction, of the shear, and of the Ae/Ag that is needed."""

    def peak_of(ratio: Callable[[Sections], Floats]) -> Peak:
        return greatest(
            lambda rows, t: ratio(_at(diagrams, rows, t)), diagrams.member, samples=ratio(sampled)
        )

    sampled = _sampled(diagrams)
    yield _interaction_peaks(diagrams, capacities, sampled)
    yield peak_of(capacities.shear_ratio)
    yield peak_of(capacities.net_area)


def _interaction_peaks(diagrams: Diagrams, capacities: Capacities, sampled: Sections) -> Peak:
    def terms_at(rows: Ints, t: Floats) -> tuple[Floats, Floats]:
        return capacities.terms(_at(diagrams, rows, t))

    def branch_summits(on_p: float, on_m: float) -> tuple[Ints, Floats]:
        def branch(rows: Ints, t: Floats) -> Floats:
            p, m = terms_at(rows, t)
            return on_p * p + on_m * m

        samples = on_p * p + on_m * m
        return summits(branch, samples, highest[diagrams.member], tie[diagrams.member])[:2]

    p, m = capacities.terms(sampled)
    samples = capacities.interaction(sampled)
    highest = np.maximum.reduceat(samples.max(axis=1), first_of_each(diagrams.member))
    tie = SAME_VALUE * highest
    places = [branch_summits(*factors) for factors in _BRANCHES]
    if capacities.is_summed.any():
        places.append(branch_summits(*_SUMMED))
    places += _beside_jumps(
        lambda rows, t: terms_at(rows, t)[0] >= LARGE_AXIAL_RATIO, p >= LARGE_AXIAL_RATIO
    )
    rows, t = map(np.concatenate, zip(*places, strict=True))
    inside = rows, t, capacities.interaction(_at(diagrams, rows, t[:, None]))[:, 0]
    return first_greatest(samples, inside, diagrams.member, tie)


def combined_ratio(p: Floats, m: Floats) -> Floats:
    """Eq H1-1a or H1-1b, but not less than p."""
    return np.maximum(interaction(p, 1.0, m, 1.0), p)


def _beside_jumps(
    is_past: Callable[[Ints, Floats], Mask], at_samples: Mask
) -> list[tuple[Ints, Floats]]:
    """The places just before and just after each one where p passes 0.2, by bisection between two
    samples.
    """
    rows, place = np.nonzero(at_samples[:, 1:] != at_samples[:, :-1])
    before = fractions()[place]
    after = fractions()[place + 1]
    at_start = at_samples[rows, place]
    for _ in range(_HALVINGS if len(place) else 0):
        middle = (before + after) / 2
        is_before = is_past(rows, middle[:, None])[:, 0] == at_start
        before = np.where(is_before, middle, before)
        after = np.where(is_before, after, middle)
    return [(rows, before), (rows, after)]
