"""A bridge file checked, and made into a grid."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault
from plnframe.frames.building.problem import build_problem
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults, InvalidModel, Path
from plnframe.model.schema import (
    Case,
    DistributedLoad,
    Material,
    Member,
    Model,
    Moving,
    NodalLoad,
    PointLoad,
    Section,
    Support,
)
from plnframe.traffic.bridges.description import (
    LARGEST,
    MAX_GIRDERS,
    SAME_PLACE,
    SMALLEST,
    Bridge,
    Load,
)
from plnframe.traffic.building import with_traffic

MAX_JOINTS = 50_000
MAX_LOADS = 500
MAX_MEMBER_LOADS = 1_000_000
_PROPORTION = 1e4  # of the longest span or spacing to the shortest


def check(bridge: Bridge) -> None:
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
    loaded = {
        "point": [each.girder for each in load.point],
        "uniform": [each.girder for each in load.uniform],
    }
    for key, girders in loaded.items():
        for index, girder in enumerate(girders):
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


_KEYS: dict[str | int, str] = {"moving": "vehicles", "cases": "loads"}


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
    check(bridge)
    faults = Faults()
    try:
        problem = build_problem(grid_model(bridge), faults, origin=bridge)
        problem = with_traffic(problem, faults)
    except InvalidModel as error:
        raise InvalidModel([_in_the_bridge_file(fault) for fault in error.faults]) from None
    return problem, [_in_the_bridge_file(fault) for fault in faults.found]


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
        project=bridge.project,
        units=bridge.units,
        materials={"unit": Material(E=1.0, G=1.0)},
        sections={name: Section(I=each.EI, J=each.GJ) for name, each in rigidities.items() if each},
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
