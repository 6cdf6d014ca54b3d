"""A damaged deck reads the same or is stopped, and a clean one runs however its numbers are placed."""

import random
import re
from functools import cache

import punch
import pytest
from damage import AT_CARD, ELSEWHERE, EXAMPLES, MISREAD, SAME, Damage, Example, reading, shifts
from independent.clean_punch import FORMS
from support import BENT, DECKS, cli, sweep

GABLE, GIRDERS = DECKS / "srframe_gable.dat", DECKS / "kinra_two_girders.dat"
TRIES = sweep(3, 12)  # of each kind of damage, on each deck


example_of = cache(Example.of)


def changed(path, line, old, new):
    cards = path.read_text().splitlines()
    assert old in cards[line - 1]
    cards[line - 1 : line] = cards[line - 1].replace(old, new, 1).split("\n")
    return cards


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
@pytest.mark.usefixtures("cards_read_once")
def test_each_kind_of_damage_is_harmless_stopped_or_past_telling(path):
    example, chance = example_of(path), random.Random(1967)
    for kind in sorted({damage.kind for damage in example.damages}):
        alike = [damage for damage in example.damages if damage.kind == kind]
        for damage in chance.sample(alike, min(TRIES, len(alike))):
            assert example.outcome(damage) not in (MISREAD, ELSEWHERE), damage


@pytest.mark.usefixtures("cards_read_once")
def test_no_real_of_the_bent_moves_by_a_column_unnoticed():
    example = example_of(BENT)
    moves = [
        Damage(kind, index, 1, (text,))
        for index, card in enumerate(example.cards)
        for real in re.finditer(r"\d\.\d{3}E...", card)
        for kind, text in shifts(card, *real.span())
    ]
    assert len(moves) > 80
    assert {example.outcome(move) for move in moves} == {SAME, AT_CARD}


def test_the_sweep_fails_a_reader_that_does_not_look(monkeypatch):
    monkeypatch.setattr("plnframe.programs.plnfram.checks.problem_damage", lambda cards: ())
    moved = changed(BENT, 23, " 1.000E+10", "  1.000E+10")[22]
    assert example_of(BENT).outcome(Damage("field right", 22, 1, (moved,))) == MISREAD


@pytest.mark.parametrize(
    ("path", "line", "old", "new", "at", "words"),
    [
        (BENT, 23, " 1.000E+10", "  1.000E+10", 23, r"31-40.*'1.000E\+10' lies across.*R = 10 and couple C = 0"),
        (BENT, 24, "1.000E+03 ", " 1.000E+03", 24, r"21-30.*'1.000E\+03' lies across.*S = 1 and .*R = 3.1e\+11"),
        (BENT, 4, "E-06", "", 4, "71-80.*cut short: it ends at column 76.*read as 1$"),
        (BENT, 23, "E+03 1.000E+10", "E+0", 23, "cut short"),
        (BENT, 16, "   19 ", "    19", 16, "'19' lies across.*increments = 1 and increment length = 91"),
        (BENT, 20, "E+02", "E+02\n    2    0    9      1.000E+02", 21, "repeats the one on line 20"),
        (BENT, 17, "    9 1.000E+00", "", 17, "has no increments, so it is read as one of Table 3"),
        (BENT, 22, "    1 1.500E+00", "", 22, "has no joint, so it is read as one of Table 3"),
        (DECKS / "srframe_beams.dat", 40, "POINT LOAD OF 30 KIPS AT 8 FEET", "", 41, "read as a job's title"),
        (GABLE, 64, "SETTLEMENT AND TEMPERATURE ONLY", "", 65, "read as a job's title"),
        (GABLE, 36, "P         P", "P        P", 36, "61-70.*two codes in one field"),
        (GABLE, 39, "          P", "                    P", 39, None),
        (GABLE, 41, "-2.4", "-2.4\nU                  7                -2.4", 42, "repeats.*line 41.*applied twice"),
        (GABLE, 51, "SOLVE", "SOLVE\nSOLVE", 52, "SOLVE stands where a title should be"),
        (GABLE, 3, "29000", " 29000", 3, "'29000' lies across"),
        (GABLE, 22, "11 ", " 11", 22, "'11' lies across.*end joint = 1 and A = 1"),
        (GABLE, 17, "272", "27", 17, "cut short.*read as 27$"),
        (GABLE, 58, "3", " 3", 58, "'3' is read as the PY, but may have slipped one column from the blank PX"),
        (GABLE, 39, "P", "         P", 39, "'P' is read as the start code.*blank end code"),
        (GABLE, 5, "24         0", "24         0\nR                  2        24         0", 6, "repeats"),
        (GIRDERS, 7, "167.5 ", " 167.5", 7, "'167.5' lies across.*member 18 = 5167.5"),
        (GIRDERS, 7, " 167.5" * 7, "", 7, "cut short.*other members are read as zero"),
        (GIRDERS, 14, "7  9", "7   9", 14, "'9' in column 73 is not read"),
        (DECKS / "frstx_portal.in", 3, " 3 4 0", " 3 4", 3, "beam list.*first that is out of step"),
    ],
)
def test_damage_is_named_at_its_card(path, line, old, new, at, words):
    told = [fault.summary for fault in reading(changed(path, line, old, new))[1] if fault.line == at]
    if words is None:  # a whole field's move is a clean punch of another frame
        assert not told
    else:
        assert any(re.search(words, summary) for summary in told), told


