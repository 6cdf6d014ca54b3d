"""Comparing printouts by value, against the printout of Haliburton and Matlock (1967), Appendix 5."""

import json
import random
import re
from functools import lru_cache

import pytest
from plnframe.batch import diff_listing as listing
from plnframe.batch.diff import compare
from plnframe.batch.diff_listing import Tolerance
from printouts import FORMS, misread, with_carriage_control
from support import DECKS, GOLDEN, cli, table

OURS = (GOLDEN / "simple_bent.out").read_text()
UNSTABLE = "     ***** UNSTABLE -- MECHANISM -- MEMBER 1 STA 0 MOVES VERTICALLY *****\n"
BOX = "Reactions\n┏━━━━━━┳━━━━┳━━━━┓\n┃ node ┃ fx ┃ fy ┃\n│ A │ 12.50 │ 1e-15 │\n│ B │ 3.0 │ 40.0 │\n│ C │ 7 │ │\n"


def told(expected, actual, *tolerance, **options):
    return [str(difference) for difference in compare(expected, actual, Tolerance(*tolerance), **options)]


def edited(old, new, text=OURS):
    assert old in text
    return text.replace(old, new, 1)


def transcription(exponent):
    """The published results as a typist would give them, after our own echo of the input."""
    lines = [" ".join(line.split()) for line in OURS[: OURS.index("\f")].replace("O", "C").splitlines()]
    lines += ["PROB (CCNTC)", "1 SIMPLE BENT", "TABLE 6. - MONITOR JOINT OUTPUT"]
    halves = table("haliburton_matlock_1967/bent_table6.csv")
    for step in table("haliburton_matlock_1967/bent_iterations.csv"):
        lines.append(f"TIME = 0 MINUTES, {step['iteration']} AND 46/60 SECONDS")
        counts = "ITERATION {} NOT CLOSED -- BEAM DEFLS {} JCINT DEFLS {} JOINT ROTATIONS {}"
        lines.append(counts.format(*step.values()))
        for half in halves:
            if half["iteration"] == step["iteration"]:
                line = "BM {member} JT {joint} STA LT {station} WJ {wj} WC {wc} SLP {slope} TERR {terr} ".format(**half)
                lines.append(re.sub(r" (-\d\.)", r"\1", line + (half["rerr"] or "RERR")))
    lines += ["***** CLOSURE ACHIEVED *****", "TABLE 7. - RESULTS FOR EACH JOINT", "| BEAM NUM | JCINT |", "|---|---|"]
    lines += [f"| {' | '.join(row.values())} |" for row in table("haliburton_matlock_1967/bent_table7.csv")]
    for row in table("haliburton_matlock_1967/bent_table8.csv"):
        if row["station"] == "-1":
            lines += ["TABLE 8. - MEMBER RESULTS -", f"MEMBER {row['member']}", "STA X DEFLECTION MCMENT"]
        star = "*" * int(row["at_joint"])
        lines.append("{station}{star} {x} {deflection} {moment} {reaction} {axial_force}".format(star=star, **row))
    return "\n".join(lines).replace("E+", exponent)


@pytest.mark.parametrize("exponent", ["E ", "E+"])
def test_the_1967_printout_equals_ours(exponent):
    assert told(transcription(exponent), OURS) == []


@pytest.mark.parametrize("golden", sorted(GOLDEN.glob("*.out")), ids=lambda path: path.stem)
def test_spacing_and_page_breaks_do_not_matter(golden):
    text = golden.read_text()
    assert told(text, re.sub(r"(?<=\d)E 0", "E+0", re.sub(" +", " ", text).replace("\f", ""))) == []


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_printout_does_not_matter_but_its_figures_do(form):
    assert told(FORMS[form](OURS), OURS) == []
    wrong = FORMS[form](edited("-1.399E-01", "-1.499E-01"))
    assert told(wrong, OURS) == [
        "problem 1, table 8, member 1, station 2, deflection: expected -1.499E-01, found -1.399E-01"
    ]


