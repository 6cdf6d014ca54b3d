"""Workbooks as people keep them."""

import datetime
import io
import re
import sys
import tomllib
import zipfile
from pathlib import Path

import msgspec
import openpyxl
import plnframe
import pytest
from batch_support import put, run_in_process, summary
from openpyxl.styles import Font
from plnframe.model_files.workbook import package
from plnframe.model_files.workbook.reader import checked_deck, model_data
from plnframe.model_files.workbook.sheets import Cell, Places, Sheet
from plnframe.model_files.workbook.values import Unreadable, number_in
from report_pages import page_of
from support import DECKS, cli

# A cantilever of 120 in, with 2 kip at its tip.
SHEETS = {
    "model": [["key", "value"], ["kind", "plane"], ["units force", "kip"], ["units length", "in"]],
    "materials": [["material", "E"], ["steel", 29000]],
    "sections": [["section", "A", "I"], ["bar", 10, 500]],
    "nodes": [["node", "x", "y"], ["A", 0, 0], ["B", 120, 0]],
    "members": [["member", "start node", "end node", "section", "material"], ["AB", "A", "B", "bar", "steel"]],
    "supports": [["node", "type"], ["A", "fixed"]],
    "nodal loads": [["case", "node", "fy"], ["live", "B", -2]],
}
FAULTS = Path(__file__).parents[2] / "data" / "faults" / "workbooks"
LOADS = SHEETS["nodal loads"]


def read(changes):
    """The model and its faults, from rows that never were a file. None takes a sheet out."""
    sheets = []
    for title, rows in (SHEETS | changes).items():
        cells = [{at: Cell(v) for at, v in enumerate(row, 1) if v is not None} for row in rows or ()]
        sheets += [Sheet(title, {number: row for number, row in enumerate(cells, 1) if row})] if rows else []
    places = Places()
    try:
        deck = checked_deck(model_data(sheets, places), places)
    except plnframe.InputError as error:
        return None, error.faults
    return getattr(deck.problems[0], "model", None), deck.faults


