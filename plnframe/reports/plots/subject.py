"""One problem as something to draw."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from plnframe.reports.plots.drawing.page import Panel


class Diagram(NamedTuple):
    """`side` holds only where ordinates are drawn, and `sign` also where members are coloured."""

    title: str
    side: str = ""
    sign: str = ""


DIAGRAMS = {
    "moment": Diagram("Bending moment", side="Drawn on the tension side."),
    "shear": Diagram("Shear"),
    "axial": Diagram("Axial force", sign="Tension is positive."),
    "torsion": Diagram("Torsion"),
    "soil": Diagram("Soil reaction", side="Drawn on the side that pushes."),
}


@dataclass(frozen=True)
class Request:
    """Each field is an option of `plnframe plot`."""

    show: tuple[str, ...] = ()
    case: str | None = None
    mode: int | None = None
    name: str | None = None


class Subject:
    title: str
    kinds: list[str]  # the figures that the input can have, if it is solved

    def usual(self) -> list[str]:
        """The figures of the default sheet."""
        raise NotImplementedError

    def default_kinds(self, request: Request) -> list[str]:
        """The figures for a request that names none."""
        return self.usual()

    def cases(self) -> list[str]:
        return []

    def solved_cases(self) -> list[str]:
        return []

    def names(self, kind: str) -> list[str]:
        return []

    def modes(self, kind: str) -> int:
        """How many the model asks for, of "buckling" or of vibration, which is "modes"."""
        return 0

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        """There are none for numbers that are not an answer."""
        raise NotImplementedError

    def for_report(self) -> Iterator[Panel]:
        for kind in self.kinds:
            yield from self.panels(kind, Request())
