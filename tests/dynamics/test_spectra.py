"""Response spectra against closed forms and statics, and where they meet other features."""

import json

import numpy as np
import plnframe
import pytest
from designs import design, post, refusal
from models import analysed
from quakes import G_FT, G_IN, SITE, moment_frame, one_floor, shear_building

FLAT = {"site": {"points": [[0, 0.5]]}}
SHAKE = {"spectrum": "site", "direction": "x"}
QUAKE = SHAKE | {"kind": "earthquake"}


def mast(spectra, member=None, **tables):
    """A cantilever of 30 ft, with EI = 40,000 and a mass of 0.01 on each foot."""
    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"m": {"E": 4e6, "density": 0.01}},
        "sections": {"s": {"A": 1, "I": 0.01}},
        "nodes": {"A": [0, 0], "B": [0, 30]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "s"} | (member or {})},
        "supports": {"A": "fixed"},
        "analysis": {"order": 1},
        "spectra": spectra,
        "cases": {"shake": SHAKE},
        **tables,
    }


def test_forces_along_one_member_are_those_of_its_exact_modes():
    x, roots = np.array([0, 7, 15, 23.5]), np.array([1.875104, 4.694091, 7.854757, 10.995541, 14.137168])
    shares = (np.cos(roots) + np.cosh(roots)) / (np.sin(roots) + np.sinh(roots))
    z = np.outer(x / 30, roots)
    curvatures = np.cosh(z) + np.cos(z) - shares * (np.sinh(z) + np.sin(z))
    moments = 2 * shares / roots * 0.01 * (30 / roots) ** 2 * curvatures * 0.5 * G_FT
    result = analysed(mast({"site": FLAT["site"] | {"damping": 0}}))
    assert result.cases["shake"].diagram("AB", x)["moment"] == pytest.approx(np.linalg.norm(moments, axis=1), rel=2e-3)


def test_modes_are_added_up_to_nine_tenths_of_the_mass_and_the_rest_moves_with_the_ground():
    result = analysed(mast({"site": FLAT["site"] | {"damping": 0}}, vibration={"modes": 1}))
    shares = np.array(result.vibration.mass_participation["ux"])
    assert shares.sum() >= 0.9
    expected = 0.3 * 0.5 * G_FT * np.linalg.norm([*shares, 1 - shares.sum()])
    assert result.cases["shake"].reactions["A"].fx == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("period", "Sa"), [(0.05, 0.603), (0.3, 0.9), (1, 0.5), (2.5, 0.16)])
def test_the_curve_of_the_code(period, Sa):
    mass = 3 * 40_000 / 30**3 * (period / (2 * np.pi)) ** 2
    model = mast({"site": {"SDS": 0.9, "SD1": 0.5, "TL": "2 s"}}, vibration={"masses": {"B": {"ux": mass}}})
    model["materials"]["m"]["density"] = 0
    model["accept"] = {"unlikely_value": "site.TL"}
    model["cases"]["shake"] = SHAKE | {"scale": 0.25}
    assert analysed(model).cases["shake"].reactions["A"].fx == pytest.approx(0.25 * Sa * mass * G_FT)


@pytest.mark.parametrize("factor", [-2, [1, -2]])
def test_a_combination_has_both_bounds_and_its_envelope_covers_them(factor):
    model = shear_building()
    model["cases"]["push"] = {"nodal": [{"node": 5, "fx": 10}]}
    model["combinations"] = {"U": {"push": 1.5, "shake": factor}}
    result = analysed(model)
    shake, push = (result.cases[name].diagram("1", 30)["moment"] for name in ("shake", "push"))
    assert [result.cases[f"U {side}"].diagram("1", 30)["moment"] for side in ("min", "max")] == pytest.approx(
        [1.5 * push - 2 * shake, 1.5 * push + 2 * shake]
    )
    shear, size = result.envelope("1")["shear"], result.cases["shake"].reactions["0"].fx
    assert (shear["min"].value, shear["max"].value) == pytest.approx((15 - 2 * size, 15 + 2 * size))
    assert result.cases["shake"].maxima("1")["moment"].min == pytest.approx(0, abs=1e-6)


