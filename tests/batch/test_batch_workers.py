"""Real processes, real signals, and a real cluster on loopback."""

import csv
import importlib
import os
import pty
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest
from batch_support import run_in_process
from plnframe.batch import cluster, workers
from support import BENT, GOLDEN, cli

LISTING = (GOLDEN / "simple_bent.out").read_bytes()

# Workers import this module. The content of a deck says how its worker misbehaves.
FAULTY = """
import gc, os, struct, time
from pebble.pool.channel import WorkerChannel
from plnframe.batch import work

def examine(task):
    if task.data == b"half":
        results = next(item for item in gc.get_objects() if isinstance(item, WorkerChannel))
        results.mutex.writer_mutex.acquire()
        os.write(results.writer.fileno(), struct.pack("!i", 10**6))
    if task.data in (b"die", b"half"):
        os._exit(9)
    if task.data == b"slow":
        time.sleep(600)
    return work.Report(work.Verdict("ok", 0), os.environ["OPENBLAS_NUM_THREADS"].encode(), None)
"""
WITH_FAULTY = "import faulty; from plnframe.batch import workers; workers.examine = faulty.examine\n"
COMMAND = [sys.executable, "-c", WITH_FAULTY + "from plnframe.cli.main import main; main()", "batch", "in", "-o", "out"]


@pytest.fixture(autouse=True)
def faulty(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "in").mkdir()
    for name in "abc":
        (tmp_path / "in" / name).write_bytes(BENT.read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("faulty")
    del sys.modules["faulty"]


def statuses():
    with open("out/summary.csv", newline="") as stream:
        return [row["status"] for row in csv.DictReader(stream)]


@pytest.mark.parametrize("death", [b"die", b"half"])
def test_only_the_deck_that_kills_its_worker_crashes(death, faulty, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "examine", faulty.examine)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    (tmp_path / "in/b").write_bytes(death)
    for name in "defghijk":
        (tmp_path / "in" / name).touch()
    assert cli("batch", "in", "-o", "out", "--jobs", 2).exit_code == 2
    assert statuses() == ["ok", "crashed", *["ok"] * 9]
    assert (tmp_path / "out/k.out").read_text() == "1"


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_batch_keeps_its_work_and_leaves_no_process(stop, faulty, monkeypatch, tmp_path):
    kill = stop == "SIGKILL"
    with monkeypatch.context() as patch:
        run_in_process(patch, tmp_path)
        assert cli("batch", "in/a", "-o", "out", "--junit", "j.xml").exit_code == 0
    (tmp_path / "in/c").write_bytes(b"slow")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "--jobs", "1", "--junit", "j.xml"], start_new_session=True, **pipes) as child:
        while not os.path.exists("out/b.out") and child.poll() is None:
            time.sleep(0.01)
        if kill:
            child.kill()
        else:
            os.killpg(child.pid, signal.Signals[stop])
        _, errors = child.communicate(timeout=60)  # an orphan would hold the pipes open
    assert "Traceback" not in errors
    if kill:
        assert not os.path.exists("out/summary.csv") and not os.path.exists("j.xml")
    else:
        assert 'skipped="1"' in (tmp_path / "j.xml").read_text()
        assert (child.returncode, statuses()) == (130, ["ok", "ok", "not_run"])
    (tmp_path / "in/c").write_bytes(b"")
    before = os.stat("out/a.out").st_ino
    monkeypatch.setattr(workers, "examine", faulty.examine)
    assert cli("batch", "in", "-o", "out", "--resume").exit_code == 0
    assert (statuses(), os.stat("out/a.out").st_ino) == (["ok"] * 3, before)


def test_workers_print_what_run_prints_and_a_terminal_gets_the_progress(tmp_path):
    screen, terminal = pty.openpty()
    script = "from plnframe.cli import main, progress_line; progress_line.QUIET_SECONDS = 0; main.main()"
    command = [sys.executable, "-c", script, "batch", "in", "-o", "out"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, env={**os.environ, "TERM": "xterm"}, check=True)
    assert b"of 3 decks done" in os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert [(tmp_path / f"out/{name}.out").read_bytes() for name in "abc"] == [LISTING] * 3


def test_a_local_cluster(faulty, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    dask = pytest.importorskip("dask")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    local["scheduler_kwargs"]["dashboard"] = False
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=50, **local) as running,
    ):
        command = ("batch", "in", "-o", "out", "--cluster", running.scheduler_address)
        assert cli(*command).exit_code == 0
        assert [(tmp_path / f"out/{name}.out").read_bytes() for name in "abc"] == [LISTING] * 3
        assert cli("batch", shutil.make_archive("box", "gztar", "in"), "-o", "packed", *command[4:]).exit_code == 0
        assert [(tmp_path / f"packed/{name}.out").read_bytes() for name in "abc"] == [LISTING] * 3

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "__version__", "0.0.0")
            assert "and this is plnframe 0.0.0" in cli(*command).stderr
            patch.setattr(cluster, "VERSION_NAME", "plnframe_absent:version")
            assert "has no plnframe" in cli(*command).stderr

        monkeypatch.setattr(cluster, "examine", faulty.examine)
        (tmp_path / "in/b").write_bytes(b"die")
        assert cli(*command).exit_code == 2
        assert statuses() == ["ok", "crashed", "ok"]


def test_an_unreachable_cluster(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        result = cli("batch", "in", "-o", "out", "--cluster", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert result.exit_code == 2
    assert "cannot reach the cluster" in result.stderr
    assert not os.path.exists("out")


def test_a_cluster_that_is_refused_leaves_no_earlier_pass(monkeypatch, tmp_path):
    run_in_process(monkeypatch, tmp_path)
    assert cli("batch", "in", "-o", "earlier", "--junit", "j.xml").exit_code == 0
    assert cli("batch", "in", "-o", "out", "--junit", "j.xml", "--cluster", " ").exit_code == 2
    assert not os.path.exists("j.xml")


def test_a_cluster_that_is_lost_blames_no_deck(faulty, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "examine", faulty.examine)
    (tmp_path / "in/c").write_bytes(b"slow")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"}),  # as it closes
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, silence_logs=50, **local) as running,
    ):

        def close_once_busy():
            while not (os.path.exists("out/a.out") and os.path.exists("out/b.out")):
                time.sleep(0.01)
            running.sync(running.scheduler.close)

        threading.Thread(target=close_once_busy, daemon=True).start()
        result = cli("batch", "in", "-o", "out", "--cluster", running.scheduler_address)
    assert (result.exit_code, statuses()) == (2, ["ok", "ok", "not_run"])
    assert "--resume" in result.stderr


def test_a_worker_can_still_choose_its_threads_when_it_starts():
    check = "import sys, plnframe.batch.run; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs the 'cluster' extra" in cli("batch", "in", "-o", "out", "--cluster", "unused").stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_named_and_the_results_are_kept():
    command = [sys.executable, "-m", "plnframe", "batch", "in", "-o", "out", "--jobs", "1"]
    with open("/dev/full", "wb") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, statuses()) == (2, ["ok"] * 3)
    assert "cannot write to standard output" in result.stderr
    assert "Traceback" not in result.stderr and "Exception" not in result.stderr
