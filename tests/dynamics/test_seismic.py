"""[seismic] against hand calculations, and what it does to a design's verdict."""

import json
import tomllib
from pathlib import Path

import numpy as np
import plnframe
import pytest
from designs import design, refusal
from matplotlib.text import Text
from models import analysed
from quakes import G_FT, SITE, SPECIAL, moment_frame, one_floor, shear_building, stick
from support import cli

OWN_EARTHQUAKE = Path(__file__).parents[1] / "data" / "faults" / "seismic_drift.toml"
LOW = {"SDS": 0.25, "SD1": 0.1, "S1": 0.1, "system": "steel moment frame", "R": 3, "Cd": 3}


def unchecked(result):
    return {found.name for found in result.seismic.findings if found.code == "unchecked_limit"}


def test_an_earthquake_s_drift_is_checked_with_cd_or_the_design_is_incomplete():
    without = cli("run", OWN_EARTHQUAKE, "--format", "summary")
    assert without.exit_code == 1 and "seismic drift" in without.output
    design = analysed(tomllib.loads(OWN_EARTHQUAKE.read_text()) | {"seismic": {"Cd": 5.5}}).design
    worst = max(design.drifts, key=lambda drift: drift.ratio)
    assert (round(1 / worst.share), worst.limit, design.verdict.value) == (34, 50, "fails")


def test_one_storey_by_hand():
    """k = 960 kip/ft, so T = 0.715 s, which is capped at 1.4 times 0.02 times 10^0.75."""
    result = analysed(one_floor(Ie=1.25))
    seismic = result.seismic
    period = 2 * np.pi * np.sqrt(400 / G_FT / 960)
    assert (seismic.x.computed_period, seismic.x.period) == pytest.approx((period, 0.028 * 10**0.75))
    assert seismic.x.base_shear == pytest.approx(0.9 * 1.25 / 3 * 400)
    drift = seismic.drifts[0]  # which does without the cap
    assert drift.drift == pytest.approx(3 / 1.25 * (0.5 / period * 1.25 / 3 * 400) / 960)
    assert (drift.theta, drift.theta_limit, drift.limit) == pytest.approx((400 / 9600, 0.5 / 3, 1 / 0.015))
    # The torque is 2 ft times the shear, on a stiffness of 960 times 500.
    assert seismic.y.torsional_ratios == pytest.approx([1 + 2 * 20 / 500])
    assert not seismic.y.torques and "Ty" not in result.cases


@pytest.mark.parametrize(
    ("site", "Cs"),
    [
        ({"SD1": 0.1, "S1": 0.1, "R": 8}, 0.044 * 1.21067),
        ({"SD1": 0.1, "S1": 0.9, "R": 6}, 0.5 * 0.9 / 6),
        ({"TL": 0.6}, 0.673 * 0.6 / 0.7911**2 / 3),
    ],
)
def test_the_floors_and_the_long_periods_of_cs(site, Cs):
    model = stick(**site) | {"accept": {"unlikely_value": "*"}}  # so short a building needs an odd site
    assert analysed(model).seismic.x.Cs == pytest.approx(Cs, rel=1e-3)


def test_the_multi_period_spectrum_of_2022_gives_its_peak_at_shorter_periods():
    model = stick(code="ASCE 7-22", spectrum="site") | {"spectra": {"site": {"points": [[0, 0.4], [1, 1.2], [3, 0.3]]}}}
    assert analysed(model).seismic.x.Cs == pytest.approx(1.2 / 3)


