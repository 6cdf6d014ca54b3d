"""The axial force of beams in a rigid diaphragm, to which the analysis gives none.

A line of beams gathers the floor's force and hands it to the braces and columns that it meets. The
analysis gives what each of those takes, but not where along the line the floor puts it in. At the
worst it all comes from one side of a beam, and the beam then carries the sum of what is taken on
its other side. The two sums are equal where the floor puts in nothing, as in the chord of a truss.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plnframe.base.arrays import Floats, sum_by, times_transposed
from plnframe.frames.bracing import CANTILEVER, Bracing
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.recovery.unsigned import Bound
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.topology import KINK, Topology

_LEAST_RESERVE = 0.05  # of the Euler load: a beam that is nearer to it fails in compression anyway


class Collectors:
    """The beams of a frame that lie between two joints of one diaphragm, along their line."""

    def __init__(self, structure: Structure) -> None:
        self._structure, topology = structure, Topology(structure)
        count, axes = len(structure.lengths), structure.up
        floor_of_joint = np.full(len(structure.coordinates), -1)
        np.maximum.at(floor_of_joint, topology.joint_of_node, structure.floor_leaders)
        entries = []
        for line in topology.lines.of(topology.slope < KINK):
            joints = topology.joint[[*line.ends, line.last]]
            floors = floor_of_joint[joints]
            for floor in set(floors.tolist()) - {-1}:
                ranks = np.flatnonzero(floors == floor).tolist()
                for beam in range(ranks[0], ranks[-1]):
                    onward = topology.outward[line.ends[beam]]
                    for rank in ranks:
                        is_ahead = rank > beam
                        row = line.ends[beam] // 2 + count * is_ahead
                        for axis in range(axes):
                            share = onward[axis] if is_ahead else -onward[axis]
                            entries.append((share, row, axes * joints[rank] + axis))
        self._shares, *places = np.array(entries).reshape(-1, 3).T
        self._rows, self._columns = np.array(places, int)
        self._joints = topology.joint

    def tensions(self, response: Response) -> Floats:
        """If the floor's force all comes from ahead, and if from behind: (2, member)."""
        structure = self._structure
        by_end = response.end_forces.reshape(len(structure.lengths), 2, -1)
        on_joints = -times_transposed(structure.to_local[:, None], by_end)[..., : structure.up]
        totals = sum_by(
            self._joints, on_joints.reshape(-1, structure.up), len(structure.coordinates)
        )
        taken = self._shares * totals.ravel()[self._columns]
        return sum_by(self._rows, taken, 2 * len(structure.lengths)).reshape(2, -1)

    def worst_tension(self, response: Response) -> Floats:
        """The greatest in size, as a compression if the beam can have any: (member,)."""
        if isinstance(response, Bound):  # each sum is found for every mode, and combined last
            both = response.superposition
            found = self.tensions(both.static)
            found = found + response.signs["axial"] * both.size_of(self.tensions)
        else:
            found = self.tensions(response)
        found[found * self._structure.one_way < 0] = 0
        size = np.abs(found).max(axis=0)
        size[size <= response.force_round_off] = 0
        return np.asarray(np.where(found.min(axis=0) < -response.force_round_off, -size, size))


def collector_forces(
    result: FrameResult, combinations: Sequence[str], responses: Sequence[Response]
) -> Floats:
    """The tension that each member gathers, (combination, member).

    An earthquake may shake one floor harder than it does the whole building, so at each level the
    rest of Fpx is added, by section 12.10.1.1 of ASCE 7.
    """
    structure = result.problem.structure
    if not structure.diaphragms:
        return np.zeros((len(responses), len(structure.lengths)))
    collectors = Collectors(structure)
    tensions = np.array([collectors.worst_tension(response) for response in responses])
    heights = structure.coordinates[structure.ends[:, 0], structure.up]
    for case, by_level in result.seismic.floor_excesses.items() if result.seismic else ():
        factors = [abs(result.problem.combinations[name].get(case, 0)) for name in combinations]
        for level, response in by_level.items():
            added = np.abs(collectors.worst_tension(response)) * np.isclose(heights, level)
            tensions += np.sign(tensions) * np.outer(factors, added)
    return tensions


def with_collector_forces(
    diagrams: Diagrams, result: FrameResult, tensions: Floats, bracing: Bracing
) -> Diagrams:
    """The diagrams with those forces, and with the moments that they amplify by B1 (Eq A-8-3)."""
    structure, cases = result.problem.structure, result.cases.values()
    members = result.problem.model.members.values()
    given = np.array([(member.Lcx, member.Lcy) for member in members], float)
    given = np.where(structure.sections.is_turned, given[:, 1], given[:, 0])
    runs = bracing.topology.runs(*bracing.in_every_loading("major"))
    lengths = np.where(np.isnan(given), runs.effective_length(CANTILEVER), given)
    alpha = max(case.analysed_at for case in cases)
    euler = np.pi**2 * structure.actions["major"].rigidity / lengths.clip(1e-30) ** 2
    amplified = 1 / np.clip(1 + alpha * tensions / euler, _LEAST_RESERVE, 1)
    at = diagrams.loading, diagrams.member, None
    values = dict(diagrams.values)
    values["axial"] = values["axial"] + tensions[at]
    values["moment"] = values["moment"] * amplified[at]
    return replace(diagrams, values=values)
