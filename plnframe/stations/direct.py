"""The direct solution, repeated until the axial forces settle, and the check of stability."""

from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

from plnframe.base import progress
from plnframe.base.decimals import ZERO
from plnframe.base.findings import Fault, Status, not_converged, unstable, warning
from plnframe.stations.equations import Factorisation, Frame, measure
from plnframe.stations.lines import FIRST, OFFSET, Line, build_lines
from plnframe.stations.model import Problem
from plnframe.stations.result import (
    NOT_SETTLED,
    Instability,
    ProblemResult,
    result_of_lines,
)

# A frame that cannot stand under this fraction of its axial forces is a mechanism.
_NEGLIGIBLE = Decimal("1e-6")
_CLOSE = Decimal("1.0002")

DEFAULT_PASSES = 100
_SETTLED = Decimal("1e-10")  # of the largest axial force
_NOISE = 1e-18  # of the largest value of its kind
_HELD_BY_TENSION = warning(
    "held_by_tension", "the frame is a mechanism held only by tension: check that this is meant"
)


def find_instability(frame: Frame) -> Instability:
    """For a frame that is unstable under its lines' present axial forces."""
    unstable = Factorisation(frame, _NEGLIGIBLE)
    if not unstable.is_stable:
        return _describe(unstable, None)
    low, high = _NEGLIGIBLE, Decimal(1)
    while high > low * _CLOSE:
        middle = (low * high).sqrt()
        low, high = (middle, high) if Factorisation(frame, middle).is_stable else (low, middle)
    return _describe(Factorisation(frame, high), float(high))


def _describe(unstable: Factorisation, buckling_factor: float | None) -> Instability:
    shapes = list(zip(unstable.frame.lines, unstable.weak_shape(), strict=True))
    largest = max(abs(value) for _, shape in shapes for value in shape)
    # Stations -1 and increments + 1 lie outside the member, so they are named only if nothing else
    # moves.
    *_, line, index = max(
        (
            (size > 0 and FIRST < i < line.last, size, line, i)
            for line, shape in shapes
            for i in range(FIRST, line.last + 1)
            for size in [round(float(abs(shape[i]) / largest), 6)]
        ),
        key=lambda candidate: candidate[:2],
    )
    return Instability(
        "mechanism" if buckling_factor is None else "buckling",
        line.member.number,
        index - OFFSET,
        "vertical" if line.horizontal else "horizontal",
        buckling_factor,
    )


def explain(found: Instability) -> Fault:
    """The error, which names the station that moves most."""
    moves = f"member {found.member}, station {found.station} moves {found.direction}ly"
    if found.buckling_factor is None:
        remedy = (
            "Add a spring that holds it, or look for a station without stiffness or a pinned "
            "joint too many."
        )
        return unstable(
            "mechanism", f"unstable: the frame is a mechanism, in which {moves}", remedy
        )
    cause = (
        f"unstable: the frame buckles at {found.buckling_factor:.3g} times its axial forces, and "
        f"{moves}"
    )
    return unstable("buckles", cause, "Reduce the load, or stiffen or brace the frame there.")


def solve_directly(problem: Problem, passes: int = DEFAULT_PASSES) -> ProblemResult:
    with localcontext(Context(prec=30, Emin=MIN_EMIN, Emax=MAX_EMAX)) as context:
        lines = build_lines(problem, lambda value: Decimal(repr(value)))
        scales = measure(lines)
        context.prec = scales.digits
        return _settle(problem, Frame(lines, scales), passes)


def _settle(problem: Problem, frame: Frame, passes: int) -> ProblemResult:
    cautions: tuple[Fault, ...] = ()
    for number in range(1, passes + 1):
        progress.note(f"Problem {problem.number}, direct solution, pass {number}")
        factorisation = Factorisation(frame)
        stable = factorisation.is_stable
        factorisation.deflect()
        del factorisation  # two at once would double the memory
        if number == 1 and not stable:
            # What is loose without axial force may yet be held by tension, like a cable.
            cautions = (_HELD_BY_TENSION,)
        settled = (stable or number == 1) and _update_axial_forces(frame)
        if not stable and (settled or number > 1):
            found = find_instability(frame)
            return replace(_failed(problem, number, explain(found)), instability=found)
        if settled:
            result = _result(problem, frame, number)
            return replace(result, findings=result.findings + cautions)
    cause = (
        f"the axial forces had not settled after {passes} passes: the load may be close to buckling"
    )
    remedy = "Raise --max-iterations, or reduce the load."
    return _failed(problem, passes, not_converged(NOT_SETTLED, cause, remedy))


def _failed(problem: Problem, passes: int, failure: Fault) -> ProblemResult:
    return ProblemResult(problem, "direct", failure.status, passes, False, findings=(failure,))


def _update_axial_forces(frame: Frame) -> bool:
    """Returns whether they stayed as they were."""
    noise = frame.scales.force * Decimal(_NOISE)
    change = largest = ZERO
    for line in frame.lines:
        before = list(line.tension)
        line.distribute_axial_force()
        line.tension = [force if abs(force) > noise else ZERO for force in line.tension]
        change = max(
            change, *(abs(new - old) for new, old in zip(line.tension, before, strict=True))
        )
        largest = max(largest, *map(abs, line.tension))
    return change <= _SETTLED * largest


def _out_of_balance(column: Line[Decimal]) -> Decimal:
    carried = sum((other.column_reaction() for _, other in column.crossings()), ZERO)
    return column.applied_axial_load() - column.axial_spring * column.displacement - carried


def _result(problem: Problem, frame: Frame, passes: int) -> ProblemResult:
    errors = {line: _out_of_balance(line) for line in frame.lines}
    ending = ProblemResult(problem, "direct", Status.OK, passes, True)
    if result := result_of_lines(ending, frame.lines, lambda _, column: errors[column]):
        return _without_noise(result, float(frame.scales.force), float(frame.scales.length))
    cause = "the results overflow: they are larger than 1e308"
    failure = not_converged("overflow", cause, "Check the units of the loads and stiffnesses.")
    return replace(_failed(problem, passes, failure), overflowed=True)


def _without_noise(result: ProblemResult, force: float, length: float) -> ProblemResult:
    """A sway that symmetry makes zero should print as 0, not as the fiftieth digit's round-off."""
    deflection = max(max(map(abs, member.deflection)) for member in result.members.values())
    fields_by_scale = (
        (deflection, ("deflection", "column_deflection")),
        (deflection / length, ("slope",)),
        (force, ("reaction", "shear", "shear_before", "shear_after", "translation_error")),
        (force * length, ("moment", "moment_before", "moment_after", "rotation_error")),
    )
    noise = {name: _NOISE * scale for scale, names in fields_by_scale for name in names}

    def cleaned(record: Any) -> Any:
        changes: dict[str, Any] = {}
        for name, value in vars(record).items():
            if name in ("joint_centres", "halves"):
                changes[name] = tuple(map(cleaned, value))
            elif name in noise and isinstance(value, tuple):
                changes[name] = tuple(at if abs(at) > noise[name] else 0.0 for at in value)
            elif name in noise and abs(value) <= noise[name]:
                changes[name] = 0.0
        return replace(record, **changes)

    members = {number: cleaned(member) for number, member in result.members.items()}
    return replace(result, members=members, joints=tuple(map(cleaned, result.joints)))