def test_an_eccentric_floor_takes_accidental_torsion_with_ax_and_its_drift_at_the_edge():
    result = analysed(one_floor(stiff=4, code="ASCE 7-22"))
    along, stiffness, centre = result.seismic.y, 2400, 32
    twisting = 480 * 32**2 + 1920 * 8**2 + 2400 * 10**2

    def edges(arm):
        return 1 / stiffness + arm * np.array([centre, centre - 40]) / twisting

    ratio = edges(14).max() / edges(14).mean()
    Ax = (ratio / 1.2) ** 2
    assert along.torsional_ratios == pytest.approx([ratio])
    assert along.torques == pytest.approx([Ax * 2 * along.base_shear])
    (drift,) = (drift for drift in result.seismic.drifts if drift.case == "Ey")
    assert drift.elastic == pytest.approx(drift.shear * edges(12 + 2 * Ax).max())
    assert "(7) 0.72 D - 1.3 Ey + 1.3 Ty + 0.39 Ex" in result.cases
    assert result.cases["Ty"].statics.terms["loads"][5] == pytest.approx(along.torques[0])
    assert unchecked(result) == {"irregularity"}


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("LRFD", ["(6) 1.38 D + 1.3 Ex +N", "(7) 0.72 D - 1.3 Ex -N"]),
        ("ASD", ["(8) 1.126 D + 0.91 Ex +N", "(9) 1.0945 D - 0.6825 Ex -N", "(10) 0.474 D + 0.91 Ex +N"]),
    ],
)
def test_ev_and_rho_are_in_the_combinations(method, expected):
    result = analysed(moment_frame(seismic=SPECIAL, design=design(method)))
    assert set(expected) <= set(result.cases)
    assert {drift.limit for drift in result.design.drifts if drift.combination == "Ex"} == {65}


def test_modes_are_scaled_up_to_the_base_shear_and_their_drifts_are_combined_last():
    model = shear_building(0.05) | {"seismic": SPECIAL | {"procedure": "modal"}, "spectra": {}, "cases": {}}
    result = analysed(model)
    along, storeys = result.seismic.x, np.arange(1, 6)
    shapes = np.sin(np.outer(np.arange(1, 10, 2), storeys) * np.pi / 11)
    omega = 2 * np.sqrt(31.54 * 12 * G_FT / 100) * np.sin(np.arange(1, 10, 2) * np.pi / 22)
    Sa = np.minimum(0.9, 0.5 * omega / (2 * np.pi)) * 12 * G_FT / 8
    drifts = np.diff(shapes, prepend=0) * (shapes.sum(axis=1) / (shapes**2).sum(axis=1) * Sa / omega**2)[:, None]
    r = omega[:, None] / omega
    rho = 0.02 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 0.01 * r * (1 + r) ** 2)
    combined = np.sqrt(np.einsum("is,ij,js->s", drifts, rho, drifts))
    assert [drift.elastic for drift in result.seismic.drifts] == pytest.approx(combined)
    assert along.base_shear == pytest.approx(along.Cs * 500) and along.base_shear > 31.54 * combined[0]
    assert result.cases["Ex"].reactions["0"].fx == pytest.approx(along.base_shear)


def test_with_one_mode_both_procedures_design_alike():
    ratios = [
        [
            check.ratio
            for check in analysed(moment_frame([14], seismic=SPECIAL | {"procedure": way})).design.checks.values()
        ]
        for way in ("lateral_force", "modal")
    ]
    assert ratios[1] == pytest.approx(ratios[0], rel=0.01)


def test_detailing_must_be_accepted_and_the_report_writes_the_earthquake_out(tmp_path):
    model, path = moment_frame(seismic=SPECIAL), tmp_path / "frame.json"
    path.write_text(json.dumps(model))
    assert cli("run", path).exit_code == 1
    path.write_text(json.dumps(model | {"accept": {"unchecked": ["seismic_detailing"]}}))
    ran = cli("run", path, "--format", "json")
    assert ran.exit_code == 0
    along = json.loads(ran.stdout)["problems"][0]["seismic"]["x"]
    assert sum(along["storey_forces"]) == pytest.approx(along["base_shear"]) == pytest.approx(144 * along["Cs"])
    assert len(along["design_drifts"]) == 2 and along["period"] > 0
    assert "V = Cs W" in cli("run", path, "--format", "table").stdout
    assert "Along x: T =" in cli("run", path).stdout


