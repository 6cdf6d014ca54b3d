import io
import os
import subprocess
import sys
import time

import plnframe
import pytest
from plnframe.cli import progress_line
from plnframe.cli.main import main
from punch import deck, pinned_column, problem
from support import BENT, DECKS, GOLDEN, cli

BENT_LISTING = (GOLDEN / "simple_bent.out").read_bytes()


def test_every_way_in_and_out_gives_the_same_bytes(tmp_path):
    assert cli("run", BENT).stdout_bytes == BENT_LISTING
    assert cli("run", "-", stdin=BENT.read_bytes()).stdout_bytes == BENT_LISTING
    written = cli("run", BENT, "-o", tmp_path / "bent.out")
    assert (written.exit_code, written.output) == (0, "")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [BENT_LISTING]
    assert plnframe.format(plnframe.solve(plnframe.read(BENT))).encode() == BENT_LISTING


def test_listing_has_the_1967_look():
    text = BENT_LISTING.decode()
    assert text.count("\f") == 6
    assert "        0*              0     -3.684E-02      4.716E 00     -5.105E 00     -3.114E-01\n" in text
    assert "\r" not in text
    assert "TIME =" not in text


def test_timing_adds_only_clock_lines():
    lines = cli("run", BENT, "--timing").stdout.split("\n")
    assert sum("TIME =" in line for line in lines) == 15
    assert [line for line in lines if line and "TIME =" not in line] == [
        *filter(None, BENT_LISTING.decode().split("\n"))
    ]


def test_open_problem_prints_its_tables_and_says_what_to_try():
    result = cli("run", DECKS / "five_bay_frame.dat", "--method", "iterate")
    assert result.exit_code == 3
    assert "ITERATION LIMIT EXCEEDED" in result.stdout
    assert "TABLE 8" in result.stdout
    assert "--max-iterations" in result.stderr
    assert cli("run", DECKS / "five_bay_frame.dat", "--method", "iterate", "--max-iterations", 269).exit_code == 0


def test_overflow_is_reported():
    stations = [(1, 0, 4, 1e-290, 1e290), (1, 0, 0, 0, 0, 1), (1, 4, 4, 0, 0, 1)]
    result = cli("run", "-", stdin=deck(problem([(4, 1.0)], stations)))
    assert result.exit_code == 3
    assert "overflow" in result.stderr
    assert "OVERFLOW IN ITERATION 1" in result.stdout


def test_a_bad_problem_does_not_stop_the_others():
    bad = problem([(4, 1.0)], [(2, 0, 4, 1)], number=7)
    result = cli("run", "-", stdin=deck(bad, pinned_column(1)))
    assert result.exit_code == 2
    assert "INVALID INPUT" in result.stdout
    assert "CLOSURE ACHIEVED" in result.stdout


def test_output_never_replaces_the_input(tmp_path):
    copy = tmp_path / "bent.dat"
    copy.write_bytes(BENT.read_bytes())
    os.symlink(copy, tmp_path / "link")
    for output in (copy, tmp_path / "link"):
        assert cli("run", copy, "-o", output).exit_code == 2
    assert copy.read_bytes() == BENT.read_bytes()


def test_bad_input_leaves_an_earlier_output_alone(tmp_path):
    (tmp_path / "out").write_text("earlier")
    assert cli("run", "-", "-o", tmp_path / "out", stdin=b"not\na\ndeck\n").exit_code == 2
    assert (tmp_path / "out").read_text() == "earlier"


@pytest.mark.parametrize("arguments", [["missing.dat"], [DECKS], [BENT, "-o", "no/such/folder"], [BENT, "-o", DECKS]])
def test_bad_paths(arguments):
    result = cli("run", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "error:" in result.stderr


def test_a_deck_runs_without_the_heavy_libraries():
    code = f"import sys, plnframe; plnframe.format(plnframe.solve(plnframe.read({str(BENT)!r}))); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "rich", "msgspec"} & set(loaded)


def test_a_plain_frame_runs_without_the_other_engine_or_the_steel_checks():
    arguments = ["run", str(DECKS / "portal.toml"), "--format", "json"]
    code = f"import sys; from plnframe.cli.main import main; main({arguments}, standalone_mode=0); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "plnframe.frames.analysis" in loaded
    assert not {"scipy", "rich", "plnframe.stations.model", "plnframe.steel.design"} & set(loaded)


def test_version_and_public_names():
    assert cli("--version").stdout == f"plnframe {plnframe.__version__}\n"
    assert all(getattr(plnframe, name) for name in plnframe.__all__)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_any_command_that_takes_long_shows_its_progress(monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    def slow_listing(text):
        plnframe.base.progress.note("Busy [bold]x")
        deadline = time.monotonic() + 20
        while "Busy" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)

    monkeypatch.setattr(progress_line, "QUIET_SECONDS" if is_terminal else "LOG_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    monkeypatch.setattr("plnframe.cli.inputs.emit", slow_listing)
    main(["examples"], standalone_mode=False)
    assert "Busy [bold]x (" in stream.getvalue()
    assert stream.getvalue().endswith("To copy them out: plnframe examples DIR\n")


def test_the_outputs_extension_chooses_its_format(tmp_path):
    for name in ("json", "csv"):
        cli("run", DECKS / "portal.toml", "-o", tmp_path / f"out.{name}")
        assert (tmp_path / f"out.{name}").read_text() == cli("run", DECKS / "portal.toml", "--format", name).stdout


def test_the_rule_for_blanks_is_refused_where_there_are_no_columns():
    result = cli("run", DECKS / "portal.toml", "--blanks", "zero")
    assert (result.exit_code, "--blanks zero is for cards" in result.stderr) == (2, True)


def test_an_unquoted_combination_name():
    text = (DECKS / "portal.toml").read_text().replace('"1.4D"', "1.4D")
    assert 'needs quotes: "1.4D"' in cli("run", "-", stdin=text).stderr


@pytest.mark.parametrize("command", ["run", "check"])
def test_strict_fails_on_a_warning(command):
    doubtful = "//GO.SYSIN DD *\n" + BENT.read_text()
    assert cli(command, BENT, "--strict").exit_code == cli(command, "-", stdin=doubtful).exit_code == 0
    assert cli(command, "-", "--strict", stdin=doubtful).exit_code == 2


def test_strict_keeps_a_worse_status_and_still_prints():
    result = cli(
        "run",
        "-",
        "--strict",
        "--method",
        "iterate",
        "--max-iterations",
        2,
        stdin="//GO.SYSIN DD *\n" + BENT.read_text(),
    )
    assert (result.exit_code, "TABLE 8" in result.stdout) == (3, True)
