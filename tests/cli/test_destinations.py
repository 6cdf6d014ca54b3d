"""No command loses a file, writes under a misleading name, or trips over a full disk."""

import os
import shutil
import subprocess
import sys

import openpyxl
import plnframe
import pytest
from printouts import FORMS
from support import BENT, DECKS, GOLDEN, cli

PORTAL = DECKS / "portal.toml"
BRIDGE = DECKS / "bridge_five_girders.toml"
CURVE = ("connection", "curve", "power", "stiffness=60000", "ultimate=220", "n=1.5")
COMMANDS = {  # each with a name that it may write to
    "run": (("run", BENT), "other.dat"),
    "convert": (("convert", PORTAL), "other.toml"),
    "report": (("report", BENT), "other.html"),
    "plot": (("plot", PORTAL, "--show", "structure"), "other.svg"),
    "bridge": (("bridge", BRIDGE), "other.txt"),
    "connection": (CURVE, "other.csv"),
}
DECK = BENT.read_text()
LISTING = (GOLDEN / "simple_bent.out").read_text()
INPUTS = {path.name: path.read_bytes() for path in DECKS.iterdir() if path.suffix != ".md"}
INPUTS |= {f"printout, {name}": change(LISTING).encode() for name, change in FORMS.items()}
INPUTS |= {
    "damaged": DECK.replace("0", "O", 30).encode(),
    "cut short": DECK[:600].encode(),
    "with a NUL": DECK.replace(" ", "\0", 1).encode(),
    "numbered": "".join(f"{card:72}BENT{n:04}\n" for n, card in enumerate(DECK.split("\n"))).encode(),
    "UTF-16": DECK.encode("utf-16"),
    "EBCDIC": "".join(f"{card:80}" for card in DECK.splitlines()).encode("cp037"),
    "in a mail": ("Hello,\n\n" + "".join(f"> {card}\n" for card in DECK.splitlines())).encode(),
    "with its listing": (DECK + LISTING).encode(),
    "Kinra's with its listing": INPUTS["kinra_cross.dat"] + (GOLDEN / "kinra_cross.out").read_bytes(),
    "unfinished TOML": b'kind = "plane"\nnodes = { A = [0, ',
    "unfinished JSON": b'{"kind": "plane", "nodes": {"A": [0, ',
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_refused(result, words="--force"):
    return result.exit_code == 2 and words in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_keeps_a_deck_unless_forced_and_replaces_its_own_output(name, tmp_path):
    command, output = COMMANDS[name]
    shutil.copyfile(DECKS / "pinned_frame.dat", output)
    before = (tmp_path / output).read_bytes()
    assert is_refused(cli(*command, "-o", output))
    assert (tmp_path / output).read_bytes() == before
    assert cli(*command, "-o", output, "--force").exit_code == 0
    assert (tmp_path / output).read_bytes() != before
    assert cli(*command, "-o", output).exit_code == 0


@pytest.mark.parametrize("name", INPUTS)
def test_an_input_is_known_by_its_content(name, tmp_path):
    (tmp_path / "x.out").write_bytes(INPUTS[name])
    assert is_refused(cli(*CURVE, "-o", "x.out"))
    assert (tmp_path / "x.out").read_bytes() == INPUTS[name]


@pytest.mark.parametrize("golden", sorted(GOLDEN.glob("*.out")), ids=lambda path: path.name)
def test_an_earlier_listing_is_replaced(golden):
    shutil.copyfile(golden, "x.out")
    assert cli(*CURVE, "-o", "x.out").exit_code == 0


@pytest.mark.parametrize("output_format", ["table", "summary", "json", "csv", "xlsx"])
@pytest.mark.parametrize("source", [BENT, PORTAL, DECKS / "kinra_cross.dat"], ids=lambda path: path.name)
def test_earlier_results_are_replaced(source, output_format):
    assert cli("run", source, "--format", output_format, "-o", "results").exit_code == 0
    assert cli(*CURVE, "-o", "results").exit_code == 0


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_a_bridges_earlier_results_are_replaced(output_format):
    assert cli("bridge", BRIDGE, "--format", output_format, "-o", "results").exit_code == 0
    assert cli(*CURVE, "-o", "results").exit_code == 0


@pytest.mark.parametrize("output", ["model.toml", "model.json", "model.xlsx"])
def test_a_converted_model_is_replaced_only_by_the_same(output):
    assert cli("convert", PORTAL, "-o", output).exit_code == 0
    assert cli("convert", PORTAL, "-o", output).exit_code == 0
    assert is_refused(cli("convert", BENT, "-o", output))
    assert cli("run", BENT, "-o", output).exit_code == 2


def test_a_read_only_file_is_kept(tmp_path):
    assert cli("run", BENT, "-o", "x.out").exit_code == 0
    os.chmod("x.out", 0o444)
    assert cli("run", BENT, "-o", "x.out").exit_code == 0
    assert is_refused(cli("run", PORTAL, "-o", "x.out"), "read-only")
    assert (tmp_path / "x.out").read_text() == LISTING


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights")
def test_a_link_is_judged_by_its_target(tmp_path):
    shutil.copyfile(BENT, "deck")
    os.symlink("deck", "x.out")
    assert is_refused(cli("run", PORTAL, "-o", "x.out"))
    assert is_refused(cli("run", "deck", "-o", "x.out", "--force"), "overwrite an input")
    assert (tmp_path / "deck").read_text() == DECK


@pytest.mark.parametrize(
    ("command", "output", "advice"),
    [
        (("run", BENT), "x.pdf", "plnframe plot"),
        (("run", BENT), "x.HTML", "plnframe report"),
        (("run", BENT), "x.toml", "plnframe convert"),
        (("run", BENT), "x.xls", ".xlsx"),
        (("run", BENT, "--format", "csv"), "x.json", "End the name in .csv"),
        (("convert", BENT), "x.csv", "plnframe run"),
        (("report", BENT), "x.png", "plnframe plot"),
        (("report", BENT), "x.txt", ".html"),
        (("plot", BENT), "x.html", "plnframe report"),
        (("bridge", BRIDGE), "x.xlsx", "plnframe run"),
        (CURVE, "x.svg", "plnframe plot"),
    ],
)
def test_a_suffix_that_promises_another_format_is_refused(command, output, advice):
    assert is_refused(cli(*command, "-o", output, "--force"), advice)
    assert not os.listdir()


def test_examples_replace_an_edited_copy_only_if_forced(tmp_path):
    (tmp_path / "portal.toml").write_text("edited")
    assert is_refused(cli("examples", "."))
    assert cli("examples", ".", "--force").exit_code == 0
    assert (tmp_path / "portal.toml").read_bytes() == PORTAL.read_bytes()


@pytest.mark.parametrize("function", [plnframe.write, plnframe.report, plnframe.convert])
def test_python_has_the_same_rules(function, tmp_path):
    deck = plnframe.read(BENT)
    given = deck if function is plnframe.convert else plnframe.solve(deck)
    shutil.copyfile(PORTAL, "mine")
    for name, code in (("mine", "would_replace"), ("x.pdf", "wrong_suffix")):
        with pytest.raises(plnframe.InputError) as refusal:
            function(given, name)
        assert refusal.value.faults[0].code == code
    function(given, "mine", force=True)
    assert (tmp_path / "mine").read_bytes() != PORTAL.read_bytes()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize(
    "command",
    [("--help",), ("--version",), ("run", "--help"), ("run", BENT), ("check", BENT), ("examples",),
     ("convert", BENT), ("diff", GOLDEN / "simple_bent.out", GOLDEN / "simple_bent.out"), CURVE,
     ("bridge", BRIDGE), ("report", BENT, "-o", "-")],
    ids=lambda command: command[0],
)  # fmt: skip
def test_a_full_standard_output_exits_2(command):
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with open("/dev/full", "wb") as full:
        arguments = [sys.executable, "-m", "plnframe", *map(str, command)]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True, env=settings)
    assert done.returncode == 2
    assert done.stderr.endswith("No space left on device\n  Check the free space.\n")


