"""A frame, its dimensions, its loads and its response, as a scene to draw."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from plnframe.base.arrays import Floats, Ints, sum_by, unique_points
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.unsigned import Bound
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import COUPLE, FORCE, STRAIN, UNIFORM, Loading, merged
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, DIMENSION_NAMES, INERTIA
from plnframe.frames.topology import Topology
from plnframe.reports.drawing.page import figure_text, plain, sentences
from plnframe.reports.drawing.scene import (
    Chain,
    Loads,
    MemberSections,
    Names,
    Restraint,
    Scene,
    Shape,
    Support,
    Taper,
    Trace,
)
from plnframe.reports.frame.conventions import kind_of, round_off

_SAME_LINE = 1e-5  # of the frame's extent: coordinates closer than this are one grid line
_MOST_REMARKS = 40


def chains(structure: Structure, beds: Floats) -> list[Chain]:
    """Along each global axis, through the supports, free ends, corners, junctions and the ends of
    foundations.
    """
    topology = Topology(structure)
    main_nodes = np.unique(topology.node[~topology.is_splice])
    nodes = np.append(main_nodes, structure.supports.nodes)
    points = np.concatenate([structure.coordinates[nodes], beds.reshape(-1, 3)])
    low, high = structure.coordinates.min(axis=0), structure.coordinates.max(axis=0)
    x, y, z = np.eye(3)
    edges = [(x, low, -y), (y, low, -x)]
    if structure.kind != "plane":
        # The two nearest edges of the plan, and the upright one furthest left.
        edges = [(x, low, -y), (y, np.array([high[0], *low[1:]]), x), (z, low, -y)]
    found = []
    for along, corner, away in edges:
        stations = np.sort(np.append(points @ along, [low @ along, high @ along]))
        lines = np.flatnonzero(np.diff(stations, prepend=-np.inf) > _SAME_LINE * structure.extent)
        if len(lines) > 1:
            weights = np.diff(lines, append=len(stations))
            found.append(Chain(corner * (1 - along), along, stations[lines], weights, away))
    return found


def _taper_ends(structure: Structure) -> Floats:
    tapers = structure.sections.tapers
    return _stretches(structure, tapers.member, tapers.start, tapers.end)


def haunches(structure: Structure) -> Trace | None:
    """The depth along tapered members.

    Where one is not known, all are those of rectangles of equal width.
    """
    tapers, table = structure.sections.tapers, structure.sections.table
    if not len(tapers.member):
        return None
    rows, members = tapers.sections.ravel(), tapers.member.repeat(2)
    given = np.fmax(
        *(table.dimensions[rows, DIMENSION_NAMES.index(name)] for name in ("depth", "diameter"))
    )
    choices = (
        given,
        np.cbrt(table.properties[rows, INERTIA]),
        table.properties[rows, AREA],
        np.ones(len(rows)),
    )
    depths = next(choice for choice in choices if np.isfinite(choice).all())
    towards = structure.axes[members, structure.actions["major"].components[0]]
    return Trace(members, _taper_ends(structure).reshape(-1, 3), towards, depths)


def member_sections(problem: FrameProblem) -> MemberSections:
    structure, tapers = problem.structure, problem.structure.sections.tapers
    names = [
        plain(name if section.shape in (None, name) else f"{name}: {section.shape}", 32)
        for name, section in problem.model.sections.items()
    ]
    stretches = map(Taper, tapers.member.tolist(), _taper_ends(structure), tapers.sections.tolist())
    depths = structure.sections.table.dimensions[:, DIMENSION_NAMES.index("depth")]
    of_member = structure.sections.of_member
    return MemberSections(
        names, of_member, structure.axes, structure.is_bar, list(stretches), depths
    )


def points_on(structure: Structure, members: Ints, x: Floats) -> Floats:
    return np.asarray(structure.end_points[members, 0] + structure.axes[members, 0] * x[:, None])


def _stretches(structure: Structure, members: Ints, start: Floats, end: Floats) -> Floats:
    """The two ends of each."""
    return np.stack([points_on(structure, members, x) for x in (start, end)], axis=1)


def in_six_directions(structure: Structure, vectors: Floats) -> Floats:
    """Rows in the frame's own directions, as three translations and three rotations."""
    full = np.zeros((len(vectors), 6))
    full[:, structure.components] = vectors
    return full


