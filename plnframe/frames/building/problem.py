"""A whole model checked and turned into arrays."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from operator import attrgetter

import numpy as np

from plnframe.base.arrays import Ints, Mask
from plnframe.base.findings import Fault
from plnframe.base.spelling import Named
from plnframe.frames.building.diaphragms import build_diaphragms, hold_bare_nodes
from plnframe.frames.building.floor_loads import with_floors_on_beams
from plnframe.frames.building.geometry import (
    LIFT_OFF,
    RESTRAINT_WORDS,
    build_links,
    build_pins,
    build_supports,
    lay_out,
    lengths_and_axes,
    refuse_members,
)
from plnframe.frames.building.joining import Joining
from plnframe.frames.building.loads import CaseBuilder
from plnframe.frames.building.members import (
    END_WORDS,
    build_actions,
    connection_curve,
    named_curve,
    one_way_members,
    with_foundations,
    with_releases,
)
from plnframe.frames.building.sections import build_sections
from plnframe.frames.structure.curves import Contact, Curve
from plnframe.frames.structure.frame import COMPONENTS, Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.unsymmetric import about_principal_axes
from plnframe.model.braces import with_braces_listed
from plnframe.model.building import with_building
from plnframe.model.faults import Faults, Path, numbered
from plnframe.model.schema import LARGEST, Model, Name, Section, Substructures
from plnframe.model.shorthand import (
    FarEnds,
    Origins,
    with_default_material,
    with_listed_diaphragms,
    with_single_loads,
    with_single_masses,
)

MAX_UNKNOWNS = 3_000_000
MAX_RESULT_VALUES = 200_000_000  # end forces, over all cases and combinations


class SpellingOut:
    """Writes out shorthand step by step, so that a fault can be traced to what the user wrote.

    A step raises InvalidModel with places in its own input, which is the output of the steps that
    have finished.
    """

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._finished: list[Origins] = []

    def written_in_full(self, model: Model) -> Model:
        """Each member has its material, and each load has one member and a near distance."""
        for step in (
            with_building,
            with_default_material,
            with_single_loads,
            with_single_masses,
            with_listed_diaphragms,
            _with_near_distances,
            with_floors_on_beams,
        ):
            model = self._take(step, model)
        return model

    def joined(self, model: Model, sections: Mapping[str, Section]) -> Model:
        """With `join_nodes` carried out. `sections` have any named shape spelled out."""
        if not (model.analysis.join_nodes and model.members):
            return model
        return self._take(lambda *given: Joining(sections, *given).model, model)

    def as_written(self, found: Iterable[Fault]) -> list[Fault]:
        """The faults at their places in the model that the user wrote."""
        for origins in reversed(self._finished):
            found = origins.as_written(found)
        return list(found)

    def _take(self, step: Callable[[Model, Origins, Faults], Model], model: Model) -> Model:
        origins = Origins()
        model = step(model, origins, self._faults)
        self._faults.raise_errors()
        self._finished.append(origins)
        return model


def _with_near_distances(model: Model, origins: Origins, faults: Faults) -> Model:
    @cache
    @np.errstate(all="ignore")  # absurd sizes overflow, and building reports them
    def lengths() -> dict[str, float]:
        chords = lay_out(model, faults).chords
        return dict(zip(model.members, np.linalg.norm(chords, axis=1).tolist(), strict=True))

    return with_braces_listed(FarEnds(model, lengths, origins, faults).model, lengths, faults)


def listed_members(
    structure: Structure, names: Sequence[Name], place: Path, faults: Faults
) -> Ints:
    """The numbers of members that are each named in full. Raises InvalidModel."""
    for rank, name in enumerate(map(str, names)):
        if name not in structure.member_index and (name in structure.node_index or "*" in name):
            remedy = "Name each member in full. This list takes no nodes or patterns."
            faults.error((*place, rank), f"there is no member '{name}'", remedy)
    faults.raise_errors()
    members = faults.look_up(list(names), structure.member_index, "member", place, None, ())
    faults.raise_errors()
    return members


def named_parts(problem: FrameProblem, asked: Substructures, faults: Faults) -> Ints | None:
    """The number of each member's substructure, (member,), if the model names them."""
    structure = problem.structure
    if not problem.is_linear:
        cause = (
            "[substructures] is for linear frames, and this one is second order or follows a curve"
        )
        faults.error(("substructures",), cause, "Remove one or the other.")
    if asked.parts is None:
        return None
    if asked.count is not None:
        cause = "the parts are both counted and named"
        faults.error(("substructures", "count"), cause, "Keep one.")
    parts = np.full(len(structure.lengths), -1)
    for number, (name, listed) in enumerate(asked.parts.items()):
        place = ("substructures", "parts", name)
        members = listed_members(structure, listed, place, faults)
        repeated = parts[members] >= 0
        faults.error_each(
            repeated, place, None, (), "the member is already in a part", "Put it in one only."
        )
        parts[members] = number
    if len(left := np.flatnonzero(parts < 0)):
        others = f", nor are {len(left) - 1} more" if len(left) > 1 else ""
        cause = f"member '{structure.member_names[left[0]]}' is in no part{others}"
        faults.error(("substructures", "parts"), cause, "Put every member in one.")
    return parts


