"""Design envelopes against brute force: every pattern, and vehicles placed as ordinary load cases."""

from itertools import product

import numpy as np
import pytest
from models import SECTION, analysed, beam, frame, uniform
from pytest import approx
from support import sweep

SIDES = {"min": np.min, "max": np.max}
AXLES = [[0, 40], [1.5, 90], [4, 60]]
# A span cut in two, one drawn backwards, a cantilever, and a column for a pier.
NODES = {"A": [0, 0], "M": [4, 0], "B": [9, 0], "C": [21, 0], "T": [24, 0], "F": [9, -5]}
MEMBERS = ["AM", "MB", "CB", "CT", "FB"]
SUPPORTS = {"A": "roller", "C": "roller", "F": "fixed"}
PATH = ["AM", "MB", "CB", "CT"]
DEAD = uniform(-7, *PATH) | {"point": [{"member": "CB", "at": 5, "fy": -30, "mz": 25}]}
SLICES = sweep(20, 40)  # the sections that are compared lie between two slices
SPANS = {
    "AM..MB": uniform(-11, "AM", "MB") | {"nodal": [{"node": "M", "fy": -20}]},
    "CB": uniform([-4, -15], "CB") | {"point": [{"member": "CB", "at": 8, "fy": -45}]},
    "CT": {"nodal": [{"node": "T", "fy": -18}]},
    "node B": {"nodal": [{"node": "B", "fx": 9, "fy": -50}]},
}
LIVE = {
    key: [load for span in SPANS.values() for load in span.get(key, [])] for key in ("nodal", "point", "distributed")
}


def bent(members=MEMBERS, **tables):
    deep = {"A": 2 * SECTION["A"], "I": 5 * SECTION["I"]}
    return frame(NODES, members, SUPPORTS | {"C": "pinned"}, sections={"deep": SECTION | deep}) | tables


def extremes(envelope):
    for table in ("members", "reactions", "displacements"):
        for name, quantities in getattr(envelope, table).items():
            for number, (quantity, sides) in enumerate(quantities.items()):
                for side, extreme in sides.items():
                    yield table, name, quantity, number, side, extreme


def static_extreme(case, table, name, quantity, number, side):
    if table == "members":
        return getattr(case.maxima(name)[quantity], side)
    return getattr(case, table)[name][number]


@pytest.mark.parametrize(
    ("factor", "keys"),
    [
        (1.6, {"taper": [{"at": 0, "section": "s"}, {"from_end": 0, "section": "deep"}]}),
        (-0.8, {"ends": [5e4, "pinned"], "foundation": 300.0}),
    ],
)
@pytest.mark.usefixtures("no_search_for_peaks")
def test_a_patterned_case_agrees_with_its_load_cut_into_slices(factor, keys):
    """Each slice is a static case, and counts where it adds. A slice that holds a zero adds less."""
    members = {name: keys if name == "CB" else {} for name in MEMBERS}
    cases = {"D": DEAD, "L": LIVE | {"patterned": True}}
    result = analysed(bent(members, cases=cases, combinations={"U": {"D": 1.2, "L": factor}}, analysis={"order": 1}))
    assert "U" not in result.cases
    envelope = result.design_envelopes["U"]
    lengths = dict(zip(MEMBERS, envelope.structure.lengths.tolist(), strict=True))
    slices = [{key: [load]} for key in ("nodal", "point") for load in LIVE[key]]
    for load in LIVE["distributed"]:
        x = np.linspace(0, lengths[load["member"]], SLICES + 1).tolist()
        w = np.linspace(*np.resize(load["w"], 2), SLICES + 1).tolist()
        slices += [{"distributed": [load | {"from": x[i], "to": x[i + 1], "w": w[i : i + 2]}]} for i in range(SLICES)]
    cases = {"D": DEAD} | {str(number): case for number, case in enumerate(slices)}
    dead, *parts = analysed(bent(members, cases=cases, analysis={"order": 1})).cases.values()

    def assert_agrees(least, greatest, fixed, by_slice):
        adverse = factor * np.array(by_slice)
        size = np.abs(adverse).sum(axis=0).max() + 1e-6
        for sign, found in ((-1, least), (1, greatest)):
            beyond = sign * (found - 1.2 * fixed) - np.maximum(sign * adverse, 0).sum(axis=0)
            assert -1e-6 * size < np.min(beyond) <= np.max(beyond) < 2e-3 * size

    for name, length in lengths.items():
        x = length * np.array([0, 0.25, 0.6, 1])
        found, diagrams = envelope.diagram(name, x), [part.diagram(name, x) for part in parts]
        for quantity in envelope.quantities:
            bounds = found[f"min_{quantity}"], found[f"max_{quantity}"]
            assert_agrees(*bounds, dead.diagram(name, x)[quantity], [part[quantity] for part in diagrams])
    for table in ("reactions", "displacements"):
        for name, quantities in getattr(envelope, table).items():
            bounds = (np.array([sides[side].value for sides in quantities.values()]) for side in SIDES)
            by_slice = [getattr(part, table)[name] for part in parts]
            assert_agrees(*bounds, np.array(getattr(dead, table)[name]), by_slice)


