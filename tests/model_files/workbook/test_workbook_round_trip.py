"""Whatever a model holds goes into a workbook and comes back."""

import io
import json
import random
from pathlib import Path

import msgspec
import openpyxl
import plnframe
import pytest
from plnframe.model.kinds import kind_of
from plnframe.model.schema import Length, Model, Table
from plnframe.model_files.workbook.layout import layouts, vocabulary
from plnframe.model_files.workbook.reader import model_data
from plnframe.model_files.workbook.sheets import Places, load_sheets
from plnframe.model_files.workbook.writer import model_grids, workbook_bytes
from plnframe.programs.conversion import model_workbook

DECKS = Path(__file__).parents[3] / "decks"
AWKWARD = ["=1+1", "-2", "@A", "007", "1e3", "1-2", "TRUE", " a ", "#1", "#N/A", "a, b", '"q"', "[1]", "-", "", "a\nb",
           "_x0041_", "\x07", "Stütze", "1,200", "remarks", "Fixed", "12 ft"]  # fmt: skip


def there_and_back(data):
    places = Places()
    read = model_data(load_sheets(workbook_bytes(data)), places)
    assert places.faults == []
    return read


def alternatives(kind, names, dice):
    """Values of this kind, which between them hold every alternative of every key inside it."""

    def across(kinds):
        each = [alternatives(inner, names, dice) for inner in kinds]
        return [[values[turn % len(values)] for values in each] for turn in range(max(map(len, each)))]

    values = list(kind.words[:2])
    values += [dice.choice(names)] * kind.text + [dice.uniform(-1, 1) * 10.0 ** dice.randint(-20, 20)] * kind.number
    values += [dice.randint(1, 9)] * kind.whole_number + [True, False] * kind.truth
    if kind.parts:
        values += across(kind.parts)
    if kind.item:
        items = alternatives(kind.item, names, dice)
        values += [items + items[:1] * (len(items) == 1), items[:1], []]
    if kind.keys:
        values += [dict(zip(kind.keys, row, strict=True)) for row in across(kind.keys.values())]
    if kind.entry:
        entries = alternatives(kind.entry, names, dice)
        values += [{dice.choice(names) + "x" * turn: entry for turn, entry in enumerate(entries)}]
    return values


@pytest.mark.parametrize("path", sorted(DECKS.glob("*.toml")), ids=lambda path: path.stem)
def test_example(path):
    deck = plnframe.read(path)
    if path.stem not in ("portal", "pile_bent"):  # a file is slow, so the rest stop at their sheets
        assert "members" in model_grids(msgspec.to_builtins(deck.problems[0].model))  # it raises unless they read back
        return
    again = plnframe.read(model_workbook(deck, 0))
    assert again.input_format == "xlsx"
    # As JSON, so that the order of every table counts too.
    assert msgspec.json.encode(again.problems[0].model) == msgspec.json.encode(deck.problems[0].model)


@pytest.mark.parametrize("names", [["A", "B2"], AWKWARD], ids=["plain", "awkward"])
def test_every_key_of_the_schema(names):
    first, *others = alternatives(kind_of(Model), names, random.Random(1))
    if names is not AWKWARD:  # a file is slow, and the next test puts awkward names through one
        assert there_and_back(first) == first
    for data in others if names is not AWKWARD else [first]:
        assert set(model_grids(data)) > {"model", "members"}  # it raises unless its sheets read back as `data`


def test_names_stay_text():
    data = {
        "schema": 1,
        "title": "=A1",
        "connections": {name: {"type": "power"} for name in AWKWARD},
        "members": {name: {"nodes": [name, 7], "ends": [name, 0.1 + 0.2]} for name in AWKWARD},
        "cases": {name: {"nodal": [{"node": name, "fy": 1}]} for name in AWKWARD},
        "combinations": {name: {name: 1.2} for name in AWKWARD},
    }
    written = workbook_bytes(data)
    assert model_data(load_sheets(written), Places()) == data
    book = openpyxl.load_workbook(io.BytesIO(written))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_new_table_needs_no_work(monkeypatch, request):
    class Shaking(Table, frozen=True):
        modes: int = 3
        masses: dict[str, float] = {}  # noqa: RUF012
        limits: tuple[tuple[Length, float], ...] = ()

    class Later(Model, frozen=True):
        shaking: Shaking | None = None

    monkeypatch.setattr("plnframe.model_files.workbook.layout.Model", Later)
    layouts.cache_clear()
    request.addfinalizer(layouts.cache_clear)
    data = {"schema": 1, "shaking": {"modes": 6, "masses": {"B": 2.0}, "limits": [[1.0, 2.0], [3.0, 4.0]]}}
    titles = [sheet.title for sheet in load_sheets(workbook_bytes(data))]
    assert titles == ["model", "shaking", "shaking masses", "shaking limits"]
    assert there_and_back(data) == data


def test_no_two_sheets_or_columns_share_a_name():
    sheets = layouts().values()
    assert len({sheet.title.lower() for sheet in sheets}) == len(sheets)
    for sheet in sheets:
        assert len(vocabulary(sheet).exact) == len(sheet.columns) + len(sheet.name_headings), sheet.title


def test_combinations_keep_the_order_of_their_factors():
    data = {"schema": 1, "combinations": {"a": {"W": 1, "L": 2}, "b": {"D": 3, "W": 4}, "c": {"L": 5, "D": 6}}}
    assert json.dumps(there_and_back(data)) == json.dumps(data)


def test_the_same_model_gives_the_same_bytes():
    written = workbook_bytes({"title": "a"})
    assert written == workbook_bytes({"title": "a"})
    assert plnframe.model_files.workbook.sheets.unpack(written)["docProps/core.xml"].count(b"1980-01-01") == 2


def test_sheets_that_would_read_back_otherwise_are_refused(monkeypatch):
    monkeypatch.setattr("plnframe.model_files.workbook.writer.write_value", lambda value, kind, context: 1)
    with pytest.raises(plnframe.InputError, match="cannot hold this model's title without change"):
        model_grids({"title": "a"})


def test_a_cell_too_long_for_excel_is_refused():
    with pytest.raises(plnframe.InputError, match=r"sheet 'model', cell B3: .* 32,767 characters"):
        workbook_bytes({"title": "a" * 40_000})
