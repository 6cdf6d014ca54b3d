"""The reactions of a design's cases as they were given, for the footings."""

from collections.abc import Iterator

from plnframe.base.options import Options, Selection, matches
from plnframe.reports.frame import cases
from plnframe.reports.table import Block, Line
from plnframe.steel.design import DesignResult

_BASIS = (
    "This case is unfactored. It is solved alone in first order, at nominal stiffness and with no "
    "notional load"
)


def chosen_cases(result: DesignResult, selection: Selection) -> list[str]:
    """Those that are named, or fit a pattern which no combination does."""
    spare = tuple(
        pattern
        for pattern in selection.cases
        if not any(matches(name, (pattern,)) for name in result.every_case)
    )
    return [name for name in result.problem.model.cases if matches(name, spare)]


def blocks(result: DesignResult, options: Options) -> Iterator[Block]:
    """Data have all of each case's tables, after those of the combinations."""
    for name in chosen_cases(result, options.selection):
        alone = result.unfactored(name)
        is_linear = not alone.problem.structure.has_curves
        basis = f"{_BASIS}." if is_linear else f"{_BASIS}. Cases do not add up in this frame."
        case = alone.cases[name]
        yield from cases.one_case(alone, case, options, basis=basis)
        for found in case.failures:
            yield Line(f"{found.summary}.", "error", name, case.status)


def summary(result: DesignResult, selection: Selection) -> Iterator[Block]:
    for name in chosen_cases(result, selection):
        yield Line(f"Case {name}, unfactored and in first order:")
        yield from cases.summary(result.unfactored(name), selection)
