"""A job for each feature, at a usual size (1) and at any multiple of it.

Run as a script, it prints the processor time of one job inside Python: feature_jobs.py NAME USUAL LARGE.
"""

import json
import random
import sys
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

sys.path.insert(1, str(Path(__file__).resolve().parents[1] / "helpers"))

import plnframe
import punch
from models import combined_plane, regular_plane, uniform
from support import DECKS


class Job(NamedTuple):
    """`build` gives a model, or a file's bytes. `output` is the suffix of what the command writes."""

    build: Callable
    command: str = "run"
    output: str = ".json"
    suffix: str = ".json"


def example(name):
    return tomllib.loads((DECKS / f"{name}.toml").read_text())


def decks(size):
    return punch.deck(*(punch.building(random.Random(seed), 3, 3, 10) for seed in range(2 * size)))


def plane(size):
    return regular_plane(10 * size, 10, 3)


def with_beams(model, **keys):
    members = {name: member | keys if name[0] == "b" else member for name, member in model["members"].items()}
    return model | {"members": members}


def connections(size):
    joint = {"type": "power", "stiffness": 2e5, "ultimate": 300, "n": 1.5}
    return with_beams(combined_plane(4 * size, 5, 6), ends=["joint", "joint"]) | {"connections": {"joint": joint}}


def rods(size):
    model = with_beams(combined_plane(4 * size, 5, 6), ends=["pinned", "pinned"])
    model["sections"]["rod"] = {"A": 2e-3}
    for bay, storey, side in ((i, j, k) for i in range(0, 4 * size, 2) for j in range(5) for k in (0, 1)):
        nodes = [f"{bay + side}_{storey}", f"{bay + 1 - side}_{storey + 1}"]
        rod = {"nodes": nodes, "section": "rod", "material": "m", "only": "tension", "ends": ["pinned", "pinned"]}
        model["members"][f"rod{bay}_{storey}_{side}"] = rod
    return model


def patterned(size):
    model = regular_plane(4 * size, 6, 3)
    del model["cases"]["load"]
    model["cases"]["gravity"]["patterned"] = True
    return model | {"combinations": {"all": {"gravity": 1.6, "wind": 1.0}}}


def girder(size, **vehicle):
    spans = range(3 * size)
    return example("bridge_girder") | {
        "nodes": {f"N{i}": [110 * i + 7 * (i % 2), 0] for i in range(len(spans) + 1)},
        "supports": {f"N{i}": "roller" if i else "pinned" for i in range(len(spans) + 1)},
        "members": {f"S{i}": {"nodes": [f"N{i}", f"N{i + 1}"], "section": "girder"} for i in spans},
        "moving": {"LL": {"path": [f"S{i}" for i in spans], **(vehicle or {"vehicle": "HL-93"})}},
    }


def bridge(size):
    return example("bridge_five_girders") | {"spans": [100] * size}


def piles(size):
    model = example("pile_bent")
    pile, cap, row = model["members"]["pile_A"], model["members"]["cap_AB"], range(3 * size)
    members = {f"cap{i}": cap | {"nodes": [f"H{i - 1}", f"H{i}"]} for i in row[1:]}
    wind = {"nodal": [{"node": "H*", "fx": 60}]}
    return model | {
        "nodes": {f"{end}{i}": [3 * i, level] for i in row for end, level in (("H", 5), ("T", -16))},
        "members": members | {f"pile{i}": pile | {"nodes": [f"H{i}", f"T{i}"]} for i in row},
        "supports": {f"T{i}": {"uy": "toe"} for i in row},
        "cases": {"load": uniform(-250, *members) | wind},
    }


def vibration(size):
    model = example("vibrating_frame")
    model["building"] |= {"bays": [8] * (4 * size), "storeys": [3.5] * 8}
    return model


def design(size):
    model = example("office_frame")
    model["building"]["bays"] *= size
    return model


