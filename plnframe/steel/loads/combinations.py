"""A code's equations spelled out for a model's cases: first as written, and then with loads absent or resisting."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, product

from plnframe.frames.building.faults import Faults
from plnframe.frames.model import Analysis, Case, DesignTable, Model
from plnframe.steel.loads.load_codes import Code, Term, ibc_2012_lrfd, named_code

Factors = dict[str, float]  # by case
Cases = Mapping[str, Case]
Groups = list[list[str]]  # the cases of one group are present or absent together
MAX_CASES, MAX_GENERATED = 60, 2000
MAX_CASE_BY_CASE = 500  # each further case doubles the combinations, and each is an analysis of its own
LATERAL_KINDS = ("wind", "earthquake")
_ADDITIVE_KINDS = ("dead", "fluid", "earth", "live")  # several cases of any other kind are alternatives


def code_of(model: Model) -> Code | None:
    """The code whose combinations are generated for the model. There is none if no case has a kind."""
    has_kinds, f1, f2 = any(case.kind for case in model.cases.values()), model.analysis.f1, model.analysis.f2
    if not has_kinds:
        return None
    return named_code(model.design.loads, model.design.method, f1, f2) if model.design else ibc_2012_lrfd(f1, f2)


def generated_combinations(model: Model, faults: Faults) -> dict[str, Factors]:
    """The combinations that the kinds of the cases call for."""
    code = code_of(model)
    _check_keys(model, code is not None, faults)
    return {} if code is None else expand(code, cases_with_kinds(model), faults)


def cases_with_kinds(model: Model) -> Cases:
    """Those that a code's equations can hold."""
    return {name: case for name, case in model.cases.items() if case.kind}


def expand(code: Code, cases: Cases, faults: Faults) -> dict[str, Factors]:
    """Every distinct combination, by name. If they would be too many, fewer are given, with a warning."""
    written = _named(_combinations(code, cases, []), MAX_GENERATED) if len(cases) <= MAX_CASES else None
    if written is None:
        cause = f"combinations are generated for at most {MAX_CASES} cases, up to the limit of {MAX_GENERATED:,}"
        faults.error(("cases",), cause, "Merge some cases.")
        return {}

    def varied(groups: Groups, limit: int) -> dict[str, Factors] | None:
        return _named(chain(_combinations(code, cases, []), _combinations(code, cases, groups)), limit)

    # Of the other kinds, one case acts at a time, so a kind and a case are the same thing.
    variable = {name: case.kind for name, case in cases.items() if _may_relieve(case)}
    by_kind = {kind: [name for name in variable if variable[name] == kind] for kind in variable.values()}
    shared = [kind for kind, names in by_kind.items() if kind in _ADDITIVE_KINDS and len(names) > 1]
    if shared and (found := varied([[name] for name in variable], MAX_CASE_BY_CASE)) is not None:
        return found
    remedy = "Merge some cases, or add your own combinations without those that relieve a member."
    if (found := varied(list(by_kind.values()), MAX_GENERATED)) is None:
        cause = f"no load is examined as absent or resisting, which would take over {MAX_GENERATED:,} combinations"
        faults.warn("too_many_combinations", ("cases",), f"{cause}, so forces may be too low", remedy)
        return written
    for kind in shared:
        cause = f"the {len(by_kind[kind])} {kind} cases are examined all together and not one by one"
        faults.warn(
            "too_many_combinations",
            ("cases",),
            f"{cause}, which would take over {MAX_CASE_BY_CASE} combinations",
            remedy,
        )
    return found


def _may_relieve(case: Case) -> bool:
    """Whether the case must also be examined at less than its full factor."""
    return case.kind != "dead" and not (case.kind == "fluid" and case.permanent)


