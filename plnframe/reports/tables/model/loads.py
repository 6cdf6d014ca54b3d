"""A frame's load cases, its loads and its combinations."""

from collections.abc import Iterator
from typing import Any

from msgspec import Struct, structs

from plnframe.frames.model import Model
from plnframe.frames.structure.frame import FORCES
from plnframe.frames.structure.problem import FrameProblem
from plnframe.options import Selection
from plnframe.reports.tables.brief import four_digits
from plnframe.reports.tables.model.customary import is_us
from plnframe.reports.tables.model.keys import Row, named, tables
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table

# Each list of a case: its title, and the key that says what is loaded.
_LISTS = {
    "nodal": ("Nodal loads", "node"),
    "point": ("Point loads", "member"),
    "distributed": ("Distributed loads", "member"),
    "thermal": ("Thermal loads", "member"),
    "initial": ("Initial strains", "member"),
    "settlement": ("Settlements", "node"),
}
_NAMES_IN_A_ROW = 24
_MOST_FACTOR_COLUMNS = 10
_ROUND_OFF = 1e-9  # of the greatest notional load


def load_blocks(problem: FrameProblem, selection: Selection) -> Iterator[Block]:
    """The loads on the chosen members and nodes. Every case is listed, since a combination may need any."""
    model, units = problem.model, problem.model.units
    yield from named("Load cases", "Case", model.cases, units, without=list(_LISTS))
    for key, (title, target) in _LISTS.items():
        labels = [Column("Case", Kind.CASE), Column(f"{target.capitalize()}s", Kind.NAME)]
        yield from tables(title, labels, list(_alike(model, key, target, selection)), units, without=[target])
    if any(case.thermal for case in model.cases.values()):
        scale = "Fahrenheit" if units and is_us(units) else "Celsius"
        yield Line(
            f"Degrees are those of alpha. If the file names a scale, they have been converted to {scale}.", "note"
        )
    yield from named("Moving loads", "Name", model.moving, units)
    if problem.every_combination:
        yield _combinations(problem, "Combinations for strength" if model.design else "Combinations")
    if problem.notional:
        yield Line("The notional load is the sum of those at all the nodes.", "note")
    if service := getattr(problem, "service", None):  # of a design
        yield _combinations(service, "Combinations in service")


def _alike(model: Model, key: str, target: str, selection: Selection) -> Iterator[Row]:
    """One row for the loads of a case that differ only in what they act on. A name loaded twice stands twice."""
    is_chosen = selection.has_member if target == "member" else selection.has_node
    for name, case in model.cases.items():
        groups: dict[Struct, list[str]] = {}
        nameless: dict[str, Any] = {target: ""}
        for load in getattr(case, key):
            loaded = str(getattr(load, target))
            if not selection.is_of_parts or is_chosen(loaded):
                groups.setdefault(structs.replace(load, **nameless), []).append(loaded)
        for load, names in groups.items():
            for start in range(0, len(names), _NAMES_IN_A_ROW):
                yield (name, ", ".join(names[start : start + _NAMES_IN_A_ROW])), load


def _combinations(problem: FrameProblem, title: str) -> Table:
    """The factors as a column for each case, or as a sum if there are too many cases."""
    combinations = problem.every_combination
    columns = [Column("Combination", Kind.CASE, list(combinations))]
    terms = dict.fromkeys([*problem.cases, *problem.model.moving])
    cases = [case for case in terms if any(case in factors for factors in combinations.values())]
    if len(cases) <= _MOST_FACTOR_COLUMNS:
        columns += [Column(case, Kind.RATIO, [each.get(case) for each in combinations.values()]) for case in cases]
    else:
        sums = [" + ".join(f"{factor:g} {case}" for case, factor in each.items()) for each in combinations.values()]
        columns.append(Column("Factors", Kind.NAME, [text.replace("+ -", "- ") for text in sums]))
    return Table("combinations", title, [*columns, *_notional_loads(problem)])


def _notional_loads(problem: FrameProblem) -> Iterator[Column]:
    totals = {name: loads.sum(axis=0).tolist() for name, loads in problem.notional.items()}
    round_off = _ROUND_OFF * max((abs(each) for total in totals.values() for each in total), default=0.0)
    for index, component in enumerate(problem.structure.components):
        sums = [totals[name][index] if name in totals else 0.0 for name in problem.combinations]
        if component < 2 and any(abs(each) > round_off for each in sums):
            cells = [four_digits(each) if abs(each) > round_off else None for each in sums]
            yield Column(f"Notional {FORCES[component]}", Kind.FORCE, cells)
