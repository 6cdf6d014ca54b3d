"""A model's plain data held against its schema, key by key.

Each quantity, such as "29000 ksi", becomes a plain number in the model's own units. Every misfit is
reported at its place, where the decoder would stop at the first and could not name its entry.
"""

import json
import re
from collections import defaultdict
from math import inf
from typing import Any, NamedTuple

from plnframe.base import units as dim
from plnframe.base.spelling import meant, suggestion
from plnframe.base.units import (
    INCHES,
    KIPS,
    QuantityError,
    are_known,
    has_dimension,
    in_model_units,
    looks_like_quantity,
    parse,
)
from plnframe.model.faults import Faults, InvalidModel, Path
from plnframe.model.kinds import Kind, kind_of
from plnframe.model.schema import LARGEST


class CurveUse(NamedTuple):
    """One thing that a curve can be used for, and the dimensions that its numbers then have."""

    name: str
    deformation: dim.Dimension
    resistance: dim.Dimension
    stiffness: dim.Dimension


_BENDING = CurveUse("bending", dim.CURVATURE, dim.MOMENT, dim.RIGIDITY)
_CURVE_USES = (
    CurveUse("a support in translation", dim.LENGTH, dim.FORCE, dim.FORCE_PER_LENGTH),
    CurveUse("a support in rotation", dim.RADIANS, dim.MOMENT, dim.ROTATIONAL_STIFFNESS),
    CurveUse("a foundation", dim.LENGTH, dim.FORCE_PER_LENGTH, dim.STRESS),
    _BENDING,
)
_CURVE_PARTS = {
    dim.CURVE_DEFORMATION: "deformation",
    dim.CURVE_RESISTANCE: "resistance",
    dim.CURVE_STIFFNESS: "stiffness",
}
_GIVE_UNITS = (
    f'Give units = {{ force = "kip", length = "in" }}, or others from {", ".join(KIPS)} and '
    f"{', '.join(INCHES)}."
)


def checked_data(data: Any, schema: type, faults: Faults) -> tuple[Any, list[Path]]:
    """A copy of the data with plain numbers, and the places of those that had units.

    Raises InvalidModel if it does not fit the schema.
    """
    walk = _Walk(data, faults)
    checked = walk.checked(data, kind_of(schema), ())
    walk.check_temperatures()
    faults.raise_errors()
    return checked, walk.with_units


class _Walk:
    """One walk through a file's data, beside its schema."""

    def __init__(self, data: Any, faults: Faults) -> None:
        self.data, self.faults = data, faults
        self.curve_uses: dict[str | int, set[CurveUse]] = defaultdict(set)
        self.plain_temperatures: list[tuple[Path, dim.Dimension]] = []
        self.names_a_scale = False
        self.with_units: list[Path] = []

    def checked(self, value: Any, kind: Kind, path: Path) -> Any:
        if kind.text and type(value) is str and not kind.number:  # a name, as most values are
            if path[-1] == "bending":
                self.curve_uses[value].add(_BENDING)
            return value
        if dimension := kind.dimension:
            if isinstance(value, str) and self._is_quantity(value, kind, path):
                try:
                    value = self._number(value, dimension, path)
                    self.with_units.append(path)
                except QuantityError as error:
                    self.faults.error(path, *error.args)
                    return value
            elif dimension.temperature and isinstance(value, int | float) and value:
                self.plain_temperatures.append((path, dimension))
        if not _fits(value, kind):
            cause = f"{_shown(value)} is not allowed here"
            self.faults.error(path, cause, _remedy(value, kind, path))
        elif isinstance(value, dict):
            return self._table(value, kind, path)
        elif isinstance(value, list | tuple):
            return [
                self.checked(item, kind.inside(row), (*path, row)) for row, item in enumerate(value)
            ]
        return value

    def _table(self, table: dict[str, Any], kind: Kind, path: Path) -> dict[str, Any]:
        checked, misspelt = {}, set()
        # A curve's dimensions are those of its uses, so the curves come last.
        for key in table if path else sorted(table, key="curves".__eq__):
            if kind.keys is None or key in kind.keys:
                checked[key] = self.checked(table[key], kind.inside(key), (*path, key))
            else:
                misspelt.add(meant(key, kind.keys))
                self.faults.error((*path, key), f"unknown key '{key}'", suggestion(key, kind.keys))
        for key in kind.required:
            if key not in table and key not in misspelt:
                code = "missing_table" if kind.inside(key).entry else "bad_input"
                remedy = f"Give it as {_wanted(kind.inside(key))}."
                self.faults.error(path, f"'{key}' is missing", remedy, code)
        return checked

    def _is_quantity(self, text: str, kind: Kind, path: Path) -> bool:
        """Where a key takes a name or a stiffness, a name that the model defines wins."""
        if not kind.text:
            return looks_like_quantity(text)
        table = "connections" if {"ends", "ends_minor"} & {*path[2:]} else "curves"
        if isinstance(defined := self.data.get(table), dict) and text in defined:
            if table == "curves":
                self.curve_uses[text].update(
                    use for use in _CURVE_USES if use.stiffness == kind.dimension
                )
            return False
        if not looks_like_quantity(text):
            return False
        try:
            parse(text)
        except QuantityError:  # "2L4x4" is a misspelt name, and "20 kip/inn" a misspelt unit
            return bool(re.match(r"[-+.,0-9eE]+ ", text))
        return True

    def _number(self, text: str, dimension: dim.Dimension, path: Path) -> float:
        """The quantity in the model's units. Raises QuantityError."""
        if dimension == dim.FITTED:
            remedy = (
                "Give plain numbers, such that K times a moment in the model's units gives the "
                "rotation."
            )
            raise QuantityError("a polynomial's constants cannot carry units", remedy)
        quantity = parse(text)
        force, length = self._units(text, path)
        if dimension in _CURVE_PARTS:
            return self._curve_number(text, _CURVE_PARTS[dimension], path[1], force, length)
        self.names_a_scale |= bool(dimension.temperature) and has_dimension(quantity, dimension)
        return in_model_units(text, dimension, force, length)

    def _units(self, text: str, path: Path) -> tuple[str, str]:
        units = self.data.get("units")
        cause = f"'{text}' has a unit, but the file has no 'units' to convert it to"
        if isinstance(units, dict):
            force, length = str(units.get("force", "")), str(units.get("length", ""))
            if are_known(force, length):
                return force, length
            cause = f"'{text}' cannot be converted to the units '{force}' and '{length}'"
        self.faults.error(path, cause, _GIVE_UNITS, "no_units")
        raise InvalidModel(self.faults.found)  # every other quantity would say the same

    def _curve_number(
        self, text: str, part: str, curve: str | int, force: str, length: str
    ) -> float:
        uses = [use for use in _CURVE_USES if use in self.curve_uses[curve]]
        if not uses:  # it takes no part in the analysis, so any use will do
            fitting = [use for use in _CURVE_USES if has_dimension(parse(text), getattr(use, part))]
            return in_model_units(text, getattr((fitting or _CURVE_USES)[0], part), force, length)
        used_for = f"'{curve}' is used for {' and '.join(use.name for use in uses)}"
        if len({getattr(use, part) for use in uses}) > 1:
            raise QuantityError(
                f"{used_for}, so its {part} has no one dimension", "Give each use its own curve."
            )
        try:
            return in_model_units(text, getattr(uses[0], part), force, length)
        except QuantityError as error:
            cause, remedy = error.args
            raise QuantityError(f"{cause}: {used_for}", remedy) from None

    def check_temperatures(self) -> None:
        """A model names no scale, so a plain number beside "50 degF" could be in either."""
        for path, dimension in self.plain_temperatures if self.names_a_scale else ():
            cause = "this number has no scale of temperature, though others in the model have"
            self.faults.error(path, cause, f'Give it its unit too, such as "{dimension.example}".')


