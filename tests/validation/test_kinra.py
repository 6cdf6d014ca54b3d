"""Kinra (1964): Fig 9, the diagrids, the two-girder bridge, the space grid and Table A.

Each figure has its own tolerance beside it. Those that the scan or the thesis has spoilt are left out.
"""

import tomllib

import numpy as np
import pytest
from kinra_cards import kinra_deck, listed
from models import analysed
from published_models import example, solved_cases
from support import DECKS, cli, table

LISTED = ["M1", "M2", "R1", "R2", "T1", "T2"]
GRID_NAMES = {"M": "MX", "Y": "MY", "Z": "Z"}


def check(name, value_of, keep=lambda row: True):
    rows = [row for row in table(f"kinra_1964/{name}.csv") if keep(row)]
    assert rows
    for row in rows:
        assert abs(value_of(row) - float(row["published"])) <= float(row["tolerance"]) * (1 + 1e-9), row


def end_force(model, case, member, quantity, axes):
    """In the common axes, or in Kinra's member axes, whose y runs along the member and whose x is level."""
    name, ends = quantity[:-1], case.end_forces[member].reshape(2, -1)
    local = ends[int(quantity[-1]) - 1]
    if model["kind"] == "grid":
        name, local = GRID_NAMES[name], np.array([0, 0, *local, 0])
    x, y, z = local[3:] if name.startswith("M") else local[:3]
    vector = np.array([-y, x, z])
    if axes == "common":
        first, second = ([*model["nodes"][str(node)], 0][:3] for node in model["members"][member]["nodes"])
        along = np.subtract(second, first) / np.linalg.norm(np.subtract(second, first))
        level = np.cross(along, [0, 0, 1]) / np.hypot(*along[:2])
        vector = vector @ [level, along, np.cross(level, along)]
    return vector["XYZ".index(name[-1])]


def test_fig_9():
    deformations, forces = listed(DECKS / "kinra_cross.dat")
    columns = {"D": deformations, **dict(zip(LISTED, forces.T, strict=True))}
    check("fig9", lambda row: columns[row["quantity"]][int(row["index"]) - 1])


def test_two_beam_diagrid():
    rise = 75**0.5
    model = example("diagrid") | {
        "sections": {"beam": {"I": 100, "J": 30}},
        "nodes": {"0": [5, rise], "1": [10, 0], "2": [0, 0], "3": [0, 2 * rise], "4": [10, 2 * rise]},
        "members": {end: {"nodes": [end, "0"], "section": "beam", "material": "unit"} for end in "1234"},
        "supports": dict.fromkeys("1234", "fixed"),
        "cases": {"load": {"nodal": [{"node": "0", "fz": -10}]}},
    }
    case = solved_cases(model)["load"]
    check("two_beam", lambda row: case.displacements["0"][0], lambda row: row["quantity"] == "D")
    check("two_beam", lambda r: end_force(model, case, "1", r["quantity"], r["axes"]), lambda r: r["quantity"] != "D")


@pytest.mark.parametrize(
    ("deck", "name", "directions"),
    [("diagrid", "cantilever", ["z", "rx", "ry"]), ("space_grid", "space_grid", ["x", "y", "z", "rx", "ry", "rz"])],
)
def test_printout(deck, name, directions):
    model = example(deck)
    case = solved_cases(model)["load"]
    check(f"{name}_deformations", lambda row: case.displacements[row["joint"]][directions.index(row["component"])])
    check(f"{name}_forces", lambda row: end_force(model, case, row["member"], row["quantity"], row["axes"]))


@pytest.mark.parametrize("torsion", [200, 0])
def test_table_4(torsion):
    model = example("diagrid")
    model["sections"]["beam"]["J"] = torsion
    case = solved_cases(model)["load"]
    check(
        "cantilever_table4",
        lambda row: end_force(model, case, row["member"], row["quantity"], "member"),
        lambda row: int(row["GJ"]) == torsion,
    )


def two_girders(uniform=0, point=0, station=1):
    """The listing of the example deck, with other loads on the first girder."""
    cards = (DECKS / "kinra_two_girders.dat").read_text().splitlines()
    values = np.array([[12.5, 10000, 3550, 0, 0, 0]] * 16 + [[25, 500, 167.5, 0, 0, 0]] * 7)
    values[:8, 3], values[station - 1, 4:] = uniform, (point, 12.5)
    return kinra_deck(values, np.array(" ".join(cards[13:]).split(), int))


BRIDGES = {
    "1A": two_girders(point=10, station=1),
    "1B": two_girders(point=10, station=2),
    "1C": two_girders(point=10, station=3),
    "1D": DECKS / "kinra_two_girders.dat",
    "udl": two_girders(uniform=1),
}


@pytest.mark.parametrize("case", BRIDGES)
def test_two_girder_moments(case):
    _, forces = listed(BRIDGES[case])
    check(
        "two_girder_moments",
        lambda row: forces[int(row["member"]) - 1, LISTED.index(row["quantity"])],
        lambda row: row["case"] == case,
    )


def test_two_girder_deformations_under_uniform_load():
    deformations, _ = listed(BRIDGES["udl"])
    check("two_girder_udl_deformations", lambda row: deformations[int(row["freedom"]) - 1])


def test_two_girder_influence_surface():
    """Freedoms 33 to 39 are the deflections of girder 1, downwards, and 40 to 46 those of girder 2."""
    model = tomllib.loads(cli("convert", DECKS / "kinra_two_girders.dat").stdout)
    ending_at = dict(zip(map(str, range(33, 47)), map(str, [*range(1, 8), *range(9, 16)]), strict=True))
    model["influence"] = {
        freedom: {"node": model["members"][member]["nodes"][1], "quantity": "uz"}
        for freedom, member in ending_at.items()
    }
    surfaces = analysed(model).influence
    check("two_girder_influence", lambda row: -surfaces[row["freedom"]].at(ending_at[row["load_freedom"]], 12.5))


def test_table_a():
    def coefficient(row):
        depth = min(float(row["h_over_b"]), 1e5)
        model = {
            "kind": "grid",
            "materials": {"unit": {"E": 1, "G": 1}},
            "sections": {"bar": {"type": "rectangle", "depth": depth, "width": 1}},
            "nodes": {"root": [0, 0], "tip": [1, 0]},
            "members": {"bar": {"nodes": ["root", "tip"], "section": "bar", "material": "unit"}},
            "supports": {"root": "fixed"},
            "cases": {"torque": {"nodal": [{"node": "tip", "mx": 1}]}},
        }
        return 1 / (depth * solved_cases(model)["torque"].displacements["tip"][1])

    check("torsion_table_a", coefficient)
