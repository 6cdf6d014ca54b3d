"""Member ends that pass no axial force, shear or torsion. Moments are released by `ends`, in actions.py."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.frames.building.faults import Faults, members_with
from plnframe.frames.model import Model
from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import Mask

_ACTIONS = {"axial": "axial", "torsion": "torsion", "shear": "major", "shear_minor": "minor"}


def with_releases(model: Model, structure: Structure, faults: Faults) -> Structure:
    """The structure with the releases of its members."""
    given = [(row, name, member.releases) for row, name, member in members_with(model, "releases") if member.releases]
    if not given:
        return structure
    released = {name: np.zeros(structure.ends.shape, bool) for name in structure.actions}
    for member, name, pair in given:
        for force, action in _ACTIONS.items():
            at_ends = np.array([force in forces for forces in pair])
            if not at_ends.any():
                continue
            if conflict := next(_release_conflicts(model, structure, member, force, at_ends), None):
                faults.error(("members", name, "releases"), *conflict)
            elif structure.actions[action].rigidity[member] > 0:  # with no J, there is no torsion to release
                released[action][member] = at_ends
    faults.raise_errors()
    actions = {
        name: replace(action, releases=released[name]) if released[name].any() else action
        for name, action in structure.actions.items()
    }
    return replace(structure, actions=actions)


def _release_conflicts(
    model: Model, structure: Structure, member: int, force: str, at_ends: Mask
) -> Iterator[tuple[str, str]]:
    """The cause and remedy of each reason why a member cannot be released from this force at these ends."""
    action = structure.actions.get(_ACTIONS[force])
    if action is None:
        known = [name for name, carried_by in _ACTIONS.items() if carried_by in structure.actions]
        yield f"the kind '{model.kind}' has no '{force}' to release", f"Use {' or '.join(known)}."
        return
    if structure.one_way[member]:
        yield "a member that can go slack cannot have releases", "Remove one of them."
    if at_ends.all():
        yield f"with '{force}' released at both ends, the member comes loose from its nodes", "Release one end only."
    if force == "axial" and structure.is_inextensible[member]:
        yield 'a member with A = "rigid" cannot have an axial release', "Give it an area."
    if not action.is_beam:
        return
    if not action.springs[member].any():
        yield f"with '{force}' released and both ends pinned, the member swings freely", "Make one end rigid."
    # The guide on which a hinged end slides has no direction of its own.
    is_preloaded = model.vibration and model.vibration.preload is not None
    feels_axial_force = model.analysis.order == 2 or model.analysis.buckling_modes or is_preloaded
    if feels_axial_force and np.isfinite(action.springs[member, at_ends]).any():
        cause = f"in second order, buckling or a preload, an end with '{force}' released must be rigid in rotation"
        yield cause, "Make that end rigid, or put the hinge on the next member."
