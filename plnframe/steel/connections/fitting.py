"""One standard curve for a family of tested connections, by the standardisation of Frye (1971), chapter 3."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import log

import numpy as np

from plnframe.errors import Fault, InputError, refuse
from plnframe.frames.structure.curves import Polynomial
from plnframe.linalg.arrays import Floats

_LEAST_CHANGE = log(1.02)  # Eq 3.4 divides by this, so a smaller change of size would only magnify scatter
_LARGEST_EXPONENT = 10
_SINGULAR = 1e-10  # of the greatest singular value: less leaves a coefficient to round-off
_ROUND_OFF = 1e-12  # of the greatest coefficient


@dataclass(frozen=True, eq=False)
class Specimen:
    """A test curve without its origin: positive moments at rising rotations."""

    name: str
    sizes: Mapping[str, float]
    rotations: Floats
    moments: Floats

    def log_moments(self, rotations: Floats) -> Floats:
        """NaN outside the tested range."""
        return np.interp(np.log(rotations), np.log(self.rotations), np.log(self.moments), np.nan, np.nan)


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
    is_constrained: bool  # the free fit fell somewhere, so no coefficient was allowed to be negative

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
    if faults := [fault for size, found in estimates.items() if (fault := _why_unusable(size, found))]:
        raise InputError(*faults)
    exponents = {size: Exponent(sum(a) / len(a), min(a), max(a), len(a)) for size, a in estimates.items()}
    rotations = np.unique(np.concatenate([test.rotations for test in specimens]))
    factors = [_size_factor(exponents, test.sizes) for test in specimens]
    band = [test.log_moments(rotations) + log(factor) for test, factor in zip(specimens, factors, strict=True)]
    return Fit(specimens, exponents, *_coefficients(np.exp(np.nanmean(band, axis=0)), rotations))


def _size_factor(exponents: Mapping[str, Exponent], sizes: Mapping[str, float]) -> float:
    """Eq 3.2."""
    logarithm = sum(exponent.value * log(sizes[size]) for size, exponent in exponents.items())
    if abs(logarithm) > 80:
        raise refuse("the size factor K is too large or too small to work with", "Check the sizes and their units.")
    return float(np.exp(logarithm))


def _pair_exponents(specimens: Sequence[Specimen], size: str) -> list[float]:
    """Eq 3.4, averaged over the rotations that both tests of a pair reach."""
    found = []
    for first, second in combinations(specimens, 2):
        change = log(second.sizes[size] / first.sizes[size])
        is_alone = all(second.sizes[other] == value for other, value in first.sizes.items() if other != size)
        if is_alone and abs(change) >= _LEAST_CHANGE:
            rotations = np.union1d(first.rotations, second.rotations)
            ratios = first.log_moments(rotations) - second.log_moments(rotations)
            if not np.isnan(ratios).all():
                found.append(float(np.nanmean(ratios)) / change)
    return found


def _why_unusable(size: str, estimates: Sequence[float]) -> Fault | None:
    if not estimates:
        remedy = f"Add two tests that overlap in rotation and differ only in {size}, by 2% or more; or drop the column."
        return Fault(f"the tests do not vary '{size}' independently, so its exponent cannot be found", remedy)
    if abs(worst := max(estimates, key=abs)) > _LARGEST_EXPONENT:
        cause = f"a pair of tests gives '{size}' an exponent of {worst:.3g}, which no real connection has"
        return Fault(cause, "Check that every test is in the same units.")
    return None


def _coefficients(scaled_moments: Floats, rotations: Floats) -> tuple[tuple[float, float, float], bool]:
    """Eq 3.1 by least squares on the relative error, so that the initial stiffness counts as much as the knee."""
    top, powers = scaled_moments.max(), np.array([1, 3, 5])
    terms, ones = (scaled_moments[:, None] / top) ** powers / rotations[:, None], np.ones(len(rotations))
    found, _, rank, _ = np.linalg.lstsq(terms, ones, rcond=_SINGULAR)
    if rank < 3:
        raise refuse("the tests have too few different moments to fix three coefficients", "Add points to the curves.")
    is_constrained = bool(found[0] <= 0 or Polynomial(tuple(found), 1.0).limit < rotations[-1])
    if is_constrained:
        from scipy.optimize import nnls

        found = nnls(terms, ones)[0]
    if found[0] <= 0:
        raise refuse("no polynomial with a finite initial stiffness fits these tests", 'Use type = "table" instead.')
    found[np.abs(found) < _ROUND_OFF * np.abs(found).max()] = 0  # a negative round-off would give the curve a peak
    first, third, fifth = (found / top**powers).tolist()
    return (first, third, fifth), is_constrained
