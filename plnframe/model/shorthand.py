"""Shorthand written out in full: default materials, lists, patterns and distances from far ends.

In a pattern, * is any text, ? is one character, [A-C] is one of those letters, and [1-12] or [1,3]
is a whole number. A shell would take [1-12] for the digit 1 or 2, and so load the wrong floors.
That is why fnmatch is not used.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from operator import add, attrgetter
from typing import Any, TypeVar

from msgspec import structs

from plnframe.base.findings import Fault
from plnframe.model.faults import Faults, Path, members_with
from plnframe.model.schema import (
    ON_MEMBER,
    Case,
    DistributedLoad,
    Influence,
    Model,
    Name,
    Names,
    NodalMass,
    PointLoad,
    TaperPoint,
)

Entry = TypeVar("Entry")
Placed = TypeVar("Placed", PointLoad, TaperPoint, Influence)

MAX_LOADS = 1_000_000  # made from lists and patterns: each takes some 500 bytes
_LOADED = {  # what the loads of each of a case's lists name
    "nodal": "node",
    "point": "member",
    "distributed": "member",
    "thermal": "member",
    "settlement": "node",
    "initial": "member",
}
_LONGEST_PATTERN = 200
_NAMES_SHOWN = 4
_WILD = re.compile(r"[*?\[]")
_TOKEN = re.compile(r"\[[^\]]*\]?|.", re.DOTALL)  # a pair of brackets, or any one character
_NUMBERS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")  # 3, or 1-12
_LETTERS = re.compile(r"(?:[A-Z]-[A-Z]|[a-z]-[a-z]|[A-Za-z])+")  # A-C, or AD
_BRACKETS = "Write numbers as [1-12] or [1,3], and letters as [A-C] or [A,D]."


class Origins:
    """For one step of spelling out: the place in its input of each entry of its output."""

    def __init__(self) -> None:
        self._places: dict[Path, tuple[Path, str]] = {}

    def note(self, made: Path, written: Path, label: str = "") -> None:
        """`label`, such as "member 'AB'", tells apart the entries that one line stands for."""
        self._places[made] = (written, label)

    def flattened(self, groups: Sequence[Sequence[Entry]], path: Path) -> tuple[Entry, ...]:
        """What each entry of a list has become, as one list."""
        rows = (row for row, group in enumerate(groups) for _ in group)
        for new, old in enumerate(rows):
            if new != old:
                self.note((*path, new), (*path, old))
        return tuple(entry for group in groups for entry in group)

    def as_written(self, found: Iterable[Fault]) -> list[Fault]:
        """Faults of the output at their places in the input.

        One that several entries share is told once.
        """
        if not self._places:
            return list(found)
        labels: dict[Fault, list[str]] = {}
        for fault in found:
            path, label = self._origin(fault.path)
            labels.setdefault(replace(fault, path=path), []).append(label)
        return [_labelled(fault, own) for fault, own in labels.items()]

    def _origin(self, path: Path) -> tuple[Path, str]:
        for depth in range(len(path), 0, -1):
            if path[:depth] in self._places:
                written, label = self._places[path[:depth]]
                return (*written, *path[depth:]), label
        return path, ""


def _labelled(fault: Fault, labels: list[str]) -> Fault:
    if not labels[0]:
        return fault
    others = " and others" if len(set(labels)) > 1 else ""
    return replace(fault, cause=f"{fault.cause} (for {labels[0]}{others})")


def converted(
    table: Mapping[str, Entry], convert: Callable[[Entry, Path], Entry], *path: str
) -> dict[str, Entry]:
    """The table at this path, with each entry converted."""
    return {name: convert(entry, (*path, name)) for name, entry in table.items()}


def with_default_material(model: Model, origins: Origins, faults: Faults) -> Model:
    """The default is `default_material`, or else the model's only material."""
    default = model.default_material
    if default is not None and str(default) not in model.materials:
        faults.unknown(("default_material",), "material", default, model.materials)
    if default is None and len(model.materials) == 1:
        (default,) = model.materials
    bare = {name: member for name, member in model.members.items() if member.material is None}
    if default is None and model.materials:
        for name in bare:
            cause = "'material' is missing, and the model has several"
            remedy = "Give it, or give default_material at the top of the file."
            faults.error(("members", name), cause, remedy)
    filled = {name: structs.replace(member, material=default) for name, member in bare.items()}
    return structs.replace(model, default_material=None, members=model.members | filled)


