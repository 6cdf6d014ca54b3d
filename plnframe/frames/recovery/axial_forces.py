"""The axial forces of one solution, ready to act on bending, and the record of the buckling that
they cause.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.polynomial import polyval

from plnframe.base.arrays import Floats, Ints, Mask, largest, sum_by, times_transposed
from plnframe.frames.elements.collocation import POINTS
from plnframe.frames.elements.theory import NO_VARIATION, AxialForces, Variation
from plnframe.frames.linear.response import NOISE_MARGIN, Response, once_for_all_copies
from plnframe.frames.recovery.diagrams import Stretches, stretches
from plnframe.frames.structure.loads import FORCE, moments_on_arms

_NEGLIGIBLE = 1e-3  # of a response's `force_round_off`: an axial force below this is taken as none
_BADLY_KNOWN = 1e-8  # a relative error in the forces, as very stiff members leave
_PLAIN_STEPS = 2  # most frames converge within these, and need no relaxation
_REMEMBERED = 4  # earlier iterations, from which the next is estimated
_GREATEST_FACTOR = 4.0  # on a change, so that one poor estimate cannot throw the iteration off
_INDEPENDENT = 1e-6  # relative: earlier changes that differ by less tell nothing new


@once_for_all_copies
def axial_forces(response: Response) -> AxialForces:
    """Each member's tension. It varies along a member that has an axial load or an axial
    foundation.

    A one-way member that is slack has none.
    """
    structure, member_loads = response.structure, response.loading.member_loads["axial"]
    loads = member_loads.where(member_loads.order >= FORCE)
    varies = np.bincount(loads.member, minlength=len(structure.lengths)) > 0
    if foundation := structure.actions["axial"].foundation:
        varies |= foundation.supports
    mean = response.end_forces[:, len(structure.components)].copy()
    mean[np.abs(mean) < _NEGLIGIBLE * response.member_round_offs] = 0
    mean[mean * structure.one_way < 0] = 0
    greatest, least = np.abs(mean) * ~varies, np.where(varies, np.inf, mean)
    at_ends = np.where(
        varies[:, None],
        response.end_forces[:, :: len(structure.components)] * [-1, 1],
        mean[:, None],
    )
    variation = NO_VARIATION
    if varies.any():
        found = stretches(response, ["axial"], np.flatnonzero(varies))
        # The force is a polynomial in each stretch: that of the loads, or that of the collocation.
        degree = POINTS if foundation else int(loads.order.max()) - FORCE
        variation = _fitted(response, found, mean, degree)
        members, start, end = found
        from_middle = np.outer(np.linspace(-0.5, 0.5, 5), end - start)
        force = mean[members] + polyval(from_middle, variation.coefficients.T, tensor=False)
        np.maximum.at(greatest, members, np.abs(force).max(axis=0))
        np.minimum.at(least, members, force.min(axis=0))
    arms = arm_stiffness(response)
    return AxialForces(mean, varies, greatest, least, at_ends, arms, loads, variation)


def _fitted(response: Response, found: Stretches, mean: Floats, degree: int) -> Variation:
    """The polynomials through the axial force at Chebyshev's points of each stretch."""
    members, start, end = found
    places = chebpts1(degree + 1)  # from -1 to 1
    (force,) = response.over("axial", found, (1 + places) / 2, [(1, False)])
    to_powers = np.linalg.inv(np.vander(places, increasing=True))
    coefficients = to_powers @ (force - mean[members])
    for power in range(1, degree + 1):
        coefficients[power:] /= (end - start) / 2
    return Variation(members, start, (start + end) / 2, coefficients.T)


def axial_error(assumed: AxialForces | None, found: AxialForces, response: Response) -> float:
    """How far the axial forces that a step assumed lie from those it found, over the largest."""
    before, noise = assumed or found.scaled(0.0), NOISE_MARGIN * response.force_round_off
    size, change = (
        largest(found.greatest),
        max(largest(found.mean - before.mean), largest(found.least - before.least)),
    )
    if response.error > _BADLY_KNOWN:  # the forces cannot settle closer than they are known
        change = max(0.0, change - 10 * response.error * size)
    error = change / max(size, noise) if size else float(before.greatest.any())
    if found.arm_stiffness is None or before.arm_stiffness is None:
        return error
    size = max(largest(found.arm_stiffness), noise * response.structure.length_scale.max())
    return max(error, largest(found.arm_stiffness - before.arm_stiffness) / (size or np.inf))


def stiffness_reduction(
    axial: AxialForces, squash_loads: Floats, together: Ints | None = None
) -> Floats:
    """The factor tau_b of AISC 360, Eq C2-2. It is not positive once a member yields right through.

    Members with the same number in `together` all take the factor of the one that is nearest to
    yielding.
    """
    ratio = -axial.least / squash_loads
    if together is not None:
        greatest = np.zeros(together.max() + 1)
        np.maximum.at(greatest, together, ratio)
        ratio = greatest[together]
    return tau_b_at(ratio)


def tau_b_at(ratio: Floats) -> Floats:
    """Eq C2-2, for a compression over the squash load."""
    return np.where(ratio <= 0.5, 1.0, 4 * ratio * (1 - ratio))