def test_a_case_alone_has_both_signs_in_an_envelope():
    result = analysed(shear_building())
    moment = result.envelope("1")["moment"]
    assert -moment["min"].value == moment["max"].value == result.cases["shake"].maxima("1")["moment"].max


def test_every_format_has_the_unsigned_results(tmp_path):
    model = moment_frame(is_designed=False, spectra=FLAT)
    model["building"]["beams"] = [{"section": "beam", "ends": ["pinned", 5e4]}]
    model["cases"]["shake"] = QUAKE
    run = plnframe.solve(plnframe.read(model))
    problem = json.loads(plnframe.format(run, "json", points=3))["problems"][0]
    case = next(case for case in problem["cases"] if case["name"] == "shake")
    for key in ("displacements", "reactions", "end_forces"):
        assert np.min([*case[key].values()]) >= 0
    assert min(np.min([*diagram.values()]) for diagram in case["diagrams"].values()) >= 0
    assert all(end["moment"] == pytest.approx(5e4 * end["rotation"]) for end in case["connections"])
    hinge = run.results[0].cases["shake"].hinges[0]
    assert hinge.rotation == pytest.approx(hinge.node_rotation + hinge.member_rotation, rel=0.05)
    assert problem["vibration"]["base_reactions"]["shake"][0] > 0
    assert "Base reactions" in plnframe.format(run, "table")
    assert "shake" in plnframe.format(run, "csv")
    plnframe.write(run, tmp_path / "results.xlsx")


@pytest.mark.parametrize("method", ["LRFD", "ASD"])
def test_with_one_mode_a_design_is_that_of_the_static_force(method):
    """Both have the P-delta of the gravity load, at the reduced stiffness."""
    options = {"design": design(method), "accept": {"unchecked": "*"}}
    static = post({"dead": {"fy": -60}, "earthquake": {"fx": 5}}, **options)
    shaken = post({"dead": {"fy": -60}}, spectra=FLAT, **options)
    shaken["cases"]["earthquake"] = QUAKE
    shaken["vibration"] = {"masses": {"B": {"ux": 10 / G_IN}}, "mass_from": {"dead": 0}}
    for model in (static, shaken):
        model["materials"]["steel"]["unit_weight"] = 0
    checks = [analysed(model).design.checks["AB"] for model in (static, shaken)]
    assert checks[1].ratio == pytest.approx(checks[0].ratio, rel=1e-6)


def test_a_member_is_checked_with_every_sign():
    """One mode that sways along a diagonal and lifts a bracket gives P, Mx and My at once."""
    model = post({"dead": {"fz": -20, "fx": 1, "fy": -0.3}}, kind="space", spectra=FLAT)
    model["materials"]["steel"]["unit_weight"] = 0
    model["vibration"] = {"masses": {"B": 2 / G_IN}, "mass_from": {"dead": 0}}
    model["cases"] |= {axis: {"spectrum": "site", "direction": axis} for axis in "xyz"}
    model["combinations"] = {"U": {"dead": 1, "x": 1, "y": 1, "z": 1}}
    result = analysed(model)
    check = result.design.checks["AB"]
    assert check.combination.startswith("U m")
    assert check.forces.axial == pytest.approx(-21)
    assert abs(check.forces.moment) > 2 * 120 and abs(check.forces.moment_minor) > 1.3 * 120


def test_a_spectrum_s_compression_bows_a_loaded_strut_as_a_static_one_does():
    def strut(quake, **tables):
        model = post({}, spectra=FLAT if tables else {}, **tables)
        model |= {"nodes": {"A": [0, 0], "B": [480, 0]}, "supports": {"A": "pinned", "B": "roller"}}
        model["materials"]["steel"]["unit_weight"] = 0
        model["members"]["AB"] |= {"Lb": 0, "Lcy": 0, "Lcz": 0}
        dead = {"kind": "dead", "distributed": [{"member": "AB", "direction": "y", "w": -0.04}]}
        return analysed(model | {"cases": {"D": dead, "E": quake}}).design.checks["AB"].ratio

    static = strut({"kind": "earthquake", "nodal": [{"node": "B", "fx": 150}]})
    masses = {"masses": {"B": {"ux": 300 / G_IN}}, "mass_from": {"D": 0}}
    assert strut(QUAKE, vibration=masses) == pytest.approx(static, rel=2e-3)


