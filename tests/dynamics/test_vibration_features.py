"""Natural modes where features meet: against a dense mesh, against equivalent frames, and under changes of form."""

from copy import deepcopy

import numpy as np
import pytest
from independent.ritz_modes import G, RitzFrame
from models import analysed, beam, frame
from plnframe import InputError
from random_frames import KINDS, about_z, length_of
from samples.rigid_arms import bent, random_arms
from samples.vibrating_frames import omegas, random_vibrating_frame, unit_beam, unit_frame, vibration_of, with_mass
from transformations import rescaled, rotated, split_member

PORTAL = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
PINS = {"ends": ["pinned", "pinned"]}


def same(found, expected):
    assert omegas(found) == pytest.approx(omegas(expected) if isinstance(expected, dict) else expected, rel=1e-6, abs=0)


def agrees_with_the_mesh(model):
    result = analysed(model)
    found, preload = result.vibration, model["vibration"].get("preload")
    tension = preload and (lambda member, x: result.cases[preload].diagram(member, x)["axial"])
    frequencies, factors, nodes = RitzFrame(model, tension, pieces=2, room=700).modes(len(found.frequencies))
    moves = np.array(found.frequencies) > 0
    assert found.frequencies == pytest.approx(frequencies, rel=1e-6, abs=1e-4 * (not moves.all()))
    for name, ours in found.participation_factors.items():
        theirs = factors["xyz".index(name[1])]
        assert np.abs(ours)[moves] == pytest.approx(np.abs(theirs)[moves], abs=1e-5 * found.total_mass[name] ** 0.5)
        assert np.square(ours).sum() == pytest.approx(np.square(theirs).sum(), rel=1e-5)
    moved = ~found.shapes[0].structure.is_rotation  # a free rotation has no value to compare
    for mode in np.flatnonzero(moves):
        ours, theirs = (np.array([each[node][moved] for node in nodes]) for each in (found.shapes[mode], nodes))
        assert np.abs(ours) == pytest.approx(np.abs(theirs[..., mode]), abs=1e-5 * np.abs(ours).max())
    return found


@pytest.mark.parametrize(("kind", "seed"), [("plane", 1), ("grid", 2), ("space", 1)])
def test_tapers_springs_shear_and_masses_along_members(kind, seed):
    model = random_vibrating_frame(kind, seed, nodes=3, modes=3)
    if kind != "grid":
        model["combinations"], model["vibration"]["preload"] = {"heavy": {"mass": 40.0}}, "heavy"
        model["members"]["m0"] |= {"foundation": 300.0, "axial_foundation": 500.0}
    agrees_with_the_mesh(model)


@pytest.mark.parametrize(("kind", "seed", "density"), [("plane", 2, 7.85), ("grid", 3, 0.0), ("space", 3, 0.0)])
def test_links_offsets_releases_and_mechanisms(kind, seed, density):
    model = with_mass(random_arms(seed, kind), density, masses={"G": 0.5, "F": 0.2, "C": 1.0})
    if density:  # the mesh gives offsets no mass
        for member in model["members"].values():
            member.pop("offsets", None)
    agrees_with_the_mesh(model)


@pytest.mark.parametrize("kind", KINDS)
def test_shapes_are_orthonormal_and_no_change_of_form_moves_a_frequency(kind):
    model = random_vibrating_frame(kind, 4, nodes=3, without={"tapers"})
    model = with_mass(model, modes=3, masses={"n2": 0.3})
    found = vibration_of(model)

    x, weights = np.polynomial.legendre.leggauss(20)
    tips = np.array(
        [
            [shape["n2"][i] for i, name in enumerate(shape.structure.directions) if name[0] == "u"]
            for shape in found.shapes
        ]
    )
    products = 0.3 * tips @ tips.T
    for number, name in enumerate(model["members"]):
        length, shapes = length_of(model, name), found.shapes
        area, major, minor = shapes[0].structure.sections.at(np.array([number]), np.zeros(1))[0, :3]
        masses = [
            {"u": area, "r": (major + minor) * (each == "rx")}[each[0]] for each in shapes[0].structure.directions
        ]
        values = np.array([shape.local_at(np.full(20, number), length * (x + 1) / 2) for shape in shapes])
        products += np.einsum("mpd,npd,p,d->mn", values, values, 7.85 * weights * length / 2, masses)
    assert products == pytest.approx(np.eye(3), abs=1e-7)

    changed = split_member(split_member(model, "m0", 0.37 * length_of(model, "m0")), "m1", 0.05)
    changed = rescaled(rotated(changed, about_z(33)), 1000.0, 39.37)
    changed.pop("units", None)
    changed["materials"]["m"]["density"] *= 1000 / 39.37**4
    changed["vibration"]["masses"]["n2"] *= 1000 / 39.37
    assert vibration_of(changed).frequencies == pytest.approx(found.frequencies, rel=1e-8)


