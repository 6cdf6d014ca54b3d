"""Rows of results that are looked up by name, and whose components are read by name too."""

from collections.abc import Iterator, Mapping
from typing import Any, Self, TypeVar

import numpy as np

from plnframe.base.arrays import Floats


class Components(np.ndarray[tuple[int, ...], np.dtype[np.float64]]):
    """An array with a value for each of a frame's directions. A slice of it has no names."""

    directions: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: Floats, directions: tuple[str, ...]) -> Self:
        named = values.view(cls)
        named.directions = directions
        return named

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Arithmetic gives plain arrays and numbers."""
        return np.asarray(array)[()]

    def __reduce__(self) -> Any:
        return self.of, (np.asarray(self), self.directions)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class _Along:
    """The component in one direction."""

    def __init__(self, direction: str) -> None:
        self.direction = direction

    def __get__(self, values: Components, owner: type) -> float:
        if self.direction not in getattr(values, "directions", ()):
            have = ", ".join(getattr(values, "directions", ())) or "no named directions"
            raise AttributeError(f"there is no component in {self.direction}: these have {have}")
        return float(values[values.directions.index(self.direction)])


class Displacement(Components):
    """A node's movement, in global axes."""

    ux, uy, uz = _Along("ux"), _Along("uy"), _Along("uz")
    rx, ry, rz = _Along("rx"), _Along("ry"), _Along("rz")


class Reaction(Components):
    """The forces and couples of a support on its node, in global axes."""

    fx, fy, fz = _Along("ux"), _Along("uy"), _Along("uz")
    mx, my, mz = _Along("rx"), _Along("ry"), _Along("rz")


Row = TypeVar("Row", bound=Components)


class NamedRows(Mapping[str, Row]):
    """The rows of an array, looked up by the name of a node or a member."""

    def __init__(
        self,
        index: Mapping[str, int],
        rows: Floats,
        kind: type[Row],
        directions: tuple[str, ...] = (),
    ) -> None:
        self._index, self._rows = index, rows.view()
        self._kind, self._directions = kind, directions
        self._rows.flags.writeable = False

    def __getitem__(self, name: str | int) -> Row:
        return self._kind.of(self._rows[self._index[str(name)]], self._directions)

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return repr(dict(self))
