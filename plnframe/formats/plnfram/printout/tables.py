"""The printout's tables and their columns, and a problem as it was printed."""

from dataclasses import dataclass, field
from typing import NamedTuple

Key = tuple[str, ...]


class Columns(NamedTuple):
    """The whole numbers that tell one row from another, and the values after them."""

    keys: tuple[str, ...]
    values: tuple[str, ...]


COUNTS = (
    "NUM OF X-MEMBERS IN THE FRAME",
    "NUM OF Y-MEMBERS IN THE FRAME",
    "NUM OF INTERSECTIONS IN THE FRAME",
    "NUM OF JOINTS TO BE MONITORED",
    "NUM OF ROTATIONAL PARAMETERS",
    "NUM CARDS IN TABLE 3",
    "NUM CARDS IN TABLE 4",
    "NUM CARDS IN TABLE 5",
    "ITERATION LIMIT",
)
CONTROLS = (*COUNTS, "S-SPRING FACTOR", "TRANSLATIONAL CLOSURE TOLERANCE", "ROTATIONAL CLOSURE TOLERANCE")
UNCLOSED = ("unclosed beam deflections", "unclosed joint deflections", "unclosed joint rotations")
MONITORS = Columns((), ("member", "station"))
INTERSECTIONS = Columns(
    ("intersection",), ("member", "joint", "station", "with member", "with joint", "with station", "joint type")
)
PARAMETERS = Columns(("closure parameter",), ("xi",))
JOINTS = Columns(
    ("member", "joint", "station"),
    ("beam deflection", "column deflection", "slope", "translation error", "rotation error"),
)
COLUMNS = {
    2: Columns(("member",), ("increments", "increment length")),
    3: Columns(("member", "from station", "to station"), ("stiffness", "load", "spring", "delta P")),
    4: Columns(("member", "joint"), ("load", "spring", "rotational spring", "couple")),
    5: Columns(("member",), ("column spring",)),
    7: JOINTS,
    8: Columns(("station",), ("x", "deflection", "moment", "reaction", "axial force")),
}
WHOLE_COLUMNS = frozenset({*map(str.lower, COUNTS), *UNCLOSED, *INTERSECTIONS.values, "increments"})
STATUS, UNREADABLE = "status", "unreadable line"


class Row(NamedTuple):
    """One row of a table.

    `text` is its line as printed, and `columns` those of the table or section it lies in.
    """

    line: int
    cells: dict[str, str]  # empty for a status or an unreadable line, whose key holds its text
    text: str
    columns: Columns | None


@dataclass
class PrintedProblem:
    """Table None holds what speaks for the whole problem, such as a failure."""

    number: int | None
    title: str = ""
    line: int = 0  # of its number and title
    text: str = ""
    headings: list[tuple[str, ...]] = field(default_factory=list)  # the run cards, from each of its pages
    tables: dict[int | None, dict[Key, Row]] = field(default_factory=lambda: {None: {}})
    failed: bool = False
    ends_run: bool = False  # the run's last page follows it
    method: str | None = None  # "auto" if the direct solution stood in for the iteration
    count: int = 0  # of the iterations or passes that its pages give
    verdicts: set[str] = field(default_factory=set)  # the keys of `wording.VERDICTS` that it has
    doubts: list[Row] = field(default_factory=list)  # the marks of a doubt that stood when it was printed