class _BadPattern(Exception):
    pass


class Matcher:
    """Finds the names that a list or a pattern stands for. `what` is "member" or "node"."""

    def __init__(self, known: Collection[str], what: str, faults: Faults) -> None:
        self._known, self._what, self._faults = known, what, faults
        self._matches: dict[str, list[str]] = {}  # cases tend to repeat their patterns

    def is_one_name(self, given: Names) -> bool:
        """A name that the model defines is never a pattern."""
        return not isinstance(given, tuple) and (
            str(given) in self._known or not _WILD.search(str(given))
        )

    def are_single_names(self, givens: list[Names]) -> bool:
        """Whether each `is_one_name`. One search of them all settles it for most large models."""
        if set(map(type, givens)) == {str} and not _WILD.search("".join(map(str, givens))):
            return True
        return all(map(self.is_one_name, givens))

    def names(self, given: Names, path: Path) -> list[str]:
        """Each name once, however many of the patterns match it."""
        if not isinstance(given, tuple):
            return self._names_of(given, path)
        if not given:
            self._faults.error(path, "the list is empty", f"Name at least one {self._what}.")
        found: dict[str, list[str]] = {}
        for row, item in enumerate(given):
            if str(item) in found:
                self._faults.error((*path, row), f"'{item}' is in the list twice", "Keep one.")
            found[str(item)] = self._names_of(item, (*path, row))
        return list(dict.fromkeys(name for names in found.values() for name in names))

    def _names_of(self, item: Name, path: Path) -> list[str]:
        text = str(item)
        if text in self._known:
            return [text]
        if self.is_one_name(text):
            self._faults.unknown(path, self._what, text, self._known)
            return []
        if text not in self._matches:
            try:
                self._matches[text] = list(filter(_compiled(text).fullmatch, self._known))
            except _BadPattern as error:
                self._faults.error(path, str(error), _BRACKETS)
                return []
        if not self._matches[text]:
            self._faults.error(
                path, f"the pattern '{text}' matches no {self._what}", self._examples(text)
            )
        return self._matches[text]

    def _examples(self, pattern: str) -> str:
        start = _WILD.split(pattern)[0].lower()
        alike = [name for name in self._known if name.lower().startswith(start)]
        shown = ", ".join((alike or list(self._known))[:_NAMES_SHOWN])
        return f"It must match a whole name, in the same letter case. Some names are {shown}."


def _compiled(pattern: str) -> re.Pattern[str]:
    if len(pattern) > _LONGEST_PATTERN:
        raise _BadPattern(f"the pattern is longer than the limit of {_LONGEST_PATTERN} characters")
    between_stars = [""]
    for token in _TOKEN.findall(pattern):
        if token == "*":
            between_stars.append("")
        elif token[0] == "[":
            between_stars[-1] += _choice(token)
        else:
            between_stars[-1] += "." if token == "?" else re.escape(token)
    first, *rest = between_stars
    # Each middle part takes its earliest place and keeps it, or many stars would take exponential
    # time.
    middle = "".join(f"(?>.*?{part})" for part in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""), re.DOTALL)


