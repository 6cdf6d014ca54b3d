"""Angles, channels and tees against closed forms, in kips and inches."""

import tomllib
from pathlib import Path

import numpy as np
import plnframe
import pytest
from pytest import approx
from support import sweep

FAULTS = Path(__file__).parents[1] / "data" / "faults"
E, G = 29000, 11200
# C10X20: the shear centre's distance from the centroid, GJ, and the length over which warping dies.
ARM, GJ = 0.606 + 0.636, G * 0.368
DECAY = np.sqrt(E * 56.9 / GJ)
FORK = {"ux": "fixed", "uy": "fixed", "uz": "fixed", "rx": "fixed"}
PINNED = {"ends": ["pinned", "pinned"]}


def fault(name):
    model = tomllib.loads((FAULTS / f"{name}.toml").read_text())
    model["sections"]["a"]["shear"] = False  # as the closed forms are
    return model


def line(shape, case, *, kind="space", supports=None, pieces=1, member=None, section=None, **more):
    """A straight member 120 long from N0, which is a cantilever unless it has other supports."""
    rest = [0, 0] if kind == "space" else [0]
    members = {f"m{n}": {"nodes": [f"N{n}", f"N{n + 1}"], "section": "s"} | (member or {}) for n in range(pieces)}
    return {
        "kind": kind,
        "units": {"force": "kip", "length": "in"},
        "materials": {"steel": {"E": E, "G": G, "unit_weight": "490 pcf", "alpha": 1e-5}},
        "sections": {"s": {"shape": shape, "shear": False} | (section or {})},
        "nodes": {f"N{n}": [120 * n / pieces, *rest] for n in range(pieces + 1)},
        "members": members,
        "supports": supports or {"N0": "fixed"},
        "cases": {"p": case},
        "analysis": {"order": 1},
    } | more


def tip(node="N1", **load):
    return {"nodal": [{"node": node} | load]}


def spread(direction, w):
    return {"distributed": [{"member": "m*", "direction": direction, "w": w}]}


def solved(model):
    case = plnframe.solve(model).results[0].cases["p"]
    assert case.statics.error < 1e-9
    return case


def doubts(model):
    try:
        findings = plnframe.solve(model).results[0].findings
    except plnframe.InputError as error:
        findings = error.faults
    return [found.code for found in findings if found.severity == "doubt"]


def test_an_angle_bends_about_its_principal_axes_and_twists_about_its_heel():
    _, uy, uz, twist, _, _ = solved(fault("angle_bending")).displacements["B"]
    heel = 1.08 - 0.125  # from the centroid, along -y and along -z
    assert twist == approx(-0.3 * heel * 60 / (G * 0.0438), rel=0.03)  # less what warping holds
    assert (12 * uy + heel * twist, 12 * uz - heel * twist) == approx((-0.236, -0.390), abs=6e-4)


def test_a_channel_twists_about_its_shear_centre():
    _, _, uz, twist, _, _ = solved(fault("channel_twist")).displacements["B"]
    assert twist == approx(-2 * ARM / GJ * (120 - DECAY * np.tanh(120 / DECAY)))
    assert twist == approx(-0.060, abs=5e-4)
    assert 12 * uz == approx(-2 * 120**3 / (3 * E * 78.9) + ARM * twist)


def test_an_angle_in_a_plane_frame_buckles_about_its_weakest_axis():
    result = plnframe.solve(fault("angle_strut")).results[0]
    assert result.status == "unstable"
    model = fault("angle_strut") | {"analysis": {"buckling_modes": 1, "order": 1}}
    assert plnframe.solve(model).results[0].cases["p"].buckling_factors[0] == approx(0.591, abs=5e-4)


@pytest.mark.parametrize("load", [tip(fy=0.1, fz=-0.3), spread("z", -0.01), spread("local_y", 0.01)])
def test_an_unequal_angle_meets_the_product_of_inertia(load):
    """The shear centre moves by the inverse of [[Iy, Iyz], [Iyz, Iz]], with no principal axes."""
    product = -np.sqrt((17.3 - 3.54) * (6.22 - 3.54))
    if "nodal" in load:
        effort = np.array([0.1, -0.3]) * 120**3 / 3
    else:
        (entry,) = load["distributed"]
        effort = entry["w"] * np.eye(2)["yz".index(entry["direction"][-1])] * 120**4 / 8
    _, uy, uz, twist, _, _ = solved(line("L6X4X1/2", load)).displacements["N1"]
    moved = uy + (1.98 - 0.25) * twist, uz - (0.981 - 0.25) * twist
    assert moved == approx(np.linalg.solve([[6.22, product], [product, 17.3]], effort / E))