@np.errstate(all="ignore")  # absurd sizes overflow, and the solution reports that
def build_problem(
    model: Model,
    faults: Faults,
    number: int = 1,
    origin: object = None,
    stiffness_factor: float = 1.0,
) -> FrameProblem:
    """The problem, for a model with no steel shorthand in it. Raises InvalidModel with its errors.

    Warnings are added to `faults`. `stiffness_factor` scales every stiffness, as the direct
    analysis method asks.
    """
    _check_size(model, faults)
    structure, materials = _structure(model, stiffness_factor, faults)
    cases = {
        name: CaseBuilder(model, structure, materials, name, faults).build() for name in model.cases
    }
    if not (cases or model.influence or model.moving or model.vibration):
        faults.warn(
            "no_load_case",
            ("cases",),
            "the model has no load case, so only its stability is checked",
            "Add [cases.NAME].",
        )
    faults.raise_errors()
    analysis = model.analysis
    options = (analysis.order or 1, analysis.buckling_modes, analysis.combinations_only)
    problem = FrameProblem(number, model, structure, cases, model.combinations, origin, *options)
    problem = replace(problem, chooses_order=analysis.order is None and problem.has_real_moduli)
    if model.substructures:
        problem = replace(problem, parts=named_parts(problem, model.substructures, faults))
        faults.raise_errors()
    return problem


def _structure(model: Model, factor: float, faults: Faults) -> tuple[Structure, Ints]:
    """The structure, and the number of each member's material.

    Each step needs the one before to have no errors.
    """
    # 1. Names become numbers.
    members = model.members

    def numbers_of(key: str, defined: Iterable[str]) -> Ints:
        names = list(map(attrgetter(key), members.values()))
        return faults.look_up(names, numbered(defined), key, ("members",), members, (key,))

    node_index = numbered(model.nodes)
    section_numbers = numbers_of("section", model.sections)
    materials = numbers_of("material", model.materials)
    curves = _curves(model, factor, faults)
    supports = build_supports(model, node_index, numbered(curves), factor, faults)
    _check_combinations(model, faults)

    # 2. Geometry and sections.
    coordinates, ends, offsets = layout = lay_out(model, faults)
    links = build_links(model, faults)
    lengths, axes = lengths_and_axes(model, layout, links, faults)
    pins = build_pins(model, coordinates, supports, faults)
    sections = build_sections(model, section_numbers, lengths, faults)
    faults.raise_errors()
    diaphragms = build_diaphragms(model, coordinates, links, pins, supports, faults)

    # 3. Rigidities and end conditions, and then foundations.
    one_way = one_way_members(model, sections.is_tapered, faults)
    actions, is_bar, end_curves = build_actions(
        model, sections, materials, lengths, one_way, factor, faults
    )
    _check_analysis(model, is_bar & (one_way <= 0), faults)
    structure = Structure(
        kind=model.kind,
        node_index=Named("node", node_index),
        member_index=Named("member", numbered(model.members)),
        coordinates=coordinates,
        ends=ends,
        lengths=lengths,
        axes=axes,
        sections=sections,
        actions=actions,
        is_bar=is_bar,
        supports=supports,
        curves=curves,
        end_curves=end_curves,
        bending_curves=np.full(len(ends), -1),
        one_way=one_way,
        pins=pins,
        links=links,
        diaphragms=diaphragms,
        offsets=offsets if offsets.any() else None,
    )
    hold_bare_nodes(model, structure, faults)
    structure = about_principal_axes(with_releases(model, structure, faults))
    return with_foundations(model, structure, factor, faults), materials


