"""Members and supports, one by one or as a regular building."""

from typing import Annotated, Literal

from msgspec import Meta

from plnframe.frames.model.values import (
    Degrees,
    Distance,
    End,
    Foundation,
    ListOf,
    Name,
    Names,
    NotNegative,
    Offset,
    Ratio,
    Real,
    Releases,
    Restraint,
    RotationalRestraint,
    Size,
    Table,
)
from plnframe.units import dimensions as dim


class TaperPoint(Table, frozen=True, kw_only=True):
    at: Distance | None = None
    from_end: Distance | None = None
    section: Name


class MemberKeys(Table, frozen=True, kw_only=True):
    """What a member may be given besides its place, section and material. A building passes these on to its members."""

    ends: tuple[End, End] | None = None
    ends_minor: tuple[End, End] | None = None
    roll: Degrees = 0.0
    taper: ListOf[TaperPoint] = ()
    foundation: Foundation | None = None
    axial_foundation: Foundation | None = None
    bending: str | None = None
    only: Literal["tension", "compression"] | None = None
    local_z: tuple[Ratio, Ratio, Ratio] | None = None
    Lb: Annotated[Real | tuple[NotNegative, NotNegative], dim.LENGTH] | None = None
    Lcx: Distance | None = None
    Lcy: Distance | None = None
    Lcz: Distance | None = None
    Cb: Annotated[Real, Meta(ge=1, le=5), dim.RATIO] | None = None  # Eq F1-1 gives nothing outside these
    offsets: tuple[Offset, Offset] | None = None
    releases: tuple[Releases, Releases] | None = None
    p_multiplier: Annotated[Real, Meta(gt=0, le=20), dim.RATIO] | None = None  # above 1 for a row taken as one pile


class Member(MemberKeys, frozen=True):
    nodes: tuple[Name, Name]
    section: Name
    material: Name | None = None


class Support(Table, frozen=True):
    ux: Restraint | None = None
    uy: Restraint | None = None
    uz: Restraint | None = None
    rx: RotationalRestraint | None = None
    ry: RotationalRestraint | None = None
    rz: RotationalRestraint | None = None
    angle: Degrees = 0.0


SupportWord = Literal["fixed", "pinned", "roller"]


class Repeat(Table, frozen=True):
    count: Annotated[int, Meta(ge=1, le=1000)]
    each: Size


class Group(MemberKeys, frozen=True):
    """Members of a building that are alike."""

    section: Name
    material: Name | None = None


class Columns(Group, frozen=True):
    lines: Names | None = None
    storeys: Names | None = None


class Beams(Group, frozen=True):
    bays: Names | None = None
    levels: Names | None = None


class Braces(Group, frozen=True, kw_only=True):
    type: Literal["up", "down", "x", "chevron", "v"]
    bays: Names | None = None
    storeys: Names | None = None


class LeaningColumn(Table, frozen=True):
    section: Name
    material: Name | None = None
    distance: Size | None = None


class Building(Table, frozen=True, kw_only=True):
    bays: Annotated[ListOf[Size | Repeat], Meta(min_length=1)]
    storeys: Annotated[ListOf[Size | Repeat], Meta(min_length=1)]
    bases: SupportWord | Support
    columns: ListOf[Columns]
    beams: ListOf[Beams]
    braces: ListOf[Braces] = ()
    leaning: LeaningColumn | None = None
    omit: Names = ()
