"""The verdict of a [design] run, in every format and in the exit status."""

import csv
import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import plnframe
import pytest
from batch_support import put, run_in_process, summary
from pytest import approx
from support import cli

SPAN, INERTIA, PLASTIC_MODULUS = 240, 510, 66.5  # of a W18X35, in inches
STRENGTH = 0.9 * 50 * PLASTIC_MODULUS


def beams(*ratios, sections=(), **limits):
    """Simple beams b0, b1 and so on, braced throughout, whose dead loads bring them to these ratios."""
    model = {"kind": "plane", "units": {"force": "kip", "length": "in"}, "nodes": {}, "members": {}, "supports": {}}
    model["materials"] = {"steel": {"E": 29000, "G": 1e12, "Fy": 50, "unit_weight": 2.836e-4}}
    model["sections"] = {"w": {"shape": "W18X35"}, "plain": {"A": 10, "I": INERTIA}}
    loads = []
    for n, ratio in enumerate(ratios):
        model["nodes"] |= {f"A{n}": [300 * n, 0], f"B{n}": [300 * n + SPAN, 0]}
        model["supports"] |= {f"A{n}": "pinned", f"B{n}": "pinned"}
        model["members"][f"b{n}"] = {"nodes": [f"A{n}", f"B{n}"], "section": dict(sections).get(n, "w"), "Lb": 0}
        loads.append({"member": f"b{n}", "direction": "y", "w": -load_for(ratio)})
    model["cases"] = {"D": {"kind": "dead", "self_weight": False, "distributed": loads}}
    return model | {"design": {"code": "AISC 360-22", "method": "LRFD", "loads": "ASCE 7-22", **limits}}


def load_for(ratio):
    return ratio * STRENGTH * 8 / SPAN**2 / 1.4


def solved(model):
    return plnframe.solve(plnframe.read(model))


def command(model, *arguments):
    return cli("run", "-", *arguments, stdin=json.dumps(model))


@pytest.fixture(scope="module")
def mixed():
    """b1 fails by a hair, b2 cannot be checked, and both sag past L/300."""
    return solved(beams(0.3, 1.0004, 1.1, 0.6, sections={2: "plain"}, deflection={"total": 300}))


def test_text_leads_with_the_verdict_and_a_near_miss_never_reads_as_a_pass(mixed):
    text = plnframe.format(mixed, "table")
    assert text.splitlines()[2].startswith("Verdict: FAILS (AISC 360-22, LRFD) in the strength of 1 of 4 members")
    assert not re.search("Status: ok|360-10|capacities are not checked", text)
    rows = re.findall(r"^  (b\d) +\S+ +(\d\.\d{3})? +(FAILS|passes|not checked)", text, re.MULTILINE)
    assert rows[:2] == [("b1", "1.001", "FAILS"), ("b3", "0.600", "passes")]
    assert rows[2:4] == [("b0", "0.300", "passes"), ("b2", "", "not checked")]
    order = ["worst first", "Beam deflection", "Steel weight", "Unbraced lengths", "Not checked in b2"]
    places = [" ".join(text.split()).index(words) for words in order]
    assert places == sorted(places)


def test_json_has_the_fixed_keys_and_the_closed_forms(mixed):
    (problem,) = json.loads(plnframe.format(mixed, "json"))["problems"]
    design, sag = problem["design"], 5 * load_for(1.1) * SPAN**4 / (384 * 29000 * INERTIA)
    assert (problem["verdict"], design["failing"], list(design["not_checked"])) == ("fails", ["b1"], ["b2"])
    check = design["checks"]["b1"]
    assert list(check) == ["ratio", "equation", "combination", "x", "available"]
    assert list(check["available"]) == ["compression", "tension", "moment", "shear"]
    assert (check["ratio"], check["available"]["moment"]) == approx((1.0004, STRENGTH), rel=1e-4)
    assert (design["deflections"][0]["deflection"], design["deflections"][0]["x"]) == approx((sag, SPAN / 2))
    assert "notice" not in design


@pytest.mark.parametrize("narrowing", [{"members": "b0"}, {"nodes": "A0"}, {"cases": "*1.4 D*"}])
def test_no_narrowing_hides_a_failure(mixed, narrowing, tmp_path):
    for output_format in ("table", "summary"):
        text = plnframe.format(mixed, output_format, **narrowing)
        assert re.search(r"^  b1 .* 1\.001 +FAILS", text, re.MULTILINE)
        assert bool(re.search(r"^  b3 ", text, re.MULTILINE)) == ("cases" in narrowing)
    rows = list(csv.DictReader(io.StringIO(plnframe.format(mixed, "csv", **narrowing))))
    assert (rows[0]["table"], rows[0]["value"]) == ("verdict", "fails")
    failed = {(row["table"], row["name"]) for row in rows[1:] if row["value"] == "fails"}
    assert failed == {("check", "b1"), ("deflection_total", "b1"), ("deflection_total", "b2")}
    assert any(row["table"] == "not_checked" for row in rows)
    design = json.loads(plnframe.format(mixed, "json", **narrowing))["problems"][0]["design"]
    assert "b1" in design["checks"]
    assert ("b3" in design["checks"]) == ("cases" in narrowing)
    assert [each["member"] for each in design["deflections"] if each["fails"]] == ["b2", "b1"]


