import re
from math import pi, sqrt

import numpy as np
import plnframe
import pytest
from models import analysed, frame, regular_space, uniform
from plnframe.frames.screens import Twisting
from plnframe.frames.topology import Topology
from random_frames import random_frame
from support import DECKS

BEAM = {"type": "i", "depth": 0.6, "width": 0.18, "flange": 0.012, "web": 0.009}
FORK = {"uy": "fixed", "uz": "fixed", "rx": "fixed"}
STABILITY = {"order": 2, "buckling_modes": 1}
NAMES = "ACDEFGH"


def girder(case, pieces=1, section=BEAM, length=12, analysis=STABILITY, **keys):
    """From A to B, with every second piece drawn backwards."""
    names = [*NAMES[:pieces], "B"]
    nodes = {name: [length * rank / pieces, 0, 0] for rank, name in enumerate(names)}
    members = {(names[i] + names[i + 1])[:: (-1) ** i]: keys for i in range(pieces)}
    model = frame(nodes, members, {"A": FORK | {"ux": "fixed"}, "B": FORK}, case, kind="space", analysis=analysis)
    return model | {"sections": {"s": section}}


def sagging(moment, thrust=0):
    return {"nodal": [{"node": "A", "my": moment}, {"node": "B", "my": -moment, "fx": -thrust}]}


def findings(model):
    """Those at members, with every doubt accepted. Asking for buckling would stop at the first."""
    accept = {"buckles_by_twist": "*", "snap_through": "*"}
    analysis = {"order": 2} if model["analysis"] == STABILITY else model["analysis"]
    found = analysed(model | {"accept": accept, "analysis": analysis}).findings
    return [finding for finding in found if finding.member]


def figures(model, before):
    """Member -> the number that follows some words in its finding."""
    number = re.compile(rf"{before} ([\d.e+-]+\d|\d)")
    return {found.member: float(number.search(found.cause)[1]) for found in findings(model)}


def test_an_unbraced_beam_buckles_sideways():
    result = analysed(girder(sagging(250, 10)))
    assert result.cases["load"].buckling_factors == pytest.approx([0.322, 16.0], rel=0.01)
    (failure,) = result.failures
    assert (failure.member, failure.case) == ("AB", "load")
    assert re.search(r"lateral-torsional.* 0\.32 times.*Mcr = 81\.7", failure.cause)


@pytest.mark.parametrize(("moment", "count"), [(80, 0), (83, 1)])
def test_second_order_alone_doubts_from_the_critical_moment(moment, count):
    assert len(findings(girder(sagging(moment), analysis={"order": 2}))) == count


@pytest.mark.parametrize("pieces", [1, 2, 7])
def test_splitting_and_reversing_hide_nothing(pieces):
    model = girder({}, pieces)
    model["cases"]["load"] = uniform(-10, *model["members"], direction="z")
    exact = 1.13 * 81.7  # Timoshenko and Gere (1961), for a uniform load at the centroid
    assert figures(model, "Mcr =") == dict.fromkeys(model["members"], pytest.approx(exact, rel=0.01))


def test_a_section_on_its_side_is_screened_about_its_strong_axis():
    section = {"A": 0.01, "I": 1e-5, "I_minor": 5e-4, "J": 4e-7}
    model = girder({"nodal": [{"node": "A", "mz": 99}, {"node": "B", "mz": -99}]}, section=section)
    assert figures(model, "Mcr =") == {"AB": pytest.approx(pi / 12 * sqrt(2000 * 32), rel=2e-3)}
    assert "no Cw" in findings(model)[0].cause


@pytest.mark.parametrize("roll", [0, 180])
@pytest.mark.parametrize(
    ("moment", "lb", "fails"), [(250, [0, 12], 0), (-250, [0, 12], 1), (250, [12, 0], 1), (250, 3, 0)]
)
def test_each_flange_has_its_own_length(moment, lb, fails, roll):
    assert len(analysed(girder(sagging(moment), analysis={}, Lb=lb, roll=roll)).failures) == fails


def test_a_rigid_link_carries_a_run_on():
    model = girder(sagging(250), 3)
    del model["members"]["DC"]
    model["rigid_links"] = {"link": ["C", "D"]}
    assert figures(model, "length of") == {"AC": 8, "DB": 8}


def test_a_cantilever_counts_twice_its_length():
    model = girder({"nodal": [{"node": "B", "my": 250}]}, 2, length=6) | {"supports": {"A": "fixed"}}
    assert figures(model, "Mcr =") == {"AC": 81.7, "BC": 81.7}


@pytest.mark.parametrize(("k", "expected"), [(1e-3, {"AB": 81.7}), (1e4, {})])
def test_only_a_stiff_foundation_braces_a_beam(k, expected):
    assert figures(girder(sagging(250), analysis={}, Lcz=12, foundation=k), "Mcr =") == expected


def test_a_ring_is_one_run():
    nodes = {str(i): [np.cos(i * pi / 18), np.sin(i * pi / 18)] for i in range(36)}
    members = {f"m{i}": {"nodes": [str(i), str((i + 1) % 36)]} for i in range(36)}
    lines = Topology(plnframe.read(frame(nodes, members, {"0": "fixed"})).problems[0].structure).lines
    assert lines.length == pytest.approx(72 * np.sin(pi / 36))


