"""Storey drift as h/n and each span's deflection as L/n, and the sway of storeys for strength.

Spans are found in two ways, and a beam must pass both where they differ:

- Bays lie between any two supports, columns, struts or hangers (`spans.bays`). A rafter is one.
- Whole spans follow the load down to the ground. A transfer girder or a truss chord spans between
  what carries it, whatever stands on it, and two rafters span together from eaves to eaves. What
  is left over is a cantilever.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, largest, piece_holding, ragged, rows_of
from plnframe.base.display import listed
from plnframe.base.findings import note
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import (
    NODES,
    Diagrams,
    Points,
    Stretches,
    points_in,
    stretches,
)
from plnframe.frames.recovery.influence import ordinates_of
from plnframe.frames.recovery.search import SAME_VALUE, first_greatest_along, greatest
from plnframe.frames.result import FrameResult
from plnframe.frames.spans import bays, over_ridges
from plnframe.frames.structure.frame import Structure
from plnframe.frames.topology import SAME_PLACE, Run, Storey, Topology, join_into_runs
from plnframe.model.schema import DeflectionLimits, DesignTable
from plnframe.steel.checks.records import Deflection, Design, Drift
from plnframe.steel.direct_analysis import leaning_members
from plnframe.steel.patterns.deflections import Gauges, at_nodes, in_members, most_added
from plnframe.steel.patterns.spans import SpanResponses, patterned_loads
from plnframe.steel.service import ServicePlan, unchecked_limit

_CANTILEVER_SPAN = 2  # a cantilever's L is twice its length (IBC Table 1604.3)
_DEFLECTION_NOTE = (
    "Deflection is checked in the vertical plane and without camber, and not in one-way members "
    "or beams on soil."
)
STILL = 1e-10  # of a height or a span: a smaller movement is round-off
_SAME_MOVEMENT = 1e-7  # second order is iterated, so movements within this fraction are a tie
_SWAYS = 1e-6  # of a storey's greatest drift: a smaller one has too few digits for a ratio


_Peaks = tuple[Floats, Ints, Floats]  # for each span: a deflection's size, its member and its x


class Span(NamedTuple):
    """A cantilever starts at its root."""

    run: Run
    is_cantilever: bool = False


def is_beam(topology: Topology) -> Mask:
    """The members that span. Columns, one-way members and beams on soil do not."""
    return np.asarray(
        ~topology.is_column & ~topology.is_on_soil & (topology.structure.one_way == 0)
    )


def find_spans(topology: Topology) -> list[Span]:
    """Whole spans, cantilevers, and the bays that differ from them."""
    is_hinged = topology.structure.actions["major"].springs.ravel() == 0
    whole = list(_whole_spans(topology, is_hinged))
    known = {frozenset(span.run.members) for span in whole if not span.is_cantilever}
    is_seat = is_hinged & (topology.ends_at_joint > 2)  # simple beams meet end to end on a girder
    runs = bays(topology)
    resting = runs.of(is_beam(topology) & ~runs.has_free_end)
    pieces = (bay for run in resting for bay in run.cut(is_seat))
    return whole + [Span(bay) for bay in pieces if frozenset(bay.members) not in known]


def _whole_spans(topology: Topology, is_hinged: Mask) -> Iterator[Span]:
    """From the ground up: columns, the girders on them, the beams on those, then cantilevers."""
    partner = over_ridges(topology, is_beam(topology))
    beams = join_into_runs(topology.structure.lengths, partner).of(is_beam(topology))
    through_columns = topology.carried_through(topology.is_column)
    is_spanned = np.zeros(len(topology.is_column), bool)
    while beams:
        is_carried = through_columns(topology.bears | topology.meets(is_spanned))
        pieces = [piece for beam in beams for piece in beam.cut(is_carried)]
        found = [Span(run) for run in pieces if is_carried[run.first] and is_carried[run.last]]
        if not found:
            # A cantilever that is pinned at its root waits: it may rest on the tip of another.
            rooted = [
                way for run in pieces for way in (run, run.reversed()) if is_carried[way.first]
            ]
            fixed = [run for run in rooted if not is_hinged[run.first]]
            found = [Span(run, is_cantilever=True) for run in fixed or rooted]
        if not found:
            return
        yield from found
        is_spanned[[member for span in found for member in span.run.members]] = True
        beams = [piece for piece in pieces if not is_spanned[piece.first // 2]]


def with_serviceability(
    design: Design,
    service: FrameResult | None,
    plan: ServicePlan,
    table: DesignTable,
    topology: Topology,
) -> Design:
    """The design with its drifts and deflections, the plan's notes, and any limit that cannot be
    checked.
    """
    if service is None:
        return replace(design, findings=plan.findings)
    limits = table.deflection or DeflectionLimits()
    names = topology.structure.member_names
    has_limit = bool(limits.live or limits.total)
    spans = find_spans(topology) if has_limit or plan.live or plan.total else []
    is_leaning = leaning_members(service.problem.model)
    spans = [span for span in spans if not is_leaning[span.run.members].all()]
    chords = _Chords(service.problem.structure, spans) if spans else None
    storeys = topology.storeys if plan.drift else []
    sags, leans = _added_by_patterns(service, plan, chords, storeys)

    unchecked: list[str] = []  # why drift is not checked
    drifts = tuple(_storey_drifts(service, plan.drift, table.drift, storeys, leans))
    if table.drift and (piles := [names[member] for member in _piles_above_ground(topology)]):
        unchecked.append(
            f"drift is not checked in {listed(piles)}: split each pile at the ground, with no "
            "soil above that"
        )
    elif table.drift and plan.drift and not drifts:
        unchecked.append(
            "the limit on drift is not checked: the frame has no column steeper than 60 degrees"
        )

    deflections: list[Deflection] = []
    for load in ("live", "total"):
        if chords and (combinations := getattr(plan, load)):
            peaks = {
                name: chords.peaks(service.cases[name].solved, sags.get(name))
                for name in combinations
            }
            deflections += _beam_deflections(chords, peaks, load, getattr(limits, load))
    findings = [*plan.findings, *(unchecked_limit("drift", cause) for cause in unchecked)]
    if has_limit:
        left_out = _beams_left_out(topology, spans, is_leaning)
        findings += [unchecked_limit("deflection", cause) for cause in left_out]
    if has_limit or deflections:
        findings.append(note("deflection_basis", _DEFLECTION_NOTE))
    return replace(design, drifts=drifts, deflections=tuple(deflections), findings=tuple(findings))


def _added_by_patterns(
    service: FrameResult, plan: ServicePlan, chords: "_Chords | None", storeys: Sequence[Storey]
) -> tuple[dict[str, Diagrams], dict[str, Floats]]:
    """By combination: the most that taking spans off adds to deflections, and to drifts.

    The latter are (forwards or backwards, column of the storeys in turn, level axis).
    """
    sags, leans = {}, {}
    feet, heads = np.concatenate([np.zeros((0, 2), int), *(storey.nodes for storey in storeys)]).T
    for load in patterned_loads(service.problem, [*plan.live, *plan.total, *plan.drift]):
        responses = SpanResponses(service, load, all_taut=False)
        if not len(responses.spans):
            continue
        watched = [at_nodes(responses, heads).plus(at_nodes(responses, feet), -1.0)]
        if chords:
            parts, of_spans = chords.gauges(responses)
            watched.append(of_spans)
        added = most_added(responses, watched)
        for name, factor in load.combinations.items():
            leans[name] = factor * added[0]
            if chords:
                up, down = factor * added[1]
                sags[name] = Diagrams(*parts, 0 * parts[0], {"up": up, "down": down})
    return sags, leans


def _piles_above_ground(topology: Topology) -> list[int]:
    """The columns that rise out of their soil. With no node at its surface, they have no height."""
    structure = topology.structure
    if (soil := structure.actions["major"].foundation) is None:
        return []
    surfaces = np.array(
        [np.inf if curve.surface is None else curve.surface for curve in soil.curves] + [np.inf]
    )
    rises = soil.levels.max(axis=1) > surfaces[soil.curve] + SAME_PLACE * structure.extent
    return np.flatnonzero(soil.supports & topology.is_column & rises).tolist()


def _beams_left_out(topology: Topology, spans: list[Span], is_leaning: Mask) -> Iterator[str]:
    """Such as one that hangs only from sloping rods."""
    is_left_out = is_beam(topology) & ~is_leaning
    is_left_out[[member for span in spans for member in span.run.members]] = False
    if not spans:
        yield (
            "the limit on deflection is not checked: the frame has no beam that spans between "
            "supports"
        )
    elif is_left_out.any():
        names = listed(
            [topology.structure.member_names[member] for member in np.flatnonzero(is_left_out)]
        )
        yield (
            f"deflection is not checked in {names}: no support, column or girder marks the ends "
            "of the span"
        )


def _storey_drifts(
    service: FrameResult,
    combinations: Sequence[str],
    limit: float | None,
    storeys: Sequence[Storey],
    added: Mapping[str, Floats],
) -> Iterator[Drift]:
    """For each storey and level axis, the column that leans most in any of these combinations.

    `added` has what their patterns add.
    """
    structure, first = service.problem.structure, 0
    displacements = np.array([service.cases[name].solved.displacements for name in combinations])
    for storey in storeys:
        columns = slice(first, first := first + len(storey.columns))
        whole = storey.drifts(displacements)[..., : structure.up]  # (combination, column, axis)
        drifts = np.abs(whole)
        for case, name in enumerate(combinations):
            if name in added:
                forwards, backwards = added[name][:, columns]
                drifts[case] = np.maximum(forwards + whole[case], backwards - whole[case])
        drifts[drifts < STILL * (storey.top - storey.bottom)] = 0.0
        for axis in range(structure.up):
            case, column = divmod(first_greatest(drifts[..., axis].ravel()), len(storey.columns))
            yield Drift(
                bottom=storey.bottom,
                top=storey.top,
                direction="xy"[axis],
                drift=float(drifts[case, column, axis]),
                combination=combinations[case],
                member=structure.member_names[storey.columns[column].last // 2],
                limit=limit,
            )


def _beam_deflections(
    chords: "_Chords", peaks: Mapping[str, _Peaks], load: str, limit: float | None
) -> list[Deflection]:
    """For each span that bends, its greatest deflection in any combination's peaks. Worst first.

    `load` is "live" or "total", and only labels the answer.
    """
    spans, names, combinations = chords.spans, chords.structure.member_names, list(peaks)
    sizes, members, places = map(np.array, zip(*peaks.values(), strict=True))  # (combination, span)
    found: dict[frozenset[int], Deflection] = {}
    for row, span in enumerate(spans):
        case = first_greatest(sizes[:, row])
        length = chords.length[row] * (_CANTILEVER_SPAN if span.is_cantilever else 1)
        deflection = Deflection(
            member=names[members[case, row]],
            members=tuple(names[member] for member in span.run.members),
            load=load,
            span=float(length),
            deflection=float(sizes[case, row]),
            x=float(places[case, row]),
            combination=combinations[case],
            limit=limit,
            is_cantilever=span.is_cantilever,
        )
        # A beam whose tip meets another may hang from it or carry it, so it is measured both ways.
        other = found.get(key := frozenset(span.run.members))
        if deflection.share > (other.share if other else STILL):
            found[key] = deflection
    return sorted(found.values(), key=lambda deflection: -float(f"{deflection.share:.7g}"))


class _Chords:
    """The straight line between the ends of each span, from which deflection is measured in the
    vertical plane.

    A cantilever's line moves with its root and keeps its direction, so the turning of the root
    counts as deflection. A part is one member of one span.
    """

    def __init__(self, structure: Structure, spans: list[Span]) -> None:
        self.structure, self.spans = structure, spans
        self.ends = np.array([(span.run.first, span.run.last) for span in spans])
        self.start, finish = structure.end_points.reshape(-1, 3)[self.ends.T]
        self.length = np.linalg.norm(finish - self.start, axis=1)
        self.length[self.length == 0] = np.inf  # a ring has no chord
        self.along = (finish - self.start) / self.length[:, None]
        up = np.eye(3)[structure.up]
        normal = up - self.along * (self.along @ up)[:, None]
        self.normal = normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), STILL)
        self.follows_far_end = np.array([not span.is_cantilever for span in spans])
        self.span_of_part = np.repeat(np.arange(len(spans)), [len(span.run.ends) for span in spans])
        self.member_of_part = np.concatenate([span.run.members for span in spans])

    def _ends(self) -> Points:
        """The first and the last point of each span, in turn."""
        member, side = np.divmod(self.ends.ravel(), 2)
        return member, side * self.structure.lengths[member], side == 0

    def _stretches(self, response: Response) -> tuple[Ints, Stretches]:
        """The smooth stretches of each part, and the number of the part of each."""
        found = stretches(response, ["major"], np.unique(self.member_of_part))
        firsts, counts = rows_of(found[0], self.member_of_part)
        part, rank = ragged(counts)
        members, starts, finishes = (column[firsts[part] + rank] for column in found)
        return part, (members, starts, finishes)

    def _share_of_far_end(self, span: Ints, points: Points) -> Floats:
        """That of its movement which the chord has at each point."""
        structure, (member, x, _) = self.structure, points
        places = structure.end_points[member, 0] + x[:, None] * structure.axes[member, 0]
        ahead = np.einsum("pi,pi->p", places - self.start[span], self.along[span])
        return np.asarray(ahead / self.length[span] * self.follows_far_end[span])

    def gauges(self, responses: SpanResponses) -> tuple[Stretches, Gauges]:
        """The stretches, numbered by part, and the gauges of their deflection at the `NODES`."""
        part, found = self._stretches(responses.heaviest)
        points, span = points_in(found, NODES), self.span_of_part[part]
        ends = in_members(responses, self._ends(), self.normal.repeat(2, axis=0))
        first, last = (Gauges._make(own[2 * span + side] for own in ends) for side in (0, 1))
        far = self._share_of_far_end(span.repeat(len(NODES)), points).reshape(len(span), -1, 1)
        moved = in_members(responses, points, self.normal[span])
        return (part, *found[1:]), moved.plus(first, far - 1).plus(last, -far)

    def peaks(self, response: Response, pattern: Diagrams | None) -> _Peaks:
        """For each span: the size of its greatest deflection, the member, and the distance along
        that member.
        """
        spans = np.arange(len(self.spans)).repeat(2)
        first, last = ordinates_of(response, self.normal[spans], self._ends()).reshape(-1, 2).T
        part, (members, starts, finishes) = self._stretches(response)

        def points(rows: Ints, t: Floats) -> Points:
            return points_in((members[rows], starts[rows], finishes[rows]), t)

        def from_chord(rows: Ints, t: Floats) -> Floats:
            parts, at = part[rows].repeat(t.shape[1]), points(rows, t)
            span = self.span_of_part[parts]
            chord = first[span] + (last - first)[span] * self._share_of_far_end(span, at)
            rise = ordinates_of(response, self.normal[span], at) - chord
            up, down = _added_at(pattern, parts, at[1]) if pattern else (0.0, 0.0)
            return np.reshape(np.maximum(up + rise, down - rise), t.shape)

        noise = SAME_VALUE * largest(response.displacements)
        peak = greatest(from_chord, self.span_of_part[part], noise=noise)
        member, x, _ = points(peak.stretch, peak.t[:, None])
        return peak.value, member, x


def _added_at(added: Diagrams, parts: Ints, x: Floats) -> tuple[Floats, Floats]:
    """What the worst pattern adds at some points, upwards and downwards."""
    rows = piece_holding((added.member, added.start), parts, x)
    t = ((x - added.start[rows]) / (added.end - added.start)[rows])[:, None]
    return added.at("up", rows, t)[:, 0], added.at("down", rows, t)[:, 0]


@dataclass(frozen=True, kw_only=True)
class StoreySway:
    """One storey along one axis. A ratio is None if there is no drift or no first-order answer."""

    bottom: float
    top: float
    drift: float  # the mean over the storey's columns
    combination: str
    ratio: float | None
    largest_ratio: float | None
    ratio_combination: str | None
    column_drift: float  # the largest of any one column, in any combination
    direction: str  # "x", or "y" in a space frame


def storey_sways(second: FrameResult, first: Floats) -> tuple[StoreySway, ...]:
    """From the bottom up, along x and then along y. `first` has first-order displacements."""
    structure = second.problem.structure
    storeys = Topology(structure).storeys
    displacements = np.array([[case.solved.displacements for case in second.cases.values()], first])
    return tuple(
        _sway(storey, "xy"[axis], storey.drifts(displacements)[..., axis], list(second.cases))
        for axis in range(structure.up)
        for storey in storeys
    )


def first_greatest(movements: Floats) -> int:
    """The first of those that tie for the greatest."""
    return int(first_greatest_along(movements, _SAME_MOVEMENT))


def _sway(
    storey: Storey, direction: str, of_columns: Floats, combinations: list[str]
) -> StoreySway:
    """`of_columns` has the drifts by (second or first order, combination, column)."""
    still = STILL * (storey.top - storey.bottom)
    drifts, linear = of_columns.mean(axis=2)
    sways = np.abs(linear) > max(_SWAYS * np.abs(drifts).max(), still)
    ratios = np.divide(drifts, linear, out=np.zeros(len(drifts)), where=sways)
    worst = first_greatest(np.abs(drifts))
    most_amplified = first_greatest(ratios)
    column_drift = float(np.abs(of_columns[0]).max())
    return StoreySway(
        bottom=storey.bottom,
        top=storey.top,
        drift=float(drifts[worst]) if abs(drifts[worst]) > still else 0.0,
        combination=combinations[worst],
        ratio=float(ratios[worst]) if sways[worst] else None,
        largest_ratio=float(ratios[most_amplified]) if sways.any() else None,
        ratio_combination=combinations[most_amplified] if sways.any() else None,
        column_drift=column_drift if column_drift > still else 0.0,
        direction=direction,
    )
