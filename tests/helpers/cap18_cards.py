"""Punches CAP18 decks, and solves a cap by a method that shares nothing with plnframe."""

from dataclasses import dataclass, field, replace
from itertools import combinations, product
from math import cos, radians

import numpy as np
import plnframe


@dataclass
class Cap:
    """A card of Table 4 is (from, to, continued, stiffness, slab, cap, movable, overlay)."""

    increments: int = 64
    h: float = 0.5
    width: int = 20
    start: int = 2
    stop: int = 42
    step: int = 1
    analysis: int = 3
    factors: tuple = (1.25, 1.5, 1.75)  # dead, overlay and live
    coefficients: tuple = (1.2, 1.0)
    lanes: tuple = ((2, 32), (32, 62))
    stringers: tuple = (6, 19, 32, 45, 58)
    supports: tuple = (14, 50)
    moment_points: tuple = (14, 32)
    shear_points: tuple = (11, 16)
    loads: tuple = (
        (2, 62, 0, 5.4e6, 0, -0.863, 0, 0),
        (32, 32, 0, 0, 0, -124.5, 0, -7.4),
        (0, 20, 0, 0, 0, 0, -4.85, 0),
    )
    keep: tuple = (0, 0, 0, 0)  # the envelopes, and Tables 2, 3 and 4
    clear: int = 0
    print_option: int = 0
    skew: float = 0.0
    name: str = "1"
    units: str = "E"
    title: str = field(default="A cap", repr=False)

    def but(self, **changes):
        return replace(self, **changes)

    def cards(self):
        dead, overlay, live = self.factors
        loads = self.loads
        yield f"{self.name:>5} {self.units}   {self.title}"
        keep = "".join(f"{switch:5d}" for switch in self.keep)
        yield f"{1:15d}{keep}{len(loads):15d}{self.clear:5d}{self.print_option:10d}{self.skew:15.1f}"
        if not self.keep[1]:
            travel = "".join(f"{number:5d}" for number in (self.start, self.stop, self.step, self.analysis))
            yield f"{self.increments:20d}{self.h:10.4f}{self.width:10d}{travel}{dead:10.3f}{live:10.3f}"
            yield f"{overlay:10.2f}{len(self.coefficients):10d}" + "".join(f"{c:10.2f}" for c in self.coefficients)
        if not self.keep[2]:
            lists = (self.stringers, self.supports, self.moment_points, self.shear_points)
            yield " " * 15 + "".join(f"{len(stations):5d}" for stations in (self.lanes, *lists))
            for stations in ([left for left, _ in self.lanes], [right for _, right in self.lanes], *lists):
                for first in range(0, len(stations), 10):
                    yield " " * 15 + "".join(f"{station:5g}" for station in stations[first : first + 10])
        for first, last, continued, *values in loads:
            where = "".join(" " * 5 if number is None else f"{number:5d}" for number in (first, last, continued))
            yield " " * 15 + where + "".join(f"{value:10.3E}" if value else " " * 10 for value in values)


def deck(*caps):
    cards = ["First title", "Second title", *(card for cap in caps for card in cap.cards())]
    return "".join(f"{card.rstrip()}\n" for card in cards).encode()


def solved(*caps, as_punched=False):
    """The last problem's result."""
    return plnframe.solve(plnframe.read(deck(*caps), as_punched=as_punched)).results[-1]


def random_cap(rng):
    """Small enough to try every placing. Its lanes are over 12 ft wide in some, and under in others."""
    increments, width = int(rng.integers(28, 37)), int(rng.integers(3, 7))
    lanes, left = [], 2
    while len(lanes) < 3 and (right := left + width + int(rng.integers(0, 5))) <= increments - 2:
        lanes.append((left, right))
        left = right + int(rng.integers(0, 3))
    inside = np.arange(3, increments - 2)
    stringers = np.linspace(4, increments - 4, rng.integers(3, 7))
    stringers = np.round(stringers + rng.uniform(-1, 1, len(stringers)), rng.integers(0, 2))
    count = rng.integers(2, 5)
    supports = np.round(np.linspace(6, increments - 6, count) + rng.integers(-1, 2, count)).astype(int)
    middle, at = increments // 2, [int(station) for station in rng.choice(inside, 2)]

    def size(typical):
        return float(f"{typical * rng.uniform(0.5, 2):.3g}")

    loads = (
        (1, None, 1, size(4e6), 0, size(-2), 0, 0),
        (None, middle, 1, size(4e6), 0, size(-2), 0, 0),
        (None, increments - 1, 0, size(4e6), 0, size(-2), 0, 0),
        (at[0], at[0], 0, 0, 0, size(-100), 0, 0),
        (at[1], at[1], 0, 0, 0, 0, 0, size(-10)),
        (3, middle, 0, 0, 0, 0, 0, size(-1)),
        (0, width, 0, 0, 0, 0, size(-8), 0),
        (1, 1, 0, 0, 0, 0, size(-20), 0),
    )
    return Cap(
        increments=increments,
        h=float(rng.choice([1.0, 1.5, 2.0])),
        width=width,
        stop=lanes[-1][1] - width,
        coefficients=(1.2, 1.0, 0.85)[: len(lanes)],
        lanes=tuple(lanes),
        stringers=tuple(stringers.tolist()),
        supports=tuple(supports.tolist()),
        moment_points=(middle,),
        shear_points=(),
        loads=loads,
        clear=int(rng.integers(2)),
    )


