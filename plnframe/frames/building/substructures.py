"""The parts of a frame that is solved by substructures."""

from collections.abc import Sequence

import numpy as np

from plnframe.frames.building.faults import Faults
from plnframe.frames.building.faults import Path as Place
from plnframe.frames.model import Name, Substructures
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.problem import FrameProblem
from plnframe.linalg.arrays import Ints


def listed_members(structure: Structure, names: Sequence[Name], place: Place, faults: Faults) -> Ints:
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
        cause = "[substructures] is for linear frames, and this one is second order or follows a curve"
        faults.error(("substructures",), cause, "Remove one or the other.")
    if asked.parts is None:
        return None
    if asked.count is not None:
        faults.error(("substructures", "count"), "the parts are both counted and named", "Keep one.")
    parts = np.full(len(structure.lengths), -1)
    for number, (name, listed) in enumerate(asked.parts.items()):
        place = ("substructures", "parts", name)
        members = listed_members(structure, listed, place, faults)
        repeated = parts[members] >= 0
        faults.error_each(repeated, place, None, (), "the member is already in a part", "Put it in one only.")
        parts[members] = number
    if len(left := np.flatnonzero(parts < 0)):
        others = f", nor are {len(left) - 1} more" if len(left) > 1 else ""
        cause = f"member '{structure.member_names[left[0]]}' is in no part{others}"
        faults.error(("substructures", "parts"), cause, "Put every member in one.")
    return parts
