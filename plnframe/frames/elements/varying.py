"""Members whose section, foundation or axial force varies: their equations (theory.py) solved by
collocation.

The equations are y' = A(x) y, where the state y has a last entry of 1 so that the loads are one
more column of A.

1. In each piece of the mesh, find the polynomial that satisfies them at the Gauss points (Gauss-
   Legendre collocation).
2. Multiply the pieces' transfer matrices along each segment, adding a jump at each point load.
3. Rearrange each segment's transfer matrix as a stiffness matrix with fixed-end forces.
4. Condense the segments of each member into one element.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from plnframe.base.arrays import (
    Floats,
    Ints,
    Mask,
    piece_holding,
    ragged,
    sum_by,
    times,
    unique_points,
)
from plnframe.base.findings import refuse
from plnframe.frames.elements.theory import (
    COUNTLESS,
    DEFLECTION,
    MINUS_SHEAR,
    MOMENT,
    ROTATION,
    AxialForces,
    Field,
    State,
)
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import (
    COUPLE,
    FORCE,
    KINK,
    NO_MEMBER_LOADS,
    STRAIN,
    MemberLoads,
)

POINTS = 8  # Gauss points in a piece
CURVE_PIECES = 8  # in a member that follows a curve, at the least, before any refinement
MAX_PIECES_IN_MEMBER, MAX_PIECES = 20_000, 2_000_000
# A state grows by at most exp(2) across a segment, so its transfer matrix keeps its digits.
_SEGMENT_GROWTH = 2
_LEAST_SHEAR_FACTOR = 0.05  # keeps the mesh finite as a member nears buckling in shear
_SLACK = 1e-9  # of a piece, so that round-off in a length adds no piece
_PIECES_AT_ONCE = 512  # so that their equations stay in the processor's cache

_NODES, _WEIGHTS = legendre.leggauss(POINTS)
FRACTIONS, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LAGRANGE = np.linalg.inv(legendre.legvander(_NODES, POINTS - 1))
_INTEGRALS = legendre.legint(_LAGRANGE, lbnd=-1) / 2


def interpolation(fractions: Floats) -> Floats:
    """The weights on a piece's Gauss points that give a value at each fraction of its length."""
    return np.asarray(legendre.legvander(2 * fractions - 1, POINTS - 1) @ _LAGRANGE)


def integration(fractions: Floats) -> Floats:
    """The weights that give the integral from its start to each fraction, for a piece of unit
    length.
    """
    return np.asarray(legendre.legvander(2 * fractions - 1, POINTS) @ _INTEGRALS)


_TO_POINTS = integration(FRACTIONS)


class Detail(NamedTuple):
    """A finer mesh, for members that follow curves, whose kinks no polynomial fits, or that
    vibrate.
    """

    pieces: int = 1  # and segments, at the least, in a member
    refinement: int = 0  # each step halves every piece
    # Members, and places on them where a piece must start.
    cuts: tuple[tuple[Ints, Floats], ...] = ()
    # What inertia adds to the rate at which each member's state can grow.
    growth: Floats | float = 0.0


_NO_DETAIL = Detail()


@dataclass(frozen=True)
class Mesh:
    """Pieces in order of member and position. `member`, `start`, `length` and `segment` have an
    entry for each.

    A member's pieces are grouped into equal segments. A state is carried across a segment, which
    any number of tiny pieces cannot upset, and segments are joined by their stiffnesses, which no
    growth along the member can upset.
    """

    members: Ints  # those that are meshed, ascending
    segment_counts: Ints
    member: Ints
    start: Floats
    length: Floats
    segment: Ints  # numbered through all the members

    @cached_property
    def x(self) -> Floats:
        """The distance of each Gauss point along its member, (piece, point)."""
        return self.start[:, None] + self.length[:, None] * FRACTIONS

    @cached_property
    def points(self) -> tuple[Ints, Floats, Mask]:
        """Every Gauss point, as a field takes them."""
        return self.member.repeat(POINTS), self.x.ravel(), np.ones(self.x.size, bool)

    @cached_property
    def weights(self) -> Floats:
        """The length that each Gauss point stands for in an integral, (piece, point)."""
        return self.length[:, None] * WEIGHTS

    def piece_at(self, members: Ints, x: Floats, after: Mask) -> Ints:
        """The piece that holds each point. Between two pieces, `after` chooses the later."""
        index = piece_holding((self.member, self.start), members, x)
        return np.asarray(index - (~after & (self.start[index] == x) & (x > 0)))


