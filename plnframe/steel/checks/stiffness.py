"""How stiff a member's new shape must be, if deflection and drift are to stay within their limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from plnframe.frames.topology import KINK
from plnframe.steel.checks.members import MemberChecks
from plnframe.steel.checks.parts import Part
from plnframe.steel.checks.records import GREATEST_RATIO, Deflection, Drift
from plnframe.steel.shapes.record import Shape

_WORTH_A_WORD = 0.5  # of its limit: a smaller deflection is not mentioned beside drift
_ROUND_OFF = 1e-8  # of the frame's size: a storey's levels are rounded to nine figures


class Stiffness:
    """A movement at r times its limit needs r times the stiffness, in every member that resists it.

    No one member can cure a drift that fails, so then each is only kept from getting more flexible.
    """

    def __init__(self, checked: MemberChecks, drifts: Sequence[Drift], deflections: Sequence[Deflection]) -> None:
        self._checked, structure = checked, checked.problem.structure
        self._topology = checked.lengths.bracing.topology
        self._ratios = {limit: np.zeros(len(structure.lengths)) for limit in ("deflection", "drift")}
        for deflection in deflections:
            members = [structure.member_index[name] for name in deflection.members]
            np.maximum.at(self._ratios["deflection"], members, deflection.ratio or 0.0)
        heights, slack = structure.coordinates[structure.ends, structure.up], _ROUND_OFF * structure.extent
        for drift in drifts:
            touches = (heights.max(axis=1) >= drift.bottom - slack) & (heights.min(axis=1) <= drift.top + slack)
            np.maximum.at(self._ratios["drift"], np.flatnonzero(touches), min(drift.ratio or 0.0, 1.0))
        spans = checked.lengths.bracing.spans
        rigid_ends = sum((a.springs > 0).sum(axis=1) for a in structure.actions.values() if a.is_beam)
        planes = sum(action.is_beam for action in structure.actions.values())
        inner_ends = 2 * planes * (spans.total(np.ones(len(heights))) - 1)
        self._is_pin_ended = spans.total(1.0 * np.asarray(rigid_ends)) <= inner_ends

    def deflects_too_much(self, group: Sequence[int]) -> bool:
        """Whether any of these members is in a span that fails."""
        return bool(self._ratios["deflection"][list(group)].max() > GREATEST_RATIO)

    def least(self, group: Sequence[int]) -> dict[str, float]:
        """What one shape for all these members needs, by the name of the figure."""
        needs: dict[str, float] = {}
        for member in group:
            part = self._checked.parts[member]
            assert isinstance(part, Part)
            for limit, ratios in self._ratios.items():
                for figure in self._resisting(member, part.shape, limit) if ratios[member] else ():
                    needs[figure] = max(float(ratios[member]) * getattr(part.shape, figure), needs.get(figure, 0.0))
        return needs

    def _resisting(self, member: int, shape: Shape, limit: str) -> tuple[str, ...]:
        """The figures of a member's section on which a deflection, or a drift, depends."""
        structure, greatest = self._checked.problem.structure, self._checked.greatest
        _, sideways, upwards = np.abs(structure.axes[member, :, structure.up])
        vertical = "Iy" if structure.kind == "space" and sideways > upwards else "Ix"
        if limit == "deflection":
            axial = max(greatest["tension"][member], greatest["compression"][member]) / shape.A
            bending = greatest["moment"][member] / shape.Sx + greatest["moment_minor"][member] / shape.Sy
            return ("A",) if axial > bending else (vertical,)  # a truss's chord, or a beam
        diagonal = ("A",) if KINK < self._topology.slope[member] < np.pi / 2 - KINK else ()
        if self._is_pin_ended[member]:
            return diagonal
        if structure.kind == "space" and self._topology.is_column[member]:
            return ("Ix", "Iy", *diagonal)
        return (vertical, *diagonal)

    def notes(self, group: Sequence[int], own: Shape, new: Shape) -> Iterator[str]:
        """What the new shape does to the movements. One that is more flexible is never offered without a word."""
        members = list(group)
        bends = self._checked.greatest["moment"][members].any()
        deflection, drift = (self._ratios[limit][members].max() for limit in ("deflection", "drift"))
        resists_drift = drift and any(self._resisting(member, own, "drift") for member in members)
        figure = "Ix" if bends else "A"
        if (share := getattr(new, figure) / getattr(own, figure)) < 1:
            if not (deflection or resists_drift):
                yield f"It has {share:.0%} of the {figure}, and was chosen for strength alone."
            elif not deflection and bends and not self._topology.is_column[members].all():
                yield f"It has {share:.0%} of the {figure}, and no limit on deflection was checked."
        if deflection:
            figures = ((member, figure) for member in members for figure in self._resisting(member, own, "deflection"))
            ratio = max(self._ratios["deflection"][m] * getattr(own, f) / getattr(new, f) for m, f in figures)
            if ratio >= _WORTH_A_WORD or not resists_drift:
                yield (
                    f"Deflection would be about {ratio:.2f} of its limit." if round(ratio, 2) else "It hardly deflects."
                )
        if resists_drift:
            yield "It is kept stiff enough for drift." if drift < 1 else "It is as stiff, but drift may still fail."
