"""Doubts about a model that can be solved, but is probably not the one that was meant.

Every slip is recorded under its own name, so that accepting some never lets another through.
"""

import numpy as np

from plnframe.base.arrays import Ints, connected_parts
from plnframe.frames.building.geometry import MOST_FOUND, ON_SPAN, PLUMB, level_y, nodes_on_spans
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults, members_with
from plnframe.model.schema import Case, Model

# Of the shortest member at either node: more than a slip in the last digit, and less than the gap
# of an expansion joint.
_NEAR_NODE = 2e-3
_NEAR_BEARING = 0.25  # of that, between two supports, as where long spans share a pier
_NEAR_SPAN = 5e-3  # of the member's length: no real member could pass so close to it
# A unit vector along which the nodes of a regular frame fall apart.
_ASKEW = np.sqrt([0.2, 0.3, 0.5])
_RAKED = 0.05  # a lean of about 3 degrees, beyond which nobody takes a member for plumb
_SAME_AXIS = np.cos(np.radians(2.0))  # a section turned by less is as stiff as it was meant to be


def doubt_slips(model: Model, structure: Structure, faults: Faults) -> None:
    """`model` has all its combinations, the generated ones too. Raises InvalidModel."""
    _coincident_nodes(structure, faults)
    _nodes_on_spans(model, structure, faults)
    if model.kind == "space":
        _columns_off_plumb(model, structure, faults)
    if len(structure.links):
        _links_as_floor(model, structure, faults)
    _unused_curves(model, structure, faults)
    combined = {case for factors in model.combinations.values() for case in factors}
    for name, case in model.cases.items():
        if combined and name not in combined and case != Case():
            cause = "the case is in no combination, so the envelope leaves it out"
            faults.doubt("in_no_combination", ("cases", name), cause, "Add it to one.")


def _coincident_nodes(structure: Structure, faults: Faults) -> None:
    names, twins = structure.node_names, _twins(structure)
    for node in np.flatnonzero(twins >= 0):
        gap = np.linalg.norm(structure.coordinates[node] - structure.coordinates[twins[node]])
        where = f"only {gap:.2g} away" if gap else "at the same place"
        cause = f"node '{names[twins[node]]}' lies {where}, and the two are not joined"
        remedy = "Use one node, or join the two by a pin or a rigid link."
        faults.doubt("unjoined_node", ("nodes", names[node]), cause, remedy)


def _twins(structure: Structure) -> Ints:
    """For each node, an earlier one at nearly the same place that is not joined to it, or -1.

    The nodes are sorted along one line, and each is held against those that follow it closely.
    """
    coordinates, joints = structure.coordinates, structure.joint_of_node
    spans = np.linalg.norm(np.diff(coordinates[structure.ends], axis=1)[:, 0], axis=1)
    reach = np.full(len(coordinates), _NEAR_NODE * spans.max())
    np.minimum.at(reach, structure.ends.ravel(), _NEAR_NODE * spans.repeat(2))
    is_supported = np.isin(np.arange(len(coordinates)), structure.supports.nodes)
    along = coordinates @ _ASKEW
    order = np.argsort(along)
    twins = np.full(len(order), -1)
    ranks, step = np.arange(len(order) - 1), 1
    while len(ranks):
        node, other = order[ranks], order[ranks + step]
        gap = np.linalg.norm(coordinates[node] - coordinates[other], axis=1)
        share = np.where(is_supported[node] & is_supported[other], _NEAR_BEARING, 1.0)
        is_near = gap <= share * np.minimum(reach[node], reach[other])
        is_twin = is_near & (joints[node] != joints[other])
        is_twin &= ~structure.is_bare[node] & ~structure.is_bare[other]
        twins[np.maximum(node, other)[is_twin]] = np.minimum(node, other)[is_twin]
        step += 1
        ranks = ranks[(along[other] - along[node] <= reach[node]) & (ranks + step < len(order))]
    return twins


def _nodes_on_spans(model: Model, structure: Structure, faults: Faults) -> None:
    found = nodes_on_spans(structure.coordinates, structure.ends, _NEAR_SPAN)
    if len(found.node) > MOST_FOUND:  # the search has stopped, so some would have no name
        cause = f"nodes lie on members' spans at more than the limit of {MOST_FOUND:,} places"
        faults.error(("nodes",), cause, "Look for members that overlap.")
        faults.raise_errors()
    # A node that is linked to one of the member's own, or that only a floor holds, is meant there.
    joints = structure.joint_of_node
    is_linked = (joints[structure.ends[found.member]] == joints[found.node, None]).any(axis=1)
    rows = np.flatnonzero(~is_linked & ~structure.is_bare[found.node])
    for row in rows[np.unique(found.node[rows], return_index=True)[1]]:
        node = structure.node_names[found.node[row]]
        member, gap = structure.member_names[found.member[row]], found.gap[row]
        if model.analysis.join_nodes or gap > ON_SPAN * structure.lengths[found.member[row]]:
            cause = f"the node lies only {gap:.2g} from member '{member}', and is not joined to it"
            remedy = "Move it onto the member, with analysis.join_nodes = true."
        else:
            cause = f"the node lies on member '{member}', and the two are not joined"
            remedy = "Split the member there, or give analysis.join_nodes = true."
        faults.doubt("unjoined_node", ("nodes", node), cause, remedy, node, member)


