"""Members whose section, foundation or axial force varies: their equations (theory.py) solved by
collocation.

The equations are y' = A(x) y, where the state y has a last entry of 1 so that the loads are one
more column of A.

1. In each piece of the mesh, find the polynomial that satisfies them (collocation.py).
2. Multiply the pieces' transfer matrices along each segment, adding a jump at each point load.
3. Rearrange each segment's transfer matrix as a stiffness matrix with fixed-end forces.
4. Condense the segments of each member into one element.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import (
    Floats,
    Ints,
    Mask,
    piece_holding,
    ragged,
    sum_by,
    unique_points,
)
from plnframe.base.findings import refuse
from plnframe.frames.elements.collocation import (
    CONSTANT,
    FRACTIONS,
    POINTS,
    TO_POINTS,
    WEIGHTS,
    Pieces,
    Terms,
    along_pieces,
    roughness,
    solution_at,
)
from plnframe.frames.elements.theory import (
    COUNTLESS,
    DEFLECTION,
    MINUS_SHEAR,
    MOMENT,
    ROTATION,
    AxialForces,
    Entries,
    State,
    Stretches,
)
from plnframe.frames.structure.curves import TINY
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import (
    COUPLE,
    FORCE,
    KINK,
    NO_MEMBER_LOADS,
    STRAIN,
    MemberLoads,
)

CURVE_PIECES = 8  # in a member that follows a curve, at the least, before any refinement
MAX_PIECES_IN_MEMBER, MAX_PIECES = 20_000, 2_000_000
# A state grows by at most exp(2) across a segment, so its transfer matrix keeps its digits.
_SEGMENT_GROWTH = 2
_LEAST_SHEAR_FACTOR = 0.05  # keeps the mesh finite as a member nears buckling in shear
_SLACK = 1e-9  # of a piece, so that round-off in a length adds no piece
# The order in which the entries of a state are integrated. The loops are those of a foundation, of
# a foundation with shear strain, and of an axial force.
_ROD_ORDER = [1, 0]
_BEAM_ORDER = [MINUS_SHEAR, MOMENT, ROTATION, DEFLECTION]
_BEAM_LOOPS = [_BEAM_ORDER, [MINUS_SHEAR, DEFLECTION], [MOMENT, ROTATION]]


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
    # What does not change while the mesh is used from step to step.
    kept: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        """The number of Gauss points."""
        return POINTS * len(self.start)

    @property
    def x(self) -> Floats:
        """The distance of each Gauss point along its member, (piece, point)."""
        return self.start[:, None] + self.length[:, None] * FRACTIONS

    @property
    def points(self) -> tuple[Ints, Floats, Mask]:
        """Every Gauss point, as a field takes them."""
        return self.member.repeat(POINTS), self.x.ravel(), np.ones(self.size, bool)

    @property
    def weights(self) -> Floats:
        """The length that each Gauss point stands for in an integral, (piece, point)."""
        return self.length[:, None] * WEIGHTS

    def is_same(self, other: "Mesh") -> bool:
        """Whether it has the same pieces and segments."""
        pairs = (
            (self.member, other.member),
            (self.start, other.start),
            (self.segment, other.segment),
        )
        return other is self or all(np.array_equal(*pair) for pair in pairs)

    def intensity(self, loads: MemberLoads) -> Floats:
        """The distributed load at the Gauss points, (piece, point or 1)."""
        if self.kept.get("loads") is not loads:
            found = loads.intensity_along(self.member, self.start, self.length, FRACTIONS)
            self.kept.update(loads=loads, intensity=found)
        return np.asarray(self.kept["intensity"])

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
        sections.cuts(action.column, action.shear_column),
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
    is_meshed = np.bincount(members, minlength=len(lengths)) > 0
    inside = is_meshed[cuts[0]] & (cuts[1] < lengths[cuts[0]])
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
    Gauss point), or (piece, 1) if it is constant in every piece.

    The load and the strain are in addition to those of the case.
    """

    flexibility: Floats
    shear_flexibility: Floats
    tension: Floats
    foundation: Floats
    load: Floats
    strain: Floats


class _Joints(NamedTuple):
    """Pairs of segments that were made one, each under the number of its `left` segment."""

    left: Ints
    right: Ints
    # The joint's displacements, from those of the pair's outer ends and 1.
    movement: Floats


