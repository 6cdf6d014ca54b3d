"""What a vibration analysis gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats, Ints, times
from plnframe.base.display import listed
from plnframe.base.findings import Fault, HasFindings
from plnframe.frames.elements.collocation import interpolation
from plnframe.frames.elements.members import Tangent
from plnframe.frames.elements.varying import Mesh
from plnframe.frames.recovery.diagrams import points_on
from plnframe.frames.recovery.named_rows import Displacement, NamedRows
from plnframe.frames.structure.frame import DIRECTIONS, Structure


class ModeShape(NamedRows[Displacement]):
    """One mode, scaled to a modal mass of 1. Looked up by a node's name, it gives that node's
    movement.

    `inside` has, for each action, the displacement (and a beam's rotation) at the Gauss points of
    its mesh, whose pieces are so short that the polynomial through those points is the shape.
    """

    def __init__(
        self,
        structure: Structure,
        displacements: Floats,  # (node, direction), in global axes
        meshes: Mapping[str, Mesh],
        inside: Mapping[str, Floats],  # (piece, Gauss point, 1 or 2)
    ) -> None:
        super().__init__(structure.node_index, displacements, Displacement, structure.directions)
        self.structure, self.displacements = structure, displacements
        self.meshes, self.inside = meshes, inside

    def along(self, member: str, x: float | Sequence[float] | Floats) -> dict[str, Floats]:
        """The movement in each global direction at a distance, or at several, from the member's
        first node.
        """
        moves = self.at(*points_on(self.structure, member, x))
        found = {"x": np.asarray(x, float)[()]}
        for name, values in zip(self.structure.directions, moves.T, strict=True):
            found[name] = values.reshape(np.shape(x))[()]
        return found

    def at(self, members: Ints, x: Floats) -> Floats:
        """The movement of points on members: (point, direction), in global axes."""
        return times(self.structure.from_local[members], self.local_at(members, x)) + 0.0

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

    # In cycles for each unit of time. A movement that strains nothing has exactly 0.
    frequencies: tuple[float, ...]
    shapes: tuple[ModeShape, ...]
    # The sum of mass times movement, with its sign.
    participation_factors: Mapping[str, tuple[float, ...]]
    total_mass: Mapping[str, float]  # with what sits on the supports
    tangent: Tangent  # the stiffness about which the frame vibrates
    findings: tuple[Fault, ...] = ()  # also among those of the whole result
    preload: str | None = None  # the load that it stands under
    error: float = 0.0  # a bound on the relative error of the frequencies

    def __repr__(self) -> str:
        return f"Vibration: frequencies {listed([f'{hertz:.4g}' for hertz in self.frequencies])}"

    @property
    def periods(self) -> tuple[float, ...]:
        """The time of one cycle, which is infinite at a frequency of zero."""
        return tuple(1 / hertz if hertz else np.inf for hertz in self.frequencies)

    @property
    def effective_masses(self) -> dict[str, tuple[float, ...]]:
        """The mass that takes part in each mode when the ground moves in a direction."""
        return {
            name: tuple(factor**2 for factor in factors)
            for name, factors in self.participation_factors.items()
        }

    @property
    def mass_participation(self) -> dict[str, tuple[float, ...]]:
        """Each mode's effective mass, as a fraction of the total mass."""
        return {
            name: tuple(mass / self.total_mass[name] if mass else 0.0 for mass in masses)
            for name, masses in self.effective_masses.items()
        }

    @property
    def cumulative_participation(self) -> dict[str, tuple[float, ...]]:
        """The running sums of `mass_participation`."""
        return {
            name: tuple(np.cumsum(shares).tolist())
            for name, shares in self.mass_participation.items()
        }
