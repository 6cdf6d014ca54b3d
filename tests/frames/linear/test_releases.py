"""Axial, shear and torsion releases, against closed forms, and the mechanisms that they and pinned bases make."""

import numpy as np
import plnframe
import pytest
from models import EI, analysed, beam, frame, solved, uniform
from pytest import approx

GUIDED = {"releases": [[], ["shear"]]}


@pytest.mark.parametrize("side", [0, 1])
def test_a_shear_release_makes_half_of_a_fixed_beam(side):
    case = solved(beam(3, "fixed", "fixed", uniform(-2), member={"releases": [[], ["shear"]][:: 2 * side - 1]}))
    held, sliding = (case.diagram("AB", x) for x in (0, 3)[:: 2 * side - 1])
    assert (held["moment"], sliding["moment"], sliding["shear"]) == approx((-2 * 36 / 12, 2 * 36 / 24, 0))
    assert sliding["deflection"] == approx(-2 * 6**4 / (384 * EI))


def test_a_shear_release_beside_a_pin_leaves_a_cantilever():
    case = solved(beam(3, "fixed", "fixed", uniform(-2), member=GUIDED | {"ends": ["rigid", "pinned"]}))
    assert case.diagram("AB", 3)["deflection"] == approx(-2 * 3**4 / (8 * EI))


def test_an_axial_release_lets_a_member_expand_and_sends_its_load_to_the_other_end():
    load = uniform(2, direction="x") | {"thermal": [{"member": "AB", "change": 50}]}
    case = solved(beam(3, "fixed", "fixed", load, member={"releases": [[], ["axial"]]}))
    assert (case.reactions["A"][0], case.reactions["B"][0]) == approx((-6, 0))
    assert case.diagram("AB", [0, 3])["axial"] == approx([6, 0])


@pytest.mark.parametrize("kind", ["grid", "space"])
def test_a_torsion_release_sends_a_torque_to_the_other_end(kind):
    nodes = {name: [x, 0, 0][: 2 + (kind == "space")] for name, x in zip("ABC", (0, 2, 5), strict=True)}
    members, load = {"AB": {}, "BC": {"releases": [["torsion"], []]}}, {"nodal": [{"node": "B", "mx": 4}]}
    case = solved(frame(nodes, members, {"A": "fixed", "C": "fixed"}, load, kind=kind))
    assert case.displacements["B"][-3 if kind == "space" else 1] == approx(4 * 2 / (8e7 * 2e-5))
    assert case.diagram("BC", 1)["torsion"] == approx(0)


def test_a_minor_shear_release_acts_in_its_own_plane():
    load = {"point": [{"member": "AB", "at": 2, "fy": 1, "fz": 1, "axes": "local"}]}
    members = {"AB": {"releases": [[], ["shear_minor"]]}}
    case = solved(frame({"A": [0, 0, 0], "B": [4, 0, 0]}, members, {"A": "fixed", "B": "fixed"}, load, kind="space"))
    assert (abs(case.diagram("AB", 4)["shear"]), case.diagram("AB", 4)["shear_minor"]) == approx((0.5, 0))


@pytest.mark.parametrize("releases", [[["shear"], []], [[], ["shear"]]])
def test_a_strut_that_slides_at_one_end_buckles_as_a_swaying_column(releases):
    load, far = {"nodal": [{"node": "B", "fx": -1}]}, {"uy": "fixed", "rz": "fixed"}
    case = solved(beam(4, "fixed", far, load, member={"releases": releases}, analysis={"buckling_modes": 3}))
    assert case.buckling_factors == approx(np.pi**2 * EI / 16 * np.array([1, 4, 9]), rel=1e-8)


