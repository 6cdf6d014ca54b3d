import random
import tomllib

import msgspec
import numpy as np
import plnframe
import pytest
from plnframe.programs.plnfram.verification import gaps, three_answers
from punch import building, deck, pinned_column, problem
from support import BENT, DECKS, cli

EXAMPLES = [
    (path, each.number)
    for path in sorted(DECKS.iterdir())
    if path.suffix != ".md" and not path.name.startswith("cap18")
    for each in plnframe.read(path).problems
]


def differences(one):
    answers = three_answers(one, 1)
    assert answers["stiffness engine"].values, answers["stiffness engine"].verdict
    return [
        gap.fraction for gap in gaps(answers["stiffness engine"].values, answers["direct solution"].values).values()
    ]


def first(cards):
    return plnframe.read(deck(cards)).problems[0]


@pytest.mark.parametrize(("path", "number"), EXAMPLES, ids=lambda value: getattr(value, "name", value))
def test_every_example_converts_and_agrees_with_its_original(path, number):
    converted = cli("convert", path, "--problem", number)
    assert converted.exit_code == 0
    (model,) = plnframe.read(converted.stdout_bytes).problems
    original = next(each for each in plnframe.read(path).problems if each.number == number)
    if isinstance(original, plnframe.Problem):
        assert max(differences(original)) < (0.01 if "bent" in path.name else 0.015)
    else:  # these are the same model already, so nothing at all may change
        assert model.model == msgspec.convert(msgspec.to_builtins(original.model), plnframe.Model)


def test_the_difference_falls_as_the_square_of_the_increment():
    problems = plnframe.read(BENT).problems + plnframe.read(DECKS / "simple_bent_refined.dat").problems
    coarse, middle, fine = (differences(each)[0] for each in problems)
    assert [coarse / middle, middle / fine] == pytest.approx([4, 4], rel=0.05)


def test_the_text_solves_as_verify_does_and_areas_may_be_given():
    text = cli("convert", DECKS / "simple_bent_refined.dat", "--problem", 3).stdout
    assert len(tomllib.loads(text)["members"]) == 3
    sways = [
        plnframe.solve(plnframe.read(each.encode())).results[0].cases["load"].displacements["J1"][0]
        for each in (text, text.replace('A = "rigid"', "A = 50"))
    ]
    assert sways[0] == pytest.approx(1.312, rel=0.002)
    assert sways[1] > 1.02 * sways[0]


@pytest.mark.parametrize("seed", range(6))
def test_random_buildings(seed):
    assert max(differences(first(building(random.Random(seed), per_bay=60)))) < 0.002


def test_hinges_gaps_steps_springs_and_loads_of_every_shape():
    stations = [
        (1, 0, 200, 3e5, -0.05), (1, 1, 199, 3e5, -0.05), (1, 0, 0, 0, 0, 1e4), (1, 40, 80, 2e5), (1, 50, 50, 0, -3),
        (1, 100, 100, -6e5), (1, 120, 200, 0, 0, 0.4), (1, 150, 150, 0, 0, 30), (1, 10, 60, 0, 0, 0, -0.2),
        (2, 0, 60, 1e5), (2, 90, 150, 1e5), (2, 0, 60, 0, 0, 1), (2, 90, 150, 0, 0.1, 1), (2, 20, 20, 0, 5),
    ]  # fmt: skip
    cards = problem([(200, 0.5), (150, 1.0)], stations, [(1, 1, 169)], [(1, 1, 2, 5, 900, 40)], [(1, 1e3)])
    assert max(differences(first(cards))[:2]) < 0.002
    model = tomllib.loads(cli("convert", "-", stdin=deck(cards)).stdout)
    assert {load["w"] for load in model["cases"]["load"]["distributed"] if load["direction"] == "y"} == {-0.2}
    assert [load["fy"] for load in model["cases"]["load"]["point"] if "fy" in load] == [-3]
    assert np.unique([member.get("foundation", 0) for member in model["members"].values()]).tolist() == [0, 0.8, 1]


def test_what_cannot_be_carried_over_is_refused_by_name(tmp_path):
    tied = problem([(9, 1.0)], [(1, -1, 9, 300, 1)])
    cards = building(random.Random(1), storeys=2, bays=1, per_bay=10)
    cards[next(i for i, line in enumerate(cards) if line.startswith("    1    9"))] = "    1    9       3.0"
    for cards_, words in ((tied, "stiffness at an end station"), (cards, "spans round a panel disagree")):
        result = cli("convert", "-", "--as-punched", "-o", tmp_path / "model.toml", stdin=deck(cards_))
        assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
        assert words in result.stderr
    assert "--problem" in cli("convert", DECKS / "no_sway_frame.dat").stderr


def test_a_title_stays_text():
    title = 'A "B" \\ # [x]'
    text = cli("convert", "-", stdin=BENT.read_bytes().replace(b"SIMPLE BENT", title.encode())).stdout
    assert tomllib.loads(text)["title"].startswith(title)


def test_verify_leaves_the_listing_alone():
    result = cli("run", BENT, "--verify")
    assert (result.exit_code, result.stdout) == (0, cli("run", BENT).stdout)
    assert "stiffness engine  deflection" in result.stderr
    buckled = cli("run", "-", "--verify", stdin=deck(pinned_column(10)))
    assert "The stiffness engine: unstable" in buckled.stderr
    assert cli("run", DECKS / "portal.toml", "--verify").exit_code == 2


@pytest.mark.parametrize(("length", "status", "is_told"), [(2.004, 0, False), (2.03, 0, True), (2.05, 2, False)])
def test_convert_takes_the_spans_that_run_takes_and_tells_of_a_change(length, status, is_told):
    cards = building(random.Random(1), storeys=2, bays=1, per_bay=10)
    cards[next(i for i, line in enumerate(cards) if line.startswith("    1    9"))] = f"    1    9{length:10}"
    converted = cli("convert", "-", stdin=deck(cards))
    assert converted.exit_code == cli("run", "-", stdin=deck(cards)).exit_code == status
    assert ("spans were changed by up to 1.5%" in converted.stderr) == is_told