def test_local_loads_and_gradients_follow_an_angles_legs_however_it_is_rolled():
    point = {"member": "m0", "at": 70, "fz": -1, "my": 5}
    local, turned = {"point": [point | {"axes": "local"}]}, {"point": [point]}
    expected = solved(line("L6X4X1/2", turned)).displacements["N1"]
    assert solved(line("L6X4X1/2", local)).displacements["N1"] == approx(expected)
    rolled = solved(line("L6X4X1/2", local, member={"roll": 90})).displacements["N1"]
    assert (rolled[2], -rolled[1], rolled[3]) == approx(tuple(expected[1:4]))
    heated = solved(line("L6X4X1/2", {"thermal": [{"member": "m0", "gradient": 2}]}))
    assert heated.displacements["N1"][1:3] == approx((0, -2e-5 * 120**2 / 2), abs=1e-12)


@pytest.mark.parametrize("kind", ["space", "grid"])
def test_a_load_along_a_channel_is_a_torque_too(kind):
    fork = FORK if kind == "space" else {"uz": "fixed", "rx": "fixed"}
    supports = {"N0": fork, "N2": fork}
    case = solved(line("C10X20", spread("z", -0.02), kind=kind, supports=supports, pieces=2))
    twist = -0.02 * ARM * 120**2 / (8 * GJ)
    middle = case.displacements["N1"]
    assert middle.rx == approx(twist)
    assert middle.uz == approx(-5 * 0.02 * 120**4 / (384 * E * 78.9) + ARM * twist)
    assert case.reactions["N0"].mx == approx(0, abs=1e-9)  # it is under the centroid, as the load is


def test_a_load_through_the_shear_centre_does_not_twist():
    assert solved(line("C10X20", tip(fz=-2, mx=2 * ARM))).displacements["N1"].rx == approx(0)
    through_flange = tip(fy=1, mx=-(1.1 - 0.51 / 2))
    assert solved(line("WT5X15", through_flange)).displacements["N1"].rx == approx(0)
    assert solved(line("WT5X15", tip(fy=1))).displacements["N1"].rx > 0


@pytest.mark.parametrize("root", ["N0", "N5"])
def test_splitting_a_channel_does_not_change_its_twist(root):
    free = "N5" if root == "N0" else "N0"
    case = solved(line("C10X20", tip(free, fz=-2), pieces=5, supports={root: "fixed"}))
    assert case.displacements[free].rx == approx(-2 * ARM / GJ * (120 - DECAY * np.tanh(120 / DECAY)))


@pytest.mark.parametrize(("root", "pieces"), [("N0", 1), ("N1", 1), ("N0", 3)])
def test_a_cantilever_under_a_uniform_load_twists_as_vlasov_says(root, pieces):
    """GJ θ' - E Cw θ''' = m (L - x), with θ' = 0 at the root and θ'' = 0 at the tip."""
    load = {"distributed": [{"member": "*", "direction": "z", "w": -0.02}]}
    case = solved(line("C10X20", load, pieces=pieces, supports={root: "fixed"}))
    u = 120 / DECAY
    twist = 0.02 * ARM * DECAY**2 / GJ * (u**2 / 2 + 1 - 1 / np.cosh(u) - u * np.tanh(u))
    assert case.displacements[f"N{pieces}" if root == "N0" else "N0"].rx == approx(-twist)


def test_twist_between_fixed_ends_lies_between_that_with_warping_and_that_without():
    supports = {"N0": "fixed", "N2": "fixed"}
    twist = solved(line("C10X20", tip(fz=2), pieces=2, supports=supports)).displacements["N1"].rx
    assert ARM / GJ * (60 - 2 * DECAY * np.tanh(30 / DECAY)) < twist < ARM / GJ * 60


def test_second_order_amplifies_each_principal_plane_by_its_own_euler_load():
    """The load is through the heel, and the beam-column's tip moves (tan u - u) / u of F L / P."""
    model = line("L4X4X1/4", tip(fx=-0.5, fz=-0.01, mx=0.01 * 0.955), analysis={"order": 2})
    _, uy, uz, twist, _, _ = solved(model).displacements["N1"]
    strong, weak = (-0.01 * 120 / 0.5 * (np.tan(u) - u) / u for u in 120 * np.sqrt(0.5 / E / np.array([4.81, 1.19])))
    assert (uy, uz, twist) == approx(((weak - strong) / 2, (weak + strong) / 2, 0), abs=1e-9)


