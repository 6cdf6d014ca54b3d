"""Decks as they survive: the same reading, a warning with the value used, or an error that names the cause."""

import random
import re
from dataclasses import replace

import plnframe
import pytest
from plnframe.api.solving import run_job
from plnframe.base.options import Options
from plnframe.inputs import parse
from support import BENT, cli, sweep

TEXT = BENT.read_text()
CARDS = TEXT.splitlines()
PROBLEM = plnframe.read(BENT).problems[0]
RECORDS = "".join(card.ljust(80) for card in CARDS)


def edited(**lines):
    """The simple bent with some cards, named line_N, replaced or removed."""
    cards = [lines.get(f"line_{number}", card) for number, card in enumerate(CARDS, 1)]
    return "\n".join(card for card in cards if card is not None).encode()


def spreadsheet(separator, point="."):
    rows = []
    for record in parse(TEXT.encode(), "")[1]:
        cells = [field.cut(record.card.text).strip() for field in record.layout.fields]
        is_text = record.layout.fields[-1].kind == "text"
        cells = [f'"{c}"' if separator in c else c if is_text else c.replace(".", point) for c in cells]
        rows.append(separator.join(cells + [""] * (12 - len(cells))))
    return "\r\n".join(rows).encode()


SAME = {
    "CR": TEXT.replace("\n", "\r").encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "BOM": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-be"),
    "Ctrl-Z": TEXT.encode() + b"\x1a",
    "colour codes": TEXT.replace("SIMPLE", "\x1b[32mSIMPLE\x1b[0m").encode(),
    "UTF-16 and Ctrl-Z": TEXT.encode("utf-16") + b"\x1a",
    "NUL padding": TEXT.encode() + bytes(300),
    "padded": "\n".join(card.ljust(80) for card in CARDS).encode(),
    "records": RECORDS.encode(),
    "EBCDIC": RECORDS.encode("cp037"),
    "sequence numbers": "\n".join(c if i < 4 else f"{c:72}BENT{i:04}" for i, c in enumerate(CARDS)).encode(),
    "no end card": "\n".join(CARDS[:-1]).encode(),
    "commas": spreadsheet(","),
    "semicolons": spreadsheet(";", ","),
    "tabs": spreadsheet("\t"),
}


@pytest.mark.parametrize("name", SAME)
def test_same_problem_and_no_warning(name):
    deck = plnframe.read(SAME[name])
    assert (deck.problems, deck.faults) == ((PROBLEM,), ())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("words", ["W14\u00d722", "\u22125 IN\u00b2", "\u00c9", "\u6a4b\u6881"])
def test_unicode_is_never_taken_for_a_code_page(words, encoding):
    deck = plnframe.read(TEXT.replace("SIMPLE BENT", words).encode(encoding))
    assert (deck.problems[0].title[: len(words)], deck.faults) == (words, ())


def test_latin_1_title():
    deck = plnframe.read(TEXT.replace("SIMPLE BENT", "PÓRTICO Nº1").encode("latin-1"))
    assert deck.problems == (replace(PROBLEM, title=PROBLEM.title.replace("SIMPLE BENT", "PÓRTICO Nº1")),)


def test_a_title_in_another_code_page_is_doubted():
    text = TEXT.replace("SIMPLE BENT", "\u0420\u0430\u043c\u0430")
    assert not plnframe.read(text.encode()).faults
    assert "not UTF-8" in plnframe.read(text.encode("cp1251")).faults[0].cause


@pytest.mark.parametrize("text", ["3.000E 02", "3.000+02", "3.D2", "300.", ".3e3", "+3.0E+002", "3000.-1", "3.0d+2"])
def test_spellings_of_a_real(text):
    deck = plnframe.read(edited(line_19=f"    1    0   19     {text:>10}"))
    assert (deck.problems, deck.faults) == ((PROBLEM,), ())


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"line_19": "    1    0   19         300000"}, "no decimal point.*read as 300,"),
        ({"line_16": "    119    1.000E+00"}, "left-justified: read as 19, .* 19000"),
        (
            {"line_4": CARDS[3].replace("3    3    2", "3    4    2"), "line_22": "    2    1 9.0\n" + CARDS[21]},
            "replaces the one on line 22.*load Q = 1.5",
        ),
    ],
)
def test_a_reading_that_could_surprise_is_stated(lines, words):
    deck = plnframe.read(edited(**lines), as_punched=True)
    assert any(re.search(words, fault.cause) for fault in deck.faults)
    assert plnframe.solve(deck).results[0].members == plnframe.solve(plnframe.read(BENT)).results[0].members


