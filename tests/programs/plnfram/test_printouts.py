"""A PLNFRAM printout as an input: it gives the deck that it echoes, or an error at its line."""

import random
import re
from dataclasses import replace

import plnframe
import pytest
from plnframe.base.findings import InputError
from plnframe.programs.signatures import is_printout
from printouts import FORMS, collapsed
from punch import building, deck, pinned_column, problem
from support import BENT, DATA, DECKS, GOLDEN, cli, sweep

LISTING = (GOLDEN / "simple_bent.out").read_text()
ECHO = LISTING[: LISTING.index("\f")]
(THE_BENT,) = plnframe.read(BENT).problems
EXAMPLES = [path for path in sorted(DECKS.glob("*.dat")) if plnframe.read(path).input_format == "plnfram"]


def read(text):
    return plnframe.read(text.encode(), input_format="printout", strict=False)


def untitled(one):
    return replace(one, title="")


def listing_of(data, **options):
    return plnframe.format(plnframe.solve(plnframe.read(data, strict=False), **options))


def causes(text):
    return "\n".join(fault.cause for fault in read(text).faults)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_comes_back_whole_from_its_listing(path, tmp_path):
    original, listing = plnframe.read(path), GOLDEN / f"{path.stem}.out"
    assert cli("convert", listing, "-o", tmp_path / "again.dat").exit_code == 0
    for again in (plnframe.read(listing), plnframe.read(tmp_path / "again.dat")):
        assert (again.heading, again.problems) == (original.heading, original.problems)
    assert len(plnframe.read(listing).faults) == len(original.faults) + 1


@pytest.mark.parametrize("seed", range(8))
def test_a_random_frame_prints_the_same_listing_from_its_recovered_deck(seed, tmp_path):
    cards = building(random.Random(seed), limit=3)
    unrounded = listing_of(deck(cards))
    assert cli("convert", "-", "-o", tmp_path / "first.dat", stdin=unrounded).exit_code == 0
    listing = listing_of(tmp_path / "first.dat")
    assert listing.split("\f")[0] == unrounded.split("\f")[0]
    assert cli("convert", "-", "-o", tmp_path / "second.dat", stdin=listing).exit_code == 0
    assert listing_of(tmp_path / "second.dat") == listing_of(listing.encode()) == listing


def test_run_solves_a_printout_again_and_says_that_it_has_four_digits():
    result = cli("run", GOLDEN / "simple_bent.out")
    assert (result.exit_code, result.stdout) == (0, LISTING)
    assert result.stderr.count("warning:") == 1
    assert "four digits" in result.stderr


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_detected_and_gives_the_bent(form):
    found = plnframe.read(FORMS[form](LISTING).encode())
    assert [untitled(each) for each in found.problems] == [untitled(THE_BENT)]
    assert found.problems[0].title.upper() == THE_BENT.title
    assert [card.upper() for card in found.heading] == BENT.read_text().splitlines()[:2]
    assert len(found.faults) == 1


def test_the_scan_of_appendix_5_gives_the_simple_bent():
    scan = DATA / "haliburton_matlock_1967" / "bent_echo_as_scanned.txt"
    assert [untitled(each) for each in plnframe.read(scan).problems] == [untitled(THE_BENT)]
    assert cli("diff", GOLDEN / "simple_bent.out", "-", stdin=cli("run", scan).stdout).exit_code == 0


def test_no_other_input_is_taken_for_a_printout():
    cards = BENT.read_text().splitlines(keepends=True)
    titled = ["PROGRAM PLNFRAM 4 - MASTER DECK\n", "TABLE 1. - CONTROL DATA\n", "    1     TABLE 8. - MEMBER RESULTS\n"]
    source = (
        "      PROGRAM PLNFRAM\nC     TABLE 1. - CONTROL DATA\n  100 FORMAT (//35H     TABLE 1. - CONTROL DATA /\n"
        "     1   40H     NUM OF X-MEMBERS IN THE FRAME /\n     2   30H     NUM CARDS IN TABLE 3 )\n"
        "  700 FORMAT (//40H     TABLE 7. - RESULTS FOR EACH JOINT )\n      END\n"
    )
    others = ["".join(titled + cards[3:]), source + "".join(cards), "".join(cards) + LISTING]
    commented = "".join(f"# {line}\n" for line in collapsed(ECHO).split("\n")).encode()
    assert plnframe.read(commented + (DECKS / "portal.toml").read_bytes()).input_format == "toml"
    assert not any(map(is_printout, others + [path.read_text("utf-8") for path in DECKS.iterdir()]))
    assert "no problem of a PLNFRAM printout" in cli("run", BENT, "--input-format", "printout").stderr


