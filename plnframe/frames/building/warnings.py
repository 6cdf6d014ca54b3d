"""Warnings of a model that is probably not the one that was meant, and the search for nodes on
spans.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.building.geometry import PLUMB, ROUNDED_LEAN, level_y
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults
from plnframe.model.schema import Model

# Of the member's length: about what rounding to a millimetre leaves on a span of a few metres.
ON_SPAN = 2e-4
MOST_FOUND = 500_000  # pairs of a node and a member, after which the search stops
_EXACTLY_ON = (
    1e-6  # of the member's length: this near is on it, however short the node's own members are
)
_OF_OWN_MEMBER = (
    0.01  # of the shortest member at the node: a gap that shows beside that member is meant
)
_FEW_PAIRS = 100_000  # of a node and a member: so few are all tried, and need no SciPy
# A cosine. Within 45 degrees of an axis, a node on the span lies between the ends on that axis.
_ALONG_AXIS = 0.9
_NEIGHBOURS = 4  # a stretch of a member with this many nodes around it is halved
_BATCH = 50_000  # stretches at a time, to bound the memory
Pairs = tuple[Ints, Ints]  # nodes, and the member that each may lie on


class NodesOnSpans(NamedTuple):
    """An entry for each node on each member, in the order of the members."""

    node: Ints
    member: Ints
    fraction: Floats  # of the way from the member's first node to its second
    gap: Floats  # from the node to the line between those two


def nodes_on_spans(coordinates: Floats, ends: Ints, tolerance: float = ON_SPAN) -> NodesOnSpans:
    """The nodes within `tolerance` times a member's length of its span.

    Past MOST_FOUND, some are left out.
    """
    first, chords = coordinates[ends[:, 0]], coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    shortest = np.full(len(coordinates), np.inf)
    np.minimum.at(shortest, ends.ravel(), lengths.repeat(2))
    found = [NodesOnSpans(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))]
    count = 0
    tried = _reach_past_a_node(coordinates, ends, chords, lengths)
    for node, row in _candidates(
        coordinates, (first + chords / 2)[tried], chords[tried], tolerance * lengths[tried]
    ):
        member = tried[row]
        is_other = (node != ends[member, 0]) & (node != ends[member, 1]) & (lengths[member] > 0)
        node, member = node[is_other], member[is_other]
        offset, chord, length = coordinates[node] - first[member], chords[member], lengths[member]
        fraction = np.einsum("pi,pi->p", offset, chord) / length**2
        gap = np.linalg.norm(offset - fraction[:, None] * chord, axis=1)
        allowed = np.clip(_OF_OWN_MEMBER * shortest[node], _EXACTLY_ON * length, tolerance * length)
        from_end = (0.5 - np.abs(fraction - 0.5)) * length
        is_on = (gap < allowed) & (from_end > np.maximum(gap, _EXACTLY_ON * length))
        found.append(NodesOnSpans(node[is_on], member[is_on], fraction[is_on], gap[is_on]))
        count += int(is_on.sum())
        if count > 2 * MOST_FOUND and len(_without_repeats(found, coordinates).node) > MOST_FOUND:
            break
    return _without_repeats(found, coordinates)


def _without_repeats(found: list[NodesOnSpans], coordinates: Floats) -> NodesOnSpans:
    node, member, fraction, gap = (np.concatenate(column) for column in zip(*found, strict=True))
    kept = np.unique(member * len(coordinates) + node, return_index=True)[1]
    kept = kept[np.lexsort((fraction[kept], member[kept]))]
    return NodesOnSpans(node[kept], member[kept], fraction[kept], gap[kept])


def _reach_past_a_node(coordinates: Floats, ends: Ints, chords: Floats, lengths: Floats) -> Ints:
    """The members that need a search.

    One that runs nearly along an axis needs none unless some node's coordinate on that axis lies
    between those of its ends, and that spares the beams and columns of a regular frame.
    """
    is_clear = np.zeros(len(ends), bool)
    for axis in range(coordinates.shape[1]):
        first, last = np.unique(coordinates[:, axis], return_inverse=True)[1][
            ends
        ].T  # ranks among the coordinates
        is_clear |= (np.abs(chords[:, axis]) > _ALONG_AXIS * lengths) & (np.abs(last - first) == 1)
    return np.flatnonzero(~is_clear)


def _candidates(
    coordinates: Floats, middles: Floats, chords: Floats, reach: Floats
) -> Iterator[Pairs]:
    """A node on a stretch of a member lies in the sphere around that stretch, which a k-d tree
    searches in log time.

    Most members have no node in their sphere. One with many is halved until each half has few.
    """
    if len(coordinates) * len(middles) <= _FEW_PAIRS:
        yield np.divmod(np.arange(len(coordinates) * len(middles)), len(middles))
        return
    from scipy.spatial import KDTree

    tree = KDTree(coordinates, balanced_tree=False)
    halves = chords * (0.5 - _EXACTLY_ON)  # from the middle of a stretch to its end
    crowded = np.flatnonzero(
        tree.query(middles)[0] <= np.hypot(np.linalg.norm(halves, axis=1), reach)
    )
    waiting = [(crowded, middles[crowded], halves[crowded])]
    while waiting:
        member, middle, half = waiting.pop()
        if len(member) > _BATCH:
            waiting.append((member[_BATCH:], middle[_BATCH:], half[_BATCH:]))
            member, middle, half = member[:_BATCH], middle[:_BATCH], half[:_BATCH]
        half_length = np.linalg.norm(half, axis=1)
        radius = np.hypot(half_length, reach[member])
        distance, node = tree.query(middle, _NEIGHBOURS)
        inside = distance <= radius[:, None]
        has_more = inside[:, -1]
        row, rank = np.nonzero(inside & ~has_more[:, None])
        yield node[row, rank], member[row]
        is_least = half_length <= reach[member]  # halving it would not shrink its sphere
        for least in np.flatnonzero(has_more & is_least):
            near = np.array(tree.query_ball_point(middle[least], radius[least]), int)
            yield near, np.full(len(near), member[least])
        if (halved := has_more & ~is_least).any():
            member, middle, half = member[halved], middle[halved], half[halved] / 2
            waiting.append(
                (
                    np.tile(member, 2),
                    np.vstack([middle - half, middle + half]),
                    np.vstack([half, half]),
                )
            )


_MOST_NAMED = 5  # of one kind of mistake, which is enough to show it
# Of the member's length: with join_nodes, a node this near was probably meant to be joined.
_NEAR_MISS = 5e-3
_RAKED = 0.05  # a lean of about 3 degrees, beyond which nobody takes a member for plumb
_SAME_AXIS = np.cos(np.radians(2.0))  # a section turned by less is as stiff as it was meant to be


def warn_of_likely_mistakes(model: Model, structure: Structure, faults: Faults) -> None:
    """Warn of nodes that look joined and are not, doubtful axes, unused curves, and cases in no
    combination.
    """
    _coincident_nodes(structure, faults)
    _nodes_on_spans(model, structure, faults)
    if model.kind == "space":
        _columns_off_plumb(model, structure, faults)
    if model.curves or model.connections:
        _unused_curves(model, structure, faults)
    combined = {case for factors in model.combinations.values() for case in factors}
    for name in model.cases:
        if combined and name not in combined:
            cause = "the case is in no combination, so the envelope leaves it out"
            faults.warn("in_no_combination", ("cases", name), cause, "Add it to one.")


def _coincident_nodes(structure: Structure, faults: Faults) -> None:
    order = np.lexsort(structure.coordinates.T)
    same = np.flatnonzero((np.diff(structure.coordinates[order], axis=0) == 0).all(axis=1))
    same = same[~np.isin(order[same], structure.pins) | ~np.isin(order[same + 1], structure.pins)]
    same = same[structure.leaders[order[same]] != structure.leaders[order[same + 1]]]
    for index in same[:_MOST_NAMED]:
        cause = (
            f"node '{structure.node_names[order[index]]}' lies at the same place, and the two are "
            "not joined"
        )
        faults.warn(
            "coincident_nodes",
            ("nodes", structure.node_names[order[index + 1]]),
            cause,
            "Use one node if they should be.",
        )


def _nodes_on_spans(model: Model, structure: Structure, faults: Faults) -> None:
    is_joining = model.analysis.join_nodes
    found = nodes_on_spans(
        structure.coordinates, structure.ends, _NEAR_MISS if is_joining else ON_SPAN
    )
    for rank in range(min(len(found.node), _MOST_NAMED)):
        member = structure.member_names[found.member[rank]]
        cause = f"the node lies on member '{member}', and the two are not joined"
        remedy = "Split the member there if they should be."
        if is_joining:
            cause = (
                f"the node lies {found.gap[rank]:.2g} from member '{member}', which is too far "
                "for them to be joined"
            )
            remedy = "Move it onto the member if they should be."
        faults.warn(
            "unjoined_node",
            ("nodes", structure.node_names[found.node[rank]]),
            cause,
            remedy,
            member,
        )
    if len(found.node) > _MOST_NAMED:
        count = f"{'at least ' if len(found.node) > MOST_FOUND else ''}{len(found.node):,}"
        cause = f"in all, {count} places have a node at a member's span that is not joined to it"
        faults.warn(
            "unjoined_node", ("nodes",), cause, "Mend those named, and check the model again."
        )


def _columns_off_plumb(model: Model, structure: Structure, faults: Faults) -> None:
    """A plumb member and a raked one take their axes by different rules.

    Warn between the two, where it matters.
    """
    x = structure.axes[:, 0]
    lean = np.hypot(x[:, 0], x[:, 1])
    doubtful = np.flatnonzero((lean > ROUNDED_LEAN) & (lean < _RAKED))
    if not len(doubtful):
        return
    major, minor = structure.actions["major"], structure.actions["minor"]
    unlike = (major.rigidity != minor.rigidity) | (
        major.shear_flexibility != minor.shear_flexibility
    )
    unlike |= (major.springs != minor.springs).any(axis=1) | structure.sections.is_tapered
    loaded, names = _loaded_in_local_axes(model), []
    for member, cosine in zip(doubtful.tolist(), level_y(x[doubtful])[:, 1].tolist(), strict=True):
        name = structure.member_names[member]
        matters = (unlike[member] and abs(cosine) < _SAME_AXIS) or (
            name in loaded and cosine < _SAME_AXIS
        )
        if matters and model.members[name].local_z is None:
            names.append((name, lean[member], np.degrees(np.arccos(np.clip(cosine, -1, 1)))))
    remedy = (
        "Make it plumb, or give local_z, the direction of the section's depth, such as [1, 0, 0]."
    )
    for name, slope, angle in names[:_MOST_NAMED]:
        taken, other = ("plumb", "raked") if slope < PLUMB else ("raked", "plumb")
        cause = (
            f"the member leans by 1 in {1 / slope:.0f} and takes the axes of a {taken} member, "
            f"which are turned {angle:.0f} degrees from those of a {other} one"
        )
        faults.warn("off_plumb", ("members", name, "nodes"), cause, remedy, name)
    if len(names) > _MOST_NAMED:
        faults.warn(
            "off_plumb",
            ("members",),
            f"in all, {len(names):,} members lean so little that their axes are in doubt",
            remedy,
        )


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
    acting = set(structure.acting_curves)
    named = {
        each
        for member in model.members.values()
        for each in (member.foundation, member.axial_foundation)
    }
    for name in structure.curves:
        if name in acting:
            continue
        if name in model.connections:
            faults.warn(
                "unused_connection",
                ("connections", name),
                "no member uses this connection",
                "Name it in a member's ends.",
            )
        elif name in model.curves and name in named:
            cause = "the curve supports none of its members"
            faults.warn(
                "unused_curve",
                ("curves", name),
                cause,
                "Check that they reach below its surface: coordinates run upwards.",
            )
        elif name in model.curves:
            faults.warn(
                "unused_curve",
                ("curves", name),
                "nothing uses this curve",
                "Name it in a member or a support.",
            )
