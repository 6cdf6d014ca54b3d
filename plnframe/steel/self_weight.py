"""The steel's own weight, which a design carries unless its model says otherwise."""

from msgspec import structs

from plnframe.base.findings import Fault, note
from plnframe.base.units import are_known, gravity, in_si
from plnframe.model.faults import Faults
from plnframe.model.schema import Case, Material, Model, Units
from plnframe.steel.combinations import VARIABLE_WEIGHTS, Factors

_STEEL = 490 * in_si("lb", "ft", 1, -3)  # 490 pcf
_OWN_CASE = "self_weight"
# The factors on dead load where it adds to the other loads, and where it resists them.
_DEAD_FACTORS = {"LRFD": (1.2, 0.9), "ASD": (1.0, 0.6)}


def unit_weight(material: Material, units: Units | None) -> float | None:
    """Its own, or that of its density, or that of steel. None if the units do not tell."""
    if material.unit_weight is not None:
        return material.unit_weight
    if material.Fy is None and not material.density:  # it is not steel, but a link or a spring
        return 0.0
    if not (units and are_known(units.force, units.length)):
        return None
    if material.density:
        return float(material.density * gravity(units.length))
    return _STEEL / in_si(units.force, units.length, 1, -3)


def with_self_weight(model: Model, faults: Faults) -> Model:
    """The model with its weight written in: each material's, and a case that carries them.

    A case that has the weight already keeps it, and no other gets it.
    """
    is_carried = any(case.self_weight for case in model.cases.values())
    if not model.cases or (not is_carried and _declined_by(model)):
        return model
    weights = {name: unit_weight(given, model.units) for name, given in model.materials.items()}
    used = {str(member.material) for member in model.members.values()}
    if unknown := [name for name, weight in weights.items() if weight is None and name in used]:
        if not is_carried:  # or else building the case says what is missing
            faults.doubt(
                "no_self_weight",
                ("materials", unknown[0]),
                "the steel's weight is a dead load, and without known units it cannot be assumed",
                "Give units or a unit_weight. If the loads include it, give a dead case "
                "self_weight = false.",
            )
        return model
    materials = {
        name: structs.replace(material, unit_weight=weights[name])
        for name, material in model.materials.items()
    }
    model = structs.replace(model, materials=materials)
    if is_carried or not any(weights[name] for name in used if name in weights):
        return model
    if dead := _dead_cases(model):
        weighed = structs.replace(model.cases[dead[0]], self_weight=True)
        return structs.replace(model, cases=model.cases | {dead[0]: weighed})
    return _with_own_case(model)


def _dead_cases(model: Model) -> list[str]:
    return [name for name, case in model.cases.items() if case.kind == "dead"]


def _declined_by(model: Model) -> str | None:
    """A dead case with `self_weight = false`, or any such case if none is dead."""
    names = _dead_cases(model) or model.cases
    return next((name for name in names if model.cases[name].self_weight == 0), None)


def _with_own_case(model: Model) -> Model:
    """With no dead case, the weight gets one, which also joins the model's own combinations."""
    assert model.design is not None
    name = _OWN_CASE
    while name in model.cases or name in model.combinations or name in model.moving:
        name += "'"
    adding, resisting = _DEAD_FACTORS[model.design.method]
    in_service = set(map(str, model.design.service))
    combinations: dict[str, Factors] = {}
    for own, factors in model.combinations.items():
        if own in in_service:
            kinds = {model.cases[case].kind for case in factors if case in model.cases}
            is_live = kinds <= set(VARIABLE_WEIGHTS)
            combinations[own] = factors if is_live else factors | {name: 1.0}
            continue
        combinations[own] = factors | {name: adding}
        cases = ((model.cases[case], factors[case]) for case in factors if case in model.cases)
        if any(_may_lift(case, factor, model.kind) for case, factor in cases):
            combinations[f"{own}, least weight"] = factors | {name: resisting}
    has_kinds = any(case.kind for case in model.cases.values())
    weight = Case(kind="dead" if has_kinds else None, self_weight=True)
    return structs.replace(model, cases={name: weight} | model.cases, combinations=combinations)


def _may_lift(case: Case, factor: float, kind: str) -> bool:
    """Whether any of its loads may act upwards, so that the weight would relieve it."""
    up = "y" if kind == "plane" else "z"
    upward = [getattr(load, f"f{up}") for load in (*case.nodal, *case.point)]
    for load in case.distributed:
        if load.direction.endswith(up):
            upward += load.w if isinstance(load.w, tuple) else [load.w]
    return any(factor * force > 0 for force in upward)


def weight_note(model: Model) -> Fault:
    """Says where the weight acts, so that nobody types it in again or takes it for granted."""
    if carrying := [name for name, case in model.cases.items() if case.self_weight]:
        return note(
            "self_weight",
            f"The members' own weight is in {' and '.join(carrying)}. If your loads include it, "
            "give self_weight = false.",
        )
    return note("self_weight", "The members' own weight is not added to the loads.")
