"""Readers get no column that is zero throughout, no paragraph twice, and no empty figure."""

import plnframe
import pytest
from models import beam, uniform
from plnframe.model.schema import MemberBracing
from plnframe.outputs.model_tables import cell_of
from plnframe.outputs.plots import FrameSubject
from quakes import one_floor
from report_pages import page_of
from support import DECKS, GOLDEN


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
    panels = FrameSubject(run.frame.problem, run.frame).for_report()
    assert [panel.title for panel in panels if panel.report_part == "Loads"] == ["Loads: D", "Loads: Ex", "Loads: Ey"]


def test_the_report_of_a_girder_has_no_axial_force_and_each_note_once():
    run = plnframe.solve(DECKS / "bridge_girder.toml")
    titles = [panel.title for panel in FrameSubject(run.deck.problems[0], run.frame).for_report()]
    assert "Shear (kip): DC" in titles and not [title for title in titles if title.startswith("Axial")]
    assert page_of(DECKS / "bridge_girder.toml").count("The fatigue truck is not included") == 1


@pytest.mark.parametrize(("capacity", "is_marked"), [(100, False), (10, True)])
def test_the_report_marks_a_rating_only_if_it_is_below_one(capacity, is_marked):
    model = beam(10, "pinned", "roller", uniform(-0.1))
    (section,) = model["sections"].values()
    section["moment_capacity"] = capacity
    model["moving"] = {"truck": {"axles": [[0, 10]], "path": [*model["members"]]}}
    model["combinations"] = {"U": dict.fromkeys([*model["cases"], "truck"], 1)}
    page = page_of(model)
    assert "Rating factors in U" in page and ("<tr class=" in page) is is_marked


def test_the_report_gives_a_members_braces_in_words():
    assert cell_of(MemberBracing(top="continuous", bottom=(2.0, 4.0))) == "top: continuous; bottom: 2, 4"
    assert cell_of(MemberBracing(top="continuous")) == "top: continuous"


def test_a_table_of_zeros_is_one_line():
    text = plnframe.format(plnframe.solve(beam(10, "fixed", "fixed", uniform(-1))))
    assert "Displacements: all zero." in text and " ux " not in text


def test_a_problem_does_not_repeat_the_notes_of_the_one_before():
    run = plnframe.solve(DECKS / "srframe_gable.dat")
    assert len(run.results) == 2 and plnframe.format(run, "table").count("Plane frame: x to the right") == 1


def test_a_report_does_not_repeat_its_summary_or_show_fields_that_no_card_fills(monkeypatch):
    monkeypatch.setattr("plnframe.outputs.report.draw", lambda run: [])
    assert plnframe.report(plnframe.solve(one_floor())).count("Along x: T = ") == 1
    page = plnframe.report(plnframe.solve(DECKS / "simple_bent.dat"))
    assert "Stiffness EI" in page and "Couple C" not in page
