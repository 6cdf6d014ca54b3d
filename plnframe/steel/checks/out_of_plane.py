"""What holds a plane frame out of its plane: its supports, and the braces that the model states.

A run's length is taken between those alone. But a run may also end on a node that none of them
holds, as a post does on an unbraced chord. The frame must then be shown to stand sideways, which
is done on a grid of its members' weaker stiffness, under the forces of each combination.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio, sum_by
from plnframe.frames.brace_stiffness import Holds
from plnframe.frames.bracing import Bracing
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.spans import is_propped, over_ridges
from plnframe.frames.structure.frame import Structure, Supports
from plnframe.frames.structure.sections import Tapers
from plnframe.model.schema import Model
from plnframe.steel.checks.parts import GrossSection, Part
from plnframe.steel.checks.pieces import Pieces

_COLUMN_CURVE = 0.9 * 0.877  # φ Fcr / Fe of Eq E3-3
_STANDS_ALONE = 1.01  # times its compression: the least Euler load that a run is given
_NEUTRAL = 0.01  # of P / L: a spring by which a node that is in neutral balance counts as standing
_LIGHT = 1e-9  # of the stiffest member: a spring that lets K be factorised


class OutOfPlane:
    """Arrays go by the end of a member.

    `partner` is the end at which each carries on: two rafters buckle sideways as one. And
    `unheld_nodes` has the node of each end that nothing holds, or else -1.
    """

    def __init__(self, model: Model, bracing: Bracing, pieces: Pieces) -> None:
        topology, structure = bracing.topology, bracing.structure
        assert model.design and isinstance(model.design.braced_at, tuple)  # it is spelled out
        is_rafter = ~topology.is_column & (structure.one_way == 0)
        is_within = topology.partner >= 0
        self.partner = np.where(is_within, topology.partner, over_ridges(topology, is_rafter))

        # Part way along a line, a soft spring or a support that only stops sliding is no brace.
        fixed = structure.supports.fixed[topology.joint]
        counts = ~is_within | is_propped(topology)
        stated = [structure.node_index[str(name)] for name in model.design.braced_at]
        held = topology.joint[(topology.is_supported & counts) | pieces.holds_both_flanges]
        is_held = np.isin(topology.joint, np.append(held, topology.joint_of_node[stated]))
        self.unheld_nodes = np.where(is_held, -1, topology.node)

        # A line that is held anywhere but at its ends, or that is fixed, may cantilever.
        is_root = is_held & (is_within | fixed[:, 2])
        has_root = topology.lines.total(1.0 * is_root.reshape(-1, 2).sum(axis=1)).repeat(2) > 0
        self.holds = Holds(is_held, ~is_held & (has_root | ~bracing.is_met))


def falls_sideways(
    model: Model,
    bracing: Bracing,
    parts: Sequence[Part | str],
    is_held: Mask,
    lengths: Floats,
    bending_ratios: Floats,
) -> Mask:
    """The members that are in compression in some combination that the frame cannot stand.

    `is_held` goes by end, and `lengths` are those of the members' runs. Members soften as the
    column curve does, and by the share of their strength that bending takes, so that a strut falls
    at its design strength. None falls by itself, however, since its own ratio tells of that.
    """
    structure = bracing.structure
    forces = bracing.least_forces * [not member.leaning for member in model.members.values()]
    properties = np.array([*map(_properties, parts, structure.sections.is_turned)]).T
    grid = _as_grid(structure, bracing.topology.joint[is_held], properties[:2])
    squash_loads = properties[2]
    equations, bending = Equations(grid), grid.actions["major"].rigidity
    stiffest = (bending / structure.lengths).max()

    def stands(tension: Floats) -> bool:
        compression = np.maximum(-tension, 0)
        share = np.clip(ratio(compression, 0.9 * squash_loads), 0.39, 1.0)
        softened = _COLUMN_CURVE * np.minimum(-2.724 * share * np.log(share), 1.0)  # Eq E3-2
        softened *= 1 - 8 / 9 * bending_ratios  # Eq H1-1a
        alone = _STANDS_ALONE * compression * lengths**2 / np.pi**2 / bending
        springs = np.full(grid.supports.springs.shape, _LIGHT * stiffest)
        pushes = (compression / structure.lengths).repeat(2)
        springs[:, 0] /= structure.extent**2
        springs[:, 0] += _NEUTRAL * sum_by(bracing.topology.joint, pushes, len(springs))
        tangent = Tangent(
            axial=AxialForces.constant(tension),
            rigidity_factors={"major": np.maximum(softened, np.maximum(alone, _LIGHT))},
            supports=(springs, 0 * springs),
        )
        members = Members(grid, tangent)
        entries = equations.assemble(members)
        return not members.buckled.any() and equations.pattern.factorise(entries) is not None

    if stands(forces.min(axis=0)):
        return np.zeros(len(lengths), bool)
    fallen = [tension for tension in np.unique(forces, axis=0) if not stands(tension)]
    return np.asarray(np.reshape(fallen, (-1, len(lengths))).min(axis=0, initial=0) < 0)


def _properties(part: Part | str, is_turned: bool) -> tuple[float, float, float]:
    """E I out of plane, G J and Fy A. A member with no shape is not known to hold anything."""
    if isinstance(part, str | GrossSection):
        return 0.0, 0.0, 0.0
    shape = min((section.shape for section in part.sections), key=lambda shape: shape.Iy)
    inertia = shape.Ix if is_turned else shape.Iy
    return part.steel.E * inertia, part.steel.G * shape.J, part.steel.Fy * shape.A


def _as_grid(structure: Structure, held_nodes: Ints, rigidities: Floats) -> Structure:
    """The frame in its movements out of plane. A hinge or a fixed base is so both ways."""
    count, in_plane = len(structure.coordinates), structure.actions["major"]
    fixed = np.zeros((count, 3), bool)
    fixed[held_nodes, 0] = True
    fixed[:, 1:] = (structure.supports.fixed[:, 2] & fixed[:, 0])[:, None]
    bending = replace(
        in_plane,
        components=(2, 4),
        signs=(1.0, -1.0),
        rigidity=np.maximum(rigidities[0], _LIGHT * in_plane.rigidity),
        shear_flexibility=0 * in_plane.shear_flexibility,
        springs=np.where(np.isinf(in_plane.springs) & (rigidities[0, :, None] > 0), np.inf, 0.0),
        foundation=None,
        releases=None,
    )
    torsion = replace(
        bending, name="torsion", components=(3,), signs=(1.0,), rigidity=rigidities[1]
    )
    untapered = Tapers(*(column[:0] for column in vars(structure.sections.tapers).values()))
    return replace(
        structure,
        kind="grid",
        sections=replace(structure.sections, tapers=untapered),
        actions={"torsion": torsion, "major": bending},
        supports=Supports(held_nodes, fixed, 0.0 * fixed, np.zeros(count), np.full((count, 3), -1)),
        diaphragms={},
    )
