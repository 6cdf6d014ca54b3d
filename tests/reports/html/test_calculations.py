"""The member calculations, followed as a checker would: each printed line is worked again from its printed numbers."""

import math
import re

import pytest
from designs import design, post, steel_frame
from report_pages import page_of, tables_of, text_of

KIP, FOOT = 4.4482216152605, 0.3048  # in kN and m
STEEL = {"E": "29000 ksi", "G": "11200 ksi", "Fy": "50 ksi"}


def calculator(numbers):
    for printed, typed in {
        "\N{MULTIPLICATION SIGN}": "*",
        "²": "**2",
        "³": "**3",
        "^": "**",
        "√": "sqrt",
        "≤": "<=",
    }.items():
        numbers = numbers.replace(printed, typed)
    return eval(numbers, {"sqrt": math.sqrt, "π": math.pi})


def lines_of(page):
    return [row for _, rows in tables_of(page) for row in rows if "Clause" in row]


def results_of(page):
    """Symbol -> {unit: value}, for each symbol's first line."""
    found = {}
    for line in lines_of(page):
        pairs = re.findall(r"= (\S+) ?([^=\s]*)", line["Result"])
        found.setdefault(line["Formula"].split()[0], {unit: float(value) for value, unit in pairs})
    return found


def beam_column(force, length, **tables):
    """A pin-ended W14X90 of 15 ft, bent by a couple at its top."""
    load = {"node": "B", "fy": "-400 kip", "mz": "200 kip-ft"}
    supports = {"A": "pinned", "B": {"ux": "fixed"}}
    model = steel_frame({"A": [0, 0], "B": [0, "15 ft"]}, {"AB": {}}, supports, {"P": {"nodal": [load]}})
    model |= {"units": {"force": force, "length": length}, "materials": {"steel": STEEL}}
    return model | {"sections": {"s": {"shape": "W14X90"}}, "combinations": {"U": {"P": 1}}} | tables


def assert_every_line_follows(page):
    lines = [line for line in lines_of(page) if line["Numbers"]]
    assert len(lines) > 10
    for line in lines:
        if line["Result"]:
            printed = float(line["Result"].split()[1])
            assert calculator(line["Numbers"][2:]) == pytest.approx(printed, rel=5e-4), line
        else:
            assert calculator(line["Numbers"]) is True, line


def test_a_model_in_feet_is_worked_in_inches_and_ksi():
    page = page_of(beam_column("kip", "ft"))
    assert_every_line_follows(page)
    found = results_of(page)
    assert found["Fey"] == pytest.approx({"ksi": math.pi**2 * 29000 / (180 / 3.70) ** 2}, rel=1e-4)
    assert found["Mp"] == pytest.approx({"kip-in": 50 * 157, "kip-ft": 50 * 157 / 12}, rel=1e-4)
    assert found["Lp"] == pytest.approx({"in": 156.83, "ft": 13.069}, rel=1e-4)
    assert found["Vcx"] == pytest.approx({"kip": 0.6 * 50 * 14 * 0.44})
    assert all(each in text_of(page) for each in ("Zx = 157 in³", "Lcy = 180 in = 15 ft", "Pr = 400 kip"))
    assert "at x = 15 ft under 'U" in text_of(page)


def test_a_model_in_metres_is_worked_in_millimetres_and_mpa_to_the_same_answer():
    page, in_feet = page_of(beam_column("kN", "m")), results_of(page_of(beam_column("kip", "ft")))
    assert_every_line_follows(page)
    found, moment = results_of(page), in_feet["Mp"]["kip-ft"] * KIP * FOOT
    assert found["Fey"] == pytest.approx({"MPa": in_feet["Fey"]["ksi"] * 6.894757}, rel=1e-4)
    assert found["Mp"] == pytest.approx({"N-mm": moment * 1e6, "kN-m": moment}, rel=1e-4)
    assert found["Pc"] == pytest.approx({"kN": in_feet["Pc"]["kip"] * KIP}, rel=1e-4)
    assert found["ratio"] == pytest.approx(in_feet["ratio"], rel=1e-4)


@pytest.mark.parametrize(
    ("section", "method"),
    [
        ({"shape": "W16X26"}, "ASD"),
        ({"shape": "HSS12X6X3/16"}, "LRFD"),
        ({"shape": "HSS16.000X0.250"}, "ASD"),
        ({"type": "i", "depth": 0.4, "width": 0.3, "flange": 0.006, "web": 0.006}, "LRFD"),
    ],
)
def test_slender_and_hollow_shapes_bent_about_both_axes_can_be_followed(section, method):
    model = post({"dead": {"fz": -30, "fx": 2, "fy": 1}}, 4, kind="space", section=section, design=design(method))
    model["members"]["AB"]["Lcz"] = 20
    page = page_of(model | {"units": {"force": "kN", "length": "m"}, "materials": {"steel": STEEL}})
    assert_every_line_follows(page)
    assert {"Compression", "Flexure about x", "Flexure about y"} <= {title for title, _ in tables_of(page)}


def test_a_section_does_not_pass_for_its_members_that_were_not_checked():
    model = post({"dead": {"fy": -10}}, default_material="steel")
    model["materials"]["alloy"] = {"E": 10000, "Fy": 35}
    model["nodes"]["C"] = [60, 120]
    model["members"]["BC"] = {"nodes": ["B", "C"], "section": "s", "material": "alloy"}
    assert "perhaps worse in this section: BC." in page_of(model)


def test_each_section_has_its_worst_member_unless_members_are_chosen():
    nodes = {name: [100 * (rank // 2), 120 * (rank % 2)] for rank, name in enumerate("ABCDEF")}
    loads = [{"node": node, "fy": fy} for node, fy in (("B", -50), ("D", -90), ("F", 900))]
    members = {"AB": {}, "CD": {}, "EF": {"section": "tie"}}
    cases = {"D": {"kind": "dead", "nodal": loads}}
    model = steel_frame(nodes, members, dict.fromkeys("ACE", "fixed"), cases, sections={"tie": {"shape": "W8X31"}})
    model["accept"] = {"upward_gravity": "D"}  # the tie is pulled upwards
    page = page_of(model)
    assert re.findall(r"<h4[^>]*>Section .*: member (\w+)", page) == ["EF", "CD"]
    assert "The member FAILS" in page and '<tr class="fails"><td class="text">EF' in page
    assert page.index("Verdict: FAILS") < page.index("Materials")
    assert re.findall(r"<h4[^>]*>Section .*: member (\w+)", page_of(model, members="AB")) == ["AB"]
