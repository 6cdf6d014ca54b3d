"""The spans whose deflection is checked. Splitting a member changes none of them.

Spans are found in two ways, and a beam must pass both where they differ:

- Bays lie between any two supports, columns, struts or hangers (`Bracing.spans`). A rafter is one.
- Whole spans follow the load down to the ground. A transfer girder or a truss chord spans between
  what carries it, whatever stands on it, and two rafters span together from eaves to eaves. What
  is left over is a cantilever.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.topology import KINK, Run, Runs, Topology, join_into_runs
from plnframe.linalg.arrays import Mask


class Span(NamedTuple):
    """A cantilever starts at its root."""

    run: Run
    is_cantilever: bool = False


def is_beam(topology: Topology) -> Mask:
    """The members that span. Columns, one-way members and beams on soil do not."""
    return np.asarray(~topology.is_column & ~topology.is_on_soil & (topology.structure.one_way == 0))


def find_spans(bracing: Bracing) -> list[Span]:
    """Whole spans, cantilevers, and the bays that differ from them."""
    topology = bracing.topology
    is_hinged = topology.structure.actions["major"].springs.ravel() == 0
    whole = list(_whole_spans(topology, is_hinged))
    known = {frozenset(span.run.members) for span in whole if not span.is_cantilever}
    is_seat = is_hinged & (topology.ends_at_joint > 2)  # simple beams meet end to end on a girder
    resting = bracing.spans.of(is_beam(topology) & ~bracing.spans.has_free_end)
    bays = (bay for run in resting for bay in run.cut(is_seat))
    return whole + [Span(bay) for bay in bays if frozenset(bay.members) not in known]


def _whole_spans(topology: Topology, is_hinged: Mask) -> Iterator[Span]:
    """From the ground up: columns, the girders on them, the beams on those, and then cantilevers."""
    beams = _over_ridges(topology).of(is_beam(topology))
    through_columns = topology.carried_through(topology.is_column)
    is_spanned = np.zeros(len(topology.is_column), bool)
    while beams:
        is_carried = through_columns(topology.bears | topology.meets(is_spanned))
        pieces = [piece for beam in beams for piece in beam.cut(is_carried)]
        found = [Span(run) for run in pieces if is_carried[run.first] and is_carried[run.last]]
        if not found:
            # A cantilever that is pinned at its root waits: it may rest on the tip of another.
            rooted = [way for run in pieces for way in (run, run.reversed()) if is_carried[way.first]]
            fixed = [run for run in rooted if not is_hinged[run.first]]
            found = [Span(run, is_cantilever=True) for run in fixed or rooted]
        if not found:
            return
        yield from found
        is_spanned[[member for span in found for member in span.run.members]] = True
        beams = [piece for piece in pieces if not is_spanned[piece.first // 2]]


def _over_ridges(topology: Topology) -> Runs:
    """Lines of beams, joined where one ends and another carries on in plan, as rafters do."""
    structure, of_beam = topology.structure, is_beam(topology).repeat(2)
    partner = np.where(of_beam & of_beam[topology.partner], topology.partner, -1)
    end, other, cosine = topology.meetings
    in_plan = topology.outward * (np.arange(3) != structure.up)
    in_plan[of_beam] /= np.linalg.norm(in_plan[of_beam], axis=1, keepdims=True)
    bearing = np.einsum("pi,pi->p", in_plan[end], in_plan[other])
    is_parallel = of_beam[end] & of_beam[other] & (np.abs(bearing) > np.cos(KINK))
    is_open = (partner[end] < 0) & (partner[other] < 0) & ~topology.bears[end]
    ridges = np.flatnonzero(is_parallel & is_open & (bearing < 0) & (end < other))
    for pair in ridges[np.argsort(cosine[ridges], kind="stable")]:
        # Braces that meet under a beam are no ridge. `meetings` is in the order of its first ends.
        beside = slice(*np.searchsorted(end, [end[pair], end[pair] + 1]))
        if partner[end[pair]] < 0 and (partner[other[beside][is_parallel[beside]]] < 0).all():
            partner[end[pair]], partner[other[pair]] = other[pair], end[pair]
    return join_into_runs(structure.lengths, partner)
