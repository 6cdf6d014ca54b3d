"""A deck gets the right answer or is stopped, and a well-formed one is never stopped."""

import json
import random
import re

import kinra_cards
import numpy as np
import plnframe
import punch
import pytest
import srframe_cards
from support import BENT, DATA, DECKS, GOLDEN, cli, sweep

FAULTS = DATA / "faults" / "decks"
TEXT = BENT.read_text()
LISTING = (GOLDEN / "simple_bent.out").read_text()
BEAM = (FAULTS / "srframe_cut.dat").read_text() + "SOLVE\n"

# The code of each deck's doubt, and the words that must name its cause.
STOPPED = {
    "spans_disagree.dat": ("spans_disagree", "member 4 spans 14.4 from .* member 3 spans 144"),
    "members_swapped.dat": ("spans_disagree", "from member 3 to member 4, .* 4 to member 3"),
    "no_points.dat": ("no_decimal_point", "read as -1.2, .* may mean -1200"),
    "slipped.dat": ("slipped_column", "'-1.000E.01' lies across two fields"),
    "srframe_blank_inside.dat": ("blanks_in_number", "'-1 5' has blanks inside it: read as -15"),
    "srframe_cut.dat": ("cut_short", "the file ends inside this loading"),
    "kinra_cut.dat": ("cut_short", "may be cut short"),
    "axial_minus1.dat": ("data_dropped", "change in axial force is left out"),
    "pin_ignored.dat": ("pin_ignored", "cannot be pinned"),
    "pinned_couple.dat": ("data_doubled", "10 acts in full on each"),
    "end_stiffness.dat": ("stiffness_beyond_end", "stiffness at an end station"),
    "srframe_wx_level.dat": ("data_dropped", "member 1 is level"),
    "kinra_reversed.dat": ("reversed_member", "same side of the joint"),
    "thousands_point.csv": ("thousands_point", "'1.000' is read as 1, .* means 1000"),
}


