"""A pile in layered soil under lateral and axial load, against OpenSeesPy with a spring every 50 mm."""

import numpy as np
import openseespy.opensees as ops
import plnframe
import pytest

LENGTH, FREE, DIAMETER, E, AREA, INERTIA, PIECES = 18.0, 2.0, 0.6, 2e8, 0.022, 9.6e-4, 400
C1, C2, C3 = 2.9704, 3.4192, 53.793  # for a friction angle of 35 degrees


def resistance(depth, y):
    if depth < 5:
        ultimate = min((3 * 25 + 8 * depth) * DIAMETER + 0.5 * 25 * depth, 9 * 25 * DIAMETER)
        return ultimate * np.minimum(0.5 * np.cbrt(y / (2.5 * 0.02 * DIAMETER)), 1)
    stress = 8 * 5 + 10 * (depth - 5)
    ultimate = 0.9 * stress * min(C1 * depth + C2 * DIAMETER, C3 * DIAMETER)
    return ultimate * np.tanh(22000 * depth * y / ultimate)


def by_opensees(lateral, axial, resistance=resistance):
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    step, y = (LENGTH + FREE) / PIECES, np.geomspace(1e-6, 2, 400)
    for node in range(PIECES + 1):
        depth = node * step - FREE
        ops.node(node, 0.0, -depth)
        if node:
            ops.element("elasticBeamColumn", node, node - 1, node, AREA, E, INERTIA, 1)
        sides = [at for at in (depth - step / 4, depth + step / 4) if 0 < at < LENGTH]
        if sides:
            p = sum(resistance(at, y) for at in sides) * step / 2 + 1e-9 * y
            ops.node(1000 + node, 0.0, -depth)
            ops.fix(1000 + node, 1, 1, 1)
            ops.uniaxialMaterial(
                "ElasticMultiLinear", node, "-strain", *-y[::-1], 0.0, *y, "-stress", *-p[::-1], 0.0, *p
            )
            ops.element("zeroLength", 1000 + node, 1000 + node, node, "-mat", node, "-dir", 1)
    ops.fix(PIECES, 0, 1, 0)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(0, lateral, -axial, 0.0)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-9, 200)
    ops.algorithm("NewtonLineSearch")
    ops.integrator("LoadControl", 0.02)
    ops.analysis("Static")
    assert ops.analyze(50) == 0
    return ops.nodeDisp(0, 1), ops.nodeDisp(0, 3), max(abs(ops.eleForce(node, 6)) for node in range(1, PIECES + 1))


def by_plnframe(lateral, axial, layers, **keys):
    model = {
        "kind": "plane",
        "materials": {"steel": {"E": E}},
        "sections": {"pipe": {"A": AREA, "I": INERTIA}},
        "curves": {"site": {"type": "soil", "surface": 0, "diameter": DIAMETER, "layers": layers}},
        "nodes": {"head": [0, FREE], "toe": [0, -LENGTH]},
        "members": {
            "pile": {"nodes": ["head", "toe"], "section": "pipe", "material": "steel", "foundation": "site"} | keys
        },
        "supports": {"toe": "roller"},
        "cases": {"load": {"nodal": [{"node": "head", "fx": lateral, "fy": -axial}]}},
        "analysis": {"order": 2},
    }
    case = plnframe.solve(plnframe.read(model)).results[0].cases["load"]
    return (*case.displacements["head"][[0, 2]], case.maxima("pile")["moment"].max)


@pytest.mark.parametrize(("lateral", "axial"), [(50.0, 0.0), (200.0, 0.0), (150.0, 1000.0)])
def test_head_deflection_rotation_and_greatest_moment(lateral, axial):
    clay = {"type": "soft_clay", "thickness": 5, "unit_weight": 8, "strength": 25, "strain50": 0.02}
    sand = {"type": "sand", "thickness": 13, "unit_weight": 10, "friction_angle": 35, "modulus": 22000}
    ours = by_plnframe(lateral, axial, [clay, sand])
    theirs = by_opensees(lateral, axial)
    print(np.array(ours) / theirs - 1)
    assert ours == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize(("lateral", "axial", "multiplier"), [(100.0, 0.0, 1), (400.0, 0.0, 1), (200.0, 1000.0, 0.4)])
def test_a_pile_in_stiff_clay(lateral, axial, multiplier):
    def stiff_clay(depth, y):
        strength, mean = 80 + 5 * depth, 80 + 2.5 * depth
        ultimate = min((3 + 19 * depth / mean + 0.5 * depth / DIAMETER) * mean, 9 * strength) * DIAMETER
        return multiplier * ultimate * np.minimum(0.5 * (y / (2.5 * 0.005 * DIAMETER)) ** 0.25, 1)

    clay = {"type": "stiff_clay", "thickness": 18, "unit_weight": 19, "strength": [80, 170], "strain50": 0.005}
    ours = by_plnframe(lateral, axial, [clay], p_multiplier=multiplier)
    theirs = by_opensees(lateral, axial, stiff_clay)
    print(np.array(ours) / theirs - 1)
    assert ours == pytest.approx(theirs, rel=1e-3)
