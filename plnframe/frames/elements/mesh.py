"""Cutting members whose properties vary into pieces, each short and smooth enough to solve to round-off."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from plnframe.errors import refuse
from plnframe.frames.elements.state import AxialForces
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import MemberLoads
from plnframe.linalg.arrays import Floats, Ints, Mask, piece_holding, ragged, unique_points

POINTS = 8  # Gauss points in a piece
CURVE_PIECES = 8  # in a member that follows a curve, at the least, before any refinement
MAX_PIECES_IN_MEMBER, MAX_PIECES = 20_000, 2_000_000
_SEGMENT_GROWTH = 2  # a state grows by at most exp(2) across a segment, so its transfer matrix keeps its digits
_LEAST_SHEAR_FACTOR = 0.05  # keeps the mesh finite as a member nears buckling in shear
_SLACK = 1e-9  # of a piece, so that round-off in a length adds no piece

_NODES, _WEIGHTS = legendre.leggauss(POINTS)
FRACTIONS, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LAGRANGE = np.linalg.inv(legendre.legvander(_NODES, POINTS - 1))
_INTEGRALS = legendre.legint(_LAGRANGE, lbnd=-1) / 2


def interpolation(fractions: Floats) -> Floats:
    """The weights on a piece's Gauss points that give a value at each fraction of its length."""
    return np.asarray(legendre.legvander(2 * fractions - 1, POINTS - 1) @ _LAGRANGE)


def integration(fractions: Floats) -> Floats:
    """The weights that give the integral from its start to each fraction, for a piece of unit length."""
    return np.asarray(legendre.legvander(2 * fractions - 1, POINTS) @ _INTEGRALS)


class Detail(NamedTuple):
    """A finer mesh, for members that follow curves, whose kinks no polynomial fits, or that vibrate."""

    pieces: int = 1  # and segments, at the least, in a member
    refinement: int = 0  # each step halves every piece
    cuts: tuple[tuple[Ints, Floats], ...] = ()  # members, and places on them where a piece must start
    growth: Floats | float = 0.0  # what inertia adds to the rate at which each member's state can grow


_NO_DETAIL = Detail()


@dataclass(frozen=True)
class Mesh:
    """Pieces in order of member and position. `member`, `start`, `length` and `segment` have an entry for each.

    A member's pieces are grouped into equal segments. A state is carried across a segment, which any number of tiny
    pieces cannot upset, and segments are joined by their stiffnesses, which no growth along the member can upset.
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

    Pieces start at every load and wherever a coefficient steps or kinks. Solutions grow as exp(λx), with λ = √(N/eEI)
    under axial force and (k/EI)^¼ or √(k/EA) on a foundation, and no piece is longer than 1/λ.
    """
    sections, lengths, rigidity = structure.sections, structure.lengths, action.rigidity * factor
    cuts = [(loads.member, loads.position), sections.cuts(action.column), sections.cuts(action.shear_column)]
    growth = np.zeros(len(lengths))
    if axial is not None:
        shear_factor = np.maximum(1 + np.minimum(axial.least, 0) * action.shear_flexibility, _LEAST_SHEAR_FACTOR)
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
    members: Ints, lengths: Floats, growth: Floats, fineness: Floats, cuts: tuple[Ints, Floats], copy_count: int
) -> Mesh:
    """`growth` is the rate per length at which each member's state can grow, and `fineness` its pieces per length.

    Both, like `lengths`, are given for every member of the frame.
    """
    density = np.maximum(growth, fineness)
    wanted = (density * lengths)[members]
    if not wanted.max() <= MAX_PIECES_IN_MEMBER or wanted.sum() > MAX_PIECES * copy_count:
        raise refuse(
            "a member is too flexible for its foundation or for its varying axial force: it would need more than the "
            f"limit of {MAX_PIECES_IN_MEMBER:,} pieces, or the frame {MAX_PIECES:,}",
            "Check the units, and give each member a realistic I.",
        )
    counts = np.maximum(np.ceil((growth * lengths)[members] / _SEGMENT_GROWTH), 1).astype(int)
    row, rank = ragged(counts)
    borders = members[row], lengths[members[row]] * rank / counts[row]
    inside = np.isin(cuts[0], members) & (cuts[1] < lengths[cuts[0]])
    member, start, _ = unique_points(np.append(borders[0], cuts[0][inside]), np.append(borders[1], cuts[1][inside]))
    is_last = np.append(member[1:] != member[:-1], True)
    span = np.where(is_last, lengths[member], np.roll(start, -1)) - start
    divisions = np.maximum(np.ceil(span * density[member] - _SLACK), 1).astype(int)
    stretch, rank = ragged(divisions)
    length = (span / divisions)[stretch]
    segment = piece_holding(borders, member, start)
    return Mesh(members, counts, member[stretch], start[stretch] + rank * length, length, segment[stretch])
