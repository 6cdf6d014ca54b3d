"""Notional loads and tau_b by straight runs, against statics."""

import numpy as np
import pytest
from designs import problem_of, steel_frame
from models import analysed
from pytest import approx

NODES = {"A": [0, 0], "M": [0, 30], "B": [0, 120]}


def column(members=None, supports=None, nodes=None, load=100):
    """A cantilever with its load at a quarter of its height."""
    case = {"nodal": [{"node": "M", "fy": -load}]}
    members, supports = members or {"AM": {}, "BM": {}}, {"A": "fixed"} | (supports or {})
    return steel_frame(NODES | (nodes or {}), members, supports, {"U": case}, combinations={"u": {"U": 1}})


def notional(model):
    return problem_of(model).notional["u +N"][:3, 0] / 0.002


def test_a_load_inside_a_run_keeps_its_overturning_moment():
    assert notional(column()) == approx([0, 0, 25])


@pytest.mark.parametrize(
    "changes",
    [
        {"members": {"AM": {}, "MB": {"ends": ["pinned", "rigid"]}}, "supports": {"B": {"ux": "fixed"}}},
        {"supports": {"M": {"ux": "fixed"}}},
        {"members": {"AM": {}, "MB": {}, "MC": {}}, "nodes": {"C": [20, 30]}},
        {"nodes": {"B": [1, 120]}},
        {"members": {"AM": {"foundation": 1}, "MB": {}}},
        {"members": {"AM": {}, "MB": {"offsets": [[3, 0], [3, 0]]}}},
    ],
    ids=["hinge", "support", "bracket", "kink", "ground", "offset"],
)
def test_any_other_node_keeps_its_own_notional_load(changes):
    assert notional(column(**changes)) == approx([0, 100, 0])


def test_an_arch_of_slight_kinks_is_no_run():
    turns = np.linspace(-0.01, 0.01, 41)
    nodes = {f"n{n}": [1e4 * np.sin(turn), 1e4 * np.cos(turn)] for n, turn in enumerate(turns)}
    members = {f"m{n}": {"nodes": [f"n{n}", f"n{n + 1}"]} for n in range(40)}
    case = {"kind": "dead", "nodal": [{"node": "n20", "fy": -1}]}
    problem = problem_of(steel_frame(nodes, members, {"n0": "pinned", "n40": "pinned"}, {"D": case}))
    assert problem.notional["(1) 1.4 D +N"][20, 0] == approx(0.002 * 1.4)


def test_a_run_has_the_tau_b_of_its_greatest_compression():
    result = analysed(column(load=500))
    ratio = 500 / result.problem.squash_loads[0]
    assert result.least_tau_b == approx(dict.fromkeys(["AM", "BM"], 4 * ratio * (1 - ratio)))


def test_the_switch_alone_goes_by_runs_too():
    model = column(load=500) | {"analysis": {"direct_analysis": True}}
    del model["design"]
    result = analysed(model)
    assert result.problem.notional["u +N"][:, 0] == approx([0, 0, 0.25])
    assert result.least_tau_b["AM"] == result.least_tau_b["BM"] < 1
