"""The mass, the preload and the theory that a frame gets by default, and the doubts that stop it."""

import random
from copy import deepcopy
from itertools import pairwise
from pathlib import Path

import numpy as np
import plnframe
import pytest
from models import analysed, beam, frame, uniform
from samples.vibrating_frames import UNITS, omegas, random_vibrating_frame, vibration_of, with_mass
from scipy.optimize import brentq
from support import sweep

FAULTS = Path(__file__).parents[1] / "data" / "faults" / "vibration"
G = 9.80665
PINS = {"ends": ["pinned", "pinned"]}
I_SECTION = {"type": "i", "depth": 0.3, "width": 0.15, "flange": 0.012, "web": 0.008}


def doubts(model):
    """The codes that stop it, by which it is then accepted and solved."""
    result = analysed(model)
    if result.status == "ok":
        return []
    assert result.status == "invalid", result.message
    stops = [fault for fault in result.faults if fault.stops]
    assert all("accept = {" in fault.remedy for fault in stops)
    codes = sorted({fault.code for fault in stops})
    if isinstance(model, dict):
        assert analysed(model | {"accept": dict.fromkeys(codes, "*")}).status != "invalid"
    return codes


@pytest.mark.parametrize(
    ("name", "hertz"),
    [
        ("no_dead_mass.toml", [3.312]),
        ("self_weight_factor.json", [1.674]),
        ("no_preload.toml", [0.1389]),
        ("rods.toml", [2.688]),
        ("warping.toml", [15.91, 22.6]),
    ],
)
def test_faults_that_get_the_right_answer(name, hertz):
    assert vibration_of(FAULTS / name).frequencies[: len(hertz)] == pytest.approx(hertz, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("no_density.toml", "no_density"),
        ("weight_as_mass.toml", "weight_as_mass"),
        ("angle.toml", "mass_off_shear_centre"),
    ],
)
def test_faults_that_stop(name, code):
    assert doubts(FAULTS / name) == [code]


def test_an_angle_vibrates_first_about_its_weakest_axis():
    """That mode moves along the line to the shear centre, so it alone does not twist."""
    first_only = (FAULTS / "angle.toml").read_bytes().replace(b"modes = 3", b"modes = 1")
    assert vibration_of(first_only).frequencies == pytest.approx([17.0], rel=5e-3)


def test_a_local_load_on_an_angle_is_all_weight():
    model = girder({"shape": "L4X4X1/4"}, modes=1) | {"units": UNITS}
    model["cases"] = {"D": uniform(-0.1 * G, direction="local_z") | {"kind": "dead"}}
    model["materials"]["m"]["density"] = 0.0
    model["accept"] = {"mass_off_shear_centre": "*"}
    assert vibration_of(model).total_mass["uz"] == pytest.approx(0.3)


def test_clay_vibrates_on_its_chord_and_not_on_its_first_slope():
    """The first slope gave 15.6 Hz, where about 3.4 is expected."""
    assert 3.0 < vibration_of(FAULTS / "clay.toml").frequencies[0] < 3.5


def dead_beam(**asked):
    model = beam(8, "pinned", "roller", uniform(-G) | {"kind": "dead"}, units=UNITS)
    model["cases"]["L"] = uniform(-5) | {"kind": "live"}
    return with_mass(model, keep_cases=True, modes=1, **asked)


def test_dead_cases_are_mass_unless_the_model_says_what_is():
    def carried(model):
        return vibration_of(model).total_mass["uy"] - 8 * 0.0785

    assert carried(dead_beam()) == pytest.approx(8)
    assert carried(dead_beam(mass_from={"load": 0})) == pytest.approx(0)
    assert carried(dead_beam(mass_from={"load": 1}, masses={"B": 2})) == pytest.approx(10)
    assert doubts(dead_beam(masses={"B": 2})) == ["dead_load_not_mass"]
    assert doubts(dead_beam(member_masses={"AB": 1})) == ["dead_load_not_mass"]
    without_units = dead_beam()
    del without_units["units"]
    assert doubts(without_units) == ["dead_load_not_mass"]


