"""Moving and patterned loads on frames that are not linear, against trying every arrangement."""

import json
import tomllib
from itertools import product

import numpy as np
import plnframe
import pytest
from models import beam
from support import DATA, cli, sweep

STEEL = {"E": 2e8, "G": 8e7, "Fy": 3.45e5}
PLACES = sweep(15, 41)  # of the axles, beside those at the nodes
WITHIN = 0.01  # of a quantity's greatest size in its member, or a tenth of the greatest in the frame


def building(seed, **analysis):
    """Two bays and two storeys, loaded to between a sixth and a half of its buckling load."""
    random = np.random.default_rng(seed)
    xs, ys = np.cumsum([0, *random.uniform(5, 9, 2)]), np.cumsum([0, *random.uniform(3.5, 5, 2)])
    nodes = {f"{a}{n}": [float(x), float(y)] for a, x in zip("ABC", xs, strict=True) for n, y in enumerate(ys)}
    members = {f"c{a}{n}": {"nodes": [f"{a}{n}", f"{a}{n + 1}"], "section": "column"} for a in "ABC" for n in (0, 1)}
    members |= {
        f"{a}{b}{n}": {"nodes": [f"{a}{n}", f"{b}{n}"], "section": "beam"} for a, b in ("AB", "BC") for n in "12"
    }
    sections = {
        "column": {"A": 6e-3, "I": random.uniform(2.5e-5, 5e-5)},
        "beam": {"A": 8e-3, "I": random.uniform(1e-4, 3e-4)},
    }
    return {
        "kind": "plane",
        "materials": {"steel": STEEL},
        "sections": sections,
        "nodes": nodes,
        "members": members,
        "supports": {"A0": "fixed", "B0": str(random.choice(["fixed", "pinned"])), "C0": "fixed"},
        "cases": {
            "D": {"distributed": [{"member": ["AB?", "BC?"], "direction": "y", "w": -random.uniform(10, 25)}]},
            "W": {"nodal": [{"node": ["A1", "A2"], "fx": random.uniform(2, 12)}]},
        },
        "analysis": {"order": 2, "combinations_only": True} | analysis,
    }


def with_rods(model):
    model["sections"]["rod"] = {"A": 2e-4}
    for name, ends in {"up": ["A0", "B1"], "down": ["B0", "A1"]}.items():
        model["members"][name] = {"nodes": ends, "section": "rod", "only": "tension"}
    model["cases"]["W"]["nodal"][0]["fx"] *= 0.1  # so that the live load decides which rod is taut
    return model


def with_connections(model):
    model["connections"] = {"k": {"type": "power", "stiffness": 4e4, "ultimate": 220, "n": 1.5}}
    for name in ("AB1", "BC1", "AB2", "BC2"):
        model["members"][name]["ends"] = ["k", "k"]
    return model


def with_lift_off(model):
    """An overhang is weighed down onto a support, from which the live load may lift it."""
    model["nodes"]["T"] = [model["nodes"]["C1"][0] + 2.5, model["nodes"]["C1"][1]]
    model["members"]["tip"] = {"nodes": ["C1", "T"], "section": "beam"}
    model["supports"]["T"] = {"uy": "lift_off"}
    model["cases"]["D"]["nodal"] = [{"node": "T", "fy": -50}]
    return model


def on_piles(model):
    model["sections"]["pile"] = {"type": "tube", "diameter": 0.4, "wall": 0.01}
    sand = {"type": "sand", "thickness": 8, "unit_weight": 10, "friction_angle": 32, "modulus": 12000}
    model["curves"] = {"soil": {"type": "soil", "surface": 0, "diameter": 0.4, "layers": [sand]}}
    model["units"] = {"force": "kN", "length": "m"}
    model["nodes"]["toe"] = [0, -6]
    model["members"]["pile"] = {"nodes": ["A0", "toe"], "section": "pile", "foundation": "soil"}
    model["supports"] = {"toe": "roller", "B0": "pinned", "C0": "fixed"}
    return model


