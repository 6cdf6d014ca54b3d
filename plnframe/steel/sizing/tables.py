"""What sizing changed, and what governs each section."""

from collections.abc import Iterator, Mapping

import numpy as np

from plnframe.reports.table import Block, Column, Kind, Line, Table, filled
from plnframe.steel.checks.records import (
    GREATEST_RATIO,
    Deflection,
    Drift,
    fraction_text,
    headline,
    ratio_text,
)
from plnframe.steel.sizing.estimates import Estimates
from plnframe.steel.sizing.search import Trial


def progress_line(number: int, trial: Trial) -> str:
    """One for each analysis."""
    if trial.design is None:
        return f"Analysis {number}: the frame cannot be solved with these shapes"
    return (
        f"Analysis {number}: {_weight(trial)}, greatest ratio {ratio_text(trial.worst_ratio)}, "
        f"{'passes' if trial.passes else 'does not pass'}"
    )


def blocks(start: Trial, last: Trial, kept: Mapping[str, str]) -> Iterator[Block]:
    """`last` passes, or came nearest to it."""
    if not (last.estimates and last.design):
        return
    given = start.result.problem.model.sections
    rows = []
    for row in last.design.weights:
        check = next(check for check in last.design.worst_first if check.section == row.section)
        cause = f"{check.equation} in {check.member}" if check.ratio else ""
        if row.section in kept:
            cause = f"{cause}. Kept: {kept[row.section]}".removeprefix(". ")
        elif not check.fails:
            cause = _besides_strength(last.estimates, row.section) or cause
        ratio = None if check.ratio is None else ratio_text(check.ratio)
        rows.append((row.section, given[row.section].shape, row.shape, row.weight, ratio, cause))
    columns = filled(
        rows,
        Column("Section", Kind.NAME),
        Column("Was", Kind.NAME),
        Column("Now", Kind.NAME),
        Column("Weight", Kind.FORCE),
        Column("Strength ratio", Kind.RATIO),
        Column("Governed by", Kind.NAME),
    )
    yield Table("sizing", "Shapes" if last.passes else "The shapes that came nearest", columns)
    yield Line("What governs a section is what keeps it from a lighter shape.", "note")
    before = f", and weighed {_weight(start)}" if start.design else ""
    yield Line(f"The steel weighs {_weight(last)}{before}.")
    yield Line(headline(last.design))


def _weight(trial: Trial) -> str:
    units = trial.result.problem.model.units
    assert trial.design and units
    return f"{float(f'{trial.design.weight:.4g}'):g} {units.force}"


def _besides_strength(estimates: Estimates, section: str) -> str:
    """Why the section is no lighter, or "" if no lighter shape would be strong enough."""
    weights = np.array([shape.weight for shape in estimates.choices[section]])
    is_lighter = weights < estimates.own(section).weight
    if not is_lighter.any():
        return "no lighter shape is allowed"
    if not estimates.movements or estimates.lightest_strong_enough(section, is_lighter) is None:
        return ""
    lighter = estimates.options(section, is_lighter)
    ratios = estimates.movement_ratios + lighter.movements[lighter.ratios <= GREATEST_RATIO]
    nearest = ratios[ratios.max(axis=1).argmin()]
    if nearest.max() <= GREATEST_RATIO:
        return "the load that it takes from other members"
    return _in_words(estimates.movements[int(nearest.argmax())])


def _in_words(moved: Drift | Deflection) -> str:
    if isinstance(moved, Drift):
        return f"drift of {moved.member} along {moved.direction}, {fraction_text(moved)}"
    return f"{moved.load} deflection of {moved.member}, {fraction_text(moved)}"
