import json
import re
import tomllib

import plnframe
import pytest
from plnframe.model.doubts import DOUBTS
from support import ROOT, cli

MODEL = """kind = "plane"
materials.s = { E = 2e8 }
sections.b = { A = 0.01, I = 1e-4 }
nodes = { A = [0, 0], B = [8, 0] }
members.b = { nodes = ["A", "B"], section = "b" }
supports = { A = "pinned", B = "roller" }
cases.one.initial = [{ member = "b", strain = 0.2 }]
cases."twö".initial = [{ member = "b", strain = 0.3 }]
"""


def line_to_add(message):
    return re.findall(r"accept = \{.*\}", message)[-1]


def test_a_doubt_gives_no_numbers_until_the_printed_line_is_added():
    stopped = cli("run", "-", "--format", "json", stdin=MODEL)
    assert (stopped.exit_code, stopped.stdout) == (2, "")
    assert stopped.stderr.count("doubt:") == 2
    accepted = cli("run", "-", "--format", "json", stdin=f"{line_to_add(stopped.stderr)}\n{MODEL}")
    (problem,) = json.loads(accepted.stdout)["problems"]
    assert accepted.exit_code == 0
    assert problem["cases"][0]["displacements"]["B"][0] == pytest.approx(1.6)
    assert [(found["code"], found["accepted"]) for found in problem["findings"]] == [("large_strain", True)] * 2


def test_the_line_keeps_what_is_accepted_already():
    stopped = cli("run", "-", stdin=f'accept = {{ large_strain = "on*" }}\n{MODEL}')
    assert tomllib.loads(line_to_add(stopped.stderr)) == {"accept": {"large_strain": ["on*", "twö"]}}


def test_a_doubtful_model_opens_and_converts_but_is_not_solved(tmp_path):
    deck = plnframe.read(MODEL.encode())
    plnframe.convert(deck, tmp_path / "same.json")
    for source in (deck, tmp_path / "same.json"):
        run = plnframe.solve(source)
        assert (run.status, run.exit_code) == ("invalid", 2)
        assert "accept = " in run.results[0].message
    assert cli("check", "-", stdin=MODEL).exit_code == 2


def test_no_number_of_accepted_doubts_hides_an_open_one():
    data = tomllib.loads(MODEL)
    data["cases"] = {f"c{number}": data["cases"]["one"] for number in range(300)} | {"last": data["cases"]["one"]}
    assert plnframe.solve(data | {"accept": {"large_strain": "c*"}}).exit_code == 2
    assert plnframe.solve(data | {"accept": {"large_strain": "*"}}).exit_code == 0


def test_an_unknown_code_is_refused_with_a_suggestion():
    result = cli("run", "-", stdin=f'accept = {{ large_strains = "*" }}\n{MODEL}')
    assert result.exit_code == 2
    assert "there is no doubt 'large_strains'" in result.stderr and "'large_strain'" in result.stderr


def test_the_manual_lists_every_doubt():
    page = "".join((ROOT / f"docs/reference/{name}.md").read_text("utf-8") for name in ("messages", "workbooks"))
    assert [code for code in DOUBTS if f"`{code}`" not in page] == []
