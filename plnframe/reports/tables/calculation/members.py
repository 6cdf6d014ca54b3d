"""The governing member of each section, with its check written out."""

from collections.abc import Iterator, Sequence

from plnframe.display import listed
from plnframe.frames.model import Units
from plnframe.options import Selection
from plnframe.reports.tables.brief import with_unit
from plnframe.reports.tables.calculation.working import WorkedLine, Working, working_units
from plnframe.reports.tables.model.customary import converted, model_unit
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table, filled
from plnframe.steel.checks.records import Design, MemberCheck
from plnframe.steel.checks.wording import ratio_text
from plnframe.units import dimensions as dim

MAX_WRITTEN_OUT = 60
# What a run of lines is about, by the symbol that ends it.
_TITLES = {
    "Pc": "Compression", "Mcx": "Flexure about x", "Mcy": "Flexure about y", "Vcx": "Shear along the depth",
    "Vcy": "Shear along the width", "ratio": "Axial force and flexure: required over available",
}  # fmt: skip
_EQUALS = "=\N{NO-BREAK SPACE}"
_COLUMNS = [Column(heading, Kind.NAME) for heading in ("Clause", "Formula", "Numbers", "Result", "Remark")]


def blocks(design: Design, units: Units | None, selection: Selection) -> Iterator[Block]:
    """Worst first. If members are chosen, each of those is written out instead."""
    chosen = [check for check in design.worst_first if check.ratio is not None and selection.has_member(check.member)]
    if not selection.members:
        governing: dict[str, MemberCheck] = {}
        for check in chosen:
            governing.setdefault(check.section, check)
        chosen = list(governing.values())
    if not chosen:
        return
    which = "each chosen member" if selection.members else "the member with the greatest ratio in each section"
    yield Line(f"By {design.code}, {design.method}, for {which}. {_note_on_units(units)}", "note")
    incomplete = design.not_checked
    for check in chosen[:MAX_WRITTEN_OUT]:
        yield from _written_out(check, units)
        others = [other.member for other in incomplete if other.section == check.section and other is not check]
        if others and not selection.members:
            yield Line(f"Not checked in full, and so perhaps worse in this section: {listed(others)}.", "warning")
    if len(chosen) > MAX_WRITTEN_OUT:
        more = len(chosen) - MAX_WRITTEN_OUT
        yield Line(f"{more:,} more are past the limit of {MAX_WRITTEN_OUT}. --member writes out any of them.", "note")


def _note_on_units(units: Units | None) -> str:
    bases = working_units(units)
    if units is None or bases is None:
        return "Every line is in the model's units."
    return (
        f"A line that holds a property of the section or the steel is worked in {bases[0]}, {bases[1]} and "
        f"{converted(dim.STRESS, units, *bases).label}. A line of forces and moments alone is in {units.force} and "
        f"{model_unit(dim.MOMENT, units).label}."
    )


def _written_out(check: MemberCheck, units: Units | None) -> Iterator[Block]:
    assert check.ratio is not None and check.x is not None
    shape = f", {check.shape}" if check.shape and check.shape != check.section else ""
    yield Line(f"Section {check.section}{shape}: member {check.member}", "heading")
    outcome = "FAILS" if check.fails else "passes as far as it is checked" if check.not_checked else "passes"
    place = f"at x = {with_unit(check.x, Kind.POSITION, units)} under {check.combination}"
    text = f"Ratio {ratio_text(check.ratio)} by {check.equation}, {place}. The member {outcome}."
    yield Line(text, "error" if check.fails else "plain")
    yield from (Line(f"Not checked: {gap.rstrip('.')}.", "warning") for gap in check.not_checked)
    working = Working(check.steps(), units)
    yield from _given(working, check)
    for title, lines in _runs(working.lines):
        yield Table("working", title, filled([_row(line) for line in lines], *_COLUMNS))
    yield from (Line(f"Note: {note.rstrip('.')}.", "note") for note in check.notes)


def _given(working: Working, check: MemberCheck) -> Iterator[Line]:
    forces = [text for text, dimension in working.given.items() if dimension in (dim.FORCE, dim.MOMENT)]
    lengths = [text for text in working.given if text.startswith(("L", "Cb"))]
    properties = [text for text in working.given if text not in (*forces, *lengths)]
    for title, texts, more in (
        ("Steel and section", properties, ""),
        ("Lengths", lengths, _about_lengths(check, any(text.startswith("Lb") for text in lengths))),
        ("Required, without signs", forces, ""),
    ):
        if texts:
            yield Line(f"{title}: {'; '.join(texts)}.{more}".replace(" = ", f"\N{NO-BREAK SPACE}{_EQUALS}"), "note")


def _about_lengths(check: MemberCheck, is_bent: bool) -> str:
    if check.lengths is None:
        return ""
    assumed = [name.replace("_", " ") for name, length in check.lengths._asdict().items() if length.is_assumed]
    text = f" Lb is that of the {check.flange} flange." if check.flange and is_bent else ""
    return text + (f" Assumed from the frame: {', '.join(assumed)}." if assumed else " All are given.")


def _runs(lines: Sequence[WorkedLine]) -> list[tuple[str, list[WorkedLine]]]:
    """The lines of each strength, and those of the interaction. The ratio in shear stays with its strength."""
    runs: list[tuple[str, list[WorkedLine]]] = []
    run: list[WorkedLine] = []
    for line in lines:
        run.append(line)
        if line.symbol not in _TITLES and line is not lines[-1]:
            continue
        chapter = line.clause[0]
        if (line.symbol, chapter) == ("ratio", "G"):
            runs[-1][1].extend(run)
        else:
            runs.append(("Tension" if (line.symbol, chapter) == ("Pc", "D") else _TITLES.get(line.symbol, ""), run))
        run = []
    return runs


def _row(line: WorkedLine) -> tuple[str, ...]:
    if not line.symbol:
        return line.clause, line.formula, line.numbers, "", line.remark
    needs_working = line.numbers not in (line.formula, line.result.split()[0])
    numbers = f"= {line.numbers}" if needs_working else ""
    result = f"= {line.result}".replace("= ", _EQUALS)
    return line.clause, f"{line.symbol} = {line.formula}", numbers, result, line.remark