def test_a_job_whose_title_lies_before_its_blank_card_is_named():
    cards = GABLE.read_text().splitlines()
    cards[65], cards[66] = cards[66], cards[65]
    assert [fault.line for fault in reading(cards)[1] if "counts of a new job" in fault.cause] == [68]


def test_a_doubt_stops_the_run_until_it_is_accepted():
    deck = "\n".join(changed(BENT, 23, " 1.000E+10", "  1.000E+10"))
    stopped, accepted = cli("run", "-", stdin=deck), cli("run", "-", "--as-punched", stdin=deck)
    assert (stopped.exit_code, stopped.stdout, accepted.exit_code) == (2, "", 0)
    assert ":23: doubt" in stopped.stderr
    assert "--as-punched" in stopped.stderr
    assert ":23: accepted doubt" in accepted.stderr
    assert "DOUBT ACCEPTED" in accepted.stdout


def test_a_file_trimmed_to_one_width_is_told_at_each_card():
    cards = [card[:26] if line > 18 else card for line, card in enumerate(BENT.read_text().splitlines(), 1)]
    cards[3] = cards[3][:45]
    assert {fault.line for fault in reading(cards)[1] if "cut short" in fault.cause} == {19, 20, 21, 23, 24}


def repunched(path, spell):
    """The deck with each real written by `spell`, from its value and the width of its field."""
    example = example_of(path)
    cards = []
    for card, slots in zip(example.cards, example.slots, strict=True):
        for start, end, _ in slots:
            is_size = card.startswith("*") and card[start:end].strip().isdigit()
            if is_size or (end - start <= 10 and re.fullmatch(r" *-?\d*\.[-+E\d]* *", card[start:end])):
                card = card[:start] + spell(float(card[start:end]), end - start) + card[end:]
        cards.append(card.rstrip())
    return cards


def shortest(value, width):
    """As people punch: 1., 2.5, 1.E3, 1.5E-6."""
    plain = f"{value:.9f}".rstrip("0")
    digits, exponent = f"{value:.5E}".split("E")
    return min(plain, f"{digits.rstrip('0')}E{int(exponent)}", key=len)


def one_digit_exponent(value, width):
    text = re.sub(r"(?<=[-+])0(?=\d$)", "", f"{value:.3E}".replace("00E", "E"))
    return text if width > 6 else shortest(value, width)


def full_width(value, width):
    return f"{value:.{width - 6 - (value < 0)}E}" if width > 6 else f"{value:.4f}"[:width]


@pytest.mark.parametrize("justify", [str.rjust, str.ljust, str.center])
@pytest.mark.parametrize("spell", [shortest, one_digit_exponent, full_width])
@pytest.mark.parametrize("name", ["simple_bent", "pinned_frame", "kinra_cross", "srframe_beams"])
def test_a_deck_punched_in_another_style_draws_no_new_doubt(name, spell, justify):
    path = DECKS / f"{name}.dat"
    cards = repunched(path, lambda value, width: justify(spell(value, width), width))
    # The 1967 rule reads an exponent before one blank as ten times as great, so there a rule must be chosen.
    has_two_readings = any(
        re.search(r"E[-+]?[1-9] $", card.ljust(80)[:end]) for card in cards for end in range(10, 81, 10)
    )
    meaning, faults = reading(cards, blanks="ignore" if has_two_readings else None)
    assert meaning == example_of(path).meaning
    assert {fault.code for fault in faults} <= {"left_justified", "blanks_in_number"}


@pytest.mark.parametrize("text", ["1.E3", "1000.", "1.0E+3", "10.00E+2", "1000.00000", "1.0000E+03", "10.000E+02"])
@pytest.mark.parametrize("justify", [str.rjust, str.ljust])
def test_one_number_retyped_by_hand_draws_no_new_doubt(text, justify):
    for line, old in ((23, " 1.000E+03"), (25, " 1.000E+03")):
        meaning, faults = reading(changed(BENT, line, old, justify(text, 10)), blanks="ignore")
        assert meaning == example_of(BENT).meaning
        assert not [fault for fault in faults if "left-justified: read as" not in fault.cause]


def test_a_bare_zero_may_touch_an_integer_where_reals_are_left_justified():
    cards = repunched(
        BENT, lambda value, width: f"{value:.1f}".ljust(width) if 0.01 < value < 1e7 else punch.real(value)
    )
    cards[22] = f"{cards[22][:10]}0{cards[22][11:]}"
    assert reading(cards) == (example_of(BENT).meaning, ())


def test_random_frames_draw_no_warning():
    for seed in range(25):
        cards = punch.deck(punch.building(random.Random(seed))).decode().splitlines()
        assert reading(cards)[1] == ()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_are_clean_punches_and_draw_no_doubt(path):
    example = example_of(path)
    assert FORMS[example.format](example.cards) is not None
    assert not [fault for fault in example.known if re.search("across|cut short|slipped|repeats", fault.cause)]
