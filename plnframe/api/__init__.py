"""The public functions, and the steps of them that the commands share."""

from plnframe.api.outputs import convert, format, plot, report, report_text, tables, write
from plnframe.api.solving import read, read_named, solve, solve_with_clock

__all__ = [
    "convert",
    "format",
    "plot",
    "read",
    "read_named",
    "report",
    "report_text",
    "solve",
    "solve_with_clock",
    "tables",
    "write",
]
