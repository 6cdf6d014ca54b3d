"""Vibration and buckling of a frame of 20 bays, in processor time, with one thread for each program."""

import json
import os
import time
from pathlib import Path

import numpy as np
import plnframe
from bench_peers import PYTHON, opensees_environment
from measure import ONE_THREAD, best, process, report
from models import regular_plane

MESHED = Path(__file__).with_name("meshed_modes.py")
SETTINGS = (("BandSPD", "RCM"), ("SparseGeneral", "Plain"))  # OpenSees's fastest band and sparse systems here
MESH_ERROR = 1e-5  # of four elements to a member, in the frequencies of this frame


def vibrating(storeys):
    materials = {"m": {"E": 2e8, "density": 7.85}}
    return regular_plane(20, storeys) | {"materials": materials, "cases": {}, "vibration": {"modes": 10}}


def frequencies(path):
    return np.array(json.loads(path.read_text())["problems"][0]["vibration"]["frequencies"])


def whole_run(folder, name, model):
    """The job that runs a model from JSON to JSON."""
    source = folder / f"{name}.json"
    source.write_text(json.dumps(model))
    command = [PYTHON, "-m", "plnframe", "run", source, "--format", "json", "-o", folder / f"{name}_results.json"]
    return lambda: process(command, environment=os.environ | ONE_THREAD).cpu_seconds


def against_opensees(folder):
    def opensees(system, numberer):
        command = [PYTHON, MESHED, folder / "tower.json", folder / system, system, numberer]
        return lambda: process(command, environment=opensees_environment() | ONE_THREAD).cpu_seconds

    ours, *theirs = best(whole_run(folder, "tower", vibrating(60)), *(opensees(*each) for each in SETTINGS), repeats=5)
    for system, _ in SETTINGS:
        if not np.allclose(frequencies(folder / system), frequencies(folder / "tower_results.json"), MESH_ERROR, 0):
            raise SystemExit(f"plnframe and OpenSeesPy with {system} disagree")
    detail = f"{ours:.2f} s against {min(theirs):.2f} s"
    report("ten modes, 60 storeys, against OpenSeesPy, whole process", ours / min(theirs), at_most=1, detail=detail)


def by_height():
    def seconds(model):
        start = time.thread_time()
        result = plnframe.solve(plnframe.read(model)).results[0]
        assert result.status == "ok", result.message
        return time.thread_time() - start

    low, high = best(lambda: seconds(vibrating(60)), lambda: seconds(vibrating(240)), repeats=3)
    report("ten modes, 240 storeys against 60, in process", high / low, at_most=5, detail=f"{high:.2f} s, {low:.2f} s")


def buckling(folder):
    frame = regular_plane(20, 60)
    jobs = whole_run(folder, "static", frame), whole_run(folder, "buckled", frame | {"analysis": {"buckling_modes": 3}})
    static, buckled = best(*jobs, repeats=5)
    detail = f"{buckled:.2f} s against {static:.2f} s"
    report("three buckling modes against none, whole process", buckled / static, at_most=3, detail=detail)


def main(folder):
    against_opensees(folder)
    by_height()
    buckling(folder)