def test_a_cruciform_strut_twists():
    cross = {"A": 0.004, "I": 7e-6, "I_minor": 7e-6, "J": 3e-8, "Cw": 0}
    assert figures(girder(sagging(0, 1000), 2, cross, 2), "Pcr =") == {"AC": 686, "BC": 686}  # G J A / Ip
    assert not analysed(girder(sagging(0, 1000), 2, cross, 2, Lcz=0)).findings
    assert not analysed(girder(sagging(0, 1000), 2, cross | {"Cw": 1e-8}, 2, Lcz=0.5)).findings


def test_a_tee_strut_couples_bending_with_twist():
    """In kips and inches. The load is the lesser root of r0² (P - Py) (P - Pz) = P² y0²."""
    tee = {"type": "tee", "depth": 7.02, "width": 10.0, "flange": 0.72, "web": 0.415, "J": 1.5}
    model = girder(sagging(0, 1.0), section=tee | {"I": 32.6, "I_minor": 60.7, "A": 10.0}, length=240)
    model["materials"]["m"] = {"E": 29000, "G": 11200}
    response = analysed(model).cases["load"].solved
    twisting = Twisting(response.structure, [response])
    y0, py = 0.93, pi**2 * 29000 * 60.7 / 240**2
    r0_squared = 9.33 + y0**2
    roots = np.roots([1 - y0**2 / r0_squared, -(py + 16800 / r0_squared), py * 16800 / r0_squared])
    assert twisting._torsional(np.ones(1), np.inf)[1] == pytest.approx(roots.min(), rel=2e-3)


def test_cw_from_dimensions_agrees_with_a_named_shape():
    plates = {"type": "i", "depth": 13.8, "width": 8.03, "flange": 0.595, "web": 0.34}
    for section in ({"shape": "W14X48"}, plates):
        model = girder({}, section=section) | {"units": {"force": "kip", "length": "in"}}
        cw = plnframe.read(model).problems[0].structure.sections.thin_walled()[0, 0]
        assert cw == pytest.approx(2240, rel=2e-3)


def test_a_channels_shear_centre_and_cw_meet_their_sectorial_integrals():
    section = {"type": "channel", "depth": 0.302, "width": 0.1005, "flange": 0.002, "web": 0.001}
    cw, offset, *_ = plnframe.read(girder({}, section=section)).problems[0].structure.sections.thin_walled()[0]
    s = (np.arange(2000) + 0.5) / 2000
    y = np.concatenate([0.1 * (1 - s), 0 * s, 0.1 * s])
    z = np.concatenate([0 * s + 0.15, 0.15 - 0.3 * s, 0 * s - 0.15])
    area = np.repeat([2e-4, 3e-4, 2e-4], 2000) / 2000
    swept = np.append(0, np.cumsum(y[:-1] * np.diff(z) - z[:-1] * np.diff(y)))
    pole = (swept * z) @ area / (z**2 @ area)
    swept -= pole * z + np.average(swept, weights=area)
    assert (cw, offset) == pytest.approx((swept**2 @ area, np.average(y, weights=area) - pole), rel=3e-3)


def roof(load, rise=0.5, analysis=STABILITY):
    members = {"AB": {"ends": ["rigid", "pinned"]}, "BC": {}}
    nodes, case = {"A": [0, 0], "B": [10, rise], "C": [20, 0]}, {"nodal": [{"node": "B", "fy": -load}]}
    return frame(
        nodes, members, {"A": "pinned", "C": "pinned"}, case, section={"A": 0.005, "I": 2e-4}, analysis=analysis
    )


@pytest.mark.parametrize(("load", "analysis"), [(55, STABILITY), (30, {"order": 2}), (10, {"buckling_modes": 1})])
def test_a_shallow_roof_snaps_through_at_48(load, analysis):
    expected = pytest.approx(48.0 / load, rel=0.01)
    assert figures(roof(load, analysis=analysis), "estimated at") == {"AB": expected, "BC": expected}


def test_a_split_roof_snaps_in_a_space_frame_too():
    nodes = {"A": [0, 0, 0], "D": [3, 0, 0.15], "B": [10, 0, 0.5], "C": [20, 0, 0]}
    members, case = {"AD": {}, "BD": {"ends": ["pinned", "rigid"]}, "BC": {}}, {"nodal": [{"node": "B", "fz": -55}]}
    supports = {"A": FORK | {"ux": "fixed"}, "C": FORK | {"ux": "fixed"}, "B": {"uy": "fixed"}}
    section = {"A": 0.005, "I": 2e-4, "I_minor": 2e-4}
    model = frame(nodes, members, supports, case, kind="space", section=section, analysis={"order": 2})
    assert figures(model, "estimated at") == dict.fromkeys(members, 0.87)


