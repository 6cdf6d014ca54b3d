"""Whole members as the nodes see them, put together from the elements of each action.

An action is axial force, torsion, or bending in one plane: see `Action` in structure/frame.py.

A member's end values are in its own axes: the frame's directions at its first end, and then at its
second. Nodal values are in the axes of each node's support. T is `Structure.end_transformations`,
which turns the second into the first. It reaches across any rigid offset.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, add_rows, take_rows, times, times_transposed
from plnframe.frames.elements.collocation import FRACTIONS, POINTS
from plnframe.frames.elements.fields import ActionField
from plnframe.frames.elements.theory import (
    COUNTLESS,
    AxialForces,
    Beams,
    Rods,
)
from plnframe.frames.elements.varying import Coefficients, Mesh, VaryingMembers, mesh_for
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import Loading, MemberLoads

_NEARLY_ZERO = 1e-16  # of the stiffest term: stands in for a zero pivot, exactly at a buckling load


class _Condensed(NamedTuple):
    """One end of some members. `dof` is the place of the freed displacement among the unknowns."""

    members: Ints
    dof: int
    coupling: Floats  # the row of the stiffness matrix for the member's own end
    flexibility: Floats  # of that end, with the member and the spring both resisting
    fixity: Floats  # the share of the node's displacement that the member's end follows
    offset: Floats | float
    thrust: Floats | None  # a sliding beam's N, with the sign of its end, in second order


class EndConditions:
    """Springs, pins and releases between members and their nodes, by static condensation.

    The member's own end displacement r is eliminated. With a spring S and the pivot p = k_rr + S,
    the other terms become k_ij - k_ir k_rj / p, and those of the node's displacement become
    k_ir S / p. A pin has S = 0 in rotation, and a release has S = 0 in translation or twist.

    A beam's end slides on a guide that turns with the node. With a slip s and a rotation θ, a
    tension N then stores the energy N s θ at the first end, and -N s θ at the second. So the node
    feels the couple N s, and the shear N θ.

    `stiffness` is condensed in place, and `buckled` gains the modes in which only the ends move.
    Springs are added first, and then releases. No member is released at both ends.
    """

    def __init__(self, stiffness: Floats, buckled: Ints) -> None:
        self._stiffness, self._buckled = stiffness, buckled
        self._steps: list[_Condensed] = []

    def add_springs(self, springs: Floats, offsets: Floats | None) -> None:
        """A beam's end moment is its spring times its rotation, plus its offset.

        Both are (member, end), and a rigid end has an infinite spring.
        """
        for side, dof in enumerate((1, 3)):
            members = np.flatnonzero(np.isfinite(springs[:, side]))
            self._free(
                members,
                dof,
                springs[members, side],
                0.0 if offsets is None else offsets[members, side],
            )

    def add_releases(self, releases: Mask, tensions: Floats | None) -> None:
        """Let ends slide or twist. `releases` and a beam's `tensions` are (member, end)."""
        for side, sign in enumerate((1, -1)):
            members, dof = np.flatnonzero(releases[:, side]), side * self._stiffness.shape[1] // 2
            self._free(
                members, dof, 0.0, 0.0, None if tensions is None else sign * tensions[members, side]
            )

    def _free(
        self,
        members: Ints,
        dof: int,
        spring: Floats | float,
        offset: Floats | float,
        thrust: Floats | None = None,
    ) -> None:
        if not len(members):
            return
        matrix = self._stiffness[members]
        coupling = matrix[:, dof].copy()
        pivot = coupling[:, dof] + spring
        pivot[pivot == 0] = -_NEARLY_ZERO * np.abs(matrix[pivot == 0]).max(axis=(1, 2))
        self._buckled[members] += pivot < 0
        if thrust is not None:
            coupling[:, dof + 1] += thrust
        fixity = spring / pivot
        matrix -= coupling[:, :, None] * coupling[:, None, :] / pivot[:, None, None]
        matrix[:, dof] = matrix[:, :, dof] = coupling * fixity[:, None]
        if thrust is not None:
            matrix[:, dof, dof + 1] = matrix[:, dof + 1, dof] = -thrust
        self._stiffness[members] = matrix
        self._steps.append(_Condensed(members, dof, coupling, 1 / pivot, fixity, offset, thrust))

    def condense(self, clamped: Floats) -> tuple[Floats, list[Floats]]:
        """From the forces at clamped ends: the fixed-end forces at the nodes, and those let go."""
        forces, let_go = clamped.copy("K"), []
        for members, dof, coupling, flexibility, fixity, offset, _ in self._steps:
            force = forces[members, dof] - offset
            forces[members] -= coupling * (flexibility * force)[:, None]
            forces[members, dof] = fixity * force + offset
            let_go.append(force)
        return forces, let_go

    def member_ends(self, displacements: Floats, clamped: Floats) -> Floats:
        """The displacements of the members' own ends, from those of their nodes."""
        ends = displacements.copy()
        for step, force in reversed(list(zip(self._steps, self.condense(clamped)[1], strict=True))):
            held = ends[step.members]
            held[:, step.dof] = 0
            resisted = np.einsum("ij,ij->i", step.coupling, held) + force
            ends[step.members, step.dof] = (
                step.fixity * ends[step.members, step.dof] - step.flexibility * resisted
            )
        return ends

    def slip_couples(self, displacements: Floats, member_ends: Floats) -> Floats:
        """N s, by which the moment at a node differs from that in its beam: (member, unknown)."""
        couples = np.zeros(displacements.shape)
        for members, dof, *_, thrust in self._steps:
            if thrust is not None:
                couples[members, dof + 1] = thrust * (member_ends - displacements)[members, dof]
        return couples