@pytest.mark.parametrize(
    ("factors", "share", "scale"), [([0.1], 1, 1.1), ([1, 0.1], 1, 1.1), ([1], 0.9, 1), ([0.9], 1, 1), ([1], 1.2, 1.2)]
)
def test_a_factor_on_self_weight_never_lowers_the_mass(factors, share, scale):
    model = beam(4, "pinned", "roller", units=UNITS)
    model["materials"]["m"] = {"E": 2e8, "unit_weight": 8 * G}
    model["cases"] = {f"w{number}": {"self_weight": factor} for number, factor in enumerate(factors)}
    model["vibration"] = {"modes": 1, "mass_from": dict.fromkeys(model["cases"], share)}
    assert vibration_of(model).total_mass["uy"] == pytest.approx(scale * 0.32)


def column(fraction, order=None):
    """A massless cantilever with no load case, whose tip mass weighs this much of its Euler load."""
    weight = fraction * np.pi**2 * 2e4 / 100
    model = frame({"A": [0, 0], "B": [0, 5]}, ["AB"], {"A": "fixed"}, units=UNITS)
    model["analysis"] = {"order": order} if order else {}
    return with_mass(model, 0.0, modes=1, masses={"B": weight / G}), weight


@pytest.mark.parametrize(
    ("fraction", "order", "softens"),
    [(0.76, None, True), (0.11, None, True), (0.09, None, False), (0.09, 2, True), (0.76, 1, False)],
)
def test_the_weight_is_the_preload_wherever_second_order_is_used(fraction, order, softens):
    model, weight = column(fraction, order)
    k = (weight / 2e4) ** 0.5
    stiffness = weight * k / (np.tan(5 * k) - 5 * k) if softens else 3 * 2e4 / 125
    assert omegas(model) == pytest.approx([(stiffness * G / weight) ** 0.5], rel=1e-6)


def test_a_case_of_second_order_brings_in_the_preload():
    model, _ = column(0.05)
    model["cases"] = {"storm": {"nodal": [{"node": "B", "fy": -1000}]}}
    assert omegas(model) == pytest.approx(omegas(column(0.05, 2)[0]), rel=1e-9)
    del model["units"]
    assert doubts(model) == ["no_preload"]


def test_a_frame_that_buckles_under_its_weight_has_no_frequency():
    model, _ = column(1.5)
    assert doubts(model) == ["weight_as_mass"]
    assert analysed(model | {"accept": {"weight_as_mass": "B"}}).status == "unstable"


def test_a_weight_typed_as_a_mass_that_acts_only_sideways():
    model, _ = column(0.05)
    model["vibration"]["masses"]["B"] = {"ux": 386 * model["vibration"]["masses"]["B"]}
    assert doubts(model) == ["weight_as_mass"]


@pytest.mark.parametrize(("kind", "seed"), [("plane", 1), ("space", 1), *sweep([], [("plane", 2)])])
def test_the_weight_of_the_masses_is_that_of_the_loads_that_gave_them(kind, seed):
    model = random_vibrating_frame(kind, seed, nodes=3, modes=2, without={"tapers"})
    model["materials"]["m"]["unit_weight"] = 7.85 * G
    model["cases"]["mass"]["self_weight"] = True
    model["analysis"] = {"order": 2}
    named = deepcopy(model)
    named["vibration"]["preload"] = "mass"
    assert omegas(model) == pytest.approx(omegas(named), rel=1e-8)


def test_all_the_mass_lies_on_the_offsets_where_it_is():
    assert vibration_of(FAULTS / "offsets.toml").total_mass["uy"] == pytest.approx(6)
    asked = {"modes": 2, "mass_from": {"load": 1}, "member_masses": {"*": 0.5}}
    offset = beam(6, "pinned", "roller", uniform([-6, -18]), member={"offsets": [0.5, 1.0]})
    nodes = {"A": [0, 0], "P": [0.5, 0], "Q": [5, 0], "B": [6, 0]}
    loads = {"AP": [-6, -7], "PQ": [-7, -16], "QB": [-16, -18]}
    case = {"distributed": [{"member": name, "direction": "y", "w": w} for name, w in loads.items()]}
    members = {"AP": {"section": "r"}, "PQ": {}, "QB": {"section": "r"}}
    stiff = frame(nodes, members, {"A": "pinned", "B": "roller"}, case, sections={"r": {"A": 1e4, "I": 1e2}})
    assert omegas(with_mass(offset, 0.0, **asked)) == pytest.approx(omegas(with_mass(stiff, 0.0, **asked)), rel=1e-5)


