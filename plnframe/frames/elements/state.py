"""The equations of a member, and the state that they govern. Primes are derivatives along the
member.

A rod's state at a point is (u, N): displacement and tension, or twist and torque. A beam's is (v,
θ, Q, M): deflection, rotation of the section, minus the shear, and moment. So the second half is
always the force on the face that looks along +x, and at the far end it is the end force. With a
load w, a foundation k and an imposed strain ε or curvature κ:

    rod     u' = N / EA + ε         N' = k u - w
    beam    v' = (θ + f Q) / e      θ' = M / EI + κ      Q' = k v - w      M' = N v' - Q

Here f = 1 / (G As) is the shear flexibility, and e = 1 + N f is the shear factor. It follows from
Engesser's theory, in which the force that shears a section is M', normal to the deflected axis. A
member buckles in shear when e reaches 0.

A `Field` gives the state anywhere. It takes three arrays over points: the member, the distance x
from its first end, and `after`, which says whether the point lies after a load that acts exactly
there.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.structure.loads import MemberLoads

DEFLECTION, ROTATION, MINUS_SHEAR, MOMENT = range(4)
COUNTLESS = 10**6  # stands for the endless buckling loads that crowd below a compression of G As


class State(NamedTuple):
    """The state at some points, (point, entry), and its derivative along the member."""

    value: Floats
    rate: Floats


Field = Callable[[Ints, Floats, Mask], State]


def rows_of_copy(values: Any, copy: int, count: int) -> Any:
    """One copy's part of an array by node or by member, in a structure of `count` copies.

    None stays None.
    """
    if values is None:
        return None
    size = len(values) // count
    return values[size * copy : size * (copy + 1)]


@dataclass(frozen=True)
class AxialForces:
    """The axial forces that act on bending in a second-order analysis, for each member, tension
    positive.

    `mean` is the force of a member in which it is constant. Where it `varies`, `along` gives it.
    """

    along: Callable[[Ints, Floats], Floats]  # from members and distances
    loads: MemberLoads  # where the force steps or kinks
    mean: Floats
    varies: Mask
    greatest: Floats  # in size, along each member
    least: Floats  # with its sign
    end_tensions: Floats  # (member, end): the force that passes between each node and its member
    arm_stiffness: Floats | None  # (node, direction, direction): that of any rigid arms

    @property
    def pushes_an_arm(self) -> bool:
        """Whether the forces on rigid links and offsets tend to turn some node."""
        return self.arm_stiffness is not None and bool(
            np.linalg.eigvalsh(self.arm_stiffness).min() < 0
        )

    @property
    def arrays(self) -> tuple[Any, ...]:
        """The fields that go by member or by node, in order."""
        return (
            self.mean,
            self.varies,
            self.greatest,
            self.least,
            self.end_tensions,
            self.arm_stiffness,
        )

    def scaled(self, factor: float) -> "AxialForces":
        """All the forces times a positive factor."""
        return replace(
            self,
            mean=factor * self.mean,
            greatest=factor * self.greatest,
            least=factor * self.least,
            end_tensions=factor * self.end_tensions,
            arm_stiffness=None if self.arm_stiffness is None else factor * self.arm_stiffness,
            along=lambda members, x: factor * self.along(members, x),
        )

    def shifted(self, change: Floats) -> "AxialForces":
        """With a constant added to the force of each member."""
        return replace(
            self,
            mean=self.mean + change,
            greatest=np.where(
                self.varies, self.greatest + np.abs(change), np.abs(self.mean + change)
            ),
            least=self.least + change,
            end_tensions=self.end_tensions + change[:, None],
            along=lambda members, x: self.along(members, x) + change[members],
        )

    def of_copy(self, copy: int, count: int) -> "AxialForces":
        """Those in one of a frame's copies, with its members numbered as in the original."""
        size = len(self.mean) // count
        loads = self.loads.where(self.loads.member // size == copy)
        arrays = (rows_of_copy(values, copy, count) for values in self.arrays)
        own = loads._replace(member=loads.member - copy * size)
        return AxialForces(lambda members, x: self.along(members + copy * size, x), own, *arrays)

    def at(self, members: Ints, x: Floats) -> Floats:
        """The force at points on members."""
        force, varies = self.mean[members], self.varies[members]
        if varies.any():
            force[varies] = self.along(members[varies], x[varies])
        return force
