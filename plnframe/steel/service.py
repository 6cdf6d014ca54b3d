"""The combinations in service: those that the model marks, and those that its limits on movement
call for.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from plnframe.base.findings import Fault, note, warning
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults
from plnframe.model.schema import Model
from plnframe.steel.combinations import (
    LATERAL_KINDS,
    SERVICE_LEVELS,
    VARIABLE_WEIGHTS,
    Factors,
    cases_with_kinds,
    code_of,
    expand,
    pushes_sideways,
    service_code,
)

PURPOSES = {"drift": "drift", "live": "live deflection", "total": "total deflection"}
_NOTHING_TO_CHECK = {
    "drift": 'no case has the kind "wind", and no combination in design.service has a lateral load',
    "live": 'no case has the kind "live", "roof_live", "snow" or "rain"',
    "total": (
        "no case has a kind of gravity load, and no combination in design.service is free of "
        "lateral load"
    ),
}


class ServicePlan(NamedTuple):
    """The names of the service combinations for drift, live deflection and total deflection.

    `findings` has a warning for each limit that is given and cannot be checked, or not in every
    combination, and notes on what was generated.
    """

    drift: tuple[str, ...] = ()
    live: tuple[str, ...] = ()
    total: tuple[str, ...] = ()
    findings: tuple[Fault, ...] = ()

    def of(self, service: FrameProblem) -> "ServicePlan":
        """For the combinations that a problem has now, each perhaps an arrangement of another."""
        origins = {name: service.arrangement_of.get(name, name) for name in service.combinations}
        drift, live, total = (
            tuple(name for name in origins if origins[name] in names or name in names)
            for names in self[:3]
        )
        return ServicePlan(drift, live, total, self.findings)


def unchecked_limit(name: str, cause: str, remedy: str = "") -> Fault:
    """The warning for a limit or a demand that is not checked.

    Among a design's findings it leaves the design incomplete, until `accept.unchecked` has `name`.
    """
    return warning("unchecked_limit", cause, remedy, name=name)


def limit_of(purpose: str) -> str:
    """The key of `[design]` that sets the limit for one of the `PURPOSES`."""
    return "drift" if purpose == "drift" else "deflection"


def marked_combinations(model: Model, faults: Faults) -> dict[str, Factors]:
    """Those of the model's own that `design.service` names."""
    names = [str(name) for name in model.design.service] if model.design else []
    for rank, name in enumerate(names):
        if name in model.cases and name not in model.combinations:
            remedy = "Add a combination of that case alone, and name it here."
            faults.error(
                ("design", "service", rank), f"'{name}' is a case, and not a combination", remedy
            )
        elif name not in model.combinations:
            faults.unknown(("design", "service", rank), "combination", name, model.combinations)
    return {name: factors for name, factors in model.combinations.items() if name in names}


def plan_service(
    model: Model, problem: FrameProblem, marked: dict[str, Factors], faults: Faults
) -> tuple[dict[str, Factors], ServicePlan]:
    """Every service combination, and what each is for. `problem` gives the loads of the cases."""
    assert model.design is not None
    design, deflection = model.design, model.design.deflection
    limits = {
        "drift": design.drift,
        "live": deflection and deflection.live,
        "total": deflection and deflection.total,
    }
    lateral = {
        name
        for name, case in model.cases.items()
        if case.kind in LATERAL_KINDS
        or (not case.kind and pushes_sideways(problem.structure, problem.cases[name]))
    }
    _doubt_cases_only_in_service(problem, marked, lateral, faults)
    combinations, names, unchecked = dict(marked), {}, []
    for purpose, limit in limits.items():
        own = {
            name: factors
            for name, factors in marked.items()
            if _purpose(model, factors, lateral) == purpose
        }
        generated = _generated(model, design.loads, purpose, own, lateral, faults) if limit else {}
        generated = {
            name: factors for name, factors in generated.items() if name not in model.combinations
        }
        combinations |= generated
        names[purpose] = (*own, *generated)
        if limit and not names[purpose]:
            cause = f"the limit on {PURPOSES[purpose]} is not checked"
            cause += f": {_NOTHING_TO_CHECK[purpose]}"
            unchecked.append(unchecked_limit(limit_of(purpose), cause))
    notes = _notes(model, design.loads, combinations, marked)
    return combinations, ServicePlan(**names, findings=(*unchecked, *notes))


def _doubt_cases_only_in_service(
    strength: FrameProblem, marked: dict[str, Factors], lateral: set[str], faults: Faults
) -> None:
    """No check of strength would see such a load.

    A service wind is meant to be one, so long as some other lateral case is there for strength.
    """
    for_strength = _acting(strength.combinations)
    unseen = _acting(marked) - for_strength - (lateral if for_strength & lateral else set())
    cause = "the case is in no combination for strength, so no member is checked for it"
    remedy = "Give it a kind, or put it in a combination that design.service does not list."
    for name in strength.cases:
        if name in unseen:
            faults.doubt("only_in_service", ("cases", name), cause, remedy)


def _acting(combinations: Mapping[str, Mapping[str, float]]) -> set[str]:
    return {case for factors in combinations.values() for case in factors if factors[case]}


def _purpose(model: Model, factors: Factors, lateral: set[str]) -> str:
    """What one of the model's own is for.

    An unknown case is refused when the combination is built.
    """
    acting = {name for name, factor in factors.items() if factor and name in model.cases}
    if acting & lateral:
        return "drift"
    return "live" if all(model.cases[name].kind in VARIABLE_WEIGHTS for name in acting) else "total"


def _generated(
    model: Model,
    edition: str,
    purpose: str,
    own: dict[str, Factors],
    lateral: set[str],
    faults: Faults,
) -> dict[str, Factors]:
    """The code's combinations for the loads that the model's own leave out.

    A lateral case with no kind, in one of the model's own, is taken as its service wind.
    """
    covered = _acting(own)
    if any(model.cases[name].kind is None for name in covered & lateral):
        return {}
    leading = ("wind",) if purpose == "drift" else VARIABLE_WEIGHTS
    cases = cases_with_kinds(model)
    if purpose == "total" and code_of(model) is None:  # moving loads alone are not the total
        return {}
    left_out = {name for name, case in cases.items() if case.kind in leading} - covered
    own_faults = Faults()
    found = expand(service_code(edition, purpose), cases, own_faults)
    faults.found += [fault for fault in own_faults.found if fault not in faults.found]
    return {
        name: factors for name, factors in found.items() if not own or factors.keys() & left_out
    }


def _notes(
    model: Model, edition: str, combinations: dict[str, Factors], marked: dict[str, Factors]
) -> Iterator[Fault]:
    if not combinations:
        return
    yield note(
        "service_analysis",
        "Service combinations are solved to second order, at nominal stiffness and with no "
        "notional load.",
    )
    generated = (factors for name, factors in combinations.items() if name not in marked)
    cases = cases_with_kinds(model)
    kinds = {cases[case].kind for factors in generated for case in factors}
    for kind, factor in SERVICE_LEVELS[edition]._asdict().items():
        if kind in kinds and factor != 1:
            yield note(
                "service_level",
                f"The {kind} of {edition} is a strength-level load, so {factor:g} of it is taken "
                "in service. For another share, list a combination of your own in design.service.",
            )
