"""`[building]`: a regular plane frame, spelled out as nodes, members and supports."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, product
from string import ascii_uppercase
from typing import NamedTuple

from msgspec import structs

from plnframe.model.faults import Faults, Path, numbered
from plnframe.model.schema import (
    Braces,
    Building,
    Group,
    Member,
    MemberKeys,
    Model,
    Name,
    Names,
    Repeat,
    Support,
    SupportWord,
)
from plnframe.model.shorthand import Matcher, Origins

MAX_BAYS, MAX_STOREYS = 100, 200  # beyond any building, and spelled out within a second or two
_LINE_NAMES = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))]
_PINNED = ("pinned", "pinned")
_LEFT, _MIDDLE, _RIGHT = range(3)
# Where each brace starts on the level below and ends on the level above. "up" rises to the right.
_BRACES = {
    "up": {"up": (_LEFT, _RIGHT)},
    "down": {"down": (_RIGHT, _LEFT)},
    "x": {"up": (_LEFT, _RIGHT), "down": (_RIGHT, _LEFT)},
    "chevron": {"up": (_LEFT, _MIDDLE), "down": (_RIGHT, _MIDDLE)},
    "v": {"up": (_MIDDLE, _RIGHT), "down": (_MIDDLE, _LEFT)},
}


class Gridlines:
    """Lines are A, B, ... from the left, and bay AB lies between the first two.

    Storey 1 is from level 0 to level 1.
    """

    def __init__(self, building: Building, faults: Faults) -> None:
        self._faults = faults
        self.x = self._positions(building.bays, "bays", MAX_BAYS)
        self.y = self._positions(building.storeys, "storeys", MAX_STOREYS)
        self.lines = _LINE_NAMES[: len(self.x)]
        self.bays = [left + right for left, right in pairwise(self.lines)]
        self.storeys = [str(number) for number in range(1, len(self.y))]

    def node(self, line: int, level: int) -> str:
        """The name of the node where a line, counted from 0, meets a level."""
        return f"{self.lines[line]}{level}"

    def _positions(self, spacings: Sequence[float | Repeat], key: str, limit: int) -> list[float]:
        runs = [given if isinstance(given, Repeat) else Repeat(1, given) for given in spacings]
        if sum(run.count for run in runs) > limit:
            cause = f"the building has more than the limit of {limit} {key}"
            self._faults.error(
                ("building", key), cause, "Write so large a frame as nodes and members."
            )
            self._faults.raise_errors()
        sums = accumulate((run.each for run in runs for _ in range(run.count)), initial=0.0)
        # Rounded, or 3 x 3.6 would be written 10.800000000000001.
        return [float(f"{position:.14g}") for position in sums]

    def chosen(self, given: Names | None, labels: Sequence[str], path: Path) -> list[int]:
        """The places among `labels` of one label, a range such as "1-3", or a list of these.

        None chooses all.
        """
        if given is None:
            return list(range(len(labels)))
        if given == ():
            self._faults.error(path, "the list is empty", "Leave the key out to choose all.")
        places: set[int] = set()
        index = numbered(labels)
        for item in given if isinstance(given, tuple) else (given,):
            ends = [index.get(end.strip(), -1) for end in str(item).split("-", 1)]
            if 0 <= ends[0] <= ends[-1]:
                places.update(range(ends[0], ends[-1] + 1))
            else:
                remedy = (
                    f'Give one such as "{labels[0]}", a range such as "{labels[0]}-{labels[-1]}", '
                    "or a list."
                )
                cause = (
                    f"'{item}' is not among the {path[-1]}, which run from {labels[0]} to "
                    f"{labels[-1]}"
                )
                self._faults.error(path, cause, remedy)
        return sorted(places)


class _Slot(NamedTuple):
    """A member's nodes, and the group that describes it with the place where that is written."""

    nodes: tuple[str, str]
    group: Group | None
    path: Path


