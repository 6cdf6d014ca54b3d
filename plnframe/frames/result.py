"""What the analysis of a frame gives, and whether a solution may be shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil, floor, log10
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask, largest, sum_by, times
from plnframe.base.display import Summarised, brief_result, counted, listed
from plnframe.base.findings import (
    Fault,
    HasFindings,
    PlnframeError,
    Status,
    doubt,
    not_converged,
    unstable,
    warning,
    worst,
)
from plnframe.base.spelling import Named
from plnframe.frames.elements.theory import ROTATION
from plnframe.frames.linear.assembly import FreeRotations
from plnframe.frames.linear.mechanism import Movement, first_peak
from plnframe.frames.linear.response import Response, once_for_all_copies
from plnframe.frames.linear.round_off import NOTICEABLE, OVERFLOW, UNUSABLE
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.case_envelope import CaseEnvelope
from plnframe.frames.recovery.envelopes import Envelope, Extreme, FixedCase, Rating
from plnframe.frames.recovery.named_rows import Components, Displacement, NamedRows, Reaction
from plnframe.frames.recovery.statics import Statics, check_statics
from plnframe.frames.structure.problem import FrameProblem

if TYPE_CHECKING:
    from plnframe.frames.recovery.axial_forces import Buckling
    from plnframe.frames.recovery.earthquakes import Seismic
    from plnframe.frames.recovery.hinges import Hinge
    from plnframe.frames.recovery.influence import InfluenceLine
    from plnframe.frames.recovery.mode_shapes import Vibration

# What a frame's result holds under the user's names, and the noun for one of them.
_NOUNS = {
    "cases": "case or combination",
    "influence": "influence line",
    "moving": "moving load",
    "design_envelopes": "design envelope",
}

# Of the moments at a node: what members slightly out of line may leave on its free rotation.
_STRAY_COUPLE = 1e-3
LARGE_ROTATION = 0.2  # radians, where small-displacement theory is 2% out
_SECTIONS = np.linspace(0, 1, 5)  # of a member's length: where its rotation is looked at
SCALING_REMEDY = (
    "Use [rigid_links] or a member's offsets in place of very stiff or very short members."
)
LOST_ALL_DIGITS = not_converged(
    "lost_digits",
    "the frame is no mechanism, but its stiffnesses are too far apart to be solved in 16 digits",
    SCALING_REMEDY,
)
_OVERFLOWS = not_converged(
    "overflow", "the results overflow", "Check the units of the loads and stiffnesses."
)
_STRETCHES_RIGID = not_converged(
    "rigid_member_stretched",
    'the supports would stretch a member with A = "rigid"',
    "Give it an area, or free a support.",
)


class NeedsSecondOrderError(Exception):
    """One loading does not stand at ten times its load, so all the first-order work is dropped."""


class Extremes(NamedTuple):
    """The least and the greatest value of a diagram, with their distances from the member's first
    node.
    """

    min: float
    x_min: float
    max: float
    x_max: float


@dataclass(frozen=True)
class ConnectionResult:
    """The moment is the end force on the member. The rotation is the node's less the member's."""

    member: str
    node: str
    connection: str | None  # None for a plain spring
    moment: float
    rotation: float
    secant_stiffness: float


@dataclass(frozen=True)
class PileResult:
    """One pile in one case.

    In a space frame, `sway` and the forces are the resultants of two directions.
    """

    head: str  # the node at its top
    sway: float  # that node's horizontal movement
    settlement: float  # and its movement downwards
    head_shear: float
    head_moment: float
    moment: float  # the greatest in size, anywhere from head to toe
    depth: float  # of that moment
    member: str  # in which it lies
    p_multiplier: float | None  # at the ground. An envelope has no one value


@dataclass(frozen=True, eq=False)
class CaseResult(Summarised, HasFindings):
    """One load case or combination.

    Unless `status` is ok, asking for a number raises PlnframeError.
    """

    name: str
    status: Status
    findings: tuple[Fault, ...] = ()
    statics: Statics | None = None
    response: Response | None = field(default=None, repr=False)
    iterations: int = 0  # of the equilibrium loop
    slack: tuple[str, ...] = ()  # the one-way members that carry nothing
    # Of an iteration by substructures: its relative change or residual at each sweep.
    history: tuple[float, ...] = ()
    last_cycle: Response | None = field(default=None, repr=False)  # of one that did not converge
    carried: float | None = None  # the fraction of the load that stood, if not all of it did
    buckling: "Buckling | None" = field(default=None, repr=False)
    # The multiple of its load that was solved for. The results are divided by it.
    analysed_at: float = 1.0
    # The other states in which a frame that leans may come to rest. `peaks` covers them too.
    other_ways: tuple[Response, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        factors = [f"{factor:.4g}" for factor in self.buckling_factors]
        details = [f"buckling factors: {listed(factors)}"] if self.buckling else []
        return brief_result(self, f"CaseResult '{self.name}': {self.status.value}", *details)

    def with_findings(self, *found: Fault) -> "CaseResult":
        """The case with more warnings."""
        return replace(self, findings=(*self.findings, *found))

    @property
    def solved(self) -> Response:
        """The solution as arrays. Raises PlnframeError if the case has none."""
        if self.response is None:
            raise PlnframeError(f"case '{self.name}' has no results: {self.message}")
        return self.response

    @property
    def every_way(self) -> Sequence[Response]:
        """What an envelope must cover: the solution, and the `other_ways`."""
        return [self.solved, *self.other_ways]

    @property
    def every_sign(self) -> Sequence[Response]:
        """What a check of strength must cover: the solution, or more if some part has no sign."""
        return [self.solved]

    @property
    def displacements(self) -> NamedRows[Displacement]:
        """By node, in global axes."""
        return _displacements(self.solved)

    @cached_property
    def reactions(self) -> NamedRows[Reaction]:
        """By supported node, in global axes."""
        structure = self.solved.structure
        supported = {structure.node_names[node]: node for node in structure.supports.nodes.tolist()}
        return NamedRows(
            Named("supported node", supported),
            self.solved.reactions,
            Reaction,
            structure.directions,
        )

    @property
    def end_forces(self) -> NamedRows[Components]:
        """By member, in its own axes: the forces on its first end, and then those on its second."""
        return NamedRows(self.solved.structure.member_index, self.solved.end_forces, Components)

    def diagram(self, member: str, x: float | Sequence[float] | Floats) -> dict[str, Floats]:
        """Exact values at a distance, or at several, from the member's first node."""
        values = diagrams.values_at(
            self.solved, *diagrams.points_on(self.solved.structure, member, x)
        )
        return {"x": np.asarray(x, float)[()]} | {
            name: value.reshape(np.shape(x))[()] for name, value in values.items()
        }

    def maxima(self, member: str) -> dict[str, Extremes]:
        """The least and the greatest value of each diagram, and where they are."""
        row = self.solved.structure.member_index[str(member)]
        return {
            name: Extremes(
                *(float(column[row]) for column in (low.value, low.x, high.value, high.x))
            )
            for name, (low, high) in self.peaks.items()
        }

    @cached_property
    def connections(self) -> tuple[ConnectionResult, ...]:
        """Every member end that is neither rigid nor pinned in major-axis bending."""
        response = self.solved
        structure = self.solved.structure
        action = structure.actions["major"]
        names = [*structure.curves, None]
        ends = np.nonzero(np.isfinite(action.springs) & (action.springs > 0))
        if not len(ends[0]):
            return ()
        moments = response.of_action("major")[1][:, 1::2][ends]
        curves = structure.end_curves[ends]
        rotations = np.where(
            curves < 0, moments / action.springs[ends], response.end_spring_rotations[ends]
        )
        slopes = response.members.tangent.end_springs.get("major", (action.springs,))[0][ends]
        is_loaded = (np.abs(moments) > response.force_round_off * structure.length_scale.max()) & (
            rotations != 0
        )
        secants = np.divide(moments, rotations, out=slopes, where=is_loaded & (curves >= 0))
        values = np.stack(
            [moments * action.signs[1], rotations * action.signs[1], secants], axis=1
        ).tolist()
        return tuple(
            ConnectionResult(
                structure.member_names[member], structure.node_names[node], names[curve], *row
            )
            for member, node, curve, row in zip(
                ends[0], structure.ends[ends], curves, values, strict=True
            )
        )

    @cached_property
    def hinges(self) -> "tuple[Hinge, ...]":
        """Every pinned end of a beam, with its own rotation and its node's."""
        from plnframe.frames.recovery.hinges import find_hinges

        return find_hinges(self.solved)

    @cached_property
    def piles(self) -> Mapping[str, PileResult]:
        """Each pile's movement at the head and its greatest moment, under the name of its top
        member.
        """
        return Named("pile", {})  # a frame that has piles gives its cases a class of their own

    def pile_profile(self, pile: str) -> dict[str, Floats]:
        """`depth`, `deflection`, `moment`, `shear` and `soil_reaction` from a pile's head to its
        toe.

        In a space frame all but the depth have two columns, towards global x and y.
        """
        no_profiles: Mapping[str, dict[str, Floats]] = Named("pile", {})
        return no_profiles[pile]

    @property
    def buckling_factors(self) -> tuple[float, ...]:
        """The multiples of this load at which the frame buckles, lowest first.

        Empty unless they were asked for. An estimate for twist or snap-through leads, if it is less
        than all of those.
        """
        return self.buckling.every_factor if self.buckling else ()

    @property
    def buckling_shapes(self) -> tuple[NamedRows[Displacement], ...]:
        """The nodes' displacements, scaled so that the largest movement, which may be inside a
        member, is 1.
        """
        shapes = self.buckling.every_shape if self.buckling else ()
        return tuple(map(_displacements, shapes))

    @property
    def effective_lengths(self) -> dict[str, dict[str, float]]:
        """For each member in compression: the length of a pinned strut that buckles at the first
        factor.
        """
        if self.buckling is None or not self.buckling.factors:
            return {}
        structure = self.buckling.shapes[0].structure
        columns = {"compression": self.buckling.compression}
        for plane, lengths in self.buckling.effective_lengths.items():
            suffix = "_minor" if plane == "minor" else ""
            columns |= {f"length{suffix}": lengths, f"K{suffix}": lengths / structure.lengths}
        return {
            structure.member_names[member]: {
                name: float(column[member]) for name, column in columns.items()
            }
            for member in np.flatnonzero(self.buckling.compression)
        }

    @cached_property
    def peaks(self) -> dict[str, diagrams.Bounds]:
        """For each diagram, its least and its greatest value in every member, as arrays."""
        peaks = dict(diagrams.extremes(self.solved))
        for way in self.other_ways:
            for name, (low, high) in diagrams.extremes(way).items():
                least, greatest = peaks[name]
                peaks[name] = (
                    _either(low.value < least.value, low, least),
                    _either(high.value > greatest.value, high, greatest),
                )
        return peaks


