"""The capacities that a model gives its sections, checked and laid along its members."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, piece_holding
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults
from plnframe.model.schema import Section

_LEVEL = 0.5  # the cosine of 60 degrees: a steeper member has no top and bottom


class Limit(NamedTuple):
    """One capacity of one section, which a diagram times a sign may not pass in these members."""

    section: str
    name: str  # sagging, hogging, shear, or moment in a steep member or a round one
    diagram: str
    members: Ints  # a member is listed twice if both signs count
    signs: Floats
    by_section: Floats  # the capacity of each of the model's sections
    is_round: bool  # in space. It has no major axis, so the resultant about the two counts

    def capacity(self, structure: Structure, members: Ints, x: Floats) -> Floats:
        """At points on members.

        Along a taper it grows by equal ratios, which is safe for any power of the depth.
        """
        sections, tapers = structure.sections, structure.sections.tapers
        found = self.by_section[sections.of_member[members]]
        if (is_tapered := sections.is_tapered[members]).any():
            row = piece_holding((tapers.member, tapers.start), members[is_tapered], x[is_tapered])
            fraction = (x[is_tapered] - tapers.start[row]) / (tapers.end - tapers.start)[row]
            first, second = self.by_section[tapers.sections[row]].T
            found[is_tapered] = first * (second / first) ** fraction
        return found


@dataclass(frozen=True)
class Capacities:
    """What is to be rated."""

    limits: list[Limit]
    unrated: list[str]  # the sections of members that lack a capacity


def with_capacities(
    problem: FrameProblem, sections: Mapping[str, Section], faults: Faults
) -> FrameProblem:
    """The problem with its request for a rating. Raises InvalidModel."""
    structure, names = problem.structure, list(sections)
    given = np.array([_capacities(*named, faults) for named in sections.items()])
    first = "sections", names[int(np.isfinite(given).any(axis=1).argmax())]
    if problem.model.uses_direct_analysis:
        cause = "capacities give ratings, which cannot go with [design] or direct_analysis"
        faults.error(first, cause, "Rate a copy of the model without it, with order = 2.")
    elif not any(terms.moving for terms in problem.enveloped.values()):
        cause = "capacities are for rating moving loads, and no combination holds one"
        faults.error(first, cause, "Combine a moving load with the dead loads, or remove them.")
    tapers, own = structure.sections.tapers, structure.sections.of_member
    is_given = np.isfinite(given)
    for member, pair in zip(tapers.member, tapers.sections, strict=True):
        if (is_given[pair] != is_given[own[member]]).any():
            cause = "only some of the sections of the taper have capacities"
            place = "members", structure.member_names[member], "taper"
            faults.error(place, cause, "Give the same keys to all of them.")
    limits = [
        limit
        for row in np.unique(own)
        for limit in _limits(
            structure, names[row], np.flatnonzero(own == row), given, sections[names[row]].type
        )
    ]
    if not limits:
        faults.error(first, "no member has a section with a capacity", "Give it to one that does.")
    faults.raise_errors()
    unrated = [names[row] for row in np.unique(own) if not is_given[row].all()]
    return problem.with_request("rating", Capacities(limits, unrated))


def _capacities(name: str, section: Section, faults: Faults) -> list[float]:
    """In sagging, hogging and shear. NaN is for one that is not given."""
    moments = np.broadcast_to(np.array(section.moment_capacity, float), 2)
    if (moments <= 0).any() or np.isinf(moments).any():
        remedy = "Give one size, or [sagging, hogging], each greater than 0."
        faults.error(("sections", name, "moment_capacity"), "a capacity has no sign", remedy)
    return [*moments, section.shear_capacity or np.nan]


def _limits(
    structure: Structure, section: str, members: Ints, given: Floats, shape: str | None
) -> Iterator[Limit]:
    """`given` is by (section, sagging or hogging or shear)."""
    # A positive moment sags if the member's own axis points up.
    upwards = structure.axes[members, structure.actions["major"].components[0] % 3, structure.up]
    is_round = shape in ("circle", "tube") and "minor" in structure.actions
    is_level = (np.abs(upwards) > _LEVEL) & (not is_round)
    level, sags = members[is_level], np.sign(upwards[is_level])

    def either_sign(members: Ints) -> tuple[Ints, Floats]:
        return members.repeat(2), np.tile([1.0, -1.0], len(members))

    for name, diagram, (own, signs), by_section in (
        ("sagging", "moment", (level, sags), given[:, 0]),
        ("hogging", "moment", (level, -sags), given[:, 1]),
        ("moment", "moment", either_sign(members[~is_level]), given[:, :2].min(axis=1)),
        ("shear", "shear", either_sign(members), given[:, 2]),
    ):
        if len(own) and np.isfinite(by_section[structure.sections.of_member[members[0]]]):
            yield Limit(section, name, diagram, own, signs, by_section, is_round)