def test_a_workbook_keeps_the_model_as_it_was_given(tmp_path):
    model = one_floor(procedure="modal", spectrum="site", y={"R": 2}) | {"combinations": {"U": {"D": 1, "Ex": 1}}}
    model["spectra"] = {"site": {"points": [[0, 0.4], [1, 0.9]], "damping": 0.03}}
    (tmp_path / "a.json").write_text(json.dumps(model))
    assert cli("convert", tmp_path / "a.json", "-o", tmp_path / "a.xlsx").exit_code == 0
    assert analysed(tmp_path / "a.xlsx").seismic == analysed(model).seismic


def test_a_low_hazard_with_r_of_three_is_a_plain_pass():
    assert analysed(moment_frame(seismic=LOW)).design.verdict.value == "passes"


def test_a_stability_coefficient_past_its_limit_fails_the_design():
    model = moment_frame([34], seismic=SPECIAL | {"SDS": 0.2, "SD1": 0.07, "S1": 0.05})
    model["cases"]["D"]["nodal"] = [{"node": "*1", "fy": -140}]
    result = analysed(model)
    (storey,) = result.seismic.drifts
    assert storey.ratio < 1 < storey.theta / storey.theta_limit
    assert [drift.combination for drift in result.design.drifts if drift.fails] == ["Ex, stability"]


@pytest.mark.parametrize(("drift", "exit_code"), [(50, 0), (500, 1)])
def test_a_drift_past_its_limit_fails_without_a_design(tmp_path, drift, exit_code):
    path = tmp_path / "frame.json"
    path.write_text(json.dumps(one_floor(SDS=0.3, SD1=0.1, S1=0.1, drift=drift)))
    ran = cli("run", path, "--format", "summary")
    assert ran.exit_code == exit_code == ("Verdict: FAILS, since the design drift" in ran.stdout)
    assert json.loads(cli("run", path, "--format", "json").stdout)["problems"][0]["seismic"]["fails"] == exit_code


@pytest.mark.parametrize(
    ("storeys", "seismic", "names"),
    [
        ([14, 12], {"R": 3, "Cd": 3}, {"seismic_system"}),
        ([26, 10, 10, 10], {"code": "ASCE 7-16"}, {"seismic_detailing", "seismic_procedure", "weak_storey"}),
        ([26, 10, 10, 10], {"code": "ASCE 7-22"}, {"seismic_detailing", "weak_storey"}),
        ([15, 12, 12], LOW, set()),
        ([18, 10], LOW | {"R": 1}, set()),
        ([18, 10, 10], LOW, set()),
        ([18, 10, 10], LOW | {"R": 1}, {"weak_storey"}),
    ],
)
def test_what_the_code_demands_of_this_building_is_named(storeys, seismic, names):
    assert unchecked(analysed(moment_frame(storeys, seismic=SPECIAL | seismic))) == names


def test_rods_that_act_one_way_take_lateral_forces_and_not_modes():
    model = moment_frame([14], is_designed=False, seismic=SITE | {"system": "braced frame", "R": 3, "Cd": 3})
    model["sections"]["rod"] = {"A": "2 in2"}
    model["building"] |= {
        "bases": "pinned",
        "beams": [{"section": "beam", "ends": ["pinned", "pinned"]}],
        "braces": [{"section": "rod", "type": "x", "only": "tension"}],
    }
    (drift,) = analysed(model).seismic.drifts
    assert drift.shear / drift.elastic == pytest.approx(58000 * 24**2 / (24**2 + 14**2) ** 1.5, rel=0.1)
    model["seismic"]["procedure"] = "modal"
    assert "acts one way only" in refusal(model)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seismic": {"SDS": 1, "Cd": 3}}, "lacks SD1, R, system"),
        (
            {"seismic": SPECIAL, "cases": {"G": {"self_weight": True}}, "combinations": {"U": {"G": 1}}},
            "would not be combined",
        ),
        ({"seismic": {"Cd": 3}}, "'SDS' is missing"),
        ({"seismic": SPECIAL | {"y": {"R": 6}}}, "only along x"),
        ({"seismic": SPECIAL, "combinations": {"Ex": {"D": 1}}}, "name is taken"),
        ({"seismic": SPECIAL | {"spectrum": "site"}}, "no spectrum 'site'"),
    ],
)
def test_a_faulty_table_is_refused(changes, words):
    assert words in refusal(moment_frame(**changes))