def _either(takes_first: Mask, first: diagrams.Peaks, second: diagrams.Peaks) -> diagrams.Peaks:
    return diagrams.Peaks(
        *(np.where(takes_first, a, b) for a, b in zip(first, second, strict=True))
    )


def _displacements(response: Response) -> NamedRows[Displacement]:
    structure = response.structure
    return NamedRows(
        structure.node_index, response.displacements, Displacement, structure.directions
    )


@dataclass(frozen=True, eq=False)
class FrameResult(Summarised, HasFindings):
    """`cases` holds the load cases and then the combinations, in the order of the file.

    A combination that holds a moving load or a patterned case is in `design_envelopes` instead. A
    patterned case is in both, and in `cases` it has every span loaded.
    """

    problem: FrameProblem
    method: str
    status: Status
    cases: Mapping[str, CaseResult]
    findings: tuple[Fault, ...] = ()  # its own, and those of its cases
    influence: Mapping[str, "InfluenceLine"] = field(default_factory=dict)
    moving: Mapping[str, Envelope] = field(default_factory=dict)
    vibration: "Vibration | None" = None  # if it was asked for. If it failed, a finding says why
    design_envelopes: Mapping[str, Envelope] = field(default_factory=dict)
    seismic: "Seismic | None" = None
    ratings: tuple[Rating, ...] = ()  # by combination and moving load, with the lowest first

    def __post_init__(self) -> None:
        for attribute, noun in _NOUNS.items():
            object.__setattr__(self, attribute, Named(noun, getattr(self, attribute)))

    def __repr__(self) -> str:
        structure = self.problem.structure
        size = (
            f"{counted(len(structure.node_names), 'node')}, "
            f"{counted(len(structure.member_names), 'member')}"
        )
        named = {attribute: getattr(self, attribute) for attribute in _NOUNS}
        details = [f"{attribute}: {listed(names)}" for attribute, names in named.items() if names]
        if self.vibration:
            details.append(f"vibration: {counted(len(self.vibration.frequencies), 'mode')}")
        return brief_result(
            self, f"FrameResult: {self.status.value}, {size}", self.problem.title, *details
        )

    @property
    def failed_checks(self) -> list[Fault]:
        return self.seismic.failed_limits if self.seismic else []

    @property
    def every_case(self) -> Mapping[str, CaseResult]:
        """`cases`, and in a design its service combinations too."""
        return self.cases

    @property
    def pattern_peaks(self) -> Sequence[tuple[str, int, float, float, str]]:
        """A design's forces under patterns: each one's name, member, value, x and combination."""
        return ()

    def with_findings(self, *found: Fault) -> "FrameResult":
        """The result with more findings, and with the status of any that is a failure."""
        status = worst([self.status, *(finding.status for finding in found if finding.is_error)])
        return replace(self, status=status, findings=(*self.findings, *found))

    def envelope(self, member: str) -> dict[str, dict[str, Extreme]]:
        """For each force in the member, its `min` and `max` over the combinations, or over the
        cases if none.
        """
        if self.envelopes is None:
            raise PlnframeError("there is no envelope unless every combination is solved")
        return self.envelopes.members[member]

    @cached_property
    def envelopes(self) -> Envelope | None:
        """The envelope of the whole frame, or None unless every case that it covers is solved."""
        problem = self.problem
        cases = [self.cases[name] for name in problem.covered if name not in problem.enveloped]
        designs = [name for name in problem.covered if name in problem.enveloped]
        if any(case.status is not Status.OK for case in cases) or not set(designs) <= set(
            self.design_envelopes
        ):
            return None
        names = [case.name for case in cases for _ in case.every_way]
        responses = [way for case in cases for way in case.every_way]
        if designs:  # a case has its own table of deflections, but these have only envelopes
            terms = [*map(FixedCase, responses), *(self.design_envelopes[name] for name in designs)]
            return Envelope([*names, *designs], terms)
        return CaseEnvelope(names, responses) if responses else None


