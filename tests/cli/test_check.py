"""Patterns, typed as they must be to suit every shell."""

import re

from plnframe.cli.main import COMMANDS
from support import BENT, cli


def test_check_expands_a_quoted_pattern(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.dat").mkdir()
    for name in ("b1.dat", "a.dat"):
        (tmp_path / name).write_bytes(BENT.read_bytes())
    result = cli("check", "*.dat")
    assert (result.exit_code, re.findall(r"(\S+): ok", result.stdout)) == (0, ["a.dat", "b1.dat"])
    for unmatched in ("*.none", "b[1].dat"):
        result = cli("check", unmatched)
        assert (result.exit_code, result.stdout.partition(" (")[0]) == (2, f"{unmatched}: invalid")


def test_no_example_has_single_quotes_which_cmd_exe_keeps():
    examples = [line for name in COMMANDS for line in re.findall(r"^ +plnframe .*", cli(name, "-h").stdout, re.M)]
    assert len(examples) > len(COMMANDS)
    assert not [line for line in examples if "'" in line]
