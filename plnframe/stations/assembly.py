"""The whole frame's equations, with one translation for each line and one rotation for each joint.

Fourth differences lose about four digits for each tenfold increase in stations, and a spring of 1e99 loses 99.
So the arithmetic is decimal, with as many digits as the problem needs. That also makes a zero pivot certain.
"""

from decimal import Decimal
from typing import NamedTuple

from plnframe.linalg.decimals import ZERO, Equations, Rows
from plnframe.stations.condensation import CondensedLine, LineEquations
from plnframe.stations.lines import Half, Line

Shape = list[list[Decimal]]  # a deflection for each station of each line


class Scales(NamedTuple):
    force: Decimal  # the largest load
    length: Decimal  # the shortest increment
    tiny: Decimal  # far below any pivot of a stable frame, and far above round-off
    digits: int


def measure(lines: list[Line[Decimal]]) -> Scales:
    stiffnesses, forces = set(), {ZERO}
    for line in lines:
        stiffnesses |= {value / line.h**3 for value in set(line.stiffness)} | {*line.spring, line.axial_spring}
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
        self.translation = {line: i for i, line in enumerate(line for line in lines if line.crossings())}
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
            half.index + side: ((self.translation[other.line], Decimal(1)), (self.rotation[half], lever))
            for half, other in line.crossings()
            for side, lever in ((0, -arm), (1, arm))
        }


class Factorisation:
    """The frame under its lines' present axial forces, times `axial_factor`."""

    def __init__(self, frame: Frame, axial_factor: Decimal = Decimal(1)) -> None:
        self.frame = frame
        self._lines = [CondensedLine(equations, axial_factor, frame.scales.tiny) for equations in frame.equations]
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
        for i in set(range(len(rows))) - present:  # nothing acts on it, so it is not part of the frame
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
        return [line.expand({weak.weak: Decimal(1)} if line is weak else {}, loaded=False) for line in self._lines]

    def _shape(self, x: list[Decimal], *, loaded: bool) -> Shape:
        return [
            line.expand({at: sum((x[i] * k for i, k in pairs), ZERO) for at, pairs in unknowns.items()}, loaded=loaded)
            for line, unknowns in zip(self._lines, self.frame.station_unknowns, strict=True)
        ]