def _choice(brackets: str) -> str:
    """The regular expression for one pair of brackets."""
    if not brackets.endswith("]"):
        raise _BadPattern("the pattern has a [ that is not closed")
    items = brackets[1:-1].replace(" ", "").split(",")
    if all(_LETTERS.fullmatch(item) for item in items):
        if any(low > high for low, high in re.findall("(.)-(.)", ",".join(items))):
            raise _BadPattern(f"{brackets} runs backwards")
        return f"[{''.join(items)}]"
    if len(items) == 1 and items[0].isdigit() and len(items[0]) > 1:
        raise _BadPattern(f"{brackets} could be one number or several digits")
    ranges = []
    for item in items:
        if not (found := _NUMBERS.fullmatch(item)):
            raise _BadPattern(f"{brackets} holds neither numbers nor letters alone")
        low, high = int(found[1]), int(found[2] or found[1])
        if low > high:
            raise _BadPattern(f"{brackets} runs backwards")
        ranges.append((f"(?!{_at_most(low - 1)})" if low else "") + _at_most(high))
    leading_zeros = "(?:0(?=[0-9]))*+"
    return f"(?<![0-9]){leading_zeros}(?:{'|'.join(ranges)})"


def _at_most(number: int) -> str:
    """Matches a whole number up to this one.

    Such a number is the same, or has fewer digits, or its first unequal digit is smaller.
    """
    digits = str(number)
    options = [digits, *(f"[0-9]{{{count}}}" for count in range(1, len(digits)))]
    for place, digit in enumerate(digits):
        if digit != "0":
            options.append(
                f"{digits[:place]}[0-{int(digit) - 1}][0-9]{{{len(digits) - place - 1}}}"
            )
    return f"(?:{'|'.join(options)})(?![0-9])"


