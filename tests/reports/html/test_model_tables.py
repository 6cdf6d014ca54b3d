"""The title block, the contents, and the tables of the input."""

import re
import tomllib

import msgspec
import plnframe
import pytest
from models import beam, uniform
from plnframe.base.options import EVERYTHING
from plnframe.model import schema
from plnframe.model.kinds import alternatives, key_types
from plnframe.outputs import model_tables as frame
from plnframe.outputs import model_tables as keys
from plnframe.outputs import model_tables as loads
from plnframe.reports.table import cell_text
from report_pages import page_of, tables_of, text_of
from support import BENT, DECKS

PROJECT = {"name": 'Mill </style><i>"x"', "job": "24-117", "by": "AB", "date": "3 May"}


def test_the_project_heads_the_report_and_every_sheet_as_text():
    page = page_of(beam(10, "fixed", "fixed", uniform(-1), project=PROJECT))
    block = {name: text_of(value) for name, value in re.findall(r"<div><dt>(\w+)</dt><dd>(.*?)</dd>", page)}
    assert block == {"Project": PROJECT["name"], "Job": "24-117", "By": "AB", "Checked": "", "Date": "3 May"}
    assert "<i>" not in page and page.count("</style>") == 1
    assert "24-117" in re.search(r"@top-left.*", page)[0]


def test_a_bridge_has_a_project_and_its_own_description():
    data = tomllib.loads((DECKS / "bridge_five_girders.toml").read_text()) | {"project": PROJECT}
    page = page_of(data)
    rows = {row["Key"]: row["Value"] for row in dict(tables_of(page))["The bridge"]}
    assert "<dd>24-117</dd>" in page and rows["cross_beams"] == str(data["cross_beams"])


@pytest.mark.parametrize("name", ["portal.toml", "srframe_gable.dat"])
def test_the_contents_lead_to_every_part_in_order(name):
    page = page_of(DECKS / name)
    links = re.findall(r'href="#(.*?)"', page[page.index("<nav>") :])
    targets = re.findall(r' id="(.*?)"', page)
    assert len(set(targets)) == len(targets) and [each for each in targets if each in links] == links
    parts = re.findall(r'<h3 class="part" id="(.*?)">.*?;(.*?)<', page)
    assert [title for _, title in parts[:4]] == ["Summary", "Model", "Loads", "Results"]
    assert {target for target, _ in parts} <= set(links)


def test_shorthand_is_spelled_out_in_customary_units():
    model = tomllib.loads((DECKS / "office_frame.toml").read_text())
    model["design"] = {key: model["design"][key] for key in ("code", "method", "loads")}
    del model["analysis"]
    model["cases"] = {"D": {"distributed": [{"member": "beam-*-4", "direction": "y", "w": "-600 plf"}]}}
    model["cases"]["D"]["self_weight"] = False
    tables = dict(tables_of(page_of(model | {"combinations": {"U": {"D": 1.4}}})))
    assert {"E (ksi)": "29000", "unit_weight (pcf)": "490"}.items() <= tables["Materials"][0].items()
    assert {"shape": "W14X90", "A (in²)": "26.5", "I (in⁴)": "999"}.items() <= tables["Sections"][0].items()
    assert len(tables["Members"]) == 36
    assert {"Member": "column-A-1", "To": "A1", "Length (ft)": "15"}.items() <= tables["Members"][0].items()
    assert tables["Supports"][-1] == {"Node": "lean0", "ux": "fixed", "uy": "fixed", "rz": ""}
    assert tables["Distributed loads"] == [
        {"Case": "D", "Members": "beam-AB-4, beam-BC-4, beam-CD-4", "direction": "y", "w (kip/ft)": "-0.6"}
    ]
    notional = 0.002 * 1.4 * 0.6 * 90
    assert [(row["D"], float(row["Notional fx (kip)"])) for row in tables["Combinations for strength"]] == [
        ("1.4", pytest.approx(sign * notional, rel=1e-3)) for sign in (1, -1)
    ]


def test_a_load_that_is_given_twice_stands_twice():
    model = beam(10, "fixed", None, {"nodal": [{"node": "B", "fy": -2}] * 2})
    assert [row["Nodes"] for row in dict(tables_of(page_of(model)))["Nodal loads"]] == ["B, B"]


def test_a_deck_has_its_cards_as_tables():
    problem, tables = plnframe.read(BENT).problems[0], dict(tables_of(page_of(BENT)))
    assert len(tables["Members (Table 2)"]) == len(problem.members)
    shown = [row["Stiffness EI"] for row in tables["Added at each station (Table 3)"]]
    assert shown == [cell_text(card.stiffness) for card in problem.station_data]


def specimen(annotation, marks):
    """A value of this type in which every key is given, and every number and name is a different one of `marks`."""
    kinds = [kind for kind, _ in alternatives(annotation) if kind is not type(None)]
    kind = next((each for each in kinds if isinstance(each, type) and issubclass(each, msgspec.Struct)), kinds[0])
    origin, arguments = getattr(kind, "__origin__", None), getattr(kind, "__args__", ())
    if isinstance(kind, type) and issubclass(kind, msgspec.Struct):
        fields = msgspec.structs.fields(kind)
        return kind(**{field.name: specimen(key_types(kind)[field.encode_name], marks) for field in fields})
    if origin is tuple:
        return tuple(specimen(each, marks) for each in arguments if each is not Ellipsis)
    if origin is dict:
        return {specimen(str, marks): specimen(arguments[1], marks)}
    marks.append(str(1001 + len(marks)))
    return float(marks[-1]) if kind is float else marks[-1]


def test_no_key_of_the_schema_is_left_out():
    """Whatever has no table of its own is among the rest, at any depth, so this holds for keys yet to come."""
    marks = []
    model = specimen(schema.Model, marks)
    tables = keys.remaining("Settings", model, None, ["building"])  # which is spelled out before it is shown
    shown = " ".join(cell_text(cell) for table in tables for column in table.columns for cell in column.cells)
    assert set(marks) - set(re.findall(r"\d{4}", repr(model.building))) == set(re.findall(r"\d{4}", shown))


@pytest.mark.parametrize(
    "name", ["pile_bent.toml", "haunched_portal.toml", "moving_load.toml", "crane_bay.toml", "space_grid.toml"]
)
def test_every_key_that_an_example_uses_is_named(name):
    problem = plnframe.read(DECKS / name).problems[0]
    tables = [
        each
        for each in (*frame.model_blocks(problem), *loads.load_blocks(problem, EVERYTHING))
        if hasattr(each, "columns")
    ]
    shown = " ".join(str(each) for table in tables for c in table.columns for each in (table.title, c.key, *c.cells))

    def used(value):
        if isinstance(value, msgspec.Struct):
            yield from msgspec.to_builtins(value)
            value = msgspec.structs.astuple(value)
        for each in value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else ():
            yield from used(each)

    words = shown.lower().replace("_", " ")
    missing = {key for key in used(problem.model) if key.lower().replace("_", " ") not in words}
    assert missing <= {"title"}
