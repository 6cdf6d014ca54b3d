"""Tables 6 to 8 of a printed problem: how it was solved, and what was printed."""

from collections.abc import Iterator

from plnframe.formats.plnfram.printout.tables import PrintedProblem
from plnframe.formats.plnfram.printout.words import real
from plnframe.options import MAX_ITERATIONS
from plnframe.stations.direct import DEFAULT_PASSES
from plnframe.stations.model import PrintedResults, ResultPlace

# The error columns are left out: they are what the closure happened to leave.
_COLUMNS = {
    7: {"beam deflection": "deflection", "column deflection": "column_deflection", "slope": "slope"},
    8: {"deflection": "deflection", "moment": "moment", "reaction": "reaction", "axial force": "axial_force"},
}


def printed_results(printed: PrintedProblem, deck_limit: int) -> PrintedResults:
    """Pages that name no method leave the choice to the default."""
    values, lines = {}, {}
    for place, value, line in _values(printed):
        values[place], lines[place] = value, line
    method = printed.method or ("iterate" if printed.verdicts & {"closed", "limit exceeded"} else "auto")
    limit = _limit(printed, deck_limit)
    return PrintedResults(method, min(limit, MAX_ITERATIONS) if limit else None, values, lines)


def _limit(printed: PrintedProblem, deck_limit: int) -> int:
    """The limit under which the printed run is repeated, or 0 for the deck's own."""
    if not printed.count:
        return 0
    if printed.method == "direct":
        return max(DEFAULT_PASSES, 2 * printed.count)
    if "limit exceeded" in printed.verdicts:
        return printed.count
    # The echo's rounding, or another machine's, may take it some iterations more to close.
    return max(deck_limit, 2 * printed.count)


def _values(printed: PrintedProblem) -> Iterator[tuple[ResultPlace, float, int]]:
    """Each legible value with its line.

    A row without its member, or printed twice, has no place.
    """
    for table, columns in _COLUMNS.items():
        for key, row in printed.tables.get(table, {}).items():
            numbers = dict(part.split() for part in key) if row.cells else {}
            if "member" not in numbers or "repeat" in numbers:
                continue
            for heading, column in columns.items():
                if (value := real(row.cells[heading])) is not None:
                    yield ResultPlace(table, int(numbers["member"]), int(numbers["station"]), column), value, row.line
