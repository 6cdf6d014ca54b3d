"""The reference covers the schema, names files that exist, and has examples that run."""

import re

import pytest
from msgspec import inspect
from plnframe.model.schema import Model
from plnframe.traffic.bridges.description import Bridge
from support import ROOT, cli

REFERENCE, THEORY = ROOT / "docs/reference", ROOT / "docs/theory"
PAGES = sorted({*REFERENCE.glob("*.md"), THEORY / "stiffness-method.md"} - {REFERENCE / "commands.md"})
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def quoted(page):
    """What the page sets as code in its tables and sentences. A key that only an example shows is not explained."""
    return re.findall(r"`([^`]+)`", FENCED.sub("", page.read_text("utf-8")))


def models(page):
    return [text for language, text in FENCED.findall(page.read_text("utf-8")) if language == "toml"]


def vocabulary(kind):
    """Every key below this type, and every word that one may take as its value."""
    if isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield field.encode_name
            yield from vocabulary(field.type)
    elif isinstance(kind, inspect.LiteralType):
        yield from (value for value in kind.values if isinstance(value, str))
    else:
        single = [getattr(kind, name) for name in ("type", "item_type", "value_type") if hasattr(kind, name)]
        for inner in (*single, *getattr(kind, "types", ()), *getattr(kind, "item_types", ())):
            yield from vocabulary(inner)


@pytest.mark.parametrize(("schema", "deep_key"), [(Model, "strain50"), (Bridge, "up_to")])
def test_every_key_and_word_is_explained(schema, deep_key):
    text = " ".join(code for page in PAGES for code in quoted(page))
    words = set(vocabulary(inspect.type_info(schema)))
    assert deep_key in words
    assert {word for word in words if not re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text)} == set()


@pytest.mark.parametrize("name", ["model-file", "shapes", "connections", "soil", "stability", "moving-loads"])
def test_the_opening_example_runs_without_a_warning(name):
    result = cli("run", "-", "--strict", stdin=models(REFERENCE / f"{name}.md")[0])
    assert result.exit_code == 0, result.output


def test_the_table_of_vibration_suits_the_first_model():
    (table,), (beam,) = (models(REFERENCE / f"{name}.md") for name in ("vibration", "model-file"))
    assert "Frequency (Hz)" in cli("run", "-", stdin=beam + table).stdout


def test_the_building_runs():
    assert "brace-up-A-12-3" in cli("run", "-", "--strict", stdin=models(REFERENCE / "buildings.md")[0]).stdout


@pytest.mark.parametrize("page", sorted(THEORY.glob("*.md")), ids=lambda page: page.name)
def test_the_theory_names_files_that_exist(page):
    paths = [code for code in quoted(page) if re.fullmatch(r"[a-z_./]+(/|\.py)", code)]
    roots = [ROOT, *(ROOT / "plnframe" / folder for folder in ("", "frames", "steel"))]
    assert paths
    assert [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_the_architecture_names_every_layer():
    named = " ".join(quoted(THEORY / "architecture.md"))
    packages = [*ROOT.glob("plnframe/*/__init__.py"), *ROOT.glob("plnframe/frames/*/__init__.py")]
    assert [each.parent.name for each in packages if f"{each.parent.name}/" not in named] == []