@pytest.mark.parametrize("masses", [{}, {"A2": 0.1}])
def test_a_dead_load_that_is_left_out_of_the_weight_is_a_doubt(masses):
    model = moment_frame(seismic=SPECIAL, vibration={"mass_from": {"L": 0.25}, "masses": masses})
    model["cases"]["L"] = model["cases"]["D"] | {"kind": "live"}
    assert [found.code for found in analysed(model).failures] == ["dead_load_not_mass"]


@pytest.mark.parametrize(("method", "load"), [("LRFD", 400), ("ASD", 330)])
def test_tau_b_takes_the_compression_of_the_modes(method, load):
    """Only with the earthquake is a column past half of Pns. One mode must do as lateral forces do."""
    least = []
    for procedure in ("lateral_force", "modal"):
        site = SITE | {"system": "other", "R": 3, "Cd": 3, "procedure": procedure}
        model = moment_frame([8], seismic=site, design=design(method))
        model["building"]["bays"] = [8]
        model["cases"]["D"] = {"kind": "dead", "nodal": [{"node": "*1", "fy": -load}]}
        least.append(min(analysed(model).least_tau_b.values()))
    assert least[1] == pytest.approx(least[0], abs=0.005) and least[0] < 0.98


def braced_floors(**seismic):
    """Three rigid floors of 144 kips, on a braced bay and one that leans."""
    model = moment_frame([12, 12, 12], seismic=LOW | {"system": "braced frame"} | seismic)
    model["sections"]["brace"] = {"shape": "HSS6X6X3/8"}
    model["building"] |= {"bays": [24, 24], "bases": "pinned", "diaphragms": True}
    model["building"]["beams"][0]["ends"] = ["pinned", "pinned"]
    model["building"]["braces"] = [{"section": "brace", "type": "up", "bays": "AB"}]
    return model


def test_a_collector_takes_the_diaphragm_force_which_from_category_c_is_not_enough():
    result = analysed(braced_floors())
    along = result.seismic.x
    assert along.diaphragm_forces == pytest.approx([0.25 / 3 * 144, 0.1 * 144, 18])  # the last is the roof's own
    assert along.storey_forces[0] == pytest.approx(6)
    model = braced_floors()
    model["cases"]["D"] = {"kind": "dead", "nodal": [{"node": "?[1-3]", "fy": -48}]}
    assert analysed(model).design.checks["beam-BC-1"].forces.axial == pytest.approx(-12, rel=0.1)
    assert result.design.verdict.value == "passes"
    assert unchecked(analysed(braced_floors(SDS=0.4))) == {"diaphragm_forces"}


def test_a_storey_that_lacks_its_brace_is_weak():
    model = braced_floors(R=1)
    model["building"] |= {"omit": ["brace-up-AB-1"], "bases": "fixed"}
    model["sections"]["brace"] = {"shape": "HSS10X10X5/8"}
    assert unchecked(analysed(model)) == {"weak_storey"}


