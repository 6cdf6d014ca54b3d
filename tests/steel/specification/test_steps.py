"""Every line of a sheet can be followed with a calculator, and says the same in any units."""

import math
import re
from itertools import product

import numpy as np
import pytest
from plnframe.model.schema import Units
from plnframe.steel.catalogue import find, from_plates
from plnframe.steel.specification.d_tension import tension
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure, moment_curve, moment_gradient, moment_gradient_steps
from plnframe.steel.specification.gh_shear_combined import (
    interaction,
    interaction_equation,
    interaction_steps,
    shear,
    torsion,
)
from plnframe.steel.specification.sheet import Basis, Steel
from plnframe.steel.tables.calculation import Working
from samples.steel_strengths import A992, LRFD, plates, tube

CALCULATOR = 5e-4  # the numbers are printed to five figures, and some lines take differences
KILONEWTONS, METRES = 4.4482216152605, 0.0254  # in a kip and in an inch
NAMES = "W14X90", "W16X26", "M12X10", "IPE400", "HSS10X6X3/16", "HSS12X8X3/16", "HSS20X4X1/4", "HSS20.000X0.250"
SHAPES = [
    *map(find, NAMES), plates("i", 12, 16, 0.3125, 0.25), plates("i", 20, 20, 0.25, 0.25), tube(24, 0.12),
    plates("box", 4, 12, 0.25, 0.375),
]  # fmt: skip
OTHER_NAMES = "C10X15.3", "WT6X7", "WT7X45", "2L5X3X1/4SLBB", "L6X6X5/16", "L5X3X1/4", "L8X4X1/2"
OTHERS = [
    *map(find, OTHER_NAMES), plates("tee", 10, 14, 0.25, 0.25), plates("i", 61, 16, 0.625, 0.5),
    plates("i", 61, 16, 0.4, 0.375), from_plates("rectangle", {"depth": 6, "width": 1}, "in"),
    from_plates("circle", {"diameter": 1}, "in"),
]  # fmt: skip
BASES = LRFD, Basis("AISC 360-16", "ASD")


def strengths(shape, steel, basis, inch=1.0):
    member = shape, steel, basis
    yield from (tension(*member), torsion(*member), torsion(*member, 90 * inch), shear(*member, "x", 90 * inch))
    yield from (shear(*member, axis) for axis in "xy")
    for length in (0, 40 * inch, 200 * inch, 9000 * inch):
        yield compression(*member, length, length / 2, length)
        yield compression(*member, length, length, length)
        yield from (flexure(*member, axis, length, 1.14) for axis in "xy")
        if shape.form in ("tee", "double_angle"):
            yield flexure(*member, "x", length, side="heel")
        if shape.form == "i":
            yield flexure(*member, "x", length, taper=[shape])


def in_metric(shape, basis):
    return strengths(shape.in_unit("m"), Steel(*(each * KILONEWTONS / METRES**2 for each in A992)), basis, METRES)


def on_a_calculator(numbers):
    keys = {"\N{MULTIPLICATION SIGN}": "*", "²": "**2", "³": "**3", "^": "**", "√": "sqrt", "π": "pi", "≤": "<="}
    typed = "".join(keys.get(key, key) for key in numbers)
    assert not re.search(r"[^\W\d]", re.sub(r"sqrt|pi|min|max|abs|(?<=\d)e", "", typed)), f"a symbol is in {numbers}"
    return eval(typed, {"sqrt": math.sqrt, "pi": math.pi})


def follow(steps):
    for step in steps:
        if step.value is None:
            assert on_a_calculator(step.numbers) is True, step
        elif step.formula:
            assert on_a_calculator(step.numbers) == pytest.approx(step.value, rel=CALCULATOR), step


def test_every_line_can_be_followed_and_every_equation_is_reached():
    seen = set()
    for shape, basis in product(SHAPES, BASES):
        for strength in strengths(shape, A992, basis) if basis is LRFD else in_metric(shape, basis):
            steps = strength.steps()
            follow(steps)
            assert steps[-1].value == strength.available
            assert strength.equation in {step.clause for step in steps}
            seen |= {step.clause for step in steps}
    equations = """D2-1 E3-1 E3-2 E3-3 E3-4 E4-1 E4-2 E7-1 E7-2 E7-3 E7-5 E7-7 F2-1 F2-2 F2-3 F2-4 F2-5 F2-6 F3-1 F3-2
        F6-1 F6-2 F6-3 F6-4 F7-1 F7-2 F7-3 F7-4 F7-6 F7-8 F7-9 F7-10 F7-11 F7-12 F7-13 F8-1 F8-2 F8-3 F8-4 G2-1 G2-2
        G2-3 G2-4 G2-9 G2-10 G2-11 G4-1 G5-1 G5-2a G5-2b G6-1 H3-1 H3-2a H3-2b H3-3 H3-4 H3-5 H3-7 H3-8
        F4-11"""
    assert {clause for clause in seen if "-" in clause} == set(equations.split())


