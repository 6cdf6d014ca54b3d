"""Estimates of the buckling that the engine leaves out: by twist, and by snap-through."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.findings import Fault, Status, doubt, unstable, warning
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.buckling import REMOTE
from plnframe.frames.elements.theory import DEFLECTION, MOMENT
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response, once_for_all_copies, superposed
from plnframe.frames.linear.steps import system_again
from plnframe.frames.recovery.axial_forces import EstimatedMode, axial_forces
from plnframe.frames.recovery.diagrams import Diagrams, diagrams_of
from plnframe.frames.recovery.search import SAME_VALUE, summits
from plnframe.frames.result import CaseResult, past_buckling
from plnframe.frames.spans import bays
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import STRAIN, MemberLoads
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA, TORSION
from plnframe.frames.topology import SAME_PLACE, Runs, Topology

MARGIN = 0.9  # an estimate this close to a printed factor tells nothing new

_GREATEST_CB = 3.0
_POISSON = 0.3  # gives G to a member that carries no torque, whose material need not have one
_SAME = 1e-6  # relative: two lengths that differ by less are equal

_PEAK = 27**-0.5
# At half the load that snaps it, the truss's second-order deflection is already 6% too small.
_MATTERS = 2.0
# A snap feeds on itself: members that cause less of their own turning are only being pulled along.
_OWN_SHARE = 0.25
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # exact for a uniform load's θ²


class Estimate(NamedTuple):
    """A member, the multiple of the case's load at which it leaves the theory, and the warning."""

    member: int
    factor: float
    finding: Fault
    words: str = ""  # how it buckles, for the table of factors
    is_length_given: bool = False

    @property
    def rounded_factor(self) -> float:
        """So that round-off breaks no tie."""
        return float(f"{self.factor:.6g}")


def warning_factor(case: CaseResult) -> float:
    """1, at which the load is not carried; or more, if the case prints a buckling factor that an
    estimate undercuts.
    """
    if case.buckling is None:
        return 1.0
    return max(1.0, min([REMOTE, *(MARGIN * factor for factor in case.buckling_factors)]))


