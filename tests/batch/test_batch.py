import os
import re
import shutil
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import pytest
from batch_support import DECK, LISTING, put, run_in_process, summary
from plnframe.base.files import open_whole
from plnframe.base.options import Options
from plnframe.batch import work
from plnframe.batch.record import open_record
from support import BENT, DECKS, GOLDEN, cli


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    return run_in_process(monkeypatch, tmp_path)


def test_mirrors_the_tree_and_a_bad_deck_stops_nothing(tmp_path):
    put("in/z.dat", "in/a/b/c.dat", "in/.hidden", "in/README", "in/notes.md")
    put("in/bad.dat", data=b"")
    os.symlink("nowhere", "in/broken.dat")
    os.symlink("..", "in/a/loop")
    os.mkfifo("in/pipe")
    result = cli("batch", "in", "in/z.dat", "-o", "out")
    assert result.exit_code == 2
    expected = [("a/b/c.dat", "ok"), ("bad.dat", "invalid"), ("broken.dat", "invalid"), ("z.dat", "ok")]
    assert list(summary().items()) == expected
    assert summary("cause")["bad.dat"] == "the file is empty"
    assert (tmp_path / "out/a/b/c.out").read_bytes() == LISTING
    assert "the file is empty" in (tmp_path / "out/bad.log").read_text()
    assert not (tmp_path / "out/bad.out").exists()
    assert "Skipped 5 " in result.stdout
    assert result.stderr == ""


def test_without_an_output_folder_the_decks_are_judged_and_nothing_is_kept():
    put("in/a.dat")
    put("golden/a.out", data=LISTING)
    assert cli("batch", "in", "--golden", "golden").exit_code == 0
    put("in/bad.dat", data=b"")
    result = cli("batch", "in", "--junit", "report.xml")
    assert result.exit_code == 2
    assert "bad.dat: invalid: the file is empty" in result.stdout
    assert "Give -o DIR to keep the outputs" in result.stdout
    assert sorted(os.listdir()) == ["golden", "in", "report.xml"]


@pytest.mark.parametrize("option", ["--html", "--resume"])
def test_what_needs_an_output_folder_is_refused_without_one(option):
    put("in/a.dat")
    result = cli("batch", "in", option)
    assert result.exit_code == 2
    assert f"{option} needs an output folder" in result.stderr


@pytest.mark.parametrize("path", [".", "**/*"])
def test_a_second_run_does_not_read_the_first_one_s_files(path):
    put("a.dat")
    for _ in range(2):
        assert cli("batch", path, "-o", "out", "--junit", "report.xml").exit_code == 0
        assert list(summary()) == ["a.dat"]


def test_shared_stems_keep_their_full_names_and_leave_no_stale_output():
    put("in/a.dat")
    cli("batch", "in", "-o", "out")
    put("in/A.txt", "in/a.dat.bak", "in/b.dat")
    cli("batch", "in", "-o", "out")
    outputs = {"A.txt": "A.txt.out", "a.dat": "a.dat.out", "a.dat.bak": "a.dat.bak.out", "b.dat": "b.out"}
    assert summary("output") == outputs
    assert not os.path.exists("out/a.out")


