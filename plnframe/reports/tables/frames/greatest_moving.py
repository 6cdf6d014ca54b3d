"""The greatest effects of any of a frame's moving loads, and where the load stands for each."""

from collections.abc import Iterator, Mapping

from plnframe.frames.recovery.design_traffic import Arrangement, DeckArrangement
from plnframe.frames.recovery.moving import MovingEnvelope, Worst
from plnframe.options import Selection
from plnframe.reports.tables.frames.columns import kind_of
from plnframe.reports.tables.frames.greatest import vertical_force
from plnframe.reports.tables.greatest import Greatest, Group, worst_of
from plnframe.reports.tables.table import Kind

_TRACE = 1e-7  # of the largest, or of the frame's length: wheels are tried a hair from the supports


def greatest_moving(loads: Mapping[str, MovingEnvelope], selection: Selection) -> list[Greatest]:
    """The greatest translation, the greatest of each force, and the greatest reaction and uplift."""
    if not loads:
        return []
    vertical = vertical_force(next(iter(loads.values())).structure)
    found = worst_of(
        (each for name, envelope in loads.items() for each in _effects(name, envelope, selection)), vertical
    )
    moved = [each for each in found if each.kind is Kind.DEFLECTION]
    others = [each for each in found if each.group == "Force" or each.quantity.startswith(vertical)]
    return [*sorted(moved, key=lambda each: -abs(each.value))[:1], *others]


def _effects(load: str, envelope: MovingEnvelope, selection: Selection) -> Iterator[Greatest]:
    """Each extreme at the chosen members and nodes that is more than a trace."""
    reach = float(envelope.structure.lengths.sum())
    groups: tuple[Group, ...] = ("Movement", "Force", "Reaction")
    for group, extremes in zip(groups, (envelope.displacements, envelope.members, envelope.reactions), strict=True):
        noun, is_chosen = ("member", selection.has_member) if group == "Force" else ("node", selection.has_node)
        found = [
            (name, quantity, worst)
            for name, quantities in extremes.items()
            for quantity, sides in quantities.items()
            for worst in (sides["max"], sides["min"])
        ]
        floor = _TRACE * max((abs(worst.value) for *_, worst in found), default=0.0)
        for name, quantity, worst in found:
            if abs(worst.value) > floor and is_chosen(name):
                x, front = (at and (at if abs(at) > _TRACE * reach else 0.0) for at in (worst.x, worst.front))
                lane = "" if worst.lane is None else f", lane {worst.lane:.4g}"
                cause = ", ".join(filter(None, [load, vehicle_of(worst), worst.way])) + lane
                if isinstance(worst, DeckArrangement):
                    cause = f"{load}, {worst.in_words()}"
                yield Greatest(group, quantity, kind_of(quantity), worst.value, f"{noun} {name}", x, cause, front)


def vehicle_of(worst: Worst) -> str | None:
    """Which of a code's vehicles governs. A user's own axles have no rival, and so need no name."""
    return worst.governs if isinstance(worst, Arrangement) and worst.governs != "axles" else None
