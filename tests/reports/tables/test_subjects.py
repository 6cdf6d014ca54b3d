import json
import sys
from types import SimpleNamespace

import plnframe
import pytest
from models import beam, uniform
from plnframe.outputs import report, subjects
from plnframe.reports.table import Column, Kind, Table
from support import DATA, DECKS, cli

PORTAL = DECKS / "portal.toml"


def test_one_module_and_one_line_put_a_new_result_in_every_format(monkeypatch):
    columns = [Column("Member", Kind.MEMBER, ["beam", "left"]), Column("Unity check", Kind.RATIO, [0.123456789, 2.0])]
    table = Table("check", "Checks", columns, json={"checks/{member}": columns[1].cells})
    module = SimpleNamespace(blocks=lambda result, options: [table])
    monkeypatch.setitem(sys.modules, "plnframe.reports.tables.checks", module)
    monkeypatch.setattr(
        subjects,
        "SUBJECTS",
        [*subjects.SUBJECTS, subjects.Subject("plnframe.reports.tables.checks", lambda each: each.frame)],
    )
    monkeypatch.setattr(report, "draw", lambda run: [])
    run = plnframe.solve(plnframe.read(PORTAL))
    assert plnframe.format(run, members="beam").split()[-2:] == ["beam", "0.123457"]
    assert plnframe.format(run, "csv", members="beam").endswith("1,ok,,check,beam,,unity_check,0.123456789\n")
    assert json.loads(plnframe.format(run, "json", members="beam"))["problems"][0]["checks"] == {"beam": 0.123456789}
    assert plnframe.tables(run, members="beam")["check"].values.tolist() == [[1, "ok", "beam", 0.123456789]]
    assert '<td class="text">beam</td><td>0.123457</td>' in plnframe.report(run, members="beam")


def test_json_has_its_keys_even_when_they_are_empty():
    (problem,) = json.loads(cli("run", PORTAL, "--format", "json").stdout)["problems"]
    assert (problem["member_warnings"], problem["findings"]) == ({}, [])
    for case in problem["cases"]:
        assert [case[key] for key in ("connections", "slack", "history", "buckling_factors")] == [[]] * 4


def test_names_are_never_taken_for_steps_of_a_path():
    model = beam(10, "fixed", "fixed")
    model["cases"] = {name: uniform(-1) for name in ("a/b", "[case]", "{node}", "[]")}
    (problem,) = json.loads(plnframe.format(plnframe.solve(plnframe.read(model)), "json"))["problems"]
    assert [(case["name"], list(case["reactions"])) for case in problem["cases"]] == [
        (name, ["A", "B"]) for name in model["cases"]
    ]


@pytest.mark.parametrize(("round_off", "shown"), [(None, [1e-14, -2.0]), (1e-9, [0, -2.0]), ([0.0, 3.0], [1e-14, 0])])
def test_round_off_is_hidden_from_readers_only(round_off, shown):
    column = Column("fx", Kind.FORCE, [1e-14, -2.0], round_off)
    assert (column.shown(), column.cells) == (shown, [1e-14, -2.0])


@pytest.mark.parametrize("name", ["portal.toml", "pile_bent.toml", "srframe_gable.dat"])
def test_json_that_an_earlier_release_stored_still_compares_equal(name):
    # That release gave piles in a group no p-multipliers of its own accord.
    text = (DECKS / name).read_text().replace(' foundation = "site"', ' foundation = "site", p_multiplier = 1')
    fresh = cli("run", "-", "--format", "json", stdin=text).stdout
    compared = cli("diff", DATA / "stored_results" / f"{name}.json", "-", stdin=fresh)
    assert compared.exit_code == 0, compared.stdout
