"""The card forms of Appendix 1."""

from dataclasses import astuple, dataclass, field
from functools import cache
from typing import Any

from plnframe.programs.cards.layout import Field, Layout, Record
from plnframe.stations.model import (
    AxialSpring,
    ClosureParameter,
    Intersection,
    JointData,
    JointHalf,
    Member,
    Problem,
    StationData,
)

MONITORS_PER_CARD = 8
_NO_HALF = JointHalf(0, 0, 0)  # as a dummy joint is punched


def _i5(name: str, first: int, *, required: bool = False) -> Field:
    return Field(name, first, first + 4, "integer", required=required)


def _label(name: str, first: int) -> Field:
    return Field(name, first, first + 4, "integer", is_label=True)


def _e10(name: str, first: int, *, required: bool = False) -> Field:
    return Field(name, first, first + 9, "real", implied_decimals=3, required=required)


_INCREMENTS = Field("increments", 6, 10, "integer", required=True, most_in_1967=90)
_MEMBER = _i5("member", 1, required=True)

RUN = Layout("run", (Field("text", 1, 80, "text"),))
PROBLEM = Layout("problem", (_label("problem number", 1), Field("description", 11, 80, "text")))
CONTROL = Layout(
    "Table 1A",
    (
        _i5("x-members", 1),
        _i5("y-members", 6),
        _i5("joints", 11),
        _i5("monitored joints", 16),
        _i5("closure parameters", 21),
        _i5("cards in Table 3", 26),
        _i5("cards in Table 4", 31),
        _i5("cards in Table 5", 36),
        _i5("iteration limit", 41),
        _e10("spring factor", 51),
        _e10("deflection tolerance", 61),
        _e10("rotation tolerance", 71),
    ),
)

# What the printout calls each field of Table 1A.
CONTROL_LABELS = (
    "NUM OF X-MEMBERS IN THE FRAME",
    "NUM OF Y-MEMBERS IN THE FRAME",
    "NUM OF INTERSECTIONS IN THE FRAME",
    "NUM OF JOINTS TO BE MONITORED",
    "NUM OF ROTATIONAL PARAMETERS",
    "NUM CARDS IN TABLE 3",
    "NUM CARDS IN TABLE 4",
    "NUM CARDS IN TABLE 5",
    "ITERATION LIMIT",
    "S-SPRING FACTOR",
    "TRANSLATIONAL CLOSURE TOLERANCE",
    "ROTATIONAL CLOSURE TOLERANCE",
)
INTERSECTION = Layout(
    "Table 1B",
    (
        _label("number", 1),
        _i5("member", 6, required=True),
        _i5("joint", 11, required=True),
        _i5("station", 16),
        _i5("crossing member", 21),
        _i5("crossing joint", 26),
        _i5("crossing station", 31),
        _i5("joint type", 36),
    ),
)
CLOSURE = Layout("Table 1C", (_i5("number", 1, required=True), _e10("rho", 11)))
MEMBER = Layout("Table 2", (_MEMBER, _INCREMENTS, _e10("increment length", 11, required=True)))
STATION_DATA = Layout(
    "Table 3",
    (
        _MEMBER,
        _i5("from station", 6),
        _i5("through station", 11),
        _e10("stiffness F", 21),
        _e10("load Q", 31),
        _e10("spring S", 41),
        _e10("change in axial force", 51),
    ),
)
JOINT_DATA = Layout(
    "Table 4",
    (
        _MEMBER,
        _i5("joint", 6, required=True),
        _e10("load Q", 11),
        _e10("spring S", 21),
        _e10("rotational spring R", 31),
        _e10("couple C", 41),
    ),
)
AXIAL_SPRING = Layout("Table 5", (_MEMBER, _e10("axial spring", 11)))

# The tables in the order of the deck, each with the fields of Table 1A that count its cards.
TABLES = {
    INTERSECTION: ("joints",),
    CLOSURE: ("closure parameters",),
    MEMBER: ("x-members", "y-members"),
    STATION_DATA: ("cards in Table 3",),
    JOINT_DATA: ("cards in Table 4",),
    AXIAL_SPRING: ("cards in Table 5",),
}

