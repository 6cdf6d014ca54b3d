"""Springs, pins and releases between members and their nodes, by static condensation.

The member's own end displacement r is eliminated. With a spring S and the pivot p = k_rr + S, the
other terms become k_ij - k_ir k_rj / p, and those of the node's displacement become k_ir S / p. A
pin has S = 0 in rotation, and a release has S = 0 in translation or twist.

A beam's end slides on a guide that turns with the node. With a slip s and a rotation θ, a tension N
then stores the energy N s θ at the first end, and -N s θ at the second. So the node feels the
couple N s, and the shear N θ.
"""

from typing import NamedTuple

import numpy as np

from plnframe.linalg.arrays import Floats, Ints, Mask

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
    """Condenses `stiffness` in place, and adds to `buckled` the modes in which only the ends move.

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
            self._free(members, dof, springs[members, side], 0.0 if offsets is None else offsets[members, side])

    def add_releases(self, releases: Mask, tensions: Floats | None) -> None:
        """Let ends slide or twist. `releases` and a beam's `tensions` are (member, end)."""
        for side, sign in enumerate((1, -1)):
            members, dof = np.flatnonzero(releases[:, side]), side * self._stiffness.shape[1] // 2
            self._free(members, dof, 0.0, 0.0, None if tensions is None else sign * tensions[members, side])

    def _free(
        self, members: Ints, dof: int, spring: Floats | float, offset: Floats | float, thrust: Floats | None = None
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
            ends[step.members, step.dof] = step.fixity * ends[step.members, step.dof] - step.flexibility * resisted
        return ends

    def slip_couples(self, displacements: Floats, member_ends: Floats) -> Floats:
        """N s, by which the moment at a node differs from that in its beam: (member, unknown)."""
        couples = np.zeros(displacements.shape)
        for members, dof, *_, thrust in self._steps:
            if thrust is not None:
                couples[members, dof + 1] = thrust * (member_ends - displacements)[members, dof]
        return couples
