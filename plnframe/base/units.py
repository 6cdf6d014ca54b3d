"""Dimensions, every unit's exact size, and reading a quantity such as "29000 ksi"."""

import re
from fractions import Fraction
from functools import lru_cache
from math import pi, prod
from typing import NamedTuple

# The inch is 0.0254 m and the pound-force 4.4482216152605 N, both exactly.
INCHES = {"in": 1.0, "ft": 12.0, "mm": 1 / 25.4, "cm": 1 / 2.54, "m": 1 / 0.0254}
_KIPS_IN_NEWTON = 1 / 4448.2216152605
KIPS = {
    "kip": 1.0,
    "lb": 1e-3,
    "N": _KIPS_IN_NEWTON,
    "kN": 1e3 * _KIPS_IN_NEWTON,
    "MN": 1e6 * _KIPS_IN_NEWTON,
}


def are_known(force: str, length: str) -> bool:
    """Whether both units have a size here. Any others are only labels."""
    return force in KIPS and length in INCHES


def in_si(force: str, length: str, force_power: int, length_power: int) -> float:
    """The size of a derived unit in newtons and metres.

    That of a ksi is `in_si("kip", "in", 1, -2)`.
    """
    return (KIPS[force] / KIPS["N"]) ** force_power * (INCHES[length] / INCHES["m"]) ** length_power


def gravity(length: str) -> float:
    """Standard gravity, 9.80665 m/s², in this unit of length and seconds."""
    return 9.80665 * INCHES["m"] / INCHES[length]


class Dimension(NamedTuple):
    """What a number measures, as powers of the base quantities. Mass is force over acceleration.

    `example` is a quantity of this dimension, for error messages. An angle is held in radians
    unless `in_degrees`.
    """

    name: str
    example: str
    force: int = 0
    length: int = 0
    time: int = 0
    temperature: int = 0
    angle: int = 0
    in_degrees: bool = False

    @property
    def powers(self) -> tuple[int, ...]:
        return self.force, self.length, self.time, self.temperature, self.angle


RATIO = Dimension("a pure number", "2 %")
LENGTH = Dimension("a length", "12 ft 6 in", length=1)
AREA = Dimension("an area", "14.1 in2", length=2)
SECTION_MODULUS = Dimension("a length cubed", "70 in3", length=3)
INERTIA = Dimension("a length to the fourth power", "500 in4", length=4)
WARPING = Dimension("a length to the sixth power", "2240 in6", length=6)
CURVATURE = Dimension("a curvature", "0.002 /m", length=-1)
FORCE = Dimension("a force", "20 kip", force=1)
MOMENT = Dimension("a moment", "150 kip-ft", force=1, length=1)
RIGIDITY = Dimension("a force times a length squared", "4e6 kN-m2", force=1, length=2)
FORCE_PER_LENGTH = Dimension("a force per length", "1.2 kip/ft", force=1, length=-1)
STRESS = Dimension("a force per area", "50 ksi", force=1, length=-2)
FORCE_PER_VOLUME = Dimension("a force per volume", "110 pcf", force=1, length=-3)
DEGREES = Dimension("an angle", "30 deg", angle=1, in_degrees=True)
RADIANS = Dimension("an angle", "0.01 rad", angle=1)
ROTATIONAL_STIFFNESS = Dimension(
    "a moment per angle", "5000 kip-ft/rad", force=1, length=1, angle=-1
)
TEMPERATURE = Dimension("a change of temperature", "50 degF", temperature=1)
TEMPERATURE_GRADIENT = Dimension(
    "a change of temperature per length", "20 degC/m", temperature=1, length=-1
)
EXPANSION = Dimension("a strain per degree", "6.5e-6 /degF", temperature=-1)
TIME = Dimension("a time", "0.5 s", time=1)
FREQUENCY = Dimension("a frequency", "3 Hz", time=-1)
ACCELERATION = Dimension("an acceleration", "9.81 m/s2", length=1, time=-2)
MASS = Dimension("a mass", "500 kg", force=1, length=-1, time=2)
MASS_PER_LENGTH = Dimension("a mass per length", "60 kg/m", force=1, length=-2, time=2)
DENSITY = Dimension("a mass per volume", "7850 kg/m3", force=1, length=-4, time=2)
ROTARY_INERTIA = Dimension("a mass times a length squared", "40 kg-m2", force=1, length=1, time=2)

