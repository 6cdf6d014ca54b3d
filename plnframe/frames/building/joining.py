"""`join_nodes`: members are cut at the nodes on their spans, and what names them follows."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any, TypeVar

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats
from plnframe.frames.building.geometry import MOST_FOUND, ROUNDED_LEAN, lay_out, nodes_on_spans
from plnframe.frames.building.sections import ResizedSection, build_sections
from plnframe.frames.structure.sections import DIMENSION_NAMES, Properties, Sections
from plnframe.model.braces import AT_END
from plnframe.model.faults import Faults, Path, numbered
from plnframe.model.schema import (
    ON_MEMBER,
    Case,
    DistributedLoad,
    Influence,
    InitialStrain,
    Member,
    MemberBracing,
    Model,
    Moving,
    Name,
    Names,
    PointLoad,
    Section,
    TaperPoint,
    ThermalLoad,
    VibrationTable,
)
from plnframe.model.shorthand import Origins, converted

_ROUND_OFF = 1e-9  # of the member's length: a smaller kink or eccentricity is none
# Times the gaps at its two nodes: a shorter piece would not follow the member's line.
_SHORTEST_PIECE = 10.0
_SLIVER = 1e-12  # of a load's length: less of it on a piece is the round-off of a cut's place
Value = TypeVar("Value")
Load = TypeVar("Load", PointLoad, DistributedLoad, ThermalLoad, InitialStrain)


@dataclass(frozen=True)
class Cut:
    """A member and its pieces.

    `nodes`, `stations`, `fractions` and `offsets` have one more entry than there are pieces.
    """

    pieces: list[str]
    nodes: list[str]
    stations: list[float]  # distances along the whole member, from 0 to its length
    lengths: list[float]  # of the pieces: longer than the stations say, if a node is off the line
    fractions: list[float]  # of the way from its first node to its last
    offsets: Floats | None  # from each node to the member's axis, (node, 3)
    # For a plumb member whose pieces lean, and would otherwise face other ways.
    local_z: tuple[float, float, float] | None

    @property
    def length(self) -> float:
        return self.stations[-1]

    def along_piece(self, piece: int, x: float) -> float:
        """A distance along the whole member, as one along this piece."""
        start, end = self.stations[piece : piece + 2]
        return min(max((x - start) / (end - start), 0.0), 1.0) * self.lengths[piece]

    def locate(self, x: float) -> tuple[int, float]:
        """The piece that holds a point, and the distance along it.

        A point at a cut starts the piece after it.
        """
        piece = min(bisect_right(self.stations, x + _ROUND_OFF * self.length), len(self.pieces)) - 1
        return piece, self.along_piece(piece, x)


def _find_cuts(model: Model, faults: Faults) -> dict[str, Cut]:
    """The members that have nodes on their spans. Raises InvalidModel."""
    coordinates, ends, offsets = lay_out(model, faults)
    found = nodes_on_spans(coordinates, ends)
    if len(found.node) > MOST_FOUND:
        cause = f"the members would be cut at more than the limit of {MOST_FOUND:,} places"
        faults.error(("analysis", "join_nodes"), cause, "Look for members that overlap.")
        faults.raise_errors()
    names, node_names = list(model.members), list(model.nodes)
    cuts = {}
    for member in np.unique(found.member):
        rows = slice(*np.searchsorted(found.member, [member, member + 1]))
        name, nodes = names[member], np.insert(ends[member], 1, found.node[rows])
        cuts[name] = _cut(
            name, [node_names[node] for node in nodes], coordinates[nodes], offsets[member], model
        )
        _check(name, cuts[name], found.gap[rows].tolist(), model, faults)
    faults.raise_errors()
    return cuts


def _cut(name: str, nodes: list[str], places: Floats, end_offsets: Floats, model: Model) -> Cut:
    """`places` are those of the nodes in order, with the member's own two at the ends."""
    points = places.copy()  # on the member's axis
    points[[0, -1]] += end_offsets
    if (end_offsets[0] == end_offsets[1]).all():
        points = places + end_offsets[0]
    length = np.linalg.norm(points[-1] - points[0])
    x = (points[-1] - points[0]) / length
    stations = (points - points[0]) @ x
    on_axis = points[0] + stations[:, None] * x
    if np.abs(np.cross(end_offsets, places[-1] - places[0])).max() > _ROUND_OFF * length**2:
        # An eccentric member stays straight, and each node reaches it by an offset.
        points[1:-1] = on_axis[1:-1]
    from_first_node = (places - places[0]) @ x
    is_kinked = np.abs(points - on_axis).max() > _ROUND_OFF * length
    is_plumb = model.kind == "space" and np.hypot(x[0], x[1]) <= ROUNDED_LEAN
    return Cut(
        pieces=[f"{name}.{rank}" for rank in range(1, len(nodes))],
        nodes=nodes,
        stations=stations.tolist(),
        fractions=(from_first_node / from_first_node[-1]).tolist(),
        lengths=np.linalg.norm(np.diff(points, axis=0), axis=1).tolist(),
        offsets=points - places if end_offsets.any() else None,
        local_z=(-float(np.sign(x[2])), 0.0, 0.0) if is_plumb and is_kinked else None,
    )