class Twisting:
    """Buckling by twist in a space frame, from the closed forms for a run between forks, loaded at
    its shear centre. Arrays are (member,), and are the same for every case.

    With Py = π² E Iy / L², Pz = (GJ + π² E Cw / L²) / r0², and r0 the polar radius about the shear
    centre (Timoshenko and Gere 1961, chapters 5 and 6; AISC 360-16, E4-2 and E4-3):

        lateral-torsional    Mcr = Cb (π / L) √(E Iy (GJ + π² E Cw / L²))
        with compression     (M / Mcr)² = (1 - P / Py) (1 - P / Pz)
        torsional            P = Pz, or less for a channel or a tee

    A run takes the least of each property along it, and its greatest moment and compression.
    """

    def __init__(self, structure: Structure, responses: Sequence[Response]) -> None:
        """The braces are those that hold in all of `responses`."""
        sections = structure.sections
        moments = {
            plane: np.max([np.abs(_along_members(own)[1][plane]) for own in responses], axis=(0, 2))
            for plane in ("major", "minor")
        }
        self.bracing = bracing = Bracing(structure, responses, moments)
        self.flanges = bracing.topology.runs(*bracing.at_flanges)
        self.twist = bracing.topology.runs(*bracing.in_twist)
        self.modulus = structure.actions["major"].modulus
        given = structure.actions["torsion"].modulus
        shear_modulus = np.where(given > 0, given, self.modulus / (2 + 2 * _POISSON))
        self.saint_venant = shear_modulus * np.nan_to_num(sections.least(TORSION))
        warping, offset_in_width, offset_in_depth, depth_of_tee, _ = sections.thin_walled().T
        self.lacks_cw = np.isnan(warping)
        self.warping = self.modulus * np.nan_to_num(warping)
        self.offset_squared = offset_in_width**2 + offset_in_depth**2
        self.is_tee = depth_of_tee > 0
        inertias = np.stack([sections.of(INERTIA), sections.of(MINOR_INERTIA)])
        self.polar_squared = inertias.sum(axis=0) / sections.of(AREA) + self.offset_squared
        self.weak = self.modulus * np.minimum(
            sections.least(INERTIA), sections.least(MINOR_INERTIA)
        )
        # B L of AISC 360-16, F9-12.
        self.wagner = 2.3 * depth_of_tee * np.sqrt(inertias[1] / sections.of(TORSION))
        self.can_tip = bracing.can_tip
        # The least that Py can be: 2 √(k E Iy), with the run's mean k.
        self.on_foundation = np.zeros(len(self.weak))
        if foundation := structure.actions["minor"].foundation:
            runs = self.flanges
            mean = runs.total(foundation.linear.mean(axis=1) * structure.lengths) / runs.length
            self.on_foundation = 2 * np.sqrt(mean * runs.least(self.weak))
        # J = 0 with no Cw says that torsion is to be left out, and not that the strut has no
        # stiffness in twist.
        self.can_twist = (self.saint_venant + self.warping > 0) & ~structure.is_bar

    def estimates(self, case: CaseResult) -> Iterator[Estimate]:
        """At most one for each member: its torsional or its lateral-torsional factor."""
        response = case.solved
        limit = warning_factor(case)
        least = axial_forces(response).least
        compression = np.where(least < -response.force_round_off, -least, 0.0)
        # The engine finds flexural buckling exactly, so no pinned length may put it lower than the
        # engine did.
        flexure = min([MARGIN / limit, *(1 / factor for factor in case.buckling_factors)])
        twists, loads, twist_lengths = self._torsional(compression, flexure)
        tips, moments, lengths = self._lateral_torsional(response, compression, flexure)
        given = response.structure.sections.given_lengths
        for member in np.flatnonzero(np.minimum(tips, twists) < limit).tolist():
            if tips[member] < twists[member]:
                factor = tips[member]
                key = "Lb"
                kind = "lateral-torsional"
                values = f"Mcr = {moments[member]:.3g} over a length of {lengths[member]:.4g}"
            else:
                factor, key = twists[member], "Lcz"
                kind = "flexural-torsional" if self.offset_squared[member] else "torsional"
                values = f"Pcr = {loads[member]:.3g} over a length of {twist_lengths[member]:.4g}"
            cause = (
                f"{kind} buckling, which the analysis leaves out, is estimated at {factor:.2g} "
                "times this load"
            )
            remedy = f"Brace it, or give its {key} if it is braced"
            values += ". Its section has no Cw, so 0 was taken" if self.lacks_cw[member] else ""
            yield Estimate(
                member,
                float(factor),
                warning("buckles_by_twist", f"{cause} ({values})", f"{remedy}."),
                f"{kind}, estimated",
                not np.isnan(given[member, 0 if key == "Lb" else 2]),
            )

    def _in_twist(self, runs: Runs, lengths: Floats) -> Floats:
        """GJ + π² E Cw / L²."""
        return runs.least(self.saint_venant) + np.pi**2 * runs.least(self.warping) / lengths**2

    def _torsional(self, compression: Floats, flexure: float) -> tuple[Floats, Floats, Floats]:
        """The load factor, the critical load and the length.

        `flexure` is the most that P / Py can be.
        """
        bracing = self.bracing
        structure = self.bracing.structure
        runs = self.twist
        lengths = bracing.twist_lengths
        force = np.where(
            np.isnan(structure.sections.given_lengths[:, 2]),
            runs.greatest(compression),
            compression,
        )
        twist = (
            force * runs.greatest(np.nan_to_num(self.polar_squared)) / self._in_twist(runs, lengths)
        )
        # P / Py about the axis of symmetry, with which the twist is coupled.
        bend = np.zeros(len(force))
        for name, couples in (
            ("minor", self.is_tee),
            ("major", (self.offset_squared > 0) & ~self.is_tee),
        ):
            if couples.any():
                held = bracing.topology.runs(*bracing.in_every_loading(name))
                span = held.effective_length(CANTILEVER)
                euler = np.pi**2 * structure.actions[name].rigidity / span**2
                bend[couples] = np.minimum(force / euler, flexure)[couples]
        coupling = np.nan_to_num(self.offset_squared / self.polar_squared)
        factors = 2 / (twist + bend + np.sqrt((twist - bend) ** 2 + 4 * coupling * twist * bend))
        applies = (runs.least(1.0 * self.can_twist) > 0) & (lengths > 0) & (force > 0)
        return np.where(applies, factors, np.inf), factors * force, lengths

    def _lateral_torsional(
        self, response: Response, compression: Floats, flexure: float
    ) -> tuple[Floats, ...]:
        """The load factor, the critical moment and the length, for whichever flange governs."""
        bracing = self.bracing
        structure = self.bracing.structure
        runs = self.flanges
        every = np.arange(len(compression))
        own, gradient = self._moments(response)
        in_run = runs.greatest(own.max(axis=0))
        given = structure.sections.given_lengths[:, :2].T  # like the arrays below, (flange, member)
        is_given = ~np.isnan(given[0])
        lengths = np.where(is_given, given, runs.effective_length(CANTILEVER))
        # A given length says nothing of where its braces are, so the moment is taken as uniform
        # between them.
        is_whole_run = ~is_given | (np.abs(lengths - runs.length) < _SAME * runs.length).all(axis=0)
        moments = np.where(is_whole_run, in_run, own)
        force = np.where(is_whole_run, runs.greatest(compression), compression)
        euler = np.maximum(np.pi**2 * runs.least(self.weak) / lengths**2, self.on_foundation)
        in_twist = self._in_twist(runs, lengths)
        critical = np.where(is_whole_run & ~self.is_tee, gradient, 1.0) * np.sqrt(euler * in_twist)
        wagner = np.where(self.is_tee & ~bracing.is_minor_stronger, self.wagner / lengths, 0.0)
        # F9-10, with the stem in compression: a tee may lie either way up.
        critical *= np.sqrt(1 + wagner**2) - wagner
        bend = np.minimum(force / euler, flexure)
        twist = np.where(in_twist > 0, force * self.polar_squared / in_twist, 0.0)
        factors = 2 / (bend + twist + np.hypot(bend - twist, 2 * moments / critical))
        noise = response.force_round_off * structure.length_scale.max()
        factors = np.where(
            self.can_tip & (lengths > 0) & (moments > noise) & ~np.isnan(factors), factors, np.inf
        )
        flange = factors.argmin(axis=0)
        return factors[flange, every], critical[flange, every], lengths[flange, every]

    def _moments(self, response: Response) -> tuple[Floats, Floats]:
        """About the strong axis: the greatest that compresses each flange, (flange, member), and
        Cb.
        """
        bracing, count = self.bracing, len(self.can_tip)
        names = ["moment", "moment_minor"] if bracing.is_minor_stronger.any() else ["moment"]
        diagrams = diagrams_of(response, names, np.arange(count))
        member = diagrams.member[:, None]
        strong = np.where(
            bracing.is_minor_stronger[member], diagrams.values[names[-1]], diagrams.values["moment"]
        )
        diagrams = replace(diagrams, values={"moment": strong * bracing.top_side[member]})
        sagging = diagrams.sampled("moment")
        on_flanges = np.zeros((2, count))
        np.maximum.at(on_flanges[0], diagrams.member, sagging.max(axis=1))
        np.maximum.at(on_flanges[1], diagrams.member, -sagging.min(axis=1))
        peak, a, b, c = (moments[0] for moments in segment_moments(diagrams, self.flanges))
        gradient = 12.5 * peak / (2.5 * peak + 3 * a + 4 * b + 3 * c)  # AISC 360-16, F1-1
        return on_flanges * self.can_tip, np.clip(gradient, 1.0, _GREATEST_CB)


