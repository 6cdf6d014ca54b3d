"""The office frame's report, printed by Chromium and read back from the PDF."""

import os
import re
import shutil
import subprocess

import plnframe
import pytest
from support import DECKS

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-pdf-header-footer",
]  # fmt: skip
MM = 72 / 25.4
WORD = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')

pytestmark = pytest.mark.skipif(
    not (BROWSER and shutil.which("pdftotext")), reason="printing needs chromium and pdftotext on PATH"
)


@pytest.fixture(scope="module")
def page():
    pytest.importorskip("matplotlib")
    file = (DECKS / "office_frame.toml").read_bytes() + b'\n[project]\nname = "Offices"\njob = "24-117"\n'
    return plnframe.report(plnframe.solve(plnframe.read(file)))


def printed(page, paper, folder):
    """Each sheet's width, and its words with their boxes."""
    source, pdf = folder / f"{paper}.html", folder / f"{paper}.pdf"
    source.write_text(page.replace("</style>", f"@page {{ size: {paper}; }}</style>"), "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS, *as_root, f"--user-data-dir={folder / paper}", f"--print-to-pdf={pdf}", source.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    boxes = subprocess.run(["pdftotext", "-bbox", pdf, "-"], check=True, capture_output=True, encoding="utf-8").stdout
    return [(float(sheet.split('"')[0]), WORD.findall(sheet)) for sheet in boxes.split('<page width="')[1:]]


def test_the_office_frame_prints_whole_on_twenty_sheets_of_either_size(page, tmp_path):
    for paper, width in (("Letter", 612), ("A4", 595)):
        sheets = printed(page, paper, tmp_path)
        assert 10 < len(sheets) <= 20
        texts = [" ".join(word[-1] for word in words) for _, words in sheets]
        for number, ((across, words), text) in enumerate(zip(sheets, texts, strict=True), 1):
            assert across == pytest.approx(width, abs=1)
            assert "Job: 24-117" in text and f"Page {number} of {len(sheets)}" in text
            assert all(float(left) > 15 * MM and float(right) < across - 13 * MM for left, _, right, _, _ in words)
            if len(re.findall(r"H1-1[ab]", text)) > 10:  # the table of members' ratios, wherever it breaks
                assert "Equation" in text
        # Chromium shrinks the whole of a document that is too wide, and the title's 15.3 points would show it.
        top, bottom = next((top, bottom) for _, top, _, bottom, word in sheets[0][1] if word == "Calculation")
        assert float(bottom) - float(top) > 15.3 * 1.1
        assert " ".join(texts).count("The member passes") == page.count("The member passes") == 4
