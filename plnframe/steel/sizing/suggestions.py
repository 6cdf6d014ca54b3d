"""The shape that sizing would try next for each section, which JSON results carry."""

from typing import Any

import numpy as np

from plnframe.steel.checks.records import GREATEST_RATIO
from plnframe.steel.design import DesignResult
from plnframe.steel.sizing.choices import choices_of
from plnframe.steel.sizing.estimates import Estimates

_WASTEFUL = 0.7  # a section whose ratio is lower is offered a lighter shape


def suggestions(result: DesignResult) -> dict[str, dict[str, Any]]:
    """For each section that fails or is wasteful: its lightest shape under today's forces.

    That shape lets no movement pass its limit, or get worse if it is past it already.
    """
    choices, _ = choices_of(result.problem.model)
    if not choices:
        return {}
    estimates = Estimates(result, choices, {})
    design = estimates.design
    ratios = {check.section: check.ratio for check in reversed(design.worst_first)}
    sagging = {design.checks[span.member].section for span in design.deflections if span.fails}
    found: dict[str, dict[str, Any]] = {}
    for section, shapes in choices.items():
        ratio = ratios[section]
        fails = section in sagging or (ratio or 0.0) > GREATEST_RATIO
        if not ratio or not (fails or ratio < _WASTEFUL):
            continue
        if lightest := _lightest(estimates, section):
            row, new_ratio = lightest
            if fails or shapes[row].weight < estimates.own(section).weight:
                found[section] = {"shape": shapes[row].name, "ratio": new_ratio, "note": ""}
        elif fails:
            found[section] = {"shape": None, "ratio": None, "note": "Run plnframe size."}
    return found


def _lightest(estimates: Estimates, section: str) -> tuple[int, float] | None:
    """Its row among the section's choices, and its ratio in strength."""
    is_own_span = [
        moved.symbol == "L" and estimates.design.checks[moved.member].section == section
        for moved in estimates.movements
    ]
    present = estimates.movement_ratios
    most = np.where(is_own_span, 1.0, np.maximum(present, 1.0)) * GREATEST_RATIO
    while True:
        options = estimates.options(section, np.ones(len(estimates.choices[section]), bool))
        passes = (options.ratios <= GREATEST_RATIO) & (present + options.movements <= most).all(1)
        if not passes.any():
            return None
        row = int(options.rows[passes][0])
        if not estimates.finds_new_critical(section, row):
            return row, float(options.ratios[passes][0])
