"""The frame's equations in long decimals: each line reduced to its joints, then assembled.

The whole frame has one translation for each line and one rotation for each joint.

Fourth differences lose about four digits for each tenfold increase in stations, and a spring of
1e99 loses 99. So the arithmetic is decimal, with as many digits as the problem needs. That also
makes a zero pivot certain.
"""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from plnframe.base.decimals import ZERO, Equations, Rows
from plnframe.stations.lines import FIRST, Half, Line, Real

Step = tuple[int, int, Decimal, Decimal, Decimal, Decimal, Decimal]

Shape = list[list[Decimal]]  # a deflection for each station of each line


def extent(line: Line[Real]) -> range:
    """From the first to the last station that anything acts on.

    Beyond them the member does not exist.
    """
    indices = range(FIRST, line.last + 1)
    f = line.stiffness
    used = [i for i in indices if f[i - 1] or f[i] or f[i + 1] or line.spring[i] or line.load[i]]
    used += [half.index + side for half in line.halves for side in (0, 1)]
    return range(min(used), max(used) + 1) if used else range(0)


class LineEquations:
    """Eq 3.10 divided by the cube of the increment, less its axial terms, with the dummy
    joints added.
    """

    def __init__(self, line: Line[Decimal]) -> None:
        self.line, self.extent = line, extent(line)
        h = line.h
        per_station = {value: value / (h * h * h) for value in set(line.stiffness)}
        f = [ZERO, *(per_station[value] for value in line.stiffness), ZERO]
        self.main = [
            f0 + 4 * f1 + f2 + s
            for f0, f1, f2, s in zip(f, f[1:], f[2:], line.spring, strict=False)
        ]
        self.next = [-2 * (f0 + f1) for f0, f1 in pairwise(f[1:])]
        self.second = f[2:]
        self.load = list(line.load)
        for half in line.halves:
            if half.other is None:
                i = half.index
                translation, rotation = half.spring / 4, half.rotational_spring / (h * h)
                self.main[i] += translation + rotation
                self.main[i + 1] += translation + rotation
                self.next[i] += translation - rotation
                self.load[i] += half.load / 2 + half.couple / h
                self.load[i + 1] += half.load / 2 - half.couple / h


