"""A frame's greatest movements, forces and reactions, each with its place and the case that governs
it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.findings import Status
from plnframe.base.options import Selection
from plnframe.frames.recovery.diagrams import QUANTITIES, SAME_VALUE, Peaks, greatest_section_shear
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.reports.brief import Greatest, Group, greatest_table, worst_of
from plnframe.reports.frame.conventions import force_names, kind_of
from plnframe.reports.table import Block, Line, out_of_balance

_MOVEMENT_ROUND_OFF = 1e-10  # of the largest, as in the full tables


def _covered(result: FrameResult, selection: Selection) -> list[str]:
    """Those that were chosen, or else those of the envelope: the combinations, or the cases if
    there are none.
    """
    everything = dict.fromkeys([*result.cases, *result.problem.enveloped])
    names = filter(selection.has_case, everything) if selection.cases else result.problem.covered
    return [name for name in names if name in everything]


def covered_cases(result: FrameResult, selection: Selection) -> list[CaseResult]:
    """Those of them whose loads stay in one place."""
    return [
        result.cases[name]
        for name in _covered(result, selection)
        if name not in result.problem.enveloped
    ]


def greatest_blocks(
    result: FrameResult,
    selection: Selection,
    of_envelopes: Mapping[str, Callable[[bool], Iterable[Greatest]]] = {},
) -> Iterator[Block]:
    """The table, what it leaves out, and the worst of the statics checks.

    `of_envelopes` gives the effects of each combination that has no one set of loads. Its argument
    says whether the combination is the only one, which the title then names.
    """
    covered = _covered(result, selection)
    solved = [case for case in covered_cases(result, selection) if case.status is Status.OK]
    enveloped = [name for name in covered if name in of_envelopes]
    if not (names := [*(case.name for case in solved), *enveloped]):
        return
    noun = "combination" if set(covered) <= set(result.problem.every_combination) else "case"
    scope = f"in {noun} {names[0]}" if len(names) == 1 else f"over {len(names):,} {noun}s"
    if failed := len(covered) - len(names):
        text = (
            f"No results for {failed:,} of {len(covered):,} {noun}s, so the values below may be "
            "too low."
        )
        yield Line(text, "error")
    effects: list[Greatest] = []
    if solved:
        effects += _at_nodes(solved, selection)
        effects += _in_members(solved, selection, result.problem.model.uses_direct_analysis)
    if len(names) == 1:
        effects = [effect._replace(case="") for effect in effects]
    for name in enveloped:
        effects += of_envelopes[name](len(names) == 1)
    if found := worst_of(effects, vertical_force(result.problem.structure)):
        yield greatest_table("greatest", f"Greatest values {scope}", found)
    else:
        yield Line(f"Every movement, force and reaction is zero {scope}.")
    if errors := [case.statics.error for case in solved if case.statics]:
        yield Line(f"Statics check: {out_of_balance(max(errors))}")


def vertical_force(structure: Structure) -> str:
    return "fy" if structure.kind == "plane" else "fz"


def _extremes(values: Floats, round_off: float) -> list[tuple[int, ...]]:
    """The first index of the greatest value and that of the least, unless it is only round-off."""
    found = []
    for signed in (values, -values):
        if (size := signed.max(initial=0)) > round_off:
            first = np.argmax(signed >= size * (1 - SAME_VALUE))
            found.append(tuple(map(int, np.unravel_index(first, values.shape))))
    return sorted(found)


def _movement_round_off(cases: Sequence[CaseResult]) -> float:
    scale = cases[0].solved.structure.length_scale
    return _MOVEMENT_ROUND_OFF * max(largest(case.solved.displacements * scale) for case in cases)


def _at_nodes(cases: Sequence[CaseResult], selection: Selection) -> Iterator[Greatest]:
    """The extreme movements and reactions of the chosen nodes."""
    structure, scale = cases[0].solved.structure, cases[0].solved.structure.length_scale
    rows = [row for row, name in enumerate(structure.node_names) if selection.has_node(name)]

    def effects(
        group: Group, names: Sequence[str], by_case: list[Floats], round_off: Floats
    ) -> Iterator[Greatest]:
        values = np.stack(by_case)[:, rows]  # (case, node, direction)
        for axis, name in enumerate(names):
            for case, row in _extremes(values[..., axis], round_off[axis]):
                place = f"node {structure.node_names[rows[row]]}"
                yield Greatest(
                    group,
                    name,
                    kind_of(name),
                    float(values[case, row, axis]),
                    place,
                    None,
                    cases[case].name,
                )

    moved, reactions = (
        [case.solved.displacements for case in cases],
        [case.solved.reactions for case in cases],
    )
    yield from effects("Movement", structure.directions, moved, _movement_round_off(cases) / scale)
    yield from effects(
        "Reaction", force_names(structure), reactions, _force_round_off(cases) * scale
    )


def _force_round_off(cases: Sequence[CaseResult]) -> float:
    return max(case.solved.force_round_off for case in cases)


def _in_members(
    cases: Sequence[CaseResult], selection: Selection, is_designed: bool
) -> Iterator[Greatest]:
    """The extreme deflections and forces along the chosen members."""
    structure = cases[0].solved.structure
    rows = [row for row, name in enumerate(structure.member_names) if selection.has_member(name)]
    for name in cases[0].peaks if rows else ():
        peaks: list[Sequence[Peaks]] = [case.peaks[name] for case in cases]
        if (
            is_designed and name == "shear"
        ):  # across the deflected member, as in its required strengths
            peaks = [[greatest_section_shear(case.solved)] for case in cases]
        values = np.array([[side.value for side in sides] for sides in peaks]).swapaxes(
            1, 2
        )  # (case, member, side)
        group: Group = "Force"
        if (power := QUANTITIES[name].length_power) is None:
            group, round_off = (
                "Movement",
                max(_movement_round_off(cases), _MOVEMENT_ROUND_OFF * largest(values)),
            )
        else:
            round_off = _force_round_off(cases) * float(structure.lengths.mean()) ** power
        for case, row, side in _extremes(values[:, rows], round_off):
            member = rows[row]
            x = float(peaks[case][side].x[member])
            x = x if x > SAME_VALUE * structure.lengths[member] else 0.0
            value, place = (
                float(values[case, member, side]),
                f"member {structure.member_names[member]}",
            )
            yield Greatest(group, name, kind_of(name), value, place, x, cases[case].name)
