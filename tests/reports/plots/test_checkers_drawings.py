"""Dimensions, sections, haunches, reactions, envelopes and units, against figures worked by hand."""

from xml.etree import ElementTree

import numpy as np
import plnframe
import pytest
from plnframe.outputs.plots import sheet, subject_of
from plnframe.programs.outcomes import Outcome
from plnframe.reports.drawing.page import Request, render
from plnframe.reports.drawing.panels import _facing
from plnframe.reports.drawing.scene import View
from plnframe.reports.drawing.symbols import dimensions
from plnframe.reports.frame.figures import envelope_traces
from plnframe.reports.frame.scene import member_sections, scene_of
from support import cli

BEAM = """
kind = "plane"
units = { force = "kN", length = "m", deflection = "mm" }
materials.m = { E = 1e7 }
sections.spare = { A = 1, I = 8e-3 }
sections.joist = { A = 1, I = 1e-3 }
nodes = { A = [0, 0], B = [10, 0] }
members.AB = { nodes = ["A", "B"], section = "joist", material = "m" }
supports = { A = "pinned", B = "roller" }
cases.dead.distributed = [{ member = "AB", direction = "y", w = -2 }]
cases.lift.point = [{ member = "AB", at = 3, fx = 0.5, fy = 20 }]
"""
COMBINED = BEAM + "combinations = { down = { dead = 1.5 }, up = { dead = 1, lift = 1 } }\n"
HAUNCHED = BEAM.replace(
    '"m" }\nsupp', '"m", taper = [{ at = 0, section = "spare" }, { at = 2, section = "joist" }] }\nsupp'
)
TRUCK = BEAM + 'moving.truck = { axles = [[0, 10]], path = ["AB"] }\n'


def solved(source):
    return plnframe.solve(plnframe.read(source.encode()))


def panels(source, kind, case=None):
    run = solved(source)
    return sheet(subject_of(run.deck.problems[0], Outcome(run, 0)), Request((kind,), case))[0]


def said(*drawn):
    svg = ElementTree.fromstring(render(drawn, "svg", titled=False))
    return [each.text.replace("\N{MINUS SIGN}", "-") for each in svg.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("stations", "weights", "scale", "expected"),
    [
        ([0, 6, 12.345], [1, 1, 1], 20, ["6 m", "6.345 m"]),
        ([0, 30, 33, 36, 39, 42], [1] * 6, 4, ["30 m", "4 \N{MULTIPLICATION SIGN} 3 m"]),
        ([0, 11.2, 12, 17], [1, 1, 3, 1], 10, ["12 m", "5 m"]),  # a column outweighs the tip of its bracket
        ([0, 10, 10.1], [1, 1, 1], 10, ["10.1 m"]),
    ],
)
def test_dimensions_cover_the_frame(stations, weights, scale, expected):
    found = dimensions(np.array(stations, float), np.array(weights), scale, "m")
    assert [each.text for each in found] == expected
    assert [each.start for each in found] + stations[-1:] == [0] + [each.end for each in found]


def test_the_structure_has_its_span_and_each_load_its_unit():
    structure, loads = panels(COMBINED, "structure", "up")
    assert "10 m" in said(structure)
    assert {"0.5 kN", "20 kN", "2 kN/m"} <= set(said(loads))


def test_without_units_a_line_load_still_differs_from_a_point_load():
    source = "\n".join(line for line in COMBINED.splitlines() if not line.startswith("units"))
    assert {"0.5", "2 per length"} <= set(said(panels(source, "structure", "up")[1]))


def test_a_deflection_is_in_the_unit_asked_for():
    (panel,) = panels(BEAM, "deflection", "dead")
    assert said(panel) == ["26.04 mm"]  # 5 w L^4 / 384 E I


def test_an_influence_line_of_deflection_is_in_that_unit_too():
    (panel,) = panels(
        BEAM + 'influence.sag = { member = "AB", at = 5, quantity = "deflection", path = ["AB"] }', "influence"
    )
    assert "In mm per kN" in panel.note
    assert "-2.083" in said(panel)  # L^3 / 48 E I