def scene_of(structure: Structure) -> Scene:
    segments, curves = structure.end_points, list(structure.curves)
    springs = np.where(structure.end_curves >= 0, 1.0, structure.actions["major"].springs)
    if "minor" in structure.actions:
        springs = np.minimum(springs, structure.actions["minor"].springs)
    remarks: dict[str, Floats] = {}
    for member, side in np.argwhere((springs > 0) & (springs < inf))[:1000]:
        curve = structure.end_curves[member, side]
        text = curves[curve] if curve >= 0 else f"kθ = {figure_text(springs[member, side])}"
        remarks.setdefault(text, 0.92 * segments[member, side] + 0.08 * segments[member, 1 - side])
    released = [
        action.releases for action in structure.actions.values() if action.releases is not None
    ]
    keys = {
        "Circles are hinges.": (springs == 0).any(),
        "Diamonds are flexible connections.": remarks,
        "Dashed members can go slack.": structure.one_way.any(),
        "Heavy lines are rigid.": structure.has_arms,
        "Open squares are releases.": released,
        "Tapered members are shaded, with depths not to scale.": len(
            structure.sections.tapers.member
        ),
    }
    beds = _beds(structure)
    return Scene(
        kind=structure.kind,
        segments=segments,
        nodes=Names(structure.coordinates, structure.node_names),
        members=Names(0.58 * segments[:, 0] + 0.42 * segments[:, 1], structure.member_names),
        supports=[_support(structure, node, curves) for node in structure.supports.nodes.tolist()],
        springs=springs,
        beds=beds,
        is_dashed=structure.one_way != 0,
        pins=structure.coordinates[structure.pins[:, 0]],
        note=sentences(keys),
        remarks=[(point, text) for text, point in remarks.items()],
        arms=_arms(structure),
        releases=np.asarray(np.any(released, axis=0)) if released else None,
        ends=structure.ends,
        chains=chains(structure, beds),
        haunches=haunches(structure),
    )


def _arms(structure: Structure) -> Floats:
    """The two ends of each rigid link and offset."""
    nodes, arms = structure.arms
    return np.stack([structure.coordinates[nodes], structure.coordinates[nodes] + arms], axis=1)


def _support(structure: Structure, node: int, curves: list[str]) -> Support:
    supports = structure.supports
    cos, sin = np.cos(supports.angle[node]), np.sin(supports.angle[node])
    axes = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    support = Support(structure.coordinates[node], [], [])
    for column, component in enumerate(structure.components):
        restraint: Restraint = float(supports.springs[node, column])
        if (curve := supports.curves[node, column]) >= 0:
            restraint = curves[curve]
        elif supports.fixed[node, column]:
            restraint = inf
        if component < 3:
            support.translations.append((axes[component], restraint))
        else:
            support.rotations.append(restraint)
    return support


def _beds(structure: Structure) -> Floats:
    """The two ends of each member's stretch on a foundation. A soil starts at its surface."""
    lengths = structure.lengths
    everyone = np.arange(len(lengths))
    start, end = np.ones(len(lengths)), np.zeros(len(lengths))  # as fractions of the length
    for action in structure.actions.values():
        if bed := action.foundation:
            first, last = bed.depths(everyone, 0 * lengths), bed.depths(everyone, lengths)
            has_surface = np.array([curve.surface is not None for curve in bed.curves] + [False])
            ground = np.divide(first, first - last, out=0 * first, where=first != last)
            starts_above, ends_above = has_surface[bed.curve] & (np.array([first, last]) < 0)
            np.minimum(start, np.where(starts_above, ground, 0), out=start, where=bed.supports)
            np.maximum(end, np.where(ends_above, ground, 1), out=end, where=bed.supports)
    return _stretches(structure, everyone, start * lengths, end * lengths)[start < end]


def loads_of(
    structure: Structure,
    loading: Loading,
    length_unit: str = "",
    strain: str = "temperature change",
) -> Loads:
    """A loading does not say whether a member's strain comes from heat, so `strain` names it."""
    nodal = in_six_directions(structure, loading.nodal)
    keys, vectors, remarks = [], [], []
    for name, terms in loading.member_loads.items():
        action = structure.actions[name]
        for order, component, sign in zip(
            (FORCE, COUPLE), action.components, action.signs, strict=False
        ):
            found = terms.where(terms.order == order)
            vector = np.zeros((len(found.size), 2, 3))
            vector[:, component // 3] = (
                structure.axes[found.member, component % 3] * (sign * found.size)[:, None]
            )
            keys.append((found.member, found.position))
            vectors.append(vector.reshape(-1, 6))
        heated = np.unique(terms.member[terms.order == STRAIN])[:_MOST_REMARKS]
        text = "temperature gradient" if action.is_beam else strain
        remarks += [
            (point, text) for point in points_on(structure, heated, structure.lengths[heated] / 2)
        ]
    for node, column in np.argwhere(loading.settlement)[:_MOST_REMARKS]:
        text = f"{structure.directions[column]} = {figure_text(loading.settlement[node, column])}"
        in_unit = "rad" if structure.is_rotation[column] else length_unit
        remarks.append((structure.coordinates[node], f"{text} {in_unit}".strip()))
    members, x, group = unique_points(*map(np.concatenate, zip(*keys, strict=True)))
    points = np.concatenate([structure.coordinates, points_on(structure, members, x)])
    sizes = np.concatenate([nodal, sum_by(group, np.concatenate(vectors), len(x))])
    forces, couples = (
        np.stack([points, part], axis=1)[part.any(axis=1)] for part in np.split(sizes, 2, axis=1)
    )
    spread, loaded = _spread(structure, loading)
    return Loads(forces, couples, spread, remarks, loaded)


