"""A batch loses no file, leaves no stale report, and acts alike on every system."""

import os
import shutil
import signal
from pathlib import Path
from xml.etree import ElementTree

import pytest
from batch_support import LISTING, put, run_in_process, summary
from plnframe.batch import run as batch
from support import DECKS, cli

OTHER_DECK = (DECKS / "pinned_frame.dat").read_bytes()


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    return run_in_process(monkeypatch, tmp_path)


def kept():
    home = Path("out/.plnframe-kept")
    return {path.relative_to(home).as_posix(): path.read_bytes() for path in home.rglob("*") if path.is_file()}


def test_the_user_s_files_are_kept_and_named_and_no_copy_is_replaced():
    mine = ("box/bent.out", "summary.csv", "index.html", "j.xml", "bad.log")
    put("out/box/bent.dat")
    put("out/bad.dat", data=b"")
    for name in mine:
        put(f"out/{name}", data=name.encode())
    command = ("batch", "out/**/*.dat", "-o", "out", "--html", "--junit", "out/j.xml")
    result = cli(*command)
    first = {f"1/{name}": name.encode() for name in mine}
    assert kept() == first
    assert all(f"out/.plnframe-kept/1/{name}" in result.stderr for name in mine)
    assert Path("out/box/bent.out").read_bytes() == LISTING
    put("out/box/bent.dat", data=OTHER_DECK)
    assert (cli(*command).stderr, kept()) == ("", first)
    annotated = Path("out/summary.csv").read_bytes() + b"checked\n"
    put("out/summary.csv", data=annotated)
    put("out/box/bent.out", data=b"edited")
    cli(*command)
    assert kept() == first | {"2/summary.csv": annotated, "2/box/bent.out": b"edited"}


def test_a_file_that_cannot_be_kept_is_not_replaced():
    put("a.dat")
    put("out/a.out", "out/.plnframe-kept", data=b"mine")
    assert cli("batch", "a.dat", "-o", "out").exit_code == 2
    assert (summary(), Path("out/a.out").read_bytes()) == ({"a.dat": "not_written"}, b"mine")


def test_golden_files_regenerate_in_a_fresh_clone():
    put("in/a.dat", "in/b.dat")
    cli("batch", "in", "-o", "out")
    os.remove("out/.plnframe-batch.sqlite")
    result = cli("batch", "in", "-o", "out", "--strict")
    assert (result.exit_code, result.stderr, os.path.exists("out/.plnframe-kept")) == (0, "", False)
    put("in/b.dat", data=OTHER_DECK)
    assert cli("batch", "in", "-o", "out", "--strict").exit_code == 0
    assert kept() == {"1/b.out": LISTING}
    assert cli("batch", "in", "-o", "results", "--golden", "out", "--strict").exit_code == 0


@pytest.mark.parametrize("edited", [False, True])
def test_what_the_first_release_wrote_is_a_batch_s_own(edited):
    """The fixture is that release's `batch in -o out --html --junit out/junit.xml`, on the bent and an empty file."""
    shutil.unpack_archive(Path(__file__).with_name("first_release_batch.tar.gz"))
    earlier = Path("out/summary.csv").read_bytes()
    if edited:
        put("out/summary.csv", data=(earlier := earlier.replace(b"is empty", b"is lost")))
    put("in/bent.dat", "in/=bad.dat", data=OTHER_DECK)
    assert cli("batch", "in", "-o", "out", "--html", "--junit", "out/junit.xml", "--resume").exit_code == 0
    assert sorted(kept()) == ["1/junit.xml", "1/summary.csv"]  # its record has neither
    assert kept()["1/summary.csv"] == earlier
    assert Path("out/bent.out").read_bytes() != LISTING
    assert not os.path.exists("out/=bad.log")


@pytest.mark.parametrize("by_shell", [False, True])
def test_outputs_beside_the_decks_never_become_inputs(by_shell):
    put("out/a.dat")
    put("out/bad.dat", data=b"")
    for _ in range(2):
        paths = list(Path("out").iterdir()) if by_shell else ["out/*", "out/**/*"]
        cli("batch", *paths, "-o", "out", "--html", "--junit", "out/j.xml")
        assert summary("output") == {"a.dat": "a.out", "bad.dat": ""}


def test_golden_files_kept_copies_and_another_batch_s_outputs_are_not_inputs():
    put("d/a.dat")
    put("d/a.out", "d/.plnframe-kept/1/a.out", data=LISTING)
    assert "matches no deck" in cli("batch", "d/.*", "-o", "out").stderr
    assert cli("batch", "d/*", "d/a.out", "-o", "out", "--golden", "d").exit_code == 0
    assert summary("golden") == {"a.dat": "match"}
    os.remove("d/a.out")
    cli("batch", "d", "-o", "d/earlier", "--html", "--junit", "d/j.xml")
    cli("batch", "d", "-o", "out")
    assert list(summary()) == ["a.dat"]
    cli("batch", "d/earlier", "-o", "out")
    assert "a.out" in summary()


