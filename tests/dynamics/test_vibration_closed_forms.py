"""Natural frequencies against closed forms, with EI = m = L = 1 and one member for each member."""

import numpy as np
import pytest
from models import analysed
from samples.vibrating_frames import omegas, unit_beam, unit_frame, vibration_of
from scipy.optimize import brentq
from support import sweep

PI, N = np.pi, np.arange(1, 9)
SLIDING = {"uy": "fixed", "rz": "fixed"}


def roots(equation, count, top=40.0):
    x = np.linspace(0.5, top, 2000)
    crossings = np.flatnonzero(np.diff(np.sign(equation(x))))[:count]
    return np.array([brentq(equation, x[i], x[i + 1], xtol=1e-13) for i in crossings])


def close(expected):
    return pytest.approx(np.asarray(expected, float), rel=1e-6, abs=0)


def pushed(force):
    return {"case": {"nodal": [{"node": "B", "fx": -force}]}, "preload": "load"}


CANTILEVER = roots(lambda x: np.cos(x) + 1 / np.cosh(x), 8) ** 2
FIXED = roots(lambda x: np.cos(x) - 1 / np.cosh(x), 8) ** 2
PROPPED = roots(lambda x: np.sin(x) - np.cos(x) * np.tanh(x), 8) ** 2
PINNED = (N * PI) ** 2


@pytest.mark.parametrize(
    ("first", "last", "ends", "expected"),
    [
        ("pinned", "pinned", None, PINNED),
        ("fixed", "fixed", ["rigid", "pinned"], PROPPED),
        ("fixed", None, None, CANTILEVER),
        ("fixed", "fixed", None, FIXED),
        (None, None, None, [0, 0, 0, *FIXED[:5]]),
    ],
)
def test_beams(first, last, ends, expected):
    count = 3 if first else 5
    assert omegas(unit_beam(first, last, member=ends and {"ends": ends}, modes=count)) == close(expected[:count])


def test_two_spans_are_pinned_and_propped_by_turns():
    model = unit_frame({"A": [0, 0], "B": [1, 0], "C": [2, 0]}, ["AB", "BC"], dict.fromkeys("ABC", "pinned"), modes=4)
    assert omegas(model) == close(sorted([*PINNED[:2], *PROPPED[:2]]))


def test_a_bar_and_a_shaft():
    bar = unit_beam("fixed", None, section={"A": 1.0, "I": 1e4}, modes=4)
    shaft = unit_beam("fixed", None, kind="grid", section={"A": 1.0, "I": 6e3, "I_minor": 4e3, "J": 1e4}, modes=4)
    for model in (bar, shaft):
        assert omegas(model) == close((2 * N[:4] - 1) * PI / 2)


@pytest.mark.parametrize(
    ("force", "k"), [(0.99, 0), (-100, 0), (5, 10), (6, 10), (0, 100 / PI**4), *sweep([], [(0.5, 0), (-1, 0)])]
)
def test_a_pinned_strut_on_a_foundation(force, k):
    """At 5 Pe one and two half-waves are equal, and at 6 Pe the lowest mode has two."""
    model = unit_beam("pinned", "roller", member=k and {"foundation": k * PI**4}, modes=3, **pushed(force * PI**2))
    assert omegas(model) == close(np.sort(PI**2 * np.sqrt(N**4 - force * N**2 + k))[:3])


def test_a_cantilever_and_a_fixed_beam_in_compression():
    def cantilever(w, P=PI**2 / 8):
        a, b = (np.sqrt(np.hypot(P / 2, w) + sign * P / 2) for sign in (-1, 1))
        return 2 * w**2 + (2 * w**2 + P**2) * np.cosh(a) * np.cos(b) - P * w * np.sinh(a) * np.sin(b)

    def fixed(w, P=2 * PI**2):
        a, b = (np.sqrt(np.hypot(P / 2, w) + sign * P / 2) for sign in (-1, 1))
        return 2 * w * (1 - np.cosh(a) * np.cos(b)) - P * np.sinh(a) * np.sin(b)

    assert omegas(unit_beam("fixed", None, modes=3, **pushed(PI**2 / 8))) == close(roots(cantilever, 3, 120))
    assert omegas(unit_beam("fixed", SLIDING, modes=2, **pushed(2 * PI**2))) == close(roots(fixed, 2, 120))


def test_the_first_frequency_falls_to_zero_at_the_buckling_load():
    assert omegas(unit_beam("pinned", "roller", modes=1, **pushed(0.999999 * PI**2))) == close([1e-3 * PI**2])
    for factor, text in ((1.0, "buckles at 1 times"), (1.25, "buckles at 0.8 times the preload 'load'")):
        result = analysed(unit_beam("pinned", "roller", **pushed(factor * PI**2)))
        assert (result.status, result.vibration, result.cases["load"].status) == ("unstable", None, "ok")
        assert text in result.message


def test_a_foundation_adds_its_modulus_to_the_square():
    bedded = {"member": {"foundation": 100.0}, "modes": 3}
    assert omegas(unit_beam("fixed", None, **bedded)) == close(np.sqrt(CANTILEVER[:3] ** 2 + 100))
    assert omegas(unit_beam({"ux": "fixed"}, None, **bedded)) == close([10, 10, *np.sqrt(FIXED[:1] ** 2 + 100)])


