"""A solved frame's natural modes, at rest or under a preload, and where they leave the theory."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, sum_by
from plnframe.base.findings import Fault, unstable, warning
from plnframe.dynamics.modes import NoModes, find_vibration
from plnframe.dynamics.request import VibrationRequest, vibration_request
from plnframe.frames.bracing import Bracing
from plnframe.frames.buckling import find_buckling
from plnframe.frames.elements.members import Tangent
from plnframe.frames.elements.varying import FRACTIONS
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.steps import run_together
from plnframe.frames.nonlinear.cases import (
    equilibrium_for,
    find_equilibrium,
    out_of_range,
    without_loose_points,
)
from plnframe.frames.nonlinear.equilibrium import Equilibrium
from plnframe.frames.nonlinear.kinks import Kinks, find_kinks, kinks_at_rest
from plnframe.frames.nonlinear.stepping import Collapse
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.recovery.mode_shapes import Vibration
from plnframe.frames.result import (
    LOST_ALL_DIGITS,
    CaseResult,
    FrameResult,
    case_result,
    mechanism_error,
)
from plnframe.frames.screens import Twisting
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import no_loads
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA

_MATTERS = 0.02  # of a mode's energy, which is 1% of its frequency
# A frame that cannot take this multiple of its preload has a frequency of round-off.
_AT_BUCKLING = 1 + 1e-7
# Of a point's `slack_stiffness`: with less, it has only the trace that keeps K regular.
_LOOSE = 1e-8


def vibration_warnings(
    request: VibrationRequest, vibration: Vibration, tangent: Tangent, preload: CaseResult | None
) -> Iterator[Fault]:
    """At most one of each kind, at the member that it affects most."""
    structure = vibration.shapes[0].structure
    names = structure.member_names
    yield from _unsymmetric(structure, vibration)
    if "torsion" not in structure.actions:
        return
    energies = _energies(vibration, "torsion")
    yield from _warping(structure, energies, tangent)
    lacks_polar = (
        np.isnan(structure.sections.of(MINOR_INERTIA))
        & (request.density > 0)
        & (not request.is_lumped)
    )
    for mode, member in _worst(energies * lacks_polar):
        cause = (
            f"it twists in mode {mode}, and its section has no I_minor, so its inertia in twist "
            "is that of I alone"
        )
        yield warning("no_polar_inertia", f"{cause}. Give I_minor", member=names[member])
    if preload is not None and structure.kind == "space":
        for estimate in sorted(
            Twisting(Bracing(structure)).estimates(preload), key=lambda found: found.factor
        )[:1]:
            cause = (
                "the preload lowers its frequencies further than is shown: "
                f"{estimate.finding.with_remedy}"
            )
            yield warning("preload_and_twist", cause, member=names[estimate.member])


def _worst(shares: Floats) -> Iterator[tuple[int, int]]:
    """The first mode, from 1, in which the members' shares add up to enough to matter, and its
    chief member.
    """
    for mode in np.flatnonzero(shares.sum(axis=1) > _MATTERS)[:1].tolist():
        # Round-off breaks no tie.
        yield (mode + 1, int(np.argmax(shares[mode] > 0.9999 * shares[mode].max())))


def _energies(vibration: Vibration, name: str) -> Floats:
    """About what share of each mode's strain energy each member holds in twist or in bending:
    (mode, member).

    It is ∫ GJ φ'² dx or ∫ EI θ'² dx, over ω².
    """
    first = vibration.shapes[0]
    mesh, rigidity = first.meshes[name], first.structure.actions[name].rigidity
    shares = np.zeros((len(vibration.shapes), len(rigidity)))
    for mode, (shape, frequency) in enumerate(
        zip(vibration.shapes, vibration.frequencies, strict=True)
    ):
        if frequency:
            turns = np.diff(shape.inside[name][..., -1]) / np.diff(FRACTIONS)
            integrals = sum_by(mesh.member, (turns**2).mean(axis=1) / mesh.length, len(rigidity))
            shares[mode] = rigidity * integrals / (2 * np.pi * frequency) ** 2
    return shares


def _warping(structure: Structure, energies: Floats, tangent: Tangent) -> Iterator[Fault]:
    """In a half-wave of length L, warping adds π² E Cw / L² to GJ, and a tension adds N r0²."""
    sections, rigidity = structure.sections, structure.actions["torsion"].rigidity
    shares = energies / np.where(rigidity > 0, rigidity, np.inf)
    warping = structure.actions["major"].modulus * np.nan_to_num(sections.thin_walled()[:, 0])
    for mode, member in _worst(shares * np.pi**2 * warping / structure.lengths**2):
        cause = (
            f"it twists in mode {mode}, and the analysis leaves out warping, so that frequency is "
            "too low"
        )
        yield warning("warping", cause, member=structure.member_names[member])
    if tangent.axial is not None:
        polar_squared = np.nan_to_num(
            (sections.of(INERTIA) + sections.of(MINOR_INERTIA)) / sections.of(AREA)
        )
        for mode, member in _worst(shares * tangent.axial.greatest * polar_squared):
            cause = (
                f"it twists in mode {mode}, and the analysis leaves out what its axial force does "
                "to that frequency"
            )
            yield warning("preload_and_twist", cause, member=structure.member_names[member])


def _unsymmetric(structure: Structure, vibration: Vibration) -> Iterator[Fault]:
    """Angles bend about skew axes. Out of a plane frame, channels and tees twist as they bend."""
    in_width, in_depth, least_inertia = structure.sections.asymmetry.T
    is_askew = (
        (least_inertia > 0) | ((structure.kind != "plane") & (in_width + in_depth > 0))
    ) & ~structure.is_bar
    if not is_askew.any():
        return
    shares = np.sum(
        [
            _energies(vibration, name)
            for name, action in structure.actions.items()
            if action.is_beam
        ],
        axis=0,
    )
    for mode, member in _worst(shares * is_askew):
        cause = f"it bends in mode {mode}, and its section is not symmetric, so it would twist too"
        yield warning(
            "skew_axes",
            f"{cause}. The analysis leaves that out",
            member=structure.member_names[member],
        )


@np.errstate(all="ignore")  # as in the engine, which reports an overflow
def with_modes(result: FrameResult, max_iterations: int | None = None) -> FrameResult:
    """The result with the natural modes that its problem asks for, or with why there are none."""
    request = vibration_request(result.problem)
    if result.method == "none":  # the whole frame has failed, and has said why
        return result
    try:
        frame = _stiffness(result.problem, request.preload, max_iterations)
        vibration = find_vibration(frame.structure, request, frame.tangent)
        of_members = [*vibration_warnings(request, vibration, frame.tangent, frame.case)]
    except NoModes as no_modes:
        return result.with_findings(no_modes.failure.under("vibration"))
    except np.linalg.LinAlgError:
        return result.with_findings(LOST_ALL_DIGITS.under("vibration"))
    vibration = replace(vibration, findings=(*frame.findings, *vibration.findings))
    of_frame = (finding.under("vibration") for finding in vibration.findings)
    return replace(result, vibration=vibration).with_findings(*of_frame, *of_members)


class Preloaded(NamedTuple):
    """The frame's stiffness, with any warnings about it, and the solved preload if there is one."""

    structure: Structure
    tangent: Tangent
    findings: tuple[Fault, ...] = ()
    case: CaseResult | None = None


