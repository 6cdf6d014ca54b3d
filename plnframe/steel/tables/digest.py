"""A digest of a design's many combinations, which in full would bury the answer."""

from collections.abc import Iterator

from plnframe.base.options import Options
from plnframe.frames.result import FrameResult
from plnframe.reports.frame.cases import buckling_tables
from plnframe.reports.frame.envelope import reaction_envelope
from plnframe.reports.table import Block, Line, of_case, out_of_balance


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    if result.envelopes:
        yield reaction_envelope(result.envelopes, result.problem.structure)
    error = max(case.statics.error for case in result.cases.values() if case.statics)
    yield Line(f"Statics check of {len(result.cases)} combinations: {out_of_balance(error)}")
    if buckled := [case for case in result.cases.values() if case.buckling_factors]:
        case = min(buckled, key=lambda case: float(f"{case.buckling_factors[0]:.8g}"))
        yield from of_case(
            case.name,
            [Line(f"Nearest to buckling: {case.name}", "heading"), *buckling_tables(case)],
        )
