"""Every number that an earlier release gave is still given, to within round-off."""

import copy

import pytest

from recorded import differences, load, names, results_of


@pytest.mark.parametrize("name", names())
def test_recorded(name):
    entry = load(name)
    moved = differences(entry["results"], results_of(entry))
    assert not moved, "\n".join([f"{len(moved)} numbers moved:", *moved[:25]])


def test_a_number_that_moves_or_goes_is_noticed_and_a_new_key_is_not():
    recorded = load("example-portal")["results"]
    found = copy.deepcopy(recorded)
    case = found["problems"][0]["cases"][0]
    case["new"] = 1.0
    assert not differences(recorded, found)
    case["displacements"]["B"][0] += 1e-8
    del case["statics"]["error"]
    assert len(differences(recorded, found)) == 2