class Sampled(NamedTuple):
    """Values that replace `Coefficients` on a fixed mesh: by the coefficient's name, Gauss points
    and their values.
    """

    mesh: Mesh
    values: dict[str, tuple[Ints, Floats]]

    def with_offsets_times(self, factor: float) -> "Sampled":
        offsets = {
            key: (at, factor * offset)
            for key, (at, offset) in self.values.items()
            if key in ("load", "strain")
        }
        return Sampled(self.mesh, self.values | offsets)


@dataclass
class Tangent:
    """How the frame departs from its first-order, linear self at one stage of a solution.
    `Tangent()` does not.

    A nonlinear spring is replaced by its tangent: force = stiffness * deformation + offset. The
    dicts go by action.

        axial               the axial forces that act on bending
        rigidity_factors    a factor on each member's EA, GJ or EI
        end_springs         the stiffness and the offset of the spring at each end, (member, end)
        sampled             foundations and flexibilities that follow curves along members
        supports            the stiffness and the offset of the supports' springs, (node, direction)
        tension_offsets     the offset of each member's axial force
    """

    axial: AxialForces | None = None
    rigidity_factors: dict[str, Floats] = field(default_factory=dict)
    end_springs: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    sampled: dict[str, Sampled] = field(default_factory=dict)
    supports: tuple[Floats, Floats] | None = None
    tension_offsets: Floats | None = None

    def changes(self, action: Action) -> bool:
        """Whether it makes any difference to the elements of an action."""
        has_own = any(
            action.name in part for part in (self.rigidity_factors, self.end_springs, self.sampled)
        )
        acting = self.axial if action.is_beam else self.tension_offsets
        return has_own or acting is not None

    def with_offsets_times(self, factor: float) -> "Tangent":
        """The same slopes. An offset is a load like any other, and is scaled as one."""
        springs, tensions = self.end_springs.items(), self.tension_offsets
        return replace(
            self,
            end_springs={name: (slope, factor * offset) for name, (slope, offset) in springs},
            sampled={name: own.with_offsets_times(factor) for name, own in self.sampled.items()},
            supports=self.supports and (self.supports[0], factor * self.supports[1]),
            tension_offsets=None if tensions is None else factor * tensions,
        )


