"""What piles add to a solved frame."""

from dataclasses import fields, replace

from plnframe.frames.result import FrameResult
from plnframe.piles.results import CaseWithPiles, find_piles


def with_piles(result: FrameResult) -> FrameResult:
    """The result of a frame with a foundation, with cases that know its piles."""
    if not find_piles(result.problem.structure):
        return result
    cases = {
        name: CaseWithPiles(**{field.name: getattr(case, field.name) for field in fields(case)})
        for name, case in result.cases.items()
    }
    return replace(result, cases=cases)
