"""What the analysis of a frame gives, under the user's own names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.errors import PlnframeError, Status, refuse
from plnframe.frames import diagrams
from plnframe.frames.arrays import Floats
from plnframe.frames.diagrams import Peaks
from plnframe.frames.envelopes import Envelope, Governing
from plnframe.frames.response import Response
from plnframe.frames.statics import Statics
from plnframe.frames.structure import FrameProblem


class NamedRows(Mapping[str, Floats]):
    """The rows of an array, looked up by name."""

    def __init__(self, index: Mapping[str, int], rows: Floats) -> None:
        self._index, self._rows = index, rows.view()
        self._rows.flags.writeable = False

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self._rows[self._index[str(name)]])

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return repr(dict(self))


class Extremes(NamedTuple):
    min: float
    x_min: float
    max: float
    x_max: float


@dataclass(frozen=True, eq=False)
class CaseResult:
    """One load case or combination. Unless `status` is ok, asking for a number raises PlnframeError."""

    name: str
    status: Status
    message: str = ""
    statics: Statics | None = None
    _response: Response | None = field(default=None, repr=False)

    @property
    def _solved(self) -> Response:
        if self._response is None:
            raise PlnframeError(f"case '{self.name}' has no results: {self.message}")
        return self._response

    @property
    def displacements(self) -> Mapping[str, Floats]:
        return NamedRows(self._solved.structure.node_index, self._solved.displacements)

    @cached_property
    def reactions(self) -> Mapping[str, Floats]:
        structure = self._solved.structure
        supported = {structure.node_names[node]: node for node in structure.supports.nodes.tolist()}
        return NamedRows(supported, self._solved.reactions)

    @property
    def end_forces(self) -> Mapping[str, Floats]:
        return NamedRows(self._solved.structure.member_index, self._solved.end_forces)

    def diagram(self, member: str, x: float | Sequence[float] | Floats) -> dict[str, Floats]:
        """Exact values at a distance, or at several, from the member's first node."""
        structure = self._solved.structure
        number, at = structure.member_index[str(member)], np.asarray(x, float)
        length = structure.lengths[number]
        if not ((at >= 0) & (at <= length * (1 + 1e-9))).all():
            raise refuse(f"a position is off member '{member}'", f"Give distances from 0 to {length:.9g}.")
        values = diagrams.values_at(self._solved, np.full(at.size, number), np.minimum(at.ravel(), length))
        return {"x": at[()]} | {name: value.reshape(at.shape)[()] for name, value in values.items()}

    def maxima(self, member: str) -> dict[str, Extremes]:
        """The least and the greatest value of each diagram, and where they are."""
        row = self._solved.structure.member_index[str(member)]
        return {
            name: Extremes(*(float(column[row]) for column in (low.value, low.x, high.value, high.x)))
            for name, (low, high) in self._extremes.items()
        }

    @cached_property
    def _extremes(self) -> dict[str, tuple[Peaks, Peaks]]:
        return diagrams.extremes(self._solved)


@dataclass(frozen=True, eq=False)
class FrameResult:
    """`cases` holds the load cases and then the combinations, in the order of the file."""

    problem: FrameProblem
    method: str
    status: Status
    cases: Mapping[str, CaseResult]
    message: str = ""
    warnings: tuple[str, ...] = ()

    def envelope(self, member: str) -> dict[str, dict[str, Governing]]:
        """For each force in the member, its `min` and `max` over the combinations, or over the cases if none."""
        if self._envelope is None:
            raise PlnframeError("there is no envelope unless every combination is solved")
        return self._envelope.of_member(self.problem.structure.member_index[str(member)])

    @cached_property
    def _envelope(self) -> Envelope | None:
        cases = [self.cases[name] for name in self.problem.combinations or self.cases]
        if not cases or any(case.status is not Status.OK for case in cases):
            return None
        return Envelope([case.name for case in cases], [case._solved for case in cases], [c._extremes for c in cases])