@pytest.mark.parametrize(("name", "output"), [("summary.dat", "summary.dat.csv"), ("summary", "summary.deck.csv")])
def test_a_deck_cannot_take_the_summary_s_name(name, output):
    put(name)
    assert cli("batch", name, "-o", "out", "--format", "csv").exit_code == 0
    assert summary("output") == {name: output}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in absent -o out", "no such file or folder"),
        ("in in/*.none -o out", "no file matches"),
        ("in gold/*.md -o out", "matches no deck"),
        ("empty -o out", "no decks here"),
        ("*/../in -o out", "after a wildcard"),
        ("in -o in", "both an input and the output folder"),
        ("in -o in/a.dat", "not a folder"),
        ("in/b.out -o in", "overwrite this input"),
        ("in/c.log -o in", "overwrite this input"),
        ("in/summary.csv -o in", "overwrite this input"),
        ("in -o out --junit in/a.dat", "overwrite this input"),
        ("in -o out --junit gold/a.out --golden gold", "overwrite this input"),
        ("in -o out --junit out/.plnframe-batch.sqlite", "promises other data"),
        ("in -o out --junit out/a.out", "two outputs"),
        ("in -o out --junit j.html", "End the name in .xml"),
        ("in -o results.csv", "a batch writes a folder"),
        ("in -o gold --golden gold", "overwrite the golden files"),
        ("in -o out --golden absent", "no such folder"),
        ("in -o out --golden gold --format json", "compares listings"),
        ("in -o out --jobs 2 --cluster unused", "--jobs does not apply"),
    ],
)
def test_refusals(arguments, cause, ran, tmp_path):
    files = ("in/a.dat", "in/b.out", "in/c.log", "in/summary.csv", "gold/a.out", "gold/x.md")
    put(*files)
    os.mkdir("empty")
    result = cli("batch", *arguments.split())
    assert (result.exit_code, ran) == (2, [])
    assert cause in result.stderr
    assert all((tmp_path / file).read_bytes() == DECK for file in files)


def test_resume_runs_only_what_changed(ran, tmp_path):
    def rerun(*extra):
        ran.clear()
        assert cli("batch", "in", "-o", "out", *extra).exit_code == 2
        return ran

    put("in/a", "in/b", "in/c", "in/d")
    put("in/bad", data=b"")
    assert len(rerun("--resume")) == 5
    first = (tmp_path / "out/summary.csv").read_bytes()
    assert rerun("--resume") == []
    assert (tmp_path / "out/summary.csv").read_bytes() == first
    put("in/a", data=DECK + b"\n")
    put("out/b.out", data=LISTING.replace(b"E-01", b"E-02"))
    os.remove("out/c.out")
    assert rerun("--resume") == ["a", "b", "c"]
    assert len(rerun()) == 5
    assert len(rerun("--resume", "--max-iterations", "99")) == 5
    os.mkdir("gold")
    assert len(rerun("--resume", "--golden", "gold")) == 5
    put("gold/d.out", data=LISTING)
    assert rerun("--resume", "--golden", "gold") == ["d"]


def test_another_version_changes_the_key_and_is_refused_by_a_worker():
    ours, other = work.Task("a", "a", Options()), work.Task("a", "a", Options(), version="0.0.0")
    assert ours.key() != other.key()
    assert "not 0.0.0" in work.examine(other).verdict.cause


def test_a_deck_that_turns_invalid_loses_only_our_output():
    put("in/ours", "in/edited")
    cli("batch", "in", "-o", "out")
    put("out/edited.out", "out/foreign.out", data=b"mine")
    put("in/ours", "in/edited", "in/foreign", data=b"")
    cli("batch", "in", "-o", "out")
    assert sorted(name for name in os.listdir("out") if name.endswith(".out")) == ["edited.out", "foreign.out"]
    put("in/ours")
    cli("batch", "in", "-o", "out")
    assert not os.path.exists("out/ours.log")


def test_an_exception_or_an_unwritable_output_is_one_deck_s_alone(monkeypatch, ran):
    real = work._examine
    put("in/a", "in/b", "in/c")
    os.makedirs("out/b.out")
    with monkeypatch.context() as patch:
        patch.setattr(work, "_examine", lambda task: 1 / 0 if task.name == "a" else real(task))
        assert cli("batch", "in", "-o", "out").exit_code == 2
    assert summary() == {"a": "crashed", "b": "not_written", "c": "ok"}
    assert "ZeroDivisionError" in summary("cause")["a"]
    os.rmdir("out/b.out")
    assert cli("batch", "in", "-o", "out", "--resume").exit_code == 0
    assert ran[3:] == ["a", "b"]


