"""Figures of a frame's envelope, its reactions, and the working points on its curves."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.elements.theory import MOMENT, ROTATION
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.envelopes import (
    SIDES,
    Effects,
    Envelope,
    reaction_names,
    search_stretches,
)
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.curves import Contact, Curve
from plnframe.frames.structure.frame import Structure
from plnframe.reports.drawing.page import (
    INK,
    SERIES,
    Panel,
    UnitNames,
    figure_text,
    plain,
    range_text,
    with_unit_names,
)
from plnframe.reports.drawing.panels import diagram_panel
from plnframe.reports.drawing.scene import Pen, Trace, View
from plnframe.reports.drawing.symbols import draw_foundations, draw_frame, draw_reactions
from plnframe.reports.frame.conventions import force_names
from plnframe.reports.frame.member_chart import MemberChart
from plnframe.reports.frame.scene import in_order, in_six_directions, trace_along

_MOST_VALUED = 60  # supports that are labelled with their reactions
_MARKERS = "osD^vP"  # for the working points, if they are few enough to be named
_FAMILY = 5  # curves drawn, of those that vary with depth or axial force
_ALONG = ("Displacement ({l})", "Force ({f})")
_ABOUT = ("Rotation (rad)", "Moment ({f}·{l})")


def _points(envelope: Envelope, quantity: str, per_stretch: int) -> diagrams.Points:
    """Even samples, both sides of every fixed load, and each member's true extremes."""
    structure, action = envelope.structure, diagrams.QUANTITIES[quantity].action
    everyone = np.arange(len(structure.lengths))
    stretches: diagrams.Stretches = everyone, 0 * structure.lengths, structure.lengths
    if envelope.corners:
        stretches = search_stretches(envelope.corners[0], action, everyone)
    parts = [diagrams.points_in(stretches, np.arange(per_stretch + 1) / per_stretch)]
    loads = [response.loading.member_loads[action] for response in envelope.corners]
    places = [(load.member, load.position) for load in loads]
    places.append((np.tile(everyone, 2), envelope.peaks(quantity).x))
    for members, x in places:
        inside = (x > 0) & (x < structure.lengths[members])
        parts += [
            (members[inside], x[inside], np.full(inside.sum(), after)) for after in (False, True)
        ]
    return in_order(parts)


def envelope_traces(
    envelope: Envelope, quantity: str, per_stretch: int, drawn: Ints | None = None
) -> list[Trace]:
    """The least, and then the greatest, in the members that are `drawn` or else in all."""
    members, x, after = _points(envelope, quantity, per_stretch)
    if drawn is not None:
        is_drawn = np.isin(members, drawn)
        members, x, after = members[is_drawn], x[is_drawn], after[is_drawn]
    bounds = envelope.bounds(Effects(quantity, members, x, after))
    bounds[np.abs(bounds) <= envelope.noise(quantity)] = 0
    return [trace_along(envelope.structure, quantity, members, x, values) for values in bounds]


def force_panel(
    view: View | MemberChart, title: str, note: str, quantity: str, *traces: Trace
) -> Panel:
    """A diagram or an envelope, on the whole frame or along some of its members."""
    kind = quantity.split("_")[0]
    if isinstance(view, MemberChart):
        return view.panel(title, note, *traces, kind=kind)
    legend = "" if quantity == "soil_reaction_axial" else kind  # which acts on no side
    return diagram_panel(view, title, note, *traces, kind=legend, by_member=kind == "axial")


def envelope_panels(
    view: View | MemberChart,
    envelope: Envelope,
    quantities: Sequence[str],
    per_stretch: int,
    notes: Sequence[str] = (),
) -> Iterator[tuple[str, Panel]]:
    """Each with the name of its quantity. One that is zero everywhere is left out.

    Every panel has the first of the `notes`, and only the first panel has them all. Without any, a
    panel says which combinations govern.
    """
    drawn = view.members if isinstance(view, MemberChart) else None
    for quantity in quantities:
        extremes = [member[quantity] for member in envelope.members.values()]
        if drawn is not None:
            extremes = [extremes[member] for member in drawn]
        least = min((sides["min"] for sides in extremes), key=attrgetter("value"))
        greatest = max((sides["max"] for sides in extremes), key=attrgetter("value"))
        if max(-least.value, greatest.value) <= envelope.noise(quantity):
            continue
        governing = [
            f"The {word} is under '{plain(str(worst.case), 60)}'."
            for word, worst in (("least", least), ("greatest", greatest))
        ]
        note = " ".join(notes or governing)
        notes = notes[:1]
        traces = envelope_traces(envelope, quantity, per_stretch, drawn)
        yield quantity, force_panel(view, "", note, quantity, *traces)


def reactions_panel(view: View, name: str, response: Response, units: UnitNames) -> Panel:
    structure, noise = response.structure, response.force_round_off
    values = response.reactions[None, structure.supports.nodes]
    values = np.where(np.abs(values) > noise * structure.length_scale, values, 0.0)
    return _reactions_panel(view, name, structure, values, noise, units)


