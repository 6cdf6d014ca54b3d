"""Liebler (2013), examples 4 to 8: a portal under load, cooling and a moving base."""

from published_models import liebler_portal, solved_cases
from pytest import approx

GRAVITY = {"distributed": [{"member": member, "direction": "y", "w": -0.1} for member in (1, 2)]}
COOLING = {"thermal": [{"member": member, "change": -100} for member in range(4)]}
SLIDE = {"settlement": [{"node": 0, "ux": 1}]}


def sagging(model):
    """The rafter's moment at the eave and at midspan."""
    return solved_cases(model)["load"].diagram("1", [0, 180])["moment"]


def test_example_4_gravity():
    # The printed 876 is a slip: the two moments must total wL²/8 = 1620.
    assert sagging(liebler_portal(GRAVITY)) == approx([-747, 873], abs=0.5)


def test_example_5_flexible_connections():
    model = liebler_portal(GRAVITY) | {"analysis": {"order": 1}}
    model["members"]["1"]["ends"], model["members"]["2"]["ends"] = [1e5, "rigid"], ["rigid", 1e5]
    assert sagging(model) == approx([-591, 1029], abs=0.5)


def test_example_6_cooling():
    # Both figures are printed ten times too large for the stated coefficient.
    model = liebler_portal(COOLING)
    assert sagging(model)[0] == approx(12.94, abs=0.005)
    model["supports"] = dict.fromkeys(model["nodes"], "fixed")
    assert solved_cases(model)["load"].diagram("1", 0)["axial"] == approx(165.6915, abs=5e-5)


def test_example_7_a_pinned_base_slides():
    model = liebler_portal(SLIDE)
    assert solved_cases(model)["load"].reactions["0"][0] == approx(0.2303605, rel=1e-6)
    assert sagging(model)[0] == approx(-55.28649, rel=1e-6)


def test_example_8_a_fixed_base_slides():
    model = liebler_portal(SLIDE, "fixed")
    shear, _, moment = solved_cases(model)["load"].reactions["0"]
    assert (shear, moment, sagging(model)[0]) == approx((1.308180, -224.2594, -89.70377), rel=1e-6)