class CondensedLine:
    """`terms` and `loads` act on the joints' stations alone.

    `weak` is the first station that nothing holds.
    """

    def __init__(self, equations: LineEquations, axial_factor: Decimal, tiny: Decimal) -> None:
        self.line = line = equations.line
        self.weak: int | None = None
        self.terms: list[tuple[int, int, Decimal]] = []  # one triangle
        self._steps: list[Step] = []
        self._tiny, self._extent = tiny, equations.extent
        c = self._main = list(equations.main)
        d = self._next = list(equations.next)
        f = self.loads = list(equations.load)
        self._second = equations.second
        if axial_factor and any(line.tension):
            per_bar = axial_factor / (2 * line.h)
            for i in equations.extent[:-1]:
                geometric = (line.tension[i] + line.tension[i + 1]) * per_bar
                c[i] += geometric
                c[i + 1] += geometric
                d[i] -= geometric
        self.absent = {
            i for i in range(FIRST, line.last + 1) if not (c[i] or d[i] or d[i - 1] or f[i])
        }
        joints = [half.index for half, _ in line.crossings()]
        for left, right in pairwise([None, *joints, None]):
            self._eliminate_span(left, right)
        for i in joints:
            self.terms += [(i, i, c[i]), (i, i + 1, d[i]), (i + 1, i + 1, c[i + 1])]

    def _eliminate_span(self, left: int | None, right: int | None) -> None:
        """Sweep from one joint to the next, carrying the coupling to the joint left behind."""
        c, d, e, f = self._main, self._next, self._second, self.loads
        j = FIRST - 2 if left is None else left  # without a joint, two stations of padding stand in
        near0, near1, far0, far1 = (ZERO,) * 4 if left is None else (e[j], d[j + 1], ZERO, e[j + 1])
        for i in range(j + 2, self.line.last + 1 if right is None else right):
            pivot = c[i]
            if pivot <= self._tiny:
                if self.weak is None and i not in self.absent:
                    self.weak = i
                near0, near1, far0, far1 = far0, far1, ZERO, ZERO
                continue
            di, ei, inverse = d[i], e[i], 1 / pivot
            to_next, to_second, share = di * inverse, ei * inverse, f[i] * inverse
            to_left0, to_left1 = near0 * inverse, near1 * inverse
            self._steps.append((i, j, share, to_next, to_second, to_left0, to_left1))
            c[i + 1] -= to_next * di
            d[i + 1] -= to_next * ei
            c[i + 2] -= to_second * ei
            f[i + 1] -= share * di
            f[i + 2] -= share * ei
            c[j] -= to_left0 * near0
            d[j] -= to_left0 * near1
            c[j + 1] -= to_left1 * near1
            f[j] -= share * near0
            f[j + 1] -= share * near1
            near0, near1, far0, far1 = (
                far0 - di * to_left0,
                far1 - di * to_left1,
                -ei * to_left0,
                -ei * to_left1,
            )
        if left is not None and right is not None:
            self.terms += [
                (j, right, near0),
                (j + 1, right, near1),
                (j, right + 1, far0),
                (j + 1, right + 1, far1),
            ]

    def expand(self, known: dict[int, Decimal], *, loaded: bool) -> list[Decimal]:
        """The deflection of every station, from those of the joints' stations or of a weak one."""
        w = [ZERO] * len(self.loads)
        for i, value in known.items():
            w[i] = value
        for i, j, share, to_next, to_second, to_left0, to_left1 in reversed(self._steps):
            carried = (
                to_next * w[i + 1] + to_second * w[i + 2] + to_left0 * w[j] + to_left1 * w[j + 1]
            )
            w[i] = share - carried if loaded else -carried
        if loaded and self._extent:
            self._extend(w)
        return w

    def _extend(self, w: list[Decimal]) -> None:
        """Axial force that runs on past the member's end keeps the spare stations level, as
        in the iteration.
        """
        tension = self.line.tension
        for i in range(self._extent[-1] + 1, self.line.last + 1):
            w[i] = w[i - 1] if tension[i] + tension[i - 1] else ZERO
        for i in range(self._extent[0] - 1, FIRST - 1, -1):
            w[i] = w[i + 1] if tension[i] + tension[i + 1] else ZERO


class Scales(NamedTuple):
    force: Decimal  # the largest load
    length: Decimal  # the shortest increment
    tiny: Decimal  # far below any pivot of a stable frame, and far above round-off
    digits: int


def measure(lines: list[Line[Decimal]]) -> Scales:
    stiffnesses, forces = set(), {ZERO}
    for line in lines:
        stiffnesses |= {value / line.h**3 for value in set(line.stiffness)}
        stiffnesses |= {*line.spring, line.axial_spring}
        forces |= {*line.load, *line.axial_change}
        for half in line.halves:
            stiffnesses |= {half.spring, half.rotational_spring / line.h**2}
            forces |= {half.load, half.couple / line.h}
    force, length = max(map(abs, forces)), min(line.h for line in lines)
    stiffnesses = (stiffnesses | {force / length}) - {ZERO} or {Decimal(1)}
    reach = sum(len(line.load) * line.h for line in lines) / length
    tiny = (min(stiffnesses) / reach**4).scaleb(-8)
    return Scales(force, length, tiny, (max(stiffnesses) / tiny * reach**3).adjusted() + 20)


