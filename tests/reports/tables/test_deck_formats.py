import csv
import io
import json

import pytest
from punch import deck, pinned_column, problem
from support import BENT, cli

MIXED = deck(pinned_column(1), pinned_column(10), problem([(4, 1.0)], [(2, 0, 4, 1)], title="[red]=1+1\x1b[0m"))


def test_json():
    document = json.loads(cli("run", BENT, "--format", "json").stdout)
    (bent,) = document["problems"]
    assert (document["schema"], bent["id"], bent["status"], bent["iterations"], bent["warnings"]) == (
        1,
        1,
        "ok",
        13,
        [],
    )
    member = bent["members"]["2"]
    assert list(member) == ["station", "x", "deflection", "moment", "reaction", "axial_force", "shear", "joint_centres"]
    assert member["station"] == list(range(-1, 11))
    assert bent["joints"][0]["halves"][1]["deflection"] == pytest.approx(1.304, abs=5e-4)


def test_only_the_listing_prints_an_unstable_problems_numbers():
    problems = json.loads(cli("run", "-", "--format", "json", stdin=MIXED).stdout)["problems"]
    assert [(p["status"], bool(p.get("members"))) for p in problems] == [
        ("ok", True),
        ("unstable", False),
        ("invalid", False),
    ]
    rows = list(csv.DictReader(io.StringIO(cli("run", "-", "--format", "csv", stdin=MIXED).stdout)))
    assert [(row["status"], row["deflection"]) for row in rows[22:]] == [("unstable", ""), ("invalid", "")]
    assert [float(row["deflection"]) for row in rows[:22]] == problems[0]["members"]["1"]["deflection"]


def test_table_gives_status_peaks_and_reactions_and_keeps_text_as_text():
    text = cli("run", "-", "--format", "table", stdin=MIXED).stdout
    assert (text.count("Largest values"), text.count("Reactions")) == (1, 1)
    assert "Status: unstable" in text
    assert "[red]=1+1" in text
    assert "\x1b" not in text
