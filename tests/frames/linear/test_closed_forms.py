import numpy as np
import plnframe
import pytest
from models import EA, EI, beam, frame, solved, uniform
from pytest import approx
from scipy.integrate import quad

GAS = 8e7 * 2e-4
SHEAR = {"As": 2e-4}


def test_shear_strain_in_a_propped_cantilever():
    prop = (12 * 6**4 / (8 * EI) + 12 * 6**2 / (2 * GAS)) / (6**3 / (3 * EI) + 6 / GAS)
    assert solved(beam(6, "fixed", "roller", uniform(-12), section=SHEAR)).reactions["B"][1] == approx(prop)


def test_a_couple_in_the_span_does_not_shear_a_cantilever():
    case = solved(beam(6, "fixed", None, {"point": [{"member": "AB", "at": 2, "mz": 9}]}, section=SHEAR))
    assert case.displacements["B"][1:] == approx([9 * 2 * 5 / EI, 9 * 2 / EI])
    assert case.diagram("AB", [1, 2, 3])["moment"] == approx([9, 0, 0])


def test_end_springs():
    case = solved(beam(6, "fixed", "fixed", uniform(-12), member={"ends": [5000, 5000]}))
    assert case.end_forces["AB"][2] == approx(36 / (1 + 2 * EI / (5000 * 6)))


def test_true_maxima_of_a_triangular_load():
    found = solved(beam(9, "pinned", "roller", uniform([0, -6]))).maxima("AB")
    assert found["moment"][2:] == approx((6 * 81 / (9 * 3**0.5), 9 / 3**0.5), rel=1e-10)
    assert found["deflection"].x_min == approx(9 * (1 - (8 / 15) ** 0.5) ** 0.5, rel=1e-10)


def test_temperature():
    heat = {"thermal": [{"member": "AB", "change": 30, "gradient": 50}]}
    free, held = solved(beam(6, "fixed", None, heat)), solved(beam(6, "fixed", "fixed", heat))
    assert free.displacements["B"] == approx([30e-5 * 6, -50e-5 * 18, -50e-5 * 6])
    assert [held.diagram("AB", 2)[name] for name in ("axial", "moment", "deflection")] == approx(
        [-EA * 30e-5, EI * 50e-5, 0]
    )


def test_settlement_of_a_fixed_and_of_a_sprung_support():
    sinks = {"settlement": [{"node": "B", "uy": -0.01}]}
    stiffness = 3 * EI / 6**3
    assert solved(beam(6, "fixed", "roller", sinks)).reactions["B"][1] == approx(-0.01 * stiffness)
    assert solved(beam(6, "fixed", {"uy": stiffness}, sinks)).reactions["B"][1] == approx(-0.005 * stiffness)


def test_inclined_roller():
    case = solved(beam(6, "pinned", {"uy": "fixed", "angle": 30}, uniform(-10)))
    assert case.reactions["B"] == approx([-30 * np.tan(np.pi / 6), 30, 0])


@pytest.mark.parametrize(
    ("load", "total"),
    [
        (uniform(-2), [0, 10]),
        (uniform(-2, direction="projected_y"), [0, 8]),
        (uniform(2, direction="projected_x"), [-6, 0]),
        (uniform(-2, direction="local_y"), [-6, 8]),
        ({"self_weight": True}, [0, 5 * 0.77]),
        ({"distributed": [{"member": "AB", "direction": "x", "w": [1, 3], "from": 1, "to": 2.5}]}, [-3, 0]),
    ],
)
def test_load_directions(load, total):
    assert solved(frame({"A": [0, 0], "B": [4, 3]}, ["AB"], {"A": "fixed"}, load)).reactions["A"][:2] == approx(total)


@pytest.mark.parametrize(("roll", "inertias"), [(0, (1e-4, 5e-5)), (90, (5e-5, 1e-4))])
def test_axes_of_a_vertical_member(roll, inertias):
    load = {"nodal": [{"node": "B", "fx": 1, "fy": 1, "mz": 1}]}
    case = solved(frame({"A": [0, 0, 0], "B": [0, 0, 3]}, {"AB": {"roll": roll}}, {"A": "fixed"}, load, kind="space"))
    assert case.displacements["B"][[0, 1, 5]] == approx([9 / (2e8 * inertias[0]), 9 / (2e8 * inertias[1]), 3 / 1600])


