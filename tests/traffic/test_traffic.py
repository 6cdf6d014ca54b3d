import json

import numpy as np
import plnframe
import pytest
from models import analysed, beam, frame, peaks_of, solved
from plnframe.frames.recovery.diagrams import QUANTITIES
from pytest import approx
from random_frames import KINDS, length_of, random_frame
from support import DECKS, cli, sweep


def test_an_influence_line_between_grid_points():
    asked = {"m": {"member": "BC", "at": 7, "quantity": "moment"}}
    supports = {"A": "pinned", "B": "roller", "C": "roller"}
    line = analysed(
        frame({"A": [0, 0], "B": [23, 0], "C": [46, 0]}, ["AB", "BC"], supports, influence=asked)
    ).influence["m"]
    assert line.at("AB", 11.5) == approx(-1.5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("founded", [False, True])
def test_every_influence_equals_a_static_run(kind, founded):
    model = random_frame(kind, 3)
    names, node = list(model["members"]), next(iter(model["supports"]))
    if founded:
        model["members"][names[1]]["foundation"] = [300, 900]
    at = 0.37 * length_of(model, names[1])
    places = [
        (name, fraction * length_of(model, name))
        for name, fraction in zip(names[:2] + names[1:3], (0.6, 0.2, 0.8, 0.5), strict=True)
    ]
    down = "fy" if kind == "plane" else "fz"
    model |= {
        "combinations": {},
        "cases": {str(i): {"point": [{"member": m, "at": x, down: -1}]} for i, (m, x) in enumerate(places)},
    }
    cases = list(analysed(model).cases.values())
    directions = plnframe.read(model).problems[0].structure.directions
    inner = [name for name in cases[0].maxima(names[1]) if name in QUANTITIES]
    expected = {name: [case.diagram(names[1], at)[name] for case in cases] for name in inner}
    asked = {name: {"member": names[1], "at": at, "quantity": name} for name in inner}
    for i, direction in enumerate(directions):
        force = {"u": "f", "r": "m"}[direction[0]] + direction[1]
        expected |= {direction: [c.displacements["n2"][i] for c in cases], force: [c.reactions[node][i] for c in cases]}
        asked |= {direction: {"node": "n2", "quantity": direction}, force: {"node": node, "quantity": force}}
    lines = analysed(model | {"influence": asked}).influence
    for name, values in expected.items():
        assert [lines[name].at(*place) for place in places] == approx(values, rel=1e-8, abs=1e-11), name


def test_two_axles_on_a_simple_span():
    """The greatest moment comes with midspan halfway between one axle and the resultant."""
    moving = {"cart": {"axles": [[0, 100], [4, 100]], "path": ["AB"]}}
    envelope = analysed(beam(20, "pinned", "roller", moving=moving)).moving["cart"]
    moment, shear = envelope.members["AB"]["moment"]["max"], envelope.members["AB"]["shear"]["max"]
    assert (moment.value, abs(moment.x - 10)) == (approx(200 * 9**2 / 20, rel=1e-9), approx(1))
    assert (shear.value, shear.x, shear.front, shear.way) == (approx(180), 0, approx(4), "forward")
    assert envelope.reactions["B"]["fy"]["max"].value == approx(180)
    diagrams = envelope.diagrams(5)
    assert diagrams["max_moment"][0] == approx([0, 650, 800, 650, 0], abs=1e-5)
    assert diagrams["min_shear"][0] == approx([0, -30, -80, -130, -180], abs=1e-5)


@pytest.mark.parametrize("path", [["AB", "BC"], ["BC", "AB"]])
@pytest.mark.parametrize("held", ["A", "C"])
def test_the_envelope_at_a_free_end_has_the_heaviest_axle(held, path):
    moving = {"cart": {"axles": [[0, 10], [4.1, 70], [9.7, 20]], "path": path}}
    model = frame({"A": [0, 0], "B": [0.7, 0], "C": [2.9, 0]}, ["AB", "BC"], {held: "fixed"}, moving=moving)
    diagrams = analysed(model).moving["cart"].diagrams(3)
    assert diagrams["max_shear"] - diagrams["min_shear"] == approx(np.full((2, 3), 70))


@pytest.mark.parametrize("kind", KINDS)
def test_plain_axles_agree_with_the_same_axles_as_design_traffic(kind):
    """The first share one matrix and peak under a wheel. The second are placed and searched line by line."""
    model = random_frame(kind, 5, without=["tapers"]) | {"combinations": {}}
    first, *others = model["members"]
    second = next(
        name for name in others if len({*model["members"][name]["nodes"]} & {*model["members"][first]["nodes"]}) == 1
    )
    cart = {"axles": [[0, 10], [1.1, 30]], "path": [first, second]}
    found = analysed(model | {"moving": {"plain": cart, "design": cart | {"impact": 0}}}).moving.values()
    for table in ("members", "reactions", "displacements"):
        ours, theirs = (
            np.array(
                [w.value for each in getattr(e, table).values() for sides in each.values() for w in sides.values()]
            )
            for e in found
        )
        assert ours == approx(theirs, abs=1e-8 * np.abs(theirs).max())


def test_a_wheels_worst_reactions_are_the_peaks_of_their_influence_lines():
    supports = {"A": "pinned", "B": {"uy": "fixed", "angle": 30}}
    asked = {force: {"node": "B", "quantity": force} for force in ("fx", "fy")}
    result = analysed(beam(9, *supports.values(), influence=asked, moving={"w": {"axles": [[0, 1]], "path": ["AB"]}}))
    worst = result.moving["w"].reactions["B"]
    assert (worst["fx"]["min"].value, worst["fy"]["max"].value) == approx((-np.tan(np.pi / 6), 1))
    assert [result.influence[force].at("AB", 9) for force in asked] == approx([-np.tan(np.pi / 6), 1])


def test_a_wheel_on_a_long_founded_rail():
    model = beam(sweep(18, 30), {"ux": "fixed"}, None, member={"foundation": 5000.0})
    model["moving"] = {"wheel": {"axles": [[0, 100]], "path": ["AB"]}}
    hogging = peaks_of(model, "wheel", "moment")["AB"]["min"]
    assert hogging.value == approx(-100 / 0.5 * np.exp(-np.pi / 4) * np.sin(np.pi / 4), rel=1e-6)  # at a free end


def test_a_governing_position_across_a_skew_deck_gives_its_value_as_a_static_case():
    nodes = {"A": [0, 0], "B": [10, 0], "C": [20, 0], "D": [2, 4], "E": [12, 4], "F": [22, 4]}
    supports = dict.fromkeys("ACDF", {"uz": "fixed", "rx": "fixed"})  # noqa: RUF024
    model = frame(nodes, ["AB", "BC", "DE", "FE", "BE"], supports, kind="grid")
    truck = {"axles": [[0, 40], [3, 120]], "deck": [["AB", "BC"], ["DE", "FE"]], "lanes": [0.5, 3], "gauge": 2}
    worst = analysed(model | {"moving": {"truck": truck}}).moving["truck"].members["DE"]["moment"]["max"]
    assert worst.lane == 3
    loads = []
    for behind, load in truck["axles"]:
        x = worst.front - behind * (1 if worst.way == "forward" else -1)
        loads.append({"member": "AB" if x < 10 else "BC", "at": x % 10, "fz": -load / 4})
        loads.append({"member": "DE" if x < 12 else "FE", "at": x - 2 if x < 12 else 22 - x, "fz": -load * 3 / 4})
    assert solved(model | {"cases": {"load": {"point": loads}}}).maxima("DE")["moment"].max == approx(worst.value)


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_every_format_gives_them(output_format):
    result = cli("run", DECKS / "moving_load.toml", "--format", output_format, "--points", 3)
    assert result.exit_code == 0
    assert all(word in result.stdout for word in ("pier_moment", "truck", "max_moment", "-2.156"))


def test_what_is_not_linear_or_not_a_path_is_refused():
    model = beam(20, "pinned", "roller", moving={"cart": {"axles": [[0, 1]], "path": ["AB"]}})
    lines = {"influence": {"R": {"quantity": "fy", "node": "A"}}, "analysis": {"order": 2}}
    assert "for linear frames" in cli("run", "-", stdin=json.dumps(model | lines)).stderr
    model["moving"]["cart"]["path"] = ["AB", "AB"]
    assert "does not go on" in cli("run", "-", stdin=json.dumps(model)).stderr
