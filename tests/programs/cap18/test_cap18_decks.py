"""CAP18 decks as people keep them, and through every command."""

import csv
import json
import re
import subprocess
import sys
import textwrap
from types import SimpleNamespace

import plnframe
import pytest
from cap18_cards import Cap, deck
from damage import damages
from plnframe.batch.diff import compare
from plnframe.batch.diff_greatest import greatest_sizes
from plnframe.inputs import parse
from support import DECKS, GOLDEN, cli

EXAMPLE = DECKS / "cap18_two_column.dat"
TEXT, LISTING = EXAMPLE.read_text(), (GOLDEN / "cap18_two_column.out").read_text()
PROBLEMS = plnframe.read(EXAMPLE).problems
BASE = Cap()


def faults(data):
    try:
        return plnframe.read(data, strict=False).faults
    except plnframe.InputError as error:
        return error.faults


def edited(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1).encode()


def each_line(start):
    return "".join(f"{start}{line}\n" for line in TEXT.splitlines())


WRAPPED = {
    "job control": f"//CAP JOB\n//GO.SYSIN DD *\n{TEXT}/*\n",
    "a comment like job control": f"//GO.SYSIN DD *\n{TEXT.replace('$ Table 4', '$DATA of Table 4')}/*\n",
    "mail": f"From: A\nSubject: bent 2\n\nHere it is.\n\n{each_line('> ')}\nRing 555 1234\n",
    "code block": f"The deck:\n```\n{TEXT}```\nThanks\n",
    "indented": each_line("    "),
    "double spaced": TEXT.replace("\n", "\n\n"),
    "no titles": TEXT.split("\n", 2)[2],
    "end card": f"{TEXT}    0\n",
    "records": "".join(line.ljust(80) for line in TEXT.splitlines()),
}


@pytest.mark.parametrize("form", WRAPPED)
def test_a_wrapped_deck_reads_as_the_clean_one(form):
    assert plnframe.read(WRAPPED[form].encode()).problems == PROBLEMS


def test_several_decks_in_one_file_keep_their_own_titles():
    both = plnframe.read((TEXT + TEXT.replace("Invented", "Another")).encode())
    assert (both.problems, [problem.number for problem in both.problems]) == (PROBLEMS * 2, [1, 2])
    assert both.heading_of(1)[0].startswith("Another")


def test_a_title_that_ends_in_a_date_still_starts_a_deck():
    dated = edited("Invented bent, not a real bridge", "0371-04 SOME COUNTY OVERPASS     03-16-11")
    assert plnframe.read(dated * 2).problems == PROBLEMS * 2


def test_another_programs_deck_in_the_same_file_is_not_passed_over():
    bent = (DECKS / "simple_bent.dat").read_text()
    for text in (bent + TEXT, TEXT + bent):
        assert any(fault.is_error and "of its own" in fault.remedy for fault in faults(text.encode()))


CELLS = """\
"Invented bent, not a real bridge",,,
,,,
1,E,Two-column bent,,,
"$ Table 1, control",,,
,1,0,0,0,0,9,,,
Table 2,64,0.5,20,2,42,1,3,1.25,1.75
,1.5,2,1.2,1,,,
counts,2,5,2,5,6
left,2,32
right,32,62
stringers,6,19,32,45,58
supports,14,50
,14,19,32,45,50
,11,16,22,42,48,53
,,,
cap,2,62,,5400000,,-0.863
girder,6,6,,,,-131,,-7.4
girder,19,19,,,,-124.5,,-7.4
girder,32,32,,,,-124.5,,-7.4
girder,45,45,,,,-124.5,,-7.4
girder,58,58,,,,-131,,-7.4
lane,0,20,,,,,-4.85
wheel,4,4,,,,,-21.28
wheel,16,16,,,,,-21.28
"""
KEPT_CELLS = "2,E,Wider girders\n,0,1,1,0,1\n,2,3,2,0,0\n,2,32\n,32,62\n,4,31.5,60\n,14,50\n"


