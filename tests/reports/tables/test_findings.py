import csv
import io
import json
from dataclasses import replace

import plnframe
import pytest
from models import frame
from plnframe.base.findings import error, warning
from plnframe.base.options import Options
from plnframe.outputs import report
from plnframe.outputs.choice import write
from samples.one_way_frames import tower
from support import DECKS


def warned(name, count=1):
    run = plnframe.solve(plnframe.read(DECKS / name))
    first, *rest = run.results
    member, case = first.problem.structure.member_names[0], next(iter(first.cases))
    found = [warning(f"twists_{n}", "it <twists>", member=member, case=case) for n in range(count)]
    found.append(warning("leans", "=leans", member="last"))
    return run, replace(run, results=(first.with_findings(*found), *rest)), member, case


def test_csv_and_json_give_them_by_member_and_change_nothing_else():
    plain, run, member, case = warned("portal.toml")
    before, after = write(plain, "csv", None), write(run, "csv", None)
    assert after.startswith(before)
    assert list(csv.reader(io.StringIO(after.removeprefix(before))))[:2] == [
        ["1", "ok", case, "warning", member, "", "cause", "it <twists>"],
        ["1", "ok", "", "warning", "last", "", "cause", "'=leans"],
    ]
    by_member = json.loads(write(run, "json", None))["problems"][0]["member_warnings"]
    assert by_member == {member: [{"case": case, "cause": "it <twists>"}], "last": [{"case": None, "cause": "=leans"}]}
    assert write(run, "table", None).count("it <twists>") == 1


@pytest.mark.parametrize(
    "finding", [warning("my_code", "my cause", "My remedy."), error("my_code", "my cause", "My remedy.")]
)
def test_a_finding_reaches_every_format_whole_however_it_is_narrowed(finding):
    run = plnframe.solve(plnframe.read(DECKS / "portal.toml"))
    finding = replace(finding, case="dead", member="left")
    run = replace(run, results=(run.results[0].with_findings(finding),))
    narrowed = {"cases": "wind", "members": "beam"}
    texts = [plnframe.format(run, name, **narrowed) for name in ("table", "csv", "json")]
    for text in (*texts, plnframe.tables(run, **narrowed)["finding"].to_csv()):
        assert all(part in text for part in ("my_code", "my cause", "My remedy.", "dead", "left"))
    rows = [row[6:] for row in csv.reader(io.StringIO(texts[1])) if row[3] == "finding"]
    assert rows[:3] == [["code", "my_code"], ["severity", finding.severity], ["place", "case 'dead', member 'left'"]]


def test_the_csv_of_a_1967_deck_has_the_codes_of_its_findings():
    run = plnframe.solve(plnframe.read(DECKS / "simple_bent.dat"), method="iterate", max_iterations=2)
    codes = {row["findings"] for row in csv.DictReader(io.StringIO(plnframe.format(run, "csv")))}
    assert codes == {run.results[0].failures[0].code}


@pytest.mark.parametrize("deck", ["kinra_cross.dat", "srframe_gable.dat"])
def test_listings_mark_them(deck):
    plain, run, member, _ = warned(deck)
    listing = write(run, None, None)
    assert f"***** WARNING -- MEMBER {member}, LOADING" in listing
    assert "it <twists>" in listing
    assert "WARNING" not in write(plain, None, None)


def test_the_report_names_every_member_even_past_its_limit():
    page = report.write(warned("portal.toml", report.MAX_MESSAGES)[1], b"", Options(), [])
    assert "it &lt;twists&gt;" in page
    assert ", last." in page


@pytest.mark.parametrize(("feet", "count"), [("DEF", 1), ("DE", 1)])
def test_a_joint_on_a_span_reaches_csv(feet, count):
    nodes = {"A": [0, 0], "B": [6, 0], "C": [3, 0]} | {name: [x, -3] for x, name in enumerate(feet)}
    model = frame(nodes, ["AB", *(f"C{name}" for name in feet)], dict.fromkeys(f"AB{feet}", "fixed"))
    run = plnframe.solve(plnframe.read(model | {"accept": {"unjoined_node": "C"}}))
    assert "not joined" in write(run, "table", None)
    assert write(run, "csv", None).count("warning,AB,,cause,\"nodes.C: the node lies on member 'AB'") == count


def warning_rows(model):
    text = write(plnframe.solve(plnframe.read(model)), "csv", None)
    return [(row[2], row[4], row[7]) for row in csv.reader(io.StringIO(text)) if row[3] == "warning"]


def test_a_column_out_of_plumb_reaches_csv():
    nodes, section = {"A": [0, 0, 0], "B": [0, 0.04, 4]}, {"I": 2e-4, "I_minor": 1e-5}
    ((case, member, cause),) = warning_rows(
        frame(nodes, ["AB"], {"A": "fixed"}, kind="space", section=section, accept={"off_plumb": "AB"})
    )
    assert (case, member) == ("", "AB") and "the member leans by 1 in 100" in cause


@pytest.mark.parametrize(("analysis", "words"), [({"order": 2}, "as likely"), ({"buckling_modes": 1}, "take them up")])
def test_the_doubts_of_one_way_parts_reach_csv(analysis, words):
    rows = warning_rows(tower([(1000, 1000)], ["xy"], analysis=analysis))
    assert [(case, member) for case, member, cause in rows if words in cause] == [("load", "")]
