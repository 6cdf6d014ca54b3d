"""A design's verdict in words, the same wherever it is told."""

from collections.abc import Iterator
from math import floor

from plnframe.display import counted, listed
from plnframe.errors import Fault, warning
from plnframe.steel.checks.records import GREATEST_RATIO, Design, Movement, Verdict


def ratio_text(ratio: float, decimals: int = 3) -> str:
    """A ratio that fails never reads as 1."""
    rounded = round(float(f"{ratio:.9e}"), decimals)  # twice, so that round-off cannot tip it either way
    return f"{rounded if ratio <= GREATEST_RATIO else max(rounded, 1 + 10**-decimals):.{decimals}f}"


def fraction_text(found: Movement) -> str:
    """Such as h/412 or L/360. It is rounded down, so that one which fails never reads as its limit."""
    return f"{found.symbol}/{floor(GREATEST_RATIO / found.share)}" if found.share else "0"


def failures(design: Design) -> str:
    """What fails, or "" if nothing does."""
    parts = []
    if failing := design.failing:
        worst = f"{failing[0].member} at {ratio_text(failing[0].ratio or 0)}"
        parts.append(f"the strength of {len(failing):,} of {counted(len(design.checks), 'member')} (worst: {worst})")
    if drifts := [drift for drift in design.drifts if drift.fails]:
        storeys = counted(len({(drift.bottom, drift.top) for drift in drifts}), "storey")
        parts.append(f"the drift of {storeys} (worst: {fraction_text(max(drifts, key=_ratio))})")
    if deflections := [span for span in design.deflections if span.fails]:
        spans = counted(len({frozenset(span.members) for span in deflections}), "span")
        parts.append(f"the deflection of {spans} (worst: {fraction_text(max(deflections, key=_ratio))})")
    return "; ".join(parts)


def headline(design: Design) -> str:
    """The verdict, with its grounds."""
    basis, gaps = f"{design.code}, {design.method}", []
    if design.not_checked:
        gaps.append(f"{len(design.not_checked):,} of {counted(len(design.checks), 'member')}")
    if design.unchecked_limits:
        gaps.append("the limits on movement")
    unchecked = f"Not checked in full: {' and '.join(gaps)}."
    if design.verdict is Verdict.FAILS:
        return f"Verdict: FAILS ({basis}) in {failures(design)}." + (f" {unchecked}" if gaps else "")
    worst = design.worst_first[0]
    greatest = "" if worst.ratio is None else f" Greatest strength ratio: {ratio_text(worst.ratio)}, in {worst.member}."
    if design.verdict is Verdict.INCOMPLETE:
        return f"Verdict: INCOMPLETE ({basis}). {unchecked}{greatest}"
    return f"Verdict: passes ({basis}).{greatest}"


def unchecked_warnings(design: Design) -> Iterator[Fault]:
    """One for all the members that were not checked in full, and one for each such limit."""
    if names := [f"'{check.member}'" for check in design.not_checked]:
        verb = "is" if len(names) == 1 else "are"
        cause = f"{counted(len(names), 'member')} {verb} not checked in full: {listed(names)}"
        yield warning("unchecked", cause)
    for text in design.unchecked_limits:
        yield warning("unchecked_limit", text[0].lower() + text[1:].rstrip("."))


def _ratio(found: Movement) -> float:
    return found.ratio or 0.0