def mesh_for(
    structure: Structure,
    action: Action,
    members: Ints,
    loads: MemberLoads,
    axial: AxialForces | None,
    factor: Floats | float = 1.0,
    *,
    detail: Detail = _NO_DETAIL,
) -> Mesh:
    """A mesh of these members for one action. `factor` multiplies their rigidity.

    Pieces start at every load and wherever a coefficient steps or kinks. Solutions grow as exp(λx),
    with λ = √(N/eEI) under axial force and (k/EI)^¼ or √(k/EA) on a foundation, and no piece is
    longer than 1/λ.
    """
    sections, lengths, rigidity = structure.sections, structure.lengths, action.rigidity * factor
    cuts = [
        (loads.member, loads.position),
        sections.cuts(action.column),
        sections.cuts(action.shear_column),
    ]
    growth = np.zeros(len(lengths))
    if axial is not None:
        shear_factor = np.maximum(
            1 + np.minimum(axial.least, 0) * action.shear_flexibility, _LEAST_SHEAR_FACTOR
        )
        growth = np.sqrt(axial.greatest / (shear_factor * rigidity))
        cuts.append((axial.loads.member, axial.loads.position))
    if action.foundation is not None:
        stiffness = action.foundation.stiffest
        by_bending = (stiffness / rigidity) ** (0.25 if action.is_beam else 0.5)
        growth = np.max([growth, by_bending, np.sqrt(stiffness * action.shear_flexibility)], axis=0)
        cuts.append(action.foundation.cuts())
    growth = growth + detail.growth
    on, at = (np.concatenate(column) for column in zip(*cuts, *detail.cuts, strict=True))
    fineness = np.maximum(growth, detail.pieces / lengths) * 2**detail.refinement
    growth = np.maximum(growth, (_SEGMENT_GROWTH * detail.pieces - 1) / lengths)
    return _make_mesh(members, lengths, growth, fineness, (on, at), structure.copy_count)


def _make_mesh(
    members: Ints,
    lengths: Floats,
    growth: Floats,
    fineness: Floats,
    cuts: tuple[Ints, Floats],
    copy_count: int,
) -> Mesh:
    """`growth` is the rate per length at which each member's state can grow, and `fineness` its
    pieces per length.

    Both, like `lengths`, are given for every member of the frame.
    """
    density = np.maximum(growth, fineness)
    wanted = (density * lengths)[members]
    if not wanted.max() <= MAX_PIECES_IN_MEMBER or wanted.sum() > MAX_PIECES * copy_count:
        raise refuse(
            "a member is too flexible for its foundation or for its varying axial force: it "
            f"would need more than the limit of {MAX_PIECES_IN_MEMBER:,} pieces, or the frame "
            f"{MAX_PIECES:,}",
            "Check the units, and give each member a realistic I.",
        )
    counts = np.maximum(np.ceil((growth * lengths)[members] / _SEGMENT_GROWTH), 1).astype(int)
    row, rank = ragged(counts)
    borders = members[row], lengths[members[row]] * rank / counts[row]
    inside = np.isin(cuts[0], members) & (cuts[1] < lengths[cuts[0]])
    member, start, _ = unique_points(
        np.append(borders[0], cuts[0][inside]), np.append(borders[1], cuts[1][inside])
    )
    is_last = np.append(member[1:] != member[:-1], True)
    span = np.where(is_last, lengths[member], np.roll(start, -1)) - start
    divisions = np.maximum(np.ceil(span * density[member] - _SLACK), 1).astype(int)
    stretch, rank = ragged(divisions)
    length = (span / divisions)[stretch]
    segment = piece_holding(borders, member, start)
    return Mesh(
        members, counts, member[stretch], start[stretch] + rank * length, length, segment[stretch]
    )


class Coefficients(NamedTuple):
    """The terms 1/EI (or 1/EA, 1/GJ), f, N, k, w and κ (or ε) of the member equations, each (piece,
    Gauss point).

    The load and the strain are in addition to those of the case.
    """

    flexibility: Floats
    shear_flexibility: Floats
    tension: Floats
    foundation: Floats
    load: Floats
    strain: Floats


