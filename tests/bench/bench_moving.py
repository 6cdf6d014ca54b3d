"""A three-axle truck on the five-girder deck, against one static run."""

import json
import time

import msgspec
import plnframe
from measure import PLNFRAME, best, process, report
from support import DECKS


def seconds(model):
    start = time.perf_counter()
    assert plnframe.solve(plnframe.read(model)).status == "ok"
    return time.perf_counter() - start


def main(folder):
    grid = msgspec.to_builtins(plnframe.read(DECKS / "bridge_five_girders.toml").problems[0].model)
    static = grid | {"cases": dict([*grid["cases"].items()][:1])}
    girders = {}
    for name, member in grid["members"].items():
        (_, first), (_, second) = (grid["nodes"][node] for node in member["nodes"])
        if first == second:
            girders.setdefault(first, []).append(name)
    truck = {"axles": [[0, 8], [14, 32], [28, 32]], "deck": [*girders.values()], "lanes": [14], "gauge": 6}
    moving = static | {"moving": {"truck": truck}}
    one, many = best(lambda: seconds(static), lambda: seconds(moving), repeats=40)
    report("exact peaks, in process", many / one, at_most=5, detail=f"{1000 * many:.1f} ms against {1000 * one:.1f} ms")
    jobs = []
    for name, model in (("static", static), ("moving", moving)):
        (folder / name).write_text(json.dumps(model))
        jobs.append(lambda name=name: process([PLNFRAME, "run", folder / name]))
    one, many = best(*jobs, repeats=7)
    report(
        "whole process",
        many.seconds / one.seconds,
        at_most=5,
        detail=f"{many.seconds:.2f} s against {one.seconds:.2f} s",
    )
