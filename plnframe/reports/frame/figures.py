"""Figures of a frame's reactions, and of its forces over all the combinations."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.envelopes import SIDES, Effects, Envelope, reaction_names
from plnframe.frames.structure.frame import FORCES, Structure
from plnframe.reports.drawing.arrows import draw_reactions
from plnframe.reports.drawing.page import (
    INK,
    Panel,
    UnitNames,
    figure_text,
    plain,
    range_text,
    with_unit_names,
)
from plnframe.reports.drawing.panels import diagram_panel
from plnframe.reports.drawing.pen import Pen
from plnframe.reports.drawing.scene import Trace, View
from plnframe.reports.drawing.symbols import draw_foundations, draw_frame
from plnframe.reports.frame.scene import trace_along


def _points(envelope: Envelope, quantity: str, per_stretch: int) -> diagrams.Points:
    """Even samples, both sides of every fixed load, and each member's true extremes."""
    structure, action = envelope.structure, diagrams.QUANTITIES[quantity].action
    everyone = np.arange(len(structure.lengths))
    stretches: diagrams.Stretches = everyone, 0 * structure.lengths, structure.lengths
    if envelope.corners:
        stretches = diagrams.stretches(envelope.corners[0], [action], everyone)
    parts = [diagrams.points_in(stretches, np.arange(per_stretch + 1) / per_stretch)]
    loads = [response.loading.member_loads[action] for response in envelope.corners]
    places = [(load.member, load.position) for load in loads]
    places.append((np.tile(everyone, 2), envelope.peaks(quantity).x))
    for members, x in places:
        inside = (x > 0) & (x < structure.lengths[members])
        parts += [
            (members[inside], x[inside], np.full(inside.sum(), after)) for after in (False, True)
        ]
    members, x, after = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((after, x, members))
    members, x, after = members[order], x[order], after[order]
    is_new = np.append(True, (np.diff(members) != 0) | (np.diff(x) != 0) | np.diff(after))
    return members[is_new], x[is_new], after[is_new]


def envelope_traces(envelope: Envelope, quantity: str, per_stretch: int) -> list[Trace]:
    """The least, and then the greatest."""
    members, x, after = _points(envelope, quantity, per_stretch)
    bounds = envelope.bounds(Effects(quantity, members, x, after))
    bounds[np.abs(bounds) <= envelope.noise(quantity)] = 0
    return [trace_along(envelope.structure, quantity, members, x, values) for values in bounds]


def envelope_panels(
    view: View,
    envelope: Envelope,
    quantities: Sequence[str],
    per_stretch: int,
    notes: Sequence[str] = (),
) -> Iterator[tuple[str, Panel]]:
    """Each with the name of its quantity. One that is zero everywhere is left out.

    Without `notes`, a panel says which combinations govern.
    """
    for quantity in quantities:
        extremes = [member[quantity] for member in envelope.members.values()]
        least = min((sides["min"] for sides in extremes), key=attrgetter("value"))
        greatest = max((sides["max"] for sides in extremes), key=attrgetter("value"))
        if max(-least.value, greatest.value) <= envelope.noise(quantity):
            continue
        governing = [
            f"The {word} is under '{plain(str(worst.case), 60)}'."
            for word, worst in (("least", least), ("greatest", greatest))
        ]
        note = " ".join(notes or governing)
        traces = envelope_traces(envelope, quantity, per_stretch)
        yield (
            quantity,
            diagram_panel(
                view, "", note, *traces, kind=quantity.split("_")[0], by_member=quantity == "axial"
            ),
        )


_MOST_VALUED = 60


def _reactions(response: Response) -> Floats:
    """By (support, direction), without round-off."""
    structure = response.structure
    values = response.reactions[structure.supports.nodes]
    return np.where(np.abs(values) > response.force_round_off * structure.length_scale, values, 0.0)


def reactions_panel(
    view: View, name: str, responses: Sequence[Response], units: UnitNames
) -> Panel:
    values = np.stack([_reactions(response) for response in responses])
    return _panel(view, name, responses[0].structure, values, responses[0].force_round_off, units)


def reaction_range_panel(view: View, name: str, envelope: Envelope, units: UnitNames) -> Panel:
    """Over an envelope, which may cover moving loads and patterned cases."""
    structure, forces = envelope.structure, reaction_names(envelope.structure)
    found = [
        [[node[force][side].value for force in forces] for node in envelope.reactions.values()]
        for side in SIDES
    ]
    values = np.where(np.abs(found) > [envelope.noise(force) for force in forces], found, 0.0)
    return _panel(view, name, structure, values, 0.0, units)


def _panel(
    view: View, name: str, structure: Structure, values: Floats, round_off: float, units: UnitNames
) -> Panel:
    """`values` is (loading, support, direction)."""
    nodes, forces = (
        structure.supports.nodes,
        [FORCES[component] for component in structure.components],
    )
    least, greatest, sizes = values.min(axis=0), values.max(axis=0), np.abs(values).max(axis=0)
    is_shown = (sizes > 0) | (structure.supports.holds[nodes] & (structure.kind == "plane"))
    worst = sizes.argmax(axis=0)[sizes.any(axis=0)].tolist()
    by_size = np.argsort(-(sizes / structure.length_scale).max(axis=1), kind="stable").tolist()

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        draw_foundations(pen, view)
        points = structure.coordinates[nodes]
        if len(values) == 1:
            vectors = np.zeros((len(nodes), 6))
            vectors[:, structure.components] = values[0]
            draw_reactions(pen, view, points, vectors)
        pen.is_thinned |= len(nodes) > _MOST_VALUED
        for row in list(dict.fromkeys(worst + by_size))[:_MOST_VALUED]:
            ways = np.flatnonzero(is_shown[row])
            lines = [
                f"{forces[way]} {range_text(least[row, way], greatest[row, way])}" for way in ways
            ]
            text = "\n".join(
                [plain(structure.node_names[nodes[row]], 12) + (":" if lines else ": 0"), *lines]
            )
            below, is_plane = (
                np.array([0.0, -1]),
                structure.kind == "plane",
            )  # beside it would be another support
            pen.label(
                view.at(points[row]),
                text,
                INK,
                below,
                size=7,
                gaps=(21, 30, 45),
                keeps_side=is_plane,
            )

    note = "Forces on the structure, in global axes."
    if len(values) == 1:
        totals = values[0].sum(axis=0)
        totals[np.abs(totals) <= len(nodes) * round_off] = 0
        sums = [
            f"{forces[way]} {figure_text(totals[way])}"
            for way in np.flatnonzero(~structure.is_rotation)
        ]
        note += f" They add up to {', '.join(sums)}."
    else:
        note += " The least and the greatest of each, which need not act together."
    if len(view.scene.beds):
        note += " What the foundations carry is not included."
    title = with_unit_names("Reactions", units.force, units.moment)
    return view.panel(f"{title}: {name}", note, draw, "the largest reactions come first")