@pytest.mark.parametrize(
    "heading",
    [("", ""), ("", "  SECOND"), ("PROB 7 OF THE JOB", "8 18 65"), ("-----", "PROGRAM PLNFRAM 4"), ("a  b", "PROB")],
)
def test_run_cards_and_titles_may_say_anything(heading):
    cards = [*pinned_column(1)[1:], "    0"]
    listing = listing_of("\n".join([*heading, "   12       9  UNSTABLE | table 3.", *cards]).encode())
    assert listing_of(listing.encode()) == listing
    assert len(read(listing).faults) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.000E 02", "3.0C0E 02", "Table 3, stiffness F: '3.0C0E 02' is not"),
        ("3.000E 02", "3.00E 02", "stiffness F: '3.00E 02' is not a number as printed"),
        ("3.000E 02", "3000E02", "is not a number as printed"),
        ("3.000E 02", "0.000E 02", "is not a number as printed"),
        ("1.000E 10", "1.000E 1", "rotational spring R: '1.000E 1' is not"),
        ("1.000E 10", "1.000E399", "is not a number as printed"),
        ("1.000E-05", "1.000E-O5", "deflection tolerance: '1.000E-O5' is not"),
        ("     25\n", "    l 5\n", "not one of the table's labels followed by one value"),
        ("     25\n", "     |5\n", "iteration limit: '|5' is not a whole number"),
        ("1    -1     1    19", "1    -1     1    I9", "station 2: 'I9' is not a whole number"),
        ("2             0   1.000E 03", "2   1.000E 03", "has 5 values, where 6 are printed"),
        ("3       0      19", "3       0      29", "station 29 is out of range on member 3"),
        ("1.000E-02", "-1.000E-02", "spring factor: -0.01 is negative"),
        ("TABLE 3                         3", "TABLE 3   4", "a count of 4 for Table 3, but the printout has 3"),
        ("    1     SIMPLE", "    l     SIMPLE", "does not start with a problem's number"),
    ],
)
def test_damage_is_an_error_at_its_line(old, new, message):
    (error,) = read(ECHO.replace(old, new, 1)).problems[0].faults
    assert message in error.summary
    assert error.line == ECHO.count("\n", 0, ECHO.index(old)) + 1


def test_a_bar_is_a_rule_only_between_cells():
    ruled = FORMS["Markdown"](ECHO)
    assert read(re.sub(r" ?\| ?", "|", ruled)).problems == read(ruled).problems == (THE_BENT,)
    assert "'|9' is not a whole number" in causes(ruled.replace("| 3 | 19 |", "| 3 | |9 |"))


def test_an_error_points_at_its_columns():
    (error,) = read(ECHO.replace("1.500E 00", "1.50E 00")).problems[0].faults
    assert error.text[error.columns[0] - 1 : error.columns[1]] == "1.50E 00"


def test_a_printout_cut_short_anywhere_is_refused_or_warned_of():
    for end in [*range(400, len(ECHO), 41), *range(len(ECHO) - 12, len(ECHO) - 1)]:
        assert isinstance(read(ECHO[:end]).problems[0], plnframe.InvalidProblem), end
    in_table_8 = causes(LISTING[: LISTING.index("     MEMBER  3")])
    assert "the results of problem 1 break off" in in_table_8
    assert "gives 34 of its 56 stations" in in_table_8
    assert "lacks Tables 1 to 5 of problem 1" in causes(LISTING[len(ECHO) :])


