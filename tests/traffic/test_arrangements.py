"""The loading of each governing arrangement, solved as any other, gives its extreme."""

from itertools import cycle, product

import numpy as np
import plnframe
import pytest
from models import SECTION, analysed, frame, uniform
from plnframe.frames.analysis import solve_frame
from plnframe.frames.recovery.envelopes import Effects, reaction_names, values_of
from pytest import approx
from support import sweep

NODES = {"A": [0, 0], "M": [12, 1], "B": [27, 0], "C": [63, 0], "T": [72, 0], "F": [27, -15]}
PATH = ["AM", "MB", "CB", "CT"]
UNITS = {"force": "kip", "length": "ft"}
AXLES = [[0, 40], [4.5, 90], [12, 60]]
TAPER = {"taper": [{"at": 0, "section": "s"}, {"from_end": 0, "section": "deep"}]}
LIVE = {
    "patterned": True,
    "nodal": [{"node": "M", "fy": -20}, {"node": "B", "fx": 9, "mz": 30}],
    "point": [{"member": "CB", "at": 24, "fy": -45, "mz": 60}, {"member": "AM", "at": 3, "fx": 7}],
    "distributed": [
        {"member": ["AM", "MB"], "direction": "y", "w": -3},
        {"member": "CB", "direction": "y", "w": [-1, -5], "from": 4, "to": 30},
        {"member": "CT", "direction": "y", "w": [2, -3]},
        {"member": "MB", "direction": "x", "w": [0, 2]},
    ],
}


DECK_LOADS = [
    ({"axles": AXLES, "lanes": [1, 12], "gauge": 6}, 30),
    ({"vehicle": "HL-93", "roadway": [-2, 24]}, 20),
    ({"vehicle": "LM1", "roadway": [-1, 22]}, 0),
]
DECK_SPANS = ["girders", "cross_beams"]

pytestmark = pytest.mark.usefixtures("no_search_for_peaks")


def bent(member=None, section=None, **tables):
    members = {name: {} for name in [*PATH, "FB"]} | {"CB": member or {}}
    supports = {"A": "roller", "C": {"ux": "fixed", "uy": "fixed", "angle": 10}, "F": "fixed"}
    deep = {"deep": SECTION | {"I": 5 * SECTION["I"]}}
    model = frame(NODES, members, supports, section=section, sections=deep, units=UNITS)
    model["analysis"] = {"order": 1}  # an arrangement is checked by superposition
    return model | {"materials": {"m": {"E": "29000 ksi", "G": "11200 ksi"}}} | tables


def bridge(vehicle, **keys):
    return {
        "kind": "bridge",
        "units": UNITS,
        "spans": [50, 60],
        "spacing": [12, 10],
        "cross_beams": 1,
        "girder": {"EI": 1e7, "GJ": 4e5},
        "cross_beam": {"EI": 6e5, "GJ": 1e5},
        "vehicles": {"V": vehicle},
    } | keys


def assert_loadings_give_the_extremes(result, term, tolerance=2e-6, count=6):
    structure, draw = term.structure, np.random.default_rng(3)
    _, system, _ = solve_frame(result.problem, None, None)
    asked = []
    for name in term.quantities:
        members = draw.integers(len(structure.lengths), size=count)
        fractions = np.resize([0, 1, draw.random()], count)
        asked.append(Effects(name, members, fractions * structure.lengths[members]))
    for names, nodes in (
        (reaction_names(structure), structure.supports.nodes),
        (structure.directions, np.arange(len(structure.node_names))),
    ):
        asked += [Effects(name, draw.choice(nodes, 2), np.zeros(2)) for name in names]
    for places in asked:
        effects, signs = places.on_both_sides()
        solved = system.solve([term.loading(own) for own in term.arrangements(effects, signs)])
        static = [values_of(case, effects)[effects.name][row] for row, case in enumerate(solved)]
        worst = term.worst(effects, signs)
        slack = tolerance * np.abs(worst).max() + term.noise(effects.name)
        assert signs * static == approx(worst, abs=slack), effects


@pytest.mark.parametrize(
    ("load", "member", "tolerance"),
    [
        ({"axles": AXLES}, {}, 2e-6),
        ({"axles": AXLES}, {"releases": [["shear"], []]}, 2e-6),
        ({"axles": AXLES}, TAPER, 2e-5),
        ({"vehicle": "HL-93"}, {"ends": ["rigid", "pinned"]}, 2e-6),
        ({"vehicle": "LM1"}, {"foundation": 0.05}, 5e-4),
    ],
)
def test_one_lane(load, member, tolerance):
    result = analysed(bent(member, moving={"V": load | {"path": PATH}}))
    assert_loadings_give_the_extremes(result, result.moving["V"], tolerance, count=sweep(6, 18))


@pytest.mark.parametrize(
    ("load", "spans"), sweep([*zip(DECK_LOADS, cycle(DECK_SPANS))], [*product(DECK_LOADS, DECK_SPANS)])
)
def test_the_lanes_of_a_deck(load, spans):
    vehicle, skew = load
    result = analysed(bridge(vehicle | {"deck_spans": spans}, skew=skew))
    assert_loadings_give_the_extremes(result, result.moving["V"])


@pytest.mark.parametrize(
    ("member", "section"),
    [
        ({}, {"A": "rigid"}),
        ({"ends": [50.0, "pinned"], "offsets": [1, 0]}, {"As": 1e-5}),
        (TAPER, {}),
        ({"foundation": 0.05}, {}),
    ],
)
def test_a_combination_with_a_patterned_case_and_a_moving_load(member, section):
    model = bent(member, section, cases={"D": uniform(-2, *PATH), "L": LIVE})
    model["combinations"] = {"U": {"D": 1.2, "L": -0.7}}
    if not member:
        model["moving"] = {"V": {"axles": AXLES, "path": PATH}}
        model["combinations"]["U"]["V"] = 1.5
    result = analysed(model)
    for envelope in result.design_envelopes.values():
        assert_loadings_give_the_extremes(result, envelope, 1e-5, count=sweep(3, 18))


def test_effects_that_one_arrangement_governs_have_equal_arrangements():
    """Anywhere in the column, the same placing gives the greatest compression."""
    model = bent(cases={"L": LIVE}, moving={"V": {"vehicle": "HL-93", "path": PATH}})
    problem = plnframe.read(model | {"combinations": {"U": {"L": 1, "V": 1}}})
    envelope = plnframe.solve(problem).results[0].design_envelopes["U"]
    column = Effects("axial", np.full(3, len(PATH)), np.array([0, 4.0, 15]))
    assert len(set(envelope.arrangements(column, np.full(3, -1.0)))) == 1
    assert len(set(envelope.arrangements(*column.on_both_sides()))) == 2


@pytest.mark.parametrize("spans", ["girders", "cross_beams"])
def test_a_cross_beam_s_shear_has_a_wheel_beside_any_section(spans):
    """Each lane that is given has a wheel just past one of the sections."""
    x = np.array([3.1, 5.3, 7.9])
    axles = {"axles": [[0, 40]], "gauge": 6, "lane_width": 6, "deck_spans": spans}
    sliding, fixed = (
        analysed(bridge(axles | where, spans=[50])).moving["V"].at("cross1-1", x)
        for where in ({"roadway": [0, 22]}, {"lanes": [*(x + 3 + 1e-5).tolist(), *(x[2:] - 3 - 1e-5).tolist()]})
    )
    assert sliding["max_shear"] == approx(fixed["max_shear"], rel=1e-4)
    assert sliding["min_shear"][2] == approx(fixed["min_shear"][2], rel=1e-4)
