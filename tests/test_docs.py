"""The README, the docs and the help texts do what they say. tests/helpers/manual.py reads a page as a user would."""

import re
from dataclasses import replace

import openpyxl
import pytest
from command_reference import reference
from manual import Reader, blocks
from plnframe.api import solving
from plnframe.batch.work import examine
from support import BENT, DECKS, ROOT, cli

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
SOLVED = []


def name(page):
    return page.relative_to(ROOT).as_posix()


def links(page):
    """The file and the anchor of each link."""
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty folder. Many pages print, plot and report the same input, so each input is solved only once."""
    solve = solving.solve_with_clock

    def solve_once(deck, method, max_iterations, clock):
        problems = [getattr(problem, "model", problem) for problem in deck.problems]  # frames compare by their models
        task = problems, deck.input_format, deck.options.as_punched, method, max_iterations, clock
        run = next((run for done, run in SOLVED if done == task), None)
        if run is None:
            SOLVED.append((task, run := solve(deck, method, max_iterations, clock)))
        return replace(run, deck=deck, options=replace(deck.options, method=method, max_iterations=max_iterations))

    def run_here(tasks, stopped, workers):  # tests/archive starts real workers
        return ((task, examine(task)) for task in tasks)

    monkeypatch.setattr(solving, "solve_with_clock", solve_once)
    monkeypatch.setattr("plnframe.batch.run.run_tasks", run_here)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_a_reader_gets_what_the_page_shows(page, workspace):
    # The text blocks of these pages are formulas, cards or help.
    quotes_output = page.parent.name != "theory" and page.name not in ("cards.md", "commands.md")
    Reader(quotes_output).follow(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nplnframe run decks/portal.toml --no-such-flag\n```",
        "    plnframe run decks/five_bay_frame.dat --method iterate",
        "```sh\nplnframe run decks/portal.toml\n```\n```text\n  A      2.70016  15.4713  -66.9232\n```",
        "```sh\nplnframe run decks/portal.toml\n```\n```text\nReactions\n  D     -2.70016  13.5288         0\n```",
        '```toml\nkind = "plane"\nnodes = { A = [0, 0] }\nsupports = { B = "fixed" }\n```',
        "This is `decks/portal.toml`:\n```toml\n[materials.steel]\nE = 30000\n```",
    ],
    ids=["flag", "status", "figure", "missing rows", "model", "excerpt"],
)
def test_a_wrong_page_is_caught(page, workspace):
    with pytest.raises(AssertionError):
        Reader(quotes_output=True).follow(page + "\n")


@pytest.mark.parametrize("page", [*PAGES, DECKS / "README.md"], ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), (target, anchor)


def test_every_page_is_in_the_index_and_every_picture_on_a_page():
    index = DOCS / "README.md"
    assert {*PAGES} - {README, index} <= {target for target, _ in links(index)}
    assert {*(DOCS / "pictures").iterdir()} <= {target for page in PAGES for target, _ in links(page)}


def test_the_sheet_that_is_shown_is_the_portals(tmp_path):
    cli("convert", DECKS / "portal.toml", "-o", tmp_path / "portal.xlsx")
    rows = [f"| {' | '.join(row)} |" for row in openpyxl.load_workbook(tmp_path / "portal.xlsx")["members"].values]
    assert rows == re.findall(r"(?m)^\| .*", (DOCS / "guides/workbooks.md").read_text("utf-8"))


def test_the_cards_that_are_shown_and_drawn_are_the_simple_bent():
    cards = BENT.read_text().splitlines()
    shown = blocks(DOCS / "cards.md", "text")[0].splitlines()[2:]
    assert [line[:80].rstrip() for line in shown] == cards
    drawing = (DOCS / "pictures/stations.svg").read_text("utf-8")
    assert re.findall(r'"monospace"[^>]*>([^<]*)', drawing) == cards[5:9] + cards[15:18]
    stations = [line.count("<circle") for line in drawing.splitlines() if line.startswith("<g ")]
    assert stations == [int(card[5:10]) + 3 for card in cards[15:18]]  # from -1 to M + 1


def test_the_command_reference_is_fresh():
    assert (DOCS / "reference/commands.md").read_text("utf-8") == reference(), "run make golden"
