"""Text, plain data or the schema's classes to a checked frame."""

import gc
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import msgspec
from msgspec.structs import astuple

from plnframe.base.findings import Fault, InputError, about, note, refuse
from plnframe.base.units import INCHES
from plnframe.documents import Deck, InvalidProblem
from plnframe.frames.building.geometry import RESTRAINT_WORDS
from plnframe.frames.building.members import END_WORDS
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Faults, InvalidModel, Path
from plnframe.model.schema import MemberKeys, Model, Support
from plnframe.model_files.checking import checked_data
from plnframe.model_files.detection import is_bridge, is_json
from plnframe.model_files.places import (
    MAX_KEY_PARTS,
    located,
    long_toml_key,
    refusal_at,
    refuse_repeated_json_key,
)
from plnframe.subjects import spell_out_and_build

MAX_TOML_CHARACTERS = 50_000_000  # its parser takes about a second for each two million
Schema = TypeVar("Schema")
POSITIONS_DROPPED = note(
    "positions_dropped",
    "'positions' is dropped, since every peak is now found exactly",
    "Remove it from the file.",
)


def migrated(data: Any) -> tuple[Any, list[Fault]]:
    """A model's or a bridge's plain data without the keys that are dropped, and a note of each.

    `data` is not changed.
    """
    notes = []
    for table in ("moving", "vehicles"):
        loads = data.get(table) if isinstance(data, Mapping) else None
        for name, load in loads.items() if isinstance(loads, Mapping) else ():
            if isinstance(load, Mapping) and "positions" in load:
                kept = {key: value for key, value in load.items() if key != "positions"}
                data = {**data, table: {**data[table], name: kept}}
                notes.append(replace(POSITIONS_DROPPED, path=(table, name, "positions")))
    return data, notes


