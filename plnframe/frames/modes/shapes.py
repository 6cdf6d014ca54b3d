"""Mode shapes, by one step of inverse iteration: just short of a root, almost any load gives that root's shape."""

from collections.abc import Callable

import numpy as np

from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import first_peak, largest_movement
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.modes.roots import SAME_ROOT, Root, solver_near_root
from plnframe.frames.recovery.diagrams import samples
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, NO_MEMBER_LOADS, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, largest

_BELOW_ROOT = 1e-8  # relative: so near a root, its mode swamps the others and K can still be factorised
_FURTHER_BELOW = 1e-7  # if it cannot: where a member's own root lies on the frame's, K has half its digits
_DIVISIONS = 24  # of a member, for scaling a shape: it takes in the halves, thirds and quarters
_BOWS = 1.2  # times the furthest node: a member is named only if it clearly moves more


def mode_shapes(
    equations: Equations, members_at: Callable[[float], Members], roots: list[Root]
) -> tuple[Response, ...]:
    """The shape at each of the ascending roots, with a peak of +1. Those of a repeated root are made orthogonal."""
    shapes: list[Response] = []
    for mode, (root, _, is_badly_scaled) in enumerate(roots):
        earlier = zip(shapes, roots, strict=False)
        repeated = [shape for shape, other in earlier if root - other.value < SAME_ROOT * root]
        members = repeated[0].members if repeated else members_at(root * (1 - _BELOW_ROOT))
        loading = random_loading(equations.structure, mode)
        try:
            shape = _response(equations, members, loading, is_badly_scaled)
        except np.linalg.LinAlgError:
            if repeated:  # its shapes are added together, so they must share their members
                raise
            shape = _response(equations, members_at(root * (1 - _FURTHER_BELOW)), loading, is_badly_scaled)
        for other in repeated:  # Gram-Schmidt
            ours, theirs = _translations(shape), _translations(other)
            shape = superposed([(shape, 1.0), (other, -float(ours @ theirs / (theirs @ theirs)))])
        values = _translations(shape)
        shapes.append(superposed([(shape, float(np.sign(values[first_peak(values)])) / largest(values))]))
    return tuple(shapes)


def _response(equations: Equations, members: Members, loading: Loading, is_badly_scaled: bool) -> Response:
    """Solve K u = f, where K is nearly singular and need not be positive definite."""
    fixed_end = members.fixed_end_forces(loading)
    solver = solver_near_root(equations, members, is_badly_scaled)
    loads = equations.structure.nodal_loads(loading) - members.sum_at_nodes(fixed_end)
    displacements = equations.solve(solver, loads[None])[0]
    return Response(members, loading, displacements, fixed_end + members.end_forces(displacements), 0.0, 0.0, 0.0)


def _translations(shape: Response) -> Floats:
    """Those of the nodes, and then the deflections along the members, as one vector."""
    structure = shape.structure
    members = np.arange(len(structure.lengths)).repeat(_DIVISIONS - 1)
    x = (structure.lengths[:, None] * np.arange(1, _DIVISIONS) / _DIVISIONS).ravel()
    beams = (name for name, action in structure.actions.items() if action.is_beam)
    inside = [shape.field(name)(members, x, x > 0).value[:, 0] for name in beams]
    return np.concatenate([shape.displacements[:, ~structure.is_rotation].ravel(), *inside])


def random_loading(structure: Structure, seed: int, *, along_members: bool = True) -> Loading:
    """Loads with no pattern, so that every mode takes some part in the response.

    There are forces at the nodes, and either a force off the middle of each member, which draws out even a mode that
    moves no node, or couples at the nodes that can take them.
    """
    random, count = np.random.default_rng(seed), len(structure.lengths)
    nodal = random.uniform(-1, 1, structure.supports.fixed.shape) * ~structure.is_rotation
    if not along_members:
        is_held = np.all([action.springs > 0 for action in structure.actions.values()], axis=0)  # (member, end)
        takes_couples = np.bincount(structure.ends[is_held], minlength=len(nodal))[:, None] > 0
        nodal += random.uniform(-1, 1, nodal.shape) * structure.length_scale * (takes_couples & structure.is_rotation)
    loads = dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
    for name, action in structure.actions.items():
        if action.is_beam and along_members:
            x, size = structure.lengths * random.uniform(0.2, 0.45, count), random.uniform(0.5, 1, count)
            loads[name] = MemberLoads(np.arange(count), x, np.full(count, FORCE), size * random.choice([-1, 1], count))
    return Loading(nodal, 0 * nodal, loads)


def where_it_moves(response: Response) -> str:
    """The member that bows the most or else the node that moves the most, as a clause for a message."""
    structure = response.structure
    furthest, place = _BOWS * largest(response.dof_displacements[:, ~structure.is_rotation]), ""
    for name, action in structure.actions.items():
        if action.is_beam:
            members, x, after = samples(response, name, np.arange(len(structure.lengths)), 8)
            deflection = response.field(name)(members, x, after).value[:, 0]
            peak = first_peak(deflection)
            if largest(deflection) > furthest and 0 < x[peak] < structure.lengths[members[peak]]:
                furthest = largest(deflection)
                place = f"member '{structure.member_names[members[peak]]}' bows between its ends"
    movement = largest_movement(structure, response.displacements)
    return place or f"node '{movement.node}' moves in {movement.direction}"