def _fits(value: Any, kind: Kind) -> bool:
    """Whether the value itself will do, whatever is inside it."""
    limits: Any = kind.limits
    form = type(value)
    if form is dict:
        return kind.is_table
    if form is list or form is tuple:
        if kind.parts:
            return len(value) == len(kind.parts)
        return bool(kind.item) and (limits.min_length or 0) <= len(value) <= (
            limits.max_length or inf
        )
    if (kind.number and form is float) or (form is int and (kind.number or kind.whole_number)):
        return (
            (limits.ge is None or value >= limits.ge)
            and (limits.gt is None or value > limits.gt)
            and (limits.le is None or value <= limits.le)
        )
    if form is bool:
        return kind.truth
    if form is float:
        return False
    return (kind.text and form is str) or value in kind.words or (value is None and kind.nothing)


def _remedy(value: object, kind: Kind, path: Path) -> str:
    remedy = f"Give {_wanted(kind)}."
    if isinstance(value, float) and value in kind.words:
        return f"Write {value:g}, without a point."
    if isinstance(value, dict) and len(path) == 3 and path[0] == "combinations":
        return f'A name with a point needs quotes: "{path[1]}.{path[2]}".'
    if isinstance(value, str) and kind.words and isinstance(kind.words[0], str):
        return suggestion(value, [str(word) for word in kind.words], remedy)
    if isinstance(value, str) and re.fullmatch(r"[-+.0-9eE]+", value):
        return f"{remedy} Leave out the quotes."
    if path == ("design", "drift") or (len(path) == 3 and path[:2] == ("design", "deflection")):
        return f"{remedy} For a limit of {'h' if path[1] == 'drift' else 'L'}/400, write 400."
    if isinstance(value, str) and kind.entry:
        return "Give a table, in the form { name = value }."
    if isinstance(value, str) and kind.item and not kind.is_single:
        return f"{remedy} A list goes in square brackets, even if it has one item."
    return remedy


def _wanted(kind: Kind) -> str:
    limits = kind.limits
    number = "a number" if kind.number else "a whole number"
    if limits.ge == -LARGEST:
        number += f" of at most {LARGEST:g} in size"
    elif limits.le is not None:
        low = f"above {limits.gt:g}" if limits.gt is not None else f"from {limits.ge or 0:g}"
        number += f" {low} up to {limits.le:g}"
    length = f" of at least {limits.min_length}" if limits.min_length else ""
    if limits.max_length:
        length = f" of {limits.min_length or 0} to {limits.max_length}"
    choices = {
        "true or false": kind.truth,
        "text in quotes": kind.text,
        number: kind.number or kind.whole_number,
        " or ".join(map(json.dumps, kind.words)): kind.words,
        f"a list of {len(kind.parts)}" if kind.parts else f"a list{length}": kind.is_list,
        "a table": kind.is_table,
    }
    return " or ".join(choice for choice, is_allowed in choices.items() if is_allowed)


def _shown(value: object) -> str:
    if value is None:
        return "null"
    if isinstance(value, bytes):
        return value[:40].decode(errors="replace")
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) > LARGEST:
        return "so large a number"
    return f"the text '{value[:40]}'" if isinstance(value, str) else str(value).lower()[:40]
