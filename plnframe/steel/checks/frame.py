"""The whole answer for a steel frame: checks, movements, weight and what to change."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.base.arrays import Floats, sum_by
from plnframe.base.spelling import Named
from plnframe.base.units import INCHES, KIPS, are_known
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.steel.checks.members import MemberChecks
from plnframe.steel.checks.records import Design, SectionWeight
from plnframe.steel.checks.serviceability import with_serviceability
from plnframe.steel.checks.suggestions import Suggestions
from plnframe.steel.service import ServicePlan
from plnframe.steel.shapes.catalogue import Shape
from plnframe.steel.specification.b_elements import reading_of
from plnframe.steel.specification.sheet import Basis

_DENSITY = 490.0  # lb/ft³, for a material that gives no unit weight
_SIMPSON = (
    (0.0, 1 / 6),
    (0.5, 4 / 6),
    (1.0, 1 / 6),
)  # exact for the area along a taper, which is a parabola


def section_weights(problem: FrameProblem, shapes: dict[str, Shape | None]) -> list[SectionWeight]:
    """A named shape weighs what its table says.

    A section with no shape may stand for anything, and has no weight.
    """
    model, structure, units = problem.model, problem.structure, problem.model.units
    pound, foot = np.nan, np.nan  # in the model's units
    if units and are_known(units.force, units.length):
        pound, foot = KIPS["lb"] / KIPS[units.force], INCHES["ft"] / INCHES[units.length]
    materials = [model.materials[str(member.material)] for member in model.members.values()]
    density = np.array(
        [material.unit_weight or _DENSITY * pound / foot**3 for material in materials]
    )
    tabled = np.array(
        [
            shape.weight * pound / foot if shape and shape.name else np.nan
            for shape in shapes.values()
        ]
    )
    section, count = structure.sections.of_member, len(shapes)
    is_tabled = ~np.isnan(tabled[section]) & ~structure.sections.is_tapered
    between_nodes = np.linalg.norm(
        np.diff(structure.coordinates[structure.ends], axis=1)[:, 0], axis=1
    )
    lengths = np.maximum(between_nodes, structure.lengths)
    weights = np.where(is_tabled, tabled[section], density * _mean_areas(problem)) * lengths
    totals = zip(
        *(
            sum_by(section, column, count).tolist()
            for column in (np.ones(len(section)), lengths, weights)
        ),
        strict=True,
    )
    return [
        SectionWeight(
            name,
            shape.name if shape else "",
            round(n),
            length,
            weight if shape and weight >= 0 else None,
        )
        for (name, shape), (n, length, weight) in zip(shapes.items(), totals, strict=True)
        if n
    ]


def _mean_areas(problem: FrameProblem) -> Floats:
    sections, lengths = problem.structure.sections, problem.structure.lengths
    tapers = sections.tapers
    means = sum(
        share * sections.between(tapers.sections, 0 * tapers.start + at)[:, AREA]
        for at, share in _SIMPSON
    )
    volumes = sum_by(tapers.member, means * (tapers.end - tapers.start), len(lengths))
    return np.where(sections.is_tapered, volumes / lengths, sections.of(AREA))


def check_design(
    strength: FrameResult, service: FrameResult | None, plan: ServicePlan, basis: tuple[str, ...]
) -> Design:
    """`strength` has every combination for strength, solved.

    `plan` says what those of `service` are for.
    """
    table = strength.problem.model.design
    assert table is not None
    checked = MemberChecks(strength, Basis(table.code, table.method))
    checks = {check.member: check for check in checked.checks}
    design = Design(code=table.code, method=table.method, checks=checks)
    design = with_serviceability(design, service, plan, table, checked.lengths.bracing)
    better = Suggestions(checked, design.drifts, design.deflections)
    weights = section_weights(strength.problem, checked.shapes)
    design = replace(
        design,
        checks=Named(
            "checked member",
            {
                c.member: replace(c, suggestion=better.of_members.get(m))
                for m, c in enumerate(checked.checks)
            },
        ),
        weights=tuple(
            row._replace(suggestion=better.of_sections.get(row.section)) for row in weights
        ),
    )
    readings = dict.fromkeys(reading_of(shape) for shape in checked.shapes.values() if shape)
    notes = _notes(design, strength.problem.structure.kind)
    return replace(design, notes=(*notes, *filter(None, readings), *design.notes, *basis))


def _notes(design: Design, kind: str) -> Iterator[str]:
    yield (
        "Tension rupture, connections, and webs under concentrated forces are not checked in any "
        "member."
    )
    if any(length.is_assumed for check in design.checks.values() for length in check.lengths or ()):
        yield (
            "An assumed length is the whole straight run between nodes that something braces. A "
            "slab or a purlin that "
            "is not in the model braces nothing, and the strength and stiffness of braces are "
            "not checked."
        )
    if kind == "plane":
        yield (
            "A plane frame is taken as braced out of plane, at both flanges, at its joints and "
            "supports."
        )
    else:
        yield (
            "Beams are taken as held against twist at their supports, as F1 requires, even where "
            "the model frees it."
        )
