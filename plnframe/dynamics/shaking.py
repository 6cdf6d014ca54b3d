"""The response to a spectrum.

1. Find modes until they hold 90% of the mass that can move.
2. A mode's inertia, M φ, is a static load, and Γ Sa g times its effect is that of the mode.
3. The mass that those modes leave, M 1 - Σ Γ M φ, is one more load, which moves with the ground.
4. Every quantity is found under each load and combined last (frames/recovery/unsigned.py).

In a combination of second order, the loads are solved at that combination's own stiffness.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats, times
from plnframe.base.findings import Fault, Status, doubt, note, unstable
from plnframe.dynamics.masses import FrameMass, inertia_of
from plnframe.dynamics.modes import NoModes, find_vibration
from plnframe.dynamics.request import VibrationRequest
from plnframe.dynamics.spectra import Curve, correlations, spectrum_cases
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.round_off import UNUSABLE
from plnframe.frames.linear.system import factorise
from plnframe.frames.recovery.axial_forces import stiffness_reduction
from plnframe.frames.recovery.diagrams import Bounds, extremes
from plnframe.frames.recovery.hinges import Hinge, find_hinges
from plnframe.frames.recovery.mode_shapes import Vibration
from plnframe.frames.recovery.statics import check_statics
from plnframe.frames.recovery.unsigned import Bound, Bowing, Parts, Size, Superposition
from plnframe.frames.result import (
    LOST_ALL_DIGITS,
    CaseResult,
    FrameResult,
    failed_case,
)
from plnframe.frames.structure.frame import DIRECTIONS, Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import Topology
from plnframe.model.schema import MOST_MODES, Model

ENOUGH_MASS = 0.9  # ASCE 7, section 12.9.1.1
_RIGID = 0.05  # seconds: that section takes a mode with a shorter period as moving with the ground
_SHORTEST = 0.01  # seconds: no more modes are sought past this, whatever mass is left
_LEVEL = 0.05  # of EI / L²: an axial force that varies by less bends a member as its mean does
_SQUASHED = 0.96  # of Pns: a member with more compression fails, in ASD too, whatever its tau_b
_SETTLED = 0.005  # a smaller fall of tau_b is not worth another solution
_BUCKLES = unstable(
    "buckles_when_shaken",
    "the frame buckles at the stiffness that its members have under the spectrum's compression",
    "Use columns with more area, or stiffen the frame.",
)
_UNSIGNED = note(
    "unsigned_results",
    "A spectrum case gives sizes, by CQC, which have no sign and are not in equilibrium. A "
    "combination adds them to every static value, or takes them away.",
)


def mass_shares(vibration: Vibration, mass: FrameMass, axis: int) -> Floats:
    """Each mode's effective mass, over the mass that the supports do not hold."""
    free = mass.free_along(axis)
    effective = np.array(vibration.effective_masses[DIRECTIONS[axis]])
    return np.asarray(effective / free if free else effective + 1)


def holds_enough(shares: Floats) -> bool:
    return bool(shares.sum() >= ENOUGH_MASS)


def enough_modes(
    mass: FrameMass,
    request: VibrationRequest,
    tangent: Tangent,
    axes: Sequence[int],
    suffice: Callable[[Floats], bool] = holds_enough,
) -> Vibration:
    """Those asked for, and more until their shares `suffice` along each axis. Raises NoModes."""
    modes = request.modes
    while True:
        found = find_vibration(mass, replace(request, modes=modes), tangent)
        short = [axis for axis in axes if not suffice(mass_shares(found, mass, axis))]
        has_more = len(found.frequencies) == modes and found.periods[-1] > _SHORTEST
        if not (short and has_more and modes < MOST_MODES):
            break
        modes = min(2 * modes + 2, MOST_MODES)
    findings = [said for said in found.findings if not (axes and said.code == "few_modes")]
    if short and has_more and found.periods[-1] > _RIGID:
        share = mass_shares(found, mass, short[0]).sum()
        cause = f"the limit of {modes} modes holds only {share:.0%} of the mass along "
        remedy = 'Join the floors by diaphragms, or give mass = "lumped".'
        findings.append(doubt("too_little_mass", cause + "xyz"[short[0]], remedy, name="vibration"))
    return replace(found, findings=tuple(findings))


def shaken_axes(model: Model) -> list[int]:
    """Those along which the model's own spectrum cases move the ground."""
    cases = (case for case in model.cases.values() if str(case.spectrum) in model.spectra)
    return sorted({"xyz".index(str(case.direction)) for case in cases})


class Loads:
    """Loadings whose effects are combined, and the frame on which they act by themselves."""

    def __init__(self, loadings: list[Loading], structure: Structure, tangent: Tangent) -> None:
        self.loadings, self._structure, self._tangent = loadings, structure, tangent

    @cached_property
    def alone(self) -> Parts:
        return self.on(Equations(self._structure), self._tangent)

    def on(self, equations: Equations, tangent: Tangent) -> Parts:
        """Their effects at another stiffness. Raises NoModes."""
        members = Members(equations.structure, tangent)
        system = factorise(equations, members, is_stable=tangent.axial is None)
        if system is None and tangent.axial:
            raise NoModes(_BUCKLES)
        responses = system.solve(self.loadings) if system else []
        if not (responses and all(response.error < UNUSABLE for response in responses)):
            raise NoModes(LOST_ALL_DIGITS)
        return Parts(responses)


