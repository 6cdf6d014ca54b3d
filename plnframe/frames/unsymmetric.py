"""Members whose sections do not bend as the analysis takes them to: about the depth and the width,
without twisting.

A channel twists under shear along its depth, and a tee under shear along its width, unless the load
passes through the shear centre. A single angle twists both ways, and its principal axes lie askew.
A plane frame is taken as held against twisting, so only angles are warned of there.
"""

from collections.abc import Iterator

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.base.findings import Fault, warning
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.recovery.diagrams import extremes
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import INERTIA

# Of its axial force: a pin-ended member with less, as from its own weight, is only a brace.
_BRACE_SHEAR = 0.02
_SAME_INERTIA = 1.01  # allows for a figure typed to three digits
_TWISTS = (
    "it twists unless it is held or loaded through that centre, and the analysis leaves that out"
)


def unsymmetric_warnings(problem: FrameProblem, responses: list[Response]) -> Iterator[Fault]:
    """A warning for each way in which some case loads a member that its section does not allow for."""
    structure = problem.structure
    in_width, in_depth, least_inertia = structure.sections.asymmetry.T
    is_angle, can_twist = least_inertia > 0, structure.kind != "plane"
    members = np.flatnonzero(is_angle | (can_twist & (in_width + in_depth > 0)))
    if not len(members):
        return
    is_bent, is_compressed = np.zeros((2, len(is_angle)), bool)
    is_sheared = {action: np.zeros(len(is_angle), bool) for action in ("major", "minor")}
    for response in responses:
        axial = axial_forces(response) if "axial" in structure.actions else None
        if axial is not None:
            is_compressed |= axial.least < -response.force_round_off
        for action in is_sheared.keys() & structure.actions.keys():
            shear, bends = _across(response, action, 0.0 if axial is None else axial.greatest)
            is_sheared[action] |= shear
            is_bent |= bends
    if problem.model.moving or problem.model.influence:  # a moving load can reach any member
        for loaded in (is_bent, is_sheared["major"], is_sheared["minor"]):
            loaded |= ~structure.is_bar
        is_sheared["minor"] &= structure.kind == "space"
    is_compressed &= problem.order == 2 or problem.buckling_modes > 0
    inertia = structure.sections.of(INERTIA)
    is_compressed &= (
        inertia > _SAME_INERTIA * least_inertia
    )  # unless the model gives that least I itself

    for member in members.tolist():
        name = structure.member_names[member]
        if is_angle[member]:
            weakest = (
                f"its least I is {least_inertia[member]:.4g}, against I = {inertia[member]:.4g}"
            )
            if is_bent[member]:
                cause = (
                    f"a single angle bends about skew axes ({weakest}) and twists, which the "
                    "analysis leaves out"
                )
                yield warning(
                    "skew_axes",
                    cause,
                    "Its results hold only if it is held sideways all along.",
                    member=name,
                )
            if is_compressed[member]:
                cause = (
                    f"a single angle buckles about a skew axis ({weakest}), and so sooner than "
                    "the analysis finds"
                )
                yield warning(
                    "skew_axes",
                    cause,
                    "Give the section that least I to check it as a strut.",
                    member=name,
                )
            continue
        for action, offset, along in (("major", in_width, "depth"), ("minor", in_depth, "width")):
            if offset[member] > 0 and is_sheared[action][member]:
                cause = (
                    f"it carries shear along its {along}, and its shear centre is "
                    f"{offset[member]:.3g} off its axis"
                )
                yield warning("shear_centre", f"{cause}: {_TWISTS}", member=name)


def _across(response: Response, action: str, axial: Floats | float) -> tuple[Mask, Mask]:
    """Which members carry shear in this plane, and which bend in it, apart from mere braces."""
    structure, noise = response.structure, response.force_round_off
    suffix = "_minor" if action == "minor" else ""
    bounds = extremes(response, [f"shear{suffix}", f"moment{suffix}"]).values()
    shear, moment = (np.maximum(-least.value, greatest.value) for least, greatest in bounds)
    is_pinned = ~structure.actions[action].springs.any(axis=1)
    is_beam = ~(is_pinned & (shear < _BRACE_SHEAR * axial))
    bends = is_beam & (moment > noise * structure.lengths)
    return bends & (shear > noise), bends
