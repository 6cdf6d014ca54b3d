"""Warnings of a model that can be solved, but is probably not the one that was meant."""

import numpy as np

from plnframe.frames.building.faults import Faults
from plnframe.frames.building.geometry import PLUMB, ROUNDED_LEAN, level_y
from plnframe.frames.building.slips.spans import MOST_FOUND, ON_SPAN, nodes_on_spans
from plnframe.frames.model import Model
from plnframe.frames.structure.frame import Structure

_MOST_NAMED = 5  # of one kind of mistake, which is enough to show it
_NEAR_MISS = 5e-3  # of the member's length: with join_nodes, a node this near was probably meant to be joined
_RAKED = 0.05  # a lean of about 3 degrees, beyond which nobody takes a member for plumb
_SAME_AXIS = np.cos(np.radians(2.0))  # a section turned by less is as stiff as it was meant to be


def warn_of_likely_mistakes(model: Model, structure: Structure, faults: Faults) -> None:
    """Warn of nodes that look joined and are not, doubtful axes, unused curves, and cases in no combination."""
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
        cause = f"node '{structure.node_names[order[index]]}' lies at the same place, and the two are not joined"
        faults.warn(
            "coincident_nodes",
            ("nodes", structure.node_names[order[index + 1]]),
            cause,
            "Use one node if they should be.",
        )


def _nodes_on_spans(model: Model, structure: Structure, faults: Faults) -> None:
    is_joining = model.analysis.join_nodes
    found = nodes_on_spans(structure.coordinates, structure.ends, _NEAR_MISS if is_joining else ON_SPAN)
    for rank in range(min(len(found.node), _MOST_NAMED)):
        member = structure.member_names[found.member[rank]]
        cause = f"the node lies on member '{member}', and the two are not joined"
        remedy = "Split the member there if they should be."
        if is_joining:
            cause = (
                f"the node lies {found.gap[rank]:.2g} from member '{member}', which is too far for them to be joined"
            )
            remedy = "Move it onto the member if they should be."
        faults.warn("unjoined_node", ("nodes", structure.node_names[found.node[rank]]), cause, remedy, member)
    if len(found.node) > _MOST_NAMED:
        count = f"{'at least ' if len(found.node) > MOST_FOUND else ''}{len(found.node):,}"
        cause = f"in all, {count} places have a node at a member's span that is not joined to it"
        faults.warn("unjoined_node", ("nodes",), cause, "Mend those named, and check the model again.")


def _columns_off_plumb(model: Model, structure: Structure, faults: Faults) -> None:
    """A plumb member and a raked one take their axes by different rules. Warn between the two, where it matters."""
    x = structure.axes[:, 0]
    lean = np.hypot(x[:, 0], x[:, 1])
    doubtful = np.flatnonzero((lean > ROUNDED_LEAN) & (lean < _RAKED))
    if not len(doubtful):
        return
    major, minor = structure.actions["major"], structure.actions["minor"]
    unlike = (major.rigidity != minor.rigidity) | (major.shear_flexibility != minor.shear_flexibility)
    unlike |= (major.springs != minor.springs).any(axis=1) | structure.sections.is_tapered
    loaded, names = _loaded_in_local_axes(model), []
    for member, cosine in zip(doubtful.tolist(), level_y(x[doubtful])[:, 1].tolist(), strict=True):
        name = structure.member_names[member]
        matters = (unlike[member] and abs(cosine) < _SAME_AXIS) or (name in loaded and cosine < _SAME_AXIS)
        if matters and model.members[name].local_z is None:
            names.append((name, lean[member], np.degrees(np.arccos(np.clip(cosine, -1, 1)))))
    remedy = "Make it plumb, or give local_z, the direction of the section's depth, such as [1, 0, 0]."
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
        names |= {str(load.member) for load in case.distributed if load.direction in ("local_y", "local_z")}
        names |= {str(load.member) for load in case.thermal if load.gradient}
    return names


def _unused_curves(model: Model, structure: Structure, faults: Faults) -> None:
    acting = set(structure.acting_curves)
    named = {each for member in model.members.values() for each in (member.foundation, member.axial_foundation)}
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
                "unused_curve", ("curves", name), "nothing uses this curve", "Name it in a member or a support."
            )