def test_an_invalid_problem_keeps_its_place_and_the_others_are_solved(tmp_path):
    listing = listing_of(deck(problem([(0, 1.0)], [], number=7), pinned_column(1)))
    result = cli("run", "-", stdin=listing)
    assert (result.exit_code, result.stdout) == (2, listing)
    assert "problem 7 was invalid when it was printed" in result.stderr
    assert cli("convert", "-", "-o", tmp_path / "all.dat", stdin=listing).exit_code == 2
    assert not (tmp_path / "all.dat").exists()
    chosen = cli("convert", "-", "--problem", 1, "-o", tmp_path / "one.dat", stdin=listing)
    assert (chosen.exit_code, "four digits" in chosen.stderr) == (0, True)


def test_several_runs_keep_their_own_run_cards(tmp_path):
    both = LISTING + "\f" + listing_of(deck(pinned_column(1)))
    assert cli("convert", "-", "-o", tmp_path / "both.dat", stdin=both).exit_code == 0
    assert listing_of(both.encode()) == listing_of(tmp_path / "both.dat") == both


def test_many_monitors_and_extreme_values_come_back(tmp_path):
    joints = [(1, number + 1, 2 * number) for number in range(9)]
    cards = problem([(20, 1.0)], [(1, 0, 20, 300, -1.234e-100, 2)], joints, [(1, 1, 0, 0, 1e120)], limit=1)
    cards[1:3] = [cards[1][:15] + "    9" + cards[1][20:], "".join(f"    1{2 * n:5}" for n in range(8)), "    1   16"]
    assert cli("convert", "-", "-o", tmp_path / "again.dat", stdin=listing_of(deck(cards))).exit_code == 0
    assert plnframe.read(tmp_path / "again.dat").problems == plnframe.read(deck(cards)).problems


def test_a_hinge_that_rounding_fills_is_warned_of():
    stations = [(1, 0, 9, 1000.6, 1, 5), (1, 0, 9, 1000.6), (1, 4, 4, -2001.2)]
    assert "station 4 of member 1 cancel" in causes(listing_of(deck(problem([(9, 1.0)], stations, limit=1))))


def damaged(text, draw):
    """One slip that leaves no well-formed figure in place of another."""
    lines = text.split("\n")
    index = draw.choice([index for index, line in enumerate(lines) if line.strip()])
    line = lines[index]
    place = draw.choice([place for place, character in enumerate(line) if character != " "])
    stranger = draw.choice("OClISB?,'#|*\u00b2\u0663")
    lines[index : index + 1] = draw.choice(
        [[], [line, line], [line[:place] + stranger + line[place + 1 :]], [line[:place], line[place:]]]
        + [[line[:place] + stranger + line[place + 1 :]]] * 3
    )
    return "\n".join(lines)


@pytest.mark.parametrize("form", ["carriage control", "collapsed", "Markdown"])
def test_a_damaged_echo_gives_the_bent_or_an_error(form):
    draw, text, outcomes = random.Random(form), FORMS[form](ECHO), set()
    for _ in range(sweep(50, 150)):
        changed = damaged(text, draw)
        try:
            found = read(changed)
        except InputError:
            continue
        for each in found.problems:
            if isinstance(each, plnframe.InvalidProblem):
                assert all(1 <= fault.line <= changed.count("\n") + 1 for fault in each.faults), changed
            else:
                assert untitled(each) == untitled(THE_BENT), changed
            outcomes.add(type(each))
    assert outcomes == {plnframe.Problem, plnframe.InvalidProblem}


def test_shuffled_pieces_never_give_a_traceback():
    draw, pieces = random.Random(1967), re.split(r"(\s+)", ECHO + LISTING[-1500:])
    for _ in range(sweep(30, 100)):
        mixed = list(pieces)
        for _ in range(draw.choice([1, 5, 50])):
            mixed[draw.randrange(len(mixed))] = draw.choice([*pieces[:: draw.randint(1, 9)], "9" * 40, "\f", "-1"])
        assert cli("check", "-", "--cards", "--input-format", "printout", stdin="".join(mixed)).exit_code in (0, 2)
