"""A bent cap as a CAP18 deck describes it, and its results.

Up is positive, so gravity loads are negative. A positive moment stretches the bottom of the cap.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import cos, radians
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.display import Summarised, brief_result, counted
from plnframe.base.findings import Fault, HasFindings, Status
from plnframe.stations import OfCaps

WORKING_STRESS, LOAD_FACTOR = "working_stress", "load_factor"
BETWEEN = "moment_between"  # the effect under each stringer that lies between two stations
_ANALYSES = {1: (WORKING_STRESS,), 2: (LOAD_FACTOR,), 3: (WORKING_STRESS, LOAD_FACTOR)}


@dataclass(frozen=True)
class Control:
    """Table 1. This and Table 2 have the names of their cards' fields."""

    print_table_srs: int
    keep_envelopes: int
    keep_table_2: int
    keep_table_3: int
    keep_table_4: int
    cards_in_table_4: int
    clear_envelopes: int
    print_option: int
    skew: float  # in degrees


class Factors(NamedTuple):
    dead: float
    overlay: float
    live: float


@dataclass(frozen=True)
class Constants:
    """Table 2. The movable load is `load_width` increments wide.

    Its position is the station of its left edge, which travels from `start` to `stop`.
    """

    increments: int
    increment_length: float
    load_width: int
    start: int
    stop: int
    step: int
    analysis: int
    dead_factor: float
    live_factor: float
    overlay_factor: float
    most_lanes: int
    coefficients: tuple[float, ...]  # for one lane loaded, for two, and so on

    @property
    def analyses(self) -> dict[str, Factors]:
        """Those that the deck asks for. An overlay with no factor takes the dead load's."""
        factored = Factors(
            self.dead_factor, self.overlay_factor or self.dead_factor, self.live_factor
        )
        return {
            name: factored if name == LOAD_FACTOR else Factors(1.0, 1.0, 1.0)
            for name in _ANALYSES[self.analysis]
        }

    @property
    def used_coefficients(self) -> tuple[float, ...]:
        """The first is for one load anywhere, even if no lane is loaded."""
        return self.coefficients[: max(self.most_lanes, 1)]

    @property
    def positions(self) -> range:
        """Every position of the movable load, whatever the step."""
        return range(self.start, self.stop + 1)

    @property
    def stepped_positions(self) -> range:
        """Those that CAP18 tries."""
        return self.positions[:: self.step or 1]


@dataclass(frozen=True)
class StationLists:
    """Table 3. A lane is the stations of its left and right edges."""

    lanes: tuple[tuple[int, int], ...]
    stringers: tuple[float, ...]
    supports: tuple[int, ...]
    moment_points: tuple[int, ...]
    shear_points: tuple[int, ...]

    def keeps_shear_point(self, station: int) -> bool:
        """CAP18 drops one that is nearer than two stations to a stringer or a support."""
        return all(abs(station - other) > 2 - 1e-9 for other in (*self.stringers, *self.supports))


@dataclass(frozen=True)
class LoadCard:
    """Table 4, whose values are per station.

    A card that is `continued` is joined to the next by straight lines. The first card of such a
    chain has no `last` station, and the others have no `first`.
    """

    first: int | None
    last: int | None
    continued: bool
    stiffness: float
    slab: float
    cap: float
    movable: float
    overlay: float


@dataclass(frozen=True)
class CapProblem(OfCaps):
    """One problem, with any tables that it keeps from the problem before it.

    `cards` ends with its own cards of Table 4. `previous` is the problem whose envelopes it keeps.
    """

    number: int = field(compare=False)
    name: str
    title: str
    is_metric: bool
    control: Control
    constants: Constants
    lists: StationLists
    cards: tuple[LoadCard, ...]
    previous: "CapProblem | None" = field(default=None, repr=False)

    @property
    def stations(self) -> range:
        """The cap's own, and one beyond each end."""
        return range(-1, self.constants.increments + 2)

    @property
    def increment(self) -> float:
        """The length of one increment along the cap, which a skew makes longer."""
        return self.constants.increment_length / cos(radians(self.control.skew))

    @property
    def unit_names(self) -> tuple[str, str]:
        """Of force and of length."""
        return ("kN", "m") if self.is_metric else ("kip", "ft")

    @property
    def chain(self) -> list["CapProblem"]:
        """The problems that its envelopes cover, ending with itself."""
        chain = [self]
        while previous := chain[-1].previous:
            chain.append(previous)
        return chain[::-1]

    def places(self, effect: str) -> Sequence[float]:
        """The stations at which an effect has its values."""
        if effect == BETWEEN:
            return [at for link in self.chain for at in link.lists.stringers if at % 1]
        return self.lists.supports if effect == "reaction" else self.stations


