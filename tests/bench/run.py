"""Runs every bench_*.py beside this file, or those named: make bench ONLY=startup.

A group that has ROWS can also be run a row at a time: make bench ONLY=jobs:piles.
"""

import compileall
import importlib
import multiprocessing
import os
import platform
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(1, str(HERE.parent / "helpers"))


def run_group(name, row):
    module = importlib.import_module(f"bench_{name}")
    rows = getattr(module, "ROWS", {})
    if row and row not in rows:
        sys.exit(f"The group {name} has no row {row}. It has {', '.join(rows) or 'none'}.")
    print(f"\n{name}: {module.__doc__}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        if not rows:
            module.main(Path(folder))
        for chosen in [row] if row else rows:
            rows[chosen](Path(folder))


if __name__ == "__main__":
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    if unknown := {name.partition(":")[0] for name in sys.argv[1:]} - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(known)}.")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    compileall.compile_dir(HERE.parents[1] / "plnframe", quiet=1)  # as an installed package is, and as NumPy is
    for name in sys.argv[1:] or known:
        # A child's peak memory starts from its parent's, so each group gets a fresh parent.
        group = multiprocessing.get_context("spawn").Process(target=run_group, args=name.partition(":")[::2])
        group.start()
        group.join()
        if group.exitcode:
            sys.exit(group.exitcode)
