"""What the choice of patterns needs to know of the members' strengths and braces."""

import numpy as np

from plnframe.base.arrays import Floats, Ints, connected_parts
from plnframe.steel.checks.lengths import LB_TOP, UnbracedLengths
from plnframe.steel.checks.strengths import Strengths


def rough_strengths(strengths: Strengths) -> dict[str, Floats]:
    """The least in each member, by force: (member, 2), against a positive force and a negative one.

    One that is not known is infinite.
    """
    lengths = strengths.lengths
    segments = np.flatnonzero([not isinstance(part, str) for part in strengths.parts])
    forces = ["axial", "moment", "moment_minor"][: 2 + (lengths.structure.kind == "space")]
    least = {force: np.full((len(lengths.structure.lengths), 2), np.inf) for force in forces}
    if len(segments):
        parts = [part for part in strengths.parts if not isinstance(part, str)]
        found = strengths.capacities(segments, parts)
        minor = np.c_[found.moment_minor, found.moment_minor]
        is_on_side = lengths.structure.sections.is_turned[lengths.member[segments], None]
        of_segments = {
            "axial": np.c_[found.tension, found.compression],
            "moment": np.where(is_on_side, minor, found.moment.min(axis=0)),
            "moment_minor": minor,
        }
        for force in forces:
            np.minimum.at(least[force], lengths.member[segments], of_segments[force])
    least["axial"][lengths.structure.one_way[:, None] * [1, -1] < 0] = np.inf  # it goes slack
    return least


def sharing_cb(lengths: UnbracedLengths) -> Ints:
    """A number for each member. Those that lie in one unbraced length of a flange share it."""
    can_tip = (lengths.values[:, LB_TOP:] > 0) & (
        lengths.has_own_cb | ~lengths.is_given[:, LB_TOP:]
    )
    segment, flange = np.nonzero(can_tip)
    count = len(lengths.structure.lengths)
    links = np.c_[lengths.member[segment], count + lengths.flange_runs[segment, flange]]
    labels = connected_parts(count + lengths.flange_runs.max() + 1, links)[:count]
    return np.asarray(np.unique(labels, return_inverse=True)[1])
