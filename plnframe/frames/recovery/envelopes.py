"""The worst of several loadings, with the one that governs and the forces that act along with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import (
    NOISE,
    QUANTITIES,
    SAME_VALUE,
    Peaks,
    Points,
    extremes,
    greatest_section_shear,
    quantities,
    values_at,
)
from plnframe.linalg.arrays import Floats, Ints, distinct

SIDES = ("min", "max")


@dataclass(frozen=True)
class Governing:
    """The least or the greatest value of one force in one member, with its case and its place."""

    value: float
    case: str
    x: float
    coincident: dict[str, float]  # every force at that point in that case


class WorstForces(NamedTuple):
    """For each member: the governing case, the place, and every force there."""

    case: Ints
    x: Floats
    forces: dict[str, Floats]


def governing_cases(values: Floats, side: str, noise: float | Floats = 0.0) -> Ints:
    """The case with the `min` or `max` of values by (case, ...). Within round-off, the first governs."""
    signed = values if side == "max" else -values
    is_worst = signed >= signed.max(axis=0) - SAME_VALUE * np.abs(values).max(axis=0) - noise
    return np.asarray(is_worst.argmax(axis=0))


class Envelope:
    """The extremes of every member's forces and of every reaction, over the named responses.

    `noise` is the size below which a force is round-off.
    """

    designs: Sequence[Any] = ()  # the design envelopes that an `OverallEnvelope` covers too

    def __init__(self, names: list[str], responses: list[Response]) -> None:
        self.structure, self.names, self.responses = responses[0].structure, names, responses
        self.noise = max(response.force_round_off for response in responses)
        self.forces = [name for name in quantities(self.structure) if QUANTITIES[name].length_power is not None]

    @cached_property
    def worst(self) -> dict[tuple[str, str], WorstForces]:
        """By force and side. The members are searched only now, since the reactions need none of it."""
        peaks = [extremes(response, self.forces) for response in self.responses]
        return {
            (name, side): self._worst(name, side, [each[name][index] for each in peaks])
            for name in self.forces
            for index, side in enumerate(SIDES)
        }

    def _worst(self, name: str, side: str, peaks: list[Peaks]) -> WorstForces:
        length_scale = self.structure.length_scale.max() ** (QUANTITIES[name].length_power or 0)
        case = governing_cases(np.stack([each.value for each in peaks]), side, NOISE * self.noise * length_scale)
        forces: dict[str, Floats] = {force: np.zeros(len(case)) for force in self.forces}
        for whole, members, points in self._places(case, peaks):
            values = values_at(whole, *points)
            for force, column in forces.items():
                column[members] = values[force]
        return WorstForces(case, np.stack([each.x for each in peaks])[case, np.arange(len(case))], forces)

    def _places(self, case: Ints, peaks: list[Peaks]) -> Iterator[tuple[Response, Ints, Points]]:
        """For each set of responses that were solved together: the members that it governs, and their peaks in it."""
        x, after = np.stack([each.x for each in peaks]), np.stack([each.after for each in peaks])
        wholes = {whole: number for number, whole in enumerate(each.whole for each in self.responses)}
        numbers, copies = np.array([(wholes[each.whole], each.copy) for each in self.responses])[case].T
        for number in distinct(numbers):
            members = np.flatnonzero(numbers == number)
            points = members + copies[members] * len(case), x[case[members], members], after[case[members], members]
            yield self.responses[number].whole, members, points

    def of_member(self, row: int) -> dict[str, dict[str, Governing]]:
        """One member's extremes, by force and side."""
        found: dict[str, dict[str, Governing]] = {name: {} for name in self.forces}
        for (name, side), worst in self.worst.items():
            found[name][side] = self._governing(worst, name, row)
        return found

    def section_shears(self, action: str = "major") -> list[Governing]:
        """For each member, the greatest size of the shear across its deflected axis, in one plane of bending."""
        name = "shear" if action == "major" else "shear_minor"
        peaks = [greatest_section_shear(response, action) for response in self.responses]
        worst = self._worst(name, "max", [peak._replace(value=np.abs(peak.value)) for peak in peaks])
        worst.forces[name] = np.stack([peak.value for peak in peaks])[worst.case, np.arange(len(worst.case))]
        found = (self._governing(worst, name, row) for row in range(len(worst.case)))
        return [replace(each, value=abs(each.value)) for each in found]

    def _governing(self, worst: WorstForces, name: str, row: int) -> Governing:
        forces = {force: float(column[row]) for force, column in worst.forces.items()}
        return Governing(forces[name], self.names[worst.case[row]], float(worst.x[row]), forces)

    def reaction_states(self) -> tuple[list[str], Floats]:
        """Every set of reactions that act together, (state, support, direction), each with its name."""
        return self.names, np.stack([response.reactions[self.structure.supports.nodes] for response in self.responses])

    def of_supports(self) -> list[tuple[str, str, str, str, Floats]]:
        """For each held direction of each support: node, direction, side, the governing case and its reactions."""
        structure, nodes = self.structure, self.structure.supports.nodes
        names, reactions = self.reaction_states()
        cases = {side: governing_cases(reactions, side, NOISE * self.noise * structure.length_scale) for side in SIDES}
        rows = []
        for support, axis in zip(*np.nonzero(reactions.any(axis=0)), strict=True):
            node, direction = structure.node_names[nodes[support]], structure.directions[axis]
            for side in SIDES:
                case = cases[side][support, axis]
                rows.append((node, direction, side, names[case], reactions[case, support]))
        return rows