@dataclass(frozen=True)
class Shaking:
    """One unsigned case. If a quantity is q under the loads, its size is the norm of `mix` q."""

    loads: Loads
    mix: Floats

    @property
    def size(self) -> Size:
        return Size(self.loads.alone, self.mix)

    def scaled(self, factor: float) -> "Shaking":
        return Shaking(self.loads, factor * self.mix)


class Modes:
    """The loads of those modes that take part along some axes, and then of the ground on each."""

    def __init__(self, vibration: Vibration, mass: FrameMass, axes: Sequence[int]) -> None:
        self._axes, self._last_period = list(axes), vibration.periods[-1]
        factors = np.array([vibration.participation_factors[DIRECTIONS[axis]] for axis in axes])
        taking_part = np.flatnonzero(factors.any(axis=0))
        self._factors = factors[:, taking_part]
        self._periods = np.array(vibration.periods)[taking_part]
        shapes, structure = vibration.shapes, mass.structure
        loadings = [
            inertia_of(mass, shapes[0].meshes, shapes[mode].displacements, shapes[mode].local_at)
            for mode in taking_part
        ]
        for axis in axes:
            unit = np.eye(len(structure.components))[structure.components.index(axis)]
            loadings.append(
                inertia_of(
                    mass,
                    shapes[0].meshes,
                    np.tile(unit, (len(mass.nodal), 1)),
                    lambda members, x, unit=unit: times(structure.to_local[members], unit),  # type: ignore[misc]
                )
            )
        self.loads = Loads(loadings, structure, vibration.tangent)

    def shaking(self, axis: int, curve: Curve, gravity: float) -> Shaking:
        """Under a spectrum along one of the axes."""
        place, count = self._axes.index(axis), len(self._periods)
        factors, mix = self._factors[place], np.zeros((count + 1, len(self.loads.loadings)))
        # With the correlations as A Aᵀ, the double sum of CQC is the squared norm of Aᵀ q.
        sizes, vectors = np.linalg.eigh(correlations(1 / self._periods, curve.table.damping))
        root = (vectors * np.sqrt(np.maximum(sizes, 0))).T
        mix[:count, :count] = root * factors * curve.at(self._periods)
        # The rest of the mass has shorter periods than the last mode, and takes the worst of them.
        rest = curve.greatest_between(0.0, self._last_period)
        mix[count, :count], mix[count, count + place] = -rest * factors, rest
        return Shaking(self.loads, gravity * mix)


def own_shakings(
    model: Model, vibration: Vibration, mass: FrameMass, gravity: float
) -> dict[str, Shaking]:
    """That of each case which names one of the model's spectra."""
    modes = Modes(vibration, mass, shaken_axes(model))
    return {
        name: modes.shaking(
            "xyz".index(str(case.direction)), Curve(model.spectra[str(case.spectrum)]), gravity
        ).scaled(case.scale or 1.0)
        for name, case in model.cases.items()
        if str(case.spectrum) in model.spectra
    }


@dataclass(frozen=True, eq=False, repr=False)
class ShakenCase(CaseResult):
    """A spectrum case, or one bound of a combination that holds one. Its response is a `Bound`."""

    @property
    def every_sign(self) -> Sequence[Response]:
        assert isinstance(self.response, Bound)
        runs = Topology(self.response.structure).physical_members
        return self.response.with_every_sign(Bowing(runs, self.analysed_at))

    @cached_property
    def peaks(self) -> dict[str, Bounds]:
        """Without its `other_ways`, which give a case alone both signs in an envelope."""
        return extremes(self.solved)

    @property
    def base_reactions(self) -> Floats:
        """The size of the resultant of its inertia, with moments about the origin."""
        assert isinstance(self.response, Bound)
        both = self.response.superposition
        return both.size_of(lambda part: np.array(check_statics(part).terms["loads"]))

    @cached_property
    def hinges(self) -> tuple[Hinge, ...]:
        assert isinstance(self.response, Bound)
        both, keys = self.response.superposition, ("member_rotation", "node_rotation", "rotation")

        def rotations(response: Response) -> Floats:
            found = [[getattr(hinge, key) for key in keys] for hinge in find_hinges(response)]
            return np.array(found, float)  # in which None becomes NaN

        bounds = rotations(both.static) + self.response.sign * both.size_of(rotations)
        rows = np.where(np.isnan(bounds), np.array(None), bounds).tolist()
        return tuple(
            Hinge(hinge.member, hinge.node, hinge.x, hinge.about, *row)
            for hinge, row in zip(find_hinges(both.static), rows, strict=True)
        )


