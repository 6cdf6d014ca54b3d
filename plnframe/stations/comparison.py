"""Holding results against the direct solution: those of the iteration, and those of a printout.

In a printout, one digit misread as another still makes a good number, so only the results can
show it. They may differ by what the echo's four digits leave open, which is found by moving each
of the deck's values by half a unit of its fourth digit and solving again.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import floor, log10

from plnframe.base.findings import Fault, Status, error, warning
from plnframe.stations.direct import solve_directly
from plnframe.stations.iteration import iterate
from plnframe.stations.model import PrintedResults, Problem, ResultPlace
from plnframe.stations.result import DISAGREES, ProblemResult

FAR_FROM_EQUILIBRIUM = 0.01  # of the largest value of the same quantity
# Below this share of the size that the frame's other results suggest for it, a quantity is zero
# by symmetry or by a stiff support, and has no scale of its own.
_AS_GOOD_AS_ZERO = 1e-5

Values = dict[str, list[float]]

# The reals of Tables 2 to 5, by the field of `Problem` that holds their cards.
_ECHOED_REALS = {
    "members": ("increment_length",),
    "station_data": ("stiffness", "load", "spring", "axial_change"),
    "joint_data": ("load", "spring", "rotational_spring", "couple"),
    "axial_springs": ("spring",),
}
_MOST_TRIALS = 8  # for each kind of value. With more cards than this, several move in one trial
_MARGIN = 2  # for what a first-order estimate leaves out
_ROUND_OFF = 1e-6  # of a quantity's scale: the machine of 1967 had a mantissa of 36 bits
_FEW_SLIPS, _SHARE_OF_SLIPS = 2, 0.03  # a scan may have the greater of these
_CLUSTER = 3  # rows that differ within a station of one another are no coincidence


def _values_by_quantity(result: ProblemResult) -> Values:
    """Every number of Tables 7 and 8, with the shears and the values at joints' centres."""
    values: Values = defaultdict(list)
    for number, member in result.members.items():
        values[_deflection_name(result, number)] += member.deflection
        values["moment"] += member.moment
        values["reaction"] += member.reaction
        values["axial force"] += member.axial_force
        values["shear"] += member.shear
        for centre in member.joint_centres:
            values["moment"] += (centre.moment_before, centre.moment_after)
            values["shear"].append(centre.shear_after)
    for joint in result.joints:
        for half, crossing in zip(joint.halves, reversed(joint.halves), strict=True):
            values["slope"].append(half.slope)
            values[_deflection_name(result, crossing.member)].append(half.column_deflection or 0.0)
    for support in result.reactions:
        values["support reaction"] += (support.horizontal, support.vertical)
    return values


def _deflection_name(result: ProblemResult, member: int) -> str:
    """A sway is measured against sways, and not against the sag of the beams."""
    return "vertical deflection" if member <= result.problem.x_members else "horizontal deflection"


def _scales(values: Values, result: ProblemResult) -> dict[str, float]:
    """The size against which each quantity of a solution is measured: as a rule, its largest."""
    largest = defaultdict(float, {name: max(map(abs, numbers)) for name, numbers in values.items()})
    members = result.problem.members
    length = max((member.increments + 1) * member.increment_length for member in members)
    increment = min(member.increment_length for member in members)
    deflection = max(largest["vertical deflection"], largest["horizontal deflection"])
    force = max(
        largest["shear"],
        largest["axial force"],
        largest["support reaction"],
        largest["moment"] / length,
    )
    suggested = {
        "vertical deflection": deflection,
        "horizontal deflection": deflection,
        "slope": deflection / length,
        "moment": force * increment,
    }
    found = {}
    for name in values:
        size = suggested.get(name, force)
        found[name] = largest[name] if largest[name] > _AS_GOOD_AS_ZERO * size else size
    return found


def gaps(iterated: ProblemResult, exact: ProblemResult) -> dict[str, float]:
    """The largest difference in each quantity, as a share of its scale."""
    ours, true = _values_by_quantity(iterated), _values_by_quantity(exact)
    found = {}
    for name, scale in _scales(true, exact).items():
        pairs = zip(ours[name], true[name], strict=True)
        # A station that is not part of the frame has no true deflection, and may drift.
        may_drift = name.endswith("deflection")
        differences = [abs(first - second) for first, second in pairs if second or not may_drift]
        found[name] = max(differences, default=0.0) / scale if scale else 0.0
    return found