def segment_moments(diagrams: Diagrams, runs: Runs) -> list[Floats]:
    """Mmax, MA, MB and MC of Eq F1-1 for each member's run, in size: each is (combination, member).

    Where a couple acts exactly at a quarter point, the greater side counts.
    """
    run = runs.number[diagrams.member]

    def size(rows: Ints, t: Floats) -> Floats:
        return np.abs(diagrams.at("moment", rows, t))

    def greatest_in_run(rows: Ints, values: Floats) -> Floats:
        greatest = np.zeros((diagrams.loading.max() + 1, run.max() + 1))
        np.maximum.at(greatest, (diagrams.loading[rows], run[rows]), values)
        return greatest

    samples = np.abs(diagrams.sampled("moment"))
    sampled = greatest_in_run(np.arange(len(run)), samples.max(axis=1))
    highest = sampled[diagrams.loading, run]
    rows, _, tops = summits(size, samples, highest, SAME_VALUE * highest)
    moments = [np.maximum(sampled, greatest_in_run(rows, tops))]
    for fraction in (0.25, 0.5, 0.75):
        x = runs.x_at(fraction)[diagrams.member]
        slack = SAME_PLACE * runs.length[diagrams.member]
        rows = np.flatnonzero((x >= diagrams.start - slack) & (x <= diagrams.end + slack))
        t = np.clip((x - diagrams.start)[rows] / (diagrams.end - diagrams.start)[rows], 0, 1)
        moments.append(greatest_in_run(rows, size(rows, t[:, None])[:, 0]))
    return [of_runs[:, runs.number] for of_runs in moments]


