"""Design traffic against closed forms, against brute force, and against its own arrangements as static cases."""

import json

import numpy as np
import plnframe
import pytest
from models import analysed, frame
from plnframe.traffic.influence.lines import Lines, fitted
from pytest import approx
from random_frames import KINDS, random_frame
from support import cli

KIP, FOOT = 4.4482216152605, 0.3048  # in kN and m
FIRST_ORDER = {"analysis": {"order": 1}}  # so that no peak is searched for to choose the order
HL93 = {"vehicle": "HL-93"}
OWN = {"axles": [[0, 12], [9, 30], [15, 20], [19, 26]], "lane_load": 0.4, "impact": 0.2}
OWN |= {"variable_spacing": {"axle": 3, "up_to": 21}}


def girder(spans, load=HL93, units=("kip", "ft")):
    """Members m0, m1, ... between nodes n0, n1, ..., each on a support."""
    stations = np.append(0, np.cumsum(spans)).tolist()
    members = {f"m{i}": {"nodes": [f"n{i}", f"n{i + 1}"], "section": "g"} for i in range(len(spans))}
    return {
        "kind": "plane",
        "units": {"force": units[0], "length": units[1]},
        "default_material": "steel",
        "materials": {"steel": {"E": 4e6, "G": 1.6e6}},
        "sections": {"g": {"A": 1, "I": 2}, "deep": {"A": 1.5, "I": 7}},
        "nodes": {f"n{i}": [x, 0] for i, x in enumerate(stations)},
        "members": members,
        "supports": {f"n{i}": "roller" if i else "pinned" for i in range(len(stations))},
        "moving": {"load": load | {"path": [*members]}},
    }


def envelope_of(model):
    result = analysed(model)
    assert result.status == "ok", result.message
    return result.moving["load"]


def extremes_of(envelope):
    for table in ("members", "reactions", "displacements"):
        for name, quantities in getattr(envelope, table).items():
            for quantity, sides in quantities.items():
                yield from ((table, name, quantity, side, worst) for side, worst in sides.items())


def test_hl93_meets_the_figures_recomputed_from_closed_form_influence_lines():
    """None of these is a published figure."""
    short, long, two = (envelope_of(girder(spans)) for spans in ([30], [100], [100, 100]))
    assert short.diagrams(3)["max_moment"][0, 1] == approx(504.25, rel=1e-9)
    assert long.diagrams(3)["max_moment"][0, 1] == approx(2821.6, rel=1e-9)
    assert [each.members["m0"]["moment"]["max"].governs for each in (short, long)] == ["tandem", "truck"]
    at_40 = two.at("m0", 40)
    assert [at_40["max_moment"], at_40["min_moment"]] == approx([2246.9, -514.6], abs=0.05)
    pier = two.members["m0"]["moment"]["min"]
    assert (pier.value, pier.x, pier.governs) == (approx(-2314.0, abs=0.05), 100, "two trucks")
    assert (pier.loaded, pier.lane_load) == (((0, 200),), approx(0.9 * 0.64))
    truck = {"axles": [[0, 8], [14, 32], [28, 32]], "lane_load": 0.64, "impact": 0.33}
    one = envelope_of(girder([100, 100], truck | {"variable_spacing": {"axle": 3, "up_to": 30}}))
    assert one.members["m0"]["moment"]["min"].value == approx(-1686.5, abs=0.05)


def test_hl93_meets_the_published_two_span_girder():
    """FHWA (2015), Steel Bridge Design Handbook, design example 2A, table 6, as Pondus's calibration notes quote it."""
    model = girder([63, 27, 27, 63]) | {"supports": {"n0": "pinned", "n2": "roller", "n4": "roller"}}
    model["sections"] = {"g": {"A": 1, "I": "48806 in4"}, "pier": {"A": 1, "I": "50027 in4"}}
    model["members"]["m1"]["section"] = model["members"]["m2"]["section"] = "pier"
    model["moving"]["vehicle"] = model["moving"]["load"] | {"lane_load": 0, "impact": 0}
    found = analysed(model).moving
    assert found["load"].at("m2", 0)["min_moment"] == approx(-2020, rel=1e-3)
    assert found["vehicle"].at("m0", [36, 45, 54, 63])["max_moment"] == approx([1083, 1059, 951, 743], rel=1e-3)


