"""Supports, and pins between nodes."""

from collections.abc import Mapping

import numpy as np

from plnframe.frames.building.faults import Faults, suggestion
from plnframe.frames.model import Model, Support
from plnframe.frames.structure.frame import COMPONENTS, DIRECTIONS, Supports
from plnframe.linalg.arrays import Floats, Ints

LIFT_OFF = "lift_off"
RESTRAINT_WORDS = ("fixed", "free", LIFT_OFF)
_PIN_GAP = 1e-9  # of the frame's size: the two nodes of a pin may differ by rounding
_RESTRAINTS = 'Give "fixed", "free", "lift_off", a stiffness or the name of a curve.'


def build_supports(
    model: Model, node_index: Mapping[str, int], curve_index: Mapping[str, int], stiffness_factor: float, faults: Faults
) -> Supports:
    """What holds each node in each direction: a fixity, a spring or a curve."""
    directions = [DIRECTIONS[component] for component in COMPONENTS[model.kind]]
    nodes = faults.look_up(list(model.supports), node_index, "node", ("supports",), model.supports, ())
    fixed = np.zeros((len(node_index), len(directions)), bool)
    springs, angle = np.zeros(fixed.shape), np.zeros(len(node_index))
    curves = np.full(fixed.shape, -1)
    held = {
        "fixed": [True] * len(directions),
        "pinned": [direction[0] == "u" for direction in directions],
        "roller": [direction == ("uy" if model.kind == "plane" else "uz") for direction in directions],
    }
    for node, (name, support) in zip(nodes, model.supports.items(), strict=True):
        if not isinstance(support, Support):
            fixed[node] = held[support]
            continue
        angle[node] = np.radians(support.angle)
        for direction in DIRECTIONS:
            restraint, path = getattr(support, direction), ("supports", name, direction)
            if restraint is None:
                continue
            if direction not in directions:
                cause = f"the kind '{model.kind}' has no direction '{direction}'"
                faults.error(path, cause, f"Use {', '.join(directions)}.")
            elif not isinstance(restraint, str):
                springs[node, directions.index(direction)] = restraint
            elif restraint == LIFT_OFF or restraint in model.curves:
                curves[node, directions.index(direction)] = curve_index[restraint]
                if (curve := model.curves.get(restraint)) and (curve.tables or curve.layers):
                    faults.error(path, "a support takes a single table or a contact", "Name such a curve.")
            elif restraint in RESTRAINT_WORDS:
                fixed[node, directions.index(direction)] = restraint == "fixed"
            else:
                remedy = suggestion(restraint, [*RESTRAINT_WORDS, *model.curves], _RESTRAINTS)
                faults.error(path, f"there is no restraint '{restraint}'", remedy)
    return Supports(nodes, fixed, springs * stiffness_factor, angle, curves)


def build_pins(
    model: Model, node_index: Mapping[str, int], coordinates: Floats, supports: Supports, faults: Faults
) -> Ints:
    """The two nodes of each pin, (pin, 2). Also gives the second node the support axes of the first."""
    place = (("pins",), model.pins)
    sides = [faults.look_up([pin[i] for pin in model.pins.values()], node_index, "node", *place, (i,)) for i in (0, 1)]
    faults.raise_errors()
    first, second = sides
    gap = np.abs(coordinates[first] - coordinates[second]).max(axis=1)
    apart = gap > _PIN_GAP * np.ptp(coordinates, axis=0).max()
    faults.error_each(apart, *place, (), "the two nodes are not at the same place", "Join them with a member instead.")
    repeated = np.bincount(np.concatenate(sides), minlength=len(coordinates))[second] > 1
    remedy = "Pin each of the others to one first node."
    faults.error_each(repeated, *place, (1,), "the second node is already in a pin", remedy)
    held = supports.holds[second][:, np.array(COMPONENTS[model.kind]) < 3].any(axis=1) | (supports.angle[second] != 0)
    held |= (supports.angle[first] != 0) & supports.holds[second].any(axis=1) & (model.kind != "plane")
    cause = "the second node of a pin may be supported only in rotation"
    faults.error_each(held, *place, (1,), cause, "Support the first.")
    supports.angle[second] = supports.angle[first]
    return np.stack(sides, axis=1)