def _check(name: str, cut: Cut, gaps: list[float], model: Model, faults: Faults) -> None:
    path, least = ("members", name), ON_MEMBER * cut.length
    if model.members[name].only:
        cause = f"a member that can go slack cannot be joined to node '{cut.nodes[1]}' on its span"
        faults.error(
            (*path, "only"), cause, "Split the member there yourself, or move the node off it."
        )
    for node, station in zip(cut.nodes[1:-1], cut.stations[1:-1], strict=True):
        if cut.offsets is not None and not least < station < cut.length - least:
            cause = f"node '{node}' lies within the member's offset, where it cannot be joined"
            faults.error((*path, "offsets"), cause, "Shorten the offset.")
    for rank in range(1, len(gaps)):
        shortest = max(least, _SHORTEST_PIECE * (gaps[rank - 1] + gaps[rank]))
        if cut.stations[rank + 1] - cut.stations[rank] <= shortest:
            cause = (
                f"nodes '{cut.nodes[rank]}' and '{cut.nodes[rank + 1]}' lie at one place on the "
                "member's span"
            )
            remedy = "Use one node, or split the member yourself at the one that it meets."
            faults.error((*path, "nodes"), f"{cause}, so it is not clear which to join", remedy)
    for piece in cut.pieces:
        if piece in model.members:
            cause = f"this name is needed for a piece of member '{name}'"
            faults.error(("members", piece), cause, "Rename one.")


def _pieces_of(member: Member, cut: Cut, model: Model) -> dict[str, Member]:
    """The pieces are continuous through each cut, but those of a bar, with no I, are bars."""
    between = "pinned" if is_bar(member, model) else "rigid"
    pieces = {}
    for rank, name in enumerate(cut.pieces):
        has_ends = (rank == 0, rank == len(cut.pieces) - 1)
        fractions = (cut.stations[rank] / cut.length, cut.stations[rank + 1] / cut.length)
        offsets = None
        if cut.offsets is not None:
            count = 3 if model.kind == "space" else 2
            first, second = cut.offsets[rank : rank + 2, :count].tolist()
            offsets = (tuple(first), tuple(second))
        pieces[name] = structs.replace(
            member,
            nodes=(cut.nodes[rank], cut.nodes[rank + 1]),
            ends=_at_ends(member.ends, has_ends, between),
            ends_minor=_at_ends(member.ends_minor, has_ends, between),
            releases=_at_ends(member.releases, has_ends, ()),
            offsets=offsets,
            bracing=member.bracing and _braces_on(member.bracing, cut, rank),
            local_z=member.local_z or cut.local_z,
            foundation=_share_of(member.foundation, fractions),
            axial_foundation=_share_of(member.axial_foundation, fractions),
        )
    return pieces


def _braces_on(bracing: MemberBracing, cut: Cut, piece: int) -> MemberBracing:
    """A brace at a cut goes to both pieces."""
    slack = AT_END * min(cut.lengths)
    start, end = cut.stations[piece] - slack, cut.stations[piece + 1] + slack
    top, bottom = (
        tuple(cut.along_piece(piece, at) for at in places if start <= at <= end)
        if isinstance(places, tuple)
        else places
        for places in (bracing.top, bracing.bottom)
    )
    return MemberBracing(top, bottom)


