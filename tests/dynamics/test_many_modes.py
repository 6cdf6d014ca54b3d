"""The modes of a large frame, found together, against those found one by one."""

import numpy as np
import pytest
from models import analysed, regular_plane, regular_space
from plnframe.dynamics import modes


def symmetric_tower(**vibration):
    """Its sway modes come in equal pairs."""
    model = regular_space(5)
    for section in model["sections"].values():
        section["I_minor"] = section["I"]
    return model | {"units": {"force": "kN", "length": "m"}, "cases": {}, "vibration": vibration}


def preloaded_frame():
    model = regular_plane(10, 10) | {"units": {"force": "kN", "length": "m"}}
    name = next(iter(model["cases"]))
    return model | {"vibration": {"modes": 4, "mass_from": {name: 1}, "preload": name}}


@pytest.mark.parametrize(
    "model", [symmetric_tower(modes=4), symmetric_tower(modes=1, mass="lumped"), preloaded_frame()]
)
def test_both_searches_give_the_same_modes(model, monkeypatch):
    found, search = [], modes.lowest_modes
    monkeypatch.setattr(modes, "lowest_modes", lambda *given: found.append(search(*given)) or found[-1])
    together = analysed(model).vibration
    assert found[0] is not None
    monkeypatch.setattr(modes, "lowest_modes", lambda *given: None)
    apart = analysed(model).vibration
    assert together.frequencies == pytest.approx(apart.frequencies, rel=1e-10)
    for ours, theirs in zip(together.shapes, apart.shapes, strict=True):
        assert ours.displacements == pytest.approx(theirs.displacements, abs=1e-6 * np.abs(theirs.displacements).max())
