"""What a whole problem must satisfy, and what in it no printout of CAP18 confirms.

Each such doubt states plnframe's reading, which is what --as-punched solves.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from plnframe.base.findings import Fault
from plnframe.programs.cap18 import layouts, loads
from plnframe.programs.cap18.checks import ProblemCards
from plnframe.programs.cap18.placings import positions_in
from plnframe.programs.cards.layout import Record
from plnframe.stations.cap import LOAD_FACTOR, CapProblem

_GRAVITY_LOADS = ("slab load", "cap load", "movable load", "overlay")
_ROUND_OFF = 1e-9  # of the largest load


def check_problem(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    yield from _check_stiffness(cards, problem)
    yield from _check_kept(cards, problem)
    yield from _check_loads(cards, problem)
    has_traffic = any(card.movable for card in problem.cards)
    yield from _check_factors(cards, problem, has_traffic)
    if has_traffic:
        yield from _check_movable_load(cards, problem)
        yield from _check_lanes(cards, problem)
    elif problem.lists.lanes:
        cause = "Table 4 has no movable load, so the lanes are empty"
        remedy = "Give one in columns 61-70, unless only the dead load is meant."
        yield cards.counts.fault("lanes", cause, remedy, warning="empty_lanes")
    if skew := problem.control.skew:
        reading = (
            f"the stations are measured square to the roadway, so at {skew:g} degrees an "
            f"increment of {problem.constants.increment_length:g} is {problem.increment:.6g} along "
            "the cap. Loads per station stay as they are punched"
        )
        yield _unconfirmed(cards.control, "skew", "a skew", reading)
    for record, field in cards.entries("shear points"):
        if not problem.lists.keeps_shear_point(station := record.integer(field)):
            cause = (
                f"shear point {station} is nearer than two stations to a stringer or a support, "
                "so Table 5 leaves it out, as CAP18 does"
            )
            remedy = "The true envelope has the shear there all the same."
            yield record.fault(field, cause, remedy, warning="shear_point_dropped")


def _unconfirmed(record: Record, field: str, option: str, reading: str) -> Fault:
    cause = f"no printout confirms what CAP18 does with {option}. Our reading is that {reading}"
    return record.fault(field, cause, "Check that this is meant.", doubt="unconfirmed_option")


def _check_stiffness(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    stiffness = loads.stiffness(problem)
    if stiffness.min() < 0:
        record = next(record for record in cards.loads if record.real("stiffness") < 0)
        cause = f"the stiffness at station {stiffness.argmin() - 1} adds up to less than zero"
        yield record.fault("stiffness", cause, "Check its sign and its columns.")
        return
    if not stiffness.any():
        cause = "no card of Table 4 gives the cap any stiffness"
        yield cards.control.fault("cards in Table 4", cause, "Give EI in columns 31-40.")
        return
    is_on_cap = loads.is_on_cap(problem)
    for record, field in (*cards.entries("stringers"), *cards.entries("supports")):
        station = record.real(field)
        if np.interp(station, problem.stations, is_on_cap) < 1:
            cause = f"station {station:g} is off the cap, which has no stiffness there"
            yield record.fault(field, cause, "Check it against the ranges of Table 4.")


def _check_kept(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    control, record = problem.control, cards.control
    if control.keep_table_3:
        yield _unconfirmed(record, "keep Table 3", "a kept Table 3", "every list stays as it was")
    if control.keep_table_4 and control.cards_in_table_4:
        option = "cards added to a kept Table 4"
        yield _unconfirmed(record, "cards in Table 4", option, "they add to the kept cards")
    if (previous := problem.previous) is None:
        return
    is_same = {
        "stations": (problem.stations, problem.increment)
        == (previous.stations, previous.increment),
        "supports": problem.lists.supports == previous.lists.supports,
        "analyses": problem.constants.analysis == previous.constants.analysis,
    }
    if changed := [name for name, same in is_same.items() if not same]:
        cause = f"the envelopes cannot be kept, since the {' and the '.join(changed)} differ"
        yield record.fault("keep envelopes", cause, "Keep envelopes only for the same cap.")
    if control.clear_envelopes:
        option = "envelopes that are both kept and cleared"
        reading = "the kept ones stay, and only this problem's random lane is left out"
        yield _unconfirmed(record, "clear envelopes", option, reading)
    if not (control.keep_table_2 and control.keep_table_4):
        option = "envelopes that are kept without Tables 2 and 4"
        reading = "they are widened by this problem's own dead and live loads"
        yield _unconfirmed(record, "keep envelopes", option, reading)


def _check_loads(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    """One doubt of each kind, at the first card that raises it."""
    pairs = list(zip(cards.loads, problem.cards, strict=True))
    for record in [record for record, card in pairs if card.slab][:1]:
        reading = "they are dead loads, which reach the stringers by the lever rule"
        yield _unconfirmed(record, "slab load", "sidewalk or slab loads", reading)
    chained = [record for record, card in pairs if None in (card.first, card.last)]
    for field in ("movable load", "overlay"):
        for record in [record for record in chained if record.real(field)][:1]:
            reading = "it varies in straight lines from card to card, as a cap load does"
            yield _unconfirmed(record, field, f"a continued {field}", reading)
    for field in _GRAVITY_LOADS:
        # A card may take away from another, so only the sum at a station shows a lost sign.
        totals = np.add(*loads.at_stations(problem, layouts.LOAD_COLUMNS[field]))
        if totals.max() > _ROUND_OFF * np.abs(totals).max():
            record = max(cards.loads, key=lambda record: record.real(field))
            cause = f"the {field} acts upwards at station {totals.argmax() - 1}"
            yield record.fault(field, cause, "Give it a minus.", doubt="upward_load")
    if not problem.lists.stringers:
        reading = "the slab's loads act directly on the cap"
        yield _unconfirmed(cards.counts, "stringers", "a cap without stringers", reading)


def _check_factors(cards: ProblemCards, problem: CapProblem, has_traffic: bool) -> Iterator[Fault]:
    constants = problem.constants
    needed = []
    if LOAD_FACTOR in constants.analyses:
        needed.append((cards.constants, "dead factor"))
        if has_traffic:
            needed.append((cards.constants, "live factor"))
        if any(card.overlay for card in problem.cards) and not constants.overlay_factor:
            option = "an overlay that has no factor"
            reading = f"it takes the dead load's, {constants.dead_factor:g}"
            yield _unconfirmed(cards.lane_factors, "overlay factor", option, reading)
    if has_traffic:
        used = layouts.COEFFICIENTS[: len(constants.used_coefficients)]
        needed += [(cards.lane_factors, name) for name in used]
    for record, name in needed:
        if not record.real(name):
            cause = "this factor is zero or blank, so its loads count for nothing"
            yield record.fault(name, cause, "Give it.", doubt="data_dropped")


def _check_movable_load(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    constants = problem.constants
    for record in cards.loads:
        farthest = max(record.integer("from station"), record.integer("to station"))
        if record.real("movable load") and farthest > constants.load_width:
            cause = (
                f"the movable load is {constants.load_width} increments wide, so what lies beyond "
                "that station is left out, as CAP18 leaves it out"
            )
            remedy = "Count its stations from its own left edge, or widen it in Table 2."
            yield record.fault("movable load", cause, remedy, doubt="data_dropped")
    is_off = {
        "start": constants.start < 0,
        "stop": constants.stop + constants.load_width > constants.increments,
    }
    for field in filter(is_off.get, is_off):
        reading = f"whatever lies outside stations 0 to {constants.increments} is left out"
        yield _unconfirmed(cards.constants, field, "a load that travels off the slab", reading)


def _check_lanes(cards: ProblemCards, problem: CapProblem) -> Iterator[Fault]:
    constants, lanes = problem.constants, problem.lists.lanes
    if not lanes:
        reading = "one load travels alone, with the first coefficient"
        yield _unconfirmed(cards.counts, "lanes", "a deck without lanes", reading)
    elif constants.most_lanes < len(lanes):
        option = "fewer lanes loaded than are listed"
        reading = f"the worst {constants.most_lanes} of the {len(lanes)} are loaded"
        yield _unconfirmed(cards.lane_factors, "most lanes", option, reading)
    edges = sorted(
        zip(lanes, cards.entries("left lane edges"), strict=True), key=lambda one: one[0]
    )
    for lane, (record, field) in edges:
        if not any(at in constants.stepped_positions for at in positions_in(problem, lane)):
            option = "a lane that the load never stands wholly inside"
            reading = f"Table 5 leaves the lane from {lane[0]} to {lane[1]} empty"
            yield _unconfirmed(record, field, option, reading)
    for ((_, right), _), ((left, _), (record, field)) in pairwise(edges):
        if left < right:
            reading = "each is loaded, even where their loads overlap"
            yield _unconfirmed(record, field, "lanes that overlap", reading)
