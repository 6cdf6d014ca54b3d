"""Small models on which frame programs go wrong, each with a closed-form answer."""

from itertools import pairwise

import numpy as np
import plnframe
import pytest
from models import EA, EI, SECTION, analysed, beam, frame, solved, uniform
from pytest import approx

LINE = {"A": [0, 0], "B": [4, 0], "C": [8, 0]}
HINGES = [
    {"AB": {"ends": ["rigid", "pinned"]}, "BC": {}},
    {"AB": {}, "BC": {"ends": ["pinned", "rigid"]}},
    {"AB": {"ends": ["rigid", "pinned"]}, "BC": {"ends": [0, "rigid"]}},
]


@pytest.mark.parametrize("members", HINGES)
@pytest.mark.parametrize("load", [{"fy": -10}, {"fx": 10}, {}])
def test_a_mechanism_gives_no_numbers_and_names_the_hinge(members, load):
    result = analysed(frame(LINE, members, {"A": "pinned", "C": "roller"}, {"nodal": [{"node": "B", **load}]}))
    assert result.status == "unstable"
    assert "node 'B' moves freely in uy, at the hinge" in result.message
    with pytest.raises(plnframe.PlnframeError):
        result.cases["load"].displacements  # noqa: B018


@pytest.mark.parametrize("members", HINGES)
def test_the_same_beam_with_a_fixed_end_stands(members):
    case = solved(frame(LINE, members, {"A": "fixed", "C": "roller"}, {"nodal": [{"node": "B", "fy": -10}]}))
    assert case.displacements["B"][1] == approx(-0.0106667, abs=5e-8)


@pytest.mark.parametrize("count", [200, 3000])
def test_a_finely_divided_cantilever_is_stable(count):
    nodes = {str(i): [10 * i / count, 0] for i in range(count + 1)}
    members = {f"m{i}": {"nodes": [i, i + 1]} for i in range(count)}
    case = solved(frame(nodes, members, {"0": "fixed"}, {"nodal": [{"node": count, "fy": 6}]}))
    assert case.displacements[str(count)][1] == approx(0.1, rel=1e-9)


@pytest.mark.parametrize("members", HINGES)
def test_either_side_may_own_a_hinge(members):
    case = solved(frame(LINE, members, {"A": "fixed", "C": "fixed"}, uniform(-12, "AB", "BC")))
    assert [*case.reactions["A"], *case.reactions["C"]] == approx([0, 48, 96, 0, 48, -96])
    assert case.displacements["B"][1] == approx(-0.0192)
    left, right = case.diagram("AB", [4 - 1e-5, 4])["deflection"], case.diagram("BC", [0, 1e-5])["deflection"]
    assert [np.diff(left)[0] / 1e-5, np.diff(right)[0] / 1e-5] == approx([-0.0064, 0.0064], rel=1e-6)


def test_a_trapezoid():
    case = solved(beam(6, "fixed", "fixed", uniform([0, -20])))
    assert case.end_forces["AB"] == approx([0, 18, 24, 0, 42, -36])


def test_shears_with_both_ends_released():
    load = {"point": [{"member": "AB", "at": 2, "fy": -40}]}
    case = solved(beam(8, "pinned", "roller", load, member={"ends": ["pinned", "pinned"]}))
    assert case.end_forces["AB"] == approx([0, 30, 0, 0, 10, 0])
    assert case.maxima("AB")["moment"] == approx((0, 0, 60, 2))


def test_a_spring_reaction_is_neither_doubled_nor_reversed():
    case = solved(beam(8, "pinned", {"uy": 5000.0}, uniform(-20)))
    assert (case.reactions["B"][1], case.displacements["B"][1]) == approx((80, -0.016))


@pytest.mark.parametrize("contrast", [1e6, 1e10, 1e13])
def test_a_badly_scaled_frame_keeps_its_digits_and_warns(contrast):
    nodes = {"A": [0, 0], "B": [0, 4], "C": [3, 8]}
    stiff = {"stiff": {key: value * contrast for key, value in SECTION.items()}}
    model = frame(
        nodes,
        {"AB": {}, "BC": {"section": "stiff"}},
        {"A": "fixed"},
        {"nodal": [{"node": "C", "fx": 1}]},
        sections=stiff,
    )
    result = analysed(model)
    case = result.cases["load"]
    assert case.displacements["B"][0] == approx((4**3 / 3 + 4 * 4**2 / 2) / EI, rel=1e-8)
    assert case.end_forces["BC"] == approx([-0.6, 0.8, 4, 0.6, -0.8, 0], abs=1e-8)
    assert any("badly scaled" in warning for warning in result.warnings) == (contrast > 1e6)


def test_huge_and_tiny_springs_are_supports():
    case = solved(beam(8, {"ux": 1e99, "uy": 1e99}, {"uy": 1e-6}, uniform(-20), analysis={"order": 1}))
    assert case.displacements["B"][1] == approx(-8e7, rel=1e-9)
    assert case.diagram("AB", 4)["moment"] == approx(160, rel=1e-9)


@pytest.mark.parametrize("section", [SECTION, {"A": 0.01}])
def test_a_space_truss_needs_no_rotational_supports(section):
    nodes = {"A": [3, 0, 0], "B": [-1.5, 27**0.5 / 2, 0], "C": [-1.5, -(27**0.5) / 2, 0], "D": [0, 0, 4]}
    members = {name: {"ends": ["pinned", "pinned"], "section": "bar"} for name in ("AD", "BD", "CD", "AB")}
    model = frame(nodes, members, dict.fromkeys("ABC", "pinned"), kind="space", sections={"bar": section})
    model["cases"]["load"] = {"nodal": [{"node": "D", "fz": -12}]}
    case = solved(model)
    assert (case.diagram("AD", 1)["axial"], case.displacements["D"][2]) == approx((-5, -5 * 5 / EA / 0.8))
    model["cases"]["load"] = {"nodal": [{"node": "D", "mz": 1e-3, "fz": -12}]}
    assert "turns freely" in analysed(model).message


def test_a_beam_that_can_spin_about_its_axis_is_a_mechanism():
    result = analysed(beam(8, "pinned", "pinned", uniform(-1, direction="z"), kind="grid"))
    assert "moves freely in rx" in result.message


def test_three_hinges_in_line_at_any_angle_are_a_mechanism():
    for angle in (0, 0.3, 1, np.pi / 2):
        nodes = {name: [x * np.cos(angle), x * np.sin(angle)] for name, x in zip("ABC", (0, 3, 7), strict=True)}
        members = {a + b: {"ends": ["pinned", "pinned"]} for a, b in pairwise("ABC")}
        assert analysed(frame(nodes, members, {"A": "pinned", "C": "pinned"})).status == "unstable"