def snap_through(
    case: CaseResult, equations: Equations, find_runs: Callable[[], Runs], order: int
) -> Iterator[Estimate]:
    """Snap-through of a shallow frame, which rests on the chord shortening that the engine leaves
    out.

    A member with slope θ is shorter along its old chord by ½ ∫ θ² dx. That is imposed as a strain,
    and the frame is solved once more. In most frames the slopes hardly change. In a shallow one
    they grow, by a fraction r.

    The estimate is that of the two-bar truss of rise h and half span L, for which it is exact. With
    v its deflection over h, and its load in units of 2 EA (h / L)³:

        true            load = v (1 - v) (1 - v / 2), which peaks at 1 / √27
        first order     load = v,           r = v / 2
        second order    load = v (1 - v),   r = v / 2 (1 - v)

    There v is also the work of the compression on the slopes, ∫ P θ² dx, over twice the strain
    energy. A frame that carries its load in bending has little of that work, and cannot snap. So v
    is taken as the lesser of the two.
    """
    response = case.solved
    limit = max(_MATTERS, warning_factor(case))
    work, energy, is_compressed = _work_and_energy(response)

    def factor_at(deflection: Floats) -> Floats:
        v = np.clip(np.nan_to_num(deflection), 0, 0.5 if order == 2 else np.inf)
        return np.asarray(_PEAK / np.abs(v * (1 - v) if order == 2 else v))

    if not (factor_at(work / energy) < limit).any():  # a run is no worse than its worst member
        return
    runs = find_runs()
    by_work = np.where(is_compressed, factor_at(runs.total(work) / runs.total(energy)), np.inf)
    if not (by_work < limit).any():  # as in most frames, which are spared the solution
        return

    slopes = _along_members(response)[0]
    slope_squared = _integral(response, (slopes**2).sum(axis=2))

    def growth_from(change: Floats) -> Floats:
        along_slopes = runs.total(_integral(response, (change * slopes).sum(axis=2)))
        return np.asarray(np.maximum(along_slopes / runs.total(slope_squared), 0))

    growth = growth_from(_change_with_all_shortened(response, equations))
    factors = np.maximum(
        by_work, factor_at(2 * growth / (1 + 2 * growth) if order == 2 else 2 * growth)
    )
    if not (at_risk := factors < limit).any():
        return
    own_growth = growth_from(_change_of_slopes(response, equations, at_risk))
    for member in np.flatnonzero(at_risk & (own_growth > _OWN_SHARE * growth)).tolist():
        cause = (
            f"snap-through, which the analysis leaves out, is estimated at {factors[member]:.2g} "
            "times this load: "
            "the frame is so shallow that the shortening of its chords would add "
            f"{100 * growth[member]:.2g}% or more to this member's rotation"
        )
        remedy = "Give it more rise, or use a large-displacement analysis."
        finding = warning("snap_through", cause, remedy)
        yield Estimate(member, float(factors[member]), finding, "snap-through, estimated")


