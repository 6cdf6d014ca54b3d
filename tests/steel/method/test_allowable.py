"""ASD against the same frame by LRFD, with 1.6 put on its combination by hand."""

import numpy as np
import pytest
from designs import design, post, steel_frame
from models import analysed
from pytest import approx


def bent(method, factor):
    """Everything that is not a plain force or a plain member: curves, springs, soil, arms, and imposed movements."""
    nodes = {"A": [0, -240], "B": [0, 144], "C": [300, 144], "D": [300, 0], "E": [600, 144], "F": [600, 0]}
    members = {
        "BA": {"foundation": "clay", "axial_foundation": 2},
        "BC": {"ends": ["angle", 4e5], "offsets": [7, 7]},
        "DC": {},
        "CE": {"taper": [{"at": 0, "section": "deep"}, {"at": 80, "section": "s"}], "ends": ["angle", "pinned"]},
        "FE": {"section": "bar", "ends": ["pinned", "pinned"]},
        "DE": {"section": "rod", "only": "tension"},
        "FC": {"section": "rod", "only": "tension"},
    }
    load = {
        "self_weight": True,
        "nodal": [{"node": "B", "fx": 12, "fy": -40}, {"node": "C", "fy": -230}, {"node": "E", "fy": -60}],
        "distributed": [{"member": ["BC", "CE"], "direction": "y", "w": -0.08, "from": 0}],
        "point": [{"member": "DC", "at": 50, "fx": 3}],
        "thermal": [{"member": "BC", "change": 60, "gradient": 1}],
        "settlement": [{"node": "D", "uy": -0.1}],
        "initial": [{"member": "DE", "lack_of_fit": -0.05}],
    }
    supports = {"A": {"uy": "toe"}, "D": {"ux": "fixed", "uy": "fixed", "rz": 2e5}, "F": "pinned"}
    return steel_frame(
        nodes,
        members,
        supports,
        {"load": load},
        sections={"deep": {"shape": "W14X48", "depth": 22}, "bar": {"A": 5}, "rod": {"A": 0.3}},
        connections={"angle": {"type": "power", "stiffness": 5e5, "ultimate": 1500, "n": 1.5}},
        curves={
            "clay": {"points": [[0.02, 0.04], [2, 2]]},
            "toe": {"points": [[0.02, 10], [1, 100]]},
        },
        combinations={"c": {"load": factor}},
        design=design(method),
    )


def test_every_result_is_that_at_1_6_times_the_load_divided():
    asd, by_hand = analysed(bent("ASD", 1)), analysed(bent("LRFD", 1.6))
    assert asd.least_tau_b == approx(by_hand.least_tau_b)
    assert asd.least_tau_b["DC"] < 1
    assert [each.ratio for each in asd.storeys] == approx([each.ratio for each in by_hand.storeys])
    assert asd.problem.combinations["c +N"] == {"load": 1}

    def same(ours, theirs):
        assert 1.6 * np.asarray(ours) == approx(np.asarray(theirs), rel=1e-7, abs=1e-8)

    for name, case in asd.cases.items():
        other = by_hand.cases[name]
        assert case.slack == other.slack == ("FC",)
        for table in ("displacements", "reactions", "end_forces"):
            same([*getattr(case, table).values()], [*getattr(other, table).values()])
        for member, length in zip(case.end_forces, asd.problem.structure.lengths, strict=True):
            ours, theirs = (each.diagram(member, np.linspace(0, length, 9)) for each in (case, other))
            for quantity in ours.keys() - {"x"}:
                same(ours[quantity], theirs[quantity])
        same(*([(each.moment, each.rotation) for each in found.connections] for found in (case, other)))
        same(*([each.member_rotation for each in found.hinges] for found in (case, other)))
        same([*case.statics.terms.values()], [*other.statics.terms.values()])
    for member, forces in asd.required.items():
        same([each.value for each in forces.values()], [each.value for each in by_hand.required[member].values()])


def test_the_notional_load_is_not_amplified_twice():
    result = analysed(post({"dead": {"fy": -100}}, design=design("ASD")))
    assert result.cases["(1) 1 dead +N"].reactions["A"][:2] == approx([-0.2, 100])


def test_buckling_factors_are_of_the_load_that_is_shown():
    model = post({"dead": {"fy": -100}}, section={"A": 14.1, "I": 484}, analysis={"buckling_modes": 1})
    case = analysed(model | {"design": design("ASD")}).cases["(1) 1 dead +N"]
    assert case.buckling_factors == approx([np.pi**2 * 0.8 * 29000 * 484 / 240**2 / 100])
    assert case.effective_lengths["AB"] == approx({"compression": 100, "length": 240, "K": 2})


@pytest.mark.parametrize(("dead", "status"), [(130, "ok"), (140, "unstable")])
def test_a_frame_must_stand_at_1_6_times_the_load(dead, status):
    """The reduced Euler load is 213.8."""
    result = analysed(post({"dead": {"fy": -dead}}, 360, section={"A": 14.1, "I": 484}, design=design("ASD")))
    assert result.status == status
    assert result.message.count("1.6 times the combination") == (status == "unstable")  # both ways fail alike
