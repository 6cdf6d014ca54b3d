"""Lanes that slide across a bent, against statics and against trying every placing."""

import json
from itertools import combinations, pairwise, product

import numpy as np
import plnframe
import pytest
from pytest import approx
from support import cli

UNITS = {"force": "kip", "length": "ft"}
FACTORS = [1.2, 1.0, 0.85]


def cap(girders, columns, load, length=None, **tables):
    """A cap on knife edges. Its nodes are named after their places."""
    places = sorted({0, *girders, *columns, length or max(*girders, *columns)})
    return {
        "kind": "plane",
        "units": UNITS,
        "materials": {"concrete": {"E": 5e5}},
        "sections": {"cap": {"A": 12, "I": 12}},
        "nodes": {f"{x:g}": [x, 0] for x in places},
        "members": {f"m{a:g}": {"nodes": [f"{a:g}", f"{b:g}"], "section": "cap"} for a, b in pairwise(places)},
        "supports": {f"{x:g}": "pinned" for x in columns},
        "moving": {"LL": {"girders": [f"{x:g}" for x in girders]} | load},
    } | tables


def by_lever_rule(girders, at):
    """Each girder's share of a load, written out apart from the program's."""
    bay = min(max(np.searchsorted(girders, at) - 1, 0), len(girders) - 2)
    shares, part = np.zeros(len(girders)), (at - girders[bay]) / np.diff(girders)[bay]
    shares[bay : bay + 2] = 1 - part, part
    return shares


