"""The files of frstx and frmx, against the examples of Liebler (2013)."""

import json
import random

import pytest
from plnframe.programs.signatures import detect
from pytest import approx
from srframe_cards import solved
from support import DECKS, cli, sweep

PORTAL, COLUMN = ((DECKS / name).read_text() for name in ("frstx_portal.in", "frmx_beam_column.in"))
FRAME = "0 0 0 240 180 240 360 240 360 0\n"
STEEL = "8.79 3.2084 238 29000 8700 0"


def portal(fixed, forces):
    counts = f"5 4 1 {len(fixed.split())} 0 15 {len(forces)}\n"
    lists = f"0 1 0 1 2 0 2 3 0 3 4 0\n{STEEL} 0 0\n{fixed}\n{' '.join(map(str, forces))}\n"
    return counts + FRAME + lists + "\n".join(forces.values())


def clamped(forces, shear=0):
    return f"2 1 1 6 0 6 1\n0 0 90 120\n0 1 0\n10 2 400 29000 11000 {shear} 0 0\n0 1 2 3 4 5\n0\n{forces}\n"


def test_examples_4_and_5():
    springs = f"5 4 3 4 0 9 2\n{FRAME}0 1 0 1 2 1 2 3 2 3 4 0\n{STEEL} 0 0\n{STEEL} .00001 0\n{STEEL} 0 .00001\n"
    for text, moments in ((PORTAL, [747, 873]), (springs + PORTAL.split("\n", 4)[4], [591, 1029])):
        assert solved(text)["end_forces"]["1"][2::3] == approx(moments, abs=0.5)


def test_example_6_with_its_printed_forces():
    case = solved(portal("0 1 12 13", dict.fromkeys(range(4), "-1656.915 0 0 1656.915 0 0")))
    assert case["end_forces"]["1"][2] == approx(-129.4, abs=0.05)


@pytest.mark.parametrize(
    ("fixed", "published"),
    [("0 1 12 13", [0.2303605, 0, 55.28649]), ("0 1 2 12 13 14", [1.308180, 224.2594, 89.70377])],
)
def test_examples_7_and_8_move_a_support(fixed, published):
    case = solved(portal(fixed, {0: "0 -5.991321 -718.9585 0 5.991321 -718.9585"}))
    assert [abs(case["end_forces"]["0"][i]) for i in (1, 2, 5)] == approx(published, rel=1e-6, abs=1e-9)
    assert case["displacements"]["0"][:2] == approx([1, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("axial", "sets", "moment", "deflection"),
    [(150, 10, 270, 0.230), (300, 10, 315, 0.268), (450, 10, 379, 0.321), (450, 1, 235, 0.201)],
)
def test_example_14(axial, sets, moment, deflection):
    case = solved(COLUMN.replace("-450", f"-{axial}").replace(" 10\n", f" {sets}\n", 1))
    assert case["end_forces"]["0"][5] == approx(moment, rel=0.0035)
    assert case["displacements"]["1"][1] == approx(-deflection, rel=0.0055)


@pytest.mark.parametrize("shear", [0, 1])
@pytest.mark.parametrize(
    "loads",
    [
        {"point": [{"member": 0, "at": 40, "fy": -7}]},
        {"distributed": [{"member": 0, "direction": "y", "w": [-0.1, -0.4]}]},
        {"thermal": [{"member": 0, "change": 30, "gradient": 2}]},
    ],
)
def test_fixed_end_forces_come_back_exactly(loads, shear):
    model = {
        "schema": 1,
        "kind": "plane",
        "materials": {"m": {"E": 29000, "G": 11000, "alpha": 1e-5}},
        "sections": {"s": {"A": 10, "I": 400} | ({"As": 2} if shear else {})},
        "nodes": {"0": [0, 0], "1": [90, 120]},
        "members": {"0": {"nodes": [0, 1], "section": "s", "material": "m"}},
        "supports": {"0": "fixed", "1": "fixed"},
        "cases": {"c": loads},
    }
    forces = solved(json.dumps(model))["end_forces"]["0"]
    assert solved(clamped(" ".join(map(repr, forces)), shear))["end_forces"]["0"] == approx(forces, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (clamped("0 10 333 0 10 -333"), "line 7, columns 3-4, fixed-end forces 0, V0: the fixed-end forces of beam 0"),
        (clamped("0 2 150 0 -2 150"), "do not tell which support moves"),
        (PORTAL.replace("360 0\n", "360\n"), "call for 55 numbers in a frstx file, but it has 54"),
        (PORTAL.replace("12 13", "12 15"), "line 5, columns 8-9, fixed freedom 3, freedom: there is no freedom 15"),
        (PORTAL.replace("12 13", "012 13"), "octal"),
        ("My frame\n" + COLUMN, "line 1, columns 4-8, numbers: there is text"),
        (COLUMN.replace("485", "4B5"), "property 0, I: '4B5' is not a number"),
        (" ".join(COLUMN.split()[:-1]), "--input-format frstx or"),
    ],
)
def test_refusals(text, message):
    result = cli("run", "-", stdin=text)
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(("text", "program"), [(PORTAL, "frstx"), (COLUMN, "frmx")])
def test_line_ends_mean_nothing_and_damage_never_crashes(text, program):
    for separator in " \n":
        assert solved(separator.join(text.split())) == solved(text)
    rng = random.Random(2013)
    for _ in range(sweep(20, 60)):
        at = rng.randrange(text.index("\n") + 1, len(text))
        damaged = text[:at] + rng.choice([*"09-.x\n ,", "", "1e99", "1e-29"]) + text[at + rng.choice([0, 1, 9]) :]
        assert detect(damaged) == program
        assert cli("run", "-", stdin=damaged).exit_code in (0, 2, 3, 4)


@pytest.mark.parametrize("path", [*DECKS.glob("srframe_*"), *DECKS.glob("fr*.in")], ids=lambda path: path.name)
def test_every_output_format(path):
    assert f"ok ({path.name.split('_')[0]}," in cli("check", path, "--cards").stdout
    for output in ("table", "json", "csv"):
        assert cli("run", path, "--format", output, "--points", 3).exit_code == 0