# A curve's numbers take their dimensions from what it is used for: a support, a foundation or
# bending.
CURVE_DEFORMATION = Dimension("a curve's deformation", "")
CURVE_RESISTANCE = Dimension("a curve's resistance", "")
CURVE_STIFFNESS = Dimension("a curve's stiffness", "")
# Only the products of a polynomial's constants have a dimension, so each is a plain number.
FITTED = Dimension("a fitted constant", "")
BY_CONTEXT = (CURVE_DEFORMATION, CURVE_RESISTANCE, CURVE_STIFFNESS, FITTED)


# Every unit that a quantity may carry, with its exact size in newtons, metres, seconds, kelvins and
# radians.
#
# This is a table and not a units library for two reasons. A library takes longer to start than a
# small frame takes to solve. And it reads the words as a physicist does: lb is a mass, a radian is
# no dimension, and klf and pcf are unknown.


class Measure(NamedTuple):
    """A unit or a quantity.

    Its size is a fraction, so that 12 ft 6 in is 150 in with no round-off.
    """

    size: Fraction
    powers: tuple[int, ...]  # as in Dimension.powers

    def times(self, other: "Measure", exponent: int = 1) -> "Measure":
        powers = tuple(
            own + exponent * its for own, its in zip(self.powers, other.powers, strict=True)
        )
        return Measure(self.size * other.size**exponent, powers)


# The inch, the pound and standard gravity are exact by definition.
_INCH, _POUND_MASS, _GRAVITY = Fraction("0.0254"), Fraction("0.45359237"), Fraction("9.80665")
_FOOT, _POUND = 12 * _INCH, _POUND_MASS * _GRAVITY
_KIP = 1000 * _POUND

_SIZES: dict[Dimension, dict[str, Fraction | int]] = {
    LENGTH: {
        "in inch inches": _INCH,
        "ft foot feet": _FOOT,
        "yd": 3 * _FOOT,
        "mm": Fraction(1, 1000),
        "cm": Fraction(1, 100),
        "m": 1,
    },
    FORCE: {
        "lb lbs lbf": _POUND,
        "kip kips k": _KIP,
        "N": 1,
        "kN": 10**3,
        "MN": 10**6,
        "kgf": _GRAVITY,
        "tf": 1000 * _GRAVITY,
    },
    FORCE_PER_LENGTH: {
        "plf": _POUND / _FOOT,
        "klf": _KIP / _FOOT,
        "pli": _POUND / _INCH,
        "kli": _KIP / _INCH,
    },
    STRESS: {
        "psi": _POUND / _INCH**2,
        "ksi": _KIP / _INCH**2,
        "psf": _POUND / _FOOT**2,
        "ksf": _KIP / _FOOT**2,
        "tsf": 2 * _KIP / _FOOT**2,  # the short ton of US soil reports
        "Pa": 1,
        "kPa": 10**3,
        "MPa": 10**6,
        "GPa": 10**9,
    },
    FORCE_PER_VOLUME: {
        "pcf": _POUND / _FOOT**3,
        "kcf": _KIP / _FOOT**3,
        "pci": _POUND / _INCH**3,
        "kci": _KIP / _INCH**3,
    },
    MASS: {"kg": 1, "t tonne tonnes": 1000, "lbm": _POUND_MASS, "slug slugs": _POUND / _FOOT},
    TIME: {"s sec": 1, "ms": Fraction(1, 1000)},
    FREQUENCY: {"Hz": 1},
    RADIANS: {
        "rad radian radians": 1,
        "mrad": Fraction(1, 1000),
        "deg degree degrees °": Fraction(pi) / 180,
    },
    # These are changes of temperature, so they have no offset.
    TEMPERATURE: {"degC °C C K": 1, "degF °F F": Fraction(5, 9)},
    RATIO: {"%": Fraction(1, 100)},
}
UNITS = {
    name: Measure(Fraction(size), dimension.powers)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}


