import hashlib
import json
import sys
from html.parser import HTMLParser

import plnframe
import punch
import pytest
from models import beam, uniform
from plnframe.base.options import Options
from plnframe.outputs import report as html_report
from plnframe.outputs.subjects import Part, for_readers
from plnframe.programs.outcomes import outcomes
from plnframe.programs.plnfram import tables as station_tables
from plnframe.reports.page import MAX_ROWS, template
from plnframe.reports.table import Column, Kind, Table, cell_text, filled
from published_models import venkayya_tower
from support import BENT, DECKS, cli

PORTAL = DECKS / "portal.toml"
DRAW = html_report.draw


def shown_rows(table):
    return list(zip(*(column.cells for column in table.shown()), strict=True))


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(html_report, "draw", lambda run: [])


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.rows, self.text = [], [], [], ""
        self.feed(source)
        self.results = self.text.rpartition("Input file")[0]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, text):
        self.text += text
        if self.tags and self.tags[-1] in ("td", "b") and self.rows and text.strip():
            self.rows[-1].append(text)


def report(source, *options, status=0):
    is_data = isinstance(source, dict | bytes)
    data = json.dumps(source) if isinstance(source, dict) else source
    result = cli("report", "-" if is_data else source, "-o", "-", *options, stdin=data if is_data else None)
    assert result.exit_code == status, result.stderr
    return Page(result.stdout)


@pytest.mark.parametrize(
    "name",
    [
        "simple_bent.dat",
        "kinra_cross.dat",
        "srframe_gable.dat",
        "frstx_portal.in",
        "frmx_beam_column.in",
        "portal.toml",
    ],
)
def test_every_format_gives_its_checksum_its_tables_and_its_input(name):
    page, run = report(DECKS / name), plnframe.solve(plnframe.read(DECKS / name))
    assert hashlib.sha256((DECKS / name).read_bytes()).hexdigest() in page.text
    blocks = [for_readers(outcome, set(Part)) for outcome in outcomes(run)]
    tables = [block for each in blocks for block in each if isinstance(block, Table)]
    expected = [[text for text in map(cell_text, row) if text] for table in tables for row in shown_rows(table)]
    remaining = iter(page.rows)
    assert all(row in remaining for row in expected)  # in their order, among the tables of the model
    assert "Statics check" in page.text
    assert all(line.rstrip()[:100] in page.text for line in (DECKS / name).read_text().splitlines())


