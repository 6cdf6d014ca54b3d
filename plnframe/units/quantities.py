"""Reading a quantity such as "29000 ksi" or "12 ft 6 in", and giving it in a model's units."""

import re
from fractions import Fraction
from functools import lru_cache
from math import prod

from plnframe.units import dimensions as dim
from plnframe.units.table import UNITS, Measure

MAX_CHARACTERS = 80  # with three digits to an exponent, this keeps exact arithmetic quick
_LARGEST, _SMALLEST = Fraction(10) ** 100, Fraction(10) ** -300  # the schema's limit, and nearly a float's
_ONE = Measure(Fraction(1), dim.RATIO.powers)

# What a word processor makes of signs, marks and spaces, and the raised digits.
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2032": "'", "\u2019": "'", "\u2033": '"', "\u201d": '"', "\xa0": " ", "\u202f": " "}
    | {"²": "^2", "³": "^3", "⁴": "^4", "⁶": "^6", "·": "*", "\u22c5": "*"}
)
_FRACTION = r"(?:[0-9]+[ -])?[0-9]+/[0-9]+"  # 3/8, 1 1/2 or 1-1/2
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER_AND_UNIT = re.compile(rf"([-+]?)({_FRACTION}|{_DECIMAL}(?:[eE][-+]?[0-9]{{1,3}})?)(?![0-9]) ?(.*)")
# A dash between feet and inches is the draughtsman's. One that clings only to the inches might be a minus sign.
_FEET_AND_INCHES = re.compile(
    rf"""([-+]?)([0-9]+) ?(?:'|ft|feet|foot)(?: - |-| |)({_FRACTION}|{_DECIMAL}) ?(?:"|''|in|inch|inches)"""
)
_FACTOR = re.compile(r"( ?[-*./] ?| |)([A-Za-z°%]+)(?:\^(-?[1-9])|([1-9]))?")
_RUN_TOGETHER = re.compile(r"\b([kM]?N)([cm]?m)(?![A-Za-z])")  # kNm, Nmm
_MARKS = {"'": "ft", '"': "in", "''": "in"}
_FORM = 'Write a number and then its unit, such as "-1.2 kip/ft", "500 in4" or "12 ft 6 in".'
_AMBIGUOUS = dict.fromkeys(("ton", "tons"), "Tons differ: use kip or tf for a force, or t for a mass.")
_HINTS = {
    (dim.MOMENT.powers, dim.ROTATIONAL_STIFFNESS): "Say per what angle, with /rad or /deg.",
    (dim.FORCE.powers, dim.MASS): "A pound of mass is lbm. A weight counts as mass through mass_from.",
    (dim.FORCE_PER_LENGTH.powers, dim.MASS_PER_LENGTH): "A pound of mass is lbm. For a weight, use mass_from.",
    (dim.MASS.powers, dim.FORCE): "The weight of a kilogram is kgf, and that of a tonne tf.",
    (dim.DENSITY.powers, dim.FORCE_PER_VOLUME): "This key takes a weight, not a mass.",
    (dim.FORCE_PER_VOLUME.powers, dim.DENSITY): "This key takes a mass, not a weight. A weight goes in unit_weight.",
    (dim.STRESS.powers, dim.FORCE_PER_LENGTH): "Multiply a pressure by the width that it acts on.",
    (dim.FORCE_PER_VOLUME.powers, dim.STRESS): "Multiply a subgrade modulus by the member's width.",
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
        raise QuantityError(f"a quantity is longer than the limit of {MAX_CHARACTERS} characters", _FORM)
    plain = " ".join(text.translate(_PLAIN).split())
    if found := _FEET_AND_INCHES.fullmatch(plain):
        sign, feet, inches = found[1], int(found[2]), _number(found[3], text)
        if inches >= 12:
            raise QuantityError(f"'{text}' has 12 inches or more after its feet", "Check it, or give inches alone.")
        amount, unit = 12 * feet + inches, UNITS["in"]
    elif re.search("[0-9],[0-9]", plain):
        raise QuantityError(f"'{text}' has a comma in its number", "Use a decimal point, and no commas for thousands.")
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
        raise QuantityError(f"'{text}' has a fraction that cannot be read", 'Write it as "3/8 in" or "1 1/2 in".')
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
        unit, place = unit.times(UNITS[found[2]], -exponent if is_dividing else exponent), found.end()
    return unit


def _unit_remedy(word: str) -> str:
    if word.lower() in _AMBIGUOUS:
        return _AMBIGUOUS[word.lower()]
    if same := [name for name in UNITS if name.lower() == word.lower()]:
        return f"Did you mean '{same[0]}'? Capitals matter in a unit."
    return "Use units such as in, ft, mm, m, lb, kip, kN, klf, psf, ksi, MPa, pcf, kg, deg, rad, degF and degC."


def has_dimension(quantity: Measure, dimension: dim.Dimension) -> bool:
    """Whether the quantity will do for a key of this dimension. A curvature may also be an angle per length."""
    if dimension == dim.CURVATURE and quantity.powers == UNITS["rad"].times(UNITS["m"], -1).powers:
        return True
    return quantity.powers == dimension.powers


def in_model_units(text: str, dimension: dim.Dimension, force: str, length: str) -> float:
    """The quantity as a plain number, in a model with these units of force and length."""
    quantity = parse(text)
    if not has_dimension(quantity, dimension):
        raise _wrong_dimension(text, quantity, dimension)
    number = quantity.size / _model_unit(dimension, force, length)
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise QuantityError(f"'{text}' is too large or too small to work with", "Check its exponent.")
    return float(number)


@lru_cache(maxsize=256)
def _model_unit(dimension: dim.Dimension, force: str, length: str) -> Fraction:
    """Time is in seconds. Temperature is in degrees Fahrenheit beside inches or feet, and otherwise Celsius."""
    bases = force, length, "s", "degF" if length in ("in", "ft") else "degC", "deg" if dimension.in_degrees else "rad"
    return Fraction(prod(UNITS[base].size ** power for base, power in zip(bases, dimension.powers, strict=True)))


def _wrong_dimension(text: str, quantity: Measure, wanted: dim.Dimension) -> QuantityError:
    known = (each for each in vars(dim).values() if isinstance(each, dim.Dimension))
    given = next((each.name for each in known if each.powers == quantity.powers), None)
    cause = f"'{text}' is {given}, but {wanted.name} is needed" if given else f"'{text}' is not {wanted.name}"
    hint = _HINTS.get((quantity.powers, wanted), "")
    return QuantityError(cause, f'Give {wanted.name}, such as "{wanted.example}". {hint}'.rstrip())