def edited(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def stops(text, **options):
    """The codes of what leaves a deck without numbers."""
    deck = plnframe.read(text if isinstance(text, bytes) else text.encode(), strict=False, **options)
    return {fault.code for fault in deck.faults if fault.stops}


def inputs(text, **options):
    deck = plnframe.read(text if isinstance(text, bytes) else text.encode(), **options)
    return [getattr(problem, "model", problem) for problem in deck.problems]


def as_cells(text, separator=","):
    """A deck as a spreadsheet would hold it, made from what `check --cards` shows of its fields."""
    rows = []
    for card in cli("check", "--cards", "-", stdin=text).stdout.split("line ")[1:]:
        rows.append([cell.strip().replace(",", "") for cell in re.findall(r"^[^'\n]*'([^']*)'", card, re.M)])
    return "".join(separator.join(row + [""] * (24 - len(row))) + "\n" for row in rows)


@pytest.mark.parametrize("name", STOPPED)
def test_a_doubt_stops_every_command_alike(name, tmp_path):
    code, words = STOPPED[name]
    output = tmp_path / "out"
    for command in (["run"], ["convert", "-o", f"{output}.toml"], ["report", "-o", f"{output}.html"], ["check"]):
        result = cli(*command, FAULTS / name)
        assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
        assert re.search(f"doubt: .*{words}", result.stderr)
        assert "--as-punched" in result.stderr
        assert result.stdout == "" or ": invalid (" in result.stdout
    assert code in stops((FAULTS / name).read_bytes())
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(FAULTS / name)


@pytest.mark.parametrize("name", STOPPED)
def test_the_listing_names_each_accepted_doubt(name):
    doubts = [fault for fault in plnframe.read(FAULTS / name, as_punched=True).faults if fault.severity == "doubt"]
    assert all(fault.accepted for fault in doubts)
    listing = cli("run", FAULTS / name, "--as-punched").stdout
    assert listing.count("DOUBT ACCEPTED") == len(doubts) > 0
    assert re.search(STOPPED[name][1], " ".join(listing.split()))
    assert cli("check", FAULTS / name, "--as-punched").exit_code == 0


@pytest.mark.parametrize("command", [["batch", "-o", "out"], ["plot", "-o", "out.svg"]])
def test_batch_and_plot_stop_too(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(*command, FAULTS / "slipped.dat").exit_code != 0
    assert not [*tmp_path.rglob("*.out"), *tmp_path.rglob("*.svg")]
    assert cli(*command, FAULTS / "slipped.dat", "--as-punched").exit_code == 0


@pytest.mark.parametrize(
    ("name", "suffix"),
    [("slipped.dat", "dat"), ("slipped.dat", "toml"), ("slipped.dat", "json"), ("srframe_blank_inside.dat", "toml")],
)
def test_a_conversion_keeps_the_mark_of_an_accepted_doubt(name, suffix, tmp_path):
    copy = tmp_path / f"copy.{suffix}"
    assert "accepted doubt: line" in cli("convert", FAULTS / name, "--as-punched", "-o", copy).stderr
    result = cli("run", copy)
    assert result.exit_code == 0
    assert "accepted doubt" in (result.stdout + result.stderr).lower()


def test_the_sound_deck_sways_as_it_should():
    result = cli("run", FAULTS / "two_storey.dat", "--method", "direct", "--format", "summary")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "0.196" in result.stdout


def test_only_the_doubtful_problem_is_stopped():
    text = TEXT.removesuffix("    0\n") + (FAULTS / "slipped.dat").read_text().split("\n", 2)[2]
    problems = json.loads(cli("run", "-", "--format", "json", stdin=text).stdout)["problems"]
    assert [problem["status"] for problem in problems] == ["ok", "invalid"]


@pytest.mark.parametrize("name", ["joint_given_twice.dat", "ampersand_ebcdic.dat", "printout_133_ebcdic.txt"])
def test_what_the_old_machines_allowed_is_read(name):
    result = cli("run", FAULTS / name)
    assert (result.exit_code, result.stdout) == (0, LISTING)


@pytest.mark.parametrize(
    "repeat", ["    2    1   -1    1    1   -1    1", "    2    1   -1", "    2    1    3    1    1   -1"]
)
def test_a_repeated_joint_must_agree(repeat):
    text = edited(
        (FAULTS / "joint_given_twice.dat").read_text(), "    5    2    1   -1    1    1   -1    0", f"    5{repeat}"
    )
    assert "is a duplicate" in cli("run", "-", "--as-punched", stdin=text).stderr


def test_an_ampersand_is_a_plus_in_every_format():
    assert inputs(edited(BEAM, "     583.0", " &5.83E&02")) == inputs(BEAM)
    grid = (DECKS / "kinra_cross.dat").read_text()
    assert inputs(re.sub(r" (\d+\.)", r"&\1", grid)) == inputs(grid)
    assert inputs(as_cells(TEXT).replace("+", "&").replace("-1", "\u22121")) == inputs(as_cells(TEXT))


def test_an_empty_row_of_a_spreadsheet_is_no_card():
    sheet = (FAULTS / "empty_row.csv").read_text()
    assert cli("run", "-", stdin=sheet).stdout.count("1.304E 00") == LISTING.count("1.304E 00") > 0


@pytest.mark.usefixtures("cards_read_once")
@pytest.mark.parametrize("empty", ["\n", ",,,,\n"])
@pytest.mark.parametrize("form", ["plnfram", "blank cards", "kinra", "srframe"])
def test_an_empty_row_may_lie_anywhere(form, empty):
    text = {
        "plnfram": TEXT,
        "blank cards": punch.deck(punch.pinned_column(1.0)).decode(),
        "kinra": kinra_cards.kinra_deck(*line_of_beams(random.Random(1), 3)).decode(),
        "srframe": BEAM,
    }[form]
    rows = as_cells(text).splitlines(keepends=True)
    clean = inputs("".join(rows))
    for at in range(len(rows) + 1):
        assert inputs("".join([*rows[:at], empty, *rows[at:]])) == clean, at


def test_a_title_s_cell_may_have_two_lines():
    assert inputs(edited(as_cells(TEXT), "SIMPLE BENT", '"SIMPLE\nBENT', "H = 1.0", 'H = 1.0"')) == inputs(TEXT)


def test_words_in_a_cell_are_named():
    sheet = edited(as_cells(TEXT), "1,2,4,", "1,2,about 4,")
    assert "Table 1A, joints: 'about 4' is not a number" in cli("check", "-", stdin=sheet).stderr


def test_a_doubled_row_does_not_stand_in_for_an_empty_list():
    sheet = "2,2\n10.,10.\n100.,100.\n100.,100.\n,\n1.,0.\n0.,0.\n0.,0.\n0,1,0,2,0,0,1,0,2,0,0,0\n"
    assert "the card count disagrees" in cli("run", "-", stdin=sheet).stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("wrong_count.dat", "it gives 7 for Table 3, but the deck has 5"),
        ("problem_1A.dat", "'1A' is not a whole number"),
    ],
)
def test_a_refusal_has_the_right_cause(name, words):
    errors = [fault for fault in plnframe.read(FAULTS / name, strict=False).faults if fault.is_error]
    assert [words in fault.cause for fault in errors] == [True]


