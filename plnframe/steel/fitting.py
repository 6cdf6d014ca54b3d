"""One standard curve for a family of tested connections, and the CSV of their tests."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import log

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.findings import Fault, InputError, refuse
from plnframe.base.text import decode
from plnframe.frames.structure.curves import Polynomial

# Eq 3.4 divides by this, so a smaller change of size would only magnify scatter
_LEAST_CHANGE = log(1.02)
_LARGEST_EXPONENT = 10
_SINGULAR = 1e-10  # of the greatest singular value: less leaves a coefficient to round-off
_ROUND_OFF = 1e-12  # of the greatest coefficient
MAX_BYTES, MAX_POINTS, MAX_TESTS, MAX_SIZES = 5_000_000, 20_000, 200, 10
_LARGEST_ROTATION = 0.5  # radians: anything more is in another unit
_SCATTER = 0.05  # a moment that falls further than this is unloading or failure
_LAYOUT = "Give a header with rotation, moment, a column for each size and, if you like, test."
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_UNIT = re.compile(r"[(\[]([^()\[\]]{0,40})[)\]]$")
Row = tuple[int, list[str]]
Point = tuple[float, float, int]  # rotation, moment and line


@dataclass(frozen=True, eq=False)
class Specimen:
    """A test curve without its origin: positive moments at rising rotations."""

    name: str
    sizes: Mapping[str, float]
    rotations: Floats
    moments: Floats

    def log_moments(self, rotations: Floats) -> Floats:
        """NaN outside the tested range."""
        return np.interp(
            np.log(rotations), np.log(self.rotations), np.log(self.moments), np.nan, np.nan
        )


@dataclass(frozen=True)
class Exponent:
    """The mean, and the range, over the pairs of tests that differ in one size alone."""

    value: float
    least: float
    greatest: float
    pairs: int


@dataclass(frozen=True)
class Fit:
    specimens: Sequence[Specimen]
    exponents: Mapping[str, Exponent]
    coefficients: tuple[float, float, float]
    is_constrained: bool  # the free fit fell somewhere, so no coefficient may be negative

    @property
    def tested_rotation(self) -> float:
        return max(float(test.rotations[-1]) for test in self.specimens)

    def curve(self, sizes: Mapping[str, float]) -> Polynomial:
        return Polynomial(self.coefficients, _size_factor(self.exponents, sizes))

    def deviations(self, specimen: Specimen) -> Floats:
        """Of the fitted moment from the tested one at each tested rotation, as a fraction."""
        moments, _ = self.curve(specimen.sizes).resist(specimen.rotations, specimen.rotations)
        return moments / specimen.moments - 1


def standardise(specimens: Sequence[Specimen]) -> Fit:
    estimates = {size: _pair_exponents(specimens, size) for size in specimens[0].sizes}
    if faults := [
        fault for size, found in estimates.items() if (fault := _why_unusable(size, found))
    ]:
        raise InputError(*faults)
    exponents = {
        size: Exponent(sum(a) / len(a), min(a), max(a), len(a)) for size, a in estimates.items()
    }
    rotations = np.unique(np.concatenate([test.rotations for test in specimens]))
    factors = [_size_factor(exponents, test.sizes) for test in specimens]
    band = [
        test.log_moments(rotations) + log(factor)
        for test, factor in zip(specimens, factors, strict=True)
    ]
    return Fit(specimens, exponents, *_coefficients(np.exp(np.nanmean(band, axis=0)), rotations))


def _size_factor(exponents: Mapping[str, Exponent], sizes: Mapping[str, float]) -> float:
    """Eq 3.2."""
    logarithm = sum(exponent.value * log(sizes[size]) for size, exponent in exponents.items())
    if abs(logarithm) > 80:
        raise refuse(
            "the size factor K is too large or too small to work with",
            "Check the sizes and their units.",
        )
    return float(np.exp(logarithm))


def _pair_exponents(specimens: Sequence[Specimen], size: str) -> list[float]:
    """Eq 3.4, averaged over the rotations that both tests of a pair reach."""
    found = []
    for first, second in combinations(specimens, 2):
        change = log(second.sizes[size] / first.sizes[size])
        is_alone = all(
            second.sizes[other] == value for other, value in first.sizes.items() if other != size
        )
        if is_alone and abs(change) >= _LEAST_CHANGE:
            rotations = np.union1d(first.rotations, second.rotations)
            ratios = first.log_moments(rotations) - second.log_moments(rotations)
            if not np.isnan(ratios).all():
                found.append(float(np.nanmean(ratios)) / change)
    return found


def _why_unusable(size: str, estimates: Sequence[float]) -> Fault | None:
    if not estimates:
        remedy = (
            f"Add two tests that overlap in rotation and differ only in {size}, by 2% or more; or "
            "drop the column."
        )
        return Fault(
            f"the tests do not vary '{size}' independently, so its exponent cannot be found", remedy
        )
    if abs(worst := max(estimates, key=abs)) > _LARGEST_EXPONENT:
        cause = (
            f"a pair of tests gives '{size}' an exponent of {worst:.3g}, which no real connection "
            "has"
        )
        return Fault(cause, "Check that every test is in the same units.")
    return None


def _coefficients(
    scaled_moments: Floats, rotations: Floats
) -> tuple[tuple[float, float, float], bool]:
    """Eq 3.1 by least squares on the relative error, so that the initial stiffness counts as much
    as the knee.
    """
    top, powers = scaled_moments.max(), np.array([1, 3, 5])
    terms = (scaled_moments[:, None] / top) ** powers / rotations[:, None]
    ones = np.ones(len(rotations))
    found, _, rank, _ = np.linalg.lstsq(terms, ones, rcond=_SINGULAR)
    if rank < 3:
        raise refuse(
            "the tests have too few different moments to fix three coefficients",
            "Add points to the curves.",
        )
    is_constrained = bool(found[0] <= 0 or Polynomial(tuple(found), 1.0).limit < rotations[-1])
    if is_constrained:
        from scipy.optimize import nnls

        found = nnls(terms, ones)[0]
    if found[0] <= 0:
        raise refuse(
            "no polynomial with a finite initial stiffness fits these tests",
            'Use type = "table" instead.',
        )
    # a negative round-off would give the curve a peak
    found[np.abs(found) < _ROUND_OFF * np.abs(found).max()] = 0
    first, third, fifth = (found / top**powers).tolist()
    return (first, third, fifth), is_constrained


@dataclass(frozen=True)
class _Sheet:
    source: str
    names: list[str]
    has_decimal_comma: bool

    def error(self, line: int, field: str, cause: str, remedy: str) -> InputError:
        return InputError(Fault(cause, remedy, source=self.source, line=line, field=field))

    def number(self, row: Row, name: str, *, may_be_zero: bool = False) -> float:
        line, cell = row[0], row[1][self.names.index(name)]
        text = cell.translate(str.maketrans(",.", ".,")) if self.has_decimal_comma else cell
        if len(text) > 40 or not _NUMBER.fullmatch(text):
            mark = "comma" if self.has_decimal_comma else "point"
            cause = f"'{cell[:40]}' is not a number" if cell else "the cell is empty"
            remedy = f"Give a number with a decimal {mark}, and no thousands mark or unit."
            if name not in ("rotation", "moment"):
                remedy += (
                    f" If '{name}' is not a size, remove its column, or call it test if it names "
                    "the tests."
                )
            raise self.error(line, name, cause, remedy)
        if not (1e-15 <= (value := float(text)) <= 1e15 or (may_be_zero and value == 0)):
            raise self.error(
                line, name, f"{cell} is out of range", "Give a positive number, from 1e-15 to 1e15."
            )
        return value


def read_specimens(data: bytes, source: str) -> list[Specimen]:
    if len(data) > MAX_BYTES:
        raise refuse(
            f"the file is larger than the limit of {MAX_BYTES // 10**6} MB",
            "Thin the points.",
            source=source,
        )
    sheet, rows = _table(decode(data, source), source)
    size_names = sorted(set(sheet.names) - {"test", "rotation", "moment", ""})
    tests: dict[str, tuple[dict[str, float], list[Point]]] = {}
    for row in rows:
        line = row[0]
        sizes = {name: sheet.number(row, name) for name in size_names}
        name = (
            row[1][sheet.names.index("test")] if "test" in sheet.names else sizes_text(sizes) or "1"
        )
        if not name:
            raise sheet.error(line, "test", "the cell is empty", "Name the test on every row.")
        known, points = tests.setdefault(name, (sizes, []))
        if changed := [size for size in sizes if sizes[size] != known[size]]:
            raise sheet.error(line, changed[0], f"the size changes within test '{name}'", _LAYOUT)
        rotation, moment = (
            sheet.number(row, key, may_be_zero=True) for key in ("rotation", "moment")
        )
        points.append((rotation, moment, line))
    if len(tests) > MAX_TESTS or len(size_names) > MAX_SIZES:
        raise refuse(
            f"the limit is {MAX_TESTS} tests and {MAX_SIZES} sizes", _LAYOUT, source=source
        )
    return [_specimen(sheet, name, sizes, points) for name, (sizes, points) in tests.items()]


def sizes_text(sizes: dict[str, float]) -> str:
    return " ".join(f"{name}={value:.12g}" for name, value in sizes.items())


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for raw in reader:
        cells = [cell.strip(" \t\n\xa0\u200b\ufeff") for cell in raw]
        if any(cells) and not cells[0].startswith("```"):
            yield reader.line_num, cells


def _table(text: str, source: str) -> tuple[_Sheet, list[Row]]:
    """Titles above the header are passed over.

    The rotations, all below 1, show which decimal mark is in use.
    """
    for separator in ",;\t|":
        rows = _rows(text, separator)
        try:
            header = next(
                (row for row in rows if {"rotation", "moment"} <= set(map(_name, row[1]))), None
            )
            body = list(rows)
        except csv.Error:
            continue
        if header:
            break
    else:
        raise refuse(
            "there is no header row that names rotation and moment", _LAYOUT, source=source
        )
    (line, titles) = header
    names = [_name(title) for title in header[1]]
    if not 0 < len(body) <= MAX_POINTS:
        raise refuse(
            f"there are {len(body):,} points",
            f"Give up to {MAX_POINTS:,}, under the header.",
            source=source,
        )
    column = names.index("rotation")
    sheet = _Sheet(
        source, names, any("," in "".join(cells[column : column + 1]) for _, cells in body)
    )
    if len(names) > 100:
        raise sheet.error(line, "", "there are more than 100 columns", _LAYOUT)
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise sheet.error(line, repeated[0], "two columns have this name", "Rename or remove one.")
    if (unit := _UNIT.search(titles[column])) and unit[1].lower() not in (
        "rad",
        "radian",
        "radians",
    ):
        raise sheet.error(
            line, "rotation", f"the rotations are in '{unit[1]}'", "Give them in radians."
        )
    for line, cells in body:
        cells += [""] * (len(names) - len(cells))
        if any(
            cell and (index >= len(names) or not names[index]) for index, cell in enumerate(cells)
        ):
            raise sheet.error(line, "", "a value has no column name above it", _LAYOUT)
    return sheet, body


def _name(title: str) -> str:
    name = _UNIT.sub("", title).strip()
    return name.lower() if name.lower() in ("test", "rotation", "moment") else name


def _specimen(sheet: _Sheet, name: str, sizes: dict[str, float], points: list[Point]) -> Specimen:
    points = sorted(point for point in points if point[0] or point[1])
    last_rotation = peak = 0.0
    for rotation, moment, line in points:
        if not (rotation and moment):
            raise sheet.error(
                line,
                "",
                "only one of rotation and moment is zero",
                "Start the curve at the origin.",
            )
        if rotation > _LARGEST_ROTATION:
            raise sheet.error(
                line,
                "rotation",
                f"{rotation:g} is too large a rotation",
                "Give rotations in radians.",
            )
        if rotation == last_rotation:
            remedy = "Remove one, or tell repeated tests apart in a column named test."
            raise sheet.error(
                line, "rotation", f"test '{name}' has two points at this rotation", remedy
            )
        if moment < (1 - _SCATTER) * peak:
            cause = f"the moment of test '{name}' falls from {peak:g} to {moment:g}"
            raise sheet.error(
                line, "moment", cause, "Give the loading branch only, up to its peak."
            )
        last_rotation, peak = rotation, max(peak, moment)
    if len(points) < 3:
        cause = f"test '{name}' has fewer than three points besides the origin"
        raise refuse(cause, "Add points, or remove the test.", source=sheet.source)
    rotations, moments, _ = np.array(points).T
    return Specimen(name, sizes, rotations, moments)
