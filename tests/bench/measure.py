"""Timing whole processes, and printing figures beside their targets."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PLNFRAME = str(Path(sys.executable).with_name("plnframe"))
BASELINE = [sys.executable, "-c", "import numpy, click"]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # an idle thread of BLAS would count as work


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def process(command, expect=0, environment=None):
    """The wall time, the peak memory and the processor time of one run. `expect` is its status, or several."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([str(part) for part in command], env=environment, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (expect if isinstance(expect, tuple) else [expect]):
        raise SystemExit(f"{command} ended with status {child.returncode}, not {expect}")
    return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), usage.ru_utime + usage.ru_stime)


def best(*jobs, repeats):
    """Each job's least result. The jobs take turns, so that a busy moment does not favour one."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [min(results) for results in zip(*rounds, strict=True)]


def report(what, value, unit="x", *, at_most=None, at_least=None, detail=""):
    target = ""
    if at_most is not None:
        target = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"  {what:62}{value:9.2f} {unit:3}{target:22}{detail}", flush=True)
