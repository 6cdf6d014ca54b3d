"""The printout of PLNFRAM 4. Column 1 is blank, as the printer's carriage control left it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from math import isfinite

from plnframe.documents import Run
from plnframe.programs.cards.layout import Layout
from plnframe.programs.outcomes import Outcome, doubt_lines
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.layouts import card_values
from plnframe.stations.model import Problem
from plnframe.stations.result import (
    DISAGREES,
    NOT_SETTLED,
    SOLVED_DIRECTLY,
    HalfResult,
    Iteration,
    JointResult,
    MemberResult,
    ProblemResult,
)

PROGRAM_LINE = (
    "     PROGRAM PLNFRAM 4 - MASTER DECK - T A HALIBURTON         REVISION DATE 18 AUG 65"
)
_NONE = ("", "          ***** NONE *****")
_MARKS = {
    SOLVED_DIRECTLY: "TABLES 7 AND 8 ARE FROM THE DIRECT SOLUTION",
    NOT_SETTLED: "STABILITY IS IN DOUBT -- RESULTS ARE NOT VALID",
    DISAGREES: "RESULTS ARE NOT VALID -- THEY DISAGREE WITH THE PRINTOUT THAT WAS READ",
}


def e10(value: float | None) -> str:
    """E10.3 as the CDC 1604 printed it: one leading digit, a blank for the exponent's plus,
    0 for zero.
    """
    if value is None:
        return " " * 10
    if value == 0:
        return "         0"
    if not isfinite(value):
        return "*" * 10
    text = f"{value:10.3E}"
    if text[-4] == "E":
        return text.replace("E+", "E ")
    # An exponent of three digits leaves room for the E or for the minus.
    return text.replace("E+", "E").replace("E-", "-").rjust(10)


def write(run: Run) -> str:
    """Each deck of the file prints as a run of its own."""
    starts = [0, *sorted(run.deck.later_headings), len(run.results)]
    return "\f".join(_one_run(run, start, end) for start, end in pairwise(starts))


def _one_run(run: Run, first: int, last: int) -> str:
    heading = [
        PROGRAM_LINE,
        *(f"     {card}" for card in run.deck.heading_of(first)),
    ]
    pages: list[Iterable[str]] = []
    end = None
    for problem in (Outcome(run, index) for index in range(first, last)):
        if (result := problem.stations) is None:
            pages.append(
                [*_title("PROB", problem), "", "     ***** INVALID INPUT -- NOT SOLVED *****"]
            )
            continue
        doubts = doubt_lines(problem.findings, "     ")
        pages.append([*_title("PROB", result.problem), *doubts, *_input_tables(result.problem)])
        continued = [*_title("PROB (CONTD)", result.problem), *_instability_mark(result)]
        pages.append([*continued, *_table_6(result)])
        pages += [[*continued, *_marks(result), *page] for page in _result_pages(result)]
        end = result.seconds[1] if result.seconds else None
    pages.append(["", "", "     RETURN THIS PAGE TO TIME RECORD FILE -- TAH", *_time(end)])
    return "\f".join("".join(f"{line.rstrip()}\n" for line in (*heading, *page)) for page in pages)


def _title(label: str, problem: Problem | Outcome) -> list[str]:
    return ["", "", f"     {label}", f"     {problem.number:5d}     {problem.title}"]


def _table(number: int, name: str) -> list[str]:
    return ["", "", f"          TABLE {number}. - {name}", ""]


def _time(seconds: float | None) -> list[str]:
    if seconds is None:
        return []
    whole, sixtieths = divmod(int(seconds * 60), 60)
    return [
        "",
        f"     TIME = {whole // 60:3d} MINUTES, {whole % 60:2d} AND {sixtieths:2d}/60 SECONDS",
        "",
    ]


def _row(widths: tuple[int, ...], *values: int | float | None) -> str:
    """Whole numbers as I and reals as E10.3, each ending a column of the given width."""
    cells = (f" {value:d}" if isinstance(value, int) else e10(value) for value in values)
    return "".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))


def _input_tables(problem: Problem) -> Iterator[str]:
    def rows(layout: Layout, *widths: int) -> list[str]:
        return [_row(widths, *values) for values in card_values(problem, layout)]

    yield from _table(1, "CONTROL DATA")
    (control,) = card_values(problem, layouts.CONTROL)
    for label, value in zip(layouts.CONTROL_LABELS, control, strict=True):
        yield f"{'':15}{label:35}{_row((11,), value)}"
    yield from ("", "       MONITOR JOINTS -- MEMBER AND STA TO THE LEFT OF JOINT")
    for start in range(0, len(problem.monitors), 4):
        pairs = problem.monitors[start : start + 4]
        yield " " * 10 + "".join(_row((6, 6), *pair) for pair in pairs)
    yield from ("", "             JOINT - MEMBER INTERSECTION DATA", "")
    yield "     INTERSECTION  MEMBER  JOINT  STA TO LT  WITH MEMBER  JOINT  STA TO LT JOINT TYPE"
    yield from rows(layouts.INTERSECTION, 12, 11, 7, 9, 13, 10, 9, 10)
    yield from ("", "      ROTATIONAL CLOSURE PARAMETERS", "", "       NUM        XI")
    yield from rows(layouts.CLOSURE, 9, 15)
    yield from _table(2, "NUM OF INCREMENTS AND INCREMENT LENGTH")
    yield "     MEMBER  NUM INC  INCREMENT LENGTH"
    yield from rows(layouts.MEMBER, 9, 9, 16)
    yield from _table(3, "MEMBER FIXED INPUT DATA")
    yield "     MEMBER FROM STA TO STA STIFFNESS F     LOAD Q    SPRING S    DELTA P"
    yield from rows(layouts.STATION_DATA, 9, 8, 8, 14, 11, 12, 11) or _NONE
    yield from _table(4, "JOINT FIXED INPUT DATA")
    yield "     MEMBER  JOINT    Q - LOAD  S - SPRING  R - SPRING      COUPLE"
    yield from rows(layouts.JOINT_DATA, 9, 7, 14, 12, 12, 12) or _NONE
    yield from _table(5, "COLUMN FIXED INPUT DATA")
    yield "     MEMBER     COLUMN SPRING"
    yield from rows(layouts.AXIAL_SPRING, 9, 18) or _NONE


def _instability_mark(result: ProblemResult) -> list[str]:
    """On every page of results, so that no page torn from the rest can pass for an answer."""
    found = result.instability
    if found is None:
        return []
    kind = "MECHANISM" if found.kind == "mechanism" else "LOAD PAST BUCKLING"
    moves = f"MEMBER {found.member} STA {found.station} MOVES {found.direction.upper()}LY"
    return [
        "",
        f"     ***** UNSTABLE -- {kind} -- {moves} *****",
        "     ***** RESULTS ARE NOT VALID *****",
    ]


def _marks(result: ProblemResult) -> Iterator[str]:
    """What else the reader of any one page of Tables 7 and 8 must know."""
    for finding in result.findings:
        if finding.code in _MARKS:
            yield from ("", f"     ***** {_MARKS[finding.code]} *****")


def _table_6(result: ProblemResult) -> Iterator[str]:
    if result.set_aside:
        return _monitor_table(replace(result.set_aside, seconds=result.seconds))
    return _monitor_table(result) if result.method == "iterate" else _direct_table(result)


def _result_pages(result: ProblemResult) -> Iterator[Iterable[str]]:
    if result.members:
        yield _joint_table(result)
    for number, member in result.members.items():
        yield _member_table(number, member)


def _monitor_table(result: ProblemResult) -> Iterator[str]:
    start, end = result.seconds or (None, None)
    yield from _table(6, "MONITOR JOINT OUTPUT AT SELECTED JOINTS")
    yield from _time(start)
    for iteration in result.history:
        yield _counts(iteration)
        for joint in iteration.monitors:
            yield from _monitor_lines(joint)
        if not (result.closed and iteration is result.history[-1]):
            yield from _time(iteration.seconds)
    if result.overflowed:
        verdict = f"OVERFLOW IN ITERATION {result.iterations} -- NO RESULTS"
    else:
        verdict = "CLOSURE ACHIEVED" if result.closed else "ITERATION LIMIT EXCEEDED"
    yield from ("", f"     ***** {verdict} *****", *_time(end))


def _counts(iteration: Iteration) -> str:
    return (
        f"     ITERATION {iteration.number:3d} NOT CLOSED -- BEAM DEFLS "
        f"{iteration.beam_deflections:4d}"
        f" JOINT DEFLS {iteration.joint_deflections:3d} JOINT ROTATIONS "
        f"{iteration.joint_rotations:3d}"
    )


def _monitor_lines(joint: JointResult) -> list[str]:
    def line(half: HalfResult) -> str:
        return (
            f" BM{half.member:2d} JT{half.joint:2d} STA LT{half.station:3d} "
            f"WJ{e10(half.deflection)}"
            f" WC{e10(half.column_deflection)} SLP{e10(half.slope)} "
            f"TERR{e10(half.translation_error)}"
        )

    if len(joint.halves) == 1:
        return [line(joint.halves[0]), ""]
    return [
        line(joint.halves[0]) + "   RERR",
        line(joint.halves[1]) + e10(joint.rotation_error),
        "",
    ]


def _direct_table(result: ProblemResult) -> Iterator[str]:
    yield from _table(6, "DIRECT SOLUTION")
    if result.members:
        yield f"     ***** AXIAL FORCES SETTLED IN PASS {result.iterations} *****"
    else:
        yield "     ***** NO SOLUTION *****"
    yield from _time(result.seconds[1] if result.seconds else None)


def _joint_table(result: ProblemResult) -> Iterator[str]:
    yield from _table(7, "RESULTS FOR EACH JOINT")
    yield ""
    yield "  BEAM JOINT STA TO     BEAM       COLUMN        BEAM     TRANSLATION   ROTATION"
    yield "   NUM  NUM   LEFT   DEFLECTION  DEFLECTION     SLOPE        ERROR      ERROR"
    for joint in result.joints:
        yield ""
        for half, error in zip(joint.halves, (None, joint.rotation_error), strict=True):
            yield _row((5, 5, 7, 14, 12, 12, 13, 12), *vars(half).values(), error)


def _member_table(number: int, member: MemberResult) -> Iterator[str]:
    yield from _table(8, "MEMBER RESULTS -")
    yield from (
        f"     MEMBER{f' {number}':>3}",
        "",
        "      STAS TO LT OR RT OF JOINT DENOTED BY *",
        "",
    )
    yield "       STA          X             DEFL          MOMENT          REACT     AXIAL FORCE"
    starred = {centre.station + side for centre in member.joint_centres for side in (0, 1)}
    columns = (member.x, member.deflection, member.moment, member.reaction, member.axial_force)
    for station, x, *values in zip(member.station, *columns, strict=True):
        star = "*" if station in starred else " "
        yield f"{station:9d}{star}     {e10(x)}     " + "     ".join(map(e10, values))
