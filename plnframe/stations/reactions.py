"""The forces that a frame's springs put on it."""

from collections.abc import Iterator
from decimal import Decimal

from plnframe.stations.lines import FIRST, Half, Line, Real
from plnframe.stations.result import SupportReaction


def support_reactions(lines: list[Line[Real]]) -> tuple[SupportReaction, ...]:
    return tuple(reaction for line in lines for reaction in _on_line(line))


def _on_line(line: Line[Real]) -> Iterator[SupportReaction]:
    def reaction(place: str, *, across: float = 0.0, along: float = 0.0, couple: float = 0.0) -> SupportReaction:
        horizontal, vertical = (along, across) if line.horizontal else (across, along)
        return SupportReaction(line.member.number, place, horizontal + 0.0, vertical + 0.0, couple + 0.0)

    w, h = line.deflection, line.h
    for half in line.halves:
        force, couple = _at_joint(half)
        if half.spring or (half.rotational_spring and _has_couple(half)):
            yield reaction(f"joint {half.place.joint}", across=force, couple=couple)
    if any(line.spring):
        total = line.spring[0]
        for spring, deflection in zip(line.spring, w, strict=True):
            total -= spring * deflection
        yield reaction("station springs", across=float(total))
    for i in (FIRST, line.last):
        if line.stiffness[i]:  # it bends against a station beyond the end, which never moves
            moment = line.stiffness[i] * (w[i - 1] - 2 * w[i] + w[i + 1]) / (h * h)
            yield reaction("beyond the end", across=float(moment / h))
    if line.axial_spring:
        yield reaction("axial spring", along=_in_axial_spring(line))
    elif not line.crossings() and line.applied_axial_load():
        yield reaction("far end", along=float(-line.applied_axial_load()))


def _in_axial_spring(line: Line[Real]) -> float:
    """The iteration's comes from statics: a stiff spring would magnify what its tolerance
    leaves in the movement.
    """
    if isinstance(line.h, Decimal):
        return float(-line.axial_spring * line.displacement)
    force = -line.applied_axial_load()
    for _, other in line.crossings():  # not sum(), whose rounding depends on Python's version
        force += other.column_reaction()
    return force


def _at_joint(half: Half[Real]) -> tuple[float, float]:
    """From statics, not from spring times movement: under a spring of 1e99 the movement is
    round-off.
    """
    force, couple = half.absorbed()
    other = half.other
    force = force - half.load if other is None else -half.spring * half.deflection
    if not (half.rotational_spring and _has_couple(half)):
        return float(force), 0.0
    if other is not None and not half.pinned:
        couple += other.absorbed()[1]
    return float(force), float(couple - half.couple)


def _has_couple(half: Half[Real]) -> bool:
    """A rigid joint has one couple, which is listed with its x-half."""
    return half.other is None or half.pinned or half.line.horizontal