# By "moment", BETWEEN, "shear", "shear_left", "shear_right" and "reaction", each with a value for
# each of its places. "shear" is the mean of a station's two increments, which CAP18 prints.
Effects = Mapping[str, Floats]


class Placing(NamedTuple):
    """The position of each lane's load, and the name of the problem in which they stand so."""

    problem: str
    positions: tuple[int, ...]


@dataclass(frozen=True)
class Bound:
    """The greatest or the least of one effect at each place, and what causes it."""

    values: Floats
    placings: tuple[Placing, ...]


class Envelope(NamedTuple):
    """Each side has a `Bound` for each effect."""

    greatest: Mapping[str, Bound]
    least: Mapping[str, Bound]


class LaneLoad(NamedTuple):
    """One load at its worst. `lane` is 0 outside them all, and `position` None if it adds 0."""

    effect: float = 0.0
    lane: int = 0
    position: int | None = None


class LaneOrder(NamedTuple):
    """Half of a block of Table 5: one load anywhere, and then the lanes from the worst down.

    `critical` is the number of lanes that govern, or 0 if that one load does.
    """

    loads: tuple[LaneLoad, ...]
    critical: int

    @property
    def pattern(self) -> list[int]:
        """The positions of the loads that govern."""
        loads = self.loads[1 : self.critical + 1] if self.critical else self.loads[:1]
        return [load.position for load in loads if load.position is not None]


class ControlPoint(NamedTuple):
    """A block of Table 5."""

    effect: str
    station: int
    dead: float
    positive: LaneOrder
    negative: LaneOrder


class StringerLoads(NamedTuple):
    """A row of Table SRS: the downward load on each stringer, when one of them has its most."""

    stringer: float
    critical: int
    loads: Mapping[float, float]


@dataclass(frozen=True)
class CapAnalysis:
    """Three envelopes, each of which holds the one before it.

    `cap18` has only the placings that CAP18 tries. `listed` has every placing in the deck's own
    lanes, and `true` also lets the lanes slide across the roadway.
    """

    control_points: tuple[ControlPoint, ...]
    cap18: Envelope
    listed: Envelope
    true: Envelope

    @property
    def envelopes(self) -> tuple[Envelope, ...]:
        return self.cap18, self.listed, self.true


@dataclass(frozen=True, eq=False)
class CapResult(Summarised, OfCaps, HasFindings):
    """It has numbers only when `status` is ok.

    `deflection` and `dead` are under the dead load and the overlay, without factors. `analyses`
    are under "working_stress" and "load_factor".
    """

    problem: CapProblem
    status: Status = Status.OK
    findings: tuple[Fault, ...] = ()
    deflection: Floats = field(default_factory=lambda: np.zeros(0))
    dead: Effects = field(default_factory=dict)
    analyses: Mapping[str, CapAnalysis] = field(default_factory=dict)
    stringer_loads: tuple[StringerLoads, ...] = ()

    def __repr__(self) -> str:
        size = counted(self.problem.constants.increments, "increment")
        first = f"CapResult {self.problem.number}: {self.status.value}, {size}"
        return brief_result(self, first, self.problem.title.strip())

    @property
    def greatest(self) -> dict[str, float]:
        """The dead load's deflection and the true envelopes' forces, each of the greatest size."""
        values = {"deflection": self.deflection.tolist()}
        for analysis in self.analyses.values():
            for side in analysis.true:
                for effect, bound in side.items():
                    if effect != "shear":  # its two sides are the true ones
                        values.setdefault(effect.split("_")[0], []).extend(bound.values.tolist())
        # Rounded, so that round-off does not choose between two signs.
        return {
            name: max(found, key=lambda value: float(f"{abs(value):.9g}"))
            for name, found in values.items()
        }
