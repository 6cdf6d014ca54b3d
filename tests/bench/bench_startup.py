"""Whole processes against python -c "import numpy, click"."""

from measure import BASELINE, PLNFRAME, best, process, report
from support import DECKS

RUNS = (
    ("simple_bent.dat", 0, 1.5),
    ("five_bay_frame.dat", 0, 4),
    ("cap18_two_column.dat", 0, 3),
    ("portal.toml", 0, 2.5),
)


def main(folder):
    for name, status, target in RUNS:
        command = [PLNFRAME, "run", DECKS / name]
        ours, baseline = best(lambda c=command, s=status: process(c, s), lambda: process(BASELINE), repeats=15)
        detail = f"{ours.seconds:.3f} s against {baseline.seconds:.3f} s"
        report(name, ours.seconds / baseline.seconds, at_most=target, detail=detail)
