"""CAP18's own search, which finds a critical pattern of lanes only at the deck's control points."""

from collections.abc import Iterable, Iterator

from plnframe.base.arrays import Floats
from plnframe.programs.cap18.loads import movable_on_slab, on_stringers
from plnframe.programs.cap18.placings import positions_in
from plnframe.stations.cap import (
    CapProblem,
    ControlPoint,
    Effects,
    LaneLoad,
    LaneOrder,
    StringerLoads,
)

_MARGIN = 0.001  # by which a later position, lane or number of lanes must win


def control_points(problem: CapProblem, dead: Effects, live: Effects) -> Iterator[ControlPoint]:
    """Table 5. `live` has a row for each position of the movable load."""
    lists = problem.lists
    points = {
        "moment": lists.moment_points,
        "shear": tuple(filter(lists.keeps_shear_point, lists.shear_points)),
        "reaction": lists.supports,
    }
    for effect, stations in points.items():
        for station in stations:
            place = problem.places(effect).index(station)
            orders = (lane_order(problem, live[effect][:, place], sign) for sign in (1, -1))
            yield ControlPoint(effect, station, float(dead[effect][place]), *orders)


def patterns(problem: CapProblem, points: Iterable[ControlPoint]) -> list[tuple[int, ...]]:
    """The positions of the loads in each placing that widens CAP18's envelopes."""
    found: list[tuple[int, ...]] = []
    if not problem.control.clear_envelopes:
        found += [(position,) for position in problem.constants.stepped_positions]
    for point in points:
        orders = (point.positive, point.negative)
        found += [tuple(sorted(order.pattern)) for order in orders if order.critical]
    return found


def stringer_loads(problem: CapProblem) -> Iterator[StringerLoads]:
    """Table SRS, which has neither factors nor coefficients."""
    stringers = problem.lists.stringers
    if not stringers:
        return
    downward = -on_stringers(problem, movable_on_slab(problem))
    for stringer, by_position in zip(stringers, downward.T, strict=True):
        order = lane_order(problem, by_position, 1)
        rows = [position - problem.constants.start for position in order.pattern]
        loads = zip(stringers, downward[rows].sum(axis=0).tolist(), strict=True)
        loaded = {at: load for at, load in loads if abs(load) > _MARGIN or at == stringer}
        yield StringerLoads(stringer, order.critical, loaded)


def lane_order(problem: CapProblem, effects: Floats, sign: int) -> LaneOrder:
    """Rank the lanes by what they add to one effect, and find how many of them are critical."""
    constants = problem.constants
    sizes = dict(zip(constants.positions, (sign * effects).tolist(), strict=True))
    lanes = [positions_in(problem, lane) for lane in problem.lists.lanes]
    one_lane = constants.coefficients[0]

    # The random lane: one load at every position.
    loads = [LaneLoad()]
    position = _first_greatest({at: one_lane * sizes[at] for at in constants.stepped_positions})
    if position is not None:
        lane = next((number for number, inside in enumerate(lanes, 1) if position in inside), 0)
        loads = [LaneLoad(sign * sizes[position], lane, position)]

    worst_in_lane = {}
    for lane, inside in enumerate(lanes, 1):
        tried = {at: sizes[at] for at in inside if at in constants.stepped_positions}
        if (position := _first_greatest(tried)) is not None:
            worst_in_lane[lane] = position

    to_beat = 0.0 if problem.control.clear_envelopes else one_lane * abs(loads[0].effect)
    critical, total = 0, 0.0
    for count in range(1, min(len(lanes), constants.most_lanes) + 1):
        next_lane = _first_greatest({lane: sizes[at] for lane, at in worst_in_lane.items()})
        if next_lane is None:
            loads.append(LaneLoad())
            continue
        position = worst_in_lane.pop(next_lane)
        loads.append(LaneLoad(sign * sizes[position], next_lane, position))
        total += sizes[position]
        if total * constants.coefficients[count - 1] > to_beat + _MARGIN:
            critical, to_beat = count, total * constants.coefficients[count - 1]
    return LaneOrder(tuple(loads), critical)


def _first_greatest(sizes: dict[int, float]) -> int | None:
    """The key of the greatest size, or None if none is above zero."""
    winner, greatest = None, 0.0
    for key, size in sizes.items():
        if size > greatest + _MARGIN:
            winner, greatest = key, size
    return winner
