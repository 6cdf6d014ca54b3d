"""Stiff clay without free water, and p-multipliers."""

import numpy as np
import plnframe
import pytest
from models import analysed, solved
from pytest import approx
from scipy.linalg import solve_banded

from piles import INERTIA, STIFF, pile, site, stiff_clay

Y50 = 0.0075


def resistance(layers, depth, y):
    curve = plnframe.read(pile({}, site(*layers))).problems[0].structure.curves["site"]
    return curve.resist(np.array(y, float), np.full(len(y), float(depth)))


@pytest.mark.parametrize(
    ("depth", "ultimate"),
    [(0, 144.0), (2, 153 + 22.8 + 85), (8, 648.0)],  # 3cD; the wedge, with a mean of 85; 9 x 120 x D
)
def test_the_curve_meets_hand_values(depth, ultimate):
    y = Y50 * np.array([1 / 16, 1, -1, 81 / 16, 16, 40])
    force, slope = resistance([STIFF], depth, y)
    assert force == approx(ultimate * np.array([0.25, 0.5, -0.5, 0.75, 1, 1]))
    assert slope[[1, 5]] == approx([ultimate / 8 / Y50, 0])


def test_the_mean_strength_takes_in_all_the_clay_above_and_no_sand():
    sand = {"type": "sand", "thickness": 1, "unit_weight": 10, "friction_angle": 30, "modulus": 1e4}
    soft = {"type": "soft_clay", "thickness": 1, "unit_weight": 8, "strength": [10, 30], "strain50": 0.02}
    mean = (20 + 2 * 100) / 3
    force, _ = resistance([soft, sand, STIFF | {"strength": 100}], 4, [1.0])
    assert force == approx([(3 * mean + 56) * 0.6 + 0.5 * mean * 4])
    halves = [STIFF | {"thickness": 2, "strength": [80, 90]}, STIFF | {"thickness": 10, "strength": [90, 140]}]
    assert resistance(halves, 3, [0.01])[0] == approx(stiff_clay(3, 0.01))


def by_differences(shear, length, steps=600):
    """EI y'' = M and M'' = -p from the ground down, by secant iteration. Gives y and M."""
    h, depth = length / steps, np.linspace(0, length, steps + 1)
    y, rows = np.full(steps + 1, 1e-3), 2 * np.arange(1, steps)
    bands, loads, last = np.zeros((7, 2 * steps + 2)), np.zeros(2 * steps + 2), 2 * steps

    def put(row, column, value):
        bands[3 + row - column, column] = value

    for offset, weight in ((-2, 1), (0, -2), (2, 1)):
        put(rows, rows + offset, weight)
        put(rows + 1, rows + 1 + offset, weight)
    put(rows, rows + 1, -(h**2) / (2e8 * INERTIA))
    for end, inner in ((0, 2), (last, last - 2)):  # no moment, and the balance of half a step
        put(end, end + 1, 1)
        put(end + 1, inner + 1, 2)
    loads[1] = 2 * shear * h
    for _ in range(80):
        size = np.maximum(np.abs(y), 1e-16)
        every = 2 * np.arange(steps + 1)
        put(every + 1, every, h**2 * stiff_clay(depth, size) / size)
        y, moment = solve_banded((3, 3), bands, loads).reshape(-1, 2).T
    return y, moment, depth


@pytest.mark.parametrize(("shear", "length"), [(20, 3), (150, 6), (600, 9)])  # sways from y50 / 125 to 11 y50
def test_a_pile_agrees_with_finite_differences(shear, length):
    result = analysed(pile({"fx": shear}, free=0, length=length))
    found, (y, moment, depth) = result.cases["load"].piles["AB"], by_differences(shear, length)
    assert (found.sway, found.moment) == approx((y[0], moment.max()), rel=1e-3)
    assert found.depth == approx(depth[moment.argmax()], abs=length / 600)
    assert not result.warnings


def table(scale):
    tables = [[[0.002, scale * p], [0.02, 2 * scale * p]] for p in (40, 300)]
    return {"site": {"surface": 0, "depths": [0, 12], "tables": tables}}


