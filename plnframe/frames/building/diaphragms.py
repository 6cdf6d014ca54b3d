"""Rigid diaphragms, checked against the links, pins, supports and loads that meet them."""

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.structure.frame import COMPONENTS, IN_PLAN, Diaphragm, Structure, Supports
from plnframe.model.faults import Faults, numbered
from plnframe.model.schema import Model, NodalMass
from plnframe.model.shorthand import names_in

_SAME_LEVEL = 1e-9  # of the frame's size: the round-off of its coordinates
_TO_A_MEMBER = "Put it on a node that a member meets."


def build_diaphragms(
    model: Model, coordinates: Floats, links: Ints, pins: Ints, supports: Supports, faults: Faults
) -> dict[str, Diaphragm]:
    """Each diaphragm with its leader first. Raises InvalidModel."""
    if not model.diaphragms:
        return {}
    if model.kind == "grid":
        cause = "a grid does not move in its own plane, so a diaphragm would do nothing"
        faults.error(("diaphragms",), cause, "Remove it, or use a space frame.")
        faults.raise_errors()
    index, names = numbered(model.nodes), list(model.nodes)
    up = 1 if model.kind == "plane" else 2
    tolerance = _SAME_LEVEL * np.ptp(coordinates, axis=0).max()
    in_plan = np.isin(COMPONENTS[model.kind], IN_PLAN[model.kind])
    is_held = np.asarray(supports.holds[:, in_plan].any(axis=1))
    follows = np.isin(np.arange(len(names)), np.append(links[:, 1], pins[:, 1]))
    owners: dict[int, str] = {}
    diaphragms = {}

    def refuse(cause: str, remedy: str) -> None:
        faults.error(("diaphragms", name), cause, remedy)
        faults.raise_errors()

    for name, given in model.diaphragms.items():
        nodes = np.array([index[node] for node in names_in(given)])
        heights = coordinates[nodes, up]
        if np.ptp(heights) > tolerance:
            low, high = names[nodes[heights.argmin()]], names[nodes[heights.argmax()]]
            refuse(
                f"a diaphragm is level, but node '{low}' is at {heights.min():.12g} and node "
                f"'{high}' at {heights.max():.12g}",
                "Give each level its own diaphragm, and brace a sloping roof with members.",
            )
        extent = np.ptp(coordinates[nodes, :up], axis=0)
        if extent.max() <= tolerance:
            refuse("the diaphragm has no size", "Name at least two nodes that lie apart.")
        for node in nodes.tolist():
            if (owner := owners.setdefault(node, name)) != name:
                refuse(f"node '{names[node]}' is already in diaphragm '{owner}'", "Join the two.")
        for inside, outside in _pairs_leaving(links[:, ::-1], nodes):
            refuse(
                f"node '{names[inside]}' follows node '{names[outside]}' by a rigid link, and "
                "that is not in the diaphragm",
                "Name the link's leader, or let the node in the floor lead the link.",
            )
        for inside, outside in _pairs_leaving(np.concatenate([pins, pins[:, ::-1]]), nodes):
            refuse(
                f"node '{names[inside]}' is pinned to node '{names[outside]}', which is not in "
                "the diaphragm",
                "Name both nodes of the pin.",
            )
        held = nodes[is_held[nodes]]
        if len(held) > 1 or follows[held].any():
            refuse(
                f"node '{names[held[-1]]}' has a support in the plane of the diaphragm, which "
                "only one of its nodes may have",
                "Leave supported nodes out of it, or hold the floor at one node, or by members.",
            )
        # A node with a support in the plane must lead, so that its equations are the floor's.
        leader = held[0] if len(held) else nodes[~follows[nodes]][0]
        ordered = np.append(leader, nodes[nodes != leader])
        diaphragms[name] = Diaphragm(ordered, float(heights[0]), extent)
    return diaphragms


def _pairs_leaving(pairs: Ints, nodes: Ints) -> list[list[int]]:
    """The pairs whose first node is among these, and whose second is not."""
    is_inside = np.isin(pairs, nodes)
    return list(pairs[is_inside[:, 0] & ~is_inside[:, 1]].tolist())


def hold_bare_nodes(model: Model, structure: Structure, faults: Faults) -> None:
    """Fix each node that only a diaphragm joins to the frame, out of the floor's plane.

    Such a node is a place for the floor's mass or its lateral load. Nothing else may act on it,
    since no member would carry that away.
    """
    if not structure.diaphragms:
        return
    is_free = structure.is_bare & ~structure.supports.holds[:, ~structure.is_in_plan].any(axis=1)
    structure.supports.fixed[is_free] |= ~structure.is_in_plan
    bare = {structure.node_names[node] for node in np.flatnonzero(is_free)}
    across = np.array(structure.directions)[~structure.is_in_plan].tolist()
    forces = [direction.replace("u", "f").replace("r", "m") for direction in across]
    for name, case in model.cases.items():
        for row, load in enumerate(case.nodal):
            for key in forces:
                if str(load.node) in bare and getattr(load, key):
                    cause = f"only a diaphragm holds node '{load.node}', and it carries no {key}"
                    faults.error(("cases", name, "nodal", row, key), cause, _TO_A_MEMBER)
    for node, mass in (model.vibration.masses if model.vibration else {}).items():
        assert isinstance(mass, NodalMass)
        if node in bare and any(getattr(mass, key) for key in ("mass", *across)):
            cause = f"only a diaphragm holds node '{node}', so it moves only in the floor's plane"
            own = ", ".join(np.array(structure.directions)[structure.is_in_plan])
            faults.error(("vibration", "masses", node), cause, f"Give its mass as {own}.")
