"""The codes' equations spelled out for a model's cases, and cases whose load is the wrong way."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, times_transposed
from plnframe.frames.building.loads import CaseBuilder
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults
from plnframe.model.schema import Analysis, Case, DesignTable, Model

Factors = dict[str, float]  # by case
Cases = Mapping[str, Case]
Groups = list[list[str]]  # the cases of one group are present or absent together
MAX_CASES, MAX_GENERATED = 60, 2000
# each further case doubles the combinations, and each is an analysis of its own
MAX_CASE_BY_CASE = 500
LATERAL_KINDS = ("wind", "earthquake")
# several cases of any other kind are alternatives
_ADDITIVE_KINDS = ("dead", "fluid", "earth", "live")
_NEGLIGIBLE = 0.01  # of all a case's forces: more than wind on a column that is out of plumb gives
VARIABLE_WEIGHTS = ("live", "roof_live", "snow", "rain")
_WEIGHTS = ("dead", *VARIABLE_WEIGHTS)
_KINDS_WITH_KEY = {
    "reversible": LATERAL_KINDS,
    "permanent": ("earth", "fluid"),
    "additive": ("snow",),
}
_REMEDY = (
    "Give it reversible = false, and add a case for the other direction. If reversal is meant, "
    "give true."
)


class Term(NamedTuple):
    """One bracket of an equation: a factor for each kind of load in it."""

    factors: Mapping[str, float]
    is_choice: bool  # "Lr or S or R", rather than "D + F"
    is_leading: bool = False  # without it, the equation adds nothing to the others


class Code(NamedTuple):
    """`resisting_earth` is the factor on permanent earth pressure where it relieves the other
    loads.
    """

    name: str
    equations: Mapping[str, tuple[Term, ...]]  # by their numbers
    resisting_earth: float


class ServiceLevel(NamedTuple):
    """The factors that bring an edition's wind and snow down from the level of strength to that of
    service.
    """

    wind: float
    snow: float


# Those of the combinations for ASD. For wind that is about the 50-year wind.
SERVICE_LEVELS = {
    "ASCE 7-16": ServiceLevel(wind=0.6, snow=1.0),
    "ASCE 7-22": ServiceLevel(wind=0.6, snow=0.7),
    "IBC 2012": ServiceLevel(wind=0.6, snow=1.0),
}


def all_of(**factors: float) -> Term:
    """Loads that act together."""
    return Term(factors, is_choice=False)


def one_of(**factors: float) -> Term:
    """Loads that act one at a time."""
    return Term(factors, is_choice=True)


def led_by(**factors: float) -> Term:
    """Loads that act one at a time, and that the equation is there to examine."""
    return Term(factors, is_choice=True, is_leading=True)


def ibc_2012_lrfd(f1: float | None, f2: float | None) -> Code:
    """Section 1605.2, as Liebler (2013) lists it in section 2.

    Unless given, f1 and f2 have their larger values. All but three are those of ASCE 7-16.
    """
    asce = asce_7_lrfd("ASCE 7-16", f1).equations
    *seismic, _snow = asce["6"]
    equations = {
        **asce,
        "1": (all_of(dead=1.4, fluid=1.4),),
        "5": (*seismic, one_of(snow=0.7 if f2 is None else f2)),
        "6": asce["5"],
    }
    return Code("IBC 2012, section 1605.2 (LRFD)", equations, resisting_earth=0.9)


def ibc_2012_asd() -> Code:
    """Section 1605.3.1, Equations 16-8 to 16-16. Most are those of ASCE 7-16, renumbered."""
    asce = asce_7_asd("ASCE 7-16").equations
    dead = all_of(dead=1.0, fluid=1.0)
    equations = {
        "16-8": (dead,),
        "16-9": asce["2"],
        "16-10": asce["3"],
        "16-11": asce["4"],
        "16-12": (dead, led_by(wind=0.6, earthquake=0.7), all_of(earth=1.0)),
        "16-13": asce["6"],
        "16-14": asce["9"],
        "16-15": asce["7"],
        "16-16": asce["10"],
    }
    return Code("IBC 2012, section 1605.3.1 (ASD)", equations, resisting_earth=0.6)


def asce_7_lrfd(edition: str, f1: float | None = None) -> Code:
    """Sections 2.3.1 and 2.3.6. `f1` is the factor on L in equations 3, 4 and 6, which exception 1
    lets be 0.5.
    """
    f1 = 1.0 if f1 is None else f1
    # The snow of ASCE 7-22 is a strength-level load.
    leading_snow, some_snow, seismic_snow = (
        (1.0, 0.3, 0.15) if edition == "ASCE 7-22" else (1.6, 0.5, 0.2)
    )
    dead = all_of(dead=1.2, fluid=1.2)
    earth = all_of(earth=1.6)
    live = all_of(live=f1)
    some_roof = one_of(roof_live=0.5, snow=some_snow, rain=0.5)
    equations = {
        "1": (all_of(dead=1.4, fluid=1.4), earth),
        "2": (dead, all_of(live=1.6, earth=1.6), some_roof),
        "3": (
            dead,
            led_by(roof_live=1.6, snow=leading_snow, rain=1.6),
            earth,
            one_of(live=f1, wind=0.5),
        ),
        "4": (dead, led_by(wind=1.0), live, earth, some_roof),
        # 5 and 7 have no leading load, because no other equation has the least dead load.
        "5": (all_of(dead=0.9), one_of(wind=1.0), earth),
        "6": (dead, led_by(earthquake=1.0), live, earth, one_of(snow=seismic_snow)),
        "7": (all_of(dead=0.9, fluid=0.9), one_of(earthquake=1.0), earth),
    }
    return Code(f"{edition}, section 2.3 (LRFD)", equations, resisting_earth=0.9)


def asce_7_asd(edition: str) -> Code:
    """Sections 2.4.1 and 2.4.5."""
    snow, some_snow, seismic_snow = (
        (0.7, 0.525, 0.1) if edition == "ASCE 7-22" else (1.0, 0.75, 0.75)
    )
    dead = all_of(dead=1.0, fluid=1.0)
    earth = all_of(earth=1.0)
    live = all_of(live=0.75)
    some_roof = {"roof_live": 0.75, "snow": some_snow, "rain": 0.75}
    equations = {
        "1": (dead, earth),
        "2": (dead, all_of(live=1.0), earth),
        "3": (dead, led_by(roof_live=1.0, snow=snow, rain=1.0), earth),
        "4": (dead, live, led_by(**some_roof), earth),
        "5": (dead, led_by(wind=0.6), earth),
        "6": (dead, live, led_by(wind=0.45), one_of(**some_roof), earth),
        "7": (all_of(dead=0.6), one_of(wind=0.6), earth),
        "8": (dead, led_by(earthquake=0.7), earth),
        "9": (dead, led_by(earthquake=0.525), live, one_of(snow=seismic_snow), earth),
        "10": (all_of(dead=0.6, fluid=0.6), one_of(earthquake=0.7), earth),
    }
    return Code(f"{edition}, section 2.4 (ASD)", equations, resisting_earth=0.6)


def service_code(edition: str, purpose: str) -> Code:
    """The combinations for "live" or "total" deflection, or for "drift", after appendix CC of ASCE
    7.
    """
    level = SERVICE_LEVELS[edition]
    lasting = all_of(dead=1.0, fluid=1.0, earth=1.0)
    gravity = {"live": 1.0, "roof_live": 1.0, "snow": level.snow, "rain": 1.0}
    terms = {
        "live": (led_by(**gravity),),
        "total": (lasting, one_of(**gravity)),
        "drift": (lasting, all_of(live=0.5), led_by(wind=level.wind)),
    }
    return Code(edition, {purpose: terms[purpose]}, resisting_earth=1.0)


def code_of(model: Model) -> Code | None:
    """The code whose combinations are generated for the model.

    There is none if no case has a kind.
    """
    if not any(case.kind for case in model.cases.values()):
        return None
    design, f1, f2 = model.design, model.analysis.f1, model.analysis.f2
    if design is None:
        return ibc_2012_lrfd(f1, f2)
    if design.loads == "IBC 2012":
        return ibc_2012_lrfd(f1, f2) if design.method == "LRFD" else ibc_2012_asd()
    return asce_7_lrfd(design.loads, f1) if design.method == "LRFD" else asce_7_asd(design.loads)


def generated_combinations(model: Model, faults: Faults) -> dict[str, Factors]:
    """The combinations that the kinds of the cases call for."""
    code = code_of(model)
    _check_keys(model, code is not None, faults)
    return {} if code is None else expand(code, cases_with_kinds(model), faults)


def cases_with_kinds(model: Model) -> Cases:
    """Those that a code's equations can hold. A moving load is a live load."""
    moving = {name: Case(kind="live") for name in model.moving if name not in model.cases}
    cases = {name: case for name, case in model.cases.items() if case.kind}
    for name in snow_that_may_add(model):
        cases[name] = structs.replace(cases[name], additive=True)
    for name in patterned_cases(model):
        cases[name] = structs.replace(model.cases[name], patterned=True)
    return {name: case for name, case in cases.items() if case.kind} | moving


