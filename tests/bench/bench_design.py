"""Design runs, as whole processes, by processor time. Against OpenSeesPy, above 1 plnframe is faster."""

import json
import os
import re
from pathlib import Path

import numpy as np
from bench_peers import PYTHON, opensees_environment
from measure import ONE_THREAD, PLNFRAME, best, process, report
from models import combined_plane
from support import ROOT

PEER = Path(__file__).parent / "peer_scripts" / "design_in_opensees.py"
OFFICE = ROOT / "decks" / "office_frame.toml"
FRAMES = ((3, 4, 0.7, 7), (6, 20, 3, 5), (20, 60, 5, 2))  # bays, storeys, target and repeats
AGREEMENT = 1e-3  # of the largest: the error of four P-Delta elements, which leave out the bowing of each


def cost(*command, environment=None):
    found = process(command, environment=(environment or os.environ) | ONE_THREAD)
    return found.cpu_seconds, found.megabytes


def run(model, results):
    return cost(PLNFRAME, "run", model, "--format", "json", "-o", results)


def compare(what, first, second, **target):
    report(what, first[0] / second[0], detail=f"{first[0]:.3g} s against {second[0]:.3g} s", **target)


def assert_agree(ours, theirs):
    ours, theirs = (json.loads(path.read_text())["problems"][0] for path in (ours, theirs))
    for key in ("displacements", "reactions", "end_forces"):
        found, expected = (np.array([[*case[key].values()] for case in each["cases"]]) for each in (ours, theirs))
        errors = np.abs(found - expected).max(axis=(0, 1)) / np.abs(expected).max(axis=(0, 1))
        # Its end shears leave out the P-Delta term, which its reactions include.
        if not (errors[[0, 2, 3, 5]] if key == "end_forces" else errors).max() <= AGREEMENT:
            raise SystemExit(f"The {key} disagree with those of OpenSeesPy")


def combinations_against_opensees(folder, bays, storeys, target, repeats):
    model, ours, theirs = (folder / name for name in ("model.json", "ours.json", "theirs.json"))
    model.write_text(json.dumps(combined_plane(bays, storeys)))
    (own, _), (peer, _) = best(
        lambda: run(model, ours),
        lambda: cost(PYTHON, PEER, model, theirs, environment=opensees_environment()),
        repeats=repeats,
    )
    assert_agree(ours, theirs)
    detail = f"{own:.3g} s against {peer:.3g} s"
    report(f"OpenSeesPy, 38 combinations, {bays} by {storeys}", peer / own, at_least=target, detail=detail)


def office_frame(folder):
    """Its analysis alone has no [design], and so gives only the required strengths, by the direct analysis method."""
    text = re.sub(r"^design = .*\n|, bracing = .*(?= }[],]$)", "", OFFICE.read_text(), flags=re.MULTILINE)
    (folder / "analysis.toml").write_text(text.replace("analysis = { ", "analysis = { direct_analysis = true, "))
    design, analysis, page = best(
        lambda: run(OFFICE, folder / "design.json"),
        lambda: run(folder / "analysis.toml", folder / "analysis.json"),
        lambda: cost(PLNFRAME, "report", OFFICE, "-o", folder / "report.html"),
        repeats=9,
    )
    compare("office_frame.toml, its design against its analysis alone", design, analysis, at_most=1.5)
    compare("  its report against its design", page, design)


def growth(folder):
    """Start-up would flatter the ratios, so they are also given without the cost of a run of one combination."""
    sizes = {"start": (6, 20, 1), "base": (6, 20, 38), "members": (32, 40, 38), "combinations": (6, 20, 380)}
    for name, size in sizes.items():
        (folder / f"{name}.json").write_text(json.dumps(combined_plane(*size)))
    jobs = (lambda name=name: run(folder / f"{name}.json", folder / "out.json") for name in sizes)
    start, base, *larger = np.array(best(*jobs, repeats=4))
    for name, found in zip(("2,600 members against 260", "380 combinations against 38"), larger, strict=True):
        for what, ours, theirs in ((f"{name}:", found, base), ("  less start-up:", found - start, base - start)):
            compare(f"{what} time", ours, theirs, at_most=12)
            report("  memory", ours[1] / theirs[1], at_most=12, detail=f"{ours[1]:.0f} MB against {theirs[1]:.0f} MB")


def main(folder):
    growth(folder)  # first, since a child's peak memory starts from that of this process
    office_frame(folder)
    for frame in FRAMES:
        combinations_against_opensees(folder, *frame)
