"""Kinra's card decks: the grid that they mean, their faults, and every command on them."""

import json

import numpy as np
import plnframe
import pytest
from kinra_cards import kinra_deck, listed
from plnframe.programs.signatures import detect
from support import DECKS, GOLDEN, cli

CROSS = (DECKS / "kinra_cross.dat").read_text()
BRIDGE = (DECKS / "kinra_two_girders.dat").read_text()


def assembled(values, codes):
    """The method of code numbers, which knows nothing of joints."""
    size = codes.max() + 1
    stiffness, loads, parts = np.zeros((size, size)), np.zeros(size), []
    for (length, bending, torsion, uniform, point, near), code in zip(values, codes, strict=True):
        chord = np.array([[1, 0, 1 / length, -1 / length], [0, 1, 1 / length, -1 / length]])
        matrix, far = np.zeros((6, 6)), length - near
        matrix[:4, :4] = chord.T @ [[4, 2], [2, 4]] @ chord * bending / length
        matrix[4:, 4:] = np.array([[1, -1], [-1, 1]]) * torsion / length
        moments = uniform * length**2 / 12 * np.array([-1, 1]) + point * near * far / length**2 * np.array([-far, near])
        fixed = np.r_[chord.T @ moments, 0, 0]
        fixed[2:4] -= uniform * length / 2 + point * np.array([far, near]) / length
        np.add.at(stiffness, np.ix_(code, code), matrix)
        np.add.at(loads, code, -fixed)
        parts.append((matrix, fixed, code))
    if np.linalg.cond(stiffness[1:, 1:]) > 1e10:
        return None
    moves = np.r_[0, np.linalg.solve(stiffness[1:, 1:], loads[1:])]
    return moves[1:], np.array([matrix @ moves[code] + fixed for matrix, fixed, code in parts])


def random_grid(random):
    """Two separate grids with missing members, scattered restraints, and everything numbered at random."""
    values, codes = [], []
    for group in range(2):
        bays = random.integers(4, 20, (2, 3)) / 2
        joints = (np.arange(1, 49).reshape(4, 4, 3) + 48 * group) * (random.random((4, 4, 3)) > 0.35)
        for i, j, axis in np.ndindex(3, 3, 2):
            if random.random() < 0.85:
                ends, length = np.array([joints[i, j], joints[i + 1 - axis, j + axis]]), bays[axis, (i, j)[axis]]
                torsion = random.choice([0, 30, 80])
                codes.append([*ends[:, axis], *ends[:, 2], *ends[:, 1 - axis] * (torsion > 0 or random.random() < 0.5)])
                loads = [*random.integers(-3, 9, 2), random.choice([0, 1.5, length])]
                values.append([length, random.integers(50, 300), torsion, *loads])
    used = np.setdiff1d(codes, [0])
    numbers, order = np.zeros(97, int), random.permutation(len(codes))
    numbers[used] = random.permutation(len(used)) + 1
    return np.array(values)[order], numbers[np.array(codes)][order]


def test_random_grids_agree_with_assembly_by_code_numbers():
    compared = 0
    for seed in range(80):
        values, codes = random_grid(np.random.default_rng(seed))
        if expected := assembled(values, codes):
            deformations, forces = listed(kinra_deck(values, codes))
            assert deformations == pytest.approx(expected[0], abs=5.1e-5, rel=1e-8), seed
            assert forces == pytest.approx(expected[1], abs=5.1e-4, rel=1e-8), seed
            compared += 1
    assert compared >= 20


def test_a_reversed_member_is_solved_only_as_punched():
    values = np.array([[10, 100, 30, 1, 0, 0], [6, 100, 30, 0, 0, 0]])
    codes = np.array([[0, 1, 0, 2, 0, 3]] * 2)
    assert "same side of the joint" in plnframe.read(kinra_deck(values, codes), strict=False).faults[0].cause
    assert listed(kinra_deck(values, codes), as_punched=True)[1] == pytest.approx(
        assembled(values, codes)[1], abs=5.1e-4
    )


