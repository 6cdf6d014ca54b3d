"""The one-screen summary, against closed forms and against a search of the full results."""

import re
from dataclasses import replace

import plnframe
import pytest
from models import EI, beam, frame, regular_plane, uniform
from support import BENT, DECKS, cli, fourth_digit


def summary(model, **chosen):
    text = plnframe.format(plnframe.solve(plnframe.read(model, strict=False)), "summary", **chosen)
    assert len(text.splitlines()) <= 40 and max(map(len, text.splitlines())) <= 100, text
    return text


def row(text, quantity):
    """The cells after the quantity, in its first row."""
    return re.split(r"\s{2,}", re.search(rf"  {quantity}  +(.*)", text)[1])


def test_a_propped_cantilever_gives_its_closed_forms_in_the_units_asked_for():
    model = beam(8, "fixed", "roller", uniform(-10), units={"force": "kN", "length": "m", "deflection": "mm"})
    model["combinations"] = {"light": {"load": 0.5}, "heavy": {"load": 1.5}, "lifted": {"load": -0.2}}
    text = summary(model)
    assert "over 3 combinations" in text and "at x (m)" in text
    assert row(text, "negative moment") == ["kN-m", "-120", "member AB", "0", "heavy"]  # w L^2 / 8
    assert row(text, "positive moment") == ["kN-m", "67.5", "member AB", "5", "heavy"]  # 9 w L^2 / 128
    assert row(text, "fy") == ["kN", "75", "node A", "heavy"]
    assert row(text, "fy, uplift") == ["kN", "-10", "node A", "lifted"]
    sag = 15 * 8**4 / EI * (39 + 55 * 33**0.5) / 65536
    assert row(text, "deflection")[:4] == ["mm", f"{-1000 * sag:.4g}", "member AB", f"{8 * (15 - 33**0.5) / 16:.4g}"]
    assert "tension" not in text
    assert row(summary(model, cases="li*"), "negative moment")[1:] == ["-40", "member AB", "0", "light"]


def test_the_greatest_are_those_of_the_chosen_members_and_nodes():
    model = regular_plane(3, 4, cases=3)
    cases = plnframe.solve(plnframe.read(model)).results[0].cases.values()
    least = min(case.maxima(name)["moment"].min for case in cases for name in ("b1_4", "b2_4", "b3_4"))
    text = summary(model, members="b?_4", nodes=["0_2"])
    assert float(row(text, "negative moment")[0]) == pytest.approx(least, abs=fourth_digit(least) / 2)
    assert row(text, "ux")[1] == "node 0_2" and "Reaction" not in text and "Narrowed by" in text


def test_a_design_gives_its_required_strengths_and_whole_names():
    case = {"kind": "dead", "nodal": [{"node": "B", "fx": 10, "fy": -800}]}
    model = frame({"A": [0, 0], "B": [0, 4]}, ["AB"], {"A": "fixed"}, case, analysis={"direct_analysis": True})
    model["materials"]["m"]["Fy"] = 3.5e5
    model["combinations"] = {f"{'a long name ' * 3}{n}{' and more' * 3}": {"load": n} for n in (1.5, 1.6)}
    run = plnframe.solve(plnframe.read(model))
    text = plnframe.format(run, "summary")
    assert "storey drift" in text and "not for serviceability" in text
    for force in ("shear", "compression"):
        worst = run.results[0].required["AB"][force]
        value, *_, letter = row(text, force)
        assert abs(float(value)) == float(f"{worst.value:.4g}") and f"{letter} {worst.case}\n" in text


def test_a_moving_load_and_a_buckling_factor():
    push = {"nodal": [{"node": "B", "fx": -100}]}
    moving = {"wheel": {"axles": [[0, 40]], "path": ["AB"]}}
    text = summary(beam(10, "pinned", "roller", push, moving=moving, analysis={"buckling_modes": 1}))
    assert row(text, "positive moment") == ["100", "member AB", "5", "wheel, forward", "5"]  # P L / 4
    assert f"Least buckling factor: {3.141592654**2 * EI / 100 / 100:.4g}, in load" in text


def test_a_failed_case_is_told_above_the_values_of_the_others():
    model = beam(10, "pinned", "roller", {"nodal": [{"node": "B", "fx": -100}]}, analysis={"order": 2})
    model["combinations"] = {"small": {"load": 1}, "huge": {"load": 100}}
    text = summary(model)
    assert text.index("Status: unstable") < text.index("No results for 1 of 2") < text.index("in combination small")
    assert "Status: unstable" in summary(model, cases="small") and "huge" in summary(model, cases="small")


def test_many_warnings_and_long_names_in_a_space_frame_still_fit():
    nodes = {"A": [0, 0, 0], "B": [0, 0, 3], "C": [4, 0, 3], "D": [4, 3, 3]}
    loads = {"nodal": [{"node": "D", "fx": 3, "fy": 2, "fz": -5}]}
    model = frame(nodes, ["AB", "BC", "CD"], {"A": "fixed"}, loads, kind="space", title="long " * 40)
    model["cases"] |= {f"forgotten {n}": loads for n in range(30)}
    model["combinations"] = {f"{'a long name ' * 9}{n}": {"load": n - 2.5} for n in range(6)}
    model["accept"] = {"in_no_combination": "forgotten *"}
    count = len(plnframe.read(model).faults)
    assert count >= 30 and f"{count} warnings" in summary(model)


def test_a_1967_deck_has_its_greatest_moment_at_the_centre_of_a_joint():
    assert row(summary(BENT), "positive moment") == ["6.449", "member 2, joint 2"]
    not_closed = cli("run", BENT, "--format", "summary", "--method", "iterate", "--max-iterations", 1)
    assert "Greatest" not in not_closed.stdout


def test_many_problems_have_a_row_each_and_failures_come_first():
    bent = BENT.read_bytes().rstrip() + b"\n\n"
    run = plnframe.solve(plnframe.read(bent + bent.replace(b"    2   25 ", b"    2    1 ")), method="iterate")
    rows = [0] * 24 + [1]
    deck = replace(run.deck, problems=[run.deck.problems[n] for n in rows], warnings=[()] * 25)
    text = plnframe.format(plnframe.Run(deck, [run.results[n] for n in rows]), "summary")
    assert len(text.splitlines()) <= 40 and "Solved in full: 24 of 25" in text and "5 more problems" in text
    assert re.search(r"1  SIMPLE.* not_converged", text) and re.search(r"ok +0 +1.304 +6.449 +-1.189", text)


@pytest.mark.parametrize("name", ["kinra_cross.dat", "srframe_gable.dat", "frstx_portal.in"])
def test_other_formats(name):
    assert "Reaction" in summary(DECKS / name)


def test_a_batch_writes_the_same_summaries(tmp_path):
    assert cli("batch", BENT, "-o", tmp_path / "out", "--format", "summary", "--jobs", 1).exit_code == 0
    assert next((tmp_path / "out").rglob("simple_bent*.out")).read_text() == summary(BENT)


def test_only_a_terminal_is_told_of_the_summary(monkeypatch):
    portal = DECKS / "portal.toml"
    assert cli("run", portal).stderr == ""
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda self: self.name == "<stdout>")
    assert re.fullmatch(r"[^\n]*--format summary[^\n]*\n", cli("run", portal).stderr)
    for short_or_data in (["--format", "summary"], ["--format", "csv"], ["--case", "wind", "--node", "B"]):
        assert cli("run", portal, *short_or_data).stderr == ""
