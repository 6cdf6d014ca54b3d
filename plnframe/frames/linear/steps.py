"""The one path for many loadings: each is iterated by itself, and their linear steps are shared.

A nonlinear solution is a series of linear steps. The code for it (nonlinear/) is written for one
loading, as a generator that yields each `Step` and is sent the answer:

    response = yield Step(tangent, loading)  # or None, if the frame does not stand

`run_together` takes the next step of every loading, and solves them all at once on unconnected
copies of the frame. So each has its own iterations, load steps and verdict. The search for buckling
factors shares its trials in the same way, by yielding a `Request`.

On a small frame NumPy spends its time in starting each operation, and not in arithmetic. The copies
go through the elements and the search for maxima in one pass, as a single larger frame would. Copy
c has the nodes and the members of the original in the same order, after those of copy c - 1.
"""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.linalg import Solver
from plnframe.frames.elements.members import Members, Sampled, Tangent, varying_members
from plnframe.frames.elements.theory import AxialForces, Variation
from plnframe.frames.elements.varying import CURVE_PIECES, Detail, Mesh, mesh_for
from plnframe.frames.linear.assembly import Equations, fast_layout
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.softest import Softest, is_worth_sharing, softest_of
from plnframe.frames.linear.system import (
    WORTH_CHECKING,
    Balanced,
    System,
    factorise,
    with_stiffer_springs,
)
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, MemberLoads

_MEMBERS_AT_ONCE = 16_000  # over all the copies. It bounds the memory, and more are no quicker
_PIECE = 2  # members: about the memory that one piece of a mesh takes
# Each frame's copies, by their count, for as long as a solution holds them or they are the latest.
_IN_USE: WeakKeyDictionary[Structure, WeakValueDictionary[int, Structure]] = WeakKeyDictionary()
_LATEST: WeakKeyDictionary[Structure, Structure] = WeakKeyDictionary()
# That of the frame at rest, from which every batch starts.
_FIRST_SOLVERS: WeakKeyDictionary[Equations, Solver | None] = WeakKeyDictionary()
Item = TypeVar("Item")

STIFFER_SPRINGS = 1e3  # for the springs of rigid members, in case only their stretching buckled it


class Step(NamedTuple):
    """One linear solution: K u = f for a frame of this stiffness under this loading."""

    tangent: Tangent
    loading: Loading
    near: Floats | None = None  # the displacements of the step before, under the same loading


class Wait(NamedTuple):
    """Yielded to stand by until all the others have ended or wait too. The least `rank` goes on."""

    rank: float


class Request(NamedTuple):
    """Other work on some members. `answer_each` does it for copies of the frame, side by side.

    A later `stage` waits for the earlier ones, so that as many as possible are answered at once.
    """

    stage: int
    answer_each: Callable[[Equations, Members], Sequence[Any]]
    members: Members


Outcome = TypeVar("Outcome")
Solving = Generator[Step | Request | Wait, Any, Outcome]  # a calculation that shares its work


def run_together(equations: Equations, calculations: Sequence[Solving[Outcome]]) -> list[Outcome]:
    """The outcome of each calculation. `in_batches` says how many may run at once."""
    outcomes: dict[int, Outcome] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(calculations)))
    asked: dict[int, Step | Request | Wait] = {}
    latest = _Latest()
    while answers:
        for number in list(answers):
            try:
                asked[number] = calculations[number].send(answers.pop(number))
            except StopIteration as finished:
                outcomes[number] = finished.value
                asked.pop(number, None)
        if steps := _of_kind(asked, Step):
            responses = solve_steps(equations, [*steps.values()], latest)
            answers = dict(zip(steps, responses, strict=True))
        elif requests := _of_kind(asked, Request):
            answers = _answers(equations, requests)
        elif waiting := _of_kind(asked, Wait):
            answers = {min(waiting, key=waiting.__getitem__): None}
    return [outcomes[number] for number in range(len(calculations))]


def run_alone(equations: Equations, calculation: Solving[Outcome]) -> Outcome:
    return run_together(equations, [calculation])[0]


def _of_kind(asked: dict[int, Any], kind: type[Item]) -> dict[int, Item]:
    return {number: one for number, one in asked.items() if isinstance(one, kind)}


def answer_to(equations: Equations, request: Request) -> Solving[Any]:
    """From the shared work, or else by itself."""
    return (yield request) or request.answer_each(equations, request.members)[0]


def _answers(equations: Equations, requests: dict[int, Request]) -> dict[int, Any]:
    """To some requests of the earliest stage. If one fails, each is left to find its own."""
    first = min(requests.values(), key=lambda request: request.stage)
    group = _alike({
        number: request.members.tangent
        for number, request in requests.items()
        if request.answer_each is first.answer_each
    })[0]  # fmt: skip
    with suppress(np.linalg.LinAlgError):
        members = side_by_side([requests[number].members for number in group])
        return dict(zip(group, first.answer_each(equations, members), strict=True))
    return dict.fromkeys(group)


