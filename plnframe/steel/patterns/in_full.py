"""Patterns that do not superpose: with curves or one-way members, or that add much compression.

The search still shows which patterns may govern. Those that agree about every span that matters
to them are merged, and each is then solved in full as a combination of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Ints, Mask, largest
from plnframe.frames.result import FrameResult
from plnframe.steel.direct_analysis import DesignProblem
from plnframe.steel.patterns.forces import Searched

_LEAST_SHARE = 0.85  # of a member's greatest estimate
_MATTERS = 5e-3  # of the greatest reaction
_SWAY_MATTERS = 2.5e-3  # of the sway: half of the allowance on a superposed pattern


class _Wanted(NamedTuple):
    """The spans that must be on, or off, in one combination."""

    combination: str
    spans: Ints
    is_off: Mask


def with_patterns_in_full(
    problem: DesignProblem, result: FrameResult, names: Sequence[str], searched: list[Searched]
) -> DesignProblem | None:
    """The problem with a combination such as "1.2 D + 1.6 L +N [3]" for each, if any is needed.

    `names` has the combination of each loading that was searched.
    """
    cases, combinations = dict(problem.cases), dict(problem.combinations)
    notional = dict(problem.notional)
    unloaded: dict[str, tuple[str, ...]] = {}
    placed: set[tuple[str, bytes]] = set()
    for own in searched:
        spans = own.effects.spans
        wanted = [*_for_ratios(own, names), *_for_reactions(own, result), *_for_sway(own, result)]
        for origin, is_off in _merged(wanted, len(spans)):
            off = np.flatnonzero(is_off)
            if (key := (origin, off.tobytes())) in placed:
                continue
            placed.add(key)
            name = f"{origin} [{len(unloaded) + 1}]"
            relief = f"unloaded [{len(unloaded) + 1}]"
            cases[relief] = spans.loading(off)
            combinations[name] = {**combinations[origin], relief: -own.load.combinations[origin]}
            notional[name] = notional[origin]
            unloaded[name] = tuple(spans.names[span] for span in off.tolist())
    if not unloaded:
        return None
    return replace(
        problem, cases=cases, combinations=combinations, notional=notional, unloaded=unloaded
    )


def _for_ratios(searched: Searched, names: Sequence[str]) -> Iterator[_Wanted]:
    patterns, near = searched.patterns, searched.effects.near
    for row in np.argsort(-patterns.share.round(6), kind="stable"):
        if patterns.share[row] > _LEAST_SHARE:
            lots = np.flatnonzero(patterns.matters[row, : near.shape[1]])
            spans = near[patterns.run[row], lots]
            yield _Wanted(names[patterns.combination[row]], spans, patterns.is_off[row, lots])


def _for_reactions(searched: Searched, result: FrameResult) -> Iterator[_Wanted]:
    """For the least and the greatest of each, since a support may lift or slide."""
    structure, factors = searched.effects.structure, searched.load.combinations
    if not structure.acting_curves:  # then the reactions superpose
        return
    names, sizes = list(factors), np.array([*factors.values()])
    solved = [result.cases[name].solved.reactions for name in names]
    reactions = np.array(solved)[:, structure.supports.nodes] / structure.length_scale
    of_spans = searched.effects.reactions / structure.length_scale
    least = _MATTERS * largest(reactions) / sizes.max()
    for support, direction in np.argwhere(np.abs(of_spans).max(axis=0) > least):
        for sign in (-1, 1):
            gains = -sign * of_spans[:, support, direction]
            totals = sign * reactions[:, support, direction] + sizes * np.maximum(gains, 0).sum()
            spans = np.flatnonzero(np.abs(gains) > least)
            yield _Wanted(names[int(totals.round(9).argmax())], spans, gains[spans] > 0)


def _for_sway(searched: Searched, result: FrameResult) -> Iterator[_Wanted]:
    """For the greatest load on each storey, in the combinations that sway it most."""
    effects, factors = searched.effects, searched.load.combinations
    cases = [result.cases[name] for name in factors]
    at_most = cases[0].analysed_at * max(factors.values()) * effects.sway_growth
    for number in np.flatnonzero(at_most > _SWAY_MATTERS):
        storey, gains = effects.storey_loads.storeys[number], effects.storey_loads.gains[number]
        drifts = storey.drifts(np.array([case.solved.displacements for case in cases]))
        sways = np.abs(drifts[..., : effects.structure.up]).max(axis=(1, 2))
        sizes, spans = np.array([*factors.values()]), np.flatnonzero(gains)
        for name, sway, size in zip(factors, sways, sizes, strict=True):
            if sway >= sways[sizes == size].max() / 2:
                yield _Wanted(name, spans, gains[spans] > 0)


def _merged(wanted: list[_Wanted], count: int) -> Iterator[tuple[str, Mask]]:
    """Each joins the first pattern of its combination that it does not contradict."""
    found: dict[str, np.ndarray] = {}  # by (pattern, span): 1 for on, -1 for off, 0 for either
    for combination, spans, is_off in wanted:
        if not is_off.any():
            continue
        states = np.where(is_off, -1, 1)
        known = found.get(combination, np.zeros((0, count), np.int8))
        agrees = (known[:, spans] != -states).all(axis=1)
        if not agrees.any():
            known, agrees = np.pad(known, ((0, 1), (0, 0))), np.append(agrees, True)
        known[agrees.argmax(), spans] = states
        found[combination] = known
    for combination in sorted(found):
        yield from ((combination, states < 0) for states in found[combination])