def test_an_offset_carries_its_mass_as_a_rigid_bar():
    model = with_mass(beam(5, "fixed", None, member={"offsets": [0.5, 1.0]}), modes=1)
    stiff = frame({"A": [0.5, 0], "B": [4, 0], "C": [5, 0]}, {"AB": {}, "BC": {"material": "r"}}, {"A": "fixed"})
    stiff["materials"]["r"] = {"E": 2e15}
    same(model, with_mass(stiff, modes=1))
    assert vibration_of(model).total_mass["uy"] == pytest.approx(5 * 0.0785)


def test_lumped_mass_is_half_of_each_member_at_each_end_and_loads_by_the_lever_rule():
    def portal(case=None):
        return frame(PORTAL, ["AB", "BC", "DC"], {"A": "fixed", "D": "pinned"}, case)

    case = {"point": [{"member": "BC", "at": 2.0, "fy": -3 * G}]}
    lumped = with_mass(portal(case), mass="lumped", mass_from={"load": 1.0})
    lumped["accept"] = {"too_few_lumps": "BC"}
    same(lumped, with_mass(portal(), 0.0, masses={"B": 5 * 0.0785 + 2, "C": 5 * 0.0785 + 1}))
    assert len(omegas(lumped)) == 4
    assert vibration_of(lumped).total_mass["ux"] == pytest.approx(14 * 0.0785 + 3)


def test_a_bar_swings_as_a_rigid_body_and_never_buckles():
    """On a spring k at its tip, under a thrust P, ω² = (k - P / L) / (m L / 3)."""
    model = beam(2, "pinned", {"uy": 5000.0}, {"nodal": [{"node": "B", "fx": -6000.0}]}, member=PINS)
    model["sections"]["s"] = {"A": 0.01}
    axial = np.pi / 4 * (2e8 / 7.85) ** 0.5
    same(with_mass(deepcopy(model), modes=2), [(5000 * 1.5 / 0.0785) ** 0.5, axial])
    same(with_mass(model, modes=2, preload="load"), [(2000 * 1.5 / 0.0785) ** 0.5, axial])


def test_a_strut_between_ball_joints_does_not_spin():
    """Unless a support holds its twist: then it is a shaft, fixed at one end."""
    options = {"kind": "space", "section": {"J": 1.25e-5}, "modes": 1}
    nodes, held = {"A": [0, 0, 0], "B": [1, 0, 0]}, dict.fromkeys(["ux", "uy", "uz", "rx"], "fixed")
    strut = vibration_of(unit_frame(nodes, {"AB": PINS}, {"A": "pinned", "B": "pinned"}, **options))
    assert strut.frequencies == pytest.approx([np.pi / 2])
    assert "member 'AB' can spin between pinned ends" in strut.warnings[0]
    same(unit_frame(nodes, {"AB": PINS}, {"A": held, "B": "pinned"}, **options), [1.25 * np.pi])
    released = {"AB": PINS | {"releases": [["torsion"], []]}}
    same(unit_frame(nodes, released, {"A": "fixed", "B": "pinned"}, **options), [np.pi**2])


def test_a_preload_on_rigid_arms_stops_the_vibration_at_its_buckling_factor():
    def with_factor(factor):
        return with_mass(bent(combinations={"p": {"load": factor}}, analysis={"order": 1}), modes=1, preload="p")

    critical = analysed(bent(analysis={"order": 1, "buckling_modes": 1})).cases["load"].buckling_factors[0]
    near, nearer = (omegas(with_factor(critical * (1 - short)))[0] for short in (4e-4, 1e-4))
    assert near / nearer == pytest.approx(2, rel=1e-3)
    assert "buckles at 0.999 times" in analysed(with_factor(critical * 1.001)).message


def test_a_connection_vibrates_at_its_tangent():
    table = {"connections": {"c": {"type": "table", "points": [[0.001, 10.0], [0.011, 30.0]]}}}

    def cantilever(end, **asked):
        case, tables = {"nodal": [{"node": "B", "fy": -5.0}]}, table if end == "c" else {}
        return with_mass(beam(4, "fixed", None, case, member={"ends": [end, "rigid"]}, **tables), modes=1, **asked)

    same(cantilever("c"), cantilever(10000.0))
    same(cantilever("c", preload="load"), cantilever(2000.0))


def test_soil_vibrates_at_its_tangent():
    curves = {"curves": {"soil": {"points": [[0.01, 10.0], [0.11, 30.0]]}}}

    def bedded(foundation, **asked):
        case, tables = (
            {"distributed": [{"member": "AB", "direction": "y", "w": -20.0}]},
            curves if foundation == "soil" else {},
        )
        return with_mass(
            beam(4, {"ux": "fixed"}, None, case, member={"foundation": foundation}, **tables), modes=1, **asked
        )

    same(bedded("soil"), bedded(1000.0))
    same(bedded("soil", preload="load"), bedded(200.0))


