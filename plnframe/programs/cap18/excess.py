"""Where the true envelope is higher than CAP18's, and how the true one is told in words."""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from plnframe.programs.cap18.placings import roadway
from plnframe.stations.cap import BETWEEN, Bound, CapAnalysis, CapProblem, Placing

_WORTH_TELLING = 0.01  # of CAP18's value
_PRINTED = 0.05  # less does not show in one decimal
_ALIKE = 1e-9


class Excess(NamedTuple):
    """One value of the three envelopes. `side` is "left" or "right" where the shear jumps."""

    effect: str
    sign: int
    station: float
    side: str
    cap18: float
    listed: float
    true: float
    cause: str

    @property
    def heading(self) -> str:
        return f"{'greatest' if self.sign > 0 else 'least'} {self.effect}"

    @property
    def percent(self) -> float | None:
        """None unless the true value is the larger in size, and the two are at all alike."""
        ratio = self.true / self.cap18 if self.cap18 else 0.0
        return 100 * (ratio - 1) if 1 < ratio < 10 else None


def basis(problem: CapProblem) -> str:
    """What the true envelope covers."""
    constants, road = problem.constants, roadway(problem)
    text = "The true envelope is the worst of every placing: one load anywhere in its travel"
    if road and constants.most_lanes > 1:
        length = road.lane_width * constants.increment_length
        text += (
            f", the listed lanes, and up to {constants.most_lanes} lanes of {road.lane_width} "
            f"increments ({length:g} {problem.unit_names[1]}) that slide between stations "
            f"{road.left} and {road.right}"
        )
    if problem.previous:
        text += f". It keeps the envelope of problem {problem.previous.name}"
    return f"{text}."


def cause_of(problem: CapProblem, placing: Placing) -> str:
    """The stations of the loads' left edges."""
    where = ", ".join(map(str, placing.positions)) or "none"
    return where if placing.problem == problem.name else f"{where} in problem {placing.problem}"


def _sides(analysis: CapAnalysis, sign: int) -> list[Mapping[str, Bound]]:
    return [envelope.greatest if sign > 0 else envelope.least for envelope in analysis.envelopes]


def side_by_side(
    problem: CapProblem, analysis: CapAnalysis, effect: str, sign: int
) -> list[Excess]:
    """The greatest or the least "moment", "shear" or "reaction" at every place, in order."""
    cap18, listed, true = _sides(analysis, sign)
    found = peaks_between(problem, analysis, sign) if effect == "moment" else []
    for place, station in enumerate(problem.places(effect)):
        sides = {"": effect}
        if effect == "shear":
            sides = {"left": "shear_left", "right": "shear_right"}
            left, right = (true[name].values[place] for name in sides.values())
            if abs(left - right) <= _ALIKE * (abs(left) + abs(right)):
                sides = {"": "shear_left"}
        for side, name in sides.items():
            values = (cap18[effect], listed[name], true[name])
            own, in_lanes, anywhere = (float(bound.values[place]) for bound in values)
            cause = cause_of(problem, true[name].placings[place])
            found.append(Excess(effect, sign, station, side, own, in_lanes, anywhere, cause))
    return sorted(found, key=lambda value: value.station)


def peaks_between(problem: CapProblem, analysis: CapAnalysis, sign: int) -> list[Excess]:
    """The moments under stringers between stations, where they exceed those at both stations."""
    cap18, listed, true = _sides(analysis, sign)
    peaks: dict[float, Excess] = {}
    for place, station in enumerate(problem.places(BETWEEN)):
        own, in_lanes, to_beat = (
            sign * float(max(sign * side["moment"].values[int(station) + 1 : int(station) + 3]))
            for side in (cap18, listed, true)
        )
        value = float(true[BETWEEN].values[place])
        if sign * value > sign * (peaks[station].true if station in peaks else to_beat):
            in_lanes = sign * max(sign * in_lanes, sign * float(listed[BETWEEN].values[place]))
            cause = cause_of(problem, true[BETWEEN].placings[place])
            peaks[station] = Excess("moment", sign, station, "", own, in_lanes, value, cause)
    return list(peaks.values())


def excesses(problem: CapProblem, analysis: CapAnalysis) -> list[Excess]:
    """Each value that lies over 1% outside CAP18's envelope."""
    return [
        value
        for effect, sign in product(("moment", "shear", "reaction"), (1, -1))
        for value in side_by_side(problem, analysis, effect, sign)
        if sign * (value.true - value.cap18) > max(_WORTH_TELLING * abs(value.cap18), _PRINTED)
    ]
