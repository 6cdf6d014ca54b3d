"""`[building]`: a regular frame, spelled out as nodes, members, supports, floors and loads."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import ceil
from typing import Any, NamedTuple, TypeVar

from msgspec import structs

from plnframe.model.faults import Faults, Path
from plnframe.model.gridlines import Bay, Crossing, Gridlines
from plnframe.model.schema import (
    Building,
    Case,
    FacadeLoad,
    FloorLoad,
    Group,
    Member,
    MemberKeys,
    Model,
    Name,
    NodalLoad,
    Support,
    SupportWord,
)
from plnframe.model.shorthand import Matcher, Origins, converted, names_in

Spot = TypeVar("Spot", Bay, Crossing)

MOST_MEMBERS = 200_000  # of columns and beams: more would take minutes to spell out
_MOST_INFILL = 20  # beams in one panel
_PINNED = ("pinned", "pinned")
_START, _MIDDLE, _END = Fraction(0), Fraction(1, 2), Fraction(1)
# How far along its bay each brace starts on the level below, and ends on the level above.
_BRACES = {
    "up": {"up": (_START, _END)},
    "down": {"down": (_END, _START)},
    "x": {"up": (_START, _END), "down": (_END, _START)},
    "chevron": {"up": (_START, _MIDDLE), "down": (_END, _MIDDLE)},
    "v": {"up": (_MIDDLE, _END), "down": (_MIDDLE, _START)},
}
_IN_SPACE_ONLY = {"columns": ("web",), "beams": ("along", "lines"), "braces": ("along", "lines")}


class _Slot(NamedTuple):
    """A member's nodes, and the group that describes it with the place where that is written."""

    nodes: tuple[str, str]
    group: Group | None
    path: Path
    defaults: Mapping[str, Any] = {}  # of the member's keys that the group leaves out


