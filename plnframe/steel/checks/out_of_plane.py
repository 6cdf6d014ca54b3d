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
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.recovery.search import first_of_each
from plnframe.frames.spans import is_propped, over_ridges
from plnframe.frames.structure.frame import Structure, Supports
from plnframe.frames.structure.sections import Tapers
from plnframe.frames.topology import Runs
from plnframe.model.schema import Model
from plnframe.steel.checks.parts import GrossSection, Part
from plnframe.steel.checks.pieces import Pieces

_COLUMN_CURVE = 0.9 * 0.877  # φ Fcr / Fe of Eq E3-3
_STANDS_ALONE = 1.01  # times its compression: the least Euler load that a run is given
_NEUTRAL = 0.01  # of P / L: a spring by which a node that is in neutral balance counts as standing
_LIGHT = 1e-9  # of the stiffest member: a spring that lets K be factorised
_NUDGE = 1e4  # times that: a push which topples a mechanism, and nothing else
_STRAIGHT = 0.999  # of its length: the chord of a run that is bent less, as by a pitch of 2.5°
_NEAREST = 0.02  # of its length: a brace nearer to the end of a member holds it no better


class OutOfPlane:
    """Arrays go by the end of a member.

    `partner` is the end at which each carries on: two rafters buckle sideways as one. And
    `unheld_nodes` has the node of each end that nothing holds, or else -1.
    """

    def __init__(self, model: Model, bracing: Bracing, pieces: Pieces) -> None:
        self.bracing, self.pieces = bracing, pieces
        topology, structure = bracing.topology, bracing.structure
        assert model.design and isinstance(model.design.braced_at, tuple)  # it is spelled out
        is_rafter = ~topology.is_column & (structure.one_way == 0)
        is_within = topology.partner >= 0
        real = bracing.on_real_supports
        self.partner = np.where(is_within, topology.partner, over_ridges(real, is_rafter))

        # Part way along a line, a soft spring or a support that only stops sliding is no brace.
        # Nor, at its end, is one that only stops sliding or turning, as on an axis of symmetry.
        fixed = structure.supports.fixed[topology.joint]
        is_steadied = topology.is_column.repeat(2) & real.structure.supports.holds[real.joint, 0]
        counts = is_propped(topology) | (~is_within & (real.bears | is_steadied))
        stated = [structure.node_index[str(name)] for name in model.design.braced_at]
        held = topology.joint[(topology.is_supported & counts) | pieces.holds_both_flanges]
        is_held = np.isin(topology.joint, np.append(held, topology.joint_of_node[stated]))
        self.unheld_nodes = np.where(is_held, -1, topology.node)
        # A beam whose end is kept from turning may be half of a longer one.
        self.is_no_tip = bracing.is_met | (fixed[:, 2] & is_rafter.repeat(2))

        # A line that is held anywhere but at its ends, or that is fixed, may cantilever.
        is_root = is_held & (is_within | fixed[:, 2])
        has_root = topology.lines.total(1.0 * is_root.reshape(-1, 2).sum(axis=1)).repeat(2) > 0
        self.holds = Holds(is_held, ~is_held & (has_root | ~bracing.is_met))

    @property
    def to_nearest_brace(self) -> Floats:
        """How far along its member the further flange is first braced, or infinity.

        Where only two members meet, as at a ridge, one flange is enough.
        """
        pieces, lengths = self.pieces, self.bracing.structure.lengths
        places = np.column_stack([pieces.start, pieces.end])
        from_ends = np.array([places, lengths[pieces.member, None] - places])[:, None]
        gaps = np.where(pieces.is_braced, from_ends, np.inf).min(axis=3)  # (end, flange, piece)
        nearest = np.minimum.reduceat(gaps, first_of_each(pieces.member), axis=2)
        either, both = (of.T.ravel() for of in (nearest.min(axis=1), nearest.max(axis=1)))
        reach = np.where(self.bracing.topology.ends_at_joint == 2, either, both)
        return np.asarray(np.maximum(reach, _NEAREST * lengths.repeat(2)))

    def may_swing(self, runs: Runs) -> Mask:
        """The unheld ends within these runs of pieces at which they may give way before they
        buckle as a straight strut does: hinges, and any in a run that is bent. By (piece, end).
        """
        pieces, structure = self.pieces, self.bracing.structure
        chords = runs.total(structure.axes[pieces.member, 0] * np.diff(runs.places))
        is_bent = np.linalg.norm(chords, axis=1) < _STRAIGHT * runs.length
        is_hinge = pieces.of_ends(structure.actions["major"].springs.ravel() == 0)
        is_unheld = pieces.of_ends(self.unheld_nodes >= 0)
        return np.asarray(runs.is_inside & is_unheld & (is_hinge | is_bent[:, None]))


def falls_sideways(
    model: Model, out_of_plane: OutOfPlane, parts: Sequence[Part | str], bending_ratios: Floats
) -> Mask:
    """The members that are in compression in some combination that the frame cannot stand.

    Members soften as the column curve does, and by the share of their strength that bending takes,
    so that a strut falls at its design strength. None falls by itself, however, since its own
    ratio tells of that.
    """
    bracing, holds = out_of_plane.bracing, out_of_plane.holds
    structure, joint = bracing.structure, bracing.topology.joint
    forces = bracing.least_forces * [not member.leaning for member in model.members.values()]
    properties = np.array([*map(_properties, parts, structure.sections.is_turned)]).T
    grid = _as_grid(structure, joint[holds.is_braced], properties[:2])
    equations, rigidity = Equations(grid), grid.actions["major"].rigidity
    pieces = out_of_plane.pieces
    runs = pieces.runs(out_of_plane.partner, holds).runs
    lengths = runs.effective_length(CANTILEVER)[first_of_each(pieces.member)]
    light = _LIGHT * (rigidity / structure.lengths).max()
    span, reach = structure.lengths.repeat(2), out_of_plane.to_nearest_brace

    def is_stable(tangent: Tangent, at_ends: Floats) -> bool:
        """With these springs on the ends of the members."""
        springs = np.full(grid.supports.springs.shape, light)
        springs[:, 0] = light / structure.extent**2 + sum_by(joint, at_ends, len(springs))
        members = Members(grid, replace(tangent, supports=(springs, 0 * springs)))
        entries = equations.assemble(members)
        return not members.buckled.any() and equations.pattern.factorise(entries) is not None

    def stands(tension: Floats) -> bool:
        compression = np.maximum(-tension, 0)
        share = np.clip(ratio(compression, 0.9 * properties[2]), 0.39, 1.0)
        softened = _COLUMN_CURVE * np.minimum(-2.724 * share * np.log(share), 1.0)  # Eq E3-2
        # A brace along a member holds its end as the support of an overhang would.
        push = compression.repeat(2)
        held = np.maximum(3 * (softened * rigidity).repeat(2) / (reach**2 * span) - push / reach, 0)
        softened *= 1 - 8 / 9 * np.minimum(bending_ratios, 1.0)  # Eq H1-1a
        alone = _STANDS_ALONE * compression * lengths**2 / np.pi**2 / rigidity
        factors = {"major": np.maximum(softened, np.maximum(alone, _LIGHT))}
        loaded = Tangent(AxialForces.constant(tension), factors)
        # Tension alone does not count as holding a strut: it must be no mechanism at rest.
        nudge = _NUDGE * light / structure.extent**2 * (push > 0)
        return is_stable(loaded, held + _NEUTRAL * push / span) and is_stable(
            Tangent(), held - nudge
        )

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