def building(size):
    """The example of 3 by 4 bays, or its twin of 10 by 12, with frames and braces in proportion."""
    model = example("four_storey")
    if size > 1:
        grid, frames, edges = model["building"], [1, 3, 5, 7, 9, 11, 13], ["A", "D", "H", "K"]
        grid |= {"bays": [30] * 10, "bays_y": [25] * 12, "moment_frames": [{"lines": frames}]}
        grid["columns"][1]["lines"] = grid["beams"][1]["lines"] = frames
        grid["beams"][3]["lines"] = edges
        grid["braces"] = [grid["braces"][0] | {"lines": edges, "bays": ["23", "45", "56", "78", "89"]}]
    return model


def spectrum(size):
    site = {"points": [[0, 0.36], [0.15, 0.9], [0.7, 0.9], [4, 0.15]]}
    model = vibration(size)
    model["cases"]["shake"] = {"spectrum": "site", "direction": "x"}
    return model | {"spectra": {"site": site}, "combinations": {"all": {"dead": 1.2, "shake": 1}}}


def bent(size):
    model = example("three_column_bent")
    given = model["combinations"].items()
    scaled = {f"{name}-{n}": factors | {"BR": 1 - n / 20} for name, factors in given for n in range(size)}
    return model | {"combinations": scaled}


JOBS = {
    "1967 decks": Job(decks, output=".out", suffix=".dat"),
    "1967 decks as JSON": Job(decks, suffix=".dat"),
    "CAP18 decks": Job(lambda size: (DECKS / "cap18_two_column.dat").read_bytes() * size, "run", ".out", ".dat"),
    "linear frame as text": Job(plane, output=".txt"),
    "linear frame as CSV": Job(plane, output=".csv"),
    "workbook in and out": Job(plane, output=".xlsx", suffix=".xlsx"),
    "convert to a workbook": Job(plane, "convert", ".xlsx"),
    "plot": Job(plane, "plot", ".png"),
    "report": Job(plane, "report", ".html"),
    "second order": Job(lambda size: combined_plane(4 * size, 10)),
    "buckling": Job(lambda size: regular_plane(4 * size, 10) | {"analysis": {"buckling_modes": 3}}),
    "curved connections": Job(connections),
    "tension-only rods": Job(rods),
    "piles": Job(piles),
    "vibration": Job(vibration),
    "response spectrum": Job(spectrum),
    "patterned load": Job(patterned),
    "plain axles": Job(lambda size: girder(size, axles=[[0, 8], [14, 32], [28, 32]])),
    "HL-93 on a girder": Job(girder),
    "bridge file": Job(bridge),
    "rated bent on piles": Job(bent, output=".txt"),
    "steel design": Job(design, output=".txt"),
    "report of a design": Job(design, "report", ".html"),
    "sizing": Job(design, "size", ".json"),
    "four-storey building": Job(building, output=".txt"),
}


def write_input(job, size, path):
    built = job.build(size)
    if job.suffix == ".xlsx":
        plnframe.convert(plnframe.read(built), path, force=True)
    else:
        path.write_bytes(built if isinstance(built, bytes) else json.dumps(built).encode())


def in_python(job, source):
    output = source.with_name(f"python{job.output}")
    output.unlink(missing_ok=True)
    start = time.process_time()
    if job.command == "convert":
        plnframe.convert(plnframe.read(source), output)
    elif job.command == "size":
        plnframe.size(source, output)
    elif job.command == "plot":
        plnframe.plot(plnframe.solve(source)).savefig(output)
    else:
        (plnframe.report if job.command == "report" else plnframe.write)(plnframe.solve(source), output)
    return time.process_time() - start


if __name__ == "__main__":
    name, usual, large = sys.argv[1:]
    import scipy.sparse.csgraph  # noqa: F401  Only the larger job may need it, and an import is not its work

    in_python(JOBS[name], Path(usual))  # which imports the rest
    print(*(in_python(JOBS[name], Path(source)) for source in (usual, large)))
