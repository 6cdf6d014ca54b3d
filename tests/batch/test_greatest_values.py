"""A folder of variants is a parameter study."""

import json
from pathlib import Path

import plnframe
import pytest
from batch_support import put, run_in_process, summary
from plnframe.batch.diff_greatest import greatest_sizes
from support import BENT, DECKS, cli

QUANTITIES = ("deflection", "moment", "shear", "reaction")


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    return run_in_process(monkeypatch, tmp_path)


def simple_beam(load):
    """A span of 10 with EI = 2,000, under a uniform load."""
    model = {
        "schema": 1,
        "kind": "plane",
        "units": {"force": "kN", "length": "m"},
        "materials": {"steel": {"E": 2e8}},
        "sections": {"beam": {"A": 0.01, "I": 1e-5}},
        "nodes": {"A": [0, 0], "B": [10, 0]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "beam", "material": "steel"}},
        "supports": {"A": "pinned", "B": "pinned"},
        "cases": {"dead": {"distributed": [{"member": "AB", "direction": "y", "w": -load}]}},
    }
    return json.dumps(model).encode()


def greatest(name):
    return [float(summary(quantity)[name]) for quantity in QUANTITIES]


@pytest.mark.parametrize("output_format", ["table", "json"])
def test_models_meet_the_closed_form_even_when_resumed(output_format, ran):
    for load in (1, 3):
        put(f"in/{load}.json", data=simple_beam(load))
    put("in/empty.dat", data=b"")
    for _ in range(2):
        cli("batch", "in", "-o", "out", "--html", "--resume", "--format", output_format)
        for load in (1, 3):
            deflection, moment, shear, reaction = greatest(f"{load}.json")
            exact = [-5 * load * 10**4 / (384 * 2000), load * 10**2 / 8, 5 * load, 5 * load]
            assert [deflection, moment, abs(shear), reaction] == pytest.approx(exact, rel=1e-9)
        assert summary("units") == {"1.json": "kN, m", "3.json": "kN, m", "empty.dat": ""}
        assert summary("moment")["empty.dat"] == ""
        assert "<td>-0.1953</td><td>37.5</td>" in Path("out/index.html").read_text()
    assert ran.count("3.json") == 1


def test_a_deck_counts_the_centres_of_its_joints_and_a_failure_has_none():
    cli("batch", BENT, "-o", "out")
    assert greatest(BENT.name) == pytest.approx([1.304, 6.449, 1.189, -1.189], abs=6e-4)
    cli("batch", BENT, "-o", "out", "--method", "iterate", "--max-iterations", 2)
    assert summary("deflection") == {BENT.name: ""}


def test_a_moving_load_counts():
    cli("batch", DECKS / "moving_load.toml", "-o", "out")
    assert float(summary("moment")["moving_load.toml"]) == pytest.approx(1198, abs=0.5)


@pytest.mark.parametrize("options", ["", "--format summary", "--format json --points 2", "--format csv"])
def test_diff_leads_with_how_a_model_s_moved(options):
    for load in (1, 3):
        put("beam.json", data=simple_beam(load))
        cli("run", "beam.json", *options.split(), "-o", f"{load}.out")
    lead = cli("diff", "1.out", "3.out").stdout.split("\n\n")[0].splitlines()
    assert len(lead) == 4
    assert all(line.endswith("(+200%)") for line in lead)
    assert "problem 1, greatest printed moment: 12.5 to 37.5 (+200%)" in lead
    assert "problem 1, greatest printed reaction: 5 to 15 (+200%)" in lead


def test_diff_of_two_summaries_leads_with_the_decks_that_moved():
    put("in/a.json", "in/b.json", data=simple_beam(1))
    cli("batch", "in", "-o", "before")
    put("in/b.json", data=simple_beam(2))
    cli("batch", "in", "-o", "after")
    lead = cli("diff", "before/summary.csv", "after/summary.csv").stdout.split("\n\n")[0]
    assert "b.json, greatest printed shear: 5 to 10 (+100%)" in lead
    assert "a.json" not in lead


@pytest.mark.parametrize("output_format", ["listing", "table", "summary", "json", "csv"])
def test_diff_leads_with_how_a_deck_s_moved(output_format):
    put("soft.dat", data=BENT.read_bytes().replace(b"3.000E+02", b"1.500E+02"))
    for deck, output in ((BENT, "a.out"), ("soft.dat", "b.out")):
        cli("run", deck, "--format", output_format, "-o", output)
    lead = cli("diff", "a.out", "b.out").stdout.split("\n\n")[0]
    deflection = "deflection at a station: 1.295" if output_format == "csv" else "deflection: 1.30"
    assert f"problem 1, greatest printed {deflection}" in lead
    assert f"greatest printed moment: {'5.855' if output_format == 'listing' else '6.44'}" in lead
    assert ("printed reaction: 1.18" in lead) == (output_format not in ("listing", "csv"))


def test_a_printout_with_values_only_at_the_ends_says_so():
    for load in (1, 3):
        put("beam.json", data=simple_beam(load))
        cli("run", "beam.json", "-o", f"{load}.json")
    lead = cli("diff", "1.json", "3.json").stdout.split("\n\n")[0]
    assert "greatest printed deflection at a node: 0, unchanged" in lead
    assert "greatest printed end shear: 5 to 15" in lead


@pytest.mark.parametrize("deck", ["kinra_cross.dat", "kinra_two_girders.dat", "srframe_gable.dat"])
def test_the_old_programs_listings_lead_as_their_json_does(deck):
    run = plnframe.solve(DECKS / deck)
    listed = greatest_sizes(plnframe.format(run))
    exact = greatest_sizes(plnframe.format(run, "json"))
    assert len(listed) == (8 if "srframe" in deck else 3)
    for key, size in listed.items():
        feet = 12 if "srframe" in deck and key[1] == "end moment" else 1
        assert size == pytest.approx(exact[key] / feet, abs=6e-4), key


def test_a_summary_of_several_problems_gives_each_its_own():
    run = plnframe.solve(DECKS / "srframe_gable.dat")
    sizes = greatest_sizes(plnframe.format(run, "summary"))
    assert (sizes["problem 1", "moment"], sizes["problem 2", "moment"]) == (1656, 216)


def test_a_deck_that_has_come_to_fail_is_not_said_to_be_unmoved():
    put("in/a.json", "in/b.json", data=simple_beam(1))
    cli("batch", "in", "-o", "before")
    put("in/b.json", data=b"{")
    cli("batch", "in", "-o", "after")
    lead = cli("diff", "before/summary.csv", "after/summary.csv").stdout.split("\n\n")[0]
    assert lead == "b.json has results only in the first printout"
