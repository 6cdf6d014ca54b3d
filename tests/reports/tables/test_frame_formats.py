import csv
import io
import json

import plnframe
import pytest
from models import beam, uniform
from support import BENT, DECKS, cli

PORTAL = DECKS / "portal.toml"


def test_json_has_the_fixed_keys():
    (problem,) = json.loads(cli("run", PORTAL, "--format", "json", "--points", 5).stdout)["problems"]
    assert [case["name"] for case in problem["cases"]] == ["dead", "wind", "1.4D", "1.2D+W"]
    dead = problem["cases"][0]
    assert (len(dead["displacements"]["B"]), list(dead["reactions"]), len(dead["end_forces"]["beam"])) == (
        3,
        ["A", "D"],
        6,
    )
    diagram = dead["diagrams"]["beam"]
    assert list(diagram) == ["x", "deflection", "axial", "shear", "moment"]
    assert diagram["x"] == [0, 60, 120, 180, 240]
    assert diagram["moment"][-1] == pytest.approx(dead["end_forces"]["beam"][5])
    assert problem["envelope"]["members"]["beam"]["moment"]["max"]["case"] == "1.2D+W"


def test_csv_keeps_names_as_text():
    model = beam(4, "fixed", None, uniform(-1))
    model["cases"] = {"=SUM(A1)": model["cases"]["load"]}
    rows = list(csv.DictReader(io.StringIO(cli("run", "-", "--format", "csv", stdin=json.dumps(model)).stdout)))
    assert {row["case"] for row in rows} == {"'=SUM(A1)"}
    assert [float(row["value"]) for row in rows if row["table"] == "reaction"] == pytest.approx([0, 4, 8])


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_a_mechanism_prints_no_numbers(output_format):
    result = cli("run", "-", "--format", output_format, stdin=json.dumps(beam(4, "pinned", None, uniform(-1.2345))))
    assert result.exit_code == 4
    assert "unstable" in result.stdout
    assert "4.938" not in result.stdout
    assert "node 'B' moves freely in uy" in result.stderr


@pytest.mark.parametrize(
    "arguments", [[PORTAL, "--method", "iterate"], [PORTAL, "--timing"], [BENT, "--points", 3, "--format", "json"]]
)
def test_an_option_that_does_not_apply_is_refused(arguments):
    result = cli("run", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert arguments[1] in result.stderr


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_diff_tells_round_off_from_a_change(tmp_path, output_format):
    text = PORTAL.read_text()
    for name, load in (("a", "8.0"), ("same", "8.00000000000001"), ("other", "8.01")):
        cli("run", "-", "--format", output_format, "-o", tmp_path / name, stdin=text.replace("8.0", load))
    assert cli("diff", tmp_path / "a", tmp_path / "same").exit_code == 0
    assert cli("diff", tmp_path / "a", tmp_path / "other").exit_code == 1


def test_json_takes_more_diagram_points_than_tables_do(monkeypatch):
    monkeypatch.setattr("plnframe.outputs.choice.MAX_POINTS_IN_TABLES", 20)
    run = plnframe.solve(DECKS / "portal.toml")
    assert '"diagrams"' in plnframe.format(run, "json", points=11)
    with pytest.raises(plnframe.InputError, match="limit of 20 points"):
        plnframe.format(run, "csv", points=11)
