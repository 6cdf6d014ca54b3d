"""Seeded frames whose live load is one case, and the same with every pattern written out."""

import random
from itertools import product

from designs import design
from support import sweep

STEEL = {"E": "29000 ksi", "Fy": "50 ksi"}
COLUMNS, BEAMS = ("W14X61", "W12X53", "W10X49", "W14X43"), ("W21X44", "W18X35", "W24X55")


def continuous_beam(draw):
    """Three spans and an overhang, some with no brace between the supports."""
    places = [0]
    for span in (draw.uniform(14, 26), draw.uniform(8, 26), draw.uniform(14, 26), draw.uniform(3, 8)):
        places.append(places[-1] + span)
    lengths = [{}, {"Lb": [0, 6]}, {"bracing": {"top": "continuous"}}]
    members = {f"b{n}": {"nodes": [f"N{n}", f"N{n + 1}"], "section": "beam"} | draw.choice(lengths) for n in range(4)}
    nodes = {f"N{n}": [x, 0] for n, x in enumerate(places)}
    supports = {"N0": "pinned", "N1": "roller", "N2": "roller", "N3": "roller"}
    return {"kind": "plane", "nodes": nodes, "members": members, "supports": supports}, list(members), "N1"


def plane_frame(draw, **more):
    """Two bays and two storeys."""
    building = {
        "bays": [draw.uniform(15, 32) for _ in range(2)],
        "storeys": [draw.uniform(11, 16) for _ in range(2)],
        "bases": draw.choice(["fixed", "pinned"]),
        "columns": [{"section": "column"}],
        "beams": [{"section": "beam"} | draw.choice([{}, {"Lb": [0, 8], "Lcy": 8}])],
    }
    beams = [f"beam-{bay}-{level}" for bay in ("AB", "BC") for level in (1, 2)]
    return {"kind": "plane", "building": building | more}, beams, "A2"


def rod_braced_frame(draw):
    rods = [{"type": "x", "bays": "AB", "section": "rod", "only": "tension"}]
    return plane_frame(draw, braces=rods)


def space_frame(draw):
    """One storey on four columns."""
    x, y, height = draw.uniform(16, 30), draw.uniform(16, 30), draw.uniform(11, 15)
    corners = {"A": (0, 0), "B": (x, 0), "C": (x, y), "D": (0, y)}
    nodes = {f"{name}{level}": [*at, level * height] for name, at in corners.items() for level in (0, 1)}
    members = {name: {"nodes": [f"{name}0", f"{name}1"], "section": "column"} for name in corners}
    beams = ["AB", "BC", "CD", "DA"]
    members |= {name: {"nodes": [f"{name[0]}1", f"{name[1]}1"], "section": "beam", "Lb": [0, 8]} for name in beams}
    supports = {f"{name}0": "fixed" for name in corners}
    return {"kind": "space", "nodes": nodes, "members": members, "supports": supports}, beams, "A1"


def with_every_pattern(frame, seed, method="LRFD"):
    """The model with one patterned case, and the model with a combination for each pattern."""
    draw = random.Random(seed)
    model, spans, windward = frame(draw)
    up = "y" if model["kind"] == "plane" else "z"
    model["units"], model["materials"] = {"force": "kip", "length": "ft"}, {"steel": STEEL}
    model["sections"] = {"column": {"shape": draw.choice(COLUMNS)}, "beam": {"shape": draw.choice(BEAMS)}}
    if frame is rod_braced_frame:
        model["sections"]["rod"] = {"type": "circle", "diameter": 0.08}
    dead = {"self_weight": True, "distributed": [{"member": spans, "direction": up, "w": -draw.uniform(0.2, 0.9)}]}
    if "building" in model:  # the storeys above
        dead["nodal"] = [{"node": "[A-C]2", "fy": -draw.uniform(0, 70)}]
    spans = sweep(spans[-3:], spans)  # each span with live load doubles the patterns
    live = {
        span: {
            "distributed": [{"member": span, "direction": up, "w": -draw.uniform(0.4, 1.2)}],
            "point": [{"member": span, "at": 2.5, f"f{up}": -draw.choice([0, 6])}],
        }
        for span in spans
    }
    cases = {"D": dead, "W": {"nodal": [{"node": windward, "fx": draw.uniform(2, 8)}]}}
    factors = {"gravity": ({"D": 1.2}, 1.6), "wind": ({"D": 1.2, "W": 1}, 1.0), "sag": ({"D": 1}, 1.0)}
    model["design"] = design(method, deflection={"total": 240})

    whole = {key: [load for own in live.values() for load in own[key]] for key in ("distributed", "point")}
    ours = model | {"cases": cases | {"L": whole | {"patterned": True}}}
    ours["combinations"] = {name: fixed | {"L": factor} for name, (fixed, factor) in factors.items()}
    ours["design"] = model["design"] | {"service": ["sag"]}
    every = model | {"cases": cases | live, "combinations": {}}
    for (name, (fixed, factor)), pattern in product(factors.items(), product((0, 1), repeat=len(spans))):
        loaded = {span: factor for span, is_on in zip(spans, pattern, strict=True) if is_on}
        every["combinations"][f"{name} {pattern}"] = fixed | loaded
    every["design"] = model["design"] | {"service": [name for name in every["combinations"] if name.startswith("sag")]}
    return ours, every
