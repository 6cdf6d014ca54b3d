"""Values left in the wrong units."""

import plnframe
import pytest
from models import beam, frame
from support import DATA, DECKS, cli

STEEL = {"E": 2e8, "G": 7.7e7, "Fy": 3.55e5, "unit_weight": 77, "alpha": 1.2e-5}


def doubted(units, **materials):
    model = beam(5, "fixed", None, member={"material": next(iter(materials))}, materials=materials)
    if units:
        model["units"] = dict(zip(("force", "length"), units.split(), strict=True))
    return [fault.field.removeprefix("materials.") for fault in plnframe.read(model).faults]


def test_a_layer_left_in_pounds():
    faults = plnframe.read(DATA / "faults" / "soil_in_wrong_units.toml").faults
    assert [(fault.line, fault.field) for fault in faults] == [
        (17, "curves.site.layers[1].unit_weight"),
        (17, "curves.site.layers[1].modulus"),
    ]


def test_clay_left_in_psf():
    text = (DATA / "faults" / "soil_in_wrong_units.toml").read_text().replace("0.00347, 0.00556", "0, 800")
    assert "800 kip/in^2 is too large for the strength of clay" in plnframe.read(text.encode()).faults[2].cause


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("E", 2e5),
        ("E", 2e11),
        ("E", 210),
        ("G", 77000),
        ("G", 7.7e10),
        ("Fy", 355),
        ("Fy", 3.55e8),
        ("unit_weight", 7850),
        ("unit_weight", 7.7e-5),
        ("alpha", 12),
    ],
)
def test_one_value_in_other_units(key, value):
    assert doubted("kN m", m=STEEL | {key: value}) == [f"m.{key}"]
    assert doubted(None, m=STEEL | {key: value}) == doubted("tonf m", m=STEEL | {key: value}) == []


@pytest.mark.parametrize("name", ["steel", "m", "rigid_link", "rubber"])
def test_a_materials_name_decides_nothing(name):
    assert doubted("kip ft", **{name: {"E": 29000}}) == [f"{name}.E"]
    assert doubted("kN m", **{name: {"E": 2e11}}) == [f"{name}.E"]
    assert doubted("kN m", **{name: STEEL | {"unit_weight": 7.85}}) == [f"{name}.unit_weight"]
    assert doubted("kN m", **{name: {"E": 1.1e7, "unit_weight": 5}}) == []


def test_a_second_material_in_other_units():
    assert doubted("kN m", steel=STEEL, deck={"E": 3e10}) == ["deck.E"]
    assert doubted("kN m", steel=STEEL, bolts={"E": 2e11}) == ["bolts.E"]
    assert doubted("kN m", steel=STEEL, timber={"E": 1e10}) == ["timber.E"]


def test_a_written_unit_confirms_that_value_and_no_other():
    assert doubted("kN m", m={"E": "5 MPa"}) == []
    assert doubted("kN m", m={"E": "5 MPa", "Fy": 20}) == ["m.Fy"]


@pytest.mark.parametrize(
    ("name", "plain", "written"),
    [
        ("E_wrong_units", "2e11", '"2e11 kPa"'),
        ("I_wrong_units", "510", '"510 ft4"'),
        ("soil_wrong_units", "20000", '"20000 kPa"'),
        ("bending_curve_units", "[0.00001, 200]", '["0.00001 /m", "200 kN-m"]'),
    ],
)
def test_a_confirmed_value_stays_so_in_a_copy_of_plain_numbers(name, plain, written, tmp_path):
    model, copy = tmp_path / "model.toml", tmp_path / "copy.json"
    model.write_text((DATA / "faults" / "frames" / f"{name}.toml").read_text().replace(plain, written))
    assert not plnframe.read(model).faults
    assert cli("convert", model, "-o", copy).exit_code == 0
    assert cli("run", copy).exit_code == 0


def test_a_round_inertia_beside_ordinary_sections_is_meant_to_be_rigid():
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    for inertia, fields in ((1000, []), (8356, ["sections.girder.I"])):
        model = frame(
            nodes,
            {"AB": {}, "BC": {"section": "girder"}, "CD": {}},
            {"A": "fixed", "D": "fixed"},
            sections={"girder": {"A": 0.01, "I": inertia}},
            units={"force": "kN", "length": "m"},
        )
        assert [fault.field for fault in plnframe.read(model).faults] == fields


def test_real_and_deliberate_materials_pass():
    timber = {"E": 8000, "G": 500, "Fy": 16, "unit_weight": 3.5e-6, "alpha": 5e-6}
    aluminium = {"E": 70000, "G": 26000, "Fy": 110, "unit_weight": 2.7e-5, "alpha": 2.3e-5}
    assert doubted("N mm", a=timber, b=aluminium, c={"E": 30000, "G": 12500, "unit_weight": 2.5e-5}) == []
    assert doubted("lb in", steel={"E": 29e6, "G": 11.2e6, "Fy": 50000, "unit_weight": 0.284, "alpha": 6.5e-6}) == []
    assert doubted("kN m", m=STEEL, a=STEEL | {"E": 1e12}, b={"E": 5e12}, c={"E": 2e8, "unit_weight": 0}) == []
    for alone in ({"m": {"E": 1e12}}, {"m": {"E": 2e14}}, {"m": {"E": 1, "G": 1}}):
        assert doubted("kN m", **alone) == []


def test_the_examples_pass():
    for path in DECKS.glob("*.toml"):
        assert not [fault for fault in plnframe.read(path).faults if fault.field.startswith(("materials", "curves"))]