class Frame:
    """What does not change from pass to pass."""

    def __init__(self, lines: list[Line[Decimal]], scales: Scales) -> None:
        self.lines, self.scales = lines, scales
        self.equations = [LineEquations(line) for line in lines]
        self.translation = {
            line: i for i, line in enumerate(line for line in lines if line.crossings())
        }
        self.springs = [line.axial_spring for line in self.translation]
        self.loads = [line.applied_axial_load() for line in self.translation]
        # A rotation's unknown is the slope times the shortest increment, so that all pivots have
        # one unit.
        self.rotation: dict[Half[Decimal], int] = {}
        for line in lines:
            for half, other in line.crossings():
                self.springs[self.translation[other.line]] += half.spring
                self.loads[self.translation[other.line]] += half.load
                if other in self.rotation and not half.pinned:
                    self.rotation[half] = self.rotation[other]
                    continue
                self.rotation[half] = len(self.loads)
                self.springs.append(half.rotational_spring / scales.length**2)
                self.loads.append(-half.couple / scales.length)
        self.station_unknowns = [self._station_unknowns(line) for line in lines]

    def _station_unknowns(self, line: Line[Decimal]) -> dict[int, tuple[tuple[int, Decimal], ...]]:
        """Each joint station's deflection as a sum of unknowns times weights."""
        arm = line.h / 2 / self.scales.length
        return {
            half.index + side: (
                (self.translation[other.line], Decimal(1)),
                (self.rotation[half], lever),
            )
            for half, other in line.crossings()
            for side, lever in ((0, -arm), (1, arm))
        }


class Factorisation:
    """The frame under its lines' present axial forces, times `axial_factor`."""

    def __init__(self, frame: Frame, axial_factor: Decimal = Decimal(1)) -> None:
        self.frame = frame
        self._lines = [
            CondensedLine(equations, axial_factor, frame.scales.tiny)
            for equations in frame.equations
        ]
        rows: Rows = [{i: spring} for i, spring in enumerate(frame.springs)]
        loads = list(frame.loads)
        present = {i for i, spring in enumerate(frame.springs) if spring or loads[i]}
        for line, unknowns in zip(self._lines, frame.station_unknowns, strict=True):
            for first, second, value in line.terms:
                for i, weight in unknowns[first]:
                    for j, other_weight in unknowns[second]:
                        term = value * weight * other_weight
                        rows[i][j] = rows[i].get(j, ZERO) + term
                        if first != second:
                            rows[j][i] = rows[j].get(i, ZERO) + term
            for station, pairs in unknowns.items():
                for i, weight in pairs:
                    loads[i] += weight * line.loads[station]
                    if station not in line.absent:
                        present.add(i)
        for i in set(range(len(rows))) - present:  # with nothing on it, it is no part of the frame
            rows[i][i] = Decimal(1) + frame.scales.tiny * 2
        self._joints = Equations(rows, loads, frame.scales.tiny)

    @property
    def is_stable(self) -> bool:
        return self._joints.weak is None and all(line.weak is None for line in self._lines)

    def deflect(self) -> None:
        """Put the solution into the frame's lines."""
        x = self._joints.solution
        for line, deflection in zip(self.frame.lines, self._shape(x, loaded=True), strict=True):
            line.deflection = deflection
            if line in self.frame.translation:
                line.displacement = x[self.frame.translation[line]]
            elif line.axial_spring:
                line.displacement = line.applied_axial_load() / line.axial_spring

    def weak_shape(self) -> Shape:
        """A movement that an unstable frame does not resist."""
        weak = next((line for line in self._lines if line.weak is not None), None)
        if weak is None or weak.weak is None:
            return self._shape(self._joints.weak_shape(), loaded=False)
        return [
            line.expand({weak.weak: Decimal(1)} if line is weak else {}, loaded=False)
            for line in self._lines
        ]

    def _shape(self, x: list[Decimal], *, loaded: bool) -> Shape:
        return [
            line.expand(
                {at: sum((x[i] * k for i, k in pairs), ZERO) for at, pairs in unknowns.items()},
                loaded=loaded,
            )
            for line, unknowns in zip(self._lines, self.frame.station_unknowns, strict=True)
        ]
