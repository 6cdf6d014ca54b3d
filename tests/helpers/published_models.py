"""Models from the publications, as dicts that a test may change before reading them."""

import tomllib

import plnframe
from support import DECKS

GABLE_CASES = {"1": "ridges", "2": "couples", "3": "both"}
TOWER_CASES = {"1": "wind", "2": "couples", "3": "both"}


def example(name):
    return tomllib.loads((DECKS / f"{name}.toml").read_text())


def solved_cases(source):
    result = plnframe.solve(plnframe.read(source)).results[0]
    assert result.status == "ok", result.message
    return result.cases


def venkayya_gable():
    """Venkayya (1968), Table III: ten bays."""
    return example("gable_frame")


def venkayya_tower():
    """Venkayya (1968), Table I: five bays and 100 storeys, numbered from the roof. The schedule is inferred."""
    sections, members = {}, []
    for tier in range(10):  # the sections change every ten storeys
        for name, inertia in ((f"beam{tier}", 2.1 + 0.1 * tier), (f"column{tier}", 1 + 0.5 * tier)):
            sections[name] = {"I": inertia, "A": 7.2 * inertia}
    for storey in range(100):
        floor = range(6 * storey + 1, 6 * storey + 7)
        members += [{"nodes": [node, node + 1], "section": f"beam{storey // 10}"} for node in floor[:-1]]
        members += [{"nodes": [node, node + 6], "section": f"column{storey // 10}"} for node in floor]
    return {
        "kind": "plane",
        "title": "Five bays, 100 storeys",
        "materials": {"unit": {"E": 1}},
        "sections": sections,
        "nodes": {str(index + 1): [40 * (index % 6), -10 * (index // 6)] for index in range(606)},
        "members": {str(number): member | {"material": "unit"} for number, member in enumerate(members, 1)},
        "supports": {str(node): "fixed" for node in range(601, 607)},
        "cases": {
            "wind": {"nodal": [{"node": node, "fx": 1} for node in range(1, 601, 6)]},
            "couples": {"nodal": [{"node": node, "mz": -10} for node in range(1, 601)]},
        },
        "combinations": {"both": {"wind": 1, "couples": 1}},
    }


def liebler_portal(case, base="pinned"):
    """Liebler (2013), examples 4 to 8, in kips and inches. Members 1 and 2 are the halves of the rafter."""
    points = [[0, 0], [0, 240], [180, 240], [360, 240], [360, 0]]
    return {
        "kind": "plane",
        "materials": {"steel": {"E": 29000, "alpha": 6.5e-6}},
        "sections": {"all": {"A": 8.79, "I": 238}},
        "nodes": {str(number): point for number, point in enumerate(points)},
        "members": {str(i): {"nodes": [i, i + 1], "section": "all", "material": "steel"} for i in range(4)},
        "supports": {"0": base, "4": base},
        "cases": {"load": case},
    }
