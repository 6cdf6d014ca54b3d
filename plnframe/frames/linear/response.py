"""Step 5: a frame in equilibrium under one loading, and what is recovered from its displacements
and end forces.
"""

import dataclasses
from collections import deque
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import Fault
from plnframe.frames.elements.fields import ActionField
from plnframe.frames.elements.members import Members
from plnframe.frames.elements.theory import (
    AxialForces,
    Entries,
    Field,
    State,
    Stretches,
    points_in,
    rows_of_copy,
)
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading, combined

_FORCE_ROUND_OFF = 1e-10  # of the largest end force: ten times what refinement leaves
# Of the largest load: what remains when fixed-end forces cancel, as under a free expansion.
_LOAD_ROUND_OFF = 1e-13
NOISE_MARGIN = 1e7  # times round-off: no error is measured against less, so that noise can converge
_ON_A_SHELF = 2
Found = TypeVar("Found")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclasses.dataclass(frozen=True, eq=False)
class Response:
    """The solution for one loading, as arrays. `result.CaseResult` gives it to users under their
    own names.

    A response may be one copy in a batch (steps.py). It then knows the `whole` response of all the
    copies, so that what is recovered for one of them is recovered for all in one pass.
    """

    members: Members
    loading: Loading
    dof_displacements: Floats  # (node, direction), in the axes of each node's support
    end_forces: Floats  # (member, end direction), in each member's axes
    load_size: Floats | float = 0.0  # for each copy: its largest load or fixed-end force
    first_error: float = 0.0  # relative, as the factorisation left it
    error: float = 0.0  # after refinement
    keeps_lengths: bool = True  # of the members that cannot stretch
    history: tuple[float, ...] = ()  # of an iteration by substructures
    unconverged: Fault | None = None  # why that iteration gave no answer
    _place: "list[tuple[Response, int]]" = dataclasses.field(
        default_factory=list, init=False, repr=False
    )
    # If it is on one, its elements and fields are kept only while it is among the latest used.
    _shelf: "list[deque[Response]]" = dataclasses.field(
        default_factory=list, init=False, repr=False
    )
    # What is kept for reuse.
    found: dict[Any, Any] = dataclasses.field(default_factory=dict, init=False, repr=False)

    @property
    def structure(self) -> Structure:
        """The frame that was solved."""
        return self.members.structure

    def as_copy_in(self, whole: "Response", copy: int) -> "Response":
        """Make this one copy of a whole. Whatever is derived from it by `replace` is not."""
        self._place.append((whole, copy))
        return self

    @property
    def whole(self) -> "Response":
        """The response of all the copies that were solved with this one, or itself if it was solved
        alone.
        """
        return self._place[0][0] if self._place else self

    @property
    def copy(self) -> int:
        """Its place among the copies of `whole`."""
        return self._place[0][1] if self._place else 0

    @property
    def copy_count(self) -> int:
        """How many copies this response holds."""
        return self.structure.copy_count

    def largest_by_copy(self, values: Floats) -> Floats:
        """For each copy that this response holds, the largest size among values that go by its
        members or nodes.
        """
        return np.asarray(np.abs(values).reshape(self.copy_count, -1).max(axis=1, initial=0.0))

    def share(self, found: Found) -> Found:
        """This copy's rows of arrays that go by the members or nodes of `whole`, however they are
        nested.
        """
        if isinstance(found, dict):
            return cast(Found, {key: self.share(value) for key, value in found.items()})
        if isinstance(found, AxialForces):
            return cast(Found, found.of_copy(self.copy, self.whole.copy_count))
        if isinstance(found, tuple):
            return cast(Found, getattr(found, "_make", tuple)(map(self.share, found)))
        return cast(Found, rows_of_copy(found, self.copy, self.whole.copy_count))

    @cached_property
    def displacements(self) -> Floats:
        """By (node, direction), in global axes.

        Here and elsewhere, adding 0.0 turns -0.0 into 0.0.
        """
        return self.structure.in_global_axes(self.dof_displacements) + 0.0

    @cached_property
    def unbalanced(self) -> Floats:
        """What each (node, direction) needs from outside, besides its load, in the axes of its
        support.
        """
        resisted = self.members.sum_at_nodes(self.end_forces) + self.members.arm_couples(
            self.dof_displacements
        )
        return resisted - self.structure.nodal_loads(self.loading)

    @cached_property
    def reactions(self) -> Floats:
        """By (node, direction), in global axes. They are zero where there is no support."""
        return self.structure.in_global_axes(self.unbalanced * self.structure.supports.holds) + 0.0

    @cached_property
    def force_round_off(self) -> float:
        """A force below this is round-off.

        For a moment, multiply by the structure's `length_scale`.
        """
        return float(self.round_offs.max())

    @cached_property
    def round_offs(self) -> Floats:
        """The `force_round_off` of each copy."""
        largest_force = self.largest_by_copy(
            self.end_forces / np.tile(self.structure.length_scale, 2)
        )
        return np.asarray(
            np.maximum(_FORCE_ROUND_OFF * largest_force, _LOAD_ROUND_OFF * self.load_size)
        )

    @property
    def member_round_offs(self) -> Floats:
        """That of each member's copy."""
        return self.round_offs.repeat(len(self.end_forces) // self.copy_count)

    def of_action(self, name: str) -> tuple[Floats, Floats]:
        """One action's end displacements and end forces, each (member, 2) for a rod and (member, 4)
        for a beam.
        """
        dofs, signs = self.structure.action_dofs(self.structure.actions[name])
        return self.members.end_displacements(self.dof_displacements)[
            :, dofs
        ] * signs, self.end_forces[:, dofs] * signs

    @property
    def end_spring_rotations(self) -> Floats:
        """By (member, end), the node's rotation less the member's own, in major-axis bending."""
        return self.of_action("major")[0][:, 1::2] - end_rotations(self, "major")

    def field(self, action: str) -> Field:
        """The function that gives one action's displacements and forces at any points inside the
        members.
        """
        if self._place:
            along = self.whole.field(action)
            first = self.copy * len(self.end_forces)
            return lambda members, x, after: along(members + first, x, after)
        return self.action_field(action)

    def along(self, action: str, t: Floats, members: Ints | None = None) -> State:
        """That field at fractions `t` of some members, or of all: (member, place, entry)."""
        lengths = self.structure.lengths
        members = np.arange(len(lengths)) if members is None else members
        state = self.field(action)(
            *points_in((members, np.zeros(len(members)), lengths[members]), t)
        )
        return State(*(values.reshape(-1, len(t), values.shape[1]) for values in state))

    def over(self, action: str, found: Stretches, t: Floats, entries: Entries) -> Floats:
        """Entries of that field at fractions `t` of smooth stretches: (entry, place, stretch)."""
        members, start, end = found
        in_whole = members + self.copy * len(self.end_forces), start, end
        return self.whole.action_field(action).over(in_whole, t, entries)

    def action_field(self, action: str) -> ActionField:
        """The same with its parts, for a response that is not a copy in a whole."""
        key = ("field", action)
        if key not in self.found:
            self._make_room()
            loads = self.loading.member_loads[action]
            self.found[key] = self.members.actions[action].field(loads, *self.of_action(action))
        return cast(ActionField, self.found[key])

    def put_on(self, shelf: "deque[Response]") -> None:
        """Share memory with the others there. What one gives up is worked out again if needed."""
        if self._place:
            self.whole.put_on(shelf)
        else:
            self._shelf[:] = [shelf]
            self._make_room()

    def _make_room(self) -> None:
        for shelf in self._shelf:
            if self not in shelf:
                shelf.append(self)
            while len(shelf) > _ON_A_SHELF:
                oldest = shelf.popleft()
                oldest.members.drop_elements()
                # Peaks, which go by name, and axial forces are small and are often asked for.
                for key, value in list(oldest.found.items()):
                    if not (isinstance(key, str) or isinstance(value, AxialForces)):
                        del oldest.found[key]


def once_for_all_copies(function: Function) -> Function:
    """For a function of a response that gives arrays by member: it runs once on the whole, and each
    copy shares it.
    """

    @wraps(function)
    def shared(response: Response, *arguments: Any) -> Any:
        whole = response.whole
        key = (function, *arguments)
        if whole.copy_count == 1:
            return function(response, *arguments)
        if key not in whole.found:
            whole.found[key] = function(whole, *arguments)
        return whole.found[key] if whole is response else response.share(whole.found[key])

    return cast(Function, shared)


@once_for_all_copies
def end_rotations(response: Response, action: str) -> Floats:
    """Those of the beams' own ends, inside any pins and springs: (member, end)."""
    loads = response.loading.member_loads[action]
    at_nodes = response.of_action(action)[0]
    return response.members.actions[action].member_end_displacements(loads, at_nodes)[:, 1::2]


def superposed(parts: list[tuple[Response, float]]) -> Response:
    """The sum of responses of one frame, each times its factor.

    It has the errors of the worst of them.
    """
    responses = [response for response, _ in parts]
    first = responses[0]
    return Response(
        first.members,
        combined([(part.loading, factor) for part, factor in parts]),
        sum(
            (part.dof_displacements * factor for part, factor in parts), 0 * first.dof_displacements
        ),
        sum((part.end_forces * factor for part, factor in parts), 0 * first.end_forces),
        max(float(np.max(part.load_size)) * abs(factor) for part, factor in parts),
        max(part.first_error for part in responses),
        max(part.error for part in responses),
        all(part.keeps_lengths for part in responses),
        unconverged=next((part.unconverged for part in responses if part.unconverged), None),
    )
