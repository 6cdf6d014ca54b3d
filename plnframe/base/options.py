"""Everything besides the file itself that decides what a run prints."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Literal

CARD_FORMATS = ("plnfram", "cap18", "kinra", "srframe")  # in fixed columns
INPUT_FORMATS = (*CARD_FORMATS, "printout", "frstx", "frmx", "toml", "json", "bridge")
MODEL_FORMATS = ("toml", "json", "bridge", "xlsx")
METHODS = ("auto", "iterate", "direct", "substructure")
OUTPUT_FORMATS = ("listing", "table", "summary", "json", "csv", "xlsx")
NAMED_BY_SUFFIX = ("json", "csv", "xlsx")
MAX_ITERATIONS = 100_000
MAX_CAPS = 200  # problems in a CAP18 deck
MAX_POINTS = 10_001

Blanks = Literal["ignore", "zero"] | None  # None takes the one rule that makes the deck valid
Names = str | int | Iterable[str | int]


def format_of_name(path: str) -> str | None:
    """The output format that a file's name implies, if any."""
    return next((name for name in NAMED_BY_SUFFIX if path.lower().endswith(f".{name}")), None)


@dataclass(frozen=True)
class Selection:
    """Which results to show: names, or patterns such as "B*". None at all means everything.

    `hinges` adds the rotations of members' released ends.
    """

    problems: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    hinges: bool = False

    @property
    def flags(self) -> list[str]:
        """The names and patterns, as the command line gives them."""
        given = {
            "problem": self.problems,
            "case": self.cases,
            "member": self.members,
            "node": self.nodes,
        }
        return [f"--{flag} {pattern}" for flag, patterns in given.items() for pattern in patterns]

    @property
    def is_of_parts(self) -> bool:
        """Whether only some members and nodes are shown.

        Naming members alone shows no node, and vice versa.
        """
        return bool(self.members or self.nodes)

    @property
    def is_within_problems(self) -> bool:
        """Whether some of a chosen problem's results are left out."""
        return bool(self.cases) or self.is_of_parts

    def has_problem(self, number: int) -> bool:
        return not self.problems or matches(number, self.problems)

    def has_case(self, name: str) -> bool:
        return not self.cases or matches(name, self.cases)

    def has_member(self, name: object) -> bool:
        return not self.is_of_parts or matches(name, self.members)

    def has_node(self, name: object) -> bool:
        return not self.is_of_parts or matches(name, self.nodes)


EVERYTHING = Selection()


def patterns(names: Names) -> tuple[str, ...]:
    """One name or several, as a field of `Selection`."""
    return (str(names),) if isinstance(names, str | int) else tuple(map(str, names))


def matches(name: object, patterns: tuple[str, ...]) -> bool:
    """Whether the name is one of the patterns, or fits one.

    Only * and ? are special, as names may hold brackets.
    """
    return name is not None and any(
        fnmatchcase(str(name), pattern.replace("[", "[[]")) for pattern in patterns
    )


@dataclass(frozen=True)
class Options:
    """None leaves the choice to the input's format."""

    output_format: str | None = None
    method: str | None = None
    input_format: str | None = None
    max_iterations: int | None = None
    blanks: Blanks = None
    points: int | None = None
    as_punched: bool = False  # accepts the doubts of a deck
    selection: Selection = field(default=EVERYTHING, repr=False)  # a batch's record holds the repr
