"""The place and the combination in which each member's ratio of required to available strength is
greatest.

With p = Pr / Pc and m = Mrx / Mcx + Mry / Mcy, the ratio is that of H1, but not less than p: below
p = 0.2, Eq H1-1b would halve a strut's ratio. The ratio jumps at p = 0.2, so its peak is either
there or at a peak of one of its smooth branches. All those places are found, and so splitting a
member changes nothing. A single angle has p + m, by H2.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import DIAGRAMS, Diagrams, diagrams_under_each
from plnframe.frames.recovery.search import (
    SAME_VALUE,
    Peak,
    first_greatest,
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

    def bending_ratio(
        self, diagrams: Diagrams, force: Callable[[str], Floats], rows: Ints
    ) -> Floats:
        """m, in some stretches. `force` gives a diagram's values there, by its name."""
        member, moment = diagrams.member[rows, None], force("moment")
        of_segment = self.moment[diagrams.loading[rows, None], member]
        major = np.maximum(moment / of_segment[..., 0], -moment / of_segment[..., 1])
        return np.asarray(major + np.abs(force("moment_minor")) / self.moment_minor[member])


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


def greatest_samples(diagrams: Diagrams, samples: Floats) -> Floats:
    """For each member, the greatest of values that are (stretch, place)."""
    return np.asarray(np.maximum.reduceat(samples.max(axis=1), first_of_each(diagrams.member)))


def interaction_peaks(diagrams: Diagrams, capacities: Capacities) -> Peak:
    """Of axial force and bending together."""

    def terms(force: Callable[[str], Floats], rows: Ints) -> tuple[Floats, Floats]:
        member = diagrams.member[rows, None]
        axial = force("axial")
        p = np.maximum(axial / capacities.tension[member], -axial / capacities.compression[member])
        return p, capacities.bending_ratio(diagrams, force, rows)

    def ratio(p: Floats, m: Floats, rows: Ints) -> Floats:
        is_summed = capacities.is_summed[diagrams.member[rows, None]]
        found = combined_ratio(p, m)
        return np.where(is_summed, p + m, found) if is_summed.any() else found

    def terms_at(rows: Ints, t: Floats) -> tuple[Floats, Floats]:
        return terms(lambda force: diagrams.at(force, rows, t), rows)

    def branch_summits(on_p: float, on_m: float) -> tuple[Ints, Floats]:
        def branch(rows: Ints, t: Floats) -> Floats:
            p, m = terms_at(rows, t)
            return on_p * p + on_m * m

        samples = on_p * p + on_m * m
        return summits(branch, samples, highest[diagrams.member], tie[diagrams.member])[:2]

    stretches = np.arange(len(diagrams.member))
    p, m = terms(diagrams.sampled, stretches)
    samples = ratio(p, m, stretches)
    highest = greatest_samples(diagrams, samples)
    tie = SAME_VALUE * highest
    places = [branch_summits(*factors) for factors in _BRANCHES]
    if capacities.is_summed.any():
        places.append(branch_summits(*_SUMMED))
    places += _beside_jumps(
        lambda rows, t: terms_at(rows, t)[0] >= LARGE_AXIAL_RATIO, p >= LARGE_AXIAL_RATIO
    )
    found = [(rows, t, ratio(*terms_at(rows, t[:, None]), rows)[:, 0]) for rows, t in places]
    found += [
        (stretches, np.full(len(stretches), fractions()[end]), samples[:, end]) for end in (0, -1)
    ]
    return first_greatest(found, diagrams.member, tie)


def combined_ratio(p: Floats, m: Floats) -> Floats:
    """Eq H1-1a or H1-1b, but not less than p."""
    return np.maximum(interaction(p, 1.0, m, 1.0), p)


def net_area_peaks(diagrams: Diagrams, capacities: Capacities) -> Peak:
    """The Ae/Ag at which rupture brings the interaction to 1. It is 0 with no tension."""

    def needed(force: Callable[[str], Floats], rows: Ints) -> Floats:
        member = diagrams.member[rows, None]
        m = capacities.bending_ratio(diagrams, force, rows)
        left = np.where(capacities.is_summed[member], 1 - m, np.minimum(1 - 8 / 9 * m, 2 * (1 - m)))
        strength = capacities.rupture[member] * np.maximum(left, _LEAST_SHARE)
        return np.asarray(np.maximum(force("axial"), 0) / strength)

    def needed_at(rows: Ints, t: Floats) -> Floats:
        return needed(lambda force: diagrams.at(force, rows, t), rows)

    # Only the stretches in tension are searched, and the first of each member to keep its place.
    is_kept = diagrams.values["axial"].max(axis=1) > 0
    is_kept[first_of_each(diagrams.member)] = True
    kept = np.flatnonzero(is_kept)
    diagrams = diagrams.taken(kept, diagrams.member[kept])
    samples = needed(diagrams.sampled, np.arange(len(kept)))
    peak = greatest(needed_at, diagrams.member, samples=samples)
    return peak._replace(stretch=kept[peak.stretch])


def shear_peaks(diagrams: Diagrams, capacities: Capacities) -> Peak:
    """Of the shear along either axis, or in a round section of their resultant."""

    def ratio(force: Callable[[str], Floats], member: Ints) -> Floats:
        major = np.abs(force("shear")) / capacities.shear[member]
        minor = np.abs(force("shear_minor")) / capacities.shear_minor[member]
        return np.where(
            capacities.has_one_shear[member], np.hypot(major, minor), np.maximum(major, minor)
        )

    def ratio_at(rows: Ints, t: Floats) -> Floats:
        return ratio(lambda force: diagrams.at(force, rows, t), diagrams.member[rows, None])

    return greatest(
        ratio_at, diagrams.member, samples=ratio(diagrams.sampled, diagrams.member[:, None])
    )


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
