"""A 1967 problem as a model: lines become members, and values at stations become loads and
foundations.
"""

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from math import dist
from typing import Any, NamedTuple

from plnframe.base.findings import Fault, refuse, warning
from plnframe.stations.geometry import Placement, Profile, Spread, span_gaps
from plnframe.stations.lines import Half
from plnframe.stations.model import Problem

_AS_GOOD_AS_FIXED = 1e50
_ROUNDING_OF_SPANS = 0.005  # increments such as 13.33 need not add up exactly


class Span(NamedTuple):
    member: str
    start: float  # in stations
    end: float
    length: float

    def distance(self, position: float) -> float:
        return _tidy(self.length * (position - self.start) / (self.end - self.start))


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


class Conversion:
    """`data` is shaped like a model file, `comments` explains its entries, and `spans` maps
    stations to members.
    """

    def __init__(self, problem: Problem) -> None:
        self.placement = Placement(problem)
        self.profiles = self.placement.profiles
        for profile in self.profiles.values():
            profile.check()
        if gap := next(span_gaps(problem.members, problem.intersections), None):
            raise refuse(gap[1], "Check the increments and the stations of the joints.")
        self.findings: list[Fault] = []
        self.spans: dict[int, list[Span]] = {}
        self.comments: dict[tuple[str, ...], str] = {}
        self._tables: dict[str, dict[str, Any]] = {
            name: {} for name in ("sections", "nodes", "members", "pins")
        }
        self._springs: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._nodal: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._member_loads: dict[str, list[dict[str, Any]]] = {"point": [], "distributed": []}
        self._joint_names = {
            (half.member, half.joint): f"J{index}"
            for index, joint in enumerate(problem.intersections, 1)
            for half in (joint.first, joint.second)
            if half
        }
        self._sections: dict[float, str] = {}
        for profile in self.profiles.values():
            self._add_line(profile)
        self.data = self._model(problem)

    def _model(self, problem: Problem) -> dict[str, Any]:
        nodal = [
            {"node": node, **given}
            for node, forces in self._nodal.items()
            if (given := _nonzero(forces))
        ]
        supports = {
            node: {
                direction: "fixed" if k >= _AS_GOOD_AS_FIXED else k
                for direction, k in given.items()
            }
            for node, springs in self._springs.items()
            if (given := _nonzero(springs))
        }
        misfit = self.placement.largest_misfit
        origin = (
            f"Converted from problem {problem.number} of a PLNFRAM 4 deck, in the deck's own "
            "units.\nJoints are points here, and bars one increment wide in the deck, so the "
            "results differ a little."
        )
        changed = f"spans were changed by up to {100 * misfit:.2g}% to make the lines meet"
        if misfit > 1e-9:
            origin += f"\n{changed.capitalize()}."
        if misfit > _ROUNDING_OF_SPANS:
            remedy = "A model's nodes have one place each. Hold them against the drawings."
            self.findings.append(warning("spans_changed", changed, remedy))
        self.comments |= {
            (): origin,
            ("materials",): "The deck gives only F = EI, so E is 1 and I is F.",
            ("sections",): (
                'Lines do not stretch, as in 1967. To let them, replace "rigid" by EA, or give a '
                "true E, I and A."
            ),
            ("pins",): "Both lines are continuous here, and are pinned to each other.",
            ("analysis",): "As in 1967, axial force acts on bending.",
        }
        return {
            "kind": "plane",
            "title": problem.title,
            "materials": {"unit": {"E": 1.0}},
            **self._tables,
            "supports": supports,
            "cases": {"load": {"nodal": nodal, **self._member_loads}},
            "analysis": {"order": 2},
        }

    def _add_line(self, profile: Profile) -> None:
        line, number = profile.line, profile.number
        across, along = ("y", "x") if line.horizontal else ("x", "y")
        names = {
            position: self._node(profile, position, rank)
            for rank, position in enumerate(profile.nodes, 1)
        }
        self.spans[number] = []
        for rank, (start, end) in enumerate(pairwise(profile.nodes), 1):
            name = f"m{number}_{rank}" if len(names) > 2 else f"m{number}"
            self.spans[number].append(self._member(profile, start, end, names, name))
        holders = {position: self._holder(name) for position, name in names.items()}
        for position, spring in profile.springs.points.items():
            self._springs[holders[position]][f"u{across}"] += spring
        for position, half in profile.joints.items():
            self._springs[holders[position]][f"u{across}"] += half.spring
            self._nodal[holders[position]][f"f{across}"] += half.load
            if half.has_couple:
                self._springs[names[position]]["rz"] += half.rotational_spring
                self._nodal[names[position]]["mz"] -= half.couple
        held = line.axial_spring or (0.0 if line.crossings() else _AS_GOOD_AS_FIXED)
        self._springs[holders[profile.end]][f"u{along}"] += held
        self._add_loads(number, profile.loads, holders, across, 1)
        self._add_loads(number, profile.axial_loads, holders, along, 1 if line.horizontal else -1)

    def _holder(self, node: str) -> str:
        """The node that takes the forces and springs of a pin."""
        return next(
            (first for first, second in self._tables["pins"].values() if second == node), node
        )

    def _node(self, profile: Profile, position: float, rank: int) -> str:
        half = profile.joints.get(position)
        if half is None:
            name = f"n{profile.number}_{rank}"
            remark = f"member {profile.number}, station {position:g}"
        else:
            name = self._joint_names[profile.number, half.place.joint]
            remark = f"member {profile.number}, joint {half.place.joint}"
            if self._needs_two_nodes(half):
                self._tables["pins"][name] = [f"{name}x", f"{name}y"]
                name += "x" if profile.line.horizontal else "y"
        self._tables["nodes"].setdefault(name, list(self.placement.point(profile.number, position)))
        self.comments.setdefault(("nodes", name), remark)
        return name

    def _ends_at(self, half: Half[float]) -> bool:
        profile = self.profiles[half.place.member]
        return half.centre in (profile.start, profile.end)

    def _needs_two_nodes(self, half: Half[float]) -> bool:
        if half.other is None or not half.pinned:
            return False
        return bool(half.couple or half.rotational_spring) or not (
            self._ends_at(half) or self._ends_at(half.other)
        )

    def _is_pinned(self, profile: Profile, position: float) -> bool:
        half = profile.joints.get(position)
        ends_on_a_pin = (
            half
            and half.other
            and half.pinned
            and self._ends_at(half)
            and not self._needs_two_nodes(half)
        )
        return bool(ends_on_a_pin) or profile.is_hinged(position)

    def _member(
        self, profile: Profile, start: float, end: float, nodes: dict[float, str], name: str
    ) -> Span:
        stiffness = profile.stiffness_at(start + 0.25)
        section = self._sections.setdefault(stiffness, f"F{len(self._sections) + 1}")
        self._tables["sections"][section] = {"A": "rigid", "I": _tidy(stiffness)}
        member: dict[str, Any] = {
            "nodes": [nodes[start], nodes[end]],
            "section": section,
            "material": "unit",
        }
        pins = [self._is_pinned(profile, start), self._is_pinned(profile, end)]
        if any(pins):
            member["ends"] = ["pinned" if pin else "rigid" for pin in pins]
        if foundation := profile.springs.at(start + 0.25):
            member["foundation"] = _tidy(foundation)
        self._tables["members"][name] = member
        return Span(
            name, start, end, dist(*(self._tables["nodes"][node] for node in member["nodes"]))
        )

    def span_at(self, number: int, position: float) -> Span:
        spans = self.spans[number]
        return spans[bisect_right(spans, position, key=lambda span: span.start) - 1]

    def _add_loads(
        self, number: int, loads: Spread, nodes: dict[float, str], axis: str, sign: int
    ) -> None:
        for position, force in loads.points.items():
            if position in nodes:
                self._nodal[nodes[position]][f"f{axis}"] += sign * force
            else:
                span = self.span_at(number, position)
                load = {
                    "member": span.member,
                    "at": span.distance(position),
                    f"f{axis}": _tidy(sign * force),
                }
                self._member_loads["point"].append(load)
        for start, end, intensity in loads.stretches:
            for span in self.spans[number]:
                if start < span.end and end > span.start:
                    stretched = span.length / (
                        (span.end - span.start) * self.profiles[number].line.h
                    )
                    load = {
                        "member": span.member,
                        "direction": axis,
                        "w": _tidy(sign * intensity / stretched),
                    }
                    load |= {"from": span.distance(start)} if start > span.start else {}
                    load |= {"to": span.distance(end)} if end < span.end else {}
                    self._member_loads["distributed"].append(load)


def _nonzero(values: dict[str, float]) -> dict[str, float]:
    order = ("fx", "fy", "mz", "ux", "uy", "rz")
    return {key: _tidy(values[key]) for key in order if values.get(key)}