@pytest.mark.parametrize("marks", [",.", "\t.", ";.", ";,"])
def test_a_spreadsheets_cells_read_as_the_cards_do(marks):
    text = (CELLS + KEPT_CELLS).translate(str.maketrans(",.", marks)).replace("-0,863", "-0,8630")
    first, second = plnframe.read(text.encode()).problems
    assert (first, second.previous, second.lists.stringers) == (PROBLEMS[0], first, (4, 31.5, 60))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("wheel,4,4,", "0,0,", "first cell is for a remark"),
        ("wheel,4,4,", "wheel,9,9,,,,,-2\nwheel,4,4,", "gives 9 for Table 4, but the deck has 10"),
        ("-4.85", "-4.85,,7", "one cell more"),
    ],
)
def test_a_spreadsheets_faults_are_named(old, new, words):
    found = faults(CELLS.replace(old, new).encode())
    assert any(fault.stops and words in fault.cause for fault in found)


# As the department's own form is filled in: no real reaches the end of its field.
LOOSE = re.sub(r"(?m)(?<=.{50}) {3}( *-?\d+\.\d+)", r"\1   ", TEXT).replace("   \n", "\n")


@pytest.mark.parametrize(("old", "new"), [("-21.28", "-21.2"), ("-7.4", "-7."), ("1.75", "1."), ("-4.85", "-4.")])
def test_a_cut_shows_in_a_real_that_is_not_right_justified(old, new):
    assert plnframe.read(LOOSE.encode()).problems == PROBLEMS
    (fault,) = faults(LOOSE.replace(old, new, 1).encode())
    assert (fault.code, fault.text.endswith(new)) == ("cut_short", True)


def test_reals_may_be_typed_without_their_last_zeros():
    assert not faults(LOOSE.replace("-21.28", "-8.").replace("       1.0\n", "    1.\n").encode())


def test_two_stringers_are_not_taken_for_another_problems_constants():
    (problem,) = plnframe.read(deck(BASE.but(stringers=(6, 57.5)))).problems
    assert problem.lists.stringers == (6, 57.5)


def test_lanes_without_a_movable_load_are_told_of():
    assert [(fault.code, fault.stops) for fault in faults(deck(BASE.but(loads=BASE.loads[:2])))] == [
        ("empty_lanes", False)
    ]


def test_a_kept_cards_doubt_is_told_once():
    first = BASE.but(factors=(1.25, 1.5, 0))
    found = faults(deck(first, SECOND, SECOND.but(name="3")))
    assert [fault.code for fault in found] == ["data_dropped", "doubt_kept", "doubt_kept"]


@pytest.mark.parametrize("form", ["listing", "json", "csv", "summary"])
def test_diff_says_how_the_greatest_values_moved(form):
    assert greatest_sizes(plnframe.format(plnframe.solve(EXAMPLE), form))["problem 1", "moment"] == pytest.approx(
        1493, abs=0.2
    )


def test_problems_may_have_any_names():
    names = ("7", "B2", "7")
    run = plnframe.solve(deck(*(BASE.but(name=name, print_option=-5) for name in names)))
    assert [problem.number for problem in run.deck.problems] == [7, 2, 8]
    assert "PROB     B2" in plnframe.format(run)


