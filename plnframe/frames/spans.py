"""What meets and carries a line of members, from the frame's layout alone.

These give the bays of a beam and the tips of cantilevers. They prove no brace: see bracing.py.
"""

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, sum_by
from plnframe.frames.topology import HUB, KINK, Runs, Topology

# Times EI / L³: the spring at midspan that forces two half-waves (Winter 1958).
_STIFF_SPRING = 16 * np.pi**2
# Cosines: a direction lies along another above the first, and has a share in it above the second.
_ALONG, _ACROSS = np.cos(KINK), np.sin(KINK)


def _crossings(topology: Topology) -> tuple[Ints, Ints]:
    """Pairs of ends, of which the second crosses the first and does not merely hang from it."""
    end, other, cosine = topology.meetings
    crosses = (np.abs(cosine) < _ALONG) & topology.leads_to_support(end, other)
    return end[crosses], other[crosses]


def is_met(topology: Topology) -> Mask:
    """The ends at which a member crosses that is more than a bracket."""
    count = np.bincount(_crossings(topology)[0], minlength=len(topology.joint))
    return np.asarray((count > 0) | (topology.ends_at_joint > HUB))


def deflection_axes(topology: Topology, bending: str) -> Floats:
    """The direction in which each end deflects, (end, 3)."""
    structure = topology.structure
    return structure.axes[:, structure.actions[bending].components[0]].repeat(2, axis=0)


def bays(topology: Topology) -> Runs:
    """Runs between supports, columns, struts and hangers, in major-axis bending."""
    stops = (topology.ends_at_joint > HUB) | _is_tied(topology) | is_propped(topology)
    return topology.runs(stops, (topology.partner < 0) & ~(stops | is_met(topology)))


def _is_tied(topology: Topology) -> Mask:
    """The ends that cannot deflect without pushing or pulling a member, or two one-way members."""
    structure, direction = topology.structure, deflection_axes(topology, "major")
    if structure.kind == "grid":  # its members cross square to their deflection, and share it
        return np.zeros(len(direction), bool)
    end, other = _crossings(topology)
    slant = np.einsum("pi,pi->p", topology.outward[other], direction[end])
    shares = np.where(structure.one_way == 0, 1.0, 0.5) * ~structure.actions["axial"].is_released
    return sum_by(end, shares[other // 2] * (np.abs(slant) > _ACROSS), len(direction)) >= 1


def is_propped(topology: Topology) -> Mask:
    """The ends whose support is fixed, or stiff enough, across the member."""
    structure, supports = topology.structure, topology.structure.supports
    across = np.pad(deflection_axes(topology, "major"), ((0, 0), (0, 3)))[:, structure.components]
    least = _STIFF_SPRING * structure.actions["major"].rigidity / topology.lines.length**3
    holds = np.zeros(len(across), bool)
    for nodes in (structure.leaders[topology.node], topology.joint):
        shares = np.einsum("pij,pj->pi", structure.to_support[nodes], across) ** 2
        holds |= (supports.fixed[nodes] * shares).sum(axis=1) > _ACROSS**2
        holds |= (supports.springs[nodes] * shares).sum(axis=1) > least.repeat(2)
    return holds


def over_ridges(topology: Topology, is_beam: Mask) -> Ints:
    """The partner of each end of a beam, and also where a rafter carries on in plan as another."""
    of_beam = is_beam.repeat(2)
    partner = np.where(of_beam & of_beam[topology.partner], topology.partner, -1)
    end, other, cosine = topology.meetings
    in_plan = topology.outward * (np.arange(3) != topology.structure.up)
    in_plan[of_beam] /= np.linalg.norm(in_plan[of_beam], axis=1, keepdims=True)
    bearing = np.einsum("pi,pi->p", in_plan[end], in_plan[other])
    is_parallel = of_beam[end] & of_beam[other] & (np.abs(bearing) > _ALONG)
    is_open = (partner[end] < 0) & (partner[other] < 0) & ~topology.bears[end]
    ridges = np.flatnonzero(is_parallel & is_open & (bearing < 0) & (end < other))
    for pair in ridges[np.argsort(cosine[ridges], kind="stable")]:
        # Braces that meet under a beam are no ridge. `meetings` is in the order of its first ends.
        beside = slice(*np.searchsorted(end, [end[pair], end[pair] + 1]))
        if partner[end[pair]] < 0 and (partner[other[beside][is_parallel[beside]]] < 0).all():
            partner[end[pair]], partner[other[pair]] = other[pair], end[pair]
    return partner