def mechanism_error(movement: Movement) -> Fault:
    """Says which node moves freely, and what would stop it."""
    cause = (
        f"unstable: the frame is a mechanism, in which node '{movement.node}' moves freely in "
        f"{movement.direction}"
    )
    remedy = "Add a support or a brace that stops it, or take out a pinned end."
    if movement.spinning is not None:
        cause += f", as member '{movement.spinning}' spins about its own axis"
        remedy = (
            "Hold one of its ends against twisting: a pinned support does not, nor does a "
            "torsion release."
        )
    elif movement.hinge is not None:
        cause += f", at the hinge of member '{movement.hinge}'"
        remedy = "Add a support or a brace, or make an end rigid."
    return unstable("mechanism", cause, remedy)


def failed_case(name: str, failure: Fault) -> CaseResult:
    return CaseResult(name, failure.status, (failure,))


def case_result(name: str, response: Response, free_rotations: FreeRotations) -> CaseResult:
    """The case with its numbers if the response passes every check, and otherwise with the first
    that it fails.
    """
    is_finite = (
        np.isfinite(response.end_forces).all() and largest(response.dof_displacements) < OVERFLOW
    )
    if response.unconverged:
        last = response if is_finite else None
        return replace(
            failed_case(name, response.unconverged), history=response.history, last_cycle=last
        )
    if not is_finite:
        return failed_case(name, _OVERFLOWS)
    if not response.keeps_lengths:
        return failed_case(name, _STRETCHES_RIGID)
    if failure := _couple_on_free_rotation(response, free_rotations):
        return failed_case(name, failure)
    statics = check_statics(response)
    if not max(response.error, statics.error) < UNUSABLE:
        return failed_case(name, LOST_ALL_DIGITS)
    return CaseResult(name, Status.OK, (), statics, response, history=response.history)


