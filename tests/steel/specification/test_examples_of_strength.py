"""The chapters against AISC's published figures, and against figures recomputed by a separate script."""

import csv
from math import inf
from pathlib import Path

import pytest
from plnframe.steel.catalogue import by_weight, find
from plnframe.steel.specification.d_tension import tension
from plnframe.steel.specification.e_axial import compression, cross_section_strength
from plnframe.steel.specification.f_flexure import flexure, moment_gradient
from plnframe.steel.specification.gh_shear_combined import (
    interaction,
    interaction_equation,
    negligible_torque,
    shear,
    torsion,
)
from plnframe.steel.specification.sheet import Basis
from samples.steel_strengths import A992, LRFD, plates

DATA = Path(__file__).parents[2] / "data" / "aisc_member_strengths"
PUBLISHED = 0.007  # AISC rounds to three figures at every step
RECOMPUTED = 1e-5
DIAGRAMS = {  # the moment along a span of 1, and the ends of the unbraced segment
    "uniform load; whole span": (lambda x: x * (1 - x), 0, 1),
    "uniform load; half span": (lambda x: x * (1 - x), 0, 1 / 2),
    "uniform load; middle third": (lambda x: x * (1 - x), 1 / 3, 2 / 3),
    "uniform load; end third": (lambda x: x * (1 - x), 0, 1 / 3),
    "linear; one end zero": (lambda x: x, 0, 1),
    "linear; equal reverse": (lambda x: 1 - 2 * x, 0, 1),
}


def rows(name):
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def label(row):
    return f"{row['shape']} {row['quantity']} {row['method']}"


def worked(row):
    """The row's figure in kips and feet, and the steps that led to it."""
    quantity = row["quantity"]
    if quantity == "Cb":
        moment, start, end = DIAGRAMS[row["shape"]]
        at = [moment(start + (end - start) * quarter / 4) for quarter in range(5)]
        return moment_gradient(max(at, key=abs), *at[1:4]), []
    name = row["shape"]
    shape = plates("i", *map(float, name[2:].split("/"))) if name.startswith("I:") else find(name)
    code = "AISC 360-16" if row.get("options") == "edition=16" else "AISC 360-22"
    member = shape, A992._replace(Fy=float(row["Fy"])), Basis(code, "ASD" if row["method"] == "ASD" else "LRFD")
    Lcx, Lcy, Lcz, Lb, Lv, Mrx, Mry = (
        12 * float(row[key] or 0) for key in ("Lcx", "Lcy", "Lcz", "Lb", "Lv", "Mrx", "Mry")
    )
    strengths = {
        "Pt": lambda: tension(*member),
        "Pc": lambda: compression(*member, Lcx, Lcy, Lcz),
        "Mcx": lambda: flexure(*member, "x", Lb, float(row["Cb"] or 1)),
        "Mcy": lambda: flexure(*member, "y", Lb),
        "Vcx": lambda: shear(*member, "x", Lv or inf),
        "Vcy": lambda: shear(*member, "y"),
    }
    if quantity in strengths:
        strength = strengths[quantity]()
        return strength.available / (12 if quantity[0] == "M" else 1), strength
    if quantity == "H1":
        Pr = float(row["Pr"])
        Pc, Mcx, Mcy = (strengths[key]().available for key in ("Pc" if Pr > 0 else "Pt", "Mcx", "Mcy"))
        if "governs" in row:
            assert interaction_equation(Pr, Pc) == row["governs"]
        return interaction(Pr, Pc, Mrx, Mcx, Mry, Mcy), None
    if quantity == "Pns":
        return cross_section_strength(*member[:2]), None
    if quantity == "Fez":
        return strengths["Pc"]().sheet["Fez"], None
    return flexure(*member, "x", 1e5).sheet[quantity] / 12, None  # Lp or Lr


@pytest.mark.parametrize("row", rows("published.csv"), ids=label)
def test_published_figure(row):
    assert worked(row)[0] == pytest.approx(float(row["published"]), rel=PUBLISHED)