@once_for_all_copies
def _work_and_energy(response: Response) -> tuple[Floats, Floats, Mask]:
    """By member: ∫ P θ² dx, twice the strain energy, and whether there is any compression."""
    structure = response.structure
    slopes, moments, tension = _along_members(response)
    energy = _integral(response, tension**2) / structure.actions["axial"].rigidity
    energy[structure.is_inextensible] = 0
    for name, moment in moments.items():
        energy += _integral(response, moment**2) / structure.actions[name].rigidity
    work = _integral(response, -tension * (slopes**2).sum(axis=2))
    return work, energy, tension.min(axis=1) < -response.member_round_offs


def _integral(response: Response, values: Floats) -> Floats:
    """Along each member, of values at its Gauss points, (member, point)."""
    return np.asarray(values @ _WEIGHTS / 2 * response.structure.lengths)


@once_for_all_copies
def _along_members(response: Response) -> tuple[Floats, dict[str, Floats], Floats]:
    """At the Gauss points: slopes by (member, point, plane), moments by plane, and the tension."""
    t = (1 + _GAUSS) / 2
    states = {name: response.along(name, t) for name in response.structure.beams}
    slopes = np.stack([state.rate[..., DEFLECTION] for state in states.values()], axis=2)
    moments = {name: state.value[..., MOMENT].copy() for name, state in states.items()}
    return slopes, moments, response.along("axial", t).value[..., 1].copy()


def _change_of_slopes(response: Response, equations: Equations, shortened: Mask) -> Floats:
    """What the shortening of some members does to the slopes.

    Nothing, if the frame cannot be solved again.
    """
    structure, slopes = response.structure, _along_members(response)[0]
    if (system := system_again(equations, response)) is None:
        return 0 * slopes
    strain = shortened * _integral(response, (slopes**2).sum(axis=2)) / (2 * structure.lengths)
    members = np.arange(len(strain))
    strains = MemberLoads(members, 0.0 * members, np.full(len(strain), STRAIN), -strain)
    loading = replace(
        structure.unloaded, member_loads={**structure.unloaded.member_loads, "axial": strains}
    )
    if not structure.has_curves:
        return _along_members(system.solve([loading])[0])[0]
    # The tangents of curves have offsets, which act even with no load, so that response is taken
    # away.
    loaded, unloaded = (
        _along_members(solved)[0] for solved in system.solve([loading, loading.scaled(0.0)])
    )
    return loaded - unloaded


@once_for_all_copies
def _change_with_all_shortened(response: Response, equations: Equations) -> Floats:
    return _change_of_slopes(response, equations, np.ones(len(response.end_forces), bool))


