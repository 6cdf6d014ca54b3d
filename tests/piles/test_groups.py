"""P-multipliers that follow the movement, a soil's diameter, and ordinary piles never stopped."""

import json
import random

import numpy as np
import plnframe
import pytest
from models import analysed, frame
from pytest import approx
from support import DATA, cli, sweep

FAULTS = DATA / "faults" / "frames"
SAND = {"type": "sand", "thickness": 40, "unit_weight": 10, "friction_angle": 33, "modulus": 16000}
TUBE = {"type": "tube", "diameter": 0.6, "wall": 0.0127}
K = 5000.0


def bent(places, multipliers=None, *, foundation="site", loads=None, **tables):
    """Piles p0, p1 and so on, 20 long, under a rigid cap that can neither turn nor settle.

    `foundation` and `multipliers` may be lists, and a place with two coordinates is in space.
    """
    places = [np.atleast_1d(place).tolist() for place in places]
    nodes, members = {}, {}
    for n, place in enumerate(places):
        nodes |= {f"h{n}": [*place, 0], f"t{n}": [*place, -20]}
        soil = foundation[n] if isinstance(foundation, list) else foundation
        members[f"p{n}"] = {"nodes": [f"h{n}", f"t{n}"], "section": "tube", "foundation": soil}
        if multipliers:
            members[f"p{n}"]["p_multiplier"] = multipliers[n]
    is_plane = len(places[0]) == 1
    held = ("uy", "rz") if is_plane else ("uz", "rx", "ry", "rz")
    model = frame(
        nodes,
        members,
        {"h0": dict.fromkeys(held, "fixed")},
        kind="plane" if is_plane else "space",
        sections={"tube": TUBE},
        rigid_links={f"cap{n}": ["h0", f"h{n}"] for n in range(1, len(places))},
    )
    del model["sections"]["s"]
    loads = loads or {"right": {"fx": 300}, "left": {"fx": -300}}
    model["cases"] = {name: {"nodal": [{"node": "h0", **load}]} for name, load in loads.items()}
    if foundation == "site":
        model["curves"] = {"site": {"type": "soil", "surface": 0, "layers": [SAND]}}
    return model | tables


def used(case):
    return [pile.p_multiplier for pile in case.piles.values()]


def moments(case):
    return [pile.moment for pile in case.piles.values()]


def stop(model):
    result = analysed(model)
    assert result.status == "invalid"
    (fault,) = result.faults
    return fault


@pytest.mark.parametrize("name", ["pile_rows_reversed.toml", "pile_group_no_multiplier.toml"])
def test_each_pile_leads_in_one_direction_of_the_wind(name):
    run = plnframe.solve(FAULTS / name)
    for pile in ("left", "right"):
        greatest = max(abs(case.piles[pile].moment) for case in run.frame.cases.values())
        assert greatest == approx(627, abs=0.5)
    assert not run.frame.findings
    for output_format in ("table", "summary", "csv", "json"):
        assert "p_multiplier" in plnframe.format(run, output_format).replace("p-m", "p_m")


@pytest.mark.parametrize("order", [1, 2])
def test_rows_share_a_load_as_long_piles_with_fixed_heads_do(order):
    """Hetenyi (1946): such a pile's stiffness is k / lambda, and so goes as k to the 3/4."""
    model = bent([0, 1.8, 3.6], [0.3, 0.4, 0.8], foundation=1e5, analysis={"order": order})
    model["sections"]["tube"] = {"A": 0.02, "I": 1e-3}
    model["combinations"] = {"net": {"right": 1, "left": 2}}
    cases = analysed(model).cases
    shares = np.array([0.3, 0.4, 0.8]) ** 0.75
    for name, expected in {"right": shares, "left": -shares[::-1], "net": -shares[::-1]}.items():
        shears = [pile.head_shear for pile in cases[name].piles.values()]
        assert shears == approx(300 * expected / shares.sum(), rel=1e-5)


@pytest.mark.parametrize(
    ("diameters", "from_the_front"),
    [
        (2.5, [0.8 / 1.2, 0.4 / 1.2, 0.25, 0.25]),
        (3, [0.8, 0.4, 0.3, 0.3]),
        (4, [0.9, 0.625, 0.5, 0.5]),
        (5, [1, 0.85, 0.7, 0.7]),
        (6.5, [1, 0.925, 0.85, 0.85]),
        (8, [1, 1, 1, 1]),
    ],
)
def test_with_none_stated_the_rows_take_aashtos(diameters, from_the_front):
    cases = analysed(bent(0.6 * diameters * np.arange(4))).cases
    assert used(cases["left"]) == approx(from_the_front)
    assert used(cases["right"]) == approx(from_the_front[::-1])
    assert moments(cases["left"]) == approx(-np.array(moments(cases["right"]))[::-1])


