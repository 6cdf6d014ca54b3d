"""A whole model checked and turned into arrays."""

import numpy as np

from plnframe.frames.building.actions import build_actions
from plnframe.frames.building.flaws import Flaw, Flaws, numbered
from plnframe.frames.building.geometry import coordinates_of, lengths_and_axes, warn_of_coincident_nodes
from plnframe.frames.building.loads import CaseBuilder
from plnframe.frames.building.sections import build_sections
from plnframe.frames.building.supports import build_supports
from plnframe.frames.model import Model
from plnframe.frames.structure import COMPONENTS, FrameProblem, Structure

MAX_UNKNOWNS = 3_000_000
MAX_RESULT_VALUES = 200_000_000  # end forces, over all cases and combinations


def build_problem(model: Model, number: int = 1, origin: object = None) -> tuple[FrameProblem, list[Flaw]]:
    """The problem and its warnings. Raises FlawedModel."""
    with np.errstate(all="ignore"):  # absurd sizes overflow, and the solution reports that
        return _build(model, number, origin)


def _build(model: Model, number: int, origin: object) -> tuple[FrameProblem, list[Flaw]]:
    flaws = Flaws()
    _check_size(model, flaws)
    node_index, members = numbered(model.nodes), list(model.members.values())
    place = (("members",), model.members)
    coordinates = coordinates_of(model, flaws)
    ends = np.stack(
        [flaws.look_up([m.nodes[i] for m in members], node_index, "node", *place, ("nodes", i)) for i in (0, 1)], axis=1
    )
    of_member = flaws.look_up([m.section for m in members], numbered(model.sections), "section", *place, ("section",))
    materials = flaws.look_up(
        [m.material for m in members], numbered(model.materials), "material", *place, ("material",)
    )
    supports = build_supports(model, node_index, flaws)
    _check_combinations(model, flaws)
    flaws.stop_if_any()
    lengths, axes = lengths_and_axes(model, coordinates, ends, flaws)
    warn_of_coincident_nodes(model, coordinates, flaws)
    sections = build_sections(model, of_member, lengths, flaws)
    flaws.stop_if_any()
    actions, is_bar = build_actions(model, sections, materials, lengths, flaws)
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
    )
    cases = {
        name: CaseBuilder(model, structure, materials, name, flaws).build(case) for name, case in model.cases.items()
    }
    if not cases:
        flaws.warn(("cases",), "the model has no load case, so only its stability is checked", "Add [cases.NAME].")
    flaws.stop_if_any()
    return FrameProblem(number, model, structure, cases, model.combinations, origin), flaws.found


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
