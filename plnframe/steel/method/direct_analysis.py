"""Preparing a frame for the direct analysis method of AISC 360, chapter C: reduced stiffness and notional loads."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from msgspec import structs

from plnframe.frames.building.actions import material_values
from plnframe.frames.building.faults import Faults, numbered
from plnframe.frames.building.problem import build_problem
from plnframe.frames.model import Model
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.frames.topology import Runs, Topology
from plnframe.linalg.arrays import Floats, sum_by
from plnframe.steel.loads.combinations import LATERAL_KINDS

STIFFNESS_FACTOR = 0.8  # C2.3
NOTIONAL_RATIO = 0.002  # Eq C2-1
_NOTIONAL_LABELS = {"plane": ("N",), "space": ("Nx", "Ny")}  # for each horizontal axis


@np.errstate(all="ignore")  # absurd sizes overflow, and the solution reports that
def build_for_direct_analysis(model: Model, number: int, faults: Faults) -> FrameProblem:
    """The frame at 0.8 of its stiffness, with each combination once for each direction of the notional load."""
    _check_model(model, faults)
    problem, _ = build_problem(as_second_order(model), number, None, faults, STIFFNESS_FACTOR)
    structure, index = problem.structure, numbered(model.materials)
    materials = np.array([index[str(member.material)] for member in model.members.values()])
    strength = material_values(model, materials, "Fy", ~structure.is_bar, "the direct analysis method", faults)
    faults.raise_errors()
    runs = Topology(structure).physical_members if model.design else None
    gravity = {name: _gravity_at_nodes(structure, loading, runs) for name, loading in problem.cases.items()}
    combinations, notional = {}, {}
    for name, factors in problem.combinations.items():
        size = NOTIONAL_RATIO * _combined_gravity(model, gravity, factors)
        for axis, label in enumerate(_NOTIONAL_LABELS[model.kind]):
            along = np.eye(len(structure.components))[axis]
            for sign, way in ((1, "+"), (-1, "-")):
                combinations[f"{name} {way}{label}"] = factors
                notional[f"{name} {way}{label}"] = np.outer(sign * size, along)
    squash_loads = np.where(structure.is_bar, np.inf, strength * structure.sections.least(AREA))
    problem = replace(problem, combinations=combinations, notional=notional, squash_loads=squash_loads)
    return replace(problem, softened_together=runs.number) if runs else problem


def as_second_order(model: Model) -> Model:
    """The model with only its combinations to be solved, each to second order."""
    return structs.replace(model, analysis=structs.replace(model.analysis, order=2, combinations_only=True))


def _check_model(model: Model, faults: Faults) -> None:
    path = ("design",) if model.design else ("analysis", "direct_analysis")
    if model.design is None and model.kind != "plane":
        cause = "the direct analysis method is for plane frames only"
        faults.error(path, cause, "Remove it. A space frame takes [design] instead.")
    elif model.kind == "grid":
        cause = "a grid cannot be designed, as it has no axial force and no sway"
        faults.error(path, cause, 'Make it a frame of the kind "space", or remove [design].')
        faults.raise_errors()
    if model.analysis.order == 1:
        faults.error(("analysis", "order"), "the direct analysis method is second order", "Remove order, or make it 2.")
    if not model.cases:
        faults.error(path, "the direct analysis method needs load cases", "Add [cases.NAME], each with its kind.")


def _combined_gravity(model: Model, gravity: Mapping[str, Floats], factors: Mapping[str, float]) -> Floats:
    """Yi of Eq C2-1 at each node. A case with no kind counts as gravity if it pushes down on the whole."""
    total = 0 * next(iter(gravity.values()))
    for case, factor in factors.items():
        kind, down = model.cases[case].kind, gravity[case] * factor
        if kind not in LATERAL_KINDS and (kind is not None or down.sum() > 0):
            total = total + down
    return total


def _gravity_at_nodes(structure: Structure, loading: Loading, runs: Runs | None) -> Floats:
    """Members, and then any runs, pass their loads to their ends as simple beams would. A footing takes no part."""
    up, shares = structure.up, np.zeros((len(structure.lengths), 2))
    for name, action in structure.actions.items():
        if name == "torsion":
            continue
        reach = loading.member_loads[name].seen_from_ends(structure.lengths)
        first = reach.statics(0, couples=False) / structure.lengths
        rise = structure.axes[:, action.components[0], up, None]
        shares -= np.stack([first, reach.statics(1) - first], axis=1) * rise
    down: Floats = sum_by(structure.ends.ravel(), shares.ravel(), len(loading.nodal)) - loading.nodal[:, up]
    down = _passed_to_ends(structure, runs, down) if runs else down
    return np.asarray(down * ~structure.supports.fixed[:, : up + 1].all(axis=1))


def _passed_to_ends(structure: Structure, runs: Runs, loads: Floats) -> Floats:
    """Loads at the nodes, with those inside a run shared between its ends as in a simple beam."""
    fractions = runs.places / runs.length[:, None]
    inner = loads[structure.ends] * runs.is_inside / 2  # two member ends meet at each such node
    at_finish = runs.total((inner * fractions).sum(axis=1))
    at_start = runs.total(inner.sum(axis=1)) - at_finish
    taken = np.where(fractions > 0.5, at_finish[:, None], at_start[:, None]) * ~runs.is_inside
    return np.asarray(loads + sum_by(structure.ends.ravel(), (taken - inner).ravel(), len(loads)))
