import json
import tomllib

import numpy as np
import pytest
from models import beam, solved
from pytest import approx
from scipy.optimize import brentq
from support import BENT, DECKS, cli

ANGLES = ("d=14.5", "g=5.5", "t=0.375", "--units", "kip,in")
COEFFICIENTS, SIZES = (3.66e-4, 1.15e-6, 4.57e-8), [(12, 0.375), (18, 0.375), (24, 0.375), (18, 0.5), (18, 0.625)]


def data(*arguments, stdin=None):
    result = cli("connection", *arguments, "--format", "json", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def rotation_at(x):
    return sum(c * x**power for c, power in zip(COEFFICIENTS, (1, 3, 5), strict=True))


def synthetic(sizes=SIZES, *, staggered=False, strengths=(1,) * 5):
    rows = ["test,d,t,rotation,moment"]
    for number, (d, t) in enumerate(sizes):
        for rotation in np.linspace(0, 0.024 - 0.001 * number * staggered, 41 if staggered else 9):
            scaled = brentq(lambda x, at=rotation: rotation_at(x) - at, 0, 50, xtol=1e-14)
            rows.append(f"T{number},{d},{t},{rotation:.12g},{strengths[number] * scaled * d**2.4 * t**0.23:.12g}")
    return "\n".join(rows) + "\n"


def test_a_standard_curve_by_name_or_code_and_in_any_units():
    points = data("curve", "double_web_angle", *ANGLES)["points"]
    factor = 14.5**-2.4 * 5.5**1.6 * 0.375**-0.23
    assert [rotation_at(factor * p["moment"]) for p in points] == approx(np.linspace(0, 0.03, 16))
    assert [p["trusted"] for p in points] == [True] * 11 + [False] * 5
    assert points[0]["secant_stiffness"] == approx(1 / (3.66e-4 * factor))
    metric = data("curve", "a", "d=368.3", "g=139.7", "t=9.525", "--units", "kN,mm")["points"]
    assert metric[5]["moment"] == approx(points[5]["moment"] * 4.4482216 * 25.4)


def test_a_models_connection_is_the_power_model_it_describes():
    named = data("curve", "eave", "--model", DECKS / "sway_portal.toml")["points"]
    assert named == data("curve", "power", "stiffness=60000", "ultimate=220", "n=1.5")["points"]
    assert named[-1]["moment"] == approx(3000 / (1 + (3000 / 220) ** 1.5) ** (1 / 1.5))


def test_csv_to_a_file_and_never_over_the_input(tmp_path):
    path = tmp_path / "out.csv"
    cli("connection", "curve", "A", *ANGLES, "--to", 0.01, "--points", 3, "--format", "csv", "-o", path)
    assert [line.split(",")[0] for line in path.read_text().splitlines()] == ["rotation", "0.0", "0.005", "0.01"]
    assert "overwrite an input" in cli("connection", "fit", path, "-o", path).stderr
    assert "exponent,d,-2." in cli("connection", "fit", "-", "--format", "csv", stdin=synthetic()).stdout


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (("A", *ANGLES[:3]), "--units"),
        (("A", *ANGLES[1:]), "'d' is missing"),
        (("A", "f=1", *ANGLES), "'f' does not belong"),
        (("A", "d=1", *ANGLES), "given twice"),
        (("A", "d=nan"), "out of range"),
        (("tstub",), "Did you mean 't_stub'"),
        (("G", "d=16", "t=0.9", "f=0.75", "l=7", "--units", "kip,in", "--to", 0.04), "ends at 0.0315"),
        (("power", "stiffness=1", "ultimate=1", "n=0.01"), "n is out of range"),
        (("eve", "--model", DECKS / "sway_portal.toml"), "Did you mean 'eave'"),
        (("eave", "--model", BENT), "not a model file"),
    ],
)
def test_a_bad_curve_is_refused(arguments, told):
    result = cli("connection", "curve", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert told in result.stderr


@pytest.mark.parametrize(("staggered", "tolerance"), [(False, 1e-8), (True, 0.02)])
def test_the_fit_recovers_known_constants(staggered, tolerance):
    """Tests read at different rotations have to be interpolated."""
    fit = data("fit", "-", stdin=synthetic(staggered=staggered))
    assert [fit["exponents"][size]["value"] for size in "dt"] == approx([-2.4, -0.23], rel=tolerance)
    assert fit["connection"]["coefficients"] == approx(COEFFICIENTS, rel=tolerance)
    assert fit["largest_percent"] < 100 * tolerance


def test_the_deviation_is_that_of_tests_which_disagree():
    text = synthetic([*SIZES[:2], SIZES[1], SIZES[3]], strengths=(1, 1.25, 0.8, 1))
    assert [test["largest_percent"] for test in data("fit", "-", stdin=text)["tests"]] == approx(
        [0, 20, 25, 0], abs=1e-6
    )
    assert "up to 25% off" in cli("connection", "fit", "-", stdin=text).stderr


def test_the_printed_table_works_in_a_model():
    result = cli("connection", "fit", "-", "d=30", "t=0.5", stdin=synthetic())
    pasted = tomllib.loads(result.stdout[result.stdout.index("[connections") :])
    model = beam(1, "fixed", None, {"nodal": [{"node": "B", "mz": 2e4}]}, member={"ends": ["fitted", "rigid"]})
    assert -solved(model | pasted | {"analysis": {"order": 1}}).connections[0].rotation == approx(
        rotation_at(2e4 * 30**-2.4 * 0.5**-0.23), rel=1e-5
    )
    assert "d = 30 is outside the tested 12 to 24" in result.stderr


def test_a_fit_never_falls_within_the_tests():
    text = "rotation,moment\n0.001,10\n0.004,20\n0.008,30\n0.01,40\n0.011,50\n0.03,52\n"
    first, third, fifth = data("fit", "-", stdin=text)["connection"]["coefficients"]
    moments = np.linspace(0, 52)
    assert (first + 3 * third * moments**2 + 5 * fifth * moments**4 > 0).all()


def test_a_spreadsheets_csv_reads_the_same():
    text = synthetic().replace(",", ";").replace(".", ",").replace("rotation", "Rotation (rad)")
    saved = f"Angles\n\n{text};;;;\n".replace("\n", "\r\n").encode("utf-16")
    assert data("fit", "-", stdin=saved) == data("fit", "-", stdin=synthetic())


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (synthetic(SIZES[:3]), "do not vary 't' independently"),
        (synthetic([(12, 0.3), (18, 0.4), (24, 0.5)]), "do not vary 'd' independently"),
        (synthetic().replace("rotation", "rotation (mrad)"), "in radians"),
        (synthetic() + "T0,12,0.375,0.03,5\n", "line 47, moment: the moment of test 'T0' falls"),
        (synthetic() + "T0,13,0.375,0.03,9000\n", "line 47, d: the size changes"),
        (synthetic() + 'T0,12,0.375,0.03,"9,000"\n', "'9,000' is not a number"),
        (synthetic() + "T0,12,0.375,0.03,9,000\n", "no column name"),
        ("rotation,moment,notes\n0.01,5,slipped\n", "If 'notes' is not a size"),
        ("", "no header row"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_tests_are_refused(text, told):
    result = cli("connection", "fit", "-", stdin=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert told in result.stderr


def test_text_never_goes_under_a_workbooks_name(tmp_path):
    for command in (
        ("connection", "curve", "double_web_angle", *ANGLES),
        ("bridge", DECKS / "bridge_five_girders.toml"),
    ):
        result = cli(*command, "-o", tmp_path / "out.xlsx")
        assert result.exit_code == 2 and "promises a workbook" in result.stderr
    assert not list(tmp_path.iterdir())