def test_a_yielded_section_vibrates_at_its_tangent_in_second_order_too():
    curves = {"curves": {"c": {"points": [[0.0005, 10.0], [0.0105, 60.0]]}}, "analysis": {"order": 2}}
    couple = {"nodal": [{"node": "B", "mz": 20.0, "fx": -50.0}]}
    yielded = with_mass(beam(4, "fixed", None, couple, member={"bending": "c"}, **curves), modes=1, preload="load")
    same(yielded, with_mass(beam(4, "fixed", None, couple, section={"I": 2.5e-5}), modes=1, preload="load"))


def test_a_pin_between_nodes_is_a_hinge_and_carries_the_mass_of_both():
    nodes, supports = {"A": [0, 0], "B": [3, 1], "C": [3, 1], "D": [7, 0]}, {"A": "fixed", "D": "fixed"}
    pinned = frame(nodes, ["AB", "CD"], supports, pins={"p": ["B", "C"]})
    del (nodes := dict(nodes))["C"]
    hinged = frame(nodes, {"AB": {}, "BD": {"ends": ["pinned", "rigid"]}}, supports)
    same(with_mass(pinned, modes=3, masses={"B": 0.1, "C": 0.2}), with_mass(hinged, modes=3, masses={"B": 0.3}))


def test_masses_in_one_direction_on_an_inclined_roller_and_on_a_released_end():
    """Rolling at 30 degrees, a mass that acts only in x has cos² 30 of its inertia. The bar gives k cos² 30."""
    rolling = beam(2, "pinned", {"uy": "fixed", "angle": 30}, member=PINS)
    same(with_mass(rolling, 0.0, masses={"B": {"ux": 4.0}}), [500.0])
    same(unit_beam("fixed", None, mass=0, masses={"B": {"rz": 4.0}}), [0.5])
    case = {"point": [{"member": "AB", "at": 1.0, "fy": -3 * G}]}
    same(unit_beam("fixed", "fixed", case, member={"releases": [[], ["shear"]]}, mass=0, mass_from={"load": 1.0}), [2])


def braced(ties, case=None, beam_ends=None, **asked):
    members = {"AB": {}, "BC": beam_ends or {}, "DC": {}} | {
        name: {"section": "tie"} | keys for name, keys in ties.items()
    }
    model = frame(PORTAL, members, {"A": "pinned", "D": "pinned"}, case, sections={"tie": {"A": 1e-3}})
    return with_mass(model, modes=1, **asked)


def test_a_slack_tie_adds_only_mass():
    ties, wind = {name: {"only": "tension"} for name in ("AC", "DB")}, {"nodal": [{"node": "B", "fx": 1e-3}]}

    def massless_ties(model):
        model["materials"]["light"] = {"E": 2e8, "density": 0.0}
        for name in model["members"].keys() & ties.keys():
            model["members"][name]["material"] = "light"
        return model

    pulled, one_tie = braced(ties, wind, preload="load"), omegas(massless_ties(braced({"AC": PINS})))
    found = vibration_of(pulled)
    assert not found.warnings
    assert 0.9 < 2 * np.pi * found.frequencies[0] / one_tie[0] < 1  # a slack tie has no modes of its own
    same(massless_ties(pulled), one_tie)


def test_a_frame_with_play_has_no_frequency():
    ties = {name: {"only": "tension"} for name in ("AC", "DB")}
    too_long = {"initial": [{"member": name, "lack_of_fit": 0.02} for name in ties]}
    result = analysed(braced(ties, too_long, PINS, preload="load") | {"analysis": {"order": 1}})
    assert result.status == "unstable"
    assert "vibration: with members slack or supports open, node 'B' has play in ux" in result.message


def test_a_mechanism_is_a_zero_if_it_has_mass_and_is_refused_if_not():
    swinging = vibration_of(unit_beam("pinned", None, modes=2))
    assert swinging.frequencies[0] == 0
    assert swinging.shapes[0]["B"][1] == pytest.approx(3**0.5)
    assert "mechanism, with 1 mode of zero frequency" in swinging.warnings[0]
    result = analysed(unit_beam(None, None, mass=0, masses={"A": 1.0}))
    assert result.status == "unstable"
    assert "node 'B' moves freely in uy, and that moves no mass" in result.message


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (unit_beam("fixed", None, mass=0, masses={"A": 1.0}), "no mass can move"),
        (unit_beam("pinned", "pinned", member=PINS, masses={"B": {"rz": 1.0}}), "node 'B' has rotary inertia"),
    ],
)
def test_refusals(model, text):
    result = analysed(model)
    assert result.status == "invalid"
    assert text in result.faults[0].cause


def test_a_preload_is_refused_on_an_end_that_both_slides_and_turns():
    member = {"ends": ["rigid", 5.0], "releases": [[], ["shear"]]}
    with pytest.raises(InputError, match="a preload, an end with 'shear' released must be rigid in rotation"):
        analysed(unit_beam("fixed", "fixed", member=member, preload="load"))
