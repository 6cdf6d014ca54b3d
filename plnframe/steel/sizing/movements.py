"""Which sections cause each drift and deflection, by virtual work.

A movement is the integral of M m / EI, and of its like for axial force, shear and twist, where M
is from the real loads and m from a unit load that works through that movement alone. Each section's
part of it varies inversely as one of that section's properties.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plnframe.base.arrays import Floats, ratio, sum_by
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import MINUS_SHEAR
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import factorise
from plnframe.frames.recovery.influence import shares_along
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, Loading, MemberLoads, no_loads
from plnframe.frames.topology import Topology
from plnframe.steel.catalogue import Shape
from plnframe.steel.checks.records import Deflection, Design, Drift, SeismicDrift
from plnframe.steel.design import DesignResult

# The columns of `properties` that resist each action: its last force, and a beam's shear.
_RESISTED_BY = {"axial": (0,), "major": (1, 4), "minor": (2, 5), "torsion": (3,)}
_ON_SIDE = [0, 2, 1, 3, 5, 4]  # the same columns, for a section that bends about its weak axis
_PLACES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_SPANS_FOLLOWED = 2  # of each section and load. Any other is followed once it becomes the worst
_CANCELS = 0.3  # parts that add up to less than this share of their sizes are no guide by sign


def properties(shape: Shape) -> tuple[float, ...]:
    """What makes a shape stiff."""
    return (shape.A, shape.Ix, shape.Iy, shape.J, *shape.shear_areas)


def worst_movements(design: Design) -> list[Drift | Deflection]:
    """Each drift that has a limit, and the spans of each section that are nearest to theirs."""
    followed: Counter[tuple[str, str]] = Counter()
    found: list[Drift | Deflection] = [drift for drift in design.drifts if drift.ratio]
    for span in sorted(design.deflections, key=lambda span: -(span.ratio or 0.0)):
        followed[key := (design.checks[span.member].section, span.load)] += 1
        if span.ratio and followed[key] <= _SPANS_FOLLOWED:
            found.append(span)
    return found


def shares_of(movements: Sequence[Drift | Deflection], result: DesignResult) -> Floats:
    """By (movement, section, property), adding up to 1 for each movement."""
    service = result.service
    problem = service.problem if service else result.problem.requests["nominal"]
    structure = problem.structure
    states = {name: case.response for name, case in service.cases.items()} if service else {}
    states |= result.seismic.sways if result.seismic else {}
    topology = Topology(structure)
    system = factorise(Equations(structure), Members(structure, Tangent()), is_stable=True)
    assert system is not None  # the frame has been solved
    virtual = system.solve([_unit_load(moved, topology) for moved in movements])
    flexibility = _flexibility(structure)
    real_forces: dict[str, Floats] = {}
    shares = []
    for moved, response in zip(movements, virtual, strict=True):
        unit_forces = _forces(response)
        state = states.get(moved.case if isinstance(moved, SeismicDrift) else moved.combination)
        if state and moved.combination not in real_forces:
            real_forces[moved.combination] = _forces(state)
        # The peaks of an envelope are in no one state, so there the unit load stands in for it.
        real = real_forces.get(moved.combination, unit_forces)
        in_members = (real * unit_forces) @ _WEIGHTS * flexibility
        in_members = np.where(
            structure.sections.is_turned[:, None], in_members[:, _ON_SIDE], in_members
        )
        work = sum_by(structure.sections.of_member, in_members, len(problem.model.sections))
        if abs(work.sum()) < _CANCELS * np.abs(work).sum():
            work = np.abs(work)
        shares.append(work / (work.sum() or 1.0))
    return np.array(shares)


def _forces(response: Response) -> Floats:
    """By (member, property that resists it, Gauss point)."""
    lengths = response.structure.lengths
    members = np.arange(len(lengths)).repeat(len(_PLACES))
    x = np.outer(lengths, (1 + _PLACES) / 2).ravel()
    forces = np.zeros((len(lengths), 6, len(_PLACES)))
    for name in response.structure.actions:
        state = response.field(name)(members, x, x > 0).value
        for column, force in zip(_RESISTED_BY[name], (-1, MINUS_SHEAR), strict=False):
            forces[:, column] = state[:, force].reshape(len(lengths), -1)
    return forces


def _flexibility(structure: Structure) -> Floats:
    """L / EI and the like, by (member, property)."""
    found = np.zeros((len(structure.lengths), 6))
    for name, action in structure.actions.items():
        flexibilities = ratio(np.ones(len(found)), action.rigidity), action.shear_flexibility
        for column, flexibility in zip(_RESISTED_BY[name], flexibilities, strict=False):
            found[:, column] = flexibility * structure.lengths
    return found


def _unit_load(moved: Drift | Deflection, topology: Topology) -> Loading:
    """Opposite forces on a column's head and foot, or one in a span and its two reactions."""
    structure = topology.structure
    member = structure.member_index[moved.member]
    loading = no_loads(structure.supports.fixed.shape, structure.actions)
    if isinstance(moved, Drift):
        columns = (column for storey in topology.storeys for column in storey.columns)
        column = next(column for column in columns if member in column.members)
        ends = topology.node[[column.first, column.last]]
        loading.nodal[ends, "xy".index(moved.direction)] = -1.0, 1.0
        return loading
    place = structure.end_points[member, 0] + moved.x * structure.axes[member, 0]
    nodes = Counter(
        structure.ends[[structure.member_index[name] for name in moved.members]].ravel()
    )
    ends = np.array([node for node, count in nodes.items() if count == 1])
    if len(ends) == 2 and not moved.is_cantilever:
        arms = np.linalg.norm(structure.coordinates[ends] - place, axis=1)
        loading.nodal[ends, structure.components.index(structure.up)] = -arms[::-1] / arms.sum()
    at, up = np.array([member]), np.eye(3)[structure.up]
    forces = {
        name: MemberLoads(at, np.array([moved.x]), np.array([FORCE]), share)
        for name, share in shares_along(structure, at, up)
    }
    return replace(loading, member_loads={**loading.member_loads, **forces})
