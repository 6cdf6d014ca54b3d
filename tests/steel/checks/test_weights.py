"""The weight of steel."""

from models import uniform
from pytest import approx
from samples.checked_frames import design_of, loaded, plates


def test_weight_is_from_the_table_or_from_the_area():
    nodes = {name: [120 * rank, 0] for rank, name in enumerate("ABCDE")}
    members = {"AB": {}, "BC": {"section": "built"}, "CD": {"section": "bare"}}
    members["DE"] = {"section": "built", "taper": [{"at": 0, "section": "deep"}]}
    sections = {"built": plates("W18X50"), "deep": plates("W18X50") | {"depth": 28}, "bare": {"A": 99, "I": 999}}
    found = design_of(loaded(nodes, members, dict.fromkeys(nodes, "pinned"), uniform(-0.1), sections=sections))
    area = 2 * 7.5 * 0.57 + (18 - 2 * 0.57) * 0.355
    built = 2.836e-4 * 120 * (2 * area + 5 * 0.355)
    assert {each.section: each.weight for each in found.weights} == {
        "s": approx(0.5),
        "built": approx(built),
        "bare": None,
    }
    assert found.weight == approx(0.5 + built)
