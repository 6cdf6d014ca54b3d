"""`convert -o deck.dat` writes clean cards, and loses nothing in silence."""

import random

import plnframe
import pytest
from punch import building, deck
from support import BENT, DECKS, cli

CARDS = BENT.read_text().splitlines()


def cells(load="1.5", increments=9, title="BEAM"):
    """A beam on springs, as a spreadsheet saves it."""
    rows = ["A", "B", f"1,{title}", "1,0,0,0,0,1,0,0,20,0.01,0.00001,0.000001", "", f"1,{increments},1.0"]
    return "\n".join([*rows, f"1,0,9,300.0,{load},2.0,0.0", "0", ""])


@pytest.fixture
def convert(tmp_path):
    def run(data):
        result = cli("convert", "-", "-o", tmp_path / "new.DAT", stdin=data)
        return result, (tmp_path / "new.DAT").read_bytes() if result.exit_code == 0 else list(tmp_path.iterdir())

    return run


@pytest.mark.parametrize(
    "data",
    [
        "".join(card.ljust(80) for card in CARDS).encode("cp037"),
        "\r\n".join(CARDS).encode("utf-16"),
        "".join(f"> {card}\n" for card in CARDS).encode(),
    ],
    ids=["EBCDIC records", "UTF-16", "quoted"],
)
def test_the_bent_in_any_form_gives_the_cards_of_appendix_4(convert, data):
    _, written = convert(data)
    assert written.decode().splitlines() == [*CARDS[:7], *(card + "    0" * 3 for card in CARDS[7:9]), *CARDS[9:]]


@pytest.mark.parametrize("seed", range(5))
def test_every_digit_of_a_deck_is_kept(convert, seed):
    original = deck(building(random.Random(seed)))
    result, written = convert(original)
    again = plnframe.read(written)
    assert (again.problems, again.faults, result.stderr) == (plnframe.read(original).problems, (), "")


@pytest.mark.parametrize(
    "load", ["123456789.0", "0.123456789", "-0.12345678", "1.23456e-5", "1.2345e15", "-1.234e-100", "1.234567e-5"]
)
def test_a_long_value_is_kept_if_ten_columns_can_hold_it(convert, load):
    result, written = convert(cells(load))
    again = plnframe.read(written)
    assert (again.problems[0].station_data[0].load, again.faults, result.stderr) == (float(load), (), "")


def test_what_a_card_cannot_hold_is_named(convert):
    result, written = convert(cells("-0.333333333333", title="T" * 70 + "AIL"))
    assert "Table 3, load Q: -0.333333333333 does not fit 10 columns, and is rounded to -.33333333" in result.stderr
    assert "'AIL' is left off" in result.stderr
    assert max(map(len, written.splitlines())) == 80


def test_a_whole_number_is_never_cut(convert):
    result, files = convert(cells(increments=100_000))
    assert (result.exit_code, files) == (2, [])
    assert "100000 does not fit the 5 columns" in result.stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [("portal.toml", "a model file"), ("srframe_gable.dat", "an SRFRAME deck"), ("kinra_cross.dat", "grid decks")],
)
def test_other_inputs_are_refused_by_name(convert, name, words):
    result, files = convert((DECKS / name).read_bytes())
    assert (result.exit_code, files) == (2, [])
    assert f"{words} cannot be written as a PLNFRAM deck" in result.stderr