def with_building(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with the building's nodes, members and supports before its own.

    Raises InvalidModel.
    """
    _check_kind(model, faults)
    if not (building := model.building):
        return model
    frame = _Frame(model, building, origins, faults)
    for table, made, remedy in (
        ("nodes", frame.nodes, "Rename it."),
        ("members", frame.members, "Rename it, or put the building's member in 'omit'."),
        ("diaphragms", frame.diaphragms, "Rename it."),
    ):
        for name in sorted(made.keys() & getattr(model, table)):
            faults.error((table, name), f"the building already has a {table[:-1]} '{name}'", remedy)
    cases = converted(model.cases, frame.loaded, "cases")
    _doubt_floors_in_parts(frame, model, cases, faults)
    for name in frame.supports.keys() - model.supports.keys():
        origins.note(("supports", name), ("building", "bases"))
    if (design := model.design) and model.kind == "plane":
        given = names_in(design.braced_at)
        joints = (name for name in frame.joints if name not in given)
        model = structs.replace(model, design=structs.replace(design, braced_at=(*given, *joints)))
    joins_nodes = model.analysis.join_nodes or frame.has_nodes_on_beams
    return structs.replace(
        model,
        building=None,
        nodes=frame.nodes | model.nodes,
        members=frame.members | model.members,
        supports=frame.supports | model.supports,
        diaphragms=frame.diaphragms | model.diaphragms,
        cases=cases,
        analysis=structs.replace(model.analysis, join_nodes=joins_nodes),
    )


def _doubt_floors_in_parts(
    frame: "_Frame", model: Model, cases: Mapping[str, Case], faults: Faults
) -> None:
    """One diaphragm would tie twin towers together, though no beam or floor joins them."""
    members = frame.members | model.members
    joined: list[Sequence[Name]] = [member.nodes for member in members.values()]
    joined += [
        (node, *members[beam].nodes) for node, beam in frame.beam_at.items() if beam in members
    ]
    joined += [load.nodes for case in cases.values() for load in case.floor]
    neighbours: dict[str, set[str]] = defaultdict(set)
    for nodes in joined:
        for node in nodes:
            neighbours[str(node)].update(map(str, nodes))
    for name, floor in frame.diaphragms.items():
        first, *others = map(str, floor)
        apart, reached = set(others), [first]
        for node in reached:
            reached += neighbours[node] & apart
            apart -= neighbours[node]
        if apart:
            cause = f"no beam or floor load joins '{min(apart)}' to '{first}', but '{name}' would"
            remedy = "Leave its level out, and give each part its own under [diaphragms]."
            faults.doubt("floor_in_parts", ("building", "diaphragms"), cause, remedy, name=name)


def _check_kind(model: Model, faults: Faults) -> None:
    """Some keys are for one kind of frame alone. Raises InvalidModel."""
    building = model.building
    for name, case in model.cases.items():
        if case.facade and not (building and model.kind == "space"):
            cause = "a load on a facade needs a [building] in a space frame"
            faults.error(("cases", name, "facade"), cause, "Load the nodes instead.")
    if building and model.kind == "plane":
        paths: list[Path] = [(key,) for key in ("bays_y", "infill") if getattr(building, key)]
        if building.moment_frames is not None:
            paths.append(("moment_frames",))
        for table, keys in _IN_SPACE_ONLY.items():
            for (row, group), key in product(enumerate(getattr(building, table)), keys):
                if getattr(group, key) is not None:
                    paths.append((table, row, key))
        for path in paths:
            cause = f"'{path[-1]}' is for a building in a space frame"
            faults.error(("building", *path), cause, 'Remove it, or give kind = "space".')
    elif building and (model.kind == "grid" or building.bays_y is None):
        cause = "a building is a plane frame, or a space frame with 'bays_y'"
        faults.error(("building",), cause, "Give one of those, or write nodes and members.")
    elif building and building.leaning:
        cause = "a building in space has its own gravity columns, and no leaning column"
        faults.error(("building", "leaning"), cause, "Remove it.")
    faults.raise_errors()


class _Frame:
    """The building's own `nodes`, `members`, `supports` and `diaphragms`."""

    def __init__(self, model: Model, building: Building, origins: Origins, faults: Faults) -> None:
        self._building, self._origins, self._faults = building, origins, faults
        self._grid = grid = Gridlines(building, faults)
        if (len(grid.crossings) + len(grid.bays)) * len(grid.storeys) > MOST_MEMBERS:
            cause = f"the building has more than the limit of {MOST_MEMBERS:,} members"
            faults.error(("building",), cause, "Write so large a frame as nodes and members.")
            faults.raise_errors()
        self._places: dict[str, tuple[float, ...]] = {
            grid.node(at, level): grid.place(Bay(0, at), _START, level)
            for level in range(len(grid.heights))
            for at in grid.crossings
        }
        self.beam_at: dict[str, str] = {}  # for each node within a bay
        slots = dict([*self._columns_and_beams(), *self._braces(), *self._infill()])
        faults.raise_errors()
        if building.omit != ():
            members = Matcher(slots, "member", faults)
            for name in list(members.names(building.omit, ("building", "omit"))):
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
        self.has_nodes_on_beams = not met.isdisjoint(self.beam_at)
        bases = (grid.node(at, 0) for at in grid.crossings)
        self.supports: dict[str, SupportWord | Support] = {
            name: building.bases for name in bases if name in met
        }
        self._add_leaning_column()
        self.diaphragms = dict(self._diaphragms())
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

    def _covered(
        self, table: str, spots_of: Callable[[Any, Path], Sequence[Spot]], up_key: str
    ) -> dict[tuple[Spot, int], tuple[Any, Path]]:
        """The entry that covers each spot in plan at each level, and its path.

        In space a later entry overrides an earlier one, since lines cross.
        """
        grid, entries = self._grid, getattr(self._building, table) or ()
        covered: dict[tuple[Spot, int], tuple[Any, Path]] = {}
        for row, entry in enumerate(entries):
            path: Path = ("building", table, row)
            levels = grid.levels(getattr(entry, up_key), (*path, up_key))
            for spot, level in product(spots_of(entry, path), levels):
                if grid.is_plane and (spot, level) in covered:
                    key = "bay" if isinstance(spot, Bay) else "line"
                    label = grid.bay_label(spot) if isinstance(spot, Bay) else grid.label(spot)
                    cause = f"an earlier entry already covers {key} {label}, {up_key[:-1]} {level}"
                    remedy = f"Narrow one of them with '{key}s' or '{up_key}'."
                    self._faults.error(path, cause, remedy)
                    break
                covered[spot, level] = (entry, path)
        used = {path for _, path in covered.values()}
        for path in (("building", table, row) for row in range(len(entries))):
            if path not in used and not self._faults.found:
                cause = "the entry covers nothing, or nothing that a later one does not"
                remedy = "Check that its bays lie along its lines, and put general entries first."
                self._faults.error(path, cause, remedy)
        return covered

    def _bays_of(self, entry: Any, path: Path) -> list[Bay]:
        return self._grid.bays_on(entry.along, entry.lines, entry.bays, path)

    def _columns_and_beams(self) -> Iterator[tuple[str, _Slot]]:
        """Storey by storey from the ground, and from the origin."""
        grid = self._grid
        columns = self._covered(
            "columns", lambda entry, path: grid.columns(entry.lines, path), "storeys"
        )
        beams = self._covered("beams", self._bays_of, "levels")
        frames = self._covered("moment_frames", self._bays_of, "levels")
        in_frames: list[set[Crossing]] = [set(), set()]  # the columns of those along x, and y
        for bay, _ in frames:
            in_frames[bay.along] |= {bay.start, bay.end}
        facing_y = in_frames[1] - in_frames[0]
        for level in range(1, len(grid.heights)):
            for at in grid.crossings:
                group, path = columns.get((at, level), (None, ("building", "columns")))
                faces_y = group.web == "y" if group and group.web else at in facing_y
                nodes = (grid.node(at, level - 1), grid.node(at, level))
                defaults = {"local_z": (0.0, 1.0, 0.0)} if faces_y else {}
                yield f"column-{grid.label(at)}-{level}", _Slot(nodes, group, path, defaults)
            for bay in grid.bays:
                group, path = beams.get((bay, level), (None, ("building", "beams")))
                is_rigid = self._building.moment_frames is None or (bay, level) in frames
                nodes = (grid.node(bay.start, level), grid.node(bay.end, level))
                slot = _Slot(nodes, group, path, {} if is_rigid else {"ends": _PINNED})
                yield f"beam-{grid.bay_label(bay)}-{level}", slot

    def _braces(self) -> Iterator[tuple[str, _Slot]]:
        braced = self._covered("braces", self._bays_of, "storeys")
        for bay, storey in sorted(braced, key=lambda spot: spot[::-1]):
            group, path = braced[bay, storey]
            for slope, (bottom, top) in _BRACES[group.type].items():
                nodes = (self._node_in(bay, bottom, storey - 1), self._node_in(bay, top, storey))
                name = f"brace-{slope}-{self._grid.bay_label(bay)}-{storey}"
                yield name, _Slot(nodes, group, path, {"ends": _PINNED})

    def _infill(self) -> Iterator[tuple[str, _Slot]]:
        """The fewest beams that divide each panel equally within their spacing."""
        grid = self._grid
        filled = self._covered(
            "infill", lambda entry, path: grid.panels(entry.bays, path), "levels"
        )
        for corner, level in sorted(filled, key=lambda spot: spot[::-1]):
            group, path = filled[corner, level]
            along = "xy".index(group.along)
            girders = Bay(1 - along, corner), Bay(1 - along, Bay(along, corner).end)
            spaces = round(grid.width(girders[0]) / group.spacing, 3)  # so that 8.333 divides 25
            if spaces > _MOST_INFILL + 1:
                cause = f"the spacing gives more than the limit of {_MOST_INFILL} beams in a panel"
                self._faults.error((*path, "spacing"), cause, "Check it and its unit.")
                return
            for rank in range(1, ceil(spaces)):
                fraction = Fraction(rank, ceil(spaces))
                first, second = (self._node_in(girder, fraction, level) for girder in girders)
                name = f"infill{rank}-{grid.panel_label(corner)}-{level}"
                yield name, _Slot((first, second), group, path, {"ends": _PINNED})

    def _node_in(self, bay: Bay, fraction: Fraction, level: int) -> str:
        grid = self._grid
        if fraction in (_START, _END):
            return grid.node(bay.end if fraction else bay.start, level)
        where = "mid" if fraction == _MIDDLE else f"at{fraction.numerator}of{fraction.denominator}"
        name = f"{where}-{grid.bay_label(bay)}-{level}"
        self._places[name] = grid.place(bay, fraction, level)
        self.beam_at[name] = f"beam-{grid.bay_label(bay)}-{level}"
        return name

    def _check(self, slots: dict[str, _Slot]) -> None:
        """Every member has a section, and a beam to meet wherever it ends within a bay.

        Each entry is told of one fault.
        """
        faults: dict[Path, tuple[str, str]] = {}
        for name, (nodes, group, path, _) in slots.items():
            if group is None:
                faults.setdefault(
                    path, (f"no entry covers '{name}'", "Give it a section, or put it in 'omit'.")
                )
            if any(self.beam_at.get(node, name) not in slots for node in nodes):
                cause = f"there is no beam for '{name}' to meet"
                if name.startswith("brace"):
                    remedy = "Use another type of brace in that storey."
                    cause += " at the middle of its bay"
                    faults.setdefault((*path, "type"), (cause, remedy))
                else:
                    faults.setdefault(path, (cause, "Put it in 'omit' too."))
        for path, (cause, remedy) in faults.items():
            self._faults.error(path, cause, remedy)
        self._faults.raise_errors()

    def _add_member(self, name: str, slot: _Slot, leaning: bool = False) -> None:
        nodes, group, path, defaults = slot
        assert group is not None
        keys = {key: getattr(group, key) for key in MemberKeys.__struct_fields__}
        keys |= {key: value for key, value in defaults.items() if keys[key] is None}
        self.members[name] = Member(nodes, group.section, group.material, leaning, **keys)
        self._origins.note(("members", name), path, f"member '{name}'")

    def _add_leaning_column(self) -> None:
        """Pin-ended columns on the right, each linked to the last node of its level."""
        leaning, grid, path = self._building.leaning, self._grid, ("building", "leaning")
        if leaning is None:
            return
        *_, before, last = grid.positions[0]
        x = last + (leaning.distance or last - before)
        self.nodes |= {f"lean{level}": (x, y) for level, y in enumerate(grid.heights)}
        self.supports["lean0"] = "pinned"
        group = Group(leaning.section, leaning.material, ends=_PINNED)
        for level in range(1, len(grid.heights)):
            floor = [node for at in grid.crossings if (node := grid.node(at, level)) in self.nodes]
            if not floor:
                cause = f"level {level} has no node to hold the leaning column"
                self._faults.error(path, cause, "Omit less of it.")
                return
            for name, start in (("leaning", f"lean{level - 1}"), ("link", floor[-1])):
                slot = _Slot((start, f"lean{level}"), group, path)
                self._add_member(f"{name}-{level}", slot, leaning=True)

    def _diaphragms(self) -> Iterator[tuple[str, tuple[Name, ...]]]:
        """Each holds the nodes of its level that a beam meets."""
        grid, given, path = self._grid, self._building.diaphragms, ("building", "diaphragms")
        if given is False or (given is None and grid.is_plane):
            return
        beams = ("beam", "infill", "link")
        on_beams = {
            node
            for name, own in self.members.items()
            if name.startswith(beams)
            for node in own.nodes
        }
        floors: dict[float, list[str]] = {}
        for node, place in self.nodes.items():
            if node in on_beams or node in self.beam_at:
                floors.setdefault(place[-1], []).append(node)
        for level in grid.levels(None if given is True else given, path):
            if nodes := floors.get(grid.heights[level]):
                self._origins.note(("diaphragms", f"floor-{level}"), path, f"level {level}")
                yield f"floor-{level}", tuple(nodes)

    def loaded(self, case: Case, path: Path) -> Case:
        """The case with its floors given by their corners, and its facades as nodal loads."""
        if self._grid.is_plane:
            return case
        floors = [
            list(self._floors(load, (*path, "floor", row))) for row, load in enumerate(case.floor)
        ]
        nodal = list(case.nodal)
        for row, load in enumerate(case.facade):
            for force in self._facade(load, (*path, "facade", row)):
                self._origins.note((*path, "nodal", len(nodal)), (*path, "facade", row))
                nodal.append(force)
        floor = self._origins.flattened(floors, (*path, "floor"))
        return structs.replace(case, floor=floor, facade=(), nodal=tuple(nodal))

    def _floors(self, load: FloorLoad, path: Path) -> Iterator[FloorLoad]:
        """A load for each chosen panel that has all its corners."""
        if load.nodes:
            yield load
            return
        grid, count = self._grid, 0
        levels = grid.levels(load.levels, (*path, "levels"))
        for level, (i, j) in product(levels, grid.panels(load.bays, path)):
            corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            nodes = tuple(grid.node(at, level) for at in corners)
            if all(node in self.nodes for node in nodes):
                count += 1
                yield structs.replace(load, nodes=nodes, levels=None, bays=None)
        if levels and not count:
            self._faults.error(path, "the building has no floor there", "Check what is omitted.")

    def _facade(self, load: FacadeLoad, path: Path) -> Iterator[NodalLoad]:
        """Each bay of the first wall that the direction meets gives a quarter to each corner."""
        grid, axis = self._grid, "xy".index(load.direction)
        areas: dict[str, float] = {}
        for storey in grid.levels(load.storeys, (*path, "storeys")):
            height = grid.heights[storey] - grid.heights[storey - 1]
            reached = set()
            for bay in (bay for bay in grid.bays if bay.along != axis):
                corners = product((bay.start, bay.end), (storey - 1, storey))
                nodes = [grid.node(*corner) for corner in corners]
                if bay.start[bay.along] not in reached and all(map(self.nodes.get, nodes)):
                    reached.add(bay.start[bay.along])
                    for node in nodes:
                        areas[node] = areas.get(node, 0.0) + grid.width(bay) * height / 4
            if not reached:
                cause = f"storey {storey} has no wall with a node at each corner"
                self._faults.error(path, cause, "Load its nodes instead.")
        for node, area in areas.items():
            yield NodalLoad(node, **{f"f{load.direction}": float(f"{load.w * area:.14g}")})