def _combinations(code: Code, cases: Cases, groups: Groups) -> Iterator[tuple[str, Factors]]:
    """Each equation's number and factors, for every choice in its brackets and every set of relieving groups."""
    for number, terms in code.equations.items():
        for choice in product(*(_alternatives(term, cases) for term in terms)):
            full = {name: factor for part in choice for name, factor in part.items() if factor}
            # A leading case stays, unless it is one of several that act together.
            parts = zip(terms, choice, strict=True)
            leading = {name for term, part in parts if term.is_leading and len(part) == 1 for name in part}
            acting = [names for group in groups if (names := (full.keys() - leading) & set(group))]
            for relieves in product((False, True), repeat=len(acting)):
                relieving = (name for names, chosen in zip(acting, relieves, strict=True) if chosen for name in names)
                yield number, full | {name: _least_factor(code, cases[name]) for name in relieving}


def _least_factor(code: Code, case: Case) -> float:
    return code.resisting_earth if case.kind == "earth" and case.permanent else 0.0


def _alternatives(term: Term, cases: Cases) -> list[Factors]:
    """The ways in which one bracket can act. A leading one with no case has none, which leaves its equation out."""
    factors = {name: term.factors[case.kind] for name, case in cases.items() if case.kind and case.kind in term.factors}
    if not term.is_choice:
        return [factors]
    found = [
        {name: factor for name, factor in factors.items() if cases[name].kind == kind}
        for kind in term.factors
        if kind in _ADDITIVE_KINDS
    ]
    for name, factor in factors.items():
        case = cases[name]
        if case.kind not in _ADDITIVE_KINDS:
            found.append({name: factor})
        if case.kind in LATERAL_KINDS and case.reversible is not False:
            found.append({name: -factor})
    return [way for way in found if way] if term.is_leading else found or [{}]


def _named(combinations: Iterable[tuple[str, Factors]], limit: int) -> dict[str, Factors] | None:
    """The first of each set of equal combinations, or None if there are more than the limit."""
    found: dict[frozenset[tuple[str, float]], tuple[str, Factors]] = {}
    for number, given in combinations:
        factors = {name: factor for name, factor in given.items() if factor}
        if factors and (key := frozenset(factors.items())) not in found:
            text = " + ".join(f"{factor:g} {name}" for name, factor in factors.items()).replace("+ -", "- ")
            found[key] = (f"({number}) {text}", factors)
            if len(found) > limit:
                return None
    return dict(found.values())


def _check_keys(model: Model, is_generated: bool, faults: Faults) -> None:
    for key in ("f1", "f2"):
        if not is_generated and getattr(model.analysis, key) is not None:
            faults.error(("analysis", key), f"{key} is for generated combinations", "Give each case a kind.")
    if is_generated and model.design:
        _check_factors(model.design, model.analysis, faults)
    combined = {name for factors in model.combinations.values() for name in factors}
    for name, case in model.cases.items():
        cause = "'kind' is missing, so no combination would hold this case"
        if model.uses_direct_analysis and case.kind is None and name not in combined:
            faults.error(("cases", name), cause, "Give it one, or put it in a combination of your own.")
        elif is_generated and case.kind is None and not model.uses_direct_analysis:
            faults.error(("cases", name), cause, "Give each case one.")
        for key, kinds in (("reversible", LATERAL_KINDS), ("permanent", ("earth", "fluid"))):
            if getattr(case, key) is not None and case.kind not in kinds:
                cause = f"'{key}' is for a case whose kind is {' or '.join(kinds)}"
                faults.error(("cases", name, key), cause, "Remove it, or give the case such a kind.")


def _check_factors(design: DesignTable, analysis: Analysis, faults: Faults) -> None:
    """f1 is in every edition's combinations for LRFD, and f2 only in those of the IBC."""
    has_factor = {"f1": design.method == "LRFD", "f2": design.method == "LRFD" and design.loads == "IBC 2012"}
    for key, least in (("f1", 0.5), ("f2", 0.2)):
        value = getattr(analysis, key)
        if value is not None and not has_factor[key]:
            cause = f"the {design.method} combinations of {design.loads} have no factor {key}"
            faults.error(("analysis", key), cause, "Remove it.")
        elif value is not None and value < least:
            faults.error(("analysis", key), f"{design.loads} allows no {key} below {least}", "Raise it, or remove it.")
