"""The available strengths of a frame's members, over their unbraced lengths."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from math import inf, isnan

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, sum_by
from plnframe.steel.checks.lengths import LB_BOTTOM, LB_TOP, LCX, LCY, LCZ, UnbracedLengths
from plnframe.steel.checks.parts import (
    Bending,
    GrossSection,
    Part,
    TaperedPart,
    available,
    can_tip,
)
from plnframe.steel.checks.peaks import Capacities
from plnframe.steel.specification.sheet import Side, Strength

# the lengths that count for each force
_BUCKLING = {"compression": (LCX, LCY, LCZ), "moment": (LB_TOP, LB_BOTTOM)}
_AT_A_PIN = 1e-6  # of a member's greatest moment: less is round-off, and reverses nothing


class Strengths:
    """The available strengths of each segment of a frame's members, between its braces.

    Where an assumed length runs through unlike sections, each segment takes the least buckling
    strength that any of them would have over the whole length. That is safe, since more steel
    anywhere cannot lower a buckling load. The sections of a taper count likewise, except that a
    tapered web buckles sideways at the least stress of any of them, and not at the least moment.

    Each method takes the segment's own part, or one that is tried in its place.
    """

    def __init__(
        self,
        parts: Sequence[Part | str],
        lengths: UnbracedLengths,
        net_area_ratios: Sequence[float | None],
    ) -> None:
        """`parts` and `net_area_ratios` go by member."""
        self.lengths, self.cb = lengths, lengths.cb
        self.parts = [parts[member] for member in lengths.member.tolist()]
        self.net_area_ratios = [net_area_ratios[member] for member in lengths.member.tolist()]
        self._given_cb = [1.0 if isnan(cb) else cb for cb in lengths.given_cb.tolist()]
        self._values: list[list[float]] = lengths.values.tolist()
        self._reach = cache(self._reach_in_member)
        kinds = {part: number for number, part in enumerate(dict.fromkeys(parts))}
        # For each length: the segments whose run has several parts, with a member of each.
        self._unlike = [
            {segment: {parts[one]: one for one in members} for segment, members in runs.items()}
            for runs in lengths.sharing_runs(np.array([kinds[part] for part in parts]))
        ]

    def _neighbours(self, segment: int, length: int, part: Part) -> tuple[list[Part], bool]:
        """The other sections in this length whose strength is known, and whether it has a taper."""
        own = self.parts[segment]
        in_run = [other for other in self._unlike[length].get(segment, ()) if other is not own]
        along = self._own_sections(segment, length, part)
        if not (in_run or along) or isinstance(own, GrossSection):
            return [], False
        known = [other for other in in_run if not isinstance(other, str | GrossSection)]
        sections = dict.fromkeys([*along, *(one for other in known for one in other.sections)])
        has_taper = len(along) > 1 or any(isinstance(other, TaperedPart) for other in known)
        return list(sections), has_taper

    def _own_sections(self, segment: int, length: int, part: Part) -> list[Part]:
        """Those of the segment's own taper that this length takes in, if it has one."""
        if not isinstance(own := self.parts[segment], TaperedPart):
            return []
        if length < LB_TOP:
            return own.sections
        if self.lengths.is_given[segment, length]:  # its braces may be anywhere
            return own.sections if part.is_near_taper else []
        return own.sections_between(*self._reach(segment, length))

    def _reach_in_member(self, segment: int, length: int) -> tuple[float, float]:
        """Where one of its unbraced lengths starts and ends, within its own member."""
        pieces, extent = self.lengths.pieces, self.lengths.extent(segment, length)
        extent = extent[pieces.member[extent] == self.lengths.member[segment]]
        return float(pieces.start[extent].min()), float(pieces.end[extent].max())

    def doubts(self, segment: int, force: str) -> Iterator[str]:
        """Why buckling under this force, "compression" or "moment", cannot be checked over the
        segment's runs.
        """
        part = self.parts[segment]
        names = self.lengths.structure.member_names
        for length in _BUCKLING[force]:
            for other, example in self._unlike[length].get(segment, {}).items():
                if isinstance(other, str | GrossSection) or (
                    force in other.gaps and other is not part
                ):
                    yield f"its unbraced length takes in '{names[example]}', which is not checked"
            if (
                self.lengths.has_turned_sections[segment, length]
                and isinstance(part, Part)
                and part.shape.Ix != part.shape.Iy
            ):
                yield "the members in its unbraced length are rolled to different angles"

    def compression(self, segment: int, part: Part) -> tuple[Strength | None, Part]:
        """The least strength, and the part that has it."""
        lengths = self._values[segment][:LB_TOP]
        taken_in: dict[Part, list[float]] = {}  # each other section, with the lengths that it is in
        for length in _BUCKLING["compression"]:
            for other in self._neighbours(segment, length, part)[0]:
                # An angle buckles askew, so its lengths cannot be taken one by one.
                start = lengths[:] if other.shape.form == "angle" else [0.0] * len(lengths)
                taken_in.setdefault(other, start)[length] = lengths[length]
        options = [(part.compression(*lengths), part)]
        options += [(other.compression(*its), other) for other, its in taken_in.items()]
        return min(options, key=lambda option: available(option[0]))

    def tension(self, segment: int, part: Part) -> Strength:
        """With all the area acting, unless the member gives its Ae/Ag."""
        return part.tension(self.net_area_ratios[segment] or 1.0)

    def minor_flexure(self, segment: int, part: Part) -> Strength | None:
        """Over the longer Lb, for the shapes that can buckle sideways about this axis."""
        lb = max(self._values[segment][LB_TOP:])
        options = [part.minor_flexure(lb)]
        if can_tip(options[0]):
            for length in _BUCKLING["moment"]:
                others, _ = self._neighbours(segment, length, part)
                options += [other.minor_flexure(lb) for other in others]
        return min(options, key=available)

    def heel_flange(self, segment: int, part: Part) -> int | None:
        """0 if a tee or a double angle has its flange on top, 1 if below, and None if not known."""
        if part.shape.form not in ("tee", "double_angle"):
            return None
        if self.lengths.structure.kind == "space":  # it is at local +z
            return self.flange_in_compression(segment, 1.0)
        return {"down": 0, "up": 1}.get(part.shape.details.stem or "")

    @cached_property
    def _is_compressed(self) -> Mask:
        """Whether a flange is compressed anywhere in the run of the other.

        By (combination, segment, flange).
        """
        diagrams = self.lengths.diagrams
        moments = diagrams.sampled("moment") * self.lengths.top_side[diagrams.member, None]
        greatest = np.zeros(self.cb.shape)
        of_stretches = np.c_[moments.max(axis=1), -moments.min(axis=1)]
        np.maximum.at(greatest, (diagrams.loading, diagrams.member), of_stretches)
        is_compressed = np.zeros(greatest.shape, bool)
        for flange, run in zip((1, 0), self.lengths.flange_runs.T, strict=True):
            in_run = sum_by(run, greatest.swapaxes(0, 1), run.max() + 1)[run].swapaxes(0, 1)
            is_compressed[..., flange] = in_run[..., flange] > _AT_A_PIN * in_run.max(axis=2)
        return is_compressed

    def _bendings(
        self, segment: int, part: Part, flange: int, *, is_reversed: bool
    ) -> list[tuple[Part, Bending]]:
        """The part, and then any other in its unbraced length that can buckle sideways."""
        lb = self._values[segment][LB_TOP + flange]
        if part.shape.Iy > part.shape.Ix and self.lengths.structure.kind == "space":
            lb = max(self._values[segment][LB_TOP:])  # its "flanges" are those of its other axis
        side: Side = "toe"
        if flange == self.heel_flange(segment, part):
            side = "heel, then toe" if is_reversed else "heel"
        bending = Bending(lb, self._given_cb[segment], side)
        others, has_taper = self._neighbours(segment, LB_TOP + flange, part)
        taper = [other for other in others if has_taper and part.has_flanges_of(other)]
        options = [(part, bending._replace(taper=(part, *taper)) if taper else bending)]
        for other in others:
            if other not in taper and other.moment_curve(bending).buckling < inf:
                options.append((other, bending))
        return options

    def moments(self, segment: int, part: Part, flange: int) -> Floats:
        """The available moment that compresses one flange, in each combination."""
        cb = self.cb[:, segment, flange]

        def least(*, is_reversed: bool) -> Floats:
            (_, own), *others = self._bendings(segment, part, flange, is_reversed=is_reversed)
            moments = part.moment_curve(own).available(cb)
            for other, bending in others:
                moments = np.minimum(moments, other.moment_curve(bending).available(cb))
            return moments

        if flange != self.heel_flange(segment, part):
            return least(is_reversed=True)
        is_reversed = self._is_compressed[:, segment, 1 - flange]
        return np.where(is_reversed, least(is_reversed=True), least(is_reversed=False))

    def flexure(
        self, segment: int, part: Part, flange: int, combination: int
    ) -> tuple[Strength | None, Part, float | None]:
        """What `moments` gives in one combination, with its steps, and the part that has it.

        The last is its Cb, if that is not the one of the unbraced lengths.
        """
        cb = float(self.cb[combination, segment, flange])
        is_reversed = flange != self.heel_flange(segment, part) or bool(
            self._is_compressed[combination, segment, 1 - flange]
        )
        weakest, bending = min(
            self._bendings(segment, part, flange, is_reversed=is_reversed),
            key=lambda option: float(option[0].moment_curve(option[1]).available(cb)),
        )
        if weakest.takes_cb(bending):
            return weakest.flexure(bending, cb), weakest, None
        return weakest.flexure(bending, bending.given_cb), weakest, bending.given_cb

    def flange_in_compression(self, segment: int, moment: float) -> int:
        """0 for the top flange and 1 for the bottom one.

        With no moment, that whose Lb is longer.
        """
        if moment == 0:
            return int(self._values[segment][LB_BOTTOM] > self._values[segment][LB_TOP])
        return int(moment * self.lengths.top_side[segment] < 0)

    def capacities(self, segments: Ints, parts: Sequence[Part]) -> Capacities:
        """As arrays, with a row for each of these segments."""
        pairs = list(zip(segments.tolist(), parts, strict=True))
        moments = np.array(
            [[self.moments(*pair, flange) for flange in (0, 1)] for pair in pairs]
        ).transpose(2, 0, 1)
        is_upright = self.lengths.top_side[segments, None] > 0
        ruptures = [
            inf if self.net_area_ratios[segment] else part.rupture.available
            for segment, part in pairs
        ]
        return Capacities(
            compression=np.array([available(self.compression(*pair)[0]) for pair in pairs]),
            tension=np.array([self.tension(*pair).available for pair in pairs]),
            rupture=np.array(ruptures),
            moment=np.where(is_upright, moments, moments[..., ::-1]),
            moment_minor=np.array([available(self.minor_flexure(*pair)) for pair in pairs]),
            shear=np.array([available(part.shears["shear"]) for part in parts]),
            shear_minor=np.array([available(part.shears["shear_minor"]) for part in parts]),
            has_one_shear=np.array([part.has_one_shear for part in parts]),
            is_summed=np.array([part.shape.form == "angle" for part in parts]),
        )