def test_two_equal_spans_meet_the_closed_form():
    """One span loaded gives 49/512 wL^2 at 7L/16, and both give wL^2/8 over the pier."""
    supports = {"A": "pinned", "B": "roller", "C": "roller"}
    case = uniform(-2, "AB", "BC") | {"patterned": True}
    result = analysed(frame({"A": [0, 0], "B": [16, 0], "C": [32, 0]}, ["AB", "BC"], supports, case))
    moment = result.design_envelopes["load"].members["AB"]["moment"]
    assert (moment["max"].value, moment["max"].x, moment["min"].value) == approx((49, 7, -64))
    assert [moment[side].governed_by["load"].spans for side in SIDES] == [("AB", "BC"), ("AB",)]
    assert result.envelope("AB")["moment"]["max"].value == approx(49)
    assert result.cases["load"].maxima("AB")["moment"].max == approx(36)


def placed(front, way):
    """The axles as the point loads of a case."""
    loads = []
    for behind, load in AXLES:
        at = front - behind * (1 if way == "forward" else -1)
        for name, start, end in (("AM", 0, 4), ("MB", 4, 9), ("CB", 9, 21), ("CT", 21, 24 + 1e-6)):
            if start <= at < end:
                loads.append({"member": name, "at": end - at if name == "CB" else min(at, 24) - start, "fy": -load})
    return {"point": loads}


def test_axles_agree_with_positions_as_load_cases():
    """No position passes an extreme, and a hair from the place that it names, the axles meet it."""
    moving, factor = {"V": {"axles": AXLES, "path": PATH}}, 1.75
    result = analysed(bent(cases={"D": DEAD}, moving=moving, combinations={"U": {"D": 1.25, "V": factor}}))
    found = [*extremes(result.design_envelopes["U"])]
    named = {(cause.front, cause.way) for *_, extreme in found for cause in extreme.governed_by.values()}
    stands = [(front + hair, way) for front, way in named for hair in (-2e-6, 2e-6)]
    stands += [*product(np.linspace(-4.1, 28.3, 9), ("forward", "backward"))]
    cases = {str(number): placed(*stand) for number, stand in enumerate(stands)}
    combinations = {f"U{name}": {"D": 1.25, name: factor} for name in cases}
    options = {"combinations_only": True}
    brute = analysed(bent(cases=cases | {"D": DEAD}, combinations=combinations, analysis=options))
    for table, name, quantity, number, side, extreme in found:
        place = table, name, quantity, number, side
        worst = SIDES[side]([static_extreme(case, *place) for case in brute.cases.values()])
        assert extreme.value == approx(worst, rel=1e-5, abs=1e-9 if table == "displacements" else 1e-3)


