"""Where the lines of a 1967 frame lie. A deck gives only distances along each line."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import floor, log10
from typing import NamedTuple

from plnframe.stations.model import Intersection, Member
from plnframe.stations.profile import Profile

MISFIT = 0.005  # of a span: increments such as 13.33 need not add up exactly


class _Span(NamedTuple):
    """The part of a member from the line that crosses it at one joint to the line at the next."""

    member: int
    start: int
    end: int
    length: float  # negative if it runs against the member's stations

    def __str__(self) -> str:
        first, second = (self.start, self.end) if self.length > 0 else (self.end, self.start)
        return f"member {self.member} spans {abs(self.length):g} from member {first} to member {second}"


def span_gaps(members: Iterable[Member], joints: Iterable[Intersection], tolerance: float) -> Iterator[tuple[int, str]]:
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
            if opposite is not None and abs(span.length - length) > tolerance * max(span.length, length):
                others = " and ".join(map(str, opposite)) or "two lines cross only once"
                yield member.number, f"the spans round a panel disagree: {span}, but {others}"
            elif end not in known[start]:
                known[start][end], known[end][start] = span, _Span(member.number, end, start, -span.length)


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

    def __init__(self, profiles: dict[int, Profile]) -> None:
        self.profiles = profiles
        self.across: dict[int, float] = {}
        self.largest_misfit = 0.0
        self._origins: dict[int, float] = {}  # of station 0, along the line
        right = 0.0
        for number in profiles:
            if number not in self.across:
                right = self._place_group(number, right)
        self._anchors = {number: self._crossings(number) for number in profiles}

    def _step(self, number: int) -> float:
        line = self.profiles[number].line
        return line.h if line.horizontal else -line.h

    def _place_group(self, first: int, left: float) -> float:
        """Place the lines that are joined to one, with their lowest point at y = 0. Returns where the next may go."""
        self.across[first] = self._origins[first] = 0.0
        group, waiting = [first], deque([first])
        while waiting:
            number = waiting.popleft()
            for half, other in self.profiles[number].line.crossings():
                if (crossing := other.place.member) not in self.across:
                    self.across[crossing] = self._origins[number] + (half.place.station + 0.5) * self._step(number)
                    self._origins[crossing] = self.across[number] - (other.place.station + 0.5) * self._step(crossing)
                    group.append(crossing)
                    waiting.append(crossing)
        ends = [
            self._as_point(number, self._origins[number] + position * self._step(number))
            for number in group
            for position in (self.profiles[number].start, self.profiles[number].end)
        ]
        xs, ys = zip(*ends, strict=True)
        for number in group:
            along, across = (left - min(xs), -min(ys))[:: 1 if self.profiles[number].line.horizontal else -1]
            self._origins[number] += along
            self.across[number] += across
        return float(left + 1.2 * (max(xs) - min(xs)) + 0.2 * (max(ys) - min(ys)))

    def _crossings(self, number: int) -> list[tuple[float, float]]:
        line = self.profiles[number].line
        anchors = [(half.place.station + 0.5, self.across[other.place.member]) for half, other in line.crossings()]
        for (start, here), (end, there) in pairwise(anchors):
            punched = (end - start) * self._step(number)
            misfit = abs((there - here) / punched - 1)
            self.largest_misfit = max(self.largest_misfit, misfit)
        return anchors or [(0.0, self._origins[number])]

    def _as_point(self, number: int, along: float) -> tuple[float, float]:
        return (along, self.across[number]) if self.profiles[number].line.horizontal else (self.across[number], along)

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
