import csv
import json

import plnframe
import pytest
from samples.bridge_files import FIVE_GIRDERS, described, point
from support import BENT, DECKS, cli

TRUCK = {"truck": {"axles": [[0, 8], [14, 32]], "lanes": [5, 30], "gauge": 6}}


def run(command, bridge, *options):
    return cli(command, "-", *options, stdin=json.dumps(bridge))


def test_the_formats_agree(tmp_path):
    (problem,) = json.loads(cli("bridge", FIVE_GIRDERS, "--format", "json").stdout)["problems"]
    assert cli("bridge", FIVE_GIRDERS, "--format", "csv", "-o", tmp_path / "a.csv").exit_code == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    text = cli("bridge", FIVE_GIRDERS).stdout
    for method, found in problem["sections"][0]["methods"].items():
        own = [row for row in rows if row["method"] == method][:18]
        assert [float(row["share"]) for row in own[:10:2]] == found["shares"]
        assert [float(row["moment"]) for row in own[10:]] == [m for ends in found["cross_beam_moments"] for m in ends]
        assert f"{found['shares'][0]:.6g}" in text
    assert run("bridge", described()).stdout == text
    assert "bridge, 1 problem" in cli("check", FIVE_GIRDERS).stdout


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_every_format_says_what_it_leaves_out(output_format):
    result = run("bridge", described(skew=20, vehicles=TRUCK), "--format", output_format)
    assert result.exit_code == 0
    assert "the deck is skew" in result.output
    assert "plnframe run prints the envelopes of 'truck'" in result.stderr


def test_a_vehicle_is_the_grids_moving_load():
    bridge = described(loads=None, vehicles={"one": {"axles": [[0, 10]], "lanes": [15]}})
    moving = plnframe.solve(plnframe.read(bridge)).results[0].moving["one"]
    static = plnframe.solve(plnframe.read(described(loads={"a": point(2, 50)}))).results[0].cases["a"]
    assert moving.displacements["G2-4"]["uz"]["min"].value == pytest.approx(static.displacements["G2-4"][0])
    assert "no loads to compare" in run("bridge", bridge).stderr
    converted = plnframe.read(run("convert", bridge).stdout_bytes)
    assert converted.problems[0].model == plnframe.read(bridge).problems[0].model


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"kind": None}, "'kind' is missing"),
        ({"spacings": 3}, "Did you mean 'spacing'"),
        ({"spans": -4}, "spans: -4 is not allowed"),
        ({"spans": [1] * 51}, "a list of 1 to 50"),
        ({"girders": None}, "'girders' is missing"),
        ({"spacing": [15, 15]}, "makes 3 girders, not 5"),
        ({"spacing": 1e-9}, "out of proportion"),
        ({"girders": 2}, "would apply to none"),
        ({"girders": 50, "spans": [50] * 50, "cross_beams": 200}, "limit of 50,000 joints"),
        ({"skew": 90}, "skew: 90"),
        ({"sections": [101]}, "sections[1]: 101 is off the bridge"),
        ({"loads": None}, "has no loads"),
        ({"loads": {"a": {}}}, "is empty"),
        ({"loads": {"a": point(6, 1)}}, "no girder 6"),
        ({"loads": {"a": point(1, 120)}}, "at: 120 is off"),
        ({"loads": {"a": {"uniform": [{"girder": 1, "w": 1, "from": 9, "to": 3}]}}}, "starts at 9 and ends at 3"),
        ({"vehicles": {"a": {"axles": [[0, 1]], "lanes": [500]}}}, "vehicles.a.lanes"),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    for command in ("bridge", "run"):
        result = run(command, described(**changes))
        assert (result.exit_code, result.stdout) == (2, "")
        assert words in result.stderr


def test_errors_give_the_line_and_other_files_are_refused():
    assert "<stdin>:14: error" in cli("bridge", "-", stdin=FIVE_GIRDERS.read_text().replace("12.5", "125")).stderr
    for path in (BENT, DECKS / "portal.toml"):
        assert "not a bridge file" in cli("bridge", path).stderr
    assert "overwrite" in cli("bridge", FIVE_GIRDERS, "-o", FIVE_GIRDERS).stderr


@pytest.mark.parametrize(("encoding", "is_doubted"), [("cp1251", True), ("utf-16", False), ("utf-8-sig", False)])
def test_a_code_page_is_not_guessed_in_silence(encoding, is_doubted):
    result = cli(
        "bridge", "-", stdin=FIVE_GIRDERS.read_text().replace("Five", "\u043f\u044f\u0442\u044c").encode(encoding)
    )
    assert (result.exit_code, "line 3: the file is not UTF-8" in result.stderr) == (0, is_doubted)


@pytest.mark.parametrize("torsion", [0, 1])
def test_harmonic_cross_beam_moments_that_are_far_off_are_warned_of(torsion):
    text = f"""kind = "bridge"\nspans = 20\ngirders = 4\nspacing = 2.5\ncross_beams = 3
        girder = {{ EI = 5e6, GJ = {torsion} }}\ncross_beam = {{ EI = 1e6, GJ = 0 }}
        loads.a.point = [{{ girder = 1, at = 10, P = 100 }}]"""
    result = cli("bridge", "-", stdin=text)
    assert (result.exit_code, "do not design to them" in result.stderr) == (0, torsion > 0)
