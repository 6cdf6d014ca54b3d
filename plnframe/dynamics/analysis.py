"""A solved frame's natural modes, and the doubts about those that lie beyond the theory."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, ratio, sum_by
from plnframe.base.display import counted
from plnframe.base.findings import Fault, doubt
from plnframe.dynamics.elements import held_against_warping, warping_rigidity
from plnframe.dynamics.masses import FrameMass, held_by_floor, member_masses, place_masses
from plnframe.dynamics.modes import NoModes
from plnframe.dynamics.preload import Preloads, Stiffness
from plnframe.dynamics.request import VibrationRequest, vibration_request
from plnframe.dynamics.shaking import Shaking, enough_modes, own_shakings, shaken_axes, with_shaking
from plnframe.frames.bracing import Bracing
from plnframe.frames.elements.collocation import FRACTIONS
from plnframe.frames.recovery.earthquakes import UNCHECKED
from plnframe.frames.recovery.mode_shapes import Vibration
from plnframe.frames.result import LOST_ALL_DIGITS, CaseResult, FrameResult
from plnframe.frames.screens import Twisting
from plnframe.frames.structure.frame import DIRECTIONS
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.frames.topology import Topology
from plnframe.model.doubts import marked

_MATTERS = 0.04  # of a mode's energy, which is 2% of its frequency
# Where other members frame in, ends are free to warp, as in statics. Whether they are depends on
# the joint's details, so it is doubted only at five times the usual share.
_AT_A_JOINT = 0.2
_STEP = 1e-4  # of a member's length, over which the rate of twist at its end is taken


class Found(NamedTuple):
    """The modes, or None with a finding that says why. And each spectrum case of the model's."""

    vibration: Vibration | None
    findings: Sequence[Fault]
    shakings: Mapping[str, Shaking] = {}


def with_dynamics(result: FrameResult, max_iterations: int | None = None) -> FrameResult:
    """The result with the natural modes that its problem asks for, and with its spectrum cases.

    A design has its modes found on the same frame at nominal stiffness.
    """
    problem, shakings = result.problem, result.problem.requests.get("shakings", {})
    if result.method == "none":  # the whole frame has failed, and has said why
        return result
    if seismic := problem.requests.get("seismic"):
        # A design has what is not checked among its own findings.
        told = (f for f in seismic.findings if not (problem.model.design and f.code == UNCHECKED))
        result = replace(result, seismic=seismic).with_findings(*told)
    if problem.model.vibration:
        nominal = problem.requests["nominal"] if problem.model.uses_direct_analysis else problem
        found = find_modes(nominal, result.cases.values(), max_iterations)
        result = replace(result, vibration=found.vibration).with_findings(*found.findings)
        shakings = shakings | found.shakings
    return with_shaking(result, shakings)


@np.errstate(all="ignore")  # as in the engine, which reports an overflow
def find_modes(problem: FrameProblem, cases: Collection[CaseResult], limit: int | None) -> Found:
    """`cases` are those solved, and `limit` is the most iterations for a load step."""
    request, axes, doubts = vibration_request(problem), shaken_axes(problem.model), []
    try:
        preloads = Preloads(problem, request, limit)
        if too_heavy := preloads.too_heavy():
            doubts.append(too_heavy)
            if not marked(too_heavy, problem.model.accept).accepted:  # before that weight fells it
                return Found(None, [too_heavy.under("vibration")])
        stiffness = preloads.stiffness()
        mass = place_masses(stiffness.structure, request, stiffness.tangent)
        vibration = enough_modes(mass, request, stiffness.tangent, axes)
    except NoModes as no_modes:
        return Found(None, [*doubts, no_modes.failure.under("vibration")])
    except np.linalg.LinAlgError:
        return Found(None, [*doubts, LOST_ALL_DIGITS.under("vibration")])
    doubts += preloads.lacks_preload(cases)
    findings = (*doubts, *stiffness.findings, *vibration.findings)
    warnings = tuple(finding for finding in findings if not finding.stops)
    vibration = replace(vibration, findings=warnings, preload=stiffness.preload)
    limits = Limits(vibration, mass, stiffness)
    of_members = [*limits.doubts()]
    if request.preload is not None:
        of_members += _buckling_by_twist(stiffness)
    if request.is_lumped:
        of_members += limits.too_few_lumps(request)
    of_frame = (finding.under("vibration") for finding in findings)
    shakings = own_shakings(problem.model, vibration, mass, request.gravity or 0.0) if axes else {}
    return Found(vibration, [*of_frame, *of_members], shakings)