class ActionElements:
    """The element stiffness, fixed-end forces and inner state of one action, for every member.

    `stiffness` is (member, unknown, unknown), with the unknowns of theory.py. It and all end
    values are those at the nodes, beyond any end springs. `buckled` counts the buckling loads
    passed with the nodes held. `mesh` is that of an earlier step, and is kept if it still serves.
    """

    _prismatic: Beams | Rods
    _solved: tuple[MemberLoads, list[VaryingMembers]]

    def __init__(
        self,
        structure: Structure,
        action: Action,
        tangent: Tangent,
        loads: MemberLoads,
        mesh: Mesh | None = None,
    ) -> None:
        self.structure, self.action, self.mesh = structure, action, mesh
        self.is_plain = not tangent.changes(action)
        self._clamped: tuple[MemberLoads | None, Floats] = (None, np.zeros(0))
        count = len(structure.lengths)
        self._factor = tangent.rigidity_factors.get(action.name, np.ones(count))
        self._axial = tangent.axial if action.is_beam else None
        self._sampled = tangent.sampled.get(action.name)
        self._tension_offsets = tangent.tension_offsets if action.name == "axial" else None
        is_tapered, is_tied = varying_members(structure, action, self._axial)
        self._varies, self.moves_freely = is_tapered | is_tied, ~is_tied
        self.stiffness, self.buckled = self._clamped_elements(loads)
        if self._axial is not None:  # the greatest compression may lie between Gauss points
            buckles_in_shear = (
                self._axial.least * action.shear_flexibility <= -1
            ) & ~structure.sections.is_tapered
            self.buckled[buckles_in_shear] = COUNTLESS
        self._ends = EndConditions(self.stiffness, self.buckled)
        if action.is_beam:
            self._ends.add_springs(*tangent.end_springs.get(action.name, (action.springs, None)))
        if action.releases is not None:
            self._ends.add_releases(
                action.releases, self._axial.end_tensions if self._axial else None
            )

    def fixed_end_forces(self, loads: MemberLoads) -> Floats:
        """The forces that the nodes, held still, put on the loaded members: (member, unknown)."""
        forces = self._ends.condense(self._clamped_end_forces(loads))[0]
        return (
            forces
            if self._tension_offsets is None
            else forces + np.outer(self._tension_offsets, [-1, 1])
        )

    def forces(self, displacements: Floats) -> Floats:
        """k u: the end forces that end displacements cause, both ([case,] member, unknown).

        Where a member can move freely as a rigid body, that motion is taken out first, or it would
        cost the forces digits. Its only effect, the shear of the axial force on the turned chord
        (P-Δ), is then put back.
        """
        second_end = displacements.shape[-1] // 2
        first = displacements[..., 0] * self.moves_freely
        last = displacements[..., second_end] * self.moves_freely
        deformations = displacements.copy("K")
        deformations[..., 0] -= first
        if not self.action.is_beam:
            deformations[..., 1] -= first
            return times(self.stiffness, deformations)
        chord_rotation = (last - first) / self.structure.lengths
        deformations[..., 1] -= chord_rotation
        deformations[..., 2] -= last
        deformations[..., 3] -= chord_rotation
        forces = times(self.stiffness, deformations)
        if self._axial is not None:
            p_delta_shear = self._axial.mean * chord_rotation
            forces[..., 0] -= p_delta_shear
            forces[..., 2] += p_delta_shear
        return forces

    def slip_couples(self, loads: MemberLoads, displacements: Floats) -> Floats:
        """The couples of the axial force on the slip at each beam's ends, (member, unknown)."""
        ends = self.member_end_displacements(loads, displacements)
        return self._ends.slip_couples(displacements, ends)

    def member_end_displacements(self, loads: MemberLoads, displacements: Floats) -> Floats:
        """The displacements of the members' own ends, inside any springs and releases, from those
        of their nodes.
        """
        return self._ends.member_ends(displacements, self._clamped_end_forces(loads))

    def field(self, loads: MemberLoads, displacements: Floats, forces: Floats) -> ActionField:
        """The state along the members, from their end displacements and end forces, each (member,
        unknown).
        """
        ends = self.member_end_displacements(loads, displacements)
        if self.action.releases is not None:
            forces = forces - self._ends.slip_couples(displacements, ends)
        on_meshes = [group.field(ends) for group in self.varying(loads)]
        mesh_of = np.full(len(ends), -1)
        for number, along in enumerate(on_meshes):
            mesh_of[along.mesh.members] = number
        prismatic = self._prismatic.field(loads, ends, forces)
        return ActionField(prismatic, on_meshes, mesh_of, self._prismatic, loads)

    def varying(self, loads: MemberLoads) -> list[VaryingMembers]:
        """The members that vary, solved for these loads: a group for each mesh.

        The latest solution is kept, and serves again if only other members are loaded.
        """
        earlier, groups = self._solved
        if loads is not earlier and groups:
            loaded = np.append(earlier.member, loads.member)
            if any(np.isin(loaded, group.mesh.members).any() for group in groups):
                groups = self._solve_varying(loads)
            self._solved = (loads, groups)
        return groups

    def _clamped_elements(self, loads: MemberLoads) -> tuple[Floats, Ints]:
        """`stiffness` and `buckled` before any end is released."""
        lengths, rigidity = self.structure.lengths, self.action.rigidity * self._factor
        # Every member is taken as prismatic, and the rows of those that vary are then replaced.
        if self.action.is_beam:
            tension = self._axial.mean * ~self._varies if self._axial else np.zeros(len(lengths))
            self._prismatic = Beams(lengths, rigidity, self.action.shear_flexibility, tension)
        else:
            self._prismatic = Rods(lengths, rigidity)
        self._solved = (loads, self._solve_varying(loads))
        stiffness, buckled = self._prismatic.stiffness.copy("K"), self._prismatic.buckled.copy()
        for group in self.varying(loads):
            stiffness[group.mesh.members] = group.stiffness
            buckled[group.mesh.members] = group.buckled
        return stiffness, buckled

    def _clamped_end_forces(self, loads: MemberLoads) -> Floats:
        """The fixed-end forces before any end is released."""
        if not len(loads.member) and self._sampled is None:
            return np.zeros(self.stiffness.shape[:2], order="F")
        if loads is not self._clamped[0]:
            forces = self._prismatic.fixed_end_forces(loads)
            for group in self.varying(loads):
                forces[group.mesh.members] = group.fixed_end
            self._clamped = (loads, forces)
        return self._clamped[1]

    def _solve_varying(self, loads: MemberLoads) -> list[VaryingMembers]:
        structure, action, factor, axial = self.structure, self.action, self._factor, self._axial
        groups, varies = [], self._varies.copy()
        if self._sampled:
            groups.append(self._sampled)
            varies[self._sampled.mesh.members] = False
        if varies.any():
            mesh = mesh_for(structure, action, np.flatnonzero(varies), loads, axial, factor)
            self.mesh = self.mesh if self.mesh and self.mesh.is_same(mesh) else mesh
            groups.append(Sampled(self.mesh, {}))
        solved = []
        for group in groups:
            terms = coefficients_on(structure, action, factor, axial, group)
            solved.append(
                VaryingMembers(group.mesh, structure.lengths, action.is_beam, terms, loads)
            )
        return solved


