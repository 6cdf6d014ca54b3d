"""Kinra, R. K. (1964): the distribution factors of chapters 6 and 7, and Table 1."""

from functools import cache

import numpy as np
import pytest
from plnframe.traffic.bridges import hand_methods as harmonic
from plnframe.traffic.bridges import hand_methods as plate
from plnframe.traffic.bridges.single_beam import beam_moments
from samples.bridge_files import compared, described, point, problem_of, without_torsion
from support import table

CHAPTER_6 = {2: (25, 3550, 177.5), 3: (20, 4430, 221.5), 5: (15, 5910, 295)}
BAY = 12.5


def chapter_6(girders):
    spacing, girder, cross_beam = CHAPTER_6[girders]
    rigidities = {"girder": {"EI": 10000, "GJ": girder}, "cross_beam": {"EI": 500, "GJ": cross_beam}}
    return described(girders=girders, spacing=spacing, edge_girder=None, **rigidities)


@cache
def solved(girders, torsion):
    """Every loading of the tables at every cross-beam. No count of girders means chapter 7."""
    bridge = chapter_6(girders) if girders else described()
    loads = {}
    for girder in range(1, (bridge["girders"] + 3) // 2):
        loads |= {f"{girder} {eighth / 8}": point(girder, BAY * eighth) for eighth in range(1, 5)}
        loads[f"{girder} udl"] = {"uniform": [{"girder": girder, "w": 1}]}
    bridge |= {"loads": loads, "sections": [BAY * eighth for eighth in range(1, 8)]}
    return {(s.load, s.x / 100): s for s in compared(bridge if torsion else without_torsion(bridge)).sections}


def section_of(row):
    found = solved(int(row.get("girders", 0)), row.get("torsion") == "yes" or row.get("alpha") == "1")
    return found[f"{row['loaded_girder']} {row['load_at']}", float(row.get("section", row["load_at"]))]


def beside(ends, girder, side=None):
    """The tables take a transversal's moment to the right of girder 1, and to the left of the others."""
    return ends[girder - 1][0] if girder == 1 or side == "right" else ends[girder - 2][1]


def meets(name, value):
    rows = table(f"kinra_1964/{name}.csv")
    assert rows
    assert not [(r, value(r)) for r in rows if not abs(value(r) - float(r["published"])) <= float(r["tolerance"])]


@pytest.mark.parametrize("name", ["rho", "table17_stiffness"])
def test_girder_shares(name):
    meets(name, lambda row: section_of(row).methods["grid"].shares[int(row["girder"]) - 1])


def test_transversal_factors():
    def mu(row):
        section = section_of(row)
        return 1e4 * beside(section.methods["grid"].cross_beam_moments, int(row["girder"])) / BAY / section.beam_moment

    meets("mu", mu)


def test_table_18():
    meets(
        "table18_stiffness",
        lambda row: beside(section_of(row).methods["grid"].cross_beam_moments, int(row["girder"]), row["side"]),
    )


def test_harmonic_factors():
    def factor(row):
        girders, girder, loaded = (int(row[key]) for key in ("girders", "girder", "loaded_girder"))
        alpha, _ = harmonic.parameters(problem_of(chapter_6(girders) | {"loads": {"a": point(1, 50)}}).origin)
        given = ([1.0] * girders, alpha, float(row["beta"]))
        if row["quantity"] == "rho":
            return harmonic.shares(*given)[girder - 1, loaded - 1]
        return 1e4 * beside(harmonic.transverse(*given, 100, CHAPTER_6[girders][0])[..., loaded - 1], girder)

    meets("harmonic", factor)


def test_the_worked_harmonic_example_from_its_description():
    """The thesis gets beta = 1.25 by counting 7 transversals where alpha counts 8, so GJ is scaled to match."""
    bridge = chapter_6(2) | {"girder": {"EI": 10000, "GJ": 3550 * 8 / 7}, "loads": {"a": point(1, 50)}}
    (section,) = compared(bridge).sections
    assert section.methods["harmonic"].shares == pytest.approx([0.822, 0.178], abs=0.002)
    assert 1e4 * section.methods["harmonic"].cross_beam_moments[0][0] / BAY / 250 == pytest.approx(91, abs=1)


def test_table_15():
    def coefficient(row):
        places = np.array([float(row["y_over_b"]), float(row["e_over_b"])])
        k, mu = plate.coefficients(np.array([float(row["theta"])]), float(row["alpha"]), places)
        return k[0, 0, 1] if row["quantity"] == "K" else 1e4 * mu[0, 0, 1]

    meets("table15", coefficient)
    assert plate.Plate(problem_of(described()).origin).parameters == pytest.approx((0.669, 1.0), abs=0.001)


@cache
def by_plate(torsion, at, x):
    """With as many terms as the thesis takes. Returns the girders' moments and the simple moment."""
    bridge = described(loads={"a": point(1, at)})
    bridge = problem_of(bridge if torsion else without_torsion(bridge)).origin
    load, sections = bridge.loads["a"], np.array([x])
    simple = beam_moments(bridge, load, sections)
    return plate.Plate(bridge, 3 if torsion else 2).girder_moments(load, sections, simple)[0], simple.sum()


def test_table_16():
    found = {
        "stiffness": solved(0, False)["1 0.125", 0.125].methods["grid"].moments,
        "plate": by_plate(False, BAY, BAY)[0],
    }
    meets("table16", lambda row: found[row["method"]][int(row["girder"]) - 1])


def test_table_17_by_plate_theory():
    def share(row):
        moments, simple = by_plate(row["alpha"] == "1", 100 * float(row["load_at"]), 100 * float(row["section"]))
        return moments[int(row["girder"]) - 1] / simple

    meets("table17_plate", share)


def test_table_1():
    """The rigidities are fitted: the figure that gives them is lost."""
    unit = {"EI": 1, "GJ": 0}
    rigidities = {"girder": unit, "cross_beam": unit, "edge_girder": {"EI": 5 / 3, "GJ": 0}}
    loads = {str(girder): point(girder, 16, 1) for girder in (1, 2)}
    sections = compared(described(spans=32, girders=4, spacing=8, cross_beams=3, loads=loads, **rigidities)).sections
    meets("table1", lambda row: sections[int(row["loaded_girder"]) - 1].methods["grid"].moments[int(row["girder"]) - 1])