class VaryingMembers:
    """The members of one mesh as elements, with the unknowns of theory.py.

    `stiffness`, `fixed_end` (the forces at clamped ends) and `buckled` have a row for each member
    of the mesh. `end_dofs` is the number of unknowns at one end. Inside, states are dimensionless.

    Inertia needs two more terms: `turning`, a foundation against the rotation θ, and `springs` at
    points between the ends, whose sizes are their stiffnesses.
    """

    def __init__(
        self,
        mesh: Mesh,
        lengths: Floats,
        is_beam: bool,
        coefficients: Coefficients,
        loads: MemberLoads,
        turning: Floats | float = 0.0,
        springs: MemberLoads = NO_MEMBER_LOADS,
    ) -> None:
        self.mesh, self.end_dofs = mesh, 2 if is_beam else 1
        self.tension = coefficients.tension
        self._row = np.searchsorted(mesh.members, mesh.member)
        self._segment_length = lengths[mesh.members] / mesh.segment_counts
        self._units = self._choose_units(lengths, coefficients)
        buckles_in_shear = coefficients.tension * coefficients.shear_flexibility <= -1
        coefficients = coefficients._replace(
            tension=np.where(buckles_in_shear, 0.0, coefficients.tension)
        )
        self._rates = self._solve_pieces(
            self._equations(coefficients, loads, len(lengths), turning)
        )
        transfer = self._carry_across_segments(loads, lengths, springs)
        self._join_segments(self._segment_stiffness(transfer))
        self.buckled[self._row[buckles_in_shear.any(axis=1)]] = COUNTLESS
        at_end = loads.where(self._is_point_load(loads) & (loads.position >= lengths[loads.member]))
        rows = np.searchsorted(mesh.members, at_end.member)
        np.subtract.at(
            self.fixed_end, (rows, self.end_dofs + (at_end.order == COUPLE)), at_end.size
        )

    def _choose_units(self, lengths: Floats, coefficients: Coefficients) -> Floats:
        """The unit of each entry of each member's state, from its segments' length and its mean
        flexibility.
        """
        mesh, span = self.mesh, self._segment_length
        total = sum_by(self._row, (coefficients.flexibility * mesh.weights).sum(axis=1), len(span))
        rigidity = lengths[mesh.members] / total
        one = np.ones(len(span))
        units = (
            [span, one, rigidity / span**2, rigidity / span, one]
            if self.end_dofs == 2
            else [span, rigidity, one]
        )
        return np.stack(units, axis=1)

    def _equations(
        self, c: Coefficients, loads: MemberLoads, member_count: int, turning: Floats | float
    ) -> Floats:
        """A, dimensionless and per length of the piece: (piece, Gauss point, entry, entry)."""
        mesh, size = self.mesh, 2 * self.end_dofs + 1
        matrix = np.zeros((*mesh.x.shape, size, size))
        load = c.load + loads.seen_from(*mesh.points).intensity().reshape(mesh.x.shape)
        strain = c.strain + loads.strain(member_count)[mesh.member, None]
        if self.end_dofs == 1:
            matrix[..., 0, 1], matrix[..., 0, -1] = c.flexibility, strain  # u' = N / EA + ε
            matrix[..., 1, 0], matrix[..., 1, -1] = c.foundation, -load  # N' = k u - w
        else:
            e = 1 + c.tension * c.shear_flexibility
            matrix[..., DEFLECTION, ROTATION] = 1 / e
            matrix[..., DEFLECTION, MINUS_SHEAR] = c.shear_flexibility / e
            matrix[..., ROTATION, MOMENT], matrix[..., ROTATION, -1] = c.flexibility, strain
            matrix[..., MINUS_SHEAR, DEFLECTION], matrix[..., MINUS_SHEAR, -1] = c.foundation, -load
            matrix[..., MOMENT, ROTATION] = c.tension / e + turning
            matrix[..., MOMENT, MINUS_SHEAR] = -1 / e
        units = self._units[self._row]
        scaled: Floats = (
            matrix * (mesh.length[:, None, None] * units[:, None, :] / units[:, :, None])[:, None]
        )
        return scaled

    def _solve_pieces(self, matrix: Floats) -> Floats:
        """The matrices that give the derivative at each Gauss point from the state y0 at the
        piece's start.

        They solve y'_i = A_i (y0 + sum of a_ij y'_j), where a_ij are the weights that integrate up
        to point i. The state falls into two halves, p = (v, M) and q = (θ, Q), or u and N, and each
        drives only the other. So q' is eliminated, which leaves half as many equations.
        """
        p, q = ([DEFLECTION, MOMENT], [ROTATION, MINUS_SHEAR]) if self.end_dofs == 2 else ([0], [1])
        unknowns, rates = POINTS * self.end_dofs, np.zeros(matrix.shape)

        def equations(part: Floats, driven: list[int], driving: list[int]) -> tuple[Floats, Floats]:
            rows = part[:, :, driven]
            coupling = rows[:, :, :, None, driving] * _TO_POINTS[:, None, :, None]
            return rows.reshape(len(part), unknowns, -1), coupling.reshape(-1, unknowns, unknowns)

        for first in range(0, len(matrix), _PIECES_AT_ONCE):
            pieces = slice(first, first + _PIECES_AT_ONCE)
            p_start, p_from_q = equations(matrix[pieces], p, q)
            q_start, q_from_p = equations(matrix[pieces], q, p)
            p_rates = np.linalg.solve(
                np.eye(unknowns) - p_from_q @ q_from_p, p_start + p_from_q @ q_start
            )
            for half, found in ((p, p_rates), (q, q_start + q_from_p @ p_rates)):
                rates[pieces, :, half] = found.reshape(len(found), POINTS, self.end_dofs, -1)
        return rates

    def _is_point_load(self, loads: MemberLoads) -> Mask:
        return np.asarray(
            np.isin(loads.member, self.mesh.members)
            & (loads.order <= FORCE)
            & (loads.order != STRAIN)
        )

    def _carry_across_segments(
        self, loads: MemberLoads, lengths: Floats, springs: MemberLoads
    ) -> Floats:
        """Each segment's transfer matrix.

        Keeps those from its start to just inside each of its pieces.
        """
        mesh, identity = self.mesh, np.eye(2 * self.end_dofs + 1)
        across = identity + np.einsum("j,pjab->pab", WEIGHTS, self._rates)
        inside = loads.where(self._is_point_load(loads) & (loads.position < lengths[loads.member]))
        pieces = mesh.piece_at(inside.member, inside.position, np.ones(len(inside.member), bool))
        is_break = inside.order < STRAIN
        entry = np.where(is_break, inside.order == KINK, self.end_dofs + (inside.order == COUPLE))
        step = np.where(is_break, inside.size, -inside.size)
        jumps = np.zeros((len(across), len(identity)))
        np.add.at(jumps, (pieces, entry), step / self._units[self._row[pieces], entry])
        sprung = mesh.piece_at(springs.member, springs.position, np.ones(len(springs.member), bool))
        units = self._units[self._row[sprung]]
        stiffness = sum_by(
            sprung, springs.size * units[:, 0] / units[:, self.end_dofs], len(across)
        )
        counts = np.bincount(mesh.segment)
        firsts = np.cumsum(counts) - counts
        carried = np.tile(identity, (len(counts), 1, 1))
        self._into_piece = np.empty(across.shape)
        for rank in range(counts.max()):
            segments = np.flatnonzero(counts > rank)
            piece, entered = firsts[segments] + rank, carried[segments]
            entered[:, :, -1] += jumps[piece]
            if len(sprung):
                entered[:, self.end_dofs] += stiffness[piece, None] * entered[:, 0]
            self._into_piece[piece], carried[segments] = entered, across[piece] @ entered
        return carried

    def _segment_stiffness(self, transfer: Floats) -> Floats:
        """Each segment's end forces from its near displacements, its far ones and 1: [k | fixed-end
        forces].

        The forces at its start are those that close the gap between the far displacements and the
        transferred ones.
        """
        n = self.end_dofs
        identity = np.tile(np.eye(n), (len(transfer), 1, 1))
        gap = np.concatenate([-transfer[:, :n, :n], identity, -transfer[:, :n, -1:]], axis=2)
        self._start_forces = np.linalg.solve(transfer[:, :n, n:-1], gap)
        far = transfer[:, n:-1, n:-1] @ self._start_forces
        far[:, :, :n] += transfer[:, n:-1, :n]
        far[:, :, -1] += transfer[:, n:-1, -1]
        return np.concatenate([-self._start_forces, far], axis=1)

    def _join_segments(self, segments: Floats) -> None:
        """Condense out the joints between segments, from first to last. Each negative pivot is a
        buckling load passed.

        `_inner` keeps the displacements of each segment's start, from those of the member's start
        and its own end.
        """
        n, counts = self.end_dofs, self.mesh.segment_counts
        self._firsts = np.cumsum(counts) - counts
        whole = segments[self._firsts]
        self._inner = np.zeros((len(segments), n, 2 * n + 1))
        self.buckled = np.zeros(len(counts), int)
        for rank in range(1, counts.max()):
            rows = np.flatnonzero(counts > rank)
            left, right = whole[rows], segments[self._firsts[rows] + rank]
            pivot = left[:, n:, n:-1] + right[:, :n, :n]
            rest = np.concatenate(
                [left[:, n:, :n], right[:, :n, n:-1], left[:, n:, -1:] + right[:, :n, -1:]], axis=2
            )
            inner = self._inner[self._firsts[rows] + rank] = -np.linalg.solve(pivot, rest)
            self.buckled[rows] += (np.linalg.eigvalsh(pivot) < 0).sum(axis=1)
            joined = np.concatenate([left[:, :n, n:-1] @ inner, right[:, n:, :n] @ inner], axis=1)
            joined[:, :n, :n] += left[:, :n, :n]
            joined[:, :n, -1] += left[:, :n, -1]
            joined[:, n:, n:] += right[:, n:, n:]
            whole[rows] = joined
        displacement_units = np.tile(self._units[:, :n], 2)
        force_units = np.tile(self._units[:, n:-1], 2)
        stiffness = whole[:, :, :-1] * force_units[:, :, None] / displacement_units[:, None, :]
        self.stiffness = (stiffness + stiffness.transpose(0, 2, 1)) / 2
        self.fixed_end = whole[:, :, -1] * force_units

    def _piece_states(self, displacements: Floats) -> tuple[Floats, Floats]:
        """Each piece's dimensionless state at its start, and its derivative at the Gauss points."""
        n, counts = self.end_dofs, self.mesh.segment_counts
        ends = displacements[self.mesh.members] / np.tile(self._units[:, :n], 2)
        ends = np.hstack([ends, np.ones((len(ends), 1))])
        segment_ends = ends[ragged(counts)[0]]
        for rank in range(counts.max() - 1, 0, -1):
            segments = self._firsts[counts > rank] + rank
            between = times(self._inner[segments], segment_ends[segments])
            segment_ends[segments, :n] = segment_ends[segments - 1, n:-1] = between
        starts = np.hstack(
            [segment_ends[:, :n], times(self._start_forces, segment_ends), segment_ends[:, -1:]]
        )
        states = times(self._into_piece, starts[self.mesh.segment])
        return states, times(self._rates, states[:, None])

    def at_points(self, displacements: Floats) -> State:
        """The state at every Gauss point, from the end displacements of all the members."""
        states, rates = self._piece_states(displacements)
        units = self._units[self._row, None, :-1]
        values = (states[:, None] + _TO_POINTS @ rates)[..., :-1] * units
        return State(values, rates[..., :-1] * units / self.mesh.length[:, None, None])

    def field(self, displacements: Floats) -> Field:
        """The state anywhere on the mesh, from the end displacements of all the members."""
        mesh, (states, rates) = self.mesh, self._piece_states(displacements)

        def at(members: Ints, x: Floats, after: Mask) -> State:
            piece = mesh.piece_at(members, x, after)
            fraction = (x - mesh.start[piece]) / mesh.length[piece]
            units = self._units[self._row[piece]]
            value = (
                states[piece] + np.einsum("qj,qja->qa", integration(fraction), rates[piece])
            ) * units
            rate = (
                np.einsum("qj,qja->qa", interpolation(fraction), rates[piece])
                * units
                / mesh.length[piece, None]
            )
            return State(value[:, :-1], rate[:, :-1])

        return at
