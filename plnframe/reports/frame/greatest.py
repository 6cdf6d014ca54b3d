"""A frame's greatest movements, forces and reactions, with their places and governing cases."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Status
from plnframe.base.options import Selection
from plnframe.frames.recovery.diagrams import SAME_VALUE, Peaks, extremes
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.frame import FORCES
from plnframe.reports.brief import Greatest, Group, greatest_table, worst_of
from plnframe.reports.frame.conventions import force_names, kind_of, round_off
from plnframe.reports.table import Block, Kind, Line, out_of_balance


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
        if not selection.cases:
            effects += _in_patterns(result, selection)
    if len(names) == 1:
        effects = [effect._replace(case="") for effect in effects]
    for name in enveloped:
        effects += of_envelopes[name](len(names) == 1)
    if found := worst_of(effects, FORCES[result.problem.structure.up]):
        yield greatest_table("greatest", f"Greatest values {scope}", found)
    else:
        yield Line(f"Every movement, force and reaction is zero {scope}.")
    if errors := [case.statics.error for case in solved if case.statics]:
        yield Line(f"Statics check: {out_of_balance(max(errors))}")


def _in_patterns(result: FrameResult, selection: Selection) -> Iterator[Greatest]:
    """The forces and reactions of a design's patterns, which are in none of its cases."""
    if not (peaks := result.pattern_peaks) or not (envelope := result.envelopes):
        return
    members, has_member = result.problem.structure.member_names, cache(selection.has_member)
    noise = cache(envelope.noise)
    for name, member, value, x, case in peaks:
        if abs(value) > noise(name) and has_member(members[member]):
            yield Greatest(
                "Force", name, kind_of(name), value, f"member {members[member]}", x, case
            )
    for node in filter(selection.has_node, envelope.reactions):
        for name, sides in envelope.reactions[node].items():
            for worst in sides.values():
                if abs(worst.value) > noise(name):
                    place, case = f"node {node}", str(worst.case)
                    yield Greatest("Reaction", name, kind_of(name), worst.value, place, None, case)


def _extremes(values: Floats, limit: float) -> list[tuple[int, ...]]:
    """The first index of the greatest value and that of the least, unless it is only round-off."""
    found = []
    for signed in (values, -values):
        if (size := signed.max(initial=0)) > limit:
            first = np.argmax(signed >= size * (1 - SAME_VALUE))
            found.append(tuple(map(int, np.unravel_index(first, values.shape))))
    return sorted(found)


def _at_nodes(cases: Sequence[CaseResult], selection: Selection) -> Iterator[Greatest]:
    """The extreme movements and reactions of the chosen nodes."""
    responses = [case.solved for case in cases]
    structure = responses[0].structure
    rows = [row for row, name in enumerate(structure.node_names) if selection.has_node(name)]
    groups: dict[Group, tuple[Sequence[str], list[Floats]]] = {
        "Movement": (structure.directions, [response.displacements for response in responses]),
        "Reaction": (force_names(structure), [response.reactions for response in responses]),
    }
    for group, (names, by_case) in groups.items():
        for name, values in zip(names, np.moveaxis(np.stack(by_case)[:, rows], 2, 0), strict=True):
            kind = kind_of(name)
            for case, row in _extremes(values, round_off(kind, *responses)):
                value, place = float(values[case, row]), f"node {structure.node_names[rows[row]]}"
                yield Greatest(group, name, kind, value, place, None, cases[case].name)


def _in_members(
    cases: Sequence[CaseResult], selection: Selection, is_designed: bool
) -> Iterator[Greatest]:
    """The extreme deflections and forces along the chosen members."""
    responses = [case.solved for case in cases]
    structure = responses[0].structure
    rows = [row for row, name in enumerate(structure.member_names) if selection.has_member(name)]
    for name in cases[0].peaks if rows else ():
        peaks: list[Sequence[Peaks]] = [case.peaks[name] for case in cases]
        if is_designed and name == "shear":  # across the deflected member, as it is checked
            peaks = [extremes(own, ["section_shear"])["section_shear"] for own in responses]
        by_side = np.array([[side.value for side in sides] for sides in peaks])
        values = by_side.swapaxes(1, 2)  # (case, member, side)
        kind = kind_of(name)
        group: Group = "Movement" if kind is Kind.DEFLECTION else "Force"
        for case, row, side in _extremes(
            values[:, rows], round_off(kind, *responses, values=values)
        ):
            member = rows[row]
            x = float(peaks[case][side].x[member])
            x = x if x > SAME_VALUE * structure.lengths[member] else 0.0
            place = f"member {structure.member_names[member]}"
            yield Greatest(
                group, name, kind, float(values[case, member, side]), place, x, cases[case].name
            )