def _links_as_floor(model: Model, structure: Structure, faults: Faults) -> None:
    """Links between columns that beams already join stand for a slab, which is not so stiff."""
    rises = np.abs(structure.axes[:, 0, structure.up])
    is_beam, is_column = rises < _RAKED, rises > np.cos(_RAKED)
    if soil := structure.actions["major"].foundation:  # the cap of piles may well be rigid
        is_column &= ~soil.supports
    floor = connected_parts(len(structure.coordinates), structure.ends[is_beam])
    joints = np.intersect1d(structure.ends[is_beam], structure.ends[is_column])
    pairs = np.column_stack([structure.leaders[joints], floor[joints]])
    pairs, counts = np.unique(pairs, axis=0, return_counts=True)
    for number in np.unique(pairs[counts > 1, 0]):
        leader = structure.node_names[number]
        link = next(name for name, pair in model.rigid_links.items() if str(pair[0]) == leader)
        cause = (
            f"the rigid links from node '{leader}' join columns that beams also join, and hold "
            "that floor flat, so the columns' loads and moments will not be those of a real floor"
        )
        remedy = "Put the nodes in [diaphragms], which are rigid in their own plane alone."
        faults.doubt("links_as_floor", ("rigid_links", link), cause, remedy, leader)


def _columns_off_plumb(model: Model, structure: Structure, faults: Faults) -> None:
    """A member that leans a little takes the axes of a raked one, which may turn its section."""
    x = structure.axes[:, 0]
    lean = np.hypot(x[:, 0], x[:, 1])
    leaning = np.flatnonzero((lean >= PLUMB) & (lean < _RAKED))
    if not len(leaning):
        return
    major, minor = structure.actions["major"], structure.actions["minor"]
    has_two_planes = (
        (major.rigidity != minor.rigidity)
        | (major.shear_flexibility != minor.shear_flexibility)
        | (major.springs != minor.springs).any(axis=1)
        | major.is_released
        | minor.is_released
        | structure.sections.is_tapered
    )
    has_two_planes &= ~structure.is_axial_only
    is_unsymmetric = structure.sections.asymmetry.sum(axis=1) > 0
    loaded = _loaded_in_local_axes(model)
    for member, cosine in zip(leaning, level_y(x[leaning])[:, 1], strict=True):
        name = structure.member_names[member]
        # Half a turn changes nothing for a symmetric section, unless its loads turn with it.
        has_sides = is_unsymmetric[member] or name in loaded
        is_turned = (cosine if has_sides else abs(cosine)) < _SAME_AXIS
        matters = has_sides or has_two_planes[member]
        if is_turned and matters and model.members[name].local_z is None:
            angle = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
            cause = (
                f"the member leans by 1 in {1 / lean[member]:.0f} and takes the axes of a raked "
                f"member, which are turned {angle:.0f} degrees from those of a plumb one"
            )
            remedy = (
                "Make it plumb, or give local_z, the direction of the section's depth, such as "
                "[1, 0, 0]."
            )
            faults.doubt("off_plumb", ("members", name, "nodes"), cause, remedy, member=name)


def _loaded_in_local_axes(model: Model) -> set[str]:
    names = set()
    for case in model.cases.values():
        names |= {str(load.member) for load in case.point if load.axes == "local"}
        names |= {
            str(load.member)
            for load in case.distributed
            if load.direction in ("local_y", "local_z")
        }
        names |= {str(load.member) for load in case.thermal if load.gradient}
    return names


def _unused_curves(model: Model, structure: Structure, faults: Faults) -> None:
    """A spare connection or table is like a spare section, but ground is there to bear on."""
    acting = structure.acting_curves
    named = {
        curve
        for _, _, member in members_with(model, "foundation", "axial_foundation")
        for curve in (member.foundation, member.axial_foundation)
    }
    for name in model.connections:
        if name not in acting:
            cause, remedy = "no member uses this connection", "Name it in a member's ends."
            faults.warn("unused_connection", ("connections", name), cause, remedy)
    for name in model.curves:
        path = ("curves", name)
        if name in acting:
            continue
        if name in named:
            remedy = "Check that they reach below its surface: coordinates run upwards."
            faults.doubt("supports_nothing", path, "the curve supports none of its members", remedy)
        elif structure.curves[name].surface is not None:
            remedy = "Name it as a member's foundation, or remove it."
            faults.doubt("supports_nothing", path, "no member rests in this soil", remedy)
        else:
            remedy = "Name it in a member or a support."
            faults.warn("unused_curve", path, "nothing uses this curve", remedy)