def varying_members(
    structure: Structure, action: Action, axial: AxialForces | None
) -> tuple[Mask, Mask]:
    """The members whose section varies, and those that have a foundation or an axial force that
    varies.
    """
    is_tied = np.zeros(len(structure.lengths), bool)
    if action.foundation:
        is_tied |= action.foundation.supports
    if axial:
        is_tied |= axial.varies
    return structure.sections.is_tapered & (action.rigidity > 0), is_tied


def coefficients_on(
    structure: Structure,
    action: Action,
    factor: Floats,
    axial: AxialForces | None,
    sampled: Sampled,
) -> Coefficients:
    """The coefficients of the member equations at the Gauss points of a mesh."""
    mesh = sampled.mesh
    members = mesh.member
    columns = [action.column, action.shear_column]
    if "sections" not in mesh.kept:
        pieces = members, mesh.start, mesh.length
        mesh.kept["sections"] = structure.sections.along(*pieces, FRACTIONS, columns)
    section, shear_area = mesh.kept["sections"]
    values: dict[str, Floats] = dict.fromkeys(Coefficients._fields, np.zeros((len(members), 1)))
    values["flexibility"] = 1 / ((action.modulus * factor)[members, None] * section)
    if action.is_beam:  # a bar's section has no I, so it keeps the rigidity that stands in for one
        bars = structure.is_bar[members]
        values["flexibility"][bars] = 1 / action.rigidity[members[bars], None]
    if (shears := action.shear_flexibility[members, None] > 0).any():
        shear_rigidity = action.shear_modulus[members, None] * shear_area
        values["shear_flexibility"] = 1 / np.where(shears, shear_rigidity, np.inf)
    if axial is not None:
        values["tension"] = axial.mean[members, None]
        if axial.varies[mesh.members].any():
            values["tension"] = axial.at(*mesh.points[:2]).reshape(-1, POINTS)
    if action.foundation is not None and action.foundation.linear.any():
        values["foundation"] = action.foundation.linear_at(members[:, None], mesh.x)
    for name, (points, given) in sampled.values.items():
        if len(points) == mesh.size:
            values[name] = given.reshape(-1, POINTS)
        else:
            values[name] = np.broadcast_to(values[name], (len(members), POINTS)).copy()
            values[name].flat[points] = given
    return Coefficients(**values)


