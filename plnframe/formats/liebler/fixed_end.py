"""Recovering the simplest loads that give a rigidly connected beam a set of fixed-end forces."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

ROUNDING = 2e-6  # of the largest force: what seven printed digits can hide


class Beam(NamedTuple):
    length: float
    axial_rigidity: float
    bending_rigidity: float
    shear_ratio: float  # 12 EI / (G As L²)


class Loads(NamedTuple):
    """In the beam's own axes. `sway` is how far the second end moves across the beam, less the first."""

    across: tuple[float, float] = (0.0, 0.0)
    point: float = 0.0
    at: float = 0.0
    gradient: float = 0.0
    sway: float = 0.0
    along: float = 0.0
    point_along: float = 0.0
    strain: float = 0.0


def recover(beam: Beam, forces: Sequence[float]) -> tuple[Loads, float]:
    """The loads that come nearest, and the fraction of the largest force by which they miss."""
    n0, v0, m0, n1, v1, m1 = forces
    given = (v0, m0 / beam.length, v1, m1 / beam.length)
    size = max(map(abs, given)) or 1.0

    def misfit(loads: Loads) -> float:
        return max(abs(a - b) for a, b in zip(given, _bending_forces(beam, loads), strict=True)) / size

    best = min(_candidates(beam, v0, m0, v1, m1), key=lambda loads: max(misfit(loads), ROUNDING))
    total = -(n0 + n1)
    share = 1 - best.at / beam.length if best.point else 0.5
    locked = n0 + total * share
    strain = locked / beam.axial_rigidity if abs(locked) > ROUNDING * abs(total) else 0.0
    best = best._replace(point_along=total) if best.point else best._replace(along=total / beam.length)
    return best._replace(strain=strain), misfit(best)


def _candidates(beam: Beam, v0: float, m0: float, v1: float, m1: float) -> Iterator[Loads]:
    """The simplest first. Statics alone gives a load's total and its moment about the first end."""
    length = beam.length
    total, moment = -(v0 + v1), -(m0 + m1 + v1 * length)
    mean = total / length
    yield Loads(across=(mean, mean))
    yield Loads(gradient=-m0 / beam.bending_rigidity)
    yield Loads(sway=-v0 * length**3 * (1 + beam.shear_ratio) / (12 * beam.bending_rigidity))
    if total:
        yield Loads(point=total, at=min(max(moment / total, 0.0), length))
    half_rise = 6 * (moment - total * length / 2) / length**2
    yield Loads(across=(mean - half_rise, mean + half_rise))


def _bending_forces(beam: Beam, loads: Loads) -> tuple[float, float, float, float]:
    """V0, M0/L, V1 and M1/L."""
    length, phi, (first, last) = beam.length, beam.shear_ratio, loads.across
    a, b = loads.at, length - loads.at
    even = (first + last) * length**2 / 24 + loads.gradient * beam.bending_rigidity
    odd = ((last - first) * length**2 / 120 - 6 * beam.bending_rigidity * loads.sway / length**2) / (1 + phi)
    point = loads.point * a * b / (length**2 * (1 + phi))
    m0, m1 = odd - even - point * (b + phi * length / 2), odd + even + point * (a + phi * length / 2)
    v1 = -(m0 + m1 + loads.point * a + (first + 2 * last) * length**2 / 6) / length
    return -(first + last) * length / 2 - loads.point - v1, m0 / length, v1, m1 / length
