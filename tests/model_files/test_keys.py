"""Repeated keys in JSON, and endless ones in TOML."""

import json
import tomllib

import plnframe
import pytest
from support import DATA, DECKS, cli

TEXT = (DECKS / "portal.toml").read_text()
JSON = json.dumps(tomllib.loads(TEXT))


def test_quotes_in_a_title_do_not_hide_a_repeated_key():
    result = cli("run", DATA / "faults" / "duplicate_key.json")
    assert result.exit_code == 2
    assert "cases.d.nodal[1].fy: the key is given twice" in result.stderr


@pytest.mark.parametrize(
    ("old", "new"), [('"C": [', r'"\u0042": [0, 1], "C": ['), ('"schema": 1', '"schema": 1, "schema": 1')]
)
def test_a_key_is_the_same_however_it_is_written(old, new):
    with pytest.raises(plnframe.InputError, match=r"(nodes\.B|schema): the key is given twice"):
        plnframe.read(JSON.replace(old, new).encode())


def test_a_bridge_file_too():
    text = json.dumps(tomllib.loads((DECKS / "bridge_five_girders.toml").read_text()))
    with pytest.raises(plnframe.InputError, match="given twice"):
        plnframe.read(text.replace('"force"', '"force": "lb", "force"').encode())


@pytest.mark.parametrize("part", ["a.", '"a.b" . ', "'#'.", r'"\"".'])
@pytest.mark.parametrize(
    "line", ["{}z = 1", "[{}z]", "[[{}z]]", 'x = {{ y = "#", {}z = 1 }}', 'x = ["""\n"""", {{ {}z = 1 }}]']
)
def test_a_long_dotted_key_never_reaches_the_parser(monkeypatch, part, line):
    monkeypatch.setattr(tomllib, "loads", lambda text: pytest.fail("the parser was called"))
    with pytest.raises(plnframe.InputError, match="more than the limit of 8 parts") as caught:
        plnframe.read(f"{TEXT}{line.format(part * 30_000)}\n".encode())
    assert caught.value.faults[0].line == (TEXT + line).count("\n") + 1


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_points_in_text_and_comments_are_not_keys(quote):
    dots = ".".join("abcdefghijklmnop")
    text = f"title = {quote}{dots}{quote} # {dots}\n" + TEXT.replace("title =", "# ")
    assert plnframe.read(text.encode()).problems[0].title == dots


def test_a_case_called_schema_does_not_hide_a_repeated_key():
    data = tomllib.loads(TEXT)
    del data["schema"], data["combinations"]
    text = json.dumps({"combinations": {"c": {"schema": 1}}} | data).replace('"C": [', '"B": [0, 1], "C": [')
    with pytest.raises(plnframe.InputError, match="given twice"):
        plnframe.read(text.encode())
