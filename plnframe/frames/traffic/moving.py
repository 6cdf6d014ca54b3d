"""The worst that a moving load does anywhere, and where it stands when it does."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from plnframe.frames.arrays import Floats, Ints, largest
from plnframe.frames.envelopes import SIDES
from plnframe.frames.structure import FORCES, Structure
from plnframe.frames.system import System
from plnframe.frames.traffic.requests import Positions, Train
from plnframe.frames.traffic.sweep import Batch, Candidates, batches, end_slots, member_forces

_TIE = 1e-11  # of the largest value: among equals, the first position governs


@dataclass(frozen=True)
class Worst:
    value: float
    x: float | None  # along the member
    front: float  # the first axle's distance along the path
    way: str  # forward or backward
    lane: float | None


class _Record:
    """The least and the greatest value so far of each of many things, with its position and its place."""

    def __init__(self, count: int) -> None:
        self.signed = np.full((2, count), -np.inf)
        self.position, self.x = np.zeros((2, count), int), np.zeros((2, count))

    def _offer(self, side: int, things: Ints, signed: Floats, position: Ints, x: Floats | float, tie: float) -> None:
        better = signed > self.signed[side, things] + tie
        for kept, new in ((self.signed, signed), (self.position, position), (self.x, x + 0 * signed)):
            kept[side, things[better]] = new[better]

    def add_rows(self, values: Floats, start: int, x: Floats | float = 0.0, factor: float = 1.0) -> None:
        """A row for each position. A `factor` of -1 saves negating them all."""
        bounds = values.min(axis=0), values.max(axis=0)
        tie = _TIE * max(map(largest, bounds))
        firsts = (values <= bounds[0] + tie).argmax(axis=0), (values >= bounds[1] - tie).argmax(axis=0)
        for sign, bound, first in zip((-1, 1), bounds, firsts, strict=True):
            self._offer(int(sign * factor > 0), np.arange(len(bound)), sign * bound, start + first, x, tie)

    def add_candidates(self, found: Candidates, start: int) -> None:
        tie = _TIE * largest(found.value)
        for side, sign in enumerate((-1, 1)):
            best = np.full(self.signed.shape[1], -np.inf)
            np.maximum.at(best, found.member, sign * found.value)
            near = np.flatnonzero(sign * found.value >= best[found.member] - tie)
            members, first = np.unique(found.member[near], return_index=True)
            self._offer(side, members, best[members], start + found.position[near[first]], found.x[near[first]], tie)


def _reaction_matrix(structure: Structure, members: Ints) -> Any:
    """What turns these members' end forces into the reactions. It is sparse for a frame with many supports."""
    size, supports = len(structure.components), structure.supports
    ranks = np.full(len(structure.coordinates), -1)
    ranks[supports.nodes] = np.arange(len(supports.nodes))
    takes = np.arange(len(ranks)).repeat(size).reshape(-1, size)  # the node that takes each direction's force
    structure.shared(takes)
    nodes = takes[structure.ends[members]]
    held = structure.end_turning[members] * supports.holds[nodes, np.arange(size)][:, :, None, :]
    blocks = held @ structure.to_support[structure.ends[members]]
    end, row, column = np.nonzero(blocks.reshape(-1, size, size))
    values = blocks.reshape(-1, size, size)[end, row, column]
    places = (end * size + row, ranks[nodes.reshape(-1, size)[end, column]] * size + column)
    shape = (2 * size * len(members), size * len(supports.nodes))
    if shape[0] * shape[1] > 1e6:
        from scipy.sparse import csr_array

        return csr_array((values, places), shape)
    matrix = np.zeros(shape)
    matrix[places] = values
    return matrix


Extremes = dict[str, dict[str, dict[str, Worst]]]  # by name, quantity and side


class MovingEnvelope:
    """`members`, `reactions` and `displacements` give the `min` and `max` of each quantity, by name."""

    def __init__(self, system: System, train: Train, positions: Positions) -> None:
        self._system, self._train, self._positions = system, train, positions
        self.position_count = len(self._positions.front)
        structure = system.members.structure
        self._forces = {name: _Record(len(structure.lengths)) for name in member_forces(structure)}
        self._moves = _Record(structure.supports.fixed.size)
        self._reactions = _Record(structure.supports.fixed[structure.supports.nodes].size)
        self._supported = np.flatnonzero(
            np.isin(structure.ends, [*structure.supports.nodes, *structure.pins[:, 1]]).any(axis=1)
        )
        self._to_reactions = _reaction_matrix(structure, self._supported)
        for batch in batches(system, train.wheels(self._positions), self.position_count, 0):
            self._add(batch)
        self.diagrams = cache(self._diagrams)

    def _add(self, batch: Batch) -> None:
        structure = self._system.members.structure
        for name, record in self._forces.items():
            for (slot, sign), x in zip(
                end_slots(structure, name), (0 * structure.lengths, structure.lengths), strict=True
            ):
                record.add_rows(batch.end_forces[..., slot], batch.start, x, sign)
            if name in batch.inside:
                record.add_candidates(batch.inside[name], batch.start)
        count = len(batch.moves)
        self._moves.add_rows(structure.in_global_axes(batch.moves).reshape(count, -1), batch.start)
        at_supports = batch.end_forces.transpose(1, 2, 0)[self._supported].reshape(-1, count)
        self._reactions.add_rows((self._to_reactions.T @ at_supports).T, batch.start)

    def _worst(self, record: _Record, *, along: bool = False) -> Iterator[dict[str, Worst]]:
        lane, way, front = (each[record.position.T].tolist() for each in self._positions)
        values, x = (record.signed.T * [-1, 1] + 0.0).tolist(), record.x.T.tolist()
        for row, pair in enumerate(values):
            yield {
                side: Worst(
                    pair[i],
                    x[row][i] if along else None,
                    front[row][i],
                    "forward" if way[row][i] > 0 else "backward",
                    self._train.offsets[lane[row][i]],
                )
                for i, side in enumerate(SIDES)
            }

    @property
    def members(self) -> Extremes:
        columns = {name: self._worst(record, along=True) for name, record in self._forces.items()}
        names = self._system.members.structure.member_names
        return {member: {name: next(column) for name, column in columns.items()} for member in names}

    @property
    def reactions(self) -> Extremes:
        structure, found = self._system.members.structure, self._worst(self._reactions)
        forces = [FORCES[component] for component in structure.components]
        return {
            structure.node_names[node]: {force: next(found) for force in forces} for node in structure.supports.nodes
        }

    @property
    def displacements(self) -> Extremes:
        structure, found = self._system.members.structure, self._worst(self._moves)
        return {node: {direction: next(found) for direction in structure.directions} for node in structure.node_names}

    def _diagrams(self, points: int) -> dict[str, Floats]:
        """`x`, and each force's least and greatest value, at evenly spaced points: a row for each member."""
        structure, train = self._system.members.structure, self._train
        paths = {id(track.path): track.path for tracks in train.lanes for track in tracks}.values()
        stops = [
            path.stations[:-1, None] + np.diff(path.stations)[:, None] * np.linspace(0, 1, points) for path in paths
        ]
        positions = train.positions(np.concatenate(stops).ravel())
        found: dict[str, Floats] = {"x": structure.lengths[:, None] * np.linspace(0, 1, points)}
        for batch in batches(self._system, train.wheels(positions), len(positions.front), points):
            for name, values in batch.sections.items():
                for side, pick in zip(SIDES, (np.minimum, np.maximum), strict=True):
                    here = pick.reduce(values, axis=0) + 0.0
                    found[f"{side}_{name}"] = pick(found.get(f"{side}_{name}", here), here)
        return found