@pytest.mark.parametrize(("field", "value"), [("  15  E+02", 150), ("  15  +02 ", 1.5e20), (" 1.5  E +2", 150)])
def test_blanks_as_zeros_follow_fortran(field, value):
    problem = inputs(edited(TEXT, " 1.500E+00", field), blanks="zero")[0]
    assert problem.joint_data[0].load == value


OTHER_PROGRAMS = {
    "CAP18": "BENT 2\nTWO COLUMNS\n    1 E   CAP\n$ Table 1\n              1    0    0    0    0              9\n"
    "$ Table 2\n                  64       0.5        20    2   42\nsupports          14   50\n",
    "CAP18, bare": "BENT 2\nTWO COLUMNS\n40001 M 0 CAP\n              1                        2    7   10\n"
    "                  74  0.50            20    3   51\n                   3    5    2    5    6\n",
    "STAAD": "STAAD PLANE\nUNIT FEET KIP\nJOINT COORDINATES\n1 0 0 0; 2 0 12 0; 3 20 12 0\nMEMBER INCIDENCES\n"
    "1 1 2; 2 2 3\nSUPPORTS\n1 3 FIXED\nLOAD 1\nJOINT LOAD\n2 FX 5\nPERFORM ANALYSIS\nFINISH\n",
    "Frame3DD": "A cantilever\n\n2 # number of nodes\n1 0.0 0.0 0.0 0.0\n2 120.0 0.0 0.0 0.0\n\n1 # reactions\n"
    "1 1 1 1 1 1 1\n\n1 # elements\n1 1 2 10.0 1.0 1.0 1.0 1.0 0.01 29000 11500 0 7.3e-7\n0 # shear\n0 # geom\n",
    "prose": "Minutes of the meeting\n",
}


@pytest.mark.parametrize("program", OTHER_PROGRAMS)
def test_another_program_s_input_gets_one_error(program):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(OTHER_PROGRAMS[program].encode(), strict=False)
    assert [fault.cause for fault in caught.value.faults] == ["this is not a format that plnframe reads"]


COUPLES = (
    "    3    3    2   25",
    "    3    4    2   25",
    "    2    1 1.500E+00",
    f"    1    1{'':30} 2.000E+00\n    2    1 1.500E+00{'':20} 2.000E+00",
)
HEATED = edited(BEAM, "583.0", "583.0        50", "0         0\n", f"0         0{'6.0E-6':>40}\n")
GRID = edited((FAULTS / "kinra_cut.dat").read_text(), "    1.\n", "    1.    0.\n")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (edited(TEXT, *COUPLES), "data_doubled"),
        (edited(TEXT, "    2      1.000E+03", "    2                     1000"), "data_not_read"),
        (f"{TEXT}    1    2-1.000E+01\n", "data_not_read"),
        (TEXT.removesuffix("      1.000E+03\n    0\n"), "cut_short"),
        (edited(TEXT, "    2    2    9    0", "    2    2    9    0    0    0    1"), "pin_ignored"),
        (edited(TEXT, "   25  ", "  25   "), "left_justified"),
        (edited(TEXT, " 3.000E+02", " 3.000E+2 "), "blanks_in_number"),
        (edited(HEATED, "24         0\n", f"24         0{'7.0E-6':>40}\n"), "data_dropped"),
        (edited(BEAM, "583.0", f"583.0{'PLATE':>20}"), "code_is_a_word"),
        (edited(BEAM, "583.0", f"583.0{'P':>31}"), "data_not_read"),
        (as_cells(BEAM, ";").replace(".0", ",0").replace("29000", "29.000"), "thousands_point"),
        (as_cells(GRID, ";").replace(".", "").replace("100;100", "1.000;1.000"), "thousands_point"),
        (edited(as_cells(GRID), "1.,0." + "," * 22, "1."), "cut_short"),
        ("//GO.SYSIN DD *\n" + (FAULTS / "no_points.dat").read_text() + "/*\n", "no_decimal_point"),
        (re.sub("(?m)^(?=.)", "> ", BEAM.removesuffix("SOLVE\n")), "cut_short"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_each_kind_stops_in_its_other_forms(text, code):
    assert stops(text) == {code}
    assert not stops(text, as_punched=True)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.removesuffix("    0\n"),
        f"{TEXT}END OF DATA\n",
        edited(TEXT, "    1     SIMPLE", "1         SIMPLE"),
        edited(TEXT, "    2    0    9", "2        0    9"),
        edited(TEXT, "    1    0   19", "    1    019   "),
        edited(TEXT, "    1   19 1.0", "    119    1.0"),
        edited(TEXT, "    2    2    9    0", "    22        9    0"),
    ],
    ids=range(7),
)
def test_a_deck_with_one_valid_reading_needs_no_flag(text):
    assert cli("run", "-", stdin=text).stdout == LISTING


