"""The lines and levels of a `[building]`, their labels, and the choice of some among them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, product
from string import ascii_uppercase
from typing import NamedTuple

from plnframe.model.faults import Faults, Path
from plnframe.model.schema import Building, Names, Repeat

MAX_BAYS, MAX_STOREYS = 100, 200  # beyond any building, and spelled out within a second or two
MAX_BAYS_IN_SPACE = 25  # each way, so that a line has one letter and no two names are alike
_LETTERS = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))]

Crossing = tuple[int, int]  # of a lettered line and a numbered one, each counted from 0


class Bay(NamedTuple):
    """The stretch of one line between two columns."""

    along: int  # 0 for x and 1 for y
    start: Crossing

    @property
    def end(self) -> Crossing:
        return self.start[0] + 1 - self.along, self.start[1] + self.along


class Gridlines:
    """Lines are A, B, ... along x, and bay AB lies between the first two.

    In space they are also 1, 2, ... along y, with bay 12. A plane frame has one such line, with
    no label. Storey 1 is from level 0 to level 1. Pairs of lists are for x and for y.
    """

    def __init__(self, building: Building, faults: Faults) -> None:
        self._faults = faults
        self.is_plane = building.bays_y is None
        most = MAX_BAYS if self.is_plane else MAX_BAYS_IN_SPACE
        x = self._positions(building.bays, "bays", most)
        y = self._positions(building.bays_y or (), "bays_y", most)
        self.positions = x, y
        self.heights = self._positions(building.storeys, "storeys", MAX_STOREYS)
        numbers = [""] if self.is_plane else [str(line + 1) for line in range(len(y))]
        self.lines = _LETTERS[: len(x)], numbers
        self.bay_labels = [list(map("".join, pairwise(labels))) for labels in self.lines]
        self.storeys = [str(number) for number in range(1, len(self.heights))]
        self.crossings = [(i, j) for j in range(len(y)) for i in range(len(x))]
        self.bays = [
            Bay(along, start)
            for along in (0, 1)
            for start in self.crossings
            if start[along] < len(self.bay_labels[along])
        ]

    def _positions(self, spacings: Sequence[float | Repeat], key: str, limit: int) -> list[float]:
        runs = [given if isinstance(given, Repeat) else Repeat(1, given) for given in spacings]
        if sum(run.count for run in runs) > limit:
            cause = f"the building has more than the limit of {limit} {key.removesuffix('_y')}"
            self._faults.error(
                ("building", key), cause, "Write so large a frame as nodes and members."
            )
            self._faults.raise_errors()
        sums = accumulate((run.each for run in runs for _ in range(run.count)), initial=0.0)
        # Rounded, or 3 x 3.6 would be written 10.800000000000001.
        return [float(f"{position:.14g}") for position in sums]

    def label(self, at: Crossing) -> str:
        """As B in a plane frame, or B2."""
        return self.lines[0][at[0]] + self.lines[1][at[1]]

    def bay_label(self, bay: Bay) -> str:
        """As AB in a plane frame, or AB-2 along x and B-12 along y."""
        labels = [self.lines[axis][bay.start[axis]] for axis in (0, 1)]
        labels[bay.along] = self.bay_labels[bay.along][bay.start[bay.along]]
        return "-".join(filter(None, labels))

    def panel_label(self, corner: Crossing) -> str:
        """As AB-12. A panel is known by its corner that is nearest to the origin."""
        return f"{self.bay_labels[0][corner[0]]}-{self.bay_labels[1][corner[1]]}"

    def node(self, at: Crossing, level: int) -> str:
        return f"{self.label(at)}{'' if self.is_plane else '-'}{level}"

    def place(self, bay: Bay, fraction: Fraction, level: int) -> tuple[float, ...]:
        """The coordinates of a point so far along a bay."""
        plan = [self.positions[axis][bay.start[axis]] for axis in (0, 1)]
        if fraction:
            far = self.positions[bay.along][bay.end[bay.along]]
            plan[bay.along] = float(plan[bay.along] * (1 - fraction) + far * fraction)
        return (*plan[: 1 if self.is_plane else 2], self.heights[level])

    def width(self, bay: Bay) -> float:
        positions = self.positions[bay.along]
        return positions[bay.end[bay.along]] - positions[bay.start[bay.along]]

    def levels(self, given: Names | None, path: Path) -> list[int]:
        """The chosen levels above the ground, or the storeys below them."""
        return sorted(map(int, self._chosen(given, [self.storeys], path)))

    def columns(self, lines: Names | None, path: Path) -> list[Crossing]:
        """Those on any of the lines. A label such as B2 is one column."""
        letters, numbers = self.lines
        singles = [[letter + number for number in numbers] for letter in letters]
        series = [letters] if self.is_plane else [letters, numbers, *singles]
        chosen = self._chosen(lines, series, (*path, "lines"))
        return [
            (i, j) for i, j in self.crossings if chosen & {letters[i], numbers[j], singles[i][j]}
        ]

    def bays_on(
        self, along: str | None, lines: Names | None, bays: Names | None, path: Path
    ) -> list[Bay]:
        """Those that run this way, on these lines, and have these labels."""
        on_lines = self._chosen(lines, self.lines, (*path, "lines"))
        labels = self._chosen(bays, self.bay_labels, (*path, "bays"))
        return [
            bay
            for bay in self.bays
            if along in (None, "xy"[bay.along])
            and self.lines[1 - bay.along][bay.start[1 - bay.along]] in on_lines
            and self.bay_labels[bay.along][bay.start[bay.along]] in labels
        ]

    def panels(self, bays: Names | None, path: Path) -> list[Crossing]:
        """Those in the chosen bays. A direction in which none is chosen has all."""
        chosen = self._chosen(bays, self.bay_labels, (*path, "bays"))
        along_x, along_y = (
            [rank for rank, label in enumerate(labels) if label in chosen] or range(len(labels))
            for labels in self.bay_labels
        )
        return [(i, j) for j in along_y for i in along_x]

    def _chosen(self, given: Names | None, series: Sequence[list[str]], path: Path) -> set[str]:
        """One label, a range within one series such as "1-3", or a list of these.

        None chooses all.
        """
        if given is None:
            return {label for labels in series for label in labels}
        if given == ():
            self._faults.error(path, "the list is empty", "Leave the key out to choose all.")
        chosen: set[str] = set()
        for item in given if isinstance(given, tuple) else (given,):
            ends = [end.strip() for end in str(item).split("-", 1)]
            found = [
                label
                for labels in series
                if set(ends) <= set(labels)
                for label in labels[labels.index(ends[0]) : labels.index(ends[-1]) + 1]
            ]
            chosen.update(found)
            if not found:
                runs = " and ".join(f"from {own[0]} to {own[-1]}" for own in series[:2] if own)
                first, last = series[0][0], series[0][-1]
                remedy = f'Give one such as "{first}", a range such as "{first}-{last}", or a list.'
                cause = f"'{item}' is not among the {path[-1]}, which run {runs}"
                self._faults.error(path, cause, remedy)
        return chosen