MAX_CHARACTERS = 80  # with three digits to an exponent, this keeps exact arithmetic quick
_LARGEST = Fraction("1e100")  # the schema's limit
_SMALLEST = Fraction("1e-300")  # nearly a float's
_ONE = Measure(Fraction(1), RATIO.powers)

# What a word processor makes of signs, marks and spaces, and the raised digits.
_PLAIN = str.maketrans(
    "\u2212\u2032\u2019\u2033\u201d\xa0\u202f·\u22c5", "-''\"\"  **"
) | str.maketrans({"²": "^2", "³": "^3", "⁴": "^4", "⁶": "^6"})
_FRACTION = r"(?:[0-9]+[ -])?[0-9]+/[0-9]+"  # 3/8, 1 1/2 or 1-1/2
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER_AND_UNIT = re.compile(
    rf"([-+]?)({_FRACTION}|{_DECIMAL}(?:[eE][-+]?[0-9]{{1,3}})?)(?![0-9]) ?(.*)"
)
# A dash between feet and inches is the draughtsman's. One that clings only to the inches might be a
# minus sign.
_FEET_AND_INCHES = re.compile(
    r"([-+]?)([0-9]+) ?(?:'|ft|feet|foot)"
    r"(?: - |-| |)"
    rf"""({_FRACTION}|{_DECIMAL}) ?(?:"|''|in|inch|inches)"""
)
_FACTOR = re.compile(r"( ?[-*./] ?| |)([A-Za-z°%]+)(?:\^(-?[1-9])|([1-9]))?")
_RUN_TOGETHER = re.compile(r"\b([kM]?N)([cm]?m)(?![A-Za-z])")  # kNm, Nmm
_MARKS = {"'": "ft", '"': "in", "''": "in"}
_FORM = 'Write a number and then its unit, such as "-1.2 kip/ft", "500 in4" or "12 ft 6 in".'
_HINTS = {
    (MOMENT.powers, ROTATIONAL_STIFFNESS): "Say per what angle, with /rad or /deg.",
    (FORCE.powers, MASS): "A pound of mass is lbm. A weight counts as mass through mass_from.",
    (
        FORCE_PER_LENGTH.powers,
        MASS_PER_LENGTH,
    ): "A pound of mass is lbm. For a weight, use mass_from.",
    (MASS.powers, FORCE): "The weight of a kilogram is kgf, and that of a tonne tf.",
    (DENSITY.powers, FORCE_PER_VOLUME): "This key takes a weight, not a mass.",
    (
        FORCE_PER_VOLUME.powers,
        DENSITY,
    ): "This key takes a mass, not a weight. A weight goes in unit_weight.",
    (STRESS.powers, FORCE_PER_LENGTH): "Multiply a pressure by the width that it acts on.",
    (FORCE_PER_VOLUME.powers, STRESS): "Multiply a subgrade modulus by the member's width.",
}


class QuantityError(ValueError):
    """A text is not the number or quantity that is wanted. Its arguments are cause and remedy."""


def looks_like_quantity(text: str) -> bool:
    """Whether the text starts as a number does, and is more than a number."""
    plain = text.translate(_PLAIN).strip()
    return bool(re.match(r"[-+]?\.?[0-9]", plain)) and not re.fullmatch(r"[-+.0-9eE]+", plain)


@lru_cache(maxsize=4096)
def parse(text: str) -> Measure:
    """The quantity's size in SI units, and its dimension."""
    if len(text) > MAX_CHARACTERS:
        raise QuantityError(
            f"a quantity is longer than the limit of {MAX_CHARACTERS} characters", _FORM
        )
    plain = " ".join(text.translate(_PLAIN).split())
    if found := _FEET_AND_INCHES.fullmatch(plain):
        sign, feet, inches = found[1], int(found[2]), _number(found[3], text)
        if inches >= 12:
            raise QuantityError(
                f"'{text}' has 12 inches or more after its feet", "Check it, or give inches alone."
            )
        amount, unit = 12 * feet + inches, UNITS["in"]
    elif re.search("[0-9],[0-9]", plain):
        raise QuantityError(
            f"'{text}' has a comma in its number",
            "Use a decimal point, and no commas for thousands.",
        )
    elif (found := _NUMBER_AND_UNIT.fullmatch(plain)) and found[3]:
        sign, amount, unit = found[1], _number(found[2], text), _unit(found[3])
    else:
        raise QuantityError(f"'{text}' is not a number with a unit", _FORM)
    return Measure((-amount if sign == "-" else amount) * unit.size, unit.powers)