def test_the_peak_of_a_simple_span_lies_off_its_middle():
    """With one axle of LM1 at x, the moment is P x (2L - 2x - a) / L + w x (L - x) / 2, a parabola."""
    span, axle, spacing, lane = 12, 300, 1.2, 27
    worst = envelope_of(girder([span], {"vehicle": "LM1"}, ("kN", "m"))).members["m0"]["moment"]["max"]
    rise, curve = axle * (2 - spacing / span) + lane * span / 2, 2 * axle / span + lane / 2
    assert (worst.value, worst.x) == (approx(rise**2 / curve / 4, rel=1e-10), approx(rise / curve / 2, rel=1e-6))
    assert abs(worst.concurrent["shear"]) == approx(rise - curve * worst.x - lane * worst.x / 2, rel=1e-6)


def test_hl93_leaves_out_an_axle_that_relieves_but_lm1_is_never_parted():
    """A span of 1 m has overhangs of 2 m, so with one axle at its middle the other is 0.7 m out on an overhang."""

    def midspan(load):
        model = girder([2, 1, 2], load, ("kN", "m")) | {"supports": {"n1": "pinned", "n2": "roller"}}
        model["sections"] = {"g": {"A": 0.1, "I": 0.01}}
        return envelope_of(model).diagrams(3)["max_moment"][1, 1]

    assert midspan({"vehicle": "LM1"}) == approx(27 / 8)
    assert midspan(HL93) == approx(1.33 * 32 * KIP / 4 + 0.64 * KIP / FOOT / 8)


def test_the_rear_spacing_opens_to_straddle_a_pier():
    """In two spans of 25 ft, the pier's line peaks 25 (1 - 1/√3) = 10.6 ft to either side of it."""
    pier = envelope_of(girder([25, 25])).members["m0"]["moment"]["min"]
    assert pier.governs == "truck"
    assert 14 < pier.spacing < 30
    assert abs(pier.axles[-1][0] - 25) == approx(25 * (1 - 3**-0.5), rel=1e-5)


def random_girder(seed, load):
    """Whole spans, with an overhang, a hinge, springs and a taper."""
    draw = np.random.default_rng(seed)
    spans = [int(draw.integers(5, 20)), *draw.integers(20, 50, 3).tolist()]
    model = girder(spans, load)
    model["supports"] |= {"n1": "pinned", f"n{draw.integers(2, 5)}": {"uy": float(draw.uniform(300, 3000))}}
    del model["supports"]["n0"]
    model["members"]["m2"]["taper"] = [{"at": 0, "section": "deep"}, {"at": spans[2], "section": "g"}]
    model["members"]["m3"]["ends"] = [("pinned", 4e5)[seed % 2], "rigid"]
    return model


def on_path(model, start, end):
    """For each member that these distances reach: its name, and the same distances from its first node."""
    path, station = model["moving"]["load"]["path"], 0
    for name in path:
        first, second = (np.array(model["nodes"][node], float) for node in model["members"][name]["nodes"])
        length = np.linalg.norm(second - first)
        if start <= station + length + 1e-4 and end >= station:  # distances are rounded
            yield name, *np.clip([start - station, end - station], 0, length)
        station += length


def as_cases(model, loadings):
    """Static cases, each from axles, a lane load and its loaded lengths."""
    cases, down = {}, "y" if model["kind"] == "plane" else "z"
    for number, (axles, lane_load, loaded) in enumerate(loadings):
        places = [(next(on_path(model, distance, distance)), load) for distance, load in axles]
        parts = [part for length in loaded for part in on_path(model, *length) if part[2] > part[1] + 1e-4]
        cases[str(number)] = {
            "point": [{"member": name, "at": float(x), f"f{down}": -load} for (name, x, _), load in places],
            "distributed": [
                {"member": name, "direction": down, "w": -lane_load, "from": float(a), "to": float(b)}
                for name, a, b in parts
            ],
        }
    return list(analysed(model | {"cases": cases, "moving": {}}).cases.values())