def brute_force(girders, load, step):
    """The girders' loads under every choice of lanes and of places in them, by (choice, girder)."""
    (left, right), lane, width = load["roadway"], load["lane_width"], load["load_width"]
    ((start, end, w),), starts = load["strips"], np.arange(left, right - width + 1e-9, step)
    spread = [(x, w * 0.05) for x in np.arange(start + 0.025, end, 0.05)]
    offsets, points = np.array(girders) - girders[0], [*load["wheels"], *spread]
    loads = np.array([sum(p * by_lever_rule(offsets, at + x) for x, p in points) for at in starts])
    found = [np.zeros(len(girders))]
    for count in range(1, int((right - left) // lane) + 1):
        for chosen in combinations(range(len(starts)), count):
            edge = left
            for at in starts[list(chosen)]:  # each lane lies as far to the left as it can
                if at < edge - 1e-9:
                    break
                edge = max(edge, at + width - lane) + lane
            else:
                if edge <= right + 1e-9:
                    found.append(FACTORS[count - 1] * loads[list(chosen)].sum(axis=0))
    return np.array(found)


@pytest.mark.parametrize("seed", range(4))
def test_the_envelope_of_a_random_cap_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    girders = np.cumsum([2, *random.integers(6, 11, random.integers(3, 5))]).tolist()
    columns = sorted(random.choice(np.arange(3.5, girders[-1], 3), 3, replace=False).tolist())
    load = {
        "wheels": [[2, random.uniform(15, 40)], [8, random.uniform(15, 40)]],
        "strips": [[0, 10, random.uniform(2, 8)]],
        "load_width": 10,
        "lane_width": 12,
        "lane_factors": FACTORS,
        "roadway": [-2, girders[-1] - 1],
    }
    cases = {f"on {x}": {"nodal": [{"node": f"{x}", "fy": -1}]} for x in girders}
    result = plnframe.solve(cap(girders, columns, load, cases=cases)).frame
    tried, envelope = brute_force(girders, load, 0.5), result.moving["LL"]

    def check(ordinates, least, greatest):
        values = tried @ np.array(ordinates)
        slack = 1e-3 * np.abs(values).max() + 1e-9
        assert (least, greatest) == (approx(values.min(0), abs=slack), approx(values.max(0), abs=slack))

    units = [result.cases[name] for name in cases]
    for member, length in zip(envelope.members, envelope.structure.lengths, strict=True):
        x = np.linspace(0, length, 4)
        found, diagrams = envelope.at(member, x), [case.diagram(member, x) for case in units]
        for name in ("moment", "shear", "deflection"):
            check([own[name] for own in diagrams], found[f"min_{name}"], found[f"max_{name}"])
    for node, found in envelope.reactions.items():
        sides = (found["fy"][side].value for side in ("min", "max"))
        check([case.reactions[node].fy for case in units], *sides)


def total_on_girders(**load):
    """What one lane brings to a bent, without its multiple presence factor."""
    model = cap([0, 20], [10], {"roadway": [4, 16]} | load)
    model["supports"]["10"] = "fixed"
    worst = plnframe.solve(model).frame.moving["LL"].reactions["10"]["fy"]["max"]
    assert sum(worst.girders.values()) == approx(worst.value)
    return worst.value / worst.factor, worst.governs


@pytest.mark.parametrize(
    ("keys", "reaction", "vehicle"),
    [
        ({"spans": [100]}, 1.33 * (32 + 32 * 0.86 + 8 * 0.72) + 32, "truck"),
        ({"spans": [10]}, 1.33 * 25 * 1.6 + 3.2, "tandem"),
        ({"spans": [40, 40], "continuous": False}, 1.33 * (32 + 40 * 0.65) + 25.6, "truck"),
        # A rear axle is on the pier, and the second truck starts 50 ft behind it.
        ({"spans": [100, 100], "continuous": False}, 0.9 * (1.33 * 87.84 + 64), "two trucks"),
    ],
)
def test_hl93_is_worked_out_from_the_spans(keys, reaction, vehicle):
    assert total_on_girders(vehicle="HL-93", **keys) == (approx(reaction), vehicle)


def test_continuous_spans_bring_what_a_model_of_them_does():
    girder = cap([0, 90], [0, 90, 220], {}, moving={"LL": {"vehicle": "HL-93", "path": ["m0", "m90"]}})
    pier = plnframe.solve(girder).frame.moving["LL"].reactions["90"]["fy"]["max"].value
    assert total_on_girders(vehicle="HL-93", spans=[90, 130])[0] == approx(pier)


def test_own_axles_are_placed_on_the_spans_too():
    axles = {"axles": [[0, 30], [10, 50]], "gauge": 6, "lane_width": 12, "impact": 0.1}
    assert total_on_girders(spans=[50], **axles)[0] == approx(1.1 * (50 + 30 * 0.8))


@pytest.mark.parametrize(
    ("keys", "on_first", "on_middle"),
    [
        ({"lane_edges": [[0, 8], [12, 20]]}, 1.2 * 9, 7 + 7),
        ({"lane_edges": [[0, 8], [12, 20]], "roadway": [-3, 20]}, 1.2 * 12, 7 + 7),
        ({"lane_edges": [[0, 8], [12, 20]], "most_lanes": 1}, 1.2 * 9, 1.2 * 7),
        ({"lanes": [2, 10]}, 1.2 * 8, 1.2 * 10),
        ({"roadway": [0, 10], "lane_width": 10, "skew": 60}, 1.2 * 8, 1.2 * 10),
    ],
)
def test_listed_lanes_and_skew(keys, on_first, on_middle):
    """Each girder stands on a support, which takes its load alone."""
    load = {"wheels": [[1, 10]], "load_width": 2, "lane_factors": [1.2, 1]} | keys
    found = plnframe.solve(cap([0, 10, 20], [0, 10, 20], load)).frame.moving["LL"].reactions
    assert [found[node]["fy"]["max"].value for node in ("0", "10")] == approx([on_first, on_middle])


def portal(**tables):
    """Two slender columns under a cap, in which more weight adds to the moments of sway."""
    load = {"wheels": [[0, 40], [6, 40]], "roadway": [-2, 30]}
    model = cap([0, 14, 28], [4, 24], load)
    model["nodes"] |= {"a": [4, -30], "b": [24, -30]}
    model["sections"]["column"] = {"A": 3, "I": 0.6}
    for foot, head in (("a", "4"), ("b", "24")):
        model["members"][foot] = {"nodes": [foot, head], "section": "column"}
    model["supports"] = {"a": "fixed", "b": "fixed"}
    model["cases"] = {
        "DC": {"nodal": [{"node": ["0", "14", "28"], "fy": -450}]},
        "W": {"nodal": [{"node": "0", "fx": 12}]},
    }
    return model | tables


@pytest.mark.parametrize(("order", "within"), [(1, 1e-9), (2, 0.005)])
def test_a_pair_of_factors_is_the_worse_of_a_combination_for_each(order, within):
    analysis = {"order": order, "combinations_only": True}
    paired = portal(combinations={"U": {"DC": [0.9, 1.25], "W": [1, -1], "LL": 1.75}})
    found = plnframe.solve(paired | {"analysis": analysis}).frame.design_envelopes["U"]
    model = portal(analysis=analysis, moving={})
    for at in (-2, 0, 8, 11, 14, 22, 24):  # the effects turn only with a wheel on a girder
        loads = 40 * (by_lever_rule([0, 14, 28], at) + by_lever_rule([0, 14, 28], at + 6))
        nodal = [{"node": node, "fy": -p} for node, p in zip((0, 14, 28), loads.tolist(), strict=True)]
        model["cases"][f"at {at}"] = {"nodal": nodal}
    places = [{}, *({name: 1.75} for name in model["cases"] if name.startswith("at"))]
    choices = product((0.9, 1.25), (1, -1), places)
    model["combinations"] = {f"U{n}": {"DC": dead, "W": wind} | live for n, (dead, wind, live) in enumerate(choices)}
    for member, forces in plnframe.solve(model).frame.envelopes.members.items():
        for name in ("moment", "shear"):
            right = [side.value for side in forces[name].values()]
            ours = [side.value for side in found.members[member][name].values()]
            assert ours == approx(right, abs=within * np.abs(right).max())
    assert found.reactions["a"]["fy"]["min"].governed_by["DC"].factor == 0.9


@pytest.mark.parametrize(("width", "lanes"), [(5.9, 1), (6.0, 2), (10.7, 2), (10.8, 3), (14.4, 4)])
def test_a_roadway_in_metres_has_the_lanes_of_the_si_edition(width, lanes):
    model = cap([0, 15], [0, 15], {"vehicle": "HL-93", "spans": [30], "roadway": [0, width]})
    problem = plnframe.read(model | {"units": {"force": "kN", "length": "m"}}).problems[0]
    assert problem.requests["moving"]["LL"].bent.most_lanes == lanes


def test_a_load_shifts_within_the_width_of_a_listed_lane():
    load = {"wheels": [[0, 10]], "load_width": 8, "lanes": [10], "lane_width": 12}
    found = plnframe.solve(cap([0, 20], [0, 20], load)).frame.moving["LL"].reactions
    assert [found[node]["fy"]["max"].value for node in ("0", "20")] == approx([8, 4])


def test_a_bent_in_space_and_as_a_grid_gives_the_same():
    plane = cap([0, 9, 18], [3, 15], {"vehicle": "HL-93", "spans": [60], "roadway": [-2, 20]})
    right = plnframe.solve(plane).frame.moving["LL"].members["m3"]["moment"]
    for kind, more in (("grid", []), ("space", [5])):
        model = plane | {"kind": kind, "materials": {"concrete": {"E": 5e5, "G": 2e5}}}
        model["sections"] = {"cap": {"A": 12, "I": 12, "I_minor": 9, "J": 9}}
        model["nodes"] = {name: [0, x, *more] for name, (x, _) in plane["nodes"].items()}
        held = dict.fromkeys(["uz", "ry", *(["ux", "uy"] if more else [])], "fixed")
        model["supports"] = dict.fromkeys(plane["supports"], held)
        found = plnframe.solve(model).frame.moving["LL"].members["m3"]["moment"]
        assert [found[side].value for side in right] == approx([own.value for own in right.values()])


def test_the_keys_survive_a_workbook_and_reach_every_output(tmp_path):
    model = portal(combinations={"U": {"DC": [1.25, 0.9], "W": 1, "LL": 1.75}}, analysis={"order": 1})
    model["moving"]["LL"] |= {"strips": [[0, 6, "2 klf"]], "lane_edges": [[0, 12], [12, 26]]}
    model["sections"]["cap"] |= {"moment_capacity": ["4000 kip-ft", 4500], "shear_capacity": 900}
    source, book = tmp_path / "bent.json", tmp_path / "bent.xlsx"
    source.write_text(json.dumps(model))
    assert cli("convert", source, "-o", book).exit_code == 0
    runs = [plnframe.solve(path) for path in (source, book)]
    first, second = (json.loads(plnframe.format(run, "json"))["problems"][0] for run in runs)
    assert first["design_envelopes"] == second["design_envelopes"]
    assert first["ratings"] == second["ratings"] != []
    assert first["combinations"]["U"]["DC"] == [1.25, 0.9]
    assert ",U,rating_hogging,LL," in plnframe.format(runs[0], "csv")
    assert "Rating of LL" in plnframe.format(runs[0], "summary")
    assert "DC x 0.9" in plnframe.format(runs[0], cases="U")
    assert cli("run", source, "-o", tmp_path / "results.xlsx").exit_code == 0
    picture = tmp_path / "cap.svg"
    assert cli("plot", source, "--member", "m*", "-o", picture).exit_code == 0
    hogging = first["design_envelopes"]["U"]["members"]["m0"]["moment"]["min"]["value"]
    assert f"{-hogging:.0f}<" in picture.read_text()
    for more, words in ((["beam"], "matches no member"), (["a", "--show", "deflection"], "not apply")):
        assert words in cli("plot", source, "-o", picture, "--force", "--member", *more).stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"spans": None}, "is not known"),
        ({"vehicle": "LM1"}, "LM1 is not"),
        ({"roadway": None}, "nowhere to stand"),
        ({"roadway": [0, 9]}, "no room"),
        ({"roadway": [10, 45]}, "more than a spacing"),
        ({"girders": ["0", "20", "10"]}, "side by side"),
        ({"girders": ["0", "x"]}, "no node 'x'"),
        ({"girders": None, "path": ["m0"]}, "for traffic on a bent"),
        ({"path": ["m0"]}, "cannot go with 'girders'"),
        ({"wheels": [[0, 10]]}, "cannot go with 'wheels'"),
        ({"lane_edges": [[0, 12], [8, 20]]}, "overlaps"),
        (
            {"vehicle": None, "spans": None, "wheels": [[0, 10]], "lane_edges": [[0, 12]], "lane_width": 9},
            "cannot go with 'lane_edges'",
        ),
        ({"continuous": True}, "needs two spans"),
        ({"vehicle": None, "spans": None, "wheels": [[0, -10]]}, "acts upwards"),
    ],
)
def test_a_slip_is_named(keys, words, tmp_path):
    model = cap([0, 10, 20], [0, 20], {"vehicle": "HL-93", "spans": [80], "roadway": [0, 20]} | keys)
    (path := tmp_path / "bent.json").write_text(json.dumps(model))
    run = cli("run", path)
    assert (run.exit_code, words in run.stderr) == (2, True)
