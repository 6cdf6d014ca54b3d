"""The steps that turn a model with shorthand into a plain one, with distances from far ends."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np
from msgspec import structs

from plnframe.base.findings import Fault
from plnframe.frames.building.geometry import build_offsets, coordinates_of
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.model.faults import Faults, Path, numbered
from plnframe.model.schema import (
    Case,
    DistributedLoad,
    Influence,
    Member,
    Model,
    Names,
    PointLoad,
    Section,
    TaperPoint,
)
from plnframe.model.shorthand import (
    Origins,
    with_default_material,
    with_single_loads,
    with_single_masses,
)

Placed = TypeVar("Placed", PointLoad, TaperPoint, Influence)


def with_near_distances(model: Model, origins: Origins, faults: Faults) -> Model:
    """The model with `at`, `from` and `to` in place of `from_end` and `to_end`."""
    ruler = _Ruler(model, origins, faults)
    tapered = {name: ruler.member(name, each) for name, each in model.members.items() if each.taper}
    return structs.replace(
        model,
        members=model.members | tapered if tapered else model.members,
        cases={name: ruler.case(each, ("cases", name)) for name, each in model.cases.items()},
        influence={
            name: ruler.influence(each, ("influence", name))
            for name, each in model.influence.items()
        },
    )


class _Ruler:
    def __init__(self, model: Model, origins: Origins, faults: Faults) -> None:
        self._model, self._origins, self._faults = model, origins, faults

    def member(self, name: str, member: Member) -> Member:
        points = (
            self._placed(each, name, ("members", name, "taper", row))
            for row, each in enumerate(member.taper)
        )
        return structs.replace(member, taper=tuple(points))

    def case(self, case: Case, path: Path) -> Case:
        point = [
            self._placed(load, load.member, (*path, "point", row))
            for row, load in enumerate(case.point)
        ]
        distributed = [
            load
            if load.from_end is None and load.to_end is None
            else self._spread(load, (*path, "distributed", row))
            for row, load in enumerate(case.distributed)
        ]
        return structs.replace(case, point=tuple(point), distributed=tuple(distributed))

    def influence(self, asked: Influence, path: Path) -> Influence:
        if asked.from_end is None:
            return asked
        if asked.member is None:
            self._faults.error(
                (*path, "from_end"), "'from_end' needs a member", "Name the member, or remove this."
            )
            return asked
        return self._placed(asked, asked.member, path)

    def _placed(self, entry: Placed, member: Names, path: Path) -> Placed:
        if entry.from_end is None:
            if entry.at is None:
                self._faults.error(
                    path,
                    "'at' is missing",
                    "Give it, or give 'from_end' to measure from the far end.",
                )
            return entry
        at = self._distance(member, path, ("at", entry.at), ("from_end", entry.from_end))
        return structs.replace(entry, at=at, from_end=None)

    def _spread(self, load: DistributedLoad, path: Path) -> DistributedLoad:
        start = self._distance(load.member, path, ("from", load.start), ("from_end", load.from_end))
        end = self._distance(load.member, path, ("to", load.end), ("to_end", load.to_end))
        if end == 0:
            self._faults.error(
                (*path, "to_end"),
                "the load ends where the member starts",
                "Give a shorter distance.",
            )
        return structs.replace(load, start=start, end=end, from_end=None, to_end=None)

    def _distance(
        self,
        member: Names,
        path: Path,
        near: tuple[str, float | None],
        far: tuple[str, float | None],
    ) -> float | None:
        """The distance from the first end, given the key and the value of each way to state it."""
        (near_key, from_start), (far_key, from_end) = near, far
        if from_end is None:
            return from_start
        if from_start is not None:
            self._faults.error(
                (*path, far_key),
                f"'{near_key}' and '{far_key}' both give the same point",
                "Keep one.",
            )
        if str(member) not in self._model.members:
            self._faults.unknown((*path, "member"), "member", str(member), self._model.members)
            return None
        length = self._lengths[str(member)]
        if from_end > length * (1 + ON_MEMBER):
            remedy = f"Give a distance from its second node, from 0 to {length:.9g}."
            self._faults.error(
                (*path, far_key), f"{from_end:g} lies beyond the member's start", remedy
            )
            return None
        self._origins.note((*path, near_key), (*path, far_key))
        return length - from_end if length - from_end > ON_MEMBER * length else 0.0

    @cached_property
    def _lengths(self) -> dict[str, float]:
        """Between the members' own ends, so without their offsets."""
        model, faults, index = self._model, self._faults, numbered(self._model.nodes)
        coordinates, sides = coordinates_of(model, faults), []
        for side in (0, 1):
            nodes = [member.nodes[side] for member in model.members.values()]
            sides.append(
                faults.look_up(nodes, index, "node", ("members",), model.members, ("nodes", side))
            )
        faults.raise_errors()
        ends = np.column_stack(sides)
        with np.errstate(all="ignore"):  # absurd sizes overflow, and building reports them
            offsets = build_offsets(model, coordinates, ends, faults)
            chords = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
            if offsets is not None:
                chords += offsets[:, 1] - offsets[:, 0]
            return dict(zip(model.members, np.linalg.norm(chords, axis=1).tolist(), strict=True))


class SpellingOut:
    """Takes the steps, and remembers them so that a fault can be traced to what the user wrote.

    A step raises InvalidModel with places in its own input, which is the output of the steps that
    have finished.
    """

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._finished: list[Origins] = []

    def written_in_full(self, model: Model) -> Model:
        """Every member is listed with its material, and each load names one member and measures
        from its start.
        """
        if model.building:
            from plnframe.model.building import with_building

            origins = Origins()
            model = with_building(model, model.building, origins, self._faults)
            self._finish(origins)
        for step in (
            with_default_material,
            with_single_loads,
            with_single_masses,
            with_near_distances,
        ):
            origins = Origins()
            model = step(model, origins, self._faults)
            self._finish(origins)
        return model

    def joined(self, model: Model, sections: Mapping[str, Section]) -> Model:
        """With `join_nodes` carried out, if it is asked for.

        `sections` have any named shape spelled out.
        """
        if not model.analysis.join_nodes:
            return model
        from plnframe.frames.building.joining import Joining

        origins = Origins()
        model = Joining(model, sections, origins, self._faults).model
        self._finish(origins)
        return model

    def as_written(self, found: Iterable[Fault]) -> list[Fault]:
        """The faults at their places in the model that the user wrote."""
        for origins in reversed(self._finished):
            found = origins.as_written(found)
        return list(found)

    def _finish(self, origins: Origins) -> None:
        self._faults.raise_errors()
        self._finished.append(origins)
