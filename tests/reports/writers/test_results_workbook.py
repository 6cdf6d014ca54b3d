"""Results as a workbook, read back by openpyxl and checked against closed forms and the other formats."""

import csv
import io
import json
import os
import sys
import zipfile

import plnframe
import pytest
from openpyxl import load_workbook
from plnframe.cli.main import main
from plnframe.reports import wide as workbook
from plnframe.reports.table import Column, Kind, Table
from plnframe.reports.wide import stacked
from support import BENT, DECKS, cli

PORTAL = DECKS / "portal.toml"


def cantilever(tip="B", case="tip", **more):
    """PL^3/3EI = 10 * 27 / (3 * 2e4) = 4.5 mm, and PL = 30 kN-m."""
    return {
        "kind": "plane",
        "units": {"force": "kN", "length": "m", "deflection": "mm"},
        "materials": {"steel": {"E": 2e8}},
        "sections": {"s": {"A": 0.01, "I": 1e-4}},
        "nodes": {"007": [0, 0], tip: [3, 0]},
        "members": {"m": {"nodes": ["007", tip], "section": "s", "material": "steel"}},
        "supports": {"007": "fixed"},
        "cases": {case: {"nodal": [{"node": tip, "fy": -10}]}},
    } | more


def sheets(data):
    """Each sheet's rows, as dicts under its headings."""
    found = {}
    for sheet in load_workbook(io.BytesIO(data)):
        headings, *rows = sheet.values
        assert len(set(headings)) == len(headings)
        found[sheet.title] = [dict(zip(headings, row, strict=True)) for row in rows]
    return found


def book_of(model, *flags):
    return cli("run", "-", "--format", "xlsx", *flags, stdin=json.dumps(model)).stdout_bytes


def test_numbers_are_numbers_in_the_units_of_their_headings():
    book = sheets(book_of(cantilever(), "--points", 3))
    assert list(book)[:3] == ["Status", "Notes", "Displacement"]
    assert book["Status"][1]["Text"] == "Status: ok"
    tip = {"Problem": 1, "Case": "tip", "Node": "B", "ux (mm)": 0, "uy (mm)": -4.5, "rz (rad)": -0.00225}
    assert book["Displacement"][1] == pytest.approx(tip)
    assert book["Reaction"][0]["mz (kN-m)"] == pytest.approx(30)
    assert book["End force"][1]["mz (kN-m)"] == 0  # not round-off
    assert [row["moment (kN-m)"] for row in book["Diagram"]] == pytest.approx([-30, -15, 0])
    least = {row["Diagram"]: (row["Least"], row["Unit"], row["Least at x (m)"]) for row in book["Maxima"]}
    assert least["deflection"] == pytest.approx((-4.5, "mm", 3))
    assert least["moment"] == pytest.approx((-30, "kN-m", 0))


def test_a_deck_has_the_stations_of_its_csv(tmp_path):
    assert cli("run", BENT, "-o", tmp_path / "bent.XLSX").exit_code == 0
    found = sheets((tmp_path / "bent.XLSX").read_bytes())["Station"]
    rows = list(csv.DictReader(cli("run", BENT, "--format", "csv").stdout.splitlines()))
    assert [row["moment"] for row in found] == pytest.approx([float(row["moment"]) for row in rows], rel=1e-14)


def test_numbers_that_are_not_an_answer_say_so_in_every_row():
    result = cli("run", BENT, "--method", "iterate", "--max-iterations", 2, "--format", "xlsx")
    book = sheets(result.stdout_bytes)
    assert result.exit_code == 3
    assert (book["Status"][1]["Kind"], book["Status"][1]["Text"]) == ("error", "Status: not_converged")
    assert {row["Status"] for row in book["Station"]} == {"not_converged"}


def test_a_case_that_fails_is_named_first_and_has_no_rows():
    cases = {name: {"nodal": [{"node": "B", "fx": -push, "fy": -1}]} for name, push in (("light", 1), ("heavy", 1e5))}
    book = sheets(book_of(cantilever(cases=cases, analysis={"order": 2})))
    assert any(row["Kind"] == "error" and row["Case"] == "heavy" for row in book["Status"])
    assert {row["Case"] for row in book["Displacement"]} == {"light"}


