"""Elastic buckling: the factors that make the stiffness singular, and their shapes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import DEFLECTION, AxialForces, rows_of_copy
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.mechanism import first_peak, largest_movement
from plnframe.frames.linear.response import Response, once_for_all_copies, superposed
from plnframe.frames.linear.round_off import rounded_copies
from plnframe.frames.linear.steps import STIFFER_SPRINGS, Request, Solving, answer_to
from plnframe.frames.linear.system import factorise, with_stiffer_springs
from plnframe.frames.recovery.axial_forces import Buckling
from plnframe.frames.roots import SAME_ROOT, Root, Roots, lowest_roots, solver_near_root
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, Loading, MemberLoads

REMOTE = 10.0  # a buckling factor from which stability does not affect design (EN 1993-1-1, 5.2.1)

# Relative: so near a root, its mode swamps the others and K can still be factorised.
_BELOW_ROOT = 1e-8
# If it cannot: where a member's own root lies on the frame's, K has half its digits.
_FURTHER_BELOW = 1e-7
_DIVISIONS = 24  # of a member, where a shape is looked at: the halves, thirds and quarters
_BOWS = 1.2  # times the furthest node: a member is named only if it clearly moves more

# Of the weakest member's Euler load: near the first root, and not on one of a member's own.
_FIRST_GUESS = 0.7
# A factor beyond which no root is sought where only rigid arms are in compression.
_OUT_OF_REACH = 1e6


def with_stiff_bars(structure: Structure) -> Structure:
    """A bar has no I, and what stands in for one must not buckle, so it takes EI = EA L²."""
    is_strut = structure.is_bar & (structure.one_way <= 0)
    if not is_strut.any():
        return structure
    stiff = structure.actions["axial"].rigidity * structure.lengths**2
    beams = {
        name: replace(action, rigidity=np.where(is_strut, stiff, action.rigidity))
        for name, action in structure.beams.items()
    }
    return replace(structure, actions={**structure.actions, **beams})


def stands(equations: Equations, tangent: Tangent) -> bool:
    """Whether the frame is stable with this stiffness: one test of K, with no search.

    Raises LinAlgError if round-off hides the answer.
    """
    structure = with_stiff_bars(equations.structure)
    tangents = [tangent]
    if structure.is_inextensible.any():
        tangents.append(with_stiffer_springs(tangent, structure.is_inextensible, STIFFER_SPRINGS))
    return any(factorise(equations, Members(structure, own), is_stable=False) for own in tangents)


def mode_shapes(
    equations: Equations, members_at: Callable[[float], Members], roots: list[Root]
) -> Solving[tuple[Response, ...]]:
    """The shape at each of the ascending roots, with a peak of +1. Those of a repeated root are
    made orthogonal.
    """

    def response(tangent: Tangent, mode: int) -> Solving[Response]:
        members = Members(equations.structure, tangent, random_loading(equations.structure, mode))
        answer_each = _careful_responses if roots[mode].is_badly_scaled else _responses
        return answer_to(equations, Request(1 + mode, answer_each, members))

    shapes: list[Response] = []
    for mode, (root, *_) in enumerate(roots):
        earlier = zip(shapes, roots, strict=False)
        repeated = [shape for shape, other in earlier if root - other.value < SAME_ROOT * root]
        members = repeated[0].members if repeated else members_at(root * (1 - _BELOW_ROOT))
        try:
            shape = yield from response(members.tangent, mode)
        except np.linalg.LinAlgError:
            if repeated:  # its shapes are added together, so they must share their members
                raise
            shape = yield from response(members_at(root * (1 - _FURTHER_BELOW)).tangent, mode)
        for other in repeated:  # Gram-Schmidt
            ours = _translations(shape)
            theirs = _translations(other)
            shape = superposed([(shape, 1.0), (other, -float(ours @ theirs / (theirs @ theirs)))])
        values = _translations(shape)
        factor = float(np.sign(values[first_peak(values)])) / largest(values)
        shapes.append(superposed([(shape, factor)]))
        # They take longer to find than the shape itself, and are asked for again.
        shapes[-1].found["deflections"] = factor * _deflections(shape)
    return tuple(shapes)


def _responses(
    equations: Equations, members: Members, is_badly_scaled: bool = False
) -> list[Response]:
    """Solve K u = f for each copy, where K is nearly singular and need not be positive definite."""
    count = len(members.copies)
    fixed_end = members.fixed_end_forces(members.loading)
    loads = members.structure.nodal_loads(members.loading) - members.sum_at_nodes(fixed_end)
    moved = [
        equations.solve(solver_near_root(stiffness, is_badly_scaled), own[None])[0]
        for stiffness, own in zip(
            rounded_copies(equations, members), np.split(loads, count), strict=True
        )
    ]
    displacements = np.concatenate(moved)
    forces = fixed_end + members.end_forces(displacements)
    whole = Response(members, members.loading, displacements, forces)
    return [
        Response(own, own.loading, moved[copy], rows_of_copy(forces, copy, count)).as_copy_in(
            whole, copy
        )
        for copy, own in enumerate(members.copies)
    ]


_careful_responses = partial(_responses, is_badly_scaled=True)


@once_for_all_copies
def _deflections(shape: Response) -> Floats:
    """At even steps along each member: (member, plane of bending, place)."""
    if "deflections" not in shape.found:
        t = np.linspace(0, 1, _DIVISIONS + 1)
        found = [shape.along(name, t).value[..., DEFLECTION] for name in shape.structure.beams]
        shape.found["deflections"] = np.stack(found, axis=1)
    return np.asarray(shape.found["deflections"])


def _translations(shape: Response) -> Floats:
    """Those of the nodes, and then the deflections inside the members, as one vector."""
    at_nodes = shape.displacements[:, ~shape.structure.is_rotation]
    return np.append(at_nodes, _deflections(shape)[..., 1:-1].swapaxes(0, 1))


def random_loading(structure: Structure, seed: int, *, along_members: bool = True) -> Loading:
    """Loads with no pattern, so that every mode takes some part in the response.

    There are forces at the nodes, and either a force off the middle of each member, which draws out
    even a mode that moves no node, or couples at the nodes that can take them.
    """
    random = np.random.default_rng(seed)
    count = len(structure.lengths)
    nodal = random.uniform(-1, 1, structure.supports.fixed.shape) * ~structure.is_rotation
    loads = dict(structure.unloaded.member_loads)
    if along_members:
        for name in structure.beams:
            x = structure.lengths * random.uniform(0.2, 0.45, count)
            size = random.uniform(0.5, 1, count) * random.choice([-1, 1], count)
            loads[name] = MemberLoads(np.arange(count), x, np.full(count, FORCE), size)
    else:
        is_held = np.all([action.springs > 0 for action in structure.actions.values()], axis=0)
        takes_couples = np.bincount(structure.ends[is_held], minlength=len(nodal))[:, None] > 0
        couples = random.uniform(-1, 1, nodal.shape) * structure.length_scale
        nodal += couples * (takes_couples & structure.is_rotation)
    return Loading(nodal, 0 * nodal, loads)


def where_it_moves(response: Response) -> str:
    """The member that bows the most or else the node that moves the most, as a clause for a
    message.
    """
    structure = response.structure
    furthest = _BOWS * largest(response.dof_displacements[:, ~structure.is_rotation])
    deflections = _deflections(response)
    member, _, place = np.unravel_index(first_peak(deflections), deflections.shape)
    if largest(deflections) > furthest and 0 < place < _DIVISIONS:
        return f"member '{structure.member_names[member]}' bows between its ends"
    movement = largest_movement(structure, response.displacements)
    return f"node '{movement.node}' moves in {movement.direction}"


def how_it_buckles(buckling: Buckling) -> list[str]:
    """A clause for each of its `every_factor`."""
    estimated = [buckling.estimated.words] if buckling.estimated else []
    return [*estimated, *map(where_it_moves, buckling.shapes)]


def _pinned_factors(structure: Structure, euler: dict[str, Floats], compression: Floats) -> Floats:
    """Those at which a pin-ended strut bows alone, by Engesser's formula. They move no node."""
    factors = []
    for name, squares in euler.items():
        action = structure.actions[name]
        without_shear = squares / structure.lengths**2
        with_shear = without_shear / (1 + without_shear * compression * action.shear_flexibility)
        factors.append(with_shear[(action.springs == 0).all(axis=1) & (compression > 0)])
    return np.sort(np.concatenate(factors))


