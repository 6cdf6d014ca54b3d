"""The one path for many loadings: each is iterated by itself, and their linear steps are shared.

A nonlinear solution is a series of linear steps. The code for it (nonlinear/) is written for one
loading, as a generator that yields each `Step` and is sent the answer:

    response = yield Step(tangent, loading)  # or None, if the frame does not stand

`run_together` takes the next step of every loading, and solves them all at once on copies of the
frame. So each loading has its own iterations, load steps and verdict, and leaves when it is done.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

from plnframe.frames.elements.action import Tangent
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.copies import alike, side_by_side
from plnframe.frames.linear.inextensible import with_stiffer_springs
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import Balanced, factorise
from plnframe.frames.structure.loads import Loading

_STIFFER = 1e3  # for the springs of rigid members, in case only their stretching buckled it


class Step(NamedTuple):
    """One linear solution: K u = f for a frame of this stiffness under this loading."""

    tangent: Tangent
    loading: Loading


Outcome = TypeVar("Outcome")
Solving = Generator[Step, Response | None, Outcome]  # a calculation that waits for linear steps


def run_together(equations: Equations, calculations: Sequence[Solving[Outcome]]) -> list[Outcome]:
    """The outcome of each calculation. `in_batches` says how many may run at once."""
    outcomes: dict[int, Outcome] = {}
    answers: dict[int, Response | None] = dict.fromkeys(range(len(calculations)))
    while answers:
        steps = {}
        for number in list(answers):
            try:
                steps[number] = calculations[number].send(answers.pop(number))
            except StopIteration as finished:
                outcomes[number] = finished.value
        answers = dict(zip(steps, solve_steps(equations, [*steps.values()]), strict=True))
    return [outcomes[number] for number in range(len(calculations))]


def solve_steps(equations: Equations, steps: list[Step]) -> list[Response | None]:
    """The response to each step, or None where K is not positive definite."""
    responses, is_rigid = _responses(equations, dict(enumerate(steps))), equations.structure.is_inextensible
    if is_rigid.any():
        again = {
            number: Step(with_stiffer_springs(tangent, is_rigid, _STIFFER), loading)
            for number, (tangent, loading) in enumerate(steps)
            if number not in responses and tangent.axial
        }
        responses |= _responses(equations, again)
    return [responses.get(number) for number in range(len(steps))]


def _responses(equations: Equations, steps: dict[int, Step]) -> dict[int, Response]:
    responses, numbers = {}, list(steps)
    for group in alike([step.tangent for step in steps.values()]):
        tangents, loadings = zip(*(steps[numbers[place]] for place in group), strict=True)
        members, loading = side_by_side(equations.structure, tangents, loadings)
        if system := factorise(equations, members, is_stable=members.tangent.axial is None):
            balanced = system.balanced([loading])
            (whole,) = balanced.responses(members, [loading])
            for copy, place in enumerate(group):
                if system.solvers[copy]:
                    own = Balanced._make(values[copy, None] for values in balanced)
                    (response,) = own.responses(members.copies[copy], [loadings[copy]])
                    responses[numbers[place]] = response.as_copy_in(whole, copy)
    return responses
