"""Each member's unbraced lengths and Cb."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.frames.bracing import Bracing
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.screens import CANTILEVER, segment_moments
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import KINK, Topology
from plnframe.steel.checks.records import Length, Lengths
from plnframe.steel.specification.f_flexure import (
    moment_gradient,
)

LCX, LCY, LCZ, LB_TOP, LB_BOTTOM = range(5)  # the columns of the lengths
FLANGES = ("top", "bottom")
_SAME_LENGTH = 1e-3  # a given Lb this close to its run's length is that length, rounded


class UnbracedLengths:
    """`values` and `is_assumed` are (member, length), and `runs` has the runs of each of the five
    lengths.
    """

    def __init__(self, problem: FrameProblem, diagrams: Diagrams) -> None:
        self.structure = problem.structure
        self.bracing = Bracing(problem.structure)
        bracing, members = self.bracing, problem.model.members.values()
        self.runs = (bracing.major, bracing.minor, bracing.twist, bracing.flanges, bracing.flanges)
        self.given_cb = np.array([member.Cb for member in members], float)
        given = np.array([(m.Lcx, m.Lcy) for m in members], float)
        given = np.hstack([given, self.structure.sections.given_lengths[:, [2, 0, 1]]])
        self.is_assumed = np.isnan(given)
        rigid = _rigid_lengths(bracing.topology)
        self._whole = np.stack([runs.length + runs.total(rigid) for runs in self.runs], axis=1)

        # C3 takes K = 1 because the analysis has the sway. It has no twist, and in a plane frame no
        # sway out of plane. Notional loads are level, so they put only an upright run out of line.
        is_plane = self.structure.kind == "plane"
        # no rod or column meets its tip
        juts_out = ~bracing.topology.is_column & bracing.spans.has_free_end
        self._is_doubled = np.zeros(given.shape, bool)
        self._is_doubled[:, LCX] = bracing.major.has_free_end & (
            bracing.major.total(1.0 * juts_out) > 0
        )
        self._is_doubled[:, LCY] = bracing.minor.has_free_end & (
            (bracing.minor.total(1.0 * juts_out) > 0) | is_plane
        )
        self._is_doubled[:, LCZ] = bracing.twist.has_free_end
        self.values = np.where(
            self.is_assumed, np.where(self._is_doubled, CANTILEVER, 1.0) * self._whole, given
        )
        self._moments = np.array(segment_moments(diagrams, bracing.flanges))

    def of(self, member: int) -> Lengths:
        """One member's, for the record."""
        return Lengths(*map(Length, self.values[member].tolist(), self.is_assumed[member].tolist()))

    @cached_property
    def has_hinge(self) -> Mask:
        """Where an assumed length has a hinge inside it, so that it is not one member: (member,
        length).
        """
        actions = self.structure.actions
        # a plane frame's hinge may well turn both ways
        sideways = "minor" if "minor" in actions else "major"
        found = np.zeros(self.values.shape, bool)
        for length, bending in (
            (LCX, "major"),
            (LCY, sideways),
            (LB_TOP, sideways),
            (LB_BOTTOM, sideways),
        ):
            runs = self.runs[length]
            is_inside = runs.is_inside
            # A leaning column's hinges are at floors, whose notional loads put them out of line.
            if length < LB_TOP:
                is_inside &= ~self.bracing.is_met.reshape(-1, 2)
            found[:, length] = (
                runs.total(1.0 * (is_inside & (actions[bending].springs == 0)).any(axis=1)) > 0
            )
        return np.asarray(found & self.is_assumed)

    @cached_property
    def spans_its_run(self) -> Mask:
        """Where Lb is the whole run, so that its braces' places are known: (member, flange)."""
        lb = self.values[:, LB_TOP:]
        clear = self.bracing.flanges.length[:, None]
        return (lb >= clear * (1 - _SAME_LENGTH)) & (
            lb <= self._whole[:, LB_TOP:] * (1 + _SAME_LENGTH)
        )

    @cached_property
    def _has_own_cb(self) -> Mask:
        """Where Cb comes from the diagram: not where it is given, or for a cantilever (F1).
        (member, flange).
        """
        return np.asarray(
            self.spans_its_run
            & (np.isnan(self.given_cb) & ~self.bracing.flanges.has_free_end)[:, None]
        )

    @cached_property
    def cb(self) -> Floats:
        """Cb as (combination, member, flange).

        It is 1 where neither the model nor the diagram gives it.
        """
        otherwise = np.nan_to_num(self.given_cb, nan=1.0)[:, None]
        return np.where(self._has_own_cb, moment_gradient(*self._moments)[..., None], otherwise)

    def segment(self, combination: int, member: int, flange: int) -> list[float] | None:
        """Mmax, MA, MB and MC, if Cb comes from them."""
        return (
            self._moments[:, combination, member].tolist()
            if self._has_own_cb[member, flange]
            else None
        )

    def notes(
        self, member: int, flange: int, *, is_compressed: bool, can_tip: bool
    ) -> Iterator[str]:
        """What was taken on the safe side for one member.

        `can_tip` if its Lb lowers its strength in bending.
        """
        doubled = [
            Lengths._fields[column]
            for column in np.flatnonzero((self._is_doubled & self.is_assumed)[member])
        ]
        if doubled and is_compressed:
            names = " and ".join(filter(None, (", ".join(doubled[:-1]), doubled[-1])))
            verb = "are" if len(doubled) > 1 else "is"
            yield f"One end is free, so {names} {verb} twice the length, as for a fixed root."
        if can_tip and np.isnan(self.given_cb[member]):
            if self.bracing.flanges.has_free_end[member]:
                yield (
                    "One end is free, so Cb = 1, and the root is taken as held against twist and "
                    "warping."
                )
            elif not self.spans_its_run[member, flange]:
                yield (
                    "Cb = 1, since Lb is given and the places of its braces are not. Give Cb if "
                    "it is known."
                )


def _rigid_lengths(topology: Topology) -> Floats:
    """What offsets, and rigid links in line with it, add to each member: a brace acts at a joint,
    not at its face.
    """
    structure = topology.structure
    inward = topology.outward
    nodes = topology.node
    places = structure.coordinates
    added = np.maximum(
        ((structure.end_points.reshape(-1, 3) - places[nodes]) * inward).sum(axis=1), 0
    )
    is_alone = (np.bincount(nodes)[nodes] == 1) & ~np.isin(nodes, structure.supports.nodes)
    for end in np.flatnonzero(is_alone & np.isin(nodes, structure.links)):
        linked = np.flatnonzero(structure.leaders == structure.leaders[nodes[end]])
        gaps = places[nodes[end]] - places[linked]
        along = gaps @ inward[end]
        if len(behind := np.flatnonzero(along > np.cos(KINK) * np.linalg.norm(gaps, axis=1))):
            nearest = behind[along[behind].argmin()]
            beyond = np.flatnonzero(nodes == linked[nearest])
            is_shared = (
                len(beyond) == 1
                and is_alone[beyond[0]]
                and inward[beyond[0]] @ inward[end] < -np.cos(KINK)
            )
            # The member beyond adds the other half.
            added[end] += along[nearest] / (2 if is_shared else 1)
    return np.asarray(added.reshape(-1, 2).sum(axis=1))
