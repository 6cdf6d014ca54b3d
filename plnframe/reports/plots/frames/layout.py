"""What a checker compares with the design drawings: main dimensions, sections and haunches."""

import numpy as np

from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.section_properties import DIMENSION_NAMES
from plnframe.frames.structure.sections import AREA, INERTIA
from plnframe.frames.topology import Topology
from plnframe.linalg.arrays import Floats
from plnframe.reports.plots.drawing.page import plain
from plnframe.reports.plots.drawing.scene import Chain, MemberSections, Taper, Trace

_SAME_LINE = 1e-5  # of the frame's extent: coordinates closer than this are one grid line


def chains(structure: Structure, beds: Floats) -> list[Chain]:
    """Along each global axis, through the supports, free ends, corners, junctions and the ends of foundations."""
    topology = Topology(structure)
    main_nodes = np.unique(topology.node[~topology.is_splice])
    points = np.concatenate([structure.coordinates[main_nodes], structure.coordinates[structure.supports.nodes]])
    points = np.concatenate([points, beds.reshape(-1, 3)])
    low, high = structure.coordinates.min(axis=0), structure.coordinates.max(axis=0)
    x, y, z = np.eye(3)
    edges = [(x, low, -y), (y, low, -x)]
    if structure.kind != "plane":  # the two nearest edges of the plan, and the upright one furthest left
        edges = [(x, low, -y), (y, np.array([high[0], *low[1:]]), x), (z, low, -y)]
    found = []
    for along, corner, away in edges:
        stations = np.sort(np.append(points @ along, [low @ along, high @ along]))
        lines = np.flatnonzero(np.diff(stations, prepend=-np.inf) > _SAME_LINE * structure.extent)
        if len(lines) > 1:
            weights = np.diff(lines, append=len(stations))
            found.append(Chain(corner * (1 - along), along, stations[lines], weights, away))
    return found


def _taper_ends(structure: Structure) -> Floats:
    tapers = structure.sections.tapers
    x = np.stack([tapers.start, tapers.end], axis=1)[..., None]
    return np.asarray(structure.end_points[tapers.member, :1] + structure.axes[tapers.member, :1] * x)


def haunches(structure: Structure) -> Trace | None:
    """The depth along tapered members. Where one is not known, all are those of rectangles of equal width."""
    tapers, table = structure.sections.tapers, structure.sections.table
    if not len(tapers.member):
        return None
    rows, members = tapers.sections.ravel(), tapers.member.repeat(2)
    given = np.fmax(*(table.dimensions[rows, DIMENSION_NAMES.index(name)] for name in ("depth", "diameter")))
    choices = (given, np.cbrt(table.properties[rows, INERTIA]), table.properties[rows, AREA], np.ones(len(rows)))
    depths = next(each for each in choices if np.isfinite(each).all())
    towards = structure.axes[members, structure.actions["major"].components[0]]
    return Trace(members, _taper_ends(structure).reshape(-1, 3), towards, depths)


def member_sections(problem: FrameProblem) -> MemberSections:
    structure, tapers = problem.structure, problem.structure.sections.tapers
    names = [
        plain(name if section.shape in (None, name) else f"{name}: {section.shape}", 32)
        for name, section in problem.model.sections.items()
    ]
    stretches = map(Taper, tapers.member.tolist(), _taper_ends(structure), tapers.sections.tolist())
    depths = structure.sections.table.dimensions[:, DIMENSION_NAMES.index("depth")]
    of_member = structure.sections.of_member
    return MemberSections(names, of_member, structure.axes, structure.is_bar, list(stretches), depths)
