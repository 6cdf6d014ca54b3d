"""Venkayya's 5-bay, 100-storey frame in second order against first order, from reading to end forces."""

import time

import plnframe
from measure import best, report
from published_models import venkayya_tower


def seconds(model):
    start = time.perf_counter()
    result = plnframe.solve(plnframe.read(model)).results[0]
    assert result.status == "ok", result.message
    return time.perf_counter() - start


def main(folder):
    """Its loads are in units of P with EI = 1, so they are scaled to a fifth of the buckling load, with gravity."""
    model = venkayya_tower()
    beams = [name for name, m in model["members"].items() if len({model["nodes"][str(n)][1] for n in m["nodes"]}) == 1]

    def loaded(size):
        wind = [{"node": load["node"], "fx": size} for load in next(iter(model["cases"].values()))["nodal"]]
        gravity = [{"member": name, "direction": "y", "w": -size} for name in beams]
        return model | {"combinations": {}, "cases": {"load": {"nodal": wind, "distributed": gravity}}}

    unit = plnframe.solve(plnframe.read(loaded(1.0) | {"analysis": {"buckling_modes": 1}})).results[0]
    linear = loaded(unit.cases["load"].buckling_factors[0] / 5)
    first, second = best(lambda: seconds(linear), lambda: seconds(linear | {"analysis": {"order": 2}}), repeats=15)
    report("second order", second / first, at_most=8, detail=f"{1000 * second:.0f} ms against {1000 * first:.1f} ms")
