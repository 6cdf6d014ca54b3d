"""Small seeded frames whose every choice of shapes can be tried."""

import random
from itertools import product

import plnframe
from plnframe.steel.catalogue import by_weight

DESIGN = {"code": "AISC 360-22", "method": "LRFD", "loads": "ASCE 7-22"}


def small_frame(seed):
    """One or two bays and storeys, with two or three sections, each of one nominal depth."""
    chance = random.Random(seed)
    bays, storeys = chance.choice([(1, 1), (2, 1), (1, 2)])
    families = {"column": chance.choice(["W10", "W12", "W14"]), "beam": chance.choice(["W16", "W18", "W21"])}
    columns = [{"section": "column"}]
    beams = [{"section": "beam", "Lb": [0, chance.choice([6, 12])], "Lcy": 6, "Lcz": 6}]
    if bays == 2:
        families["inner"] = "W8"
        columns = [{"section": "column", "lines": ["A", "C"]}, {"section": "inner", "lines": "B"}]
    if storeys == 2:
        families["roof"] = "W16"
        beams = [beams[0] | {"levels": 1}, beams[0] | {"levels": 2, "section": "roof"}]
    limits = chance.choice([{}, {"drift": 400}, {"drift": 250, "deflection": {"live": 600, "total": 360}}])

    def floors(most):
        return {"distributed": [{"member": "beam-*", "direction": "y", "w": -most * chance.uniform(0.3, 1)}]}

    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"A992": {"E": "29000 ksi", "Fy": "50 ksi"}},
        "sections": {
            name: {"shape": chance.choice(shapes_of(family)).name, "family": family}
            for name, family in families.items()
        },
        "building": {
            "bays": [chance.uniform(18, 32) for _ in range(bays)],
            "storeys": [chance.uniform(11, 16) for _ in range(storeys)],
            "bases": chance.choice(["fixed", "pinned"]),
            "columns": columns,
            "beams": beams,
        },
        "cases": {
            "D": {"kind": "dead"} | floors(2),
            "L": {"kind": "live"} | floors(1.5),
            "W": {"kind": "wind", "nodal": [{"node": f"A{storeys}", "fx": chance.uniform(2, 14)}]},
        },
        "design": DESIGN | limits,
    }


def shapes_of(family):
    return [shape for shape in by_weight("W") if shape.name.startswith(f"{family}X")]


def lighter_choices_that_pass(model, lengths, weight):
    """Every choice below this weight in kips, tried by a design of its own."""
    names = list(model["sections"])
    for shapes in product(*(shapes_of(model["sections"][name]["family"]) for name in names)):
        own = sum(shape.weight * lengths[name] for name, shape in zip(names, shapes, strict=True)) / 1000
        if own < weight:
            sections = {name: {"shape": shape.name} for name, shape in zip(names, shapes, strict=True)}
            if plnframe.solve(model | {"sections": sections}).exit_code == 0:
                yield own, sections
