"""Random eccentric buildings against OpenSees's `rigidDiaphragm`: statics, second order, periods and spectra.

OpenSees is given the nodes and members that [building] spells out, and loads at the nodes.
"""

from itertools import count, pairwise

import numpy as np
import plnframe
import pytest
from models import analysed, solved
from plnframe.frames.structure.frame import Structure
from pytest import approx

E, G = 2e8, 8e7
SEEDS = range(6)


def random_building(seed):
    """Unequal bays, columns that differ and face either way, a brace on one side, and perhaps a setback."""
    random = np.random.default_rng(seed)
    bays, bays_y, storeys = (random.uniform(3, 8, random.integers(2, 4)).round(1).tolist() for _ in range(3))
    sections = {
        name: dict(zip(("A", "I", "I_minor", "J"), (random.uniform(0.5, 2, 4) * scale).tolist(), strict=True))
        for name, scale in dict.fromkeys("abcd", np.array([0.02, 6e-4, 2e-4, 2e-5])).items()
    }
    building = {
        "bays": bays,
        "bays_y": bays_y,
        "storeys": storeys,
        "bases": "fixed",
        "columns": [{"section": "a"}, {"section": "b", "lines": "A", "web": "y"}, {"section": "c", "lines": 1}],
        "beams": [{"section": "d"}],
        "braces": [{"section": "b", "type": "up", "lines": "C", "bays": 12, "storeys": 1, "ends": ["rigid"] * 2}],
    }
    if seed % 2:
        building["omit"] = [f"{name}-{len(storeys)}" for name in ("column-A?", "beam-A-*", "beam-AB-*")]
    model = {"kind": "space", "materials": {"m": {"E": E, "G": G}}, "sections": sections, "building": building}
    floors = plnframe.read(model).problems[0].model.diaphragms
    nodes = [node for floor in floors.values() for node in floor]
    forces = random.uniform([-5, -5, -500, -9], [20, 20, -100, 9], (len(nodes), 4)).tolist()
    loads = [
        {"node": node, **dict(zip(("fx", "fy", "fz", "mz"), own, strict=True))}
        for node, own in zip(nodes, forces, strict=True)
    ]
    return model | {"cases": {"load": {"nodal": loads}}}, dict(
        zip(nodes, random.uniform(2, 30, len(nodes)).tolist(), strict=True)
    )


def in_opensees(ops, model, transformation="Linear", pieces=1):
    """The tag of each node. Members that do not lie in a floor are cut into pieces."""
    problem = plnframe.read(model).problems[0]
    structure, tags = problem.structure, count(1)
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)

    def node(at):
        ops.node(tag := next(tags), *map(float, at))
        return tag

    nodes = {name: node(at) for name, at in problem.model.nodes.items()}
    for name in problem.model.supports:
        ops.fix(nodes[name], *[1] * 6)
    for floor in problem.model.diaphragms.values():
        centre = node(np.mean([problem.model.nodes[name] for name in floor], axis=0).round(9))
        ops.fix(centre, 0, 0, 1, 1, 1, 0)
        ops.rigidDiaphragm(3, centre, *(nodes[name] for name in floor))
    for row, member in enumerate(problem.model.members.values()):
        ops.geomTransf(transformation, row + 1, *structure.axes[row, 2].tolist())
        A, I, I_minor, J = model["sections"][member.section].values()  # noqa: E741
        points = np.linspace(*structure.end_points[row], 2 if structure.lies_in_diaphragm[row] else pieces + 1)
        chain = [nodes[member.nodes[0]], *map(node, points[1:-1]), nodes[member.nodes[1]]]
        for ends in pairwise(chain):
            ops.element("elasticBeamColumn", next(tags), *ends, A, E, G, J, I, I_minor, row + 1)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    return nodes


def their_displacements(ops, model, *options):
    nodes = in_opensees(ops, model, *options)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for load in model["cases"]["load"]["nodal"]:
        ops.load(nodes[load["node"]], *(load.get(key, 0.0) for key in ("fx", "fy", "fz", "mx", "my", "mz")))
    ops.system("UmfPack")
    ops.test("NormDispIncr", 1e-11, 50)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    return np.array([ops.nodeDisp(tag) for tag in nodes.values()])