@pytest.mark.parametrize("shift", range(3))
def test_a_long_file_is_known_wherever_its_letters_fall(shift, tmp_path):
    padding = "x" * shift + "梁" * 100_000
    (tmp_path / "model").write_text(f"{PORTAL.read_text()}# {padding}\n", "utf-8")
    assert is_refused(cli(*CURVE, "-o", "model"), "a model")
    (tmp_path / "results").write_text(f"Problem 1\n=========\nStatus: ok\n{padding}\n", "utf-8")
    assert cli(*CURVE, "-o", "results").exit_code == 0


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("tests.csv", "test,rotation,moment,d\nT1,0.01,100,12\n", ("run", PORTAL)),
        ("cards", "bent,one,two,three\n" + "1,2,3.0\n" * 5, ("run", PORTAL)),
        ("plnframe.toml", 'exclude = ["scans"]\n', ("convert", PORTAL)),
        ("begun.dat", "BENT 7, NOT YET PUNCHED\n", ("run", BENT)),
    ],
)
def test_what_someone_typed_is_not_taken_for_a_result(name, text, command, tmp_path):
    (tmp_path / name).write_text(text)
    assert is_refused(cli(*command, "-o", name))
    assert (tmp_path / name).read_text() == text


def test_a_workbook_of_results_that_was_worked_on_is_kept():
    assert cli("run", PORTAL, "-o", "results.xlsx").exit_code == 0
    book = openpyxl.load_workbook("results.xlsx")
    book.create_sheet("Base plates")["A1"] = "=Reaction!F2/2"
    book.save("results.xlsx")
    assert is_refused(cli("run", PORTAL, "-o", "results.xlsx"))


@pytest.mark.parametrize("title", ["Models", " model", "General"])
def test_a_model_s_workbook_is_kept_whatever_its_first_sheet_is_called(title):
    cli("convert", PORTAL, "-o", "model.xlsx")
    book = openpyxl.load_workbook("model.xlsx")
    book["model"].title = title
    book.save("model.xlsx")
    assert is_refused(cli("run", BENT, "-o", "model.xlsx"))
    assert "workbook of results" not in cli("check", "model.xlsx").stderr