def test_workbooks_data_frames_and_python_tell_the_failure(mixed, tmp_path):
    plnframe.write(mixed, tmp_path / "out.xlsx")
    assert "Verdict: FAILS" in str(list(openpyxl.load_workbook(tmp_path / "out.xlsx").worksheets[0].values))
    with pytest.warns(UserWarning, match="the design fails"):
        checks = plnframe.tables(mixed)["check"]
    assert list(checks["result"]) == ["fails", "passes", "passes", "not checked"]
    assert (mixed.status, mixed.verdict, mixed.exit_code) == ("ok", "fails", 1)
    assert "design fails" in repr(mixed)
    assert "FAILS" in repr(mixed.results[0])


def test_the_summary_of_many_failures_fits_one_screen():
    model = beams(*[1.1 + n / 100 for n in range(60)], sections={0: "plain"}, drift=400, deflection={"total": 300})
    lines = plnframe.format(solved(model), "summary").splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert "59 of 60 members (worst: b59 at 1.690)" in " ".join(lines[2:4])


@pytest.mark.parametrize(
    ("model", "verdict", "plain", "strict"),
    [
        (beams(0.9), "passes", 0, 0),
        (beams(1.1), "FAILS", 1, 1),
        (beams(0.9, deflection={"total": 1000}), "FAILS", 1, 1),
        (beams(0.9, sections={0: "plain"}), "INCOMPLETE", 1, 2),
        (beams(0.9, drift=400), "INCOMPLETE", 1, 2),
        (beams(1.1, 0.5, sections={1: "plain"}), "FAILS", 1, 2),
    ],
)
def test_exit_statuses(model, verdict, plain, strict):
    result = command(model)
    assert (result.exit_code, command(model, "--strict").exit_code) == (plain, strict)
    assert f"Verdict: {verdict} " in result.stdout
    assert ("error: problem 1: the design fails" in result.stderr) == (verdict == "FAILS")


def test_a_worse_status_wins_and_gives_no_verdict():
    model = beams(1.1)
    assert command(model, "--member", "nothing").exit_code == 2
    del model["supports"]["B0"]
    result = command(model)
    assert (result.exit_code, "Verdict" in result.stdout) == (4, False)


def test_a_report_of_a_failure_is_written_and_exits_with_1(tmp_path, monkeypatch):
    monkeypatch.setattr("plnframe.outputs.report.draw", lambda run: [])  # figures take most of the time
    assert cli("report", "-", "-o", tmp_path / "r.html", stdin=json.dumps(beams(1.1))).exit_code == 1
    assert "FAILS" in (tmp_path / "r.html").read_text("utf-8")


def test_a_batch_fails_the_deck_and_remembers_it(monkeypatch, tmp_path):
    ran = run_in_process(monkeypatch, tmp_path)
    put("in/weak.json", data=json.dumps(beams(1.1)).encode())
    put("in/sound.json", data=json.dumps(beams(0.9)).encode())
    for _ in range(2):
        result = cli("batch", "in", "-o", "out", "--junit", "junit.xml", "--resume")
        assert (result.exit_code, summary()) == (1, {"sound.json": "ok", "weak.json": "check_failed"})
        assert "golden" not in result.stdout
        suite = ElementTree.fromstring(Path("junit.xml").read_bytes()).find("testsuite")
        (failure,) = suite.iter("failure")
        assert (suite.get("failures"), suite.get("errors"), failure.get("type")) == ("1", "0", "check_failed")
        assert "b0 at 1.100" in failure.get("message")
    assert len(ran) == 2
    assert cli("batch", "in", "-o", "again", "--golden", "out").exit_code == 1
    Path("in/plnframe.toml").write_text('decks."weak.json" = { expect = "check_failed" }')
    assert cli("batch", "in", "-o", "again", "--golden", "out").exit_code == 0


def test_the_plot_has_a_legend_and_labels_and_tells_unchecked_members_apart(mixed):
    (axes,) = plnframe.plot(mixed, "ratios").axes
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["up to 0.5", "0.5 to 0.8", "0.8 to 1", "over 1: fails", "not checked"]
    assert [text.get_text() for text in axes.texts] == ["1.01", "0.60", "0.30"]
    with pytest.raises(plnframe.InputError, match="--case does not apply"):
        plnframe.plot(mixed, "ratios", case="D")