@pytest.mark.parametrize("along", [0, -30])
def test_a_shear_release_in_second_order_acts_as_a_sliding_support(along):
    """A cantilever that slides at B on a fixed guide is the same as one whose node B slides."""
    load = {"distributed": uniform(-2)["distributed"] + uniform(along, direction="x")["distributed"]}
    load["nodal"] = [{"node": "B", "fx": -5000}]
    released = solved(beam(4, "fixed", {"uy": "fixed", "rz": "fixed"}, load, member=GUIDED, analysis={"order": 2}))
    sliding = solved(beam(4, "fixed", {"rz": "fixed"}, load, analysis={"order": 2}))
    for name in ("moment", "deflection", "shear"):
        assert released.diagram("AB", [0, 1, 4])[name] == approx(sliding.diagram("AB", [0, 1, 4])[name], abs=1e-8)
    slip = sliding.displacements["B"][1]
    assert released.reactions["B"][2] == approx(sliding.reactions["B"][2] + 5000 * slip)
    assert released.statics.error < 1e-9


def test_a_guide_turns_with_its_node():
    """The guide at B turns on a spring k. At the root, the bent strut and the spring balance."""
    k, length = 3e4, 4
    far = {"uy": "fixed", "rz": k}
    model = beam(
        length, "fixed", far, {"nodal": [{"node": "B", "fx": -1}]}, member=GUIDED, analysis={"buckling_modes": 1}
    )
    (load,) = solved(model).buckling_factors
    # v = a (1 - cos μx) + θ (x - sin μx / μ), with v'(L) = θ = 1, and the spring takes EI v'' less the thrust's P v
    mu = np.sqrt(load / EI)
    sin, cos = np.sin(mu * length), np.cos(mu * length)
    a = cos / (mu * sin)
    slip, moment = a * (1 - cos) + length - sin / mu, EI * (a * mu**2 * cos + mu * sin)
    assert k + moment + load * slip == approx(0, abs=1e-6 * k)


@pytest.mark.parametrize(("force", "direction"), [("axial", "ux"), ("shear", "uy")])
def test_a_released_cantilever_is_a_mechanism(force, direction):
    result = analysed(beam(3, "fixed", None, member={"releases": [[force], []]}))
    assert f"node 'B' moves freely in {direction}" in result.message


def test_a_foundation_does_not_hold_a_node_across_a_release():
    model = beam(3, "fixed", None, uniform(-1), member=GUIDED | {"foundation": 100})
    assert "node 'B' moves freely in uy" in analysed(model).message


def test_a_column_that_spins_on_a_pinned_base_is_named_and_not_its_brace():
    nodes = {"A": [0, 0, 0], "B": [0, 0, 4], "C": [3, 0, 0], "D": [0, 3, 0]}
    members = {"CB": {"ends": ["pinned"] * 2}, "DB": {"ends": ["pinned"] * 2}, "AB": {}}
    message = analysed(frame(nodes, members, dict.fromkeys("ACD", "pinned"), kind="space")).message
    assert "member 'AB' spins about its own axis" in message
    assert "hinge" not in message


@pytest.mark.parametrize(
    ("member", "tables", "cause"),
    [
        ({"releases": [["axial"], ["axial"]]}, {}, "released at both ends"),
        ({"releases": [["torsion"], []]}, {}, "has no 'torsion' to release"),
        ({"releases": [["moment"], []]}, {}, "moment"),
        (GUIDED | {"ends": ["pinned", "pinned"]}, {}, "swings freely"),
        (GUIDED | {"ends": ["rigid", "pinned"]}, {"analysis": {"order": 2}}, "must be rigid in rotation"),
        (GUIDED | {"ends": ["rigid", 100]}, {"analysis": {"buckling_modes": 1}}, "must be rigid in rotation"),
        ({"releases": [["axial"], []]}, {"section": {"A": "rigid"}}, "cannot have an axial release"),
        ({"releases": [["axial"], []], "only": "tension", "ends": ["pinned"] * 2}, {}, "can go slack"),
    ],
)
def test_what_cannot_work_is_refused(member, tables, cause):
    with pytest.raises(plnframe.InputError, match=cause):
        plnframe.read(beam(3, "fixed", "fixed", member=member, **tables))