def test_blanks_as_zeros():
    deck = plnframe.read(edited(line_4=CARDS[3].replace("   25", "  25 ")), blanks="zero")
    assert deck.problems[0].iteration_limit == 250


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ({"line_23": " " + CARDS[22]}, 23, "shifted 1 to the right"),
        ({"line_6": CARDS[5][2:]}, 6, "shifted 2 to the left"),
        ({"line_23": " ".join(CARDS[22].split())}, 23, "collapsed"),
        ({"line_19": "    1\t0   19\t3.000E+02"}, 19, "tab"),
        ({"line_19": CARDS[18].replace("3.000", "3.O00")}, 19, "letter O for a zero"),
        ({"line_20": None}, 4, "card count disagrees.*3 for Table 3.*has 2"),
        ({"line_20": f"{CARDS[19]}\n{CARDS[19]}"}, 4, "card count disagrees.*3 for Table 3.*has 4"),
        ({"line_26": None, "line_27": None}, 4, "card count disagrees.*Table 5"),
        ({"line_9": "    4    2    3    9    0"}, 9, "duplicate"),
        ({"line_9": "    4    2    3    8    0"}, 9, "overlaps"),
        ({"line_4": "    2    1" + CARDS[3][10:]}, 6, "both x-members"),
        ({"line_19": CARDS[18].replace("19", "25")}, 19, "station 25 is out of range"),
        ({"line_19": CARDS[18].replace(" 3.0", "-3.0")}, 19, "negative stiffness"),
        ({"line_22": "    2    7 1.500E+00"}, 22, "joint 7 of member 2 does not exist"),
        ({"line_25": "    9      1.000E+03"}, 25, "member 9 does not exist"),
        ({"line_5": "    1   -1    1    5"}, 5, "not the left side of a joint"),
        ({"line_2": None}, 2, "two run cards"),
    ],
)
def test_damage_is_named(lines, line, words):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(edited(**lines))
    assert any(fault.line == line and re.search(words, fault.cause) for fault in caught.value.faults), caught.value


def test_all_faults_are_reported_at_once_with_the_field_underlined(tmp_path):
    path = tmp_path / "bad.dat"
    path.write_bytes(edited(line_19=CARDS[18].replace("3.000", "3.O00"), line_25="    9      1.000E+03"))
    result = cli("check", path, BENT)
    assert result.exit_code == 2
    assert f"{path}:19: error: line 19, columns 21-30, Table 3, stiffness F" in result.stderr
    assert "  |     1    0   19      3.O00E+02\n  |                     ^^^^^^^^^^\n" in result.stderr
    assert "member 9 does not exist" in result.stderr
    assert re.search(r"bad.dat: invalid .*2 errors.*\n.*simple_bent.dat: ok", result.stdout)


def test_check_shows_each_field():
    assert re.search(r"21-30 +stiffness F +' 3.000E\+02' +300.0", cli("check", "--cards", BENT).stdout)


def test_limits(tmp_path):
    with open(tmp_path / "huge", "wb") as stream:
        stream.truncate(300_000_000)
    assert "limit of 256 MB" in cli("run", tmp_path / "huge").stderr
    members = "\n".join(f"{number:5d}99999 1.000E+00" for number in range(3, 9))
    too_long = edited(line_4="    1    7" + CARDS[3][10:], line_18=members)
    assert "limit of 500,000 stations" in cli("run", "-", stdin=too_long).stderr
    slow = edited(line_4=CARDS[3].replace("   25", "99999"), line_16="    199999 1.000E+00")
    assert "stations times iterations" in cli("run", "-", stdin=slow).stderr


def spoiled(chance):
    """Any bytes at all, or the bent with a few stretches replaced by bytes or by what a number is made of."""
    if chance.random() < 0.4:
        return chance.randbytes(chance.randint(0, 400))
    data = TEXT.encode()
    for _ in range(chance.randint(1, 3)):
        start, length = chance.randint(150, len(TEXT)), chance.randint(0, 12)
        numeric = bytes(chance.choices(b"0123456789 .-+E,\n\t", k=chance.randint(0, 6)))
        data = data[:start] + chance.choice([chance.randbytes(chance.randint(0, 4)), numeric]) + data[start + length :]
    return data


@pytest.mark.parametrize("output_format", ["listing", "json", "table"])
@pytest.mark.usefixtures("cards_read_once")
def test_any_bytes_give_a_result_or_a_clear_error(output_format):
    chance = random.Random(output_format)
    for data in (spoiled(chance) for _ in range(sweep(35, 100))):
        outcome = run_job(data, "fuzz", Options(output_format, max_iterations=3))
        errors = [fault for fault in outcome.messages if fault.stops]
        assert outcome.text or errors, data
        assert bool(errors) == (outcome.status != "ok"), data
        assert all(fault.source == "fuzz" and fault.cause for fault in errors), data
