"""An archive of mixed decks on one job and on two, and the memory of one ten times the size."""

import random

from measure import PLNFRAME, best, process, report
from punch import building, deck

INVALID, NOT_CONVERGED = 2, 3


def archive(folder, count):
    """Frames of one to three storeys and bays. One deck in twenty is cut short."""
    generator = random.Random(1967)
    for number in range(count):
        data = deck(building(generator))
        path = folder / f"box{number // 100}" / f"{number}.dat"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data if number % 20 else data[: len(data) // 2])
    return folder


def run(decks, jobs, *options, status=INVALID):
    return process([PLNFRAME, "batch", decks, "-o", f"{decks}-{jobs}", "--jobs", jobs, *options], status)


def main(folder):
    small, large = archive(folder / "small", 1_000), archive(folder / "large", 10_000)
    one, two = best(lambda: run(small, 1), lambda: run(small, 2), repeats=3)
    detail = f"{one.seconds:.1f} s against {two.seconds:.1f} s"
    report("1,000 decks: two jobs against one", one.seconds / two.seconds, at_least=1.7, detail=detail)
    report("1,000 unchanged decks with --resume", run(small, 2, "--resume").seconds, "s")
    # Two iterations keep the large run short. The files and the records are as many.
    short = ("--method", "iterate", "--max-iterations", 2)
    few, many = (run(decks, 2, *short, status=NOT_CONVERGED) for decks in (small, large))
    detail = f"{many.megabytes:.0f} MB against {few.megabytes:.0f} MB"
    report("largest process: 10,000 decks against 1,000", many.megabytes / few.megabytes, at_most=1.25, detail=detail)