@pytest.mark.parametrize("analysis", [{}, {"order": 2, "buckling_modes": 1}])
def test_a_multiplier_is_a_scaled_table(analysis):
    load = {"fx": 100, "fy": -500}
    ours = solved(pile(load, table(1), p_multiplier=0.4, analysis=analysis))
    scaled = solved(pile(load, table(0.4), analysis=analysis))
    for name, values in scaled.diagram("AB", [0, 2, 5, 9]).items():
        assert ours.diagram("AB", [0, 2, 5, 9])[name] == approx(values, rel=1e-7, abs=1e-7)
    assert ours.buckling_factors == approx(scaled.buckling_factors)
    assert ours.statics.terms["foundations"][0] == approx(-100)


def test_a_multiplier_scales_a_linear_foundation_and_not_an_axial_one():
    load, along = {"fx": 100, "fy": -500}, {"axial_foundation": 9e4}
    ours = solved(pile(load, {}, foundation=[0, 5e4], p_multiplier=0.4, **along))
    assert ours.displacements["A"] == approx(solved(pile(load, {}, foundation=[0, 2e4], **along)).displacements["A"])


def test_a_multiplier_survives_joined_nodes_and_a_workbook(tmp_path):
    whole = pile({"fx": 100}, table(1), p_multiplier=0.4)
    cut = whole | {"nodes": whole["nodes"] | {"C": [0, 0.5], "D": [0, -3]}, "analysis": {"join_nodes": True}}
    cut["supports"] = whole["supports"] | {"C": {"uy": 1.0}, "D": {"uy": 1.0}}
    plnframe.convert(plnframe.read(cut), tmp_path / "pile.xlsx")
    (found,), expected = solved(tmp_path / "pile.xlsx").piles.values(), solved(whole).piles["AB"]
    assert (found.head, found.member) == ("A", "AB.2")
    assert (found.sway, found.moment, found.depth) == approx((expected.sway, expected.moment, expected.depth), rel=5e-4)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (pile({}, site(STIFF | {"cyclic": True})), "cyclic curve of stiff clay"),
        (pile({}, site(STIFF | {"modulus": 5})), "The type 'stiff_clay' takes"),
        (pile({}, {}, foundation=None, axial_foundation=10, p_multiplier=0.5), "no 'foundation' for the p-multiplier"),
        (pile({}, {}, foundation=0, p_multiplier=0.5), "no 'foundation' for the p-multiplier"),
        (pile({}, free=9, length=-1, p_multiplier=0.5), "not in the ground"),
        (pile({}, p_multiplier=0), "p_multiplier"),
        (pile({}, p_multiplier=80), "p_multiplier"),
    ],
)
def test_what_would_do_nothing_is_refused(model, words):
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(model)


def test_a_strength_in_the_wrong_units_is_doubted():
    model = pile({"fx": 1}, site(STIFF | {"strength": 1e5})) | {"units": {"force": "kN", "length": "m"}}
    assert "too large for the strength of clay" in str(plnframe.read(model).warnings)


def test_buckling_rests_on_the_multiplied_chord():
    """A long strut buckles at 2 sqrt(k EI). This one lies so deep that pu is 9cD, and k is uniform."""
    curves = site(STIFF | {"strength": 50, "thickness": 30})
    curves["site"]["surface"] = 10
    chord = 0.5 * 0.5 * 0.1**0.25 * 9 * 50 * 0.6 / (0.1 * Y50)
    length = 2 * np.pi * (2e8 * 1e-5 / chord) ** 0.25  # two half waves
    model = pile({"fy": -1000}, curves, free=0, length=length, p_multiplier=0.5, analysis={"buckling_modes": 1})
    model["sections"]["s"]["I"], model["supports"] = 1e-5, {"A": {"ux": "fixed"}, "B": "pinned"}
    factors = analysed(model).cases["load"].buckling_factors
    assert factors == pytest.approx([2 * (chord * 2000) ** 0.5 / 1000], rel=1e-3)


def test_frequencies_rest_on_the_chord():
    """In clay so deep that its chord is uniform, the pile is one on that linear foundation."""
    curves = site(STIFF | {"strength": 50, "thickness": 30})
    curves["site"]["surface"] = 10
    chord = 0.5 * 0.1**0.25 * 9 * 50 * 0.6 / (0.1 * Y50)
    model = pile({}, curves, free=0, length=4) | {"vibration": {"modes": 1, "masses": {"A": 10}}}
    model["materials"]["m"] = {"E": 2e8, "density": 7.85}
    model["supports"] |= {"A": {"uy": "fixed"}}
    in_clay = analysed(model).vibration.frequencies
    model["members"]["AB"]["foundation"] = chord
    del model["curves"]
    assert in_clay == pytest.approx(analysed(model).vibration.frequencies, rel=1e-4)