def test_a_haunch_has_its_depth_its_length_and_its_sections():
    depths = scene_of(solved(HAUNCHED).deck.problems[0].structure).haunches
    assert depths.points[:, 0] == pytest.approx([0, 2, 2, 10])
    assert depths.values / depths.values[-1] == pytest.approx([2, 1, 1, 1])
    assert sorted(said(*panels(HAUNCHED, "sections"))) == ["joist", "spare", "taper 2 m"]


@pytest.mark.parametrize(("facing", "web"), [("[0, 0, 1]", [0, 0, 1]), ("[0, 1, 0]", [0, 1, 0])])
def test_the_web_of_a_space_member_is_drawn_along_its_depth(facing, web):
    source = f"""
    kind = "space"
    materials.m = {{ E = 1, G = 1 }}
    sections.s = {{ A = 1, I = 2, I_minor = 1, J = 1 }}
    nodes = {{ A = [0, 0, 0], B = [5, 0, 0] }}
    members.AB = {{ nodes = ["A", "B"], section = "s", material = "m", local_z = {facing} }}
    supports.A = "fixed"
    cases.tip.nodal = [{{ node = "B", fz = -1 }}]
    """

    class Recorder:
        def lines(self, strokes, *_, **__):
            self.web = strokes[0, 1] - strokes[0, 0]

    problem, pen = plnframe.read(source.encode()).problems[0], Recorder()
    view = View(scene_of(problem.structure))
    _facing(pen, view, view.segments[:, 0], member_sections(problem).axes[:, 1:], "")
    expected = view.turned(np.array(web, float))
    assert pen.web / np.hypot(*pen.web) == pytest.approx(expected / np.hypot(*expected))


def test_reactions_follow_from_statics():
    (panel,) = panels(BEAM, "reactions", "lift")
    assert said(panel) == ["A:", "fx -0.5", "fy -14", "B:", "fy -6"]
    assert "fx \N{MINUS SIGN}0.5, fy \N{MINUS SIGN}20" in panel.note


def test_an_envelope_bounds_the_combinations_and_has_their_peaks():
    least, greatest = envelope_traces(solved(COMBINED).results[0].envelopes, "moment", 3)
    x = least.points[:, 0]
    assert least.values == pytest.approx(x * (10 - x) - np.minimum(14 * x, 6 * (10 - x)))
    assert greatest.values == pytest.approx(1.5 * x * (10 - x))
    assert (least.values.min(), greatest.values.max()) == pytest.approx((-21, 37.5))


def test_an_envelope_names_what_governs_and_gives_ranges():
    moment, _, axial, reactions = panels(COMBINED, "combinations")
    assert "The least is under 'up'. The greatest is under 'down'." in moment.note
    assert said(axial) == ["0 to 0.5"]
    assert {"fy -4 to 15", "fy 4 to 15"} <= set(said(reactions))


def test_there_is_no_envelope_if_a_combination_fails():
    crushed = COMBINED.replace("fx = 0.5", "fx = -1e5") + "analysis.order = 2"
    assert panels(crushed, "moment", "down")
    assert not panels(crushed, "combinations")


def test_an_envelope_takes_no_case(tmp_path):
    result = cli("plot", "-", "--show", "combinations", "--case", "up", "-o", tmp_path / "x.svg", stdin=COMBINED)
    assert result.exit_code == 2
    assert "--case does not apply" in result.stderr


def test_a_moving_load_is_drawn_to_its_peak():
    assert "From 0 to 25." in panels(TRUCK, "envelope")[0].caption


def test_a_panel_says_when_its_labels_are_thinned():
    many = ", ".join(f'{{ member = "AB", at = {n / 6}, fy = -1 }}' for n in range(1, 60))
    loads = panels(BEAM + f"cases.many.point = [{many}]", "structure", "many")[1]
    assert sorted(said(loads)) == ["1 kN", "Labels are thinned: one of each size, largest first."]