def _buckling_by_twist(stiffness: Stiffness) -> Iterator[Fault]:
    structure = stiffness.structure
    if structure.kind != "space" or stiffness.case is None:
        return
    if estimates := [*Twisting(structure, [stiffness.case.solved]).estimates(stiffness.case)]:
        worst = min(estimates, key=lambda estimate: estimate.factor)
        name = structure.member_names[worst.member]
        cause = f"the preload would lower its frequencies further: {worst.finding.cause}"
        yield doubt("preload_and_twist", cause, worst.finding.remedy, name=name, member=name)


class Limits:
    """Estimates of what the theory leaves out, each as a share of a mode's energy: (mode, member).

    Shapes have a modal mass of 1, so a strain energy is divided by ω², and a kinetic one is not.
    """

    def __init__(self, vibration: Vibration, mass: FrameMass, stiffness: Stiffness) -> None:
        self._shapes, self._mass, self._stiffness = vibration.shapes, mass, stiffness
        self._structure = stiffness.structure
        self._squares = (2 * np.pi * np.array(vibration.frequencies))[:, None] ** 2

    def doubts(self) -> Iterator[Fault]:
        """At most one of each kind, at the member that it affects most."""
        structure = self._structure
        yield from self._doubt(
            self._one_sided_bracing(),
            "one_sided_bracing",
            "it acts one way only, and no other brace takes its turn, so the frame is stiffer in "
            "one half of each cycle",
            "Name a preload that settles it, or let it act both ways.",
        )
        if "torsion" not in structure.actions:
            return
        lacks_polar = np.isnan(structure.sections.of(MINOR_INERTIA))
        yield from self._doubt(
            self._kinetic("torsion") * lacks_polar,
            "no_polar_inertia",
            "it twists, and its section has no I_minor for its inertia in twist",
            "Give I_minor.",
        )
        yield from self._doubt(
            self._warping(),
            "warping",
            "it twists, and its warping is left out along a taper or across a node, so the "
            "frequency would be too low",
            "Give it as one prismatic member, or ask for fewer modes.",
        )
        yield from self._doubt(
            self._off_shear_centre(),
            "mass_off_shear_centre",
            "its mass lies off its shear centre, which joins its bending to its twist and would "
            "change the frequency",
            "Give its section held = true if it cannot twist, or ask for fewer modes.",
        )
        if axial := self._stiffness.tangent.axial:  # a tension adds N r0² to GJ
            added = axial.greatest * self._polar_squared() * ~structure.is_bar
            yield from self._doubt(
                ratio(added * self._twisting(), self._squares),
                "preload_and_twist",
                "it twists, and what its axial force does to that frequency is left out",
                "Ask for fewer modes.",
            )

    def too_few_lumps(self, request: VibrationRequest) -> Iterator[Fault]:
        """Lumps at its ends hide a member's own mode, which on pins has ω² = π⁴ EI / (M L³).

        That matters if it lies below the lowest mode, or below any that shakes the member sideways.
        """
        structure = self._structure
        masses = member_masses(structure, request)
        is_lowest = np.cumsum(self._squares > 0) == 1  # but for free movements
        shares, per_square = 0 * self._squares * masses, 0 * masses
        for action in structure.beams.values():
            rigidity = np.where(held_by_floor(structure, action), np.inf, action.rigidity)
            of_action = ratio(masses * structure.lengths**3, np.pi**4 * rigidity)
            across = DIRECTIONS[action.components[0]]
            shaken = masses * ((self._local(0, across) + self._local(1, across)) / 2) ** 2
            shaken[is_lowest] = self._squares[is_lowest] * of_action
            shares += shaken * (self._squares * of_action > 1)
            per_square = np.maximum(per_square, of_action)
        for mode, member in self._first_that_matters(shares):
            name, own = structure.member_names[member], per_square[member] ** -0.5 / (2 * np.pi)
            cause = (
                f"on pins it would vibrate at about {own:.3g} Hz, below mode {mode}, and masses "
                "lumped at its ends cannot show that"
            )
            fewer = "" if is_lowest[mode - 1] else f" Or ask for only {counted(mode - 1, 'mode')}."
            remedy = f'Use mass = "distributed", or split the member.{fewer}'
            yield doubt("too_few_lumps", cause, remedy, name=name, member=name)

    def _doubt(self, shares: Floats, code: str, cause: str, remedy: str) -> Iterator[Fault]:
        for mode, member in self._first_that_matters(shares):
            name = self._structure.member_names[member]
            yield doubt(code, f"in mode {mode} {cause}", remedy, name=name, member=name)

    def _first_that_matters(self, shares: Floats) -> Iterator[tuple[int, int]]:
        """The first mode, from 1, whose shares add up to enough, and its chief member."""
        for mode in np.flatnonzero(shares.sum(axis=1) > _MATTERS)[:1].tolist():
            # Round-off breaks no tie.
            yield mode + 1, int(np.argmax(shares[mode] > 0.9999 * shares[mode].max()))

    def _local(self, fraction: float, direction: str) -> Floats:
        """One movement at a fraction of each member's length, in its own axes."""
        lengths, column = self._structure.lengths, self._structure.directions.index(direction)
        at = np.arange(len(lengths)), fraction * lengths
        return np.array([shape.local_at(*at)[:, column] for shape in self._shapes])

    def _kinetic(self, action: str) -> Floats:
        """∫ m v² dx, of one action."""
        mesh, count = self._shapes[0].meshes[action], len(self._structure.lengths)
        masses = self._mass.actions[action].at(*mesh.points[:2])[0] * mesh.weights.ravel()
        moves = (shape.inside[action][..., 0].ravel() for shape in self._shapes)
        return np.array([sum_by(mesh.points[0], masses * move**2, count) for move in moves])

    def _twisting(self) -> Floats:
        """∫ φ'² dx."""
        mesh, count = self._shapes[0].meshes["torsion"], len(self._structure.lengths)
        twists = np.array([shape.inside["torsion"][..., 0] for shape in self._shapes])
        in_pieces = ((np.diff(twists) / np.diff(FRACTIONS)) ** 2).mean(axis=2) / mesh.length
        return sum_by(mesh.member, in_pieces.T, count).T

    def _polar_squared(self) -> Floats:
        sections = self._structure.sections
        return np.nan_to_num(
            (sections.of(INERTIA) + sections.of(MINOR_INERTIA)) / sections.of(AREA)
        )

    def _one_sided_bracing(self) -> Floats:
        """Half cycles at ω²(1 + a) and ω²(1 - a) take as long as a whole at ω²(1 - 3a²/4)."""
        structure, bracing = self._structure, self._stiffness.bracing
        shares = np.zeros((len(self._shapes), len(structure.lengths)))
        if bracing is not None and len(bracing):
            stretch = (self._local(1, "ux") - self._local(0, "ux")) * structure.one_way
            stiffness = structure.actions["axial"].rigidity / structure.lengths
            energies = ratio((stiffness * stretch * np.abs(stretch))[:, bracing], self._squares)
            a = energies.sum(axis=1, keepdims=True) / 2
            shares[:, bracing] = 0.75 * a * energies / 2
        return shares

    def _warping(self) -> Floats:
        """What joining the flanges of members in line would add, and all that of a taper.

        An end resists a change in its rate of twist by about the root of GJ ECw + (3 ECw / L)².
        """
        structure = self._structure
        lengths, warping = structure.lengths, warping_rigidity(structure)
        shares = np.pi**2 * warping / lengths**2 * structure.sections.is_tapered * self._twisting()
        if warping.any():
            first = self._local(_STEP, "rx") - self._local(0, "rx")
            last = self._local(1, "rx") - self._local(1 - _STEP, "rx")
            rates = np.stack([first, last], axis=2).reshape(len(first), -1)
            rates /= _STEP * lengths.repeat(2)
            of_end = np.sqrt(
                structure.actions["torsion"].rigidity * warping + (3 * warping / lengths) ** 2
            )
            of_end = of_end.repeat(2) * np.isinf(structure.actions["major"].springs).ravel()
            topology = Topology(structure)
            other = topology.partner
            is_joined = (other >= 0) & ~held_against_warping(structure).ravel()
            in_series = ratio(of_end * of_end[other], of_end + of_end[other]) * is_joined
            in_series *= np.where(topology.ends_at_joint > 2, _AT_A_JOINT, 1.0)
            at_ends = in_series * (rates - rates[:, other]) ** 2 / 2
            shares += at_ends.reshape(len(first), -1, 2).sum(axis=2)
        return ratio(shares, self._squares)

    def _off_shear_centre(self) -> Floats:
        """With the mass e off the shear centre, bending at ω gives a torque of ω² m e v per length.

        In a half-wave of length L that twists the member against π² (GJ + π² E Cw / L²) / L².
        """
        structure, torsion = self._structure, self._structure.actions["torsion"]
        sections = structure.sections
        offsets = sections.table.shear_centres[sections.of_member] * ~structure.is_bar[:, None]
        shares = ratio(self._kinetic("torsion") * (offsets**2).sum(axis=1), self._polar_squared())
        if not offsets.any():
            return shares
        squared = (Bracing(structure).twist_lengths / np.pi) ** 2
        flexibility = ratio(squared**2, torsion.rigidity * squared + warping_rigidity(structure))
        per_length = self._mass.actions["major"].greatest[0] * (torsion.rigidity > 0)
        for action, offset in zip(("major", "minor"), offsets.T, strict=True):
            if action in structure.actions:
                torques = self._squares * per_length * offset**2 * self._kinetic(action)
                shares += torques * flexibility
        return shares
