"""Python gives what the commands give."""

import gc
import io
import json
import shutil
import subprocess
import sys
import tomllib
import weakref
from html.parser import HTMLParser

import plnframe
import pytest
from plnframe import InputError
from plnframe.outputs import report as html_report
from support import BENT, DECKS, cli

PORTAL = DECKS / "portal.toml"
HOSTILE = "<img src=x onerror=1>$a$"


def solved(source, **options):
    return plnframe.solve(plnframe.read(source), **options)


def cantilever(tip="B", case="tip", **more):
    """PL^3/3EI = 10 * 27 / (3 * 2e4) = 4.5 mm."""
    return {
        "kind": "plane",
        "units": {"force": "kN", "length": "m", "deflection": "mm"},
        "materials": {"steel": {"E": 2e8}},
        "sections": {"s": {"A": 0.01, "I": 1e-4}},
        "nodes": {"A": [0, 0], tip: [3, 0]},
        "members": {"m": {"nodes": ["A", tip], "section": "s", "material": "steel"}},
        "supports": {"A": "fixed"},
        "cases": {case: {"nodal": [{"node": tip, "fy": -10}]}},
    } | more


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(html_report, "draw", lambda run: [])


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv", "out"])
def test_write_is_run(tmp_path, suffix):
    ours, theirs = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    plnframe.write(solved(PORTAL), ours, points=3, cases="wind", members=["beam"])
    cli("run", PORTAL, "-o", theirs, "--points", 3, "--case", "wind", "--member", "beam")
    assert ours.read_bytes() == theirs.read_bytes()


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx", "dat"])
def test_convert_is_the_command_and_reads_back(tmp_path, suffix):
    ours, theirs, deck = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}", plnframe.read(BENT)
    plnframe.convert(deck, ours)
    cli("convert", BENT, "-o", theirs)
    assert ours.read_bytes() == theirs.read_bytes()
    assert suffix != "json" or json.loads(ours.read_text()) == tomllib.loads(plnframe.convert(deck))
    assert not any(fault.is_error for fault in plnframe.read(ours).faults)


def test_report_is_the_command_and_states_its_options(tmp_path, no_figures):
    run = plnframe.solve(plnframe.read(BENT, blanks="zero"), method="direct")
    plnframe.report(run, tmp_path / "a.html", members=1)
    cli("report", BENT, "--blanks", "zero", "--method", "direct", "--member", 1, "-o", tmp_path / "b.html")
    text = (tmp_path / "b.html").read_text("utf-8")
    assert (tmp_path / "a.html").read_text("utf-8") == plnframe.report(run, members=1) == text
    assert "--method direct --blanks zero --member 1" in text


