"""The hand methods: harmonic analysis and plate theory, and where each applies."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.traffic.bridges.description import Bridge, Load
from plnframe.traffic.bridges.single_beam import beam_moments

MAX_HARMONIC_ALPHA = 1e9  # beyond it the girders' stiffness is lost in round-off
# A beam of unit length and rigidity: deflection and slope at each end.
_UNIT_BEAM = np.array([[12.0, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
TERMS = 1000
MIN_THETA, MAX_ALPHA = 0.02, 100.0  # past these the four solutions are too much alike to tell apart

# Hendry and Jaeger's harmonic analysis, as chapter 6 of Kinra (1964) applies it, for any number of
# girders.
#
# The cross-beams are spread into a continuous medium, and the load is its first harmonic.


def parameters(bridge: Bridge) -> tuple[float, float]:
    """The flexural parameter alpha and the torsional parameter beta (Eq 85), of the mean girder."""
    slenderness, medium = bridge.length / bridge.spacings[0], bridge.bays * bridge.cross_beam.EI
    bending, torsion = np.mean(
        [(girder.EI, girder.GJ) for girder in bridge.rigidities], axis=0
    ).tolist()
    return 12 / math.pi**4 * slenderness**3 * medium / bending, math.pi**2 / 2 * torsion / (
        slenderness * medium
    )


def shares(rigidities: Sequence[float], alpha: float, beta: float) -> Floats:
    """rho[i, j]: the share of girder i in a load on girder j.

    Only the ratios of the girders' EI matter.
    """
    relative = np.diag(rigidities) / np.mean(rigidities)
    deflection, coupling, rotation = _medium(len(rigidities))
    relief = coupling @ np.linalg.solve(rotation, coupling.T)
    # A girder twists freely, or turns as a rigid body: the mean of a sine times the first harmonic
    # of a constant.
    free, rigid = (
        relative @ np.linalg.inv(relative + alpha / 12 * (deflection - part * relief))
        for part in (1, 8 / math.pi**2)
    )
    torsion = beta * math.sqrt(alpha)
    return np.asarray(
        free + (rigid - free) * (1 if math.isinf(beta) else math.sqrt(torsion / (3 + torsion)))
    )


def transverse(
    rigidities: Sequence[float], alpha: float, beta: float, span: float, spacing: float
) -> Floats:
    """mu[gap, end, j]: the medium's sagging moment per length at midspan, over the simple moment of
    girder j.
    """
    deflections = (
        shares(rigidities, alpha, beta) * np.mean(rigidities) / np.array(rigidities)[:, None]
    )
    _, coupling, rotation = _medium(len(rigidities))
    slopes = -(2 / math.pi if beta else 1) * np.linalg.solve(rotation, coupling.T @ deflections)
    ends = np.stack([deflections[:-1], slopes[:-1], deflections[1:], slopes[1:]], axis=1)
    sagging = _UNIT_BEAM[1::2] * [[1], [-1]]
    return np.asarray(math.pi**2 / 12 * alpha * spacing / span**2 * (sagging @ ends))


def _medium(girders: int) -> tuple[Floats, Floats, Floats]:
    """A continuous beam across the girders, split into its deflection, coupling and rotation
    blocks.
    """
    stiffness = np.zeros((2 * girders, 2 * girders))
    for first in range(0, 2 * girders - 2, 2):
        stiffness[first : first + 4, first : first + 4] += _UNIT_BEAM
    return stiffness[::2, ::2], stiffness[::2, 1::2], stiffness[1::2, 1::2]


def coefficients(theta: Floats, alpha: float, places: Floats) -> tuple[Floats, Floats]:
    """K and mu as [theta, section, load], for sections and line loads at `places`, from -1 to 1
    across the plate.

    K is the endless plate's wave from the load, plus the waves from each edge that set that edge
    free.
    """
    scale = np.pi * theta[:, None]
    decay, ripple = math.sqrt((1 + alpha) / 2), (1 - alpha) / 2
    slope = np.array([[-decay, 1], [-ripple, -decay]])  # differentiates a sum of the two waves
    curvature = slope @ slope
    shear = slope @ curvature - 2 * alpha * slope
    from_load = np.array([1, decay]) / (2 * decay)

    def waves(distance: Floats) -> Floats:
        return _waves(np.multiply.outer(np.pi * theta, distance), decay, ripple)

    def at_edge(distance: Floats, outwards: int) -> Floats:
        found = waves(distance)
        return np.stack(
            [found @ curvature, outwards * found @ shear], axis=1
        )  # [theta, condition, place, wave]

    own, other = at_edge(np.zeros(1), -1)[:, :, 0], at_edge(np.full(1, 2.0), 1)[:, :, 0]
    unbalanced = np.concatenate(
        [at_edge(1 + side * places, 1) @ from_load for side in (1, -1)], axis=1
    )
    from_edges = np.linalg.solve(np.block([[own, other], [other, own]]), -unbalanced)
    direct, first, last = (
        waves(np.abs(places[:, None] - places)),
        waves(1 + places),
        waves(1 - places),
    )
    deflection, bending = (
        direct @ (order @ from_load)
        + first @ order @ from_edges[:, :2]
        + last @ order @ from_edges[:, 2:]
        for order in (np.eye(2), curvature)
    )
    return deflection * scale[..., None], -bending / (2 * scale[..., None])


def _waves(s: Floats, decay: float, ripple: float) -> Floats:
    """exp(-a s) times cos(b s) and sin(b s) / b, where b squared is `ripple` and may be of either
    sign.
    """
    rate = math.sqrt(abs(ripple))
    if ripple >= 0:
        return np.asarray(
            np.exp(-decay * s)[..., None]
            * np.stack([np.cos(rate * s), s * np.sinc(rate * s / np.pi)], -1)
        )
    gap = -np.expm1(-2 * rate * s) / 2
    return np.asarray(np.exp(-s / (decay + rate))[..., None] * np.stack([1 - gap, gap / rate], -1))


@dataclass(frozen=True)
class Plate:
    """Each girder stands for a strip as wide as its EI warrants, so a full edge girder adds half a
    spacing outside.
    """

    bridge: Bridge
    terms: int = TERMS

    @cached_property
    def widths(self) -> Floats:
        bridge = self.bridge
        return np.array(
            [girder.EI / bridge.girder.EI * bridge.spacings[0] for girder in bridge.rigidities]
        )

    @cached_property
    def parameters(self) -> tuple[float, float]:
        """The grid factor theta (Eq 90) and the torsional parameter alpha (Eq 91)."""
        bridge, width = self.bridge, float(self.widths.sum())
        bay = bridge.length / bridge.bays
        along, across = bridge.girder.EI / bridge.spacings[0], bridge.cross_beam.EI / bay
        torsion = (
            sum(girder.GJ for girder in bridge.rigidities) / width + bridge.cross_beam.GJ / bay
        )
        return width / 2 / bridge.length * (along / across) ** 0.25, torsion / (
            2 * math.sqrt(along * across)
        )

    @cached_property
    def _wavenumbers(self) -> Floats:
        return np.arange(1, self.terms + 1) * np.pi / self.bridge.length

    @cached_property
    def _coefficients(self) -> tuple[Floats, Floats]:
        (theta, alpha), offsets = self.parameters, self.bridge.offsets
        places = np.clip((2 * offsets - offsets[-1]) / self.widths.sum(), -1, 1)
        return coefficients(theta * np.arange(1, self.terms + 1), alpha, places)

    def girder_moments(self, load: Load, sections: Floats, simple: Floats) -> Floats:
        """[section, girder] by Eq 88. A loaded girder's series is slow, so it takes the rest of its
        `simple` moment.
        """
        strips = (self.widths / self.widths.sum())[:, None] * (1 - np.eye(len(self.widths)))
        passed = (
            self._coefficients[0]
            * strips
            * (self._harmonics(load) / self._wavenumbers[:, None] ** 2)[:, None]
        )
        return np.asarray(
            simple + np.sin(np.outer(sections, self._wavenumbers)) @ (passed.sum(2) - passed.sum(1))
        )

    def cross_beam_moments(self, load: Load, places: Floats) -> Floats:
        """[cross-beam, girder]: Eq 89 integrated over the cross-beam's bay, since it is infinite
        under a point load.
        """
        bay = self.bridge.length / self.bridge.bays
        gathered = 2 * np.sin(self._wavenumbers * bay / 2) / self._wavenumbers
        per_length = (
            self.widths.sum()
            / 2
            * np.einsum("mij,mj->mi", self._coefficients[1], self._harmonics(load))
        )
        return np.asarray(np.sin(np.outer(places, self._wavenumbers)) * gathered @ per_length)

    def _harmonics(self, load: Load) -> Floats:
        """The sine series of the load on each girder, as [term, girder]."""
        span, numbers = self.bridge.length, self._wavenumbers
        series = np.zeros((self.terms, len(self.widths)))
        for point in load.point:
            series[:, point.girder - 1] += point.P * np.sin(numbers * point.at)
        for uniform in load.uniform:
            start, end = uniform.extent(span)
            series[:, uniform.girder - 1] += (
                uniform.w * (np.cos(numbers * start) - np.cos(numbers * end)) / numbers
            )
        return 2 / span * series


# From a load, its sections and their cross-beams' places, to moments as [section, girder] and
# [section, gap, end].
Solver = Callable[[Load, Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Method:
    """`note` says why the method does not apply, or else what to bear in mind."""

    applies: bool
    note: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)


def harmonic_method(bridge: Bridge) -> tuple[Method, Solver | None]:
    if obstacles := _obstacles(bridge):
        return Method(False, obstacles), None
    alpha, beta = parameters(bridge)
    rigidities = [girder.EI for girder in bridge.rigidities]
    if alpha > MAX_HARMONIC_ALPHA:
        return Method(
            False, f"alpha is {alpha:.3g}, above the limit of {MAX_HARMONIC_ALPHA:g}"
        ), None
    rho = shares(rigidities, alpha, beta)
    mu = (
        transverse(rigidities, alpha, beta, bridge.length, bridge.spacings[0])
        * bridge.length
        / bridge.bays
    )

    def solve(load: Load, sections: Floats, cross_beams: Floats) -> tuple[Floats, Floats]:
        across = np.einsum("gej,sj->sge", mu, beam_moments(bridge, load, cross_beams))
        return beam_moments(bridge, load, sections) @ rho.T, across

    note = (
        "it shares every moment as the first harmonic, and so understates a girder's moment "
        "under a point load"
    )
    if beta:
        note += (
            "; its cross-beam moments take the girders as rigid in torsion, and can be many "
            "times the grid's"
        )
    return Method(True, note, {"alpha": alpha, "beta": beta}), solve


def plate_method(bridge: Bridge) -> tuple[Method, Solver | None]:
    if obstacles := _obstacles(bridge):
        return Method(False, obstacles), None
    edge = bridge.rigidities[0].EI / bridge.girder.EI
    if not 0.5 <= edge <= 1:
        return Method(
            False,
            f"the edge girders' EI is {edge:.4g} of the others', and a uniform plate needs 0.5 to "
            "1",
        ), None
    deck = Plate(bridge)
    theta, alpha = deck.parameters
    if theta < MIN_THETA:
        return Method(False, f"theta is {theta:.3g}, below the limit of {MIN_THETA:g}"), None
    if alpha > MAX_ALPHA:
        return Method(False, f"alpha is {alpha:.3g}, above the limit of {MAX_ALPHA:g}"), None

    def solve(load: Load, sections: Floats, cross_beams: Floats) -> tuple[Floats, Floats]:
        across = deck.cross_beam_moments(load, cross_beams)
        along = deck.girder_moments(load, sections, beam_moments(bridge, load, sections))
        return along, np.stack([across[:, :-1], across[:, 1:]], axis=-1)

    note = (
        "it spreads the girders across the deck, and so misses the step in a cross-beam's moment "
        "at each girder, and bends the cross-beams even when every girder has the same load"
    )
    return Method(
        True, note, {"theta": theta, "alpha": alpha, "width": float(deck.widths.sum())}
    ), solve


def _obstacles(bridge: Bridge) -> str:
    found = {
        "the deck is skew": bridge.skew != 0,
        "the girders are continuous": len(bridge.span_lengths) > 1,
        "the spacing is uneven": len(set(bridge.spacings)) > 1,
    }
    return " and ".join(reason for reason, holds in found.items() if holds)
