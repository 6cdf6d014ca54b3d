"""The grid of a bridge. Girders run along x, and the supports and cross-beams are skewed alike."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from msgspec import structs

from plnframe.bridges.checks import check
from plnframe.bridges.description import SAME_PLACE, Bridge, Load
from plnframe.errors import Fault
from plnframe.frames.building.faults import Faults, InvalidModel
from plnframe.frames.building.problem import build_problem
from plnframe.frames.model import (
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
from plnframe.frames.structure.problem import FrameProblem
from plnframe.linalg.arrays import Floats
from plnframe.traffic.building import with_traffic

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
    rigidities = {"girder": bridge.girder, "edge_girder": bridge.edge_girder, "cross_beam": bridge.cross_beam}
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
                near, far = start - first if start > first + close else 0.0, end - first if end < last - close else None
                distributed.append(DistributedLoad(girder_member(uniform.girder, bay), "z", -uniform.w, near, far))
    return Case(nodal=tuple(nodal), point=tuple(points), distributed=tuple(distributed))
