"""A whole model checked and turned into arrays."""

import numpy as np

from plnframe.frames.arrays import Mask
from plnframe.frames.building.actions import END_WORDS, build_actions
from plnframe.frames.building.curves import connection_curve, named_curve
from plnframe.frames.building.flaws import Flaw, Flaws, numbered
from plnframe.frames.building.foundations import one_way_members, with_foundations
from plnframe.frames.building.geometry import coordinates_of, lengths_and_axes
from plnframe.frames.building.loads import CaseBuilder
from plnframe.frames.building.options import optioned_members
from plnframe.frames.building.oversights import warn_of_oversights
from plnframe.frames.building.sections import build_sections
from plnframe.frames.building.supports import LIFT_OFF, RESTRAINT_WORDS, build_pins, build_supports
from plnframe.frames.curves import Contact, Curve
from plnframe.frames.model import Model
from plnframe.frames.structure import COMPONENTS, FrameProblem, Structure

MAX_UNKNOWNS = 3_000_000
MAX_RESULT_VALUES = 200_000_000  # end forces, over all cases and combinations


def build_problem(
    model: Model, number: int = 1, origin: object = None, flaws: Flaws | None = None, stiffness_factor: float = 1.0
) -> tuple[FrameProblem, list[Flaw]]:
    """The problem and its warnings, for a model with no steel shorthand in it. Raises FlawedModel."""
    with np.errstate(all="ignore"):  # absurd sizes overflow, and the solution reports that
        return _build(model, number, origin, flaws or Flaws(), stiffness_factor)


def _build(model: Model, number: int, origin: object, flaws: Flaws, factor: float) -> tuple[FrameProblem, list[Flaw]]:
    _check_size(model, flaws)
    node_index, members = numbered(model.nodes), list(model.members.values())
    optioned = optioned_members(model)
    place = (("members",), model.members)
    coordinates = coordinates_of(model, flaws)
    sides = [flaws.look_up([m.nodes[i] for m in members], node_index, "node", *place, ("nodes", i)) for i in (0, 1)]
    ends = np.array(sides).T
    of_member = flaws.look_up([m.section for m in members], numbered(model.sections), "section", *place, ("section",))
    materials = flaws.look_up(
        [m.material for m in members], numbered(model.materials), "material", *place, ("material",)
    )
    curves = _curves(model, factor, flaws)
    supports = build_supports(model, node_index, numbered(curves), factor, flaws)
    _check_combinations(model, flaws)
    flaws.stop_if_any()
    lengths, axes = lengths_and_axes(model, optioned, coordinates, ends, flaws)
    pins = build_pins(model, node_index, coordinates, supports, flaws)
    sections = build_sections(model, optioned, of_member, lengths, flaws)
    flaws.stop_if_any()
    only = one_way_members(model, optioned, sections.is_tapered, flaws)
    actions, is_bar, end_curves = build_actions(model, optioned, sections, materials, lengths, only, factor, flaws)
    _check_analysis(model, is_bar & (only <= 0), flaws)
    structure = Structure(
        model.kind,
        node_index,
        numbered(model.members),
        coordinates,
        ends,
        lengths,
        axes,
        sections,
        actions,
        is_bar,
        supports,
        curves,
        end_curves,
        np.full(len(ends), -1),
        only,
        pins,
    )
    structure = with_foundations(model, optioned, structure, factor, flaws)
    cases = {
        name: CaseBuilder(model, structure, materials, name, flaws).build(case) for name, case in model.cases.items()
    }
    if not (cases or model.influence or model.moving):
        flaws.warn(("cases",), "the model has no load case, so only its stability is checked", "Add [cases.NAME].")
    flaws.stop_if_any()
    warn_of_oversights(model, structure, flaws)
    analysis = model.analysis
    options = (analysis.order or 1, analysis.buckling_modes, analysis.combinations_only)
    problem = FrameProblem(number, model, structure, cases, model.combinations, origin, *options)
    if model.influence or model.moving or model.substructures:
        from plnframe.frames.building.linear_options import with_linear_options

        problem = with_linear_options(problem, flaws)
    return problem, flaws.found


def _curves(model: Model, factor: float, flaws: Flaws) -> dict[str, Curve]:
    curves = {name: connection_curve(each, ("connections", name), flaws) for name, each in model.connections.items()}
    for name in curves:
        if model.kind != "plane":
            flaws.add(("connections", name), "connections are for plane frames only", "Use a rotational stiffness.")
        if name in (*END_WORDS, LIFT_OFF):
            flaws.add(("connections", name), f"'{name}' already means an end condition", "Rename the connection.")
    for name, each in model.curves.items():
        if name in curves or name in RESTRAINT_WORDS:
            flaws.add(("curves", name), f"'{name}' already names a connection or a restraint", "Rename the curve.")
        curves[name] = named_curve(each, ("curves", name), flaws)
    curves.setdefault(LIFT_OFF, Contact(np.inf, (0.0, np.inf)))
    return {name: curve.softened(factor) for name, curve in curves.items()}


def _check_analysis(model: Model, is_bar: Mask, flaws: Flaws) -> None:
    analysis = model.analysis
    for key, is_on in (("order", analysis.order == 2), ("buckling_modes", analysis.buckling_modes > 0)):
        if is_on and model.kind == "grid":
            cause = "a grid has no axial force, so it has no second-order effects and cannot buckle"
            flaws.add(("analysis", key), cause, "Use a space frame.")
    if analysis.order == 2 or analysis.buckling_modes:
        cause = "the member's section has no I, so its own buckling cannot be checked"
        flaws.add_each(is_bar, ("members",), model.members, ("section",), cause, "Give the section an I.")
    if analysis.combinations_only and not model.combinations:
        flaws.add(("analysis", "combinations_only"), "there are no combinations", "Add some, or remove this.")


def _check_size(model: Model, flaws: Flaws) -> None:
    per_node = len(COMPONENTS[model.kind])
    for table in ("materials", "sections", "nodes", "members"):
        if not getattr(model, table):
            flaws.add((table,), f"the model has no {table}", "Give at least one.")
    if len(model.nodes) * per_node > MAX_UNKNOWNS:
        flaws.add(("nodes",), f"the model has more than the limit of {MAX_UNKNOWNS:,} unknowns", "Use fewer nodes.")
    if 2 * per_node * len(model.members) * (len(model.cases) + len(model.combinations)) > MAX_RESULT_VALUES:
        cause = f"the cases and combinations would give more than the limit of {MAX_RESULT_VALUES:,} end forces"
        flaws.add(("cases",), cause, "Split them between several files.")
    flaws.stop_if_any()


def _check_combinations(model: Model, flaws: Flaws) -> None:
    for name, factors in model.combinations.items():
        if name in model.cases:
            flaws.add(("combinations", name), f"a case is already called '{name}'", "Rename one of them.")
        if not factors:
            flaws.add(("combinations", name), "the combination is empty", "Give a factor for each of its cases.")
        for case in factors:
            if case not in model.cases:
                flaws.unknown(("combinations", name, case), "case", case, model.cases)