def test_the_lines_of_the_other_shapes_can_be_followed_and_printed():
    seen = set()
    for shape in OTHERS:
        found = strengths(shape, A992._replace(Fu=55), LRFD)
        distinct = {(one.nominal, "Mn_LTB" in one.sheet and one.sheet["Mn_LTB"]): one for one in found}
        for strength in distinct.values():
            follow(steps := strength.steps())
            assert steps[-1].value == strength.available
            seen |= {line.clause for line in Working(steps, Units("kip", "in")).lines}
    equations = """D2-2 E4-3 E4-4 E5-1 E5-2 E6-1 F2-8b F4-2 F4-3 F4-13 F5-2 F5-3 F5-9 F9-6 F9-7 F9-13 F9-14 F9-15 F9-18
        F9-19 F10-2 F10-3 F10-4 F10-5a F10-6 F11-2 F11-3 F11-4 G3-1 H2-1 DG25"""
    assert set(equations.split()) - seen == set()


@pytest.mark.parametrize("shape", SHAPES + OTHERS, ids=lambda shape: shape.name or shape.form)
def test_each_line_converts_from_kips_and_inches_by_its_dimension(shape):
    """So every ratio is the same in kN and m, and each line is printed with the right unit."""
    for customary, metric in zip(strengths(shape, A992, LRFD), in_metric(shape, LRFD), strict=True):
        assert metric.equation == customary.equation
        for one, other in zip(customary.steps(), metric.steps(), strict=True):
            size = KILONEWTONS**one.dimension.force * METRES**one.dimension.length
            assert other.formula == one.formula
            assert one.value is None or math.isclose(other.value / size, one.value, rel_tol=1e-11, abs_tol=1e-12), one


def test_a_line_reads_like_the_specification():
    step = compression(find("W14X132"), A992, LRFD, 0, 360, 0).steps()[0]
    assert step[:4] == ("E3-4", "Fey", "π² E / (Lcy / ry)²", "π² \N{MULTIPLICATION SIGN} 29000 / (360 / 3.76)²")


def test_each_edition_has_its_own_symbols_and_numbers():
    for code, stress, equation in (("AISC 360-16", "Fcr", "F7-10"), ("AISC 360-22", "Fn", "F7-8")):
        member = find("HSS12X2X3/16"), A992, Basis(code, "LRFD")
        assert compression(*member, 60, 60, 60).steps()[-2].formula == f"{stress} Ae"
        assert flexure(*member, "x", 120).equation == equation


def test_the_lines_of_h1_give_the_ratio_that_arrays_do():
    forces = np.array(list(product((0, -19.9, 20, 70), (0, -30), (0, 8))))
    ratios = interaction(forces[:, 0], 100, forces[:, 1], 90, forces[:, 2], 40)
    for (Pr, Mrx, Mry), ratio in zip(forces, ratios, strict=True):
        steps = interaction_steps(Pr, 100, Mrx, 90, Mry, 40)
        follow(steps)
        assert (steps[-1].clause, steps[-1].value) == (interaction_equation(Pr, 100), pytest.approx(ratio))
    assert interaction([19.9, 20], 100, 45, 90) == pytest.approx([0.5995, 0.2 + 4 / 9])


def test_the_line_of_cb_gives_what_arrays_do():
    moments = np.array([[-9, 2, 4, -1], [5, 5, 5, 5], [0, 0, 0, 0]])
    assert moment_gradient(*moments.T) == pytest.approx([112.5 / 47.5, 1, 1])
    for each in moments:
        follow(steps := moment_gradient_steps(*each))
        assert steps[-1].value == pytest.approx(moment_gradient(*each))


def test_a_moment_curve_gives_what_the_chapter_does_at_any_cb():
    factors = [1, 1.14, 2.27, 5]
    for shape, basis, axis, Lb in product(SHAPES, BASES, "xy", (0, 200, 9000)):
        worked = [flexure(shape, A992, basis, axis, Lb, Cb).available for Cb in factors]
        assert moment_curve(shape, A992, basis, axis, Lb).available(factors) == pytest.approx(worked, rel=1e-12)
