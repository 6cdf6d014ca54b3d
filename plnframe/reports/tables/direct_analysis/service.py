"""The service combinations of a design, each shown as any other combination is."""

from collections.abc import Iterator
from dataclasses import replace

from plnframe.options import Options, Selection
from plnframe.reports.tables.frames import cases
from plnframe.reports.tables.frames.conventions import combination_facts
from plnframe.reports.tables.table import Block, Line, facts
from plnframe.steel.design import DesignResult
from plnframe.steel.loads.service import PURPOSES

_NOMINAL = "This is a service combination, at nominal stiffness and with no notional load. It governs no strength."


def blocks(result: DesignResult, options: Options) -> Iterator[Block]:
    assert result.service is not None
    yield facts({f"service/purposes/{purpose}": getattr(result.service_plan, purpose) for purpose in PURPOSES})
    yield from combination_facts("service/combinations", result.service.problem.combinations)
    for block in cases.blocks(result.service, options, "service/cases"):
        yield block
        if isinstance(block, Line) and block.role == "heading":
            yield replace(block, text=_NOMINAL, role="note")


def summary(result: DesignResult, selection: Selection) -> Iterator[Block]:
    """Only for those that are asked for, since the verdict has the drift and the deflection."""
    assert result.service is not None
    if selection.cases and any(map(selection.has_case, result.service.cases)):
        yield Line("In service, at nominal stiffness and with no notional load:")
        yield from cases.summary(result.service, selection)
