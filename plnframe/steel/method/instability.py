"""Why a design fails when the frame cannot carry some combination, and so has no ratios.

The second-order analysis stops short of the full load. A first-order one does not, so its forces show how far each
member is past what it could carry.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.display import listed
from plnframe.errors import Fault, Status, unstable
from plnframe.frames.analysis import analyse
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import Topology
from plnframe.linalg.arrays import Floats


def with_failure_explained(result: FrameResult, problem: FrameProblem) -> FrameResult:
    """The message leads with the verdict and the members at fault. It then gives each way of failing once."""
    fallen = [case for case in result.cases.values() if case.status is Status.UNSTABLE and case.carried is not None]
    if not fallen:  # a mechanism, or an iteration that ran out, proves nothing about strength
        return result
    fallen.sort(key=lambda case: case.carried or 0.0)
    cause, remedy = _members_at_fault(problem, fallen)
    verdict = unstable(
        "design_collapses",
        f"The design FAILS.{cause}",  # the member comes early, since a summary cuts a long line
        f"The frame cannot carry {len(fallen):,} of its {len(result.cases):,} combinations for strength, so no results "
        f"are given. {remedy}, and run it again.",
    )
    ways: dict[str, Fault] = {}
    for case in (*fallen, *result.cases.values()):
        for failure in case.failures:
            ways.setdefault(failure.code, replace(failure, case=case.name))
    return replace(result, findings=(verdict, *ways.values(), *result.cautions))


def _members_at_fault(problem: FrameProblem, fallen: list[CaseResult]) -> tuple[str, str]:
    """Sentences on the members past Pns or their Euler load, or else on the nearest to it. And the remedy."""
    unknown = " The frame gives way before it carries its load.", "Strengthen or brace it where it gives way"
    combinations = {
        case.name: {name: case.analysed_at * factor for name, factor in problem.combinations[case.name].items()}
        for case in fallen
    }
    first = analyse(replace(problem, combinations=combinations, order=1, squash_loads=None, buckling_modes=0))
    solved = [axial_forces(case.response) for case in first.cases.values() if case.response is not None]
    if not solved or (pns := problem.squash_loads) is None:
        return unknown
    compression, at = np.max([-forces.least for forces in solved], axis=0), fallen[0].analysed_at
    level = "" if at == 1 else f" Compression is at {at:g} times the ASD load."
    if (compression >= pns).any():
        named = "".join(_past(problem, compression, pns, "the strength of its cross-section, Pns"))
        return named + level, "Use a section with more area there"

    euler = _euler_loads(problem, pns)
    if (compression >= euler).any():
        named = "".join(_past(problem, compression, euler, "its Euler load at the reduced stiffness, with K = 1"))
        return named + level, "Use a section with a greater I there, or brace it"
    nearest = int(np.argmax((compression / euler).round(9)))
    if fallen[0].failures[0].code != "buckles" or not compression[nearest] / euler[nearest] > 0:
        return unknown
    cause = (
        f" Member '{problem.structure.member_names[nearest]}' is the nearest to buckling by itself, with a compression "
        f"of {_force(problem, compression[nearest])}, or {compression[nearest] / euler[nearest]:.0%} of its reduced "
        "Euler load with K = 1."
    )
    return cause + level, "Stiffen that member, or brace or stiffen the frame against sway"


def _euler_loads(problem: FrameProblem, pns: Floats) -> Floats:
    """The P at which P = tau_b π² EI / L², for each straight run about its weaker axis. A bar or a taper has none."""
    structure, runs = problem.structure, Topology(problem.structure).physical_members
    rigidity = np.min([action.rigidity for action in structure.actions.values() if action.is_beam], axis=0)
    rigidity = np.where(structure.is_bar | structure.sections.is_tapered, np.inf, rigidity)
    elastic = np.pi**2 * runs.greatest(rigidity) / runs.length**2
    softens = np.isfinite(elastic) & (elastic > pns / 2)
    elastic[softens] = pns[softens] * (1 - pns[softens] / (4 * elastic[softens]))  # with tau_b of Eq C2-2b
    return np.asarray(elastic)


def _past(problem: FrameProblem, compression: Floats, limits: Floats, limit_name: str) -> Iterator[str]:
    ratios, names = (compression / limits).round(9), problem.structure.member_names
    worst, *others = np.argsort(-ratios, kind="stable")[: np.count_nonzero(ratios >= 1)].tolist()
    yield (
        f" Member '{names[worst]}' has a compression of {_force(problem, compression[worst])}, which is more than "
        f"{_force(problem, limits[worst])}, {limit_name}."
    )
    if others:
        quoted = [f"'{names[member]}'" for member in others]
        yield f" Also past that limit: {listed(quoted)}."


def _force(problem: FrameProblem, value: float) -> str:
    units = problem.model.units
    return f"{float(f'{value:.4g}'):g} {units.force if units else ''}".rstrip()
