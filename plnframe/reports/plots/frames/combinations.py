"""The least and the greatest forces along members, in any envelope."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np

from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.envelopes import Effects, Envelope
from plnframe.reports.plots.drawing.page import Panel, plain
from plnframe.reports.plots.drawing.panels import diagram_panel
from plnframe.reports.plots.drawing.scene import Trace
from plnframe.reports.plots.drawing.view import View
from plnframe.reports.plots.frames.scene import trace_along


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
        parts += [(members[inside], x[inside], np.full(inside.sum(), after)) for after in (False, True)]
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
    view: View, envelope: Envelope, quantities: Sequence[str], per_stretch: int, notes: Sequence[str] = ()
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
            diagram_panel(view, "", note, *traces, kind=quantity.split("_")[0], by_member=quantity == "axial"),
        )