def with_single_loads(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with each load on one node or member."""
    matchers = {
        "node": Matcher(model.nodes, "node", faults),
        "member": Matcher(model.members, "member", faults),
    }
    count = 0

    def singles_of(loads: Sequence[Any], key: str, path: Path) -> Sequence[Any]:
        nonlocal count
        matcher = matchers[key]
        if matcher.are_single_names(list(map(attrgetter(key), loads))):
            return loads
        singles: list[Any] = []
        for row, load in enumerate(loads):
            given = getattr(load, key)
            names = matcher.names(given, (*path, row, key))
            count += len(names)
            if count > MAX_LOADS:
                cause = f"the lists and patterns give more than the limit of {MAX_LOADS:,} loads"
                faults.error((*path, row, key), cause, "Split the cases between several files.")
                faults.raise_errors()
            for name in names:
                label = "" if matcher.is_one_name(given) else f"{key} '{name}'"
                origins.note((*path, len(singles)), (*path, row), label)
                singles.append(structs.replace(load, **{key: name}))
        return tuple(singles)

    cases = {}
    for name, case in model.cases.items():
        lists = {
            table: singles_of(getattr(case, table), key, ("cases", name, table))
            for table, key in _LOADED.items()
        }
        cases[name] = structs.replace(case, **lists)
    return structs.replace(model, cases=cases)


def with_single_masses(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with each mass under the name of one node or member."""
    if (asked := model.vibration) is None:
        return model
    at_nodes: dict[str, NodalMass] = {}
    nodes = Matcher(model.nodes, "node", faults)
    for pattern, given in asked.masses.items():
        mass = given if isinstance(given, NodalMass) else NodalMass(mass=given)
        path = ("vibration", "masses", pattern)
        for name in nodes.names(pattern, path):
            before = at_nodes.get(name, NodalMass())
            sums = map(add, structs.astuple(before), structs.astuple(mass))
            keys = zip(NodalMass.__struct_fields__, sums, strict=True)
            at_nodes[name] = NodalMass(**{key: total for key, total in keys if total})
            origins.note(("vibration", "masses", name), path)
    on_members: dict[str, float] = {}
    members = Matcher(model.members, "member", faults)
    for pattern, per_length in asked.member_masses.items():
        path = ("vibration", "member_masses", pattern)
        for name in members.names(pattern, path):
            on_members[name] = on_members.get(name, 0.0) + per_length
            origins.note(("vibration", "member_masses", name), path)
    return structs.replace(
        model, vibration=structs.replace(asked, masses=at_nodes, member_masses=on_members)
    )


def with_listed_diaphragms(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with each diaphragm as a list of its nodes."""
    nodes = Matcher(model.nodes, "node", faults)
    listed = converted(
        model.diaphragms, lambda given, path: tuple(nodes.names(given, path)), "diaphragms"
    )
    return structs.replace(model, diaphragms=listed)


def names_in(given: Names) -> list[str]:
    """One name or a list of them, as a list."""
    return list(map(str, given if isinstance(given, tuple) else (given,)))


class FarEnds:
    """Turns `from_end` and `to_end` into `at`, `from` and `to`.

    `lengths` gives those of the members, between their own ends. It is called only if needed.
    """

    def __init__(
        self,
        model: Model,
        lengths: Callable[[], dict[str, float]],
        origins: Origins,
        faults: Faults,
    ) -> None:
        self._lengths, self._origins, self._faults = cache(lengths), origins, faults
        tapered = {
            name: structs.replace(
                member, taper=self._all_placed(member.taper, ("members", name, "taper"), name)
            )
            for _, name, member in members_with(model, "taper")
        }
        self.model = structs.replace(
            model,
            members=model.members | tapered,
            cases=converted(model.cases, self._case, "cases"),
            influence=converted(model.influence, self._influence, "influence"),
        )

    def _case(self, case: Case, path: Path) -> Case:
        distributed = (
            load
            if load.from_end is None and load.to_end is None
            else self._spread(load, (*path, "distributed", row))
            for row, load in enumerate(case.distributed)
        )
        point = self._all_placed(case.point, (*path, "point"))
        return structs.replace(case, point=point, distributed=tuple(distributed))

    def _influence(self, asked: Influence, path: Path) -> Influence:
        if asked.from_end is None:
            return asked
        if asked.member is None:
            remedy = "Name the member, or remove this."
            self._faults.error((*path, "from_end"), "'from_end' needs a member", remedy)
            return asked
        return self._placed(asked, asked.member, path)

    def _all_placed(
        self, entries: Sequence[Placed], path: Path, owner: str = ""
    ) -> tuple[Placed, ...]:
        """Point loads, which name their members, or the points of the taper of member `owner`."""
        return tuple(
            self._placed(entry, getattr(entry, "member", owner), (*path, row))
            for row, entry in enumerate(entries)
        )

    def _placed(self, entry: Placed, member: Names, path: Path) -> Placed:
        if entry.from_end is not None:
            at = self._distance(member, path, "at", entry.at, "from_end", entry.from_end)
            return structs.replace(entry, at=at, from_end=None)
        if entry.at is None:
            remedy = "Give it, or give 'from_end' to measure from the far end."
            self._faults.error(path, "'at' is missing", remedy)
        return entry

    def _spread(self, load: DistributedLoad, path: Path) -> DistributedLoad:
        start = self._distance(load.member, path, "from", load.start, "from_end", load.from_end)
        end = self._distance(load.member, path, "to", load.end, "to_end", load.to_end)
        if end == 0:
            cause = "the load ends where the member starts"
            self._faults.error((*path, "to_end"), cause, "Give a shorter distance.")
        return structs.replace(load, start=start, end=end, from_end=None, to_end=None)

    def _distance(
        self,
        member: Names,
        path: Path,
        near_key: str,
        from_start: float | None,
        far_key: str,
        from_end: float | None,
    ) -> float | None:
        """The distance from the first end, given the key and the value of each way to state it."""
        if from_end is None:
            return from_start
        faults, far = self._faults, (*path, far_key)
        if from_start is not None:
            faults.error(far, f"'{near_key}' and '{far_key}' both give the same point", "Keep one.")
        length = self._lengths().get(str(member))
        if length is None:
            faults.unknown((*path, "member"), "member", str(member), self._lengths())
        elif from_end > length * (1 + ON_MEMBER):
            remedy = f"Give a distance from its second node, from 0 to {length:.9g}."
            faults.error(far, f"{from_end:g} lies beyond the member's start", remedy)
        else:
            self._origins.note((*path, near_key), far)
            return length - from_end if length - from_end > ON_MEMBER * length else 0.0
        return None