def test_lumps_lie_at_the_members_own_ends():
    text = (FAULTS / "lumped_on_offsets.toml").read_text()
    on_axis = "\n".join(line.split(", offsets")[0] + " }" if "offsets" in line else line for line in text.splitlines())
    assert omegas(text.encode()) == pytest.approx(omegas(on_axis.encode()), rel=1e-6)


@pytest.mark.parametrize("kind", ["plane", "space"])
def test_lumps_that_hide_the_lowest_mode_are_a_doubt(kind):
    def span(pieces, **asked):
        nodes = {f"N{i}": [8 * i / pieces, 0, 0][: 3 if kind == "space" else 2] for i in range(pieces + 1)}
        members = {f"M{i}": {"nodes": list(pair)} for i, pair in enumerate(pairwise(nodes))}
        across = ["uy", "uz", "rx"] if kind == "space" else ["uy"]
        supports = {"N0": "pinned", f"N{pieces}": dict.fromkeys(across, "fixed")}
        return with_mass(frame(nodes, members, supports, kind=kind), modes=1, **asked)

    hertz = omegas(span(1))[0] / (2 * np.pi)
    assert doubts(span(1, mass="lumped")) == ["too_few_lumps"]
    assert f"about {hertz:.3g} Hz" in analysed(span(1, mass="lumped")).faults[0].cause
    assert omegas(span(4, mass="lumped")) == pytest.approx(omegas(span(1)), rel=1e-3)


def rods(names, case=None, beam_ends=PINS, **asked):
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    members = {"AB": {}, "BC": beam_ends, "DC": {}} | {name: {"section": "rod", "only": "tension"} for name in names}
    model = frame(nodes, members, {"A": "pinned", "D": "pinned"}, case, sections={"rod": {"A": 3e-4}}, units=UNITS)
    return with_mass(model, 0.0, modes=1, masses={"B": 10, "C": 10}, **asked)


@pytest.mark.parametrize("beam_ends", [PINS, {}])
@pytest.mark.parametrize("has_units", [True, False])
def test_one_rod_of_a_cross_is_taut_at_a_time(beam_ends, has_units):
    crossed, single = rods(["AC", "DB"], beam_ends=beam_ends), rods(["AC"], beam_ends=beam_ends)
    single["members"]["AC"] = {"nodes": ["A", "C"], "section": "rod", "material": "m"} | PINS
    if not has_units:
        del crossed["units"]
    assert omegas(crossed) == pytest.approx(omegas(single), rel=5e-3)


@pytest.mark.parametrize("order", [1, 2])
def test_rods_that_the_dead_case_tightens_both_work(order):
    case = {"initial": [{"member": name, "strain": -5e-4} for name in ("AC", "DB")], "self_weight": True}
    tight = rods(["AC", "DB"], case, mass_from={"load": 1}) | {"analysis": {"order": order}}
    tight["materials"]["m"]["unit_weight"] = 0.0
    assert omegas(tight) / omegas(rods(["AC", "DB"])) == pytest.approx(2**0.5, rel=5e-3)


def test_braces_that_all_lean_one_way_are_a_doubt():
    model = rods(["AC"], beam_ends={})
    del model["units"]
    assert doubts(model) == ["rests_on_kink"]
    model["members"]["twin"] = model["members"]["AC"]
    assert doubts(model) == ["one_sided_bracing"]


def test_the_weight_shuts_a_support_that_can_lift():
    model = with_mass(beam(4, "fixed", {"uy": "bearing"}, units=UNITS), modes=1)
    model["curves"] = {"bearing": {"points": [[-1, -1e4], [0, 0], [1, 0]]}}
    assert omegas(model) == pytest.approx(omegas(with_mass(beam(4, "fixed", {"uy": 1e4}), modes=1)), rel=1e-6)