def test_golden_failures_reach_the_exit_status_and_junit():
    put("in/same", "in/other", "in/missing", "in/blank")
    put("gold/same.out", data=LISTING.replace(b"\n", b"\r\n"))
    put("gold/blank.out", data=b"")
    shutil.copy(GOLDEN / "pinned_frame.out", "gold/other.out")
    assert cli("batch", "in", "-o", "out", "--golden", "gold").exit_code == 1
    assert summary("golden") == {"blank": "differs", "missing": "missing", "other": "differs", "same": "match"}
    put("in/bad", data=b"")
    assert cli("batch", "in", "-o", "out", "--golden", "gold", "--junit", "out/j.xml").exit_code == 2
    suite = ElementTree.parse("out/j.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["5", "3", "1"]
    assert [[child.tag for child in case] for case in suite] == [["error"], ["failure"], ["failure"], ["failure"], []]


def test_names_stay_text():
    put("in/=1+1", "in/[red]x", 'in/<a&"b>\x1b\n\uffff', os.fsdecode(b"in/\xff"), data=b"")
    result = cli("batch", "in", "-o", "out", "--junit", "j.xml")
    assert "[red]x" in result.stdout
    assert "\x1b" not in result.stdout
    assert "'=1+1" in summary()
    assert next(ElementTree.parse("j.xml").iter("testcase")).get("name") == '<a&"b>  ?'


def test_a_folder_in_use_and_a_damaged_record_are_named():
    os.mkdir("out")
    with open_record("out"):
        assert "another batch" in cli("batch", BENT, "-o", "out").stderr
    put("out/.plnframe-batch.sqlite")
    assert "delete it" in cli("batch", BENT, "-o", "out").stderr


def test_the_index_puts_failures_first_and_links_to_real_files(tmp_path):
    put("in/a #1?.dat", "in/b/c%20.dat")
    put("in/z<i>.dat", data=b"")
    assert cli("batch", "in", "-o", "out", "--html").exit_code == 2
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert page.index("z&lt;i&gt;.dat") < page.index("the file is empty") < page.index("Passed: 2") < page.index("a #1")
    links = [unquote(urlsplit(link).path) for link in re.findall('href="(.*?)"', page)]
    assert links == ["summary.csv", "z<i>.log", "a #1?.out", "b/c%20.out"]
    assert all((tmp_path / "out" / link).is_file() for link in links)


def test_the_index_never_replaces_an_input(tmp_path):
    put("out/index.html")
    result = cli("batch", "out/index.html", "-o", "out", "--html")
    assert (result.exit_code, (tmp_path / "out/index.html").read_bytes()) == (2, DECK)
    assert "overwrite this input" in result.stderr


@pytest.mark.parametrize("edited", [False, True])
def test_a_stale_index_is_removed_unless_someone_changed_it(edited):
    put("in/a.dat")
    cli("batch", "in", "-o", "out", "--html")
    assert os.path.exists("out/index.html")
    if edited:
        put("out/index.html", data=b"mine")
    cli("batch", "in", "-o", "out")
    assert os.path.exists("out/index.html") == edited


def test_a_streamed_file_is_whole_or_untouched(tmp_path):
    put("page", data=b"before")
    with pytest.raises(KeyboardInterrupt), open_whole("page") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"before"]


def test_a_bundled_deck_of_every_format_matches_its_golden_file():
    """`make golden-diff` runs all the examples through a batch."""
    names = ["simple_bent.dat", "kinra_cross.dat", "srframe_beams.dat", "frstx_portal.in", "frmx_beam_column.in"]
    names += ["portal.toml", "bridge_five_girders.toml"]
    assert cli("batch", *(DECKS / name for name in names), "-o", "out", "--golden", GOLDEN).exit_code == 0
    assert summary("golden") == dict.fromkeys(names, "match")