def _spread(structure: Structure, loading: Loading) -> tuple[Floats, Ints]:
    """The stretches that are loaded, and the member of each."""
    spread = {
        name: terms.where(terms.order >= UNIFORM) for name, terms in loading.member_loads.items()
    }
    members, start, _ = unique_points(*merged(spread.values())[:2])
    if not len(members):
        return np.zeros((0, 4, 3)), members
    end = np.where(
        np.append(np.diff(members) != 0, True), structure.lengths[members], np.roll(start, -1)
    )
    intensities = np.zeros((len(members), 2, 3))
    for name, terms in spread.items():
        way = structure.axes[members, structure.actions[name].components[0] % 3]
        for side, x in enumerate((start, end)):
            intensities[:, side] += (
                way * terms.seen_from(members, x, np.full(len(x), side == 0)).statics(2)[:, None]
            )
    ends = _stretches(structure, members, start, end)
    sizes = np.abs(intensities).max(axis=(1, 2))
    is_loaded = sizes > 1e-10 * sizes.max()
    return np.concatenate([ends, intensities], axis=1)[is_loaded], members[is_loaded]


def shape_of(response: Response, per_stretch: int) -> Shape:
    everyone = np.arange(len(response.structure.lengths))
    points = diagrams.samples(response, "major", everyone, per_stretch)
    if not isinstance(response, Bound):
        return _shape_at(response, points)
    # Sizes in the members' own axes would not join up, so they are combined in global axes.
    moves = response.bound_of(lambda part: _shape_at(part, points).moves)
    return _shape_at(response.superposition.static, points)._replace(moves=moves)


def _shape_at(response: Response, points: diagrams.Points) -> Shape:
    structure, (members, x, after) = response.structure, points
    nodal = in_six_directions(structure, response.displacements)
    along, share = structure.axes[members, 0], (x / structure.lengths[members])[:, None]
    at_ends = nodal[structure.ends, :3]
    if structure.offsets is not None:
        at_ends += np.cross(nodal[structure.ends, 3:], structure.offsets)
    chord = at_ends[members, 0] * (1 - share) + at_ends[members, 1] * share
    moves = along * (chord * along).sum(axis=1, keepdims=True)
    if (
        "axial" in structure.actions
        and (slides := structure.actions["axial"].is_released[members]).any()
    ):
        moves[slides] = (along * response.field("axial")(members, x, after).value[:, :1])[slides]
    for name, action in structure.actions.items():
        if action.is_beam:
            moves += (
                structure.axes[members, action.components[0]]
                * response.field(name)(members, x, after).value[:, :1]
            )
    return with_arms(structure, Shape(members, points_on(structure, members, x), moves), nodal)


def with_arms(structure: Structure, shape: Shape, nodal: Floats) -> Shape:
    """Each rigid link and offset is drawn as one more member.

    `nodal` is the nodes' movement in all six directions.
    """
    nodes, arms = structure.arms
    of_arms = np.stack(
        [nodal[nodes, :3], nodal[nodes, :3] + np.cross(nodal[nodes, 3:], arms)], axis=1
    )
    return Shape(
        np.append(shape.member, len(structure.lengths) + np.arange(len(nodes)).repeat(2)),
        np.concatenate([shape.points, _arms(structure).reshape(-1, 3)]),
        np.concatenate([shape.moves, of_arms.reshape(-1, 3)]),
    )


def trace_along(
    structure: Structure, quantity: str, members: Ints, x: Floats, values: Floats
) -> Trace:
    """Moments go on the tension side, and a soil's reaction on the side that pushes."""
    plane = "minor" if quantity.endswith("_minor") else "major"
    sign = (
        -1 if quantity.startswith(("moment", "soil")) and quantity != "soil_reaction_axial" else 1
    )
    towards = sign * structure.axes[members, structure.actions[plane].components[0]]
    return Trace(members, points_on(structure, members, x), towards, values)


def trace_of(response: Response, quantity: str, per_stretch: int) -> Trace:
    """Even samples, and each member's true extremes among them."""
    structure, everyone = response.structure, np.arange(len(response.structure.lengths))
    if quantity in diagrams.QUANTITIES:
        action = diagrams.QUANTITIES[quantity].action
        extremes: Sequence[diagrams.Peaks] = diagrams.extremes(response, [quantity])[quantity]
    else:
        action = {name: action for action, name in diagrams.SOIL_REACTIONS.items()}[quantity]
        extremes = ()
    parts = [diagrams.samples(response, action, everyone, per_stretch)]
    for peaks in extremes:
        inside = (peaks.x > 0) & (peaks.x < structure.lengths)
        parts.append((everyone[inside], peaks.x[inside], peaks.after[inside]))
    members, x, after = in_order(parts)
    values = diagrams.values_at(response, members, x, after)[quantity]
    values = np.where(
        np.abs(values) > round_off(kind_of(quantity), response, values=values), values, 0.0
    )
    return trace_along(structure, quantity, members, x, values)


def in_order(parts: Iterable[diagrams.Points]) -> diagrams.Points:
    """The points of all the parts, member by member from the first node, and each only once."""
    members, x, after = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((after, x, members))
    members, x, after = members[order], x[order], after[order]
    is_new = np.append(True, (np.diff(members) != 0) | (np.diff(x) != 0) | np.diff(after))
    return members[is_new], x[is_new], after[is_new]
