"""An archive's plnframe.toml, and what it means under --golden."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from batch_support import DECK, LISTING, put, run_in_process, summary
from support import DECKS, ROOT, cli

FIVE_BAYS = (DECKS / "five_bay_frame.dat").read_bytes()  # the iteration does not close
SLIPPED = DECK.replace(b"E+03 1.000E+10", b"E+03  1.000E+10", 1)  # a doubt


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    return run_in_process(monkeypatch, tmp_path)


def settings(text, folder="in"):
    put(f"{folder}/plnframe.toml", data=text.encode())


def batch(*options, path="in"):
    return cli("batch", path, "-o", "out", *options)


@pytest.fixture
def archive():
    put("in/bent.dat", "in/1965/sound.dat")
    put("in/1965/slipped.dat", data=SLIPPED)
    put("in/1966/lost.dat", "in/scans/page.tif", "in/scans/plnframe.toml", data=b"\0")
    settings(
        """exclude = ["scans/*"]
        decks."1966/lost.dat" = { expect = "invalid" }
        decks."1965/*" = { as_punched = true, method = "direct" }"""
    )


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize("folder", [".", "in"])
def test_a_folder_a_zip_and_a_tar_obey_it_alike(archive, packing, folder):
    path, prefix = "in", ""
    if packing:
        path = shutil.make_archive("box", packing, "in" if folder == "." else ".", folder)
        prefix = "" if folder == "." else "in/"
    result = batch("--junit", "j.xml", "--html", path=path)
    assert (result.exit_code, result.stderr) == (0, "")
    statuses = {"1965/slipped.dat": "ok", "1965/sound.dat": "ok", "1966/lost.dat": "invalid", "bent.dat": "ok"}
    assert summary() == {prefix + name: status for name, status in statuses.items()}
    assert summary("expected") == summary()
    assert "4 passed (1 by failing as expected), 0 failed" in result.stdout
    assert "invalid, as expected" in Path("out/index.html").read_text()
    assert not any(map(len, ElementTree.parse("j.xml").iter("testcase")))
    assert Path(f"out/{prefix}bent.out").read_bytes() == LISTING
    as_run = cli("run", "in/1965/slipped.dat", "--as-punched", "--method", "direct")
    assert Path(f"out/{prefix}1965/slipped.out").read_bytes() == as_run.stdout_bytes


@pytest.mark.parametrize("paths", [["in/1965"], ["in/1965/slipped.dat"], ["in/**/s*.dat"], "by the shell"])
def test_part_of_an_archive_runs_as_it_does_in_the_whole(archive, paths):
    paths = list(Path("in").iterdir()) if paths == "by the shell" else paths
    result = cli("batch", *paths, "-o", "out")
    assert (result.exit_code, result.stderr) == (0, "")
    assert not any("plnframe.toml" in name or "scans" in name for name in summary())


def test_it_is_never_run_as_a_model():
    settings("")
    assert "no decks here" in batch(path="in/plnframe.toml").stderr


def test_a_doubt_stops_a_deck_unless_it_is_accepted():
    put("in/a.dat", data=SLIPPED)
    assert (batch().exit_code, os.path.exists("out/a.out")) == (2, False)
    assert batch("--as-punched").exit_code == 0
    settings('decks."a.dat" = { as_punched = false }')
    assert (batch("--as-punched").exit_code, os.path.exists("out/a.out")) == (2, False)


def test_a_name_beats_a_pattern_and_a_nearer_file_a_farther_one():
    put("in/a.dat", "in/b.dat", "in/box/c.dat", "in/box/d[1].dat")
    shutil.make_archive("in/packed", "zip", "in/box")
    settings(
        """decks."a.dat" = { method = "iterate" }
        decks."**/*.dat" = { method = "direct" }
        decks.'packed.zip\\c.dat' = { method = "iterate" }"""
    )
    settings('decks."d[1].dat" = { method = "iterate" }', "in/box")
    assert batch().exit_code == 0
    iterated = [name for name, file in summary("output").items() if Path("out", file).read_bytes() == LISTING]
    assert iterated == ["a.dat", "box/d[1].dat", "packed.zip/c.dat"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_may_be_saved_by_notepad(encoding):
    put("in/a.dat", "in/b.dat")
    put("in/plnframe.toml", data='exclude = [\r\n"./b.dat"]\r\n'.encode(encoding))
    assert (batch().exit_code, list(summary())) == (0, ["a.dat"])


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('exclud = ["a"]', "plnframe.toml:2: error: line 2, exclud: unknown key"),
        ('excludes = ["a"]', "Did you mean 'exclude'?"),
        ('kind = "plane"', "Give a model another name"),
        ('exclude = "a.dat"', "not a list of names"),
        ('decks = ["a.dat"]', "must be a table"),
        ('decks."a.dat" = "unstable"', "must be a table"),
        ('decks.a.dat = { expect = "ok" }', 'Write decks."a.dat"'),
        ('decks."a.dat" = { as-punched = true }', "Did you mean 'as_punched'?"),
        ('decks."a.dat" = { format = "json" }', "unknown key 'format'"),
        ('decks."a.dat" = { as_punched = 1 }', "Choose from true, false"),
        ('decks."a.dat" = { expect = "fails" }', '"not_converged"'),
        ('decks."a.dat" = { max_iterations = true }', "from 1 to 100,000"),
        ('decks."a.dat" = { points = 1 }', "from 2 to"),
        ('decks."A.dat" = {}', "plnframe.toml:2: error: line 2: 'A.dat' matches no deck"),
        ('decks."1965/*" = { method = "direct" }', "'1965/*' matches no deck"),
        ('exclude = ["b.dat"]\ndecks."b.dat" = { expect = "invalid" }', "'b.dat' matches no deck"),
        ('decks."a.dat" = {', "not valid TOML"),
    ],
)
def test_a_mistake_stops_the_batch_before_it_starts(text, words, packed, ran):
    put("in/a.dat", "in/b.dat")
    settings(f"# a.dat, A.dat, exclud\n{text}\n")
    result = batch(path=shutil.make_archive("box", "zip", "in") if packed else "in")
    assert (result.exit_code, ran) == (2, [])
    assert words in result.stderr


def test_excluded_files_may_be_absent():
    put("in/a.dat")
    settings('exclude = ["scans"]')
    result = batch("--strict")
    assert result.exit_code == 0
    assert "'scans' excludes no file" in result.stderr
    put("in/scans/a/b.tif")
    assert (batch().stderr, list(summary())) == ("", ["a.dat"])


def test_an_expected_failure_must_happen_and_be_that_one():
    put("in/solved.dat")
    settings('decks."*" = { expect = "unstable" }')
    assert batch("--junit", "j.xml").exit_code == 1
    assert summary("cause") == {"solved.dat": "expected unstable, but it is solved"}
    assert ElementTree.parse("j.xml").find(".//failure").get("type") == "unexpected_ok"
    put("gold/solved.out", data=LISTING)
    assert batch("--golden", "gold").exit_code == 1
    put("in/empty.dat", data=b"")
    assert batch().exit_code == 2
    assert summary("cause")["empty.dat"] == "expected unstable, but the file is empty"


def test_a_change_reruns_the_decks_that_it_affects(ran):
    def rerun(text):
        settings(text)
        ran.clear()
        batch("--resume")
        return ran

    put("in/a.dat", "in/b.dat")
    assert rerun("") == ["a.dat", "b.dat"]
    assert rerun("# a comment") == []
    assert rerun('decks."b.dat".method = "direct"') == ["b.dat"]
    assert rerun('decks."b.dat".method = "direct"\ndecks."a.dat".expect = "invalid"') == ["a.dat"]
    assert summary("exit_status") == {"a.dat": "1", "b.dat": "0"}
    assert rerun("") == ["a.dat", "b.dat"]
    assert Path("out/b.out").read_bytes() == LISTING


def test_under_golden_a_failure_counts_unless_it_is_expected():
    put("in/a.dat", data=FIVE_BAYS)
    options = ("--method", "iterate", "--max-iterations", 3, "--golden", "gold")
    cli("batch", "in", "-o", "gold", *options[:4])
    assert (batch(*options).exit_code, summary("golden")) == (3, {"a.dat": "match"})
    put("in/empty.dat", data=b"")
    settings('decks."a.dat".expect = "not_converged"\ndecks."empty.dat".expect = "invalid"')
    assert (batch(*options).exit_code, summary("golden")) == (0, {"a.dat": "match", "empty.dat": ""})
    put("gold/a.out", "gold/empty.out", data=LISTING)
    assert (batch(*options).exit_code, set(summary("golden").values())) == (1, {"differs"})


def test_a_golden_file_fails_only_if_its_deck_is_gone_or_excluded():
    put("in/a.dat", "in/b.dat", "in/box/c.dat")
    cli("batch", "in", "-o", "gold")
    assert batch("--golden", "gold", path="in/a.dat").exit_code == 0
    settings('exclude = ["b.dat"]')
    os.remove("in/box/c.dat")
    for path in ("in", "in/a.dat"):
        result = batch("--golden", "gold", path=path)
        assert (result.exit_code, result.stderr.count("has no deck")) == (1, 2)


def test_an_expected_failure_hides_no_other_in_the_same_deck():
    cards = DECK.splitlines(keepends=True)
    problem = b"".join(cards[2:-1])
    damaged = problem.replace(b"3.000E+02", b"3.0X0E+02")
    options = ("--method", "iterate", "--max-iterations", 2)
    put("in/a.dat", data=b"".join([*cards[:2], problem, damaged, cards[-1]]))
    settings('decks."a.dat" = { expect = "not_converged" }')
    assert batch(*options).exit_code == 1
    assert summary("cause")["a.dat"] == "expected not_converged, but problem 1 is invalid"
    settings('decks."a.dat" = { expect = ["invalid", "not_converged"] }')
    assert batch(*options).exit_code == 0
    put("in/a.dat")
    assert batch(*options).exit_code == 1
    assert "no problem is invalid" in summary("cause")["a.dat"]


def test_a_scan_does_not_stand_in_for_a_lost_deck():
    put("in/a.dat", "in/b.txt")
    put("gold/a.out", "gold/b.out", data=LISTING)
    assert batch("--golden", "gold", path="in/*.dat").exit_code == 0
    put("in/b.txt", data=b"Bent 7 was punched in 1966.\n")
    result = batch("--golden", "gold", path="in/*.dat")
    assert (result.exit_code, "b.out: error: the golden file has no deck" in result.stderr) == (1, True)


def test_a_note_fails_neither_a_strict_run_nor_a_strict_batch():
    put("in/beam.toml", data=(ROOT / "tests/data/positions/beam.toml").read_bytes())
    result = cli("run", "in/beam.toml", "--strict")
    assert (result.exit_code, "note:" in result.stderr) == (0, True)
    assert batch("--strict").exit_code == 0