def check_printed(printed: PrintedResults, result: ProblemResult) -> Iterator[Fault]:
    """`result` is the echo solved by the method that the pages name."""
    if not result.members or result.status is Status.UNSTABLE:
        return
    ours = _tables_7_and_8(result)
    scale = _scales(_values_by_quantity(result), result)
    # What each printed value differs by, less the allowances that have been worked out so far.
    excess = {
        place: abs(value - ours[place])
        - _half_unit(value)
        - _ROUND_OFF * scale[_quantity(place, result)]
        for place, value in printed.values.items()
        if place in ours
    }
    differing = [place for place in excess if excess[place] > 0]
    allowances = _allowances(result, scale)
    while differing and (allowance := next(allowances, None)) is not None:
        for place in differing:
            excess[place] -= allowance[place]
        differing = [place for place in differing if excess[place] > 0]

    def describe(place: ResultPlace) -> str:
        where = f"Table {place.table}, member {place.member}, station {place.station}"
        column = place.column.replace("_", " ")
        return (
            f"{where}: the {column} is printed as {printed.values[place]:.4g}, and the echo gives "
            f"{ours[place]:.4g}"
        )

    if _are_isolated(differing, len(excess)):
        for place in differing:
            remedy = "The results beside it agree, so this is likely a slip of the scan."
            yield warning(
                "printed_value_differs", describe(place), remedy, line=printed.lines[place]
            )
        return
    worst = max(
        differing, key=lambda place: excess[place] / (scale[_quantity(place, result)] or 1.0)
    )
    cause = (
        f"the printed results disagree with the echo, in {len(differing):,} of {len(excess):,} "
        f"values. The worst is in {describe(worst)}"
    )
    remedy = "A figure of Tables 2 to 5 is likely misread. Read them again from the original."
    yield error(DISAGREES, cause, remedy, line=printed.lines[worst], status=Status.CHECK_FAILED)


def _are_isolated(differing: list[ResultPlace], compared: int) -> bool:
    """A misread result stands alone.

    A misread load or stiffness moves many, or several together.
    """
    rows = {place[:3] for place in differing}
    if len(differing) > max(_FEW_SLIPS, _SHARE_OF_SLIPS * compared):
        return False
    for _, member, station in rows:
        nearby = {(table, member, station + step) for table in (7, 8) for step in (-1, 0, 1)}
        if len(rows & nearby) >= _CLUSTER:
            return False
    return True


def _allowances(
    result: ProblemResult, scale: dict[str, float]
) -> Iterator[dict[ResultPlace, float]]:
    """Each cause for which a value may differ. They are costly, so they come one at a time."""
    problem = result.problem
    exact = result if result.method == "direct" else solve_directly(problem)
    if exact.status is not Status.OK:
        return
    true = _tables_7_and_8(exact)
    if result.method == "iterate":
        share = _left_by_closure(result, exact)
        yield {
            place: share[name] * scale[name]
            for place in true
            for name in [_quantity(place, result)]
        }
    for table, fields in _ECHOED_REALS.items():
        for field in fields:
            cards = [
                index for index, card in enumerate(getattr(problem, table)) if getattr(card, field)
            ]
            for first in range(min(len(cards), _MOST_TRIALS)):
                if moved := _solved_with_moved(problem, table, field, cards[first::_MOST_TRIALS]):
                    yield {
                        place: _MARGIN * abs(moved[place] - value) for place, value in true.items()
                    }


def _left_by_closure(result: ProblemResult, exact: ProblemResult) -> dict[str, float]:
    """The printed run may have taken another path, and stopped an iteration sooner than ours."""
    share: dict[str, float] = defaultdict(float)
    for run in (result, iterate(result.problem, max(result.iterations - 1, 1))):
        for name, gap in gaps(run, exact).items() if run.members else ():
            share[name] = max(share[name], _MARGIN * gap)
    if result.status is Status.OK:
        return {name: min(gap, _MARGIN * FAR_FROM_EQUILIBRIUM) for name, gap in share.items()}
    return share


def _solved_with_moved(
    problem: Problem, table: str, field: str, indices: list[int]
) -> dict[ResultPlace, float]:
    """The results with one value of some cards moved by its rounding, in a way that can be
    solved.
    """
    for sign in (1, -1):
        cards = list(getattr(problem, table))
        for index in indices:
            value = getattr(cards[index], field)
            cards[index] = replace(cards[index], **{field: value + sign * _half_unit(value)})
        moved = solve_directly(replace(problem, **{table: tuple(cards)}))  # type: ignore[arg-type]
        if moved.status is Status.OK:
            return _tables_7_and_8(moved)
    return {}


def _half_unit(value: float) -> float:
    """The most that printing to four digits has changed a value."""
    return 0.5 * 10.0 ** (floor(log10(abs(value)) + 1e-9) - 3) if value else 0.0


def _tables_7_and_8(result: ProblemResult) -> dict[ResultPlace, float]:
    values = {}
    for half in (half for joint in result.joints for half in joint.halves):
        for column in ("deflection", "column_deflection", "slope"):
            values[ResultPlace(7, half.member, half.station, column)] = getattr(half, column)
    for number, member in result.members.items():
        for column in ("deflection", "moment", "reaction", "axial_force"):
            for station, value in zip(member.station, getattr(member, column), strict=True):
                values[ResultPlace(8, number, station, column)] = value
    return values


def _quantity(place: ResultPlace, result: ProblemResult) -> str:
    """Its name among the scales."""
    if place.column.endswith("deflection"):
        return _deflection_name(result, place.member)
    return place.column.replace("_", " ")
