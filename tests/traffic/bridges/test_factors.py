"""Distribution factors, against statics and the two limits that have closed forms."""

import csv
import json
import re

import numpy as np
import pytest
from samples.bridge_files import compared, point
from support import ROOT, cli

LIMP, RIGID = {"EI": 1e-4, "GJ": 0}, {"EI": 1e14, "GJ": 0}


def bridge(vehicle, **changes):
    keys = {"kind": "bridge", "units": {"force": "kip", "length": "ft"}, "spans": [100], "girders": 4, "spacing": 10}
    keys |= {"cross_beams": 1, "girder": {"EI": 1e7, "GJ": 0}, "cross_beam": {"EI": 1e6, "GJ": 0}}
    return keys | {"vehicles": {"LL": vehicle}} | changes


def sections(vehicle, **changes):
    return compared(bridge(vehicle, **changes)).distribution_factors["LL"].sections


def factors(found):
    return [each.factor for each in found]


def test_limp_cross_beams_give_the_lever_rule():
    """Edge girder: wheels at 0 and 6. Inner: a wheel on it, and with two lanes, also 4 and 6 from it."""
    own = {"axles": [[0, 8], [14, 32]], "gauge": 6, "lane_width": 10, "lane_factors": [1.2, 1], "roadway": [-2, 32]}
    for section in sections(own, cross_beam=LIMP, spans=[1000], sections=[100]):  # far from the cross-beam
        assert factors(section.one_lane) == pytest.approx([1.2 * (1 + 0.4) / 2] * 4, rel=1e-5)
        assert section.several_lanes[1].factor == pytest.approx((0.6 + 1 + 0.4) / 2, rel=1e-5)


def test_rigid_cross_beams_give_courbons_shares():
    """Each lane gives 1 / n + e x / Σ x² to the edge girder. The vehicles run 12 and 0 from the middle.

    Courbon leaves out a girder's bending between two cross-beams, of about 3 kip-ft in these bays of 2 ft.
    """
    moment, *_ = sections({"vehicle": "HL-93", "lanes": [3, 15]}, cross_beam=RIGID, cross_beams=49, sections=[50])
    first, second = 0.25 + np.array([12, 0]) * 15 / 500
    assert moment.beam == pytest.approx(2821.6)
    assert moment.one_lane[0].factor == pytest.approx(1.2 * first, abs=3 / 2821.6)
    assert moment.several_lanes[0].factor == pytest.approx(first + second, abs=3 / 2821.6)
    assert moment.several_lanes[0].lanes == (3, 15)


@pytest.mark.parametrize(("vehicle", "gauge", "total"), [("HL-93", 6, 1.2), ("LM1", 2 / 0.3048, 1)])
def test_the_factors_of_one_lane_add_up_to_its_lane_factor(vehicle, gauge, total):
    """By statics, if every girder is at its worst under the same load. The wheels run on two girders."""
    for section in sections(
        {"vehicle": vehicle, "lanes": [1.5 * gauge], "deck_spans": "girders"},
        spacing=gauge,
        cross_beam=LIMP,
        sections=[40],
    ):
        assert sum(factors(section.one_lane)) == pytest.approx(total, rel=1e-5)
        assert section.several_lanes is None


def test_two_trucks_govern_the_single_beam_at_a_pier():
    (moment, *_) = sections({"vehicle": "HL-93", "lanes": [13]}, spans=[100, 100], sections=[100])
    assert moment.beam == pytest.approx(-2314.0, rel=1e-4)


def test_the_documented_example_prints_its_table():
    _, section = (ROOT / "docs/reference/moving-loads.md").read_text("utf-8").split("## Girder bridges")
    model, table = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    assert table in cli("bridge", "-", stdin=model).stdout


def test_the_formats_agree():
    described = json.dumps(bridge({"vehicle": "HL-93", "lanes": [5, 17]}, girders=3, loads={"a": point(1, 50)}))
    text, data, table = (cli("bridge", "-", "--format", each, stdin=described) for each in ("table", "json", "csv"))
    found = json.loads(data.stdout)["problems"][0]["distribution_factors"]["LL"]
    rows = [row for row in csv.DictReader(table.stdout.splitlines()) if row["loaded"] == "several_lanes"]
    expected = [each["factor"] for section in found["sections"] for each in section["several_lanes"]]
    assert [float(row["distribution_factor"]) for row in rows] == expected
    assert str(round(expected[0], 4)) in text.stdout
    assert found["notes"][0] in text.stdout
    assert found["notes"][0] in table.stderr
    assert "not compared" not in text.output