def _number(digits: str, text: str) -> Fraction:
    if "/" not in digits:
        return Fraction(digits)
    *whole, above, below = map(int, re.split("[ /-]", digits))
    if below == 0 or (whole and above >= below):
        raise QuantityError(
            f"'{text}' has a fraction that cannot be read", 'Write it as "3/8 in" or "1 1/2 in".'
        )
    return sum(whole) + Fraction(above, below)


@lru_cache(maxsize=256)
def _unit(given: str) -> Measure:
    """A product of units, and then any that divide it, each after its own slash."""
    words = _RUN_TOGETHER.sub(r"\1-\2", _MARKS.get(given, given))
    words = re.sub(r"^1 ?/|^per |(?<= )per ", "/", words).replace("**", "^")
    unit, place, is_dividing = _ONE, 0, False
    while place < len(words):
        found = _FACTOR.match(words, place)
        if not found or (found[1] not in ("", "/", "/ ") if place == 0 else not found[1]):
            raise QuantityError(f"'{given}' is not a unit", _FORM)
        if is_dividing and "/" not in found[1]:
            remedy = 'Give each unit that divides its own slash, as in "kip/ft/in".'
            raise QuantityError(f"it is not clear what divides what in '{given}'", remedy)
        if found[2] not in UNITS:
            raise QuantityError(f"there is no unit '{found[2]}'", _unit_remedy(found[2]))
        is_dividing, exponent = "/" in found[1], int(found[3] or found[4] or 1)
        unit = unit.times(UNITS[found[2]], -exponent if is_dividing else exponent)
        place = found.end()
    return unit


def _unit_remedy(word: str) -> str:
    if word.lower() in ("ton", "tons"):
        return "Tons differ: use kip or tf for a force, or t for a mass."
    if same := [name for name in UNITS if name.lower() == word.lower()]:
        return f"Did you mean '{same[0]}'? Capitals matter in a unit."
    return (
        "Use units such as in, ft, mm, m, lb, kip, kN, klf, psf, ksi, MPa, pcf, kg, deg, rad, "
        "degF and degC."
    )


def has_dimension(quantity: Measure, dimension: Dimension) -> bool:
    """Whether the quantity will do for a key of this dimension.

    A curvature may also be an angle per length.
    """
    if dimension == CURVATURE and quantity.powers == UNITS["rad"].times(UNITS["m"], -1).powers:
        return True
    return quantity.powers == dimension.powers


def in_model_units(text: str, dimension: Dimension, force: str, length: str) -> float:
    """The quantity as a plain number, in a model with these units of force and length."""
    quantity = parse(text)
    if not has_dimension(quantity, dimension):
        raise _wrong_dimension(text, quantity, dimension)
    number = quantity.size / _model_unit(dimension, force, length)
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise QuantityError(
            f"'{text}' is too large or too small to work with", "Check its exponent."
        )
    return float(number)


@lru_cache(maxsize=256)
def _model_unit(dimension: Dimension, force: str, length: str) -> Fraction:
    """Time is in seconds.

    Temperature is in degrees Fahrenheit beside inches or feet, and otherwise Celsius.
    """
    bases = (
        force,
        length,
        "s",
        "degF" if length in ("in", "ft") else "degC",
        "deg" if dimension.in_degrees else "rad",
    )
    return Fraction(
        prod(UNITS[base].size ** power for base, power in zip(bases, dimension.powers, strict=True))
    )


def _wrong_dimension(text: str, quantity: Measure, wanted: Dimension) -> QuantityError:
    known = (value for value in globals().values() if isinstance(value, Dimension))
    given = next((other.name for other in known if other.powers == quantity.powers), None)
    cause = (
        f"'{text}' is {given}, but {wanted.name} is needed"
        if given
        else f"'{text}' is not {wanted.name}"
    )
    hint = _HINTS.get((quantity.powers, wanted), "")
    return QuantityError(cause, f'Give {wanted.name}, such as "{wanted.example}". {hint}'.rstrip())