class Relaxation:
    """Anderson's method, for axial forces that creep or swing, as they do close to buckling.

    With d as the change that an iteration asks for, it finds the blend of the last few iterations
    whose d is least. That is the secant method in several unknowns. A step against d would lead to
    an equilibrium that the frame cannot stay in, so 2 d is taken instead. `applies` marks the
    members that are relaxed.
    """

    def __init__(self, applies: Mask) -> None:
        self._applies = applies
        self._used: list[Floats] = []
        self._changes: list[Floats] = []

    def next(self, used: AxialForces | None, found: AxialForces) -> AxialForces:
        """The axial forces for the next iteration, from those that the last one used and those that
        it found.
        """
        if used is None:
            return found
        change = (found.mean - used.mean) * self._applies
        self._used = [*self._used[-_REMEMBERED:], used.mean * self._applies]
        self._changes = [*self._changes[-_REMEMBERED:], change]
        if len(self._changes) <= _PLAIN_STEPS or not 0 < largest(change) < np.inf:
            return found
        moves, effects = np.diff(self._used, axis=0).T, np.diff(self._changes, axis=0).T
        blend = np.linalg.lstsq(effects, change, _INDEPENDENT)[0]
        step = change - (moves + effects) @ blend
        if not step @ change > 0:
            step = 2 * change
        step *= min(1.0, _GREATEST_FACTOR * largest(change) / largest(step))
        return found.shifted(step - change)


# The geometric stiffness of rigid links and offsets, from the forces that they carry.
#
# A small rotation θ moves the tip of an arm r by θ x r + θ x (θ x r) / 2. A force F on the tip
# works through the second term, which gives the arm the stiffness
#
#     K = (F · r) I - (F rᵀ + r Fᵀ) / 2
#
# In a plane that is N L, the P-Δ couple of a member that cannot bend. The sum over a rigid body is
# the same whichever of its nodes leads. The part of an offset that lies along its member is, like
# the member, affected by axial force alone. A diaphragm is an arm to each of its nodes, which
# turns about the vertical alone.


@once_for_all_copies
def arm_stiffness(response: Response) -> Floats | None:
    """That of all the arms that turn with each leader: (node, direction, direction), in the axes of
    its support.
    """
    structure = response.structure
    if not (structure.has_arms or structure.has_turning_floors):
        return None
    nodes, arms = structure.arms
    forces, at_nodes = _forces_on_tips(response)
    round_offs = response.round_offs.repeat(len(at_nodes) // response.copy_count)[:, None]
    forces[np.abs(forces) < round_offs[nodes]] = 0
    at_nodes[np.abs(at_nodes) < round_offs] = 0
    axes = np.concatenate(
        [np.zeros((len(structure.links), 3)), structure.axes[:, 0].repeat(2, axis=0)]
    )
    count = len(structure.coordinates)
    moments = sum_by(nodes, moments_on_arms(arms, forces, axes[structure.is_arm]), count)
    if response.loading.on_offsets is not None:
        moments = moments + response.loading.on_offsets
    full = np.zeros((count, 6, 6))
    full[:, 3:, 3:] = np.einsum("nii->n", moments)[:, None, None] * np.eye(3)
    full[:, 3:, 3:] -= (moments + moments.swapaxes(1, 2)) / 2
    in_frame = full[:, structure.components][:, :, structure.components]
    at_leaders = sum_by(structure.leaders, in_frame, count)
    if structure.has_turning_floors:
        floors, tied = structure.ties.T
        radii = structure.coordinates[tied, :2] - structure.coordinates[floors, :2]
        outward = (at_nodes[tied, :2] * radii).sum(axis=1)
        at_leaders[:, -1, -1] += sum_by(floors, outward, len(at_leaders))
    return np.asarray(structure.to_support @ at_leaders @ structure.to_support.swapaxes(1, 2))


def _forces_on_tips(response: Response) -> tuple[Floats, Floats]:
    """The force on the far end of each of `Structure.arms`, (arm, 3), and that which each node
    passes on to what holds it, (node, direction). Both are in global axes.
    """
    structure, size = response.structure, len(response.structure.components)
    on_members = times_transposed(
        structure.to_local[:, None], response.end_forces.reshape(-1, 2, size)
    )
    from_members = -on_members.reshape(-1, size)
    at_nodes = response.loading.nodal + sum_by(
        structure.ends.ravel(), from_members, len(structure.coordinates)
    )
    for leader, follower in structure.links[
        ::-1
    ].tolist():  # a link also carries the links beyond it
        at_nodes[leader] += at_nodes[follower]
    forces = np.zeros((len(structure.links) + len(from_members), 6))
    forces[:, structure.components] = np.concatenate(
        [at_nodes[structure.links[:, 1]], from_members]
    )
    return forces[structure.is_arm, :3], at_nodes


class EstimatedMode(NamedTuple):
    """A way of buckling that the engine leaves out. Its `shape` is unknown, so at rest."""

    factor: float
    words: str
    shape: Response


@dataclass(frozen=True)
class Buckling:
    """The lowest buckling factors of one loading, in ascending order, and what goes with them."""

    factors: tuple[float, ...]
    shapes: tuple[Response, ...]  # scaled so that the largest movement is 1
    compression: Floats  # the greatest in each member, under the load itself
    effective_lengths: dict[
        str, Floats
    ]  # for the first factor, by plane of bending. NaN without compression
    error: float = 0.0  # a bound on the relative error of the factors
    estimated: EstimatedMode | None = None  # the least such mode, if it comes before all of these

    @property
    def every_factor(self) -> tuple[float, ...]:
        """The estimated factor, if there is one, and then the flexural ones."""
        return (self.estimated.factor, *self.factors) if self.estimated else self.factors

    @property
    def every_shape(self) -> tuple[Response, ...]:
        """One for each of `every_factor`."""
        return (self.estimated.shape, *self.shapes) if self.estimated else self.shapes
