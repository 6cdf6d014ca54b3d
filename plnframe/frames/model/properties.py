"""Materials, sections, connections and curves: what members and supports refer to by name."""

from typing import Annotated, Literal

from msgspec import Meta

from plnframe.frames.model.values import (
    Area,
    Force,
    Fraction,
    Inertia,
    Length,
    ListOf,
    Moment,
    NotNegative,
    Number,
    OneOrTwo,
    Positive,
    Radians,
    Real,
    Size,
    Stress,
    Table,
)
from plnframe.units import dimensions as dim


class Material(Table, frozen=True):
    E: Stress
    G: Stress | None = None
    alpha: Annotated[Number, dim.EXPANSION] | None = None
    unit_weight: Annotated[NotNegative, dim.FORCE_PER_VOLUME] | None = None
    Fy: Stress | None = None
    density: Annotated[NotNegative, dim.DENSITY] | None = None


class Section(Table, frozen=True):
    A: Area | Literal["rigid"] | None = None
    I: Inertia | None = None  # noqa: E741
    I_minor: Inertia | None = None
    J: Annotated[NotNegative, dim.INERTIA] | None = None
    As: Area | None = None
    As_minor: Area | None = None
    Cw: Annotated[NotNegative, dim.WARPING] | None = None
    type: Literal["rectangle", "circle", "tube", "box", "i", "channel", "tee"] | None = None
    depth: Size | None = None
    width: Size | None = None
    diameter: Size | None = None
    wall: Size | None = None
    flange: Size | None = None
    web: Size | None = None
    shape: str | None = None
    shear: bool = False


ConnectionType = Literal[
    "double_web_angle", "single_web_angle", "header_plate", "top_and_seat_angle", "end_plate", "stiffened_end_plate",
    "t_stub", "power", "table", "polynomial",
]  # fmt: skip
CurvePoint = tuple[Annotated[Number, dim.CURVE_DEFORMATION], Annotated[Number, dim.CURVE_RESISTANCE]]
Points = Annotated[ListOf[CurvePoint], Meta(min_length=1)]


class Connection(Table, frozen=True):
    type: ConnectionType
    d: Size | None = None
    g: Size | None = None
    t: Size | None = None
    w: Size | None = None
    f: Size | None = None
    l: Size | None = None  # noqa: E741
    stiffness: Annotated[Positive, dim.ROTATIONAL_STIFFNESS] | None = None
    ultimate: Annotated[Positive, dim.MOMENT] | None = None
    n: Annotated[Real, Meta(ge=0.1, le=1000), dim.RATIO] | None = None
    points: Annotated[ListOf[tuple[Radians, Moment]], Meta(min_length=1)] | None = None
    coefficients: Annotated[tuple[Number, Number, Number], dim.FITTED] | None = None
    K: Annotated[Positive, dim.FITTED] | None = None


class Layer(Table, frozen=True):
    type: Literal["soft_clay", "stiff_clay", "sand"]
    thickness: Size
    unit_weight: Annotated[Positive, dim.FORCE_PER_VOLUME]
    strength: Annotated[OneOrTwo, dim.STRESS] | None = None
    strain50: Annotated[Real, Meta(gt=0, le=0.1), dim.RATIO] | None = None
    J: Fraction | None = None
    friction_angle: Annotated[Real, Meta(ge=15, le=45), dim.DEGREES] | None = None
    modulus: Annotated[Positive, dim.FORCE_PER_VOLUME] | None = None
    cyclic: bool | None = None


class CurveTable(Table, frozen=True):
    type: Literal["table", "contact", "soil"] | None = None
    points: Points | None = None
    surface: Length | None = None
    depths: Annotated[tuple[Length, ...], Meta(min_length=2)] | None = None
    axial_forces: Annotated[tuple[Force, ...], Meta(min_length=2)] | None = None
    tables: tuple[Points, ...] | None = None
    stiffness: Annotated[Positive, dim.CURVE_STIFFNESS] | None = None
    gap: Annotated[NotNegative, dim.CURVE_DEFORMATION] | None = None
    side: Literal["negative", "positive", "both"] | None = None
    diameter: Size | None = None
    layers: Annotated[ListOf[Layer], Meta(min_length=1)] | None = None
