"""What a pattern adds in second order, where it presses harder than the whole load does.

Spans are superposed at the whole load's axial forces. But taking the load off an overhang, say,
adds compression at the far end of its back span. That amplifies the bending of the post there, and
the sway of its storey.
"""

import numpy as np

from plnframe.base.arrays import Floats, Ints, add_rows, largest, sum_by, times
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.recovery.axial_forces import tau_b_at
from plnframe.frames.result import FrameResult
from plnframe.frames.topology import Topology
from plnframe.steel.patterns.spans import SpanResponses

_NEARLY_BUCKLED = 0.95  # of the load that would buckle it
_NEARLY_YIELDED = 0.99  # of the squash load, so that some stiffness is left
_NO_GAIN = 1e-3  # of a span's greatest force in any column


class StoreyLoads:
    """The compression that taking off each span adds to each storey's columns together.

    Mostly there is none to add. There is if a wall or a roller then takes less of the load.
    """

    def __init__(self, responses: SpanResponses) -> None:
        self._responses, structure = responses, responses.structure
        self.storeys = Topology(structure).storeys
        self.of_member = np.full(len(structure.lengths), -1)
        for number, storey in enumerate(self.storeys):
            self.of_member[[own for column in storey.columns for own in column.members]] = number
        feet = [column.members[0] for storey in self.storeys for column in storey.columns]
        self._feet = np.array(feet, int)
        self._storey = self.of_member[self._feet]
        middles = self._feet, structure.lengths[self._feet] / 2, self._feet >= 0
        self._tension = responses.basis("axial", 1, middles)[:, :, None]
        self.gains = np.zeros((len(self.storeys), len(responses.spans)))
        self._in_columns = np.zeros(len(feet))  # in the pattern that is heaviest for the storey

    def take_in(self, spans: Ints, coordinates: Floats) -> None:
        """The coordinates are those of `SpanResponses`, for every member."""
        in_columns = (coordinates[self._feet] @ self._tension)[..., 0]
        gains = sum_by(self._storey, in_columns, len(self.storeys))
        gains[np.abs(gains) <= _NO_GAIN * np.abs(in_columns).max(axis=0, initial=0.0)] = 0
        self.gains[:, spans] = gains
        self._in_columns += (in_columns * (gains[self._storey] > 0)).sum(axis=1)

    def growth(self) -> Floats:
        """The share of itself that each storey's heaviest pattern adds to its sway, by P-Δ.

        There is a last entry of 0, for the members in no storey.
        """
        structure, growth = self._responses.structure, np.zeros(len(self.storeys) + 1)
        gaining = np.flatnonzero((self.gains > 0).any(axis=1))
        if not len(gaining):
            return growth
        solve = self._responses.solver()
        level_axes = np.eye(len(structure.components))[: structure.up, None]
        for number in gaining:
            storey = self.storeys[number]
            shears = self._in_columns[self._storey == number] / (storey.top - storey.bottom)
            forces = np.outer(shears, [-1, 1]).reshape(-1, 1) * level_axes
            loads = add_rows(forces, storey.nodes.ravel(), len(structure.coordinates))
            moved = solve(structure.gather_at_pins(times(structure.to_support, loads)))
            drifts = storey.drifts(structure.in_global_axes(moved))
            growth[number] = largest(drifts[..., : structure.up])
        return growth


class Amplification:
    """A bound on that of the members' bending, in a solved design."""

    def __init__(self, result: FrameResult, bracing: Bracing) -> None:
        self._times_load = next(iter(result.cases.values())).analysed_at
        self._squash_loads = result.problem.squash_loads
        self._flexibilities = {}  # 1 / Pe in bending, and in shear
        for plane, action in bracing.structure.beams.items():
            runs = bracing.topology.runs(*bracing.in_every_loading(plane))
            euler = np.pi**2 * runs.least(action.rigidity) / runs.effective_length(CANTILEVER) ** 2
            self._flexibilities[plane] = 1 / euler, action.shear_flexibility

    def of(
        self, plane: str, members: Ints, whole: Floats, in_pattern: Floats, sway_growth: Floats
    ) -> Floats:
        """The factor on moments and shears, as the compression rises from the `whole` load's."""
        before, after = (
            self._of_euler_load(plane, members, force)
            for force in (whole, np.maximum(in_pattern, whole))
        )
        # Of all moments, a uniform one grows the most between braces.
        between_braces = (1 + after / 4) / (1 - after) * (1 - before) / (1 + before / 4)
        in_sway = 1 / (1 - np.minimum(self._times_load * sway_growth, _NEARLY_BUCKLED))
        return np.asarray(between_braces * in_sway)

    def _of_euler_load(self, plane: str, members: Ints, compression: Floats) -> Floats:
        assert self._squash_loads is not None
        force = self._times_load * compression
        bending, shear = (flexibility[members] for flexibility in self._flexibilities[plane])
        tau_b = tau_b_at(np.minimum(force / self._squash_loads[members], _NEARLY_YIELDED))
        # Tension relieves, and so to lose some of it amplifies too.
        return np.asarray(np.clip(force * (bending / tau_b + shear), -1, _NEARLY_BUCKLED))