def test_a_stated_multiplier_of_one_and_a_linear_foundation_are_taken_as_given():
    for model in (bent([0, 1.8], [1, 1]), bent([0, 1.8], foundation=K)):
        assert used(analysed(model).cases["left"]) == [1, 1]


def test_it_is_the_movement_that_counts_and_not_the_load():
    """The support is moved to the left, against a small load to the right."""
    model = bent([0, 1.8])
    model["supports"]["h0"]["ux"] = "fixed"
    moved = {"nodal": [{"node": "h0", "fx": 5}], "settlement": [{"node": "h0", "ux": -0.01}]}
    assert used(analysed(model | {"cases": {"moved": moved}}).cases["moved"]) == approx([0.8, 0.4])


def test_two_groups_go_their_own_ways_and_a_still_one_stays_symmetrical():
    nodes = {f"{end}{n}": [x, y] for n, x in enumerate([0, 1.8, 20, 21.8]) for end, y in (("h", 0), ("t", -15))}
    members = {f"p{n}": {"nodes": [f"h{n}", f"t{n}"], "section": "tube", "foundation": "site"} for n in range(4)}
    members |= {f"c{n}": {"nodes": [f"h{n}", f"h{n + 1}"]} for n in range(3)}
    model = frame(
        nodes,
        members,
        {f"t{n}": "roller" for n in range(4)},
        {"thermal": [{"member": "c1", "change": 40}]},
        sections={"tube": TUBE},
        curves={"site": {"type": "soil", "surface": 0, "layers": [SAND]}},
    )
    assert used(analysed(model).cases["load"]) == approx([0.8, 0.4, 0.4, 0.8])
    assert used(analysed(bent([0, 1.8], loads={"down": {"fy": -100}})).cases["down"]) == approx([0.6, 0.6])


@pytest.mark.parametrize("order", [1, 2])
def test_in_space_the_stated_rows_turn_to_face_the_movement(order):
    places = [(0, 0), (1.8, 0), (0, 1.8), (1.8, 1.8)]
    loads = {"east": {"fx": 300}, "west": {"fx": -300}, "south": {"fy": -300}, "skew": {"fx": -200, "fy": 200}}
    cases = analysed(bent(places, [0.4, 0.8, 0.4, 0.8], foundation=K, loads=loads, analysis={"order": order})).cases
    expected = {
        "east": [0.4, 0.8, 0.4, 0.8],
        "west": [0.8, 0.4, 0.8, 0.4],
        "south": [0.8, 0.8, 0.4, 0.4],
        "skew": [0.6, 0.4, 0.8, 0.6],
    }
    for name, multipliers in expected.items():
        assert used(cases[name]) == approx(multipliers)
        by_hand = bent(places, foundation=[K * factor for factor in multipliers], loads=loads)
        assert moments(cases[name]) == approx(moments(analysed(by_hand).cases[name]))


@pytest.mark.parametrize("difference", ["section", "spacing", "batter"])
def test_stated_multipliers_are_not_turned_among_piles_that_differ(difference):
    model = bent([0, 2.6 if difference == "spacing" else 1.8, 3.6], [0.3, 0.4, 0.8])
    if difference == "section":
        model["sections"]["thick"] = TUBE | {"wall": 0.025}
        model["members"]["p2"]["section"] = "thick"
    elif difference == "batter":
        model["nodes"]["t2"] = [6, -20]
    fault = stop(model)
    assert (fault.code, fault.case, fault.member) == ("pile_rows", "left", "p0")
    assert 'accept = { pile_rows = ["p0"] }' in fault.remedy
    assert used(analysed(model | {"accept": {"pile_rows": ["p0"]}}).cases["left"]) == [0.3, 0.4, 0.8]
    model["cases"]["left"]["nodal"][0]["fx"] = -3
    assert not analysed(model).findings


@pytest.mark.parametrize(
    ("method", "foundation"), [("LRFD", K), ("ASD", "site"), *sweep([], [("LRFD", "site"), ("ASD", K)])]
)
def test_a_design_checks_each_pile_where_it_leads(method, foundation):
    design = {"code": "AISC 360-22", "loads": "ASCE 7-22", "method": method}
    model = bent([0, 1.8], [0.4, 0.8], foundation=foundation, design=design)
    model |= {"units": {"force": "kN", "length": "m"}}
    model["materials"]["m"]["Fy"] = 345e3
    model["cases"] = {"W": {"kind": "wind", "self_weight": False, "nodal": [{"node": "h0", "fx": 300}]}}
    result = analysed(model)
    assert result.required["p0"]["moment"].value == approx(result.required["p1"]["moment"].value, rel=1e-6)
    assert result.design.checks["p0"].ratio == approx(result.design.checks["p1"].ratio, rel=1e-6)
    for case in result.every_case.values():
        first = case.piles["p0"]
        assert first.p_multiplier == approx(0.8 if first.sway < 0 else 0.4)
        along = case.pile_profile("p0")
        assert np.trapezoid(along["soil_reaction"], along["depth"]) == approx(-first.head_shear, rel=0.01)