class VaryingMembers:
    """The members of one mesh as elements, with the unknowns of theory.py.

    `stiffness`, `fixed_end` (the forces at clamped ends) and `buckled` have a row for each member
    of the mesh. `end_dofs` is the number of unknowns at one end. Inside, states are dimensionless,
    and the pieces, segments or members are the last axis of each array.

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
        rows = np.full(len(lengths), -1)  # each member's place among those of the mesh
        rows[mesh.members] = np.arange(len(mesh.members))
        self._row = rows[mesh.member]
        self._units = self._choose_units(lengths[mesh.members], coefficients.flexibility)
        buckles_in_shear = self.tension * coefficients.shear_flexibility <= -1
        if buckles_in_shear.any():
            coefficients = coefficients._replace(tension=self.tension * ~buckles_in_shear)
        is_point_load = (loads.order <= FORCE) & (loads.order != STRAIN) & (rows[loads.member] >= 0)
        is_at_end = loads.position >= lengths[loads.member]

        terms = self._equations(coefficients, loads, len(lengths), turning)
        order, loops = (_BEAM_ORDER, _BEAM_LOOPS) if is_beam else (_ROD_ORDER, [_ROD_ORDER])
        self._pieces = Pieces(terms, order, loops, len(mesh.start))
        transfer = self._carry_across_segments(loads.where(is_point_load & ~is_at_end), springs)
        self._join_segments(self._segment_stiffness(transfer))

        self.buckled[self._row[np.nonzero(buckles_in_shear)[0]]] = COUNTLESS
        at_end = loads.where(is_point_load & is_at_end)
        places = rows[at_end.member], self.end_dofs + (at_end.order == COUPLE)
        np.subtract.at(self.fixed_end, places, at_end.size)

    def _choose_units(self, lengths: Floats, flexibility: Floats) -> Floats:
        """The unit of each entry of each member's state, from its segments' length and its mean
        flexibility.
        """
        span = lengths / self.mesh.segment_counts
        in_middle = flexibility[:, flexibility.shape[1] // 2]
        rigidity = lengths / sum_by(self._row, in_middle * self.mesh.length, len(span))
        if self.end_dofs == 1:
            return np.array([span, rigidity])
        return np.array([span, np.ones(len(span)), rigidity / span**2, rigidity / span])

    def _equations(
        self, c: Coefficients, loads: MemberLoads, member_count: int, turning: Floats | float
    ) -> Terms:
        """The terms of A, dimensionless and per length of the piece."""
        mesh = self.mesh
        load = c.load + mesh.intensity(loads)
        strain = c.strain + loads.strain(member_count)[mesh.member, None]
        terms: Terms
        if self.end_dofs == 1:
            terms = {(0, 1): c.flexibility, (0, CONSTANT): strain}  # u' = N / EA + ε
            terms |= {(1, 0): c.foundation, (1, CONSTANT): -load}  # N' = k u - w
        else:
            e = np.ones((1, 1))
            if c.shear_flexibility.any():
                e = 1 + c.tension * c.shear_flexibility
            terms = {
                (DEFLECTION, ROTATION): 1 / e,
                (DEFLECTION, MINUS_SHEAR): c.shear_flexibility / e,
                (ROTATION, MOMENT): c.flexibility,
                (ROTATION, CONSTANT): strain,
                (MINUS_SHEAR, DEFLECTION): c.foundation,
                (MINUS_SHEAR, CONSTANT): -load,
                (MOMENT, ROTATION): c.tension / e + turning,
                (MOMENT, MINUS_SHEAR): -1 / e,
            }
        units = [*np.take(self._units, self._row, axis=1), 1.0]
        return {
            (row, column): np.multiply(term.T, mesh.length * units[column] / units[row], order="C")
            for (row, column), term in terms.items()
            if term.any()
        }

    def _carry_across_segments(self, point_loads: MemberLoads, springs: MemberLoads) -> Floats:
        """Each segment's transfer matrix."""
        mesh, n = self.mesh, self.end_dofs
        self._across = self._pieces.transfer()
        self._jumps = self._jumps_at(point_loads)
        self._springs = None
        if len(springs.member):
            pieces = mesh.piece_at(springs.member, springs.position, springs.position >= 0)
            units = self._units[:, self._row[pieces]]
            self._springs = sum_by(pieces, springs.size * units[0] / units[n], len(mesh.start))
        unit = np.eye(2 * n, 2 * n + 1)[:, :, None]
        carried = unit.repeat(mesh.segment[-1] + 1, axis=2)
        for segments, pieces in self._in_turn():
            carried[..., segments] = self._passed(
                self._entered(carried[..., segments], pieces), pieces
            )
        return carried

    def _jumps_at(self, loads: MemberLoads) -> Floats | None:
        """What point loads and breaks add to the state at the start of each piece."""
        if not len(loads.member):
            return None
        pieces = self.mesh.piece_at(loads.member, loads.position, loads.position >= 0)
        is_break = loads.order < STRAIN
        entry = np.where(is_break, loads.order == KINK, self.end_dofs + (loads.order == COUPLE))
        step = np.where(is_break, loads.size, -loads.size)
        jumps = np.zeros((len(self._units), len(self.mesh.start)))
        np.add.at(jumps, (entry, pieces), step / self._units[entry, self._row[pieces]])
        return jumps

    def _in_turn(self) -> Iterator[tuple[Ints | slice, Ints]]:
        """The first piece of every segment, then the second of those that have one, and so on."""
        counts = np.bincount(self.mesh.segment)
        firsts, fewest = np.cumsum(counts) - counts, counts.min()
        for rank in range(counts.max()):
            segments = slice(None) if rank < fewest else np.flatnonzero(counts > rank)
            yield segments, firsts[segments] + rank

    def _entered(self, states: Floats, pieces: Ints) -> Floats:
        """States, (entry, column, piece), changed in place by what acts at the pieces' starts."""
        if self._jumps is not None:
            states[:, -1] += self._jumps[:, pieces]
        if self._springs is not None:
            states[self.end_dofs] += self._springs[pieces] * states[0]
        return states

    def _passed(self, states: Floats, pieces: Ints) -> Floats:
        """The states at the pieces' ends."""
        return _applied(np.take(self._across, pieces, axis=-1), states)

    def _segment_stiffness(self, transfer: Floats) -> Floats:
        """Each segment's end forces from its near displacements, its far ones and 1: [k | fixed-end
        forces].

        The forces at its start are those that close the gap between the far displacements and the
        transferred ones.
        """
        n = self.end_dofs
        gap = -transfer[:n]
        gap[:, n:-1] = np.eye(n)[:, :, None]
        self._start_forces = _product(_inverse(transfer[:n, n:-1])[0], gap)
        far = _product(transfer[n:, n:-1], self._start_forces)
        far[:, :n] += transfer[n:, :n]
        far[:, -1] += transfer[n:, -1]
        return np.concatenate([-self._start_forces, far])

    def _join_segments(self, segments: Floats) -> None:
        """Condense out the joints between segments: join them in pairs, then the pairs in pairs,
        and so on. Each negative pivot is a buckling load passed.
        """
        n, counts = self.end_dofs, self.mesh.segment_counts
        row, rank = ragged(counts)
        self._joints: list[_Joints] = []
        self.buckled = np.zeros(len(counts), int)
        joined = 1  # segments in each element so far
        while joined < counts.max():
            lefts = np.flatnonzero((rank % (2 * joined) == 0) & (rank + joined < counts[row]))
            left, right = (np.take(segments, at, axis=-1) for at in (lefts, lefts + joined))
            flexibility, negative = _inverse(left[n:, n:-1] + right[:n, :n])
            np.add.at(self.buckled, row[lefts], negative)
            on_joint = [left[n:, :n], right[:n, n:-1], left[n:, -1:] + right[:n, -1:]]
            movement = -_product(flexibility, np.concatenate(on_joint, axis=1))
            pair = _product(np.concatenate([left[:n, n:-1], right[n:, :n]]), movement)
            pair[:n, :n] += left[:n, :n]
            pair[:n, -1] += left[:n, -1]
            pair[n:, n:] += right[n:, n:]
            segments[..., lefts] = pair
            self._joints.append(_Joints(lefts, lefts + joined, movement))
            joined *= 2
        whole = segments[..., rank == 0] * np.tile(self._units[n:], (2, 1))[:, None]
        stiffness = whole[:, :-1] / np.tile(self._units[:n], (2, 1))
        self.stiffness = (stiffness + stiffness.swapaxes(0, 1)).T / 2
        self.fixed_end = whole[:, -1].T

    def field(self, displacements: Floats) -> "MeshField":
        """The state anywhere on the mesh, from the end displacements of all the members."""
        n, mesh = self.end_dofs, self.mesh
        ends = displacements[mesh.members].T / np.tile(self._units[:n], (2, 1))
        ends = ends.repeat(mesh.segment_counts, axis=1)[:, None]
        for left, right, movement in reversed(self._joints):
            outer = np.take(ends, left, axis=-1)
            ends[n:, :, right] = outer[n:]
            ends[n:, :, left] = ends[:n, :, right] = _applied(movement, outer)
        carried = np.concatenate([ends[:n], _applied(self._start_forces, ends)])
        states = np.empty((2 * n, len(mesh.start)))
        for segments, pieces in self._in_turn():
            entered = self._entered(carried[..., segments], pieces)
            states[:, pieces] = entered[:, 0]
            carried[..., segments] = self._passed(entered, pieces)
        return MeshField(mesh, self._units, self._row, states, self._pieces.rates(states))


