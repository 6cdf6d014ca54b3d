"""The line-by-line iteration of Haliburton and Matlock (1967), chapters 4 to 6.

Plain floats in a fixed order, and no powers or library sums, give the same bits on every machine.
"""

from collections.abc import Callable
from dataclasses import replace
from math import isfinite

from plnframe.base import progress
from plnframe.base.findings import Status
from plnframe.stations.lines import FIRST, Half, Line, build_lines
from plnframe.stations.model import Problem
from plnframe.stations.result import (
    Iteration,
    ProblemResult,
    joint_result,
    result_of_lines,
)

Clock = Callable[[], float]

# No restraint handed from one line to another may pass this many times the joint's two stiffnesses.
RESTRAINT_CEILING = 50.0
# Stands in for a negative restraint when a joint and its column move the same way.
TOKEN_RESTRAINT = 0.001


def iterate(problem: Problem, limit: int, clock: Clock | None = None) -> ProblemResult:
    """Iterate until the three closure counts are zero, or `limit` times."""
    frame = _Frame(problem)
    rho = {parameter.number: parameter.rho for parameter in problem.closure_parameters}
    # The cycle goes on from the last parameter read, so cards in order start it at the first.
    position = problem.closure_parameters[-1].number if rho else 0
    history: list[Iteration] = []
    closed = False
    for number in range(1, limit + 1):
        progress.note(f"Problem {problem.number}, iteration {number} of {limit}")
        position = position + 1 if position < len(rho) else 1
        counts = frame.cycle(rho.get(position, 0.0))
        if frame.has_overflowed():
            return _overflow(problem, number, history)
        closed = not any(counts)
        monitors = (
            ()
            if closed
            else tuple(joint_result(half, frame.out_of_balance) for half in frame.monitored)
        )
        history.append(Iteration(number, *counts, monitors, clock() if clock else None))
        if closed:
            break
    status = Status.OK if closed else Status.NOT_CONVERGED
    ending = ProblemResult(problem, "iterate", status, len(history), closed, tuple(history))
    result = result_of_lines(ending, frame.lines, frame.out_of_balance)
    return result or _overflow(problem, len(history), history[:-1])


def _overflow(problem: Problem, number: int, history: list[Iteration]) -> ProblemResult:
    result = ProblemResult(problem, "iterate", Status.NOT_CONVERGED, number, False, tuple(history))
    return replace(result, overflowed=True)


class _Frame:
    """The state of the iteration. As in the report, a "column" is any line seen along its axis."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lines = build_lines(problem, float)
        self.crossings = [pair for line in self.lines for pair in line.crossings()]
        places = {
            (half.place.member, half.place.station): half
            for line in self.lines
            for half in line.halves
        }
        self.monitored = [places[place] for place in problem.monitors]
        # What each joint half last put into the totals of the column that crosses it.
        self.beam_restraint = {
            half: self._differential_restraint(half) for half, _ in self.crossings
        }
        self.beam_load = dict.fromkeys(self.beam_restraint, 0.0)
        self.column_load = {line: line.applied_axial_load() for line in self.lines}
        self.column_restraint = {line: line.axial_spring for line in self.lines}
        for half, other in self.crossings:
            self.column_load[half.line] += other.load  # Eq 4.5
            self.column_restraint[half.line] += self.beam_restraint[other] + other.spring  # Eq 4.7

    def cycle(self, rho: float) -> tuple[int, int, int]:
        """One bending solution and one axial solution (Fig 6.1). Returns the closure counts."""
        moved = 0
        for line in self.lines:
            moved += self._bend(line, rho)
            for half, other in line.crossings():
                self._revise_column(half, other.line)
        for line in self.lines:
            restraint = self.column_restraint[line]
            line.displacement = self.column_load[line] / restraint if restraint else 0.0  # Eq 4.8
            line.distribute_axial_force()
        apart = turned = 0
        for half, other in self.crossings:
            apart += (
                abs(half.deflection - other.line.displacement) > self.problem.deflection_tolerance
            )
            turned += (
                not half.pinned and abs(half.slope - other.slope) > self.problem.rotation_tolerance
            )
        return moved, apart, turned

    def out_of_balance(self, half: Half[float], column: Line[float]) -> float:
        mean = 0.5 * (half.deflection + column.displacement)
        return self.column_load[column] - self.column_restraint[column] * mean  # Eqs 7.3, 7.4

    def has_overflowed(self) -> bool:
        return not all(
            isfinite(sum(line.deflection) + sum(line.tension) + line.displacement)
            for line in self.lines
        )

    def _bend(self, line: Line[float], rho: float) -> int:
        """Solve one line with the rest of the frame held. Returns how many stations moved."""
        b, c, d, f = _beam_column_equations(line)
        h = line.h
        h3 = h * h * h
        for half in line.halves:
            spring, load, restraint, couple = self._acting_on(half, rho)
            translation, rotation = 0.25 * h3 * spring, h * restraint
            left, right = half.index, half.index + 1
            c[left] = c[left] + translation + rotation  # Eq 4.46
            d[left] = d[left] + translation - rotation  # Eq 4.47
            f[left] += h3 * (0.5 * load + couple / h)  # Eq 4.49
            b[right] = b[right] + translation - rotation  # Eq 4.52
            c[right] = c[right] + translation + rotation  # Eq 4.53
            f[right] += h3 * (0.5 * load - couple / h)  # Eq 4.56
        before, line.deflection = line.deflection, _eliminate(line.stiffness, b, c, d, f)
        inner = slice(FIRST + 1, line.last)
        tolerance = self.problem.deflection_tolerance
        pairs = zip(line.deflection[inner], before[inner], strict=True)
        return len([None for new, old in pairs if abs(new - old) > tolerance])

    def _acting_on(self, half: Half[float], rho: float) -> tuple[float, float, float, float]:
        """The spring, load, rotational restraint and couple on a half, the rest of the
        frame included.
        """
        spring, load = half.spring, half.load
        restraint, couple = half.rotational_spring, half.couple
        other = half.other
        if other is not None:
            # Eqs 4.10 and 4.9
            spring += self.column_restraint[other.line] - self.beam_restraint[half] - half.spring
            load += self.column_load[other.line] - self.beam_load[half] - half.load
            if not half.pinned:
                closure = rho * 0.5 * _joint_stiffness(other) / other.line.h  # Eqs 6.1, 6.2
                closure = min(closure, RESTRAINT_CEILING * _joint_stiffness(half))
                restraint += closure
                couple = couple - other.absorbed()[1] - closure * other.slope  # Eq 4.42
        return spring, load, restraint, couple

    def _revise_column(self, half: Half[float], column: Line[float]) -> None:
        """Replace what this joint adds to its column's load and restraint (Eqs 4.29 to 4.34)."""
        force, deflection = half.absorbed()[0], half.deflection
        load = 0.0
        if deflection == 0:
            restraint = self._differential_restraint(half)
        elif force / deflection > 0:
            restraint = min(force / deflection, RESTRAINT_CEILING * _joint_stiffness(half))
        else:
            together = column.displacement / deflection > 0
            restraint = TOKEN_RESTRAINT if together else self._differential_restraint(half)
            load = -force + restraint * deflection
        self.column_restraint[column] = (
            self.column_restraint[column] - self.beam_restraint[half] + restraint
        )
        self.column_load[column] = self.column_load[column] - self.beam_load[half] + load
        self.beam_restraint[half], self.beam_load[half] = restraint, load

    def _differential_restraint(self, half: Half[float]) -> float:
        h = half.line.h
        return self.problem.spring_factor * 0.5 * _joint_stiffness(half) / (h * h * h)


