"""Warnings for cases whose vertical load is probably the wrong way: reversed wind on a roof, and gravity that lifts."""

import numpy as np

from plnframe.frames.building.faults import Faults
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading
from plnframe.frames.structure.problem import FrameProblem
from plnframe.linalg.arrays import Floats, times_transposed
from plnframe.steel.loads.combinations import LATERAL_KINDS

_NEGLIGIBLE = 0.01  # of all a case's forces: more than wind on a column that is out of plumb gives
_WEIGHTS = ("dead", "live", "roof_live", "snow", "rain")
_REMEDY = "Give it reversible = false, and add a case for the other direction. If reversal is meant, give true."


def warn_of_reversed_uplift(problem: FrameProblem, faults: Faults) -> None:
    """For each wind or earthquake case that has a net vertical load, and does not say whether it is reversible."""
    for name, case in problem.model.cases.items():
        if case.kind not in LATERAL_KINDS or case.reversible is not None:
            continue
        if upward := _net_upward(problem.structure, problem.cases[name]):
            change = "uplift of {:.4g} into pressure" if upward > 0 else "downward pressure of {:.4g} into uplift"
            cause = f"reversing this {case.kind} case turns its {change.format(abs(upward))}"
            faults.warn("reversed_uplift", ("cases", name), f"{cause}, so forces may be too low", _REMEDY)


def warn_of_upward_gravity(problem: FrameProblem, faults: Faults) -> None:
    """For each case of weights whose net load is upward. It would relieve the others, and a weak frame could pass."""
    axis = "xyz"[problem.structure.up]
    for name, case in problem.model.cases.items():
        if case.kind in _WEIGHTS and (upward := _net_upward(problem.structure, problem.cases[name])) > 0:
            cause = f"this {case.kind} case acts upwards, with a net load of {upward:.4g}, so forces may be too low"
            faults.warn(
                "upward_gravity", ("cases", name), cause, f"Check its signs: {axis} is up, so a weight is negative."
            )


@np.errstate(all="ignore")  # absurd sizes overflow, and the solution reports that
def _net_upward(structure: Structure, loading: Loading) -> float:
    """The sum of a case's vertical forces, or zero if it is negligible."""
    forces = _forces(structure, loading)
    upward = float(forces[:, structure.components.index(structure.up)].sum())
    all_forces = np.hypot.reduce(forces[:, ~structure.is_rotation], axis=1).sum()
    return upward if abs(upward) > _NEGLIGIBLE * all_forces else 0.0


@np.errstate(all="ignore")
def pushes_sideways(structure: Structure, loading: Loading) -> bool:
    """Whether a case with no kind is a lateral one: its horizontal forces are not negligible beside the rest."""
    forces = _forces(structure, loading)[:, ~structure.is_rotation]
    return bool(np.abs(forces[:, :-1]).sum() > _NEGLIGIBLE * np.abs(forces).sum())


def _forces(structure: Structure, loading: Loading) -> Floats:
    """The load on each node, and then the total force on each member, by direction in global axes."""
    local = np.zeros((len(structure.lengths), len(structure.components)))
    for name, action in structure.actions.items():
        dofs, _ = structure.action_dofs(action)
        local[:, dofs[0]] = loading.member_loads[name].seen_from_ends(structure.lengths).shear()
    return np.vstack([loading.nodal, times_transposed(structure.to_local, local)])
