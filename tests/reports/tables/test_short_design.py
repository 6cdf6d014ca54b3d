"""What a design prints by default, and its cases as they were given."""

import json
import re
from pathlib import Path

import plnframe
import pytest
from designs import design, post
from pytest import approx

OFFICE = Path(__file__).parents[3] / "decks/office_frame.toml"


@pytest.fixture(scope="module")
def office():
    return plnframe.solve(plnframe.read(OFFICE))


@pytest.fixture(scope="module")
def weak():
    """Sixty beams, each of its own section, that fail in strength and in deflection."""
    model = {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "Fy": "50 ksi"}},
    }
    model["nodes"] = {f"N{n}": [20 * n, 0] for n in range(61)}
    model["supports"] = dict.fromkeys(model["nodes"], "pinned")
    model["sections"] = {f"s{n}": {"shape": "W12X26"} for n in range(60)}
    keys = {"ends": ["pinned", "pinned"], "Lb": 0}
    model["members"] = {f"b{n}": {"nodes": [f"N{n}", f"N{n + 1}"], "section": f"s{n}"} | keys for n in range(60)}
    model["cases"] = {"D": {"kind": "dead", "distributed": [{"member": "*", "direction": "y", "w": -2.5}]}}
    return plnframe.solve(plnframe.read(model | {"design": design(deflection={"total": 240}, drift=400)}))


def test_it_fits_two_screens_and_names_the_combinations(office):
    text = plnframe.format(office)
    assert len(text.splitlines()) <= 80 and max(map(len, text.splitlines())) <= 100
    words = " ".join(text.split())
    assert all(part in words for part in ("ASCE 7-22", "(1) 1.4 D;", "(5) 0.9 D - 1 W", "(live) 1 L", "plnframe size"))
    assert all(shape in text for shape in ("W14X90", "W14X61", "W24X62", "W21X44"))
    full = plnframe.format(office, "table")
    assert all(name in full for name in office.design.checks)


def test_one_member_fits_one_screen(office):
    text = plnframe.format(office, members="column-B-1")
    assert len(text.splitlines()) <= 40 and "Required strengths" in text and "column-B-2" not in text


@pytest.mark.parametrize("narrowing", [{}, {"members": "b7"}, {"nodes": "N0"}, {"cases": "D"}])
def test_every_failure_is_shown_or_counted(weak, narrowing):
    text = plnframe.format(weak, **narrowing)
    words = " ".join(text.split())
    assert "cases" in narrowing or len(text.splitlines()) <= 80
    assert "60 of 60 members" in words and "the deflection of 60 spans" in words and 'unchecked = ["drift"]' in words
    rows = len(re.findall(r"^  b\d+ +W12X26 +\S+ +FAILS", text, re.MULTILINE))
    named, more = re.search(r"Also failing: (.*?) and (\d+) more", words).groups()
    assert rows + len(named.split(",")) + int(more) == 60


def test_a_case_gives_its_unfactored_reactions(office):
    (problem,) = json.loads(plnframe.format(office, "json", cases="L"))["problems"]
    (case,) = problem["cases"]
    assert case["name"] == "L"
    assert [sum(column) for column in zip(*case["reactions"].values(), strict=True)][:2] == approx(
        [0, 3 * (0.9 * 90 + 160)], abs=1e-9
    )
    text = plnframe.format(office, cases="W")
    assert "unfactored" in text and "Reactions" in text and "End forces" not in text
    assert office.frame.unfactored("W").cases["W"].reactions["lean0"].fx == approx(0, abs=1e-9)


def test_the_envelope_of_a_design_is_drawn():
    run = plnframe.solve(post({"dead": {"fy": -20}, "wind": {"fx": 1}}))
    drawn, same = (plnframe.plot(run, kind, member="AB") for kind in ("envelope", "combinations"))
    assert len(drawn.axes) == len(same.axes) > 1


def test_a_rotation_beyond_the_theory_stops_a_design_and_is_told_once():
    model = post({"dead": {"fx": 40}}, length=600)
    run = plnframe.solve(plnframe.read(model))
    assert (run.exit_code, [fault.code for fault in run.results[0].failures]) == (2, ["large_rotation"])
    assert plnframe.solve(plnframe.read(model | {"accept": {"large_rotation": "AB"}})).verdict == "fails"