def patterned_cases(model: Model) -> list[str]:
    """Those that a design lays in their worst pattern: live ones, unless they say otherwise."""
    return [
        name
        for name, case in model.cases.items()
        if model.design and (case.kind == "live" if case.patterned is None else case.patterned)
    ]


def snow_that_may_add(model: Model) -> list[str]:
    """A design's snow cases, if there are several and none says whether it is `additive`."""
    snow = {name: case for name, case in model.cases.items() if case.kind == "snow"}
    is_unsaid = len(snow) > 1 and all(case.additive is None for case in snow.values())
    return list(snow) if model.design and is_unsaid else []


def expand(code: Code, cases: Cases, faults: Faults) -> dict[str, Factors]:
    """Every distinct combination, by name.

    If they would be too many, fewer are given, with a doubt.
    """
    written = (
        _named(_combinations(code, cases, []), MAX_GENERATED) if len(cases) <= MAX_CASES else None
    )
    if written is None:
        cause = (
            f"combinations are generated for at most {MAX_CASES} cases, up to the limit of "
            f"{MAX_GENERATED:,}"
        )
        faults.error(("cases",), cause, "Merge some cases.")
        return {}

    def varied(groups: Groups, limit: int) -> dict[str, Factors] | None:
        return _named(
            chain(_combinations(code, cases, []), _combinations(code, cases, groups)), limit
        )

    # Of the other kinds, one case acts at a time, so a kind and a case are the same thing.
    variable = {name: case.kind for name, case in cases.items() if _may_relieve(case)}
    by_kind = {
        kind: [name for name in variable if variable[name] == kind] for kind in variable.values()
    }
    shared = [kind for kind, names in by_kind.items() if kind in _ADDITIVE_KINDS and len(names) > 1]
    one_by_one = [[name] for name, kind in variable.items() if kind != "snow"]
    one_by_one += [by_kind["snow"]] if "snow" in by_kind else []
    if shared and (found := varied(one_by_one, MAX_CASE_BY_CASE)) is not None:
        return found
    remedy = "Merge some cases, or add your own combinations without those that relieve a member."
    if (found := varied(list(by_kind.values()), MAX_GENERATED)) is None:
        cause = (
            f"no load is examined as absent or resisting, which would take over {MAX_GENERATED:,} "
            "combinations"
        )
        cause += ", so forces may be too low"
        faults.doubt("too_many_combinations", ("cases",), cause, remedy, "all")
        return written
    for kind in shared:
        if all(cases[name].patterned for name in by_kind[kind]):  # each then comes off by itself
            continue
        cause = (
            f"the {len(by_kind[kind])} {kind} cases are examined all together and not one by one"
        )
        cause += f", which would take over {MAX_CASE_BY_CASE} combinations"
        faults.doubt("too_many_combinations", ("cases",), cause, remedy, kind)
    return found


