"""A stop is a cost, so no ordinary frame or building may meet one.

Each is drawn in kN and m, and written in plain numbers of some common units, rounded as an engineer
would round them.
"""

import random
from itertools import pairwise, product

import plnframe
import pytest
from support import sweep

UNITS = {  # the size of each in kN and m
    ("kN", "m"): (1, 1),
    ("N", "mm"): (1e-3, 1e-3),
    ("kip", "ft"): (4.44822, 0.3048),
    ("kip", "in"): (4.44822, 0.0254),
    ("lb", "in"): (4.44822e-3, 0.0254),
}
MATERIALS = {  # E, G and the unit weight
    "steel": (2e8, 7.7e7, 77),
    "aluminium": (7e7, 2.6e7, 27),
    "concrete": (2.8e7, 1.2e7, 24),
    "timber": (1.1e7, 7e5, 5),
}
PINNED = ["pinned", "pinned"]


class Drawing:
    def __init__(self, seed, kind="plane"):
        self.random = draw = random.Random(seed)
        units = draw.choice(list(UNITS))
        self.force, self.length = UNITS[units]
        self.material = draw.choice(list(MATERIALS))
        modulus, shear_modulus, weight = MATERIALS[self.material]
        material = {
            "E": self.number(modulus, 1, -2),
            "G": self.number(shear_modulus, 1, -2),
            "unit_weight": self.number(weight, 1, -3),
        }
        self.model = {
            "kind": kind,
            "units": dict(zip(("force", "length"), units, strict=True)),
            "materials": {"m": material},
            "sections": {},
        }

    def number(self, value, force_power=0, length_power=1):
        return float(f"{value / self.force**force_power / self.length**length_power:.5g}")

    def section(self, name, depth, width=None):
        """Rolled if it is of metal, and otherwise solid. It gives its form or only its properties."""
        width = width or depth / 2
        if self.material in ("steel", "aluminium"):
            form = {"type": "i", "depth": depth, "width": width, "flange": depth / 25, "web": depth / 45}
            area = depth * (width / 12.5 + depth / 45)
            inertia, minor, torsion = area * (0.4 * depth) ** 2, area * (0.24 * width) ** 2, area * depth**2 / 2000
        else:
            form = {"type": "rectangle", "depth": depth, "width": width}
            area = depth * width
            inertia, minor, torsion = area * depth**2 / 12, area * width**2 / 12, area * width**2 / 5
        section = {key: value if key == "type" else self.number(value) for key, value in form.items()}
        if self.random.random() < 0.6:
            powers = {"A": (area, 2), "I": (inertia, 4), "I_minor": (minor, 4), "J": (torsion, 4)}
            section = {key: self.number(value, 0, power) for key, (value, power) in powers.items()}
        self.model["sections"][name] = section
        return name

    def load(self, loaded, pushed):
        """Its own weight, a light live load and wind, in combinations."""
        up = "y" if self.model["kind"] == "plane" else "z"
        live = {"member": loaded, "direction": up, "w": self.number(-self.random.uniform(1, 5), 1, -1)}
        wind = {"node": pushed, "fx": self.number(self.random.uniform(1, 5), 1, 0)}
        cases = {"D": {"self_weight": True}, "L": {"distributed": [live]}, "W": {"nodal": [wind]}}
        if self.random.random() < 0.5:
            for name, kind in zip(cases, ("dead", "live", "wind"), strict=True):
                cases[name]["kind"] = kind
        else:
            self.model["combinations"] = {"1": {"D": 1.2, "L": 1.6}, "2": {"D": 0.9, "W": 1}}
        return self.model | {"cases": cases}


def building(seed):
    drawing = Drawing(seed)
    draw, model = drawing.random, drawing.model
    bays = [draw.uniform(3, 12) for _ in range(draw.randint(1, 5))]
    storeys = [draw.uniform(2.7, 6) for _ in range(draw.randint(1, 6))]
    depth = draw.uniform(0.4, 0.9)
    beams = {"section": drawing.section("beam", max(bays) / draw.uniform(8, 18))}
    columns = [{"section": drawing.section("column", depth, depth)}]
    if drawing.material == "concrete" and draw.random() < 0.6:
        columns[0]["lines"] = f"B-{'ABCDEF'[len(bays)]}"
        columns.append({"lines": "A", "section": drawing.section("wall", draw.uniform(3, 10), 0.3)})
    model["building"] = {
        "bays": [drawing.number(bay) for bay in bays],
        "storeys": [drawing.number(storey) for storey in storeys],
        "bases": "fixed",
        "columns": columns,
        "beams": [beams],
    }
    if draw.random() < 0.4:
        beams["offsets"] = [drawing.number(depth / 2)] * 2
    if shape := draw.choice([None, "up", "x", "chevron"]):
        braces = {"type": shape, "bays": "AB", "section": drawing.section("brace", 0.3, 0.3)}
        model["building"]["braces"] = [braces]
        model["analysis"] = {"join_nodes": shape == "chevron"}
    return drawing.load("beam-*", "A[1-9]")