@pytest.mark.parametrize(("support", "inertia", "peak"), [("pinned", 1e-4, 63.0), ("fixed", 2e-5, 57.3)])
def test_a_roof_with_a_rigid_apex_is_estimated_within_a_tenth(support, inertia, peak):
    """The peaks are those of 24 corotational elements in OpenSeesPy, under displacement control."""
    model = roof(0.6 * peak, analysis={"order": 2}) | {"supports": dict.fromkeys("AC", support)}
    del model["members"]["AB"]["ends"]
    model["sections"]["s"]["I"] = inertia
    assert figures(model, "estimated at") == dict.fromkeys(["AB", "BC"], pytest.approx(1 / 0.6, rel=0.1))


@pytest.mark.parametrize("model", [roof(55, rise=3), roof(-55), roof(10, analysis={"order": 2})])
def test_a_roof_that_is_steep_or_hangs_or_is_lightly_loaded_does_not_snap(model):
    result = analysed(model)
    assert (result.status, result.member_warnings) == ("ok", ())


def test_a_column_that_is_only_pulled_along_does_not_snap():
    """Frame 2 of Ziemian and Ziemian (2021), CC BY 4.0, with each rafter's loads spread along it."""
    nodes = {"A": [0, 0], "B": [0, 300], "C": [480, 459.5], "D": [960, 300], "E": [960, 0]}
    members = {"AB": {}, "BC": {"section": "r"}, "CD": {"section": "r"}, "DE": {}}
    case = uniform(-0.065, "BC", "CD") | {"nodal": [{"node": "B", "fx": 5.63}, {"node": "C", "fx": 6.05}]}
    tables = {"sections": {"r": {"A": 31.1, "I": 1910}}, "analysis": {"buckling_modes": 1}}
    model = frame(nodes, members, {"A": "pinned", "E": "pinned"}, case, section={"A": 14.6, "I": 391}, **tables)
    result = analysed(model | {"materials": {"m": {"E": 23200}}})
    assert result.cases["load"].buckling_factors[0] == pytest.approx(6.0, rel=0.02)
    assert not result.member_warnings


def micropile(load, analysis, length=12):
    clay = {"type": "soft_clay", "thickness": 12, "unit_weight": 6, "strength": 10, "strain50": 0.02}
    curves = {"py": {"type": "soil", "surface": 0, "diameter": 0.15, "layers": [clay]}}
    nodes, supports = {"A": [0, 0], "B": [0, -length]}, {"A": {"ux": "fixed"}, "B": "pinned"}
    case, section = {"nodal": [{"node": "A", "fy": -load}]}, {"A": 0.005, "I": 5e-6}
    return frame(nodes, {"AB": {"foundation": "py"}}, supports, case, section=section, curves=curves, analysis=analysis)


def test_a_straight_pile_in_soft_clay_buckles_near_3900():
    assert analysed(micropile(5000, {"order": 2})).cases["load"].carried == pytest.approx(3900 / 5000, rel=0.02)


def test_a_millimetre_of_eccentricity_lowers_it_to_2620(monkeypatch):
    monkeypatch.setattr("plnframe.frames.nonlinear.stepping._SMALLEST_STEP", 0.015)  # brackets it, at half the cost
    model = micropile(5200, {"order": 2})
    model["cases"]["load"]["nodal"][0]["mz"] = 5.2
    case = analysed(model).cases["load"]
    assert (case.status, 5200 * case.carried) == ("unstable", pytest.approx(2620, rel=0.015))


def test_a_piles_factor_and_the_share_that_it_carries_agree():
    (factor,) = analysed(micropile(100, {"buckling_modes": 1}, 2)).cases["load"].buckling_factors
    carried = analysed(micropile(1e5, {"order": 2}, 2)).cases["load"].carried
    assert carried == pytest.approx(factor / 1000, rel=1e-3)


def test_a_pile_that_stands_on_the_chord_is_not_warned_of():
    result = analysed(micropile(1000, {"order": 2}, 2))
    assert (result.status, result.member_warnings) == ("ok", ())


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (roof(1) | {"sections": {"s": {"A": 1, "I": 1, "Cw": 1}}}, "Cw does nothing"),
        (frame({"A": [0, 0], "B": [1, 0]}, {"AB": {"Lb": 1}}, {"A": "fixed"}), "Lb does nothing"),
        (frame({"A": [0, 0], "B": [1, 0]}, {"AB": {"Lcz": 1}}, {"A": "fixed"}, kind="grid"), "Lcz does nothing"),
        (girder({}, section={"A": 1}, analysis={}, ends=["pinned", "pinned"], Lb=1), "member with no I"),
        (girder({}, Lb=1) | {"cases": {}}, "without a load case"),
        (girder({}, Lb=-1.0), "negative"),
    ],
)
def test_keys_that_do_nothing_are_refused(model, words):
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(model)


def test_ordinary_frames_have_no_warning():
    frames = [
        random_frame(kind, 0, without={"tapers", "self_weight"}) | {"combinations": {}} for kind in ("plane", "space")
    ]
    for model in [
        *(each | {"analysis": {"order": 2}} for each in [*frames, regular_space(3)]),
        DECKS / "sway_portal.toml",
    ]:
        result = analysed(model)
        assert (result.status, result.member_warnings) == ("ok", ())
