"""A cap as a model: a continuous beam, whose sliding lanes load it through its girders."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault, InputError, error
from plnframe.model_files.toml_text import Comments
from plnframe.programs.cap18 import loads
from plnframe.programs.cap18.placings import Roadway, roadway
from plnframe.stations.cap import CapProblem

_NEARLY_A_HINGE = 1 / 3  # of its neighbours' stiffness: members would spread its kink too far
_HEADING = (
    "Converted from a CAP18 deck. Node S14 is station 14. The deck gives only EI, so E is 1.\n"
    "The supports are the deck's knife edges, and the lanes slide as in its true envelope."
)


class CapConversion:
    """`data` is the model, and `comments` go above its tables.

    Each problem whose envelope is kept has its own traffic and its own combinations. Raises
    InputError for whatever a model cannot carry.
    """

    findings: tuple[Fault, ...] = ()

    def __init__(self, problem: CapProblem) -> None:
        chain = problem.chain
        if obstacles := [fault for link in chain for fault in _obstacles(link, problem)]:
            raise InputError(*dict.fromkeys(obstacles))
        self._problem = problem
        self._bars, self._springs = _bars_and_springs(problem)
        self._stations = self._node_stations()
        self._members = {
            f"cap{rank}": ends for rank, ends in enumerate(pairwise(self._stations), 1)
        }
        force, length = problem.unit_names
        first, *others = problem.lists.supports
        self.comments: Comments = {(): _HEADING}
        self.data: dict[str, Any] = {
            "kind": "plane",
            "title": problem.title,
            "units": {"force": force, "length": length},
            "accept": {},
            "materials": {"cap": {"E": 1.0}},
            "sections": {},
            "nodes": {_node(at): [_tidy(at * problem.increment), 0.0] for at in self._stations},
            "members": {},
            "supports": {_node(first): "pinned"} | {_node(at): "roller" for at in others},
            "cases": {},
            "moving": {},
            "combinations": {},
        }
        self._add_members()
        for rank, link in enumerate(chain, 1):
            self._add_loads(link, str(rank) if len(chain) > 1 else "")
        self.data = {key: value for key, value in self.data.items() if value}

    def _node_stations(self) -> list[float]:
        """The ends, the supports, the girders, and wherever a load or the stiffness changes."""
        problem = self._problem
        stations: set[float] = set(problem.lists.supports)
        for link in problem.chain:
            stations.update(link.lists.stringers)
            for column in ("stiffness", "cap", "overlay"):
                for run in loads.runs(link.cards, column):
                    if column != "overlay" or run.is_point:
                        stations.update(run.stations)
        changes = np.flatnonzero(~np.isclose(self._bars[1:], self._bars[:-1], 1e-9, 0)) + 1
        return sorted(stations.union((changes / 2).tolist()))

    def _add_members(self) -> None:
        sections: dict[float, str] = {}
        for name, (start, end) in self._members.items():
            stiffness = _tidy(self._bars[int(start + end)])
            section = sections.setdefault(stiffness, f"cap{len(sections) + 1}")
            self.data["sections"][section] = {"A": "rigid", "I": stiffness}
            self.data["members"][name] = {"nodes": [_node(start), _node(end)], "section": section}
            if start in self._springs:
                self.data["members"][name]["ends"] = [_tidy(self._springs[start]), "rigid"]

    def _add_loads(self, link: CapProblem, suffix: str) -> None:
        dead = {
            "nodal": _nodal(link, loads.dead_loads(link)),
            "distributed": self._distributed(link),
        }
        overlay = {"nodal": _nodal(link, loads.overlay_loads(link))}
        names = (
            self._named("cases", f"dead{suffix}", dead),
            self._named("cases", f"overlay{suffix}", overlay),
            self._named("moving", f"lanes{suffix}", _traffic(link)),
        )
        if names[-1] and _has_long_overhang(link):  # as the deck has
            accepted = self.data["accept"].setdefault("long_overhang", [])
            if names[-1] not in accepted:
                accepted.append(names[-1])
        for analysis, factors in link.constants.analyses.items():
            terms = {name: factor for name, factor in zip(names, factors, strict=True) if name}
            self._named("combinations", f"{analysis}{suffix}", terms)

    def _named(self, table: str, name: str, keys: dict[str, Any]) -> str | None:
        """Add an entry, unless it is empty or an earlier problem has the same. Gives its name."""
        keys = {key: value for key, value in keys.items() if value}
        same = (known for known, entry in self.data[table].items() if entry == keys)
        if not keys:
            return None
        name = next(same, name)
        self.data[table][name] = keys
        return name

    def _distributed(self, link: CapProblem) -> list[dict[str, Any]]:
        """A load for each station becomes a load for each length."""
        members_by_load: dict[tuple[float, ...], list[str]] = {}
        for name, ends in self._members.items():
            per_station = np.zeros(2)
            for run in loads.runs(link.cards, "cap"):
                if run.stations[0] <= ends[0] and ends[1] <= run.stations[-1]:
                    per_station += np.interp(ends, *run)
            if per_station.any():
                load = tuple(map(_tidy, per_station / link.increment))
                members_by_load.setdefault(load, []).append(name)
        return [
            {"member": members, "direction": "y", "w": first if first == last else [first, last]}
            for (first, last), members in members_by_load.items()
        ]


def _node(station: float) -> str:
    return f"S{station:g}".replace(".", "_")


def _tidy(value: float | np.floating[Any]) -> float:
    return float(f"{value:.12g}") + 0.0


def _bars_and_springs(problem: CapProblem) -> tuple[Floats, dict[float, float]]:
    """EI in each half of an increment, from the first to the last, and springs by their stations.

    Ranges are not halved here. An increment that none covers bends as its two stations do, and
    one beyond an end as the last within it does. A card at one station holds for half an increment
    to either side, but if it softens a range it is a rotational spring, since the deck kinks there.
    """
    middles = np.arange(problem.constants.increments) + 0.5
    bars = np.zeros(len(middles))
    for run in loads.runs(problem.cards, "stiffness"):
        bars += np.interp(middles, *run, left=0, right=0)
    at_stations = loads.stiffness(problem)
    halves = np.where(bars > 0, bars, np.interp(middles, problem.stations, at_stations)).repeat(2)
    points, _ = loads.at_stations(problem, "stiffness")
    springs: dict[float, float] = {}
    for station in np.flatnonzero((points[2:-2] < 0) & (bars[:-1] * bars[1:] > 0)) + 1:
        added = 1 / at_stations[station + 1] - np.mean(1 / bars[station - 1 : station + 1])
        if added > 0:
            springs[int(station)], points[station + 1] = 1 / (added * problem.increment), 0
    nearest = (np.arange(len(halves)) + 1) // 2 + 1  # the stations count from -1
    halves = np.where(points[nearest] != 0, at_stations[nearest], halves)
    first, last = 2 * (np.flatnonzero(at_stations)[[0, -1]] - 1)
    return halves[np.clip(np.arange(len(halves)), first, max(last - 1, 0))], springs


def _nodal(problem: CapProblem, load: loads.CapLoads) -> list[dict[str, Any]]:
    forces: dict[float, float] = dict(zip(problem.stations, load.points.tolist(), strict=True))
    for stringer, force in zip(problem.lists.stringers, load.stringers.tolist(), strict=True):
        forces[stringer] = forces.get(stringer, 0.0) + force
    return [
        {"node": _node(at), "fy": _tidy(force)} for at, force in sorted(forces.items()) if force
    ]


def _travel(problem: CapProblem) -> Roadway:
    """The stations that the load covers, as a roadway for one load."""
    constants = problem.constants
    return Roadway(constants.start, constants.stop + constants.load_width, constants.load_width)


def _traffic(problem: CapProblem) -> dict[str, Any]:
    """Distances across are from the first girder, and loads are positive downwards."""
    if not loads.movable_pattern(problem).any():
        return {}
    constants, h = problem.constants, problem.constants.increment_length
    # What is uniform becomes a strip, and all the rest a wheel at each station.
    wheels, strips = -loads.movable_pattern(problem), []
    for run in loads.runs(problem.cards, "movable"):
        first, last, value = run.stations[0], run.stations[-1], run.values[0]
        if first < last <= constants.load_width and set(run.values) == {value}:
            strips.append([_tidy(first * h), _tidy(last * h), _tidy(-value / h)])
            wheels[first : last + 1] += value
            wheels[[first, last]] -= value / 2
    is_wheel = np.abs(wheels) > 1e-12 * np.abs(loads.movable_pattern(problem)).max()
    road = roadway(problem) or _travel(problem)
    factors = constants.used_coefficients if roadway(problem) else constants.coefficients[:1]
    return {
        "girders": list(map(_node, problem.lists.stringers)),
        "skew": problem.control.skew,
        "wheels": [[_tidy(at * h), _tidy(wheels[at])] for at in np.flatnonzero(is_wheel)],
        "strips": strips,
        "load_width": _tidy(constants.load_width * h),
        "roadway": [_tidy((edge - problem.lists.stringers[0]) * h) for edge in road[:2]],
        "lane_width": _tidy(road.lane_width * h),
        "lane_factors": list(factors),
        "most_lanes": len(factors),
    }


def _has_long_overhang(problem: CapProblem) -> bool:
    """Whether the traffic ends a spacing or more beyond an outer girder, which a model doubts."""
    travel, girders = _travel(problem), problem.lists.stringers
    beyond = (
        2 * girders[0] - girders[1] - travel.left,
        travel.right - 2 * girders[-1] + girders[-2],
    )
    return max(beyond) > -1e-9


def _obstacles(link: CapProblem, last: CapProblem) -> Iterator[Fault]:
    """What a model cannot carry, in one of the problems that the last one's envelope covers."""

    def refused(what: str, remedy: str) -> Fault:
        return error("not_convertible", f"a model cannot have {what}", remedy)

    stiffness = loads.stiffness(link)
    held = np.flatnonzero(stiffness)
    if (hinges := np.flatnonzero(np.diff(held) > 1)).size:
        what = f"a station without stiffness inside the cap, as station {held[hinges[0]]} is"
        yield refused(what, "Give it some, and then pin a member's end in the model.")
    beside = np.minimum(np.roll(stiffness, 1), np.roll(stiffness, -1))
    for soft in np.flatnonzero((stiffness > 0) & (stiffness < _NEARLY_A_HINGE * beside))[:1]:
        what = f"one station that is nearly a hinge, as station {soft - 1} is"
        yield refused(what, "Leave it stiff, and then pin a member's end in the model.")
    if not np.allclose(stiffness, loads.stiffness(last), 1e-9, 0):
        yield refused("one envelope of caps that differ in stiffness", "Do not keep the envelopes.")
    on_cap = [loads.total(link, of(link)) for of in (loads.dead_loads, loads.overlay_loads)]
    if any(load[: max(held[0] - 1, 0)].any() or load[held[-1] + 2 :].any() for load in on_cap):
        yield refused("a load beyond the end of the cap", "Give the cap stiffness under it.")
    has_traffic = loads.movable_pattern(link).any()
    on_slab = (*loads.at_stations(link, "slab"), loads.at_stations(link, "overlay")[1])
    if not link.lists.stringers and (has_traffic or np.any(on_slab)):
        yield refused("a slab that lies on the cap without stringers", "List the stringers.")
    if not has_traffic:
        return
    road, travel = roadway(link), _travel(link)
    if travel.left < 0 or travel.right > link.constants.increments:
        yield refused(
            "a load that travels off the slab", "Keep its start and its stop on the slab."
        )
    elif road and road[:2] != travel[:2]:
        stop = road.right - link.constants.load_width
        remedy = f"Let it travel from station {road.left} to {stop}, or narrow the outer lanes."
        yield refused("a load that stops short of the edges of its lanes", remedy)
    if any(left < right for (_, right), (left, _) in pairwise(sorted(link.lists.lanes))):
        yield refused("lanes that overlap", "Keep them apart.")
