"""Curves of force against deformation, and foundations along members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask

TINY = 1e-300  # stands in for zero under a logarithm or as a divisor
JUST_OFF = 1e-30  # a deformation that picks one side of the origin, and is short of any gap
_MOST_STEPS = 100  # of Newton's method: enough for bisection alone to reach round-off
_SOLVED = 1e-15  # of the rotation: round-off
# Of the initial one, so that the slope stays finite at a polynomial's peak.
_LEAST_FLEXIBILITY = 1e-6

Resisting = Callable[[Floats], tuple[Floats, Floats]]  # from deformations to forces and slopes


class Curve:
    """A nonlinear spring: a connection, a support, soil, or moment against curvature."""

    warning_limit = inf  # a deformation beyond this is warned of
    limit = inf  # and one beyond this is refused
    breaks: tuple[float, ...] = ()  # for a family, the depths or axial forces at which it is given
    surface: float | None = None  # for a family by depth, the height of depth 0

    def softened(self, factor: float) -> "Curve":
        """The curve with its stiffness times a factor, and the same strength."""
        return self if factor == 1 else Softened(self, factor)

    def stiffest(self, where: Floats) -> Floats:
        """The greatest slope, for each `where` (see `resist`)."""
        return self.resist(0 * where, where)[1]

    def steepest(self, where: Floats) -> Floats:
        """The greatest slope on which stability or a frequency may rest, for each `where`."""
        return np.full(len(where), inf)

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        """The force and its slope.

        `where` picks from a family of curves: it is a depth or an axial force.
        """
        raise NotImplementedError

    def at(self, where: Floats) -> Resisting:
        """`resist` for points that stay where they are, so that what they share is found once."""
        return partial(self.resist, where=where)


@dataclass(frozen=True)
class Tabulated(Curve):
    """Straight between its points, which cover both signs, and level beyond them."""

    deformations: Floats
    forces: Floats
    limit: float = inf

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        slopes = np.concatenate([[0], np.diff(self.forces) / np.diff(self.deformations), [0]])
        before, after = (
            np.searchsorted(self.deformations, deformation, side) for side in ("left", "right")
        )
        force = np.interp(deformation, self.deformations, self.forces)
        return force, np.maximum(slopes[before], slopes[after])

    def stiffest(self, where: Floats) -> Floats:
        return np.full(len(where), (np.diff(self.forces) / np.diff(self.deformations)).max())


@dataclass(frozen=True)
class Power(Curve):
    """The power model of Liebler (2013), section 4.3, solved for the moment.

    M = kθ / (1 + (kθ/Mu)^n)^(1/n)
    """

    stiffness: float
    ultimate: float
    n: float
    warning_limit: float = 0.05

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        ratio = np.maximum(np.abs(deformation) * self.stiffness / self.ultimate, TINY)
        # Of 1 + ratio^n, which may overflow.
        log_softening = np.logaddexp(0, self.n * np.log(ratio))
        secant = self.stiffness * np.exp(-log_softening / self.n)
        return secant * deformation, secant * np.exp(-log_softening)


@dataclass(frozen=True)
class Polynomial(Curve):
    """Rotation = C1 (KM) + C2 (KM)³ + C3 (KM)⁵ (Frye 1971).

    Past any peak it goes on straight, only to be refused.
    """

    coefficients: tuple[float, float, float]
    size_factor: float

    def rotation(self, scaled_moment: Floats) -> Floats:
        """The rotation at a value of KM, where K is the size factor."""
        c1, c2, c3 = self.coefficients
        return scaled_moment * (c1 + scaled_moment**2 * (c2 + scaled_moment**2 * c3))

    @cached_property
    def _peak(self) -> float:
        """The KM at which the rotation stops growing, or infinity."""
        c1, c2, c3 = self.coefficients
        squares = [
            root.real for root in np.roots([5 * c3, 3 * c2, c1]) if not root.imag and root.real > 0
        ]
        return float(np.sqrt(min(squares, default=inf)))

    @property
    def limit(self) -> float:  # type: ignore[override]
        return float(self.rotation(np.array(self._peak))) if self._peak < inf else inf

    @property
    def warning_limit(self) -> float:  # type: ignore[override]
        """0.02 radians, or sooner if the curve stops softening there."""
        _, c2, c3 = self.coefficients
        turning = float(self.rotation(np.sqrt(np.array(-0.3 * c2 / c3)))) if c2 > 0 > c3 else inf
        return min(0.02, turning)

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        """The moment and its slope, by solving the polynomial for KM."""
        c1, c2, c3 = self.coefficients
        target = np.minimum(np.abs(deformation), self.limit)
        low, high = 0 * target, np.minimum(target / c1, self._peak)
        if c3 > 0:  # a closer start for a large rotation
            high = np.minimum(high, (target / c3) ** 0.2)
        while (short := (self.rotation(high) < target) & (high < self._peak) & (high > 0)).any():
            high = np.where(short, np.minimum(2 * high, self._peak), high)
        scaled = high
        for _ in range(_MOST_STEPS):  # Newton's method, kept inside its bracket
            excess = self.rotation(scaled) - target
            flexibility = np.maximum(
                c1 + scaled**2 * (3 * c2 + 5 * c3 * scaled**2), _LEAST_FLEXIBILITY * c1
            )
            if not (np.abs(excess) > _SOLVED * target).any():
                break
            low, high = np.where(excess < 0, scaled, low), np.where(excess > 0, scaled, high)
            step = scaled - excess / flexibility
            scaled = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        beyond = np.abs(deformation) - target
        moment = np.sign(deformation) * (scaled + beyond / c1) / self.size_factor
        return moment, 1 / (np.where(beyond > 0, c1, flexibility) * self.size_factor)


@dataclass(frozen=True)
class Softened(Curve):
    """Less stiff by a factor, and just as strong."""

    curve: Curve
    factor: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "breaks", self.curve.breaks)
        object.__setattr__(self, "surface", self.curve.surface)

    @property
    def warning_limit(self) -> float:  # type: ignore[override]
        return self.curve.warning_limit / self.factor

    @property
    def limit(self) -> float:  # type: ignore[override]
        return self.curve.limit / self.factor

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        return self.at(where)(deformation)

    def at(self, where: Floats) -> Resisting:
        unsoftened = self.curve.at(where)

        def resist(deformation: Floats) -> tuple[Floats, Floats]:
            force, slope = unsoftened(deformation * self.factor)
            return force, slope * self.factor

        return resist

    def stiffest(self, where: Floats) -> Floats:
        return self.curve.stiffest(where) * self.factor

    def steepest(self, where: Floats) -> Floats:
        return self.curve.steepest(where) * self.factor


@dataclass(frozen=True)
class Contact(Curve):
    """Nothing between the two ends of a gap, and a spring beyond either.

    An end may be infinitely far.
    """

    # Infinite for rigid contact, which a support's law replaces by a very stiff spring.
    stiffness: float
    gap: tuple[float, float]

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        touches = (deformation <= self.gap[0]) | (deformation >= self.gap[1])
        stiffness = self.stiffness if self.stiffness < inf else where
        closure = deformation - np.clip(deformation, *self.gap)
        return stiffness * closure, np.where(touches, stiffness, 0.0)

    def stiffest(self, where: Floats) -> Floats:
        return np.full(len(where), self.stiffness)

    def softened(self, factor: float) -> Curve:
        return Contact(self.stiffness * factor, self.gap)


@dataclass(frozen=True)
class Family(Curve):
    """Tables at several depths or axial forces, with the force interpolated between them."""

    tables: tuple[Tabulated, ...]
    breaks: tuple[float, ...]
    surface: float | None

    def _shares(self, where: Floats) -> list[Floats]:
        """The weight of each table at each depth or axial force. Above the ground all are zero."""
        present = where >= 0 if self.surface is not None else 1.0
        return [np.interp(where, self.breaks, row) * present for row in np.eye(len(self.tables))]

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        pairs = zip(self.tables, self._shares(where), strict=True)
        force, slope = np.sum(
            [np.array(table.resist(deformation, where)) * share for table, share in pairs], axis=0
        )
        return force, slope

    def stiffest(self, where: Floats) -> Floats:
        pairs = zip(self.tables, self._shares(where), strict=True)
        return np.asarray(np.sum([table.stiffest(where) * share for table, share in pairs], axis=0))


@dataclass(frozen=True)
class Foundation:
    """Springs all along members (a Winkler foundation), for each member in one action.

    Stiffness is per length.
    """

    linear: Floats  # at each end
    curve: Ints  # its place in `curves`, or -1
    curves: Sequence[Curve]
    # -1 where the member's own axis runs against that of its curve, which is up or else to the
    # right.
    sense: Floats
    levels: Floats  # the height of each end
    lengths: Floats
    stiffest: Floats
    # On the force of each member's curve. `linear` and `stiffest` include it already.
    multiplier: Floats
    is_given: Mask  # the member names a foundation, even if it lies above the ground

    @property
    def supports(self) -> Mask:
        """Which members rest on it."""
        return self.stiffest > 0

    def linear_at(self, members: Ints, x: Floats) -> Floats:
        """The stiffness of a linear foundation at points on members."""
        return self._along(self.linear, members, x)

    def depths(self, members: Ints, x: Floats) -> Floats:
        """How far points on members lie below the ground surface of their curves."""
        surfaces = np.array([curve.surface or 0.0 for curve in self.curves] + [0.0])
        return np.asarray(surfaces[self.curve][members] - self._along(self.levels, members, x))

    def _along(self, at_ends: Floats, members: Ints, x: Floats) -> Floats:
        """A value that varies linearly between each member's ends, at points on members."""
        fraction = x / self.lengths[members]
        return at_ends[:, 0][members] * (1 - fraction) + at_ends[:, 1][members] * fraction

    def resistance(self, members: Ints, x: Floats, displacement: Floats) -> Floats:
        """The force per length with which it resists a displacement at points on members."""
        force, depths = self.linear_at(members, x) * displacement, self.depths(members, x)
        numbers, sense = self.curve[members], self.sense[members]
        for number in np.flatnonzero(np.bincount(numbers[numbers >= 0])).tolist():
            on = numbers == number
            on_curve = self.curves[number].resist((sense * displacement)[on], depths[on])[0]
            force[on] = sense[on] * self.multiplier[members[on]] * on_curve
        return force

    def cuts(self) -> tuple[Ints, Floats]:
        """Where members pass the surface, a boundary between layers, or the depth of a table."""
        members, places = [np.zeros(0, int)], [np.zeros(0)]
        first, second = self.levels.T
        for number, curve in enumerate(self.curves):
            if curve.surface is None:
                continue
            on = np.flatnonzero((self.curve == number) & (first != second))
            for depth in (0.0, *curve.breaks):
                fraction = (curve.surface - depth - first[on]) / (second - first)[on]
                inside = (fraction > 0) & (fraction < 1)
                members.append(on[inside])
                places.append((fraction * self.lengths[on])[inside])
        return np.concatenate(members), np.concatenate(places)