def space_frame(seed):
    """It is turned in plan, and its beams are split into short pieces."""
    drawing = Drawing(seed, "space")
    draw = drawing.random
    span, height, pieces = draw.uniform(4, 9), draw.uniform(3, 5), draw.choice([1, 2, 6])
    cos, sin = draw.choice([(1, 0), (0.8, 0.6), (0.96, -0.28)])
    nodes, members = {}, {}

    def node(i, j, k):
        name = f"{i:.2f}_{j:.2f}_{k}"
        place = (span * (i * cos - j * sin), span * (i * sin + j * cos), height * k)
        nodes[name] = [drawing.number(coordinate) for coordinate in place]
        return name

    column, beam = drawing.section("column", 0.6, 0.5), drawing.section("beam", span / 12)
    for i, j, k in product(range(3), range(2), (1, 2)):
        members[f"column{len(members)}"] = {"nodes": [node(i, j, k - 1), node(i, j, k)], "section": column}
        for east, north in [(1, 0)] * (i < 2) + [(0, 1)] * (j < 1):
            line = [node(i + east * n / pieces, j + north * n / pieces, k) for n in range(pieces + 1)]
            for pair in pairwise(line):
                members[f"beam{len(members)}"] = {"nodes": list(pair), "section": beam}
    supports = {name: "fixed" for name in nodes if name.endswith("_0")}
    drawing.model |= {"nodes": nodes, "members": members, "supports": supports}
    return drawing.load("beam*", "0.00_*_2")


def girder(seed):
    """From a joist to a long bridge, in many pieces."""
    drawing = Drawing(seed)
    draw = drawing.random
    span, count, pieces = 10 ** draw.uniform(0.5, 2), draw.randint(1, 4), draw.choice([1, 10, 40])
    section = drawing.section("girder", span / draw.uniform(6, 20))
    nodes = {f"n{i}": [drawing.number(span * i / pieces), 0] for i in range(count * pieces + 1)}
    members = {f"g{i}": {"nodes": list(pair), "section": section} for i, pair in enumerate(pairwise(nodes))}
    supports = dict.fromkeys(list(nodes)[::pieces], "roller") | {"n0": "pinned"}
    drawing.model |= {"nodes": nodes, "members": members, "supports": supports}
    return drawing.load("g*", "n1")


def truss(seed):
    """A Warren truss of bars, under a continuous top chord."""
    drawing = Drawing(seed)
    draw = drawing.random
    panel, count = draw.uniform(1, 6), 2 * draw.randint(2, 8)
    nodes = {f"n{i}": [drawing.number(panel * i / 2), drawing.number(-0.7 * panel * (i % 2))] for i in range(count + 1)}
    chord = drawing.section("chord", panel / 8)
    solid = 5 if drawing.material in ("concrete", "timber") else 1
    drawing.model["sections"]["bar"] = {"A": drawing.number(solid * (panel / draw.uniform(20, 50)) ** 2, 0, 2)}
    members = {}
    for first, step in product(range(count), (1, 2)):
        if first + step <= count:
            ends = [f"n{first}", f"n{first + step}"]
            if step == 2 and first % 2 == 0:
                members[f"top{first}"] = {"nodes": ends, "section": chord}
            else:
                members[f"bar{len(members)}"] = {"nodes": ends, "section": "bar", "ends": PINNED}
    drawing.model |= {"nodes": nodes, "members": members, "supports": {"n0": "pinned", f"n{count}": "roller"}}
    return drawing.load("top*", "n2")


@pytest.mark.parametrize("draw", [building, space_frame, girder, truss])
def test_no_ordinary_model_is_stopped(draw):
    for seed in range(sweep(20, 60)):
        deck = plnframe.read(draw(seed))
        assert not deck.faults, (seed, *map(str, deck.faults))
        if seed < sweep(5, 15):
            (result,) = plnframe.solve(deck).results
            assert result.status == "ok", (seed, result.message)


@pytest.mark.parametrize("draw", [building, space_frame, girder, truss])
def test_the_same_models_are_stopped_if_their_sections_are_left_in_smaller_units(draw):
    smaller = {"m": 100, "ft": 12}  # centimetres and inches
    powers = {"A": 2, "I": 4, "I_minor": 4, "J": 4}
    missed = tried = 0
    count = sweep(20, 60)
    for seed in range(count):
        model = draw(seed)
        if ratio := smaller.get(model["units"]["length"]):
            for section in model["sections"].values():
                section |= {key: section[key] * ratio ** powers.get(key, 1) for key in section.keys() - {"type"}}
            tried += 1
            missed += "unlikely_value" not in {fault.code for fault in plnframe.read(model).faults}
    assert tried > count / 4
    assert missed == 0