def test_a_deck_with_every_integer_left_justified_needs_no_flag():
    cards = TEXT.splitlines()
    cards[2:] = [re.sub(r".{5}", lambda field: re.sub(r"^( +)(-?\d+)$", r"\2\1", field[0]), card) for card in cards[2:]]
    assert cli("run", "-", stdin="\n".join(cards)).stdout == LISTING


def test_blanks_count_as_zeros_where_only_that_is_valid():
    text = punch.deck(punch.pinned_column(1.0, increments=20)).decode()
    assert inputs(edited(text, "    1   201.", "    1   2 1.")) == inputs(text)


@pytest.mark.parametrize(("blanks", "limit"), [("ignore", 25), ("zero", 250)])
def test_the_rule_for_blanks_is_enough_to_choose_a_reading(blanks, limit):
    text = edited(TEXT, "   25  ", "  25   ")
    assert inputs(text, blanks=blanks)[0].iteration_limit == limit
    assert inputs(text, as_punched=True)[0].iteration_limit == 25
    assert cli("run", "-", "--blanks", blanks, stdin=text).exit_code == 0


def test_what_is_obeyed_in_full_is_only_warned_of():
    load = "U                  1                -1.0\n"
    assert len(inputs(edited(BEAM, load, load * 2))[0].cases["LOAD"].distributed) == 2
    cancelled = punch.problem([(9, 1.0)], [(1, -1, 9, 300), (1, -1, -1, -300), (1, 0, 9, 0, 1, 5)])
    assert not stops(punch.deck(cancelled))
    pinned_foot = edited(TEXT, "    2    2    9    0", "    2    2    9    0    0    0    1", "E+03 1.000E+10", "E+03")
    assert not stops(pinned_foot)


@pytest.mark.parametrize(
    ("increment", "is_stopped"), [("12.2", False), ("11.8", False), ("12.3", True), ("11.7", True)]
)
def test_spans_may_differ_by_two_percent(increment, is_stopped):
    text = edited((FAULTS / "two_storey.dat").read_text(), "    4   24       12.", f"    4   24{increment:>10}")
    assert bool(stops(text)) == is_stopped


def test_a_span_is_held_against_several_on_the_other_side():
    joints = [(1, 1, 0, 3, 1, 0), (1, 2, 8, 4, 1, 0), (1, 3, 20, 5, 1, 0), (2, 1, 0, 3, 2, 9), (2, 2, 18, 5, 2, 9)]
    frame = punch.deck(punch.problem([(21, 1.0)] * 5, [], joints, x_members=2))
    with pytest.raises(plnframe.InputError, match=r"member 2 spans 18 .* spans 8 .* and member 1 spans 12"):
        plnframe.read(frame)


