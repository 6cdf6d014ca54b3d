"""The natural modes of a solved frame, on the stiffness that it has at rest or under a preload."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.dynamics.modes import NoModes, find_vibration
from plnframe.dynamics.request import vibration_request
from plnframe.dynamics.screens import vibration_warnings
from plnframe.errors import Fault, unstable, warning
from plnframe.frames.elements.action import Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.steps import run_together
from plnframe.frames.modes.buckling import find_buckling
from plnframe.frames.nonlinear.cases import equilibrium_for, find_equilibrium, out_of_range, without_loose_points
from plnframe.frames.nonlinear.equilibrium import Equilibrium
from plnframe.frames.nonlinear.kinks import Kinks, find_kinks, kinks_at_rest
from plnframe.frames.nonlinear.stepping import Collapse
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.status import LOST_ALL_DIGITS, case_result, mechanism_error
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import no_loads
from plnframe.frames.structure.problem import FrameProblem

_AT_BUCKLING = 1 + 1e-7  # a frame that cannot take this multiple of its preload has a frequency of round-off
_LOOSE = 1e-8  # of a point's `slack_stiffness`: with less, it has only the trace that keeps K regular


@np.errstate(all="ignore")  # an overflow is found in the results, and reported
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
    """With the axial forces of the case `name`, and each curve at its slope there. Raises NoModes."""
    structure = problem.structure
    if name is None and not structure.has_curves:
        return Preloaded(structure, Tangent())
    equations = Equations(structure)
    if name is None:
        unloaded = no_loads(equations.numbers.shape, structure.actions)
        return _with_slopes(kinks_at_rest(equilibrium_for(problem, unloaded, equations, limit)), at_rest=True)
    if movement := find_mechanism(structure, equations.free_rotations):
        raise NoModes(mechanism_error(movement))
    solving = find_equilibrium(problem, problem.loading(name), equations, limit)
    equilibrium, outcome, _ = run_together(equations, [solving])[0]
    if isinstance(outcome, Collapse):
        raise NoModes(outcome.failure.under(f"the frame does not stand under the preload '{name}'"))
    case = case_result(name, outcome.response, equations.free_rotations)
    if failure := next(iter(case.failures), None) or out_of_range(equilibrium, outcome):
        raise NoModes(failure.under(f"the preload '{name}' has no solution"))
    found = _with_slopes(find_kinks(equilibrium, outcome)) if equilibrium.laws else Preloaded(structure, Tangent())
    if "axial" not in structure.actions:
        return found._replace(case=case)
    tangent = replace(found.tangent, axial=axial_forces(outcome.response))
    structure = _with_stiff_bars(structure)
    _check_buckling(replace(equilibrium, equations=Equations(structure)), tangent, case)
    return Preloaded(structure, tangent, found.findings, case)


def _with_slopes(kinks: Kinks, *, at_rest: bool = False) -> Preloaded:
    """A point on a kink is taken on its stiff side, which a vibration presses for only half of each cycle."""
    laws, structure = kinks.equilibrium.laws, kinks.equilibrium.equations.structure
    loose = [slope < _LOOSE * law.slack_stiffness for law, slope in zip(laws, kinks.by_law(kinks.stiff), strict=True)]
    opened = without_loose_points(kinks.equilibrium, loose)
    if opened is not structure and (movement := find_mechanism(opened, kinks.equilibrium.equations.free_rotations)):
        cause = f"with members slack or supports open, node '{movement.node}' has play in {movement.direction}"
        raise NoModes(
            unstable("free_play", f"{cause}, so it has no natural frequency", "Give a preload that takes up the play.")
        )
    warnings = []
    for law, on_kink in zip(laws, kinks.by_law(kinks.points), strict=True):
        if count := int(on_kink.sum()):
            others = " (and others like it)" if count > 1 else ""
            warnings.append(
                warning(
                    "rests_on_kink",
                    f"{law.name(int(on_kink.argmax()))}{others} is stiffer one way than the other just where it "
                    "rests, and is taken to be stiff both ways. So the frequencies are upper bounds",
                    "Give a preload that settles it.",
                )
            )
    if at_rest and any(points.any() for points in loose):
        cause = "with no preload, every gap is taken to stay open"
        warnings.append(warning("gaps_open", cause, "Give a preload if the load closes any."))
    return Preloaded(structure, kinks.tangent(kinks.points), tuple(warnings))


def _with_stiff_bars(structure: Structure) -> Structure:
    """A bar has no I, and what stands in for one must not buckle: EI = EA L² is far too stiff to."""
    if not structure.is_bar.any():
        return structure
    stiff = structure.actions["axial"].rigidity * structure.lengths**2
    actions = {
        name: replace(action, rigidity=np.where(structure.is_bar, stiff, action.rigidity)) if action.is_beam else action
        for name, action in structure.actions.items()
    }
    return replace(structure, actions=actions)


def _check_buckling(equilibrium: Equilibrium, tangent: Tangent, case: CaseResult) -> None:
    assert tangent.axial is not None
    if equilibrium.stands(replace(tangent, axial=tangent.axial.scaled(_AT_BUCKLING))):
        return
    factors = find_buckling(equilibrium.equations, tangent, tangent.axial, 1, case.solved.force_round_off).factors
    cause = f"the frame buckles at {min(factors, default=1.0):.4g} times the preload '{case.name}'"
    raise NoModes(
        unstable("buckles", f"{cause}, so it has no natural frequency", "Lighten the preload, or stiffen the frame.")
    )
