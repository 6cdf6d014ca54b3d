"""Each scheme against the ordinary solver, as whole processes, with parts found automatically."""

import json

from measure import PLNFRAME, best, process, report
from models import regular_plane


def main(folder):
    for bays, storeys in ((5, 100), (100, 100), (200, 200)):
        model, jobs = regular_plane(bays, storeys), []
        for scheme in (None, "accelerated", "elimination"):
            path = folder / f"{scheme}.json"
            path.write_text(json.dumps(model | ({"substructures": {"scheme": scheme}} if scheme else {})))
            jobs.append(lambda path=path: process([PLNFRAME, "run", path, "--format", "json"]))
        ordinary, *others = best(*jobs, repeats=1 if bays > 100 else 2)
        for scheme, cost in zip(("accelerated", "elimination"), others, strict=True):
            detail = f"{cost.seconds:.2f} s against {ordinary.seconds:.2f} s"
            report(f"{bays} by {storeys}, {scheme}: time", cost.seconds / ordinary.seconds, detail=detail)
            detail = f"{cost.megabytes:.0f} MB against {ordinary.megabytes:.0f} MB"
            report(f"{bays} by {storeys}, {scheme}: memory", cost.megabytes / ordinary.megabytes, detail=detail)