@dataclass(frozen=True)
class MeshField:
    """A `Field` on a mesh: each piece's dimensionless state at its start, (entry, piece), and its
    `rates` at the Gauss points. `units` are (entry, member), in which each piece has its `row`.
    """

    mesh: Mesh
    units: Floats
    row: Ints
    starts: Floats
    rates: Floats

    def __call__(self, members: Ints, x: Floats, after: Mask) -> State:
        piece = self.mesh.piece_at(members, x, after)
        length = self.mesh.length[piece]
        found = solution_at(self.starts, self.rates, piece, (x - self.mesh.start[piece]) / length)
        found *= np.take(self.units, self.row[piece], axis=1)
        return State(found[0].T, (found[1] / length).T)

    def over(self, found: Stretches, t: Floats, entries: Entries) -> Floats:
        """As `point_by_point`, for stretches that each lie within one piece."""
        members, start, end = found
        piece = self.mesh.piece_at(members, start, start >= 0)
        length = self.mesh.length[piece]
        in_piece = (start - self.mesh.start[piece] + (end - start) * t[:, None]) / length
        values = np.empty((len(entries), *in_piece.shape))
        for row, (entry, is_rate) in enumerate(entries):
            starts, rates = self.starts[entry, piece], np.take(self.rates[entry], piece, axis=1)
            unit = self.units[entry, self.row[piece]] / (length if is_rate else 1.0)
            values[row] = along_pieces(starts, rates, in_piece, is_rate=is_rate) * unit
        return values

    def error(self, pieces: slice) -> float:
        """A bound on what the polynomials of some members' pieces miss, over the largest value."""
        firsts = np.flatnonzero(np.diff(self.row[pieces], prepend=-1))
        missed = np.maximum.reduceat(roughness(self.rates[..., pieces]), firsts, axis=1)
        sizes = np.maximum.reduceat(np.abs(self.starts[:, pieces]), firsts, axis=1)
        return float((missed / np.maximum(sizes, TINY)).max())

    def at_gauss_points(self, entry: int, pieces: slice = slice(None)) -> State:
        """One entry and its rate in some pieces, each (piece, Gauss point)."""
        unit, rates = self.units[entry, self.row[pieces]], self.rates[entry][:, pieces]
        values = (self.starts[entry, pieces] + TO_POINTS @ rates) * unit
        return State(values.T, (rates * (unit / self.mesh.length[pieces])).T)


# Small matrices, with one for each piece, segment or joint: (row, column, item).


def _product(first: Floats, second: Floats) -> Floats:
    """Term by term: einsum would add up a lone item in another order, and change its last digit."""
    product: Floats = first[:, 0, None] * second[0]
    for inner in range(1, len(second)):
        product += first[:, inner, None] * second[inner]
    return product


def _applied(matrices: Floats, columns: Floats) -> Floats:
    """The same, for matrices with a last column of loads, which act in the last of `columns`."""
    product = _product(matrices[:, :-1], columns)
    product[:, -1] += matrices[:, -1]
    return product


def _inverse(matrices: Floats) -> tuple[Floats, Ints]:
    """For 1 by 1 or 2 by 2. If they are symmetric, also the count of their negative eigenvalues."""
    if len(matrices) == 1:
        determinant, adjugate = matrices[0, 0], np.ones((1, 1, 1))
    else:
        (a, b), (c, d) = matrices
        determinant, adjugate = a * d - b * c, np.array([[d, -b], [-c, a]])
    if not determinant.all():
        raise np.linalg.LinAlgError("a member's pivot is singular")
    return adjugate / determinant, np.where(determinant < 0, 1, 2 * (matrices[0, 0] < 0))
