"""Frye (1971), Tables 7-1, 7-4 and 7-6, and two check decks against an independent recalculation."""

import plnframe
import pytest
from plnframe.steel.connections import STANDARD, size_factor
from pytest import approx
from srframe_cards import deck, solved
from support import DECKS, cli, table

FORCES = [f"{force}_{end}" for end in ("start", "end") for force in ("axial", "shear", "moment")]


def test_table_7_4_equal_end_moments():
    # The printed flexibility at B is ten times too large. 3.846e-7 is the ratio that the text derives.
    beam = (1, 1, 2, 10, 2407.527, "", "S", "S"), (".000001", "", "", "", "3.846E-7")
    forces = solved(deck([("F", 1, 0, 0), ("F", 2, 25, 0)], [beam], [("P", 1, 0, -40, 8.333333)]))["end_forces"]["1"]
    assert [forces[2], -forces[5]] == approx([1000, 1000], abs=0.05)


@pytest.mark.parametrize("analysis", [*"1234567", "iteration"])
def test_table_7_6_three_bays(analysis):
    rows = [row for row in table("frye_1971/table_7_6.csv") if row["analysis"] == analysis]
    joints = [("R" * (level == 0), "", 36 * line, 20 * level) for level in (0, 1) for line in range(4)]
    members = [((n, n, n + 4, *((7.06, 82.5) if n in (1, 4) else (9.12, 110))), None) for n in (1, 2, 3, 4)]
    for n, start, end in zip((5, 6, 7), rows[::2], rows[1::2], strict=True):
        springs = (start["published_flexibility"].lstrip("0"), "", "", "", end["published_flexibility"])
        code, sizes = ("A", (14.5, 5.5, 0.375, "") * 2) if analysis == "iteration" else ("S", springs)
        members.append(((n, n, n + 1, 21.5, 1600, "", code, code), sizes))
    loads = [("U", n, "", "-" + rows[0]["published_vertical_load"]) for n in (5, 6, 7)]
    loads += [("U", n, rows[0]["published_horizontal_load"]) for n in (1, 4)]
    forces = solved(deck(joints, members, loads))["end_forces"]
    moments = [forces[row["member"]][2 if row["end"] == "A" else 5] for row in rows]
    published = [float(row["published_moment_kip_in"]) for row in rows]
    assert moments == approx(published, abs=6 if analysis == "iteration" else 0.3)


@pytest.mark.parametrize(
    ("code", "published", "tolerance"), [("", [5.058, 4.375, 2.757], 0.01), ("G", [8.196, 7.266, 4.817], 0.02)]
)
def test_table_7_1_sway_of_fifteen_storeys(code, published, tolerance):
    joints = [("R" * (level == 0), "", x, 12 * level) for level in range(16) for x in (0, 20, 32, 60)]
    members = []
    for row in table("frye_1971/table_7_1_members.csv"):
        section = row["assumed_area_in2"], row["assumed_inertia_in4"]
        for level in range(int(row["from_level"]), int(row["to_level"]) + 1):
            joint = 4 * level + int(row["inferred_position"][-1])
            if row["inferred_position"].startswith("column"):
                members.append((("", joint - 4, joint, *section), None))
            else:
                sizes = (row["nominal_depth_in"], 0.872, 0.875, 7) * 2 if code else None
                members.append((("", joint, joint + 1, *section, "", code, code), sizes))
    loads = [("", 4 * level + 1, 2.16 if level == 15 else 4.32) for level in range(1, 16)]
    moves = solved(deck(joints, members, loads))["displacements"]
    assert [moves[str(4 * level + 1)][0] for level in (15, 10, 5)] == approx(published, rel=tolerance)


def in_srframe_terms(result, row):
    model, name, quantity = result.problem.model, row["number"], row["quantity"]
    case = list(result.cases.values())[int(row["loading"]) - 1]
    if row["item"] == "joint":
        return case.displacements[name][["ux", "uy", "rz"].index(quantity)]
    if row["item"] == "support":
        return (case.reactions[name] / [1, 1, 12])[["rx", "ry", "mz"].index(quantity)]
    nodes = model.members[name].nodes
    if quantity in FORCES:
        sign = -1 if model.nodes[nodes[1]][0] < model.nodes[nodes[0]][0] else 1
        return (case.end_forces[name] * ([1, sign, sign / 12] * 2))[FORCES.index(quantity)]
    end = next(c for c in case.connections if (c.member, c.node) == (name, nodes[quantity.endswith("end")]))
    if quantity.startswith("flexibility"):
        return 1 / end.secant_stiffness
    connection = model.connections[end.connection]
    sizes = {key: getattr(connection, key) for key in STANDARD[connection.type].exponents}
    return abs(end.moment) * size_factor(connection.type, sizes, model.units)


@pytest.mark.parametrize("name", ["beams", "gable"])
def test_every_value_of_a_check_deck(name):
    path, rows = DECKS / f"srframe_{name}.dat", table(f"frye_1971/{name}_recomputed.csv")
    results = plnframe.solve(plnframe.read(path)).results
    listing = [line.split() for line in cli("run", path).stdout.splitlines()]
    for row in rows:
        expected = float(row["recomputed"])
        if row["item"] == "frame":
            lines = [words for words in listing if row["quantity"].upper() in words]
            volume = row["quantity"] == "volume"
            assert float(lines[int(row["job"]) - 1][-3 if volume else -2]) == round(expected, 1 if volume else 3)
        else:
            slack = 0 if row["quantity"].startswith("flexibility") else 1e-8
            assert (
                abs(in_srframe_terms(results[int(row["job"]) - 1], row) - expected) <= 1e-6 * abs(expected) + slack
            ), row
    forces = [row for row in rows if row["quantity"] in FORCES]
    for first in range(0, len(forces), 6):
        printed = [f"{float(row['recomputed']):z.3f}" for row in forces[first : first + 6]]
        assert [forces[first]["number"], *printed] in listing