def _stiffness(problem: FrameProblem, name: str | None, limit: int | None) -> Preloaded:
    """With the axial forces of the case `name`, and each curve at its slope there.

    Raises NoModes.
    """
    structure = problem.structure
    if name is None and not structure.has_curves:
        return Preloaded(structure, Tangent())
    equations = Equations(structure)
    if name is None:
        unloaded = no_loads(equations.numbers.shape, structure.actions)
        return _with_slopes(
            kinks_at_rest(equilibrium_for(problem, unloaded, equations, limit)), at_rest=True
        )
    if movement := find_mechanism(structure, equations.free_rotations):
        raise NoModes(mechanism_error(movement))
    solving = find_equilibrium(problem, problem.loading(name), equations, limit)
    equilibrium, outcome, _ = run_together(equations, [solving])[0]
    if isinstance(outcome, Collapse):
        raise NoModes(outcome.failure.under(f"the frame does not stand under the preload '{name}'"))
    case = case_result(name, outcome.response, equations.free_rotations)
    if failure := next(iter(case.failures), None) or out_of_range(equilibrium, outcome):
        raise NoModes(failure.under(f"the preload '{name}' has no solution"))
    found = (
        _with_slopes(find_kinks(equilibrium, outcome))
        if equilibrium.laws
        else Preloaded(structure, Tangent())
    )
    if "axial" not in structure.actions:
        return found._replace(case=case)
    tangent = replace(found.tangent, axial=axial_forces(outcome.response))
    structure = _with_stiff_bars(structure)
    _check_buckling(replace(equilibrium, equations=Equations(structure)), tangent, case)
    return Preloaded(structure, tangent, found.findings, case)