@pytest.mark.parametrize(
    ("kind", "psf", "changes", "share"),
    [
        ("snow", 30, {}, 0),
        ("snow", 40, {}, 0.2),
        ("snow", 40, {"vibration": {"mass_from": {"D": 1}}}, 0.2),
        ("snow", 40, {"vibration": {"mass_from": {"D": 1, "X": 0}}}, 0),
        ("snow", 40, {"seismic": LOW | {"code": "ASCE 7-22"}}, 0),
        ("snow", 60, {"seismic": LOW | {"code": "ASCE 7-22"}}, 0.15),
        ("live", 100, {}, 0),
        ("live", 125, {}, 0.25),
    ],
)
def test_heavy_snow_and_storage_are_weight(kind, psf, changes, share):
    model = moment_frame([12], is_designed=False, seismic=LOW) | {"kind": "space"} | changes
    model["units"] = {"force": "kN", "length": "ft"}
    model["building"] |= {"bays_y": [20], "beams": [{"section": "beam"}]}
    model["cases"] = {
        name: {"kind": of, "floor": [{"w": f"-{w} psf"}]} for name, of, w in (("D", "dead", 50), ("X", kind, psf))
    }
    seismic = analysed(model).seismic
    assert seismic.x.weight == pytest.approx(4.448222 * 0.48 * (50 + share * psf))
    assert ("assumed_weight" in {found.code for found in seismic.findings}) == (share > 0)


def test_a_site_spectrum_that_is_divided_by_r_already_is_a_doubt():
    model = stick(code="ASCE 7-22", spectrum="site") | {"spectra": {"site": {"points": [[0, 0.4], [3, 0.1]]}}}
    assert [found.name for found in analysed(model).failures] == ["seismic.spectrum"]


def test_a_floor_keeps_the_rotary_inertia_of_the_mass_along_its_beams():
    """So its modes are those of [vibration]. With lumps at the corners, the torque was wrong."""
    model = one_floor(stiff=2, procedure="modal", R=1)
    model["sections"]["beam"] = {"A": 1, "I": 100, "I_minor": 1, "J": 0}
    for a, b in ("AB", "CD"):
        model["members"][a + b] = {"nodes": [f"{a}1", f"{b}1"], "section": "beam", "ends": ["pinned"] * 2}
    model["cases"] = {"D": {"kind": "dead", "distributed": [{"member": "??", "direction": "z", "w": [-4, -6]}]}}
    result = analysed(model | {"vibration": {"modes": 3}})
    chief = np.argmax(result.vibration.mass_participation["uy"])
    assert result.seismic.y.computed_period == pytest.approx(result.vibration.periods[chief], rel=1e-4)


@pytest.mark.parametrize("case", [None, "(6) 1.38 D + 1.3 Ex +N"])
def test_a_plot_has_the_forces_that_were_found(case):
    run = plnframe.solve(moment_frame([14], seismic=SPECIAL | {"R": 3}))
    texts = [label.get_text() for label in plnframe.plot(run, "structure", case=case).findobj(Text)]
    assert f"{(1.3 * 0.3 + 0.002 * 1.38) * 72 / 2:.2f} kip" in texts  # at each node, with the notional load
    with pytest.raises(plnframe.InputError, match="only by solving"):
        plnframe.plot(run.deck, case="Ex")


def test_a_report_gives_bracing_in_words_and_a_plot_says_that_a_spectrum_has_no_sign():
    model = moment_frame([14], seismic=SPECIAL | {"procedure": "modal"})
    model["building"]["beams"] = [{"section": "beam", "bracing": {"top": "continuous", "bottom": {"count": 2}}}]
    run = plnframe.solve(model)
    assert "top: continuous; bottom: 8, 16" in plnframe.report(run)
    assert any("no sign" in label.get_text() for label in plnframe.plot(run, "moment").findobj(Text))


def slab(span=None, **vibration):
    """The roof of `one_floor`, with its 400 kips spread over its area."""
    model = one_floor()
    del model["seismic"]
    model["sections"]["beam"] = {"A": 1000, "I": 100, "I_minor": 1, "J": 0}
    for a, b in ("AB", "BC", "CD", "DA"):
        model["members"][a + b] = {"nodes": [f"{a}1", f"{b}1"], "section": "beam", "ends": ["pinned"] * 2}
    floor = {"nodes": ["A1", "B1", "C1", "D1"], "w": -0.5} | ({"span": span} if span else {})
    return model | {"cases": {"D": {"kind": "dead", "floor": [floor]}}, "vibration": {"modes": 3} | vibration}


