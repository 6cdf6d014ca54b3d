"""An accepted doubt stands before the numbers, in every format."""

import json

import plnframe
import pytest
from support import DATA


@pytest.fixture(scope="module")
def run():
    model = json.loads((DATA / "faults" / "frames" / "soil_diameter.json").read_text())
    return plnframe.solve(model | {"accept": {"soil_diameter": "site"}})


@pytest.mark.parametrize(
    ("output_format", "first_numbers"),
    [("table", "Displacements"), ("summary", "Greatest"), ("json", "displacements"), ("csv", "displacement")],
)
def test_it_heads_the_text(run, output_format, first_numbers):
    head = plnframe.format(run, output_format, nodes="H").partition(first_numbers)[0]
    assert "soil_diameter" in head
    assert "accepted" in head.lower()


def test_it_heads_the_tables_the_report_and_a_plot(run):
    status = next(iter(plnframe.tables(run).values()))
    assert any(text.startswith("Accepted doubt") for text in status["text"])
    assert "Accepted doubt" in plnframe.report(run).partition("Greatest values")[0]
    assert any("accepted doubts: soil_diameter" in text.get_text() for text in plnframe.plot(run, "piles").texts)