@pytest.mark.parametrize("row", [row for row in rows("recomputed.csv") if row["options"] != "shift=True"], ids=label)
def test_recomputed_figure_and_its_equation(row):
    value, strength = worked(row)
    assert value == pytest.approx(float(row["recomputed"]), rel=RECOMPUTED)
    if not strength:
        return
    governs = row["governs"].replace("F7.4(b)", "F7-8").replace("F7.4(c)", "F7-9").replace("G5-2", "G5-2a").split()
    assert set(governs) - {"E7"} <= {step.clause for step in strength.steps()}
    if row["quantity"] == "Pc":
        assert strength.equation == ("E7-1" if "E7" in governs else "E4-1" if "E4-2" in governs else "E3-1")
    elif row["quantity"][0] == "M":
        assert [strength.equation] == governs


def test_the_other_reading_of_se_follows_from_our_effective_width_and_gives_more():
    """The Commentary takes the lost width off the compression flange only, and moves the neutral axis."""
    (row,) = (row for row in rows("recomputed.csv") if row["options"] == "shift=True")
    shape, (ours, strength) = find(row["shape"]), worked(row)
    lost, arm = (shape.b - strength.sheet["be"]) * shape.tf, (shape.d - shape.tf) / 2
    shift = lost * arm / (shape.A - lost)
    inertia = shape.Ix - lost * (shape.tf**2 / 12 + arm**2) - (shape.A - lost) * shift**2
    theirs = 0.9 * 50 * inertia / (shape.d / 2 + shift) / 12
    assert theirs == pytest.approx(float(row["recomputed"]), rel=RECOMPUTED)
    assert ours < theirs


def test_the_shapes_with_noncompact_flanges_are_those_of_the_user_note_to_f2():
    shapes = [shape for family in ("W", "S", "M") for shape in by_weight(family)]
    assert {shape.name for shape in shapes if flexure(shape, A992, LRFD, "x", 0).equation != "F2-1"} == {
        "W21X48", "W14X99", "W14X90", "W12X65", "W10X12", "W8X31", "W8X10", "W6X15", "W6X9", "W6X8.5", "M4X6",
    }  # fmt: skip


def test_the_shapes_outside_g2_1a_are_those_of_its_user_note():
    strengths = {
        shape.name: shear(shape, A992, LRFD, "x") for family in ("W", "S", "HP") for shape in by_weight(family)
    }
    assert {name for name, strength in strengths.items() if strength.available < strength.nominal} == {
        "W44X230", "W40X149", "W36X135", "W33X118", "W30X90", "W24X55", "W16X26", "W12X14",
    }  # fmt: skip


def test_the_webs_that_buckle_in_shear_are_those_of_the_user_notes_to_g2_1b_and_g6():
    shapes = [shape for family in ("W", "S", "M", "HP") for shape in by_weight(family)]
    assert {shape.name for shape in shapes if shear(shape, A992, LRFD, "x").sheet["Cv1"] < 1} == {
        "M12.5X12.4", "M12.5X11.6", "M12X11.8", "M12X10.8", "M12X10", "M10X8", "M10X7.5",
    }  # fmt: skip
    assert {shear(shape, A992._replace(Fy=70), LRFD, "y").sheet["Cv2"] for shape in shapes} == {1}


@pytest.mark.parametrize(
    ("name", "Fy", "method", "published"),
    [
        ("HSS6X4X1/4", 46, "LRFD", 251),
        ("HSS6X4X1/4", 46, "ASD", 167),
        ("HSS5.000X0.250", 42, "LRFD", 180),
        ("HSS5.000X0.250", 42, "ASD", 120),
    ],
)
def test_published_torsional_strength(name, Fy, method, published):
    """Design Examples H.5A (version 14.0) and H.5B (13.0) in kip-in, as STAAD.Pro's verification pages quote them."""
    member = find(name), A992._replace(Fy=Fy), Basis("AISC 360-22", method)
    assert torsion(*member, 168).available == pytest.approx(published, rel=PUBLISHED)
    assert negligible_torque(*member) == pytest.approx(0.2 * published, rel=PUBLISHED)


def test_published_buckling_stresses_in_torsion():
    """Example H.5B again. Neither governs."""
    sheet = torsion(find("HSS5.000X0.250"), A992, LRFD, 168).sheet
    assert [sheet["Fcr_a"], sheet["Fcr_b"]] == pytest.approx([133, 175], rel=PUBLISHED)
