"""Frames whose members are checked by [design], in kips and inches."""

import random

from designs import steel_frame
from models import analysed
from plnframe.steel.catalogue import find
from plnframe.steel.specification.sheet import Basis, Steel

A992, LRFD = Steel(50.0, 29000.0, 11200.0), Basis("AISC 360-22", "LRFD")
FORK = {"uy": "fixed", "uz": "fixed", "rx": "fixed"}
SHAPES = ("W14X90", "W12X65", "W18X50", "W10X33", "HSS12X6X3/8", "HSS10.000X0.500")


def loaded(nodes, members, supports, case, *, shape="W18X50", **options):
    """One combination, which is the case as it stands."""
    options.setdefault("section", {"shape": shape})
    return steel_frame(nodes, members, supports, {"U": case}, combinations={"u": {"U": 1}}, **options)


def span(case, length=420, supports=None, member=None, **options):
    supports = supports or {"A": "pinned", "B": "roller"}
    return loaded({"A": [0, 0], "B": [length, 0]}, {"AB": member or {}}, supports, case, **options)


def strut(force, length=180, member=None, **options):
    """Upright and pin-ended, with compression positive."""
    supports, case = {"A": "pinned", "B": {"ux": "fixed"}}, {"nodal": [{"node": "B", "fy": -force}]}
    return loaded({"A": [0, 0], "B": [0, length]}, {"AB": member or {}}, supports, case, **options)


def design_of(model):
    result = analysed(model)
    assert result.status == "ok", result.message
    return result.design


def check_of(model, member="AB"):
    return design_of(model).checks[member]


def plates(name):
    shape = find(name)
    if shape.form == "tube":
        return {"type": "tube", "diameter": shape.d, "wall": shape.tw}
    return {"type": shape.form, "depth": shape.d, "width": shape.bf, "flange": shape.tf, "web": shape.tw}


def random_portal(seed, kind, load_kind=None):
    """A portal with an overhang, and forces of every kind along its members. Its sections are given by dimensions."""
    draw, is_space = random.Random(seed), kind == "space"
    width, height, up = draw.uniform(200, 360), draw.uniform(120, 200), "z" if is_space else "y"
    places = {"A": (0, 0), "B": (0, height), "C": (width, height + 20), "D": (width, 0), "E": (width + 60, height + 20)}
    lengths = {"AB": height, "BC": width, "DC": height, "CE": 60}
    case = {"nodal": [{"node": "B", "fx": draw.uniform(-8, 8)}], "point": [], "distributed": [], "thermal": []}
    for name, length in lengths.items():
        is_column = name in ("AB", "DC")
        forces = {"fx": draw.uniform(-6, 6), f"f{up}": -draw.uniform(0, 60 if is_column else 12)}
        forces["my" if is_space else "mz"] = draw.uniform(-200, 200)
        case["point"].append({"member": name, "at": draw.uniform(0.1, 0.9) * length} | forces)
        sizes = {"x": 0.04, up: 1.2 if is_column else 0.25} | ({"y": 0.008} if is_space else {})
        for direction, size in sizes.items():
            w = [-draw.uniform(0, size), -draw.uniform(0, size)]
            case["distributed"].append({"member": name, "direction": direction, "w": w})
    moves = ("ux", "uy", "uz", "rx", "ry", "rz") if is_space else ("ux", "uy", "rz")
    model = loaded(
        {node: [x, 0, y] if is_space else [x, y] for node, (x, y) in places.items()},
        {name: {"section": "s" if name in ("BC", "CE") and seed % 2 else name} for name in lengths},
        {"A": dict.fromkeys(moves, "fixed"), "D": dict.fromkeys(moves[: -1 if seed % 2 else None], "fixed")},
        case | ({"kind": load_kind, "reversible": False} if load_kind else {}),
        kind=kind,
        section=plates("W18X50"),
        sections={name: plates(draw.choice(SHAPES)) for name in lengths},
    )
    used = {member["section"] for member in model["members"].values()}
    model["sections"] = {name: section for name, section in model["sections"].items() if name in used}
    del model["units"]
    if not is_space:
        model["design"]["braced_at"] = ["B", "C"]
    if load_kind:  # it has the code's combinations
        del model["combinations"]
    return model
