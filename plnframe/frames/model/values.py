"""The kinds of value that keys take, each with its limits and dimension, and the base of every table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypeVar

import msgspec
from msgspec import Meta

from plnframe.units import dimensions as dim

# A user may give "29000 ksi" for a number, and a list for a tuple. Reading the model makes them a
# float and a tuple, which is what msgspec must see, but a type checker must allow both.
Item = TypeVar("Item")
if TYPE_CHECKING:
    Real: TypeAlias = float | Any
    ListOf: TypeAlias = Sequence[Item]
else:
    Real, ListOf = float, tuple[Item, ...]

LARGEST = 1e100  # also shuts out NaN and infinity
Number = Annotated[Real, Meta(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[Real, Meta(gt=0, le=LARGEST)]
NotNegative = Annotated[Real, Meta(ge=0, le=LARGEST)]
# msgspec 0.23 corrupts memory if a number with limits shares a union with a tuple, so the builder checks such numbers.
OneOrTwo = Real | tuple[Number, Number]
Name = str | int  # a key is always text, but a numbered node may be referred to by its bare number
Names = Name | tuple[Name, ...]  # one name or pattern, or a list of them
Members = Annotated[ListOf[Name], Meta(min_length=1)]
Kind = Literal["plane", "grid", "space"]

Ratio = Annotated[Number, dim.RATIO]
Length = Annotated[Number, dim.LENGTH]
Distance = Annotated[NotNegative, dim.LENGTH]
Size = Annotated[Positive, dim.LENGTH]
Area = Annotated[Positive, dim.AREA]
Inertia = Annotated[Positive, dim.INERTIA]
Force = Annotated[Number, dim.FORCE]
Moment = Annotated[Number, dim.MOMENT]
Stress = Annotated[Positive, dim.STRESS]
Degrees = Annotated[Number, dim.DEGREES]
Radians = Annotated[Number, dim.RADIANS]
Fraction = Annotated[Real, Meta(ge=0, le=1), dim.RATIO]
End = str | Annotated[NotNegative, dim.ROTATIONAL_STIFFNESS]
Restraint = str | Annotated[NotNegative, dim.FORCE_PER_LENGTH]
RotationalRestraint = str | Annotated[NotNegative, dim.ROTATIONAL_STIFFNESS]
Foundation = Annotated[str | Real | tuple[NotNegative, NotNegative], dim.STRESS]  # force per length, per deflection
Axles = Annotated[ListOf[tuple[Distance, Annotated[Positive, dim.FORCE]]], Meta(min_length=1, max_length=200)]
Offset = Annotated[Real | tuple[Number, ...], dim.LENGTH]  # a length along the member, or a vector in global axes
Releases = tuple[Literal["axial", "shear", "shear_minor", "torsion"], ...]
Direction = Literal["x", "y", "z", "local_x", "local_y", "local_z", "projected_x", "projected_y", "projected_z"]


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass
