"""A building in space is drawn by its plans and elevations."""

import plnframe
import pytest
from matplotlib.text import Text
from models import MATERIAL, SECTION
from support import DECKS, cli

MODEL = {
    "kind": "space",
    "units": {"force": "kN", "length": "m"},
    "materials": {"m": MATERIAL},
    "sections": {"s": SECTION},
    "building": {
        "bays": [6, 8],
        "bays_y": [5, 5],
        "storeys": [4, 3],
        "bases": "fixed",
        "columns": [{"section": "s"}],
        "beams": [{"section": "s", "offsets": [0.1, 0.1]}],
        "moment_frames": [],
    },
    "cases": {"load": {"floor": [{"levels": 2, "w": -4, "span": "y"}], "nodal": [{"node": "B2-2", "fz": -70}]}},
}


@pytest.fixture(scope="module")
def run():
    return plnframe.solve(MODEL)


def texts(figure):
    return " ".join(label.get_text() for label in figure.findobj(Text))


def test_the_sheet_has_the_cuts_that_govern(run):
    found = texts(plnframe.plot(run))
    assert "Loads: load, plan at z = 7 m" in found
    assert "fz = \N{MINUS SIGN}74" in found  # with the floor that lies on the offsets
    assert "Bending moment (kN·m): load, elevation at y = 5 m" in found
    assert f"{4 * 5 * 7.8**2 / 8:.4g}" in found
    assert "minor axis" not in found


def test_a_view_may_be_chosen(run):
    found = texts(plnframe.plot(run, ["axial", "deflection"], view="y=10"))
    assert found.count("elevation at y = 10 m") == 2
    assert "\N{MINUS SIGN}70" in found  # 4 x 7 x 2.5, in the middle column
    assert texts(plnframe.plot(run, "sections", view="plans")).count("plan at z") == 2
    assert "elevation" not in texts(plnframe.plot(run, "axial", view="3d"))


def test_reactions_are_written_on_a_plan(run):
    assert "B2-0:\n" in (found := texts(plnframe.plot(run, "reactions")))
    assert "in plan" in found


def test_refusals(run, tmp_path):
    with pytest.raises(plnframe.InputError, match=r"Choose from 3d, plans, elevations, x=0, x=6"):
        plnframe.plot(run, view="y=3")
    with pytest.raises(plnframe.InputError, match="does not apply to --show reactions"):
        plnframe.plot(run, "reactions", view="plans")
    assert "whole space frame" in cli("plot", DECKS / "portal.toml", "--view", "3d", "-o", tmp_path / "a.png").output