@contextmanager
def _without_collection() -> Iterator[None]:
    """Searching a large model's million objects for garbage would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_text(text: str, input_format: str) -> Deck:
    in_json = is_json(text) if input_format == "bridge" else input_format == "json"
    with _without_collection():
        try:
            if in_json:
                data = _sound_json(text) if input_format == "json" else None
                data = data or _json(text)
                refuse_repeated_json_key(text, data)
            else:
                data = _toml(text)
        except RecursionError:
            raise refuse(
                "brackets are nested too deeply", "Check that this is a model file."
            ) from None
        place = partial(located, text=text, is_json=in_json)
        return read_placed(data, input_format, place)


def read_data(data: Mapping[str, Any] | Model) -> Deck:
    """A model given as the schema's classes, or as Python's own tables and lists, or NumPy's.

    The classes check nothing as they are made, so they are first taken apart into plain data.
    """
    if not isinstance(data, Mapping | Model):
        raise TypeError(f"expected a path, bytes, a dict or a Model, not {type(data).__name__}")
    with _without_collection(), about("<model>"):
        return read_placed(_plain_data(data), "json", located).named("<model>")


def read_placed(
    data: Any, input_format: str, place: Callable[[Iterable[Fault]], list[Fault]]
) -> Deck:
    """A model's plain data, from whatever file. `place` finds each fault's place in that file."""
    problem: FrameProblem | InvalidProblem
    data, dropped = migrated(data)
    try:
        if is_bridge(data) or input_format == "bridge":
            input_format = "bridge"
            problem, found = _bridge(data)
        else:
            model, with_units = _typed(data, Model)
            problem, found = spell_out_and_build(
                model, with_units=with_units, in_workbook=input_format == "xlsx"
            )
    except InvalidModel as error:
        found = list(error.faults)
        problem = InvalidProblem(1, "", tuple(place(fault for fault in found if fault.is_error)))
    warnings = place(fault for fault in (*dropped, *found) if not fault.is_error)
    return Deck(input_format, (), (problem,), (tuple(warnings),))


def _bridge(data: Any) -> tuple[FrameProblem, list[Fault]]:
    from plnframe.traffic.bridges.description import Bridge, bridge_problem

    if not is_bridge(data) and isinstance(data, dict) and "nodes" in data:
        cause = "this is a model file, not a bridge file"
        raise InvalidModel([Fault(cause, "Solve it with plnframe run.", path=("kind",))])
    return bridge_problem(_typed(data, Bridge)[0])


def _typed(data: Any, schema: type[Schema]) -> tuple[Schema, list[Path]]:
    """The data as the schema's classes, with plain numbers, and the places that had units.

    A file of plain numbers is converted in one quick step.
    """
    with_units: list[Path] = []
    try:
        typed = msgspec.convert(data, schema)
    except msgspec.ValidationError:
        typed = None
    if typed is None or _may_hide_quantities(typed):
        typed, with_units = _typed_with_care(data, schema)
    units = getattr(typed, "units", None)
    if units and units.deflection and units.length not in INCHES:
        cause = f"deflections cannot be converted from the length '{units.length}'"
        raise InvalidModel(
            [Fault(cause, f"Give a length from {', '.join(INCHES)}.", path=("units", "deflection"))]
        )
    return typed, with_units


def _may_hide_quantities(model: object) -> bool:
    """Whether a key that takes a name or a stiffness holds a text that is no name."""
    if not isinstance(model, Model):
        return False
    members: list[MemberKeys] = [*model.members.values()]
    supports = {*model.supports.values()}
    if building := model.building:
        members += [*building.columns, *building.beams, *building.braces, *building.infill]
        supports.add(building.bases)
    pairs = {pair for member in members for pair in (member.ends, member.ends_minor)}
    ends = {end for pair in pairs for end in pair or ()}
    held = {soil for member in members for soil in (member.foundation, member.axial_foundation)}
    held |= {value for keys in supports if isinstance(keys, Support) for value in astuple(keys)}
    unknown = (ends - {*END_WORDS, *model.connections}) | (held - {*RESTRAINT_WORDS, *model.curves})
    return any(isinstance(value, str) for value in unknown)


def _typed_with_care(data: Any, schema: type[Schema]) -> tuple[Schema, list[Path]]:
    """For data with quantities or errors."""
    faults = Faults()
    top = data if isinstance(data, dict) else {}
    if "problems" in top:
        cause = "this is a file of results, not a model"
        faults.error(("problems",), cause, "Give the model that it came from.")
    elif isinstance(version := top.get("schema"), int) and version > 1:
        cause = f"schema {version} is newer than this plnframe"
        faults.error(("schema",), cause, "Upgrade plnframe.")
    faults.raise_errors()
    checked, with_units = checked_data(_plain_data(data), schema, faults)
    try:
        return msgspec.convert(checked, schema), with_units
    except msgspec.ValidationError as error:
        raise refuse(str(error), "Correct the model.") from None


def _plain_data(data: object) -> Any:
    try:
        return msgspec.to_builtins(data, str_keys=True, builtin_types=(bytes,), enc_hook=_plain)
    except TypeError as error:
        raise refuse(str(error), "Correct the model.") from None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return repr(value).encode()  # no key takes bytes, so it will be refused at its place


def _toml(text: str) -> Any:
    import tomllib

    if len(text) > MAX_TOML_CHARACTERS:
        cause = (
            f"the file is larger than the limit of {MAX_TOML_CHARACTERS // 1_000_000} MB for TOML"
        )
        raise refuse(cause, "Write so large a model as JSON.")
    if span := long_toml_key(text):
        cause = f"a dotted key has more than the limit of {MAX_KEY_PARTS} parts"
        raise refusal_at(text, span, cause, "Put a name that holds points in quotes.")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        offset = len(text.rstrip())
        if found := re.match(r"line (\d+), column (\d+)", place):
            above = text.split("\n", int(found[1]))[: int(found[1]) - 1]
            offset = sum(len(line) + 1 for line in above) + int(found[2]) - 1
        if "overwrite" in cause or "twice" in cause:
            cause = "a key or a table is given twice"
        raise _syntax(text, offset, f"not valid TOML: {cause[0].lower()}{cause[1:]}") from None


def _sound_json(text: str) -> Model | None:
    """Straight to the model, at a third of the memory.

    A faulty one takes the longer way, which can say why.
    """
    try:
        return msgspec.json.decode(text, type=Model)
    except msgspec.DecodeError:
        return None


def _json(text: str) -> Any:
    try:
        return msgspec.json.decode(text)
    except msgspec.DecodeError as error:
        found = re.search(r"\(byte (\d+)\)", str(error))
        offset = (
            len(text.encode()[: int(found[1])].decode(errors="ignore"))
            if found
            else len(text.rstrip())
        )
        cause = re.sub(r"^JSON is malformed: | \(byte.*", "", str(error))
        raise _syntax(text, offset, f"not valid JSON: {cause}") from None


def _syntax(text: str, offset: int, cause: str) -> InputError:
    line = text[text.rfind("\n", 0, offset) + 1 : offset + 80].partition("\n")[0]
    remedy = "Check the quotes, commas and brackets here and just before."
    if foreign := re.search("[\u2018\u2019\u201c\u201d\u2013\u2014\u2212\xa0\u200b\ufeff]", line):
        remedy = (
            f"The line holds the character U+{ord(foreign[0]):04X}, as from a word processor: "
            "retype it in ASCII."
        )
    before = text[max(offset - 200, 0) : offset + 1]
    for pattern, where, advice in (
        (r"^\s*```", line, "Remove the Markdown fence lines around the model."),
        (r"^\s*(//|/\*)", line, "Remove the comment: JSON has none, and TOML's start with #."),
        (r"\b(NaN|Infinity)\b", line, "Give a finite number."),
        (r",\s*[]}]$", before, "Remove the comma before the closing bracket."),
    ):
        remedy = advice if re.search(pattern, where) else remedy
    return refusal_at(text, (offset, offset + 1), cause, remedy)