KINDS = {
    "soil": lambda seed: on_piles(building(seed)),
    "second order": building,
    "rods": lambda seed: with_rods(building(seed, order=1)),
    "connections": lambda seed: with_connections(building(seed)),
    "lift-off": lambda seed: with_lift_off(building(seed, order=1)),
}


def patterned(model):
    """The model with a patterned case, and with every choice of loaded beams as a combination."""
    beams = ["AB1", "BC1", "AB2", "BC2"]
    loads = {beam: {"member": beam, "direction": "y", "w": -18} for beam in beams}
    ours = {"cases": model["cases"] | {"L": {"patterned": True, "distributed": [*loads.values()]}}}
    ours["combinations"] = {"U": {"D": 1.2, "W": 1, "L": 1.6}}
    every = {"cases": model["cases"] | {beam: {"distributed": [load]} for beam, load in loads.items()}}
    every["combinations"] = {
        str(on): {"D": 1.2, "W": 1} | dict(zip(beams, on, strict=True)) for on in product([0, 1.6], repeat=4)
    }
    return model | ours, model | every


def moving(model, places=PLACES):
    """The model with two axles on its first floor, and with many places of them as combinations."""
    first, second = model["nodes"]["B1"][0], model["nodes"]["C1"][0]
    ours = {"moving": {"L": {"path": ["AB1", "BC1"], "axles": [[0, 110], [2.5, 110]]}}}
    ours["combinations"] = {"U": {"D": 1.2, "W": 1, "L": 1.6}}

    def axle(x):
        member, at = ("AB1", x) if x < first else ("BC1", min(x - first, second - first))
        return {"member": member, "at": float(at), "fy": -110}

    beside_nodes = [x + way * 1e-6 + behind for x in (0, first, second) for way in (-1, 1) for behind in (0, 2.5)]
    fronts = [*np.linspace(-0.1, second + 2.5, places), *beside_nodes]
    cases = {
        f"at {n}": {"point": [axle(x) for x in (front, front - 2.5) if 0 <= x <= second]}
        for n, front in enumerate(fronts)
    }
    combinations = {f"U {name}": {"D": 1.2, "W": 1, name: 1.6} for name in cases}
    return model | ours, model | {"cases": model["cases"] | cases, "combinations": combinations}


def shortfall(ours, every):
    """How far below and how far above the brute force an envelope lies, at worst."""
    found, tried = plnframe.solve(ours).frame.design_envelopes["U"], plnframe.solve(every).frame.envelopes
    below = above = 0.0
    for table in ("members", "reactions", "displacements"):
        mine, theirs = getattr(found, table), getattr(tried, table)
        for quantity in next(iter(theirs.values())):
            a, b = (
                np.array([[-of[name][quantity]["min"].value, of[name][quantity]["max"].value] for name in theirs])
                for of in (mine, theirs)
            )
            scale = np.maximum(np.abs(b).max(axis=1, keepdims=True), 0.1 * np.abs(b).max() + 1e-12)
            below, above = max(below, ((b - a) / scale).max()), max(above, ((a - b) / scale).max())
    return below, above


@pytest.mark.parametrize(
    ("kind", "load"),
    [
        *((kind, moving) for kind in ("soil", "rods", "connections", "lift-off")),
        ("second order", patterned),
        *sweep([], [("second order", moving), ("lift-off", patterned)]),
    ],
)
def test_no_arrangement_is_worse_than_the_envelope(kind, load):
    assert shortfall(*load(KINDS[kind](1)))[0] <= WITHIN


def test_with_no_axial_force_second_order_gives_the_linear_envelope_all_along():
    """Between the sections for which arrangements were solved, the influence line fills in."""
    model = beam(20, "pinned", "roller", moving={"cart": {"axles": [[0, 30], [4, 50]], "path": ["AB"]}}) | {"cases": {}}
    linear, second = (plnframe.solve(model | {"analysis": {"order": n}}).frame.moving["cart"] for n in (1, 2))
    for name, values in linear.at("AB", np.linspace(0, 20, 15)).items():
        assert second.at("AB", np.linspace(0, 20, 15))[name] == pytest.approx(
            values, abs=0.005 * np.abs(values).max() + 1e-3
        )
    worst = second.members["AB"]["moment"]["max"]
    assert worst.value == pytest.approx(80 * (10 - 0.75) ** 2 / 20, rel=1e-6)  # the resultant is 1.5 from the 50
    assert worst.front is not None


