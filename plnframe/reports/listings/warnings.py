"""Warnings and accepted doubts, marked as the old programs' listings mark a failure."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from plnframe.errors import Fault, printable

if TYPE_CHECKING:  # a 1967 deck runs without NumPy
    from plnframe.frames.result import FrameResult

_WIDTH = 80


def doubt_lines(findings: Iterable[Fault], margin: str = "") -> Iterator[str]:
    """Each accepted doubt after a blank line, so that a saved listing shows how it was got."""
    for finding in findings:
        if finding.accepted:
            yield from ("", f"{margin}***** DOUBT ACCEPTED -- SOLVED AS PUNCHED *****")
            yield from textwrap.wrap(finding.summary, _WIDTH, initial_indent=margin, subsequent_indent=margin)


def warning_lines(result: "FrameResult", margin: str = "") -> Iterator[str]:
    """Each warning after a blank line. Nothing if there are none."""
    for warning in result.member_warnings:
        case = "" if warning.case is None else f", LOADING {warning.case}"
        yield from ("", printable(f"{margin}***** WARNING -- MEMBER {warning.member}{case} *****"))
        yield from textwrap.wrap(printable(warning.cause), _WIDTH, initial_indent=margin, subsequent_indent=margin)
