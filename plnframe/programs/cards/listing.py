"""Numbers, warnings and accepted doubts, as the old programs' listings would print them."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from plnframe.base.findings import Fault, printable

if TYPE_CHECKING:
    from plnframe.frames.result import FrameResult


def fixed(number: float, width: int = 12, decimals: int = 3) -> str:
    """Rounded twice, so that round-off cannot tip a tie. A long number widens its field."""
    return f" {round(float(f'{number:.10g}'), decimals + 4):z.{decimals}f}".rjust(width)


_WIDTH = 80


def doubt_lines(findings: Iterable[Fault], margin: str = "") -> Iterator[str]:
    """Each accepted doubt after a blank line, so that a saved listing shows how it was got."""
    for finding in findings:
        if finding.accepted:
            yield from ("", f"{margin}***** DOUBT ACCEPTED -- SOLVED AS PUNCHED *****")
            yield from textwrap.wrap(
                finding.summary, _WIDTH, initial_indent=margin, subsequent_indent=margin
            )


def warning_lines(result: "FrameResult", margin: str = "") -> Iterator[str]:
    """Each warning after a blank line. Nothing if there are none."""
    for warning in result.member_warnings:
        case = "" if warning.case is None else f", LOADING {warning.case}"
        yield from ("", printable(f"{margin}***** WARNING -- MEMBER {warning.member}{case} *****"))
        yield from textwrap.wrap(
            printable(warning.cause), _WIDTH, initial_indent=margin, subsequent_indent=margin
        )
