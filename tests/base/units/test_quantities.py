"""The reading of one quantity."""

import random
import re
from math import isfinite, pi
from pathlib import Path

import pytest
from plnframe.base import units as dim
from plnframe.base.units import INCHES, KIPS, UNITS, QuantityError, in_model_units, in_si, parse

# To seven digits, as in NIST Special Publication 811, appendix B.
IN_SI = {
    "1 ft": (dim.LENGTH, 0.3048),
    "1 yd": (dim.LENGTH, 0.9144),
    "1 in4": (dim.INERTIA, 4.162314e-7),
    "1 kip": (dim.FORCE, 4448.222),
    "1 kgf": (dim.FORCE, 9.80665),
    "1 lb-ft": (dim.MOMENT, 1.355818),
    "1 plf": (dim.FORCE_PER_LENGTH, 14.59390),
    "1 pli": (dim.FORCE_PER_LENGTH, 175.1268),
    "1 ksi": (dim.STRESS, 6.894757e6),
    "1 psf": (dim.STRESS, 47.88026),
    "1 slug": (dim.MASS, 14.59390),
    "1 lbm/ft3": (dim.DENSITY, 16.01846),
    "1 deg": (dim.RADIANS, 1.745329e-2),
    "1 degF": (dim.TEMPERATURE, 0.5555556),
}
SAME = [
    ("12 ft 6 in", "150 in", "12'6\"", "12'-6\"", "12' - 6\"", "12ft6in", "3810 mm", "381 cm", "12.5'", "12 1/2 ft"),
    ("-0 ft 6 1/2 in", "-6.5 in", "-6-1/2 in", "\u221213/2 in", '-6.5"'),
    ("500 in4", "500 in^4", "500 in⁴", "500 in**4", "5e2 in2-in2"),
    ("2 kNm", "2 kN m", "2 kN·m", "2 kN.m", "2e6 Nmm", ".002 MN*m"),
    ("3 kNm2", "3 kN-m2"),
    ("1 klf", "1000 plf", "1 k/ft", "1 kip per ft", "1 kips / foot"),
    ("1 kli", "12 klf"),
    ("1 ksi", "1000 psi", "144 ksf", "72 tsf", "12 kip/ft/in"),
    ("1 GPa", "1000 MPa", "1000 N/mm²", "1e6 kPa", "1e9 Pa"),
    ("1 pci", "1728 pcf", "1.728 kcf", "0.001 kci", "1 lb/in3"),
    ("1 t", "1000 kg", "1 kN-s2/m"),
    ("1 tf", "1000 kgf"),
    ("9e-6 /degC", "9e-6/K", "5e-6 1/°F", "5e-6 per F", "5e-6 degF^-1"),
    ("50 Hz", "0.05 /ms", "50 /s"),
    ("1 rad", "1000 mrad"),
]


@pytest.mark.parametrize("text", IN_SI)
def test_sizes_are_the_published_ones(text):
    dimension, size = IN_SI[text]
    assert in_model_units(text, dimension, "N", "m") == pytest.approx(size, rel=5e-7)


@pytest.mark.parametrize("texts", SAME, ids=lambda texts: texts[0])
def test_ways_of_writing_one_quantity_agree_exactly(texts):
    assert len({parse(text) for text in texts}) == 1


def test_a_quantity_comes_in_the_models_units():
    assert in_model_units("29000 ksi", dim.STRESS, "kip", "ft") == 4_176_000
    assert in_model_units("7850 kg/m3", dim.DENSITY, "N", "mm") == 7.85e-9
    assert in_model_units("45 deg", dim.DEGREES, "N", "m") == 45
    assert in_model_units("1 rad", dim.DEGREES, "N", "m") == pytest.approx(180 / pi)
    assert in_model_units("1 kN-m/deg", dim.ROTATIONAL_STIFFNESS, "kN", "m") == pytest.approx(180 / pi)
    assert in_model_units("10 degC", dim.TEMPERATURE, "kip", "ft") == 18
    assert in_model_units("0.001 rad/in", dim.CURVATURE, "kip", "ft") == 0.012


@pytest.mark.parametrize(
    "text",
    [
        *("1,200 mm", "12 ft -6 in", "12 ft 14 in", "12 ft 6", "1/0 in", "1 3/2 in", "1 200 mm", "1.2.3 m", "2 ton"),
        *("3 M", "1e999 m", "1e-999 m", "1e1000 m", "nan m", "3 m/", "3 -m", "3 m22", "3 m2/m-rad", "3 kip", "1" * 99),
    ],
)
def test_what_is_not_clearly_a_length_is_refused(text):
    with pytest.raises(QuantityError):
        in_model_units(text, dim.LENGTH, "kN", "m")


def test_random_quantities_agree_with_plain_arithmetic():
    rng = random.Random(1967)
    for _ in range(600):
        force, to_force = rng.choices([*KIPS], k=2)
        length, to_length = rng.choices([*INCHES], k=2)
        power, value = rng.choice([-3, -2, -1, 1, 2]), rng.uniform(-9, 9) * 10.0 ** rng.randint(-20, 20)
        joint = rng.choice(["/", " / "] if power < 0 else ["-", "*", " ", "·"])
        text = f"{value!r}{rng.choice(['', ' ', '  '])}{force}{joint}{length}{rng.choice(['', '^'])}{abs(power)}"
        found = in_model_units(text, dim.Dimension("", "", 1, power), to_force, to_length)
        expected = value * in_si(force, length, 1, power) / in_si(to_force, to_length, 1, power)
        assert found == pytest.approx(expected, rel=1e-13, abs=0), text


def test_any_text_gives_a_finite_number_or_a_clear_error():
    rng, read = random.Random(4), 0
    pieces, texts = [*"0123456789 -+./*^e'\"²⁴°%,_\n\0٣½", "e400", "e-400", *UNITS], [t for ts in SAME for t in ts]
    for _ in range(3000):
        characters = list(rng.choice(texts))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(characters) + 1)
            characters[place : place + rng.randint(0, 1)] = rng.choices(pieces, k=rng.randint(0, 2))
        text = "".join(characters)
        try:
            assert isfinite(in_model_units(text, dim.Dimension("", "", *parse(text).powers), "kip", "ft")), text
            read += 1
        except QuantityError as error:
            assert error.args[0] and error.args[1]
    assert 200 < read < 2500


def test_each_example_has_its_dimension_and_each_unit_is_documented():
    for each in vars(dim).values():
        if isinstance(each, dim.Dimension) and each not in dim.BY_CONTEXT:
            assert parse(each.example).powers == each.powers
    assert {*UNITS} <= {
        *re.findall(r"`([^`\s]+)`", (Path(__file__).parents[3] / "docs/reference/model-file.md").read_text("utf-8"))
    }
