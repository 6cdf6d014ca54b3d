"""What each key of a schema may hold, read from its type.

Quantities, the messages about a faulty model and the sheets of a workbook all follow from this.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec
from msgspec import Meta

from plnframe.base.units import Dimension

_NO_LIMITS = Meta()


@dataclass(eq=False)
class Kind:
    """All the alternatives of one type. `float | tuple[float, float]` has `number` and `parts`."""

    text: bool = False
    number: bool = False
    whole_number: bool = False
    truth: bool = False
    nothing: bool = False
    words: tuple[str | int, ...] = ()
    dimension: Dimension | None = None
    limits: Meta = _NO_LIMITS  # of the number, or of the length of the list
    keys: dict[str, "Kind"] | None = None  # of a table with fixed keys
    required: tuple[str, ...] = ()  # among those keys
    entry: "Kind | None" = None  # of a table whose keys are the user's names
    parts: tuple["Kind", ...] | None = None  # of a list of fixed length
    item: "Kind | None" = None  # of a list of any length

    @property
    def is_single(self) -> bool:
        """Whether it may be one number, word or name."""
        return self.text or self.number or self.whole_number or self.truth or bool(self.words)

    @property
    def is_list(self) -> bool:
        return self.parts is not None or self.item is not None

    @property
    def is_table(self) -> bool:
        return self.keys is not None or self.entry is not None

    @property
    def dimensions(self) -> tuple[Dimension | None, ...]:
        """The different dimensions of its numbers, in order, but for those under fixed keys."""
        found = [self.dimension] if self.number else []
        for inner in filter(None, (*(self.parts or ()), self.entry, self.item)):
            found += inner.dimensions
        return tuple(dict.fromkeys(found))

    @property
    def holds_numbers(self) -> bool:
        inner = (*(self.keys or {}).values(), *(self.parts or ()), self.entry, self.item)
        return self.number or any(kind.holds_numbers for kind in inner if kind)

    def inside(self, key: str | int) -> "Kind":
        """The kind of one key or item. One that the schema lacks holds nothing."""
        if isinstance(key, int):
            return self.parts[key] if self.parts and key < len(self.parts) else self.item or Kind()
        return (self.keys or {}).get(key) or self.entry or Kind()


def kind_of(annotation: Any, inherited: Dimension | None = None) -> Kind:
    """A dimension that is declared on a list holds for all that is in it."""
    kind = Kind()
    for option, notes in alternatives(annotation):
        dimension = inherited
        for note in notes:
            if isinstance(note, Meta):
                kind.limits = note
            else:
                dimension = note
        origin, arguments = get_origin(option), get_args(option)
        if option is float:
            kind.number, kind.dimension = True, dimension
        elif option is int:
            kind.whole_number = True
        elif option is str:
            kind.text = True
        elif option is bool:
            kind.truth = True
        elif option is type(None):
            kind.nothing = True
        elif origin is Literal:
            kind.words += arguments
        elif origin is dict:
            kind.entry = kind_of(arguments[1], dimension)
        elif origin is list or (origin is tuple and arguments[-1] is Ellipsis):
            kind.item = kind_of(arguments[0], dimension)
        elif origin is tuple:
            kind.parts = tuple(kind_of(argument, dimension) for argument in arguments)
        else:
            kind.keys = {field.encode_name: kind_of(field.type) for field in _fields(option)}
            kind.required = tuple(field.encode_name for field in _fields(option) if field.required)
    return kind


def alternatives(annotation: Any, *notes: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Each type in a union, with the limits and dimensions around it from the outside in."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from alternatives(arguments[0], *notes, *arguments[1:])
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from alternatives(argument, *notes)
    else:
        yield annotation, notes


_fields = cache(msgspec.structs.fields)


def key_types(table: type[msgspec.Struct]) -> dict[str, Any]:
    """The type of each key, under the name that files use."""
    return {field.encode_name: field.type for field in _fields(table)}


@cache
def dimensions_of(table: type[msgspec.Struct], key: str) -> tuple[Dimension | None, ...]:
    """Those of a key's numbers: `axles` has a length and a force. None is for one undeclared."""
    return kind_of(key_types(table)[key]).dimensions


def dimension_of(table: type[msgspec.Struct], key: str) -> Dimension | None:
    """The dimension that all of a key's numbers have, or None if it has none or they differ."""
    found = dimensions_of(table, key)
    return found[0] if len(found) == 1 else None
