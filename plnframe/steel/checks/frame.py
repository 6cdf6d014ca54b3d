"""The whole answer for a steel frame: its members' checks, its drift and deflection, its weight and what to change."""

from collections.abc import Iterator
from dataclasses import replace

from plnframe.frames.result import FrameResult
from plnframe.spelling import Named
from plnframe.steel.checks.members import MemberChecks
from plnframe.steel.checks.records import Design
from plnframe.steel.checks.serviceability import with_serviceability
from plnframe.steel.checks.suggestions import Suggestions
from plnframe.steel.checks.weights import section_weights
from plnframe.steel.loads.service import ServicePlan
from plnframe.steel.specification.b_elements import reading_of
from plnframe.steel.specification.records import Basis


def check_design(
    strength: FrameResult, service: FrameResult | None, plan: ServicePlan, basis: tuple[str, ...]
) -> Design:
    """`strength` has every combination for strength, solved. `plan` says what those of `service` are for."""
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
            {c.member: replace(c, suggestion=better.of_members.get(m)) for m, c in enumerate(checked.checks)},
        ),
        weights=tuple(row._replace(suggestion=better.of_sections.get(row.section)) for row in weights),
    )
    readings = dict.fromkeys(reading_of(shape) for shape in checked.shapes.values() if shape)
    notes = _notes(design, strength.problem.structure.kind)
    return replace(design, notes=(*notes, *filter(None, readings), *design.notes, *basis))


def _notes(design: Design, kind: str) -> Iterator[str]:
    yield "Tension rupture, connections, and webs under concentrated forces are not checked in any member."
    if any(length.is_assumed for check in design.checks.values() for length in check.lengths or ()):
        yield (
            "An assumed length is the whole straight run between nodes that something braces. A slab or a purlin that "
            "is not in the model braces nothing, and the strength and stiffness of braces are not checked."
        )
    if kind == "plane":
        yield "A plane frame is taken as braced out of plane, at both flanges, at its joints and supports."
    else:
        yield "Beams are taken as held against twist at their supports, as F1 requires, even where the model frees it."