def _may_relieve(case: Case) -> bool:
    """Whether the case must also be examined at less than its full factor."""
    return case.kind != "dead" and not (case.kind == "fluid" and case.permanent)


def _combinations(code: Code, cases: Cases, groups: Groups) -> Iterator[tuple[str, Factors]]:
    """Each equation's number and factors, for every choice in its brackets and every set of
    relieving groups.
    """
    for number, terms in code.equations.items():
        for choice in product(*(_alternatives(term, cases) for term in terms)):
            full = {name: factor for part in choice for name, factor in part.items() if factor}
            # A leading case stays, unless it is one of several that act together.
            parts = zip(terms, choice, strict=True)
            leading = {
                name
                for term, part in parts
                for name in part
                if term.is_leading and (len(part) == 1 or cases[name].kind == "snow")
            }
            acting = [names for group in groups if (names := (full.keys() - leading) & set(group))]
            for relieves in product((False, True), repeat=len(acting)):
                relieving = (
                    name
                    for names, chosen in zip(acting, relieves, strict=True)
                    if chosen
                    for name in names
                )
                yield number, full | {name: _least_factor(code, cases[name]) for name in relieving}


def _least_factor(code: Code, case: Case) -> float:
    return code.resisting_earth if case.kind == "earth" and case.permanent else 0.0


