"""What a design envelope cannot go with, and that no output leaves it out."""

import csv
import io
import json

import plnframe
import pytest
from models import analysed, frame, uniform
from openpyxl import load_workbook
from plnframe.outputs.plots import FrameSubject
from pytest import approx
from support import DECKS, cli

TRUCK = {"axles": [[0, 50], [3, 80]], "path": ["AB", "BC"]}
SUPPORTS = {"A": "pinned", "B": "roller", "C": "roller"}
DEAD, LIVE = uniform(-3, "AB", "BC"), uniform(-5, "AB", "BC") | {"patterned": True}
BEAM = frame({"A": [0, 0], "B": [10, 0], "C": [22, 0]}, ["AB", "BC"], SUPPORTS)
PATTERNED = BEAM | {"cases": {"D": DEAD, "L": LIVE}, "combinations": {"U": {"D": 1.2, "L": 1.6}}}
MOVING = BEAM | {"cases": {"D": DEAD}, "moving": {"V": TRUCK}, "combinations": {"U": {"D": 1.2, "V": 1.6}}}
BOTH = PATTERNED | {"moving": {"V": TRUCK}, "combinations": {"fixed": {"D": 1.4}, "U": {"D": 1.2, "L": 1.6, "V": 1}}}
STEEL = {"units": {"force": "kN", "length": "m"}, "materials": {"m": {"E": 2e8, "Fy": 345e3}}}
DESIGN = STEEL | {"sections": {"s": {"shape": "W21X44"}}}
DESIGN["design"] = {"code": "AISC 360-22", "method": "LRFD", "loads": "ASCE 7-22"}
MASSES = {"masses": {"B": 1.0}, "member_masses": {"AB": 1.0}, "modes": 1}


def run(model, *flags):
    return cli("run", "-", *flags, stdin=json.dumps(model))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (PATTERNED | {"analysis": {"buckling_modes": 1}}, "buckling_modes needs loads that stay"),
        (MOVING | {"analysis": {"buckling_modes": 1}}, "buckling_modes needs loads that stay"),
        (PATTERNED | {"vibration": MASSES | {"preload": "L"}}, "no one set of axial forces"),
        (MOVING | {"vibration": MASSES | {"preload": "U"}}, "no one set of axial forces"),
        (MOVING | {"vibration": MASSES | {"mass_from": {"U": 1}}}, "no one mass"),
        (PATTERNED | {"substructures": {"count": 2}}, "substructures that iterate"),
        (PATTERNED | {"cases": {"D": DEAD, "L": LIVE | {"settlement": [{"node": "B", "uy": 1}]}}}, "'settlement'"),
        (BEAM | {"cases": {"L": LIVE | {"kind": "dead"}}}, "a dead case cannot be patterned"),
        (MOVING | {"moving": {"V": TRUCK, "D": TRUCK}}, "'D' names both a case and a moving load"),
        (MOVING | {"moving": {"D": TRUCK | {"impact": 0.3}}, "combinations": {"U": {"D": 1}}}, "names both"),
    ],
)
def test_refusals(model, words):
    done = run(model)
    assert done.exit_code == 2
    assert words in " ".join(done.stderr.split())


def test_a_name_shared_with_plain_axles_still_means_the_case():
    result = analysed(
        MOVING | {"moving": {"D": TRUCK}, "combinations": {"U": {"D": 2}}, "accept": {"in_no_combination": ["D"]}}
    )
    assert not result.design_envelopes
    assert result.cases["U"].reactions["B"] == approx(2 * result.cases["D"].reactions["B"])


def test_a_moving_load_that_the_combinations_leave_out_stops_until_it_is_accepted():
    model = MOVING | {"moving": {"V": TRUCK, "W": TRUCK}}
    stopped = run(model)
    assert stopped.exit_code == 2
    assert 'accept = { in_no_combination = ["W"] }' in " ".join(stopped.stderr.split())
    assert run(model | {"accept": {"in_no_combination": ["W"]}}).exit_code == 0


@pytest.mark.parametrize(
    "more",
    [
        {"analysis": {"combinations_only": True}, "vibration": MASSES, "materials": {"m": {"E": 2e8}}},
        {"substructures": {"scheme": "elimination"}},
    ],
)
def test_other_options_leave_the_envelope_as_it_is(more):
    plain, other = (analysed(model).envelope("BC")["moment"]["max"].value for model in (PATTERNED, PATTERNED | more))
    assert other == approx(plain)


def test_a_mechanism_has_no_envelope():
    done = run(BOTH | {"supports": {"A": "pinned"}})
    assert done.exit_code != 0
    assert "Design envelope U\n-----------------\nNo results: unstable." in done.stdout


def test_every_format_has_the_envelope(tmp_path):
    solved = plnframe.solve(plnframe.read(BOTH))
    least = solved.results[0].design_envelopes["U"].members["AB"]["moment"]["min"]
    assert solved.results[0].envelope("AB")["moment"]["min"].value == least.value
    assert least.governed_by["L"].spans == ("AB", "BC")

    (data,) = json.loads(plnframe.format(solved, "json", points=3))["problems"]
    assert data["envelope"]["members"]["AB"]["moment"]["min"]["case"] == "U"
    assert data["design_envelopes"]["U"]["members"]["AB"]["moment"]["min"]["governed_by"]["L"]["spans"] == ["AB", "BC"]
    assert data["design_envelopes"]["U"]["diagrams"]["AB"]["min_moment"][-1] == approx(least.value)
    rows = csv.DictReader(io.StringIO(plnframe.format(solved, "csv")))
    wanted = {"case": "U", "table": "design_min", "name": "AB", "quantity": "moment"}.items()
    assert [float(row["value"]) for row in rows if wanted <= row.items()] == [least.value]
    summary = plnframe.format(solved, "summary")
    (line,) = (line for line in summary.splitlines() if "negative moment" in line)
    assert "over 2 combinations" in summary
    assert f"{least.value:.4g}" in line
    assert line.endswith("U, AB BC")
    table = plnframe.tables(solved)["design_members"]
    assert least.value in set(table["value"])

    (model := tmp_path / "beam.json").write_text(json.dumps(BOTH))
    assert cli("run", model, "-o", tmp_path / "beam.xlsx").exit_code == 0
    assert "design_members" in {
        name.lower().replace(" ", "_") for name in load_workbook(tmp_path / "beam.xlsx").sheetnames
    }
    sheet = FrameSubject(solved.results[0].problem, solved.results[0]).for_report()
    titles = {panel.title: panel.note for panel in sheet}
    assert f"{-least.value:.4g}" in titles["Bending moment: design envelope U"]
    assert f"{-least.value:.4g}" in titles["Bending moment: envelope of 2 combinations"]
    assert "--show envelope --name U" in cli("plot", model, "--case", "U", "-o", tmp_path / "beam.svg").stderr


def test_narrowing():
    (data,) = json.loads(run(BOTH, "--format", "json", "--case", "U", "--member", "BC").stdout)["problems"]
    assert ([*data["design_envelopes"]], [*data["design_envelopes"]["U"]["members"]]) == (["U"], ["BC"])
    text = run(BOTH, "--case", "U", "--member", "BC", "--format", "summary").stdout
    assert "in combination U" in text
    assert "member AB" not in text


def test_the_example_is_short():
    assert len((DECKS / "bridge_girder.toml").read_text().splitlines()) <= 25
