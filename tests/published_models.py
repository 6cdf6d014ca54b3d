"""Models from the publications, as dicts that a test may change before reading them."""

import tomllib

from support import DECKS

import plnframe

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
    for step in range(10):
        for name, rigidity in ((f"beam{step}", (21 + step) / 10), (f"column{step}", (10 + 5 * step) / 10)):
            sections[name] = {"I": rigidity, "A": 7.2 * rigidity}
    for storey in range(100):
        left = 6 * storey + 1
        members += [([joint, joint + 1], f"beam{storey // 10}") for joint in range(left, left + 5)]
        members += [([joint, joint + 6], f"column{storey // 10}") for joint in range(left, left + 6)]
    return {
        "kind": "plane",
        "materials": {"unit": {"E": 1}},
        "sections": sections,
        "nodes": {str(i + 1): [40 * (i % 6), -10 * (i // 6)] for i in range(606)},
        "members": {
            str(number): {"nodes": nodes, "section": section, "material": "unit"}
            for number, (nodes, section) in enumerate(members, 1)
        },
        "supports": {str(joint): "fixed" for joint in range(601, 607)},
        "cases": {
            "wind": {"nodal": [{"node": joint, "fx": 1} for joint in range(1, 601, 6)]},
            "couples": {"nodal": [{"node": joint, "mz": -10} for joint in range(1, 601)]},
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
