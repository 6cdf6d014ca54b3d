"""Files that release 0.3 wrote with `positions` still open, and now give the exact peak."""

import copy
import json
from pathlib import Path

import plnframe
import pytest
from pytest import approx
from support import cli

FOLDER = Path(__file__).resolve().parents[1] / "data" / "positions"


@pytest.mark.parametrize(
    ("name", "member", "moment"),
    [
        ("beam.toml", "AB", 100 * 9 / 4),
        ("beam.json", "AB", 100 * 9 / 4),
        ("beam.xlsx", "AB", 100 * 9 / 4),
        ("bridge.toml", "girder1-2", 50 * 20 / 4),
    ],
)
def test_it_is_dropped_with_a_note(name, member, moment):
    done = cli("run", FOLDER / name, "--format", "json", "--strict")
    assert done.exit_code == 0
    (problem,) = json.loads(done.stdout)["problems"]
    assert problem["moving"]["wheel"]["members"][member]["moment"]["max"]["value"] == approx(moment)
    assert [finding["code"] for finding in problem["findings"]].count("positions_dropped") == 1
    assert "'positions' is dropped" in cli("run", FOLDER / name).output
    assert "positions" not in cli("convert", FOLDER / name).stdout


def test_the_callers_data_is_not_changed():
    model = json.loads((FOLDER / "beam.json").read_text())
    given = copy.deepcopy(model)
    assert plnframe.solve(plnframe.read(model)).status == "ok"
    assert model == given
