"""A live load case, patterned span by span.

The frame is linear, so the worst of all 2^n patterns loads just those spans that make the quantity
worse on their own.
"""

from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.bracing import Bracing
from plnframe.frames.elements.theory import Field
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import QUANTITIES, quantities
from plnframe.frames.recovery.envelopes import (
    Effects,
    Extreme,
    FixedCase,
    Term,
    companions,
    places_of,
    rows_of,
    values_of,
)
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, merged
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import Runs
from plnframe.model.faults import Faults

_VALUES_AT_ONCE = 500_000  # spans times points, which bounds the memory
MAX_SPANS_TIMES_MEMBERS = (
    500_000  # every span is a load case, whose diagrams are searched in every member
)
_ONE_BY_ONE = "Write each arrangement of the load that matters as a case of its own."


class LoadedSpans(Extreme, frozen=True, kw_only=True):
    """An extreme under a patterned case, with the spans that are loaded for it."""

    spans: tuple[str, ...]


class PatternedCase(Term):
    """A term, from the frame's response to the case's loads on each span."""

    def __init__(self, structure: Structure, spans: dict[str, Response]) -> None:
        self.structure, self.names, self.responses = (
            structure,
            np.array([*spans], object),
            [*spans.values()],
        )
        self.quantities = quantities(structure)
        self._shapes: dict[str, _Shapes] = {}
        self._noise: dict[str, float] = {}

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        # A search asks about both signs at the same places, and one pass over the spans serves
        # both.
        keys = np.column_stack([column for column in effects[1:] if column is not None])
        _, first, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        at_once = max(1, _VALUES_AT_ONCE // max(len(self.names), 1))
        adverse = np.zeros((2, len(first)))
        for start in range(0, len(first), at_once):
            part = slice(start, start + at_once)
            by_span = self._by_span(effects.taken(first[part]))
            adverse[:, part] = (
                -np.minimum(by_span, 0).sum(axis=0),
                np.maximum(by_span, 0).sum(axis=0),
            )
        return np.asarray(adverse[(signs > 0).astype(int), row.ravel()])

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        names = companions(self.structure, effects.name)
        by_span = {
            name: self._by_span(effects._replace(name=name)) for name in {effects.name, *names}
        }
        is_loaded = signs * by_span[effects.name] > self.noise(effects.name)
        forces = {
            name: np.einsum("se,se->e", values, is_loaded) + 0.0 for name, values in by_span.items()
        }
        values = forces[effects.name].tolist()
        return [
            LoadedSpans(value=value, x=x, coincident=coincident, spans=tuple(self.names[spans]))
            for value, x, coincident, spans in zip(
                values, places_of(effects), rows_of(forces, names), is_loaded.T, strict=True
            )
        ]

    def noise(self, name: str) -> float:
        if name not in self._noise:
            self._noise[name] = max(
                (FixedCase(span).noise(name) for span in self.responses), default=0.0
            )
        return self._noise[name]

    def _by_span(self, effects: Effects) -> Floats:
        """What each span's load does to each effect, (span, effect).

        A span loads few members. In the others a diagram is a sum over the values at the ends.
        """
        name, members, x, after = effects
        if name not in QUANTITIES or not self.responses:
            values = [values_of(response, effects)[name] for response in self.responses]
            return np.reshape(values, (len(values), len(x)))
        action, entry, sign, _ = QUANTITIES[name]
        after = x < self.structure.lengths[members] if after is None else after
        if action not in self._shapes:
            self._shapes[action] = _shapes(self.responses, action)
        fields, ends, span, loaded = self._shapes[action]
        shapes = np.stack([field(members, x, after).value[:, entry] for field in fields], axis=1)
        by_span = np.einsum("pe,pes->sp", shapes, ends[members])
        on = np.flatnonzero(span[members] >= 0)
        by_span[span[members[on]], on] = loaded(members[on], x[on], after[on]).value[:, entry]
        return np.asarray(sign * by_span)


class _Shapes(NamedTuple):
    """One action in every member, under the load on any span."""

    fields: list[Field]  # for a unit value of each end displacement, and then of each end force
    ends: Floats  # those values, (member, end value, span)
    span: Ints  # (member,): the one span that loads it, or -1
    loaded: Field  # each such member under its own span's load


def _shapes(responses: list[Response], action: str) -> _Shapes:
    ends = np.stack([np.hstack(response.of_action(action)) for response in responses], axis=-1)
    (count, size, _), elements = ends.shape, responses[0].members.actions[action]
    fields = [
        elements.field(NO_MEMBER_LOADS, *np.hsplit(np.tile(unit, (count, 1)), 2))
        for unit in np.eye(size)
    ]
    loads, span = (
        [response.loading.member_loads[action] for response in responses],
        np.full(count, -1),
    )
    for number, on_span in enumerate(loads):
        span[on_span.member] = number
    return _Shapes(
        fields,
        ends,
        span,
        elements.field(merged(loads), *np.hsplit(ends[np.arange(count), :, span], 2)),
    )


def check_patterned(problem: FrameProblem, name: str, faults: Faults) -> None:
    case, place = problem.model.cases[name], ("cases", name, "patterned")
    if problem.model.uses_direct_analysis:
        other = "[design]" if problem.model.design else "direct_analysis"
        faults.error(
            place,
            f"a patterned case cannot go with {other}, where spans cannot be added up",
            _ONE_BY_ONE,
        )
    elif not problem.is_linear:
        cause = (
            "a patterned case is for linear frames, and this one is second order or follows a curve"
        )
        faults.error(place, cause, _ONE_BY_ONE)
    if case.kind not in (None, "live", "roof_live", "snow"):
        cause = f"a {case.kind} case cannot be patterned, which would let all of it be absent"
        faults.error(place, cause, "Remove the key, or make the case live, roof_live or snow.")
    for key in ("self_weight", "thermal", "initial", "settlement"):
        if getattr(case, key):
            cause = (
                "a patterned case takes only nodal, point and distributed loads, and this has "
                f"'{key}'"
            )
            faults.error(("cases", name, key), cause, "Move it to another case.")


def loads_by_span(
    structure: Structure, loading: Loading, case: str, faults: Faults
) -> dict[str, Loading]:
    """The case's loads on each span.

    A load on a node where spans meet comes and goes on its own.
    """
    spans, count = Bracing(structure).spans, len(structure.lengths)
    loaded_nodes = np.flatnonzero(loading.nodal.any(axis=1))
    of_node = np.full(len(loading.nodal), -1)
    of_node[loaded_nodes] = [
        _span_of_node(structure, spans, node) for node in loaded_nodes.tolist()
    ]
    members = np.concatenate([loads.member for loads in loading.member_loads.values()])
    loaded = np.unique(np.append(spans.number[members], of_node[of_node >= 0]))
    alone = loaded_nodes[of_node[loaded_nodes] < 0]
    if (len(loaded) + len(alone)) * count > MAX_SPANS_TIMES_MEMBERS:
        cause = f"loaded spans times members is more than the limit of {MAX_SPANS_TIMES_MEMBERS:,}"
        faults.error(
            ("cases", case, "patterned"),
            cause,
            "Pattern a few floors, and put the rest in another case.",
        )
        faults.raise_errors()

    def part(span: int, nodes: Ints) -> Loading:
        nodal = np.zeros(loading.nodal.shape)
        nodal[nodes] = loading.nodal[nodes]
        along = {
            name: loads.where(spans.number[loads.member] == span)
            for name, loads in loading.member_loads.items()
        }
        return Loading(nodal, loading.settlement, along)

    found = {
        _span_name(structure, spans, span): part(span, np.flatnonzero(of_node == span))
        for span in loaded
    }
    return found | {
        f"node {structure.node_names[node]}": part(-1, np.array([node])) for node in alone
    }


def _span_of_node(structure: Structure, spans: Runs, node: int) -> int:
    """The one span that runs through the node, or else the one that ends there, as at a
    cantilever's tip, or -1.
    """
    joints = structure.leaders[structure.ends]
    numbers, ends = np.unique(
        spans.number[np.nonzero(joints == structure.leaders[node])[0]], return_counts=True
    )
    candidates = numbers[ends > 1] if (ends > 1).any() else numbers
    return int(candidates[0]) if len(candidates) == 1 else -1


def _span_name(structure: Structure, spans: Runs, span: int) -> str:
    """Its member, or its first and its last, as in "a1..a4"."""
    members = np.flatnonzero(spans.number == span)
    middles = spans.places[members].mean(axis=1)
    ends = sorted({int(members[middles.argmin()]), int(members[middles.argmax()])})
    return "..".join(structure.member_names[member] for member in ends)
