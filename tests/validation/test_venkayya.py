"""Venkayya (1968): Table III as published, and the 100-storey frame as recomputed.

Table I is a cycle of an iteration that diverges, so a direct solution shares only its sway.
"""

import pytest
from published_models import GABLE_CASES, TOWER_CASES, solved_cases, venkayya_gable, venkayya_tower
from support import table

MOVES = ["dx", "dy", "rotation"]
FORCES = ["axial_a", "shear_a", "moment_a", "axial_b", "shear_b", "moment_b"]


def check(cases, names, rows, column, relative, absolute):
    for row in rows:
        case, expected = cases[names[row["case"]]], float(row[column])
        if "joint" in row:
            value = case.displacements[row["joint"]][MOVES.index(row["quantity"])]
        else:
            value = case.end_forces[row["member"]][FORCES.index(row["quantity"])]
        assert abs(value - expected) <= relative * abs(expected) + absolute, row


@pytest.mark.parametrize(("name", "count", "absolute"), [("displacements", 189, 5e-4), ("forces", 558, 2e-5)])
def test_table_3(name, count, absolute):
    rows = table(f"venkayya_1968/gable_{name}.csv")
    assert len(rows) == count
    check(solved_cases(venkayya_gable()), GABLE_CASES, rows, "value", 1e-4, absolute)


@pytest.mark.parametrize("name", ["displacements", "forces"])
def test_tower_as_recomputed(name):
    rows = table(f"venkayya_1968/tower_recomputed_{name}.csv")
    check(solved_cases(venkayya_tower()), TOWER_CASES, rows, "direct", 1e-6, 1e-7)
