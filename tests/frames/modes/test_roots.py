"""Estimates only save work: the count decides every root."""

import numpy as np
import pytest
from models import EI, beam, regular_plane, solved
from plnframe.frames import buckling
from plnframe.frames.roots import Estimate, Estimates
from random_frames import random_frame


def factors(model, modes):
    model = model | {"analysis": {"buckling_modes": modes}, "combinations": {}}
    return solved(model | {"cases": {"load": next(iter(model["cases"].values()))}}).buckling_factors


def braced_tower():
    """Its slender braces buckle first, between nodes that stay still."""
    model = regular_plane(5, 17)
    model["sections"]["brace"] = {"A": 2e-3, "I": 1e-6}
    for j in (1, 2):
        brace = {"nodes": [f"0_{j}", f"1_{j - 1}"], "section": "brace", "material": "m", "ends": ["pinned"] * 2}
        model["members"][f"brace{j}"] = brace
    return model


def twin_towers():
    """Every root comes twice."""
    model = regular_plane(3, 26)
    del model["cases"]["load"]["nodal"]
    loads = model["cases"]["load"]["distributed"]
    loads[:] = [load for load in loads if not load["member"].startswith("b2_")]
    return model | {"members": {name: each for name, each in model["members"].items() if not name.startswith("b2_")}}


PRISMATIC = ("tapers", "self_weight", "distributed", "point")
FRAMES = {
    "tower": lambda: regular_plane(5, 17),
    "braced": braced_tower,
    "twins": twin_towers,
    "plane": lambda: random_frame("plane", 5, PRISMATIC),
    "space": lambda: random_frame("space", 3, PRISMATIC),
}


@pytest.mark.parametrize("name", FRAMES)
def test_estimates_give_the_roots_of_bisection_alone(name, monkeypatch):
    model = FRAMES[name]()
    estimated = factors(model, 3)

    def no_estimate(self, n):
        yield from ()
        return Estimate(0.0, np.inf)

    monkeypatch.setattr(Estimates, "nth", no_estimate)
    assert estimated == pytest.approx(factors(model, 3), rel=1e-8 if name == "braced" else 1e-10)


def test_an_estimate_that_skips_a_root_is_not_believed(monkeypatch):
    model, honest = regular_plane(2, 2), Estimates.nth
    expected = factors(model, 2)

    def skipping(self, n):
        return (yield from honest(self, n))._replace(value=(yield from honest(self, n + 1)).value)

    monkeypatch.setattr(Estimates, "nth", skipping)
    assert factors(model, 2) == pytest.approx(expected, rel=1e-9)  # to which the careful count bisects


def test_a_root_takes_a_few_trials(monkeypatch):
    trials, members = [], buckling.Members
    monkeypatch.setattr(buckling, "Members", lambda *given: trials.append(1) or members(*given))
    factors(regular_plane(5, 17), 4)
    assert len(trials) <= 4 * 10


def test_roots_of_a_pinned_column_that_lie_on_those_of_a_clamped_one():
    case = solved(
        beam(5, "pinned", {"uy": "fixed"}, {"nodal": [{"node": "B", "fx": -100.0}]}, analysis={"buckling_modes": 6})
    )
    waves = np.arange(1, 7)
    assert case.buckling_factors == pytest.approx((waves * np.pi / 5) ** 2 * EI / 100, rel=1e-8)
    for n, shape in zip(waves, case.buckling_shapes, strict=True):
        assert abs(shape["A"][2]) == pytest.approx(n * np.pi / 5, rel=1e-4)  # one step of inverse iteration
