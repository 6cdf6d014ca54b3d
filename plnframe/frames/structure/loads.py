"""The loads of one case, as arrays.

Loads along members are sums of terms in the form of Macaulay (1919). A term of order n at position
a adds size * <x - a>^n / n! to the bending moment, where the bracket is zero before a. So each term
acts from its position to the member's end, and a load that stops sooner is cancelled there by terms
of the opposite sign.

    order           size
    0  COUPLE       a couple, in the sense of the rotation θ; it alone is subtracted from the moment
    1  FORCE        a force, or in torsion a torque
    2  UNIFORM      a load per length, w
    3  RAMP         its slope, w'
    4  PARABOLA     w'', which only the weight of a tapered member has

For example, a load that runs from w1 at a to w2 at b, with slope s, is UNIFORM w1 and RAMP s at a,
and UNIFORM -w2 and RAMP -s at b. Negative orders are imposed deformations. STRAIN is a strain or a
curvature along the whole member. SLIP and KINK break the member, by a step in its displacement or
its slope: they draw influence lines.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import factorial
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged, rows_of, sum_by, unique_points

SLIP, KINK, STRAIN, COUPLE, FORCE, UNIFORM, RAMP, PARABOLA = range(-3, 5)
FACTORIALS = np.array([factorial(n) for n in range(8)], dtype=float)


class MemberLoads(NamedTuple):
    """The Macaulay terms of one action, with an entry for each term, sorted by member."""

    member: Ints
    position: Floats
    order: Ints
    size: Floats

    def where(self, keep: Mask | Ints) -> "MemberLoads":
        """The terms that a mask or a list of indices picks."""
        return MemberLoads(
            self.member[keep], self.position[keep], self.order[keep], self.size[keep]
        )

    def scaled(self, factor: float) -> "MemberLoads":
        """The same terms, times a factor."""
        return self._replace(size=self.size * factor)

    def strain(self, member_count: int) -> Floats:
        """The strain or curvature that is imposed on each member."""
        return sum_by(self.member, self.size * (self.order == STRAIN), member_count)

    def breaks(
        self, members: Ints, x: Floats, after: Mask
    ) -> tuple[Floats | float, Floats | float]:
        """The displacement and the slope that slips and kinks add at each point.

        They add up along a member just as forces and uniform loads add up to its shear and its load
        intensity.
        """
        if self.order.min(initial=STRAIN) >= STRAIN:
            return 0.0, 0.0
        found = self.where(self.order < STRAIN)
        seen = found._replace(order=np.where(found.order == SLIP, FORCE, UNIFORM)).seen_from(
            members, x, after
        )
        return seen.shear(), seen.intensity()

    def intensity_along(self, members: Ints, start: Floats, length: Floats, t: Floats) -> Floats:
        """The distributed load at fractions `t` of pieces in which no load starts or stops.

        It is (piece, t), or (piece, 1) if every load is uniform.
        """
        loads = self.where(self.order >= UNIFORM)
        seen = loads.seen_from(members, start + length / 2, np.ones(len(start), bool))
        intensity = seen.intensity()[:, None]
        for power in range(1, loads.order.max(initial=UNIFORM) - UNIFORM + 1):  # Taylor's series
            from_middle = np.outer(length, t - 0.5) ** power / FACTORIALS[power]
            intensity = intensity + seen.statics(2 + power)[:, None] * from_middle
        return intensity

    def seen_from_ends(self, lengths: Floats) -> "LoadsAtPoints":
        """The loads as seen from just past every member's far end: their resultants."""
        loads = self.where(self.order >= COUPLE)
        distance = lengths[loads.member] - loads.position
        return LoadsAtPoints(
            len(lengths), loads.member, loads, distance, np.ones(len(distance), bool)
        )

    def seen_from(self, members: Ints, x: Floats, after: Mask) -> "LoadsAtPoints":
        """Pair each point with each load on its member.

        `after` says on which side of a load at x it lies.
        """
        loads = self.where(self.order >= COUPLE)
        first, count = rows_of(loads.member, members)
        point, rank = ragged(count)
        loads = loads.where(first[point] + rank)
        distance = x[point] - loads.position
        return LoadsAtPoints(
            len(x), point, loads, distance, (distance > 0) | ((distance == 0) & after[point])
        )