# The tables whose cards are kept field for field: their place in a `Problem`, and their class.
PLAIN_TABLES = {
    CLOSURE: ("closure_parameters", ClosureParameter),
    MEMBER: ("members", Member),
    STATION_DATA: ("station_data", StationData),
    JOINT_DATA: ("joint_data", JointData),
    AXIAL_SPRING: ("axial_springs", AxialSpring),
}


@cache
def monitor_layout(pairs: int) -> Layout:
    fields = []
    for pair in range(pairs):
        fields += [
            _label(f"member {pair + 1}", 10 * pair + 1),
            _label(f"station {pair + 1}", 10 * pair + 6),
        ]
    return Layout("monitor", tuple(fields))


@dataclass
class ProblemCards:
    """The cards of one problem, read but not yet checked against each other."""

    control: Record
    monitors: list[Record] = field(default_factory=list)
    tables: dict[Layout, list[Record]] = field(default_factory=dict)
    miscounted: set[Layout] = field(default_factory=set)

    def readable(self, layout: Layout) -> list[Record]:
        return [record for record in self.tables[layout] if record.is_readable]

    def is_whole(self, layout: Layout) -> bool:
        """Whether a thing missing from this table is truly missing, and not just unread."""
        return layout not in self.miscounted and self.readable(layout) == self.tables[layout]

    def joints(self) -> list[tuple[Record, Intersection, Record | None]]:
        """Each card of Table 1B with its joint, and any earlier card that says just the same.

        Appendix 1 asks that a joint be defined "at least once", so it may be given from both
        members.
        """
        joints = []
        seen: dict[object, Record] = {}
        for record in self.readable(INTERSECTION):
            number, *places, kind = (record.integer(field.name) for field in INTERSECTION.fields)
            halves = JointHalf(*places[:3]), JointHalf(*places[3:])
            joint = Intersection(
                number, halves[0], halves[1] if halves[1].member else None, bool(kind)
            )
            first = seen.setdefault((frozenset(halves), kind), record)
            joints.append((record, joint, None if first is record else first))
        return joints

    def monitored(self) -> list[tuple[Record, str, str]]:
        """Each monitored joint as its card and the names of its two fields."""
        return [
            (record, member.name, station.name)
            for record in self.monitors
            if record.is_readable
            for member, station in zip(
                record.layout.fields[::2], record.layout.fields[1::2], strict=True
            )
        ]

    def problem(self, number: int, title: str) -> Problem:
        """From cards that have passed their checks."""
        control: list[Any] = list(self.control.values.values())
        monitors = tuple(
            (card.integer(member), card.integer(at)) for card, member, at in self.monitored()
        )
        joints = tuple(joint for _, joint, earlier in self.joints() if earlier is None)
        tables: dict[str, Any] = {
            name: tuple(kind(*record.values.values()) for record in self.tables[layout])
            for layout, (name, kind) in PLAIN_TABLES.items()
        }
        # Table 1A starts with the two counts of members, and ends with the iteration's settings.
        values: list[Any] = [number, title, *control[:2], *control[-4:], monitors, joints]
        return Problem(*values, **tables)


def card_values(problem: Problem, layout: Layout) -> list[list[Any]]:
    """The values on each card of Table 1A, or of one of `TABLES`, in the order of its fields."""
    rows: list[tuple[Any, ...]]
    if layout is CONTROL:
        counted = (
            problem.intersections,
            problem.monitors,
            problem.closure_parameters,
            problem.station_data,
            problem.joint_data,
            problem.axial_springs,
        )
        tolerances = problem.deflection_tolerance, problem.rotation_tolerance
        settings = problem.iteration_limit, problem.spring_factor, *tolerances
        rows = [(problem.x_members, problem.y_members, *map(len, counted), *settings)]
    elif layout is INTERSECTION:
        rows = [
            (joint.number, *astuple(joint.first), *astuple(joint.second or _NO_HALF), joint.pinned)
            for joint in problem.intersections
        ]
    else:
        rows = list(map(astuple, getattr(problem, PLAIN_TABLES[layout][0])))
    kinds = [float if field.kind == "real" else int for field in layout.fields]
    return [[kind(value) for kind, value in zip(kinds, row, strict=True)] for row in rows]