@pytest.mark.parametrize(
    ("deck", "old", "new", "line", "words"),
    [
        (CROSS, "  4  3\n", "  4  4\n", 1, "no member has the code number 4"),
        (CROSS, "  4  3\n", "  3  3\n", 2, "counts only 3 members"),
        (CROSS, "  4  3\n", "  4  O\n", 1, "letter O"),
        (CROSS, "  4  3\n", "", 1, "counts"),
        (CROSS, "  4  3\n", "MY GRID\n  4  3\n", 1, "no title"),
        (CROSS, "   30.   30.   30.   30.\n", "", 1, "card count disagrees"),
        (CROSS, "\n    5.", "\n\n    5.", 1, "card count disagrees"),
        (CROSS, CROSS.splitlines()[-1], "", 1, "no member has"),
        (CROSS, "  100.", "  1O0.", 3, "letter O"),
        (CROSS, "  100.", "    0.", 3, "greater than zero"),
        (CROSS, "  100.", "1.E200", 3, "past the limit"),
        (CROSS, "   10.", " 1.E40", 2, "longer than the limit"),
        (CROSS, "   30.", "  -30.", 4, "negative"),
        (CROSS, "   30.", "\t30.", 4, "tab"),
        (CROSS, "    5.", "   15.", 7, "off the member"),
        (CROSS, "  0  3  0  2", "  0 -3  0  2", 8, "no deformation -3"),
        (CROSS, "  0  3  0  2", "  0  2  0  3", 8, "a deflection cannot be a rotation"),
        (CROSS, "  0  3  0  2", "  0  3  0  0", 8, "whose deflection"),
        (CROSS, "  0  3  0  2", "  0  3  2  2", 8, "no rectangular grid"),
        (CROSS, "  0  3  0  2", "  0  1  0  2", 8, "both the rotation and the twist"),
        (CROSS, "  0  3  0  2", "  0  0  0  2", 8, "hinge"),
        (BRIDGE, "   25.\n", "   26.\n", 3, "fails to close by 1"),
        (BRIDGE, "  3 19 33 40  2 18", "  2 19 33 40  3 18", 16, "both along and across"),
        (BRIDGE, "  12.5\n", "00000020\n", 2, "sequence number"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_damaged_deck_is_still_known_and_its_fault_named(deck, old, new, line, words):
    text = deck.replace(old, new, 1)
    assert detect(text) == "kinra"
    result = cli("run", "-", stdin=text)
    assert result.exit_code == 2
    assert not any(character.isdigit() for character in result.stdout)
    faults = plnframe.read(text.encode(), strict=False).faults
    assert any(words in str(fault) and fault.columns and fault.line == line for fault in faults), faults


def test_all_faults_come_at_once():
    text = CROSS.replace("  100.", "  1O0.", 1).replace("    5.", "   15.").replace("  3  0\n", "  9  0\n")
    assert [fault.line for fault in plnframe.read(text.encode(), strict=False).faults] == [3, 7, 8]


@pytest.mark.parametrize("heading", [None, ["  4  3", "   10.   10."], ["", "  4  3"]])
def test_no_1967_deck_is_taken_for_one(heading):
    for path in DECKS.glob("*.dat"):
        if "PLNFRAM" in (GOLDEN / f"{path.stem}.out").read_text():
            cards = path.read_text().splitlines()
            cards[:2] = heading or cards[:2]
            for end in (5, 8, None):
                assert detect("\n".join(cards[:end])) == "plnfram"
                assert detect("\n".join(" ".join(card.split()) for card in cards[:end])) == "plnfram"


@pytest.mark.parametrize(
    "data",
    [
        CROSS.encode("utf-16"),
        CROSS.encode("cp037"),
        ("\n" + CROSS + "\n\x1a").replace("\n", "\r\n").encode(),
        "".join(card.ljust(80) for card in CROSS.splitlines()).encode(),
        "".join(f"{card:72}{number:08d}\n" for number, card in enumerate(CROSS.splitlines())).encode(),
        "\n".join(",".join(card.split()).replace(".", "") for card in CROSS.splitlines()).encode(),
        CROSS.replace("    0.    0.    0.    0.", "").encode(),
    ],
    ids=["utf-16", "ebcdic", "dos", "records", "sequenced", "cells", "blank list"],
)
def test_however_it_was_saved(data):
    assert cli("run", "-", stdin=data).stdout == (GOLDEN / "kinra_cross.out").read_text()


def test_a_mechanism_prints_no_results():
    result = cli("run", "-", stdin=kinra_deck([[10, 100, 30, 1, 0, 0]], [[1, 2, 0, 3, 0, 0]]))
    assert result.exit_code == 4
    assert "UNSTABLE" in result.stdout and "DEFORMATIONS" not in result.stdout


def test_json_has_z_up():
    case = json.loads(cli("run", "-", "--format", "json", stdin=CROSS).stdout)["problems"][0]["cases"][0]
    assert case["displacements"]["2"] == pytest.approx([-1.041667, 0, -0.145349], abs=1e-6)


def test_the_other_commands(tmp_path):
    deck, golden = DECKS / "kinra_cross.dat", GOLDEN / "kinra_cross.out"
    assert "member 4 twist 2" in cli("check", deck, "--cards").stdout
    for output_format in ("table", "csv"):
        assert "-1.04" in cli("run", deck, "--format", output_format, "--points", 3).stdout
    assert cli("batch", deck, "-o", tmp_path / "out", "--golden", GOLDEN, "--jobs", 1).exit_code == 0
    (tmp_path / "other.out").write_text(golden.read_text().replace("3.343", "3.443"))
    assert cli("diff", golden, tmp_path / "other.out").exit_code == 1
