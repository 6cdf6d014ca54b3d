"""The unbraced lengths and Cb of each segment of each member.

A segment is a piece of a member between its stated braces. Where a node braces a run in some
combinations only, the piece is one segment in those and another in the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.brace_stiffness import Holds
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.recovery.search import first_of_each
from plnframe.frames.screens import segment_moments
from plnframe.frames.spans import deflection_axes, over_ridges
from plnframe.frames.topology import KINK, SAME_PLACE, Topology
from plnframe.model.schema import Model
from plnframe.steel.checks.out_of_plane import OutOfPlane
from plnframe.steel.checks.pieces import PieceRuns, Pieces
from plnframe.steel.checks.records import Length, Lengths
from plnframe.steel.specification.f_flexure import moment_gradient

LCX, LCY, LCZ, LB_TOP, LB_BOTTOM = range(5)  # the columns of the lengths
_SAME_LENGTH = 1e-3  # a given Lb this close to its run's length is that length, rounded


class UnbracedLengths:
    """`values`, `is_given` and `run_of` are (segment, length), and `member` is each segment's.

    `diagrams` are those of the members, numbered by segment. The loadings in each group of
    `signs` are the bounds of one that has no sign. A loading that is a pattern of another has that
    other's number in `origin`, (loading, member).
    """

    def __init__(
        self,
        model: Model,
        bracing: Bracing,
        diagrams: Diagrams,
        origin: Ints,
        signs: Sequence[list[int]] = (),
    ) -> None:
        self.bracing, self.structure = bracing, bracing.structure
        self.pieces = pieces = Pieces(model, bracing)
        self.out_of_plane = None
        if self.structure.kind == "plane":
            self.out_of_plane = OutOfPlane(model, bracing, pieces)
            partner = self.out_of_plane.partner
            self.in_twist = self.at_flanges = self.out_of_plane.holds
        else:
            partner = _over_rigid_ridges(bracing.topology)
            self.in_twist, self.at_flanges = bracing.in_twist, bracing.at_flanges
        self._partner = partner
        # A member that lies on its side bends in the frame's plane about its minor axis.
        self._is_turned = self.structure.sections.is_turned[pieces.member]
        self._flanges = pieces.side_runs(partner, self.at_flanges)

        # 1. The lengths that the frame and its stated braces give, in each group of combinations.
        groups = np.zeros(len(bracing.least_forces), int)
        for group, (combinations, _) in enumerate(bracing.in_bending):
            groups[combinations] = group
        found = np.array([self._in_frame(holds) for _, holds in bracing.in_bending])
        labels = np.tile(np.arange(len(pieces.member)), len(found))
        by_piece = np.column_stack([labels, found.reshape(len(labels), -1)])
        distinct, segment_of = np.unique(by_piece, axis=0, return_inverse=True)
        self._piece = piece = distinct[:, 0].astype(int)
        self.member: Ints = pieces.member[piece]
        self.top_side = bracing.top_side[self.member]
        self._firsts = [*first_of_each(self.member).tolist(), len(piece)]
        in_frame, self._is_doubled = distinct[:, 1:6], distinct[:, 6:] > 0

        # 2. Those that the model gives.
        members = model.members.values()
        given = np.array([(member.Lcx, member.Lcy) for member in members], float)
        given = np.hstack([given, self.structure.sections.given_lengths[:, [2, 0, 1]]])[self.member]
        self.given_cb = np.array([member.Cb for member in members], float)[self.member]
        self.is_given = ~np.isnan(given)
        top, bottom = pieces.is_stated[:, piece]
        both, is_turned = top & bottom, self._is_turned[piece]
        is_stated = np.column_stack([both & is_turned, both & ~is_turned, both, top, bottom])
        self.is_assumed = ~self.is_given & ~is_stated
        self.values = np.where(self.is_given, given, in_frame)
        # A long Lcy, Lcz or Lb says that a brace is not there, for the other two as well.
        self.is_sideways = is_sideways = self._ranks != LCX
        longest = np.nan_to_num(given * is_sideways).max(axis=1, keepdims=True)
        longest = longest * (self.is_assumed & is_sideways)
        self.is_lengthened = longest > self.values * (1 + _SAME_LENGTH)
        self.values = np.maximum(self.values, longest)

        # 3. The diagrams of the segments, and the moments for Cb.
        cut = pieces.cut(diagrams)
        self._moments = self._quarter_point_moments(cut)
        for bounds in signs:  # any sign may go with any other along a run, so take the fullest
            self._moments[..., bounds] = self._moments[..., bounds].max(axis=-1, keepdims=True)
            is_of_it = np.isin(origin, bounds)[:, pieces.member].T[:, None]
            fullest = np.maximum(self._moments, self._moments[..., bounds[:1]])
            self._moments = np.where(is_of_it, fullest, self._moments)
        solved = origin[cut.loading, pieces.member[cut.member]]
        segment = segment_of.reshape(len(found), -1)[groups[solved], cut.member]
        order = np.argsort(segment, kind="stable")
        self.diagrams = cut if len(found) == 1 else cut.taken(order, segment[order])

    def _in_frame(self, holds: dict[str, Holds]) -> Floats:
        """The five lengths, and then whether each was doubled for a free end: (piece, 10).

        C3 takes K = 1 because the analysis has the sway. It has no twist, and in a plane frame no
        sway out of plane. Notional loads are level, so they put only an upright run out of line.
        """
        pieces, topology = self.pieces, self.bracing.topology
        is_level = ~topology.is_column[pieces.member]
        major = [pieces.runs(topology.partner, holds["major"])]
        if self.out_of_plane:
            minor = _longest(self._flanges, True)
        else:
            minor = _longest(pieces.side_runs(self._partner, holds["minor"]), is_level)
        columns = [_longest(major, is_level), minor, _longest(self._twist, True)]
        columns[:2] = np.where(self._is_turned, columns[1::-1], columns[:2])
        flanges = pieces.swapped([side.length for side in self._flanges])
        lengths, doubled = zip(*columns, strict=True)
        return np.column_stack([*lengths, *flanges, *doubled, *(0 * flanges)])

    @cached_property
    def _twist(self) -> list[PieceRuns]:
        if self.out_of_plane:
            return self._flanges
        return self.pieces.side_runs(self._partner, self.in_twist)

    def _quarter_point_moments(self, cut: Diagrams) -> Floats:
        """Mmax, MA, MB and MC of each flange's run: (flange, piece, 4, combination)."""
        start = self.pieces.start[cut.member]
        along_pieces = replace(cut, start=cut.start - start, end=cut.end - start)
        first, second = self._flanges
        moments = [segment_moments(along_pieces, first.runs)] * 2
        if second is not first:
            moments[1] = segment_moments(along_pieces, second.runs)
        return np.asarray(self.pieces.swapped(np.moveaxis(np.array(moments), 3, 1)))

    @cached_property
    def _runs(self) -> list[PieceRuns]:
        """Those of Lcx, Lcy and Lcz in any combination, and then of each side's flanges."""
        pieces, bracing = self.pieces, self.bracing
        both = np.logical_and(*pieces.is_braced)
        minor = self.at_flanges if self.out_of_plane else bracing.in_every_loading("minor")
        return [
            pieces.runs(bracing.topology.partner, bracing.in_every_loading("major")),
            pieces.runs(self._partner, minor, both),
            pieces.runs(self._partner, self.in_twist, both),
            *self._flanges,
        ]

    def _by_segment(self, of_runs: Sequence[Mask | Ints]) -> Mask:
        """From what holds for each of `_runs`, by piece, to (segment, length)."""
        lcx, lcy, lcz, *sides = of_runs
        lcx, lcy = np.where(self._is_turned, [lcy, lcx], [lcx, lcy])
        return np.asarray(
            np.column_stack([lcx, lcy, lcz, *self.pieces.swapped(sides)])[self._piece]
        )

    def sharing_runs(self, kinds: Ints) -> list[dict[int, list[int]]]:
        """For each length: the segments whose run has members of several `kinds`, (member,), with a
        member of each kind. A given length has no run.
        """
        members = self.pieces.member
        found, mixed = [], []
        for runs, _, _ in self._runs:
            mixed.append(runs.greatest(1.0 * kinds[members]) > runs.least(1.0 * kinds[members]))
            in_run: dict[int, dict[int, int]] = {}
            for piece in np.flatnonzero(mixed[-1]).tolist():
                member = int(members[piece])
                in_run.setdefault(runs.number[piece], {}).setdefault(int(kinds[member]), member)
            found.append(in_run)
        shared: list[dict[int, list[int]]] = [{} for _ in found]
        for segment, length in np.argwhere(self._by_segment(mixed) & ~self.is_given).tolist():
            rank = self._ranks[segment, length]
            number = self._runs[rank].runs.number[self._piece[segment]]
            shared[length][segment] = [*found[rank][number].values()]
        return shared

    @cached_property
    def has_turned_sections(self) -> Mask:
        """Where a run has sections whose rolls differ by more than a KINK: (segment, length)."""
        axes, found = self.structure.axes[self.pieces.member], []
        on_side = 1.0 * self.structure.sections.is_turned[self.pieces.member]
        for runs, _, _ in self._runs:
            cosines = np.abs((axes * axes[runs.number // 2])[:, 1:].sum(axis=2)).max(axis=1)
            is_mixed = runs.least(on_side) < runs.greatest(on_side)
            found.append((runs.least(cosines) < np.cos(KINK)) | is_mixed)
        return np.asarray(self._by_segment(found) & ~self.is_given)

    @cached_property
    def has_hinge(self) -> Mask:
        """Where a run has a hinge inside it, so that it is not one member: (segment, length)."""
        actions = self.structure.actions
        sideways = actions.get("minor", actions["major"])  # a plane hinge may well turn both ways
        at_flanges = sideways.springs.ravel() == 0
        # A leaning column's hinges are at floors, whose notional loads put them out of line.
        hinges = [actions["major"].springs.ravel() == 0, at_flanges] & ~self.bracing.is_met
        ways = (*hinges, at_flanges & False, at_flanges, at_flanges)
        found = [
            runs.total((runs.is_inside & self.pieces.of_ends(is_hinge)).sum(axis=1) * 1.0) > 0
            for (runs, _, _), is_hinge in zip(self._runs, ways, strict=True)
        ]
        return np.asarray(self._by_segment(found) & ~self.is_given)

    def nodes_to_brace(self, segment: int, length: int, *, only_ends: bool = False) -> list[str]:
        """In a plane frame, those of the segment's run for Lcy, Lcz or Lb that nothing holds."""
        if not self.out_of_plane or not self.is_sideways[segment, length]:
            return []
        piece = self._piece[segment]
        runs, _, open_ends = self._runs[self._ranks[segment, length]]
        in_run = (runs.number == runs.number[piece])[:, None]
        nodes = self.pieces.of_ends(self.out_of_plane.unheld_nodes, -1)
        nodes = nodes[in_run & (open_ends | (runs.is_inside & (not only_ends)))]
        return [self.structure.node_names[node] for node in np.unique(nodes[nodes >= 0])]

    @cached_property
    def ends_unheld(self) -> Mask:
        """Where a run of a plane frame ends, or may swing, at a node that nothing holds out of
        plane: (segment, length). For Lb, the tip of a cantilever is no such end.
        """
        found = [np.zeros(len(self.pieces.member), bool)] * len(self._runs)
        if self.out_of_plane:
            is_unheld = self.out_of_plane.unheld_nodes >= 0
            for rank in (LCY, LB_TOP, LB_BOTTOM):
                runs, _, counts = self._runs[rank]
                if rank == LCY:
                    counts = counts & self.pieces.of_ends(is_unheld)
                    counts |= self.out_of_plane.may_swing(runs)
                else:
                    counts = counts & self.pieces.of_ends(is_unheld & self.out_of_plane.is_no_tip)
                found[rank] = runs.total(1.0 * counts.sum(axis=1)) > 0
        return np.asarray(self._by_segment(found) & ~self.is_given & (self.values > 0))

    def sideways_moments(self, loads: Floats) -> Floats:
        """A bound on each segment's moment, if these loads push a plane frame's nodes out of its
        plane. The flange that is better braced carries them as a simple beam.
        """
        at_ends, found = self.pieces.of_ends(loads[self.bracing.topology.node]) / 2, []
        for runs, length, _ in self._flanges:
            arms = runs.places * (1 - runs.places / runs.length[:, None])
            found.append(runs.total((at_ends * arms).sum(axis=1)) * (length > 0))
        return np.asarray(np.min(found, axis=0)[self._piece])

    def segments_of(self, member: int) -> range:
        """In order along it."""
        return range(self._firsts[member], self._firsts[member + 1])

    def of(self, segment: int) -> Lengths:
        """One segment's, for the record."""
        values, are_assumed = self.values[segment].tolist(), self.is_assumed[segment].tolist()
        return Lengths(*map(Length, values, are_assumed))

    @cached_property
    def flange_runs(self) -> Ints:
        """A number that the segments in one run of one flange share, (segment, flange)."""
        first, second = (side.runs.number for side in self._flanges)
        return self._of_flanges([2 * first, 2 * second + 1]).astype(int)

    def extent(self, segment: int, length: int) -> Ints:
        """The pieces that one of its lengths takes in. A given one takes in its own member."""
        piece = self._piece[segment]
        if self.is_given[segment, length]:
            return np.flatnonzero(self.pieces.member == self.member[segment])
        number = self._runs[self._ranks[segment, length]].runs.number
        return np.flatnonzero(number == number[piece])

    @cached_property
    def _ranks(self) -> Ints:
        """Which of `_runs` each length is taken over, (segment, length)."""
        count = len(self.pieces.member)
        return np.asarray(self._by_segment([np.full(count, rank) for rank in range(5)]), int)

    def _of_flanges(self, of_sides: Sequence[Floats | Ints | Mask]) -> Floats:
        return np.asarray(self.pieces.swapped(of_sides).T[self._piece])

    @cached_property
    def _spans_its_run(self) -> Mask:
        """Where Lb is the whole run, so that its braces' places are known: (segment, flange)."""
        lb = self.values[:, LB_TOP:]
        clear = self._of_flanges([side.runs.length for side in self._flanges])
        whole = self._of_flanges([side.length for side in self._flanges])
        return (lb >= clear * (1 - _SAME_LENGTH)) & (lb <= whole * (1 + _SAME_LENGTH))

    @cached_property
    def _is_cantilever(self) -> Mask:
        return self._of_flanges([side.runs.has_free_end for side in self._flanges]) > 0

    @cached_property
    def has_own_cb(self) -> Mask:
        """Where Cb comes from the diagram: not where it is given, or for a cantilever (F1).
        (segment, flange).
        """
        is_open = np.isnan(self.given_cb)[:, None]
        return np.asarray(self._spans_its_run & is_open & ~self._is_cantilever)

    @cached_property
    def cb(self) -> Floats:
        """Cb as (combination, segment, flange).

        It is 1 where neither the model nor the diagram gives it.
        """
        otherwise = np.nan_to_num(self.given_cb, nan=1.0)[:, None]
        own = moment_gradient(*self._moments.transpose(2, 3, 1, 0))[:, self._piece]
        return np.where(self.has_own_cb, own, otherwise)

    def points_for_cb(self, fractions: Floats) -> tuple[Ints, Floats]:
        """The member and the x at some fractions of each run whose diagram gives its Cb."""
        pieces, found = self.pieces, []
        takes_cb = np.zeros((2, len(pieces.member)), bool)
        takes_cb[:, self._piece] = (self.has_own_cb & (self.values[:, LB_TOP:] > 0)).T
        for (runs, _, _), is_taken in zip(self._flanges, pieces.swapped(takes_cb), strict=True):
            own = np.flatnonzero(is_taken)
            _, first, run = np.unique(runs.number[own], return_index=True, return_inverse=True)
            x = np.column_stack([runs.x_at(fraction)[own] for fraction in fractions])
            within = x.clip(0, (pieces.end - pieces.start)[own, None])
            row, place = np.nonzero(np.abs(x - within) <= SAME_PLACE * runs.length[own, None])
            holding = first[:, None].repeat(len(fractions), axis=1)
            holding[run[row], place] = row
            along = pieces.start[own[holding]] + np.take_along_axis(within, holding, axis=0)
            found.append(np.hstack([pieces.member[own[holding]], along]))
        members, x = np.hsplit(np.unique(np.vstack(found), axis=0), 2)
        return members.astype(int), x

    def moments_for_cb(self, combination: int, segment: int, flange: int) -> list[float] | None:
        """Mmax, MA, MB and MC, if Cb comes from them."""
        if not self.has_own_cb[segment, flange]:
            return None
        return list(self._moments[flange, self._piece[segment], :, combination].tolist())

    def notes(
        self, segment: int, flange: int, *, is_compressed: bool, can_tip: bool
    ) -> Iterator[str]:
        """What was taken on the safe side for one segment.

        `can_tip` if its Lb lowers its strength in bending.
        """
        is_doubled = self._is_doubled[segment] & ~self.is_given[segment]
        doubled = [Lengths._fields[column] for column in np.flatnonzero(is_doubled)]
        if doubled and is_compressed:
            names = " and ".join(filter(None, (", ".join(doubled[:-1]), doubled[-1])))
            verb = "are" if len(doubled) > 1 else "is"
            yield f"One end is free, so {names} {verb} twice the length, as for a fixed root."
        if can_tip and np.isnan(self.given_cb[segment]):
            if self._is_cantilever[segment, flange]:
                yield (
                    "One end is free, so Cb = 1, and the root is taken as held against twist and "
                    "warping."
                )
            elif not self._spans_its_run[segment, flange]:
                yield (
                    "Cb = 1, since a length is given and the places of its braces are not. Give "
                    "those as 'bracing', or give Cb."
                )


def _over_rigid_ridges(topology: Topology) -> Ints:
    """The partner of each end in a space frame, where two rafters may buckle sideways as one."""
    structure = topology.structure
    onward = over_ridges(topology, ~topology.is_column & (structure.one_way == 0))
    sideways = deflection_axes(topology, "minor")
    is_one_way = np.abs((sideways * sideways[onward]).sum(axis=1)) > np.cos(KINK)
    is_rigid = np.isinf(structure.actions["minor"].springs.ravel()) & (topology.partner < 0)
    return np.where(is_one_way & is_rigid & is_rigid[onward], onward, topology.partner)


def _longest(sides: Sequence[PieceRuns], may_double: Mask | bool) -> Floats:
    """The longer length of either flange, which is as free to buckle as the whole section may be,
    and whether it was doubled for a free end: (2, piece).
    """
    is_doubled = np.array([side.runs.has_free_end & may_double for side in sides])
    lengths = np.where(is_doubled, CANTILEVER, 1.0) * [side.length for side in sides]
    return np.array([lengths.max(axis=0), (is_doubled & (lengths > 0)).any(axis=0)])