def line_of_beams(chance, count):
    """A continuous beam on a support at every second joint, as Kinra's values and code numbers."""
    loads = [[chance.choice([0, chance.randint(1, 99) / 10]) for _ in range(2)] for _ in range(count)]
    values = [[chance.randint(5, 40), chance.randint(10, 9999), 0, *load, chance.randint(0, 5)] for load in loads]
    deflections = [count + 2 + joint // 2 if joint % 2 else 0 for joint in range(count + 1)]
    return np.array(values), np.array([[i + 1, i + 2, *deflections[i : i + 2], 0, 0] for i in range(count)])


def srframe_portal(chance):
    span, height = chance.randint(8, 120) / 2, chance.randint(8, 30)
    joints = [("F", 1, 0, 0), ("", 2, 0, height), ("", 3, span, height), (chance.choice("FR"), 4, span, 0)]
    members = [((i, i, i + 1, chance.randint(5, 400) / 10, chance.randint(1, 3000)), None) for i in (1, 2, 3)]
    loads = [("", 2, chance.randint(1, 9)), ("U", 2, "", -chance.randint(1, 50) / 10), ("P", 2, "", -5, 2)]
    return srframe_cards.deck(joints, members, chance.choices(loads, k=3))


def replaced(text, width, start, place):
    """The deck with each real, in fields of that width, put elsewhere in its field."""

    def moved(field):
        return place(field[0].strip(), width) if re.fullmatch(r" *-?\d*\.\d* *", field[0]) else field[0]

    cards = (card[:start] + re.sub(f".{{1,{width}}}", moved, card[start:]) for card in text.split("\n"))
    return "\n".join(card.rstrip() for card in cards)


@pytest.mark.parametrize("seed", range(sweep(8, 40)))
def test_no_well_formed_deck_is_stopped(seed):
    chance = random.Random(seed)
    frame = punch.deck(punch.building(chance)).decode()
    decks = [
        (frame, 10, 10),
        (replaced(frame, 10, 10, lambda real, width: real.rstrip("0").rjust(width)), 10, 10),
        (kinra_cards.kinra_deck(*line_of_beams(chance, chance.randint(2, 30))).decode(), 6, 0),
        (srframe_portal(chance), 10, 20),
    ]
    for text, width, start in decks:
        clean = inputs(text)
        for place in (str.ljust, str.center):
            assert inputs(replaced(text, width, start, place)) == clean
        assert not stops(as_cells(text, chance.choice(",;\t")))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text + "\n",
        lambda text: f"From: a\nSubject: the deck\n\n{text}\nRegards\n",
        lambda text: as_cells(text) + ",,,,\n",
    ],
    ids=["blank line", "mail", "empty row"],
)
def test_a_blank_line_does_not_hide_a_loading_that_is_cut(saved):
    gable = (DECKS / "srframe_gable.dat").read_text()
    for cut in (BEAM.removesuffix("SOLVE\n"), gable[: gable.index("SOLVE\nWIND")]):
        assert stops(saved(cut)) == {"cut_short"}
        assert not stops(saved(cut + "SOLVE\n"))


def test_blank_cards_may_still_end_the_loadings():
    gable = (DECKS / "srframe_gable.dat").read_text().rstrip() + "\n"
    assert inputs(BEAM.replace("SOLVE", "\n")) == inputs(BEAM)
    assert inputs(gable.replace("SOLVE\nWIND", "\nWIND").removesuffix("SOLVE\n") + "\n") == inputs(gable)


@pytest.mark.parametrize("typed", ["3.000E+02", " 3.0E+02", "  3.0E 02", " 300.", "  3.E2", " 3.00E+02"])
def test_a_last_number_that_is_plainly_whole_is_not_stopped(typed):
    assert inputs(edited(TEXT, " 3.000E+02", typed)) == inputs(TEXT)


def test_a_number_that_a_cut_could_have_left_is_stopped_unless_a_blank_follows_it():
    assert stops(edited(TEXT, " 1.500E+00", " 1.5")) == {"cut_short"}
    assert inputs(edited(TEXT, " 1.500E+00", " 1.5      ")) == inputs(TEXT)
    padded = "".join(f"{card:80}\n" for card in edited(TEXT, " 1.500E+00", " 1.5").splitlines())
    assert stops(padded) == {"cut_short"}


def test_a_plain_number_with_room_for_more_decimals_than_anyone_punches_is_whole():
    beams = (DECKS / "srframe_beams.dat").read_text()
    assert inputs(edited(beams, "      -2.5\n", "  -2.5\n")) == inputs(beams)
    assert stops(edited(beams, "      -2.5\n", "     -2.5\n")) == {"cut_short"}


@pytest.mark.parametrize("wrapped", ["//GO.SYSIN DD *\n{}/*\n", "Subject: bent\n\n{}\nRegards\n", "{0}{0}"])
def test_a_wrapped_spreadsheet_may_have_empty_rows_and_decimal_commas(wrapped):
    sheet = (FAULTS / "empty_row.csv").read_text()
    commas = sheet.replace(",", ";").replace(".", ",")
    for text in (sheet, commas):
        assert set(inputs(wrapped.format(text))) == set(inputs(sheet))
    assert stops(wrapped.format((FAULTS / "thousands_point.csv").read_text())) == {"thousands_point"}
