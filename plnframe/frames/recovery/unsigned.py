"""Effects that have a size and no sign, as those of a response spectrum do, on top of a static one.

Such an effect is the root of a sum of squares, so it is in no equilibrium, and no quantity follows
from another. Each is therefore found under every one of the signed `Parts`, and combined last.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio
from plnframe.frames.elements.theory import (
    DEFLECTION,
    MINUS_SHEAR,
    MOMENT,
    Entries,
    Field,
    State,
    Stretches,
    point_by_point,
)
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.steps import joined
from plnframe.frames.structure.loads import UNIFORM, Loading, MemberLoads
from plnframe.frames.topology import SAME_PLACE, Runs

_AT_AN_END = 1e-3  # of a member: a corner that lies nearer to its end needs no cut
# Of the load that would buckle it. Past this a member fails in compression, unless it is braced.
_NEARLY_BUCKLED = 0.8
_TENSION = 1  # its place in the state of a rod
# Combinations and their signs ask in turn about the same points, for each of four actions. One
# memory serves them all, since the states of a large frame are too many for each to keep its own.
_STATES_KEPT = 12
States = Callable[[str, Ints, Floats, Mask], Floats]  # from an action and some points


@lru_cache(_STATES_KEPT)
def _kept(along: States, action: str, members: bytes, x: bytes, after: bytes) -> Floats:
    points = np.frombuffer(members, np.intp), np.frombuffer(x), np.frombuffer(after, bool)
    return along(action, *points)


def _remembered(along: States) -> States:
    """The same function, with its latest answers kept."""
    return lambda action, members, x, after: _kept(
        along, action, members.astype(np.intp).tobytes(), x.astype(float).tobytes(), after.tobytes()
    )


class Parts:
    """Signed responses of one frame at one stiffness, such as one for each mode."""

    def __init__(self, responses: Sequence[Response]) -> None:
        self.responses = responses
        self._joined = joined(responses)
        self.states = _remembered(self._states)

    def _states(self, action: str, members: Ints, x: Floats, after: Mask) -> Floats:
        """By (part, value or rate, point, entry of the state)."""
        count, found = len(self.responses[0].end_forces), []
        for whole in dict.fromkeys(response.whole for response in self._joined):
            copies = whole.copy_count
            on = (count * np.arange(copies)[:, None] + members).ravel()
            state = np.array(whole.field(action)(on, np.tile(x, copies), np.tile(after, copies)))
            found.append(state.reshape(2, copies, len(x), state.shape[-1]).swapaxes(0, 1))
        return np.concatenate(found)


class Size(NamedTuple):
    """One unsigned effect. If a quantity is q under the parts, its size is the norm of `mix` q."""

    parts: Parts
    mix: Floats

    def mixed(self, quantity: Callable[[Response], Floats]) -> Floats:
        return np.tensordot(self.mix, [quantity(part) for part in self.parts.responses], 1)

    def of(self, by_part: Floats) -> Floats:
        return np.asarray(np.linalg.norm(np.tensordot(self.mix, by_part, 1), axis=0))


class Superposition:
    """A static response, and some sizes that add to one another."""

    def __init__(self, static: Response, sizes: Sequence[Size]) -> None:
        self.static, self.sizes = static, sizes
        self.states = _remembered(self._states)

    def size_of(self, quantity: Callable[[Response], Floats]) -> Floats:
        """That of any quantity which is linear in the response."""
        return np.asarray(sum(np.linalg.norm(size.mixed(quantity), axis=0) for size in self.sizes))

    def response(self, sign: float) -> "Bound":
        """The greatest of every quantity, or with a sign of -1 the least."""
        static = self.static
        return Bound(
            members=self.sizes[0].parts.responses[0].members,
            loading=self._loading,
            dof_displacements=static.dof_displacements
            + sign * self.size_of(lambda part: part.dof_displacements),
            end_forces=static.end_forces + sign * self.size_of(lambda part: part.end_forces),
            load_size=static.load_size,
            error=static.error,
            superposition=self,
            sign=sign,
            signs=dict.fromkeys(static.structure.actions, sign),
        )

    def _states(self, action: str, members: Ints, x: Floats, after: Mask) -> Floats:
        """By (static or size, value or rate, point, entry of the state)."""
        sizes = sum(size.of(size.parts.states(action, members, x, after)) for size in self.sizes)
        found = np.array([self.static.field(action)(members, x, after), sizes])
        if self.static.structure.actions[action].is_beam:
            found[1, :, :, MINUS_SHEAR] *= -1  # so that the shear itself is greatest
        return found

    @cached_property
    def _loading(self) -> Loading:
        """The static loads, and a load of no size wherever else a diagram has a corner.

        Diagrams are cut at loads. A size has corners at those of its parts, and where it is least.
        """
        loading, member_loads = self.static.loading, {}
        for name, loads in loading.member_loads.items():
            places = [place for size in self.sizes for place in _corners(size, name)]
            member, x = np.unique(np.hstack(places), axis=1)
            marks = MemberLoads(member.astype(int), x, np.full(len(x), UNIFORM), 0 * x)
            terms = MemberLoads._make(map(np.concatenate, zip(loads, marks, strict=True)))
            member_loads[name] = terms.where(np.argsort(terms.member, kind="stable"))
        return replace(loading, member_loads=member_loads)


def _corners(size: Size, action: str) -> Iterator[Floats]:
    """Members and places on them, (2, corner)."""
    structure = size.parts.responses[0].structure
    for part in size.parts.responses:
        loads = part.loading.member_loads[action]
        yield np.array([loads.member, loads.position])
    # A moment or a rod's force is nearly straight, a + b t, so the sum of squares is least at this
    # t.
    dofs, _ = structure.action_dofs(structure.actions[action])
    ends = [dofs[len(dofs) // 2 - 1], dofs[-1]]
    at_ends = size.mixed(lambda part: part.end_forces[:, ends])
    first, rise = -at_ends[..., 0], at_ends.sum(axis=-1)
    t = -ratio((first * rise).sum(axis=0), (rise**2).sum(axis=0))
    members = np.flatnonzero(np.abs(t - 0.5) < 0.5 - _AT_AN_END)
    yield np.array([members, (t * structure.lengths)[members]])


class Bowing(NamedTuple):
    """What a member needs for the P-δ moment of an unsigned compression."""

    runs: Runs  # the physical members
    analysed_at: float  # the multiple of the load at which stability is judged


@dataclass(frozen=True, eq=False, kw_only=True)
class Bound(Response):
    """A static response with sizes added at a `sign`. Along members, each action has its own."""

    superposition: Superposition
    sign: float
    signs: Mapping[str, float]
    bowing: Bowing | None = None

    def bound_of(self, quantity: Callable[[Response], Floats]) -> Floats:
        """That of any quantity which is linear in the response."""
        both = self.superposition
        return quantity(both.static) + self.sign * both.size_of(quantity) + 0.0

    @cached_property
    def displacements(self) -> Floats:
        return self.bound_of(lambda response: response.displacements)

    @cached_property
    def reactions(self) -> Floats:
        return self.bound_of(lambda response: response.reactions)

    @property
    def end_spring_rotations(self) -> Floats:
        turn = self.structure.actions["major"].signs[1]
        return turn * self.bound_of(lambda response: turn * response.end_spring_rotations)

    def over(self, action: str, found: Stretches, t: Floats, entries: Entries) -> Floats:
        return point_by_point(self.field(action), found, t, entries)

    def field(self, action: str) -> Field:
        def along(members: Ints, x: Floats, after: Mask) -> State:
            static, size = self.superposition.states(action, members, x, after)
            value, rate = static + self.signs[action] * size
            if self.bowing and self.structure.actions[action].is_beam:
                added = self._bowing_moments(self.bowing, action, (members, x, after))
                value[:, MOMENT] += self.signs[action] * added
            return State(value, rate)

        return along

    def with_every_sign(self, bowing: Bowing) -> list["Bound"]:
        """For a check of strength: with each sign of the axial force and of the minor moment.

        The major moment keeps its sign, since another combination has the other.
        """
        structure, both, found = self.structure, self.superposition, []
        free = [name for name in ("axial", "minor") if name in structure.actions]
        ends, _ = structure.action_dofs(structure.actions["axial"])
        tension = both.size_of(lambda part: part.end_forces[:, ends]) * [-1, 1]
        for chosen in product((-1.0, 1.0), repeat=len(free)):
            signs = {**self.signs, **dict(zip(free, chosen, strict=True))}
            forces = self.end_forces.copy()
            forces[:, ends] = both.static.end_forces[:, ends] + signs["axial"] * tension
            bows = bowing if signs["axial"] < 0 else None
            found.append(replace(self, end_forces=forces, signs=signs, bowing=bows))
        return found

    def _bowing_moments(
        self, bowing: Bowing, action: str, points: tuple[Ints, Floats, Mask]
    ) -> Floats:
        """The unsigned compression times the deflection from the chord, amplified as on pins.

        The stiffness of the parts holds only the static axial force, so they leave this out.
        """
        both, structure, (members, x, _) = self.superposition, self.structure, points
        runs, along = bowing.runs, x / structure.lengths[members]
        fraction = (runs.places[members] * np.c_[1 - along, along]).sum(axis=1)
        fraction /= runs.length[members]
        across = structure.axes[members, structure.actions[action].components[0]]
        across = across[:, : structure.up + 1]
        is_outer = np.abs(runs.places / runs.length[:, None] - [[[0]], [[1]]]) < SAME_PLACE

        def chord(response: Response) -> Floats:
            moved = response.displacements[structure.ends][..., ~structure.is_rotation]
            first, last = (runs.total((moved * at[..., None]).sum(axis=1)) for at in is_outer)
            line = first[members] + fraction[:, None] * (last - first)[members]
            return np.asarray((line * across).sum(axis=1))

        deflection = np.abs(both.states(action, *points)[0, 0, :, DEFLECTION] - chord(both.static))
        for size in both.sizes:
            moved = size.parts.states(action, *points)[:, 0, :, DEFLECTION]
            deflection += size.of(moved - [chord(part) for part in size.parts.responses])
        static, compression = both.states("axial", *points)[:, 0, :, _TENSION] * bowing.analysed_at
        softening = self.members.tangent.rigidity_factors.get(action, 1.0)
        euler = np.pi**2 * structure.actions[action].rigidity * softening / runs.length**2
        reserve = euler[members] + np.minimum(static, 0)
        share = compression / np.maximum(reserve, compression / _NEARLY_BUCKLED + SAME_PLACE)
        return np.asarray(compression * deflection / (1 - share) * ~structure.is_bar[members])