def with_building(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with the building's nodes, members and supports before its own.

    Raises InvalidModel.
    """
    if not (building := model.building):
        return model
    if model.kind != "plane":
        remedy = 'Give kind = "plane", or write nodes and members.'
        faults.error(("building",), "a building is a plane frame", remedy)
        faults.raise_errors()
    frame = _Frame(model, building, origins, faults)
    for name in sorted(frame.nodes.keys() & model.nodes):
        faults.error(("nodes", name), f"the building already has a node '{name}'", "Rename it.")
    for name in sorted(frame.members.keys() & model.members):
        remedy = "Rename it, or put the building's member in 'omit'."
        faults.error(("members", name), f"the building already has a member '{name}'", remedy)
    for name in frame.supports.keys() - model.supports.keys():
        origins.note(("supports", name), ("building", "bases"))
    if design := model.design:
        given = design.braced_at if isinstance(design.braced_at, tuple) else (design.braced_at,)
        joints = (name for name in frame.joints if name not in given)
        model = structs.replace(model, design=structs.replace(design, braced_at=(*given, *joints)))
    return structs.replace(
        model,
        building=None,
        nodes=frame.nodes | model.nodes,
        members=frame.members | model.members,
        supports=frame.supports | model.supports,
    )


class _Frame:
    """The building's own `nodes`, `members` and `supports`."""

    def __init__(self, model: Model, building: Building, origins: Origins, faults: Faults) -> None:
        self._building, self._origins, self._faults = building, origins, faults
        self._joins_nodes = model.analysis.join_nodes
        self._grid = grid = Gridlines(building, faults)
        self._places: dict[str, tuple[float, ...]] = {
            grid.node(line, level): (x, y)
            for level, y in enumerate(grid.y)
            for line, x in enumerate(grid.x)
        }
        self._beam_at: dict[str, str] = {}  # for each node at the middle of a bay
        slots = self._columns_and_beams() | dict(self._braces())
        faults.raise_errors()
        if building.omit != ():
            for name in Matcher(list(slots), "member", faults).names(
                building.omit, ("building", "omit")
            ):
                del slots[name]
        self._check(slots)
        self.members: dict[str, Member] = {}
        for name, slot in slots.items():
            self._add_member(name, slot)
        met = {
            str(node)
            for member in (*self.members.values(), *model.members.values())
            for node in member.nodes
        }
        self.nodes = {name: place for name, place in self._places.items() if name in met}
        bases = (grid.node(line, 0) for line in range(len(grid.lines)))
        self.supports: dict[str, SupportWord | Support] = {
            name: building.bases for name in bases if name in met
        }
        self._add_leaning_column()
        for name in self.nodes:
            origins.note(("nodes", name), ("building",), f"node '{name}'")
        faults.raise_errors()

    @property
    def joints(self) -> list[str]:
        """The nodes where a beam meets a column, which a floor holds out of plane."""

        def nodes_of(*kinds: str) -> set[Name]:
            members = (own for name, own in self.members.items() if name.startswith(kinds))
            return {node for member in members for node in member.nodes}

        met = nodes_of("column", "leaning") & nodes_of("beam", "link")
        return [name for name in self.nodes if name in met]

    def _columns_and_beams(self) -> dict[str, _Slot]:
        """Storey by storey from the ground, and from the left."""
        grid, slots = self._grid, {}
        columns = self._groups("columns", "lines", grid.lines, "storeys")
        beams = self._groups("beams", "bays", grid.bays, "levels")
        for level in range(1, len(grid.y)):
            for line, label in enumerate(grid.lines):
                group, path = columns.get((line, level), (None, ("building", "columns")))
                nodes = (grid.node(line, level - 1), grid.node(line, level))
                slots[f"column-{label}-{level}"] = _Slot(nodes, group, path)
            for bay, label in enumerate(grid.bays):
                group, path = beams.get((bay, level), (None, ("building", "beams")))
                slots[f"beam-{label}-{level}"] = _Slot(
                    (grid.node(bay, level), grid.node(bay + 1, level)), group, path
                )
        return slots

    def _groups(
        self, table: str, across_key: str, labels: list[str], up_key: str
    ) -> dict[tuple[int, int], tuple[Group, Path]]:
        """The entry that covers each line or bay (from 0) in each storey (from 1), and its path."""
        grid = self._grid
        covered: dict[tuple[int, int], tuple[Group, Path]] = {}
        for row, group in enumerate(getattr(self._building, table)):
            path = ("building", table, row)
            along = grid.chosen(getattr(group, across_key), labels, (*path, across_key))
            upwards = grid.chosen(getattr(group, up_key), grid.storeys, (*path, up_key))
            for place, below in product(along, upwards):
                storey = below + 1
                if (place, storey) in covered:
                    where = f"{across_key[:-1]} {labels[place]}, {up_key[:-1]} {storey}"
                    remedy = f"Narrow one of them with '{across_key}' or '{up_key}'."
                    self._faults.error(path, f"an earlier entry already covers {where}", remedy)
                    break
                covered[place, storey] = (group, path)
        return covered

    def _braces(self) -> Iterator[tuple[str, _Slot]]:
        panels = self._groups("braces", "bays", self._grid.bays, "storeys")
        for bay, storey in sorted(panels, key=lambda panel: panel[::-1]):
            group, path = panels[bay, storey]
            assert isinstance(group, Braces)
            for slope, (bottom, top) in _BRACES[group.type].items():
                nodes = (
                    self._node_in_bay(bay, bottom, storey - 1),
                    self._node_in_bay(bay, top, storey),
                )
                yield f"brace-{slope}-{self._grid.bays[bay]}-{storey}", _Slot(nodes, group, path)

    def _node_in_bay(self, bay: int, side: int, level: int) -> str:
        grid = self._grid
        if side != _MIDDLE:
            return grid.node(bay if side == _LEFT else bay + 1, level)
        name = f"mid-{grid.bays[bay]}-{level}"
        self._places[name] = ((grid.x[bay] + grid.x[bay + 1]) / 2, grid.y[level])
        self._beam_at[name] = f"beam-{grid.bays[bay]}-{level}"
        return name

    def _check(self, slots: dict[str, _Slot]) -> None:
        """Every member has a section, and every brace a beam to meet.

        Each entry is told of one fault.
        """
        faults: dict[Path, tuple[str, str]] = {}
        for name, (nodes, group, path) in slots.items():
            if group is None:
                faults.setdefault(
                    path, (f"no entry covers '{name}'", "Give it a section, or put it in 'omit'.")
                )
            for beam in (self._beam_at[node] for node in nodes if node in self._beam_at):
                if beam not in slots:
                    cause = f"there is no beam for '{name}' to meet at the middle of its bay"
                    faults.setdefault(
                        (*path, "type"), (cause, "Use another type of brace in that storey.")
                    )
                elif not self._joins_nodes:
                    cause = "these braces meet the middle of a beam, and must be joined to it"
                    faults.setdefault(
                        (*path, "type"), (cause, "Give join_nodes = true under [analysis].")
                    )
        for path, (cause, remedy) in faults.items():
            self._faults.error(path, cause, remedy)
        self._faults.raise_errors()

    def _add_member(self, name: str, slot: _Slot, leaning: bool = False) -> None:
        nodes, group, path = slot
        assert group is not None
        keys = {key: getattr(group, key) for key in MemberKeys.__struct_fields__}
        if isinstance(group, Braces):
            keys["ends"] = group.ends or _PINNED
        self.members[name] = Member(nodes, group.section, group.material, leaning, **keys)
        self._origins.note(("members", name), path, f"member '{name}'")

    def _add_leaning_column(self) -> None:
        """Pin-ended columns on the right, each linked to the last node of its level."""
        leaning, grid, path = self._building.leaning, self._grid, ("building", "leaning")
        if leaning is None:
            return
        x = grid.x[-1] + (leaning.distance or grid.x[-1] - grid.x[-2])
        self.nodes |= {f"lean{level}": (x, y) for level, y in enumerate(grid.y)}
        self.supports["lean0"] = "pinned"
        group = Group(leaning.section, leaning.material, ends=_PINNED)
        for level in range(1, len(grid.y)):
            floor = [
                node
                for line in range(len(grid.lines))
                if (node := grid.node(line, level)) in self.nodes
            ]
            if not floor:
                cause = f"level {level} has no node to hold the leaning column"
                self._faults.error(path, cause, "Omit less of it.")
                return
            for name, start in (("leaning", f"lean{level - 1}"), ("link", floor[-1])):
                slot = _Slot((start, f"lean{level}"), group, path)
                self._add_member(f"{name}-{level}", slot, leaning=True)
