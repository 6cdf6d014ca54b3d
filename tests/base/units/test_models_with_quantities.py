"""Whole files that carry units, from reading to the report."""

import json
import tomllib

import numpy as np
import plnframe
import pytest
from support import DECKS, cli

KIP_IN, KN_M = {"force": "kip", "length": "in"}, {"force": "kN", "length": "m"}
CANTILEVER = tomllib.loads("""
kind = "plane"
units = { force = "kip", length = "ft" }
materials.steel = { E = "29000 ksi" }
sections.s = { A = "10 in2", I = "500 in4" }
nodes = { A = [0, 0], B = ["12 ft 6 in", 0] }
members.m = { nodes = ["A", "B"], section = "s", material = "steel" }
supports.A = "fixed"
cases.c.nodal = [{ node = "B", fy = "-2000 lb" }]
""")
TIP_INCHES = -2 * 150**3 / (3 * 29000 * 500)
MEMBER = CANTILEVER["members"]["m"]
PLANE = tomllib.loads("""
kind = "plane"
materials.steel = { E = "200 GPa", G = "11200 ksi", alpha = "6.5e-6 /degF", unit_weight = "490 pcf" }
sections.s = { A = "60 cm2", I = "500 in4", As = "4 in2" }
sections.i = { type = "i", depth = "16 in", width = "180 mm", flange = "5/8 in", web = "9 mm" }
connections.t = { type = "table", points = [["1 mrad", "20 kNm"], ["3 deg", "300 kip-ft"]] }
connections.f = { type = "double_web_angle", d = "14.5 in", g = "140 mm", t = "3/8 in" }
curves.turn.points = [["0.001 rad", "5 kNm"], ["2 deg", "90 kip-ft"]]
curves.stop = { type = "contact", stiffness = "40 kip/in", gap = "0.1 mm", side = "both" }
curves.bed = { type = "contact", stiffness = "20 ksf", gap = "0.01 in" }
curves.bend.axial_forces = ["-500 kip", "500 kN"]
curves.bend.tables = [[["0.001 /m", "41 kNm"], ["0.002 rad/in", "400 kip-ft"]], [["0.001 /m", "40 kNm"], ["0.1 /m", "500 kNm"]]]
nodes = { A = [0, 0], B = [0, "12'-6\\""], C = ["6 m", "4 m"], D = ["20 ft", 0], E = ["30 ft", 0] }
members.a = { nodes = ["A", "B"], section = "s", material = "steel", ends = ["rigid", "9000 kip-ft/rad"] }
members.b = { nodes = ["B", "C"], section = "i", material = "steel", ends = ["t", "f"], offsets = ["6 in", "0.1 m"] }
members.c = { nodes = ["D", "C"], section = "s", material = "steel", bending = "bend", foundation = ["1 ksf", "90 kPa"] }
members.d = { nodes = ["D", "E"], section = "s", material = "steel", foundation = "bed", axial_foundation = "2 kip/ft/in" }
supports.A = { ux = "fixed", uy = "900 kip/in", rz = "turn", angle = "0.1 rad" }
supports.D = { ux = "stop", uy = "50 kN/mm", rz = "300 kN-m/deg" }
[cases.c]
self_weight = "110 %"
nodal = [{ node = "B", fx = "3 kip", mz = "4 kNm" }]
point = [{ member = "b", at = "7 ft", fy = "-2 tf" }]
distributed = [{ member = "b", direction = "y", w = ["-1 klf", "-5 kN/m"], from = "1 m", to = "15 ft" }]
thermal = [{ member = "b", change = "30 degC", gradient = "2 degF/in" }]
settlement = [{ node = "D", uy = "-1/4 in", rz = "0.1 deg" }]
""")  # noqa: E501
PILE = CANTILEVER | {
    "curves": {"site": tomllib.loads((DECKS / "pile_bent_us.toml").read_text())["curves"]["site"]},
    "nodes": {"A": [0, "-24 ft"], "B": [0, 0]},
    "members": {"m": MEMBER | {"foundation": "site"}},
    "sections": {"s": {"type": "circle", "diameter": "2 ft"}},
    "cases": {"c": {"nodal": [{"node": "B", "fx": "100 kip"}]}},
}
SPACE = CANTILEVER | {
    "kind": "space",
    "materials": {"steel": {"E": "200 GPa", "G": "77 GPa"}},
    "sections": {"s": {"A": "10 in2", "I": "500 in4", "I_minor": "900 cm4", "J": "2 in4", "As_minor": "3 in2"}},
    "nodes": {"A": [0, 0, 0], "B": ["3 m", "2 ft", "5 in"]},
    "members": {"m": MEMBER | {"roll": "0.3 rad", "ends_minor": ["900 kNm/rad", "rigid"]}},
    "supports": {"A": "fixed", "B": {"uz": "2 kip/in", "rx": "40 kip-ft/rad"}},
    "cases": {"c": {"nodal": [{"node": "B", "fz": "1 kip", "mx": "1 kNm", "my": "5 kip-in"}]}},
}