def test_one_misread_table_number_is_no_difference():
    assert told(edited("TABLE 8.", "TABLE B."), OURS) == []
    assert told(with_carriage_control(misread(OURS)), OURS) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1.399E-01", "-1.398E-01", "problem 1, table 8, member 1, station 2, deflection: expected -1.399E-01, found"),
        ("6.490E-01", "6.49CE-01", "member 2, station 4, deflection: expected 6.490E-01, found 6.49CE-01"),
        ("3.114E-04", "3.116E-04", "member 3, station 19, deflection"),
        ("1.073E-05", "2.073E-05", "member 3, station 9, reaction"),
        ("2.485E-01", "2.486E-01", "table 6, iteration 1, member 2, joint 1, station -1, translation error"),
        ("DEFLS   30", "DEFLS   31", "iteration 1, unclosed beam deflections: expected 30, found 31"),
        ("1.000E-06", "1.000E-07", "table 1, rotational closure tolerance: expected"),
        ("1.000E 03", "1.001E 03", "table 4, member 2, joint 2, spring"),
        ("CLOSURE ACHIEVED", "ITERATION LIMIT EXCEEDED", "found status 'ITERATION LIMIT EXCEEDED'"),
        ("          TABLE 7", UNSTABLE + "TABLE 7", "found status 'UNSTABLE MECHANISM MEMBER 1"),
        ("        5 ", "  5 5.0 ????\n 5 ", "unreadable line '5 5.0 ????'"),
        ("TABLE 5. -", "TABLE 9. -", "table 5: expected this table, found nothing"),
        ("       20*", "NAN NAN NAN\n       20*", "unreadable line 'NAN NAN NAN'"),
    ],
)
def test_a_difference_is_named(old, new, message):
    assert message in "\n".join(told(OURS, edited(old, new)))


def test_no_row_is_lost_doubled_or_damaged_unseen(monkeypatch):
    monkeypatch.setattr(listing, "read_listing", lru_cache(2)(listing.read_listing))  # ours is read only once
    lines = OURS.split("\n")
    rows = [index for index, line in enumerate(lines) if re.search(r"\dE[ -]\d|\d +-?\d+$|NOT CLOSED|  \d+$", line)]
    generator = random.Random(1967)
    for index in generator.sample(rows, 40):
        line = lines[index]
        for change in ([], [line, line], [line + " 7"], [line, re.sub(r"\d", "?", line, count=1)]):
            if not re.fullmatch(r" *MEMBER +\d", line):
                assert told(OURS, "\n".join([*lines[:index], *change, *lines[index + 1 :]])), change
    assert told(OURS, OURS + "\n") == []


def test_repeated_problem_numbers_do_not_mask_each_other():
    wrong = edited("-1.399E-01", "-1.499E-01")
    assert told(OURS + OURS, wrong + OURS)[0].startswith("problem 1, table 8")
    assert told(OURS + OURS, OURS + wrong)[0].startswith("problem 1 (repeat 1), table 8")
    assert told(OURS + OURS, OURS) == ["problem 1 (repeat 1): expected this problem, found nothing"]


def test_tolerances_loosen_reals_but_not_counts():
    wrong = edited("-1.399E-01", "-1.398E-01")
    assert told(OURS, wrong, 1e-3) == told(OURS, wrong, 0, 1e-4) == []
    assert told(OURS, wrong, 1e-4)
    assert told(OURS, wrong, 0, 9e-5)
    assert told(OURS, edited("DEFLS   30", "DEFLS   31"), 1, 10)


def test_chosen_tables_leave_out_table_6_but_not_a_failure():
    direct = re.sub(
        r"(?s)MONITOR JOINT OUTPUT.*CLOSURE ACHIEVED", "DIRECT SOLUTION\n***** AXIAL FORCES SETTLED IN PASS 3", OURS
    )
    assert told(OURS, direct)
    assert told(OURS, direct, tables=[7, 8]) == []
    assert told(edited("CLOSURE ACHIEVED", "ITERATION LIMIT EXCEEDED"), direct, tables=[7, 8])


