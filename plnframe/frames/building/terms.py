"""Moving loads and patterned cases as terms of combinations. Such a combination gives a design envelope."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from plnframe.frames.building.faults import Faults
from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.model import Model, Moving
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.terms import SpanLoads, Terms
from plnframe.frames.topology import Runs
from plnframe.linalg.arrays import Ints, distinct

MAX_SPANS_TIMES_MEMBERS = 500_000  # every span is a load case, whose diagrams are searched in every member
_ONE_BY_ONE = "Write each arrangement of the load that matters as a case of its own."


def with_terms(problem: FrameProblem, faults: Faults) -> FrameProblem:
    """The problem with those combinations set apart, and each patterned case split by span. Raises InvalidModel."""
    model = problem.model
    patterned = [name for name, case in model.cases.items() if case.patterned]
    # A patterned case has an envelope of its own, as any case has results of its own.
    enveloped = {} if problem.combinations_only else {name: Terms({name: 1.0}) for name in patterned}
    for name, factors in model.combinations.items():
        moving = tuple(term for term in factors if term not in model.cases)
        if moving or any(term in patterned for term in factors):
            enveloped[name] = Terms(factors, moving)
    _check_shared_names(model, bool(enveloped), faults)
    if not (enveloped or patterned):
        return problem
    for name in patterned:
        _check_patterned(problem, name, faults)
    _check_analysis(problem, enveloped, faults)
    used = {load for terms in enveloped.values() for load in terms.moving}
    for name, load in model.moving.items():
        if name in used and load.positions:
            cause = "'positions' cannot go with a combination, whose peaks are always found exactly"
            faults.error(("moving", name, "positions"), cause, "Leave it out.")
        if name in used and load.path and len({*map(str, load.path)}) < len(load.path):
            cause = "a moving load in a combination cannot cross a member twice"
            faults.error(("moving", name, "path"), cause, "List each member once.")
        if used and name not in used:
            cause = "the moving load is in no combination, so the envelope leaves it out"
            faults.warn("in_no_combination", ("moving", name), cause, "Add it to one.")
    faults.raise_errors()
    patterns = {name: _by_span(problem.structure, problem.cases[name], name, faults) for name in patterned}
    fixed = {name: factors for name, factors in problem.combinations.items() if name not in enveloped}
    return replace(problem, combinations=fixed, enveloped=enveloped, patterns=patterns)


def _check_shared_names(model: Model, has_envelopes: bool, faults: Faults) -> None:
    """A model with plain axles and plain combinations may give both one name. The term then means the case."""
    for name, factors in model.combinations.items():
        for term in factors:
            if term in model.cases and term in model.moving and (has_envelopes or not _is_plain(model.moving[term])):
                cause = f"'{term}' names both a case and a moving load"
                faults.error(("combinations", name, term), cause, "Rename one of them.")
    faults.raise_errors()


def _is_plain(load: Moving) -> bool:
    """Whether it is axles on a route, and no more."""
    keys = ("axles", "path", "deck", "lanes", "gauge", "positions")
    given = [field for field in structs.fields(load) if getattr(load, field.name) != field.default]
    return all(field.name in keys for field in given)


def _check_patterned(problem: FrameProblem, name: str, faults: Faults) -> None:
    case, place = problem.model.cases[name], ("cases", name, "patterned")
    if problem.model.uses_direct_analysis:
        other = "[design]" if problem.model.design else "direct_analysis"
        faults.error(place, f"a patterned case cannot go with {other}, where spans cannot be added up", _ONE_BY_ONE)
    elif not problem.is_linear:
        cause = "a patterned case is for linear frames, and this one is second order or follows a curve"
        faults.error(place, cause, _ONE_BY_ONE)
    if case.kind not in (None, "live", "roof_live", "snow"):
        cause = f"a {case.kind} case cannot be patterned, which would let all of it be absent"
        faults.error(place, cause, "Remove the key, or make the case live, roof_live or snow.")
    for key in ("self_weight", "thermal", "initial", "settlement"):
        if getattr(case, key):
            cause = f"a patterned case takes only nodal, point and distributed loads, and this has '{key}'"
            faults.error(("cases", name, key), cause, "Move it to another case.")


def _check_analysis(problem: FrameProblem, enveloped: dict[str, Terms], faults: Faults) -> None:
    """Refuse whatever needs one set of loads."""
    model = problem.model
    if problem.buckling_modes:
        cause = "buckling_modes needs loads that stay in one place, and not a patterned case or a moving term"
        faults.error(("analysis", "buckling_modes"), cause, "Find buckling in a copy with the loads placed as cases.")
    if model.substructures and model.substructures.scheme != "elimination":
        cause = "substructures that iterate cannot give a design envelope"
        faults.error(("substructures",), cause, 'Give scheme = "elimination", or remove the table.')
    if model.vibration:
        preload = str(model.vibration.preload)
        if preload in enveloped or (preload in model.cases and model.cases[preload].patterned):
            cause = f"'{preload}' is patterned or holds a moving load, so it has no one set of axial forces"
            faults.error(("vibration", "preload"), cause, "Name a case or a combination whose loads stay in place.")
        for name in model.vibration.mass_from:
            if name in enveloped and name not in model.cases:
                cause = f"'{name}' holds a patterned case or a moving load, so it has no one mass"
                faults.error(("vibration", "mass_from", name), cause, "Name its cases, which count on every span.")


def _by_span(structure: Structure, loading: Loading, case: str, faults: Faults) -> SpanLoads:
    """The case's loads on each span. A load on a node where spans meet comes and goes on its own."""
    spans, count = Bracing(structure).spans, len(structure.lengths)
    loaded_nodes = np.flatnonzero(loading.nodal.any(axis=1))
    of_node = np.full(len(loading.nodal), -1)
    of_node[loaded_nodes] = [_span_of_node(structure, spans, node) for node in loaded_nodes.tolist()]
    members = np.concatenate([loads.member for loads in loading.member_loads.values()])
    loaded = distinct(np.append(spans.number[members], of_node[of_node >= 0]))
    alone = loaded_nodes[of_node[loaded_nodes] < 0]
    if (len(loaded) + len(alone)) * count > MAX_SPANS_TIMES_MEMBERS:
        cause = f"loaded spans times members is more than the limit of {MAX_SPANS_TIMES_MEMBERS:,}"
        faults.error(("cases", case, "patterned"), cause, "Pattern a few floors, and put the rest in another case.")
        faults.raise_errors()

    def part(span: int, nodes: Ints) -> Loading:
        nodal = np.zeros(loading.nodal.shape)
        nodal[nodes] = loading.nodal[nodes]
        along = {name: each.where(spans.number[each.member] == span) for name, each in loading.member_loads.items()}
        return Loading(nodal, loading.settlement, along)

    found = {_span_name(structure, spans, span): part(span, np.flatnonzero(of_node == span)) for span in loaded}
    return found | {f"node {structure.node_names[node]}": part(-1, np.array([node])) for node in alone}


def _span_of_node(structure: Structure, spans: Runs, node: int) -> int:
    """The one span that runs through the node, or else the one that ends there, as at a cantilever's tip, or -1."""
    joints = structure.leaders[structure.ends]
    numbers, ends = np.unique(spans.number[np.nonzero(joints == structure.leaders[node])[0]], return_counts=True)
    candidates = numbers[ends > 1] if (ends > 1).any() else numbers
    return int(candidates[0]) if len(candidates) == 1 else -1


def _span_name(structure: Structure, spans: Runs, span: int) -> str:
    """Its member, or its first and its last, as in "a1..a4"."""
    members = np.flatnonzero(spans.number == span)
    middles = spans.places[members].mean(axis=1)
    ends = sorted({int(members[middles.argmin()]), int(members[middles.argmax()])})
    return "..".join(structure.member_names[member] for member in ends)
