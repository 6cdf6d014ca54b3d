"""The governing member of each section, with its check written out in working units.

A line that holds a property of the section or the steel is worked in kips and inches, or in newtons
and millimetres. A line of forces and moments alone is worked in the model's units, which are those
of the tables of results.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from plnframe.base import units as dim
from plnframe.base.display import listed
from plnframe.base.options import Selection
from plnframe.base.sheet import Step, figure_text, with_numbers
from plnframe.model.schema import Units
from plnframe.reports.brief import with_unit
from plnframe.reports.table import Block, Kind, Line, Table, working_columns
from plnframe.reports.units import ShownUnit, model_unit, working_unit, working_units
from plnframe.steel.checks.records import Design, MemberCheck, ratio_text

# The symbols that a sheet is given. Those that it finds bring their own dimensions.
_GIVEN = {
    symbol: dimension
    for dimension, symbols in {
        dim.STRESS: "Fy Fu E G",
        dim.LENGTH: "d bf tf tw h b t D H B rx ry rz rts ho x y xo yo a L Lb Lbr Lcx Lcy Lcz Lv "
        "h_t tw_t ho_t rts_t",
        dim.AREA: "Ag",
        dim.SECTION_MODULUS: "Sx Sy Zx Zy Sx_t",
        dim.INERTIA: "Ix Iy Iz J J_t",
        dim.WARPING: "Cw",
        dim.FORCE: "Pr Pc Vrx Vry Vcx Vcy",
        dim.MOMENT: "Mmax MA MB MC Mr Mrx Mry Mrw Mrz Mcx Mcy Mcw Mcz",
        dim.RATIO: "Cb Cd U_net",
    }.items()
    for symbol in symbols.split()
}
_OF_THE_FRAME = (dim.FORCE, dim.MOMENT, dim.RATIO)
MAX_WRITTEN_OUT = 60
_OUTCOMES = {"fails": "FAILS", "incomplete": "passes as far as it is checked", "passes": "passes"}
# What a run of lines is about, by the symbol that ends it.
_TITLES = {
    "Pc": "Compression", "Mcx": "Flexure about x", "Mcy": "Flexure about y",
    "Mcw": "Flexure about w", "Mcz": "Flexure about z",
    "βbr": "What each stated brace needs, by Appendix 6",
    "Vcx": "Shear along the depth", "Vcy": "Shear along the width",
    "ratio": "Axial force and flexure: required over available",
}  # fmt: skip
_EQUALS = "=\N{NO-BREAK SPACE}"


class WorkedLine(NamedTuple):
    """`numbers` give `result` on a calculator. A comparison has no symbol and no result."""

    clause: str
    symbol: str
    formula: str
    numbers: str
    result: str
    remark: str


class Working:
    """The steps of one check as `lines`.

    `given` has each figure that no line found, as text with its unit.
    """

    def __init__(self, steps: Sequence[Step], units: Units | None) -> None:
        self._units = units
        self._dimensions = dict(_GIVEN)
        self._found: set[str] = set()
        self.given: dict[str, dim.Dimension] = {}
        self.lines = [self._line(step) for step in steps]

    def _line(self, step: Step) -> WorkedLine:
        figures = [(symbol, value, self._dimensions[symbol]) for symbol, value in step.figures]
        is_detail = any(
            dimension not in _OF_THE_FRAME
            for dimension in (step.dimension, *(figure[2] for figure in figures))
        )
        for symbol, value, dimension in figures:
            if symbol not in self._found:
                text = self._in_both(symbol, value, dimension, is_detail)
                self.given[f"{symbol.replace('_', ',')} = {text}"] = dimension
        scaled = {
            symbol: value * self._unit(dimension, is_detail).factor
            for symbol, value, dimension in figures
        }
        numbers = with_numbers(step.source, scaled)
        if step.value is None:
            return WorkedLine(step.clause, "", step.formula, numbers, "", step.remark)
        symbol = step.symbol.replace(",", "_")
        self._dimensions[symbol] = step.dimension
        self._found.add(symbol)
        result = self._in_both(symbol, step.value, step.dimension, is_detail)
        return WorkedLine(step.clause, step.symbol, step.formula, numbers, result, step.remark)

    def _unit(self, dimension: dim.Dimension, is_detail: bool) -> ShownUnit:
        return (working_unit if is_detail else model_unit)(dimension, self._units)

    def _in_both(self, symbol: str, value: float, dimension: dim.Dimension, is_detail: bool) -> str:
        """In the line's unit.

        A force, a moment or a length along the member follows in the model's too.
        """
        shown = [self._unit(dimension, is_detail)]
        if dimension in _OF_THE_FRAME or (dimension is dim.LENGTH and symbol.startswith("L")):
            shown.append(self._unit(dimension, is_detail=False))
        texts = (
            f"{figure_text(value * factor)}\N{NO-BREAK SPACE}{label}".rstrip()
            for label, factor in shown
        )
        return " = ".join(dict.fromkeys(texts))


def blocks(design: Design, units: Units | None, selection: Selection) -> Iterator[Block]:
    """Worst first. If members are chosen, each of those is written out instead."""
    chosen = [
        check
        for check in design.worst_first
        if check.ratio is not None and selection.has_member(check.member)
    ]
    if not selection.members:
        governing: dict[str, MemberCheck] = {}
        for check in chosen:
            governing.setdefault(check.section, check)
        chosen = list(governing.values())
    if not chosen:
        return
    which = (
        "each chosen member"
        if selection.members
        else "the member with the greatest ratio in each section"
    )
    yield Line(f"By {design.code}, {design.method}, for {which}. {_note_on_units(units)}", "note")
    incomplete = design.not_checked
    for check in chosen[:MAX_WRITTEN_OUT]:
        yield from _written_out(check, units)
        others = [
            other.member
            for other in incomplete
            if other.section == check.section and other is not check
        ]
        if others and not selection.members:
            yield Line(
                f"Not checked in full, and so perhaps worse in this section: {listed(others)}.",
                "warning",
            )
    if len(chosen) > MAX_WRITTEN_OUT:
        more = len(chosen) - MAX_WRITTEN_OUT
        yield Line(
            f"{more:,} more are past the limit of {MAX_WRITTEN_OUT}. --member writes out any of "
            "them.",
            "note",
        )


def _note_on_units(units: Units | None) -> str:
    bases = working_units(units)
    if units is None or bases is None:
        return "Every line is in the model's units."
    return (
        f"A line that holds a property of the section or the steel is worked in {bases[0]}, "
        f"{bases[1]} and {working_unit(dim.STRESS, units).label}. A line of forces and "
        f"moments alone is in {units.force} and {model_unit(dim.MOMENT, units).label}."
    )


def _written_out(check: MemberCheck, units: Units | None) -> Iterator[Block]:
    assert check.ratio is not None and check.x is not None
    shape = f", {check.shape}" if check.shape and check.shape != check.section else ""
    yield Line(f"Section {check.section}{shape}: member {check.member}", "heading")
    outcome = _OUTCOMES[check.verdict.value]
    place = f"at x = {with_unit(check.x, Kind.POSITION, units)} under {check.combination}"
    text = f"Ratio {ratio_text(check.ratio)} by {check.equation}, {place}. The member {outcome}."
    yield Line(text, "error" if check.fails else "plain")
    yield from (Line(f"Not checked: {gap.rstrip('.')}.", "warning") for gap in check.not_checked)
    working = Working(check.steps(), units)
    yield from _given(working, check)
    for title, lines in _runs(working.lines):
        yield Table("working", title, working_columns([_row(line) for line in lines]))
    yield from (Line(f"Note: {note.rstrip('.')}.", "note") for note in check.notes)


def _given(working: Working, check: MemberCheck) -> Iterator[Line]:
    forces = [
        text for text, dimension in working.given.items() if dimension in (dim.FORCE, dim.MOMENT)
    ]
    lengths = [text for text in working.given if text.startswith(("L", "Cb"))]
    properties = [text for text in working.given if text not in (*forces, *lengths)]
    for title, texts, more in (
        ("Steel and section", properties, ""),
        ("Lengths", lengths, _about_lengths(check, any(text.startswith("Lb") for text in lengths))),
        ("Required, without signs", forces, ""),
    ):
        if texts:
            yield Line(
                f"{title}: {'; '.join(texts)}.{more}".replace(
                    " = ", f"\N{NO-BREAK SPACE}{_EQUALS}"
                ),
                "note",
            )


def _about_lengths(check: MemberCheck, is_bent: bool) -> str:
    if check.lengths is None:
        return ""
    assumed = check.lengths.symbols(are_assumed=True)
    text = f" Lb is that of the {check.flange} flange." if check.flange and is_bent else ""
    return text + (
        f" Assumed from the frame: {', '.join(assumed)}." if assumed else " All are given."
    )


def _runs(lines: Sequence[WorkedLine]) -> list[tuple[str, list[WorkedLine]]]:
    """The lines of each strength, and those of the interaction.

    The ratio in shear stays with its strength, and so does the net area that is needed.
    """
    runs: list[tuple[str, list[WorkedLine]]] = []
    run: list[WorkedLine] = []
    for line in lines:
        run.append(line)
        if line.symbol not in _TITLES and line is not lines[-1]:
            continue
        ending = line.symbol, line.clause[0]
        if ending == ("ratio", "G") or ending == ("", "D"):
            runs[-1][1].extend(run)
        else:
            runs.append(("Tension" if ending == ("Pc", "D") else _TITLES.get(line.symbol, ""), run))
        run = []
    return runs


def _row(line: WorkedLine) -> tuple[str, ...]:
    if not line.symbol:
        return line.clause, line.formula, line.numbers, "", line.remark
    needs_working = line.numbers not in (line.formula, line.result.split()[0])
    formula = f"{line.symbol} = {line.formula}" if line.formula else line.symbol
    numbers = f"= {line.numbers}" if needs_working else ""
    result = f"= {line.result}".replace("= ", _EQUALS)
    return line.clause, formula, numbers, result, line.remark