def _alternatives(term: Term, cases: Cases) -> list[Factors]:
    """The ways in which one bracket can act.

    A leading one with no case has none, which leaves its equation out.
    """
    factors = {
        name: term.factors[case.kind]
        for name, case in cases.items()
        if case.kind and case.kind in term.factors
    }
    if not term.is_choice:
        return [factors]
    found = [
        {name: factor for name, factor in factors.items() if cases[name].kind == kind}
        for kind in term.factors
        if kind in _ADDITIVE_KINDS
    ]
    for name, factor in factors.items():
        case = cases[name]
        if case.kind not in (*_ADDITIVE_KINDS, "snow"):
            found.append({name: factor})
        if case.kind == "snow":
            found += [dict.fromkeys(names, factor) for names in _snow_with(name, cases)]
        if case.kind in LATERAL_KINDS and case.reversible is not False:
            found.append({name: -factor})
    return [way for way in found if way] if term.is_leading else found or [{}]


def _snow_with(name: str, cases: Cases) -> list[list[str]]:
    """The ways in which one snow case acts: alone, and under the cases that are `additive`.

    An additive case acts alone only if all are.
    """
    snow = [other for other, case in cases.items() if case.kind == "snow"]
    on_top = [other for other in snow if cases[other].additive]
    if on_top == snow:
        return [[name], snow] if name == snow[-1] else [[name]]
    return [] if name in on_top else [[name], [name, *on_top]]


def _named(combinations: Iterable[tuple[str, Factors]], limit: int) -> dict[str, Factors] | None:
    """The first of each set of equal combinations, or None if there are more than the limit."""
    found: dict[frozenset[tuple[str, float]], tuple[str, Factors]] = {}
    for number, given in combinations:
        factors = {name: factor for name, factor in given.items() if factor}
        if factors and (key := frozenset(factors.items())) not in found:
            text = " + ".join(f"{factor:g} {name}" for name, factor in factors.items()).replace(
                "+ -", "- "
            )
            found[key] = (f"({number}) {text}", factors)
            if len(found) > limit:
                return None
    return dict(found.values())


def _check_keys(model: Model, is_generated: bool, faults: Faults) -> None:
    for key in ("f1", "f2"):
        if not is_generated and getattr(model.analysis, key) is not None:
            faults.error(
                ("analysis", key), f"{key} is for generated combinations", "Give each case a kind."
            )
    if is_generated and model.design:
        _check_factors(model.design, model.analysis, faults)
    combined = {name for factors in model.combinations.values() for name in factors}
    for name, case in model.cases.items():
        cause = "'kind' is missing, so no combination would hold this case"
        if case.kind is None and model.uses_direct_analysis:
            if name not in combined:
                remedy = "Give it one, or put it in a combination of your own."
                faults.error(("cases", name), cause, remedy)
        elif case.kind is None and is_generated:
            faults.error(("cases", name), cause, "Give each case one.")
        if model.design and case.patterned and case.kind not in (None, "live", "roof_live", "snow"):
            cause = f"a {case.kind} case cannot be patterned, which would let all of it be absent"
            remedy = "Remove the key, or make the case live, roof_live or snow."
            faults.error(("cases", name, "patterned"), cause, remedy)
        for key, kinds in _KINDS_WITH_KEY.items():
            if getattr(case, key) is not None and case.kind not in kinds:
                cause = f"'{key}' is for a case whose kind is {' or '.join(kinds)}"
                faults.error(
                    ("cases", name, key), cause, "Remove it, or give the case such a kind."
                )


