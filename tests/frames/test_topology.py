"""Runs, storeys and stems, on frames whose answers can be read from a sketch."""

import numpy as np
import plnframe
import pytest
from models import analysed, frame, solved
from plnframe.frames.topology import Topology

PINNED = {"ends": ["pinned", "pinned"]}


def topology_of(nodes, members, supports):
    return Topology(plnframe.read(frame(nodes, members, supports)).problems[0].structure)


def named(topology, runs):
    return [[topology.structure.member_names[member] for member in run.members] for run in runs]


@pytest.mark.parametrize("members", [["AM", "MN", "NB"], ["NM", "BN", "AM"], ["BN", "MA", "MN"]])
def test_a_physical_member_is_the_same_however_its_pieces_are_drawn(members):
    topology = topology_of({"A": [0, 0], "M": [1, 0], "N": [3, 0], "B": [7, 0]}, members, {"A": "fixed"})
    runs = topology.physical_members
    (run,) = runs.of(np.ones(3, bool))
    passed = [topology.structure.node_names[topology.node[end]] for end in (*run.ends, run.last)]
    assert "".join(passed) in ("AMNB", "BNMA")
    assert runs.length.tolist() == [7, 7, 7]
    assert np.abs(np.diff(runs.places))[:, 0] == pytest.approx(topology.structure.lengths)


@pytest.mark.parametrize(("angle", "levels"), [(90, [(0, 4)]), (61, [(0, 4)]), (60, []), (45, [])])
def test_a_column_is_steeper_than_60_degrees(angle, levels):
    topology = topology_of({"A": [0, 0], "B": [4 / np.tan(np.radians(angle)), 4]}, ["AB"], {"A": "fixed"})
    assert [(storey.bottom, storey.top) for storey in topology.storeys] == levels


def test_a_splice_ends_no_storey_and_a_mezzanine_has_its_own():
    nodes = {"A": [0, 0], "S": [0, 2], "B": [0, 6], "C": [8, 0], "M": [8, 3], "D": [8, 6], "W": [12, 3]}
    topology = topology_of(nodes, ["BS", "AS", "CM", "DM", "BD", "MW"], dict.fromkeys("ACW", "fixed"))
    found = {(storey.bottom, storey.top): named(topology, storey.columns) for storey in topology.storeys}
    assert found == {(0, 3): [["CM"]], (0, 6): [["AS", "BS"]], (3, 6): [["DM"]]}


@pytest.mark.parametrize(("prop", "is_braced"), [({}, False), ({"PD": PINNED}, True)])
def test_a_bracket_leads_to_no_support_unless_it_is_propped(prop, is_braced):
    nodes = {"A": [0, 0], "M": [4, 0], "B": [8, 0], "P": [4, -2], "D": [6, -4]}
    members = {"AM": {}, "MB": {}, "MP": {}} | prop
    used = {name: place for name, place in nodes.items() if name in "".join(members)}
    topology = topology_of(used, members, {name: "fixed" for name in "ABD" if name in used})
    end_of_beam, end_of_bracket = np.array([1]), np.array([4])
    assert topology.leads_to_support(end_of_beam, end_of_bracket).tolist() == [is_braced]


@pytest.mark.parametrize(("angle", "piles"), [(90, ["AB"]), (40, ["AB"]), (10, [])])
def test_a_raked_run_in_soil_is_a_pile_unless_it_is_nearly_level(angle, piles):
    toe = [10 * np.cos(np.radians(angle)), -10 * np.sin(np.radians(angle))]
    case = {"nodal": [{"node": "A", "fx": 10}]}
    model = frame({"A": [0, 0], "B": toe}, {"AB": {"foundation": 1e4}}, {"B": "pinned"}, case)
    assert list(solved(model).piles) == piles


def test_a_pile_that_nothing_holds_up_is_a_mechanism():
    model = frame({"A": [0, 0], "B": [0, -10]}, {"AB": {"foundation": 1e4}}, {}, {"nodal": [{"node": "A", "fx": 10}]})
    assert analysed(model).status == "unstable"
