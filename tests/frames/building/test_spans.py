"""Nodes on spans, against trying every node on every member in whole numbers."""

import numpy as np
import plnframe
import pytest
from models import frame, regular_plane
from plnframe.frames.building import geometry as spans
from support import DATA


def test_a_node_of_three_members():
    (fault,) = plnframe.read(DATA / "faults" / "node_on_span.toml").faults
    assert (fault.field, fault.cause) == ("nodes.Mid", "the node lies on member 'beam', and the two are not joined")


@pytest.mark.parametrize("few_pairs", [0, 10**9])
def test_both_searches_find_every_node(monkeypatch, few_pairs):
    monkeypatch.setattr(spans, "_FEW_PAIRS", few_pairs)
    monkeypatch.setattr(spans, "_BATCH", 100)
    random = np.random.default_rng(1)
    points = np.vstack([random.integers(0, 7, (300, 3)), np.full((6, 3), 3), [[0, 0, 0], [6, 6, 6]]])
    ends = np.vstack([random.integers(0, 300, (400, 2)), [[306, 307]]])
    chords, offsets = points[ends[:, 1]] - points[ends[:, 0]], points[:, None] - points[ends[:, 0]]
    along = (offsets * chords).sum(axis=2)
    is_on = ~np.cross(offsets, chords).any(axis=2) & (along > 0) & (along < (chords**2).sum(axis=1))
    found = spans.nodes_on_spans(points * 0.37 + 1000, ends)
    assert is_on.sum() > 50
    assert sorted(zip(found.node, found.member, strict=True)) == sorted(zip(*np.nonzero(is_on), strict=True))


def test_the_last_member_of_a_large_frame_is_searched():
    model = regular_plane(70, 70)
    model["members"]["tie"] = {"nodes": ["0_70", "70_0"], "section": "beam", "material": "m"}
    causes = [fault.cause for fault in plnframe.read(model).faults]
    assert causes == ["the node lies on member 'tie', and the two are not joined"] * 69


@pytest.mark.parametrize(("foot", "count"), [(-3, 1), (0.99, 0)])
def test_a_rounded_coordinate_is_on_a_rafter_unless_the_gap_is_drawn_to_scale(foot, count):
    nodes = {"A": [0, 0], "B": [9, 3], "C": [3.001, foot], "D": [3.001, 1]}
    assert len(plnframe.read(frame(nodes, ["AB", "CD"], {"A": "fixed", "C": "fixed"})).faults) == count


def test_sparing_members_along_an_axis_loses_no_node(monkeypatch):
    """Nodes of a coarse grid, some a little out of place, and members between any two of them."""
    random = np.random.default_rng(1)
    coordinates = np.unique(random.integers(0, 4, (60, 3)), axis=0) * [6.0, 3.5, 1.0]
    coordinates[::5, 1] += 1e-4
    ends = np.column_stack(np.triu_indices(len(coordinates), 1))
    found = spans.nodes_on_spans(coordinates, ends)
    monkeypatch.setattr(spans, "_ALONG_AXIS", 2.0)
    assert len(found.node) > 20
    assert np.array_equal(found, spans.nodes_on_spans(coordinates, ends))
