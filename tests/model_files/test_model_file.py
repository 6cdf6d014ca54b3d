import json
import random
import re
import tomllib

import plnframe
import pytest
from plnframe.api.solving import run_job
from plnframe.base.options import Options
from support import DECKS, cli, sweep

TEXT = (DECKS / "portal.toml").read_text()
DATA = tomllib.loads(TEXT)


def errors(text):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(text.encode())
    return [fault for fault in caught.value.faults if fault.is_error]


def test_json_and_toml_give_the_same_results():
    as_json = cli("run", "-", "--format", "json", stdin=json.dumps(DATA)).stdout
    assert as_json == cli("run", DECKS / "portal.toml", "--format", "json").stdout


@pytest.mark.parametrize(
    ("old", "new", "underlined", "words"),
    [
        ('section = "beam"', 'secton = "beam"', "secton", ("members.beam.secton: unknown key.*Did you mean 'section'")),
        ('section = "beam"', 'section = "bean"', "section", "no section 'bean'.*Did you mean 'beam'"),
        ('["B", "C"]', '["B", "Z"]', '"Z"', "no node 'Z'"),
        ("C = [240, 144]", "C = [0, 144]", "nodes", ("members.beam.nodes: the member has zero length")),
        ("D = [240, 0]", "D = [240, 0]\nE = [1, 1]", "E", "no member meets"),
        ("D = [240, 0]", "D = [240, 0, 0]", "D", "2 coordinates"),
        ("I = 843", "I = -843", "I", "a number above 0"),
        ("E = 29000", "E = nan", "E", "nan is not allowed"),
        ("w = -0.1", "w = inf", "w", "out of range"),
        (", I = 843", "", "beam", "'I' is missing"),
        ("at = 60", "at = 600", "at", "beyond the member's end.*0 to 240"),
        ("fx = 8.0", "fz = 8.0", "fz", "kind 'plane' has no 'fz'"),
        ('direction = "y"', 'direction = "z"', "direction", "no load in this direction"),
        ('D = "pinned"', 'D = "pined"', "D", "Did you mean 'pinned'"),
        ('D = "pinned"', 'D = { uz = "fixed" }', "uz", "no direction 'uz'"),
        ("wind = 1.0", "wnd = 1.0", "wnd", "no case 'wnd'"),
        ("[cases.wind]", ('[cases.wind]\nsettlement = [{ node = "B", uy = 1 }]'), "uy", "no support in uy"),
        ("[cases.wind]", "[cases.wind]\nself_weight = true", "materials.steel", "'unit_weight' is missing"),
        (
            "[cases.wind]",
            '[[cases.wind.point]]\nmember = "beam"\nat = 1\n[[cases.wind.point]]\nat = 2\nmember = "x"\n[cases.w]',
            "member",
            r"point\[2\].member",
        ),
        ("schema = 1", "schema = 2", "schema", "newer"),
        ("A = [0, 0]", "A = [0 0]", "0", "not valid TOML"),
    ],
)
def test_a_fault_is_placed_and_explained(old, new, underlined, words):
    fault = errors(TEXT.replace(old, new))[0]
    assert re.search(words, str(fault), re.DOTALL), fault
    assert fault.text[fault.columns[0] - 1 : fault.columns[1]] == underlined


def test_faults_are_reported_together_and_placed_in_json_too():
    text = json.dumps(DATA, indent=1).replace('"fx"', '"Fx"').replace("29000", '"29000"')
    found = errors(text)
    assert [text.split("\n")[fault.line - 1].strip() for fault in found] == ['"E": "29000"', '"Fx": 8.0']


def test_a_repeated_json_key_is_not_dropped():
    assert "given twice" in errors(json.dumps(DATA).replace('"C": [', '"B": [0, 1], "C": ['))[0].cause


def leaves(data, path=()):
    items = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    return [path] * bool(path) + [leaf for key, value in items for leaf in leaves(value, (*path, key))]


VALUES = [0, -1, 1e-300, 1e99, 1e300, 10**400, "", "A", "pinned", None, True, [], {}, [1, 2], {"x": 1}]


SMALL = [path for path in sorted(DECKS.glob("*.toml")) if path.stat().st_size < 2500]
SMALL.remove(DECKS / "three_column_bent.toml")  # which takes a hundred solutions
SMALL.remove(DECKS / "four_storey.toml")  # which is short, but large
SLOW_TO_SOLVE = ("office_frame", "steel_frame", "crane_bay", "pile_group", "pile_bent", "pile_bent_us")


@pytest.mark.parametrize("example", SMALL, ids=lambda path: path.stem)
def test_any_change_to_an_example_gives_a_result_or_a_clear_error(example):
    chance = random.Random(example.name)
    for _ in range(sweep(2, 4) if example.stem in SLOW_TO_SOLVE else sweep(8, 25)):
        place = model = tomllib.loads(example.read_text())
        *path, last = chance.choice(leaves(model))
        for key in path:
            place = place[key]
        place[last] = chance.choice(VALUES)
        outcome = run_job(json.dumps(model).encode(), "fuzz", Options(chance.choice(["table", "csv"])))
        assert any(fault.stops for fault in outcome.messages) == (outcome.exit_code != 0), model
        assert not re.search(r"\b(nan|inf)\b", outcome.text or ""), model


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"```json\n{json.dumps(DATA)}\n```", "Markdown fence"),
        (f"```toml\n{TEXT}```", "Markdown fence"),
        (f"// a portal\n{json.dumps(DATA)}", "Remove the comment"),
        (json.dumps(DATA)[:-1] + ",}", "Remove the comma"),
        (json.dumps(DATA, indent=1).replace("29000", "NaN"), "finite number"),
        (TEXT.replace("29000", '"29000"'), "Leave out the quotes"),
        (TEXT + "[analysis]\norder = 2.0", "without a point"),
    ],
    ids=range(7),
)
def test_slips_of_copying_and_exporting_are_named(text, words):
    assert words in errors(text)[0].remedy
