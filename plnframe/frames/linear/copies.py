"""A frame laid out once for each of several loadings, as one structure of unconnected copies.

On a small frame NumPy spends its time in starting each operation, and not in arithmetic. The copies go through the
elements and the search for maxima in one pass, as a single larger frame would. Copy c has the nodes and the members of
the original in the same order, after those of copy c - 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from plnframe.frames.elements.action import Sampled, Tangent, varying_members
from plnframe.frames.elements.members import Members
from plnframe.frames.elements.state import AxialForces
from plnframe.frames.elements.varying import CURVE_PIECES, Detail, Mesh, mesh_for
from plnframe.frames.linear.response import Response
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, Ints

_MEMBERS_AT_ONCE = 16_000  # over all the copies. It bounds the memory, and more are no quicker
_PIECE = 4  # members: about the memory that one piece of a mesh takes
_LATEST: WeakKeyDictionary[Structure, Structure] = WeakKeyDictionary()  # the copies of each frame
Item = TypeVar("Item")


def in_batches(loadings: Sequence[Item], frame: Structure) -> list[Sequence[Item]]:
    """The loadings in batches of nearly one size, each as large as the bound on memory allows."""
    size = len(frame.lengths)
    for action in frame.actions.values():
        is_meshed = np.logical_or(*varying_members(frame, action, None)) | (frame.bending_curves >= 0)
        if is_meshed.any():
            detail = Detail(CURVE_PIECES if frame.has_curves else 1)
            mesh = mesh_for(frame, action, np.flatnonzero(is_meshed), NO_MEMBER_LOADS, None, detail=detail)
            size += _PIECE * len(mesh.start)
    total = len(loadings)
    count = -(-total // max(1, _MEMBERS_AT_ONCE // size))
    return [loadings[total * batch // count : total * (batch + 1) // count] for batch in range(count)]


def alike(tangents: Sequence[Tangent]) -> Iterator[list[int]]:
    """The numbers of the tangents, in groups that have the same parts and can lie side by side."""
    groups: dict[object, list[int]] = {}
    for number, tangent in enumerate(tangents):
        groups.setdefault((tangent.axial is None, frozenset(tangent.rigidity_factors)), []).append(number)
    yield from groups.values()


def side_by_side(frame: Structure, tangents: Sequence[Tangent], loadings: Sequence[Loading]) -> tuple[Members, Loading]:
    """The members and the loading of copies of the frame, each with its own tangent and loading."""
    copies = [Members(frame, *own) for own in zip(tangents, loadings, strict=True)]
    if len(copies) == 1:
        return copies[0], loadings[0]
    if _LATEST.get(frame, frame).copy_count != len(copies):
        _LATEST[frame] = _copied(frame, len(copies))
    tangent, loading = _end_to_end(tangents, len(frame.lengths)), _end_to_end(loadings, len(frame.lengths))
    return Members(_LATEST[frame], tangent, loading, copies), loading


def joined(responses: Sequence[Response]) -> list[Response]:
    """The same responses of one frame, as copies in wholes, so that each recovery serves many."""
    copies = list(responses)
    for group in alike([response.members.tangent for response in responses]):
        frame = responses[0].structure
        for batch in (batch for batch in in_batches(group, frame) if len(batch) > 1):
            own = [responses[number] for number in batch]
            members, loading = side_by_side(
                frame, [part.members.tangent for part in own], [part.loading for part in own]
            )
            displacements = np.asfortranarray(np.concatenate([part.dof_displacements for part in own]))
            end_forces = np.asfortranarray(np.concatenate([part.end_forces for part in own]))
            load_size = np.hstack([part.load_size for part in own])
            whole = Response(members, loading, displacements, end_forces, load_size, 0.0, 0.0)
            for copy, number in enumerate(batch):
                copies[number] = replace(own[copy], members=members.copies[copy]).as_copy_in(whole, copy)
    return copies


def renumbered(numbers: Ints, step: int, count: int) -> Ints:
    """Numbers of nodes or members, for each copy in turn. The original has `step` of them."""
    return _shifted([numbers] * count, [step] * count)


def _shifted(numbers: Sequence[Ints], sizes: Sequence[int]) -> Ints:
    """Each copy's numbers, counted on from the copies before it, which have these sizes."""
    return np.concatenate([own + before for own, before in zip(numbers, np.cumsum([0, *sizes]), strict=False)])


def _copied(frame: Structure, count: int) -> Structure:
    """The copies' nodes and members have no names, since messages come from the original."""
    nodes, members = len(frame.coordinates), len(frame.lengths)

    def repeated(record: Any, **others: Any) -> Any:
        given = ((field.name, getattr(record, field.name)) for field in fields(record))
        arrays = {name: np.concatenate([value] * count) for name, value in given if isinstance(value, np.ndarray)}
        return replace(record, **arrays | others)

    tapers = repeated(frame.sections.tapers, member=renumbered(frame.sections.tapers.member, members, count))
    copies: Structure = repeated(
        frame,
        copy_count=count,
        node_index={},
        member_index={},
        sections=repeated(frame.sections, tapers=tapers),
        supports=repeated(frame.supports, nodes=renumbered(frame.supports.nodes, nodes, count)),
        actions={
            name: repeated(action, foundation=action.foundation and repeated(action.foundation))
            for name, action in frame.actions.items()
        },
        **{name: renumbered(getattr(frame, name), nodes, count) for name in ("ends", "pins", "links")},
    )
    return copies


def _end_to_end(parts: Sequence[Any], members: int) -> Any:
    """One tangent or loading, or a part of one, from those of copies with so many members each."""
    first, sizes = parts[0], [members] * len(parts)

    def of_all(name: str) -> list[Any]:
        return [getattr(part, name) for part in parts]

    match first:
        case None:
            return None
        case Tangent() | Loading():
            return type(first)(*(_end_to_end(of_all(field.name), members) for field in fields(first)))
        case dict():
            return {key: _end_to_end([part[key] for part in parts], members) for key in first}
        case MemberLoads():
            others = (np.concatenate(of_all(name)) for name in MemberLoads._fields[1:])
            return MemberLoads(_shifted(of_all("member"), sizes), *others)
        case Mesh():
            return Mesh(
                _shifted(of_all("members"), sizes),
                np.concatenate(of_all("segment_counts")),
                _shifted(of_all("member"), sizes),
                np.concatenate(of_all("start")),
                np.concatenate(of_all("length")),
                _shifted(of_all("segment"), [part.segment_counts.sum() for part in parts]),
            )
        case Sampled():
            values = {}
            for name in first.values:
                points, given = zip(*(part.values[name] for part in parts), strict=True)
                values[name] = _shifted(points, [part.mesh.x.size for part in parts]), np.concatenate(given)
            return Sampled(_end_to_end(of_all("mesh"), members), values)
        case AxialForces():

            def along(on: Ints, x: Floats) -> Floats:
                force, (copies, own) = np.empty(len(x)), np.divmod(on, members)
                for copy, part in enumerate(parts):
                    if (inside := copies == copy).any():
                        force[inside] = part.along(own[inside], x[inside])
                return force

            return AxialForces(along, _end_to_end(of_all("loads"), members), *_end_to_end(of_all("arrays"), members))
        case tuple():
            return tuple(_end_to_end(column, members) for column in zip(*parts, strict=True))
    return np.concatenate(parts)
