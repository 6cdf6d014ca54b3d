"""What must hold for any frame in second order."""

import random

import numpy as np
import pytest
from independent.meshed_buckling import UNSUPPORTED, MeshedFrame
from models import analysed
from pytest import approx
from random_frames import length_of, random_frame
from support import sweep
from transformations import split_member

KINDS = pytest.mark.parametrize("kind", ["plane", "space"])


def loaded(model, times, **analysis):
    """The result under a multiple of the first case."""
    options = {"combinations": {"c": {"first": float(times)}}, "analysis": analysis | {"combinations_only": True}}
    accept = model["accept"] | {"large_rotation": "*", "buckles_by_twist": "*", "snap_through": "*"}
    return analysed(model | options | {"accept": accept}).cases["c"]


def with_connections(model, seed):
    """A curve at each end that had a spring, and at some rigid ones."""
    draw, model["connections"] = random.Random(seed), {}
    for member in model["members"].values():
        for side, end in enumerate(member["ends"]):
            if end != "pinned" and (end != "rigid" or draw.random() < 0.3):
                k, strength = 10 ** draw.uniform(4.5, 5.5), draw.uniform(300, 900)
                member["ends"][side] = name = f"j{len(model['connections'])}"
                model["connections"][name] = draw.choice(
                    [
                        {"type": "power", "stiffness": k, "ultimate": strength, "n": draw.uniform(0.8, 3)},
                        {"type": "polynomial", "coefficients": [strength / k, 2e-3, 4e-3], "K": 1 / strength},
                        {"type": "table", "points": [[100 / k, 100], [0.02, 100 + k / 200], [5, k]]},
                    ]
                )
    return model


def assert_splitting_changes_nothing(model, times, seed):
    draw, split, cuts = random.Random(seed), model, {}
    for name in draw.sample(list(model["members"]), 4):
        cuts[name] = length_of(model, name) * (draw.randrange(1, 9) + draw.uniform(0.2, 0.8)) / 10
        split = split_member(split, name, cuts[name])
    whole, parts = (loaded(each, times, order=2, buckling_modes=2) for each in (model, split))
    assert (whole.status, parts.status) == ("ok", "ok"), (whole.message, parts.message)
    assert parts.buckling.factors == approx(whole.buckling.factors, rel=1e-6)
    for table in ("displacements", "reactions"):
        ours = np.array([*getattr(whole, table).values()])
        theirs = np.array([getattr(parts, table)[name] for name in getattr(whole, table)])
        assert theirs == approx(ours, abs=1e-7 * np.abs(ours).max())
    force = np.abs([*whole.end_forces.values()]).max()
    for name, cut in cuts.items():
        beyond = 0.377 * (length_of(model, name) - cut)
        ours, theirs = whole.diagram(name, cut + beyond), parts.diagram(f"{name}+", beyond)
        for key in ours.keys() - {"x"}:
            scale = np.abs([*whole.displacements.values()]).max() if key.startswith("deflection") else force
            assert theirs[key] == approx(ours[key], abs=1e-7 * scale), key
        peaks = [parts.maxima(part)["moment"] for part in (name, f"{name}+")]
        extremes = min(each.min for each in peaks), max(each.max for each in peaks)
        assert extremes == approx(whole.maxima(name)["moment"][::2], abs=1e-7 * force)


@KINDS
@pytest.mark.parametrize("seed", [1])
def test_splitting_members_changes_nothing(kind, seed):
    model = random_frame(kind, seed, nodes=4)
    factors = loaded(model, 1, buckling_modes=1).buckling_factors
    assert_splitting_changes_nothing(model, 0.1 * min([*factors, 300]), seed)


@pytest.mark.parametrize("seed", [0])
def test_splitting_members_with_connections_changes_nothing(seed):
    assert_splitting_changes_nothing(with_connections(random_frame("plane", seed, nodes=4), seed), 1.5, seed)


@KINDS
@pytest.mark.parametrize("seed", range(sweep(1, 2)))
def test_buckling_factors_are_those_of_a_fine_mesh_with_none_skipped(kind, seed):
    model = random_frame(kind, seed, UNSUPPORTED, nodes=5)
    mesh = MeshedFrame(model)
    meshed = mesh.factors(mesh.tensions(model["cases"]["first"]), 4)
    ours = np.array(loaded(model, 1, buckling_modes=4).buckling_factors)
    assert ours == approx(meshed, rel=3e-3)
    assert (ours <= meshed * (1 + 1e-7)).all()  # a mesh can only be too stiff


@KINDS
@pytest.mark.parametrize("seed", range(2))
def test_a_determinate_frame_is_unstable_exactly_past_its_buckling_load(kind, seed):
    """In a tree, sway cannot redistribute the axial forces."""
    model = random_frame(kind, seed, UNSUPPORTED, nodes=5)
    model |= {"members": dict([*model["members"].items()][:4]), "supports": {"n0": model["supports"]["n0"]}}
    mesh = MeshedFrame(model)
    tensions = mesh.tensions(model["cases"]["first"])
    sign = 1 if min(tensions.values()) < -1e-6 else -1
    first, second = sign * mesh.factors({name: sign * each for name, each in tensions.items()}, 2)
    assert loaded(model, 0.995 * first, order=2).status == "ok"
    for times in (1.005 * first, 1.05 * second):
        case = loaded(model, times, order=2)
        assert case.status == "unstable"
        assert case.carried == approx(first / times, rel=5e-3)


@pytest.mark.parametrize(("kind", "seed"), [("plane", 0), ("space", 0)])
@pytest.mark.usefixtures("coarser_load_steps")
def test_a_redundant_frame_gives_numbers_only_for_a_stable_state(kind, seed):
    model = random_frame(kind, seed, UNSUPPORTED, nodes=4)
    mesh = MeshedFrame(model)
    critical = min([*mesh.factors(mesh.tensions(model["cases"]["first"]), 1), 1e4])
    for times in (0.3 * critical, 1.5 * critical):
        case = loaded(model, times, order=2)
        if case.status != "ok":
            assert case.status == "unstable", case.message
            case = loaded(model, 0.98 * case.carried * times, order=2)
        assert case.status == "ok", case.message
        tensions = {name: -forces[0] for name, forces in case.end_forces.items()}
        assert (mesh.factors(tensions, 1) > 1).all()