def _share_of(
    value: Value | tuple[float, float], fractions: tuple[float, float]
) -> Value | tuple[float, float]:
    """A pair varies linearly, and gives its values at these fractions of the way.

    Anything else is uniform.
    """
    if not isinstance(value, tuple):
        return value
    first, second = (value[0] * (1 - fraction) + value[1] * fraction for fraction in fractions)
    return first, second


def _at_ends(
    pair: tuple[Value, Value] | None, has_ends: tuple[bool, bool], between: Value
) -> tuple[Value, Value] | None:
    return pair and (pair[0] if has_ends[0] else between, pair[1] if has_ends[1] else between)


def is_bar(member: Member, model: Model) -> bool:
    """Whether it is pinned at both ends, and has no I."""
    section = model.sections.get(str(member.section))
    if (
        section is None
        or section.I
        or section.type
        or section.shape
        or member.taper
        or member.ends is None
    ):
        return False
    return all(end in ("pinned", 0) for end in (*member.ends, *(member.ends_minor or ())))


class _TaperCutter:
    """Shares out the tapers of cut members. `added` gathers the new sections at the cuts.

    `sections` are the model's, with any named shape spelled out.
    """

    def __init__(
        self, model: Model, sections: Mapping[str, Section], cuts: Mapping[str, Cut], faults: Faults
    ) -> None:
        self.given, self.names, self.cuts = sections, list(sections), cuts
        self.added: dict[str, Section] = {}
        members = {name: model.members[name] for name in cuts if model.members[name].taper}
        self.index = numbered(members)
        if members:
            own = [member.section for member in members.values()]
            rows = faults.look_up(
                own, numbered(sections), "section", ("members",), members, ("section",)
            )
            faults.raise_errors()
            tapered = structs.replace(model, members=members, sections=dict(sections))
            self.built: Sections = build_sections(
                tapered, rows, np.array([cuts[n].length for n in members]), faults
            )
            faults.raise_errors()

    def tapered(self, name: str, rank: int, piece: Member) -> Member:
        """This piece of the named member, with the stretches of the taper that fall on it."""
        if name not in self.index:
            return piece
        cut, tapers, points = self.cuts[name], self.built.tapers, []
        first, last = np.searchsorted(tapers.member, [self.index[name], self.index[name] + 1])
        for stretch in range(first, last):
            start, end = float(tapers.start[stretch]), float(tapers.end[stretch])
            low, high = max(start, cut.stations[rank]), min(end, cut.stations[rank + 1])
            if high - low > ON_MEMBER * min(cut.lengths[rank], end - start):
                for x in (low, high):
                    section = self._section(
                        stretch, (x - start) / (end - start), f"{name} at {x:.12g}"
                    )
                    points.append(TaperPoint(at=cut.along_piece(rank, x), section=section))
        is_prismatic = len({point.section for point in points}) == 1
        return structs.replace(
            piece, section=points[0].section, taper=() if is_prismatic else tuple(points)
        )

    def _section(self, stretch: int, fraction: float, name: str) -> str:
        """The name of the section this far along a stretch.

        A new one tapers to either end by the same rule.
        """
        rows, table = self.built.tapers.sections[stretch], self.built.table
        if rows[0] == rows[1] or fraction in (0, 1):
            return str(self.names[rows[int(fraction)]])
        first, second = (self.given[self.names[row]] for row in rows)
        values = self.built.between(rows[None], np.array([fraction]))[0].tolist()
        keys: dict[str, Any] = dict(zip(Properties._fields, values, strict=True))
        if first.type and first.type == second.type:
            for key in compress(Properties._fields, table.computed[rows].all(axis=0)):
                del keys[key]
            dimensions = [1 - fraction, fraction] @ table.dimensions[rows]
            keys |= zip(DIMENSION_NAMES, dimensions.tolist(), strict=True)
            keys |= {
                "type": first.type,
                "held": first.held and second.held,
                "shear": first.shear and second.shear,
            }
        keys = {key: value for key, value in keys.items() if value == value}  # drops NaN
        if first.Cw is not None and second.Cw is not None:
            keys["Cw"] = min(first.Cw, second.Cw)
        for key in ("moment_capacity", "shear_capacity"):  # they grow by equal ratios
            if None not in (ends := [getattr(first, key), getattr(second, key)]):
                between = np.power(ends[0], 1 - fraction) * np.power(ends[1], fraction)
                keys[key] = tuple(between.tolist()) if between.ndim else float(between)
        while name in self.given:
            name += "'"
        self.added[name] = (ResizedSection if table.is_resized[rows].any() else Section)(**keys)
        return name