def test_tapered_cantilever_under_its_own_weight_by_virtual_work():
    sections = {
        "root": {"type": "rectangle", "depth": 1.2, "width": 0.4, "shear": True},
        "tip": {"type": "rectangle", "depth": 0.1, "width": 0.2, "shear": True},
    }
    member = {"section": "tip", "taper": [{"at": 0, "section": "root"}, {"at": 4, "section": "tip"}]}
    case = solved(beam(6, "fixed", None, {"self_weight": True}, member=member, sections=sections))

    def integral(function, start=0):
        return quad(function, start, 6, points=[4] if start < 4 else None, epsabs=0, epsrel=1e-12)[0]

    def size(x):
        return np.interp(x, [0, 4], [1.2, 0.1]), np.interp(x, [0, 4], [0.4, 0.2])

    def work(x):
        depth, width = size(x)
        shear, moment = (integral(lambda s, n=n: 77 * np.prod(size(s)) * (s - x) ** n, x) for n in (0, 1))
        return moment * (6 - x) / (2e8 * width * depth**3 / 12) + shear / (8e7 * width * depth * 5 / 6)

    assert case.displacements["B"][1] == approx(-integral(work), rel=1e-11)


@pytest.mark.parametrize(
    ("section", "plates", "torsion"),
    [
        ({"type": "i"}, [(0, 9, 10, 2), (0, -9, 10, 2), (0, 0, 1, 16)], (160 + 16) / 3),
        ({"type": "channel"}, [(5, 9, 10, 2), (5, -9, 10, 2), (0.5, 0, 1, 16)], (160 + 16) / 3),
        ({"type": "tee"}, [(0, 19, 10, 2), (0, 9, 1, 18)], (80 + 18) / 3),
        ({"type": "box"}, [(0, 9, 10, 2), (0, -9, 10, 2), (4.5, 0, 1, 16), (-4.5, 0, 1, 16)], 4 * 162**2 / (9 + 36)),
    ],
)
def test_sections_of_plates(section, plates, torsion):
    y, z, width, depth = np.array(plates, float).T
    area = width * depth
    second = [area @ (side**2 / 12 + (at - area @ at / area.sum()) ** 2) for at, side in ((z, depth), (y, width))]
    size = {"depth": 20, "width": 10, "flange": 2, "web": 1}
    held = {"held": section["type"] in ("channel", "tee")}  # or the support would hold its warping
    assert properties(section | size | held) == approx([area.sum(), *second, torsion])


def test_round_sections():
    assert properties({"type": "circle", "diameter": 2}) == approx(np.pi * np.array([1, 1 / 4, 1 / 4, 1 / 2]))
    assert properties({"type": "tube", "diameter": 4, "wall": 1}) == approx(
        np.pi * np.array([3, 15 / 4, 15 / 4, 15 / 2])
    )


def properties(section):
    """A, I, I_minor and J, as a cantilever of unit length shows them."""
    load = {"nodal": [{"node": "B", "fx": 2e8, "mx": 8e7, "my": 2e8, "mz": 2e8}]}
    nodes = {"A": [0, 0, 0], "B": [1, 0, 0]}
    model = frame(nodes, {"AB": {"section": "it"}}, {"A": "fixed"}, load, kind="space", sections={"it": section})
    return 1 / solved(model | {"analysis": {"order": 1}}).displacements["B"][[0, 4, 5, 3]]


def test_models_may_hold_numpy_values_and_numbered_names():
    model = frame({1: np.zeros(2), 2: (np.float64(4), 0)}, {"m": {"nodes": [1, 2]}}, {1: "fixed"})
    model["cases"]["load"] = {"nodal": [{"node": 2, "fy": np.float32(3)}]}
    case = solved(model)
    assert case.displacements[2][1] == approx(64 / EI)
    with pytest.raises(plnframe.InputError, match="off member"):
        case.diagram("m", 5)


def test_two_continuous_members_that_cross_on_a_pin():
    nodes = {"A": [-3, 0], "P": [0, 0], "B": [3, 0], "C": [0, -2], "Q": [0, 0], "D": [0, 2]}
    load = {"nodal": [{"node": "Q", "fy": -10, "mz": 5}]}
    supports = {"A": "pinned", "B": "roller", "C": {"ux": "fixed"}, "D": {"ux": "fixed"}}
    case = solved(frame(nodes, ["AP", "PB", "CQ", "QD"], supports, load, pins={"bolt": ["P", "Q"]}))
    assert case.displacements["P"] == approx([0, -10 * 6**3 / (48 * EI), 0])
    assert case.displacements["Q"] == approx([0, -10 * 6**3 / (48 * EI), 5 * 4 / (12 * EI)])
