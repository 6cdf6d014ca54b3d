"""Very stiff members, very short ones and rigid areas, against closed forms: right, or refused."""

import re
from itertools import pairwise
from math import cos, pi, sin, sqrt, tan

import numpy as np
import pytest
from models import EI, MATERIAL, SECTION, analysed, frame, solved, uniform
from plnframe.base import linalg as symmetric
from plnframe.frames.linear import round_off as inertia
from pytest import approx
from scipy.optimize import brentq

EULER = pi**2 * EI / 8**2  # of a cantilever 4 high
BUCKLING, SECOND_ORDER = {"order": 1, "buckling_modes": 1}, {"order": 2}


def cantilever(nodes, members, load, analysis, contrast=1.0, case=None, **options):
    """The column AB, with more members on top, and a load on C."""
    stiff = {"stiff": {key: value * contrast for key, value in SECTION.items()}}
    members = {"AB": {}} | {name: {"section": "stiff"} for name in members}
    case = {"nodal": [{"node": "C", "fy": -load}]} | (case or {})
    nodes = {"A": [0, 0], "B": [0, 4]} | nodes
    return frame(
        nodes,
        members,
        {"A": "fixed"},
        case,
        sections=stiff,
        analysis=analysis,
        accept={"large_rotation": "*"},
        **options,
    )


def with_link(contrast, load, analysis, **options):
    return cantilever({"C": [0.15, 4]}, ["BC"], load, analysis, contrast, **options)


def with_stub(ratio, load, analysis, **options):
    return cantilever({"B": [0, 4 - 4 * ratio], "C": [0, 4]}, ["BC"], load, analysis, **options)


def digits_claimed(result):
    """With no warning, a run claims six."""
    claims = re.findall(r"about (\d+) (?:are good|digits of)", " ".join(result.warnings))
    return min(map(int, claims), default=6)


@pytest.mark.parametrize(("model", "size"), [(with_link, 1e10), (with_link, 1e12), (with_stub, 1e-5)])
def test_factors_and_shapes_are_right_to_the_digits_claimed(model, size):
    result = analysed(model(size, EULER / 0.98696, BUCKLING))
    case = result.cases["load"]
    assert digits_claimed(result) >= 6
    assert case.buckling_factors[0] == approx(0.98696, rel=10.0 ** -digits_claimed(result))
    assert result.failures[0].code == "past_buckling"
    assert case.buckling_shapes[0]["C"][[0, 2]] == approx([1, -pi / 8], rel=1e-5)


@pytest.mark.parametrize(("model", "size"), [(with_link, 1e12), (with_stub, 1e-5)])
def test_the_second_order_verdict_is_right_on_both_sides_of_buckling(model, size):
    assert analysed(model(size, 0.995 * EULER, SECOND_ORDER)).status == "ok"
    case = analysed(model(size, 1.005 * EULER, SECOND_ORDER)).cases["load"]
    assert (case.status, case.carried) == ("unstable", approx(1 / 1.005, abs=1e-3))


def test_the_sway_under_a_stiff_bracket_is_that_of_the_secant_formula():
    sway = solved(with_link(1e12, 0.9 * EULER, SECOND_ORDER)).displacements["B"][0]
    assert sway == approx(0.15 * (1 / cos(pi / 2 * sqrt(0.9)) - 1), rel=1e-7)


def test_a_stiff_pinned_link_to_a_leaning_column():
    """The leaning column doubles the load that sways the cantilever, so that tan kL = 2 kL."""
    nodes, pinned = {"A": [0, 0], "B": [0, 4], "C": [0.2, 4], "D": [0.2, 0]}, {"ends": ["pinned", "pinned"]}
    members = {"AB": {}, "BC": pinned | {"section": "link"}, "DC": pinned}
    load = {"nodal": [{"node": node, "fy": -EI / 16} for node in "BC"]}
    link = {"link": {"A": 1e9, "I": 1e8}}
    case = solved(frame(nodes, members, {"A": "fixed", "D": "pinned"}, load, sections=link, analysis=BUCKLING))
    assert case.buckling_factors[0] == approx(brentq(lambda x: tan(x) - 2 * x, 1, 1.5) ** 2, rel=1e-6)


def test_sparse_matrices_get_the_same_care(monkeypatch):
    monkeypatch.setattr(symmetric, "DENSE_SIZE", 0)
    assert solved(with_link(1e12, EULER / 2, BUCKLING)).buckling_factors[0] == approx(2, rel=1e-6)


