"""What a screen finds in one case, and the load factor below which that is worth a warning."""

from typing import NamedTuple

from plnframe.errors import Fault
from plnframe.frames.result import CaseResult

MARGIN = 0.9  # an estimate this close to a printed factor tells nothing new
_REMOTE = 10.0  # a buckling factor above which stability does not affect design (EN 1993-1-1, 5.2.1)


class Estimate(NamedTuple):
    """A member, the multiple of the case's load at which it leaves the theory, and the warning."""

    member: int
    factor: float
    finding: Fault


def warning_factor(case: CaseResult) -> float:
    """1, at which the load is not carried; or more, if the case prints a buckling factor that an estimate undercuts."""
    if case.buckling is None:
        return 1.0
    return max(1.0, min([_REMOTE, *(MARGIN * factor for factor in case.buckling_factors)]))
