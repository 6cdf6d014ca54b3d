"""Readers get no column that is zero throughout, no paragraph twice, and no empty figure."""

import plnframe
import pytest
from models import beam, uniform
from plnframe.model.schema import MemberBracing
from plnframe.outputs.model_tables import cell_of
from plnframe.outputs.plots import FrameSubject
from quakes import one_floor
from support import GOLDEN


def headings_of_reactions(model):
    lines = plnframe.format(plnframe.solve(model), "table").splitlines()
    return [lines[number + 1].split() for number, line in enumerate(lines) if line == "Reactions"]


def test_a_column_goes_only_if_it_is_zero_in_every_case():
    model = beam(10, "pinned", "roller", uniform(-1))
    assert headings_of_reactions(model) == [["Node", "fy"]]
    model["cases"]["pull"] = {"nodal": [{"node": [*model["nodes"]][-1], "fx": 1}]}
    assert headings_of_reactions(model) == [["Node", "fx", "fy"]] * 2


def test_the_data_keep_what_the_text_leaves_out():
    run = plnframe.solve(beam(10, "pinned", "roller", uniform(-1)))
    assert "  axial  " not in plnframe.format(run, "table")
    assert ",axial," in plnframe.format(run, "csv") and ",mz," in plnframe.format(run, "csv")


@pytest.mark.parametrize("words", ["[lanes_loaded]", "[lane_reaction]", "A loaded lane is given"])
def test_two_envelopes_share_their_notes(words):
    assert (GOLDEN / "three_column_bent.out").read_text("utf-8").count(words) == 1


def test_the_report_draws_the_forces_of_an_earthquake_and_no_case_without_any():
    run = plnframe.solve(one_floor())
    panels = FrameSubject(run.deck.problems[0], run.frame).for_report()
    assert [panel.title for panel in panels if panel.report_part == "Loads"] == ["Loads: D", "Loads: Ex", "Loads: Ey"]


def test_the_report_gives_a_members_braces_in_words():
    assert cell_of(MemberBracing(top="continuous", bottom=(2.0, 4.0))) == "top: continuous; bottom: 2, 4"
    assert cell_of(MemberBracing(top="continuous")) == "top: continuous"