def find_buckling(
    equations: Equations, tangent: Tangent, axial: AxialForces, modes: int, noise: float
) -> Solving[Buckling]:
    """The lowest `modes` factors on `axial` at which a frame of the given stiffness buckles, and
    their shapes.

    Compression below `noise` is round-off. Euler's formula gives the effective lengths: Le² = π² EI
    / (factor P).
    """
    structure = equations.structure
    compression = np.where(axial.least < -noise, -axial.least, 0.0)
    if not compression.any() and not axial.pushes_an_arm:
        return Buckling((), (), compression, {})
    # π² EI / P for each plane of bending, (member,); NaN with no compression.
    thrust = np.where(compression, compression, np.nan)
    euler: dict[str, Floats] = {
        name: np.pi**2 * action.rigidity * tangent.rigidity_factors.get(name, 1.0) / thrust
        for name, action in structure.beams.items()
    }

    def members_with(factor: float, stiffness: Tangent) -> Members:
        return Members(structure, replace(stiffness, axial=axial.scaled(factor)))

    if compression.any():
        guess = _FIRST_GUESS * min(
            float(np.nanmin(squares / structure.lengths**2)) for squares in euler.values()
        )
    else:  # unlike a member, a rigid arm has only a few modes
        guess = _OUT_OF_REACH
        modes = min(
            modes,
            Roots(
                equations, lambda factor: members_with(factor, tangent), guess
            ).careful.count_below(guess),
        )
        if not modes:
            return Buckling((), (), compression, {})
    likely = _pinned_factors(structure, euler, compression * ~axial.varies)
    roots, members_at = yield from lowest_roots(
        equations, members_with, tangent, modes, guess, likely
    )
    factors = tuple(root.value for root in roots)
    error = max(root.error for root in roots)
    effective_lengths = {name: np.sqrt(squares / factors[0]) for name, squares in euler.items()}
    shapes = yield from mode_shapes(equations, members_at, roots)
    return Buckling(factors, shapes, compression, effective_lengths, error)
