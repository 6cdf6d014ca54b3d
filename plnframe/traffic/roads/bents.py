"""Traffic on a bent: what one lane brings to it, where it may stand, and what each girder takes.

The spans are not in the model. Each lane's reaction is a row of wheel loads and a lane load across
the roadway, which reach the girders by the lever rule, and the cap at the girders' nodes. Distances
across are level, square to the traffic, and from the first girder.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import Loading, no_loads
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Moving, Units
from plnframe.traffic.influence.lines import KNOTS, Lines, fitted
from plnframe.traffic.influence.placing import Placings, worst_placings
from plnframe.traffic.roads.decks import lever_shares, strip_shares, wheels_of
from plnframe.traffic.roads.roadway import (
    SAME_WIDTH,
    Lanes,
    all_sums,
    check_lane_count,
    design_lanes,
    distinct_within,
    lane_rule,
    lanes_between,
    sliding_centres,
)
from plnframe.traffic.roads.vehicles import LaneRule, Traffic, traffic_of

BENT_KEYS = (
    "spans", "continuous", "skew", "wheels", "strips", "load_width", "lane_edges", "most_lanes",
)  # fmt: skip
_NOT_ON_A_BENT = ("path", "deck", "deck_spans")
_OF_VEHICLES = ("vehicle", "axles", "variable_spacing", "lane_load", "gauge", "spans", "continuous")
_STEPS = 48  # in a lane's width. Only a lane load peaks between them, and by under 0.01%
_MOST_PLACES = 20_000


class LaneReaction(NamedTuple):
    """What one lane brings to the bent. Distances are from the middle of the load."""

    wheels: Floats  # (wheel, 2): the distance and the load, with impact
    strips: Floats  # (strip, 3): the start, the end and the load per length
    placing: Placings | None = None  # of the vehicle along the spans, if they were given

    def on_girders(self, offsets: Floats, places: Floats) -> Floats:
        """What each girder takes, with the load at each place: (place, girder)."""
        loads = np.zeros((len(places), len(offsets)))
        for at, load in self.wheels:
            loads += load * lever_shares(offsets, places + at)
        for start, end, load in self.strips:
            middle, width = (start + end) / 2, end - start
            loads += load * width * strip_shares(offsets, places + middle, width)
        return loads


@dataclass(frozen=True, eq=False)
class Bent:
    """The girders of a bent, and the traffic that they bring to it."""

    nodes: Ints  # on which the girders bear
    traffic: Traffic
    length: float  # of the spans, if they were given
    reactions: list[LaneReaction]  # one for each vehicle, of which the worst counts
    places: Floats  # where the middle of a lane's load may lie, ascending
    girder_loads: Floats  # (reaction, place, girder)
    lanes: Lanes
    most_lanes: int
    one_anywhere: bool  # a single load may stand at any place, even outside the lanes
    is_taken_as_continuous: bool  # since the model does not say

    def loading(self, structure: Structure, loads: Floats) -> Loading:
        """A downward load on each girder."""
        loading = no_loads(structure.supports.fixed.shape, structure.actions)
        loading.nodal[self.nodes, list(structure.components).index(structure.up)] = -loads
        return loading


def bent_of(
    structure: Structure, asked: Moving, units: Units | None, place: Place, faults: Faults
) -> Bent:
    """Raises InvalidModel."""
    _check_keys(asked, place, faults)
    nodes, offsets = _girders(structure, asked, (*place, "girders"), faults)
    if asked.wheels or asked.strips:
        traffic = Traffic(None, (), impact=asked.impact or 0.0)
        rule, reactions = _own_reaction(asked, place, faults)
    else:
        traffic = traffic_of(asked, units, place, faults)
        rule = lane_rule(asked, units, place, faults)
        rule = replace(rule, loaded_width=asked.load_width or rule.loaded_width or rule.gauge)
        reactions = _reactions_of_spans(traffic, rule, asked)
    if rule.loaded_width > rule.width > 0 or rule.gauge > rule.loaded_width:
        cause = "the wheels must fit in the load's width, and the load in its lane"
        faults.error((*place, "load_width"), cause, "Check 'load_width' and 'lane_width'.")
    edges = _lane_edges(asked, rule, place, faults)
    _check_roadway(asked, rule, edges, offsets, place, faults)

    # Where a wheel passes over a girder, the effect of the load turns.
    kinks = all_sums(offsets, -reactions[0].wheels[:, 0])
    if len(edges):
        count = len(edges)
        places, lanes = _listed_lanes(edges, asked, rule, kinks)
    else:
        assert asked.roadway is not None
        rule, count = design_lanes(rule, asked.roadway[1] - asked.roadway[0])
    count = min(count, asked.most_lanes or count) if asked.vehicle or asked.lane_factors else 1
    check_lane_count(count, place, faults)
    if asked.roadway and not len(edges):
        places, lanes = _sliding_lanes(asked.roadway, rule, count, kinks)
    if len(places) > _MOST_PLACES:
        cause = f"the load would be tried at more than the limit of {_MOST_PLACES:,} places"
        faults.error(place, cause, "Use fewer wheels, or give some of them as a strip.")
    faults.raise_errors()
    return Bent(
        nodes=nodes,
        traffic=traffic,
        length=sum(asked.spans or ()),
        reactions=reactions,
        places=places,
        girder_loads=np.array([reaction.on_girders(offsets, places) for reaction in reactions]),
        lanes=lanes,
        most_lanes=count,
        one_anywhere=bool(asked.lane_edges and asked.roadway),
        is_taken_as_continuous=asked.continuous is None and len(asked.spans or ()) == 2,
    )


def _check_keys(asked: Moving, place: Place, faults: Faults) -> None:
    def refuse_given(keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if getattr(asked, key) is not None:
                faults.error((*place, key), f"'{key}' {reason}", "Leave it out.")

    refuse_given(_NOT_ON_A_BENT, "cannot go with 'girders', which carry the traffic to a bent")
    if asked.wheels or asked.strips:
        refuse_given(_OF_VEHICLES, "cannot go with 'wheels' or 'strips', which are a lane's load")
        if asked.impact is not None and (asked.impact >= 1 or not asked.wheels):
            cause = "'impact' is a fraction that is added to the 'wheels'"
            faults.error((*place, "impact"), cause, "Give one such as 0.33, or leave it out.")
    elif asked.vehicle == "LM1":
        remedy = "Give a lane's reactions as 'wheels' and 'strips', or model the deck."
        faults.error((*place, "vehicle"), "LM1 is not yet placed on a bent", remedy)
    elif not asked.spans:
        remedy = "Give a vehicle and the 'spans' that bear on the bent, or 'wheels' and 'strips'."
        faults.error(place, "the load that a lane brings to the bent is not known", remedy)
    elif len(asked.spans) == 1:
        refuse_given(("continuous",), "needs two spans")
    if asked.vehicle:
        refuse_given(("load_width",), f"cannot go with {asked.vehicle}, which has its own")
    elif not asked.lane_factors:
        refuse_given(("most_lanes",), "needs 'lane_factors', without which one lane is loaded")
    if asked.lane_edges:
        has_width = asked.wheels or asked.strips or asked.load_width  # or else it fills lane_width
        unused = ("lanes", "lane_width") if has_width else ("lanes",)
        refuse_given(unused, "cannot go with 'lane_edges'")
    elif not (asked.roadway or asked.lanes):
        remedy = "Give 'roadway', as the distances of its two edges from the first girder."
        faults.error(place, "the traffic has nowhere to stand", remedy)
    faults.raise_errors()


def _girders(
    structure: Structure, asked: Moving, place: Place, faults: Faults
) -> tuple[Ints, Floats]:
    """The node of each girder, and its distance across."""
    nodes = faults.look_up(list(asked.girders or ()), structure.node_index, "node", place, None, ())
    faults.raise_errors()
    in_plan = structure.coordinates[nodes, : structure.up]
    chord = in_plan[-1] - in_plan[0]
    offsets = (in_plan - in_plan[0]) @ chord / (np.linalg.norm(chord) or 1.0)
    if (np.diff(offsets) <= SAME_WIDTH * offsets[-1]).any():
        cause = "the girders are not side by side in order"
        faults.error(place, cause, "List their nodes from one edge of the deck to the other.")
        faults.raise_errors()
    return nodes, offsets * np.cos(np.radians(asked.skew or 0.0))


def _own_reaction(
    asked: Moving, place: Place, faults: Faults
) -> tuple[LaneRule, list[LaneReaction]]:
    wheels = np.array(asked.wheels or (), float).reshape(-1, 2)
    strips = np.array(asked.strips or (), float).reshape(-1, 3)
    reach = float(np.append(wheels[:, 0], strips[:, 1]).max())
    width = asked.load_width or reach
    cause, remedy = "the strip does not start before it ends", "Give [from, to, load per length]."
    faults.error_each(strips[:, 0] >= strips[:, 1], (*place, "strips"), None, (), cause, remedy)
    if reach > width * (1 + SAME_WIDTH):
        cause = f"the load reaches {reach:g} from its left edge, beyond its width of {width:g}"
        faults.error((*place, "load_width"), cause, "Give a greater width.")
    if (wheels[:, 1].sum() + np.diff(strips[:, :2])[:, 0] @ strips[:, 2]) < 0:
        remedy = "Give wheels and strips as downward loads, which are positive."
        faults.doubt("upward_traffic", place, "the lane's load acts upwards", remedy)
    if asked.lane_factors and not (asked.lane_width or asked.lane_edges or asked.lanes):
        remedy = "Give the width of a design lane, within which the load may shift."
        faults.error((*place, "lane_factors"), "lanes that slide need 'lane_width'", remedy)
    faults.raise_errors()
    wheels = (wheels - [width / 2, 0]) * [1, 1 + (asked.impact or 0.0)]
    rule = LaneRule(asked.lane_width or width, width, 0.0, asked.lane_factors or (1.0,))
    return rule, [LaneReaction(wheels, strips - [width / 2, width / 2, 0])]


def _reactions_of_spans(traffic: Traffic, rule: LaneRule, asked: Moving) -> list[LaneReaction]:
    """Each vehicle at its worst along the spans, with the lane load on all of them."""
    spans = np.array(asked.spans, float)
    line = _reaction_line(spans, is_continuous=asked.continuous is not False)
    across, half = np.array(wheels_of(0.0, rule.gauge)), rule.loaded_width / 2
    reactions = []
    for number, vehicle in enumerate(traffic.vehicles):
        if len(spans) == 2 or not vehicle.is_pair:
            placing = worst_placings(replace(traffic, vehicles=(vehicle,)), line, np.ones(1, bool))
            of_lane = float(placing.lane_load[0] * line.areas()[0])
            wheel = (placing.value[0] - of_lane) / len(across)
            strips = [[-half, half, of_lane / (2 * half)]] if of_lane else []
            reactions.append(
                LaneReaction(
                    np.c_[across, np.full(len(across), wheel)],
                    np.reshape(strips, (-1, 3)),
                    placing._replace(vehicle=np.array([number])),
                )
            )
    return reactions


def _reaction_line(spans: Floats, *, is_continuous: bool) -> Lines:
    """The influence line of the reaction at the end of the first span.

    Continuous spans are prismatic, and the theorem of three moments gives what they add.
    """
    towards = np.array([KNOTS, 1 - KNOTS])[: len(spans)]  # the fraction of the way to the bent
    ordinates = towards
    if is_continuous and len(spans) == 2:
        ordinates = towards + (spans / spans[::-1])[:, None] * towards * (1 - towards**2) / 2
    return Lines(np.append(0, np.cumsum(spans))[None], fitted(ordinates[None], spans))


def _lane_edges(asked: Moving, rule: LaneRule, place: Place, faults: Faults) -> Floats:
    """Those of the lanes that were listed, in order: (lane, side)."""
    key, width = "lane_edges" if asked.lane_edges else "lanes", rule.loaded_width
    centred = np.add.outer(asked.lanes or (), np.array([-0.5, 0.5]) * (asked.lane_width or width))
    edges = np.array(sorted(asked.lane_edges), float) if asked.lane_edges else np.sort(centred, 0)
    slack = SAME_WIDTH * np.abs(edges).max(initial=0)
    left, right = asked.roadway or (-np.inf, np.inf)
    are_together = asked.vehicle or asked.lane_factors
    for number, (start, end) in enumerate(edges):
        lane = f"the lane from {start:g} to {end:g}"
        if end - start < width - slack:
            cause = f"{lane} has no room for its load, which takes {width:g}"
            faults.error((*place, key), cause, "Give its two edges, the lesser first.")
        elif asked.lanes and (start < left - slack or end > right + slack):
            faults.error((*place, key), f"{lane} leaves the roadway", "Move it.")
        elif are_together and number and start < edges[number - 1, 1] - slack:
            faults.error((*place, key), f"{lane} overlaps the one before", "Keep them apart.")
    return edges


def _check_roadway(
    asked: Moving, rule: LaneRule, lanes: Floats, offsets: Floats, place: Place, faults: Faults
) -> None:
    if asked.roadway and np.diff(asked.roadway)[0] < rule.loaded_width * (1 - SAME_WIDTH):
        cause = f"the roadway has no room for a lane's load, which takes {rule.loaded_width:g}"
        remedy = "Give the distances of its two edges from the first girder, the lesser first."
        faults.error((*place, "roadway"), cause, remedy)
    faults.raise_errors()
    edges, spacings = np.append(lanes, asked.roadway or ()), np.diff(offsets)
    if edges.min() < -spacings[0] or edges.max() > offsets[-1] + spacings[-1]:
        cause = (
            f"the traffic lies from {edges.min():g} to {edges.max():g}, which is more than a "
            f"spacing beyond the girders, from 0 to {offsets[-1]:g}"
        )
        faults.doubt("long_overhang", place, cause, "Measure across from the first girder.")


def _sliding_lanes(
    edges: tuple[float, float], rule: LaneRule, count: int, kinks: Floats
) -> tuple[Floats, Lanes]:
    """The places of the load, and the lanes, which may lie anywhere on the roadway."""
    close, play = SAME_WIDTH * (edges[1] - edges[0]), (rule.width - rule.loaded_width) / 2
    centres = sliding_centres(kinks, edges, rule, count, _STEPS, close)
    places = np.append(kinks, all_sums(centres, np.array([-play, play])))
    places = distinct_within(places, centres[0] - play, centres[-1] + play, close)
    bounds = np.add.outer(centres, [-rule.width / 2, rule.width / 2])
    return places, lanes_between(bounds, places, rule, 4 * close)


def _listed_lanes(
    edges: Floats, asked: Moving, rule: LaneRule, kinks: Floats
) -> tuple[Floats, Lanes]:
    """The places of the load within these lanes, and on any roadway, and the lanes."""
    half, close = rule.loaded_width / 2, SAME_WIDTH * float(np.ptp(edges) or 1.0)
    stretches = [*edges, *([asked.roadway] if asked.roadway and asked.lane_edges else [])]
    tried = []
    for left, right in stretches:
        steps = int(_STEPS * (right - left) / max(2 * half, (right - left) / 10, close)) + 2
        even = np.linspace(left + half, right - half, steps)
        tried.append(np.clip(np.append(even, kinks), left + half, right - half))
    places = distinct_within(np.concatenate(tried), -np.inf, np.inf, close)
    return places, lanes_between(edges, places, rule, 4 * close)
