"""Five published earthquake analyses, each met within 0.5%."""

import numpy as np
import pytest
from models import analysed
from quakes import G_FT, shear_building, stick


def published(values):
    return pytest.approx(values, rel=0.005)


def test_lateral_forces_of_the_staad_verification_manual():
    along = analysed(stick()).seismic.x
    assert along.computed_period == published(1.286)
    assert (along.period, along.Cs, along.base_shear) == published((0.791, 0.2835, 226.8))
    assert along.storey_forces == published((19.51, 43.15, 68.67, 95.47))


@pytest.mark.parametrize(("damping", "base_shear"), [(0.05, 66.507), (0, 66.066)])
def test_five_shear_storeys_of_chopra(damping, base_shear):
    """Table 13.8.5. Without damping, CQC is the root of the sum of squares."""
    case = analysed(shear_building(damping)).cases["shake"]
    assert case.reactions["0"].fx == published(base_shear)
    if damping:
        assert case.diagram("5", 72)["shear"] == published(29.338)
        assert case.base_reactions[2] / 12 == published(2572.7)
        assert case.displacements["5"].ux == published(6.793)


@pytest.mark.parametrize(("damping", "results"), [(0.05, (3.423, 21.43, 162.3)), (0, (2.978, 18.70, 195.5))])
def test_eccentric_roof_of_chopra(damping, results):
    """Table E13.12b. Each frame is a cantilever of its stiffness, 3 EI / h³."""
    mass, frames = 1.863, {"A": ([1.5, 0], 0, 75), "B": ([0, 10], 40, 0), "C": ([0, -10], 40, 0)}
    model = {
        "kind": "space",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"m": {"E": 1e6 / 3, "G": 1e5}},
        "sections": {
            name: {"A": 1, "I": along_x / 1000 + 1e-8, "I_minor": along_y / 1000 + 1e-8, "J": 0}
            for name, (_, along_x, along_y) in frames.items()
        },
        "nodes": {"O1": [0, 0, 10]} | {f"{n}{k}": [*frames[n][0], 10 * k] for n in frames for k in (0, 1)},
        "members": {name: {"nodes": [f"{name}0", f"{name}1"], "section": name} for name in frames},
        "supports": {f"{name}0": "fixed" for name in frames},
        "diaphragms": {"roof": "*1"},
        "analysis": {"order": 1},
        "vibration": {"masses": {"O1": {"ux": mass, "uy": mass, "rz": mass * (30**2 + 20**2) / 12}}},
        "spectra": {
            "site": {
                "points": [[2 * np.pi / w, D / 12 * w**2 / G_FT] for w, D in ((6.794, 4.161), (5.878, 4.256))],
                "damping": damping,
            }
        },
        "cases": {"shake": {"spectrum": "site", "direction": "y"}},
    }
    result = analysed(model)
    case = result.cases["shake"]
    assert 2 * np.pi * np.array(result.vibration.frequencies) == published([5.878, 6.553, 6.794])
    assert (12 * case.displacements["O1"].uy, *case.base_reactions[[1, 5]]) == published(results)


def test_plane_frame_of_sap2000_example_1_020():
    members = {"AC": 2, "BD": 2, "CD": 2, "CE": 1, "DF": 1, "EF": 1}
    model = {
        "kind": "plane",
        "units": {"force": "kip", "length": "in"},
        "materials": {"m": {"E": 3000}},
        "sections": {str(n): {"A": "rigid", "I": 1000 * n} for n in (1, 2)},
        "nodes": {name: [240 * (n % 2), 120 * (n // 2)] for n, name in enumerate("ABCDEF")},
        "members": {name: {"nodes": list(name), "section": n} for name, n in members.items()},
        "supports": {"A": "fixed", "B": "fixed"},
        "analysis": {"order": 1},
        "accept": {"weight_as_mass": "*"},
        "vibration": {"masses": {"C": {"ux": 1.0364}, "E": {"ux": 0.5182}}},
        "spectra": {"site": {"points": [[0.125, 1.355], [0.66, 1.355], [1.562, 0.576], [4.12, 0.218]], "damping": 0}},
        "cases": {"shake": {"spectrum": "site", "direction": "x"}},
    }
    result = analysed(model)
    moved = result.cases["shake"].displacements
    assert result.vibration.periods == published((1.562, 0.5868))
    assert (moved["C"].ux, moved["E"].ux) == published((7.566, 18.81))


def test_space_frame_of_sap2000_example_1_024():
    grid = [(i, j, k) for i in range(3) for j in range(3) for k in range(3)]
    nodes = {f"{i}{j}{k}": [35 * i, 25 * j, 13 * k] for i, j, k in grid}
    members = {}
    for i, j, k in grid:
        for other, kind in ((f"{i}{j}{k - 1}", "column"), (f"{i + 1}{j}{k}", "beam"), (f"{i}{j + 1}{k}", "beam")):
            if k and other in nodes:
                members[f"{i}{j}{k}-{other}"] = {"nodes": [other, f"{i}{j}{k}"], "section": kind, "material": kind}
    model = {
        "kind": "space",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"column": {"E": 350_000, "G": 1e5}, "beam": {"E": 500_000, "G": 1e5}},
        "sections": {
            "column": {"A": 4, "I": 1.25, "I_minor": 1.25, "J": 0},
            "beam": {"A": 5, "I": 2.61, "I_minor": 1.67, "J": 0},
        },
        "nodes": nodes | {"M1": [38, 27, 13], "M2": [38, 27, 26]},
        "members": members,
        "supports": {name: "fixed" for name in nodes if name.endswith("0")},
        "diaphragms": {"first": "*1", "roof": "*2"},
        "vibration": {"masses": {"M*": {"ux": 6.21118, "uy": 6.21118}}},
        "spectra": {"site": {"points": [[0, 0.4]], "damping": 0.04}},
        "cases": {"shake": {"spectrum": "site", "direction": "x"}},
    }
    result = analysed(model)
    assert result.vibration.periods == published((0.2271, 0.2156, 0.0733, 0.0720))
    assert result.cases["shake"].displacements["M2"].ux == published(0.0201)
