"""A printout is solved by the method that its pages name, and held against its own results."""

import csv
import json
import random
import re
import tracemalloc

import plnframe
import pytest
from printouts import FORMS
from punch import building, deck, pinned_column
from support import BENT, DATA, DECKS, GOLDEN, cli, sweep, table

FAULTS = DATA / "faults" / "decks"
LISTING = (GOLDEN / "simple_bent.out").read_text()


def listing_of(source, **options):
    return plnframe.format(plnframe.solve(plnframe.read(source), **options))


def again(listing, **options):
    """The exit status of a printout, and the codes of what solving it finds."""
    run = plnframe.solve(plnframe.read(listing.encode(), strict=False), **options)
    return run.exit_code, [finding.code for result in run.results for finding in result.findings]


def unrounded(seed, **control):
    """A frame whose every real has more digits than its echo, with spans that still add up."""
    draw = random.Random(seed)
    cards = building(draw, **control)
    (frame,) = plnframe.read(deck(cards)).problems
    last = len(cards) - len(frame.joint_data) - len(frame.axial_springs)
    for index in range(last - len(frame.station_data), last):
        if stiffness := cards[index][20:30].strip():
            cards[index] = f"{cards[index][:20]}{float(stiffness) * draw.uniform(0.9, 1.1):10.2f}{cards[index][30:]}"
    return deck(cards)


@pytest.mark.parametrize(
    ("source", "options", "status"),
    [
        (BENT, {"method": "direct"}, 0),
        (BENT, {"max_iterations": 4}, 0),
        (BENT, {"method": "iterate", "max_iterations": 4}, 3),
        (BENT.read_bytes().replace(b"   25", b"    5"), {"max_iterations": 50}, 0),
        (BENT.read_bytes().replace(b"   25", b"    0"), {}, 0),
        (FAULTS / "loose_closure.dat", {}, 0),
        (FAULTS / "loose_closure.dat", {"method": "iterate"}, 3),
        (deck(pinned_column(10)), {}, 4),
    ],
    ids=["direct", "set aside", "not closed", "more iterations", "cannot run", "loose", "loose in 1967", "buckled"],
)
def test_a_printout_prints_itself_again_with_no_option(source, options, status):
    listing = listing_of(source, **options)
    result = cli("run", "-", stdin=listing)
    assert (result.exit_code, result.stdout) == (status, listing)
    assert "disagree" not in result.stderr
    assert again(FORMS["collapsed"](listing))[0] == status


def test_a_printout_that_is_no_answer_can_be_solved_directly():
    for source in (FAULTS / "loose_closure.dat", DECKS / "five_bay_frame.dat"):
        assert again(listing_of(source, method="iterate"), method="direct") == (0, [])


@pytest.mark.parametrize("options", [[], ["--method", "direct"]])
def test_a_misread_stiffness_disagrees_and_its_listing_cannot_pass_for_an_answer(options):
    result = cli("run", FAULTS / "printout_misread.txt", *options)
    assert result.exit_code == 1
    assert "the printed results disagree with the echo" in result.stderr
    assert result.stdout.count("RESULTS ARE NOT VALID") == 4
    assert again(result.stdout) == (2, ["printed_in_doubt"])


def test_no_output_of_a_printout_that_disagrees_has_the_status_ok(tmp_path):
    misread = FAULTS / "printout_misread.txt"
    text = {form: cli("run", misread, "--format", form).stdout for form in ("json", "csv", "summary", "table")}
    assert json.loads(text["json"])["problems"][0]["status"] == "check_failed"
    assert {row["status"] for row in csv.DictReader(text["csv"].splitlines())} == {"check_failed"}
    for form in ("summary", "table"):
        assert "Status: check_failed" in text[form]
        assert "1.111" not in text[form]  # the sway of the misread frame
    assert plnframe.solve(misread).status == "check_failed"
    assert cli("run", misread, "--strict").exit_code == cli("batch", misread, "-o", tmp_path).exit_code == 1
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert (row["status"], row["moment"]) == ("check_failed", "")


