"""`join_nodes`: a member with nodes on its span becomes pieces, and whatever names the member
follows them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from msgspec import structs

from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.shorthand.pieces import Cut, TaperCutter, find_cuts, pieces_of, share_of
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import (
    Case,
    DistributedLoad,
    Influence,
    InitialStrain,
    Member,
    Model,
    Moving,
    Name,
    Names,
    PointLoad,
    Section,
    ThermalLoad,
    VibrationTable,
)
from plnframe.model.shorthand import Origins

_SLIVER = 1e-12  # of a load's length: less of it on a piece is the round-off of a cut's place
Load = TypeVar("Load", PointLoad, DistributedLoad, ThermalLoad, InitialStrain)


class Joining:
    """`model` is the given one with its nodes joined. Raises InvalidModel.

    `sections` are the model's, with any named shape spelled out, for the tapers that are cut.
    """

    def __init__(
        self, given: Model, sections: Mapping[str, Section], origins: Origins, faults: Faults
    ) -> None:
        self._given, self._origins, self._faults = given, origins, faults
        self._leaders = {str(second): str(first) for first, second in given.pins.values()}
        with np.errstate(all="ignore"):  # absurd sizes overflow, and building reports them
            self._cuts = find_cuts(given, faults)
            self.model = (
                self._joined(TaperCutter(given, sections, self._cuts, faults))
                if self._cuts
                else given
            )
        faults.raise_errors()

    def _joined(self, tapers: TaperCutter) -> Model:
        given, substructures = self._given, self._given.substructures
        members = self._members(tapers)
        if substructures and substructures.parts:
            parts = {
                name: self._part(each, ("substructures", "parts", name))
                for name, each in substructures.parts.items()
            }
            substructures = structs.replace(substructures, parts=parts)
        return structs.replace(
            given,
            members=members,
            sections=given.sections | tapers.added,
            cases={name: self._case(each, ("cases", name)) for name, each in given.cases.items()},
            influence={
                name: self._influence(each, ("influence", name))
                for name, each in given.influence.items()
            },
            moving={
                name: self._moving(each, ("moving", name)) for name, each in given.moving.items()
            },
            substructures=substructures,
            vibration=given.vibration and self._vibration(given.vibration),
        )

    def _vibration(self, asked: VibrationTable) -> VibrationTable:
        masses = {}
        for name, per_length in asked.member_masses.items():
            for piece in self._cuts[name].pieces if name in self._cuts else [name]:
                masses[piece] = per_length
                self._origins.note(
                    ("vibration", "member_masses", piece), ("vibration", "member_masses", name)
                )
        return structs.replace(asked, member_masses=masses)

    def _members(self, tapers: TaperCutter) -> dict[str, Member]:
        members = {}
        for name, member in self._given.members.items():
            if name not in self._cuts:
                members[name] = member
                continue
            for rank, (piece_name, piece) in enumerate(
                pieces_of(member, self._cuts[name], self._given).items()
            ):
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
        shares = []
        for rank, piece in enumerate(cut.pieces):
            low, high = max(start, cut.stations[rank]), min(end, cut.stations[rank + 1])
            if high - low > _SLIVER * (end - start):
                w = share_of(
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
        shares = (
            load.lack_of_fit and load.lack_of_fit * length / sum(cut.lengths)
            for length in cut.lengths
        )
        pairs = zip(cut.pieces, shares, strict=True)
        return [structs.replace(load, member=piece, lack_of_fit=share) for piece, share in pairs]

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
