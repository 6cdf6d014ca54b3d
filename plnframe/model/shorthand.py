"""Default materials, lists and patterns written out in full, and where the user wrote each entry."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, TypeVar

from msgspec import structs

from plnframe.base.findings import Fault
from plnframe.model.faults import Faults, InvalidModel, Path
from plnframe.model.schema import Case, Model, Name, Names, NodalMass

Entry = TypeVar("Entry")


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
        return [_labelled(fault, each) for fault, each in labels.items()]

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
            faults.error(
                ("members", name),
                cause,
                "Give it, or give default_material at the top of the file.",
            )
    filled = {name: structs.replace(member, material=default) for name, member in bare.items()}
    return structs.replace(
        model, default_material=None, members=model.members | filled if filled else model.members
    )


# Lists and patterns of names.
#
# In a pattern, * is any text, ? is one character, [A-C] is one of those letters, and [1-12] or
# [1,3] is a whole number. A shell would take [1-12] for the digit 1 or 2, and so load the wrong
# floors; that is why fnmatch is not used.


_LONGEST_PATTERN = 200
_WILD = re.compile(r"[*?\[]")
_TOKEN = re.compile(r"\[[^\]]*\]?|.", re.DOTALL)
_NUMBERS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_LETTERS = re.compile(r"(?:[A-Z]-[A-Z]|[a-z]-[a-z]|[A-Za-z])+")
_BRACKETS = "Write numbers as [1-12] or [1,3], and letters as [A-C] or [A,D]."
_NAMES_SHOWN = 4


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
        alike = [name for name in self._known if name.lower().startswith(start)] or list(
            self._known
        )
        return (
            "It must match a whole name, in the same letter case. Some names are "
            f"{', '.join(alike[:_NAMES_SHOWN])}."
        )


def _compiled(pattern: str) -> re.Pattern[str]:
    if len(pattern) > _LONGEST_PATTERN:
        raise _BadPattern(f"the pattern is longer than the limit of {_LONGEST_PATTERN} characters")
    between_stars = [""]
    for token in _TOKEN.findall(pattern):
        if token == "*":
            between_stars.append("")
        else:
            between_stars[-1] += (
                "." if token == "?" else _choice(token) if token[0] == "[" else re.escape(token)
            )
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
    """Matches a whole number up to this one: it is the same, or has fewer digits, or a smaller
    first unequal digit.
    """
    digits = str(number)
    options = [digits, *(f"[0-9]{{{count}}}" for count in range(1, len(digits)))]
    for place, digit in enumerate(digits):
        if digit != "0":
            options.append(
                f"{digits[:place]}[0-{int(digit) - 1}][0-9]{{{len(digits) - place - 1}}}"
            )
    return f"(?:{'|'.join(options)})(?![0-9])"


MAX_LOADS = 1_000_000  # made from lists and patterns: each takes some 500 bytes
_LOADED = {
    "nodal": "node",
    "point": "member",
    "distributed": "member",
    "thermal": "member",
    "settlement": "node",
    "initial": "member",
}


def with_single_loads(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with each load on one node or member."""
    lists = _LoadLists(model, origins, faults)
    return structs.replace(
        model, cases={name: lists.case(each, ("cases", name)) for name, each in model.cases.items()}
    )


class _LoadLists:
    def __init__(self, model: Model, origins: Origins, faults: Faults) -> None:
        self._origins, self._faults, self._count = origins, faults, 0
        self._matchers = {"node": Matcher(model.nodes, "node", faults)}
        self._matchers["member"] = Matcher(model.members, "member", faults)

    def case(self, case: Case, path: Path) -> Case:
        tables = {
            table: self._loads(getattr(case, table), key, (*path, table))
            for table, key in _LOADED.items()
        }
        return structs.replace(case, **tables)

    def _loads(self, loads: tuple[Any, ...], key: str, path: Path) -> tuple[Any, ...]:
        """`key` is "node" or "member", whichever these loads name."""
        matcher = self._matchers[key]
        if matcher.are_single_names([*map(attrgetter(key), loads)]):
            return loads
        singles: list[Any] = []
        for row, load in enumerate(loads):
            given = getattr(load, key)
            names = matcher.names(given, (*path, row, key))
            self._check_count(len(names), (*path, row, key))
            is_shared = not matcher.is_one_name(given)
            for name in names:
                self._origins.note(
                    (*path, len(singles)), (*path, row), f"{key} '{name}'" if is_shared else ""
                )
                singles.append(structs.replace(load, **{key: name}))
        return tuple(singles)

    def _check_count(self, added: int, path: Path) -> None:
        self._count += added
        if self._count > MAX_LOADS:
            cause = f"the lists and patterns give more than the limit of {MAX_LOADS:,} loads"
            self._faults.error(path, cause, "Split the cases between several files.")
            raise InvalidModel(self._faults.found)


def with_single_masses(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with each mass under the name of one node or member."""
    if (asked := model.vibration) is None:
        return model
    at_nodes: dict[str, NodalMass] = {}
    nodes = Matcher(model.nodes, "node", faults)
    for pattern, given in asked.masses.items():
        mass, path = (
            given if isinstance(given, NodalMass) else NodalMass(mass=given),
            ("vibration", "masses", pattern),
        )
        for name in nodes.names(pattern, path):
            before = at_nodes.get(name, NodalMass())
            sums = {
                key: getattr(before, key) + added
                for key, added in structs.asdict(mass).items()
                if added
            }
            at_nodes[name] = structs.replace(before, **sums)
            origins.note(("vibration", "masses", name), path)
    on_members: dict[str, float] = {}
    members = Matcher(model.members, "member", faults)
    for pattern, per_length in asked.member_masses.items():
        for name in members.names(pattern, ("vibration", "member_masses", pattern)):
            on_members[name] = on_members.get(name, 0.0) + per_length
            origins.note(
                ("vibration", "member_masses", name), ("vibration", "member_masses", pattern)
            )
    return structs.replace(
        model, vibration=structs.replace(asked, masses=at_nodes, member_masses=on_members)
    )
