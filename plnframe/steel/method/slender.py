"""Pns of section C2.3(b), from which tau_b follows: Fy Ag, or Fy Ae where a section has slender elements."""

from collections.abc import Iterator

import numpy as np

from plnframe.frames.model import Material, Model
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, Sections
from plnframe.linalg.arrays import Floats
from plnframe.steel.shapes.record import Shape
from plnframe.steel.shapes.sections import shapes_of
from plnframe.steel.specification.c_stability import cross_section_strength
from plnframe.steel.specification.records import NotCovered, Steel


def cross_section_strengths(model: Model, problem: FrameProblem) -> tuple[Floats, list[str]]:
    """Pns of each member, and the sections that are taken as fully effective because their Ae is not known.

    `model` has its shapes as they were named. A taper has the least along it, and a bar has none.
    """
    structure, shapes = problem.structure, shapes_of(model)
    areas = dict(zip(problem.model.sections, structure.sections.table.properties[:, AREA].tolist(), strict=True))
    shares: dict[tuple[str, str], float | None] = {}
    strengths = np.full(len(model.members), np.inf)
    for number, section, name in _sections_in_use(problem.model, structure.sections):
        if structure.is_bar[number]:
            continue
        material = problem.model.materials[name]
        if (section, name) not in shares:
            shares[section, name] = _effective_share(shapes[section], material)
        share = shares[section, name] or 1.0
        strengths[number] = min(strengths[number], (material.Fy or np.inf) * areas[section] * share)
    return strengths, list(dict.fromkeys(section for (section, _), share in shares.items() if share is None))


def _sections_in_use(model: Model, sections: Sections) -> Iterator[tuple[int, str, str]]:
    """The number of each member with the name of each section along it, and of its material."""
    names, materials = list(model.sections), [str(member.material) for member in model.members.values()]
    prismatic, tapers = np.flatnonzero(~sections.is_tapered), sections.tapers
    members = np.append(prismatic, tapers.member.repeat(2))
    for member, row in zip(members.tolist(), np.append(sections.of_member[prismatic], tapers.sections), strict=True):
        yield member, names[row], materials[member]


def _effective_share(shape: Shape | None, material: Material) -> float | None:
    """Ae / Ag at the yield stress, or None if section E7 is not worked out for such a section."""
    if shape and shape.form in ("rectangle", "circle"):
        return 1.0
    if shape is None or shape.form not in ("i", "box", "tube") or material.Fy is None or material.G is None:
        return None
    try:
        return cross_section_strength(shape, Steel(material.Fy, material.E, material.G)) / (material.Fy * shape.A)
    except NotCovered:
        return None