def test_sigterm_while_planning_leaves_no_earlier_report(monkeypatch):
    put("in/a.dat")
    command = ("batch", "in", "-o", "out", "--html", "--junit", "j.xml")
    assert cli(*command).exit_code == 0
    monkeypatch.setattr(batch, "Plan", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert cli(*command).exit_code == 130
    assert not any(map(os.path.exists, ("out/summary.csv", "out/index.html", "j.xml")))


def test_golden_files_with_no_deck_are_named_and_fail():
    put("in/a.dat")
    put("gold/a.out", "gold/box/lost.out", "gold/summary.csv", "gold/.plnframe-kept/1/a.out", data=LISTING)
    command = ("batch", "in", "-o", "out", "--golden", "gold", "--junit", "j.xml", "--html")
    for extra, status in (((), 1), (("--strict",), 1)):
        result = cli(*command, *extra)
        assert (result.exit_code, result.stderr.count("error")) == (status, 1)
        assert "gold/box/lost.out: error: the golden file has no deck" in result.stderr
        assert "box/lost.out" in Path("out/index.html").read_text()
        suite = ElementTree.parse("j.xml").find("testsuite")
        assert (int(suite.get("failures")), int(suite.get("tests")), len(suite)) == (status, 1 + status, 1 + status)
        assert float(suite.get("time")) == float(suite[0].get("time")) > 0


@pytest.mark.parametrize(("old", "new", "verdict"), [("a.dat", "a.txt", "missing"), ("a.txt", "a.dat", "differs")])
def test_a_namesake_does_not_take_a_deck_s_golden_file(old, new, verdict):
    put(f"in/{old}")
    put(f"in/{new}", data=OTHER_DECK)
    put("gold/a.out", data=LISTING)
    assert cli("batch", "in", "-o", "out", "--golden", "gold").stderr == ""
    assert summary("golden") == {old: "match", new: verdict}
    os.rename("gold/a.out", f"gold/{old}.out")
    os.remove(f"in/{new}")
    assert cli("batch", "in", "-o", "out", "--golden", "gold", "--strict").exit_code == 0


def test_strict_fails_a_warning_even_on_resuming(ran):
    put("in/clean.dat")
    put("in/warned.toml", data=(DECKS / "portal.toml").read_bytes() + b"# \xe9\n")
    command = ("batch", "in", "-o", "out", "--resume", "--junit", "j.xml")
    assert cli(*command).exit_code == 0
    assert cli(*command, "--strict").exit_code == 2
    assert summary("exit_status") == {"clean.dat": "0", "warned.toml": "2"}
    assert ElementTree.parse("j.xml").find(".//error").get("type") == "warning"
    assert (cli(*command).exit_code, len(ran)) == (0, 2)


@pytest.mark.parametrize("path", ["in", "in/**/*", "in\\**\\*", "'in/**/*'"])
def test_patterns_as_windows_passes_them_and_the_files_that_systems_leave(path):
    put("in/box/a.dat", "in/box/Thumbs.db", "in/desktop.ini", "in/__MACOSX/box/a.dat", "in/~$notes.docx")
    assert cli("batch", path, "-o", "out").exit_code == 0
    assert summary("output") == {"box/a.dat": "box/a.out"}


@pytest.mark.parametrize("locked", ["summary.csv", "j.xml"])
def test_a_report_that_is_open_elsewhere_fails_before_the_batch(locked, monkeypatch, ran):
    def as_on_windows(source, target, replace=os.replace):
        if os.path.basename(target) == locked:
            raise PermissionError(13, "The process cannot access the file")
        replace(source, target)

    put("in/a.dat", "out/summary.csv", "j.xml")
    monkeypatch.setattr(os, "replace", as_on_windows)
    result = cli("batch", "in", "-o", "out", "--junit", "j.xml")
    assert (result.exit_code, ran) == (2, [])
    assert locked in result.stderr and "open in a spreadsheet" in result.stderr


@pytest.mark.parametrize("file", ["out/a.out", "out/bad.log", "out/summary.csv", "out/index.html", "j.xml"])
@pytest.mark.parametrize("data", [OTHER_DECK, (DECKS / "portal.toml").read_bytes(), b"read-only"], ids=len)
def test_only_force_replaces_a_deck_a_model_or_a_read_only_file(file, data):
    put("in/a.dat")
    put("in/bad.dat", data=b"")
    put(file, data=data)
    if data == b"read-only":
        os.chmod(file, 0o444)
    command = ("batch", "in", "-o", "out", "--html", "--junit", "j.xml")
    result = cli(*command)
    assert (result.exit_code, Path(file).read_bytes()) == (2, data)
    assert "--force" in result.stdout + result.stderr
    cli(*command, "--force")
    assert summary() == {"a.dat": "ok", "bad.dat": "invalid"}
    assert Path(file).read_bytes() != data
    assert list(kept().values()) == [data]


def test_an_output_of_ours_that_was_made_read_only_is_not_changed_or_removed():
    put("in/a.dat")
    cli("batch", "in", "-o", "out")
    os.chmod("out/a.out", 0o444)
    assert cli("batch", "in", "-o", "out").exit_code == 0
    for data in (OTHER_DECK, b""):
        put("in/a.dat", data=data)
        cli("batch", "in", "-o", "out")
        assert (summary(), Path("out/a.out").read_bytes()) == ({"a.dat": "not_written"}, LISTING)


def test_not_even_force_replaces_an_input():
    put("in/a.dat")
    assert "overwrite this input" in cli("batch", "in", "-o", "out", "--junit", "in/a.dat", "--force").stderr
