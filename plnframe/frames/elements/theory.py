"""The equations of a member, and their solution in closed form if it is prismatic.

A rod's state at a point is (u, N): displacement and tension, or twist and torque. A beam's is (v,
θ, Q, M): deflection, rotation of the section, minus the shear, and moment. So the second half is
always the force on the face that looks along +x, and at the far end it is the end force. With a
load w, a foundation k and an imposed strain ε or curvature κ, and with primes for derivatives
along the member:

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
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import (
    Floats,
    Ints,
    Mask,
    from_entries,
    largest,
    piece_holding,
    ratio,
    times,
)
from plnframe.frames.structure.loads import COUPLE, NO_MEMBER_LOADS, LoadsAtPoints, MemberLoads

DEFLECTION, ROTATION, MINUS_SHEAR, MOMENT = range(4)
COUNTLESS = 10**6  # stands for the endless buckling loads that crowd below a compression of G As
# Of z = μ x²: beyond it, cancellation costs the series digits, and closed forms take over.
SERIES_RANGE = 16.0
ORDERS = 6
_COEFFICIENTS = np.array(
    [[[1 / factorial(n + 2 * k)] for n in (ORDERS - 2, ORDERS - 1)] for k in range(18)]
)


class State(NamedTuple):
    """The state at some points, (point, entry), and its derivative along the member."""

    value: Floats
    rate: Floats


Field = Callable[[Ints, Floats, Mask], State]
Stretches = tuple[Ints, Floats, Floats]  # members, and the x of each start and end
Entries = list[tuple[int, bool]]  # of a state, and whether it is the rate of each that is wanted


def points_in(found: Stretches, t: Floats) -> tuple[Ints, Floats, Mask]:
    """The points at fractions `t` of each stretch. `t` is (place,) or (stretch, place)."""
    member, start, end = found
    x = np.where(t == 1, end[:, None], start[:, None] + (end - start)[:, None] * t)
    return member.repeat(x.shape[1]), x.ravel(), np.broadcast_to(t < 1, x.shape).ravel()


def point_by_point(field: Field, found: Stretches, t: Floats, entries: Entries) -> Floats:
    """Some entries at fractions `t` of each stretch, (entry, place, stretch)."""
    state = field(*points_in(found, t))
    return np.array([state[is_rate][:, entry].reshape(-1, len(t)).T for entry, is_rate in entries])


def rows_of_copy(values: Any, copy: int, count: int) -> Any:
    """One copy's part of an array by node or by member, in a structure of `count` copies.

    None stays None.
    """
    if values is None:
        return None
    size = len(values) // count
    return values[size * copy : size * (copy + 1)]


class Variation(NamedTuple):
    """How far an axial force lies from its member's `mean`: a polynomial in each smooth stretch.

    `coefficients` are (stretch, power), for rising powers of the distance from `middle`.
    """

    member: Ints
    start: Floats
    middle: Floats
    coefficients: Floats

    def at(self, members: Ints, x: Floats) -> Floats:
        """Its values at points on members."""
        stretch = piece_holding((self.member, self.start), members, x)
        found, from_middle = np.zeros(len(x)), x - self.middle[stretch]
        for coefficient in self.coefficients.T[::-1]:
            found *= from_middle
            found += coefficient[stretch]
        return found


NO_VARIATION = Variation(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros((0, 1)))


def _of_members(rows: Any, first: int, count: int) -> Any:
    """The rows of so many members from the first, which are numbered afresh from 0."""
    low, high = np.searchsorted(rows.member, [first, first + count])
    member, *others = (column[low:high] for column in rows)
    return type(rows)(member - first, *others)


@dataclass(frozen=True)
class AxialForces:
    """The axial forces that act on bending in a second-order analysis, for each member, tension
    positive.

    `mean` is the force of a member in which it is constant. Where it `varies`, it is that at
    the second end, and `variation` is to be added.
    """

    mean: Floats
    varies: Mask
    greatest: Floats  # in size, along each member
    least: Floats  # with its sign
    end_tensions: Floats  # (member, end): the force that passes between each node and its member
    arm_stiffness: Floats | None  # (node, direction, direction): that of any rigid arms
    loads: MemberLoads = NO_MEMBER_LOADS  # where the force steps or kinks
    variation: Variation = NO_VARIATION

    @classmethod
    def constant(cls, tension: Floats, arm_stiffness: Floats | None = None) -> "AxialForces":
        """Forces that do not vary along any member."""
        varies, at_ends = np.zeros(len(tension), bool), np.column_stack([tension, tension])
        return cls(tension, varies, np.abs(tension), tension, at_ends, arm_stiffness)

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
            variation=self.variation._replace(coefficients=factor * self.variation.coefficients),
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
        )

    def of_copy(self, copy: int, count: int) -> "AxialForces":
        """Those in one of a frame's copies, with its members numbered as in the original."""
        size = len(self.mean) // count
        mean, varies, greatest, least, at_ends, arms = (
            rows_of_copy(values, copy, count) for values in self.arrays
        )
        loads = _of_members(self.loads, copy * size, size)
        variation = _of_members(self.variation, copy * size, size)
        return AxialForces(mean, varies, greatest, least, at_ends, arms, loads, variation)

    def at(self, members: Ints, x: Floats) -> Floats:
        """The force at points on members."""
        force, varies = self.mean[members], self.varies[members]
        if varies.all():
            force += self.variation.at(members, x)
        elif varies.any():
            force[varies] += self.variation.at(members[varies], x[varies])
        return force


