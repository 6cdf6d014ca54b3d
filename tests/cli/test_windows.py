"""What Windows does differently, played on any system."""

import errno
import sys

import pytest
from plnframe.cli import common
from plnframe.cli.main import expand_arguments, main
from support import BENT, DECKS, cli


def test_patterns_are_expanded_for_every_command_but_batch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b1.dat", "a.dat"):
        (tmp_path / name).write_bytes(BENT.read_bytes())
    assert expand_arguments(["check", "*.dat", "*.none"]) == ["check", "a.dat", "b1.dat", "*.none"]
    assert expand_arguments(["batch", "*.dat"]) == ["batch", "*.dat"]
    assert expand_arguments(["run", "b[1].dat"]) == ["run", "b[1].dat"]


def test_the_command_expands_its_own_patterns(monkeypatch, capfd):
    cli("check", BENT)  # so that nothing is imported while the system is disguised
    monkeypatch.setattr(sys, "argv", ["plnframe", "check", str(DECKS / "simple_*.dat")])
    with monkeypatch.context() as disguise, pytest.raises(SystemExit) as stopped:
        disguise.setattr("plnframe.cli.main.sys", type("Windows", (), {"platform": "win32", "argv": sys.argv}))
        main()
    assert (stopped.value.code, capfd.readouterr().out.count(": ok")) == (0, 2)


def test_a_closed_pipe_is_not_a_full_disk(monkeypatch):
    def write(data):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", type("Pipe", (), {"buffer": type("Buffer", (), {"write": write})}))
    with pytest.raises(BrokenPipeError):
        common.emit("text")


def test_a_folder_is_not_a_matter_of_permissions(monkeypatch):
    def deny(*arguments):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("plnframe.inputs.open", deny, raising=False)
    assert "this is a folder" in cli("run", DECKS).stderr
    assert "Permission denied" in cli("run", BENT).stderr
