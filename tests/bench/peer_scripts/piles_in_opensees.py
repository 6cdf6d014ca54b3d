"""A row of upright piles in soft clay and sand, as a user of OpenSeesPy would script it.

Each pile has a p-y spring every 0.25 m, and P-Delta elements between them. Each combination is solved from rest by
Krylov-Newton. Usage: piles_in_opensees.py MODEL.json RESULTS.json
"""

import json
import sys
from itertools import count, pairwise
from math import cos, radians, sin, tan, tanh
from pathlib import Path

import openseespy.opensees as ops

SPACING = 0.25
MOVEMENTS = [1e-6 * 1.3**step for step in range(56)]  # the points of every curve, from 0.001 mm to 1.8 m


def layer_at(soil, depth):
    """The layer, and the effective stress."""
    stress = 0.0
    for layer in soil["layers"]:
        if depth <= layer["thickness"]:
            return layer, stress + depth * layer["unit_weight"]
        depth -= layer["thickness"]
        stress += layer["thickness"] * layer["unit_weight"]
    raise SystemExit("A pile goes below the soil")


def soft_clay(layer, depth, stress, diameter):
    """Matlock (1970)."""
    strength, y50 = layer["strength"], 2.5 * layer["strain50"] * diameter
    ultimate = strength * diameter * min(3 + stress / strength + 0.5 * depth / diameter, 9)
    return [ultimate * min(0.5 * (y / y50) ** (1 / 3), 1) for y in MOVEMENTS]


def sand(layer, depth, stress, diameter):
    """API RP 2A."""
    phi = radians(layer["friction_angle"])
    alpha, beta = phi / 2, radians(45) + phi / 2
    at_rest, active = 0.4, tan(radians(45) - phi / 2) ** 2
    c1 = tan(beta) ** 2 * tan(alpha) / tan(beta - phi)
    c1 += at_rest * tan(phi) * sin(beta) / (cos(alpha) * tan(beta - phi))
    c1 += at_rest * tan(beta) * (tan(phi) * sin(beta) - tan(alpha))
    c2 = tan(beta) / tan(beta - phi) - active
    c3 = active * (tan(beta) ** 8 - 1) + at_rest * tan(phi) * tan(beta) ** 4
    ultimate = max(3 - 0.8 * depth / diameter, 0.9) * stress * min(c1 * depth + c2 * diameter, c3 * diameter)
    return [ultimate * tanh(layer["modulus"] * depth * y / ultimate) for y in MOVEMENTS]


def sprung_node(tags, x, height, soil, multiplier):
    """A node of a pile, on a spring from a fixed one."""
    node, ground, depth = next(tags), next(tags), soil["surface"] - height
    layer, stress = layer_at(soil, depth)
    curve = {"soft_clay": soft_clay, "sand": sand}[layer["type"]](layer, depth, stress, soil["diameter"])
    forces = [multiplier * SPACING * p for p in curve]
    ops.node(node, x, height)
    ops.node(ground, x, height)
    ops.fix(ground, 1, 1, 1)
    strains, stresses = ([-value for value in reversed(side)] + side for side in (MOVEMENTS, forces))
    ops.uniaxialMaterial("ElasticMultiLinear", node, "-strain", *strains, "-stress", *stresses)
    ops.element("zeroLength", next(tags), ground, node, "-mat", node, "-dir", 1)
    return node


def build(model):
    """Gives the tag of each node, and the elements of each member."""
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    tags = count(1)
    nodes = {name: next(tags) for name in model["nodes"]}
    for name, (x, y) in model["nodes"].items():
        ops.node(nodes[name], float(x), float(y))
    for name in model["supports"]:
        ops.fix(nodes[name], 0, 1, 0)
    (material,) = model["materials"].values()
    elements = {}
    for name, member in model["members"].items():
        first, last = member["nodes"]
        chain = [nodes[first]]
        if soil := model["curves"].get(member.get("foundation")):
            x, toe = model["nodes"][last]
            springs = round((soil["surface"] - toe) / SPACING)
            heights = [soil["surface"] - SPACING * (spring + 0.5) for spring in range(springs)]
            chain += [sprung_node(tags, float(x), height, soil, member["p_multiplier"]) for height in heights]
        section, elements[name] = model["sections"][member["section"]], []
        for ends in pairwise([*chain, nodes[last]]):
            elements[name].append(next(tags))
            ops.element("elasticBeamColumn", elements[name][-1], *ends, section["A"], material["E"], section["I"], 1)
    return nodes, elements


def main(source, target):
    model = json.loads(Path(source).read_text())
    nodes, elements = build(model)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    ops.test("NormDispIncr", 1e-7, 300)
    ops.algorithm("KrylovNewton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.timeSeries("Constant", 1)
    results = []
    for pattern, factors in enumerate(model["combinations"].values(), 1):
        ops.pattern("Plain", pattern, 1)
        for case, factor in factors.items():
            for load in model["cases"][case]["nodal"]:
                ops.load(nodes[load["node"]], factor * load.get("fx", 0.0), factor * load.get("fy", 0.0), 0.0)
        if ops.analyze(1):
            raise SystemExit(f"Combination {pattern} did not converge")
        displacements = {name: ops.nodeDisp(tag) for name, tag in nodes.items()}
        moments = {name: max(abs(ops.eleForce(tag, 3)) for tag in tags) for name, tags in elements.items()}
        results.append({"displacements": displacements, "moments": moments})
        ops.remove("loadPattern", pattern)
        ops.reset()
    Path(target).write_text(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
