"""A girder deck as the bridge file gives it.

The classes are the file's schema: each field is a key.
"""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, field

from plnframe.base import units as dim
from plnframe.base.arrays import Floats
from plnframe.model.schema import Distance, Positive, Project, Table, Units, Vehicle

SMALLEST, LARGEST = 1e-30, 1e30  # so that no product of them overflows
MAX_GIRDERS = 50
SAME_PLACE = 1e-9  # of the bridge's length

Size = Annotated[float, Meta(ge=SMALLEST, le=LARGEST)]
Intensity = Annotated[float, Meta(ge=-LARGEST, le=LARGEST)]
GirderNumber = Annotated[int, Meta(ge=1, le=MAX_GIRDERS)]
# The bare number has no limits here for the reason given at frames.model.OneOrTwo.
Lengths = Annotated[
    float | Annotated[tuple[Size, ...], Meta(min_length=1, max_length=50)], dim.LENGTH
]


class Rigidity(Table, frozen=True):
    EI: Annotated[Size, dim.RIGIDITY]
    GJ: Annotated[float, Meta(ge=0, le=LARGEST), dim.RIGIDITY]


class Point(Table, frozen=True):
    girder: GirderNumber
    at: Distance
    P: Annotated[Intensity, dim.FORCE]


class Uniform(Table, frozen=True, rename={"start": "from", "end": "to"}):
    girder: GirderNumber
    w: Annotated[Intensity, dim.FORCE_PER_LENGTH]
    start: Distance = 0.0
    end: Annotated[Positive, dim.LENGTH] | None = None

    def extent(self, length: float) -> tuple[float, float]:
        return self.start, length if self.end is None else min(self.end, length)


class Load(Table, frozen=True):
    point: Annotated[tuple[Point, ...], Meta(max_length=1000)] = ()
    uniform: Annotated[tuple[Uniform, ...], Meta(max_length=200)] = ()


class Bridge(Table, frozen=True, kw_only=True):
    """Loads act downwards, and distances along a girder are from its own first support."""

    schema: Literal[1] = 1
    kind: Literal["bridge"]
    title: str = ""
    project: Project | None = None
    units: Units | None = None
    spans: Lengths
    girders: Annotated[int, Meta(ge=2, le=MAX_GIRDERS)] | None = None
    spacing: Lengths
    cross_beams: Annotated[int, Meta(ge=1, le=200)]
    skew: Annotated[float, Meta(ge=-75, le=75), dim.DEGREES] = 0.0
    girder: Rigidity
    edge_girder: Rigidity | None = None
    cross_beam: Rigidity
    sections: Annotated[tuple[Distance, ...], Meta(min_length=1, max_length=200)] | None = None
    loads: dict[str, Load] = field(default_factory=dict)
    vehicles: dict[str, Vehicle] = field(default_factory=dict)

    @property
    def span_lengths(self) -> tuple[float, ...]:
        return self.spans if isinstance(self.spans, tuple) else (self.spans,)

    @property
    def spacings(self) -> tuple[float, ...]:
        return (
            self.spacing
            if isinstance(self.spacing, tuple)
            else (self.spacing,) * ((self.girders or 2) - 1)
        )

    @property
    def girder_count(self) -> int:
        return len(self.spacings) + 1

    @property
    def rigidities(self) -> tuple[Rigidity, ...]:
        edge = self.edge_girder or self.girder
        return (edge, *[self.girder] * (self.girder_count - 2), edge)

    @property
    def offsets(self) -> Floats:
        """Of each girder from the first."""
        return np.cumsum([0.0, *self.spacings])

    @property
    def supports(self) -> Floats:
        return np.cumsum([0.0, *self.span_lengths])

    @property
    def length(self) -> float:
        return float(self.supports[-1])

    @property
    def bays(self) -> int:
        """In each span."""
        return self.cross_beams + 1

    @property
    def stations(self) -> Floats:
        """The supports and the cross-beams, in order along a girder."""
        within = np.outer(self.span_lengths, np.arange(self.bays)) / self.bays
        return np.append(self.supports[:-1, None] + within, self.length)

    @property
    def cross_beam_stations(self) -> list[int]:
        return [
            station for station in range(len(self.span_lengths) * self.bays) if station % self.bays
        ]