class LoadsAtPoints(NamedTuple):
    """Macaulay terms, ready to be added up at some points. Imposed deformations are left out.

    The arrays have an entry for each pair of a point and a term on its member: the number of the
    `point`, the term (`loads`), the `distance` x - a, and whether the point has `passed` the term,
    so that its bracket is not zero.
    """

    point_count: int
    point: Ints
    loads: MemberLoads
    distance: Floats
    passed: Mask

    def total(self, values: Floats) -> Floats:
        """For each point, the sum of a value over its pairs."""
        return sum_by(self.point, values, self.point_count)

    def moment(self, *, couples: bool = True) -> Floats:
        """The moment about each point of the loads before it.

        In a rod it is the integral of `shear`.
        """
        return self.statics(0, couples=couples)

    def shear(self) -> Floats:
        """The sum of the loads before each point."""
        return self.statics(1)

    def intensity(self) -> Floats:
        """The distributed load at each point."""
        return self.statics(2)

    def statics(self, derivative: int, *, couples: bool = True) -> Floats:
        """A derivative of the sum of the terms: the moment (0), shear (1) or intensity (2)."""
        order = self.loads.order
        power = np.maximum(order - derivative, 0)
        sign = np.where(order == COUPLE, -float(couples), 1.0) * (
            self.passed & (order >= derivative)
        )
        values = sign * self.loads.size / FACTORIALS[power]
        for step in range(power.max(initial=0)):  # far quicker than a power whose exponent varies
            values = np.where(power > step, values * self.distance, values)
        return self.total(values)


NO_MEMBER_LOADS = MemberLoads(np.zeros(0, int), np.zeros(0), np.zeros(0, int), np.zeros(0))


def merged(parts: Iterable[MemberLoads]) -> MemberLoads:
    """Several sets of terms as one, sorted by member, without those of no size."""
    terms = MemberLoads(
        *(np.concatenate(column) for column in zip(NO_MEMBER_LOADS, *parts, strict=True))
    )
    terms = terms.where(terms.size != 0)
    return terms.where(np.argsort(terms.member, kind="stable"))


def _added_up(terms: MemberLoads) -> MemberLoads:
    """With one term in place of those that differ only in size, as dead and live loads do."""
    if not len(terms.member):
        return terms
    orders = terms.order.max() - SLIP + 1
    kinds, position, row = unique_points(terms.member * orders + terms.order - SLIP, terms.position)
    member, order = np.divmod(kinds, orders)
    return MemberLoads(member, position, order + SLIP, sum_by(row, terms.size, len(member)))


@dataclass(frozen=True)
class Loading:
    """The loads of one case or combination.

    `nodal` is (node, direction) in global axes, and `settlement` likewise in the axes of each
    node's support. `member_loads` goes by the name of the action.
    """

    nodal: Floats
    settlement: Floats
    member_loads: Mapping[str, MemberLoads]
    # Σ F rᵀ of the loads that `nodal` takes from rigid offsets, (node, 3, 3). They act at r, and
    # not at the node, when it turns in second order.
    on_offsets: Floats | None = None

    def scaled(self, factor: float) -> "Loading":
        """All the loads and settlements times a factor."""
        return combined([(self, factor)])


def moments_on_arms(arms: Floats, forces: Floats, axes: Floats) -> Floats:
    """F rᵀ for forces on the tips of rigid arms, (arm, 3, 3).

    The part of an arm that lies along its member's axis feels, like the member, axial force alone.
    """
    along, axial = (axes * (own * axes).sum(axis=1, keepdims=True) for own in (arms, forces))
    return np.asarray(
        axial[:, :, None] * along[:, None] + forces[:, :, None] * (arms - along)[:, None]
    )


def no_loads(shape: tuple[int, ...], actions: Iterable[str]) -> Loading:
    """The empty loading of a frame whose nodal arrays have this shape."""
    return Loading(np.zeros(shape), np.zeros(shape), dict.fromkeys(actions, NO_MEMBER_LOADS))


def combined(parts: list[tuple[Loading, float]]) -> Loading:
    """The sum of loadings, each times its factor."""
    nodal = sum(loading.nodal * factor for loading, factor in parts)
    settlement = sum(loading.settlement * factor for loading, factor in parts)
    member_loads = {
        name: _added_up(merged(own.member_loads[name].scaled(factor) for own, factor in parts))
        for name in parts[0][0].member_loads
    }
    moments = [own.on_offsets * factor for own, factor in parts if own.on_offsets is not None]
    on_offsets = np.sum(moments, axis=0) if moments else None
    return Loading(np.asarray(nodal), np.asarray(settlement), member_loads, on_offsets)
