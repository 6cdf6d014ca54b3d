"""What is asked for: the kind of analysis, a design, and natural frequencies."""

from typing import Annotated, Literal

from msgspec import Meta

from plnframe.frames.model.values import (
    Fraction,
    Members,
    Name,
    NotNegative,
    Positive,
    Real,
    Table,
)
from plnframe.units import dimensions as dim


class Substructures(Table, frozen=True):
    scheme: Literal["accelerated", "published", "elimination"] = "accelerated"
    count: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    parts: dict[str, Members] | None = None


class Analysis(Table, frozen=True):
    order: Literal[1, 2] | None = None
    buckling_modes: Annotated[int, Meta(ge=0, le=100)] = 0
    combinations_only: bool = False
    direct_analysis: bool = False
    join_nodes: bool = False
    f1: Fraction | None = None
    f2: Fraction | None = None


Divisor = Annotated[Real, Meta(ge=20, le=100_000), dim.RATIO]  # the n of h/n or L/n; less is a percentage by mistake


class DeflectionLimits(Table, frozen=True):
    live: Divisor | None = None
    total: Divisor | None = None


class DesignTable(Table, frozen=True):
    code: Literal["AISC 360-16", "AISC 360-22"]
    method: Literal["LRFD", "ASD"]
    loads: Literal["ASCE 7-16", "ASCE 7-22", "IBC 2012"]
    drift: Divisor | None = None
    deflection: DeflectionLimits | None = None
    service: tuple[Name, ...] = ()  # those of the model's own combinations that govern no strength


Mass = Annotated[NotNegative, dim.MASS]
RotaryMass = Annotated[NotNegative, dim.ROTARY_INERTIA]


class NodalMass(Table, frozen=True):
    """`mass` moves with the node in every direction. The others act along or about one global axis, and add to it."""

    mass: Mass = 0.0
    ux: Mass = 0.0
    uy: Mass = 0.0
    uz: Mass = 0.0
    rx: RotaryMass = 0.0
    ry: RotaryMass = 0.0
    rz: RotaryMass = 0.0


class VibrationTable(Table, frozen=True):
    modes: Annotated[int, Meta(ge=1, le=200)] = 6
    mass: Literal["distributed", "lumped"] = "distributed"
    rotary_inertia: bool = False
    masses: dict[str, Mass | NodalMass] = {}
    member_masses: dict[str, Annotated[NotNegative, dim.MASS_PER_LENGTH]] = {}
    mass_from: dict[str, Annotated[Positive, dim.RATIO]] = {}
    preload: Name | None = None