def test_the_same_bytes_from_any_folder_with_figures_inside(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(html_report, "draw", DRAW)
    (tmp_path / BENT.name).write_bytes(BENT.read_bytes())
    for name, source in (("a.html", BENT), ("b.html", tmp_path / BENT.name)):
        assert cli("report", source, "-o", tmp_path / name, "--method", "direct").exit_code == 0
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    page = Page((tmp_path / "a.html").read_text(encoding="utf-8"))
    pictures = [address for address in page.addresses if not address.startswith("#")]
    assert pictures
    assert all(address.startswith("data:image/svg+xml;base64,") for address in pictures)
    assert "--method direct" in page.text


def test_without_the_plot_extra_it_says_so_twice(monkeypatch):
    monkeypatch.setattr(html_report, "draw", DRAW)
    for name in [name for name in sys.modules if name.startswith(("matplotlib.", "plnframe.reports.plots"))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = cli("report", BENT, "-o", "-")
    assert result.exit_code == 0
    assert all("has no figures" in text and "plot" in text for text in (result.stdout, result.stderr))
    assert "Reactions" in result.stdout


def test_a_bridge_has_the_rows_that_the_bridge_command_prints():
    path = DECKS / "bridge_five_girders.toml"
    printed = [line.split() for line in cli("bridge", path).stdout.splitlines() if line.strip()[:1].isdigit()]
    assert len(printed) > 10
    rows = [row for row in report(path).rows if row]
    assert rows[rows.index(printed[0]) :][: len(printed)] == printed


def test_names_stay_text(tmp_path):
    name = '</style><i>"&amp;'
    model = beam(10, "fixed", "fixed", uniform(-1), title=name)
    model["cases"] = {name: uniform(-1)}
    path = tmp_path / '"<i>.json'
    path.write_text(json.dumps(model))
    page = report(path)
    assert "i" not in page.tags
    assert f"Case {name}" in page.text
    assert f"Problem 1: {name}" in page.text


def test_warnings_of_later_problems_come_before_any_result():
    text = report(DECKS / "srframe_gable.dat").text
    assert text.index("joint 7 is loaded twice") < text.index("Displacements")


def test_a_failed_problem_has_a_cause_and_no_numbers():
    for source, options, status, cause in (
        (BENT, ["--method", "iterate", "--max-iterations", 2], 3, "not closed after 2 iterations"),
        (beam(10, "roller", "roller", uniform(-1)), [], 4, "mechanism"),
    ):
        page = report(source, *options, status=status)
        assert cause in page.text
        assert "Members" in page.text
        assert not any(title in page.text for title in ("Greatest", "Reactions", "Maxima", "Largest"))


def test_a_case_past_buckling_has_no_tables_and_the_others_keep_theirs():
    model = beam(10, "fixed", None, analysis={"order": 2, "buckling_modes": 1})
    model["cases"] = {name: {"nodal": [{"node": "B", "fx": fx}]} for name, fx in (("heavy", -1e9), ("light", -1e-3))}
    heavy, _, light = report(model, status=4).results.rpartition("Case heavy")[2].partition("Case light")
    assert heavy.strip() == "No results: unstable."
    assert "Reactions" in light


def test_refusals_write_nothing(tmp_path):
    model, bad = tmp_path / "model.html", tmp_path / "bad.toml"
    model.write_bytes(PORTAL.read_bytes())
    bad.write_text(PORTAL.read_text().replace("E = 29000", "E = -1"))
    for source, output in ((model, "model.html"), (model, "report.pdf"), (bad, "report.html")):
        assert cli("report", source, "-o", tmp_path / output).exit_code == 2
    assert set(tmp_path.iterdir()) == {model, bad}
    assert model.read_bytes() == PORTAL.read_bytes()


def block_html(block):
    return template("notebook.html").render(blocks=[block])


def test_a_cut_table_keeps_the_extremes_of_each_quantity_and_its_total():
    rows = [(str(i), kind, scale) for i in range(MAX_ROWS) for kind, scale in (("moment", 1e3), ("shear", 1.0))]
    rows[400:404] = [("a", "moment", 2e3), ("b", "shear", 2.0), ("c", "moment", -2e3), ("d", "shear", -2.0)]
    columns = Column("Member", Kind.MEMBER), Column("Diagram", Kind.QUANTITY), Column("Value", Kind.FORCE)
    page = Page(block_html(Table("maxima", "Maxima", filled([*rows, (None, "moment", 9e9)], *columns))))
    assert [row[0] for row in page.rows[-5:]] == ["a", "b", "c", "d", "moment"]
    assert "Cut to 25 of 1,001 rows" in page.text
    assert len(Page(block_html(Table("maxima", "Maxima", filled(rows[:MAX_ROWS], *columns)))).rows) == MAX_ROWS + 1


def test_the_tower_is_cut_but_shows_its_greatest_forces(tmp_path):
    tower = tmp_path / "tower.json"
    tower.write_text(json.dumps(venkayya_tower(), indent=1))
    page = report(tower)
    case = plnframe.solve(plnframe.read(tower)).results[0].cases["both"]
    for quantity in ("axial", "shear", "moment"):
        greatest = cell_text(max(case.maxima(member)[quantity].max for member in case.end_forces))
        assert any(row[1:2] == [quantity] and row[4] == greatest for row in page.rows)
    assert len(page.rows) < 1000
    assert "left out here" in page.text


@pytest.mark.parametrize(("count", "missing"), [(500, set()), (502, {400, 401})])
def test_a_long_input_loses_only_its_middle(count, missing):
    model = json.dumps(beam(10, "fixed", "fixed", uniform(-1)))
    toml = plnframe.convert(plnframe.read(model.encode())).encode()
    count -= toml.count(b"\n")
    text = report("".join(f"#{i}#\n" for i in range(count)).encode() + toml).text
    assert {i for i in range(count) if f"#{i}#" not in text} == missing
    assert ("left out here: 2 " in text) == bool(missing)


def statics(result):
    return next(
        shown_rows(b) for b in station_tables.blocks(result, Options()) if getattr(b, "key", "") == "statics_terms"
    )


@pytest.mark.parametrize(("x_members", "loads"), [(1, (-5.0, -23.0)), (0, (-23.0, 5.0))])
def test_the_statics_of_a_deck_count_the_cards_as_the_program_does(x_members, loads):
    stations = [(1, 0, 9, 300, -2, 50), (1, -1, 4, 0, 0, 0, 1)]  # ten loads, and five changes: none at station -1
    joint_data = [(1, 1, 100), (1, 1, -3)]  # the later card replaces the earlier
    cards = punch.problem([(9, 1)], stations, [(1, 1, 4)], joint_data, [(1, 1e3)], x_members=x_members)
    deck = plnframe.read(punch.deck(cards), as_punched=True)  # the change at station -1 is a doubt
    applied, reactions, total = statics(plnframe.solve(deck, method="direct").results[0])
    assert applied[1:] == loads
    assert reactions[1:] == pytest.approx([-load for load in loads])
    assert total[1:] == (0, 0)


def test_the_statics_show_a_loosely_closed_iteration():
    loose = (DECKS / "simple_bent.dat").read_bytes().replace(b"1.000E-05 1.000E-06", b"1.000E-02 1.000E-03")
    deck = plnframe.read(loose)
    loads, _, total = statics(plnframe.solve(deck).results[0])
    assert abs(total[1]) > 1e-5 * abs(loads[1]) > 0
    assert statics(plnframe.solve(deck, method="direct").results[0])[-1][1:] == (0, 0)
