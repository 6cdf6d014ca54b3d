"""The kinds of figure, and those of a report. Matplotlib is imported only when one is drawn."""

import re
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from typing import NamedTuple

from plnframe.base.findings import missing_extra
from plnframe.documents import Run
from plnframe.programs.outcomes import Outcome

FIGURES = (
    "structure", "sections", "deflection", "moment", "shear", "axial", "torsion", "soil", "reactions", "combinations",
    "closure", "buckling", "curves", "influence", "envelope", "shares", "ratios", "modes", "piles",
)  # fmt: skip
_TALL = 1.25  # height over width


class Figure(NamedTuple):
    """A picture for a report, and the part of the report in which it stands."""

    caption: str
    svg: bytes
    report_part: str

    @property
    def is_tall(self) -> bool:
        """Whether two such figures can stand side by side."""
        size = re.search(rb'viewBox="0 0 ([\d.]+) ([\d.]+)"', self.svg)
        return size is not None and float(size[2]) > _TALL * float(size[1])


def require_matplotlib() -> None:
    """Refuse to go on without the `plot` extra."""
    try:
        import_module("matplotlib.figure")
    except ImportError:
        raise missing_extra("drawing", "plot") from None


def figures(run: Run, index: int, *, limit: int) -> Iterator[Figure]:
    """The figures that suit one problem: the structure first, then what governs."""
    outcome = Outcome(run, index)
    if not (outcome.stations or outcome.frame):
        return
    require_matplotlib()
    from plnframe.outputs.plots import subject_of
    from plnframe.reports.drawing.page import render

    subject = subject_of(run.deck.problems[index], outcome)
    for number, panel in enumerate(islice(subject.for_report() if subject else (), limit), 1):
        svg = render([panel], "svg", titled=False, id_prefix=f"p{index}f{number}-")
        yield Figure(panel.caption, svg, panel.report_part)
