"""Rupture, channels, tees, angles, bars, girders and braces against AISC's Design Examples."""

import csv
from dataclasses import replace
from math import acos, sin
from pathlib import Path

from plnframe.steel.catalogue import Details, find, from_plates
from plnframe.steel.specification import angles
from plnframe.steel.specification.b_elements import new_sheet
from plnframe.steel.specification.braces import point_brace
from plnframe.steel.specification.d_tension import rupture, tension
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from plnframe.steel.specification.gh_shear_combined import shear, summed_steps
from plnframe.steel.specification.sheet import Basis
from samples.steel_strengths import A992, plates

DATA = Path(__file__).parents[2] / "data" / "aisc_member_strengths" / "more_shapes.csv"
ROWS = list(csv.DictReader(DATA.read_text(encoding="utf-8").splitlines()))


def shape_named(name, options):
    form, _, sizes = name.partition(":")
    sizes = [float(size) for size in sizes.split("/")] if sizes else []
    if form == "BAR":
        return from_plates("rectangle", {"depth": sizes[0], "width": sizes[1]}, "in")
    if form == "ROD":
        return from_plates("circle", {"diameter": sizes[0]}, "in")
    spacing = float(options["a"]) if "a" in options else None
    if form == "I":
        details = Details(stiffener_spacing=spacing, tension_field="field" in options)
        return replace(plates("i", *sizes), details=details)
    leg = {"none": "both"}.get(options.get("leg"), "long")
    return replace(find(name), details=Details(leg, spacing, snug_tight=False))


def net_area_ratio(shape, options):
    """Ae/Ag of the example's connection, by Table D3.1 of AISC 360-22."""
    given = {key: float(value) for key, value in options.items()}
    if "U" in given:
        return given["U"]
    length, t = given["length"], shape.tf
    if given["case"] == 2:
        holes = given["holes"] * (given["hole"] + 1 / 16) * t
        return (1 - given["xbar"] / length) * (1 - holes / shape.A)
    if given["case"] == 4:
        return (1 - given["xbar"] / length) * 3 * length**2 / (3 * length**2 + given["width"] ** 2)
    plate = given["plate"]
    net = 1 - 2 * (plate + 1 / 16) * t / shape.A
    if shape.form == "tube":
        angle = acos(plate / shape.d)
        xbar = shape.d / 2 * sin(angle) / angle - plate / 2
        return net * (1 + (xbar / length) ** 3.2) ** -10
    b = (shape.bf - plate) / 2
    xbar = b - (2 * b**2 + t * shape.d - 2 * t**2) / (2 * shape.d + 4 * b - 4 * t)
    return net * (1 - xbar / length)


def worked(row):
    """The row's figure, in kips and feet."""
    options = dict(option.split("=") for option in row["options"].split())
    shape, quantity = shape_named(row["shape"], options), row["quantity"]
    steel = A992._replace(Fy=float(row["Fy"]), Fu=float(row["Fu"] or "inf"))
    basis = Basis(f"AISC 360-{options.get('edition', 22)}", row["method"].replace("-", "LRFD"))
    member = shape, steel, basis
    Lcx, Lcy, Lcz, Lb, Mrx, Mrw, Mrz = (
        12 * float(row[key] or 0) for key in ("Lcx", "Lcy", "Lcz", "Lb", "Mrx", "Mrw", "Mrz")
    )
    Cb = float(row["Cb"] or 1)
    side = "heel" if "tension" in (options.get("toe"), options.get("stem")) else "toe"
    lengths = (Lcx,) * 3 if shape.form == "angle" else (Lcx, Lcy, Lcz)
    if quantity == "Pt":
        return tension(*member).available
    if quantity == "Pt_rupture":
        return rupture(*member, net_area_ratio(shape, options)).available
    if quantity in ("Pc", "Pc_eccentric"):
        return compression(*member, *lengths).available
    if quantity in ("Fe", "Fez", "slenderness"):
        symbol = "Fe_FT" if "only" in options else {"slenderness": "λ_long"}.get(quantity, quantity)
        return compression(*member, *lengths).sheet[symbol]
    if quantity in ("Vcx", "Vcy"):
        return shear(*member, quantity[-1]).available
    if quantity in ("Lp", "Lr"):
        return flexure(*member, "x", 1e5).sheet[quantity] / 12
    if quantity in ("Pbr", "beta_br"):
        forces = {"Pr": float(row["Pr"] or 0), "Mr": Mrx, "Cd": float(options.get("Cd", 1))}
        return point_brace(basis, Lb, ho=shape.ho, **forces)[quantity.replace("beta_", "β")]
    if quantity == "H2":
        required = {"w": Mrw, "z": Mrz}
        moments = {axis: (moment, flexure(*member, axis, Lb, Cb).available) for axis, moment in required.items()}
        return summed_steps(0, 1, moments)[-1].value
    if "held" in options:
        sheet = new_sheet(shape, steel).aside(Lb=Lb, Cb=Cb)
        angles.flexure(sheet, shape, "x", side, is_held_at_peak=True)
        return sheet["Mn_LTB"] / 12
    strength = flexure(*member, quantity[-1], Lb, Cb, side)
    if "only" in options:
        return next(step.value for step in strength.steps() if step.clause == options["only"]) / 12
    return strength.available / 12


def test_every_published_figure_is_met_within_a_hundredth():
    errors = {
        (number, row["shape"], row["quantity"]): worked(row) / float(row["published"]) - 1
        for number, row in enumerate(ROWS, start=2)
    }
    assert len(errors) == 134
    assert {row: error for row, error in errors.items() if not abs(error) <= 0.01} == {}
