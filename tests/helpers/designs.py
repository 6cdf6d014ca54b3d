"""Small models with a [design] table, in kips and inches."""

import plnframe
import pytest

STEEL = {"E": 29000, "G": 11200, "Fy": 50, "alpha": 6.5e-6, "unit_weight": 2.836e-4}


def design(method="LRFD", loads="ASCE 7-22", **keys):
    return {"code": "AISC 360-22", "method": method, "loads": loads, **keys}


def as_given(cases):
    """The cases with no self-weight and no pattern that they do not ask for, as in a published example."""
    unpatterned = {name: {"patterned": False} if case.get("kind") == "live" else {} for name, case in cases.items()}
    return {name: {"self_weight": False} | unpatterned[name] | case for name, case in cases.items()}


def steel_frame(nodes, members, supports, cases, *, kind="plane", section=None, **tables):
    """Members are named by their nodes, as {"AB": {extra keys}}."""
    return {
        "kind": kind,
        "units": {"force": "kip", "length": "in"},
        "materials": {"steel": dict(STEEL)},
        "sections": {"s": section or {"shape": "W14X48"}} | tables.pop("sections", {}),
        "nodes": nodes,
        "members": {name: {"nodes": list(name), "section": "s"} | keys for name, keys in members.items()},
        "supports": supports,
        "cases": as_given(cases),
        "design": design(),
        **tables,
    }


def post(loads, length=120, **options):
    """A cantilever column with a load at its top for each case. A case that is named for a kind has that kind."""
    kinds = ("dead", "fluid", "earth", "live", "roof_live", "snow", "rain", "wind", "earthquake")
    cases = {
        name: {"nodal": [{"node": "B", **load}]} | ({"kind": name.rstrip("2")} if name.rstrip("2") in kinds else {})
        for name, load in loads.items()
    }
    top = [0, 0, length] if options.get("kind") == "space" else [0, length]
    return steel_frame({"A": [0] * len(top), "B": top}, {"AB": {}}, {"A": "fixed"}, cases, **options)


def problem_of(model):
    return plnframe.read(model).problems[0]


def refusal(model):
    with pytest.raises(plnframe.InputError) as error:
        plnframe.read(model)
    return "; ".join(f"{fault.field}: {fault.cause}" for fault in error.value.faults if fault.is_error)