def test_modes_have_the_mean_of_both_ways():
    vibration = {"units": {"force": "kN", "length": "m"}, "vibration": {"modes": 1, "masses": {"h0": 50}}}
    ours = analysed(bent([0, 1.8], [0.4, 0.8], foundation=K, **vibration))
    by_hand = analysed(bent([0, 1.8], foundation=0.6 * K, **vibration))
    assert ours.vibration.frequencies == approx(by_hand.vibration.frequencies)


def test_the_figures_of_piles_cover_design_envelopes():
    run = plnframe.solve(FAULTS / "pile_figures_envelope.toml")
    assert "-68.88" in plnframe.format(run, "summary").partition("Piles.")[2]
    left, _ = json.loads(plnframe.format(run, "json"))["problems"][0]["piles"]["S"]
    envelope = run.frame.design_envelopes["S"]
    assert (left["moment"], left["head_moment"], left["depth"]) == approx((-68.88, -68.88, 0), abs=0.005)
    assert left["sway"] == approx(envelope.displacements["A"]["ux"]["max"].value)


@pytest.mark.parametrize("piles", [["AB", "CD"], ["BA", "DC"]])
def test_an_envelope_with_next_to_no_live_load_has_the_figures_of_its_case(piles):
    nodes = {"A": [0, 1], "B": [-2, -9], "C": [5, 1], "D": [5, -9]}
    down = {"distributed": [{"member": "AC", "direction": "y", "w": -10}]}
    model = frame(nodes, {"AC": {}} | {pile: {"foundation": K} for pile in piles}, dict.fromkeys("BD", "pinned"), down)
    model["cases"]["live"] = down | {"patterned": True}
    model["combinations"] = {"both": {"load": 1, "live": 1e-8}}
    found = json.loads(plnframe.format(plnframe.solve(model), "json"))["problems"][0]["piles"]
    for of_case, of_envelope in zip(found["load"], found["both"], strict=True):
        assert of_envelope["member"] == of_case["member"]
        for figure in ("sway", "settlement", "head_shear", "head_moment", "moment", "depth"):
            assert of_envelope[figure] == approx(of_case[figure], rel=1e-5)


def test_a_soil_for_another_diameter_stops_and_without_one_takes_the_piles():
    stopped = cli("run", FAULTS / "soil_diameter.json")
    assert stopped.exit_code == 2
    assert 'accept = { soil_diameter = ["site"] }' in stopped.stderr
    model = json.loads((FAULTS / "soil_diameter.json").read_text())
    accepted = analysed(model | {"accept": {"soil_diameter": "site"}})
    assert 12 * accepted.cases["c"].piles["pile"].sway == approx(6.96, rel=0.01)
    del model["curves"]["site"]["diameter"]
    assert 12 * analysed(model).cases["c"].piles["pile"].sway == approx(1.34, rel=0.01)


def test_piles_of_two_sizes_share_a_soil():
    model = bent([0, 30])
    model["sections"]["square"] = {"type": "rectangle", "width": 0.4, "depth": 0.4}
    model["members"]["p1"]["section"] = "square"
    ours = moments(analysed(model).cases["right"])
    site = model["curves"]["site"]
    model["curves"] = {"site": site | {"diameter": 0.6}}
    assert stop(model).code == "soil_diameter"
    model["curves"]["narrow"] = site | {"diameter": 0.4}
    model["members"]["p1"]["foundation"] = "narrow"
    assert ours == approx(moments(analysed(model).cases["right"]))


def test_a_section_with_no_dimensions_needs_the_soils_diameter():
    model = bent([0, 30])
    model["sections"]["tube"] = {"A": 0.02, "I": 1e-3}
    with pytest.raises(plnframe.InputError, match="'diameter' is missing, and pile 'p0'"):
        plnframe.read(model)


