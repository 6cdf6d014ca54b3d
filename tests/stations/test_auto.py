"""The default method gives the iteration's results where they are an answer, and else the
direct solution.
"""

import csv
import hashlib
import io
import json
import random

import plnframe
import pytest
from punch import building, deck, pinned_column, problem, solved
from support import BENT, DATA, DECKS, GOLDEN, cli, sweep

LOOSE = DATA / "faults" / "decks" / "loose_closure.dat"
FIVE_BAY = DECKS / "five_bay_frame.dat"
MARK = "***** TABLES 7 AND 8 ARE FROM THE DIRECT SOLUTION *****"


def pages(source, *options):
    return cli("run", source, *options).stdout.split("\f")


def codes(result):
    return [finding.code for finding in result.findings]


def test_a_loose_closure_gives_the_right_sway():
    run = plnframe.solve(plnframe.read(LOOSE))
    (result,) = run.results
    assert (run.exit_code, result.method, codes(result)) == (0, "direct", ["solved_directly"])
    assert result.members[3].deflection[1] == pytest.approx(0.196, abs=5e-4)
    assert result.set_aside.members[3].deflection[1] == pytest.approx(0.038, abs=5e-4)


@pytest.mark.parametrize(("source", "code"), [(LOOSE, "far_from_equilibrium"), (FIVE_BAY, "not_closed")])
def test_table_6_is_the_iteration_s_and_each_later_page_is_the_direct_solution_s(source, code):
    auto, iterated, direct = (pages(source, "--method", method) for method in ("auto", "iterate", "direct"))
    assert auto == pages(source)
    assert auto[:2] == iterated[:2]
    assert all(MARK in page for page in auto[2:-1])
    assert [page.replace(f"\n     {MARK}\n", "") for page in auto[2:]] == direct[2:]
    assert not any("DIRECT" in page for page in iterated)
    run = plnframe.solve(plnframe.read(source), method="iterate")
    assert (run.exit_code, codes(run.results[0]), run.results[0].greatest) == (3, [code], None)


def test_iterate_keeps_the_bytes_of_the_five_bay_frame_s_first_golden_file():
    listing = cli("run", FIVE_BAY, "--method", "iterate").stdout_bytes
    assert hashlib.sha256(listing).hexdigest().startswith("7165516c2f296d45db3792f7591179fa")
    assert cli("run", "-", stdin=listing).stdout_bytes == listing


def test_every_format_says_that_the_direct_solution_was_used():
    run = plnframe.solve(plnframe.read(LOOSE))
    for output_format in ("table", "summary"):
        assert "from the direct solution" in " ".join(plnframe.format(run, output_format).split())
    (entry,) = json.loads(plnframe.format(run, "json"))["problems"]
    assert (entry["status"], entry["method"]) == ("ok", "direct")
    assert "from the direct solution" in entry["warnings"][0]
    assert {row["method"] for row in csv.DictReader(io.StringIO(plnframe.format(run, "csv")))} == {"direct"}
    assert plnframe.tables(run)["status"].text.str.contains("from the direct solution").any()


def test_auto_is_the_default_of_every_input():
    assert cli("run", BENT, "--method", "auto").stdout == (GOLDEN / "simple_bent.out").read_text()
    assert cli("run", DECKS / "portal.toml", "--method", "auto").stdout == cli("run", DECKS / "portal.toml").stdout


@pytest.mark.parametrize("control", [{"limit": 0}, {"rhos": ()}, {"limit": 99999, "per_bay": 2600}])
def test_a_deck_whose_iteration_cannot_run_is_solved_directly(control):
    cards = deck(building(random.Random(1), storeys=1, bays=2, **control))
    result = cli("run", "-", stdin=cards)
    assert (result.exit_code, result.stdout.count(MARK)) == (0, 5)
    assert "cannot run" in result.stderr
    assert cli("run", "-", "--method", "iterate", stdin=cards).exit_code == 2
    assert cli("check", "-", "--strict", stdin=cards).exit_code == 0


def test_an_iteration_that_overflows_is_replaced():
    run = plnframe.solve(plnframe.read(BENT.read_bytes().replace(b" 1.000E-02", b"9.000E+307")))
    assert (run.exit_code, run.results[0].set_aside.overflowed) == (0, True)
    assert run.results[0].greatest.moment == pytest.approx(6.449, abs=5e-4)
    listing = plnframe.format(run)
    assert "OVERFLOW IN ITERATION" in listing
    assert cli("run", "-", stdin=listing).stdout == listing


def test_an_unstable_frame_is_not_rescued_even_if_its_iteration_cannot_run():
    cards = pinned_column(10)
    cards[1] = cards[1].replace("  200", "    0")
    assert cli("run", "-", stdin=deck(cards)).exit_code == 4


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4, 1e-5])
def test_whatever_the_tolerances_each_printed_quantity_is_within_one_percent(tolerance):
    def columns(result):
        members = result.members.values()
        halves = [half for joint in result.joints for half in joint.halves]
        yield [half.slope for half in halves]
        yield [half.deflection for half in halves if half.member > result.problem.x_members]
        for name in ("deflection", "moment", "reaction", "axial_force", "shear"):
            yield [value for member in members for value in getattr(member, name)]

    for seed in range(sweep(3, 10)):
        cards = building(random.Random(seed), tolerance=tolerance, limit=60)
        result, exact = solved(cards), solved(cards, method="direct")
        sway = max(
            abs(w) for n, member in exact.members.items() if n > exact.problem.x_members for w in member.deflection
        )
        for rank, (ours, true) in enumerate(zip(columns(result), columns(exact), strict=True)):
            assert ours == pytest.approx(true, abs=0.01 * (sway if rank == 1 else max(map(abs, true))))


@pytest.mark.parametrize("beam_load", [-1, 0])
def test_values_that_are_zero_by_symmetry_do_not_set_the_iteration_aside(beam_load):
    """Two equal spans on a middle column, which neither sways nor turns nor bends."""
    stations = [(1, 0, 19, 300, beam_load), (2, 0, 9, 300)]
    joints = [(1, 1, -1), (1, 2, 9, 2, 1, -1, 0), (1, 3, 19), (2, 2, 9)]
    data = [(1, 1, 0, 100), (1, 2, -1), (1, 3, 0, 100), (2, 2, 0, 1e3, 1e6)]
    result = solved(problem([(19, 1.0), (9, 1.0)], stations, joints, data, [(2, 1e3)], tolerance=1e-6))
    assert (result.method, result.status) == ("iterate", "ok")
    assert result.joints[0].halves[0].slope == pytest.approx(0, abs=1e-6)