def solved(model):
    return json.loads(plnframe.format(plnframe.solve(plnframe.read(model)), "json"))["problems"][0]


def movements(model):
    return np.array([*solved(model)["cases"][0]["displacements"].values()])


def text(model):
    return plnframe.format(plnframe.solve(plnframe.read(model)))


def errors(**changes):
    model = {key: value for key, value in (CANTILEVER | changes).items() if value is not None}
    try:
        faults = plnframe.read(model).faults
    except plnframe.InputError as error:
        faults = error.faults
    return [f"{fault.field}: {fault.cause}. {fault.remedy}" for fault in faults]


@pytest.mark.parametrize(("units", "inches"), [(KIP_IN, 1), (KN_M, 1 / 0.0254), (CANTILEVER["units"], 12)])
def test_a_cantilever_agrees_with_the_closed_form(units, inches):
    assert movements(CANTILEVER | {"units": units})[1, 1] * inches == pytest.approx(TIP_INCHES, rel=1e-12)


@pytest.mark.parametrize("model", [PLANE, PILE, SPACE])
def test_the_answer_does_not_depend_on_the_models_units(model):
    """A key declared with the wrong dimension would scale wrongly."""
    us, si = movements(model | {"units": KIP_IN}), movements(model | {"units": KN_M})
    metres = [0.0254, 0.0254, 1] if model["kind"] == "plane" else [0.0254] * 3 + [1] * 3
    assert us * metres == pytest.approx(si, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("as_json_text", [False, True])
def test_a_spring_is_converted_even_if_it_is_the_only_quantity(as_json_text):
    model = CANTILEVER | {"materials": {"steel": {"E": 4176000}}, "sections": {"s": {"A": 1, "I": 1}}}
    model |= {"nodes": {"A": [0, 0], "B": [10, 0]}, "cases": {"c": {"nodal": [{"node": "A", "fy": -6}]}}}
    for changes, settles in (
        ({"supports": {"A": {"ux": "fixed", "uy": "1 kip/in", "rz": "fixed"}}}, 0.5),
        ({"supports": {"A": {"ux": "fixed", "rz": "fixed"}}, "members": {"m": MEMBER | {"foundation": "100 psf"}}}, 6),
    ):
        given = json.dumps(model | changes).encode() if as_json_text else model | changes
        assert movements(given)[0, 1] == pytest.approx(-settles, rel=1e-4)


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        ({"bays": ["12 ft 6 in", {"count": 2, "each": "240 in"}]}, {"bays": [12.5, 20, 20]}),
        ({"bases": {"ux": "fixed", "uy": "100 kip/in"}}, {"bases": {"ux": "fixed", "uy": 1200}}),
        (
            {"beams": [{"section": "s", "ends": ["6000 kip-in/rad", "rigid"]}]},
            {"beams": [{"section": "s", "ends": [500, "rigid"]}]},
        ),
    ],
)
def test_a_building_takes_quantities(given, plain):
    model = {"kind": "plane", "units": CANTILEVER["units"], "default_material": "steel"}
    model |= {"materials": {"steel": {"E": 4176000}}, "sections": {"s": {"A": 1, "I": 1}}}
    frame = {"bays": [20], "storeys": [12], "bases": "fixed", "columns": [{"section": "s"}]}
    frame["beams"] = frame["columns"]
    first, second = (plnframe.read(model | {"building": frame | each}).problems[0].model for each in (given, plain))
    assert first == second


def test_a_name_wins_over_a_quantity():
    supports = {"A": "fixed", "B": {"uy": "5 kip/in"}}
    curves = {"5 kip/in": {"points": [["1 in", "100 kip"]]}}
    tip = movements(CANTILEVER | {"units": KIP_IN, "supports": supports, "curves": curves})[1, 1]
    assert tip == pytest.approx(-2 / (100 - 2 / TIP_INCHES))


