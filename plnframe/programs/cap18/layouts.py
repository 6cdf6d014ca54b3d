"""CAP18's card forms. Most cards start with columns that are free for a remark."""

from functools import cache

from plnframe.programs.cards.layout import Field, Layout

STATIONS_PER_CARD = 10
COEFFICIENTS = tuple(f"coefficient {lanes}" for lanes in range(1, 6))
LOAD_COLUMNS = {
    "stiffness": "stiffness",
    "slab load": "slab",
    "cap load": "cap",
    "movable load": "movable",
    "overlay": "overlay",
}
# Each list of Table 3, with the count that says how long it is.
LISTS = {
    "left lane edges": "lanes",
    "right lane edges": "lanes",
    "stringers": "stringers",
    "supports": "supports",
    "moment points": "moment points",
    "shear points": "shear points",
}


def _remark(last: int) -> Field:
    return Field("remark", 1, last, "text", is_label=True)


def _digit(name: str, column: int) -> Field:
    return Field(name, column, column, "integer")


def _i5(name: str, first: int) -> Field:
    return Field(name, first, first + 4, "integer")


def _e5(name: str, first: int) -> Field:
    return Field(name, first, first + 4, "real")


def _e10(name: str, first: int) -> Field:
    return Field(name, first, first + 9, "real")


TITLE = Layout("title", (Field("text", 1, 80, "text"),))
PROBLEM = Layout(
    "problem",
    (
        Field("name", 1, 5, "text", is_label=True),
        Field("units", 7, 7, "text", is_label=True),
        Field("unused", 8, 10, "text", is_label=True, has_cell=False),
        Field("description", 11, 80, "text", is_label=True),
    ),
)
CONTROL = Layout(
    "Table 1",
    (
        _remark(14),
        _digit("print Table SRS", 15),
        _digit("keep envelopes", 20),
        _digit("keep Table 2", 25),
        _digit("keep Table 3", 30),
        _digit("keep Table 4", 35),
        # Older decks count these cards too, and have one more option.
        Field("cards in Table 2", 36, 40, "integer", has_cell=False),
        Field("cards in Table 3", 41, 45, "integer", has_cell=False),
        _i5("cards in Table 4", 46),
        _digit("clear envelopes", 55),
        Field("unused", 60, 60, "integer", has_cell=False),
        Field("print option", 64, 65, "integer"),
        _e10("skew", 71),
    ),
)
CONSTANTS = Layout(
    "Table 2a",
    (
        _remark(15),
        Field("increments", 16, 20, "integer", required=True),
        Field("increment length", 21, 30, "real", required=True),
        _i5("load width", 36),
        _i5("start", 41),
        _i5("stop", 46),
        _i5("step", 51),
        Field("analysis", 60, 60, "integer", required=True),
        _e10("dead factor", 61),
        _e10("live factor", 71),
    ),
)
LANE_FACTORS = Layout(
    "Table 2b",
    (
        _remark(5),
        _e5("overlay factor", 6),
        _digit("most lanes", 20),
        *(_e10(name, 21 + 10 * rank) for rank, name in enumerate(COEFFICIENTS)),
    ),
)
COUNTS = Layout(
    "Table 3",
    (
        _remark(15),
        *(_i5(name, 16 + 5 * rank) for rank, name in enumerate(dict.fromkeys(LISTS.values()))),
    ),
)
LOADS = Layout(
    "Table 4",
    (
        _remark(15),
        _i5("from station", 16),
        _i5("to station", 21),
        _digit("continued", 30),
        *(_e10(name, 31 + 10 * rank) for rank, name in enumerate(LOAD_COLUMNS)),
    ),
)


@cache
def list_layout(name: str) -> Layout:
    """One card of a list. Only a stringer may lie between stations."""
    field = _e5 if name == "stringers" else _i5
    stations = (field(f"station {rank + 1}", 16 + 5 * rank) for rank in range(STATIONS_PER_CARD))
    return Layout(f"Table 3 {name}", (_remark(15), *stations))