@pytest.mark.parametrize(
    ("old", "new", "line", "code", "words"),
    [
        ("    1 E ", "    1 X ", 3, "bad_input", "names no units"),
        ("    1 E ", "    1   ", 3, "unconfirmed_option", "taken as English"),
        ("              9", "             10", 5, "bad_input", "gives 10 for Table 4, but the deck has 9"),
        ("              9", "              8", 5, "bad_input", "gives 8 for Table 4, but the deck has 9"),
        ("1    0    0", "1    0    1", 5, "bad_input", "nothing to keep"),
        ("  64       0.5", "9999       0.5", 7, "bad_input", "Give 2 to 1000"),
        ("      1.75", "       175", 7, "no_decimal_point", "may imply decimals"),
        ("1.2       1.0", "1.2", 8, "data_dropped", "factor is zero or blank"),
        ("       1.5 ", "    1.5    ", 8, "slipped_column", "remark runs into this number"),
        ("2    5    2    5    6", "2    4    2    5    6", 13, "data_not_read", "'58' is not read"),
        ("2    5    2    5    6", "2    6    2    5    6", 13, "bad_input", "this field is blank"),
        ("    6   19   32", "   19    6   32", 13, "bad_input", "does not come after 19"),
        ("   14   50\n", "   14   64\n", 14, "bad_input", "off the cap"),
        ("   14   50\n", "\t14\t50\n", 14, "bad_input", "a tab"),
        ("5.400E+06", "5.4OOE+06", 18, "bad_input", "letter O"),
        ("5.400E+06", "5.400E+36", 18, "bad_input", "out of range"),
        (" 5.400E+06", "-5.400E+06", 18, "bad_input", "less than zero"),
        ("5.400E+06              -0.863", "5.4", 18, "cut_short", "ends inside this field"),
        ("   16   16  ", "   26   26  ", 26, "data_dropped", "20 increments wide"),
        ("   16   16     ", "   16         1", 26, "bad_input", "last card of Table 4 is continued"),
        ("-4.85", " 4.85", 24, "upward_load", "acts upwards"),
        ("-21.28", " 21.28", 25, "upward_load", "movable load acts upwards at station 4"),
        ("-124.5", " 124.5", 20, "upward_load", "cap load acts upwards at station 19"),
        ("-7.4", " 7.4", 19, "upward_load", "overlay acts upwards at station 6"),
        (TEXT, f"{TEXT}wheel 3           10   10{'-21.28':>45} rear\n", 27, "bad_input", "follows a whole problem"),
    ],
)
def test_a_fault_is_told_at_its_card(old, new, line, code, words):
    (fault, *_) = faults(edited(old, new))
    assert (fault.line, fault.code, fault.stops) == (line, code, True)
    assert words in fault.with_remedy


def test_no_single_damage_is_misread():
    """Only a cut between two fields, and a swap within Table 4, leave another sound deck."""
    cards = [card for card in TEXT.splitlines() if not card.startswith("$")]
    records = parse("\n".join(cards).encode(), "deck")[1]
    numeric = [[field for field in record.layout.fields if field.kind != "text"] for record in records]
    slots = [[SimpleNamespace(start=field.first - 1, end=field.last) for field in fields] for fields in numeric]
    for damage in list(damages(cards, slots))[::7]:  # all of them pass too
        try:
            (problem,) = plnframe.read("\n".join(damage.done_to(cards)).encode()).problems
        except plnframe.InputError:
            continue
        if damage.index >= 13 and (damage.kind == "swapped" or len(damage.new[0]) in (40, 60)):
            continue
        for table in ("constants", "lists", "cards"):
            assert getattr(problem, table) == getattr(PROBLEMS[0], table), damage


SECOND = BASE.but(name="2", keep=(1, 1, 0, 1), loads=())


@pytest.mark.parametrize(
    ("caps", "code", "words"),
    [
        ((BASE, SECOND.but(keep=(1, 1, 1, 1))), "unconfirmed_option", "a kept Table 3"),
        ((BASE, SECOND.but(loads=BASE.loads[1:2])), "unconfirmed_option", "cards added to a kept Table 4"),
        ((BASE, SECOND.but(clear=1)), "unconfirmed_option", "both kept and cleared"),
        ((BASE, SECOND.but(keep=(1, 0, 0, 1))), "unconfirmed_option", "without Tables 2 and 4"),
        ((BASE, SECOND.but(supports=(14, 48))), "bad_input", "the supports differ"),
        ((BASE, SECOND.but(keep=(0, 1, 0, 1), units="M")), "bad_input", "has other units"),
        ((BASE.but(step=0), SECOND), "bad_input", "which is invalid"),
        ((BASE.but(skew=10.0), SECOND), "doubt_kept", "which has a doubt"),
    ],
)
def test_what_is_kept_is_checked(caps, code, words):
    second = plnframe.read(deck(*caps), strict=False).problems[1]
    assert any(fault.code == code and words in fault.cause for fault in second.faults)


