"""Small models for tests, in kN and m with EI = 20000, and large regular ones for benchmarks."""

from unittest.mock import patch

import plnframe

EI, EA = 20000.0, 2e6
MATERIAL = {"E": 2e8, "G": 8e7, "alpha": 1e-5, "unit_weight": 77.0}
SECTION = {"A": 0.01, "I": 1e-4, "I_minor": 5e-5, "J": 2e-5}


def frame(nodes, members, supports, case=None, *, kind="plane", section=None, **tables):
    """Members are named by their nodes: "AB", or {"AB": {extra keys}}."""
    members = members if isinstance(members, dict) else {name: {} for name in members}
    return {
        "kind": kind,
        "materials": {"m": dict(MATERIAL)},
        "sections": {"s": SECTION | (section or {})} | tables.pop("sections", {}),
        "nodes": nodes,
        "members": {
            name: {"nodes": list(name), "section": "s", "material": "m"} | keys for name, keys in members.items()
        },
        "supports": supports,
        "cases": {"load": case or {}},
        **tables,
    }


def beam(length, first, last, case=None, *, member=None, **options):
    supports = {node: support for node, support in (("A", first), ("B", last)) if support}
    return frame({"A": [0, 0], "B": [length, 0]}, {"AB": member or {}}, supports, case, **options)


def uniform(w, *members, direction="y"):
    return {"distributed": [{"member": member, "direction": direction, "w": w} for member in members or ["AB"]]}


def analysed(model, **options):
    return plnframe.solve(plnframe.read(model), **options).results[0]


def peaks_of(model, load, quantity):
    """A moving load's extremes of one quantity in each member, in first order. No other is searched for."""
    with patch("plnframe.traffic.analysis._found_now", lambda envelope: envelope):
        result = analysed(model | {"analysis": model.get("analysis", {}) | {"order": 1}})
    assert result.status == "ok", result.message
    envelope = result.moving[load]
    envelope.quantities = [quantity]
    return {member: found[quantity] for member, found in envelope.members.items()}


def solved(model, **options):
    result = analysed(model, **options)
    assert result.status == "ok", getattr(result, "message", result)
    return result.cases["load"]


def regular_plane(bays, storeys, cases=1):
    """Gravity on every beam and wind at every floor."""
    nodes = {f"{i}_{j}": [6.0 * i, 3.5 * j] for j in range(storeys + 1) for i in range(bays + 1)}
    members = {}
    for j in range(1, storeys + 1):
        for i in range(bays + 1):
            members[f"c{i}_{j}"] = {"nodes": [f"{i}_{j - 1}", f"{i}_{j}"], "section": "column", "material": "m"}
            if i:
                members[f"b{i}_{j}"] = {"nodes": [f"{i - 1}_{j}", f"{i}_{j}"], "section": "beam", "material": "m"}
    wind = {"nodal": [{"node": f"0_{j}", "fx": 10.0} for j in range(1, storeys + 1)]}
    gravity = uniform(-10.0, *(name for name in members if name[0] == "b"))
    return {
        "kind": "plane",
        "materials": {"m": MATERIAL},
        "sections": {"column": {"A": 0.1, "I": 4e-3}, "beam": {"A": 0.02, "I": 2e-3}},
        "nodes": nodes,
        "members": members,
        "supports": {f"{i}_0": "fixed" for i in range(bays + 1)},
        "cases": dict([("load", wind | gravity), ("wind", wind), ("gravity", gravity)][:cases]),
    }


def regular_space(side):
    """A cube of nodes, with gravity on every beam and wind on one face."""
    places = [(i, j, k) for k in range(side) for j in range(side) for i in range(side)]
    nodes = {f"{i}_{j}_{k}": [6.0 * i, 5.0 * j, 3.5 * k] for i, j, k in places}
    members = {}
    for i, j, k in places[side * side :]:
        here = f"{i}_{j}_{k}"
        members[f"c{here}"] = {"nodes": [f"{i}_{j}_{k - 1}", here], "section": "column", "material": "m"}
        if i:
            members[f"x{here}"] = {"nodes": [f"{i - 1}_{j}_{k}", here], "section": "beam", "material": "m"}
        if j:
            members[f"y{here}"] = {"nodes": [f"{i}_{j - 1}_{k}", here], "section": "beam", "material": "m"}
    wind = {"nodal": [{"node": f"0_{j}_{k}", "fx": 10.0} for i, j, k in places if k and not i]}
    sections = {"column": (0.1, 4e-3, 3e-3, 1e-3), "beam": (0.02, 2e-3, 5e-4, 1e-4)}
    return {
        "kind": "space",
        "materials": {"m": MATERIAL},
        "sections": {name: dict(zip(("A", "I", "I_minor", "J"), row, strict=True)) for name, row in sections.items()},
        "nodes": nodes,
        "members": members,
        "supports": dict.fromkeys(list(nodes)[: side * side], "fixed"),
        "cases": {"load": wind | uniform(-10.0, *(name for name in members if name[0] != "c"), direction="z")},
    }


def combined_plane(bays, storeys, combinations=38):
    """The regular plane frame in second order, under so many different combinations of dead, live and wind load."""
    model = regular_plane(bays, storeys, 3)
    wind, dead = model["cases"]["wind"], model["cases"]["gravity"]
    live = uniform(-15.0, *(load["member"] for load in dead["distributed"]))
    shares = [number / combinations for number in range(combinations)]
    factors = [{"D": 0.9 + 0.5 * s, "L": 1.6 * (7 * s % 1), "W": (-1) ** n * (1 - s)} for n, s in enumerate(shares)]
    return model | {
        "cases": {"D": dead, "L": live, "W": wind},
        "combinations": {f"C{number}": each for number, each in enumerate(factors, 1)},
        "analysis": {"order": 2, "combinations_only": True},
    }