def test_the_default_is_second_order_if_only_the_moving_load_needs_it():
    """A cantilever at half its Euler load, with H = 10: the base moment is H tan(kL) / k."""
    model = {
        "kind": "plane",
        "materials": {"s": {"E": 2e8}},
        "sections": {"c": {"A": 0.01, "I": 1e-4}},
        "nodes": {"A": [0, 0], "B": [0, 5]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "c"}},
        "supports": {"A": "fixed"},
        "cases": {"W": {"nodal": [{"node": "B", "fx": 10}]}},
        "combinations": {"U": {"W": 1, "P": 1}},
    }
    live = {"P": {"patterned": True, "nodal": [{"node": "B", "fy": -1000}]}}
    result = plnframe.solve(model | {"cases": model["cases"] | live}).frame
    assert result.design_envelopes["U"].reactions["A"]["mz"]["max"].value == pytest.approx(91.93, abs=0.01)
    live["P"]["nodal"][0]["fy"] = -4000
    assert plnframe.solve(model | {"cases": model["cases"] | live}).exit_code == 4


def test_a_design_checks_the_worst_pattern():
    model = with_design(building(3))
    ours, every = patterned(model)
    found, tried = (plnframe.solve(each).design.checks for each in (ours, every))
    for name, check in tried.items():
        assert check.ratio * (1 - WITHIN) <= found[name].ratio <= check.ratio * 1.05


def test_a_design_checks_the_worst_place_of_a_moving_load():
    ours, every = moving(with_design(building(3)), places=31)
    found, tried = (plnframe.solve(each).design.checks for each in (ours, every))
    for name, check in tried.items():
        assert check.ratio * (1 - WITHIN) <= found[name].ratio <= check.ratio * 1.03


def with_design(model):
    del model["analysis"]
    return model | {
        "units": {"force": "kN", "length": "m"},
        "sections": {"column": {"shape": "W10X49"}, "beam": {"shape": "W21X62"}},
        "design": {"code": "AISC 360-22", "method": "LRFD", "loads": "ASCE 7-22"},
    }


def test_the_bent_on_piles_is_solved():
    """Its cap's overhang is a cantilever, so statics gives its moment."""
    model = tomllib.loads((DATA / "faults/traffic/bent_on_piles.toml").read_text())
    model["combinations"] = {"StrengthI": model["combinations"]["StrengthI"]}
    model["analysis"]["combinations_only"] = True
    del model["cases"]["WS"]
    envelope = plnframe.solve(model).frame.design_envelopes["StrengthI"]
    dead = (1.25 * 170 + 1.5 * 22) * 4 + 1.25 * 0.15 * 3.5**2 * 6**2 / 2
    assert envelope.members["cap.2"]["moment"]["min"].value == pytest.approx(-dead - 1.75 * 75 * 6, rel=2e-3)


def crane_girder(spans, **design):
    """One wheel of 20 kips on a W18X50 that is braced only at its supports."""
    names = "ABC"[: len(spans) + 1]
    members = [names[at : at + 2] for at in range(len(spans))]
    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "Fy": "50 ksi"}},
        "sections": {"girder": {"shape": "W18X50", "shear": False}},
        "nodes": {name: [sum(spans[:at]), 0] for at, name in enumerate(names)},
        "members": {name: {"nodes": list(name), "section": "girder"} for name in members},
        "supports": dict.fromkeys(names, "roller") | {"A": "pinned"},
        "cases": {
            "D": {"kind": "dead", "self_weight": False, "distributed": [{"member": "*", "direction": "y", "w": -0.2}]}
        },
        "moving": {"T": {"axles": [[0, 20]], "path": members}},
        "design": {"code": "AISC 360-22", "method": "LRFD", "loads": "ASCE 7-22"} | design,
    }


