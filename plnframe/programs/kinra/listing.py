"""The printout of the grid program in Kinra (1964), Appendix A: downward and clockwise are
positive.
"""

from collections.abc import Iterator

from plnframe.base.findings import Status
from plnframe.documents import Run
from plnframe.frames.result import CaseResult
from plnframe.programs.kinra.grid import CASE, CODES, LISTS, Origin
from plnframe.programs.outcomes import doubt_lines, fixed, outcomes, warning_lines

_MARKS = {
    Status.INVALID: "***** INVALID INPUT -- NOT SOLVED *****",
    Status.UNSTABLE: "***** UNSTABLE -- NO RESULTS *****",
    Status.NOT_CONVERGED: "***** NO ACCURATE SOLUTION -- NO RESULTS *****",
}
_INPUT_WIDTHS = (8, 10, 10, 10, 10, 9)
_DEFORMATIONS_PER_LINE = 5


def write(run: Run) -> str:
    """The listing of every grid in the run."""
    lines: list[str] = []
    for outcome in outcomes(run):
        if (result := outcome.frame) and isinstance(origin := result.problem.origin, Origin):
            lines += [*_input(origin), *doubt_lines(outcome.findings), *warning_lines(result)]
            if result.status is Status.OK:
                lines += [
                    *_deformations(origin, result.cases[CASE]),
                    *_end_forces(origin, result.cases[CASE]),
                ]
        if outcome.status is not Status.OK:
            lines += ["", _MARKS[outcome.status]]
    return "".join(f"{line}\n" for line in lines)


def _input(origin: Origin) -> Iterator[str]:
    yield f"{len(origin.members):3d} {len(origin.freedoms):2d}"
    yield ""
    yield "NO. LENGTH      EI        GJ        UDL      LOAD       U         CODE NUMBER"
    for member in origin.members:
        values = "".join(
            fixed(member[name], width, 2) for name, width in zip(LISTS, _INPUT_WIDTHS, strict=True)
        )
        yield f"{member.number:2d}{values}   " + "".join(
            f" {member.whole(name):2d}" for name in CODES
        )


def _deformations(origin: Origin, case: CaseResult) -> Iterator[str]:
    yield from ("", "DEFORMATIONS OF THE SYSTEM")
    moves = case.displacements
    entries = [
        f"{code:6d}{fixed(sign * moves[node][direction], 10, 4)}"
        for code, (node, direction, sign) in enumerate(origin.freedoms, 1)
    ]
    for first in range(0, len(entries), _DEFORMATIONS_PER_LINE):
        yield "".join(entries[first : first + _DEFORMATIONS_PER_LINE])


def _end_forces(origin: Origin, case: CaseResult) -> Iterator[str]:
    yield from (
        "",
        "",
        "FINAL END MOMENTS AND REACTIONS",
        "        M1      M2       R1       R2        T1       T2",
        "",
    )
    for member, axis in zip(origin.members, origin.axes, strict=True):
        shear_1, torque_1, moment_1, shear_2, torque_2, moment_2 = case.end_forces[
            str(member.number)
        ]
        turn = 1 if axis else -1  # a twist has the sense of the crossing members' rotation
        values = (moment_1, moment_2, -shear_1, -shear_2, turn * torque_1, turn * torque_2)
        yield f"{member.number:2d}" + "".join(fixed(value, 9, 3) for value in values)