class Rods:
    """Every member as a rod of rigidity EA or GJ, which never buckles.

    `stiffness` is (member, 2, 2). Its unknowns are (u1, u2): the displacement along the member, or
    the twist about it, at the first and the second end.
    """

    def __init__(self, lengths: Floats, rigidity: Floats) -> None:
        self.lengths, self.rigidity = lengths, rigidity
        k = rigidity / lengths
        self.stiffness = from_entries([[k, -k], [-k, k]])
        self.buckled = np.zeros(len(lengths), int)

    def fixed_end_forces(self, loads: MemberLoads) -> Floats:
        """The forces that fixed ends put on the loaded rods, (member, 2).

        The force at the start is the one that leaves the rod's length unchanged. Statics gives the
        other.
        """
        count = len(self.lengths)
        at_end = loads.seen_from_ends(self.lengths)
        slip, _ = loads.breaks(np.arange(count), self.lengths, np.ones(count, bool))
        start_force = (
            at_end.moment() - self.rigidity * slip
        ) / self.lengths - self.rigidity * loads.strain(count)
        return np.stack([-start_force, start_force - at_end.shear()], axis=1)

    def field(self, loads: MemberLoads, displacements: Floats, forces: Floats) -> Field:
        """The state along the rods, integrated from the first end.

        Both end values are (member, 2).
        """
        strain = loads.strain(len(self.lengths))
        flexibility = ratio(np.ones(len(strain)), self.rigidity)

        def at(members: Ints, x: Floats, after: Mask) -> State:
            seen, start_force = loads.seen_from(members, x, after), -forces[members, 0]
            force = start_force - seen.shear()
            stretch = (start_force * x - seen.moment()) * flexibility[members]
            slip, _ = loads.breaks(members, x, after)
            displacement = displacements[members, 0] + stretch + strain[members] * x + slip
            rates = [force * flexibility[members] + strain[members], -seen.intensity()]
            return State(np.stack([displacement, force], axis=1), np.stack(rates, axis=1))

        return at


# The stability functions of a beam-column under constant axial force.
#
# With z = μ x², which is N x² / EI without shear strain, they are the series c_n(z) = sum of z^k /
# (n + 2k)!. These are Stumpff's functions of -z: in compression, with z = -t², c_0 = cos t and c_1
# = sin t / t. One series covers compression, tension and no force at all, so nothing cancels as the
# force passes through zero. A member is in "high tension" when z over its length exceeds
# SERIES_RANGE.


