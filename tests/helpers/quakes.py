"""Small buildings for earthquakes."""

import numpy as np
from designs import design

G_FT = 9.80665 / 0.3048
G_IN = 12 * G_FT
SITE = {"SDS": 0.9, "SD1": 0.5, "S1": 0.4, "TL": 8}
SPECIAL = SITE | {"system": "steel moment frame", "R": 8, "Cd": 5.5}


def stick(**seismic):
    """200 kN at each of four levels, on one column whose period is 1.286 s."""
    site = {"SDS": 1.21067, "SD1": 0.673, "S1": 0.673, "R": 3, "Cd": 2.5, "system": "concrete moment frame"}
    return {
        "kind": "plane",
        "units": {"force": "kN", "length": "m"},
        "materials": {"m": {"E": 2e7}},
        "sections": {"s": {"A": 1, "I": 0.050513}},
        "nodes": {str(n): [0, 4 * n] for n in range(5)},
        "members": {str(n): {"nodes": [n - 1, n], "section": "s"} for n in range(1, 5)},
        "supports": {"0": "fixed"},
        "cases": {"D": {"kind": "dead", "nodal": [{"node": [1, 2, 3, 4], "fy": -200}]}},
        "seismic": site | seismic,
    }


def shear_building(damping=0.05):
    """Chopra's five storeys of 100 kips, 31.54 kip/in and 12 ft, under his spectral displacements."""
    frequencies = 2 * np.sqrt(31.54 * G_IN / 100) * np.sin(np.arange(1, 10, 2) * np.pi / 22)
    accelerations = np.array([5.378, 2.583, 1.505, 0.877, 0.653]) * frequencies**2 / G_IN
    points = np.c_[2 * np.pi / frequencies, accelerations][::-1].tolist()
    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "in"},
        "materials": {"m": {"E": 29000}},
        "sections": {"s": {"A": 100, "I": 31.54 * 144**3 / 12 / 29000}},
        "nodes": {str(n): [0, 144 * n] for n in range(6)},
        "members": {str(n): {"nodes": [n - 1, n], "section": "s"} for n in range(1, 6)},
        "supports": {"0": "fixed"} | {str(n): {"uy": "fixed", "rz": "fixed"} for n in range(1, 6)},
        "vibration": {"masses": {"[1-5]": 100 / G_IN}},
        "spectra": {"site": {"points": points, "damping": damping}},
        "cases": {"shake": {"spectrum": "site", "direction": "x"}},
    }


def moment_frame(storeys=(14, 12), is_designed=True, **tables):
    """One bay of 24 ft, with a dead load of 3 kip/ft on each floor."""
    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "G": "11200 ksi", "Fy": "50 ksi", "unit_weight": 0}},
        "sections": {"column": {"shape": "W14X82"}, "beam": {"shape": "W24X62"}},
        "building": {
            "bays": [24],
            "storeys": list(storeys),
            "bases": "fixed",
            "columns": [{"section": "column"}],
            "beams": [{"section": "beam", "Lb": 6, "Lcy": 6, "Lcz": 6}],
        },
        "cases": {"D": {"kind": "dead", "distributed": [{"member": "beam-*", "direction": "y", "w": -3}]}},
        **({"design": design()} if is_designed else {}),
        **tables,
    }


def one_floor(stiff=1.0, **seismic):
    """A rigid roof of 40 by 20 ft and 400 kips, on four cantilevers.

    Those at x = 40 are `stiff` times the others.
    """
    corners = {"A": (0, 0), "B": (40, 0), "C": (40, 20), "D": (0, 20)}
    return {
        "kind": "space",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"m": {"E": 4e6, "G": 1.6e6}},
        "sections": {
            name: {"A": 1, "I": 0.02 * k, "I_minor": 0.02 * k, "J": 0} for name, k in (("0", 1), ("40", stiff))
        },
        "nodes": {f"{name}{k}": [*place, 10 * k] for name, place in corners.items() for k in (0, 1)},
        "members": {name: {"nodes": [f"{name}0", f"{name}1"], "section": x} for name, (x, _) in corners.items()},
        "supports": {f"{name}0": "fixed" for name in corners},
        "diaphragms": {"roof": "*1"},
        "cases": {"D": {"kind": "dead", "nodal": [{"node": "*1", "fz": -100}]}},
        "seismic": SITE | {"system": "other", "R": 3, "Cd": 3} | seismic,
    }