def with_buckling_checked(case: CaseResult) -> CaseResult:
    """The case refused, or with a warning, if round-off may have moved its buckling factors."""
    error = case.buckling.error if case.buckling else 0.0
    if error and case.response:  # the factors are no better than the axial forces
        error += case.response.error
    if error <= NOTICEABLE:
        return case
    if error < UNUSABLE:
        cause = (
            f"the frame is badly scaled: about {floor(-log10(error))} digits of its buckling "
            "factors are good"
        )
        return case.with_findings(warning("badly_scaled", cause))
    if case.status is not Status.OK:
        return replace(case, buckling=None)
    cause = "its stiffnesses are too far apart for its buckling factors to be found in 16 digits"
    return failed_case(case.name, not_converged("lost_digits", cause, SCALING_REMEDY))


def past_buckling(case: CaseResult, failure: Fault) -> CaseResult:
    """The case without its numbers, but with any buckling factors that were asked for."""
    return replace(failed_case(case.name, failure), buckling=case.buckling)


def large_rotations(response: Response, free_rotations: FreeRotations) -> Iterator[Fault]:
    """A doubt at the member that turns the most, if that is too far for the theory."""
    structure, turns = response.structure, _turns(response, free_rotations)
    if turns.max() > LARGE_ROTATION:
        member = structure.member_names[first_peak(turns)]
        yield doubt(
            "large_rotation",
            f"a rotation of {turns.max():.2g} radians is too large for the theory of small "
            "displacements",
            "Check the units of the loads and stiffnesses, or stiffen the frame.",
            name=member,
            member=member,
        )


