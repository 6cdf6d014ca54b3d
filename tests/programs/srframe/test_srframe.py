import json
import random

import pytest
from plnframe.programs.signatures import detect
from pytest import approx
from srframe_cards import card, deck, solved
from support import DECKS, GOLDEN, cli, sweep

GABLE = (DECKS / "srframe_gable.dat").read_text()
LINES = GABLE.splitlines()


def punched(*changes):
    """The gable, with each (line, field, text) overpunched."""
    lines = list(LINES)
    for line, field, text in changes:
        old = lines[line - 1].ljust(80)
        lines[line - 1] = old[: 10 * field - 10] + text.rjust(10) + old[10 * field :]
    return "\n".join(lines) + "\n"


def run(text, *options):
    return cli("run", "-", *options, stdin=text)


FAULTS = {
    (3, 3, "-1"): "line 3, columns 21-30, structure, E: E is negative",
    (4, 1, "HINGE"): "line 4, columns 1-10, joint, status: there is no joint status",
    (7, 5, ".5"): "line 7, columns 41-50, joint, dX: a displacement is prescribed in a direction that is free",
    (8, 8, "00000080"): "line 8, columns 71-80, joint, expansion coefficient",
    (17, 4, "14.O"): "line 17, columns 31-40, member, A: '14.O' has the letter O",
    (18, 3, "99"): "line 18, columns 21-30, member, end joint: there is no joint 99",
    (20, 7, "H"): "the welded top plate, H, has no curve",
    (21, 8, "A"): "connection A has no continuation card",
    (25, 2, ""): "line 25, columns 11-20, continuation, start size 2: t is missing",
    (25, 8, "3"): "the connection at this end has no such size",
    (42, 5, "25"): "line 42, columns 41-50, point load, distance: the load lies off member 7",
    (44, 5, "19"): "the gaps leave none of member 8 loaded",
}


def test_all_faults_are_told_at_once_and_the_next_job_is_solved():
    result = run(punched(*FAULTS), "--format", "json")
    assert [message for message in FAULTS.values() if message not in result.stderr] == []
    assert [(p["id"], p["status"]) for p in json.loads(result.stdout)["problems"]] == [(1, "invalid"), (2, "ok")]


@pytest.mark.parametrize("line", [*range(3, 41), 51, 52, 63])
def test_a_lost_card_is_an_error(line):
    text = "\n".join(LINES[: line - 1] + LINES[line:])
    assert detect(text) == "srframe"
    assert cli("check", "-", stdin=text).exit_code == 2


@pytest.mark.parametrize(
    "text",
    [
        punched((13, 1, "HORIZ,R"), (15, 1, "VERT"), (5, 1, "ROTATION"), (3, 3, "+2.9E4")),
        punched((3, 3, "2.9E 04"), (3, 1, "13.       ")),
        "\n".join(LINES[1:]).rstrip(),
        GABLE.replace("SOLVE\nWIND", "\nWIND"),
        "".join(line.ljust(80) for line in LINES),
        "\n".join(
            line
            if line[:3].isalpha() and "   " not in line
            else ";".join(line[i : i + 10].strip() for i in range(0, 80, 10))
            for line in LINES
        ),
    ],
    ids=["words", "blanks", "no name", "blank for SOLVE", "records", "cells"],
)
def test_other_spellings_give_the_same_listing(text):
    assert run(text).stdout == (GOLDEN / "srframe_gable.out").read_text()


def test_a_number_across_two_fields_is_doubted():
    assert "'-2.4' lies across two fields" in run(punched((41, 4, "-2."), (41, 5, "4         "))).stderr


def test_case_names_are_unique():
    text = GABLE.replace("WIND FROM THE LEFT", "GRAVITY").replace("SETTLEMENT AND TEMPERATURE ONLY\n", "")
    cases = json.loads(run(text, "--format", "json").stdout)["problems"][0]["cases"]
    assert [case["name"] for case in cases] == ["GRAVITY", "GRAVITY (2)", "SOLVE"]


def test_a_vertical_member_takes_wy_per_length():
    case = solved(deck([("F", 1, 0, 0), ("", 2, 0, 10)], [((1, 1, 2), None)], [("U", 1, 1, -2)]))
    assert case["reactions"]["1"] == approx([-10, 20, 600])


def test_a_failed_loading_prints_no_numbers():
    stub = (1, 1, 2, "", "", "", "G"), (16, 0.875, 0.875, 8)
    text = deck([("F", 1, 0, 0), ("", 2, 10, 0)], [stub], [("", 2, 0, -1)]).rstrip()
    result = run(f"{text}\nTOO MUCH\n{card('', 2, 0, -500)}\nSOLVE\n")
    light, heavy = result.stdout.split("TOO MUCH")
    assert result.exit_code in (3, 4)
    assert "END FORCES" in light and "END FORCES" not in heavy and "NO RESULTS" in heavy and "WEIGHT" in heavy


def test_blanks_as_zeros_are_refused():
    assert "--blanks zero is not for SRFRAME" in run(GABLE, "--blanks", "zero").stderr


def test_damage_never_crashes():
    rng = random.Random(1971)
    for trial in range(sweep(30, 100)):
        text = list(GABLE)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.choice([0, 1, 1, 40])] = rng.choice([*"09-.*E\t\n ,UPé", "", "1E99", "\n\n"])
        assert detect("".join(text)) == "srframe"
        assert cli("check" if trial % 10 else "run", "-", stdin="".join(text)).exit_code in (0, 2, 3, 4)
