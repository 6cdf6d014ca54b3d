import numpy as np
import pytest
from plnframe.traffic.bridges import hand_methods as plate
from samples.bridge_files import compared, described, point, without_torsion

MIXED = {"a": point(2, 31.7) | {"uniform": [{"girder": 4, "w": 0.7, "from": 11, "to": 83.2}, {"girder": 1, "w": -0.2}]}}
ON_EDGE = {"a": {"uniform": [{"girder": 1, "w": 1}]}}
SINE_ON_EDGE = {"a": {"point": [{"girder": 1, "at": 12.5 * k, "P": np.sin(np.pi * k / 8)} for k in range(1, 8)]}}


@pytest.mark.parametrize("changes", [{}, {"spans": [30, 45, 25]}, {"spacing": [9, 20, 12, 15]}, {"cross_beams": 2}])
def test_the_girders_carry_the_beam_moment_between_them(changes):
    for section in compared(described(loads=MIXED, sections=[0, 7, 30, 31.7, 50, 90, 100], **changes)).sections:
        for found in section.methods.values():
            assert [sum(found.moments), sum(found.moments_after)] == pytest.approx([section.beam_moment] * 2, abs=1e-7)
            assert (found.shares is None) == (section.x in (0, 100))


def test_two_spans_hog_by_an_eighth():
    comparison = compared(described(spans=[40, 40], loads=ON_EDGE))
    assert [section.x for section in comparison.sections] == [20, 40, 60]
    assert [section.beam_moment for section in comparison.sections] == pytest.approx([100, -200, 100])


def test_a_skew_deck_is_the_same_when_turned_round_or_mirrored():
    def moments(skew, girder, at, x):
        (section,) = compared(described(skew=skew, loads={"a": point(girder, at)}, sections=[x])).sections
        return section.methods["grid"].moments

    assert moments(30, 1, 20, 45) == pytest.approx(moments(30, 5, 80, 55)[::-1])
    assert moments(30, 1, 20, 45) == pytest.approx(moments(-30, 5, 20, 45)[::-1])
    assert moments(30, 1, 20, 45) != pytest.approx(moments(-30, 1, 20, 45), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "left", "words"),
    [
        ({"skew": 10}, ["grid"], "skew"),
        ({"spans": [50, 50]}, ["grid"], "continuous"),
        ({"spacing": [15, 15, 15, 14]}, ["grid"], "uneven"),
        ({"edge_girder": {"EI": 20000, "GJ": 0}}, ["grid", "harmonic"], "uniform plate"),
        ({"girder": {"EI": 10000, "GJ": 1e7}}, ["grid", "harmonic"], "above the limit"),
    ],
)
def test_a_hand_method_that_does_not_apply_says_why(changes, left, words):
    comparison = compared(described(**changes))
    assert list(comparison.sections[0].methods) == left
    assert words in comparison.methods["plate"].note


def test_without_torsion_harmonic_analysis_nears_the_grid_even_with_edge_girders():
    (section,) = compared(without_torsion(described(loads=SINE_ON_EDGE, sections=[50]))).sections
    grid, harmonic = section.methods["grid"], section.methods["harmonic"]
    assert harmonic.shares == pytest.approx(grid.shares, abs=1e-4)
    assert np.array(harmonic.cross_beam_moments) == pytest.approx(np.array(grid.cross_beam_moments), rel=0.02)


@pytest.mark.parametrize("edge", [None, {"EI": 500, "GJ": 300}])
def test_a_fine_grid_nears_the_plate(edge):
    rigidities = {"girder": {"EI": 1000, "GJ": 600}, "cross_beam": {"EI": 100, "GJ": 40}, "edge_girder": edge}
    loads = {"a": {"uniform": [{"girder": 6, "w": 1, "from": 10, "to": 70}]}}
    (section,) = compared(described(girders=31, spacing=2, cross_beams=39, loads=loads, **rigidities)).sections
    grid, found = section.methods["grid"], section.methods["plate"]
    assert found.moments == pytest.approx(np.add(grid.moments, grid.moments_after) / 2, abs=0.01 * max(grid.moments))
    across = np.array(grid.cross_beam_moments)
    at_girders = (across[:-1, 1] + across[1:, 0]) / 2
    assert np.array(found.cross_beam_moments)[1:, 0] == pytest.approx(at_girders, abs=0.02 * abs(across).max())


def test_stiff_cross_beams_give_courbons_straight_line():
    bridge = without_torsion(described(edge_girder=None, cross_beam={"EI": 1e8}, loads=SINE_ON_EDGE, sections=[50]))
    (section,) = compared(bridge).sections
    for name, tolerance in (("grid", 1e-5), ("harmonic", 1e-5), ("plate", 0.025)):  # a plate's inertia is 25/24
        assert section.methods[name].shares == pytest.approx([0.6, 0.4, 0.2, 0, -0.2], abs=tolerance)


@pytest.mark.parametrize("alpha", [0, 0.4, 1 - 1e-12, 1, 1 + 1e-12, 3, plate.MAX_ALPHA])
def test_the_plate_is_reciprocal_and_carries_its_load(alpha):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    k, mu = plate.coefficients(np.array([plate.MIN_THETA, 0.7]), alpha, np.append(nodes, [-1, 1]))
    assert k == pytest.approx(k.transpose(0, 2, 1), abs=1e-7)
    assert k[:, :40, 40] @ weights / 2 == pytest.approx(1, abs=1e-7)
    assert abs(mu[:, 40:]).max() < 1e-7
