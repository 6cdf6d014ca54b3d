"""Venkayya (1968), An Iterative Method for the Analysis of Large Structural Systems: Tables I and II."""

import json
from functools import cache

import numpy as np
import pytest
from models import analysed
from published_models import venkayya_gable, venkayya_tower
from random_frames import KINDS, random_frame
from support import DECKS, cli, sweep, table

DISPLACEMENTS = ("dx", "dy", "rotation")
FORCES = ("axial_a", "shear_a", "moment_a", "axial_b", "shear_b", "moment_b")
GABLE, TOWER = "gable", "tower"
MODELS = {GABLE: venkayya_gable, TOWER: venkayya_tower}
# The last member of each part but the last.
PARTITIONS = [
    *((GABLE, range(3 * bays, 30, 3 * bays)) for bays in (1, 2, 5)),
    (GABLE, range(4, 31, 3)),
    (GABLE, range(2, 29, 3)),
    *((TOWER, range(11 * storeys, 1100, 11 * storeys)) for storeys in (50, 25, 20, 10, 5, 2, 1)),
    (TOWER, range(115, 1100, 110)),
]
RECOMPUTED = table("venkayya_1968/recomputed_convergence.csv")


def divided(frame, cuts, scheme):
    model = MODELS[frame]()
    parts = np.split(np.array(list(model["members"])), list(cuts))
    return model | {"substructures": {"scheme": scheme, "parts": {str(i): part for i, part in enumerate(parts)}}}


@cache
def direct(frame):
    return analysed(MODELS[frame]())


def assert_equal(result, expected, tolerance=1e-6):
    assert result.status == "ok", result.message
    for name, case in result.cases.items():
        for what in ("displacements", "end_forces"):
            ours, theirs = (np.array([*getattr(each, what).values()]) for each in (case, expected.cases[name]))
            assert np.abs(ours - theirs).max() <= tolerance * np.abs(theirs).max()


def test_the_partitions_are_those_of_the_table():
    for (frame, cuts), row in zip(PARTITIONS, RECOMPUTED, strict=True):
        assert (frame, len(cuts) + 1) == (row["frame"], int(row["substructures"]))


@pytest.mark.parametrize("number", sweep([0, 1, 2, 3, 4, 5, 8, 9, 12], range(len(PARTITIONS))))
def test_the_accelerated_sweep_equals_the_direct_solution_on_every_partition(number):
    frame, cuts = PARTITIONS[number]
    assert_equal(analysed(divided(frame, cuts, "accelerated")), direct(frame))


@pytest.mark.parametrize("index", [0, 1, 2, 3, 4, 5, 7, 8, 12])
def test_the_published_scheme_converges_or_says_that_it_diverges(index):
    result = analysed(divided(*PARTITIONS[index], "published"))
    if RECOMPUTED[index]["cycles"] == "diverges":
        assert (result.status, "diverges" in result.message) == ("not_converged", True)
    else:
        assert_equal(result, direct(PARTITIONS[index][0]))


def assert_table(cases, name, relative, absolute):
    for row in table(f"venkayya_1968/{name}.csv"):
        case = cases[int(row["case"]) - 1]
        if "joint" in row:
            value = case["displacements"][row["joint"]][DISPLACEMENTS.index(row["quantity"])]
        else:
            value = case["end_forces"][row["member"]][FORCES.index(row["quantity"])]
        assert abs(value - float(row["value"])) <= relative * abs(float(row["value"])) + absolute, row


def test_table_2():
    model = divided(*PARTITIONS[0], "published")
    model["substructures"]["parts"] = {name: part.tolist() for name, part in model["substructures"]["parts"].items()}
    cases = json.loads(cli("run", "-", "--format", "json", stdin=json.dumps(model)).stdout)["problems"][0]["cases"]
    assert_table(cases, "gable_published_iteration_displacements", 1e-3, 5e-3)
    assert_table(cases, "gable_published_iteration_forces", 1e-3, 5e-3)


def test_table_1_is_cycle_20_with_one_storey_to_a_part():
    text = json.dumps(venkayya_tower() | {"substructures": {"scheme": "published", "count": 100}})
    result = cli("run", "-", "--format", "json", "--max-iterations", 20, stdin=text)
    cases = json.loads(result.stdout)["problems"][0]["cases"]
    assert (result.exit_code, len(cases[0]["history"]), cases[0]["displacements"]) == (3, 20, {})
    assert_table([case["last_cycle"] for case in cases], "tower_published_displacements", 0.007, 0)
    assert_table([case["last_cycle"] for case in cases], "tower_published_forces", 0.05, 0.03)


@pytest.mark.parametrize("index", [0, 4, 8])
def test_block_elimination_on_the_same_parts(index):
    assert_equal(analysed(divided(*PARTITIONS[index], "elimination")), direct(PARTITIONS[index][0]), 1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scheme", ["accelerated", "elimination"])
def test_any_linear_model_in_any_parts(kind, scheme):
    model = random_frame(kind, 2, nodes=9)
    expected, names = analysed(model), list(model["members"])
    for parts in ({}, {"parts": {str(i): names[i::3] for i in range(3)}}):
        assert_equal(analysed(model | {"substructures": {"scheme": scheme, **parts}}), expected)


def test_the_flag_finds_parts_by_itself_and_is_refused_where_it_cannot_work():
    assert (
        "sweeps of accelerated substructures"
        in cli("run", DECKS / "gable_frame.toml", "--method", "substructure").stdout
    )
    for name in ("simple_bent.dat", "sway_portal.toml"):
        assert cli("run", DECKS / name, "--method", "substructure").exit_code == 2
