"""The unbraced length that governs a member, and the key that would shorten it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from plnframe.base.display import listed
from plnframe.base.findings import Fault, warning
from plnframe.model.braces import FLANGES
from plnframe.steel.checks.governing import Point
from plnframe.steel.checks.lengths import LB_TOP, LCX, LCY, LCZ, UnbracedLengths
from plnframe.steel.checks.parts import Bending, available
from plnframe.steel.checks.peaks import combined_ratio
from plnframe.steel.checks.records import GREATEST_RATIO, Lengths, MemberCheck

_WORTH_NAMING = 0.02  # of a ratio: a length that adds less to it does not govern
_MOST_NODES = 12


class GoverningLength(NamedTuple):
    """`length` is its column among a segment's."""

    segment: int
    length: int
    value: float
    braced_ratio: float  # about what the ratio would be, if the member were braced throughout

    @property
    def symbol(self) -> str:
        return Lengths._fields[self.length].replace("_", " ")


def governing_length(
    lengths: UnbracedLengths, check: MemberCheck, point: Point, *, is_compressed: bool
) -> GoverningLength | None:
    """That which adds most to the ratio of the interaction, whose peak is `point`.

    If none adds to it, that of the greater force. A member `is_compressed` in some combination.
    """
    part, forces, strengths = point.part, point.forces, check.available
    if not check.flange:
        return None
    values = lengths.values[point.segment].tolist()
    push, moment = max(-forces.axial, 0.0), abs(forces.moment)
    own = np.array(
        [push / (strengths.compression or np.inf), moment / (strengths.moment or np.inf)]
    )
    yielding = part.moment_curve(Bending(0.0, 1.0, "toe")).available(np.ones(1))[0]
    braced = np.array([push / available(part.compression(0.0, 0.0, 0.0)), moment / yielding])
    added = own - braced if (own - braced).max() > _WORTH_NAMING * point.ratio else own
    is_tie = forces.axial > 0 and own[1] < point.ratio / 2
    if is_tie and not is_compressed:
        return None
    length = LB_TOP + FLANGES.index(check.flange)
    if is_tie or added[0] > added[1]:
        # Twist governs only if it is weaker than it would be over Lcy.
        lcx, lcy, lcz = values[:LB_TOP]
        trials = {LCX: (lcx, 0.0, 0.0), LCY: (0.0, lcy, min(lcy, lcz)), LCZ: (0.0, lcy, lcz)}
        strength = {key: available(part.compression(*trial)) for key, trial in trials.items()}
        length = min((LCY, LCX, LCZ), key=strength.__getitem__)
    # The rest comes from tension, and from bending about the other axis.
    rest = point.ratio - float(combined_ratio(*own))
    braced_ratio = float(combined_ratio(*braced) + max(rest, 0.0))
    return GoverningLength(point.segment, length, values[length], braced_ratio)


def bracing_remedies(
    lengths: UnbracedLengths, failing: Mapping[str, GoverningLength | None], unit: str
) -> Iterator[Fault]:
    """For the members that fail on a length that was assumed: one for each kind of length.

    `failing` has the worst first.
    """
    by_length: dict[int, dict[str, GoverningLength]] = {}
    for name, found in failing.items():
        is_assumed = found and lengths.is_assumed[found.segment, found.length]
        if found and is_assumed and found.braced_ratio <= GREATEST_RATIO:
            by_length.setdefault(found.length, {})[name] = found
    for members in by_length.values():
        name, worst = next(iter(members.items()))
        size = f"{worst.value:.4g} {unit}".rstrip()
        cause = f"'{name}' fails on an assumed {worst.symbol} of {size}"
        if others := [f"'{other}'" for other in members][1:]:
            cause += f", and such a length also fails {listed(others)}"
        yield warning("assumed_length_fails", cause, _remedy(lengths, worst))


def _remedy(lengths: UnbracedLengths, found: GoverningLength) -> str:
    key = found.symbol.split()[0]
    if lengths.is_lengthened[found.segment, found.length]:
        return f"It is taken as no shorter than the member's other lengths. Give {key} if it is."
    if not lengths.is_sideways[found.segment, found.length]:
        return f"The frame's stiffness shows no brace in it. Put one in the model, or give {key}."
    flanges = [FLANGES[found.length - LB_TOP]] if key == "Lb" else FLANGES
    places = ", ".join(f"{flange} = [...]" for flange in flanges)
    remedy = f"give the places of its braces as bracing = {{ {places} }}."
    if nodes := lengths.nodes_to_brace(found.segment, found.length):
        return f"If it is braced, {to_hold(nodes)}, or {remedy}"
    return f"If it is braced, {remedy}"


def to_hold(nodes: list[str]) -> str:
    """The key that would hold these nodes, as a clause."""
    names = [f'"{node}"' for node in nodes[:_MOST_NODES]]
    if len(nodes) > _MOST_NODES:
        names.append("...")
    return f"add the nodes that are held, of [{', '.join(names)}], to design.braced_at"
