"""A bridge file: its keys, their checks, and the grid that it stands for.

The classes are the file's schema: each field is a key.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, field, structs

from plnframe.base import units as dim
from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault
from plnframe.frames.building.problem import build_problem
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.doubts import settled
from plnframe.model.faults import Faults, InvalidModel, Path
from plnframe.model.schema import (
    Case,
    Distance,
    DistributedLoad,
    Material,
    Member,
    Model,
    Moving,
    Name,
    NodalLoad,
    PointLoad,
    Positive,
    Project,
    Section,
    Support,
    Table,
    Units,
    Vehicle,
)
from plnframe.traffic.building import with_traffic

SMALLEST, LARGEST = 1e-30, 1e30  # so that no product of them overflows
MAX_GIRDERS = 50
MAX_JOINTS = 50_000
MAX_LOADS = 500
MAX_MEMBER_LOADS = 1_000_000
_PROPORTION = 1e4  # of the longest span or spacing to the shortest
_KEYS: dict[str | int, str] = {"moving": "vehicles", "cases": "loads"}  # the grid's, in the file
SAME_PLACE = 1e-9  # of the bridge's length

Size = Annotated[float, Meta(ge=SMALLEST, le=LARGEST)]
Intensity = Annotated[float, Meta(ge=-LARGEST, le=LARGEST)]
GirderNumber = Annotated[int, Meta(ge=1, le=MAX_GIRDERS)]
# The bare number has no limits here for the reason given at schema.OneOrTwo.
Lengths = Annotated[
    float | Annotated[tuple[Size, ...], Meta(min_length=1, max_length=50)], dim.LENGTH
]


class Rigidity(Table, frozen=True):
    EI: Annotated[Size, dim.RIGIDITY]
    GJ: Annotated[float, Meta(ge=0, le=LARGEST), dim.RIGIDITY]


class Point(Table, frozen=True):
    girder: GirderNumber
    at: Distance
    P: Annotated[Intensity, dim.FORCE]


class Uniform(Table, frozen=True, rename={"start": "from", "end": "to"}):
    girder: GirderNumber
    w: Annotated[Intensity, dim.FORCE_PER_LENGTH]
    start: Distance = 0.0
    end: Annotated[Positive, dim.LENGTH] | None = None

    def extent(self, length: float) -> tuple[float, float]:
        return self.start, length if self.end is None else min(self.end, length)


class Load(Table, frozen=True):
    point: Annotated[tuple[Point, ...], Meta(max_length=1000)] = ()
    uniform: Annotated[tuple[Uniform, ...], Meta(max_length=200)] = ()


class Bridge(Table, frozen=True, kw_only=True):
    """Loads act downwards, and distances along a girder are from its own first support."""

    schema: Literal[1] = 1
    kind: Literal["bridge"]
    title: str = ""
    accept: dict[str, Name | tuple[Name, ...]] = field(default_factory=dict)
    project: Project | None = None
    units: Units | None = None
    spans: Lengths
    girders: Annotated[int, Meta(ge=2, le=MAX_GIRDERS)] | None = None
    spacing: Lengths
    cross_beams: Annotated[int, Meta(ge=1, le=200)]
    skew: Annotated[float, Meta(ge=-75, le=75), dim.DEGREES] = 0.0
    girder: Rigidity
    edge_girder: Rigidity | None = None
    cross_beam: Rigidity
    sections: Annotated[tuple[Distance, ...], Meta(min_length=1, max_length=200)] | None = None
    loads: dict[str, Load] = field(default_factory=dict)
    vehicles: dict[str, Vehicle] = field(default_factory=dict)

    @property
    def span_lengths(self) -> tuple[float, ...]:
        return self.spans if isinstance(self.spans, tuple) else (self.spans,)

    @property
    def spacings(self) -> tuple[float, ...]:
        return (
            self.spacing
            if isinstance(self.spacing, tuple)
            else (self.spacing,) * ((self.girders or 2) - 1)
        )

    @property
    def girder_count(self) -> int:
        return len(self.spacings) + 1

    @property
    def rigidities(self) -> tuple[Rigidity, ...]:
        edge = self.edge_girder or self.girder
        return (edge, *[self.girder] * (self.girder_count - 2), edge)

    @property
    def offsets(self) -> Floats:
        """Of each girder from the first."""
        return np.cumsum([0.0, *self.spacings])

    @property
    def supports(self) -> Floats:
        return np.cumsum([0.0, *self.span_lengths])

    @property
    def length(self) -> float:
        return float(self.supports[-1])

    @property
    def bays(self) -> int:
        """In each span."""
        return self.cross_beams + 1

    @property
    def stations(self) -> Floats:
        """The supports and the cross-beams, in order along a girder."""
        within = np.outer(self.span_lengths, np.arange(self.bays)) / self.bays
        return np.append(self.supports[:-1, None] + within, self.length)

    @property
    def cross_beam_stations(self) -> list[int]:
        return [
            station for station in range(len(self.span_lengths) * self.bays) if station % self.bays
        ]


def _check(bridge: Bridge) -> None:
    """Raises InvalidModel."""
    faults = Faults()
    _check_plan(bridge, faults)
    faults.raise_errors()
    _check_size(bridge, faults)
    if bridge.edge_girder and bridge.girder_count == 2:
        faults.error(
            ("edge_girder",),
            "with two girders, 'girder' would apply to none",
            "Give their rigidities there.",
        )
    if not bridge.loads and not bridge.vehicles:
        remedy = "Add [loads.NAME] with, for example, point = [{ girder = 1, at = 10, P = 1 }]."
        faults.error(("loads",), "the bridge has no loads", remedy)
    for index, section in enumerate(bridge.sections or ()):
        _check_place(bridge, section, ("sections", index), faults)
    for name, vehicle in bridge.vehicles.items():
        if vehicle.lanes is None and vehicle.roadway is None:
            remedy = (
                "Give 'roadway', as the distances of its edges from the first girder, or give "
                "'lanes'."
            )
            faults.error(("vehicles", name), "the vehicle has nowhere to run", remedy)
    for name, load in bridge.loads.items():
        _check_load(bridge, load, ("loads", name), faults)
    faults.raise_errors()


def _check_plan(bridge: Bridge, faults: Faults) -> None:
    for key, value in (("spans", bridge.spans), ("spacing", bridge.spacing)):
        if not isinstance(value, tuple) and not SMALLEST <= value <= LARGEST:
            faults.error(
                (key,),
                f"{value:g} is not allowed here",
                f"Give a length from {SMALLEST:g} up to {LARGEST:g}.",
            )
    count = bridge.girder_count
    if not isinstance(bridge.spacing, tuple):
        if bridge.girders is None:
            faults.error(
                ("spacing",), "'girders' is missing", "Give their number, or list every spacing."
            )
    elif bridge.girders not in (None, count):
        cause = f"the list of spacings makes {count} girders, not {bridge.girders}"
        faults.error(
            ("girders",),
            cause,
            "List one spacing for each gap, or give one number without brackets.",
        )
    elif count > MAX_GIRDERS:
        faults.error(
            ("spacing",), f"there are more than the limit of {MAX_GIRDERS} girders", "Use fewer."
        )


def _check_size(bridge: Bridge, faults: Faults) -> None:
    lengths = (*bridge.span_lengths, *bridge.spacings)
    if max(lengths) > _PROPORTION * min(lengths):
        cause = (
            f"the spans and spacings run from {min(lengths):g} to {max(lengths):g}, which is out "
            "of proportion"
        )
        faults.error(
            ("spacing" if min(lengths) in bridge.spacings else "spans",),
            cause,
            "Give them in the same unit.",
        )
    stations = len(bridge.stations)
    if stations * bridge.girder_count > MAX_JOINTS:
        faults.error(
            ("cross_beams",),
            f"the grid has more than the limit of {MAX_JOINTS:,} joints",
            "Use fewer.",
        )
    if len(bridge.loads) > MAX_LOADS:
        faults.error(
            ("loads",), f"there are more than the limit of {MAX_LOADS} named loads", "Use fewer."
        )
    elif stations * sum(len(load.uniform) for load in bridge.loads.values()) > MAX_MEMBER_LOADS:
        faults.error(
            ("loads",),
            f"uniform loads times bays is more than the limit of {MAX_MEMBER_LOADS:,}",
            "Use fewer.",
        )


def _check_load(bridge: Bridge, load: Load, path: Path, faults: Faults) -> None:
    if not load.point and not load.uniform:
        faults.error(path, "the load is empty", "Give 'point' or 'uniform'.")
    for key, parts in (("point", load.point), ("uniform", load.uniform)):
        for index, girder in enumerate(part.girder for part in parts):
            if girder > bridge.girder_count:
                remedy = f"The girders are numbered 1 to {bridge.girder_count}."
                faults.error((*path, key, index, "girder"), f"there is no girder {girder}", remedy)
    for index, point in enumerate(load.point):
        _check_place(bridge, point.at, (*path, "point", index, "at"), faults)
    for index, uniform in enumerate(load.uniform):
        _check_place(bridge, uniform.end or 0.0, (*path, "uniform", index, "to"), faults)
        start, end = uniform.extent(bridge.length)
        if end - start <= 4 * SAME_PLACE * bridge.length:
            cause = f"the load starts at {start:g} and ends at {end:g}"
            faults.error((*path, "uniform", index, "from"), cause, "Make it start before it ends.")


def _check_place(bridge: Bridge, distance: float, path: Path, faults: Faults) -> None:
    if distance > bridge.length * (1 + SAME_PLACE):
        faults.error(
            path,
            f"{distance:.10g} is off the bridge",
            f"Give a distance from 0 to {bridge.length:.10g}.",
        )


def node_name(girder: int, station: int) -> str:
    """Girders count from 1, and stations from 0 at the first support."""
    return f"G{girder}-{station}"


def girder_member(girder: int, station: int) -> str:
    """The bay that ends at the station."""
    return f"girder{girder}-{station}"


def cross_member(station: int, girder: int) -> str:
    """From that girder to the next."""
    return f"cross{station}-{girder}"


def bridge_problem(bridge: Bridge) -> tuple[FrameProblem, list[Fault]]:
    """The grid, with the bridge as its origin, and its warnings. Raises InvalidModel."""
    _check(bridge)
    faults = Faults(bridge.accept)
    try:
        problem = build_problem(grid_model(bridge), faults, origin=bridge)
        problem = with_traffic(problem, faults)
    except InvalidModel as error:
        raise InvalidModel([_in_the_bridge_file(fault) for fault in error.faults]) from None
    return problem, settled(map(_in_the_bridge_file, faults.found), bridge.accept)


def _in_the_bridge_file(fault: Fault) -> Fault:
    return replace(fault, path=(*(_KEYS.get(key, key) for key in fault.path[:1]), *fault.path[1:]))


def grid_model(bridge: Bridge) -> Model:
    stations, girders = bridge.stations, range(1, bridge.girder_count + 1)
    lean = math.tan(math.radians(bridge.skew))
    bays = range(1, len(stations))
    rigidities = {
        "girder": bridge.girder,
        "edge_girder": bridge.edge_girder,
        "cross_beam": bridge.cross_beam,
    }
    members = {}
    for girder in girders:
        section = "edge_girder" if bridge.edge_girder and girder in (1, girders[-1]) else "girder"
        for bay in bays:
            ends = node_name(girder, bay - 1), node_name(girder, bay)
            members[girder_member(girder, bay)] = Member(ends, section, "unit")
    for station in bridge.cross_beam_stations:
        for girder in girders[:-1]:
            ends = node_name(girder, station), node_name(girder + 1, station)
            members[cross_member(station, girder)] = Member(ends, "cross_beam", "unit")
    return Model(
        kind="grid",
        title=bridge.title,
        accept=bridge.accept,
        project=bridge.project,
        units=bridge.units,
        materials={"unit": Material(E=1.0, G=1.0)},
        sections={
            name: Section(I=given.EI, J=given.GJ) for name, given in rigidities.items() if given
        },
        nodes={
            node_name(girder, station): (x + lean * y, y)
            for girder, y in enumerate(bridge.offsets.tolist(), 1)
            for station, x in enumerate(stations.tolist())
        },
        members=members,
        supports={
            node_name(girder, station): Support(uz="fixed", rx="fixed")
            for girder in girders
            for station in range(0, len(stations), bridge.bays)
        },
        cases={name: _case(load, stations) for name, load in bridge.loads.items()},
        moving={
            name: Moving(
                deck=tuple(tuple(girder_member(girder, bay) for bay in bays) for girder in girders),
                **structs.asdict(vehicle),
            )
            for name, vehicle in bridge.vehicles.items()
        },
    )


def _case(load: Load, stations: Floats) -> Case:
    length = float(stations[-1])
    close = SAME_PLACE * length
    nodal, points, distributed = [], [], []
    for point in load.point:
        at = min(point.at, length)
        station = int(np.searchsorted(stations, at - close))
        if stations[station] - at <= close:
            nodal.append(NodalLoad(node_name(point.girder, station), fz=-point.P))
        else:
            member = girder_member(point.girder, station)
            points.append(PointLoad(member, at - float(stations[station - 1]), fz=-point.P))
    places = stations.tolist()
    for uniform in load.uniform:
        start, end = uniform.extent(length)
        for bay, (first, last) in enumerate(pairwise(places), 1):
            if min(end, last) - max(start, first) > close:
                near, far = (
                    start - first if start > first + close else 0.0,
                    end - first if end < last - close else None,
                )
                distributed.append(
                    DistributedLoad(girder_member(uniform.girder, bay), "z", -uniform.w, near, far)
                )
    return Case(nodal=tuple(nodal), point=tuple(points), distributed=tuple(distributed))