def _check_factors(design: DesignTable, analysis: Analysis, faults: Faults) -> None:
    """f1 is in every edition's combinations for LRFD, and f2 only in those of the IBC."""
    has_factor = {
        "f1": design.method == "LRFD",
        "f2": design.method == "LRFD" and design.loads == "IBC 2012",
    }
    for key, least in (("f1", 0.5), ("f2", 0.2)):
        value = getattr(analysis, key)
        if value is not None and not has_factor[key]:
            cause = f"the {design.method} combinations of {design.loads} have no factor {key}"
            faults.error(("analysis", key), cause, "Remove it.")
        elif value is not None and value < least:
            faults.error(
                ("analysis", key),
                f"{design.loads} allows no {key} below {least}",
                "Raise it, or remove it.",
            )


def doubt_reversed_uplift(problem: FrameProblem, faults: Faults) -> None:
    """For each wind or earthquake case that has a net vertical load, and does not say whether it is
    reversible.
    """
    for name, case in problem.model.cases.items():
        if case.kind not in LATERAL_KINDS or case.reversible is not None:
            continue
        if upward := _net_upward(problem.structure, problem.cases[name]):
            change = (
                "uplift of {:.4g} into pressure"
                if upward > 0
                else "downward pressure of {:.4g} into uplift"
            )
            cause = f"reversing this {case.kind} case turns its {change.format(abs(upward))}"
            faults.doubt(
                "reversed_uplift", ("cases", name), f"{cause}, so forces may be too low", _REMEDY
            )


def doubt_upward_gravity(problem: FrameProblem, faults: Faults) -> None:
    """For each case of weights whose net load is upward.

    It would relieve the others, and a weak frame could pass.
    """
    axis = "xyz"[problem.structure.up]
    for name, case in problem.model.cases.items():
        if case.kind not in _WEIGHTS:
            continue
        if (upward := _net_upward(problem.structure, _typed_loads(problem, name))) > 0:
            cause = (
                f"this {case.kind} case acts upwards, with a net load of {upward:.4g}, so forces "
                "may be too low"
            )
            faults.doubt(
                "upward_gravity",
                ("cases", name),
                cause,
                f"Check its signs: {axis} is up, so a weight is negative.",
            )


def _typed_loads(problem: FrameProblem, name: str) -> Loading:
    """A case without the members' own weight, which might outweigh a slip of sign."""
    model, case = problem.model, problem.model.cases[name]
    if not case.self_weight:
        return problem.cases[name]
    forces = Case(nodal=case.nodal, point=case.point, distributed=case.distributed)
    typed = structs.replace(model, cases={name: forces})
    no_materials = np.zeros(len(model.members), int)
    return CaseBuilder(typed, problem.structure, no_materials, name, Faults()).build()


@np.errstate(all="ignore")  # absurd sizes overflow, and the solution reports that
def _net_upward(structure: Structure, loading: Loading) -> float:
    """The sum of a case's vertical forces, or zero if it is negligible."""
    forces = _forces(structure, loading)
    upward = float(forces[:, structure.components.index(structure.up)].sum())
    all_forces = np.hypot.reduce(forces[:, ~structure.is_rotation], axis=1).sum()
    return upward if abs(upward) > _NEGLIGIBLE * all_forces else 0.0


@np.errstate(all="ignore")
def pushes_sideways(structure: Structure, loading: Loading) -> bool:
    """Whether a case with no kind is a lateral one: its horizontal forces are not negligible beside
    the rest.
    """
    forces = _forces(structure, loading)[:, ~structure.is_rotation]
    return bool(np.abs(forces[:, :-1]).sum() > _NEGLIGIBLE * np.abs(forces).sum())


def _forces(structure: Structure, loading: Loading) -> Floats:
    """The load on each node, and then the total force on each member, in global axes."""
    local = np.zeros((len(structure.lengths), len(structure.components)))
    for name, action in structure.actions.items():
        dofs, _ = structure.action_dofs(action)
        local[:, dofs[0]] = loading.member_loads[name].seen_from_ends(structure.lengths).shear()
    return np.vstack([loading.nodal, times_transposed(structure.to_local, local)])