def _curves(model: Model, factor: float, faults: Faults) -> dict[str, Curve]:
    curves = {}
    for name, connection in model.connections.items():
        path = ("connections", name)
        curves[name] = connection_curve(connection, path, faults)
        if model.kind != "plane":
            faults.error(
                path, "connections are for plane frames only", "Use a rotational stiffness."
            )
        if name in (*END_WORDS, LIFT_OFF):
            faults.error(path, f"'{name}' already means an end condition", "Rename the connection.")
    for name, table in model.curves.items():
        path = ("curves", name)
        if name in curves or name in RESTRAINT_WORDS:
            cause = f"'{name}' already names a connection or a restraint"
            faults.error(path, cause, "Rename the curve.")
        curves[name] = named_curve(table, path, faults)
    curves.setdefault(LIFT_OFF, Contact(np.inf, (0.0, np.inf)))
    return {name: curve.softened(factor) for name, curve in curves.items()}


def _check_analysis(model: Model, is_bar: Mask, faults: Faults) -> None:
    analysis = model.analysis
    for key, is_on in (("order", analysis.order == 2), ("buckling_modes", analysis.buckling_modes)):
        if is_on and model.kind == "grid":
            cause = "a grid has no axial force, so it has no second-order effects and cannot buckle"
            faults.error(("analysis", key), cause, "Use a space frame.")
    # The direct analysis method leaves a strut's own buckling to the check of its strength.
    if (analysis.order == 2 and not model.uses_direct_analysis) or analysis.buckling_modes:
        cause = "the member's section has no I, so its own buckling cannot be checked"
        refuse_members(model, faults, is_bar, "section", cause, "Give the section an I.")
    if analysis.combinations_only and not model.combinations:
        path = ("analysis", "combinations_only")
        faults.error(path, "there are no combinations", "Add some, or remove this.")


def _check_size(model: Model, faults: Faults) -> None:
    per_node = len(COMPONENTS[model.kind])
    for table in ("materials", "sections", "nodes", "members"):
        if not getattr(model, table):
            faults.error((table,), f"the model has no {table}", "Give at least one.")
    if len(model.nodes) * per_node > MAX_UNKNOWNS:
        cause = f"the model has more than the limit of {MAX_UNKNOWNS:,} unknowns"
        faults.error(("nodes",), cause, "Use fewer nodes.")
    loadings = len(model.cases) + len(model.combinations)
    if 2 * per_node * len(model.members) * loadings > MAX_RESULT_VALUES:
        cause = (
            f"the cases and combinations would give more than the limit of {MAX_RESULT_VALUES:,} "
            "end forces"
        )
        faults.error(("cases",), cause, "Split them between several files.")
    faults.raise_errors()


def _check_combinations(model: Model, faults: Faults) -> None:
    known = model.cases | model.moving
    for name, factors in model.combinations.items():
        path = ("combinations", name)
        if name in model.cases:
            faults.error(path, f"a case is already called '{name}'", "Rename one of them.")
        if not factors:
            faults.error(path, "the combination is empty", "Give a factor for each of its cases.")
        for case, factor in factors.items():
            if case not in known:
                faults.unknown((*path, case), "case", case, known)
            elif not (np.abs(factor) <= LARGEST).all():
                faults.error((*path, case), "the factor is not a finite number", "Give one.")
