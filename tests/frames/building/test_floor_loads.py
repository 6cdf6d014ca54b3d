"""Floor loads, against the tributary areas of the textbooks and against statics."""

import numpy as np
import plnframe
import pytest
from designs import problem_of, refusal
from models import analysed, frame, solved
from pytest import approx
from report_pages import page_of, tables_of

RECTANGLE = {"A": [0, 0], "B": [8, 0], "C": [8, 6], "D": [0, 6]}
EDGES = ["AB", "BC", "CD", "DA"]


def floor(nodes=RECTANGLE, members=EDGES, corners="ABCD", tables=None, **keys):
    case = {"floor": [{"nodes": list(corners), "w": -5, **keys}]}
    return frame(nodes, members, dict.fromkeys(corners, "fixed"), case, kind="grid", **tables or {})


def loads_of(model):
    found = {}
    for load in problem_of(model).model.cases["load"].distributed:
        found.setdefault(load.member, []).append((load.start, load.end, load.w))
    return found


def resultant(model):
    """The total load and the point at which it acts."""
    force, about_x, about_y = solved(model).statics.terms["reactions"]
    return force, -about_y / force, about_x / force


def test_one_way():
    assert loads_of(floor(span="x")) == {"BC": [(None, None, -20)], "DA": [(None, None, -20)]}
    assert loads_of(floor(members=["AB", "CD"], span="y")) == {"AB": [(None, None, -15)], "CD": [(None, None, -15)]}


def test_two_ways_gives_trapezoids_and_triangles():
    found = loads_of(floor())
    assert found["AB"] == found["CD"] == [(0, 3, (0, -15)), (3, 5, -15), (5, None, (-15, 0))]
    assert found["BC"] == found["DA"] == [(0, 3, (0, -15)), (3, None, (-15, 0))]


def test_infill_beams_divide_the_floor():
    options = (RECTANGLE | {"E": [2, 0], "F": [2, 6]}, [*EDGES, "EF"], "ABCD", {"analysis": {"join_nodes": True}})
    one_way = loads_of(floor(*options, span="x"))
    assert {name: loads[0][2] for name, loads in one_way.items()} == {"DA": -5, "EF": -20, "BC": -15}
    two_ways = loads_of(floor(*options))
    assert two_ways["AB.1"] == [(0, 1, (0, -5)), (1, None, (-5, 0))]
    assert two_ways["EF"][:2] == [(0, 1, (0, -10)), (1, 3, (-10, -20))]


@pytest.mark.parametrize("span", [None, "x", "y"])
@pytest.mark.parametrize("seed", range(4))
def test_any_convex_panel_keeps_its_total_and_its_centroid(seed, span):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, 2 * np.pi, 3 + seed))[:: (-1) ** seed]
    points = np.column_stack([20 + 9 * np.cos(angles), 5 * np.sin(angles)])
    names = "ABCDEF"[: len(points)]
    members = [a + b for a, b in zip(names, names[1:] + "A", strict=True)]
    model = floor(dict(zip(names, points.tolist(), strict=True)), members, names, **{"span": span} if span else {})
    triangles = np.array([points[[0, i, i + 1]] for i in range(1, len(points) - 1)])
    areas = np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) / 2
    assert resultant(model) == approx((5 * areas.sum(), *(areas @ triangles.mean(axis=1) / areas.sum())))


def test_an_l_shape_spans_one_way_or_needs_a_beam():
    nodes = {"A": [0, 0], "B": [8, 0], "C": [8, 3], "D": [4, 3], "E": [4, 6], "F": [0, 6]}
    members = ["AB", "BC", "CD", "DE", "EF", "FA"]
    expected = approx((5 * 36, (24 * 4 + 12 * 2) / 36, (24 * 1.5 + 12 * 4.5) / 36))
    assert resultant(floor(nodes, members, "ABCDEF", span="x")) == expected
    assert "inside corner at node 'D'" in refusal(floor(nodes, members, "ABCDEF"))
    assert resultant(floor(nodes, [*members, "AD"], "ABCDEF")) == expected


def test_a_beam_that_runs_on_past_the_floor_takes_its_share():
    nodes = RECTANGLE | {"E": [2, -1], "F": [2, 7]}
    model = floor(nodes, ["BC", "DA", "EF"], span="x")
    assert loads_of(model)["EF"] == [(1, 7, -20)]


@pytest.mark.parametrize("keys", [{}, {"span": "y"}])
def test_what_lies_on_an_offset_goes_to_the_node(keys):
    model = floor(members={name: {"offsets": [0.5, 0.2]} for name in EDGES}, **keys)
    model["cases"]["load"]["distributed"] = [{"member": ["AB", "CD"], "direction": "z", "w": -1}]
    assert resultant(model) == approx((240 + 16, 4, 3))


def test_braces_in_plan_carry_no_floor():
    braced = {name: {} for name in [*EDGES, "AC", "BD"]}
    assert "'AC' and 'BD' cross" in refusal(floor(members=braced))
    assert loads_of(floor(members=braced, beams=EDGES)) == loads_of(floor())


def test_it_is_mass_and_can_be_patterned():
    model = floor(tables={"units": {"force": "kN", "length": "m"}}, w="-5 kPa")
    model["materials"]["m"] = {"E": 2e8, "G": 8e7, "density": 0}
    vibrating = model | {"vibration": {"modes": 1, "mass_from": {"load": 1}}}
    assert analysed(vibrating).vibration.total_mass["uz"] == approx(240 / 9.80665)
    model["cases"]["load"]["patterned"] = True
    result = analysed(model | {"combinations": {"all": {"load": 1}}})
    assert result.design_envelopes["all"].reactions["A"]["fz"]["max"].value == approx(60)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (floor(members=EDGES[:3]), "no beam runs all the way from node 'D' to node 'A'"),
        (floor(members=["AB", "CD"], span="x"), "no beam runs all the way from node 'B' to node 'C'"),
        (floor(corners="ABDC"), "crosses or meets itself"),
        (floor(corners="AB"), "three nodes or more"),
        (floor(levels=1), "is for a [building]"),
        (floor(nodes=RECTANGLE | {"D": [4, 3]}, corners="ADC"), "no area"),
        (
            floor(nodes=RECTANGLE | {"E": [2, 2], "F": [4, 2], "G": [3, 4]}, members=[*EDGES, "EF", "FG", "GE"]),
            "balance",
        ),
        (floor(nodes=RECTANGLE | {"E": [2, 2], "F": [4, 2]}, members=[*EDGES, "EF"]), "not joined"),
        (floor() | {"kind": "plane"}, "no width"),
        (
            floor({name: [x, y, x / 4] for name, (x, y) in RECTANGLE.items()}) | {"kind": "space"},
            "not at one level",
        ),
    ],
)
def test_refusals(model, words):
    assert words in refusal(model)
    assert refusal(model).startswith("cases.load.floor")


def test_the_report_gives_the_load_per_area():
    model = floor(tables={"units": {"force": "kN", "length": "m"}}, w="-2500 Pa", span="x")
    (row,) = dict(tables_of(page_of(model)))["Floor loads, which the tables below include"]
    assert row == {"Case": "load", "nodes": "A, B, C, D", "w (kPa)": "-2.5", "span": "x"}


def test_convert_writes_the_loads_on_the_beams():
    text = plnframe.convert(plnframe.read(floor(span="x")))
    assert "floor" not in text
    assert "w = -20" in text
