"""A whole bridge as one prismatic beam, against which the shares of its girders are measured."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.findings import refuse
from plnframe.frames.building.problem import build_problem
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.system import System, factorise
from plnframe.frames.recovery.envelopes import Effects
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults
from plnframe.model.schema import Case, Material, Member, Model, Section, Support
from plnframe.traffic.bridges.description import SAME_PLACE, Bridge, Load
from plnframe.traffic.influence.routes import Route
from plnframe.traffic.influence.unit_loads import UnitLoads, smooth_lengths
from plnframe.traffic.roads.tracks import Track


@lru_cache(1)
def single_beam(spans: tuple[float, ...]) -> Route:
    """The route along it. It has a member for each span."""
    supports, count = np.cumsum([0.0, *spans]), len(spans)
    names = [str(number) for number in range(count + 1)]
    model = Model(
        kind="grid",
        materials={"unit": Material(E=1.0, G=1.0)},
        sections={"beam": Section(I=1.0, J=1.0)},
        nodes={name: (x, 0.0) for name, x in zip(names, supports.tolist(), strict=True)},
        members={end: Member((start, end), "beam", "unit") for start, end in pairwise(names)},
        supports=dict.fromkeys(names, Support(uz="fixed", rx="fixed")),
        cases={"none": Case()},
    )
    structure = build_problem(model, Faults()).structure
    tracks = (Track.along(Path(np.arange(count), np.zeros(count, bool), supports)),)
    return Route(UnitLoads.along(factorised(structure), tracks), tracks, smooth_lengths(structure))


def factorised(structure: Structure) -> System:
    system = factorise(Equations(structure), Members(structure, Tangent()), is_stable=True)
    if system is None:
        raise refuse("the grid's rigidities are too unlike to solve", "Bring them closer together.")
    return system


def located(bridge: Bridge, stations: Floats, x: Floats, sides: Ints | int) -> tuple[Ints, Floats]:
    """The step between stations that lies on that side of each distance, and how far into it."""
    step = np.searchsorted(stations[1:-1], x + 2 * sides * SAME_PLACE * bridge.length)
    return step, np.clip(x - stations[step], 0, np.diff(stations)[step])


def beam_moments(bridge: Bridge, load: Load, sections: Floats) -> Floats:
    """The sagging moment at each section (rows) from the loads on each girder (columns)."""
    effects = Effects("moment", *located(bridge, bridge.supports, sections, 0))
    lines = single_beam(bridge.span_lengths).lines(effects)
    places = np.tile([point.at for point in load.point], (len(sections), 1))
    ends = np.tile(
        np.ravel([own.extent(bridge.length) for own in load.uniform]), (len(sections), 1)
    )
    areas = lines.area_to(ends)
    of_units = np.hstack([lines.at(places), areas[:, 1::2] - areas[:, ::2]])
    sizes = [point.P for point in load.point] + [own.w for own in load.uniform]
    girders = [own.girder - 1 for own in load.point] + [own.girder - 1 for own in load.uniform]
    return np.asarray((of_units * sizes) @ np.eye(bridge.girder_count)[girders])
