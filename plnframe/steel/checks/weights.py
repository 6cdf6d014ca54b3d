"""The weight of steel, by section. Members are measured from node to node."""

import numpy as np

from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.linalg.arrays import Floats, sum_by
from plnframe.steel.checks.records import SectionWeight
from plnframe.steel.shapes.record import Shape
from plnframe.units import INCHES, KIPS, are_known

_DENSITY = 490.0  # lb/ft³, for a material that gives no unit weight
_SIMPSON = ((0.0, 1 / 6), (0.5, 4 / 6), (1.0, 1 / 6))  # exact for the area along a taper, which is a parabola


def section_weights(problem: FrameProblem, shapes: dict[str, Shape | None]) -> list[SectionWeight]:
    """A named shape weighs what its table says. A section with no shape may stand for anything, and has no weight."""
    model, structure, units = problem.model, problem.structure, problem.model.units
    pound, foot = np.nan, np.nan  # in the model's units
    if units and are_known(units.force, units.length):
        pound, foot = KIPS["lb"] / KIPS[units.force], INCHES["ft"] / INCHES[units.length]
    materials = [model.materials[str(member.material)] for member in model.members.values()]
    density = np.array([material.unit_weight or _DENSITY * pound / foot**3 for material in materials])
    tabled = np.array([shape.weight * pound / foot if shape and shape.name else np.nan for shape in shapes.values()])
    section, count = structure.sections.of_member, len(shapes)
    is_tabled = ~np.isnan(tabled[section]) & ~structure.sections.is_tapered
    between_nodes = np.linalg.norm(np.diff(structure.coordinates[structure.ends], axis=1)[:, 0], axis=1)
    lengths = np.maximum(between_nodes, structure.lengths)
    weights = np.where(is_tabled, tabled[section], density * _mean_areas(problem)) * lengths
    totals = zip(
        *(sum_by(section, column, count).tolist() for column in (np.ones(len(section)), lengths, weights)), strict=True
    )
    return [
        SectionWeight(name, shape.name if shape else "", round(n), length, weight if shape and weight >= 0 else None)
        for (name, shape), (n, length, weight) in zip(shapes.items(), totals, strict=True)
        if n
    ]


def _mean_areas(problem: FrameProblem) -> Floats:
    sections, lengths = problem.structure.sections, problem.structure.lengths
    tapers = sections.tapers
    means = sum(share * sections.between(tapers.sections, 0 * tapers.start + at)[:, AREA] for at, share in _SIMPSON)
    volumes = sum_by(tapers.member, means * (tapers.end - tapers.start), len(lengths))
    return np.where(sections.is_tapered, volumes / lengths, sections.of(AREA))
