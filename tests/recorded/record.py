"""Record the named entries again from their stored inputs, and print what moved."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))

from recorded import differences, load, record

for name in sys.argv[1:]:
    entry = load(name)
    record(name, entry)
    moved = differences(entry["results"], load(name)["results"])
    print(f"{name}: {len(moved)} numbers moved", *moved[:20], sep="\n  ")