def on_curve(**uses):
    return {"supports": {"A": "fixed", "B": uses}, "curves": {"c": {"points": [["1 in", 5]]}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"materials": {"steel": {"E": "29000 kip"}}}, "materials.steel.E: '29000 kip' is a force, but a force per"),
        ({"materials": {"steel": {"E": "200 Gpa"}}}, "Did you mean 'GPa'?"),
        ({"materials": {"steel": {"E": "-1 ksi"}}}, "materials.steel.E: -144.0 is not allowed"),
        ({"materials": {"steel": {"E": "29000"}}}, "Leave out the quotes"),
        ({"materials": {"steel": {"E": 29000}}}, "too small for the modulus of"),
        ({"units": None}, "materials.steel.E: '29000 ksi' has a unit, but the file has no 'units'"),
        ({"units": {"force": "tons", "length": "ft"}}, "cannot be converted to the units 'tons' and 'ft'"),
        ({"supports": {"A": {"rz": "5 kip/in"}}}, "supports.A.rz: '5 kip/in' is a force per length, but a moment per"),
        ({"supports": {"A": {"uy": "5 kip/inn"}}}, "supports.A.uy: there is no unit 'inn'"),
        ({"members": {"m": MEMBER | {"ends": ["5 kip-ft", "rigid"]}}}, "Say per what angle"),
        ({"members": {"m": MEMBER | {"ends": ["2L4x4", "rigid"]}}}, "there is no end condition or connection"),
        ({"members": {"m": MEMBER | {"foundation": "100 pci"}}}, "Multiply a subgrade modulus"),
        (on_curve(rz="c"), "curves.c.points[1][1]: '1 in' is a length, but an angle is needed: 'c' is used for a"),
        (on_curve(uy="c", rz="c"), "so its deformation has no one dimension"),
        (
            {"connections": {"p": {"type": "polynomial", "coefficients": [1, 0, 0], "K": "1 /kip/in"}}},
            "connections.p.K: a polynomial's constants cannot carry units",
        ),
        (
            {
                "materials": {"steel": {"E": "29000 ksi", "alpha": 1.2e-5}},
                "cases": {"c": {"thermal": [{"member": "m", "change": "50 degF"}]}},
            },
            "materials.steel.alpha: this number has no scale of temperature",
        ),
    ],
)
def test_a_slip_gets_one_message_at_its_key(changes, message):
    [found] = errors(**changes)
    assert message in found


def test_a_soil_in_the_wrong_unit_is_doubted_at_its_line():
    lines = (DECKS / "pile_bent_us.toml").read_text().replace('"45 pcf"', "45")
    [fault] = plnframe.read(lines.encode()).faults
    assert "too large for the effective unit weight" in fault.cause
    assert "unit_weight = 45" in lines.splitlines()[fault.line - 1]


def test_a_bridge_file_takes_quantities():
    plain = (DECKS / "bridge_five_girders.toml").read_text()
    given = plain
    for old, new in {
        "[100]": '["30.48 m"]',
        "spacing = 15": 'spacing = "180 in"',
        "EI = 10000": 'EI = "1440000 kip-in2"',
        "at = 12.5, P = 10": 'at = "12 ft 6 in", P = "10000 lb"',
        "w = 1": 'w = "1000 plf"',
    }.items():
        assert old in given
        given = given.replace(old, new)
    assert cli("bridge", "-", stdin=given.encode()).output == cli("bridge", DECKS / "bridge_five_girders.toml").output


def test_convert_gives_plain_numbers_and_the_same_results():
    plain = cli("convert", DECKS / "pile_bent_us.toml").stdout
    assert tomllib.loads(plain)["materials"]["steel"] == {"E": 4176000, "unit_weight": 0.49}
    assert (
        plnframe.read(plain.encode()).problems[0].model == plnframe.read(DECKS / "pile_bent_us.toml").problems[0].model
    )


def test_the_unit_of_deflection_changes_only_what_people_read():
    model = CANTILEVER | {"influence": {"tip": {"quantity": "uy", "node": "B", "path": ["m"]}}}
    in_inches = model | {"units": model["units"] | {"deflection": "in"}}
    assert "uy (in)" in text(in_inches) and "Value (in/kip)" in text(in_inches) and "uy (ft)" in text(model)
    assert text(in_inches).count(f"{TIP_INCHES:.6g}") == 2  # the displacement, and the member's least deflection
    assert f"{TIP_INCHES / 2:.6g}" in text(in_inches)
    for data in ("json", "csv"):
        assert len({plnframe.format(plnframe.solve(plnframe.read(each)), data) for each in (model, in_inches)}) == 1


def test_a_deflection_needs_a_known_length():
    plain = tomllib.loads((DECKS / "portal.toml").read_text())
    with pytest.raises(plnframe.InputError, match=r"units\.deflection: .* 'cubit'"):
        plnframe.read(plain | {"units": {"force": "kip", "length": "cubit", "deflection": "in"}})


def test_the_report_has_units_in_its_headings(monkeypatch):
    monkeypatch.setattr("plnframe.outputs.report.figures", lambda *_, **__: [])
    model = CANTILEVER | {"units": CANTILEVER["units"] | {"deflection": "mm"}}
    page = cli("report", "-", "-o", "-", stdin=json.dumps(model).encode()).stdout
    assert "<th>uy (mm)</th>" in page and "<th>mz (kip-ft)</th>" in page
    assert f"<td>{TIP_INCHES * 25.4:.6g}</td>" in page
