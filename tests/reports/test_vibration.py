"""Every format gives the modes of a simple beam, which are known in closed form."""

import csv
import json
from math import pi, sin, sqrt

import plnframe
import pytest
from models import EI, beam, frame
from support import DECKS, cli

LENGTH, PER_LENGTH = 8, 0.5
MASS = LENGTH * PER_LENGTH
FIRST = pi / 2 / LENGTH**2 * sqrt(EI / PER_LENGTH)
PEAK = sqrt(2 / MASS)  # of a sine with a modal mass of 1
STEEL = {"m": {"E": 2e8, "G": 8e7, "density": 7.85}}


@pytest.fixture(scope="module")
def run():
    model = beam(LENGTH, "pinned", "pinned", vibration={"modes": 2, "member_masses": {"AB": "500 kg/m"}})
    units = {"force": "kN", "length": "m", "deflection": "mm"}
    return plnframe.solve(plnframe.read(model | {"materials": {"m": {"E": 2e8}}, "units": units}))


def as_json(run, **options):
    return json.loads(plnframe.format(run, "json", **options))["problems"][0]


def test_json(run):
    found = as_json(run, points=5)["vibration"]
    assert found["frequencies"] == pytest.approx([FIRST, 4 * FIRST])
    assert found["periods"] == pytest.approx([1 / FIRST, 1 / FIRST / 4])
    assert found["mass_participation"]["uy"] == pytest.approx([8 / pi**2, 0], abs=1e-6)
    assert found["cumulative_participation"]["uy"] == pytest.approx([8 / pi**2] * 2)
    assert found["total_mass"] == pytest.approx({"ux": MASS, "uy": MASS})
    first = found["shapes"][0]
    assert abs(first["displacements"]["A"][2]) == pytest.approx(PEAK * pi / LENGTH)
    sizes = [abs(each) for each in first["diagrams"]["AB"]["uy"]]
    assert sizes == pytest.approx([PEAK * sin(pi * n / 4) for n in range(5)], abs=1e-6)


def test_csv_and_data_frames(run):
    rows = csv.DictReader(plnframe.format(run, "csv", points=3).splitlines())
    values = {(row["table"], row["name"], row["x"], row["quantity"]): row["value"] for row in rows}
    assert float(values["vibration", "2", "", "frequency"]) == pytest.approx(4 * FIRST)
    assert float(values["total_mass", "uy", "", "weight"]) == pytest.approx(MASS * 9.80665)
    assert abs(float(values["mode_diagram_1", "AB", "4.0", "uy"])) == pytest.approx(PEAK)
    tables = plnframe.tables(run)
    assert tables["vibration"].attrs["units"]["frequency"] == "Hz"
    assert tables["mode_shape"][["node", "mode"]].values.tolist() == [["A", 1], ["B", 1], ["A", 2], ["B", 2]]


def test_readers_see_the_mass_and_its_weight_and_shapes_are_not_in_millimetres(run):
    summary, text = plnframe.format(run, "summary"), plnframe.format(run, points=3)
    assert "Total mass: 4 t (weight 39.23 kN)." in summary
    assert f"{FIRST:.4g}" in summary
    assert f"{PEAK:.6g}" in text


def test_narrowing(run):
    shape = as_json(run, nodes="B", points=3)["vibration"]["shapes"][0]
    assert (list(shape["displacements"]), shape["diagrams"]) == (["B"], {})
    assert set(plnframe.tables(run, nodes="B")["mode_shape"]["node"]) == {"B"}
    assert "vibration" not in as_json(run, cases="load")


def test_the_report_has_the_masses_the_modes_and_their_pictures(run):
    page = plnframe.report(run)
    for words in ("Masses on members", "Mass per length (kN-s²/m²)", "Shape of mode 2", "Mode 2: 19.63 Hz"):
        assert words in page


def test_a_free_frame_has_modes_with_no_period(tmp_path):
    model = beam(LENGTH, None, None, vibration={"modes": 4}) | {"cases": {}, "materials": STEEL}
    run = plnframe.solve(plnframe.read(model))
    assert [period is None for period in as_json(run)["vibration"]["periods"]] == [True, True, True, False]
    assert "Modes 1 to 3 strain nothing" in plnframe.format(run, "summary")
    plnframe.write(run, tmp_path / "modes.xlsx")


@pytest.mark.parametrize(("section", "words"), [({"J": 1e-8}, "twist"), ({"I": 1, "I_minor": 1, "J": 2}, "own lines")])
def test_a_mode_that_leaves_a_member_straight_is_drawn_with_marks(section, words):
    model = frame({"A": [0, 0, 0], "B": [4, 0, 0]}, ["AB"], {"A": "fixed"}, kind="space", section=section)
    materials = {"m": STEEL["m"] | {"G": 4e8}}
    run = plnframe.solve(plnframe.read(model | {"materials": materials, "vibration": {"modes": 1}}))
    assert words in " ".join(text.get_text() for text in plnframe.plot(run, "modes").texts)


def test_a_mode_past_those_asked_for_is_refused(run):
    with pytest.raises(plnframe.InputError, match="past the model's modes = 2"):
        plnframe.plot(run, "modes", mode=3)


def test_a_converted_deck_needs_only_its_masses(tmp_path):
    text = plnframe.convert(plnframe.read(DECKS / "simple_bent.dat"))
    (tmp_path / "bent.toml").write_text(text + '[vibration]\nmodes = 1\nmember_masses = { "*" = 0.01 }\n')
    result = cli("run", tmp_path / "bent.toml", "--format", "json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(result.stdout)["problems"][0]["vibration"]["mass_participation"]["ux"][0] > 0.5
