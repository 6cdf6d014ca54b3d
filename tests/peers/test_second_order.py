"""Second order with nonlinear connections, against a finely meshed OpenSeesPy model.

Its P-Delta elements leave out bowing, an error that falls with the square of their length, so two meshes are
extrapolated. Its connections are fine polylines through points worked out here.
"""

import random
from itertools import count, pairwise

import numpy as np
import pytest
from models import regular_plane, solved
from random_frames import axes_of, position

E = 2e8
CONNECTIONS = {
    "power": {"type": "power", "stiffness": 6e4, "ultimate": 220.0, "n": 1.5},
    "polynomial": {"type": "polynomial", "coefficients": [8.46e-4, 1.01e-4, 1.24e-8], "K": 0.025},
    "table": {"type": "table", "points": [[0.001, 50.0], [0.005, 130.0], [0.1, 400.0]]},
}


def sway_frame(seed):
    draw = random.Random(seed)
    bays, storeys = draw.randint(1, 2), draw.randint(1, 3)
    model = regular_plane(bays, storeys) | {"connections": CONNECTIONS, "analysis": {"order": 2}}
    model["sections"] = {"column": {"A": 0.01, "I": 1.5e-4}, "beam": {"A": 0.008, "I": 2.5e-4}}
    for name, member in model["members"].items():
        if name[0] == "b":
            member["ends"] = draw.choices(list(CONNECTIONS), k=2)
    model["cases"]["load"]["nodal"] += [
        {"node": f"{line}_{storeys}", "fx": 8.0, "fy": -draw.uniform(2400, 3000) / storeys} for line in range(bays + 1)
    ]
    return model


def polyline(connection):
    """Rotations, then moments, for both signs."""
    if connection["type"] == "table":
        rotations, moments = np.transpose(connection["points"])
    elif connection["type"] == "power":
        moments = np.linspace(0, 0.99 * connection["ultimate"], 4001)[1:]
        n = connection["n"]
        rotations = moments / connection["stiffness"] / (1 - (moments / connection["ultimate"]) ** n) ** (1 / n)
    else:
        moments = np.linspace(0, 300, 4001)[1:]
        rotations = (connection["K"] * moments[:, None]) ** [1, 3, 5] @ connection["coefficients"]
    return [np.concatenate([-values[::-1], [0], values]).tolist() for values in (rotations, moments)]


def meshed(ops, model, pieces):
    tags, case = count(1), model["cases"]["load"]

    def node(at):
        ops.node(tag := next(tags), *at[:2].tolist())
        return tag

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.geomTransf("PDelta", 1)
    nodes, chains, springs = {name: node(position(model, name)) for name in model["nodes"]}, {}, []
    for name in model["supports"]:
        ops.fix(nodes[name], 1, 1, 1)
    for name, member in model["members"].items():
        section, ends = model["sections"][member["section"]], [nodes[each] for each in member["nodes"]]
        places = np.linspace(*(position(model, each) for each in member["nodes"]), pieces + 1)
        for side, connection in enumerate(member.get("ends", ())):
            (rotations, moments), own, tag = polyline(CONNECTIONS[connection]), node(places[-side]), next(tags)
            ops.uniaxialMaterial("ElasticMultiLinear", tag, 0.0, "-strain", *rotations, "-stress", *moments)
            ops.element("zeroLength", tag, ends[side], own, "-mat", tag, "-dir", 3)
            ops.equalDOF(ends[side], own, 1, 2)
            springs.append((ends[side], own))
            ends[side] = own
        chains[name] = []
        for pair in pairwise([ends[0], *map(node, places[1:-1]), ends[1]]):
            chains[name].append(next(tags))
            ops.element("elasticBeamColumn", chains[name][-1], *pair, section["A"], E, section["I"], 1)
    for load in case["nodal"]:
        ops.load(nodes[load["node"]], load.get("fx", 0.0), load.get("fy", 0.0), 0.0)
    for load in case["distributed"]:
        ops.eleLoad("-ele", *chains[load["member"]], "-type", "-beamUniform", load["w"])
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 100)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    assert ops.analyze(10) == 0
    # Global forces are turned to the member's axes, since the local shears leave out axial force times chord rotation.
    forces = [
        axes_of(model, name) @ each
        for name, chain in chains.items()
        for each in (ops.eleForce(chain[0])[:3], ops.eleForce(chain[-1])[3:])
    ]
    turns = [ops.nodeDisp(joint, 3) - ops.nodeDisp(own, 3) for joint, own in springs]
    return by_sort([ops.nodeDisp(tag) for tag in nodes.values()], forces, turns)


def by_sort(displacements, end_forces, connection_rotations):
    moves, forces = np.array(displacements), np.reshape(end_forces, (-1, 3))
    return {
        "translation": moves[:, :2],
        "rotation": moves[:, 2],
        "axial": forces[:, 0],
        "shear": forces[:, 1],
        "moment": forces[:, 2],
        "connection": np.array(connection_rotations),
    }


def differences(opensees, seed):
    """From 16 and 32 elements a member, and from their extrapolation, as fractions of each sort's largest value."""
    model = sway_frame(seed)
    case = solved(model)
    ours = by_sort([*case.displacements.values()], [*case.end_forces.values()], [c.rotation for c in case.connections])
    coarse, fine = (meshed(opensees, model, pieces) for pieces in (16, 32))
    limit = {sort: (4 * fine[sort] - coarse[sort]) / 3 for sort in ours}
    return [
        max(np.abs(ours[sort] - theirs[sort]).max() / np.abs(ours[sort]).max() for sort in ours)
        for theirs in (coarse, fine, limit)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_mesh_converges_on_one_exact_member(opensees, seed):
    coarse, fine, extrapolated = differences(opensees, seed)
    assert coarse / fine == pytest.approx(4, rel=0.1)
    assert extrapolated < 1e-5


@pytest.mark.parametrize("seed", range(12))
def test_both_effects_matter_in_these_frames(seed):
    model = sway_frame(seed)
    linear = {"type": "table", "points": [[1.0, 4.7e4]]}  # the least initial stiffness of the three
    sway, first_order, elastic = (
        solved(model | change).displacements["0_1"][0]
        for change in ({}, {"analysis": {"order": 1}}, {"connections": dict.fromkeys(CONNECTIONS, linear)})
    )
    assert sway > 1.1 * first_order
    assert sway != pytest.approx(elastic, rel=0.005)
