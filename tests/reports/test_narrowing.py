"""--problem, --case, --member and --node change what is shown, and nothing else."""

import json

import plnframe
import pytest
from models import beam, frame, uniform
from support import BENT, DECKS, cli

PORTAL = DECKS / "portal.toml"
FIRST = BENT.read_bytes().rstrip() + b"\n\n"
SECOND = FIRST.replace(b"    1     SIMPLE", b"    2     SIMPLE")


def data(*arguments, **options):
    return json.loads(cli("run", *arguments, "--format", "json", **options).stdout)["problems"]


def test_csv_keeps_exactly_the_chosen_rows():
    whole = cli("run", PORTAL, "--format", "csv", "--points", 3).stdout.splitlines()
    part = cli("run", PORTAL, "--format", "csv", "--points", 3, "--case", "w*", "--member", "beam").stdout.splitlines()
    assert part[1:] == [row for row in whole if row.split(",")[2] == "wind" and row.split(",")[4] in ("beam", "")]
    assert len(part) > 20


def test_json_keeps_its_shape():
    (whole,), (part,) = data(PORTAL, "--points", 3), data(PORTAL, "--points", 3, "--member", "beam", "--node", "A")
    for before, after in zip(whole["cases"], part["cases"], strict=True):
        for key, name in {"displacements": "A", "reactions": "A", "end_forces": "beam", "maxima": "beam"}.items():
            assert after[key] == {name: before[key][name]}
    assert list(part["envelope"]["members"]) == ["beam"]
    assert {each["node"] for each in part["envelope"]["reactions"]} == {"A"}
    (one,) = data(PORTAL, "--case", "wind")
    assert [case["name"] for case in one["cases"]] == ["wind"] and "envelope" not in one


def test_moving_loads_and_influence_lines_count_as_cases():
    (found,) = data(DECKS / "moving_load.toml", "--case", "truck", "--member", "AB")
    assert found["influence"] == {} and list(found["moving"]["truck"]["members"]) == ["AB"]
    text = cli("run", DECKS / "moving_load.toml", "--case", "truck", "--node", "B").stdout
    assert "max fy" in text and "AB" not in text and "Influence" not in text


def test_a_1967_deck_by_problem_and_member():
    (found,) = data("-", "--problem", 2, "--member", 2, stdin=FIRST + SECOND)
    assert found["id"] == 2 and list(found["members"]) == ["2"]
    assert {each["member"] for each in found["reactions"]} == {2}
    assert cli("run", "-", "--problem", 2, stdin=FIRST + SECOND).stdout == cli("run", "-", stdin=SECOND).stdout


@pytest.mark.parametrize("output_format", ["table", "summary", "csv", "json"])
def test_a_failure_that_was_not_chosen_still_shows(output_format):
    model = beam(10, "pinned", "roller", {"nodal": [{"node": "B", "fx": -100}]}, analysis={"order": 2})
    model["combinations"] = {"huge": {"load": 100}}
    done = cli("run", "-", "--format", output_format, "--case", "load", "--node", "A", stdin=json.dumps(model))
    assert done.exit_code == 4 and "huge" in done.stdout and "unstable" in done.stdout
    assert cli("run", "-", "--format", output_format, "--case", "typo", stdin=json.dumps(model)).exit_code == 4
    decks = FIRST + SECOND.replace(b"    2   25 ", b"    2    1 ")
    done = cli("run", "-", "--format", output_format, "--problem", 1, "--method", "iterate", stdin=decks)
    assert done.exit_code == 3 and "not_converged" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([PORTAL, "--member", "beam", "--member", "Beam"], "Choose from 'left', 'beam', 'right'."),
        ([PORTAL, "--case", "snow*"], "Choose from 'dead', 'wind'"),
        ([PORTAL, "--node", "Z"], "'Z' matches no node"),
        ([PORTAL, "--problem", "2"], "Choose from '1'."),
        ([PORTAL, "--hinges", "--format", "summary"], "no table of hinges"),
        ([PORTAL, "--points", "3", "--format", "summary"], "a summary has no diagrams"),
        ([BENT, "--member", "1"], "--member is not for a listing"),
        ([BENT, "--node", "1", "--format", "csv"], "--node is not for PLNFRAM 4 decks"),
        ([BENT, "--hinges", "--format", "table"], "--hinges is not for PLNFRAM 4 decks"),
    ],
)
def test_refusals(arguments, message):
    done = cli("run", *arguments)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_brackets_are_plain_and_a_cut_member_keeps_its_name():
    nodes, supports = (
        {"A": [0, 0], "B": [6, 0], "C": [3, 0], "D": [3, -3]},
        {"A": "pinned", "B": "roller", "D": "fixed"},
    )
    model = frame(nodes, ["AB", "CD"], supports, analysis={"join_nodes": True})
    model["cases"] = {"w[1]": uniform(-1), "w1": uniform(-2)}
    text = plnframe.format(plnframe.solve(plnframe.read(model)), "json", cases="w[1]", members="AB")
    (case,) = json.loads(text)["problems"][0]["cases"]
    assert case["name"] == "w[1]" and list(case["end_forces"]) == ["AB.1", "AB.2"]


def test_a_report_is_narrowed_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("plnframe.outputs.report.figures", lambda *arguments, limit: iter(()))
    page = tmp_path / "portal.html"
    assert cli("report", PORTAL, "-o", page, "--member", "nothing").exit_code == 2 and not page.exists()
    assert cli("report", PORTAL, "-o", page, "--case", "wind", "--member", "beam").exit_code == 0
    text = page.read_text()
    assert "--case wind --member beam" in text and "Case wind" in text and "Case dead" not in text
    assert ">beam<" in text and ">left<" not in text