@pytest.mark.parametrize(("span", "mass"), [(None, "distributed"), ("x", "distributed"), ("y", "lumped")])
def test_a_floor_load_has_the_rotary_inertia_of_its_area(span, mass):
    """r² is (40² + 20²) / 12 for the mass, and 20² + 10² for the columns' stiffness."""
    sway = 2 * np.pi * np.sqrt(400 / G_FT / 960)
    periods = analysed(slab(span, mass=mass)).vibration.periods
    assert periods == pytest.approx([sway, sway, sway / np.sqrt(3)], rel=1e-5)


def test_the_modal_forces_of_a_floor_load_are_those_of_its_mass_and_inertia_at_its_centre():
    spread = slab() | {"seismic": one_floor(procedure="modal")["seismic"]}
    spread["sections"]["40"]["I"] = spread["sections"]["40"]["I_minor"] = 0.06
    mass = 400 / G_FT
    at_centre = spread | {
        "nodes": spread["nodes"] | {"O1": [20, 10, 10]},
        "cases": {},
        "vibration": {"modes": 3, "masses": {"O1": {"ux": mass, "uy": mass, "rz": mass * 2000 / 12}}},
    }
    found, expected = (analysed(model).cases["Ey"].displacements["A1"] for model in (spread, at_centre))
    assert found[:2] == pytest.approx(expected[:2], rel=1e-5)


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_converted_floor_keeps_its_rotary_inertia(suffix, tmp_path):
    (tmp_path / "slab.json").write_text(json.dumps(slab()))
    assert cli("convert", tmp_path / "slab.json", "-o", tmp_path / f"slab.{suffix}").exit_code == 0
    periods = analysed(tmp_path / f"slab.{suffix}").vibration.periods
    assert periods[2] == pytest.approx(periods[0] / np.sqrt(3), rel=1e-5)


@pytest.mark.parametrize(
    ("slip", "name"),
    [
        ({"TL": 1}, "seismic.TL"),
        ({"TL": 80}, "seismic.TL"),
        ({"SDS": 8.8, "SD1": 4.9, "S1": 3.9}, "seismic.SDS"),
        ({"SDS": 0.09}, "seismic.SD1"),
        ({"SD1": 0.05, "S1": 0.04}, "seismic.SD1"),
        ({"S1": 0.04}, "seismic.S1"),
        ({"Ie": 1.15}, "seismic.Ie"),
        ({"rho": 1.03}, "seismic.rho"),
        ({"drift": 25}, "seismic.drift"),
        ({"Ie": 1.5, "drift": 50}, "seismic.drift"),
        ({"R": 5.5, "Cd": 8}, "seismic.R"),
        ({"y": {"R": 8}}, "y.R"),
        ({"system": "braced frame", "R": 8, "Cd": 5}, "seismic.R"),
    ],
)
def test_a_value_that_the_code_cannot_give_is_a_doubt(slip, name):
    (fault,) = plnframe.read(one_floor(**slip)).faults
    assert fault.is_open_doubt and f'unlikely_value = ["{name}"]' in fault.remedy


def test_tl_must_exceed_ts():
    own_curve = shear_building() | {"spectra": {"site": {"SDS": 0.9, "SD1": 0.5, "TL": 0.1}}}
    for model in (one_floor(TL=0.1), own_curve):
        with pytest.raises(plnframe.InputError, match="must exceed Ts"):
            plnframe.read(model)


@pytest.mark.parametrize(("make", "words"), [(one_floor, "no diaphragm 'deck'"), (stick, "only a space frame")])
def test_a_floor_s_excess_of_inertia_needs_a_floor_that_turns(make, words):
    model = make()
    model["cases"]["D"]["floor_inertia"] = [{"diaphragm": "deck", "excess": 1}]
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(model)
