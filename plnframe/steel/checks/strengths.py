"""The available strengths of members, from their parts, their unbraced lengths and Cb.

Where an assumed length runs through unlike sections, each member takes the least buckling strength that any of them
would have over the whole length. That is safe, since more steel anywhere cannot lower a buckling load.
"""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from plnframe.frames.topology import KINK
from plnframe.linalg.arrays import Floats, Ints, Mask
from plnframe.steel.checks.lengths import LB_BOTTOM, LB_TOP, LCX, LCY, LCZ, UnbracedLengths
from plnframe.steel.checks.parts import GrossSection, Part
from plnframe.steel.checks.peaks import Capacities
from plnframe.steel.specification.records import Strength

_BUCKLING = {"compression": (LCX, LCY, LCZ), "moment": (LB_TOP, LB_BOTTOM)}  # the lengths that count for each force


def available(strength: Strength | None) -> float:
    """Infinite if it is not known, so that it adds nothing to a ratio."""
    return strength.available if strength else inf


class Strengths:
    """Those of a frame's members. Each method takes the member's own part, or one that is tried in its place."""

    def __init__(self, parts: Sequence[Part | str], lengths: UnbracedLengths) -> None:
        self.parts, self.lengths, self.cb = parts, lengths, lengths.cb
        self._values: list[list[float]] = lengths.values.tolist()
        self._unlike = [self._unlike_parts(length) for length in range(len(lengths.runs))]
        self._is_turned = [self._turned_in_run(length) for length in range(len(lengths.runs))]

    def _unlike_parts(self, length: int) -> dict[int, dict[Part | str, int]]:
        """For each member whose run for this length has several parts: those parts, each with one of its members."""
        numbers = self.lengths.runs[length].number.tolist()
        in_run: dict[int, dict[Part | str, int]] = {}
        for member, (run, part) in enumerate(zip(numbers, self.parts, strict=True)):
            in_run.setdefault(run, {}).setdefault(part, member)
        assumed = np.flatnonzero(self.lengths.is_assumed[:, length]).tolist()
        return {member: in_run[numbers[member]] for member in assumed if len(in_run[numbers[member]]) > 1}

    def _turned_in_run(self, length: int) -> Mask:
        """The members whose assumed length has sections whose rolls differ by more than a KINK."""
        runs, axes = self.lengths.runs[length], self.lengths.structure.axes
        cosines = np.abs((axes * axes[runs.number // 2])[:, 1:].sum(axis=2)).max(axis=1)
        return np.asarray((runs.least(cosines) < np.cos(KINK)) & self.lengths.is_assumed[:, length])

    def _neighbours(self, member: int, length: int) -> list[Part]:
        """The other parts in the run whose strength is known."""
        if type(own := self.parts[member]) is not Part:
            return []
        return [part for part in self._unlike[length].get(member, ()) if type(part) is Part and part is not own]

    def has_unlike_run(self, member: int) -> bool:
        """Whether any of its assumed lengths takes in another section or steel."""
        return any(member in unlike for unlike in self._unlike)

    def doubts(self, member: int, force: str) -> Iterator[str]:
        """Why buckling under this force, "compression" or "moment", cannot be checked over the member's runs."""
        part, names = self.parts[member], self.lengths.structure.member_names
        for length in _BUCKLING[force]:
            for other, example in self._unlike[length].get(member, {}).items():
                if isinstance(other, str | GrossSection) or (force in other.gaps and other is not part):
                    yield f"its unbraced length takes in '{names[example]}', which is not checked"
            if self._is_turned[length][member] and isinstance(part, Part) and part.shape.Ix != part.shape.Iy:
                yield "the members in its unbraced length are rolled to different angles"

    def compression(self, member: int, part: Part) -> tuple[Strength | None, Part]:
        """The least strength, and the part that has it."""
        lengths = self._values[member][:LB_TOP]
        options = [(part.compression(*lengths), part)]
        for length in _BUCKLING["compression"]:
            alone = [value * (column == length) for column, value in enumerate(lengths)]
            options += [(other.compression(*alone), other) for other in self._neighbours(member, length)]
        return min(options, key=lambda option: available(option[0]))

    def moments(self, member: int, part: Part, flange: int) -> Floats:
        """The available moment that compresses one flange, in each combination."""
        lb, cb = self._values[member][LB_TOP + flange], self.cb[:, member, flange]
        moments = part.moment_curve(lb).available(cb)
        for other in self._neighbours(member, LB_TOP + flange):
            if (curve := other.moment_curve(lb)).buckling < inf:
                moments = np.minimum(moments, curve.available(cb))
        return moments

    def flexure(self, member: int, part: Part, flange: int, combination: int) -> tuple[Strength | None, Part]:
        """What `moments` gives in one combination, with its calculation, and the part that has it."""
        lb, cb = self._values[member][LB_TOP + flange], float(self.cb[combination, member, flange])
        tipping = [
            other for other in self._neighbours(member, LB_TOP + flange) if other.moment_curve(lb).buckling < inf
        ]
        weakest = min([part, *tipping], key=lambda other: float(other.moment_curve(lb).available(cb)))
        return None if isinstance(weakest, GrossSection) else weakest.flexure(lb, cb), weakest

    def flange_in_compression(self, member: int, moment: float) -> int:
        """0 for the top flange and 1 for the bottom one. With no moment, that whose Lb is longer."""
        if moment == 0:
            return int(self._values[member][LB_BOTTOM] > self._values[member][LB_TOP])
        return int(moment * self.lengths.bracing.top_side[member] < 0)

    def capacities(self, members: Ints, parts: Sequence[Part]) -> Capacities:
        """As arrays, with a row for each of these members."""
        pairs = list(zip(members.tolist(), parts, strict=True))
        moments = np.array([[self.moments(*pair, flange) for flange in (0, 1)] for pair in pairs]).transpose(2, 0, 1)
        is_upright = self.lengths.bracing.top_side[members, None] > 0
        return Capacities(
            compression=np.array([available(self.compression(*pair)[0]) for pair in pairs]),
            moment=np.where(is_upright, moments, moments[..., ::-1]),
            is_round=np.array([part.shape.form == "tube" for part in parts]),
            **{force: np.array([available(part.others[force]) for part in parts]) for force in parts[0].others},
        )
