"""The design envelopes of a problem, on the factorisation that its load cases used."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from plnframe import progress
from plnframe.errors import Status, error
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.linear.system import System
from plnframe.frames.result import FrameResult
from plnframe.frames.status import case_result
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading
from plnframe.frames.terms.combination import Combination
from plnframe.frames.terms.patterned import PatternedCase
from plnframe.frames.terms.term import Term


def with_design_envelopes(result: FrameResult, system: System, cases: Mapping[str, Response]) -> FrameResult:
    """The result with its design envelopes. One with a part that fails adds an error instead."""
    problem, structure = result.problem, result.problem.structure
    rest = np.zeros(structure.supports.fixed.shape)
    (unloaded,) = system.solve([Loading(rest, rest, dict.fromkeys(structure.actions, NO_MEMBER_LOADS))])
    spans = {name: dict(zip(by, system.solve([*by.values()]), strict=True)) for name, by in problem.patterns.items()}
    patterned: dict[str, Term] = {name: PatternedCase(structure, each) for name, each in spans.items()}
    moving = _moving_terms(result, system)
    envelopes, failures = {}, []
    for name, (factors, loads) in problem.enveloped.items():
        progress.note(f"Design envelope {name}")
        parts = {case: (cases[case], factor) for case, factor in factors.items() if case not in loads}
        fixed = superposed([(unloaded, 1.0), *(part for case, part in parts.items() if case not in spans)])
        solved = [fixed, *(response for case in parts for response in spans.get(case, {}).values())]
        checked = (case_result(name, response, system.equations.free_rotations) for response in solved)
        if failed := next((each for each in checked if each.status is not Status.OK), None):
            failures.append(failed.failures[0].under(f"design envelope '{name}'"))
        elif missing := [load for load in loads if load not in moving]:
            cause, field = f"moving load '{missing[0]}' has no results", f"design envelope '{name}'"
            failures.append(error("term_failed", cause, "Mend that load.", field=field, status=result.status))
        else:
            terms = {t: moving[t] if t in loads else patterned[t] for t in factors if t in loads or t in spans}
            all_cases = superposed([(unloaded, 1.0), *parts.values()])
            envelopes[name] = Combination(factors, fixed, terms).envelope(all_cases)
    return replace(result, design_envelopes=envelopes).with_findings(*failures)


def _moving_terms(result: FrameResult, system: System) -> dict[str, Term]:
    """Those that a combination holds, and that could be solved."""
    names = {load for terms in result.problem.enveloped.values() for load in terms.moving if load in result.moving}
    if not names:
        return {}
    from plnframe.frames.terms.moving import MovingTerm

    return {name: MovingTerm(system, result.moving[name]) for name in names}