def girder(section, nodes=None, kind="space", modes=3):
    nodes = nodes or {"A": [0, 0, 0], "B": [3, 0, 0]}
    names = [*nodes]
    members = [first + second for first, second in pairwise(names)]
    return with_mass(frame(nodes, members, {"A": "fixed"}, kind=kind) | {"sections": {"s": section}}, modes=modes)


@pytest.mark.parametrize("Cw", [1e-9, 1.4e-7, 1e-5])
def test_a_cantilever_twists_with_its_root_held_against_warping(Cw):
    """The frequency equation is that of a cantilever of rigidity E Cw under a tension GJ."""
    section = {"A": 0.01, "I": 3e-3, "I_minor": 2e-3, "J": 2e-7, "Cw": Cw}
    warping = 2e8 * Cw
    force = -8e7 * 2e-7 * 9 / warping

    def equation(omega):
        root = np.hypot(force / 2, omega)
        a, b = np.sqrt(root - force / 2), np.sqrt(root + force / 2)
        return (
            2 * omega**2 / np.cosh(a) + (2 * omega**2 + force**2) * np.cos(b) - force * omega * np.tanh(a) * np.sin(b)
        )

    trials = np.linspace(1, 100, 500)
    first = np.flatnonzero(np.diff(np.sign(equation(trials))))[0]
    expected = brentq(equation, *trials[first : first + 2]) * (warping / (7.85 * 5e-3 * 81)) ** 0.5
    found = vibration_of(girder(section, modes=2))
    assert 2 * np.pi * found.frequencies[0] == pytest.approx(expected, rel=1e-6)
    x, weights = np.polynomial.legendre.leggauss(60)
    twist = found.shapes[0].along("AB", 1.5 * (x + 1))["rx"]
    assert 7.85 * 5e-3 * 1.5 * weights @ twist**2 == pytest.approx(1, rel=1e-6)


def test_what_the_theory_leaves_out_is_a_doubt_only_where_it_matters():
    split = {"A": [0, 0, 0], "B": [0.3, 0, 0], "C": [3, 0, 0]}
    assert doubts(girder(I_SECTION, split)) == ["warping"]
    assert doubts(girder(I_SECTION, split, modes=1)) == []
    assert doubts(girder(I_SECTION | {"type": "box"}, split)) == []
    assert doubts(girder(I_SECTION | {"type": "channel"})) == ["mass_off_shear_centre"]
    assert doubts(girder({"A": 0.01, "I": 1e-4, "J": 1e-6}, {"A": [0, 0], "B": [3, 0]}, "grid")) == ["no_polar_inertia"]


def ordinary_building(seed):
    """Of rolled shapes, in a plane or in space, with or without crossed rods."""
    draw = random.Random(seed)
    is_space, has_rods = seed % 2 == 1, seed % 4 >= 2
    xs = np.cumsum([0, *(draw.uniform(5, 8) for _ in range(draw.randint(1, 2)))]).tolist()
    ys = [0, draw.uniform(5, 7)] if is_space else [0]
    zs = np.cumsum([0, *(draw.uniform(3, 4) for _ in range(draw.randint(1, 3)))]).tolist()
    places = [(i, j, k) for i in range(len(xs)) for j in range(len(ys)) for k in range(len(zs))]
    nodes = {f"n{i}{j}{k}": [xs[i], ys[j], zs[k]] if is_space else [xs[i], zs[k]] for i, j, k in places}
    members = {}

    def add(section, first, second, **keys):
        ends = ["n{}{}{}".format(*place) for place in (first, second)]
        if ends[1] in nodes:
            members[f"{section}-{len(members)}"] = {"nodes": ends, "section": section} | keys

    for i, j, k in places:
        add("column", (i, j, k), (i, j, k + 1))
        for across in ((i + 1, j), (i, j + 1)) if k else ():
            add("beam", (i, j, k), (*across, k))
            if has_rods and i == 0 and "n{}{}0".format(*across) in nodes:
                add("rod", (i, j, k), (*across, k - 1), only="tension")
                add("rod", (i, j, k - 1), (*across, k), only="tension")
    floor = {"member": "beam-*", "direction": "z" if is_space else "y", "w": -draw.uniform(5, 20)}
    sections = {"column": {"shape": "W12X96"}, "beam": {"shape": "W18X50"}}
    return {
        "kind": "space" if is_space else "plane",
        "units": UNITS,
        "materials": {"steel": {"E": 2e8, "G": 7.7e7, "unit_weight": 77}},
        "sections": sections | ({"rod": {"A": 5e-4}} if has_rods else {}),
        "nodes": nodes,
        "members": members,
        "supports": {name: "fixed" for name in nodes if name.endswith("0")},
        "cases": {"D": {"kind": "dead", "self_weight": True, "distributed": [floor]}},
        "vibration": draw.choice([{}, {"mass_from": {"D": 1}, "masses": {"n001": 2}}]),
    }


