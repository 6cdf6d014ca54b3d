"""Everyday jobs, as whole processes, by processor time. Above 1 plnframe is faster than its rival."""

import io
import json
import lzma
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
from bench_design import combinations_against_opensees, cost
from bench_peers import PYTHON, opensees_environment
from measure import ONE_THREAD, PLNFRAME, best, process, report
from support import DATA, DECKS, ROOT

INPUTS = Path(__file__).parent / "jobs"
PILE_PEER = Path(__file__).parent / "peer_scripts" / "piles_in_opensees.py"
RELEASE = "e217787"
AGREEMENT = 1e-3  # of the largest: the error of springs 0.25 m apart, on curves that are tables
DESIGN_FAILS, UNSTABLE = 1, 4

# The file, the target against the release, the turns, and the most megabytes.
AGAINST_RELEASE = (
    ("piles.json", 5, 2, None),
    ("tapers.json", 5, 1, None),
    ("deck.toml", 5, 2, None),
    ("design_buckling.json", 5, 2, None),
    ("space_design.json", 4, 2, None),
    ("space_design_large.json", 4, 1, 1000),
    ("space_modes.json", 3, 1, None),
)


def unpacked(name, folder):
    plain = INPUTS / name
    data = plain.read_bytes() if plain.exists() else lzma.decompress((INPUTS / f"{name}.xz").read_bytes())
    (folder / name).write_bytes(data)
    return folder / name


def released_command():
    """The release is installed from the history of this repository, the first time that it is needed."""
    home = ROOT / f".venv-{RELEASE}"
    if not (home / ".ready").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(home / "source", filter="data")
        subprocess.run([home / "bin" / "pip", "install", "--quiet", f"{home / 'source'}[fast]"], check=True)
        (home / ".ready").touch()
    return home / "bin" / "plnframe"


def run(model, command=PLNFRAME, expect=(0, DESIGN_FAILS)):
    """The processor time and the megabytes. The results are left beside the model."""
    results = model.with_suffix(".results")
    results.unlink(missing_ok=True)
    found = process([command, "run", model, "--format", "json", "-o", results], expect, os.environ | ONE_THREAD)
    if not results.exists():
        raise SystemExit(f"{command} gave no results for {model.name}")
    return found.cpu_seconds, found.megabytes


def against_release(folder, name, target, turns, megabytes):
    model, released = unpacked(name, folder), released_command()
    (old, old_memory), (new, memory) = best(lambda: run(model, released), lambda: run(model), repeats=turns)
    report(f"Release {RELEASE}, {name}", old / new, at_least=target, detail=f"{new:.3g} s against {old:.3g} s")
    report("  memory", memory, "MB", at_most=megabytes, detail=f"against {old_memory:.0f} MB")


def pile_row(folder):
    model, theirs = unpacked("pile_row.json", folder), folder / "theirs.json"
    (own, memory), (peer, peer_memory) = best(
        lambda: run(model),
        lambda: cost(PYTHON, PILE_PEER, model, theirs, environment=opensees_environment()),
        repeats=2,
    )
    report("OpenSeesPy, pile_row.json", peer / own, at_least=1.5, detail=f"{own:.3g} s against {peer:.3g} s")
    report("  memory", memory, "MB", at_most=250, detail=f"against {peer_memory:.0f} MB")
    cases = json.loads(model.with_suffix(".results").read_text())["problems"][0]["piles"]
    differences = []
    for piles, other in zip(cases.values(), json.loads(theirs.read_text()), strict=True):
        sways = [(pile["sway"], other["displacements"][pile["head"]][0]) for pile in piles]
        moments = [(abs(pile["moment"]), other["moments"][pile["pile"]]) for pile in piles]
        differences.append([sways, moments])
    found, expected = np.transpose(differences, (3, 1, 0, 2))
    error = np.abs(found - expected).max(axis=(1, 2)) / np.abs(expected).max(axis=(1, 2))
    report("  difference in sways and greatest moments", 100 * error.max(), "%", at_most=100 * AGREEMENT)


def light_portal(folder):
    light, heavy = unpacked("light_portal.json", folder), folder / "heavy_portal.json"
    heavy.write_text(light.read_text().replace("IPE160", "IPE500").replace("320 mm", "900 mm"))
    (fails, _), (stands, _) = best(lambda: run(light, expect=UNSTABLE), lambda: run(heavy), repeats=3)
    detail = f"{fails:.3g} s against {stands:.3g} s"
    report("light_portal.json, in times that of a portal that stands", fails / stands, at_most=5, detail=detail)


def sizing(folder):
    for source, most in ((DATA / "faults" / "moment_frame.toml", 20), (DECKS / "four_storey.toml", None)):
        (model := folder / source.name).write_bytes(source.read_bytes())
        sized, once = (
            process([PLNFRAME, command, model], (0, DESIGN_FAILS), os.environ | ONE_THREAD).cpu_seconds
            for command in ("size", "run")
        )
        detail = f"{sized:.3g} s against {once:.3g} s"
        report(f"Sizing {source.name}, in times one design", sized / once, at_most=most, detail=detail)


ROWS = {
    "pile_row": pile_row,
    **{Path(row[0]).stem: lambda folder, row=row: against_release(folder, *row) for row in AGAINST_RELEASE},
    "light_portal": light_portal,
    "sizing": sizing,
    "combinations": lambda folder: combinations_against_opensees(folder, 20, 60, 5, 2),
}
