"""Traffic that acts through second order, against solving every layout of its lanes."""

from itertools import combinations, pairwise, product

import numpy as np
import plnframe
import pytest
from pytest import approx
from support import sweep

FACTORS, LANE, WIDTH = [1.2, 1.0, 0.85], 12, 40


def bent(seed, dead=250, **column):
    """Two or three tall columns under three lanes, of which two are the worst for any one force."""
    random = np.random.default_rng(seed)
    columns, top = ["A", "C", "G"][: 2 + seed % 2], "pinned" if seed % 4 < 2 else "rigid"
    places = {"A": 4, "G": float(random.integers(16, 25)), "C": 36}
    height = random.uniform(55, 60) * (1 if top == "pinned" else 1.8) * len(columns) ** 0.5 / 1.5
    cap = {name: {"nodes": list(name), "section": "cap"} for name in ("AG", "GC")}
    lanes = {"wheels": [[3, 80], [9, 80]], "load_width": LANE, "lane_width": LANE, "lane_factors": FACTORS}
    return {
        "kind": "plane",
        "analysis": {"combinations_only": True},
        "materials": {"concrete": {"E": 5.2e5}},
        "sections": {"cap": {"A": 14, "I": 18}, "column": {"A": 7, "I": 4} | column},
        "nodes": {name: [x, height] for name, x in places.items()}
        | {f"{name}0": [places[name], 0] for name in columns},
        "supports": {f"{name}0": "fixed" for name in columns},
        "members": cap
        | {name: {"nodes": [f"{name}0", name], "section": "column", "ends": ["rigid", top]} for name in columns},
        "cases": {"D": {"nodal": [{"node": list(places), "fy": -dead}]}, "W": {"nodal": [{"node": "G", "fx": 25}]}},
        "moving": {"LL": {"girders": list(places), "roadway": [-4, WIDTH - 4]} | lanes},
        "combinations": {"U": {"D": 1, "LL": 1.75, "W": [1, -1]}},
    }


def every_layout(model, factor=1.0, step=4):
    """The same frame, with a plain combination for each layout of the lanes and each wind."""
    girders = np.array([model["nodes"][name][0] for name in "AGC"])
    cases, layouts = dict(model["cases"]), []
    for start in (starts := range(0, WIDTH - LANE + 1, step)):
        wheels = np.array([start + 3, start + 9])
        to_middle = np.minimum((wheels - 4) / (girders[1] - 4), (36 - wheels) / (36 - girders[1]))
        is_left = wheels < girders[1]
        shares = [((1 - to_middle) * is_left).sum(), to_middle.sum(), ((1 - to_middle) * ~is_left).sum()]
        cases[f"at{start}"] = {
            "nodal": [{"node": n, "fy": -80 * float(own)} for n, own in zip("AGC", shares, strict=True)]
        }
    for count in range(4):
        for chosen in combinations(starts, count):
            if all(far - near >= LANE for near, far in pairwise(chosen)):
                layouts.append({f"at{start}": 1.75 * factor * FACTORS[count - 1] for start in chosen})
    choices = product((1, -1), layouts)
    plain = {f"U{n}": {"D": 1, "W": wind} | layout for n, (wind, layout) in enumerate(choices)}
    sections = {name: {"A": own["A"], "I": own["I"]} for name, own in model["sections"].items()}
    return model | {"cases": cases, "combinations": plain, "moving": {}, "sections": sections}


@pytest.mark.parametrize("seed", sweep([1], range(40)))
def test_all_the_lanes_count_in_the_sway_under_each_wind(seed):
    model = bent(seed)
    ours = plnframe.solve(model).frame.design_envelopes["U"]
    cases = plnframe.solve(every_layout(model)).frame.cases.values()
    for table, name in (("reactions", "mz"), ("reactions", "fx"), ("displacements", "ux")):
        for node, found in getattr(ours, table).items():
            right = [getattr(getattr(case, table)[node], name) for case in cases]
            short = max(found[name]["min"].value - min(right), max(right) - found[name]["max"].value)
            assert short <= 0.01 * np.abs(right).max(), (node, name)
    assert "LL" in ours.members["A"]["moment"]["max"].governed_by


def test_a_column_that_traffic_bends_only_through_sway_is_rated():
    model = bent(0, moment_capacity=1050)
    (rating,) = plnframe.solve(model).frame.ratings
    cases = plnframe.solve(every_layout(model, rating.factor)).frame.cases.values()
    worst = max(abs(case.reactions[node].mz) for case in cases for node in ("A0", "C0"))
    assert (rating.limit, worst) == ("moment", approx(1050, rel=0.003))


def test_a_bent_that_buckles_only_under_all_its_lanes_falls():
    euler = 2 * np.pi**2 * 5.2e5 * 4 / (2 * bent(0)["nodes"]["A"][1]) ** 2
    two_lanes, three_lanes = 1.75 * 160 * np.array([2, 3 * 0.85])
    model = bent(0, (euler - (two_lanes + three_lanes) / 2) / 3)
    for less, order, code in ((1, 2, 4), (10, 2, 0), (11, 1, 0)):
        model["moving"]["LL"]["wheels"] = [[3, 80 / less], [9, 80 / less]]
        run = plnframe.solve(model | {"combinations": {"U": {"D": 1 / less, "LL": 1.75, "W": 0}}})
        assert (run.frame.problem.order, run.exit_code) == (order, code)
