"""What `[seismic]` gives. The tuples of a direction go by level or by storey, from the bottom."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from plnframe.base.findings import Fault, Status, error
from plnframe.base.sheet import Step
from plnframe.frames.linear.response import Response

UNCHECKED = "unchecked_limit"  # the code of a demand that is not checked


class StoreyDrift(NamedTuple):
    """One storey's design drift along one axis in one case, and its stability coefficient."""

    case: str
    direction: str
    bottom: float
    top: float
    member: str  # the column that leans most
    elastic: float  # the drift under the design forces
    drift: float  # with Cd, Ie and any P-delta effect
    limit: float  # the n of h/n
    gravity: float  # the load that the storey carries
    shear: float  # that which goes with the elastic drift
    theta: float
    theta_limit: float

    @property
    def ratio(self) -> float:
        return self.drift * self.limit / (self.top - self.bottom)


@dataclass(frozen=True, kw_only=True)
class Direction:
    """The earthquake along one axis."""

    period: float  # that which gives Cs, after its cap
    computed_period: float
    Cs: float
    weight: float
    base_shear: float
    levels: tuple[float, ...]
    level_weights: tuple[float, ...]
    storey_forces: tuple[float, ...]
    diaphragm_forces: tuple[float, ...]  # Fpx
    design_drifts: tuple[float, ...]
    rho: float
    # With accidental torsion: a storey's greatest drift over the mean at its two edges.
    torsional_ratios: tuple[float, ...]
    torques: tuple[float, ...]  # the accidental ones, with Ax, if they enter the design
    mass_share: float  # of the mass that can move, in the modes that were found
    steps: tuple[Step, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Seismic:
    """`x` and `y` are None where the model gives its own earthquake, and `y` in a plane frame."""

    code: str
    procedure: str | None = None
    category: str | None = None
    x: Direction | None = None
    y: Direction | None = None
    drifts: tuple[StoreyDrift, ...] = ()
    findings: tuple[Fault, ...] = ()  # with a warning for each demand that is not checked
    # By case: a static response at nominal stiffness, in the shape of its drifts.
    sways: Mapping[str, Response] = field(default_factory=dict, repr=False, compare=False)
    # By case and level: the response to the part of Fpx that the case lacks, for collectors.
    floor_excesses: Mapping[str, Mapping[float, Response]] = field(
        default_factory=dict, repr=False, compare=False
    )

    @property
    def directions(self) -> dict[str, Direction]:
        return {name: found for name, found in (("x", self.x), ("y", self.y)) if found}

    @property
    def failed_limits(self) -> list[Fault]:
        """An error for the worst drift, and for the worst stability coefficient, past its limit."""
        failed = []
        for code, words, ratios in (
            ("seismic_drift", "design drift", [drift.ratio for drift in self.drifts]),
            (
                "seismic_stability",
                "stability coefficient",
                [drift.theta / drift.theta_limit for drift in self.drifts],
            ),
        ):
            if (ratio := max(ratios, default=0)) > 1:
                worst = self.drifts[ratios.index(ratio)]
                cause = (
                    f"the {words} of the storey from {worst.bottom:g} to {worst.top:g} is "
                    f"{ratio:.3g} times its limit, under {worst.case}"
                )
                failed.append(error(code, cause, "Stiffen the frame.", status=Status.OK))
        return failed
