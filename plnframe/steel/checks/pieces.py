"""Members cut at the braces that the model states, and the runs that those pieces make.

Pieces are numbered along each member, in the order of the members. Their ends are numbered as
those of members are in topology.py.
"""

from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged
from plnframe.frames.brace_stiffness import Holds
from plnframe.frames.bracing import Bracing
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.topology import KINK, SAME_PLACE, Runs, Topology, join_into_runs
from plnframe.model.braces import AT_END
from plnframe.model.schema import FlangeBraces, MemberBracing, Model

_THROUGHOUT = MemberBracing("continuous", "continuous")


class PieceRuns(NamedTuple):
    """Arrays go by piece."""

    runs: Runs
    length: Floats  # from joint to joint, over any offsets
    open_ends: Mask  # (piece, end): where the run finishes at no brace that a member states


class Pieces:
    """`member`, `start` and `end` go by piece.

    `is_braced` is (flange, piece, end), and `is_continuous` and `is_stated` are (flange, piece).
    """

    def __init__(self, model: Model, bracing: Bracing) -> None:
        lengths, stated = bracing.structure.lengths, {}
        for number, member in enumerate(model.members.values()):
            is_held = model.sections[str(member.section)].held
            if given := member.bracing or (_THROUGHOUT if is_held else None):
                stated[number] = given.top, given.bottom
        cuts = {number: _cuts(flanges, lengths[number]) for number, flanges in stated.items()}
        self._counts = counts = np.ones(len(lengths), int)
        counts[list(cuts)] = [len(places) - 1 for places in cuts.values()]
        self.member = ragged(counts)[0]
        self._first = first = np.cumsum(counts) - counts
        # The end of a piece at each end of a member.
        self._at_ends = np.column_stack([2 * first, 2 * (first + counts) - 1]).ravel()

        places = np.column_stack([0 * lengths, lengths])[self.member]
        self.is_braced = np.zeros((2, *places.shape), bool)
        self.is_continuous, self.is_stated = np.zeros((2, 2, len(places)), bool)
        for number, flanges in stated.items():
            own = slice(first[number], first[number] + counts[number])
            places[own] = np.column_stack([cuts[number][:-1], cuts[number][1:]])
            for flange, braces in enumerate(flanges):
                self.is_stated[flange, own] = braces != ()
                if isinstance(braces, tuple):
                    gaps = np.abs(places[own, :, None] - braces)
                    self.is_braced[flange, own] = (gaps <= AT_END * lengths[number]).any(axis=2)
                else:
                    self.is_continuous[flange, own] = self.is_braced[flange, own] = True
        self.start, self.end = places.T
        self._rigid = self.of_ends(_rigid_lengths(bracing.topology)).sum(axis=1)
        # The top flange of a column carries on as the bottom one, if the next faces the other way.
        topology, structure = bracing.topology, bracing.structure
        top = structure.axes[:, structure.up] * bracing.top_side[:, None]
        faces_back = (top * top[topology.lines.number // 2]).sum(axis=1) < 0
        self._faces_back = (faces_back & topology.is_column)[self.member]

    def of_ends(self, values: Any, at_cuts: int = 0) -> Any:
        """From the ends of members to (piece, end)."""
        spread = np.full(2 * len(self.member), at_cuts, values.dtype)
        spread[self._at_ends] = values
        return spread.reshape(-1, 2)

    @property
    def holds_both_flanges(self) -> Mask:
        """By the end of a member."""
        return np.asarray(self.is_braced.all(axis=0).ravel()[self._at_ends])

    def runs(self, partner: Ints, holds: Holds, stops: Mask | bool = False) -> PieceRuns:
        """The lines that `partner` makes, cut where they are held and at `stops`, (piece, end)."""
        stops = np.broadcast_to(stops, self.is_braced.shape[1:])
        is_cut = (partner < 0) | (holds.is_braced & holds.is_braced[partner])
        ends = np.arange(stops.size)
        onward = np.where(ends % 2, ends + 1, ends - 1)
        onward[self._at_ends] = np.where(is_cut, -1, self._at_ends[partner])
        is_stop = stops.ravel() | ((onward >= 0) & stops.ravel()[onward])
        onward[is_stop] = -1
        is_free = self.of_ends(holds.is_free & (partner < 0)).ravel() & ~is_stop
        runs = join_into_runs(self.end - self.start, onward, is_free)
        open_ends = ((onward < 0) & ~is_stop).reshape(-1, 2)
        return PieceRuns(runs, runs.length + runs.total(self._rigid), open_ends)

    def side_runs(self, partner: Ints, holds: Holds) -> list[PieceRuns]:
        """Those of the flanges on each side of the lines, which their own braces cut too."""
        if not self.is_stated.any():
            return [self.runs(partner, holds)] * 2
        stated, is_continuous = self.swapped(self.is_braced), self.swapped(self.is_continuous)
        found = [self.runs(partner, holds, stops) for stops in stated]
        # A cantilever's tension flange swings furthest (Appendix 6.3.1). So where one flange is
        # free at the tip, a point brace on the other alone does not count.
        is_free = np.array([side.runs.has_free_end for side in found])
        is_idle = stated & ~stated[::-1] & (is_free[::-1] & ~is_continuous)[..., None]
        if is_idle.any():
            found = [self.runs(partner, holds, stops) for stops in stated & ~is_idle]
        return [
            side._replace(length=side.length * ~throughout)
            for side, throughout in zip(found, is_continuous, strict=True)
        ]

    def swapped(self, values: Any) -> Any:
        """From (side of the line, piece, ...) to (top or bottom flange, piece, ...), or back."""
        values = np.asarray(values)
        return np.where(
            self._faces_back.reshape(-1, *[1] * (values.ndim - 2)), values[::-1], values
        )

    def cut(self, diagrams: Diagrams) -> Diagrams:
        """The members' diagrams as those of the pieces. Distances are still along the members."""
        if len(self.member) == len(self._counts):
            return diagrams
        rows, rank = ragged(self._counts[diagrams.member])
        piece = self._first[diagrams.member[rows]] + rank
        start = np.maximum(diagrams.start[rows], self.start[piece])
        end = np.minimum(diagrams.end[rows], self.end[piece])
        kept = np.flatnonzero(end - start > SAME_PLACE * self.end[piece])
        kept = kept[np.argsort(piece[kept], kind="stable")]
        return diagrams.taken(rows[kept], piece[kept]).between(start[kept], end[kept])


def _cuts(flanges: tuple[FlangeBraces, FlangeBraces], length: float) -> list[float]:
    """A member's ends, and its braces between them. Two that differ by rounding are one."""
    cuts, least = [0.0], AT_END * length
    for at in sorted(at for braces in flanges if isinstance(braces, tuple) for at in braces):
        if cuts[-1] + least < at < length - least:
            cuts.append(at)
    return [*cuts, length]


def _rigid_lengths(topology: Topology) -> Floats:
    """What offsets, and rigid links in line with it, add at each end: a brace acts at a joint,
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
    return np.asarray(added)