def test_cb_is_no_greater_than_under_the_static_force():
    def ratio(quake, **tables):
        model = moment_frame([14], **tables)
        model["building"]["beams"] = [{"section": "beam"}]
        model["sections"]["beam"] = {"shape": "W18X35"}
        model["cases"]["D"]["distributed"][0]["w"] = -1
        model["cases"]["E"] = quake
        return analysed(model).design.checks["beam-AB-1"].ratio

    static = ratio({"kind": "earthquake", "nodal": [{"node": "*1", "fx": 12}]})
    masses = {"masses": {"*1": {"ux": 24 / G_FT}}, "mass_from": {"D": 0}}
    assert 0.999 * static < ratio(QUAKE, spectra=FLAT, vibration=masses) < 1.3 * static


def test_a_design_has_its_modes_at_nominal_stiffness():
    plain, designed = (moment_frame(is_designed=flag, vibration={"modes": 3}) for flag in (False, True))
    plain["building"]["beams"] = [{"section": "beam"}]
    result = analysed(designed)
    assert result.design.verdict.value == "passes"
    assert result.vibration.frequencies == pytest.approx(analysed(plain).vibration.frequencies, rel=1e-9)


def test_a_floor_s_mass_gives_its_beams_no_sideways_modes():
    model = one_floor()
    del model["seismic"]
    model["sections"]["beam"] = {"A": 1, "I": 5, "I_minor": 1e-4, "J": 0}
    for first, second in ("AB", "DC"):
        pinned = {"ends": ["pinned"] * 2, "ends_minor": ["pinned"] * 2}
        model["members"][first + second] = {"nodes": [f"{first}1", f"{second}1"], "section": "beam"} | pinned
    dead = {"kind": "dead", "distributed": [{"member": ["AB", "DC"], "direction": "z", "w": -5}]}
    model |= {"spectra": FLAT, "cases": {"D": dead, "shake": QUAKE | {"direction": "y"}}, "analysis": {"order": 1}}
    result = analysed(model)
    assert result.vibration.periods[0] == pytest.approx(2 * np.pi * np.sqrt(400 / G_FT / 960), rel=1e-3)
    assert result.cases["shake"].base_reactions[1] == pytest.approx(200, rel=1e-3)
    assert result.cases["shake"].maxima("AB")["moment_minor"].max == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spectra": {"site": {"SDS": 1}}}, "no one curve"),
        ({"spectra": {"site": {"points": [[1, 0.5], [0.5, 1]]}}}, "do not rise"),
        ({"spectra": {"other": FLAT["site"]}}, "no spectrum 'site'"),
        ({"cases": {"shake": {"spectrum": "site", "direction": "z"}}}, "needs a direction"),
        ({"cases": {"shake": SHAKE | {"self_weight": True}}}, "cannot share its case"),
        ({"cases": {"push": {"direction": "x"}}}, "is for a case that names a spectrum"),
        ({"analysis": {"buckling_modes": 1}, "combinations": {"U": {"shake": 1}}}, "to buckle under"),
        ({"units": None}, "g, which is unknown"),
        ({"supports": {"A": "fixed", "B": {"ux": "lift_off"}}}, "follows the curve"),
        ({"member": {"foundation": 10}}, "piles"),
        ({"vibration": {"preload": "shake"}}, "no one set of axial forces"),
    ],
)
def test_what_a_spectrum_cannot_take_is_refused_by_name(changes, words):
    model = mast(**{"spectra": FLAT} | changes)
    assert words in refusal({key: value for key, value in model.items() if value is not None})


def test_accelerations_that_are_not_in_g_are_a_doubt():
    result = analysed(mast({"site": {"points": [[0, SITE["SDS"] * 9.81]]}}))
    assert [found.code for found in result.failures] == ["unlikely_value"]