def test_the_peak_of_the_sum_lies_between_those_of_its_parts():
    """With a load P at a, and a wheel W at x beyond it: M = P a (L - x)/L + W x (L - x)/L."""
    model = beam(20, "pinned", "roller", {"point": [{"member": "AB", "at": 3, "fy": -100}]})
    wheel = {"axles": [[0, 50]], "path": ["AB"]}
    model |= {"moving": {"one": wheel, "two": wheel}}
    model["combinations"] = {"U": {"load": 1, "one": 1}, "both": {"load": 1, "one": 0.25, "two": 0.75}}
    model["combinations"] |= {"opposed": {"one": 1, "two": -2}, "off": {"load": 1, "one": 0}}
    found = {name: each.members["AB"]["moment"] for name, each in analysed(model).design_envelopes.items()}
    for name in ("U", "both"):
        assert (found[name]["max"].value, found[name]["max"].x) == approx((422.5, 7))
    assert [cause.front for cause in found["both"]["max"].governed_by.values()] == approx([7, 7])
    assert (found["opposed"]["min"].value, found["opposed"]["max"].value) == approx((-500, 250))
    assert [[*found["opposed"][side].governed_by] for side in SIDES] == [["two"], ["one"]]
    assert (found["off"]["max"].value, found["off"]["max"].governed_by) == (approx(255), {})


def test_axles_on_a_deck_agree_with_the_sweep_of_the_load_alone():
    nodes = {name: [6.0 * (rank % 3), 3.0 * (rank // 3)] for rank, name in enumerate("ABCDEF")}
    model = frame(nodes, ["AB", "BC", "DE", "EF", "BE"], dict.fromkeys("ACDF", "fixed"), kind="grid")
    truck = {"axles": AXLES, "deck": [["AB", "BC"], ["DE", "EF"]], "lanes": [0.9, 1.7], "gauge": 1.2}
    result = analysed(model | {"cases": {}, "moving": {"V": truck}, "combinations": {"U": {"V": 2}}})
    alone = {table: getattr(result.moving["V"], table) for table in ("members", "reactions", "displacements")}
    for table, name, quantity, _, side, extreme in extremes(result.design_envelopes["U"]):
        assert extreme.value == approx(2 * alone[table][name][quantity][side].value, rel=1e-6, abs=1e-6)


def test_hl93_is_added_to_the_dead_load_at_the_same_section():
    """Two spans of 100 ft. HL-93 gives 2246.9 and -514.6 at 40 ft, and -2314 at the pier. 1 klf: 700 and -1250."""
    supports = {"A": "pinned", "B": "roller", "C": "roller"}
    model = frame({"A": [0, 0], "B": [100, 0], "C": [200, 0]}, ["AB", "BC"], supports, uniform(-1, "AB", "BC"))
    model |= {"units": {"force": "kip", "length": "ft"}, "moving": {"LL": {"vehicle": "HL-93", "path": ["AB", "BC"]}}}
    model["materials"] = {"m": {"E": 4e6}}
    envelope = analysed(
        model | {"combinations": {"U": {"load": 1.25, "LL": 1.75}}} | {"analysis": {"order": 1}}
    ).design_envelopes["U"]
    at_40, moment = envelope.diagram("AB", 40), envelope.members["AB"]["moment"]
    assert at_40["max_moment"] == approx(875 + 1.75 * 2246.9, abs=0.1)
    assert at_40["min_moment"] == approx(875 - 1.75 * 514.6, abs=0.1)
    assert moment["min"].value == approx(-1562.5 - 1.75 * 2314.0, abs=0.1)
    assert moment["min"].governed_by["LL"].governs == "two trucks"
    assert 0 <= moment["max"].value - envelope.diagram("AB", np.linspace(35, 45, 201))["max_moment"].max() < 0.01


def test_generated_combinations_pattern_their_live_load():
    cases = {"D": DEAD | {"kind": "dead"}, "L": LIVE | {"kind": "live", "patterned": True}}
    generated = analysed(bent(cases=cases))
    own = analysed(bent(cases={"D": DEAD, "L": LIVE | {"patterned": True}}, combinations={"U": {"D": 1.2, "L": 1.6}}))
    for side in SIDES:
        governing = generated.envelope("CB")["moment"][side]
        assert governing.case.endswith("1.2 D + 1.6 L")
        assert governing.value == approx(own.design_envelopes["U"].members["CB"]["moment"][side].value)
