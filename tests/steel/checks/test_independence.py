"""The checks against dense sampling, and against the same frame described in other ways."""

import random

import numpy as np
import pytest
from designs import problem_of
from models import analysed
from plnframe.steel.sections import shape_of
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from plnframe.steel.specification.gh_shear_combined import shear
from pytest import approx
from random_frames import length_of
from samples.checked_frames import A992, LRFD, design_of, random_portal
from transformations import rescaled, reversed_member, split_member

FRAMES = [(1, "plane"), (2, "plane"), (4, "space")]
POINTS = 8001


def by_brute_force(result, name):
    """The greatest interaction and shear ratios of a member that is its own run, from its exact diagrams."""
    model, structure = result.problem.model, result.problem.structure
    shape, number = shape_of(model.sections[model.members[name].section], "in"), structure.member_index[name]
    length = structure.lengths[number]
    x = np.linspace(0, length, POINTS)
    lengths = [each.value for each in result.design.checks[name].lengths]
    in_compression, combined, sheared = compression(shape, A992, LRFD, *lengths[:3]).available, [], []
    for case in result.cases.values():
        forces = case.diagram(name, x)
        moments = np.abs(forces["moment"])
        quarters = moments[POINTS // 4 : -1 : POINTS // 4]
        cb = 12.5 * moments.max() / (2.5 * moments.max() + quarters @ [3, 4, 3])
        p = np.where(forces["axial"] < 0, -forces["axial"] / in_compression, forces["axial"] / (45 * shape.A))
        m = moments / flexure(shape, A992, LRFD, "x", length, cb).available
        m += np.abs(forces.get("moment_minor", 0)) / flexure(shape, A992, LRFD, "y", 0).available
        combined.append(np.maximum(p, np.where(p < 0.2, p / 2 + m, p + 8 / 9 * m)).max())
        shears = [
            np.abs(case.solved.field(action)(np.full(POINTS, number), x, x < length).rate[:, 3])
            / shear(shape, A992, LRFD, axis).available
            for action, axis in (("major", "x"), ("minor", "y"))
            if action in structure.actions
        ]
        sheared.append(np.max(np.linalg.norm(shears, axis=0) if shape.form == "tube" else shears))
    return max(combined), max(sheared)


@pytest.mark.parametrize(("seed", "kind"), FRAMES)
def test_dense_sampling_finds_the_same_peaks(seed, kind):
    result = analysed(random_portal(seed, kind))
    for name in ("AB", "DC"):
        check = result.design.checks[name]
        # A sample misses a peak at a load by one step of 1/8000 of the member.
        assert (check.interaction_ratio, check.shear_ratio) == approx(by_brute_force(result, name), rel=5e-4)
        ratios = [step.value for step in check.steps() if step.symbol == "ratio"]
        assert ratios == approx([check.interaction_ratio, check.shear_ratio], rel=1e-6)


def ratios(design):
    """Each member's, over all its pieces."""
    found = {}
    for name, check in design.checks.items():
        for kind in ("interaction_ratio", "shear_ratio"):
            found[name[:2], kind] = max(found.get((name[:2], kind), 0), getattr(check, kind))
    return found


def under_gravity_and_wind(seed, kind, share_of_pns):
    """The random loads are dead, with more on the head of column AB, and wind acts along it."""
    model, up = random_portal(seed, kind), "fz" if kind == "space" else "fy"
    if kind == "space":  # or it would sway out of its plane long before tau_b acts
        model["supports"] |= {"B": {"uy": "fixed"}, "C": {"uy": "fixed"}}
    pns = problem_of(model).squash_loads[0]
    model["cases"]["U"]["nodal"].append({"node": "B", up: -share_of_pns * pns})
    wind = [{"member": "AB", "direction": "x", "w": 0.03}]
    model["cases"]["W"] = {"distributed": wind, "nodal": [], "point": [], "thermal": []}
    return model | {"combinations": {"u": {"U": 1, "W": 1}}}


@pytest.mark.parametrize(("seed", "kind", "share_of_pns"), [(1, "plane", 0), (2, "plane", 0.5), (4, "space", 0.4)])
def test_splitting_reversing_and_rescaling_change_no_ratio(seed, kind, share_of_pns):
    model, draw = under_gravity_and_wind(seed, kind, share_of_pns), random.Random(seed)
    result = analysed(model)
    assert all(loads.any() for loads in result.problem.notional.values())
    assert (result.least_tau_b["AB"] < 0.995) == (share_of_pns > 0)
    changed = model
    for name in model["members"]:
        changed = split_member(changed, name, draw.uniform(0.2, 0.8) * length_of(model, name))
    for name in draw.sample(sorted(changed["members"]), 4):
        changed = reversed_member(changed, name)
    changed = rescaled(changed, force=4448.0, length=25.4)
    changed["materials"]["steel"]["Fy"] *= 4448.0 / 25.4**2
    for section in changed["sections"].values():
        section.update({key: 25.4 * section[key] for key in section.keys() & {"flange", "web", "wall", "diameter"}})
    assert ratios(design_of(changed)) == approx(ratios(result.design), rel=1e-8)