def _with_slopes(kinks: Kinks, *, at_rest: bool = False) -> Preloaded:
    """A point on a kink is taken on its stiff side, which a vibration presses for only half of each
    cycle.
    """
    laws, structure = kinks.equilibrium.laws, kinks.equilibrium.equations.structure
    loose = [
        slope < _LOOSE * law.slack_stiffness
        for law, slope in zip(laws, kinks.by_law(kinks.stiff), strict=True)
    ]
    opened = without_loose_points(kinks.equilibrium, loose)
    if opened is not structure and (
        movement := find_mechanism(opened, kinks.equilibrium.equations.free_rotations)
    ):
        cause = (
            f"with members slack or supports open, node '{movement.node}' has play in "
            f"{movement.direction}"
        )
        raise NoModes(
            unstable(
                "free_play",
                f"{cause}, so it has no natural frequency",
                "Give a preload that takes up the play.",
            )
        )
    warnings = []
    for law, on_kink in zip(laws, kinks.by_law(kinks.points), strict=True):
        if count := int(on_kink.sum()):
            others = " (and others like it)" if count > 1 else ""
            warnings.append(
                warning(
                    "rests_on_kink",
                    f"{law.name(int(on_kink.argmax()))}{others} is stiffer one way than the other "
                    "just where it "
                    "rests, and is taken to be stiff both ways. So the frequencies are upper "
                    "bounds",
                    "Give a preload that settles it.",
                )
            )
    if at_rest and any(points.any() for points in loose):
        cause = "with no preload, every gap is taken to stay open"
        warnings.append(warning("gaps_open", cause, "Give a preload if the load closes any."))
    return Preloaded(structure, kinks.tangent(kinks.points), tuple(warnings))


def _with_stiff_bars(structure: Structure) -> Structure:
    """A bar has no I. What stands in for one must not buckle, and EI = EA L² never does."""
    if not structure.is_bar.any():
        return structure
    stiff = structure.actions["axial"].rigidity * structure.lengths**2
    actions = {
        name: replace(action, rigidity=np.where(structure.is_bar, stiff, action.rigidity))
        if action.is_beam
        else action
        for name, action in structure.actions.items()
    }
    return replace(structure, actions=actions)


def _check_buckling(equilibrium: Equilibrium, tangent: Tangent, case: CaseResult) -> None:
    assert tangent.axial is not None
    if equilibrium.stands(replace(tangent, axial=tangent.axial.scaled(_AT_BUCKLING))):
        return
    factors = find_buckling(
        equilibrium.equations, tangent, tangent.axial, 1, case.solved.force_round_off
    ).factors
    cause = f"the frame buckles at {min(factors, default=1.0):.4g} times the preload '{case.name}'"
    raise NoModes(
        unstable(
            "buckles",
            f"{cause}, so it has no natural frequency",
            "Lighten the preload, or stiffen the frame.",
        )
    )
