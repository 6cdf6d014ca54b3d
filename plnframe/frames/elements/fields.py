"""The state along all the members in one action, whether they are prismatic or meshed."""

from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.elements.theory import (
    Beams,
    Entries,
    Field,
    Rods,
    State,
    Stretches,
    point_by_point,
)
from plnframe.frames.elements.varying import MeshField
from plnframe.frames.structure.loads import RAMP, MemberLoads

_AT_ONCE = 2048  # stretches, so that their values stay in the processor's cache


@dataclass(frozen=True)
class ActionField:
    """The `Field` of one action. `mesh_of` is each member's place in `on_meshes`, or -1."""

    prismatic: Field
    on_meshes: list[MeshField]
    mesh_of: Ints
    elements: Beams | Rods
    loads: MemberLoads

    def over(self, found: Stretches, t: Floats, entries: Entries) -> Floats:
        """As `point_by_point`, but quicker, for stretches that hold no load and no joint of a mesh.

        Of a beam's rates, only that of the moment is given.
        """
        numbers = self.mesh_of[found[0]]
        values = np.empty((len(entries), len(t), len(numbers)))
        ways = [self._over_prismatic, *(along.over for along in self.on_meshes)]
        for number, over in enumerate(ways, -1):
            for rows in _in_parts(np.flatnonzero(numbers == number)):
                members, start, end = found
                values[..., rows] = over((members[rows], start[rows], end[rows]), t, entries)
        return values

    def _over_prismatic(self, found: Stretches, t: Floats, entries: Entries) -> Floats:
        beams, (members, start, end) = self.elements, found
        if isinstance(beams, Rods) and entries != [(1, False)]:
            return point_by_point(self.prismatic, found, t, entries)
        starts = members, start, np.ones(len(start), bool)
        ramp = self.loads.where(self.loads.order >= RAMP).seen_from(*starts).statics(3)
        if isinstance(beams, Rods):  # its force alone, by statics
            (force, rate), x = np.array(self.prismatic(*starts))[..., 1], t[:, None] * (end - start)
            return np.array([force + x * (rate - x * ramp / 2)])
        is_taut = beams.high_tension[members]
        x = t[:, None] * (end - start) * ~is_taut
        onward = beams.onward(self.prismatic(*starts), members, ramp, x)
        values = np.array([onward[entry + is_rate] for entry, is_rate in entries])
        if is_taut.any():
            taut = members[is_taut], start[is_taut], end[is_taut]
            values[..., is_taut] = point_by_point(self.prismatic, taut, t, entries)
        return values

    def __call__(self, members: Ints, x: Floats, after: Mask) -> State:
        if not (self.on_meshes and len(x)):
            return self.prismatic(members, x, after)
        numbers, size = self.mesh_of[members], len(self.on_meshes[0].starts)
        state = State(*np.empty((2, size, len(x))).swapaxes(1, 2))
        fields: list[Field] = [self.prismatic, *self.on_meshes]
        for number, along in enumerate(fields, -1):
            if len(inside := np.flatnonzero(numbers == number)) == len(x):
                return along(members, x, after)
            if len(inside):
                found = along(members[inside], x[inside], after[inside])
                state.value[inside], state.rate[inside] = found
        return state


def _in_parts(rows: Ints) -> list[Ints]:
    return [rows[first : first + _AT_ONCE] for first in range(0, len(rows), _AT_ONCE)]
