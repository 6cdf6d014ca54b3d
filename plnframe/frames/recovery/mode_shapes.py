"""What a vibration analysis gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.display import listed
from plnframe.base.findings import Fault, HasFindings
from plnframe.frames.elements.members import Tangent
from plnframe.frames.elements.varying import Mesh, interpolation
from plnframe.frames.recovery.diagrams import points_on
from plnframe.frames.recovery.named_rows import Displacement
from plnframe.frames.structure.frame import DIRECTIONS, Structure


@dataclass(frozen=True, eq=False, repr=False)
class ModeShape(Mapping[str, Displacement]):
    """One mode, scaled to a modal mass of 1. Looked up by a node's name, it gives that node's
    movement.

    `inside` has, for each action, the displacement (and a beam's rotation) at the Gauss points of
    its mesh, whose pieces are so short that the polynomial through those points is the shape.
    """

    structure: Structure
    displacements: Floats  # (node, direction), in global axes
    meshes: Mapping[str, Mesh]
    inside: Mapping[str, Floats]  # (piece, Gauss point, 1 or 2)

    def __getitem__(self, node: str) -> Displacement:
        movement = self.displacements[self.structure.node_index[str(node)]]
        return Displacement.of(movement.copy(), self.structure.directions)

    def __iter__(self) -> Iterator[str]:
        return iter(self.structure.node_index)

    def __len__(self) -> int:
        return len(self.displacements)

    def __repr__(self) -> str:
        return repr(dict(self))

    def along(self, member: str, x: float | Sequence[float] | Floats) -> dict[str, Floats]:
        """The movement in each global direction at a distance, or at several, from the member's
        first node.
        """
        columns = zip(
            self.structure.directions, self.at(*points_on(self.structure, member, x)).T, strict=True
        )
        return {"x": np.asarray(x, float)[()]} | {
            name: each.reshape(np.shape(x))[()] for name, each in columns
        }

    def at(self, members: Ints, x: Floats) -> Floats:
        """The movement of points on members: (point, direction), in global axes."""
        return np.asarray(
            np.einsum("pji,pj->pi", self.structure.to_local[members], self.local_at(members, x))
            + 0.0
        )

    def local_at(self, members: Ints, x: Floats) -> Floats:
        """The movement of points on members: (point, direction), in the axes of each member."""
        local = np.zeros((len(x), len(DIRECTIONS)))
        for name, action in self.structure.actions.items():
            mesh = self.meshes[name]
            piece = mesh.piece_at(members, x, np.ones(len(x), bool))
            weights = interpolation((x - mesh.start[piece]) / mesh.length[piece])
            local[:, action.components] = (
                np.einsum("pj,pja->pa", weights, self.inside[name][piece]) * action.signs
            )
        return local[:, self.structure.components]


@dataclass(frozen=True, eq=False, repr=False)
class Vibration(HasFindings):
    """The lowest natural modes, in ascending order.

    Each mapping goes by a global translation: ux, uy or uz.
    """

    frequencies: tuple[
        float, ...
    ]  # in cycles for each unit of time. A movement that strains nothing has exactly 0
    shapes: tuple[ModeShape, ...]
    participation_factors: Mapping[
        str, tuple[float, ...]
    ]  # the sum of mass times movement, with its sign
    total_mass: Mapping[str, float]  # with what sits on the supports
    tangent: Tangent  # the stiffness about which the frame vibrates
    findings: tuple[Fault, ...] = ()  # also among those of the whole result
    error: float = 0.0  # a bound on the relative error of the frequencies

    def __repr__(self) -> str:
        return f"Vibration: frequencies {listed([f'{each:.4g}' for each in self.frequencies])}"

    @property
    def periods(self) -> tuple[float, ...]:
        """The time of one cycle, which is infinite at a frequency of zero."""
        return tuple(1 / each if each else np.inf for each in self.frequencies)

    @property
    def effective_masses(self) -> dict[str, tuple[float, ...]]:
        """The mass that takes part in each mode when the ground moves in a direction."""
        return {
            name: tuple(each**2 for each in factors)
            for name, factors in self.participation_factors.items()
        }

    @property
    def mass_participation(self) -> dict[str, tuple[float, ...]]:
        """Each mode's effective mass, as a fraction of the total mass."""
        return {
            name: tuple(each / self.total_mass[name] if each else 0.0 for each in masses)
            for name, masses in self.effective_masses.items()
        }

    @property
    def cumulative_participation(self) -> dict[str, tuple[float, ...]]:
        """The running sums of `mass_participation`."""
        return {
            name: tuple(np.cumsum(shares).tolist())
            for name, shares in self.mass_participation.items()
        }
