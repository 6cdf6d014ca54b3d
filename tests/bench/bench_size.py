"""A plane frame with a million unknowns, JSON in and out."""

import subprocess
import sys

from measure import PLNFRAME, process, report
from support import ROOT

# Written by another process, since a child starts with its parent's memory counted as its own.
# So tall a frame does not stand at ten times its load, and would otherwise be solved in second order.
WRITE = (
    "import json, models, sys; "
    "json.dump(models.regular_plane(577, 577) | {'analysis': {'order': 1}}, open(sys.argv[1], 'w'))"
)


def main(folder):
    subprocess.run([sys.executable, "-c", WRITE, folder / "model.json"], cwd=ROOT / "tests" / "helpers", check=True)
    cost = process([PLNFRAME, "run", folder / "model.json", "--format", "json"])
    report("1,000,518 unknowns", cost.megabytes, "MB", at_most=3500, detail=f"{cost.seconds:.1f} s")