def _joint_stiffness(half: Half[float]) -> float:
    return half.line.stiffness[half.index] + half.line.stiffness[half.index + 1]


def _beam_column_equations(
    line: Line[float],
) -> tuple[list[float], list[float], list[float], list[float]]:
    """The terms b, c, d and f of Eq 3.10 at every station.

    Terms a and e are the neighbours' stiffnesses.
    """
    stiffness, tension, h = line.stiffness, line.tension, line.h
    quarter, half, h3 = 0.25 * h * h, 0.5 * h * h, h * h * h
    d = [  # Eq 3.14, which is also Eq 3.12 at the next station
        -2.0 * (f0 + f1 + quarter * (p0 + p1))
        for f0, f1, p0, p1 in zip(stiffness, stiffness[1:], tension, tension[1:], strict=False)
    ]
    c = [  # Eq 3.13
        f0 + 4.0 * f1 + f2 + half * (p0 + 2.0 * p1 + p2) + h3 * spring
        for f0, f1, f2, p0, p1, p2, spring in zip(
            stiffness,
            stiffness[1:],
            stiffness[2:],
            tension,
            tension[1:],
            tension[2:],
            line.spring[1:],
            strict=False,
        )
    ]
    return [0.0, *d], [0.0, *c], d, [h3 * load for load in line.load]  # Eq 3.16


def _eliminate(
    stiffness: list[float], b: list[float], c: list[float], d: list[float], f: list[float]
) -> list[float]:
    """Solve the five-diagonal equations by Eq 3.18: w[i] = A + B w[i+1] + C w[i+2]."""
    recursion = []
    a1 = b1 = c1 = a2 = b2 = c2 = 0.0  # A, B and C one and two stations back
    rows = zip(
        stiffness[FIRST - 1 :],
        b[FIRST:],
        c[FIRST:-1],
        d[FIRST:],
        stiffness[FIRST + 1 :],
        f[FIRST:],
        strict=False,
    )
    for ai, bi, ci, di, ei, fi in rows:
        carried = ai * b2 + bi
        pivot = carried * b1 + ai * c2 + ci
        # A station with no pivot stays at zero: that lets a member start or end without stiffness.
        scale = -1.0 / pivot if pivot else 0.0
        a1, a2 = scale * (carried * a1 + ai * a2 - fi), a1
        b1, b2 = scale * (carried * c1 + di), b1
        c1, c2 = scale * ei, c1
        recursion.append((a1, b1, c1))
    deflections = [0.0, 0.0]
    w1 = w2 = 0.0
    for a1, b1, c1 in reversed(recursion):
        w1, w2 = a1 + b1 * w1 + c1 * w2, w1
        deflections.append(w1)
    return [0.0, 0.0, *reversed(deflections)]
