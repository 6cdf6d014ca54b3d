"""The nodes that a frame's own stiffness braces, and so the unbraced lengths of its runs.

A member's unbraced length is the whole straight run between braces, so splitting a member changes
no length. Any node where something meets a run might brace it, and brace_stiffness.py tests which
do. All the loadings are tested at once, with each member at its worst in any of them. Only if a
node then gives way are they taken apart. Ends are numbered as in topology.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio, sum_by, times
from plnframe.frames.brace_stiffness import (
    Holds,
    Stiffness,
    held_in_twist,
    held_sideways,
    segments_of,
)
from plnframe.frames.buckling import REMOTE
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.spans import is_met
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.frames.topology import Runs, Topology

CANTILEVER = 2.0  # the effective length of a run with a free end, over its length
_LEVEL = 1e-6  # a direction that rises less has no upper side
_SAME_INERTIA = 1e-6
_DEPTH = 2.4  # between the flanges of an I, over its greater radius of gyration
# Braces against twist are tested at this times the load, which asks for a little more stiffness
# than AISC 360, Appendix 6.
_TWIST_FACTOR = 2.0
_LEAST_GRIP = 0.1  # of GJ / L
_MATTERS = 0.05  # of a run's Euler load: under less, its length hardly changes its ratio
_SOFT = 0.1  # of EI / L³: a hundredth of the spring that would brace a strut
_TOKEN = 0.01  # of the force in the members: a soft spring that never takes more is no support
_TRACE = 1e-30
_GRADES = 4  # loadings whose forces agree to one part in this are tested together


class Bracing:
    """What holds a frame's runs under some loadings.

    `moments` has the greatest in each member, for each plane of bending. `added_forces` are
    tensions that the analysis leaves out, (loading, member). Only a space frame has
    `in_twist` and `at_flanges`, since a plane frame's stiffness says nothing out of its plane.
    """

    def __init__(
        self,
        structure: Structure,
        responses: Sequence[Response] = (),
        moments: Mapping[str, Floats] | None = None,
        added_forces: Floats | float = 0.0,
    ) -> None:
        self._added_forces = added_forces
        self.structure, self._responses = structure, responses
        self.topology = topology = Topology(structure)
        self.planes = list(structure.beams)
        self.is_met = is_met(topology) | (structure.floor_leaders[topology.node] >= 0)
        self.on_real_supports = self._without_token_springs()
        may_hold = self.is_met | self.on_real_supports.is_supported
        self._untested = Holds(may_hold, ~may_hold)
        inertias = np.stack([structure.sections.of(key) for key in (INERTIA, MINOR_INERTIA)])
        self.is_minor_stronger = (inertias[1] > inertias[0]) & (structure.kind == "space")
        # A section that is as stiff both ways has no weaker plane to fall into.
        self.can_tip = np.ptp(inertias, axis=0) > _SAME_INERTIA * inertias.max(axis=0)
        self._moments = np.zeros(len(self.can_tip))
        if moments:
            strong = np.where(self.is_minor_stronger, moments["minor"], moments["major"])
            self._moments = strong * self.can_tip
        self._radii_squared = np.nan_to_num(inertias / structure.sections.of(AREA))

    @cached_property
    def top_side(self) -> Floats:
        """1 where a positive moment compresses the top flange, and otherwise -1.

        The top flange is the upper one. If neither is, it is that on the positive side of the
        member's own axis.
        """
        axes, up = self.structure.axes, self.structure.up
        rise = np.where(self.is_minor_stronger, axes[:, 1, up], axes[:, up, up])
        return np.where(rise < -_LEVEL, -1.0, 1.0)

    @cached_property
    def least_forces(self) -> Floats:
        """The least tension in each member, (loading, member). Round-off is none."""
        forces = np.zeros((len(self._responses) or 1, len(self.structure.lengths)))
        for row, response in enumerate(self._responses):
            least = axial_forces(response).least
            forces[row] = least * (np.abs(least) > response.force_round_off)
        return forces + self._added_forces

    def _without_token_springs(self) -> Topology:
        """A token spring is soft beside its members, and never takes a share of their forces."""
        structure, topology, supports = self.structure, self.topology, self.structure.supports
        if not supports.springs.any() or not self._responses:
            return topology
        lines, joints = topology.lines, len(structure.coordinates)
        weakest = np.min([structure.actions[plane].rigidity for plane in self.planes], axis=0)
        powers = np.where(structure.is_rotation, 1, 3)
        bending = np.nan_to_num(weakest)[:, None] / lines.length[:, None] ** powers
        softest = np.full(supports.springs.shape, np.inf)
        np.minimum.at(softest, topology.joint, bending.repeat(2, axis=0))
        is_real = supports.springs > _SOFT * softest[topology.joint_of_node]
        for response in self._responses:
            local = response.end_forces.reshape(len(weakest), 2, -1)
            in_members = np.abs(local @ structure.to_local).max(axis=1)
            in_lines = np.column_stack([lines.greatest(force) for force in in_members.T])
            beside = sum_by(topology.joint, in_lines.repeat(2, axis=0), joints)
            beside = times(np.abs(structure.to_support), beside[topology.joint_of_node])
            is_real |= np.abs(response.unbalanced) > _TOKEN * beside + response.force_round_off
        real = replace(supports, springs=supports.springs * is_real)
        return Topology(replace(structure, supports=real))

    @cached_property
    def _compression(self) -> Floats:
        """The greatest. A beam that has none is given a trace, so that its nodes are tested too."""
        trace = _TRACE * (~self.topology.is_column & (self.structure.one_way <= 0))
        return np.asarray(np.maximum(-self.least_forces.min(axis=0), trace))

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self.structure)

    def _stiffness_in(
        self, loadings: Ints, tension: Floats | None = None, *, has_torsion: bool = True
    ) -> Stiffness:
        responses = [self._responses[row] for row in loadings] if self._responses else []
        is_taut = np.asarray((self.least_forces[loadings] * self.structure.one_way > 0).all(axis=0))
        return Stiffness(
            self.topology, self._equations, responses, is_taut, tension, has_torsion=has_torsion
        )

    @cached_property
    def _stiffness(self) -> Stiffness:
        return self._stiffness_in(np.arange(len(self.least_forces)))

    def _held_under(self, stiffness: Stiffness, compression: Floats) -> dict[str, Holds]:
        is_safe = np.zeros(len(self.is_met), bool)
        forces = dict.fromkeys(self.planes, compression)
        return held_sideways(stiffness, forces, self._untested, is_safe)

    @cached_property
    def in_bending(self) -> list[tuple[Ints, dict[str, Holds]]]:
        """Groups of loadings, each with what holds against flexural buckling in each plane."""
        every = np.arange(len(self.least_forces))
        at_worst = self._held_under(self._stiffness, self._compression)
        if not (is_in_question := self._in_question(at_worst)).any():
            return [(every, at_worst)]
        forces = self.least_forces[:, is_in_question]
        grades = np.round(_GRADES * ratio(forces, np.abs(forces).max(axis=0)))
        group = np.unique(grades + 0.0, axis=0, return_inverse=True)[1].ravel()
        groups = (every[group == number] for number in range(group.max() + 1))
        return [(loadings, self._held_in(loadings)) for loadings in groups]

    def _in_question(self, found: dict[str, Holds]) -> Mask:
        """The members that lose a brace and need it, and those that meet them."""
        topology, loses = self.topology, np.zeros(len(self._compression), bool)
        for plane, holds in found.items():
            runs = topology.runs(*holds)
            is_lost = (self._untested.is_braced & ~holds.is_braced).reshape(-1, 2).any(axis=1)
            euler = np.pi**2 * self.structure.actions[plane].rigidity / runs.length**2
            loses |= is_lost & (self._compression > _MATTERS * euler)
        return np.asarray(topology.meets(loses).reshape(-1, 2).any(axis=1))

    def _held_in(self, loadings: Ints) -> dict[str, Holds]:
        """With the help of tension, which is raised no more than any compression beside it."""
        topology, least = self.topology, self.least_forces[loadings].min(axis=0)
        compression, runs = np.maximum(-least, 0), topology.runs(*self._untested)
        at_joints = np.full(len(self.structure.coordinates), np.inf)
        for plane in self.planes:
            segments = segments_of(topology, plane, runs, compression)
            tested_at = np.maximum(segments.test_force, segments.capped_own_force)
            raised = tested_at / segments.compression
            np.minimum.at(at_joints, topology.joint[segments.ends], raised[:, None])
        on_lines = topology.lines.least(at_joints[topology.joint].reshape(-1, 2).min(axis=1))
        tension = np.maximum(least, 0) * np.where(np.isfinite(on_lines), on_lines, 1.0)
        return self._held_under(self._stiffness_in(loadings, tension), compression)

    def in_every_loading(self, plane: str) -> Holds:
        """What holds against flexural buckling in one plane, whatever the loading."""
        is_braced, is_free = zip(*(found[plane] for _, found in self.in_bending), strict=True)
        return Holds(np.all(is_braced, axis=0), np.any(is_free, axis=0))

    @cached_property
    def _is_gripped(self) -> Mask:
        """The ends that are held against twist, by supports or by the bending of other members.

        Torsion is left out of K, or a run would hold itself.
        """
        structure = self.structure
        weak = np.minimum(*(structure.actions[plane].rigidity for plane in self.planes))
        saint_venant = structure.actions["torsion"].rigidity
        warping = weak * _DEPTH**2 * self._radii_squared.max(axis=0) / 4  # E Cw of an I
        moment, force = _TWIST_FACTOR * self._moments, _TWIST_FACTOR * self._compression
        wagner = force * self._radii_squared.sum(axis=0)  # P r0²

        def demand(runs: Runs) -> Floats:
            """Half the ideal stiffness M² L / EIy of a brace (Yura 2001), but no more than forces
            the run to buckle between its ends. A run with no load still needs some.
            """
            length = runs.length
            needed = runs.greatest(ratio(moment**2, weak)) * length / 2 + 2 * wagner / length
            full = np.pi**2 * (saint_venant + np.pi**2 * warping / length**2) / length
            return np.asarray(np.minimum(needed, full) + _LEAST_GRIP * saint_venant / length)

        stiffness = self._stiffness_in(np.arange(len(self.least_forces)), has_torsion=False)
        return held_in_twist(stiffness, self._untested.is_braced, demand)

    @cached_property
    def at_flanges(self) -> Holds:
        """Against lateral-torsional buckling: a node holds sideways or in twist.

        A flange's force M / h bends half the section, so it acts as a compression of 2 M / h.
        """
        depth = _DEPTH * np.sqrt(self._radii_squared.max(axis=0))
        force = self._compression + ratio(2 * self._moments, depth) * _TWIST_FACTOR / REMOTE
        on_side = self.is_minor_stronger
        forces = {"major": force * on_side, "minor": force * ~on_side}
        found = held_sideways(self._stiffness, forces, self._untested, self._is_gripped)
        return Holds(*np.where(on_side.repeat(2), found["major"], found["minor"]))

    @cached_property
    def in_twist(self) -> Holds:
        """A line that ends on a support, or is held sideways at its end, is taken as held there."""
        is_free = self.at_flanges.is_free & ~self.on_real_supports.is_supported
        return Holds(self._is_gripped, is_free)

    @cached_property
    def twist_lengths(self) -> Floats:
        """Each member's Lcz, unless the model gives it."""
        given = self.structure.sections.given_lengths[:, 2]
        found = self.topology.runs(*self.in_twist).effective_length(CANTILEVER)
        return np.where(np.isnan(given), found, given)
