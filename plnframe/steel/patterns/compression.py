"""The second-order bending of a member that a pattern presses harder than the whole load does.

Spans are superposed at the whole load's axial forces. But taking the load off an overhang, say,
adds compression at the far end of its back span, and so amplifies the moments there.
"""

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.result import FrameResult

_NEARLY_BUCKLED = 0.95  # of the Euler load


class Amplification:
    """A bound on it, for the members of a solved design."""

    def __init__(self, result: FrameResult, bracing: Bracing) -> None:
        self._times_load = next(iter(result.cases.values())).analysed_at
        self._squash_loads = result.problem.squash_loads
        self._flexibilities = {}  # 1 / Pe in bending, and in shear
        for plane, action in bracing.structure.beams.items():
            runs = bracing.topology.runs(*bracing.in_every_loading(plane))
            euler = np.pi**2 * runs.least(action.rigidity) / runs.effective_length(CANTILEVER) ** 2
            self._flexibilities[plane] = 1 / euler, action.shear_flexibility

    def of(
        self, plane: str, members: Ints, whole: Floats, in_pattern: Floats, in_storey: Floats
    ) -> Floats:
        """The factor on moments and shears, as the compression rises from the `whole` load's.

        `in_storey` is the most that a pattern adds to all the columns of each member's storey.
        """
        in_pattern = np.maximum(in_pattern, whole)
        in_sway = np.minimum(in_pattern, whole + in_storey)
        before, after, swaying = (
            self._of_euler_load(plane, members, force) for force in (whole, in_pattern, in_sway)
        )
        # A uniform moment grows the most between braces. A column may sway as a cantilever does.
        between_braces = (1 + after / 4) / (1 - after) * (1 - before) / (1 + before / 4)
        reserve = np.maximum(1 - CANTILEVER**2 * swaying, 1 - _NEARLY_BUCKLED)
        return np.asarray(between_braces * (1 + CANTILEVER**2 * (swaying - before) / reserve))

    def _of_euler_load(self, plane: str, members: Ints, compression: Floats) -> Floats:
        assert self._squash_loads is not None
        force = self._times_load * compression
        yielding = np.clip(force / self._squash_loads[members], 0.5, 0.99)
        bending, shear = (flexibility[members] for flexibility in self._flexibilities[plane])
        tau_b = 4 * yielding * (1 - yielding)
        # Tension relieves, and so to lose some of it amplifies too.
        return np.asarray(np.clip(force * (bending / tau_b + shear), -1, _NEARLY_BUCKLED))
