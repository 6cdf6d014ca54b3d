"""Load cases, influence lines and moving loads."""

from typing import Annotated, Literal

from msgspec import Meta

from plnframe.frames.model.values import (
    Axles,
    Direction,
    Distance,
    Force,
    Length,
    ListOf,
    Members,
    Moment,
    Name,
    Names,
    NotNegative,
    Number,
    OneOrTwo,
    Positive,
    Radians,
    Ratio,
    Size,
    Table,
)
from plnframe.units import dimensions as dim


class Forces(Table, frozen=True, kw_only=True):
    fx: Force = 0.0
    fy: Force = 0.0
    fz: Force = 0.0
    mx: Moment = 0.0
    my: Moment = 0.0
    mz: Moment = 0.0


class NodalLoad(Forces, frozen=True):
    node: Names


class PointLoad(Forces, frozen=True):
    member: Names
    at: Distance | None = None
    axes: Literal["global", "local"] = "global"
    from_end: Distance | None = None


class DistributedLoad(Table, frozen=True, rename={"start": "from", "end": "to"}):
    member: Names
    direction: Direction
    w: Annotated[OneOrTwo, dim.FORCE_PER_LENGTH]
    start: Distance | None = None
    end: Size | None = None
    from_end: Size | None = None
    to_end: Distance | None = None


class ThermalLoad(Table, frozen=True):
    member: Names
    change: Annotated[Number, dim.TEMPERATURE] = 0.0
    gradient: Annotated[Number, dim.TEMPERATURE_GRADIENT] = 0.0


class InitialStrain(Table, frozen=True):
    member: Names
    strain: Ratio | None = None
    lack_of_fit: Length | None = None


class Settlement(Table, frozen=True):
    node: Names
    ux: Length = 0.0
    uy: Length = 0.0
    uz: Length = 0.0
    rx: Radians = 0.0
    ry: Radians = 0.0
    rz: Radians = 0.0


class Case(Table, frozen=True):
    kind: Literal["dead", "fluid", "earth", "live", "roof_live", "snow", "rain", "wind", "earthquake"] | None = None
    reversible: bool | None = None
    permanent: bool | None = None
    patterned: bool = False
    self_weight: bool | Ratio = False
    nodal: ListOf[NodalLoad] = ()
    point: ListOf[PointLoad] = ()
    distributed: ListOf[DistributedLoad] = ()
    thermal: ListOf[ThermalLoad] = ()
    settlement: ListOf[Settlement] = ()
    initial: ListOf[InitialStrain] = ()


class Influence(Table, frozen=True):
    quantity: str
    node: Name | None = None
    member: Name | None = None
    at: Distance | None = None
    from_end: Distance | None = None
    path: Members | None = None
    direction: Literal["-x", "+x", "-y", "+y", "-z", "+z"] | None = None


class VariableSpacing(Table, frozen=True):
    """The spacing in front of one axle, counting from 1, may be anything from what `axles` gives up to `up_to`."""

    axle: Annotated[int, Meta(ge=2, le=200)]
    up_to: Size


LaneFactors = Annotated[tuple[Annotated[Positive, dim.RATIO], ...], Meta(min_length=1, max_length=20)]


class Vehicle(Table, frozen=True):
    """The keys of a moving load, but for its route. A bridge file has just these."""

    axles: Axles | None = None
    lanes: Annotated[tuple[Length, ...], Meta(min_length=1, max_length=200)] | None = None
    gauge: Distance | None = None
    vehicle: Literal["HL-93", "LM1"] | None = None
    lane_load: Annotated[NotNegative, dim.FORCE_PER_LENGTH] | None = None
    impact: Annotated[NotNegative, dim.RATIO] | None = None
    variable_spacing: VariableSpacing | None = None
    roadway: tuple[Length, Length] | None = None
    lane_width: Size | None = None
    lane_factors: LaneFactors | None = None


class Moving(Vehicle, frozen=True):
    path: Members | None = None
    deck: Annotated[ListOf[Members], Meta(min_length=2)] | None = None
