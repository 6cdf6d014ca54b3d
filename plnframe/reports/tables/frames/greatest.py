"""A frame's greatest movements, forces and reactions, each with its place and the case that governs it."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from plnframe.errors import Status
from plnframe.frames.recovery.diagrams import QUANTITIES, SAME_VALUE, Peaks, greatest_section_shear
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.linalg.arrays import Floats, largest
from plnframe.options import Selection
from plnframe.reports.tables.frames.columns import force_names, kind_of
from plnframe.reports.tables.greatest import Greatest, Group, greatest_table
from plnframe.reports.tables.table import Block, Line, out_of_balance

Sense = Literal["size", "positive", "negative"]

# A member is checked for each sign of these forces, so each sign has a row. Of the others only the size matters.
SIGNED: dict[str, dict[str, Sense]] = {
    "axial": {"tension": "positive", "compression": "negative"},
    "moment": {"positive moment": "positive", "negative moment": "negative"},
}
_MOVEMENT_ROUND_OFF = 1e-10  # of the largest, as in the full tables


def _covered(result: FrameResult, selection: Selection) -> list[str]:
    """Those that were chosen, or else those of the envelope: the combinations, or the cases if there are none."""
    everything = dict.fromkeys([*result.cases, *result.problem.enveloped])
    names = filter(selection.has_case, everything) if selection.cases else result.problem.covered
    return [name for name in names if name in everything]


def covered_cases(result: FrameResult, selection: Selection) -> list[CaseResult]:
    """Those of them whose loads stay in one place."""
    return [result.cases[name] for name in _covered(result, selection) if name not in result.problem.enveloped]


def greatest_blocks(result: FrameResult, selection: Selection) -> Iterator[Block]:
    """The table, what it leaves out, and the worst of the statics checks."""
    covered = _covered(result, selection)
    solved = [case for case in covered_cases(result, selection) if case.status is Status.OK]
    designs = {name: result.design_envelopes[name] for name in covered if name in result.design_envelopes}
    if not (names := [*(case.name for case in solved), *designs]):
        return
    noun = "combination" if set(covered) <= set(result.problem.every_combination) else "case"
    scope = f"in {noun} {names[0]}" if len(names) == 1 else f"over {len(names):,} {noun}s"
    if failed := len(covered) - len(names):
        yield Line(
            f"No results for {failed:,} of {len(covered):,} {noun}s, so the values below may be too low.", "error"
        )
    found = []
    if solved:
        nodes, members = _Nodes(solved, selection), _Members(solved, selection)
        is_designed = result.problem.model.uses_direct_analysis
        found = [*nodes.movements(), *members.deflections(), *members.forces(is_designed), *nodes.reactions()]
    if len(names) == 1:  # the title names it
        found = [each._replace(case="") for each in found]
    if designs:
        from plnframe.reports.tables.terms.greatest import with_design_envelopes

        found = with_design_envelopes(found, designs, selection, is_alone=len(names) == 1)
    if found:
        yield greatest_table("greatest", f"Greatest values {scope}", found)
    else:
        yield Line(f"Every movement, force and reaction is zero {scope}.")
    if errors := [case.statics.error for case in solved if case.statics]:
        yield Line(f"Statics check: {out_of_balance(max(errors))}")


def _worst(values: Floats, sense: Sense, round_off: float) -> tuple[int, ...] | None:
    """The index of the first value that ties with the worst, or None if that is only round-off."""
    signed = np.abs(values) if sense == "size" else values if sense == "positive" else -values
    if not signed.size or signed.max() <= round_off:
        return None
    first = np.argmax(signed >= signed.max() * (1 - SAME_VALUE))
    return tuple(map(int, np.unravel_index(first, values.shape)))


class _Nodes:
    """The chosen nodes, in the solved cases."""

    def __init__(self, cases: Sequence[CaseResult], selection: Selection) -> None:
        self.cases, self.structure = cases, cases[0].solved.structure
        self.rows = [row for row, name in enumerate(self.structure.node_names) if selection.has_node(name)]

    def movements(self) -> Iterator[Greatest]:
        """Along each axis, and the greatest rotation about any."""
        structure = self.structure
        moved = np.stack([case.solved.displacements for case in self.cases])
        round_off = _MOVEMENT_ROUND_OFF * largest(moved * structure.length_scale) / structure.length_scale
        along, about = np.flatnonzero(~structure.is_rotation).tolist(), np.flatnonzero(structure.is_rotation).tolist()
        for axes in [*([axis] for axis in along), about]:
            yield from self._row("Movement", structure.directions, moved, axes, "size", round_off[axes[0]])

    def reactions(self) -> Iterator[Greatest]:
        """In each direction, and any uplift as well."""
        structure, names = self.structure, force_names(self.structure)
        reactions = np.stack([case.solved.reactions for case in self.cases])
        round_off = max(case.solved.force_round_off for case in self.cases) * structure.length_scale
        for axis, name in enumerate(names):
            if name == ("fy" if structure.kind == "plane" else "fz"):
                yield from self._row("Reaction", names, reactions, [axis], "positive", round_off[axis])
                for uplift in self._row("Reaction", names, reactions, [axis], "negative", round_off[axis]):
                    yield uplift._replace(quantity=f"{name}, uplift")
            else:
                yield from self._row("Reaction", names, reactions, [axis], "size", round_off[axis])

    def _row(
        self, group: Group, names: Sequence[str], values: Floats, axes: list[int], sense: Sense, round_off: float
    ) -> Iterator[Greatest]:
        """`values` is (case, node, direction)."""
        chosen = values[:, self.rows][:, :, axes]
        if index := _worst(chosen, sense, round_off):
            case, row, axis = index
            name, place = names[axes[axis]], f"node {self.structure.node_names[self.rows[row]]}"
            yield Greatest(group, name, kind_of(name), float(chosen[index]), place, None, self.cases[case].name)


class _Members:
    """The chosen members, in the solved cases."""

    def __init__(self, cases: Sequence[CaseResult], selection: Selection) -> None:
        self.cases, self.structure = cases, cases[0].solved.structure
        self.rows = [row for row, name in enumerate(self.structure.member_names) if selection.has_member(name)]
        self.diagrams = list(cases[0].peaks) if self.rows else []

    def deflections(self) -> Iterator[Greatest]:
        """Across a member, which may be far more than at any node."""
        names = [name for name in self.diagrams if QUANTITIES[name].length_power is None]
        sizes = [largest(side.value) for case in self.cases for name in names for side in case.peaks[name]]
        sizes += [largest(case.solved.displacements * self.structure.length_scale) for case in self.cases]
        for name in names:
            yield from self._row("Movement", name, name, self._peaks(name), "size", _MOVEMENT_ROUND_OFF * max(sizes))

    def forces(self, is_designed: bool) -> Iterator[Greatest]:
        """A design's shear is across the deflected member, as in its required strengths."""
        round_off = max(case.solved.force_round_off for case in self.cases)
        for name in self.diagrams:
            if (power := QUANTITIES[name].length_power) is None:
                continue
            peaks = self._peaks(name)
            if is_designed and name == "shear":
                peaks = [[greatest_section_shear(case.solved)] for case in self.cases]
            floor = round_off * float(self.structure.lengths.mean()) ** power
            for label, sense in SIGNED.get(name, {name: "size"}).items():
                yield from self._row("Force", label, name, peaks, sense, floor)

    def _peaks(self, name: str) -> list[Sequence[Peaks]]:
        return [case.peaks[name] for case in self.cases]

    def _row(
        self, group: Group, label: str, name: str, peaks: list[Sequence[Peaks]], sense: Sense, round_off: float
    ) -> Iterator[Greatest]:
        """`peaks` is by case and side."""
        values = np.stack([np.column_stack([side.value[self.rows] for side in sides]) for sides in peaks])
        if index := _worst(values, sense, round_off):
            case, row, side = index
            member = self.rows[row]
            x = float(peaks[case][side].x[member])
            x = x if x > SAME_VALUE * self.structure.lengths[member] else 0.0
            place = f"member {self.structure.member_names[member]}"
            yield Greatest(group, label, kind_of(name), float(values[index]), place, x, self.cases[case].name)