@dataclass
class _Latest:
    """What one step leaves for the next, since much of it serves again."""

    members: Members | None = None
    softest: Softest | None = None
    # As a step on its own K has shown. Only such a step can measure what round-off costs.
    is_well_scaled: bool = False


def solve_steps(
    equations: Equations, steps: list[Step], latest: _Latest | None = None
) -> list[Response | None]:
    """The response to each step, or None where K is not positive definite."""
    responses = _responses(equations, dict(enumerate(steps)), latest or _Latest())
    is_rigid = equations.structure.is_inextensible
    if is_rigid.any():
        again = {
            number: Step(with_stiffer_springs(tangent, is_rigid, STIFFER_SPRINGS), loading)
            for number, (tangent, loading, _) in enumerate(steps)
            if number not in responses and tangent.axial
        }
        responses |= _responses(equations, again, _Latest())
    return [responses.get(number) for number in range(len(steps))]


def _responses(
    equations: Equations, steps: dict[int, Step], latest: _Latest
) -> dict[int, Response]:
    responses = {}
    for group in _alike({number: step.tangent for number, step in steps.items()}):
        alike = [steps[number] for number in group]
        copies = [Members(equations.structure, step.tangent, step.loading) for step in alike]
        members = latest.members = side_by_side(copies, latest.members)
        if system := _system(equations, members, latest):
            # A K that is only close takes several refinements, and fewer from a good start.
            given = [step.near for step in alike if step.near is not None]
            starts_near = not system.is_own_k and len(given) == len(alike)
            near = fast_layout(np.array(given)) if starts_near else None
            balanced = system.balanced([members.loading], near)
            latest.is_well_scaled = bool(balanced.first_error.max() < WORTH_CHECKING)
            (whole,) = balanced.responses(members, [members.loading])
            for copy, number in enumerate(group):
                if system.solvers[copy]:
                    own = Balanced._make(values[copy, None] for values in balanced)
                    (response,) = own.responses(copies[copy], [copies[copy].loading])
                    responses[number] = response.as_copy_in(whole, copy)
    return responses


def _system(equations: Equations, members: Members, latest: _Latest) -> System | None:
    """Each copy's K factorised, or else one K for them all and for their next steps."""
    tangents = [copy.tangent for copy in members.copies]
    if latest.is_well_scaled and is_worth_sharing(equations, members.tangent):
        softest = latest.softest
        # If it did not stand, the frame is near buckling, and no other is tried.
        if softest is None or (softest.solver and not all(map(softest.covers, tangents))):
            softest = latest.softest = softest_of(equations, tangents)
        if softest.solver:
            return System(equations, members, [softest.solver] * len(tangents), is_own_k=False)
    if members.tangent != Tangent():
        return factorise(equations, members, is_stable=members.tangent.axial is None)
    if equations not in _FIRST_SOLVERS:
        at_rest = factorise(equations, members.copies[0], is_stable=True)
        _FIRST_SOLVERS[equations] = at_rest.solvers[0] if at_rest else None
    solver = _FIRST_SOLVERS[equations]
    return solver and System(equations, members, [solver] * len(tangents))


def system_again(equations: Equations, response: Response) -> System | None:
    """For more loads on a frame with the stiffness that it has in a solution."""
    members = response.members
    is_well_scaled = response.copy_count > 1 and response.first_error < WORTH_CHECKING
    if is_well_scaled and is_worth_sharing(equations, members.tangent):
        return _system(equations, members, _Latest(is_well_scaled=True))
    return factorise(equations, members, is_stable=True)