def series(z: Floats) -> Floats:
    """c_0 to c_5, one row each, for z up to SERIES_RANGE and any compression."""
    far = z < -SERIES_RANGE
    near = np.where(far, 0.0, z)
    terms = 1 if not near.any() else 8 if largest(near) < 0.5 else 18  # enough to reach round-off
    c = np.zeros((ORDERS, len(z)))
    last_two = c[-2:]
    for coefficients in _COEFFICIENTS[terms - 1 :: -1]:
        last_two *= near
        last_two += coefficients
    for n in reversed(range(ORDERS - 2)):
        c[n] = 1 / factorial(n) + near * c[n + 2]
    if far.any():
        angle = np.sqrt(-z[far])
        c[0, far], c[1, far] = np.cos(angle), np.sin(angle) / angle
        for n in range(2, ORDERS):
            c[n, far] = (c[n - 2, far] - 1 / factorial(n - 2)) / z[far]
    return c


def end_ratios(z: Floats) -> tuple[Floats, Floats]:
    """g = t coth t and h = (g - 1) / z, where t² = z is taken over half the length. Without force
    they are 1 and 1/3.

    Without shear strain, the classical stability functions s and c are s (1 - c) = 2 g and s (1 +
    c) = 2 / h.
    """
    high_tension = z > SERIES_RANGE / 4
    c = series(np.where(high_tension, 0.0, z))
    g, h = c[0] / c[1], (c[2] - c[3]) / c[1]
    t = np.sqrt(z[high_tension])
    g[high_tension] = t / np.tanh(t)
    h[high_tension] = (g[high_tension] - 1) / z[high_tension]
    return g, h


def macaulay_functions(x: Floats, passed: Mask, mu: Floats, high_tension: Mask) -> Floats:
    """F_0 to F_5, one row each, at a distance x from a load: what <x>^n / n! becomes under axial
    force.

    F_n solves F'' - μ F = <x>^(n-2) / (n-2)!, and is the integral of F_(n-1). It is x^n c_n(μ x²)
    once the load is `passed`, and zero before. In high tension the solution that decays on both
    sides of the load is taken instead.
    """
    beyond = np.where(passed & ~high_tension, x, 0.0)
    f = series(mu * beyond * beyond)
    power = passed.astype(float)
    for n in range(ORDERS):
        f[n] *= power
        power = power * beyond
    if high_tension.any():
        mu, x, passed = mu[high_tension], x[high_tension], passed[high_tension]
        decay = np.exp(-np.sqrt(mu) * np.abs(x)) / 2
        f[0, high_tension] = np.where(passed, decay, -decay)
        f[1, high_tension] = -decay / np.sqrt(mu)
        for n in range(2, ORDERS):
            f[n, high_tension] = (
                f[n - 2, high_tension] - passed * x ** (n - 2) / factorial(n - 2)
            ) / mu
    return f


# The prismatic beam-column under a constant axial force, in closed form.
#
# Its unknowns are (v1, θ1, v2, θ2): the deflection and the rotation of the section at the first and
# the second end. The equations reduce to M'' - μ M = (w + N κ) / e, where μ = N / (e EI). A
# solution is the sum of a particular one, which carries the loads and ignores the ends, and a
# homogeneous one, which carries no load and puts the ends right.


