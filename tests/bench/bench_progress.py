"""Models just under a stated limit, on a terminal. One that takes long must show its progress."""

import json
import os
import pty
import select
import subprocess
import time
import tomllib
from functools import partial
from itertools import pairwise

from measure import PLNFRAME, report
from support import DECKS

WATCHED, MOST_SILENT = 12, 10  # seconds


def example(name, **building):
    model = tomllib.loads((DECKS / f"{name}.toml").read_text())
    return model | {"building": model["building"] | building} if building else model


def alike(count, size):
    return [{"count": count, "each": size}]


def plain_frame(bays, storeys):
    model = example("vibrating_frame", bays=alike(bays, 8), storeys=alike(storeys, 3.5))
    del model["vibration"]
    return model | {"cases": {"dead": {"distributed": [{"member": "beam-*", "direction": "y", "w": -0.01}]}}}


def most_bays_and_storeys():
    return plain_frame(100, 200)


def most_members():
    return example("four_storey", bays=alike(25, 30), bays_y=alike(25, 25), storeys=alike(100, 13))


def most_loads():
    loads = [{"member": "beam-*", "at": 0.008 * (row + 1), "fy": -0.01} for row in range(990)]
    return plain_frame(10, 100) | {"cases": {"dead": {"point": loads}}}


def most_modes():
    return plain_frame(10, 30) | {"vibration": {"modes": 200}}


def most_combinations():
    """Nearly 2,000 are generated."""
    model = example("office_frame")
    wind = model["cases"].pop("W")["nodal"][0]
    for number in range(56):
        model["cases"][f"W{number}"] = {"kind": "wind", "nodal": [wind | {"fx": 1 + number / 4}]}
    return model


def most_girders():
    return example("bridge_five_girders") | {"girders": 50, "cross_beams": 200}


def longest_silence(make, folder):
    (path := folder / f"{make.__name__}.json").write_text(json.dumps(make()))
    verb = "bridge" if make is most_girders else "run"
    screen, terminal = pty.openpty()
    command = [PLNFRAME, verb, path, "-o", folder / "results.out", "--force"]
    child = subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    times = [time.monotonic()]
    while child.poll() is None and time.monotonic() < times[0] + WATCHED:
        if select.select([screen], [], [], 0.1)[0] and os.read(screen, 65536):
            times.append(time.monotonic())
    times.append(time.monotonic())
    if (status := child.poll()) not in (None, 0, 1):
        raise SystemExit(f"{path.name} ended with status {status}")
    child.kill()
    child.wait()
    silence = max(later - earlier for earlier, later in pairwise(times))
    detail = f"{'still running after' if status is None else 'ended in'} {times[-1] - times[0]:.0f} s"
    report(f"{make.__name__.replace('_', ' ')}, longest silence", silence, "s", at_most=MOST_SILENT, detail=detail)


MODELS = (most_bays_and_storeys, most_members, most_loads, most_modes, most_combinations, most_girders)
ROWS = {make.__name__: partial(longest_silence, make) for make in MODELS}
