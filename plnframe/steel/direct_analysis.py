"""The direct analysis method of AISC 360, chapter C: the frame and the loads that it analyses.

`direct_analysis = true` and `[design]` share all of it. A design also has the frame in service.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints, Mask, sum_by
from plnframe.base.display import listed
from plnframe.base.findings import Fault, note
from plnframe.base.spelling import Named
from plnframe.frames.building.members import material_values
from plnframe.frames.building.problem import build_problem
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import joined
from plnframe.frames.linear.system import factorise
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.curves import Foundation
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.frames.topology import Runs, Topology
from plnframe.model.faults import Faults, numbered
from plnframe.model.schema import Analysis, Material, Member, Model
from plnframe.steel.catalogue import Shape
from plnframe.steel.combinations import LATERAL_KINDS, Factors
from plnframe.steel.sections import shapes_of
from plnframe.steel.service import ServicePlan, marked_combinations, plan_service
from plnframe.steel.specification.e_axial import cross_section_strength
from plnframe.steel.specification.sheet import NotCovered, Steel

STEEL_G_OVER_E = 11_200 / 29_000  # the Specification's two moduli
STIFFNESS_FACTOR = 0.8  # C2.3
NOTIONAL_RATIO = 0.002  # Eq C2-1
_WITHOUT_DESIGN = ("AISC 360", "LRFD", "IBC 2012")  # the code, the method and the loads
_NOTIONAL_LABELS = {"plane": ("N",), "space": ("Nx", "Ny")}  # for each horizontal axis
Solver = Callable[[FrameProblem], FrameResult]
ALPHA = 1.6
_MEMBERS_KEPT = 150_000  # over all the combinations. The elements of each take some 3 kB
_LOAD_MEANT = f"For ASD, the load that is analysed is {ALPHA} times the combination."


def with_shear_moduli(model: Model) -> dict[str, Material]:
    """The materials, with that of steel where no G is given."""
    return {
        name: material if material.G else structs.replace(material, G=material.E * STEEL_G_OVER_E)
        for name, material in model.materials.items()
    }


def sections_without_shear_strain(model: Model, structure: Structure) -> list[str]:
    """Those of the members that bend, and have no shear area for some plane of bending."""
    lacks = np.any(
        [action.shear_flexibility == 0 for action in structure.beams.values()],
        axis=0,
    )
    lacks &= ~structure.is_axial_only
    names = list(model.sections)
    return [names[number] for number in np.unique(structure.sections.of_member[lacks])]


def leaning_members(model: Model) -> Mask:
    """Those that stand for gravity framing, or link it to the frame: (member,)."""
    return np.array([member.leaning for member in model.members.values()], bool)


def cross_section_strengths(model: Model, problem: FrameProblem) -> tuple[Floats, list[str]]:
    """Pns of each member, and the sections that are taken as fully effective because their Ae is
    not known.

    `model` has its shapes as they were named. A taper has the least along it, and a bar or a
    leaning column has none.
    """
    structure, shapes = problem.structure, shapes_of(model)
    areas = dict(zip(model.sections, structure.sections.table.properties[:, AREA], strict=True))
    share_of = cache(_effective_share)
    strengths, unknown = np.full(len(model.members), np.inf), {}
    for number, member in enumerate(problem.model.members.values()):
        if structure.is_bar[number] or member.leaning:
            continue
        material = problem.model.materials[str(member.material)]
        steel = Steel(material.Fy or np.inf, material.E, material.G or 0.0)
        for section in _sections_along(member):
            if (share := share_of(shapes[section], steel)) is None:
                unknown[section] = share = 1.0
            strengths[number] = min(strengths[number], steel.Fy * areas[section] * share)
    return strengths, list(unknown)


def _sections_along(member: Member) -> list[str]:
    return [str(member.section), *(str(point.section) for point in member.taper)]


def _effective_share(shape: Shape | None, steel: Steel) -> float | None:
    """Ae / Ag at the yield stress, or None if section E7 is not worked out for such a section."""
    try:
        return cross_section_strength(shape, steel) / (steel.Fy * shape.A) if shape else None
    except NotCovered:
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignProblem(FrameProblem):
    """Its own combinations are those for strength. For ASD they are without the 1.6."""

    service: FrameProblem | None
    service_plan: ServicePlan
    notional_ways: Mapping[str, Floats]  # by combination: the direction of its notional loads
    notes: tuple[Fault, ...]  # how the frame is analysed, and what is left to the engineer
    # For each combination that is a pattern solved in full: the spans that it leaves unloaded.
    unloaded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    first_order: Model  # with its cases alone, and its shapes spelled out


def build_for_design(model: Model, plain: Model, number: int, faults: Faults) -> DesignProblem:
    """`model` has its shapes as they were named.

    `plain` has them spelled out, and every combination.
    """
    marked = marked_combinations(model, faults)
    for_strength = {
        name: factors for name, factors in plain.combinations.items() if name not in marked
    }
    _check_model(model, bool(for_strength), faults)
    second_order = structs.replace(plain.analysis, order=2, combinations_only=True)
    plain = structs.replace(plain, materials=with_shear_moduli(plain), analysis=second_order)

    # C2.3: the frame at 0.8 of its stiffness, softened further by tau_b as it nears Pns.
    strength = build_problem(
        structs.replace(plain, combinations=for_strength), faults, number, None, STIFFNESS_FACTOR
    )
    structure, index = strength.structure, numbered(model.materials)
    materials = np.array([index[str(member.material)] for member in plain.members.values()])
    is_leaning = leaning_members(plain)
    can_yield = ~structure.is_bar & ~is_leaning
    material_values(plain, materials, "Fy", can_yield, "the direct analysis method", faults)
    faults.error_each(
        is_leaning & ~structure.is_bar & structure.actions["major"].springs.any(axis=1),
        ("members",),
        plain.members,
        ("leaning",),
        "a leaning member is not checked, so it may not help the frame by bending",
        'Give it ends = ["pinned", "pinned"], or remove leaning.',
    )
    faults.raise_errors()
    squash_loads, taken_as_effective = cross_section_strengths(model, strength)
    runs = Topology(structure).physical_members
    strength, ways = _each_way(strength)
    strength = replace(
        _with_notional_loads(strength, ways),
        squash_loads=squash_loads,
        softened_together=runs.number,
    )

    service, plan = None, ServicePlan()
    if model.design:
        combinations, plan = plan_service(model, strength, marked, faults)
        if combinations:  # at nominal stiffness. Its warnings are those already given for strength
            faults.raise_errors()
            no_buckling = structs.replace(second_order, buckling_modes=0)
            service = build_problem(
                structs.replace(plain, combinations=combinations, analysis=no_buckling),
                Faults(),
                number,
            )
            service = replace(service, model=model)
    return DesignProblem(
        **{own.name: getattr(strength, own.name) for own in fields(strength)},
        service=service,
        service_plan=plan,
        notional_ways=ways,
        first_order=structs.replace(plain, combinations={}, analysis=Analysis(order=1)),
        notes=tuple(_notes(model, structure, for_strength, taken_as_effective)),
    )


def _check_model(model: Model, has_combinations: bool, faults: Faults) -> None:
    path = ("design",) if model.design else ("analysis", "direct_analysis")
    for pair in model.paired_factors:
        cause = "a pair of factors cannot go with [design] or direct_analysis"
        faults.error(("combinations", *pair), cause, "Write a combination for each factor.")
        faults.raise_errors()
    if model.cases and not has_combinations:
        remedy = "Give each case a kind, or add a combination that is not listed in design.service."
        faults.error(path, "there is no combination for strength", remedy)
        faults.raise_errors()
    if model.kind == "grid":
        cause = "a grid cannot be designed, as it has no axial force and no sway"
        faults.error(path, cause, 'Make it a frame of the kind "space", or remove this.')
        faults.raise_errors()
    if model.analysis.order == 1:
        faults.error(
            ("analysis", "order"),
            "the direct analysis method is second order",
            "Remove order, or make it 2.",
        )
    if not model.cases:
        faults.error(
            path,
            "the direct analysis method needs load cases",
            "Add [cases.NAME], each with its kind.",
        )


@np.errstate(all="ignore")  # absurd sizes overflow, and the solution reports that
def _with_notional_loads(problem: FrameProblem, ways: Mapping[str, Floats]) -> FrameProblem:
    """C2.2b: each combination with its notional loads, in the direction that `ways` gives it."""
    structure = problem.structure
    runs = Topology(structure).physical_members
    gravity = {
        name: _gravity_at_nodes(structure, loading, runs) for name, loading in problem.cases.items()
    }
    notional = {
        name: np.outer(
            NOTIONAL_RATIO * _combined_gravity(problem.model, gravity, factors),
            ways[problem.arrangement_of.get(name, name)],
        )
        for name, factors in problem.combinations.items()
    }
    return replace(problem, notional=notional)


def _each_way(problem: FrameProblem) -> tuple[FrameProblem, dict[str, Floats]]:
    """Each combination once for each direction of the notional load, and those directions."""
    structure, combinations, ways = problem.structure, {}, {}
    for name, factors in problem.combinations.items():
        for axis, label in enumerate(_NOTIONAL_LABELS[structure.kind]):
            for sign, way in ((1, "+"), (-1, "-")):
                if _is_across_earthquake(problem.model, factors, axis, sign):
                    continue
                combinations[f"{name} {way}{label}"] = factors
                ways[f"{name} {way}{label}"] = sign * np.eye(len(structure.components))[axis]
    return replace(problem, combinations=combinations), ways


def _is_across_earthquake(model: Model, factors: Mapping[str, float], axis: int, sign: int) -> bool:
    """Notional loads go the way of an earthquake that has one (C2.2b). A spectrum has both."""
    level = "xy" if model.kind == "space" else "x"
    quakes = [n for n in factors if n in model.cases and model.cases[n].direction in tuple(level)]
    if not (chief := max(quakes, key=lambda name: abs(factors[name]), default=None)):
        return False
    case = model.cases[chief]
    return case.direction != level[axis] or (case.spectrum is None and sign * factors[chief] < 0)


def without_notional(name: str) -> str:
    """The name of a combination, without the direction of its notional load."""
    start, _, last = name.rpartition(" ")
    labels = (label for labels in _NOTIONAL_LABELS.values() for label in labels)
    return start if last[:1] in "+-" and last[1:] in labels else name


def case_alone(problem: DesignProblem, name: str) -> FrameProblem:
    """One case as it was given: in first order, at nominal stiffness, with no notional load."""
    model = problem.first_order
    alone = structs.replace(model, cases={name: Named("case", model.cases)[name]})
    built = build_problem(alone, Faults(), problem.number)
    kept = problem.requests.keys() - {"moving", "influence", "vibration"}
    return replace(built, model=model, requests={key: problem.requests[key] for key in kept})


def with_loads_placed(
    problem: DesignProblem, place: Callable[[FrameProblem], FrameProblem]
) -> DesignProblem:
    """`place` gives each governing arrangement of moving and patterned loads a combination."""
    strength = _with_notional_loads(place(problem), problem.notional_ways)
    assert isinstance(strength, DesignProblem)
    if problem.service is None:
        return strength
    service = place(problem.service)
    return replace(strength, service=service, service_plan=problem.service_plan.of(service))


def without_sum_of(problem: DesignProblem, cases: Sequence[str]) -> DesignProblem:
    """Without the generated combinations in which all these cases act together."""
    own = problem.model.combinations.values()

    def kept(of: FrameProblem) -> dict[str, Mapping[str, float]]:
        return {
            name: factors
            for name, factors in of.combinations.items()
            if factors in own or not factors.keys() >= set(cases)
        }

    service, plan = problem.service, problem.service_plan
    if service:
        service = replace(service, combinations=kept(service))
        plan = plan.of(service)
    return replace(problem, combinations=kept(problem), service=service, service_plan=plan)


def _combined_gravity(
    model: Model, gravity: Mapping[str, Floats], factors: Mapping[str, float]
) -> Floats:
    """Yi of Eq C2-1 at each node.

    A case with no kind counts as gravity if it pushes down on the whole.
    """
    total = 0 * next(iter(gravity.values()))
    for case, factor in factors.items():
        if case not in gravity:  # a moving load, which counts once it is placed
            continue
        kind = model.cases[case].kind if case in model.cases else "live"
        down = gravity[case] * factor
        if kind not in LATERAL_KINDS and (kind is not None or down.sum() > 0):
            total = total + down
    return total


def _gravity_at_nodes(structure: Structure, loading: Loading, runs: Runs) -> Floats:
    """Physical members pass their loads to their ends as simple beams would.

    A footing takes none.
    """
    up, shares = structure.up, np.zeros((len(structure.lengths), 2))
    for name, action in structure.actions.items():
        if name == "torsion":
            continue
        reach = loading.member_loads[name].seen_from_ends(structure.lengths)
        first = reach.statics(0, couples=False) / structure.lengths
        rise = structure.axes[:, action.components[0], up, None]
        shares -= np.stack([first, reach.statics(1) - first], axis=1) * rise
    down: Floats = (
        sum_by(structure.ends.ravel(), shares.ravel(), len(loading.nodal)) - loading.nodal[:, up]
    )
    down = _passed_to_ends(structure, runs, down)
    return np.asarray(down * ~structure.supports.fixed[:, : up + 1].all(axis=1))


def _passed_to_ends(structure: Structure, runs: Runs, loads: Floats) -> Floats:
    """Loads at the nodes, with those inside a run shared between its ends as in a simple beam."""
    fractions = runs.places / runs.length[:, None]
    inner = loads[structure.ends] * runs.is_inside / 2  # two member ends meet at each such node
    at_finish = runs.total((inner * fractions).sum(axis=1))
    at_start = runs.total(inner.sum(axis=1)) - at_finish
    taken = np.where(fractions > 0.5, at_finish[:, None], at_start[:, None]) * ~runs.is_inside
    return np.asarray(loads + sum_by(structure.ends.ravel(), (taken - inner).ravel(), len(loads)))


def _notes(
    model: Model,
    structure: Structure,
    combinations: dict[str, Factors],
    taken_as_effective: list[str],
) -> Iterator[Fault]:
    design = model.design
    code, method, loads = (design.code, design.method, design.loads) if design else _WITHOUT_DESIGN
    ways = "each way along x and along y" if model.kind == "space" else "each way"
    yield note(
        "design_method",
        f"Required strengths are by the direct analysis method of {code}, for {method}: second "
        "order, at 0.8 of the stiffness, with tau_b from Pns, and with notional loads of 0.002 "
        f"of the gravity load {ways}.",
    )
    if method == "ASD":
        yield note(
            "allowable_stress",
            "Each combination for strength is analysed at 1.6 times its load, and the forces and "
            "movements are divided by 1.6. A warning speaks of the load that was analysed.",
        )
    kinds = {case.kind for case in model.cases.values()}
    if kinds == {None}:
        yield note(
            "own_combinations",
            f"No case has a kind, so no combination of {loads} is generated. The model's own are "
            f"taken as those for {method}, and as complete.",
        )
    elif kindless := [name for name, case in model.cases.items() if case.kind is None]:
        yield note(
            "cases_without_kind",
            f"Cases with no kind act only in the model's own combinations: {listed(kindless)}.",
        )
    held = {case for factors in combinations.values() for case, factor in factors.items() if factor}
    if idle := [name for name in model.cases if name not in held]:
        yield note(
            "cases_not_for_strength",
            f"Cases that are in no combination for strength: {listed(idle)}.",
        )
    if "snow" in kinds and loads == "ASCE 7-22":
        yield note(
            "snow_level",
            "Snow is taken as a strength-level load, as ASCE 7-22 gives it. That of an earlier "
            "edition is too low.",
        )
    is_made = model.seismic and model.seismic.SDS
    if any(
        case.kind == "earthquake" and not (is_made and name in ("Ex", "Ey", "Tx", "Ty"))
        for name, case in model.cases.items()
    ):
        yield note(
            "earthquake_as_given",
            "An earthquake case is taken as given. Its vertical effect Ev, the redundancy factor "
            "rho and overstrength are yours to include, and nothing of AISC 341 is checked.",
        )
    if lacking := sections_without_shear_strain(model, structure):
        yield note(
            "no_shear_area",
            f"Shear strain is left out for sections with no shear area: {listed(lacking)}.",
        )
    if taken_as_effective:
        yield note(
            "fully_effective",
            "Pns is taken as Fy Ag for sections whose effective area is not known: "
            f"{listed(taken_as_effective)}.",
        )
    used = {str(member.material) for member in model.members.values()}
    if assumed := [
        name for name, material in model.materials.items() if material.G is None and name in used
    ]:
        yield note(
            "assumed_shear_modulus",
            f"G is taken as 11,200/29,000 of E for materials that give none: {listed(assumed)}.",
        )


def solve_for_strength(problem: FrameProblem, solve: Solver) -> FrameResult:
    """The results at the level of the problem's own combinations.

    ASD (C2.1(d)) analyses 1.6 times everything in each combination, and divides the results by
    1.6. A solution is linear once its tangent stiffness is fixed. So the divided one keeps the
    axial forces and the slopes of curves that were found at 1.6 times the load, and its diagrams
    are exactly those found there, divided. Messages speak of the load that was analysed.
    """
    size = len(problem.combinations) * len(problem.structure.lengths)
    problem = replace(problem, saves_memory=size > _MEMBERS_KEPT)
    if problem.model.design is None or problem.model.design.method == "LRFD":
        return solve(problem)
    amplified = replace(
        problem,
        combinations={
            name: {case: ALPHA * factor for case, factor in factors.items()}
            for name, factors in problem.combinations.items()
        },
        notional={name: ALPHA * loads for name, loads in problem.notional.items()},
    )
    result = solve(amplified)
    solved = {name: case.response for name, case in result.cases.items() if case.response}
    responses: dict[str, Response] = {}
    # Piles in a group have a structure for each way that they move.
    for structure in dict.fromkeys(response.structure for response in solved.values()):
        names = [name for name in solved if solved[name].structure is structure]
        divided = _with_divided_soil(structure)
        alike = joined([_divided(solved[name], divided) for name in names])
        responses.update(zip(names, alike, strict=True))
    shelf: deque[Response] = deque()
    for response in responses.values() if problem.saves_memory else ():
        response.put_on(shelf)
    structure = _with_divided_soil(problem.structure)
    cases = {name: _divided_case(case, responses.get(name)) for name, case in result.cases.items()}
    fallen = {name for name, case in cases.items() if case.carried is not None}
    findings = tuple(
        _of_analysed_load(found) if found.case in fallen else found for found in result.findings
    )
    return replace(
        result, problem=replace(problem, structure=structure), cases=cases, findings=findings
    )


def first_order_displacements(problem: FrameProblem, solve: Solver, second: FrameResult) -> Floats:
    """By (combination, node, direction), and zero for one that has no solution.

    `second` is the result in second order. Where no member softens in it, cases superpose.
    """
    structure = problem.structure
    in_full = {
        name: factors
        for name, factors in problem.combinations.items()
        if structure.has_curves or (tau_b(second.cases[name]) < 1).any()
    }
    found = {}
    if in_full:
        softened = replace(problem, combinations=in_full, order=1, buckling_modes=0)
        for name, case in solve_for_strength(softened, solve).cases.items():
            found[name] = (
                case.response.displacements if case.response else 0 * problem.notional[name]
            )
    if linear := [name for name in problem.combinations if name not in in_full]:
        system = factorise(Equations(structure), Members(structure, Tangent()), is_stable=True)
        assert system is not None  # the frame stands in second order
        # Many combinations have the same notional loads.
        at_rest = structure.unloaded
        loadings: dict[str | bytes, Loading] = dict(problem.cases.items())
        for loads in (problem.notional[name] for name in linear):
            loadings[loads.tobytes()] = replace(at_rest, nodal=loads)
        moved = (response.displacements for response in system.solve([*loadings.values()]))
        under = dict(zip(loadings, moved, strict=True))
        for name in linear:
            parts = (factor * under[case] for case, factor in problem.combinations[name].items())
            found[name] = sum(parts, under[problem.notional[name].tobytes()])
    return np.array([found[name] for name in second.cases])


def tau_b(case: CaseResult) -> Floats:
    """That of each member in one combination."""
    members = case.solved.members
    return members.tangent.rigidity_factors.get("major", np.ones(len(members.structure.lengths)))


def _of_analysed_load(finding: Fault) -> Fault:
    return replace(finding, remedy=f"{finding.remedy} {_LOAD_MEANT}") if finding.stops else finding


def _divided_case(case: CaseResult, response: Response | None) -> CaseResult:
    case = replace(case, analysed_at=ALPHA)
    if case.carried is not None:
        case = replace(case, findings=tuple(map(_of_analysed_load, case.findings)))
    if buckling := case.buckling:
        factors = tuple(ALPHA * factor for factor in buckling.factors)
        case = replace(
            case,
            buckling=replace(buckling, factors=factors, compression=buckling.compression / ALPHA),
        )
    if case.response is None or case.statics is None:
        return case
    terms = {
        name: tuple(value / ALPHA for value in values)
        for name, values in case.statics.terms.items()
    }
    other_ways = tuple(_divided(way, case.solved.structure) for way in case.other_ways)
    statics = replace(case.statics, terms=terms)
    return replace(case, response=response, statics=statics, other_ways=other_ways)


def _divided(response: Response, structure: Structure) -> Response:
    loading = response.loading.scaled(1 / ALPHA)
    return replace(
        response,
        members=Members(structure, response.members.tangent.with_offsets_times(1 / ALPHA), loading),
        loading=loading,
        dof_displacements=response.dof_displacements / ALPHA,
        end_forces=response.end_forces / ALPHA,
        load_size=response.load_size / ALPHA,
    )


@dataclass(frozen=True)
class _DividedFoundation(Foundation):
    """Soil whose reaction is read from its curves at the displacement that was analysed."""

    def resistance(self, members: Ints, x: Floats, displacement: Floats) -> Floats:
        return super().resistance(members, x, ALPHA * displacement) / ALPHA


def _with_divided_soil(structure: Structure) -> Structure:
    actions = {
        name: replace(
            action,
            foundation=_DividedFoundation(*(getattr(soil, own.name) for own in fields(soil))),
        )
        for name, action in structure.actions.items()
        if (soil := action.foundation)
    }
    return replace(structure, actions={**structure.actions, **actions}) if actions else structure