def test_other_text_is_compared_by_rows():
    assert told(BOX, BOX.replace("12.50", "1.25E+01").replace("1e-15", "0").replace(" ", "  ")) == []
    assert told(BOX, edited("40.0", "40.1", BOX)) == ["line 5, under 'node fx fy', fy: expected 40.0, found 40.1"]
    assert told(BOX, edited("40.0", "40.1", BOX), 0.01) == []
    assert told(BOX, edited("│ 7 │ │", "│ │ 7 │", BOX))
    assert len(told(BOX, edited("│ B │ 3.0 │ 40.0 │\n", "", BOX))) == 1
    assert told("a,b,c\n1,,2.5\n", "a,b,c\n1,2.5,\n")
    assert told("spring\n1e99\n2.0\n", "spring\n1e99\n3.0\n")
    assert told("", OURS) == ["kind of printout: expected some other text, found a PLNFRAM listing"]


def test_json_is_compared_by_path():
    first = json.dumps({"problems": [{"status": "ok", "moment": [5.0, 1e-14], "iterations": 1}]})
    assert told(first, json.dumps(json.loads(first.replace("1e-14", "0")), indent=2, sort_keys=True)) == []
    assert told(first, first.replace("5.0", "5.001")) == ["problems[0].moment[0]: expected 5.0, found 5.001"]
    assert told(first, first.replace("5.0", "5.001"), 1e-3) == []
    for old, new in [("1}", "true}"), ("1}", "2}"), (", 1e-14", ""), ("5.0", "NaN"), ("status", "state"), ("]}", "")]:
        assert told(first, edited(old, new, first), 1.0)


@pytest.fixture
def diff(tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return cli("diff", tmp_path / "a.txt", "-", *options, stdin=OURS)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp037"])
def test_the_same_printout_exits_0(diff, encoding):
    result = diff(OURS.replace("\n", "\r\n"), encoding=encoding)
    assert (result.exit_code, result.stdout) == (0, "No differences.\n")


def test_many_differences_are_capped_and_counted(diff):
    result = diff(OURS.replace("E-01", "E-02"))
    lines = result.stdout.split("\n\n")[-1].splitlines()
    assert (result.exit_code, len(lines)) == (1, 51)
    assert lines[-1] == f"{OURS.count('E-01')} differences; the first 50 are shown."


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (" \n", [], "the file is empty"),
        ("a\0b plain text\n" * 9, [], "a binary file"),
        (OURS, ["--rtol", "nan"], "not a tolerance"),
        (OURS, ["--atol", "-1"], "not a tolerance"),
        (OURS, ["--tables", "7,9"], "from 1 to 8"),
    ],
    ids=["empty", "binary", "nan", "negative", "table"],
)
def test_bad_input_exits_2(diff, text, options, message):
    result = diff(text, *options)
    assert result.exit_code == 2
    assert message in result.stderr


def test_an_iteration_is_compared_with_a_direct_solution_by_its_results(tmp_path):
    iterated, direct = tmp_path / "iterated.out", tmp_path / "direct.out"
    deck = DECKS / "five_bay_frame.dat"
    assert cli("run", deck, "--method", "iterate", "--max-iterations", 300, "-o", iterated).exit_code == 0
    cli("run", deck, "--method", "direct", "-o", direct)
    closer = cli("diff", iterated, direct, "--tables", "7,8", "--rtol", 1e-3)
    assert (closer.exit_code, "error" in closer.stdout) == (1, False)  # its moments are 0.17% away
    options = ("--rtol", 2e-3)
    assert cli("diff", iterated, direct, "--tables", "7,8", *options).stdout == "No differences.\n"
    assert "table 6, method: expected iterate, found direct" in cli("diff", iterated, direct, *options).stdout
    direct.write_text(re.sub(r"(?m)^( +5 +\S+ \d\d +)-?\d", r"\g<1>9", direct.read_text()))
    assert cli("diff", iterated, direct, "--tables", "7,8", *options).exit_code == 1


def test_a_change_of_units_is_seen():
    table = "Units: {0}\n\nReactions\n  Node  fx{1}\n  ----  -------\n  A           1\n"
    assert told(table.format("kN", ""), table.format("kN", " (kN)")) == []
    assert told(table.format("kN", ""), table.format("lb", " (lb)"))
    assert told(table.format("kN", " (kN)"), table.format("kN", " (lb)"))


def test_the_lead_says_when_nothing_greatest_moved(diff):
    assert diff(edited("-1.399E-01", "-1.398E-01")).stdout.startswith("The greatest printed values did not move.")
