"""--method direct on 100,000 stations against 10,000, as whole processes."""

import random

from measure import PLNFRAME, best, process, report
from punch import building, deck

# Storeys, bays and increments in each, for about 10,000 and 100,000 stations.
SHAPES = {"finer increments": ((5, 5, 182), (5, 5, 1820)), "more joints": ((22, 22, 10), (70, 70, 10))}


def main(folder):
    for name, sizes in SHAPES.items():
        jobs = []
        for index, size in enumerate(sizes):
            path = folder / f"{index}.dat"
            path.write_bytes(deck(building(random.Random(1), *size)))
            jobs.append(lambda path=path: process([PLNFRAME, "run", path, "--method", "direct"]))
        small, large = best(*jobs, repeats=2)
        detail = f"{large.seconds:.1f} s against {small.seconds:.2f} s"
        report(f"{name}: time", large.seconds / small.seconds, at_most=12, detail=detail)
        report(f"{name}: memory", large.megabytes, "MB", at_most=1000)