def our_displacements(model, order):
    return np.array([*solved(model | {"analysis": {"order": order}}).displacements.values()])


@pytest.mark.parametrize("seed", SEEDS)
def test_statics(opensees, seed):
    model, _ = random_building(seed)
    theirs = their_displacements(opensees, model)
    assert our_displacements(model, 1) == approx(theirs, abs=1e-9 * np.abs(theirs).max())


@pytest.mark.parametrize("seed", SEEDS)
def test_second_order(opensees, seed, monkeypatch):
    """OpenSees's floor is a linear constraint. It leaves out the couple of the level forces as the floor turns."""
    model, _ = random_building(seed)
    coarse, fine = (their_displacements(opensees, model, "PDelta", pieces) for pieces in (4, 8))
    theirs = (4 * fine - coarse) / 3  # the error of a mesh goes as the square of its spacing
    effect = np.abs(theirs - our_displacements(model, 1)).max()
    assert effect > 0.01 * np.abs(theirs).max()
    assert our_displacements(model, 2) == approx(theirs, abs=1e-3 * np.abs(theirs).max())
    monkeypatch.setattr(Structure, "has_turning_floors", False)  # which leaves that couple out here too
    assert our_displacements(model, 2) == approx(theirs, abs=1e-4 * np.abs(theirs).max())


@pytest.mark.parametrize("seed", SEEDS)
def test_periods(opensees, seed):
    model, masses = random_building(seed)
    nodes = in_opensees(opensees, model)
    for name, mass in masses.items():
        opensees.mass(nodes[name], mass, mass, mass, 0.0, 0.0, 0.0)
    theirs = 2 * np.pi / np.sqrt(opensees.eigen(6))
    ours = analysed(model | {"cases": {}, "vibration": {"modes": 6, "masses": masses}}).vibration.periods
    assert ours == approx(theirs, rel=1e-7)


@pytest.mark.parametrize("direction", "xy")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_spectrum(opensees, seed, direction):
    """OpenSees gives the response in each mode, and they are combined here by Der Kiureghian's formula."""
    model, masses = random_building(seed)
    points, modes = [[0, 0.4], [0.15, 1.0], [0.5, 1.0], [1, 0.5], [4, 0.1]], 3 * len(model["building"]["storeys"])
    nodes = in_opensees(opensees, model)
    for name, mass in masses.items():
        opensees.mass(nodes[name], mass, mass, 0.0, 0.0, 0.0, 0.0)
    opensees.system("UmfPack")
    opensees.test("NormUnbalance", 1e-6, 10)
    opensees.algorithm("Linear")
    opensees.integrator("LoadControl", 0.0)
    opensees.analysis("Static")
    omega = np.sqrt(opensees.eigen("-fullGenLapack", modes))
    opensees.modalProperties()
    periods, accelerations = np.transpose(points).tolist()
    opensees.timeSeries("Path", 1, "-time", *periods, "-values", *accelerations, "-factor", 9.80665)
    moved, forces = [], []
    for mode in range(1, modes + 1):
        opensees.responseSpectrumAnalysis(1, "xy".index(direction) + 1, "-mode", mode)
        moved.append([opensees.nodeDisp(tag) for tag in nodes.values()])
        forces.append([opensees.eleResponse(tag, "localForce") for tag in opensees.getEleTags()])
    r = omega[:, None] / omega
    rho = 0.02 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 0.01 * r * (1 + r) ** 2)
    model |= {
        "units": {"force": "kN", "length": "m"},
        "vibration": {"modes": modes, "masses": {name: {"ux": mass, "uy": mass} for name, mass in masses.items()}},
        "spectra": {"site": {"points": points}},
        "cases": {"shake": {"spectrum": "site", "direction": direction}},
    }
    case = analysed(model).cases["shake"]
    for ours, by_mode in ((case.displacements, moved), (case.end_forces, forces)):
        theirs = np.sqrt(np.einsum("i...,ij,j...->...", by_mode, rho, by_mode))
        assert np.array([*ours.values()]) == approx(theirs, abs=1e-7 * theirs.max())