@pytest.mark.parametrize("method", ["iterate", "direct"])
@pytest.mark.parametrize("seed", range(sweep(2, 6)))
def test_rounding_of_the_echo_is_allowed_and_a_misread_digit_is_not(seed, method):
    listing = listing_of(unrounded(seed, storeys=2, bays=1, tolerance=1e-7), method=method)
    assert again(listing) == (0, [])
    stiffness = re.compile(r"(?<=DELTA P\n.{30})\d(?=\.)")
    misread = stiffness.sub(lambda digit: "3" if digit[0] != "3" else "8", listing, 1)
    assert again(misread) == (1, ["printout_disagrees"])


def test_a_misreading_is_not_written_as_a_clean_deck(tmp_path):
    result = cli("convert", FAULTS / "printout_misread.txt", "-o", tmp_path / "clean.dat")
    assert (result.exit_code, "disagree with the echo" in result.stderr) == (2, True)
    assert not (tmp_path / "clean.dat").exists()


def test_the_allowance_grows_near_buckling():
    listing = listing_of(deck(pinned_column(7.35049)), method="direct")
    assert listing_of(listing.encode()) != listing
    assert again(listing) == (0, [])


def test_a_misread_spring_with_a_local_effect_disagrees():
    assert again(LISTING.replace("1.000E 03   1.000E 10", "7.000E 03   1.000E 10", 1))[0] == 1


def test_isolated_slips_of_the_scan_are_only_listed():
    slipped = LISTING.replace("-1.399E-01", "-1.359E-01").replace("2.403E 00", "2.408E 01")
    result = cli("run", "-", stdin=slipped)
    assert (result.exit_code, result.stdout) == (0, LISTING)
    assert "member 1, station 2: the deflection is printed as -0.1359, and the echo gives -0.1399" in result.stderr
    assert again(slipped) == (0, ["printed_value_differs"] * 2)


def test_the_results_printed_in_1967_agree_with_their_scanned_echo():
    text = (DATA / "haliburton_matlock_1967" / "bent_echo_as_scanned.txt").read_text()
    for row in table("haliburton_matlock_1967/bent_table8.csv"):
        if row["station"] == "-1":
            text += f"\nTABLE 8. - MEMBER RESULTS -\nMEMBER {row['member']}\n"
        text += " ".join(row[key] for key in ("station", "x", "deflection", "moment", "reaction", "axial_force")) + "\n"
    assert again(text) == (0, [])
    assert again(text.replace("3.000E 02", "8.000E 02", 1))[0] == 1


def test_a_printout_that_is_cut_short_stops_unless_it_lacks_only_its_last_page():
    cut = FAULTS / "printout_cut.out"
    result = cli("run", cut)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "any later problems are lost" in result.stderr
    accepted = cli("run", cut, "--as-punched")
    assert (accepted.exit_code, "DOUBT ACCEPTED" in accepted.stdout) == (0, True)
    assert again(accepted.stdout) == (2, ["printed_in_doubt"])
    assert cli("diff", cut, "-", "--tables", "3", stdin=accepted.stdout).exit_code == 0
    assert again(LISTING[: LISTING.rindex("\f")]) == again(LISTING[: LISTING.index("\f")]) == (0, [])


def test_a_problem_that_has_lost_its_heading_stops():
    first = re.sub(r" +PROB( \(CONTD\))?\n.*\n", "", LISTING)
    assert again(first + LISTING) == (2, ["problem_without_heading"])


@pytest.mark.parametrize("blank", ["\n", "   \n", "\f\n"])
def test_blank_lines_cost_no_memory_and_keep_the_line_numbers(blank):
    data = LISTING.replace("\f", blank * 500_000 + "\f", 1).replace("-1.399E-01", "-1.359E-01").encode()
    plnframe.read(LISTING.encode())
    tracemalloc.start()
    read = plnframe.read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * len(data)
    (slip,) = plnframe.solve(read).results[0].findings
    assert b"-1.359E-01" in data.split(b"\n")[slip.line - 1]


def test_a_printer_s_records_of_133_bytes_give_the_listing_and_agree_with_it():
    result = cli("run", FAULTS / "printout_133_ebcdic.txt")
    assert (result.exit_code, result.stdout) == (0, LISTING)
    assert len(plnframe.read(FAULTS / "printout_133_ebcdic.txt").problems[0].printed.values) == 236