def test_a_moving_load_counts_in_the_limits_on_deflection():
    design = plnframe.solve(crane_girder([20], deflection={"live": 800, "total": 240})).design
    rigidity = 29000 * 800 / 144
    wheel, dead = 20 * 20**3 / (48 * rigidity), 5 * 0.2 * 20**4 / (384 * rigidity)
    ratios = sorted(span.ratio for span in design.deflections)
    assert ratios == pytest.approx([(wheel + dead) * 240 / 20, wheel * 800 / 20], rel=WITHIN)


def test_a_design_finds_the_place_at_which_cb_makes_the_ratio_greatest():
    """That is near midspan, and the greatest moment is with the wheel nearer the end."""
    model = crane_girder([24, 36])
    found = plnframe.solve(model).design.checks["BC"].ratio
    del model["moving"]
    places = {f"at{x}": {"point": [{"member": "BC", "at": x, "fy": -20}]} for x in range(12, 25)}
    model["cases"] |= places
    model["combinations"] = {f"U{name}": {"D": 1.2, name: 1.6} for name in places}
    assert found == pytest.approx(plnframe.solve(model).design.checks["BC"].ratio, rel=WITHIN)


def test_an_envelope_covers_both_ways_in_which_a_braced_bay_may_lean():
    rod = {"section": "rod", "only": "tension"}
    model = {
        "kind": "plane",
        "materials": {"steel": STEEL},
        "sections": {"frame": {"A": 6e-3, "I": 1e-4}, "rod": {"A": 2e-4}},
        "building": {
            "bays": [6],
            "storeys": [4],
            "bases": "pinned",
            "columns": [{"section": "frame"}],
            "beams": [{"section": "frame", "ends": ["pinned", "pinned"]}],
            "braces": [{"type": "x"} | rod],
        },
        "cases": {"L": {"patterned": True, "distributed": [{"member": "beam-*", "direction": "y", "w": -30}]}},
        "analysis": {"order": 2},
    }
    members = plnframe.solve(model).frame.design_envelopes["L"].members
    up, down = (members[f"brace-{way}-AB-1"]["axial"]["max"].value for way in ("up", "down"))
    assert up > 0.01
    assert down == pytest.approx(up, rel=WITHIN)


def test_the_diagrams_of_a_girder_whose_end_lifts_are_within_two_percent_all_along():
    model = crane_girder([25, 20])
    del model["design"], model["cases"]["D"]["kind"]
    model["supports"]["C"] = {"uy": "lift_off"}
    model["cases"]["D"]["distributed"][0]["w"] = -0.1
    model["combinations"] = {"U": {"D": 1, "T": 1}}
    model["analysis"] = {"combinations_only": True}
    envelope = plnframe.solve(model).frame.design_envelopes["U"]
    del model["moving"]
    spans = ("AB", 25), ("BC", 20)
    sections = [(member, x) for member, span in spans for x in range(1, span)]
    places = {f"{member}{x}": {"point": [{"member": member, "at": x, "fy": -20}]} for member, x in sections}
    model["cases"] |= places
    model["combinations"] = {f"U{name}": {"D": 1, name: 1} for name in places}
    tried = plnframe.solve(model).frame.envelopes
    for name, side in (("max_moment", 0), ("max_shear", -1e-6)):  # the shear steps at the wheel
        found, right = (
            np.concatenate([own.diagram(member, np.arange(1, span) + side)[name] for member, span in spans])
            for own in (envelope, tried)
        )
        assert found == pytest.approx(right, abs=0.02 * right.max())


def test_a_design_is_drawn_under_its_moving_load(tmp_path):
    path, picture = tmp_path / "girder.json", tmp_path / "girder.svg"
    path.write_text(json.dumps(crane_girder([20])))
    assert cli("plot", path, "--show", "moment", "-o", picture).exit_code == 0
    assert ">172<" in picture.read_text()  # 1.2 wL^2/8 + 1.6 PL/4
    arrangement = "(2) 1.2 D + 1.6 T +N [1]"
    assert cli("plot", path, "--show", "shear", "--case", arrangement, "-o", picture).exit_code == 0
    assert arrangement in picture.read_text()
    assert "matches no case" in cli("run", path, "--case", "T").stderr  # it is not solved alone