class Joining:
    """`model` is the given one with its nodes joined. Raises InvalidModel.

    `sections` are the model's, with any named shape spelled out, for the tapers that are cut.
    """

    @np.errstate(all="ignore")  # absurd sizes overflow, and building reports them
    def __init__(
        self, sections: Mapping[str, Section], given: Model, origins: Origins, faults: Faults
    ) -> None:
        self._given, self._origins, self._faults = given, origins, faults
        self._leaders = {str(second): str(first) for first, second in given.pins.values()}
        self._cuts = _find_cuts(given, faults)
        self.model = given
        if not self._cuts:
            return
        tapers = _TaperCutter(given, sections, self._cuts, faults)
        substructures = given.substructures
        if substructures and substructures.parts:
            parts = converted(substructures.parts, self._part, "substructures", "parts")
            substructures = structs.replace(substructures, parts=parts)
        self.model = structs.replace(
            given,
            members=self._members(tapers),
            sections=given.sections | tapers.added,
            cases=converted(given.cases, self._case, "cases"),
            influence=converted(given.influence, self._influence, "influence"),
            moving=converted(given.moving, self._moving, "moving"),
            substructures=substructures,
            vibration=given.vibration and self._vibration(given.vibration),
        )

    def _vibration(self, asked: VibrationTable) -> VibrationTable:
        masses, path = {}, ("vibration", "member_masses")
        for name, per_length in asked.member_masses.items():
            for piece in self._cuts[name].pieces if name in self._cuts else [name]:
                masses[piece] = per_length
                self._origins.note((*path, piece), (*path, name))
        return structs.replace(asked, member_masses=masses)

    def _members(self, tapers: _TaperCutter) -> dict[str, Member]:
        members = {}
        for name, member in self._given.members.items():
            if name not in self._cuts:
                members[name] = member
                continue
            pieces = _pieces_of(member, self._cuts[name], self._given)
            for rank, (piece_name, piece) in enumerate(pieces.items()):
                members[piece_name] = piece = tapers.tapered(name, rank, piece)
                self._origins.note(("members", piece_name), ("members", name))
                for point in piece.taper:
                    if point.section in tapers.added:
                        self._origins.note(("sections", point.section), ("members", name, "taper"))
        return members

    def _cut_of(self, member: Names, path: Path) -> Cut | None:
        """Names are checked here, against the members that the user knows."""
        if str(member) not in self._given.members:
            self._faults.unknown(path, "member", str(member), self._given.members)
        return self._cuts.get(str(member))

    def _check_on_member(self, x: float, cut: Cut, path: Path) -> None:
        if x > cut.length * (1 + ON_MEMBER):
            remedy = f"Give a distance from its first node, from 0 to {cut.length:.9g}."
            self._faults.error(path, f"{x:g} lies beyond the member's end", remedy)

    def _case(self, case: Case, path: Path) -> Case:
        return structs.replace(
            case,
            point=self._loads(case.point, self._point, (*path, "point")),
            distributed=self._loads(case.distributed, self._distributed, (*path, "distributed")),
            thermal=self._loads(case.thermal, self._thermal, (*path, "thermal")),
            initial=self._loads(case.initial, self._initial, (*path, "initial")),
        )

    def _loads(
        self, loads: Sequence[Load], share: Callable[[Load, Cut, Path], list[Load]], path: Path
    ) -> tuple[Load, ...]:
        groups = []
        for row, load in enumerate(loads):
            cut = self._cut_of(load.member, (*path, row, "member"))
            groups.append(share(load, cut, (*path, row)) if cut else [load])
        return self._origins.flattened(groups, path)

    def _point(self, load: PointLoad, cut: Cut, path: Path) -> list[PointLoad]:
        self._check_on_member(load.at or 0.0, cut, (*path, "at"))
        piece, at = cut.locate(load.at or 0.0)
        return [structs.replace(load, member=cut.pieces[piece], at=at)]

    def _distributed(self, load: DistributedLoad, cut: Cut, path: Path) -> list[DistributedLoad]:
        self._check_on_member(load.end or 0.0, cut, (*path, "to"))
        start, end = load.start or 0.0, min(load.end or cut.length, cut.length)
        if start >= end:
            remedy = "Give 'from' less than 'to' and the member's length."
            self._faults.error((*path, "from"), "the load does not start before it ends", remedy)
            return []
        if load.start is None and load.end is None:  # from node to node, over any offsets
            return [
                structs.replace(load, member=piece, w=_share_of(load.w, fractions))
                for piece, fractions in zip(cut.pieces, pairwise(cut.fractions), strict=True)
            ]
        shares = []
        for rank, piece in enumerate(cut.pieces):
            low, high = max(start, cut.stations[rank]), min(end, cut.stations[rank + 1])
            if high - low > _SLIVER * (end - start):
                w = _share_of(
                    load.w, ((low - start) / (end - start), (high - start) / (end - start))
                )
                stop = cut.along_piece(rank, high) if high < cut.stations[rank + 1] else None
                shares.append(
                    structs.replace(
                        load, member=piece, w=w, start=cut.along_piece(rank, low), end=stop
                    )
                )
        return shares

    def _thermal(self, load: ThermalLoad, cut: Cut, path: Path) -> list[ThermalLoad]:
        return [structs.replace(load, member=piece) for piece in cut.pieces]

    def _initial(self, load: InitialStrain, cut: Cut, path: Path) -> list[InitialStrain]:
        """The pieces all have the one strain, so they share a lack of fit by their lengths."""
        excess, total = load.lack_of_fit, sum(cut.lengths)
        return [
            structs.replace(load, member=piece, lack_of_fit=excess and excess * length / total)
            for piece, length in zip(cut.pieces, cut.lengths, strict=True)
        ]

    def _influence(self, asked: Influence, path: Path) -> Influence:
        if asked.member is not None and (cut := self._cut_of(asked.member, (*path, "member"))):
            self._check_on_member(asked.at or 0.0, cut, (*path, "at"))
            piece, at = cut.locate(asked.at or 0.0)
            asked = structs.replace(
                asked, member=cut.pieces[piece], at=None if asked.at is None else at
            )
        return structs.replace(asked, path=asked.path and self._route(asked.path, (*path, "path")))

    def _moving(self, asked: Moving, path: Path) -> Moving:
        deck = asked.deck and tuple(
            self._route(girder, (*path, "deck", i)) for i, girder in enumerate(asked.deck)
        )
        return structs.replace(
            asked, deck=deck, path=asked.path and self._route(asked.path, (*path, "path"))
        )

    def _part(self, names: Sequence[Name], path: Path) -> tuple[Name, ...]:
        return self._origins.flattened(self._pieces(names, path), path)

    def _pieces(self, names: Sequence[Name], path: Path) -> list[Sequence[Name]]:
        cuts = [self._cut_of(name, (*path, row)) for row, name in enumerate(names)]
        return [cut.pieces if cut else [name] for name, cut in zip(names, cuts, strict=True)]

    def _route(self, names: Sequence[Name], path: Path) -> tuple[Name, ...]:
        """The pieces of a path in the order that they are crossed.

        Building checks that they follow on.
        """
        groups = self._pieces(names, path)
        self._faults.raise_errors()
        nodes = ([str(node) for node in self._given.members[str(name)].nodes] for name in names)
        ends = [[self._leaders.get(node, node) for node in pair] for pair in nodes]
        node = ends[0][1] if len(ends) > 1 and ends[0][1] not in ends[1] else ends[0][0]
        for row, (first, second) in enumerate(ends):
            if node != first:
                groups[row] = groups[row][::-1]
            node = second if node == first else first
        return self._origins.flattened(groups, path)