def test_the_report_of_a_dict_shows_the_model_and_warns_of_no_figures(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.warns(UserWarning, match="no figures"):
        assert "[members" in plnframe.report(solved(cantilever())).partition('id="input"')[2]


def test_nothing_replaces_the_input_even_from_another_folder(tmp_path, monkeypatch):
    model = shutil.copy(PORTAL, tmp_path / "m.html")
    monkeypatch.chdir(tmp_path)
    run = solved("m.html")
    monkeypatch.chdir(DECKS)
    for function, source in ((plnframe.write, run), (plnframe.report, run), (plnframe.convert, run.deck)):
        with pytest.raises(InputError, match="overwrite an input"):
            function(source, model)
    assert model.read_bytes() == PORTAL.read_bytes()


def test_plot_is_the_command(tmp_path):
    from matplotlib.image import imread

    figure = plnframe.plot(solved(PORTAL), "moment", case="wind")
    cli("plot", PORTAL, "--show", "moment", "--case", "wind", "-o", tmp_path / "a.png")
    assert (imread(io.BytesIO(figure._repr_png_())) == imread(tmp_path / "a.png")).all()


def test_a_deck_is_drawn_unsolved_and_a_failure_says_why():
    deck = plnframe.read(cantilever(supports={"A": "pinned"}))
    assert plnframe.plot(deck).axes
    with pytest.raises(InputError, match="no results to draw"):
        plnframe.plot(deck, "moment")
    with pytest.raises(InputError, match="no answer to draw"):
        plnframe.plot(plnframe.solve(deck), "moment")


def test_slips_are_refused():
    run = solved(PORTAL)
    for call, error, cause in [
        (lambda: plnframe.tables(run, cases="snow"), InputError, "matches no case"),
        (lambda: plnframe.tables(run, case="wind"), TypeError, "'case'"),
        (lambda: plnframe.tables(run, points=1), InputError, "1 points"),
        (lambda: plnframe.tables(run.results[0]), TypeError, "not FrameResult"),
        (lambda: plnframe.format(run, "xlsx"), InputError, "plnframe.write"),
        (lambda: plnframe.report(run, "portal.pdf"), InputError, "End the name in .html"),
        (lambda: plnframe.convert(run), TypeError, "not Run"),
        (lambda: plnframe.plot(run, "moments"), InputError, "Choose from"),
        (lambda: plnframe.plot(run, mode=0), InputError, "no mode 0"),
        (lambda: plnframe.plot(run, problem=2), InputError, "no problem has the number 2"),
    ]:
        with pytest.raises(error, match=cause):
            call()


def test_data_frames_are_in_the_models_units():
    tables = plnframe.tables(solved(cantilever()), points=3)
    moved = tables["displacement"].set_index("node")
    assert (moved.uy["B"], moved.attrs["units"]["uy"]) == (pytest.approx(-0.0045), "m")
    assert list(tables["diagram"].moment) == pytest.approx([-30, -15, 0])
    assert list(tables["reaction"]) == ["problem", "case", "status", "node", "fx", "fy", "mz"]


def test_data_frames_are_narrowed_and_say_so():
    run = solved(PORTAL)
    tables = plnframe.tables(run, cases="1.*", nodes="D")
    assert tables["reaction"][["case", "node"]].values.tolist() == [["1.4D", "D"], ["1.2D+W", "D"]]
    assert tables["reaction"].fy[1] == run.results[0].cases["1.2D+W"].reactions["D"][1]
    assert "--case 1.* --node D" in tables["status"].text.iloc[-1]


def test_data_frames_of_a_failure_warn():
    with pytest.warns(UserWarning, match="not_converged"):
        assert set(plnframe.tables(solved(BENT, method="iterate", max_iterations=2))["station"].status) == {
            "not_converged"
        }


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="'pandas' extra"):
        plnframe.tables(solved(BENT))
    heavy = {"pandas", "matplotlib", "openpyxl", "numpy"}
    code = f"import sys, plnframe.api.outputs; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


DESIGNED = cantilever(
    materials={"steel": {"E": 2e8, "Fy": 345e3}},
    cases={"tip": {"kind": "dead", "nodal": [{"node": "B", "fy": -10}]}},
    combinations={"1.4D": {"tip": 1.4}},
    analysis={"direct_analysis": True},
)


@pytest.mark.parametrize("source", [BENT, PORTAL, DESIGNED], ids=["deck", "frame", "design"])
def test_reprs_are_a_few_lines_and_notebooks_get_a_table(source):
    run = solved(source)
    results = [run, run.results[0], *list(getattr(run.results[0], "cases", {}).values())[:1]]
    assert all(len(repr(each)) < 900 and repr(each).count("\n") < 8 for each in (run.deck, *results))
    assert all("ok" in repr(each) and "<table>" in each._repr_html_() for each in results)


def test_a_case_shows_its_own_numbers_and_the_inputs_warnings():
    cases = {name: {"nodal": [{"node": "B", "fy": load}]} for name, load in (("light", -10), ("heavy", -20))}
    run = solved(
        cantilever(cases=cases, materials={"steel": {"E": 2e8, "unit_weight": 7850}}, accept={"unlikely_value": "*"})
    )
    (warning,) = run.deck.faults
    light = run.results[0].cases["light"]
    assert "<td>-4.5</td>" in light._repr_html_() and "<td>-9</td>" not in light._repr_html_()
    assert "<td>-9</td>" in run.results[0]._repr_html_()
    assert all(warning.field in text for text in (repr(light), light._repr_html_(), repr(run), repr(run.deck)))


def test_users_text_is_escaped_in_a_notebook():
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    html = solved(cantilever(HOSTILE, HOSTILE, title=HOSTILE))._repr_html_()
    parser.feed(html)
    assert "&lt;img" in html and "table" in tags and "img" not in tags


def test_results_are_freed_without_waiting_for_the_collector():
    run = solved(cantilever())
    case = weakref.ref(run.results[0].cases["tip"])
    gc.disable()
    try:
        del run
        assert case() is None
    finally:
        gc.enable()