def reaction_range_panel(view: View, name: str, envelope: Envelope, units: UnitNames) -> Panel:
    """Over an envelope, which may cover moving loads and patterned cases."""
    structure, forces = envelope.structure, reaction_names(envelope.structure)
    found = [
        [[node[force][side].value for force in forces] for node in envelope.reactions.values()]
        for side in SIDES
    ]
    values = np.where(np.abs(found) > [envelope.noise(force) for force in forces], found, 0.0)
    return _reactions_panel(view, name, structure, values, 0.0, units)


def _reactions_panel(
    view: View, name: str, structure: Structure, values: Floats, round_off: float, units: UnitNames
) -> Panel:
    """`values` is (loading, support, direction)."""
    nodes, forces = structure.supports.nodes, force_names(structure)
    least, greatest, sizes = values.min(axis=0), values.max(axis=0), np.abs(values).max(axis=0)
    is_shown = (sizes > 0) | (structure.supports.holds[nodes] & (structure.kind == "plane"))
    worst = sizes.argmax(axis=0)[sizes.any(axis=0)].tolist()
    by_size = np.argsort(-(sizes / structure.length_scale).max(axis=1), kind="stable").tolist()

    def draw(pen: Pen) -> None:
        draw_frame(pen, view, faint=True)
        draw_foundations(pen, view)
        points = structure.coordinates[nodes]
        if len(values) == 1 and not view.place:  # in plan, the largest would point at the viewer
            draw_reactions(pen, view, points, in_six_directions(structure, values[0]))
        pen.is_thinned |= len(nodes) > _MOST_VALUED
        for row in list(dict.fromkeys(worst + by_size))[:_MOST_VALUED]:
            ways = np.flatnonzero(is_shown[row])
            lines = [
                f"{forces[way]} {range_text(least[row, way], greatest[row, way])}" for way in ways
            ]
            text = "\n".join(
                [plain(structure.node_names[nodes[row]], 12) + (":" if lines else ": 0"), *lines]
            )
            below = np.array([0.0, -1])  # beside it would be another support
            is_plane = structure.kind == "plane"
            pen.label(
                view.at(points[row]),
                text,
                INK,
                below,
                size=7,
                gaps=(3, 12) if view.place else (21, 30, 45),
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


class Working(NamedTuple):
    """Points on one curve, or on one member of a family."""

    axes: tuple[str, str]
    names: list[str]
    deformation: Floats
    force: Floats
    where: float = 0.0
    label: str = ""
    multiplier: float = 1.0  # a pile's p-multiplier


def used_curves(structure: Structure) -> list[str]:
    """Rigid contact has no curve to draw."""
    curves = {name: structure.curves[name] for name in structure.acting_curves}
    return [
        name
        for name, curve in curves.items()
        if not (isinstance(curve, Contact) and np.isinf(curve.stiffness))
    ]


def curve_panel(case: CaseResult, name: str, force: str, length: str) -> Panel:
    response = case.solved
    curve, number = response.structure.curves[name], list(response.structure.curves).index(name)
    found = [
        *_at_ends(response, number),
        *_at_supports(response, number),
        *_in_soil(response, number, curve),
        *_in_bending(response, number, curve),
    ]
    # The curve was followed to that load, and not to the one whose results are shown.
    level = case.analysed_at
    found = [
        working._replace(deformation=level * working.deformation, force=level * working.force)
        for working in found
    ]

    def draw(axes: Axes) -> None:
        everywhere = np.concatenate([working.deformation for working in found])
        reach = _reach(curve, everywhere, found[0].where)
        low = -reach if everywhere.min() < -1e-6 * reach else 0.0
        high = reach if everywhere.max() > 1e-6 * reach or not low else 0.0
        x = np.unique(
            np.clip([*np.linspace(low, high, 401), *everywhere[:200]], -curve.limit, curve.limit)
        )
        for working, colour in zip(found, cycle(SERIES)):
            forces = working.multiplier * curve.resist(x, np.full(len(x), working.where))[0]
            axes.plot(x, forces, color=colour, label=working.label)
            is_named = not working.label and len(working.names) <= len(_MARKERS)
            for row, place in enumerate(working.names if is_named else ()):
                point = working.deformation[row], working.force[row]
                axes.plot(
                    *point,
                    _MARKERS[row],
                    color=SERIES[row + 1],
                    ms=5.5,
                    label=f"{place}: {figure_text(point[1])}",
                )
            if not is_named:
                axes.plot(working.deformation, working.force, "o", color=colour, mfc="white", ms=5)
        axes.axhline(0, color=INK, lw=0.5)
        axes.axvline(0, color=INK, lw=0.5)
        axes.grid(color="#e6e6e6", lw=0.5)
        axes.locator_params(nbins=6)
        labels = (
            text.format(f=force, l=length) if force else text.split(" (")[0]
            for text in found[0].axes
        )
        axes.set(**dict(zip(("xlabel", "ylabel"), labels, strict=True)))
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="best")

    load = plain(case.name, 60) if level == 1 else f"{level:g} times {plain(case.name, 60)}"
    places = f"of {found[0].names[0]}, under {load}" if found[0].label else f"under {load}"
    return Panel(f"Curve {plain(name, 60)}", f"The marks are the working points {places}.", draw)