def ordinary_piles(seed):
    """One to four steel piles under a cap, in one or two layers, with dead load and wind."""
    draw = random.Random(seed)
    diameter, count = draw.uniform(0.35, 1.2), draw.randint(1, 4)
    spacing, length, free = diameter * draw.uniform(2.5, 9), diameter * draw.uniform(20, 30), draw.choice([0, 1, 3])
    weight = {"unit_weight": draw.uniform(7, 19)}
    soils = [
        {"type": "sand", "friction_angle": draw.uniform(30, 38), "modulus": draw.uniform(6e3, 3e4)},
        {"type": "soft_clay", "strength": [draw.uniform(15, 25), 45], "strain50": 0.02},
        {"type": "stiff_clay", "strength": draw.uniform(60, 150), "strain50": 0.005},
    ]
    layers = [draw.choice(soils) | weight | {"thickness": thickness} for thickness in (draw.uniform(2, 6), 40)]
    site = {"type": "soil", "surface": 0, "layers": layers} | draw.choice([{}, {"diameter": round(diameter, 2)}])
    is_stated, batter = draw.random() < 0.4, draw.choice([0, 0, 1 / 8])
    nodes, members = {}, {}
    for n in range(count):
        rake = batter * length * ((n == count - 1) - (n == 0 and is_stated))
        nodes |= {f"h{n}": [n * spacing, free], f"t{n}": [n * spacing + rake, -length]}
        members[f"p{n}"] = {"nodes": [f"h{n}", f"t{n}"], "section": "pile", "foundation": "site"}
        if is_stated:
            members[f"p{n}"]["p_multiplier"] = [0.3, 0.3, 0.4, 0.8][n - count]
        if n:
            members[f"c{n}"] = {"nodes": [f"h{n - 1}", f"h{n}"], "section": "cap"}
    sections = {"pile": {"type": "tube", "diameter": diameter, "wall": diameter / 40}}
    gravity = [{"node": f"h{n}", "fy": -1200 * diameter**2} for n in range(count)]
    wind = [{"node": "h0", "fx": draw.choice([-1, 1]) * draw.uniform(20, 80) * count * diameter**2}]
    return {
        "kind": "plane",
        "units": {"force": "kN", "length": "m"},
        "materials": {"steel": {"E": 2e8}},
        "sections": sections | ({"cap": {"A": 0.15, "I": 0.02}} if count > 1 else {}),
        "nodes": nodes,
        "members": members,
        "supports": {f"t{n}": "pinned" for n in range(count)},
        "curves": {"site": site},
        "cases": {"D": {"nodal": gravity}, "W": {"nodal": wind}},
        "combinations": {"with": {"D": 1.2, "W": 1}, "against": {"D": 0.9, "W": -1}},
        "analysis": draw.choice([{}, {"order": 2}]),
    }


@pytest.mark.parametrize("seed", sweep([2, 3, 5, 7], range(10)))
def test_no_ordinary_pile_or_group_is_stopped(seed):
    deck = plnframe.read(ordinary_piles(seed))
    result = plnframe.solve(deck).frame
    assert (result.status, result.warnings, deck.faults) == ("ok", (), ())
    for name in ("with", "against"):  # no pile has more from the soil than the one that leads
        case = result.cases[name]
        sway = sum(np.interp(0, along["depth"], along["deflection"]) for along in map(case.pile_profile, case.piles))
        if "pile_groups" in result.problem.requests:
            assert used(case)[-1 if sway > 0 else 0] == max(used(case))


def test_second_order_chosen_for_one_way_is_used_for_the_other():
    loads = {"heavy": {"fx": 300, "fy": -20000}, "light": {"fx": -300, "fy": -1000}}
    model = bent([0, 1.8], [0.4, 0.8], foundation=K, loads=loads)
    del model["supports"]["h0"]["uy"]
    model["supports"] |= {"t0": "roller", "t1": "roller"}
    chosen, written = analysed(model), analysed(model | {"analysis": {"order": 2}})
    assert [finding.code for finding in chosen.findings] == ["second_order_chosen"]
    assert chosen.problem.order == 2
    for name in loads:
        assert moments(chosen.cases[name]) == approx(moments(written.cases[name]))


@pytest.mark.parametrize("foundation", ["site", K])
def test_the_envelope_of_a_moving_load_has_each_pile_leading(foundation):
    """The cap cannot turn, so the axle bends no pile, and the wind alone is the answer."""
    model = bent([0, 1.8], [0.4, 0.8], foundation=foundation)
    model["members"]["cap"] = {"nodes": ["h0", "end"], "section": "tube", "material": "m"}
    model["nodes"]["end"] = [-2, 0]
    model["moving"] = {"T": {"axles": [[0, 50]], "path": ["cap"]}}
    model["combinations"] = {f"T, {way}": {way: 1, "T": 1} for way in ("left", "right")}
    found = json.loads(plnframe.format(plnframe.solve(model), "json"))["problems"][0]["piles"]
    for way, leader in (("left", 0), ("right", 1)):
        assert found[way][leader]["p_multiplier"] == 0.8
        assert found[f"T, {way}"][leader]["moment"] == approx(found[way][leader]["moment"], rel=1e-3)