def test_the_limit_of_problems_holds_over_all_the_decks_of_a_file(monkeypatch):
    monkeypatch.setattr("plnframe.inputs.MAX_CAPS", 2)
    for data in (deck(BASE, SECOND, SECOND), deck(BASE, SECOND) + deck(BASE)):
        assert "limit of 2 problems" in faults(data)[-1].cause


@pytest.mark.parametrize(("option", "tables"), [(-1, "5 6 7"), (-2, "4A 6 7"), (-3, "6 7"), (-4, "7"), (-5, "")])
def test_plain_options_are_no_doubts_and_never_hide_the_true_envelope(option, tables):
    listing = plnframe.format(plnframe.solve(deck(BASE.but(print_option=option, analysis=2))))
    assert re.findall(r"(?m)^ TABLE (\w+)\.", listing) == ["1", "2", "3", "4", *tables.split(), "SRS", "8"]


def test_a_skew_states_its_reading_and_marks_the_listing():
    stopped = cli("run", "-", stdin=deck(BASE.but(skew=60.0)))
    assert (stopped.exit_code, stopped.stdout) == (2, "")
    assert "an increment of 0.5 is 1 along the cap" in stopped.stderr
    assert "DOUBT ACCEPTED" in cli("run", "-", "--as-punched", stdin=deck(BASE.but(skew=60.0))).stdout


def as_another_programs(listing):
    """With no true envelopes, and under another heading."""
    pages = [page for page in listing.split("\f") if "TABLE 8." not in page]
    return re.sub(r"plnframe: .*CAP18", "BENT CAP ANALYSIS", "\f".join(pages))


def test_diff_finds_a_changed_digit_in_every_table():
    theirs = as_another_programs(LISTING)
    assert compare(theirs, LISTING) == []
    for old, new, place in [
        ("   9\n", "   8\n", "table 1, cards input this problem"),
        ("1.200", "1.201", "table 2"),
        ("    11    16", "    11    17", "table 3, shear contr, item 2"),
        ("-0.863", "-0.864", "table 4, card 1, cap load"),
        ("-0.000660", "-0.000662", "table 4A, working stress, station 1, deflection"),
        (
            "-307.3      1    2",
            "-307.3      1    3",
            "table 5, working stress, moment, station 14, order 0, negative p",
        ),
        ("0*\n", "1*\n", "table 5, working stress, moment, station 14, critical number, negative"),
        ("-1383.6", "-1385.9", "table 6, load factor, station 14, least moment"),
        ("769.4", "779.4", "table 7, load factor, station 14, greatest reaction"),
        ("76.8  61.1", "76.8  61.4", "table SRS, working stress, row 1"),
        ("ENGLISH", "METRIC", "problem 1"),
    ]:
        assert old in theirs
        assert place in str(compare(theirs.replace(old, new, 1), LISTING)[0])
    assert compare(theirs.replace("769.4", "769.5"), LISTING) == []  # two programs round differently
    assert len(compare(LISTING.replace("769.4", "769.5", 1), LISTING)) == 1
    assert "table 8, load factor" in str(compare(LISTING.replace("810.1", "810.2", 1), LISTING)[0])
    assert compare(theirs.replace("769.4", "779.4"), LISTING, tables=[4, 6]) == []


def test_a_printout_is_no_input_and_is_not_replaced(tmp_path):
    (theirs := tmp_path / "bent.lis").write_text(as_another_programs(LISTING))
    assert "a printout of CAP18's tables" in cli("run", theirs).stderr
    assert "would replace a printout" in cli("run", EXAMPLE, "-o", theirs).stderr


