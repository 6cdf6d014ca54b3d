"""Decks as archives hold them. Each must print what the bare deck prints, and say what was skipped."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import zipfile
from itertools import cycle, product

import plnframe
import pytest
from plnframe.api.solving import run_job
from plnframe.base.options import Options
from support import BENT, DECKS, GOLDEN, cli, sweep

TEXT = BENT.read_text()
LISTING = (GOLDEN / "simple_bent.out").read_text()
EACH_FORMAT = ["simple_bent.dat", "kinra_cross.dat", "srframe_beams.dat", "frstx_portal.in", "frmx_beam_column.in"]
SOURCE = """\
      PROGRAM FRAME
C     READS ITS DATA FROM THE CARDS THAT FOLLOW
      DIMENSION A(3)
      DATA A /
     1   1.0, 2.0, 3.0 /
   10 FORMAT (1H1, 5X, 2I5)
      READ 10, M, N
      CALL WORK (A)
      END                                                               FRAM0090
      SUBROUTINE WORK (A)
      A = 0.0
      END
"""


def prefixed(prefix, text):
    return "".join(f"{prefix}{line}".rstrip() + "\n" for line in text.splitlines())


# What goes round a deck, and the words that the warning must have.
WRAPPINGS = {
    "OS/360": (lambda deck: f"//FRAME JOB (12,34),'BRIDGE'\n//GO.SYSIN DD *\n{deck}/*\n//\n", "job control"),
    "an end of job alone": (lambda deck: f"//GO.SYSIN DD *\n{deck.rstrip()}\n/*\n", "job control"),
    "WATFIV": (lambda deck: f"$JOB  TIME=5\n{SOURCE}$ENTRY\n{deck}$STOP\n", "job control and Fortran source"),
    "7090": (lambda deck: f"*     XEQ\n{SOURCE}*     DATA\n{deck}", "Fortran source"),
    "CDC 1604": (lambda deck: f"-COOP,CE05,S/2S,10.\n-FTN,L,E.\n{SOURCE}      FINIS\n-EXECUTE.\n{deck}", "job control"),
    "CDC 6000": (lambda deck: f"FRAME,T100,CM60000.\nFTN.\nLGO.\n7/8/9\n{SOURCE}7/8/9\n{deck}6/7/8/9\n", "job control"),
    "NOS": (lambda deck: f"FRAME,T10.\nGET(LGO)\nLGO.\n--EOR--\n{deck}--EOF--\n", "job control"),
    "source": (lambda deck: SOURCE + deck, "lines 1 to 12 were skipped, as Fortran source"),
    "quoted": (lambda deck: prefixed("> ", deck), "quoted"),
    "quoted tightly": (lambda deck: prefixed(">", deck), "quoted"),
    "a reply": (
        lambda deck: (
            "Subject: Re: deck\n\nThanks.\n\n"
            + prefixed("> > ", f"Here it is, from 1967.\n\n{deck}\nRegards\n")
            + "\n-- \n555 0100\n"
        ),
        "skipped, as mail",
    ),
    "a mail": (lambda deck: f"From: the office\nSubject: deck\n\nHere it is.\n\n{deck}\nRegards\n", "skipped, as mail"),
    "a code block": (lambda deck: f"The deck:\n```text\n{deck}```\n", "skipped"),
}


IN_TURN = [*product(WRAPPINGS, EACH_FORMAT[:1]), *zip(WRAPPINGS, cycle(EACH_FORMAT[1:]))]


@pytest.mark.parametrize(("wrapping", "name"), sweep(IN_TURN, [*product(WRAPPINGS, EACH_FORMAT)]))
def test_a_wrapped_deck_gives_the_bare_deck_s_results(name, wrapping):
    wrap, words = WRAPPINGS[wrapping]
    text = wrap((DECKS / name).read_text())
    result = cli("run", "-", stdin=text)
    assert result.exit_code == 0, result.stderr
    if name.endswith(".in"):  # their tables hold the warnings too
        assert plnframe.read(text.encode()).problems[0].model == plnframe.read(DECKS / name).problems[0].model
    else:
        assert result.stdout == (GOLDEN / name).with_suffix(".out").read_text()
    assert words in result.stderr


@pytest.mark.parametrize("name", ["simple_bent.dat", "pinned_frame.dat", "kinra_two_girders.dat", "srframe_gable.dat"])
@pytest.mark.parametrize("indent", [" ", "   ", "     ", " " * 6, " " * 10, "\t"])
def test_an_indented_deck(name, indent):
    deck, bare = plnframe.read(prefixed(indent, (DECKS / name).read_text()).encode()), plnframe.read(DECKS / name)
    inputs = [[getattr(problem, "model", problem) for problem in each.problems] for each in (deck, bare)]
    assert inputs[0] == inputs[1]
    assert deck.heading == bare.heading
    assert "every card is indented" in deck.faults[0].cause


def test_job_control_in_the_place_of_the_end_card_or_on_a_tape():
    job = f"//GO.SYSIN DD *\n{TEXT.removesuffix('    0' + chr(10))}/*\n"
    tape = "".join(card.ljust(80) for card in job.splitlines()).encode("cp037")
    assert cli("run", "-", stdin=job).stdout == cli("run", "-", stdin=tape).stdout == LISTING


def test_a_deck_that_reads_as_it_stands_is_not_unwrapped():
    cards = TEXT.splitlines()
    deck = plnframe.read("\n".join(["//FRAME JOB", "> NOT A MAIL", *cards[2:]]).encode())
    assert (deck.heading, deck.faults) == (("//FRAME JOB", "> NOT A MAIL"), ())


def test_job_control_is_no_loading():
    text = (DECKS / "srframe_beams.dat").read_text()
    deck = plnframe.read(f"{text.rstrip()}\n/*\n\n".encode())
    assert deck.problems[0].model == plnframe.read(text.encode()).problems[0].model


@pytest.mark.parametrize("name", EACH_FORMAT)
def test_an_error_in_a_wrapped_deck_has_its_line_in_the_file(name):
    cards = (DECKS / name).read_text().splitlines()
    cards[3] = cards[3].replace("0", "O", 1)
    with pytest.raises(plnframe.InputError) as bare:
        plnframe.read("\n".join(cards).encode())
    with pytest.raises(plnframe.InputError) as wrapped:
        plnframe.read((SOURCE + prefixed("  ", "\n".join(cards))).encode())
    errors = [[(f.line, f.cause) for f in caught.value.faults if f.is_error] for caught in (bare, wrapped)]
    assert errors[1] == [(line + 12, cause) for line, cause in errors[0]]


@pytest.mark.parametrize("between", ["", "\n\n", "/*\n//NEXT JOB\n//GO.SYSIN DD *\n"])
def test_several_decks_print_as_several_runs(between):
    names = ["simple_bent", "no_sway_frame", "simple_bent"]
    result = cli("run", "-", stdin=between.join((DECKS / f"{name}.dat").read_text() for name in names))
    assert result.stdout == "\f".join((GOLDEN / f"{name}.out").read_text() for name in names)
    assert (result.exit_code, bool(result.stderr)) == (0, "/*" in between)


def test_several_grids_and_a_damaged_deck_among_sound_ones():
    cross, girders = ((DECKS / f"kinra_{name}.dat").read_text() for name in ("cross", "two_girders"))
    listings = [(GOLDEN / f"kinra_{name}.out").read_text() for name in ("cross", "two_girders")]
    assert cli("run", "-", stdin=cross + girders).stdout == "".join(listings)
    assert [problem.number for problem in plnframe.read((cross + girders).encode()).problems] == [1, 2]
    result = cli("run", "-", stdin=TEXT.replace("3.000E+02", "3.O00E+02") + TEXT)
    assert (result.exit_code, "line 19" in result.stderr, result.stdout.endswith(LISTING)) == (2, True, True)


def test_decks_for_two_programs_are_refused_by_name():
    result = cli("run", "-", stdin=f"//A JOB\n{TEXT}/*\n{(DECKS / 'kinra_cross.dat').read_text()}")
    assert result.exit_code == 2
    assert "line 30: a kinra deck starts here" in result.stderr


@pytest.mark.usefixtures("cards_read_once")
def test_job_control_inside_a_deck_loses_no_card_in_silence():
    for name in EACH_FORMAT[:3]:
        cards = (DECKS / name).read_text().rstrip().splitlines()
        for at in range(3, len(cards) - 1, 2):
            with pytest.raises(plnframe.InputError):
                plnframe.read("\n".join([*cards[:at], "/*", *cards[at:]]).encode())


LINES = [*TEXT.splitlines(), *SOURCE.splitlines(), "", "/*", "> ", "> 1 2", "SOLVE", "  4  3", "To: x"]


@pytest.mark.usefixtures("cards_read_once")
def test_any_mixture_gives_a_result_or_a_clear_error():
    chance = random.Random(1967)
    for _ in range(sweep(25, 150)):
        cards = prefixed(chance.choice(["", "> ", "  "]), TEXT + TEXT).splitlines()
        for line in chance.choices(LINES, k=chance.randint(1, 4)):
            cards.insert(chance.randint(0, 54), line)
        outcome = run_job("\n".join(cards).encode(), "mixed", Options(max_iterations=1))
        assert outcome.text or any(fault.stops for fault in outcome.messages), cards
        assert all(fault.source == "mixed" for fault in outcome.messages), cards


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, TEXT)
    return buffer.getvalue()


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        archive.add(BENT, "bent.dat")
    return buffer.getvalue()


BINARIES = {
    "a zip archive": zipped("bent.dat"),
    "a Word document": zipped("word/document.xml"),
    "a tar archive": tarred(),
    "a gzip file": gzip.compress(TEXT.encode()),
    "a bzip2 file": bz2.compress(TEXT.encode()),
    "an xz file": lzma.compress(TEXT.encode()),
    "a PDF document": b"%PDF-1.4\n1 0 obj\n",
    "a PNG picture": (DECKS.parent / "docs/pictures/bent.png").read_bytes(),
    "a binary file": bytes(range(256)),
}


@pytest.mark.parametrize("kind", BINARIES)
def test_a_binary_file_is_refused_by_what_it_is(kind):
    result = cli("run", "-", stdin=BINARIES[kind])
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"this is {kind}, not plain text" in result.stderr


def test_a_long_run_of_blank_lines_makes_few_cards_and_keeps_the_lines_numbers(monkeypatch):
    monkeypatch.setattr("plnframe.programs.card_file._MOST_BLANKS", 5)
    text = (DECKS / "simple_bent.dat").read_text().replace("3.000E+02", "3.O00E+02")
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(("\n" * 100_000 + text + "\n" * 100_000).encode())
    assert [fault.line for fault in caught.value.faults if fault.is_error] == [100_019]