class Members:
    """All the actions of all the members, and the springs of the supports, with the stiffness that
    `tangent` gives.

    `support_springs` and `support_offsets` are (node, direction). `loading` saves work: varying
    members are solved for their stiffness and for it at once. If the structure is copies of a
    frame, `copies` has the members of each as a frame by itself.
    """

    def __init__(
        self,
        structure: Structure,
        tangent: Tangent,
        loading: Loading | None = None,
        copies: Sequence["Members"] = (),
    ) -> None:
        self.structure = structure
        self.tangent = tangent
        self.loading = loading or structure.unloaded
        self._copies = copies
        self._earlier: dict[str, ActionElements] = {}
        self.support_springs, self.support_offsets = tangent.supports or structure.linear_supports
        self.arm_stiffness = tangent.axial.arm_stiffness if tangent.axial else None

    @property
    def copies(self) -> Sequence["Members"]:
        """A plain frame is its own only copy."""
        return self._copies or [self]

    @cached_property
    def actions(self) -> dict[str, ActionElements]:
        """The elements of each action, which are worked out when they are first needed."""
        loads = self.loading.member_loads
        return {
            name: self._elements(self.structure, action, loads[name])
            for name, action in self.structure.actions.items()
        }

    @cached_property
    def buckled(self) -> Ints:
        """The count of the buckling loads that each member has passed with its nodes held."""
        return sum(
            (elements.buckled for elements in self.actions.values()),
            np.zeros(len(self.structure.lengths), int),
        )

    def _elements(self, structure: Structure, action: Action, loads: MemberLoads) -> ActionElements:
        earlier = self._earlier.pop(action.name, None)
        if earlier and earlier.is_plain and not self.tangent.changes(action):
            return earlier
        mesh = earlier.mesh if earlier else None
        return ActionElements(structure, action, self.tangent, loads, mesh)

    def drop_elements(self) -> None:
        """Free their memory until they are next needed."""
        for members in (self, *self.copies):
            vars(members).pop("actions", None)

    def follow(self, earlier: "Members") -> None:
        """Keep what still holds from the step before, which had the same frame and loading."""
        self._earlier = dict(earlier.actions)

    def stiffness(self, part: slice) -> Floats:
        """Tᵀ k T for some of the members, ready to assemble at their nodes' leaders: (member, end
        value, end value).
        """
        # The members go last, where NumPy's loops are fastest.
        at_ends = np.moveaxis(self.structure.leader_transformations[part], 0, -1).copy()
        _, n, _, count = at_ends.shape
        local = np.zeros((2 * n, 2 * n, count))
        for elements in self.actions.values():
            dofs, signs = self.structure.action_dofs(elements.action)
            local[np.ix_(dofs, dofs)] = np.moveaxis(
                elements.stiffness[part] * np.outer(signs, signs), 0, -1
            )
        k_t = np.einsum("aeim,eijm->aejm", local.reshape(-1, 2, n, count), at_ends)
        turned = np.einsum("eijm,eibm->ejbm", at_ends, k_t.reshape(2, n, -1, count))
        return np.asarray(turned.reshape(local.shape).transpose(2, 0, 1))

    def fixed_end_forces(self, loading: Loading) -> Floats:
        """The forces that the nodes, held still, put on the loaded members: (member, end value)."""
        forces = np.zeros(
            (len(self.structure.lengths), 2 * len(self.structure.components)), order="F"
        )
        for name, elements in self.actions.items():
            dofs, signs = self.structure.action_dofs(elements.action)
            forces[:, dofs] = elements.fixed_end_forces(loading.member_loads[name]) * signs
        return forces

    def end_displacements(self, displacements: Floats) -> Floats:
        """T u, from ([case,] node, direction) to ([case,] member, end value)."""
        transformations, ends = self.structure.end_transformations, self.structure.ends
        sides = [
            times(transformations[:, side], take_rows(displacements, ends[:, side]))
            for side in (0, 1)
        ]
        return np.concatenate(sides, axis=-1)

    def end_forces(self, displacements: Floats) -> Floats:
        """k T u, with no fixed-end forces, from ([case,] node, direction) to ([case,] member, end
        value).
        """
        local = self.end_displacements(displacements)
        forces = np.zeros_like(local)
        for elements in self.actions.values():
            dofs, signs = self.structure.action_dofs(elements.action)
            forces[..., dofs] = elements.forces(local[..., dofs] * signs) * signs
        return forces

    def arm_couples(self, displacements: Floats) -> Floats | float:
        """The second-order couples with which rigid links and offsets resist turning: ([case,]
        node, direction).
        """
        if self.arm_stiffness is None:
            return 0.0
        return self.structure.gather_at_pins(times(self.arm_stiffness, displacements))

    def sum_at_nodes(self, end_forces: Floats) -> Floats:
        """The sum of Tᵀ f, the forces that each node puts on its members: ([case,] node,
        direction).
        """
        structure, at_ends = self.structure, np.split(end_forces, 2, axis=-1)
        sides = [
            times_transposed(structure.end_transformations[:, side], at_ends[side])
            for side in (0, 1)
        ]
        nodes = np.concatenate([structure.ends[:, 0], structure.ends[:, 1]])
        return structure.gather_at_pins(
            add_rows(np.concatenate(sides, axis=-2), nodes, len(structure.coordinates))
        )