def saved(change=None, patch=(b"", b"")):
    """The cantilever's file, after `change` to the openpyxl workbook and a replacement in its XML."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:
        parts = {name: archive.read(name).replace(*patch) for name in archive.namelist()}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()


def with_rows_shown(data):
    """The workbook, after doing just what the messages of its doubts say."""
    rows = re.findall(r"'doubt' and 'names': (\w+) \| (.*)", cli("run", "-", stdin=data).stderr)
    book, stream = openpyxl.load_workbook(io.BytesIO(data), data_only=True), io.BytesIO()
    sheet = book.create_sheet("accept")
    for row in [("doubt", "names"), *rows]:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def setting(sheet, address, value):
    return lambda book: book[sheet].__setitem__(address, value)


@pytest.mark.parametrize(
    "changes",
    [
        {"nodes": [["Nodes"], [], ["Job", 2207], [], *SHEETS["nodes"][:2], [], *SHEETS["nodes"][::2]]},
        {"nodes": None, " JOINTS": [[None, "Y ", "X", "Joint"], [None, 0, 0, "A"], [None, 0, 120, "B"]]},
        {"nodes": [["NODE", "X (FT)", "y [mm]"], ["A", 0, 0], ["B", 10, 0]]},
        {"nodes": [["node", "x", "y"], ["-", "(ft)", "ft"], ["A", 0, 0], ["B", "10", 0]]},
        {"nodes": [["node", "x \uff08m\uff09", "y"], ["A", 0, 0], ["B", "10 ft", "\uff10"]]},
        {"materials": [["Name", "E, psi", "Remarks", "# old"], ["steel", "29,000,000", "A992", 30e6], ["# x", 1]]},
        {"sections": [["section", "A (in²)", "I", "J"], ["bar", "10,0", "5e2", "-"]]},
        {"supports": [["Node", "Type"], ["A", "FIXED"]], "Notes": [["node", "fy"]], "#old": LOADS},
        {"model": [["Cantilever"], ["Kind", "Plane"], ["Force", "KIP"], ["Length unit", "In"]]},
        {"nodal loads": [["Load case", "node", "Fy (lb)"], ["live", "B", "\u22122000"]]},
        {"nodal loads": [["Loads in kips, on a 10 m span"], ["Drawn by:", "N. Ames", "May"], *LOADS]},
        {"nodal loads": [["What", "Where", "Force"], *LOADS], "Sheet2": [["Checked on site"]]},
        {
            "nodes": [
                ["Foot bridge, in progress (coordinates in feet)"],
                ["node", "x (ft)", "y (ft)"],
                ["A", 0, 0],
                ["B", 10, 0],
            ]
        },
        {"materials": [["Steel, in ksi"], *SHEETS["materials"]], "cases": [["Load cases"], ["case"], ["live"]]},
        {"model": [["Title", "Job 7"], *SHEETS["model"]]},
    ],
)
def test_the_same_model_kept_another_way(changes):
    assert read(changes) == (read({})[0], ())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nodal loads": [[*LOADS[0], "fxx"], [*LOADS[1], 3]]}, "error: sheet 'nodal loads', cell D1: unknown column"),
        ({"nodal loads": [LOADS[0], [*LOADS[1], 3]]}, "error: sheet 'nodal loads', cell D2: column D has no heading"),
        ({"nodal loads": [LOADS[0], [*LOADS[1], "ok"]]}, "doubt: sheet 'nodal loads', cell D2: column D has no"),
        ({"nodal loads": [[*LOADS[0], "FY"], [*LOADS[1], 3]]}, "cell D1: an earlier column holds the same"),
        ({"nodal loads": [*LOADS, [None, "B", 1]]}, "cell A3: the row has no case"),
        ({"nodal loads": [LOADS[1], *LOADS]}, "doubt: sheet 'nodal loads', row 1: the row lies above"),
        ({"nodal loads": [["Loads in kN"], *LOADS]}, "row 1: the title names the unit kN"),
        ({"nodal loads": [["ALL LOADS IN KN UNLESS NOTED"], *LOADS]}, "the title names the unit kN"),
        ({"nodal loads": [["Loads in pounds"], ["case", "node", "fy (kip)"], LOADS[1]]}, "names the unit lb"),
        ({"nodes": [["Dimensions in metres"], *SHEETS["nodes"]]}, "the title names the unit m,"),
        ({"nodes": [["Nodes (ft)"], ["node", "x (ft)", "y"], ["A", 0, 0], ["B", 10, 1]]}, "names the unit ft"),
        ({"materials": [["E in MPa"], *SHEETS["materials"]]}, "the title names the unit MPa"),
        ({"combinations": [["a", 1], ["combination", "live"], ["b", 2]]}, "row 1: the row lies above"),
        ({"analysis": [["order", 2], ["key", "value"]]}, "doubt: sheet 'analysis', row 1: the row lies above"),
        ({"nodal loads": [*LOADS, ["live", "B", None]]}, "row 3: the row says where, but gives no load"),
        ({"supports": [*SHEETS["supports"], ["B"]]}, "row 3: the row says where, but gives no restraint"),
        ({"More": [["B", "fixed"]]}, "doubt: sheet 'More': the sheet is not read"),
        ({"accept": [["doubt", "names"], ["strck_row", "*"]]}, "Did you mean 'struck_row'?"),
        ({"combinations": [["combination", "case", "factor"], ["c", "live", 1], ["c", "live", 2]]}, "given already"),
        ({"nodal loads": LOADS[1:]}, "error: sheet 'nodal loads': the sheet has no row of headings"),
        ({"nodal loads": [LOADS[0], ["live", "C", 1]]}, "cell B2, cases.live.nodal[1].node: there is no node 'C'"),
        ({"nodal loads": [LOADS[0], ["live", "B", "1,200"]]}, "cell C2: the text '1,200' may mean 1.200 or 1200"),
        ({"nodal loads": [["case", "node", "fy (ft)"], LOADS[1]]}, "error: sheet 'nodal loads', cell C2, cases.live"),
        ({"nodal loads": [["case", "node", "fy (mN)"], LOADS[1]]}, "there is no unit 'mN'"),
        ({"cases": [["case"], ["Live"]]}, "sheet 'nodal loads', cell A2: there is no case 'live'"),
        ({"Wind": LOADS}, "error: sheet 'Wind': the sheet looks like part of the model"),
        ({"Costs": [["steel", 4]]}, "doubt: sheet 'Costs': the sheet is not read"),
        ({"Nodal load": LOADS}, "the sheet 'nodal loads' holds the same table"),
        ({"nodes": [*SHEETS["nodes"], ["B", 1, 1]]}, "cell A4: 'B' is given already, in sheet 'nodes', row 3"),
        ({"nodes": [*SHEETS["nodes"], ["C", None, 1]]}, "sheet 'nodes', row 4: 'x' is blank"),
        ({"supports": [["node", "type", "rz"], ["A", "pinned", 5]]}, "cell C2: 'type' is given too"),
        ({"sections": [*SHEETS["sections"], ["b", 1, 2], ["Total", 11, 502]]}, "row 4: the row looks like the totals"),
        ({"analysis": [["key", "value"], ["ordr", 2]]}, "sheet 'analysis', cell A2: unknown key 'ordr'"),
        ({"analysis": [["ordr", 2], ["order", 1]]}, "doubt: sheet 'analysis', row 1: the row lies above"),
        ({"combinations": [["combination", "live", "snow"], ["c", 1, 2]]}, "cell C2, combinations.c.snow: there is no"),
    ],
)
def test_nothing_is_ignored_silently(changes, message):
    assert any(message in str(fault) for fault in read(changes)[1]), read(changes)[1]


def test_numbered_names_lists_and_a_matrix_of_factors():
    model, faults = read(
        {
            "nodes": [["node", "x", "y"], [1, 0, 0], ["#2", 120, 0]],
            "members": [["id", "nodes", "section", "material", "ends 1", "ends 2"],
                        [7.0, "1, #2", "bar", "steel", "Rigid", "5e4"]],
            "supports": [["node", "ux", "uy", "rz"], ["1", "Fixed", "fixed", "fixed"]],
            "nodal loads": [LOADS[0], ["live", "#2", -2]],
            "combinations": [["Combinations"], ["Combination", "LIVE", "Notes"], ["ULS", "1.6", "governs"]],
            "analysis": [["key", "value"], ["order", "2"], ["Combinations only", "Yes"]],
        }
    )  # fmt: skip
    assert faults == ()
    assert (model.members["7"].nodes, model.members["7"].ends) == (("1", "#2"), ("rigid", 5e4))
    assert model.combinations == {"ULS": {"live": 1.6}}
    assert (model.analysis.order, model.analysis.combinations_only) == (2, True)


def test_numbers_as_text():
    numbers = {"1,234.5": 1234.5, "1.234,5": 1234.5, "1\xa0234,5": 1234.5, "0,125": 0.125, "1.200": 1.2, "(3)": -3,
               "3-": -3, "1,234,567": 1234567, "nan": None, "1_0": None, "1-2": None, "10²": None}  # fmt: skip
    assert {text: number_in(text, has_decimal_commas=False) for text in numbers} == numbers
    with pytest.raises(Unreadable):
        number_in("1.200", has_decimal_commas=True)


def test_a_formula_is_read_by_its_saved_value():
    def change(book):
        book["nodes"]["B3"] = "=10*12"
        book.calculation.fullCalcOnLoad = False  # as a spreadsheet program saves it

        book["nodal loads"]["C2"], book["nodal loads"]["C2"].number_format = -2000, '0" lb"'

    deck = plnframe.read(saved(change, (b"<f>10*12</f><v />", b"<f>10*12</f><v>120</v>")))
    assert (deck.problems[0].model, deck.faults) == (read({})[0], ())


@pytest.mark.parametrize(
    ("change", "patch", "message"),
    [
        (setting("nodes", "B3", "=10*12"), (b"", b""), "cell B3: the formula has no saved value"),
        (setting("nodes", "B3", "=10*12"), (b"<v />", b"<v>0</v>"), "did not calculate them"),
        (setting("nodes", "A3", "#REF!"), (b"", b""), "cell A3: the cell holds the error #REF!"),
        (setting("members", "A2", datetime.date(2026, 1, 2)), (b"", b""), "cell A2: the cell holds a date"),
        (lambda book: book["nodes"].merge_cells("B3:C3"), (b"", b""), "cell B3: the cell is merged across"),
        (None, (b"</sheetData>", b""), "the workbook is damaged"),
    ],
)
def test_cells_that_cannot_be_trusted(change, patch, message):
    with pytest.raises(plnframe.InputError, match=message):
        plnframe.read(saved(change, patch))


def test_what_is_hidden_stops_until_it_is_accepted():
    def change(book):
        loads = book["nodal loads"]
        loads.append([None, "B", -3])
        loads.merge_cells("A2:A3")
        loads.row_dimensions[3].hidden = loads.column_dimensions["C"].hidden = True
        loads["C2"].font = Font(strike=True)
        book["supports"].sheet_state = "hidden"

    found = plnframe.read(saved(change), strict=False).faults
    assert [(fault.code, fault.name, fault.stops) for fault in found] == [
        ("hidden_sheet", "supports", True),
        ("hidden_row", "nodal loads!3", True),
        ("struck_row", "nodal loads!2", True),
        ("hidden_column", "nodal loads!C", True),
    ]
    deck = plnframe.read(with_rows_shown(saved(change)))
    assert [load.fy for load in deck.problems[0].model.cases["live"].nodal] == [-2, -3]
    assert [fault.accepted for fault in deck.faults] == [True] * 4


@pytest.fixture(scope="module")
def cantilever():
    return saved(lambda book: book["model"].merge_cells("E1:N10"))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"MAX_UNPACKED_BYTES": 10_000}, "unpacks to more than the limit of 0.01 MB"),
        ({"MAX_EXPANSION": 2, "ANY_EXPANSION_BYTES": 0}, "limit of 2 times its size"),
        ({"MAX_PARTS": 5}, "limit of 5 parts"),
        ({"MAX_CELLS": 100}, "limit of 100 cells"),  # it has 45, and a merged range of 100
    ],
)
def test_limits_are_checked_before_parsing(cantilever, limits, message, monkeypatch):
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    for name, limit in limits.items():
        monkeypatch.setattr(package, name, limit)
    with pytest.raises(plnframe.InputError, match=message):
        plnframe.read(cantilever)


def test_without_the_extra(cantilever, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    result = cli("run", "-", stdin=cantilever)
    assert result.exit_code == 2
    assert "needs the 'excel' extra" in result.stderr


def test_the_commands_take_a_workbook(cantilever, monkeypatch, tmp_path):
    run_in_process(monkeypatch, tmp_path)
    put("in/beam.xlsx", "in/renamed.dat", data=cantilever)
    put("in/cut.xlsx", data=cantilever[:-300])
    put("in/packed.zip", data=package.repacked({"inner.xlsx": cantilever}))
    assert f"{2 * 120**3 / (3 * 29000 * 500):.4f}" in cli("run", "in/beam.xlsx").stdout  # P L^3 / 3 E I
    assert "ok (xlsx, 1 problem" in cli("check", "in/renamed.dat").stdout
    assert "does not apply" in cli("check", "in/beam.xlsx", "--input-format", "toml").stderr
    assert cli("run", "in/beam.xlsx", "-o", "in/results.xlsx").exit_code == 0
    assert "a workbook of results" in cli("run", "in/results.xlsx").stderr
    cli("batch", "in", "-o", "out")
    assert summary() == {"beam.xlsx": "ok", "renamed.dat": "ok", "packed.zip/inner.xlsx": "ok", "cut.xlsx": "invalid"}


def test_a_report_shows_the_sheets(cantilever):
    assert "A3: B | 120 | 0" in page_of(cantilever)


def test_a_1967_deck_as_a_workbook(tmp_path):
    assert cli("convert", DECKS / "simple_bent.dat", "-o", tmp_path / "bent.xlsx").exit_code == 0
    as_toml = cli("convert", DECKS / "simple_bent.dat").stdout.encode()
    assert plnframe.read(tmp_path / "bent.xlsx").problems[0].model == plnframe.read(as_toml).problems[0].model


def test_a_cell_in_the_far_corner_does_not_fill_the_sheet():
    def add_remark(book):
        book["nodes"]["XFD1048576"] = "# a slip of the hand"

    assert plnframe.solve(saved(add_remark)).frame.cases["live"].reactions["A"].fy == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "code", "moment"),
    [
        ("formula_saved_as_zero", "stale_formula", None),
        ("manual_calc", "stale_formula", 50),
        ("struck_row", "struck_row", 10),
        ("row_above", "row_above_table", 50),
        ("sheet_unread", "unread_sheet", 50),
        ("title_unit", "unit_in_title", 50),
    ],
)
def test_a_doubt_stops_every_command_until_the_row_shown_is_added(name, code, moment, tmp_path):
    path = FAULTS / f"{name}.xlsx"
    for command in ("run", "check", "convert"):
        result = cli(command, path)
        assert (result.exit_code, f"{code} | " in result.stderr) == (2, True)
        assert command == "check" or not result.stdout
    if moment:  # of the cantilever of 5 m, as its cells stand
        case = plnframe.solve(with_rows_shown(path.read_bytes())).frame.cases["p"]
        assert case.reactions["A"].mz == pytest.approx(moment)


def test_accepting_one_row_does_not_accept_the_next_however_many_there_are():
    def change(book):
        loads = book["nodal loads"]
        for number in range(3, 304):
            loads.append(["live", "B", -1])
            loads.row_dimensions[number].hidden = bool(number % 2)
        names = ", ".join(f"nodal loads!{number}" for number in range(3, 303, 2))
        for row in (["doubt", "names"], ["hidden_row", names]):
            (book["accept"] if "accept" in book else book.create_sheet("accept")).append(row)

    found = plnframe.read(saved(change), strict=False).faults
    assert [fault.name for fault in found if fault.stops] == ["nodal loads!303"]


def with_format(number_format, value):
    def change(book):
        book["nodes"]["B3"], book["nodes"]["B3"].number_format = value, number_format

    return plnframe.read(saved(change), strict=False)


@pytest.mark.parametrize(
    ("number_format", "value"),
    [
        *((form, 10) for form in ('0"ft"', r"0\f\t", r"0.00\ \f\t", "0\\'", '"ft "0', 'General" ft"')),
        (r'[Blue]#,##0.0" ft";[Red]\(#,##0.0" ft)";\-', 10),
        ('@" ft"', "10"),
        (r"0.000\m", 3.048),
        *((form, 120) for form in ("0.00E+00", "# ?/16", "[$-409]#,##0", '0.0\\"', "0%", "@")),
        (r'_-* #,##0.00_-;\-* #,##0.00_-;_-* "-"??_-;_-@_-', 120),
    ],
)
def test_a_unit_in_a_number_s_format_is_read(number_format, value):
    deck = with_format(number_format, value)
    assert deck.faults == ()
    assert deck.problems[0].model.nodes["B"][0] == pytest.approx(120)


@pytest.mark.parametrize("number_format", ['0" metros"', '0,"m"', "#,##0,", '0"000"', "[$€-407]0", '0"m";0"mm"'])
def test_any_other_text_in_a_number_s_format_stops(number_format):
    assert [(fault.code, fault.name) for fault in with_format(number_format, 120).faults] == [
        ("number_format", "nodes!B")
    ]


def test_a_unit_as_libreoffice_saves_it():
    model = plnframe.read(FAULTS / "unit_in_format.xlsx").problems[0].model
    assert model.nodes["C"] == pytest.approx((20 / 0.0254, 12 / 0.0254))
    plain = msgspec.to_builtins(model) | {"analysis": {"order": 1}}
    sway = plnframe.solve(plain).frame.cases["wind"].displacements["B"].ux
    assert sway == pytest.approx(5.852, abs=5e-4)


def test_combinations_may_have_a_row_for_each_factor():
    model = plnframe.read(FAULTS / "long_combinations.xlsx").problems[0].model
    assert model.combinations == {"101": {"1": 2, "2": 1.5}, "102": {"1": 1.35}}
    exported = [["Name", "Load case", "Scale factor", "Notes"], ["ULS", "live", 1.6, "governs"]]
    assert read({"combinations": exported})[0].combinations == {"ULS": {"live": 1.6}}


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_power_query_does_no_harm_and_a_lost_sheet_is_damage(cantilever):
    parts = parts_of(cantilever)
    query = {"customXml/item1.xml": "<DataMashup>AAAA</DataMashup>".encode("utf-16")}
    assert plnframe.read(package.repacked(parts | query)).problems[0].model == read({})[0]
    del parts["xl/worksheets/sheet8.xml"]  # the loads
    with pytest.raises(plnframe.InputError, match="damaged"):
        plnframe.read(package.repacked(parts))


def test_empty_rows_with_a_height_are_skipped():
    rows = b"".join(b'<row r="%d" ht="20" customHeight="1"/>' % row for row in range(10, 20))
    data = saved(patch=(b"</sheetData>", rows.replace(b'"20"', b'"unread"') + b"</sheetData>"))
    assert plnframe.read(data).problems[0].model == read({})[0]


def test_empty_cells_with_a_format_do_not_count_against_the_limit(monkeypatch):
    monkeypatch.setattr(package, "MAX_CELLS", 100)
    rows = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (row, row) for row in range(10, 200))
    data = saved(patch=(b"</sheetData>", rows + b"</sheetData>"))
    assert plnframe.read(data).problems[0].model == read({})[0]


def test_a_sheet_that_formulas_draw_on_is_no_doubt():
    def change(book):
        book.create_sheet("My inputs").append(["span", 120])
        book["nodes"]["B3"] = "='My inputs'!B1"
        book.calculation.fullCalcOnLoad = False

    assert plnframe.read(saved(change, (b"<v />", b"<v>120</v>"))).faults == ()


def test_formulas_that_are_all_zero_are_doubted():
    def change(book):
        book["nodes"]["C3"], book["nodal loads"]["C2"] = "=12*3", "=-2*1"
        book.calculation.fullCalcOnLoad = False

    with pytest.raises(plnframe.InputError, match="every one of them is 0"):
        plnframe.read(saved(change, (b"<v />", b"<v>0</v>")))


@pytest.mark.parametrize("name", sorted(path.name for path in DECKS.iterdir() if path.suffix == ".toml"))
def test_no_converted_example_is_doubted(name, tmp_path):
    plnframe.convert(plnframe.read(DECKS / name), tmp_path / "model.xlsx")
    assert not [fault for fault in plnframe.read(tmp_path / "model.xlsx").faults if fault.severity == "doubt"]


def test_what_a_model_plainly_says_is_not_doubted_in_its_workbook(tmp_path):
    model = msgspec.to_builtins(read({})[0])
    model["cases"]["live"]["nodal"] += ({"node": "B", "fy": 0},)
    model["combinations"] = {"a": {"live": 1}, "b": {"live": 2}, "Total": {"live": 3}}
    plnframe.convert(plnframe.read(model), tmp_path / "model.xlsx")
    assert plnframe.solve(tmp_path / "model.xlsx").frame.cases["Total"].reactions["A"].fy == pytest.approx(6)


def test_an_accepted_doubt_survives_conversion_both_ways(tmp_path, monkeypatch):
    def change(book):
        book["nodal loads"]["C2"].font = book["nodes"]["B3"].font = Font(strike=True)

    monkeypatch.chdir(tmp_path)
    Path("a.xlsx").write_bytes(with_rows_shown(saved(change)))
    assert "Accepted doubt" in cli("run", "a.xlsx").stdout
    for old, new in (("a.xlsx", "b.toml"), ("b.toml", "c.xlsx"), ("c.xlsx", "d.toml")):
        assert cli("convert", old, "-o", new).exit_code == 0
    first, last = (tomllib.loads(Path(name).read_text()) for name in ("b.toml", "d.toml"))
    assert first == last
    assert (last["accept"], last.get("title")) == ({"struck_row": ["nodes!3", "nodal loads!2"]}, None)


def test_a_doubt_of_the_frame_shows_a_workbook_s_row_too():
    def change(book):
        strains = book.create_sheet("initial strains")
        for row in (["case", "member", "strain"], ["live", "AB", 0.5]):
            strains.append(row)

    assert "'names': large_strain | live" in cli("run", "-", stdin=saved(change)).stderr
    assert "[large_strain]" in cli("run", "-", stdin=with_rows_shown(saved(change))).stdout


def test_empty_rows_do_not_count_against_the_unpacked_size(monkeypatch):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("sheet.xml", "".join(f'<row r="{row}" ht="20"/>' for row in range(200)) + "<kept/>")
    monkeypatch.setattr(package, "MAX_UNPACKED_BYTES", 1000)
    assert package.unpack(stream.getvalue()) == {"sheet.xml": b"<kept/>"}