def test_a_cantilever_with_a_mass_at_its_tip():
    def equation(x):
        return 1 + np.cos(x) * np.cosh(x) + x * (np.cos(x) * np.sinh(x) - np.sin(x) * np.cosh(x))

    assert omegas(unit_beam("fixed", None, masses={"B": 1.0}, modes=3)) == close(roots(equation, 3) ** 2)
    assert omegas(unit_beam("fixed", None, masses={"B": 1.0}, mass=0)) == close([3**0.5, 1e3])


def test_masses_at_the_thirds_of_one_massless_member():
    case = {"point": [{"member": "AB", "at": at, "fy": -9.80665} for at in (1 / 3, 2 / 3)]}
    model = unit_beam("pinned", "pinned", case, mass=0, section={"A": "rigid"}, mass_from={"load": 1.0})
    found = vibration_of(model)
    assert found.frequencies == close(np.sqrt([162 / 5, 486]) / (2 * PI))
    assert "only 2 modes of the 6" in found.warnings[0]


def test_a_shear_building():
    nodes = {name: [0, level] for level, name in enumerate("ABCDEF")}
    supports = {"A": "fixed"} | {name: {"rz": "fixed"} for name in "BCDEF"}
    options = {"section": {"A": "rigid", "I": 1 / 12}, "mass": 0, "masses": dict.fromkeys("BCDEF", 1.0), "modes": 9}
    model = unit_frame(nodes, ["AB", "BC", "CD", "DE", "EF"], supports, **options)
    found = vibration_of(model)
    assert found.frequencies == close(np.sin((2 * N[:5] - 1) * PI / 22) / PI)
    assert found.cumulative_participation["ux"][-1] == pytest.approx(1, abs=1e-9)


def test_a_deep_beam_has_both_spectra_and_the_mode_of_pure_shear():
    """Timoshenko's equation: m R ω⁴ - (m (EI q² + S) + R S q²) ω² + S EI q⁴ = 0, with S = G As and R the inertia."""
    shear, rotary = 30.0, 0.01
    model = unit_beam("pinned", "pinned", section={"A": 1 / rotary, "As": shear}, rotary_inertia=True, modes=8)
    q = np.arange(20) * PI
    squares = [np.roots([rotary, -(each**2 + shear + rotary * shear * each**2), shear * each**4]) for each in q]
    assert omegas(model) == close(np.sort([*np.sqrt(squares).ravel(), *10 * q[1:]])[1:9])


def test_shapes_and_participation_of_a_pinned_beam():
    """The shape is √2 sin nπx, and an odd mode takes 8 / (nπ)² of the mass. With fixed nodes, no node moves."""
    x = np.linspace(0, 1, 13)
    for support, ends in (("pinned", "rigid"), ("fixed", "pinned")):
        found = vibration_of(unit_beam(support, support, member={"ends": [ends] * 2}, modes=3))
        for n, shape in enumerate(found.shapes, 1):
            along = shape.along("AB", x)
            sign = np.sign(along["rz"][0])
            assert sign * along["uy"] == pytest.approx(2**0.5 * np.sin(n * PI * x), abs=1e-6)
            assert sign * along["rz"] == pytest.approx(2**0.5 * n * PI * np.cos(n * PI * x), abs=1e-5)
        assert found.mass_participation["uy"] == close(8 / (N[:3] * PI) ** 2 * (N[:3] % 2))
        assert found.total_mass == pytest.approx({"ux": 1, "uy": 1})
        assert found.shapes[0].along("AB", 0.5)["uy"] > 0


def test_a_free_beam_has_exact_zeros_with_rigid_shapes():
    found, x = vibration_of(unit_beam(None, None, modes=4)), np.linspace(0, 1, 5)
    assert (found.frequencies[:3], found.periods[0], found.warnings) == ((0, 0, 0), np.inf, ())
    assert found.shapes[0].along("AB", x)["ux"] == pytest.approx(1)
    assert found.shapes[1].along("AB", x)["uy"] == pytest.approx(1)
    assert found.shapes[2].along("AB", x)["uy"] == pytest.approx(12**0.5 * (0.5 - x))
    assert [shape["A"][1] for shape in found.shapes[3:]] == pytest.approx([2], rel=1e-6)


@pytest.mark.parametrize("modes", [1, 4])
def test_equal_frequencies_line_up_with_the_axes_whatever_the_roll(modes):
    options = {"kind": "space", "modes": modes}
    found = vibration_of(unit_frame({"A": [0, 0, 0], "B": [0, 0, 1]}, {"AB": {"roll": 25}}, {"A": "fixed"}, **options))
    assert 2 * PI * np.array(found.frequencies) == close(CANTILEVER.repeat(2)[:modes])
    tips = np.array([shape["B"][:2] for shape in found.shapes])
    assert tips == pytest.approx(np.tile(2 * np.eye(2), (2, 1))[:modes], abs=1e-6)


def test_a_cantilever_in_many_members_and_with_a_tiny_one():
    for x in (np.linspace(0, 1, 61), [0, 0.5, 0.5001, 1]):
        members = {f"m{i}": {"nodes": [f"n{i}", f"n{i + 1}"]} for i in range(len(x) - 1)}
        nodes = {f"n{i}": [float(each), 0] for i, each in enumerate(x)}
        found = vibration_of(unit_frame(nodes, members, {"n0": "fixed"}, modes=1))
        assert 2 * PI * np.array(found.frequencies) == close(CANTILEVER[:1])
        assert [shape[f"n{len(x) - 1}"][1] for shape in found.shapes] == pytest.approx([2], rel=1e-5)