def screened(
    problem: FrameProblem, equations: Equations, given: Iterable[CaseResult]
) -> list[CaseResult]:
    """The cases, with a finding at each member whose stability lies beyond the theory.

    Twist is examined only if the model asks about stability, or gives Lb, Lcz or Cw. Otherwise
    nothing says that its beams are not held by a floor. A design checks it by the members'
    strengths, unless a section has no shape.
    """
    runs = cache(lambda: bays(Topology(problem.structure)))
    cases, estimates = [], {}
    for case in given:  # in turn, since each may leave memory as the next is solved
        cases.append(case)
        may_snap = case.response and (problem.order == 2 or problem.buckling_modes)
        estimates[case.name] = (
            [*snap_through(case, equations, runs, problem.order)] if may_snap else []
        )
    solved = [case for case in cases if case.status is Status.OK]
    is_asked = problem.order == 2 and not problem.chooses_order
    is_asked = bool(is_asked or problem.buckling_modes or problem.gives_twist_data)
    if problem.model.design:
        is_asked = not all(own.shape or own.type for own in problem.model.sections.values())
    if problem.structure.kind == "space" and is_asked and solved:
        twisting = Twisting(problem.structure, [case.solved for case in solved])
        for case in solved:
            estimates[case.name][:0] = twisting.estimates(case)
    cases = [_judged(problem, case, estimates[case.name]) for case in cases]
    # Each member is reported once for each kind of estimate, in the case that is worst for it.
    by_member: dict[tuple[str, int], list[tuple[Estimate, str]]] = {}
    for case in cases:
        for estimate in estimates[case.name] if case.response else ():
            kind = estimate.finding.code, estimate.member
            by_member.setdefault(kind, []).append((estimate, case.name))
    findings: dict[str, list[Fault]] = {case.name: [] for case in cases}
    for _, alike in sorted(by_member.items()):
        worst, name = min(alike, key=lambda pair: pair[0].rounded_factor)
        findings[name].append(_graded(problem, worst, len(alike)))
    return [case.with_findings(*findings[case.name]) for case in cases]


def _is_left_to_design(problem: FrameProblem, estimate: Estimate) -> bool:
    """A design checks twist by the member's strength, and fails if it cannot."""
    return problem.model.design is not None and estimate.finding.code == "buckles_by_twist"


def _judged(problem: FrameProblem, case: CaseResult, estimates: list[Estimate]) -> CaseResult:
    """The least estimate joins the buckling factors. One below 1 fails the case, if the user asked
    for buckling or gave the length on which it rests.
    """
    names = problem.structure.member_names
    estimates = [found for found in estimates if not _is_left_to_design(problem, found)]
    estimates.sort(key=lambda found: found.rounded_factor)
    flexural = min(case.buckling.factors, default=np.inf) if case.buckling else 0.0
    if case.buckling and estimates and estimates[0].factor < flexural and not problem.model.design:
        least = estimates[0]
        words = f"{least.words}, in member '{names[least.member]}'"
        mode = EstimatedMode(least.factor, words, superposed([(case.solved, 0.0)]))
        case = replace(case, buckling=replace(case.buckling, estimated=mode))
    for member, factor, finding, _, is_length_given in estimates:
        if factor < 1 and (problem.buckling_modes or is_length_given):
            failure = unstable(finding.code, f"unstable: {finding.cause}", finding.remedy)
            return past_buckling(case, replace(failure, member=names[member]))
    return case


def _graded(problem: FrameProblem, estimate: Estimate, count: int) -> Fault:
    """The finding for the worst of so many estimates.

    In second order, one that puts the numbers in question is a doubt: a frame near snapping, or a
    member that twists unless it is better braced than we assume.
    """
    member, finding = problem.structure.member_names[estimate.member], estimate.finding
    cause = finding.cause + (f". This is the worst of {count} such cases" if count > 1 else "")
    is_twist = finding.code == "buckles_by_twist"
    may_doubt = problem.order == 2 and not (is_twist and problem.chooses_order)
    matters = estimate.factor < (1.0 if is_twist else _MATTERS)
    if may_doubt and matters and not _is_left_to_design(problem, estimate):
        return doubt(finding.code, cause, finding.remedy, name=member, member=member)
    return replace(finding, cause=cause, member=member)