@once_for_all_copies
def _turns(response: Response, free_rotations: FreeRotations) -> Floats:
    """The greatest rotation of each member and its joints, wherever that may be large."""
    structure = response.structure
    is_joint = np.tile(~free_rotations.all_pinned, response.copy_count)
    at_nodes = np.abs(response.dof_displacements[:, structure.is_rotation]).max(axis=1) * is_joint
    turns: Floats = at_nodes[structure.ends].max(axis=1)
    for name, action in structure.beams.items():
        # Between rigid ends, a member turns further than its nodes by about M L / EI at the most.
        moments = np.abs(response.end_forces[:, structure.action_dofs(action)[0][1::2]]).max(axis=1)
        may_turn = turns + moments * structure.lengths / action.rigidity > LARGE_ROTATION
        may_turn |= np.isfinite(action.springs).any(axis=1) | (structure.bending_curves >= 0)
        if len(members := np.flatnonzero(may_turn)):
            rotations = response.along(name, _SECTIONS, members).value[..., ROTATION]
            turns[members] = np.maximum(turns[members], np.abs(rotations).max(axis=1))
    return turns


def lost_digits(cases: list[CaseResult]) -> Fault | None:
    """The warning for a badly scaled frame, or None if its factorisation kept enough digits."""
    solved = [case for case in cases if case.status is Status.OK]
    first = max((max(case.solved.first_error, case.solved.error) for case in solved), default=0.0)
    if first < NOTICEABLE:
        return None
    errors = [case.solved.error for case in solved]
    errors += [part.error for case in solved for part in (case.statics, case.buckling) if part]
    lost = min(16, 16 + ceil(log10(first)))
    kept = floor(-log10(max(1e-10, *errors)))
    return warning(
        "badly_scaled",
        f"the frame is badly scaled: its factorisation lost about {lost} of 16 digits, and after "
        f"refinement about {kept} are good",
        "Look for a member far stiffer or shorter than the rest, or for a near mechanism.",
    )


def _couple_on_free_rotation(response: Response, free_rotations: FreeRotations) -> Fault | None:
    """A rotation that no member follows is harmless until a couple acts on it."""
    structure = response.structure
    if not len(free_rotations.nodes):
        return None
    in_springs = np.abs(
        times(free_rotations.stiffness, response.dof_displacements[free_rotations.nodes])
    )
    at_ends = np.abs(response.end_forces).reshape(-1, len(structure.components))
    moments = sum_by(structure.ends.ravel(), at_ends, len(structure.coordinates)) + np.abs(
        response.loading.nodal
    )
    allowed = _STRAY_COUPLE * moments[free_rotations.nodes][:, structure.is_rotation].max(axis=1)
    excess = (
        in_springs - allowed[:, None] - 10 * response.force_round_off * structure.length_scale.max()
    )
    if excess.max() <= 0:
        return None
    row, direction = np.unravel_index(np.argmax(excess), excess.shape)
    return unstable(
        "couple_on_pin",
        f"unstable: a couple acts on node '{structure.node_names[free_rotations.nodes[row]]}', "
        f"which turns freely in {structure.directions[direction]}",
        "Make one member's end rigid there, or put the couple on a member.",
    )