def brute_force(line, load, at_pier):
    """The greatest effect on ordinates at every foot and at every half, trying each position and spacing in turn."""
    lane = np.maximum(line[1::2], 0).sum()
    if load is HL93:
        line = np.maximum(line, 0)
        tries = [(1.33, 0.64, [0, 14, 14 + rear], [8, 32, 32]) for rear in range(14, 31)]
        tries += [(1.33, 0.64, [0, 4], [25, 25])]
        pairs = [[0, 14, 28, gap + 28, gap + 42, gap + 56] for gap in range(50, len(line) // 2) if at_pier]
        tries += [(0.9 * 1.33, 0.9 * 0.64, behind, [8, 32, 32] * 2) for behind in pairs]
    else:
        tries = [(1.2, 0.4, [0, 9, 9 + gap, 13 + gap], [12, 30, 20, 26]) for gap in range(6, 22)]
    worst = 0
    for factor, lane_load, behind, loads in tries:
        vehicle = np.zeros(2 * behind[-1] + 1)
        vehicle[2 * np.array(behind)] = loads
        effect = max(0, np.convolve(line, vehicle).max(), np.convolve(line, vehicle[::-1]).max())
        worst = max(worst, factor * effect + lane_load * lane)
    return worst


@pytest.mark.parametrize(("seed", "load"), [(2, HL93), (3, OWN)])
@pytest.mark.usefixtures("no_search_for_peaks")
def test_it_agrees_with_placing_vehicles_and_lane_loads_by_brute_force(seed, load):
    model = random_girder(seed, load) | FIRST_ORDER
    envelope, stations = envelope_of(model), [x for x, _ in model["nodes"].values()]
    distances = np.arange(2 * stations[-1] + 1) / 2
    cases = as_cases(model, [([(distance, 1.0)], 0, []) for distance in distances])
    x = np.array([0, 3, 9, 15, stations[3] - stations[2]], float)
    found = envelope.at("m2", x)
    _, shear, moment = np.array([case.end_forces["m2"][:3] for case in cases]).T
    beyond = x[:, None] + stations[2] - distances  # by statics, from the member's first end
    has_passed = (beyond >= 0) & (distances > stations[2]) & (distances <= stations[3])
    moments, shears = shear * x[:, None] - moment - beyond * has_passed, shear - has_passed
    checks = []
    for index in range(len(x)):
        line = moments[index]
        checks += [(found["max_moment"][index], line, False), (-found["min_moment"][index], -line, line.sum() < 0)]
    for index in (1, 2, 3):  # the static shear is that just after a load, so the least has its peak on the grid
        line = shears[index]
        checks += [(-found["min_shear"][index], -line, False)]
    for table, node, quantity in [*(("reactions", f"n{i}", "fy") for i in range(1, 5)), ("displacements", "n0", "uy")]:
        line, sides = np.array([getattr(case, table)[node][1] for case in cases]), getattr(envelope, table)[node]
        at_pier = node in ("n2", "n3")
        checks += [(sides[quantity]["max"].value, line, at_pier), (-sides[quantity]["min"].value, -line, at_pier)]
    for value, line, at_pier in checks:  # steps of half a foot can miss about a thousandth
        assert value == approx(brute_force(line, load, at_pier), rel=1e-3, abs=1e-6)


def on_soil():
    model = girder([30, 25], {"vehicle": "LM1"})
    model["members"]["m1"]["foundation"] = 300
    return model


def on_columns():
    model = girder([90, 110])
    model["nodes"] |= {"n1": [90, 3], "foot": [90, -20]}
    model["members"]["pier"] = {"nodes": ["foot", "n1"], "section": "g"}
    return model | {"supports": {"n0": "roller", "n2": "roller", "foot": "fixed"}}


def bent_in_plan():
    model = girder([40, 50, 30], OWN) | {"kind": "space"}
    model["sections"] = {"g": {"A": 1, "I": 2, "I_minor": 1, "J": 0.5}}
    model["nodes"] = {"n0": [0, 0, 0], "n1": [40, 0, 0], "n2": [80, 30, 0], "n3": [110, 30, 2]}
    model["members"]["m1"]["roll"] = 20
    return model | {"supports": {"n0": "fixed", "n2": "pinned", "n3": "pinned"}}


@pytest.mark.parametrize("model", [random_girder(4, HL93), on_soil(), on_columns(), bent_in_plan()])
def test_each_arrangement_gives_its_extreme_and_its_concurrent_forces_as_a_static_case(model):
    """No arrangement passes another's extreme anywhere in a member. Tapers and foundations keep about four digits."""
    envelope = envelope_of(model)
    found = [row for row in extremes_of(envelope) if row[-1].governs]
    found = found[:: len(found) // 20 + 1 | 1]  # an odd step takes both sides in turn
    cases = as_cases(model, [(worst.axles, worst.lane_load, worst.loaded) for *_, worst in found])
    sizes, structure = {}, envelope.structure
    for table, _, quantity, _, worst in extremes_of(envelope):
        sizes[table, quantity] = max(sizes.get((table, quantity), 1e-6), abs(worst.value))
    for (table, name, quantity, _, worst), case in zip(found, cases, strict=True):
        given = {quantity: worst.value} | worst.concurrent
        if table == "members":  # an axle at a jump stands on one side of it
            length = structure.lengths[structure.member_index[name]]
            static = case.diagram(name, np.clip(worst.x + np.array([-1e-4, 0, 1e-4]), 0, length))
            ends = [part for at, _ in worst.axles for part in on_path(model, at - 1e-4, at + 1e-4) if part[0] == name]
            if worst.x in (0, length) and any(start <= worst.x <= end for _, start, end in ends):
                # A load on the very end of a member goes into the node, so a static case shows only one side of it.
                given = {key: value for key, value in given.items() if not key.startswith(("shear", "axial"))}
        else:
            keys = [*getattr(envelope, table)[name]]
            static = dict(zip(keys, getattr(case, table)[name][:, None], strict=True))
        for key, value in given.items():
            assert np.abs(static[key] - value).min() < 2e-4 * sizes[table, key], (name, quantity, key)
    for (*_, worst), case in zip(found, cases, strict=True):
        for name, forces in (
            envelope.members.items() if worst.governs != "two trucks" and "shear" in worst.concurrent else ()
        ):
            peaks, slack = case.maxima(name)["moment"], 2e-4 * sizes["members", "moment"]
            assert (
                forces["moment"]["min"].value - slack < peaks.min <= peaks.max < forces["moment"]["max"].value + slack
            )


@pytest.mark.parametrize("model", [random_girder(5, HL93), random_girder(6, OWN)])
def test_no_section_passes_the_peak_of_its_member(model):
    envelope = envelope_of(model)
    diagrams = envelope.diagrams(61)
    for row, forces in enumerate(envelope.members.values()):
        for name, sides in forces.items():
            assert diagrams[f"max_{name}"][row].max() <= sides["max"].value * (1 + 1e-7) + 1e-9
            assert diagrams[f"min_{name}"][row].min() >= sides["min"].value * (1 + 1e-7) - 1e-9


def test_two_trucks_count_in_the_column_of_a_pier_but_not_at_an_abutment():
    envelope = envelope_of(on_columns())
    column, foot = envelope.members["pier"]["axial"]["min"], envelope.reactions["foot"]["fy"]["max"]
    assert (column.governs, column.value) == ("two trucks", approx(-foot.value))
    assert envelope_of(girder([400])).reactions["n0"]["fy"]["max"].governs == "truck"


def test_two_trucks_count_in_every_member_off_the_path_but_only_with_a_pier():
    model = on_columns()
    model["nodes"]["toe"] = [100, -20]
    model["members"]["footing"] = {"nodes": ["foot", "toe"], "section": "g"}
    model["supports"] = {"n0": "roller", "n2": "roller", "toe": "fixed"}
    assert envelope_of(model).members["footing"]["shear"]["min"].governs == "two trucks"
    portal = girder([400])
    portal["nodes"] |= {"foot": [0, -20]}
    portal["members"]["leg"] = {"nodes": ["foot", "n0"], "section": "g"}
    portal["supports"] = {"foot": "fixed", "n1": "roller"}
    assert envelope_of(portal).members["leg"]["axial"]["min"].governs == "truck"


@pytest.mark.parametrize("load", [HL93, {"vehicle": "LM1"}])
def test_units_change_nothing(load):
    spans = np.array([80, 110])
    us, si = envelope_of(girder(spans, load)), envelope_of(girder(spans * FOOT, load, ("kN", "m")))
    for (table, _, quantity, _, one), (*_, other) in zip(extremes_of(us), extremes_of(si), strict=True):
        if table != "displacements" and quantity != "deflection":  # E is in the model's units
            assert other.value == approx(one.value * KIP * (FOOT if quantity == "moment" else 1), rel=1e-8)
            assert (other.governs, other.way, other.front) == (one.governs, one.way, approx(one.front * FOOT, abs=1e-3))


def test_splitting_or_reversing_members_changes_nothing():
    whole = envelope_of(girder([90, 120]))
    model = girder([20, 70, 45, 15, 60]) | {"supports": {"n0": "pinned", "n2": "roller", "n5": "roller"}}
    for name in ("m1", "m2"):
        model["members"][name]["nodes"].reverse()
    split = envelope_of(model)
    for node, same in (("n0", "n0"), ("n1", "n2"), ("n2", "n5")):
        for side in ("min", "max"):
            assert split.reactions[same]["fy"][side].value == approx(whole.reactions[node]["fy"][side].value, rel=1e-8)
    x = np.linspace(0, 70, 15)
    one, other = whole.at("m0", 90 - x), split.at("m1", x)
    assert other["max_moment"] == approx(-one["min_moment"], rel=1e-7)  # a reversed member's sagging is negative
    assert other["min_moment"] == approx(-one["max_moment"], rel=1e-7, abs=1e-9)
    assert other["min_shear"] == approx(one["min_shear"], rel=1e-7)
    assert -split.members["m1"]["moment"]["min"].value == approx(whole.members["m0"]["moment"]["max"].value, rel=1e-9)


def two_girders():
    """A deck whose wheels run over a cross-beam, and one of them on an overhang."""
    nodes = {"A": [0, 0], "B": [9, 0], "C": [20, 0], "D": [0, 4], "E": [9, 4], "F": [20, 4]}
    load = {"axles": [[0, 8], [3.3, 32]], "deck": [["AB", "BC"], ["DE", "EF"]], "lanes": [0.5, 2], "gauge": 1.8}
    return frame(
        nodes, ["AB", "BC", "DE", "EF", "BE"], dict.fromkeys("ACDF", "pinned"), kind="grid", moving={"load": load}
    )


@pytest.mark.parametrize("model", [random_girder(7, {"axles": OWN["axles"]}), two_girders()])
@pytest.mark.usefixtures("no_search_for_peaks")
def test_plain_axles_have_the_same_diagrams_as_design_traffic(model):
    model = model | FIRST_ORDER
    plain = envelope_of(model).diagrams(5)
    placed = envelope_of(model | {"moving": {"load": model["moving"]["load"] | {"impact": 0}}}).diagrams(5)
    for key in plain.keys() - {"x"}:
        size = max(np.abs(plain[side + key[3:]]).max() for side in ("min", "max"))  # one side may be all zero
        assert placed[key] == approx(plain[key], abs=1e-4 * size)


@pytest.mark.parametrize("kind", KINDS)
def test_own_axles_with_no_impact_agree_with_plain_axles_in_random_frames(kind):
    model = random_frame(kind, 7, nodes=4) | {"cases": {}, "combinations": {}}
    load = {"axles": [[0, 10], [1.1, 30], [3.7, 20]], "path": [next(iter(model["members"]))]}
    found = analysed(model | {"moving": {"swept": load, "placed": load | {"impact": 0}}}).moving
    swept, placed = ([row[-1].value for row in extremes_of(each)] for each in found.values())
    assert placed == approx(swept, rel=1e-5, abs=1e-7)


def test_json_has_the_arrangement_and_every_format_says_what_is_left_out(tmp_path):
    (file := tmp_path / "girder.json").write_text(json.dumps(girder([100, 100])))
    run = plnframe.solve(file)
    found = json.loads(plnframe.format(run, "json", points=3))["problems"][0]["moving"]["load"]
    pier = found["members"]["m1"]["moment"]["min"]
    assert (pier["governs"], pier["loaded"], len(pier["axles"])) == ("two trucks", [[0, 200]], 6)
    assert (pier["spacing"] > 50, [*pier["concurrent"]]) == (True, ["axial", "shear"])
    assert found["diagrams"]["m1"]["min_moment"][0] == approx(pier["value"])
    assert "multiple presence" in found["notes"][0]
    for form in ("table", "csv", "summary"):
        assert "multiple presence" in " ".join(plnframe.format(run, form).split())


@pytest.mark.usefixtures("no_search_for_peaks")
def test_quantities_joined_nodes_and_workbooks_carry_the_keys(tmp_path):
    model = girder([60, 60], OWN) | FIRST_ORDER
    model["moving"]["code"] = {"vehicle": "HL-93", "impact": 0.15, "path": ["m0", "m1"]}
    plain = analysed(model).moving
    model["moving"]["load"] |= {"lane_load": "400 plf", "variable_spacing": {"axle": 3, "up_to": "252 in"}}
    model["nodes"]["mid"], model["analysis"] = [25, 0], {"join_nodes": True, "order": 1}
    (file := tmp_path / "girder.json").write_text(json.dumps(model))
    assert cli("convert", file, "-o", tmp_path / "girder.xlsx").exit_code == 0
    for name, envelope in plnframe.solve(plnframe.read(tmp_path / "girder.xlsx")).results[0].moving.items():
        assert len(envelope.members) == 3
        assert envelope.reactions["n1"]["fy"]["max"].value == approx(plain[name].reactions["n1"]["fy"]["max"].value)


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        ({}, "no one vehicle"),
        (HL93 | {"axles": [[0, 1]]}, "no one vehicle"),
        (HL93 | {"impact": 1.33}, "would multiply the axles by 2.33"),
        (HL93 | {"variable_spacing": {"axle": 2, "up_to": 20}}, "HL-93 has its own spacings"),
        ({"vehicle": "LM1", "impact": 0.1}, "already include impact"),
        ({"vehicle": "HS20"}, "HL-93"),
        (OWN | {"variable_spacing": {"axle": 5, "up_to": 20}}, "there is no axle 5"),
        (OWN | {"variable_spacing": {"axle": 2, "up_to": 8}}, "less than the spacing"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(load, cause):
    with pytest.raises(plnframe.PlnframeError, match=cause):
        plnframe.read(girder([50], load))


def test_a_code_needs_known_units():
    with pytest.raises(plnframe.PlnframeError, match="HL-93 needs known units"):
        plnframe.read(girder([50], HL93, ("ton", "yd")))


def test_a_path_that_crosses_a_member_twice_is_refused():
    model = girder([50, 50])
    model["moving"]["load"]["path"] = ["m0", "m1", "m2", "m0"]
    model["members"]["m2"] = {"nodes": ["n2", "n0"], "section": "g"}
    with pytest.raises(plnframe.PlnframeError, match="cannot cross a member twice"):
        plnframe.read(model)


def test_a_route_past_the_limit_is_refused():
    with pytest.raises(plnframe.PlnframeError, match="limit of 1,000,000"):
        plnframe.read(girder([1] * 1001))


def test_the_areas_on_each_side_of_a_line_are_those_that_a_lane_load_covers():
    random = np.random.default_rng(3)
    breaks = np.sort(random.uniform(0, 100, (20, 6)))
    lines = Lines(breaks, fitted(random.normal(size=(20, 5, 4)), np.diff(breaks)))
    for found, sign in zip(lines.areas_by_sign(), (-1, 1), strict=True):
        assert found == approx(lines.times(sign).adverse().areas(), rel=1e-10)
