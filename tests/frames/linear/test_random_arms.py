"""Random frames with links, offsets, hinges and releases, against the textbook's matrices with extra unknowns."""

import numpy as np
import plnframe
import pytest
from models import EA, EI, analysed
from pytest import approx
from samples.rigid_arms import random_arms

GJ, EI_MINOR = 8e7 * 2e-5, 2e8 * 5e-5


def textbook_stiffness(length, kind):
    """In local axes. A plane frame's major bending is along y, and that of the others along z."""
    k, bending = np.zeros((12, 12)), np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    for dofs, rigidity in (([0, 6], EA), ([3, 9], GJ)):
        k[np.ix_(dofs, dofs)] = rigidity / length * np.array([[1, -1], [-1, 1]])
    along_y, along_z = (EI, EI_MINOR) if kind == "plane" else (EI_MINOR, EI)
    for dofs, rigidity, turn in (([1, 5, 7, 11], along_y, length), ([2, 4, 8, 10], along_z, -length)):
        k[np.ix_(dofs, dofs)] = rigidity / length**3 * bending * np.outer([1, turn] * 2, [1, turn] * 2)
    return k


def dense_solution(model):
    """Each hinge and release is one more unknown. The displacements of the nodes, or None if K is singular."""
    structure, kind = plnframe.read(model).problems[0].structure, model["kind"]
    at, kept, count = dict(zip(model["nodes"], structure.coordinates, strict=True)), structure.components, 120
    slots = {"axial": 0, "torsion": 3, "shear": 1 if kind == "plane" else 2, "shear_minor": 1}

    def movement(node, point):
        leader, matrix = min(node, "E"), np.zeros((6, count))
        first = 6 * "ABCDE".index(leader)
        matrix[:, first : first + 6] = np.eye(6)
        matrix[:3, first + 3 : first + 6] = np.cross(np.eye(3), point - at[leader]).T
        return matrix

    held = {"fixed": range(6), "pinned": range(3)}
    free = [
        6 * row + i
        for row, node in enumerate("ABCDE")
        for i in kept
        if i not in held.get(model["supports"].get(node), ())
    ]
    stiffness, extra = np.zeros((count, count)), iter(range(30, count))
    for row, member in enumerate(model["members"].values()):
        ends = []
        for side, node in enumerate(member["nodes"]):
            ends.append(np.kron(np.eye(2), structure.axes[row]) @ movement(node, structure.end_points[row, side]))
            loose = [slots[force] for force in member.get("releases", [[], []])[side]]
            loose += [4, 5] if member.get("ends", ["rigid"] * 2)[side] == "pinned" else []
            for slot in set(loose) & set(kept):
                free.append(next(extra))
                ends[side][slot] = np.eye(count)[free[-1]]
        stiffness += np.vstack(ends).T @ textbook_stiffness(structure.lengths[row], kind) @ np.vstack(ends)
    loads = sum(
        movement(load["node"], at[load["node"]])[:3].T @ [load.get(key, 0) for key in ("fx", "fy", "fz")]
        for load in model["cases"]["load"]["nodal"]
    )
    values, vectors = np.linalg.eigh(stiffness[np.ix_(free, free)])
    is_null, solution = values < 1e-14 * values.max(), np.zeros(count)
    to_nodes = np.array([movement(node, at[node]) for node in model["nodes"]])
    if np.abs(to_nodes[:, :3, free] @ vectors[:, is_null]).max(initial=0) > 1e-6:
        return None
    solution[free] = vectors[:, ~is_null] @ (loads[free] @ vectors[:, ~is_null] / values[~is_null])
    return (to_nodes @ solution)[:, [i for i in kept if i < 3]]


@pytest.mark.parametrize("kind", ["plane", "grid", "space"])
def test_verdict_and_displacements(kind):
    verdicts = set()
    for seed in range(15):
        model = random_arms(seed, kind) | {"analysis": {"order": 1}}
        expected, result = dense_solution(model), analysed(model)
        verdicts.add(result.status)
        assert result.status == ("unstable" if expected is None else "ok"), (seed, result.message)
        if expected is not None:
            found = np.array([*result.cases["load"].displacements.values()])[:, : expected.shape[1]]
            assert found == approx(expected, abs=1e-6 * np.abs(expected).max()), seed
    assert len(verdicts) == 2