def _reach(curve: Curve, working: Floats, where: float) -> float:
    """Past the furthest working point, and on to where the curve levels off, if that is near."""
    tries = working[np.abs(working).argmax()] * np.array([1.5, 2.5, 4, 8])
    forces, slopes = curve.resist(tries, np.full(len(tries), where))
    levels_off = np.abs(slopes * tries[0]) < 0.5 * abs(forces[0])
    return float(abs(tries[levels_off.argmax()])) or min(curve.warning_limit, 0.02)


def _at_ends(response: Response, number: int) -> Iterator[Working]:
    structure = response.structure
    ends = np.nonzero(structure.end_curves == number)
    if len(ends[0]):
        names = [
            f"member {plain(structure.member_names[member])} at {plain(structure.node_names[node])}"
            for member, node in zip(ends[0], structure.ends[ends], strict=True)
        ]
        moments = response.of_action("major")[1][:, 1::2][ends]
        yield Working(_ABOUT, names, response.end_spring_rotations[ends], moments)


def _at_supports(response: Response, number: int) -> Iterator[Working]:
    structure = response.structure
    for turns, axes in enumerate((_ALONG, _ABOUT)):
        held = np.nonzero((structure.supports.curves == number) & (structure.is_rotation == turns))
        if len(held[0]):
            pairs = zip(*held, strict=True)
            names = [
                f"node {plain(structure.node_names[n])}, {structure.directions[way]}"
                for n, way in pairs
            ]
            moves = (response.dof_displacements - response.loading.settlement)[held]
            yield Working(axes, names, moves, -response.unbalanced[held])


def _in_soil(response: Response, number: int, curve: Curve) -> Iterator[Working]:
    """Along the member that moves most in it."""
    structure = response.structure
    for name, action in structure.actions.items():
        if not (bed := action.foundation) or not (bed.curve == number).any():
            continue
        members, x, after = diagrams.samples(response, name, np.flatnonzero(bed.curve == number), 6)
        moves, depths = response.field(name)(members, x, after).value[:, 0], bed.depths(members, x)
        sizes = np.where((depths >= 0) | (curve.surface is None), np.abs(moves), -1)
        rows = np.flatnonzero((members == members[sizes.argmax()]) & (sizes >= 0))
        if not len(rows):
            continue
        forces = bed.sense[members] * bed.resistance(members, x, moves)
        moves = bed.sense[members] * moves
        axes = ("Deflection ({l})" if action.is_beam else "Slip ({l})", "Resistance ({f}/{l})")
        member = f"member {plain(structure.member_names[members[rows[0]]])}"
        multiplier = float(bed.multiplier[members[rows[0]]])
        if multiplier != 1:
            member += f" (p-multiplier {multiplier:.3g})"
        if curve.surface is None:
            yield Working(
                axes, [member], moves[rows], forces[rows], 0.0, f"along {member}", multiplier
            )
            continue
        down = rows[np.argsort(depths[rows])]
        count = min(
            len(down), max(_FAMILY, np.flatnonzero(sizes[down] >= 0.05 * sizes.max())[-1] + 1)
        )
        for row in down[np.unique(np.linspace(0, count - 1, _FAMILY).round().astype(int))]:
            label = f"depth {depths[row]:.3g}"
            yield Working(
                axes, [member], moves[row, None], forces[row, None], depths[row], label, multiplier
            )


def _in_bending(response: Response, number: int, curve: Curve) -> Iterator[Working]:
    """At the largest moment of each member."""
    structure = response.structure
    following = np.flatnonzero(structure.bending_curves == number)
    if not len(following):
        return
    members, x, after = diagrams.samples(response, "major", following)
    state = response.field("major")(members, x, after)
    moments = state.value[:, MOMENT]
    curvatures = (
        state.rate[:, ROTATION]
        - response.loading.member_loads["major"].strain(len(structure.lengths))[members]
    )
    order = np.argsort(-np.abs(moments), kind="stable")
    rows = order[np.sort(np.unique(members[order], return_index=True)[1])]
    axes, names = ("Curvature (1/{l})", "Moment ({f}·{l})"), structure.member_names
    if not curve.breaks:
        yield Working(
            axes,
            [f"member {plain(names[m])}" for m in members[rows]],
            curvatures[rows],
            moments[rows],
        )
        return
    rows = rows[:_FAMILY]
    for row, axial in zip(
        rows, diagrams.values_at(response, members[rows], x[rows])["axial"], strict=True
    ):
        label = f"member {plain(names[members[row]])}, axial force {figure_text(axial)}"
        yield Working(
            axes,
            ["the members that bend most"],
            curvatures[row, None],
            moments[row, None],
            axial,
            label,
        )