class Beams:
    """Every member as a beam of rigidity EI, shear flexibility f = 1 / (G As) and tension N.

    `stiffness` is (member, 4, 4). With no N and no f, its terms `near`, `far`, `cross` and `sway`
    are the familiar 4EI/L, 2EI/L, 6EI/L² and 12EI/L³. `buckled` counts the buckling loads that each
    member has passed with both its ends clamped, which the count of Wittrick and Williams (1971)
    needs.
    """

    def __init__(
        self, lengths: Floats, rigidity: Floats, shear_flexibility: Floats, tension: Floats
    ) -> None:
        self.lengths, self.rigidity, self.shear_flexibility = lengths, rigidity, shear_flexibility
        self.tension = tension
        buckles_in_shear = tension * shear_flexibility <= -1
        self.shear_factor = np.where(buckles_in_shear, 1.0, 1 + tension * shear_flexibility)  # e
        self.mu = tension / (self.shear_factor * rigidity)
        z = self.mu * lengths**2 / 4
        self.high_tension = z > SERIES_RANGE / 4
        g, h = end_ratios(z) if tension.any() else (1.0, 1 / 3)
        # The end moment for unit end rotations that bend the member in single curvature, and in
        # double.
        single = 2 * rigidity / lengths * g
        double = 1 / (lengths * h / (2 * rigidity) + 2 * shear_flexibility / lengths)
        near, far, cross = (double + single) / 2, (double - single) / 2, double / lengths
        sway = (2 * cross + tension) / lengths
        matrix = [
            [sway, cross, -sway, cross],
            [cross, near, -cross, far],
            [-sway, -cross, sway, -cross],
            [cross, far, -cross, near],
        ]
        self.stiffness = from_entries(matrix)
        whole_waves = np.minimum(np.sqrt(np.maximum(-z, 0)) / np.pi, COUNTLESS).astype(int)
        self.buckled = np.where(buckles_in_shear, COUNTLESS, 2 * whole_waves - (double < 0))

    def fixed_end_forces(self, loads: MemberLoads) -> Floats:
        """The forces that clamped ends put on the loaded beams, (member, 4).

        The particular solution has end forces f and end displacements u. Pushing its ends back
        leaves f - k u.
        """
        first, last = self._particular_at_ends(loads)
        displacements = from_entries(
            [first[:, DEFLECTION], first[:, ROTATION], last[:, DEFLECTION], last[:, ROTATION]]
        )
        forces = from_entries(
            [-first[:, MINUS_SHEAR], -first[:, MOMENT], last[:, MINUS_SHEAR], last[:, MOMENT]]
        )
        return forces - times(self.stiffness, displacements)

    def field(self, loads: MemberLoads, displacements: Floats, forces: Floats) -> Field:
        """The state along the beams, from their end displacements and forces, each (member, 4)."""
        first, last = self._particular_at_ends(loads)
        start = np.hstack([displacements[:, :2], -forces[:, :2]]) - first
        far_moment = forces[:, 3] - last[:, MOMENT]
        strain = loads.strain(len(self.lengths))

        def at(members: Ints, x: Floats, after: Mask) -> State:
            seen = loads.seen_from(members, x, after)
            value = self._particular(loads, seen, members, x, after)
            value += self._homogeneous(members, x, start[members], far_moment[members])
            minus_shear = value[:, MINUS_SHEAR]
            slope = (
                value[:, ROTATION] + minus_shear * self.shear_flexibility[members]
            ) / self.shear_factor[members]
            curvature = value[:, MOMENT] / self.rigidity[members] + strain[members]
            rates = [
                slope,
                curvature,
                -seen.intensity(),
                self.tension[members] * slope - minus_shear,
            ]
            return State(value, np.stack(rates, axis=1))

        return at

    def onward(self, start: State, members: Ints, ramp: Floats, x: Floats) -> tuple[Floats, ...]:
        """v, θ, Q, M and M' at distances `x`, (place, point), past points whose state is known.

        This is the method of initial parameters. No load may start on the way, and no member be in
        high tension. `ramp` is the slope of the load.
        """
        v, theta, q, m = start.value.T
        rigidity, mu, e = self.rigidity[members], self.mu[members], self.shear_factor[members]
        load, strain = -start.rate[:, MINUS_SHEAR], start.rate[:, ROTATION] - m / rigidity
        f = series((mu * x * x).ravel()).reshape(ORDERS, *x.shape)
        for n in range(1, ORDERS):
            f[n:] *= x
        # M is the sum of these times F_0 to F_3, and each integral takes the next F.
        sizes = np.array(
            [m, start.rate[:, MOMENT], (load + self.tension[members] * strain) / e, ramp / e]
        )
        moment, turned, bent = (np.einsum("np,nxp->xp", sizes, f[n : n + 4]) for n in range(3))
        gradient = mu * m * f[1] + np.einsum("np,nxp->xp", sizes[1:], f[:3])
        sheared = self.shear_flexibility[members] * (q - x * (load / 2 + x * ramp / 6))
        deflection = v + (x * (theta + strain * x / 2 + sheared) + bent / rigidity) / e
        rotation = theta + strain * x + turned / rigidity
        return deflection, rotation, q - x * (load + x * ramp / 2), moment, gradient

    def _particular_at_ends(self, loads: MemberLoads) -> tuple[Floats, Floats]:
        """The particular solution just outside each end, so that a load at an end lies on the
        member.

        Only in high tension is a load felt before its position, and so at the start.
        """
        members, after = np.arange(len(self.lengths)), np.ones(len(self.lengths), bool)
        last = self._particular(
            loads, loads.seen_from_ends(self.lengths), members, self.lengths, after
        )
        first, x = np.zeros_like(last), 0 * self.lengths
        first[:, MOMENT] = -self.rigidity * loads.strain(len(members))
        if self.high_tension.any():
            first = self._particular(loads, loads.seen_from(members, x, ~after), members, x, ~after)
        return first, last

    def _particular(
        self, loads: MemberLoads, seen: LoadsAtPoints, members: Ints, x: Floats, after: Mask
    ) -> Floats:
        """The particular solution, (point, 4), at the points from which the loads are `seen`.

        This is Macaulay's method. A term of order n adds its size times F_n to the moment, F_(n+1)
        to EI θ and F_(n+2) to EI v. With no axial force, F_n is <x - a>^n / n!.
        """
        terms, pairs = seen.loads, np.arange(len(seen.point))
        f = macaulay_functions(
            seen.distance, seen.passed, self.mu[terms.member], self.high_tension[terms.member]
        )
        size = np.where(
            terms.order == COUPLE, -terms.size, terms.size / self.shear_factor[terms.member]
        )
        # A higher one is a taper's weight, which varying.py solves.
        order = np.minimum(terms.order, ORDERS - 3)
        moment, ei_rotation, ei_deflection = (
            seen.total(size * f[order + n, pairs]) for n in range(3)
        )
        rigidity = self.rigidity[members]
        shear_deflection = seen.moment(couples=False) * self.shear_flexibility[members]
        deflection = (ei_deflection / rigidity - shear_deflection) / self.shear_factor[members]
        moment -= rigidity * loads.strain(len(self.lengths))[members]
        slip, kink = loads.breaks(members, x, after)  # only ever without axial force
        return from_entries(
            [deflection + slip, ei_rotation / rigidity + kink, -seen.shear(), moment]
        )

    def _homogeneous(self, members: Ints, x: Floats, start: Floats, far_moment: Floats) -> Floats:
        """The state of unloaded beams, (point, 4), from their state at the start.

        In high tension that would lose every digit. There the two end moments each die away along
        the member, and statics gives the rest.
        """
        deflection, rotation, minus_shear, moment = start.T
        rigidity, shear_factor = self.rigidity[members], self.shear_factor[members]
        tension, high = self.tension[members], self.high_tension[members]
        f = macaulay_functions(
            x, np.ones(len(x), bool), np.where(high, 0.0, self.mu[members]), np.zeros(len(x), bool)
        )
        moment_gradient = (tension * rotation - minus_shear) / shear_factor
        bent = (moment * f[2] + moment_gradient * f[3]) / rigidity
        state = start.copy()
        state[:, DEFLECTION] += (
            (rotation + minus_shear * self.shear_flexibility[members]) * x + bent
        ) / shear_factor
        state[:, ROTATION] += (moment * f[1] + moment_gradient * f[2]) / rigidity
        state[:, MOMENT] = moment * f[0] + moment_gradient * f[1]
        if high.any():
            rate, length, x = np.sqrt(self.mu[members[high]]), self.lengths[members[high]], x[high]
            decay = np.exp(-rate * length)
            from_first = (
                (moment[high] - decay * far_moment[high]) * np.exp(-rate * x) / (1 - decay**2)
            )
            from_last = (
                (far_moment[high] - decay * moment[high])
                * np.exp(rate * (x - length))
                / (1 - decay**2)
            )
            here, force = from_first + from_last, tension[high]
            state[high, MOMENT] = here
            state[high, ROTATION] = (
                shear_factor[high] * rate * (from_last - from_first) + minus_shear[high]
            ) / force
            state[high, DEFLECTION] = (
                deflection[high] + (here - moment[high] + minus_shear[high] * x) / force
            )
        return state