@pytest.mark.parametrize("kind", ["plane", "grid", "space"])
@pytest.mark.parametrize(("shape", "inertia"), [("L4X4X1/4", 3.0), ("C10X20", 78.9)])
def test_a_held_section_bends_in_its_plane(kind, shape, inertia):
    down = "y" if kind == "plane" else "z"
    model = line(shape, tip(**{f"f{down}": -0.1}), kind=kind, section={"held": True})
    moved = solved(model).displacements["N1"]
    assert getattr(moved, f"u{down}") == approx(-0.1 * 120**3 / (3 * E * inertia))
    assert not plnframe.solve(model).results[0].findings


def test_held_is_refused_on_a_symmetric_section():
    with pytest.raises(plnframe.InputError, match="symmetric both ways"):
        plnframe.solve(line("W14X48", tip(fz=-1), section={"held": True}))


SIMPLE = {"N0": "pinned", "N1": "roller"}
HOIST = {"hoist": {"path": ["m0"], "axles": [[0, 1]]}}


@pytest.mark.parametrize(
    ("model", "code"),
    [
        (line("L4X4X1/4", tip(mz=1), kind="plane"), "not_held"),
        (line("C10X20", tip(fy=-1), kind="plane"), "not_held"),
        (line("C10X20", spread("y", -0.1), kind="plane", supports=SIMPLE, member=PINNED), "not_held"),
        (line("C10X20", tip(fx=1), kind="plane", moving=HOIST), "not_held"),
        (line("L4X4X1/4", tip(fz=-0.1), kind="grid"), "not_held"),
        (line("C10X20", tip(fz=-1), kind="grid", moving=HOIST), "twist_left_out"),
        (line("C10X20", tip(fz=-1), section={"J": 0}), "twist_left_out"),
        (
            line("C10X20", tip(fx=-50, fz=-1), supports={"N0": "fixed", "N1": {"uy": "fixed"}}, analysis={"order": 2}),
            "twist_left_out",
        ),
        (line("WT5X15", tip(fy=-1), kind="plane"), None),
        (line("WT5X15", tip(fz=-1), kind="grid", moving=HOIST), None),
        (line("L4X4X1/4", tip(fx=-1), kind="plane"), None),
        (line("L4X4X1/4", {"self_weight": True}, kind="plane", supports=SIMPLE, member=PINNED), None),
        (line("C10X20", tip(fx=-1, fz=-1), analysis={"order": 2}), None),
    ],
)
def test_what_cannot_be_worked_out_is_a_doubt(model, code):
    assert doubts(model) == ([code] if code else [])


@pytest.mark.parametrize("seed", range(sweep(4, 12)))
def test_an_ordinary_truss_of_angles_is_not_stopped(seed):
    """Pratt trusses under their weight and loads at their joints, pinned or welded, in 2D and 3D."""
    random = np.random.default_rng(seed)
    bays, width, depth = 2 * random.integers(2, 5), random.uniform(60, 96), random.uniform(48, 84)
    kind, ends = ("plane", "space")[seed % 2], PINNED if seed % 4 < 2 else {}
    across, down = ([0], "fz") if kind == "space" else ([], "fy")
    nodes = {
        f"{chord}{n}": [float(n * width), *across, float(height)]
        for n in range(bays + 1)
        for chord, height in (("B", 0), ("T", depth))
    }
    pairs = [(f"{chord}{n}", f"{chord}{n + 1}") for chord in "BT" for n in range(bays)]
    pairs += [(f"B{n}", f"T{n}") for n in range(bays + 1)]
    pairs += [(f"T{n + (n >= bays / 2)}", f"B{n + (n < bays / 2)}") for n in range(bays)]
    case = {"self_weight": True, "nodal": [{"node": "T*", down: -random.uniform(1, 3)}]}
    model = line(str(random.choice(["L4X4X1/4", "L5X3X3/8", "L3X3X3/8"])), case, kind=kind)
    model |= {"nodes": nodes, "analysis": {"order": 2}}
    model["members"] = {a + b: {"nodes": [a, b], "section": "s"} | ends for a, b in pairs}
    model["supports"] = {name: {"uy": "fixed"} for name in nodes} if across else {}
    model["supports"] |= {"B0": "pinned", f"B{bays}": "pinned"}
    assert doubts(model) == []
    assert solved(model).status == "ok"


def test_a_patterned_load_twists_a_channel_as_a_plain_one_does():
    plain = line("C10X20", spread("z", -0.02))
    patterned = line("C10X20", spread("z", -0.02) | {"patterned": True})
    expected, found = (
        plnframe.solve(model).results[0].envelope("m0")["torsion"]["min"].value for model in (plain, patterned)
    )
    assert found == approx(expected) == approx(-0.02 * 120 * ARM)
