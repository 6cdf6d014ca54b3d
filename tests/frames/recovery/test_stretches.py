"""A stretch at a time gives the values that the field gives point by point."""

import numpy as np
import pytest
from models import analysed, frame
from plnframe.frames.elements.theory import MOMENT, point_by_point
from plnframe.frames.recovery.diagrams import NODES, stretches
from random_frames import random_frame

from piles import pile

RAMP = {"distributed": [{"member": "AB", "direction": "y", "w": [-1, -3], "from": 1, "to": 5}]}
TAUT = frame({"A": [0, 0], "B": [6, 0]}, {"AB": {}}, {"A": "fixed", "B": "roller"}, RAMP)
TAUT["cases"]["load"]["nodal"] = [{"node": "B", "fx": 1e5}]
MODELS = {
    "plane": random_frame("plane", 1, nodes=4),
    "space": random_frame("space", 2, ["tapers", "self_weight"], nodes=3),
    "taut": TAUT,
    "pile": pile({"fx": 60, "fy": -500}),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_entry_agrees(name):
    for case in analysed(MODELS[name] | {"combinations": {}, "analysis": {"order": 2}}).cases.values():
        response, actions = case.solved, case.solved.structure.actions
        found = stretches(response, actions, np.arange(len(response.end_forces)))
        for action in actions.values():
            entries = [(entry, False) for entry in range(2 * len(action.components))]
            entries += [(MOMENT, True)] if action.is_beam else []
            expected = point_by_point(response.field(action.name), found, NODES, entries)
            for values, exact in zip(response.over(action.name, found, NODES, entries), expected, strict=True):
                assert values == pytest.approx(exact, abs=1e-10 * np.abs(exact).max())