@pytest.mark.parametrize("seed", range(sweep(4, 8)))
def test_no_ordinary_building_is_stopped(seed):
    model = ordinary_building(seed)
    assert not any(fault.stops for fault in plnframe.read(model).faults)
    assert doubts(model) == []


def rod(case, **vibration):
    return {
        "kind": "plane",
        "units": UNITS,
        "materials": {"steel": {"E": 2e8, "density": 7.85, "unit_weight": 77}},
        "sections": {"rod": {"type": "circle", "diameter": 0.02}},
        "nodes": {"A": [0, 0], "B": [2, 0]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "rod"}},
        "supports": {"A": "pinned", "B": "pinned"},
        "cases": {"load": case},
        "vibration": {"modes": 1, **vibration},
    }


def test_a_prestressed_rod_vibrates_under_its_tension():
    model = rod({"kind": "dead", "initial": [{"member": "AB", "strain": -6e-4}]})
    k, gyration = np.pi / 2, 0.02 / 4
    omega = np.sqrt(2e8 / 7.85 * (6e-4 * k**2 + gyration**2 * k**4))
    assert vibration_of(model).frequencies[0] == pytest.approx(omega / (2 * np.pi), rel=1e-5)


def test_a_heavy_case_of_no_kind_may_be_mass():
    def loaded(w):
        return {"distributed": [{"member": "AB", "direction": "y", "w": w}]}

    assert doubts(rod(loaded(-0.05))) == ["dead_load_not_mass"]
    assert doubts(rod(loaded(-0.05), mass_from={"load": 0})) == []
    assert doubts(rod(loaded(-0.05) | {"kind": "live"})) == []
    assert doubts(rod(loaded(-0.01))) == []
    assert doubts(rod(loaded(0.05))) == []


def test_a_prestress_acts_or_is_doubted():
    prestress = {"initial": [{"member": "AB", "strain": -6e-4}], "self_weight": True}
    assert doubts(rod(prestress)) == ["no_preload"]
    assert doubts(rod(prestress, mass_from={"load": 0})) == []
    named = vibration_of(rod(prestress, preload="load")).frequencies
    for model in (rod(prestress | {"kind": "dead"}), rod(prestress, mass_from={"load": 1})):
        assert not plnframe.read(model).faults
        assert vibration_of(model).frequencies == pytest.approx(named)


def test_lumps_that_hide_a_member_s_mode_below_a_higher_one_that_shakes_it_are_a_doubt():
    """The portal sways below its beam's own frequency, and bounces on its columns far above it."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    members = {a + b: {"nodes": [a, b]} for a, b in ("AB", "BC", "CD")}
    portal = frame(nodes, members, {"A": "fixed", "D": "fixed"})
    assert doubts(with_mass(portal, modes=1, mass="lumped")) == []
    fault = analysed(with_mass(portal, modes=2, mass="lumped")).faults[0]
    assert (fault.code, fault.member) == ("too_few_lumps", "BC") and "only 1 mode" in fault.remedy
    assert omegas(with_mass(portal, modes=2))[1] < 0.3 * np.sqrt(2e8 / 7.85 / 4 / 5)  # that bounce
    # Under heavy masses at the nodes, the members' own is too little to matter.
    heavy = with_mass(portal, modes=3, mass="lumped", masses={"B": 50, "C": 50})
    assert doubts(heavy) == []
