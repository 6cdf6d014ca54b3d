"""The stiffness about which a frame vibrates: at rest, under its own weight, or under a named load.

With no `preload`, the frame stands under the weight of its masses. That weight's axial forces act
if the analysis is of second order, or if no order is written and the weight's buckling factor is
below 10 or it pulls a member taut. In first order the weight only decides which gaps are shut and
which members are slack.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, largest
from plnframe.base.findings import Fault, Status, doubt, unstable, warning
from plnframe.dynamics.masses import weight_of
from plnframe.dynamics.modes import NoModes
from plnframe.dynamics.request import NEEDS_GRAVITY, VibrationRequest
from plnframe.frames.buckling import REMOTE, find_buckling, stands, with_stiff_bars
from plnframe.frames.elements.members import Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.steps import Step, run_alone, solve_steps
from plnframe.frames.nonlinear.cases import (
    equilibrium_for,
    find_equilibrium,
    out_of_range,
    without_loose_points,
)
from plnframe.frames.nonlinear.kinks import Kinks, find_kinks, is_one_way, kinks_at_rest
from plnframe.frames.nonlinear.laws import OneWayMembers
from plnframe.frames.nonlinear.stepping import Collapse
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import CaseResult, case_result, mechanism_error
from plnframe.frames.stability import in_second_order, obstacle_to_second_order, taut_members
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import STRAIN, Loading, combined
from plnframe.frames.structure.problem import FrameProblem

WEIGHT = "the weight of the masses"
# A frame that cannot take this multiple of its preload has a frequency of round-off.
_AT_BUCKLING = 1 + 1e-7
# Of a point's `slack_stiffness`: with less, it has only the trace that keeps K regular.
_LOOSE = 1e-8
_TAKEN_UP = 1e-3  # a strain: slack that the shortening of columns leaves, and any sway takes up
_TAUT = 0.25 / REMOTE  # of the Euler load: a tension that stiffens a cantilever by a tenth
_TOO_STEEP = 0.1  # radians: the slope of a span that sags by a thirtieth of its length
_TOPPLES = np.pi**2 / 8  # that of a cantilever laid on its side, under the weight that buckles it


@dataclass(frozen=True)
class Stiffness:
    """`preload` names the load that the frame stands under, if any, and `case` is its solution.

    `bracing` is the one-way members that take turns: see `_taking_turns`.
    """

    structure: Structure
    tangent: Tangent
    findings: tuple[Fault, ...] = ()
    bracing: Ints | None = None
    preload: str | None = None
    case: CaseResult | None = None


class Preloads:
    """The states of one frame. `limit` is the most iterations for a load step."""

    def __init__(self, problem: FrameProblem, request: VibrationRequest, limit: int | None) -> None:
        self._problem, self._request, self._limit = problem, request, limit
        self._structure = structure = problem.structure
        self._equations = Equations(structure)
        self._mechanism = find_mechanism(structure, self._equations.free_rotations)
        self._unloaded = equilibrium_for(problem, structure.unloaded, self._equations, limit)

    def stiffness(self) -> Stiffness:
        """The one that the head of this file describes. Raises NoModes."""
        problem, request = self._problem, self._request
        if request.preload is not None:
            if self._mechanism:
                raise NoModes(mechanism_error(self._mechanism))
            name = f"the preload '{request.preload}'"
            loaded = self._under(problem.loading(request.preload), name)
            return replace(self._with_axial_forces(loaded), preload=request.preload)
        if request.gravity is None or self._mechanism:
            return self._at_rest()
        has_axial_forces = "axial" in self._structure.actions
        if problem.order == 2 and has_axial_forces:
            return self._with_axial_forces(self._under(self._weight(), WEIGHT))
        may_soften = has_axial_forces and problem.chooses_order
        has_one_way = any(is_one_way(law).any() for law in self._unloaded.laws)
        if not (may_soften or has_one_way):
            return self._at_rest()
        first_order = self._under(self._weight(), WEIGHT)
        if may_soften:
            assert first_order.case is not None
            obstacle = obstacle_to_second_order(self._structure, False)
            softens = not self._stands(first_order, REMOTE)
            if softens and obstacle:
                raise NoModes(obstacle)
            if softens or (not obstacle and taut_members(first_order.case.solved, _TAUT).any()):
                return Preloads(in_second_order(problem), request, self._limit).stiffness()
        return first_order if has_one_way else self._at_rest()

    def too_heavy(self) -> Fault | None:
        """The doubt, if the masses that are given as masses would weigh more than the frame bears.

        A weight that is typed as a mass is g times too great. The frame is tried upright, and on
        each side for the sake of masses that act only sideways.
        """
        structure, given = self._structure, self._request.given
        if given is None or given.gravity is None or self._mechanism:
            return None
        kinks = kinks_at_rest(self._unloaded) if self._unloaded.laws else None
        tangent = kinks.tangent(kinks.points) if kinks else Tangent()
        for axis in (component for component in structure.components[::-1] if component < 3):
            weight = weight_of(structure, given, axis)
            limit = _TOO_STEEP if axis == structure.up else _TOPPLES
            slope = _steepest(self._equations, tangent, weight)
            if slope > limit and given.preload is not None:  # a tension may hold it, as in a wire
                loaded = self.stiffness()
                slope = _steepest(Equations(loaded.structure), loaded.tangent, weight)
            if slope > limit:
                way = "" if axis == structure.up else f", taken along {'xyz'[axis]},"
                cause = (
                    f"the weight of the given masses{way} would turn members by {slope:.2g} "
                    "radians, so a weight may have been typed as a mass"
                )
                remedy = (
                    f"Divide a weight by g = {given.gravity:.4g}, or put it in a case and name "
                    "that in mass_from."
                )
                return doubt("weight_as_mass", cause, remedy, name=_heaviest(structure, given))
        return None

    def lacks_preload(self, cases: Collection[CaseResult]) -> Iterator[Fault]:
        """The doubt, if axial forces matter to the frame and its weight is unknown."""
        request, structure = self._request, self._structure
        if request.gravity or request.preload or self._problem.order == 1:
            return
        states = (
            Stiffness(structure, case.solved.members.tangent, case=case)
            for case in cases
            if case.status is Status.OK and "axial" in structure.actions
        )
        if not cases or not all(self._stands(state, REMOTE) for state in states):
            cause = "axial forces matter to this frame, but its weight is unknown without g"
            remedy = f"{NEEDS_GRAVITY} Or name a case as the preload."
            yield doubt("no_preload", cause, remedy, name="vibration")

    def _weight(self) -> Loading:
        """That of the masses, with any prestress or settlement in the cases that give mass."""
        parts = [(weight_of(self._structure, self._request, self._structure.up), 1.0)]
        for name, factor in self._request.cases.items():
            case = self._problem.cases[name]
            strains = {
                action: loads.where(loads.order == STRAIN)
                for action, loads in case.member_loads.items()
            }
            parts.append((Loading(0 * case.nodal, case.settlement, strains), factor))
        return combined(parts)

    def _at_rest(self) -> Stiffness:
        if not self._unloaded.laws:
            return Stiffness(self._structure, Tangent())
        return _with_slopes(kinks_at_rest(self._unloaded), at_rest=True)

    def _under(self, loading: Loading, name: str) -> Stiffness:
        """With each curve at its slope under the loading, but with no axial forces yet."""
        loaded = equilibrium_for(self._problem, loading, self._equations, self._limit)
        solving = find_equilibrium(loaded, loading)
        equilibrium, outcome, remarks = run_alone(self._equations, solving)
        if isinstance(outcome, Collapse):
            raise NoModes(outcome.failure.under(f"the frame does not stand under {name}"))
        case = case_result(name, outcome.response, self._equations.free_rotations)
        if failure := next(iter(case.failures), None) or out_of_range(equilibrium, outcome):
            raise NoModes(failure.under(f"{name} has no solution"))
        found = Stiffness(self._structure, Tangent())
        if equilibrium.laws:
            found = _with_slopes(find_kinks(equilibrium, outcome))
        doubts = (replace(remark, name="vibration") for remark in remarks if remark.stops)
        return replace(found, findings=(*found.findings, *doubts), preload=name, case=case)

    def _stands(self, loaded: Stiffness, factor: float) -> bool:
        assert loaded.case is not None
        tangent = replace(loaded.tangent, axial=axial_forces(loaded.case.solved).scaled(factor))
        return stands(self._equations, tangent)

    def _with_axial_forces(self, loaded: Stiffness) -> Stiffness:
        assert loaded.case is not None
        if "axial" not in self._structure.actions:
            return loaded
        structure, response = with_stiff_bars(self._structure), loaded.case.solved
        axial = axial_forces(response)
        tangent = replace(loaded.tangent, axial=axial)
        if self._stands(loaded, _AT_BUCKLING):
            return replace(loaded, structure=structure, tangent=tangent)
        equations, noise = Equations(structure), response.force_round_off
        found = run_alone(equations, find_buckling(equations, tangent, axial, 1, noise))
        cause = (
            f"the frame buckles at {min(found.factors, default=1.0):.4g} times {loaded.preload}, "
            "so it has no natural frequency"
        )
        raise NoModes(unstable("buckles", cause, "Lighten the load, or stiffen the frame."))


def _steepest(equations: Equations, tangent: Tangent, loading: Loading) -> float:
    """The greatest slope of any member, from five points on each."""
    (response,) = solve_steps(equations, [Step(tangent, loading)])
    if response is None:
        return 0.0
    t = np.linspace(0, 1, 5)
    return max(largest(response.along(name, t).rate[..., 0]) for name in equations.structure.beams)


def _heaviest(structure: Structure, given: VibrationRequest) -> str:
    """The node or the member with the greatest of the given masses."""
    at_nodes = given.nodal[:, ~structure.is_rotation].max(axis=1)
    on_members = given.added.seen_from_ends(structure.lengths).shear()
    names = [*structure.node_names, *structure.member_names]
    return names[np.append(at_nodes, on_members).argmax()]


def _with_slopes(kinks: Kinks, *, at_rest: bool = False) -> Stiffness:
    """Each point at its slope. One on a kink is a doubt, unless it is a brace that takes turns."""
    equilibrium, structure = kinks.equilibrium, kinks.equilibrium.equations.structure
    slopes, loose, bracing, findings = [], [], None, []
    by_law = (kinks.by_law(kinks.stiff), kinks.by_law(kinks.points), kinks.state.deformations)
    for law, slope, on_kink, deformation in zip(equilibrium.laws, *by_law, strict=True):
        if isinstance(law, OneWayMembers):
            shares, takes_turns = _taking_turns(law, deformation, on_kink)
            slope = np.where(shares > 0, shares * law.reference_stiffness, slope)
            bracing, on_kink = law.members[takes_turns], on_kink & ~takes_turns
        if on_kink.any():
            cause = (
                f"{law.name(int(on_kink.argmax()))} is stiffer one way than the other just where "
                "it rests. Taking it as stiff both ways would make the frequencies too high"
            )
            remedy = "Name a preload that settles it."
            findings.append(doubt("rests_on_kink", cause, remedy, name="vibration"))
        slopes.append(slope)
        loose.append(slope < _LOOSE * law.slack_stiffness)
    opened = without_loose_points(equilibrium, loose)
    if opened is not structure and (
        movement := find_mechanism(opened, equilibrium.equations.free_rotations)
    ):
        cause = (
            f"with members slack or supports open, node '{movement.node}' has play in "
            f"{movement.direction}, so it has no natural frequency"
        )
        raise NoModes(unstable("free_play", cause, "Name a preload that takes up the play."))
    if at_rest and any(points.any() for points in loose):
        cause = "with no preload, every gap stays open"
        findings.append(warning("gaps_open", cause, "Name a preload if the load closes any."))
    tangent = replace(equilibrium.tangent(kinks.state, slopes), axial=None)
    return Stiffness(structure, tangent, tuple(findings), bracing)


def _taking_turns(law: OneWayMembers, stretch: Floats, on_kink: Mask) -> tuple[Floats, Mask]:
    """The share of its stiffness that each idle brace gives, and the braces of such storeys.

    Of the one-way members between two levels that point the same way in plan, half are at work
    whichever way the frame sways. So those that are idle, but all but taut, make up that half.
    """
    structure, members = law.structure, law.members
    strain = stretch * structure.one_way[members] / structure.lengths[members]
    is_taut = (strain > 0) & ~on_kink
    is_idle = ~is_taut & (strain > -_TAKEN_UP)
    heights = np.sort(structure.coordinates[structure.ends[members], structure.up], axis=1)
    along = np.abs(structure.axes[members, 0])
    is_along_x = (along[:, 0] > along[:, 1]) | (structure.kind == "plane")
    storeys = defaultdict(list)
    for row, levels in enumerate((heights / structure.extent).round(4).tolist()):
        storeys[*levels, is_along_x[row]].append(row)
    shares, takes_turns = np.zeros(len(members)), np.zeros(len(members), bool)
    for rows in map(np.array, storeys.values()):
        idle, wanted = rows[is_idle[rows]], len(rows) // 2 - is_taut[rows].sum()
        if len(idle) and wanted > 0:
            shares[idle] = min(1.0, (len(rows) / 2 - is_taut[rows].sum()) / len(idle))
            takes_turns[rows] = is_taut[rows] | is_idle[rows]
    return shares, takes_turns