@pytest.mark.parametrize("name", ["=1+1", "#N/A", "@SUM(A1)", "-1", "1e3", "<r>a & b</r>", "{=A1}", "http://a"])
def test_names_stay_text(name):
    data = book_of(cantilever(tip=name, case=name))
    _, first, second = load_workbook(io.BytesIO(data))["Displacement"].rows
    assert [(cell.value, cell.data_type) for cell in (first[2], *second[1:3])] == [
        (n, "s") for n in ("007", name, name)
    ]
    with zipfile.ZipFile(io.BytesIO(data)) as parts:
        assert not any(b"<f>" in parts.read(part) for part in parts.namelist())


def one_column(key, cells):
    return Table(key, None, [Column("A", Kind.NAME, list(cells))])


def test_what_excel_cannot_hold():
    cells = ["a\x00b\ufffe", "x" * 40_000, float("inf"), "_x0041_"]
    found = [row["A"] for row in sheets(workbook.workbook_bytes([one_column("t", cells)]))["T"]]
    assert (found[0], len(found[1]), found[2]) == ("a b ", 32_767, "inf")
    assert found[1].endswith("[cut from 40,000 characters]")
    assert found[3] in ("_x0041_", "_x005F_x0041_")  # some versions of openpyxl undo the escape


def test_no_sheet_takes_the_name_that_excel_reserves():
    assert list(sheets(workbook.workbook_bytes([one_column("history", [1])]))) == ["History table"]


def test_numbers_keep_every_digit():
    cells = [0.1 + 0.2, -1 / 3, 5e-324, 1e300]
    assert [row["A"] for row in sheets(workbook.workbook_bytes([one_column("t", cells)]))["T"]] == cells


def test_a_long_table_goes_on_in_the_next_sheet(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 4)
    book = sheets(workbook.workbook_bytes([one_column("t", range(7))]))
    rows = {name: [row["A"] for row in each] for name, each in book.items()}
    assert rows == {"T": [0, 1, 2], "T (2)": [3, 4, 5], "T (3)": [6]}


def test_too_many_cells_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(workbook, "MAX_CELLS", 100)
    result = cli("run", PORTAL, "-o", tmp_path / "big.xlsx")
    assert (result.exit_code, os.listdir(tmp_path)) == (2, [])
    assert "the limit is 100" in result.stderr


def test_tables_that_differ_in_columns_and_units_stack_without_mixing_them():
    first = Table("t", None, [Column("P", Kind.FORCE, [1.0], unit="kN")], problem=1)
    columns = [Column("P", Kind.FORCE, [2.0], unit="kip"), Column("Q", Kind.FORCE, [3.0], unit="kip")]
    (table,) = stacked([first, Table("t", None, columns, problem=2)])
    found = {column.key: (column.cells, column.unit) for column in table.columns[2:]}
    assert found == {"p": ([1.0, 2.0], ""), "q": ([None, 3.0], "kip"), "unit": (["kN", "kip"], "")}


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal of its own")
def test_never_to_a_terminal(monkeypatch):
    master, slave = os.openpty()
    with open(master), open(slave, "w") as terminal:
        result = cli("run", PORTAL, "--format", "xlsx", "-o", os.ttyname(slave))
        assert result.exit_code == 2 and "cannot be shown on a terminal" in result.stderr
        with monkeypatch.context() as patch, pytest.raises(SystemExit, match="2"):
            patch.setattr(sys, "stdout", terminal)
            main(["run", str(PORTAL), "--format", "xlsx"])


def test_writing_needs_no_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    plnframe.write(plnframe.solve(plnframe.read(PORTAL)), tmp_path / "out.xlsx")
    assert cli("convert", PORTAL, "-o", tmp_path / "model.xlsx").exit_code == 0


def test_a_batch_writes_the_bytes_of_run_with_no_date(tmp_path):
    assert cli("batch", BENT, "--format", "xlsx", "-o", tmp_path, "--jobs", 1).exit_code == 0
    data = (tmp_path / "simple_bent.xlsx").read_bytes()
    assert data == cli("run", BENT, "--format", "xlsx").stdout_bytes
    with zipfile.ZipFile(io.BytesIO(data)) as parts:
        assert {part.date_time[0] for part in parts.infolist()} == {1980}
        assert parts.read("docProps/core.xml").count(b"1980-01-01") == 2
