"""The free-vibration benchmarks FV2, FV4 and FV5 of NAFEMS (The Standard NAFEMS Benchmarks, Rev. 3), in hertz.

PUBLISHED figures are those of NAFEMS, as verification manuals quote them. RECOMPUTED ones come from a fine mesh
of finite elements. The steel has E = 200 GPa, a density of 8000 kg/m³ and a Poisson's ratio of 0.3.
"""

import numpy as np
import pytest
from models import frame
from samples.vibrating_frames import vibration_of, with_mass

PUBLISHED = {
    "FV2": [11.336, *[17.709] * 7, 45.345, *[57.390] * 7],
    "FV4": [1.723, 1.727, 7.413, 9.972, 18.155, 26.957],
    "FV5": [42.650, 42.650, 71.20, 125.00, 148.15, 148.15, 213.61, 283.47, 283.47],
}
RECOMPUTED = {
    "FV2": [11.336247, *[17.68077] * 2, *[17.709385] * 5, 45.345064, *[57.074717] * 2, *[57.389895] * 5],
    "FV4": [1.7231173, 1.7266921, 7.4127485, 9.9714822, 18.15513, 26.957173],
    "FV5": [42.6449092, 42.6449092, 71.2019068, 125, 148.149335, 148.149335, 213.605721, 283.468389, 283.468389],
}


def frequencies(model, section, density=8000.0, **asked):
    model |= {"materials": {"m": {"E": 200e9, "G": 200e9 / 2.6}}, "sections": {"s": section}}
    return vibration_of(with_mass(model, density, **asked)).frequencies


def double_cross():
    tips = {name: [5 * np.cos(i * np.pi / 4), 5 * np.sin(i * np.pi / 4)] for i, name in enumerate("ABCDEFGH")}
    nodes = {name: [float(each) for each in at] for name, at in tips.items()} | {"O": [0, 0]}
    return frame(nodes, [f"O{name}" for name in tips], dict.fromkeys(tips, "pinned"))


def test_fv2_pin_ended_double_cross():
    """The published arms cannot stretch. With their real area, two pairs are lower. The mesh is good to 3e-6."""
    masses = {f"O{name}": 8000 * 0.125**2 for name in "ABCDEFGH"}
    rigid = frequencies(double_cross(), {"A": "rigid", "I": 0.125**4 / 12}, 0.0, member_masses=masses, modes=16)
    assert rigid == pytest.approx(PUBLISHED["FV2"], abs=5e-4)
    real = frequencies(double_cross(), {"A": 0.125**2, "I": 0.125**4 / 12}, modes=16)
    assert real == pytest.approx(RECOMPUTED["FV2"], rel=3e-6)


def test_fv4_cantilever_with_off_centre_masses():
    """Mode 4 is 9.9715, which NAFEMS prints as 9.972 and Ansys as 9.971."""
    nodes = {"A": [0, 0, 0], "B": [10, 0, 0], "C": [10, 2, 0], "D": [10, -2, 0]}
    model = frame(nodes, ["AB"], {"A": "fixed"}, kind="space", rigid_links={"c": ["B", "C"], "d": ["B", "D"]})
    found = frequencies(
        model, {"type": "circle", "diameter": 0.5, "shear": False}, masses={"C": 1e4, "D": 1e3}, rotary_inertia=True
    )
    assert found == pytest.approx(RECOMPUTED["FV4"], rel=1e-6)
    assert np.delete(found, 3) == pytest.approx(np.delete(PUBLISHED["FV4"], 3), abs=5e-4)
    assert found[3] == pytest.approx(PUBLISHED["FV4"][3], abs=1e-3)


def test_fv5_deep_simply_supported_beam():
    """With Cowper's shear coefficient. The first pair is 42.645 by the closed form, against a published 42.650."""
    shear_area = 4 * 13 / 15.3
    section = {"A": 4, "I": 4 / 3, "I_minor": 4 / 3, "J": 0.1406 * 16, "As": shear_area, "As_minor": shear_area}
    supports = {"A": dict.fromkeys(["ux", "uy", "uz", "rx"], "fixed"), "B": {"uy": "fixed", "uz": "fixed"}}
    model = frame({"A": [0, 0, 0], "B": [10, 0, 0]}, ["AB"], supports, kind="space")
    found = frequencies(model, section, rotary_inertia=True, modes=9)
    assert found == pytest.approx(RECOMPUTED["FV5"], rel=1e-6)
    assert found[:2] == pytest.approx(PUBLISHED["FV5"][:2], abs=1e-2)
    assert found[2:] == pytest.approx(PUBLISHED["FV5"][2:], abs=5e-3)
