"""CAP18's tables with their numbers and columns, and after them the true envelopes."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from plnframe.base.findings import Status
from plnframe.documents import Run
from plnframe.programs.cap18.excess import basis, excesses
from plnframe.programs.outcomes import Outcome, doubt_lines, fixed, outcomes
from plnframe.programs.signatures import OWN_CAP_LISTING
from plnframe.stations.cap import (
    LOAD_FACTOR,
    CapAnalysis,
    CapProblem,
    CapResult,
    ControlPoint,
    LaneLoad,
)

TRUE_TABLE = 8
_MARGIN = " " * 6
_KEPT = " " * 10 + "USING DATA FROM THE PREVIOUS PROBLEM"
_MARKS = {
    Status.INVALID: "***** INVALID INPUT -- NOT SOLVED *****",
    Status.UNSTABLE: "***** UNSTABLE -- NO RESULTS *****",
}
# The tables that each print option leaves out.
_OMITTED = {
    0: (),
    -1: ("4A",),
    -2: ("5",),
    -3: ("4A", "5"),
    -4: ("4A", "5", "6"),
    -5: ("4A", "5", "6", "7"),
}


class _Units(NamedTuple):
    """The labels, and the decimals that a metric deck has more of in its lengths."""

    system: str
    length: str
    force: str
    moment: str
    stiffness: str
    more_decimals: int

    def of(self, effect: str) -> str:
        return self.moment if effect == "moment" else self.force


_METRIC = _Units("METRIC", "m", "kN", "kN-m", "kN-m*m", 1)
_ENGLISH = _Units("ENGLISH", "FT", "K", "FT-K", "K-FT*FT", 0)


def write(run: Run) -> str:
    """Each table of results has a page of its own."""
    pages: list[list[str]] = []
    for index, outcome in enumerate(outcomes(run)):
        name = outcome.cap.problem.name if outcome.cap else str(outcome.number)
        title = f" PROB  {name:>5}   {outcome.title}"
        first, *later = _pages(outcome)
        pages.append([*(f" {card}" for card in run.deck.heading_of(index)), "", title, "", *first])
        pages += [[title, " (CONTINUED)", "", *page] for page in later]
    return "\f".join(
        "".join(f"{line.rstrip()}\n" for line in (*_page_heading(number), *page))
        for number, page in enumerate(pages, 1)
    )


def _page_heading(number: int) -> list[str]:
    return [f" {OWN_CAP_LISTING:70}PAGE{number:4d}", ""]


def _pages(outcome: Outcome) -> Iterator[Iterable[str]]:
    if (result := outcome.cap) is None:
        yield [_MARGIN + _MARKS[outcome.status]]
        return
    problem, units = result.problem, _METRIC if result.problem.is_metric else _ENGLISH
    doubts = doubt_lines(outcome.findings, _MARGIN)
    yield [f" {units.system} SYSTEM UNITS", *doubts, *_table_1(problem), *_table_2(problem, units)]
    yield [*_table_3(problem), *_table_4(problem, units)]
    if result.status is not Status.OK:
        yield [_MARGIN + _MARKS[result.status]]
        return
    omitted = _OMITTED[problem.control.print_option]
    if "4A" not in omitted:
        yield _table_4a(result, units)
    for name, analysis in result.analyses.items():
        for number, table in (("5", _table_5), ("6", _table_6), ("7", _table_7)):
            if number not in omitted:
                yield table(problem, name, analysis, units)
    if problem.control.print_table_srs:
        yield _table_srs(result, units)
    for name, analysis in result.analyses.items():
        if excesses(problem, analysis):
            yield _true_table(problem, name, analysis, units)


def _title(number: object, name: str, analysis: str = "") -> list[str]:
    of_analysis = f"    ( {analysis.upper().replace('_', ' ')} )" if analysis else ""
    return ["", f" TABLE {number}.  {name}{of_analysis}", ""]


def _ruled(*headings: str) -> list[str]:
    rule = "-" * max(map(len, headings))
    return [_MARGIN + line for line in (rule, *headings, rule)]


def _in_brackets(*columns: tuple[str, int]) -> str:
    """Each unit at the right of a column of that width."""
    return "".join(f"( {unit} )".rjust(width) for unit, width in columns)


def _setting(label: str, value: float, decimals: int = 0) -> str:
    return _MARGIN + label + fixed(value, 70 - len(label), decimals)


def _table_1(problem: CapProblem) -> Iterator[str]:
    control = problem.control
    kept = (control.keep_table_2, control.keep_table_3, control.keep_table_4)
    yield from _title(1, "CONTROL DATA")
    yield _setting("OPTION TO PRINT TABLE SRS (1=YES)", control.print_table_srs)
    yield from ("", " " * 51 + "ENVELOPES    TABLE NUMBER", " " * 51 + "OF MAXIMUMS   2    3    4")
    yield (
        f"{_MARGIN}KEEP FROM PRECEDING PROBLEM (1=YES){control.keep_envelopes:17d}   "
        + "".join(f"{switch:5d}" for switch in kept)
    )
    yield from (_setting("CARDS INPUT THIS PROBLEM", control.cards_in_table_4), "")
    clearing = "OPTION TO CLEAR ENVELOPES BEFORE LANE LOADINGS (1=YES)"
    yield from (_setting(clearing, control.clear_envelopes), "")
    yield f"{_MARGIN}OPTION TO OMIT PRINT FOR TABLES"
    yield _setting("   -1(4A), -2(5) -3(4A,5), -4(4A,5,6), -5(4A,5,6,7):", control.print_option)
    yield from ("", _setting("SKEW ANGLE, DEGREES", control.skew, 3), "")


def _table_2(problem: CapProblem, units: _Units) -> Iterator[str]:
    constants = problem.constants
    yield from _title(2, "CONSTANTS")
    if problem.control.keep_table_2:
        yield _KEPT
        return
    yield _setting("NUMBER OF INCREMENTS FOR SLAB AND CAP", constants.increments)
    yield _setting(f"INCREMENT LENGTH, {units.length}", constants.increment_length, 3)
    yield _setting("NUMBER OF INCREMENTS FOR MOVABLE LOAD", constants.load_width)
    yield _setting("START POSITION OF MOVABLE-LOAD STA ZERO", constants.start)
    yield _setting("STOP POSITION OF MOVABLE-LOAD STA ZERO", constants.stop)
    yield _setting("NUMBER OF INCREMENTS BETWEEN EACH POSITION OF MOVABLE LOAD", constants.step)
    option = "ANALYSIS OPTION (1=WORKING STRESS, 2=LOAD FACTOR, 3=BOTH)"
    yield from ("", _setting(option, constants.analysis), "")
    if LOAD_FACTOR in constants.analyses:
        yield _setting("LOAD FACTOR FOR DEAD LOAD", constants.dead_factor, 2)
        if constants.overlay_factor:
            yield _setting("LOAD FACTOR FOR OVERLAY LOAD", constants.overlay_factor, 2)
        yield from (_setting("LOAD FACTOR FOR LIVE LOAD", constants.live_factor, 2), "")
    most = "MAXIMUM NUMBER OF LANES TO BE LOADED SIMULTANEOUSLY"
    yield from (_setting(most, constants.most_lanes), "")
    yield f"{_MARGIN}LIST OF LOAD COEFFICIENTS CORRESPONDING TO NUMBER OF LANES LOADED"
    yield "".join(f"{lanes:15d}" for lanes in range(1, 6))[2:]
    yield " " + "".join(fixed(coefficient, 15, 3) for coefficient in constants.used_coefficients)


def _table_3(problem: CapProblem) -> Iterator[str]:
    lists = problem.lists
    yield from _title(3, "LISTS OF STATIONS")
    if problem.control.keep_table_3:
        yield _KEPT
    else:
        yield " " * 19 + "NUM OF      NUM OF      NUM OF      NUM MOM     NUM SHEAR"
        yield " " * 19 + "LANES     STRINGERS    SUPPORTS    CONTR PTS    CONTR PTS"
        counts = "".join(f"{len(stations):12d}" for stations in vars(lists).values())
        yield from (f"{_MARGIN}TOTAL{counts}", "")
        yield from _list("LANE LEFT", [left for left, _ in lists.lanes])
        yield from _list("LANE RIGHT", [right for _, right in lists.lanes])
        yield from _list("STRINGERS", lists.stringers, 1)
        yield from _list("SUPPORTS", lists.supports)
        yield from _list("MOM CONTR", lists.moment_points)
        yield from _list("SHEAR CONTR", lists.shear_points)
    for station in lists.shear_points:
        if not lists.keeps_shear_point(station):
            yield ""
            yield f"{_MARGIN}SHEAR POINT {station} IS TOO CLOSE TO A SUPPORT OR STRINGER"
    yield ""


def _list(label: str, stations: Sequence[float], decimals: int = 0) -> Iterator[str]:
    for first in range(0, len(stations), 10):
        entries = "".join(fixed(station, 6, decimals) for station in stations[first : first + 10])
        yield f"{_MARGIN}{'' if first else label:11}{entries}"


def _table_4(problem: CapProblem, units: _Units) -> Iterator[str]:
    own = problem.cards[len(problem.cards) - problem.control.cards_in_table_4 :]
    yield from _title(4, "STIFFNESS AND LOAD DATA")
    if problem.control.keep_table_4:
        yield from (f"{_KEPT} PLUS", "")
    if not own:
        yield " " * 20 + "NONE"
        return
    yield from _ruled(
        "FIXED-OR-MOVABLE ------------ FIXED-POSITION DATA ------------  MOVABLE-",
        "STA   STA  CONTD CAP BENDING   SIDEWALK,  STRINGER,    OVERLAY  POSITION",
        "FROM   TO  IF=1  STIFFNESS    SLAB LOADS  CAP LOADS    LOADS    SLAB LOADS",
        _in_brackets((units.stiffness, 29), *[(units.force, 11)] * 4),
    )
    for card in own:
        first, last = ("" if station is None else station for station in (card.first, card.last))
        loads = (card.slab, card.cap, card.overlay, card.movable)
        values = fixed(card.stiffness, 15) + "".join(fixed(load, 11) for load in loads)
        yield f"{first:>10}{last:>5}{card.continued:5d}{values}"


def _table_4a(result: CapResult, units: _Units) -> Iterator[str]:
    problem, more = result.problem, units.more_decimals
    yield from _title("4A", "DEAD LOAD RESULTS", "WORKING STRESS")
    yield from _ruled(
        "STA"
        + f"DIST X ({units.length})".rjust(15)
        + f"DEFLECTION ({units.length})".rjust(19)
        + f"MOMENT ({units.moment})".rjust(15)
        + f"SHEAR ({units.force})".rjust(15)
    )
    rows = zip(
        problem.stations,
        result.deflection,
        result.dead["moment"],
        result.dead["shear"],
        strict=True,
    )
    for station, deflection, moment, shear in rows:
        place = f"{station:9d}{fixed(station * problem.increment, 15, 2 + more)}"
        yield place + fixed(deflection, 19, 6 + more) + fixed(moment, 15, 1) + fixed(shear, 15, 1)


def _table_5(problem: CapProblem, name: str, analysis: CapAnalysis, units: _Units) -> Iterator[str]:
    yield from _title(5, "MULTI-LANE LOADING SUMMARY", name)[:-1]
    yield " " * 11 + "( *--CRITICAL NUMBER OF LANE LOADS)"
    for effect, points in groupby(analysis.control_points, lambda point: point.effect):
        yield from ("", f"{_MARGIN}{effect.upper()} ( {units.of(effect)} )")
        yield from _ruled(
            "AT     DEAD LD   LANE   POSITIVE   LOAD AT    LANE   NEGATIVE   LOAD AT",
            "STA     EFFECT   ORDER  MAXIMUM    LANE STA   ORDER  MAXIMUM    LANE STA",
        )
        for point in points:
            yield from _control_point(point)


def _control_point(point: ControlPoint) -> Iterator[str]:
    def half(order: int, load: LaneLoad) -> str:
        where = "" if load.position is None else f"{load.lane:7d}{load.position:5d}"
        return f"{order:6d}{fixed(load.effect, 11, 1)}{where:12}"

    yield from ("", f"{point.station:9d}{fixed(point.dead, 11, 1)}")
    for order, pair in enumerate(zip(point.positive.loads, point.negative.loads, strict=True)):
        yield " " * 19 + "".join(half(order, load) for load in pair)
    yield f"{point.positive.critical:25d}*{point.negative.critical:28d}*"


def _pointer(problem: CapProblem, analysis: CapAnalysis, *effects: str) -> Iterator[str]:
    """So that no low number stands alone."""
    if any(excess.effect in effects for excess in excesses(problem, analysis)):
        yield f"{_MARGIN}***** SOME OF THESE ARE LOW. TABLE {TRUE_TABLE} HAS THE TRUE VALUES *****"
        yield ""


def _table_6(problem: CapProblem, name: str, analysis: CapAnalysis, units: _Units) -> Iterator[str]:
    yield from _title(6, "ENVELOPES OF MAXIMUM VALUES", name)
    yield from _pointer(problem, analysis, "moment", "shear")
    yield from _ruled(
        "STA    DIST X     MAX + MOM     MAX - MOM   MAX + SHEAR   MAX - SHEAR",
        _in_brackets((units.length, 13), *[(units.moment, 14)] * 2, *[(units.force, 14)] * 2),
    )
    columns = [side[effect].values for effect in ("moment", "shear") for side in analysis.cap18]
    for station, *values in zip(problem.stations, *columns, strict=True):
        x = fixed(station * problem.increment, 10, 2 + units.more_decimals)
        yield f"{station:9d}{x}" + "".join(fixed(value, 14, 1) for value in values)


def _table_7(problem: CapProblem, name: str, analysis: CapAnalysis, units: _Units) -> Iterator[str]:
    yield from _title(7, "MAXIMUM SUPPORT REACTIONS", name)
    yield from _pointer(problem, analysis, "reaction")
    yield from _ruled(
        "STA    DIST X   MAX + REACT    MAX - REACT",
        _in_brackets((units.length, 13), (units.force, 14), (units.force, 15)),
    )
    columns = [side["reaction"].values for side in analysis.cap18]
    for station, greatest, least in zip(problem.lists.supports, *columns, strict=True):
        x = fixed(station * problem.increment, 10, 2)
        yield f"{station:9d}{x}{fixed(greatest, 14, 1)}{fixed(least, 15, 1)}"


def _table_srs(result: CapResult, units: _Units) -> Iterator[str]:
    """CAP18 cuts the fraction off a stringer's station."""
    yield from _title("SRS", "LIVE-LOAD STRINGER REACTIONS SUMMARY", "WORKING STRESS")
    yield f"{_MARGIN}EACH ROW LOADS THE STARRED STRINGER MOST, IN THE LISTED LANES, AND HAS NO"
    yield f"{_MARGIN}COEFFICIENT. N IS THE NUMBER OF LANES LOADED, OR ZERO FOR THE RANDOM LANE."
    yield from ("", f" N {' STATIONS ':-^44}|{f' REACTIONS ({units.force}) ':-^32}")
    for row in result.stringer_loads:
        stations = "".join(f"{int(at):4d}{'*' if at == row.stringer else ' '}" for at in row.loads)
        loads = "".join(fixed(load, 6, 1) for load in row.loads.values())
        yield f"{row.critical:2d}{stations:45}{loads}"


def _true_table(
    problem: CapProblem, name: str, analysis: CapAnalysis, units: _Units
) -> Iterator[str]:
    yield from _title(TRUE_TABLE, "TRUE ENVELOPES, WHERE OVER 1% HIGHER", name)
    note = (
        f"CAP18 has no such table. {basis(problem)} Tables 6 and 7 have only some of these "
        "placings, and the mean of the shears on the two sides of a station."
    )
    yield from textwrap.wrap(note.upper(), 79, initial_indent=_MARGIN, subsequent_indent=_MARGIN)
    heading = ""
    for excess in excesses(problem, analysis):
        if excess.heading != heading:
            heading = excess.heading
            yield from ("", f"{_MARGIN}{heading.upper()} ( {units.of(excess.effect)} )")
            yield from _ruled(
                "STA SIDE       CAP18    LISTED      TRUE  HIGHER   LOADS AT STATIONS",
                "                         LANES               (%)",
            )
        values = "".join(
            fixed(value, 10, 1) for value in (excess.cap18, excess.listed, excess.true)
        )
        higher = " " * 8 if excess.percent is None else fixed(excess.percent, 8, 1)
        yield f"{excess.station:9g} {excess.side:6}{values}{higher}   {excess.cause}".upper()
