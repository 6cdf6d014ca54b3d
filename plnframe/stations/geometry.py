"""Where the lines of a 1967 frame lie, and each line as a continuous beam.

Positions are counted in stations, and may end in a half.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from math import ceil, floor, log10
from typing import NamedTuple

from plnframe.base.findings import refuse
from plnframe.stations.lines import FIRST, OFFSET, Line, build_lines
from plnframe.stations.model import Intersection, Member, Problem

_SHORTEST_RUN = 3  # equal values at fewer stations stay point values

# Of a span. Increments are often rounded, and a joint may sit half of one off its place.
SPAN_TOLERANCE = 0.02


class Stretch(NamedTuple):
    start: float
    end: float
    value: float  # per length


class Spread(NamedTuple):
    """A column of Table 3 as stretches of constant intensity, and what is left over at points."""

    stretches: list[Stretch]
    points: dict[float, float]

    def at(self, position: float) -> float:
        return next((value for start, end, value in self.stretches if start < position < end), 0.0)


class Profile:
    """`nodes` are the positions at which the line must be cut into members."""

    def __init__(self, line: Line[float]) -> None:
        self.line, self.number = line, line.member.number
        self.joints = {half.centre: half for half in line.halves}
        stations = range(-1, line.member.increments + 2)
        self._stiffness = dict(zip(stations, line.stiffness[FIRST:], strict=False))
        acted_on = {i for i in stations if line.load[i + OFFSET] or line.spring[i + OFFSET]}
        used = {i for i in stations if self._stiffness[i] or i in acted_on}
        self._has_length = len({*used, *self.joints}) > 1
        reach = [*used, *self.joints, *(() if self._has_length else (0, stations[-1]))]
        self.start, self.end = min(reach), max(reach)
        if len(used) > 2:
            # Half an increment that overhangs a joint, with nothing on it, is no part of the frame.
            if self.start in used - acted_on and self.start + 0.5 in self.joints:
                self.start += 0.5
            if self.end in used - acted_on and self.end - 0.5 in self.joints:
                self.end -= 0.5
        self.loads = self._spread(line.load[FIRST:], -1)
        self.springs = self._spread(line.spring[FIRST:], -1)
        # A change in axial force acts on the bar before its station, and against the direction of
        # the stations.
        self.axial_loads = self._spread([-change for change in line.axial_change[OFFSET:]], -0.5)
        inside = range(floor(self.start) + 1, ceil(self.end))
        self._limp = limp = {i for i in inside if not self._stiffness[i]}
        points = {*self.loads.points, *self.springs.points}
        self.hinges = {
            i
            for i in limp
            if not {i - 1, i + 1} <= limp or i in points or self.loads.at(i) or self.springs.at(i)
        }
        steps = (
            i + 0.5
            for i in stations[:-1]
            if self.stiffness_at(i + 0.25) != self.stiffness_at(i + 0.75)
        )
        beds = (position for stretch in self.springs.stretches for position in stretch[:2])
        cuts = {self.start, self.end}.union(
            self.joints, self.hinges, self.springs.points, steps, beds
        )
        self.nodes = sorted(position for position in cuts if self.start <= position <= self.end)

    def check(self) -> None:
        """Refuse a line that no continuous beam stands for. It can still be drawn."""
        increments = self.line.member.increments
        if self._stiffness[-1] or self._stiffness[increments + 1]:
            cause = (
                f"member {self.number} has stiffness at an end station, which ties it to a point "
                "beyond its end"
            )
            raise refuse(
                cause, f"Give stiffness to stations 0 to {increments} only, and add a support."
            )
        if not (any(self._stiffness.values()) and self._has_length):
            raise refuse(
                f"member {self.number} has no length with stiffness",
                "Give it stiffness, or remove it.",
            )

    def stiffness_at(self, position: float) -> float:
        """A station that cannot carry moment, such as a hinge or a free end, takes the
        stiffness beside it.
        """
        station = round(position)
        beside = station + (1 if position > station else -1)
        if self._stiffness.get(station) and station not in (self.start, self.end):
            return self._stiffness[station]
        return (
            self._stiffness.get(beside)
            or self._stiffness.get(station)
            or max(self._stiffness.values())
        )

    def is_hinged(self, position: float) -> bool:
        """Whether the line carries no moment at a node."""
        if position in self.joints:
            return not (
                self._stiffness[int(position - 0.5)] or self._stiffness[int(position + 0.5)]
            )
        return position in self._limp

    def _spread(self, values: list[float], first_position: float) -> Spread:
        """A value stands for the increment around it, and a half value at the end of a run
        for half of that.
        """
        h, runs, index = self.line.h, [], 0
        for value, group in groupby(values):
            count = len(list(group))
            runs.append((index, index + count - 1, value))
            index += count
        long = [run for run in runs if run[2] and run[1] - run[0] + 1 >= _SHORTEST_RUN]
        halves = [0.0] * (2 * len(values))  # the intensity on each half increment
        for first, last, value in long:
            halves[2 * first : 2 * last + 2] = [value] * (2 * (last - first + 1))
        for first, last, value in long:
            for index, near in ((first - 1, 2 * first - 1), (last + 1, 2 * last + 2)):
                if (
                    0 <= index < len(values)
                    and not halves[near]
                    and values[index] / value >= 0.5 - 1e-9
                ):
                    halves[near] = value
        for before, after in pairwise(long):  # a point load on top of a uniform one
            if (
                after[0] - before[1] == 2
                and before[2] == after[2]
                and values[before[1] + 1] / before[2] > 1
            ):
                halves[2 * before[1] + 2 : 2 * after[0]] = [before[2]] * 2
        starts = [first_position - 0.5 + index / 2 for index in range(len(halves))]
        halves = [
            value if self.start <= at < self.end else 0.0
            for at, value in zip(starts, halves, strict=True)
        ]
        spread = Spread([], {})
        for value, cells in groupby(zip(starts, halves, strict=True), key=lambda cell: cell[1]):
            covered = [at for at, _ in cells]
            if value:
                spread.stretches.append(Stretch(covered[0], covered[-1] + 0.5, value / h))
        for index, value in enumerate(values):
            left_over = value - (halves[2 * index] + halves[2 * index + 1]) / 2
            if abs(left_over) > 1e-9 * abs(value):
                position = min(max(first_position + index, self.start), self.end)
                spread.points[position] = spread.points.get(position, 0.0) + left_over
        return spread


class _Span(NamedTuple):
    """The part of a member from the line that crosses it at one joint to the line at the next."""

    member: int
    start: int
    end: int
    length: float  # negative if it runs against the member's stations

    def __str__(self) -> str:
        first, second = (self.start, self.end) if self.length > 0 else (self.end, self.start)
        return (
            f"member {self.member} spans {abs(self.length):g} from member {first} to member "
            f"{second}"
        )


def span_gaps(
    members: Iterable[Member], joints: Iterable[Intersection]
) -> Iterator[tuple[int, str]]:
    """Each member whose span the other side of its panel does not match, with the cause."""
    crossings = defaultdict(list)
    for joint in joints:
        if joint.second:
            crossings[joint.first.member].append((joint.first.station, joint.second.member))
            crossings[joint.second.member].append((joint.second.station, joint.first.member))
    known: dict[int, dict[int, _Span]] = defaultdict(dict)  # by the lines at their two ends
    for member in sorted(members, key=lambda member: member.number):
        for (first, start), (last, end) in pairwise(sorted(crossings[member.number])):
            span = _Span(member.number, start, end, (last - first) * member.increment_length)
            opposite = _fewest_spans(known, start, end)
            length = sum(other.length for other in opposite or ())
            allowed = SPAN_TOLERANCE * max(span.length, length)
            if opposite is not None and abs(span.length - length) > allowed:
                others = " and ".join(map(str, opposite)) or "two lines cross only once"
                yield member.number, f"the spans round a panel disagree: {span}, but {others}"
            elif end not in known[start]:
                known[start][end] = span
                known[end][start] = _Span(member.number, end, start, -span.length)


def _fewest_spans(known: dict[int, dict[int, _Span]], start: int, end: int) -> list[_Span] | None:
    """The most direct way from one line to another along the known spans, if there is one."""
    ways: dict[int, list[_Span]] = {start: []}
    waiting = deque([start] if known[end] else [])
    while waiting and end not in ways:
        line = waiting.popleft()
        for beyond, span in known[line].items():
            if beyond not in ways:
                ways[beyond] = [*ways[line], span]
                waiting.append(beyond)
    return ways.get(end)


class Placement:
    """Each line's distance across its own axis: y for an x-member, and x for a y-member."""

    def __init__(self, problem: Problem) -> None:
        self.profiles = {line.member.number: Profile(line) for line in build_lines(problem, float)}
        self.across: dict[int, float] = {}
        self.largest_misfit = 0.0
        self._origins: dict[int, float] = {}  # of station 0, along the line
        right = 0.0
        for number in self.profiles:
            if number not in self.across:
                right = self._place_group(number, right)
        self._anchors = {number: self._crossings(number) for number in self.profiles}

    def _step(self, number: int) -> float:
        line = self.profiles[number].line
        return line.h if line.horizontal else -line.h

    def _place_group(self, first: int, left: float) -> float:
        """Place the lines that are joined to one, with their lowest point at y = 0. Returns where
        the next may go.
        """
        self.across[first] = self._origins[first] = 0.0
        group = [first]
        for number in group:  # which grows meanwhile
            for half, other in self.profiles[number].line.crossings():
                if (crossing := other.place.member) not in self.across:
                    self.across[crossing] = self._origins[number] + half.centre * self._step(number)
                    to_joint = other.centre * self._step(crossing)
                    self._origins[crossing] = self.across[number] - to_joint
                    group.append(crossing)
        ends = [
            self._as_point(number, self._origins[number] + position * self._step(number))
            for number in group
            for position in (self.profiles[number].start, self.profiles[number].end)
        ]
        xs, ys = zip(*ends, strict=True)
        for number in group:
            along, across = left - min(xs), -min(ys)
            if not self.profiles[number].line.horizontal:
                along, across = across, along
            self._origins[number] += along
            self.across[number] += across
        return float(left + 1.2 * (max(xs) - min(xs)) + 0.2 * (max(ys) - min(ys)))

    def _crossings(self, number: int) -> list[tuple[float, float]]:
        line = self.profiles[number].line
        anchors = [
            (half.centre, self.across[other.place.member]) for half, other in line.crossings()
        ]
        for (start, here), (end, there) in pairwise(anchors):
            punched = (end - start) * self._step(number)
            misfit = abs((there - here) / punched - 1)
            self.largest_misfit = max(self.largest_misfit, misfit)
        return anchors or [(0.0, self._origins[number])]

    def _as_point(self, number: int, along: float) -> tuple[float, float]:
        return (
            (along, self.across[number])
            if self.profiles[number].line.horizontal
            else (self.across[number], along)
        )

    def point(self, number: int, position: float) -> tuple[float, float]:
        anchors = self._anchors[number]
        index = bisect_right(anchors, position, key=lambda anchor: anchor[0])
        start, here = anchors[max(index - 1, 0)]
        step = self._step(number)
        if 0 < index < len(anchors):
            step = (anchors[index][1] - here) / (anchors[index][0] - start)
        x, y = self._as_point(number, here + (position - start) * step)
        digits = 9 - floor(log10(abs(step or self._step(number))))
        return round(x, digits) + 0.0, round(y, digits) + 0.0