@pytest.mark.parametrize("analysis", [BUCKLING, SECOND_ORDER])
def test_round_off_that_the_members_share_is_refused(analysis):
    """An axial load along the link keeps its movement as a rigid body in its end forces."""
    result = analysed(with_link(1e11, 0.9 * EULER, analysis, case=uniform(1e-3, "BC", direction="x")))
    assert (result.status, result.cases["load"].buckling_factors) == ("not_converged", ())
    assert "too far apart" in result.message
    assert "[rigid_links]" in result.message


def test_more_doubtful_eigenvalues_than_vectors_are_refused(monkeypatch):
    monkeypatch.setattr(inertia, "_MOST_VECTORS", 1)
    assert "too far apart for its buckling factors" in analysed(with_link(1e12, EULER, BUCKLING)).message


def test_forces_that_round_off_locks_into_a_stiff_ring_count_as_error():
    def ring(contrast):
        return analysed(cantilever({"C": [0.3, 4], "D": [0.1, 4.2]}, ["BC", "CD", "DB"], 100, {}, contrast))

    right, rough = ring(1).cases["load"].end_forces["CD"], ring(1e7)  # the ring's own forces ignore the column
    miss = np.abs(rough.cases["load"].end_forces["CD"] - right).max() / 100
    assert miss < 10.0 ** (1 - digits_claimed(rough))
    assert ring(1e12).status == "not_converged"


def propped_column(heights, analysis, upper_modulus=2e8):
    """Pinned at 0 and 10, and held sideways and loaded at B, 2 up."""
    names = dict(zip(sorted({0, 2, 10, *heights}), "ACDEFG", strict=False)) | {2: "B"}
    names = dict(sorted(names.items()))
    members = {names[a] + names[b]: {"material": "m" if a < 2 else "upper"} for a, b in pairwise(names)}
    supports = {"A": "pinned", "B": {"ux": "fixed"}, names[10]: "pinned"}
    load, nodes = {"nodal": [{"node": "B", "fy": -10000}]}, {name: [0, y] for y, name in names.items()}
    materials = {"m": MATERIAL, "upper": {"E": upper_modulus}}
    section = {"A": "rigid", "I": 1e-5}
    return frame(nodes, members, supports, load, section=section, analysis=analysis, materials=materials)


def joint_stiffness(factor):
    """At B, of the span 2 long under a compression of 8000 and the span 8 long under a tension of 2000."""
    u, v = 2 * sqrt(factor * 8000 / 2000), 8 * sqrt(factor * 2000 / 2000)
    return u**2 * sin(u) / (sin(u) - u * cos(u)) / 2 + v**2 / (v / np.tanh(v) - 1) / 8


@pytest.mark.parametrize("splits", [[], [0.5, 3, 9], [9.999]])
def test_redundant_rigid_areas_share_load_as_a_uniform_area_would(splits):
    case = solved(propped_column(splits, {"order": 1}))
    assert [reaction[1] for reaction in case.reactions.values()] == approx([8000, 0, 2000], abs=1e-4)
    case = analysed(propped_column(splits, BUCKLING)).cases["load"]
    assert case.buckling_factors[0] == approx(brentq(joint_stiffness, 0.7, 1.2), rel=1e-6)
    assert case.buckling_factors[0] == approx(0.812, abs=5e-4)


def test_rigid_areas_in_second_order_and_of_two_materials():
    case = analysed(propped_column([3, 9.999], SECOND_ORDER)).cases["load"]
    assert (case.status, case.carried) == ("unstable", approx(0.812, abs=1e-3))
    assert solved(propped_column([3], {}, upper_modulus=8e8)).reactions["A"][1] == approx(5000)


def test_the_springs_that_stand_in_for_rigid_areas_do_not_lower_a_buckling_factor():
    """A narrow portal on pins, which any axial strain would weaken: kL tan kL = 6 L / span."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [0.01, 4], "D": [0.01, 0]}
    critical = brentq(lambda x: x * tan(x) - 2400, 1, 1.5707) ** 2 * EI / 16
    load = {"nodal": [{"node": node, "fy": -0.998 * critical} for node in "BC"]}
    options = {"section": {"A": "rigid"}, "analysis": BUCKLING | SECOND_ORDER}
    case = solved(frame(nodes, ["AB", "BC", "DC"], dict.fromkeys("AD", "pinned"), load, **options))
    assert case.buckling_factors[0] == approx(1 / 0.998, rel=1e-6)


def test_a_stiff_member_that_ends_in_a_rigid_offset():
    """Together they are a rigid post 1 high on the column, so that kL tan kL = 4."""
    model = cantilever({"C": [0, 5]}, ["BC"], EI / 16, BUCKLING, 1e12)
    model["members"]["BC"]["offsets"] = [0, 0.5]
    assert solved(model).buckling_factors[0] == approx(brentq(lambda x: x * tan(x) - 4, 1, 1.5) ** 2, rel=1e-6)
