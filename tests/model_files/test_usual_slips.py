"""The slips that an engineer makes in turning an example into another job."""

import plnframe
import pytest
from support import DECKS, cli

BEAM = """
kind = "plane"
units = { force = "kN", length = "m" }
materials.steel = { E = "200 GPa", G = "77 GPa", Fy = "345 MPa" }
sections.beam = { shape = "W12X53" }
nodes = { A = [0, 0], B = [6, 0] }
members.AB = { nodes = ["A", "B"], section = "beam" }
supports = { A = "pinned", B = "roller" }
cases.D = { kind = "dead", distributed = [{ member = "AB", direction = "y", w = -10 }] }
design = { code = "AISC 360-22", method = "LRFD", loads = "ASCE 7-22", deflection = { live = 360 } }
cases.L = { kind = "live", point = [{ member = "AB", at = 2, fy = -5 }] }
"""
PILES, GIRDER, TOWER = ((DECKS / f"{n}.toml").read_text() for n in ("pile_group", "bridge_girder", "vibrating_frame"))
UNSHAPED_PILES = PILES.replace('type = "tube", diameter = 0.61, wall = 0.0127', "A = 0.024, I = 0.001")
PATH = '["AB", "BC", "CD"]'
SLIPS = {
    "dead load upwards": (BEAM, "w = -10", "w = 10", "this dead case acts upwards, with a net load of 60,"),
    "live load upwards": (BEAM, "fy = -5", "fy = 5", "this live case acts upwards, with a net load of 5,"),
    "metric name": (BEAM, "W12X53", "W310X79", "is 53.1 lb/ft, and near that the table has W12X40, W12X45"),
    "rounded metric depth": (BEAM, "W12X53", "W1000X222", "W40X149"),
    "limit as text": (BEAM, "live = 360", 'live = "L/360"', "For a limit of L/400, write 400."),
    "limit as a ratio": (BEAM, "deflection = { live = 360 }", "drift = 0.0025", "For a limit of h/400, write 400."),
    "diameter in mm": (PILES, "\ndiameter = 0.61", "\ndiameter = 610", "but its pile's section has 0.61 m"),
    "diameter too small": (PILES, "\ndiameter = 0.61", "\ndiameter = 0.05", "but its pile's section has 0.61 m"),
    "diameter with no section": (UNSHAPED_PILES, "\ndiameter = 0.61", "\ndiameter = 610", "only 12 m deep"),
    "strain beside a sound pair": (PILES, "strain50 = 0.007", "strain50 = 0.7", "strain50: 0.7 is not allowed"),
    "name for a table": (TOWER, "{ dead = 1.0 }", '"dead"', "in the form { name = value }"),
    "name for a list": (GIRDER, PATH, '"AB"', "square brackets"),
    "last span left out": (GIRDER, PATH, '["AB", "BC"]', "stops at node 'C', and never loads member 'CD'"),
    "first span left out": (GIRDER, PATH, '["BC", "CD"]', "stops at node 'B', and never loads member 'AB'"),
    "path backwards and short": (GIRDER, PATH, '["CD", "BC"]', "stops at node 'B', and never loads member 'AB'"),
    "pattern in a path": (GIRDER, PATH, '["*"]', "Name each member in full"),
    "node in a path": (GIRDER, PATH, '["AB", "C"]', "Name each member in full"),
}  # fmt: skip


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_gets_one_message_that_says_what_to_do(slip):
    model, right, wrong, message = SLIPS[slip]
    assert not plnframe.read(model.encode()).faults
    result = cli("check", "-", "--strict", stdin=model.replace(right, wrong))
    assert message in result.stderr
    assert result.stdout.endswith(("1 error, 0 warnings)\n", "0 errors, 1 warning)\n", "0 warnings, 1 doubt)\n"))