class BruteForce:
    """The station equations as one dense matrix, with a row for each of stations -1 to n + 1."""

    def __init__(self, cap):
        self.cap, self.size = cap, cap.increments + 3
        self.h = cap.h / cos(radians(cap.skew))
        self.stiffness = sum(self.column(3))
        self.curvature = (np.eye(self.size, k=-1) - 2 * np.eye(self.size) + np.eye(self.size, k=1)) / self.h**2
        self.matrix = self.h * self.curvature.T @ np.diag(self.stiffness) @ self.curvature
        self.held = [station + 1 for station in cap.supports]
        free = [i for i in range(self.size) if self.matrix[i, i] and i not in self.held]
        self.flexibility = np.zeros_like(self.matrix)
        self.flexibility[np.ix_(free, free)] = np.linalg.inv(self.matrix[np.ix_(free, free)])

    def column(self, index):
        """Of Table 4: its single stations, and its ranges."""
        points, ranges, before = np.zeros(self.size), np.zeros(self.size), None
        for card in self.cap.loads:
            first, last, continued, value = *card[:3], card[index]
            start, at_start = before or (first, value)
            if last == start:
                points[start + 1] += value
            elif last is not None:
                for station in range(start, last + 1):
                    share = 0.5 if station in (start, last) else 1
                    ranges[station + 1] += share * (at_start + (value - at_start) * (station - start) / (last - start))
            before = (first if last is None else last, value) if continued else None
        return points, ranges

    def on_stringers(self, on_slab):
        """Pairs of a station and a load."""
        stringers = self.cap.stringers
        if not stringers:
            return list(enumerate(on_slab, -1))
        loads = dict.fromkeys(stringers, 0.0)
        for station, load in enumerate(on_slab, -1):
            bay = sum(stringer < station for stringer in stringers[1:-1])
            left, right = stringers[bay : bay + 2]
            loads[left] += load * (right - station) / (right - left)
            loads[right] += load * (station - left) / (right - left)
        return list(loads.items())

    def effects(self, on_slab, points=0.0, spread=0.0):
        """As `end_to_end` has them. Past the reactions, all is statics with the loads where they really are."""
        stations, none = np.arange(self.size) - 1, np.zeros(self.size)
        forces = [*self.on_stringers(on_slab), *enumerate(points + none, -1)]
        lumped = spread + sum(force * np.maximum(1 - abs(stations - at), 0) for at, force in forces)
        reactions = (self.matrix @ self.flexibility @ lumped - lumped)[self.held]
        at, force = np.array([*forces, *zip(self.cap.supports, reactions, strict=True)]).T
        places = np.append(stations, [stringer for stringer in self.cap.stringers if stringer % 1])[:, None]
        moments = np.maximum(places - at, 0) @ force + np.maximum(places - stations, 0) @ (spread + none)
        of_spread = np.cumsum(spread + none) - spread / 2
        left, right = ((is_before(at, stations[:, None])) @ force + of_spread for is_before in (np.less, np.less_equal))
        return np.concatenate([self.h * moments, left, right, reactions])

    def envelope(self, placings):
        """The greatest and the least, with the load factors."""
        cap, (dead, overlay, live) = self.cap, self.cap.factors
        fixed = dead * self.effects(sum(self.column(4)), *self.column(5))
        fixed += (overlay or dead) * self.effects(*self.column(7)[::-1])
        pattern = sum(self.column(6))
        pattern[cap.width + 2 :] = 0
        one = {at: self.effects(np.roll(pattern, at)) for at in self.positions}
        totals = [fixed + live * cap.coefficients[len(at) - 1] * sum(map(one.get, at)) for at in placings]
        return np.max([fixed, *totals], axis=0), np.min([fixed, *totals], axis=0)

    @property
    def positions(self):
        return range(self.cap.start, self.cap.stop + 1)

    def placings(self, lanes):
        """One load anywhere, and every choice of lanes that do not overlap, with its loads anywhere in them."""
        found = {(at,) for at in self.positions}
        for count in range(1, len(self.cap.coefficients) + 1):
            for chosen in combinations(lanes, count):
                if all(one[1] <= other[0] for one, other in combinations(chosen, 2)):
                    inside = ([at for at in self.positions if a <= at <= b - self.cap.width] for a, b in chosen)
                    found.update(product(*inside))
        return found

    def sliding_lanes(self):
        cap = self.cap
        width = min(right - left for left, right in cap.lanes)
        width = min(width, int(12 / cap.h)) if cap.width <= 12 / cap.h else width
        return [(left, left + width) for left in range(cap.lanes[0][0], cap.lanes[-1][1] - width + 1)]


def end_to_end(envelope):
    """As `BruteForce.envelope` gives it."""
    effects = ("moment", "moment_between", "shear_left", "shear_right", "reaction")
    return [np.concatenate([side[effect].values for effect in effects]) for side in envelope]
