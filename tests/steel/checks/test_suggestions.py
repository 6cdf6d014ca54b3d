"""Suggested shapes, against trying the whole family, and the weight of steel."""

import pytest
from designs import design, post
from models import uniform
from plnframe.steel.catalogue import by_weight, find
from plnframe.steel.checks.records import Verdict
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from pytest import approx
from samples.checked_frames import A992, LRFD, check_of, design_of, loaded, plates, span, strut

PINNED = dict.fromkeys("AB", "pinned")


def with_shape(model, name):
    return model | {"sections": {"s": {"shape": name}}}


@pytest.mark.parametrize(("start", "lb"), [("W12X26", 0), ("W27X94", 0), ("W18X50", 420), ("HSS8X4X1/4", 420)])
def test_a_beam_is_offered_the_lightest_of_its_family(start, lb):
    model, cb = span(uniform(-0.1), supports=PINNED, member={"Lb": lb}, shape=start), 12.5 / 11
    family = by_weight(find(start).family)
    lightest = next(s for s in family if flexure(s, A992, LRFD, "x", lb, cb).available >= 0.1 * 420**2 / 8)
    suggestion = check_of(model).suggestion
    assert suggestion.shape == lightest.name
    assert ("strength alone" in suggestion.note) == (lightest.Ix < find(start).Ix)
    again = check_of(with_shape(model, suggestion.shape))
    assert (again.ratio, again.suggestion) == (approx(suggestion.ratio), None)


@pytest.mark.parametrize(
    ("start", "force", "series"), [("W14X132", 300, "W14"), ("W8X31", 400, "W8"), ("W6X25", 235, "W")]
)
def test_a_column_keeps_its_depth_if_it_can(start, force, series):
    shapes = (shape for shape in by_weight("W") if shape.name.startswith(series))
    lightest = next(shape for shape in shapes if compression(shape, A992, LRFD, 120, 120, 120).available >= force)
    suggestion = check_of(strut(force, 120, shape=start)).suggestion
    assert (suggestion.shape, "No W6 passes" in suggestion.note) == (lightest.name, series == "W")


@pytest.mark.parametrize("start", ["W27X94", "W16X36"])
def test_a_beam_is_kept_stiff_enough(start):
    model = span({"kind": "live"} | uniform(-0.07), member={"Lb": 0}, shape=start)
    model["design"] = design(deflection={"live": 360})
    suggestion = check_of(model).suggestion
    needed = 5 * 0.07 * 420**3 * 360 / (384 * 29000)
    assert suggestion.shape == next(shape.name for shape in by_weight("W") if shape.Ix > 1.03 * needed)
    assert "Deflection" in suggestion.note
    assert design_of(with_shape(model, suggestion.shape)).verdict is Verdict.PASSES


def test_a_column_is_kept_stiff_enough_for_drift():
    model = post({"wind": {"fx": 10}}, section={"shape": "W14X132"}, design=design(drift=400))
    suggestion = check_of(model).suggestion
    assert "drift" in suggestion.note and suggestion.ratio < 0.5
    assert design_of(with_shape(model, suggestion.shape)).verdict is Verdict.PASSES


def test_the_pieces_of_a_span_and_the_members_of_a_section_get_one_shape():
    nodes = {"A": [0, 0], "B": [30, 0], "C": [240, 0], "D": [0, 99], "E": [120, 99]}
    members = {name: {"Lb": 0} for name in ("AB", "BC", "DE")}
    found = design_of(loaded(nodes, members, dict.fromkeys("ACDE", "pinned"), uniform(-0.2, *members)))
    end, middle, short = (find(check.suggestion.shape) for check in found.checks.values())
    assert end == middle and short.weight < middle.weight
    assert found.weights[0].suggestion.shape == middle.name


def test_no_shape_is_offered_if_none_passes():
    suggestion = check_of(span(uniform(-2.0), supports=PINNED, shape="Pipe12XS")).suggestion
    assert suggestion.shape is None and "No Pipe shape passes" in suggestion.note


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