def with_shaking(result: FrameResult, shakings: Mapping[str, Shaking]) -> FrameResult:
    """The result with the sizes of these cases added wherever they act. The engine took them as no
    load, so whatever holds a spectrum case that has no shaking is left without numbers.
    """
    problem, unsigned = result.problem, spectrum_cases(result.problem.model)
    terms = {}
    for name, case in result.cases.items():
        factors = problem.combinations.get(name, {name: 1.0})
        held = {term: factors[term] for term in unsigned if factors.get(term)}
        if held and case.status is Status.OK:
            terms[name] = held
    if not terms:
        return result
    if not unsigned.keys() <= shakings.keys():
        return _without(result, terms, next(found for found in result.findings if found.stops))
    try:
        cases = {case.name: case for case in _shaken_cases(result, terms, shakings)}
    except NoModes as failed:
        return _without(result, terms, failed.failure).with_findings(failed.failure)
    return replace(result, cases={**result.cases, **cases}).with_findings(_UNSIGNED)


def _without(result: FrameResult, names: Mapping[str, object], failure: Fault) -> FrameResult:
    failed = {name: failed_case(name, failure) for name in names}
    return replace(result, cases={**result.cases, **failed})


def _shaken_cases(
    result: FrameResult, terms: Mapping[str, Mapping[str, float]], shakings: Mapping[str, Shaking]
) -> Iterator[ShakenCase]:
    """Combinations that differ only in their spectra, notional loads or patterns share a stiffness,
    which is that of the most compressed.
    """
    problem = result.problem
    groups: dict[object, list[CaseResult]] = {}
    for name, held in terms.items():
        factors = problem.combinations.get(name, {}).items()
        static = {(case, f) for case, f in factors if case in problem.model.cases.keys() - held}
        is_softened = problem.order == 2 and name in problem.combinations
        groups.setdefault(frozenset(static) if is_softened else None, []).append(result.cases[name])
    equations = Equations(problem.structure)
    for key, cases in groups.items():
        superposed = partial(_superposed, cases, terms, shakings, equations)
        tangents = (case.solved.members.tangent for case in cases)
        tangent = (
            None if key is None else _levelled(problem.structure, min(tangents, key=_total_tension))
        )
        found = superposed(tangent)
        while tangent and (tangent := _softened(problem, tangent, found, cases[0].analysed_at)):
            found = superposed(tangent)
        for case, both in zip(cases, found, strict=True):
            held = terms[case.name]
            response = both.response(np.sign(sum(held.values())))
            given: dict[str, Any] = {key.name: getattr(case, key.name) for key in fields(case)}
            given["response"] = response
            if case.name not in problem.combinations:  # it has no static load to balance or buckle
                given |= {"statics": None, "buckling": None, "findings": ()}
                given["other_ways"] = (both.response(-1.0),)
            yield ShakenCase(**given)


def _superposed(
    cases: list[CaseResult],
    terms: Mapping[str, Mapping[str, float]],
    shakings: Mapping[str, Shaking],
    equations: Equations,
    tangent: Tangent | None,
) -> list[Superposition]:
    """With no `tangent`, the loads act at the stiffness at which the modes were found."""
    acting = {shakings[term].loads for case in cases for term in terms[case.name]}
    parts = {loads: loads.on(equations, tangent) if tangent else loads.alone for loads in acting}
    return [
        Superposition(
            case.solved,
            [
                Size(parts[shakings[term].loads], abs(factor) * shakings[term].mix)
                for term, factor in terms[case.name].items()
            ],
        )
        for case in cases
    ]


def _softened(
    problem: FrameProblem, tangent: Tangent, found: list[Superposition], analysed_at: float
) -> Tangent | None:
    """With the tau_b of each member's static and unsigned compression, if that is less.

    It is the safe side, since the members do not all reach their peaks at once.
    """
    if problem.squash_loads is None or tangent.axial is None:
        return None
    ends, _ = problem.structure.action_dofs(problem.structure.actions["axial"])
    sizes = np.max([both.size_of(lambda part: part.end_forces[:, ends]) for both in found], (0, 2))
    least = np.maximum(tangent.axial.least - analysed_at * sizes, -_SQUASHED * problem.squash_loads)
    axial = replace(tangent.axial, least=least)
    before = tangent.rigidity_factors.get("major", 1.0)
    tau_b = stiffness_reduction(axial, problem.squash_loads, problem.softened_together)
    if (tau_b > before - _SETTLED).all():
        return None
    return replace(
        tangent, rigidity_factors=dict.fromkeys(("major", "minor"), np.minimum(tau_b, before))
    )


def _total_tension(tangent: Tangent) -> float:
    return float(tangent.axial.least.sum()) if tangent.axial else 0.0


def _levelled(structure: Structure, tangent: Tangent) -> Tangent:
    """With the mean of each axial force that hardly varies, so that no mesh is needed for it."""
    if (axial := tangent.axial) is None:
        return tangent
    beams = [action.rigidity for action in structure.beams.values()]
    mean = axial.end_tensions.mean(axis=1)
    change = np.ptp(np.c_[axial.end_tensions, axial.least], axis=1)
    is_level = axial.varies & (change * structure.lengths**2 < _LEVEL * np.min(beams, axis=0))
    levelled = replace(
        axial, mean=np.where(is_level, mean, axial.mean), varies=axial.varies & ~is_level
    )
    return replace(tangent, axial=levelled)