def in_batches(loadings: Sequence[Item], frame: Structure) -> list[Sequence[Item]]:
    """The loadings in batches of nearly one size, each as large as the bound on memory allows."""
    size = len(frame.lengths)
    for action in frame.actions.values():
        is_meshed = np.logical_or(*varying_members(frame, action, None)) | (
            frame.bending_curves >= 0
        )
        if is_meshed.any():
            detail = Detail(CURVE_PIECES if frame.has_curves else 1)
            mesh = mesh_for(
                frame, action, np.flatnonzero(is_meshed), NO_MEMBER_LOADS, None, detail=detail
            )
            size += _PIECE * len(mesh.start)
    total = len(loadings)
    count = -(-total // max(1, _MEMBERS_AT_ONCE // size))
    return [
        loadings[total * batch // count : total * (batch + 1) // count] for batch in range(count)
    ]


def _alike(tangents: dict[int, Tangent]) -> list[list[int]]:
    """The numbers of the tangents, in groups that have the same parts and can lie side by side."""
    groups: dict[object, list[int]] = {}
    for number, tangent in tangents.items():
        parts = tangent.axial is None, frozenset(tangent.rigidity_factors)
        groups.setdefault(parts, []).append(number)
    return list(groups.values())


def side_by_side(copies: Sequence[Members], earlier: Members | None = None) -> Members:
    """The members of copies of one frame, each with its own tangent and loading.

    Much is kept from `earlier` ones, if they had the same loadings.
    """
    loadings = [copy.loading for copy in copies]
    if earlier and [id(copy.loading) for copy in earlier.copies] != [*map(id, loadings)]:
        earlier = None
    members, frame = copies[0], copies[0].structure
    if len(copies) > 1:
        in_use = _IN_USE.setdefault(frame, WeakValueDictionary())
        _LATEST[frame] = in_use[len(copies)] = in_use.get(len(copies)) or _copied(
            frame, len(copies)
        )
        loading = earlier.loading if earlier else _end_to_end(loadings, len(frame.lengths))
        tangent = _end_to_end([copy.tangent for copy in copies], len(frame.lengths))
        members = Members(_LATEST[frame], tangent, loading, copies)
    if earlier:
        members.follow(earlier)
    return members


def joined(responses: Sequence[Response]) -> list[Response]:
    """The same responses of one frame, as copies in wholes, so that each recovery serves many."""
    held = Counter(response.whole for response in responses)
    # Those that already make up a whole, as when they ended at the same step, stay in it.
    loose = [
        number
        for number, response in enumerate(responses)
        if response.copy_count == response.whole.copy_count
        or held[response.whole] < response.whole.copy_count
    ]
    copies = list(responses)
    for number in loose:
        copies[number] = replace(responses[number])
    for group in _alike({number: responses[number].members.tangent for number in loose}):
        frame = responses[0].structure
        for batch in (batch for batch in in_batches(group, frame) if len(batch) > 1):
            own = [responses[number] for number in batch]
            members = side_by_side(
                [Members(frame, part.members.tangent, part.loading) for part in own]
            )
            displacements = np.asfortranarray(
                np.concatenate([part.dof_displacements for part in own])
            )
            end_forces = np.asfortranarray(np.concatenate([part.end_forces for part in own]))
            load_size = np.hstack([part.load_size for part in own])
            error = max(part.first_error for part in own)
            whole = Response(members, members.loading, displacements, end_forces, load_size, error)
            for copy, number in enumerate(batch):
                copies[number] = replace(own[copy], members=members.copies[copy]).as_copy_in(
                    whole, copy
                )
    return copies


def _renumbered(numbers: Ints, step: int, count: int) -> Ints:
    """Numbers of nodes or members, for each copy in turn. The original has `step` of them."""
    return _shifted([numbers] * count, [step] * count)


def _shifted(numbers: Sequence[Ints], sizes: Sequence[int]) -> Ints:
    """Each copy's numbers, counted on from the copies before it, which have these sizes."""
    return np.concatenate(
        [own + before for own, before in zip(numbers, np.cumsum([0, *sizes]), strict=False)]
    )


def _copied(frame: Structure, count: int) -> Structure:
    """The copies' nodes and members have no names, since messages come from the original."""
    nodes = len(frame.coordinates)
    members = len(frame.lengths)

    def repeated(record: Any, **others: Any) -> Any:
        given = ((field.name, getattr(record, field.name)) for field in fields(record))
        arrays = {
            name: np.concatenate([value] * count)
            for name, value in given
            if isinstance(value, np.ndarray)
        }
        return replace(record, **arrays | others)

    tapers = repeated(
        frame.sections.tapers, member=_renumbered(frame.sections.tapers.member, members, count)
    )
    copies: Structure = repeated(
        frame,
        copy_count=count,
        node_index={},
        member_index={},
        sections=repeated(frame.sections, tapers=tapers),
        supports=repeated(frame.supports, nodes=_renumbered(frame.supports.nodes, nodes, count)),
        actions={
            name: repeated(action, foundation=action.foundation and repeated(action.foundation))
            for name, action in frame.actions.items()
        },
        **{
            name: _renumbered(getattr(frame, name), nodes, count)
            for name in ("ends", "pins", "links")
        },
    )
    return copies


def _end_to_end(parts: Sequence[Any], members: int) -> Any:
    """One tangent or loading, or a part of one, from those of copies with so many members each."""
    first, sizes = parts[0], [members] * len(parts)

    def of_all(name: str) -> list[Any]:
        return [getattr(part, name) for part in parts]

    given = [part for part in parts if part is not None]
    if 0 < len(given) < len(parts):  # an array that only some copies have
        return np.concatenate([0 * given[0] if part is None else part for part in parts])
    match first:
        case None:
            return None
        case Tangent() | Loading() | AxialForces():
            return type(first)(
                *(_end_to_end(of_all(field.name), members) for field in fields(first))
            )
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
                points = [part.values[name][0] for part in parts]
                given = [part.values[name][1] for part in parts]
                values[name] = (
                    _shifted(points, [part.mesh.size for part in parts]),
                    np.concatenate(given),
                )
            return Sampled(_end_to_end(of_all("mesh"), members), values)
        case Variation():
            powers = max(part.coefficients.shape[1] for part in parts)
            member = _shifted(of_all("member"), sizes)
            coefficients, row = np.zeros((len(member), powers), order="F"), 0
            for own in of_all("coefficients"):
                coefficients[row : row + len(own), : own.shape[1]] = own
                row += len(own)
            start, middle = np.concatenate(of_all("start")), np.concatenate(of_all("middle"))
            return Variation(member, start, middle, coefficients)
        case tuple():
            return tuple(_end_to_end(column, members) for column in zip(*parts, strict=True))
    return np.concatenate(parts)