def test_every_output_gives_the_true_envelope(tmp_path):
    run = plnframe.solve(EXAMPLE)
    analysis = json.loads(plnframe.format(run, "json"))["problems"][0]["analyses"]["load_factor"]
    reactions = [analysis[key]["max_reaction"][0] for key in ("reaction", "listed_lanes_reaction", "cap18_reaction")]
    assert reactions == pytest.approx([810.1, 769.4, 769.4], abs=0.05)
    at_support = analysis["envelope"]["station"].index(14)
    assert analysis["envelope"]["min_shear_left"][at_support] == pytest.approx(-349.1, abs=0.05)
    assert analysis["envelope"]["max_shear_right"][at_support] == pytest.approx(514.2, abs=0.05)
    rows = csv.DictReader(plnframe.format(run, "csv", cases="load_factor").splitlines())
    assert next(float(row["value"]) for row in rows if row["table"] == "reaction") == reactions[0]
    assert plnframe.tables(run)["reaction"]["max_reaction"].max() == pytest.approx(reactions[0])
    assert all(re.search(r"810\.[01]", plnframe.format(run, name)) for name in ("listing", "table", "summary"))
    assert "514.2" in [text.get_text() for text in plnframe.plot(run, "shear").axes[0].texts]
    plnframe.write(run, tmp_path / "cap.xlsx")
    report = plnframe.report(run)
    assert ("810.1" in report, "plnframe is not that program" in report, report.count("<figure")) == (True, True, 7)


@pytest.mark.parametrize(
    "flags",
    ["--method iterate", "--max-iterations 5", "--timing", "--verify", "--blanks zero", "--member 1", "--points 3"],
)
def test_a_flag_that_means_nothing_is_refused(flags):
    result = cli("run", EXAMPLE, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert flags.split()[0] in result.stderr


def test_a_deck_needs_neither_scipy_nor_the_stiffness_engine():
    script = (
        f"import plnframe, sys; plnframe.format(plnframe.solve({str(EXAMPLE)!r}));"
        "print([name for name in sys.modules if name.startswith(('scipy', 'plnframe.frames'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_table_4_shows_a_cut_by_its_own_habit():
    typed = deck(BASE).decode().replace("      1.20      1.00", " 1.20      1.00").replace("    0.5000", "  0.50    ")
    assert not faults(typed.encode())
    (fault,) = faults(typed.replace("-4.850E+00", "-4.8").encode())
    assert (fault.code, fault.text.endswith("-4.8")) == ("cut_short", True)


def test_a_cut_at_column_72_does_not_lose_the_overlay_unseen():
    unfactored = edited("3      1.25      1.75", "1").decode()
    assert not faults(unfactored.encode())
    (fault,) = faults("".join(f"{line[:72]}\n" for line in unfactored.splitlines()).encode())
    assert (fault.code, fault.line) == ("cut_short", 19)


WRAPPERS = {
    "folded": lambda line: [line[:72], line[72:]] if line[72:] else [line],
    "mailed": lambda line: textwrap.wrap(line, 72) if line[72:] else [line],
}
ONLY_THE_LAST = deck(BASE.but(loads=(BASE.loads[0], BASE.loads[2], BASE.loads[1]), analysis=1)).decode()
ONLY_THE_LAST = ONLY_THE_LAST.replace("     1.250     1.750", "").replace("            0.0\n", "\n")


@pytest.mark.parametrize("text", [TEXT, ONLY_THE_LAST, (DECKS / "simple_bent.dat").read_text()], ids=range(3))
@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_deck_whose_lines_were_wrapped_is_told_so(wrapper, text):
    first = faults("\n".join(part for line in text.splitlines() for part in WRAPPERS[wrapper](line)).encode())[0]
    assert first.is_error and "wrapped, as at 72 columns" in first.cause


def test_no_remedy_names_a_flag_that_is_refused():
    (fault, *_) = faults(edited("   -0.863", "   -0 863"))
    assert "blanks between its digits" in fault.cause and "--blanks" not in fault.remedy


def test_only_one_caption_says_what_the_envelope_covers():
    figure = plnframe.plot(plnframe.solve(EXAMPLE), ["moment", "shear", "reactions"])
    assert sum("The true envelope is" in text.get_text() for text in figure.texts) == 1
