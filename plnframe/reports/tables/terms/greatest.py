"""Design envelopes in the summary's table of greatest values, where they compete with the other combinations."""

from collections.abc import Iterator

from plnframe.frames.recovery.design_envelopes import TRACE, DesignEnvelope
from plnframe.frames.structure.frame import FORCES
from plnframe.options import Selection
from plnframe.reports.tables.brief import shortened
from plnframe.reports.tables.frames.columns import kind_of
from plnframe.reports.tables.greatest import Greatest, Group
from plnframe.reports.tables.table import Kind
from plnframe.reports.tables.terms.causes import brief_cause

_CAUSE_WIDTH = 32  # keeps the table within the summary's width


def effects(name: str, envelope: DesignEnvelope, selection: Selection, is_alone: bool) -> Iterator[Greatest]:
    """Each extreme at the chosen members and nodes that is more than a trace."""
    floor, reach = floors(envelope), float(envelope.structure.lengths.sum())
    for noun, is_chosen, table in (
        ("node", selection.has_node, envelope.displacements),
        ("member", selection.has_member, envelope.members),
        ("node", selection.has_node, envelope.reactions),
    ):
        for place in filter(is_chosen, table):
            for quantity, sides in table[place].items():
                kind = kind_of(quantity)
                group: Group = "Movement" if kind in (Kind.DEFLECTION, Kind.ROTATION) else "Force"
                group = "Reaction" if quantity in FORCES else group
                for worst in sides.values():
                    if abs(worst.value) > floor[kind]:
                        words = [*([] if is_alone else [name]), *brief_cause(worst.governed_by)]
                        cause = shortened(", ".join(words), max(_CAUSE_WIDTH, len(name) + 1))
                        x = worst.x and (worst.x if worst.x > TRACE * reach else 0.0)
                        yield Greatest(group, quantity, kind, worst.value, f"{noun} {place}", x, cause)


def floors(envelope: DesignEnvelope) -> dict[Kind, float]:
    """For each kind of quantity, the size below which it is only a trace."""
    length = float(envelope.structure.lengths.max())
    sizes = dict.fromkeys((Kind.FORCE, Kind.MOMENT, Kind.DEFLECTION, Kind.ROTATION), 0.0)
    for table in (envelope.members, envelope.reactions, envelope.displacements):
        for quantities in table.values():
            for quantity, sides in quantities.items():
                kind = kind_of(quantity)
                sizes[kind] = max(sizes[kind], abs(sides["min"].value), abs(sides["max"].value))
    force = TRACE * max(sizes[Kind.FORCE], sizes[Kind.MOMENT] / length)
    rotation = TRACE * max(sizes[Kind.ROTATION], sizes[Kind.DEFLECTION] / length)
    return {Kind.FORCE: force, Kind.MOMENT: force * length, Kind.ROTATION: rotation, Kind.DEFLECTION: rotation * length}
